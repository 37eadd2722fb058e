//! A picture as an indented tree for the terminal.

use std::fmt;

use petgraph::graph::NodeIndex;

use crate::labels::{FEW_SYMBOLS, clipped, likeliest};
use crate::numbers::count;
use crate::{Picture, Table};

/// Deeper nodes are not indented further, so that lines stay short.
const MAX_INDENT: usize = 12;

const LAST_BRANCH: &str = "└ ";

enum Line {
    Node(NodeIndex),
    /// So many sibling contexts that never occur.
    Unseen(usize),
}

impl Picture {
    /// A line for each child, but one for all those that never occur, if they are several.
    fn lines_under(&self, node: NodeIndex) -> Vec<Line> {
        let children = self.children(node);
        let is_seen =
            |&child: &NodeIndex| self.graph[child].visits != Some(0) || !self.is_row(child);
        let (seen, unseen): (Vec<_>, Vec<_>) = children.iter().copied().partition(is_seen);
        match unseen.iter().map(|&child| self.graph[child].folded.max(1)).sum() {
            0 | 1 => children.into_iter().map(Line::Node).collect(),
            contexts => seen.into_iter().map(Line::Node).chain([Line::Unseen(contexts)]).collect(),
        }
    }

    fn has_columns(&self) -> bool {
        self.alphabet.outcomes() <= FEW_SYMBOLS
    }

    fn distribution_headings(&self) -> Vec<String> {
        if !self.has_columns() {
            return vec!["likeliest next symbols".to_owned()];
        }
        let outcomes = 0..self.alphabet.outcomes() as u32;
        outcomes.map(|symbol| format!("P({})", clipped(&self.alphabet.label(symbol)))).collect()
    }

    fn distribution_cells(&self, node: NodeIndex) -> Vec<String> {
        match self.graph[node].probabilities.as_ref().filter(|_| self.is_row(node)) {
            Some(all) if self.has_columns() => {
                all.iter().map(|chance| format!("{chance:.4}")).collect()
            }
            Some(all) => vec![likeliest(&self.alphabet, all)],
            None => Vec::new(),
        }
    }
}

impl fmt::Display for Picture {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut headings = Vec::from(["context", "count", "P(split)"].map(String::from));
        headings.extend(self.distribution_headings());
        let note_column = headings.len();
        headings.push(String::new());
        let words = if self.has_columns() { vec![0, note_column] } else { vec![0, 3, note_column] };
        let mut table = Table::new(headings, &words);

        let mut pending = vec![(Line::Node(NodeIndex::new(Self::ROOT)), String::new(), "")];
        while let Some((line, mut indent, branch)) = pending.pop() {
            let node = match line {
                Line::Node(node) => node,
                Line::Unseen(contexts) => {
                    table.row([format!(
                        "{indent}{branch}{} contexts that never occur",
                        count(contexts)
                    )]);
                    continue;
                }
            };
            let item = &self.graph[node];
            let mut cells = vec![
                format!("{indent}{branch}{}", self.context_label(item)),
                self.visits_label(item),
                item.split_probability.map(|chance| format!("{chance:.3}")).unwrap_or_default(),
            ];
            cells.extend(self.distribution_cells(node));
            cells.resize(note_column, String::new());
            cells.push(item.folded_note());
            table.row(cells);

            if (1..MAX_INDENT).contains(&item.depth) {
                indent += if branch == LAST_BRANCH { "  " } else { "│ " };
            }
            for (from_end, line) in self.lines_under(node).into_iter().rev().enumerate() {
                pending.push((
                    line,
                    indent.clone(),
                    if from_end == 0 { LAST_BRANCH } else { "├ " },
                ));
            }
        }
        table.fmt(out)
    }
}
