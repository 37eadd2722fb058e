//! A model → its document, streamed, since large alphabets make long ones.

use serde::ser::{Serialize, SerializeSeq, Serializer};

use super::{
    Amount, Counts, Document, FORMAT, Leaf, Lengths, Split, TypedContext, VERSION_WITH_EDGES,
};
use crate::{Alphabet, Bits, Criterion, Fit, Model, Unit};

const UNREPRESENTABLE: &str = "bits.model, bits.total and log2_posterior are left out: this prior charges over 1e308 bits at this depth";

/// The document of `model`, ready to serialize.
pub fn view(model: &Model) -> impl Serialize + '_ {
    View(model)
}

/// Only what makes `model` a tree with probabilities, for results that hold several trees.
pub fn tree_view(model: &Model) -> impl Serialize + '_ {
    Document::<_, ()> {
        leaves: Some(Nodes { model, split: false }),
        ..with_alphabet(model.alphabet())
    }
}

struct View<'a>(&'a Model);

fn finite(length: Bits) -> Option<f64> {
    length.is_finite().then_some(length.0)
}

/// The fields that every class of model has.
pub(super) fn common<Leaves: Default, Splits: Default>(
    alphabet: &Alphabet,
    fit: Option<Fit>,
) -> Document<Leaves, Splits> {
    Document {
        format: Some(FORMAT.to_owned()),
        bins: alphabet.cuts().map(<[f64]>::to_vec),
        symbols: fit.map(|fit| fit.symbols.into()),
        bits: fit.map(|fit| Lengths {
            model: finite(fit.model_bits),
            data: fit.data_bits.0,
            total: finite(fit.total_bits()),
        }),
        evidence_bits: fit.map(|fit| fit.evidence_bits.0),
        log2_posterior: fit.and_then(|fit| finite(-fit.posterior_bits)),
        ..with_alphabet(alphabet)
    }
}

fn with_alphabet<Leaves: Default, Splits: Default>(
    alphabet: &Alphabet,
) -> Document<Leaves, Splits> {
    Document {
        alphabet: Some(TypedContext::Names(alphabet.names().to_vec())),
        edges: alphabet.edge().map(|_| alphabet.edges().to_string()),
        edge: alphabet.edge().map(|edge| alphabet.name(edge).to_owned()),
        ..Document::default()
    }
}

impl Serialize for View<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let model = self.0;
        let setting = &model.setting;
        let alphabet = model.alphabet();
        let edge = alphabet.edge();
        let fit = model.fit;
        let nodes = |split| Nodes { model, split };
        let fits_version_1 = edge.is_none() && model.unit() == Unit::Whole;
        let too_large = |fit: &Fit| !(fit.model_bits + fit.posterior_bits).is_finite();
        Document {
            version: Some(if fits_version_1 { 1 } else { VERSION_WITH_EDGES }),
            depth: setting.depth.map(|depth| depth as u64),
            prior: setting.prior.as_ref().map(ToString::to_string),
            estimator: setting.estimator.map(|estimator| estimator.to_string()),

            leaves: Some(nodes(false)),
            splits: model.facts(0).split_probability.map(|_| Some(nodes(true))),
            natural_code: setting.depth.map(|depth| model.shape.natural_code(depth, edge)),
            max_log_likelihood: fit.map(|fit| fit.max_log_likelihood.0),
            aic: model.criterion(Criterion::Aic),
            bic: model.criterion(Criterion::Bic),
            unrepresentable: fit.filter(too_large).map(|_| UNREPRESENTABLE.to_owned()),
            ..common(alphabet, fit)
        }
        .serialize(serializer)
    }
}

/// The leaves of a model, or its internal nodes.
struct Nodes<'a> {
    model: &'a Model,
    split: bool,
}

impl Serialize for Nodes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        self.model.shape.try_walk(|visit| {
            if visit.split != self.split {
                return Ok(());
            }
            let context = self.model.alphabet().context_names(visit.context);
            let split_probability = self.model.facts(visit.node).split_probability;
            if visit.split {
                let split =
                    Split { context, split_probability, continuations: None, saving_bits: None };
                split_probability.map_or(Ok(()), |_| list.serialize_element(&split))
            } else {
                let amount = |units: u64| Amount::from(self.model.unit().count(units));
                let counts = self.model.counts(visit.node);
                let counts =
                    counts.map(|counts| Counts::Listed(counts.into_iter().map(amount).collect()));
                let probabilities = self.model.probabilities(visit.node);
                list.serialize_element(&Leaf {
                    context,
                    counts,
                    probabilities,
                    split_probability,
                    saving_bits: None,
                })
            }
        })?;
        list.end()
    }
}
