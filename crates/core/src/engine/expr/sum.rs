//! Sums, pushed inward by variable elimination, and pulled out again.
//!
//! `sum x: Φ * Ψ(x)` is `Φ * sum x: Ψ(x)` in every semiring. Doing that for each variable of a block
//! in turn leaves subformulas with few free variables, whose automata are small.

use std::ops::Range;

use super::{Expr, Exprs, Named, Shape};
use crate::automata::logic::{Var, Vars, next_to_eliminate};
use crate::base::error::Result;
use crate::lang::formula::ast::Binder;

impl Exprs {
    /// `sum block: body`.
    ///
    /// Of equally good variables the first goes inmost. People name positions from left to right,
    /// so inner sums then look to the left, and can be computed as the word streams by.
    pub fn sum(&mut self, block: &[Named], body: &Expr) -> Result<Expr> {
        let mut factors = self.factors(body)?;
        let mut left: Vars = block.iter().map(|&(var, _)| var).collect();
        while let Some(var) = next_to_eliminate(left.iter().copied(), |var| {
            let range = self.extent(&factors, var);
            let inside = factors
                .iter()
                .enumerate()
                .filter(|&(index, factor)| self.is_inside(factor, var, range.contains(&index)));
            inside.flat_map(|(_, factor)| factor.vars.iter().copied()).collect()
        }) {
            left = left.without(var);
            let range = self.extent(&factors, var);
            let (mut before, mut inside, mut after) = (Vec::new(), Vec::new(), Vec::new());
            for (index, factor) in factors.into_iter().enumerate() {
                if self.is_inside(&factor, var, range.contains(&index)) {
                    inside.push(factor);
                } else if index < range.start {
                    before.push(factor);
                } else {
                    after.push(factor);
                }
            }
            let inside = self.multiply(inside)?;
            let named = block.iter().find(|named| named.0 == var).expect("it comes from the block");
            before.push(self.bind(Binder::Sum, named.clone(), &inside)?);
            factors = [before, after].concat();
        }
        self.multiply(factors)
    }

    /// From the first to the last of the factors that mention `var` and may not be moved.
    fn extent(&self, factors: &[Expr], var: Var) -> Range<usize> {
        let pinned = |factor: &Expr| factor.vars.contains(&var) && !self.is_central(factor);
        match (factors.iter().position(pinned), factors.iter().rposition(pinned)) {
            (Some(first), Some(last)) => first..last + 1,
            _ => 0..0,
        }
    }

    fn is_inside(&self, factor: &Expr, var: Var, within_extent: bool) -> bool {
        factor.vars.contains(&var) || within_extent && !self.is_central(factor)
    }

    /// `expr` as one block of at most `most` sums over a product: the reverse of [`Exprs::sum`].
    /// The variables are numbered after those of `expr`, and `lowest` at least.
    pub fn prenex(
        &mut self,
        expr: &Expr,
        lowest: usize,
        most: usize,
    ) -> Result<(Vec<Named>, Vec<Expr>)> {
        let lowest = expr.vars.fresh(lowest).index();
        let (mut block, mut factors) = (Vec::new(), Vec::new());
        let mut pending = vec![expr.clone()];
        while let Some(factor) = pending.pop() {
            match self.open(&factor, lowest + block.len()) {
                Shape::Bind(Binder::Sum, var, body) if block.len() < most => {
                    block.push((var, self.name(&factor).unwrap_or_default()));
                    pending.extend(self.factors(&body)?.into_iter().rev());
                }
                _ => factors.push(factor),
            }
        }
        Ok((block, factors))
    }
}
