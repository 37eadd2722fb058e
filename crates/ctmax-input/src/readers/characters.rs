//! Text → a symbol for each character. `symbols` ignores white space, and `text` keeps it.

use ctmax_host::{Result, advice};

use crate::collect::{ByteTable, Collector};
use crate::file::{Part, Text, check_decoded};
use crate::values::is_blank;
use crate::{Kind, Options};

/// Long texts often hold a few bytes in another encoding. They are reported, and tolerated up to one
/// in this many bytes; any more and the whole file is taken to be in another encoding.
const BYTES_A_STRAY: usize = 5000;

struct Reader {
    keeps_blanks: bool,
    each_line: bool,
    table: ByteTable,
    bytes: usize,
    /// The characters that stand for bytes which did not decode.
    strays: usize,
    has_returns: bool,
}

pub(crate) fn read(
    text: Text<'_>,
    kind: Kind,
    options: &Options,
    collector: &mut Collector,
) -> Result<()> {
    let keeps_blanks = kind == Kind::Text;
    let mut reader = Reader {
        keeps_blanks,
        each_line: options.each_line,
        table: ByteTable::skipping(|byte| {
            !keeps_blanks && byte.is_ascii() && is_blank(byte.into())
        }),
        bytes: 0,
        strays: 0,
        has_returns: false,
    };
    text.for_each_part(|part| reader.take(part, collector))?;
    if reader.strays > 0 {
        collector.note(advice!(
            "bytes that are not valid UTF-8 ({}) count as the one symbol \u{fffd}; {ENCODING} tells them apart",
            reader.strays
        ));
    }
    if reader.has_returns {
        collector.note("carriage returns count as symbols, since text keeps every character");
    }
    Ok(())
}

impl Reader {
    fn take(&mut self, part: &Part<'_>, collector: &mut Collector) -> Result<()> {
        self.check_strays(part)?;
        if self.each_line && part.starts_line {
            collector.open_line(part.line)?;
        }
        self.push_characters(part.text, collector)?;
        if self.keeps_blanks && !self.each_line {
            self.has_returns |= part.ending.starts_with('\r');
            self.push_characters(part.ending, collector)?;
        }
        // Opening the next record does all that a pause would.
        let ends_record = self.each_line && !part.ending.is_empty();
        if ends_record { Ok(()) } else { collector.pause() }
    }

    fn check_strays(&mut self, part: &Part<'_>) -> Result<()> {
        self.bytes += part.text.len();
        if !(part.malformed && self.keeps_blanks) {
            return check_decoded(part.malformed, part.text);
        }
        self.strays += part.text.matches('\u{fffd}').count();
        check_decoded(self.strays > self.bytes / BYTES_A_STRAY, part.text)
    }

    #[inline(always)]
    fn push_characters(&mut self, mut rest: &str, collector: &mut Collector) -> Result<()> {
        loop {
            let known = collector.push_known(rest.as_bytes(), &mut self.table);
            let Some(character) = rest[known..].chars().next() else { return Ok(()) };
            let (name, after) = rest[known..].split_at(character.len_utf8());
            if self.keeps_blanks || !is_blank(character) {
                let symbol = collector.push_name(name)?;
                if character.is_ascii() {
                    self.table.learn(character as u8, symbol);
                }
            }
            rest = after;
        }
    }
}
