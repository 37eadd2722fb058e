//! A stream → its lines as bytes, for training a shared model.

use std::io::{BufRead, BufReader, Read};

use ctmax_host::{Result, bail};

use super::packing::Packing;

/// How much of the start shows what kind of file it is.
const HEAD: u64 = 4096;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
const WIDE_MARKS: [&[u8]; 3] = [b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"];

/// Gives `take` each line that is not empty, without its ending, with its whole length. Only the
/// first `longest` bytes of a line are kept.
pub fn for_each_line(
    mut source: impl Read,
    longest: usize,
    mut take: impl FnMut(&[u8], u64),
) -> Result<()> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD).read_to_end(&mut head)?;
    check_is_text(&head)?;
    let head = head.strip_prefix(UTF8_MARK).unwrap_or(&head);
    // A carriage return that is last in the head may be half of a pair.
    let has_lone_returns = head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'));
    let ending = if has_lone_returns && !head.contains(&b'\n') { b'\r' } else { b'\n' };
    let mut source = BufReader::with_capacity(1 << 16, head.chain(source));
    let mut line = Vec::new();
    while source.by_ref().take(longest as u64).read_until(ending, &mut line)? > 0 {
        let skipped = match line.pop_if(|last| *last == ending) {
            Some(_) => 0,
            None => source.skip_until(ending)?.saturating_sub(1),
        };
        let record = line.strip_suffix(b"\r").unwrap_or(&line);
        if !record.is_empty() {
            take(record, (record.len() + skipped) as u64);
        }
        line.clear();
    }
    Ok(())
}

/// Records are bytes, so nothing is unpacked or decoded. Lines cut from such a file would be noise.
fn check_is_text(head: &[u8]) -> Result<()> {
    if let Some(name) = Packing::of(head).map(Packing::name) {
        bail!(Input, "it is a {name} file, which has no lines; unpack it, and pipe it in");
    }
    let zeros = head.iter().filter(|&&byte| byte == 0).count();
    // Unmarked UTF-16 has a zero beside nearly every character.
    if WIDE_MARKS.iter().any(|mark| head.starts_with(mark)) || 3 * zeros > head.len() {
        bail!(
            Input,
            "it is UTF-16, UTF-32 or binary, so its lines cannot be found; save it as UTF-8, or leave out {EACH_LINE} and give a file for each record"
        );
    }
    Ok(())
}
