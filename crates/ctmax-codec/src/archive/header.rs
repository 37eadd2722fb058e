//! A block's header, and the numbers in it.

use std::io::{self, Read};

use ctmax_host::{Error, Result, bail, error};

use crate::damaged;
use crate::methods::Kind;
use crate::options::MAX_BLOCK;

/// Memory is declared in these units.
const MEMORY_UNIT: u64 = 1 << 20;

/// The most that a block may declare. It keeps every table's indices within 30 bits.
const MAX_MEMORY: u64 = 8 << 30;

/// What precedes a block's payload. All sizes are in bytes.
pub struct Header {
    pub kind: Kind,
    pub length: usize,
    pub payload_length: usize,
    pub memory: u64,
}

/// Appends a number in LEB128: seven bits a byte, lowest first.
pub fn put_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Reads a number, and appends its bytes to `seen`.
pub fn get_number(source: &mut impl Read, seen: &mut Vec<u8>) -> Result<u64> {
    let mut number = 0;
    // The format allows nine bytes.
    for shift in (0..63).step_by(7) {
        let [byte] = get(source)?;
        seen.push(byte);
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(damaged("a number in a header is too long"))
}

pub fn truncated() -> Error {
    error!(
        Archive,
        "the archive is truncated: it ends before its end marker; copy or download it again"
    )
}

pub fn get<const N: usize>(source: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    match source.read_exact(&mut bytes) {
        Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Err(truncated()),
        result => Ok(result.map(|()| bytes)?),
    }
}

impl Header {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.kind as u8];
        for number in
            [self.length as u64, self.payload_length as u64, self.memory.div_ceil(MEMORY_UNIT)]
        {
            put_number(&mut bytes, number);
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads the header whose first byte was `method`.
    pub fn read(method: u8, source: &mut impl Read) -> Result<Self> {
        let mut seen = vec![method];
        let length = get_number(source, &mut seen)?;
        let payload_length = get_number(source, &mut seen)?;
        let memory = get_number(source, &mut seen)?.saturating_mul(MEMORY_UNIT);
        if u32::from_le_bytes(get(source)?) != crc32fast::hash(&seen) {
            return Err(damaged("a block's header fails its checksum"));
        }
        let Some(kind) = Kind::from_number(method) else {
            bail!(
                Archive,
                "the archive uses method {method}, which is newer than this ctmax; upgrade ctmax"
            );
        };
        let sizes_agree =
            if kind == Kind::Stored { payload_length == length } else { payload_length < length };
        if !(1..=MAX_BLOCK as u64).contains(&length)
            || !sizes_agree
            || !(length..=MAX_MEMORY).contains(&memory)
        {
            return Err(damaged("a block's header has impossible sizes"));
        }
        Ok(Self { kind, length: length as usize, payload_length: payload_length as usize, memory })
    }
}
