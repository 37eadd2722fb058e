//! Archives: golden files, round trips and damage.

mod common;
mod plain_decoder;

use std::collections::BTreeSet;
use std::io::Read;

use common::{fixture, json, on_threads};
use ctmax::archive::{Decoder, Method, Options, Tree, compress, decompress};
use ctmax::{ErrorKind, Estimator, Prior};
use ctmax_model::random::Random;

/// Options, and the methods that they may choose for a block that shrinks. The first is the usual one.
#[derive(Clone)]
struct Case {
    options: Options,
    methods: &'static [&'static str],
}

impl Case {
    fn map(options: Options) -> Self {
        Self { options, methods: &["map"] }
    }

    fn best() -> Self {
        Self { options: Options::new().best(true), methods: &["mix", "map"] }
    }

    fn with(&self, change: impl FnOnce(Options) -> Options) -> Self {
        Self { options: change(self.options.clone()), methods: self.methods }
    }

    /// Checks that `bytes` come back, from blocks that are stored or have one of the methods.
    #[track_caller]
    fn round_trip(&self, bytes: &[u8]) -> Vec<u8> {
        let options = &self.options;
        let archive = compress(bytes, options).unwrap();
        assert!(decompress(&archive).unwrap() == bytes, "{} bytes, {options:?}", bytes.len());
        for method in methods_in(&archive) {
            assert!(method == "stored" || self.methods.contains(&method), "{method}: {options:?}");
        }
        archive
    }

    /// A round trip in which every block has the usual method.
    #[track_caller]
    fn usual_round_trip(&self, bytes: &[u8]) -> Vec<u8> {
        let archive = self.round_trip(bytes);
        let usual = BTreeSet::from([self.methods[0]]);
        assert_eq!(methods_in(&archive), usual, "{} bytes, {:?}", bytes.len(), self.options);
        archive
    }
}

fn cases() -> Vec<Case> {
    let new = Options::new;
    vec![
        Case::map(new()),
        Case::best(),
        Case { options: new().bits(true), methods: &["map-bits"] },
        Case { options: new().method(Method::Ctw), methods: &["ctw"] },
        Case { options: new().method(Method::Ctw).bits(true), methods: &["ctw-bits"] },
        Case { options: new().method(Method::Sparse), methods: &["sparse"] },
        Case::map(new().max_leaves(100).estimator("kt".parse::<Estimator>().unwrap())),
        Case::map(new().prior("natural".parse::<Prior>().unwrap()).depth(3)),
    ]
}

fn methods_in(archive: &[u8]) -> BTreeSet<&'static str> {
    Decoder::new(archive).info().unwrap().blocks.iter().map(|block| block.method).collect()
}

/// A round trip in which every block is a plain tree over bytes.
#[track_caller]
fn map_round_trip(bytes: &[u8], options: Options) -> Vec<u8> {
    Case::map(options).usual_round_trip(bytes)
}

fn noise(length: usize, values: usize) -> Vec<u8> {
    let mut random = Random::new(length as u64);
    (0..length).map(|_| random.below(values) as u8).collect()
}

/// Text on which `mix` beats a plain tree. `long.txt` itself comes from a source too steady for that.
fn repeating_text() -> Vec<u8> {
    fixture("golden/long.txt")[..1000].repeat(200)
}

/// Each golden archive's name, its bytes and what it holds.
fn goldens() -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let listed = String::from_utf8(fixture("frozen.txt")).unwrap();
    let names = listed.lines().filter_map(|line| Some(line.split_once(" golden/")?.1));
    // Those in `shared/` need their model.
    let archives = names.filter(|name| name.ends_with(".ctm") && !name.starts_with("shared/"));
    Vec::from_iter(archives.map(|name| {
        let plain = name.split('.').next().unwrap();
        let plain =
            fixture(&format!("golden/{plain}.{}", if plain == "long" { "txt" } else { "bin" }));
        (name.to_owned(), fixture(&format!("golden/{name}")), plain)
    }))
}

#[test]
fn golden_archives_of_every_method_still_open() {
    let mut methods = BTreeSet::new();
    for (name, archive, plain) in goldens() {
        assert!(decompress(&archive).unwrap() == plain, "{name}");
        let blocks = Decoder::new(&archive[..]).info().unwrap().blocks;
        if blocks.iter().all(|block| plain_decoder::METHODS.contains(&block.method)) {
            assert!(plain_decoder::decode(&archive) == plain, "{name}");
        }
        methods.extend(blocks.iter().map(|block| block.method));
    }
    assert_eq!(
        Vec::from_iter(methods),
        ["best", "ctw", "ctw-bits", "map", "map-bits", "mix", "sparse", "stored"]
    );
}

#[test]
fn the_plain_decoder_reads_what_is_written_today() {
    let plain = [fixture("lambda.fa"), fixture("visits.csv")];
    for options in [Options::new(), Options::new().best(true)] {
        let archives = plain.each_ref().map(|plain| compress(plain, &options).unwrap());
        assert!(plain_decoder::decode(&archives.concat()) == plain.concat());
    }
}

/// Phrases of random bytes, repeated with slips. They take every path through `mix`: repeats that
/// start and fail, the shortcut, several buckets a symbol, and a table that overflows.
fn slipping_phrases(random: &mut Random) -> Vec<u8> {
    let values = [2, 5, 40, 256][random.below(4)];
    let mut phrase = || {
        let length = 1 + random.below(900);
        Vec::from_iter((0..length).map(|_| random.below(values) as u8))
    };
    let phrases = [phrase(), phrase(), phrase()];
    let mut bytes = Vec::new();
    for _ in 0..12 {
        bytes.extend(&phrases[random.below(phrases.len())]);
        let slip = bytes.len() - 1 - random.below(bytes.len().min(300));
        bytes[slip] = random.below(values) as u8;
    }
    bytes
}

#[test]
fn both_decoders_read_mix_alike() {
    let mut random = Random::new(8);
    for _ in 0..24 {
        let bytes = slipping_phrases(&mut random);
        let archive = Case::best().usual_round_trip(&bytes);
        assert!(plain_decoder::decode(&archive) == bytes);
    }
}

/// Shuffling an image's rows keeps what lies within each, and leaves nothing to learn from above.
#[test]
fn best_learns_from_the_row_above() {
    const ROW_BYTES: usize = 320;
    let image = fixture("golden/image.bin");
    let mut rows = Vec::from_iter(image.chunks(ROW_BYTES));
    let mut random = Random::new(3);
    rows.sort_by_cached_key(|_| random.below(1 << 30));
    let size = |bytes: &[u8]| Case::best().round_trip(bytes).len() as f64;
    assert!(size(&image) < 0.8 * size(&rows.concat()));
}

#[test]
fn best_is_never_larger_than_the_default_at_its_depth() {
    let text = fixture("golden/long.txt");
    let steady = [noise(40_000, 4), noise(40_000, 200), vec![7; 40_000], fixture("lambda.fa")];
    let short = [20, 60, 200, 600].map(|length| text[..length].to_vec());
    for bytes in steady.into_iter().chain(short) {
        let default = compress(&bytes, &Options::new().depth(24)).unwrap();
        assert!(Case::best().round_trip(&bytes).len() <= default.len(), "{}", bytes.len());
    }
}

#[test]
fn the_tables_of_mix_are_charged_to_the_budget() {
    let archive = Case::best().usual_round_trip(&repeating_text());
    // 2¹⁷ lines of 64 bytes, and as many entries of 4.
    let tables = 68 << 17;
    assert!(Decoder::new(&archive[..]).info().unwrap().blocks[0].memory > tables);
    assert!(Decoder::with_memory_limit(&archive[..], tables).read(&mut [0]).is_err());
}

#[test]
fn the_tree_of_a_mix_block_counts_every_byte() {
    let text = repeating_text();
    let archive = Case::best().usual_round_trip(&text);
    let Tree::Full(tree) = Decoder::new(&archive[..]).tree(1).unwrap() else {
        panic!("a full tree")
    };
    let counts = tree.leaves().unwrap().into_iter().flat_map(|leaf| leaf.counts.unwrap());
    assert_eq!(counts.sum::<u64>(), text.len() as u64);
}

#[test]
fn every_short_length_round_trips() {
    let text = fixture("golden/long.txt");
    let repeats = text[..60].repeat(5);
    for case in cases() {
        let mut used = BTreeSet::new();
        for length in 0..=300 {
            for bytes in [&text[..length], &repeats[..length], &vec![7; length], &noise(length, 2)]
            {
                used.extend(methods_in(&case.round_trip(bytes)));
            }
        }
        assert_eq!(used, BTreeSet::from_iter([case.methods, &["stored"]].concat()));
    }
}

/// `mix` is kept only where it beats the default, which it does on repeats of a varied phrase.
#[test]
fn short_best_blocks_round_trip() {
    let phrase = &fixture("golden/long.txt")[..60];
    for length in 300..=540 {
        Case::best().usual_round_trip(&phrase.repeat(9)[..length]);
    }
}

#[test]
fn lengths_around_each_threshold_round_trip() {
    let text = fixture("golden/long.txt");
    let repeating = repeating_text();
    let text_for = |case: &Case| if case.methods[0] == "mix" { &repeating } else { &text };
    let around = |threshold: usize| threshold - 1..=threshold + 1;
    // LEB128 widths, and the coders' pauses.
    for case in cases() {
        for length in around(1 << 7) {
            case.round_trip(&text[..length]);
        }
        for length in [4096, 1 << 14].into_iter().flat_map(around) {
            case.usual_round_trip(&text_for(&case)[..length]);
        }
    }
    // The lane counts, and the change from the local sort to the parallel search.
    for length in [2 << 14, 3 << 14, 1 << 16].into_iter().flat_map(around) {
        map_round_trip(&text[..length], Options::new());
        Case::best().usual_round_trip(&repeating[..length]);
    }
    for length in [255 << 14, 256 << 14, 257 << 14].into_iter().flat_map(around) {
        let bytes = Vec::from_iter(text[..999].iter().copied().cycle().take(length));
        map_round_trip(&bytes, Options::new().depth(2));
    }
    for length in [1024, 2048, 4096].into_iter().flat_map(around) {
        for case in cases() {
            case.with(|options| options.block_size(1024)).round_trip(&text[..length]);
        }
    }
    // The symbols that a row carries, the window, and the greatest depth.
    for depth in [10, 11, 12, 15, 16, 17, 22, 23, 63, 64, 65, 254, 255] {
        for case in &cases()[..7] {
            case.with(|options| options.depth(depth)).usual_round_trip(&text_for(case)[..3000]);
        }
    }
    // With next to no context, bits do not shrink and `mix` may have no edge.
    for depth in [0, 1] {
        for case in &cases()[..7] {
            case.with(|options| options.depth(depth)).round_trip(&text[..3000]);
        }
    }
}

#[test]
fn awkward_contents_round_trip() {
    let wrapped = |lines: usize, width: usize, ending: &str| {
        ("ACGT".repeat(30)[..width].to_owned() + ending).repeat(lines)
    };
    let lines = [
        wrapped(2, 60, "\n"),
        wrapped(3, 19, "\n"),
        wrapped(3, 20, "\n"),
        wrapped(4, 21, "\r\n"),
        wrapped(5, 60, "\r"),
        wrapped(9, 60, "\n"),
    ];
    let doubling = Vec::from_iter((0..17_u8).flat_map(|byte| vec![byte; 1 << byte]));
    let contents = [
        lines.concat().into_bytes(),
        b"\r\n\n\r".repeat(99),
        (0..=255).cycle().take(5000).collect(),
        noise(5000, 255),
        doubling,
        "naïve 西游记 \u{10ffff}".repeat(50).as_bytes()[3..].to_vec(),
    ];
    for case in cases() {
        for bytes in &contents {
            case.round_trip(bytes);
        }
    }
    for prior in [
        "standard",
        "alpha=0.3",
        "depths=0.3,0.5,0.9",
        "uniform",
        "delta=1.5",
        "proportional",
        r#"@{"contexts": {"1": 0.2}}"#,
    ] {
        let prior: Prior = prior.parse().unwrap();
        for case in &cases()[..5] {
            case.with(|options| options.prior(prior.clone()).depth(3))
                .round_trip(&fixture("golden/short.bin"));
        }
    }
}

/// Links remember places up to depth 63, and this source needs deeper ones.
#[test]
fn contexts_too_deep_for_a_link_round_trip() {
    let bytes = [vec![0; 90], vec![1]].concat().repeat(3000);
    let archive = map_round_trip(&bytes, Options::new().depth(100));
    assert!(Decoder::new(&archive[..]).info().unwrap().blocks[0].depth >= Some(90));
}

/// Each estimator, and the pseudo-count that an archive gives to both sides of a decision.
const ESTIMATORS: [(&str, f64); 6] = [
    ("kt", 0.5),
    ("beta=0.2", 0.2),
    ("beta=0.001", 0.001),
    ("beta=7", 7.0),
    ("dirichlet=0.05", 0.05),
    ("dirichlet=1", 1.0),
];

/// What a Beta(γ, γ) estimator charges for so many outcomes of each side, one at a time.
fn beta_bits([left, right]: [u64; 2], gamma: f64) -> f64 {
    let rising =
        |start: f64, terms: u64| (0..terms).map(|term| (start + term as f64).log2()).sum::<f64>();
    rising(2.0 * gamma, left + right) - rising(gamma, left) - rising(gamma, right)
}

/// The ideal length of the data in an archive's one block. Its tree lists the symbols in the order
/// of the byte code, and each of `decisions` is the places where one starts, divides and ends.
fn ideal_data_bits(archive: &[u8], decisions: &[[usize; 3]], gamma: f64) -> f64 {
    let Tree::Full(tree) = Decoder::new(archive).tree(1).unwrap() else { panic!("a full tree") };
    let mut bits = 0.0;
    for leaf in tree.leaves().unwrap() {
        let counts = leaf.counts.unwrap();
        for &[start, middle, end] in decisions {
            let sides = [start..middle, middle..end].map(|side| counts[side].iter().sum());
            bits += beta_bits(sides, gamma);
        }
    }
    bits
}

fn coded_data_bits(archive: &[u8]) -> f64 {
    Decoder::new(archive).info().unwrap().blocks[0].data_bits
}

#[test]
fn the_two_pass_codes_have_each_estimators_length() {
    let bases =
        Vec::from_iter(fixture("lambda.fa").into_iter().skip(80).filter(u8::is_ascii_uppercase));
    let two = Vec::from_iter(bases.iter().map(|base| u8::from(b"AG".contains(base))));
    let three = Vec::from_iter(bases.iter().map(|&base| base.min(b'G')));
    for (name, gamma) in ESTIMATORS {
        let options = Options::new().estimator(name.parse::<Estimator>().unwrap());
        // Ending the code takes two bits, and the last byte's padding up to seven.
        let is_ideal = |archive: &[u8], decisions: &[[usize; 3]]| {
            let spare = coded_data_bits(archive) - ideal_data_bits(archive, decisions, gamma);
            (-1.0..10.0).contains(&spare)
        };
        assert!(is_ideal(&map_round_trip(&two, options.clone()), &[[0, 1, 2]]), "{name}");

        // A code for three symbols has one of two shapes.
        let archive = map_round_trip(&three, options.clone());
        let shapes = [[[0, 1, 3], [1, 2, 3]], [[0, 2, 3], [0, 1, 2]]];
        assert!(shapes.iter().any(|decisions| is_ideal(&archive, decisions)), "{name}");

        let bits = Case { options: options.bits(true).depth(12), methods: &["map-bits"] };
        assert!(is_ideal(&bits.usual_round_trip(&bases[..4000]), &[[0, 1, 2]]), "{name}");
    }
}

#[test]
fn the_one_pass_codes_have_each_estimators_evidence() {
    const DEPTH: usize = 10;
    let text = &fixture("golden/long.txt")[..2000];
    // With two byte values the symbols are the bits of `text` again, and the past is zeros again.
    let spelled = Vec::from_iter(
        text.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)),
    );
    let past = ctmax::symbols(&"0".repeat(DEPTH));
    let reading = ctmax::ReadOptions::new().kind(ctmax::Kind::Bits).past(past);
    let data = ctmax::Data::from_bytes(text, &reading).unwrap();
    for (name, _) in ESTIMATORS {
        let estimator: Estimator = name.parse().unwrap();
        let class = common::options(DEPTH, "natural").estimator(estimator);
        let evidence = common::ask(&data, &class, |analysis| Ok(analysis.evidence_bits())).unwrap();
        let options = Options::new().method(Method::Ctw).depth(DEPTH).estimator(estimator);
        let options = options.prior("natural".parse::<Prior>().unwrap());
        let over_bits = Case { options: options.clone().bits(true), methods: &["ctw-bits"] };
        let over_bytes = Case { options, methods: &["ctw"] };
        for archive in [over_bits.usual_round_trip(text), over_bytes.usual_round_trip(&spelled)] {
            let spare = coded_data_bits(&archive) - evidence;
            assert!((0.0..10.0).contains(&spare), "{name}: {spare}");
        }
    }
}

/// A long run keeps the parallel searches recursing to the full depth, here on default stacks.
#[test]
fn the_deepest_search_fits_the_stack() {
    let bytes = [vec![0; 70_000], vec![1], vec![0; 300], vec![2]].concat();
    on_threads(2, || Case::best().with(|options| options.depth(255)).round_trip(&bytes));
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let text = [fixture("golden/long.txt"), fixture("golden/repeats.bin")].concat();
    for case in [
        Case::map(Options::new()),
        Case::best(),
        Case::map(Options::new().block_size(30_000)),
        Case::map(Options::new().max_leaves(2000)),
        Case { options: Options::new().method(Method::Sparse), methods: &["sparse"] },
    ] {
        let alone = on_threads(1, || compress(&text, &case.options).unwrap());
        assert!(alone == on_threads(3, || case.usual_round_trip(&text)));
    }
}

#[test]
fn noise_grows_by_under_64_bytes_and_wrapping_costs_next_to_nothing() {
    let stored = Case { options: Options::new(), methods: &["stored"] };
    assert!(stored.usual_round_trip(&noise(300_000, 256)).len() < 300_064);
    let fasta = fixture("lambda.fa");
    let unwrapped = Vec::from_iter(
        fasta
            .iter()
            .copied()
            .enumerate()
            .filter(|&(at, byte)| at < 80 || byte != b'\n')
            .map(|entry| entry.1),
    );
    assert!(
        map_round_trip(&fasta, Options::new()).len()
            < map_round_trip(&unwrapped, Options::new()).len() + 16
    );
}

#[test]
fn bits_are_the_papers_scheme_exactly() {
    let bytes = &fixture("golden/long.txt")[..4000];
    let case = Case { options: Options::new().bits(true).depth(12), methods: &["map-bits"] };
    let archive = case.usual_round_trip(bytes);
    let reading =
        ctmax::ReadOptions::new().kind(ctmax::Kind::Bits).past(ctmax::symbols(&"0".repeat(12)));
    let map = common::ask(
        &ctmax::Data::from_bytes(bytes, &reading).unwrap(),
        &common::options(12, "natural"),
        |analysis| analysis.fit(),
    )
    .unwrap();
    let Tree::Full(stored) = Decoder::new(&archive[..]).tree(1).unwrap() else {
        panic!("a full tree")
    };
    assert_eq!(json(&stored)["natural_code"], map.natural_code());
    assert!(
        stored
            .leaves()
            .unwrap()
            .iter()
            .zip(map.leaves().unwrap())
            .all(|(ours, theirs)| ours.counts == theirs.counts)
    );
    assert!(
        String::from_iter(archive.iter().map(|byte| format!("{byte:08b}")))
            .contains(&map.natural_code())
    );
    let spare = Decoder::new(&archive[..]).info().unwrap().blocks[0].data_bits
        - map.scores().unwrap().data_bits;
    assert!((0.0..9.0).contains(&spare), "two bits, and padding: {spare}");
}

#[test]
fn a_leaf_bound_holds_and_saves_memory() {
    let bytes = &fixture("visits.csv").repeat(9);
    let block = |options: Options| {
        Decoder::new(&map_round_trip(bytes, options)[..]).info().unwrap().blocks.remove(0)
    };
    let free = block(Options::new());
    let bounded = block(Options::new().max_leaves(200));
    assert!(bounded.leaves.unwrap() <= 200 && free.leaves.unwrap() > 200);
    assert!(bounded.memory < free.memory && bounded.coded_bytes > free.coded_bytes);
}

#[track_caller]
fn refused(archive: &[u8], words: &str) {
    let error = decompress(archive).unwrap_err();
    assert!(error.kind() == ErrorKind::Archive && error.to_string().contains(words), "{error}");
}

#[test]
fn damage_is_named() {
    let archive = fixture("golden/short.map-blocks.ctm");
    (0..archive.len()).for_each(|length| refused(&archive[..length], "truncated"));
    refused(&[&archive[..], b"x"].concat(), "trailing garbage");
    refused(&[&archive[..], &archive[..3]].concat(), "truncated");
    refused(&[&archive[..4], &[2], &archive[5..]].concat(), "version 2");
    refused(b"\x89CTM\x01\x03\xf4\x03\x04\x01\xf6\x47\xab\x99\x3f\xfe\x38\x80\x23\x26\xce\x36\x00\xf4\x03", "does not end");
    refused(b"plain text", "not a ctmax archive");
    let block = 15 + Decoder::new(&archive[..]).info().unwrap().blocks[0].coded_bytes - 1;
    refused(&[&archive[..5], &archive[5 + block..]].concat(), "checksum");
    let error = Decoder::with_memory_limit(&archive[..], 1000).read(&mut [0]).unwrap_err();
    assert!(error.to_string().contains("`memory` 1M"), "{error}");
}

#[test]
fn a_changed_bit_never_gives_wrong_data() {
    let plain = &fixture("golden/short.bin")[2800..3500];
    for case in cases() {
        let mut archive = case.usual_round_trip(plain);
        for bit in (0..8 * archive.len()).filter(|bit| *bit < 400 || bit % 5 == 0) {
            archive[bit / 8] ^= 1 << (bit % 8);
            assert!(
                decompress(&archive).map_or_else(
                    |error| error.kind() == ErrorKind::Archive,
                    |bytes| bytes == plain
                )
            );
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn seeded_mutations_fail_cleanly() {
    let mut random = Random::new(9);
    for (name, archive, plain) in
        goldens().into_iter().filter(|golden| golden.0.starts_with("short"))
    {
        for _ in 0..150 {
            let mut mutated = archive.clone();
            for _ in 0..1 + random.below(4) {
                let at = (random.unit().powi(3) * mutated.len() as f64) as usize;
                let end = mutated.len().min(at + random.below(3));
                mutated.splice(
                    at..end,
                    (0..random.below(3))
                        .map(|_| [0, 255, random.below(256) as u8][random.below(3)]),
                );
            }
            let mut read = Vec::new();
            let whole = Decoder::new(&mutated[..]).read_to_end(&mut read).is_ok();
            assert!(plain.starts_with(&read) && (!whole || read == plain), "{name}");
        }
    }
}
