//! Changes and segments, as CSV, BED, bedGraph and SVG.

use std::io::Write;

use ctmax_draw::spreadsheet::{Sheet, text_cell};
use ctmax_draw::track::{self, COLUMNS, MOST_PANELS, Panel, write_interval};
use ctmax_host::Result;
use ctmax_model::json;

use super::{Segmentation, Segmentations};
use crate::results::Format;

/// bedGraph leaves out the positions whose probability would print as 0.
const PRINTABLE: f64 = 5e-7;

impl Segmentations {
    /// Writes it in any format. CSV and BED list the segments. bedGraph has each position's
    /// probability of starting one.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => json::write(self, out),
            Format::Csv => self.write_csv(out),
            Format::Bed => {
                self.sequences.iter().try_for_each(|sequence| sequence.write_bed(&mut out))
            }
            Format::BedGraph => {
                self.sequences.iter().try_for_each(|sequence| sequence.write_bedgraph(&mut out))
            }
            Format::Svg => Ok(out.write_all(self.to_svg()?.as_bytes())?),
        }
    }

    fn write_csv(&self, out: impl Write) -> Result<()> {
        let has_labels = self.sequences.iter().any(|sequence| sequence.labels.is_some());
        let own = ["name", "start", "end", "symbols", "bits", "leaves"].into_iter();
        let change = ["start_probability", "start_low", "start_high", "resolution", "exact"];
        let labels = ["start_label", "end_label"].into_iter().filter(|_| has_labels);
        let mut sheet = Sheet::new(out, own.chain(change).chain(labels))?;
        for sequence in &self.sequences {
            let changes = [None].into_iter().chain(sequence.changes.iter().map(Some));
            for (segment, change) in sequence.segments.iter().zip(changes) {
                let labels = [segment.start, segment.end]
                    .into_iter()
                    .filter_map(|position| sequence.label(position));
                sheet.row((
                    (
                        text_cell(&sequence.name),
                        segment.start,
                        segment.end,
                        segment.symbols,
                        segment.bits,
                        segment.leaf_count,
                    ),
                    change.map(|change| change.probability),
                    [0, 1].map(|side| change.map(|change| change.interval[side])),
                    (sequence.resolution, sequence.exact),
                    Vec::from_iter(labels.map(|label| text_cell(label))),
                ))?;
            }
        }
        sheet.finish()
    }

    /// The posterior along each of the first twelve sequences, with the segments marked, as SVG.
    pub fn to_svg(&self) -> Result<String> {
        let shown = || self.sequences.iter().take(MOST_PANELS);
        let titles = Vec::from_iter(shown().map(Segmentation::title));
        let panels = shown().zip(&titles).map(|(sequence, title)| sequence.panel(title));
        track::to_svg(&Vec::from_iter(panels), self.sequences.len())
    }
}

impl Segmentation {
    fn write_bed(&self, out: &mut impl Write) -> Result<()> {
        for (segment, number) in self.segments.iter().zip(1..) {
            write_interval(out, &self.name, segment.start, segment.end)?;
            writeln!(out, "segment_{number}")?;
        }
        Ok(())
    }

    fn write_bedgraph(&self, out: &mut impl Write) -> Result<()> {
        for &(position, probability) in
            self.starts.iter().filter(|&&(_, chance)| chance >= PRINTABLE)
        {
            write_interval(out, &self.name, position, position)?;
            writeln!(out, "{probability:.6}")?;
        }
        Ok(())
    }

    fn title(&self) -> String {
        if self.exact {
            format!("{}, exact", self.name)
        } else {
            format!("{}, at resolution {}", self.name, self.resolution)
        }
    }

    fn panel<'a>(&'a self, title: &'a str) -> Panel<'a> {
        /// With no change anywhere, the scale still reaches this probability.
        const LEAST_TOP: f64 = 0.05;
        /// The room above the highest bar, for the changes' labels.
        const HEADROOM: f64 = 1.35;
        /// A bar is three columns wide, so that a sharp change can be seen.
        const BARS: u64 = COLUMNS as u64 / 3;
        let length = self.segments.last().map_or(1, |last| last.end);
        let width = length.div_ceil(BARS);
        let bar = |together: &[(u64, f64)]| {
            let start = (together[0].0 / width * width) as f64;
            (
                start..start + width as f64,
                together.iter().map(|&(_, probability)| probability).sum::<f64>(),
            )
        };
        let mut bars =
            Vec::from_iter(self.starts.chunk_by(|a, b| a.0 / width == b.0 / width).map(bar));
        let top = HEADROOM * bars.iter().map(|&(_, height)| height).fold(LEAST_TOP, f64::max);
        bars.retain(|&(_, height)| height > top / COLUMNS as f64);
        Panel {
            name: title,
            length,
            labels: self.labels.as_deref(),
            quantity: "probability of a change",
            heights: 0.0..top,
            curves: Vec::new(),
            bars,
            changes: self.changes.iter().map(|change| change.position).collect(),
        }
    }
}
