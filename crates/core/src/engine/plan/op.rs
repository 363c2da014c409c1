//! What a step does, by the type of its result.
//!
//! A scalar is a value of the semiring, and a column has one at each position. A mask is a column
//! of truths. The inputs of an automaton are a mask for each of its tests, then a scalar or a column
//! for each of its inputs.

use super::joins::Pinned;
use super::local::{Local, Place};
use super::lookup::Lookup;
use super::narrowing::Narrowing;
use super::regular::{Search, Summer};
use super::stretch::Stretch;
use crate::automata::logic::Computed;
use crate::automata::matching::Streams;
use crate::automata::wfa::Automaton;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{Amount, Binder};

#[derive(Debug)]
pub(crate) enum Op {
    Scalar(ScalarOp),
    Truth(TruthOp),
    Column(ColumnOp),
    Mask(MaskOp),
    /// A root that keeps its input, a column or a mask, for the whole word.
    Store,
}

#[derive(Debug)]
pub(crate) enum ScalarOp {
    Weight(Weight),
    Amount(Amount<Place>),
    Computed(Computed<Place>),
    /// A truth, and the scalars for true and false.
    If,
    Add,
    Multiply,
    Run(Automaton),
    /// The sum or the product of a column.
    Fold(Binder),
    /// The sum over all positions, which counts as that many times `one`.
    Tally(Local),
    /// The same as its first input, from the second at the few positions that matter.
    Near(Binder, Box<Stretch>),
    /// Likewise, at the few positions that windows and keys allow.
    Narrowed(Binder, Box<Narrowing>),
}

#[derive(Debug)]
pub(crate) enum TruthOp {
    Atom(Local),
    Not,
    And,
    Iff,
    Accept(Automaton),
    /// Whether it is not 0 at some position.
    Any(Local),
    /// The same as its input, from the letters between its variables.
    Near(Box<Stretch>),
    /// The same as its first input, an `exists`, from the second at the few positions allowed.
    Narrowed(Box<Narrowing>),
}

#[derive(Debug)]
pub(crate) enum ColumnOp {
    /// A scalar, computed anew at each position if it depends on that.
    Each,
    Amounts(Amount<Place>),
    Counts(Local),
    /// A mask, and the columns for true and false.
    Select,
    Add,
    Multiply,
    /// [`ColumnOp::Counts`], and the constant that they are the exponents of.
    Power,
    /// A product of tables, and the masks that they read.
    Lookup(Box<Lookup>),
    /// The value of the automaton with its mark at each position.
    Marginal(Automaton),
    /// The value of the automaton with each position pinned.
    Pinned(Box<Pinned>),
    /// The number of the seeds that a match joins to each position, or the sum of their weights.
    Matches(Box<Search<Summer>>),
    /// The sum of a column over all values of one more variable, which comes after the step's own.
    Gather,
}

#[derive(Debug)]
pub(crate) enum MaskOp {
    Local(Local),
    /// A truth, computed anew at each position if it depends on that.
    Each,
    /// Whether the automaton has a run with its mark at each position.
    Reach(Automaton),
    /// Whether the automaton has a run with each position pinned.
    Pinned(Box<Pinned>),
    /// Whether a match joins some seed to each position.
    Search(Box<Search<Streams>>),
}

/// What a step that ends a pass makes of the positions.
#[derive(Clone, Copy)]
pub(crate) enum Reduction<'a> {
    Run(&'a Automaton),
    Accept(&'a Automaton),
    Fold(Binder),
    Tally,
    Any(&'a Local),
    /// One term of [`ColumnOp::Gather`].
    Gather,
    Store,
}

/// What a step works from, besides its inputs.
#[derive(Clone, Copy)]
enum Means<'a> {
    Automaton(&'a Automaton),
    Local(&'a Local),
    Pinned(&'a Pinned),
    Neither,
}

impl Op {
    /// Whether it has a result for each position.
    pub fn is_vector(&self) -> bool {
        match self {
            Op::Scalar(_) | Op::Truth(_) | Op::Store => false,
            Op::Column(_) | Op::Mask(_) => true,
        }
    }

    /// Whether it needs its inputs on the whole word before it has a result.
    pub fn waits_for_word(&self) -> bool {
        matches!(self, Op::Mask(MaskOp::Search(_)) | Op::Column(ColumnOp::Matches(_)))
            || self.pinned().is_some()
    }

    pub fn is_narrowed(&self) -> bool {
        matches!(self, Op::Scalar(ScalarOp::Narrowed(..)) | Op::Truth(TruthOp::Narrowed(_)))
    }

    pub fn pinned(&self) -> Option<&Pinned> {
        if let Means::Pinned(pinned) = self.means() { Some(pinned) } else { None }
    }

    /// Whether it goes over the word, to one result.
    pub fn is_pass(&self) -> bool {
        !self.is_vector() && self.reduction().is_some()
    }

    pub fn reduction(&self) -> Option<Reduction<'_>> {
        use {ColumnOp as C, ScalarOp as S, TruthOp as T};
        match self {
            Op::Scalar(S::Run(automaton)) => Some(Reduction::Run(automaton)),
            Op::Scalar(S::Fold(binder)) => Some(Reduction::Fold(*binder)),
            Op::Scalar(S::Tally(_)) => Some(Reduction::Tally),
            Op::Truth(T::Accept(automaton)) => Some(Reduction::Accept(automaton)),
            Op::Truth(T::Any(local)) => Some(Reduction::Any(local)),
            Op::Store => Some(Reduction::Store),
            Op::Column(C::Gather) => Some(Reduction::Gather),
            Op::Scalar(
                S::Weight(_)
                | S::Amount(_)
                | S::Computed(_)
                | S::If
                | S::Add
                | S::Multiply
                | S::Narrowed(..),
            )
            | Op::Scalar(S::Near(..))
            | Op::Truth(T::Near(_) | T::Atom(_) | T::Not | T::And | T::Iff)
            | Op::Truth(T::Narrowed(_))
            | Op::Column(C::Each | C::Amounts(_) | C::Counts(_) | C::Select | C::Add)
            | Op::Column(C::Multiply | C::Power | C::Lookup(_) | C::Marginal(_) | C::Matches(_))
            | Op::Column(C::Pinned(_))
            | Op::Mask(_) => None,
        }
    }

    fn means(&self) -> Means<'_> {
        use {ColumnOp as C, MaskOp as M, ScalarOp as S, TruthOp as T};
        match self {
            Op::Scalar(S::Run(automaton))
            | Op::Truth(T::Accept(automaton))
            | Op::Column(C::Marginal(automaton))
            | Op::Mask(M::Reach(automaton)) => Means::Automaton(automaton),
            Op::Scalar(S::Tally(local))
            | Op::Truth(T::Atom(local) | T::Any(local))
            | Op::Column(C::Counts(local))
            | Op::Mask(M::Local(local)) => Means::Local(local),
            Op::Column(C::Pinned(pinned)) | Op::Mask(M::Pinned(pinned)) => Means::Pinned(pinned),
            Op::Scalar(
                S::Weight(_)
                | S::Amount(_)
                | S::Computed(_)
                | S::If
                | S::Add
                | S::Multiply
                | S::Fold(_)
                | S::Near(..),
            )
            | Op::Truth(T::Near(_) | T::Not | T::And | T::Iff)
            | Op::Scalar(S::Narrowed(..))
            | Op::Truth(T::Narrowed(_))
            | Op::Column(C::Each | C::Amounts(_) | C::Select | C::Add | C::Multiply)
            | Op::Column(C::Power | C::Lookup(_) | C::Gather | C::Matches(_))
            | Op::Mask(M::Each | M::Search(_))
            | Op::Store => Means::Neither,
        }
    }

    pub fn automaton(&self) -> Option<&Automaton> {
        if let Means::Automaton(automaton) = self.means() { Some(automaton) } else { None }
    }

    pub fn local(&self) -> Option<&Local> {
        if let Means::Local(local) = self.means() { Some(local) } else { None }
    }
}

macro_rules! into_op {
    ($($variant:ident($op:ty)),*) => {$(
        impl From<$op> for Op {
            fn from(op: $op) -> Op {
                Op::$variant(op)
            }
        }
    )*};
}
into_op!(Scalar(ScalarOp), Truth(TruthOp), Column(ColumnOp), Mask(MaskOp));
