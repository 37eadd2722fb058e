//! An option's value as a front end has it → its field.

use ctmax_host::option::OptionName;
use ctmax_host::{Result, bail, error};
use ctmax_model::{escape, split_symbols};

use crate::{Bins, Kind};

/// A value for an option.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// As it would be typed after a flag.
    Text(String),
    /// Symbols, columns or cut points that are already apart.
    List(Vec<String>),
    /// On or off.
    Switch(bool),
}

/// The values of an option that takes one or several.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Items(pub Vec<String>);

impl From<String> for Items {
    fn from(text: String) -> Self {
        Self(vec![text])
    }
}

impl From<&str> for Items {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl Value {
    fn into_text(self, option: OptionName<'_>) -> Result<String> {
        match self {
            Self::Text(text) => Ok(text),
            Self::List(_) | Self::Switch(_) => {
                bail!(Usage, "{option} takes one word or number; give it that")
            }
        }
    }

    fn into_list(
        self,
        option: OptionName<'_>,
        split: fn(&str) -> Vec<String>,
    ) -> Result<Vec<String>> {
        match self {
            Self::List(items) => Ok(items),
            other => Ok(split(&other.into_text(option)?)),
        }
    }
}

/// What holds an option in [`Options`](super::Options).
pub(super) trait Field {
    fn of(value: Value, option: OptionName<'_>) -> Result<Self>
    where
        Self: Sized;

    fn is_given(&self) -> bool;

    /// Its value, if that is plain text.
    fn text(&self) -> Option<&str> {
        None
    }
}

impl Field for bool {
    fn of(value: Value, option: OptionName<'_>) -> Result<Self> {
        match value {
            Value::Switch(is_on) => Ok(is_on),
            Value::Text(_) | Value::List(_) => {
                bail!(Usage, "{option} is true or false; give one of those")
            }
        }
    }

    fn is_given(&self) -> bool {
        *self
    }
}

impl Field for Option<String> {
    fn of(value: Value, option: OptionName<'_>) -> Result<Self> {
        value.into_text(option).map(Some)
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }

    fn text(&self) -> Option<&str> {
        self.as_deref()
    }
}

macro_rules! optional_fields {
    ($($type:ty => $convert:expr,)*) => {$(
        impl Field for Option<$type> {
            fn of(value: Value, option: OptionName<'_>) -> Result<Self> {
                let convert: fn(Value, OptionName<'_>) -> Result<$type> = $convert;
                convert(value, option).map(Some)
            }

            fn is_given(&self) -> bool {
                self.is_some()
            }
        }
    )*};
}

optional_fields! {
    bool => bool::of,
    f64 => |value, option| {
        let text = value.into_text(option)?;
        text.trim().parse().map_err(|_| error!(Usage, "{option} is '{}'; give a number", escape(&text)))
    },
    Vec<String> => |value, option| value.into_list(option, split_symbols),
    Items => |value, option| value.into_list(option, |text| vec![text.to_owned()]).map(Items),
    Kind => |value, option| value.into_text(option)?.parse(),
    Bins => |value, option| match value {
        // The last comma makes one whole number a cut, and not a number of quantiles.
        Value::List(cuts) => (cuts.join(",") + ",").parse(),
        other => other.into_text(option)?.parse(),
    },
}
