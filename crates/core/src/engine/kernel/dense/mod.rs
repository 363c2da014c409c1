//! Automata with constant weights, in machine numbers and a block of letters at a time.
//!
//! The states whose values stay small and few become one finite *control*. The others are
//! *registers*, which each letter updates by a small matrix. Blocks of up to 8 letters are
//! multiplied out once into a table. Floats multiply the blocks of a segment for as long as they
//! are exact, or for floating kinds within range, and the semiring multiplies the segments.

mod best;
mod blocks;
mod control;
mod matrices;
mod numbers;
mod prefixes;
mod registers;
mod strides;
mod symbols;

pub(super) use best::{Best, Runs};
pub(super) use blocks::{Blocks, Cursor};
pub(super) use numbers::{Arithmetic, EXACT, common_denominator};
pub(super) use prefixes::{Counters, Prefixes};
pub(super) use registers::Registers;
pub(super) use symbols::PADDING;

use std::sync::OnceLock;

use super::Prepared;
use super::lookup::Merged;
use crate::data::semiring::ValueKind;
use crate::engine::plan::{Lookup, Reduction, StepId};

/// The tables of one step, made when a large input first comes. `None` if it allows none.
#[derive(Default)]
pub(super) struct Tables {
    blocks: OnceLock<Option<Box<Blocks>>>,
    prefixes: OnceLock<Option<Box<Prefixes>>>,
    best: OnceLock<Option<Box<Best>>>,
    merged: OnceLock<Box<Merged>>,
}

impl Tables {
    /// For the value on a word, where `bulk` letters are in memory.
    #[inline]
    pub fn blocks(&self, prepared: &Prepared, step: StepId, bulk: usize) -> Option<&Blocks> {
        if self.blocks.get().is_none() && bulk < prepared.tuning.bulk {
            return None;
        }
        let build = || match prepared.schedule.step(step).op.reduction()? {
            Reduction::Run(automaton) => {
                Blocks::new(automaton, prepared, prepared.kind.as_ref()?).map(Box::new)
            }
            Reduction::Accept(automaton) => Blocks::new(automaton, prepared, &ValueKind::Bool)
                .filter(|blocks| blocks.is_finite())
                .map(Box::new),
            Reduction::Fold(_)
            | Reduction::Tally
            | Reduction::Any(_)
            | Reduction::Gather
            | Reduction::Store => None,
        };
        self.blocks.get_or_init(build).as_deref()
    }

    /// For the value on a word, where that is the best of its runs.
    #[inline]
    pub fn best(&self, prepared: &Prepared, step: StepId, bulk: usize) -> Option<&Best> {
        if self.best.get().is_none() && bulk < prepared.tuning.bulk {
            return None;
        }
        let build = || {
            let schedule = &prepared.schedule;
            let Reduction::Run(automaton) = schedule.step(step).op.reduction()? else {
                return None;
            };
            let best = Best::new(automaton, prepared, prepared.kind.as_ref()?)?;
            // The sequence with the best mean need not be part of the best in a product.
            (!best.repeats || schedule.is_final(step)).then(|| Box::new(best))
        };
        self.best.get_or_init(build).as_deref()
    }

    pub fn merged(&self, lookup: &Lookup, prepared: &Prepared) -> &Merged {
        self.merged.get_or_init(|| Box::new(Merged::new(lookup, prepared)))
    }

    /// For a column that looks only one way.
    #[inline]
    pub fn prefixes(&self, prepared: &Prepared, step: StepId, bulk: usize) -> Option<&Prefixes> {
        if self.prefixes.get().is_none() && bulk < prepared.tuning.bulk {
            return None;
        }
        let build = || Prefixes::new(prepared.schedule.step(step), prepared).map(Box::new);
        self.prefixes.get_or_init(build).as_deref()
    }
}
