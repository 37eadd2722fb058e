//! Data with an analysis's options: the depth, the positions scored, and a model's alphabet.

use std::borrow::Cow;

use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Edges, Records, Scored, Scoring, Sequences, escape};

use crate::results::reading::{Unscored, backoff_advice};
use crate::{Data, Options};

impl Data {
    /// A sentence of advice, where `options` do not suit the alphabet or would leave much of the data unscored.
    pub fn advice(&self, options: &Options) -> Option<String> {
        let symbols = self.sequences.symbols.len() as f64;
        let on_alphabet = backoff_advice(&self.sequences.alphabet, symbols)
            .filter(|_| options.backoff().is_none());
        on_alphabet
            .into_iter()
            .chain(self.unscored(options).advice())
            .reduce(|first, second| first + "; " + &second)
    }

    pub(crate) fn unscored(&self, options: &Options) -> Unscored {
        let mut unscored = Unscored::default();
        let is_stated = options.stated_depth().is_some();
        unscored.add(&self.sequences, self.scoring(options), self.depth_for(options), is_stated);
        unscored
    }

    pub(crate) fn scoring(&self, options: &Options) -> Scoring<'_> {
        Scoring { edges: options.0.edges.unwrap_or_default(), past: self.past.as_deref() }
    }

    pub(crate) fn depth_for(&self, options: &Options) -> usize {
        let scoring = self.scoring(options);
        options.stated_depth().unwrap_or_else(|| match options.backoff() {
            Some(_) => scoring.backoff_depth(&self.sequences),
            None => scoring.default_depth(&self.sequences),
        })
    }

    pub(crate) fn scored(&self, options: &Options) -> Result<Scored<'_>> {
        self.scoring(options).apply(&self.sequences, self.depth_for(options))
    }

    /// The data over a model's alphabet, which may have symbols that the data lacks.
    pub(crate) fn over(&self, alphabet: &Alphabet) -> Result<Cow<'_, Self>> {
        self.in_order_of(&self.alphabet_under(alphabet)?)
    }

    /// The same, without a copy.
    pub(crate) fn moved_over(mut self, alphabet: &Alphabet) -> Result<Self> {
        self.sequences.convert(&self.alphabet_under(alphabet)?)?;
        Ok(self)
    }

    fn alphabet_under(&self, model: &Alphabet) -> Result<Alphabet> {
        let alphabet = model.with_edges(Edges::Skip);
        check_cuts(&self.sequences.alphabet, &alphabet)?;
        if let Some(extra) = self.alphabet().iter().find(|name| alphabet.find(name).is_none()) {
            return Err(not_in_the_model(extra, &alphabet));
        }
        let keeps_its_order = self.alphabet_is_stated && alphabet.size() == self.alphabet().len();
        Ok(if keeps_its_order { self.sequences.alphabet.clone() } else { alphabet })
    }

    /// The data over exactly `alphabet`, which has all its symbols and no edge.
    pub(crate) fn in_order_of(&self, alphabet: &Alphabet) -> Result<Cow<'_, Self>> {
        if *alphabet == self.sequences.alphabet {
            return Ok(Cow::Borrowed(self));
        }
        let mut converted = self.clone();
        converted.sequences.convert(alphabet)?;
        Ok(Cow::Owned(converted))
    }

    /// The sequences over a model's alphabet, broken at each symbol that it lacks, and how often each
    /// of those came. Data that has only such symbols was read wrongly, and is refused.
    pub(crate) fn known_to(&self, alphabet: &Alphabet) -> Result<(Sequences, Vec<(String, u64)>)> {
        check_cuts(&self.sequences.alphabet, alphabet)?;
        let (known, counts) = self.sequences.restricted_to(alphabet);
        let named = self.alphabet().iter().cloned().zip(counts);
        let unknown = Vec::from_iter(named.filter(|&(_, count)| count > 0));
        match unknown.first() {
            Some((name, _)) if known.symbols.is_empty() => Err(not_in_the_model(name, alphabet)),
            _ => Ok((known, unknown)),
        }
    }
}

fn not_in_the_model(symbol: &str, alphabet: &Alphabet) -> ctmax_host::Error {
    ctmax_host::error!(
        Input,
        "the data has the symbol '{}' and the model's alphabet ({}) does not; read it with the {KIND} that the model was made with, such as bytes, or fit the model with an {ALPHABET} that has it",
        escape(symbol),
        alphabet.summary()
    )
}

/// Refuses data that was binned by other cuts than a model's was.
pub(crate) fn check_cuts(data: &Alphabet, model: &Alphabet) -> Result<()> {
    if let Some((_, theirs)) = data.cuts().zip(model.cuts()).filter(|(ours, theirs)| ours != theirs)
    {
        let cuts = Vec::from_iter(theirs.iter().map(|cut| format!("{cut:?}"))).join(",");
        bail!(
            Input,
            "the data is binned by other cuts than the model; read it with {}",
            BINS.set_to(&cuts)
        );
    }
    Ok(())
}

/// For questions about places within one sequence.
pub(crate) fn refuse_weights(sequences: &Sequences) -> Result<()> {
    if sequences.is_weighted() {
        bail!(Usage, "this looks along each sequence alone, so it takes no {WEIGHT}; drop it");
    }
    Ok(())
}

/// Each record's part of the labels of all positions.
pub(crate) fn labels_by_record<'a>(
    mut labels: &'a [String],
    records: &Records,
) -> Vec<&'a [String]> {
    let lengths = records.iter().map(|record| record.length.unwrap_or(0) as usize);
    lengths.map(|length| labels.split_off(..length).unwrap_or_default()).collect()
}
