//! Symbols numbered as they came → symbols over a sorted alphabet, and the closing notes.

use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Sequences, Symbols, escape};

use super::{Batch, Collector, byte_table};
use crate::values::Numbering;
use crate::{Bins, Kind, Loaded, Summary, advice, bins};

impl Collector<'_, '_> {
    pub fn finish(mut self) -> Result<Loaded> {
        self.end_input()?;
        let sides = self.take_series()?;
        let (batch, summary) = self.rest()?;
        let Batch { sequences, contexts, position_labels, past, .. } = batch;
        Ok(Loaded { sequences, contexts, position_labels, sides, past, summary })
    }

    /// All that has not been handed on, and the summary of everything.
    pub fn last_batch(mut self) -> Result<(Batch, Summary)> {
        self.end_input()?;
        self.rest()
    }

    fn end_input(&mut self) -> Result<()> {
        self.recorder.end_record(self.symbols.len());
        self.summary.sequences = self.recorder.ended;
        self.apply_ticks()
    }

    fn rest(mut self) -> Result<(Batch, Summary)> {
        self.note_gaps();
        let symbols = self.summary.symbols + self.symbols.len() as u64;
        if symbols == 0 && !self.options.allow_empty {
            let notes =
                String::from_iter(self.summary.notes.iter().map(|note| format!(" ({note})")));
            bail!(Input, "the input has no symbols{notes}; check the file, and {KIND} or {COLUMN}");
        }
        let cuts = self.apply_bins()?;
        if cuts.is_none() {
            self.advise_on_symbols(symbols)?;
        }
        self.advise_on_past_and_contexts();
        let mut batch = self.take_batch()?;
        if let Some(cuts) = cuts {
            batch.sequences.alphabet = batch.sequences.alphabet.with_cuts(cuts);
        }
        Ok((batch, self.summary))
    }

    /// Takes all that is stored.
    pub(super) fn take_batch(&mut self) -> Result<Batch> {
        let records = self.recorder.take(self.symbols.len());
        let repeated = self.repeated.take();
        self.summary.symbols += (self.symbols.len() - repeated.unwrap_or(0)) as u64;
        let past = self.past();
        let alphabet = self.alphabet(past.as_deref().unwrap_or_default())?;
        let symbols = renumbered(std::mem::take(&mut self.symbols), &self.names, &alphabet)?;
        Ok(Batch {
            sequences: Sequences { alphabet, symbols, records },
            contexts: self.take_contexts()?,
            position_labels: self.position_labels.take(),
            past,
            repeated,
        })
    }

    fn alphabet(&self, past: &[String]) -> Result<Alphabet> {
        if let Some(stated) = &self.stated {
            return Ok(stated.clone());
        }
        let unseen = past.iter().chain(&self.options.extra_symbols).cloned();
        Alphabet::sorted(self.names.names.iter().map(str::to_owned).chain(unseen))
    }

    fn take_contexts(&mut self) -> Result<Option<(Alphabet, Symbols)>> {
        let mut seen = self.context_names.names.iter();
        let alphabet = match &self.options.context_order {
            Some(order) => Alphabet::new(order.clone())?,
            None => Alphabet::sorted(seen.clone().map(str::to_owned))?,
        };
        if let Some(unlisted) = seen.find(|name| alphabet.find(name).is_none()) {
            bail!(
                Input,
                "the context '{}' is not in {CONTEXT_ORDER}; add it there",
                escape(unlisted)
            );
        }
        if self.contexts.is_empty() {
            return Ok(None);
        }
        let contexts =
            renumbered(std::mem::take(&mut self.contexts), &self.context_names, &alphabet)?;
        Ok(Some((alphabet, contexts)))
    }

    /// Turns the values into bins, all of which become symbols. Returns the cuts.
    fn apply_bins(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(bins) = &self.options.bins else { return Ok(None) };
        // Labels may have measurements beside them, which the bins are then for.
        if self.sides.were_binned && bins::values_of(&self.names.names).is_err() {
            return Ok(None);
        }
        let (cuts, note) = match bins {
            Bins::Kept(cuts) if self.holds_bin_numbers == Some(true) => {
                (cuts.clone(), bins::take_numbers(cuts, &self.names.names, &mut self.symbols)?)
            }
            _ => bins.apply(&self.names.names, &mut self.symbols)?,
        };
        self.names = Numbering::default();
        for bin in 0..=cuts.len() {
            self.names.number(&bin.to_string());
        }
        self.summary.notes.push(if self.options.pairs {
            "each series is binned by itself".to_owned()
        } else {
            note
        });
        Ok(Some(cuts))
    }

    /// Notes something that puts the result in doubt.
    pub fn warn(&mut self, warning: String) {
        if !self.summary.warnings.contains(&warning) {
            self.summary.warnings.push(warning.clone());
        }
        self.note(warning);
    }

    fn note_gaps(&mut self) {
        if let Some(count) = self.dropped_rows {
            self.summary.notes.push(ctmax_host::advice!("dropped rows by {WHERE} ({count})"));
        }
        self.skipped.sort_unstable();
        for (what, count) in &self.skipped {
            self.summary.notes.push(format!("skipped {what} ({count}), which break a sequence"));
        }
    }

    fn advise_on_symbols(&mut self, symbols: u64) -> Result<()> {
        let is_as_meant = self.stated.is_some()
            || self.options.large_alphabet
            || matches!(self.summary.kinds[..], [Kind::Bytes | Kind::Spmf]);
        if is_as_meant {
            return Ok(());
        }
        let names = &self.names.names;
        let may_be_labels = self.holds_cases
            || self.options.expects_labels
            || matches!(self.summary.kinds[..], [Kind::Paths | Kind::Xes]);
        let on_measurements = if may_be_labels && advice::are_whole(names) {
            advice::on_event_times(names, symbols)
        } else {
            advice::on_measurements(names, symbols)?
        };
        self.summary.notes.extend(on_measurements.or_else(|| advice::on_spelling(names)));
        if self.options.may_detect_split()
            && let Some(note) = advice::on_arrows(names)
        {
            self.note(note);
        }
        Ok(())
    }

    fn advise_on_past_and_contexts(&mut self) {
        let past = self.past().unwrap_or_default();
        if let Some(unseen) = past.iter().find(|name| self.names.find(name).is_none())
            && self.stated.is_none()
        {
            let note = format!("'{}' is in the past but not in the data", escape(unseen));
            self.summary.notes.push(note);
        }
        if let Some(note) = advice::on_spelling(&self.context_names.names) {
            self.summary.notes.push(format!("among the contexts, {note}"));
        }
    }
}

fn renumbered(mut symbols: Symbols, numbering: &Numbering, alphabet: &Alphabet) -> Result<Symbols> {
    let places = numbering.names.iter().map(|name| alphabet.require(name));
    byte_table::remap(&mut symbols, &places.collect::<Result<Vec<_>>>()?);
    Ok(symbols)
}
