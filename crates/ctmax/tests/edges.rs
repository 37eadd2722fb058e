//! Edges, weights and kept bins, through every question that takes them.

mod common;

use common::{ask, close, evidence, fixture, json, refused, sticky, table, words};
use ctmax::{
    Classifier, CompareOptions, Counts, Data, Edges, Model, Options, PredictOptions, Prediction,
    ReadOptions,
};
use ctmax_model::random::Random;

fn with_edges(edges: Edges, depth: usize) -> Options {
    Options::new().edges(edges).depth(depth)
}

fn fit(data: &Data, options: &Options) -> Model {
    ask(data, options, |analysis| analysis.fit()).unwrap()
}

#[test]
fn three_short_sequences_have_their_directly_summed_lengths() {
    let data = words(&["ab", "aab", "b"], "ab");
    for (edges, symbols, evidence, total) in
        [(Edges::Start, 6, 7.752072, 8.093109), (Edges::Both, 9, 15.138213, 15.895996)]
    {
        let options = with_edges(edges, 2);
        let scores = fit(&data, &options).scores().unwrap();
        assert_eq!(scores.symbols, symbols);
        close(scores.evidence_bits, evidence, 1e-6);
        close(scores.total_bits, total, 1e-6);
        let prediction = ctmax::predict(&data, &options, &PredictOptions::new(), None).unwrap();
        close(prediction.log_loss_bits.unwrap() * symbols as f64, evidence, 1e-6);
    }
}

#[test]
fn a_break_is_no_edge() {
    // Two symbols before the break, one of the three after it, and the end.
    let counts = Counts::new(&words(&["ab?aba"], "ab"), &with_edges(Edges::Both, 2)).unwrap();
    assert_eq!(counts.symbols(), 4);
}

#[test]
fn whole_weights_equal_repeats_in_trees_and_code_lengths() {
    let weighted =
        words(&["abba", "ab", "bbb", "aab"], "ab").with_weights(&[3.0, 1.0, 0.0, 2.0]).unwrap();
    let repeated = words(&["abba", "abba", "abba", "ab", "aab", "aab"], "ab");
    for edges in [Edges::Skip, Edges::Start, Edges::Both] {
        let options = with_edges(edges, 2);
        let answers = |data: &Data| {
            ask(data, &options, |analysis| {
                let lists = [analysis.top(4)?, analysis.yoyo(6)?, analysis.sample(3, 1)?];
                Ok((
                    json(&analysis.fit()?),
                    lists.map(|list| json(&list)),
                    json(&analysis.entropy(10, 1)?),
                ))
            })
        };
        assert_eq!(answers(&weighted).unwrap(), answers(&repeated).unwrap());
        let lengths = |data: &Data| {
            let comparison = ctmax::compare(data, &options, &CompareOptions::new()).unwrap();
            Vec::from_iter(comparison.methods.iter().map(|method| method.ideal_bits))
        };
        for (ours, expected) in lengths(&weighted).into_iter().zip(lengths(&repeated)) {
            close(ours, expected, 1e-9);
        }
    }
}

/// Two groups whose sequences have whole weights, and the same with each written that many times.
fn weighted_and_repeated_groups() -> [Data; 2] {
    let rows =
        [("abba", "x", 3), ("ab", "x", 1), ("bbb", "y", 0), ("aabab", "y", 2), ("baa", "y", 4)];
    let grouped = |rows: &[(&str, &str, usize)]| {
        let texts = Vec::from_iter(rows.iter().map(|row| row.0));
        let groups = Vec::from_iter(rows.iter().map(|row| row.1.to_owned()));
        words(&texts, "ab").with_groups(&groups).unwrap()
    };
    let weighted = grouped(&rows).with_weights(&rows.map(|row| row.2 as f64)).unwrap();
    let copies = Vec::from_iter(rows.into_iter().flat_map(|row| vec![row; row.2]));
    [weighted, grouped(&copies)]
}

#[test]
fn whole_weights_equal_repeats_in_prediction() {
    let other = words(&["abab", "bba"], "ab");
    for edges in [Edges::Skip, Edges::Start, Edges::Both] {
        let options = with_edges(edges, 2);
        let predict =
            |data: &Data, choices| ctmax::predict(data, &options, &choices, None).unwrap();
        let [weighted, repeated] = weighted_and_repeated_groups().map(|data| {
            let while_learning = predict(&data, PredictOptions::new());
            let held_fixed = [
                predict(&data, PredictOptions::new().train_on(other.clone())),
                predict(&other, PredictOptions::new().train_on(data.clone())),
                predict(&data, PredictOptions::new().model(fit(&other, &options))),
            ];
            (while_learning, held_fixed)
        });
        let assert_same_loss = |ours: &Prediction, expected: &Prediction| {
            assert_eq!(ours.symbols, expected.symbols, "{edges}");
            close(ours.log_loss_bits.unwrap(), expected.log_loss_bits.unwrap(), 1e-9);
        };
        // A mixture that learns makes one guess for all copies of a step, so its errors differ.
        assert_same_loss(&weighted.0, &repeated.0);
        for (ours, expected) in weighted.1.iter().zip(&repeated.1) {
            assert_same_loss(ours, expected);
            assert_eq!(ours.errors, expected.errors, "{edges}");
        }
    }
}

/// Cross-validation is left out, since it keeps a weighted sequence whole in one fold.
#[test]
fn whole_weights_equal_repeats_in_classes_and_contrasts() {
    let new = words(&["abab", "bba", "aaab"], "ab");
    for edges in [Edges::Skip, Edges::Start, Edges::Both] {
        let options = with_edges(edges, 2);
        let [weighted, repeated] = weighted_and_repeated_groups().map(|data| {
            let classes = Classifier::new(&data, &options).unwrap().classify(&new).unwrap();
            (json(&classes), json(&ctmax::contrast(&data, &options).unwrap()))
        });
        assert_eq!(weighted, repeated, "{edges}");
    }
}

#[test]
fn counts_with_edges_and_fractions_add_up_and_read_back() {
    let first = words(&["abba", "b"], "ab").with_weights(&[0.25, 1.5]).unwrap();
    let second = words(&["aab"], "ab");
    let both = words(&["abba", "b", "aab"], "ab").with_weights(&[0.25, 1.5, 1.0]).unwrap();
    for depth in [0, 3, 70] {
        let count = |data| Counts::new(data, &with_edges(Edges::Both, depth)).unwrap();
        let merged = count(&first).merge(&count(&second)).unwrap();
        assert!(Counts::from_bytes(&merged.to_bytes()).unwrap().same_as(&count(&both)).unwrap());
        close(merged.weighted_symbols(), 8.25, 0.0);
    }
    let under = |edges| Counts::new(&second, &with_edges(edges, 1)).unwrap();
    refused(under(Edges::Start).merge(&under(Edges::Both)), "edges");
}

#[test]
fn a_model_with_ends_generates_sequences_that_end() {
    let options = with_edges(Edges::Both, 3);
    let model = fit(&words(&["abc"; 2000], "abc"), &options);
    let generated = model.generate(3000, 1, None).unwrap();
    let sequences = generated.sequences();
    let usual = sequences.iter().filter(|sequence| **sequence == ["a", "b", "c"]).count();
    assert!((950..=1010).contains(&usual) && sequences.len() < usual + 30, "{usual}");
    assert_eq!(fit(&generated, &options).natural_code(), model.natural_code());
}

#[test]
fn a_model_bins_new_data_by_its_own_cuts() {
    let levels = |values: &[u32]| {
        String::from_iter(
            ["level\n".to_owned()]
                .into_iter()
                .chain(values.iter().map(|value| format!("{value}\n"))),
        )
    };
    let column = |options: ReadOptions| options.column("level".to_owned());
    let old = table(levels(&[1, 9].repeat(50)), |options| {
        column(options).bins("5.0".parse::<ctmax::Bins>().unwrap())
    });
    let document = serde_json::to_vec(&json(&fit(&old, &Options::new().depth(1)))).unwrap();
    let model = Model::from_json(&document).unwrap();
    assert_eq!(model.cuts(), Some(&[5.0][..]));

    let new = table(levels(&[4, 70, 0, 6, 2]), |options| column(options).for_model(&model));
    let prediction =
        ctmax::predict(&new, &Options::new(), &PredictOptions::new().model(model), None).unwrap();
    assert_eq!((prediction.symbols, prediction.errors), (4, 0));
}

#[test]
fn a_symbol_that_a_model_never_saw_is_counted_and_skipped() {
    let model = fit(&words(&["ab".repeat(50)], "ab"), &Options::new().depth(1));
    let choices = PredictOptions::new().model(model);
    let prediction =
        ctmax::predict(&words(&["abazbab"], "abz"), &Options::new(), &choices, None).unwrap();
    assert_eq!((prediction.symbols, prediction.unknown), (4, 1));
    assert_eq!(prediction.unknown_symbols, ["z"]);
}

#[test]
fn a_held_mixture_gives_each_step_the_ratio_of_two_evidences() {
    let mut random = Random::new(3);
    let training = Vec::from_iter((1..8).map(|length| sticky(&mut random, "abc", length, 0.6)));
    let options = with_edges(Edges::Start, 3);
    let choices = PredictOptions::new().train_on(words(&training, "abc")).per_sequence(true);
    let prediction = ctmax::predict(&words(&["b", "a"], "abc"), &options, &choices, None).unwrap();
    let before = evidence(&words(&training, "abc"), &options);
    for (row, text) in prediction.sequences.unwrap().iter().zip(["b", "a"]) {
        let longer = [&training[..], &[text.to_owned()]].concat();
        close(row.bits, evidence(&words(&longer, "abc"), &options) - before, 1e-9);
    }
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let log = table("case,step\n=1+1,a\n=1+1,b\n@x,b\n", |options| {
        options.column("step".to_owned()).group("case".to_owned())
    });
    let choices = PredictOptions::new().per_sequence(true);
    let mut written = Vec::new();
    ctmax::predict(&log, &with_edges(Edges::Start, 1), &choices, None)
        .unwrap()
        .write_csv(&mut written)
        .unwrap();
    let written = String::from_utf8(written).unwrap();
    assert!(written.contains("\n'=1+1,") && written.contains("\n'@x,"), "{written}");
}

#[test]
fn golden_documents_with_edges_weights_and_bins_open_whole() {
    for name in ["model-v2-both.json", "model-v2-weighted.json", "model-v1-bins.json"] {
        let document = fixture(&format!("golden/{name}"));
        let saved: serde_json::Value = serde_json::from_slice(&document).unwrap();
        assert_eq!(json(&Model::from_json(&document).unwrap()), saved, "{name}");
    }
}

#[test]
fn an_edge_is_never_taken_for_a_symbol() {
    let mut document: serde_json::Value =
        serde_json::from_slice(&fixture("golden/model-v2-both.json")).unwrap();
    document.as_object_mut().unwrap().remove("edges");
    refused(Model::from_json(document.to_string().as_bytes()), "no \"edges\"");

    let counts = Counts::new(&words(&["ab"], "ab"), &with_edges(Edges::Start, 1)).unwrap();
    refused(counts.model_from_json(br#"{"leaves": ["a", "b"]}"#), "with '$' for the start");
}
