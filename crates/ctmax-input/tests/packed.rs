//! Packed files and workbooks read as what they hold. `fixtures/README.md` says how each was made.

mod common;

use std::io::Write;

use common::{case, load, load_path, notes, records, refuses, with};
use ctmax_host::ErrorKind;

const WIDE: &str = "columns=m1:m5 weight=w name=id";

fn contents(name: &str) -> Vec<u8> {
    std::fs::read(case(name)).unwrap()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_packing_is_undone() {
    let expected = records(&load(contents("wide.csv"), &with(WIDE)).unwrap());
    for suffix in ["xz", "zst", "bz2", "zip", "bgz"] {
        let packed = contents(&format!("wide.csv.{suffix}"));
        for form in [packed.clone(), gzipped(&packed)] {
            assert_eq!(records(&load(form, &with(WIDE)).unwrap()), expected, "{suffix}");
        }
        if suffix != "zip" {
            assert_eq!(
                load(packed.repeat(2), &with(WIDE)).unwrap().summary.sequences,
                6,
                "{suffix}"
            );
        }
        assert!(load(&packed[..packed.len() - 3], &with(WIDE)).is_err(), "{suffix}");
    }
}

#[test]
fn damage_is_never_misread() {
    for name in ["wide.csv.xz", "wide.csv.zst", "wide.csv.bz2", "wide.csv.zip", "book.xlsx"] {
        let whole = contents(name);
        let options =
            with(if name == "book.xlsx" { "sheet=log column=step group=case" } else { WIDE });
        let expected = records(&load(&whole, &options).unwrap());
        for at in (10..whole.len()).step_by(1 + whole.len() / 500) {
            let mut damaged = whole.clone();
            damaged[at] ^= 0x10;
            if let Ok(loaded) = load(damaged, &options) {
                assert_eq!(records(&loaded), expected, "{name} at {at}");
            }
        }
    }
}

#[test]
fn gzip_may_be_padded_and_bgzip_must_end() {
    let padded = [gzipped(b"0110"), vec![0; 100_000]].concat();
    assert_eq!(records(&load(padded, &with("")).unwrap()), ["the input: 0,1,1,0"]);
    const END_MARKER: usize = 28;
    let whole = contents("wide.csv.bgz");
    let is_noted = |bytes: &[u8]| notes(&load(bytes, &with(WIDE)).unwrap()).contains("end marker");
    assert!(!is_noted(&whole) && is_noted(&whole[..whole.len() - END_MARKER]));
}

#[test]
fn bytes_that_are_asked_for_stay_packed() {
    let packed = contents("wide.csv.xz");
    assert_eq!(load(&packed, &with("as=bytes")).unwrap().summary.symbols, packed.len() as u64);
}

#[test]
fn unpacking_has_limits() {
    // A zstd frame of blocks that each repeat a space 2^17 times.
    let header = b"\x28\xb5\x2f\xfd\x00\x38".to_vec();
    let bomb = [header, b"\x02\x00\x10 ".repeat(20_000)].concat();
    let refusal = load(gzipped(&bomb), &with("as=fasta")).unwrap_err();
    assert!(
        refusal.kind() == ErrorKind::Limit && refusal.to_string().contains("256 MiB"),
        "{refusal}"
    );
    let nested = (0..5).fold(b"01".to_vec(), |bytes, _| gzipped(&bytes));
    refuses(nested, &with(""), &["4 times"]);
}

#[test]
fn a_sheet_is_a_table() {
    let book = |options: &str| load_path(&case("book.xlsx"), &with(options));
    let first = book(WIDE).unwrap();
    assert_eq!(records(&first), records(&load(contents("wide.csv"), &with(WIDE)).unwrap()));
    assert!(notes(&first).contains("sheet 'wide' of 'wide', 'log', 'far'"));
    for sheet in ["LOG", "2"] {
        let log = book(&format!("sheet={sheet} column=step group=case order_by=at")).unwrap();
        assert_eq!(records(&log), ["k2: open,review,close", "k1: open,review,close"]);
    }
    assert!(book("sheet=other").unwrap_err().to_string().contains("no sheet 'other'"));
    assert_eq!(book("sheet=far").unwrap_err().kind(), ErrorKind::Limit);
    refuses("a,b\n1,2\n", &with("sheet=1"), &["--sheet"]);
}

#[test]
fn other_formats_are_named() {
    refuses(b"PAR1\x15\x04\x15\x00", &with("column=page"), &["Parquet", "pandas"]);
    refuses(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", &with("column=page"), &[".xls", ".xlsx"]);
    refuses(contents("two-files.zip"), &with(""), &["2 files"]);
}
