//! Symbols that are not known: what comes next in open sequences, and what is missing from others.

use ctmax_host::{Result, bail};
use ctmax_model::{Edges, Sequences, escape};
use ctmax_predict::Source;
use ctmax_predict::hidden::{self, Cases, Question};

use crate::results::{filling, forecast as results};
use crate::{Data, Estimator, Filling, Forecast, Model, Options};

/// How many symbols are listed unless the caller says.
const TOP: usize = 3;

/// What to ask of open sequences.
#[derive(Clone, Debug, Default)]
pub struct ForecastOptions(Asked);

/// How to fill gaps.
#[derive(Clone, Debug, Default)]
pub struct FillOptions(Asked);

#[derive(Clone, Debug, Default)]
struct Asked {
    top: Option<usize>,
    ahead: Option<usize>,
    until: Option<Vec<String>>,
    draw: bool,
    seed: Option<u64>,
}

impl ForecastOptions {
    /// The three likeliest next symbols, and the number of symbols left if the model has ends.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// How many of the likeliest symbols to list.
        top: usize,
        /// Asks for the symbol so many steps on. The next is 1.
        ahead: usize,
        /// Asks which of these symbols comes first, or whether the sequence ends without them.
        until: Vec<String>,
        /// The seed of any simulation.
        seed: u64,
    }
}

impl FillOptions {
    /// Each gap's likeliest symbol, and its three likeliest candidates.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// How many candidates to list.
        top: usize,
        /// The seed of the draw, and of any sampling.
        seed: u64,
    }

    /// Whether the symbols are one joint draw from the posterior, as multiple imputation needs.
    #[must_use]
    pub fn draw(mut self, draw: bool) -> Self {
        self.0.draw = draw;
        self
    }
}

impl Asked {
    fn top(&self) -> Result<usize> {
        match self.top.unwrap_or(TOP) {
            0 => bail!(Usage, "{} is 0; list at least one symbol", ctmax_host::option::TOP),
            top => Ok(top),
        }
    }
}

impl Model {
    /// The model that [`forecast`] and [`fill`] are best given: [`fit`](crate::fit()) with other defaults.
    ///
    /// The estimator is [`Estimator::BACKOFF`], and the edges are [`Edges::Both`] if there are several
    /// sequences. The depth is lowered, if it must be, until half of the symbols are scored.
    pub fn learn(training: &Data, options: &Options) -> Result<Self> {
        let has_ends = training.sequences.records.len() > 1 && training.past.is_none();
        let options = options
            .clone()
            .estimator(options.0.estimator.unwrap_or(Estimator::BACKOFF))
            .edges(options.0.edges.or(has_ends.then_some(Edges::Both)));
        let scoring = training.scoring(&options);
        let scores_half = |&depth: &usize| {
            2 * scoring.unscored(&training.sequences, depth) <= training.sequences.symbols.len()
        };
        let usual = training.depth_for(&options);
        let depth =
            options.stated_depth().or((1..=usual).rev().find(scores_half)).unwrap_or(usual.min(1));
        crate::fit(training, &options.depth(depth))
    }
}

/// The data over a model's alphabet, and how many of its symbols that lacks.
fn known_to(data: &Data, model: &Model) -> Result<(Sequences, u64)> {
    let (known, unknown) = data.known_to(model.0.alphabet())?;
    Ok((known, unknown.iter().map(|(_, count)| count).sum()))
}

/// Says what comes next in each sequence of `data`. None of them is taken to have ended.
///
/// ```
/// use ctmax::{Data, ForecastOptions, Model, Options, ReadOptions};
///
/// let read = |text: &str| Data::from_bytes(text.as_bytes(), &ReadOptions::new().split(">".to_owned()));
/// let model = Model::learn(&read(&"ad > shop > pay\nmail > shop\n".repeat(50))?, &Options::new())?;
/// let asked = ForecastOptions::new().until(vec!["pay".to_owned()]);
/// let found = ctmax::forecast(&read("ad")?, &model, &asked)?;
/// let (_, outlook) = found.sequences().next().unwrap();
/// let first = &outlook.first.as_ref().unwrap()[0];
/// assert!(outlook.next[0].symbol == "shop" && first.symbol == "pay" && first.probability > 0.9);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn forecast(data: &Data, model: &Model, options: &ForecastOptions) -> Result<Forecast> {
    let asked = &options.0;
    let alphabet = model.0.alphabet();
    let outcome = |name: &String| match alphabet
        .find(name)
        .filter(|&symbol| (symbol as usize) < alphabet.outcomes())
    {
        Some(symbol) => Ok(symbol),
        None => bail!(
            Input,
            "the model has no symbol '{}'; give {UNTIL} some of its own ({})",
            escape(name),
            alphabet.summary()
        ),
    };
    let until = asked.until.iter().flatten().map(outcome).collect::<Result<_>>()?;
    let question =
        Question { top: asked.top()?, ahead: asked.ahead, until, seed: asked.seed.unwrap_or(0) };
    let source = Source::new(&model.0)?;
    let (known, unknown) = known_to(data, model)?;
    let found =
        hidden::forecast(&source, &Cases::new(&source, &known, data.past.as_deref())?, &question)?;
    Ok(results::new(found, &question, alphabet, known.records, unknown))
}

/// Gives each missing value of `data` its posterior, given the symbols on both sides.
///
/// ```
/// use ctmax::{Data, FillOptions, Model, Options};
///
/// let data = Data::from_bytes(("rest walk run ".repeat(50) + "rest NA run").as_bytes(), &ctmax::ReadOptions::new().kind(ctmax::Kind::Tokens))?;
/// let found = ctmax::fill(&data, &Model::learn(&data, &Options::new())?, &FillOptions::new())?;
/// assert_eq!((found.gaps[0].position, found.gaps[0].symbol.as_str()), (152, "walk"));
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn fill(data: &Data, model: &Model, options: &FillOptions) -> Result<Filling> {
    let asked = &options.0;
    let source = Source::new(&model.0)?;
    let (known, unknown) = known_to(data, model)?;
    let cases = Cases::new(&source, &known, data.past.as_deref())?;
    let filled = hidden::fill(&source, &cases, asked.top()?, asked.draw, asked.seed.unwrap_or(0))?;
    Ok(filling::new(filled, model.0.alphabet(), data.sequences.clone(), asked.draw, unknown))
}
