//! The limits on lists of models.

use ctmax_host::option::OptionName;
use ctmax_host::{Result, bail, memory};

/// The most models that one list may hold.
pub(crate) const MAX_MODELS: usize = 1_000_000;

/// The greatest leaf bound of a yoyo list.
pub(crate) const MAX_YOYO_LEAVES: usize = 1_000_000;

/// The most memory for one list of models.
const MAX_LIST_BYTES: f64 = (4_u64 << 30) as f64;

/// What a model takes for each of its nodes, in vectors that may have doubled, and besides them.
const BYTES_A_NODE: f64 = 8.0;
const BYTES_A_MODEL: f64 = 200.0;

/// Refuses a list of `models` of about `nodes` nodes each that cannot fit in memory.
pub(crate) fn ensure_list_fits(models: usize, nodes: f64, option: OptionName<'_>) -> Result<()> {
    let task = format!("a list of {models} models of about {nodes:.0} nodes");
    let bytes = models as f64 * (nodes * BYTES_A_NODE + BYTES_A_MODEL);
    if bytes > MAX_LIST_BYTES {
        let needed = memory::size_text(bytes);
        let limit = memory::size_text(MAX_LIST_BYTES);
        bail!(
            Limit,
            "{task} would need about {needed} of memory, and the limit is {limit}; lower {option}"
        );
    }
    memory::ensure_fits(bytes, &task, &format!("lower {option}"))
}

/// Refuses an empty list, or one past the limit.
pub(crate) fn check_list_length(length: usize, limit: usize, option: OptionName<'_>) -> Result<()> {
    if !(1..=limit).contains(&length) {
        bail!(Usage, "{option} is {length}; give a number from 1 to {limit}");
    }
    Ok(())
}
