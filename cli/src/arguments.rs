//! The flags that several commands share.

use std::fmt::Display;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use ctmax::{
    Analysis, Counts, Data, Edges, Estimator, Format, Model, Options, Prior, ReadOptions, front_end,
};
use serde::Serialize;

use crate::console::{self, WrongCall};
use crate::files::{self, Source};
pub use crate::input::Input;
use crate::output::{Output, is_dash};
use crate::progress;

/// The input, and the class of trees to search.
#[derive(clap::Args)]
pub struct Study {
    #[command(flatten)]
    pub input: Input,
    /// The longest context, up to 10000 [default: suits the input]
    #[arg(long, value_name = "D", help_heading = "Model class")]
    depth: Option<usize>,
    /// skip leaves each sequence's first D symbols unscored; start scores them all; both also models where it ends [default: skip]
    #[arg(long, value_name = "skip|start|both", help_heading = "Model class")]
    edges: Option<Edges>,
    /// standard, natural, alpha=A, depths=A,B,…, uniform, delta=BITS, proportional, auto or @FILE [default: standard; natural for backoff]
    #[arg(long, help_heading = "Model class")]
    prior: Option<Prior>,
    /// kt, dirichlet=γ, beta=γ or auto; or for many labels, backoff or backoff=D,THETA [default: kt]
    #[arg(long, help_heading = "Model class")]
    estimator: Option<Estimator>,
}

impl Study {
    pub fn options(&self) -> Options {
        Options::new()
            .depth(self.depth)
            .edges(self.edges)
            .prior(self.prior.clone())
            .estimator(self.estimator)
    }

    /// How to read the data for this class of trees.
    pub fn reading(&self) -> ReadOptions {
        front_end::reading_for(self.input.options(), &self.options())
    }

    /// Whether counts would not do for this class of trees.
    pub fn needs_sequences(&self) -> bool {
        front_end::needs_sequences(&self.options())
    }

    /// Reads the data whole, and says what it read and how much of that goes unscored.
    pub fn data(&self) -> Result<Data> {
        let data = self.input.read(&self.reading())?;
        console::advise(data.advice(&self.options()));
        Ok(data)
    }

    /// Reads a model document, and the data that it is meant for, in the model's bins.
    pub fn data_for(&self, model: &Path) -> Result<(Data, Model)> {
        let document = Document::read(model)?;
        let data = self.input.read(&document.reading(self.input.options()))?;
        let model = document.model_for(&data)?;
        Ok((data, model))
    }

    /// [`Study::data_for`] if there is a model, and otherwise [`Study::data`].
    pub fn data_for_any(&self, model: Option<&Path>) -> Result<(Data, Option<Model>)> {
        match model {
            Some(path) => self.data_for(path).map(|(data, model)| (data, Some(model))),
            None => Ok((self.data()?, None)),
        }
    }

    /// Streams the data into counts, and says what it read.
    pub fn counts(&self) -> Result<Counts> {
        let counts = Counts::read(
            &self.input.paths,
            &self.input.options(),
            &self.options(),
            progress::reading,
        )?;
        console::note(&counts);
        console::advise(counts.advice());
        Ok(counts)
    }

    /// Counts, and asks one question.
    pub fn ask<T>(&self, question: impl FnOnce(&Analysis<'_>) -> ctmax::Result<T>) -> Result<T> {
        Ok(question(&Analysis::new(&self.counts()?, &self.options())?)?)
    }
}

#[derive(clap::Args)]
pub struct By {
    /// The column whose values are the groups or classes [default: each file is one]
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
}

impl By {
    /// Reads the study's data with each symbol's group.
    pub fn data(&self, study: &Study) -> Result<Data> {
        let data = study.input.read(&study.reading().by(self.by.clone()))?;
        console::advise(data.advice(&study.options()));
        Ok(data)
    }
}

/// Takes `--edges` where it cannot apply, in order to say why.
#[derive(clap::Args)]
pub struct NoEdges {
    #[arg(long, hide = true)]
    edges: Option<Edges>,
}

impl NoEdges {
    pub fn refuse(&self, reason: &'static str) -> Result<()> {
        if self.edges.is_some_and(|edges| edges != Edges::Skip) {
            bail!(WrongCall(reason));
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file, replacing it
    #[arg(
        short,
        long = "output",
        value_name = "FILE",
        default_value = "-",
        hide_default_value = true,
        help_heading = "Output"
    )]
    pub output: PathBuf,
}

impl Destination {
    /// The output's suffix, in lower case.
    pub fn suffix(&self) -> String {
        self.output.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Opens the output before the work is done, so that a bad path fails at once.
    pub fn open(&self, inputs: &[impl AsRef<Path>]) -> Result<Output> {
        Output::create(&self.output, true, inputs)
    }
}

#[derive(clap::Args)]
pub struct Results {
    /// Write JSON, as an output named *.json also does
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    pub destination: Destination,
}

impl Results {
    /// The format that `--json` or the output's name asks for, if that is text, JSON or one of `others`.
    fn asked_format(&self, others: &[Format]) -> Option<Format> {
        let suffix = self.destination.suffix();
        let is_picture = ["png", "pdf", "jpg", "html"].contains(&suffix.as_str());
        match Format::from_suffix(&suffix) {
            _ if self.json => Some(Format::Json),
            Some(format @ (Format::Text | Format::Json)) => Some(format),
            Some(format) => others.contains(&format).then_some(format),
            None => (!is_picture).then_some(Format::Text),
        }
    }

    /// The same, with a refusal of any other format.
    pub fn format(&self, others: &[Format]) -> Result<Format> {
        const UNWRITTEN: &str = "the output's name asks for a format that this command does not write; its --help lists those that it does";
        Ok(self.asked_format(others).ok_or(WrongCall(UNWRITTEN))?)
    }

    /// The same, with text for any other. Some commands were released taking any name.
    pub fn format_or_text(&self, others: &[Format]) -> Format {
        self.asked_format(others).unwrap_or(Format::Text)
    }

    /// Works out a result, and writes it as JSON if that is asked for, or else through `write`.
    pub fn write_by<T: Serialize>(
        &self,
        inputs: &[impl AsRef<Path>],
        work: impl FnOnce() -> Result<T>,
        write: impl FnOnce(&T, &mut dyn Write) -> ctmax::Result<()>,
    ) -> Result<()> {
        let output = self.destination.open(inputs)?;
        let result = work()?;
        output.fill(|out| match self.format_or_text(&[]) {
            Format::Json => ctmax::write_json(&result, out),
            _ => write(&result, out),
        })
    }

    /// Works out a result, and writes it as JSON or as its `text`.
    pub fn write_with<T: Serialize>(
        &self,
        inputs: &[impl AsRef<Path>],
        work: impl FnOnce() -> Result<T>,
        text: impl FnOnce(&T) -> String,
    ) -> Result<()> {
        self.write_by(inputs, work, |result, out| Ok(out.write_all(text(result).as_bytes())?))
    }

    /// Works out a result, and writes it as JSON or as it displays.
    pub fn write<T: Serialize + Display>(
        &self,
        inputs: &[impl AsRef<Path>],
        work: impl FnOnce() -> Result<T>,
    ) -> Result<()> {
        self.write_with(inputs, work, T::to_string)
    }
}

/// The formats of results along sequences, besides text and JSON.
pub const TRACKS: &[Format] = &[Format::Csv, Format::Bed, Format::BedGraph, Format::Svg];

#[derive(clap::Args)]
pub struct Rows {
    /// Fold the tree's lighter branches to fit this many rows [default: 48]
    #[arg(long, value_name = "N", help_heading = "Output")]
    pub rows: Option<usize>,
}

#[derive(clap::Args)]
pub struct Memory {
    /// The most memory for decoding, such as 512M or 4G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    pub memory: u64,
}

/// A number of bytes, with K, M or G for powers of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let upper = text.to_uppercase();
    let number = upper.trim_end_matches(char::is_alphabetic);
    let unit = upper[number.len()..].trim_end_matches('B').trim_end_matches('I');
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit);
    let bytes = power
        .zip(number.trim().parse::<u64>().ok())
        .and_then(|(power, number)| number.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| {
        "give a whole number of bytes, or one with K, M or G, such as 64M".to_owned()
    })
}

/// A model's file, which may need the data's alphabet to be understood.
pub struct Document {
    name: String,
    bytes: Vec<u8>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = Source::open(path).and_then(|mut source| Ok(source.read_to_end(&mut bytes)?));
        read.with_context(|| files::name(path))?;
        Ok(Self { name: files::name(path), bytes })
    }

    /// `reading`, in the model's bins. A typed model that cannot be read alone has no bins either.
    pub fn reading(&self, reading: ReadOptions) -> ReadOptions {
        match Model::from_json(&self.bytes) {
            Ok(alone) => reading.for_model(&alone),
            Err(_) => reading,
        }
    }

    pub fn model_for(&self, data: &Data) -> ctmax::Result<Model> {
        Model::from_json_for(&self.bytes, data).map_err(|error| error.within(&self.name))
    }
}

/// Reads a model document that stands on its own.
pub fn read_model(path: &Path) -> Result<Model> {
    Model::from_json(&Document::read(path)?.bytes).with_context(|| files::name(path))
}

/// Whether a picture's name asks for DOT rather than SVG.
pub fn wants_dot(path: &Path) -> Result<bool> {
    match path.extension().map(|suffix| suffix.to_string_lossy().to_lowercase()).as_deref() {
        Some("dot" | "gv") => Ok(true),
        Some("svg") => Ok(false),
        None if is_dash(path) || path.starts_with("/dev") => Ok(false),
        _ => bail!(WrongCall(
            "a picture's name must end in .svg or .dot; convert the SVG for other formats"
        )),
    }
}
