//! A small file ↔ a frame that holds it as one record under a shared model.

use std::io::Read;

use ctmax_host::{Result, bail};

use super::header::{get, get_number, put_number, truncated};
use super::{BlockInfo, VERSION};
use crate::damaged;
use crate::shared::SharedModel;

pub const MAGIC: [u8; 4] = *b"\x89CTS";

/// The most bytes in a frame. A code's length then takes three bytes, and the whole frame 16.
pub const LONGEST: usize = 1 << 20;

pub fn frame(model: &SharedModel, bytes: &[u8]) -> Vec<u8> {
    let code = model.encode(bytes);
    let mut frame = [&MAGIC[..], &[VERSION], &model.id().0.to_le_bytes()].concat();
    put_number(&mut frame, code.len() as u64);
    frame.extend(code);
    frame.extend(crc32fast::hash(bytes).to_le_bytes());
    frame
}

/// Reads what follows a frame's magic and version.
pub fn read(source: &mut impl Read, model: Option<&SharedModel>) -> Result<(Vec<u8>, BlockInfo)> {
    let wanted = crate::shared::Id(u32::from_le_bytes(get(source)?));
    let Some(model) = model else {
        bail!(
            Archive,
            "the model is missing: this archive needs the shared model {wanted}; give it with {MODEL}"
        );
    };
    let given = model.id();
    if given != wanted {
        bail!(
            Archive,
            "wrong model: this archive needs the shared model {wanted}, and was given {given}; give the model that compressed it"
        );
    }
    let coded_bytes = get_number(source, &mut Vec::new())?;
    if coded_bytes > LONGEST as u64 + 1 {
        return Err(damaged("a frame has an impossible size"));
    }
    let mut code = Vec::new();
    if (source.take(coded_bytes).read_to_end(&mut code)? as u64) < coded_bytes {
        return Err(truncated());
    }
    let checksum = u32::from_le_bytes(get(source)?);
    let decoded = model.decode_at_most(&code, LONGEST).ok();
    let Some(bytes) = decoded.filter(|bytes| crc32fast::hash(bytes) == checksum) else {
        return Err(damaged("a frame fails its checksum"));
    };
    let info = BlockInfo {
        method: "shared",
        bytes: bytes.len(),
        coded_bytes: code.len(),
        memory: (bytes.len() + code.len()) as u64,
        depth: Some(model.shape().depth),
        leaves: None,
        gamma: None,
        model_bits: 0.0,
        model: None,
    };
    Ok((bytes, info))
}
