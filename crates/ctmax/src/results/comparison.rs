//! One pass against two.

use std::fmt;

use ctmax_codec::compare::MethodLength;
use ctmax_draw::Table;
use ctmax_draw::numbers::{self, bits, bits_beside, count, counted, power_of_two};
use ctmax_model::{Bits, Count};
use serde::Serialize;

use crate::Model;

/// A coder that wrote this many bits less than its ideal did not do so by rounding.
const FAR_BELOW_IDEAL: f64 = 8.0;

/// One-pass and two-pass code lengths side by side. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of symbols scored.
    pub symbols: u64,
    /// The longest context.
    pub depth: usize,
    /// The methods.
    pub methods: Vec<MethodLength>,
    /// log₂ of the MAP model's posterior: the CTW length minus the MAP length.
    pub log2_posterior: f64,
    /// With a known source, −log₂ of its probability for the data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_bits: Option<f64>,
    /// The prior over trees, by its name.
    pub prior: String,
    /// The leaves' estimator, by its name.
    pub estimator: String,
    /// A report compares under fractional weights too.
    #[serde(skip)]
    weighted_symbols: Count,
}

/// The comparison of `methods`, on the data whose MAP model is `map`.
pub fn new(methods: Vec<MethodLength>, map: &Model, source_bits: Option<Bits>) -> Comparison {
    let fit = map.0.fit().unwrap_or_default();
    Comparison {
        symbols: fit.symbols.rounded(),
        depth: map.depth(),
        methods,
        log2_posterior: -fit.posterior_bits.0,
        source_bits: source_bits.map(|length| length.0),
        prior: map.prior().unwrap_or_default().to_string(),
        estimator: map.estimator().unwrap_or_default().to_string(),
        weighted_symbols: fit.symbols,
    }
}

fn label(row: &MethodLength) -> String {
    let leaves = counted(row.leaves.unwrap_or(0), "leaf", "leaves");
    match row.method {
        "markov" => format!("Markov, order {}", row.order.unwrap_or(0)),
        "ctw" => "CTW".to_owned(),
        "map" => format!("MAP, {leaves}"),
        "bounded" => format!("bounded, {leaves}"),
        other => other.to_owned(),
    }
}

fn length_or_dash(length: Option<f64>, largest: f64) -> String {
    length.map_or_else(|| "–".to_owned(), |length| bits_beside(length, largest))
}

impl Comparison {
    /// The lengths, and with `coded` also what each coder wrote.
    pub(super) fn table(&self, coded: bool) -> Table {
        let headings =
            ["method", "passes", "model bits", "data bits", "total bits", "bits a symbol"];
        let mut table =
            Table::new(headings.into_iter().chain(coded.then_some("coder wrote")), &[0]);
        let largest = self.methods.first().map_or(0.0, |memoryless| memoryless.ideal_bits);
        for row in &self.methods {
            let passes = if matches!(row.method, "memoryless" | "ctw") { "1" } else { "2" };
            let cells = [
                label(row),
                passes.to_owned(),
                length_or_dash(row.model_bits, largest),
                length_or_dash(row.data_bits, largest),
                bits_beside(row.ideal_bits, largest),
                bits(row.ideal_bits / self.weighted_symbols.value()),
            ];
            table.row(cells.into_iter().chain(coded.then(|| count(row.coded_bits))));
        }
        table
    }

    pub(super) fn verdict(&self) -> String {
        let extra = bits(-self.log2_posterior);
        let posterior = power_of_two(self.log2_posterior);
        format!(
            "Two passes cost {extra} bits more than one: MAP minus CTW is −log2 of the MAP model's posterior, {posterior}."
        )
    }

    fn redundancy_table(&self) -> Table {
        let terms = ["model", "parameter", "coding", "total"].into_iter();
        let headings = terms.flat_map(|term| [term, "bound"]);
        let mut table = Table::new(["method"].into_iter().chain(headings), &[0]);
        for (row, terms) in self.methods.iter().filter_map(|row| Some((row, row.redundancy?))) {
            let bounds = [terms.model_bound, terms.parameter_bound, Some(terms.coding_bound)];
            let lengths = [
                Some(terms.model),
                terms.model_bound,
                Some(terms.parameter),
                terms.parameter_bound,
                Some(terms.coding),
                Some(terms.coding_bound),
                Some(terms.total),
                bounds.into_iter().sum(),
            ];
            let cells = lengths.map(|length| length_or_dash(length, f64::MAX));
            table.row([label(row)].into_iter().chain(cells));
        }
        table
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scored = numbers::symbols(self.weighted_symbols);
        let class = super::model::unusual_class(&self.prior, &self.estimator);
        writeln!(out, "{scored} scored at depth {}{class}\n", self.depth)?;
        writeln!(out, "{}\n{}", self.table(true), self.verdict())?;
        if self.methods.iter().any(|row| (row.coded_bits as f64) < row.ideal_bits - FAR_BELOW_IDEAL)
        {
            writeln!(
                out,
                "A coder wrote less than its ideal: it spends at most 64 bits on a decision, and this prior charges more for some."
            )?;
        }
        if let Some(length) = self.source_bits {
            let length = bits(length);
            writeln!(
                out,
                "\nRedundancy over the source's own {length} bits, each term beside its bound:\n"
            )?;
            self.redundancy_table().fmt(out)?;
        }
        Ok(())
    }
}
