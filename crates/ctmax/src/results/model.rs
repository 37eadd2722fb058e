//! A tree model, as text.

use ctmax_draw::Picture;
use ctmax_draw::numbers::{self, bits_beside, count, counted, length_table, probability};
use ctmax_host::advice;
use ctmax_model::{Criterion, Fit, Model, Prior, escape};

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
            "the JSON would list {} counts and the limit is {}; lower {MAX_LEAVES} or {COUNT}, or use `sparse` for a large alphabet",
            count(cells),
            count(MAX_JSON_CELLS)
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

fn scores(model: &Model, fit: &Fit) -> String {
    let lengths = [
        ("model", fit.model_bits),
        ("data", fit.data_bits),
        ("total", fit.total_bits()),
        ("evidence (CTW)", fit.evidence_bits),
    ];
    let table = length_table(&lengths, fit.symbols.value());
    let criterion = |criterion| bits_beside(model.criterion(criterion).unwrap_or(0.0), f64::MAX);
    let [aic, bic] = [Criterion::Aic, Criterion::Bic].map(criterion);
    format!("{table}posterior {}, AIC {aic}, BIC {bic}\n", probability(fit.posterior_bits))
}

/// Its size, and the class that it was chosen from.
pub(super) fn headline(model: &Model) -> String {
    let setting = &model.setting;
    let alphabet = model.alphabet();
    let parts = [
        setting.depth.map(|depth| format!("depth {depth}")),
        alphabet.edge().map(|_| format!("edges {}", alphabet.edges())),
        setting.prior.as_ref().map(|prior| format!("prior {}", prior_label(prior))),
        setting.estimator.map(|estimator| format!("estimator {estimator}")),
        model.fit.map(|fit| format!("{} scored", numbers::symbols(fit.symbols))),
    ];
    let class = Vec::from_iter(parts.into_iter().flatten()).join(", ");
    let leaves = counted(model.shape.leaves(), "leaf", "leaves");
    let size = format!("{leaves}, longest context {}", model.shape.depth());
    if class.is_empty() { size } else { format!("{size} ({class})") }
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
    (depth == model.shape.depth() && model.alphabet().size() > 1).then(|| {
        advice!("the model reaches depth {depth}, the limit, so a deeper one may be better; try a larger {DEPTH}")
    })
}
