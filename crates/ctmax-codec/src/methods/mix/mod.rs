//! The `--best` method: a tree picks each position's depth, and stages around that depth learn.
//!
//! | Step | Files |
//! |---|---|
//! | Pass one chooses the tree and the settings | `tree::sketch`, `settings`, `layout`, `trial`, `choice` |
//! | A position's past becomes a context for each stage | `contexts`, `depths`, `hash` |
//! | An earlier occurrence of that past gives a hint | `repeats` |
//! | A context finds its bit histories | `buckets`, `spelling`, `history` |
//! | Those become one probability for each decision | `model`, `estimates`, `counter`, `mixer`, `logistic` |
//! | Pass two runs over the block | `coder` |
//!
//! Where a trial on a sample favours other settings, pass two runs with both and keeps the shorter.
//!
//! From the data's first bit on, all arithmetic is on integers.

mod buckets;
mod choice;
mod coder;
mod contexts;
mod counter;
mod depths;
mod estimates;
mod hash;
mod history;
mod layout;
mod logistic;
mod mixer;
mod model;
mod repeats;
mod settings;
mod spelling;
mod trial;

use std::borrow::Cow;

use choice::Choice;
use coder::Setup;
use contexts::PAST;
use ctmax_host::{Result, memory};
use ctmax_model::{Bits, Scored, Symbols};
use settings::Settings;

use super::byte_code::ByteCode;
use super::tree::{self, Sketch};
use super::{Job, KT_GAMMA, Report, counted_model};
use crate::Options;
use crate::coding::range::Coder;

/// What a split must save beyond its own cost: the usual amount, and then two others to try. The
/// longest stage and the repeat already catch much of what a deeper leaf would.
const SPLIT_SURCHARGES: [Bits; 3] = [Bits(64.0), Bits(8.0), Bits(4096.0)];

/// A code that is shorter by this much takes fewer bytes, however it ends.
const CLEARLY_SHORTER: Bits = Bits(16.0);

pub fn code<C: Coder + Clone + Send>(
    job: &mut Job<'_, C>,
    block: &mut [u8],
    options: &Options,
) -> Result<Report> {
    let alphabet = ByteCode::code(job.coder, block)?;
    if C::DECODES {
        let blank = Choice { sketch: &Sketch::default(), settings: Settings::BLANK };
        let (report, text) = code_as(job, block, &alphabet, blank)?;
        alphabet.write_bytes(&text[PAST..], block);
        return Ok(report);
    }
    let ([usual, deeper, shallower], plain_tree_bits) =
        tree::sketches(block, &alphabet, options.depth(), SPLIT_SURCHARGES)?;
    let mut usual = Choice { sketch: &usual, settings: Settings::for_text(block) };
    usual.settings.profile = trial::best_profile(block, &alphabet, usual)?;
    let report = match trial::rival(block, &alphabet, usual, [&deeper, &shallower])? {
        Some(rival) => encode_shorter(job, block, &alphabet, [usual, rival])?,
        None => code_as(job, block, &alphabet, usual)?.0,
    };
    Ok(Report { plain_tree_bits: Some(plain_tree_bits), ..report })
}

/// A sample can mislead, so the rival must also win on the whole block.
fn encode_shorter<C: Coder + Clone + Send>(
    job: &mut Job<'_, C>,
    block: &[u8],
    alphabet: &ByteCode,
    [usual, rival]: [Choice<'_>; 2],
) -> Result<Report> {
    let mut coder = job.coder.clone();
    let mut budget = job.budget.clone();
    let mut rival_job = Job { coder: &mut coder, budget: &mut budget, ..*job };
    let mut code_usual = || code_as(job, block, alphabet, usual);
    let mut code_rival = || code_as(&mut rival_job, block, alphabet, rival);
    let bytes = usual.coding_bytes(block.len()) + rival.coding_bytes(block.len());
    let (by_usual, by_rival) = if memory::Allowance::now().covers(bytes as f64) {
        rayon::join(code_usual, code_rival)
    } else {
        (code_usual(), code_rival())
    };
    let ((by_usual, _), (by_rival, _)) = (by_usual?, by_rival?);
    if coder.bits() + CLEARLY_SHORTER > job.coder.bits() {
        return Ok(by_usual);
    }
    *job.coder = coder;
    *job.budget = budget;
    Ok(by_rival)
}

/// Codes the tree, the settings and the data. Returns the data's symbols too.
fn code_as<C: Coder>(
    job: &mut Job<'_, C>,
    block: &[u8],
    alphabet: &ByteCode,
    choice: Choice<'_>,
) -> Result<(Report, Vec<u8>)> {
    let (tree, depth) = choice::code_tree(job.coder, job.budget, choice.sketch, alphabet)?;
    let settings = choice.settings.code(job.coder)?;
    job.budget.hold(settings::table_bytes(settings.table_bits))?;
    let mut report = Report {
        depth: Some(depth),
        leaves: Some(tree.leaves()),
        model_bits: job.coder.bits(),
        ..Report::default()
    };

    let mut text = text_of(block, alphabet);
    let setup = Setup { settings, alphabet, depths: &depths::Depths::new(&tree) };
    coder::code(job.coder, job.budget, &mut text, setup)?;

    if job.wants_model {
        let positions = std::iter::once(PAST..text.len());
        let symbols = Cow::Owned(Symbols::Narrow(text.clone()));
        let data = Scored::of_ranges(alphabet.alphabet(), symbols, depth, positions);
        report.model = Some(counted_model(tree, &data, alphabet.scorer(KT_GAMMA))?);
    }
    Ok((report, text))
}

/// The most memory of the tables that an encoder gives a block of `length` bytes.
pub fn table_bytes_for(length: usize) -> usize {
    let usual = settings::table_bits_for(length);
    settings::table_bytes(usual) + settings::table_bytes(settings::doubled(usual))
}

/// The symbols of `bytes`, after [`PAST`] zeros.
fn text_of(bytes: &[u8], alphabet: &ByteCode) -> Vec<u8> {
    let mut text = memory::reserved(PAST + bytes.len());
    text.resize(PAST, 0);
    alphabet.extend_with_symbols(&mut text, bytes);
    text
}

#[cfg(test)]
mod tests;
