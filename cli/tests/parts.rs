//! Data whose counts pass the limit on memory is taken in parts, and the answer is the same.

#![cfg(target_os = "linux")]

mod common;

use common::Folder;
use ctmax_model::random::Random;

const LENGTH: usize = 6_000_000;

/// Each input needs over 54 MB to sort at once, and the limit allows three quarters of 64 MiB.
const LIMIT: &str = "--memory 64M";

/// DNA with a satellite and a long run, and a spike train.
fn inputs() -> Folder {
    let folder = Folder::new();
    let mut random = Random::new(1);
    let mut bases = Vec::from_iter((0..LENGTH).map(|_| b"ACGT"[random.below(4)]));
    for (at, base) in bases[..LENGTH / 3].iter_mut().enumerate() {
        *base = if random.below(50) == 0 { *base } else { b"GGAAT"[at % 5] };
    }
    bases[LENGTH / 2..].fill(b'A');
    bases[LENGTH / 2] = b'N';
    std::fs::write(folder.path("dna.fa"), [b">one\n", &bases[..], b"\n>two\nACGT\n"].concat())
        .unwrap();
    let spikes = Vec::from_iter((0..LENGTH).map(|_| b'0' + u8::from(random.below(60) == 0)));
    std::fs::write(folder.path("spikes.txt"), spikes).unwrap();
    folder
}

#[test]
fn the_limit_and_the_threads_change_no_bit() {
    let folder = inputs();
    for call in [
        "fit dna.fa --depth 24",
        "fit dna.fa --depth 20 --edges both --prior natural --estimator beta=0.3 --max-leaves 50",
        "fit - --depth 16 --criterion bic < dna.fa",
        "fit spikes.txt --depth 100",
        "score spikes.txt --depth 40 --leaves 00,10,1",
    ] {
        let whole = folder.ok(&format!("ctmax {call} --json"));
        for threads in [1, 3] {
            let in_parts = folder.ok(&format!("ctmax {call} --json {LIMIT} -T{threads}"));
            assert!(in_parts == whole, "{call} on {threads} threads");
        }
    }
}

#[test]
fn a_fitted_model_scores_as_it_was_fitted() {
    let folder = inputs();
    let fitted =
        folder.json(&format!("ctmax fit dna.fa --depth 24 {LIMIT} --json | tee model.json"));
    let scored = folder.json(&format!("ctmax score dna.fa --model model.json {LIMIT} --json"));
    assert!(fitted["leaves"].as_array().unwrap().len() > 20);
    assert_eq!(
        [&scored["bits"], &scored["evidence_bits"]],
        [&fitted["bits"], &fitted["evidence_bits"]]
    );
}

#[test]
fn what_needs_the_counts_whole_says_so() {
    let folder = inputs();
    for command in ["top", "yoyo --max-leaves 9", "sample", "entropy"] {
        let call = format!("ctmax {command} dna.fa --depth 24 {LIMIT}");
        folder.fails(&call, 1, "use fit or score, which take such data in parts");
    }
    let call = format!("ctmax fit dna.fa --depth 24 --prior auto {LIMIT}");
    folder.fails(&call, 1, "auto needs them whole; give --prior and --estimator");
}
