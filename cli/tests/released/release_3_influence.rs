//! The command, flags and columns that release 3 added for side columns and ticks.

use crate::{assert_answers_are_kept, with_all_fixtures};

#[test]
fn json_answers_keep_their_fields_and_values() {
    assert_answers_are_kept("3/influence.jsonl", 4);
}

#[test]
fn tables_keep_their_columns_and_pictures_are_written() {
    let folder = with_all_fixtures();
    for (flags, names) in [("--column light --given hour", "name,role"), ("--pairs", "from,to")] {
        let written = |file: &str| {
            folder.ok(&format!(
                "ctmax influence fixtures/house.csv {flags} --depth 1 -o {file} && cat {file}"
            ))
        };
        assert!(
            written("out.csv")
                .starts_with(&format!("{names},log2_bayes_factor,probability,bits_saved\n"))
        );
        assert!(written("out.svg").starts_with("<svg"));
    }
}
