//! A parser's place in the tokens, and the errors that it reports there.

use super::Constant;
use super::lexer::{self, Kind, Token};
use crate::base::diagnostic::{Source, Span, excerpt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::{Map, Name};

/// The units of durations, in milliseconds.
const UNITS: [(&str, i64); 6] = [
    ("ms", 1),
    ("s", 1000),
    ("min", 60_000),
    ("h", 3_600_000),
    ("d", 86_400_000),
    ("w", 604_800_000),
];

/// An exponent makes a long number from a short text, so the file's size does not bound these bytes.
const MAX_NUMBERS: usize = 100_000_000;

/// A name without its quotes, and where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Spelled {
    pub name: Name,
    pub span: Span,
}

impl Spelled {
    /// Whether this name before a `(` is one of the keywords that are reducers too.
    pub fn is_keyword(&self) -> bool {
        matches!(&*self.name, "count" | "sum" | "min" | "max" | "avg")
    }
}

/// The places of the parts of `/body/flags`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slashed {
    pub body: Span,
    pub flags: Span,
}

impl Slashed {
    /// The place of it all.
    pub fn span(self) -> Span {
        Span::from(self.body.start - 1..self.flags.end)
    }
}

pub(crate) struct Cursor<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    next: usize,
    /// The constructs that are open here.
    pub(super) nesting: usize,
    /// The bytes of the numbers so far.
    numbers: usize,
    /// What `let` has named so far.
    pub constants: Map<Name, Constant>,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Result<Cursor<'a>> {
        Cursor::on(source, lexer::tokens(source)?)
    }

    /// The cursor at the start of the import of `source` that has this index.
    pub fn in_import(source: &'a Source, index: usize) -> Result<Cursor<'a>> {
        let (file, offset) = source.files().nth(index + 1).expect("the import was read");
        let shifted = |Token { kind, span }| Token {
            kind,
            span: Span::from(span.start + offset..span.end + offset),
        };
        Cursor::on(source, lexer::tokens(file)?.into_iter().map(shifted).collect())
    }

    fn on(source: &'a Source, tokens: Vec<Token>) -> Result<Cursor<'a>> {
        Ok(Cursor { source, tokens, next: 0, nesting: 0, numbers: 0, constants: Map::default() })
    }

    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// The kind of the token that is `ahead` places after the next.
    pub fn peek(&self, ahead: usize) -> Kind {
        let written = || self.tokens.get(self.next + ahead).map_or(Kind::End, |token| token.kind);
        self.constant_at(self.next + ahead).map_or_else(written, Constant::kind)
    }

    /// The constant that a token names. The name of a field or of a column is none.
    fn constant_at(&self, index: usize) -> Option<&Constant> {
        let token = self
            .tokens
            .get(index)
            .filter(|it| !self.constants.is_empty() && it.kind == Kind::Name)?;
        let before = index.checked_sub(1).map(|before| self.source.slice(self.tokens[before].span));
        self.constants
            .get(self.source.slice(token.span))
            .filter(|_| !matches!(before, Some("." | "as")))
    }

    /// Whether the token that is `ahead` places after the next is written as a name.
    pub fn is_name(&self, ahead: usize) -> bool {
        self.tokens.get(self.next + ahead).is_some_and(|token| token.kind == Kind::Name)
    }

    /// Whether the next token is a name that is not applied.
    pub fn at_variable(&self) -> bool {
        self.is_name(0) && self.peek(1) != Kind::Fixed("(")
    }

    pub fn kind(&self) -> Kind {
        self.peek(0)
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.next].span
    }

    /// The place of the token that was taken last.
    pub fn previous(&self) -> Span {
        self.tokens[self.next.saturating_sub(1)].span
    }

    /// The next token as it is written.
    pub fn text(&self) -> &'a str {
        self.source.slice(self.span())
    }

    /// Takes the next token, and gives its place.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.next += usize::from(self.kind() != Kind::End);
        span
    }

    /// Whether the next token is this keyword, punctuation mark or bare name.
    pub fn at(&self, spelling: &str) -> bool {
        match self.kind() {
            Kind::Fixed(fixed) => fixed == spelling,
            Kind::Name => self.text() == spelling,
            _ => false,
        }
    }

    /// Takes the next token if it is `spelling`.
    pub fn eat(&mut self, spelling: &str) -> bool {
        let found = self.at(spelling);
        self.next += usize::from(found);
        found
    }

    /// Takes `spelling`, or fails with a hint that shows the right `form`.
    pub fn expect(&mut self, spelling: &str, form: &str) -> Result<Span> {
        if self.at(spelling) {
            return Ok(self.advance());
        }
        Err(self.expected(&format!("`{spelling}`")).help(format!("the form is `{form}`")))
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, closing: &str, opening: Span) -> Result<Span> {
        if self.at(closing) {
            return Ok(self.advance());
        }
        let bracket = self.source.slice(opening);
        if self.kind() == Kind::End {
            let error = self.error(format!("this `{bracket}` is never closed"), opening);
            return Err(error.help(format!("add `{closing}`")));
        }
        let (line, column) = self.source.line_and_column(opening);
        let hint = format!("the `{bracket}` at line {line}, column {column} is still open");
        Err(self.expected(&format!("`{closing}`")).help(hint))
    }

    /// Takes the `;` that ends `what`. If it is missing, the error is where it should stand.
    pub fn semicolon(&mut self, what: &str) -> Result<()> {
        if self.eat(";") {
            return Ok(());
        }
        let end = self.previous().end;
        let error = if self.starts_line() || self.at("}") {
            self.error(format!("expected `;` after {what}"), Span::from(end..end))
        } else {
            self.expected(&format!("`;` after {what}"))
        };
        Err(error)
    }

    /// Whether a line ends before the next token.
    pub fn starts_line(&self) -> bool {
        let gap = Span::from(self.previous().end..self.span().start);
        self.source.slice(gap).contains(['\n', '\r'])
    }

    pub fn error(&self, message: impl Into<String>, span: Span) -> Error {
        Error::input(message).at(self.source, span)
    }

    /// The error for finding the next token in place of `wanted`.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match self.kind() {
            Kind::End => "the end".to_owned(),
            _ => format!("`{}`", excerpt(self.text())),
        };
        let error = self.error(format!("expected {wanted}, found {found}"), self.span());
        let is_name = self.kind() == Kind::Name && self.peek(1) != Kind::Fixed("(");
        match is_name.then(|| lexer::nearest_keyword(self.text())).flatten() {
            Some(keyword) if self.text().len() > 2 => {
                error.help(format!("did you mean `{keyword}`?"))
            }
            _ => error,
        }
    }

    /// Whether the next token is a keyword, in its standard spelling.
    pub fn at_keyword(&self) -> bool {
        matches!(self.kind(), Kind::Fixed(_))
            && self.text().starts_with(|first: char| first.is_ascii_alphabetic())
    }

    /// Takes the next token as a name, whatever its kind.
    pub fn take_name(&mut self) -> Spelled {
        let name = match (self.constant_at(self.next), self.kind()) {
            (Some(Constant::Text(text) | Constant::Symbol(text)), _) => text.clone(),
            (Some(Constant::Number(number)), _) => number.to_string().into(),
            (_, Kind::Quoted | Kind::Symbol) => lexer::unquote(self.text()).into(),
            _ => self.text().into(),
        };
        Spelled { name, span: self.advance() }
    }

    /// Takes the next token, which is a [`Kind::Date`].
    pub fn take_date(&mut self) -> Result<Date> {
        let date = match self.constant_at(self.next) {
            Some(Constant::Date(date)) => Some(*date),
            _ => Date::read(self.text()),
        };
        let span = self.advance();
        date.ok_or_else(|| {
            self.error("the calendar has no such date", span)
                .help("a date is year, month, day; to subtract, put spaces around each `-`")
        })
    }

    /// Takes the next token, which is a [`Kind::Pattern`].
    pub fn take_pattern(&mut self) -> Slashed {
        let slash = self.text().rfind('/').expect("a pattern is closed");
        let Span { start, end } = self.advance();
        let slash = start + slash;
        Slashed { body: Span::from(start + 1..slash), flags: Span::from(slash + 1..end) }
    }

    /// Takes the name of a field. In nested data it has several parts, as `http.status` has.
    pub fn field_path(&mut self) -> Result<Spelled> {
        let first = self.any_name("the name of a field")?;
        let mut path = first.name.to_string();
        while self.eat(".") {
            path.extend([".", &self.any_name("the name of a field")?.name]);
        }
        Ok(Spelled { name: path.into(), span: first.span.to(self.previous()) })
    }

    /// Takes a name, a number or quoted text, where no keyword could be meant.
    pub fn any_name(&mut self, what: &str) -> Result<Spelled> {
        match self.kind() {
            Kind::Name | Kind::Number | Kind::Quoted => Ok(self.take_name()),
            _ if self.at_keyword() => Ok(self.take_name()),
            Kind::Symbol => Err(self.expected(what).help("write it between single quotes")),
            _ => Err(self.expected(what)),
        }
    }

    /// Takes a name that is not quoted and no keyword.
    pub fn identifier(&mut self, what: &str) -> Result<Spelled> {
        match self.kind() {
            Kind::Name => Ok(self.take_name()),
            _ if self.is_name(0) => Err(self
                .expected(what)
                .help(format!("`let` has made `{}` a constant", self.text()))),
            _ if self.at_keyword() => {
                Err(self.expected(what).help(format!("`{}` is a keyword", self.text())))
            }
            _ => Err(self.expected(what)),
        }
    }

    /// Takes a number without a sign: `2`, `0.25`, `1/3`, `5min` or `inf`.
    pub fn number(&mut self) -> Result<Number> {
        let start = self.span();
        let numerator = self.numeral()?;
        if !(numerator.is_finite() && self.at("/") && self.peek(1) == Kind::Number) {
            return Ok(numerator);
        }
        self.advance();
        let denominator = self.numeral()?;
        let span = start.to(self.previous());
        numerator.checked_div(&denominator).ok_or_else(|| {
            self.error(format!("`{}` divides by zero", excerpt(self.source.slice(span))), span)
                .help("infinity is written `inf`")
        })
    }

    /// Takes a number that is one token.
    pub fn numeral(&mut self) -> Result<Number> {
        if self.eat("inf") {
            return Ok(Number::INFINITY);
        }
        if let Some(Constant::Number(number)) = self.constant_at(self.next).cloned() {
            self.advance();
            self.numbers += number.size();
            return Ok(number);
        }
        if self.kind() != Kind::Number {
            return Err(self.expected("a number"));
        }
        let (text, span) = (self.text(), self.advance());
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit = &text[digits.len()..];
        let seconds = UNITS
            .iter()
            .find(|(name, _)| *name == unit)
            .map(|&(_, it)| Number::from_decimal(it.into(), 3));
        if seconds.is_none() && !unit.is_empty() {
            return Err(self.error(format!("`{}` is not a number", excerpt(text)), span).help(
                "the units of durations are ms, s, min, h, d and w; a product is written with `*`",
            ));
        }
        let number: Number = digits.parse().map_err(|error: Error| error.at(self.source, span))?;
        self.numbers += number.size();
        if self.numbers > MAX_NUMBERS {
            let message = format!("the numbers of this file pass the limit of {MAX_NUMBERS} bytes");
            return Err(Error::new(ErrorKind::Limit, message).at(self.source, span));
        }
        Ok(seconds.and_then(|seconds| number.checked_mul(&seconds)).unwrap_or(number))
    }
}

/// The first place where `source` reads the field `name`.
pub(crate) fn field_span(source: &Source, name: &str) -> Option<Span> {
    let mut cursor = Cursor::new(source).ok()?;
    while cursor.kind() != Kind::End {
        if !cursor.eat(".") {
            cursor.advance();
        } else if let Some(field) = cursor.field_path().ok().filter(|it| *it.name == *name) {
            return Some(field.span);
        }
    }
    None
}
