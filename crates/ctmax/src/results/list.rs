//! Lists of models, as tables.

use std::collections::HashMap;

use ctmax_draw::Table;
use ctmax_draw::difference::difference;
use ctmax_draw::numbers::{bits_beside, count, counted, probability};
use ctmax_model::{Bits, Fit, Model};

use super::{ROWS, model};

/// The most distinct draws that a sample's table shows.
const DRAWS_SHOWN: usize = 20;

fn fit(model: &Model) -> Fit {
    model.fit.unwrap_or_default()
}

/// The place of the first of the most probable models.
pub fn best(models: &[&Model]) -> usize {
    let margin = Bits::tie_margin(fit(models[0]).symbols.value());
    let length = |place: usize| fit(models[place]).relative_bits;
    (0..models.len())
        .fold(0, |best, next| if length(next) < length(best) - margin { next } else { best })
}

/// How much longer a model's code is than that of `best`.
fn excess(model: &Model, best: &Model) -> Bits {
    (fit(model).relative_bits - fit(best).relative_bits).max(Bits::ZERO)
}

/// The cells under "leaves", "total bits" and "posterior".
fn score_cells(model: &Model) -> [String; 3] {
    let fit = fit(model);
    let total = bits_beside(fit.total_bits().0, fit.evidence_bits.0);
    [count(model.shape.leaves()), total, probability(fit.posterior_bits)]
}

fn changes(reference: &Model, model: &Model) -> String {
    difference(&reference.shape, &model.shape, model.alphabet())
}

fn under_headline(models: &[&Model], table: &Table) -> String {
    format!("Best: {}\n\n{table}", model::headline(models[best(models)]))
}

/// The N best models.
pub fn top(models: &[&Model]) -> String {
    under_headline(models, &top_table(models))
}

pub(super) fn top_table(models: &[&Model]) -> Table {
    let scores = ["rank", "leaves", "total bits", "posterior"];
    let against_first = ["odds against", "cumulative", "difference from the first"];
    let mut table = Table::new(scores.into_iter().chain(against_first), &[6]);
    let best = models[best(models)];
    let mut cumulative = Bits::INFINITE;
    for (rank, model) in (1_u64..).zip(models) {
        cumulative = cumulative.either(fit(model).posterior_bits);
        let rest =
            [probability(-excess(model, best)), probability(cumulative), changes(best, model)];
        table.row([count(rank)].into_iter().chain(score_cells(model)).chain(rest));
    }
    table
}

/// The best model of each size.
pub fn yoyo(models: &[&Model]) -> String {
    let mut table = Table::new(["leaves", "total bits", "posterior", "bits above best", ""], &[4]);
    let best = best(models);
    for (place, model) in models.iter().enumerate() {
        let above = bits_beside(excess(model, models[best]).0, fit(model).evidence_bits.0);
        let mark = if place == best { "← best" } else { "" };
        table.row(score_cells(model).into_iter().chain([above, mark.to_owned()]));
    }
    under_headline(models, &table)
}

/// Draws from the posterior, described by how they differ from the `map` model.
pub fn sample(models: &[&Model], map: &Model) -> String {
    let headings = ["draws", "leaves", "total bits", "posterior", "difference from the MAP model"];
    let mut table = Table::new(headings, &[4]);
    let distinct = distinct(models);
    for &(draws, model) in distinct.iter().take(DRAWS_SHOWN) {
        table
            .row([count(draws)].into_iter().chain(score_cells(model)).chain([changes(map, model)]));
    }
    let mut text = counted(models.len(), "draw", "draws") + ", ";
    text += &counted(distinct.len(), "distinct model", "distinct models");
    if distinct.len() > DRAWS_SHOWN {
        text += &format!("; the first {DRAWS_SHOWN} are shown");
    }
    let map = model::text(map, ROWS);
    format!("{text}\n\n{table}\nThe MAP model, with the exact probability of each split: {map}")
}

/// Each model once with its number of draws, the most drawn first.
fn distinct<'a>(models: &[&'a Model]) -> Vec<(usize, &'a Model)> {
    let mut places = HashMap::new();
    let mut distinct = Vec::new();
    for &model in models {
        let place = *places.entry(&model.shape).or_insert(distinct.len());
        if place == distinct.len() {
            distinct.push((0, model));
        }
        distinct[place].0 += 1;
    }
    distinct.sort_by(|(our_draws, ours), (their_draws, theirs)| {
        let by_length = fit(ours).relative_bits.total_cmp(&fit(theirs).relative_bits);
        their_draws.cmp(our_draws).then(by_length)
    });
    distinct
}
