//! Sequences of indices into a list of names → records, named by their numbers from 1.

use ctmax_host::{Error, Result, error};
use ctmax_model::Weight;

use crate::collect::{Collector, MISSING};

/// The symbols between two checks of memory.
const BETWEEN_PAUSES: usize = 1 << 16;

/// See [`crate::from_codes`].
pub(crate) fn read<I: Iterator<Item = Option<usize>>>(
    names: &[String],
    sequences: impl Iterator<Item = I>,
    contexts: Option<&[Option<String>]>,
    collector: &mut Collector,
) -> Result<()> {
    // A name joins the alphabet only once it is used.
    let mut symbols = vec![None; names.len()];
    let mut position = 0;
    for (number, sequence) in (1_usize..).zip(sequences) {
        collector.open_record(number, Weight::ONE)?;
        collector.holds_cases |= number > 1;
        for code in sequence {
            let context = contexts.map(|all| all.get(position).ok_or_else(mismatch)).transpose()?;
            position += 1;
            if position.is_multiple_of(BETWEEN_PAUSES) {
                collector.pause()?;
            }
            let Some(code) = code.filter(|_| context.is_none_or(Option::is_some)) else {
                collector.skip(MISSING, 1);
                continue;
            };
            match symbols.get_mut(code).ok_or_else(|| unnamed(code, names))? {
                Some(symbol) => collector.push(*symbol),
                unused => *unused = Some(collector.push_name(&names[code])?),
            }
            if let Some(Some(name)) = context {
                let context = collector.context(name);
                collector.push_context(context);
            }
        }
    }
    if contexts.is_some_and(|all| all.len() != position) {
        return Err(mismatch());
    }
    Ok(())
}

fn mismatch() -> Error {
    error!(Input, "the contexts and the symbols differ in number; give one context for each symbol")
}

fn unnamed(code: usize, names: &[String]) -> Error {
    error!(Input, "the code {code} has no name; give codes below {}", names.len())
}
