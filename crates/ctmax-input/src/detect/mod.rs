//! The start of a file, and its name → its kind.
//!
//! Formats with a mark of their own are asked first. What remains is told apart by its look, in
//! `lists`. Where two readings are both likely, detection asks and does not guess.

mod binary;
mod lists;

pub(crate) use binary::is_binary;
use ctmax_host::Result;

use crate::file::Text;
use crate::readers::{fasta, fastq, genbank, spmf, tokens, xes};
use crate::sample::Sample;
use crate::values::{is_one_quoted_cell, paths};
use crate::{Kind, Options, table};

/// A lone column of labels has short lines. A file of longer ones is a sequence, whatever its name.
const LONG_LINE: usize = 20;

pub(crate) fn kind(text: &Text<'_>, options: &Options) -> Result<Kind> {
    if let Some(stated) = options.kind {
        return Ok(stated);
    } else if xes::recognizes(text) {
        return Ok(Kind::Xes);
    } else if options.need_columns() {
        return Ok(Kind::Csv);
    }
    let sample = Sample::of(text);
    if let Some(split) = options.split_at() {
        let is_table = !options.each_line && table::holds_paths(text, sample.text, split);
        return Ok(if is_table { Kind::Csv } else { Kind::Paths });
    }
    Ok(if fasta::recognizes(text, &sample) || fastq::recognizes(text, &sample) {
        Kind::Fasta
    } else if genbank::recognizes(text, &sample) {
        Kind::Genbank
    } else if spmf::recognizes(text, &sample, options) {
        Kind::Spmf
    } else if tokens::is_printed_list(&sample) {
        Kind::Tokens
    } else if let Some(arrow) =
        paths::arrow_in(&sample.lines).filter(|_| options.may_detect_split())
    {
        let is_table = !options.each_line && table::holds_paths(text, sample.text, arrow);
        if is_table { Kind::Csv } else { Kind::Paths }
    } else if !options.each_line && is_table(text, &sample) {
        Kind::Csv
    } else {
        lists::kind(&sample, options)?
    })
}

fn is_table(text: &Text<'_>, sample: &Sample<'_>) -> bool {
    let [_, second, ..] = sample.lines[..] else { return false };
    if sample.has_one_token_a_line() {
        return lists::has_heading(&sample.tokens)
            || (table::is_named(text) && second.len() < LONG_LINE);
    }
    table::is_named(text)
        || sample.lines.iter().all(|line| is_one_quoted_cell(line))
        || table::looks_like_records(sample.text)
}
