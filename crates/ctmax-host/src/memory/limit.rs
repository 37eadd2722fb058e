//! What the system allows and what the user asked for → the one memory limit that binds.

use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use super::{cgroup, size_text, system};

/// Who set a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user, through [`set_limit`].
    User,
    /// Nobody: it is the machine's physical memory.
    Machine,
    /// A container, a job scheduler or a service manager, through a control group.
    ControlGroup,
    /// `ulimit -v`.
    AddressSpace,
    /// `ulimit -d`.
    DataSegment,
}

/// A bound on this process's memory. It prints as in "the 2 GiB that this machine has".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    /// Its size.
    pub bytes: u64,
    /// Who set it.
    pub origin: Origin,
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let origin = match self.origin {
            Origin::User => "you allowed",
            Origin::Machine => "this machine has",
            Origin::ControlGroup => "this job's control group allows",
            Origin::AddressSpace => "`ulimit -v` allows",
            Origin::DataSegment => "`ulimit -d` allows",
        };
        write!(out, "the {} that {origin}", size_text(self.bytes as f64))
    }
}

static CHOSEN: Mutex<Option<u64>> = Mutex::new(None);
static MACHINE: LazyLock<Option<u64>> = LazyLock::new(system::physical);
static GROUP: LazyLock<Option<u64>> = LazyLock::new(cgroup::limit);

/// Sets the user's limit for the whole process, or with `None` removes it.
pub fn set_limit(bytes: Option<u64>) {
    *CHOSEN.lock().unwrap_or_else(PoisonError::into_inner) = bytes;
}

/// The lowest limit, if any is known. The user's takes the place of the machine's size, so it can
/// allow swapping. It cannot lift a limit that the system enforces.
pub fn limit() -> Option<Limit> {
    let chosen = *CHOSEN.lock().unwrap_or_else(PoisonError::into_inner);
    let wanted = known(chosen, Origin::User).or_else(|| known(*MACHINE, Origin::Machine));
    lowest([wanted, known(*GROUP, Origin::ControlGroup), mapping_limit()])
}

/// The lower of the two ulimits. They count all memory that is mapped, even if it is never touched.
pub fn mapping_limit() -> Option<Limit> {
    let [address_space, data_segment] = system::ulimits();
    lowest([known(address_space, Origin::AddressSpace), known(data_segment, Origin::DataSegment)])
}

fn known(bytes: Option<u64>, origin: Origin) -> Option<Limit> {
    bytes.map(|bytes| Limit { bytes, origin })
}

fn lowest<const N: usize>(limits: [Option<Limit>; N]) -> Option<Limit> {
    limits.into_iter().flatten().min_by_key(|limit| limit.bytes)
}
