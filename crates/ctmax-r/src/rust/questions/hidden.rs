//! Forecasts for open sequences, and missing values.

use std::sync::Arc;

use ctmax::{Data, FillOptions, Filling, Forecast, ForecastOptions, Model, Result, front_end};

use super::result_with;
use crate::call::{Call, usage};
use crate::input::Input;
use crate::value::{Value, list};

fn learnt_from(input: Input<'_>, call: &Call) -> Result<(Data, Arc<Model>)> {
    let options = call.options()?;
    let data = input.read(&front_end::reading_to_learn(input.reading()?, &options))?;
    Model::learn(&data, &options).map(|model| (data, Arc::new(model)))
}

/// The `model`, or one fitted to `train_on`, if either is given.
fn given_model(call: &Call) -> Result<Option<Arc<Model>>> {
    let Some(model) = call.model("model")? else {
        let training = call.other_input("train_on");
        return training.map(|training| Ok(learnt_from(training, call)?.1)).transpose();
    };
    if ["train_on", "prior", "estimator"].iter().any(|name| call.get(name).is_some()) {
        return Err(usage("`model` is fitted already; drop `train_on`, `prior` and `estimator`"));
    }
    front_end::check_edges(&call.options()?, &model).map(|()| Some(model))
}

pub fn forecast(call: &Call) -> Result<Value> {
    let missing = || usage("there is nothing to forecast with; give `model` or `train_on`");
    let model = given_model(call)?.ok_or_else(missing)?;
    let until = match call.texts("until")?.unwrap_or_default() {
        one if one.len() == 1 => front_end::listed_labels(&one[0], &model),
        several => several,
    };
    let asked = ForecastOptions::new()
        .top(call.required_whole("top")?)
        .ahead(call.whole("ahead")?)
        .until(until)
        .seed(call.seed()?);
    let found = ctmax::forecast(&call.input()?.data_for(&model)?, &model, &asked)?;
    call.warn(&found.warnings);
    result_with::<Forecast>(found, &["csv"], |found, format, out| found.write(format, out))
}

/// The completed `sequences` come beside the result.
pub fn fill(call: &Call) -> Result<Value> {
    let (data, model) = match given_model(call)? {
        Some(model) => (call.input()?.data_for(&model)?, model),
        None => learnt_from(call.input()?, call)?,
    };
    let asked = FillOptions::new()
        .top(call.required_whole("top")?)
        .draw(call.flag("draw")?)
        .seed(call.seed()?);
    let found = ctmax::fill(&data, &model, &asked)?;
    call.warn(&found.warnings);
    let sequences = Value::unnamed(found.sequences().into_iter().map(Value::of_texts));
    let shown =
        result_with::<Filling>(found, &["csv"], |found, format, out| found.write(format, out))?;
    Ok(shown.and(list! { sequences: sequences }))
}
