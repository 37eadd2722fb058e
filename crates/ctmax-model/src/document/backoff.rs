//! A back-off tree ↔ its document, which lists only the contexts and counts that occur.

use ctmax_host::{Result, bail};
use serde::{Serialize, Serializer};

use super::read::{TypedDocument, stated_depth, stated_fit};
use super::write::common;
use super::{Counts, Document, Leaf, NamedCounts, Split, TypedContext, VERSION};
use crate::backoff::{Backoff, BackoffModel, BackoffNode, BackoffSetting, Smoothing};
use crate::shape::reaches_past_edge;
use crate::{Alphabet, Bits, Grouped, SymbolCount, Unit, check_depth};

/// The document of `model`, ready to serialize.
pub fn view(model: &BackoffModel) -> impl Serialize + '_ {
    let setting = &model.setting;
    Document {
        version: Some(VERSION),
        depth: Some(setting.depth as u64),
        prior: setting.prior.as_ref().map(ToString::to_string),
        estimator: Some(setting.estimator.to_string()),
        smoothing: Some(setting.smoothing.levels().to_vec()),
        leaves: Some(Nodes { model, split: false }),
        splits: Some(Some(Nodes { model, split: true })),
        natural_code: Some(model.natural_code()),
        ..common(model.alphabet(), model.fit)
    }
}

/// The leaves of a model, or its internal nodes.
struct Nodes<'a> {
    model: &'a BackoffModel,
    split: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Written<'a> {
    Leaf(Leaf<Vec<&'a str>>),
    Split(Split<Vec<&'a str>>),
}

impl Nodes<'_> {
    fn written(&self, node: usize) -> Written<'_> {
        let alphabet = self.model.alphabet();
        let BackoffNode { split_probability, saving, .. } = self.model.nodes()[node];
        let saving_bits = saving.map(|saving| saving.0);
        let context = alphabet.context_names(&self.model.context(node));
        let named = |&(symbol, count): &SymbolCount| (alphabet.name(symbol).to_owned(), count);
        let table = self.model.table(node).iter().map(named).collect();
        if self.split {
            Written::Split(Split {
                context,
                split_probability,
                continuations: Some(table),
                saving_bits,
            })
        } else {
            let counts = Some(Counts::Named(table));
            Written::Leaf(Leaf {
                context,
                counts,
                probabilities: None,
                split_probability,
                saving_bits,
            })
        }
    }
}

impl Serialize for Nodes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let nodes = self.model.nodes().iter().enumerate();
        let wanted = nodes.filter(|(_, facts)| facts.is_split == self.split);
        serializer.collect_seq(wanted.map(|(node, _)| self.written(node)))
    }
}

/// A node as its document has it.
struct Listed<'a> {
    /// Most recent symbol first, so that sorting gives the preorder.
    context: Vec<u32>,
    table: Option<&'a NamedCounts>,
    node: BackoffNode,
}

/// The tree of a document, whose `leaves` were taken out of it.
pub(super) fn build(
    mut document: TypedDocument,
    leaves: &[Leaf<TypedContext>],
    alphabet: Alphabet,
) -> Result<BackoffModel> {
    let estimator = document.estimator.as_deref().map_or(Ok(Backoff::Tuned), str::parse)?;
    let smoothing = match (document.smoothing.take(), estimator) {
        (Some(levels), _) => Smoothing::new(levels)?,
        (None, Backoff::Fixed { discount, concentration }) => {
            Smoothing::even(discount, concentration)
        }
        (None, Backoff::Tuned) => bail!(
            Input,
            "the backoff model has no \"smoothing\"; add it, or make its \"estimator\" backoff=D,THETA"
        ),
    };
    let listed = in_preorder(&document, leaves, &alphabet)?;
    let longest = listed.iter().map(|listed| listed.context.len()).max().unwrap_or(0);
    check_depth(longest)?;
    let nodes = linked(&listed, &alphabet)?;
    let mut tables = Grouped::default();
    for Listed { context, table, .. } in &listed {
        let place = || format!("the context '{}'", alphabet.context_label(context));
        tables.push(read_table(*table, &alphabet).map_err(|error| error.within(place()))?);
    }
    check_total(&nodes, &tables)?;
    let setting = BackoffSetting {
        alphabet,
        depth: stated_depth(&document, longest)?.unwrap_or(longest),
        prior: document.prior.as_deref().map(str::parse).transpose()?,
        estimator,
        smoothing,
    };
    Ok(BackoffModel::new(setting, nodes, tables, stated_fit(&document, Unit::Whole)))
}

fn in_preorder<'a>(
    document: &'a TypedDocument,
    leaves: &'a [Leaf<TypedContext>],
    alphabet: &Alphabet,
) -> Result<Vec<Listed<'a>>> {
    let context = |typed: &TypedContext| alphabet.context(&typed.names(alphabet));
    let node = |is_split, split_probability, saving: Option<f64>| BackoffNode {
        is_split,
        split_probability,
        saving: saving.map(Bits),
        ..BackoffNode::default()
    };
    let mut listed = Vec::new();
    for leaf in leaves {
        let table = match &leaf.counts {
            Some(Counts::Named(counts)) => Some(counts),
            Some(Counts::Listed(_)) | None => None,
        };
        let node = node(false, leaf.split_probability, leaf.saving_bits);
        listed.push(Listed { context: context(&leaf.context)?, table, node });
    }
    for split in document.splits.iter().flatten() {
        let node = node(true, split.split_probability, split.saving_bits);
        listed.push(Listed {
            context: context(&split.context)?,
            table: split.continuations.as_ref(),
            node,
        });
    }
    listed.sort_by(|ours, theirs| ours.context.cmp(&theirs.context));
    Ok(listed)
}

/// The nodes with their parents, each of which must be listed as a split.
fn linked(listed: &[Listed<'_>], alphabet: &Alphabet) -> Result<Vec<BackoffNode>> {
    if listed.is_empty() {
        bail!(Input, "the model has no contexts; give it at least the root, whose context is []");
    }
    let mut nodes = Vec::new();
    // The latest node's ancestors by depth, and itself.
    let mut lineage = Vec::<usize>::new();
    for (number, Listed { context, node, .. }) in listed.iter().enumerate() {
        let label = || alphabet.context_label(context);
        if number > 0 && listed[number - 1].context == *context {
            bail!(Input, "the context '{}' is listed twice; remove one", label());
        } else if reaches_past_edge(alphabet, context) {
            bail!(
                Input,
                "the context '{}' reaches back past the start of a sequence; remove it",
                label()
            );
        }
        lineage.truncate(context.len());
        let parent = lineage.last().copied().unwrap_or(0);
        let (&oldest, shorter) = context.split_last().unwrap_or((&0, &[]));
        if !context.is_empty()
            && (listed[parent].context != shorter || !listed[parent].node.is_split)
        {
            let shorter = alphabet.context_label(shorter);
            bail!(Input, "the context '{}' has no parent; add '{shorter}' to \"splits\"", label());
        }
        nodes.push(BackoffNode {
            parent: parent as u32,
            oldest,
            depth: context.len() as u32,
            ..*node
        });
        lineage.push(number);
    }
    Ok(nodes)
}

fn read_table(table: Option<&NamedCounts>, alphabet: &Alphabet) -> Result<Vec<SymbolCount>> {
    let Some(table) = table else {
        bail!(
            Input,
            r#"it has no table; give a leaf "counts", and a split "continuations", like {{"a": 2}}"#
        );
    };
    let mut counts = Vec::new();
    for (name, &count) in table.iter().filter(|&(_, &count)| count > 0) {
        let symbol = alphabet.require(name)?;
        if symbol as usize >= alphabet.outcomes() {
            bail!(
                Input,
                "it counts the edge, which is no outcome unless \"edges\" is \"both\"; remove that count"
            );
        }
        counts.push((symbol, count));
    }
    counts.sort_unstable();
    Ok(counts)
}

/// Refuses counts that 32 bits could not hold, in any table or in all the leaves' together.
fn check_total(nodes: &[BackoffNode], tables: &Grouped<SymbolCount>) -> Result<()> {
    let total =
        |node: usize| tables.of(node).iter().map(|&(_, count)| u128::from(count)).sum::<u128>();
    let (splits, leaves): (Vec<_>, Vec<_>) =
        (0..nodes.len()).partition(|&node| nodes[node].is_split);
    let pooled = leaves.into_iter().map(total).sum();
    if splits.into_iter().map(total).chain([pooled]).any(|sum| sum > u32::MAX.into()) {
        bail!(Input, "the model's counts add up to 2^32 or more; scale them down");
    }
    Ok(())
}
