//! Cuts a source text into tokens.

use logos::{Lexer, Logos};

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};
use crate::base::time::Date;

#[rustfmt::skip]
const KEYWORDS: [&str; 28] = [
    "alphabet", "props", "semiring", "pred", "def", "true", "false", "not", "and", "or", "exists",
    "forall", "zero", "one", "inf", "if", "then", "else", "sum", "prod", "rprod", "where", "first",
    "last", "count", "max", "min", "avg",
];

const PUNCTUATION: [&str; 28] = [
    "(", ")", "[", "]", "{", "}", ",", ";", ":", "?", ".", "..", "+", "-", "*", "/", "<", "<=",
    "=", "!=", ">=", ">", "->", "<->", "^", "$", "_", "%",
];

/// The standard spelling of a token. The derive below would change a lifetime that it could see.
type Standard = &'static str;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Flaw)]
#[logos(skip r"[ \t\r\n\x0B\x0C\u{A0}\u{2000}-\u{200B}\u{2028}\u{2029}\u{202F}\u{3000}\u{FEFF}]+")]
#[logos(skip(r"#[^\r\n]*", allow_greedy = true))]
pub(crate) enum Kind {
    /// A keyword or a punctuation mark, in its standard spelling.
    #[regex(r"[()\[\]{},;:?.+\-*/<=>^$%]|\.\.|<=|!=|>=|->|<->", |lexer| standard(lexer.slice()))]
    #[regex("[!~¬]", |_| "not")]
    #[regex("&|&&|∧", |_| "and")]
    #[regex(r"\||\|\||∨", |_| "or")]
    #[regex("=>|→|⇒", |_| "->")]
    #[regex("<=>|↔|⇔", |_| "<->")]
    #[token("==", |_| "=")]
    #[token("≤", |_| "<=")]
    #[token("≥", |_| ">=")]
    #[token("≠", |_| "!=")]
    #[token("∀", |_| "forall")]
    #[token("∃", |_| "exists")]
    #[regex("[Σ∑]", |_| "sum")]
    #[regex("[Π∏]", |_| "prod")]
    #[regex("[·⋅]", |_| "*")]
    #[regex("[−–]", |_| "-")]
    #[token("…", |_| "..")]
    Fixed(Standard),
    #[regex(r"[A-Za-z_\u{80}-\u{10FFFF}]", name, priority = 0)]
    Name,
    /// Starts with a digit. It may end in a unit, or in other letters where it names something.
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?", |lexer| finish_word(lexer))]
    Number,
    /// Between single quotes.
    #[regex("['‘’‚]", |lexer| close(lexer, "'‘’"))]
    Quoted,
    /// Between double quotes.
    #[regex("[\"“”„]", |lexer| close(lexer, "\"“”"))]
    Symbol,
    /// Between slashes, with its flags. A slash opens one wherever it cannot divide.
    Pattern,
    /// `2024-02-01`, perhaps with a time of day.
    Date,
    End,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Flaw {
    #[default]
    Character,
    Unclosed,
    Escape,
    UnclosedPattern,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The tokens of `source`. The last is [`Kind::End`], placed on the one before it.
pub(super) fn tokens(source: &Source) -> Result<Vec<Token>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut lexer = Kind::lexer(source.text());
    while let Some(mut kind) = lexer.next() {
        if kind == Ok(Kind::Fixed("/")) && !ends_in_operand(&tokens, source) {
            kind = finish_pattern(&mut lexer).map(|()| Kind::Pattern);
        }
        if kind == Ok(Kind::Number) && lexer.slice().len() == 4 {
            let extent = Date::extent(&source.text()[lexer.span().start..]);
            if extent > 0 {
                lexer.bump(extent - 4);
                kind = Ok(Kind::Date);
            }
        }
        let (text, span) = (lexer.slice(), Span::from(lexer.span()));
        let kind = match kind.map_err(|flaw| flaw.explain(text).at(source, span))? {
            Kind::Name => standard(text).map_or(Kind::Name, Kind::Fixed),
            kind => kind,
        };
        tokens.push(Token { kind, span });
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: Kind::End, span: Span::from(end..end) });
    Ok(tokens)
}

/// Whether a `/` after `tokens` divides.
fn ends_in_operand(tokens: &[Token], source: &Source) -> bool {
    let Some((last, before)) = tokens.split_last() else { return false };
    let ends_operand = |tokens: &[Token]| match tokens {
        [.., Token { kind: Kind::Fixed("."), .. }, _] => true,
        [.., Token { kind: Kind::Fixed(fixed), .. }] => {
            matches!(
                *fixed,
                ")" | "]" | "true" | "false" | "zero" | "one" | "inf" | "first" | "last"
            )
        }
        _ => !tokens.is_empty(),
    };
    // These words are names too, but no name that is an operand comes straight after another.
    let is_infix = matches!(source.slice(last.span), "matches" | "by") && ends_operand(before);
    ends_operand(tokens) && !is_infix
}

/// Reads on to the closing slash, and past the flags.
fn finish_pattern(lexer: &mut Lexer<Kind>) -> Result<(), Flaw> {
    let mut letters = lexer.remainder().chars().take_while(|letter| !matches!(letter, '\n' | '\r'));
    let mut is_escaped = false;
    loop {
        let letter = letters.next().ok_or(Flaw::UnclosedPattern)?;
        lexer.bump(letter.len_utf8());
        if letter == '/' && !is_escaped {
            break;
        }
        is_escaped = letter == '\\' && !is_escaped;
    }
    finish_word(lexer);
    if lexer.remainder().starts_with('~') {
        lexer.bump(1);
        finish_word(lexer);
    }
    Ok(())
}

/// Whether `text` is read as one name or one natural number.
pub(super) fn is_bare(text: &str) -> bool {
    let mut lexer = Kind::lexer(text);
    match lexer.next() {
        Some(Ok(Kind::Name)) => lexer.slice() == text && standard(text).is_none(),
        Some(Ok(Kind::Number)) => text.bytes().all(|byte| byte.is_ascii_digit()),
        _ => false,
    }
}

/// The keyword that `name` is most likely a misspelling of.
pub(super) fn nearest_keyword(name: &str) -> Option<&'static str> {
    crate::base::diagnostic::nearest(name, KEYWORDS)
}

/// What a quoted token stands for.
pub(super) fn unquote(token: &str) -> String {
    let mut letters = token.chars();
    letters.next();
    letters.next_back();
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        text.extend(if letter == '\\' { letters.next().and_then(escaped) } else { Some(letter) });
    }
    text
}

fn standard(text: &str) -> Option<&'static str> {
    PUNCTUATION.iter().chain(&KEYWORDS).copied().find(|&fixed| fixed == text)
}

fn name(lexer: &mut Lexer<Kind>) -> Result<(), Flaw> {
    if !lexer.slice().starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return Err(Flaw::Character);
    }
    finish_word(lexer);
    Ok(())
}

fn finish_word(lexer: &mut Lexer<Kind>) {
    let is_accent = |letter| ('\u{300}'..='\u{36f}').contains(&letter);
    let in_word = |letter: char| letter.is_alphanumeric() || letter == '_' || is_accent(letter);
    let rest = lexer.remainder();
    lexer.bump(rest.len() - rest.trim_start_matches(in_word).len());
}

/// Reads on to the closing quote. Only a straight quote closes a straight one, so that curly
/// quotes can stand inside.
fn close(lexer: &mut Lexer<Kind>, closers: &str) -> Result<(), Flaw> {
    let closers = if lexer.slice().is_ascii() { &closers[..1] } else { closers };
    let mut letters = lexer.remainder().chars().take_while(|letter| !matches!(letter, '\n' | '\r'));
    while let Some(letter) = letters.next() {
        lexer.bump(letter.len_utf8());
        if closers.contains(letter) {
            return Ok(());
        }
        if letter == '\\' {
            let next = letters.next().ok_or(Flaw::Unclosed)?;
            lexer.bump(next.len_utf8());
            escaped(next).ok_or(Flaw::Escape)?;
        }
    }
    Err(Flaw::Unclosed)
}

fn escaped(letter: char) -> Option<char> {
    match letter {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '\\' | '\'' | '"' | '‘' | '’' | '“' | '”' => Some(letter),
        _ => None,
    }
}

impl Flaw {
    fn explain(self, text: &str) -> Error {
        let last = text.chars().next_back().unwrap_or_default();
        match self {
            Flaw::Unclosed => Error::input("this quote is not closed on its line")
                .help(r#"inside quotes, write a quote as \' or \" and a line break as \n"#),
            Flaw::UnclosedPattern => Error::input("this pattern is not closed on its line")
                .help("a pattern looks like `/ab*/(x, y)`; comments start with #"),
            Flaw::Escape => Error::input(format!("`\\{last}` is not an escape"))
                .help(r#"the escapes are \\ \' \" \n \r \t"#),
            Flaw::Character if last == '\0' || last == char::REPLACEMENT_CHARACTER => {
                Error::input("this is not UTF-8 text").help("save the file as UTF-8")
            }
            Flaw::Character => Error::input(format!("unexpected character {last:?}")).help(
                "a letter that is no name or number is quoted, as in '@'; comments start with #",
            ),
        }
    }
}
