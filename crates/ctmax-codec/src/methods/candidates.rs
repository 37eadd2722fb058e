//! The splits that might pay → a tree among them, and a prior fitted to that tree.
//!
//! The maximizing method picks the tree for a prior, and the tree's flags give a better prior.

use ctmax_model::Bits;

/// Rounds of maximizing and refitting. Each takes a pass over all candidates, and gains less than the last.
const ROUNDS: usize = 4;

/// A node that might be split. Lists of these are in preorder, and hold each one's parent too.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    /// What splitting it once changes in the data's length, in bits, under each estimator on trial.
    /// Single precision keeps millions of candidates small.
    pub change: [f32; 2],
    /// The oldest symbol of its context.
    pub tag: u32,
    pub depth: u8,
    /// The number of its children whose flags are coded.
    pub flagged: u16,
}

impl Candidate {
    #[inline]
    pub fn change(&self, estimator: usize) -> Bits {
        Bits(self.change[estimator].into())
    }
}

/// A tree chosen among candidates.
pub struct Chosen {
    /// Which candidates are split.
    pub splits: Vec<bool>,
    /// For each depth that has flags, the share of them that say leaf.
    pub alphas: Vec<f64>,
    /// The model's length plus the change in the data's.
    pub bits: Bits,
}

/// How many of one depth's flags say leaf, and how many say split.
#[derive(Clone, Copy, Default)]
pub struct FlagCounts {
    pub leaves: f64,
    pub splits: f64,
}

/// What a split costs at one depth.
#[derive(Clone, Copy)]
struct Charge {
    /// For its own flag, beyond what a leaf's would cost.
    own: Bits,
    /// For each of its children's flags.
    per_child: Bits,
}

/// Each depth's share of leaves, as KT estimates it, which keeps it away from 0 and 1.
pub fn fitted_alphas(flags: &[FlagCounts]) -> Vec<f64> {
    flags.iter().map(|level| (level.leaves + 0.5) / (level.leaves + level.splits + 1.0)).collect()
}

/// Maximizes, sets each depth's α to its share of leaves, and repeats. The first round charges
/// `first_guess` for a split. Every round adds `surcharge`, which the length leaves out.
pub fn choose(
    candidates: &[Candidate],
    estimator: usize,
    depth: usize,
    first_guess: Bits,
    surcharge: Bits,
) -> Chosen {
    let mut charges = vec![Charge { own: first_guess, per_child: Bits::ZERO }; depth];
    let mut chosen =
        Chosen { splits: vec![false; candidates.len()], alphas: Vec::new(), bits: Bits::ZERO };
    for _ in 0..ROUNDS {
        let adds = |candidate: &Candidate| {
            let Charge { own, per_child } = charges[usize::from(candidate.depth)];
            candidate.change(estimator)
                + (own + per_child * f64::from(candidate.flagged))
                + surcharge
        };
        maximize(candidates, depth, adds, &mut chosen.splits);
        let flags = chosen.trace(candidates, estimator, depth);
        chosen.refit(&flags, &mut charges);
    }
    chosen
}

/// The maximizing method: marks the splits of the best tree among `candidates`, given what each
/// `adds` to the length by itself. They are all shallower than `depth`.
#[inline]
pub fn maximize(
    candidates: &[Candidate],
    depth: usize,
    adds: impl Fn(&Candidate) -> Bits,
    splits: &mut [bool],
) {
    // From the leaves up. By depth, this is the sum over the children met so far of their best changes.
    let mut below = vec![Bits::ZERO; depth + 1];
    for (candidate, split) in candidates.iter().zip(&mut *splits).rev() {
        let level = usize::from(candidate.depth);
        let change = adds(candidate) + std::mem::take(&mut below[level + 1]);
        *split = change < Bits::ZERO;
        below[level] += change.min(Bits::ZERO);
    }
    // From the root down. This is the greatest depth at which the next candidate's parent is split.
    let mut open_depth = 0;
    for (candidate, split) in candidates.iter().zip(splits) {
        let level = usize::from(candidate.depth);
        *split &= level <= open_depth;
        open_depth = if *split { level + 1 } else { open_depth.min(level) };
    }
}

impl Chosen {
    /// Sums the splits' changes, and returns the flags of each depth that has a split.
    fn trace(
        &mut self,
        candidates: &[Candidate],
        estimator: usize,
        depth: usize,
    ) -> Vec<FlagCounts> {
        let mut flags = vec![FlagCounts::default(); depth + 1];
        flags[0].leaves = 1.0;
        self.bits = Bits::ZERO;
        for (candidate, &split) in candidates.iter().zip(&self.splits) {
            let level = usize::from(candidate.depth);
            if split {
                flags[level].leaves -= 1.0;
                flags[level].splits += 1.0;
                flags[level + 1].leaves += f64::from(candidate.flagged);
                self.bits += candidate.change(estimator);
            }
        }
        flags.truncate(flags[..depth].iter().take_while(|level| level.splits > 0.0).count());
        flags
    }

    /// Fits the prior to `flags`, adds their length, and sets the charges for the next round.
    fn refit(&mut self, flags: &[FlagCounts], charges: &mut [Charge]) {
        self.alphas = fitted_alphas(flags);
        for (level, (&alpha, counts)) in self.alphas.iter().zip(flags).enumerate() {
            let leaf = Bits::of(alpha);
            let split = Bits::of(1.0 - alpha);
            self.bits += leaf * counts.leaves + split * counts.splits;
            let per_child = self.alphas.get(level + 1).map_or(Bits::ZERO, |&below| Bits::of(below));
            charges[level] = Charge { own: split - leaf, per_child };
        }
    }
}
