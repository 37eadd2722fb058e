//! The sparse method: the characters that occur, the tree, each branch's counts, and then the
//! arrangement. A byte that is not part of valid UTF-8 is a character of its own.

mod counts;

use std::collections::BTreeSet;

use counts::Urn;
use ctmax_classes::sparse::{Branch, SparseTree, grow};
use ctmax_host::Result;
use ctmax_model::{Alphabet, Sequences, Symbols};

use super::{Job, Report};
use crate::coding::budget::PAUSE_INTERVAL;
use crate::coding::fields;
use crate::coding::range::Coder;
use crate::{BlockModel, Options, damaged};

/// A stray byte is numbered from here, past all of Unicode.
const STRAY: u32 = 0x11_0000;

/// No gap between characters is wider: strays and all, they fit in 21 bits.
const MAX_GAP: u64 = 1 << 21;

/// The memory that the format charges for each of the block's bytes (a symbol, and room
/// to work), each character (its name and index), each branch, and each positive count.
const SYMBOL_BYTES: usize = 8;
const CHARACTER_BYTES: usize = 160;
const BRANCH_BYTES: usize = 256;
const COUNT_BYTES: usize = 64;

fn characters(block: &[u8]) -> Vec<u32> {
    let mut characters = Vec::new();
    for chunk in block.utf8_chunks() {
        characters.extend(chunk.valid().chars().map(u32::from));
        characters.extend(chunk.invalid().iter().map(|&byte| STRAY + u32::from(byte)));
    }
    characters
}

fn push_bytes(block: &mut Vec<u8>, character: u32) {
    match char::from_u32(character) {
        Some(character) => block.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        None => block.push((character - STRAY) as u8),
    }
}

fn name(character: u32) -> String {
    char::from_u32(character).map_or_else(|| format!("\\x{:02x}", character - STRAY), String::from)
}

/// Codes the characters that occur, by the gaps between them.
fn code_alphabet(job: &mut Job<'_, impl Coder>, ours: &[u32], length: usize) -> Result<Vec<u32>> {
    let size = 1 + fields::size(job.coder, ours.len().saturating_sub(1), length - 1)?;
    job.budget.hold(size.saturating_mul(CHARACTER_BYTES))?;
    let mut coded = Vec::new();
    let mut next = 0;
    for index in 0..size {
        let gap = ours.get(index).map_or(0, |ours| ours - next);
        let character = next + fields::number(job.coder, gap.into(), MAX_GAP)? as u32;
        if char::from_u32(character).is_none() && !(STRAY..STRAY + 256).contains(&character) {
            return Err(damaged("its alphabet has an impossible character"));
        }
        coded.push(character);
        next = character + 1;
    }
    Ok(coded)
}

/// Codes each branch's counts and its own branches' symbols, parents before children.
fn code_branches(
    job: &mut Job<'_, impl Coder>,
    ours: &[Branch],
    size: usize,
    depth: usize,
    length: usize,
) -> Result<Vec<Branch>> {
    let mut children = vec![Vec::new(); ours.len()];
    for (index, branch) in ours.iter().enumerate().skip(1) {
        children[branch.parent].push(index);
    }
    let mut coded = vec![Branch::default()];
    // Beside each coded branch: its place among ours, and its depth.
    let mut places = vec![(0, 0)];
    let mut left = length as u64;
    let mut index = 0;
    while let Some(&(place, level)) = places.get(index) {
        coded[index].counts = counts::code(
            job.coder,
            ours.get(place).map_or(&[], |branch| &branch.counts),
            size,
            left,
        )?;
        left -= coded[index].visits();
        let own = children.get(place).map_or(&[][..], Vec::as_slice);
        let count = if level < depth { fields::size(job.coder, own.len(), size)? } else { 0 };
        job.budget.hold(COUNT_BYTES * coded[index].counts.len() + BRANCH_BYTES * count)?;
        let mut named = BTreeSet::new();
        for turn in 0..count {
            let child = own.get(turn).copied().unwrap_or(usize::MAX);
            let symbol = fields::plain(
                job.coder,
                ours.get(child).map_or(0, |branch| branch.symbol.into()),
                size.next_power_of_two().ilog2(),
            );
            if symbol >= size as u64 || !named.insert(symbol) {
                return Err(damaged("a branch repeats a symbol, or has one outside its alphabet"));
            }
            coded.push(Branch { parent: index, symbol: symbol as u32, ..Branch::default() });
            places.push((child, level + 1));
        }
        job.budget.pause(job.coder, 0)?;
        index += 1;
    }
    Ok(coded)
}

pub fn code<C: Coder>(
    job: &mut Job<'_, C>,
    block: &mut Vec<u8>,
    options: &Options,
) -> Result<Report> {
    let length = block.len();
    job.budget.hold(length.saturating_mul(SYMBOL_BYTES))?;
    let text = if C::DECODES { Vec::new() } else { characters(block) };
    let set =
        code_alphabet(job, &Vec::from_iter(BTreeSet::from_iter(text.iter().copied())), length)?;
    let depth = fields::size(job.coder, options.depth(), crate::options::MAX_DEPTH)?;
    let alphabet = Alphabet::new(set.iter().copied().map(name).collect())?;
    let symbols = Vec::from_iter(
        text.into_iter().map(|character| set.partition_point(|&other| other < character) as u32),
    );
    let mut grown = Vec::new();
    if !C::DECODES {
        grown = grow(
            &Sequences::single(alphabet.clone(), Symbols::Wide(symbols.clone())),
            depth,
            None,
        )?
        .branches;
    }
    let branches = code_branches(job, &grown, set.len(), depth, length)?;
    let tree = SparseTree::new(alphabet, set.len(), depth, branches);
    let mut report = Report {
        depth: Some(depth),
        leaves: Some(tree.branches.len()),
        model_bits: job.coder.bits(),
        ..Report::default()
    };

    code_arrangement(job, &tree, &set, symbols, block)?;
    report.model = job.wants_model.then_some(BlockModel::Sparse(tree));
    Ok(report)
}

/// Codes the order of the symbols, which a decoder leaves empty, and rewrites `block` from them.
fn code_arrangement(
    job: &mut Job<'_, impl Coder>,
    tree: &SparseTree,
    characters: &[u32],
    mut symbols: Vec<u32>,
    block: &mut Vec<u8>,
) -> Result<()> {
    let length = block.len();
    let mut urns = Vec::from_iter(tree.branches.iter().map(|branch| Urn::new(&branch.counts)));
    symbols.resize(tree.symbols() as usize, 0);
    block.clear();
    for position in 0..symbols.len() {
        if position % PAUSE_INTERVAL == 0 {
            job.budget.pause(job.coder, 0)?;
        }
        let branch = tree.branch_for(symbols[..position].iter().rev().copied());
        symbols[position] = urns[branch].draw(job.coder, symbols[position])?;
        push_bytes(block, characters[symbols[position] as usize]);
        if block.len() > length {
            break;
        }
    }
    if block.len() != length {
        return Err(damaged("its characters do not fill its block"));
    }
    Ok(())
}
