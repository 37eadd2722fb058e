//! `COLUMN=VALUE` and `COLUMN!=VALUE` → conditions on rows.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use super::Options;

#[derive(Clone, Copy)]
pub(crate) struct Condition<'a> {
    pub column: &'a str,
    /// An empty one stands for every missing value.
    pub value: &'a str,
    /// Whether rows with that value are kept, as opposed to dropped.
    pub keeps: bool,
}

impl<'a> Condition<'a> {
    /// The first `=` ends the column's name, so a value may hold more.
    fn parse(text: &'a str) -> Option<Self> {
        let (left, value) = text.split_once('=')?;
        let column = left.strip_suffix('!').unwrap_or(left).trim();
        let keeps = !left.ends_with('!');
        (!column.is_empty()).then_some(Self { column, value: value.trim(), keeps })
    }
}

impl Options {
    fn condition_texts(&self) -> impl Iterator<Item = &str> {
        self.r#where.iter().flat_map(|conditions| &conditions.0).map(String::as_str)
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition<'_>> {
        self.condition_texts().filter_map(Condition::parse)
    }

    pub(crate) fn check_conditions(&self) -> Result<()> {
        match self.condition_texts().find(|text| Condition::parse(text).is_none()) {
            Some(text) => bail!(
                Usage,
                "{WHERE} is '{}'; write it as COLUMN=VALUE or COLUMN!=VALUE",
                escape(text)
            ),
            None => Ok(()),
        }
    }
}
