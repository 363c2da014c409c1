//! Windows, keys and orders: the value of an automaton with each position pinned in turn.
//!
//! Seen from a pinned position, a window cuts the word in two, a key picks out a class of positions,
//! and an order picks those above a threshold. Between two cuts the automaton's matrices do not depend
//! on the pinned position, so its value is a few products over ranges. No subtraction is needed.
//!
//! `joins` finds the cuts, classes and ranks of a word, `tables` has the automaton's transitions,
//! `ranges` multiplies them over ranges, in the numbers of `rings`, and `sweep` goes through the pinned
//! positions. Windows and keys cost O(n) products if other keys leave no trace, and else O(n log n),
//! as does one order.

mod joins;
mod narrowed;
mod ranges;
mod rings;
mod sweep;
mod tables;

pub(super) use narrowed::Candidates;

use std::ops::Range;

use super::column::{Column, MAX_NATURAL};
use super::deferred::{Deferred, Lazy};
use super::memory::Buffers;
use super::pass::bind;
use super::runner::Runner;
use super::scan::PassOnWord;
use super::sparse::Stepper;
use super::tape::View;
use crate::automata::wfa::Coefficient;
use crate::base::error::Result;
use crate::base::number::{Number, power_of_ten};
use crate::data::semiring::{Floats, Semiring, ValueKind};
use crate::engine::plan::{Op, Pinned};
use crate::engine::tuning::Path;
use joins::Joined;
use rings::{Best, Counts, Decimal, Decimals, Values};
use sweep::Sweep;
use tables::Tables;

/// What a pinned step keeps from word to word, what it has read of one, and then its answer.
pub(super) struct Pinning<V> {
    tables: Tables,
    joined: Joined,
    stepper: Option<Stepper<Lazy<V>>>,
    /// The coefficients as numbers, if they only count runs.
    counts: Option<Vec<f64>>,
    symbols: Vec<u32>,
    /// Each coefficient, and then for each position those that depend on it.
    weights: Vec<Lazy<V>>,
    is_started: bool,
    answer: Option<Answer<V>>,
}

enum Answer<V> {
    Naturals(Vec<f64>),
    /// Tropical weights, times ten to this power and negated if less is better.
    Best(Vec<f64>, u8),
    Values(Vec<Lazy<V>>),
}

impl<V> Pinning<V> {
    pub fn turn_to_next_word(&mut self) {
        (self.is_started, self.answer) = (false, None);
    }
}

impl<S: Semiring> Runner<'_, S> {
    /// Hands a pinned step the inputs of a chunk, unless it has run.
    pub fn feed_pinned(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        pinned: &Pinned,
        chunk: Range<usize>,
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &run.pass.nodes[index]);
        let (step, automaton) = (run.step(node), &pinned.automaton);
        let mut state = match buffers.pinnings[index].take() {
            Some(state) => state,
            None => Box::new(self.new_pinning(pinned, matches!(step.op, Op::Mask(_)))?),
        };
        let Pinning { tables, joined, stepper, symbols, weights, is_started, answer, .. } =
            &mut *state;
        let (fixed, moving) = (automaton.coefficients.len(), tables.moving.len());
        if !std::mem::replace(is_started, true) {
            let args = bind(&node.call, run.args, 0);
            joined.read(&pinned.joins, View { tape: run.tape, args: &args, here: 0 })?;
            tables.turn_to(pinned, run.tape.legend, &run.prepared.tuning);
            symbols.resize(run.tape.length, 0);
            if let Some(stepper) = stepper {
                let inputs = &step.inputs[pinned.masks()..];
                stepper.set_scalars(automaton, semiring, |it| self.value(&inputs[it], &args, 0))?;
                weights.clear();
                weights.extend_from_slice(stepper.weights());
                weights.resize(fixed + moving * run.tape.length, semiring.zero());
            }
        }
        if answer.is_none() {
            let (masks, columns) = node.inputs.split_at(pinned.masks());
            let masks = masks.iter().map(|&mask| &buffers.masks.masks[mask][..chunk.len()]);
            let sorts = joined.sorts().map(|sorts| &sorts[chunk.clone()]);
            tables.spell(run.tape, chunk.start, masks.chain(sorts), &mut symbols[chunk.clone()]);
            if let Some(stepper) = stepper.as_mut().filter(|_| moving > 0) {
                buffers.spell_out(node, semiring)?;
                let rows = weights[fixed + moving * chunk.start..].chunks_exact_mut(moving);
                for (offset, row) in rows.take(chunk.len()).enumerate() {
                    let column = |it: usize| buffers.columns[columns[it]].values[offset].clone();
                    stepper.set_columns(automaton, semiring, column)?;
                    for (weight, &coefficient) in row.iter_mut().zip(&tables.moving) {
                        weight.clone_from(&stepper.weights()[coefficient]);
                    }
                }
            }
        }
        buffers.pinnings[index] = Some(state);
        Ok(())
    }

    fn new_pinning(&self, pinned: &Pinned, is_mask: bool) -> Result<Pinning<S::Value>> {
        let automaton = &pinned.automaton;
        let only_counts = automaton.inputs.is_empty()
            && !automaton.coefficients.iter().any(|it| matches!(it, Coefficient::Weight(_)));
        Ok(Pinning {
            tables: Tables::new(pinned),
            joined: Joined::default(),
            stepper: (!is_mask)
                .then(|| Stepper::new(automaton, &self.program.semiring))
                .transpose()?,
            counts: only_counts
                .then(|| automaton.values(&Floats::new(&ValueKind::Real)))
                .transpose()?,
            symbols: Vec::new(),
            weights: Vec::new(),
            is_started: false,
            answer: None,
        })
    }

    /// Fills the mask or the column of a pinned step on a chunk.
    pub fn fill_pinned(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        pinned: &Pinned,
        chunk: Range<usize>,
        column: &mut Column<S::Value>,
    ) -> Result<()> {
        self.feed_pinned(run, buffers, index, pinned, chunk.clone())?;
        let semiring = &self.program.semiring;
        let state = buffers.pinnings[index].as_mut().expect("the step was fed");
        let answer = match state.answer.take() {
            Some(answer) => answer,
            None => state.solve(run, pinned, semiring)?,
        };
        column.naturals.clear();
        match state.answer.insert(answer) {
            Answer::Best(best, _) if state.stepper.is_none() => {
                let mask = &mut buffers.masks.masks[index];
                mask.clear();
                mask.extend(best[chunk].iter().map(|&it| u8::from(it == 0.0)));
            }
            Answer::Naturals(counts) => column.naturals.extend_from_slice(&counts[chunk]),
            Answer::Best(best, places) => {
                let sign = if run.prepared.kind == Some(ValueKind::MinPlus) { -1 } else { 1 };
                for &weight in &best[chunk] {
                    column.values.push(match weight.is_finite() {
                        true => semiring
                            .number(Number::from_decimal((sign * weight as i64).into(), *places))?,
                        false => semiring.zero(),
                    });
                }
            }
            Answer::Values(values) => column.values.extend_from_slice(&values[chunk]),
        }
        Ok(())
    }
}

impl<V: Clone + Send + Sync> Pinning<V> {
    /// The whole column, in the fastest numbers that hold it exactly.
    fn solve<S: Semiring<Value = V>>(
        &mut self,
        run: PassOnWord,
        pinned: &Pinned,
        semiring: &Deferred<S>,
    ) -> Result<Answer<V>> {
        let Pinning { tables, joined, symbols, weights, .. } = self;
        let (prepared, tuning) = (run.prepared, &run.prepared.tuning);
        let spread = tables.spread.clone();
        let mut sweep = Sweep::new(pinned, tables, joined, symbols, prepared)?;
        if self.stepper.is_none() {
            let weight = |index| if index == 0 { f64::NEG_INFINITY } else { 0.0 };
            let weights: Vec<f64> = (0..pinned.automaton.coefficients.len()).map(weight).collect();
            return Ok(Answer::Best(sweep.best(&weights)?, 0));
        }
        let numeric = semiring.numeric.as_ref();
        let number = |weight: &'_ Lazy<V>| match weight {
            Lazy::Now(value) => Some(numeric?.as_number?(value).clone()),
            Lazy::Later(_) => None,
        };
        let kind = numeric.map(|it| &it.kind);
        let is_exact = matches!(kind, Some(ValueKind::Int | ValueKind::Rat));
        let is_tropical = matches!(kind, Some(ValueKind::MinPlus | ValueKind::MaxPlus));
        let natural = |weight| {
            let natural = number(weight)?.to_i64()? as f64;
            (0.0..MAX_NATURAL).contains(&natural).then_some(natural)
        };
        let naturals = match &self.counts {
            Some(counts) if !is_tropical => Some(counts.clone()),
            _ if is_exact => weights.iter().map(natural).collect(),
            _ => None,
        };
        // No weight is negative, so a sum that is exact has only exact parts.
        if let Some(naturals) = naturals
            && let counts = sweep.counts(&naturals)?
            && counts.iter().all(|&count| count < MAX_NATURAL)
        {
            tuning.note(Path::PinnedCounts);
            return Ok(Answer::Naturals(counts));
        }
        if is_exact
            && let Some(decimals) =
                weights.iter().map(|it| Decimal::of(&number(it)?)).collect::<Option<Vec<_>>>()
            && let Some(sums) = sweep.decimals(&decimals)?
        {
            tuning.note(Path::PinnedDecimals);
            let values = sums.into_iter().map(|sum| semiring.number(sum.number()));
            return Ok(Answer::Values(values.collect::<Result<_>>()?));
        }
        if is_tropical
            && let Some((scaled, places)) =
                scaled(weights.iter().map(number), kind == Some(&ValueKind::MinPlus))
            && spread.keeps_exact(&scaled, run.tape.length)
        {
            tuning.note(Path::PinnedBest);
            return Ok(Answer::Best(sweep.best(&scaled)?, places));
        }
        tuning.note(Path::PinnedValues);
        Ok(Answer::Values(sweep.run(&Values(semiring), weights)?))
    }
}

/// Tropical weights as integers of which more is better, and the decimal places that makes up for.
fn scaled(
    weights: impl Iterator<Item = Option<Number>> + Clone,
    minimises: bool,
) -> Option<(Vec<f64>, u8)> {
    let places = weights.clone().try_fold(0, |most: u8, weight| {
        let weight = weight?;
        Some(if weight.is_finite() { most.max(weight.to_decimal()?.1) } else { most })
    })?;
    let sign = if minimises { -1.0 } else { 1.0 };
    let scale = |weight: Option<Number>| match weight.and_then(|it| it.to_decimal()) {
        Some((digits, own)) => sign * digits as f64 * power_of_ten(places - own) as f64,
        None => f64::NEG_INFINITY,
    };
    Some((weights.map(scale).collect(), places))
}

// These are compiled once, whatever the semiring.
impl Sweep<'_> {
    fn counts(&mut self, weights: &[f64]) -> Result<Vec<f64>> {
        self.run(&Counts, weights)
    }

    fn best(&mut self, weights: &[f64]) -> Result<Vec<f64>> {
        self.run(&Best, weights)
    }

    /// `None` if a number outgrew the machine.
    fn decimals(&mut self, weights: &[Decimal]) -> Result<Option<Vec<Decimal>>> {
        let ring = Decimals::default();
        let sums = self.run(&ring, weights)?;
        Ok((!ring.overflowed.get()).then_some(sums))
    }
}
