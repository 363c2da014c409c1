//! A value for each of some rows, in machine words where they fit.

use std::borrow::Cow;
use std::sync::Arc;

use dashu_base::Gcd;

use super::scalar;
use crate::base::number::Number;
use crate::base::time::Zone;
use crate::data::field::{Dictionary, NO_CODE};
use crate::data::semiring::Value;
use crate::lang::formula::ast::Relation;
use crate::lang::formula::expression::{Function, Operator};

/// The values of one column. The same values can come in different variants.
#[derive(Clone, Debug)]
pub enum Vector {
    /// 0, 1 or [`Vector::UNKNOWN`].
    Truths(Vec<u8>),
    /// Numerators or [`Vector::MISSING`], over one positive denominator.
    Ratios(Vec<i64>, i64),
    /// Each numerator with its own denominator, which is positive, or 0 where it is missing.
    Fractions(Vec<[i64; 2]>),
    /// NaN is missing.
    Floats(Vec<f64>),
    /// Codes, or [`NO_CODE`].
    Texts(Vec<u32>, Arc<Dictionary>),
    /// Texts of 1 to 8 ASCII letters other than NUL, the first in the lowest byte. 0 is missing.
    Packed(Vec<u64>),
    /// Anything.
    Mixed(Vec<Value>),
}

pub(super) const MISSING: i64 = Vector::MISSING;
/// An index at which [`Vector::gather`] gives a missing value.
pub(super) const NOWHERE: u32 = u32::MAX;
/// Floats hold every integer up to this.
const EXACT: u64 = 1 << 53;

impl Vector {
    /// The numerator of a missing number.
    pub const MISSING: i64 = i64::MIN;
    /// A missing truth.
    pub const UNKNOWN: u8 = 2;

    pub(super) fn length(&self) -> usize {
        match self {
            Vector::Truths(it) => it.len(),
            Vector::Ratios(it, _) => it.len(),
            Vector::Fractions(it) => it.len(),
            Vector::Floats(it) => it.len(),
            Vector::Texts(it, _) => it.len(),
            Vector::Packed(it) => it.len(),
            Vector::Mixed(it) => it.len(),
        }
    }

    /// The value in one row.
    pub fn get(&self, row: usize) -> Value {
        let ratio = |numerator: i64, denominator: i64| {
            Value::Number(Number::from_fraction(numerator.into(), denominator as u64))
        };
        match self {
            Vector::Truths(truths) if truths[row] != Vector::UNKNOWN => {
                Value::Bool(truths[row] == 1)
            }
            Vector::Ratios(numerators, denominator) if numerators[row] != MISSING => {
                ratio(numerators[row], *denominator)
            }
            Vector::Fractions(fractions) if fractions[row][1] != 0 => {
                ratio(fractions[row][0], fractions[row][1])
            }
            Vector::Floats(floats) => scalar::from_float(floats[row]),
            Vector::Mixed(values) => values[row].clone(),
            _ => self.text(row, &mut [0; 8]).map_or(Value::Null, |text| Value::Text(text.into())),
        }
    }

    /// The value in one row, if it is a text.
    #[inline]
    pub fn text<'a>(&'a self, row: usize, buffer: &'a mut [u8; 8]) -> Option<&'a str> {
        match self {
            Vector::Texts(codes, dictionary) if codes[row] != NO_CODE => {
                Some(dictionary.get(codes[row]))
            }
            Vector::Packed(words) if words[row] != 0 => {
                *buffer = words[row].to_le_bytes();
                std::str::from_utf8(&buffer[..8 - words[row].leading_zeros() as usize / 8]).ok()
            }
            Vector::Mixed(values) if let Value::Text(text) = &values[row] => Some(text),
            _ => None,
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        (0..self.length()).map(|row| self.get(row))
    }

    pub(super) fn repeated(value: &Value, count: usize) -> Vector {
        let Value::Text(text) = value else {
            return Vector::from_iter([value.clone()]).gather(&vec![0; count]);
        };
        let mut dictionary = Dictionary::default();
        Vector::Texts(vec![dictionary.intern(text); count], dictionary.into())
    }

    /// The values at `rows`. One past the end is missing.
    pub(super) fn gather(&self, rows: &[u32]) -> Vector {
        match self {
            Vector::Truths(it) => Vector::Truths(gather(it, rows, Vector::UNKNOWN)),
            Vector::Ratios(it, denominator) => {
                Vector::Ratios(gather(it, rows, MISSING), *denominator)
            }
            Vector::Fractions(it) => Vector::Fractions(gather(it, rows, [0, 0])),
            Vector::Floats(it) => Vector::Floats(gather(it, rows, f64::NAN)),
            Vector::Texts(it, dictionary) => {
                Vector::Texts(gather(it, rows, NO_CODE), dictionary.clone())
            }
            Vector::Packed(it) => Vector::Packed(gather(it, rows, 0)),
            Vector::Mixed(it) => Vector::Mixed(gather(it, rows, Value::Null)),
        }
    }

    pub(super) fn append(&mut self, more: &Vector) {
        match (&mut *self, more) {
            (own, _) if own.length() == 0 => *own = more.clone(),
            (Vector::Truths(own), Vector::Truths(more)) => own.extend(more),
            (Vector::Ratios(own, one), Vector::Ratios(more, other)) if one == other => {
                own.extend(more)
            }
            (Vector::Fractions(own), Vector::Fractions(more)) => own.extend(more),
            (Vector::Floats(own), Vector::Floats(more)) => own.extend(more),
            (Vector::Texts(own, one), Vector::Texts(more, other)) if Arc::ptr_eq(one, other) => {
                own.extend(more)
            }
            (Vector::Packed(own), Vector::Packed(more)) => own.extend(more),
            (Vector::Mixed(own), _) => own.extend(more.values()),
            _ => *self = Vector::Mixed(self.values().chain(more.values()).collect()),
        }
    }

    /// Where a condition holds, as 1 and 0.
    pub(super) fn truths(&self) -> Cow<'_, [u8]> {
        match self {
            Vector::Truths(truths) => Cow::Borrowed(truths),
            _ => self.values().map(|value| u8::from(value == Value::Bool(true))).collect(),
        }
    }

    pub(super) fn ratios(&self) -> Option<(Cow<'_, [i64]>, i64)> {
        match self {
            Vector::Ratios(numerators, denominator) => {
                Some((Cow::Borrowed(numerators), *denominator))
            }
            Vector::Truths(truths) => Some((
                truths
                    .iter()
                    .map(|&it| if it == Vector::UNKNOWN { MISSING } else { it.into() })
                    .collect(),
                1,
            )),
            _ => None,
        }
    }

    /// The nearest floats, with NaN for what is no number.
    pub(super) fn floats(&self) -> Cow<'_, [f64]> {
        let quotient = |(row, (numerator, denominator)): (usize, (i64, i64))| match numerator {
            MISSING => f64::NAN,
            _ if denominator == 1
                || denominator > 0 && numerator.unsigned_abs().max(denominator as u64) <= EXACT =>
            {
                numerator as f64 / denominator as f64
            }
            _ => scalar::float(&self.get(row)),
        };
        match self {
            Vector::Floats(floats) => Cow::Borrowed(floats),
            Vector::Ratios(numerators, denominator) => {
                numerators.iter().map(|&it| (it, *denominator)).enumerate().map(quotient).collect()
            }
            Vector::Fractions(fractions) => {
                fractions.iter().map(|&it| it.into()).enumerate().map(quotient).collect()
            }
            _ => self.values().map(|value| scalar::float(&value)).collect(),
        }
    }

    pub(super) fn missing(&self) -> Vector {
        Vector::Truths(match self {
            Vector::Ratios(numerators, _) => {
                numerators.iter().map(|&it| u8::from(it == MISSING)).collect()
            }
            Vector::Texts(codes, _) => codes.iter().map(|&it| u8::from(it == NO_CODE)).collect(),
            _ => self.values().map(|value| u8::from(value == Value::Null)).collect(),
        })
    }

    pub(super) fn choose(truths: &[u8], then: &Vector, otherwise: &Vector) -> Vector {
        let pick = |(a, b, denominator): Aligned| {
            let picked = truths
                .iter()
                .zip(a.iter().zip(&*b))
                .map(|(&holds, (&a, &b))| if holds == 1 { a } else { b });
            Vector::Ratios(picked.collect(), denominator)
        };
        let are_numbers = matches!((then, otherwise), (Vector::Ratios(..), Vector::Ratios(..)));
        are_numbers.then(|| aligned(then, otherwise).map(pick)).flatten().unwrap_or_else(|| {
            truths
                .iter()
                .enumerate()
                .map(|(row, &holds)| if holds == 1 { then } else { otherwise }.get(row))
                .collect()
        })
    }

    pub(super) fn arithmetic(&self, operator: Operator, other: &Vector) -> Vector {
        if matches!(self, Vector::Floats(_)) || matches!(other, Vector::Floats(_)) {
            let (a, b) = (self.floats(), other.floats());
            return Vector::Floats(
                a.iter().zip(&*b).map(|(&a, &b)| scalar::on_floats(a, operator, b)).collect(),
            );
        }
        self.in_words(operator, other).unwrap_or_else(|| {
            self.values()
                .zip(other.values())
                .map(|(a, b)| scalar::arithmetic(&a, operator, &b))
                .collect()
        })
    }

    fn in_words(&self, operator: Operator, other: &Vector) -> Option<Vector> {
        if operator == Operator::Multiply {
            let ((a, one), (b, other)) = self.ratios().zip(other.ratios())?;
            return Some(Vector::Ratios(
                checked(&a, &b, i64::overflowing_mul)?,
                one.checked_mul(other)?,
            ));
        }
        let (a, b, denominator) = aligned(self, other)?;
        let pairs = a
            .iter()
            .zip(&*b)
            .map(|(&a, &b)| (a != MISSING && b != MISSING && b != 0).then_some((a, b)));
        Some(match operator {
            Operator::Add => Vector::Ratios(checked(&a, &b, i64::overflowing_add)?, denominator),
            Operator::Subtract => {
                Vector::Ratios(checked(&a, &b, i64::overflowing_sub)?, denominator)
            }
            Operator::Remainder => {
                let remainder = |(a, b): (i64, i64)| (a * b.signum()).rem_euclid(b) * b.signum();
                Vector::Ratios(
                    pairs.map(|pair| pair.map_or(MISSING, remainder)).collect(),
                    denominator,
                )
            }
            Operator::Divide | Operator::Multiply => Vector::Fractions(
                pairs.map(|pair| pair.map_or([0, 0], |(a, b)| [a * b.signum(), b.abs()])).collect(),
            ),
        })
    }

    pub(super) fn compare(&self, relation: Relation, other: &Vector) -> Vector {
        let admitted = [-1, 0, 1].map(|sign| u8::from(relation.admits(sign.cmp(&0))));
        let admits = |order: Option<std::cmp::Ordering>| {
            order.map_or(0, |it| admitted[(it as i8 + 1) as usize])
        };
        let wanted = relation == Relation::Equal;
        Vector::Truths(match (self, other) {
            (Vector::Texts(a, one), Vector::Texts(b, other))
                if relation.is_equality() && Arc::ptr_eq(one, other) =>
            {
                a.iter()
                    .zip(b)
                    .map(|(&a, &b)| u8::from(a != NO_CODE && b != NO_CODE && (a == b) == wanted))
                    .collect()
            }
            (Vector::Texts(a, one), Vector::Texts(b, other))
                if relation.is_equality() && other.len() == 1 =>
            {
                let sought = one.code(other.get(0));
                a.iter()
                    .zip(b)
                    .map(|(&a, &b)| {
                        u8::from(a != NO_CODE && b != NO_CODE && (Some(a) == sought) == wanted)
                    })
                    .collect()
            }
            (Vector::Texts(..) | Vector::Packed(_), _)
            | (_, Vector::Texts(..) | Vector::Packed(_)) => {
                let order =
                    |row| Some(self.text(row, &mut [0; 8])?.cmp(other.text(row, &mut [0; 8])?));
                (0..self.length()).map(|row| admits(order(row))).collect()
            }
            (Vector::Floats(_), _) | (_, Vector::Floats(_)) => self
                .floats()
                .iter()
                .zip(&*other.floats())
                .map(|(a, b)| admits(a.partial_cmp(b)))
                .collect(),
            (Vector::Fractions(a), Vector::Ratios(b, denominator)) => {
                let order = |(&[a, own], &b): (&[i64; 2], &i64)| {
                    (own != 0 && b != MISSING).then(|| {
                        (i128::from(a) * i128::from(*denominator))
                            .cmp(&(i128::from(b) * i128::from(own)))
                    })
                };
                a.iter().zip(b).map(order).map(admits).collect()
            }
            _ => match aligned(self, other) {
                Some((a, b, _)) => a
                    .iter()
                    .zip(&*b)
                    .map(|(a, b)| admits((*a != MISSING && *b != MISSING).then(|| a.cmp(b))))
                    .collect(),
                None => self
                    .values()
                    .zip(other.values())
                    .map(|(a, b)| admits(scalar::compare(&a, &b)))
                    .collect(),
            },
        })
    }

    /// `second` is the exponent of `pow` or the digits of `round`.
    pub(super) fn apply(&self, function: Function, second: &Vector, zone: &Zone) -> Vector {
        if let Some(apply) = scalar::float_function(function) {
            return Vector::Floats(
                self.floats()
                    .iter()
                    .zip(&*second.floats())
                    .map(|(&a, &b)| scalar::finite(apply(a, b)))
                    .collect(),
            );
        }
        let map = |numerators: &[i64], map: &dyn Fn(i64) -> i64| {
            numerators.iter().map(|&it| if it == MISSING { it } else { map(it) }).collect()
        };
        match (function, self) {
            (Function::Abs, Vector::Ratios(all, denominator)) => {
                Vector::Ratios(map(all, &i64::abs), *denominator)
            }
            (Function::Floor, Vector::Ratios(all, denominator)) => {
                Vector::Ratios(map(all, &|it| it.div_euclid(*denominator)), 1)
            }
            (Function::Ceil, Vector::Ratios(all, denominator)) => {
                Vector::Ratios(map(all, &|it| -(-it).div_euclid(*denominator)), 1)
            }
            _ => self
                .values()
                .zip(second.values())
                .map(|(it, second)| {
                    scalar::apply(function, &it, &second, zone).unwrap_or(Value::Null)
                })
                .collect(),
        }
    }
}

pub(super) fn gather<T: Clone>(all: &[T], rows: &[u32], missing: T) -> Vec<T> {
    rows.iter().map(|&row| all.get(row as usize).unwrap_or(&missing).clone()).collect()
}

/// `apply` row by row, unless it overflows.
#[inline(always)]
fn checked(a: &[i64], b: &[i64], apply: impl Fn(i64, i64) -> (i64, bool)) -> Option<Vec<i64>> {
    let mut overflows = false;
    let results = a.iter().zip(b).map(|(&a, &b)| {
        let ((result, is_wrong), is_there) = (apply(a, b), (a != MISSING) & (b != MISSING));
        overflows |= is_there & (is_wrong | (result == MISSING));
        if is_there { result } else { MISSING }
    });
    Some(results.collect()).filter(|_| !overflows)
}

/// The numerators of two vectors over one denominator.
type Aligned<'a> = (Cow<'a, [i64]>, Cow<'a, [i64]>, i64);

fn aligned<'a>(a: &'a Vector, b: &'a Vector) -> Option<Aligned<'a>> {
    let ((a, one), (b, other)) = a.ratios().zip(b.ratios())?;
    let common = multiple(one, other)?;
    let scaled = |all: Cow<'a, [i64]>, factor: i64| match factor {
        1 => Some(all),
        _ => checked(&all, &all, |it, _| it.overflowing_mul(factor)).map(Cow::Owned),
    };
    Some((scaled(a, common / one)?, scaled(b, common / other)?, common))
}

/// The least common multiple of two denominators.
fn multiple(a: i64, b: i64) -> Option<i64> {
    if a % b == 0 { Some(a) } else { (a / (a as u64).gcd(b as u64) as i64).checked_mul(b) }
}

/// The most compact variant that holds the values.
impl FromIterator<Value> for Vector {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Vector {
        let (mut values, mut numerators, mut denominator) = (values.into_iter(), Vec::new(), 1);
        let mut take = |value: &Value| {
            let (numerator, own) = match value {
                Value::Null => {
                    numerators.push(MISSING);
                    return Some(());
                }
                Value::Number(number) => number.to_fraction()?,
                _ => return None,
            };
            let own = i64::try_from(own).ok()?;
            let common = if own == denominator { own } else { multiple(denominator, own)? };
            let numerator =
                if own == common { numerator } else { numerator.checked_mul(common / own)? };
            if numerator == MISSING {
                return None;
            }
            if common != denominator {
                numerators = checked(&numerators, &numerators, |it, _| {
                    it.overflowing_mul(common / denominator)
                })?;
                denominator = common;
            }
            numerators.push(numerator);
            Some(())
        };
        let misfit = values.find(|value| take(value).is_none());
        let start = Vector::Ratios(numerators, denominator);
        let Some(misfit) = misfit else { return start };
        let all: Vec<Value> = start.values().chain([misfit]).chain(values).collect();
        let float = |value: &Value| match value {
            Value::Float(float) if float.is_finite() => Some(*float),
            Value::Null => Some(f64::NAN),
            _ => None,
        };
        let truth = |value: &Value| match value {
            Value::Bool(truth) => Some(u8::from(*truth)),
            Value::Null => Some(Vector::UNKNOWN),
            _ => None,
        };
        (all.iter().map(float).collect::<Option<_>>().map(Vector::Floats))
            .or_else(|| all.iter().map(truth).collect::<Option<_>>().map(Vector::Truths))
            .unwrap_or(Vector::Mixed(all))
    }
}
