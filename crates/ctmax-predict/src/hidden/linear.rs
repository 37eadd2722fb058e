//! Solves x = b + P·x, where P is a chain's step and loses some probability in the end.
//!
//! Plain iteration takes as many steps as a sequence is long, many times over. So van der Vorst's
//! BiCGSTAB (1992) does most of the work. It can break down, so plain steps come between its tries,
//! and only a true residual is believed.

use ctmax_host::{Result, interrupt};

/// A residual this small beside the solution is rounding.
const TOLERANCE: f64 = 1e-13;
const PLAIN_STEPS: usize = 30;
const ROUNDS_A_TRY: usize = 300;

fn dot(ours: &[f64], theirs: &[f64]) -> f64 {
    ours.iter().zip(theirs).map(|(a, b)| a * b).sum()
}

fn greatest(vector: &[f64]) -> f64 {
    // A NaN counts as infinite.
    vector
        .iter()
        .map(|value| if value.is_nan() { f64::INFINITY } else { value.abs() })
        .fold(0.0, f64::max)
}

fn add_scaled(sum: &mut [f64], scale: f64, vector: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(vector) {
        *sum += scale * value;
    }
}

struct System<'a, Step> {
    constant: &'a [f64],
    step: Step,
    steps_taken: usize,
}

impl<Step: Fn(&[f64], &mut [f64])> System<'_, Step> {
    /// x − P·x.
    fn apply(&mut self, vector: &[f64]) -> Result<Vec<f64>> {
        interrupt::check()?;
        self.steps_taken += 1;
        let mut product = vec![0.0; vector.len()];
        (self.step)(vector, &mut product);
        for (product, value) in product.iter_mut().zip(vector) {
            *product = value - *product;
        }
        Ok(product)
    }

    fn residual(&mut self, solution: &[f64]) -> Result<Vec<f64>> {
        let mut residual = self.constant.to_vec();
        add_scaled(&mut residual, -1.0, &self.apply(solution)?);
        Ok(residual)
    }

    /// One try of BiCGSTAB, from a solution with this residual. It gives the best that it met.
    fn improved(&mut self, mut solution: Vec<f64>, mut residual: Vec<f64>) -> Result<Vec<f64>> {
        let shadow = residual.clone();
        let mut direction = residual.clone();
        let mut overlap = dot(&shadow, &residual);
        let mut best = (greatest(&residual), solution.clone());
        for _ in 0..ROUNDS_A_TRY {
            let moved = self.apply(&direction)?;
            let stride = overlap / dot(&shadow, &moved);
            add_scaled(&mut solution, stride, &direction);
            add_scaled(&mut residual, -stride, &moved);

            let pushed = self.apply(&residual)?;
            let damping = dot(&pushed, &residual) / dot(&pushed, &pushed).max(f64::MIN_POSITIVE);
            add_scaled(&mut solution, damping, &residual);
            add_scaled(&mut residual, -damping, &pushed);

            let error = greatest(&residual);
            if error < best.0 {
                best = (error, solution.clone());
            }
            if error.is_infinite() || error <= TOLERANCE / 10.0 * greatest(&solution) {
                break;
            }
            let before = std::mem::replace(&mut overlap, dot(&shadow, &residual));
            let kept = overlap / before * stride / damping;
            for ((direction, residual), moved) in direction.iter_mut().zip(&residual).zip(&moved) {
                *direction = residual + kept * (*direction - damping * moved);
            }
        }
        Ok(best.1)
    }
}

/// The solution for a `constant` b, where `step` writes P·x. `None` if it takes over `most_steps` of those.
pub(super) fn solve(
    constant: &[f64],
    step: impl Fn(&[f64], &mut [f64]),
    most_steps: usize,
) -> Result<Option<Vec<f64>>> {
    let mut system = System { constant, step, steps_taken: 0 };
    let mut solution = constant.to_vec();
    while system.steps_taken < most_steps {
        for _ in 0..PLAIN_STEPS {
            let residual = system.residual(&solution)?;
            if greatest(&residual) <= TOLERANCE * greatest(&solution) {
                return Ok(Some(solution));
            }
            add_scaled(&mut solution, 1.0, &residual);
        }
        let residual = system.residual(&solution)?;
        let error = greatest(&residual);
        let tried = system.improved(solution.clone(), residual)?;
        if greatest(&system.residual(&tried)?) < error {
            solution = tried;
        }
    }
    Ok(None)
}
