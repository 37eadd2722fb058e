//! Deals the scored positions out among threads.

use ctmax_model::{Run, Scored};

/// A smaller share is not worth a thread.
const SMALLEST_SHARE: usize = 1 << 14;

/// One thread's positions: whole runs, with part of one more on either side.
pub(crate) struct Share<'a> {
    runs: &'a [Run],
    /// The positions that it takes lie from `start` in the first run up to `end` in the last.
    start: usize,
    end: usize,
}

impl Share<'_> {
    #[inline]
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        self.runs.iter().enumerate().map(|(index, run)| {
            let start = if index == 0 { self.start } else { run.positions.start };
            let end = if index + 1 == self.runs.len() { self.end } else { run.positions.end };
            run.part(start..end)
        })
    }
}

/// Equal shares, at most one for each thread.
pub(crate) fn share_out<'a>(scored: &'a Scored<'_>) -> Vec<Share<'a>> {
    let size = scored.len().div_ceil(rayon::current_num_threads()).max(SMALLEST_SHARE);
    let mut shares = Vec::new();
    // The open share's first run and first position.
    let mut open = None;
    let mut room = size;
    for (index, run) in scored.runs.iter().enumerate() {
        let mut position = run.positions.start;
        while position < run.positions.end {
            let (first_run, start) = *open.get_or_insert((index, position));
            let taken = room.min(run.positions.end - position);
            position += taken;
            room -= taken;
            let is_last = index + 1 == scored.runs.len() && position == run.positions.end;
            if room == 0 || is_last {
                shares.push(Share { runs: &scored.runs[first_run..=index], start, end: position });
                open = None;
                room = size;
            }
        }
    }
    shares
}
