//! XES (IEEE 1849): `<log>` holds `<trace>`s, which hold `<event>`s, and each has attributes.
//!
//! Only an element's own attributes count, not those nested in them. It reads in one pass and holds
//! one batch of traces.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use wfo_core::{Error, Field, Limit, Result};

use super::cases::{Cases, check_bytes};
use super::classifiers::Classifiers;
use super::lifecycle::{Lifecycle, TRANSITION};
use super::xml::{Bounded, Entities, plain_attribute, raw_values};
use super::{LETTER, NAME, TIME, TIMESTAMP, Tally};
use crate::decode::{Text, utf8};
use crate::filter::Owner;
use crate::input::excerpt;
use crate::reading::Reading;

/// Far deeper than attributes are ever nested.
const MAX_DEPTH: usize = 1000;

/// What an open element is.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    Log,
    Trace,
    Event,
    TraceDefaults,
    EventDefaults,
    Other,
}

/// The attributes that matter of one event or trace, or their defaults.
#[derive(Clone, Default)]
struct Attributes {
    name: String,
    is_named: bool,
    /// For each key of the classifier. One that is empty is missing.
    parts: Vec<String>,
    transition: String,
    /// For each field of the query.
    fields: Vec<Option<Field>>,
}

impl Attributes {
    fn reset(&mut self, defaults: &Attributes) {
        self.name.clone_from(&defaults.name);
        self.is_named = defaults.is_named;
        self.parts.clone_from(&defaults.parts);
        self.transition.clone_from(&defaults.transition);
        self.fields.clone_from(&defaults.fields);
    }
}

struct Log<'a, 'b> {
    reading: &'a mut Reading<'b>,
    entities: Entities,
    open: Vec<Element>,
    has_root: bool,
    /// The keys of a trace's id, an event's letter and its time.
    case_key: &'b str,
    activity_key: &'b str,
    time_key: &'b str,
    /// Every key that the query may need.
    keys: Vec<Cow<'b, str>>,
    classifiers: Classifiers,
    /// The keys of the classifier that `--activity` names, if it names one.
    classifier: Vec<String>,
    lifecycle: Option<Lifecycle>,
    /// The field that is the letter, until an attribute has its name.
    letter_field: Option<usize>,
    event: Attributes,
    trace: Attributes,
    event_defaults: Attributes,
    trace_defaults: Attributes,
    cases: Cases,
    /// Where the trace starts among the batch's events, and the bytes of text in its fields.
    trace_start: usize,
    trace_text: usize,
    traces: u64,
    has_names: bool,
    has_ids: bool,
    unnamed: Tally,
    partly_named: Tally,
    strays: Tally,
}

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let limits = reading.limits;
    let allowed = limits.get(Limit::ValueSize).try_into().unwrap_or(usize::MAX);
    let mut reader = Reader::from_reader(Bounded { text, used: 0, allowed, failure: None });
    reader.config_mut().trim_text_start = true;
    let mut log = Log::new(reading)?;
    let mut buffer = Vec::new();
    loop {
        log.plain_attributes(reader.get_mut().text)?;
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let source = reader.get_mut();
        let (used, text) = (std::mem::take(&mut source.used), &mut *source.text);
        match event {
            Ok(Event::Start(tag)) => log.start(&tag, text)?,
            Ok(Event::Empty(tag)) => log.start(&tag, text).and_then(|()| log.end(text))?,
            Ok(Event::End(_)) => log.end(text)?,
            Ok(Event::DocType(doctype)) => {
                log.entities.declare(&doctype.into_inner(), text)?;
            }
            Ok(Event::Eof) => return log.finish(text),
            Ok(_) => {}
            Err(cause) => {
                text.check_size("a tag", used, limits)?;
                let malformed =
                    || text.error(format!("the XML is truncated or malformed: {cause}"));
                return Err(source.failure.take().unwrap_or_else(malformed));
            }
        }
    }
}

impl<'a, 'b> Log<'a, 'b> {
    fn new(reading: &'a mut Reading<'b>) -> Result<Log<'a, 'b>> {
        let options = reading.options;
        if !options.more_case.is_empty() {
            return Err(Error::input("in XES a trace is a case, so --case names one attribute"));
        }
        let none = Attributes { fields: vec![None; reading.fields.len()], ..Attributes::default() };
        let case_key = options.case.as_deref().unwrap_or(NAME);
        let case_key = case_key.strip_prefix("case:").unwrap_or(case_key);
        let activity_key = options.activity.as_deref().unwrap_or(NAME);
        let time_key = options.time.as_deref().unwrap_or(TIMESTAMP);
        let mut keys = vec![activity_key, case_key];
        keys.extend(options.lifecycle.as_ref().map(|_| TRANSITION));
        for &field in &reading.fields {
            keys.push(field);
            keys.extend(if field == TIME { Some(time_key) } else { field.strip_prefix("case:") });
        }
        Ok(Log {
            entities: Entities::default(),
            open: Vec::new(),
            has_root: false,
            case_key,
            activity_key,
            time_key,
            keys: keys.into_iter().map(Cow::from).collect(),
            classifiers: Classifiers::default(),
            classifier: Vec::new(),
            lifecycle: Lifecycle::new(options),
            letter_field: reading.fields.iter().position(|&field| field == LETTER),
            event: none.clone(),
            trace: none.clone(),
            event_defaults: none.clone(),
            trace_defaults: none,
            cases: Cases::new(reading)?,
            trace_start: 0,
            trace_text: 0,
            traces: 0,
            has_names: false,
            has_ids: false,
            unnamed: Tally::default(),
            partly_named: Tally::default(),
            strays: Tally::default(),
            reading,
        })
    }

    fn start(&mut self, tag: &BytesStart, text: &mut Text) -> Result<()> {
        let name = tag.local_name().into_inner();
        let element = match (self.open.last(), name) {
            (None, "log") => {
                self.has_root = true;
                self.reading.cut(text, Owner::File)?;
                Element::Log
            }
            (None, _) => {
                return Err(
                    text.error(format!("an XES file is a <log>, and this is {}", excerpt(name)))
                );
            }
            (Some(Element::Log), "trace") => {
                if self.traces == 0 {
                    self.choose_classifier();
                }
                self.trace.reset(&self.trace_defaults);
                (self.trace_start, self.trace_text) = (self.cases.activities.len(), 0);
                Element::Trace
            }
            (Some(Element::Trace), "event") => {
                self.event.reset(&self.event_defaults);
                Element::Event
            }
            (Some(Element::Log), "global") => match raw_values(tag, ["scope"], text)?[0].as_deref()
            {
                Some("trace") => Element::TraceDefaults,
                None | Some("event") => Element::EventDefaults,
                Some(_) => Element::Other,
            },
            (Some(Element::Log), "classifier") => {
                if let [Some(name), Some(keys), scope] =
                    raw_values(tag, ["name", "keys", "scope"], text)?
                    && scope.is_none_or(|scope| scope == "event")
                {
                    let expand = |raw| self.entities.expand(raw, text);
                    self.classifiers.declare(&expand(&name)?, &expand(&keys)?);
                }
                Element::Other
            }
            (Some(Element::Log), "event") => {
                self.strays.note(|| text.line());
                Element::Other
            }
            (Some(Element::Log | Element::Other), _) => Element::Other,
            (Some(&owner), _) => {
                if let [Some(key), Some(value)] = raw_values(tag, ["key", "value"], text)? {
                    self.attribute(owner, name, &key, &value, text)?;
                }
                Element::Other
            }
        };
        self.open.push(element);
        if self.open.len() > MAX_DEPTH {
            return Err(
                text.past_limit(format!("elements are nested past the limit of {MAX_DEPTH}"))
            );
        }
        Ok(())
    }

    /// The classifiers and the defaults all stand before the first trace.
    fn choose_classifier(&mut self) {
        let named = self.reading.options.activity.as_deref();
        self.classifier = named.map(|name| self.classifiers.keys(name)).unwrap_or_default();
        let defaults = self.classifier.iter().map(|key| self.classifiers.default_of(key));
        self.event_defaults.parts = defaults.collect();
        self.keys.extend(self.classifier.iter().cloned().map(Cow::from));
    }

    /// Takes the attributes that come next in their usual spelling. They are most of a file, and
    /// being empty elements they change nothing in the XML parser, which is slower.
    fn plain_attributes(&mut self, text: &mut Text) -> Result<()> {
        let Some(&owner @ (Element::Event | Element::Trace)) = self.open.last() else {
            return Ok(());
        };
        loop {
            let ready = text.ready();
            let indent = ready.len() - ready.trim_ascii_start().len();
            text.consume(indent);
            let Some(([kind, key, value], length)) = plain_attribute(text.ready()) else {
                return Ok(());
            };
            if self.reading.lacks_fields() || self.keys.iter().any(|used| used.as_bytes() == key) {
                self.attribute(owner, utf8(kind), utf8(key), utf8(value), text)?;
            }
            text.consume_counted(length, 0);
        }
    }

    fn attribute(
        &mut self,
        owner: Element,
        kind: &str,
        key: &str,
        raw: &str,
        text: &Text,
    ) -> Result<()> {
        let expand = |raw| self.entities.expand(raw, text);
        let key = &*expand(key)?;
        let (attributes, of_trace) = match owner {
            Element::Event => (&mut self.event, false),
            Element::Trace => (&mut self.trace, true),
            Element::EventDefaults => (&mut self.event_defaults, false),
            _ => (&mut self.trace_defaults, true),
        };
        if key == if of_trace { self.case_key } else { self.activity_key } {
            attributes.name.clear();
            attributes.name.push_str(&expand(raw)?);
            attributes.is_named = true;
        }
        if owner == Element::EventDefaults {
            self.classifiers.see_global(key, &expand(raw)?);
        }
        if !of_trace {
            let parts = self.classifier.iter().zip(&mut attributes.parts);
            let transition =
                self.lifecycle.as_ref().map(|_| (TRANSITION, &mut attributes.transition));
            for (wanted, value) in parts.map(|(key, value)| (&**key, value)).chain(transition) {
                if wanted == key {
                    (*expand(raw)?).clone_into(value);
                }
            }
            self.letter_field.take_if(|_| key == LETTER);
        }
        let is_time = !of_trace && key == self.time_key;
        let readers = self.reading.fields.iter().zip(&mut self.cases.attributes);
        for ((name, reader), field) in readers.zip(&mut attributes.fields) {
            let matches = match of_trace {
                true => name.strip_prefix("case:") == Some(key),
                // An attribute that is called `time` gives way to the timestamp.
                false if *name == TIME => is_time || (key == TIME && field.is_none()),
                false => *name == key,
            };
            if matches {
                let value = expand(raw)?;
                self.trace_text += value.len();
                *field = reader
                    .read(if is_time && kind == "string" { "date" } else { kind }, &value)
                    .ok_or_else(|| {
                        text.error(format!("the {kind} {key:?} cannot be {}", excerpt(&value)))
                    })?;
            }
        }
        if self.reading.lacks_fields() {
            self.reading.see_field(&if of_trace {
                format!("case:{key}").into()
            } else {
                Cow::from(key)
            });
            if is_time {
                self.reading.see_field(TIME);
            }
        }
        Ok(())
    }

    /// Gives the event the letter of its classifier, unless an attribute has that name too.
    fn name_event(&mut self, text: &Text) {
        let event = &mut self.event;
        if !event.is_named && event.parts.iter().any(|part| !part.is_empty()) {
            (event.name, event.is_named) = (event.parts.join("+"), true);
            if event.parts.iter().any(String::is_empty) {
                self.partly_named.note(|| text.line());
            }
        }
        if let Some(field) = self.letter_field.filter(|_| event.is_named) {
            event.fields[field] =
                self.cases.attributes[field].read("string", &event.name).flatten();
            self.trace_text += event.name.len();
            self.reading.see_field(LETTER);
        }
    }

    fn end(&mut self, text: &mut Text) -> Result<()> {
        match self.open.pop() {
            Some(Element::Event) => {
                if let Some(lifecycle) = &mut self.lifecycle
                    && !lifecycle.keeps(&self.event.transition, || text.line())
                {
                    return Ok(());
                }
                self.name_event(text);
                self.has_names |= self.event.is_named;
                if !self.event.is_named {
                    self.unnamed.note(|| text.line());
                }
                self.cases.activities.push_letter(&self.event.name)?;
                for (values, field) in self.cases.fields.iter_mut().zip(&mut self.event.fields) {
                    values.push(field.take());
                }
                let fields =
                    self.cases.activities.len() * self.cases.fields.len() * size_of::<Field>();
                check_bytes(
                    self.cases.activities.size() + fields + self.trace_text,
                    text.name(),
                    self.reading.limits,
                )
            }
            Some(Element::Trace) => {
                // A trace's attributes may follow its events.
                for (values, field) in self.cases.fields.iter_mut().zip(&self.trace.fields) {
                    if field.is_some() {
                        values[self.trace_start..].fill(field.clone());
                    }
                }
                let word = if self.reading.options.no_case { 0 } else { self.traces as usize };
                self.reading.cut(text, Owner::Word(word))?;
                self.traces += 1;
                self.has_ids |= self.trace.is_named;
                if !self.trace.is_named {
                    self.trace.name = self.traces.to_string();
                }
                if self.reading.options.no_case {
                    return Ok(());
                }
                self.cases.end_case(&self.trace.name, text.is_stalled(), self.reading)
            }
            _ if self.open.len() == 1 => self.reading.cut(text, Owner::File),
            _ => Ok(()),
        }
    }

    fn finish(mut self, text: &Text) -> Result<()> {
        let (name, options) = (text.name(), self.reading.options);
        if !self.has_root {
            return Err(Error::input(format!("{name} has no <log>, so it is empty or not XES")));
        }
        if !self.open.is_empty() {
            return Err(text.error("the file is truncated: it ends before </log>"));
        }
        if self.unnamed.count > 0 && !self.has_names {
            let error = Error::input(format!(
                "no event of {name} has the attribute {:?}",
                self.activity_key
            ))
            .help("name the attribute or the classifier that is the activity with --activity");
            return Err(self.classifiers.hint().into_iter().fold(error, Error::help));
        }
        if let Some(lifecycle) = &self.lifecycle {
            lifecycle.finish(name)?.into_iter().for_each(|warning| self.reading.warn(warning));
        }
        if options.case.is_some() && self.traces > 0 && !self.has_ids {
            return Err(Error::input(format!(
                "no trace of {name} has the attribute {:?} for --case",
                self.case_key
            )));
        }
        let warnings = [
            self.unnamed.warning(
                name,
                format!("an event has no {:?}, so its letter is ''", self.activity_key),
            ),
            self.partly_named
                .warning(name, "an event lacks a key of the classifier, so that part is empty"),
            self.strays.warning(name, "an event outside any trace was left out"),
        ];
        warnings.into_iter().flatten().for_each(|warning| self.reading.warn(warning));
        if options.no_case {
            self.cases.end_case(name, false, self.reading)?;
        }
        self.cases.send(self.reading)?;
        let strays = self.cases.attributes.iter().filter_map(|attribute| attribute.warning(name));
        strays.for_each(|warning| self.reading.warn(warning));
        Ok(())
    }
}
