use ctmax::{ForecastOptions, Format, front_end};

use crate::arguments::{Results, Study};
use crate::fitted::Fitted;

/// Say what comes next in sequences that are still open
#[derive(clap::Args)]
#[command(
    after_help = "An output named *.csv gets a row for each sequence.\n\nExamples:\n  echo 'home > search' | ctmax forecast - --model model.json\n  ctmax forecast open.csv --train-on finished.csv --column page --group visitor --until buy"
)]
#[command(group = clap::ArgGroup::new("source").args(["model", "train_on"]).required(true))]
pub struct Args {
    #[command(flatten)]
    fitted: Fitted,
    /// How many of the likeliest symbols to list [default: 3]
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    /// Also give the symbol H steps on; the next is 1
    #[arg(long, value_name = "H")]
    ahead: Option<usize>,
    /// Also give the chance that each of these comes first, or that the sequence ends without them
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    until: Vec<String>,
    /// The same seed gives the same answers, where they have to be simulated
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
        let output = self.results.destination.open(&self.fitted.inputs(&self.study))?;
        let (data, model) = self.fitted.read(&self.study)?;
        let until = self.until.iter().flat_map(|text| front_end::listed_labels(text, &model));
        let asked = ForecastOptions::new()
            .top(self.top)
            .ahead(self.ahead)
            .until(Vec::from_iter(until))
            .seed(self.seed);
        let forecast = ctmax::forecast(&data, &model, &asked)?;
        output.fill(|out| forecast.write(format, out))
    }
}
