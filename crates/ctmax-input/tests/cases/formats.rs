//! Packings and formats that would pass for bytes or prose.

use ctmax_input::{Bins, Kind, Options};

use crate::common::{case, load, load_path, reads, refuses, with};
use crate::{read_case, refuses_case};

fn tar_of(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn a_tar_of_one_file_is_unpacked() {
    let genome = load_path(&case("genome.tar.gz"), &with("")).unwrap();
    assert_eq!(genome.summary.kinds, [Kind::Fasta]);
    assert_eq!(genome.sequences.alphabet.names(), ["A", "C", "G", "T"]);

    let from_macos = tar_of(&[("d/._a.csv", "\0\0"), ("d/a.csv", "step\nup\ndown\nup\n")]);
    assert_eq!(load(&from_macos, &with("")).unwrap().summary.symbols, 3);
    assert_eq!(
        load(&from_macos, &with("as=bytes")).unwrap().summary.symbols,
        from_macos.len() as u64
    );
    assert!(load(&tar_of(&[("a", &"01".repeat(900))])[..1500], &with("")).is_err());

    let two = tar_of(&[("README", "no table"), ("log.csv", "step\na\n")]);
    for options in ["", "column=step"] {
        refuses(&two, &with(options), &["tar of several files", "'README' and 'log.csv'"]);
    }
    let prose = format!("{}mustard.", "a ".repeat(128));
    assert_eq!(load(&prose, &with("as=text")).unwrap().summary.symbols, prose.len() as u64);
}

#[test]
fn other_packings_are_read_or_named() {
    assert!(read_case("deflate64.zip", "").1.contains("from zip"));
    for (name, words) in [("genome.7z", "7z archive"), ("old.xls", ".xls workbook")] {
        refuses_case(name, "", words);
        read_case(name, "as=bytes");
    }
    refuses(b"\x04\x22\x4d\x18\x64\x40\xa7\0", &with(""), &["lz4", "unpack it first"]);
    // A frame that asks for a window of 2 GiB.
    refuses(b"\x28\xb5\x2f\xfd\x00\xa8\x09\0\0a", &with(""), &["2 GiB", "unpack it first"]);
    refuses("CLUSTAL W (1.83)\n\nhuman ACGT\n", &with(""), &["Clustal", "FASTA"]);
}

#[test]
fn spmf_may_have_words_utilities_and_empty_names() {
    assert_eq!(read_case("words-spmf.txt", "").0, "home cart buy | home cart | home home buy");
    assert_eq!(read_case("utility-spmf.txt", "").0, "1 2 | 1 2 1 | 1 2");
    assert_eq!(read_case("empty-name.spmf", "").0, "a 2 a");
    reads("page-1 -1 b -1 -2\nb -1 -2\n", &with(""), "page-1 b | b");
    refuses("a -1 b\na -1 -2\nb -1 -2\n", &with(""), &["line 1", "does not end with -2"]);
    reads("0.5 -1 3 -1 -2\n", &with(""), "0.5 -1 3 -1 -2");
}

#[test]
fn embl_and_uniprot_read_as_genbank_does() {
    let loaded = load_path(&case("seq.embl"), &with("")).unwrap();
    assert_eq!((loaded.summary.symbols, loaded.sequences.records.get(0).name), (600, "X1.1"));
    let protein = "ID   P_HUMAN  Reviewed;  4 AA.\nSQ   SEQUENCE   4 AA;\n     MKLE\n//\n";
    reads(protein, &with(""), "M K L E");
}

#[test]
fn layout_alone_tells_bin_numbers_from_measurements() {
    let kept = |more| Options { bins: Some(Bins::Kept(vec![10.0, 20.0, 30.0])), ..with(more) };
    reads("3 2 3 1\n", &kept(""), "0 0 0 0");
    reads("3\n2\n3\n40\n", &kept(""), "0 0 0 3");
    reads("3231\n", &kept(""), "3 2 3 1");
    reads("32\n31\n", &kept("as=symbols each_line"), "3 2 | 3 1");
    assert_eq!(load("# bin numbers\n3 2\n", &kept("")).unwrap().sequences.symbols.at(0), 3);
    refuses("3234\n", &kept(""), &["'4'", "--as tokens"]);
}
