//! Attempts at an automaton, each within a share of the limits.

use super::build::{Attempt, Builder, Finished, Inputs, Refusal};
use super::op::Op;
use super::planner::Planner;
use super::schedule::{Call, Obstacle, StepId};
use crate::automata::logic::{Var, Vars};
use crate::automata::wfa::Automaton;
use crate::base::diagnostic::Span;
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limit;
use crate::data::semiring::ValueKind;

/// How hard to try for an automaton.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// It would only save short words the start of some passes, so it may have no inputs.
    Whole,
    /// It would only save some passes.
    Slight,
    /// It is the usual way, but an automaton with more inputs may do.
    Usual,
    /// One position is pinned, and the alternative is to count distances in states, or a loop.
    Pinned(Inputs),
    /// The alternative is a loop.
    Utmost,
}

impl Planner {
    /// The step `op` on the automaton that `build` makes for a subformula with the variables
    /// `vars`, or `None` if it makes none within the budget.
    pub(super) fn automaton<O: Into<Op>>(
        &mut self,
        effort: Effort,
        vars: &Vars,
        here: Option<Var>,
        op: fn(Automaton) -> O,
        build: impl FnOnce(&mut Builder) -> Attempt<Finished>,
    ) -> Result<Option<StepId>> {
        let Some(finished) = self.attempt(effort, vars, here, build)? else { return Ok(None) };
        let inputs = self.inputs(&finished)?;
        Ok(Some(self.push(op(finished.automaton), inputs)))
    }

    pub(super) fn attempt(
        &mut self,
        effort: Effort,
        vars: &Vars,
        here: Option<Var>,
        build: impl FnOnce(&mut Builder) -> Attempt<Finished>,
    ) -> Result<Option<Finished>> {
        let (all_states, all_nodes) =
            (self.limits.get(Limit::States), self.limits.get(Limit::Nodes));
        let is_rationed = effort == Effort::Utmost && self.compiler.allowance < usize::MAX;
        // An automaton costs time at every letter, so it gets only a share of the limits.
        let (mode, states, nodes, patience) = match effort {
            Effort::Whole => (Inputs::None, 256, 50_000, 10_000_000),
            Effort::Slight => (Inputs::Needed, 64, 20_000, 1_000_000),
            Effort::Usual => (Inputs::Needed, 2_048, 300_000, 10_000_000),
            Effort::Utmost if is_rationed => (Inputs::All, 2_048, 300_000, 10_000_000),
            Effort::Pinned(mode) => (mode, 2_048, 300_000, 20_000_000),
            Effort::Utmost => (
                Inputs::All,
                all_states.div_ceil(16).max(2_048),
                all_nodes.div_ceil(8).max(300_000),
                all_nodes.max(20_000_000).saturating_mul(4),
            ),
        };
        let too_large = |span| {
            Some(Obstacle {
                why: "its automaton would pass the limits (--max-states, --max-nodes)".to_owned(),
                span,
            })
        };
        if self.work as u64 > patience || self.is_hurried() {
            self.obstacle = too_large(Span::default());
            return Ok(None);
        }
        let limits = self.limits.at_most(Limit::States, states).at_most(Limit::Nodes, nodes);
        let fixed = here.map_or(vars.clone(), |here| vars.without(here));
        let mut builder = Builder::new(&mut self.exprs, &mut self.compiler, mode, fixed, limits);
        // A mean is fast only where one automaton gives the whole value.
        let is_whole_mean = here.is_none() && self.kind.as_ref().is_some_and(ValueKind::is_mean);
        builder.counts_far = is_whole_mean
            || !builder.exprs.is_commutative()
            || !matches!(effort, Effort::Slight | Effort::Usual);
        let built = build(&mut builder);
        self.work += builder.algebra.work();
        match built {
            Ok(finished) => return Ok(Some(finished)),
            // With no inputs, a comparison of fields has no automaton.
            Err(Refusal::Error(error))
                if effort == Effort::Whole && error.kind() == ErrorKind::Input => {}
            Err(Refusal::Error(error)) if !error.is_limit() => return Err(error),
            Err(Refusal::Error(_)) => {
                self.work += states.min(all_states) as usize * 16;
                self.gave_up |= is_rationed;
                self.obstacle = too_large(Span::default());
            }
            Err(Refusal::Shape(why, span)) => {
                self.obstacle = Some(Obstacle { why: why.to_owned(), span });
            }
        }
        Ok(None)
    }

    /// The steps that an automaton reads.
    pub(super) fn inputs(
        &mut self,
        Finished { tests, inputs, .. }: &Finished,
    ) -> Result<Vec<Call>> {
        let mut calls = tests
            .iter()
            .map(|(guard, here)| self.mask(guard, *here))
            .collect::<Result<Vec<_>>>()?;
        for (input, here) in inputs {
            calls.push(match here {
                Some(here) => self.column(input, *here)?,
                None => self.scalar(input, None)?,
            });
        }
        Ok(calls)
    }
}
