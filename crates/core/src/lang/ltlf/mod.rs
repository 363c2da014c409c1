//! Linear temporal logic on finite words, read as first-order logic over propositions.

mod dialect;
mod encode;
mod lex;
mod slips;
#[cfg(test)]
mod tests;

use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::deep;
use crate::lang::formula::Formula;
use dialect::Grouping;
use encode::{Encoder, Property};
use lex::{Binary, Token, Unary};

pub use dialect::LtlfDialect;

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
        Formula::parse_ltlf_in(source, LtlfDialect::default(), strong_next)
    }

    /// Reads a formula of LTLf as [`Formula::parse_ltlf`] does, in the grammar of a given tool.
    pub fn parse_ltlf_in(
        source: impl Into<Source>,
        dialect: LtlfDialect,
        strong_next: bool,
    ) -> Result<Formula> {
        let source = source.into();
        let mut tokens = lex::tokens(&source, dialect, strong_next)?;
        if tokens.len() == 1 {
            return Err(Error::input(format!("{} has no formula", source.name())));
        }
        let mut slips = slips::split_words(&source, &tokens);
        let past = tokens.iter().find(|(token, _)| token.is_past()).map(|&(_, span)| span);
        let has_future = tokens.iter().any(|(token, _)| token.is_future());
        let is_at_end = past.is_some() && dialect == LtlfDialect::Ltlf2dfa;
        match past {
            Some(span) if is_at_end && has_future => {
                return Err(Error::input("LTLf2DFA does not mix the past with the future")
                    .at(&source, span)
                    .help("without --dialect, the formula is read at the first position"));
            }
            Some(span) if !is_at_end && !has_future => slips.push(slips::no_past(&source, span)),
            _ => {}
        }
        tokens.reverse();
        let mut parser =
            Parser { source: &source, tokens, dialect, encoder: Encoder::new(), nesting: 0 };
        let property = parser.binary(0)?;
        match parser.peek() {
            (Token::End, _) => {
                Ok(parser.encoder.sentence(property, is_at_end, source.with_slips(slips)))
            }
            (Token::Close, span) => Err(Error::input("this `)` closes nothing").at(&source, span)),
            _ => Err(parser.expected("an operator").help(JOIN)),
        }
    }
}

/// Each level takes a kilobyte of stack. Generators of benchmarks nest far deeper than people do.
const MAX_NESTING: usize = 50_000;

const JOIN: &str = "formulas are joined by `&`, `|`, `->`, `<->`, `xor`, `U`, `R`, `W`, `M` or `S`";

struct Parser<'a> {
    source: &'a Source,
    /// What is left, the next token last. [`Token::End`] is never taken.
    tokens: Vec<(Token<'a>, Span)>,
    dialect: LtlfDialect,
    encoder: Encoder,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> (Token<'a>, Span) {
        self.tokens[self.tokens.len() - 1].clone()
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
        // The last operand of a chain that is read in pairs.
        let mut previous = None;
        while let (Token::Binary(operator), _) = self.peek() {
            let (power, grouping) = self.dialect.binding(operator);
            if power < least {
                break;
            }
            self.tokens.pop();
            let tighter = power + u8::from(grouping != Grouping::Right);
            let mut right = self.nested(|it| it.binary(tighter))?;
            let before = previous.take();
            if grouping == Grouping::Pairs && self.peek().0 == Token::Binary(operator) {
                right = self.encoder.shared(right);
                previous = Some(right.clone());
            }
            left = match before {
                Some(before) => {
                    let link = self.encoder.binary(operator, before, right);
                    self.encoder.binary(Binary::And, left, link)
                }
                None => self.encoder.binary(operator, left, right),
            };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Property> {
        let (token, span) = self.peek();
        if matches!(token, Token::Binary(_) | Token::Suffix(_) | Token::Close | Token::End) {
            return Err(self.expected("a formula"));
        }
        self.tokens.pop();
        match token {
            Token::Atom(name) => {
                let atom = self.encoder.atom(&name, span);
                let (Token::Suffix(holds), end) = self.peek() else { return Ok(atom) };
                self.tokens.pop();
                let literal = if holds { atom } else { self.encoder.unary(Unary::Not, span, atom) };
                Ok(literal.placed(span.to(end)))
            }
            Token::Constant(value) => Ok(Property::constant(value, span)),
            Token::Unary(operator) => {
                let operand = self.nested(Parser::unary)?;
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
