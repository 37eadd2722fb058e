//! Each question, by the name that R's side asks it by.

mod archives;
mod groups;
mod hidden;
mod model;
mod sequential;
mod trees;

use std::fmt::Display;
use std::io::Write;
use std::sync::Arc;

use ctmax::{Format, Result, front_end};
use serde::Serialize;

use crate::call::{Call, usage};
use crate::kept::Kept;
use crate::value::{Value, list};
use crate::{frames, input, json};

pub fn answer(question: &str, call: &Call) -> Result<Value> {
    let answer = match question {
        "count" => trees::count,
        "merge" => trees::merge,
        "fit" => trees::fit,
        "top" => trees::top,
        "yoyo" => trees::yoyo,
        "sample" => trees::sample,
        "score" => trees::score,
        "entropy" => trees::entropy,
        "report" => trees::report,
        "from_json" => model::from_json,
        "draw" => model::draw,
        "outline" => model::outline,
        "leaves" => model::leaves,
        "next" => model::next,
        "generate" => model::generate,
        "predict" => sequential::predict,
        "compare" => sequential::compare,
        "partition" => sequential::partition,
        "sparse" => sequential::sparse,
        "sparse_next" => sequential::sparse_next,
        "segment" => sequential::segment,
        "scan" => sequential::scan,
        "classify" => groups::classify,
        "contrast" => groups::contrast,
        "influence" => groups::influence,
        "forecast" => hidden::forecast,
        "fill" => hidden::fill,
        "compress" => archives::compress,
        "decompress" => archives::decompress,
        "train" => archives::train,
        "from_bytes" => archives::from_bytes,
        "encode" => archives::encode,
        "decode" => archives::decode,
        "bytes" => bytes,
        "memory_limit" => memory_limit,
        "roles" => frames::roles,
        "strings" => strings,
        "reading_options" => reading_options,
        _ => return Err(usage(format!("there is no question {question}"))),
    };
    answer(call)
}

fn bytes(call: &Call) -> Result<Value> {
    Ok(call.bytes("x")?.into_owned().into())
}

/// The limit, after it is set if that is asked for.
fn memory_limit(call: &Call) -> Result<Value> {
    if call.flag("set")? {
        ctmax::set_memory_limit(call.whole("bytes")?.map(|bytes| bytes as u64));
    }
    Ok(ctmax::memory_limit().map(|bytes| bytes as f64).into())
}

/// `Labels`, `Sequences` or `Paths`.
fn strings(call: &Call) -> Result<Value> {
    let sample = call.texts("sample")?.unwrap_or_default();
    let sample = Vec::from_iter(sample.iter().map(String::as_str).take(front_end::SAMPLE));
    Ok(format!("{:?}", front_end::strings(&sample, &input::reading(call.get("reading"))?)).into())
}

/// R's names for the reading options that every analysis takes.
fn reading_options(_: &Call) -> Result<Value> {
    let general = front_end::READING_OPTIONS.iter().filter(|option| option.is_general);
    Ok(Value::of_texts(general.map(|option| input::argument_for(option.name.name()))))
}

fn text_of<T: Display + Send + Sync + 'static>(object: &Arc<T>) -> Kept {
    Kept::new(object, |object, out| Ok(write!(out, "{object}")?))
}

/// A result's `fields`, and its `files`: its text, its JSON and those with these `suffixes`.
fn result_with<T: Serialize + Display + Send + Sync + 'static>(
    result: impl Into<Arc<T>>,
    suffixes: &[&str],
    write: fn(&T, Format, &mut Vec<u8>) -> Result<()>,
) -> Result<Value> {
    let result = result.into();
    let file = |&suffix: &&str| {
        let format = Format::from_suffix(suffix)?;
        Some((
            suffix.to_owned(),
            Kept::new(&result, move |result, out| write(result, format, out)).into(),
        ))
    };
    let json = Kept::new(&result, |result, out| ctmax::write_json(result, out));
    let files = list! { text: text_of(&result), json: json };
    let files = files.and(Value::List(suffixes.iter().filter_map(file).collect()));
    Ok(list! { fields: json::fields(&*result)?, files: files })
}

fn result<T: Serialize + Display + Send + Sync + 'static>(result: T) -> Result<Value> {
    result_with::<T>(result, &[], |_, _, _| Ok(()))
}
