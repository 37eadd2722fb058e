//! The commands, flags, JSON fields and files that release 2 added.

use crate::common::Folder;
use crate::{assert_answers_are_kept, with_all_fixtures};

const FLOODS: &str = "fixtures/floods.csv --column flood --name year --depth 1";
const TICKETS: &str =
    "fixtures/tickets.csv --column step --group ticket --order-by time --edges both --depth 2";

#[test]
fn json_answers_keep_their_fields_and_values() {
    assert_answers_are_kept("2/answers.jsonl", 64);
}

#[test]
fn every_analysis_command_takes_the_new_reading_flags() {
    let folder = with_all_fixtures();
    let log = "fixtures/cases/book.xlsx --sheet log --column step --group case --order-by at \
        --date-order dmy";
    let wide = "fixtures/cases/wide.csv --columns m1:m5 --name id --separator ,";
    let paths = "fixtures/cases/dashes.txt --split -";
    let counted = "fixtures/cases/paths-counted.csv --column journey --weight buyers";
    let with_weights = [
        "fit --edges both",
        "top --edges both",
        "yoyo --max-leaves 3 --edges both",
        "sample --edges both",
        "score --leaves λ --edges both",
        "compare --edges both",
        "predict --edges both",
        "report --edges both",
        "entropy --draws 9 --edges both",
        "partition",
    ];
    let without_weights = ["sparse", "scan --window 2 --edges both", "segment --edges start"];
    let run = |command: &str, input: &str| {
        let script = format!("ctmax {command} {input} --depth 1 --memory 1G");
        assert!(!folder.ok(&script).is_empty(), "{script}");
    };
    for input in [log, wide, paths, counted] {
        for command in with_weights {
            run(command, input);
        }
        // These need two groups, so the same file under another name is the second.
        let (file, _) = input.split_once(' ').unwrap();
        let copy = file.replace("fixtures/cases/", "");
        folder.ok(&format!("cp {file} {copy}"));
        run(&format!("contrast {copy}"), input);
        run(&format!("classify --folds 2 --edges start {copy}"), input);
    }
    for input in [log, wide, paths] {
        for command in without_weights {
            run(command, input);
        }
    }
}

#[test]
fn the_new_commands_take_the_old_shared_flags() {
    let folder = Folder::new();
    let table = "fixtures/trial.csv --as csv --column dose --group outcome --header=yes \
        --encoding utf-8 --bins 15, --alphabet 1,0 --past 00 --depth 2 --threads 1 --quiet \
        --prior natural --estimator dirichlet=1";
    let lines = "fixtures/source-sample.txt fixtures/running-example.txt --each-line --depth 2";
    let commands = [
        (
            "classify --new fixtures/trial.csv --by outcome",
            "classify --new fixtures/running-example.txt",
        ),
        ("contrast --by outcome", "contrast"),
        ("entropy --draws 9", "entropy --draws 9"),
        ("scan --window 50", "scan --window 50"),
        ("segment --resolution 20", "segment --resolution 20"),
    ];
    for (on_table, on_lines) in commands {
        let json = folder.json(&format!("ctmax {on_table} {table} --json --output long; cat long"));
        let by_suffix = folder.json(&format!("ctmax {on_table} {table} -o a.json; cat a.json"));
        assert_eq!(json, by_suffix, "{on_table}");
        assert!(!folder.ok(&format!("ctmax {on_lines} {lines}")).is_empty(), "{on_lines}");
    }
}

#[test]
fn tables_keep_their_columns() {
    let folder = Folder::new();
    let cases = [
        (
            format!("predict {TICKETS} --per-sequence -o"),
            "name,symbols,bits,bits_a_symbol,worst_position,worst_symbol,worst_bits",
            "T196,10,32.8614",
        ),
        (
            format!("predict {TICKETS} --steps"),
            "position,symbol,predicted,P(Ask customer),P(Close),P(Fix),P(Open ticket),P(Review),\
             P(Triage),P($),sequence",
            "1,Open ticket,Ask customer,0.1428",
        ),
        (
            format!("classify {TICKETS} --by team --new fixtures/tickets.csv -o"),
            "name,class,symbols,posterior(north),posterior(south),bits(north),bits(south)",
            "T196,south,10,0.2691",
        ),
        (
            format!("scan {FLOODS} --window 100 -o"),
            "name,start,end,symbols,bits,bits_a_symbol,start_label,end_label",
            "fixtures/floods.csv,1,100,99,59.8812",
        ),
        (
            format!("segment {FLOODS} -o"),
            "name,start,end,symbols,bits,leaves,start_probability,start_low,start_high,resolution,\
             exact,start_label,end_label",
            "fixtures/floods.csv,1,190,189,96.8912",
        ),
    ];
    for (command, header, first_row) in cases {
        let table = folder.ok(&format!("ctmax {command} out.csv > shown; cat out.csv"));
        let rows = Vec::from_iter(table.lines());
        assert!(rows[0].starts_with(header), "{command}: {}", rows[0]);
        assert!(rows[1].starts_with(first_row), "{command}: {}", rows[1]);
    }
}

#[test]
fn tracks_and_pictures_go_by_the_outputs_name() {
    let folder = Folder::new();
    let segment = format!("segment {FLOODS}");
    let scan = format!("scan {FLOODS} --window 100");
    let contrast = format!("contrast {TICKETS} --by team");
    let cases = [
        (&segment, "bed", "fixtures/floods.csv\t190\t321\tsegment_2"),
        (&segment, "bedgraph", "fixtures/floods.csv\t190\t191\t0.3641"),
        (&segment, "svg", "<svg"),
        (&scan, "bed", "fixtures/floods.csv\t100\t200\t0.5757"),
        (&scan, "bedgraph", "fixtures/floods.csv\t100\t200\t0.5757"),
        (&scan, "bg", "fixtures/floods.csv\t100\t200\t0.5757"),
        (&scan, "svg", "<svg"),
        (&contrast, "svg", "<svg"),
    ];
    for (command, suffix, expected) in cases {
        let written = folder.ok(&format!("ctmax {command} -o out.{suffix}; cat out.{suffix}"));
        assert!(written.contains(expected), "{command} as {suffix}");
    }
}

#[test]
fn archives_take_a_shared_model() {
    let script = "
        cp fixtures/golden/shared/* .
        tr -d '\\n' < records.txt > joined
        ctmax decompress -D urls.model -c records.ctm | cmp - joined
        ctmax test --model urls.model records.ctm
        ctmax info --model urls.model records.ctm

        ctmax train records.txt --each-line --output model
        ctmax train - --each-line --max-size 600 -o model --force < records.txt
        mkdir each; split -l 1 records.txt each/; ctmax train each -f -o model
        cp each/aa a
        ctmax compress -D model a; ctmax compress --model model -f --rm a --memory 1G
        if ctmax test a.ctm; then exit 1; fi
        ctmax decompress --model model a.ctm; cmp a each/aa
        ctmax -D model < a | ctmax -d -D model | cmp - a";
    with_all_fixtures().ok(script);
}
