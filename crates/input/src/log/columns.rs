//! Which columns of a table are the case, the activity, the time and the query's fields.

use wfo_core::{Error, Query, Result};

use super::lifecycle::TRANSITION;
use super::{LETTER, NAME, TIME, TIMESTAMP};
use crate::input::excerpt;
use crate::options::{ColumnType, Options};

/// A column that has a meaning of its own.
struct Role {
    noun: &'static str,
    /// Its usual names as [`simplified`] leaves them, the surest first. Those in one string are
    /// equally likely, so a table with two of them is ambiguous.
    names: &'static [&'static str],
}

const CASE: Role = Role {
    noun: "case",
    names: &[
        "caseconceptname",
        "caseid",
        "case",
        "casekey casename caseno casenumber traceid trace",
    ],
};
const ACTIVITY: Role = Role {
    noun: "activity",
    names: &[
        "conceptname",
        "activity",
        "activityname eventconceptname",
        "event eventname eventtype task taskname action activityid",
    ],
};
const WHEN: Role = Role {
    noun: "time",
    names: &[
        "timetimestamp",
        "timestamp",
        "time datetime eventtime eventtimestamp ts",
        "completetimestamp completetime completiontime endtimestamp endtime enddate \
         starttimestamp starttime startdate",
        "date eventdate",
    ],
};

/// `name` in lower case, with only its letters and digits.
pub(super) fn simplified(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns called `name`: exactly, or else but for case, spaces and punctuation.
fn named(header: &[&str], name: &str) -> Vec<usize> {
    let exact: Vec<_> = (0..header.len()).filter(|&index| header[index] == name).collect();
    let name = simplified(name);
    if !exact.is_empty() || name.is_empty() {
        return exact;
    }
    (0..header.len()).filter(|&index| simplified(header[index]) == name).collect()
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.filter(|name| !name.is_empty()).take(100).map(excerpt).collect::<Vec<_>>().join(", ")
}

impl Role {
    fn candidates(&self, header: &[&str], flag: Option<&str>) -> Vec<usize> {
        if let Some(name) = flag {
            return named(header, name);
        }
        let ranks: Vec<_> = (header.iter().map(|name| simplified(name)))
            .map(|name| {
                self.names.iter().position(|usual| usual.split(' ').any(|usual| usual == name))
            })
            .collect();
        let best = ranks.iter().flatten().min().copied();
        (0..header.len()).filter(|&index| best.is_some() && ranks[index] == best).collect()
    }

    /// The one column in this role, if there is any.
    fn find(&self, table: &str, header: &[&str], flag: Option<&str>) -> Result<Option<usize>> {
        let noun = self.noun;
        match (&self.candidates(header, flag)[..], flag) {
            ([], Some(name)) => {
                Err(Error::input(format!("{table} has no column {name:?} for --{noun}"))
                    .help(format!("its columns are {}", listed(header.iter().copied()))))
            }
            ([], None) => Ok(None),
            (&[column], _) => Ok(Some(column)),
            (several, _) => {
                let names = listed(several.iter().map(|&index| header[index]));
                Err(Error::input(format!(
                    "{table} has several columns that could be the {noun}: {names}"
                ))
                .help(format!("choose one with --{noun}")))
            }
        }
    }

    fn require(&self, table: &str, header: &[&str], flag: Option<&str>, or: &str) -> Result<usize> {
        let noun = self.noun;
        self.find(table, header, flag)?.ok_or_else(|| {
            Error::input(format!("{table} has no {noun} column by a usual name"))
                .help(format!("its columns are {}", listed(header.iter().copied())))
                .help(format!("name it with --{noun}{or}"))
        })
    }
}

/// How many of the case, the activity and the time a row names, if it is the header.
pub(super) fn roles_in(row: &[&str], options: &Options) -> usize {
    // Rows of data are searched too, and their cells may be long.
    let row: Vec<_> = row.iter().copied().filter(|cell| (1..200).contains(&cell.len())).collect();
    let roles = [(CASE, &options.case), (ACTIVITY, &options.activity), (WHEN, &options.time)];
    roles.iter().filter(|(role, flag)| !role.candidates(&row, flag.as_deref()).is_empty()).count()
}

/// Indices into the header.
pub(super) struct Columns {
    /// The key of a case. It is empty if the log is one word.
    pub case: Vec<usize>,
    pub activity: Option<usize>,
    pub time: Option<usize>,
    /// The day, for a time column that has only the time of day.
    pub date: Option<usize>,
    /// The transition, under `--lifecycle`.
    pub transition: Option<usize>,
}

/// Where a field's values are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Time,
    Column(usize),
    Nowhere,
}

impl Place {
    pub fn column(self) -> Option<usize> {
        if let Place::Column(column) = self { Some(column) } else { None }
    }
}

/// The type that `--type` gives each column. It may name a field of the query that this table lacks.
pub(super) fn declared_types(
    table: &str,
    header: &[&str],
    columns: &Columns,
    query: &Query,
    options: &Options,
) -> Result<Vec<Option<ColumnType>>> {
    let mut declared = vec![None; header.len()];
    for (name, kind) in &options.types {
        let column = match columns.place(table, header, name)? {
            Place::Column(column) => Some(column),
            Place::Time if matches!(kind, ColumnType::Time | ColumnType::Number) => columns.time,
            Place::Time => {
                return Err(Error::input(format!(
                    "the column {name:?} is the time of {table}, so its type is time or number"
                ))
                .help("name another column with --time, or keep the file's order with --no-time"));
            }
            Place::Nowhere if query.fields().contains(&name.as_str()) => None,
            Place::Nowhere => {
                return Err(Error::input(format!("{table} has no column {name:?} for --type"))
                    .help(format!("its columns are {}", listed(header.iter().copied()))));
            }
        };
        column.into_iter().for_each(|column| declared[column] = Some(*kind));
    }
    Ok(declared)
}

impl Columns {
    pub fn new(table: &str, header: &[&str], query: &Query, options: &Options) -> Result<Columns> {
        let or_none = ", or make the log one word with --no-case";
        let more = options.more_case.iter().map(|name| Some(name.as_str()));
        let flags = [options.case.as_deref()].into_iter().chain(more).filter(|_| !options.no_case);
        let case = flags.map(|flag| CASE.require(table, header, flag, or_none));
        let case = case.collect::<Result<_>>()?;
        let activity = match query.reads_letters() {
            true => Some(ACTIVITY.require(table, header, options.activity.as_deref(), "")?),
            false => ACTIVITY.find(table, header, options.activity.as_deref())?,
        };
        let time =
            if options.no_time { None } else { WHEN.find(table, header, options.time.as_deref())? };
        // `start date` goes with `start time`.
        let date = time.and_then(|time| {
            let own = simplified(header[time]).replace("time", "date");
            let names = [&own, "date", "eventdate", "datum"];
            names.into_iter().flat_map(|name| named(header, name)).find(|&date| date != time)
        });
        let transition = options.lifecycle.as_ref().map(|_| {
            let names = [TRANSITION, "lifecycle", "transition"];
            names.into_iter().flat_map(|name| named(header, name)).next().ok_or_else(|| {
                Error::input(format!("{table} has no column {TRANSITION:?} for --lifecycle"))
                    .help(format!("its columns are {}", listed(header.iter().copied())))
            })
        });
        Ok(Columns { case, activity, time, date, transition: transition.transpose()? })
    }

    /// The standard keys of XES name the three roles too, so one query serves both formats.
    pub fn place(&self, table: &str, header: &[&str], field: &str) -> Result<Place> {
        let column = match named(header, field)[..] {
            _ if field == TIME && self.time.is_some() => self.time,
            [] if field == TIMESTAMP => self.time,
            [] if field == NAME || field == LETTER => self.activity,
            [] if field.strip_prefix("case:") == Some(NAME) => {
                self.case.first().copied().filter(|_| self.case.len() == 1)
            }
            [] => None,
            [column] => Some(column),
            _ => {
                return Err(Error::input(format!("{table} has several columns called {field:?}"))
                    .help("rename all but one"));
            }
        };
        Ok(match column {
            None => Place::Nowhere,
            _ if column == self.time => Place::Time,
            Some(column) => Place::Column(column),
        })
    }
}
