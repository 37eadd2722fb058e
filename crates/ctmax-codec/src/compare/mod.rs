//! What two passes cost against one: each method's ideal length, and what its real coder writes.

pub mod backoff;
mod coders;
mod redundancy;

use coders::Setup;
use ctmax_host::{Result, bail};
use ctmax_model::{Bits, Count, Model, Scored, Unit};
use ctmax_select::{Selection, bits_by_order};
use rayon::prelude::*;
pub use redundancy::{Redundancy, Source};
use serde::Serialize;

/// Each order's length is a running sum of many terms, so it needs a wider margin than a node's.
const ORDER_MARGINS: f64 = 100.0;

/// A way to code the data.
#[derive(Clone, Debug, Default)]
enum Code {
    #[default]
    Memoryless,
    Markov(usize),
    Ctw,
    /// A chosen tree, by whether each node is split, in preorder.
    Tree(Vec<bool>),
}

/// One method's code length.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct MethodLength {
    /// `memoryless`, `markov`, `ctw`, `map` or `bounded`.
    pub method: &'static str,
    /// The order of a Markov chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<usize>,
    /// The leaves of a tree.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leaves: Option<usize>,
    /// The model's part of the ideal length. One pass has no such part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_bits: Option<f64>,
    /// The data's part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data_bits: Option<f64>,
    /// −log₂ of the method's probability for the data.
    pub ideal_bits: f64,
    /// What the real coder wrote, before padding and without a container.
    pub coded_bits: u64,
    /// With a known source, what the method spent above the source's own length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub redundancy: Option<Redundancy>,
    #[serde(skip)]
    code: Code,
}

fn two_pass(method: &'static str, code: Code, model: Bits, data: Bits) -> MethodLength {
    MethodLength {
        method,
        model_bits: Some(model.0),
        data_bits: Some(data.0),
        ideal_bits: (model + data).0,
        code,
        ..MethodLength::default()
    }
}

fn of_tree(method: &'static str, model: &Model) -> MethodLength {
    let fit = model.fit.unwrap_or_default();
    let lengths =
        two_pass(method, Code::Tree(model.shape.splits().to_vec()), fit.model_bits, fit.data_bits);
    MethodLength { leaves: Some(model.shape.leaves()), ..lengths }
}

/// The methods that send no tree, given the data's length under each order of Markov chain.
fn treeless(by_order: &[Bits], evidence: Bits, symbols: Count) -> Vec<MethodLength> {
    let margin = Bits::tie_margin(symbols.value()) * ORDER_MARGINS;
    let better = |best, order| if by_order[order] < by_order[best] - margin { order } else { best };
    let order = (0..by_order.len()).fold(0, better);
    let naming_the_order = Bits((by_order.len() as f64).log2());
    let markov = two_pass("markov", Code::Markov(order), naming_the_order, by_order[order]);
    vec![
        two_pass("memoryless", Code::Memoryless, Bits::ZERO, by_order[0]),
        MethodLength { order: Some(order), ..markov },
        MethodLength {
            method: "ctw",
            ideal_bits: evidence.0,
            code: Code::Ctw,
            ..MethodLength::default()
        },
    ]
}

/// Each method's ideal length. With `max_leaves`, the best tree within that bound comes last.
pub fn ideal_lengths(
    selection: &Selection<'_>,
    map: &Model,
    max_leaves: Option<usize>,
) -> Result<Vec<MethodLength>> {
    let mut methods =
        treeless(&bits_by_order(selection)?, selection.evidence_bits(), selection.symbols());
    methods.push(of_tree("map", map));
    if let Some(most) = max_leaves {
        methods.push(of_tree("bounded", &selection.best_with_at_most(most)?));
    }
    Ok(methods)
}

/// Runs each method's real coder on `scored`, side by side, and fills in what it wrote.
pub fn run_coders(
    methods: &mut [MethodLength],
    selection: &Selection<'_>,
    scored: &Scored<'_>,
) -> Result<()> {
    if methods.iter().any(|row| !row.ideal_bits.is_finite()) {
        bail!(
            Limit,
            "at depth {} this prior charges over 1e308 bits for a model, which a double cannot hold; lower {DEPTH}",
            scored.depth
        );
    }
    let scored = repeated(scored)?;
    let setup =
        Setup { scored: &scored, prior: selection.prior_table(), scorer: selection.scorer() };
    methods.par_iter_mut().with_max_len(1).try_for_each(|row| {
        row.coded_bits = match &row.code {
            Code::Memoryless => setup.markov_bits(0, 1)?,
            Code::Markov(order) => setup.markov_bits(*order, scored.depth + 1)?,
            Code::Ctw => setup.ctw_bits()?,
            Code::Tree(splits) => setup.two_pass_bits(splits)?,
        };
        Ok(())
    })
}

/// Each run as many times as it weighs, since a coder can only take a symbol whole.
fn repeated<'a>(scored: &'a Scored<'_>) -> Result<Scored<'a>> {
    if scored.unit != Unit::Whole {
        bail!(
            Input,
            "a real coder cannot code a fraction of a sequence; give whole numbers as {WEIGHT}, or see a report for the ideal lengths"
        );
    }
    let mut repeated = scored.repeated()?;
    repeated.runs.retain(|run| run.weight > 0);
    Ok(repeated)
}
