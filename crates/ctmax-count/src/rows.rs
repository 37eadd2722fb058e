//! Deep trees: one row for each scored position, sorted by context. A node is a run of rows.

use ctmax_host::{Result, interrupt};
use ctmax_model::SymbolCount;
use rayon::prelude::*;

use crate::observations::Observations;
use crate::tally::{Few, Many, Tally, summed};
use crate::{Fold, Span};

/// Subtrees up to this many rows are one thread's task.
const TASK_ROWS: usize = 1 << 15;

/// Sorted rows, however they are stored.
pub(crate) trait Rows: Sync + Sized {
    fn len(&self) -> u32;
    fn observations(&self) -> &Observations;
    fn depth(&self) -> u32;
    /// What followed a row's context, as [`Observations`] codes it.
    fn code(&self, row: u32) -> u32;
    /// A row's context, `depth` symbols back from the most recent.
    fn symbol_at(&self, row: u32, depth: u32) -> u32;
    /// How many symbols a row's context shares with the one before it.
    fn shared_with_previous(&self, row: u32) -> u32;
    /// How many symbols two contexts share, given that it is at least `known`.
    fn shared(&self, first: u32, last: u32, known: u32) -> u32;

    fn span(&self, start: u32, end: u32, known: u32) -> Span {
        let depth =
            if end - start == 1 { self.depth() } else { self.shared(start, end - 1, known) };
        Span { start, end, depth }
    }

    fn children(&self, span: Span) -> Vec<(u32, Span)> {
        let mut children = Vec::new();
        let mut start = span.start;
        while start < span.end {
            // Bisects for the first row with another symbol.
            let symbol = self.symbol_at(start, span.depth);
            let mut inside = start;
            let mut end = span.end;
            while end - inside > 1 {
                let middle = inside.midpoint(end);
                if self.symbol_at(middle, span.depth) == symbol {
                    inside = middle;
                } else {
                    end = middle;
                }
            }
            children.push((symbol, self.span(start, end, span.depth + 1)));
            start = end;
        }
        children
    }

    fn counts(&self, span: Span) -> Vec<SymbolCount> {
        /// With fewer rows than this share of the outcomes, sorting beats clearing a table.
        const SPARSE: usize = 8;
        let outcomes = self.observations().outcomes();
        let observed = (span.start..span.end).map(|row| self.observations().decode(self.code(row)));
        if span.size() < outcomes / SPARSE {
            return summed(observed);
        }
        let mut counts = vec![0; outcomes];
        for (outcome, weight) in observed {
            counts[outcome as usize] += weight;
        }
        (0..).zip(counts).filter(|&(_, count)| count > 0).collect()
    }

    fn fold<F: Fold>(&self, span: Span, fold: &F) -> Result<(F::Value, Vec<F::Log>)> {
        if Few::suits(self.observations()) {
            fold_tasks::<_, _, Few>(self, span, fold)
        } else {
            fold_tasks::<_, _, Many>(self, span, fold)
        }
    }
}

/// What one task found.
struct Folded<F: Fold> {
    value: F::Value,
    counts: Vec<SymbolCount>,
    log: F::Log,
}

/// Folds the small subtrees in parallel, and then the nodes above them.
fn fold_tasks<R: Rows, F: Fold, T: Tally>(
    rows: &R,
    span: Span,
    fold: &F,
) -> Result<(F::Value, Vec<F::Log>)> {
    if span.size() <= TASK_ROWS {
        let folded = fold_rows::<R, F, T>(rows, span, fold);
        return Ok((folded.value, vec![folded.log]));
    }
    let tasks = small_subtrees(rows, span);
    let run = |&task: &Span| interrupt::check().map(|()| fold_rows::<R, F, T>(rows, task, fold));
    let results = tasks.par_iter().map(run).collect::<Result<Vec<_>>>()?;

    let mut climb = Climb::<R, F, T>::new(rows, fold, span);
    let mut root = results[0].value;
    let mut logs = Vec::new();
    for (task, folded) in tasks.iter().zip(results) {
        let counts = climb.tally.open(folded.counts.into_iter());
        root = climb.step(task.start, task.end, folded.value, counts).0;
        logs.push(folded.log);
    }
    logs.push(climb.log);
    Ok((root, logs))
}

/// The largest subtrees under `span` that make one task each, from left to right.
fn small_subtrees(rows: &impl Rows, span: Span) -> Vec<Span> {
    let mut tasks = Vec::new();
    let mut pending = vec![span];
    while let Some(span) = pending.pop() {
        if span.size() <= TASK_ROWS || span.depth == rows.depth() {
            tasks.push(span);
        } else {
            pending.extend(rows.children(span).into_iter().rev().map(|(_, child)| child));
        }
    }
    tasks
}

fn fold_rows<R: Rows, F: Fold, T: Tally>(rows: &R, span: Span, fold: &F) -> Folded<F> {
    let mut climb = Climb::<R, F, T>::new(rows, fold, span);
    if span.depth == rows.depth() {
        let counts = rows.counts(span);
        let value = fold.close(span, counts.iter().copied(), F::Sum::default(), &mut climb.log);
        return Folded { value, counts, log: climb.log };
    }
    let mut row = span.start;
    loop {
        let seen = std::iter::once(T::observed(rows.observations(), rows.code(row)));
        let alone = Span { start: row, end: row + 1, depth: rows.depth() };
        let value = fold.close(alone, seen.clone(), F::Sum::default(), &mut climb.log);
        let counts = climb.tally.open(seen);
        let (value, counts) = climb.step(row, row + 1, value, counts);
        row += 1;
        if row == span.end {
            let counts = climb.tally.list(counts).collect();
            return Folded { value, counts, log: climb.log };
        }
    }
}

/// A node whose last child has not come yet.
struct Open<Sum, Counts> {
    start: u32,
    depth: u32,
    sum: Sum,
    counts: Counts,
}

/// Turns subtrees, left to right, into the nodes above them: the usual stack of LCP intervals.
struct Climb<'a, R, F: Fold, T: Tally> {
    rows: &'a R,
    fold: &'a F,
    end: u32,
    open: Vec<Open<F::Sum, T::Counts>>,
    tally: T,
    log: F::Log,
}

impl<'a, R: Rows, F: Fold, T: Tally> Climb<'a, R, F, T> {
    fn new(rows: &'a R, fold: &'a F, span: Span) -> Self {
        Self {
            rows,
            fold,
            end: span.end,
            open: Vec::new(),
            tally: T::new(rows.observations().outcomes()),
            log: F::Log::default(),
        }
    }

    /// Takes the next subtree, and returns the largest one that ends with it.
    #[inline(always)]
    fn step(
        &mut self,
        mut start: u32,
        end: u32,
        mut value: F::Value,
        mut counts: T::Counts,
    ) -> (F::Value, T::Counts) {
        // The depth at which the following subtree joins, plus one; zero if none follows.
        let joins = if end < self.end { self.rows.shared_with_previous(end) + 1 } else { 0 };
        while let Some(parent) = self.open.last_mut().filter(|parent| parent.depth + 1 >= joins) {
            if parent.depth < self.rows.depth() {
                self.fold.add(&mut parent.sum, parent.depth, &value, &mut self.log);
            }
            T::join(&mut parent.counts, counts);
            if parent.depth + 1 == joins {
                return (value, counts);
            }
            start = parent.start;
            counts = parent.counts;
            let span = Span { start, end, depth: parent.depth };
            value = self.fold.close(span, self.tally.list(counts), parent.sum, &mut self.log);
            self.open.pop();
        }
        if let Some(depth) = joins.checked_sub(1) {
            let mut sum = F::Sum::default();
            if depth < self.rows.depth() {
                self.fold.add(&mut sum, depth, &value, &mut self.log);
            }
            self.open.push(Open { start, depth, sum, counts });
        }
        (value, counts)
    }
}
