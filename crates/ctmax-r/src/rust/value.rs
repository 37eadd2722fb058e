//! R's values in Rust's own memory, which any thread may use.

use crate::kept::Kept;

/// A vector of R's. A missing integer is `i32::MIN`, and a missing number is NaN.
#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Null,
    Flags(Vec<Option<bool>>),
    Integers(Vec<i32>),
    Numbers(Vec<f64>),
    Texts(Vec<Option<String>>),
    Bytes(Vec<u8>),
    Kept(Kept),
    /// An item with no name has an empty one.
    List(Vec<(String, Value)>),
    /// A data frame, with its number of rows.
    Table(Vec<(String, Value)>, usize),
    /// A function, an environment or the like, which no argument takes.
    Other,
}

/// A list with these names and values.
macro_rules! list {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::value::Value::List(vec![$((stringify!($name).to_owned(), $value.into())),*])
    };
}
pub(crate) use list;

impl Value {
    pub fn unnamed(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::List(items.into_iter().map(|item| (String::new(), item.into())).collect())
    }

    pub fn of_texts(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Texts(texts.into_iter().map(|text| Some(text.into())).collect())
    }

    /// The items of this list, and then those of another.
    pub fn and(self, more: Self) -> Self {
        let items = |value| if let Self::List(items) = value { items } else { Vec::new() };
        Self::List(items(self).into_iter().chain(items(more)).collect())
    }

    /// The items of a list. Anything else has none.
    pub fn items(&self) -> impl Iterator<Item = (&str, &Self)> {
        let items = if let Self::List(items) = self { &items[..] } else { &[] };
        items.iter().map(|(name, item)| (name.as_str(), item))
    }

    /// A list's item by its name, unless that is absent or `NULL`.
    pub fn get(&self, name: &str) -> Option<&Self> {
        let found = self.items().find(|&(theirs, _)| theirs == name);
        found.map(|(_, item)| item).filter(|item| !matches!(item, Self::Null))
    }

    /// Each element as a file would spell it, with `None` for a missing one.
    pub fn spelled(&self) -> Option<Vec<Option<String>>> {
        let flag = |flag: &Option<bool>| flag.map(|flag| flag.to_string().to_uppercase());
        // Adding zero drops the sign of −0.
        let number = |number: f64| (!number.is_nan()).then(|| (number + 0.0).to_string());
        match self {
            Self::Texts(texts) => Some(texts.clone()),
            Self::Flags(flags) => Some(flags.iter().map(flag).collect()),
            _ => Some(self.numbers()?.into_iter().map(number).collect()),
        }
    }

    /// Its elements as text, if it is a vector with none missing.
    pub fn texts(&self) -> Option<Vec<String>> {
        self.spelled()?.into_iter().collect()
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        let widened = |&whole: &i32| if whole == i32::MIN { f64::NAN } else { whole.into() };
        match self {
            Self::Integers(integers) => Some(integers.iter().map(widened).collect()),
            Self::Numbers(numbers) => Some(numbers.clone()),
            _ => None,
        }
    }

    /// Its integers. Anything else has none.
    pub fn integers(&self) -> &[i32] {
        if let Self::Integers(integers) = self { integers } else { &[] }
    }
}

macro_rules! conversions {
    ($($type:ty => $convert:expr,)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                let convert: fn($type) -> Self = $convert;
                convert(value)
            }
        }
    )*};
}

// Counts may pass R's integers, so every number is a double.
conversions! {
    bool => |flag| Value::Flags(vec![Some(flag)]),
    f64 => |number| Value::Numbers(vec![number]),
    usize => |number| Value::from(number as f64),
    String => |text| Value::Texts(vec![Some(text)]),
    &str => |text| text.to_owned().into(),
    Vec<f64> => Value::Numbers,
    Vec<u8> => Value::Bytes,
    Vec<String> => Value::of_texts,
    Kept => Value::Kept,
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
