//! Products over a window around a position.
//!
//! Their automata have a run under way for each position of the window. But where factors commute,
//! a product of constants is a power of each, and the exponents are local counts.

use super::local::Local;
use crate::automata::logic::Var;
use crate::base::error::Result;
use crate::base::util::Name;
use crate::engine::expr::{Expr, Exprs, Shape};
use crate::lang::formula::ast::Binder;

/// The automaton of a window this narrow is faster.
const NARROW: usize = 4;
/// The most branches of a body.
const MAX_BRANCHES: usize = 64;
/// The largest exponent, since the powers up to it are kept.
const MAX_EXPONENT: u64 = 1 << 20;

/// Constants with their exponents, whose product is `expr` at each position `here`, if it is a
/// product over a wide window.
pub(super) fn powers(
    exprs: &mut Exprs,
    expr: &Expr,
    here: Var,
) -> Result<Option<Vec<(Expr, Local)>>> {
    let Shape::Bind(Binder::Prod | Binder::Rprod, var, body) = exprs.open(expr, 0) else {
        return Ok(None);
    };
    // Each branch with the guards on the way to it.
    let mut pending = vec![(Expr::one(), body)];
    let mut powers = Vec::new();
    for _ in 0..MAX_BRANCHES {
        let Some((way, branch)) = pending.pop() else { break };
        if branch == Expr::one() {
            continue;
        }
        if exprs.traits(&branch).fixed {
            let count = exprs.sum(&[(var, Name::default())], &way)?;
            let local = Local::count(exprs, &count, Some(here))?;
            let Some(local) = local.filter(|it| it.largest() <= MAX_EXPONENT) else {
                return Ok(None);
            };
            powers.push((branch, local));
        } else if let Shape::If(guard, then, otherwise) = exprs.open(&branch, 0) {
            for (guard, branch) in [(guard.clone(), then), (guard.not(), otherwise)] {
                let test = exprs.test(guard)?;
                pending.push((exprs.multiply([way.clone(), test])?, branch));
            }
        } else {
            return Ok(None);
        }
    }
    let commutes = exprs.is_commutative() || powers.len() == 1;
    let is_wide = powers.iter().any(|(_, count)| count.overlap() > NARROW);
    Ok((pending.is_empty() && commutes && is_wide).then_some(powers))
}
