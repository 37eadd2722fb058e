//! Segments' evidences → the posterior, by sums over all segmentations.
//!
//! With T(i, j) = ℓ · W for the segment between cuts i and j of the grid,
//!
//! ```text
//! before[k][j] = Σᵢ before[k − 1][i] · T(i, j)      the symbols before cut j, with k changes
//! after[k][i]  = Σⱼ T(i, j) · after[k − 1][j]       the symbols after cut i, with k changes
//! ```
//!
//! A maximum in place of the second sum gives the most probable changes. G cuts cost K · G².

use ctmax_host::{Result, interrupt};
use ctmax_model::Bits;
use rayon::prelude::*;

use super::plan::{Method, Plan};
use super::{Change, Choices, Posterior, interval};

/// A term this many bits longer than the shortest adds nothing to a double, even among millions.
const NEGLIGIBLE_GAP: Bits = Bits(64.0);

/// The forward sums read this many ends of each row at once, since rows are what lies together.
const ENDS_A_TASK: usize = 64;

/// For each number of changes, a length for each cut.
type Levels = Vec<Vec<Bits>>;

/// `rows[i][j − i − 1]` is T(i, j).
struct Terms {
    rows: Vec<Vec<Bits>>,
}

/// The posterior on the plan's grid, given the evidence from each cut to each later one.
pub(super) fn posterior(
    evidences: Vec<Vec<Bits>>,
    plan: &Plan,
    choices: Choices,
) -> Result<Posterior> {
    let cuts = &plan.cuts;
    // The whole sequence is always one possible segment.
    let min_length = choices.min_length.min(cuts[cuts.len() - 1]);
    let normalizers = normalizers(cuts, min_length, choices.max_changes);
    let most = normalizers.len() - 1;
    let terms = Terms::new(evidences, cuts, min_length);
    let progress = interrupt::Stage::new("summing over segmentations", 2 * most);
    let after = terms.backwards(most, sum_of, &progress)?;
    let before = terms.forwards(most, &progress)?;

    // The prior of a segmentation with k changes, but for its lengths.
    let priors =
        Vec::from_iter(normalizers.iter().map(|&sum| Bits::of(1.0 / (most + 1) as f64) - sum));
    let joint = Vec::from_iter((0..=most).map(|changes| priors[changes] + after[changes][0]));
    let evidence_bits = sum_of(&joint, &vec![Bits::ZERO; most + 1]);
    let mut number =
        Vec::from_iter(joint.iter().map(|&length| (length - evidence_bits).probability()));
    number.resize(choices.max_changes + 1, 0.0);

    // The probability that there are `changes` changes, of which the one after `earlier` others is at `cut`.
    let joint_at = |changes: usize, earlier: usize, cut: usize| {
        (priors[changes] + before[earlier][cut] + after[changes - 1 - earlier][cut] - evidence_bits)
            .probability()
    };
    let any_at = |cut: usize| {
        let pairs =
            (1..=most).flat_map(|changes| (0..changes).map(move |earlier| (changes, earlier)));
        pairs.map(|(changes, earlier)| joint_at(changes, earlier, cut)).sum::<f64>().min(1.0)
    };
    let starts: Vec<_> =
        (1..cuts.len() - 1).into_par_iter().map(|cut| (cuts[cut], any_at(cut))).collect();

    let likeliest = crate::classify::likeliest(&number);
    let describe = |(earlier, cut): (usize, usize)| {
        let places =
            interval(&Vec::from_iter((0..cuts.len()).map(|cut| joint_at(likeliest, earlier, cut))));
        Change {
            cut: cuts[cut],
            probability: starts[cut - 1].1,
            interval: cuts[*places.start()]..=cuts[*places.end()],
        }
    };
    let changes = terms.most_probable(likeliest)?.into_iter().enumerate().map(describe).collect();
    let kept_contexts =
        if let Method::Pruned(tree) = &plan.method { Some(tree.contexts()) } else { None };
    Ok(Posterior {
        resolution: plan.resolution,
        is_refined: false,
        kept_contexts,
        evidence_bits,
        number,
        starts,
        changes,
    })
}

/// Σ Π ℓᵢ over the segmentations on the grid, for each number of changes that some of them have. With
/// every cut and length allowed, it is the binomial coefficient C(n + k, 2k + 1).
fn normalizers(cuts: &[usize], min_length: usize, max_changes: usize) -> Vec<Bits> {
    let length = |from: usize, to: usize| Bits::of((cuts[to] - cuts[from]) as f64);
    let mut sums = Vec::new();
    // The sum for the symbols before each cut, with one segment fewer.
    let mut previous = vec![Bits::INFINITE; cuts.len()];
    previous[0] = Bits::ZERO;
    while sums.len() <= max_changes {
        let mut level = vec![Bits::INFINITE; cuts.len()];
        // The starts that are far enough back: how many, and the sum of their terms.
        let mut admitted = 0;
        let mut open = Bits::INFINITE;
        for end in 1..cuts.len() {
            level[end] = level[end - 1].either(open + length(end - 1, end));
            while admitted < end && cuts[end] - cuts[admitted] >= min_length {
                level[end] = level[end].either(previous[admitted] + length(admitted, end));
                open = open.either(previous[admitted]);
                admitted += 1;
            }
        }
        if !level[cuts.len() - 1].is_finite() {
            break;
        }
        sums.push(level[cuts.len() - 1]);
        previous = level;
    }
    sums
}

/// The shortest of first[i] + second[i].
fn least_of(first: &[Bits], second: &[Bits]) -> Bits {
    let sums = first.iter().zip(second).map(|(&a, &b)| a + b);
    sums.fold(Bits::INFINITE, |least, sum| if sum < least { sum } else { least })
}

/// The length of the sum of the probabilities whose lengths are first[i] + second[i].
fn sum_of(first: &[Bits], second: &[Bits]) -> Bits {
    let least = least_of(first, second);
    let gaps = first.iter().zip(second).map(|(&a, &b)| a + b - least);
    least + Bits::of(gaps.filter(|&gap| gap < NEGLIGIBLE_GAP).map(Bits::probability).sum())
}

impl Terms {
    fn new(mut rows: Vec<Vec<Bits>>, cuts: &[usize], min_length: usize) -> Self {
        rows.par_iter_mut().enumerate().for_each(|(start, row)| {
            for (term, &end) in row.iter_mut().zip(&cuts[start + 1..]) {
                let length = end - cuts[start];
                *term += if length < min_length { Bits::INFINITE } else { Bits::of(length as f64) };
            }
        });
        Self { rows }
    }

    /// `after` for up to `most` changes, with `combine` as its sum. Nothing can follow the last cut.
    fn backwards(
        &self,
        most: usize,
        combine: fn(&[Bits], &[Bits]) -> Bits,
        progress: &interrupt::Stage,
    ) -> Result<Levels> {
        let to_the_end = self.rows.iter().map(|row| row[row.len() - 1]);
        let mut levels = vec![Vec::from_iter(to_the_end.chain([Bits::INFINITE]))];
        for changes in 1..=most {
            progress.advance(1)?;
            let fewer = &levels[changes - 1];
            let level = self
                .rows
                .par_iter()
                .enumerate()
                .map(|(start, row)| combine(row, &fewer[start + 1..]));
            levels.push(level.chain([Bits::INFINITE]).collect());
        }
        Ok(levels)
    }

    /// `before` for fewer than `most` changes. Nothing can precede the first cut.
    fn forwards(&self, most: usize, progress: &interrupt::Stage) -> Result<Levels> {
        let mut levels = vec![[&[Bits::INFINITE], &self.rows[0][..]].concat()];
        for changes in 1..most {
            progress.advance(1)?;
            let fewer = &levels[changes - 1];
            let mut level = vec![Bits::INFINITE; fewer.len()];
            level.par_chunks_mut(ENDS_A_TASK).enumerate().for_each(|(task, sums)| {
                self.sum_into(sums, task * ENDS_A_TASK, fewer);
            });
            levels.push(level);
        }
        Ok(levels)
    }

    /// Fills the forward sums for the ends from `first` on, as [`sum_of`] would for each.
    fn sum_into(&self, sums: &mut [Bits], first: usize, fewer: &[Bits]) {
        let ends = first..first + sums.len();
        // For each start: how many of the ends it does not precede, and its terms for the others.
        let terms = || {
            (0..ends.end - 1).map(|start| {
                let nearest = ends.start.max(start + 1);
                let row = &self.rows[start][nearest - start - 1..ends.end - start - 1];
                (nearest - first, row.iter().map(move |&term| fewer[start] + term))
            })
        };
        for (skipped, terms) in terms() {
            for (least, term) in sums[skipped..].iter_mut().zip(terms) {
                *least = if term < *least { term } else { *least };
            }
        }
        let mut relative = [0.0; ENDS_A_TASK];
        for (skipped, terms) in terms() {
            for ((sum, &least), term) in
                relative[skipped..].iter_mut().zip(&sums[skipped..]).zip(terms)
            {
                if term - least < NEGLIGIBLE_GAP {
                    *sum += (term - least).probability();
                }
            }
        }
        for (sum, relative) in sums.iter_mut().zip(relative) {
            *sum += Bits::of(relative);
        }
    }

    /// The places in the grid of the most probable `changes` changes.
    fn most_probable(&self, changes: usize) -> Result<Vec<usize>> {
        let progress = interrupt::Stage::new("placing the changes", changes);
        let best = self.backwards(changes.saturating_sub(1), least_of, &progress)?;
        let mut places = Vec::new();
        let mut start = 0;
        for rest in best[..changes].iter().rev() {
            let length = |end: usize| self.rows[start][end - start - 1] + rest[end];
            let ends = start + 1..rest.len();
            start = ends.min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(start);
            places.push(start);
        }
        Ok(places)
    }
}
