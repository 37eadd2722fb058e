//! Lines or cells that each hold a whole sequence, such as `ad > mail > shop` → its labels.

use std::collections::HashSet;

use ctmax_host::advice;
use ctmax_model::escape;

use super::{Time, is_blank, trimmed, unquoted};

/// The separators that are used without being asked for. One that holds another comes first.
const ARROWS: [&str; 6] = ["-->", "->", "=>", ">>", ">", "→"];

/// The separators that labels often hold too, and so only earn a note.
const DOUBTFUL: [&str; 5] = ["-", "|", "/", ",", ";"];

/// Anything longer between two arrows is running text or code.
const LONGEST_LABEL: usize = 100;

/// The labels of a path. A separator at either end adds none, but two in a row leave an empty one.
pub(crate) fn labels<'a>(path: &'a str, separator: &'a str) -> impl Iterator<Item = &'a str> {
    let is_spaces = trimmed(separator).is_empty();
    let separator = if is_spaces { separator } else { trimmed(separator) };
    let mut inner = trimmed(path);
    while let Some(shorter) = inner.strip_prefix(separator).or(inner.strip_suffix(separator)) {
        inner = trimmed(shorter);
    }
    let labels = inner.split(separator).map(|label| unquoted(trimmed(label)));
    labels.filter(move |label| !(label.is_empty() && (is_spaces || inner.is_empty())))
}

/// The arrow between the labels of these values, if they are plainly paths.
pub(crate) fn arrow_in(values: &[&str]) -> Option<&'static str> {
    let arrow = ARROWS.into_iter().find(|arrow| is_common(values, arrow))?;
    let is_label =
        |label: &str| (1..=LONGEST_LABEL).contains(&label.len()) && !label.contains(['<', '>']);
    // Markup is full of `>`. A few odd values among the paths must not hide them.
    let all = values.len();
    let values = values.iter().copied().filter(|value| labels(value, arrow).all(is_label));
    let values = Vec::from_iter(values);
    if values.len() * 4 < all * 3 {
        return None;
    }
    // `C>T` is one mutation and `age > 50` one class, so a single arrow is not enough by itself.
    let is_spaced =
        |value: &&str| value.split(arrow).skip(1).all(|after| after.starts_with(is_blank));
    let is_plain = values.iter().all(is_spaced) && labels_move(&values, arrow);
    let is_path = is_common(&values, arrow) && (has_three_labels(&values, arrow) || is_plain);
    (is_path && labels_recur(&values, arrow)).then_some(arrow)
}

/// Steps come again, and the two sides of an arrow in program text do not.
fn labels_recur(values: &[&str], separator: &str) -> bool {
    /// Among fewer labels than this, none need come twice.
    const ENOUGH: usize = 30;
    let all = Vec::from_iter(values.iter().flat_map(|value| labels(value, separator)));
    let distinct: HashSet<&&str> = all.iter().collect();
    all.len() < ENOUGH || distinct.len() * 10 <= all.len() * 8
}

/// The arrow that stands apart in this label, or is all of it.
pub(crate) fn stray_arrow(label: &str) -> Option<&'static str> {
    label.split(' ').find_map(|word| ARROWS.into_iter().find(|arrow| *arrow == word))
}

/// A separator at which these values may be meant to be cut, though they may well be labels.
pub(crate) fn possible_separator(values: &[&str]) -> Option<&'static str> {
    if values.iter().any(|value| Time::parse(value).is_some()) {
        return None;
    }
    let divides = |separator: &&str| {
        is_common(values, separator)
            && has_three_labels(values, separator)
            && labels_move(values, separator)
    };
    arrow_in(values).or_else(|| DOUBTFUL.into_iter().find(divides))
}

/// Many journeys have one step, so a separator inside a quarter of the values is common.
fn is_common(values: &[&str], separator: &str) -> bool {
    let divided = values.iter().filter(|value| labels(value, separator).nth(1).is_some()).count();
    divided > 0 && divided * 4 >= values.len()
}

fn has_three_labels(values: &[&str], separator: &str) -> bool {
    values.iter().any(|value| labels(value, separator).nth(2).is_some())
}

/// Whether a label comes both first and later, as steps do and the fields of a code do not.
fn labels_move(values: &[&str], separator: &str) -> bool {
    let firsts = values.iter().filter_map(|value| labels(value, separator).next());
    let firsts: HashSet<&str> = firsts.collect();
    let mut later = values.iter().flat_map(|value| labels(value, separator).skip(1));
    later.any(|label| firsts.contains(label))
}

/// Whether `first` could name a column of these paths: it is one label, and none of theirs.
pub(crate) fn could_head(first: &str, paths: &[&str], separator: &str) -> bool {
    let mut below = paths.iter().flat_map(|path| labels(path, separator));
    labels(first, separator).count() == 1 && !paths.is_empty() && !below.any(|label| label == first)
}

/// A note, if `separator` divides none of these values or leaves a part of an arrow behind.
pub(crate) fn doubt_on_split(values: &[&str], separator: &str) -> Option<String> {
    let shown = escape(separator);
    if !values.iter().any(|value| value.contains(trimmed(separator))) {
        return Some(advice!("'{shown}' is in none of the first values; check {SPLIT}"));
    }
    let arrow = arrow_in(values)
        .filter(|arrow| arrow.len() > separator.len() && arrow.contains(separator))?;
    Some(advice!("'{shown}' is only a part of '{arrow}'; check {SPLIT}"))
}
