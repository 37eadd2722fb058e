//! A record ↔ its code, under fixed [`Tables`].
//!
//! The range coder differs from the archives' in two ways. Its totals need not be powers of two,
//! as exclusion leaves any total. And it ends on the fewest bytes that identify the record, since
//! the code's length is known and zeros are taken to follow.

use ctmax_host::{Error, Result, error};

use super::tables::{ESCAPE, NOWHERE, State, TOTAL, Tables};
use super::tree::EDGE;

/// A code that starts with this byte holds the record as it is.
const VERBATIM: u8 = 0xff;

/// All other codes lie below this.
const FIRST_RANGE: u64 = (VERBATIM as u64) << 56;

/// A range is widened below this, so rounding takes at most 2⁻¹⁷ of it.
const LEAST_RANGE: u64 = 1 << 32;

/// A code of n bytes stands for at most `FREE_BYTES + EXPANSION · n`. An encoder pads a code that
/// would be shorter, so the bound on decoding arbitrary bytes keeps no record out.
const FREE_BYTES: usize = 4096;
const EXPANSION: usize = 256;

/// How many records of a batch are decoded at once.
const TURNS: usize = 8;

/// The longest record that a code of this length can stand for.
pub fn longest(code_length: usize) -> usize {
    code_length.saturating_mul(EXPANSION).saturating_add(FREE_BYTES)
}

pub fn encode(tables: &Tables, record: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder { low: 0, range: FIRST_RANGE, bytes: Vec::new() };
    let mut state = tables.start;
    for symbol in record.iter().map(|&byte| u16::from(byte)).chain([EDGE]) {
        let mut slots = tables.slots(state);
        let mut slot = slots.coding(symbol);
        let (start, width) = slots.part(slot);
        encoder.narrow(start, width, TOTAL);
        while slots.symbol(slot) == ESCAPE {
            let escaped = slots;
            slots = tables.slots(escaped.next(slot));
            slot = slots.coding(symbol);
            let (start, width) = slots.part(slot);
            let cut = escaped.cut_before_symbol(slots.symbol(slot));
            encoder.narrow(start - cut, width, escaped.total_after_escape());
        }
        state = slots.next(slot);
        tables.prefetch(state);
    }
    let mut code = encoder.finish();
    if code.len() > record.len() {
        return [&[VERBATIM], record].concat();
    }
    let shortest = record.len().saturating_sub(FREE_BYTES).div_ceil(EXPANSION);
    code.resize(code.len().max(shortest), 0);
    code
}

/// Decodes a record of at most `limit` bytes.
pub fn decode(tables: &Tables, code: &[u8], limit: usize) -> Result<Vec<u8>> {
    if let [VERBATIM, record @ ..] = code {
        return if record.len() <= limit { Ok(record.to_vec()) } else { Err(not_a_code()) };
    }
    let mut reading = Reading::new(tables, code, limit);
    while reading.step(tables)? {}
    Ok(reading.record)
}

/// Decodes several records in turns, so that one's wait for memory is the others' time to work.
pub fn decode_all(tables: &Tables, codes: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u8>>> {
    let mut records = vec![Vec::new(); codes.len()];
    let mut waiting = codes.iter().map(AsRef::as_ref).enumerate();
    let mut readings = Vec::with_capacity(TURNS);
    loop {
        while readings.len() < TURNS
            && let Some((number, code)) = waiting.next()
        {
            match code {
                [VERBATIM, record @ ..] => records[number] = record.to_vec(),
                _ => readings.push((number, Reading::new(tables, code, longest(code.len())))),
            }
        }
        if readings.is_empty() {
            return Ok(records);
        }
        let ended = first_to_end(tables, &mut readings)?;
        let (number, reading) = readings.swap_remove(ended);
        records[number] = reading.record;
    }
}

fn first_to_end(tables: &Tables, readings: &mut [(usize, Reading<'_>)]) -> Result<usize> {
    loop {
        for (turn, (_, reading)) in readings.iter_mut().enumerate() {
            if !reading.step(tables)? {
                return Ok(turn);
            }
        }
    }
}

/// A record that is being decoded.
struct Reading<'a> {
    decoder: Decoder<'a>,
    state: State,
    /// The context that has just escaped to this one, or else [`NOWHERE`].
    escaped: State,
    record: Vec<u8>,
    limit: usize,
}

impl<'a> Reading<'a> {
    #[inline(always)]
    fn new(tables: &Tables, code: &'a [u8], limit: usize) -> Self {
        // Few records shrink to less than an eighth.
        let record = Vec::with_capacity(limit.min(code.len().saturating_mul(8)));
        Self { decoder: Decoder::new(code), state: tables.start, escaped: NOWHERE, record, limit }
    }

    /// Reads a symbol or an escape. False at the record's end.
    #[inline(always)]
    fn step(&mut self, tables: &Tables) -> Result<bool> {
        let point;
        let mut cut = 0;
        if self.escaped == NOWHERE {
            point = self.decoder.point(TOTAL);
        } else {
            let escaped = tables.slots(self.escaped);
            point = self.decoder.point(escaped.total_after_escape());
            cut = escaped.cut_before_point(point);
        }
        let slots = tables.slots(self.state);
        let slot = slots.holding(point + cut);
        let next = slots.next(slot);
        tables.prefetch(next);
        let (start, width) = slots.part(slot);
        self.decoder.narrow(start - cut, width);
        self.escaped = match slots.symbol(slot) {
            byte @ ..EDGE if self.record.len() < self.limit => {
                self.record.push(byte as u8);
                NOWHERE
            }
            EDGE => return Ok(false),
            ESCAPE if next != NOWHERE => self.state,
            _ => return Err(not_a_code()),
        };
        self.state = next;
        Ok(true)
    }
}

#[cold]
fn not_a_code() -> Error {
    error!(
        Archive,
        "these bytes are not a record's code under this model; check that they are whole, and that this model encoded them"
    )
}

/// The interval is `low .. low + range`, after the bytes that are already written.
struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Encoder {
    #[inline(always)]
    fn narrow(&mut self, start: u16, width: u16, total: u16) {
        let unit = self.range / u64::from(total);
        self.raise(unit * u64::from(start));
        self.range = unit * u64::from(width);
        if self.range < LEAST_RANGE {
            self.bytes.extend(((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    /// Adds to `low`, and carries into the bytes.
    #[inline(always)]
    fn raise(&mut self, amount: u64) {
        let (low, mut carry) = self.low.overflowing_add(amount);
        self.low = low;
        let mut earlier = self.bytes.iter_mut().rev();
        while carry && let Some(byte) = earlier.next() {
            carry = *byte == u8::MAX;
            *byte = byte.wrapping_add(1);
        }
    }

    /// The point of the interval that ends in the most zero bytes, without them.
    fn finish(mut self) -> Vec<u8> {
        let to_next_multiple = |kept: u32| self.low.wrapping_neg() & (u64::MAX >> (8 * kept));
        let step = (0..8).map(to_next_multiple).find(|&step| step < self.range);
        self.raise(step.unwrap_or(0));
        self.bytes.extend(self.low.to_be_bytes());
        let length = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        self.bytes.truncate(length);
        self.bytes
    }
}

struct Decoder<'a> {
    /// The code's value, less the interval's start.
    offset: u64,
    range: u64,
    /// The range of one point in the choice that is being read.
    unit: u64,
    unread: &'a [u8],
}

impl<'a> Decoder<'a> {
    fn new(code: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: FIRST_RANGE, unit: 1, unread: code };
        decoder.read_word();
        decoder.read_word();
        decoder
    }

    #[inline(always)]
    fn read_word(&mut self) {
        let word = match self.unread.first_chunk() {
            Some(&word) => word,
            None => std::array::from_fn(|at| self.unread.get(at).copied().unwrap_or(0)),
        };
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.unread = self.unread.get(word.len()..).unwrap_or_default();
    }

    /// Where the code lies among `total` points. Rounding leaves a sliver past the last, which no
    /// encoder uses, and which reads as the last.
    #[inline(always)]
    fn point(&mut self, total: u16) -> u16 {
        self.unit = self.range / u64::from(total);
        (self.offset / self.unit).min(u64::from(total) - 1) as u16
    }

    #[inline(always)]
    fn narrow(&mut self, start: u16, width: u16) {
        self.range = self.unit * u64::from(width);
        // The bound acts only in the sliver, where it keeps the offset from overflowing.
        self.offset = (self.offset - self.unit * u64::from(start)).min(self.range - 1);
        if self.range < LEAST_RANGE {
            self.range <<= 32;
            self.read_word();
        }
    }
}
