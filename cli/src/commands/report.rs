use std::io::Write;

use anyhow::bail;
use ctmax::ReportOptions;

use crate::arguments::{Destination, Rows, Study};
use crate::console::WrongCall;
use crate::output::is_dash;

/// Write one self-contained HTML page about the data
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ctmax report song.txt -o song.html")]
pub struct Args {
    /// How many of the best trees to list [default: 10]
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// Where the yoyo curve ends [default: a little past the MAP tree]
    #[arg(long, value_name = "C")]
    max_leaves: Option<usize>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    rows: Rows,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        if ["pdf", "png", "svg", "json"].contains(&self.destination.suffix().as_str()) {
            bail!(WrongCall("a report is HTML; name it *.html, or use `draw` for a picture"));
        }
        let paths = &self.study.input.paths;
        let more =
            if paths.len() > 1 { format!(" and {} more", paths.len() - 1) } else { String::new() };
        let title = paths[0]
            .file_name()
            .filter(|_| !is_dash(&paths[0]))
            .map(|name| format!("{}{more}", name.display()));
        let choices = ReportOptions::new()
            .title(title)
            .count(self.n)
            .max_leaves(self.max_leaves)
            .rows(self.rows.rows);
        let output = self.destination.open(paths)?;
        let options = self.study.options();
        let page = if self.study.needs_sequences() {
            ctmax::report_on(&self.study.data()?, &options, &choices)?
        } else {
            ctmax::report(&self.study.counts()?, &options, &choices)?
        };
        output.fill(|out| Ok(out.write_all(page.as_bytes())?))
    }
}
