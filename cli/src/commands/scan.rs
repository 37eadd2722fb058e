use std::path::PathBuf;

use ctmax::ScanOptions;

use crate::arguments::{Results, Study, TRACKS, read_model};
use crate::console;
use crate::files::with_model;

/// Measure bits a symbol in windows along each sequence
#[derive(clap::Args)]
#[command(
    after_help = "An output named *.csv, *.bedgraph, *.bed or *.svg gets that format.\n\nExamples:\n  ctmax scan genome.fa --window 5000 --step 1000 --depth 6 -o complexity.bedgraph\n  ctmax scan genome.fa --window 5000 --model host.json -o foreign.svg"
)]
pub struct Args {
    /// The positions in each window
    #[arg(long, value_name = "W")]
    window: usize,
    /// The distance from one window's start to the next [default: W]
    #[arg(long, value_name = "S")]
    step: Option<usize>,
    /// Measure each window's loss under this model, not its own evidence
    #[arg(long, value_name = "FILE", conflicts_with_all = ["prior", "estimator"])]
    model: Option<PathBuf>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let format = self.results.format(TRACKS)?;
        let input = &self.study.input;
        let work = || {
            let model = self.model.as_deref().map(read_model).transpose()?;
            let choices = ScanOptions::new(self.window).step(self.step).model(model);
            let (scan, read) =
                ctmax::scan_files(&input.paths, &input.options(), &self.study.options(), &choices)?;
            console::note(read);
            Ok(scan)
        };
        let inputs = with_model(&input.paths, &self.model);
        self.results.write_by(&inputs, work, |scan, out| scan.write(format, out))
    }
}
