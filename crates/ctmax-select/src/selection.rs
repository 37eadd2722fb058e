//! A context tree with its recursions run, and the way down through it.

use ctmax_count::{ContextTree, Nodes, Span};
use ctmax_host::Result;
use ctmax_model::{
    Alphabet, Bits, Count, Estimator, NodePrior, Prior, PriorTable, Scorer, SymbolCount, Unit,
};

use crate::leaf_cost::LeafCost;
use crate::maximizing::{Maximized, maximizing};
use crate::parts::Outline;
use crate::pass::{KEPT_SIZE, Pass, Subtree};
use crate::paths::Undivided;
use crate::weighting::{Weighted, weighting};

/// Counts under one prior and estimator, ready for any question.
pub struct Selection<'a> {
    pub(crate) tree: &'a ContextTree,
    source: Source<'a>,
    pub(crate) prior: Prior,
    pub(crate) pass: Pass,
    /// The pass's results for large spans, sorted by range.
    kept: Vec<(Span, Subtree)>,
    /// Results for the contexts that the prior names, and their ancestors.
    named: Vec<Node>,
    root: Node,
}

/// Where a selection finds its nodes.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Counts(Nodes<'a>),
    /// What the parts of large data have left, which answers only the question that they were asked.
    Outline(&'a Outline),
}

/// Any context of the model class, visited or not, with the lengths that decide it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    pub(crate) place: Place,
    pub(crate) visits: u64,
    pub(crate) tie_margin: Bits,
    pub(crate) maximized: Maximized,
    pub(crate) weighted: Weighted,
}

/// Where a node lies, in the counts and in the prior.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub span: Span,
    pub depth: u32,
    /// Its name in the [`PriorTable`].
    pub name: Option<u32>,
    /// Whether its oldest symbol is the edge, which makes it a leaf of every model that has it.
    pub at_edge: bool,
}

impl Node {
    /// Whether some model splits it.
    pub fn can_split(&self) -> bool {
        self.maximized.as_split < Bits::INFINITE
    }

    /// Whether any symbol followed it.
    pub fn is_visited(&self) -> bool {
        self.visits > 0
    }

    /// The sum of its counts.
    pub fn visits(&self) -> u64 {
        self.visits
    }

    /// The posterior probability that it is split, given that it is in the model.
    pub fn split_posterior(&self) -> f64 {
        self.weighted.split_posterior().probability()
    }

    /// The posterior probability that it is a leaf, likewise.
    pub fn leaf_posterior(&self) -> f64 {
        self.weighted.leaf_posterior().probability()
    }

    pub(crate) fn depth(&self) -> usize {
        self.place.depth as usize
    }

    /// The data's length if it is a leaf.
    pub(crate) fn estimate(&self) -> Bits {
        self.maximized.as_leaf
    }

    pub(crate) fn split_wins(&self) -> bool {
        self.maximized.split_wins(self.tie_margin)
    }
}

/// Makes `estimator` ready. Only `beta` is shaped by the symbols' `totals`, which take a pass to find.
pub(crate) fn scorer(
    estimator: Estimator,
    alphabet: &Alphabet,
    unit: Unit,
    totals: impl FnOnce() -> Result<Vec<u64>>,
) -> Result<Scorer> {
    let totals = match estimator {
        Estimator::Beta(_) => totals()?,
        Estimator::Kt | Estimator::Dirichlet(_) => vec![0; alphabet.size()],
    };
    Ok(Scorer::over(estimator, alphabet, &totals, unit))
}

impl<'a> Selection<'a> {
    /// Runs the recursions over the whole tree.
    pub fn new(tree: &'a ContextTree, prior: &Prior, estimator: Estimator) -> Result<Self> {
        let scorer = scorer(estimator, tree.alphabet(), tree.symbols().unit, || tree.totals())?;
        Self::with_scorer(tree, prior, scorer)
    }

    /// The same, with an estimator that is ready.
    pub fn with_scorer(tree: &'a ContextTree, prior: &Prior, scorer: Scorer) -> Result<Self> {
        let table = PriorTable::new(prior, tree.alphabet(), tree.depth())?;
        Self::run(tree, prior, table, scorer, LeafCost::Estimated)
    }

    /// The same counts under other charges for splits and leaves.
    pub(crate) fn repriced(&self, table: PriorTable, cost: LeafCost) -> Result<Self> {
        Self::run(self.tree, &self.prior, table, self.scorer().clone(), cost)
    }

    pub(crate) fn run(
        tree: &'a ContextTree,
        prior: &Prior,
        table: PriorTable,
        scorer: Scorer,
        cost: LeafCost,
    ) -> Result<Self> {
        let pass = Pass::new(table, scorer, cost, tree.alphabet().own_names().len());
        Self::over(Source::Counts(tree.nodes()?), tree, prior, pass)
    }

    /// Runs `pass` over `source`. Of `tree`, only the alphabet and the depth are used.
    pub(crate) fn over(
        source: Source<'a>,
        tree: &'a ContextTree,
        prior: &Prior,
        pass: Pass,
    ) -> Result<Self> {
        let (span, (whole, logs)) = match source {
            Source::Counts(nodes) => (nodes.root(), nodes.fold(nodes.root(), &pass)?),
            Source::Outline(outline) => {
                (outline.root(), (outline.subtree(outline.root()), Vec::new()))
            }
        };
        let root = Place { span, depth: 0, name: pass.prior.root_name(), at_edge: false };
        let mut kept = logs.concat();
        kept.sort_unstable_by_key(|(span, _)| (span.start, span.end));
        let prior = prior.clone();
        let mut selection =
            Self { tree, source, prior, pass, kept, named: Vec::new(), root: Node::default() };
        selection.root = selection.node(root, &whole);
        selection.settle_named()?;
        Ok(selection)
    }

    /// The pass knows the prior by depth only. The named contexts and their ancestors are few, so
    /// they are found on the way down and then worked out again on the way up.
    fn settle_named(&mut self) -> Result<()> {
        let mut named = vec![self.root; self.pass.prior.names()];
        for name in 0..named.len() {
            for child in self.children(&named[name])? {
                if let Some(name) = child.place.name {
                    named[name as usize] = child;
                }
            }
        }
        self.named = named;
        for name in (0..self.named.len()).rev() {
            let node = self.named[name];
            let prior = self.prior_at(node.place);
            let children = self.children(&node)?;
            let maximized = children.iter().map(|child| child.maximized.length(child.tie_margin));
            let weighted = children.iter().map(|child| child.weighted.length());
            self.named[name].maximized = maximizing(prior, node.estimate(), maximized.sum());
            self.named[name].weighted = weighting(prior, node.estimate(), weighted.sum());
        }
        self.root = self.named.first().copied().unwrap_or(self.root);
        Ok(())
    }

    /// −log₂ of the data's probability mixed over all models: the CTW code length.
    pub fn evidence_bits(&self) -> Bits {
        self.root.weighted.length()
    }

    /// The symbols, with the edge if there is one.
    pub fn alphabet(&self) -> &Alphabet {
        self.tree.alphabet()
    }

    /// The counts.
    pub fn tree(&self) -> &'a ContextTree {
        self.tree
    }

    /// The weighted number of symbols scored.
    pub fn symbols(&self) -> Count {
        self.scorer().unit().count(self.root.visits)
    }

    /// The estimator, made ready for these counts.
    pub fn scorer(&self) -> &Scorer {
        &self.pass.scorer
    }

    /// The prior, as it was named.
    pub fn prior(&self) -> &Prior {
        &self.prior
    }

    /// The prior, worked out for these counts.
    pub fn prior_table(&self) -> &PriorTable {
        &self.pass.prior
    }

    /// The empty context.
    pub fn root(&self) -> Node {
        self.root
    }

    /// A node's nonzero counts.
    pub fn counts(&self, node: &Node) -> Vec<SymbolCount> {
        match self.source {
            _ if !node.is_visited() => Vec::new(),
            Source::Counts(nodes) => nodes.counts(node.place.span),
            Source::Outline(outline) => outline.counts(node.place.span),
        }
    }

    /// All children of a node that can split, in the alphabet's order.
    pub fn children(&self, node: &Node) -> Result<Vec<Node>> {
        let mut visited = self.visited_children(node)?.into_iter().peekable();
        let unvisited = Subtree { depth: self.pass.prior.depth(), ..Subtree::default() };
        let mut children = Vec::with_capacity(self.alphabet().size());
        for symbol in 0..self.alphabet().size() as u32 {
            let span = visited.next_if(|&(next, _)| next == symbol).map(|(_, span)| span);
            let place = self.place_under(node, symbol, span.unwrap_or_default());
            let subtree = span.map_or(Ok(unvisited), |span| self.subtree(span))?;
            children.push(self.node(place, &subtree));
        }
        Ok(children)
    }

    pub(crate) fn place_under(&self, parent: &Node, symbol: u32, span: Span) -> Place {
        Place {
            span,
            depth: parent.place.depth + 1,
            name: self.pass.prior.child_name(parent.place.name, symbol),
            at_edge: Some(symbol) == self.alphabet().edge(),
        }
    }

    /// The symbols and spans of a node's children. Unvisited ones may be left out.
    pub(crate) fn visited_children(&self, node: &Node) -> Result<Vec<(u32, Span)>> {
        let Place { span, depth, .. } = node.place;
        match self.source {
            _ if !node.is_visited() => Ok(Vec::new()),
            _ if depth < span.depth => Ok(vec![(self.symbol_at(span, depth as usize), span)]),
            Source::Counts(nodes) => Ok(nodes.children(span)),
            Source::Outline(outline) => outline.children(span),
        }
    }

    /// The symbol that leads from `depth` to `depth + 1` on the path to a span.
    pub(crate) fn symbol_at(&self, span: Span, depth: usize) -> u32 {
        match self.source {
            Source::Counts(nodes) => nodes.symbol_at(span, depth),
            Source::Outline(_) => unreachable!("an outline spells out its paths"),
        }
    }

    pub(crate) fn prior_at(&self, place: Place) -> NodePrior {
        if place.at_edge {
            return NodePrior::ALWAYS_LEAF;
        }
        self.pass.prior.at(place.depth as usize, place.name)
    }

    /// The depth to which a node's counts stay together, and its prior follows the depth alone.
    pub(crate) fn path_end(&self, node: &Node) -> usize {
        match (node.place.name, node.visits) {
            (Some(_), _) => node.depth(),
            (None, 0 | 1) => self.pass.prior.depth(),
            (None, _) => node.place.span.depth as usize,
        }
    }

    /// What is known of a node's subtree, if it can split but its counts never divide.
    pub(crate) fn undivided(&self, node: &Node) -> Option<Undivided> {
        let never_divides = self.path_end(node) >= self.pass.prior.depth();
        (never_divides && node.can_split()).then(|| self.pass.paths.undivided(node.depth()))
    }

    pub(crate) fn subtree(&self, span: Span) -> Result<Subtree> {
        let range = |span: &Span| (span.start, span.end);
        if span.size() >= KEPT_SIZE
            && let Ok(index) =
                self.kept.binary_search_by_key(&range(&span), |(kept, _)| range(kept))
        {
            return Ok(self.kept[index].1);
        }
        match self.source {
            Source::Counts(nodes) => Ok(nodes.fold(span, &self.pass)?.0),
            Source::Outline(outline) => Ok(outline.subtree(span)),
        }
    }

    pub(crate) fn node(&self, place: Place, subtree: &Subtree) -> Node {
        if let Some(&settled) = place.name.and_then(|name| self.named.get(name as usize)) {
            return settled;
        }
        let (maximized, weighted) =
            self.pass.at(subtree, place.depth as usize, self.prior_at(place));
        let visits = subtree.visits;
        Node { place, visits, tie_margin: self.pass.tie_margin(visits), maximized, weighted }
    }
}
