//! Other columns, and whether they help to predict a sequence.

use ctmax_host::{Result, bail};
use ctmax_model::{Role, Scoring, Sequences, Series, Weight, check_depth, escape};
use ctmax_select::lattice::{self, Class, Layout};

use crate::results::influence as results;
use crate::scoring::refuse_weights;
use crate::{Data, Influence, InfluencePairs, Options, Prior};

/// A lagged column has at most this many lags unless the caller says.
const USUAL_LAGS: usize = 8;

/// How far back other series may matter.
#[derive(Clone, Debug, Default)]
pub struct InfluenceOptions(Asked);

#[derive(Clone, Debug, Default)]
struct Asked {
    lags: Option<usize>,
}

impl InfluenceOptions {
    /// As many lags as the depth, from 1 to 8.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// How many past values of a lagged series a context may have.
        lags: usize,
    }

    fn class(&self, depth: usize, data: &Data, options: &Options) -> Result<Class> {
        check_depth(depth)?;
        if data.past.is_some() {
            bail!(
                Usage,
                "{PAST} says nothing of the other columns; drop it, or use {}",
                EDGES.set_to("start")
            );
        }
        let lags = self.0.lags.unwrap_or(depth.clamp(1, USUAL_LAGS));
        if lags == 0 {
            bail!(
                Usage,
                "{LAGS} is 0; give at least 1, and name a column whose present value matters with {GIVEN}"
            );
        }
        let prior = options.0.prior.clone().unwrap_or(Prior::NATURAL).0;
        Ok(Class { depth, lags, prior, estimator: options.chosen_estimator()? })
    }
}

fn layout_of(sequences: &Sequences, options: &Options) -> Result<Layout> {
    let records =
        sequences.records.iter().map(|record| (record.length.unwrap_or(0) as usize, record.weight));
    Layout::new(&Vec::from_iter(records), options.0.edges.unwrap_or_default())
}

/// Which of the data's [`given`](crate::ReadOptions::given) and [`lagged`](crate::ReadOptions::lagged)
/// columns help to predict it, beyond its own past and each other? That is not to say that they cause it.
///
/// The prior defaults to `natural`.
///
/// ```
/// use ctmax::{Data, InfluenceOptions, Options, ReadOptions};
///
/// let rows = (0..400).map(|row| row * row % 23).map(|hour| format!("{hour},{}\n", u8::from(hour > 7)));
/// let table = "hour,light\n".to_owned() + &String::from_iter(rows);
/// let reading = ReadOptions::new().column("light".to_owned()).given("hour".to_owned());
/// let data = Data::from_bytes(table.as_bytes(), &reading)?;
/// let found = ctmax::influence(&data, &Options::new().depth(1), &InfluenceOptions::new())?;
/// assert!(found.columns[0].effect.probability > 0.99);
/// assert_eq!(found.leaves[0].description, "hour 0 to 6");
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn influence(data: &Data, options: &Options, asked: &InfluenceOptions) -> Result<Influence> {
    let sides = &data.sides.series;
    if sides.is_empty() || data.sides.are_records {
        bail!(
            Usage,
            "no other column is named; give {GIVEN} those whose present value may matter, or {LAGGED} those whose past may, or compare several series with {PAIRS}"
        );
    }
    let Sequences { alphabet, symbols, records } = &data.sequences;
    let values = records.iter().flat_map(|record| Series::values_of(record, symbols));
    let target = Series {
        name: String::new(),
        role: Role::Lagged,
        alphabet: alphabet.clone(),
        values: values.collect(),
    };
    let class = asked.class(data.depth_for(options), data, options)?;
    let found = lattice::influence(&layout_of(&data.sequences, options)?, &target, sides, &class)?;
    Ok(results::new(found, sides, &class))
}

/// For each ordered pair of the series that were read with [`pairs`](crate::ReadOptions::pairs): does
/// the first one's past help to predict the second, beyond the second's own?
pub fn influence_pairs(
    data: &Data,
    options: &Options,
    asked: &InfluenceOptions,
) -> Result<InfluencePairs> {
    let series = &data.sides.series;
    let [first, _, ..] = &series[..] else {
        bail!(
            Input,
            "there are fewer than two series; give {PAIRS} several columns, or several sequences"
        );
    };
    if series.iter().any(|one| one.role != Role::Lagged) {
        bail!(Usage, "pairs are of series whose past may matter; drop {GIVEN}");
    }
    if let Some(other) = series.iter().find(|other| other.values.len() != first.values.len()) {
        bail!(
            Input,
            "'{}' has {} steps and '{}' has {}; give series of one length, or times of events with {TICK}",
            escape(&first.name),
            first.values.len(),
            escape(&other.name),
            other.values.len()
        );
    }
    let layout = if data.sides.are_records {
        refuse_weights(&data.sequences)?;
        Layout::new(&[(first.values.len(), Weight::ONE)], options.0.edges.unwrap_or_default())?
    } else {
        layout_of(&data.sequences, options)?
    };
    let usual = series.iter().map(|one| Scoring::usual_depth(&one.alphabet));
    let depth =
        options.stated_depth().unwrap_or_else(|| usual.fold(data.depth_for(options), usize::min));
    let class = asked.class(depth, data, options)?;
    Ok(results::pairs::new(&lattice::pairs(&layout, series, &class)?, series, &class))
}
