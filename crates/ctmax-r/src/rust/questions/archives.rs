//! Archives, and shared models for short records.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::sync::Arc;

use ctmax::archive::{self, Decoder, Encoder};
use ctmax::{Result, SharedModel, Trainer};

use crate::call::{Call, wrong};
use crate::json;
use crate::kept::Kept;
use crate::value::{Value, list};

fn shared(call: &Call) -> Result<Option<Arc<SharedModel>>> {
    call.object("model", SharedModel::from_bytes)
}

fn required_shared(call: &Call) -> Result<Arc<SharedModel>> {
    shared(call)?.ok_or_else(|| wrong("model", "a shared model from train()"))
}

pub fn compress(call: &Call) -> Result<Value> {
    let as_bits = match call.text("as_")?.as_deref() {
        None | Some("bytes") => false,
        Some("bits") => true,
        Some(_) => return Err(wrong("as_", r#""bytes" or "bits" for an archive"#)),
    };
    let options = archive::Options::new()
        .method(call.parsed("method")?.unwrap_or_default())
        .best(call.flag("best")?)
        .bits(as_bits)
        .depth(call.whole("depth")?)
        .prior(call.prior()?)
        .estimator(call.parsed("estimator")?)
        .max_leaves(call.whole("max_leaves")?)
        .block_size(call.whole("block_size")?);
    let mut encoder = Encoder::new(Vec::new(), &options)?.model(shared(call)?.as_deref());
    encoder.write_all(&call.bytes("data")?)?;
    Ok(encoder.finish()?.into())
}

pub fn decompress(call: &Call) -> Result<Value> {
    let mut decoded = Vec::new();
    Decoder::with_memory_limit(&*call.bytes("archive")?, call.required_whole("memory")? as u64)
        .model(shared(call)?.as_deref())
        .read_to_end(&mut decoded)?;
    Ok(decoded.into())
}

/// The strings or raw vectors that the argument `name` lists.
fn records<'a>(call: &'a Call, name: &str) -> Result<Vec<Cow<'a, [u8]>>> {
    let record = |item: &'a Value| match item {
        Value::Bytes(bytes) => Some(Cow::Borrowed(&bytes[..])),
        _ => None,
    };
    let listed = match call.required(name)? {
        Value::Texts(texts) => {
            texts.iter().map(|text| Some(text.as_ref()?.as_bytes().into())).collect()
        }
        list @ Value::List(_) => list.items().map(|(_, item)| record(item)).collect(),
        _ => None,
    };
    listed.ok_or_else(|| wrong(name, "a character vector with no NA, or a list of raw vectors"))
}

fn described(model: SharedModel) -> Result<Value> {
    let info = model.info();
    let native = Kept::new(&Arc::new(model), |model, out| {
        *out = model.to_bytes();
        Ok(())
    });
    Ok(list! { info: json::fields(&info)?, description: info.to_string(), native: native })
}

pub fn train(call: &Call) -> Result<Value> {
    let mut trainer = Trainer::new(call.required_whole("max_size")?)?;
    for record in records(call, "records")? {
        trainer.add(&record);
    }
    let (model, training) = trainer.finish()?;
    call.note(training.notes());
    Ok(described(model)?.and(list! { training: json::fields(&training)? }))
}

pub fn from_bytes(call: &Call) -> Result<Value> {
    described(SharedModel::from_bytes(&call.bytes("data")?)?)
}

pub fn encode(call: &Call) -> Result<Value> {
    required_shared(call)?.encode_batch(&records(call, "records")?).map(Value::unnamed)
}

pub fn decode(call: &Call) -> Result<Value> {
    required_shared(call)?.decode_batch(&records(call, "codes")?).map(Value::unnamed)
}
