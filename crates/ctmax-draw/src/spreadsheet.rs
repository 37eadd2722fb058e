//! CSV that a spreadsheet or a terminal can open safely: users' text stays text.

use std::io::Write;

use ctmax_host::{Error, Result, error};
use ctmax_model::escape;

/// A label as a cell. Control characters are spelled out, and what a spreadsheet would run as a
/// formula gets an apostrophe before it.
pub fn text_cell(label: &str) -> String {
    let cell = escape(label);
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.len() > 1;
    if is_formula && cell.parse::<f64>().is_err() { format!("'{cell}") } else { cell }
}

/// Writes a [`text_cell`] and its comma, before the rest of a row that is already spelled out.
pub fn write_first_cell(out: &mut impl Write, cell: &str) -> Result<()> {
    // A text cell has no line breaks.
    if cell.contains([',', '"']) {
        write!(out, "\"{}\"", cell.replace('"', "\"\""))?;
    } else {
        out.write_all(cell.as_bytes())?;
    }
    Ok(out.write_all(b",")?)
}

/// Writes rows of cells.
pub struct Sheet<W: Write>(csv::Writer<W>);

impl<W: Write> Sheet<W> {
    /// A sheet that starts with these headings.
    pub fn new(out: W, headings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut sheet = Self::without_headings(out);
        sheet
            .row(Vec::from_iter(headings.into_iter().map(|heading| text_cell(heading.as_ref()))))?;
        Ok(sheet)
    }

    /// A sheet for rows that follow others.
    pub fn without_headings(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    /// Adds a tuple or list of cells. Those that hold users' text must be [`text_cell`]s.
    pub fn row(&mut self, cells: impl serde::Serialize) -> Result<()> {
        self.0.serialize(cells).map_err(write_error)
    }

    /// Flushes the rows.
    pub fn finish(mut self) -> Result<()> {
        Ok(self.0.flush()?)
    }
}

/// The writer's own error hides the kind of an I/O failure, such as a closed pipe.
fn write_error(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause.into(),
        other => error!(Io, "cannot write the table: {other:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_and_escapes_stay_text_and_numbers_stay_numbers() {
        let cells =
            ["=1+1", "@sum", "+a", " =1", "\u{1b}[31m", "-1", "+0.5", "-", "a=b"].map(text_cell);
        assert_eq!(
            cells,
            ["'=1+1", "'@sum", "'+a", "' =1", r"\u{1b}[31m", "-1", "+0.5", "-", "a=b"]
        );
    }
}
