//! A fold over the table. Large subtrees share their children among threads.

use ctmax_host::{Result, interrupt};
use rayon::prelude::*;

use super::{Cell, Cells, SMALL_TABLE, Table, add_rows};
use crate::{Fold, Span};

/// A subtree's value, counts and logs.
type Folded<F> = (<F as Fold>::Value, Vec<u64>, Vec<<F as Fold>::Log>);

/// What a node has gathered from its children so far.
struct Parent<F: Fold> {
    span: Span,
    sum: F::Sum,
    visited: usize,
    last_visited: Option<F::Value>,
}

impl<F: Fold> Parent<F> {
    #[inline(always)]
    fn new(span: Span) -> Self {
        Self { span, sum: F::Sum::default(), visited: 0, last_visited: None }
    }

    #[inline(always)]
    fn add(&mut self, fold: &F, visited_child: F::Value, log: &mut F::Log) {
        fold.add(&mut self.sum, self.span.depth, &visited_child, log);
        self.visited += 1;
        self.last_visited = Some(visited_child);
    }

    #[inline(always)]
    fn close(self, fold: &F, counts: &[u64], log: &mut F::Log) -> F::Value {
        let only_child = self.last_visited.filter(|_| self.visited == 1);
        match only_child.and_then(|child| fold.pass_on(self.span, child, log)) {
            Some(value) => value,
            None => fold.close(self.span, (0..).zip(counts.iter().copied()), self.sum, log),
        }
    }
}

impl Table {
    pub fn fold<F: Fold>(&self, span: Span, fold: &F) -> Result<(F::Value, Vec<F::Log>)> {
        self.fold_in_parallel(span, fold).map(|(value, _, logs)| (value, logs))
    }

    fn fold_in_parallel<F: Fold>(&self, span: Span, fold: &F) -> Result<Folded<F>> {
        interrupt::check()?;
        let mut log = F::Log::default();
        if span.size() * self.arity <= SMALL_TABLE || span.size() == 1 {
            let mut sums = vec![0; self.arity * (self.depth + 1 - span.depth as usize)];
            let value = with_cells!(&self.cells, cells => match self.arity {
                2 => self.fold_cells::<_, _, 2>(cells, span, fold, &mut sums, &mut log),
                4 => self.fold_cells::<_, _, 4>(cells, span, fold, &mut sums, &mut log),
                _ => self.fold_cells::<_, _, 0>(cells, span, fold, &mut sums, &mut log),
            });
            sums.truncate(self.arity);
            return Ok((value, sums, vec![log]));
        }
        let symbols = (0..self.arity as u32).into_par_iter();
        let children = symbols.map(|symbol| self.fold_in_parallel(self.child(span, symbol), fold));
        let mut parent = Parent::new(span);
        let mut sums = vec![0; self.arity];
        let mut logs = Vec::new();
        for (value, counts, child_logs) in children.collect::<Result<Vec<_>>>()? {
            if counts.iter().any(|&count| count > 0) {
                parent.add(fold, value, &mut log);
            }
            add_rows(&counts, &mut sums);
            logs.extend(child_logs);
        }
        let value = parent.close(fold, &sums, &mut log);
        logs.push(log);
        Ok((value, sums, logs))
    }

    /// Leaves the node's counts at the start of `sums`. A nonzero `ARITY` lets the loops unroll.
    /// The recursion is at most 31 deep, as the table's size is bounded.
    fn fold_cells<C: Cell, F: Fold, const ARITY: usize>(
        &self,
        cells: &[C],
        span: Span,
        fold: &F,
        sums: &mut [u64],
        log: &mut F::Log,
    ) -> F::Value {
        let arity = if ARITY == 0 { self.arity } else { ARITY };
        let (ours, below) = sums.split_at_mut(arity);
        let row = |context: u32| &cells[context as usize * arity..][..arity];
        let mut parent = Parent::new(span);
        ours.fill(0);
        if span.size() == 1 {
            add_rows(row(span.start), ours);
        } else if span.size() == arity {
            for context in span.start..span.start + arity as u32 {
                let counts = row(context).iter().map(|&cell| cell.units());
                let leaf = Span { start: context, end: context + 1, depth: span.depth + 1 };
                if counts.clone().fold(0, |bits, count| bits | count) > 0 {
                    let value = fold.close(leaf, (0..).zip(counts), F::Sum::default(), log);
                    parent.add(fold, value, log);
                    add_rows(row(context), ours);
                }
            }
        } else {
            for symbol in 0..arity as u32 {
                let value = self.fold_cells::<C, F, ARITY>(
                    cells,
                    self.child(span, symbol),
                    fold,
                    below,
                    log,
                );
                if below[..arity].iter().any(|&count| count > 0) {
                    parent.add(fold, value, log);
                    add_rows(&below[..arity], ours);
                }
            }
        }
        parent.close(fold, ours, log)
    }
}
