//! The lattice beside a list of every tree.

use std::collections::BTreeMap;

use ctmax_model::random::Random;
use ctmax_model::{Edges, Weight};

use super::*;

const EDGE: u32 = 99;

/// A scored position: its values by stream and level, its symbol and its weight.
type Row = (Vec<Vec<u32>>, u32, u64);

#[derive(Clone)]
struct Listed {
    prior: f64,
    likelihood: f64,
    /// A bit for each stream that it splits on.
    streams: u32,
}

fn kt(rows: &[&Row], outcomes: usize) -> f64 {
    let mut counts = vec![0.0; outcomes];
    let mut probability = 1.0;
    for &&(_, symbol, weight) in rows {
        for _ in 0..weight {
            probability *= (counts[symbol as usize] + 0.5)
                / (counts.iter().sum::<f64>() + outcomes as f64 / 2.0);
            counts[symbol as usize] += 1.0;
        }
    }
    probability
}

fn every_tree(
    rows: &[&Row],
    used: &[usize],
    allowed: u32,
    alpha: f64,
    outcomes: usize,
) -> Vec<Listed> {
    let values = &rows[0].0;
    let is_open = |&stream: &usize| {
        allowed >> stream & 1 == 1
            && used[stream] < values[stream].len()
            && !values[stream][..used[stream]].contains(&EDGE)
    };
    let open = Vec::from_iter((0..used.len()).filter(is_open));
    let prior = if open.is_empty() { 1.0 } else { alpha };
    let mut trees = vec![Listed { prior, likelihood: kt(rows, outcomes), streams: 0 }];
    for &stream in &open {
        let mut children = BTreeMap::<u32, Vec<&Row>>::new();
        for &row in rows {
            children.entry(row.0[stream][used[stream]]).or_default().push(row);
        }
        let mut deeper = used.to_vec();
        deeper[stream] += 1;
        let mut split = vec![Listed {
            prior: (1.0 - alpha) / open.len() as f64,
            likelihood: 1.0,
            streams: 1 << stream,
        }];
        for rows in children.values() {
            let subtrees = every_tree(rows, &deeper, allowed, alpha, outcomes);
            let joined = split.iter().flat_map(|tree| {
                subtrees.iter().map(|subtree| Listed {
                    prior: tree.prior * subtree.prior,
                    likelihood: tree.likelihood * subtree.likelihood,
                    streams: tree.streams | subtree.streams,
                })
            });
            split = joined.collect();
        }
        trees.extend(split);
    }
    trees
}

/// `series` starts with the target. Nothing is shared with the code under test.
fn rows_of(
    records: &[(usize, Weight)],
    series: &[Series],
    class: &Class,
    edges: Edges,
) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut start = 0;
    for &(length, weight) in records {
        let value = |one: &Series, offset: usize| {
            Some(one.values[start + offset]).filter(|&value| value != Series::MISSING)
        };
        for offset in 0..length + usize::from(edges == Edges::Both) {
            let present = |one| value(one, offset.min(length - 1));
            let past = |one, lags: usize| -> Option<Vec<u32>> {
                let lagged = |lag| {
                    if lag <= offset {
                        value(one, offset - lag)
                    } else {
                        (edges != Edges::Skip).then_some(EDGE)
                    }
                };
                (1..=lags).map(lagged).collect()
            };
            let values = series.iter().enumerate().map(|(stream, one)| match one.role {
                Role::Lagged => past(one, if stream == 0 { class.depth } else { class.lags }),
                Role::Labels => Some(vec![present(one)?]),
                Role::Numbers => present(one).map(|place| vec![place * 2 / 3, place * 4 / 3]),
            });
            let symbol = present(&series[0]).map(|symbol| if offset < length { symbol } else { 2 });
            if let (Some(values), Some(symbol), 1..) =
                (values.collect(), symbol, weight.times() as u64)
            {
                rows.push((values, symbol, weight.times() as u64));
            }
        }
        start += length;
    }
    rows
}

#[track_caller]
fn close(ours: f64, expected: f64) {
    assert!((ours - expected).abs() < 1e-9, "{ours} is not {expected}");
}

#[test]
fn the_lattice_agrees_with_a_list_of_every_tree() {
    use Role::{Labels, Lagged, Numbers};
    let shapes: [(usize, usize, &[Role]); 7] = [
        (2, 1, &[Lagged]),
        (1, 2, &[Lagged]),
        (0, 2, &[Lagged, Labels]),
        (1, 1, &[Numbers]),
        (1, 1, &[Labels, Lagged]),
        (0, 1, &[Numbers, Lagged]),
        (2, 1, &[Labels]),
    ];
    let mut with_splits = 0;
    for seed in 0..210 {
        let random = &mut Random::new(seed);
        let (depth, lags, roles) = shapes[seed as usize % shapes.len()];
        let edges = [Edges::Skip, Edges::Start, Edges::Both][seed as usize % 3];
        let records = [1, 3, 0, 1]
            .map(|times| (4 + random.below(14), Weight::new(f64::from(times)).unwrap()));
        let length = records.iter().map(|(length, _)| length).sum();
        let mut series = Vec::from_iter([&Lagged].into_iter().chain(roles).map(|&role| {
            let size = if role == Numbers { 3 } else { 2 };
            let values = (0..length).map(|_| {
                if random.unit() < 0.04 { Series::MISSING } else { random.below(size) as u32 }
            });
            Series {
                name: String::new(),
                role,
                alphabet: Alphabet::numbered(size),
                values: values.collect(),
            }
        }));
        for position in (1..length).filter(|_| random.unit() < 0.8) {
            let cause = series[1].values[position - usize::from(roles[0] == Lagged)];
            series[0].values[position] = cause.min(1);
        }
        let alpha = 0.2 + 0.6 * random.unit();
        let class =
            Class { depth, lags, prior: Some(Prior::Alpha(alpha)), estimator: Some(Estimator::Kt) };
        let layout = Layout::new(&records, edges).unwrap();
        let found = influence(&layout, &series[0], &series[1..], &class).unwrap();

        let rows = rows_of(&records, &series, &class, edges);
        let outcomes = 2 + usize::from(edges == Edges::Both);
        let trees = |allowed| {
            every_tree(&Vec::from_iter(&rows), &vec![0; series.len()], allowed, alpha, outcomes)
        };
        let joint = |tree: &Listed| tree.prior * tree.likelihood;
        let evidence = |allowed| -trees(allowed).iter().map(joint).sum::<f64>().log2();
        let all = trees(u32::MAX);
        assert_eq!(found.symbols.units, rows.iter().map(|row| row.2).sum::<u64>());
        close(found.evidence.0, evidence(u32::MAX));
        close(found.alone.0, evidence(1));
        close(
            (found.tree.model + found.tree.data).0,
            -all.iter().map(joint).fold(0.0, f64::max).log2(),
        );
        for (side, &factor) in (1..).zip(&found.log2_bayes_factors) {
            let using = all.iter().filter(|tree| tree.streams >> side & 1 == 1);
            let mean =
                using.clone().map(joint).sum::<f64>() / using.map(|tree| tree.prior).sum::<f64>();
            close(factor, mean.log2() + evidence(!(1 << side)));
        }
        with_splits += usize::from(found.tree.leaves.len() > 1);

        if roles == [Lagged] {
            close(
                pairs(&layout, &series, &class).unwrap()[1].log2_bayes_factor,
                found.log2_bayes_factors[0],
            );
        }
    }
    assert!(with_splits > 100, "{with_splits}");
}

#[test]
fn the_parts_of_a_number_cover_its_values() {
    for (values, level) in (1..70).flat_map(|values| (1..=5).map(move |level| (values, level))) {
        for place in 0..values {
            assert!(
                range_of_part(values, level, ((place << level) / values) as u32).contains(&place)
            );
        }
        assert_eq!(
            (0..1 << level).map(|part| range_of_part(values, level, part).len()).sum::<usize>(),
            values
        );
    }
}
