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
mod weights;

pub(super) use narrowed::Candidates;

use std::ops::Range;

use super::column::{Column, MAX_NATURAL};
use super::deferred::{Deferred, Lazy};
use super::dense::{Arithmetic, EXACT};
use super::memory::Buffers;
use super::pass::bind;
use super::runner::Runner;
use super::scan::PassOnWord;
use super::tape::View;

use crate::base::error::Result;
use crate::base::number::{MOST_PLACES, power_of_ten};
use crate::data::semiring::{Floats, Semiring, ValueKind};
use crate::engine::plan::{Op, Pinned};
use crate::engine::tuning::Path;
use joins::Joined;
use rings::{Best, Counts, Decimal, Decimals, SMALL, Values};
use sweep::Sweep;
use tables::Tables;
use weights::Weights;

/// What a pinned step keeps from word to word, what it has read of one, and then its answer.
pub(super) struct Pinning<V> {
    tables: Tables,
    joined: Joined,
    /// A mask has none.
    weights: Option<Weights<V>>,
    /// The coefficients as numbers, if they only count runs.
    counts: Option<Vec<f64>>,
    symbols: Vec<u32>,
    is_started: bool,
    answer: Option<Answer<V>>,
}

enum Answer<V> {
    Naturals(Vec<f64>),
    /// On this scale, as the form of the kind has them. A truth is 0 or `-inf`.
    Floats(Vec<f64>, u64),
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
        let Pinning { tables, joined, symbols, weights, is_started, answer, .. } = &mut *state;

        if !std::mem::replace(is_started, true) {
            let args = bind(&node.call, run.args, 0);
            joined.read(&pinned.joins, View { tape: run.tape, args: &args, here: 0 })?;
            tables.turn_to(pinned, run.tape.legend, &run.prepared.tuning);
            symbols.resize(run.tape.length, 0);
            if let Some(weights) = weights {
                let scalar = |input| self.value(&step.inputs[pinned.masks() + input], &args, 0);
                weights.stepper.set_scalars(automaton, semiring, scalar)?;
                weights.start(semiring, tables.moving.len() * run.tape.length);
            }
        }
        if answer.is_none() {
            let (masks, columns) = node.inputs.split_at(pinned.masks());
            let masks = masks.iter().map(|&mask| &buffers.masks.masks[mask][..chunk.len()]);
            let sorts = joined.sorts().map(|sorts| &sorts[chunk.clone()]);
            tables.spell(run.tape, chunk.start, masks.chain(sorts), &mut symbols[chunk.clone()]);
            if let Some(weights) = weights {
                weights.read(
                    semiring,
                    automaton,
                    tables,
                    (&mut buffers.columns, columns),
                    chunk,
                )?;
            }
        }
        buffers.pinnings[index] = Some(state);
        Ok(())
    }

    fn new_pinning(&self, pinned: &Pinned, is_mask: bool) -> Result<Pinning<S::Value>> {
        let automaton = &pinned.automaton;
        Ok(Pinning {
            tables: Tables::new(pinned),
            joined: Joined::default(),
            weights: (!is_mask)
                .then(|| Weights::new(automaton, &self.program.semiring))
                .transpose()?,
            counts: automaton
                .only_counts()
                .then(|| automaton.values(&Floats::new(&ValueKind::Real)))
                .transpose()?,
            symbols: Vec::new(),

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
            Answer::Floats(best, _) if state.weights.is_none() => {
                let mask = &mut buffers.masks.masks[index];
                mask.clear();
                mask.extend(best[chunk].iter().map(|&it| u8::from(it == 0.0)));
            }
            Answer::Naturals(counts) => column.naturals.extend_from_slice(&counts[chunk]),
            Answer::Floats(floats, scale) => {
                column.floats.extend_from_slice(&floats[chunk]);
                column.scale = *scale;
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
        let Pinning { tables, joined, symbols, weights, counts, .. } = self;
        let (tuning, spread) = (&run.prepared.tuning, tables.spread.clone());
        let mut sweep = Sweep::new(pinned, tables, joined, symbols, run.prepared)?;
        let Some(weights) = weights else {
            let weight = |index| if index == 0 { f64::NEG_INFINITY } else { 0.0 };
            let weights: Vec<f64> = (0..pinned.automaton.coefficients.len()).map(weight).collect();
            return Ok(Answer::Floats(sweep.best(&weights)?, 1));
        };
        let Weights { floats, scale, form, .. } = &*weights;
        let arithmetic = form.map(|it| it.arithmetic);
        if arithmetic == Some(Arithmetic::MaxPlus) && spread.keeps_exact(floats, run.tape.length) {
            tuning.note(Path::PinnedBest);
            return Ok(Answer::Floats(sweep.best(floats)?, *scale));
        }
        let multiplies = arithmetic == Some(Arithmetic::SumProduct);
        let are_naturals = || multiplies && *scale == 1 && floats.iter().all(|&it| it >= 0.0);
        // No weight is negative, so a sum that is exact has only exact parts.
        if let Some(naturals) = counts.as_ref().or_else(|| are_naturals().then_some(floats))
            && let counts = sweep.counts(naturals)?
            && counts.iter().all(|&count| count < MAX_NATURAL)
        {
            tuning.note(Path::PinnedCounts);
            return Ok(Answer::Naturals(counts));
        }
        if multiplies && let Some(sums) = sweep.decimals(floats, *scale)? {
            tuning.note(Path::PinnedDecimals);
            let places = sums.iter().map(|sum| sum.places).max().unwrap_or(0);
            let float = |sum: &Decimal| {
                let digits =
                    i64::try_from(sum.on(places).filter(|_| places <= MOST_PLACES)?).ok()?;
                Some(digits as f64).filter(|it| it.abs() < EXACT)
            };
            let values =
                || sums.iter().map(|sum| semiring.number(sum.number())).collect::<Result<_>>();
            return match sums.iter().map(float).collect() {
                Some(floats) => Ok(Answer::Floats(floats, power_of_ten(places) as u64)),
                None => values().map(Answer::Values),
            };
        }
        tuning.note(Path::PinnedValues);
        weights.spell_out(semiring)?;
        Ok(Answer::Values(sweep.run(&Values(semiring), &weights.values)?))
    }
}

// These are compiled once, whatever the semiring.
impl Sweep<'_> {
    fn counts(&mut self, weights: &[f64]) -> Result<Vec<f64>> {
        match self.states() {
            ..=2 => self.run(&Counts::<2>, weights),
            3..=SMALL => self.run(&Counts::<SMALL>, weights),
            _ => self.run(&Counts::<0>, weights),
        }
    }

    fn best(&mut self, weights: &[f64]) -> Result<Vec<f64>> {
        match self.states() {
            ..=2 => self.run(&Best::<2>, weights),
            3..=SMALL => self.run(&Best::<SMALL>, weights),
            _ => self.run(&Best::<0>, weights),
        }
    }

    /// `None` if the weights on `scale` are no decimals, or a number outgrows the machine.
    fn decimals(&mut self, weights: &[f64], scale: u64) -> Result<Option<Vec<Decimal>>> {
        let Some(places) = (0..=MOST_PLACES).find(|&it| power_of_ten(it) as u64 == scale) else {
            return Ok(None);
        };
        let weights: Vec<_> = weights.iter().map(|&it| Decimal::new(it as i64, places)).collect();
        let ring = Decimals::default();
        let sums = self.run(&ring, &weights)?;
        Ok((!ring.overflowed.get()).then_some(sums))
    }
}
