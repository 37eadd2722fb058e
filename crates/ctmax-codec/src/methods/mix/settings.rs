//! What an encoder chooses for a block besides its tree, and how that is written.

use ctmax_host::Result;
use ctmax_model::Bits;

use super::buckets::LINE_BYTES;
use super::contexts::{Layout, MAX_RECORD, MAX_SAMPLE, Profile};
use super::repeats::MAX_KEY_LENGTH;
use crate::coding::fields;
use crate::coding::range::Coder;

/// The format's least [`Settings::table_bits`]. A field of four bits adds to it.
const MIN_TABLE_BITS: u32 = 9;

/// A block gets about a line for each byte up to 64 MiB of table. Beyond that new contexts are
/// rarer, and it gets one for each 8 bytes, up to 256 MiB.
const AMPLE_TABLE_BITS: u32 = 20;
const LARGEST_TABLE_BITS: u32 = 22;
const SPARSE_SHIFT: u32 = 3;

/// The memory charged for the tables of fixed size, which take a little over 512 KiB.
const FIXED_BYTES: usize = 576 << 10;

/// A repeat's key should hold about this much by its symbols' frequencies, or it recurs by chance.
const KEY_INFORMATION: Bits = Bits(32.0);
const SHORTEST_KEY: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    /// The buckets have 2 to this power lines, and the index of repeats as many entries.
    pub table_bits: u32,
    /// The symbols by which a repeat is found.
    pub key_length: usize,
    pub profile: Profile,
}

impl Settings {
    /// What a decoder passes to [`Self::code`].
    pub const BLANK: Self =
        Self { table_bits: MIN_TABLE_BITS, key_length: 1, profile: Profile::Text };

    /// The settings for a block, if it has no records.
    pub fn for_text(block: &[u8]) -> Self {
        let key_length = KEY_INFORMATION.0 / entropy(block).0;
        Self {
            table_bits: table_bits_for(block.len()),
            key_length: (key_length as usize).clamp(SHORTEST_KEY, MAX_KEY_LENGTH),
            profile: Profile::Text,
        }
    }

    /// Codes the settings, and returns what both sides go on to use.
    pub fn code(self, coder: &mut impl Coder) -> Result<Self> {
        let extra_bits = fields::plain(coder, (self.table_bits - MIN_TABLE_BITS).into(), 4);
        let table_bits = MIN_TABLE_BITS + extra_bits as u32;
        let key_length = 1 + fields::size(coder, self.key_length - 1, MAX_KEY_LENGTH - 1)?;
        let (number, layout) = match self.profile {
            Profile::Text => (0, Layout::default()),
            Profile::Table(layout) => (1, layout),
            Profile::Image(layout) => (2, layout),
        };
        let profile = match fields::size(coder, number, 2)? {
            0 => Profile::Text,
            1 => Profile::Table(code_layout(coder, layout)?),
            _ => Profile::Image(code_layout(coder, layout)?),
        };
        Ok(Self { table_bits, key_length, profile })
    }
}

fn code_layout(coder: &mut impl Coder, ours: Layout) -> Result<Layout> {
    let record = 1 + fields::size(coder, ours.record.saturating_sub(1), MAX_RECORD - 1)?;
    let sample = 1 + fields::size(coder, ours.sample.saturating_sub(1), MAX_SAMPLE - 1)?;
    Ok(Layout { record, sample })
}

pub fn table_bits_for(length: usize) -> u32 {
    let ample = length.ilog2().clamp(MIN_TABLE_BITS, AMPLE_TABLE_BITS);
    length.ilog2().saturating_sub(SPARSE_SHIFT).clamp(ample, LARGEST_TABLE_BITS)
}

/// The next size of table, if there is one.
pub fn doubled(table_bits: u32) -> u32 {
    (table_bits + 1).min(LARGEST_TABLE_BITS)
}

/// The size of table for data that is so many `times` shorter.
pub fn shrunk(table_bits: u32, times: usize) -> u32 {
    table_bits.saturating_sub(times.ilog2()).max(MIN_TABLE_BITS)
}

/// The memory of all the model's tables.
pub fn table_bytes(table_bits: u32) -> usize {
    FIXED_BYTES + ((LINE_BYTES + size_of::<u32>()) << table_bits)
}

/// The mean information of a byte, by its frequency alone.
fn entropy(bytes: &[u8]) -> Bits {
    let mut counts = [0_u32; 256];
    for &byte in bytes {
        counts[usize::from(byte)] += 1;
    }
    let shares = counts.map(|count| f64::from(count) / bytes.len() as f64);
    let present = shares.into_iter().filter(|&share| share > 0.0);
    // `libm` gives the same logarithm on every platform. A block of one byte value gives +0, not −0.
    Bits(present.map(|share| share * libm::log2(share)).sum::<f64>().abs())
}
