//! A parser's place in the tokens, and the errors that it reports there.

use super::lexer::{self, Kind, Token};
use crate::base::diagnostic::{Source, Span, excerpt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::Number;
use crate::base::util::Name;

/// The units of durations, in seconds.
const UNITS: [(&str, i64); 4] = [("s", 1), ("min", 60), ("h", 3600), ("d", 86400)];

/// An exponent makes a long number from a short text, so the file's size does not bound these bytes.
const MAX_NUMBERS: usize = 100_000_000;

/// A name without its quotes, and where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Spelled {
    pub name: Name,
    pub span: Span,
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
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Result<Cursor<'a>> {
        Ok(Cursor { source, tokens: lexer::tokens(source)?, next: 0, nesting: 0, numbers: 0 })
    }

    pub fn source(&self) -> &'a Source {
        self.source
    }

    /// The kind of the token that is `ahead` places after the next.
    pub fn peek(&self, ahead: usize) -> Kind {
        self.tokens.get(self.next + ahead).map_or(Kind::End, |token| token.kind)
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
        let name = match self.kind() {
            Kind::Quoted | Kind::Symbol => lexer::unquote(self.text()).into(),
            _ => self.text().into(),
        };
        Spelled { name, span: self.advance() }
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
        if self.kind() != Kind::Number {
            return Err(self.expected("a number"));
        }
        let (text, span) = (self.text(), self.advance());
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit = &text[digits.len()..];
        let seconds = UNITS.iter().find(|(name, _)| *name == unit).map(|&(_, seconds)| seconds);
        if seconds.is_none() && !unit.is_empty() {
            return Err(self.error(format!("`{}` is not a number", excerpt(text)), span).help(
                "the units of durations are s, min, h and d; a product is written with `*`",
            ));
        }
        let number: Number = digits.parse().map_err(|error: Error| error.at(self.source, span))?;
        self.numbers += number.size();
        if self.numbers > MAX_NUMBERS {
            let message = format!("the numbers of this file pass the limit of {MAX_NUMBERS} bytes");
            return Err(Error::new(ErrorKind::Limit, message).at(self.source, span));
        }
        Ok(seconds.and_then(|seconds| number.checked_mul(&seconds.into())).unwrap_or(number))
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
