//! The yoyo curve: the best total length against the number of leaves.

use std::error::Error;
use std::ops::Range;

use ctmax_host::{Result, error};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::numbers::count;

/// Plots (leaves, bits above the MAP model) as SVG, and marks `best` if it is given.
pub fn yoyo_curve(points: &[(usize, f64)], best: Option<usize>) -> Result<String> {
    let mut svg = String::new();
    plot(&mut svg, points, best)
        .map_err(|cause| error!(Io, "the curve could not be drawn: {cause}"))?;
    Ok(svg)
}

const SIZE: (u32, u32) = (760, 300);
pub(crate) const FONT: (&str, i32) = ("sans-serif", 16);
pub(crate) const BLUE: RGBColor = RGBColor(0, 114, 178);
pub(crate) const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub(crate) const GRID: RGBColor = RGBColor(228, 228, 228);

/// With more points than this, their dots would merge into the line.
const MOST_DOTS: usize = 60;

/// Differences run from under a bit to millions, so a point's height is log₁₀(1 + bits).
fn height(bits: f64) -> f64 {
    (1.0 + bits.max(0.0)).log10()
}

/// The heights to show: at least one power of ten, with a little room on both sides.
fn height_range(points: &[(usize, f64)]) -> Range<f64> {
    let heights = || points.iter().map(|&(_, height)| height);
    let top = heights().fold(1.0, f64::max);
    let bottom = heights().fold(top - 1.0, f64::min).floor();
    let room = 0.05 * (top - bottom);
    bottom - room..top + room
}

fn plot(
    svg: &mut String,
    points: &[(usize, f64)],
    best: Option<usize>,
) -> Result<(), Box<dyn Error>> {
    let points = Vec::from_iter(points.iter().map(|&(leaves, bits)| (leaves, height(bits))));
    let heights = height_range(&points);
    let widest = points.last().map_or(1, |&(leaves, _)| leaves) + 1;
    let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    let mut chart = ChartBuilder::on(&area)
        .margin(12)
        .x_label_area_size(44)
        .y_label_area_size(92)
        .build_cartesian_2d(0..widest, heights.clone())?;
    chart
        .configure_mesh()
        .disable_mesh()
        .y_labels(0)
        .x_desc("leaves")
        .y_desc("bits above the MAP model")
        .label_style(FONT)
        .axis_desc_style(FONT)
        .x_label_formatter(&|&leaves| count(leaves))
        .draw()?;

    let powers_of_ten = (0..=u64::MAX.ilog10()).map(|power| 10_u64.pow(power));
    for bits in [0].into_iter().chain(powers_of_ten) {
        let tick = height(bits as f64);
        if heights.contains(&tick) {
            chart.draw_series(LineSeries::new([(0, tick), (widest, tick)], GRID))?;
            let (x, y) = chart.backend_coord(&(0, tick));
            let style = TextStyle::from(FONT).pos(Pos::new(HPos::Right, VPos::Center));
            area.draw_text(&count(bits), &style, (x - 6, y))?;
        }
    }
    chart.draw_series(LineSeries::new(points.iter().copied(), BLUE.stroke_width(2)))?;
    if points.len() <= MOST_DOTS {
        chart.draw_series(points.iter().map(|&point| Circle::new(point, 3, BLUE.filled())))?;
    }
    let marked = points.iter().filter(|&&(leaves, _)| Some(leaves) == best);
    chart.draw_series(marked.map(|&point| Circle::new(point, 5, ORANGE.filled())))?;
    Ok(area.present()?)
}
