//! The steps of a fit in parts, for a front end that runs them as tasks on many machines.
//!
//! 1. [`Packed::read`] packs each file where it lies, and [`Job::of`] joins their summaries.
//! 2. [`Job::align`] puts each file in the alphabet of them all.
//! 3. [`Job::sample`] draws from each, and [`Job::divide`] cuts the parts.
//! 4. [`Job::select`] takes one part of all the packed files. Where those are too large to copy,
//!    [`Job::excerpts`] takes some parts from each, and [`Job::select_from`] takes one part's excerpts.
//! 5. [`Job::join`] makes the model. If there is a [`Job::sequel`], steps 4 and 5 are run for that too.
//!
//! All that passes between the steps is bytes. No step has side effects, so any can be repeated.

use std::path::Path;

use ctmax_count::parts::{Census, Division, Format, Part, Shard};
use ctmax_count::{seal, unseal};
use ctmax_host::{Result, memory};
use ctmax_model::Shape;
use ctmax_select::parts::Question;

use crate::batches::read_scored;
use crate::{Counts, FitOptions, Model, Options, ReadOptions};

/// One file's scored positions, packed.
pub struct Packed(Shard);

/// A census, each symbol's count if the estimator needs that, and the splits of any tree to score.
type Summary = (Census, Vec<u64>, Option<Vec<bool>>);

impl Packed {
    /// Reads a file. `options` must state the depth.
    pub fn read(path: &Path, reading: &ReadOptions, options: &Options) -> Result<Self> {
        let mut shard = None::<Shard>;
        read_scored(
            &[path],
            reading,
            options,
            |_, _| (),
            |scored| match &mut shard {
                Some(shard) => shard.add(&scored),
                None => Shard::new(&scored).map(|first| shard = Some(first)),
            },
        )?;
        let shard = shard.expect("a batch was added");
        shard.within(shard.census()).map(Self)
    }

    /// What [`Job::of`] needs to know of it.
    pub fn summary(&self, options: &Options) -> Result<Vec<u8>> {
        let needs_totals =
            matches!(options.chosen_estimator()?, Some(ctmax_model::Estimator::Beta(_)));
        let totals = if needs_totals { self.0.totals()? } else { Vec::new() };
        Ok(seal::<Summary>(&(self.0.census().clone(), totals, None), &[]))
    }

    /// Its counts, held whole.
    pub fn counts(&self) -> Result<Counts> {
        self.0.counted().map(Counts::of_tree)
    }

    /// The memory that it takes.
    pub fn held_bytes(&self) -> usize {
        self.0.held_bytes()
    }

    /// It as bytes, to pass to another process.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.0.to_bytes()
    }

    /// Reads what [`Packed::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Shard::from_bytes(bytes).map(Self)
    }
}

/// What every task knows of all the files.
pub struct Job {
    summary: Summary,
    format: Format,
    question: Question,
    has_sequel: bool,
}

/// How much there is to do.
pub struct Extent {
    /// The bytes of all the files' packed symbols.
    pub packed_bytes: f64,
    /// The memory that sorting all of them at once would take.
    pub sorting_bytes: f64,
    /// The bytes of a table of all the counts, or infinity if there can be none.
    pub table_bytes: f64,
}

impl Job {
    /// The job on the files that have these `summaries`. Its own is one too.
    pub fn of(summaries: &[&[u8]], options: &Options, choices: FitOptions) -> Result<Self> {
        let parts = summaries.iter().map(|bytes| Ok(unseal::<Summary>(bytes)?.0));
        let (censuses, their_totals, mut given): (Vec<_>, Vec<_>, Vec<_>) =
            parts.collect::<Result<_>>()?;
        let census = Census::joined(&censuses)?;
        let mut totals = vec![0; census.alphabet.size()];
        for (part, counts) in censuses.iter().zip(their_totals) {
            let times = census.unit.per_symbol() / part.unit.per_symbol();
            for (symbol, count) in
                part.alphabet.mapping_into(&census.alphabet)?.into_iter().zip(counts)
            {
                totals[symbol as usize] += count * times;
            }
        }
        let question = crate::fitting::question(&census, options, || Ok(totals.clone()))?;
        let given = given.pop().flatten();
        let question = match given.clone() {
            Some(splits) => question.about(Shape::new(census.alphabet.size(), splits))?,
            None => choices.applied_to(question)?,
        };
        let has_sequel = given.is_none() && choices.needs_scoring();
        Ok(Self {
            format: Format::new(&census)?,
            summary: (census, totals, given),
            question,
            has_sequel,
        })
    }

    /// The summary of all the files.
    pub fn summary(&self) -> Vec<u8> {
        seal(&self.summary, &[])
    }

    fn census(&self) -> &Census {
        &self.summary.0
    }

    /// Its sizes, by which a front end can plan.
    pub fn extent(&self) -> Extent {
        let Census { alphabet, depth, positions, .. } = self.census();
        let cells = (alphabet.size() as f64).powi(*depth as i32 + 1);
        Extent {
            packed_bytes: *positions as f64 * self.format.symbol_width() as f64 / 8.0,
            sorting_bytes: *positions as f64 * self.format.bytes_a_row() as f64,
            table_bytes: cells * size_of::<u32>() as f64,
        }
    }

    /// A file as the later steps need it.
    pub fn align(&self, file: &Packed) -> Result<Packed> {
        file.0.within(self.census()).map(Packed)
    }

    fn division(&self, part_bytes: f64) -> Division {
        Division::new(self.census().positions, self.format.rows_in(part_bytes))
    }

    /// Keys from the file with this `number`, for parts that each take so many bytes to sort.
    pub fn sample(&self, file: &Packed, number: u64, part_bytes: f64) -> Result<Vec<u8>> {
        let keys =
            self.division(part_bytes).sample(&self.format, &file.0, &Part::default(), number)?;
        Ok(seal(&keys, &[]))
    }

    /// The parts, in order, by all the files' `samples`.
    pub fn divide(&self, samples: &[&[u8]], part_bytes: f64) -> Result<Vec<Vec<u8>>> {
        let mut keys = Vec::new();
        for sample in samples {
            keys.extend(unseal::<Vec<u64>>(sample)?.0);
        }
        let parts = self.division(part_bytes).divide(&self.format, Part::default(), &keys);
        Ok(parts.iter().map(|part| seal(part, &[])).collect())
    }

    /// The branch that `part` leaves of all the `files`.
    pub fn select(&self, files: &[&Packed], part: &[u8], part_bytes: f64) -> Result<Vec<u8>> {
        /// A part that comes out a little large is not worth a second look at the data.
        const LEEWAY: f64 = 1.25;
        let shards = Vec::from_iter(files.iter().map(|file| &file.0));
        let held = files.iter().map(|file| file.held_bytes()).sum::<usize>() as f64;
        let bytes = (held + part_bytes * LEEWAY + Question::OVERHEAD_BYTES)
            .min(memory::Allowance::now().bytes());
        Ok(seal(&self.question.branch(&shards, unseal(part)?.0, bytes)?, &[]))
    }

    /// What one file has of each of some consecutive `parts`.
    pub fn excerpts(&self, file: &Packed, parts: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        let parts = parts.iter().map(|part| Ok(unseal(part)?.0));
        self.format.excerpts(&file.0, &parts.collect::<Result<Vec<_>>>()?)
    }

    /// The branch that `part` leaves of all the files' `excerpts`.
    pub fn select_from(&self, excerpts: &[&[u8]], part: &[u8]) -> Result<Vec<u8>> {
        Ok(seal(&self.question.branch_of_excerpts(excerpts, &unseal(part)?.0)?, &[]))
    }

    /// The model, from each part's branch, in order.
    pub fn join(&self, branches: &[&[u8]]) -> Result<Model> {
        self.question.join(branches.iter().map(|branch| Ok(unseal(branch)?.0))).map(Model::full)
    }

    /// The summary of the job that scores this one's `model`, if a criterion chose it.
    pub fn sequel(&self, model: &Model) -> Result<Option<Vec<u8>>> {
        let (census, totals, _) = self.summary.clone();
        let splits = model.0.full()?.shape.splits().to_vec();
        Ok(self.has_sequel.then(|| seal::<Summary>(&(census, totals, Some(splits)), &[])))
    }
}
