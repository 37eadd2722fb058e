//! Groups of sequences, and where they differ.

use ctmax_host::{Result, bail};
use ctmax_model::{Scored, Sequences, escape};

use crate::results::contrast;
use crate::{Contrast, Data, Options};

impl Data {
    /// Several datasets as one, with each as a named group or class.
    pub fn from_groups(groups: &[(&str, &Data)]) -> Result<Self> {
        let parts = Vec::from_iter(groups.iter().map(|&(name, data)| (name, &data.sequences)));
        let Some((_, first)) = groups.first() else {
            bail!(Usage, "there are no groups; give at least two")
        };
        Ok(Self { past: first.past.clone(), ..Self::generated(Sequences::of_groups(&parts)?) })
    }

    /// The same data, with each sequence in the group or class that its label names.
    pub fn with_groups(mut self, labels: &[String]) -> Result<Self> {
        self.sequences.records.regroup(labels)?;
        self.contexts = None;
        self.context_column = None;
        Ok(self)
    }

    /// The same data, with each sequence counting so many times.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self> {
        self.sequences.records.reweigh(weights)?;
        Ok(self)
    }

    /// The values of the context column if one was read, and otherwise the records' own groups.
    pub(crate) fn group_names(&self) -> Vec<String> {
        match &self.contexts {
            Some((names, _)) => names.names().to_vec(),
            None => self.sequences.records.groups.clone(),
        }
    }
}

/// In which contexts do the groups differ? They are the values of the data's
/// [`by`](crate::ReadOptions::by) column, which may change along a sequence, or else its inputs.
///
/// ```
/// use ctmax::{Data, Options};
///
/// let read = |text: &str| Data::from_bytes(text.repeat(50).as_bytes(), &Default::default());
/// let both = Data::from_groups(&[("slow", &read("aab")?), ("quick", &read("ab")?)])?;
/// let found = ctmax::contrast(&both, &Options::new().depth(1))?;
/// assert!(found.log2_bayes_factor > 10.0 && found.leaves[0].context == ["a"]);
/// # Ok::<(), ctmax::Error>(())
/// ```
pub fn contrast(data: &Data, options: &Options) -> Result<Contrast> {
    let groups = data.group_names();
    let mut scored = data.scored(options)?;
    if let Some((_, labels)) = &data.contexts {
        scored.regroup(labels);
    }
    check_groups(&groups, &scored)?;
    let prior = options.chosen_prior();
    let found = ctmax_select::Contrast::new(
        &scored,
        groups.len(),
        prior.as_ref(),
        options.chosen_estimator()?,
    )?;
    Ok(contrast::new(found, groups, data.context_column.clone(), &scored))
}

fn check_groups(names: &[String], scored: &Scored<'_>) -> Result<()> {
    if names.len() < 2 {
        bail!(
            Input,
            "there is only one group; give a file for each group, or name the column that tells them apart with {BY}"
        );
    }
    let mut is_empty = vec![true; names.len()];
    for run in scored.runs.iter().filter(|run| run.weight > 0) {
        is_empty[run.group as usize] = false;
    }
    match names.iter().zip(is_empty).find(|&(_, is_empty)| is_empty) {
        Some((name, _)) => Err(Scored::nothing_left(scored.depth)
            .within(format!("the group '{}' is empty", escape(name)))),
        None => Ok(()),
    }
}
