//! Counts, and the questions that they answer.

use std::sync::Arc;

use ctmax::{
    Analysis, Counts, Criterion, Data, FitOptions, Model, ModelList, ReportOptions, Result,
    front_end,
};

use super::{model, result, text_of};
use crate::call::{Call, usage, wrong};
use crate::kept::Kept;
use crate::value::{Value, list};

fn described(counts: Arc<Counts>) -> Value {
    let native = Kept::new(&counts, |counts, out| {
        *out = counts.to_bytes();
        Ok(())
    });
    list! {
        alphabet: counts.alphabet().to_vec(),
        depth: counts.depth(),
        edges: counts.edges().to_string(),
        symbols: counts.weighted_symbols(),
        description: counts.to_string(),
        native: native,
    }
}

pub fn count(call: &Call) -> Result<Value> {
    call.input()?.counts().map(described)
}

pub fn merge(call: &Call) -> Result<Value> {
    let counts = |name| call.object(name, Counts::from_bytes)?.ok_or_else(|| wrong(name, "counts"));
    Ok(described(counts("e1")?.merge(&*counts("e2")?)?.into()))
}

pub fn fit(call: &Call) -> Result<Value> {
    let criterion = match call.text("criterion")?.as_deref() {
        None => None,
        Some("bic") => Some(Criterion::Bic),
        Some("aic") => Some(Criterion::Aic),
        Some(_) => return Err(wrong("criterion", r#""bic", "aic" or NULL"#)),
    };
    let choices = FitOptions::new().max_leaves(call.whole("max_leaves")?).criterion(criterion);
    let input = call.input()?;
    let options = call.options()?;
    let model = if let Some(counts) = input.ready_counts()? {
        front_end::fit_counts(&counts, &options, &choices)?
    } else if let Some(paths) = input.paths() {
        let notes = &|line: &str| call.note([line]);
        front_end::fit_files_noting(
            &paths,
            &input.reading()?,
            &options,
            &choices,
            |_, _| (),
            notes,
        )?
    } else {
        front_end::fit_data(&input.advised_data()?, &options, &choices)?
    };
    call.note(model.advice());
    Ok(model::described(model))
}

fn analysed<T>(call: &Call, question: impl FnOnce(&Analysis<'_>) -> Result<T>) -> Result<T> {
    question(&Analysis::new(&*call.input()?.counts()?, &call.options()?)?)
}

fn listed(list: ModelList) -> Value {
    let models = Value::unnamed(list.models().iter().cloned().map(model::described));
    let list = Arc::new(list);
    let json = Kept::new(&list, |list, out| ctmax::write_json(list, out));
    list! { models: models, files: list! { text: text_of(&list), json: json } }
}

pub fn top(call: &Call) -> Result<Value> {
    let count = call.required_whole("n")?;
    analysed(call, |analysis| analysis.top(count)).map(listed)
}

pub fn yoyo(call: &Call) -> Result<Value> {
    let max_leaves = call.required_whole("max_leaves")?;
    analysed(call, |analysis| analysis.yoyo(max_leaves)).map(listed)
}

pub fn sample(call: &Call) -> Result<Value> {
    let (count, seed) = (call.required_whole("n")?, call.seed()?);
    analysed(call, |analysis| analysis.sample(count, seed)).map(listed)
}

pub fn entropy(call: &Call) -> Result<Value> {
    let (draws, seed) = (call.required_whole("draws")?, call.seed()?);
    result(analysed(call, |analysis| analysis.entropy(draws, seed))?)
}

/// The document that lists `leaves`: strings with commas between them, or a list of contexts.
fn typed_leaves(call: &Call) -> Result<Option<Vec<u8>>> {
    let Some(given) = call.get("leaves") else { return Ok(None) };
    let leaves = match (given, given.texts().as_deref()) {
        (Value::List(_), _) => given.items().map(|(_, leaf)| leaf.texts()).collect(),
        (_, Some([joined])) => Some(joined.split(',').collect()),
        (_, several) => several.map(serde_json::Value::from),
    };
    let leaves = leaves.ok_or_else(|| wrong("leaves", "strings, or a list of vectors"))?;
    Ok(Some(serde_json::json!({ "leaves": leaves }).to_string().into_bytes()))
}

pub fn score(call: &Call) -> Result<Value> {
    let leaves = typed_leaves(call)?;
    if leaves.is_some() == call.get("model").is_some() {
        return Err(usage("give the tree as either `model` or `leaves`"));
    }
    let input = call.input()?;
    let options = call.options()?;
    // A typed model may need the data's alphabet.
    let whole = call.model("model").ok().flatten();
    let model_for = |data: &Data| match (&whole, &leaves) {
        (Some(model), _) => Ok(Model::clone(model)),
        (_, Some(leaves)) => front_end::typed_model(leaves, data, &options),
        _ => Model::from_json_for(&call.bytes("model")?, data),
    };
    let reading = || match &whole {
        Some(model) => input.reading_for(model),
        None => input.reading(),
    };
    let scored = if let Some(counts) = input.ready_counts()? {
        let model = match (&whole, &leaves) {
            (Some(model), _) => Model::clone(model),
            (_, Some(leaves)) => counts.model_from_json(leaves)?,
            _ => counts.model_from_json(&call.bytes("model")?)?,
        };
        front_end::score_counts(&counts, &model, &options)?
    } else if let Some(paths) = input.paths() {
        let notes = &|line: &str| call.note([line]);
        front_end::score_files_noting(&paths, model_for, &reading()?, &options, |_, _| (), notes)?
    } else {
        let data = input.read(&reading()?)?;
        ctmax::score(&data, &model_for(&data)?, &options)?
    };
    Ok(model::described(scored))
}

pub fn report(call: &Call) -> Result<Value> {
    let input = call.input()?;
    let options = call.options()?;
    let asked = ReportOptions::new().title(call.text("title")?);
    let page = if front_end::needs_sequences(&options) {
        ctmax::report_on(&input.advised_data()?, &options, &asked)?
    } else {
        ctmax::report(&*input.counts()?, &options, &asked)?
    };
    Ok(page.into())
}
