use ctmax::{Format, SegmentOptions};

use crate::arguments::{Results, Study, TRACKS};
use crate::console;

/// Find the change points, with their exact posterior
#[derive(clap::Args)]
#[command(
    after_help = "An output named *.csv or *.bed gets the segments, *.bedgraph each position's probability, and *.svg a picture.\n\nExamples:\n  ctmax segment phage.fa\n  ctmax segment climate.csv --column event --name year -o changes.svg"
)]
pub struct Args {
    /// The most changes [default: 10]
    #[arg(long, value_name = "K")]
    max_changes: Option<usize>,
    /// Allow a change only after every R-th symbol; 1 is exact [default: what takes seconds, and then each change is moved to its best position]
    #[arg(long, value_name = "R")]
    resolution: Option<usize>,
    /// The fewest symbols in a segment [default: 1]
    #[arg(long, value_name = "L")]
    min_length: Option<usize>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let choices = SegmentOptions::new()
            .max_changes(self.max_changes)
            .resolution(self.resolution)
            .min_length(self.min_length);
        let work = || Ok(ctmax::segment(&self.study.data()?, &self.study.options(), &choices)?);
        let format = self.results.format(TRACKS)?;
        self.results.write_by(&self.study.input.paths, work, |found, out| {
            // These formats have no room to say how exact they are.
            if matches!(format, Format::Bed | Format::BedGraph) {
                console::note(found.summary());
            }
            found.write(format, out)
        })
    }
}
