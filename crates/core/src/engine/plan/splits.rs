//! Sums that are cheaper in parts: one for each distance between two variables, term or weight.

use super::op::{ColumnOp, ScalarOp};
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::logic::{Anchored, Guard, Var};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::IndexMap;
use crate::data::weight::Weight;
use crate::engine::expr::{Expr, Shape};
use crate::lang::formula::ast::Binder;

/// Each weight takes a column of counts.
const MAX_WEIGHTS: usize = 8;

impl Planner {
    /// A sum over two variables that a circuit of letters ties, as a sum over one for each distance.
    pub(super) fn split_by_distance(&mut self, expr: &Expr) -> Result<Option<StepId>> {
        if !expr.vars.is_empty() {
            return Ok(None);
        }
        let (block, factors) = self.exprs.prenex(expr, 0, 2)?;
        let [first, second] = &block[..] else { return Ok(None) };
        let guards: Vec<Guard> = factors.iter().filter_map(|it| self.exprs.as_test(it)).collect();
        let Some([from, to]) = self.exprs.logic.circuit(&guards, first.0, second.0) else {
            return Ok(None);
        };
        // Multiples of the two positions that cancel come to a multiple of the distance.
        let (mut slopes, mut others) = ([Some(Number::ZERO), Some(Number::ZERO)], Vec::new());
        for factor in &factors {
            match self.exprs.counted_out(factor)? {
                Some((var, number)) => {
                    let slope = &mut slopes[usize::from(var == second.0)];
                    *slope = slope.as_ref().and_then(|it| it.checked_add(&number));
                }
                None => others.push(factor.clone()),
            }
        }
        let (slope, factors) = match slopes {
            [Some(first), Some(second)] if second != Number::ZERO && second == first.negated() => {
                (Some(second), others)
            }
            _ => (None, factors),
        };
        let (body, mut terms) = (self.exprs.multiply(factors)?, Vec::new());
        for distance in from..=to {
            // The earlier variable stays, so that a weight for each position up to the later one splits.
            let (kept, gone) = if distance < 0 { (second, first.0) } else { (first, second.0) };
            let there = Anchored::from(kept.0).plus(distance.abs());
            let inside = self.exprs.logic.inside(there)?;
            let moved =
                self.exprs.substitute(&body, |it| if it == gone { there } else { it.into() })?;
            let mut factors = vec![self.exprs.test(inside)?, moved];
            if let Some(slope) = &slope {
                let Some(gain) = slope.checked_mul(&distance.into()) else { return Ok(None) };
                factors.push(self.exprs.weight(Weight::Number(gain))?);
            }
            let term = self.exprs.multiply(factors)?;
            let term = self.exprs.sum(std::slice::from_ref(kept), &term)?;
            terms.push(self.scalar(&term, None)?);
        }
        Ok(Some(self.push(ScalarOp::Add, terms)))
    }

    /// A sum over two tied variables of terms in one each, as each term times the count of its partners.
    pub(super) fn split_by_term(&mut self, expr: &Expr) -> Result<Option<StepId>> {
        if !expr.vars.is_empty()
            || !self.exprs.traits(expr).ties.any()
            || !self.exprs.is_commutative()
        {
            return Ok(None);
        }
        let (block, mut factors) = self.exprs.prenex(expr, 0, 2)?;
        let weights: Vec<_> =
            factors.extract_if(.., |it| self.exprs.as_test(it).is_none()).collect();
        let ([first, second], [weight]) = (&block[..], &weights[..]) else { return Ok(None) };
        let terms = match self.exprs.open(weight, 0) {
            Shape::Add(terms)
                if weight.vars.len() == 2 && terms.iter().all(|it| it.vars.len() <= 1) =>
            {
                terms
            }
            _ => return Ok(None),
        };
        let (guard, mut sums) = (self.exprs.multiply(factors)?, Vec::new());
        for (outer, inner) in [(first, second), (second, first)] {
            let is_own = |term: &&Expr| term.vars.contains(&first.0) == (outer.0 == first.0);
            let own = self.exprs.add(terms.iter().filter(is_own).cloned())?;
            let partners = self.exprs.sum(std::slice::from_ref(inner), &guard)?;
            let product = self.exprs.multiply([partners, own])?;
            sums.push(self.exprs.bind(Binder::Sum, outer.clone(), &product)?);
        }
        let mut calls = Vec::new();
        for sum in sums {
            let Shape::Bind(_, var, body) = self.exprs.open(&sum, 0) else { return Ok(None) };
            let column = self.column(&body, var)?;
            calls.push(Call::new(
                self.push(ScalarOp::Fold(Binder::Sum), vec![column]),
                &expr.vars,
                None,
            ));
        }
        let sum = self.push(ScalarOp::Add, calls);
        Ok((self.degree(sum) == 1).then_some(sum))
    }

    /// The column of a sum of a few constants, as each times its count. Counts have block tables and
    /// windows of their own, where negative and decimal weights have none.
    pub(super) fn split_by_weight(&mut self, expr: &Expr, here: Var) -> Result<Option<StepId>> {
        let Shape::Bind(Binder::Sum, var, body) = self.exprs.open(expr, 0) else { return Ok(None) };
        let traits = self.exprs.traits(&body);
        if !traits.steps || traits.counts || !self.exprs.is_commutative() {
            return Ok(None);
        }
        // Each term so far: its factors that are counts, and those still to be split.
        let mut pending = vec![(Vec::new(), self.exprs.factors(&body)?)];
        let mut counts: IndexMap<Expr, Vec<Expr>> = IndexMap::default();
        for _ in 0..8 * MAX_WEIGHTS {
            let Some((mut way, mut rest)) = pending.pop() else { break };
            way.extend(rest.extract_if(.., |it| self.exprs.traits(it).counts));
            let Some(index) = rest.iter().position(|it| !self.exprs.traits(it).fixed) else {
                let way = self.exprs.multiply(way)?;
                counts.entry(self.exprs.multiply(rest)?).or_default().push(way);
                continue;
            };
            let factor = rest.swap_remove(index);
            let cases = match self.exprs.open(&factor, 0) {
                Shape::If(guard, then, otherwise) => {
                    self.exprs.branches(guard, then, otherwise)?.into()
                }
                Shape::Add(terms) => terms,
                _ => vec![factor],
            };
            for case in cases {
                pending.push((way.clone(), [self.exprs.factors(&case)?, rest.clone()].concat()));
            }
        }
        let is_natural = |weight: &Expr| match self.exprs.shape(weight) {
            Shape::Weight(Weight::Number(number)) => number.is_integer() && *number >= Number::ZERO,
            _ => *weight == Expr::one(),
        };
        let ways: usize = counts.values().map(Vec::len).sum();
        if !pending.is_empty() || ways > MAX_WEIGHTS || counts.keys().all(is_natural) {
            return Ok(None);
        }
        let (named, mut terms) = ((var, self.exprs.name(expr).unwrap_or_default()), Vec::new());
        for (weight, way) in
            counts.iter().flat_map(|(weight, ways)| ways.iter().map(move |it| (weight, it)))
        {
            let count = self.exprs.sum(std::slice::from_ref(&named), way)?;
            let factors = vec![self.column(&count, here)?, self.column(weight, here)?];
            terms.push(Call::new(self.push(ColumnOp::Multiply, factors), &expr.vars, Some(here)));
        }
        let step =
            if let [only] = &terms[..] { only.step } else { self.push(ColumnOp::Add, terms) };
        // A count that looks both ways has no block tables, and one pass for all weights is as fast.
        let is_plain = |call: &Call| {
            let count = &self.steps[self.steps[call.step.index()].inputs[0].step.index()];
            count.degree == 1 && !(count.looks_ahead && count.looks_back)
        };
        let parts = &self.steps[step.index()].inputs;
        Ok((ways == 1 || parts.iter().all(is_plain))
            .then_some(step)
            .filter(|&it| self.degree(it) == 1))
    }
}
