//! JSON Lines: an event on each line, as an object whose keys are the columns.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::value::RawValue;
use wfo_core::Result;

use super::columns::{Columns, Place};
use super::{Datum, Table};
use crate::decode::{Text, utf8};
use crate::input::malformed;
use crate::reading::Reading;

/// The values stay text, so that no number passes through a float.
type Object<'a> = BTreeMap<String, &'a RawValue>;

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let name = text.name().to_owned();
    // Objects may leave keys out, so the columns are those of many lines.
    let head: Vec<_> = utf8(text.ready()).split(['\n', '\r']).map(standard).collect();
    let objects = head.iter().filter_map(|line| serde_json::from_str::<Object>(line).ok());
    let mut keys: BTreeSet<String> = objects.flat_map(Object::into_keys).collect();
    let mut table = None;
    let mut line = String::new();
    while text.read_line(&mut line, reading.limits)? {
        let number = text.line();
        let content = standard(&line);
        if content.is_empty() {
            continue;
        }
        let invalid = |cause: serde_json::Error| {
            let cause = cause.to_string().replace(" at line 1 column", " at column");
            let error = malformed(&name, number, format!("this is not one JSON object: {cause}"));
            match content.starts_with('[') {
                true => error.help("`jq -c '.[]'` turns an array into JSON Lines"),
                false => error,
            }
        };
        let object: Object = serde_json::from_str(&content).map_err(invalid)?;
        let (table, header, used) = match &mut table {
            Some(started) => started,
            unstarted => {
                keys.extend(object.keys().cloned());
                unstarted.insert(start(&name, &keys, reading)?)
            }
        };
        let values = used
            .iter()
            .map(|&column| object.get(&header[column]).map(|raw| value(raw)).transpose());
        let values: Vec<_> = values.collect::<Result<_, _>>().map_err(invalid)?;
        table.push_line(number, |column| {
            match used.binary_search(&column).ok().and_then(|index| values[index].as_ref()) {
                None | Some(Value::Null) => Datum::Missing,
                Some(Value::Number(digits)) => Datum::Decimal(digits),
                Some(Value::Text(text)) => Datum::Text(text),
            }
        })?;
        if reading.lacks_fields() {
            let present = object.iter().filter(|(_, raw)| !["null", "\"\""].contains(&raw.get()));
            present.for_each(|(key, _)| reading.see_field(key));
        }
    }
    table.map_or(Ok(()), |(table, ..)| table.send(reading))
}

/// The line, trimmed, with `null` for the `NaN` and `Infinity` that Python writes and JSON lacks.
fn standard(line: &str) -> Cow<'_, str> {
    let mut rest = line.trim().trim_start_matches('\u{feff}');
    if !rest.contains("NaN") && !rest.contains("Infinity") {
        return rest.into();
    }
    let mut line = String::new();
    let (mut in_string, mut is_escaped) = (false, false);
    while let Some(letter) = rest.chars().next() {
        let after =
            ["NaN", "Infinity", "-Infinity"].iter().find_map(|word| rest.strip_prefix(word));
        if let Some(after) = after.filter(|_| !in_string) {
            line.push_str("null");
            rest = after;
            continue;
        }
        in_string ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        line.push(letter);
        rest = &rest[letter.len_utf8()..];
    }
    line.into()
}

/// The table, its header and the columns that it uses.
fn start(
    name: &str,
    keys: &BTreeSet<String>,
    reading: &Reading,
) -> Result<(Table, Vec<String>, Vec<usize>)> {
    let mut header: Vec<_> = keys.iter().map(String::as_str).collect();
    let columns = Columns::new(name, &header, reading.query, reading.options)?;
    let mut options = reading.options.clone();
    // A field may first appear on a late line. Its column must not take a role from another.
    options.case = columns.case.first().map(|&column| header[column].into());
    options.activity = columns.activity.map(|column| header[column].into());
    options.time = columns.time.map(|column| header[column].into());
    for field in &reading.fields {
        if columns.place(name, &header, field)? == Place::Nowhere {
            header.push(field);
        }
    }
    let table = Table::new(name, &header, reading.query, &options, reading.limits)?;
    let used = table.used_columns();
    Ok((table, header.into_iter().map(String::from).collect(), used))
}

enum Value<'a> {
    Null,
    Number(&'a str),
    /// A string, or the JSON of a Boolean, an array or an object.
    Text(Cow<'a, str>),
}

fn value(raw: &RawValue) -> serde_json::Result<Value<'_>> {
    let json = raw.get();
    Ok(match json.as_bytes() {
        b"null" => Value::Null,
        [b'-' | b'0'..=b'9', ..] => Value::Number(json),
        [b'"', inner @ .., b'"'] if !inner.contains(&b'\\') => {
            Value::Text(json[1..=inner.len()].into())
        }
        [b'"', ..] => Value::Text(serde_json::from_str::<String>(json)?.into()),
        _ => Value::Text(json.into()),
    })
}
