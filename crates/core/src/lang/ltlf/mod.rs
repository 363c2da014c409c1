//! Linear temporal logic on finite words, read as first-order logic over propositions.

mod encode;
mod lex;
#[cfg(test)]
mod tests;

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::deep;
use crate::lang::formula::Formula;
use encode::{Encoder, Property};
use lex::{Binary, Token, Unary};

impl Formula {
    /// Reads a formula of LTLf in Spot's syntax, as a Boolean sentence under `props`.
    ///
    /// The sentence is false on the empty word. `X[!]` is strong next and `WX` is weak. A bare `X`
    /// is weak as in Spot, or with `strong_next` strong as in LTLf2DFA.
    ///
    /// ```
    /// let response = wfo_core::Formula::parse_ltlf("G(request -> F grant)", false)?;
    /// assert!(wfo_core::Query::from(response).has_props());
    /// # Ok::<(), wfo_core::Error>(())
    /// ```
    pub fn parse_ltlf(source: impl Into<Source>, strong_next: bool) -> Result<Formula> {
        let source = source.into();
        let mut tokens = lex::tokens(&source)?;
        if tokens.len() == 1 {
            return Err(Error::input(format!("{} has no formula", source.name())));
        }
        tokens.reverse();
        let mut parser =
            Parser { source: &source, tokens, strong_next, encoder: Encoder::new(), nesting: 0 };
        let property = parser.binary(0)?;
        match parser.peek() {
            (Token::End, _) => Ok(parser.encoder.sentence(property, source.clone())),
            (Token::Close, span) => Err(Error::input("this `)` closes nothing").at(&source, span)),
            _ => Err(parser.expected("an operator").help(JOIN)),
        }
    }
}

/// Each level takes a kilobyte of stack. Generators of benchmarks nest far deeper than people do.
const MAX_NESTING: usize = 50_000;

const JOIN: &str = "formulas are joined by `&`, `|`, `->`, `<->`, `xor`, `U`, `R`, `W` or `M`";

struct Parser<'a> {
    source: &'a Source,
    /// What is left, the next token last. [`Token::End`] is never taken.
    tokens: Vec<(Token<'a>, Span)>,
    strong_next: bool,
    encoder: Encoder,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> (Token<'a>, Span) {
        self.tokens[self.tokens.len() - 1]
    }

    fn nested(&mut self, part: impl FnOnce(&mut Self) -> Result<Property>) -> Result<Property> {
        if self.nesting == MAX_NESTING {
            let message = format!("the nesting passes the limit of {MAX_NESTING} levels");
            return Err(Error::new(ErrorKind::Limit, message).at(self.source, self.peek().1));
        }
        self.nesting += 1;
        let property = deep(|| part(self));
        self.nesting -= 1;
        property
    }

    /// A formula whose operators bind at least as tightly as `least`.
    fn binary(&mut self, least: u8) -> Result<Property> {
        let mut left = self.unary()?;
        while let (Token::Binary(operator), _) = self.peek() {
            let (power, groups_right) = match operator {
                Binary::Implies | Binary::Iff => (0, true),
                Binary::Or => (1, false),
                Binary::Xor => (2, false),
                Binary::And => (3, false),
                Binary::Until | Binary::Release | Binary::WeakUntil | Binary::StrongRelease => {
                    (4, true)
                }
            };
            if power < least {
                break;
            }
            self.tokens.pop();
            let right = self.nested(|it| it.binary(power + u8::from(!groups_right)))?;
            left = self.encoder.binary(operator, left, right);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Property> {
        let (token, span) = self.peek();
        if matches!(token, Token::Binary(_) | Token::Close | Token::End) {
            return Err(self.expected("a formula"));
        }
        self.tokens.pop();
        match token {
            Token::Atom(name) => Ok(self.encoder.atom(name, span)),
            Token::Constant(value) => Ok(Property::constant(value, span)),
            Token::Unary(operator) => {
                let operand = self.nested(Parser::unary)?;
                let operator = match operator {
                    Unary::Next if self.strong_next => Unary::StrongNext,
                    other => other,
                };
                Ok(self.encoder.unary(operator, span, operand))
            }
            _ => {
                let inner = self.nested(|it| it.binary(0))?;
                match self.peek() {
                    (Token::Close, end) => {
                        self.tokens.pop();
                        Ok(inner.placed(span.to(end)))
                    }
                    (Token::End, _) => {
                        Err(Error::input("this `(` is never closed").at(self.source, span))
                    }
                    _ => Err(self.expected("an operator or `)`").help(JOIN)),
                }
            }
        }
    }

    fn expected(&self, what: &str) -> Error {
        let (token, span) = self.peek();
        let found = match token {
            Token::End => "the end".to_owned(),
            _ => format!("`{}`", &self.source.text()[span.start..span.end]),
        };
        Error::input(format!("expected {what}, found {found}")).at(self.source, span)
    }
}
