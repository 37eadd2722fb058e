//! How long work keeps in touch with its host. The host gives each of its worker threads a flag,
//! which long loops poll to see if they should stop. It may also watch how far they have come.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use crate::{Result, bail};

thread_local! {
    static FLAG: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Makes work on this thread stop soon after `flag` is set.
pub fn watch(flag: Arc<AtomicBool>) {
    FLAG.set(Some(flag));
}

/// Fails if this thread's flag is set.
pub fn check() -> Result<()> {
    if FLAG.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        bail!(Interrupted, "interrupted");
    }
    Ok(())
}

/// [`check`], at one `step` in 65,536, for loops whose steps are short.
#[inline]
pub fn check_at(step: usize) -> Result<()> {
    if step.is_multiple_of(1 << 16) { check() } else { Ok(()) }
}

/// Is told what is being done, and the share of it that is done. It may be called from any thread.
pub type Observer = fn(task: &'static str, share: f64);

static OBSERVER: OnceLock<Observer> = OnceLock::new();

/// Makes `observer` hear of this process's long stages. The first call holds.
pub fn observe(observer: Observer) {
    OBSERVER.get_or_init(|| observer);
}

/// A long piece of work whose size is known.
pub struct Stage {
    task: &'static str,
    size: usize,
    done: AtomicUsize,
}

impl Stage {
    /// Starts a `task` of `size` steps.
    pub fn new(task: &'static str, size: usize) -> Self {
        Self { task, size, done: AtomicUsize::new(0) }
    }

    /// [`Stage::advance`] for a loop whose steps are short, at the start of its `step`.
    #[inline]
    pub fn advance_at(&self, step: usize) -> Result<()> {
        const STRIDE: usize = 1 << 12;
        if step % STRIDE == STRIDE - 1 { self.advance(STRIDE) } else { Ok(()) }
    }

    /// Reports that some more steps are done, and then does a [`check`].
    pub fn advance(&self, steps: usize) -> Result<()> {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        if let Some(observer) = OBSERVER.get() {
            observer(self.task, done as f64 / self.size.max(1) as f64);
        }
        check()
    }
}
