//! Lines such as `ad > mail > shop` → a sequence for each.

use ctmax_host::{Result, advice, error};
use ctmax_model::escape;

use crate::Options;
use crate::collect::Collector;
use crate::file::{Text, check_decoded};
use crate::sample::Sample;
use crate::values::{is_one_quoted_cell, paths, trimmed, unquoted};

pub(crate) fn read(text: Text<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    let sample = Sample::of(&text);
    let separator = options.split_at().or_else(|| paths::arrow_in(&sample.lines));
    let separator = separator.ok_or_else(|| {
        error!(Input, "what parts the steps of its paths is not clear; give it to {SPLIT}")
    })?;
    collector.note(format!("split at '{}'", escape(separator)));
    if let Some(note) = paths::doubt_on_split(&sample.lines, separator) {
        collector.note(note);
    } else if let Some(first) = lone_first_line(&sample.lines, separator) {
        let first = escape(first);
        collector.note(advice!(
            "'{first}' occurs only on the first line; if it is a header, add {HEADER}"
        ));
    }
    text.for_each_line(|line| {
        check_decoded(line.malformed, line.text)?;
        collector.open_line(line.line)?;
        for label in paths::labels(path_on(line.text), separator) {
            collector.push_token(label)?;
            collector.pause()?;
        }
        Ok(())
    })
}

fn path_on(line: &str) -> &str {
    let line = trimmed(line);
    if is_one_quoted_cell(line) { unquoted(line) } else { line }
}

/// The first line, if it is one label that no other line has.
fn lone_first_line<'a>(lines: &[&'a str], separator: &str) -> Option<&'a str> {
    let (first, others) = lines.split_first()?;
    let others = Vec::from_iter(others.iter().map(|line| path_on(line)));
    paths::could_head(path_on(first), &others, separator).then(|| path_on(first))
}
