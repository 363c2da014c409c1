//! Resolves patterns, and comparisons of remainders of positions.

use super::ast::{Boolean, BooleanForm, PredId, Relation};
use super::resolve::Scope;
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::number::Number;
use crate::lang::pattern::{Names, Pattern, Remainder, Remainders};
use crate::lang::syntax::expr::{Chain, Construct, Phrase, Scaling};
use crate::lang::syntax::{Resolver, Slashed};

impl<'a> Names<'a> for Scope<'a> {
    fn resolver(&mut self) -> &mut Resolver<'a> {
        &mut self.letters
    }

    fn pred(&mut self, name: &str, span: Span) -> Result<Option<PredId>> {
        let Some(declaration) = self.declaration(name).filter(|it| it.is_pred) else {
            return Ok(None);
        };
        if declaration.parameters.len() != 1 {
            return Err(self
                .error(format!("`{name}` does not take one position"), span)
                .help(format!("a `pred` in a pattern looks like `pred {name}(z) = …;`")));
        }
        Ok(Some(PredId::new(self.callee(name, span)?)))
    }
}

impl Scope<'_> {
    pub fn pattern(
        &mut self,
        written: Slashed,
        arguments: &[Phrase],
        span: Span,
    ) -> Result<BooleanForm> {
        let pattern = Pattern::read(self.source, written, self)?;
        if arguments.len() > 2 || arguments.is_empty() && span.end > written.span().end {
            return Err(self
                .error("a pattern takes one or two positions", span)
                .help("`/ab/(x, y)` is a factor, `/ab/(x)` its start, and `/ab/` the whole word"));
        }
        let positions = arguments.iter().map(|argument| self.position(argument));
        Ok(BooleanForm::Match(Box::new(pattern), positions.collect::<Result<_>>()?))
    }

    /// The chain as a regular guard, if it compares remainders of positions and constants.
    pub fn remainders(&mut self, chain: &Chain<Relation>) -> Result<Option<BooleanForm>> {
        if !chain.operands.iter().any(|operand| division(operand).is_some()) {
            return Ok(None);
        }
        let mut operands = Vec::new();
        for operand in &chain.operands {
            let Some(operand) = self.remainder(operand)? else { return Ok(None) };
            operands.push(operand);
        }
        let first = operands.remove(0);
        let links = chain.operators.iter().copied().zip(operands).collect();
        Ok(Some(BooleanForm::Remainders(Box::new(Remainders { first, links }))))
    }

    /// `x % 3 in (0, 1)` as a regular guard, if it is one. The first of `phrases` is the member.
    pub fn remainder_among(&mut self, phrases: &[Phrase]) -> Option<BooleanForm> {
        division(&phrases[0])?;
        let mut operands = phrases.iter().map(|phrase| self.remainder(phrase).ok().flatten());
        let first = operands.next()??;
        let case = |other: Option<Remainder>| {
            let chain = Remainders { first: first.clone(), links: vec![(Relation::Equal, other?)] };
            Some(Boolean { form: BooleanForm::Remainders(Box::new(chain)), span: phrases[0].span })
        };
        let mut cases: Vec<Boolean> = operands.map(case).collect::<Option<_>>()?;
        Some(if cases.len() == 1 { cases.remove(0).form } else { BooleanForm::Or(cases) })
    }

    fn remainder(&mut self, operand: &Phrase) -> Result<Option<Remainder>> {
        let Some((factors, operators, divisor)) = division(operand) else {
            let amount = self.amount(operand)?;
            let is_constant = amount.terms.is_empty() && amount.constant.is_finite();
            return Ok(is_constant.then_some(Remainder::Constant(amount.constant)));
        };
        let (amount, by) = (self.product(factors, operators, operand.span)?, self.amount(divisor)?);
        if by.terms.is_empty() && by.constant == Number::ZERO {
            return Err(self.error("this divides by zero", divisor.span));
        }
        let is_whole = amount.constant.is_integer()
            && amount.terms.iter().all(|term| term.field.is_none() && term.factor.is_integer());
        let by = by.constant.to_i64().filter(|_| by.terms.is_empty() && is_whole);
        Ok(by.map(|by| Remainder::Of(amount, by)))
    }
}

type Division<'e> = (&'e [Phrase], &'e [(Scaling, Span)], &'e Phrase);

/// The factors before the `%` that `expr` ends with, the operators between them, and the divisor.
fn division(expr: &Phrase) -> Option<Division<'_>> {
    let Construct::Multiply(chain) = &expr.bare().form else { return None };
    let ((Scaling::Modulo, _), operators) = chain.operators.split_last()? else { return None };
    let (divisor, factors) = chain.operands.split_last()?;
    Some((factors, operators, divisor))
}
