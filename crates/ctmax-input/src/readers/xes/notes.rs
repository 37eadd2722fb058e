//! What a log says of itself → notes on other ways to read it.

use ctmax_host::advice;
use ctmax_host::option::{COLUMN, WHERE};
use ctmax_model::escape;

use super::keys::{NAME, TRANSITION};

/// The stages of activities that a log's events have.
#[derive(Default)]
pub(super) struct Transitions {
    first: Option<String>,
    are_several: bool,
    /// How the log spells the end of an activity.
    complete: Option<String>,
}

impl Transitions {
    pub fn see(&mut self, value: &str) {
        let first = self.first.get_or_insert_with(|| value.to_owned());
        self.are_several |= !first.eq_ignore_ascii_case(value);
        if self.complete.is_none() && value.eq_ignore_ascii_case("complete") {
            self.complete = Some(value.to_owned());
        }
    }

    pub fn note(&self) -> Option<String> {
        let mut note = "every event is a symbol, whatever its lifecycle transition".to_owned();
        if let Some(complete) = &self.complete {
            let condition = format!("{TRANSITION}={complete}");
            note += &format!(", and {} keeps one for each activity", WHERE.set_to(&condition));
        }
        self.are_several.then_some(note)
    }
}

/// The attributes by which a log's owner tells events apart.
pub(super) struct Classifier {
    pub name: String,
    pub keys: String,
}

impl Classifier {
    /// Spaces part the keys. One that has spaces itself is in quotes, or in older logs only `known`.
    fn split_keys<'a>(&'a self, known: &[String]) -> Vec<&'a str> {
        let mut keys = Vec::new();
        let mut rest = self.keys.trim();
        while !rest.is_empty() {
            let quoted = rest.strip_prefix('\'').and_then(|inner| inner.split_once('\''));
            let starts = |key: &&String| {
                let after = rest.strip_prefix(key.as_str()).filter(|_| !key.is_empty());
                after.is_some_and(|after| after.is_empty() || after.starts_with(' '))
            };
            let longest = known.iter().filter(starts).map(String::len).max();
            let length = longest.or(rest.find(' ')).unwrap_or(rest.len());
            let (key, after) = quoted.unwrap_or(rest.split_at(length));
            keys.push(key);
            rest = after.trim_start();
        }
        keys
    }

    /// The options that read the log by it, unless the defaults do.
    pub fn note(&self, known: &[String]) -> Option<String> {
        let keys = self.split_keys(known);
        let option = |key: &&str| {
            let key = if key.contains(' ') { format!("'{}'", escape(key)) } else { escape(key) };
            COLUMN.set_to(&key).to_string()
        };
        let options = Vec::from_iter(keys.iter().map(option)).join(" ");
        let name = escape(&self.name);
        (!matches!(keys[..], [] | [NAME]))
            .then(|| advice!("for the log's classifier '{name}', give {options}"))
    }
}
