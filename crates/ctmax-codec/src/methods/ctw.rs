//! One-pass weighting over bytes, with the same leaves as the default method.

use ctmax_host::Result;
use ctmax_model::{Prior, PriorTable, Symbols};
use ctmax_predict::{DecisionMixture, Odds};

use super::byte_code::ByteCode;
use super::{Job, KT_GAMMA, Report, SHARP_GAMMA};
use crate::Options;
use crate::coding::odds::{self, FINE};
use crate::coding::range::Coder;
use crate::coding::{ctw, fields};

/// With no first pass, the alphabet's size must tell what the data is like. Up to this size it is
/// taken for a sequence such as DNA. Past it, for text, whose contexts see few of the symbols.
const SMALL_ALPHABET: usize = 16;

pub fn code<C: Coder>(job: &mut Job<'_, C>, block: &mut [u8], options: &Options) -> Result<Report> {
    let alphabet = ByteCode::code(job.coder, block)?;
    let mut odds = Odds::default();
    if !C::DECODES {
        // With no first pass to fit α, assume that about one child of each node is split.
        let usual = Prior::Alpha(1.0 - 1.0 / (alphabet.size().clamp(2, SMALL_ALPHABET) as f64));
        let prior = options.prior.as_ref().map_or(usual, |prior| alphabet.restrict(prior));
        odds = Odds::from_table(&PriorTable::new(&prior, &alphabet.alphabet(), options.depth())?);
    }
    let usual = if alphabet.size() > SMALL_ALPHABET { SHARP_GAMMA } else { KT_GAMMA };
    let gamma = fields::gamma(job.coder, options.gamma().unwrap_or(usual))?;
    let odds = odds::code(&odds, job.coder, FINE, alphabet.size(), job.budget)?;
    let depth = odds.depth();
    let report = Report {
        depth: Some(depth),
        gamma: Some(gamma),
        model_bits: job.coder.bits(),
        ..Report::default()
    };
    let mut text = vec![0; depth];
    alphabet.extend_with_symbols(&mut text, block);
    let positions = std::iter::once(depth..text.len());
    let mut symbols = Symbols::Narrow(text);
    let mixture = DecisionMixture::new(odds, alphabet.scorer(gamma));
    ctw::code(job.coder, mixture, &mut symbols, positions, job.budget)?;
    if let Symbols::Narrow(text) = &symbols {
        alphabet.write_bytes(&text[depth..], block);
    }
    Ok(report)
}
