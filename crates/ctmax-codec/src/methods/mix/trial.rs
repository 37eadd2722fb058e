//! A block → the profile that suits it, found by coding a part of it with each.

use ctmax_host::Result;

use super::coder::{self, Setup};
use super::contexts::Profile;
use super::settings::{Settings, table_bits_for};
use super::{layout, text_of};
use crate::coding::budget::Budget;
use crate::coding::range::Encoder;

/// Profiles are tried on this share of a block, within bounds that keep it telling and quick.
const TRIAL_SHARE: usize = 32;
const SHORTEST_TRIAL: usize = 1 << 13;
const LONGEST_TRIAL: usize = 1 << 18;

/// The profile for text, unless the block has records and another codes its middle shorter.
pub fn best_profile(block: &[u8], setup: Setup<'_>) -> Result<Profile> {
    let Some(layout) = layout::find(block) else { return Ok(Profile::Text) };
    let length = (block.len() / TRIAL_SHARE).clamp(SHORTEST_TRIAL, LONGEST_TRIAL).min(block.len());
    let middle = &block[(block.len() - length) / 2..][..length];
    let mut text = text_of(middle, setup.alphabet);
    let mut best = Profile::Text;
    let mut shortest = u64::MAX;
    for profile in [Profile::Text, Profile::Table(layout), Profile::Image(layout)] {
        let settings = Settings { profile, table_bits: table_bits_for(length), ..setup.settings };
        let mut encoder = Encoder::default();
        settings.code(&mut encoder)?;
        let mut budget = Budget::new(crate::MEMORY_LIMIT);
        coder::code(&mut encoder, &mut budget, &mut text, Setup { settings, ..setup })?;
        let size = encoder.finish().1;
        if size < shortest {
            best = profile;
            shortest = size;
        }
    }
    Ok(best)
}
