//! Every command, flag and JSON field of release 1.

use serde_json::Value;

use crate::assert_answers_are_kept;
use crate::common::Folder;

#[test]
fn json_answers_keep_their_fields_and_values() {
    assert_answers_are_kept("answers.jsonl", 59);
}

#[test]
fn every_analysis_command_takes_the_shared_flags() {
    let folder = Folder::new();
    let table = "fixtures/trial.csv --as csv --column dose --group outcome --header=yes \
        --encoding utf-8 --bins 15, --alphabet 1,0 --depth 2 --threads 1 --quiet";
    let lines = "fixtures/source-sample.txt --each-line --depth 2";
    let class = "--prior natural --estimator dirichlet=1";
    let commands = [
        format!("fit {class} --json"),
        format!("top {class} --json"),
        format!("yoyo --max-leaves 3 {class} --json"),
        format!("sample {class} --json"),
        format!("score --leaves 0,1 {class} --json"),
        format!("compare {class} --json"),
        format!("predict {class} --json"),
        format!("report -n 2 --max-leaves 3 --rows 9 {class}"),
        "partition --estimator kt --json".to_owned(),
        "sparse --json".to_owned(),
    ];
    for command in commands {
        let past = if command.starts_with("sparse") { "" } else { "--past 00" };
        folder.ok(&format!("ctmax {command} {table} {past} --output long; test -s long; rm long"));
        folder.ok(&format!("ctmax {command} {lines} -o short; test -s short; rm short"));
        let as_text = command.trim_end_matches(" --json");
        assert!(!folder.ok(&format!("ctmax {as_text} {lines}")).is_empty());
    }
}

#[test]
fn steps_keep_their_columns() {
    let folder = Folder::new();
    folder.ok("ctmax predict fixtures/running-example.txt --past 010 --steps steps.csv");
    let steps = String::from_utf8(folder.read("steps.csv")).unwrap();
    let rows = Vec::from_iter(steps.lines());
    assert_eq!(rows.len(), 8);
    assert!(rows[0].starts_with("position,symbol,predicted,P(0),P(1)"), "{steps}");
    assert!(rows[1].starts_with("1,0,0,0.5,0.5"), "{steps}");
}

#[test]
fn pictures_pages_and_help_are_written() {
    let folder = Folder::new();
    let model = "fixtures/source.json";
    let calls = [
        (format!("ctmax draw {model} --rows 5"), "<svg"),
        (format!("ctmax draw - -o tree.svg < {model}; cat tree.svg"), "<svg"),
        (format!("ctmax draw {model} --output tree.dot; cat tree.dot"), "digraph"),
        (format!("ctmax draw {model} -o tree.gv; cat tree.gv"), "digraph"),
        ("ctmax report fixtures/source-sample.txt".to_owned(), "<html"),
        ("ctmax schema".to_owned(), "\"$schema\""),
        ("ctmax man".to_owned(), ".TH"),
        ("ctmax --help; ctmax -h; ctmax help fit".to_owned(), "--depth"),
        ("ctmax --version; ctmax -V".to_owned(), "ctmax "),
    ];
    for (script, expected) in calls {
        assert!(folder.ok(&script).contains(expected), "{script}");
    }
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(folder.ok(&format!("ctmax completions {shell}")).contains("decompress"));
    }
}

#[test]
fn archive_options_reach_the_archive() {
    let folder = Folder::new();
    let blocks = |flags: &str| -> Value {
        folder.ok(&format!("ctmax compress fixtures/visits.csv {flags} -f -o packed.ctm"));
        folder.ok("ctmax test packed.ctm --memory 1G");
        folder.ok("ctmax decompress packed.ctm -c --memory 1G | cmp - fixtures/visits.csv");
        folder.json("ctmax info packed.ctm --json")["blocks"].clone()
    };
    assert_eq!(blocks("--method map --as bytes --depth 1")[0]["depth"], 1);
    assert_eq!(blocks("--method ctw")[0]["method"], "ctw");
    assert_eq!(blocks("--method sparse")[0]["method"], "sparse");
    assert_eq!(blocks("--as bits --max-leaves 4")[0]["leaves"], 4);
    assert_eq!(blocks("--prior natural --estimator dirichlet=0.25")[0]["gamma"], 0.25);
    assert_eq!(blocks("--block-size 8K")[0]["bytes"], 8192);
    assert_eq!(blocks("--best")[0]["bytes"], 19747);
}

#[test]
fn archives_treat_files_as_gzip_does() {
    let script = "
        cp fixtures/visits.csv a
        ctmax compress a; test -e a; test -e a.ctm
        ctmax compress a -k --force; ctmax compress a --keep -f; test -e a
        ctmax compress a --rm -f; test ! -e a
        ctmax decompress a.ctm; test -e a.ctm
        ctmax decompress a.ctm -k --force; ctmax decompress a.ctm --keep -f; test -e a.ctm
        ctmax decompress a.ctm -o b; ctmax decompress a.ctm --output c; cmp b c
        ctmax decompress a.ctm --rm -f; test ! -e a.ctm
        ctmax compress a --output d; ctmax test < d
        ctmax compress a --stdout | ctmax decompress --stdout | cmp - b
        ctmax compress a -c | ctmax --decompress | cmp - b
        ctmax --best < a | ctmax --best -d | cmp - fixtures/visits.csv";
    Folder::new().ok(script);
}

#[test]
fn failures_keep_their_exit_status() {
    let folder = Folder::new();
    folder.fails("ctmax fit absent.txt", 1, "absent.txt");
    folder.fails("ctmax test fixtures/visits.csv", 1, "visits.csv");
    folder.fails("ctmax fit fixtures/lambda.fa --no-such-flag", 2, "--no-such-flag");
}
