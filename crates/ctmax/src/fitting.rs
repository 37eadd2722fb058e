//! The questions whose answer is one model. Data that is too large to count at once is taken in parts.

use std::path::Path;

use ctmax_count::ContextTree;
use ctmax_count::parts::{Census, Holding, Shard};
use ctmax_host::{Result, bail, memory};
use ctmax_input::FirstBatch;
use ctmax_model::{Criterion, Scored};
use ctmax_predict::backoff;
use ctmax_select::parts::Question;

use crate::analysis::select;
use crate::batches::{check_for_counts, read_scored, score_batch};
use crate::front_end::reading_for;
use crate::results::reading::{self, Unscored};
use crate::{Counts, Data, Estimator, Model, Options, Prior, ReadOptions};

/// Which model is the best. By default it is the most probable (MAP) one.
#[derive(Clone, Copy, Debug, Default)]
pub struct FitOptions(Choices);

#[derive(Clone, Copy, Debug, Default)]
struct Choices {
    max_leaves: Option<usize>,
    criterion: Option<Criterion>,
}

impl FitOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The most leaves that the model may have.
        max_leaves: usize,
        /// AIC or BIC, whose least value then decides.
        criterion: Criterion,
    }

    pub(crate) fn applied_to(self, question: Question) -> Result<Question> {
        let question = question.at_most(self.0.max_leaves);
        self.0.criterion.into_iter().try_fold(question, Question::by)
    }

    /// Whether the best model's scores take a second pass, since the first did not use the prior.
    pub(crate) fn needs_scoring(self) -> bool {
        self.0.criterion.is_some()
    }
}

/// Is told the line that says what was read, and then any advice on it.
pub type Notes<'a> = &'a dyn Fn(&str);

/// The most probable (MAP) model of `data`, under any estimator.
///
/// ```
/// use ctmax::{Data, Estimator, Options};
///
/// let data = Data::from_bytes("abcab".repeat(40).as_bytes(), &Default::default())?;
/// let model = ctmax::fit(&data, &Options::new().estimator(Estimator::BACKOFF))?;
/// assert!(model.probabilities_after(&["b", "a", "b"])?[2] > 0.95);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn fit(data: &Data, options: &Options) -> Result<Model> {
    fit_data(data, options, &FitOptions::new())
}

/// [`fit`], for the best model by `choices`.
pub fn fit_data(data: &Data, options: &Options, choices: &FitOptions) -> Result<Model> {
    let Some(class) = options.backoff_class()? else {
        return Ask::Best(choices).of(&Holding::new(data.scored(options)?)?, options);
    };
    if choices.0.max_leaves.is_some() || choices.0.criterion.is_some() {
        bail!(
            Usage,
            "{MAX_LEAVES} and {CRITERION} are for full trees; drop them, or choose another {ESTIMATOR}"
        );
    }
    let scored = data.scored(options)?;
    Ok(Model::backoff(backoff::Selection::new(&scored, &class.settle(&scored)?)?.map()?))
}

/// The best model of `counts`.
pub fn fit_counts(counts: &Counts, options: &Options, choices: &FitOptions) -> Result<Model> {
    Ask::Best(choices).of_tree(&counts.tree, options)
}

/// The best model of files of any size, within the [limit on memory](crate::set_memory_limit).
///
/// Where the counts do not fit, the data is packed and taken in parts, with the same result. The prior
/// and the estimator cannot then be `auto`, and back-off trees always need their data whole.
/// `progress` is told the bytes read, and their total if that is known.
///
/// ```no_run
/// use ctmax::{FitOptions, Options, ReadOptions};
///
/// ctmax::set_memory_limit(Some(6 << 30));
/// let options = Options::new().depth(24);
/// let model = ctmax::fit_files(&["human.fa"], &ReadOptions::new(), &options, &FitOptions::new(), |_, _| ())?;
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn fit_files(
    paths: &[impl AsRef<Path>],
    reading: &ReadOptions,
    options: &Options,
    choices: &FitOptions,
    progress: impl Fn(u64, Option<u64>),
) -> Result<Model> {
    fit_files_noting(paths, reading, options, choices, progress, &|_| ())
}

/// [`fit_files`], which says what it has read before it goes on.
pub fn fit_files_noting(
    paths: &[impl AsRef<Path>],
    reading: &ReadOptions,
    options: &Options,
    choices: &FitOptions,
    progress: impl Fn(u64, Option<u64>),
    notes: Notes<'_>,
) -> Result<Model> {
    if options.backoff().is_some() {
        let data = Data::read(paths, &reading_for(reading.clone(), options))?;
        notes(&data.to_string());
        data.advice(options).inspect(|advice| notes(advice));
        return fit_data(&data, options, choices);
    }
    let mut holding = None;
    let (origin, unscored) = read_scored(paths, reading, options, progress, |scored| {
        hold(&mut holding, scored, options)
    })?;
    let holding = holding.expect("a batch was added").finished()?;
    let (alphabet, depth, symbols) = holding.extent();
    notes(&reading::describe_counts(Some(&origin), alphabet, depth, symbols));
    reading::counts_advice(alphabet, symbols, &unscored).inspect(|advice| notes(advice));
    Ask::Best(choices).of(&holding, options)
}

/// Scores a model on data, which need not have all its symbols. Where `options` leaves out the
/// depth, edges, prior or estimator, the model's own serve.
pub fn score(data: &Data, model: &Model, options: &Options) -> Result<Model> {
    let data = data.over(model.0.full()?.alphabet())?;
    let options = options_to_score(&data, model, options)?;
    Ask::Given(model).of(&Holding::new(data.scored(&options)?)?, &options)
}

/// Scores a model on counts over the same symbols.
pub fn score_counts(counts: &Counts, model: &Model, options: &Options) -> Result<Model> {
    Ask::Given(model).of_tree(&counts.tree, options)
}

/// [`score`] for files of any size, as [`fit_files`] takes them. They are read in the model's bins.
pub fn score_files(
    paths: &[impl AsRef<Path>],
    model: &Model,
    reading: &ReadOptions,
    options: &Options,
    progress: impl Fn(u64, Option<u64>),
) -> Result<Model> {
    let reading = reading.clone().for_model(model);
    score_files_noting(paths, |_| Ok(model.clone()), &reading, options, progress, &|_| ())
}

/// [`score_files`] for a typed model, which `model_for` makes once the data's first batch is known.
pub fn score_files_noting(
    paths: &[impl AsRef<Path>],
    model_for: impl Fn(&Data) -> Result<Model>,
    reading: &ReadOptions,
    options: &Options,
    progress: impl Fn(u64, Option<u64>),
    notes: Notes<'_>,
) -> Result<Model> {
    check_for_counts(options)?;
    let mut settled = None::<(Model, Options)>;
    let mut unscored = Unscored::default();
    let mut holding = None;
    let origin =
        Data::read_in_batches(paths, reading, FirstBatch::SettlesModel, progress, |batch| {
            let (model, resolved) = match settled.take() {
                Some((model, options)) => (model, Some(options)),
                None => (model_for(&batch)?, None),
            };
            let batch = batch.moved_over(model.0.full()?.alphabet())?;
            let options = resolved.map_or_else(|| options_to_score(&batch, &model, options), Ok)?;
            let (_, options) = settled.insert((model, options));
            let depth = batch.depth_for(options);
            let scored = score_batch(batch, depth, options, &mut unscored)?;
            hold(&mut holding, scored, options).map(|()| depth)
        })?;
    notes(&origin);
    unscored.advice().inspect(|advice| notes(advice));
    let ((model, options), holding) = settled.zip(holding).expect("a batch was added");
    Ask::Given(&model).of(&holding.finished()?, &options)
}

/// `options`, with the model's own in place of those that are left out.
fn options_to_score(data: &Data, model: &Model, options: &Options) -> Result<Options> {
    let tree = model.0.full()?;
    let setting = &tree.setting;
    let mut options = options.with_edges_of(tree.alphabet())?;
    if options.0.prior.is_none() {
        options.0.prior = setting.prior.clone().map(|prior| Prior(Some(prior)));
    }
    if options.0.estimator.is_none() {
        options.0.estimator = setting.estimator.map(Estimator::of);
    }
    let deep_enough = || data.depth_for(&options).max(tree.shape.depth());
    options.0.depth = Some(options.stated_depth().or(setting.depth).unwrap_or_else(deep_enough));
    Ok(options)
}

/// Adds a batch, and refuses as soon as the data needs parts that `options` rule out.
fn hold(holding: &mut Option<Holding>, scored: Scored<'_>, options: &Options) -> Result<()> {
    match holding {
        Some(holding) => holding.add(&scored)?,
        None => *holding = Some(Holding::new(scored)?),
    }
    if matches!(holding, Some(Holding::Packed(_))) { fixed(options).map(drop) } else { Ok(()) }
}

/// The prior and the estimator, which in parts cannot be left to the evidence.
fn fixed(options: &Options) -> Result<(ctmax_model::Prior, ctmax_model::Estimator)> {
    let Some(stated) = options.chosen_prior().zip(options.chosen_estimator()?) else {
        let limit = memory::limit().map_or(String::new(), |limit| format!(" in {limit}"));
        bail!(
            Limit,
            "the counts are too large to hold{limit}, and auto needs them whole; give {PRIOR} and {ESTIMATOR} the values that auto finds on a part of the data, or lower {DEPTH}"
        );
    };
    Ok(stated)
}

/// What `options` ask of each part of the data in `census`.
pub(crate) fn question(
    census: &Census,
    options: &Options,
    totals: impl FnOnce() -> Result<Vec<u64>>,
) -> Result<Question> {
    let (prior, estimator) = fixed(options)?;
    Question::new(census, &prior, estimator, totals)
}

#[derive(Clone, Copy)]
enum Ask<'a> {
    Best(&'a FitOptions),
    Given(&'a Model),
}

impl Ask<'_> {
    fn of(self, holding: &Holding, options: &Options) -> Result<Model> {
        match holding {
            Holding::Whole(tree) => self.at_once(tree, options),
            Holding::Packed(shard) => self.in_parts(shard, options),
        }
    }

    fn of_tree(self, tree: &ContextTree, options: &Options) -> Result<Model> {
        if tree.fits_whole() {
            return self.at_once(tree, options);
        }
        options.check_agrees_with(tree)?;
        self.in_parts(&tree.packed()?, options)
    }

    fn at_once(self, tree: &ContextTree, options: &Options) -> Result<Model> {
        let selection = select(tree, options)?;
        let model = match self {
            Self::Best(FitOptions(Choices { criterion: Some(criterion), max_leaves })) => {
                selection.least(*criterion, *max_leaves)
            }
            Self::Best(choices) => selection.best(choices.0.max_leaves),
            Self::Given(model) => selection.score(&model.0.full()?.shape_over(tree.alphabet())?),
        };
        model.map(Model::full)
    }

    fn in_parts(self, shard: &Shard, options: &Options) -> Result<Model> {
        let question = || question(shard.census(), options, || shard.totals());
        let answer = |question: Question| question.answer(shard, memory::Allowance::now().bytes());
        let shape = match self {
            Self::Given(model) => model.0.full()?.shape_over(&shard.census().alphabet)?,
            Self::Best(choices) => {
                let best = answer(choices.applied_to(question()?)?)?;
                if !choices.needs_scoring() {
                    return Ok(Model::full(best));
                }
                best.shape
            }
        };
        answer(question()?.about(shape)?).map(Model::full)
    }
}
