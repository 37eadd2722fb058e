//! Past a memory limit every command refuses: a cause and a remedy, status 1, and no file left.

#![cfg(target_os = "linux")]

mod common;

use std::fmt::Write;

use common::Folder;
use ctmax_model::random::Random;

/// A folder with 20 MB of text, and a table of 24 MB whose rows are all groups of their own.
fn large_inputs() -> Folder {
    let folder = Folder::new();
    let mut random = Random::new(1);
    let text = Vec::from_iter((0..20_000_000).map(|_| b"etaoin shrdlu,."[random.below(15)]));
    std::fs::write(folder.path("large.txt"), text).unwrap();
    let mut table = String::from("case,step\n");
    for case in 0..2_000_000 {
        writeln!(table, "c{case:08},{}", random.below(5)).unwrap();
    }
    std::fs::write(folder.path("large.csv"), table).unwrap();
    folder
}

#[test]
fn work_past_any_limit_is_refused() {
    let folder = large_inputs();
    let commands = [
        "sparse large.txt",
        "fit large.csv --column step --group case --depth 0",
        "top large.txt --depth 30",
        "predict large.txt --depth 12",
        "compress large.txt",
        "compress --method sparse large.txt",
    ];
    for command in commands {
        let call = format!("ctmax -T2 {command} -o out");
        folder.fails(&format!("ulimit -v 70000; {call}"), 1, "`ulimit -v` allows; ");
        folder.fails(&format!("ulimit -d 40000; {call}"), 1, "`ulimit -d` allows; ");
        folder.fails(&format!("{call} --memory 30M"), 1, "the 30 MiB that you allowed; ");
    }
}

#[test]
fn work_within_a_limit_is_unchanged() {
    let folder = Folder::new();
    folder.ok("for copy in $(seq 200); do cat fixtures/visits.csv; done > log");
    // The coder's tables for this block reserve more than any of these limits, and touch little.
    folder.ok("ctmax compress --depth 2 log -o free.ctm");
    folder.ok("ctmax --memory 150M --depth 2 < log | cmp - free.ctm");
    folder.ok("ulimit -v 200000; ctmax -T2 compress --depth 2 -c log | cmp - free.ctm");
    folder.ok("ulimit -d 150000; ctmax -T2 decompress -c free.ctm | cmp - log");
    assert_eq!(
        folder.ok("ctmax --memory 100M fit fixtures/lambda.fa"),
        folder.ok("ctmax fit fixtures/lambda.fa")
    );
}

#[test]
fn for_decoders_the_flag_bounds_the_blocks_alone() {
    let folder = Folder::new();
    folder.ok("ctmax compress fixtures/visits.csv -o a.ctm");
    for command in ["test", "info", "decompress -c"] {
        // The process itself takes more than this.
        folder.ok(&format!("ctmax {command} a.ctm --memory 1M"));
        folder.fails(&format!("ctmax {command} a.ctm --memory 4K"), 1, "--memory 1M");
        folder.fails(&format!("ctmax --memory 4K {command} a.ctm"), 1, "--memory 1M");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in ["HUP", "INT", "TERM"] {
        // The temporary file appears once the signals are being watched.
        Folder::new().ok(&format!(
            "mkfifo pipe; trap '' {signal}; ctmax compress -o a.ctm < pipe & exec 3> pipe
             until compgen -G '.ctmax-*'; do sleep 0.01; done
             kill -{signal} $!; sleep 0.1; echo text >&3; exec 3>&-; wait $!; ctmax test a.ctm"
        ));
    }
}
