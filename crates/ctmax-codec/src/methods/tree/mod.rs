//! The default method: one tree over bytes, its natural code, and then the data given the tree.
//!
//! `plan` chooses the tree, and `coder` codes the data.

mod bounded;
mod chances;
mod coder;
mod lanes;
mod leaves;
mod plan;
mod search;
mod sketch;
mod walk;

use ctmax_host::Result;
use lanes::Lanes;
use plan::Plan;
pub use sketch::{Sketch, sketches};

use super::byte_code::ByteCode;
use super::{Job, Report, counted_model};
use crate::Options;
use crate::coding::range::Coder;
use crate::coding::{fields, odds, shape};

pub fn code<C: Coder + Default>(
    job: &mut Job<'_, C>,
    block: &mut [u8],
    options: &Options,
) -> Result<Report> {
    let alphabet = ByteCode::code(job.coder, block)?;
    let count =
        1 + fields::size(job.coder, Lanes::count_for(block.len()) - 1, lanes::MAX_LANES - 1)?;
    let mut lanes = Lanes::default();
    let mut plan = Plan::default();
    if !C::DECODES {
        lanes = Lanes::filled(block, &alphabet, count, options.depth());
        plan = plan::choose(&lanes, &alphabet, options)?;
    }
    let gamma = fields::gamma(job.coder, plan.gamma)?;
    let odds = odds::code(&plan.odds, job.coder, plan.precision, alphabet.size(), job.budget)?;
    let tree = shape::code(job.coder, &plan.splits, alphabet.size(), &odds, job.budget)?;
    let mut report = Report {
        depth: Some(odds.depth()),
        leaves: Some(tree.leaves()),
        gamma: Some(gamma),
        model_bits: job.coder.bits(),
        ..Report::default()
    };
    if C::DECODES {
        lanes = Lanes::blank(block.len(), count, odds.depth());
    }
    coder::code(job, &mut lanes, &tree, &alphabet.code, gamma)?;
    if C::DECODES {
        lanes.write_bytes(&alphabet, block);
    }
    if job.wants_model {
        report.model = Some(counted_model(
            tree,
            &lanes.scored(&alphabet, odds.depth()),
            alphabet.scorer(gamma),
        )?);
    }
    Ok(report)
}
