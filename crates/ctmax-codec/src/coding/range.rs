//! A binary range coder with a 64-bit window.
//!
//! The interval is `low ..= low + span`. `span` is at least 2³² − 1 before each decision, so a
//! decision's two parts are never empty and are exact to one part in 2³².

use ctmax_model::Bits;

/// The most outcomes of one choice, and the precision of their shares.
pub const CHOICES: usize = 8;
pub const CHOICE_BITS: u32 = 23;

/// One direction of the code. The encoder takes each value and hands it back. The decoder ignores
/// the value that it is given and returns the one that was coded.
pub trait Coder {
    /// Whether values come from the stream.
    const DECODES: bool;

    /// Codes a bit, given 2⁶⁴ times the probability that it is false.
    fn code(&mut self, bit: bool, chance_of_false: u64) -> bool;

    /// Codes one of several outcomes. Outcome i has the share from `bounds[i]` up to the bound before
    /// it, in units of 2^−[`CHOICE_BITS`]. The bounds fall strictly until they reach zero, as the last does.
    fn choose(&mut self, outcome: usize, bounds: &[u32; CHOICES]) -> usize;

    /// The information coded so far. For reports only.
    fn bits(&self) -> Bits;

    /// Whether a decoder has read well past the end of its bytes.
    fn overran(&self) -> bool {
        false
    }

    /// Codes a bit whose outcomes have these positive weights. The coder rounds the share of
    /// `false` up, so the rarer outcome is sent as `false`, and rounding costs either under 2⁻³¹ bits.
    #[inline]
    fn weighted(&mut self, bit: bool, weights: [f64; 2]) -> bool {
        let flip = weights[1] < weights[0];
        let share = weights[usize::from(flip)] / (weights[0] + weights[1]);
        self.code(bit ^ flip, fixed(share)) ^ flip
    }
}

/// A probability below 1 − 2⁻⁵², as a [`Coder`] takes it. Adding 1 leaves it in the fraction bits.
#[inline(always)]
pub fn fixed(probability: f64) -> u64 {
    (probability + 1.0).to_bits() << 12
}

/// The last offset that means `false`.
#[inline(always)]
fn boundary(span: u64, chance_of_false: u64) -> u64 {
    ((u128::from(span) * u128::from(chance_of_false)) >> 64) as u64
}

/// Where an outcome's part starts, and its span. The first outcome takes what rounding leaves.
#[inline(always)]
fn part(span: u64, outcome: usize, bounds: &[u32; CHOICES]) -> (u64, u64) {
    let bound = |outcome: usize| (span >> CHOICE_BITS) * u64::from(bounds[outcome % CHOICES]);
    let last = std::hint::select_unpredictable(
        outcome == 0,
        span,
        bound(outcome.wrapping_sub(1)).wrapping_sub(1),
    );
    (bound(outcome), last - bound(outcome))
}

/// What `bytes` whole bytes hold, plus what narrowing the window to `span` took.
fn information(bytes: usize, span: u64) -> Bits {
    Bits(8.0 * bytes as f64 + 64.0 - (span as f64).log2())
}

/// Writes decisions to bytes.
#[derive(Clone)]
pub struct Encoder {
    low: u64,
    span: u64,
    bytes: Vec<u8>,
    /// Whether `low` has overflowed since the last word went out. It can do so only once, as the
    /// interval then lies wholly beyond 2⁶⁴ and is narrower than that.
    carry: bool,
}

impl Default for Encoder {
    fn default() -> Self {
        Self { low: 0, span: u64::MAX, bytes: Vec::new(), carry: false }
    }
}

/// Appends `word`, after adding any carry to the bytes already written.
#[inline(never)]
fn emit(bytes: &mut Vec<u8>, carry: bool, word: &[u8]) {
    if carry {
        for byte in bytes.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
    bytes.extend_from_slice(word);
}

impl Encoder {
    #[inline(always)]
    fn narrow(&mut self, start: u64, span: u64) {
        let (low, carry) = self.low.overflowing_add(start);
        self.low = low;
        self.span = span;
        self.carry |= carry;
        if self.span < 1 << 32 {
            emit(
                &mut self.bytes,
                std::mem::take(&mut self.carry),
                &((self.low >> 32) as u32).to_be_bytes(),
            );
            self.low <<= 32;
            self.span = self.span << 32 | 0xffff_ffff;
        }
    }

    /// The bytes, and how many of their bits count. Any bits may follow those, so they form a prefix
    /// code, under two bits longer than the information.
    pub fn finish(mut self) -> (Vec<u8>, u64) {
        let low = u128::from(self.low);
        let end = u128::from(self.low) + u128::from(self.span) + 1;
        let aligned = |bits: u64| low.next_multiple_of(1 << (64 - bits));
        let bits = (0..64).find(|&bits| aligned(bits) + (1 << (64 - bits)) <= end).unwrap_or(64);
        let length = 8 * self.bytes.len() as u64 + bits;
        let last = aligned(bits);
        emit(
            &mut self.bytes,
            self.carry || last >> 64 == 1,
            &(last as u64).to_be_bytes()[..bits.div_ceil(8) as usize],
        );
        (self.bytes, length)
    }
}

impl Coder for Encoder {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, chance_of_false: u64) -> bool {
        let boundary = boundary(self.span, chance_of_false);
        let (start, span) = std::hint::select_unpredictable(
            bit,
            (boundary + 1, self.span - boundary - 1),
            (0, boundary),
        );
        self.narrow(start, span);
        bit
    }

    #[inline(always)]
    fn choose(&mut self, outcome: usize, bounds: &[u32; CHOICES]) -> usize {
        let (start, span) = part(self.span, outcome, bounds);
        self.narrow(start, span);
        outcome
    }

    fn bits(&self) -> Bits {
        information(self.bytes.len(), self.span)
    }
}

/// Reads decisions from bytes, which are taken to go on with zeros.
#[derive(Clone)]
pub struct Decoder<'a> {
    /// The code's value, less `low`.
    offset: u64,
    span: u64,
    bytes: &'a [u8],
    read: usize,
}

#[inline(never)]
fn word_at(bytes: &[u8], start: usize) -> u64 {
    (start..start + 4)
        .fold(0, |word, at| word << 8 | u64::from(bytes.get(at).copied().unwrap_or(0)))
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    fn refill(&mut self) {
        if self.span < 1 << 32 {
            self.offset = self.offset << 32 | word_at(self.bytes, self.read);
            self.span = self.span << 32 | 0xffff_ffff;
            self.read += 4;
        }
    }

    /// Whether it has read every byte, and no more zeros after them than an encoder leaves out.
    pub fn read_all(&self) -> bool {
        self.read >= self.bytes.len() && !self.overran()
    }

    pub fn new(bytes: &'a [u8]) -> Self {
        Self { offset: word_at(bytes, 0) << 32 | word_at(bytes, 4), span: u64::MAX, bytes, read: 8 }
    }
}

impl Default for Decoder<'_> {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Coder for Decoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, _: bool, chance_of_false: u64) -> bool {
        let boundary = boundary(self.span, chance_of_false);
        let bit = self.offset > boundary;
        self.offset = std::hint::select_unpredictable(
            bit,
            self.offset.wrapping_sub(boundary + 1),
            self.offset,
        );
        self.span = std::hint::select_unpredictable(bit, self.span - boundary - 1, boundary);
        self.refill();
        bit
    }

    #[inline(always)]
    fn choose(&mut self, _: usize, bounds: &[u32; CHOICES]) -> usize {
        // Independent products are quicker than one division, and this lies on the critical path.
        let unit = self.span >> CHOICE_BITS;
        let outcome = bounds[..CHOICES - 1]
            .iter()
            .map(|&bound| usize::from(self.offset < unit * u64::from(bound)))
            .sum();
        let (start, span) = part(self.span, outcome, bounds);
        self.offset -= start;
        self.span = span;
        self.refill();
        outcome
    }

    fn bits(&self) -> Bits {
        information(self.read - 8, self.span)
    }

    fn overran(&self) -> bool {
        self.read > self.bytes.len() + 8
    }
}

#[cfg(test)]
mod tests {
    use ctmax_model::random::Random;

    use super::*;

    #[test]
    fn any_continuation_decodes_and_the_length_is_within_two_bits() {
        let mut random = Random::new(1);
        for length in (0..400).chain([100_000]) {
            let mut encoder = Encoder::default();
            let mut ideal = 0.0;
            let weight = |random: &mut Random| (-45.0 * random.unit().powi(4)).exp2();
            let decisions = Vec::from_iter(
                (0..length)
                    .map(|_| (random.unit() < 0.8, [weight(&mut random), weight(&mut random)])),
            );
            for &(bit, weights) in &decisions {
                encoder.weighted(bit, weights);
                ideal -= (weights[usize::from(bit)] / (weights[0] + weights[1])).log2();
            }
            let (zeros, bits) = encoder.finish();
            assert!((bits as f64) < ideal + 2.0 + 1e-9 * length as f64);
            let mut ones = [&zeros[..], &[0xff; 12]].concat();
            ones[bits as usize / 8] |= 0xff >> (bits % 8);
            for bytes in [zeros, ones] {
                let mut decoder = Decoder::new(&bytes);
                assert!(
                    decisions.iter().all(|&(bit, weights)| decoder.weighted(false, weights) == bit)
                );
                assert!(!decoder.overran() && (decoder.read_all() || bytes.ends_with(&[0xff; 12])));
            }
        }
    }

    #[test]
    fn even_odds_write_plain_bits() {
        let mut encoder = Encoder::default();
        for at in 0..43 {
            encoder.weighted(b"ctmax\xa0"[at / 8] >> (7 - at % 8) & 1 == 1, [1.0, 1.0]);
        }
        assert_eq!(encoder.finish(), (b"ctmax\xa0".to_vec(), 43));
    }
}
