//! `let k = 30;`: from there on, the name is read as the token that it stands for.

use super::expr::{Construct, Phrase, Scaling};
use super::{Cursor, Kind};
use crate::base::diagnostic::{Source, excerpt};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::{Name, deep};

/// The most bytes of a constant that arithmetic gives, which keeps reading linear.
pub(crate) const MAX_CONSTANT_SIZE: usize = 10_000;

#[derive(Clone, Debug)]
pub(crate) enum Constant {
    Number(Number),
    Text(Name),
    Symbol(Name),
    Date(Date),
}

impl Constant {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Constant::Number(_) => Kind::Number,
            Constant::Text(_) => Kind::Quoted,
            Constant::Symbol(_) => Kind::Symbol,
            Constant::Date(_) => Kind::Date,
        }
    }

    /// The constant that `--set name=value` puts in place of this one. A text needs no quotes.
    pub fn replaced(&self, name: &str, value: &str) -> Result<Constant> {
        let source = Source::new(&format!("--set {name}"), value);
        let written = Cursor::new(&source).and_then(|mut cursor| {
            let constant = cursor.constant()?;
            if cursor.kind() == Kind::End {
                Ok(constant)
            } else {
                Err(cursor.expected("the end of the value"))
            }
        });
        match (self, written) {
            (Constant::Text(_), Ok(Constant::Text(text) | Constant::Symbol(text))) => {
                Ok(Constant::Text(text))
            }
            (Constant::Text(_), _) => Ok(Constant::Text(value.into())),
            (Constant::Symbol(_), Ok(Constant::Text(text) | Constant::Symbol(text))) => {
                Ok(Constant::Symbol(text))
            }
            (Constant::Symbol(_), _) => Ok(Constant::Symbol(value.into())),
            (_, Ok(constant @ (Constant::Number(_) | Constant::Date(_)))) => Ok(constant),
            _ => Err(Error::input(format!(
                "`{name}` is a number or a date, and `{}` is neither",
                excerpt(value)
            ))),
        }
    }
}

impl Cursor<'_> {
    /// Takes a text, a date, or arithmetic on numbers.
    pub fn constant(&mut self) -> Result<Constant> {
        let phrase = self.expression()?;
        Ok(match &phrase.bare().form {
            Construct::Text(text) => Constant::Text(text.clone()),
            Construct::Symbol(symbol) => Constant::Symbol(symbol.clone()),
            Construct::Date(date) => Constant::Date(*date),
            _ => Constant::Number(phrase.number().ok_or_else(|| {
                self.error("expected a number, a date or a quoted text", phrase.span)
                    .help("name a condition with `pred`, and a weight with `def`")
            })?),
        })
    }
}

impl Phrase {
    /// The value, if this is arithmetic on numbers that has one of a modest size.
    pub fn number(&self) -> Option<Number> {
        let number = deep(|| match &self.bare().form {
            Construct::Number(number) => Some(number.clone()),
            Construct::Negate(inner) => Some(inner.number()?.negated()),
            Construct::Add(chain) => {
                let mut rest = chain.operators.iter().zip(&chain.operands[1..]);
                rest.try_fold(chain.operands[0].number()?, |sum, (minus, term)| {
                    let term = term.number()?;
                    sum.checked_add(&if minus.is_some() { term.negated() } else { term })
                        .filter(is_modest)
                })
            }
            Construct::Multiply(chain) => {
                let mut rest = chain.operators.iter().zip(&chain.operands[1..]);
                rest.try_fold(chain.operands[0].number()?, |product, ((scaling, _), factor)| {
                    match scaling {
                        Scaling::Times => product.checked_mul(&factor.number()?),
                        Scaling::Over => product.checked_div(&factor.number()?),
                        Scaling::Modulo => product.checked_rem(&factor.number()?),
                    }
                    .filter(is_modest)
                })
            }
            _ => None,
        });
        number.filter(is_modest)
    }
}

fn is_modest(number: &Number) -> bool {
    number.size() <= MAX_CONSTANT_SIZE
}
