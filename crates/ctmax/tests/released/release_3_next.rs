//! A program that uses every public item that release 3 added for back-off trees, forecasts and gaps.

use std::fmt::{Debug, Display};

use ctmax::{
    Chance, Data, Edges, Estimator, FillOptions, Filling, Forecast, ForecastOptions, Format, Gap,
    Model, Options, Outlook, PredictOptions, ReadOptions, ReportOptions, Result,
};
use serde::Serialize;

use crate::{contents, fixture, sample};

fn paths(text: &str) -> Result<Data> {
    Data::from_bytes(text.as_bytes(), &ReadOptions::new().split(String::from(">")))
}

#[test]
fn the_new_types_have_their_traits() {
    implement!([Clone + Debug + Default + Send + Sync]: ForecastOptions, FillOptions);
    implement!([Clone + Debug + Display + Serialize + Send + Sync]: Forecast, Filling);
    implement!([Clone + Debug + PartialEq + Serialize + Send + Sync]: Chance, Outlook, Gap);
}

#[test]
fn back_off_trees_are_fitted_and_reported() -> Result<()> {
    let fixed: Estimator = Estimator::backoff(0.5_f64, 1.0_f64)?;
    assert_eq!([Estimator::BACKOFF, fixed], ["backoff".parse()?, "backoff=0.5,1".parse()?]);
    let data = Data::from_bytes(b"abaabbab", &ReadOptions::new())?;
    let options = Options::new().depth(2).edges(Edges::Start).estimator(fixed);
    let model: Model = ctmax::fit(&data, &options)?;
    assert!((model.scores().unwrap().evidence_bits - 9.642860).abs() < 1e-6);
    let page: String = ctmax::report_on(&data, &options, &ReportOptions::new())?;
    assert!(page.starts_with("<!DOCTYPE html>"));
    Ok(())
}

#[test]
fn a_version_3_document_opens_whole() -> Result<()> {
    let golden = contents("golden/model-v3.json");
    let model = Model::from_json(&golden)?;
    let released: serde_json::Value = serde_json::from_slice(&golden).unwrap();
    let now = serde_json::to_value(&model).unwrap();
    for (field, value) in released.as_object().unwrap() {
        assert_eq!(&now[field], value, "{field}");
    }
    Ok(())
}

#[test]
fn forecasts_have_their_fields() -> Result<()> {
    let model: Model = Model::learn(&paths(&"a > b > c\n".repeat(30))?, &Options::new())?;
    let asked =
        ForecastOptions::new().top(2_usize).ahead(2_usize).until(vec!["c".to_owned()]).seed(1_u64);
    let forecast: Forecast = ctmax::forecast(&paths("a")?, &model, &asked.top(None))?;
    has_fields!(forecast, exact: bool, unknown: u64, warnings: Vec<String>);
    let (_name, outlook): (&str, &Outlook) = forecast.sequences().next().unwrap();
    has_fields!(outlook, next: Vec<Chance>, ahead: Option<Vec<Chance>>, first: Option<Vec<Chance>>);
    has_fields!(outlook, symbols_left: Option<f64>, symbols_left_standard_error: Option<f64>);
    has_fields!(outlook.next[0], symbol: String, probability: f64, standard_error: Option<f64>);
    assert_eq!((forecast.sequences().len(), outlook.next[0].symbol.as_str()), (1, "b"));
    forecast.write(Format::Csv, Vec::new())
}

#[test]
fn gaps_have_their_fields() -> Result<()> {
    let model = Model::from_json(&contents("golden/model-v3.json"))?;
    let data = Data::read(&[fixture("gappy-tickets.txt")], &ReadOptions::new())?;
    let asked = FillOptions::new().top(2_usize).seed(1_u64).draw(false);
    let filling: Filling = ctmax::fill(&data, &model, &asked)?;
    has_fields!(filling, drawn: bool, unknown: u64, warnings: Vec<String>, gaps: Vec<Gap>);
    has_fields!(filling.gaps[0], name: String, position: u64, symbol: String, exact: bool);
    has_fields!(filling.gaps[0], candidates: Vec<Chance>);
    let completed: Vec<Vec<&str>> = filling.sequences();
    assert_eq!(completed[0][2], "Ask customer");
    filling.write(Format::Csv, Vec::new())
}

#[test]
fn steps_are_located_and_groups_have_their_own_option() -> Result<()> {
    let mut last: u64 = 0;
    ctmax::predict_each(
        &sample(),
        &Options::new(),
        &PredictOptions::new().locate_steps(true),
        |step| {
            last = step.sequence_position;
            Ok(())
        },
    )?;
    assert_eq!(last, 5000);
    let reading = ReadOptions::new().column("step".to_owned()).group("ticket".to_owned());
    let teams = Data::read(&[fixture("tickets.csv")], &reading.by("team".to_owned()))?;
    assert_eq!(ctmax::contrast(&teams, &Options::new().depth(1))?.groups, ["north", "south"]);
    Ok(())
}
