//! Where the grammars of Spot, LTLf2DFA and Lydia differ.

use std::str::FromStr;

use super::lex::{Binary, Constant, Steps, Token, Unary};
use crate::base::error::{Error, Result};

/// Whose grammar a formula of LTLf is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LtlfDialect {
    /// Spot's grammar, with `WX` and the past operators.
    #[default]
    Wfo,
    /// `spot`: that of Spot 2.16, without PSL and quantifiers.
    Spot,
    /// `ltlf2dfa`: that of LTLf2DFA 2.0. A formula about the past is read at the last position.
    Ltlf2dfa,
    /// `lydia`: that of Lydia.
    Lydia,
}

impl FromStr for LtlfDialect {
    type Err = Error;

    fn from_str(text: &str) -> Result<LtlfDialect> {
        match &*text.to_ascii_lowercase() {
            "spot" => Ok(LtlfDialect::Spot),
            "ltlf2dfa" => Ok(LtlfDialect::Ltlf2dfa),
            "lydia" => Ok(LtlfDialect::Lydia),
            _ => Err(Error::input(format!("`{text}` is not one of spot, ltlf2dfa, lydia"))),
        }
    }
}

/// How a chain of equally tight operators is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    Left,
    Right,
    /// Each operand with the next, as in `x < y < z`.
    Pairs,
}

impl LtlfDialect {
    pub(super) fn tool(self) -> &'static str {
        match self {
            LtlfDialect::Wfo => "LTLf",
            LtlfDialect::Spot => "Spot's LTLf",
            LtlfDialect::Ltlf2dfa => "LTLf2DFA's syntax",
            LtlfDialect::Lydia => "Lydia's syntax",
        }
    }

    /// Whether names may have capitals. In the others, each capital is an operator.
    pub(super) fn is_like_spot(self) -> bool {
        matches!(self, LtlfDialect::Wfo | LtlfDialect::Spot)
    }

    /// How tightly an operator binds, from 0, and how it groups.
    pub(super) fn binding(self, operator: Binary) -> (u8, Grouping) {
        use Binary::{And, Iff, Implies, Or, Release, Trigger, Xor};
        use Grouping::{Left, Pairs, Right};
        match (self, operator) {
            (LtlfDialect::Ltlf2dfa, Iff) => (0, Pairs),
            (LtlfDialect::Ltlf2dfa, Implies) => (1, Left),
            (LtlfDialect::Ltlf2dfa, Release | Trigger) => (8, Right),
            (LtlfDialect::Lydia, Iff) => (0, Left),
            (LtlfDialect::Lydia, Binary::Until) => (2, Left),
            (LtlfDialect::Lydia, Release) => (3, Left),
            (_, Implies | Iff) => (1, Right),
            (_, Or) => (4, Left),
            (_, Xor) => (5, Left),
            (_, And) => (6, Left),
            _ => (7, Right),
        }
    }

    /// The binary operator that a capital is.
    pub(super) fn binary(self, capital: char) -> Option<Binary> {
        use LtlfDialect::{Ltlf2dfa, Lydia, Spot, Wfo};
        Some(match (self, capital) {
            (_, 'U') => Binary::Until,
            (_, 'R') | (Wfo | Spot | Lydia, 'V') => Binary::Release,
            (Wfo | Spot, 'W') => Binary::WeakUntil,
            (Wfo | Spot, 'M') => Binary::StrongRelease,
            (Wfo | Ltlf2dfa, 'S') => Binary::Since,
            (Ltlf2dfa, 'P') => Binary::Trigger,
            _ => return None,
        })
    }

    /// The unary operator in capitals that `text` starts with, and its length.
    pub(super) fn unary(self, text: &str, strong_next: bool) -> Option<(Unary, usize)> {
        let is_extended = matches!(self, LtlfDialect::Wfo | LtlfDialect::Ltlf2dfa);
        let strong = strong_next || self == LtlfDialect::Ltlf2dfa;
        Some(match text.as_bytes() {
            [b'X', ..] => (Unary::Next { steps: 1, strong }, 1),
            [b'F', ..] => (Unary::Eventually(Steps::ALL), 1),
            [b'G', ..] => (Unary::Always(Steps::ALL), 1),
            _ if !is_extended => return None,
            [b'W', b'X', ..] => (Unary::Next { steps: 1, strong: false }, 2),
            [b'W', b'Y', ..] => (Unary::Yesterday { strong: false }, 2),
            [b'Y', ..] => (Unary::Yesterday { strong: true }, 1),
            [b'O', ..] => (Unary::Once, 1),
            [b'H', ..] => (Unary::Historically, 1),
            _ => return None,
        })
    }

    /// What a whole word is, if it is no name. In LTLf2DFA that depends on the formula's tense.
    pub(super) fn keyword(self, word: &str, is_past: bool) -> Option<Token<'static>> {
        use LtlfDialect::{Ltlf2dfa, Lydia, Spot, Wfo};
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        Some(Token::Constant(match (self, word) {
            (Wfo | Spot, "xor") => return Some(Token::Binary(Binary::Xor)),
            (_, "1") | (Lydia, "tt") => Constant::True,
            // Lydia's `end` holds only past the last position.
            (_, "0") | (Lydia, "ff" | "end") => Constant::False,
            _ if is("true") => Constant::True,
            _ if is("false") => Constant::False,
            (Lydia, "last") => Constant::Last,
            (Ltlf2dfa, _) if is("last") && !is_past => Constant::Last,
            (Ltlf2dfa, _) if is("start") && is_past => Constant::First,
            _ => return None,
        }))
    }
}
