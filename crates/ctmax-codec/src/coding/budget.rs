//! Accounts for a block's memory. The encoder finds the peak and declares it, and the decoder
//! refuses to pass what was declared.

use ctmax_host::{Result, error, interrupt, memory};

use super::range::Coder;

/// Symbols between two pauses of a loop that codes one at a time. It makes a pause's cost vanish,
/// and lets a table outgrow its budget by little.
pub const PAUSE_INTERVAL: usize = 4096;

#[derive(Clone)]
pub struct Budget {
    limit: u64,
    held: u64,
    peak: u64,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, held: 0, peak: 0 }
    }

    pub fn peak(&self) -> u64 {
        self.peak
    }

    /// Charges for memory that stays until the block ends.
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        self.held = self.held.saturating_add(bytes as u64);
        self.admit(0)
    }

    fn admit(&mut self, growing: usize) -> Result<()> {
        self.peak = self.peak.max(self.held.saturating_add(growing as u64));
        if self.peak > self.limit {
            return Err(error!(
                Limit,
                "the block's model needs over {} of memory",
                memory::size_text(self.limit as f64)
            ));
        }
        Ok(())
    }

    /// For coding loops to call now and then, with the present size of their growing tables.
    pub fn pause(&mut self, coder: &impl Coder, growing: usize) -> Result<()> {
        if coder.overran() {
            return Err(crate::damaged("a block's code ends early"));
        }
        interrupt::check()?;
        self.admit(growing)
    }

    /// An empty table with room for `most` items, or for as many as the limit allows. Its pages are
    /// touched only as it fills, and it seldom has to move.
    pub fn table<T>(&self, most: usize) -> Vec<T> {
        /// Room for what a coder adds between two pauses.
        const SLACK: usize = 1 << 14;
        /// Reserving more could fail outright on a small machine, and few tables grow so long.
        const LONGEST: usize = 1 << 27;
        let affordable = ((self.limit - self.held) / size_of::<T>() as u64) as usize;
        memory::reserved_if_free(most.min(affordable).min(LONGEST) + SLACK)
    }
}
