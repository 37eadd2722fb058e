//! R's objects ↔ [`Value`]s. It must run on R's thread.

use ctmax::front_end::memory;
use savvy::altrep::AltRaw;
use savvy::{
    NotAvailableValue, NullSexp, OwnedIntegerSexp, OwnedListSexp, OwnedLogicalSexp, OwnedRawSexp,
    OwnedRealSexp, OwnedStringSexp, Result, Sexp, TypedSexp,
};

use crate::kept::Kept;
use crate::value::Value;

/// R's side has made all text UTF-8, and has walked the lists, so they are not too deep.
pub fn from_r(object: Sexp) -> Value {
    match object.into_typed() {
        TypedSexp::Null(_) => Value::Null,
        TypedSexp::Logical(flags) => {
            let flag = |&flag: &i32| (!flag.is_na()).then_some(flag != 0);
            Value::Flags(flags.as_slice_raw().iter().map(flag).collect())
        }
        TypedSexp::Integer(integers) => {
            // A genome's codes are copied far sooner onto huge pages.
            let mut copy = memory::reserved(integers.len());
            copy.extend_from_slice(integers.as_slice());
            Value::Integers(copy)
        }
        TypedSexp::Real(numbers) => Value::Numbers(numbers.to_vec()),
        TypedSexp::String(texts) => Value::Texts(
            texts.iter().map(|text| (!text.is_na()).then(|| text.to_owned())).collect(),
        ),
        TypedSexp::Raw(bytes) => match Kept::try_from_altrep_ref(&bytes) {
            Ok(kept) => Value::Kept(kept.clone()),
            Err(_) => Value::Bytes(bytes.to_vec()),
        },
        TypedSexp::List(items) => {
            Value::List(items.iter().map(|(name, item)| (name.to_owned(), from_r(item))).collect())
        }
        _ => Value::Other,
    }
}

/// The result is not protected from R's collector, so the caller must store it before it allocates.
pub fn into_r(value: Value) -> Result<Sexp> {
    match value {
        Value::Null | Value::Other => Ok(NullSexp.into()),
        Value::Flags(flags) => {
            let mut vector = OwnedLogicalSexp::new(flags.len())?;
            for (place, flag) in flags.into_iter().enumerate() {
                match flag {
                    Some(flag) => vector.set_elt(place, flag)?,
                    None => vector.set_na(place)?,
                }
            }
            vector.into()
        }
        Value::Integers(integers) => OwnedIntegerSexp::try_from_slice(integers)?.into(),
        Value::Numbers(numbers) => {
            let missing_as_na = |number: f64| if number.is_nan() { f64::na() } else { number };
            OwnedRealSexp::try_from_slice(Vec::from_iter(numbers.into_iter().map(missing_as_na)))?
                .into()
        }
        Value::Texts(texts) => {
            let mut vector = OwnedStringSexp::new(texts.len())?;
            for (place, text) in texts.into_iter().enumerate() {
                match text {
                    // R's strings cannot hold a zero byte, so its picture stands in.
                    Some(text) => vector.set_elt(place, &text.replace('\0', "\u{2400}"))?,
                    None => vector.set_na(place)?,
                }
            }
            vector.into()
        }
        Value::Bytes(bytes) => OwnedRawSexp::try_from_slice(bytes)?.into(),
        Value::Kept(kept) => kept.into_altrep(),
        Value::List(items) => list(items)?.into(),
        Value::Table(columns, rows) => {
            let mut table = list(columns)?;
            table.set_class(["data.frame"])?;
            // This is R's short form for rows that are only numbered.
            let numbered = if rows > 0 { vec![i32::na(), -(rows as i32)] } else { Vec::new() };
            let numbered = OwnedIntegerSexp::try_from_slice(numbered)?;
            table.set_attrib("row.names", Sexp(numbered.inner()))?;
            table.into()
        }
    }
}

fn list(items: Vec<(String, Value)>) -> Result<OwnedListSexp> {
    let is_named = items.iter().any(|(name, _)| !name.is_empty());
    let mut list = OwnedListSexp::new(items.len(), is_named)?;
    for (place, (name, item)) in items.into_iter().enumerate() {
        list.set_value(place, into_r(item)?)?;
        if is_named {
            list.set_name(place, &name)?;
        }
    }
    Ok(list)
}
