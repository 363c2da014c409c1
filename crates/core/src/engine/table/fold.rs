//! One value for each group, from the values of its rows as they come.

use super::keys::Interner;
use super::scalar::{self, Rank};
use super::vector::{MISSING, Vector};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::Set;
use crate::data::semiring::{Value, ValueKind};
use crate::lang::formula::expression::Operator;

/// Each skips what is missing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fold {
    Sum,
    Min,
    Max,
    Quantile(Number),
    Distinct,
    /// The sum in a semiring.
    Semiring(ValueKind),
}

/// Numbers over the first denominator that comes stay in machine words, and all others are values.
pub(super) struct Accumulator {
    fold: Fold,
    limits: Limits,
    denominator: Option<i64>,
    /// By group. For the least or the greatest, `i128::MIN` is none so far.
    words: Vec<i128>,
    values: Vec<Value>,
    /// For a quantile: every value, with its group.
    listed_words: Vec<(u32, i64)>,
    listed_values: Vec<(u32, Value)>,
    distinct: (Interner, Set<(u32, u32)>),
}

impl Vector {
    /// Numerators over one denominator, of which `i128::MIN` is missing.
    pub(super) fn of_wide(numerators: &[i128], denominator: i64) -> Vector {
        let narrow = |&it: &i128| {
            if it == i128::MIN {
                Some(MISSING)
            } else {
                i64::try_from(it).ok().filter(|&it| it != MISSING)
            }
        };
        let value = |&it: &i128| {
            if it == i128::MIN {
                Value::Null
            } else {
                Value::Number(Number::from_fraction(it, denominator as u64))
            }
        };
        match numerators.iter().map(narrow).collect() {
            Some(numerators) => Vector::Ratios(numerators, denominator),
            None => numerators.iter().map(value).collect(),
        }
    }
}

impl Accumulator {
    pub fn new(fold: &Fold, limits: &Limits) -> Accumulator {
        let (words, values, listed_words, listed_values, distinct) = Default::default();
        Accumulator {
            fold: fold.clone(),
            limits: limits.clone(),
            denominator: None,
            words,
            values,
            listed_words,
            listed_values,
            distinct,
        }
    }

    /// The values that it holds beyond one for each group.
    pub fn held(&self) -> usize {
        self.listed_words.len() + self.listed_values.len() + self.distinct.1.len()
    }

    fn grow(&mut self, count: usize) {
        self.words
            .resize(count, if matches!(self.fold, Fold::Min | Fold::Max) { i128::MIN } else { 0 });
    }

    /// Takes in `values`, each for its one of `groups`, of which there are `count` so far.
    pub fn add(&mut self, groups: &[u32], count: usize, values: &Vector) -> Result<()> {
        self.grow(count);
        let in_words = !matches!(self.fold, Fold::Distinct | Fold::Semiring(_));
        if self.fold == Fold::Distinct {
            let (interner, seen) = &mut self.distinct;
            for (&group, id) in groups.iter().zip(interner.ids(values)) {
                self.words[group as usize] +=
                    i128::from(!interner.is_missing(id) && seen.insert((group, id)));
            }
        // The least of some truths is a truth.
        } else if let Some((numerators, denominator)) = values.ratios().filter(|_| {
            in_words && (self.fold == Fold::Sum || matches!(values, Vector::Ratios(..)))
        }) && *self.denominator.get_or_insert(denominator) == denominator
        {
            let rows = groups
                .iter()
                .zip(&*numerators)
                .filter(|(_, it)| **it != MISSING)
                .map(|(&group, &it)| (group as usize, i128::from(it)));
            let words = &mut self.words;
            match self.fold {
                Fold::Sum => rows.for_each(|(group, it)| words[group] += it),
                Fold::Max => rows.for_each(|(group, it)| words[group] = words[group].max(it)),
                Fold::Min => rows.for_each(|(group, it)| {
                    words[group] = if words[group] == i128::MIN { it } else { words[group].min(it) }
                }),
                _ => self.listed_words.extend(rows.map(|(group, it)| (group as u32, it as i64))),
            }
        } else {
            self.values.resize(count, Value::Null);
            groups
                .iter()
                .zip(values.values())
                .try_for_each(|(&group, value)| self.add_value(group, value))?;
        }
        self.limits.check(
            Limit::Cells,
            self.held(),
            "the values that `median`, `quantile` or `distinct` keeps",
        )
    }

    fn add_value(&mut self, group: u32, value: Value) -> Result<()> {
        let so_far = &mut self.values[group as usize];
        // A truth comes before the number that it equals, so that the order of rows decides nothing.
        let rank = |value: &Value| (Rank::from(value), !matches!(value, Value::Bool(_)));
        match &self.fold {
            _ if value == Value::Null => {}
            Fold::Quantile(_) => self.listed_values.push((group, value)),
            Fold::Semiring(kind) => {
                *so_far = kind.add(std::mem::replace(so_far, Value::Null), &value, &self.limits)?
            }
            _ if *so_far == Value::Null => *so_far = value,
            Fold::Min if rank(&value) < rank(so_far) => *so_far = value,
            Fold::Max if rank(&value) > rank(so_far) => *so_far = value,
            Fold::Sum => {
                // A sum of floats that leaves their range stays missing.
                *so_far = match scalar::arithmetic(so_far, Operator::Add, &value) {
                    Value::Null => Value::Float(f64::NAN),
                    sum => sum,
                };
                if let Value::Number(sum) = so_far {
                    self.limits.check(Limit::ValueSize, sum.size(), "a sum")?;
                }
            }
            Fold::Min | Fold::Max | Fold::Distinct => {}
        }
        Ok(())
    }

    /// Values, each with its group, that would take a new accumulator to where this one is.
    pub fn into_values(self) -> Vec<(u32, Value)> {
        let denominator = self.denominator.unwrap_or(1);
        let number = |it: i64| Value::Number(Number::from_fraction(it.into(), denominator as u64));
        let (interner, seen) = &self.distinct;
        let mut all = self.listed_values;
        all.extend(self.listed_words.iter().map(|&(group, it)| (group, number(it))));
        all.extend(seen.iter().map(|&(group, id)| (group, interner.value(id).clone())));
        if matches!(self.fold, Fold::Sum | Fold::Min | Fold::Max) {
            all.extend((0..).zip(Vector::of_wide(&self.words, denominator).values()));
        }
        all.extend((0..).zip(self.values));
        all.retain(|(_, value)| *value != Value::Null);
        all
    }

    /// The value of each of `count` groups.
    pub fn finish(mut self, count: usize) -> Result<Vector> {
        self.grow(count);
        let denominator = self.denominator.unwrap_or(1);
        if let Fold::Quantile(share) = self.fold.clone() {
            return Ok(self.quantiles(&share, count, denominator));
        }
        let words = Vector::of_wide(&self.words, denominator);
        if self.values.is_empty() && !matches!(self.fold, Fold::Semiring(_)) {
            return Ok(words);
        }
        self.values.resize(count, Value::Null);
        if !matches!(self.fold, Fold::Semiring(_)) {
            (0..)
                .zip(words.values())
                .try_for_each(|(group, value)| self.add_value(group, value))?;
        }
        let is_lost = |value: &Value| {
            self.fold == Fold::Sum && matches!(value, Value::Float(float) if float.is_nan())
        };
        Ok(self
            .values
            .iter()
            .map(|value| if is_lost(value) { Value::Null } else { value.clone() })
            .collect())
    }

    fn quantiles(mut self, share: &Number, count: usize, denominator: i64) -> Vector {
        let number = |&(_, it): &(u32, i64)| {
            Value::Number(Number::from_fraction(it.into(), denominator as u64))
        };
        let mut all = vec![Value::Null; count];
        if self.listed_values.is_empty() {
            self.listed_words.sort_unstable();
            for group in self.listed_words.chunk_by(|a, b| a.0 == b.0) {
                all[group[0].0 as usize] =
                    quantile(share, group.len(), |index| number(&group[index]));
            }
        } else {
            self.listed_values.extend(self.listed_words.iter().map(|it| (it.0, number(it))));
            self.listed_values.sort_by_cached_key(|(group, value)| (*group, Rank::from(value)));
            for group in self.listed_values.chunk_by(|a, b| a.0 == b.0) {
                all[group[0].0 as usize] =
                    quantile(share, group.len(), |index| group[index].1.clone());
            }
        }
        all.into_iter().collect()
    }
}

/// The quantile of `count` sorted values, between the two that it falls between.
fn quantile(share: &Number, count: usize, value: impl Fn(usize) -> Value) -> Value {
    let rank = share.checked_mul(&(count - 1).into()).expect("both are finite");
    let part = rank.checked_rem(&Number::ONE).expect("1 divides");
    let below =
        rank.checked_add(&part.negated()).and_then(|it| it.to_i64()).expect("it is an index")
            as usize;
    let (low, high) = (value(below), value((below + 1).min(count - 1)));
    let gap = scalar::arithmetic(&high, Operator::Subtract, &low);
    scalar::arithmetic(
        &low,
        Operator::Add,
        &scalar::arithmetic(&gap, Operator::Multiply, &Value::Number(part)),
    )
}
