use ctmax::{Chance, Data, FillOptions, ForecastOptions, Format, Model, Options, ReadOptions};
use ctmax_model::random::Random;

use crate::common::{close, json, on_threads, refused};
use crate::{as_paths, backoff, paths, records, tickets};

fn models() -> [Model; 2] {
    ["backoff", "kt"].map(|estimator| ctmax::fit(&tickets(), &backoff(estimator)).unwrap())
}

fn asked() -> ForecastOptions {
    ForecastOptions::new()
        .top(9)
        .ahead(3)
        .until(vec!["Ask customer".to_owned(), "Review".to_owned()])
}

/// The sequences, without the symbols that are `hidden`.
fn with_gaps(sequences: &[Vec<&str>], mut hidden: impl FnMut(usize, usize) -> bool) -> Data {
    let mut names = Vec::from_iter(sequences.iter().flatten().map(|&name| name.to_owned()));
    names.sort();
    names.dedup();
    let mut code = |row: usize, at: usize| {
        names.iter().position(|name| name == sequences[row][at]).filter(|_| !hidden(row, at))
    };
    let codes = (0..sequences.len())
        .map(|row| Vec::from_iter((0..sequences[row].len()).map(|at| code(row, at))));
    Data::from_codes(&names, Vec::from_iter(codes), None, &ReadOptions::new()).unwrap()
}

/// For each tenth of the probabilities: how many events were expected, their variance, and how many came.
#[derive(Default)]
struct Calibration([[f64; 3]; 10]);

impl Calibration {
    fn add(&mut self, chances: &[Chance], came: &str) {
        for &Chance { ref symbol, probability, .. } in chances {
            let sums = &mut self.0[((10.0 * probability).round() as usize).min(9)];
            let terms = [probability, probability * (1.0 - probability), f64::from(symbol == came)];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }

    #[track_caller]
    fn check(&self) {
        let unsure: f64 = self.0[2..=4].iter().map(|[expected, ..]| expected).sum();
        assert!(unsure > 100.0, "too few events were given 15 to 45%: {:?}", self.0);
        for [expected, variance, came] in self.0 {
            assert!(
                (came - expected).abs() <= 4.0 * variance.sqrt() + 1.0,
                "{came} came of {expected}"
            );
        }
    }
}

/// Models of cases whose steps are seldom sure, as those of the tickets mostly are.
fn unsure_models() -> [Model; 2] {
    let steps = ["Fix", "Ask customer", "Triage", "Review", "Close"];
    let random = &mut Random::new(3);
    let cases = Vec::from_iter((0..500).map(|_| {
        let mut place = 0;
        let walk = (0..2 + random.below(8)).map(|_| {
            place += random.below(3);
            steps[place % steps.len()]
        });
        Vec::from_iter(walk)
    }));
    ["backoff", "kt"].map(|estimator| ctmax::fit(&as_paths(&cases), &backoff(estimator)).unwrap())
}

#[test]
fn events_given_30_percent_happen_30_percent_of_the_time() {
    for model in unsure_models() {
        let drawn = model.generate(60_000, 7, None).unwrap();
        let random = &mut Random::new(1);
        // Where a case is cut must not depend on how it goes on.
        let cut = drawn.sequences().into_iter().filter_map(|mut case| {
            let length = 1 + random.below(5);
            (length <= case.len()).then(|| (case.drain(..length).collect(), case))
        });
        let (open, futures): (Vec<Vec<&str>>, Vec<_>) = cut.unzip();
        let forecast = ctmax::forecast(&as_paths(&open), &model, &asked()).unwrap();
        let mut calibrations = [(); 3].map(|()| Calibration::default());
        let mut misses = Vec::new();
        for ((_, outlook), future) in forecast.sequences().zip(&futures) {
            let first = future.iter().find(|step| ["Ask customer", "Review"].contains(step));
            calibrations[0].add(&outlook.next, future.first().unwrap_or(&"$"));
            calibrations[1].add(outlook.ahead.as_ref().unwrap(), future.get(2).unwrap_or(&"$"));
            calibrations[2].add(outlook.first.as_ref().unwrap(), first.unwrap_or(&"$"));
            misses.push(outlook.symbols_left.unwrap() - future.len() as f64);
        }
        calibrations.iter().for_each(Calibration::check);
        assert!(calibrations[0].0[3][0] > 100.0, "too few next symbols were given 30%");
        let excess: f64 = misses.iter().sum();
        let variance: f64 = misses.iter().map(|miss| miss * miss).sum();
        assert!(forecast.exact && excess.abs() < 4.0 * variance.sqrt(), "{excess}");

        let cases = drawn.sequences();
        let filling = ctmax::fill(
            &with_gaps(&cases, |_, _| random.unit() < 0.4),
            &model,
            &FillOptions::new().top(9),
        )
        .unwrap();
        let mut calibration = Calibration::default();
        for gap in filling.gaps.iter().filter(|gap| gap.exact) {
            calibration.add(
                &gap.candidates,
                cases[gap.name.parse::<usize>().unwrap() - 1][gap.position as usize - 1],
            );
        }
        calibration.check();
    }
}

#[test]
fn an_open_case_is_never_taken_as_ended_and_each_format_agrees() {
    let open = paths(
        "Open ticket > Triage\nOpen ticket > Triage > Fix > Review > Close\nOpen ticket > Triage\n",
    );
    for model in models() {
        let forecast = ctmax::forecast(&open, &model, &asked()).unwrap();
        for ((_, outlook), case) in forecast.sequences().zip(open.sequences()) {
            let expected = model.probabilities_after(&case).unwrap();
            for chance in &outlook.next {
                close(
                    chance.probability,
                    expected
                        [model.alphabet().iter().position(|name| *name == chance.symbol).unwrap()],
                    1e-12,
                );
            }
        }
        let written = |format| {
            let mut bytes = Vec::new();
            forecast.write(format, &mut bytes).map(|()| String::from_utf8(bytes).unwrap())
        };
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(&written(Format::Json).unwrap()).unwrap(),
            json(&forecast)
        );
        let csv = written(Format::Csv).unwrap();
        let rows = Vec::from_iter(csv.lines().map(|line| Vec::from_iter(line.split(','))));
        assert!(rows.len() == 4 && rows.iter().all(|row| row.len() == rows[0].len()));
        let cell = |row: usize, heading: &str| {
            rows[row][rows[0].iter().position(|name| *name == heading).unwrap()]
        };
        assert_eq!([cell(1, "next_1"), cell(2, "next_1")], ["Fix", "$"]);
        assert_eq!(
            cell(3, "symbols_left").parse().ok(),
            forecast.sequences().last().unwrap().1.symbols_left
        );
        refused(written(Format::Bed), "a forecast");
    }
}

#[test]
fn an_unknown_symbol_counts_as_missing_and_is_kept() {
    let [model, _] = models();
    let odd = paths("Open ticket > Escalate > Fix > NA > Close\n");
    let missing = paths("Open ticket > NA > Fix > NA > Close\n");
    let [ours, theirs] =
        [&odd, &missing].map(|data| ctmax::forecast(data, &model, &asked()).unwrap());
    assert_eq!((ours.unknown, ours.sequences().next()), (1, theirs.sequences().next()));
    let filling = ctmax::fill(&odd, &model, &FillOptions::new()).unwrap();
    assert_eq!(filling.sequences(), [["Open ticket", "Escalate", "Fix", "Review", "Close"]]);
    assert_eq!((filling.unknown, filling.gaps.len()), (1, 1));
    refused(
        ctmax::forecast(&odd, &model, &ForecastOptions::new().until(vec!["Buy".to_owned()])),
        "'Buy'",
    );
    refused(ctmax::forecast(&odd, &model, &ForecastOptions::new().ahead(0)), "from 1");
    refused(ctmax::fill(&odd, &model, &FillOptions::new().top(0)), "at least one");
}

#[test]
fn a_draw_depends_on_its_seed_and_not_on_the_threads() {
    let log = tickets();
    let gappy = with_gaps(&log.sequences(), |row, at| (row + at) % 4 < 2);
    let model = Model::learn(&log, &Options::new()).unwrap();
    let draw = |seed: u64, threads| {
        on_threads(threads, || {
            ctmax::fill(&gappy, &model, &FillOptions::new().draw(true).seed(seed)).unwrap().gaps
        })
    };
    assert_eq!(draw(1, 1), draw(1, 3));
    assert_ne!(draw(1, 1), draw(2, 1));
}

#[test]
fn a_machine_too_large_is_simulated_and_says_so() {
    // One context of thousands of symbols closes into millions of states.
    let random = &mut Random::new(1);
    let mut context = String::new();
    let mut leaves = Vec::new();
    for _ in 0..3100 {
        let [on, off] = if random.unit() < 0.5 { ['0', '1'] } else { ['1', '0'] };
        leaves.push(format!("{off}{context}"));
        context.insert(0, on);
    }
    let leaf =
        |context: &String| format!(r#"{{"context": "{context}", "probabilities": [0.3, 0.7]}}"#);
    let leaves = Vec::from_iter(leaves.iter().chain([&context]).map(leaf)).join(",");
    let model = Model::from_json(format!(r#"{{"leaves": [{leaves}]}}"#).as_bytes()).unwrap();
    let forecast =
        ctmax::forecast(&crate::common::data(&context), &model, &ForecastOptions::new().ahead(2))
            .unwrap();
    let (_, outlook) = forecast.sequences().next().unwrap();
    assert_eq!(
        (forecast.exact, outlook.next[0].probability, outlook.next[0].standard_error),
        (false, 0.7, None)
    );
    let ahead = &outlook.ahead.as_ref().unwrap()[0];
    assert!((ahead.probability - 0.7).abs() < 4.0 * ahead.standard_error.unwrap());
    assert!(
        forecast.to_string().contains("simulated 10,000 times")
            && json(&forecast)["runs"] == 10_000
    );
}

#[test]
#[ignore = "needs ../shared"]
fn both_sides_fill_life_histories_better_than_the_past_alone() {
    let mvad = records("mvad.csv", |options| options.columns("Jul.93:Jun.99".to_owned()));
    let lives = mvad.sequences();
    let random = &mut Random::new(1);
    let mut left = 0;
    let gappy = with_gaps(&lives, |_, at| {
        if left == 0 && random.unit() < 0.015 {
            left = 1 + random.below(6);
        }
        let is_hidden = left > 0 && at > 0;
        left = left.saturating_sub(1);
        is_hidden
    });
    let model = Model::learn(&gappy, &Options::new()).unwrap();
    let gaps = ctmax::fill(&gappy, &model, &FillOptions::new()).unwrap().gaps;
    let mut carried = lives.clone();
    let mut from_the_past = lives.clone();
    let mut right = [0; 3];
    for gap in &gaps {
        let row = gap.name.parse::<usize>().unwrap() - 1;
        let at = gap.position as usize - 1;
        carried[row][at] = carried[row][at - 1];
        let chances = model.probabilities_after(&from_the_past[row][..at]).unwrap();
        let likeliest =
            (0..mvad.alphabet().len()).max_by(|&a, &b| chances[a].total_cmp(&chances[b]));
        from_the_past[row][at] = &model.alphabet()[likeliest.unwrap()];
        for (right, guess) in
            right.iter_mut().zip([&gap.symbol, carried[row][at], from_the_past[row][at]])
        {
            *right += usize::from(guess == lives[row][at]);
        }
    }
    assert!(right[0] > right[1].max(right[2]) + gaps.len() / 50, "{right:?} of {}", gaps.len());
}

#[test]
fn many_cases_over_many_labels_look_ahead_as_each_does_alone() {
    let random = &mut Random::new(3);
    let labels = Vec::from_iter((0..19).map(|label| format!("p{label}")));
    let mut case = |length: usize| {
        let first = random.below(labels.len());
        Vec::from_iter(
            (0..length).map(|at| labels[(first + at + random.below(2)) % labels.len()].as_str()),
        )
    };
    let cases = Vec::from_iter((0..300).map(|number| case(1 + number % 7)));
    let model = Model::learn(&as_paths(&cases), &Options::new()).unwrap();
    let asked = ForecastOptions::new().top(20).ahead(3);
    let together = ctmax::forecast(&as_paths(&cases), &model, &asked).unwrap();
    for ((_, ours), case) in together.sequences().zip(&cases).take(10) {
        let alone = ctmax::forecast(&as_paths([case]), &model, &asked).unwrap();
        let theirs = alone.sequences().next().unwrap().1.ahead.clone().unwrap();
        assert_eq!(theirs.len(), 20);
        for (ours, theirs) in ours.ahead.iter().flatten().zip(theirs) {
            assert_eq!(ours.symbol, theirs.symbol);
            close(ours.probability, theirs.probability, 1e-12);
        }
    }
}
