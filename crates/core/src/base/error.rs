//! The one error type of the library.

use std::fmt;

use crate::base::diagnostic::{Diagnostic, Source, Span};

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. It displays as a report that shows the place and a hint.
#[derive(Clone)]
pub struct Error(Box<(ErrorKind, Diagnostic)>);

/// The classes of [`Error`] that callers treat differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A formula, an automaton, a word or an option is wrong.
    Input,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// The hypothesis of a translation does not hold.
    Hypothesis,
    /// The caller asked to stop, through [`Limits::interruptible`](crate::Limits::interruptible).
    Interrupted,
}

impl Error {
    /// An error with no place.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error(Box::new((kind, Diagnostic::error(message))))
    }

    /// An error of kind [`ErrorKind::Input`].
    pub fn input(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message)
    }

    /// Adds a hint on what to do.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Error {
        self.0.1 = self.0.1.help(help);
        self
    }

    /// Sets the place, unless there is one.
    #[must_use]
    pub(crate) fn at(mut self, source: &Source, span: Span) -> Error {
        self.0.1 = self.0.1.at(source, span);
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    pub(crate) fn is_limit(&self) -> bool {
        self.kind() == ErrorKind::Limit
    }

    /// The message, the place and the hints.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0.1
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic().fmt(f)
    }
}

// The report again, so that `unwrap` and `fn main() -> Result` show it.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl std::error::Error for Error {}
