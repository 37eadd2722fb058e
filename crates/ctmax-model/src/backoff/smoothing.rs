//! How a node of a back-off tree blends its own counts with what its parent hands down.
//!
//! For a table n with total N, a discount d(n) for each count and a concentration θ:
//!
//! ```text
//! blend(n, q)(x) = [n(x) − d(n(x)) + (θ + Σ d(n(y))) · q(x)] / (N + θ),   or q(x) if N = 0
//! ```

use std::fmt;
use std::str::FromStr;

use ctmax_host::{Error, Result, bail, error};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::escape;

/// A probability is held above this, where hundreds of levels would shrink it to nothing.
pub const LEAST_PROBABILITY: f64 = 1e-100;

/// The back-off estimator, as users name it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backoff {
    /// Its parameters are chosen by the evidence.
    Tuned,
    /// One discount and one concentration serve everywhere.
    Fixed {
        /// What is taken from each count.
        discount: f64,
        /// How many counts the parent's distribution is worth.
        concentration: f64,
    },
}

impl Backoff {
    /// Whether an estimator's name is one of these, well formed or not.
    pub fn is_named(name: &str) -> bool {
        name == "backoff" || name.starts_with("backoff=")
    }
}

impl FromStr for Backoff {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text == "backoff" {
            return Ok(Self::Tuned);
        }
        let number = |text: &str| text.trim().parse().ok();
        let values = text.strip_prefix("backoff=").and_then(|values| values.split_once(','));
        match values
            .and_then(|(discount, concentration)| number(discount).zip(number(concentration)))
        {
            Some((discount, concentration)) if Blend::even(discount, concentration).is_valid() => {
                Ok(Self::Fixed { discount, concentration })
            }
            _ => Err(error!(
                Usage,
                "the estimator is '{}'; give backoff, or backoff=D,THETA with D from 0 to 1 and THETA from 0 to 1000000, not both 0",
                escape(text)
            )),
        }
    }
}

impl fmt::Display for Backoff {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tuned => write!(out, "backoff"),
            Self::Fixed { discount, concentration } => {
                write!(out, "backoff={discount},{concentration}")
            }
        }
    }
}

/// What a blend needs to know of a whole table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// The sum of its counts.
    pub total: u32,
    /// How many of them are 1, are 2, and are more.
    pub sorts: [u32; 3],
}

impl Tally {
    /// Which discount a count above 0 gets.
    #[inline(always)]
    pub fn sort_of(count: u32) -> usize {
        count.min(3) as usize - 1
    }

    /// The tally of counts that are above 0, and whose sum fits.
    pub fn of(counts: impl Iterator<Item = u32>) -> Self {
        let mut tally = Self::default();
        for count in counts {
            tally.total += count;
            tally.sorts[Self::sort_of(count)] += 1;
        }
        tally
    }

    /// Adds one to a `count` of its table.
    #[inline]
    pub fn add_to(&mut self, count: &mut u32) {
        if *count > 0 {
            self.sorts[Self::sort_of(*count)] -= 1;
        }
        *count += 1;
        self.sorts[Self::sort_of(*count)] += 1;
        self.total += 1;
    }
}

/// The parameters of one blend.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Blend {
    /// What is taken from a count of 1, from one of 2, and from a greater one.
    pub discounts: [f64; 3],
    /// How many counts the parent's distribution is worth.
    pub concentration: f64,
}

/// A blend worked out for one table.
#[derive(Clone, Copy, Debug)]
pub struct Portions {
    /// The probability for each unit of count that the discounts leave.
    pub per_count: f64,
    /// The share that goes to the parent's distribution.
    pub inherited: f64,
}

impl Blend {
    /// The blend with one discount for every count.
    pub fn even(discount: f64, concentration: f64) -> Self {
        Self { discounts: [discount; 3], concentration }
    }

    /// Whether no count goes below zero, and something is always left for symbols not yet seen.
    fn is_valid(&self) -> bool {
        let fits = |(discount, count): (&f64, u8)| {
            (0.0..=f64::from(count)).contains(discount) && discount + self.concentration > 0.0
        };
        (0.0..=1e6).contains(&self.concentration) && self.discounts.iter().zip(1..).all(fits)
    }

    /// What the discount leaves of a count.
    #[inline(always)]
    pub fn kept(&self, count: u32) -> f64 {
        if count == 0 { 0.0 } else { f64::from(count) - self.discounts[Tally::sort_of(count)] }
    }

    /// How a table with this tally divides the probability.
    #[inline(always)]
    pub fn portions(&self, tally: Tally) -> Portions {
        if tally.total == 0 {
            return Portions { per_count: 0.0, inherited: 1.0 };
        }
        let per_count = 1.0 / (f64::from(tally.total) + self.concentration);
        let taken = |sort: usize| self.discounts[sort] * f64::from(tally.sorts[sort]);
        Portions {
            per_count,
            inherited: (self.concentration + taken(0) + taken(1) + taken(2)) * per_count,
        }
    }

    /// The probability of a symbol with this `count`, to which the parent gives `handed`.
    #[inline(always)]
    pub fn probability(&self, count: u32, portions: Portions, handed: f64) -> f64 {
        (self.kept(count) * portions.per_count + portions.inherited * handed).max(LEAST_PROBABILITY)
    }
}

/// The two blends of the nodes at one depth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Level {
    /// For what a leaf predicts, from its counts.
    pub leaf: Blend,
    /// For what a split hands to its children, from its continuations.
    pub split: Blend,
}

/// A [`Level`] for each depth from 0. The last serves all greater depths too.
#[derive(Clone, Debug, PartialEq)]
pub struct Smoothing(Vec<Level>);

impl Smoothing {
    /// The same blend everywhere.
    pub fn even(discount: f64, concentration: f64) -> Self {
        let blend = Blend::even(discount, concentration);
        Self(vec![Level { leaf: blend, split: blend }])
    }

    /// Refuses levels that would not give distributions.
    pub fn new(levels: Vec<Level>) -> Result<Self> {
        if levels.is_empty()
            || !levels.iter().all(|level| level.leaf.is_valid() && level.split.is_valid())
        {
            bail!(
                Input,
                "the model's \"smoothing\" is out of range; give at least one level, with discounts from 0 to 1, 2 and 3, and a concentration from 0 to 1000000 that is above 0 if a discount is 0"
            );
        }
        Ok(Self(levels))
    }

    /// The levels.
    pub fn levels(&self) -> &[Level] {
        &self.0
    }

    /// The level of a depth.
    #[inline(always)]
    pub fn at(&self, depth: usize) -> &Level {
        &self.0[depth.min(self.0.len() - 1)]
    }
}
