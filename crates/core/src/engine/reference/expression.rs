//! The value of an expression, by induction on it.

use std::cmp::Ordering;

use dashu_base::Abs;
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::formula::{Model, Values};
use super::{Memo, Meter};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::deep;
use crate::data::field::{Field, FieldType};
use crate::data::semiring::{Builtin, Sequences, Value, ValueKind, Visitor};
use crate::data::word::Cell;
use crate::lang::formula::ast::{Amount, Operand, Position, Relation, Weighted};
use crate::lang::formula::expression::{
    Expression, ExpressionForm, Function, Operator, Predicate, Reducer,
};

impl<'a> Model<'a> {
    pub fn value(&mut self, expression: &'a Expression) -> Result<Value> {
        self.meter.spend(Meter::OPERATION)?;
        let value = deep(|| self.form(expression))
            .map_err(|error| error.at(&self.formula.source, expression.span))?;
        if let Value::Number(number) = &value {
            self.meter.limits.check(Limit::ValueSize, number.size(), "a number")?;
        }
        Ok(value)
    }

    fn form(&mut self, expression: &'a Expression) -> Result<Value> {
        Ok(match &expression.form {
            ExpressionForm::Number(number) => Value::Number(number.clone()),
            ExpressionForm::Text(text) => Value::Text(text.clone()),
            ExpressionForm::Date(date) => Value::Number(date.seconds(self.zone)),
            ExpressionForm::Position(position) => Value::Number(self.position(position).into()),
            ExpressionForm::Field(position, name) => {
                match (self.field(position, name), self.kind_of(name)) {
                    (Some(Field::Text(text)), FieldType::Text) => Value::Text(text),
                    (Some(Field::Number(number) | Field::Numeral(_, number)), FieldType::Truth) => {
                        Value::Bool(number != Number::ZERO)
                    }
                    (Some(Field::Number(number) | Field::Numeral(_, number)), _) => {
                        Value::Number(number)
                    }
                    _ => Value::Null,
                }
            }
            ExpressionForm::Condition(condition) => Value::Bool(self.holds(condition)?),
            ExpressionForm::Indicator(condition) => {
                Value::Number(i64::from(self.holds(condition)?).into())
            }
            ExpressionForm::If(condition, cases) => {
                let case = if self.holds(condition)? { &cases[0] } else { &cases[1] };
                self.value(case)?
            }
            ExpressionForm::Negate(inner) => {
                arithmetic(&Value::Number(Number::ZERO), Operator::Subtract, &self.value(inner)?)
            }
            ExpressionForm::Chain(first, rest) => {
                let mut so_far = self.value(first)?;
                for (operator, operand) in rest {
                    so_far = arithmetic(&so_far, *operator, &self.value(operand)?);
                }
                so_far
            }
            ExpressionForm::Apply(function, arguments) => {
                let arguments =
                    arguments.iter().map(|it| self.value(it)).collect::<Result<Vec<_>>>()?;
                self.apply(*function, &arguments).unwrap_or(Value::Null)
            }
            ExpressionForm::Letters(from, to) => self.factor(from, to.as_ref().unwrap_or(from))?,
            ExpressionForm::Count(binding, condition) => {
                let mut count = 0u64;
                self.search(binding, 0, &mut |it| {
                    it.holds(condition).map(|holds| count += u64::from(holds)).map(|()| false)
                })?;
                Value::Number(count.into())
            }
            ExpressionForm::Aggregate(reducer, binding, body) => {
                let mut values = Vec::new();
                self.search(binding, 0, &mut |it| {
                    values.push(numeric(&it.value(body)?));
                    it.meter
                        .limits
                        .check(Limit::Cells, values.len(), "the list of an aggregate's values")
                        .map(|()| false)
                })?;
                reduce(reducer, values)
            }
            ExpressionForm::Value(kind, weighted) => match self.value_in(kind, weighted)? {
                Value::Number(number) if !number.is_finite() => Value::Null,
                Value::Float(float) => finite(float),
                value => value,
            },
            ExpressionForm::Reduce(..) => self
                .reduced
                .iter()
                .find(|it| std::ptr::eq(it.0, expression))
                .expect("the group has each reducer")
                .1
                .clone(),
            ExpressionForm::Key(index, _) => self.keys[*index].clone(),
        })
    }

    /// The value of a column or a key. A field alone shows the spelling of an id or a stray text.
    pub fn shown(&mut self, expression: &'a Expression) -> Result<Value> {
        let Some((position, name)) = expression.lone_field() else { return self.value(expression) };
        Ok(match (self.field(position, name), self.kind_of(name)) {
            (Some(Field::Numeral(text, _)), kind) if kind.is_padded(&text) => Value::Text(text),
            (Some(Field::Text(text)), FieldType::Number) => Value::Text(text),
            _ => self.value(expression)?,
        })
    }

    fn kind_of(&self, field: &str) -> FieldType {
        self.tape.word.fields().view(field).kind()
    }

    pub fn value_in(&mut self, kind: &ValueKind, weighted: &'a Weighted) -> Result<Value> {
        struct Of<'m, 'a>(&'m mut Model<'a>, &'a Weighted);
        impl Visitor for Of<'_, '_> {
            type Output = Result<Value>;

            fn visit<S: Builtin>(self, semiring: S) -> Result<Value> {
                semiring.finish(
                    Values { model: self.0, semiring: &semiring, calls: Memo::new() }.of(self.1)?,
                )
            }
        }
        let limits = self.meter.limits;
        if kind.zero() != Value::Null {
            return kind.visit(limits, Of(self, weighted));
        }
        // The kinds that are no semirings are defined on the abstract value.
        let semiring = &Sequences::multisets(limits);
        kind.aggregate(&Values { model: self, semiring, calls: Memo::new() }.of(weighted)?, limits)
    }

    fn factor(&self, from: &Position, to: &Position) -> Result<Value> {
        let (from, to, word) = (self.position(from), self.position(to), self.tape.word);
        if !(1 <= from && from <= to + 1 && to <= self.length()) {
            return Ok(Value::Null);
        }
        self.meter.spend(Meter::OPERATION * (to + 1 - from) as usize)?;
        let letters =
            (from..=to).map(|position| match &*word.legend(word.code(position as usize - 1)) {
                Cell::Letter(name) if self.formula.alphabet.ignores_case() => {
                    name.to_ascii_uppercase()
                }
                Cell::Letter(name) => name.to_string(),
                Cell::Props(names) => format!("{{{}}}", names.join(",")),
            });
        Ok(Value::Text(
            letters.collect::<Vec<_>>().join(if word.has_tokens() { " " } else { "" }).into(),
        ))
    }

    fn apply(&self, function: Function, arguments: &[Value]) -> Option<Value> {
        let argument = &arguments[0];
        let ratio = |ratio| Value::Number(Number::from_ratio(ratio));
        let time = || self.zone.clock(&Number::from_ratio(exact(argument)?));
        let part = |read: fn(Date) -> i16| Some(Value::Number(i64::from(read(time()?)).into()));
        match function {
            Function::Abs if let Value::Float(float) = argument => Some(Value::Float(float.abs())),
            Function::Abs => Some(ratio(exact(argument)?.abs())),
            Function::Floor => Some(ratio(exact(argument)?.floor().into())),
            Function::Ceil => Some(ratio(exact(argument)?.ceil().into())),
            Function::Round => {
                let digits =
                    arguments.get(1).map_or(Some(RBig::ZERO), exact).filter(RBig::is_int)?;
                let digits = i16::try_from(digits.floor())
                    .ok()
                    .filter(|it| (-10_000..=10_000).contains(it))?;
                let power = RBig::from(UBig::from(10u8).pow(digits.unsigned_abs().into()));
                let unit = if digits < 0 { power } else { RBig::ONE / power };
                Some(ratio(RBig::from((exact(argument)? / &unit).round()) * unit))
            }
            Function::Log => Some(finite(float(argument)?.ln())),
            Function::Exp => Some(finite(float(argument)?.exp())),
            Function::Sqrt => Some(finite(float(argument)?.sqrt())),
            Function::Pow => Some(finite(float(argument)?.powf(float(&arguments[1])?))),
            Function::Year => part(|it| it.clock.year()),
            Function::Month => part(|it| it.clock.month().into()),
            Function::Day => part(|it| it.clock.day().into()),
            Function::Hour => part(|it| it.clock.hour().into()),
            Function::Minute => part(|it| it.clock.minute().into()),
            Function::Weekday => part(|it| it.clock.weekday().to_monday_one_offset().into()),
            Function::Date => Some(Value::Text(time()?.clock.date().to_string().into())),
            Function::Iso => Some(Value::Text(time()?.to_string().into())),
        }
    }

    pub fn predicate(&mut self, predicate: &'a Predicate) -> Result<bool> {
        match predicate {
            Predicate::Compare(first, links) => {
                let mut left = first;
                for (relation, right) in links {
                    if !self.compares(std::mem::replace(&mut left, right), *relation, right)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Predicate::In(first, others) => others.iter().try_fold(false, |found, other| {
                Ok(found || self.compares(first, Relation::Equal, other)?)
            }),
            Predicate::Matches(text, pattern) => Ok(
                matches!(self.spelled(text)?, Value::Text(text) if pattern.regex.is_match(&text)),
            ),
            Predicate::Missing(expression) => Ok(self.value(expression)? == Value::Null),
        }
    }

    /// The value, or for a field alone its spelling.
    fn spelled(&mut self, expression: &'a Expression) -> Result<Value> {
        let Some((position, name)) = expression.lone_field() else { return self.value(expression) };
        Ok(match self.field(position, name) {
            Some(Field::Number(number)) => Value::Text(number.to_string().into()),
            Some(Field::Text(text) | Field::Numeral(text, _)) => Value::Text(text),
            None => Value::Null,
        })
    }

    fn compares(
        &mut self,
        left: &'a Expression,
        relation: Relation,
        right: &'a Expression,
    ) -> Result<bool> {
        let plain = |it: &Expression| match &it.form {
            ExpressionForm::Text(text) => Some(Operand::Text(text.clone())),
            ExpressionForm::Field(position, name) => {
                Some(Operand::Amount(Amount::field(position.clone(), name.clone())))
            }
            _ => None,
        };
        let mut values = [self.value(left)?, self.value(right)?];
        let mut has_date = false;
        for (side, (own, other)) in [(left, right), (right, left)].into_iter().enumerate() {
            let is_time = match other.lone_field() {
                Some((_, name)) => self.kind_of(name) == FieldType::Time,
                None => {
                    matches!(values[1 - side], Value::Number(_) | Value::Float(_) | Value::Bool(_))
                }
            };
            if let ExpressionForm::Text(text) = &own.form
                && let Some(date) = Date::read(text)
                && is_time
            {
                (values[side], has_date) = (Value::Number(date.seconds(self.zone)), true);
            }
        }
        if let Some((left, right)) = plain(left).zip(plain(right)).filter(|_| !has_date) {
            return self.link(&left, relation, &right);
        }
        for (side, (own, other)) in [(left, right), (right, left)].into_iter().enumerate() {
            if relation.is_equality()
                && !has_date
                && other.lone_field().is_none()
                && matches!(values[1 - side], Value::Text(_))
            {
                values[side] = self.spelled(own)?;
            }
        }
        let order = match values.each_ref().map(numeric) {
            _ if let [Value::Text(a), Value::Text(b)] = &values => Some(a.cmp(b)),
            [Value::Number(a), Value::Number(b)] => Some(a.cmp(&b)),
            [a, b] => float(&a).zip(float(&b)).and_then(|(a, b)| a.partial_cmp(&b)),
        };
        Ok(order.is_some_and(|order| relation.admits(order)))
    }
}

/// A truth as 1 or 0, and a text as missing.
fn numeric(value: &Value) -> Value {
    match value {
        Value::Bool(truth) => Value::Number(i64::from(*truth).into()),
        Value::Number(_) | Value::Float(_) => value.clone(),
        _ => Value::Null,
    }
}

pub(super) fn exact(value: &Value) -> Option<RBig> {
    match numeric(value) {
        Value::Number(number) => number.to_ratio(),
        Value::Float(float) => RBig::try_from(float).ok(),
        _ => None,
    }
}

fn float(value: &Value) -> Option<f64> {
    match numeric(value) {
        Value::Number(number) => Some(number.to_f64()),
        Value::Float(float) => Some(float),
        _ => None,
    }
}

fn finite(float: f64) -> Value {
    if float.is_finite() { Value::Float(float + 0.0) } else { Value::Null }
}

fn arithmetic(left: &Value, operator: Operator, right: &Value) -> Value {
    if matches!(left, Value::Float(_)) || matches!(right, Value::Float(_)) {
        let Some((a, b)) = float(left).zip(float(right)) else { return Value::Null };
        return finite(match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a - b * (a / b).floor(),
        });
    }
    let Some((a, b)) = exact(left).zip(exact(right)) else { return Value::Null };
    Value::Number(Number::from_ratio(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide | Operator::Remainder if b == RBig::ZERO => return Value::Null,
        Operator::Divide => a / b,
        Operator::Remainder => &a - RBig::from((&a / &b).floor()) * b,
    }))
}

/// The order of keys: numbers, texts by code point, then missing.
pub(super) fn order(a: &Value, b: &Value) -> Ordering {
    let rank = |value: &Value| match value {
        Value::Text(text) => (1, None, Some(text.clone())),
        Value::Null => (2, None, None),
        _ => (0, exact(value), None),
    };
    rank(a).cmp(&rank(b))
}

/// What `reducer` makes of the `values` of a group.
pub(super) fn reduce(reducer: &Reducer, mut values: Vec<Value>) -> Value {
    if !matches!(reducer, Reducer::Distinct | Reducer::Min | Reducer::Max) {
        values = values.iter().map(numeric).collect();
    }
    values.retain(|value| *value != Value::Null);
    let whole = |count: usize| Value::Number(count.into());
    let sum = values.iter().fold(whole(0), |sum, value| arithmetic(&sum, Operator::Add, value));
    // A truth comes before the number that it equals.
    values.sort_by_key(|value| !matches!(value, Value::Bool(_)));
    values.sort_by(order);
    let quantile = |share: Value| {
        let rank = arithmetic(&whole(values.len().checked_sub(1)?), Operator::Multiply, &share);
        let below = usize::try_from(exact(&rank)?.floor()).ok()?;
        let (low, high) = (&values[below], values.get(below + 1).unwrap_or(&values[below]));
        let rise = arithmetic(
            &arithmetic(high, Operator::Subtract, low),
            Operator::Multiply,
            &arithmetic(&rank, Operator::Subtract, &whole(below)),
        );
        Some(arithmetic(low, Operator::Add, &rise))
    };
    match reducer {
        Reducer::Count | Reducer::Sum => Some(sum),
        Reducer::Avg => Some(arithmetic(&sum, Operator::Divide, &whole(values.len()))),
        Reducer::Distinct => Some(whole(values.chunk_by(|a, b| order(a, b).is_eq()).count())),
        Reducer::Min => values.first().cloned(),
        Reducer::Max => values.last().cloned(),
        Reducer::Median => quantile(arithmetic(&whole(1), Operator::Divide, &whole(2))),
        Reducer::Quantile(share) => quantile(Value::Number(share.clone())),
    }
    .unwrap_or(Value::Null)
}
