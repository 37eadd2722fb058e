//! The papers' examples, extreme priors, the model document, and what is drawn.

mod common;

use common::{ask, close, contexts, data, fixture, json, on_threads, options, root};
use ctmax::{
    CompareOptions, Counts, Data, ErrorKind, Kind, Model, Options, PredictOptions, ReadOptions,
    symbols,
};
use ctmax_model::random::Random;

fn after_010(text: &str) -> Data {
    Data::from_bytes(text.as_bytes(), &ReadOptions::new().past(symbols("010"))).unwrap()
}

fn source() -> Model {
    Model::from_json(&fixture("source.json")).unwrap()
}

#[test]
fn the_running_example_holds() {
    let data = after_010("0110100");
    let options = Options::new().depth(3);
    let rows = [
        ("λ", "0", 9.678072, 40.0),
        ("0,1", "100", 12.415037, 6.0),
        ("00,010,110,1", "11010", 12.415037, 6.0),
        ("000,100,010,110,1", "11110", 12.415037, 6.0),
        ("00,10,1", "11000", 14.0, 2.0),
    ];
    for (leaves, code, total, in_95) in rows {
        let model = ctmax::score(
            &data,
            &Model::from_leaves(&Vec::from_iter(leaves.split(',')), &data).unwrap(),
            &options,
        )
        .unwrap();
        let scores = model.scores().unwrap();
        assert_eq!(model.natural_code(), code);
        close(scores.total_bits, total, 1e-6);
        close(scores.log2_posterior.exp2(), in_95 / 95.0, 1e-12);
        close((-scores.evidence_bits).exp2(), 95.0 / 32768.0, 1e-15);
    }
    let list = ask(&data, &options, |analysis| analysis.yoyo(100)).unwrap();
    let totals = Vec::from_iter(
        list.models().iter().map(|model| format!("{:.6}", model.scores().unwrap().total_bits)),
    );
    assert_eq!(
        totals.join(" "),
        "9.678072 12.415037 14.000000 12.415037 12.415037 13.415037 13.415037 13.415037"
    );
    for (text, probability) in [("0110100", 0.0059535), ("01101", 0.00945)] {
        let comparison =
            ctmax::compare(&after_010(text), &options, &CompareOptions::new().source(source()))
                .unwrap();
        close((-comparison.source_bits.unwrap()).exp2(), probability, 1e-12);
    }
}

#[test]
fn theorem_2_bounds_the_redundancy() {
    let gamma = |z: f64| if z < 1.0 { z } else { z.log2() / 2.0 + 1.0 };
    let drawn = [1, 2, 30, 1000, 50_000].map(|length| {
        source().generate(length, length as u64, None).unwrap().sequences()[0].concat()
    });
    let every_short_sequence = (0..256).map(|bits| format!("{bits:08b}"));
    for text in every_short_sequence.chain(drawn) {
        let comparison = ctmax::compare(
            &after_010(&text),
            &Options::new().depth(3),
            &CompareOptions::new().source(source()).max_leaves(3),
        )
        .unwrap();
        let bound = 5.0 + 3.0 * gamma(text.len() as f64 / 3.0) + 2.0;
        for row in &comparison.methods {
            let terms = row.redundancy.unwrap();
            assert!((row.coded_bits as f64) < row.ideal_bits + 2.0 + 1e-6 * text.len() as f64);
            close(terms.model + terms.parameter + terms.coding, terms.total, 1e-9);
            if !["memoryless", "markov"].contains(&row.method) {
                assert!(
                    row.coded_bits as f64 - comparison.source_bits.unwrap() < bound
                        && terms.model <= 5.0 + 1e-9,
                    "{text}"
                );
                close(
                    terms.model_bound.unwrap()
                        + terms.parameter_bound.unwrap()
                        + terms.coding_bound,
                    bound,
                    1e-9,
                );
            }
        }
        close(
            comparison.methods[3].ideal_bits - comparison.methods[2].ideal_bits,
            -comparison.log2_posterior,
            1e-8,
        );
    }
}

#[test]
fn the_papers_source_is_recovered_from_what_it_generates() {
    let mut text = Vec::new();
    source().generate(100_000, 1, None).unwrap().write(&mut text).unwrap();
    let map = ask(&data(text), &Options::new(), |analysis| analysis.fit()).unwrap();
    assert_eq!(contexts(&map), ["00", "1", "10"]);
    for (past, one) in [(["0", "0"], 0.5), (["1", "0"], 0.3), (["0", "1"], 0.1)] {
        close(map.probabilities_after(&past).unwrap()[1], one, 0.01);
    }
}

#[test]
fn generated_symbols_of_any_spelling_read_back() {
    for names in
        [["a", ","], ["a", "\n"], ["up", "down"], ["-1", "1"], ["two words", "say \"a, b\""]]
    {
        let document = serde_json::json!({"alphabet": names, "leaves": [{"context": [], "probabilities": [0.5, 0.5]}]});
        let drawn = Model::from_json(document.to_string().as_bytes())
            .unwrap()
            .generate(500, 3, None)
            .unwrap();
        let mut text = Vec::new();
        let kind = drawn.write(&mut text).unwrap();
        assert_eq!(
            Data::from_bytes(&text, &ReadOptions::new().kind(kind)).unwrap().sequences(),
            drawn.sequences()
        );
    }
}

#[test]
fn deep_priors_stay_finite_with_256_symbols() {
    let mut random = Random::new(1);
    let mut bytes = Vec::from_iter(0..=255_u8);
    (0..3000).for_each(|at| {
        bytes.push(if at % 2 == 0 { random.below(4) as u8 } else { bytes[255 + at] + 100 })
    });
    let data = Data::from_bytes(&bytes, &ReadOptions::new().kind(Kind::Bytes)).unwrap();
    for prior in
        ["standard", "natural", "alpha=0.3", "uniform", "delta=1.5", "delta=20", "proportional"]
    {
        let model = ask(&data, &options(100, prior), |analysis| analysis.fit()).unwrap();
        let scores = model.scores().unwrap();
        assert!(
            [scores.model_bits, scores.evidence_bits, scores.log2_posterior]
                .iter()
                .all(|bits| bits.is_finite()),
            "{prior}"
        );
        assert!(
            model.probabilities_after(&vec!["2"; 100]).unwrap()[102] > 0.5,
            "{prior} must choose by the data"
        );
        assert!(scores.evidence_bits <= scores.total_bits);
    }
}

#[test]
fn a_number_past_a_double_is_named_and_left_out() {
    let model = ask(&data(fixture("source-sample.txt")), &options(1500, "uniform"), |analysis| {
        analysis.fit_at_most(3)
    })
    .unwrap();
    let document = json(&model);
    assert_eq!(contexts(&model), ["00", "1", "10"]);
    assert!(
        document["unrepresentable"].is_string()
            && document["bits"].get("total").is_none()
            && !document.to_string().contains("null")
    );
    assert!(model.to_string().contains("over 1e308") && !model.to_string().contains("inf"));
}

#[test]
fn requests_past_the_limits_are_refused_with_their_option() {
    let data = data(fixture("lambda.fa"));
    let refusals = [
        (
            ask(&common::data("ACGT".repeat(5)), &options(17, "alpha=1e-12"), |analysis| {
                analysis.fit()
            })
            .err(),
            "`prior`",
        ),
        (
            ask(&data, &options(100, "natural"), |analysis| analysis.sample(1000, 1)).err(),
            "`depth`",
        ),
        (
            ask(&data, &options(20, "standard"), |analysis| analysis.yoyo(900_000)).err(),
            "`max_leaves`",
        ),
        (
            ask(&data, &options(20, "standard"), |analysis| analysis.top(usize::MAX)).err(),
            "`count`",
        ),
        (ask(&data, &options(10_001, "standard"), |analysis| analysis.fit()).err(), "`depth`"),
    ];
    for (error, flag) in refusals {
        assert!(
            error.as_ref().is_some_and(|error| error.to_string().contains(flag)),
            "{flag}: {error:?}"
        );
    }
}

#[test]
fn awkward_shapes_finish_at_depth_1000() {
    let genome =
        String::from_utf8(fixture("lambda.fa")).unwrap().lines().skip(1).collect::<String>();
    let fit = |text: String| {
        ask(&data(text), &Options::new().depth(1000), |analysis| analysis.top(3))
            .unwrap()
            .best()
            .clone()
    };
    assert_eq!(fit("A".repeat(200_000)).leaf_count(), 1);
    assert_eq!(contexts(&fit("001".repeat(100_000))), ["00", "1", "10"]);
    assert!(fit(genome.repeat(2)).scores().unwrap().total_bits < 4.0 * genome.len() as f64);
    assert_eq!(fit(("0".repeat(900) + "1").repeat(1500)).leaf_count(), 901);
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let data = source().generate(300_000, 2, None).unwrap();
    for depth in [8, 18, 30, 80] {
        let run = || {
            json(
                &ask(&data, &options(depth, "alpha=0.4"), |analysis| {
                    Ok([analysis.top(5)?, analysis.sample(3, 1)?])
                })
                .unwrap(),
            )
        };
        assert_eq!(on_threads(1, run), on_threads(3, run));
    }
}

#[test]
fn the_peers_faults_do_not_occur() {
    let few = data("0110100101");
    assert_eq!(
        ask(&few, &options(3, "standard"), |analysis| analysis.top(usize::MAX))
            .unwrap()
            .models()
            .len(),
        26
    );

    let large =
        ask(&data(fixture("golden/long.txt")), &options(4, "standard"), |analysis| analysis.fit())
            .unwrap();

    assert!(
        (1100.0..1e5).contains(&large.scores().unwrap().model_bits),
        "a prior too small for a double has a finite logarithm"
    );

    let reversed = Data::from_bytes(b"aaab", &ReadOptions::new().alphabet(symbols("cba"))).unwrap();
    assert_eq!(
        json(&ask(&reversed, &Options::new().depth(0), |analysis| analysis.fit()).unwrap())["leaves"]
            [0]["counts"],
        serde_json::json!([0, 1, 3])
    );
    assert_eq!(
        Data::from_bytes(b"0120", &ReadOptions::new().alphabet(symbols("01"))).unwrap_err().kind(),
        ErrorKind::Input
    );
}

#[test]
fn documents_read_back_whole_however_they_were_saved() {
    let golden = String::from_utf8(fixture("golden/model-v1.json")).unwrap();
    let windows = format!("\u{feff}{}", golden.replace('\n', "\r\n"));
    for saved in [
        golden.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
    ] {
        assert_eq!(
            json(&Model::from_json(&saved).unwrap()),
            serde_json::from_str::<serde_json::Value>(&golden).unwrap()
        );
    }
    let faults = [
        (r#"{"version": 4}"#, "upgrade"),
        (r#"{"leaves": ["00", "1"]}"#, "'10' is missing"),
        ("[", "unreadable"),
        (r#"{"leaves": [{"context": "0", "probabilities": [0.5, 0.6]}, "1"]}"#, "leaf '0'"),
    ];
    for (document, words) in faults {
        assert!(
            Model::from_json(document.as_bytes()).unwrap_err().to_string().contains(words),
            "{document}"
        );
    }
}

#[test]
fn a_model_scores_and_predicts_data_in_another_order_or_with_fewer_symbols() {
    let reordered = Data::from_bytes(
        b"0110100",
        &ReadOptions::new().alphabet(symbols("10")).past(symbols("010")),
    )
    .unwrap();
    close(
        ctmax::score(&reordered, &source(), &Options::new().depth(3))
            .unwrap()
            .scores()
            .unwrap()
            .total_bits,
        14.0,
        1e-12,
    );
    let prediction =
        ctmax::predict(&reordered, &Options::new(), &PredictOptions::new().model(source()), None)
            .unwrap();
    close((-7.0 * prediction.log_loss_bits.unwrap()).exp2(), 0.0059535, 1e-12);
    assert_eq!(
        ctmax::score(&data("00000"), &source(), &Options::new()).unwrap().alphabet(),
        ["0", "1"]
    );
    assert!(
        ctmax::score(&data("01201"), &source(), &Options::new())
            .unwrap_err()
            .to_string()
            .contains("'2'")
    );
}

#[test]
fn the_published_schema_and_picture_are_current() {
    let published = |name: &str| std::fs::read_to_string(root().join("docs").join(name)).unwrap();
    assert!(
        published("model.schema.json") == Model::json_schema(),
        "run: ctmax schema > docs/model.schema.json"
    );
    let visits = Data::from_bytes(
        &fixture("visits.csv"),
        &ReadOptions::new().column("page".to_owned()).group("visitor".to_owned()),
    )
    .unwrap();
    assert!(
        published("visits.svg")
            == ask(&visits, &Options::new().edges(ctmax::Edges::Start), |analysis| analysis.fit())
                .unwrap()
                .to_svg(None),
        "redraw docs/visits.svg"
    );
}

#[test]
fn symbols_stay_text_in_every_picture() {
    let names = ["<u>", "\"", "\n", "\u{1b}[31m", "&lt;", "\\N"].map(String::from);
    let data =
        Data::from_codes(&names, [(0..600).map(|at| Some(at % 6))], None, &ReadOptions::new())
            .unwrap();
    let options = Options::new().depth(2);
    let title = ctmax::ReportOptions::new().title("</title><script>".to_owned());
    let model = ask(&data, &options, |analysis| analysis.fit()).unwrap();
    let page = ctmax::report(&Counts::new(&data, &options).unwrap(), &options, &title).unwrap();
    for marked_up in [&page, &model.to_svg(None)] {
        assert!(
            !marked_up.contains("<u>")
                && !marked_up.contains("<script")
                && marked_up.contains("&lt;u&gt;")
                && marked_up.contains("&amp;lt;")
        );
    }
    assert!(!page.contains("http"), "the page needs no network");
    let dot = model.to_dot(None);
    assert!(
        [r#"label = "\"""#, r#"label = "\\N""#, r#"label = "\\n""#, r#"label = "&amp;lt;""#]
            .iter()
            .all(|label| dot.contains(label)),
        "{dot}"
    );
    assert!(
        [page, dot, model.to_svg(None), model.to_string(), data.to_string()]
            .iter()
            .all(|text| !text.contains('\u{1b}'))
    );
}

#[test]
fn large_trees_fold_to_their_rows_and_lose_no_counts() {
    for (kind, depth) in [(Kind::Bits, 40), (Kind::Text, 6)] {
        let data =
            Data::from_bytes(&fixture("golden/long.txt"), &ReadOptions::new().kind(kind)).unwrap();
        let model = ask(&data, &options(depth, "uniform"), |analysis| analysis.fit()).unwrap();
        let text = model.to_text(20);
        let is_probability =
            |word: &&str| word.len() >= 5 && word.contains('.') && word.parse::<f64>().is_ok();
        let has_distribution = |line: &&str| line.split(' ').filter(is_probability).count() > 1;
        let rows = Vec::from_iter(
            text.lines().filter(|line| line.contains(['├', '└'])).filter(has_distribution),
        );
        assert!(model.leaf_count() > 1000 && (15..=20).contains(&rows.len()), "{text}");
        let count = |row: &&str| {
            row.split("  ")
                .filter_map(|cell| cell.trim().replace(',', "").parse::<u64>().ok())
                .next()
                .unwrap()
        };
        assert_eq!(rows.iter().map(count).sum::<u64>(), model.scores().unwrap().symbols, "{text}");
    }
}
