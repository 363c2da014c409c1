//! JSON: an event is an object, whose keys are the columns. Those of an inner object are columns
//! too, called as `http.status` is.

mod members;
mod objects;

use std::borrow::Cow;
use std::collections::BTreeSet;

use wfo_core::{Error, Result};

use super::columns::{Columns, Place};
use super::{Datum, Table};
use crate::decode::Text;
use crate::filter::Owner;
use crate::reading::Reading;
use members::{unquoted, walk};
use objects::{Objects, invalid};

/// Objects may leave keys out, so the columns are those in the first so many bytes.
const HEAD: usize = 1 << 17;

/// The most keys of inner objects in the header. Data such as ids may serve as keys there.
const MOST_INNER_KEYS: usize = 10_000;

const RESHAPE: &str = "each event must be an object: in pandas, write `to_json(orient=\"records\")`; \
                       from a larger document, take the array with `jq .KEY`";

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let name = text.name().to_owned();
    let (mut objects, mut object) = (Objects::default(), String::new());
    let (mut head, mut keys, mut size) = (Vec::new(), BTreeSet::new(), 0);
    let mut has_containers = false;
    while size < HEAD
        && let Some(line) = objects.next(text, reading, &mut object)?
    {
        let mut note = |path: &str, json: &str| {
            has_containers |= json.starts_with(['{', '[']);
            if !keys.contains(path) {
                keys.insert(path.to_owned());
            }
            keys.len() < MOST_INNER_KEYS
        };
        walk(&object, &mut note).map_err(|fault| invalid(&name, line, &fault))?;
        size += object.len();
        reading.cut(text, Owner::Pending(head.len()))?;
        head.push((line, object.clone()));
    }
    if head.is_empty() {
        return Ok(());
    }
    // One object that holds arrays or objects may be a whole table, column by column.
    let may_be_table = head.len() == 1 && has_containers && objects.is_last_alone(text)?;
    let mut log = Log::new(&name, &keys, reading)
        .map_err(|error| if may_be_table { error.help(RESHAPE) } else { error })?;
    let mut owners = Vec::new();
    for (line, object) in &head {
        if log.push(object, *line, reading)? && may_be_table {
            return Err(Error::input(format!("{name} is one JSON object, and no list of events"))
                .help(RESHAPE));
        }
        owners.push(log.table.take_owner());
    }
    reading.cutter().into_iter().for_each(|cutter| cutter.settle(&owners));
    while let Some(line) = objects.next(text, reading, &mut object)? {
        log.push(&object, line, reading)?;
        reading.cut(text, log.table.take_owner())?;
    }
    log.table.send(reading)
}

struct Log {
    table: Table,
    /// The path of each column that the table uses.
    paths: Vec<String>,
    /// For each column, its index in `paths`, if it is used.
    slots: Vec<usize>,
}

impl Log {
    fn new(name: &str, keys: &BTreeSet<String>, reading: &Reading) -> Result<Log> {
        let mut header: Vec<_> = keys.iter().map(String::as_str).collect();
        let columns = Columns::new(name, &header, reading.query, reading.options)?;
        let mut options = reading.options.clone();
        // A field may first appear in a late object. Its column must not take a role from another.
        options.case = columns.case.first().map(|&column| header[column].into());
        options.activity = columns.activity.map(|column| header[column].into());
        options.time = columns.time.map(|column| header[column].into());
        for field in &reading.fields {
            if columns.place(name, &header, field)? == Place::Nowhere {
                header.push(field);
            }
        }
        let table = Table::new(name, &header, reading.query, &options, reading.limits)?;
        let (used, mut slots) = (table.used_columns(), vec![0; header.len()]);
        used.iter().enumerate().for_each(|(slot, &column)| slots[column] = slot);
        Ok(Log { table, paths: used.iter().map(|&column| header[column].into()).collect(), slots })
    }

    /// Adds an event, and gives whether a column in use has an array or an object there.
    fn push(&mut self, object: &str, line: u64, reading: &mut Reading) -> Result<bool> {
        let (mut values, mut fault) = (vec![("null", Cow::from("")); self.paths.len()], None);
        let walked = walk(object, &mut |path, json| {
            let mut is_wanted = reading.lacks_fields();
            if is_wanted && !["null", "\"\""].contains(&json) {
                reading.see_field(path);
            }
            for (used, value) in self.paths.iter().zip(&mut values) {
                match used.strip_prefix(path) {
                    Some("") if json.starts_with('"') => match unquoted(json) {
                        Ok(text) => *value = (json, text),
                        Err(cause) => fault = Some(cause),
                    },
                    Some("") => *value = (json, json.into()),
                    Some(rest) => is_wanted |= rest.starts_with('.'),
                    None => {}
                }
            }
            is_wanted
        });
        if let Some(fault) = walked.err().or(fault) {
            return Err(invalid(self.table.name(), line, &fault));
        }
        self.table.push_line(line, |column| {
            let (json, text) = &values[self.slots[column]];
            match json.as_bytes()[0] {
                b'n' => Datum::Missing,
                first @ (b't' | b'f') => Datum::Truth(first == b't'),
                b'-' | b'0'..=b'9' => Datum::Decimal(json),
                // A string, or the JSON of an array or an object.
                _ => Datum::Text(text),
            }
        })?;
        Ok(values.iter().any(|(json, _)| json.starts_with(['{', '['])))
    }
}
