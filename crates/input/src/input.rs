//! Where words come from.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::path::PathBuf;
use std::sync::mpsc::Sender;

use wfo_core::{Batch, Error, Limits, Result, Word};

use crate::decode::Text;
use crate::filter::Excerpt;
use crate::log::Table;
use crate::options::{Format, Options};
use crate::pace::{Pace, stdin_file};
use crate::unpack::{Progress, Raw, Unpacked, unpack};

/// A file, a stream, or words or events in memory. Nothing is opened until it is read.
pub struct Input {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Bytes(Bytes),
    /// A file that a filter copies.
    Filtered(Bytes, Sender<Excerpt>),
    Words(Vec<String>),
    Batch(Batch),
    /// Words with their ids.
    Named(Vec<(String, Word)>),
    Table(Box<Table>),
}

pub(crate) enum Bytes {
    File(PathBuf),
    Stream(Box<dyn Read + Send>),
    Stdin,
}

impl Input {
    /// The file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        let path = path.into();
        Input { name: path.display().to_string(), content: Content::Bytes(Bytes::File(path)) }
    }

    /// Standard input.
    pub fn stdin() -> Input {
        Input { name: "<stdin>".into(), content: Content::Bytes(Bytes::Stdin) }
    }

    /// The bytes of `reader`, as if they were in a file called `name`.
    pub fn reader(name: &str, reader: impl Read + Send + 'static) -> Input {
        Input { name: name.into(), content: Content::Bytes(Bytes::Stream(Box::new(reader))) }
    }

    /// Words as [`parse_word`](crate::parse_word) reads them. Their ids count from 1.
    pub fn words(name: &str, words: Vec<String>) -> Input {
        Input { name: name.into(), content: Content::Words(words) }
    }

    /// The words that end in `batch`, which is all that it may hold. Their ids count from 1.
    pub fn batch(name: &str, batch: Batch) -> Input {
        Input { name: name.into(), content: Content::Batch(batch) }
    }

    /// Words that each have an id, such as those of [`Query::words_up_to`](wfo_core::Query::words_up_to).
    pub fn named(name: &str, words: Vec<(String, Word)>) -> Input {
        Input { name: name.into(), content: Content::Named(words) }
    }

    /// The number of bytes that [`Progress`] will count, where that is known.
    pub fn size(&self) -> Option<u64> {
        match &self.content {
            Content::Bytes(Bytes::File(path)) => {
                path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len())
            }
            Content::Bytes(_) | Content::Filtered(..) => None,
            Content::Words(_) | Content::Batch(_) | Content::Named(_) | Content::Table(_) => {
                Some(0)
            }
        }
    }
}

impl From<Table> for Input {
    fn from(table: Table) -> Input {
        Input { name: table.name().into(), content: Content::Table(Box::new(table)) }
    }
}

pub(crate) enum Opened {
    /// With the name that it has in its archive, if it was in one.
    Text(Box<Text>, Option<String>),
    /// Parquet, Arrow or a workbook.
    Table(Format, File),
}

impl Bytes {
    /// Opens, unpacks and decodes.
    pub fn open(
        self,
        name: &str,
        options: &Options,
        limits: &Limits,
        progress: &Progress,
    ) -> Result<Opened> {
        let text = |stream, member, pace| {
            Ok(Opened::Text(Box::new(Text::new(name, stream, options, pace)?), member))
        };
        let (raw, pace) = match self {
            Bytes::File(path) => opened(File::open(path).map_err(|it| unreadable(name, &it))?),
            Bytes::Stream(reader) => (Raw::Stream(reader), Pace::Steady),
            Bytes::Stdin if io::stdin().is_terminal() => {
                return text(Box::new(io::stdin()), None, Pace::Typed);
            }
            Bytes::Stdin => stdin_file()
                .map_or_else(|| (Raw::Stream(Box::new(io::stdin())), Pace::Steady), opened),
        };
        match unpack(name, raw, limits, progress)? {
            Unpacked::Text(stream, member) => text(stream, member, pace),
            Unpacked::Table(format, file) => Ok(Opened::Table(format, file)),
        }
    }
}

fn opened(mut file: File) -> (Raw, Pace) {
    // Standard input may be a file of which some has been read.
    if file.metadata().is_ok_and(|it| it.is_file())
        && file.stream_position().is_ok_and(|at| at == 0)
    {
        return (Raw::File(file), Pace::Steady);
    }
    let pace = Pace::of(&file);
    (Raw::Stream(Box::new(file)), pace)
}

/// The error for a failed read. One of ours that a reader has wrapped stays as it is.
pub(crate) fn unreadable(name: &str, cause: &io::Error) -> Error {
    let own = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>());
    own.cloned().unwrap_or_else(|| Error::input(format!("cannot read {name}: {cause}")))
}

/// The error for a fault on one line of an input.
pub(crate) fn malformed(name: &str, line: u64, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("{name}, line {line}: {cause}"))
}

/// `text` in quotes for a message, cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}
