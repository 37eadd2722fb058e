//! Groups of sequences, and other columns: what tells them apart, and what helps to predict.

use ctmax::{Classifier, Contrast, Influence, InfluenceOptions, InfluencePairs, Result};

use super::{result, result_with};
use crate::call::Call;
use crate::value::Value;

pub fn classify(call: &Call) -> Result<Value> {
    let training = call.input()?.advised_data()?;
    let options = call.options()?;
    let Some(new) = call.other_input("new") else {
        let folds = call.required_whole("folds")?;
        return result(ctmax::cross_validate(&training, &options, folds, call.seed()?)?);
    };
    let data = new.read(&new.reading_beside()?.binned_like(&training))?;
    result(Classifier::new(&training, &options)?.classify(&data)?)
}

pub fn contrast(call: &Call) -> Result<Value> {
    let found = ctmax::contrast(&call.input()?.advised_data()?, &call.options()?)?;
    result_with::<Contrast>(found, &["svg"], |found, _, out| {
        *out = found.to_svg().into_bytes();
        Ok(())
    })
}

pub fn influence(call: &Call) -> Result<Value> {
    const FILES: [&str; 2] = ["svg", "csv"];
    let data = call.input()?.data()?;
    let options = call.options()?;
    let asked = InfluenceOptions::new().lags(call.whole("lags")?);
    if call.flag("is_paired")? {
        let found = ctmax::influence_pairs(&data, &options, &asked)?;
        return result_with::<InfluencePairs>(found, &FILES, |found, format, out| {
            found.write(format, out)
        });
    }
    let found = ctmax::influence(&data, &options, &asked)?;
    result_with::<Influence>(found, &FILES, |found, format, out| found.write(format, out))
}
