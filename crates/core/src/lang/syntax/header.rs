//! The `alphabet`, `props` and `semiring` lines, and the lists of letters that refer to them.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Cursor, Kind, Layout, Spelled, spell};
use crate::base::diagnostic::{Source, Span, excerpt, nearest};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::IndexSet;
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId};
use crate::data::semiring::ValueKind;

/// Each proposition is a level of every diagram, and diagrams are walked by recursion.
const MAX_PROPS: usize = 4_000;
/// The most letters that the ranges of one file stand for, all together.
const MAX_RANGE_LETTERS: usize = 2_000_000;

/// Letters and ranges, as written: `a, c, '0'..'9'`.
#[derive(Debug, Default)]
pub(crate) struct LetterList(Vec<(Spelled, Option<Spelled>)>);

impl From<Spelled> for LetterList {
    fn from(letter: Spelled) -> LetterList {
        LetterList(vec![(letter, None)])
    }
}

impl Cursor<'_> {
    /// Takes `{a, c, '0'..'9'}`.
    pub fn letter_set(&mut self) -> Result<LetterList> {
        let opening = self.advance();
        let list = self.letter_list("}")?;
        self.close("}", opening)?;
        Ok(list)
    }

    /// Takes a list, which may be empty if `end` follows.
    fn letter_list(&mut self, end: &str) -> Result<LetterList> {
        let mut list = Vec::new();
        while !self.at(end) {
            let first = self.any_name("a letter")?;
            let last = if self.eat("..") { Some(self.any_name("a letter")?) } else { None };
            list.push((first, last));
            if self.eat(",") {
                continue;
            }
            if matches!(self.kind(), Kind::Name | Kind::Number | Kind::Quoted)
                && !self.starts_line()
            {
                return Err(self.expected(&format!("`,` or `{end}`")).help(
                    "commas separate letters, and a letter with a space is quoted: 'Create Fine'",
                ));
            }
            break;
        }
        Ok(LetterList(list))
    }
}

/// The lines that both kinds of file may have.
#[derive(Default)]
pub(crate) struct Header {
    letters: Option<(AlphabetKind, LetterList)>,
    pub semiring: Option<ValueKind>,
}

impl Header {
    /// Takes one such line, if one is next.
    pub fn take_line(&mut self, cursor: &mut Cursor) -> Result<bool> {
        let Kind::Fixed(keyword @ ("alphabet" | "props" | "semiring")) = cursor.kind() else {
            return Ok(false);
        };
        if cursor.peek(1) == Kind::Fixed("(") {
            return Ok(false);
        }
        let span = cursor.advance();
        if keyword == "semiring" {
            if self.semiring.replace(semiring(cursor)?).is_some() {
                return Err(cursor.error("the semiring is declared twice", span));
            }
        } else {
            if keyword == "alphabet" && cursor.at(";") {
                return Err(cursor.expected("a letter"));
            }
            let kind = if keyword == "props" { AlphabetKind::Props } else { AlphabetKind::Closed };
            if self.letters.replace((kind, cursor.letter_list(";")?)).is_some() {
                let error = cursor.error("the letters are declared twice", span);
                return Err(error.help("a file has one `alphabet` line or one `props` line"));
            }
        }
        cursor.semicolon(&format!("the `{keyword}` line"))?;
        Ok(true)
    }

    /// These lines, or where one is absent, that of `other`.
    pub fn or(self, other: Header) -> Header {
        Header {
            letters: self.letters.or(other.letters),
            semiring: self.semiring.or(other.semiring),
        }
    }

    /// What gives the letters of the rest of the file their ids.
    pub fn resolver<'a>(&self, source: &'a Source) -> Result<Resolver<'a>> {
        let kind = self.letters.as_ref().map_or(AlphabetKind::Open, |(kind, _)| *kind);
        let mut resolver =
            Resolver { source, alphabet: Alphabet::new(kind), is_open: true, range_letters: 0 };
        if let Some((_, list)) = &self.letters {
            resolver.letters(list)?;
            resolver.is_open = false;
        }
        if kind == AlphabetKind::Props && resolver.alphabet.size() > MAX_PROPS {
            let message = format!("the `props` line passes the limit of {MAX_PROPS} propositions");
            let span = resolver.alphabet.span(LetterId::new(MAX_PROPS));
            return Err(Error::new(ErrorKind::Limit, message).at(source, span));
        }
        Ok(resolver)
    }
}

/// Takes the name of a kind of value, such as `mod:7`, which is several tokens.
fn semiring(cursor: &mut Cursor) -> Result<ValueKind> {
    let start = cursor.span();
    let mut name = cursor.any_name("the name of a semiring")?.name.to_string();
    while matches!(cursor.kind(), Kind::Fixed(":" | "/" | "-" | "^" | ".")) {
        for _ in 0..2 {
            if !cursor.at(";") {
                name += cursor.text();
                cursor.advance();
            }
        }
    }
    name.parse().map_err(|error: Error| error.at(cursor.source(), start.to(cursor.previous())))
}

/// Finds letters in the declared alphabet, or where there is none, collects them.
#[derive(Clone)]
pub(crate) struct Resolver<'a> {
    source: &'a Source,
    pub alphabet: Alphabet,
    is_open: bool,
    range_letters: usize,
}

impl Resolver<'_> {
    /// The letters of `list` in order, each once.
    pub fn letters(&mut self, list: &LetterList) -> Result<Vec<LetterId>> {
        let mut letters = IndexSet::default();
        for (first, last) in &list.0 {
            let Some(last) = last else {
                letters.insert(self.letter(&first.name, first.span)?);
                continue;
            };
            let span = first.span.to(last.span);
            let range = self.range_end(first)?..=self.range_end(last)?;
            if range.is_empty() {
                let error = Error::input("this range runs backwards").help("swap its ends");
                return Err(error.at(self.source, span));
            }
            self.count(&range, span)?;
            for letter in range {
                letters.insert(self.letter(letter.encode_utf8(&mut [0; 4]), span)?);
            }
        }
        Ok(letters.into_iter().collect())
    }

    /// The characters in `ranges`, but for those that a declared alphabet lacks.
    pub fn known_of(
        &mut self,
        ranges: impl Iterator<Item = RangeInclusive<char>>,
        span: Span,
    ) -> Result<Vec<LetterId>> {
        let mut letters = Vec::new();
        for range in ranges {
            self.count(&range, span)?;
            for letter in range {
                let name = &letter.to_string();
                letters.extend(match self.is_open {
                    true => Some(self.alphabet.intern(name, span)),
                    false => self.alphabet.find(name),
                });
            }
        }
        Ok(letters)
    }

    fn count(&mut self, range: &RangeInclusive<char>, span: Span) -> Result<()> {
        self.range_letters += range.clone().count();
        if self.range_letters > MAX_RANGE_LETTERS {
            let message = format!("the ranges pass the limit of {MAX_RANGE_LETTERS} letters");
            return Err(Error::new(ErrorKind::Limit, message).at(self.source, span));
        }
        Ok(())
    }

    pub fn letter(&mut self, name: &str, span: Span) -> Result<LetterId> {
        if name.is_empty() {
            return Err(Error::input("a letter cannot be empty").at(self.source, span));
        }
        if self.is_open {
            return Ok(self.alphabet.intern(name, span));
        }
        self.alphabet.find(name).ok_or_else(|| {
            let line =
                if self.alphabet.kind() == AlphabetKind::Props { "props" } else { "alphabet" };
            let shown = excerpt(&spell::name(name)).into_owned();
            let known = self.alphabet.ids().map(|letter| &**self.alphabet.name(letter));
            let hint = match nearest(name, known) {
                Some(close) => format!("did you mean `{}`?", spell::name(close)),
                None => format!("add it to the `{line}` line"),
            };
            Error::input(format!("the `{line}` line does not list `{shown}`"))
                .help(hint)
                .at(self.source, span)
        })
    }

    fn range_end(&self, end: &Spelled) -> Result<char> {
        end.name.parse().map_err(|_| {
            Error::input("the ends of a range are single characters")
                .help("a range looks like '0'..'9'")
                .at(self.source, end.span)
        })
    }
}

/// Writes the lines that declare the letters and the semiring. Tells whether there were any.
pub(crate) fn write_header(
    f: &mut fmt::Formatter<'_>,
    alphabet: &Alphabet,
    semiring: Option<&ValueKind>,
) -> Result<bool, fmt::Error> {
    let is_declared = alphabet.kind() != AlphabetKind::Open;
    if is_declared {
        let mut line = Layout::default();
        line.text(if alphabet.kind() == AlphabetKind::Props { "props" } else { "alphabet" });
        line.text(if alphabet.size() > 0 { " " } else { "" });
        line.list(spell::letter_items(alphabet, &alphabet.ids().collect::<Vec<_>>()));
        line.text(";");
        writeln!(f, "{line}")?;
    }
    if let Some(semiring) = semiring {
        writeln!(f, "semiring {semiring};")?;
    }
    Ok(is_declared || semiring.is_some())
}
