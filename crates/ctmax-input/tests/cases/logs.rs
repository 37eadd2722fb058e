//! Conditions on rows, symbols of several columns, and what logs say of themselves.

use ctmax_input::{Items, Options};

use crate::common::{case, load, load_path, notes, reads, refuses, spell, with};
use crate::{read_case, refuses_case};

const LOG: &str =
    "case,step,stage,desk\n1,ask,start,1\n1,ask,done,2.0\n1,pay,skip,NA\n2,pay,done,1\n";

fn items(words: &[&str]) -> Option<Items> {
    Some(Items(words.iter().map(|&word| word.to_owned()).collect()))
}

fn keeping(conditions: &[&str]) -> Options {
    Options { r#where: items(conditions), ..with("column=step group=case") }
}

#[test]
fn conditions_keep_and_drop_rows() {
    let (steps, said) = read_case("lifecycle.csv", "column=step group=case where=stage=complete");
    assert_eq!(steps, "check pay | check");
    assert!(said.contains("dropped rows by --where (3)"), "{said}");

    reads(LOG, &keeping(&["stage!=start"]), "ask pay | pay");
    reads(LOG, &keeping(&["Stage=start", "3=skip"]), "ask pay");
    reads(LOG, &keeping(&["stage=done", "desk=2"]), "ask");
    reads(LOG, &keeping(&["desk!=", "stage != start"]), "ask | pay");
    refuses(LOG, &keeping(&["stage=Done"]), &["no 'Done'", "'start', 'done', 'skip'"]);
    refuses(LOG, &keeping(&["phase=done"]), &["no column 'phase'", "--where"]);
    refuses(LOG, &keeping(&["done"]), &["COLUMN=VALUE"]);
    assert_eq!(load(LOG, &keeping(&["stage!=begin"])).unwrap().summary.warnings.len(), 1);
}

#[test]
fn a_dropped_row_need_not_be_sound() {
    reads("s,at,ok\na,2,y\nb,soon,n\nc,1,y\n", &with("column=s order_by=at where=ok=y"), "c a");
}

#[test]
fn several_columns_make_one_symbol() {
    let joined = |more| Options { column: items(&["step", "desk"]), ..with(more) };
    reads(LOG, &joined(""), "ask+1 ask+2 | pay+1");
    let contexts = load(LOG, &joined("context=stage")).unwrap().contexts.unwrap();
    assert_eq!(contexts.0.names(), ["done", "start"]);
    refuses(LOG, &joined("split=-"), &["several columns", "--split"]);
}

#[test]
fn a_logs_classifier_is_offered() {
    let (steps, said) = read_case("classifier.xes", "");
    assert!(steps.starts_with("Accepted Accepted Completed |"));
    assert!(said.contains("--column concept:name --column lifecycle:transition"), "{said}");

    let options = Options { column: items(&["concept:name", "lifecycle:transition"]), ..with("") };
    let loaded = load_path(&case("classifier.xes"), &options).unwrap();
    let symbols = ["Accepted+In Progress", "Accepted+Wait", "Completed+Closed"];
    assert_eq!(loaded.sequences.alphabet.names(), symbols);
    assert!(!notes(&loaded).contains("--column"));

    let kept = read_case("classifier.xes", "where=lifecycle:transition!=Wait").0;
    assert_eq!(kept, "Accepted Completed | Accepted Completed");
    assert_eq!(
        read_case("classifier.xes", "where=case:concept:name=t1").0,
        "Accepted Accepted Completed"
    );
}

#[test]
fn a_classifiers_keys_may_have_spaces() {
    for keys in ["'Activity code' concept:name", "Activity code concept:name"] {
        let log = format!(
            r#"<log><classifier name="c" keys="{keys}"/><trace><event>
            <string key="concept:name" value="a"/><int key="Activity code" value="1"/>
            </event></trace></log>"#
        );
        let said = notes(&load(log, &with("")).unwrap());
        assert!(said.contains("--column 'Activity code' --column concept:name"), "{said}");
    }
}

#[test]
fn empty_traces_and_missing_cases_are_noted() {
    assert!(read_case("empty-trace.xes", "").1.contains("traces with no events (2)"));
    let (steps, said) = read_case("na-case.csv", "column=step group=case");
    assert_eq!(steps, "a b | x y | a b");
    assert!(said.contains("'NA' form one sequence"), "{said}");
    assert_eq!(read_case("na-case.csv", "column=step group=case where=case!=NA").0, "a b | a b");
}

#[test]
fn an_exact_key_wins() {
    assert_eq!(read_case("case-keys.xes", "column=Resource").0, "Ann Bob");
    assert_eq!(read_case("case-keys.xes", "column=resource").0, "r1 r1");
    assert_eq!(read_case("case-keys.xes", "column=CONCEPT:name").0, "a b");
    refuses_case("case-keys.xes", "column=RESOURCE", "'Resource' or 'resource'");
}

#[test]
fn weights_agree_by_value() {
    let options = with("column=step group=case weight=w");
    let loaded = load_path(&case("same-weight.csv"), &options).unwrap();
    assert_eq!(spell(&loaded.sequences), "a b | a b");
    // The last row shows that the point groups thousands.
    refuses("case;step;w\n1;a;1.000\n1;b;1\n2;a;2,5\n", &options, &["weights 1.000 and 1"]);
}
