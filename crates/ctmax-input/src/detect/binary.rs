//! The first bytes of a file → whether it is read as bytes, or is a format that we can only name.

use ctmax_host::{Result, bail};

use crate::Options;

const THROUGH_PANDAS: &str =
    "load it with pandas and pass the DataFrame to ctmax.fit, or save it as CSV";

const UNPACK: &str = "unpack it first";
const TO_FASTA: &str = "convert it to FASTA";

/// A format's first bytes, its name, and the way to read it.
type Format = (&'static [u8], &'static str, &'static str);

/// Formats whose bytes nobody means to model.
const BINARY_FORMATS: &[Format] = &[
    (
        b"\x93NUMPY",
        "a NumPy array",
        "load it in Python and pass it to ctmax.fit, or save it as text",
    ),
    (b"PAR1\x15", "a Parquet file", THROUGH_PANDAS),
    (b"ARROW1\0\0", "an Arrow or Feather file", THROUGH_PANDAS),
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook, or an encrypted one",
        "save it as plain .xlsx or CSV",
    ),
    (b"SQLite format 3\0", "an SQLite database", THROUGH_PANDAS),
    (b"\x89HDF\r\n", "an HDF5 file", THROUGH_PANDAS),
    (b"$FL2", "an SPSS file", THROUGH_PANDAS),
    (b"<stata_dta>", "a Stata file", THROUGH_PANDAS),
    (b"X\n\0\0\0", "an R data file", "save it as CSV"),
    (b"RDX2\nX\n", "an R data file", "save it as CSV"),
    (b"RDX3\nX\n", "an R data file", "save it as CSV"),
    (b"BAM\x01", "a BAM file", TO_FASTA),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (b"\x04\x22\x4d\x18", "packed with lz4", UNPACK),
    (b"\x02\x21\x4c\x18", "packed with lz4", UNPACK),
    (b"LZIP\x01", "packed with lzip", UNPACK),
    (b"\x5d\0\0\x80\0", "packed with lzma", UNPACK),
    (b"\x89LZO\0", "packed with lzop", UNPACK),
    (b"\x1f\x9d\x90", "packed with compress, as .Z", UNPACK),
    (b"\xff\x06\0\0sNaPpY", "packed with snappy", UNPACK),
];

/// Formats that would pass for prose. The user may still say how to read them.
const TEXT_FORMATS: &[Format] = &[
    (b"# STOCKHOLM 1.", "a Stockholm alignment", TO_FASTA),
    (b"CLUSTAL ", "a Clustal alignment", TO_FASTA),
    (b"#NEXUS", "a NEXUS file", TO_FASTA),
    (b"@HD\tVN:", "a SAM file", TO_FASTA),
];

/// `is_text` says that an encoding is marked or stated.
pub(crate) fn is_binary(start: &[u8], is_text: bool, options: &Options) -> Result<bool> {
    let wants_text =
        options.kind.is_some() || options.need_columns() || options.split_at().is_some();
    let refused = BINARY_FORMATS.iter().chain(TEXT_FORMATS.iter().filter(|_| !wants_text));
    for (magic, name, remedy) in refused {
        if start.starts_with(magic) {
            bail!(Input, "it is {name}; {remedy}, or model it as it is with {AS_BYTES}");
        }
    }
    // Tabs, line breaks, Ctrl-Z and escapes occur in text. The other controls seldom do.
    let controls = start.iter().filter(|&&byte| (byte < 8) | (14..26).contains(&byte)).count();
    Ok(!wants_text && !is_text && (start.contains(&0) || controls * 20 > start.len()))
}
