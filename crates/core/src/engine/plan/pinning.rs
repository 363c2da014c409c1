//! Plans for windows, keys and orders: which position to pin, and the automaton for the rest.
//!
//! The ties of a column must all start from its own position. The variables of a block may come in any
//! order, and equal keys are equal to each other, so a formula can often be arranged that way.

use super::attempts::Effort;
use super::build::{Attempt, Builder, Finished, Inputs};
use super::joins::Pinned;
use super::loops::MAX_BLOCK;
use super::op::{ColumnOp, MaskOp, Op};
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::logic::{Guard, Logic, Subformula, Tie, Var, Vars};
use crate::base::error::Result;
use crate::base::util::Name;
use crate::engine::expr::{Expr, Shape};
use crate::lang::formula::ast::Binder;

/// The kernel multiplies matrices with a row for each state.
const MAX_STATES: usize = 128;

impl Planner {
    /// The column of `expr` with its position pinned, if its ties all start from there.
    pub(super) fn pinned_column(&mut self, expr: &Expr, here: Var) -> Result<Option<StepId>> {
        let ties = self.exprs.traits(expr).ties;
        if !ties.any() || !self.exprs.is_central(expr) {
            return Ok(None);
        }
        let plan = |planner: &mut Planner, mode| {
            let build = |builder: &mut Builder| builder.weighted(expr, Some(here));
            planner.pinned(mode, &expr.vars, here, ColumnOp::Pinned, build)
        };
        // With inputs, most positions leave no trace. But states are faster than passes of their own.
        let step = plan(self, Inputs::All)?;
        if ties.strongest == Tie::Fields || step.is_some_and(|it| self.sweeps(it) == 0) {
            return Ok(step);
        }
        Ok(plan(self, Inputs::Needed)?.or(step))
    }

    /// The mask of `guard` with its position pinned, if its ties all start from there.
    pub(super) fn pinned_mask(&mut self, guard: &Guard, here: Var) -> Result<Option<StepId>> {
        if !self.exprs.logic.ties(guard).any() {
            return Ok(None);
        }
        let build = |builder: &mut Builder| builder.boolean(guard, Some(here));
        self.pinned(Inputs::All, &guard.vars, here, MaskOp::Pinned, build)
    }

    fn pinned<O: Into<Op>>(
        &mut self,
        mode: Inputs,
        vars: &Vars,
        here: Var,
        op: fn(Box<Pinned>) -> O,
        build: impl FnOnce(&mut Builder) -> Attempt<Finished>,
    ) -> Result<Option<StepId>> {
        let mut joins = Vec::new();
        let build = |builder: &mut Builder| {
            builder.pin = Some(here);
            let finished = build(builder)?;
            joins.extend(builder.joins.drain(..));
            Ok(finished)
        };
        let finished = self.attempt(Effort::Pinned(mode), vars, Some(here), build)?;
        let Some(finished) = finished.filter(|it| it.automaton.wfa.states() <= MAX_STATES) else {
            return Ok(None);
        };
        let inputs = self.inputs(&finished)?;
        Ok(Some(self.push(op(Box::new(Pinned::new(finished.automaton, joins))), inputs)))
    }

    /// The `column` of `factor` in `product`. If it is a sum that is pinned, it gets the product's other
    /// guards on its position, so that it skips those that they rule out.
    pub(super) fn guarded(&mut self, product: &Expr, factor: &Expr, column: Call) -> Result<Call> {
        let is_pinned =
            |planner: &Planner, call: &Call| planner.steps[call.step.index()].op.pinned().is_some();
        let (&[here], Shape::Bind(Binder::Sum, var, body), true) =
            (&*product.vars, self.exprs.open(factor, 0), is_pinned(self, &column))
        else {
            return Ok(column);
        };
        let mut factors = self.exprs.factors(product)?;
        factors.retain(|it| {
            it.vars == factor.vars
                && self.exprs.as_test(it).is_some()
                && !self.exprs.traits(it).ties.any()
        });
        let body = self.exprs.multiply(factors.into_iter().chain([body]))?;
        let name = self.exprs.name(factor).unwrap_or_default();
        let sum = self.exprs.bind(Binder::Sum, (var, name), &body)?;
        let guarded = self.column(&sum, here)?;
        Ok(if is_pinned(self, &guarded) { guarded } else { column })
    }

    /// The sum `expr`, arranged so that its ties start from `here` or else from its outermost variable.
    /// `None` if they do already, or cannot.
    pub(super) fn centred_sum(&mut self, expr: &Expr, here: Option<Var>) -> Result<Option<Expr>> {
        let is_centred = |planner: &Planner, expr: &Expr, var| {
            planner.exprs.traits(expr).ties.start_from(var, &expr.vars)
        };
        let Shape::Bind(Binder::Sum, var, body) = self.exprs.open(expr, 0) else { return Ok(None) };
        let (whole, centre) = here.map_or((&body, var), |here| (expr, here));
        if expr.vars.len() != usize::from(here.is_some())
            || !self.exprs.is_central(expr)
            || is_centred(self, whole, centre)
        {
            return Ok(None);
        }
        let (block, mut factors) = self.exprs.prenex(expr, 0, MAX_BLOCK)?;
        let mut guards = Vec::new();
        factors.retain(|it| self.exprs.as_test(it).map(|guard| guards.push(guard)).is_none());
        let guards = self.exprs.logic.with_spans_cut(&guards)?;
        for centre in here.map_or(block.clone(), |here| vec![(here, Name::default())]) {
            let guards = self.exprs.logic.with_keys_from(centre.0, &guards)?;
            let guard = self.exprs.logic.and(guards)?;
            let test = self.exprs.test(guard)?;
            let body = self.exprs.multiply(factors.iter().cloned().chain([test]))?;
            let others: Vec<_> = block.iter().filter(|it| it.0 != centre.0).cloned().collect();
            let inner = self.exprs.sum(&others, &body)?;
            if *inner.vars == [centre.0] && is_centred(self, &inner, centre.0) {
                return Ok(Some(match here {
                    Some(_) => inner,
                    None => self.exprs.bind(Binder::Sum, centre, &inner)?,
                }));
            }
        }
        Ok(None)
    }
}

impl Logic {
    /// `part` of `whole`. If it is a conjunct that will be pinned, it gets the other conjuncts on its
    /// position, so that it skips those that they rule out.
    pub(super) fn guarded_part(&mut self, whole: &Guard, part: &Guard) -> Result<Guard> {
        let (Subformula::Exists(body), mut parts) = (self.open(part, 0), self.conjuncts(whole))
        else {
            return Ok(part.clone());
        };
        if !self.relates_events(part) || whole.vars.len() != 1 || !parts.contains(part) {
            return Ok(part.clone());
        }
        parts.retain(|it| it.vars == part.vars && !self.ties(it).any());
        let body = self.and(parts.into_iter().chain([body]))?;
        let guarded = self.bind(part.vars.fresh(0), &body)?;
        self.locate(&guarded, self.span(part.form));
        Ok(guarded.negated_if(part.negated))
    }

    /// The existential `guard`, arranged so that its ties start from `here` or else from its outermost
    /// variable. `None` if they do already, or cannot.
    pub(super) fn centred(&mut self, guard: &Guard, here: Option<Var>) -> Result<Option<Guard>> {
        let is_centred =
            |logic: &Logic, guard: &Guard, var| logic.ties(guard).start_from(var, &guard.vars);
        let Subformula::Exists(body) = self.open(guard, 0) else { return Ok(None) };
        let (whole, centre) = here.map_or((&body, guard.vars.fresh(0)), |here| (guard, here));
        if guard.negated
            || guard.vars.len() != usize::from(here.is_some())
            || is_centred(self, whole, centre)
        {
            return Ok(None);
        }
        let (mut block, mut parts, mut pending) = (Vec::new(), Vec::new(), vec![guard.clone()]);
        while let Some(part) = pending.pop() {
            match self.open(&part, guard.vars.fresh(0).index() + block.len()) {
                Subformula::Exists(body) if !part.negated && block.len() < MAX_BLOCK => {
                    block.extend(body.vars.last());
                    pending.extend(self.conjuncts(&body));
                }
                _ => parts.push(part),
            }
        }
        let parts = self.with_spans_cut(&parts)?;
        for centre in here.map_or(block.clone(), |here| vec![here]) {
            let parts = self.with_keys_from(centre, &parts)?;
            let others = block.iter().rev().copied().filter(|&it| it != centre).collect();
            let inner = self.eliminate(others, parts)?;
            if *inner.vars == [centre] && is_centred(self, &inner, centre) {
                return Ok(Some(if here.is_some() { inner } else { self.bind(centre, &inner)? }));
            }
        }
        Ok(None)
    }
}
