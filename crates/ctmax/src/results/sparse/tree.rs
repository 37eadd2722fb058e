//! A sparse tree, as a picture needs to see it.

use ctmax_classes::sparse::SparseTree;
use ctmax_draw::{Picture, Tree};
use ctmax_model::{SymbolCount, Unit};

/// A sparse tree in about `rows` rows.
pub fn picture(tree: &SparseTree, rows: usize) -> Picture {
    Picture::new(&Sparse::new(tree), &tree.alphabet, Unit::Whole, rows)
}

/// The branches, and then a leaf for the "others" of each that has branches of its own.
struct Sparse<'a> {
    tree: &'a SparseTree,
    children: Vec<Vec<u32>>,
    /// For each node, the branch whose counts it has.
    owners: Vec<usize>,
}

impl<'a> Sparse<'a> {
    fn new(tree: &'a SparseTree) -> Self {
        let mut children = vec![Vec::new(); tree.branches.len()];
        for (index, branch) in tree.branches.iter().enumerate().skip(1) {
            children[branch.parent].push(index as u32);
        }
        let mut owners = Vec::from_iter(0..tree.branches.len());
        for (branch, own) in children.iter_mut().enumerate().filter(|(_, own)| !own.is_empty()) {
            own.push(owners.len() as u32);
            owners.push(branch);
        }
        Self { tree, children, owners }
    }
}

impl Tree for Sparse<'_> {
    fn size(&self) -> usize {
        self.owners.len()
    }

    fn children(&self, node: usize) -> &[u32] {
        self.children.get(node).map_or(&[], Vec::as_slice)
    }

    fn symbol(&self, child: usize, _: usize) -> Option<u32> {
        self.tree.branches.get(child).map(|branch| branch.symbol)
    }

    fn counts(&self, leaf: usize) -> Option<&[SymbolCount]> {
        Some(&self.tree.branches[self.owners[leaf]].counts)
    }

    fn probabilities(&self, leaf: usize) -> Option<Vec<f64>> {
        Some(self.tree.predictive(self.owners[leaf]).0)
    }
}
