//! A back-off tree, as text. It has too many contexts to list, so those that matter most come first.

use ctmax_draw::Table;
use ctmax_draw::labels::{clipped, ranked, short_label};
use ctmax_draw::numbers::{bits_beside, count};
use ctmax_host::advice;
use ctmax_model::Bits;
use ctmax_model::backoff::{BackoffModel, BackoffNode};

use super::model::{Headline, go_deeper, lengths};

/// Its size, and the class that it was chosen from.
pub(super) fn headline(model: &BackoffModel) -> Headline<'_> {
    Headline {
        leaves: model.leaves().count(),
        longest: model.longest(),
        alphabet: model.alphabet(),
        depth: Some(model.setting.depth),
        prior: model.setting.prior.as_ref(),
        estimator: Some(model.setting.estimator.to_string()),
        fit: model.fit,
    }
}

fn saving(node: &BackoffNode) -> Bits {
    node.saving.unwrap_or_default()
}

/// The `rows` contexts that save most, and then the empty one.
pub(super) fn contexts(model: &BackoffModel, rows: usize) -> Table {
    const NAMED: usize = 3;
    let named =
        |(symbol, chance)| format!("{} ({chance:.3})", clipped(&model.alphabet().label(symbol)));
    let nodes = model.nodes();
    let mut order = Vec::from_iter(1..nodes.len());
    order.sort_by(|&a, &b| saving(&nodes[b]).total_cmp(&saving(&nodes[a])));
    let mut table =
        Table::new(["context", "saves bits", "count", "likeliest next symbols"], &[0, 3]);
    for node in order.into_iter().take(rows).chain([0]) {
        let (visits, probabilities) = model.as_leaf(node);
        table.row([
            short_label(model.alphabet(), &model.context(node)),
            nodes[node].saving.map(|saving| bits_beside(saving.0, f64::MAX)).unwrap_or_default(),
            count(visits),
            Vec::from_iter(
                ranked(&probabilities[..model.alphabet().outcomes()], NAMED).into_iter().map(named),
            )
            .join(", "),
        ]);
    }
    table
}

/// The summary, and the `rows` contexts that matter most.
pub fn text(model: &BackoffModel, rows: usize) -> String {
    let mut text = format!("{}\n", headline(model));
    if let Some(fit) = &model.fit {
        text += &format!("\n{}", lengths(fit));
    }
    text += &format!("\n{}", contexts(model, rows));
    let others = model.nodes().len() - 1;
    if others > 0 {
        text += "A context saves so many bits over the same context without its oldest symbol.\n";
    }
    if others > rows {
        text += &advice!("There are {} more; {ROWS} shows them.\n", count(others - rows));
    }
    text
}

/// A sentence of advice if the longest contexts allowed still save much. Most such trees have some.
pub fn advice(model: &BackoffModel) -> Option<String> {
    const NOTABLE_SHARE: f64 = 0.01;
    let depth = model.setting.depth;
    let deepest = model.nodes().iter().filter(|node| node.depth as usize == depth);
    (deepest.map(saving).sum::<Bits>() > model.fit?.total_bits() * NOTABLE_SHARE)
        .then(|| go_deeper(depth))
}
