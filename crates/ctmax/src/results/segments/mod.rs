//! Where sequences change.

mod files;
mod text;

use ctmax_host::Result;
use ctmax_model::{Model, Record, document};
use ctmax_predict::segment::{self, Posterior, Sequence};
use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::ModelClass;

/// The changes in each sequence. It displays as tables. With one sequence it serializes as that
/// one, and otherwise as `{"sequences": [...]}`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Segmentations {
    /// The sequences in which something was scored, in the input's order.
    pub sequences: Vec<Segmentation>,
    /// How many sequences were too short for that.
    pub skipped: usize,
}

/// The changes in one sequence. Positions count from 1, and every position of the record counts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Segmentation {
    /// The sequence's name.
    pub name: String,
    #[serde(flatten)]
    class: ModelClass,
    /// Whether this is the posterior over every position and every tree.
    pub exact: bool,
    /// In the posterior, changes fall only after every so many scored symbols.
    pub resolution: usize,
    /// Whether each change was then moved to its best single position between its neighbours. Its
    /// probability and interval are then those given the neighbours.
    pub refined: bool,
    /// If segments' trees were limited to the contexts that matter, how many those were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept_contexts: Option<usize>,
    /// The length of the data, mixed over all segmentations.
    pub evidence_bits: f64,
    /// The probability of each number of changes, from 0.
    pub number_posterior: Vec<f64>,
    /// Whether the most probable number is the most that was allowed, so that there may be more.
    pub at_limit: bool,
    /// The most probable changes, given their most probable number.
    pub changes: Vec<Change>,
    /// The segments between them.
    pub segments: Vec<Segment>,
    /// Each position at which a change may fall, with its probability.
    #[serde(skip)]
    pub starts: Vec<(u64, f64)>,
    #[serde(skip)]
    labels: Option<Vec<String>>,
}

/// One change.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The first position of the new segment.
    pub position: u64,
    /// That position's label, if a column gives them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The probability that a segment starts just there.
    pub probability: f64,
    /// The first and last positions of its 95% interval.
    pub interval: [u64; 2],
}

/// One segment.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Segment {
    /// Its first position.
    pub start: u64,
    /// Its last position.
    pub end: u64,
    /// How many of its symbols were scored.
    pub symbols: u64,
    /// Their evidence.
    pub bits: f64,
    /// The size of its most probable tree.
    pub leaf_count: usize,
    #[serde(flatten, serialize_with = "as_leaves")]
    tree: Model,
}

/// A segment is a model document too: it has that document's `alphabet` and `leaves`.
fn as_leaves<S: Serializer>(tree: &Model, serializer: S) -> Result<S::Ok, S::Error> {
    document::tree_view(tree).serialize(serializer)
}

/// A segment's most probable tree.
pub fn tree(segment: &Segment) -> &Model {
    &segment.tree
}

/// The result for a file's `sequences`, of which some were `skipped`.
pub fn all(sequences: Vec<Segmentation>, skipped: usize) -> Segmentations {
    Segmentations { sequences, skipped }
}

/// The `posterior` of one record, in that record's coordinates and with its segments' trees.
pub fn new(
    posterior: Posterior,
    sequence: &Sequence<'_>,
    record: Record<'_>,
    labels: Option<&[String]>,
    class: ModelClass,
) -> Result<Segmentation> {
    let position = |cut: usize| sequence.offset(cut) + 1;
    let change = |change: &segment::Change| Change {
        position: position(change.cut),
        label: labels.map(|labels| labels[sequence.offset(change.cut) as usize].clone()),
        probability: change.probability,
        interval: [*change.interval.start(), *change.interval.end()].map(position),
    };
    let changes = Vec::from_iter(posterior.changes.iter().map(change));
    let starts = [1].into_iter().chain(changes.iter().map(|change| change.position));
    let ends = changes.iter().map(|change| change.position - 1).chain(record.length);
    let segment = |((start, end), tree): ((u64, u64), Model)| {
        let fit = tree.fit.unwrap_or_default();
        Segment {
            start,
            end,
            symbols: fit.symbols.units,
            bits: fit.evidence_bits.0,
            leaf_count: tree.shape.leaves(),
            tree,
        }
    };
    let segments = starts.zip(ends).zip(sequence.trees(&posterior.changes)?).map(segment).collect();
    Ok(Segmentation {
        name: record.name.to_owned(),
        class,
        exact: posterior.resolution == 1 && posterior.kept_contexts.is_none(),
        resolution: posterior.resolution,
        refined: posterior.is_refined,
        kept_contexts: posterior.kept_contexts,
        evidence_bits: posterior.evidence_bits.0,
        at_limit: !changes.is_empty() && changes.len() + 1 == posterior.number.len(),
        number_posterior: posterior.number,
        changes,
        segments,
        starts: posterior
            .starts
            .into_iter()
            .map(|(cut, probability)| (position(cut), probability))
            .collect(),
        labels: labels.map(<[String]>::to_vec),
    })
}

impl Segmentation {
    fn label(&self, position: u64) -> Option<&String> {
        self.labels.as_ref()?.get(position as usize - 1)
    }
}

impl Serialize for Segmentations {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let segments = self.sequences.iter().flat_map(|sequence| &sequence.segments);
        super::model::check_json_size(segments.map(tree))?;
        if let ([only], 0) = (&self.sequences[..], self.skipped) {
            return only.serialize(serializer);
        }
        let mut object = serializer.serialize_struct("Segmentations", 2)?;
        object.serialize_field("skipped", &self.skipped)?;
        object.serialize_field("sequences", &self.sequences)?;
        object.end()
    }
}
