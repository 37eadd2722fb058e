//! Removes unfinished output when a signal, or want of memory, ends the process.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Enough for a thread that only waits and cleans up. The default 2 MiB would count against a ulimit.
const SMALL_STACK: usize = 128 << 10;

/// A builder for a thread that does next to nothing.
pub fn small_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(SMALL_STACK)
}

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The temporary files. Holding the list holds off the clean-up, so a file is made and listed as one step.
pub fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files and ends the process with status 1, from any thread at any moment.
pub fn abandon() -> ! {
    // This very thread may hold the list, so the wait for it is bounded, at about a second.
    for _ in 0..1000 {
        if let Ok(paths) = UNFINISHED.try_lock() {
            remove(&paths);
            std::process::exit(1);
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    std::process::exit(1)
}

fn remove(paths: &[PathBuf]) {
    for path in paths {
        // Those that were finished have other names by now.
        let _ = std::fs::remove_file(path);
    }
}

/// Starts the thread that cleans up after a signal, unless it is running.
#[cfg(unix)]
pub fn watch() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use std::sync::atomic::{AtomicBool, Ordering};

    static WATCHING: AtomicBool = AtomicBool::new(false);
    if WATCHING.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    // `nohup` ignores a hang-up, and a shell ignores Ctrl-C for a background job. They stay ignored.
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    let heeded = fatal.into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(heeded)?;
    small_thread().spawn(move || {
        // A file that grows too large also fails its write, which makes a better message.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let paths = unfinished();
            remove(&paths);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn watch() -> std::io::Result<()> {
    Ok(())
}
