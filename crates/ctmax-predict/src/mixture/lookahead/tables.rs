//! How a node holds a number for each symbol, for its counts and for its children.

use crate::lists::{List, Lists};

/// The storage behind one subtree's tables. Every entry starts as zero.
pub(super) trait Tables: Default + Send {
    type Table: Copy + Send;
    /// The length of a row of probabilities, if it is fixed. Loops over such a row vectorize.
    const WIDTH: Option<usize>;

    fn empty() -> Self::Table;
    fn get(&self, table: &Self::Table, symbol: u32) -> u32;
    fn entry<'a>(&'a mut self, table: &'a mut Self::Table, symbol: u32) -> &'a mut u32;
    fn copy(&mut self, table: &Self::Table) -> Self::Table;
    /// Adds `times` each entry to its place in `row`.
    fn add_to(&self, table: &Self::Table, times: f64, row: &mut [f64]);
    fn prefetch(&self, table: &Self::Table);
}

/// For up to `M` symbols, the tables lie in the node itself.
#[derive(Default)]
pub(super) struct Arrays<const M: usize>;

impl<const M: usize> Tables for Arrays<M> {
    type Table = [u32; M];
    const WIDTH: Option<usize> = Some(M);

    fn empty() -> [u32; M] {
        [0; M]
    }

    #[inline(always)]
    fn get(&self, table: &[u32; M], symbol: u32) -> u32 {
        table[symbol as usize % M]
    }

    #[inline(always)]
    fn entry<'a>(&'a mut self, table: &'a mut [u32; M], symbol: u32) -> &'a mut u32 {
        &mut table[symbol as usize % M]
    }

    fn copy(&mut self, table: &[u32; M]) -> [u32; M] {
        *table
    }

    #[inline(always)]
    fn add_to(&self, table: &[u32; M], times: f64, row: &mut [f64]) {
        // Counts are below 2³¹, and signed numbers convert in one instruction.
        for (sum, &count) in row[..M].iter_mut().zip(table) {
            *sum += times * f64::from(count as i32);
        }
    }

    #[inline(always)]
    fn prefetch(&self, _: &[u32; M]) {}
}

/// For more, they are short sorted lists.
impl Tables for Lists {
    type Table = List;
    const WIDTH: Option<usize> = None;

    fn empty() -> List {
        List::default()
    }

    #[inline(always)]
    fn get(&self, table: &List, symbol: u32) -> u32 {
        Lists::get(self, *table, symbol)
    }

    #[inline(always)]
    fn entry<'a>(&'a mut self, table: &'a mut List, symbol: u32) -> &'a mut u32 {
        self.value(table, symbol)
    }

    fn copy(&mut self, table: &List) -> List {
        Lists::copy(self, *table)
    }

    #[inline(always)]
    fn add_to(&self, table: &List, times: f64, row: &mut [f64]) {
        for &(symbol, count) in self.entries(*table) {
            row[symbol as usize] += times * f64::from(count);
        }
    }

    #[inline(always)]
    fn prefetch(&self, table: &List) {
        Lists::prefetch(self, *table);
    }
}
