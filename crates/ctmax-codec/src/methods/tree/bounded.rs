//! The quick search's candidates → the best tree with at most so many splits, if they prove which.
//!
//! Choosing among candidates is a knapsack problem on a tree, solved in O(candidates × splits).
//! The candidates are not the whole truth, in two ways, and both are bounded:
//!
//! - Their changes are rounded, so each cost is known to within an error.
//! - Splits were left out. None of those saves more than [`Candidates::slack`].
//!
//! A tree is proven best if it still wins with every error against it, and with as many left-out
//! splits on offer as any other tree could want. Near a tie there is no proof, and the caller turns to
//! the exact search. So the answer is always that search's own.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, PriorTable};

use super::search::Candidates;
use crate::methods::candidates::{Candidate, maximize};

/// The exact search takes about this many bytes a symbol. A knapsack's table, at a byte an entry,
/// may be as large.
const ENTRIES_PER_SYMBOL: usize = 16;

/// The exact search decides closer calls than a few tie margins by its own rules.
const TIE_MARGINS: f64 = 4.0;

/// A split on offer. Lists of these are in preorder, like the candidates.
#[derive(Clone, Copy)]
struct Offer {
    /// Its place among the candidates.
    index: usize,
    depth: usize,
    /// The least that it can add to the tree's length, its prior's penalty included.
    cost: Bits,
    /// How much more than that it may add.
    doubt: Bits,
}

/// The knapsack's answer.
struct Packing {
    /// Which offers it takes.
    taken: Vec<bool>,
    /// The splits of the budget that those leave unused.
    spare: usize,
    cost: Bits,
}

/// The best tree with at most `budget` splits: its estimator, and which candidates it splits.
/// `None` if the candidates do not prove it, or if the knapsack would be slower than the exact search.
pub fn proven_best(
    found: &Candidates,
    prior: &PriorTable,
    budget: usize,
) -> Result<Option<(usize, Vec<bool>)>> {
    let margin = Bits::tie_margin(found.symbols as f64) * TIE_MARGINS;
    let penalties = Vec::from_iter((0..prior.depth()).map(|depth| prior.at(depth, None).penalty));
    let least_penalty = penalties.iter().copied().fold(Bits::INFINITE, Bits::min);
    // The least that a left-out split can add. It is zero if such splits never pay.
    let left_out = found.slack.map(|slack| (least_penalty - slack - margin).min(Bits::ZERO));

    let offers = [0, 1].map(|estimator| offers(&found.list, estimator, &penalties, margin));
    let entries = offers[0].len().max(offers[1].len()).saturating_mul(budget + 1);
    if entries > ENTRIES_PER_SYMBOL * found.symbols {
        return Ok(None);
    }
    let hopeful = [pack(&offers[0], budget, left_out[0])?, pack(&offers[1], budget, left_out[1])?];
    let least = [0, 1].map(|estimator| found.root[estimator] + hopeful[estimator].cost);
    let winner = usize::from(least[1] < least[0]);

    let mut adverse = offers[winner].clone();
    for (offer, _) in adverse.iter_mut().zip(&hopeful[winner].taken).filter(|pair| *pair.1) {
        offer.cost += offer.doubt;
    }
    let worst = pack(&adverse, budget, left_out[winner])?;
    let still_wins = worst.taken == hopeful[winner].taken;
    let needs_left_out = worst.spare > 0 && left_out[winner] < Bits::ZERO;
    let beats_other_estimator = found.gammas[0] == found.gammas[1]
        || found.root[winner] + worst.cost + margin < least[1 - winner];
    if !still_wins || needs_left_out || !beats_other_estimator {
        return Ok(None);
    }
    let mut splits = vec![false; found.list.len()];
    for (offer, &taken) in adverse.iter().zip(&worst.taken) {
        splits[offer.index] = taken;
    }
    Ok(Some((winner, splits)))
}

/// The candidates that could be in the best tree of any size, which holds every bounded one.
fn offers(list: &[Candidate], estimator: usize, penalties: &[Bits], margin: Bits) -> Vec<Offer> {
    let offer = |index: usize, candidate: &Candidate| {
        let depth = usize::from(candidate.depth);
        let penalty = penalties.get(depth).copied().unwrap_or(Bits::INFINITE);
        let change = candidate.change(estimator);
        let error = change.abs() * f64::from(f32::EPSILON) + margin;
        Offer { index, depth, cost: change + penalty - error, doubt: error * 2.0 }
    };
    let mut pays = vec![false; list.len()];
    maximize(list, usize::from(u8::MAX) + 1, |candidate| offer(0, candidate).cost, &mut pays);
    let paying = list.iter().enumerate().filter(|&(index, _)| pays[index]);
    paying.map(|(index, candidate)| offer(index, candidate)).collect()
}

/// The cheapest set of at most `budget` offers that holds each one's parent. Each split of the
/// budget that it leaves unused adds `spare_cost`.
///
/// An offer's row gives, for each budget, the least cost of the offers from it on. Taking the offer
/// leads to the next one's row, and leaving it to the row of the first offer past its subtree.
fn pack(offers: &[Offer], budget: usize, spare_cost: Bits) -> Result<Packing> {
    let width = budget + 1;
    let mut takes = vec![false; offers.len() * width];
    // The rows that earlier offers can still lead to, with their depths, which rise.
    let mut rows = vec![(0, Vec::from_iter((0..width).map(|spare| spare_cost * spare as f64)))];
    for (offer, takes) in offers.iter().zip(takes.chunks_mut(width)).rev() {
        interrupt::check()?;
        let past_subtree = rows.iter().rposition(|&(depth, _)| depth <= offer.depth).unwrap_or(0);
        let mut row = rows[past_subtree].1.clone();
        let next = &rows[rows.len() - 1].1;
        for ((least, takes), &rest) in row[1..].iter_mut().zip(&mut takes[1..]).zip(next) {
            *takes = offer.cost + rest < *least;
            *least = least.min(offer.cost + rest);
        }
        rows.retain(|&(depth, _)| depth < offer.depth);
        rows.push((offer.depth, row));
    }

    let cost = rows[0].1[budget];
    let mut packing = Packing { taken: vec![false; offers.len()], spare: budget, cost };
    let mut open_depth = 0;
    for (place, offer) in offers.iter().enumerate() {
        if offer.depth <= open_depth {
            let taken = takes[place * width + packing.spare];
            packing.taken[place] = taken;
            packing.spare -= usize::from(taken);
            open_depth = offer.depth + usize::from(taken);
        }
    }
    Ok(packing)
}
