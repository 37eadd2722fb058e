//! Bits a symbol in windows along sequences.

use std::path::Path;

use ctmax_host::{Result, bail};
use ctmax_input::Batching;
use ctmax_model::{Alphabet, Estimator, Fitted, Prior, Scoring, Sequences};
use ctmax_predict::scan::{Measure, Windows};

use crate::analysis::settle;
use crate::data::{describe, sources};
use crate::results::{ModelClass, scan as results};
use crate::scoring::{check_cuts, labels_by_record, refuse_weights};
use crate::{Data, Model, Options, ReadOptions, Scan};

/// A batch has about this many symbols, which keeps many threads busy in a few tens of megabytes.
const BATCH_SYMBOLS: usize = 1 << 23;

/// Where the windows lie, and what measures them.
#[derive(Clone, Debug)]
pub struct ScanOptions(Choices);

#[derive(Clone, Debug)]
struct Choices {
    window: usize,
    step: Option<usize>,
    model: Option<Model>,
}

impl ScanOptions {
    /// Windows of `window` positions, end to end, each measured by its own evidence.
    pub fn new(window: usize) -> Self {
        Self(Choices { window, step: None, model: None })
    }

    setters! {
        /// The distance from one window's start to the next.
        step: usize,
        /// A fixed model, whose loss measures the windows.
        model: Model,
    }
}

/// Measures windows along each sequence. Each has the true symbols before it as its past.
///
/// ```
/// use ctmax::{Data, Options, ScanOptions};
///
/// let data = Data::from_bytes(("0".repeat(100) + &"0110100".repeat(15)).as_bytes(), &Default::default())?;
/// let found = ctmax::scan(&data, &Options::new().depth(2), &ScanOptions::new(100))?;
/// assert!(found.windows[0].bits < 5.0 && found.windows[1].bits > 50.0);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn scan(data: &Data, options: &Options, choices: &ScanOptions) -> Result<Scan> {
    let mut scanner = Scanner::new(options, &choices.0)?;
    scanner.add(data.sequences.clone(), data.past.as_deref(), data.position_labels.as_deref())?;
    Ok(scanner.scan)
}

/// [`scan`] on files, of which only a part is in memory at once. It also returns a line that says
/// what was read. The first 8 million symbols settle the alphabet and any default.
pub fn scan_files(
    paths: &[impl AsRef<Path>],
    reading: &ReadOptions,
    options: &Options,
    choices: &ScanOptions,
) -> Result<(Scan, String)> {
    let mut scanner = Scanner::new(options, &choices.0)?;
    let reading =
        choices.0.model.as_ref().map_or(reading.clone(), |model| reading.clone().for_model(model));
    let batching = Batching { size: BATCH_SYMBOLS, longest_whole: BATCH_SYMBOLS, overlap: 0 };
    let mut alphabet = Alphabet::numbered(0);
    let summary = ctmax_input::read_batches(
        sources(paths),
        &reading.0,
        &|_, _| (),
        batching,
        &mut |batch| {
            alphabet = batch.sequences.alphabet.clone();
            scanner.add(batch.sequences, batch.past.as_deref(), batch.position_labels.as_deref())
        },
    )?;
    Ok((scanner.scan, describe(&summary, &alphabet)))
}

struct Scanner<'a> {
    options: Options,
    model: Option<&'a Fitted>,
    windows: Windows,
    /// For windows' own evidence, what the first batch settled.
    settled: Option<Settled>,
    scan: Scan,
}

struct Settled {
    alphabet: Alphabet,
    depth: usize,
    prior: Prior,
    estimator: Estimator,
}

impl<'a> Scanner<'a> {
    fn new(options: &Options, Choices { window, step, model }: &'a Choices) -> Result<Self> {
        let model = model.as_ref().map(|model| &model.0);
        Ok(Self {
            options: model
                .map_or(Ok(options.clone()), |model| options.with_edges_of(model.alphabet()))?,
            model,
            windows: Windows::new(*window as u64, step.unwrap_or(*window) as u64)?,
            settled: None,
            scan: results::new(None),
        })
    }

    fn add(
        &mut self,
        mut batch: Sequences,
        past: Option<&[String]>,
        labels: Option<&[String]>,
    ) -> Result<()> {
        refuse_weights(&batch)?;
        let scoring = Scoring { edges: self.options.0.edges.unwrap_or_default(), past };
        if self.model.is_none() && self.settled.is_none() {
            self.settle(&batch, scoring)?;
        }
        let (depth, measure) = match (self.model, &self.settled) {
            (Some(model), _) => {
                check_cuts(&batch.alphabet, model.alphabet())?;
                let (known, unknown) = batch.restricted_to(model.alphabet());
                self.scan.unknown += unknown.iter().sum::<u64>();
                batch = known;
                (self.options.0.depth.unwrap_or(0).max(model.longest()), Measure::Loss(model))
            }
            (None, Some(settled)) if settled.alphabet == batch.alphabet => {
                (settled.depth, Measure::Evidence(&settled.prior, settled.estimator))
            }
            _ => bail!(
                Input,
                "a symbol first comes far into the input, and all windows need the same alphabet; list the symbols ({}) with {ALPHABET}",
                batch.alphabet.summary()
            ),
        };
        let (batch, windows) = self.windows.next(batch, depth)?;
        let measured =
            ctmax_predict::scan::scan(&scoring.apply(&batch, depth)?, &windows, measure)?;
        let labels = labels.map(|labels| labels_by_record(labels, &batch.records));
        results::extend(
            &mut self.scan,
            &self.windows,
            &measured,
            &batch.records,
            labels.as_deref(),
        );
        Ok(())
    }

    fn settle(&mut self, batch: &Sequences, scoring: Scoring<'_>) -> Result<()> {
        let depth = self.options.stated_depth().unwrap_or_else(|| scoring.default_depth(batch));
        let (prior, estimator) = settle(&scoring.apply(batch, depth)?, &self.options)?;
        self.scan = results::new(Some(ModelClass::new(depth, &prior, estimator)));
        self.settled = Some(Settled { alphabet: batch.alphabet.clone(), depth, prior, estimator });
        Ok(())
    }
}
