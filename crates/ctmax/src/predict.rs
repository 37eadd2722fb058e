//! Predicting each symbol from those before it.

use std::io::Write;
use std::str::FromStr;
use std::sync::Arc;

use ctmax_count::ContextTree;
use ctmax_host::{Error, Result, bail};
use ctmax_model::{Alphabet, Edges, Fitted, PriorTable, Scored, Scorer, Sequences, escape};
use ctmax_predict::backoff::{self, Mixture};
use ctmax_predict::{
    HeldMixture, Losses, Predictor, Source, Totals, learn, learning_mixture, walk, walk_briefly,
};

use crate::analysis::{select, settle};
use crate::results::prediction::{self, StepWriter, Whereabouts};
use crate::{Data, Model, Options, Prediction, Step};

/// How much of the data is only learnt from. It parses from `1000` or `0.9`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Train {
    /// The first so many symbols.
    Symbols(usize),
    /// The first such share of the symbols, rounded down.
    Share(f64),
}

impl Train {
    fn symbols_of(self, length: usize) -> usize {
        /// A product such as 0.29 × 100 falls just short of the whole number that was meant.
        const ROUNDING: f64 = 1e-9;
        match self {
            Self::Symbols(symbols) => symbols,
            Self::Share(share) => (share * length as f64 + ROUNDING) as usize,
        }
    }
}

impl FromStr for Train {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text.parse(), text.parse()) {
            (Ok(symbols), _) => Ok(Self::Symbols(symbols)),
            (_, Ok(share @ 0.0..1.0)) => Ok(Self::Share(share)),
            _ => bail!(
                Usage,
                "{TRAIN} is '{}'; give a number of symbols, or a share below 1 such as 0.9",
                escape(text)
            ),
        }
    }
}

/// What to predict, and with what.
#[derive(Clone, Debug, Default)]
pub struct PredictOptions(Choices);

#[derive(Clone, Debug, Default)]
struct Choices {
    train: Option<Train>,
    model: Option<Model>,
    train_on: Option<Arc<Data>>,
    per_sequence: bool,
    locate_steps: bool,
}

impl PredictOptions {
    /// Predicts every scored symbol with the CTW mixture.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The part that is not predicted.
        train: Train,
        /// A fixed model to predict with. The mixture, in contrast, goes on learning as it predicts.
        model: Model,
        /// Other data, from which the mixture is learnt and then held fixed.
        train_on: Data => Arc::new,
    }

    /// Whether to give each sequence's loss too.
    #[must_use]
    pub fn per_sequence(mut self, per_sequence: bool) -> Self {
        self.0.per_sequence = per_sequence;
        self
    }

    /// Whether each row of steps ends with its sequence's name, and its position in that sequence.
    #[must_use]
    pub fn locate_steps(mut self, locate_steps: bool) -> Self {
        self.0.locate_steps = locate_steps;
        self
    }
}

/// Predicts what follows the training part. With `steps`, it writes a CSV row for each prediction.
///
/// ```
/// use ctmax::{Data, PredictOptions, Train};
///
/// let data = Data::from_bytes("001".repeat(100).as_bytes(), &Default::default())?;
/// let prediction = ctmax::predict(&data, &Default::default(), &PredictOptions::new().train(Train::Share(0.9)), None)?;
/// assert_eq!((prediction.symbols, prediction.errors), (30, 0));
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn predict(
    data: &Data,
    options: &Options,
    choices: &PredictOptions,
    steps: Option<&mut dyn Write>,
) -> Result<Prediction> {
    let Some(out) = steps else {
        return Job { choices: &choices.0, visit: None }.run(data, options);
    };
    let edges = choices.0.model.as_ref().map(Model::edges).or(options.0.edges);
    let whereabouts = match edges.unwrap_or_default() {
        _ if choices.0.locate_steps => Whereabouts::SequenceAndPosition,
        Edges::Skip => Whereabouts::None,
        _ => Whereabouts::Sequence,
    };
    let mut writer = StepWriter::new(out, whereabouts);
    let prediction = predict_each(data, options, choices, |step| writer.write(step))?;
    writer.finish()?;
    Ok(prediction)
}

/// [`predict`], showing each step to `visit` as it is made.
pub fn predict_each(
    data: &Data,
    options: &Options,
    choices: &PredictOptions,
    mut visit: impl FnMut(Step<'_>) -> Result<()>,
) -> Result<Prediction> {
    Job { choices: &choices.0, visit: Some(&mut visit) }.run(data, options)
}

type Visitor<'a> = &'a mut dyn FnMut(Step<'_>) -> Result<()>;

struct Job<'a> {
    choices: &'a Choices,
    visit: Option<Visitor<'a>>,
}

impl Job<'_> {
    fn run(self, data: &Data, options: &Options) -> Result<Prediction> {
        match (&self.choices.model, &self.choices.train_on) {
            (None, None) => self.while_learning(data, options),
            (None, Some(training)) => self.after_training(training, data, options),
            (Some(Model(model)), None) => self.by_model(model, data, options),
            (Some(_), Some(_)) => {
                bail!(Usage, "{MODEL} and {TRAIN_ON} both say what to predict with; drop one")
            }
        }
    }

    fn while_learning(self, data: &Data, options: &Options) -> Result<Prediction> {
        let scored = data.scored(options)?;
        let [training, predicted] = self.parts(&scored, &data.sequences)?;
        // With no training part, the only evidence is that of the data to be predicted.
        let evidence = if training.total().units == 0 { &scored } else { &training };
        if let Some(class) = options.backoff_class()? {
            let settled = class.settle(evidence)?;
            let mut mixture = Mixture::after(&training, &settled)?;
            let class = (&settled.prior, settled.estimator.to_string());
            return self.finish(
                &mut mixture,
                &backoff::steps(&predicted)?,
                &data.sequences,
                Some(class),
            );
        }
        let (prior, estimator) = settle(evidence, options)?;
        let table = PriorTable::new(&prior, &scored.alphabet, scored.depth)?;
        let scorer = Scorer::over(estimator, &scored.alphabet, &training.totals(), scored.unit);
        let mut mixture = learning_mixture(&table, &scorer, &scored)?;
        learn(&mut *mixture, &training)?;
        self.finish(
            &mut *mixture,
            &predicted,
            &data.sequences,
            Some((&prior, estimator.to_string())),
        )
    }

    fn after_training(self, training: &Data, data: &Data, options: &Options) -> Result<Prediction> {
        let alphabet = Alphabet::union(&[&training.sequences.alphabet, &data.sequences.alphabet])?;
        let training = training.over(&alphabet)?;
        let options = options.clone().depth(training.depth_for(options));
        let data = data.in_order_of(&training.sequences.alphabet)?;
        let scored = data.scored(&options)?;
        let [_, predicted] = self.parts(&scored, &data.sequences)?;
        let training = training.scored(&options)?;
        if let Some(class) = options.backoff_class()? {
            if training.total().units == 0 {
                return Err(Scored::nothing_left(training.depth));
            }
            let settled = class.settle(&training)?;
            let mixture = Mixture::after(&training, &settled)?;
            let class = (&settled.prior, settled.estimator.to_string());
            return self.finish(&mut mixture.held(), &predicted, &data.sequences, Some(class));
        }
        let tree = ContextTree::new(training)?;
        let selection = select(&tree, &options)?;
        let class = (selection.prior(), selection.scorer().estimator().to_string());
        self.finish(&mut HeldMixture::new(&selection), &predicted, &data.sequences, Some(class))
    }

    fn by_model(self, model: &Fitted, data: &Data, options: &Options) -> Result<Prediction> {
        let mut fixed = Source::new(model)?;
        let (known, unknown) = data.known_to(model.alphabet())?;
        let depth = options.0.depth.unwrap_or(0).max(model.longest());
        let scored =
            data.scoring(&options.with_edges_of(model.alphabet())?).apply(&known, depth)?;
        let scored = Scored { alphabet: model.alphabet().clone(), ..scored };
        let [_, predicted] = self.parts(&scored, &known)?;
        let mut prediction = self.finish(&mut fixed, &predicted, &known, None)?;
        prediction.unknown = unknown.iter().map(|(_, count)| count).sum();
        prediction.unknown_symbols = unknown.into_iter().map(|(name, _)| name).collect();
        Ok(prediction)
    }

    /// The training part, and the part to predict.
    fn parts<'a>(&self, scored: &'a Scored<'_>, sequences: &Sequences) -> Result<[Scored<'a>; 2]> {
        let length = sequences.symbols.len();
        let trained = self.choices.train.map_or(0, |train| train.symbols_of(length));
        let parts = scored.split_at(trained).map(|runs| scored.with_runs(runs));
        if parts[1].total().units == 0 {
            if self.choices.train.is_none() {
                return Err(Scored::nothing_left(scored.depth));
            }
            bail!(
                Input,
                "nothing is left to predict: of {length} symbols, {trained} train and each sequence needs {} as its past; lower {TRAIN} or {DEPTH}",
                scored.depth
            );
        }
        Ok(parts)
    }

    fn finish(
        mut self,
        predictor: &mut dyn Predictor,
        scored: &Scored<'_>,
        Sequences { records, .. }: &Sequences,
        mixture: Option<(&ctmax_model::Prior, String)>,
    ) -> Result<Prediction> {
        let mut totals = Totals::new(scored.unit);
        let mut losses = self.choices.per_sequence.then(|| Losses::new(records.len()));
        if losses.is_none() && self.visit.is_none() {
            walk_briefly(predictor, scored, |step| {
                totals.add(&step);
                Ok(())
            })?;
        } else {
            let wants_rows = self.visit.is_some();
            // Where a weight repeats a sequence, only its first copy is shown.
            let mut shown_up_to = 0;
            let mut take = |step: ctmax_predict::Step<'_>| {
                totals.add(&step);
                let position = step.run.positions.start + step.index;
                if position < shown_up_to {
                    return Ok(());
                }
                shown_up_to = position + 1;
                if let Some(losses) = &mut losses {
                    losses.add(&step);
                }
                match &mut self.visit {
                    Some(visit) => visit(prediction::named(&step, &scored.alphabet, records)),
                    None => Ok(()),
                }
            };
            if wants_rows {
                walk(predictor, scored, &mut take)
            } else {
                walk_briefly(predictor, scored, &mut take)
            }?;
        }
        let mut prediction = prediction::new(&totals, scored.depth, mixture);
        prediction.sequences =
            losses.map(|losses| prediction::by_sequence(&losses, records, scored));
        Ok(prediction)
    }
}
