//! The `--best` method: a tree picks each position's depth, and stages around that depth learn.
//!
//! | Step | Files |
//! |---|---|
//! | Pass one chooses the tree and the settings | `tree::sketch`, `settings`, `layout`, `trial` |
//! | A position's past becomes a context for each stage | `contexts`, `depths`, `hash` |
//! | An earlier occurrence of that past gives a hint | `repeats` |
//! | A context finds its bit histories | `buckets`, `spelling`, `history` |
//! | Those become one probability for each decision | `model`, `estimates`, `counter`, `mixer`, `logistic` |
//! | Pass two runs over the block | `coder` |
//!
//! From the data's first bit on, all arithmetic is on integers.

mod buckets;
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

use coder::Setup;
use contexts::PAST;
use ctmax_host::{Result, memory};
use ctmax_model::{Bits, Scored, Symbols};
use depths::Depths;
use settings::Settings;

use super::byte_code::ByteCode;
use super::tree::{self, Sketch};
use super::{Job, KT_GAMMA, Report, counted_model};
use crate::Options;
use crate::coding::odds::COARSE;
use crate::coding::range::Coder;
use crate::coding::{odds, shape};

/// What a split must save beyond its own cost. The longest stage and the repeat already catch much
/// of what a deeper leaf would.
const SPLIT_SURCHARGE: Bits = Bits(64.0);

pub fn code<C: Coder>(job: &mut Job<'_, C>, block: &mut [u8], options: &Options) -> Result<Report> {
    let alphabet = ByteCode::code(job.coder, block)?;
    let mut sketch = Sketch::default();
    let mut settings = Settings::BLANK;
    if !C::DECODES {
        sketch = tree::sketch(block, &alphabet, options.depth(), SPLIT_SURCHARGE)?;
        settings = Settings::for_text(block);
    }
    let odds = odds::code(&sketch.odds, job.coder, COARSE, alphabet.size(), job.budget)?;
    let tree = shape::code(job.coder, &sketch.splits, alphabet.size(), &odds, job.budget)?;
    let depths = Depths::new(&tree);
    if !C::DECODES {
        let setup = Setup { settings, alphabet: &alphabet, depths: &depths };
        settings.profile = trial::best_profile(block, setup)?;
    }
    let settings = settings.code(job.coder)?;
    job.budget.hold(settings::table_bytes(settings.table_bits))?;
    let mut report = Report {
        depth: Some(odds.depth()),
        leaves: Some(tree.leaves()),
        model_bits: job.coder.bits(),
        plain_tree_bits: Some(sketch.plain_tree_bits),
        ..Report::default()
    };

    let mut text = text_of(block, &alphabet);
    let setup = Setup { settings, alphabet: &alphabet, depths: &depths };
    coder::code(job.coder, job.budget, &mut text, setup)?;
    alphabet.write_bytes(&text[PAST..], block);

    if job.wants_model {
        let positions = std::iter::once(PAST..text.len());
        let symbols = Cow::Owned(Symbols::Narrow(text));
        let data = Scored::of_ranges(alphabet.alphabet(), symbols, odds.depth(), positions);
        report.model = Some(counted_model(tree, &data, alphabet.scorer(KT_GAMMA))?);
    }
    Ok(report)
}

/// The memory of the tables that an encoder gives a block of `length` bytes.
pub fn table_bytes_for(length: usize) -> usize {
    settings::table_bytes(settings::table_bits_for(length))
}

/// The symbols of `bytes`, after [`PAST`] zeros.
fn text_of(bytes: &[u8], alphabet: &ByteCode) -> Vec<u8> {
    let mut text = memory::reserved(PAST + bytes.len());
    text.resize(PAST, 0);
    alphabet.extend_with_symbols(&mut text, bytes);
    text
}
