//! The limit on memory, which holds for the whole process.

use ctmax_host::memory;

/// Limits the memory that work may plan to take, or with `None` returns to what the system allows.
///
/// A step that expects to need over three quarters of the limit fails with
/// [`ErrorKind::Limit`](crate::ErrorKind::Limit). The limit takes the place of the machine's size.
/// A lower one from a control group or a ulimit still holds.
///
/// ```
/// ctmax::set_memory_limit(Some(64 << 20));
/// assert_eq!(ctmax::memory_limit(), Some(64 << 20));
/// ctmax::set_memory_limit(None);
/// assert!(ctmax::memory_limit() > Some(64 << 20));
/// ```
pub fn set_memory_limit(bytes: Option<u64>) {
    memory::set_limit(bytes);
}

/// The limit in force, in bytes. `None` if none was set and the system tells of none.
pub fn memory_limit() -> Option<u64> {
    memory::limit().map(|limit| limit.bytes)
}
