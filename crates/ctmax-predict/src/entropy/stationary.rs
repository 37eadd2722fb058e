//! A chain and its probabilities → the share of the long run that it spends in each state.

use super::Solution;
use super::chain::Chain;

/// Elimination takes the cube of the states, which up to here is under a millisecond.
pub(super) const MOST_ELIMINATED: usize = 128;

/// An iteration has settled once a sweep moves this little of the probability.
const SETTLED: f64 = 1e-11;

/// It gives up after this many transitions in all, which take some tens of milliseconds.
const MOST_WORK: usize = 1 << 25;

/// `chances` has a probability for each of the chain's transitions.
pub(super) fn shares(chain: &Chain, chances: &[f64]) -> (Vec<f64>, Solution) {
    if chain.leaves.len() <= MOST_ELIMINATED {
        (by_elimination(chain, chances), Solution::Exact)
    } else {
        by_iteration(chain, chances)
    }
}

/// Grassmann, Taksar and Heyman's elimination. It never subtracts, so it is accurate however
/// seldom the source passes between its parts.
fn by_elimination(chain: &Chain, chances: &[f64]) -> Vec<f64> {
    let states = chain.leaves.len();
    let mut moves = vec![vec![0.0; states]; states];
    for (transition, (&next, &chance)) in chain.next.iter().zip(chances).enumerate() {
        moves[transition / chain.outcomes][next as usize] += chance;
    }
    for last in (1..states).rev() {
        // Watching the chain only in the states before `last` gives another chain.
        let (kept, eliminated) = moves.split_at_mut(last);
        let exits = &eliminated[0][..last];
        let leaving = exits.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for row in kept.iter_mut().filter(|row| row[last] > 0.0) {
            row[last] /= leaving;
            let detour = row[last];
            for (chance, exit) in row.iter_mut().zip(exits) {
                *chance += detour * exit;
            }
        }
    }
    let mut shares = vec![1.0];
    for state in 1..states {
        shares.push(shares.iter().zip(&moves).map(|(share, row)| share * row[state]).sum());
        normalize(&mut shares);
    }
    shares
}

/// Gauss and Seidel's sweeps, from the data's own shares. A state passes on at once all that will
/// ever leave it, so staying long in one state does not slow them.
fn by_iteration(chain: &Chain, chances: &[f64]) -> (Vec<f64>, Solution) {
    /// The part of its flow that a state passes on in one sweep. Less than all, so that cycles settle.
    const DAMPING: f64 = 0.9;
    let rows = || chain.next.chunks_exact(chain.outcomes).zip(chances.chunks_exact(chain.outcomes));
    let leaving = Vec::from_iter(rows().enumerate().map(|(state, (next, chances))| {
        let exits = next.iter().zip(chances).filter(|&(&next, _)| next as usize != state);
        exits.map(|(_, chance)| chance).sum::<f64>().max(f64::MIN_POSITIVE)
    }));
    // What has reached each state and waits to be passed on.
    let mut waiting =
        Vec::from_iter(chain.occupancy.iter().zip(&leaving).map(|(share, exit)| share * exit));
    let mut shares = chain.occupancy.clone();
    let mut latest = vec![0.0; shares.len()];
    for _ in 0..MOST_WORK / chances.len() {
        for (state, (next, chances)) in rows().enumerate() {
            let flow = DAMPING * waiting[state];
            waiting[state] -= flow;
            latest[state] = flow / leaving[state];
            for (&next, chance) in
                next.iter().zip(chances).filter(|&(&next, _)| next as usize != state)
            {
                waiting[next as usize] += latest[state] * chance;
            }
        }
        normalize(&mut latest);
        let moved: f64 =
            shares.iter().zip(&latest).map(|(before, after)| (before - after).abs()).sum();
        std::mem::swap(&mut shares, &mut latest);
        if moved < SETTLED {
            return (shares, Solution::Exact);
        }
    }
    (shares, Solution::Unsettled)
}

fn normalize(shares: &mut [f64]) {
    let total: f64 = shares.iter().sum();
    for share in shares {
        *share /= total;
    }
}
