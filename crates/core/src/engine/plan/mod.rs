//! The planner: from a formula to passes over the word.
//!
//! A subformula with no free variable is a scalar, and one with a single free variable a column.
//! The planner computes each by an automaton if it can, and otherwise from its parts. Where a part
//! has more free variables and no automaton, it loops over one of them, at n times the cost.

mod build;
mod classical;
mod explain;
mod guards;
mod local;
mod loops;
mod planner;
mod powers;
mod regular;
mod schedule;
mod truths;

pub(crate) use local::{Local, Place};
pub(crate) use schedule::{Call, Op, Schedule, Step, StepId};

use crate::automata::dfa::Compiler;
use crate::automata::logic::Vars;
use crate::automata::wfa::Automaton;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::engine::expr::{self, Exprs};
use crate::lang::formula::Formula;
use build::{Builder, Inputs, Refusal};

/// The plan of `formula` for a semiring that is `commutative` or not, and whose `zero` and `one`
/// are the numbers `units`, if they are numbers.
pub(crate) fn plan(
    formula: &Formula,
    commutative: bool,
    units: Option<[Number; 2]>,
    limits: &Limits,
) -> Result<Schedule> {
    let mut exprs = Exprs::new(commutative, units, limits);
    let sentence = expr::lower(formula, &mut exprs)?;
    let mut planner =
        planner::Planner::new(exprs, Compiler::new(&formula.alphabet, limits), limits);
    let root = planner.scalar(&sentence, None)?;
    Ok(Schedule::new(planner.steps, root))
}

/// One automaton with the value of a sentence in every semiring, or every `commutative` one. There
/// is none if the sentence reads fields, multiplies weights in an order that no run has, or
/// has a product whose factors are more than weights under guards.
pub(crate) fn whole_automaton(
    formula: &Formula,
    commutative: bool,
    limits: &Limits,
) -> Result<Option<Automaton>> {
    if formula.parts().any(|part| !part.fields().is_empty()) {
        return Ok(None);
    }
    let mut exprs = Exprs::new(commutative, None, limits);
    let sentence = expr::lower(formula, &mut exprs)?;
    let mut compiler = Compiler::new(&formula.alphabet, limits);
    match Builder::new(&mut exprs, &mut compiler, Inputs::None, Vars::default(), limits.clone())
        .weighted(&sentence, None)
    {
        Ok(finished) => Ok(Some(finished.automaton)),
        Err(Refusal::Error(error)) if error.kind() != ErrorKind::Input => {
            Err(compiler.blame(error, &formula.source))
        }
        Err(_) => Ok(None),
    }
}
