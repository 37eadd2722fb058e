//! SPMF's sequence database → a sequence for each line.
//!
//! Items are whole numbers. `-1` ends an itemset, and `-2` the sequence: `1 -1 2 -1 -2`.

use std::collections::HashMap;

use ctmax_host::{Result, bail};
use ctmax_model::escape;

use crate::Options;
use crate::collect::Collector;
use crate::file::{Text, check_decoded};
use crate::sample::Sample;
use crate::values::trimmed;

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
    let has_itemsets = whole_lines.iter().any(|line| line.contains(END_OF_ITEMSET));
    has_itemsets && whole_lines.iter().all(|line| is_sequence(line))
}

fn is_sequence(line: &str) -> bool {
    let Some(itemsets) = line.strip_suffix(END_OF_SEQUENCE) else { return false };
    let is_itemset = |items: &str| {
        !items.trim().is_empty()
            && items.split_whitespace().all(|item| is_item(item) || is_time(item))
    };
    itemsets.trim_end().split_terminator(END_OF_ITEMSET).all(is_itemset)
}

fn is_item(token: &str) -> bool {
    token.bytes().all(|byte| byte.is_ascii_digit())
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
            names.insert(item.to_owned(), name.to_owned());
        } else if !text.is_empty() && !text.starts_with(REMARK) {
            read_line(text, line.line, &names, collector)?;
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
            (item, None) => {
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
