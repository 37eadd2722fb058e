//! A program that uses every public item of release 1, with its types written out.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::io::{Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use ctmax::archive::{self, Block, Decoder, Encoder, Info, Method, Tree};
use ctmax::{
    Analysis, Bins, Class, CompareOptions, Comparison, Counts, Data, Error, ErrorKind, Estimator,
    Kind, Leaf, MethodLength, Model, ModelList, Options, Partition, PartitionOptions, Partitions,
    PredictOptions, Prediction, Prior, ReadOptions, Redundancy, ReportOptions, Result, Scores,
    SparseModel, SparseOptions, Train,
};
use serde::Serialize;

use crate::{contents, fixture, sample, source};

#[test]
fn types_keep_their_traits() {
    implement!([Send + Sync + Unpin]: Analysis<'static>, Counts, Error, Encoder<Vec<u8>>);
    implement!([Send + Unpin]: Decoder<&'static [u8]>);
    implement!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]:
        Bins, Block, Class, CompareOptions, Comparison, Data, ErrorKind, Estimator, Info, Kind,
        Leaf, Method, MethodLength, Model, ModelList, Options, Partition, PartitionOptions,
        Partitions, PredictOptions, Prediction, Prior, ReadOptions, Redundancy, ReportOptions,
        Scores, SparseModel, SparseOptions, Train, Tree, archive::Options);
    implement!([Debug + UnwindSafe + RefUnwindSafe + 'static]: Counts, Error);
    implement!([Copy]: Class, ErrorKind, Estimator, Kind, Method, Redundancy, Scores, Train);
    implement!([Eq]: Class, ErrorKind, Kind, Method);
    implement!([PartialEq]: Bins, Estimator, Leaf, Prior, Scores, Train);
    implement!([Default]: CompareOptions, Estimator, Method, MethodLength, Options, Prediction,
        PartitionOptions, PredictOptions, Prior, ReadOptions, ReportOptions, SparseOptions,
        archive::Options);
    implement!([Display]: Comparison, Counts, Data, Error, Estimator, Info, Kind, Model, ModelList,
        Partitions, Prediction, Prior, SparseModel);
    implement!([Serialize]: Block, Comparison, Info, MethodLength, Model, ModelList, Partition,
        Partitions, Prediction, Redundancy, SparseModel, Tree);
    implement!([FromStr<Err = Error>]: Bins, Estimator, Kind, Method, Prior, Train);
    implement!([std::error::Error + From<std::io::Error> + Into<std::io::Error>]: Error);
    implement!([Write]: Encoder<Vec<u8>>);
    implement!([Read]: Decoder<&'static [u8]>);
}

#[test]
fn names_parse() -> Result<()> {
    use Kind::{Bits, Bytes, Csv, Fasta, Symbols, Text, Tokens};
    let names = ["symbols", "text", "tokens", "bytes", "bits", "fasta", "csv"];
    for (name, kind) in names.into_iter().zip([Symbols, Text, Tokens, Bytes, Bits, Fasta, Csv]) {
        assert_eq!(name.parse::<Kind>()?, kind);
        assert_eq!(kind.to_string(), name);
    }
    for (name, method) in [("map", Method::Map), ("ctw", Method::Ctw), ("sparse", Method::Sparse)] {
        assert_eq!(name.parse::<Method>()?, method);
    }
    assert_eq!("7".parse::<Train>()?, Train::Symbols(7_usize));
    assert_eq!("0.5".parse::<Train>()?, Train::Share(0.5_f64));
    assert_eq!("standard".parse::<Prior>()?, Prior::default());
    assert_eq!("kt".parse::<Estimator>()?, Estimator::default());
    let split: Vec<String> = ctmax::symbols("up,down");
    assert_eq!(split, ["up", "down"]);
    Ok(())
}

#[test]
fn errors_have_kinds() {
    use ErrorKind::{Archive, Input, Interrupted, Io, Limit, Usage};
    let absent: Result<Data, Error> = Data::read(&["absent"], &ReadOptions::new());
    assert_eq!(absent.unwrap_err().kind(), Io);
    assert_eq!("x".parse::<Kind>().unwrap_err().kind(), Usage);
    assert_eq!(Model::from_json(b"[").unwrap_err().kind(), Input);
    assert_eq!(archive::decompress(b"not an archive").unwrap_err().kind(), Archive);
    assert_ne!(Limit, Interrupted);
    let broken = std::io::ErrorKind::BrokenPipe;
    assert_eq!(Error::from(std::io::Error::from(broken)).io_kind(), Some(broken));
}

#[test]
fn data_is_read_and_written() -> Result<()> {
    let table = ReadOptions::new()
        .kind(Kind::Csv)
        .alphabet(ctmax::symbols("10"))
        .past(None)
        .column("x".to_owned())
        .group(Some("g".to_owned()))
        .context_column("c".to_owned())
        .context_order(ctmax::symbols("qp"))
        .header(true)
        .encoding("utf-8".to_owned())
        .bins("5,".parse::<Bins>()?)
        .each_line(false)
        .large_alphabet(true);
    let data: Data = Data::from_bytes(b"g,x,c\na,1,p\nb,9,q\na,7,p\n", &table)?;
    let alphabet: &[String] = data.alphabet();
    assert_eq!(alphabet, ["1", "0"]);
    let sequences: Vec<Vec<&str>> = data.sequences();
    assert_eq!(sequences, [vec!["0", "1"], vec!["1"]]);

    let parts = Data::from_parts(&["ab", "b"], &ReadOptions::new().past(ctmax::symbols("a")))?;
    let contexts = [Some("p".to_owned()), None, None, Some("q".to_owned())];
    let codes = [[Some(0_usize), Some(1), None, Some(1)]];
    Data::from_codes(parts.alphabet(), codes, Some(&contexts), &ReadOptions::new())?;
    let coded = Data::from_codes(parts.alphabet(), codes, None, &ReadOptions::new())?;
    assert_eq!(coded.sequences(), parts.sequences());
    let mut written = Vec::new();
    assert_eq!(coded.write(&mut written)?, Kind::Symbols);
    assert_eq!(written, b"abb\n");
    Ok(())
}

#[test]
fn counts_add_up_and_old_bytes_load() -> Result<()> {
    for depth in [3_usize, 40] {
        let options = Options::new().depth(depth);
        let paths = [fixture("source-sample.txt")];
        let progress = |_done: u64, _total: Option<u64>| ();
        let counts: Counts = Counts::read(&paths, &ReadOptions::new(), &options, progress)?;
        let old = Counts::from_bytes(&contents(&format!("released/counts-{depth}.bin")))?;
        assert!(old.same_as(&counts)?);
        let bytes: Vec<u8> = counts.to_bytes();
        let doubled: Counts = Counts::from_bytes(&bytes)?.merge(&old)?;
        assert_eq!(doubled.symbols(), 2 * (5000 - depth as u64));
        assert_eq!(doubled.depth(), depth);
        assert_eq!(doubled.alphabet(), ["0".to_owned(), "1".to_owned()]);
        assert_eq!(doubled.advice(), None::<String>);
    }
    Ok(())
}

#[test]
fn an_analysis_answers_with_models() -> Result<()> {
    let data = sample();
    let options = Options::new().depth(3).prior(Prior::default()).estimator(Estimator::default());
    let counts = Counts::new(&data, &options)?;
    let analysis: Analysis<'_> = Analysis::new(&counts, &options)?;
    let map: Model = analysis.fit()?;
    assert_eq!(analysis.fit_at_most(1_usize)?.leaf_count(), 1_usize);
    let top: ModelList = analysis.top(4_usize)?;
    let models: &[Model] = top.models();
    assert_eq!(models.len(), 4);
    let best: &Model = top.best();
    let code: String = best.natural_code();
    assert_eq!(code, map.natural_code());
    assert_eq!(analysis.yoyo(5_usize)?.models().len(), 5);
    assert_eq!(analysis.sample(6_usize, 1_u64)?.models().len(), 6);

    let scores: Scores = map.scores().unwrap();
    has_fields!(scores, symbols: u64, model_bits: f64, data_bits: f64, total_bits: f64);
    has_fields!(scores, log2_posterior: f64, max_log_likelihood: f64, aic: f64, bic: f64);
    let evidence_bits: f64 = analysis.evidence_bits();
    assert_eq!(scores.evidence_bits, evidence_bits);
    let typed = Model::from_leaves(&["00", "10", "1"], &data)?;
    let bare = Model::from_json_for(br#"{"leaves": ["00", "10", "1"]}"#, &data)?;
    assert_eq!(analysis.score(&typed)?.scores(), ctmax::score(&data, &bare, &options)?.scores());

    let page = ReportOptions::new().title("Title".to_owned()).count(2).max_leaves(3).rows(9);
    let page: String = ctmax::report(&counts, &options, &page)?;
    assert!(page.contains("Title"));
    Ok(())
}

#[test]
fn a_model_describes_itself() -> Result<()> {
    let model = source();
    let leaves: Vec<Leaf> = model.leaves()?;
    has_fields!(leaves[0], context: Vec<String>, counts: Option<Vec<u64>>);
    has_fields!(leaves[0], probabilities: Option<Vec<f64>>, split_probability: Option<f64>);
    assert_eq!(model.depth(), 2_usize);
    assert_eq!(model.advice(), None::<String>);
    let probabilities: Vec<f64> = model.probabilities_after(&["0", "1"])?;
    assert_eq!(probabilities, [0.9, 0.1]);
    let past: &[String] = model.alphabet();
    let drawn: Data = model.generate(10_usize, 1_u64, Some(past))?;
    assert_eq!(drawn.sequences()[0].len(), 10);
    let pictures: [String; 3] = [model.to_svg(9), model.to_dot(None), model.to_text(Some(9))];
    assert!(pictures.iter().all(|picture| !picture.is_empty()));
    let schema: String = Model::json_schema();
    assert!(schema.contains("leaves"));
    let mut document = Vec::new();
    ctmax::write_json(&model, &mut document)?;
    assert_eq!(Model::from_json(&document)?.leaves()?, leaves);
    Ok(())
}

#[test]
fn codes_are_compared() -> Result<()> {
    let extras = CompareOptions::new().max_leaves(2).source(source());
    let result: Comparison = ctmax::compare(&sample(), &Options::new().depth(3), &extras)?;
    has_fields!(result, symbols: u64, depth: usize, methods: Vec<MethodLength>);
    has_fields!(result, log2_posterior: f64, source_bits: Option<f64>);
    let row = &result.methods[0];
    has_fields!(row, method: &'static str, order: Option<usize>, leaves: Option<usize>);
    has_fields!(row, model_bits: Option<f64>, data_bits: Option<f64>);
    has_fields!(row, ideal_bits: f64, coded_bits: u64);
    let terms: Redundancy = row.redundancy.unwrap();
    has_fields!(terms, model: f64, parameter: f64, coding: f64, total: f64, coding_bound: f64);
    has_fields!(terms, model_bound: Option<f64>, parameter_bound: Option<f64>);
    assert_eq!(result.symbols, 4997);
    Ok(())
}

#[test]
fn symbols_are_predicted() -> Result<()> {
    let choices = PredictOptions::new().train(Train::Symbols(4000)).model(source());
    let mut steps = Vec::new();
    let sink: Option<&mut dyn Write> = Some(&mut steps);
    let result: Prediction = ctmax::predict(&sample(), &Options::new(), &choices, sink)?;
    has_fields!(result, depth: usize, log_loss_bits: Option<f64>, errors: u64, impossible: u64);
    assert_eq!(result.symbols, 1000_u64);
    assert_eq!(String::from_utf8(steps).unwrap().lines().count(), 1001);
    Ok(())
}

#[test]
fn contexts_are_partitioned() -> Result<()> {
    let options = PartitionOptions::new()
        .depth(2)
        .estimator(Estimator::default())
        .count(2)
        .recent_first(true);
    for class in [Class::Arbitrary, Class::Intervals] {
        let result: Partitions = ctmax::partition(&sample(), class, &options)?;
        has_fields!(result, alphabet: Vec<String>, contexts: Vec<String>, symbols: u64);
        has_fields!(result, mixture_bits: BTreeMap<&'static str, f64>, note: Option<String>);
        has_fields!(result, best: Partition, models: Vec<Partition>);
        has_fields!(result.best, cells: Vec<Vec<String>>, counts: Vec<Vec<u64>>);
        has_fields!(result.best, probabilities: Vec<Vec<f64>>, log2_posterior: f64);
        let bits: f64 = result.best.total_bits();
        assert!(bits <= result.models[1].total_bits());
    }
    Ok(())
}

#[test]
fn a_sparse_tree_is_fitted() -> Result<()> {
    let model = SparseModel::fit(&sample(), &SparseOptions::new().depth(2).alphabet_size(3))?;
    let alphabet: &[String] = model.alphabet();
    assert!(model.branches() > 0_usize);
    let bits: [f64; 2] = [model.total_bits(), model.iid_bits()];
    assert!(bits[0] < bits[1]);
    let (named, unnamed): (Vec<f64>, f64) = model.probabilities_after(alphabet);
    assert!((named.iter().sum::<f64>() + unnamed - 1.0).abs() < 1e-9);
    let pictures: [String; 3] = [model.to_svg(9), model.to_dot(None), model.to_text(Some(9))];
    assert!(pictures.iter().all(|picture| !picture.is_empty()));
    Ok(())
}

#[test]
fn archives_are_written_and_read() -> Result<()> {
    let original = contents("visits.csv");
    let options = archive::Options::new()
        .method(Method::Map)
        .bits(false)
        .best(false)
        .depth(2)
        .prior(Prior::default())
        .estimator(Estimator::default())
        .max_leaves(1000)
        .block_size(1 << 20);
    let packed: Vec<u8> = archive::compress(&original, &options)?;
    let unpacked: Vec<u8> = archive::decompress(&packed)?;
    assert_eq!(unpacked, original);

    let mut encoder: Encoder<Vec<u8>> = Encoder::new(Vec::new(), &options)?;
    encoder.write_all(&original)?;
    assert_eq!(encoder.finish()?, packed);
    let mut decoded = Vec::new();
    Decoder::with_memory_limit(&packed[..], 1_u64 << 30).read_to_end(&mut decoded)?;
    assert_eq!(decoded, original);

    let info: Info = Decoder::new(&packed[..]).info()?;
    let blocks: &Vec<Block> = &info.blocks;
    has_fields!(blocks[0], method: &'static str, bytes: usize, coded_bytes: usize, memory: u64);
    has_fields!(blocks[0], depth: Option<usize>, leaves: Option<usize>, gamma: Option<f64>);
    has_fields!(blocks[0], model_bits: f64, data_bits: f64);
    assert!(matches!(Decoder::new(&packed[..]).tree(1_usize)?, Tree::Full(Model { .. })));
    let sparse = contents("golden/short.sparse.ctm");
    assert!(matches!(Decoder::new(&sparse[..]).tree(1)?, Tree::Sparse(SparseModel { .. })));
    Ok(())
}
