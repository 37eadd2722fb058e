//! Numbers as people write them → their values.

use ctmax_host::{Result, bail};
use ctmax_model::escape;

/// A finite number, with a decimal point or a decimal comma.
pub(crate) fn number(text: &str) -> Option<f64> {
    if !text.starts_with(|first: char| first.is_ascii_digit() || "+-−.".contains(first)) {
        return None;
    }
    let respelled = |_| text.replace(',', ".").replace('−', "-").parse();
    text.parse().or_else(respelled).ok().filter(|value: &f64| value.is_finite())
}

/// What parts a column's whole numbers from their fractions. The other mark groups thousands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// `1,234` alone could have either, but most columns have a value that reads in one way only.
    pub fn of_column<'a>(mut cells: impl Iterator<Item = &'a str> + Clone) -> Result<Self> {
        if let Some(mark) = cells.clone().find_map(Self::shown_by) {
            return Ok(mark);
        }
        match cells.find(|cell| cell.contains(',')) {
            Some(cell) => bail!(
                Input,
                "the comma in '{}' could mark decimals or thousands; save the numbers with a decimal point and no grouping",
                escape(cell)
            ),
            None => Ok(Self::Point),
        }
    }

    fn shown_by(cell: &str) -> Option<Self> {
        let last = cell.rfind([',', '.'])?;
        let before = &cell[..last];
        let mark = &cell[last..=last];
        // Only the mark of thousands comes twice.
        if before.contains(mark) {
            return Some(if mark == "." { Self::Comma } else { Self::Point });
        }
        let leading = before.trim_start_matches(['-', '+', '−']).trim_start_matches('0');
        let could_group = cell.len() - last - 1 == 3 && (1..=3).contains(&leading.len());
        (!could_group).then_some(if mark == "," { Self::Comma } else { Self::Point })
    }

    /// Whether `cell` is a number under either mark.
    pub fn either_reads(cell: &str) -> bool {
        Self::Point.read(cell).or_else(|| Self::Comma.read(cell)).is_some()
    }

    /// A number whose marks between thousands, if any, each precede three digits.
    pub fn read(self, cell: &str) -> Option<f64> {
        let (decimal, group) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let groups = |mark: char| mark == group || mark == '\'' || mark.is_whitespace();
        let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
        if !whole.contains(groups) {
            return number(cell);
        }
        if whole.split(groups).skip(1).any(|digits| digits.len() != 3) {
            return None;
        }
        number(&(whole.replace(groups, "") + fraction))
    }
}
