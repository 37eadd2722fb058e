//! A tree model.

use std::fmt;
use std::sync::Arc;

use ctmax_draw::Picture;
use ctmax_host::{Result, advice, memory};
use ctmax_model::backoff::BackoffModel;
use ctmax_model::{Criterion, Edges, Fitted, Unit, document};
use ctmax_predict::Source;
use serde::{Serialize, Serializer};

use crate::options::Leaves;
use crate::results::{ROWS, backoff, model};
use crate::{Data, Estimator, Options, Prior};

/// A listed leaf has a count in two forms and a probability for each symbol.
const LEAF_BYTES_A_SYMBOL: f64 = 24.0;

/// A context tree with its leaves' parameters. It serializes as the model document, and displays
/// as a summary and an indented tree, or for a back-off tree, the contexts that matter most.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Fitted);

/// How well a model fits the data that it was scored on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The number of symbols scored, to the nearest whole number.
    pub symbols: u64,
    /// The same with the fraction that weights may give it.
    pub weighted_symbols: f64,
    /// −log₂ of the prior. It is infinite past 10³⁰⁸, which only very deep uniform priors reach.
    pub model_bits: f64,
    /// −log₂ of the data's probability given the tree.
    pub data_bits: f64,
    /// Their sum: the two-pass code length.
    pub total_bits: f64,
    /// The one-pass (CTW) code length.
    pub evidence_bits: f64,
    /// log₂ of the posterior probability.
    pub log2_posterior: f64,
    /// The natural logarithm of the maximized likelihood. A back-off tree has no set number of free
    /// parameters, so there this and the two criteria are NaN.
    pub max_log_likelihood: f64,
    /// Akaike's information criterion.
    pub aic: f64,
    /// The Bayesian information criterion.
    pub bic: f64,
}

/// One leaf. Its lists follow the alphabet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leaf {
    /// Its symbols, oldest first.
    pub context: Vec<String>,
    /// How often each symbol followed it, to the nearest whole number.
    pub counts: Option<Vec<u64>>,
    /// The same with the fractions that weights may give them.
    pub weighted_counts: Option<Vec<f64>>,
    /// Each symbol's probability after it.
    pub probabilities: Option<Vec<f64>>,
    /// The posterior probability that this context should be split.
    pub split_probability: Option<f64>,
}

impl Model {
    pub(crate) fn full(model: ctmax_model::Model) -> Self {
        Self(Fitted::Full(model))
    }

    pub(crate) fn backoff(model: BackoffModel) -> Self {
        Self(Fitted::Backoff(Arc::new(model)))
    }

    /// Reads a model document. It needs only `leaves`, and `alphabet` if the tree is the root alone.
    ///
    /// ```
    /// let coin = br#"{"alphabet": ["H", "T"], "leaves": [{"context": [], "probabilities": [0.9, 0.1]}]}"#;
    /// assert_eq!(ctmax::Model::from_json(coin)?.probabilities_after(&["H"])?, [0.9, 0.1]);
    /// # Ok::<(), ctmax::Error>(())
    /// ```
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        document::read(bytes, None).map(Self)
    }

    /// Reads a model document that is meant for `data`, whose alphabet serves if it has none.
    pub fn from_json_for(bytes: &[u8], data: &Data) -> Result<Self> {
        document::read(bytes, Some(&data.sequences.alphabet)).map(Self)
    }

    /// The tree with these leaves, over the alphabet of `data`. A context lists its oldest symbol
    /// first, with spaces between symbols that are longer than a character. The root is `""` or `"λ"`.
    pub fn from_leaves(leaves: &[impl AsRef<str>], data: &Data) -> Result<Self> {
        Self::from_leaves_with(leaves, data, &Options::new())
    }

    /// [`Model::from_leaves`] for an analysis with `options`. If they have edges, so does the tree, and
    /// its contexts name the edge `$`.
    pub fn from_leaves_with(
        leaves: &[impl AsRef<str>],
        data: &Data,
        options: &Options,
    ) -> Result<Self> {
        let leaves = Vec::from_iter(leaves.iter().map(AsRef::as_ref));
        let typed = serde_json::json!({ "leaves": leaves }).to_string();
        crate::front_end::typed_model(typed.as_bytes(), data, options)
    }

    /// The most probable tree of a segment.
    pub fn of_segment(segment: &crate::Segment) -> Self {
        Self::full(crate::results::segments::tree(segment).clone())
    }

    /// The JSON Schema of the model document.
    pub fn json_schema() -> String {
        format!("{:#}\n", document::schema())
    }

    /// The symbols, in order. With edges, the last is the edge.
    pub fn alphabet(&self) -> &[String] {
        self.0.alphabet().names()
    }

    /// How it models the ends of sequences.
    pub fn edges(&self) -> Edges {
        self.0.alphabet().edges()
    }

    /// The cut points by which numbers become its symbols, if its data was binned.
    pub fn cuts(&self) -> Option<&[f64]> {
        self.0.alphabet().cuts()
    }

    /// The prior that it was chosen under. For `auto`, this has the α that was found.
    pub fn prior(&self) -> Option<Prior> {
        self.0.prior().map(|prior| Prior(Some(prior.clone())))
    }

    /// Its leaves' estimator. For `auto`, this has the γ that was found.
    pub fn estimator(&self) -> Option<Estimator> {
        match &self.0 {
            Fitted::Full(tree) => tree.setting.estimator.map(Estimator::of),
            Fitted::Backoff(tree) => Some(Estimator(Leaves::Backoff(tree.setting.estimator))),
        }
    }

    /// The longest context that was allowed, or for a typed model, that it has.
    pub fn depth(&self) -> usize {
        self.0.depth().unwrap_or_else(|| self.0.longest())
    }

    /// The number of leaves. A full tree's include unvisited ones.
    pub fn leaf_count(&self) -> usize {
        self.0.leaves()
    }

    /// The leaves, in the order of the natural code.
    pub fn leaves(&self) -> Result<Vec<Leaf>> {
        let bytes = self.leaf_count() as f64 * self.alphabet().len() as f64 * LEAF_BYTES_A_SYMBOL;
        match &self.0 {
            Fitted::Full(tree) => {
                memory::ensure_fits(bytes, "listing the leaves", &advice!("lower {MAX_LEAVES}"))?;
                Ok(full_leaves(tree))
            }
            Fitted::Backoff(tree) => {
                let remedy = "read the model's JSON, which lists only the counts that occur";
                memory::ensure_fits(bytes, "listing the leaves", remedy)?;
                Ok(tree.leaves().map(|leaf| backoff_leaf(tree, leaf)).collect())
            }
        }
    }

    /// A bit for each node that could be split, in preorder: 1 if it is.
    pub fn natural_code(&self) -> String {
        match &self.0 {
            Fitted::Full(tree) => tree.shape.natural_code(self.depth(), tree.alphabet().edge()),
            Fitted::Backoff(tree) => tree.natural_code(),
        }
    }

    /// Its scores. A typed model has none until it is scored.
    pub fn scores(&self) -> Option<Scores> {
        let fit = self.0.fit()?;
        let criterion = |criterion| match &self.0 {
            Fitted::Full(tree) => tree.criterion(criterion),
            Fitted::Backoff(_) => Some(f64::NAN),
        };
        Some(Scores {
            symbols: fit.symbols.rounded(),
            weighted_symbols: fit.symbols.value(),
            model_bits: fit.model_bits.0,
            data_bits: fit.data_bits.0,
            total_bits: fit.total_bits().0,
            evidence_bits: fit.evidence_bits.0,
            log2_posterior: -fit.posterior_bits.0,
            max_log_likelihood: fit.max_log_likelihood.0,
            aic: criterion(Criterion::Aic)?,
            bic: criterion(Criterion::Bic)?,
        })
    }

    /// A sentence of advice if the tree reaches the depth allowed, since a deeper one may be better.
    pub fn advice(&self) -> Option<String> {
        match &self.0 {
            Fitted::Full(tree) => model::advice(tree),
            Fitted::Backoff(tree) => backoff::advice(tree),
        }
    }

    /// The next symbol's distribution after `past`, oldest first. With edges, `past` is a whole
    /// sequence so far, and may be empty.
    pub fn probabilities_after(&self, past: &[impl AsRef<str>]) -> Result<Vec<f64>> {
        let tree = match &self.0 {
            Fitted::Full(tree) => return tree.probabilities_after(past),
            Fitted::Backoff(tree) => tree,
        };
        let alphabet = tree.alphabet();
        let recent =
            past.iter().rev().take(self.depth()).map(|name| alphabet.require(name.as_ref()));
        let recent = recent.collect::<Result<Vec<_>>>()?;
        Ok(tree.probabilities(tree.node_after(recent.into_iter().chain(alphabet.edge()))))
    }

    /// Draws `length` symbols, after `past` (oldest first), the start, or a random run-in. With
    /// [`Edges::Both`] the model ends its own sequences, and the last is drawn to its end.
    pub fn generate(&self, length: usize, seed: u64, past: Option<&[String]>) -> Result<Data> {
        let symbols = |past: &[String]| -> Result<Vec<u32>> {
            past.iter().map(|name| self.0.alphabet().require(name)).collect()
        };
        let past = past.map(symbols).transpose()?;
        Source::new(&self.0)?.generate(length, seed, past.as_deref()).map(Data::generated)
    }

    /// The tree as SVG, with its lighter branches folded to fit `rows` rows, by default 48.
    pub fn to_svg(&self, rows: impl Into<Option<usize>>) -> String {
        self.picture(rows.into().unwrap_or(ROWS)).to_svg()
    }

    /// The same in Graphviz's DOT language.
    pub fn to_dot(&self, rows: impl Into<Option<usize>>) -> String {
        self.picture(rows.into().unwrap_or(ROWS)).to_dot()
    }

    /// The summary, and the tree or the contexts that matter most, in `rows` rows.
    pub fn to_text(&self, rows: impl Into<Option<usize>>) -> String {
        match &self.0 {
            Fitted::Full(tree) => model::text(tree, rows.into().unwrap_or(ROWS)),
            Fitted::Backoff(tree) => backoff::text(tree, rows.into().unwrap_or(ROWS / 2)),
        }
    }

    pub(crate) fn picture(&self, rows: usize) -> Picture {
        match &self.0 {
            Fitted::Full(tree) => Picture::of_model(tree, rows),
            Fitted::Backoff(tree) => Picture::of_backoff(tree, rows),
        }
    }
}

impl Leaf {
    /// A leaf with its context and its counts in `unit`, and nothing else yet.
    fn counted(context: Vec<&str>, units: Option<Vec<u64>>, unit: Unit) -> Self {
        let counts = || Some(units.as_ref()?.iter().map(|&units| unit.count(units)));
        Self {
            context: context.into_iter().map(String::from).collect(),
            counts: counts().map(|counts| counts.map(|count| count.rounded()).collect()),
            weighted_counts: counts().map(|counts| counts.map(|count| count.value()).collect()),
            probabilities: None,
            split_probability: None,
        }
    }
}

fn full_leaves(tree: &ctmax_model::Model) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    tree.shape.walk(|visit| {
        if !visit.split {
            let context = tree.alphabet().context_names(visit.context);
            leaves.push(Leaf {
                probabilities: tree.probabilities(visit.node),
                split_probability: tree.facts(visit.node).split_probability,
                ..Leaf::counted(context, tree.counts(visit.node), tree.unit())
            });
        }
    });
    leaves
}

fn backoff_leaf(tree: &BackoffModel, leaf: usize) -> Leaf {
    let mut counts = vec![0; tree.alphabet().size()];
    for &(symbol, count) in tree.table(leaf) {
        counts[symbol as usize] = count;
    }
    Leaf {
        probabilities: Some(tree.probabilities(leaf)),
        split_probability: tree.nodes()[leaf].split_probability,
        ..Leaf::counted(
            tree.alphabet().context_names(&tree.context(leaf)),
            Some(counts),
            Unit::Whole,
        )
    }
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Fitted::Full(tree) => {
                model::check_json_size([tree])?;
                document::view(tree).serialize(serializer)
            }
            Fitted::Backoff(tree) => document::backoff_view(tree).serialize(serializer),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_text(None))
    }
}
