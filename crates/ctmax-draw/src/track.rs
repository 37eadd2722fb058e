//! Values along sequences: as SVG, a panel for each sequence, and as lines of BED.

use std::error::Error;
use std::io::Write;
use std::ops::Range;

use ctmax_host::{Result, error};
use ctmax_model::escape;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::curve::{BLUE, FONT, GRID, ORANGE};
use crate::labels::clipped;
use crate::numbers::count;

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 280;

/// A picture shows the first so many sequences.
pub const MOST_PANELS: usize = 12;

/// About how many values fit across a panel.
pub const COLUMNS: usize = 900;

const SHADE: RGBColor = RGBColor(238, 241, 244);

/// One sequence's panel. Places along it count from 1.
pub struct Panel<'a> {
    /// Its title.
    pub name: &'a str,
    /// The number of positions.
    pub length: u64,
    /// A label for each position, if the user gave some.
    pub labels: Option<&'a [String]>,
    /// What the heights measure.
    pub quantity: &'a str,
    /// The heights to show.
    pub heights: Range<f64>,
    /// Unbroken pieces of a curve.
    pub curves: Vec<Vec<(f64, f64)>>,
    /// Bars, each over some places.
    pub bars: Vec<(Range<f64>, f64)>,
    /// The first position of each segment but the first.
    pub changes: Vec<u64>,
}

/// The panels one above another. `sequences` is how many there are in all.
pub fn to_svg(panels: &[Panel<'_>], sequences: usize) -> Result<String> {
    let mut svg = String::new();
    draw(&mut svg, panels, sequences)
        .map_err(|cause| error!(Io, "the picture could not be drawn: {cause}"))?;
    Ok(svg)
}

fn draw(svg: &mut String, panels: &[Panel<'_>], sequences: usize) -> Result<(), Box<dyn Error>> {
    let rows = panels.len().max(1);
    let whole =
        SVGBackend::with_string(svg, (WIDTH, PANEL_HEIGHT * rows as u32)).into_drawing_area();
    whole.fill(&WHITE)?;
    for ((panel, area), number) in panels.iter().zip(whole.split_evenly((rows, 1))).zip(1..) {
        let name = escape(panel.name);
        let title =
            if sequences > 1 { format!("{name} ({number} of {})", count(sequences)) } else { name };
        panel.draw(&area, &title)?;
    }
    Ok(whole.present()?)
}

impl Panel<'_> {
    fn label(&self, position: f64) -> String {
        let given = self.labels.and_then(|labels| labels.get((position as usize).max(1) - 1));
        given.map_or_else(|| count(position as u64), |label| clipped(&escape(label)))
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        title: &str,
    ) -> Result<(), Box<dyn Error>> {
        let Range { start: bottom, end: top } = self.heights;
        let end = self.length as f64 + 1.0;
        let mut chart = ChartBuilder::on(area)
            .caption(title, FONT)
            .margin(12)
            .margin_right(44)
            .x_label_area_size(30)
            .y_label_area_size(76)
            .build_cartesian_2d(0.0..end, bottom..top)?;

        let bounds = Vec::from_iter(self.changes.iter().map(|&change| change as f64).chain([end]));
        let every_other = bounds.chunks_exact(2);
        chart.draw_series(
            every_other
                .map(|pair| Rectangle::new([(pair[0], bottom), (pair[1], top)], SHADE.filled())),
        )?;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .x_labels(if self.labels.is_some() { 8 } else { 10 })
            .y_labels(6)
            .x_label_formatter(&|&position| self.label(position))
            .y_desc(self.quantity)
            .label_style(FONT)
            .axis_desc_style(FONT)
            .draw()?;

        for (&change, number) in self.changes.iter().zip(0..) {
            let x = change as f64;
            chart.draw_series(LineSeries::new([(x, bottom), (x, top)], ORANGE))?;
            // Labels take three heights in turn, so that near ones do not collide.
            let height = top - (top - bottom) * (0.01 + 0.08 * f64::from(number % 3));
            chart.draw_series([Text::new(
                format!(" {}", self.label(x)),
                (x, height),
                FONT.into_font().color(&ORANGE),
            )])?;
        }
        let bar = |(places, height): &(Range<f64>, f64)| {
            Rectangle::new([(places.start, bottom), (places.end, *height)], BLUE.filled())
        };
        chart.draw_series(self.bars.iter().map(bar))?;
        for curve in &self.curves {
            match curve[..] {
                [only] => chart.draw_series([Circle::new(only, 3, BLUE.filled())])?,
                _ => chart.draw_series(LineSeries::new(curve.iter().copied(), BLUE))?,
            };
        }
        Ok(())
    }
}

/// Writes the first three fields of BED, for the positions `start` to `end` counted from 1, and a tab.
pub fn write_interval(out: &mut impl Write, name: &str, start: u64, end: u64) -> Result<()> {
    // White space would part the field, and these beginnings would make the line a comment or a header.
    let name = escape(name).replace(char::is_whitespace, "_");
    let is_reserved = ["#", "track", "browser"].iter().any(|word| name.starts_with(word));
    let guard = if is_reserved || name.is_empty() { "_" } else { "" };
    Ok(write!(out, "{guard}{name}\t{}\t{end}\t", start - 1)?)
}

/// A position for people, with its label if it has one.
pub fn position_label(position: u64, label: Option<&String>) -> String {
    label.map_or_else(|| count(position), |label| escape(label))
}
