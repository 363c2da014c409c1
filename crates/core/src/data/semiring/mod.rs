//! What turns an abstract value into one value: semirings and other aggregators.

mod booleans;
mod exact;
mod floats;
mod hulls;
mod kind;
mod modular;
mod multiset;
mod sequences;
#[cfg(test)]
mod tests;
mod tropical;
mod value;
pub(crate) mod work;

pub(crate) use booleans::Booleans;
pub(crate) use exact::Exact;
pub(crate) use floats::Floats;
pub(crate) use hulls::{Hull, Hulls};
pub use kind::ValueKind;
pub(crate) use modular::Modular;
pub use multiset::Multiset;
pub(crate) use sequences::Sequences;
pub(crate) use tropical::Tropical;
pub(crate) use value::ValueJson;
pub use value::{Language, Value};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::data::weight::Weight;

/// A way to multiply weights along a sequence and to add over a multiset.
///
/// Addition must be associative and commutative with unit [`zero`](Semiring::zero).
/// Multiplication must be associative with unit [`one`](Semiring::one), distribute over addition,
/// and give `zero` with `zero`. Evaluators rely on these laws and on those that
/// [`laws`](Semiring::laws) declares, and regroup operations freely.
pub trait Semiring: Sync {
    /// The elements.
    type Value: Clone + Send + Sync;

    /// The value of the empty multiset.
    fn zero(&self) -> Self::Value;

    /// The value of the empty sequence.
    fn one(&self) -> Self::Value;

    /// The value of one weight, or an error if the semiring cannot hold it.
    fn weight(&self, weight: &Weight) -> Result<Self::Value>;

    /// `a + b`. It takes `a` so that a large value can grow in place.
    fn add(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value>;

    /// `a × b`. It takes `a` so that a large value can grow in place.
    fn mul(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value>;

    /// Whether `value` is `zero`, so that work on it can be skipped. `false` is always safe.
    fn is_zero(&self, _value: &Self::Value) -> bool {
        false
    }

    /// The further laws that hold.
    fn laws(&self) -> Laws {
        Laws::default()
    }

    /// About the bytes that `value` takes, where values grow with the word. Evaluators put off
    /// work on large values until they know that it is needed, and group products evenly.
    fn size(&self, _value: &Self::Value) -> usize {
        0
    }
}

/// Laws that a [`Semiring`] may declare beyond the required ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Laws {
    /// `a × b = b × a`.
    pub commutative: bool,
    /// `a + a = a`.
    pub idempotent: bool,
}

impl Laws {
    /// The same laws, and `a × b = b × a`.
    #[must_use]
    pub fn commutative(self) -> Laws {
        Laws { commutative: true, ..self }
    }

    /// The same laws, and `a + a = a`.
    #[must_use]
    pub fn idempotent(self) -> Laws {
        Laws { idempotent: true, ..self }
    }
}

/// Any function of an abstract value, such as the median length of its sequences.
///
/// Unlike a [`Semiring`] it needs no laws, but it needs the whole multiset, which can be
/// exponentially large. Every semiring is an aggregator.
///
/// ```
/// use wfo_core::eval::{Config, Evaluator};
/// use wfo_core::semiring::{Aggregator, Multiset, Value};
/// use wfo_core::{Formula, Result, Word};
///
/// struct DistinctSequences;
///
/// impl Aggregator for DistinctSequences {
///     type Output = usize;
///
///     fn aggregate(&self, multiset: &Multiset) -> Result<usize> {
///         Ok(multiset.iter().count())
///     }
/// }
///
/// let formula = Formula::parse(r#"sum x: if a(x) then "f" else "g""#)?;
/// let value = Evaluator::new(&formula.into(), &Config::default())?.eval(&Word::from("abaa"))?;
/// let Value::Abstract(multiset) = value else { unreachable!("symbols make it abstract") };
/// assert_eq!(DistinctSequences.aggregate(&multiset)?, 2);
/// # Ok::<(), wfo_core::Error>(())
/// ```
pub trait Aggregator {
    /// What it computes.
    type Output;

    /// The result for one abstract value.
    fn aggregate(&self, multiset: &Multiset) -> Result<Self::Output>;
}

impl<S: Semiring> Aggregator for S {
    type Output = S::Value;

    fn aggregate(&self, multiset: &Multiset) -> Result<S::Value> {
        sum_of_products(self, multiset, || Ok(()))
    }
}

/// The value of `multiset` in `semiring`. `check` is called after each weight.
fn sum_of_products<S: Semiring>(
    semiring: &S,
    multiset: &Multiset,
    mut check: impl FnMut() -> Result<()>,
) -> Result<S::Value> {
    let mut sum = semiring.zero();
    for term in multiset.merged().iter() {
        let mut product = semiring.one();
        for weight in term.weights() {
            product = semiring.mul(product, &semiring.weight(&weight)?)?;
            check()?;
        }
        let mut copies = semiring.zero();
        for bit in term.count_bits() {
            copies = semiring.add(copies.clone(), &copies)?;
            if bit {
                copies = semiring.add(copies, &product)?;
            }
        }
        sum = semiring.add(sum, &copies)?;
    }
    Ok(sum)
}

/// The semiring behind a [`ValueKind`].
pub(crate) trait Builtin: Semiring + Send + 'static {
    /// The value that users see.
    fn finish(&self, value: Self::Value) -> Result<Value>;

    /// What has made values inexact since the last call.
    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// Code that is generic in the semiring, for [`ValueKind::visit`].
pub(crate) trait Visitor {
    type Output;

    fn visit<S: Builtin>(self, semiring: S) -> Self::Output;
}

/// The number that `weight` is, if `kind` holds it. `holds` decides, and `held` says it in words.
#[inline]
fn number_in<'a>(
    kind: &ValueKind,
    weight: &'a Weight,
    holds: impl FnOnce(&Number) -> bool,
    held: &str,
) -> Result<&'a Number> {
    match weight {
        Weight::Number(number) if holds(number) => Ok(number),
        Weight::Number(number) => {
            Err(Error::input(format!("`{kind}` cannot hold the weight {number}"))
                .help(format!("its weights are {held}")))
        }
        Weight::Symbol(symbol) => {
            Err(Error::input(format!("`{kind}` cannot hold the symbol {symbol:?}"))
                .help(format!("give it a number with --weight {symbol}=2, or use -s abstract")))
        }
    }
}
