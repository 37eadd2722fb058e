//! What single cells and tokens mean: labels, numbers, times and paths, and lists to keep them in.

mod labels;
mod lists;
mod numbers;
pub(crate) mod paths;
mod times;

pub(crate) use labels::{
    is_blank, is_missing_cell, is_missing_token, is_one_character, is_one_quoted_cell,
    is_separator, plain_form, quoted_list, trimmed, unquoted,
};
pub(crate) use lists::{Numbering, TextList};
pub(crate) use numbers::{DecimalMark, number};
pub(crate) use times::{DateOrder, Doubt, Form, ShortDate, Time};
