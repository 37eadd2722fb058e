//! Which contexts behave alike.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use ctmax_classes::partition::{self as classes, Answer, Class, Contexts, MAX_AS, MAX_LS};
use ctmax_draw::Table;
use ctmax_draw::labels::likeliest;
use ctmax_draw::numbers::{self, amount, bits, count, counted, length_table, power_of_two};
use ctmax_host::{Result, advice, memory};
use ctmax_model::{Alphabet, Bits, Count, Scorer, escape};
use serde::Serialize;

use super::{Lengths, ROWS};

/// A count in two forms, and a probability.
const BYTES_A_SYMBOL: f64 = 32.0;

/// One partition. Its lists have an item for each cell.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Partition {
    /// The contexts' names.
    pub cells: Vec<Vec<String>>,
    /// How often each symbol followed. Fractional weights are rounded here, and not in JSON.
    #[serde(skip)]
    pub counts: Vec<Vec<u64>>,
    #[serde(rename = "counts")]
    weighted_counts: Vec<Vec<Count>>,
    /// Each symbol's posterior mean probability.
    pub probabilities: Vec<Vec<f64>>,
    bits: Lengths,
    /// log₂ of its posterior under the E1 or E2 prior.
    pub log2_posterior: f64,
}

impl Partition {
    /// The two-pass code length.
    pub fn total_bits(&self) -> f64 {
        self.bits.total.0
    }
}

/// The mixtures and best partitions of one class. It displays as tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Partitions {
    /// The symbols, in order.
    pub alphabet: Vec<String>,
    /// The contexts, in order.
    pub contexts: Vec<String>,
    /// The number of symbols scored. Fractional weights are rounded here, and not in JSON.
    #[serde(skip)]
    pub symbols: u64,
    #[serde(rename = "symbols")]
    weighted_symbols: Count,
    /// The one-pass code lengths, under `as` and `e1`, or `ls` and `e2`.
    pub mixture_bits: BTreeMap<&'static str, f64>,
    /// Says why `as` or `ls` is missing, if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The most probable partition.
    pub best: Partition,
    /// The most probable partitions, best first.
    pub models: Vec<Partition>,
    #[serde(skip)]
    has_intervals: bool,
    #[serde(skip)]
    labels: Alphabet,
}

/// The `answer` for `contexts`, with names, counts and probabilities.
pub fn new(
    answer: &Answer,
    contexts: &Contexts,
    class: Class,
    scorer: &Scorer,
) -> Result<Partitions> {
    let cells: usize = answer.best.iter().map(|found| found.cells.len()).sum();
    let bytes = cells as f64 * contexts.alphabet.size() as f64 * BYTES_A_SYMBOL;
    memory::ensure_fits(bytes, "the list", &advice!("lower {COUNT}"))?;
    let models =
        answer.best.iter().map(|found| describe(found, contexts, scorer, answer.fast_bits));
    let models = Vec::from_iter(models);

    let (splitting, fast, limit) = match class {
        Class::Arbitrary => ("as", "e1", MAX_AS),
        Class::Intervals => ("ls", "e2", MAX_LS),
    };
    let mut mixture_bits = BTreeMap::from([(fast, answer.fast_bits)]);
    let mut note = None;
    if let Some(length) = answer.splitting_bits {
        mixture_bits.insert(splitting, length);
    } else {
        let name = splitting.to_uppercase();
        note = Some(format!("{name} is left out: it is too slow for more than {limit} contexts"));
    }
    let symbols = scorer.unit().count(contexts.pooled(0..contexts.names.len()).iter().sum());
    Ok(Partitions {
        alphabet: contexts.alphabet.names().to_vec(),
        contexts: contexts.names.clone(),
        symbols: symbols.rounded(),
        weighted_symbols: symbols,
        mixture_bits,
        note,
        best: models[0].clone(),
        models,
        has_intervals: matches!(class, Class::Intervals),
        labels: contexts.alphabet.clone(),
    })
}

fn describe(
    found: &classes::Partition,
    contexts: &Contexts,
    scorer: &Scorer,
    mixture_bits: f64,
) -> Partition {
    let names =
        |cell: &Vec<usize>| cell.iter().map(|&context| contexts.names[context].clone()).collect();
    let units =
        Vec::from_iter(found.cells.iter().map(|cell| contexts.pooled(cell.iter().copied())));
    let weighted = |cell: &Vec<u64>| Vec::from_iter(cell.iter().map(|&n| scorer.unit().count(n)));
    let weighted_counts = Vec::from_iter(units.iter().map(weighted));
    let rounded = |cell: &Vec<Count>| cell.iter().map(|count| count.rounded()).collect();
    let bits = Lengths::new(Bits(found.model_bits), Bits(found.data_bits));
    Partition {
        cells: found.cells.iter().map(names).collect(),
        counts: weighted_counts.iter().map(rounded).collect(),
        weighted_counts,
        probabilities: units.iter().map(|cell| scorer.probabilities(cell)).collect(),
        bits,
        log2_posterior: (mixture_bits - bits.total.0).min(0.0),
    }
}

impl Partitions {
    fn cell_label(&self, cell: &[String]) -> String {
        match cell {
            [first, _, .., last] if self.has_intervals => escape(&format!("{{{first} to {last}}}")),
            _ => escape(&format!("{{{}}}", cell.join(", "))),
        }
    }

    fn lengths(&self) -> Table {
        let name = |mixture: &&str| format!("one pass, {} mixture", mixture.to_uppercase());
        let names = Vec::from_iter(self.mixture_bits.keys().map(name));
        let mixtures =
            names.iter().map(String::as_str).zip(self.mixture_bits.values().copied().map(Bits));
        let lengths = mixtures.chain([("two passes, best partition", self.best.bits.total)]);
        length_table(&Vec::from_iter(lengths), self.weighted_symbols.value())
    }

    fn best_cells(&self) -> Table {
        let Partition { cells, weighted_counts, probabilities, .. } = &self.best;
        let mut table = Table::new(["cell of the best partition", "count", "next symbol"], &[0, 2]);
        for ((cell, counts), chances) in
            cells.iter().zip(weighted_counts).zip(probabilities).take(ROWS)
        {
            let total =
                self.weighted_symbols.unit.count(counts.iter().map(|count| count.units).sum());
            table.row([self.cell_label(cell), amount(total), likeliest(&self.labels, chances)]);
        }
        table
    }

    fn ranking(&self) -> Table {
        let headings =
            ["rank", "cells", "total bits", "posterior", "cells that differ from the first"];
        let mut table = Table::new(headings, &[4]);
        let best_cells = HashSet::<&Vec<String>>::from_iter(&self.best.cells);
        for (rank, model) in (1_u64..).zip(&self.models) {
            let changed = model.cells.iter().filter(|cell| !best_cells.contains(cell));
            table.row([
                count(rank),
                count(model.cells.len()),
                bits(model.total_bits()),
                power_of_two(model.log2_posterior),
                Vec::from_iter(changed.map(|cell| self.cell_label(cell))).join(" "),
            ]);
        }
        table
    }
}

impl fmt::Display for Partitions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let class = if self.has_intervals { "Class II (intervals)" } else { "Class I (any cells)" };
        let contexts = counted(self.contexts.len(), "context", "contexts");
        writeln!(out, "{class}: {contexts}, {} scored\n", numbers::symbols(self.weighted_symbols))?;
        write!(out, "{}", self.lengths())?;
        if let Some(note) = &self.note {
            writeln!(out, "{note}.")?;
        }
        write!(out, "\n{}", self.best_cells())?;
        if self.best.cells.len() > ROWS {
            writeln!(out, "and {} more, which the JSON lists", self.best.cells.len() - ROWS)?;
        }
        write!(out, "\n{}", self.ranking())
    }
}
