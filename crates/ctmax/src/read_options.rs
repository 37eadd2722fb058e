//! How files become sequences.

use std::str::FromStr;

use ctmax_host::{Error, Result};
use ctmax_input::{Archives, Items, Kind};

/// Splits a list of symbols as the command line does: at commas if it has any, else into characters.
pub fn symbols(text: &str) -> Vec<String> {
    ctmax_model::split_symbols(text)
}

/// How numbers become the symbols `0`, `1`, …. It parses from a number of quantiles, such as `4`,
/// or from rising cut points, such as `-0.5,0.5`. A value equal to a cut goes below it.
#[derive(Clone, Debug, PartialEq)]
pub struct Bins(ctmax_input::Bins);

impl FromStr for Bins {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self)
    }
}

/// What to assume about input. Whatever is left out is detected.
#[derive(Clone, Debug)]
pub struct ReadOptions(pub(crate) ctmax_input::Options);

impl Default for ReadOptions {
    fn default() -> Self {
        let archives = Archives {
            open: |archive, memory| Box::new(ctmax_codec::Reader::new(archive, memory)),
            most_memory: ctmax_codec::MEMORY_LIMIT,
        };
        Self(ctmax_input::Options { archives: Some(archives), ..Default::default() })
    }
}

/// Adds a method for each reading option, which takes what its form calls for.
macro_rules! reading_setters {
    ($($(#[$doc:meta])* $constant:ident $name:ident: $form:ident { $($details:tt)* })*) => {
        $(reading_setters!(@ $form $(#[$doc])* $name);)*
    };
    (@ Switch $(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $name: bool) -> Self {
            self.0.$name = $name;
            self
        }
    };
    (@ Number $($field:tt)*) => { setters!($($field)*: f64,); };
    (@ Columns $($field:tt)*) => { setters!($($field)*: String => Into::into,); };
    (@ Joined $($field:tt)*) => { setters!($($field)*: String => Into::into,); };
    (@ Conditions $($field:tt)*) => { setters!($($field)*: Vec<String> => Items,); };
    (@ Symbols $($field:tt)*) => { setters!($($field)*: Vec<String>,); };
    (@ YesOrNo $($field:tt)*) => { setters!($($field)*: bool,); };
    (@ Kind $($field:tt)*) => { setters!($($field)*: Kind,); };
    (@ Bins $($field:tt)*) => { setters!($($field)*: Bins => |bins| bins.0,); };
    (@ $text:ident $($field:tt)*) => { setters!($($field)*: String,); };
}

impl ReadOptions {
    /// Detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    ctmax_host::with_reading_options!(reading_setters);

    /// Adds a [column](Self::column). A symbol is then the cells together, written `a+b`.
    ///
    /// ```
    /// let log = b"step,stage,desk\npay,start,1\npay,end,1\nask,end,2\n";
    /// let options = ctmax::ReadOptions::new()
    ///     .column("step".to_owned())
    ///     .and_column("desk".to_owned())
    ///     .r#where(vec!["stage=end".to_owned()]);
    /// assert_eq!(ctmax::Data::from_bytes(log, &options)?.sequences(), [["pay+1", "ask+2"]]);
    /// # Ok::<(), ctmax::Error>(())
    /// ```
    #[must_use]
    pub fn and_column(mut self, column: String) -> Self {
        self.0.column.get_or_insert_default().0.push(column);
        self
    }

    /// Bins numbers by the cuts that `model` keeps, unless other cut points are given.
    #[must_use]
    pub fn for_model(mut self, model: &crate::Model) -> Self {
        // The model's alphabet says which numbers are symbols.
        self.0.expects_labels = true;
        self.keeping(model.0.alphabet().cuts())
    }

    /// Bins numbers by the cuts that `data` was binned by, in place of quantiles of their own.
    #[must_use]
    pub fn binned_like(mut self, data: &crate::Data) -> Self {
        if let Some(cuts) = data.sequences.alphabet.cuts() {
            self.0.bins = Some(ctmax_input::Bins::Cuts(cuts.to_vec()));
        }
        self
    }

    fn keeping(mut self, cuts: Option<&[f64]>) -> Self {
        match (&self.0.bins, cuts) {
            (None, Some(cuts)) => self.0.bins = Some(ctmax_input::Bins::Kept(cuts.to_vec())),
            // New quantiles would give the model's symbols other meanings.
            (Some(ctmax_input::Bins::Quantiles(_)), Some(cuts)) => {
                self.0.bins = Some(ctmax_input::Bins::Cuts(cuts.to_vec()));
            }
            _ => {}
        }
        self
    }

    /// For the Python package: symbols that join those seen, so that shards share one alphabet.
    #[doc(hidden)]
    #[must_use]
    pub fn extra_symbols(mut self, extra_symbols: Vec<String>) -> Self {
        self.0.extra_symbols = extra_symbols;
        self
    }
}
