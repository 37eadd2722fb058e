//! One call's arguments, checked as they are asked for, and the notes that it leaves.

use std::borrow::Cow;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use ctmax::{Error, ErrorKind, Model, Options, Prior, Result, front_end};

use crate::json;
use crate::value::{Value, list};

/// R's doubles skip whole numbers past this.
const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;

pub fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message.into())
}

pub fn wrong(name: &str, wanted: &str) -> Error {
    usage(format!("`{name}` must be {wanted}"))
}

pub struct Call {
    arguments: Value,
    notes: Mutex<Notes>,
}

#[derive(Default)]
struct Notes {
    plain: Vec<String>,
    warnings: Vec<String>,
}

impl Call {
    pub fn new(arguments: Value) -> Self {
        Self { arguments, notes: Mutex::default() }
    }

    pub fn note(&self, notes: impl IntoIterator<Item = impl Into<String>>) {
        if let Ok(mut all) = self.notes.lock() {
            all.plain.extend(notes.into_iter().map(Into::into));
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        if let Ok(mut all) = self.notes.lock() {
            all.warnings.extend_from_slice(warnings);
        }
    }

    pub fn into_notes(self) -> Value {
        let Notes { plain, warnings } = self.notes.into_inner().unwrap_or_default();
        list! { notes: plain, warnings: warnings }
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.arguments.get(name)
    }

    pub fn required(&self, name: &str) -> Result<&Value> {
        self.get(name).ok_or_else(|| wrong(name, "given"))
    }

    /// An argument, if it is given. `convert` returns `None` for one that is not as `wanted`.
    fn checked<T>(
        &self,
        name: &str,
        wanted: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(|value| convert(value).ok_or_else(|| wrong(name, wanted))).transpose()
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.checked(name, "one number", |value| only(value.numbers()?).filter(|one| !one.is_nan()))
    }

    pub fn whole(&self, name: &str) -> Result<Option<usize>> {
        self.checked(name, "one whole number that is not negative, nor huge", |value| {
            let is_whole = |one: &f64| one.fract() == 0.0 && (0.0..=LARGEST_WHOLE).contains(one);
            only(value.numbers()?).filter(is_whole).map(|one| one as usize)
        })
    }

    pub fn required_whole(&self, name: &str) -> Result<usize> {
        self.whole(name)?.ok_or_else(|| wrong(name, "given"))
    }

    pub fn seed(&self) -> Result<u64> {
        self.required_whole("seed").map(|seed| seed as u64)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        let flag = |value: &Value| match value {
            Value::Flags(flags) => only(flags.clone())?,
            _ => None,
        };
        Ok(self.checked(name, "TRUE or FALSE", flag)?.unwrap_or(false))
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.checked(name, "one string", |value| only(value.texts()?))
    }

    pub fn texts(&self, name: &str) -> Result<Option<Vec<String>>> {
        self.checked(name, "a vector with no NA", Value::texts)
    }

    pub fn parsed<T: FromStr<Err = Error>>(&self, name: &str) -> Result<Option<T>> {
        self.text(name)?.as_deref().map(str::parse).transpose()
    }

    /// A prior's name, or a list of named contexts.
    pub fn prior(&self) -> Result<Option<Prior>> {
        match self.get("prior") {
            Some(named @ Value::List(_)) => format!("@{}", json::of_value(named)).parse().map(Some),
            _ => self.parsed("prior"),
        }
    }

    pub fn options(&self) -> Result<Options> {
        Ok(Options::new()
            .depth(self.whole("depth")?)
            .edges(self.parsed("edges")?)
            .prior(self.prior()?)
            .estimator(self.parsed("estimator")?))
    }

    /// The bytes of a raw vector, a string, a file, or an object of this package.
    pub fn bytes(&self, name: &str) -> Result<Cow<'_, [u8]>> {
        bytes_of(self.required(name)?, name)
    }

    /// An object of this package, or else what `read` makes of the argument's bytes.
    pub fn object<T: Send + Sync + 'static>(
        &self,
        name: &str,
        read: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<Option<Arc<T>>> {
        self.get(name).map(|value| object_of(value, name, read)).transpose()
    }

    /// A model that needs no data to supply its alphabet.
    pub fn model(&self, name: &str) -> Result<Option<Arc<Model>>> {
        self.object(name, Model::from_json)
    }

    pub fn required_model(&self) -> Result<Arc<Model>> {
        self.model("model")?.ok_or_else(|| wrong("model", "given"))
    }
}

pub fn only<T>(items: Vec<T>) -> Option<T> {
    <[T; 1]>::try_from(items).ok().map(|[one]| one)
}

pub fn refuse_file_name(text: &str) -> Result<()> {
    if front_end::is_file_name(text) {
        return Err(usage(format!(
            "{text:?} looks like a file's name, and a string is read as the contents; pass ct_file({text:?})"
        )));
    }
    Ok(())
}

pub fn object_of<T: Send + Sync + 'static>(
    value: &Value,
    name: &str,
    read: impl FnOnce(&[u8]) -> Result<T>,
) -> Result<Arc<T>> {
    if let Some(Value::Kept(kept)) = value.get("native")
        && let Some(object) = kept.object()
    {
        return Ok(object);
    }
    read(&bytes_of(value, name)?).map(Arc::new)
}

pub fn bytes_of<'a>(value: &'a Value, name: &str) -> Result<Cow<'a, [u8]>> {
    if let Some(paths) = value.get("paths").and_then(Value::texts) {
        let path = only(paths).ok_or_else(|| wrong(name, "one file"))?;
        return std::fs::read(&path).map(Cow::Owned).map_err(|cause| {
            Error::new(ErrorKind::Io, format!("{path}: cannot read it: {cause}; check the path"))
        });
    }
    match value.get("native").unwrap_or(value) {
        Value::Bytes(bytes) if bytes.is_empty() && value.get("native").is_some() => {
            Err(usage(format!(
                "`{name}` was too large to save, or of a sort that is not saved; make it again"
            )))
        }
        Value::Bytes(bytes) => Ok(Cow::Borrowed(bytes)),
        Value::Kept(kept) => kept.written().map(Cow::Owned),
        Value::Texts(texts) if let [Some(text)] = &texts[..] => {
            refuse_file_name(text).map(|()| Cow::Borrowed(text.as_bytes()))
        }
        typed if typed.get("leaves").is_some() => {
            Ok(Cow::Owned(json::of_value(typed).to_string().into_bytes()))
        }
        _ => Err(wrong(name, "an object of this package, a raw vector, one string or a ct_file")),
    }
}
