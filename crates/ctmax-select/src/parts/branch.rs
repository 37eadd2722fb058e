//! A part's rows → the nodes of it that the answer may need.

use ctmax_count::parts::{Gathered, Part};
use ctmax_count::{Fold, Span};
use ctmax_host::{Result, advice, interrupt, memory};
use ctmax_model::{Bits, Shape, SymbolCount};
use serde::{Deserialize, Serialize};

use super::Question;
use crate::pass::Subtree;
use crate::selection::Source;
use crate::{Node, Selection};

/// Visited nodes in preorder, from the root down, for one part or several that follow each other.
#[derive(Default, Serialize, Deserialize)]
pub struct Branch {
    pub(super) entries: Vec<Entry>,
    /// The counts of each entry that has no children here, one after another.
    pub(super) counts: Vec<SymbolCount>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Entry {
    pub depth: u32,
    /// The oldest symbol of its context.
    pub symbol: u32,
    /// How many of the counts are its own.
    pub counts: u32,
    /// Its lengths, unless a cut runs through it. Other parts then have some of its positions.
    pub subtree: Option<Subtree>,
}

/// A node on the way down.
struct Visit {
    node: Node,
    symbol: u32,
    subtree: Subtree,
    /// Its place in the given model, if it is there.
    given: Option<usize>,
    /// Whether its context starts the part's first cut, and its second.
    leads_to_cuts: [bool; 2],
}

impl Branch {
    /// The memory that it takes, in vectors that may have just doubled.
    pub(super) fn bytes(&self) -> f64 {
        2.0 * (size_of_val(&self.entries[..]) + size_of_val(&self.counts[..])) as f64
    }

    /// Adds the part that follows those that it has.
    pub(super) fn extend(
        &mut self,
        question: &Question,
        part: &Part,
        rows: &Gathered,
    ) -> Result<()> {
        if !rows.counted.is_empty() {
            self.add_whole_context(question, &part.from, &rows.counted);
        }
        let Some(nodes) = rows.nodes() else { return Ok(()) };
        let given = question.given.as_ref().map(|(index, _)| index);
        let selection = question.selection(Source::Counts(nodes))?;
        let cuts = [&part.from[..], part.to.as_deref().unwrap_or_default()];
        let mut pending = vec![Visit {
            node: selection.root(),
            symbol: 0,
            subtree: selection.subtree(nodes.root())?,
            given: given.map(|_| 0),
            leads_to_cuts: [true; 2],
        }];
        while let Some(visit) = pending.pop() {
            let Visit { node, symbol, subtree, .. } = visit;
            let depth = node.depth();
            // The symbol by which each cut goes on from here.
            let onward =
                [0, 1].map(|end| cuts[end].get(depth).filter(|_| visit.leads_to_cuts[end]));
            let is_cut = onward != [None; 2];
            let given_children = given.zip(visit.given).map(|(model, at)| model.children(at));
            let given_children = given_children.unwrap_or_default();
            let may_split = if given.is_some() {
                !given_children.is_empty()
            } else {
                gains(&selection, &node)?
            };

            let subtree = (!is_cut).then_some(subtree);
            if !(is_cut || may_split || node.place.name.is_some()) {
                self.push(depth, symbol, subtree, &selection.counts(&node));
                continue;
            }
            self.push(depth, symbol, subtree, &[]);
            self.check_size()?;
            for (symbol, span) in selection.visited_children(&node)?.into_iter().rev() {
                let subtree = selection.subtree(span)?;
                pending.push(Visit {
                    node: selection.node(selection.place_under(&node, symbol, span), &subtree),
                    symbol,
                    subtree,
                    given: given_children.get(symbol as usize).map(|&at| at as usize),
                    leads_to_cuts: onward.map(|next| next == Some(&symbol)),
                });
            }
        }
        Ok(())
    }

    /// Adds a context of the full depth, whose ancestors are all cut.
    fn add_whole_context(&mut self, question: &Question, context: &[u32], counts: &[SymbolCount]) {
        let span = Span { depth: context.len() as u32, ..Span::default() };
        let leaf =
            question.pass.close(span, counts.iter().copied(), Default::default(), &mut Vec::new());
        for (depth, &symbol) in [0].iter().chain(context).enumerate() {
            if depth < context.len() {
                self.push(depth, symbol, None, &[]);
            } else {
                self.push(depth, symbol, Some(leaf), counts);
            }
        }
    }

    fn push(
        &mut self,
        depth: usize,
        symbol: u32,
        subtree: Option<Subtree>,
        counts: &[SymbolCount],
    ) {
        self.entries.push(Entry {
            depth: depth as u32,
            symbol,
            counts: counts.len() as u32,
            subtree,
        });
        self.counts.extend(counts);
    }

    fn check_size(&self) -> Result<()> {
        interrupt::check()?;
        Shape::check_size(self.entries.len() as f64)?;
        memory::ensure_fits(self.bytes(), "the model", &advice!("lower {DEPTH}"))
    }
}

/// Whether splitting a node shortens the code. The margin is the least that any search uses.
fn gains(selection: &Selection<'_>, node: &Node) -> Result<bool> {
    let gains = node.maximized.split_wins(Bits::tie_margin(0.0) * 0.5);
    // A prior that rewards splits can fill an unvisited subtree, which would take for ever.
    if let Some(undivided) = selection.undivided(node).filter(|_| gains) {
        Shape::check_size(undivided.best_nodes)?;
    }
    Ok(gains)
}
