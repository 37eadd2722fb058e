//! The commands that answer users' questions, as a script would call them.

#![cfg(unix)]

mod common;

use common::Folder;
use serde_json::{Value, json};

const TICKETS: &str =
    "fixtures/tickets.csv --column step --group ticket --order-by time --edges both";
const FLOODS: &str = "fixtures/floods.csv --column flood";

fn answer(command: &str) -> Value {
    Folder::new().json(&format!("ctmax {command} --json"))
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1e-6, "{value} is not {expected}");
}

fn sum(values: &Value) -> f64 {
    list(values).iter().map(number).sum()
}

fn sum_of(rows: &Value, field: &str) -> f64 {
    list(rows).iter().map(|row| number(&row[field])).sum()
}

#[test]
fn a_criterion_picks_a_tree_with_edges() {
    let model = answer(&format!("fit {TICKETS} --criterion bic --max-leaves 9"));
    assert_eq!((&model["edges"], &model["edge"]), (&json!("both"), &json!("$")));
    // 1,250 rows and 200 ends, with seven outcomes at each of seven leaves.
    assert_eq!(model["symbols"], 1450);
    assert_eq!(list(&model["leaves"]).len(), 7);
    let charge = 7.0 * 6.0 * 1450_f64.ln();
    assert_close(number(&model["bic"]), charge - 2.0 * number(&model["max_log_likelihood"]));
}

#[test]
fn the_sequences_losses_add_up_to_the_whole() {
    let tuned = "--prior auto --estimator auto";
    let result = answer(&format!(
        "predict {TICKETS} --train-on fixtures/tickets.csv {tuned} --per-sequence"
    ));
    let model = answer(&format!("fit {TICKETS} {tuned}"));
    assert!(result["prior"].as_str().unwrap().starts_with("alpha="));
    assert!(result["estimator"].as_str().unwrap().starts_with("dirichlet="));
    assert_eq!((&result["prior"], &result["estimator"]), (&model["prior"], &model["estimator"]));
    let sequences = &result["sequences"];
    assert_eq!(list(sequences).len(), 200);
    assert_eq!(sequences[0]["name"], "T196");
    assert_eq!(sum_of(sequences, "symbols"), 1450.0);
    assert_close(number(&result["log_loss_bits"]), sum_of(sequences, "bits") / 1450.0);
}

#[test]
fn the_accuracy_is_the_confusions_diagonal() {
    let result = answer(&format!("classify {TICKETS} --by team"));
    assert_eq!(result["classes"], json!(["north", "south"]));
    let confusion = &result["confusion"];
    assert_eq!([sum(&confusion[0]), sum(&confusion[1])], [96.0, 104.0]);
    let right = number(&confusion[0][0]) + number(&confusion[1][1]);
    assert_close(number(&result["accuracy"]), right / 200.0);
}

#[test]
fn new_sequences_are_classified_by_bayes_rule() {
    let result = answer(&format!("classify {TICKETS} --by team --new fixtures/tickets.csv"));
    assert_eq!(result["classes"], json!(["north", "south"]));
    assert_eq!(list(&result["sequences"]).len(), 200);
    assert_eq!(result["sequences"][0]["name"], "T196");
    for sequence in list(&result["sequences"]) {
        let north = 96.0 / number(&sequence["bits"][0]).exp2();
        let south = 104.0 / number(&sequence["bits"][1]).exp2();
        assert_close(number(&sequence["posterior"][1]), south / (north + south));
        assert_eq!(sequence["class"], if south > north { "south" } else { "north" });
    }
}

#[test]
fn the_teams_differ_after_triage() {
    let result = answer(&format!("contrast {TICKETS} --by team"));
    assert_eq!(result["groups"], json!(["north", "south"]));
    let pooled = number(&answer(&format!("fit {TICKETS}"))["evidence_bits"]);
    assert_close(number(&result["pooled_bits"]), pooled);
    assert_close(number(&result["log2_bayes_factor"]), pooled - number(&result["evidence_bits"]));
    let first = &result["leaves"][0];
    assert_eq!(first["context"], json!(["Triage"]));
    assert!(number(&first["differ_probability"]) > 0.99);
    let asks_the_customer = |team: usize| number(&first["counts"][team][0]);
    assert!(asks_the_customer(1) > 2.0 * asks_the_customer(0));
}

#[test]
fn the_entropy_interval_holds_the_true_rate() {
    // The entropies of the leaves of source.json, weighed by their stationary shares of 63 : 45 : 50.
    const TRUE_RATE: f64 = 0.7982;
    let result = answer("entropy fixtures/source-sample.txt --depth 4 --draws 200 --seed 2");
    assert_eq!(result["draws"], 200);
    let [low, high] = [0, 1].map(|end| number(&result["interval"][end]));
    assert!(low < TRUE_RATE && TRUE_RATE < high, "{result}");
    assert!((number(&result["mean"]) - TRUE_RATE).abs() < 0.02, "{result}");
    // A 95% interval is about four standard deviations wide.
    assert!((3.0..5.0).contains(&((high - low) / number(&result["sd"]))), "{result}");
}

#[test]
fn windows_cover_the_years_and_cost_more_once_floods_are_common() {
    let result = answer(&format!("scan {FLOODS} --window 50 --depth 1"));
    let windows = list(&result["windows"]);
    let places = |window: &Value| json!([window["start"], window["end"], window["symbols"]]);
    assert_eq!(windows.len(), 7);
    assert_eq!(windows[0]["name"], "fixtures/floods.csv");
    assert_eq!(places(&windows[0]), json!([1, 50, 49]));
    assert_eq!(places(&windows[6]), json!([301, 321, 21]));
    assert!(number(&windows[1]["bits"]) < 30.0 && number(&windows[5]["bits"]) > 45.0);
}

#[test]
fn the_floods_change_in_1890() {
    const YEAR_1890: u64 = 191;
    let result = answer(&format!("segment {FLOODS}"));
    assert_eq!(result["resolution"], 1);
    let number_posterior = &result["number_posterior"];
    assert_eq!(list(number_posterior).len(), 11);
    assert_close(sum(number_posterior), 1.0);
    let unchanged = number(&answer(&format!("fit {FLOODS}"))["evidence_bits"]);
    // Each of the 11 numbers of changes is as likely beforehand.
    let log2_of_no_change = number(&result["evidence_bits"]) - unchanged - 11_f64.log2();
    assert_close(number(&number_posterior[0]).log2(), log2_of_no_change);

    let change = &result["changes"][0];
    assert_eq!(change["position"], YEAR_1890);
    assert!((0.1..1.0).contains(&number(&change["probability"])));
    let [low, high] = [0, 1].map(|end| change["interval"][end].as_u64().unwrap());
    assert!((low..=high).contains(&YEAR_1890));
    let last = &result["segments"][1];
    assert_eq!((&last["start"], &last["end"]), (&json!(YEAR_1890), &json!(321)));
    assert_eq!(sum(&last["leaves"][0]["counts"]), 131.0);

    let twice = answer(&format!("segment fixtures/floods.csv {FLOODS}"));
    assert_eq!(twice["sequences"][1]["changes"][0]["position"], YEAR_1890);
}

#[test]
fn people_see_the_oddest_sequence_first_and_csv_keeps_the_order() {
    let folder = Folder::new();
    let predict = format!("ctmax predict {TICKETS} --train-on fixtures/tickets.csv --per-sequence");
    let shown = folder.ok(&predict);
    assert!(
        shown.lines().find(|line| line.starts_with('T')).unwrap().starts_with("T137"),
        "{shown}"
    );
    let first_names =
        |file: &str| folder.ok(&format!("cut -d, -f1 {file} | awk 'NR > 1 && !seen[$0]++'"));
    folder.ok(&format!("{predict} -o odd.csv"));
    assert_eq!(first_names("odd.csv"), first_names("fixtures/tickets.csv"));
}

#[test]
fn streamed_reads_keep_their_order_across_batches() {
    let folder = Folder::new();
    // 30,000 reads of 200 bases fill more than one batch.
    let read = |index: usize| format!(">{index}\n{}\n", ["ACGT", "AAGC"][index % 2].repeat(50));
    std::fs::write(folder.path("reads.fa"), String::from_iter((0..30_000).map(read))).unwrap();
    std::fs::write(folder.path("0"), read(0)).unwrap();
    std::fs::write(folder.path("1"), read(1)).unwrap();
    let result = folder.json("ctmax classify 0 1 --new reads.fa --depth 2 --json");
    folder.ok("ctmax classify 0 1 --new reads.fa --depth 2 -o classes.csv");
    let table = String::from_utf8(folder.read("classes.csv")).unwrap();
    assert_eq!(table.lines().count(), 30_001);
    for (index, line) in table.lines().skip(1).enumerate() {
        let class = (index % 2).to_string();
        assert!(line.starts_with(&format!("{index},{class},198,")), "{line}");
        assert_eq!(result["sequences"][index]["name"], index.to_string());
        assert_eq!(result["sequences"][index]["class"], class);
    }
}

#[test]
fn commands_say_what_they_cannot_take() {
    let folder = Folder::new();
    folder.fails("ctmax sparse fixtures/lambda.fa --edges start", 2, "--edges");
    folder.fails("ctmax partition fixtures/lambda.fa --class 2 --edges both", 2, "--edges");
    folder.fails("ctmax segment fixtures/lambda.fa --edges both", 2, "--edges start");
    folder.fails(&format!("ctmax contrast {TICKETS}"), 1, "--by");
    folder.fails(&format!("ctmax classify {TICKETS} --by team --folds 150"), 1, "--folds");
    folder.fails("ctmax entropy fixtures/lambda.fa -o rate.svg", 2, "format");
}

#[test]
#[ignore = "needs bedtools"]
fn bedtools_accepts_the_tracks() {
    let folder = Folder::new();
    folder.ok(
        "ctmax scan fixtures/lambda.fa --window 5000 --step 1000 --depth 3 -o windows.bedgraph
        ctmax segment fixtures/lambda.fa --depth 3 --resolution 200 -o segments.bed
        ctmax segment fixtures/lambda.fa --depth 3 --resolution 200 -o changes.bedgraph
        bedtools map -a segments.bed -b windows.bedgraph -c 4 -o mean",
    );
    assert!(folder.ok("bedtools merge -i segments.bed").ends_with("\t0\t48502\n"));
    // The probabilities of a change at each position add up to the expected number of changes.
    let changes =
        folder.ok("bedtools sort -i changes.bedgraph | awk '{ sum += $4 } END { print sum }'");
    assert!(changes.trim().parse::<f64>().unwrap() > 2.0);
}

#[test]
#[ignore = "needs util-linux's script"]
fn a_long_run_shows_progress_on_a_terminal_only() {
    let folder = Folder::new();
    let slow = "(sleep 1.5; cat fixtures/lambda.fa) | ctmax fit -";
    let on_terminal = |command: &str| {
        folder.ok(&format!("TERM=xterm script -qec 'stty cols 80 rows 24; {command}' /dev/null"))
    };
    assert!(on_terminal(slow).contains("working, 1 s"));
    assert!(!on_terminal(&format!("{slow} -q")).contains("working"));
    assert!(!folder.ok(&format!("{slow} 2>&1")).contains("working"));
}
