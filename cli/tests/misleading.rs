//! Answers that could mislead say what they rest on.

#![cfg(unix)]

mod common;

use common::Folder;

const TICKETS: &str = "fixtures/tickets.csv --column step --group ticket --edges both";

/// 20 lines of 10 labels, out of about 60.
const MANY_LABELS: &str =
    "seq 200 | awk '{ printf \"w%d%s\", $1 * $1 % 127, $1 % 10 ? \" \" : \"\\n\" }' > labels";

#[test]
fn entropy_shows_the_code_length_and_warns_of_the_prior() {
    let folder = Folder::new();
    let sample = "fixtures/source-sample.txt --depth 3";
    let model = folder.json(&format!("ctmax fit {sample} --json"));
    let found = folder.json(&format!("ctmax entropy {sample} --draws 20 --json"));
    let code_bits = model["evidence_bits"].as_f64().unwrap() / model["symbols"].as_f64().unwrap();
    assert!((found["code_bits"].as_f64().unwrap() - code_bits).abs() < 1e-12);
    let sound = folder.ok(&format!("ctmax entropy {sample} --draws 20"));
    assert!(sound.contains("code length") && !sound.contains("prior dominates"), "{sound}");

    // One common symbol among many that never occur leads the drawn sources astray.
    folder.ok("yes 0 1 | head -n 400 > pairs || true");
    let astray = folder
        .ok("ctmax entropy pairs --as tokens --alphabet $(seq -s, 0 39) --depth 1 --draws 20");
    assert!(
        astray.contains("prior dominates") && astray.contains("--estimator backoff"),
        "{astray}"
    );
}

#[test]
fn entropy_grows_vast_trees_as_it_goes() {
    let folder = Folder::new();
    folder.ok(MANY_LABELS);
    let call = "ctmax entropy labels --each-line --edges both --depth 8 --prior natural --draws 4 --memory 100M --json";
    let found = folder.json(&format!("{call} -T1"));
    assert_eq!(found["simulated"], 4);
    assert_eq!(found, folder.json(&format!("{call} -T3")));
}

#[test]
fn segment_advises_a_shallower_depth_where_it_finds_nothing() {
    let folder = Folder::new();
    let call = "head -n 4 fixtures/source-sample.txt | ctmax segment - --resolution 20";
    assert!(folder.ok(&format!("{call} --depth 5")).contains("try --depth 2"));
    assert!(!folder.ok(&format!("{call} --depth 5 --max-changes 0")).contains("shallower"));
}

#[test]
fn segment_fits_or_is_refused() {
    let folder = Folder::new();
    let call = "ctmax segment fixtures/lambda.fa --resolution 10000 --json";
    folder.fails(&format!("{call} --memory 20M"), 1, "the 20 MiB that you allowed");
    assert_eq!(folder.json(&format!("{call} --memory 200M")), folder.json(call));
}

#[test]
fn bedgraph_gives_each_window_its_central_positions() {
    let folder = Folder::new();
    let intervals = |length: usize, flags: &str, file: &str| {
        folder.ok(&format!(
            "printf '%0{length}d' 1 | ctmax scan - --depth 0 {flags} -o {file}; cut -f2,3 {file} | xargs; rm {file}"
        ))
    };
    let overlapping = "--window 200 --step 100";
    assert_eq!(intervals(410, overlapping, "o.bedgraph"), "50 150 150 250 250 350 350 410\n");
    assert_eq!(intervals(120, overlapping, "o.bedgraph"), "10 110\n");
    assert_eq!(intervals(300, overlapping, "o.bed"), "0 200 100 300\n");
    assert_eq!(intervals(250, "--window 100 --step 200", "o.bedgraph"), "0 100 200 250\n");
}

#[test]
fn generated_bins_read_back_and_measurements_are_binned() {
    let folder = Folder::new();
    for bins in [4, 12] {
        folder.ok(&format!("seq 100 10 1290 | ctmax fit - --bins {bins} --depth 1 --json > model"));
        folder.ok("ctmax generate --model model -n 500 > drawn");
        let counts = |file: &str| {
            let scored = folder.json(&format!("ctmax score {file} --model model --json"));
            let leaves = scored["leaves"].as_array().unwrap().iter();
            let visited = |leaf: &&serde_json::Value| {
                leaf["counts"].as_array().unwrap().iter().any(|count| count != 0)
            };
            leaves.filter(visited).count()
        };
        assert_eq!(counts("drawn"), bins);
        folder.ok("echo 3 2 3 1 > low");
        assert_eq!(counts("low"), 1);
    }
}

#[test]
fn contexts_that_never_occur_share_a_line() {
    let text = Folder::new().ok(&format!("ctmax fit {TICKETS} --prior alpha=0.01 --depth 2"));
    assert!(text.contains("contexts that never occur"), "{text}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_memory_refusal_names_only_the_commands_own_flags() {
    let folder = Folder::new();
    let refusal = |call: &str| {
        // Waiting for input gives the watch time to see that the process itself is too large.
        String::from_utf8(folder.run(&format!("sleep 0.2 | ctmax {call} --memory 1M")).stderr)
            .unwrap()
    };
    for command in ["classify", "contrast"] {
        let said = refusal(&format!("{command} - fixtures/lambda.fa"));
        assert!(said.contains("--depth") && !said.contains("--block-size"), "{said}");
    }
    assert!(refusal("compress").contains("--block-size"));
}
