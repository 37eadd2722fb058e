//! Turns running out of memory into a refusal: a message, no unfinished file, and status 1.
//!
//! The libraries refuse the steps whose size they can foresee. This catches the rest, in two ways:
//!
//! - Under a ulimit an allocation fails, and Rust would abort. The allocator refuses first.
//! - Under any other limit allocations succeed, and the kernel kills the process later. A thread
//!   watches the resident size. Counting allocations would not do, as the coders reserve large
//!   tables and touch little of them.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::Duration;

use anyhow::Context;
use ctmax::front_end::memory::{self, Limit, Origin};

use crate::signals;

/// A thread touches at most some tens of megabytes in this time, and a look costs microseconds.
const WATCH_INTERVAL: Duration = Duration::from_millis(10);

/// The share of a system's limit at which to stop, so as to be ahead of the kernel.
const SAFE_SHARE: f64 = 0.95;

/// Under a limit below this, what the allocator keeps back could be a large share.
const TIGHT_LIMIT: u64 = 1 << 30;

/// The flags that can save memory, and how.
const SAVINGS: [(&str, &str); 2] =
    [("depth", "a lower --depth"), ("block-size", "a smaller --block-size")];

/// What to say when an allocation fails. It is written beforehand, while there is memory to do so.
static ALLOCATION_FAILED: OnceLock<String> = OnceLock::new();

/// Holds the process to `chosen` bytes, or else to what the system allows. Call it before any
/// thread is started. A refusal names only flags that `command` has.
pub fn enforce(chosen: Option<u64>, command: &clap::Command) -> anyhow::Result<()> {
    ctmax::set_memory_limit(chosen);
    if let Some(limit) = memory::mapping_limit() {
        ALLOCATION_FAILED.get_or_init(|| refusal(limit, command));
        share_one_arena();
    }
    if let Some(limit) = memory::limit() {
        if limit.bytes < TIGHT_LIMIT {
            return_freed_blocks();
        }
        let message = refusal(limit, command);
        signals::small_thread()
            .spawn(move || watch(limit, &message))
            .context("cannot start a thread; raise the limit on memory or on processes")?;
    }
    Ok(())
}

fn refusal(limit: Limit, command: &clap::Command) -> String {
    let remedy = match limit.origin {
        Origin::User => "raise --memory",
        Origin::Machine => "run it on a larger machine",
        Origin::ControlGroup | Origin::AddressSpace | Origin::DataSegment => "raise that limit",
    };
    let has = |long| command.get_arguments().any(|flag| flag.get_long() == Some(long));
    let savings = SAVINGS.into_iter().filter(|&(long, _)| has(long));
    let savings = String::from_iter(savings.map(|(_, saving)| format!(" or {saving}")));
    format!(
        "ctmax: error: this needs more memory than {limit}; {remedy}, or use less input{savings}\n"
    )
}

/// glibc maps 64 MiB for each thread's own arena, which would use up a ulimit before any work did.
fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this sets a number in the allocator, and no other thread is running yet.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// glibc learns to keep freed blocks of up to 32 MiB, for each thread, and no estimate counts those.
fn return_freed_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this sets a number in the allocator, and no other thread is running yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}

fn watch(limit: Limit, message: &str) {
    let share = if limit.origin == Origin::User { 1.0 } else { SAFE_SHARE };
    loop {
        if memory::resident().is_some_and(|bytes| bytes as f64 > share * limit.bytes as f64) {
            refuse(message);
        }
        thread::sleep(WATCH_INTERVAL);
    }
}

/// Ends the process. Only the first thread to come here speaks, and the others wait for the end.
#[cold]
fn refuse(message: &str) -> ! {
    static SPEAKER: Mutex<()> = Mutex::new(());
    thread_local!(static REFUSING: Cell<bool> = const { Cell::new(false) });

    // Cleaning up may itself run out of memory.
    if REFUSING.replace(true) {
        std::process::exit(1);
    }
    let _speaking = SPEAKER.lock();
    say_unlocked(message);
    signals::abandon()
}

/// Writes to standard error without its lock, which a thread that waits in [`refuse`] may hold.
fn say_unlocked(message: &str) {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&std::io::stderr()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stderr()).try_clone_to_owned();
    // With standard error closed there is nobody to tell.
    let _ = handle.and_then(|handle| std::fs::File::from(handle).write_all(message.as_bytes()));
}

/// The system's allocator, but a failure ends in [`refuse`].
struct Refusing;

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    const UNEXPLAINED: &str =
        "ctmax: error: the system has no more memory to give; free some, or use less input\n";
    if block.is_null() {
        refuse(ALLOCATION_FAILED.get().map_or(UNEXPLAINED, String::as_str));
    }
    block
}

// SAFETY: each method hands its arguments to the system's allocator, and returns that one's answer
// or does not return. None of them unwinds.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same for both allocators.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above, and every block came from the system's allocator.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
