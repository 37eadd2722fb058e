//! Reading JSON as people save it, and writing it so that they can read it.

use std::io::{self, Write};

use ctmax_host::{Result, error};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::ser::Formatter;

use crate::escape;

/// Parses JSON in UTF-8, or in UTF-16 with or without a byte-order mark.
pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let converted = unit.and_then(|unit| {
        String::from_utf16(&Vec::from_iter(bytes.as_chunks().0.iter().copied().map(unit))).ok()
    });
    let bytes = converted.as_ref().map_or(bytes, |text| text.as_bytes());
    serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))
        .map_err(|cause| error!(Input, "unreadable JSON: {}", escape(&cause.to_string())))
}

/// Writes `value` with a line for each of its fields, and for each object in a list.
pub fn write(value: &impl Serialize, mut out: impl Write) -> Result<()> {
    let written =
        value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, Lines::default()));
    // Our values refuse to serialize only when they are too large.
    written.map_err(|cause| {
        if cause.is_io() { io::Error::from(cause).into() } else { error!(Limit, "{cause}") }
    })?;
    Ok(out.write_all(b"\n")?)
}

/// Deeper levels are not indented further, so that lines stay short.
const MAX_INDENT: usize = 8;

#[derive(Default)]
struct Lines {
    /// For each open array, whether it holds objects; `None` for each open object.
    open: Vec<Option<bool>>,
    /// A comma was written, and its space or line break is still owed.
    after_comma: bool,
}

impl Lines {
    fn new_line<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.after_comma = false;
        let levels =
            self.open.len().min(1) + self.open.iter().filter(|open| **open == Some(true)).count();
        out.write_all(b"\n")?;
        (0..levels.min(MAX_INDENT)).try_for_each(|_| out.write_all(b"  "))
    }

    fn start_value<W: ?Sized + Write>(&mut self, out: &mut W, text: &[u8]) -> io::Result<()> {
        if std::mem::take(&mut self.after_comma) {
            out.write_all(b" ")?;
        }
        out.write_all(text)
    }
}

impl Formatter for Lines {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if let Some(Some(holds_objects)) = self.open.last_mut() {
            *holds_objects = true;
            self.new_line(out)?;
        }
        self.open.push(None);
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open.pop();
        out.write_all(if self.open.is_empty() { b"\n}" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.begin_array_value(out, first)?;
        if self.open.len() == 1 { self.new_line(out) } else { Ok(()) }
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open.push(Some(false));
        self.start_value(out, b"[")
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.open.pop() == Some(Some(true)) {
            self.new_line(out)?;
        }
        out.write_all(b"]")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.after_comma = !first;
        if first { Ok(()) } else { out.write_all(b",") }
    }

    fn begin_string<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.start_value(out, b"\"")
    }

    fn write_u64<W: ?Sized + Write>(&mut self, out: &mut W, value: u64) -> io::Result<()> {
        self.start_value(out, b"")?;
        serde_json::ser::CompactFormatter.write_u64(out, value)
    }

    fn write_f64<W: ?Sized + Write>(&mut self, out: &mut W, value: f64) -> io::Result<()> {
        self.start_value(out, b"")?;
        // Adding zero turns −0 into 0.
        serde_json::ser::CompactFormatter.write_f64(out, value + 0.0)
    }
}
