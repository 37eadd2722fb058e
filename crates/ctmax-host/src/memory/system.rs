//! Asks the operating system for sizes, in bytes. `None` means that it would not say, or sets none.
//!
//! `sysinfo` answers everywhere but on Linux. There it would need /proc even for the machine's
//! size, and two calls to libc do the job.

/// The machine's physical memory.
#[cfg(target_os = "linux")]
pub fn physical() -> Option<u64> {
    Some(configured(libc::_SC_PHYS_PAGES)? * configured(libc::_SC_PAGESIZE)?)
}

/// The physical memory that this process holds now.
#[cfg(target_os = "linux")]
pub fn resident() -> Option<u64> {
    let sizes = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: u64 = sizes.split_whitespace().nth(1)?.parse().ok()?;
    Some(pages * configured(libc::_SC_PAGESIZE)?)
}

#[cfg(target_os = "linux")]
fn configured(name: libc::c_int) -> Option<u64> {
    // SAFETY: `sysconf` takes any number, and touches none of our memory.
    unsafe { libc::sysconf(name) }.try_into().ok()
}

/// The machine's physical memory.
#[cfg(not(target_os = "linux"))]
pub fn physical() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    Some(system.total_memory()).filter(|&bytes| bytes > 0)
}

/// The physical memory that this process holds now.
#[cfg(not(target_os = "linux"))]
pub fn resident() -> Option<u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate};

    let process = sysinfo::get_current_pid().ok()?;
    let wanted = ProcessRefreshKind::nothing().with_memory();
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, wanted);
    Some(system.process(process)?.memory())
}

/// The limits of `ulimit -v` and `ulimit -d`.
#[cfg(unix)]
pub fn ulimits() -> [Option<u64>; 2] {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limits = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call writes only to `limits`. If it fails, that still says "no limit".
        unsafe { libc::getrlimit(resource, &mut limits) };
        (limits.rlim_cur != libc::RLIM_INFINITY).then_some(limits.rlim_cur as _)
    })
}

#[cfg(not(unix))]
pub fn ulimits() -> [Option<u64>; 2] {
    [None, None]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn touched_memory_is_resident_and_within_the_machine() {
        let touched = std::hint::black_box(vec![1_u8; 32 << 20]);
        assert!((touched.len() as u64..physical().unwrap()).contains(&resident().unwrap()));
    }
}
