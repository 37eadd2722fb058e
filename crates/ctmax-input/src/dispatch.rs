//! A file's contents → the reader for its kind.

use ctmax_host::{Result, bail};
use encoding_rs::{Encoding, UTF_8};

use crate::collect::Collector;
use crate::file::{self, Contents, Stream, Text};
use crate::readers::{binary, characters, fasta, fastq, genbank, paths, spmf, tokens, xes};
use crate::sample::Sample;
use crate::{BIN_NUMBERS_MARK, Kind, Options, advice, detect, table};

pub(crate) fn read(
    contents: Contents<'_>,
    options: &Options,
    collector: &mut Collector,
) -> Result<()> {
    let Contents { stream, is_sheet, notes } = contents;
    let pass_on_notes = |collector: &mut Collector| {
        for note in notes.take() {
            collector.note(note);
        }
    };
    pass_on_notes(collector);
    if is_sheet {
        read_sheet(stream, options, collector)?;
    } else {
        read_stream(stream, options, collector)?;
    }
    // A missing end marker shows only now.
    pass_on_notes(collector);
    Ok(())
}

fn read_sheet(stream: Stream<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    if let Some(kind) = options.kind.filter(|&kind| kind != Kind::Csv) {
        bail!(Input, "it is a workbook, which is read as a table and not as {kind}; drop {KIND}");
    }
    options.check_for(Kind::Csv)?;
    collector.set_kind(Kind::Csv)?;
    collector.set_binned(false)?;
    table::read(Text::new(stream, UTF_8)?, Some(b','), options, collector)
}

fn read_stream(stream: Stream<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    if options.sheet.is_some() {
        detect::is_binary(&stream.piece, false, options)?;
        bail!(Input, "it is not an .xlsx workbook, so it has no sheets; drop {SHEET}");
    }
    if let Some(kind) = options.kind.filter(|kind| kind.is_binary()) {
        return binary::read(stream, kind, collector);
    }
    let encoding = file::encoding_of(&stream.piece, options.encoding.as_deref())?;
    if detect::is_binary(&stream.piece, encoding.is_some(), options)? {
        return binary::read(stream, Kind::Bytes, collector);
    }
    let encoding: &Encoding =
        encoding.or_else(|| xes::declared_encoding(&stream.piece)).unwrap_or(UTF_8);
    if encoding != UTF_8 {
        collector.note(format!("decoded from {}", encoding.name()));
    }
    read_text(Text::new(stream, encoding)?, options, collector)
}

fn read_text(mut text: Text<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    let kind = detect::kind(&text, options)?;
    collector.set_kind(kind)?;
    collector.set_binned(kind == Kind::Symbols || text.window.starts_with(BIN_NUMBERS_MARK))?;
    if matches!(kind, Kind::Symbols | Kind::Tokens | Kind::Fasta | Kind::Paths) {
        look_over_lines(&mut text, kind, options, collector);
    }
    match kind {
        Kind::Symbols | Kind::Text => characters::read(text, kind, options, collector),
        Kind::Tokens => tokens::read(text, options, collector),
        Kind::Paths => paths::read(text, options, collector),
        Kind::Csv => table::read(text, options.separator_byte()?, options, collector),
        Kind::Xes => xes::read(text, options, collector),
        Kind::Spmf => spmf::read(text, collector),
        Kind::Genbank => genbank::read(text, collector),
        Kind::Fasta if fastq::is_fastq(&text) => fastq::read(text, collector),
        Kind::Fasta => fasta::read(text, collector),
        Kind::Bytes | Kind::Bits => unreachable!("binary input is never decoded"),
    }
}

/// Skips the comments at the top, and notes lines that look as if they want splitting.
fn look_over_lines(text: &mut Text<'_>, kind: Kind, options: &Options, collector: &mut Collector) {
    let sample = Sample::of(text);
    let may_be_paths =
        matches!(kind, Kind::Symbols | Kind::Tokens) && sample.has_one_token_a_line();
    if may_be_paths
        && options.kind.is_none()
        && options.may_detect_split()
        && let Some(note) = advice::on_paths(&sample.tokens)
    {
        collector.note(note);
    }
    let comments = sample.comments;
    if comments > 0 {
        text.skip_start(comments);
        collector.note("skipped the # comments at the top");
    }
}
