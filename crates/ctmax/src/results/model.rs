//! A tree model, as text.

use std::fmt;

use ctmax_draw::numbers::{self, bits_beside, count, counted, length_table, probability};
use ctmax_draw::{Picture, Table};
use ctmax_host::advice;
use ctmax_model::{Alphabet, Criterion, Fit, Model, Prior, escape};

/// The most pairs of a count and a probability in one JSON result: several gigabytes.
const MAX_JSON_CELLS: u64 = 300_000_000;

/// Refuses JSON that would fill a disk.
pub fn check_json_size<'a, E: serde::ser::Error>(
    models: impl IntoIterator<Item = &'a Model>,
) -> Result<(), E> {
    let cells = |model: &Model| model.shape.leaves() as u64 * model.alphabet().size() as u64;
    let cells: u64 = models.into_iter().map(cells).sum();
    if cells > MAX_JSON_CELLS {
        return Err(E::custom(advice!(
            "the JSON would list {} counts and the limit is {}; lower {MAX_LEAVES} or {COUNT}, or use {} for a large alphabet",
            count(cells),
            count(MAX_JSON_CELLS),
            ESTIMATOR.set_to("backoff")
        )));
    }
    Ok(())
}

/// The summary and the indented tree, in `rows` rows.
pub fn text(model: &Model, rows: usize) -> String {
    let picture = Picture::of_model(model, rows);
    let mut text = headline(model) + "\n";
    if let Some(fit) = &model.fit {
        text += &format!("\n{}", scores(model, fit));
    }
    text += &format!("\n{picture}");
    if picture.is_folded() {
        text += &advice!("Lighter branches are folded; {ROWS} shows more.\n");
    }
    text
}

/// The two-pass code's lengths, beside the evidence.
pub(super) fn lengths(fit: &Fit) -> Table {
    let lengths = [
        ("model", fit.model_bits),
        ("data", fit.data_bits),
        ("total", fit.total_bits()),
        ("evidence (CTW)", fit.evidence_bits),
    ];
    length_table(&lengths, fit.symbols.value())
}

fn scores(model: &Model, fit: &Fit) -> String {
    let criterion = |criterion| bits_beside(model.criterion(criterion).unwrap_or(0.0), f64::MAX);
    let [aic, bic] = [Criterion::Aic, Criterion::Bic].map(criterion);
    format!("{}posterior {}, AIC {aic}, BIC {bic}\n", lengths(fit), probability(fit.posterior_bits))
}

/// A tree's size, and the class that it was chosen from. It displays as a line.
pub(super) struct Headline<'a> {
    pub leaves: usize,
    pub longest: usize,
    pub alphabet: &'a Alphabet,
    pub depth: Option<usize>,
    pub prior: Option<&'a Prior>,
    pub estimator: Option<String>,
    pub fit: Option<Fit>,
}

pub(super) fn headline(model: &Model) -> String {
    let headline = Headline {
        leaves: model.shape.leaves(),
        longest: model.shape.depth(),
        alphabet: model.alphabet(),
        depth: model.setting.depth,
        prior: model.setting.prior.as_ref(),
        estimator: model.setting.estimator.map(|estimator| estimator.to_string()),
        fit: model.fit,
    };
    headline.to_string()
}

impl fmt::Display for Headline<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.depth.map(|depth| format!("depth {depth}")),
            self.alphabet.edge().map(|_| format!("edges {}", self.alphabet.edges())),
            self.prior.map(|prior| format!("prior {}", prior_label(prior))),
            self.estimator.as_ref().map(|estimator| format!("estimator {estimator}")),
            self.fit.map(|fit| format!("{} scored", numbers::symbols(fit.symbols))),
        ];
        let class = Vec::from_iter(parts.into_iter().flatten()).join(", ");
        write!(
            out,
            "{}, longest context {}",
            counted(self.leaves, "leaf", "leaves"),
            self.longest
        )?;
        if class.is_empty() { Ok(()) } else { write!(out, " ({class})") }
    }
}

fn prior_label(prior: &Prior) -> String {
    match prior {
        Prior::Named(base, values) => {
            format!("{base} with {}", counted(values.len(), "named context", "named contexts"))
        }
        _ => escape(&prior.to_string()),
    }
}

/// The prior and estimator in brackets, unless they are the defaults.
pub(super) fn unusual_class(prior: &str, estimator: &str) -> String {
    match prior.parse() {
        Ok(Prior::Standard) if estimator == "kt" => String::new(),
        Ok(prior) => format!(" (prior {}, estimator {estimator})", prior_label(&prior)),
        Err(_) => String::new(),
    }
}

/// A sentence of advice if the tree reaches the depth allowed, since a deeper one may be better.
pub fn advice(model: &Model) -> Option<String> {
    let depth = model.setting.depth?;
    (depth == model.shape.depth() && model.alphabet().size() > 1).then(|| go_deeper(depth))
}

pub(super) fn go_deeper(depth: usize) -> String {
    advice!(
        "the model reaches depth {depth}, the limit, so a deeper one may be better; try a larger {DEPTH}"
    )
}
