//! The tokens of LTLf.
//!
//! As in Spot, what a capital means depends on whether an operand has just ended: `Ub` is a name,
//! but `a Ub` is `a U b`.

use std::borrow::Cow;

use super::dialect::LtlfDialect;
use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Atom(Cow<'a, str>),
    /// What may follow an atom: `=1`, or for its negation `=0` or a bar.
    Suffix(bool),
    Constant(Constant),
    Unary(Unary),
    Binary(Binary),
    Open,
    Close,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Constant {
    True,
    False,
    First,
    Last,
}

/// An operator is strong if it fails where the position that it needs is not in the word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unary {
    Not,
    Next { steps: i64, strong: bool },
    Eventually(Steps),
    Always(Steps),
    Yesterday { strong: bool },
    Once,
    Historically,
}

/// The positions that `F` or `G` looks at, by their distance from the present one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Steps {
    pub least: i64,
    pub most: Option<i64>,
    pub strong: bool,
}

impl Steps {
    pub const ALL: Steps = Steps { least: 0, most: None, strong: false };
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
    Since,
    /// To "since" as "release" is to "until".
    Trigger,
}

impl Token<'_> {
    pub fn is_past(&self) -> bool {
        matches!(
            self,
            Token::Unary(Unary::Yesterday { .. } | Unary::Once | Unary::Historically)
                | Token::Binary(Binary::Since | Binary::Trigger)
        )
    }

    pub fn is_future(&self) -> bool {
        use Binary::{Release, StrongRelease, Until, WeakUntil};
        matches!(
            self,
            Token::Unary(Unary::Next { .. } | Unary::Eventually(_) | Unary::Always(_))
                | Token::Binary(Until | Release | WeakUntil | StrongRelease)
        )
    }
}

/// So that the offsets of nested operators add up to less than the bound on an offset.
const MAX_STEPS: i64 = 1_000_000_000;

/// The signs. Longer spellings come first.
const SIGNS: &[(&[&str], Token)] = &[
    (&["("], Token::Open),
    (&[")"], Token::Close),
    (&["!", "~", "¬"], Token::Unary(Unary::Not)),
    (&["Ⓧ"], Token::Unary(Unary::Next { steps: 1, strong: true })),
    (&["<>", "◇", "⋄", "♢"], Token::Unary(Unary::Eventually(Steps::ALL))),
    (&["[]", "□", "⬜", "◻"], Token::Unary(Unary::Always(Steps::ALL))),
    (&["->", "-->", "=>", "→", "⟶", "⇒", "⟹"], Token::Binary(Binary::Implies)),
    (&["<->", "<-->", "<=>", "↔", "⇔"], Token::Binary(Binary::Iff)),
    (&["||", "|", "+", "\\/", "∨", "∪"], Token::Binary(Binary::Or)),
    (&["^", "⊕"], Token::Binary(Binary::Xor)),
    (&["&&", "&", "*", "/\\", "∧", "∩"], Token::Binary(Binary::And)),
    (&["=0", "\u{304}", "\u{305}"], Token::Suffix(false)),
    (&["=1"], Token::Suffix(true)),
];

/// Other spellings of a bare `X`.
const CIRCLES: [&str; 3] = ["()", "○", "◯"];

const QUOTE: &str = "a name with other characters goes in double quotes";

/// All tokens of `source`, the last being [`Token::End`].
pub(super) fn tokens(
    source: &Source,
    dialect: LtlfDialect,
    strong_next: bool,
) -> Result<Vec<(Token<'_>, Span)>> {
    let mut lexer = Lexer { source, dialect, strong_next, is_past: false };
    let tokens = lexer.all()?;
    lexer.is_past = tokens.iter().any(|(token, _)| token.is_past());
    if lexer.is_past && dialect == LtlfDialect::Ltlf2dfa { lexer.all() } else { Ok(tokens) }
}

/// Its methods take what is left of the text, and give what is left after them.
struct Lexer<'a> {
    source: &'a Source,
    dialect: LtlfDialect,
    strong_next: bool,
    is_past: bool,
}

impl<'a> Lexer<'a> {
    fn all(&self) -> Result<Vec<(Token<'a>, Span)>> {
        let mut tokens: Vec<(Token, Span)> = Vec::new();
        let mut rest = self.skip(self.source.text().trim_start_matches('\u{feff}'))?;
        // Where the run of capitals ends that is known to be operators.
        let mut operators = 0;
        while !rest.is_empty() {
            let is_after_operand = matches!(
                tokens.last(),
                Some((Token::Atom(_) | Token::Suffix(_) | Token::Constant(_) | Token::Close, _))
            );
            let start = self.offset(rest);
            if self.dialect == LtlfDialect::Wfo && !is_after_operand && start >= operators {
                operators = start + self.past_operators(rest)?;
            }
            let (token, after) = self.token(rest, is_after_operand, start < operators)?;
            tokens.push((token, (start..self.offset(after)).into()));
            rest = self.skip(after)?;
        }
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((Token::End, (end..end).into()));
        Ok(tokens)
    }

    fn offset(&self, rest: &str) -> usize {
        self.source.text().len() - rest.len()
    }

    /// An error at the first character of `rest`.
    fn fail(&self, rest: &str, message: impl Into<String>) -> Error {
        let (start, width) = (self.offset(rest), rest.chars().next().map_or(0, char::len_utf8));
        Error::input(message).at(self.source, (start..start + width).into())
    }

    /// Passes space and comments. Only Spot's nest.
    fn skip(&self, mut rest: &'a str) -> Result<&'a str> {
        loop {
            rest = rest.trim_start();
            if rest.starts_with('#') {
                rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
                continue;
            }
            let (opening, mut depth) = (rest, 1);
            let Some(inside) = rest.strip_prefix("/*") else { return Ok(rest) };
            rest = inside;
            while depth > 0 {
                let (text, after) = (rest.split_once("*/"))
                    .ok_or_else(|| self.fail(opening, "this comment never ends"))?;
                if self.dialect == LtlfDialect::Spot {
                    depth += text.matches("/*").count();
                }
                (rest, depth) = (after, depth - 1);
            }
        }
    }

    /// The length of the first word if it is past operators, as in `O a` and `YY(a)`, or else 0.
    /// Such a word is a name unless an operand follows it.
    fn past_operators(&self, rest: &'a str) -> Result<usize> {
        if !rest.starts_with(['Y', 'O', 'H']) && !rest.starts_with("WY") {
            return Ok(0);
        }
        let (word, after) = self.word(rest);
        let mut capitals = word;
        while let Some((_, length)) = self.dialect.unary(capitals, false) {
            capitals = &capitals[length..];
        }
        let next = self.skip(after)?;
        let is_since = self.word(next).0 == "S" && self.starts_operand(self.skip(&next[1..])?);
        let are_operators = capitals.is_empty() && self.starts_operand(next) && !is_since;
        Ok(if are_operators { word.len() } else { 0 })
    }

    fn starts_operand(&self, rest: &'a str) -> bool {
        matches!(
            self.token(rest, false, false),
            Ok((Token::Atom(_) | Token::Constant(_) | Token::Unary(_) | Token::Open, _))
        )
    }

    fn word(&self, rest: &'a str) -> (&'a str, &'a str) {
        let is_in_word = |c: char| (c.is_alphanumeric() && c != 'Ⓧ') || c == '_' || c == '.';
        rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()))
    }

    fn token(
        &self,
        rest: &'a str,
        is_after_operand: bool,
        is_operator: bool,
    ) -> Result<(Token<'a>, &'a str)> {
        if rest.starts_with('"') {
            return self.quoted(rest);
        }
        if let Some(after) = CIRCLES.iter().find_map(|circle| rest.strip_prefix(circle)) {
            return Ok((Token::Unary(Unary::Next { steps: 1, strong: self.strong_next }), after));
        }
        for (spellings, token) in SIGNS {
            if let Some(after) = spellings.iter().find_map(|sign| rest.strip_prefix(sign)) {
                return Ok((token.clone(), after));
            }
        }
        // Keywords are short, and a long run of operators is not to be searched again for each.
        let (short, _) = self.word(&rest[..rest.floor_char_boundary(12)]);
        if let Some(keyword) = self.dialect.keyword(short, self.is_past) {
            return Ok((keyword, &rest[short.len()..]));
        }
        let is_like_spot = self.dialect.is_like_spot();
        let binary = rest.chars().next().and_then(|capital| self.dialect.binary(capital));
        if let Some(operator) = binary
            && (is_after_operand || !is_like_spot || (short.len() == 1 && short != "S"))
        {
            return Ok((Token::Binary(operator), &rest[1..]));
        }
        if let Some((operator, length)) = self.dialect.unary(rest, self.strong_next) {
            let is_name = is_like_spot
                && (Token::Unary(operator).is_past() && !is_operator
                    || matches!(rest.as_bytes(), [_, b'0'..=b'9', ..]));
            if !is_name {
                return self.bounds(operator, &rest[length..], length == 1);
            }
        }
        let mut name = self.word(rest).0;
        if !is_like_spot {
            name = name.split(char::is_uppercase).next().unwrap_or_default();
        }
        let token = match self.dialect.keyword(name, self.is_past) {
            Some(keyword) => keyword,
            None if name.starts_with(|c: char| !c.is_numeric()) => Token::Atom(name.into()),
            None => return Err(self.unknown_character(rest)),
        };
        Ok((token, &rest[name.len()..]))
    }

    fn unknown_character(&self, rest: &str) -> Error {
        let first = rest.chars().next().unwrap_or_default();
        if first == '{' {
            return self.fail(rest, "the regular expressions of PSL are not part of LTLf");
        }
        if ["\\exists", "\\forall", "∃", "∀"].iter().any(|sign| rest.starts_with(sign)) {
            return self.fail(rest, "a quantifier over a proposition is beyond first-order logic");
        }
        let error = self.fail(rest, format!("{first:?} is not part of {}", self.dialect.tool()));
        match self.dialect.is_like_spot() {
            true => error.help(format!("names have letters, digits, `_` and `.`; {QUOTE}")),
            false => error.help(format!("names have small letters, digits and `_`; {QUOTE}")),
        }
    }

    /// A name in quotes. Only Spot has escapes there.
    fn quoted(&self, rest: &'a str) -> Result<(Token<'a>, &'a str)> {
        let (mut name, mut letters) = (String::new(), rest[1..].chars());
        while let Some(letter) = letters.next() {
            match letter {
                '"' if !name.is_empty() => return Ok((Token::Atom(name.into()), letters.as_str())),
                '"' | '\n' => break,
                '\\' if self.dialect == LtlfDialect::Spot => name.extend(letters.next()),
                _ => name.push(letter),
            }
        }
        Err(self.fail(rest, "expected a name and a closing `\"` on this line"))
    }

    /// The operator with the `[!]`, `[2]` or `[1:3!]` that may follow it, if it is one capital.
    fn bounds(&self, bare: Unary, rest: &'a str, is_capital: bool) -> Result<(Token<'a>, &'a str)> {
        let open = rest.trim_start();
        let Some(inside) = open.strip_prefix('[').filter(|it| is_capital && !it.starts_with(']'))
        else {
            return Ok((Token::Unary(bare), rest));
        };
        let malformed = || {
            self.fail(open, "these brackets hold no bounds that fit the operator")
                .help("the forms are `X[!]`, `X[2]`, `F[1:3]`, `G[1:3]` and `F[2:]`")
                .help("with `!` before the `]`, those positions must be in the word")
        };
        let (inside, after) = inside.split_once(']').ok_or_else(malformed)?;
        let (inside, strong) = match inside.trim().strip_suffix('!') {
            Some(inside) => (inside.trim(), true),
            None => (inside.trim(), self.strong_next),
        };
        let number = |digits: &str| {
            if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
                return Err(malformed());
            }
            let steps = digits.parse().ok().filter(|&steps: &i64| steps <= MAX_STEPS);
            steps.ok_or_else(|| self.fail(open, format!("a bound may be {MAX_STEPS} at most")))
        };
        let range = || {
            let ends = ["..", ":", ",", "to"].iter().find_map(|sign| inside.split_once(sign));
            let (first, second) = ends.ok_or_else(malformed)?;
            let first = number(first.trim())?;
            Ok::<_, Error>(match second.trim() {
                "" | "$" | "inf" => Steps { least: first, most: None, strong },
                second => {
                    let second = number(second)?;
                    Steps { least: first.min(second), most: Some(first.max(second)), strong }
                }
            })
        };
        let operator = match bare {
            Unary::Next { .. } if inside.is_empty() && strong => Unary::Next { steps: 1, strong },
            Unary::Next { .. } => Unary::Next { steps: number(inside)?, strong },
            Unary::Eventually(_) => Unary::Eventually(range()?),
            Unary::Always(_) => Unary::Always(range()?),
            _ => return Err(malformed()),
        };
        Ok((Token::Unary(operator), after))
    }
}
