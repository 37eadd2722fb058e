//! Chooses the prior's α and the estimator's γ by the evidence (empirical Bayes).
//!
//! The data is counted once, and each trial is one pass over the counts. A coarse scan along each
//! axis finds the right hill, and a compass search with ever shorter steps climbs it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use ctmax_count::ContextTree;
use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, Estimator, Prior, Scored};

use crate::Selection;

/// A point is log₂ of the odds α/(1 − α), and log₂ γ, in this many steps to a bit.
const STEPS_A_BIT: i32 = 64;
type Point = [i32; 2];

/// In bits, where each axis is searched: α from 0.004 to 1 − 10⁻¹², and γ over nearly all its range.
const RANGES: [RangeInclusive<i32>; 2] = [-8..=40, -19..=13];

/// α = ½ and γ = ½.
const START: Point = [0, -STEPS_A_BIT];

/// The coarse scan's spacing, in bits.
const SCAN_SPACING: usize = 4;

/// A search stops after about this many trials, for those who watch its progress.
const USUAL_TRIALS: usize = 90;

struct Search<'a> {
    evidence: &'a dyn Fn(&Prior, Estimator) -> Result<Bits>,
    /// Lengths that differ by less are a tie.
    margin: Bits,
    /// `None` for what is being chosen.
    prior: Option<&'a Prior>,
    estimator: Option<Estimator>,
    tried: HashMap<Point, Bits>,
    best: Point,
    progress: interrupt::Stage,
}

/// A number to three significant digits, so that it reads back exactly from what is printed.
fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

impl Search<'_> {
    fn choices(&self, point: Point) -> (Prior, Estimator) {
        let [odds, gamma] = point.map(|steps| (f64::from(steps) / f64::from(STEPS_A_BIT)).exp2());
        // The digits that matter are those of the smaller of α and 1 − α.
        let alpha = if odds < 1.0 {
            rounded(odds / (odds + 1.0))
        } else {
            format!("{:.15}", 1.0 - rounded(1.0 / (odds + 1.0))).parse().unwrap_or(0.5)
        };
        let prior = self.prior.cloned().unwrap_or(Prior::Alpha(alpha));
        (prior, self.estimator.unwrap_or(Estimator::Dirichlet(rounded(gamma))))
    }

    fn evidence(&mut self, point: Point) -> Result<Bits> {
        if !self.tried.contains_key(&point) {
            let (prior, estimator) = self.choices(point);
            self.tried.insert(point, (self.evidence)(&prior, estimator)?);
            self.progress.advance(1)?;
        }
        Ok(self.tried[&point])
    }

    /// Moves the best point along one axis to `steps`, if that is in range and shortens the code.
    fn try_move(&mut self, axis: usize, steps: i32) -> Result<bool> {
        let range = RANGES[axis].start() * STEPS_A_BIT..=RANGES[axis].end() * STEPS_A_BIT;
        let mut point = self.best;
        point[axis] = steps;
        let is_better = range.contains(&steps)
            && self.evidence(point)? < self.evidence(self.best)? - self.margin;
        if is_better {
            self.best = point;
        }
        Ok(is_better)
    }

    fn run(&mut self) -> Result<()> {
        // γ comes first, as it moves the evidence most.
        let free = [(1, self.estimator.is_none()), (0, self.prior.is_none())];
        let axes = Vec::from_iter(free.into_iter().filter_map(|(axis, free)| free.then_some(axis)));
        for &axis in &axes {
            for bits in RANGES[axis].clone().step_by(SCAN_SPACING) {
                self.try_move(axis, bits * STEPS_A_BIT)?;
            }
        }
        let mut stride = SCAN_SPACING as i32 * STEPS_A_BIT / 2;
        while stride > 0 {
            let mut moved = false;
            for &axis in &axes {
                let here = self.best[axis];
                moved |=
                    self.try_move(axis, here + stride)? || self.try_move(axis, here - stride)?;
            }
            if !moved {
                stride /= 2;
            }
        }
        Ok(())
    }
}

/// The prior and the estimator, with each `None` chosen for the shortest `evidence` of so many symbols.
pub(crate) fn tune(
    prior: Option<&Prior>,
    estimator: Option<Estimator>,
    symbols: f64,
    evidence: &dyn Fn(&Prior, Estimator) -> Result<Bits>,
) -> Result<(Prior, Estimator)> {
    if let Some(stated) = prior.cloned().zip(estimator) {
        return Ok(stated);
    }
    let progress = interrupt::Stage::new("searching the evidence", USUAL_TRIALS);
    let margin = Bits::tie_margin(symbols);
    let mut search =
        Search { evidence, margin, prior, estimator, tried: HashMap::new(), best: START, progress };
    search.run()?;
    Ok(search.choices(search.best))
}

impl<'a> Selection<'a> {
    /// [`Selection::new`], where a `None` asks for the constant α, or the Dirichlet γ, with the
    /// greatest evidence.
    pub fn tuned(
        tree: &'a ContextTree,
        prior: Option<&Prior>,
        estimator: Option<Estimator>,
    ) -> Result<Self> {
        let evidence =
            |prior: &Prior, estimator| Ok(Selection::new(tree, prior, estimator)?.evidence_bits());
        let (prior, estimator) = tune(prior, estimator, tree.symbols().value(), &evidence)?;
        Self::new(tree, &prior, estimator)
    }
}

/// The prior and the estimator, with each `None` chosen by the evidence of the positions that `scored`
/// gives. If neither is `None`, nothing is counted.
pub fn settle<'a>(
    prior: Option<&Prior>,
    estimator: Option<Estimator>,
    scored: impl FnOnce() -> Scored<'a>,
) -> Result<(Prior, Estimator)> {
    if let Some(stated) = prior.cloned().zip(estimator) {
        return Ok(stated);
    }
    let tree = ContextTree::new(scored())?;
    let tuned = Selection::tuned(&tree, prior, estimator)?;
    Ok((tuned.prior().clone(), tuned.scorer().estimator()))
}
