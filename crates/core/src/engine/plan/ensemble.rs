//! The counts and truths of a query that has many, each as an automaton that reads only letters.

use super::attempts::Effort;
use super::build::Builder;
use super::op::{Op, ScalarOp, TruthOp};
use super::planner::{Goal, Planner};
use super::schedule::{Root, StepId};
use crate::automata::logic::{Guard, Vars};

use crate::base::util::{IndexSet, Map};
use crate::engine::expr::Expr;

/// A part with more passes than this has a large automaton, and its own parts are better members.
const MAX_PASSES: usize = 2;

/// A step with no variable, and one whose automaton has the same count or truth.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub step: StepId,
    pub whole: StepId,
}

impl Planner {
    /// The members under `roots`, if there are enough for an ensemble.
    pub(super) fn members(&mut self, roots: &[Root]) -> Vec<Member> {
        let mut passes: Vec<usize> = Vec::new();
        for step in &self.steps {
            let below = step.inputs.iter().map(|call| passes[call.step.index()]);
            passes.push(if step.op.is_pass() { 1 } else { below.fold(0, usize::saturating_add) });
        }
        let counts = |goal: &Goal| match *goal {
            Goal::Scalar(shape) => self.exprs.traits(&Expr { shape, vars: Vars::default() }).counts,
            Goal::Truth(..) => true,
            Goal::Column(..) | Goal::Mask(..) => false,
        };
        let goals: Map<StepId, Goal> =
            self.planned.iter().filter(|it| counts(it.0)).map(|(&goal, &id)| (id, goal)).collect();
        let calls = roots.iter().map(|root| &root.call).filter(|call| call.args.is_empty());
        let (mut reached, mut found) = (IndexSet::from_iter(calls.map(|it| it.step)), Vec::new());
        for next in 0.. {
            let Some(&id) = reached.get_index(next) else { break };
            let step = &self.steps[id.index()];
            match goals.get(&id) {
                Some(&goal) if (1..=MAX_PASSES).contains(&passes[id.index()]) => {
                    found.push((id, goal))
                }
                _ if step.op.is_pass() => {}
                _ => reached.extend(step.inputs.iter().map(|call| call.step)),
            }
        }
        let fewest = self.exprs.tuning.members;
        if found.len() < fewest {
            return Vec::new();
        }
        let wholes: Map<_, _> =
            roots.iter().filter_map(|it| Some((it.call.step, it.whole?))).collect();
        let member = |(step, goal): (StepId, Goal)| {
            let mut known = [step].into_iter().chain(wholes.get(&step).copied());
            let whole = known.find(|&it| self.counts_alone(it)).or_else(|| self.whole(goal))?;
            Some(Member { step, whole })
        };
        let members: Vec<Member> = found.into_iter().filter_map(member).collect();
        if members.len() < fewest { Vec::new() } else { members }
    }

    /// Whether a step is an automaton with no inputs and no weights.
    fn counts_alone(&self, id: StepId) -> bool {
        let step = &self.steps[id.index()];
        let (Op::Scalar(ScalarOp::Run(automaton)) | Op::Truth(TruthOp::Accept(automaton))) =
            &step.op
        else {
            return false;
        };
        step.inputs.is_empty() && automaton.only_counts()
    }

    fn whole(&mut self, goal: Goal) -> Option<StepId> {
        let vars = Vars::default();
        let expr = match goal {
            Goal::Scalar(shape) => Expr { shape, vars: vars.clone() },
            Goal::Truth(form, negated) => {
                self.exprs.test(Guard { form, negated, vars: vars.clone() }).ok()?
            }
            Goal::Column(..) | Goal::Mask(..) => return None,
        };
        let build = |builder: &mut Builder| builder.weighted(&expr, None);
        self.automaton(Effort::Whole, &vars, None, ScalarOp::Run, build).ok()?
    }
}
