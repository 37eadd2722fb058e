//! A stretch → samples of its missing symbols, where the exact sum is out of reach.
//!
//! Each particle draws the missing symbols from the source, and is weighted by the probability of the
//! known ones. When few particles hold most of the weight, all are drawn again from those (Gordon,
//! Salmond and Smith, 1993).

use ctmax_host::{Result, interrupt, memory};
use ctmax_model::random::Random;

use super::beliefs::Posterior;
use super::normalize;
use super::stretch::Stretch;
use crate::Source;

/// So many particles times positions, within these bounds on the particles.
const USUAL_WORK: usize = 1 << 24;
const FEWEST: usize = 100;
const MOST: usize = 4000;
/// Where the past is unknown, particles take it from one long run, this many symbols apart.
const SPACING: usize = 25;

/// A particle's latest symbols, oldest first.
#[derive(Clone)]
pub(super) struct History(Vec<u32>);

impl History {
    #[inline]
    pub fn node(&self, source: &Source<'_>) -> usize {
        source.node_after(self.0.iter().rev().copied()).unwrap_or(0)
    }

    /// Adds a symbol, and keeps at least the latest `reach`.
    #[inline]
    pub fn push(&mut self, symbol: u32, reach: usize) {
        if self.0.len() > 2 * reach + 16 {
            self.0.drain(..self.0.len() - reach);
        }
        self.0.push(symbol);
    }
}

/// What happened at one position.
#[derive(Default)]
struct Layer {
    /// Each particle's symbol, if it is missing.
    drawn: Vec<u32>,
    /// If the particles were then drawn again, which of them each new one is.
    parents: Vec<u32>,
}

pub(super) struct Particles {
    histories: Vec<History>,
    weights: Vec<f64>,
    layers: Vec<Layer>,
    /// The length of the longest context.
    pub reach: usize,
}

impl Particles {
    /// The particles at the end of a stretch, unless none of them allows its known symbols.
    pub fn follow(
        source: &mut Source<'_>,
        reach: usize,
        stretch: &Stretch,
        random: &mut Random,
    ) -> Result<Option<Self>> {
        let past_suffices =
            source.backs_off() || source.alphabet().edge().is_some() || stretch.past.len() >= reach;
        let count = match stretch.values.len() {
            0 if past_suffices => 1,
            positions => (USUAL_WORK / positions.max(1)).clamp(FEWEST, MOST),
        };
        let bytes = (count * stretch.values.len() * size_of::<u32>()) as f64;
        memory::ensure_fits(bytes, "sampling a gap", "cut the sequence at its longest gaps")?;
        let histories = match past_suffices {
            true => vec![History(stretch.past.clone()); count],
            false => from_the_long_run(source, reach, count, random)?,
        };
        let mut particles =
            Self { histories, weights: vec![1.0 / count as f64; count], layers: Vec::new(), reach };
        let evidence = stretch.past.iter().filter(|_| !past_suffices).copied().map(Some);
        for value in evidence.chain(stretch.values.iter().copied()) {
            interrupt::check()?;
            if !particles.take(source, value, random) {
                return Ok(None);
            }
        }
        Ok(Some(particles))
    }

    /// Moves all the particles past one position. Says whether any is left.
    fn take(&mut self, source: &mut Source<'_>, value: Option<u32>, random: &mut Random) -> bool {
        let mut layer = Layer::default();
        let end = source.end();
        for (history, weight) in self.histories.iter_mut().zip(&mut self.weights) {
            let node = history.node(source);
            let symbol = value.unwrap_or_else(|| source.draw(node, random));
            *weight *= match value {
                Some(_) => source.probability(node, symbol),
                // A missing symbol is never the end.
                None => f64::from(Some(symbol) != end),
            };
            layer.drawn.extend(value.is_none().then_some(symbol));
            history.push(symbol, self.reach);
        }
        if !normalize(&mut self.weights, |weight| weight) {
            return false;
        }
        let count = self.weights.len();
        if 2.0 * self.effective() < count as f64 {
            layer.parents = self.picks(count, random);
            self.histories = layer
                .parents
                .iter()
                .map(|&parent| self.histories[parent as usize].clone())
                .collect();
            self.weights.fill(1.0 / count as f64);
        }
        self.layers.push(layer);
        true
    }

    /// Whether the past was known, so that one particle stands for it.
    pub fn is_certain(&self) -> bool {
        self.histories.len() == 1
    }

    /// How many equal particles these are worth.
    pub fn effective(&self) -> f64 {
        1.0 / self.weights.iter().map(|weight| weight * weight).sum::<f64>()
    }

    /// So many particles, evenly spaced along their weights.
    fn picks(&self, count: usize, random: &mut Random) -> Vec<u32> {
        let offset = random.unit();
        let mut picks = Vec::with_capacity(count);
        let mut passed = 0.0;
        for (particle, &weight) in (0..).zip(&self.weights).filter(|&(_, &weight)| weight > 0.0) {
            passed += weight;
            let due = (passed * count as f64 - offset).ceil() as usize;
            picks.resize(due.clamp(picks.len(), count), particle);
        }
        // Rounding may leave the last one out.
        let last = self.weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
        picks.resize(count, last as u32);
        picks
    }

    /// So many histories from which to run on.
    pub fn starts(
        &self,
        count: usize,
        random: &mut Random,
    ) -> impl Iterator<Item = History> + use<'_> {
        self.picks(count, random)
            .into_iter()
            .map(|particle| self.histories[particle as usize].clone())
    }

    /// What `keep` makes of each missing symbol's posterior, in order. With `random`, they are also drawn.
    pub fn smooth<T>(
        &self,
        outcomes: usize,
        random: Option<&mut Random>,
        keep: impl Fn(Posterior) -> T,
    ) -> Vec<T> {
        // Far back, all the last particles have one ancestor. So their weights are followed back only
        // until symbols have little more to tell, and then those of that time take over.
        let lag = 2 * self.reach + 8;
        let mut weights = self.weights.clone();
        let mut relief = None::<Vec<f64>>;
        let mut chosen = random.map(|random| random.choose(&self.weights));
        let mut found = Vec::new();
        let mut since_relief = 0;
        for Layer { drawn, parents } in self.layers.iter().rev() {
            if !parents.is_empty() {
                let even = vec![1.0 / parents.len() as f64; parents.len()];
                weights = inherited(&weights, parents);
                relief = Some(inherited(relief.as_ref().unwrap_or(&even), parents));
                chosen = chosen.map(|particle| parents[particle] as usize);
            }
            since_relief += usize::from(relief.is_some());
            if let Some(fresh) = relief.take_if(|_| since_relief >= lag) {
                weights = fresh;
                since_relief = 0;
            }
            if !drawn.is_empty() {
                let mut distribution = vec![0.0; outcomes];
                for (&symbol, weight) in drawn.iter().zip(&weights) {
                    distribution[symbol as usize] += weight;
                }
                found.push(keep(Posterior {
                    distribution,
                    drawn: chosen.map(|particle| drawn[particle]),
                }));
            }
        }
        found.reverse();
        found
    }
}

/// Each particle's weight, as the sum of its offspring's.
fn inherited(weights: &[f64], parents: &[u32]) -> Vec<f64> {
    let mut sums = vec![0.0; weights.len()];
    for (&parent, weight) in parents.iter().zip(weights) {
        sums[parent as usize] += weight;
    }
    sums
}

fn from_the_long_run(
    source: &Source<'_>,
    reach: usize,
    count: usize,
    random: &mut Random,
) -> Result<Vec<History>> {
    let run = source
        .clone()
        .generate(count * SPACING + reach, random.below(usize::MAX) as u64, None)?
        .symbols;
    let history =
        |particle: usize| History((0..reach).map(|at| run.at(particle * SPACING + at)).collect());
    Ok((0..count).map(history).collect())
}
