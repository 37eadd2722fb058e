//! Work on threads of its own, so that the host's thread is free to watch for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Duration;

use crate::{Result, bail, interrupt};

/// The deepest search recurses 255 levels, and every thread gets the stack that a main one has.
pub const STACK_BYTES: usize = 8 << 20;

const MOST_THREADS: usize = 1024;

/// A host looks for an interrupt this often.
const POLL: Duration = Duration::from_millis(50);

/// One call from a binding.
pub struct Task<T> {
    stop: Arc<AtomicBool>,
    outcome: Mutex<mpsc::Receiver<thread::Result<T>>>,
}

impl<T: Send + 'static> Task<T> {
    /// Starts `work` on so many `threads`, or with 0 on one for each core.
    ///
    /// Each task has its own pool. That gives it its own flag to stop by, and survives `fork`.
    pub fn start(threads: usize, work: impl FnOnce() -> T + Send + 'static) -> Result<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.min(MOST_THREADS))
            .stack_size(STACK_BYTES)
            .start_handler(move |_| interrupt::watch(flag.clone()));
        let pool = match builder.build() {
            Ok(pool) => pool,
            Err(cause) => bail!(Limit, "cannot start threads: {cause}; lower `threads`"),
        };
        let (sender, receiver) = mpsc::channel();
        // The pool would end the process on a panic.
        pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
        Ok(Self { stop, outcome: Mutex::new(receiver) })
    }

    /// What the work returned or panicked with, if that comes soon. It comes only once.
    pub fn poll(&self) -> Option<thread::Result<T>> {
        self.outcome.lock().ok()?.recv_timeout(POLL).ok()
    }

    /// Makes the work's next [`interrupt::check`] fail, on any of its threads.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::ErrorKind;

    fn outcome<T: Send + 'static>(task: &Task<T>) -> thread::Result<T> {
        (0..1200).find_map(|_| task.poll()).expect("the task ends within a minute")
    }

    #[test]
    fn a_panic_on_any_thread_comes_back_as_a_value() {
        for threads in [1, 3] {
            let work = || (0..1000).into_par_iter().for_each(|step| assert!(step != 999, "last"));
            let panic = outcome(&Task::start(threads, work).unwrap()).unwrap_err();
            assert_eq!(panic.downcast_ref::<&str>(), Some(&"last"));
        }
    }

    #[test]
    fn stopping_reaches_every_thread_of_one_task_alone() {
        let until_stopped = || loop {
            interrupt::check()?;
            thread::yield_now();
        };
        let start =
            || Task::<Vec<Result<()>>>::start(2, move || rayon::broadcast(|_| until_stopped()));
        let (first, second) = (start().unwrap(), start().unwrap());
        for task in [first, second] {
            assert!(task.poll().is_none());
            task.stop();
            let kinds = outcome(&task).unwrap().into_iter().map(|end| end.unwrap_err().kind());
            assert_eq!(Vec::from_iter(kinds), [ErrorKind::Interrupted; 2]);
        }
    }
}
