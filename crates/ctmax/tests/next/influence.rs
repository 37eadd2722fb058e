use ctmax::{
    Data, Edges, Estimator, Influence, InfluenceOptions, Options, Prior, ReadOptions, Result,
};
use ctmax_model::random::Random;

use crate::common::{close, evidence, fixture, json, on_threads, refused, table};
use crate::records;

fn named(name: &str) -> Option<String> {
    (!name.is_empty()).then(|| name.to_owned())
}

fn sides(column: &str, given: &str, lagged: &str) -> ReadOptions {
    ReadOptions::new().column(named(column)).given(named(given)).lagged(named(lagged))
}

fn weigh(text: impl AsRef<[u8]>, reading: &ReadOptions, options: &Options) -> Result<Influence> {
    ctmax::influence(&Data::from_bytes(text.as_ref(), reading)?, options, &InfluenceOptions::new())
}

/// A table of two binary series, each of whose steps is drawn given both pasts.
fn two_series(steps: usize, mut step: impl FnMut(&[[bool; 2]]) -> [bool; 2]) -> String {
    let mut rows = vec![[false; 2]; 5];
    while rows.len() < steps {
        rows.push(step(&rows));
    }
    let lines = rows.iter().map(|&[x, y]| format!("{},{}\n", u8::from(x), u8::from(y)));
    "x,y\n".to_owned() + &String::from_iter(lines)
}

fn x_on_y(text: &str) -> ctmax::Effect {
    weigh(text, &sides("y", "", "x"), &Options::new().depth(8)).unwrap().columns[0].effect
}

#[test]
fn independent_series_with_memories_are_seldom_linked() {
    let is_linked = |&seed: &u64| {
        let random = &mut Random::new(seed);
        let chances = [(); 2].map(|()| [(); 4].map(|()| 0.1 + 0.8 * random.unit()));
        let text = two_series(5000, |past| {
            let back = |steps: usize, own: usize| usize::from(past[past.len() - steps][own]);
            [0, 1].map(|own| random.unit() < chances[own][back(1, own) + 2 * back(2, own)])
        });
        x_on_y(&text).probability > 0.95
    };
    // The benchmarks try 200.
    assert_eq!((0..25).filter(is_linked).count(), 0);
}

#[test]
fn a_delayed_copy_is_found_and_measured() {
    let copy = |steps| {
        let random = &mut Random::new(1);
        x_on_y(&two_series(steps, |past| {
            let noisy = past[past.len() - 5][0] ^ (random.unit() < 0.2);
            [random.unit() < 0.5, if past[past.len() - 1][1] { random.unit() < 0.5 } else { noisy }]
        }))
    };
    assert!(copy(1000).probability > 0.95);
    close(copy(100_000).bits_saved, 0.139, 0.05 * 0.139);
}

#[test]
fn the_sequence_alone_is_scored_as_fit_scores_it() {
    let random = &mut Random::new(2);
    let rows = (0..600).map(|_| {
        let case = random.below(40);
        let step = ["a", "b", "c", "a", "b", "a", "a", "NA"][random.below(8)];
        format!("{case},{step},{},{}\n", random.below(5), case as f64 / 8.0)
    });
    let text = "case,step,side,w\n".to_owned() + &String::from_iter(rows);
    let data = table(text, |_| sides("step", "side", "").group(named("case")).weight(named("w")));
    for edges in [Edges::Skip, Edges::Start, Edges::Both] {
        for (depth, estimator) in [(0, "kt"), (2, "beta=0.3"), (5, "dirichlet=2")] {
            let estimator: Estimator = estimator.parse().unwrap();
            let options =
                Options::new().depth(depth).edges(edges).prior(Prior::NATURAL).estimator(estimator);
            let found = ctmax::influence(&data, &options, &InfluenceOptions::new()).unwrap();
            close(found.alone_bits, evidence(&data, &options), 1e-7);
        }
    }
}

#[test]
fn the_tree_is_told_in_words_and_auto_shortens_the_code() {
    let reading = sides("light", "hour,weather", "door");
    let options = Options::new().depth(2);
    let found = weigh(fixture("house.csv"), &reading, &options).unwrap();
    let matters = Vec::from_iter(found.columns.iter().map(|side| side.effect.probability > 0.95));
    assert_eq!(matters, [true, false, true]);
    let evening =
        found.leaves.iter().find(|leaf| leaf.description.starts_with("hour 18 to 23")).unwrap();
    assert_eq!(evening.conditions[0].values, ["18", "23"]);
    let tuned = weigh(fixture("house.csv"), &reading, &options.estimator(Estimator::AUTO)).unwrap();
    assert!(tuned.evidence_bits < found.evidence_bits);
}

#[test]
fn the_order_of_the_columns_does_not_matter() {
    // So many labels leave the contexts sparse, which is counted and merged in another way.
    let random = &mut Random::new(4);
    let rows =
        (0..500).map(|_| [(); 3].map(|()| format!("s{}", random.below(20))).join(",") + "\n");
    let text = "y,a,b\n".to_owned() + &String::from_iter(rows);
    let options = Options::new().depth(2).prior(Prior::NATURAL);
    let [one, other] =
        ["a,b", "b,a"].map(|lagged| weigh(&text, &sides("y", "", lagged), &options).unwrap());
    close(one.evidence_bits, other.evidence_bits, 1e-9);
    close(one.columns[0].effect.log2_bayes_factor, other.columns[1].effect.log2_bayes_factor, 1e-9);
    close(one.alone_bits, evidence(&table(&text, |_| sides("y", "", "")), &options), 1e-9);
}

#[test]
fn pairs_agree_with_single_runs_in_either_layout() {
    let random = &mut Random::new(3);
    let mut series = [1.0, 10.0, 100.0]
        .map(|scale| Vec::from_iter((0..300).map(|_| format!("{:.3}", scale * random.unit()))));
    series[1][40] = "NA".to_owned();
    let by_column =
        (0..300).map(|row| series.each_ref().map(|one| one[row].as_str()).join(",") + "\n");
    let by_column = "a,b,c\n".to_owned() + &String::from_iter(by_column);
    let by_line = series.each_ref().map(|one| one.join(" ")).join("\n");
    let binned = |reading: ReadOptions| reading.bins("3".parse::<ctmax::Bins>().unwrap());
    let options = Options::new().depth(2);
    let pairs = |text: &str, reading: ReadOptions| {
        let data = table(text, |_| binned(reading).pairs(true));
        let found = |threads| {
            on_threads(threads, || {
                ctmax::influence_pairs(&data, &options, &InfluenceOptions::new()).unwrap()
            })
        };
        assert_eq!(json(&found(1)), json(&found(3)));
        found(2).pairs
    };
    let of_lines = pairs(&by_line, ReadOptions::new().each_line(true));
    assert_eq!(of_lines.len(), 6);
    for (pair, of_line) in pairs(&by_column, ReadOptions::new()).iter().zip(of_lines) {
        let single = weigh(&by_column, &binned(sides(&pair.to, "", &pair.from)), &options).unwrap();
        assert_eq!([pair.effect, of_line.effect], [single.columns[0].effect; 2]);
    }
}

#[test]
fn side_columns_follow_their_rows_and_stay_text() {
    let rows =
        Vec::from_iter((0..200).map(|time| (time, time * time % 7 > 1)).map(|(time, is_on)| {
            format!("{},{time},{is_on},{}\n", time % 3, if is_on { "<b>\u{1b}" } else { "=1+1" })
        }));
    let reading = sides("y", "<i>", "").group(named("case")).order_by(named("t"));
    let found = |rows: String| {
        weigh(format!("case,t,y,<i>\n{rows}"), &reading, &Options::new().depth(1)).unwrap()
    };
    let sorted = found(rows.concat());
    assert_eq!(json(&sorted), json(&found(rows.into_iter().rev().collect())));
    assert!(sorted.leaves.len() == 2 && !sorted.to_string().contains('\u{1b}'));
    assert!(!["<b>", "<i>", "\u{1b}"].iter().any(|text| sorted.to_svg().contains(text)));
}

#[test]
fn what_cannot_be_answered_is_refused_with_its_remedy() {
    let house =
        |reading: &ReadOptions, options: Options| weigh(fixture("house.csv"), reading, &options);
    let by_hour = sides("light", "hour", "");
    refused(house(&sides("light", "", ""), Options::new()), "`given`");
    refused(house(&sides("light", "light", ""), Options::new()), "the sequence itself");
    refused(house(&sides("light", "hour,hour", ""), Options::new()), "twice");
    refused(house(&sides("light", "", "window"), Options::new()), "no column 'window'");
    refused(house(&by_hour, Options::new().depth(2000)), "nothing is left");
    refused(house(&by_hour, Options::new().prior(Prior::UNIFORM)), "alpha=A");
    refused(house(&by_hour, Options::new().estimator(Estimator::BACKOFF)), "`estimator`");
    refused(
        house(&sides("light", "", "hour,weather,door"), Options::new().depth(100)),
        "lower `depth` or `lags`",
    );
    let uneven = table("0101\n011\n", |reading| reading.each_line(true).pairs(true));
    refused(
        ctmax::influence_pairs(&uneven, &Options::new(), &InfluenceOptions::new()),
        "one length",
    );
}

#[test]
fn a_word_among_a_side_columns_numbers_is_reported() {
    let text = "y,x\n0,1.5\n1,2.5\n0,about 3\n1,4.5\n";
    assert!(table(text, |_| sides("y", "x", "")).to_string().contains("taken as labels"));
    let binned = sides("y", "", "x").bins("2".parse::<ctmax::Bins>().unwrap());
    refused(Data::from_bytes(text.as_bytes(), &binned), "'about 3' is not one");
}

#[test]
fn ticks_share_one_clock() {
    let ticks = |text: &str, reading: ReadOptions| {
        let data = Data::from_bytes(text.as_bytes(), &reading)?;
        Ok((Vec::from_iter(data.sequences().iter().map(|ticks| ticks.concat())), data.to_string()))
    };
    let tenths = || ReadOptions::new().tick(0.1);
    let (alone, note) = ticks("0.7\n0.3\n0.39\n0.31\n-0.05\n", tenths()).unwrap();
    assert!(alone == ["100010001"] && note.contains("ticks with several (1)"), "{alone:?} {note}");
    let by_unit = || tenths().column(named("t")).group(named("unit"));
    assert_eq!(
        ticks("unit,t\na,0.2\nb,0.5\na,NA\nc,NA\na,0.3\n", by_unit()).unwrap().0,
        ["1100", "0001", "0000"]
    );
    let dated = "unit,t\na,2024-03-01 23:10:00\na,2024-03-02 02:00:00\n";
    assert_eq!(ticks(dated, by_unit().tick(3600.0)).unwrap().0, ["1001"]);
    refused(ticks("unit,t\na,01/02/2024\n", by_unit()), "does not fit");
    refused(ticks("1\n2\n", tenths().tick(0.0)), "above 0");
    refused(ticks("1\n1e12\n", tenths()), "widen `tick`");
    let times = String::from_iter((0..100).map(|event| format!("{event}.25\n")));
    refused(ticks(&times, ReadOptions::new()), "`tick`");
}

#[test]
fn contrast_points_to_it_where_groups_are_many() {
    let text = |by: &str| {
        let data =
            table(fixture("house.csv"), |reading| reading.column(named("light")).by(named(by)));
        ctmax::contrast(&data, &Options::new().depth(1)).unwrap().to_string()
    };
    assert!(text("hour").contains("`given(hour)`") && !text("weather").contains("influence"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_stocks_and_the_power_match_the_direct_sums() {
    let stocks = [
        ("FTSE", "", "DAX", [1862.610466, 1862.629006, -5.775633]),
        ("DAX", "", "FTSE", [1860.317370, 1860.389647, -4.986148]),
        ("SMI", "", "CAC", [1852.228041, 1852.287968, -4.599097]),
        ("FTSE", "DAX", "", [1518.921471, 1522.692578, 344.956754]),
    ];
    let found = |file: &str, reading: ReadOptions, bins: &str, depth: usize| {
        let data = records(file, |_| reading.bins(bins.parse::<ctmax::Bins>().unwrap()));
        ctmax::influence(&data, &Options::new().depth(depth), &InfluenceOptions::new()).unwrap()
    };
    for (column, given, lagged, [evidence, total, factor]) in stocks {
        let found = found("stocks.csv", sides(column, given, lagged), "0.0", 3);
        close(found.evidence_bits, evidence, 1e-6);
        close(found.model_bits() + found.data_bits(), total, 1e-6);
        close(found.columns[0].effect.log2_bayes_factor, factor, 1e-6);
    }
    // Those sums dropped the ten missing rows, which break the sequence here.
    for (given, factor) in [("hour", 263.0), ("week_day", -70.0)] {
        let found = found("power.csv.gz", sides("active_power", given, ""), "4", 10);
        close(found.columns[0].effect.log2_bayes_factor, factor, 5.0);
    }
}
