//! Each ordered pair of several series, as a table and as a heat map.

use std::fmt;
use std::io::Write;

use ctmax_draw::Table;
use ctmax_draw::canvas::{Anchor, Canvas, FAINT, INK, MARGIN, ROW, at, text_width};
use ctmax_draw::labels::clipped;
use ctmax_draw::numbers::count;
use ctmax_host::Result;
use ctmax_model::{Series, escape, json};
use ctmax_select::lattice::{self, Class};
use serde::Serialize;

use super::{Effect, Format, ROWS, Settings};

/// A pair with a greater probability is counted, and marked in the picture.
const CLEAR: f64 = 0.95;

const CAUTION: &str = "Helping to predict is not causing: each pair is weighed alone, and a third series may drive both.";

/// How much each series' past helps to predict each other one. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InfluencePairs {
    /// The series' names, in order.
    pub series: Vec<String>,
    #[serde(flatten)]
    settings: Settings,
    /// In the order of `from`, and then of `to`.
    pub pairs: Vec<Pair>,
}

/// One ordered pair.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Pair {
    /// The series whose past is used.
    pub from: String,
    /// The series that is predicted.
    pub to: String,
    /// Whether it helps, beyond the second one's own past.
    #[serde(flatten)]
    pub effect: Effect,
    /// Their places, since names may repeat.
    #[serde(skip)]
    places: [usize; 2],
}

/// The result for these `series`.
pub fn new(found: &[lattice::Pair], series: &[Series], class: &Class) -> InfluencePairs {
    let pairs = found.iter().map(|pair| Pair {
        from: series[pair.from].name.clone(),
        to: series[pair.to].name.clone(),
        effect: Effect::new(pair.log2_bayes_factor, pair.symbols),
        places: [pair.from, pair.to],
    });
    let or_auto = |choice: Option<String>| choice.unwrap_or_else(|| "auto".to_owned());
    InfluencePairs {
        series: series.iter().map(|one| one.name.clone()).collect(),
        settings: Settings {
            depth: class.depth,
            lags: Some(class.lags),
            prior: or_auto(class.prior.as_ref().map(ToString::to_string)),
            estimator: or_auto(class.estimator.as_ref().map(ToString::to_string)),
        },
        pairs: pairs.collect(),
    }
}

impl InfluencePairs {
    /// Writes it as text, JSON, CSV with a row for each pair, or a heat map as SVG.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => json::write(self, out),
            Format::Csv => {
                let rows =
                    self.pairs.iter().map(|pair| ([pair.from.as_str(), &pair.to], pair.effect));
                Effect::write_all(["from", "to"], rows, out)
            }
            Format::Svg => Ok(out.write_all(self.to_svg().as_bytes())?),
            other => Err(other.unsuitable("a list of pairs")),
        }
    }

    fn title(&self) -> String {
        let clear = self.pairs.iter().filter(|pair| pair.effect.probability > CLEAR).count();
        format!(
            "{} series ({}); {} of {} pairs with P(matters) above {CLEAR}",
            count(self.series.len()),
            self.settings,
            count(clear),
            count(self.pairs.len())
        )
    }

    /// A heat map of the bits saved, as SVG.
    pub fn to_svg(&self) -> String {
        let labels = Vec::from_iter(self.series.iter().map(|name| clipped(&escape(name))));
        let widest =
            labels.iter().map(|label| text_width(label)).fold(text_width("from"), f64::max);
        // The middles of the first column and of the first row.
        let corner = at(MARGIN + widest + ROW, MARGIN + 2.0 * ROW + widest);
        let middle =
            |[from, to]: [usize; 2]| at(corner.x + ROW * to as f64, corner.y + ROW * from as f64);

        let mut canvas = Canvas::default();
        canvas.text(at(MARGIN, MARGIN), Anchor::Start, INK, &self.title());
        canvas.text(at(corner.x - ROW, corner.y - ROW), Anchor::End, FAINT, "from");
        canvas.text(at(middle([0, labels.len()]).x, corner.y - ROW), Anchor::Start, FAINT, "to");
        for (place, label) in labels.iter().enumerate() {
            let on_diagonal = middle([place, place]);
            canvas.text(at(corner.x - ROW, on_diagonal.y), Anchor::End, INK, label);
            canvas.upright(at(on_diagonal.x, corner.y - 0.75 * ROW), label);
        }
        let most = self.pairs.iter().map(|pair| pair.effect.bits_saved).fold(0.0, f64::max);
        for Pair { effect, places, .. } in &self.pairs {
            let [from, to] = places.map(|place| &labels[place]);
            let title = format!(
                "{from} to {to}: {:.6} bits, P(matters) {:.3}",
                effect.bits_saved, effect.probability
            );
            let shade = effect.bits_saved / most.max(f64::MIN_POSITIVE);
            canvas.tile(middle(*places), shade, &title);
            if effect.probability > CLEAR {
                canvas.text(
                    middle(*places),
                    Anchor::Middle,
                    if shade > 0.5 { "white" } else { INK },
                    "•",
                );
            }
        }
        let scale = format!(
            "A tile is darker the more bits a symbol it saves, up to {most:.6}. A dot marks P(matters) above {CLEAR}."
        );
        canvas.footnotes(&["", &scale, CAUTION]);
        canvas.finish("Which series help to predict which")
    }
}

impl fmt::Display for InfluencePairs {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ranked = Vec::from_iter(&self.pairs);
        ranked.sort_by(|one, other| {
            other.effect.log2_bayes_factor.total_cmp(&one.effect.log2_bayes_factor)
        });
        let mut table = Table::new(["from", "to"].into_iter().chain(Effect::HEADINGS), &[0, 1]);
        for pair in ranked.iter().take(ROWS) {
            table.row(pair.effect.row([&pair.from, &pair.to]));
        }
        write!(out, "{}\n\n{table}", self.title())?;
        if ranked.len() > ROWS {
            writeln!(
                out,
                "JSON and CSV have the {} weaker pairs too.",
                count(ranked.len() - ROWS)
            )?;
        }
        writeln!(out, "{CAUTION}")
    }
}
