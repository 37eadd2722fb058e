//! An XES event log (IEEE 1849) → the rows of a log, one for each event.
//!
//! Attributes serve as columns. One that an event lacks is taken from its trace, and `case:` before
//! a key asks for the trace's, as process-mining tools name them in tables.

use std::io::{self, BufRead, Read};

use ctmax_host::{Error, Result, bail, error};
use ctmax_model::escape;
use encoding_rs::Encoding;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::collect::Collector;
use crate::file::{Text, check_decoded, count_lines};
use crate::log::{Columns, Log, Spelling};
use crate::memory::Growth;
use crate::values::{TextList, quoted_list, trimmed};
use crate::{Kind, Options};

/// Logs nest three or four elements deep, and a few more with lists.
const MOST_NESTING: usize = 64;

/// The parser holds one tag or text whole, so each is limited to this many bytes.
const LONGEST_TAG: usize = 16 << 20;

/// The keys that are remembered, to list them in a message.
const MOST_KEYS: usize = 100;

const NAME: &str = "concept:name";
const TIME: &str = "time:timestamp";
const TRANSITION: &str = "lifecycle:transition";
const OF_TRACE: &str = "case:";

/// Whether the text is XML whose root is `log`, and has traces or declares itself.
pub(crate) fn recognizes(text: &Text<'_>) -> bool {
    let window = text.window.trim_start();
    if !window.starts_with('<') {
        return false;
    }
    let mut reader = Reader::from_str(window);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root)) if root.local_name().as_ref() == "log" => {
                return text.is_named(&["xes"])
                    || window.contains("trace>")
                    || window.contains("xes");
            }
            Ok(Event::Start(_) | Event::Eof) | Err(_) => return text.is_named(&["xes"]),
            Ok(_) => {}
        }
    }
}

/// The encoding in the XML declaration of what looks like a log.
pub(crate) fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    memchr::memmem::find(start.strip_prefix(b"<?xml")?, b"<log")?;
    let declaration = str::from_utf8(&start[..memchr::memchr(b'>', start)?]).ok()?;
    let (_, after) = declaration.split_once("encoding")?;
    let label = after.split(['"', '\'']).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|named| named.is_ascii_compatible())
}

pub(crate) fn read(text: Text<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    options.check_for(Kind::Xes)?;
    let mut parser = Parser::new(options);
    collector.note(format!("attribute '{}'", escape(parser.keys[0])));
    let mut reader = Reader::from_reader(Input { text, consumed: 0, line: 1, in_tag: 0 });
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(not_xml);
        let input = reader.get_mut();
        input.in_tag = 0;
        let taken = match event {
            Ok(Event::Eof) => return parser.finish(collector),
            event => event.and_then(|event| parser.take(&event, input, collector)),
        };
        taken.map_err(|error| error.within(format_args!("line {}", input.line)))?;
    }
}

fn not_xml(cause: impl Into<quick_xml::Error>) -> Error {
    let cause = cause.into();
    if let quick_xml::Error::Io(failure) = &cause
        && let Some(ours) = failure.get_ref().and_then(|inner| inner.downcast_ref::<Error>())
    {
        return Error::new(ours.kind(), ours.to_string());
    }
    error!(Input, "it is not valid XML: {}; export the log again", escape(&cause.to_string()))
}

/// Decoded text, as the XML parser takes it.
struct Input<'a> {
    text: Text<'a>,
    consumed: usize,
    line: u64,
    /// The bytes consumed since the parser's last event.
    in_tag: usize,
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.in_tag > LONGEST_TAG {
            let limit = LONGEST_TAG >> 20;
            return Err(error!(
                Limit,
                "an XML tag or text is past the limit of {limit} MiB; shorten it"
            )
            .into());
        }
        while self.consumed == self.text.window.len() && !self.text.ended {
            self.text.advance()?;
            self.consumed = 0;
        }
        Ok(&self.text.window.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.line += count_lines(&self.text.window.as_bytes()[self.consumed..][..count]);
        self.consumed += count;
        self.in_tag += count;
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Log,
    Trace,
    Event,
    Other,
}

/// The events of a trace wait for its end, since its own attributes may follow them.
#[derive(Default)]
struct Trace {
    line: u64,
    name: String,
    /// A value for each key.
    values: Vec<String>,
    /// Each event's line.
    lines: Vec<u64>,
    /// A value for each event and key.
    events: TextList,
}

struct Parser<'a> {
    log: Log<'a>,
    /// The attributes that serve as columns. The first `required` were asked for.
    keys: Vec<&'a str>,
    required: usize,
    is_grouped: bool,
    open_elements: Vec<Element>,
    trace: Trace,
    /// The open event's value for each key.
    event: Vec<String>,
    seen_keys: Vec<String>,
    is_found: Vec<bool>,
    first_transition: Option<String>,
    growth: Growth,
}

impl<'a> Parser<'a> {
    fn new(options: &'a Options) -> Self {
        let mut keys = vec![options.column.as_deref().unwrap_or(NAME)];
        let mut column_for = |key: Option<&'a str>| {
            keys.push(key?);
            Some(keys.len() - 1)
        };
        let columns = Columns {
            symbols: vec![0],
            is_wide: false,
            group: column_for(options.group.as_deref()),
            context: column_for(options.label_column().map(|(_, name)| name)),
            order: column_for(options.order_by.as_deref()),
            weight: column_for(options.weight.as_deref()),
            name: column_for(options.name.as_deref()),
        };
        let required = keys.len();
        let mut log = Log::new(columns, None, Spelling::AsSaved, options);
        if options.order_by.is_none() {
            log.watch(Some(keys.len()), TIME);
            keys.push(TIME);
        }
        Self {
            log,
            required,
            is_grouped: options.group.is_some(),
            open_elements: Vec::new(),
            trace: Trace::default(),
            event: vec![String::new(); keys.len()],
            seen_keys: Vec::new(),
            is_found: vec![false; keys.len()],
            first_transition: None,
            growth: Growth::default(),
            keys,
        }
    }

    fn take(
        &mut self,
        event: &Event<'_>,
        input: &Input<'_>,
        collector: &mut Collector,
    ) -> Result<()> {
        match event {
            Event::Start(tag) => self.open(tag, input, collector),
            Event::End(_) => self.close(collector),
            Event::Empty(tag) => {
                self.open(tag, input, collector)?;
                self.close(collector)
            }
            _ => Ok(()),
        }
    }

    fn open(
        &mut self,
        tag: &BytesStart<'_>,
        input: &Input<'_>,
        collector: &mut Collector,
    ) -> Result<()> {
        if self.open_elements.len() == MOST_NESTING {
            bail!(
                Limit,
                "its XML nests past the limit of {MOST_NESTING} elements; export the log again"
            );
        }
        let element = match (self.open_elements.last(), tag.local_name().as_ref()) {
            (None, "log") => Element::Log,
            (None, root) => bail!(
                Input,
                "its root is <{}>, and that of XES is <log>; change {KIND}",
                escape(root)
            ),
            (Some(Element::Log), "trace") => {
                let values = vec![String::new(); self.keys.len()];
                self.trace = Trace { line: input.line, values, ..Trace::default() };
                Element::Trace
            }
            (Some(Element::Log), "event") => {
                bail!(
                    Input,
                    "an event stands outside any trace; export the log with traces, or as CSV"
                )
            }
            (Some(Element::Trace), "event") => {
                self.trace.lines.push(input.line);
                Element::Event
            }
            (Some(&owner @ (Element::Trace | Element::Event)), _) => {
                self.take_attribute(tag, owner, input.text.malformed, collector)?;
                Element::Other
            }
            (Some(_), _) => Element::Other,
        };
        self.open_elements.push(element);
        Ok(())
    }

    fn take_attribute(
        &mut self,
        tag: &BytesStart<'_>,
        owner: Element,
        malformed: bool,
        collector: &mut Collector,
    ) -> Result<()> {
        let field = |name: &str| {
            let found = tag.try_get_attribute(name).map_err(not_xml)?;
            found
                .map(|field| field.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml))
                .transpose()
        };
        let (Some(key), Some(value)) = (field("key")?, field("value")?) else { return Ok(()) };
        let value = trimmed(&value);
        if self.seen_keys.len() < MOST_KEYS && !self.seen_keys.iter().any(|seen| *seen == key) {
            self.seen_keys.push(key.to_string());
        }
        for (column, &wanted) in self.keys.iter().enumerate() {
            let values = match owner {
                Element::Event if wanted.eq_ignore_ascii_case(&key) => &mut self.event,
                Element::Trace if asks_trace_for(wanted, &key) => &mut self.trace.values,
                _ => continue,
            };
            check_decoded(malformed, value)?;
            value.clone_into(&mut values[column]);
            self.is_found[column] = true;
        }
        if owner == Element::Trace && key == NAME {
            value.clone_into(&mut self.trace.name);
        } else if key == TRANSITION
            && !self
                .first_transition
                .get_or_insert_with(|| value.to_owned())
                .eq_ignore_ascii_case(value)
        {
            collector.note("every event is a symbol, whatever its lifecycle transition");
        }
        Ok(())
    }

    fn close(&mut self, collector: &mut Collector) -> Result<()> {
        match self.open_elements.pop() {
            Some(Element::Event) => {
                for value in &mut self.event {
                    self.trace.events.push(value);
                    value.clear();
                }
                self.growth.check(self.trace.events.bytes())
            }
            Some(Element::Trace) => self.add_trace(collector),
            _ => Ok(()),
        }
    }

    fn add_trace(&mut self, collector: &mut Collector) -> Result<()> {
        let trace = &self.trace;
        if !self.is_grouped {
            self.log.start_sequence(Some(&trace.name), trace.line);
        }
        for (event, &line) in trace.lines.iter().enumerate() {
            let cell = |column: usize| match trace.events.get(event * self.keys.len() + column) {
                "" => trace.values[column].as_str(),
                own => own,
            };
            let added = self.log.add_row(cell, line, collector);
            added.map_err(|error| match self.check_keys() {
                Ok(()) => error.within(format_args!("the event on line {line}")),
                Err(absent) => absent,
            })?;
        }
        Ok(())
    }

    /// Refuses a key that was asked for and has not turned up.
    fn check_keys(&self) -> Result<()> {
        let mut asked = self.keys[..self.required].iter().zip(&self.is_found);
        match asked.find(|&(_, is_found)| !is_found) {
            Some((key, _)) if !self.seen_keys.is_empty() => bail!(
                Input,
                "it has no attribute '{}': its attributes are {}; give one of those",
                escape(key),
                quoted_list(self.seen_keys.iter().map(String::as_str))
            ),
            _ => Ok(()),
        }
    }

    fn finish(self, collector: &mut Collector) -> Result<()> {
        if !self.open_elements.is_empty() {
            bail!(Input, "the log is cut short, before </log>; copy the file again");
        }
        self.check_keys()?;
        self.log.finish(collector)
    }
}

/// An event with no name or time of its own must not take its trace's, so those need the prefix.
fn asks_trace_for(wanted: &str, key: &str) -> bool {
    match wanted.strip_prefix(OF_TRACE) {
        Some(own) if own.eq_ignore_ascii_case(key) => true,
        _ => wanted.eq_ignore_ascii_case(key) && key != NAME && key != TIME,
    }
}
