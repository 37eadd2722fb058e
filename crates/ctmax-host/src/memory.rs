//! Large allocations: refusing those that cannot fit, and speeding up those that can.

mod cgroup;
mod limit;
mod system;

pub use limit::{Limit, Origin, limit, mapping_limit, set_limit};
pub use system::resident;

use crate::{Result, bail};

/// The share of the limit that one task may plan to take. The rest is for what it is working on.
const TASK_SHARE: f64 = 0.75;

/// Requests up to this size are the common ones, and need not wait for the limit to be found.
const SMALL_REQUEST: f64 = (1 << 20) as f64;

/// The memory that one task may plan to take. Code that has several ways to the same answer picks
/// one by this, and code with only one calls [`ensure_fits`].
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    bytes: f64,
}

impl Allowance {
    /// The allowance under the [`limit`] in force.
    pub fn now() -> Self {
        let share = limit().map_or(f64::INFINITY, |limit| limit.bytes as f64 * TASK_SHARE);
        Self { bytes: share.max(SMALL_REQUEST) }
    }

    /// Its size, which is infinite if no limit is known.
    pub fn bytes(self) -> f64 {
        self.bytes
    }

    /// Whether a task of this size is within it.
    pub fn covers(self, bytes: f64) -> bool {
        bytes <= self.bytes
    }
}

/// Refuses a `task` that needs more than three quarters of the [`limit`].
pub fn ensure_fits(bytes: f64, task: &str, remedy: &str) -> Result<()> {
    if bytes > SMALL_REQUEST
        && !Allowance::now().covers(bytes)
        && let Some(limit) = limit()
    {
        let needed = size_text(bytes);
        bail!(
            Limit,
            "{task} would need about {needed} of memory, and may take three quarters of {limit}; {remedy}"
        );
    }
    Ok(())
}

/// A size for people, such as `1.5 GiB`.
pub fn size_text(bytes: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = (bytes.max(1.0).log2() as usize / 10).min(units.len() - 1);
    let value = bytes / 1024_f64.powi(power as i32);
    format!("{} {}", format!("{value:.1}").trim_end_matches(".0"), units[power])
}

/// A vector of zeros for random access, on huge pages where the system offers them.
pub fn zeroed<T: Clone + Default>(length: usize) -> Vec<T> {
    let vector = vec![T::default(); length];
    prefer_huge_pages(&vector);
    vector
}

/// An empty vector with room for `capacity` items, on huge pages where the system offers them.
pub fn reserved<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    prefer_huge_pages(&vector);
    vector
}

/// [`reserved`] for a table that may grow to `most` items, but seldom does.
///
/// Pages that are never touched are free, except under a [`mapping_limit`]. There the table starts
/// small, and moves if it must.
pub fn reserved_if_free<T>(most: usize) -> Vec<T> {
    if mapping_limit().is_some() { Vec::new() } else { reserved(most) }
}

/// Page faults and TLB misses otherwise take about half the time of a pass over a large table.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(vector: &Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = vector.as_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let aligned = (vector.capacity() * size_of::<T>()).saturating_sub(skipped);
    let length = aligned / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the vector's allocation, and this advice changes neither
        // its contents nor its mapping. A refusal is harmless, so the result is ignored.
        unsafe { libc::madvise(start.add(skipped).cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &Vec<T>) {}

/// How many small items one [`prefetch`] loads.
pub const fn in_a_cache_line<T>() -> usize {
    64 / size_of::<T>()
}

/// Starts loading `items[index]` into the cache. An index out of range does nothing.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, whatever the address, and x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
