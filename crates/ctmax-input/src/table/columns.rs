//! The columns that the user names or numbers → their places in the table.

use ctmax_host::option::{self, OptionName};
use ctmax_host::{Error, Result, bail, error};
use ctmax_model::escape;

use super::header::Header;
use super::layout::Layout;
use super::rows::Row;
use crate::log::{Columns, SideColumn};
use crate::values::{Time, number, quoted_list};
use crate::{Items, Options};

/// Each column that is watched for order costs time on every row.
const MOST_WATCHED: usize = 3;

/// Numbers say when a row happened only under a name such as these.
const NAMES_OF_ORDER: [&str; 13] = [
    "t",
    "ts",
    "time",
    "timestamp",
    "date",
    "day",
    "year",
    "wave",
    "step",
    "order",
    "position",
    "seq",
    "onset",
];

/// The columns that the options ask for.
#[derive(Default)]
pub(super) struct Wanted<'a> {
    single: Vec<&'a str>,
    span: Option<&'a Items>,
    sides: Vec<&'a Items>,
    split: Option<&'a str>,
}

impl<'a> Wanted<'a> {
    pub fn of(options: &'a Options) -> Self {
        let single = options.single_columns().map(|(_, name)| name).collect();
        let sides = options.side_columns().map(|(_, list)| list).collect();
        Self { single, span: options.columns.as_ref(), sides, split: options.split_at() }
    }

    /// Whether each row is to be a sequence along several columns.
    pub fn is_wide(&self) -> bool {
        self.span.is_some()
    }

    /// Whether `text` has the steps of a path in it.
    pub fn sees_path_in(&self, text: &str) -> bool {
        self.split.map_or_else(|| text.contains(['>', '→']), |split| text.contains(split))
    }

    /// Whether finding them takes a header.
    pub fn has_names(&self, width: usize) -> bool {
        !self.is_met_by(None, width)
    }

    /// Whether they are all in a table with this header.
    pub fn is_met_by(&self, names: Option<&Row>, width: usize) -> bool {
        let finder = Finder::of_file(names, width);
        self.single.iter().all(|name| !finder.matches(name).is_empty())
            && self.span.iter().chain(&self.sides).all(|span| finder.span(span).is_ok())
    }
}

pub(super) fn choose(layout: &Layout, header: &Header, options: &Options) -> Result<Columns> {
    // A wide table may leave out the empty cells at the ends of its rows.
    let widest = layout.rows[header.first_data.saturating_sub(1)..].iter().map(Row::len).max();
    let width = widest.filter(|_| options.columns.is_some()).unwrap_or(layout.width);
    let finder = Finder::of_file(header.names.as_ref(), width);
    finder.roles(options, || only_column(layout, &finder))
}

/// The roles that `options` give to the columns of a table in memory. Those go by label alone.
pub fn columns_by_label(labels: &[String], options: &Options) -> Result<Columns> {
    options.check_conditions()?;
    let names = Some(labels.iter().map(String::as_str).collect());
    let finder = Finder { names, width: labels.len(), takes_numbers: false };
    finder.roles(options, || match labels {
        [_] => Ok(0),
        _ => bail!(
            Input,
            "it is a table, and {}; choose one with {COLUMN} or several with {COLUMNS}",
            finder.choices()
        ),
    })
}

fn only_column(layout: &Layout, finder: &Finder<'_>) -> Result<usize> {
    let is_used = |&column: &usize| layout.rows.iter().any(|row| !row.cell(column).is_empty());
    match Vec::from_iter((0..layout.width).filter(is_used))[..] {
        [] => Ok(0),
        [column] => Ok(column),
        _ => bail!(
            Input,
            "it is a table, and {}; choose one with {COLUMN} or several with {COLUMNS}, or read every cell with {AS_TOKENS} or {EACH_LINE}",
            finder.choices()
        ),
    }
}

/// Says where the symbols were taken from.
pub(super) fn describe(columns: &Columns, header: &Header) -> String {
    let shown = |column: usize| match &header.names {
        Some(names) => format!("'{}'", escape(names.cell(column))),
        None => (column + 1).to_string(),
    };
    let chosen = match columns.symbols[..] {
        [first] if columns.sides.first().is_some_and(|side| side.column == first) => {
            format!("column {}, the first of {} series", shown(first), columns.sides.len())
        }
        _ if columns.are_joined() => {
            let names = Vec::from_iter(columns.symbols.iter().map(|&column| shown(column)));
            format!("columns {}", names.join(" + "))
        }
        [first, .., last] => {
            format!("{} columns from {} to {}", columns.symbols.len(), shown(first), shown(last))
        }
        _ => format!("column {}", shown(columns.symbols[0])),
    };
    if header.names.is_some() { chosen } else { format!("{chosen}, with no header") }
}

/// The unused columns that seem to say when each row happened.
pub(super) fn of_times(layout: &Layout, header: &Header, columns: &Columns) -> Vec<usize> {
    let rows = &layout.rows[header.first_data..];
    let tells_time = |&column: &usize| {
        let counts_steps = NAMES_OF_ORDER.contains(&header.name_of(column).to_lowercase().as_str());
        let is_time =
            |cell: &&str| Time::parse(cell).is_some() || (counts_steps && number(cell).is_some());
        rows.iter().map(|row| row.cell(column)).filter(is_time).count() * 2 > rows.len()
    };
    let is_free =
        |column: &usize| !columns.symbols.contains(column) && columns.group != Some(*column);
    (0..layout.width).filter(is_free).filter(tells_time).take(MOST_WATCHED).collect()
}

struct Finder<'a> {
    names: Option<Vec<&'a str>>,
    width: usize,
    /// Whether a column may go by its number from 1.
    takes_numbers: bool,
}

impl<'a> Finder<'a> {
    fn of_file(names: Option<&'a Row>, width: usize) -> Self {
        Self { names: names.map(|row| row.cells().collect()), width, takes_numbers: true }
    }

    /// The columns that `options` name. If they name none for the symbols, `only_column` does.
    fn roles(
        &self,
        options: &Options,
        only_column: impl FnOnce() -> Result<usize>,
    ) -> Result<Columns> {
        let find = |name: &Option<String>, option| {
            name.as_deref().map(|name| self.one(name, option)).transpose()
        };
        let tested = options.conditions().map(|test| self.one(test.column, option::WHERE));
        let mut columns = Columns {
            symbols: Vec::new(),
            is_wide: options.columns.is_some(),
            group: find(&options.group, option::GROUP)?,
            context: options
                .label_column()
                .map(|(option, name)| self.one(name, option))
                .transpose()?,
            order: find(&options.order_by, option::ORDER_BY)?,
            weight: find(&options.weight, option::WEIGHT)?,
            name: find(&options.name, option::NAME)?,
            tested: tested.collect::<Result<_>>()?,
            sides: Vec::new(),
        };
        for (option, list) in options.side_columns() {
            let found = self.span(list).map_err(|name| self.not_one(name, option))?;
            columns
                .sides
                .extend(found.into_iter().map(|at| self.side(at, option != option::GIVEN)));
        }
        columns.symbols = match (&options.columns, options.symbol_columns()) {
            (Some(span), _) => {
                self.span(span).map_err(|name| self.not_one(name, option::COLUMNS))?
            }
            (None, []) if options.pairs && self.width > 1 && options.tick.is_none() => {
                if columns.sides.is_empty() {
                    let free = (0..self.width).filter(|&at| columns.used().all(|used| used != at));
                    columns.sides = free.map(|at| self.side(at, true)).collect();
                }
                // The first series stands for them all in what is said of the data.
                vec![columns.sides.first().map_or(0, |side| side.column)]
            }
            (None, []) => vec![only_column()?],
            (None, names) => {
                names.iter().map(|name| self.one(name, option::COLUMN)).collect::<Result<_>>()?
            }
        };
        columns.check_sides(options)?;
        Ok(columns)
    }

    fn side(&self, column: usize, is_lagged: bool) -> SideColumn {
        let name =
            self.names.as_ref().and_then(|names| names.get(column)).filter(|name| !name.is_empty());
        let name = name.map_or_else(|| format!("column {}", column + 1), |&name| name.to_owned());
        SideColumn { column, name, is_lagged }
    }

    /// The column with this number from 1, or else those with this name.
    fn matches(&self, wanted: &str) -> Vec<usize> {
        match wanted.parse() {
            Ok(number) if self.takes_numbers && (1..=self.width).contains(&number) => {
                vec![number - 1]
            }
            _ => self.named(wanted),
        }
    }

    /// Exact matches if there are any, and otherwise those that differ in letter case.
    fn named(&self, wanted: &str) -> Vec<usize> {
        let Some(names) = &self.names else { return Vec::new() };
        let spellings: [fn(&str) -> String; 3] =
            [str::to_owned, |name| name.trim().to_owned(), |name| name.trim().to_lowercase()];
        let mut found = spellings.into_iter().map(|spell| {
            let wanted = spell(wanted);
            Vec::from_iter((0..names.len()).filter(|&column| spell(names[column]) == wanted))
        });
        found.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    fn one(&self, wanted: &str, option: OptionName<'_>) -> Result<usize> {
        only(self.matches(wanted)).ok_or_else(|| self.not_one(wanted, option))
    }

    /// The columns of a list such as `a,b:d`, or the name in it that cannot be found.
    ///
    /// Wide tables often number their columns in the header, so names come before numbers here.
    fn span<'s>(&self, list: &'s Items) -> Result<Vec<usize>, &'s str> {
        let by_name = |name: &str| only(self.named(name));
        let by_either = |name: &str| only(self.matches(name.trim()));
        let all = |find: &dyn Fn(&str) -> Option<usize>| {
            let items = list.0.iter().map(|item| expand(item, find));
            items.collect::<Result<Vec<_>, _>>().map(|items| items.concat())
        };
        all(&by_name).or_else(|_| all(&by_either))
    }

    fn choices(&self) -> String {
        match &self.names {
            Some(names) => format!("its columns are {}", quoted_list(names.iter().copied())),
            None => format!("it has no header, and columns 1 to {}", self.width),
        }
    }

    fn not_one(&self, wanted: &str, option: OptionName<'_>) -> Error {
        let shown = escape(wanted);
        let choices = self.choices();
        if !self.takes_numbers {
            error!(
                Input,
                "it has no one column '{shown}': {choices}; give {option} one of those labels"
            )
        } else if !self.matches(wanted).is_empty() {
            error!(Input, "it has several columns named '{shown}'; give {option} a number from 1")
        } else if choices.contains('\u{fffd}') {
            error!(
                Input,
                "it has no column '{shown}', and its header is not UTF-8; give {ENCODING}, such as windows-1252 or gb18030"
            )
        } else {
            error!(
                Input,
                "it has no column '{shown}': {choices}; give {option} one of those, or a number from 1"
            )
        }
    }
}

fn only(columns: Vec<usize>) -> Option<usize> {
    if let [column] = columns[..] { Some(column) } else { None }
}

/// Names may hold commas and colons themselves, so each way to read them is tried.
fn expand<'s>(list: &'s str, find: &dyn Fn(&str) -> Option<usize>) -> Result<Vec<usize>, &'s str> {
    let find = |name: &str| find(name).filter(|_| !name.trim().is_empty());
    let range = |item: &'s str| {
        if let Some(column) = find(item) {
            return Ok(vec![column]);
        }
        let mut colons = item.match_indices(':').map(|(at, _)| at);
        match colons.find_map(|at| find(&item[..at]).zip(find(&item[at + 1..]))) {
            Some((first, last)) if first <= last => Ok((first..=last).collect()),
            Some((first, last)) => Ok((last..=first).rev().collect()),
            None => Err(item.split(':').find(|end| find(end).is_none()).unwrap_or(item)),
        }
    };
    range(list).or_else(|_| {
        let ranges: Result<Vec<Vec<usize>>, _> = list.split(',').map(range).collect();
        ranges.map(|ranges| ranges.concat())
    })
}
