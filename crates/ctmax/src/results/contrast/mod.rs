//! Where groups differ.

mod picture;

use std::fmt;

use ctmax_draw::Table;
use ctmax_draw::labels::{clipped, percent, short_label};
use ctmax_draw::numbers::{amount, bits_beside, count, counted};
use ctmax_model::{Alphabet, Count, Scored, escape};
use serde::Serialize;

use super::ModelClass;

/// The text and the picture show the contexts that more likely differ than not, within these numbers.
const FEWEST_SHOWN: usize = 3;
const MOST_SHOWN: usize = 16;

/// The evidence that groups differ, and the contexts in which they do. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Contrast {
    /// The groups, in order.
    pub groups: Vec<String>,
    /// The symbols, in order.
    pub alphabet: Vec<String>,
    #[serde(flatten)]
    class: ModelClass,
    /// The data's length where groups may differ in any context.
    pub evidence_bits: f64,
    /// Its length where they may not.
    pub pooled_bits: f64,
    /// The second less the first. Above 0, the data favours differences.
    pub log2_bayes_factor: f64,
    /// The leaves of the most probable tree, the likeliest to differ first.
    pub leaves: Vec<ContrastLeaf>,
    #[serde(skip)]
    labels: Alphabet,
    /// The column that tells the groups apart.
    #[serde(skip)]
    column: Option<String>,
}

/// One context.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ContrastLeaf {
    /// Its symbols, oldest first.
    pub context: Vec<String>,
    /// The posterior probability that the groups differ after it, given that it is a leaf.
    pub differ_probability: f64,
    /// log₂ of the odds of that, which still tell contexts apart where the probability rounds to 1.
    pub log2_odds: f64,
    counts: Vec<Vec<Count>>,
    #[serde(skip)]
    label: String,
}

/// The result for the `groups` of `scored`, which are the values of `column` if there is one.
pub fn new(
    found: ctmax_select::Contrast,
    groups: Vec<String>,
    column: Option<String>,
    scored: &Scored<'_>,
) -> Contrast {
    let Scored { ref alphabet, depth, unit, .. } = *scored;
    let in_unit = |counts: Vec<u64>| counts.into_iter().map(|units| unit.count(units)).collect();
    let leaves = found.leaves.into_iter().map(|leaf| ContrastLeaf {
        context: alphabet.context_names(&leaf.context).into_iter().map(String::from).collect(),
        differ_probability: leaf.differ_probability,
        log2_odds: leaf.log2_odds,
        counts: leaf.counts.into_iter().map(in_unit).collect(),
        label: short_label(alphabet, &leaf.context),
    });
    Contrast {
        groups,
        alphabet: alphabet.names().to_vec(),
        class: ModelClass::new(depth, &found.prior, found.estimator),
        evidence_bits: found.evidence_bits.0,
        pooled_bits: found.pooled_bits.0,
        log2_bayes_factor: (found.pooled_bits - found.evidence_bits).0,
        leaves: leaves.collect(),
        labels: alphabet.clone(),
        column,
    }
}

impl ContrastLeaf {
    /// How often each symbol followed it: by group, and then by symbol.
    pub fn counts(&self) -> Vec<Vec<f64>> {
        self.counts.iter().map(|group| group.iter().map(|count| count.value()).collect()).collect()
    }

    fn visits(&self, group: usize) -> Count {
        let counts = &self.counts[group];
        counts[0].unit.count(counts.iter().map(|count| count.units).sum())
    }

    /// The groups that ever reach it.
    fn groups(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.counts.len()).filter(|&group| self.visits(group).units > 0)
    }

    fn frequencies(&self, group: usize) -> Vec<f64> {
        let visits = self.visits(group).units.max(1) as f64;
        self.counts[group].iter().map(|count| count.units as f64 / visits).collect()
    }

    /// The symbols on which the groups differ most, by their terms in the likelihood-ratio test.
    fn telling_symbols(&self, most: usize) -> Vec<u32> {
        /// A smaller term is what chance alone often gives.
        const NOTABLE: f64 = 1.0;
        let all: f64 = self.groups().map(|group| self.visits(group).value()).sum();
        let term = |symbol: usize| {
            let pooled =
                self.groups().map(|group| self.counts[group][symbol].value()).sum::<f64>() / all;
            let seen = self
                .groups()
                .map(|group| (self.counts[group][symbol].value(), self.visits(group).value()));
            let terms = seen
                .filter(|&(count, _)| count > 0.0)
                .map(|(count, visits)| count * (count / visits / pooled).ln());
            terms.sum::<f64>()
        };
        let mut ranked =
            Vec::from_iter((0..self.counts[0].len()).map(|symbol| (symbol as u32, term(symbol))));
        ranked.sort_by(|(_, ours), (_, theirs)| theirs.total_cmp(ours));
        let telling =
            ranked.into_iter().enumerate().filter(|&(rank, (_, term))| rank == 0 || term > NOTABLE);
        telling.take(most).map(|(_, (symbol, _))| symbol).collect()
    }
}

impl Contrast {
    fn title(&self) -> String {
        let by = self.column.as_ref().map(|column| format!(" by '{}'", escape(column)));
        format!("{} groups{}", self.groups.len(), by.unwrap_or_default())
    }

    /// The leaves that several groups reach.
    fn shared(&self) -> impl Iterator<Item = &ContrastLeaf> + Clone {
        self.leaves.iter().filter(|leaf| leaf.groups().count() > 1)
    }

    fn likely_to_differ(&self) -> usize {
        self.shared().filter(|leaf| leaf.differ_probability > 0.5).count()
    }

    fn shown(&self) -> impl Iterator<Item = &ContrastLeaf> + Clone {
        self.shared().take(self.likely_to_differ().clamp(FEWEST_SHOWN, MOST_SHOWN))
    }

    fn verdict(&self) -> String {
        let favoured = if self.log2_bayes_factor > 0.0 {
            "differences between the groups"
        } else {
            "one model for all groups"
        };
        format!("log2 Bayes factor {:.2}: the data favours {favoured}", self.log2_bayes_factor)
    }

    /// All groups are told apart at once, which costs much where they are many, or neighbours are alike.
    fn advice(&self) -> Option<String> {
        const MANY: usize = 6;
        let are_ordered =
            self.groups.len() > 2 && self.groups.iter().all(|name| name.parse::<f64>().is_ok());
        let column = self.column.as_ref().filter(|_| are_ordered || self.groups.len() >= MANY)?;
        Some(ctmax_host::advice!(
            "This tells all the groups apart at once, and can miss a difference. `influence` with {} also tries ranges of numbers, and may use the groups before the past.",
            GIVEN.set_to(&escape(column))
        ))
    }

    fn table(&self) -> Table {
        /// More groups than this would make the lines too long.
        const MOST_NAMED: usize = 4;
        let headings = ["context", "P(differ)", "count", "what follows most differently"];
        let mut table = Table::new(headings, &[0, 3]);
        for leaf in self.shown() {
            let unit = leaf.visits(0).unit;
            let visits = unit.count(leaf.groups().map(|group| leaf.visits(group).units).sum());
            let mut first =
                [leaf.label.clone(), format!("{:.3}", leaf.differ_probability), amount(visits)];
            for symbol in leaf.telling_symbols(2) {
                let mut shares = Vec::from_iter(
                    leaf.groups().map(|group| (group, leaf.frequencies(group)[symbol as usize])),
                );
                if shares.len() > MOST_NAMED {
                    // The groups with the least and the most.
                    shares.sort_by(|(_, ours), (_, theirs)| ours.total_cmp(theirs));
                    shares.drain(1..shares.len() - 1);
                }
                let named = |&(group, share): &(usize, f64)| {
                    format!("{} in {}", percent(share), self.group_label(group))
                };
                let shares = Vec::from_iter(shares.iter().map(named)).join(", ");
                let difference = format!("{}: {shares}", clipped(&self.labels.label(symbol)));
                table.row(std::mem::take(&mut first).into_iter().chain([difference]));
            }
        }
        table
    }

    fn group_label(&self, group: usize) -> String {
        // A file's name says more than its folder.
        let name = &self.groups[group];
        let file_name = |path: &'_ str| path.rsplit(['/', '\\']).next().unwrap_or("").to_owned();
        let is_unique =
            self.groups.iter().filter(|other| file_name(other) == file_name(name)).count() == 1;
        let is_path = is_unique && file_name(name).contains('.');
        clipped(&escape(&if is_path { file_name(name) } else { name.clone() }))
    }
}

impl fmt::Display for Contrast {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let leaves = counted(self.leaves.len(), "leaf", "leaves");
        writeln!(out, "{} at {}; the most probable tree has {leaves}\n", self.title(), self.class)?;
        let mut lengths = Table::new(["", "bits"], &[0]);
        for (name, length) in
            [("groups may differ", self.evidence_bits), ("groups pooled", self.pooled_bits)]
        {
            lengths.row([name.to_owned(), bits_beside(length, f64::MAX)]);
        }
        writeln!(out, "{lengths}{}", self.verdict())?;
        if self.log2_bayes_factor <= 0.0 {
            writeln!(
                out,
                "That does not prove every context alike: a few may differ among many that do not."
            )?;
        }
        self.advice().map_or(Ok(()), |advice| writeln!(out, "{advice}"))?;
        write!(out, "\n{}", self.table())?;
        let hidden = self.leaves.len() - self.shown().count();
        if hidden > 0 {
            let likely = self.likely_to_differ().saturating_sub(MOST_SHOWN);
            writeln!(
                out,
                "The JSON has {} more contexts, {} of them with P(differ) above 0.5.",
                count(hidden),
                count(likely)
            )?;
        }
        Ok(())
    }
}
