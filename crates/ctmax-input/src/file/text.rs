//! Bytes → decoded text, in pieces, in parts of lines, or in whole lines.

use ctmax_host::{Result, bail};
use encoding_rs::{Decoder, Encoding};

use super::Stream;
use crate::memory::Growth;

pub(crate) struct Text<'a> {
    /// The text at hand. Until reading starts, the start of the file. It never ends inside a CR LF.
    pub window: String,
    /// Whether the file ends with the window.
    pub ended: bool,
    /// Whether any bytes so far were not valid, and so stand as U+FFFD.
    pub malformed: bool,
    stream: Stream<'a>,
    decoder: Decoder,
    /// Whether a CR was kept out of the window, to stay with a LF that may follow.
    holds_return: bool,
    growth: Growth,
}

/// A line, or part of a long one.
pub(crate) struct Part<'a> {
    /// Without its line break.
    pub text: &'a str,
    /// The break that follows. It is empty if the line goes on, or the file ends without one.
    pub ending: &'a str,
    pub starts_line: bool,
    /// The line's number, from 1.
    pub line: u64,
    /// As [`Text::malformed`].
    pub malformed: bool,
}

/// Refuses a symbol that stands for bytes which did not decode.
#[inline]
pub(crate) fn check_decoded(malformed: bool, text: &str) -> Result<()> {
    if malformed && text.contains('\u{fffd}') {
        bail!(
            Input,
            "it is not valid in its encoding, which is UTF-8 unless you say otherwise; give {ENCODING} (such as windows-1252 or gb18030), or {AS_BYTES}"
        );
    }
    Ok(())
}

/// The number of line breaks, be they LF, CR LF or CR.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let feeds = memchr::memchr_iter(b'\n', text).count();
    let returns = memchr::memchr_iter(b'\r', text);
    let lone_returns = returns.filter(|&at| text.get(at + 1) != Some(&b'\n')).count();
    (feeds + lone_returns) as u64
}

impl<'a> Text<'a> {
    pub fn new(stream: Stream<'a>, encoding: &'static Encoding) -> Result<Self> {
        let mut text = Self {
            window: String::new(),
            ended: false,
            malformed: false,
            stream,
            decoder: encoding.new_decoder_with_bom_removal(),
            holds_return: false,
            growth: Growth::default(),
        };
        text.extend()?;
        Ok(text)
    }

    /// Whether the file's name ends in one of these suffixes.
    pub fn is_named(&self, suffixes: &[&str]) -> bool {
        suffixes.contains(&self.stream.suffix.as_str())
    }

    /// Appends the next piece to the window. The file must not have ended.
    pub fn extend(&mut self) -> Result<()> {
        self.growth.check(self.window.len())?;
        if self.holds_return {
            self.window.push('\r');
        }
        self.ended = self.stream.is_last();
        let bytes = &self.stream.piece;
        let room = self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0);
        // The decoder touches all the spare room of what it is given, which a long window has much of.
        let mut decoded = String::new();
        let target = if self.window.len() < room { &mut self.window } else { &mut decoded };
        target.reserve(room);
        let (_, _, malformed) = self.decoder.decode_to_string(bytes, target, self.ended);
        self.window.push_str(&decoded);
        self.malformed |= malformed;
        self.holds_return = !self.ended && self.window.ends_with('\r');
        if self.holds_return {
            self.window.pop();
        }
        if self.ended { Ok(()) } else { self.stream.advance() }
    }

    /// Replaces the window by the next piece. Returns false, and leaves it empty, if there is none.
    pub fn advance(&mut self) -> Result<bool> {
        self.window.clear();
        if self.ended {
            return Ok(false);
        }
        self.extend().map(|()| true)
    }

    /// Blanks the window's first `length` bytes. Their line breaks stay, so lines keep their numbers.
    pub fn skip_start(&mut self, length: usize) {
        let lines = count_lines(&self.window.as_bytes()[..length]);
        self.window.replace_range(..length, &"\n".repeat(lines as usize));
    }

    /// Visits the text in order, with no more than a piece in memory. Errors gain the line's number.
    pub fn for_each_part(mut self, mut visit: impl FnMut(&Part<'_>) -> Result<()>) -> Result<()> {
        let mut line = 1;
        let mut starts_line = true;
        loop {
            let mut rest = self.window.as_str();
            while !rest.is_empty() {
                let length = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
                let (text, after) = rest.split_at(length);
                let ending =
                    &after[..if after.starts_with("\r\n") { 2 } else { after.len().min(1) }];
                let part = Part { text, ending, starts_line, line, malformed: self.malformed };
                visit(&part).map_err(|error| error.within(format_args!("line {line}")))?;
                starts_line = !ending.is_empty();
                line += u64::from(starts_line);
                rest = &after[ending.len()..];
            }
            if !self.advance()? {
                return Ok(());
            }
        }
    }

    /// Visits each line whole. Errors gain the line's number.
    pub fn for_each_line(self, mut visit: impl FnMut(&Part<'_>) -> Result<()>) -> Result<()> {
        let mut pending = String::new();
        let mut growth = Growth::default();
        let mut line = 0;
        let mut malformed = false;
        self.for_each_part(|part| {
            if part.starts_line && !part.ending.is_empty() {
                return visit(part);
            }
            growth.check(pending.len())?;
            pending.push_str(part.text);
            line = part.line;
            malformed = part.malformed;
            if !part.ending.is_empty() {
                visit(&Part { text: &pending, starts_line: true, ..*part })?;
                pending.clear();
            }
            Ok(())
        })?;
        if pending.is_empty() {
            return Ok(());
        }
        let last = Part { text: &pending, ending: "", starts_line: true, line, malformed };
        visit(&last).map_err(|error| error.within(format_args!("line {line}")))
    }
}
