//! The files in `golden/` and `released/` are exactly those that `frozen.txt` lists.

use std::collections::BTreeSet;

use crate::{contents, fixture};

/// Adds a line for each file under `name`, as `frozen.txt` should have it.
fn describe(name: &str, lines: &mut BTreeSet<String>) {
    if fixture(name).is_file() {
        lines.insert(format!("{:08x} {name}", crc32fast::hash(&contents(name))));
        return;
    }
    for entry in std::fs::read_dir(fixture(name)).unwrap() {
        let child = entry.unwrap().file_name().into_string().unwrap();
        // File managers leave hidden files behind.
        if !child.starts_with('.') {
            describe(&format!("{name}/{child}"), lines);
        }
    }
}

#[test]
fn no_frozen_file_is_missing_changed_or_unlisted() {
    let list = String::from_utf8(contents("frozen.txt")).unwrap();
    let listed = BTreeSet::from_iter(list.lines().map(String::from));
    let mut found = BTreeSet::new();
    describe("golden", &mut found);
    describe("released", &mut found);

    let lost = Vec::from_iter(listed.difference(&found));
    assert!(lost.is_empty(), "restore these files, which are missing or changed: {lost:#?}");
    let new = String::from_iter(found.difference(&listed).map(|line| format!("\n{line}")));
    assert!(new.is_empty(), "add these lines to fixtures/frozen.txt:{new}");
}
