use ctmax::{FillOptions, Format};

use crate::arguments::{Results, Study};
use crate::fitted::Fitted;

/// Say what each missing value was, given the symbols on both sides
#[derive(clap::Args)]
#[command(
    after_help = "With no --model or --train-on, it learns from the input itself. An output named *.csv gets a row for each missing value.\n\nExamples:\n  ctmax fill lives.csv --columns m1:m72 --name id -o filled.csv\n  ctmax fill reads.fa --train-on genome.fa --draw --seed 1"
)]
pub struct Args {
    #[command(flatten)]
    fitted: Fitted,
    /// How many candidates to list [default: 3]
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    /// Take one joint draw from the posterior, as multiple imputation needs, and not each likeliest symbol
    #[arg(long)]
    draw: bool,
    /// The same seed gives the same draw
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let format = self.results.format(&[Format::Csv])?;
        let work = || {
            let (data, model) = self.fitted.read(&self.study)?;
            let asked = FillOptions::new().top(self.top).draw(self.draw).seed(self.seed);
            Ok(ctmax::fill(&data, &model, &asked)?)
        };
        self.results.write_by(&self.fitted.inputs(&self.study), work, |filling, out| {
            filling.write(format, out)
        })
    }
}
