//! What comes next in open sequences.
//!
//! A million sequences may share a few hundred answers, so each answer is spelled out only once.

use std::fmt;
use std::io::{self, Write};

use ctmax_draw::Table;
use ctmax_draw::labels::clipped;
use ctmax_draw::numbers::{count, counted};
use ctmax_draw::spreadsheet::{Sheet, text_cell, write_first_cell};
use ctmax_host::Result;
use ctmax_model::{Alphabet, Records, escape};
use ctmax_predict::hidden::{self, Question};
use serde::{Serialize, Serializer};

use super::Format;
use super::chances::{self, Chance, in_words, label, named, unknown_note, with_error};

/// What lies ahead of each sequence. It displays as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forecast {
    /// Whether nothing was simulated. What was has a standard error.
    pub exact: bool,
    /// How many symbols the model did not have. Each is taken as missing.
    pub unknown: u64,
    simulation: Option<Simulation>,
    steps: Option<usize>,
    alphabet: Alphabet,
    records: Records,
    outlooks: Vec<Outlook>,
    outlook_of: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Simulation {
    runs: usize,
    seed: u64,
}

/// What lies ahead of one sequence. Its lists have the likeliest first.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outlook {
    /// The next symbol.
    pub next: Vec<Chance>,
    /// The symbol so many steps on. The end stands for having ended by then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ahead: Option<Vec<Chance>>,
    /// Which of the symbols asked about comes first. The end stands for none of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Vec<Chance>>,
    /// The expected number of symbols before the end. JSON has `null` where that is infinite.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symbols_left: Option<f64>,
    /// Its standard error, if it was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub symbols_left_standard_error: Option<f64>,
}

#[derive(Serialize)]
struct Heading {
    exact: bool,
    #[serde(flatten)]
    simulation: Option<Simulation>,
    unknown: u64,
}

/// The result for `records`, of which the model lacked so many symbols.
pub fn new(
    found: hidden::Forecast,
    question: &Question,
    alphabet: &Alphabet,
    records: Records,
    unknown: u64,
) -> Forecast {
    let outlooks = found.outlooks.iter().map(|outlook| Outlook {
        next: named(&outlook.next, alphabet),
        ahead: outlook.ahead.as_ref().map(|ranking| named(ranking, alphabet)),
        first: outlook.first.as_ref().map(|ranking| named(ranking, alphabet)),
        symbols_left: outlook.symbols_left.map(|left| left.value),
        symbols_left_standard_error: outlook.symbols_left.and_then(|left| left.error),
    });
    Forecast {
        exact: found.runs.is_none(),
        unknown,
        simulation: found.runs.map(|runs| Simulation { runs, seed: question.seed }),
        steps: question.ahead,
        alphabet: alphabet.clone(),
        records,
        outlooks: outlooks.collect(),
        outlook_of: found.outlook_of,
    }
}

impl Outlook {
    /// The chances of coming first, in an order that is the same for every sequence.
    fn first_by_symbol(&self, alphabet: &Alphabet) -> Vec<&Chance> {
        let mut chances = Vec::from_iter(self.first.iter().flatten());
        chances.sort_by_key(|chance| alphabet.find(&chance.symbol));
        chances
    }

    fn left_in_words(&self) -> Option<String> {
        self.symbols_left.map(|left| with_error(left, self.symbols_left_standard_error, 2))
    }
}

impl Forecast {
    /// Each sequence's name and outlook, in the input's order.
    pub fn sequences(&self) -> impl ExactSizeIterator<Item = (&str, &Outlook)> {
        self.beside_names(&self.outlooks)
    }

    fn beside_names<'a, T>(
        &'a self,
        by_outlook: &'a [T],
    ) -> impl ExactSizeIterator<Item = (&'a str, &'a T)> {
        self.records
            .iter()
            .zip(&self.outlook_of)
            .map(|(record, &place)| (record.name, &by_outlook[place as usize]))
    }

    /// Writes it as text, JSON or CSV.
    pub fn write(&self, format: Format, mut out: impl Write) -> Result<()> {
        match format {
            Format::Text => Ok(write!(out, "{self}")?),
            Format::Json => Ok(self.write_json(out)?),
            Format::Csv => self.write_csv(out),
            other => Err(other.unsuitable("a forecast")),
        }
    }

    fn heading(&self) -> Heading {
        Heading { exact: self.exact, simulation: self.simulation, unknown: self.unknown }
    }

    fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        // The heading's object stays open for the sequences to join it, and each name's for its outlook.
        let heading = serde_json::to_string(&self.heading())?;
        write!(out, "{},\n  \"sequences\": [", heading.trim_end_matches('}'))?;
        let spelled =
            self.outlooks.iter().map(serde_json::to_vec).collect::<Result<Vec<_>, _>>()?;
        let mut before = "\n    {\"name\":";
        for (name, outlook) in self.beside_names(&spelled) {
            out.write_all(std::mem::replace(&mut before, ",\n    {\"name\":").as_bytes())?;
            serde_json::to_writer(&mut out, name)?;
            out.write_all(b",")?;
            out.write_all(&outlook[1..])?;
        }
        out.write_all(b"\n  ]\n}\n")
    }

    fn write_csv(&self, mut out: impl Write) -> Result<()> {
        let longest =
            |length: fn(&Outlook) -> usize| self.outlooks.iter().map(length).max().unwrap_or(0);
        let next = longest(|outlook| outlook.next.len());
        let ahead = longest(|outlook| outlook.ahead.as_ref().map_or(0, Vec::len));
        let mut headings = vec!["name".to_owned()];
        headings.extend(chances::headings("next", next).chain(chances::headings("ahead", ahead)));
        if let Some(outlook) = self.outlooks.first() {
            let stops = outlook.first_by_symbol(&self.alphabet).into_iter();
            headings.extend(stops.map(|chance| format!("first({})", chance.symbol)));
            headings.extend(outlook.symbols_left.map(|_| "symbols_left".to_owned()));
        }
        let errors = ["greatest_standard_error", "symbols_left_standard_error"];
        headings.extend(errors.into_iter().filter(|_| !self.exact).map(String::from));
        Sheet::new(&mut out, headings)?.finish()?;

        let spell = |outlook: &Outlook| {
            let lists =
                [&outlook.ahead, &outlook.first].map(|list| list.as_deref().unwrap_or_default());
            let mut cells = Vec::from_iter(
                chances::cells(&outlook.next, next).chain(chances::cells(lists[0], ahead)),
            );
            let first = outlook
                .first_by_symbol(&self.alphabet)
                .into_iter()
                .map(|chance| chance.probability);
            cells.extend(first.chain(outlook.symbols_left).map(|value| value.to_string()));
            if !self.exact {
                let errors = outlook
                    .next
                    .iter()
                    .chain(lists.into_iter().flatten())
                    .filter_map(|chance| chance.standard_error);
                let errors = [errors.reduce(f64::max), outlook.symbols_left_standard_error];
                cells.extend(errors.map(|error| error.unwrap_or(0.0).to_string()));
            }
            let mut text = Vec::new();
            let mut sheet = Sheet::without_headings(&mut text);
            sheet.row(cells)?;
            sheet.finish().map(|()| text)
        };
        let spelled = self.outlooks.iter().map(spell).collect::<Result<Vec<_>>>()?;
        for (name, rest) in self.beside_names(&spelled) {
            write_first_cell(&mut out, &text_cell(name))?;
            out.write_all(rest)?;
        }
        Ok(())
    }

    fn ahead_heading(&self) -> Option<String> {
        self.steps.map(|steps| format!("{} on", counted(steps, "step", "steps")))
    }

    /// One sequence's outlook, with a row for each symbol.
    fn write_alone(&self, outlook: &Outlook, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lists = [
            Some(("next".to_owned(), &outlook.next)),
            self.ahead_heading().zip(outlook.ahead.as_ref()),
            outlook.first.as_ref().map(|first| ("comes first".to_owned(), first)),
        ];
        let mut table = Table::new(["", "symbol", "probability"], &[0, 1]);
        for (mut heading, chances) in lists.into_iter().flatten() {
            for chance in chances {
                let probability = with_error(chance.probability, chance.standard_error, 4);
                table.row([
                    std::mem::take(&mut heading),
                    label(&chance.symbol, &self.alphabet),
                    probability,
                ]);
            }
        }
        write!(out, "{table}")?;
        outlook
            .left_in_words()
            .map_or(Ok(()), |left| writeln!(out, "\nExpected symbols left: {left}"))
    }

    /// A row for each sequence.
    fn write_table(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(any) = self.outlooks.first() else { return Ok(()) };
        let stops = any.first_by_symbol(&self.alphabet).into_iter();
        let mut headings =
            Vec::from_iter(stops.map(|chance| {
                format!("{} first", clipped(&label(&chance.symbol, &self.alphabet)))
            }));
        headings.extend(any.symbols_left.map(|_| "symbols left".to_owned()));
        let words = [headings.len(), headings.len() + 1];
        headings.extend(["next".to_owned()].into_iter().chain(self.ahead_heading()));
        let mut table = Table::new(headings, &words);
        for outlook in &self.outlooks {
            let first = outlook.first_by_symbol(&self.alphabet).into_iter();
            let first =
                first.map(|chance| with_error(chance.probability, chance.standard_error, 3));
            let lists = [&outlook.next].into_iter().chain(&outlook.ahead);
            table.row(
                first
                    .chain(outlook.left_in_words())
                    .chain(lists.map(|list| in_words(list, &self.alphabet))),
            );
        }
        let table = table.to_string();
        let lines = Vec::from_iter(table.lines());
        let names = self.records.iter().map(|record| record.name.chars().count());
        let width = names.fold("sequence".len(), usize::max);
        for (name, line) in
            [("sequence", &lines[0])].into_iter().chain(self.beside_names(&lines[1..]))
        {
            writeln!(out, "{:width$}  {line}", escape(name))?;
        }
        Ok(())
    }
}

impl Serialize for Forecast {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Named<'a> {
            name: &'a str,
            #[serde(flatten)]
            outlook: &'a Outlook,
        }
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            heading: Heading,
            sequences: Vec<Named<'a>>,
        }
        let sequences = self.sequences().map(|(name, outlook)| Named { name, outlook }).collect();
        Whole { heading: self.heading(), sequences }.serialize(serializer)
    }
}

impl fmt::Display for Forecast {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let how = match self.simulation {
            None => "exact under the model".to_owned(),
            Some(Simulation { runs, seed }) => format!(
                "too much to sum exactly, so what has a ± was simulated {} times (seed {seed}), and that is its standard error",
                count(runs)
            ),
        };
        writeln!(out, "{}, {how}", counted(self.records.len(), "open sequence", "open sequences"))?;
        writeln!(out, "{}", unknown_note(self.unknown))?;
        match (&self.outlooks[..], self.records.len()) {
            ([only], 1) => self.write_alone(only, out),
            _ => self.write_table(out),
        }
    }
}
