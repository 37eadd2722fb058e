//! What comes next: back-off trees, forecasts, missing values and side columns, through the public API.

mod backoff;
#[path = "../common/mod.rs"]
mod common;
mod hidden;
mod influence;

use ctmax::{Data, Edges, Estimator, Options, ReadOptions};

fn paths(text: &str) -> Data {
    Data::from_bytes(text.as_bytes(), &ReadOptions::new().split(String::from(">"))).unwrap()
}

fn as_paths<'a>(sequences: impl IntoIterator<Item = &'a Vec<&'a str>>) -> Data {
    paths(&String::from_iter(sequences.into_iter().map(|sequence| sequence.join(">") + "\n")))
}

fn tickets() -> Data {
    common::table(common::fixture("tickets.csv"), |options| {
        options.column("step".to_owned()).group("ticket".to_owned()).order_by("time".to_owned())
    })
}

fn records(name: &str, choose: impl FnOnce(ReadOptions) -> ReadOptions) -> Data {
    let path = common::root().join("../shared/data/records").join(name);
    Data::read(&[path], &choose(ReadOptions::new())).unwrap()
}

fn backoff(estimator: &str) -> Options {
    Options::new().edges(Edges::Both).estimator(estimator.parse::<Estimator>().unwrap())
}
