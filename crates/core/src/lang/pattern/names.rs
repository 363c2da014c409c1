//! Takes each `<name>` out of a pattern, which leaves the syntax of the `regex` crate.

use std::ops::Range;

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};
use crate::base::util::Map;

/// The text between the slashes, with a `.` for each name.
#[derive(Default)]
pub(super) struct Plain {
    pub text: String,
    /// For each byte of the text, and for its end, the offset in the source.
    origins: Vec<usize>,
    /// By the offset of the `.` in the text.
    pub names: Map<usize, String>,
}

impl Plain {
    pub fn new(source: &Source, body: Span) -> Result<Plain> {
        let mut plain = Plain::default();
        let letters = source.slice(body).char_indices();
        let mut letters = letters.map(|(offset, it)| (body.start + offset, it)).peekable();
        // How many `[` are open, and whether the latest has no item yet, so that `]` is one.
        let (mut classes, mut is_fresh) = (0, false);
        while let Some((at, letter)) = letters.next() {
            let was_fresh = std::mem::take(&mut is_fresh);
            match letter {
                '\\' => match letters.next() {
                    Some((_, angle @ ('<' | '>'))) => plain.push(at, angle),
                    next => [(at, letter)].into_iter().chain(next).for_each(|(at, letter)| {
                        plain.push(at, letter);
                    }),
                },
                '[' => {
                    (classes, is_fresh) = (classes + 1, true);
                    plain.push(at, letter);
                    if let Some((at, caret)) = letters.next_if(|&(_, next)| next == '^') {
                        plain.push(at, caret);
                    }
                }
                ']' if classes > 0 && !was_fresh => {
                    classes -= 1;
                    plain.push(at, letter);
                }
                '<' if classes == 0 && !plain.opens_group() => {
                    let Some(name) = name(&mut letters.by_ref().map(|(_, letter)| letter)) else {
                        return Err(Error::input("this `<` is never closed")
                            .help(r"`<name>` is a `pred` or a long letter; the character is `\<`")
                            .at(source, Span::from(at..at + 1)));
                    };
                    plain.names.insert(plain.text.len(), name);
                    plain.push(at, '.');
                }
                _ => plain.push(at, letter),
            }
        }
        plain.origins.push(body.end);
        Ok(plain)
    }

    fn push(&mut self, at: usize, letter: char) {
        self.text.push(letter);
        self.origins.resize(self.text.len(), at);
    }

    /// Whether a `<` here belongs to a group, as in `(?<name>…)`.
    fn opens_group(&self) -> bool {
        let before = self.text.strip_suffix("(?P").or(self.text.strip_suffix("(?"));
        before.is_some_and(|it| (it.len() - it.trim_end_matches('\\').len()).is_multiple_of(2))
    }

    /// Where these bytes of the text stand in the source.
    pub fn span(&self, bytes: Range<usize>) -> Span {
        let origin = |offset: usize| self.origins[offset.min(self.text.len())];
        Span::from(origin(bytes.start)..origin(bytes.end))
    }
}

/// Takes a name and its `>`.
fn name(letters: &mut impl Iterator<Item = char>) -> Option<String> {
    let mut name = String::new();
    loop {
        match letters.next()? {
            '>' => return Some(name),
            '\\' => name.push(letters.next()?),
            letter => name.push(letter),
        }
    }
}
