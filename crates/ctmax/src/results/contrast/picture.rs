//! The groups' distributions side by side, for the contexts in which they differ.
//!
//! A rare symbol can be ten times likelier in one group and still be a sliver of its bar. So the most
//! telling symbols of each context are drawn again, each on a scale of its own.

use ctmax_draw::canvas::{Anchor, Canvas, FAINT, INK, MARGIN, ROW, at, text_width};
use ctmax_draw::labels::{clipped, percent};
use ctmax_draw::numbers::amount;
use ctmax_draw::palette::Palette;

use super::{Contrast, ContrastLeaf};

const GAP: f64 = 12.0;
const BAR: f64 = 260.0;

/// How many symbols are magnified, how long the longest of their bars is, and the room for each.
const MAGNIFIED: usize = 3;
const MAGNIFIED_BAR: f64 = 110.0;
const MAGNIFIED_COLUMN: f64 = 190.0;

/// A context shows at most this many groups, the largest.
const MOST_GROUPS: usize = 12;

/// The left edges of the bars and of the magnified symbols, and the right edge of the counts.
struct Columns {
    bars: f64,
    counts: f64,
    magnified: f64,
}

impl Contrast {
    /// The contexts likeliest to differ, as SVG.
    pub fn to_svg(&self) -> String {
        let palette = Palette::new(&self.labels, &self.totals());
        let columns = self.columns();
        let right = columns.magnified + MAGNIFIED as f64 * MAGNIFIED_COLUMN;
        let mut canvas = Canvas::default();
        let heading = format!("{}; {}", self.title(), self.verdict());
        canvas.text(at(MARGIN, MARGIN), Anchor::Start, INK, &heading);
        let mut y = canvas.legend(
            at(MARGIN, MARGIN + 1.4 * ROW),
            right - MARGIN,
            &palette.legend(&self.labels),
        ) + GAP;
        canvas.text(at(columns.bars, y), Anchor::Start, FAINT, "what follows");
        canvas.text(at(columns.counts, y), Anchor::End, FAINT, "count");
        canvas.text(
            at(columns.magnified, y),
            Anchor::Start,
            FAINT,
            "the greatest differences, magnified",
        );
        for leaf in self.shown() {
            y += 0.8 * ROW;
            canvas.line(&format!("M{MARGIN} {y:.1}H{right:.1}"), "stroke=\"#ccc\"");
            y = self.draw_leaf(&mut canvas, leaf, &palette, &columns, y + 0.8 * ROW);
        }
        canvas.footnotes(&[
            "",
            "Contexts read oldest to newest. Those likeliest to differ come first.",
        ]);
        canvas.finish("Where the groups differ")
    }

    fn totals(&self) -> Vec<u64> {
        let mut totals = vec![0; self.labels.size()];
        for counts in self.leaves.iter().flat_map(|leaf| &leaf.counts) {
            for (total, count) in totals.iter_mut().zip(counts) {
                *total += count.units;
            }
        }
        totals
    }

    fn columns(&self) -> Columns {
        let widest = |texts: &mut dyn Iterator<Item = String>| {
            texts.map(|text| text_width(&text)).fold(0.0, f64::max)
        };
        let names = widest(&mut (0..self.groups.len()).map(|group| self.group_label(group)));
        let visits = widest(
            &mut self
                .shown()
                .flat_map(|leaf| leaf.groups().map(|group| amount(leaf.visits(group)))),
        );
        let bars = MARGIN + GAP + names + GAP;
        let counts = bars + BAR + GAP + visits.max(text_width("count"));
        Columns { bars, counts, magnified: counts + 3.0 * GAP }
    }

    /// Draws a context's heading at `top` and a row for each group, and returns the last row's height.
    fn draw_leaf(
        &self,
        canvas: &mut Canvas,
        leaf: &ContrastLeaf,
        palette: &Palette,
        columns: &Columns,
        top: f64,
    ) -> f64 {
        let context = if leaf.context.is_empty() { "any past" } else { &leaf.label };
        let heading = format!("after {context}");
        let certainty = format!("P(differ) {:.2}", leaf.differ_probability);
        canvas.bold(at(MARGIN, top), &heading);
        let after_heading = MARGIN + text_width(&heading) + GAP;
        canvas.text(at(after_heading, top), Anchor::Start, FAINT, &certainty);
        // A long heading reaches over the magnified symbols, whose names then go a line lower.
        let top = if after_heading + text_width(&certainty) + GAP > columns.magnified {
            top + ROW
        } else {
            top
        };

        let mut groups = Vec::from_iter(leaf.groups());
        if groups.len() > MOST_GROUPS {
            groups.sort_by_key(|&group| std::cmp::Reverse(leaf.visits(group).units));
            groups.truncate(MOST_GROUPS);
        }
        let rows = Vec::from_iter(
            groups
                .iter()
                .zip(1..)
                .map(|(&group, row)| (group, leaf.frequencies(group), top + ROW * f64::from(row))),
        );
        for (group, frequencies, y) in &rows {
            canvas.text(at(columns.bars - GAP, *y), Anchor::End, INK, &self.group_label(*group));
            canvas.bar(at(columns.bars, *y), BAR, (palette, &self.labels), frequencies);
            canvas.text(at(columns.counts, *y), Anchor::End, FAINT, &amount(leaf.visits(*group)));
        }
        for (symbol, column) in leaf.telling_symbols(MAGNIFIED).into_iter().zip(0..) {
            let x = columns.magnified + MAGNIFIED_COLUMN * f64::from(column);
            let label = clipped(&self.labels.label(symbol));
            canvas.text(at(x, top), Anchor::Start, INK, &format!("→ {label}"));
            let greatest = rows
                .iter()
                .map(|(_, all, _)| all[symbol as usize])
                .fold(f64::MIN_POSITIVE, f64::max);
            for (_, frequencies, y) in &rows {
                let share = frequencies[symbol as usize];
                let length = MAGNIFIED_BAR * share / greatest;
                canvas.block(
                    at(x, *y),
                    length,
                    palette.look(symbol),
                    &format!("{label}: {share:.4}"),
                );
                canvas.text(at(x + length + GAP / 2.0, *y), Anchor::Start, INK, &percent(share));
            }
        }
        top + ROW * rows.len() as f64
    }
}
