//! An XES event log (IEEE 1849) → the rows of a log, one for each event.
//!
//! Attributes serve as columns. One that an event lacks is taken from its trace, and `case:` before
//! a key asks for the trace's, as process-mining tools name them in tables.

mod keys;
mod notes;

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use ctmax_host::{Error, Result, bail, error};
use ctmax_model::escape;
use encoding_rs::Encoding;
use keys::{Key, NAME, TIME, TRANSITION};
use notes::{Classifier, Transitions};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::collect::Collector;
use crate::file::{Text, check_decoded, count_lines};
use crate::log::{Columns, Log, SideColumn, Spelling};
use crate::memory::Growth;
use crate::values::{TextList, quoted_list, trimmed};
use crate::{Kind, Options};

/// Logs nest three or four elements deep, and a few more with lists.
const MOST_NESTING: usize = 64;

/// The parser holds one tag or text whole, so each is limited to this many bytes.
const LONGEST_TAG: usize = 16 << 20;

/// The keys that are remembered, to list them in a message.
const MOST_KEYS: usize = 100;

/// The spellings of keys are sought in this many bytes. Some logs start with long statistics.
const SAMPLE_BYTES: usize = 4 << 20;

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

pub(crate) fn read(mut text: Text<'_>, options: &Options, collector: &mut Collector) -> Result<()> {
    options.check_for(Kind::Xes)?;
    while options.need_columns() && !text.ended && text.window.len() < SAMPLE_BYTES {
        text.extend()?;
    }
    let mut parser = Parser::new(options, &text.window)?;
    collector.note(match options.symbol_columns() {
        [] => format!("attribute '{NAME}'"),
        [key] => format!("attribute '{}'", escape(key)),
        keys => format!("attributes '{}'", escape(&keys.join("' + '"))),
    });
    let mut reader = Reader::from_reader(Input { text, consumed: 0, line: 1, in_tag: 0 });
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(not_xml);
        let input = reader.get_mut();
        input.in_tag = 0;
        let taken = match event {
            Ok(Event::Eof) => return parser.finish(options, collector),
            event => event.and_then(|event| parser.take(&event, input, collector)),
        };
        taken.map_err(|error| error.within(format_args!("line {}", input.line)))?;
    }
}

/// The value of one of a tag's own XML attributes.
#[inline]
fn field<'a>(tag: &'a BytesStart<'_>, name: &str) -> Result<Option<Cow<'a, str>>> {
    let found = tag.try_get_attribute(name).map_err(not_xml)?;
    found.map(|field| field.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)).transpose()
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
    keys: Vec<Key<'a>>,
    required: usize,
    is_grouped: bool,
    open_elements: Vec<Element>,
    trace: Trace,
    /// The open event's value for each key.
    event: Vec<String>,
    seen_keys: Vec<String>,
    transitions: Transitions,
    classifiers: Vec<Classifier>,
    /// The traces that gave no event.
    empty_traces: u64,
    growth: Growth,
}

impl<'a> Parser<'a> {
    /// `start` is the start of the log.
    fn new(options: &'a Options, start: &str) -> Result<Self> {
        let mut asked: Vec<&str> = Vec::new();
        let mut column_of = |key: &'a str| {
            asked.iter().position(|known| *known == key).unwrap_or_else(|| {
                asked.push(key);
                asked.len() - 1
            })
        };
        let mut sides = Vec::new();
        for (option, list) in options.side_columns() {
            for key in list.0.iter().flat_map(|keys| keys.split(',')) {
                let is_lagged = option != ctmax_host::option::GIVEN;
                sides.push(SideColumn { column: column_of(key), name: key.to_owned(), is_lagged });
            }
        }
        let columns = Columns {
            sides,
            symbols: match options.symbol_columns() {
                [] => vec![column_of(NAME)],
                keys => keys.iter().map(|key| column_of(key)).collect(),
            },
            is_wide: false,
            group: options.group.as_deref().map(&mut column_of),
            context: options.label_column().map(|(_, key)| column_of(key)),
            order: options.order_by.as_deref().map(&mut column_of),
            weight: options.weight.as_deref().map(&mut column_of),
            name: options.name.as_deref().map(&mut column_of),
            tested: options.conditions().map(|condition| column_of(condition.column)).collect(),
        };
        columns.check_sides(options)?;
        let required = asked.len();
        let mut log = Log::new(columns, None, Spelling::AsSaved, options);
        if options.order_by.is_none() {
            log.watch(Some(asked.len()), TIME);
            asked.push(TIME);
        }
        let keys = Vec::from_iter(asked.into_iter().map(|key| Key::new(key, start)));
        Ok(Self {
            log,
            required,
            is_grouped: options.group.is_some(),
            open_elements: Vec::new(),
            trace: Trace::default(),
            event: vec![String::new(); keys.len()],
            seen_keys: Vec::new(),
            transitions: Transitions::default(),
            classifiers: Vec::new(),
            empty_traces: 0,
            growth: Growth::default(),
            keys,
        })
    }

    fn take(
        &mut self,
        event: &Event<'_>,
        input: &Input<'_>,
        collector: &mut Collector,
    ) -> Result<()> {
        match event {
            Event::Start(tag) => self.open(tag, input),
            Event::End(_) => self.close(collector),
            Event::Empty(tag) => {
                self.open(tag, input)?;
                self.close(collector)
            }
            _ => Ok(()),
        }
    }

    fn open(&mut self, tag: &BytesStart<'_>, input: &Input<'_>) -> Result<()> {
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
            (Some(Element::Log), "classifier") => {
                self.take_classifier(tag)?;
                Element::Other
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
                self.take_attribute(tag, owner, input.text.malformed)?;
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
    ) -> Result<()> {
        let (Some(key), Some(value)) = (field(tag, "key")?, field(tag, "value")?) else {
            return Ok(());
        };
        let value = trimmed(&value);
        if self.seen_keys.len() < MOST_KEYS && !self.seen_keys.iter().any(|seen| *seen == key) {
            self.seen_keys.push(key.to_string());
        }
        let is_of_event = owner == Element::Event;
        let values = if is_of_event { &mut self.event } else { &mut self.trace.values };
        for (wanted, slot) in self.keys.iter_mut().zip(values) {
            if wanted.matches(&key, is_of_event)? {
                check_decoded(malformed, value)?;
                value.clone_into(slot);
            }
        }
        if owner == Element::Trace && key == NAME {
            value.clone_into(&mut self.trace.name);
        } else if key == TRANSITION {
            self.transitions.see(value);
        }
        Ok(())
    }

    fn take_classifier(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let is_of_events = field(tag, "scope")?.is_none_or(|scope| scope == "event");
        if let Some(keys) = field(tag, "keys")?
            && is_of_events
            && self.classifiers.len() < MOST_KEYS
        {
            let name = field(tag, "name")?.unwrap_or_default().into_owned();
            self.classifiers.push(Classifier { name, keys: keys.into_owned() });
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
        let mut has_events = false;
        for (event, &line) in trace.lines.iter().enumerate() {
            let cell = |column: usize| match trace.events.get(event * self.keys.len() + column) {
                "" => trace.values[column].as_str(),
                own => own,
            };
            let added = self.log.add_row(cell, line, collector);
            has_events |= added.map_err(|error| match self.check_keys() {
                Ok(()) => error.within(format_args!("the event on line {line}")),
                Err(absent) => absent,
            })?;
        }
        self.empty_traces += u64::from(!has_events);
        Ok(())
    }

    /// Refuses a key that was asked for and has not turned up.
    fn check_keys(&self) -> Result<()> {
        match self.keys[..self.required].iter().find(|key| key.found.is_none()) {
            Some(key) if !self.seen_keys.is_empty() => bail!(
                Input,
                "it has no attribute '{}': its attributes are {}; give one of those",
                escape(key.asked),
                quoted_list(self.seen_keys.iter().map(String::as_str))
            ),
            _ => Ok(()),
        }
    }

    fn finish(self, options: &Options, collector: &mut Collector) -> Result<()> {
        if !self.open_elements.is_empty() {
            bail!(Input, "the log is cut short, before </log>; copy the file again");
        }
        self.check_keys()?;
        self.add_notes(options, collector);
        self.log.finish(collector)
    }

    fn add_notes(&self, options: &Options, collector: &mut Collector) {
        let heeds_transitions =
            self.keys.iter().any(|key| key.asked.eq_ignore_ascii_case(TRANSITION));
        if let Some(note) = self.transitions.note().filter(|_| !heeds_transitions) {
            collector.note(note);
        }
        if options.column.is_none()
            && let Some(note) = self.classifiers.iter().find_map(|one| one.note(&self.seen_keys))
        {
            collector.note(note);
        }
        if self.empty_traces > 0 {
            collector.note(format!("dropped traces with no events ({})", self.empty_traces));
        }
    }
}
