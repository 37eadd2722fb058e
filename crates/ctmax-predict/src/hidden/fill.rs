//! Finished records → the posterior of each missing symbol, given the symbols on both sides.

use std::ops::Range;

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::random::Random;
use rayon::prelude::*;

use super::beliefs::{Beliefs, Pass, Posterior, Room};
use super::particles::Particles;
use super::stretch::impossible;
use super::{Cases, Ranking, likeliest};
use crate::Source;
use crate::source::Transitions;

/// What a missing symbol takes by the time that it is written, and each of its candidates.
const BYTES_A_GAP: usize = 250;
const BYTES_A_CANDIDATE: usize = 110;

/// One missing symbol.
#[derive(Clone, Debug)]
pub struct Filled {
    /// Its record's place in the data.
    pub record: usize,
    /// How many of the record's positions precede it.
    pub offset: u64,
    /// Its likeliest symbol, or its symbol in the joint draw.
    pub symbol: u32,
    /// Whether its posterior was summed, and not sampled.
    pub is_exact: bool,
    /// Its likeliest symbols.
    pub candidates: Ranking,
}

/// Every missing symbol of `cases`, in order, with its `top` candidates. If they are to be `drawn`,
/// that is one draw of them all together.
pub fn fill(
    source: &Source<'_>,
    cases: &Cases<'_>,
    top: usize,
    drawn: bool,
    seed: u64,
) -> Result<Vec<Filled>> {
    let solver = Transitions::new(source)?.map(Beliefs::new);
    Filler { solver: solver.as_ref(), cases, top, drawn, seed }.run(source)
}

/// [`fill`], by sampling alone if there is no `solver`.
pub(super) struct Filler<'a> {
    pub solver: Option<&'a Beliefs>,
    pub cases: &'a Cases<'a>,
    pub top: usize,
    pub drawn: bool,
    pub seed: u64,
}

impl Filler<'_> {
    pub fn run(&self, source: &Source<'_>) -> Result<Vec<Filled>> {
        let records = &self.cases.sequences.records;
        let missing: u64 = records
            .iter()
            .map(|record| record.gaps().map(|gap| gap.end - gap.start).sum::<u64>())
            .sum();
        let bytes_each =
            BYTES_A_GAP + BYTES_A_CANDIDATE * self.top.min(source.alphabet().outcomes());
        memory::ensure_fits(
            missing as f64 * bytes_each as f64,
            "listing the missing values",
            "fill a part of the input at a time",
        )?;

        let clusters = records.iter().enumerate().flat_map(|(number, record)| {
            self.cases.clusters(record).into_iter().map(move |cluster| (number, cluster))
        });
        let clusters = Vec::from_iter(clusters);
        let progress = interrupt::Stage::new("filling", clusters.len());
        let tools = || (source.clone(), self.solver.map(Beliefs::room));
        let filled = clusters.into_par_iter().enumerate().map_init(
            tools,
            |(source, room), (place, (record, cluster))| {
                progress.advance(1)?;
                self.cluster(
                    record,
                    cluster,
                    source,
                    room.as_mut(),
                    &mut Random::stream(self.seed, place as u64),
                )
            },
        );
        Ok(filled.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn cluster(
        &self,
        number: usize,
        cluster: Range<u64>,
        source: &mut Source<'_>,
        room: Option<&mut Room>,
        random: &mut Random,
    ) -> Result<Vec<Filled>> {
        let record = self.cases.sequences.records.get(number);
        let stretch = self.cases.around(record, cluster.clone(), true);
        let keep =
            |Posterior { distribution, drawn }| (likeliest(&distribution, self.top, None), drawn);
        let exact = match self.solver.zip(room) {
            Some((solver, room)) => {
                solver.smooth(&stretch, room, self.drawn.then_some(&mut *random), keep)?
            }
            None => Pass::TooLong,
        };
        let is_exact = matches!(exact, Pass::Done(_));
        let found = match exact {
            Pass::Done(found) => found,
            Pass::Impossible => return Err(impossible(record)),
            Pass::TooLong => {
                let particles = Particles::follow(source, self.cases.reach, &stretch, random)?;
                let particles = particles.ok_or_else(|| impossible(record))?;
                particles.smooth(source.alphabet().outcomes(), self.drawn.then_some(random), keep)
            }
        };
        let offsets = cluster.zip(&stretch.values).filter(|(_, value)| value.is_none());
        let filled = offsets.zip(found).map(|((offset, _), (candidates, drawn))| {
            let symbol = drawn
                .or(candidates.first().map(|&(symbol, _)| symbol))
                .ok_or_else(|| impossible(record))?;
            Ok(Filled { record: number, offset, symbol, is_exact, candidates })
        });
        filled.collect()
    }
}
