//! Everything about one dataset, on one page.

use ctmax_codec::compare::MethodLength;
use ctmax_draw::curve::yoyo_curve;
use ctmax_draw::numbers::{amount, count, probability};
use ctmax_draw::page::Page;
use ctmax_host::Result;
use ctmax_model::backoff::BackoffModel;
use ctmax_model::{Model, escape};

use super::{backoff, comparison, list, model};

/// The tree on the page holds this many rows, open or not. That is about a megabyte.
const ROWS_HELD: usize = 1500;

/// What every report shows, whatever its class of trees.
pub struct Report<'a> {
    /// What the data is called.
    pub title: Option<&'a str>,
    /// The line that says what was read, and any advice on it.
    pub reading: Vec<String>,
    /// The ideal code lengths.
    pub methods: Vec<MethodLength>,
    /// How many rows of the tree are open at first.
    pub rows: usize,
}

/// Where the yoyo curve ends by default: a little past the MAP model, unless the list would be slow to make.
pub fn curve_end(map: &Model) -> usize {
    /// The list's models hold about this many nodes in all, at most.
    const MOST_NODES: usize = 4_000_000;
    let leaves_a_split = (map.alphabet().size() - 1).max(1);
    let splits = (map.shape.leaves() - 1) / leaves_a_split;
    let wanted = splits + splits / 4 + 10;
    1 + leaves_a_split * wanted.min((MOST_NODES / leaves_a_split).isqrt())
}

fn sentence(text: &str) -> String {
    let mut characters = text.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).chain(['.']).collect()
}

impl Report<'_> {
    /// The page for full trees, given the best ones and the best of each size.
    pub fn of_full_trees(self, top: &[Model], yoyo: &[Model]) -> Result<String> {
        let map = crate::Model::full(top[0].clone());
        let mut page = self.start(&map);
        let posterior = probability(top[0].fit.unwrap_or_default().posterior_bits);
        let headline =
            format!("{}. Its posterior probability is {posterior}.", model::headline(&top[0]));
        self.tree_section(&mut page, &map, &headline);
        page.section("The best models", "Odds near 1 mean that the data hardly prefers the first model. A small cumulative mass means that many trees fit about equally well, so trust the splits that they share.");
        page.table(&list::top_table(&Vec::from_iter(top)));
        curve_section(&mut page, &top[0], yoyo)?;
        Ok(self.finish(page, &map))
    }

    /// The page for the most probable back-off tree.
    pub fn of_backoff_tree(self, tree: BackoffModel) -> String {
        let contexts = backoff::contexts(&tree, self.rows / 2);
        let headline = format!("{}.", backoff::headline(&tree));
        let map = crate::Model::backoff(tree);
        let mut page = self.start(&map);
        page.section("The contexts that matter most", "Each saves so many bits over the same context without its oldest symbol. The last row, λ, is any past.");
        page.table(&contexts);
        self.tree_section(&mut page, &map, &headline);
        self.finish(page, &map)
    }

    /// The headline figures, and what was read.
    fn start(&self, map: &crate::Model) -> Page {
        let title = self.title.map(|title| format!("Context tree of {}", escape(title)));
        let mut page = Page::new(title.as_deref().unwrap_or("Context tree"));
        let fit = map.0.fit().unwrap_or_default();
        let a_symbol = |bits: f64| format!("{:.3}", bits / fit.symbols.value());
        page.facts(&[
            ("symbols scored", amount(fit.symbols)),
            ("leaves", count(map.leaf_count())),
            ("longest context", count(map.0.longest())),
            ("bits a symbol, given the tree", a_symbol(fit.data_bits.0)),
            ("bits a symbol, with no context", a_symbol(self.methods[0].ideal_bits)),
        ]);
        page.section("What was read", "Check this first: everything below rests on it.");
        for line in &self.reading {
            page.paragraph(&sentence(line));
        }
        page
    }

    fn tree_section(&self, page: &mut Page, map: &crate::Model, headline: &str) {
        page.section("The most probable tree", "Each row is a recent past, and its bar shows what tends to follow; the lower its count, the more evenly the bar is spread. Where older symbols still matter, the row has a ▸: click it to open or close them. P(split) is how sure that is.");
        page.paragraph(headline);
        if let Some(advice) = map.advice() {
            page.paragraph(&sentence(&advice));
        }
        page.tree(&map.picture(self.rows.max(ROWS_HELD)), self.rows);
    }

    fn finish(self, mut page: Page, map: &crate::Model) -> String {
        page.section("One pass against two", "Shorter is better. CTW mixes all trees in one pass; MAP sends the best tree first, so that its decoder needs only that tree.");
        let comparison = comparison::new(self.methods, map, None);
        page.table(&comparison.table(false));
        page.paragraph(&comparison.verdict());
        page.finish()
    }
}

fn curve_section(page: &mut Page, map: &Model, yoyo: &[Model]) -> Result<()> {
    page.section("Size against fit: the yoyo curve", "Each point is the best tree with exactly that many leaves, and each bit higher is half as probable. Where the curve is flat, leaves can go at little cost.");
    let length = |model: &Model| model.fit.unwrap_or_default().relative_bits;

    let leaves = map.shape.leaves();
    let point = |model: &Model| (model.shape.leaves(), (length(model) - length(map)).0);
    let points = Vec::from_iter(yoyo.iter().map(point));
    page.figure(&yoyo_curve(&points, Some(leaves))?);
    let is_beyond = points.last().is_some_and(|&(most, _)| most < leaves);
    let place = if is_beyond { "lies to the right of this range" } else { "is the orange point" };
    page.paragraph(&format!("The MAP model, with {} leaves, {place}.", count(leaves)));
    Ok(())
}
