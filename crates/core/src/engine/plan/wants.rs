//! What a plan may be asked for, and what it costs.

use std::fmt;
use std::sync::Arc;

use super::build::{Builder, Inputs, Refusal};
use super::op::Op;
use super::planner::Planner;
use super::schedule::{Call, Root, Schedule};
use crate::automata::dfa::{Compiler, Dfa};
use crate::automata::logic::{Guard, Var, Vars};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::time::Zone;
use crate::data::semiring::ValueKind;

use crate::engine::expr::{Addition, Expr, Exprs};
use crate::engine::tuning::Tuning;
use crate::lang::formula::Formula;

/// A subformula about the variables 0, 1, …. A column or a mask ranges over one of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Want {
    Value(Expr),
    Column(Expr, Var),
    Mask(Guard, Var),
}

/// A DFA, the variable of each of its tracks, and the guard behind each column that it reads.
pub(crate) type Regular = (Arc<Dfa>, Vars, Vec<Guard>);

/// O(n^degree log^logs n). It displays as `n log n`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost {
    pub degree: usize,
    pub logs: usize,
}

impl Cost {
    pub const LINEAR: Cost = Cost { degree: 1, logs: 0 };
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.degree {
            0 => f.write_str("1"),
            1 => f.write_str("n"),
            degree => write!(f, "n^{degree}"),
        }?;
        match self.logs {
            0 => Ok(()),
            1 => f.write_str(" log n"),
            logs => write!(f, " log^{logs} n"),
        }
    }
}

impl Planner {
    /// A planner for the subformulas of `formula`, in a semiring that is `commutative` or not, and may
    /// be that of a `kind`.
    pub fn of(
        formula: &Formula,
        commutative: bool,
        kind: Option<&ValueKind>,
        zone: &Zone,
        limits: &Limits,
        tuning: Tuning,
    ) -> Planner {
        let mut exprs = Exprs::new(commutative, kind.and_then(ValueKind::units), limits);
        exprs.tuning = tuning;
        (exprs.logic.zone, exprs.logic.splits_gaps) = (zone.clone(), true);
        exprs.addition = kind.and_then(Addition::of);
        Planner::new(exprs, Compiler::new(&formula.alphabet, limits), kind.cloned(), limits)
    }

    pub fn want(&mut self, want: &Want) -> Result<Root> {
        let (input, vars) = match want {
            Want::Value(expr) => return self.root(expr),
            Want::Column(expr, here) => (self.column(expr, *here)?, &expr.vars),
            Want::Mask(guard, here) => (self.mask(guard, Some(*here))?, &guard.vars),
        };
        Ok(Root { call: Call::new(self.push(Op::Store, vec![input]), vars, None), whole: None })
    }

    /// The DFA of a guard, if it has one of a modest size.
    pub fn dfa(&mut self, guard: &Guard) -> Result<Option<Regular>> {
        let limits = self.limits.at_most(Limit::States, 20_000).at_most(Limit::Nodes, 2_000_000);
        let mut builder =
            Builder::new(&mut self.exprs, &mut self.compiler, Inputs::All, Vars::default(), limits);
        match builder.dfa(guard) {
            Ok((dfa, vars)) if vars.len() <= u64::BITS as usize => {
                Ok(Some((dfa, vars, builder.tests.into_iter().map(|(test, _)| test).collect())))
            }
            Err(Refusal::Error(error)) if !error.is_limit() => Err(error),
            _ => Ok(None),
        }
    }

    pub fn finish(mut self, roots: Vec<Root>) -> Schedule {
        let (members, is_hurried) = (self.members(&roots), self.is_hurried());
        let mut schedule = Schedule::new(self.steps, roots);
        (schedule.members, schedule.is_hurried) = (members, is_hurried);
        schedule.computations = self.exprs.logic.computations;
        if !schedule.computations.is_empty() {
            schedule.margin = None;
        }
        schedule
    }
}
