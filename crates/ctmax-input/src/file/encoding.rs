//! The first bytes of a file, and the user's word → its encoding.

use ctmax_host::{Result, bail, error};
use ctmax_model::escape;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// The 16-bit units that unmarked UTF-16 is judged by.
const SAMPLE_UNITS: usize = 256;

/// The encoding that the file marks, or the user states, or its look gives away, in that order.
pub(crate) fn encoding_of(start: &[u8], stated: Option<&str>) -> Result<Option<&'static Encoding>> {
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        bail!(
            Input,
            "it is UTF-32, which is not supported; save it as UTF-8, or read it with {AS_BYTES}"
        );
    }
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    let stated = stated.map(from_label).transpose()?;
    Ok(marked.or(stated).or_else(|| unmarked_utf16(start)))
}

fn from_label(label: &str) -> Result<&'static Encoding> {
    // Python spells some labels with a dash or an underscore more.
    let spellings = [
        label.to_owned(),
        label.replace('_', "-"),
        label.replace(['-', '_'], ""),
        label.replace("-sig", ""),
    ];
    let known = |label: &String| Encoding::for_label_no_replacement(label.as_bytes());
    spellings.iter().find_map(known).ok_or_else(|| {
        error!(
            Usage,
            "unknown encoding '{}'; use a label such as utf-8, utf-16le, windows-1252, gb18030 or shift_jis",
            escape(label)
        )
    })
}

/// Without a mark, UTF-16 shows as text with a zero beside nearly every character.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start.as_chunks::<2>();
    let units = &units[..units.len().min(SAMPLE_UNITS)];
    let mostly_plain = |value_of: fn([u8; 2]) -> u16| {
        let bytes = units.iter().filter_map(|&unit| u8::try_from(value_of(unit)).ok());
        let plain = bytes.filter(|byte| *byte >= b' ' || byte.is_ascii_whitespace()).count();
        units.len() >= 2 && plain * 10 >= units.len() * 9
    };
    if mostly_plain(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        mostly_plain(u16::from_be_bytes).then_some(UTF_16BE)
    }
}
