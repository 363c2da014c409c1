//! The plans of patterns and congruences.

use super::build::{Attempt, Builder};
use super::op::{MaskOp, Op, TruthOp};
use super::planner::{Effort, Planner};
use super::schedule::StepId;
use crate::automata::logic::{Guard, Subformula, Var};
use crate::base::error::{Error, ErrorKind, Result};

impl Planner {
    /// The mask over `here` of an atom that is regular, or with none its truth.
    pub fn plan_regular(&mut self, guard: &Guard, here: Option<Var>) -> Result<StepId> {
        let op: fn(_) -> Op = match here {
            Some(_) => |it| MaskOp::Reach(it).into(),
            None => |it| TruthOp::Accept(it).into(),
        };
        for effort in [Effort::Usual, Effort::Utmost] {
            let build = |builder: &mut Builder| builder.boolean(guard, here);
            if let Some(step) = self.automaton(effort, &guard.vars, here, op, build)? {
                return Ok(step);
            }
        }
        Err(Error::new(ErrorKind::Limit, "the automaton of a pattern passes the limits")
            .help("raise them with --max-states and --max-nodes"))
    }
}

impl Builder<'_> {
    /// A regular atom with columns for the variables that loops have fixed, and for those tests of
    /// a pattern that are better as inputs.
    pub fn abstract_regular(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Guard> {
        let (tracked, lowest) = (self.tracked(&guard.vars), self.lowest());
        if let Some(&fixed) = guard.vars.iter().find(|var| !tracked.contains(var)) {
            let detached = self.exprs.logic.detached(guard, fixed, lowest)?;
            return self.abstract_parts(&detached, anchor);
        }
        let Subformula::Match(mut found) = self.exprs.logic.open(guard, lowest) else {
            return Ok(guard.clone());
        };
        let position = Var::new(lowest);
        for test in &mut found.motif.tests {
            let moved = self.exprs.logic.substitute(test, |_| position.into())?;
            let abstracted = self.abstract_guard(&moved, Some(position))?;
            *test = self.exprs.logic.substitute(&abstracted, |_| Var::new(0).into())?;
        }
        let abstracted = self.exprs.logic.filled_match(&found.motif, found.from, found.to)?;
        Ok(abstracted.negated_if(guard.negated))
    }
}
