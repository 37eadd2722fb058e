//! SPMF's sequence database → a sequence for each line.
//!
//! Items are whole numbers or words. `-1` ends an itemset, and `-2` the sequence: `1 -1 2 -1 -2`.

use std::collections::HashMap;

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use crate::Options;
use crate::collect::Collector;
use crate::file::{Text, check_decoded};
use crate::sample::Sample;
use crate::values::{number, trimmed};

const END_OF_ITEMSET: &str = "-1";
const END_OF_SEQUENCE: &str = "-2";

/// Lines that start so hold comments, or the names of items.
const REMARK: [char; 3] = ['#', '%', '@'];

pub(crate) fn recognizes(text: &Text<'_>, sample: &Sample<'_>, options: &Options) -> bool {
    let states_marks = options.alphabet.iter().flatten().any(|name| name == END_OF_ITEMSET);
    if states_marks || options.bins.is_some() {
        return false;
    }
    if text.is_named(&["spmf"]) {
        return true;
    }
    let lines = Vec::from_iter(sample.lines.iter().filter(|line| !line.starts_with(REMARK)));
    let whole_lines = match &lines[..] {
        [] => return sample.lines.iter().any(|line| line.starts_with("@ITEM=")),
        [_] => &lines[..],
        // The last may be cut short, which the reader reports.
        [earlier @ .., _] => earlier,
    };
    let has_itemsets =
        whole_lines.iter().any(|line| line.split_whitespace().any(|token| token == END_OF_ITEMSET));
    // A few damaged lines must not turn the marks of the others into symbols.
    let is_plain = |line: &&&&str| line.ends_with("-1 -2") && is_sequence(line);
    let plain = lines.iter().filter(is_plain).count();
    let are_mostly_plain = plain >= 2 && 2 * plain > lines.len();
    are_mostly_plain || (has_itemsets && whole_lines.iter().all(|line| is_sequence(line)))
}

fn is_sequence(line: &str) -> bool {
    let tokens = Vec::from_iter(without_utility(line).split_whitespace());
    let Some(itemsets) = tokens.strip_suffix(&[END_OF_SEQUENCE]) else { return false };
    let itemsets = itemsets.strip_suffix(&[END_OF_ITEMSET]).unwrap_or(itemsets);
    let is_itemset = |items: &[&str]| !items.is_empty() && items.iter().all(|item| is_item(item));
    itemsets.is_empty() || itemsets.split(|token| *token == END_OF_ITEMSET).all(is_itemset)
}

/// A signed or fractional number belongs to a series, in which −1 and −2 are values.
fn is_item(token: &str) -> bool {
    token.bytes().all(|byte| byte.is_ascii_digit()) || number(token.trim_end_matches(',')).is_none()
}

/// Some databases end each line with its utility, as `SUtility:9`.
fn without_utility(line: &str) -> &str {
    match line.rsplit_once("SUtility:") {
        Some((sequence, utility)) if number(utility.trim()).is_some() => sequence.trim_end(),
        _ => line,
    }
}

/// They give each item its own too, as `1[4]`.
fn bare_item(token: &str) -> &str {
    match token.strip_suffix(']').and_then(|open| open.rsplit_once('[')) {
        Some((item, utility)) if !item.is_empty() && number(utility).is_some() => item,
        _ => token,
    }
}

/// Some databases give each itemset a time, as `<3>`.
fn is_time(token: &str) -> bool {
    token.starts_with('<') && token.ends_with('>')
}

pub(crate) fn read(text: Text<'_>, collector: &mut Collector) -> Result<()> {
    let mut names = HashMap::new();
    text.for_each_line(|line| {
        let text = trimmed(line.text);
        if let Some((item, name)) =
            text.strip_prefix("@ITEM=").and_then(|rest| rest.split_once('='))
        {
            check_decoded(line.malformed, name)?;
            // An item with an empty name keeps its number.
            if !trimmed(name).is_empty() {
                names.insert(item.to_owned(), name.to_owned());
            }
        } else if !text.is_empty() && !text.starts_with(REMARK) {
            read_line(without_utility(text), line.line, &names, collector)?;
        }
        Ok(())
    })
}

fn read_line(
    text: &str,
    line: u64,
    names: &HashMap<String, String>,
    collector: &mut Collector,
) -> Result<()> {
    if !text.ends_with(END_OF_SEQUENCE) {
        bail!(
            Input,
            "the sequence does not end with -2; check that the file is whole, or read it with {AS_TOKENS}"
        );
    }
    collector.open_line(line)?;
    let mut item_in_set = None;
    for token in text.split_whitespace().filter(|token| !is_time(token)) {
        match (token, item_in_set) {
            (END_OF_ITEMSET, _) => item_in_set = None,
            (END_OF_SEQUENCE, _) => {
                item_in_set = None;
                collector.open_line(line)?;
            }
            (_, None) => {
                let item = bare_item(token);
                if item.len() < token.len() {
                    collector.note("the items' utilities are left out");
                }
                item_in_set = Some(item);
                let symbol = collector.label(names.get(item).map_or(item, String::as_str))?;
                collector.push(symbol);
                collector.pause()?;
            }
            (second, Some(first)) => bail!(
                Input,
                "an SPMF itemset holds both {} and {}, and a sequence has one symbol at each step; keep one item, or give each set a number of its own",
                escape(first),
                escape(second)
            ),
        }
    }
    Ok(())
}
