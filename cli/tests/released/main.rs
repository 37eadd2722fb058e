//! Each release's commands, flags and JSON, run as a user's script would run them.
//! `fixtures/README.md` says how to add a release.
//!
//! Frozen: add tests for later releases, and never change these to make a change pass. Messages,
//! text tables and pictures may be reworded, so they are not compared.

#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod release_1;
mod release_2;
mod release_3_influence;
mod release_3_input;
mod release_3_next;

use std::mem::discriminant;

use common::{Folder, root};
use serde_json::Value;

/// Sums may be taken in another order, which moves their last digits.
const RELATIVE_TOLERANCE: f64 = 1e-9;

/// A scratch folder with all the fixtures, those in folders too.
fn with_all_fixtures() -> Folder {
    let folder = Folder::new();
    let fixtures = root().join("fixtures");
    folder.ok(&format!("cp -R '{}'/{{cases,golden,released}} fixtures", fixtures.display()));
    folder
}

/// Repeats the calls in a file of `fixtures/released`, which must have so many.
fn assert_answers_are_kept(file: &str, calls: usize) {
    let folder = with_all_fixtures();
    let frozen = String::from_utf8(folder.read(&format!("fixtures/released/{file}"))).unwrap();
    assert_eq!(frozen.lines().count(), calls);
    for line in frozen.lines() {
        let call: Value = serde_json::from_str(line).unwrap();
        let command = call["command"].as_str().unwrap();
        let leeway = Leeway {
            tolerance: call["tolerance"].as_f64().unwrap_or(RELATIVE_TOLERANCE),
            unpinned: call["unpinned"].as_array().map_or(&[], Vec::as_slice),
        };
        leeway.assert_keeps(&folder.json(command), &call["answer"], &format!("`{command}`: "));
    }
}

/// How far an answer may move from the released one.
struct Leeway<'a> {
    /// For numbers with a fraction. It is relative above 1, and absolute below.
    tolerance: f64,
    /// The fields that need keep only their type, as a `note` does in any answer.
    unpinned: &'a [Value],
}

impl Leeway<'_> {
    /// Checks that `now` has all that `released` had. Objects may have gained fields.
    fn assert_keeps(&self, now: &Value, released: &Value, place: &str) {
        match (now, released) {
            (Value::Object(now), Value::Object(released)) => {
                for (field, value) in released {
                    let place = format!("{place}.{field}");
                    let kept = now.get(field).unwrap_or_else(|| panic!("{place} is gone"));
                    if field == "note" || self.unpinned.iter().any(|name| name == field) {
                        assert!(discriminant(kept) == discriminant(value), "{place} is {kept}");
                    } else {
                        self.assert_keeps(kept, value, &place);
                    }
                }
            }
            (Value::Array(now), Value::Array(released)) => {
                assert_eq!(now.len(), released.len(), "the length of {place}");
                for (index, value) in released.iter().enumerate() {
                    self.assert_keeps(&now[index], value, &format!("{place}[{index}]"));
                }
            }
            (Value::Number(now), Value::Number(released)) if released.is_f64() => {
                let expected = released.as_f64().unwrap();
                let error = (now.as_f64().unwrap() - expected).abs();
                let allowed = self.tolerance * expected.abs().max(1.0);
                assert!(error <= allowed, "{place} is {now}, and was {released}");
            }
            _ => assert_eq!(now, released, "{place}"),
        }
    }
}
