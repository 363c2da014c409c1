//! Event logs: a case is a word, an event is a position, and its activity is the letter.

#[cfg(feature = "arrow")]
mod arrow;
mod attributes;
mod cases;
mod cells;
mod classifiers;
#[cfg(feature = "parquet")]
mod columnar;
mod columns;
mod csv;
mod dates;
mod datum;
mod entries;
mod events;
mod instants;
mod iso;
mod json;
mod lifecycle;
mod numbers;
mod rows;
mod survey;
mod table;
mod times;
mod typing;
mod watch;
mod xes;
#[cfg(feature = "xlsx")]
mod xlsx;
mod xml;
mod zones;

pub(crate) use cases::check_held;
#[cfg(feature = "parquet")]
pub(crate) use columnar::{copy_rows, read as read_columnar};
pub(crate) use csv::{has_header, read as read_csv};
pub use datum::Datum;
pub(crate) use events::{Events, MERGED};
pub(crate) use json::read as read_json;
pub use survey::Survey;
pub use table::Table;
pub(crate) use watch::Watch;
pub(crate) use xes::read as read_xes;
#[cfg(feature = "xlsx")]
pub(crate) use xlsx::read as read_xlsx;

use wfo_core::Diagnostic;

/// The standard keys of XES, and the name that queries have for the time.
const NAME: &str = "concept:name";
const TIMESTAMP: &str = "time:timestamp";
pub(crate) const TIME: &str = "time";

/// What queries may call the letter, whatever its column or attribute is called.
const LETTER: &str = "activity";

/// Something doubtful that may recur on many lines, and gets one warning.
#[derive(Default)]
struct Tally {
    count: usize,
    first_line: u64,
}

impl Tally {
    fn note(&mut self, line: impl FnOnce() -> u64) {
        if self.count == 0 {
            self.first_line = line();
        }
        self.count += 1;
    }

    fn warning(&self, name: &str, what: impl std::fmt::Display) -> Option<Diagnostic> {
        let others = match self.count {
            0 => return None,
            1 => String::new(),
            count => format!(" and {} more", count - 1),
        };
        Some(Diagnostic::warning(format!("{name}, line {}{others}: {what}", self.first_line)))
    }
}
