//! Refuses input that outgrows memory, before an allocation fails.

use ctmax_host::{Result, memory};

const REMEDY: &str = "use a part of the input, or a machine with more memory";

/// Holdings under this many bytes are not worth a check.
const SMALL: usize = 4 << 20;

/// Refuses if `bytes` cannot be held.
pub(crate) fn ensure_fits(bytes: usize) -> Result<()> {
    memory::ensure_fits(bytes as f64, "reading the input", REMEDY)
}

/// Watches buffers that grow as input is read.
#[derive(Default)]
pub(crate) struct Growth {
    checked_up_to: usize,
}

impl Growth {
    /// Refuses if buffers that now hold `bytes` could not grow further. It is cheap to call often.
    #[inline]
    pub fn check(&mut self, bytes: usize) -> Result<()> {
        if bytes <= self.checked_up_to.max(SMALL) {
            return Ok(());
        }
        self.checked_up_to = bytes + bytes / 8;
        // A full vector doubles its room.
        ensure_fits(2 * self.checked_up_to)
    }
}
