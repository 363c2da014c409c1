//! Loops that try only the positions which windows and keys allow.
//!
//! Inside a loop, a binder makes a pass over the whole word. Where its guard keeps its variable within
//! a window or a key of one that the loop has fixed, the few positions left are better tried one by one.

use super::joins::{Join, asked_of};
use super::op::{Op, ScalarOp, TruthOp};
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::logic::{Guard, Var, Vars};
use crate::base::error::Result;
use crate::engine::expr::{Expr, Shape};
use crate::lang::formula::ast::Binder;

/// What a bound variable must meet.
#[derive(Debug, Default)]
pub(crate) struct Narrowing {
    pub joins: Vec<Join>,
    /// For each join: the variable that it starts from, and whether it must hold or fail.
    pub asked: Vec<(Var, bool)>,
}

impl Planner {
    /// `whole`, which is the step of the binder `expr`, or one that may try few positions.
    pub(super) fn narrowed_binder(&mut self, whole: StepId, expr: &Expr) -> Result<StepId> {
        let Shape::Bind(binder, var, body) = self.exprs.open(expr, 0) else { return Ok(whole) };
        if expr.vars.is_empty() || !self.is_narrowing && !self.exprs.traits(expr).ties.any() {
            return Ok(whole);
        }
        let guards = match (binder, self.exprs.open(&body, 0)) {
            (Binder::Sum, _) => {
                let factors = self.exprs.factors(&body)?;
                factors.iter().filter_map(|it| self.exprs.as_test(it)).collect()
            }
            (_, Shape::If(guard, _, rest)) if rest == Expr::one() => {
                self.exprs.logic.conjuncts(&guard)
            }
            _ => Vec::new(),
        };
        let op = |narrowing| ScalarOp::Narrowed(binder, narrowing).into();
        self.narrowed(whole, &expr.vars, var, &guards, op, |planner| {
            planner.scalar(&body, Some(var))
        })
    }

    /// `whole`, which is the step of `exists` around `body`, or one that may try few positions.
    pub(super) fn narrowed_exists(&mut self, whole: StepId, body: &Guard) -> Result<StepId> {
        let var = body.vars[body.vars.len() - 1];
        if !self.is_narrowing && !self.exprs.logic.ties(body).any() {
            return Ok(whole);
        }
        let (guards, vars) = (self.exprs.logic.conjuncts(body), body.vars.without(var));
        let op = |narrowing| TruthOp::Narrowed(narrowing).into();
        self.narrowed(whole, &vars, var, &guards, op, |planner| planner.truth(body, Some(var)))
    }

    fn narrowed(
        &mut self,
        whole: StepId,
        vars: &Vars,
        var: Var,
        guards: &[Guard],
        op: impl FnOnce(Box<Narrowing>) -> Op,
        body: impl FnOnce(&mut Planner) -> Result<Call>,
    ) -> Result<StepId> {
        let mut narrowing = Box::<Narrowing>::default();
        for guard in guards.iter().filter(|it| it.vars.len() == 2 && it.vars.contains(&var)) {
            let (asked, from) = (asked_of(&self.exprs.logic.open(guard, 0), var), guard.vars[0]);
            // A comparison of fields also fails where one is missing.
            if guard.negated && !matches!(asked[..], [(Join::Distance(_), _)]) {
                continue;
            }
            for (join, holds) in asked.into_iter().filter(|it| !matches!(it, (Join::Key(_), false)))
            {
                narrowing.joins.push(join);
                narrowing.asked.push((from, holds != guard.negated));
            }
        }
        let bounds = |holds| narrowing.asked.iter().any(|it| it.1 == holds);
        if !(bounds(true) && bounds(false)
            || narrowing.joins.iter().any(|it| matches!(it, Join::Key(_))))
        {
            return Ok(whole);
        }
        let outer = std::mem::replace(&mut self.is_narrowing, true);
        let body = body(self);
        self.is_narrowing = outer;
        let body = body?;
        Ok(match self.steps[body.step.index()].reads_word {
            true => whole,
            false => self.push(op(narrowing), vec![Call::new(whole, vars, None), body]),
        })
    }
}
