//! Chooses what to show of a tree too large to read: its heaviest nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::tree::Tree;

/// A chance to show some nodes. The heaviest comes first, and then the earliest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    weight: u64,
    nodes: Reverse<Vec<u32>>,
    more_rows: usize,
}

/// For each node, whether it is shown, in at most about `rows` rows. A row is a shown node with no
/// shown children, or the hidden children of one that shows some. With `together`, a node shows all
/// its children or none, except that several which never occur share a row.
pub(crate) fn shown(tree: &impl Tree, visits: &[u64], rows: usize, together: bool) -> Vec<bool> {
    if (0..tree.size()).filter(|&node| tree.children(node).is_empty()).count() <= rows {
        return vec![true; tree.size()];
    }
    let mut shown = vec![false; tree.size()];
    let mut used = 1;
    let mut offers =
        BinaryHeap::from([Offer { weight: u64::MAX, nodes: Reverse(vec![0]), more_rows: 0 }]);
    while let Some(offer) = offers.pop().filter(|offer| used + offer.more_rows <= rows) {
        used += offer.more_rows;
        for node in offer.nodes.0.into_iter().map(|node| node as usize) {
            shown[node] = true;
            match tree.children(node) {
                [] => {}
                all if together => {
                    let is_seen = |child: &u32| visits[*child as usize] > 0;
                    let seen = Vec::from_iter(all.iter().copied().filter(is_seen));
                    let (nodes, more_rows) = if seen.is_empty() || seen.len() + 1 >= all.len() {
                        (all.to_vec(), all.len() - 1)
                    } else {
                        let more_rows = seen.len();
                        (seen, more_rows)
                    };
                    offers.push(Offer { weight: visits[node], nodes: Reverse(nodes), more_rows });
                }
                each => offers.extend(each.iter().map(|&child| Offer {
                    weight: visits[child as usize],
                    nodes: Reverse(vec![child]),
                    more_rows: 1,
                })),
            }
        }
    }
    shown
}
