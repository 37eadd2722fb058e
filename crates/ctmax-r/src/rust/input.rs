//! An input as R's side describes it → `Data` or `Counts`.
//!
//! The description is a list. One of these fields holds the input:
//!
//! | Field | What it holds |
//! |---|---|
//! | `paths` | Files |
//! | `contents` | A list of raw vectors, or a character vector: what files might hold |
//! | `codes` | Indices into `values`, from 1, for sequences of these `lengths`, end to end |
//! | `frames` | Tables, as `frames.rs` has them |
//! | `groups` | A named list of inputs |
//! | `counts` | Counts |
//!
//! Beside it are the `reading` options, any factor's `levels`, any `contexts`, and any `names`,
//! `weights` and `labels` of the sequences.
//!
//! Text that is meant for a model comes again `as_labels`, and as a `line` if it is one string.

use std::sync::Arc;

use ctmax::front_end::{self, Form, READING_OPTIONS};
use ctmax::{Counts, Data, Model, ReadOptions, Result};

use crate::call::{Call, bytes_of, object_of, only, refuse_file_name, usage, wrong};
use crate::frames;
use crate::value::Value;

/// R's argument for one of the library's options.
pub fn argument_for(option: &str) -> &str {
    match option {
        "kind" => "as_",
        "class" => "class_",
        "count" => "n",
        "length" => "nsim",
        other => other,
    }
}

/// The reading options in a list that has R's names for them.
pub fn reading(given: Option<&Value>) -> Result<ReadOptions> {
    let mut options = ReadOptions::new();
    for declared in READING_OPTIONS {
        let name = declared.name.name();
        let argument = argument_for(name);
        let Some(value) = given.and_then(|given| given.get(argument)) else { continue };
        let texts = || value.texts().ok_or_else(|| wrong(argument, "a vector with no NA"));
        let value = match (declared.form, value) {
            (Form::Switch | Form::YesOrNo, Value::Flags(flags)) if let [Some(flag)] = flags[..] => {
                front_end::Value::Switch(flag)
            }
            // R cannot tell a number from a vector of one. A whole one is a number of quantiles.
            _ => match <[String; 1]>::try_from(texts()?) {
                Ok([text])
                    if declared.form != Form::Symbols || matches!(value, Value::Texts(_)) =>
                {
                    front_end::Value::Text(text)
                }
                Ok(symbol) => front_end::Value::List(symbol.into()),
                Err(several) => front_end::Value::List(several),
            },
        };
        front_end::set(&mut options, name, value)?;
    }
    Ok(options)
}

#[derive(Clone, Copy)]
pub struct Input<'a> {
    call: &'a Call,
    description: &'a Value,
}

impl Call {
    pub fn input(&self) -> Result<Input<'_>> {
        self.other_input("input").ok_or_else(|| wrong("x", "given"))
    }

    pub fn other_input(&self, name: &str) -> Option<Input<'_>> {
        self.get(name).map(|description| Input { call: self, description })
    }
}

impl Input<'_> {
    fn texts(self, name: &str) -> Option<Vec<String>> {
        self.description.get(name).and_then(Value::texts)
    }

    pub fn paths(self) -> Option<Vec<String>> {
        self.texts("paths")
    }

    /// The options for data whose symbols are those of a model, or of other data.
    pub fn reading_beside(self) -> Result<ReadOptions> {
        let reading = reading(self.description.get("reading"))?;
        Ok(front_end::reading_for(reading, &self.call.options()?))
    }

    /// The options, with a factor's levels as the alphabet.
    pub fn reading(self) -> Result<ReadOptions> {
        let reading = self.reading_beside()?;
        Ok(match self.texts("levels") {
            Some(levels) => reading.alphabet(levels),
            None => reading,
        })
    }

    pub fn data(self) -> Result<Data> {
        self.read(&self.reading()?)
    }

    /// The data, with advice on what the call's options leave unscored.
    pub fn advised_data(self) -> Result<Data> {
        let data = self.data()?;
        self.call.note(data.advice(&self.call.options()?));
        Ok(data)
    }

    /// Reads it, and notes what it was read as.
    pub fn read(self, reading: &ReadOptions) -> Result<Data> {
        let mut data = self.read_sequences(reading)?;
        if let Some(names) = self.texts("names") {
            data = front_end::with_names(data, &names);
        }
        if let Some(weights) = self.description.get("weights").and_then(Value::numbers) {
            data = data.with_weights(&weights)?;
        }
        if let Some(labels) = self.description.get("labels") {
            let complete = labels.texts().ok_or_else(|| wrong("by", "a vector with no NA"))?;
            data = data.with_groups(&complete).map_err(|error| error.within("`by`"))?;
        }
        self.call.note([data.to_string()]);
        self.call.warn(front_end::warnings(&data));
        Ok(data)
    }

    fn read_sequences(self, reading: &ReadOptions) -> Result<Data> {
        let field = |name| self.description.get(name);
        if let Some(paths) = self.paths() {
            Data::read(&paths, reading)
        } else if let Some(texts) = self.texts("contents") {
            if let [text] = &texts[..] {
                refuse_file_name(text)?;
            }
            Data::from_parts(&texts, reading)
        } else if let Some(contents) = field("contents") {
            let parts = contents.items().map(|(_, part)| bytes_of(part, "x"));
            Data::from_parts(&parts.collect::<Result<Vec<_>>>()?, reading)
        } else if let Some(codes) = field("codes") {
            self.read_codes(codes.integers(), reading)
        } else if let Some(tables) = field("frames") {
            frames::read(tables, reading)
        } else if let Some(groups) = field("groups") {
            self.read_groups(groups)
        } else {
            Err(usage(
                "this needs the sequences themselves, and `x` is only their counts; give the data",
            ))
        }
    }

    fn read_codes(self, mut codes: &[i32], reading: &ReadOptions) -> Result<Data> {
        front_end::check_for_lists(reading)?;
        let values = self.description.get("values").and_then(Value::spelled).unwrap_or_default();
        let names = Vec::from_iter(values.into_iter().map(Option::unwrap_or_default));
        // `NA` is far below 1, so it wraps to a place past the names.
        let named = |&code: &i32| {
            let place = code.wrapping_sub(1) as u32 as usize;
            names.get(place).is_some_and(|name| !name.is_empty()).then_some(place)
        };
        let lengths = self.description.get("lengths").and_then(Value::numbers).unwrap_or_default();
        let sequences = lengths.iter().map(|&length| {
            codes.split_off(..length as usize).unwrap_or_default().iter().map(named)
        });
        let contexts = self.description.get("contexts").and_then(Value::spelled);
        Data::from_codes(&names, sequences, contexts.as_deref(), reading)
    }

    /// All groups share the cuts that they have together, which `pooled` is there to find.
    fn read_groups(self, groups: &Value) -> Result<Data> {
        let part = |description| Input { description, ..self };
        let pooled = self.description.get("pooled").map(part);
        let pooled = pooled.map(|pooled| pooled.read_sequences(&pooled.reading()?)).transpose()?;
        let mut parts = Vec::new();
        for (name, description) in groups.items() {
            let reading =
                pooled.iter().fold(part(description).reading()?, ReadOptions::binned_like);
            parts.push((name, part(description).read(&reading)?));
        }
        Data::from_groups(&Vec::from_iter(parts.iter().map(|(name, data)| (*name, data))))
    }

    /// The data in the bins of the model that the argument `name` has, and that model. One that was
    /// typed takes the data's alphabet.
    pub fn data_and_model(self, name: &str) -> Result<(Data, Option<Model>)> {
        match self.call.model(name) {
            Ok(None) => Ok((self.advised_data()?, None)),
            Ok(Some(model)) => {
                let data = self.read(&self.reading_for(&model)?)?;
                Ok((data, Some(Model::clone(&model))))
            }
            Err(_) => {
                let document = self.call.bytes(name)?;
                let data = self.data()?;
                Model::from_json_for(&document, &data).map(|model| (data, Some(model)))
            }
        }
    }

    /// Whether it is a factor or text, and has only the model's labels.
    fn has_labels_of(self, model: &Model) -> bool {
        let Some(Value::Texts(values)) = self.description.get("values") else { return false };
        let labels = Vec::from_iter(values.iter().flatten().map(String::as_str));
        !labels.is_empty() && front_end::are_labels_of(&labels, model)
    }

    /// The options for a model's data. Numbers go into its bins, but its labels name those already.
    pub fn reading_for(self, model: &Model) -> Result<ReadOptions> {
        let reading = self.reading_beside()?;
        let is_binned = model.cuts().is_some() && self.has_labels_of(model);
        Ok(if is_binned { reading } else { reading.for_model(model) })
    }

    /// Text that is the model's labels, or one line of them, is taken so, whatever it might otherwise be.
    pub fn data_for(self, model: &Model) -> Result<Data> {
        let as_labels =
            self.description.get("as_labels").map(|description| Input { description, ..self });
        if let Some(labels) = as_labels.filter(|labels| labels.has_labels_of(model)) {
            return labels.read(&labels.reading_for(model)?);
        }
        if let Some(line) = self.texts("line").and_then(only) {
            refuse_file_name(&line)?;
            if let Some(data) =
                front_end::typed_sequence(line.as_bytes(), model, &self.reading_beside()?)?
            {
                return Ok(data);
            }
        }
        self.read(&self.reading_for(model)?)
    }

    /// The counts that were given in place of data, if any were.
    pub fn ready_counts(self) -> Result<Option<Arc<Counts>>> {
        let given = self.description.get("counts");
        given.map(|counts| object_of(counts, "x", Counts::from_bytes)).transpose()
    }

    pub fn counts(self) -> Result<Arc<Counts>> {
        if let Some(counts) = self.ready_counts()? {
            return Ok(counts);
        }
        let options = self.call.options()?;
        let Some(paths) = self.paths() else {
            return Counts::new(&self.advised_data()?, &options).map(Arc::new);
        };
        let counts = Counts::read(&paths, &self.reading()?, &options, |_, _| ())?;
        self.call.note([counts.to_string()].into_iter().chain(counts.advice()));
        Ok(Arc::new(counts))
    }
}
