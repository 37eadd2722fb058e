//! Moves each change of a coarse grid to its best single position between its neighbours.
//!
//! That needs the evidence from the left neighbour to every cut, and from every cut to the right one.
//! A segment's evidence does not depend on the order in which its symbols are learnt, so the second
//! is a sequential pass too, taken backwards. Both use all trees.

use std::ops::Range;

use ctmax_host::Result;
use ctmax_model::Bits;

use super::{Change, Sequence, interval};
use crate::{learning_mixture, walk};

/// Going backwards each position is a run of its own, so they are listed this many at a time.
const BACKWARDS_AT_ONCE: usize = 1 << 16;

/// Each change's probability and interval become those given that its neighbours are where they are.
pub(super) fn refine(
    sequence: &Sequence<'_>,
    changes: &mut [Change],
    min_length: usize,
) -> Result<()> {
    let mut left = 0;
    for index in 0..changes.len() {
        let right = changes.get(index + 1).map_or(sequence.length(), |next| next.cut);
        changes[index] = best_between(sequence, left..right, min_length.max(1))?;
        left = changes[index].cut;
    }
    Ok(())
}

fn best_between(sequence: &Sequence<'_>, cuts: Range<usize>, min_length: usize) -> Result<Change> {
    let (first, last) = rayon::join(|| forwards(sequence, &cuts), || backwards(sequence, &cuts));
    let [first, last] = [first?, last?];
    let length = |before: usize| {
        let after = cuts.len() - before;
        first[before] + last[after] + Bits::of(before as f64 * after as f64)
    };
    let lengths = Vec::from_iter((min_length..=cuts.len() - min_length).map(length));
    let least = lengths.iter().copied().fold(Bits::INFINITE, Bits::min);
    let relative = Vec::from_iter(lengths.iter().map(|&length| (length - least).probability()));
    let best = crate::classify::likeliest(&relative);
    let places = interval(&relative);
    let cut = |place: usize| cuts.start + min_length + place;
    Ok(Change {
        cut: cut(best),
        probability: 1.0 / relative.iter().sum::<f64>(),
        interval: cut(*places.start())..=cut(*places.end()),
    })
}

/// The evidence of the first 0, 1, … symbols between two cuts.
fn forwards(sequence: &Sequence<'_>, cuts: &Range<usize>) -> Result<Vec<Bits>> {
    running_totals(sequence, cuts, [sequence.between(cuts.clone()).runs].into_iter())
}

/// The evidence of the last 0, 1, … of them.
fn backwards(sequence: &Sequence<'_>, cuts: &Range<usize>) -> Result<Vec<Bits>> {
    let pieces = cuts.clone().step_by(BACKWARDS_AT_ONCE).rev().map(|start| {
        let runs = sequence.between(start..cuts.end.min(start + BACKWARDS_AT_ONCE)).runs;
        let alone =
            runs.iter().flat_map(|run| run.positions.clone().map(|at| run.part(at..at + 1)));
        alone.rev().collect()
    });
    running_totals(sequence, cuts, pieces)
}

fn running_totals(
    sequence: &Sequence<'_>,
    cuts: &Range<usize>,
    pieces: impl Iterator<Item = Vec<ctmax_model::Run>>,
) -> Result<Vec<Bits>> {
    let mut mixture =
        learning_mixture(&sequence.table, &sequence.scorer, &sequence.between(cuts.clone()))?;
    let mut totals = Vec::with_capacity(cuts.len() + 1);
    let mut total = Bits::ZERO;
    totals.push(total);
    for runs in pieces {
        walk(&mut *mixture, &sequence.scored.with_runs(runs), |step| {
            total += Bits::of(step.probability());
            totals.push(total);
            Ok(())
        })?;
    }
    Ok(totals)
}
