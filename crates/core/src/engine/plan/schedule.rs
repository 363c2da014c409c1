//! A plan: steps that compute scalars, truths, columns and masks from one another.

use smallvec::SmallVec;

use super::Cost;
use super::ensemble::Member;
use super::joins::Pinned;
use super::local::{Local, Place};
use super::op::{ColumnOp, MaskOp, Op, ScalarOp, TruthOp};
use crate::automata::logic::Computation;
use crate::automata::logic::{Anchored, Var, Vars};
use crate::base::diagnostic::Span;
use crate::base::util::{Name, Set, id};

/// The most steps that are evaluated again in place of being remembered.
const MAX_REPEATED: usize = 8;

id! {
    /// A [`Step`] of a [`Schedule`]. Its inputs have lower ids.
    StepId
}

/// A use of a step. Each of the step's variables is one of the caller's, or with `None` the
/// position that a column or a mask ranges over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub step: StepId,
    pub args: SmallVec<[Option<Var>; 4]>,
}

impl Call {
    pub(super) fn new(step: StepId, vars: &Vars, here: Option<Var>) -> Call {
        Call { step, args: vars.iter().map(|&var| (Some(var) != here).then_some(var)).collect() }
    }

    /// Whether the call depends on the position.
    pub fn moves(&self) -> bool {
        self.args.contains(&None)
    }
}

/// Why a subformula is computed in a loop.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub why: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub op: Op,
    pub inputs: Vec<Call>,
    /// One evaluation takes O(n^degree) operations, if nothing is remembered.
    pub degree: usize,
    /// Whether it, or a step under it, may take a further factor of log n.
    pub has_log: bool,
    /// Whether each new use of it takes a pass, even where windows and keys leave few positions.
    pub reads_word: bool,
    /// Whether the result is the same on every word.
    pub is_fixed: bool,
    /// Whether it needs a pass from the right.
    pub looks_ahead: bool,
    /// Whether it needs a pass from the left.
    pub looks_back: bool,
    /// Whether its results are kept for other calls with the same arguments.
    pub is_remembered: bool,
    pub span: Span,
    /// The variable that its subformula binds.
    pub variable: Option<Name>,
    pub obstacle: Option<Obstacle>,
}

impl Step {
    pub(super) fn new(op: Op, inputs: Vec<Call>, steps: &[Step]) -> Step {
        let input = |call: &Call| &steps[call.step.index()];
        let column = op.automaton().filter(|_| op.is_vector());
        let looks_ahead = column.is_some_and(|column| !column.looks_left()) || op.waits_for_word();
        let mut step = Step {
            degree: 0,
            has_log: op.pinned().is_some_and(Pinned::reads_fields)
                || inputs.iter().any(|call| input(call).has_log),
            reads_word: op.is_pass()
                || inputs
                    .iter()
                    .skip(op.is_narrowed().into())
                    .any(|call| !call.args.is_empty() && input(call).reads_word),
            is_fixed: matches!(
                op,
                Op::Scalar(ScalarOp::Weight(_) | ScalarOp::Add | ScalarOp::Multiply)
            ) && inputs.iter().all(|call| input(call).is_fixed),
            looks_ahead,
            looks_back: column.is_some_and(|column| !looks_ahead || !column.looks_right())
                || op.waits_for_word(),
            is_remembered: false,
            span: Span::default(),
            variable: None,
            obstacle: None,
            op,
            inputs,
        };
        let of_inputs =
            step.inputs.iter().map(|call| input(call).degree + usize::from(step.loops()));
        step.degree = of_inputs.fold(step.own_degree(), usize::max);
        step
    }

    /// Whether it evaluates its input once for each position.
    pub fn loops(&self) -> bool {
        match &self.op {
            Op::Column(ColumnOp::Each) | Op::Mask(MaskOp::Each) => self.inputs[0].moves(),
            Op::Column(ColumnOp::Gather) => true,
            Op::Column(ColumnOp::Amounts(_) | ColumnOp::Counts(_) | ColumnOp::Marginal(_))
            | Op::Column(ColumnOp::Select | ColumnOp::Add | ColumnOp::Multiply | ColumnOp::Power)
            | Op::Column(ColumnOp::Matches(_) | ColumnOp::Lookup(_) | ColumnOp::Pinned(_))
            | Op::Mask(MaskOp::Pinned(_))
            | Op::Mask(MaskOp::Local(_) | MaskOp::Reach(_) | MaskOp::Search(_))
            | Op::Scalar(_)
            | Op::Truth(_)
            | Op::Store => false,
        }
    }

    fn own_degree(&self) -> usize {
        usize::from(self.op.is_vector() || self.op.is_pass())
    }
}

/// One result of a plan.
pub(crate) struct Root {
    pub call: Call,
    /// A [`ScalarOp::Run`] with no inputs and the same value, which short words take.
    pub whole: Option<StepId>,
}

/// The steps of one query, which its roots share.
pub(crate) struct Schedule {
    steps: Vec<Step>,
    /// For each step, how many calls of it the roots lead to. Abandoned attempts have none.
    uses: Vec<usize>,
    pub roots: Vec<Root>,
    /// Evaluation takes O(n^degree) semiring operations.
    pub degree: usize,
    /// If one pass from the left does everything: how many letters around a position it needs.
    pub margin: Option<usize>,
    /// What its steps ask an oracle for.
    pub computations: Vec<Computation>,
    /// The counts and truths that one pass may find together.
    pub members: Vec<Member>,
    /// Whether it has loops that more planning might have spared.
    pub is_hurried: bool,
}

impl Schedule {
    pub(super) fn new(mut steps: Vec<Step>, roots: Vec<Root>) -> Schedule {
        let mut uses = vec![0; steps.len()];
        // Each step is evaluated O(n^times) times.
        let mut times = vec![0; steps.len()];
        let mut arities = vec![0; steps.len()];
        // The steps that one evaluation takes if only passes are remembered.
        let mut unfolded: Vec<usize> = Vec::new();
        for step in &steps {
            let inputs = step.inputs.iter().map(|call| unfolded[call.step.index()]);
            unfolded.push(match step.op {
                _ if step.op.is_pass() || step.is_fixed => 1,
                _ if step.op.is_narrowed() => usize::MAX,
                Op::Scalar(ScalarOp::Near(..) | ScalarOp::Computed(_)) => usize::MAX,
                _ => inputs.fold(1, usize::saturating_add),
            });
        }
        roots.iter().for_each(|root| uses[root.call.step.index()] += 1);
        let mut degree: usize =
            roots.iter().any(|root| !steps[root.call.step.index()].is_fixed).into();
        for (index, step) in steps.iter_mut().enumerate().rev() {
            if uses[index] == 0 {
                continue;
            }
            // In a loop its passes are remembered, and a few other steps are cheaper than a look-up.
            let is_slight = times[index] > 0 && unfolded[index] <= MAX_REPEATED;
            let is_shared = uses[index] > 1 && !step.inputs.is_empty() && !is_slight;
            step.is_remembered = !step.op.is_vector()
                && (step.is_fixed || is_shared || step.op.is_pass() && times[index] > 0);
            if step.is_remembered {
                times[index] = times[index].min(arities[index]);
            }
            degree = degree.max(times[index] + step.own_degree());
            for call in &step.inputs {
                let input = call.step.index();
                uses[input] += 1;
                times[input] = times[input].max(times[index] + usize::from(step.loops()));
                arities[input] = call.args.len();
            }
        }
        let schedule = Schedule {
            steps,
            uses,
            roots,
            degree,
            margin: None,
            computations: Vec::new(),
            members: Vec::new(),
            is_hurried: false,
        };
        let margin = schedule
            .used()
            .try_fold(0, |margin: usize, (_, step)| Some(margin.max(schedule.margin_of(step)?)));
        Schedule { margin, ..schedule }
    }

    pub fn cost(&self) -> Cost {
        Cost { degree: self.degree, logs: self.used().any(|(_, step)| step.has_log).into() }
    }

    /// That of one root, or more if it has a part that others remember.
    pub fn cost_of(&self, root: usize) -> Cost {
        let step = self.step(self.roots[root].call.step);
        Cost { degree: step.degree.min(self.degree), logs: step.has_log.into() }
    }

    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id.index()]
    }

    /// Whether the value of a step is only added to others, on its way to the roots.
    pub fn is_final(&self, id: StepId) -> bool {
        let mut reached = Set::from_iter([id]);
        self.used().all(|(id, step)| {
            !step.inputs.iter().any(|input| reached.contains(&input.step))
                || matches!(step.op, Op::Scalar(ScalarOp::Add)) && reached.insert(id)
        })
    }

    /// A bound on the ids.
    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// The steps that the roots need, inputs first.
    pub fn used(&self) -> impl Iterator<Item = (StepId, &Step)> {
        self.steps
            .iter()
            .enumerate()
            .filter(|&(index, _)| self.uses[index] > 0)
            .map(|(index, step)| (StepId::new(index), step))
    }

    fn margin_of(&self, step: &Step) -> Option<usize> {
        let waits =
            |call: &Call| !self.step(call.step).op.is_vector() && !self.step(call.step).is_fixed;
        if step.looks_ahead
            || step.loops()
            || step.own_degree() > 0 && step.inputs.iter().any(waits)
        {
            return None;
        }
        let reach = match &step.op {
            // Only the length is left when the word has gone by.
            Op::Truth(TruthOp::Atom(atom)) => {
                matches!(atom, Local::AtMost(..) | Local::Equal(..) | Local::Congruence(_))
                    .then_some(0)?
            }
            Op::Scalar(ScalarOp::Near(..)) | Op::Truth(TruthOp::Near(_)) => return None,

            Op::Scalar(ScalarOp::Amount(_) | ScalarOp::Computed(_) | ScalarOp::Narrowed(..))
            | Op::Truth(TruthOp::Narrowed(_))
            | Op::Store => return None,
            Op::Column(ColumnOp::Amounts(amount)) => {
                let offsets = amount.terms.iter().map(|reading| match reading.position {
                    Place::Here(offset) => Some(offset.unsigned_abs()),
                    Place::Fixed(Anchored { .. }) => None,
                });
                offsets.sum::<Option<u128>>()?
            }
            Op::Column(ColumnOp::Lookup(lookup)) => {
                let [low, high] = lookup.offsets();
                high.max(-low) as u128
            }
            // One more, to know whether a position is the last.
            Op::Scalar(ScalarOp::Tally(local))
            | Op::Truth(TruthOp::Any(local))
            | Op::Column(ColumnOp::Counts(local))
            | Op::Mask(MaskOp::Local(local)) => local.streams().then(|| local.reach() + 1)?,
            Op::Scalar(ScalarOp::Weight(_) | ScalarOp::If | ScalarOp::Add | ScalarOp::Multiply)
            | Op::Scalar(ScalarOp::Run(_) | ScalarOp::Fold(_))
            | Op::Truth(TruthOp::Not | TruthOp::And | TruthOp::Iff | TruthOp::Accept(_))
            | Op::Column(ColumnOp::Each | ColumnOp::Select | ColumnOp::Add | ColumnOp::Multiply)
            | Op::Column(ColumnOp::Power | ColumnOp::Marginal(_) | ColumnOp::Gather)
            | Op::Column(ColumnOp::Matches(_) | ColumnOp::Pinned(_))
            | Op::Mask(MaskOp::Pinned(_))
            | Op::Mask(MaskOp::Each | MaskOp::Reach(_) | MaskOp::Search(_)) => 0,
        };
        u32::try_from(reach).ok().map(|reach| reach as usize)
    }
}
