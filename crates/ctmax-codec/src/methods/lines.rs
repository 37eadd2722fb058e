//! Regular line breaks, stored as a rule. In wrapped sequences they would cost bits themselves and
//! spoil the contexts that span them.

use ctmax_host::Result;

use super::{BYTE_COST, Job};
use crate::coding::fields;
use crate::coding::range::Coder;
use crate::damaged;

/// Fewer lines than this cost less as data than as a run.
const MIN_LINES: usize = 3;

/// Narrower lines are more likely a list of words or numbers than a wrapped sequence.
const MIN_WIDTH: usize = 20;

/// The memory charged for each run, which is its size on a 64-bit machine.
const RUN_BYTES: usize = 32;

/// Lines of one width and ending, one after another.
#[derive(Clone, Copy, Default)]
struct Run {
    /// The bytes between the previous run and this.
    gap: usize,
    lines: usize,
    width: usize,
    crlf: bool,
}

impl Run {
    fn ending(self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    fn length(self) -> usize {
        self.lines * (self.width + self.ending().len())
    }
}

#[derive(Default)]
pub struct Lines(Vec<Run>);

impl Lines {
    /// The runs of wrapped symbols in a block, if they make up a quarter of it. Lines with spaces
    /// or commas are left alone: in prose and tables a break is useful context.
    pub fn find(block: &[u8]) -> Self {
        let mut runs = Vec::new();
        let mut open = Run::default();
        for line in block.split_inclusive(|&byte| byte == b'\n') {
            let crlf = line.ends_with(b"\r\n");
            let width = line.len() - 1 - usize::from(crlf);
            let symbolic = |byte: &u8| byte.is_ascii_alphanumeric() || b"*-.+/".contains(byte);
            let wrapped =
                line.ends_with(b"\n") && width >= MIN_WIDTH && line[..width].iter().all(symbolic);
            if !wrapped || (width, crlf) != (open.width, open.crlf) {
                let kept = open.lines >= MIN_LINES;
                if kept {
                    runs.push(open);
                }
                open = Run {
                    gap: if kept { 0 } else { open.gap + open.length() },
                    lines: 0,
                    width,
                    crlf,
                };
            }
            if wrapped {
                open.lines += 1;
            } else {
                open.gap += line.len();
            }
        }
        if open.lines >= MIN_LINES {
            runs.push(open);
        }
        let covered: usize = runs.iter().map(|run| run.length()).sum();
        if covered >= block.len() / 4 { Self(runs) } else { Self::default() }
    }

    /// Codes the runs of a block of `length` bytes, and charges for the block itself.
    pub fn code(&self, job: &mut Job<'_, impl Coder>, length: usize) -> Result<Self> {
        let count = fields::size(job.coder, self.0.len(), length)?;
        job.budget.hold(length * BYTE_COST + count * RUN_BYTES)?;
        let mut runs = Vec::with_capacity(count);
        let mut left = length;
        let mut run = Run::default();
        for index in 0..count {
            let ours = self.0.get(index).copied().unwrap_or_default();
            if fields::flag(job.coder, (ours.width, ours.crlf) != (run.width, run.crlf)) {
                run.width = fields::size(job.coder, ours.width, length)?;
                run.crlf = fields::flag(job.coder, ours.crlf);
            }
            run.gap = fields::size(job.coder, ours.gap, length)?;
            run.lines = fields::size(job.coder, ours.lines, length)?;
            let taken =
                run.lines.checked_mul(run.width + run.ending().len()).filter(|_| run.width > 0);
            left = taken
                .and_then(|taken| left.checked_sub(taken)?.checked_sub(run.gap))
                .ok_or_else(|| damaged("its lines do not fit its block"))?;
            runs.push(run);
        }
        Ok(Self(runs))
    }

    /// The number of bytes that the runs stand for.
    pub fn removed(&self) -> usize {
        self.0.iter().map(|run| run.lines * run.ending().len()).sum()
    }

    /// The block without the runs' line breaks.
    pub fn join(&self, block: &[u8]) -> Vec<u8> {
        self.copy(block, |run| (run.ending().len(), &[]))
    }

    /// The block with them again.
    pub fn restore(&self, joined: Vec<u8>) -> Vec<u8> {
        if self.0.is_empty() { joined } else { self.copy(&joined, |run| (0, run.ending())) }
    }

    /// Copies `source`. After each line of a run, `edit` says how many bytes to skip and which to add.
    fn copy(&self, mut source: &[u8], edit: impl Fn(Run) -> (usize, &'static [u8])) -> Vec<u8> {
        let mut copied = Vec::with_capacity(source.len() + self.removed());
        for &run in &self.0 {
            copied.extend_from_slice(&source[..run.gap]);
            source = &source[run.gap..];
            let (skipped, added) = edit(run);
            for _ in 0..run.lines {
                copied.extend_from_slice(&source[..run.width]);
                copied.extend_from_slice(added);
                source = &source[run.width + skipped..];
            }
        }
        copied.extend_from_slice(source);
        copied
    }
}
