//! JSON ↔ [`Value`]s. An array of plain values is a vector, and one of objects is a data frame.

use serde::Serialize;
use serde_json::Value as Json;

use crate::value::Value;

/// The fields that list strings. Any other empty array is a table with no rows.
const LISTS_OF_TEXT: [&str; 4] = ["context", "symbols", "values", "warnings"];

/// A result's JSON fields, as a list.
pub fn fields(result: &impl Serialize) -> ctmax::Result<Value> {
    let json = serde_json::to_value(result).map_err(std::io::Error::other)?;
    Ok(field("", json))
}

fn field(name: &str, json: Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Object(fields) => {
            let converted = |(name, json): (String, Json)| (name.clone(), field(&name, json));
            Value::List(fields.into_iter().map(converted).collect())
        }
        Json::Array(items) if !items.is_empty() => column(name, items),
        Json::Array(_) if LISTS_OF_TEXT.contains(&name) => Value::Texts(Vec::new()),
        Json::Array(_) => Value::Table(Vec::new(), 0),
        plain => column(name, vec![plain]),
    }
}

fn column(name: &str, items: Vec<Json>) -> Value {
    let are_all =
        |is_sort: fn(&Json) -> bool| items.iter().all(|item| item.is_null() || is_sort(item));
    if are_all(Json::is_number) {
        Value::Numbers(items.iter().map(|item| item.as_f64().unwrap_or(f64::NAN)).collect())
    } else if are_all(Json::is_string) {
        Value::Texts(items.iter().map(|item| item.as_str().map(str::to_owned)).collect())
    } else if are_all(Json::is_boolean) {
        Value::Flags(items.iter().map(Json::as_bool).collect())
    } else if are_all(Json::is_object) {
        table(items)
    } else {
        Value::unnamed(items.into_iter().map(|item| field(name, item)))
    }
}

/// A row that lacks a field has a missing value there.
fn table(rows: Vec<Json>) -> Value {
    let height = rows.len();
    let mut columns = Vec::<(String, Vec<Json>)>::new();
    for (row, fields) in rows.into_iter().enumerate() {
        let Json::Object(fields) = fields else { continue };
        for (name, cell) in fields {
            let place = columns.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
                columns.push((name, vec![Json::Null; height]));
                columns.len() - 1
            });
            columns[place].1[row] = cell;
        }
    }
    let converted = |(name, cells): (String, Vec<Json>)| (name.clone(), column(&name, cells));
    Value::Table(columns.into_iter().map(converted).collect(), height)
}

/// A list that a user wrote, such as a prior's. A vector of one element is that element.
pub fn of_value(value: &Value) -> Json {
    let mut elements: Vec<Json> = match value {
        Value::List(_) if value.items().any(|(name, _)| !name.is_empty()) => {
            return value.items().map(|(name, item)| (name, of_value(item))).collect();
        }
        Value::List(_) => return value.items().map(|(_, item)| of_value(item)).collect(),
        Value::Flags(flags) => flags.iter().map(|&flag| flag.into()).collect(),
        Value::Texts(texts) => texts.iter().map(|text| text.as_deref().into()).collect(),
        Value::Integers(_) | Value::Numbers(_) => {
            // A field such as `depth` must have no fraction.
            let plain = |number: f64| match number as i64 {
                whole if whole as f64 == number => Json::from(whole),
                _ => Json::from(number),
            };
            value.numbers().into_iter().flatten().map(plain).collect()
        }
        _ => return Json::Null,
    };
    if elements.len() == 1 { elements.remove(0) } else { elements.into() }
}
