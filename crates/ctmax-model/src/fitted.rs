//! A model of either class that a document can hold.

use std::sync::Arc;

use ctmax_host::{Result, bail};

use crate::backoff::BackoffModel;
use crate::{Alphabet, Fit, Model, Prior};

/// A tree that can predict.
#[derive(Clone, Debug)]
pub enum Fitted {
    /// A split has a child for every symbol, and each leaf stands alone.
    Full(Model),
    /// A split has the children that occur, and they back off to it.
    Backoff(Arc<BackoffModel>),
}

impl Fitted {
    /// The symbols.
    pub fn alphabet(&self) -> &Alphabet {
        match self {
            Self::Full(model) => model.alphabet(),
            Self::Backoff(model) => model.alphabet(),
        }
    }

    /// The length of its longest context.
    pub fn longest(&self) -> usize {
        match self {
            Self::Full(model) => model.shape.depth(),
            Self::Backoff(model) => model.longest(),
        }
    }

    /// The number of its leaves.
    pub fn leaves(&self) -> usize {
        match self {
            Self::Full(model) => model.shape.leaves(),
            Self::Backoff(model) => model.leaves().count(),
        }
    }

    /// The longest context that was allowed, if that is stated.
    pub fn depth(&self) -> Option<usize> {
        match self {
            Self::Full(model) => model.setting.depth,
            Self::Backoff(model) => Some(model.setting.depth),
        }
    }

    /// The prior that it was chosen under, if that is stated.
    pub fn prior(&self) -> Option<&Prior> {
        match self {
            Self::Full(model) => model.setting.prior.as_ref(),
            Self::Backoff(model) => model.setting.prior.as_ref(),
        }
    }

    /// Its scores, unless it was typed by hand.
    pub fn fit(&self) -> Option<Fit> {
        match self {
            Self::Full(model) => model.fit,
            Self::Backoff(model) => model.fit,
        }
    }

    /// The full tree, for a question that no other can answer.
    pub fn full(&self) -> Result<&Model> {
        match self {
            Self::Full(model) => Ok(model),
            Self::Backoff(_) => bail!(
                Input,
                "the model is a backoff tree, and this needs a full one, whose leaves stand alone; fit it with another {ESTIMATOR}, or measure it with `predict`"
            ),
        }
    }
}
