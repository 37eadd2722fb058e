//! One depth-first pass that calls `yoyo_list` from the leaves up, and skips each subtree that
//! cannot have an entry within the bounds. It keeps its own stack, as the tree may be 10,000 deep.

use ctmax_host::{Result, interrupt};
use ctmax_model::{Bits, PriorTable};

use super::bounds::{Bounds, Outlook};
use super::list::List;
use super::yoyo_list;
use crate::maximizing::{Maximized, maximizing};
use crate::selection::Place;
use crate::{Node, Selection};

/// How splitting a node once changes the length.
pub(super) fn split_change(penalty: Bits, node: &Node, children: &[Node]) -> Bits {
    penalty + (children.iter().map(Node::estimate).sum::<Bits>() - node.estimate())
}

/// What it costs to insist that a node is split.
fn regret(node: Maximized) -> Bits {
    (node.as_split - node.as_leaf).max(Bits::ZERO)
}

/// How far a whole model's length may be from what maximizing says. A leaf wins a tie at each level,
/// and a prior that rewards splits can make lengths so large that they lose the data's bits.
fn rounding(selection: &Selection<'_>) -> Bits {
    const RELATIVE: f64 = 1e-9;
    let level = |depth| {
        selection.root().tie_margin + selection.pass.paths.undivided(depth).best.abs() * RELATIVE
    };
    (0..=selection.prior_table().depth()).map(level).sum()
}

pub(super) struct Search<'a> {
    /// Supplies the nodes.
    selection: &'a Selection<'a>,
    /// Supplies the penalties.
    prior: &'a PriorTable,
    bounds: &'a Bounds,
    /// The bounds, under any discount that `selection` has.
    outlook: Outlook,
    reach: Reach,
    /// By depth, the list of any subtree whose counts never divide.
    undivided: Vec<List>,
}

/// Which nodes are entered, of those whose best split is within the bounds.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// Those that the selection would split, and so many others.
    Beyond(usize),
    /// Those whose split is shorter at all, in a selection whose penalties are discounted.
    Discounted,
}

/// A branching node whose children are being searched.
struct Frame {
    /// The top of the path that leads to it.
    top: Node,
    depth: usize,
    change: Bits,
    /// No model that splits it changes the selection's length by less than this.
    least_model: Bits,
    children: Vec<Node>,
    searched: usize,
    /// The children's lists that are not empty.
    lists: Vec<(u32, List)>,
}

enum Entered {
    Done(List),
    Open(Frame),
}

impl<'a> Search<'a> {
    /// A search of the whole tree.
    pub fn new(selection: &'a Selection<'a>, bounds: &'a Bounds) -> Self {
        let prior = selection.prior_table();
        let outlook = bounds.outlook(Bits::ZERO, rounding(selection));
        Self {
            selection,
            prior,
            bounds,
            outlook,
            reach: Reach::Beyond(usize::MAX),
            undivided: Vec::new(),
        }
    }

    /// Judges nodes by `discounted`, in which every split costs `discount` less. That misses nothing,
    /// and rules out more of them the nearer the discount is to what further splits cost.
    pub fn judged_by(self, discounted: &'a Selection<'a>, discount: Bits) -> Self {
        let outlook = self.bounds.outlook(discount, rounding(discounted));
        Self { selection: discounted, outlook, ..self }
    }

    /// Enters only `nodes` nodes that are best left as leaves, so it may miss some entries.
    pub fn limited_to(self, nodes: usize) -> Self {
        Self { reach: Reach::Beyond(nodes), ..self }
    }

    /// Searches the whole tree by way of `discounted`, in which every split costs
    /// [`Bounds::for_each_split`] less. A subtree within the bounds is then one that shortens the
    /// code, so maximizing has already said which nodes can have any.
    pub fn guided_by(self, discounted: &'a Selection<'a>) -> Self {
        Self { selection: discounted, reach: Reach::Discounted, ..self }
    }

    /// Whether the last search missed nothing.
    pub fn was_complete(&self) -> bool {
        self.reach != Reach::Beyond(0)
    }

    /// The root's list, less the entries that the bounds rule out.
    pub fn root_list(&mut self) -> Result<List> {
        self.list_undivided_subtrees()?;
        let mut ancestors = Vec::<Frame>::new();
        let root = self.selection.root();
        let best_model = (root.maximized.as_split - root.estimate()).min(Bits::ZERO);
        let mut entered = self.enter(root, best_model)?;
        loop {
            let frame = match entered {
                Entered::Open(frame) => frame,
                Entered::Done(list) => {
                    let Some(mut parent) = ancestors.pop() else { return Ok(list) };
                    if !list.is_empty() {
                        parent.lists.push((parent.searched as u32, list));
                    }
                    parent.searched += 1;
                    parent
                }
            };
            entered = match frame.children.get(frame.searched) {
                Some(&child) => {
                    let least_model = frame.least_model;
                    ancestors.push(frame);
                    self.enter(child, least_model)?
                }
                None => Entered::Done(self.leave(frame)?),
            };
        }
    }

    fn list_undivided_subtrees(&mut self) -> Result<()> {
        let deepest = self.prior.depth().min(self.bounds.budget);
        self.undivided = vec![List::default(); deepest + 1];
        for depth in (0..deepest).rev() {
            interrupt::check()?;
            self.undivided[depth] = self.list_on_path(depth, || 0, &self.undivided[depth + 1]);
        }
        Ok(())
    }

    /// `least_above` is the [`Frame::least_model`] of the node's parent.
    fn enter(&mut self, top: Node, least_above: Bits) -> Result<Entered> {
        let bottom = self.selection.path_end(&top);
        let mut least_model = least_above + regret(top.maximized);
        if self.is_hopeless(&top, least_model) {
            return Ok(Entered::Done(List::default()));
        }
        // No model within the budget reaches a node deeper than the budget.
        if bottom >= self.prior.depth().min(self.bounds.budget) {
            return Ok(Entered::Done(self.undivided[top.depth()].clone()));
        }
        if let Reach::Beyond(nodes) = &mut self.reach
            && !top.split_wins()
        {
            let Some(fewer) = nodes.checked_sub(1) else {
                return Ok(Entered::Done(List::default()));
            };
            *nodes = fewer;
        }
        let branching = Node { place: Place { depth: bottom as u32, ..top.place }, ..top };
        let children = self.selection.children(&branching)?;
        let change = split_change(self.prior.at(bottom, top.place.name).penalty, &top, &children);
        if bottom > top.depth() {
            let best_children = children.iter().map(|child| child.maximized.length(Bits::ZERO));
            let prior = self.selection.prior_at(branching.place);
            least_model += regret(maximizing(prior, top.estimate(), best_children.sum()));
        }
        let lists = Vec::new();
        Ok(Entered::Open(Frame {
            top,
            depth: bottom,
            change,
            least_model,
            children,
            searched: 0,
            lists,
        }))
    }

    fn is_hopeless(&self, node: &Node, least_model: Bits) -> bool {
        let best_change = node.maximized.as_split - node.maximized.as_leaf;
        let is_ruled_out = match self.reach {
            Reach::Beyond(_) => self.outlook.rules_out(node.depth(), best_change, least_model),
            Reach::Discounted => best_change >= -Bits::tie_margin(0.0),
        };
        is_ruled_out || node.depth() >= self.bounds.budget
    }

    fn leave(&self, frame: Frame) -> Result<List> {
        interrupt::check()?;
        let children = frame.lists.iter().map(|(symbol, list)| (*symbol, list));
        let mut list = yoyo_list(frame.depth, frame.change, children, self.bounds);
        for depth in (frame.top.depth()..frame.depth).rev() {
            let visited = || self.selection.symbol_at(frame.top.place.span, depth);
            list = self.list_on_path(depth, visited, &list);
        }
        Ok(list)
    }

    /// The list of a node on a path, whose counts all go to the child `visited`, which has `below`.
    fn list_on_path(&self, depth: usize, visited: impl FnOnce() -> u32, below: &List) -> List {
        let penalty = self.prior.at(depth, None).penalty;
        let unvisited = &self.undivided[depth + 1];
        if below.is_empty() && unvisited.is_empty() {
            return yoyo_list(depth, penalty, std::iter::empty(), self.bounds);
        }
        let visited = visited();
        let branches = 0..self.selection.alphabet().own_names().len() as u32;
        let child = |symbol: u32| (symbol, if symbol == visited { below } else { unvisited });
        yoyo_list(depth, penalty, branches.map(child), self.bounds)
    }
}
