//! Refuses input that outgrows memory, before an allocation fails.

use ctmax_host::{Result, memory};

const TASK: &str = "reading the input";
const REMEDY: &str = "use a part of the input, or a machine with more memory";

/// Holdings under this many bytes are not worth a check.
const SMALL: usize = 4 << 20;

/// Refuses if `bytes` cannot be held.
pub(crate) fn ensure_fits(bytes: usize) -> Result<()> {
    memory::ensure_fits(bytes as f64, TASK, REMEDY)
}

/// Watches buffers that grow as input is read.
#[derive(Default)]
pub(crate) struct Growth {
    checked_up_to: usize,
    advice: Option<String>,
}

impl Growth {
    /// With `advice` to add to the usual remedy.
    pub fn advising(advice: Option<String>) -> Self {
        Self { checked_up_to: 0, advice }
    }

    /// Refuses if buffers that now hold `bytes` could not grow further. It is cheap to call often.
    #[inline]
    pub fn check(&mut self, bytes: usize) -> Result<()> {
        if bytes <= self.checked_up_to.max(SMALL) {
            return Ok(());
        }
        self.check_anew(bytes)
    }

    #[cold]
    fn check_anew(&mut self, bytes: usize) -> Result<()> {
        self.checked_up_to = bytes + bytes / 8;
        // A full vector doubles its room.
        let advice = self.advice.iter().map(|advice| format!("; {advice}"));
        let remedy = REMEDY.to_owned() + &String::from_iter(advice);
        memory::ensure_fits(2.0 * self.checked_up_to as f64, TASK, &remedy)
    }
}
