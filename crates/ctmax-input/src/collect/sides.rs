//! The cells of side columns, or whole records → series, each with an alphabet and bins of its own.

use ctmax_host::{Result, bail};
use ctmax_model::{Alphabet, Role, Series, Symbols, escape};

use super::{BYTES_A_NAME, Collector};
use crate::log::SideColumn;
use crate::values::{Numbering, number};
use crate::{Bins, advice, bins};

#[derive(Default)]
pub(crate) struct Sides {
    /// Each side's name, and whether it is lagged.
    declared: Vec<(String, bool)>,
    cells: Vec<Cells>,
    /// Whether the bins applied to any of them.
    pub were_binned: bool,
}

/// One series, numbered as its values came.
#[derive(Default)]
struct Cells {
    names: Numbering,
    values: Vec<u32>,
}

impl Sides {
    /// The number of a value of the side at `place`.
    #[inline]
    pub fn number(&mut self, place: usize, value: &str) -> u32 {
        if place >= self.cells.len() {
            self.cells.resize_with(place + 1, Cells::default);
        }
        self.cells[place].names.number(value)
    }

    /// Says which sides an input has, before its values are pushed.
    pub fn declare(&mut self, columns: &[SideColumn]) -> Result<()> {
        let declared =
            Vec::from_iter(columns.iter().map(|side| (side.name.clone(), side.is_lagged)));
        if !self.declared.is_empty() && self.declared != declared {
            bail!(
                Input,
                "its columns differ from those of an earlier input; name the ones that they share"
            );
        }
        self.cells.resize_with(declared.len(), Cells::default);
        self.declared = declared;
        Ok(())
    }

    /// Adds a position, with a number for each side.
    #[inline]
    pub fn push(&mut self, values: &[u32]) {
        for (cells, &value) in self.cells.iter_mut().zip(values) {
            cells.values.push(value);
        }
    }

    /// The memory that the distinct values take. The rows' reader accounts for the rest.
    pub fn bytes(&self) -> usize {
        self.cells
            .iter()
            .map(|cells| cells.names.bytes() + BYTES_A_NAME * cells.names.names.len())
            .sum()
    }
}

impl Cells {
    fn present(&self) -> impl Iterator<Item = u32> {
        self.values.iter().copied().filter(|&value| value != Series::MISSING)
    }

    fn are_mostly_numbers(&self) -> bool {
        let names = &self.names.names;
        2 * names.iter().filter_map(number).count() > names.len()
    }

    /// The alphabet of its values as labels, and each one's place in it.
    fn as_labels(&self) -> Result<(Alphabet, Vec<u32>)> {
        let alphabet = Alphabet::sorted(self.names.names.iter().map(str::to_owned))?;
        let places = self.names.names.iter().map(|name| alphabet.require(name));
        let places = places.collect::<Result<_>>()?;
        Ok((alphabet, places))
    }

    /// The same by their `numbers`, rising. Spellings of one number become one.
    fn as_numbers(&self, numbers: &[f64]) -> Result<(Alphabet, Vec<u32>)> {
        let mut rising = Vec::from_iter(numbers.iter().copied().zip(self.names.names.iter()));
        rising.sort_by(|(one, _), (other, _)| one.total_cmp(other));
        rising.dedup_by_key(|&mut (number, _)| number);
        let place = |&number: &f64| rising.partition_point(|&(other, _)| other < number) as u32;
        let names = rising.iter().map(|&(_, name)| name.to_owned());
        Ok((Alphabet::new(names.collect())?, numbers.iter().map(place).collect()))
    }

    /// The same by `bins`, with a note of the cuts.
    fn as_bins(&self, numbers: &[f64], bins: &Bins) -> Result<((Alphabet, Vec<u32>), String)> {
        let (cuts, note) =
            bins.apply(&self.names.names, &mut Symbols::from_iter(self.present()))?;
        let places = numbers.iter().map(|number| bins::bin_of(&cuts, *number)).collect();
        Ok(((Alphabet::numbered(cuts.len() + 1), places), note))
    }
}

impl Collector<'_, '_> {
    /// The series that were asked for. It must come before the symbols are binned.
    pub(super) fn take_series(&mut self) -> Result<crate::Sides> {
        let are_records = self.options.pairs && self.sides.declared.is_empty();
        if are_records {
            self.take_records_as_sides();
        }
        let declared = std::mem::take(&mut self.sides.declared);
        let cells = std::mem::take(&mut self.sides.cells);
        let series = declared.into_iter().zip(cells).map(|((name, is_lagged), cells)| {
            let place = format!("'{}'", escape(&name));
            self.series(name, is_lagged, cells).map_err(|error| error.within(place))
        });
        Ok(crate::Sides { series: series.collect::<Result<_>>()?, are_records })
    }

    fn take_records_as_sides(&mut self) {
        for record in self.recorder.records().iter() {
            let mut names = Numbering::default();
            let mut values = Series::values_of(record, &self.symbols);
            for value in values.iter_mut().filter(|value| **value != Series::MISSING) {
                *value = names.number(self.names.names.get(*value as usize));
            }
            self.sides.declared.push((record.name.to_owned(), true));
            self.sides.cells.push(Cells { names, values });
        }
    }

    fn series(&mut self, name: String, is_lagged: bool, mut cells: Cells) -> Result<Series> {
        let numbers = match bins::values_of(&cells.names.names) {
            Ok(numbers) => Some(numbers).filter(|numbers| !numbers.is_empty()),
            Err(error)
                if cells.are_mostly_numbers() && is_lagged && self.options.bins.is_some() =>
            {
                return Err(error);
            }
            Err(_) => None,
        };
        if numbers.is_none() && !is_lagged && cells.are_mostly_numbers() {
            let name = escape(&name);
            self.warn(format!(
                "not all of '{name}' reads as numbers, so it is taken as labels, with no ranges"
            ));
        }
        let (role, (alphabet, places)) = match (numbers, &self.options.bins) {
            (Some(numbers), _) if !is_lagged => (Role::Numbers, cells.as_numbers(&numbers)?),
            (None, _) if !is_lagged => (Role::Labels, cells.as_labels()?),
            (Some(numbers), Some(bins)) => {
                let (binned, note) = cells.as_bins(&numbers, bins)?;
                self.sides.were_binned = true;
                if !self.options.pairs {
                    self.note(format!("'{}' {note}", escape(&name)));
                }
                (Role::Lagged, binned)
            }
            _ => {
                let are_codes = self.holds_cases && advice::are_whole(&cells.names.names);
                if !are_codes && !self.options.large_alphabet {
                    advice::on_measurements(&cells.names.names, cells.present().count() as u64)?;
                }
                (Role::Lagged, cells.as_labels()?)
            }
        };
        if role != Role::Numbers
            && let Some(note) = advice::on_spelling(&cells.names.names)
        {
            self.note(format!("in '{}', {note}", escape(&name)));
        }
        for value in cells.values.iter_mut().filter(|value| **value != Series::MISSING) {
            *value = places[*value as usize];
        }
        Ok(Series { name, role, alphabet, values: cells.values })
    }
}
