//! The same comparison among back-off trees. Every method blends its contexts in the same way.

use ctmax_host::Result;
use ctmax_model::SymbolCode;
use ctmax_model::backoff::BackoffModel;
use ctmax_predict::backoff::{self, Mixture, Selection};
use ctmax_predict::walk;
use rayon::prelude::*;

use super::coders::{code_order, code_symbol};
use super::{Code, MethodLength, treeless, two_pass};
use crate::coding::range::{Coder, Encoder};

/// Each method's ideal length.
pub fn ideal_lengths(selection: &Selection<'_>, map: &BackoffModel) -> Vec<MethodLength> {
    let fit = map.fit.unwrap_or_default();
    let mut methods = treeless(&selection.bits_by_order(), selection.evidence_bits(), fit.symbols);
    let splits = map.nodes().iter().map(|node| node.is_split).collect();
    let lengths = two_pass("map", Code::Tree(splits), fit.model_bits, fit.data_bits);
    methods.push(MethodLength { leaves: Some(map.leaves().count()), ..lengths });
    methods
}

/// Runs each method's real coder, side by side, and fills in what it wrote.
pub fn run_coders(methods: &mut [MethodLength], selection: &Selection<'_>) -> Result<()> {
    let mut steps = selection.steps().clone();
    steps.runs.retain(|run| run.weight > 0);
    let symbol_code = SymbolCode::balanced(steps.alphabet.outcomes());
    let replay = |encoder: &mut Encoder, tree| {
        selection.replay(tree, |flags, probabilities, symbol| {
            for &is_split in flags {
                encoder.weighted(is_split, selection.flag_weights());
            }
            code_symbol(encoder, &symbol_code, probabilities, symbol);
        })
    };
    methods.par_iter_mut().with_max_len(1).try_for_each(|row| {
        let mut encoder = Encoder::default();
        match row.code {
            Code::Memoryless => replay(&mut encoder, backoff::Code::Order(0))?,
            Code::Markov(order) => {
                code_order(&mut encoder, order, steps.depth + 1);
                replay(&mut encoder, backoff::Code::Order(order))?;
            }
            Code::Ctw => walk(&mut Mixture::exact(&steps, selection.settled()), &steps, |step| {
                code_symbol(&mut encoder, &symbol_code, step.probabilities, step.symbol);
                Ok(())
            })?,
            Code::Tree(_) => replay(&mut encoder, backoff::Code::Map)?,
        }
        row.coded_bits = encoder.finish().1;
        Ok(())
    })
}
