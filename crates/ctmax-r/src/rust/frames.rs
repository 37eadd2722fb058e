//! Data frames → `Data`.
//!
//! R's side asks which columns have a role, and codes only those. A frame is then a list of its
//! `labels`, its `columns`, any `order` and `contexts`, and its `times`. All but the last are coded as
//! distinct `values`, and `codes` into them from 1.

use ctmax::front_end::{self, Frame, FrameColumn, FrameTimes};
use ctmax::{Data, ReadOptions, Result};

use crate::call::Call;
use crate::input::reading;
use crate::value::{Value, list};

/// Which columns do what, by their numbers from 1.
pub fn roles(call: &Call) -> Result<Value> {
    let reading = reading(call.get("reading"))?;
    let roles = front_end::columns(&call.texts("labels")?.unwrap_or_default(), &reading)?;
    let numbers = |places: &mut dyn Iterator<Item = usize>| {
        Value::Numbers(places.map(|place| place as f64 + 1.0).collect())
    };
    let labelled = [roles.group, roles.context, roles.weight, roles.name].into_iter().flatten();
    let sides = roles.sides.iter().map(|side| side.column);
    Ok(list! {
        symbols: numbers(&mut roles.symbols.iter().copied()),
        others: numbers(&mut labelled.chain(sides).chain(roles.tested.iter().copied())),
        order: numbers(&mut roles.order.into_iter()),
        context: numbers(&mut roles.context.into_iter()),
        is_wide: roles.is_wide,
        wants_times: front_end::wants_times(&reading),
    })
}

struct Coded {
    values: Vec<String>,
    codes: Vec<[u8; 4]>,
}

impl Coded {
    fn new(column: &Value) -> Self {
        let values = column.get("values").and_then(Value::spelled).unwrap_or_default();
        let codes = column.get("codes").map(Value::integers).unwrap_or_default();
        Self {
            values: values.into_iter().map(Option::unwrap_or_default).collect(),
            // `NA` wraps to a place past the values, which is missing.
            codes: codes.iter().map(|code| code.wrapping_sub(1).to_ne_bytes()).collect(),
        }
    }
}

struct Table<'a> {
    columns: Vec<Coded>,
    roles: front_end::Columns,
    times: Vec<(&'a str, Vec<[u8; 8]>)>,
}

impl<'a> Table<'a> {
    fn new(frame: &'a Value, reading: &ReadOptions) -> Result<Self> {
        let items = |name| frame.get(name).into_iter().flat_map(Value::items);
        let labels = frame.get("labels").and_then(Value::texts).unwrap_or_default();
        let mut roles = front_end::columns(&labels, reading)?;
        let mut columns = Vec::from_iter(items("columns").map(|(_, column)| Coded::new(column)));
        // These come after the others, as a column that orders may have another role too.
        for (name, role) in [("order", &mut roles.order), ("contexts", &mut roles.context)] {
            if let Some(column) = frame.get(name) {
                *role = Some(columns.len());
                columns.push(Coded::new(column));
            }
        }
        let times = items("times").map(|(name, times)| {
            (name, times.numbers().into_iter().flatten().map(f64::to_ne_bytes).collect())
        });
        Ok(Self { columns, roles, times: times.collect() })
    }

    fn borrowed(&self) -> Frame<'_> {
        let columns =
            self.columns.iter().map(|Coded { values, codes }| FrameColumn { values, codes });
        let times = self.times.iter().map(|(name, values)| FrameTimes { name, values });
        Frame { columns: columns.collect(), roles: self.roles.clone(), times: times.collect() }
    }
}

pub fn read(frames: &Value, reading: &ReadOptions) -> Result<Data> {
    let tables = frames.items().map(|(_, frame)| Table::new(frame, reading));
    let tables = tables.collect::<Result<Vec<_>>>()?;
    Data::from_frames(&Vec::from_iter(tables.iter().map(Table::borrowed)), reading)
}
