//! How `compress` and `decompress` treat files, pipes, terminals and failures.

#![cfg(unix)]

mod common;

use std::io::Write;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use common::{Folder, TIME_LIMIT};

fn with_file() -> Folder {
    let folder = Folder::new();
    folder.ok("cp fixtures/visits.csv a");
    folder
}

#[test]
fn files_and_pipes_work_in_every_combination() {
    with_file().ok("
        ctmax < a | ctmax -d | cmp - a
        ctmax -T2 --best -c a | ctmax -dc - | cmp - a
        ctmax compress - -o b.ctm < a; ctmax decompress b.ctm; cmp a b
        ctmax compress a; ctmax decompress -o c < a.ctm; cmp a c
        ctmax compress -c a b | ctmax decompress | cmp - <(cat a b)
        : | ctmax | ctmax -d | cmp - /dev/null
        ctmax test a.ctm b.ctm; ctmax test < a.ctm
        tar -I ctmax -cf t.ctm fixtures; mkdir out; tar -I ctmax -xf t.ctm -C out; diff -r fixtures out/fixtures");
}

#[test]
fn the_source_is_kept_unless_rm_can_verify() {
    let folder = with_file();
    folder.ok("ctmax compress --rm -c a > /dev/null; ctmax compress --rm -o /dev/stdout a > b; ctmax compress --rm -k a");
    assert_eq!(folder.names(), ["a", "a.ctm", "b"]);
    folder.ok("ctmax compress --rm -f a; test ! -e a; ctmax decompress --rm a.ctm; cmp a fixtures/visits.csv");
    assert_eq!(folder.names(), ["a", "b"]);
    folder.ok("head -c 100 b > b.ctm");
    folder.fails("ctmax decompress --rm -f b.ctm", 1, "truncated");
    assert!(folder.read("b").len() > 100);
}

#[test]
fn nothing_is_overwritten_by_accident() {
    let folder = with_file();
    folder.ok("echo old > a.ctm; ln a hard; ln -s a soft; ln -s nowhere dangling");
    for target in ["a.ctm", "dangling"] {
        folder.fails(&format!("ctmax compress a -o {target}"), 1, "-f");
    }
    for words in ["a -o a", "a -o hard", "a -o soft", "-o a < a", "-c a >> a"] {
        folder.fails(&format!("ctmax compress -f --rm {words}"), 1, "same file");
    }
    folder.fails("ctmax decompress a", 1, "-o");
    folder.fails("ctmax compress a hard -o both", 2, "-c");
    folder.fails("ctmax compress a --method ctw --best", 2, "--best");
    assert_eq!(
        (folder.read("a"), folder.read("a.ctm")),
        (folder.read("fixtures/visits.csv"), b"old\n".to_vec())
    );
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = with_file();
    assert_eq!(folder.run("ctmax compress missing fixtures a").status.code(), Some(1));
    assert_eq!(folder.names(), ["a", "a.ctm"]);
}

#[test]
fn the_output_has_the_sources_mode_and_time() {
    let folder = with_file();
    folder.ok("chmod 640 a; touch -t 200102030405 a; ctmax compress a; ctmax decompress a.ctm -o b; umask 002; ctmax -o c < a");
    let about = |name: &str| {
        folder.path(name).metadata().map(|about| (about.mode() & 0o777, about.mtime())).unwrap()
    };
    assert!(about("a") == about("a.ctm") && about("a") == about("b") && about("c").0 == 0o664);
}

#[test]
fn a_fifo_is_written_to_and_left_as_it_was() {
    let folder = with_file();
    folder.ok(
        "mkfifo -m 622 pipe; ctmax -d < pipe > b & ctmax compress --rm a -o pipe; wait $!; cmp a b",
    );
    let about = folder.path("pipe").metadata().unwrap();
    assert!(about.file_type().is_fifo() && about.mode() & 0o777 == 0o622);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let output = Folder::new().run("seq 200000 | ctmax > a.ctm; ctmax -dc a.ctm | head -1; ctmax -q top fixtures/lambda.fa -n 99 --json | head -1");
    assert!(output.status.success() && output.stderr.is_empty() && output.stdout == b"1\n{\n");
}

#[test]
fn a_failed_write_leaves_the_old_target_intact() {
    let folder = with_file();
    folder.ok("echo old > a.ctm");
    folder.fails("ulimit -f 1; ctmax compress -f --rm a", 1, "cannot write");
    assert_eq!(folder.read("a.ctm"), b"old\n");
}

#[test]
fn a_signal_leaves_nothing_behind() {
    for (signal, number) in [("TERM", 15), ("INT", 2)] {
        let folder = Folder::new();
        let mut script = folder.start("echo old > out; exec ctmax compress -f -o out", TIME_LIMIT);
        // It stays open, so that only the signal can end the command.
        let mut input = script.shell.stdin.take().unwrap();
        // A pipe holds less than this, so the output is open by the time the write returns.
        input.write_all(&vec![b'x'; 4 << 20]).unwrap();
        assert_eq!(
            folder.path(&folder.names()[0]).metadata().unwrap().mode() & 0o777,
            0o600,
            "the temporary file is private"
        );
        folder.ok(&format!("kill -{signal} {}", script.shell.id()));
        assert_eq!(script.finish().status.signal(), Some(number));
        assert_eq!(
            (folder.names(), folder.read("out")),
            (vec!["out".to_owned()], b"old\n".to_vec())
        );
    }
}

/// The tests above wait on pipes and signals, and rely on this. The child holds the output open too.
#[test]
#[should_panic(expected = "killed at its time limit")]
fn a_script_that_hangs_fails_its_test() {
    Folder::new().start("sleep 60 & wait", Duration::from_millis(100)).finish();
}

#[cfg(target_os = "linux")]
#[test]
fn no_archive_goes_to_a_terminal() {
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let terminal = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let folder = with_file();
    folder.fails(&format!("ctmax compress -c a > {terminal}"), 1, "terminal");
    folder.fails(&format!("ctmax -d < {terminal}"), 1, "terminal");
}

#[test]
fn info_describes_blocks_and_exports_a_tree() {
    let folder = with_file();
    let blocks =
        folder.json("ctmax compress --block-size 16K a; ctmax info a.ctm --json")["blocks"].clone();
    let tree = folder.json("ctmax info a.ctm --tree 2");
    assert_eq!(
        (blocks.as_array().unwrap().len(), &blocks[1]["method"]),
        (2, &serde_json::json!("map"))
    );
    assert_eq!(
        tree["leaves"].as_array().unwrap().len() as u64,
        blocks[1]["leaves"].as_u64().unwrap()
    );
    assert!(folder.ok("ctmax info a.ctm --tree 1 | ctmax draw -").starts_with("<svg"));
    folder.fails("ctmax info a.ctm --tree 3", 1, "no block 3");
    folder.fails("ctmax test a.ctm --memory 4K", 1, "--memory");
}
