//! What is known of some positions without reading them again.

use std::borrow::Cow;
use std::collections::BTreeSet;

use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Count, Edges, Scored, Unit};
use serde::{Deserialize, Serialize};

use crate::ContextTree;

/// The alphabet, depth, weights and size of one or more shards.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Census {
    /// The symbols, with the edge if there is one.
    #[serde(with = "spelled")]
    pub alphabet: Alphabet,
    /// The longest context.
    pub depth: usize,
    /// The weights' unit.
    pub unit: Unit,
    /// The distinct weights of the runs.
    pub(crate) weights: BTreeSet<u64>,
    /// The number of positions, whatever their weights.
    pub positions: u64,
    units: u64,
}

impl Census {
    pub(crate) fn of(scored: &Scored<'_>) -> Self {
        let counted = scored.runs.iter().filter(|run| run.weight > 0);
        let mut weights = BTreeSet::new();
        weights.extend(counted.clone().map(|run| run.weight));
        Self {
            alphabet: scored.alphabet.clone(),
            depth: scored.depth,
            unit: scored.unit,
            weights,
            positions: counted.map(|run| run.positions.len() as u64).sum(),
            units: scored.total().units,
        }
    }

    /// The census of all `parts`, over all their symbols.
    pub fn joined(parts: &[Self]) -> Result<Self> {
        let Some((first, others)) = parts.split_first() else {
            bail!(Input, "the input has no symbols; give at least one file that has some");
        };
        let own = Vec::from_iter(parts.iter().map(|part| part.alphabet.with_edges(Edges::Skip)));
        let alphabet = Alphabet::union(&Vec::from_iter(&own))?.with_edges(first.alphabet.edges());
        let mut whole = first.clone();
        for part in others {
            whole.add(part)?;
        }
        Ok(Self { alphabet, ..whole })
    }

    /// Adds more positions, whose alphabet replaces ours.
    pub(crate) fn add(&mut self, more: &Self) -> Result<()> {
        let unit = self.unit.max(more.unit);
        let [ours, theirs] = [&*self, more].map(|part| unit.per_symbol() / part.unit.per_symbol());
        let scaled = |units: u64, times: u64| u128::from(units) * u128::from(times);
        let units = scaled(self.units, ours) + scaled(more.units, theirs);
        Scored::check_units(units, unit)?;
        if ours > 1 {
            self.weights = self.weights.iter().map(|weight| weight * ours).collect();
        }
        self.weights.extend(more.weights.iter().map(|weight| weight * theirs));
        self.alphabet = more.alphabet.clone();
        self.unit = unit;
        self.positions += more.positions;
        self.units = units as u64;
        Ok(())
    }

    /// Counts of the same class, in which nothing is counted yet.
    pub fn empty_tree(&self) -> Result<ContextTree> {
        let nothing = Scored::of_ranges(self.alphabet.clone(), Cow::default(), self.depth, []);
        ContextTree::new(Scored { unit: self.unit, ..nothing })
    }

    /// The weighted number of positions.
    pub fn symbols(&self) -> Count {
        self.unit.count(self.units)
    }
}

/// An alphabet as its names, edges and cuts.
mod spelled {
    use ctmax_model::{Alphabet, Edges};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    pub fn serialize<S: Serializer>(alphabet: &Alphabet, out: S) -> Result<S::Ok, S::Error> {
        (alphabet.names(), alphabet.edges(), alphabet.cuts()).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Alphabet, D::Error> {
        let (names, edges, cuts) = <(Vec<String>, Edges, Option<Vec<f64>>)>::deserialize(input)?;
        let alphabet = Alphabet::new(names).map_err(de::Error::custom)?.ending_in_edge(edges);
        Ok(cuts.into_iter().fold(alphabet, Alphabet::with_cuts))
    }
}
