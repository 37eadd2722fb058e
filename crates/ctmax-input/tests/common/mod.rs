#![allow(dead_code, reason = "each test file uses its own part")]

use std::io::Write;
use std::path::{Path, PathBuf};

use ctmax_host::Result;
use ctmax_input::{Loaded, Options, Source, Value, read};
use ctmax_model::random::Random;
use ctmax_model::{Record, Sequences};

fn spell_as_flags() {
    ctmax_host::option::spell_with(|name, value| {
        let flag = name.replace("kind", "as").replace('_', "-");
        value.map_or(format!("--{flag}"), |value| format!("--{flag} {value}"))
    });
}

pub fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/cases").join(name)
}

/// Options from words such as `column=step group=case each_line`.
pub fn with(words: &str) -> Options {
    let mut options = Options::default();
    for word in words.split_whitespace() {
        let (name, value) = match word.split_once('=') {
            Some((name, text)) => (name, Value::Text(text.to_owned())),
            None => (word, Value::Switch(true)),
        };
        let name = match name {
            "as" => "kind",
            "context" => "context_column",
            other => other,
        };
        options.set(name, value).unwrap();
    }
    options
}

pub fn load_path(path: &Path, options: &Options) -> Result<Loaded> {
    spell_as_flags();
    read(vec![Source::Path(path)], options, &|_, _| (), None)
}

/// Reads `bytes` from a file with this name.
pub fn load_named(name: &str, bytes: impl AsRef<[u8]>, options: &Options) -> Result<Loaded> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    load_path(&path, options)
}

/// Each position of a record, with `_` for a gap.
pub fn positions<'a>(all: &'a Sequences, record: &Record<'_>) -> Vec<&'a str> {
    let mut positions = vec!["_"; record.length.unwrap() as usize];
    for fragment in record.fragments {
        for (at, offset) in fragment.symbols.clone().zip(fragment.offset as usize..) {
            positions[offset] = all.alphabet.name(all.symbols.at(at));
        }
    }
    positions
}

/// Each record as `name*weight: a,_,b`, with no folder in the name and no weight of one.
pub fn records(loaded: &Loaded) -> Vec<String> {
    let all = &loaded.sequences;
    let show = |record: Record<'_>| {
        let name = record.name.rsplit(['/', '\\']).next().unwrap();
        let times = record.weight.times();
        let weight = if times == 1.0 { String::new() } else { format!("*{times}") };
        format!("{name}{weight}: {}", positions(all, &record).join(","))
    };
    all.records.iter().map(show).collect()
}

pub fn notes(loaded: &Loaded) -> String {
    loaded.summary.notes.join("; ")
}

pub fn load(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Loaded> {
    spell_as_flags();
    read(vec![Source::Bytes(bytes.as_ref())], options, &|_, _| (), None)
}

/// Symbols apart by spaces, and sequences by bars.
pub fn spell(all: &Sequences) -> String {
    let spell = |range: std::ops::Range<usize>| {
        Vec::from_iter(range.map(|at| all.alphabet.name(all.symbols.at(at)))).join(" ")
    };
    Vec::from_iter(all.ranges().map(spell)).join(" | ")
}

#[track_caller]
pub fn reads(text: &str, options: &Options, expected: &str) {
    for form in saved_forms(text) {
        assert_eq!(
            spell(&load(&form, options).unwrap().sequences),
            expected,
            "{:?}",
            String::from_utf8_lossy(&form)
        );
    }
}

#[track_caller]
pub fn refuses(bytes: impl AsRef<[u8]>, options: &Options, words: &[&str]) {
    let message = load(bytes, options).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

pub fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(text.as_bytes()).unwrap();
    let plain = [
        text,
        &marked,
        &text.replace('\n', "\r\n"),
        &text.replace('\n', "\r"),
        text.trim_end(),
        &format!("\n{text}\n\n"),
        &text.replace('\n', " \n"),
    ];
    let wide = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    plain.map(Vec::from).into_iter().chain(wide).chain([zipped.finish().unwrap()]).collect()
}

pub fn column(name: &str) -> Options {
    Options { column: Some(name.into()), ..Options::default() }
}

pub fn drawn(names: &[&'static str], length: usize) -> Vec<&'static str> {
    let mut random = Random::new(1);
    (0..length).map(|_| names[random.below(names.len())]).collect()
}
