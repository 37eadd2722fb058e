//! A block's alphabet: the bytes that occur, and the binary code that spells them as decisions.
//!
//! From here on a symbol is a rank in that code.

use ctmax_host::Result;
use ctmax_model::document::TypedContext;
use ctmax_model::{Alphabet, Estimator, Prior, Scorer, SymbolCode};

use super::clusters::{self, MAX_LENGTH};
use crate::coding::fields::Adaptive;
use crate::coding::range::Coder;
use crate::damaged;

/// How much likelier a byte is to join the side that the byte before it took. The format fixes it.
const NEIGHBOUR_PULL: f64 = 1.5;

pub struct ByteCode {
    /// By rank.
    pub bytes: Vec<u8>,
    pub code: SymbolCode,
}

impl ByteCode {
    /// Chooses and codes the alphabet of `block`, or reads it.
    pub fn code<C: Coder>(coder: &mut C, block: &[u8]) -> Result<Self> {
        let chosen = (!C::DECODES).then(|| clusters::code_for(block));
        let present = code_presence(coder, chosen.as_ref())?;
        Self::code_divisions(coder, present, chosen.as_ref())
    }

    /// Codes how the bytes `present` divide, in preorder, down to single bytes. Only an encoder has `chosen`.
    fn code_divisions(
        coder: &mut impl Coder,
        present: Vec<u32>,
        chosen: Option<&SymbolCode>,
    ) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut left_sizes = Vec::new();
        // Each set of bytes, with its depth and an encoder's own decision for it.
        let mut pending = vec![(present, 0, chosen.map(|code| (code, code.root())))];
        while let Some((set, length, ours)) = pending.pop() {
            if let [byte] = set[..] {
                bytes.push(byte as u8);
                continue;
            } else if length == MAX_LENGTH {
                return Err(damaged("a byte's code is too long"));
            }
            // The side with the lowest byte is put on the left, so that byte needs no bit.
            let on_right = |byte: u32| {
                ours.is_some_and(|(code, decision)| code.rank(byte) >= code.middle(decision))
            };
            let swapped = on_right(set[0]);
            let [left, right] = code_sides(coder, &set, |byte| on_right(byte) != swapped);
            left_sizes.push(left.len() as u32);
            for (side, is_right) in [(right, true), (left, false)] {
                let next =
                    ours.map(|(code, decision)| (code, code.follow(decision, is_right != swapped)));
                pending.push((side, length + 1, next));
            }
        }
        left_sizes.reverse();
        let code = SymbolCode::from_splits((0..bytes.len() as u32).collect(), |start, _| {
            start + left_sizes.pop().unwrap_or(1)
        });
        Ok(Self { bytes, code })
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Appends the symbols of `bytes` to `text`.
    pub fn extend_with_symbols(&self, text: &mut Vec<u8>, bytes: &[u8]) {
        let mut ranks = [0; 256];
        for (rank, &byte) in self.bytes.iter().enumerate() {
            ranks[usize::from(byte)] = rank as u8;
        }
        text.extend(bytes.iter().map(|&byte| ranks[usize::from(byte)]));
    }

    /// Each symbol's byte, padded so that no index is out of range.
    pub fn byte_table(&self) -> [u8; 256] {
        std::array::from_fn(|rank| self.bytes.get(rank).copied().unwrap_or(0))
    }

    /// Writes the bytes that `symbols` stand for.
    pub fn write_bytes(&self, symbols: &[u8], bytes: &mut [u8]) {
        let table = self.byte_table();
        for (byte, &symbol) in bytes.iter_mut().zip(symbols) {
            *byte = table[usize::from(symbol)];
        }
    }

    /// The symbols, named by their byte values.
    pub fn alphabet(&self) -> Alphabet {
        Alphabet::new(self.bytes.iter().map(u8::to_string).collect()).expect("the bytes differ")
    }

    pub fn scorer(&self, gamma: f64) -> Scorer {
        Scorer::with_code(Estimator::Beta(gamma), self.code.clone())
    }

    /// A user's prior, without the named contexts that cannot occur here.
    pub fn restrict(&self, prior: &Prior) -> Prior {
        let Prior::Named(base, values) = prior else { return prior.clone() };
        let all = Alphabet::numbered(256);
        let ours = self.alphabet();
        let named = values.iter().map(|(context, alpha)| (context.names(&all), *alpha));
        let possible = named.filter(|(names, _)| ours.context(names).is_ok());
        Prior::Named(
            base.clone(),
            possible.map(|(names, alpha)| (TypedContext::Names(names), alpha)).collect(),
        )
    }
}

/// Codes which bytes occur. They come in runs, so each flag is predicted from the one before.
fn code_presence(coder: &mut impl Coder, chosen: Option<&SymbolCode>) -> Result<Vec<u32>> {
    let mut present = Vec::new();
    let mut flags = [Adaptive::default(); 2];
    let mut occurs = false;
    for byte in 0..256 {
        let ours = chosen.is_some_and(|code| code.symbols().contains(&byte));
        occurs = flags[usize::from(occurs)].code(coder, ours);
        if occurs {
            present.push(byte);
        }
    }
    if present.is_empty() {
        return Err(damaged("a block has no alphabet"));
    }
    Ok(present)
}

/// Codes which side each of `set` goes to. A side draws more the more it has, and most of all the
/// byte after one of its own, since neighbouring bytes tend to be alike.
fn code_sides(
    coder: &mut impl Coder,
    set: &[u32],
    on_right: impl Fn(u32) -> bool,
) -> [Vec<u32>; 2] {
    let mut sides = [vec![set[0]], Vec::new()];
    let mut previous = 0;
    for (index, &byte) in set.iter().enumerate().skip(1) {
        let weights = [0, 1].map(|side| {
            (sides[side].len() + 1) as f64 * if side == previous { NEIGHBOUR_PULL } else { 1.0 }
        });
        let forced = index + 1 == set.len() && sides[1].is_empty();
        previous = usize::from(forced || coder.weighted(on_right(byte), weights));
        sides[previous].push(byte);
    }
    sides
}
