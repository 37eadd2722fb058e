//! The reading flags and kinds of file that release 3 added, and `entropy`'s `code_bits`.

use crate::assert_answers_are_kept;

#[test]
fn json_answers_keep_their_fields_and_values() {
    assert_answers_are_kept("3/input.jsonl", 6);
}
