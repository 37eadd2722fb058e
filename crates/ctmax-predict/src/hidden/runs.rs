//! Particles → what lies ahead of them, by running the source on from each.

use ctmax_host::{Result, bail, interrupt};
use ctmax_model::random::Random;

use super::particles::Particles;
use super::{Estimate, Outlook, Question, likeliest, ranked};
use crate::Source;

/// A run this long is taken never to get there.
const LONGEST_RUN: usize = 2_000_000;

/// Fills in each part of `outlook` that `question` asks for and that it lacks, from so many `runs`.
pub(super) fn complete(
    outlook: &mut Outlook,
    question: &Question,
    source: &mut Source<'_>,
    particles: &Particles,
    runs: usize,
    random: &mut Random,
) -> Result<()> {
    let end = source.end();
    let stops = question.stops(end);
    let horizon = question.ahead.filter(|_| outlook.ahead.is_none());
    let wants_first = !stops.is_empty() && outlook.first.is_none();
    let wants_left = end.is_some() && outlook.symbols_left.is_none();

    let share = 1.0 / runs as f64;
    let mut next = vec![0.0; source.alphabet().outcomes()];
    let mut ahead = next.clone();
    let mut first = next.clone();
    let mut lengths = Vec::new();
    for mut history in particles.starts(runs, random) {
        interrupt::check()?;
        let mut seeks_first = wants_first;
        for step in 1.. {
            let symbol = source.draw(history.node(source), random);
            let has_ended = Some(symbol) == end;
            if step == 1 {
                next[symbol as usize] += share;
            }
            if horizon.is_some_and(|horizon| step == horizon || (has_ended && step < horizon)) {
                ahead[symbol as usize] += share;
            }
            if seeks_first && stops.contains(&symbol) {
                first[symbol as usize] += share;
                seeks_first = false;
            }
            if has_ended {
                lengths.push((step - 1) as f64);
                break;
            } else if !wants_left && !seeks_first && step >= horizon.unwrap_or(0) {
                break;
            } else if step >= LONGEST_RUN {
                bail!(
                    Limit,
                    "the model is too large to solve, and a simulated sequence ran for {LONGEST_RUN} symbols without ending or reaching {UNTIL}; fit it with a lower {DEPTH}"
                );
            }
            history.push(symbol, particles.reach);
        }
    }

    // A sampled state adds its own error to that of the runs.
    let doubt = if particles.is_certain() { 0.0 } else { 1.0 / particles.effective() };
    let samples = 1.0 / (share + doubt);
    if outlook.next.is_empty() {
        outlook.next = likeliest(&next, question.top, Some(samples));
    }
    if horizon.is_some() {
        outlook.ahead = Some(likeliest(&ahead, question.top, Some(samples)));
    }
    if wants_first {
        outlook.first = Some(ranked(
            stops.iter().map(|&stop| (stop, first[stop as usize])),
            stops.len(),
            Some(samples),
        ));
    }
    if wants_left {
        let value = lengths.iter().sum::<f64>() * share;
        let variance =
            lengths.iter().map(|length| (length - value).powi(2)).sum::<f64>() / (runs - 1) as f64;
        outlook.symbols_left = Some(Estimate { value, error: Some((variance / samples).sqrt()) });
    }
    Ok(())
}
