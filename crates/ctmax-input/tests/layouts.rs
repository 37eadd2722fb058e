//! Each layout gives its records their names, weights, contexts and true offsets.

mod common;

use common::{case, load, load_named, load_path, notes, records, saved_forms, with};
use ctmax_input::{Kind, Loaded, Source};
use ctmax_model::random::Random;

fn load_case(name: &str, options: &str) -> Loaded {
    load_path(&case(name), &with(options)).unwrap()
}

/// Checks the records of `text` in every saved form. Names must not depend on line numbers.
#[track_caller]
fn gives(text: &str, options: &str, expected: &[&str]) {
    for form in saved_forms(text) {
        assert_eq!(records(&load(&form, &with(options)).unwrap()), expected);
    }
}

#[track_caller]
fn refuses(text: &str, options: &str, words: &[&str]) {
    common::refuses(text, &with(options), words);
}

#[track_caller]
fn reads(text: &str, options: &str, expected: &str) {
    common::reads(text, &with(options), expected);
}

fn notes_on(text: &str, options: &str) -> String {
    notes(&load(text, &with(options)).unwrap())
}

fn contexts(text: &str, options: &str) -> String {
    let (names, contexts) = load(text, &with(options)).unwrap().contexts.unwrap();
    (0..contexts.len()).map(|at| names.name(contexts.at(at))).collect()
}

#[test]
fn paths_on_lines() {
    let paths = load_case("paths.txt", "");
    assert_eq!((paths.summary.sequences, paths.summary.symbols), (4, 11));
    assert_eq!(
        paths.sequences.alphabet.names(),
        ["Direct", "Email", "Organic Search", "Paid Search"]
    );
    assert_eq!(records(&paths)[1], "paths.txt:2: Organic Search,Paid Search");
    let dashes = ["dashes.txt:1: A,B,B,C", "dashes.txt:2: A,A,B,C", "dashes.txt:3: B,C,C,A"];
    assert_eq!(records(&load_case("dashes.txt", "each_line split=-")), dashes);
    assert!(notes(&load_case("dashes.txt", "each_line")).contains("--split"));
    reads("ad->mail->shop\nshop\n", "", "ad mail shop | shop");
    reads("1 > 2 > 3\n2 > 1 > 3\n3 > 1 > 2\n", "", "1 2 3 | 2 1 3 | 3 1 2");
    reads("a,b,,c,\nb\n", "split=,", "a b | c | b");
}

#[test]
fn labels_that_hold_an_arrow_stay_whole() {
    reads("change\nC>T\nT>A\nC>T\n", "column=change", "C>T T>A C>T");
    reads("class\nage > 50\nage > 70\n", "column=class", "age > 50 age > 70");
    reads("x\na>b>c\nb>a\n", "column=x split=", "a>b>c b>a");
    let program = String::from_iter((0..20).map(|n| format!("Case{n} => one{n} => two{n},\n")));
    assert_ne!(load(program, &with("")).unwrap().summary.kinds, [Kind::Paths]);
    let pages = "user,page\nu,Home > Shoes > Red\nu,Home\n";
    reads(pages, "column=page group=user", "Home > Shoes > Red Home");
    assert!(notes_on(pages, "column=page group=user").contains("--split"));
}

#[test]
fn paths_in_cells() {
    let counted = [
        "paths-counted.csv:2*3: ad,mail,shop",
        "paths-counted.csv:3*2: mail,shop",
        "paths-counted.csv:4: ad,ad,shop",
        "paths-counted.csv:5*4: shop",
    ];
    assert_eq!(records(&load_case("paths-counted.csv", "column=journey weight=buyers")), counted);
    reads("a > b > a,3\nb > b,2\n", "column=1", "a b a | b b");
    for text in ["path\na > b > a\nb\n", "a > b > a\nb\n"] {
        assert_eq!(load_named("x.csv", text, &with("")).unwrap().summary.symbols, 4);
    }
    gives(
        "id;n;p\nx;0,5;a-b\ny;2;b\n",
        "column=p split=- weight=n name=id",
        &["x*0.5: a,b", "y*2: b"],
    );
    reads("p,n\na > b > a,3\nb,2\nTotal,5\n", "column=p weight=n", "a b a | b");
    reads("a > b > a\nb > a\na >  > b\nb\n", "", "a b a | b a | a | b | b");
    let mostly_single = format!("p,n\n{}a > b,1\n", "a,1\nb,1\n".repeat(200));
    assert!(notes_on(&mostly_single, "column=p").contains("--split"));
    refuses("p,n\na > b > a,3\nb > b,2\n", "", &["--column"]);
}

#[test]
fn wide_tables() {
    let rows = [
        "p1*2: school,school,work,work,work",
        "p2: school,school,idle",
        "p3*0.5: idle,_,work,work,work",
    ];
    let text = std::fs::read_to_string(case("wide.csv")).unwrap();
    for columns in ["m1:m5", "3:7", "m1,m2:M4,7"] {
        gives(&text, &format!("columns={columns} weight=w name=id"), &rows);
    }
    assert_eq!(load_case("wide.csv", "columns=m1:m5").summary.sequences, 3);
    assert!(notes(&load_case("wide-plain.csv", "each_line")).contains("--columns"));
    assert_eq!(load_case("wide-plain.csv", "columns=jan:apr").summary.symbols, 8);
    gives("id,1,2,3\np,a,b,NA\nq,b\n", "columns=1:3 name=id", &["p: a,b", "q: b"]);
    reads("1993,1994\na,b\nb,b\n", "columns=1994:1993", "b a | b b");
    reads("08:00,09:00\na,b\n", "columns=08:00:09:00", "a b");
    reads("a,,\nb,a,c\nc,b,a\n", "columns=1:3", "a | b a c | c b a");
    reads(
        "1 > 2 > 1\n2 > 1 > 3\n3 > 3 > 1\n1 > 1 > 1\n",
        "column=1",
        "1 2 1 | 2 1 3 | 3 3 1 | 1 1 1",
    );
    reads("up,down\ndown,up\n", "columns=1:2", "up down | down up");
    refuses(&text, "columns=m1:m9", &["no column 'm9'", "--columns"]);
}

#[test]
fn weights_belong_to_whole_sequences() {
    gives(
        "c,s,w\nx,a,2\ny,b,\nx,b,2.0\ny,a,0\n",
        "column=s group=c weight=w",
        &["x*2: a,b", "y*0: b,a"],
    );
    gives(
        "c;s;w\nx;a;1,234.5\ny;b;1,000\n",
        "column=s group=c weight=w",
        &["x*1234.5: a", "y*1000: b"],
    );
    refuses("c,s,w\nx,a,2\nx,b,3\n", "column=s group=c weight=w", &["line 3", "'x'", "2 and 3"]);
    for (weight, words) in [("", "no weight"), ("many", "not a number"), ("-1", "out of range")] {
        refuses(&format!("c,s,w\nx,a,{weight}\n"), "column=s group=c weight=w", &[words]);
    }
}

#[test]
fn logs_are_sorted_or_noted() {
    let sorted = load_case("unsorted-log.csv", "column=step group=case order_by=at");
    assert_eq!(records(&sorted), ["k2: open,review,close", "k1: open,review,close"]);
    let unsorted = load_case("unsorted-log.csv", "column=step group=case");
    assert!(notes(&unsorted).contains("'at' runs backwards within a group"));
    let in_order = "c,s,at,end\nx,a,02/01/2024,10:00\ny,a,01/01/2024,9:00\nx,b,01/02/2024,8:00\n";
    assert!(!notes_on(in_order, "column=s group=c").contains("backwards"));
}

#[test]
fn times_and_numbers_sort_by_value() {
    let table = |cells: &str| {
        let rows = cells.split('|').zip('a'..).map(|(at, symbol)| format!("{symbol};{at}\n"));
        format!("s;at\n{}", String::from_iter(rows))
    };
    let options = "column=s order_by=at";
    for cells in [
        "10|-2|9,5",
        "1.234,5|987|1.001",
        "1700000000000000003|1700000000000000001|1700000000000000002",
        "2024-03-01T09:30Z|2024-03-01T10:00+02:00|2024-03-01T04:00-05:00",
        "2024-03-01 00:00:00.0000000002|2024-03-01|2024-03-01 00:00:00.0000000001",
        "01/03/2024|02/01/2024|13/01/2024",
        "1/13/2024 1:00 PM|1/13/2024 12:30 AM|1/13/2024 11:00 AM",
        "01/02/2024 10:00|01/02/2024 08:00|01/02/2024 09:00",
        "7|5|5",
    ] {
        reads(&table(cells), options, "b c a");
    }
    let doubtful = table("01/02/2024|02/01/2024");
    refuses(&doubtful, options, &["01/02/2024", "--date-order dmy"]);
    reads(&doubtful, "column=s order_by=at date_order=dmy", "b a");
    reads(&doubtful, "column=s order_by=at date_order=mdy", "a b");
    refuses(&table("13/01/2024|01/13/2024"), options, &["line 3", "alike"]);
    refuses(&table("2024-03-01T09:30Z|2024-03-01T10:00"), options, &["line 3", "offset"]);
    refuses(&table("1|soon"), options, &["line 3", "'soon'"]);
    refuses(&table("1|NA"), options, &["line 3", "empty"]);
}

#[test]
fn a_shuffled_log_equals_a_plain_sort_of_its_rows() {
    let mut random = Random::new(1);
    let mut draw = || (random.below(300), random.below(50), ["a", "b,\"\n", "NA"][random.below(3)]);
    let mut rows = Vec::from_iter((0..30_000).map(|_| draw()));
    let line = |&(case, at, symbol): &(usize, usize, &str)| {
        let quoted = if symbol.len() > 2 { "\"b,\"\"\nb\"" } else { symbol };
        format!("a long name of case {case:03},{at},{quoted}\r\n")
    };
    let text = format!("case,at,s\r\n{}", String::from_iter(rows.iter().map(line)));
    let mut found = records(&load(text, &with("column=s group=case order_by=at")).unwrap());
    found.sort();

    rows.sort_by_key(|&(case, at, _)| (case, at));
    let expected = rows.chunk_by(|one, other| one.0 == other.0).map(|rows| {
        let symbols = Vec::from_iter(rows.iter().map(|row| row.2)).join(",");
        format!(
            "a long name of case {:03}: {}",
            rows[0].0,
            symbols.replace("NA", "_").replace('\n', "\nb")
        )
    });
    assert_eq!(found, Vec::from_iter(expected));
}

#[test]
fn every_layout_gives_each_symbol_its_context() {
    let long = "c,s,k,t\nx,a,p,2\ny,b,q,1\nx,NA,q,3\nx,b,r,1\ny,a,,2\n";
    assert_eq!(contexts(long, "column=s context=k"), "pqr");
    assert_eq!(contexts(long, "column=s context=k group=c"), "prq");
    assert_eq!(contexts(long, "column=s context=k group=c order_by=t"), "rpq");
    assert_eq!(contexts("k,m1,m2,m3\np,a,NA,b\nq,,a,\n", "columns=m1:m3 context=k"), "ppq");
    assert_eq!(contexts("k,path\np,a>b>a\nq,b\n", "column=path context=k"), "pppq");
    assert_eq!(contexts(XES, "context=who"), "pqq");
    assert_eq!(contexts(XES, "context=ward order_by=time:timestamp"), "NNS");
}

#[test]
fn a_name_column_labels_the_positions_of_one_sequence() {
    let text = "year,s\n1991,NA\n1990,a\n1992,b\n";
    let loaded = load(text, &with("column=s name=year order_by=year")).unwrap();
    assert_eq!(records(&loaded), ["the input: a,_,b"]);
    assert_eq!(loaded.position_labels.unwrap(), ["1990", "1991", "1992"]);
    assert!(load(text, &with("column=s name=year group=year")).unwrap().position_labels.is_none());
}

#[test]
fn each_input_is_a_group() {
    let sources = vec![Source::Bytes(b"ab\n\nb\n"), Source::Bytes(b"a")];
    let loaded = ctmax_input::read(sources, &with("each_line"), &|_, _| (), None).unwrap();
    assert_eq!(records(&loaded), ["input 1:1: a,b", "input 1:3: b", "input 2:1: a"]);
    let records = &loaded.sequences.records;
    assert_eq!(records.groups, ["input 1", "input 2"]);
    assert!(records.iter().map(|record| record.group).eq([0, 0, 1]));
}

#[test]
fn separators_and_quotes() {
    let spelled = |name, options| common::spell(&load_case(name, options).sequences);
    assert_eq!(spelled("one-column.csv", "column=s"), "level 1 level 2 level 1 level 1 level 2");
    assert_eq!(load_case("one-column.csv", "column=1").sequences.alphabet.size(), 2);
    assert_eq!(spelled("quoted-lines.csv", "column=s"), "x y");
    assert_eq!(spelled("semicolon-in-cell.csv", "column=2"), "a;x b;y a;x");
    assert_eq!(spelled("semicolon-in-cell.csv", "column=2 separator=;"), "x y x");
    assert!(notes(&load_case("semicolon-in-cell.csv", "column=2")).contains("--separator"));
    let decimals = load_named("x.csv", "a;0,5\nb;1,5\na;2,5\n", &with("column=1")).unwrap();
    assert_eq!(common::spell(&decimals.sequences), "a b a");
    reads("\"x\"\n\"1\" 5\n\"2\" 7\n\"3\" 5\n", "column=x", "5 7 5");
    reads("a:b\n1:x\n2:y\n", "column=b separator=:", "x y");
    let empty_row = "n,s\n1,a\n,\n2,b\n,\n";
    reads(empty_row, "column=s", "a b");
    assert!(notes_on(empty_row, "column=s").contains("every cell empty (1)"));
}

#[test]
fn bins_keep_their_cuts_and_their_empty_bins() {
    let alphabet = load("1 2 9", &with("bins=3,4,5")).unwrap().sequences.alphabet;
    assert_eq!((alphabet.size(), alphabet.cuts()), (4, Some(&[3.0, 4.0, 5.0][..])));
}

#[test]
fn spmf() {
    assert_eq!(records(&load_case("spmf.txt", "")), ["spmf.txt:1: 1,2,3", "spmf.txt:2: 2,3,1,2"]);
    reads("@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n@ITEM=2=jam\n<0> 1 -1 <4> 2 -1 -2\n", "", "tea jam");
    reads("-1 0 1 -1 -2\n", "", "-1 0 1 -1 -2");
    refuses("1 -1 -2\n1 4 -1 2 -1 -2\n", "", &["line 2", "itemset", "1 and 4"]);
    refuses("1 -1 2 -1 -2\n2 -1 3 -1 -2\n1 -1 3", "", &["line 3", "-2"]);
}

#[test]
fn fasta_records_keep_their_ids_and_offsets() {
    gives(
        ">one x\nNNAC\nNnG\n>\tempty\n>two\nAN\n",
        "",
        &["one: _,_,A,C,_,_,G", "empty: ", "two: A,_"],
    );
    assert_eq!(records(&load(">a\nAC\n>\nG", &with("")).unwrap())[1], "the input:3: G");
    let titled = load_case("titled.fa", "");
    assert_eq!((titled.summary.sequences, titled.summary.symbols), (2, 32));
    assert!(notes(&titled).contains("title 'Saved from"));
    let unnamed = load(std::fs::read(case("titled.fa")).unwrap(), &with("")).unwrap();
    assert_eq!(records(&unnamed), records(&titled));
}

#[test]
fn long_fasta_equals_a_plain_reading() {
    let mut random = Random::new(3);
    let mut text = String::new();
    let mut expected = Vec::new();
    for number in 0..400 {
        let letters = common::drawn(&["A", "C", "G", "T", "a", "t"], random.below(3000));
        let gaps = "N".repeat(random.below(90));
        let bases = format!("{}{gaps}G", letters.concat());
        text += &format!(">id{number} {}\r\n", "> about".repeat(random.below(300)));
        for line in bases.as_bytes().chunks(1 + random.below(100)) {
            text += &format!("{}\r\n", str::from_utf8(line).unwrap());
        }
        let positions =
            Vec::from_iter(bases.to_uppercase().replace('N', "_").chars().map(String::from));
        expected.push(format!("id{number}: {}", positions.join(",")));
    }
    assert!(records(&load(&text, &with("")).unwrap()) == expected);
    let line = format!("line {}", text.lines().count() + 1);
    refuses(&(text + "AC>T"), "", &[&line, "'>'"]);
}

#[test]
fn fastq_of_any_shape() {
    let read = |id: &str, length: usize, width: usize| {
        let wrapped = |letter: &str| {
            Vec::from_iter(
                (0..length).step_by(width).map(|at| letter.repeat(width.min(length - at))),
            )
        };
        format!("@{id}\n{}\n+\n{}\n", wrapped("A").join("\n"), wrapped("@").join("\n"))
    };
    for (length, width) in [(70_000, 70_000), (0, 1), (15_001, 60), (90_000, 20)] {
        let loaded = load(read("first", length, width) + &read("second", 4, 4), &with("")).unwrap();
        assert_eq!(loaded.summary.kinds, [Kind::Fasta]);
        assert_eq!((loaded.summary.sequences, loaded.summary.symbols), (2, length as u64 + 4));
    }
    gives("@a x\nACNT\n+a x\nII\nII\n", "", &["a: A,C,_,T"]);
    let short = load_path(&case("short-quality.fq"), &with("")).unwrap_err().to_string();
    assert!(short.contains("line 5") && short.contains("line 1"), "{short}");
    for cut in ["@b", "@b\n", "@b\nAC\n", "@b\nAC\n+\n"] {
        refuses(&(read("a", 4, 4) + cut), "", &["line 5", "cut short"]);
    }
    let named = load_named("reads.fq.gz", "@a\n", &with("")).unwrap_err().to_string();
    assert!(named.contains("line 1"), "{named}");
}

#[test]
fn genbank() {
    let record = load_case("record.gb", "");
    assert_eq!((record.summary.sequences, record.summary.symbols), (1, 40));
    let text = "LOCUS  X 4 bp DNA\nDEFINITION  Its\n   ORIGIN is made up.\nVERSION  X1.2\nORIGIN\n 1 acnt\n//\n\
        LOCUS  Y 2 aa\nORIGIN\n 1 mn\n//\n";
    gives(text, "", &["X1.2: A,C,_,T", "Y: M,N"]);
    refuses(&text[..text.len() - 5], "", &["'Y'", "cut short"]);
    refuses("LOCUS  X 4 bp\nDEFINITION x\nCONTIG join(a)\n//\n", "", &["'X'", "no ORIGIN"]);
}

const XES: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!-- Made up. -->
<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
<global scope="event"><string key="concept:name" value="__INVALID__"/></global>
<trace><string key="concept:name" value="one"/><int key="n" value="3"/>
<event><string key="concept:name" value="R&amp;D"><string key="concept:name" value="inner"/></string>
<string key="who" value="p"/><date key="time:timestamp" value="2024-03-01T09:30:00.000Z"/></event>
<event><string key="concept:name" value="café"/>
<string key="who" value="q"/><date key="time:timestamp" value="2024-03-01T10:00:00.000+01:00"/></event>
<string key="ward" value="N"/></trace>
<trace><string key="concept:name" value="two"/><int key="n" value="1"/><string key="ward" value="S"/>
<event><string key="who" value="p"/><date key="time:timestamp" value="2024-03-01T09:00:00Z"/></event>
<event><string key="concept:name" value="café"/>
<string key="who" value="q"/><date key="time:timestamp" value="2024-03-01T09:10:00Z"/></event>
</trace>
</log>
"#;

#[test]
fn xes() {
    gives(XES, "", &["one: R&D,café", "two: _,café"]);
    gives(XES, "order_by=time:timestamp weight=n name=ward", &["N*3: café,R&D", "S: _,café"]);
    gives(XES, "column=case:concept:name group=who", &["p: one,two", "q: one,two"]);
    assert!(notes_on(XES, "").contains("'time:timestamp' runs backwards"));
    let legacy = XES.replace("UTF-8", "ISO-8859-1");
    let (legacy, ..) = encoding_rs::WINDOWS_1252.encode(&legacy);
    assert_eq!(records(&load(legacy, &with("")).unwrap())[0], "one: R&D,café");
    refuses(XES, "column=mood", &["no attribute 'mood'", "'who'"]);
    refuses(XES.trim_end_matches("</log>\n"), "", &["cut short"]);
    refuses(&XES.replace("</event>", "</evnt>"), "", &["line 7", "XML"]);
    refuses(&format!("<log><trace>{}", "<list>".repeat(100_000)), "", &["limit of 64"]);
    refuses(&format!("<log><trace>{}", " ".repeat(17 << 20)), "", &["limit of 16 MiB"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_reference_records_are_read_whole() {
    for (name, options, sequences, symbols) in [
        ("sepsis", "column=activity group=case_id order_by=timestamp", 1050, 15_214),
        ("helpdesk", "column=ActivityID group=CaseID order_by=CompleteTimestamp", 3804, 13_710),
        ("mvad", "columns=Jul.93:Jun.99 weight=weight name=id", 712, 51_264),
        ("paths", "column=path weight=total_conversions", 10_000, 59_454),
    ] {
        let path = case(&format!("../../../shared/data/records/{name}.csv"));
        let summary = load_path(&path, &with(options)).unwrap().summary;
        assert_eq!((summary.sequences, summary.symbols), (sequences, symbols), "{name}");
    }
}

#[test]
fn whole_numbers_in_cases_are_labels_however_many() {
    let lines = |line: fn(usize) -> String| String::from_iter((0..700).map(line));
    let log = lines(|case| format!("c{case},{}\nc{case},{}\n", 2 * case, 2 * case + 1));
    let forms = [
        (lines(|case| format!("{} {}\n", 2 * case, 2 * case + 1)), "as=tokens each_line"),
        (lines(|case| format!("{} > {}\n", 2 * case, 2 * case + 1)), "split=>"),
        (format!("case,page\n{log}"), "column=page group=case"),
    ];
    for (text, words) in &forms {
        assert_eq!(load(text, &with(words)).unwrap().sequences.alphabet.size(), 1400, "{words}");
    }
    let refusal = |text: &str, words: &str| load(text, &with(words)).unwrap_err().to_string();
    assert!(refusal(&forms[0].0, "as=tokens").contains("--each-line"));
    assert!(refusal(&forms[0].0.replace(' ', ".5 "), forms[0].1).contains("measurements"));
}
