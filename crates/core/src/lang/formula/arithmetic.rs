//! Reads positions, amounts and comparisons, which are all linear in positions and fields.
//!
//! A comparison that first-order logic can state, such as `x <= 5` or `y - x < 3`, becomes an order
//! between positions, so that it is compiled and translated like one.

use super::ast::{
    Amount, Base, Boolean, BooleanForm, Comparison, Operand, Position, Reading, Relation,
};
use super::resolve::Scope;
use crate::base::diagnostic::Span;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::Number;
use crate::base::util::deep;
use crate::lang::syntax::MAX_CONSTANT_SIZE;
use crate::lang::syntax::expr::{Chain, Construct, Phrase, Scaling};

const MAX_OFFSET: u64 = 10u64.pow(18);

impl Scope<'_> {
    /// A variable, `first` or `last`, with an offset.
    pub fn position(&mut self, expr: &Phrase) -> Result<Position> {
        if !expr.is_linear() {
            return Err(self.not_a_position(expr.span));
        }
        let amount = self.amount(expr)?;
        self.as_position(&amount, expr.span)?.ok_or_else(|| self.not_a_position(expr.span))
    }

    fn not_a_position(&self, span: Span) -> Error {
        self.error("expected a position", span)
            .help("a position is a variable, `first` or `last`, plus or minus a whole number")
    }

    /// The position that `amount` is, if any. The number k is `first + (k - 1)`.
    fn as_position(&self, amount: &Amount, span: Span) -> Result<Option<Position>> {
        let (base, offset) = match &amount.terms[..] {
            [] => (Base::First, amount.constant.checked_add(&Number::from(-1))),
            [Reading { factor, position, field: None }] if *factor == Number::ONE => {
                (position.base.clone(), Some(amount.constant.clone()))
            }
            _ => return Ok(None),
        };
        let Some(offset) = offset.filter(Number::is_integer) else { return Ok(None) };
        match offset.to_i64().filter(|offset| offset.unsigned_abs() <= MAX_OFFSET) {
            Some(offset) => Ok(Some(Position { base, offset })),
            None => {
                Err(self.error("this offset is too large", span).help("an offset is at most 10^18"))
            }
        }
    }

    pub fn comparison(&mut self, chain: &Chain<Relation>) -> Result<BooleanForm> {
        let has_field =
            chain.operands.iter().any(|it| matches!(it.bare().form, Construct::Field(..)));
        let mut operands = Vec::new();
        for expr in &chain.operands {
            operands.push(match &expr.bare().form {
                Construct::Text(text) | Construct::Symbol(text) => Operand::Text(text.clone()),
                Construct::Name(name) if has_field && !self.is_variable(name) => {
                    let hint = format!("text is quoted: '{name}'");
                    Operand::Amount(self.amount(expr).map_err(|error| error.help(hint))?)
                }
                _ => Operand::Amount(self.amount(expr)?),
            });
        }
        let spans: Vec<Span> =
            chain.operands.windows(2).map(|pair| pair[0].span.to(pair[1].span)).collect();
        for (pair, &span) in operands.windows(2).zip(&spans) {
            self.check_kinds(&pair[0], &pair[1], span)?;
            self.check_kinds(&pair[1], &pair[0], span)?;
        }
        let amounts: Option<Vec<&Amount>> = operands
            .iter()
            .map(|operand| match operand {
                Operand::Amount(it) if it.terms.iter().all(|term| term.field.is_none()) => Some(it),
                _ => None,
            })
            .collect();
        if let Some(amounts) = amounts
            && let Some(order) = self.order(&amounts, chain, &spans)?
        {
            return Ok(order);
        }
        let first = operands.remove(0);
        let links = chain.operators.iter().copied().zip(operands).collect();
        Ok(BooleanForm::Compare(Comparison { first, links }))
    }

    /// Text compares only with text and with a field alone.
    fn check_kinds(&self, one: &Operand, other: &Operand, span: Span) -> Result<()> {
        let (Operand::Text(text), Operand::Amount(amount)) = (one, other) else { return Ok(()) };
        let is_date = text.starts_with(char::is_numeric) && text.parse::<Number>().is_err();
        match amount.lone_field() {
            Some((_, field)) if &**field == "time" && is_date => Err(self
                .error("a time is compared with a text that is no date", span)
                .help("a date looks like 2024-02-01 or 2024-02-01T08:30:00+01:00")),
            Some(_) => Ok(()),
            None => Err(self
                .error("a number or a position is compared with text", span)
                .help("a letter is tested with `a(x)`, and read with `letter(x)`")),
        }
    }

    /// The chain as an order between positions, or as one such order for each link.
    fn order(
        &self,
        amounts: &[&Amount],
        chain: &Chain<Relation>,
        spans: &[Span],
    ) -> Result<Option<BooleanForm>> {
        let positions =
            amounts.iter().zip(&chain.operands).map(|(it, expr)| self.as_position(it, expr.span));
        if let Some(mut positions) = positions.collect::<Result<Option<Vec<_>>>>()? {
            let first = positions.remove(0);
            return Ok(Some(BooleanForm::Order(
                first,
                chain.operators.iter().copied().zip(positions).collect(),
            )));
        }
        let mut links = Vec::new();
        for ((pair, &relation), &span) in amounts.windows(2).zip(&chain.operators).zip(spans) {
            let Some([left, right]) = balance(pair[0], pair[1]) else { return Ok(None) };
            let (Some(left), Some(right)) =
                (self.as_position(&left, span)?, self.as_position(&right, span)?)
            else {
                return Ok(None);
            };
            links.push(Boolean { form: BooleanForm::Order(left, vec![(relation, right)]), span });
        }
        Ok(Some(if links.len() == 1 { links.remove(0).form } else { BooleanForm::And(links) }))
    }

    /// An amount that is a weight or is aggregated.
    pub fn finite_amount(&mut self, expr: &Phrase) -> Result<Amount> {
        let amount = self.amount(expr)?;
        self.bounded(Some(amount.constant.clone()), expr.span)?;
        Ok(amount)
    }

    /// Terms are never merged, since `x.a - x.a` still needs the field.
    pub fn amount(&mut self, expr: &Phrase) -> Result<Amount> {
        deep(|| self.bare_amount(expr.bare()))
    }

    fn bare_amount(&mut self, expr: &Phrase) -> Result<Amount> {
        let reading = |position, field| Amount {
            terms: vec![Reading { factor: Number::ONE, position, field }],
            constant: Number::ZERO,
        };
        let at = |base| reading(Position { base, offset: 0 }, None);
        let minus_one = Number::from(-1);
        match &expr.form {
            Construct::Number(number) => Ok(Amount { terms: Vec::new(), constant: number.clone() }),
            Construct::Keyword("first") => Ok(at(Base::First)),
            Construct::Keyword("last") => Ok(at(Base::Last)),
            Construct::Name(name) => {
                self.use_variable(name, expr.span)?;
                Ok(at(Base::Variable(name.clone())))
            }
            Construct::Field(position, field) => {
                Ok(reading(self.position(position)?, Some(field.clone())))
            }
            Construct::Negate(inner) => {
                let inner = self.amount(inner)?;
                self.scale(inner, &minus_one, expr.span)
            }
            Construct::Add(chain) => {
                let mut sum = self.amount(&chain.operands[0])?;
                for (operand, minus) in chain.operands[1..].iter().zip(&chain.operators) {
                    let mut term = self.amount(operand)?;
                    if minus.is_some() {
                        term = self.scale(term, &minus_one, operand.span)?;
                    }
                    sum.constant =
                        self.bounded(sum.constant.checked_add(&term.constant), expr.span)?;
                    sum.terms.append(&mut term.terms);
                }
                Ok(sum)
            }
            Construct::Multiply(chain) => {
                self.product(&chain.operands, &chain.operators, expr.span)
            }
            _ => Err(self.not_a_position(expr.span)),
        }
    }

    /// A product that has no `%`, and at most one factor that is no constant.
    pub fn product(
        &mut self,
        factors: &[Phrase],
        operators: &[(Scaling, Span)],
        span: Span,
    ) -> Result<Amount> {
        let slashes = operators.iter().map(|it| it.0 == Scaling::Over);
        let (mut factor, mut varying) = (Number::ONE, None);
        for (operand, divides) in factors.iter().zip([false].into_iter().chain(slashes)) {
            let amount = self.amount(operand)?;
            if amount.terms.is_empty() {
                if divides && amount.constant == Number::ZERO {
                    return Err(self.error("this divides by zero", operand.span));
                }
                let operation = if divides { Number::checked_div } else { Number::checked_mul };
                factor = self.bounded(operation(&factor, &amount.constant), span)?;
            } else if divides || varying.replace(amount).is_some() {
                return Err(self.not_a_position(operand.span));
            }
        }
        self.scale(
            varying.unwrap_or(Amount { terms: Vec::new(), constant: Number::ONE }),
            &factor,
            span,
        )
    }

    fn scale(&self, mut amount: Amount, factor: &Number, span: Span) -> Result<Amount> {
        for number in
            amount.terms.iter_mut().map(|term| &mut term.factor).chain([&mut amount.constant])
        {
            *number = self.bounded(number.checked_mul(factor), span)?;
        }
        Ok(amount)
    }

    fn bounded(&self, number: Option<Number>, span: Span) -> Result<Number> {
        match number.filter(Number::is_finite) {
            None => Err(self.error("arithmetic takes finite numbers only", span)),
            Some(number) if number.size() > MAX_CONSTANT_SIZE => {
                let message =
                    format!("this constant passes the limit of {MAX_CONSTANT_SIZE} bytes");
                Err(Error::new(ErrorKind::Limit, message).at(self.source, span))
            }
            Some(number) => Ok(number),
        }
    }
}

/// Two amounts that compare as `left` and `right` do, with each negative term moved to the other
/// side and the constant to a side that has no term, or else to the right.
fn balance(left: &Amount, right: &Amount) -> Option<[Amount; 2]> {
    let mut sides = [Vec::new(), Vec::new()];
    for (side, amount) in [left, right].into_iter().enumerate() {
        for term in &amount.terms {
            if term.factor < Number::ZERO {
                sides[1 - side].push(Reading { factor: term.factor.negated(), ..term.clone() });
            } else {
                sides[side].push(term.clone());
            }
        }
    }
    let difference = right.constant.checked_add(&left.constant.negated())?;
    let constants = if sides[0].is_empty() {
        [difference.negated(), Number::ZERO]
    } else {
        [Number::ZERO, difference]
    };
    let ([left, right], [left_constant, right_constant]) = (sides, constants);
    Some([
        Amount { terms: left, constant: left_constant },
        Amount { terms: right, constant: right_constant },
    ])
}
