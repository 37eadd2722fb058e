//! Records of the times of events → records of ticks, all on one clock.

use ctmax_host::{Result, advice, bail, error, memory};
use ctmax_model::{Record, Symbols, escape};

use super::{Collector, MISSING};
use crate::values::{DecimalMark, Numbering, TextList, Time};

/// Past this many ticks from zero, a double is too coarse to say which one a time is in.
const FURTHEST_TICK: f64 = 1e14;

/// The tick i for which i·`width` ≤ `time` < (i + 1)·`width`, as the decimals were written.
fn tick_of(time: f64, width: f64) -> f64 {
    let ticks = time / width;
    // In doubles, 0.3 / 0.1 falls just short of 3.
    let is_on_boundary = (ticks - ticks.round()).abs() <= 2.0 * f64::EPSILON * ticks.abs();
    if is_on_boundary { ticks.round() } else { ticks.floor() }
}

/// The seconds of a date or time that reads in one way only.
fn seconds_of(text: &str) -> Option<f64> {
    let time = Time::parse(text).filter(|time| time.doubt.is_none())?;
    let seconds = time.first_reading()?;
    let is_plain = time.readings.iter().flatten().all(|&reading| reading == seconds);
    is_plain.then_some(seconds as f64 + time.fraction as f64 * Time::FRACTION)
}

/// The tick of each of `names`, which are all numbers or all times.
fn ticks_of(names: &TextList, width: f64) -> Result<Vec<i64>> {
    let are_dates = names.iter().next().is_some_and(|first| !DecimalMark::either_reads(first));
    let mark = if are_dates { None } else { Some(DecimalMark::of_column(names.iter())?) };
    let tick = |name: &str| {
        let time = mark.map_or_else(|| seconds_of(name), |mark| mark.read(name)).ok_or_else(|| {
            error!(
                Input,
                "{TICK} needs all numbers, or all times such as 2024-03-01 14:05:00, and '{}' does not fit; choose another {COLUMN} or correct the value",
                escape(name)
            )
        })?;
        match tick_of(time, width) {
            tick if tick.abs() <= FURTHEST_TICK => Ok(tick as i64),
            _ => bail!(Limit, "'{}' is over 10^14 ticks from zero; widen {TICK}", escape(name)),
        }
    };
    names.iter().map(tick).collect()
}

fn positions(record: Record<'_>) -> impl Iterator<Item = usize> {
    record.fragments.iter().flat_map(|fragment| fragment.symbols.clone())
}

/// The context that all of a record's events have, if there are contexts and it has events.
fn context_of(record: Record<'_>, contexts: &Symbols) -> Result<Option<u32>> {
    if contexts.is_empty() {
        return Ok(None);
    }
    let mut own = positions(record).map(|position| contexts.at(position));
    match own.next() {
        Some(first) if own.all(|context| context == first) => Ok(Some(first)),
        _ => bail!(
            Input,
            "with {TICK}, a sequence takes its label from its events, and '{}' has no one label; choose a column that is the same along each sequence",
            escape(record.name)
        ),
    }
}

impl Collector<'_, '_> {
    /// Replaces each record's times by a symbol for each tick, from the input's first event to its last.
    pub(super) fn apply_ticks(&mut self) -> Result<()> {
        let Some(width) = self.options.tick else { return Ok(()) };
        let ticks = ticks_of(&self.names.names, width)?;
        let (Some(&first), Some(&last)) = (ticks.iter().min(), ticks.iter().max()) else {
            return Ok(());
        };
        let length = (last - first + 1) as usize;
        let records = self.recorder.take(self.symbols.len());
        // The symbols are copied as they grow, and again where they get edges.
        let bytes = 3.0 * length as f64 * records.len() as f64;
        let task = format!("{length} ticks for each sequence");
        memory::ensure_fits(bytes, &task, &advice!("widen {TICK}"))?;

        let events = std::mem::take(&mut self.symbols);
        let contexts = std::mem::take(&mut self.contexts);
        let mut crowded = 0;
        for record in records.iter() {
            let mut counts = vec![0_u8; length];
            for position in positions(record) {
                let count = &mut counts[(ticks[events.at(position) as usize] - first) as usize];
                crowded += u64::from(*count == 1);
                *count = count.saturating_add(1);
            }
            self.recorder.begin_group(record.group as usize);
            self.recorder.open(record.name, record.weight, self.symbols.len());
            self.symbols.extend(counts.into_iter().map(|count| u32::from(count > 0)));
            self.recorder.end_record(self.symbols.len());
            if let Some(context) = context_of(record, &contexts)? {
                self.contexts.extend(std::iter::repeat_n(context, length));
            }
        }
        self.names = Numbering::default();
        for name in ["0", "1"] {
            self.names.number(name);
        }
        self.position_labels = None;
        self.note_ticks(events.len(), width, crowded);
        Ok(())
    }

    fn note_ticks(&mut self, events: usize, width: f64, crowded: u64) {
        self.note(format!("events ({events}) in ticks of {width}; ticks with several ({crowded})"));
        // An event with no time has no place, so it breaks nothing.
        if let Some(place) = self.skipped.iter().position(|&(what, _)| what == MISSING) {
            let (_, count) = self.skipped.remove(place);
            self.note(format!("skipped {MISSING} ({count})"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_falls_in_the_tick_that_its_decimals_say() {
        let mut random = ctmax_model::random::Random::new(1);
        for _ in 0..20_000 {
            let width = 1 + random.below(500) as i64;
            let on_boundary = width * (random.below(2_000_000_000) as i64 - 1_000_000);
            let time = on_boundary + random.below(3) as i64 - 1;
            let decimals = random.below(8);
            let written = |units: i64| format!("{units}e-{decimals}").parse().unwrap();
            assert_eq!(tick_of(written(time), written(width)), time.div_euclid(width) as f64);
        }
    }
}
