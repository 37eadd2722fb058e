//! The result of pass one.

use std::fmt;
use std::path::Path;

use ctmax_count::ContextTree;
use ctmax_host::Result;
use ctmax_model::Edges;

use crate::batches::read_scored;
use crate::results::reading::{self, Unscored};
use crate::{Data, Model, Options, ReadOptions};

/// The counts of every context up to one depth. Build them once and ask them many questions.
///
/// They display as a line that says what was counted. Counts add up, so data can be counted in parts:
///
/// ```
/// use ctmax::{Counts, Data, Options};
///
/// let count = |text: &[u8]| Counts::new(&Data::from_bytes(text, &Default::default())?, &Options::new().depth(2));
/// // The parts overlap by the depth.
/// let merged = count(b"011010")?.merge(&count(b"100111")?)?;
/// assert!(merged.same_as(&count(b"0110100111")?)?);
/// # Ok::<(), ctmax::Error>(())
/// ```
#[derive(Debug)]
pub struct Counts {
    pub(crate) tree: ContextTree,
    /// What was read, unless the counts were merged or restored.
    origin: Option<String>,
    unscored: Unscored,
}

impl Counts {
    /// Counts data to the depth in `options`.
    pub fn new(data: &Data, options: &Options) -> Result<Self> {
        let tree = ContextTree::new(data.scored(options)?)?;
        Ok(Self { tree, origin: Some(data.to_string()), unscored: data.unscored(options) })
    }

    /// Reads and counts files. Where the counts fit a table, the data is streamed and never held
    /// whole. `progress` is told the bytes read, and their total if that is known.
    pub fn read(
        paths: &[impl AsRef<Path>],
        reading: &ReadOptions,
        options: &Options,
        progress: impl Fn(u64, Option<u64>),
    ) -> Result<Self> {
        let mut tree = None::<ContextTree>;
        let (origin, unscored) =
            read_scored(paths, reading, options, progress, |scored| match &mut tree {
                Some(tree) => tree.add(&scored),
                None => ContextTree::new(scored).map(|first| tree = Some(first)),
            })?;
        Ok(Self { tree: tree.expect("a batch was added"), origin: Some(origin), unscored })
    }

    pub(crate) fn of_tree(tree: ContextTree) -> Self {
        Self { tree, origin: None, unscored: Unscored::default() }
    }

    /// The sum of two counts with the same depth, edges and alphabet.
    pub fn merge(&self, other: &Self) -> Result<Self> {
        self.tree.merged(&other.tree).map(Self::of_tree)
    }

    /// Whether every context has the same counts in both.
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        self.tree.same_counts(&other.tree)
    }

    /// The counts as bytes, to pass to another process.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.tree.to_bytes()
    }

    /// Reads what [`Counts::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ContextTree::from_bytes(bytes).map(Self::of_tree)
    }

    /// Reads a model document that is meant for these counts, whose alphabet and edges serve if it has none.
    pub fn model_from_json(&self, bytes: &[u8]) -> Result<Model> {
        ctmax_model::document::read(bytes, Some(self.tree.alphabet())).map(Model)
    }

    /// The symbols, in order. With edges, the last is the edge.
    pub fn alphabet(&self) -> &[String] {
        self.tree.alphabet().names()
    }

    /// The longest context.
    pub fn depth(&self) -> usize {
        self.tree.depth()
    }

    /// How the ends of sequences were counted.
    pub fn edges(&self) -> Edges {
        self.tree.alphabet().edges()
    }

    /// The number of symbols scored, to the nearest whole number.
    pub fn symbols(&self) -> u64 {
        self.tree.symbols().rounded()
    }

    /// The same with the fraction that weights may give it.
    pub fn weighted_symbols(&self) -> f64 {
        self.tree.symbols().value()
    }

    /// Advice, where full trees do not suit this alphabet or much of the data went unscored.
    pub fn advice(&self) -> Option<String> {
        reading::counts_advice(self.tree.alphabet(), self.tree.symbols(), &self.unscored)
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tree = &self.tree;
        let read = self.origin.as_deref();
        out.write_str(&reading::describe_counts(
            read,
            tree.alphabet(),
            tree.depth(),
            tree.symbols(),
        ))
    }
}
