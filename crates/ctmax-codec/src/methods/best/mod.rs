//! Decodes method 6, which earlier releases wrote for `--best`. Nothing writes it now.
//!
//! It has a large tree, in which each node's estimate is centred on its parent's.
//!
//! On its first visit a node predicts just as its parent does. So its leaf-or-split flag is put off
//! to its second visit, and nodes that are visited once cost nothing.

mod estimator;
mod nodes;

use ctmax_host::Result;
use ctmax_model::{Bits, Scored, Shape, SymbolCode, Symbols};
use estimator::Centred;
use nodes::{Key, Nodes};

use super::byte_code::ByteCode;
use super::{Job, KT_GAMMA, Report, counted_model};
use crate::coding::fields::{self, Adaptive};
use crate::coding::leaves::{Cell, linked, new_cell};
use crate::coding::range::{Coder, fixed};

/// A node visited once holds this mark and the position of that visit. Any other holds its first
/// cell, and the mark `SPLIT` if it has children.
const ONCE: u32 = 1 << 31;
const SPLIT: u32 = 1 << 30;

/// The memory charged for each node: its entry in a hash table, at worst while that doubles.
const NODE_BYTES: usize = 64;

/// A symbol can add cells at each of 256 depths, so this pauses more often than other loops.
const PAUSE_INTERVAL: usize = 64;

struct Tree<'a> {
    code: &'a SymbolCode,
    estimator: Centred,
    depth: usize,
    nodes: Nodes,
    cells: Vec<Cell>,
    /// By depth, and by whether the first two visits share one more symbol.
    flags: Vec<[Adaptive; 2]>,
    flag_bits: Bits,
    splits: usize,
    /// The cells of the present decision, from the root down.
    path: Vec<u32>,
}

pub fn decode(job: &mut Job<'_, impl Coder>, block: &mut [u8]) -> Result<Report> {
    let alphabet = ByteCode::code(job.coder, block)?;
    let depth = fields::size(job.coder, 0, crate::options::MAX_DEPTH)?;
    let estimator = Centred::read(job.coder)?;
    let mut text = vec![0; depth + block.len()];

    let cells = job.budget.table(text.len().saturating_mul(16));
    let flags = vec![Default::default(); depth];
    let code = &alphabet.code;
    let nodes = Nodes::default();
    let flag_bits = job.coder.bits();
    let mut tree = Tree {
        code,
        estimator,
        depth,
        nodes,
        cells,
        flags,
        flag_bits,
        splits: 0,
        path: Vec::new(),
    };
    new_cell(&mut tree.cells);
    for position in depth..text.len() {
        if position % PAUSE_INTERVAL == 0 {
            job.budget
                .pause(job.coder, size_of_val(&tree.cells[..]) + tree.nodes.len() * NODE_BYTES)?;
        }
        tree.walk(job.coder, &text, position);
        text[position] = tree.read_symbol(job.coder);
    }
    alphabet.write_bytes(&text[depth..], block);

    let leaves = Some(1 + tree.splits * (alphabet.size() - 1));
    let mut report =
        Report { depth: Some(depth), leaves, model_bits: tree.flag_bits, ..Report::default() };
    if job.wants_model {
        let positions = std::iter::once(depth..text.len());
        let symbols = std::borrow::Cow::Owned(Symbols::Narrow(text));
        let data = Scored::of_ranges(alphabet.alphabet(), symbols, depth, positions);
        report.model = Some(counted_model(tree.shape()?, &data, alphabet.scorer(KT_GAMMA))?);
    }
    Ok(report)
}

impl Tree<'_> {
    /// Finds the nodes that have been visited before, and reads the flags of those visited once.
    fn walk(&mut self, coder: &mut impl Coder, text: &[u8], position: usize) {
        // Paths seldom grow much longer from one symbol to the next.
        self.nodes.prefetch(
            text[position - self.depth..position].iter().rev().copied().take(self.path.len() + 2),
        );
        self.path.clear();
        let mut key = Key::ROOT;
        loop {
            let mut node = *self.nodes.entry(key, ONCE | position as u32);
            let depth = self.path.len();
            if node & ONCE != 0 {
                let first = (node & !ONCE) as usize;
                if first == position {
                    return;
                }
                node = self.cells_after(text[first]);
                if depth < self.depth {
                    let label = text[first - 1 - depth];
                    let before = coder.bits();
                    let flag =
                        &mut self.flags[depth][usize::from(label == text[position - 1 - depth])];
                    if flag.code(coder, false) {
                        self.nodes.entry(key.child(node, label), ONCE | first as u32);
                        node |= SPLIT;
                        self.splits += 1;
                    }
                    self.flag_bits += coder.bits() - before;
                }
                *self.nodes.entry(key, node) = node;
            }
            self.path.push(node & !SPLIT);
            ctmax_host::memory::prefetch(&self.cells, (node & !SPLIT) as usize);
            if node & SPLIT == 0 {
                return;
            }
            key = key.child(node & !SPLIT, text[position - 1 - depth]);
        }
    }

    /// The first cell of a new node that has seen one symbol.
    fn cells_after(&mut self, symbol: u8) -> u32 {
        let first = new_cell(&mut self.cells);
        let mut cell = first;
        let mut decision = self.code.root();
        while !decision.is_settled() {
            let right = u32::from(symbol) >= self.code.middle(decision);
            self.cells[cell as usize].counts[usize::from(right)] = 1;
            decision = self.code.follow(decision, right);
            if !decision.is_settled() {
                cell = linked(&mut self.cells, cell, right);
            }
        }
        first
    }

    fn read_symbol(&mut self, coder: &mut impl Coder) -> u8 {
        let mut decision = self.code.root();
        while !decision.is_settled() {
            let left = self.path.iter().fold(0.5, |parent, &cell| {
                self.estimator.estimate(self.cells[cell as usize].counts, parent)
            });
            let right = coder.code(false, fixed(left.into()));
            decision = self.code.follow(decision, right);
            for cell in &mut self.path {
                let counts = &mut self.cells[*cell as usize].counts;
                *counts = [counts[0] + u32::from(!right), counts[1] + u32::from(right)];
                if !decision.is_settled() {
                    *cell = linked(&mut self.cells, *cell, right);
                    ctmax_host::memory::prefetch(&self.cells, *cell as usize);
                }
            }
        }
        decision.start as u8
    }

    /// The full tree, in which nodes visited less than twice are leaves.
    fn shape(&self) -> Result<Shape> {
        let arity = self.code.symbols().len();
        Shape::check_size((self.splits * arity) as f64)?;
        let mut flags = Vec::new();
        let mut pending = vec![Key::ROOT];
        while let Some(key) = pending.pop() {
            let split = self.nodes.get(key).filter(|&node| node & (ONCE | SPLIT) == SPLIT);
            flags.push(split.is_some());
            pending.extend(split.into_iter().flat_map(|node| {
                (0..arity).rev().map(move |symbol| key.child(node & !SPLIT, symbol as u8))
            }));
        }
        Ok(Shape::new(arity, flags))
    }
}
