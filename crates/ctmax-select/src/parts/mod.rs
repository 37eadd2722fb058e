//! One model of data that is too large to count at once.
//!
//! Subtrees under different recent symbols are independent. So each part of the data is sorted and
//! folded by itself, and leaves a [`Branch`]: the nodes that the answer may need, with their lengths.
//! The branches join into an outline of the tree, on which the usual [`Selection`] answers.
//!
//! Each node's lengths come from the same sums in the same order as in one pass over all the counts.
//! So the model is the same, bit for bit, however the data is cut.

mod branch;
mod outline;

pub use branch::Branch;
use ctmax_count::ContextTree;
use ctmax_count::parts::{Census, Division, Format, Found, Part, Shard};
use ctmax_host::{Result, bail, interrupt, memory};
use ctmax_model::{
    Criterion, Estimator, Model, Prior, PriorTable, Scored, Scorer, Shape, ShapeIndex,
};
use outline::Joiner;
pub(crate) use outline::Outline;

use crate::leaf_cost::LeafCost;
use crate::pass::Pass;
use crate::selection::Source;
use crate::{Selection, criterion, posterior};

/// However much else is held, a part gets this share of the memory. Past it the passes are too many.
const LEAST_SHARE: f64 = 1.0 / 8.0;

/// One question, to be put to each part of the data in a census.
pub struct Question {
    census: Census,
    format: Format,
    /// The alphabet and the depth, with no counts.
    class: ContextTree,
    prior: Prior,
    pass: Pass,
    /// The model to score. Without one, the best is wanted.
    given: Option<(ShapeIndex, Shape)>,
    max_leaves: Option<usize>,
}

impl Question {
    /// What a process takes that no estimate counts: its code, its stacks and its small buffers.
    pub const OVERHEAD_BYTES: f64 = (6 << 20) as f64;

    /// Asks for the best model. `totals` has each symbol's count, and is called if the estimator needs it.
    pub fn new(
        census: &Census,
        prior: &Prior,
        estimator: Estimator,
        totals: impl FnOnce() -> Result<Vec<u64>>,
    ) -> Result<Self> {
        let Census { alphabet, depth, unit, .. } = census;
        if census.positions == 0 {
            return Err(Scored::nothing_left(*depth));
        }
        let table = PriorTable::new(prior, alphabet, *depth)?;
        let scorer = crate::selection::scorer(estimator, alphabet, *unit, totals)?;
        Ok(Self {
            census: census.clone(),
            format: Format::new(census)?,
            class: census.empty_tree()?,
            prior: prior.clone(),
            pass: pass(census, table, scorer, LeafCost::Estimated),
            given: None,
            max_leaves: None,
        })
    }

    /// Asks for the model with the least `criterion` instead. Only the answer's shape is of use.
    pub fn by(self, criterion: Criterion) -> Result<Self> {
        let Census { alphabet, depth, .. } = &self.census;
        let penalties = criterion::penalties(criterion, alphabet, *depth, self.census.symbols())?;
        let pass = pass(&self.census, penalties, self.pass.scorer, LeafCost::MaximumLikelihood);
        Ok(Self { pass, ..self })
    }

    /// Asks for the best model with at most so many leaves. It lies inside the best of all.
    #[must_use]
    pub fn at_most(self, max_leaves: Option<usize>) -> Self {
        Self { max_leaves, ..self }
    }

    /// Asks for the scores of a given model instead.
    pub fn about(self, shape: Shape) -> Result<Self> {
        posterior::check_reach(&shape, self.pass.prior.depth())?;
        Ok(Self { given: Some((shape.index(), shape)), ..self })
    }

    /// The answer for one shard, in about so many `bytes`, the shard's included.
    pub fn answer(&self, shard: &Shard, bytes: f64) -> Result<Model> {
        self.join([self.branch(&[shard], Part::default(), bytes)])
    }

    /// What `part` leaves of `shards`. It is divided further until each piece fits in so many `bytes`.
    pub fn branch(&self, shards: &[&Shard], part: Part, bytes: f64) -> Result<Branch> {
        let progress = interrupt::Stage::new("selecting in parts", self.census.positions as usize);
        progress.advance(0)?;
        let held = shards.iter().map(|shard| shard.held_bytes()).sum::<usize>() as f64;
        let mut branch = Branch::default();
        let mut pending = vec![part];
        let mut seed = 0;
        while let Some(part) = pending.pop() {
            let free = bytes - held - branch.bytes() - Self::OVERHEAD_BYTES;
            let room = self.format.rows_in(free.max(bytes * LEAST_SHARE));
            // The whole's size is known without a look, but at depth 0 none of it is listed.
            let is_whole = part == Part::default() && self.census.depth > 0;
            let found = match self.census.positions {
                rows if is_whole && rows > room as u64 => Found::TooMany(rows),
                _ => self.format.gather(shards, &part, room)?,
            };
            match found {
                Found::Rows(rows) => {
                    branch.extend(self, &part, &rows)?;
                    progress.advance(rows.positions as usize)?;
                }
                Found::TooMany(rows) => {
                    let division = Division::new(rows, room);
                    let mut sample = Vec::new();
                    for shard in shards {
                        seed += 1;
                        sample.extend(division.sample(&self.format, shard, &part, seed)?);
                    }
                    pending.extend(division.divide(&self.format, part, &sample).into_iter().rev());
                }
            }
        }
        Ok(branch)
    }

    /// What `part` leaves of the data, from each shard's excerpt of it.
    pub fn branch_of_excerpts(&self, excerpts: &[&[u8]], part: &Part) -> Result<Branch> {
        let mut branch = Branch::default();
        branch.extend(self, part, &self.format.gather_excerpts(excerpts, part)?)?;
        Ok(branch)
    }

    /// The answer, from the branches of all the parts, in order.
    pub fn join(&self, branches: impl IntoIterator<Item = Result<Branch>>) -> Result<Model> {
        let outline = self.outline(branches)?;
        let selection = self.selection(Source::Outline(&outline))?;
        match &self.given {
            Some((_, shape)) => selection.score(shape),
            None => selection.best(self.max_leaves),
        }
    }

    fn outline(&self, branches: impl IntoIterator<Item = Result<Branch>>) -> Result<Outline> {
        let mut joiner = Joiner::new(&self.pass);
        for branch in branches {
            joiner.append(branch?);
            memory::ensure_fits(
                joiner.bytes(),
                "the model",
                &ctmax_host::advice!("lower {DEPTH}"),
            )?;
        }
        let outline = joiner.finish();
        if outline.visits() != self.census.symbols().units {
            bail!(Input, "the data changed while it was being read; try again once it is complete");
        }
        Ok(outline)
    }

    fn selection<'a>(&'a self, source: Source<'a>) -> Result<Selection<'a>> {
        Selection::over(source, &self.class, &self.prior, self.pass.clone())
    }
}

fn pass(census: &Census, table: PriorTable, scorer: Scorer, cost: LeafCost) -> Pass {
    Pass::new(table, scorer, cost, census.alphabet.own_names().len())
}
