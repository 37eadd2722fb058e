//! GenBank's flat files → a sequence for each record, without the annotations.
//!
//! Those of EMBL and UniProt differ only in their keywords: `ID` for `LOCUS`, and `SQ` for `ORIGIN`.

use ctmax_host::{Result, bail};
use ctmax_model::{Weight, escape};

use super::residues::{Molecule, Residues};
use crate::collect::Collector;
use crate::file::Text;
use crate::sample::Sample;
use crate::values::trimmed;

const SUFFIXES: [&str; 5] = ["gb", "gbk", "gbff", "genbank", "gp"];

/// The files of a GenBank release start with a banner of about ten lines.
const BANNER_LINES: usize = 20;

pub(crate) fn recognizes(text: &Text<'_>, sample: &Sample<'_>) -> bool {
    let starts = |line: &str, keyword: &str| line.split_whitespace().next() == Some(keyword);
    let has_field = |keyword| sample.lines.iter().any(|line| starts(line, keyword));
    let top = || sample.lines.iter().take(BANNER_LINES);
    let is_genbank = top().any(|line| starts(line, "LOCUS"))
        && (text.is_named(&SUFFIXES)
            || ["DEFINITION", "FEATURES", "ORIGIN"].into_iter().any(has_field));
    let is_embl = top().any(|line| {
        starts(line, "ID")
            && line.contains(';')
            && (line.ends_with(" BP.") || line.ends_with(" AA."))
    });
    is_genbank || is_embl
}

/// What is known of the record that is being read.
struct Record {
    name: String,
    molecule: Molecule,
    stated_length: Option<usize>,
    /// The letters so far, once `ORIGIN` has come.
    letters: Option<usize>,
}

struct Parser {
    record: Option<Record>,
    residues: Residues,
}

pub(crate) fn read(text: Text<'_>, collector: &mut Collector) -> Result<()> {
    let mut parser = Parser { record: None, residues: Residues::new(Molecule::Nucleic) };
    text.for_each_line(|line| parser.take(line.text, collector))?;
    parser.check_closed()
}

impl Parser {
    fn take(&mut self, line: &str, collector: &mut Collector) -> Result<()> {
        // Keywords start their lines, and the same words further in are part of a description.
        let (keyword, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if matches!(keyword, "LOCUS" | "ID") {
            self.check_closed()?;
            self.record = Some(Record::from_locus(value));
            return Ok(());
        }
        let Some(record) = &mut self.record else { return Ok(()) };
        if trimmed(line) == "//" {
            record.check_length(collector)?;
            self.record = None;
        } else if let Some(letters) = &mut record.letters {
            *letters += line
                .bytes()
                .filter(|byte| byte.is_ascii_graphic() && !byte.is_ascii_digit())
                .count();
            self.residues.push_all(line, collector)?;
            collector.pause()?;
        } else if matches!(keyword, "ORIGIN" | "SQ") {
            if record.molecule != self.residues.molecule {
                self.residues = Residues::new(record.molecule);
            }
            record.letters = Some(0);
            collector.note(record.molecule.name());
            collector.open_record(&record.name, Weight::ONE)?;
        } else if let ("VERSION", Some(accession)) = (keyword, value.split_whitespace().next())
            && accession != "."
        {
            // It is the id that the same record has in FASTA.
            accession.clone_into(&mut record.name);
        }
        Ok(())
    }

    /// A record may lack its `//` only if all its letters are there.
    fn check_closed(&self) -> Result<()> {
        match &self.record {
            Some(record) if record.letters.is_none() || record.letters != record.stated_length => {
                bail!(
                    Input,
                    "the GenBank record '{}' is cut short; copy the file again, or remove that record",
                    escape(&record.name)
                )
            }
            _ => Ok(()),
        }
    }
}

impl Record {
    /// Reads `NAME 40 bp DNA linear`, or `NAME; SV 1; linear; DNA; STD; UNC; 40 BP.`.
    fn from_locus(fields: &str) -> Self {
        let words =
            Vec::from_iter(fields.split_whitespace().map(|word| word.trim_end_matches(';')));
        let unit = words.iter().rposition(|word| matches!(*word, "bp" | "aa" | "BP." | "AA."));
        let is_protein = unit.is_some_and(|unit| matches!(words[unit], "aa" | "AA."));
        let name = match words[..] {
            [accession, "SV", version, ..] => format!("{accession}.{version}"),
            _ => words.first().copied().unwrap_or("unnamed").to_owned(),
        };
        Self {
            name,
            molecule: if is_protein { Molecule::Protein } else { Molecule::Nucleic },
            stated_length: unit.and_then(|unit| words[..unit].last()?.parse().ok()),
            letters: None,
        }
    }

    fn check_length(&self, collector: &mut Collector) -> Result<()> {
        let name = escape(&self.name);
        match (self.letters, self.stated_length) {
            (None, _) => bail!(
                Input,
                "the GenBank record '{name}' has no ORIGIN or SQ, and so no sequence; download it with its sequence, or as FASTA"
            ),
            (Some(letters), Some(stated)) if letters != stated => {
                collector.note(format!(
                    "'{name}' has {letters} letters, though its first line says {stated}"
                ));
            }
            _ => {}
        }
        Ok(())
    }
}
