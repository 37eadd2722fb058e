//! A document → a model. It needs only the fields that a person would type.

use std::collections::HashMap;
use std::sync::Arc;

use ctmax_host::{Error, ErrorKind, Result, bail, error};
use serde::Deserialize;

use super::{Amount, Counts, Document, FORMAT, Leaf, Split, TypedContext, TypedLeaf, VERSION};
use crate::backoff::Backoff;
use crate::{
    Alphabet, Bits, Edges, Fit, Fitted, Model, Nats, NodeFacts, Parameters, Scorer, Setting, Shape,
    Unit,
};
use crate::{check_depth, escape, json, split_symbols};

pub(super) type TypedDocument = Document<Vec<TypedLeaf>, Vec<Split<TypedContext>>>;

/// The fields that say whether the rest is worth parsing.
#[derive(Deserialize)]
#[serde(expecting = "a model document: an object with \"leaves\"")]
struct Heading {
    format: Option<String>,
    version: Option<u64>,
    models: Option<serde::de::IgnoredAny>,
}

/// Reads a model document. Where it has no alphabet and its contexts show none, `fallback` serves.
pub fn read(bytes: &[u8], fallback: Option<&Alphabet>) -> Result<Fitted> {
    let remedy = |cause| {
        error!(
            Input,
            r#"{cause}; give a model as ctmax writes it, or like {{"leaves": ["0", "1"]}}"#
        )
    };
    let heading: Heading = json::parse(bytes).map_err(remedy)?;
    if let Some(format) = heading.format.filter(|format| format != FORMAT) {
        bail!(
            Input,
            "the document's format is '{}', not '{FORMAT}'; give the JSON of one fitted tree",
            escape(&format)
        );
    } else if let Some(version) = heading.version.filter(|&version| version > VERSION) {
        bail!(
            Input,
            "the model document has version {version} and this ctmax reads up to {VERSION}; upgrade ctmax"
        );
    } else if heading.models.is_some() {
        bail!(Input, "the document is a list of models; give one of the items under \"models\"");
    }
    // A wrong value here is the file's fault, not the command line's.
    build(json::parse(bytes).map_err(remedy)?, fallback)
        .map_err(|e| Error::new(ErrorKind::Input, e.to_string()))
}

fn build(mut document: TypedDocument, fallback: Option<&Alphabet>) -> Result<Fitted> {
    let leaves = Vec::from_iter(document.leaves.drain(..).map(full_leaf));
    let alphabet = alphabet(&document, &leaves, fallback)?;
    if document.smoothing.is_some() || document.estimator.as_deref().is_some_and(Backoff::is_named)
    {
        let model = super::backoff::build(document, &leaves, alphabet)?;
        return Ok(Fitted::Backoff(Arc::new(model)));
    }
    full_tree(&document, &leaves, alphabet).map(Fitted::Full)
}

fn full_tree(
    document: &TypedDocument,
    leaves: &[Leaf<TypedContext>],
    alphabet: Alphabet,
) -> Result<Model> {
    let contexts = leaves.iter().map(|leaf| alphabet.context(&leaf.context.names(&alphabet)));
    let (shape, order) = Shape::from_leaves(&alphabet, &contexts.collect::<Result<Vec<_>>>()?)?;
    let depth = stated_depth(document, shape.depth())?;

    let unit = unit(document, leaves);
    let in_preorder = order.iter().map(|&index| &leaves[index]);
    let facts = node_facts(document, in_preorder, &shape, &alphabet, unit)?;
    let totals = totals(&facts, &alphabet)?;
    let estimator = document.estimator.as_deref().map(str::parse).transpose()?;
    let prior = document.prior.as_deref().map(str::parse).transpose()?;
    let scorer = Scorer::over(estimator.unwrap_or_default(), &alphabet, &totals, unit);
    let nodes = (0..facts.len() as u32).collect();
    let setting = Arc::new(Setting { alphabet, depth, prior, estimator, scorer, facts });
    Ok(Model {
        setting,
        shape,
        nodes,
        fit: document.max_log_likelihood.and_then(|_| stated_fit(document, unit)),
    })
}

fn full_leaf(leaf: TypedLeaf) -> Leaf<TypedContext> {
    match leaf {
        TypedLeaf::Full(leaf) => leaf,
        TypedLeaf::Bare(context) => Leaf {
            context,
            counts: None,
            probabilities: None,
            split_probability: None,
            saving_bits: None,
        },
    }
}

fn alphabet(
    document: &TypedDocument,
    leaves: &[Leaf<TypedContext>],
    fallback: Option<&Alphabet>,
) -> Result<Alphabet> {
    let mut alphabet = match &document.alphabet {
        Some(names) => Alphabet::new(names.split_with(split_symbols))?,
        None => implied_alphabet(leaves, fallback)?,
    };
    if alphabet.size() == 0 {
        bail!(Input, "the model has no symbols; add \"alphabet\" to it");
    }
    let edges: Edges = document.edges.as_deref().map_or(Ok(Edges::Skip), str::parse)?;
    if edges != Edges::Skip {
        if alphabet.size() < 2 || document.edge.as_ref() != alphabet.names().last() {
            bail!(
                Input,
                "the model has \"edges\", so \"alphabet\" must list its symbols and then its \"edge\"; give both fields"
            );
        }
        alphabet = alphabet.ending_in_edge(edges);
    } else if document.edge.is_some() {
        bail!(
            Input,
            "the model names an \"edge\" but has no \"edges\"; set that to \"start\" or \"both\""
        );
    }
    if let Some(cuts) = &document.bins {
        if !cuts.is_sorted_by(|lower, higher| lower < higher) {
            bail!(Input, "the model's \"bins\" do not rise; list the cut points in order");
        }
        alphabet = alphabet.with_cuts(cuts.clone());
    }
    Ok(alphabet)
}

pub(super) fn stated_depth(document: &TypedDocument, longest: usize) -> Result<Option<usize>> {
    let Some(depth) = document.depth.map(|depth| depth as usize) else { return Ok(None) };
    check_depth(depth)?;
    if depth < longest {
        bail!(
            Input,
            "the model has contexts longer than its \"depth\" of {depth}; raise or remove that field"
        );
    }
    Ok(Some(depth))
}

/// The coarsest unit that holds every count.
fn unit(document: &TypedDocument, leaves: &[Leaf<TypedContext>]) -> Unit {
    let counts = leaves.iter().flat_map(|leaf| match &leaf.counts {
        Some(Counts::Listed(amounts)) => &amounts[..],
        _ => &[],
    });
    let has_fraction =
        |amount: &Amount| matches!(amount, Amount::Fractional(n) if n.fract() != 0.0);
    if counts.chain(&document.symbols).any(has_fraction) { Unit::Millionth } else { Unit::Whole }
}

fn units(amount: Amount, unit: Unit) -> Result<u64> {
    match amount {
        Amount::Whole(count) => Ok(count.saturating_mul(unit.per_symbol())),
        Amount::Fractional(count) if count < 0.0 => {
            bail!(Input, "it has the count {count}; counts must be at least 0")
        }
        Amount::Fractional(count) => Ok((count * unit.per_symbol() as f64).round() as u64),
    }
}

/// What the document says of each node, in preorder.
fn node_facts<'a>(
    document: &TypedDocument,
    mut leaves: impl Iterator<Item = &'a Leaf<TypedContext>>,
    shape: &Shape,
    alphabet: &Alphabet,
    unit: Unit,
) -> Result<Vec<NodeFacts>> {
    let mut splits = HashMap::new();
    for split in document.splits.iter().flatten() {
        splits.insert(alphabet.context(&split.context.names(alphabet))?, split.split_probability);
    }
    let mut facts = Vec::new();
    shape.try_walk(|visit| {
        let leaf = if visit.split { None } else { leaves.next() };
        let Some(leaf) = leaf else {
            let split_probability = splits.get(visit.context).copied().flatten();
            facts.push(NodeFacts { split_probability, ..NodeFacts::default() });
            return Ok(());
        };
        let parameters = parameters(leaf, alphabet, unit).map_err(|error| {
            error.within(format!("the leaf '{}'", alphabet.context_label(visit.context)))
        })?;
        facts.push(NodeFacts { parameters, split_probability: leaf.split_probability });
        Ok::<(), Error>(())
    })?;
    Ok(facts)
}

/// Each symbol's count over all leaves.
fn totals(facts: &[NodeFacts], alphabet: &Alphabet) -> Result<Vec<u64>> {
    let mut totals = vec![0_u64; alphabet.size()];
    for &(symbol, count) in facts.iter().flat_map(|node| node.parameters.counts.iter().flatten()) {
        totals[symbol as usize] = totals[symbol as usize].saturating_add(count);
    }
    if totals.iter().map(|&total| u128::from(total)).sum::<u128>() >= 1 << 63 {
        bail!(
            Input,
            "the model's counts add up to 2^63 or more; give \"probabilities\" in their place"
        );
    }
    Ok(totals)
}

/// A complete tree that splits at all shows every symbol.
fn implied_alphabet(
    leaves: &[Leaf<TypedContext>],
    fallback: Option<&Alphabet>,
) -> Result<Alphabet> {
    let none = Alphabet::numbered(0);
    let names = leaves.iter().flat_map(|leaf| leaf.context.names(fallback.unwrap_or(&none)));
    let implied = Alphabet::sorted(names)?;
    Ok(match fallback {
        Some(fallback) if implied.mapping_into(fallback).is_ok() => fallback.clone(),
        _ => implied,
    })
}

fn parameters(leaf: &Leaf<TypedContext>, alphabet: &Alphabet, unit: Unit) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    if let Some(counts) = &leaf.counts {
        let Counts::Listed(amounts) = counts else {
            bail!(
                Input,
                "it names its counts, as only a backoff tree does; list one for each symbol"
            );
        };
        let counts = amounts.iter().map(|&amount| units(amount, unit));
        let counts = counts.collect::<Result<Vec<_>>>()?;
        check_one_for_each(&counts, "counts", alphabet)?;
        parameters.counts = Some((0..).zip(counts).filter(|&(_, count)| count > 0).collect());
    }
    if let Some(probabilities) = &leaf.probabilities {
        check_one_for_each(probabilities, "probabilities", alphabet)?;
        parameters.probabilities = Some(normalized(probabilities)?);
    }
    Ok(parameters)
}

fn check_one_for_each<T: Default + PartialEq>(
    values: &[T],
    field: &str,
    alphabet: &Alphabet,
) -> Result<()> {
    let length = values.len();
    let size = alphabet.size();
    if length != size {
        bail!(
            Input,
            "it has {length} {field} and the alphabet has {size} symbols; give one for each"
        );
    }
    if values[alphabet.outcomes()..].iter().any(|value| *value != T::default()) {
        bail!(
            Input,
            "the last of its {field} is the edge's, which must be 0 unless \"edges\" is \"both\""
        );
    }
    Ok(())
}

fn normalized(probabilities: &[f64]) -> Result<Box<[f64]>> {
    /// Typed thirds, such as 0.333, are close enough.
    const TYPED_ERROR: f64 = 2e-3;
    /// Written probabilities are kept to the last digit.
    const ROUNDING_ERROR: f64 = 1e-9;
    let sum: f64 = probabilities.iter().sum();
    if probabilities.iter().any(|&value| value < 0.0) || (sum - 1.0).abs() > TYPED_ERROR {
        bail!(Input, "its probabilities sum to {sum}; they must be at least 0 and sum to 1");
    }
    let scale = if (sum - 1.0).abs() > ROUNDING_ERROR { sum } else { 1.0 };
    Ok(probabilities.iter().map(|value| value / scale).collect())
}

pub(super) fn stated_fit(document: &TypedDocument, unit: Unit) -> Option<Fit> {
    let bits = document.bits.as_ref()?;
    let unrepresentable = document.unrepresentable.as_ref().map(|_| Bits::INFINITE);
    Some(Fit {
        symbols: unit.count(units(document.symbols?, unit).ok()?.min(1 << 63)),
        model_bits: bits.model.map(Bits).or(unrepresentable)?,
        data_bits: Bits(bits.data),
        relative_bits: Bits(bits.total.unwrap_or(bits.data)),
        evidence_bits: Bits(document.evidence_bits?),
        posterior_bits: document.log2_posterior.map(|log2| Bits(-log2)).or(unrepresentable)?,
        max_log_likelihood: Nats(document.max_log_likelihood.unwrap_or(f64::NAN)),
    })
}
