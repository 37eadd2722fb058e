//! Refuses a lattice that would take too long, or too much memory, before it is built.

use std::collections::HashMap;

use ctmax_host::{Error, Result, advice, bail, error, memory};

use super::nodes::{Keys, Nodes};
use super::pass::Cells;

const MOST_CELLS: usize = 1 << 16;

/// In one lattice, which then takes some minutes, and in all passes over all lattices.
const MOST_NODES: f64 = (1_u64 << 28) as f64;
const MOST_NODES_IN_ALL: f64 = (1_u64 << 32) as f64;

/// Slots times a stream's levels, or times the number of pairs.
const MOST_STEPS: f64 = (1_u64 << 35) as f64;

const MOST_SERIES: usize = 1000;

/// What a node takes while its cell is held, besides its counts. It allows for a smaller lattice beside it.
const BYTES_A_NODE: f64 = 150.0;

fn remedy() -> String {
    advice!("lower {DEPTH} or {LAGS}, or name fewer columns")
}

pub(super) fn too_large(what: &str) -> Error {
    error!(Limit, "the lattice of trees is too large, with {what}; {}", remedy())
}

/// The number of cells, for streams with so many levels.
pub(super) fn cells(levels: impl IntoIterator<Item = usize>) -> Result<usize> {
    match levels
        .into_iter()
        .fold(1_usize, |cells, levels| cells.saturating_mul(levels.saturating_add(1)))
    {
        cells @ ..=MOST_CELLS => Ok(cells),
        _ => Err(too_large(&format!("over {MOST_CELLS} ways to combine the columns' levels"))),
    }
}

/// The number of ordered pairs of so many series.
pub(super) fn pairs(series: usize, slots: usize) -> Result<usize> {
    let pairs = series.saturating_mul(series.saturating_sub(1));
    if series > MOST_SERIES || pairs as f64 * slots as f64 > MOST_STEPS {
        bail!(
            Limit,
            "{PAIRS} takes at most {MOST_SERIES} series, and 2^35 steps in all pairs, and there are {series} series; choose fewer"
        );
    }
    // Each has a context for each slot, at two depths.
    let bytes = 2.0 * size_of::<u32>() as f64 * series as f64 * slots as f64;
    memory::ensure_fits(bytes, "the series' contexts", "choose fewer series")?;
    Ok(pairs)
}

pub(super) fn check_stream(slots: usize, levels: usize) -> Result<()> {
    if slots >= i32::MAX as usize {
        bail!(Limit, "this takes at most 2^31 symbols; use part of the data");
    }
    if slots as f64 * levels as f64 > MOST_STEPS {
        return Err(too_large("over 2^35 values in the contexts of one column"));
    }
    // The contexts, one level's values, and the outcomes.
    memory::ensure_fits(
        3.0 * size_of::<u32>() as f64 * slots as f64,
        "the contexts",
        "use part of the data",
    )
}

pub(super) fn check_nodes(nodes: f64, passes: usize) -> Result<()> {
    if nodes > MOST_NODES {
        return Err(too_large("over 2^28 nodes"));
    }
    if nodes * passes as f64 > MOST_NODES_IN_ALL {
        return Err(too_large(&format!("over 2^32 nodes in its {passes} passes")));
    }
    Ok(())
}

/// Refuses a map that is about to grow past the memory.
#[inline]
pub(super) fn check_growth<K, V, S>(map: &HashMap<K, V, S>) -> Result<()> {
    const SMALL: usize = 1 << 16;
    if map.len() < SMALL || map.len() < map.capacity() {
        return Ok(());
    }
    // It doubles, and is then listed and sorted.
    memory::ensure_fits(
        (4 * map.len() * size_of::<(K, V)>()) as f64,
        "counting the contexts",
        &remedy(),
    )
}

/// No cell has more nodes than the deepest, nor than its streams' contexts can be combined into.
pub(super) fn check(keys: &Keys<'_>, deepest: &Nodes, passes: usize) -> Result<()> {
    let cells = Cells::new(&keys.levels());
    let most_nodes = |cell: usize| {
        let contexts = keys
            .streams
            .iter()
            .zip(cells.levels(cell))
            .map(|(stream, level)| stream.levels[level].len() as f64);
        contexts.product::<f64>().min(deepest.len() as f64)
    };
    check_nodes((0..cells.len()).map(most_nodes).sum(), passes)?;
    let held: f64 = (0..cells.len()).rev().take(cells.held() + 1).map(most_nodes).sum();
    let bytes_each =
        BYTES_A_NODE + deepest.counts_each() * size_of::<ctmax_model::SymbolCount>() as f64;
    memory::ensure_fits(held * bytes_each, "the lattice of trees", &remedy())
}
