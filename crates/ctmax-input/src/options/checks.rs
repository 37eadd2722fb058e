//! What the options mean together, and which of them contradict each other.

use ctmax_host::option::{self, OptionName};
use ctmax_host::{Result, bail};
use ctmax_model::escape;

use super::{Needs, Options};
use crate::values::DateOrder;
use crate::{Bins, Kind};

impl Options {
    /// The column that gives each symbol a label of another sort, and the option that names it.
    pub fn label_column(&self) -> Option<(OptionName<'static>, &str)> {
        let by = self.by.as_deref().map(|name| (option::BY, name));
        by.or(self.context_column.as_deref().map(|name| (option::CONTEXT_COLUMN, name)))
    }

    /// Refuses the options that need more than an input in memory has, which is `at_most`.
    pub fn check_in_memory(&self, at_most: Needs) -> Result<()> {
        match self.all_given().find(|option| option.needs > at_most).map(|option| option.name) {
            None => Ok(()),
            Some(name) if at_most == Needs::Table => {
                bail!(Usage, "{name} applies to files, not to tables in memory; drop it")
            }
            Some(name) => {
                bail!(Usage, "{name} applies to files and tables, not to lists or arrays; drop it")
            }
        }
    }

    /// The first given option that only a table takes.
    fn table_option(&self) -> Option<OptionName<'static>> {
        let all = [
            (option::COLUMNS, self.columns.is_some()),
            (option::HEADER, self.header.is_some()),
            (option::SEPARATOR, self.separator.is_some()),
            (option::SHEET, self.sheet.is_some()),
        ];
        all.into_iter().find_map(|(option, is_given)| is_given.then_some(option))
    }

    /// Whether the options only make sense for input with columns.
    pub(crate) fn need_columns(&self) -> bool {
        self.column_option().is_some() || self.table_option().is_some()
    }

    /// The first given option that names columns, of a table or of a log.
    fn column_option(&self) -> Option<OptionName<'static>> {
        let single = self.single_columns().map(|(option, _)| option);
        single.chain(self.side_columns().map(|(option, _)| option)).next()
    }

    /// Whether the values that are read are not yet the symbols. Converting them takes them all.
    pub(crate) fn converts_values(&self) -> bool {
        self.bins.is_some() || self.tick.is_some()
    }

    fn check_ticks_and_sides(&self) -> Result<()> {
        if let Some(width) = self.tick.filter(|width| !(width.is_finite() && *width > 0.0)) {
            bail!(Usage, "{TICK} is {width}; give a width above 0, in the unit of the times");
        }
        if self.tick.is_some() && (self.bins.is_some() || self.symbol_columns().len() > 1) {
            bail!(
                Usage,
                "{TICK} makes symbols of one column of times; give one {COLUMN}, and no {BINS}"
            );
        }
        if self.tick.is_some() && self.side_columns().next().is_some() {
            bail!(
                Usage,
                "a row says nothing of the ticks between events, so {TICK} takes no other columns; make a sequence of each unit with {GROUP}, and give {PAIRS} with no value"
            );
        }
        let names_symbols = self.column.is_some() || self.columns.is_some();
        if self.pairs && (self.given.is_some() || (self.lagged.is_some() && names_symbols)) {
            bail!(
                Usage,
                "{PAIRS} takes each of its series in turn; drop {GIVEN}, and where it names columns, {COLUMN} and {COLUMNS}"
            );
        }
        Ok(())
    }

    /// The stated separator of symbols, unless splitting is turned off.
    pub(crate) fn split_at(&self) -> Option<&str> {
        let split = self.split.as_deref().filter(|split| !split.is_empty())?;
        Some(if split == "\\t" { "\t" } else { split })
    }

    /// Whether labels may be split where the user did not ask for it.
    pub(crate) fn may_detect_split(&self) -> bool {
        let states_arrow = self.alphabet.iter().flatten().any(|name| name.contains(['>', '→']));
        let is_joined = self.symbol_columns().len() > 1;
        self.split.is_none() && !self.converts_values() && !states_arrow && !is_joined
    }

    /// The stated separator of cells.
    pub(crate) fn separator_byte(&self) -> Result<Option<u8>> {
        let Some(text) = &self.separator else { return Ok(None) };
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Some(b'\t')),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Some(byte)),
            _ => bail!(
                Usage,
                "{SEPARATOR} is '{}'; give one ASCII character other than a quote, or tab",
                escape(text)
            ),
        }
    }

    /// The stated order of a date's parts.
    pub(crate) fn stated_date_order(&self) -> Option<DateOrder> {
        DateOrder::ALL.into_iter().find(|order| Some(order.name()) == self.date_order.as_deref())
    }

    /// Whether the bins are a model's, and not asked for by the user.
    pub(crate) fn has_kept_bins(&self) -> bool {
        matches!(self.bins, Some(Bins::Kept(_)))
    }

    /// Refuses options that contradict each other.
    pub(crate) fn check(&self) -> Result<()> {
        self.separator_byte()?;
        self.check_conditions()?;
        self.check_ticks_and_sides()?;
        if let (Some(order), None) = (&self.date_order, self.stated_date_order()) {
            bail!(Usage, "{DATE_ORDER} is '{}'; give dmy, mdy or ymd", escape(order));
        }
        if self.symbol_columns().len() > 1 && (self.split_at().is_some() || self.bins.is_some()) {
            bail!(
                Usage,
                "a symbol of several columns can be neither split nor binned; give one {COLUMN}, or drop {SPLIT} and {BINS}"
            );
        }
        if self.columns.is_some() && self.column.is_some() {
            bail!(Usage, "{COLUMN} and {COLUMNS} both say where the symbols are; drop one");
        }
        if self.columns.is_some() && self.split_at().is_some() {
            bail!(Usage, "with {COLUMNS} each cell is one symbol; drop {SPLIT}, or use {COLUMN}");
        }
        match self.kind {
            Some(kind) => self.check_for(kind),
            None if self.need_columns() => self.check_for(Kind::Csv),
            None => Ok(()),
        }
    }

    /// Refuses options that `kind` would ignore.
    pub(crate) fn check_for(&self, kind: Kind) -> Result<()> {
        use Kind::{Csv, Paths, Spmf, Symbols, Text, Tokens, Xes};
        let has_lines = matches!(kind, Symbols | Text | Tokens | Paths | Spmf);
        let has_labels = matches!(kind, Tokens | Csv | Paths | Spmf | Xes);
        let holds_bin_numbers = kind == Symbols && self.has_kept_bins();
        let given_and_allowed = [
            (self.column_option(), kind.has_columns()),
            (self.table_option(), kind == Csv),
            (self.split_at().map(|_| option::SPLIT), matches!(kind, Paths | Csv)),
            (self.each_line.then_some(option::EACH_LINE), has_lines),
            (self.bins.as_ref().map(|_| option::BINS), has_labels || holds_bin_numbers),
            (self.tick.map(|_| option::TICK), has_labels),
            (self.encoding.as_ref().map(|_| option::ENCODING), !kind.is_binary()),
        ];
        for (given, is_allowed) in given_and_allowed {
            if let (Some(option), false) = (given, is_allowed) {
                bail!(
                    Usage,
                    "{option} does not apply to input read as {kind}; drop it, or change {KIND}"
                );
            }
        }
        Ok(())
    }
}
