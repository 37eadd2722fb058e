//! Trees for large alphabets.

use std::fmt;

use ctmax_classes::sparse::{DEFAULT_DEPTH, SparseTree, grow};
use ctmax_host::{Result, bail};
use serde::{Serialize, Serializer};

use crate::Data;
use crate::results::{ROWS, sparse};

/// The limits of a sparse tree.
#[derive(Clone, Debug, Default)]
pub struct SparseOptions(Choices);

#[derive(Clone, Debug, Default)]
struct Choices {
    depth: Option<usize>,
    alphabet_size: Option<usize>,
}

impl SparseOptions {
    /// Contexts of up to five symbols, over the alphabet seen.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The longest context.
        depth: usize,
        /// Declares an alphabet larger than the one seen.
        alphabet_size: usize,
    }
}

/// A greedy tree with a few labelled branches and "others", under the tilted Stirling ratio code.
///
/// ```
/// use ctmax::{Data, Kind, ReadOptions, SparseModel};
///
/// let words = "to be or not to be ".repeat(200);
/// let data = Data::from_bytes(words.as_bytes(), &ReadOptions::new().kind(Kind::Tokens))?;
/// let model = SparseModel::fit(&data, &Default::default())?;
/// assert!(model.total_bits() < model.iid_bits() / 2.0);
/// let (chances, _) = model.probabilities_after(&["not", "to"]);
/// assert!(model.alphabet()[0] == "be" && chances[0] > 0.99);
/// # Ok::<(), ctmax::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseModel(pub(crate) SparseTree);

impl SparseModel {
    /// Grows the tree. Every symbol is coded, so the data must have no separate past.
    pub fn fit(data: &Data, options: &SparseOptions) -> Result<Self> {
        if data.past.is_some() {
            bail!(Usage, "a sparse tree codes every symbol and takes no {PAST}; drop it");
        }
        if data.sequences.is_weighted() {
            bail!(Usage, "a sparse tree codes each sequence once, and takes no {WEIGHT}; drop it");
        }
        grow(&data.sequences, options.0.depth.unwrap_or(DEFAULT_DEPTH), options.0.alphabet_size)
            .map(Self)
    }

    /// The symbols that have names, in order.
    pub fn alphabet(&self) -> &[String] {
        self.0.alphabet.names()
    }

    /// The number of labelled branches.
    pub fn branches(&self) -> usize {
        self.0.branches.len() - 1
    }

    /// The data's length with no tree.
    pub fn iid_bits(&self) -> f64 {
        self.0.iid_bits()
    }

    /// The length of the tree's description and of the data given it.
    pub fn total_bits(&self) -> f64 {
        self.0.model_bits() + self.0.data_bits()
    }

    /// The next symbol's distribution after `past`, oldest first: a probability for each named
    /// symbol, and that of each further symbol of a declared alphabet.
    pub fn probabilities_after(&self, past: &[impl AsRef<str>]) -> (Vec<f64>, f64) {
        self.0.predictive(
            self.0.branch_for(
                past.iter().rev().map_while(|name| self.0.alphabet.find(name.as_ref())),
            ),
        )
    }

    /// The tree as SVG, with its lighter branches folded to fit `rows` rows, by default 48.
    pub fn to_svg(&self, rows: impl Into<Option<usize>>) -> String {
        sparse::picture(&self.0, rows.into().unwrap_or(ROWS)).to_svg()
    }

    /// The same in Graphviz's DOT language.
    pub fn to_dot(&self, rows: impl Into<Option<usize>>) -> String {
        sparse::picture(&self.0, rows.into().unwrap_or(ROWS)).to_dot()
    }

    /// The summary, and the `rows` branches that save most.
    pub fn to_text(&self, rows: impl Into<Option<usize>>) -> String {
        sparse::text(&self.0, rows.into().unwrap_or(ROWS / 2))
    }
}

impl Serialize for SparseModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        sparse::document(&self.0).serialize(serializer)
    }
}

impl fmt::Display for SparseModel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_text(None))
    }
}
