//! Sequences of indices into a list of names → records, named by their numbers from 1.

use ctmax_host::{Error, Result, error};
use ctmax_model::Weight;

use crate::collect::{Collector, MISSING};

/// Symbols that need no second look are pushed this many at a time.
const WINDOW: usize = 4096;

/// See [`crate::from_codes`].
pub(crate) fn read<I: Iterator<Item = Option<usize>>>(
    names: &[String],
    sequences: impl Iterator<Item = I>,
    contexts: Option<&[Option<String>]>,
    collector: &mut Collector,
) -> Result<()> {
    // A name joins the alphabet only once it is used.
    let mut symbols = vec![None; names.len()];
    let mut window = [0; WINDOW];
    let mut contexts = contexts.map(<[_]>::iter);
    for (number, mut sequence) in (1_usize..).zip(sequences) {
        collector.open_record(number, Weight::ONE)?;
        collector.holds_cases |= number > 1;
        // A symbol with a context is always taken by itself.
        let room = if contexts.is_some() { 0 } else { WINDOW };
        loop {
            let (known, next) = take_known(&mut sequence, &symbols, &mut window[..room]);
            collector.push_all(&window[..known]);
            let Some(code) = next else { break };
            collector.pause()?;
            let context =
                contexts.as_mut().map(|all| all.next().ok_or_else(mismatch)).transpose()?;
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
    if contexts.is_some_and(|rest| rest.len() > 0) {
        return Err(mismatch());
    }
    Ok(())
}

/// Fills `window` with the `symbols` of codes that have one. Returns how many, and the code that came next.
#[inline]
fn take_known(
    codes: &mut impl Iterator<Item = Option<usize>>,
    symbols: &[Option<u32>],
    window: &mut [u32],
) -> (usize, Option<Option<usize>>) {
    for (known, place) in window.iter_mut().enumerate() {
        let next = codes.next();
        match next.flatten().and_then(|code| *symbols.get(code)?) {
            Some(symbol) => *place = symbol,
            None => return (known, next),
        }
    }
    (window.len(), codes.next())
}

fn mismatch() -> Error {
    error!(Input, "the contexts and the symbols differ in number; give one context for each symbol")
}

fn unnamed(code: usize, names: &[String]) -> Error {
    error!(Input, "the code {code} has no name; give codes below {}", names.len())
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::WINDOW;
    use crate::{Options, from_codes};

    #[test]
    fn windows_give_what_single_symbols_do() {
        let mut random = Random::new(1);
        for round in 0..40 {
            let size = [2, 256, 300, 5000][round % 4];
            let names = Vec::from_iter((0..size).map(|code| format!("s{code}")));
            let gap = [3, 1000, 100_000][round % 3];
            let lengths = [3 * WINDOW, 0, WINDOW, WINDOW + 1, random.below(2 * WINDOW)];
            let mut code = |_| (random.below(gap) > 0).then(|| random.below(size));
            let sequences = lengths.map(|length| Vec::from_iter((0..length).map(&mut code)));
            let read = |contexts: Option<&[Option<String>]>| {
                let sequences = sequences.iter().map(|codes| codes.iter().copied());
                from_codes(&names, sequences, contexts, &Options::default()).unwrap().sequences
            };
            // With contexts, each symbol is taken by itself.
            let contexts = vec![Some("any".to_owned()); lengths.iter().sum()];
            assert_eq!(read(None), read(Some(&contexts)));
        }
    }
}
