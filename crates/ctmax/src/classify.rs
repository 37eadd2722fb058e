//! Telling classes of sequences apart.

use std::fmt;
use std::io::Write;
use std::path::Path;

use ctmax_host::{Result, bail};
use ctmax_input::Batching;
use ctmax_model::{Scoring, Sequences};
use ctmax_predict::classify::{self, Classes, Training, Trees};

use crate::data::{describe, sources};
use crate::results::classes::{self, ClassWriter};
use crate::{Classification, Data, Format, Options, ReadOptions, Validation};

/// A batch has about this many symbols, so that its results take some tens of megabytes.
const BATCH_SYMBOLS: usize = 1 << 22;

/// A mixture of all trees for each class, held fixed.
///
/// The classes are the values of the training data's [`by`](ReadOptions::by) column, or
/// else its [groups](Data::from_groups), of which each input is one.
///
/// ```
/// use ctmax::{Classifier, Data, Options};
///
/// let read = |text: &str| Data::from_bytes(text.as_bytes(), &Default::default());
/// let training = Data::from_groups(&[("slow", &read(&"aab".repeat(50))?), ("quick", &read(&"ab".repeat(50))?)])?;
/// let classifier = Classifier::new(&training, &Options::new().depth(2))?;
/// assert_eq!(classifier.classify(&read("abaabaab")?)?.sequences[0].class, "slow");
/// # Ok::<(), ctmax::Error>(())
/// ```
pub struct Classifier {
    classes: Classes,
}

impl fmt::Debug for Classifier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Classifier").field("classes", &self.classes()).finish_non_exhaustive()
    }
}

/// Gives `work` the training set that `data` is under `options`.
fn with_training<T>(
    data: &Data,
    options: &Options,
    work: impl FnOnce(&Training<'_>) -> Result<T>,
) -> Result<T> {
    let records = &data.sequences.records;
    let class_of = match &data.contexts {
        Some((names, labels)) => data.sequences.record_labels(names, labels)?,
        None => records.iter().map(|record| Some(record.group)).collect(),
    };
    let trees = match options.backoff_class()? {
        Some(class) => Trees::Backoff(class),
        None => Trees::Full(options.chosen_prior(), options.chosen_estimator()?),
    };
    work(&Training {
        names: &data.group_names(),
        records,
        class_of: &class_of,
        scored: &data.scored(options)?,
        trees: &trees,
    })
}

/// How well the classes of `training` can be told apart, by stratified cross-validation.
pub fn cross_validate(
    training: &Data,
    options: &Options,
    folds: usize,
    seed: u64,
) -> Result<Validation> {
    with_training(training, options, |training| {
        let confusion = classify::cross_validate(training, folds, seed)?;
        Ok(classes::validation(
            training.names.to_vec(),
            confusion,
            folds,
            seed,
            training.scored.depth,
        ))
    })
}

impl Classifier {
    /// Learns each class.
    pub fn new(training: &Data, options: &Options) -> Result<Self> {
        Ok(Self { classes: with_training(training, options, |training| training.learn())? })
    }

    /// The classes, in order.
    pub fn classes(&self) -> &[String] {
        &self.classes.names
    }

    /// Classifies each sequence. Numbers must be [binned like](ReadOptions::binned_like) the training data.
    pub fn classify(&self, data: &Data) -> Result<Classification> {
        self.classify_batch(&data.sequences, data.past.as_deref())
    }

    /// Classifies the sequences in files, and writes them as text, JSON or CSV. Only a few are in
    /// memory at once. Returns a line that says what was read.
    pub fn classify_files(
        &self,
        paths: &[impl AsRef<Path>],
        reading: &ReadOptions,
        format: Format,
        out: impl Write,
    ) -> Result<String> {
        let mut writer = ClassWriter::new(out, format)?;

        let batching = Batching { size: BATCH_SYMBOLS, longest_whole: usize::MAX, overlap: 0 };
        let mut alphabet = self.classes.alphabet.clone();
        let summary = ctmax_input::read_batches(
            sources(paths),
            &reading.0,
            &|_, _| (),
            batching,
            &mut |batch| {
                writer.write(&self.classify_batch(&batch.sequences, batch.past.as_deref())?)?;
                alphabet = batch.sequences.alphabet;
                Ok(())
            },
        )?;
        writer.finish()?;
        Ok(describe(&summary, &alphabet))
    }

    fn classify_batch(
        &self,

        sequences: &Sequences,
        past: Option<&[String]>,
    ) -> Result<Classification> {
        let alphabet = &self.classes.alphabet;
        if sequences.alphabet.cuts() != alphabet.cuts() {
            bail!(
                Input,
                "the data is not binned as the training data was; give both the same cut points as {BINS}"
            );
        }
        let (known, unknown) = sequences.restricted_to(alphabet);
        let scored = Scoring { edges: alphabet.edges(), past }.apply(&known, self.classes.depth)?;
        let lengths = self.classes.lengths(&scored, known.records.len())?;
        Ok(classes::classification(
            &self.classes,
            &known.records,
            &scored,
            &lengths,
            unknown.iter().sum(),
        ))
    }
}
