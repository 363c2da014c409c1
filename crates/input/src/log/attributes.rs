//! The fields of XES, where each attribute says its own type.

use jiff::tz::TimeZone;
use wfo_core::columns::{Column, FieldType};
use wfo_core::{Diagnostic, Field, Number, Result};

use super::numbers::{self, Reading as Written, is_blank};
use super::times::{self, Formatted, Year, Zone};
use super::zones;
use crate::input::excerpt;
use crate::options::{ColumnType, DateOrder, DecimalMark};
use crate::reading::Reading;

/// Reads the attributes that are one field. A log is a stream, so no cell waits for the others.
pub(super) struct Attribute {
    name: String,
    declared: Option<ColumnType>,
    needs_values: bool,
    order: Option<DateOrder>,
    format: Option<String>,
    zone: Option<TimeZone>,
    /// The type of the last attribute that had a value.
    kind: Option<FieldType>,
    /// How many had only text, and the first.
    strays: (usize, Option<String>),
}

impl Attribute {
    pub fn new(name: &str, reading: &Reading) -> Result<Attribute> {
        let (options, usage) = (reading.options, reading.query.field_use(name));
        Ok(Attribute {
            name: name.into(),
            declared: options.types.iter().rfind(|(named, _)| named == name).map(|it| it.1),
            needs_values: usage.needs_values(),
            order: options.date_order,
            format: options.time_format.clone(),
            zone: zones::given(options)?,
            kind: None,
            strays: (0, None),
        })
    }

    /// The field for an attribute of type `kind`: `None` if the value does not fit the type, and
    /// `Some(None)` if it stands for no value.
    pub fn read(&mut self, kind: &str, value: &str) -> Option<Option<Field>> {
        let text = value.trim();
        let infinities = ["inf", "+inf", "infinity", "-inf", "-infinity"];
        let is_none = is_blank(text) || infinities.iter().any(|it| text.eq_ignore_ascii_case(it));
        let is_typed =
            self.declared.is_none() && matches!(kind, "int" | "float" | "date" | "boolean");
        let as_number = || Some((FieldType::Number, number(text)?));
        let as_time = || Some((FieldType::Time, self.time(text)?));
        let as_truth = |loosely| {
            let digit = ["0", "1"].iter().position(|&it| loosely && it == text).map(|it| it == 1);
            Some((FieldType::Truth, i64::from(digit.or(numbers::truth(text, loosely))?).into()))
        };
        let found = match (self.declared, kind) {
            (Some(ColumnType::Text), _) => return Some(Some(Field::Text(value.into()))),
            _ if is_none && (is_typed || self.declared.is_some()) => return Some(None),
            (Some(ColumnType::Time), _) | (None, "date") => as_time(),
            (Some(ColumnType::Bool), _) | (None, "boolean") => as_truth(true),
            (Some(ColumnType::Number), _) => as_number(),
            (None, "int" | "float") => {
                as_number().or_else(|| Some((FieldType::Number, text.parse().ok()?)))
            }
            (None, _) => as_number().or_else(|| as_truth(false)).or_else(as_time),
        };
        let Some((kind, number)) = found else {
            return (!is_typed).then(|| Some(Field::Text(value.into())));
        };
        self.kind = Some(kind);
        Some(Some(if is_typed {
            Field::Number(number)
        } else {
            Field::Numeral(value.into(), number)
        }))
    }

    fn time(&self, text: &str) -> Option<Number> {
        let stamp = match self.format.as_ref().and_then(|format| times::formatted(format, text)) {
            Some(Formatted::Stamp(stamp)) => stamp,
            _ => times::parse(text)?,
        };
        let order = self.order.or(stamp.separator.is_none().then_some(DateOrder::YearFirst))?;
        let is_known = stamp.year != Year::Unwritten && !matches!(stamp.zone, Zone::Name(_));
        let mut moment = stamp.moment(order).filter(|_| is_known)?;
        let local = || Some(zones::offset_at(self.zone.as_ref()?, moment)?.0);
        moment.offset = moment.offset.or_else(local);
        Some(moment.to_number())
    }

    /// The column of some of the fields that were read.
    pub fn column(&mut self, fields: &[Option<Field>]) -> Column {
        for field in fields.iter().flatten().filter(|_| self.needs_values) {
            match field {
                Field::Text(text) if !is_blank(text) => {
                    self.strays.0 += 1;
                    self.strays.1.get_or_insert_with(|| excerpt(text));
                }
                _ => {}
            }
        }
        // Among names, a few that are numbers leave the rest in order as text.
        Column::from_fields(fields, self.kind.filter(|&kind| kind != FieldType::Number))
    }

    /// The warning for text among values.
    pub fn warning(&self, log: &str) -> Option<Diagnostic> {
        let Attribute { name, strays: (count, first), .. } = self;
        first.as_ref().filter(|_| self.kind.is_some()).map(|first| {
            let others =
                if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            let cause =
                format!("has text among its values, which counts as missing: {first}{others}");
            Diagnostic::warning(format!("{log}: the field `{name}` {cause}"))
                .help(format!("--type {name}=text reads all as text"))
        })
    }
}

/// XML has decimal points, so a comma that could be one makes no number.
fn number(text: &str) -> Option<Number> {
    match numbers::read(text)? {
        (_, Some(_)) => None,
        (Written::Either(..), _) if text.contains(',') => None,
        (written, None) => Some(written.with(DecimalMark::Point).clone()),
    }
}
