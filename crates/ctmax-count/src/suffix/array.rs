//! Sorts contexts by the suffix array of the reversed data, in linear time. `libsais` is used here alone.

use ctmax_host::{Result, error, interrupt, memory};
use ctmax_model::{Scored, Symbol, Symbols, with_symbols};
use libsais::SuffixArrayConstruction;
use rayon::prelude::*;

use super::prefixes::by_row;
use super::{Order, common_prefix};
use crate::observations::Observations;

/// The positions in one thread's task.
const CHUNK: usize = 1 << 16;

/// A prefetch this many steps ahead has arrived when it is needed.
const AHEAD: usize = 32;

/// A match shorter than one vector is cheaper to compare afresh than to carry over.
const SHORT_MATCH: usize = 16;

pub(super) fn sort(
    scored: &Scored<'_>,
    observations: &Observations,
    reversed: &Symbols,
) -> Result<Order> {
    let mut starts = suffix_array(reversed)?;
    interrupt::check()?;

    // A scored position has `depth` symbols of its own past before it. So once the others are
    // dropped and matches are capped, no context crosses from one sequence to the next.
    let is_scored = scored_starts(scored);
    starts.retain(|&start| is_scored[start as usize / 64] >> (start % 64) & 1 == 1);

    let by_start = with_symbols!(reversed, text => shared_by_start(text, &starts, scored.depth));
    interrupt::check()?;
    let shared = by_row(starts.len(), |row| by_start[starts[row] as usize]);
    drop(by_start);

    let coded = (!observations.is_plain()).then(|| reversed_codes(scored, observations));
    // A row's own position lies just before its context.
    let own = |row: usize| starts[row] as usize - 1;
    let codes = match coded.as_ref().unwrap_or(reversed) {
        Symbols::Narrow(codes) => Symbols::Narrow(by_row(starts.len(), |row| codes[own(row)])),
        Symbols::Wide(codes) => Symbols::Wide(by_row(starts.len(), |row| codes[own(row)])),
    };
    Ok(Order { starts, shared, codes })
}

/// A bit for each place in the reversed data, set where a scored position's context starts.
fn scored_starts(scored: &Scored<'_>) -> Vec<u64> {
    let length = scored.symbols.len();
    let mut words = memory::zeroed::<u64>(length / 64 + 1);
    for range in scored.ranges() {
        let first = length + 1 - range.end;
        let last = length - range.start;
        for (word, index) in words[first / 64..=last / 64].iter_mut().zip(first / 64..) {
            let from_first = u64::MAX << first.saturating_sub(64 * index);
            let up_to_last = u64::MAX >> (64 * index + 63).saturating_sub(last);
            *word |= from_first & up_to_last;
        }
    }
    words
}

fn reversed_codes(scored: &Scored<'_>, observations: &Observations) -> Symbols {
    let length = scored.symbols.len();
    let mut codes = memory::zeroed(length);
    for run in &scored.runs {
        let class = observations.class_bits(run.weight, run.group);
        for position in run.positions.clone() {
            codes[length - 1 - position] = class | scored.symbols.at(position);
        }
    }
    Symbols::Wide(codes)
}

fn suffix_array(text: &Symbols) -> Result<Vec<i32>> {
    let mut array = memory::zeroed(text.len());
    match text {
        Symbols::Narrow(text) => SuffixArrayConstruction::for_text(text)
            .in_borrowed_buffer(&mut array)
            .single_threaded()
            .run()
            .map(drop),
        Symbols::Wide(text) => {
            let mut text = Vec::from_iter(text.iter().map(|&symbol| symbol as i32));
            SuffixArrayConstruction::for_text_mut(&mut text)
                .in_borrowed_buffer(&mut array)
                .single_threaded()
                .run()
                .map(drop)
        }
    }
    .map_err(|cause| {
        error!(Limit, "sorting the contexts failed ({cause}); free some memory or lower {DEPTH}")
    })?;
    Ok(array)
}

/// For each row's start, how much it shares with the previous row, up to `depth`.
///
/// Kärkkäinen, Manzini and Puglisi's Φ method: one step on in the text, at most one symbol less is
/// shared. That holds only if the previous row's next step is a row too, so otherwise we restart.
fn shared_by_start<S: Symbol>(text: &[S], starts: &[i32], depth: usize) -> Vec<u16> {
    // No row starts at 0, as its next symbol lies before it.
    let mut previous = memory::zeroed::<i32>(text.len() + 1);
    for (row, pair) in starts.windows(2).enumerate() {
        memory::prefetch(&previous, starts.get(row + AHEAD).map_or(0, |&later| later as usize));
        previous[pair[1] as usize] = pair[0];
    }
    let mut shared = memory::zeroed::<u16>(text.len() + 1);
    shared.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, shared)| {
        let mut known = 0;
        let mut expected = 0;
        for (start, shared) in (chunk * CHUNK..).zip(shared) {
            memory::prefetch(text, previous.get(start + AHEAD).map_or(0, |&later| later as usize));
            let other = previous[start] as usize;
            if other == 0 {
                known = 0;
                continue;
            }
            if known < SHORT_MATCH || (other != expected && previous[expected] == 0) {
                known = 0;
            }
            known += common_prefix(
                &text[start + known..start + depth],
                &text[other + known..other + depth],
            );
            *shared = known as u16;
            known = known.saturating_sub(1);
            expected = other + 1;
        }
    });
    shared
}
