//! A sparse tree, as text and as JSON.

mod tree;

use ctmax_classes::sparse::SparseTree;
use ctmax_draw::Table;
use ctmax_draw::labels::likeliest;
use ctmax_draw::numbers::{bits_beside, count, counted, length_table};
use ctmax_host::advice;
use ctmax_model::Bits;
use serde::Serialize;
pub use tree::picture;

use super::Lengths;

fn lengths(tree: &SparseTree) -> Lengths {
    Lengths::new(Bits(tree.model_bits()), Bits(tree.data_bits()))
}

/// The share of the i.i.d. length that the tree saves.
fn saving(tree: &SparseTree) -> f64 {
    1.0 - lengths(tree).total.0 / tree.iid_bits()
}

/// The root, and then the branches by their savings.
fn by_saving(tree: &SparseTree) -> Vec<usize> {
    let mut order = Vec::from_iter(0..tree.branches.len());
    order[1..]
        .sort_by(|&a, &b| tree.branches[b].saving_bits.total_cmp(&tree.branches[a].saving_bits));
    order
}

/// The summary, and the `rows` branches that save most.
pub fn text(tree: &SparseTree, rows: usize) -> String {
    let branches = tree.branches.len() - 1;
    let mut text = format!(
        "{} (alphabet of {}, {} scored)\n\n",
        counted(branches, "branch", "branches"),
        count(tree.alphabet_size),
        counted(tree.symbols(), "symbol", "symbols")
    );
    let Lengths { model, data, total } = lengths(tree);
    let named =
        [("model", model), ("data", data), ("total", total), ("i.i.d.", Bits(tree.iid_bits()))];
    text += &length_table(&named, tree.symbols() as f64).to_string();
    text += &format!("saving over i.i.d. {:.2}%\n\n", 100.0 * saving(tree));

    let mut table = Table::new(["context", "saves bits", "count", "next symbol"], &[0, 3]);
    for index in by_saving(tree).into_iter().skip(1).take(rows) {
        let branch = &tree.branches[index];
        table.row([
            tree.alphabet.context_label(&tree.context(index)),
            bits_beside(branch.saving_bits, tree.iid_bits()),
            count(branch.visits()),
            likeliest(&tree.alphabet, &tree.predictive(index).0),
        ]);
    }
    text += &table.to_string();
    if branches > rows {
        text += &advice!("and {} more; {ROWS} shows them\n", count(branches - rows));
    }
    text
}

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u32,
    alphabet_size: usize,
    depth: usize,
    symbols: u64,
    branches: usize,
    iid_bits: f64,
    bits: Lengths,
    saving: f64,
    tree: Vec<Node<'a>>,
}

#[derive(Serialize)]
struct Node<'a> {
    context: Vec<&'a str>,
    saving_bits: f64,
    symbols: Vec<&'a str>,
    counts: Vec<u64>,
}

/// The JSON form.
pub fn document(tree: &SparseTree) -> impl Serialize + '_ {
    let node = |index: usize| {
        let branch = &tree.branches[index];
        Node {
            context: tree.alphabet.context_names(&tree.context(index)),
            saving_bits: branch.saving_bits,
            symbols: branch.counts.iter().map(|&(symbol, _)| tree.alphabet.name(symbol)).collect(),
            counts: branch.counts.iter().map(|&(_, count)| count).collect(),
        }
    };
    Document {
        format: "ctmax-sparse",
        version: 1,
        alphabet_size: tree.alphabet_size,
        depth: tree.depth,
        symbols: tree.symbols(),
        branches: tree.branches.len() - 1,
        iid_bits: tree.iid_bits(),
        bits: lengths(tree),
        saving: saving(tree),
        tree: by_saving(tree).into_iter().map(node).collect(),
    }
}
