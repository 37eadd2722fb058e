//! Batches between them score what the whole input does.

mod common;

use std::collections::BTreeMap;

use common::{load, with};
use ctmax_input::{Batch, Batching, FirstBatch, Options, Source, Spill, read, read_batches};
use ctmax_model::random::Random;
use ctmax_model::{Edges, Scoring, Sequences};

fn batches(text: &str, options: &Options, batching: Batching) -> Vec<Batch> {
    let mut batches = Vec::new();
    let mut keep = |batch| {
        batches.push(batch);
        Ok(())
    };
    let sources = vec![Source::Bytes(text.as_bytes())];
    let summary = read_batches(sources, options, &|_, _| (), batching, &mut keep).unwrap();
    let whole = load(text, options).unwrap().summary;
    assert_eq!((summary.sequences, summary.symbols), (whole.sequences, whole.symbols));
    batches
}

/// How often each record's position is scored, with its context and symbol.
fn add_scored(all: &Sequences, edges: Edges, depth: usize, counts: &mut BTreeMap<String, u64>) {
    let scored = Scoring { edges, past: None }.apply(all, depth).unwrap();
    for run in &scored.runs {
        let name = all.records.get(run.record as usize).name;
        for (at, offset) in run.positions.clone().zip(run.offset..) {
            let symbols = (at - depth..=at).map(|at| scored.alphabet.name(scored.symbols.at(at)));
            *counts
                .entry(format!("{name} {offset} {}", String::from_iter(symbols)))
                .or_default() += 1;
        }
    }
}

#[test]
fn cut_records_are_scored_as_whole_ones() {
    let mut random = Random::new(1);
    let mut cuts = 0;
    for round in 0..300 {
        let mut text = "x > y > x\n".to_owned();
        for _ in 0..random.below(12) {
            let labels =
                (0..random.below(40)).map(|_| ["a", "b", "c", "a", "b", "NA"][random.below(6)]);
            text += &(Vec::from_iter(labels).join(" > ") + "\n");
        }
        let depth = round % 4;
        let edges = [Edges::Skip, Edges::Start, Edges::Both][round % 3];
        let batching =
            Batching { size: random.below(60), longest_whole: random.below(20), overlap: depth };
        let options = with("split=>");
        let mut in_parts = BTreeMap::new();
        for batch in batches(&text, &options, batching) {
            add_scored(&batch.sequences, edges, depth, &mut in_parts);
            cuts += usize::from(batch.repeated.is_some());
        }
        let mut whole = BTreeMap::new();
        add_scored(&load(&text, &options).unwrap().sequences, edges, depth, &mut whole);
        assert_eq!(in_parts, whole, "{text}");
    }
    assert!(cuts > 300);
}

#[test]
fn ordinary_records_stay_whole_with_their_contexts() {
    let rows = (0..5000).map(|row| format!("case{},{},{}\n", row % 100, row % 3, row % 3));
    let text = format!("case,s,k\n{}", String::from_iter(rows));
    let batching = Batching { size: 500, longest_whole: 1 << 28, overlap: 3 };
    let batches = batches(&text, &with("column=s group=case context=k"), batching);
    assert!(batches.len() >= 10);
    for batch in batches {
        assert!(batch.sequences.records.iter().all(|record| record.length == Some(50)));
        assert!(batch.sequences.symbols.len() <= 550);
        assert_eq!(batch.contexts.unwrap().1, batch.sequences.symbols);
    }
}

#[test]
fn counting_batches_overlap_by_what_is_asked() {
    let text = "0123".repeat(9_000_000) + "4";
    let scored = |all: &Sequences| Scoring::default().apply(all, 5).unwrap().len();
    let mut spilled = Vec::new();
    let mut spill = |batch: Sequences| {
        spilled.push(scored(&batch));
        Ok(5)
    };
    let sources = vec![Source::Bytes(text.as_bytes())];
    let rest = read(
        sources,
        &Options::default(),
        &|_, _| (),
        Some(Spill { first: FirstBatch::Plain, count: &mut spill }),
    )
    .unwrap();
    assert_eq!(spilled, [text.len() - 5 - scored(&rest.sequences)]);
    assert_eq!((rest.summary.sequences, rest.summary.symbols), (1, text.len() as u64));
    assert_eq!(rest.sequences.alphabet.size(), 5);
}
