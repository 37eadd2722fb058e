use ctmax::{Format, InfluenceOptions};

use crate::arguments::{Results, Study};
use crate::console;

/// Weigh whether other columns or series help to predict a sequence
#[derive(clap::Args)]
#[command(
    after_help = "Helping to predict is not causing. --prior is natural, which is the default, alpha=A or auto.\nAn output named *.csv gets a row for each column or pair, and one named *.svg the tree or a heat map.\n\nExamples:\n  ctmax influence power.csv --column watts --bins 4 --given hour,weekday\n  ctmax influence returns.csv --column FTSE --lagged DAX --bins 0.0\n  ctmax influence spikes.csv --column time --group neuron --tick 0.005 --pairs -o map.svg"
)]
#[command(group = clap::ArgGroup::new("others").args(["given", "lagged", "pairs"]).required(true).multiple(true))]
pub struct Args {
    /// Columns whose present value may matter
    #[arg(long, value_name = "A,B")]
    given: Vec<String>,
    /// Columns whose past may matter
    #[arg(long, value_name = "X,Z")]
    lagged: Vec<String>,
    /// How many past values of each [default: the depth, from 1 to 8]
    #[arg(long, value_name = "L")]
    lags: Option<usize>,
    /// Weigh every ordered pair of these columns; with no value, of the sequences, or else of all columns
    #[arg(long, value_name = "FIRST:LAST", num_args = 0..=1, require_equals = true, conflicts_with_all = ["given", "lagged"])]
    pairs: Option<Option<String>>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Results,
}

fn listed(columns: &[String]) -> Option<String> {
    (!columns.is_empty()).then(|| columns.join(","))
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let format = self.results.format(&[Format::Csv, Format::Svg])?;
        let output = self.results.destination.open(&self.study.input.paths)?;
        let (input, options) = (&self.study.input, self.study.options());
        let asked = InfluenceOptions::new().lags(self.lags);
        if let Some(columns) = self.pairs {
            let data = input.read(&input.options().pairs(true).lagged(columns))?;
            let pairs = ctmax::influence_pairs(&data, &options, &asked)?;
            return output.fill(|out| pairs.write(format, out));
        }
        let data =
            input.read(&input.options().given(listed(&self.given)).lagged(listed(&self.lagged)))?;
        console::advise(ctmax::front_end::advice_on_unscored(&data, &options));
        let influence = ctmax::influence(&data, &options, &asked)?;
        output.fill(|out| influence.write(format, out))
    }
}
