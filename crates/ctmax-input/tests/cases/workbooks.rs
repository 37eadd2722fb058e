//! A sheet reads as a spreadsheet shows it.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::common::{case, load, notes, refuses, spell, with};
use crate::read_case;

/// A workbook with these rows and merged ranges. Commas part the cells, and `=` is a formula with no value.
fn workbook(rows: &[&str], merged: &[&str]) -> Vec<u8> {
    let cell = |text: &str| match text {
        "" => "<c></c>".to_owned(),
        "=" => "<c><f>1+1</f><v></v></c>".to_owned(),
        _ => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |row: &&str| format!("<row>{}</row>", String::from_iter(row.split(',').map(cell)));
    let sheet = format!(
        "<worksheet><sheetData>{}</sheetData><mergeCells>{}</mergeCells></worksheet>",
        String::from_iter(rows.iter().map(row)),
        String::from_iter(merged.iter().map(|range| format!(r#"<mergeCell ref="{range}"/>"#)))
    );
    const SHEET: &str = "xl/worksheets/sheet1.xml";
    let mut model =
        zip::ZipArchive::new(std::fs::File::open(case("merged-tail.xlsx")).unwrap()).unwrap();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..model.len() {
        let part = model.by_index(index).unwrap();
        if part.name().unwrap() != SHEET {
            archive.raw_copy_file(part).unwrap();
        }
    }
    archive.start_file(SHEET, SimpleFileOptions::default()).unwrap();
    archive.write_all(sheet.as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

#[track_caller]
fn symbols(rows: &[&str], merged: &[&str], options: &str) -> String {
    spell(&load(workbook(rows, merged), &with(options)).unwrap().sequences)
}

#[test]
fn a_merged_range_fills_its_cells() {
    let lives = read_case("merged-tail.xlsx", "columns=m1:m5").0;
    assert_eq!(lives, "school school job job job | school job job job job");
    let cases = read_case("merged-case.xlsx", "column=step group=case").0;
    assert_eq!(Vec::from_iter(cases.split(" | ").map(|case| case.split(' ').count())), [3, 3]);

    assert_eq!(symbols(&["state", "up", "down"], &["A3:A5"], "column=state"), "up down down down");
    assert_eq!(
        symbols(&["m1,m2", "x,y", "x", "y"], &["A3:B3", "A4:B5"], "columns=m1:m2"),
        "x y | x x | y y | y y"
    );
    refuses(workbook(&["a,b", "x,y", "x,y"], &["A2:B3"; 2]), &with("column=a"), &["overlap"]);
}

#[test]
fn merged_titles_headings_and_footnotes_are_no_data() {
    let rows = ["Survey", "id,state", "1,up", "2,down", "Source: made up"];
    for options in ["column=state", "column=2"] {
        assert_eq!(symbols(&rows, &["A1:C1", "B2:C2", "A5:C5"], options), "up down");
    }
}

#[test]
fn values_are_as_shown() {
    assert_eq!(read_case("float15.xlsx", "column=level").0, ["0.3"; 8].join(" "));
    assert_eq!(read_case("past-midnight.xlsx", "column=step order_by=at").0, "a b c");
}

#[test]
fn formulas_that_were_never_calculated_are_noted() {
    assert!(read_case("uncalculated.xlsx", "column=dir").1.contains("never calculated"));
    assert!(!read_case("float15.xlsx", "column=level").1.contains("never calculated"));
    let bare = workbook(&["x,y", "a,=", "b,="], &[]);
    assert!(notes(&load(&bare, &with("column=x")).unwrap()).contains("never calculated"));
    refuses(&bare, &with("column=y"), &["never calculated"]);
}
