//! Columns of weights in floats: those of the floating kinds, and exact ones on a common scale.
//!
//! Each operation checks its results. Where floats would not be faithful it gives up for that chunk,
//! and the semiring takes over.

use std::borrow::Cow;
use std::ops::Range;

use dashu_base::Gcd;

use super::column::Column;
use super::deferred::{Deferred, Lazy};
use super::dense::{Arithmetic, EXACT, common_denominator};
use super::local::combine;
use super::memory::Buffers;
use super::pass::{Node, bind};
use super::scan::PassOnWord;
use super::tape::View;
use crate::automata::wfa::Coefficient;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::simd::vectorised;
use crate::data::semiring::{Exact, Floats, Semiring, Tropical, ValueKind};
use crate::engine::plan::{ColumnOp, Op, ScalarOp, Schedule};
use crate::engine::tuning::Path;
use crate::lang::formula::ast::Binder;

/// The sizes within which a product of two floats that are not exact stays normal.
const RANGE: Range<f64> = 1e-150..1e150;

/// How floats stand for the values of one kind. A value is the float over a scale, times `sign`.
#[derive(Clone, Copy)]
pub(super) struct FloatForm {
    pub arithmetic: Arithmetic,
    /// Whether the floats are integers, and the values exact.
    pub is_exact: bool,
    /// -1 where the least value is the best, so that the greatest float is.
    pub sign: f64,
}

/// Floats, and their scale.
pub(super) type Scaled<'a> = (Cow<'a, [f64]>, u64);

impl FloatForm {
    pub fn of(kind: &ValueKind) -> Option<FloatForm> {
        let (arithmetic, is_exact, sign) = match kind {
            ValueKind::Int | ValueKind::Rat => (Arithmetic::SumProduct, true, 1.0),
            ValueKind::MaxPlus => (Arithmetic::MaxPlus, true, 1.0),
            ValueKind::MinPlus => (Arithmetic::MaxPlus, true, -1.0),
            ValueKind::Real => (Arithmetic::SumProduct, false, 1.0),
            ValueKind::Viterbi => (Arithmetic::MaxProduct, false, 1.0),
            ValueKind::Log => (Arithmetic::MaxPlus, false, -1.0),
            _ => return None,
        };
        Some(FloatForm { arithmetic, is_exact, sign })
    }

    /// In `log`, floats multiply as in `minplus`, but do not add so.
    fn is_log(self) -> bool {
        self.arithmetic == Arithmetic::MaxPlus && !self.is_exact
    }

    #[inline(always)]
    pub fn holds(self, float: f64) -> bool {
        let least = if self.is_exact || self.is_log() { 0.0 } else { RANGE.start };
        let bound = if self.is_exact { EXACT } else { RANGE.end };
        (float == self.arithmetic.zero()) | (least <= float.abs()) & (float.abs() < bound)
    }

    /// `numbers` as integers, and their scale, if floats hold them.
    pub fn scaled(self, numbers: &[Number]) -> Option<(Vec<f64>, u64)> {
        let scale = common_denominator(numbers)?;
        let float = |number: &Number| match number.checked_mul(&scale) {
            Some(digits) => Some(digits.to_i64()? as f64 * self.sign).filter(|&it| self.holds(it)),
            None => Some(self.arithmetic.zero()),
        };
        Some((numbers.iter().map(float).collect::<Option<_>>()?, scale.to_i64()? as u64))
    }

    /// The values of `coefficients` in `kind`, which is that of the form, and their scale.
    pub fn weights(
        self,
        coefficients: &[Coefficient],
        kind: &ValueKind,
        limits: &Limits,
    ) -> Option<(Vec<f64>, u64)> {
        match (self.is_exact, self.arithmetic) {
            (true, Arithmetic::MaxPlus) => {
                self.scaled(&Coefficient::values(coefficients, &Tropical::new(kind, limits)).ok()?)
            }
            (true, _) => {
                self.scaled(&Coefficient::values(coefficients, &Exact::rationals(limits)).ok()?)
            }
            (false, _) => {
                let semiring = Floats::new(kind);
                let floats = Coefficient::values(coefficients, &semiring).ok()?.into_iter();
                let floats: Vec<f64> = floats.map(|float| float * self.sign).collect();
                let are_faithful = floats.iter().all(|&float| self.holds(float));
                (are_faithful && semiring.is_faithful()).then_some((floats, 1))
            }
        }
    }

    /// What a float on `scale` stands for.
    #[inline]
    pub fn value<S: Semiring>(
        self,
        semiring: &Deferred<S>,
        float: f64,
        scale: u64,
    ) -> Result<Lazy<S::Value>> {
        match semiring.numeric.as_ref().and_then(|numeric| numeric.from_float) {
            _ if float == self.arithmetic.zero() => Ok(semiring.zero()),
            Some(from_float) => Ok(Lazy::Now(from_float(float * self.sign))),
            None => {
                semiring.number(Number::from_fraction((float * self.sign) as i64 as i128, scale))
            }
        }
    }

    /// The sum or the product of `floats`, unless only the semiring can find it.
    pub fn fold<S: Semiring>(
        self,
        semiring: &Deferred<S>,
        binder: Binder,
        floats: &[f64],
        scale: u64,
    ) -> Option<Result<Lazy<S::Value>>> {
        let zero = self.arithmetic.zero();
        let greatest = || reduce(floats, zero, |a, b| if a > b { a } else { b });
        let float = match (binder == Binder::Sum, self.arithmetic) {
            (true, Arithmetic::MaxPlus) if self.is_log() => match greatest() {
                top if top == zero => zero,
                top => top + floats.iter().map(|float| (float - top).exp()).sum::<f64>().ln(),
            },
            (true, Arithmetic::MaxPlus | Arithmetic::MaxProduct) => greatest(),
            (false, Arithmetic::SumProduct | Arithmetic::MaxProduct) => return None,
            (false, Arithmetic::MaxPlus) if floats.contains(&zero) => zero,
            _ if self.is_exact => {
                let sum: i128 = floats.iter().map(|&float| i128::from(float as i64)).sum();
                return Some(
                    semiring.number(Number::from_fraction(sum * self.sign as i128, scale)),
                );
            }
            _ => reduce(floats, 0.0, |a, b| a + b),
        };
        Some(self.value(semiring, float, scale))
    }

    /// A column in floats, if it is in floats or in naturals.
    pub fn floats<V>(self, column: &Column<V>) -> Option<Scaled<'_>> {
        let (arithmetic, counts) = (self.arithmetic, &column.naturals);
        if counts.is_empty() {
            return (!column.floats.is_empty()).then(|| (column.floats[..].into(), column.scale));
        }
        if arithmetic == Arithmetic::SumProduct {
            return Some((counts.into(), 1));
        }
        if self.is_log() && counts.iter().any(|&count| count > 1.0) {
            return None;
        }
        let (mut floats, zero) = (vec![arithmetic.one(); counts.len()], arithmetic.zero());
        combine(&mut floats, counts, move |one, count| if count == 0.0 { zero } else { one });
        Some((floats.into(), 1))
    }

    /// The columns on one scale.
    pub fn aligned<'a>(self, columns: Vec<Scaled<'a>>) -> Option<(Vec<Cow<'a, [f64]>>, u64)> {
        let common = columns
            .iter()
            .try_fold(1u64, |common, &(_, scale)| (common / common.gcd(scale)).checked_mul(scale))
            .filter(|&common| (common as f64) < EXACT)?;
        let rescaled = |(floats, scale): Scaled<'a>| {
            let (factor, mut out) = ((common / scale) as f64, Vec::new());
            if scale == common {
                return Some(floats);
            }
            out.resize(floats.len(), 0.0);
            self.update(&mut out, &floats, move |_, float| float * factor).then(|| out.into())
        };
        Some((columns.into_iter().map(rescaled).collect::<Option<_>>()?, common))
    }

    /// Applies `apply` to `out` and `other`, and gives whether floats hold the results.
    #[inline(always)]
    fn update(self, out: &mut [f64], other: &[f64], apply: impl Fn(f64, f64) -> f64) -> bool {
        vectorised(
            #[inline(always)]
            move |_| {
                let mut is_faithful = true;
                for (value, &other) in out.iter_mut().zip(other) {
                    *value = apply(*value, other);
                    is_faithful &= self.holds(*value);
                }
                is_faithful
            },
        )
    }

    /// Makes `out` the sum or the product of `columns`, and gives its scale.
    pub fn pointwise(self, is_sum: bool, columns: Vec<Scaled>, out: &mut Vec<f64>) -> Option<u64> {
        let multiplies = !is_sum && self.arithmetic != Arithmetic::MaxPlus;
        let adds = is_sum == (self.arithmetic == Arithmetic::SumProduct);
        let (columns, scale) = if multiplies {
            let scale = columns
                .iter()
                .try_fold(1u64, |all, it| all.checked_mul(it.1).filter(|&it| it < 1 << 63))?;
            (columns.into_iter().map(|(floats, _)| floats).collect(), scale)
        } else {
            self.aligned(columns)?
        };
        out.extend_from_slice(&columns[0]);
        let fits = columns[1..].iter().all(|other| match (multiplies, adds) {
            (true, _) => self.update(out, other, |a, b| a * b),
            (_, true) => self.update(out, other, |a, b| a + b),
            _ => self.update(out, other, |a, b| if a > b { a } else { b }),
        });
        fits.then_some(scale)
    }
}

/// Combines `floats` in several lanes at once.
#[inline(always)]
fn reduce(floats: &[f64], unit: f64, apply: impl Fn(f64, f64) -> f64) -> f64 {
    let (blocks, rest) = floats.as_chunks::<16>();
    vectorised(
        #[inline(always)]
        move |_| {
            let mut lanes = [unit; 16];
            for block in blocks {
                for (lane, &float) in lanes.iter_mut().zip(block) {
                    *lane = apply(*lane, float);
                }
            }
            lanes.iter().chain(rest).fold(unit, |so_far, &float| apply(so_far, float))
        },
    )
}

/// By step: its float and its scale, if it is one weight.
pub(super) fn weights(
    schedule: &Schedule,
    kind: Option<&ValueKind>,
    limits: &Limits,
) -> Vec<Option<(f64, u64)>> {
    let mut weights = vec![None; schedule.size()];
    let Some((kind, form)) = kind.and_then(|kind| Some((kind, FloatForm::of(kind)?))) else {
        return weights;
    };
    for (id, step) in schedule.used() {
        weights[id.index()] = match &step.op {
            Op::Scalar(ScalarOp::Weight(weight)) => form
                .weights(&[Coefficient::Weight(weight.clone())], kind, limits)
                .map(|(floats, scale)| (floats[0], scale)),
            _ => None,
        };
    }
    weights
}

/// Makes `out` the column of a node that has no state, and gives its scale, if floats hold it.
pub(super) fn fill_floats<V>(
    run: PassOnWord,
    buffers: &Buffers<V>,
    node: &Node,
    op: &ColumnOp,
    chunk: Range<usize>,
    out: &mut Vec<f64>,
) -> Option<u64> {
    let (kind, length) = (run.prepared.kind.as_ref()?, chunk.len());
    let form = FloatForm::of(kind)?;
    let weight = |input: usize| run.prepared.weights[run.step(node).inputs[input].step.index()];
    let columns = |inputs: &[usize]| -> Option<Vec<Scaled>> {
        let all = || inputs.iter().map(|&input| &buffers.columns[input]);
        all().all(|it| it.naturals.len() + it.floats.len() > 0).then_some(())?;
        run.prepared.tuning.note(Path::FloatColumns);
        all().map(|column| form.floats(column)).collect()
    };
    match op {
        ColumnOp::Each => {
            let (float, scale) = weight(0)?;
            out.resize(length, float);
            Some(scale)
        }
        ColumnOp::Amounts(amount) => {
            let view =
                View { tape: run.tape, args: &bind(&node.call, run.args, 0), here: chunk.start };
            let (zero, mut fit) = (form.arithmetic.zero(), true);
            out.reserve(length);
            let scale = view.each_numerator(amount, length, |numerator| {
                fit &= numerator.is_none_or(|it| it.unsigned_abs() < EXACT as u128);
                out.push(numerator.map_or(zero, |it| it as i64 as f64 * form.sign));
            })?;
            if form.is_exact {
                return (fit && (scale == 1 || *kind != ValueKind::Int)).then_some(scale);
            }
            out.iter_mut().for_each(|float| *float /= scale as f64);
            let are_weights = *kind != ValueKind::Viterbi || out.iter().all(|&it| it >= 0.0);
            (fit && are_weights && (scale as f64) < EXACT).then_some(1)
        }
        ColumnOp::Power if form.arithmetic == Arithmetic::MaxPlus => {
            let (base, scale) = weight(1).filter(|(base, _)| base.is_finite())?;
            out.resize(length, base);
            let exponents = &buffers.columns[node.inputs[0]].naturals;
            form.update(out, exponents, |base, exponent| base * exponent).then_some(scale)
        }
        ColumnOp::Select => {
            let (branches, scale) = form.aligned(columns(&node.inputs[1..])?)?;
            let choices = branches[0].iter().zip(&*branches[1]);
            let choices = choices.zip(&buffers.masks.masks[node.inputs[0]]);
            out.extend(
                choices.map(|((&then, &other), &holds)| [other, then][usize::from(holds & 1)]),
            );
            Some(scale)
        }
        ColumnOp::Add if !form.is_log() => form.pointwise(true, columns(&node.inputs)?, out),
        ColumnOp::Multiply => form.pointwise(false, columns(&node.inputs)?, out),
        _ => None,
    }
}
