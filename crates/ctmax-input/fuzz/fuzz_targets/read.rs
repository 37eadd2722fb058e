//! Reads any bytes as a user's file. Reading may refuse them, and must never panic.
//!
//! An input is a byte that chooses the options, and the file. If that starts as a sheet's XML does,
//! it is put in a workbook first. Checksums would otherwise keep the fuzzer away from the cells.
//!
//! Run it in `crates/ctmax-input` with `cargo fuzz run read --sanitizer none`. The files of
//! `fixtures/cases`, each after any byte, make a good first corpus.

#![no_main]

use std::io::{Cursor, Write};

use ctmax_input::{Bins, Options, Source, Value};
use zip::write::SimpleFileOptions;

/// Each is some options, as `name=value` or a switch's name.
const CHOICES: &[&str] = &[
    "",
    "each_line",
    "split=-",
    "bins=3",
    "kind=symbols past=01",
    "kind=text encoding=gb18030",
    "kind=tokens",
    "kind=paths",
    "kind=fasta",
    "kind=genbank",
    "kind=spmf",
    "kind=xes",
    "kind=bits",
    "column=1",
    "column=1 order_by=2",
    "column=1 order_by=2 date_order=ymd",
    "column=step order_by=at",
    "column=2 group=1 weight=3",
    "column=2 group=1 where=3!=start",
    "column=2 name=1 context_column=3",
    "column=2 split=> weight=3",
    "columns=2:4 name=1",
    "column=resource order_by=time:timestamp where=lifecycle:transition=complete",
];

/// Of the choosing byte's bits, one adds a second column, and one a model's bins.
const JOINS: u8 = 0x40;
const KEEPS_BINS: u8 = 0x80;

const WORKBOOK_PARTS: [(&str, &str); 4] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="a" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#,
    ),
    ("xl/workbook.xml", r#"<workbook><sheets><sheet name="s" r:id="a"/></sheets></workbook>"#),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="a" Target="worksheets/s.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#,
    ),
    (
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="21"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    ),
];

fn options_of(choice: u8) -> Options {
    let mut options = Options::default();
    let words = CHOICES[usize::from(choice % JOINS) % CHOICES.len()];
    for word in words.split_whitespace() {
        let (name, value) = match word.split_once('=') {
            Some((name, text)) => (name, Value::Text(text.to_owned())),
            None => (word, Value::Switch(true)),
        };
        options.set(name, value).expect("the choices are valid");
    }
    if let Some(columns) = options.column.as_mut().filter(|_| choice & JOINS != 0) {
        columns.0.push("3".to_owned());
    }
    if choice & KEEPS_BINS != 0 {
        options.bins = Some(Bins::Kept(vec![1.0, 2.0]));
    }
    options
}

fn workbook_of(sheet: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let parts = WORKBOOK_PARTS.map(|(name, xml)| (name, xml.as_bytes()));
    for (name, xml) in parts.into_iter().chain([("xl/worksheets/s.xml", sheet)]) {
        archive.start_file(name, stored)?;
        archive.write_all(xml)?;
    }
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(
    // A small limit ends a run before a vast sheet is written out.
    init: ctmax_host::memory::set_limit(Some(32 << 20)),
    |bytes: &[u8]| {
        let [choice, file @ ..] = bytes else { return };
        let workbook = file
            .starts_with(b"<worksheet")
            .then(|| workbook_of(file).expect("writing to memory does not fail"));
        let source = Source::Bytes(workbook.as_deref().unwrap_or(file));
        let _ = ctmax_input::read(vec![source], &options_of(*choice), &|_, _| (), None);
    }
);
