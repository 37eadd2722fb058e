//! The one place that decides which positions are scored, with what past, and how many times.
//!
//! [`Sequences`] come in, and a [`Scored`] goes out: runs of positions that each have a full
//! context just before them. Counters, predictors and coders loop over those runs, and know nothing
//! of edges, breaks or stated pasts.
//!
//! | A fragment | Its past | What is scored |
//! |---|---|---|
//! | with a stated past | that past | all of it |
//! | that starts its record, with edges | the edge, D times | all of it |
//! | any other | its own first D symbols | the rest |
//!
//! Under [`Edges::Both`], the edge is also scored after a fragment that ends its record.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use ctmax_host::{Error, Result, advice, bail, memory};
use serde::{Deserialize, Serialize};

use crate::{Alphabet, Count, Fragment, Record, Sequences, Symbols, Unit};
use crate::{check_depth, escape};

/// How the ends of a sequence are modelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Edges {
    /// Not at all. The first symbols of each sequence serve only as its past.
    #[default]
    Skip,
    /// An edge symbol stands before each sequence, so all its symbols are scored.
    Start,
    /// The edge also follows each sequence as an outcome, so lengths are modelled too.
    Both,
}

impl FromStr for Edges {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "skip" => Ok(Self::Skip),
            "start" => Ok(Self::Start),
            "both" => Ok(Self::Both),
            _ => bail!(Usage, "unknown edges '{}'; use skip, start or both", escape(text)),
        }
    }
}

impl fmt::Display for Edges {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Skip => "skip",
            Self::Start => "start",
            Self::Both => "both",
        })
    }
}

/// Consecutive scored positions of one record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// Where they lie in [`Scored::symbols`]. The D symbols before them are their past.
    pub positions: Range<usize>,
    /// What each adds to a count, in [`Scored::unit`].
    pub weight: u64,
    /// Its record's group.
    pub group: u32,
    /// Its record's place in the data.
    pub record: u32,
    /// Where the first lies in [`Sequences::symbols`].
    pub source: usize,
    /// How many of the record's positions precede the first, gaps included.
    pub offset: u64,
}

impl Run {
    /// The part of the run from one of its positions up to another.
    #[inline]
    pub fn part(&self, positions: Range<usize>) -> Self {
        let skipped = positions.start - self.positions.start;
        Self {
            positions,
            source: self.source + skipped,
            offset: self.offset + skipped as u64,
            ..*self
        }
    }
}

/// The positions that a model of some depth is scored on.
#[derive(Clone, Debug, PartialEq)]
pub struct Scored<'a> {
    /// The data's symbols, and the edge if there is one.
    pub alphabet: Alphabet,
    /// The runs and their pasts.
    pub symbols: Cow<'a, Symbols>,
    /// The number of symbols that each position has before it.
    pub depth: usize,
    /// The unit of the runs' weights.
    pub unit: Unit,
    /// The runs, in the data's order. None is empty.
    pub runs: Vec<Run>,
}

/// The user's choices that decide what is scored, besides the depth.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scoring<'a> {
    /// How ends are modelled.
    pub edges: Edges,
    /// What came before every fragment, oldest first.
    pub past: Option<&'a [String]>,
}

impl Scoring<'_> {
    /// The depth for data like this, where none is stated and nothing speaks against it.
    pub fn usual_depth(alphabet: &Alphabet) -> usize {
        match alphabet.own_names().len() {
            0..=2 => 16,
            3..=4 => 10,
            5..=256 => 8,
            _ => 2,
        }
    }

    /// The usual depth, lowered until the past is long enough or three quarters of the symbols are scored.
    pub fn default_depth(self, sequences: &Sequences) -> usize {
        let usual = Self::usual_depth(&sequences.alphabet);
        if self.edges != Edges::Skip {
            return usual;
        }
        if let Some(past) = self.past {
            return usual.min(past.len());
        }
        // How many fragments have each length, with the usual depth standing for all greater ones.
        let mut fragments = vec![0; usual + 1];
        for fragment in sequences.records.fragments() {
            fragments[fragment.symbols.len().min(usual)] += 1;
        }
        let affordable = |&depth: &usize| {
            let pasts =
                fragments.iter().enumerate().map(|(length, count)| length.min(depth) * count);
            let scored = sequences.symbols.len() - pasts.sum::<usize>();
            4 * scored >= 3 * sequences.symbols.len() || (depth == 1 && scored > 0)
        };
        (1..=usual).rev().find(affordable).unwrap_or(0)
    }

    /// The default depth for a back-off tree, to which a long context costs little. It is at least
    /// eight, unless the past is shorter or no sequence is longer.
    pub fn backoff_depth(self, sequences: &Sequences) -> usize {
        const LEAST: usize = 8;
        let usual = self.default_depth(sequences);
        let deeper = usual.max(LEAST).min(self.past.map_or(usize::MAX, <[String]>::len));
        if self.unscored(sequences, deeper) < sequences.symbols.len() { deeper } else { usual }
    }

    /// How many symbols serve only as a past.
    pub fn unscored(self, sequences: &Sequences, depth: usize) -> usize {
        let own_past =
            sequences.records.fragments().iter().filter(|part| !self.supplies_past(part));
        own_past.map(|fragment| fragment.symbols.len().min(depth)).sum()
    }

    fn supplies_past(self, fragment: &Fragment) -> bool {
        self.past.is_some() || (self.edges != Edges::Skip && fragment.offset == 0)
    }

    fn scores_end(self, record: &Record<'_>, fragment: &Fragment) -> bool {
        let fragment_end = fragment.offset + fragment.symbols.len() as u64;
        self.edges == Edges::Both && record.length == Some(fragment_end)
    }

    /// The positions of `sequences` that a model of `depth` is scored on.
    pub fn apply(self, sequences: &Sequences, depth: usize) -> Result<Scored<'_>> {
        check_depth(depth)?;
        let mut scored = Scored {
            alphabet: sequences.alphabet.with_edges(self.edges),
            symbols: Cow::Borrowed(&sequences.symbols),
            depth,
            unit: sequences.unit(),
            runs: memory::reserved(sequences.records.fragments().len()),
        };
        let supplied = self.supplied_past(&scored.alphabet, depth)?;
        if supplied.is_some() {
            let padding = sequences.records.fragments().len() as f64 * (depth + 1) as f64;
            let width = if scored.alphabet.size() > 256 { 4.0 } else { 1.0 };
            let bytes = (sequences.symbols.len() as f64 + padding) * width;
            let remedy = advice!("lower {DEPTH}");
            memory::ensure_fits(bytes, "giving each sequence its past", &remedy)?;
            scored.symbols = Cow::Owned(Symbols::default());
        }
        for (number, record) in sequences.records.iter().enumerate() {
            for fragment in record.fragments {
                // Where the fragment lies with its past, and how much of it serves as that past.
                let mut stored = fragment.symbols.clone();
                let mut own_past = depth;
                if let Some(past) = &supplied {
                    let symbols = scored.symbols.to_mut();
                    stored.start = symbols.len();
                    if self.supplies_past(fragment) {
                        symbols.extend_from(past, 0..depth);
                        own_past = 0;
                    }
                    symbols.extend_from(&sequences.symbols, fragment.symbols.clone());
                    if self.scores_end(&record, fragment) {
                        symbols.extend(scored.alphabet.edge());
                    }
                    stored.end = symbols.len();
                }
                if stored.len() > depth {
                    scored.runs.push(Run {
                        positions: stored.start + depth..stored.end,
                        weight: record.weight.in_unit(scored.unit),
                        group: record.group,
                        record: number as u32,
                        source: fragment.symbols.start + own_past,
                        offset: fragment.offset + own_past as u64,
                    });
                }
            }
        }
        scored.check_total()?;
        Ok(scored)
    }

    /// [`Scoring::apply`], taking over the symbols where they serve as they are.
    pub fn apply_owned(self, sequences: Sequences, depth: usize) -> Result<Scored<'static>> {
        let Scored { alphabet, symbols, depth, unit, runs } = self.apply(&sequences, depth)?;
        let padded = if let Cow::Owned(padded) = symbols { Some(padded) } else { None };
        let symbols = Cow::Owned(padded.unwrap_or(sequences.symbols));
        Ok(Scored { alphabet, symbols, depth, unit, runs })
    }

    /// The `depth` symbols to put before a fragment, if any get them.
    fn supplied_past(self, alphabet: &Alphabet, depth: usize) -> Result<Option<Symbols>> {
        match (alphabet.edge(), self.past) {
            (None, None) => Ok(None),
            (Some(edge), None) => Ok(Some(std::iter::repeat_n(edge, depth).collect())),
            (Some(_), Some(_)) => {
                bail!(Usage, "{PAST} and {EDGES} both say what precedes a sequence; drop one")
            }
            (None, Some(past)) if past.len() < depth => bail!(
                Usage,
                "{PAST} has {} symbols and depth {depth} needs {depth}; lengthen {PAST} or lower {DEPTH}",
                past.len()
            ),
            (None, Some(past)) => {
                let latest = past[past.len() - depth..].iter().map(|name| alphabet.require(name));
                latest.collect::<Result<_>>().map(Some)
            }
        }
    }
}

impl<'a> Scored<'a> {
    /// The most that counts may add up to. Doubles skip whole numbers past it.
    pub const MAX_SYMBOLS: u64 = 1 << 53;

    /// Given ranges of `symbols`, each counted once. Each must have `depth` symbols before it.
    pub fn of_ranges(
        alphabet: Alphabet,
        symbols: Cow<'a, Symbols>,
        depth: usize,
        ranges: impl IntoIterator<Item = Range<usize>>,
    ) -> Self {
        let ranges = ranges.into_iter().filter(|positions| !positions.is_empty());
        let runs = ranges.map(|positions| Run { positions, weight: 1, ..Run::default() }).collect();
        Self { alphabet, symbols, depth, unit: Unit::Whole, runs }
    }

    /// The same symbols with other runs of them.
    pub fn with_runs(&self, runs: Vec<Run>) -> Scored<'_> {
        let symbols = Cow::Borrowed(&*self.symbols);
        Scored { alphabet: self.alphabet.clone(), symbols, runs, ..*self }
    }

    /// A copy that borrows nothing. Where the runs take little of the symbols, it keeps only theirs.
    pub fn into_owned(self) -> Scored<'static> {
        let needed = self.len() + self.runs.len() * self.depth;
        if matches!(self.symbols, Cow::Owned(_)) || 2 * needed > self.symbols.len() {
            return Scored { symbols: Cow::Owned(self.symbols.into_owned()), ..self };
        }
        let mut compact = Scored {
            alphabet: self.alphabet.clone(),
            symbols: Cow::Owned(Symbols::default()),
            runs: Vec::new(),
            ..self
        };
        for run in &self.runs {
            let symbols = compact.symbols.to_mut();
            symbols.extend_from(&self.symbols, run.positions.start - self.depth..run.positions.end);
            let positions = symbols.len() - run.positions.len()..symbols.len();
            compact.runs.push(Run { positions, ..*run });
        }
        compact
    }

    /// Each record as many times as it weighs, for what can only take a symbol whole and in order.
    /// One of weight 0 stays as it is. The unit must be [`Unit::Whole`].
    pub fn repeated(&self) -> Result<Scored<'_>> {
        if self.total().units.max(self.symbols.len() as u64) > i32::MAX as u64 {
            bail!(Limit, "this takes at most 2^31 symbols, repeats included; use part of the data");
        }
        let copies: u64 = self.runs.iter().map(|run| run.weight).sum();
        let bytes = copies as f64 * size_of::<Run>() as f64;
        memory::ensure_fits(bytes, "repeating the sequences", "use smaller weights")?;
        let mut repeated = Vec::new();
        for runs in self.runs.chunk_by(|a, b| (a.record, a.weight) == (b.record, b.weight)) {
            let once = |run: &Run| Run { weight: run.weight.min(1), ..run.clone() };
            for _ in 0..runs[0].weight.max(1) {
                repeated.extend(runs.iter().map(once));
            }
        }
        Ok(self.with_runs(repeated))
    }

    /// The runs before and from the data's symbol at `source`. An end goes with its last symbol.
    pub fn split_at(&self, source: usize) -> [Vec<Run>; 2] {
        let mut parts = [Vec::new(), Vec::new()];
        for run in &self.runs {
            let Range { start, end } = run.positions;
            let mut cut = end.min(start.saturating_add(source.saturating_sub(run.source)));
            let only_the_end_is_left =
                cut + 1 == end && Some(self.symbols.at(cut)) == self.alphabet.edge();
            if only_the_end_is_left && source >= run.source {
                cut = end;
            }
            for (part, positions) in parts.iter_mut().zip([start..cut, cut..end]) {
                if !positions.is_empty() {
                    part.push(run.part(positions));
                }
            }
        }
        parts
    }

    /// Moves each position to the group that `labels` gives its symbol of the data. An end goes with
    /// its last symbol.
    pub fn regroup(&mut self, labels: &Symbols) {
        let mut runs = Vec::<Run>::new();
        for run in &self.runs {
            for (position, source) in run.positions.clone().zip(run.source..) {
                let is_end = Some(self.symbols.at(position)) == self.alphabet.edge();
                let group = labels.at(source - usize::from(is_end));
                match runs.last_mut() {
                    Some(last) if position > run.positions.start && last.group == group => {
                        last.positions.end += 1
                    }
                    _ => runs.push(Run { group, ..run.part(position..position + 1) }),
                }
            }
        }
        self.runs = runs;
    }

    /// The runs of each record that has some.
    pub fn by_record(&self) -> impl Iterator<Item = &[Run]> {
        self.runs.chunk_by(|first, second| first.record == second.record)
    }

    /// The runs in order, cut and gathered into chunks of `size` positions. The last may be smaller.
    pub fn chunks(&self, size: usize) -> impl Iterator<Item = Vec<Run>> {
        let mut runs = self.runs.iter().cloned();
        let mut rest = None;
        std::iter::from_fn(move || {
            let mut chunk = Vec::new();
            let mut room = size;
            while room > 0
                && let Some(run) = rest.take().or_else(|| runs.next())
            {
                let Range { start, end } = run.positions;
                let cut = end.min(start + room);
                chunk.push(run.part(start..cut));
                rest = (cut < end).then(|| run.part(cut..end));
                room -= cut - start;
            }
            (!chunk.is_empty()).then_some(chunk)
        })
    }

    /// Where each run lies in `symbols`.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        self.runs.iter().map(|run| run.positions.clone())
    }

    /// The number of positions, whatever their weights.
    pub fn len(&self) -> usize {
        self.runs.iter().map(|run| run.positions.len()).sum()
    }

    /// Whether no position is scored.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The weighted number of positions.
    pub fn total(&self) -> Count {
        self.unit.count(self.runs.iter().map(|run| run.positions.len() as u64 * run.weight).sum())
    }

    /// The weighted count of each symbol.
    pub fn totals(&self) -> Vec<u64> {
        let mut totals = vec![0; self.alphabet.size()];
        for run in &self.runs {
            for position in run.positions.clone() {
                totals[self.symbols.at(position) as usize] += run.weight;
            }
        }
        totals
    }

    /// Whether some position counts other than once.
    pub fn is_weighted(&self) -> bool {
        self.unit != Unit::Whole || self.runs.iter().any(|run| run.weight != 1)
    }

    /// Refuses weights whose sum doubles cannot hold, or 63 bits of their unit.
    pub fn check_total(&self) -> Result<()> {
        let weight = |run: &Run| run.positions.len() as u128 * u128::from(run.weight);
        Self::check_units(self.runs.iter().map(weight).sum(), self.unit)
    }

    /// Refuses a total that doubles cannot hold, or 63 bits of its unit.
    pub fn check_units(units: u128, unit: Unit) -> Result<()> {
        if units >= 1 << 63 || units / u128::from(unit.per_symbol()) >= Self::MAX_SYMBOLS.into() {
            bail!(
                Limit,
                "the counts would reach 2^53, or 9 × 10^12 with fractions, past which they are not exact; use less data or smaller weights"
            );
        }
        Ok(())
    }

    /// The error for data in which nothing is scored at `depth`.
    pub fn nothing_left(depth: usize) -> Error {
        ctmax_host::error!(
            Input,
            "nothing is left to score: no sequence of positive weight has more symbols than the depth, {depth}, and the first {depth} serve as its past; lower {DEPTH} or give {PAST}, or use {}",
            EDGES.set_to("start")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Records, Weight, split_symbols};

    /// One record, with `-` for a gap. Each scored symbol comes back after its context.
    fn scored(text: &str, edges: Edges, past: Option<&str>) -> String {
        let alphabet = Alphabet::new(split_symbols("abc")).unwrap();
        let mut symbols = Symbols::default();
        let mut records = Records::default();
        records.open("one", Weight::ONE, 0);
        let mut offset = 0;
        for fragment in text.split('-') {
            let start = symbols.len();
            symbols.extend(fragment.bytes().map(|letter| u32::from(letter - b'a')));
            records.add_fragment(start..symbols.len(), offset);
            offset += fragment.len() as u64 + 1;
        }
        records.close(text.len() as u64);
        let sequences = Sequences { alphabet, symbols, records };
        let past = past.map(split_symbols);
        let scored = Scoring { edges, past: past.as_deref() }.apply(&sequences, 2).unwrap();
        let mut shown = Vec::new();
        for run in &scored.runs {
            for (at, offset) in run.positions.clone().zip(run.offset..) {
                let names = (at - 2..=at).map(|at| scored.alphabet.name(scored.symbols.at(at)));
                shown.push(format!("{}{offset}", String::from_iter(names)));
            }
        }
        shown.join(" ")
    }

    #[test]
    fn ends_and_breaks_are_scored_as_the_table_says() {
        assert_eq!(scored("abc-cba", Edges::Skip, None), "abc2 cba6");
        assert_eq!(scored("a-b", Edges::Skip, Some("acc")), "cca0 ccb2");
        assert_eq!(scored("ab-cba", Edges::Start, None), "$$a0 $ab1 cba5");
        assert_eq!(scored("a", Edges::Both, None), "$$a0 $a$1");
        assert_eq!(scored("a-bc", Edges::Both, None), "$$a0 bc$4");
        assert_eq!(scored("a-b", Edges::Both, None), "$$a0");
        assert_eq!(scored("-abc-", Edges::Both, None), "abc3");
    }
}
