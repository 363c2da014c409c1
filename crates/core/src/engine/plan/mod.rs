//! The planner: from a formula to passes over the word.
//!
//! A subformula with no free variable is a scalar, and one with a single free variable a column.
//! The planner computes each by an automaton if it can, and otherwise from its parts. Windows, keys and
//! orders take an automaton with one position pinned. Where a part has more free variables and no
//! automaton, it loops over one of them, at n times the cost.

mod attempts;
mod build;
mod chains;
mod classical;
mod ensemble;
mod explain;
mod guards;
mod joins;
mod local;
mod lookup;
mod loops;
mod narrowing;
mod op;
mod packed;
mod pinning;
mod planner;
mod powers;
mod regular;
mod schedule;
mod splits;
mod stretch;
mod truths;
mod wants;

pub(crate) use joins::{Amounts, Join, Pinned};
pub(crate) use local::{Local, LocalMatch, Place};
pub(crate) use lookup::{Digit, Lookup};
pub(crate) use narrowing::Narrowing;
pub(crate) use op::{ColumnOp, MaskOp, Op, Reduction, ScalarOp, TruthOp};
pub(crate) use packed::{Gate, Packed};
pub(crate) use planner::Planner;
pub(crate) use regular::{Search, Seeds, Summer};
pub(crate) use schedule::{Call, Root, Schedule, Step, StepId};
pub(crate) use stretch::{Contexts, Stretch};
pub(crate) use wants::{Cost, Want};

use crate::automata::dfa::Compiler;
use crate::automata::logic::Vars;
use crate::automata::wfa::Automaton;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limits;

use crate::engine::expr::{self, Exprs};
use crate::lang::formula::ast::Sentence;
use crate::lang::formula::{Formula, Part};
use build::{Builder, Inputs, Refusal};

impl Schedule {
    /// The plan with a root for each of `sentences`, which have the declarations of `formula`.
    pub fn of_sentences(
        formula: &Formula,
        sentences: &[&Sentence],
        mut planner: Planner,
    ) -> Result<Schedule> {
        let sentences = expr::lower_all(formula, sentences, &mut planner.exprs)?;
        let roots =
            sentences.iter().map(|sentence| planner.root(sentence)).collect::<Result<_>>()?;
        Ok(planner.finish(roots))
    }
}

/// One automaton with the value of a sentence in every semiring, or every `commutative` one. There
/// is none if the sentence reads fields or computes, multiplies weights in an order that no run has, or
/// has a product whose factors are more than weights under guards.
pub(crate) fn whole_automaton(
    formula: &Formula,
    commutative: bool,
    limits: &Limits,
) -> Result<Option<Automaton>> {
    if formula.parts().any(Part::computes) {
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
