//! Right answers and size targets on public data. These need the reference folder `../shared`, and
//! `target/data`, which `benches/fetch-data.sh` fills.

mod common;

use std::f64::consts::LN_2;

use common::{ask, close, contexts, data, options, root};
use ctmax::archive::{self, Method};
use ctmax::{
    Counts, Data, Options, PredictOptions, ReadOptions, SparseModel, SparseOptions, Train,
};

fn file(path: &str) -> Vec<u8> {
    std::fs::read(root().join(path)).unwrap_or_else(|cause| panic!("{path}: {cause}"))
}

fn sequence(name: &str) -> Data {
    data(file(&format!("../shared/data/sequences/{name}.txt")))
}

fn bits_a_byte(bytes: &[u8], options: &archive::Options) -> f64 {
    let packed = archive::compress(bytes, options).unwrap();
    assert!(archive::decompress(&packed).unwrap() == bytes);
    8.0 * packed.len() as f64 / bytes.len() as f64
}

#[test]
#[ignore = "needs ../shared"]
fn evidence_and_the_five_best_match_bct() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&file("../shared/reference/bct.json")).unwrap();
    assert!(cases.len() > 60);
    for case in cases {
        let data = sequence(case["data"].as_str().unwrap());
        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        let options = options(number(&case["depth"]) as usize, &format!("alpha={}", case["beta"]));
        let (map, top) =
            ask(&data, &options, |analysis| Ok((analysis.fit()?, analysis.top(6)?))).unwrap();
        assert_eq!(
            (data.alphabet().concat().as_str(), map.natural_code()),
            (case["alphabet"].as_str().unwrap(), top.models()[0].natural_code())
        );
        for (model, expected) in top.models().iter().zip(case["models"].as_array().unwrap()) {
            let scores = model.scores().unwrap();
            close(-scores.evidence_bits * LN_2, number(&case["ln_evidence"]), 1e-7);
            close(scores.log2_posterior * LN_2, number(&expected["ln_posterior"]), 1e-7);
            if top
                .models()
                .iter()
                .filter(|other| {
                    (other.scores().unwrap().total_bits - scores.total_bits).abs() < 1e-6
                })
                .count()
                == 1
            {
                assert_eq!(serde_json::json!(contexts(model)), expected["contexts"]);
                let ours =
                    [-scores.model_bits * LN_2, scores.max_log_likelihood, scores.aic, scores.bic];
                ours.into_iter()
                    .zip(["ln_prior", "max_ln_likelihood", "aic", "bic"])
                    .for_each(|(ours, name)| close(ours, number(&expected[name]), 1e-7));
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_map_model_is_right_for_alpha_below_a_half() {
    let map = ask(&sequence("pewee"), &options(4, "alpha=0.1"), |analysis| analysis.fit()).unwrap();
    close(map.scores().unwrap().log2_posterior * LN_2, -1.67, 0.005);
}

#[test]
#[ignore = "needs target/data"]
fn the_genome_table_holds() {
    let bases = file("target/data/genome.txt");
    let fasta = file("target/data/genome.fa");
    let rows = [
        (&fasta[..], 10, 1714, -6643689.489563, -53.890909),
        (&bases[..1_000_000], 10, 325, -1346838.706795, -3.485687),
        (&bases[..1_000_000], 32, 325, -1346809.571818, -3.496579),
    ];
    for (bytes, depth, leaves, evidence, posterior) in rows {
        let map =
            ask(&data(bytes), &Options::new().depth(depth), |analysis| analysis.fit()).unwrap();
        assert_eq!(map.leaf_count(), leaves);
        close(-map.scores().unwrap().evidence_bits * LN_2, evidence, 2e-6);
        close(map.scores().unwrap().log2_posterior * LN_2, posterior, 2e-6);
    }
}

#[test]
#[ignore = "needs target/data"]
fn streamed_counts_equal_those_read_whole() {
    let paths = vec![root().join("target/data/genome.fa"); 8];
    let options = Options::new().depth(9);
    let whole = Counts::new(&Data::read(&paths, &ReadOptions::new()).unwrap(), &options).unwrap();
    assert!(
        Counts::read(&paths, &ReadOptions::new(), &options, |_, _| ())
            .unwrap()
            .same_as(&whole)
            .unwrap()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn predictions_match_bct() {
    for (name, nats, errors) in [
        ("pewee", 0.6272092727, Some((33, 133))),
        ("gene_s", 1.3413773875, Some((260, 383))),
        ("SP500", 0.9971875308, None),
    ] {
        let found = ctmax::predict(
            &sequence(name),
            &Options::new().depth(10),
            &PredictOptions::new().train(Train::Share(0.9)),
            None,
        )
        .unwrap();
        close(found.log_loss_bits.unwrap() * LN_2, nats, 1e-9);
        assert!(errors.is_none_or(|errors| errors == (found.errors, found.symbols)));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_novel_saves_12_percent_and_its_archive_is_within_2() {
    let novel = file("../shared/data/large/xiyouji.txt");
    let model = SparseModel::fit(&data(&novel), &SparseOptions::new()).unwrap();
    close(model.iid_bits(), 6_337_137.0, 1.0);
    assert!(model.total_bits() <= 0.88 * model.iid_bits());
    close(
        bits_a_byte(&novel, &archive::Options::new().method(Method::Sparse)) * novel.len() as f64
            / model.total_bits(),
        1.0,
        0.02,
    );
    assert!(
        Counts::new(&data(&novel), &Options::new()).unwrap().advice().unwrap().contains("backoff")
    );
}

#[test]
#[ignore = "needs ../shared and target/data"]
fn archives_meet_their_size_targets() {
    let calgary = Vec::from_iter(
        std::fs::read_dir(root().join("../shared/data/calgary"))
            .unwrap()
            .map(|entry| std::fs::read(entry.unwrap().path()).unwrap()),
    );
    let dickens = file("../shared/data/large/dickens");
    let gcide = file("target/data/gcide");
    // Those for `best` are the smaller of PPMd's and bzip3's.
    for (best, targets) in [(false, [2.48, 1.89, 1.64]), (true, [2.145, 1.753, 1.554])] {
        let options = archive::Options::new().best(best);
        let mean = calgary.iter().map(|bytes| bits_a_byte(bytes, &options)).sum::<f64>() / 14.0;
        let sizes = [mean, bits_a_byte(&dickens, &options), bits_a_byte(&gcide, &options)];
        assert!(
            calgary.len() == 14 && sizes.iter().zip(targets).all(|(&size, target)| size <= target),
            "{sizes:?}"
        );
    }
    for genome in ["genome.txt", "genome.fa"].map(|name| file(&format!("target/data/{name}"))) {
        assert!(
            bits_a_byte(&genome, &archive::Options::new()) * genome.len() as f64 / 4_938_920.0
                <= 1.95
        );
    }
}
