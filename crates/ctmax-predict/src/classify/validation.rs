//! Stratified cross-validation: each sequence is classified by mixtures that never saw it.

use ctmax_host::{Result, bail};
use ctmax_model::random::Random;
use ctmax_model::{Count, escape};

use super::{Training, likeliest};

/// The weight of the sequences of each true class (rows) that were given each class (columns).
pub type Confusion = Vec<Vec<Count>>;

/// Classifies every training sequence after learning from the other `folds` − 1 folds.
pub fn cross_validate(training: &Training<'_>, folds: usize, seed: u64) -> Result<Confusion> {
    training.check_classes()?;
    let fold_of = deal(training, folds, seed)?;
    let Training { names, records, scored, .. } = *training;
    let mut confusion = vec![vec![scored.unit.count(0); names.len()]; names.len()];
    for fold in (0..folds).map(Some) {
        let outside = training
            .class_of
            .iter()
            .zip(&fold_of)
            .map(|(class, own)| class.filter(|_| *own != fold));
        let classes = Training { class_of: &Vec::from_iter(outside), ..*training }.learn()?;
        let inside = scored.runs.iter().filter(|run| fold_of[run.record as usize] == fold);
        let held_out = scored.with_runs(inside.cloned().collect());
        let lengths = classes.lengths(&held_out, records.len())?;
        for (record, lengths) in lengths.chunks_exact(names.len()).enumerate() {
            if let Some(class) = training.class_of[record].filter(|_| fold_of[record] == fold) {
                let given = likeliest(&classes.posterior(lengths));
                confusion[class as usize][given].units +=
                    records.get(record).weight.in_unit(scored.unit);
            }
        }
    }
    Ok(confusion)
}

/// Each record's fold. Each class is shuffled and dealt round, so every fold has its share of it.
fn deal(training: &Training<'_>, folds: usize, seed: u64) -> Result<Vec<Option<usize>>> {
    if folds < 2 {
        bail!(Usage, "{FOLDS} is {folds}, and each fold is tested on the others; give at least 2");
    }
    let mut members = vec![Vec::new(); training.names.len()];
    for (record, class) in training.class_of.iter().enumerate() {
        if let Some(class) = class.filter(|_| training.records.get(record).weight.times() > 0.0) {
            members[class as usize].push(record);
        }
    }
    let mut random = Random::new(seed);
    let mut fold_of = vec![None; training.records.len()];
    let mut dealt = 0;
    for (class, (mut members, name)) in members.into_iter().zip(training.names).enumerate() {
        if members.is_empty() {
            // This says why.
            training.members(class)?;
        }
        if members.len() < folds {
            bail!(
                Input,
                "{folds} folds need {folds} sequences in each class, and '{}' has {}; lower {FOLDS}, drop that class, or classify new data instead",
                escape(name),
                members.len()
            );
        }
        while !members.is_empty() {
            fold_of[members.swap_remove(random.below(members.len()))] = Some(dealt % folds);
            dealt += 1;
        }
    }
    Ok(fold_of)
}
