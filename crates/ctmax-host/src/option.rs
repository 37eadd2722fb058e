//! The options that messages name as a remedy.
//!
//! A library knows which option is at fault, but not how its user types it. So a message holds an
//! [`OptionName`], and each front end says once how names are spelled: the command as flags, and
//! Python as keywords. The [`error!`](crate::error!) and [`bail!`](crate::bail!) macros bring
//! these names into scope.

#![allow(missing_docs, reason = "each constant is the option that it names")]

mod reading;

use std::fmt;
use std::sync::OnceLock;

/// Spells an option, given the name of its Rust method and perhaps a value for it.
pub type Spelling = fn(name: &str, value: Option<&str>) -> String;

static SPELLING: OnceLock<Spelling> = OnceLock::new();

/// Sets how this process's messages spell options. The first call holds.
pub fn spell_with(spelling: Spelling) {
    SPELLING.get_or_init(|| spelling);
}

/// An option, by the name of its Rust method, and perhaps a value to give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OptionName<'a> {
    name: &'static str,
    value: Option<&'a str>,
}

impl OptionName<'_> {
    /// The option that the Rust method `name` sets.
    pub const fn new(name: &'static str) -> Self {
        // A method that is named by a keyword is declared as `r#where`.
        let name =
            if matches!(name.as_bytes(), [b'r', b'#', ..]) { name.split_at(2).1 } else { name };
        Self { name, value: None }
    }

    /// The name of its Rust method.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// This option with a value.
    pub const fn set_to(self, value: &str) -> OptionName<'_> {
        OptionName { name: self.name, value: Some(value) }
    }
}

impl fmt::Display for OptionName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (SPELLING.get(), self.value) {
            (Some(spell), value) => out.write_str(&spell(self.name, value)),
            (None, Some(value)) => write!(out, "`{}({value})`", self.name),
            (None, None) => write!(out, "`{}`", self.name),
        }
    }
}

macro_rules! options {
    ($($constant:ident = $name:literal,)*) => {
        $(pub const $constant: OptionName<'static> = OptionName::new($name);)*
    };
}

macro_rules! reading_names {
    ($($(#[$doc:meta])* $constant:ident $name:ident: $form:ident { $($rest:tt)* })*) => {
        $(pub const $constant: OptionName<'static> = OptionName::new(stringify!($name));)*
    };
}

crate::with_reading_options!(reading_names);

options! {
    // The model class.
    DEPTH = "depth",
    EDGES = "edges",
    ESTIMATOR = "estimator",
    PRIOR = "prior",
    // Questions.
    AHEAD = "ahead",
    ALPHABET_SIZE = "alphabet_size",
    CLASS = "class",
    COUNT = "count",
    CRITERION = "criterion",
    DRAWS = "draws",
    FOLDS = "folds",
    LAGS = "lags",
    LENGTH = "length",
    MAX_CHANGES = "max_changes",
    MIN_LENGTH = "min_length",
    RESOLUTION = "resolution",
    STEP = "step",
    TOP = "top",
    UNTIL = "until",
    TRAIN_ON = "train_on",
    WINDOW = "window",
    MAX_LEAVES = "max_leaves",
    MODEL = "model",
    ROWS = "rows",
    SOURCE = "source",
    TRAIN = "train",
    // Archives.
    BEST = "best",
    BLOCK_SIZE = "block_size",
    MAX_SIZE = "max_size",
    MEMORY = "memory",
    METHOD = "method",
}

pub const AS_BITS: OptionName<'static> = KIND.set_to("bits");
pub const AS_BYTES: OptionName<'static> = KIND.set_to("bytes");
pub const AS_CSV: OptionName<'static> = KIND.set_to("csv");
pub const AS_SYMBOLS: OptionName<'static> = KIND.set_to("symbols");
pub const AS_TOKENS: OptionName<'static> = KIND.set_to("tokens");
