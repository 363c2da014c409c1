//! Where words come from.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;

use wfo_core::{Batch, Error, Limits, Result};

use crate::decode::Text;
use crate::log::Table;
use crate::options::{Format, Options};
use crate::unpack::{Progress, Raw, Unpacked, unpack};

/// A file, a stream, or words or events in memory. Nothing is opened until it is read.
pub struct Input {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Bytes(Bytes),
    Words(Vec<String>),
    Batch(Batch),
    Table(Box<Table>),
}

pub(crate) enum Bytes {
    File(PathBuf),
    Stream(Box<dyn Read + Send>),
    /// Someone types the lines, and waits for each answer.
    Terminal,
}

impl Input {
    /// The file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        let path = path.into();
        Input { name: path.display().to_string(), content: Content::Bytes(Bytes::File(path)) }
    }

    /// Standard input.
    pub fn stdin() -> Input {
        let stdin = io::stdin();
        let bytes =
            if stdin.is_terminal() { Bytes::Terminal } else { Bytes::Stream(Box::new(stdin)) };
        Input { name: "<stdin>".into(), content: Content::Bytes(bytes) }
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

    /// The number of bytes that [`Progress`] will count, where that is known.
    pub fn size(&self) -> Option<u64> {
        match &self.content {
            Content::Bytes(Bytes::File(path)) => {
                path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len())
            }
            Content::Bytes(_) => None,
            Content::Words(_) | Content::Batch(_) | Content::Table(_) => Some(0),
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
        let text = |stream, member, interactive| {
            Ok(Opened::Text(Box::new(Text::new(name, stream, options, interactive)?), member))
        };
        let raw = match self {
            Bytes::File(path) => {
                match File::open(path).map_err(|cause| unreadable(name, &cause))? {
                    file if file.metadata().is_ok_and(|it| it.is_file()) => Raw::File(file),
                    pipe => Raw::Stream(Box::new(pipe)),
                }
            }
            Bytes::Stream(reader) => Raw::Stream(reader),
            Bytes::Terminal => return text(Box::new(io::stdin()), None, true),
        };
        match unpack(name, raw, limits, progress)? {
            Unpacked::Text(stream, member) => text(stream, member, false),
            Unpacked::Table(format, file) => Ok(Opened::Table(format, file)),
        }
    }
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
