//! Code lengths in windows along sequences.

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use ctmax_draw::Table;
use ctmax_draw::numbers::{count, counted};
use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_draw::track::{self, COLUMNS, MOST_PANELS, Panel, position_label, write_interval};
use ctmax_host::Result;
use ctmax_model::{Records, escape, json};
use ctmax_predict::scan::{Measured, Windows};
use serde::{Serialize, Serializer};

use super::{Format, ModelClass};

/// With more windows than twice this, the text shows this many of the lowest and of the highest.
const EXTREMES: usize = 12;

/// Bits a symbol along each sequence. It displays as a table of its windows, or of the extreme ones.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Scan {
    /// Absent under a fixed model.
    #[serde(flatten)]
    class: Option<ModelClass>,
    /// How many symbols a fixed model did not have. Each breaks its sequence, as a missing value does.
    pub unknown: u64,
    /// The windows, in the input's order.
    pub windows: Vec<Window>,
    /// For each sequence with windows, where they start in the list, and its positions' labels.
    #[serde(skip)]
    sequences: Vec<(usize, Option<Arc<[String]>>)>,
    #[serde(skip)]
    width: u64,
    #[serde(skip)]
    step: u64,
}

/// One window. Positions count from 1, and every position of the record counts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Window {
    /// The sequence's name.
    #[serde(serialize_with = "as_text")]
    pub name: Arc<str>,
    /// Its first position.
    pub start: u64,
    /// Its last position.
    pub end: u64,
    /// How many of its symbols were scored.
    pub symbols: u64,
    /// Their length. JSON has `null` where that is infinite.
    pub bits: f64,
    /// The labels of its first and last positions, if a column gives them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<Box<[String; 2]>>,
}

fn as_text<S: Serializer>(name: &Arc<str>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(name)
}

/// A scan with no windows yet. It is of each window's own evidence in `class`, or else of a model's loss.
pub fn new(class: Option<ModelClass>) -> Scan {
    Scan { class, ..Scan::default() }
}

/// Adds a batch's windows. `labels` has those of each of its records.
pub fn extend(
    scan: &mut Scan,
    spacing: &Windows,
    measured: &[Measured],
    records: &Records,
    labels: Option<&[&[String]]>,
) {
    (scan.width, scan.step) = spacing.width_and_step();
    for windows in measured.chunk_by(|a, b| a.record == b.record) {
        let name = Arc::<str>::from(records.get(windows[0].record).name);
        let labels = labels.map(|labels| labels[windows[0].record]);
        if windows[0].offsets.start == 0 {
            scan.sequences.push((scan.windows.len(), labels.map(Arc::from)));
        }
        scan.windows.extend(windows.iter().map(|Measured { offsets, symbols, bits, .. }| Window {
            name: name.clone(),
            start: offsets.start + 1,
            end: offsets.end,
            symbols: *symbols,
            bits: bits.0,
            labels: labels.map(|all| {
                Box::new([offsets.start, offsets.end - 1].map(|at| all[at as usize].clone()))
            }),
        }));
    }
}

impl Window {
    /// Its bits a symbol, unless none of it was scored.
    pub fn rate(&self) -> Option<f64> {
        (self.symbols > 0).then(|| self.bits / self.symbols as f64)
    }

    fn label(&self, side: usize) -> Option<&String> {
        self.labels.as_ref().map(|labels| &labels[side])
    }
}

impl Scan {
    /// Writes it in any format. BED and bedGraph leave out the windows with no finite rate.
    /// Intervals of bedGraph may not overlap, so there a window has only its central `step` positions.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => json::write(self, out),
            Format::Csv => self.write_csv(out),
            Format::Bed | Format::BedGraph => {
                for (window, rate) in self.rated().filter(|(_, rate)| rate.is_finite()) {
                    let (start, end) = if format == Format::Bed {
                        (window.start, window.end)
                    } else {
                        self.centre(window)
                    };
                    write_interval(&mut out, &window.name, start, end)?;
                    writeln!(out, "{rate:.6}")?;
                }
                Ok(())
            }
            Format::Svg => Ok(out.write_all(self.to_svg()?.as_bytes())?),
        }
    }

    /// The first and last of a window's central `step` positions. A last window that is cut short
    /// keeps in step with those before it.
    fn centre(&self, window: &Window) -> (u64, u64) {
        let width = if window.start == 1 { window.end } else { self.width };
        let start = window.start + width.saturating_sub(self.step) / 2;
        (start, window.end.min(start.saturating_add(self.step - 1)))
    }

    fn rated(&self) -> impl Iterator<Item = (&Window, f64)> {
        self.windows.iter().filter_map(|window| Some((window, window.rate()?)))
    }

    fn write_csv(&self, out: impl Write) -> Result<()> {
        let has_labels = self.windows.first().is_some_and(|window| window.labels.is_some());
        let own = ["name", "start", "end", "symbols", "bits", "bits_a_symbol"].into_iter();
        let mut sheet = Sheet::new(
            out,
            own.chain(["start_label", "end_label"].into_iter().filter(|_| has_labels)),
        )?;
        for window in &self.windows {
            let labels = Vec::from_iter(
                (0..2).filter_map(|side| window.label(side)).map(|label| text_cell(label)),
            );
            let Window { name, start, end, symbols, bits, .. } = window;
            sheet.row((text_cell(name), start, end, symbols, bits, window.rate(), labels))?;
        }
        sheet.finish()
    }

    /// The curve along each of the first twelve sequences, as SVG.
    pub fn to_svg(&self) -> Result<String> {
        let ends =
            self.sequences.iter().skip(1).map(|(first, _)| *first).chain([self.windows.len()]);
        let panels = self.sequences.iter().zip(ends).take(MOST_PANELS);
        let panels = panels
            .map(|((first, labels), end)| panel(&self.windows[*first..end], labels.as_deref()));
        track::to_svg(&Vec::from_iter(panels), self.sequences.len())
    }
}

fn panel<'a>(windows: &'a [Window], labels: Option<&'a [String]>) -> Panel<'a> {
    /// A flat curve still gets this much height, in bits.
    const LEAST_RANGE: f64 = 0.01;
    let finite_rate = |window: &Window| window.rate().filter(|rate| rate.is_finite());
    let point = |window: &Window| {
        Some((f64::midpoint(window.start as f64, window.end as f64), finite_rate(window)?))
    };
    let unbroken =
        windows.split(|window| finite_rate(window).is_none()).filter(|piece| !piece.is_empty());
    let windows_a_column = windows.len().div_ceil(COLUMNS);
    let curves = unbroken
        .map(|piece| extremes(&Vec::from_iter(piece.iter().filter_map(point)), windows_a_column));

    let rates = || windows.iter().filter_map(finite_rate);
    let lowest = rates().reduce(f64::min).unwrap_or(0.0);
    let highest = rates().reduce(f64::max).unwrap_or(1.0);
    let room = (0.05 * (highest - lowest)).max(LEAST_RANGE);
    Panel {
        name: &windows[0].name,
        length: windows[windows.len() - 1].end,
        labels,
        quantity: "bits a symbol",
        heights: lowest - room..highest + room,
        curves: curves.collect(),
        bars: Vec::new(),
        changes: Vec::new(),
    }
}

/// The lowest and highest of each so many points, in order, so that no dip or peak is lost.
fn extremes(points: &[(f64, f64)], together: usize) -> Vec<(f64, f64)> {
    let mut kept = Vec::new();
    for column in points.chunks(together) {
        let by_height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let lowest = (0..column.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..column.len()).max_by(by_height).unwrap_or(0);
        kept.extend([column[lowest.min(highest)], column[lowest.max(highest)]]);
    }
    kept.dedup();
    kept
}

fn table<'a>(windows: impl IntoIterator<Item = &'a Window>) -> Table {
    let mut table = Table::new(["sequence", "start", "end", "symbols", "bits a symbol"], &[0]);
    for window in windows {
        table.row([
            escape(&window.name),
            position_label(window.start, window.label(0)),
            position_label(window.end, window.label(1)),
            count(window.symbols),
            window.rate().map_or_else(|| "–".to_owned(), |rate| format!("{rate:.4}")),
        ]);
    }
    table
}

impl fmt::Display for Scan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let windows = counted(self.windows.len(), "window", "windows");
        let sequences = counted(self.sequences.len(), "sequence", "sequences");
        match &self.class {
            Some(class) => {
                writeln!(out, "{windows} in {sequences}: each one's own evidence at {class}")?
            }
            None => writeln!(out, "{windows} in {sequences}: each one's loss under the model")?,
        }
        if self.unknown > 0 {
            writeln!(
                out,
                "{} symbols are not in the model; each breaks its sequence",
                count(self.unknown)
            )?;
        }
        let mut rated = Vec::from_iter(self.rated());
        if rated.len() <= 2 * EXTREMES {
            return write!(out, "\n{}", table(&self.windows));
        }
        rated.sort_by(|(_, ours), (_, theirs)| ours.total_cmp(theirs));
        writeln!(
            out,
            "The median is {:.4} bits a symbol. CSV, JSON, bedGraph and SVG have every window.",
            rated[rated.len() / 2].1
        )?;
        let in_order = rated.iter().map(|&(window, _)| window);
        write!(out, "\nThe most predictable:\n{}", table(in_order.clone().take(EXTREMES)))?;
        write!(out, "\nThe least predictable:\n{}", table(in_order.rev().take(EXTREMES)))
    }
}
