//! The choices that define a model class.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use ctmax_host::{Error, Result, bail};
use ctmax_model::backoff::Backoff;
use ctmax_model::{Alphabet, Edges, escape};
use ctmax_predict::backoff;

/// A prior over trees: a rule for α, the probability that a node is a leaf. The default is `standard`.
///
/// It also parses from a name: `standard`, `natural`, `alpha=0.9`, `depths=0.3,0.5`, `uniform`,
/// `delta=1.5`, `proportional` or `auto`. `@{…}` is [`Prior::from_json`], and `@FILE` is
/// [`Prior::from_file`], so parsing text from strangers can open a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Prior(
    /// `None` is `auto`.
    pub(crate) Option<ctmax_model::Prior>,
);

impl Prior {
    /// α = 1 − 2^(1−m), for m symbols.
    pub const STANDARD: Self = Self(Some(ctmax_model::Prior::Standard));
    /// α = ½, so that a model costs exactly its natural code.
    pub const NATURAL: Self = Self(Some(ctmax_model::Prior::Natural));
    /// All models are equally likely.
    pub const UNIFORM: Self = Self(Some(ctmax_model::Prior::Uniform));
    /// A model's cost is in proportion to its leaves.
    pub const PROPORTIONAL: Self = Self(Some(ctmax_model::Prior::Proportional));
    /// The constant α with the greatest evidence.
    pub const AUTO: Self = Self(None);

    /// A constant α, strictly between 0 and 1.
    pub fn alpha(alpha: f64) -> Result<Self> {
        Self::checked(ctmax_model::Prior::Alpha(alpha))
    }

    /// An α for each depth from 0. Their number sets the depth.
    pub fn depths(alphas: Vec<f64>) -> Result<Self> {
        Self::checked(ctmax_model::Prior::Depths(alphas))
    }

    /// Each split adds `bits` to a model's cost.
    pub fn delta(bits: f64) -> Result<Self> {
        Self::checked(ctmax_model::Prior::Delta(bits))
    }

    /// An α for each of some named contexts, as in `{"base": "standard", "contexts": {"01": 0.9}}`.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        Self::checked(ctmax_model::Prior::from_json(bytes)?)
    }

    /// [`Prior::from_json`] on a file's contents.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let prior = match std::fs::read(&path) {
            Ok(bytes) => Self::from_json(&bytes),
            Err(cause) => {
                Err(Error::io(&cause, format!("cannot read it: {cause}; check the path")))
            }
        };
        prior.map_err(|error| error.within(escape(&path.as_ref().to_string_lossy())))
    }

    fn checked(prior: ctmax_model::Prior) -> Result<Self> {
        Ok(Self(Some(prior.checked()?)))
    }
}

impl Default for Prior {
    fn default() -> Self {
        Self::STANDARD
    }
}

impl FromStr for Prior {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.strip_prefix('@') {
            Some(path) if !path.starts_with('{') => Self::from_file(path),
            None if text == "auto" => Ok(Self::AUTO),
            _ => Self::checked(text.parse()?),
        }
    }
}

impl fmt::Display for Prior {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        name_or_auto(self.0.as_ref(), out)
    }
}

fn name_or_auto(choice: Option<&impl fmt::Display>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match choice {
        Some(choice) => choice.fmt(out),
        None => out.write_str("auto"),
    }
}

/// A leaf's prior over its probabilities. The default is `kt`.
///
/// It also parses from a name: `kt`, `dirichlet=γ`, `beta=γ`, `auto`, `backoff` or `backoff=D,THETA`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimator(pub(crate) Leaves);

/// How leaves get their probabilities.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Leaves {
    /// Each from its own counts. `None` is `auto`.
    Alone(Option<ctmax_model::Estimator>),
    Backoff(Backoff),
}

impl Estimator {
    /// Krichevsky and Trofimov's: Dirichlet(½).
    pub const KT: Self = Self::of(ctmax_model::Estimator::Kt);
    /// The Dirichlet γ with the greatest evidence.
    pub const AUTO: Self = Self(Leaves::Alone(None));
    /// Each leaf starts from what its parent hands down, which suits large alphabets. It tunes itself.
    ///
    /// It learns from the symbols in their order, so it takes [`Data`](crate::Data) and not
    /// [`Counts`](crate::Counts): see [`fit`](crate::fit()). The prior then defaults to `natural`.
    pub const BACKOFF: Self = Self(Leaves::Backoff(Backoff::Tuned));

    /// Dirichlet(γ, …, γ), for γ from 10⁻⁶ to 10⁴.
    pub fn dirichlet(gamma: f64) -> Result<Self> {
        ctmax_model::Estimator::Dirichlet(gamma).checked().map(Self::of)
    }

    /// Beta(γ, γ) at each decision of a binary code for the symbols.
    pub fn beta(gamma: f64) -> Result<Self> {
        ctmax_model::Estimator::Beta(gamma).checked().map(Self::of)
    }

    /// [`Estimator::BACKOFF`] with a fixed discount from 0 to 1, and a concentration from 0 to 10⁶.
    pub fn backoff(discount: f64, concentration: f64) -> Result<Self> {
        Backoff::Fixed { discount, concentration }.to_string().parse()
    }

    pub(crate) const fn of(estimator: ctmax_model::Estimator) -> Self {
        Self(Leaves::Alone(Some(estimator)))
    }

    /// The estimator of a full tree, unless it is left to the evidence. Back-off is refused.
    pub(crate) fn alone(self) -> Result<Option<ctmax_model::Estimator>> {
        match self.0 {
            Leaves::Alone(estimator) => Ok(estimator),
            Leaves::Backoff(_) => bail!(
                Usage,
                "this works from each leaf's own counts, and backoff learns from the symbols in their order; choose another {ESTIMATOR}, or give the sequences to fit, report, predict, classify, compare, forecast or fill"
            ),
        }
    }
}

impl Default for Estimator {
    fn default() -> Self {
        Self::KT
    }
}

impl FromStr for Estimator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "auto" => Ok(Self::AUTO),
            _ if Backoff::is_named(text) => Ok(Self(Leaves::Backoff(text.parse()?))),
            _ => text.parse().map(Self::of),
        }
    }
}

impl fmt::Display for Estimator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Leaves::Alone(estimator) => name_or_auto(estimator.as_ref(), out),
            Leaves::Backoff(backoff) => backoff.fmt(out),
        }
    }
}

/// The depth, edges, prior and estimator of an analysis.
#[derive(Clone, Debug, Default)]
pub struct Options(pub(crate) Choices);

#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub depth: Option<usize>,
    pub edges: Option<Edges>,
    pub prior: Option<Prior>,
    pub estimator: Option<Estimator>,
}

impl Options {
    /// A depth that suits the data, no edges, the `standard` prior and the `kt` estimator.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The longest context, up to 10,000.
        depth: usize,
        /// How the ends of sequences are modelled.
        edges: Edges,
        /// The prior over trees.
        prior: Prior,
        /// The leaves' estimator.
        estimator: Estimator,
    }

    /// The depth that is stated, or that the prior fixes.
    pub(crate) fn stated_depth(&self) -> Option<usize> {
        self.0.depth.or(self.chosen_prior().and_then(|prior| prior.depth()))
    }

    /// The prior, unless it is left to the evidence.
    pub(crate) fn chosen_prior(&self) -> Option<ctmax_model::Prior> {
        self.0.prior.clone().unwrap_or_default().0
    }

    /// A full tree's estimator, unless it is left to the evidence. Back-off is refused.
    pub(crate) fn chosen_estimator(&self) -> Result<Option<ctmax_model::Estimator>> {
        self.0.estimator.unwrap_or_default().alone()
    }

    /// The back-off estimator, if that is the one.
    pub(crate) fn backoff(&self) -> Option<Backoff> {
        match self.0.estimator?.0 {
            Leaves::Alone(_) => None,
            Leaves::Backoff(backoff) => Some(backoff),
        }
    }

    /// The class of back-off trees, if the estimator asks for those.
    pub(crate) fn backoff_class(&self) -> Result<Option<backoff::Class>> {
        let prior = || self.0.prior.clone().unwrap_or(Prior::NATURAL).0;
        self.backoff().map(|estimator| backoff::Class::new(estimator, prior())).transpose()
    }

    /// These options with the edges of a model's `alphabet`, which they must not contradict.
    pub(crate) fn with_edges_of(&self, alphabet: &Alphabet) -> Result<Self> {
        let edges = alphabet.edges();
        if self.0.edges.is_some_and(|stated| stated != edges) {
            bail!(
                Usage,
                "the model was made with {}; use the same, or leave it out",
                EDGES.set_to(&edges.to_string())
            );
        }
        Ok(self.clone().edges(edges))
    }

    /// Refuses a depth or edges other than those that `tree` was counted with.
    pub(crate) fn check_agrees_with(&self, tree: &ctmax_count::ContextTree) -> Result<()> {
        let depth = tree.depth();
        let edges = tree.alphabet().edges();
        if let Some(wanted) = self.0.depth.filter(|&wanted| wanted != depth) {
            bail!(
                Usage,
                "the counts have depth {depth}, not {wanted}; count again, or leave the depth out"
            );
        }
        if let Some(wanted) = self.0.edges.filter(|&wanted| wanted != edges) {
            bail!(
                Usage,
                "the counts have edges {edges}, not {wanted}; count again, or leave {EDGES} out"
            );
        }
        Ok(())
    }
}
