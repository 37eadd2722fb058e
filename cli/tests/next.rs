//! Back-off trees, `forecast` and `fill`, as a user's shell runs them.

#![cfg(unix)]

mod common;

use common::Folder;

const LOG: &str = "--column step --group ticket --order-by time";

fn with_model() -> Folder {
    let folder = Folder::new();
    folder.ok(&format!(
        "ctmax fit fixtures/tickets.csv {LOG} --edges both --estimator backoff -o model.json"
    ));
    folder
}

#[test]
fn a_typed_prefix_is_read_by_the_models_labels() {
    let folder = with_model();
    let next = |typed: &str, flags: &str| {
        let answer = folder.json(&format!("printf '{typed}' | ctmax forecast - {flags} --json"));
        assert_eq!(answer["sequences"].as_array().unwrap().len(), 1, "{typed}");
        answer["sequences"][0]["next"].clone()
    };
    let expected = next(r"Open ticket > Triage\n", "--model model.json");
    assert_eq!(expected[0]["symbol"], "Fix");
    for typed in [
        "Open ticket>Triage",
        r"Open ticket, Triage\r\n",
        "Open ticket → Triage →",
        r"ticket,step,time\n1,Triage,2\n1,Open ticket,1\n",
    ] {
        assert_eq!(
            next(typed, &format!("--train-on fixtures/tickets.csv {LOG}")),
            expected,
            "{typed}"
        );
    }
    assert_eq!(next("Open ticket", "--model model.json")[0]["symbol"], "Triage");
    assert_eq!(next("", "--model model.json")[0]["symbol"], "Open ticket");
    assert_eq!(next("0110", "--model fixtures/source.json")[0]["probability"], 0.7);
    folder.fails("echo 'Buy > Sell > Buy' | ctmax forecast - --model model.json", 1, "'Buy'");
    folder.fails("echo Fix | ctmax forecast -", 2, "--model");
    folder.fails("echo Fix | ctmax forecast - --model model.json --edges start", 2, "--edges both");
}

#[test]
fn names_stay_text_in_every_output() {
    let folder = with_model();
    let rows = r#"ticket,step,time\n"=A1,""x""",Open ticket,1\n"=A1,""x""",NA,2\n\033[31m,Fix,1\n"#;
    folder.ok(&format!("printf '{rows}' > open.csv"));
    for command in ["forecast", "fill"] {
        let call = format!("ctmax {command} open.csv {LOG} --model model.json");
        assert!(
            folder
                .ok(&format!("{call} -o out.csv && cat out.csv"))
                .contains("\n\"'=A1,\"\"x\"\"\",")
        );
        assert!(!folder.ok(&call).contains('\u{1b}'));
        folder.fails(&format!("{call} -o model.json"), 1, "same file");
    }
}

#[test]
fn steps_are_located_only_on_request() {
    let folder = Folder::new();
    let steps = |flags: &str| {
        folder.ok(&format!(
            r"printf 'abab\nbba\n' | ctmax predict - --each-line --depth 1 --steps - {flags}"
        ))
    };
    assert!(steps("").starts_with("position,symbol,predicted,P(a),P(b)\n"));
    let located = steps("--locate-steps");
    assert!(
        located.starts_with("position,symbol,predicted,P(a),P(b),sequence,sequence_position\n")
    );
    assert!(
        located
            .lines()
            .map(|line| line.rsplit(',').next().unwrap())
            .skip(1)
            .eq(["2", "3", "4", "2", "3"])
    );
}

#[test]
fn each_command_takes_a_back_off_tree_or_says_why_not() {
    let folder = with_model();
    let log = format!("fixtures/tickets.csv {LOG}");
    assert!(folder.ok("ctmax draw model.json").contains("Ask customer"));
    assert!(folder.ok("ctmax generate --model model.json -n 50").contains("Open ticket"));
    assert!(
        folder
            .ok(&format!("ctmax report {log} --edges both --estimator backoff"))
            .contains("contexts that matter most")
    );
    for command in [
        "top",
        "yoyo --max-leaves 3",
        "sample",
        "entropy",
        "segment",
        "scan --window 3",
        "partition",
        "contrast --by team",
        "score --leaves λ",
    ] {
        folder.fails(
            &format!("ctmax {command} {log} --depth 1 --estimator backoff"),
            2,
            "in their order",
        );
    }
    for command in
        ["fit --max-leaves 3", "fit --criterion bic", "compare --max-leaves 3", "report -n 3"]
    {
        folder.fails(&format!("ctmax {command} {log} --estimator backoff"), 2, "for full trees");
    }
    for command in ["score --model", "compare --source"] {
        folder.fails(&format!("ctmax {command} model.json {log}"), 1, "backoff tree");
    }
}

#[test]
fn whole_numbers_are_labels_to_a_back_off_tree_in_any_layout() {
    let folder = Folder::new();
    folder.ok("seq 1500 > pages.txt");
    folder.fails("ctmax fit pages.txt", 1, "--estimator backoff");
    folder.ok("ctmax fit pages.txt --estimator backoff -o model.json");
    assert_eq!(folder.json("ctmax predict pages.txt --model model.json --json")["unknown"], 0);
}
