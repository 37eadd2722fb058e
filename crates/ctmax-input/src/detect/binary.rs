//! The first bytes of a file → whether it is read as bytes, or is a format that we can only name.

use ctmax_host::{Result, bail};

use crate::Options;

const THROUGH_PANDAS: &str =
    "load it with pandas and pass the DataFrame to ctmax.fit, or save it as CSV";

/// Formats whose bytes nobody means to model: their first bytes, their names and the way to read them.
const DATA_FORMATS: [(&[u8], &str, &str); 3] = [
    (
        b"\x93NUMPY",
        "a NumPy array",
        "load it in Python and pass it to ctmax.fit, or save it as text",
    ),
    (b"PAR1\x15", "a Parquet file", THROUGH_PANDAS),
    (b"ARROW1\0\0", "an Arrow or Feather file", THROUGH_PANDAS),
];

/// Formats that are read as bytes, unless the user takes them for tables.
const OTHER_FORMATS: [(&[u8], &str, &str); 5] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook, or an encrypted one",
        "save it as plain .xlsx or CSV",
    ),
    (b"SQLite format 3\0", "an SQLite database", THROUGH_PANDAS),
    (b"\x89HDF\r\n", "an HDF5 file", THROUGH_PANDAS),
    (b"$FL2", "an SPSS file", THROUGH_PANDAS),
    (b"<stata_dta>", "a Stata file", THROUGH_PANDAS),
];

/// `is_text` says that an encoding is marked or stated.
pub(crate) fn is_binary(start: &[u8], is_text: bool, options: &Options) -> Result<bool> {
    let wants_text =
        options.kind.is_some() || options.need_columns() || options.split_at().is_some();
    let refused = DATA_FORMATS.iter().chain(OTHER_FORMATS.iter().filter(|_| wants_text));
    for (magic, name, remedy) in refused {
        if start.starts_with(magic) {
            bail!(Input, "it is {name}; {remedy}, or model it as it is with {AS_BYTES}");
        }
    }
    // Tabs, line breaks, Ctrl-Z and escapes occur in text. The other controls seldom do.
    let controls = start.iter().filter(|&&byte| (byte < 8) | (14..26).contains(&byte)).count();
    Ok(!wants_text && !is_text && (start.contains(&0) || controls * 20 > start.len()))
}
