//! Symbols with their probabilities, as forecasts and gaps list them.

use ctmax_draw::labels::clipped;
use ctmax_draw::numbers::counted;
use ctmax_draw::spreadsheet::text_cell;
use ctmax_model::Alphabet;
use ctmax_predict::hidden::Ranking;
use serde::Serialize;

/// A symbol with its probability.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Chance {
    /// The symbol. The end has the model's edge label.
    pub symbol: String,
    /// Its probability.
    pub probability: f64,
    /// The standard error of that, if a forecast simulated it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

pub(super) fn named(ranking: &Ranking, alphabet: &Alphabet) -> Vec<Chance> {
    let chances = ranking.iter().map(|&(symbol, estimate)| Chance {
        symbol: alphabet.name(symbol).to_owned(),
        probability: estimate.value,
        standard_error: estimate.error,
    });
    chances.collect()
}

/// A value to so many decimals, with its standard error if it has one.
pub(super) fn with_error(value: f64, error: Option<f64>, decimals: usize) -> String {
    let error = error.map(|error| format!(" ± {error:.decimals$}"));
    format!("{value:.decimals$}{}", error.unwrap_or_default())
}

/// A symbol's name for people.
pub(super) fn label(name: &str, alphabet: &Alphabet) -> String {
    alphabet.find(name).map(|symbol| alphabet.label(symbol)).unwrap_or_default()
}

/// Some chances on one line.
pub(super) fn in_words(chances: &[Chance], alphabet: &Alphabet) -> String {
    let words = chances.iter().map(|chance| {
        format!(
            "{} {}",
            clipped(&label(&chance.symbol, alphabet)),
            with_error(chance.probability, chance.standard_error, 3)
        )
    });
    Vec::from_iter(words).join("  ")
}

/// A spreadsheet's headings for a list of up to `most`, such as `next_1` and `next_1_probability`.
pub(super) fn headings(list: &str, most: usize) -> impl Iterator<Item = String> {
    (1..=most)
        .flat_map(move |rank| [format!("{list}_{rank}"), format!("{list}_{rank}_probability")])
}

/// The cells under those headings.
pub(super) fn cells(chances: &[Chance], most: usize) -> impl Iterator<Item = String> {
    let cells = chances
        .iter()
        .flat_map(|chance| [text_cell(&chance.symbol), chance.probability.to_string()]);
    cells.chain(std::iter::repeat(String::new())).take(2 * most)
}

/// A line on the symbols that the model lacks, if there are any.
pub(super) fn unknown_note(unknown: u64) -> String {
    match unknown {
        0 => String::new(),
        _ => format!(
            "Taken as missing: {} that the model does not have.\n",
            counted(unknown, "symbol", "symbols")
        ),
    }
}
