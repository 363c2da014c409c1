//! Reads the lines of a file from left to right, and knows where each piece lies.

use crate::base::diagnostic::{Source, Span};
use crate::base::error::Error;

/// What is left of one line.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    source: &'a Source,
    start: usize,
    end: usize,
}

/// The lines of `source` that are not blank, without the space around them.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = Scanner<'_>> {
    let mut next = 0;
    source.text().split(['\n', '\r']).filter_map(move |line| {
        let start = next;
        next += line.len() + 1;
        let mut line = Scanner { source, start, end: start + line.trim_end().len() };
        line.skip_space();
        (!line.rest().is_empty()).then_some(line)
    })
}

impl<'a> Scanner<'a> {
    pub fn rest(&self) -> &'a str {
        self.source.slice(self.span())
    }

    pub fn span(&self) -> Span {
        (self.start..self.end).into()
    }

    /// From where `earlier` stood to here.
    pub fn since(&self, earlier: Scanner<'a>) -> Scanner<'a> {
        Scanner { end: self.start, ..earlier }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|letter| self.start += letter.len_utf8())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.rest().starts_with(text);
        self.start += if is_there { text.len() } else { 0 };
        is_there
    }

    pub fn take_while(&mut self, holds: impl Fn(char) -> bool) -> Scanner<'a> {
        let (before, rest) = (*self, self.rest());
        self.start += rest.find(|letter| !holds(letter)).unwrap_or(rest.len());
        self.since(before)
    }

    pub fn skip_space(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// The runs of what is neither a space nor a tab.
    pub fn fields(mut self) -> impl Iterator<Item = Scanner<'a>> {
        let is_blank = |letter| matches!(letter, ' ' | '\t');
        std::iter::from_fn(move || {
            self.take_while(is_blank);
            self.peek().map(|_| self.take_while(|letter| !is_blank(letter)))
        })
    }

    /// An error that underlines what is left, or else the character before.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.blame(Error::input(message))
    }

    pub fn blame(&self, error: Error) -> Error {
        let before = self.source.text()[..self.start].chars().next_back();
        let back = before.filter(|_| self.start == self.end).map_or(0, char::len_utf8);
        error.at(self.source, (self.start - back..self.end).into())
    }
}
