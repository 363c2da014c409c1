//! Cheaper plans for sums that need loops.
//!
//! Addition commutes, so a block of sums may loop over whichever variable is in the way of an
//! automaton. Multiplication distributes, so each term of a sum inside may be planned alone.

use super::op::{ColumnOp, Op, ScalarOp};
use super::planner::Planner;
use super::schedule::StepId;
use crate::automata::logic::Var;
use crate::base::error::Result;
use crate::engine::expr::{Expr, Named, Shape};
use crate::lang::formula::ast::Binder;

/// Rearranging a block is exponential in its length.
pub(super) const MAX_BLOCK: usize = 8;

impl Planner {
    /// `best`, or a plan of lower degree for the sum `expr`: a column over `here`, or else a scalar.
    pub fn cheapest(&mut self, mut best: StepId, expr: &Expr, here: Option<Var>) -> Result<StepId> {
        // In a commutative semiring, rearranging can save a loop only if another remains.
        if self.degree(best) <= 1 + usize::from(self.exprs.is_commutative()) {
            return Ok(best);
        }
        let (block, factors) = self.exprs.prenex(expr, 0, MAX_BLOCK)?;
        if self.may_rearrange()
            && let Some(terms) = self.distributed(&block, &factors)?
        {
            let inputs = terms.iter().map(|term| match here {
                Some(here) => self.column(term, here),
                None => self.scalar(term, None),
            });
            let inputs = inputs.collect::<Result<_>>()?;
            let sum =
                self.push(here.map_or(Op::Scalar(ScalarOp::Add), |_| ColumnOp::Add.into()), inputs);
            best = std::cmp::min_by_key(best, sum, |&step| self.degree(step));
        }
        let body = self.exprs.multiply(factors)?;
        for (index, (var, name)) in block.iter().enumerate().rev() {
            if self.degree(best) <= 2 || !self.may_rearrange() {
                break;
            }
            let inner = self.exprs.sum(&[&block[..index], &block[index + 1..]].concat(), &body)?;
            let outer = expr.vars.fresh(0);
            let inner = self
                .exprs
                .substitute(&inner, |other| if other == *var { outer } else { other }.into())?;
            self.obstacle = None;
            let step = match here {
                Some(here) => {
                    self.looped(ColumnOp::Gather, |planner| planner.column(&inner, here))?
                }
                None => self
                    .looped(ScalarOp::Fold(Binder::Sum), |planner| planner.column(&inner, outer))?,
            };
            self.steps[step.index()].variable = Some(name.clone());
            best = std::cmp::min_by_key(best, step, |&step| self.degree(step));
        }
        Ok(best)
    }

    fn may_rearrange(&mut self) -> bool {
        self.rearrangements = self.rearrangements.saturating_sub(1);
        self.rearrangements > 0
    }

    /// The sum split over the first factor that has terms or branches and several variables.
    fn distributed(&mut self, block: &[Named], factors: &[Expr]) -> Result<Option<Vec<Expr>>> {
        for (index, factor) in
            factors.iter().enumerate().filter(|(_, factor)| factor.vars.len() > 1)
        {
            let cases = match self.exprs.open(factor, 0) {
                Shape::Add(terms) if terms.len() < self.rearrangements => terms,
                Shape::If(guard, then, otherwise) => {
                    self.exprs.branches(guard, then, otherwise)?.into()
                }
                _ => continue,
            };
            let sums = cases.into_iter().map(|case| {
                let body = self
                    .exprs
                    .multiply([&factors[..index], &[case], &factors[index + 1..]].concat())?;
                self.exprs.sum(block, &body)
            });
            return sums.collect::<Result<_>>().map(Some);
        }
        Ok(None)
    }
}
