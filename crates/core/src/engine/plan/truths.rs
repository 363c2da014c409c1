//! The plans of guards, as truths and as masks.

use super::attempts::Effort;
use super::build::Builder;
use super::local::{Local, Place};
use super::op::{MaskOp, TruthOp};
use super::planner::{Goal, Planner};
use super::schedule::{Call, StepId};
use crate::automata::logic::{Guard, Subformula, Var, Vars};
use crate::base::error::Result;

impl Planner {
    /// Whether `guard` holds with all its variables given, `here` as the position of the caller.
    pub fn truth(&mut self, guard: &Guard, here: Option<Var>) -> Result<Call> {
        let own = guard.with_vars(Vars::first(guard.vars.len()));
        let step = self.once(
            Goal::Truth(guard.form, guard.negated),
            self.exprs.logic.span(guard.form),
            |planner| planner.plan_truth(&own).and_then(|pass| planner.truth_near(&own, pass)),
        )?;
        Ok(Call::new(step, &guard.vars, here))
    }

    /// Whether `guard` holds at each position `here`.
    pub fn mask(&mut self, guard: &Guard, here: Option<Var>) -> Result<Call> {
        let own = guard.with_vars(Vars::first(guard.vars.len()));
        let position =
            here.filter(|here| guard.vars.contains(here)).map(|here| guard.vars.rank(here));
        let goal = Goal::Mask(guard.form, guard.negated, position);
        let step =
            self.once(goal, self.exprs.logic.span(guard.form), |planner| match position {
                Some(position) => planner.plan_mask(&own, position),
                None => planner.each_truth(&own, None),
            })?;
        Ok(Call::new(step, &guard.vars, here))
    }

    fn plan_truth(&mut self, guard: &Guard) -> Result<StepId> {
        if guard.negated {
            let plain = self.truth(&guard.not(), None)?;
            return Ok(self.push(TruthOp::Not, vec![plain]));
        }
        let (op, parts) = match self.exprs.logic.open(guard, 0) {
            Subformula::True => (TruthOp::And, Vec::new()),
            Subformula::And(parts) => (TruthOp::And, parts),
            Subformula::Iff(a, b) => (TruthOp::Iff, vec![a, b]),
            Subformula::Exists(body) => {
                let whole = self.plan_exists(guard, &body)?;
                return self.narrowed_exists(whole, &body);
            }
            Subformula::Match(found) => {
                return self.plan_match(guard, &found);
            }
            // Looking for the position in a pass lets the word stream.
            Subformula::Letter(letters, term) if guard.vars.is_empty() => {
                let there = Local::Equal(Place::Here(0), Place::Fixed(term));
                let letter = Local::Letter(letters, Place::Here(0), Default::default());
                return Ok(self.push(TruthOp::Any(Local::Product(vec![there, letter])), Vec::new()));
            }
            _ => {
                let (atom, _) =
                    Local::guard(&mut self.exprs, guard, None)?.expect("an atom is local");
                return Ok(self.push(TruthOp::Atom(atom), Vec::new()));
            }
        };
        if guard.vars.is_empty()
            && !parts.is_empty()
            && let Some(step) = self.accept(guard)?
        {
            return Ok(step);
        }
        let mut inputs =
            parts.iter().map(|part| self.truth(part, None)).collect::<Result<Vec<_>>>()?;
        // The cheap conjuncts come first, and may spare the others.
        inputs.sort_by_key(|call| self.degree(call.step));
        Ok(self.push(op, inputs))
    }

    fn plan_exists(&mut self, guard: &Guard, body: &Guard) -> Result<StepId> {
        let var = body.vars[body.vars.len() - 1];
        let test = self.exprs.test(body.clone())?;
        if let Some(local) = Local::count(&mut self.exprs, &test, Some(var))? {
            return Ok(self.push(TruthOp::Any(local), Vec::new()));
        }
        if let Some(centred) = self.exprs.logic.centred(guard, None)? {
            return Ok(self.truth(&centred, None)?.step);
        }
        if let Some(step) = self.accept(guard)? {
            return Ok(step);
        }
        let mask = self.mask(body, Some(var))?;
        Ok(self.push(TruthOp::Any(Local::Input(0)), vec![mask]))
    }

    /// One pass of an automaton, if that decides `guard`.
    fn accept(&mut self, guard: &Guard) -> Result<Option<StepId>> {
        let build = |builder: &mut Builder| builder.boolean(guard, None);
        let step = self.automaton(Effort::Usual, &guard.vars, None, TruthOp::Accept, build)?;
        Ok(step.filter(|&step| self.degree(step) == 1))
    }

    fn plan_mask(&mut self, guard: &Guard, here: Var) -> Result<StepId> {
        let found = Local::guard(&mut self.exprs, guard, Some(here))?;
        if let Some((local, parts)) =
            found.or_else(|| guard.negated.then(|| (Local::Input(0).not(), vec![guard.not()])))
        {
            let mask = |part| {
                let part = self.exprs.logic.guarded_part(guard, part)?;
                self.mask(&part, Some(here))
            };
            let inputs = parts.iter().map(mask).collect::<Result<_>>()?;
            let pointwise = self.push(MaskOp::Local(local), inputs);
            return self.or_lazily(pointwise, |planner| planner.each_truth(guard, Some(here)));
        }
        if let Some(step) = self.plan_search(guard, here)? {
            return Ok(step);
        }
        if let Some(centred) = self.exprs.logic.centred(guard, Some(here))? {
            return Ok(self.mask(&centred, Some(here))?.step);
        }
        for effort in [Effort::Usual, Effort::Utmost] {
            if let Some(step) =
                self.automaton(effort, &guard.vars, Some(here), MaskOp::Reach, |builder| {
                    builder.boolean(guard, Some(here))
                })?
            {
                return Ok(step);
            }
            if effort == Effort::Usual
                && let Some(step) = self.pinned_mask(guard, here)?
            {
                return Ok(step);
            }
            if let Some(step) = self.exists_by_lengths(guard, here)? {
                return Ok(step);
            }
        }
        self.each_truth(guard, Some(here))
    }

    fn each_truth(&mut self, guard: &Guard, here: Option<Var>) -> Result<StepId> {
        self.looped(MaskOp::Each, |planner| planner.truth(guard, here))
    }
}
