//! A leaf's prior over its probabilities, as users name it. `Scorer` does the arithmetic.

use ctmax_host::{Error, Result, bail};

use std::fmt;
use std::str::FromStr;

use crate::escape;

/// How a leaf estimates its distribution.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Estimator {
    /// Krichevsky and Trofimov's: Dirichlet(½).
    #[default]
    Kt,
    /// Dirichlet(γ, …, γ).
    Dirichlet(f64),
    /// Beta(γ, γ) at each decision of a binary code for the symbols, as in archives.
    Beta(f64),
}

impl Estimator {
    /// The values that γ may take. Past them the log-gamma terms lose the data's own bits.
    pub const GAMMAS: std::ops::RangeInclusive<f64> = 1e-6..=1e4;

    /// Refuses a γ outside [`Estimator::GAMMAS`].
    pub fn checked(self) -> Result<Self> {
        if !Self::GAMMAS.contains(&self.gamma()) {
            return Err(wrong_gamma(&self.gamma().to_string()));
        }
        Ok(self)
    }

    /// The pseudo-count γ.
    pub fn gamma(self) -> f64 {
        match self {
            Self::Kt => 0.5,
            Self::Dirichlet(gamma) | Self::Beta(gamma) => gamma,
        }
    }
}

impl FromStr for Estimator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (make, value): (fn(f64) -> Self, _) = match text.split_once('=') {
            None if text == "kt" => return Ok(Self::Kt),
            Some(("dirichlet", value)) => (Self::Dirichlet, value),
            Some(("beta", value)) => (Self::Beta, value),
            _ => {
                bail!(
                    Usage,
                    "unknown estimator '{}'; use kt, dirichlet=γ, beta=γ, auto or backoff",
                    escape(text)
                )
            }
        };
        let gamma = value.trim().parse().map_err(|_| wrong_gamma(value))?;
        make(gamma).checked()
    }
}

fn wrong_gamma(value: &str) -> Error {
    let value = escape(value);
    ctmax_host::error!(
        Usage,
        "the estimator's γ is '{value}'; give a number from 0.000001 to 10000"
    )
}

impl fmt::Display for Estimator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kt => write!(out, "kt"),
            Self::Dirichlet(gamma) => write!(out, "dirichlet={gamma}"),
            Self::Beta(gamma) => write!(out, "beta={gamma}"),
        }
    }
}
