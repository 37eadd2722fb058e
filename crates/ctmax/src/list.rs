//! Lists of models.

use std::fmt;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::Model;
use crate::results::{list, model};

#[derive(Clone, Debug)]
pub(crate) enum Sort {
    Top,
    Yoyo,
    /// With the MAP model, to describe the draws by.
    Sample(ctmax_model::Model),
}

/// The answer to `top`, `yoyo` or `sample`. It serializes as `{"models": [...]}`, and displays as a table.
#[derive(Clone, Debug)]
pub struct ModelList {
    models: Vec<Model>,
    sort: Sort,
}

impl ModelList {
    pub(crate) fn new(models: Vec<ctmax_model::Model>, sort: Sort) -> Self {
        Self { models: models.into_iter().map(Model::full).collect(), sort }
    }

    /// The models, in order.
    pub fn models(&self) -> &[Model] {
        &self.models
    }

    /// The first of the most probable models in the list.
    pub fn best(&self) -> &Model {
        &self.models[list::best(&self.inner())]
    }

    fn inner(&self) -> Vec<&ctmax_model::Model> {
        // Lists are made only of full trees.
        self.models.iter().filter_map(|model| model.0.full().ok()).collect()
    }
}

impl Serialize for ModelList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        model::check_json_size(self.inner())?;
        let mut object = serializer.serialize_struct("ModelList", 1)?;
        object.serialize_field("models", &self.models)?;
        object.end()
    }
}

impl fmt::Display for ModelList {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&match &self.sort {
            Sort::Top => list::top(&self.inner()),
            Sort::Yoyo => list::yoyo(&self.inner()),
            Sort::Sample(map) => list::sample(&self.inner(), map),
        })
    }
}
