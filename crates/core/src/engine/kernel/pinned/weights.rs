//! The weights of a pinned automaton on one word: each coefficient, and then for each position those
//! that depend on it. They are floats on one scale for as long as those are exact.

use std::ops::Range;

use super::tables::Tables;
use crate::automata::wfa::{Automaton, Coefficient, CoefficientId};
use crate::base::error::Result;
use crate::base::number::{Number, power_of_ten};
use crate::data::semiring::Semiring;
use crate::engine::kernel::column::Column;
use crate::engine::kernel::deferred::{Deferred, Lazy};
use crate::engine::kernel::dense::Arithmetic;
use crate::engine::kernel::numbers::{FloatForm, Scaled};
use crate::engine::kernel::sparse::Stepper;

pub(super) struct Weights<V> {
    pub stepper: Stepper<Lazy<V>>,
    /// The form whose `floats` they are. With none, they are `values`.
    pub form: Option<FloatForm>,
    pub floats: Vec<f64>,
    pub scale: u64,
    pub values: Vec<Lazy<V>>,
}

/// `values` as floats, if they are decimals that fit.
fn scaled<S: Semiring>(
    semiring: &Deferred<S>,
    form: FloatForm,
    values: &[Lazy<S::Value>],
) -> Option<Scaled<'static>> {
    let as_number = semiring.numeric.as_ref()?.as_number?;
    let numbers =
        || values.iter().map(|it| if let Lazy::Now(it) = it { Some(as_number(it)) } else { None });
    let places = numbers().try_fold(0, |most: u8, number| match number? {
        number if number.is_finite() => Some(most.max(number.to_decimal()?.1)),
        _ => Some(most),
    })?;
    let float = |number: Option<&Number>| match number?.to_decimal() {
        Some((digits, own)) => Some(form.sign * digits as f64 * power_of_ten(places - own) as f64)
            .filter(|&it| form.holds(it)),
        None => Some(form.arithmetic.zero()),
    };
    Some((numbers().map(float).collect::<Option<_>>()?, power_of_ten(places) as u64))
}

impl<V: Clone + Send + Sync> Weights<V> {
    pub fn new<S: Semiring<Value = V>>(
        automaton: &Automaton,
        semiring: &Deferred<S>,
    ) -> Result<Weights<V>> {
        let stepper = Stepper::new(automaton, semiring)?;
        Ok(Weights { stepper, form: None, floats: Vec::new(), scale: 1, values: Vec::new() })
    }

    /// Goes to the start of a word, once the scalars are set. `more` weights depend on its positions.
    pub fn start<S: Semiring<Value = V>>(&mut self, semiring: &Deferred<S>, more: usize) {
        let (fixed, form) = (self.stepper.weights(), semiring.form().filter(|it| it.is_exact));
        self.values.clear();
        self.floats.clear();
        self.form = form.and_then(|form| {
            let (floats, scale) = scaled(semiring, form, fixed)?;
            self.floats.extend_from_slice(&floats);
            self.floats.resize(fixed.len() + more, form.arithmetic.zero());
            self.scale = scale;
            Some(form)
        });
        if self.form.is_none() {
            self.values.extend_from_slice(fixed);
            self.values.resize(fixed.len() + more, semiring.zero());
        }
    }

    /// Makes `values` hold the weights.
    pub fn spell_out<S: Semiring<Value = V>>(&mut self, semiring: &Deferred<S>) -> Result<()> {
        if let Some(form) = self.form.take() {
            let values = self.floats.iter().map(|&float| form.value(semiring, float, self.scale));
            self.values = values.collect::<Result<_>>()?;
        }
        Ok(())
    }

    /// Takes in the positions of `chunk`. `inputs` are the automaton's, as indices of `columns`.
    pub fn read<S: Semiring<Value = V>>(
        &mut self,
        semiring: &Deferred<S>,
        automaton: &Automaton,
        tables: &Tables,
        (columns, inputs): (&mut [Column<V>], &[usize]),
        chunk: Range<usize>,
    ) -> Result<()> {
        let (fixed, moving) = (automaton.coefficients.len(), &tables.moving);
        let rows = fixed + moving.len() * chunk.start..fixed + moving.len() * chunk.end;
        let column = |input: usize| &columns[inputs[input]];
        if moving.is_empty()
            || self.read_floats(semiring, automaton, tables, column, rows.clone()).is_some()
        {
            return Ok(());
        }
        self.spell_out(semiring)?;
        for &input in inputs {
            columns.get_mut(input).map_or(Ok(()), |column| column.spell_out(semiring))?;
        }
        for (offset, row) in self.values[rows].chunks_exact_mut(moving.len()).enumerate() {
            let column = |input: usize| columns[inputs[input]].values[offset].clone();
            self.stepper.set_columns(automaton, semiring, column)?;
            for (weight, &coefficient) in row.iter_mut().zip(moving) {
                weight.clone_from(&self.stepper.weights()[coefficient]);
            }
        }
        Ok(())
    }

    fn read_floats<'a, S: Semiring<Value = V>>(
        &mut self,
        semiring: &Deferred<S>,
        automaton: &Automaton,
        tables: &Tables,
        column: impl Fn(usize) -> &'a Column<V>,
        rows: Range<usize>,
    ) -> Option<()>
    where
        V: 'a,
    {
        let (form, width) = (self.form?, tables.moving.len());
        let repeated =
            |(floats, scale): Scaled| (vec![floats[0]; rows.len() / width].into(), scale);
        let mut known: Vec<Option<Scaled>> = Vec::new();
        for (coefficient, &moves) in automaton.coefficients.iter().zip(&tables.moves) {
            let part = |index: usize| match &known[index] {
                Some((floats, scale)) => Some((floats[..].into(), *scale)),
                None => {
                    scaled(semiring, form, &self.stepper.weights()[index..=index]).map(repeated)
                }
            };
            let combined = |is_sum, parts: Option<Vec<Scaled>>| {
                let mut floats = Vec::new();
                form.pointwise(is_sum, parts?, &mut floats).map(|scale| (floats.into(), scale))
            };
            let term = |(term, count): &(CoefficientId, Number)| {
                if *count == Number::ONE || form.arithmetic == Arithmetic::MaxPlus {
                    return part(term.index());
                }
                let (floats, scale) = form.scaled(std::slice::from_ref(count))?;
                combined(false, Some(vec![part(term.index())?, repeated((floats.into(), scale))]))
            };
            let floats = match coefficient {
                Coefficient::Column(input) => {
                    let column = column(*input);
                    let values = Some(&column.values).filter(|it| !it.is_empty());
                    Some(form.floats(column).or_else(|| scaled(semiring, form, values?))?)
                }
                Coefficient::Sum(terms) if moves => {
                    Some(combined(true, terms.iter().map(term).collect())?)
                }
                Coefficient::Product(factors) if moves => {
                    Some(combined(false, factors.iter().map(|it| part(it.index())).collect())?)
                }
                _ => None,
            };
            known.push(floats);
        }
        let mut columns: Vec<Scaled> =
            tables.moving.iter().filter_map(|&it| known[it].take()).collect();
        columns.push((Vec::new().into(), self.scale));
        let (columns, scale) = form.aligned(columns)?;
        if scale != self.scale {
            let factor = (scale / self.scale) as f64;
            self.floats.iter().all(|float| form.holds(float * factor)).then_some(())?;
            self.floats.iter_mut().for_each(|float| *float *= factor);
            self.scale = scale;
        }
        for (index, column) in columns[..width].iter().enumerate() {
            let weights = self.floats[rows.clone()].iter_mut().skip(index).step_by(width);
            weights.zip(&**column).for_each(|(weight, &float)| *weight = float);
        }
        Some(())
    }
}
