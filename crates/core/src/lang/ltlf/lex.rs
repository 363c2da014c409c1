//! The tokens of LTLf, spelled as Spot spells them.

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Atom(&'a str),
    Constant(bool),
    Unary(Unary),
    Binary(Binary),
    Open,
    Close,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unary {
    Not,
    /// A bare `X`, which tools read in two ways.
    Next,
    StrongNext,
    WeakNext,
    Eventually,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    Implies,
    Iff,
    Or,
    Xor,
    And,
    Until,
    Release,
    WeakUntil,
    StrongRelease,
}

/// What is a token wherever it starts, so that `GFa` is three. Longer spellings come first.
const PREFIXES: &[(&[&str], Token)] = &[
    (&["("], Token::Open),
    (&[")"], Token::Close),
    (&["!", "~", "¬"], Token::Unary(Unary::Not)),
    (&["X[!]"], Token::Unary(Unary::StrongNext)),
    (&["WX"], Token::Unary(Unary::WeakNext)),
    (&["X", "○"], Token::Unary(Unary::Next)),
    (&["F", "<>", "◇"], Token::Unary(Unary::Eventually)),
    (&["G", "[]", "□"], Token::Unary(Unary::Always)),
    (&["->", "-->", "=>", "→"], Token::Binary(Binary::Implies)),
    (&["<->", "<-->", "<=>", "↔"], Token::Binary(Binary::Iff)),
    (&["||", "|", "\\/", "∨"], Token::Binary(Binary::Or)),
    (&["^", "⊕"], Token::Binary(Binary::Xor)),
    (&["&&", "&", "/\\", "∧"], Token::Binary(Binary::And)),
];

/// All tokens of `source`, the last being [`Token::End`].
pub(super) fn tokens(source: &Source) -> Result<Vec<(Token<'_>, Span)>> {
    let text = source.text();
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let mut rest = text.trim_start_matches('\u{feff}');
    loop {
        rest = rest.trim_start();
        let start = text.len() - rest.len();
        let fail = |message: &str| {
            let width = rest.chars().next().map_or(0, char::len_utf8);
            Error::input(message).at(source, (start..start + width).into())
        };
        if rest.is_empty() {
            let end = tokens.last().map_or(0, |(_, span)| span.end);
            tokens.push((Token::End, (end..end).into()));
            return Ok(tokens);
        } else if rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
        } else if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/").ok_or_else(|| fail("this comment never ends"))?.1;
        } else {
            let (token, length) = token(rest).ok_or_else(|| match rest.chars().next() {
                Some('"') => fail("expected a name and a closing `\"` on this line"),
                Some('[') => fail("bounded operators such as `X[2]` and `F[0:3]` are not supported")
                    .help("write the steps out, as in `X X a`; strong next is `X[!]`"),
                found => fail(&format!("{:?} is not part of LTLf", found.unwrap_or_default()))
                    .help("a name with other characters than letters, digits, `_` and `.` goes in double quotes"),
            })?;
            tokens.push((token, (start..start + length).into()));
            rest = &rest[length..];
        }
    }
}

/// The token that `text` starts with, and its length.
fn token(text: &str) -> Option<(Token<'_>, usize)> {
    if let Some(quoted) = text.strip_prefix('"') {
        let name = quoted.lines().next()?.split_once('"')?.0;
        return (!name.is_empty()).then_some((Token::Atom(name), name.len() + 2));
    }
    if !matches!(text.as_bytes(), [b'F' | b'G' | b'X', b'0'..=b'9', ..]) {
        for &(spellings, token) in PREFIXES {
            if let Some(spelling) = spellings.iter().find(|&spelling| text.starts_with(spelling)) {
                return Some((token, spelling.len()));
            }
        }
    }
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '.');
    let word = &text[..length.unwrap_or(text.len())];
    let token = match word {
        "U" => Token::Binary(Binary::Until),
        "R" | "V" => Token::Binary(Binary::Release),
        "W" => Token::Binary(Binary::WeakUntil),
        "M" => Token::Binary(Binary::StrongRelease),
        "xor" => Token::Binary(Binary::Xor),
        _ if word == "1" || word.eq_ignore_ascii_case("true") => Token::Constant(true),
        _ if word == "0" || word.eq_ignore_ascii_case("false") => Token::Constant(false),
        _ if word.starts_with(|c: char| c.is_alphabetic() || c == '_') => Token::Atom(word),
        _ => return None,
    };
    Some((token, word.len()))
}
