//! A tree model.

use std::fmt;

use ctmax_draw::Picture;
use ctmax_host::{Result, advice, memory};
use ctmax_model::{Criterion, Edges, Visit, document};
use ctmax_predict::Source;
use serde::{Serialize, Serializer};

use crate::results::{ROWS, model};
use crate::{Data, Options};

/// A listed leaf has a count in two forms and a probability for each symbol.
const LEAF_BYTES_A_SYMBOL: f64 = 24.0;

/// A context tree with its leaves' parameters. It serializes as the model document, and displays
/// as a summary and an indented tree.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) ctmax_model::Model);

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
    /// The natural logarithm of the maximized likelihood.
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
        let alphabet = data.sequences.alphabet.with_edges(options.0.edges.unwrap_or_default());
        document::read(typed.as_bytes(), Some(&alphabet)).map(Self)
    }

    /// The most probable tree of a segment.
    pub fn of_segment(segment: &crate::Segment) -> Self {
        Self(crate::results::segments::tree(segment).clone())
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
    pub fn prior(&self) -> Option<crate::Prior> {
        self.0.setting.prior.clone().map(|prior| crate::Prior(Some(prior)))
    }

    /// Its leaves' estimator. For `auto`, this has the γ that was found.
    pub fn estimator(&self) -> Option<crate::Estimator> {
        self.0.setting.estimator.map(|estimator| crate::Estimator(Some(estimator)))
    }

    /// The longest context that was allowed, or for a typed model, that it has.
    pub fn depth(&self) -> usize {
        self.0.setting.depth.unwrap_or_else(|| self.0.shape.depth())
    }

    /// The number of leaves, unvisited ones included.
    pub fn leaf_count(&self) -> usize {
        self.0.shape.leaves()
    }

    /// The leaves, in the order of the natural code.
    pub fn leaves(&self) -> Result<Vec<Leaf>> {
        let bytes = self.leaf_count() as f64 * self.alphabet().len() as f64 * LEAF_BYTES_A_SYMBOL;
        memory::ensure_fits(bytes, "listing the leaves", &advice!("lower {MAX_LEAVES}"))?;
        let mut leaves = Vec::new();
        self.0.shape.walk(|visit| {
            if !visit.split {
                leaves.push(self.leaf(visit));
            }
        });
        Ok(leaves)
    }

    fn leaf(&self, Visit { node, context, .. }: Visit<'_>) -> Leaf {
        let units = self.0.counts(node);
        let counts = || Some(units.as_ref()?.iter().map(|&units| self.0.unit().count(units)));
        Leaf {
            context: self
                .0
                .alphabet()
                .context_names(context)
                .into_iter()
                .map(String::from)
                .collect(),
            counts: counts().map(|counts| counts.map(|count| count.rounded()).collect()),
            weighted_counts: counts().map(|counts| counts.map(|count| count.value()).collect()),
            probabilities: self.0.probabilities(node),
            split_probability: self.0.facts(node).split_probability,
        }
    }

    /// A bit for each node that could be split, in preorder: 1 if it is.
    pub fn natural_code(&self) -> String {
        self.0.shape.natural_code(self.depth(), self.0.alphabet().edge())
    }

    /// Its scores. A typed model has none until it is scored.
    pub fn scores(&self) -> Option<Scores> {
        let fit = self.0.fit?;
        Some(Scores {
            symbols: fit.symbols.rounded(),
            weighted_symbols: fit.symbols.value(),
            model_bits: fit.model_bits.0,
            data_bits: fit.data_bits.0,
            total_bits: fit.total_bits().0,
            evidence_bits: fit.evidence_bits.0,
            log2_posterior: -fit.posterior_bits.0,
            max_log_likelihood: fit.max_log_likelihood.0,
            aic: self.0.criterion(Criterion::Aic)?,
            bic: self.0.criterion(Criterion::Bic)?,
        })
    }

    /// A sentence of advice if the tree reaches the depth allowed, since a deeper one may be better.
    pub fn advice(&self) -> Option<String> {
        model::advice(&self.0)
    }

    /// The next symbol's distribution after `past`, oldest first. With edges, `past` is a whole
    /// sequence so far, and may be empty.
    pub fn probabilities_after(&self, past: &[impl AsRef<str>]) -> Result<Vec<f64>> {
        self.0.probabilities_after(past)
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
        Picture::of_model(&self.0, rows.into().unwrap_or(ROWS)).to_svg()
    }

    /// The same in Graphviz's DOT language.
    pub fn to_dot(&self, rows: impl Into<Option<usize>>) -> String {
        Picture::of_model(&self.0, rows.into().unwrap_or(ROWS)).to_dot()
    }

    /// The summary and the indented tree, in `rows` rows.
    pub fn to_text(&self, rows: impl Into<Option<usize>>) -> String {
        model::text(&self.0, rows.into().unwrap_or(ROWS))
    }
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        model::check_json_size([&self.0])?;
        document::view(&self.0).serialize(serializer)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_text(None))
    }
}
