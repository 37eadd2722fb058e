//! Open records → what comes next in each. Records that end in the same state share one answer.

use ctmax_host::{Result, bail, interrupt};
use ctmax_model::random::Random;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::beliefs::{Beliefs, Pass};
use super::particles::Particles;
use super::stretch::{Stretch, impossible};
use super::{Cases, Estimate, Ranking, futures, likeliest, ranked, runs};
use crate::Source;
use crate::source::{Belief, Transitions};

const FARTHEST_AHEAD: usize = 1_000_000;
/// So many runs are shared among the answers that are simulated, within these bounds for each.
const ALL_RUNS: usize = 1 << 22;
const FEWEST_RUNS: usize = 100;
const MOST_RUNS: usize = 10_000;
/// The most steps to simulate towards a horizon, which is some minutes.
const MOST_STEPS: f64 = 1e10;

/// What is asked of each record.
#[derive(Clone, Debug)]
pub struct Question {
    /// How many of the likeliest symbols to list.
    pub top: usize,
    /// The number of steps on at which the symbol is wanted. The next is 1.
    pub ahead: Option<usize>,
    /// The symbols of which the first to come is wanted.
    pub until: Vec<u32>,
    /// The seed of any simulation.
    pub seed: u64,
}

/// What lies ahead of a record.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The next symbol.
    pub next: Ranking,
    /// The symbol at the horizon. The end stands for having ended by then.
    pub ahead: Option<Ranking>,
    /// Which comes first of the symbols asked about, and the end.
    pub first: Option<Ranking>,
    /// The mean number of symbols before the end.
    pub symbols_left: Option<Estimate>,
}

/// The answers for all records.
pub struct Forecast {
    /// The distinct answers.
    pub outlooks: Vec<Outlook>,
    /// For each record, the place of its answer.
    pub outlook_of: Vec<u32>,
    /// If some were simulated, the runs for each.
    pub runs: Option<usize>,
}

/// Records that must get the same answer.
struct Group {
    /// The first of them.
    record: usize,
    /// Their state, unless it is out of reach.
    belief: Option<Belief>,
}

impl Question {
    /// The symbols that settle what comes first, each once. There are none if that is not asked.
    pub(super) fn stops(&self, end: Option<u32>) -> Vec<u32> {
        let mut stops = self.until.clone();
        stops.extend(end.filter(|_| !self.until.is_empty()));
        stops.sort_unstable();
        stops.dedup();
        stops
    }

    fn is_answered_by(&self, outlook: &Outlook, end: Option<u32>) -> bool {
        !outlook.next.is_empty()
            && outlook.ahead.is_some() == self.ahead.is_some()
            && outlook.first.is_none() == self.until.is_empty()
            && outlook.symbols_left.is_some() == end.is_some()
    }
}

/// Answers `question` for each of `cases`, none of which has ended.
pub fn forecast(source: &Source<'_>, cases: &Cases<'_>, question: &Question) -> Result<Forecast> {
    if question.ahead.is_some_and(|steps| !(1..=FARTHEST_AHEAD).contains(&steps)) {
        bail!(Usage, "{AHEAD} is out of range; give a number of steps from 1 to {FARTHEST_AHEAD}");
    }
    forecast_by(Transitions::new(source)?.map(Beliefs::new).as_ref(), source, cases, question)
}

/// [`forecast`], by simulation alone if there is no `solver`.
pub(super) fn forecast_by(
    solver: Option<&Beliefs>,
    source: &Source<'_>,
    cases: &Cases<'_>,
    question: &Question,
) -> Result<Forecast> {
    let (groups, outlook_of) = grouped(solver, cases)?;
    let mut outlooks = vec![Outlook::default(); groups.len()];
    if let Some(solver) = solver {
        let solvable = groups
            .iter()
            .zip(&mut outlooks)
            .filter_map(|(group, outlook)| Some((group.belief.as_ref()?, outlook)));
        let (beliefs, mut outlooks): (Vec<_>, Vec<_>) = solvable.unzip();
        solve(solver, &beliefs, question, &mut outlooks)?;
    }
    let runs = simulate(source, cases, question, &groups, &mut outlooks)?;
    Ok(Forecast { outlooks, outlook_of, runs })
}

/// The groups, and the place of each record's.
fn grouped(solver: Option<&Beliefs>, cases: &Cases<'_>) -> Result<(Vec<Group>, Vec<u32>)> {
    let records = &cases.sequences.records;
    let mut groups = Vec::new();
    let mut by_state = vec![None; solver.map_or(0, |solver| solver.transitions.machine.size())];
    let mut by_tail = FxHashMap::<Stretch, u32>::default();
    let mut group_of = Vec::with_capacity(records.len());
    for (number, record) in records.iter().enumerate() {
        interrupt::check_at(number)?;
        let past = cases.known_before(record, record.length.unwrap_or(0));
        let state =
            solver.filter(|_| cases.ends_known(record)).and_then(|solver| solver.state_after(past));
        let add = || {
            groups.push(Group {
                record: number,
                belief: state.map(|state| vec![(state as u32, 1.0)]),
            });
            groups.len() as u32 - 1
        };
        group_of.push(match state {
            Some(state) => *by_state[state].get_or_insert_with(add),
            None => *by_tail.entry(cases.tail(record)).or_insert_with(add),
        });
    }
    if let Some(solver) = solver {
        let uncertain = groups.par_iter_mut().filter(|group| group.belief.is_none());
        uncertain.try_for_each_init(
            || solver.room(),
            |room, group| {
                let record = records.get(group.record);
                match solver.filter(&cases.tail(record), room)? {
                    Pass::Done(belief) => group.belief = Some(belief),
                    Pass::Impossible => return Err(impossible(record)),
                    Pass::TooLong => {}
                }
                Ok(())
            },
        )?;
    }
    Ok((groups, group_of))
}

/// Gives each belief's outlook all that can be found exactly.
fn solve(
    solver: &Beliefs,
    beliefs: &[&Belief],
    question: &Question,
    outlooks: &mut [&mut Outlook],
) -> Result<()> {
    let transitions = &solver.transitions;
    let top = |distribution: &[f64]| likeliest(distribution, question.top, None);
    let stops = question.stops(transitions.end);
    let (first, left) = rayon::join(
        || if stops.is_empty() { Ok(None) } else { futures::first_of(transitions, &stops) },
        || transitions.end.map_or(Ok(None), |end| futures::symbols_left(transitions, end)),
    );
    let (first, left) = (first?, left?);
    outlooks.par_iter_mut().zip(beliefs).for_each(|(outlook, belief)| {
        outlook.next = top(&transitions.by_symbol(&transitions.with_ancestors(belief), |_, _| 1.0));
        outlook.first = first.as_ref().map(|by_stop| {
            let chances = by_stop.iter().map(|values| futures::mean(belief, values));
            ranked(stops.iter().copied().zip(chances), stops.len(), None)
        });
        outlook.symbols_left =
            left.as_ref().map(|values| Estimate::exact(futures::mean(belief, values).max(0.0)));
    });
    if let Some(steps) = question.ahead {
        for (outlook, ahead) in outlooks
            .iter_mut()
            .zip(futures::ahead(solver, beliefs, steps, top)?.into_iter().flatten())
        {
            outlook.ahead = Some(ahead);
        }
    }
    Ok(())
}

/// Completes the outlooks that lack something. Returns the runs for each, if any were needed.
fn simulate(
    source: &Source<'_>,
    cases: &Cases<'_>,
    question: &Question,
    groups: &[Group],
    outlooks: &mut [Outlook],
) -> Result<Option<usize>> {
    let end = source.end();
    let lacking =
        groups.iter().zip(outlooks).filter(|(_, outlook)| !question.is_answered_by(outlook, end));
    let lacking = Vec::from_iter(lacking);
    let runs = (ALL_RUNS / lacking.len().max(1)).clamp(FEWEST_RUNS, MOST_RUNS);
    let horizon = question.ahead.filter(|_| end.is_none()).unwrap_or(1);
    if lacking.len() as f64 * runs as f64 * horizon as f64 > MOST_STEPS {
        bail!(
            Limit,
            "the model is too large to solve, and simulating so far ahead would take hours; lower {AHEAD}"
        );
    }
    let progress = interrupt::Stage::new("simulating", lacking.len());
    let were_simulated =
        lacking.into_par_iter().map_with(source.clone(), |source, (group, outlook)| {
            progress.advance(1)?;
            let record = cases.sequences.records.get(group.record);
            let tail = cases.tail(record);
            // The next symbol needs no machine where the past is known.
            if let Some(node) = source
                .node_after(tail.past.iter().rev().copied())
                .filter(|_| tail.values.is_empty())
            {
                outlook.next = likeliest(source.distribution(node), question.top, None);
            }
            if question.is_answered_by(outlook, end) {
                return Ok(false);
            }
            let random = &mut Random::stream(question.seed, group.record as u64);
            let particles = Particles::follow(source, cases.reach, &tail, random)?
                .ok_or_else(|| impossible(record))?;
            runs::complete(outlook, question, source, &particles, runs, random).map(|()| true)
        });
    Ok(were_simulated.try_reduce(|| false, |ours, theirs| Ok(ours || theirs))?.then_some(runs))
}
