//! Operations on single values: what vectors fall back on where machine words do not suffice.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use crate::base::number::Number;
use crate::base::time::Zone;
use crate::data::semiring::Value;
use crate::lang::formula::expression::{Function, Operator};

/// The most digits that `round` takes, since their power of ten is computed.
const MAX_DIGITS: u64 = 10_000;

/// The value as an exact number: a truth is 1 or 0, and a float is the fraction that it is.
pub(super) fn exact(value: &Value) -> Option<Number> {
    match value {
        Value::Number(number) => Some(number.clone()),
        Value::Bool(truth) => Some(i64::from(*truth).into()),
        Value::Float(float) => RBig::try_from(*float).ok().map(Number::from_ratio),
        _ => None,
    }
}

/// The nearest float, or NaN for what is no number.
pub(super) fn float(value: &Value) -> f64 {
    match value {
        Value::Float(float) => *float,
        _ => exact(value).map_or(f64::NAN, |number| number.to_f64()),
    }
}

/// NaN for a result that is not finite. Adding 0 turns -0 into 0.
#[inline]
pub(super) fn finite(float: f64) -> f64 {
    if float.is_finite() { float + 0.0 } else { f64::NAN }
}

pub(super) fn from_float(float: f64) -> Value {
    if float.is_nan() { Value::Null } else { Value::Float(float) }
}

#[inline]
pub(super) fn on_floats(a: f64, operator: Operator, b: f64) -> f64 {
    finite(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Remainder => a - (a / b).floor() * b,
    })
}

fn has_float(a: &Value, b: &Value) -> bool {
    matches!(a, Value::Float(_)) || matches!(b, Value::Float(_))
}

pub(super) fn arithmetic(a: &Value, operator: Operator, b: &Value) -> Value {
    if has_float(a, b) {
        return from_float(on_floats(float(a), operator, float(b)));
    }
    let result = exact(a).zip(exact(b)).and_then(|(a, b)| match operator {
        Operator::Add => a.checked_add(&b),
        Operator::Subtract => a.checked_add(&b.negated()),
        Operator::Multiply => a.checked_mul(&b),
        Operator::Divide => a.checked_div(&b),
        Operator::Remainder => a.checked_rem(&b),
    });
    result.map_or(Value::Null, Value::Number)
}

/// The order of two numbers or two texts.
pub(super) fn compare(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) => Some(a.cmp(b)),
        _ if has_float(a, b) => float(a).partial_cmp(&float(b)),
        _ => Some(exact(a)?.cmp(&exact(b)?)),
    }
}

/// What tells values apart in a group, and sorts them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Rank {
    Number(Number),
    Text(std::sync::Arc<str>),
    Missing,
}

impl From<&Value> for Rank {
    fn from(value: &Value) -> Rank {
        match value {
            Value::Text(text) => Rank::Text(text.clone()),
            _ => exact(value).map_or(Rank::Missing, Rank::Number),
        }
    }
}

/// The function on floats, if its value is one.
pub(super) fn float_function(function: Function) -> Option<fn(f64, f64) -> f64> {
    Some(match function {
        Function::Log => |a, _| a.ln(),
        Function::Exp => |a, _| a.exp(),
        Function::Sqrt => |a, _| a.sqrt(),
        // 1 to any power is 1, but not to a missing one.
        Function::Pow => |a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { a.powf(b) },
        _ => return None,
    })
}

impl Value {
    /// A number or a float with at most so many digits after the point, where halves round away from
    /// 0. Any other value stays as it is.
    #[must_use]
    pub fn rounded(&self, digits: u32) -> Value {
        let digits = Value::Number(i64::from(digits).into());
        match (self, apply(Function::Round, self, &digits, &Zone::default())) {
            (Value::Number(_), Some(rounded)) => rounded,
            (Value::Float(_), Some(rounded)) => Value::Float(float(&rounded)),
            _ => self.clone(),
        }
    }
}

/// A function that is no [`float_function`]. `digits` serves `round` only.
pub(super) fn apply(
    function: Function,
    value: &Value,
    digits: &Value,
    zone: &Zone,
) -> Option<Value> {
    if let (Function::Abs, Value::Float(float)) = (function, value) {
        return Some(Value::Float(float.abs()));
    }
    let number = exact(value)?;
    let floor = |number: &Number| Some(Number::from_integer(number.to_ratio()?.floor()));
    let clock = || Some(zone.clock(&number)?.clock);
    Some(Value::Number(match function {
        Function::Abs => number.negated().max(number),
        Function::Floor => floor(&number)?,
        Function::Ceil => floor(&number.negated())?.negated(),
        Function::Round => {
            let digits = exact(digits)?.to_i64().filter(|it| it.unsigned_abs() <= MAX_DIGITS)?;
            let scale: Number = format!("1e{digits}").parse().ok()?;
            let size = number.negated().max(number.clone()).checked_mul(&scale)?;
            let rounded =
                floor(&size.checked_add(&Number::from_fraction(1, 2))?)?.checked_div(&scale)?;
            if number < Number::ZERO { rounded.negated() } else { rounded }
        }
        Function::Year => i64::from(clock()?.year()).into(),
        Function::Month => i64::from(clock()?.month()).into(),
        Function::Day => i64::from(clock()?.day()).into(),
        Function::Hour => i64::from(clock()?.hour()).into(),
        Function::Minute => i64::from(clock()?.minute()).into(),
        Function::Weekday => i64::from(clock()?.weekday().to_monday_one_offset()).into(),
        Function::Date => return Some(Value::Text(clock()?.date().to_string().into())),
        Function::Iso => return Some(Value::Text(zone.clock(&number)?.to_string().into())),
        Function::Log | Function::Exp | Function::Sqrt | Function::Pow => {
            unreachable!("these are on floats")
        }
    }))
}
