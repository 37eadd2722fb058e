//! The model document: the JSON form of a [`Fitted`](crate::Fitted) model.
//!
//! One set of types is written, read, and turned into the schema, so the three cannot drift.

mod backoff;
mod read;
mod write;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::backoff::Level;
use crate::{Alphabet, Count};
pub use backoff::view as backoff_view;
pub use read::read;
pub use write::{tree_view, view};

const FORMAT: &str = "ctmax-model";

/// A document has the oldest version that holds it. The second added edges and fractional counts.
const VERSION_WITH_EDGES: u64 = 2;
/// The newest version, which added back-off trees.
const VERSION: u64 = 3;

/// The JSON Schema of the model document.
pub fn schema() -> serde_json::Value {
    schemars::schema_for!(Document<Vec<TypedLeaf>, Vec<Split<TypedContext>>>).to_value()
}

/// A context-tree model. Only `leaves` is required.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[schemars(title = "ctmax model document")]
struct Document<Leaves, Splits> {
    /// Always "ctmax-model".
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    /// The version of this format.
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<u64>,
    /// The symbols, in the order that every array follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    alphabet: Option<TypedContext>,
    /// "start" or "both", where the ends of sequences are modelled.
    #[serde(skip_serializing_if = "Option::is_none")]
    edges: Option<String>,
    /// With edges, the symbol that stands for one. It is the last of the alphabet.
    #[serde(skip_serializing_if = "Option::is_none")]
    edge: Option<String>,
    /// The rising cut points by which numbers become the symbols "0", "1" and so on.
    #[serde(skip_serializing_if = "Option::is_none")]
    bins: Option<Vec<f64>>,
    /// The longest context that the search allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    depth: Option<u64>,
    /// The prior over models, by its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    prior: Option<String>,
    /// The leaves' estimator, by its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    estimator: Option<String>,
    /// A back-off tree's parameters for each depth from 0. The last serves all greater depths too.
    #[serde(skip_serializing_if = "Option::is_none")]
    smoothing: Option<Vec<Level>>,
    /// The weighted number of symbols scored, ends included.
    #[serde(skip_serializing_if = "Option::is_none")]
    symbols: Option<Amount>,
    /// Every leaf. A full tree has unvisited ones too.
    leaves: Leaves,
    /// Every internal node, in preorder.
    #[serde(skip_serializing_if = "Option::is_none")]
    splits: Option<Splits>,
    /// A bit for each node that could be split, in preorder: 1 if it is split.
    #[serde(skip_serializing_if = "Option::is_none")]
    natural_code: Option<String>,
    /// The two-pass code length.
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<Lengths>,
    /// The one-pass (CTW) code length: minus log2 of the evidence.
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence_bits: Option<f64>,
    /// log2 of the model's posterior probability.
    #[serde(skip_serializing_if = "Option::is_none")]
    log2_posterior: Option<f64>,
    /// The natural logarithm of the maximized likelihood.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_log_likelihood: Option<f64>,
    /// Akaike's information criterion.
    #[serde(skip_serializing_if = "Option::is_none")]
    aic: Option<f64>,
    /// The Bayesian information criterion.
    #[serde(skip_serializing_if = "Option::is_none")]
    bic: Option<f64>,
    /// Says which numbers are left out because a double cannot hold them.
    #[serde(skip_serializing_if = "Option::is_none")]
    unrepresentable: Option<String>,
}

/// Code lengths in bits.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Bits")]
struct Lengths {
    /// Minus log2 of the model's prior probability.
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<f64>,
    /// Minus log2 of the data's probability, given the model.
    data: f64,
    /// Their sum.
    #[serde(skip_serializing_if = "Option::is_none")]
    total: Option<f64>,
}

/// A number of symbols. Under weights it may have up to six decimals.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Amount {
    Whole(u64),
    Fractional(#[schemars(range(min = 0))] f64),
}

impl From<Count> for Amount {
    fn from(count: Count) -> Self {
        if count.is_whole() {
            Self::Whole(count.rounded())
        } else {
            Self::Fractional(count.value())
        }
    }
}

/// The counts that are above zero, by their symbols' names.
type NamedCounts = BTreeMap<String, u64>;

/// A full tree has a count for each symbol, and a back-off tree names those that occur.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Counts {
    Listed(Vec<Amount>),
    Named(NamedCounts),
}

/// A leaf with its parameters.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Leaf<Context> {
    /// Its symbols, oldest first.
    context: Context,
    /// How often each symbol followed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<Counts>,
    /// Each symbol's probability after it. In a fitted model, the posterior mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    probabilities: Option<Vec<f64>>,
    /// The posterior probability that this context is an internal node.
    #[serde(skip_serializing_if = "Option::is_none")]
    split_probability: Option<f64>,
    /// In a back-off tree, the bits that it saves as a leaf, against its parent as one.
    #[serde(skip_serializing_if = "Option::is_none")]
    saving_bits: Option<f64>,
}

/// An internal node.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Split<Context> {
    /// Its symbols, oldest first.
    context: Context,
    /// The posterior probability that this context is an internal node.
    #[serde(skip_serializing_if = "Option::is_none")]
    split_probability: Option<f64>,
    /// In a back-off tree, how many of its children each symbol followed.
    #[serde(skip_serializing_if = "Option::is_none")]
    continuations: Option<NamedCounts>,
    /// In a back-off tree, the bits that it saves as a leaf, against its parent as one.
    #[serde(skip_serializing_if = "Option::is_none")]
    saving_bits: Option<f64>,
}

/// A leaf, or its context alone.
#[derive(Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "each leaf must be a context, or an object with \"context\", and optionally numeric \"counts\" and \"probabilities\""
)]
enum TypedLeaf {
    Bare(TypedContext),
    Full(Leaf<TypedContext>),
}

/// Symbols in order: a list of names, or one string of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "symbols must be a string, or a list of strings or whole numbers")]
pub enum TypedContext {
    /// A name for each symbol.
    Names(Vec<String>),
    /// Symbols whose names are whole numbers.
    Numbers(Vec<i64>),
    /// Characters, or names with spaces between them.
    Text(String),
}

impl TypedContext {
    /// The symbols' names, with `alphabet` to say how a string divides.
    pub fn names(&self, alphabet: &Alphabet) -> Vec<String> {
        self.split_with(|text| alphabet.split_context(text))
    }

    fn split_with(&self, split: impl Fn(&str) -> Vec<String>) -> Vec<String> {
        match self {
            Self::Names(names) => names.clone(),
            Self::Numbers(numbers) => numbers.iter().map(i64::to_string).collect(),
            Self::Text(text) => split(text),
        }
    }
}
