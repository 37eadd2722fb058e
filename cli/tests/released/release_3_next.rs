//! The commands, flags and columns that release 3 added for back-off trees, forecasts and gaps.

use crate::{assert_answers_are_kept, with_all_fixtures};

#[test]
fn json_answers_keep_their_fields_and_values() {
    assert_answers_are_kept("3/next.jsonl", 14);
}

#[test]
fn tables_keep_their_columns() {
    let folder = with_all_fixtures();
    let headings = |command: &str| {
        let input = "fixtures/gappy-tickets.txt --model fixtures/golden/model-v3.json";
        folder.ok(&format!("ctmax {command} out.csv {input} > /dev/null && head -n 1 out.csv"))
    };
    assert_eq!(
        headings("forecast --top 1 --ahead 2 --until Fix -o"),
        "name,next_1,next_1_probability,ahead_1,ahead_1_probability,first(Fix),first($),symbols_left\n"
    );
    assert_eq!(
        headings("fill --top 1 -o"),
        "name,position,symbol,exact,candidate_1,candidate_1_probability\n"
    );
    assert!(headings("predict --locate-steps --steps").ends_with(",sequence,sequence_position\n"));
}
