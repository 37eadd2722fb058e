//! A block → the tree and the settings that suit it, found by coding a sample of it with each.

use std::mem::discriminant;

use ctmax_host::{Result, memory};
use ctmax_model::Bits;
use rayon::prelude::*;

use super::choice::{self, Choice};
use super::coder::{self, Setup};
use super::contexts::Profile;
use super::depths::Depths;
use super::settings::{self, Settings, table_bits_for};
use super::{layout, text_of};
use crate::coding::budget::Budget;
use crate::coding::range::{Coder, Encoder};
use crate::methods::byte_code::ByteCode;
use crate::methods::tree::Sketch;

/// A sample is this share of a block, or more if it would tell too little.
const TRIAL_SHARE: usize = 32;
const SHORTEST_TRIAL: usize = 1 << 13;

/// This much tells profiles apart. A rival's trial keeps its share, on which the biases below rest.
const LONGEST_FOR_PROFILES: usize = 1 << 18;

/// In a shorter block, the trials for a rival would take a large part of the time.
const SHORTEST_WITH_RIVAL: usize = 1 << 17;

/// A program or a database has sections of different sorts, so a rival is tried on this many places.
const PLACES_FOR_RIVAL: usize = 8;

/// The lengths of a repeat's key that are tried beside the usual one.
const KEY_LENGTHS: [usize; 2] = [3, 16];

/// A sample has too few symbols to fill deep contexts. It flatters the shallower tree by about this
/// share of the length.
const SHALLOW_BIAS: f64 = 0.005;

/// More of a sample's contexts are new, so the block gains about this share of what it does by a larger table.
const TABLE_DISCOUNT: f64 = 0.2;

/// The share of the length that a change must promise to save: to be made, and to be worth a second pass two.
const WORTH_A_CHANGE: f64 = 0.001;
const WORTH_A_PASS: f64 = 0.004;

fn sample_length(block: &[u8]) -> usize {
    (block.len() / TRIAL_SHARE).max(SHORTEST_TRIAL).min(block.len())
}

/// The middle `length` bytes of `bytes`.
fn middle(bytes: &[u8], length: usize) -> &[u8] {
    &bytes[(bytes.len() - length) / 2..][..length]
}

/// A sample from places evenly spread over a block that is long enough to have a rival.
fn spread_sample(block: &[u8]) -> Vec<u8> {
    let length = sample_length(block) / PLACES_FOR_RIVAL;
    let sections = block.chunks_exact(block.len() / PLACES_FOR_RIVAL);
    sections.flat_map(|section| middle(section, length)).copied().collect()
}

/// A sample of a block, and what is needed to code it.
struct Trial<'a> {
    sample: &'a [u8],
    alphabet: &'a ByteCode,
}

impl Trial<'_> {
    /// The code of a tree, and the depths that it gives.
    fn tree(&self, sketch: &Sketch) -> Result<(Bits, Depths)> {
        let mut encoder = Encoder::default();
        let mut budget = Budget::new(crate::MEMORY_LIMIT);
        let (tree, _) = choice::code_tree(&mut encoder, &mut budget, sketch, self.alphabet)?;
        Ok((encoder.bits(), Depths::new(&tree)))
    }

    /// The code of the settings and the sample.
    fn data(&self, depths: &Depths, settings: Settings) -> Result<Encoder> {
        let mut encoder = Encoder::default();
        settings.code(&mut encoder)?;
        let mut budget = Budget::new(crate::MEMORY_LIMIT);
        let mut text = text_of(self.sample, self.alphabet);
        let setup = Setup { settings, alphabet: self.alphabet, depths };
        coder::code(&mut encoder, &mut budget, &mut text, setup)?;
        Ok(encoder)
    }
}

/// The profile for text, unless the block has records and another codes its sample shorter.
pub fn best_profile(block: &[u8], alphabet: &ByteCode, usual: Choice<'_>) -> Result<Profile> {
    let Some(layout) = layout::find(block) else { return Ok(Profile::Text) };
    let length = sample_length(block).min(LONGEST_FOR_PROFILES);
    let trial = Trial { sample: middle(block, length), alphabet };
    let (_, depths) = trial.tree(usual.sketch)?;
    let table_bits = table_bits_for(trial.sample.len());
    let profiles = [Profile::Text, Profile::Table(layout), Profile::Image(layout)];
    let size = |&profile| {
        let encoder = trial.data(&depths, Settings { profile, table_bits, ..usual.settings })?;
        Ok(encoder.finish().1)
    };
    let sizes = profiles.par_iter().map(size).collect::<Result<Vec<_>>>()?;
    let shortest = profiles.into_iter().zip(sizes).min_by_key(|&(_, size)| size);
    Ok(shortest.map_or(Profile::Text, |(profile, _)| profile))
}

/// One way to depart from the usual choice.
#[derive(Clone, Copy)]
enum Change<'a> {
    /// Another tree, and how far a sample flatters it.
    Tree(&'a Sketch, f64),
    KeyLength(usize),
    TableBits(u32),
}

impl<'a> Change<'a> {
    fn made_to(self, mut choice: Choice<'a>) -> Choice<'a> {
        match self {
            Self::Tree(sketch, _) => choice.sketch = sketch,
            Self::KeyLength(length) => choice.settings.key_length = length,
            Self::TableBits(bits) => choice.settings.table_bits = bits,
        }
        choice
    }

    /// The share of the block's length that it may save, if it saves `in_sample` there.
    fn promise(self, in_sample: f64) -> f64 {
        match self {
            Self::Tree(_, bias) => in_sample - bias,
            Self::KeyLength(_) => in_sample,
            Self::TableBits(_) => in_sample * TABLE_DISCOUNT,
        }
    }
}

/// The usual choice with the best change of each sort, if one of them promises enough.
pub fn rival<'a>(
    block: &[u8],
    alphabet: &ByteCode,
    usual: Choice<'a>,
    [deeper, shallower]: [&'a Sketch; 2],
) -> Result<Option<Choice<'a>>> {
    if block.len() < SHORTEST_WITH_RIVAL {
        return Ok(None);
    }
    let mut changes = vec![Change::Tree(deeper, 0.0), Change::Tree(shallower, SHALLOW_BIAS)];
    changes.retain(|change| change.made_to(usual).sketch.splits != usual.sketch.splits);
    changes.extend(KEY_LENGTHS.map(Change::KeyLength));
    changes.push(Change::TableBits(settings::doubled(usual.settings.table_bits)));
    changes.retain(|change| {
        let choice = change.made_to(usual);
        let is_new = matches!(change, Change::Tree(..)) || choice.settings != usual.settings;
        is_new && memory::Allowance::now().covers(choice.coding_bytes(block.len()) as f64)
    });

    let sample = spread_sample(block);
    let trial = Trial { sample: &sample, alphabet };
    let times = block.len() / trial.sample.len();
    let usual_tree = trial.tree(usual.sketch)?;
    let whole_length = |choice: Choice<'_>| {
        let own_tree = (!std::ptr::eq(choice.sketch, usual.sketch))
            .then(|| trial.tree(choice.sketch))
            .transpose()?;
        let (tree_bits, depths) = own_tree.as_ref().unwrap_or(&usual_tree);
        // The sample's table is as crowded as the block's will be.
        let table_bits = settings::shrunk(choice.settings.table_bits, times);
        let data = trial.data(depths, Settings { table_bits, ..choice.settings })?;
        Ok(*tree_bits + data.bits() * times as f64)
    };
    let choices = std::iter::once(usual).chain(changes.iter().map(|change| change.made_to(usual)));
    let lengths = Vec::from_iter(choices).into_par_iter().map(whole_length);
    let lengths = lengths.collect::<Result<Vec<Bits>>>()?;
    let gain = |(change, length): (Change<'a>, &Bits)| {
        (change, change.promise(1.0 - length.0 / lengths[0].0))
    };
    let gains = Vec::from_iter(changes.into_iter().zip(&lengths[1..]).map(gain));

    let mut rival = usual;
    for sort in gains.chunk_by(|a, b| discriminant(&a.0) == discriminant(&b.0)) {
        let best = sort.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some(&(change, _)) = best.filter(|(_, gain)| *gain >= WORTH_A_CHANGE) {
            rival = change.made_to(rival);
        }
    }
    Ok(gains.iter().any(|&(_, gain)| gain >= WORTH_A_PASS).then_some(rival))
}
