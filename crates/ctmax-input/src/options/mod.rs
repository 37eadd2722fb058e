//! What a user may say about their input. `ctmax_host::option` declares each option, once.

mod checks;
mod conditions;
mod value;

use std::io::Read;

use ctmax_host::option::{self, OptionName};
use ctmax_host::{Result, bail};
use ctmax_model::escape;
use value::Field;
pub use value::{Items, Value};

use crate::{Bins, Kind};

/// What sort of value an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A word.
    Text,
    /// Some characters, which may look like a flag.
    Mark,
    /// A number, perhaps with a fraction.
    Number,
    /// One column, by name or by number from 1.
    Column,
    /// Several, and ranges of them.
    Columns,
    /// One column, or several whose cells make one symbol together.
    Joined,
    /// Any number of conditions on rows, each as `COLUMN=VALUE` or `COLUMN!=VALUE`.
    Conditions,
    /// A list of symbols. As text, it divides at commas, or else into characters.
    Symbols,
    /// Either, with detection as the default.
    YesOrNo,
    /// It is off unless it is given.
    Switch,
    /// A [`Kind`].
    Kind,
    /// [`Bins`].
    Bins,
}

/// What the input must be for an option to apply. Each has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Needs {
    /// Any symbols.
    Nothing,
    /// Columns, in memory or in a file.
    Table,
    /// A file, or its contents.
    File,
}

/// One option, as a front end needs to know it.
#[derive(Clone, Copy, Debug)]
pub struct Declared {
    /// What it is called.
    pub name: OptionName<'static>,
    /// What it takes.
    pub form: Form,
    /// A sentence on what it does.
    pub help: &'static str,
    /// What the help calls its value.
    pub value: &'static str,
    /// What holds without it, in words, unless that is plain.
    pub default: &'static str,
    /// The option that it is of no use without, if there is one.
    pub goes_with: &'static str,
    /// What the input must be.
    pub needs: Needs,
    /// Whether every analysis takes it.
    pub is_general: bool,
}

/// What a declaration says where it is silent.
const USUAL: Declared = Declared {
    name: option::KIND,
    form: Form::Text,
    help: "",
    value: "",
    default: "",
    goes_with: "",
    needs: Needs::Nothing,
    is_general: true,
};

/// How to undo ctmax's own archives. The caller supplies it, so that reading needs no codec.
#[derive(Clone, Copy, Debug)]
pub struct Archives {
    /// Decodes an archive in so many bytes of memory.
    pub open: for<'a> fn(Box<dyn Read + 'a>, u64) -> Box<dyn Read + 'a>,
    /// The memory that suffices for any archive.
    pub most_memory: u64,
}

macro_rules! field_type {
    (Number) => { Option<f64> };
    (Columns) => { Option<Items> };
    (Joined) => { Option<Items> };
    (Conditions) => { Option<Items> };
    (Symbols) => { Option<Vec<String>> };
    (YesOrNo) => { Option<bool> };
    (Switch) => { bool };
    (Kind) => { Option<Kind> };
    (Bins) => { Option<Bins> };
    ($text:ident) => { Option<String> };
}

macro_rules! declare {
    ($(#[doc = $help:literal] $constant:ident $name:ident: $form:ident { $($detail:ident: $is:expr),* })*) => {
        /// The choices. Whatever is left out is detected.
        #[derive(Clone, Debug, Default)]
        pub struct Options {
            $(#[doc = $help] pub $name: field_type!($form),)*
            /// Symbols that join those seen. Unlike a stated alphabet, they change nothing in the reading.
            pub extra_symbols: Vec<String>,
            /// Whether input with no symbols is accepted, as it must be in one shard of many.
            pub allow_empty: bool,
            /// Whether whole numbers are labels in any layout, as they are to a model made for many labels.
            pub expects_labels: bool,
            /// Without this, ctmax's own archives are refused.
            pub archives: Option<Archives>,
        }

        /// Every option, in the order of the help.
        pub const DECLARED: &[Declared] = &[$(Declared {
            name: option::$constant,
            form: Form::$form,
            help: $help.trim_ascii(),
            $($detail: $is,)*
            ..USUAL
        }),*];

        impl Options {
            /// Sets the option with this name.
            pub fn set(&mut self, name: &str, value: Value) -> Result<()> {
                match name {
                    $(_ if name == option::$constant.name() => self.$name = Field::of(value, option::$constant)?,)*
                    _ => bail!(Usage, "there is no reading option '{}'; drop it", escape(name)),
                }
                Ok(())
            }

            /// Each option's field, in the order of [`DECLARED`].
            fn fields(&self) -> impl Iterator<Item = &dyn Field> {
                [$(&self.$name as &dyn Field),*].into_iter()
            }
        }
    };
}

ctmax_host::with_reading_options!(declare);

impl Options {
    fn all_given(&self) -> impl Iterator<Item = &'static Declared> {
        DECLARED
            .iter()
            .zip(self.fields())
            .filter(|(_, field)| field.is_given())
            .map(|(option, _)| option)
    }

    /// Each column that is named by itself, with the option that names it.
    pub(crate) fn single_columns(&self) -> impl Iterator<Item = (OptionName<'static>, &str)> {
        let lone =
            DECLARED.iter().zip(self.fields()).filter(|(option, _)| option.form == Form::Column);
        let lone = lone.filter_map(|(option, field)| Some((option.name, field.text()?)));
        let of_symbols = self.symbol_columns().iter().map(|name| (option::COLUMN, name.as_str()));
        let tested = self.conditions().map(|condition| (option::WHERE, condition.column));
        of_symbols.chain(lone).chain(tested)
    }

    /// The lists of columns that run beside the symbols, each with the option that names it.
    pub(crate) fn side_columns(&self) -> impl Iterator<Item = (OptionName<'static>, &Items)> {
        let of_lagged = if self.pairs { option::PAIRS } else { option::LAGGED };
        let lists = [(option::GIVEN, &self.given), (of_lagged, &self.lagged)];
        lists.into_iter().filter_map(|(option, list)| Some((option, list.as_ref()?)))
    }

    /// The columns whose cells make a symbol together.
    pub(crate) fn symbol_columns(&self) -> &[String] {
        self.column.as_ref().map_or(&[], |columns| &columns.0)
    }
}
