//! A program that uses every public item that release 2 added, with its types written out.

use std::fmt::{Debug, Display};
use std::io::{Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ctmax::archive::{self, Decoder, Encoder};
use ctmax::{
    Amount, Analysis, Bins, Change, Classification, Classified, Classifier, CompareOptions,
    Contrast, ContrastLeaf, Counts, Criterion, Data, Edges, Entropy, Error, Estimator, Format,
    Kind, Model, Options, PredictOptions, Prediction, Prior, ReadOptions, Result, Scan,
    ScanOptions, Segment, SegmentOptions, Segmentation, Segmentations, SequenceLoss, SharedInfo,
    SharedModel, Step, Trainer, Training, Validation, Window, WorstStep,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{contents, fixture, sample, source};

fn read(name: &str, options: &ReadOptions) -> Data {
    Data::read(&[fixture(name)], options).unwrap()
}

fn text(symbols: &str) -> Data {
    Data::from_bytes(symbols.as_bytes(), &ReadOptions::new()).unwrap()
}

/// Three lives, which have 14.5 symbols by weight.
fn lives() -> Data {
    let options = ReadOptions::new()
        .columns("m1:m5".to_owned())
        .weight("w".to_owned())
        .name("id".to_owned())
        .separator(",".to_owned());
    read("cases/wide.csv", &options)
}

fn doses() -> ReadOptions {
    ReadOptions::new().column("dose".to_owned())
}

fn binned_doses() -> Data {
    read("trial.csv", &doses().bins("10,40".parse::<Bins>().unwrap()))
}

fn years() -> ReadOptions {
    ReadOptions::new().column("flood".to_owned()).name("year".to_owned())
}

fn slow_and_quick() -> Data {
    Data::from_groups(&[("slow", &text(&"aab".repeat(50))), ("quick", &text(&"ab".repeat(50)))])
        .unwrap()
}

fn fit(data: &Data, options: &Options) -> Result<Model> {
    Analysis::new(&Counts::new(data, options)?, options)?.fit()
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[track_caller]
fn assert_close(now: f64, released: f64) {
    assert!((now - released).abs() < 1e-6, "{now} was {released}");
}

#[test]
fn types_keep_their_traits() {
    implement!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]:
        Amount, Change, Classification, Classified, Contrast, ContrastLeaf, Criterion, Edges,
        Entropy, Format, Scan, ScanOptions, Segment, SegmentOptions, Segmentation, Segmentations,
        SequenceLoss, SharedInfo, SharedModel, Step<'static>, Training, Validation, Window,
        WorstStep);
    implement!([Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]: Classifier, Trainer);
    implement!([Debug]: Classifier);
    implement!([Copy]: Amount, Criterion, Edges, Format, Step<'static>);
    implement!([Eq]: Amount, Criterion, Edges, Format, SharedInfo);
    implement!([Default]: Amount, Edges, Scan, SegmentOptions);
    implement!([Display]: Classification, Contrast, Edges, Entropy, Scan, Segmentation,
        Segmentations, SharedInfo, Training, Validation);
    implement!([Serialize]: Amount, Change, Classification, Classified, Contrast, ContrastLeaf,
        Edges, Entropy, Scan, Segment, Segmentation, Segmentations, SequenceLoss, SharedInfo,
        Training, Validation, Window, WorstStep);
    implement!([FromStr<Err = Error> + DeserializeOwned]: Edges);
}

#[test]
fn names_parse() -> Result<()> {
    use Format::{Bed, BedGraph, Csv, Json, Svg, Text};
    use Kind::{Genbank, Paths, Spmf, Xes};
    for (name, kind) in [("paths", Paths), ("spmf", Spmf), ("genbank", Genbank), ("xes", Xes)] {
        assert_eq!(name.parse::<Kind>()?, kind);
        assert_eq!(kind.to_string(), name);
    }
    assert_eq!("xlsx".parse::<Kind>()?, Kind::Csv);
    for (name, edges) in [("skip", Edges::Skip), ("start", Edges::Start), ("both", Edges::Both)] {
        assert_eq!(name.parse::<Edges>()?, edges);
        assert_eq!(edges.to_string(), name);
    }
    assert_eq!(Edges::default(), Edges::Skip);
    let formats = ["txt", "json", "CSV", "bed", "bedgraph", "bg", "svg"].map(Format::from_suffix);
    assert_eq!(formats, [Text, Json, Csv, Bed, BedGraph, BedGraph, Svg].map(Some));
    Ok(())
}

#[test]
fn priors_and_estimators_are_built_without_their_names() -> Result<()> {
    let priors = [
        ("standard", Prior::STANDARD),
        ("natural", Prior::NATURAL),
        ("uniform", Prior::UNIFORM),
        ("proportional", Prior::PROPORTIONAL),
        ("auto", Prior::AUTO),
        ("alpha=0.9", Prior::alpha(0.9_f64)?),
        ("depths=0.3,0.5", Prior::depths(vec![0.3_f64, 0.5])?),
        ("delta=1.5", Prior::delta(1.5_f64)?),
    ];
    for (name, prior) in priors {
        assert_eq!(name.parse::<Prior>()?, prior);
    }
    let named = Prior::from_json(br#"{"contexts": {"01": 0.9}}"#)?;
    assert_eq!(Prior::from_file(fixture("released/2/prior.json"))?, named);
    let estimators = [
        ("kt", Estimator::KT),
        ("auto", Estimator::AUTO),
        ("dirichlet=2", Estimator::dirichlet(2.0_f64)?),
        ("beta=2", Estimator::beta(2.0_f64)?),
    ];
    for (name, estimator) in estimators {
        assert_eq!(name.parse::<Estimator>()?, estimator);
    }
    Ok(())
}

#[test]
fn logs_paths_and_workbooks_are_read() -> Result<()> {
    let log = ReadOptions::new()
        .column("step".to_owned())
        .group("case".to_owned())
        .order_by("at".to_owned());
    let sheet = read("cases/book.xlsx", &log.clone().sheet("log".to_owned()));
    assert_eq!(sheet.sequences(), [["open", "review", "close"]; 2]);
    let dated = b"case,step,at\nk,a,01/02/2024\nk,b,02/01/2024\n";
    let day_first = Data::from_bytes(dated, &log.date_order("dmy".to_owned()))?;
    assert_eq!(day_first.sequences(), [["b", "a"]]);

    let paths = read("cases/dashes.txt", &ReadOptions::new().split(String::from("-")));
    let mut lines = Vec::new();
    let _how_to_read: String = paths.write_apart(&mut lines)?;
    let read_back = Data::from_bytes(&lines, &ReadOptions::new().each_line(true))?;
    assert_eq!(read_back.sequences(), paths.sequences());
    let advice: Option<String> = paths.advice(&Options::new().depth(3));
    assert!(advice.is_some());

    let floods = read("floods.csv", &years());
    let labels: Option<&[String]> = floods.position_labels();
    assert_eq!(labels.unwrap()[0], "1700");
    Ok(())
}

#[test]
fn bins_are_kept() -> Result<()> {
    let data = binned_doses();
    let model = fit(&data, &Options::new().depth(1))?;
    let alike = read("trial.csv", &doses().binned_like(&data));
    let for_model = read("trial.csv", &doses().for_model(&model));
    let all: [Option<&[f64]>; 4] = [data.cuts(), model.cuts(), alike.cuts(), for_model.cuts()];
    assert_eq!(all, [Some(&[10.0, 40.0][..]); 4]);
    Ok(())
}

#[test]
fn counts_of_version_2_load() -> Result<()> {
    let cases = [
        ("table", sample(), Edges::Skip, 3),
        ("bins", binned_doses(), Edges::Start, 1),
        ("weighted-table", lives(), Edges::Both, 0),
        ("weighted-positions", lives(), Edges::Both, 40),
    ];
    for (name, data, edges, depth) in cases {
        let options = Options::new().depth(depth).edges(edges);
        let old = Counts::from_bytes(&contents(&format!("released/2/counts-{name}.bin")))?;
        assert!(old.same_as(&Counts::new(&data, &options)?)?, "{name}");
        assert_eq!(old.edges(), edges);
        assert_eq!(Analysis::new(&old, &options)?.fit()?.cuts(), data.cuts());
    }
    Ok(())
}

#[test]
fn models_have_edges_and_fractions() -> Result<()> {
    let options = Options::new().depth(1).edges(Edges::Start);
    let counts = Counts::new(&lives(), &options)?;
    assert_eq!(counts.weighted_symbols(), 14.5_f64);
    let analysis = Analysis::new(&counts, &options)?;
    let typed = Model::from_leaves_with(&["idle", "school", "work", "$"], &lives(), &options)?;
    let model = analysis.score(&typed)?;
    assert_eq!(model.edges(), Edges::Start);
    assert_eq!(model.prior(), Some(Prior::STANDARD));
    assert_eq!(model.estimator(), Some(Estimator::KT));
    assert_eq!(model.scores().unwrap().weighted_symbols, 14.5_f64);
    let at_the_start: Option<Vec<f64>> = model.leaves()?.remove(3).weighted_counts;
    assert_eq!(at_the_start.unwrap(), [0.5, 3.0, 0.0, 0.0]);
    let root: Model = counts.model_from_json(br#"{"leaves": [""]}"#)?;
    assert_eq!(root.alphabet(), counts.alphabet());

    let thrice = text("0110").with_weights(&[3.0_f64])?;
    assert_eq!(Counts::new(&thrice, &options)?.symbols(), 12);
    Ok(())
}

#[test]
fn documents_of_version_2_open() -> Result<()> {
    let with_ends = Model::from_json(&contents("golden/model-v2-both.json"))?;
    assert_eq!(with_ends.edges(), Edges::Both);
    assert!(with_ends.generate(100, 1, None)?.sequences().len() > 1);
    let weighted = Model::from_json(&contents("golden/model-v2-weighted.json"))?;
    assert_ne!(weighted.scores().unwrap().weighted_symbols.fract(), 0.0);
    Ok(())
}

#[test]
fn an_analysis_answers_by_criteria_and_with_entropy() -> Result<()> {
    let options = Options::new().depth(3);
    let counts = Counts::new(&sample(), &options)?;
    let analysis = Analysis::new(&counts, &options)?;
    let by_bic: Model = analysis.fit_by(Criterion::Bic, None)?;
    assert_eq!(by_bic.leaf_count(), 3);
    assert_eq!(analysis.fit_by(Criterion::Aic, 2_usize)?.leaf_count(), 2);

    let rate: Entropy = analysis.entropy(200_usize, 1_u64)?;
    has_fields!(rate, mean: f64, sd: f64, interval: [f64; 2]);
    has_fields!(rate, draws: usize, simulated: usize, unsettled: usize);
    assert_eq!(rate.draws, 200);
    assert!(rate.interval[0] < rate.mean && rate.mean < rate.interval[1]);

    let comparison = ctmax::compare(&sample(), &options, &CompareOptions::new())?;
    has_fields!(comparison, prior: String, estimator: String);
    assert_eq!([comparison.prior, comparison.estimator], ["standard", "kt"]);
    Ok(())
}

#[test]
fn predictions_go_by_sequence_and_by_step() -> Result<()> {
    let choices = PredictOptions::new().train_on(sample()).per_sequence(true);
    let mut positions = Vec::new();
    let visit = |step: Step<'_>| -> Result<()> {
        has_fields!(step, sequence: &str, position: u64, symbol: &str, predicted: &str);
        has_fields!(step, alphabet: &[String], probabilities: &[f64]);
        positions.push(step.position);
        Ok(())
    };
    let options = Options::new().depth(2);
    let result: Prediction = ctmax::predict_each(&text("01101"), &options, &choices, visit)?;
    assert_eq!(positions, [3, 4, 5]);
    has_fields!(result, unknown: u64, unknown_symbols: Vec<String>);
    has_fields!(result, prior: Option<String>, estimator: Option<String>);
    assert_eq!(written(|out| result.write_csv(out)).lines().count(), 2);
    let sequences: Vec<SequenceLoss> = result.sequences.unwrap();
    has_fields!(sequences[0], name: String, symbols: u64, bits: f64, weight: Option<f64>);
    let worst: &WorstStep = sequences[0].worst.as_ref().unwrap();
    has_fields!(worst, position: u64, symbol: String, bits: f64);
    assert_eq!((worst.position, worst.symbol.as_str()), (3, "1"));
    Ok(())
}

#[test]
fn sequences_are_classified() -> Result<()> {
    let classifier: Classifier = Classifier::new(&slow_and_quick(), &Options::new().depth(2))?;
    let classes: &[String] = classifier.classes();
    assert_eq!(classes, ["slow", "quick"]);
    let result: Classification = classifier.classify(&text("abaabaab"))?;
    has_fields!(result, sequences: Vec<Classified>, unknown: u64);
    let classes: &[String] = result.classes();
    assert_eq!(classes, ["slow", "quick"]);
    let first = &result.sequences[0];
    has_fields!(first, name: String, class: String, symbols: u64);
    has_fields!(first, bits: Vec<f64>, posterior: Vec<f64>);
    assert_eq!(first.class, "slow");
    Ok(())
}

#[test]
fn classes_are_validated_and_files_classified() -> Result<()> {
    let options = Options::new().depth(1);
    let parts = ["0000", "0101", "0000", "1010"];
    let labels = ["same", "turns", "same", "turns"].map(String::from);
    let training = Data::from_parts(&parts, &ReadOptions::new())?.with_groups(&labels)?;
    let result: Validation = ctmax::cross_validate(&training, &options, 2_usize, 1_u64)?;
    has_fields!(result, classes: Vec<String>, accuracy: f64, baseline_accuracy: f64);
    has_fields!(result, folds: usize, seed: u64, depth: usize);
    let confusion: Vec<Vec<f64>> = result.confusion();
    assert_eq!(confusion, [[2.0, 0.0], [0.0, 2.0]]);

    let classifier = Classifier::new(&training, &options)?;
    let paths = [fixture("running-example.txt")];
    let mut table = Vec::new();
    let _what_was_read: String =
        classifier.classify_files(&paths, &ReadOptions::new(), Format::Csv, &mut table)?;
    assert!(String::from_utf8(table).unwrap().contains(",turns,6,"));
    Ok(())
}

#[test]
fn groups_are_contrasted() -> Result<()> {
    let result: Contrast = ctmax::contrast(&slow_and_quick(), &Options::new().depth(1))?;
    has_fields!(result, groups: Vec<String>, alphabet: Vec<String>, leaves: Vec<ContrastLeaf>);
    has_fields!(result, evidence_bits: f64, pooled_bits: f64, log2_bayes_factor: f64);
    assert_close(result.log2_bayes_factor, result.pooled_bits - result.evidence_bits);
    let leaf = &result.leaves[0];
    has_fields!(leaf, context: Vec<String>, differ_probability: f64, log2_odds: f64);
    let counts: Vec<Vec<f64>> = leaf.counts();
    assert_eq!(counts, [[50.0, 50.0], [0.0, 50.0]]);
    let picture: String = result.to_svg();
    assert!(picture.contains("<svg"));
    Ok(())
}

#[test]
fn windows_are_scanned() -> Result<()> {
    let choices = ScanOptions::new(1000_usize).step(2000_usize).model(source());
    let result: Scan = ctmax::scan(&sample(), &Options::new(), &choices)?;
    has_fields!(result, unknown: u64, windows: Vec<Window>);
    let window = &result.windows[1];
    has_fields!(window, name: Arc<str>, start: u64, end: u64, symbols: u64, bits: f64);
    has_fields!(window, labels: Option<Box<[String; 2]>>);
    assert_eq!((window.start, window.end), (2001, 3000));
    let rate: Option<f64> = window.rate();
    assert_close(rate.unwrap(), window.bits / 1000.0);
    assert!(written(|out| result.write(Format::Bed, out)).contains("\t2000\t3000"));
    let picture: String = result.to_svg()?;
    assert!(picture.contains("<svg"));

    let paths = [fixture("source-sample.txt")];
    let (streamed, _what_was_read): (Scan, String) =
        ctmax::scan_files(&paths, &ReadOptions::new(), &Options::new(), &choices)?;
    assert_close(streamed.windows[1].bits, window.bits);
    Ok(())
}

#[test]
fn changes_are_found() -> Result<()> {
    let choices =
        SegmentOptions::new().max_changes(3_usize).resolution(1_usize).min_length(5_usize);
    let floods = read("floods.csv", &years());
    let result: Segmentations = ctmax::segment(&floods, &Options::new().depth(1), &choices)?;
    has_fields!(result, sequences: Vec<Segmentation>, skipped: usize);
    let texts: [String; 2] = [result.summary(), result.to_svg()?];
    assert!(texts.iter().all(|text| !text.is_empty()));
    assert_eq!(written(|out| result.write(Format::Csv, out)).lines().count(), 3);

    let found = &result.sequences[0];
    has_fields!(found, name: String, exact: bool, resolution: usize, refined: bool);
    has_fields!(found, kept_contexts: Option<usize>, evidence_bits: f64, at_limit: bool);
    has_fields!(found, number_posterior: Vec<f64>, starts: Vec<(u64, f64)>);
    has_fields!(found, changes: Vec<Change>, segments: Vec<Segment>);
    let change = &found.changes[0];
    has_fields!(change, position: u64, label: Option<String>, probability: f64, interval: [u64; 2]);
    let last = &found.segments[1];
    has_fields!(last, start: u64, end: u64, symbols: u64, bits: f64, leaf_count: usize);
    assert_eq!((last.start, last.end), (change.position, 321));
    let tree: Model = Model::of_segment(last);
    assert_eq!(tree.leaf_count(), last.leaf_count);

    // Only a genome gives this field, so the command's recorded answers lack it.
    let mut restricted = found.clone();
    restricted.kept_contexts = Some(7);
    assert_eq!(serde_json::to_value(restricted).unwrap()["kept_contexts"], 7);
    Ok(())
}

#[test]
fn archives_of_method_8_open() -> Result<()> {
    for name in ["image", "repeats", "short", "table"] {
        let packed = contents(&format!("golden/{name}.mix.ctm"));
        assert!(archive::decompress(&packed)? == contents(&format!("golden/{name}.bin")), "{name}");
        assert_eq!(Decoder::new(&packed[..]).info()?.blocks[0].method, "mix");
    }
    Ok(())
}

#[test]
fn a_shared_model_codes_records_and_files() -> Result<()> {
    let file = contents("golden/shared/urls.model");
    let magic: [u8; 4] = SharedModel::MAGIC;
    assert!(file.starts_with(&magic));
    let model: SharedModel = SharedModel::read(&file[..])?;
    let saved: Vec<u8> = SharedModel::from_bytes(&file)?.to_bytes();
    assert_eq!(saved, file);
    let info: SharedInfo = model.info();
    has_fields!(info, id: String, version: u8, bytes: usize, depth: usize);
    has_fields!(info, contexts: usize, entries: usize, memory: usize);

    let record: &[u8] = b"https://example.org/";
    let code: Vec<u8> = model.encode(record);
    let decoded: Vec<u8> = model.decode(&code)?;
    assert_eq!(decoded, record);
    let codes: Vec<Vec<u8>> = model.encode_batch(&[record])?;
    assert_eq!(codes, [code]);
    let records: Vec<Vec<u8>> = model.decode_batch(&codes)?;
    assert_eq!(records, [record]);

    let mut encoder = Encoder::new(Vec::new(), &archive::Options::new())?.model(&model);
    encoder.write_all(record)?;
    let packed = encoder.finish()?;
    let mut unpacked = Vec::new();
    Decoder::new(&packed[..]).model(Some(&model)).read_to_end(&mut unpacked)?;
    assert_eq!(unpacked, record);
    assert!(Decoder::new(&packed[..]).model(None).info().is_err());
    Ok(())
}

#[test]
fn a_shared_model_is_trained() -> Result<()> {
    assert_eq!(SharedModel::DEFAULT_SIZE, 112_640_usize);
    let records = (0..100).map(|page| format!("https://example.org/{page}\n"));
    let small: SharedModel = SharedModel::train(records.clone(), 600_usize)?;
    assert!(small.to_bytes().len() <= 600);

    let mut trainer: Trainer = Trainer::new(600_usize)?;
    trainer.add(b"one");
    trainer.add_whole(&b"two\nlines"[..])?;
    trainer.add_lines(String::from_iter(records).as_bytes())?;
    let (model, training): (SharedModel, Training) = trainer.finish()?;
    has_fields!(training, given: Amount, trained: Amount, held_out: Amount);
    has_fields!(training, coded_bytes: u64, ratio: f64, sampled: bool, shortened: u64);
    assert_eq!(training.model, model.info());
    assert_eq!(training.given, Amount { records: 102_u64, bytes: 2202_u64 });
    let _: Vec<String> = training.notes();
    Ok(())
}

/// These hold for the whole process, so each is set in a way that the other tests do not mind.
#[test]
fn the_process_has_a_memory_limit_a_spelling_and_an_observer() -> Result<()> {
    const LIMIT: u64 = 1 << 30;
    ctmax::set_memory_limit(Some(LIMIT));
    let limit: Option<u64> = ctmax::memory_limit();
    ctmax::set_memory_limit(None);
    assert!(limit.unwrap() <= LIMIT);

    ctmax::spell_options(|name: &str, _value: Option<&str>| -> String { format!("<{name}>") });
    let too_deep = fit(&text("01"), &Options::new().depth(5)).unwrap_err();
    assert!(too_deep.to_string().contains("<depth>"), "{too_deep}");

    static OBSERVED: AtomicBool = AtomicBool::new(false);
    ctmax::observe_progress(|_task: &'static str, _share: f64| {
        OBSERVED.store(true, Ordering::Relaxed);
    });
    ctmax::segment(&read("floods.csv", &years()), &Options::new(), &SegmentOptions::new())?;
    assert!(OBSERVED.load(Ordering::Relaxed));
    Ok(())
}
