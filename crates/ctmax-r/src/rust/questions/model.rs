//! What a model says of itself.

use std::collections::HashMap;
use std::sync::Arc;

use ctmax::{Leaf, Model, Result, front_end};

use crate::call::Call;
use crate::kept::Kept;
use crate::value::{Value, list};

/// The fields of R's model.
pub fn described(model: Model) -> Value {
    let model = Arc::new(model);
    let facts = list! {
        alphabet: model.alphabet().to_vec(),
        depth: model.depth(),
        edges: model.edges().to_string(),
        cuts: model.cuts().map(<[f64]>::to_vec),
        prior: model.prior().map(|prior| prior.to_string()),
        estimator: model.estimator().map(|estimator| estimator.to_string()),
        leaf_count: model.leaf_count(),
        natural_code: model.natural_code(),
    };
    let scores = model.scores().map(|scores| {
        list! {
            symbols: scores.weighted_symbols,
            bits: list! { model: scores.model_bits, data: scores.data_bits, total: scores.total_bits },
            evidence_bits: scores.evidence_bits,
            log2_posterior: scores.log2_posterior,
            max_log_likelihood: scores.max_log_likelihood,
            aic: scores.aic,
            bic: scores.bic,
        }
    });
    let native = Kept::new(&model, |model, out| ctmax::write_json(model, out));
    facts.and(scores.into()).and(list! { native: native })
}

pub fn from_json(call: &Call) -> Result<Value> {
    Model::from_json(&call.bytes("document")?).map(described)
}

pub fn draw(call: &Call) -> Result<Value> {
    let model = call.required_model()?;
    let rows = call.whole("rows")?;
    Ok(Value::from(match call.text("format")?.as_deref() {
        Some("svg") => model.to_svg(rows),
        Some("dot") => model.to_dot(rows),
        _ => model.to_text(rows),
    }))
}

/// The rows of all of `lists`, end to end. One that is absent has `width` missing values.
fn flattened<'a>(lists: impl Iterator<Item = &'a Option<Vec<f64>>>, width: usize) -> Vec<f64> {
    lists.flat_map(|list| list.clone().unwrap_or_else(|| vec![f64::NAN; width])).collect()
}

/// The nodes that a picture of so many `rows` shows, in preorder.
pub fn outline(call: &Call) -> Result<Value> {
    let model = call.required_model()?;
    let nodes = front_end::drawn_nodes(&model, call.required_whole("rows")?);
    Ok(list! {
        depth: Vec::from_iter(nodes.iter().map(|node| node.depth as f64)),
        context: Value::of_texts(nodes.iter().map(|node| &node.context)),
        count: Value::of_texts(nodes.iter().map(|node| &node.count)),
        folded: Value::of_texts(nodes.iter().map(|node| &node.folded)),
        probabilities: flattened(nodes.iter().map(|node| &node.probabilities), model.alphabet().len()),
    })
}

pub fn leaves(call: &Call) -> Result<Value> {
    let model = call.required_model()?;
    let width = model.alphabet().len();
    let leaves = model.leaves()?;
    let split = |leaf: &Leaf| leaf.split_probability.unwrap_or(f64::NAN);
    Ok(list! {
        context: Value::unnamed(leaves.iter().map(|leaf| leaf.context.clone())),
        counts: flattened(leaves.iter().map(|leaf| &leaf.weighted_counts), width),
        probabilities: flattened(leaves.iter().map(|leaf| &leaf.probabilities), width),
        split_probability: Vec::from_iter(leaves.iter().map(split)),
    })
}

/// The symbols of `past`. One string may list several.
fn past(call: &Call, model: &Model) -> Result<Option<Vec<String>>> {
    Ok(call.texts("past")?.map(|past| match &past[..] {
        [joined] => front_end::listed_labels(joined, model),
        _ => past,
    }))
}

pub fn next(call: &Call) -> Result<Value> {
    let model = call.required_model()?;
    Ok(model.probabilities_after(&past(call, &model)?.unwrap_or_default())?.into())
}

/// Each sequence's symbols, by their numbers from 1.
pub fn generate(call: &Call) -> Result<Value> {
    let model = call.required_model()?;
    let past = past(call, &model)?;
    let data = model.generate(call.required_whole("nsim")?, call.seed()?, past.as_deref())?;
    Ok(coded(data.sequences(), model.alphabet()))
}

/// Sequences as the numbers of their symbols in `alphabet`, from 1.
fn coded(sequences: Vec<Vec<&str>>, alphabet: &[String]) -> Value {
    let numbers = HashMap::<_, _>::from_iter(alphabet.iter().map(String::as_str).zip(1..));
    let code = |name| numbers.get(name).copied().unwrap_or(i32::MIN);
    Value::unnamed(
        sequences.into_iter().map(|names| Value::Integers(names.into_iter().map(code).collect())),
    )
}
