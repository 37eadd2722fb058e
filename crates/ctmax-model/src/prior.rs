//! Priors over tree models, as users name them.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use ctmax_host::{Error, Result, bail, error};
use serde::{Deserialize, Serialize};

use crate::document::TypedContext;
use crate::{escape, json};

/// A rule for α, the probability that a node above the greatest depth is a leaf.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Prior {
    /// 1 − 2^(1−m) for m symbols.
    #[default]
    Standard,
    /// ½.
    Natural,
    /// A constant.
    Alpha(f64),
    /// One value for each depth.
    Depths(Vec<f64>),
    /// All models equally likely.
    Uniform,
    /// Each split adds this many bits.
    Delta(f64),
    /// Model cost in proportion to the number of leaves.
    Proportional,
    /// Values for named contexts, over a base prior that names none.
    Named(Box<Prior>, Vec<(TypedContext, f64)>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PriorFile {
    base: Option<String>,
    #[serde(alias = "nodes")]
    contexts: NamedValues,
}

#[derive(Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "\"contexts\" must map contexts to numbers, or list {context, alpha} pairs"
)]
enum NamedValues {
    Map(BTreeMap<String, f64>),
    List(Vec<NamedValue>),
}

#[derive(Serialize, Deserialize)]
struct NamedValue {
    context: TypedContext,
    alpha: f64,
}

impl Prior {
    /// Reads a prior that gives α for named contexts.
    pub fn from_json(bytes: &[u8]) -> Result<Self> {
        let file: PriorFile = json::parse(bytes).map_err(|cause| {
            error!(
                Input,
                r#"{cause}; a prior looks like {{"base": "standard", "contexts": {{"01": 0.9}}}}"#
            )
        })?;
        let base = file.base.as_deref().unwrap_or("standard");
        if base.starts_with('@') {
            bail!(Input, "a prior's base cannot name contexts too; merge the two lists");
        }
        let values = match file.contexts {
            NamedValues::Map(map) => {
                Vec::from_iter(map.into_iter().map(|(k, v)| (TypedContext::Text(k), v)))
            }
            NamedValues::List(list) => {
                list.into_iter().map(|item| (item.context, item.alpha)).collect()
            }
        };
        Self::Named(Box::new(base.parse()?), values).checked()
    }

    /// Refuses an α outside (0, 1), or a δ outside [0, 10⁶].
    pub fn checked(self) -> Result<Self> {
        let check_alpha = |alpha: &f64| parse_alpha(&alpha.to_string()).map(drop);
        match &self {
            Self::Alpha(alpha) => check_alpha(alpha)?,
            Self::Depths(alphas) => alphas.iter().try_for_each(check_alpha)?,
            Self::Delta(delta) => parse_delta(&delta.to_string()).map(drop)?,
            Self::Named(_, values) => {
                values.iter().map(|(_, alpha)| alpha).try_for_each(check_alpha)?
            }
            _ => {}
        }
        Ok(self)
    }

    /// The depth that this prior is made for, if it fixes one.
    pub fn depth(&self) -> Option<usize> {
        match self {
            Self::Depths(alphas) => Some(alphas.len()),
            Self::Named(base, _) => base.depth(),
            _ => None,
        }
    }
}

fn parse_alpha(text: &str) -> Result<f64> {
    match text.trim().parse() {
        Ok(alpha) if 0.0 < alpha && alpha < 1.0 => Ok(alpha),
        _ => bail!(
            Usage,
            "α is '{}'; give a number strictly between 0 and 1, as in alpha=0.9",
            escape(text)
        ),
    }
}

fn parse_delta(text: &str) -> Result<f64> {
    match text.trim().parse() {
        Ok(delta) if (0.0..=1e6).contains(&delta) => Ok(delta),
        _ => bail!(
            Usage,
            "δ is '{}'; give a number of bits from 0 to 1000000, as in delta=1.5",
            escape(text)
        ),
    }
}

impl FromStr for Prior {
    type Err = Error;

    /// `@` is followed by JSON here, so that parsing a document's prior never opens a file.
    fn from_str(text: &str) -> Result<Self> {
        if let Some(inline) = text.strip_prefix('@') {
            return Self::from_json(inline.as_bytes());
        }
        Ok(match text.split_once('=').unwrap_or((text, "")) {
            _ if text == "standard" => Self::Standard,
            _ if text == "natural" => Self::Natural,
            _ if text == "uniform" => Self::Uniform,
            _ if text == "proportional" => Self::Proportional,
            ("alpha", value) => Self::Alpha(parse_alpha(value)?),
            ("depths", values) => {
                Self::Depths(values.split(',').map(parse_alpha).collect::<Result<_>>()?)
            }
            ("delta", value) => Self::Delta(parse_delta(value)?),
            _ => bail!(
                Usage,
                "unknown prior '{}'; use standard, natural, alpha=A, depths=A,B,…, uniform, delta=BITS, proportional, auto or @FILE",
                escape(text)
            ),
        })
    }
}

impl fmt::Display for Prior {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard => write!(out, "standard"),
            Self::Natural => write!(out, "natural"),
            Self::Alpha(alpha) => write!(out, "alpha={alpha:?}"),
            Self::Depths(alphas) => {
                write!(
                    out,
                    "depths={}",
                    Vec::from_iter(alphas.iter().map(|a| format!("{a:?}"))).join(",")
                )
            }
            Self::Uniform => write!(out, "uniform"),
            Self::Delta(delta) => write!(out, "delta={delta}"),
            Self::Proportional => write!(out, "proportional"),
            Self::Named(base, values) => {
                let list =
                    values.iter().cloned().map(|(context, alpha)| NamedValue { context, alpha });
                let file = PriorFile {
                    base: Some(base.to_string()),
                    contexts: NamedValues::List(list.collect()),
                };
                write!(out, "@{}", serde_json::to_string(&file).map_err(|_| fmt::Error)?)
            }
        }
    }
}
