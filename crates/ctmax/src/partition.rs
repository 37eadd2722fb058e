//! Which contexts behave alike.

use ctmax_classes::partition::{self as classes, Contexts};
use ctmax_host::{Result, bail};
use ctmax_model::Scorer;

use crate::results::partitions;
use crate::{Data, Estimator, Options, Partitions};

/// How many partitions are listed unless the caller says.
const LISTED: usize = 5;

/// A family of partitions of the contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// Class I: any contexts may share a cell.
    Arbitrary,
    /// Class II: cells are runs of neighbouring contexts.
    Intervals,
}

/// The contexts, and how many partitions to list.
#[derive(Clone, Debug, Default)]
pub struct PartitionOptions(Choices);

#[derive(Clone, Debug, Default)]
struct Choices {
    depth: Option<usize>,
    estimator: Option<Estimator>,
    count: Option<usize>,
    recent_first: bool,
}

impl PartitionOptions {
    /// Contexts that suit the data, the `kt` estimator, and the five best partitions.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The contexts are the last so many symbols, unless the data has its own.
        depth: usize,
        /// The cells' estimator.
        estimator: Estimator,
        /// How many partitions to list.
        count: usize,
    }

    /// Whether pasts sort by their latest symbol first, so that every tree model is in Class II.
    #[must_use]
    pub fn recent_first(mut self, recent_first: bool) -> Self {
        self.0.recent_first = recent_first;
        self
    }
}

/// Mixes over all partitions of the contexts in a class, and finds the most probable.
///
/// ```
/// use ctmax::{Class, Data, PartitionOptions};
///
/// let data = Data::from_bytes("0012".repeat(50).as_bytes(), &Default::default())?;
/// let found = ctmax::partition(&data, Class::Arbitrary, &PartitionOptions::new().depth(1))?;
/// assert_eq!(found.best.cells, [["0"], ["1"], ["2"]]);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn partition(data: &Data, class: Class, options: &PartitionOptions) -> Result<Partitions> {
    let choices = &options.0;
    let Some(estimator) = choices.estimator.unwrap_or_default().alone()? else {
        bail!(
            Usage,
            "a partition cannot choose its own estimator; give {ESTIMATOR} a γ, or leave it out"
        );
    };
    // The default depth gives about this many contexts, which each class handles at once.
    let (class, usual_contexts) = match class {
        Class::Arbitrary => (classes::Class::Arbitrary, 16),
        Class::Intervals => (classes::Class::Intervals, 64),
    };
    let contexts = contexts(data, choices, class, usual_contexts)?;
    let totals = contexts.pooled(0..contexts.names.len());
    let scorer = Scorer::over(estimator, &contexts.alphabet, &totals, data.sequences.unit());
    let answer = classes::analyze(&contexts, class, &scorer, choices.count.unwrap_or(LISTED))?;
    partitions::new(&answer, &contexts, class, &scorer)
}

fn contexts(
    data: &Data,
    choices: &Choices,
    class: classes::Class,
    usual: usize,
) -> Result<Contexts> {
    let Some((names, given)) = &data.contexts else {
        let usual_depth = usual.ilog(data.alphabet().len().max(2)).max(1) as usize;
        let depth = choices.depth.unwrap_or(usual_depth.min(data.depth_for(&Options::new())));
        return Contexts::of_past(
            &data.scored(&Options::new().depth(depth))?,
            choices.recent_first,
            class,
        );
    };
    if choices.depth.is_some() || data.past.is_some() {
        bail!(
            Usage,
            "the contexts come from a column, so {DEPTH} and {PAST} do not apply; drop one or the other"
        );
    }
    Contexts::given(&data.scored(&Options::new().depth(0))?, names, given, class)
}
