//! The attributes that the user names → those of a log that are meant.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

pub(super) const NAME: &str = "concept:name";
pub(super) const TIME: &str = "time:timestamp";
pub(super) const TRANSITION: &str = "lifecycle:transition";
const OF_TRACE: &str = "case:";

/// An attribute that serves as a column. Letter case counts only if the log has that very spelling.
pub(super) struct Key<'a> {
    pub asked: &'a str,
    is_exact: bool,
    /// How the log spells it, once it has turned up.
    pub found: Option<String>,
}

impl<'a> Key<'a> {
    /// `start` is the start of the log. Rows are handed on as they come, so it must settle this.
    pub fn new(asked: &'a str, start: &str) -> Self {
        let own = asked.strip_prefix(OF_TRACE).unwrap_or(asked);
        let is_declared = |key: &str| {
            start.contains(&format!("key=\"{key}\"")) || start.contains(&format!("key='{key}'"))
        };
        Self { asked, is_exact: is_declared(asked) || is_declared(own), found: None }
    }

    /// Whether this attribute of an event, or else of a trace, is the one.
    #[inline]
    pub fn matches(&mut self, key: &str, is_of_event: bool) -> Result<bool> {
        let is_same = |wanted: &str| {
            if self.is_exact { wanted == key } else { wanted.eq_ignore_ascii_case(key) }
        };
        // An event with no name or time of its own must not take its trace's, so those need the prefix.
        let is_match = if is_of_event {
            is_same(self.asked)
        } else {
            self.asked.strip_prefix(OF_TRACE).is_some_and(is_same)
                || (is_same(self.asked) && key != NAME && key != TIME)
        };
        if is_match {
            let earlier = self.found.get_or_insert_with(|| key.to_owned());
            if !self.is_exact && earlier != key && earlier.eq_ignore_ascii_case(key) {
                bail!(
                    Input,
                    "'{}' could be the attribute '{}' or '{}'; spell it as the first is, or rename one in the log",
                    escape(self.asked),
                    escape(earlier),
                    escape(key)
                );
            }
        }
        Ok(is_match)
    }
}
