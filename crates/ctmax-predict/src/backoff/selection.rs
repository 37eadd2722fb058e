//! Steps → the evidence, the most probable back-off tree, and the two-pass code of a tree.
//!
//! The code is decodable: a node's flag is sent when its context occurs for the second time.

use ctmax_host::{Result, interrupt};
use ctmax_model::backoff::{BackoffModel, BackoffNode};
use ctmax_model::{Bits, Fit, Grouped, Nats, NodePrior, Scored, Shape, Unit};
use ctmax_select::{Weighted, maximizing};

use super::contexts::{Contexts, Place};
use super::distribution::Distribution;
use super::lengths::{Lengths, Product, add_step, charges, fold, weigh};
use super::{Settled, positions, steps};
use crate::mixture::Shares;

/// Data under one class of back-off trees, ready for any question.
pub struct Selection<'a> {
    steps: Scored<'a>,
    settled: &'a Settled,
    contexts: Contexts,
    /// These four are by node.
    lengths: Vec<Lengths>,
    /// The length of a node's steps with its parent as the leaf.
    under_parent: Vec<Product>,
    weighted: Vec<Weighted>,
    split_wins: Vec<bool>,
}

/// A tree to code the data by.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    /// The one that splits every context shorter than this. It needs no flags.
    Order(usize),
    /// The most probable one.
    Map,
}

impl<'a> Selection<'a> {
    /// Takes the steps, and runs both recursions.
    pub fn new(scored: &'a Scored<'_>, settled: &'a Settled) -> Result<Self> {
        let steps = steps(scored)?;
        if steps.total().units == 0 {
            return Err(Scored::nothing_left(scored.depth));
        }
        let mut contexts = Contexts::new(scored);
        let mut lengths = Vec::new();
        let mut under_parent = Vec::<Product>::new();
        let progress = interrupt::Stage::new("learning", steps.len());
        for (taken, position) in positions(&steps).enumerate() {
            progress.advance_at(taken)?;
            contexts.enter(position)?;
            lengths.resize(contexts.nodes.len(), Lengths::default());
            under_parent.resize(contexts.nodes.len(), Product::default());
            let mut above = 1.0;
            add_step(
                &mut lengths,
                &contexts.path,
                &settled.smoothing,
                contexts.uniform(),
                |node, estimate| {
                    under_parent[node].multiply(std::mem::replace(&mut above, estimate));
                },
            );
            contexts.count(position);
        }
        let prior = NodePrior::alone(settled.alpha);
        let weighted = weigh(&contexts.nodes, &lengths, prior);
        let split_wins = fold(&contexts.nodes, &lengths, |node, estimate, children| {
            let prior = charges(node, prior);
            let margin = Bits::tie_margin(node.tallies.counts.total.into());
            let maximized = maximizing(prior, estimate, children);
            (maximized.split_wins(margin), prior.leaf + maximized.length(margin))
        });
        Ok(Self { steps, settled, contexts, lengths, under_parent, weighted, split_wins })
    }

    /// The steps, with each weight as repeats.
    pub fn steps(&self) -> &Scored<'a> {
        &self.steps
    }

    /// The class, and its parameters.
    pub fn settled(&self) -> &Settled {
        self.settled
    }

    /// −log₂ of the data's probability mixed over all trees.
    pub fn evidence_bits(&self) -> Bits {
        self.weighted[0].length()
    }

    /// The data's length under each [`Code::Order`], from 0 to the depth.
    pub fn bits_by_order(&self) -> Vec<Bits> {
        let mut as_leaves = vec![Bits::ZERO; self.steps.depth + 1];
        // What the nodes of each depth add to all greater orders.
        let mut passed_on = as_leaves.clone();
        for (node, own) in self.contexts.nodes.iter().zip(&self.lengths) {
            as_leaves[node.depth as usize] += own.as_leaf.length();
            passed_on[node.depth as usize] +=
                if node.is_last { own.as_leaf } else { own.new_children }.length();
        }
        let mut above = Bits::ZERO;
        for (length, passed_on) in as_leaves.iter_mut().zip(passed_on) {
            *length += above;
            above += passed_on;
        }
        as_leaves
    }

    /// The most probable tree. A leaf wins a tie with a split.
    pub fn map(&self) -> Result<BackoffModel> {
        let mut nodes = Vec::new();
        let mut tables = Grouped::default();
        let mut fit = Fit {
            symbols: Unit::Whole.count(self.steps.total().units),
            evidence_bits: self.evidence_bits(),
            max_log_likelihood: Nats(f64::NAN),
            ..Fit::default()
        };
        // Each place, with the posterior probability that all its ancestors are split.
        let mut pending = vec![(Place::Node(0), BackoffNode::default(), 1.0)];
        while let Some((place, mut written, reach)) = pending.pop() {
            Shape::check_size(nodes.len() as f64)?;
            if let Place::Node(node) = place {
                self.add_scores(node, &mut fit);
                let split = reach * self.weighted[node].split_posterior().probability();
                written.is_split = self.split_wins[node];
                written.split_probability = self.contexts.nodes[node].has_choice().then_some(split);
                written.saving = (node > 0).then(|| self.saving(node));
                for (oldest, child) in
                    self.contexts.children(node).rev().filter(|_| written.is_split)
                {
                    let link = BackoffNode {
                        parent: nodes.len() as u32,
                        oldest,
                        depth: written.depth + 1,
                        ..BackoffNode::default()
                    };
                    pending.push((child, link, split));
                }
            }
            tables.push(self.contexts.tables(place).cells.iter().map(|&(symbol, cell)| {
                (symbol, if written.is_split { cell.continuations } else { cell.counts }.into())
            }));
            nodes.push(written);
        }
        fit.relative_bits = fit.total_bits();
        Ok(BackoffModel::new(self.settled.setting(&self.steps), nodes, tables, Some(fit)))
    }

    /// Adds the terms of a node of the MAP tree.
    fn add_scores(&self, node: usize, fit: &mut Fit) {
        let prior = charges(&self.contexts.nodes[node], NodePrior::alone(self.settled.alpha));
        if self.split_wins[node] {
            fit.model_bits += prior.split;
            fit.data_bits += self.lengths[node].new_children.length();
            fit.posterior_bits += self.weighted[node].split_posterior();
        } else {
            fit.model_bits += prior.leaf;
            fit.data_bits += self.lengths[node].as_leaf.length();
            fit.posterior_bits += self.weighted[node].leaf_posterior();
        }
    }

    /// It only ranks contexts for people, so hundredths of a bit keep the document short.
    fn saving(&self, node: usize) -> Bits {
        let saving = self.under_parent[node].length() - self.lengths[node].as_leaf.length();
        Bits((100.0 * saving.0).round() / 100.0)
    }

    /// The prior's weights for a flag that says leaf, and for one that says split.
    pub fn flag_weights(&self) -> [f64; 2] {
        [self.settled.alpha, 1.0 - self.settled.alpha]
    }

    /// Takes the steps again as a decoder of `code` would. For each, it shows `visit` the flags that
    /// are due, the distribution that they lead to, and the symbol.
    pub fn replay(&self, code: Code, mut visit: impl FnMut(&[bool], &[f64], u32)) -> Result<()> {
        let mut contexts = Contexts::new(&self.steps);
        let mut row = vec![0.0; contexts.alphabet.size()];
        let mut flags = Vec::new();
        let is_split = |node: usize| match code {
            Code::Order(order) => {
                let node = &self.contexts.nodes[node];
                !node.is_last && (node.depth as usize) < order
            }
            Code::Map => self.split_wins[node],
        };
        for (taken, position) in positions(&self.steps).enumerate() {
            interrupt::check_at(taken)?;
            // The nodes come in the same order as before, so they have the same numbers.
            contexts.enter(position)?;
            let nodes = contexts.path.iter().map(|visit| visit.node as usize);
            let in_tree = nodes.clone().take(1 + nodes.take_while(|&node| is_split(node)).count());
            flags.clear();
            if let Code::Map = code {
                let is_due = |&node: &usize| {
                    !contexts.nodes[node].is_last && contexts.nodes[node].tallies.counts.total == 1
                };
                flags.extend(in_tree.clone().filter(is_due).map(is_split));
            }
            let shares = |node| if is_split(node) { Shares::SPLIT } else { Shares::LEAF };
            let path = in_tree.map(|node| (contexts.tables(Place::Node(node)), shares(node)));
            Distribution::new(path, &self.settled.smoothing, contexts.alphabet.outcomes())
                .fill(&mut row);
            visit(&flags, &row, contexts.symbols.at(position));
            contexts.count(position);
        }
        Ok(())
    }
}
