//! The most probable tree over several columns, as SVG: its branches, and a row for each leaf.

use ctmax_draw::canvas::{Anchor, Canvas, FAINT, INK, MARGIN, ROW, at, text_width};
use ctmax_draw::labels::clipped;
use ctmax_draw::numbers::{amount, bits_beside};
use ctmax_draw::palette::Palette;
use ctmax_model::escape;

use super::{CAUTION, Influence, InfluenceLeaf};

const GAP: f64 = 12.0;
const BAR: f64 = 260.0;

/// The most width for one level of the branches, and for them all.
const LEVEL: f64 = 14.0;
const BRANCHES: f64 = 240.0;

/// How many splits two leaves share.
fn shared_steps(one: &InfluenceLeaf, other: &InfluenceLeaf) -> usize {
    one.path.iter().zip(&other.path).take_while(|(ours, theirs)| ours == theirs).count()
}

impl Influence {
    /// The most probable tree, as SVG.
    pub fn to_svg(&self) -> String {
        let leaves = self.shown();
        let deepest = leaves.iter().map(|leaf| leaf.path.len()).max().unwrap_or(0).max(1) as f64;
        let level = LEVEL.min(BRANCHES / deepest);
        let words = MARGIN + level * deepest + GAP / 2.0;
        let widest = |text: fn(&InfluenceLeaf) -> String| {
            leaves.iter().map(|leaf| text_width(&text(leaf))).fold(text_width("count"), f64::max)
        };
        let bars = words + widest(|leaf| leaf.description.clone()) + GAP;
        let counts = bars + BAR + GAP + widest(|leaf| amount(leaf.visits()));

        let mut canvas = Canvas::default();
        let mut y = MARGIN;
        for side in &self.columns {
            let factor = bits_beside(side.effect.log2_bayes_factor, f64::MAX);
            let (name, probability) = (clipped(&escape(&side.name)), side.effect.probability);
            let line = format!(
                "{} {name}: log2 Bayes factor {factor}, P(matters) {probability:.3}",
                side.role
            );
            canvas.text(at(MARGIN, y), Anchor::Start, INK, &line);
            y += ROW;
        }
        let palette = Palette::new(&self.labels, &self.totals());
        y = canvas.legend(
            at(MARGIN, y + GAP / 2.0),
            counts - MARGIN,
            &palette.legend(&self.labels),
        ) + GAP / 2.0;
        canvas.text(at(bars, y), Anchor::Start, FAINT, "next symbol");
        canvas.text(at(counts, y), Anchor::End, FAINT, "count");

        let height = |row: usize| y + ROW * (row + 1) as f64;
        for (row, leaf) in leaves.iter().enumerate() {
            // A branch leaves the line of the first leaf under its fork.
            let fork = row.checked_sub(1).map_or(0, |above| shared_steps(leaves[above], leaf));
            let first =
                leaves.iter().position(|other| shared_steps(other, leaf) >= fork).unwrap_or(row);
            let (x, end) = (MARGIN + level * fork as f64, words - GAP / 2.0);
            canvas.line(
                &format!("M{x:.1} {:.1}V{:.1}H{end:.1}", height(first), height(row)),
                "stroke=\"#999\"",
            );
            canvas.text(at(words, height(row)), Anchor::Start, INK, &leaf.description);
            canvas.bar(at(bars, height(row)), BAR, (&palette, &self.labels), &leaf.probabilities);
            canvas.text(at(counts, height(row)), Anchor::End, FAINT, &amount(leaf.visits()));
        }
        let hidden = self.note_on_hidden().unwrap_or_default();
        canvas.footnotes(&[&hidden, "Last values read oldest to newest.", CAUTION]);
        canvas.finish("What helps to predict the sequence")
    }

    fn totals(&self) -> Vec<u64> {
        let total = |symbol: usize| self.leaves.iter().map(|leaf| leaf.counts[symbol].units).sum();
        (0..self.labels.size()).map(total).collect()
    }
}
