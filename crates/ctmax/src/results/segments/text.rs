//! Changes and segments, as tables.

use std::fmt;

use ctmax_draw::Table;
use ctmax_draw::labels::likeliest;
use ctmax_draw::numbers::{bits, count, counted};
use ctmax_draw::track::position_label;
use ctmax_host::advice;
use ctmax_model::escape;

use super::{Segmentation, Segmentations};

/// A less probable number of changes would print as 0.0000.
const PRINTABLE: f64 = 5e-5;

impl Segmentation {
    /// Whether it is exact, or how it is not.
    fn exactness(&self) -> String {
        if self.exact {
            return "The posterior is exact.".to_owned();
        }
        let mut text = format!("The posterior is at resolution {}", count(self.resolution));
        match self.kept_contexts {
            Some(kept) => {
                text += &format!(
                    ", over the trees within the {} contexts that matter most.",
                    count(kept)
                )
            }
            None => text += ".",
        }
        if self.refined && !self.changes.is_empty() {
            text += "\nEach change was then moved to its best single position, and its probability and interval are conditional on its neighbours.";
        }
        text
    }

    fn numbers(&self) -> Table {
        let mut table = Table::new(["changes", "probability"], &[]);
        for (changes, probability) in self.number_posterior.iter().enumerate() {
            if *probability >= PRINTABLE {
                table.row([count(changes), format!("{probability:.4}")]);
            }
        }
        table
    }

    fn shown(&self, position: u64) -> String {
        position_label(position, self.label(position))
    }

    fn change_table(&self) -> Table {
        let mut table = Table::new(["change at", "probability", "95% interval"], &[2]);
        for change in &self.changes {
            let [first, last] = change.interval.map(|position| self.shown(position));
            table.row([
                self.shown(change.position),
                format!("{:.4}", change.probability),
                format!("{first} to {last}"),
            ]);
        }
        table
    }

    fn segment_table(&self) -> Table {
        let headings =
            ["segment from", "to", "bits a symbol", "leaves", "longest context", "frequencies"];
        let mut table = Table::new(headings, &[5]);
        for segment in &self.segments {
            let tree = &segment.tree;
            let mut frequencies = vec![0.0; tree.alphabet().size()];
            let leaves = (0..tree.nodes.len()).filter(|&node| !tree.shape.splits()[node]);
            for &(symbol, count) in
                leaves.flat_map(|leaf| tree.facts(leaf).parameters.counts.iter().flatten())
            {
                frequencies[symbol as usize] += count as f64 / segment.symbols as f64;
            }
            table.row([
                self.shown(segment.start),
                self.shown(segment.end),
                format!("{:.4}", segment.bits / segment.symbols as f64),
                count(segment.leaf_count),
                count(tree.shape.depth()),
                likeliest(tree.alphabet(), &frequencies),
            ]);
        }
        table
    }
}

impl fmt::Display for Segmentation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = match self.changes.len() {
            0 => "no change".to_owned(),
            changes => counted(changes, "change", "changes"),
        };
        let evidence = bits(self.evidence_bits);
        writeln!(
            out,
            "{}: most probably {changes}, at {}; evidence {evidence} bits",
            escape(&self.name),
            self.class
        )?;
        writeln!(out, "{}", self.exactness())?;
        if self.at_limit {
            writeln!(
                out,
                "{}",
                advice!("That number is the limit, so there may be more; raise {MAX_CHANGES}.")
            )?;
        }
        write!(out, "\n{}", self.numbers())?;
        if !self.changes.is_empty() {
            write!(out, "\n{}", self.change_table())?;
        }
        write!(out, "\n{}", self.segment_table())
    }
}

impl Segmentations {
    /// Each segment pays to learn its own tree, so a change must be stronger the larger trees are.
    fn advice_on_depth(&self) -> Option<String> {
        const SHALLOW: usize = 2;
        let found_none = |sequence: &&Segmentation| {
            sequence.changes.is_empty() && sequence.number_posterior.len() > 1
        };
        let depth = self.sequences.iter().find(found_none)?.class.depth;
        let shallower = depth.checked_sub(1)?.min(SHALLOW).to_string();
        Some(advice!(
            "shallower depth can find weaker changes, since small trees are cheap to learn twice; try {}",
            DEPTH.set_to(&shallower)
        ))
    }

    /// One line on how many changes there are, and how exact that is.
    pub fn summary(&self) -> String {
        let changes: usize = self.sequences.iter().map(|sequence| sequence.changes.len()).sum();
        let inexact = self.sequences.iter().filter(|sequence| !sequence.exact);
        let mut line = counted(changes, "change", "changes");
        line += &match inexact.map(|sequence| sequence.resolution).max() {
            Some(coarsest) => format!(", at resolution {}", count(coarsest)),
            None => ", exactly".to_owned(),
        };
        if self.sequences.iter().any(|sequence| sequence.at_limit) {
            line +=
                &advice!("; a sequence has the most allowed, so raise {MAX_CHANGES} to see more");
        }
        if let Some(advice) = self.advice_on_depth().filter(|_| changes == 0) {
            line += &format!("; a {advice}");
        }
        line
    }
}

impl fmt::Display for Segmentations {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, sequence) in self.sequences.iter().enumerate() {
            write!(out, "{}{sequence}", if index > 0 { "\n" } else { "" })?;
        }
        if let Some(advice) = self.advice_on_depth() {
            writeln!(out, "\nA {advice}.")?;
        }
        if self.skipped > 0 {
            writeln!(
                out,
                "\nLeft out: {} with nothing to score.",
                counted(self.skipped, "sequence", "sequences")
            )?;
        }
        Ok(())
    }
}
