use ctmax::{
    Analysis, Classifier, Counts, Data, Edges, Estimator, Model, Options, PredictOptions, Prior,
    ScanOptions, Train,
};
use ctmax_model::random::Random;

use crate::common::{close, data, json, on_threads, refused, sticky, table, words};
use crate::{as_paths, backoff, paths, records, tickets};

fn lengths(data: &Data, options: &Options) -> [f64; 2] {
    let scores = ctmax::fit(data, options).unwrap().scores().unwrap();
    [scores.evidence_bits, scores.total_bits]
}

/// The mean loss on the last third of the sequences, after training on the rest.
fn held_loss(all: &Data, options: &Options) -> f64 {
    let sequences = all.sequences();
    let (training, test) = sequences.split_at(2 * sequences.len() / 3);
    let choices = PredictOptions::new().train_on(as_paths(training));
    ctmax::predict(&as_paths(test), options, &choices, None).unwrap().log_loss_bits.unwrap()
}

fn log(name: &str, column: &str, group: &str) -> Data {
    records(name, |options| options.column(column.to_owned()).group(group.to_owned()))
}

#[test]
fn the_worked_example_has_its_lengths() {
    let options = backoff("backoff=0.5,1").edges(Edges::Start);
    let [evidence, total] = lengths(&data("abaabbab"), &options.clone().depth(2));
    close(evidence, 9.642860, 1e-6);
    close(total, 10.285754, 1e-6);
    close(lengths(&data("abaabbab"), &options.depth(0))[0], 9.285754, 1e-6);
}

#[test]
#[ignore = "needs ../shared"]
fn logs_match_direct_sums() {
    let rows = [
        ("sepsis.csv", 8, [23837.278588, 24111.547896], 1.354113),
        ("hospital.csv.gz", 3, [306762.847582, 308083.833492], 1.929175),
    ];
    for (name, depth, expected, loss) in rows {
        let log = log(name, "activity", "case_id");
        let options = backoff("backoff=0.75,0.5").depth(depth);
        for (ours, expected) in lengths(&log, &options).into_iter().zip(expected) {
            close(ours, expected, 1e-6);
        }
        close(held_loss(&log, &options), loss, 1e-6);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn tuned_trees_predict_better_than_kneser_ney() {
    let logs = [
        (log("sepsis.csv", "activity", "case_id"), 1.3912),
        (log("helpdesk.csv", "ActivityID", "CaseID"), 0.6895),
        (log("hospital.csv.gz", "activity", "case_id"), 1.8107),
        (records("mvad.csv", |options| options.columns("Jul.93:Jun.99".to_owned())), 0.3659),
        (records("paths.csv", |options| options.column("path".to_owned())), 2.5081),
        (records("fifa.txt.gz", |options| options.each_line(true)), 5.3735),
    ];
    for (log, peer) in logs {
        let loss = held_loss(&log, &backoff("backoff"));
        assert!(loss < peer, "{loss} against {peer}");
    }
}

#[test]
fn tuning_shortens_the_code_and_does_not_depend_on_the_threads() {
    let tuned = |threads| {
        on_threads(threads, || json(&ctmax::fit(&tickets(), &backoff("backoff")).unwrap()))
    };
    assert_eq!(tuned(1), tuned(3));
    let evidence = |options: Options| lengths(&tickets(), &options)[0];
    assert!(evidence(backoff("backoff")) < evidence(backoff("backoff=0.75,0.5")) - 10.0);
    assert!(
        evidence(backoff("backoff=0.75,0.5").prior(Prior::AUTO))
            < evidence(backoff("backoff=0.75,0.5"))
    );
}

#[test]
fn a_document_reads_back_and_predicts_on_its_own() {
    let model = ctmax::fit(&tickets(), &backoff("backoff")).unwrap();
    let document = json(&model);
    assert_eq!(
        (&document["version"], &document["depth"], &document["prior"]),
        (&3.into(), &8.into(), &"natural".into())
    );
    let read = Model::from_json(document.to_string().as_bytes()).unwrap();
    assert_eq!(
        (json(&read), read.to_string(), read.to_svg(None)),
        (document, model.to_string(), model.to_svg(None))
    );

    let prediction =
        ctmax::predict(&tickets(), &Options::new(), &PredictOptions::new().model(read), None)
            .unwrap();
    let mut bits = 0.0;
    for sequence in tickets().sequences() {
        for at in 0..=sequence.len() {
            let next =
                model.alphabet().iter().position(|name| name == sequence.get(at).unwrap_or(&"$"));
            bits -= model.probabilities_after(&sequence[..at]).unwrap()[next.unwrap()].log2();
        }
    }
    close(prediction.log_loss_bits.unwrap(), bits / 1450.0, 1e-12);
    let counted = model.leaves().unwrap().into_iter().flat_map(|leaf| leaf.counts.unwrap());
    assert_eq!(counted.sum::<u64>(), 1450);
}

#[test]
fn a_faulty_document_is_refused_with_its_fault() {
    let root = r#""splits": [{"context": [], "continuations": {"a": 1}}]"#;
    let cases = [
        (r#""leaves": []"#.to_owned(), "no contexts"),
        (r#""leaves": [{"context": ["a"], "counts": {"a": 1}}]"#.to_owned(), "no parent"),
        (format!(r#"{root}, "leaves": [{{"context": ["a", "b"], "counts": {{}}}}]"#), "add 'b'"),
        (format!(r#"{root}, "leaves": [{{"context": [], "counts": {{}}}}]"#), "twice"),
        (format!(r#"{root}, "leaves": [{{"context": ["a"], "counts": {{"z": 1}}}}]"#), "'z'"),
        (format!(r#"{root}, "leaves": ["a"]"#), "no table"),
        (r#""leaves": [{"context": [], "counts": {"a": 4294967295, "b": 1}}]"#.to_owned(), "2^32"),
        (r#""smoothing": [], "leaves": []"#.to_owned(), "smoothing"),
    ];
    for (fields, fault) in cases {
        let document =
            format!(r#"{{"alphabet": ["a", "b"], "estimator": "backoff=0.5,1", {fields}}}"#);
        refused(Model::from_json(document.as_bytes()), fault);
    }
}

#[test]
fn a_whole_weight_repeats_its_sequence() {
    let weighted =
        |weights: [f64; 3]| paths("a>b>a>c\nc>c>b\nb>a>b\n").with_weights(&weights).unwrap();
    let repeated = paths("a>b>a>c\na>b>a>c\na>b>a>c\nb>a>b\nb>a>b\n");
    let options = backoff("backoff");
    assert_eq!(
        json(&ctmax::fit(&weighted([3.0, 0.0, 2.0]), &options).unwrap()),
        json(&ctmax::fit(&repeated, &options).unwrap())
    );
    let predict = |data: &Data| {
        ctmax::predict(data, &options, &PredictOptions::new().per_sequence(true), None).unwrap()
    };
    let [ours, theirs] = [predict(&weighted([3.0, 0.0, 2.0])), predict(&repeated)];
    assert_eq!(
        (ours.symbols, ours.errors, ours.log_loss_bits),
        (theirs.symbols, theirs.errors, theirs.log_loss_bits)
    );
    let rows = ours.sequences.unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.symbols)), [5, 4, 4]);
    assert_eq!(rows[0].bits, theirs.sequences.unwrap()[0].bits);
    refused(ctmax::fit(&weighted([1.5, 1.0, 1.0]), &options), "fractions");
    refused(ctmax::fit(&weighted([1e11, 1.0, 1.0]), &options), "2^31");
}

#[test]
fn learning_as_it_goes_costs_the_evidence_and_the_coders_stay_near_it() {
    let options = backoff("backoff=0.6,2").depth(4);
    let [evidence, total] = lengths(&tickets(), &options);
    let bits = |data: &Data, train: usize| {
        let prediction = ctmax::predict(
            data,
            &options,
            &PredictOptions::new().train(Train::Symbols(train)),
            None,
        )
        .unwrap();
        prediction.log_loss_bits.unwrap() * prediction.symbols as f64
    };
    close(bits(&tickets(), 0), evidence, 1e-8);
    let all = tickets();
    let first = &all.sequences()[..80];
    close(bits(&as_paths(first), 0) + bits(&all, first.concat().len()), evidence, 1e-8);

    let methods = ctmax::compare(&tickets(), &options, &Default::default()).unwrap().methods;
    assert_eq!([methods[2].ideal_bits, methods[3].ideal_bits], [evidence, total]);
    assert!(
        methods
            .iter()
            .all(|row| (-0.001..2.002).contains(&(row.coded_bits as f64 - row.ideal_bits)))
    );
}

#[test]
fn classes_have_the_losses_of_their_own_mixtures() {
    let random = &mut Random::new(1);
    let mut class =
        |stay| words(&Vec::from_iter((0..30).map(|_| sticky(random, "abcde", 20, stay))), "abcde");
    let classes = [class(0.8), class(0.2)];
    let new = class(0.8);
    let training = Data::from_groups(&[("slow", &classes[0]), ("quick", &classes[1])]).unwrap();
    let options = backoff("backoff=0.7,1");
    let found = Classifier::new(&training, &options).unwrap().classify(&new).unwrap();
    for (place, class) in classes.into_iter().enumerate() {
        let choices = PredictOptions::new().train_on(class).per_sequence(true);
        let losses = ctmax::predict(&new, &options, &choices, None).unwrap().sequences.unwrap();
        found
            .sequences
            .iter()
            .zip(losses)
            .for_each(|(row, loss)| close(row.bits[place], loss.bits, 1e-9));
    }
    assert!(ctmax::cross_validate(&training, &backoff("backoff"), 3, 0).unwrap().accuracy > 0.9);
}

#[test]
fn a_class_with_no_weight_is_named() {
    let rows = "path,class,w\na>b,x,1\nb>a,x,1\na>a,y,0\nb>b,y,0\n";
    let training = table(rows, |options| {
        options
            .column("path".to_owned())
            .split(String::from(">"))
            .by("class".to_owned())
            .weight("w".to_owned())
    });
    for options in [backoff("backoff"), backoff("kt")] {
        refused(Classifier::new(&training, &options), "'y' has the weight 0");
        refused(ctmax::cross_validate(&training, &options, 2, 0), "'y' has the weight 0");
    }
}

#[test]
fn generated_symbols_have_the_models_frequencies_and_scan_finds_their_loss() {
    let text = sticky(&mut Random::new(2), "abcdef", 60, 0.5);
    let model =
        ctmax::fit(&data(text), &backoff("backoff=0.9,3").edges(Edges::Skip).depth(1)).unwrap();
    let drawn = model.generate(60_000, 1, None).unwrap();
    let symbols = &drawn.sequences()[0];
    for past in model.alphabet() {
        let next =
            Vec::from_iter(symbols.windows(2).filter(|pair| pair[0] == past).map(|pair| pair[1]));
        for (name, chance) in
            model.alphabet().iter().zip(model.probabilities_after(&[past]).unwrap())
        {
            let share =
                next.iter().filter(|&symbol| symbol == name).count() as f64 / next.len() as f64;
            assert!(
                (share - chance).abs() < 4.5 * (chance / next.len() as f64).sqrt(),
                "{past} {name}"
            );
        }
    }
    let scan = ctmax::scan(&drawn, &Options::new(), &ScanOptions::new(60_000).model(model.clone()))
        .unwrap();
    let prediction =
        ctmax::predict(&drawn, &Options::new(), &PredictOptions::new().model(model), None).unwrap();
    close(scan.windows[0].rate().unwrap(), prediction.log_loss_bits.unwrap(), 1e-9);
}

#[test]
fn questions_about_counts_refuse_it_and_say_why() {
    let log = tickets();
    let options = backoff("backoff").edges(Edges::Start);
    let model = ctmax::fit(&log, &options).unwrap();
    refused(Analysis::new(&Counts::new(&log, &options).unwrap(), &options), "in their order");
    refused(ctmax::segment(&log, &options, &Default::default()), "in their order");
    refused(ctmax::scan(&log, &options, &ScanOptions::new(5)), "in their order");
    refused(
        ctmax::archive::compress(
            b"abc",
            &ctmax::archive::Options::new().estimator(Estimator::BACKOFF),
        ),
        "in their order",
    );
    refused(ctmax::score(&log, &model, &Options::new()), "backoff tree");
    refused(ctmax::fit(&log, &options.prior(Prior::UNIFORM)), "natural, alpha=A or auto");
    for name in
        ["backoff=", "backoff=0.5", "backoff=2,1", "backoff=0,0", "backoff=nan,1", "backoff=0.5,-1"]
    {
        refused(name.parse::<Estimator>(), "backoff=D,THETA");
    }
}

#[test]
fn a_large_alphabet_is_pointed_to_it() {
    let log = paths(&String::from_iter((0..300).map(|page| format!("{page}>{}\n", page / 2))));
    assert!(log.advice(&backoff("kt")).unwrap().contains("backoff"));
    assert!(Counts::new(&log, &backoff("kt")).unwrap().advice().unwrap().contains("backoff"));
    assert_eq!((log.advice(&backoff("backoff")), tickets().advice(&backoff("kt"))), (None, None));
}
