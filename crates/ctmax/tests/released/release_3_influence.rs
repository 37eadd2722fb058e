//! A program that uses every public item that release 3 added for side columns and ticks.

use std::fmt::{Debug, Display};

use ctmax::{
    Condition, Data, Effect, Format, Influence, InfluenceLeaf, InfluenceOptions, InfluencePairs,
    Options, Pair, ReadOptions, Result, Side,
};
use serde::Serialize;

use crate::contents;

#[test]
fn the_new_types_have_their_traits() {
    implement!([Clone + Debug + Default + Send + Sync]: InfluenceOptions);
    implement!([Clone + Debug + Display + Serialize + Send + Sync]: Influence, InfluencePairs);
    implement!([Clone + Debug + Serialize + Send + Sync]: Side, InfluenceLeaf, Pair);
    implement!([Clone + Debug + PartialEq + Serialize + Send + Sync]: Condition, Effect);
    implement!([Copy]: Effect);
}

#[test]
fn an_influence_has_its_fields() -> Result<()> {
    let reading = ReadOptions::new()
        .column("light".to_owned())
        .given("hour".to_owned())
        .lagged("door".to_owned());
    let data = Data::from_bytes(&contents("house.csv"), &reading)?;
    let asked = InfluenceOptions::new().lags(None).lags(1_usize);
    let found: Influence = ctmax::influence(&data, &Options::new().depth(1), &asked)?;
    has_fields!(found, alphabet: Vec<String>, evidence_bits: f64, alone_bits: f64);
    has_fields!(found, columns: Vec<Side>, leaves: Vec<InfluenceLeaf>);
    has_fields!(found.columns[0], name: String, role: &str, effect: Effect);
    has_fields!(found.columns[0].effect, log2_bayes_factor: f64, probability: f64, bits_saved: f64);
    let leaf = &found.leaves[0];
    has_fields!(leaf, description: String, context: Vec<String>, conditions: Vec<Condition>, probabilities: Vec<f64>);
    has_fields!(leaf.conditions[0], name: String, role: &str, values: Vec<String>);
    let counted: f64 = found.leaves.iter().flat_map(InfluenceLeaf::counts).sum();
    assert_eq!([counted, found.symbols()], [959.0; 2]);
    assert!(found.model_bits() + found.data_bits() > found.evidence_bits);
    let mut picture = Vec::new();
    found.write(Format::Svg, &mut picture)?;
    assert_eq!(picture, found.to_svg().as_bytes());
    Ok(())
}

#[test]
fn pairs_have_their_fields() -> Result<()> {
    let reading = ReadOptions::new()
        .column("time".to_owned())
        .group("neuron".to_owned())
        .tick(0.01_f64)
        .pairs(true);
    let data = Data::from_bytes(&contents("spikes.csv"), &reading)?;
    let found: InfluencePairs =
        ctmax::influence_pairs(&data, &Options::new().depth(2), &InfluenceOptions::new())?;
    has_fields!(found, series: Vec<String>, pairs: Vec<Pair>);
    has_fields!(found.pairs[0], from: String, to: String, effect: Effect);
    let mut picture = Vec::new();
    found.write(Format::Svg, &mut picture)?;
    assert_eq!(picture, found.to_svg().as_bytes());
    Ok(())
}
