//! The plans of weighted subformulas, as scalars and as columns.

use super::attempts::Effort;
use super::build::Builder;
use super::local::{Local, Place};
use super::op::{ColumnOp, Op, ScalarOp};
use super::powers::powers;
use super::regular::LARGE;
use super::schedule::{Call, Obstacle, Root, Step, StepId};
use crate::automata::dfa::Compiler;
use crate::automata::logic::{SubformulaId, Var, Vars};
use crate::automata::wfa::Coefficient;
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::{Map, Set, deep};
use crate::data::semiring::ValueKind;
use crate::engine::expr::{Expr, Exprs, Shape, ShapeId};
use crate::lang::formula::ast::Binder;

/// One way to plan a step, which may not apply.
type Planning<'a> = dyn Fn(&mut Planner) -> Result<Option<StepId>> + 'a;

/// What a step was planned for. A variable is the one that a column or a mask ranges over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    Scalar(ShapeId),
    Column(ShapeId, Option<Var>),
    Truth(SubformulaId, bool),
    Mask(SubformulaId, bool, Option<Var>),
}

/// Turns subformulas into steps, each once. Its methods are shared out by what they plan: scalars and
/// columns here, truths and masks in `truths`, automata in `attempts`, windows and keys in `pinning`, and
/// cheaper forms of sums in `splits` and `loops`.
pub(crate) struct Planner {
    pub exprs: Exprs,
    pub steps: Vec<Step>,
    pub(super) compiler: Compiler,
    pub(super) limits: Limits,
    /// The semiring, if it is built in.
    pub(super) kind: Option<ValueKind>,
    pub(super) planned: Map<Goal, StepId>,
    /// The work on automata so far. Failed attempts at each level of a deep formula would be
    /// quadratic, so past some amount the planner settles for less.
    pub(super) work: usize,
    /// Whether a larger allowance might have given an automaton.
    pub(super) gave_up: bool,
    /// How many more rearrangements of sums may be tried.
    pub rearrangements: usize,
    /// Why the last attempt at an automaton failed.
    pub obstacle: Option<Obstacle>,
    /// Whether it plans the body of a narrowed loop, where any pass would undo the gain.
    pub(super) is_narrowing: bool,
}

impl Planner {
    pub fn new(
        exprs: Exprs,
        compiler: Compiler,
        kind: Option<ValueKind>,
        limits: &Limits,
    ) -> Planner {
        Planner {
            kind,
            exprs,
            steps: Vec::new(),
            compiler,
            limits: limits.clone(),
            planned: Map::default(),
            work: 0,
            gave_up: false,
            rearrangements: 300,
            obstacle: None,
            is_narrowing: false,
        }
    }

    /// Makes it do without further automata once they have taken this much work.
    pub fn allow(&mut self, work: usize) {
        self.compiler.allowance = work;
    }

    pub(super) fn is_hurried(&self) -> bool {
        self.gave_up || self.work + self.compiler.work > self.compiler.allowance
    }

    pub fn push(&mut self, op: impl Into<Op>, inputs: Vec<Call>) -> StepId {
        self.steps.push(Step::new(op.into(), inputs, &self.steps));
        StepId::new(self.steps.len() - 1)
    }

    pub fn degree(&self, step: StepId) -> usize {
        self.steps[step.index()].degree
    }

    /// The step for `goal`, which `plan` makes the first time.
    pub(super) fn once(
        &mut self,
        goal: Goal,
        span: Span,
        plan: impl FnOnce(&mut Planner) -> Result<StepId>,
    ) -> Result<StepId> {
        if let Some(&known) = self.planned.get(&goal) {
            return Ok(known);
        }
        self.exprs.logic.charge(self.steps.len())?;
        let id = deep(|| plan(self))?;
        let step = &mut self.steps[id.index()];
        if step.span.is_nowhere() {
            step.span = span;
        }
        self.planned.insert(goal, id);
        Ok(id)
    }

    /// The value of `expr` as a result of the plan.
    pub fn root(&mut self, expr: &Expr) -> Result<Root> {
        let call = self.scalar(expr, None)?;
        let step = &self.steps[call.step.index()];
        if matches!(step.op, Op::Scalar(ScalarOp::Run(_))) && step.inputs.is_empty() {
            return Ok(Root { whole: Some(call.step), call });
        }
        if self.kind.is_none() || !self.exprs.is_commutative() || !expr.vars.is_empty() {
            return Ok(Root { whole: None, call });
        }
        let build = |builder: &mut Builder| builder.weighted(expr, None);
        Ok(Root {
            whole: self.automaton(Effort::Whole, &expr.vars, None, ScalarOp::Run, build)?,
            call,
        })
    }

    /// The value of `expr` with all its variables given, `here` as the position of the caller.
    pub fn scalar(&mut self, expr: &Expr, here: Option<Var>) -> Result<Call> {
        let step = self.weighted(Goal::Scalar(expr.shape), expr, Planner::plan_scalar)?;
        Ok(Call::new(step, &expr.vars, here))
    }

    /// The value of `expr` at each position `here`.
    pub fn column(&mut self, expr: &Expr, here: Var) -> Result<Call> {
        let own = expr.vars.contains(&here).then(|| expr.vars.rank(here));
        let step =
            self.weighted(Goal::Column(expr.shape, own), expr, |planner, expr| match own {
                Some(own) => planner.plan_column(expr, own),
                None => planner.each(expr, None),
            })?;
        Ok(Call::new(step, &expr.vars, Some(here)))
    }

    fn weighted(
        &mut self,
        goal: Goal,
        expr: &Expr,
        plan: impl FnOnce(&mut Planner, &Expr) -> Result<StepId>,
    ) -> Result<StepId> {
        let span = self.exprs.traits(expr).span;
        self.once(goal, span, |planner| {
            let outer = planner.exprs.move_to(span);
            let id = plan(planner, &expr.with_vars(Vars::first(expr.vars.len())))?;
            planner.exprs.move_to(outer);
            let step = &mut planner.steps[id.index()];
            step.variable = step.variable.take().or(planner.exprs.name(expr));
            Ok(id)
        })
    }

    fn plan_scalar(&mut self, expr: &Expr) -> Result<StepId> {
        let (op, inputs) = match self.exprs.open(expr, 0) {
            Shape::Weight(weight) => (ScalarOp::Weight(weight), Vec::new()),
            Shape::Amount(amount) => {
                (ScalarOp::Amount(amount.map(&mut |&term| Place::Fixed(term))), Vec::new())
            }
            Shape::Computed(it) => {
                (ScalarOp::Computed(it.map(|&term| Place::Fixed(term))), Vec::new())
            }
            Shape::Test(guard) => (
                ScalarOp::If,
                vec![
                    self.truth(&guard, None)?,
                    self.scalar(&Expr::one(), None)?,
                    self.scalar(&Expr::zero(), None)?,
                ],
            ),
            Shape::If(guard, then, otherwise) => (
                ScalarOp::If,
                vec![
                    self.truth(&guard, None)?,
                    self.scalar(&then, None)?,
                    self.scalar(&otherwise, None)?,
                ],
            ),
            Shape::Add(terms) => (
                ScalarOp::Add,
                terms.iter().map(|term| self.scalar(term, None)).collect::<Result<_>>()?,
            ),
            Shape::Multiply(factors) => (
                ScalarOp::Multiply,
                factors.iter().map(|factor| self.scalar(factor, None)).collect::<Result<_>>()?,
            ),
            Shape::Bind(binder, var, body) => {
                let pass = self.plan_binder(expr, binder, var, &body)?;
                let whole = self.fold_near(expr, pass)?;
                return self.narrowed_binder(whole, expr);
            }
        };
        Ok(self.push(op, inputs))
    }

    fn plan_binder(
        &mut self,
        expr: &Expr,
        binder: Binder,
        var: Var,
        body: &Expr,
    ) -> Result<StepId> {
        let is_sum = binder == Binder::Sum;
        if is_sum
            && !self.exprs.is_table(body, var)?
            && let Some(local) = Local::count(&mut self.exprs, body, Some(var))?
        {
            return Ok(self.push(ScalarOp::Tally(local), Vec::new()));
        }
        if let Some(split) = self.split_by_distance(expr)? {
            return Ok(split);
        }
        if let Some(split) = self.split_by_term(expr)? {
            return Ok(split);
        }
        if let Some(centred) = self.centred_sum(expr, None)? {
            return Ok(self.scalar(&centred, None)?.step);
        }
        // A product of columns gains nothing from an automaton, nor does what needs a loop anyway.
        if is_sum || self.exprs.traits(body).steps {
            let run =
                self.automaton(Effort::Usual, &expr.vars, None, ScalarOp::Run, |builder| {
                    builder.weighted(expr, None)
                })?;
            if let Some(run) = run.filter(|&run| self.degree(run) == 1)
                && !self.folds_faster(run, body, var)?
            {
                return Ok(run);
            }
        }
        let column = self.column(body, var)?;
        let fold = self.push(ScalarOp::Fold(binder), vec![column]);
        if is_sum { self.cheapest(fold, expr, None) } else { Ok(fold) }
    }

    /// Whether the automaton of `run` reads columns, and so goes a position at a time, while the column
    /// of `body` needs no further automaton that does.
    fn folds_faster(&mut self, run: StepId, body: &Expr, var: Var) -> Result<bool> {
        let is_column = |coefficient| matches!(coefficient, &Coefficient::Column(_));
        let automaton = self.steps[run.index()].op.automaton();
        if !automaton.is_some_and(|it| it.coefficients.iter().any(is_column)) {
            return Ok(false);
        }
        let column = self.column(body, var)?.step;
        Ok(self.degree(column) == 1 && self.sweeps(column) <= self.sweeps(run))
    }

    /// The number of columns under `step` whose automata go a position at a time. A count of what
    /// lies to the left has block tables.
    pub(super) fn sweeps(&self, step: StepId) -> usize {
        let (mut seen, mut pending, mut count) = (Set::default(), vec![step], 0);
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                let Step { op, inputs, looks_ahead, .. } = &self.steps[id.index()];
                if let Op::Column(ColumnOp::Marginal(automaton)) = op {
                    count += usize::from(*looks_ahead || !automaton.only_counts());
                }
                pending.extend(inputs.iter().map(|call| call.step));
            }
        }
        count
    }

    fn plan_column(&mut self, expr: &Expr, here: Var) -> Result<StepId> {
        if let Some(lookup) = self.plan_lookup(expr, here)? {
            return Ok(lookup);
        }
        if let Some(local) = Local::count(&mut self.exprs, expr, Some(here))? {
            return Ok(self.push(ColumnOp::Counts(local), Vec::new()));
        }
        if let Some(powers) = powers(&mut self.exprs, expr, here)? {
            let own = |step| Call::new(step, &expr.vars, Some(here));
            let mut factors = Vec::new();
            for (base, exponent) in powers {
                let exponent = own(self.push(ColumnOp::Counts(exponent), Vec::new()));
                let inputs = vec![exponent, self.scalar(&base, None)?];
                factors.push(own(self.push(ColumnOp::Power, inputs)));
            }
            return Ok(match &factors[..] {
                [only] => only.step,
                _ => self.push(ColumnOp::Multiply, factors),
            });
        }
        if let Some((_, factor)) = self.exprs.counted_out(expr)? {
            let position = self.exprs.position(here, factor)?;
            return Ok(self.column(&position, here)?.step);
        }
        if matches!(self.exprs.shape(expr), Shape::Computed(_)) {
            return self.each(expr, Some(here));
        }
        let marginal = |planner: &mut Planner, effort| {
            planner.automaton(effort, &expr.vars, Some(here), ColumnOp::Marginal, |builder| {
                builder.weighted(expr, Some(here))
            })
        };
        let shape = self.exprs.open(expr, 0);
        if let Shape::Bind(binder, ..) = shape {
            if let Some(centred) = self.centred_sum(expr, Some(here))? {
                return Ok(self.column(&centred, here)?.step);
            }
            let attempts: [&Planning; 7] = [
                &|planner| planner.plan_matches(expr, here, LARGE),
                &|planner| planner.split_by_weight(expr, here),
                &|planner| marginal(planner, Effort::Usual),
                &|planner| planner.pinned_column(expr, here),
                &|planner| planner.plan_matches(expr, here, 0),
                &|planner| planner.sum_by_lengths(expr, here),
                &|planner| marginal(planner, Effort::Utmost),
            ];
            if let Some(found) = attempts.iter().find_map(|attempt| attempt(self).transpose()) {
                return found;
            }
            let each = self.each(expr, Some(here))?;
            return if binder == Binder::Sum {
                self.cheapest(each, expr, Some(here))
            } else {
                Ok(each)
            };
        }
        if let Some(id) = marginal(self, Effort::Slight)?
            && let step = &self.steps[id.index()]
            && !step.looks_ahead
            && step.degree == 1
            && step.op.automaton().is_some_and(|automaton| automaton.inputs.is_empty())
        {
            return Ok(id);
        }
        let (op, inputs) = match shape {
            Shape::Amount(amount) => (
                ColumnOp::Amounts(amount.map(&mut |&term| Place::of(term, Some(here)))),
                Vec::new(),
            ),
            Shape::Test(guard) => {
                (ColumnOp::Counts(Local::Input(0)), vec![self.mask(&guard, Some(here))?])
            }
            Shape::If(guard, then, otherwise) => (
                ColumnOp::Select,
                vec![
                    self.mask(&guard, Some(here))?,
                    self.column(&then, here)?,
                    self.column(&otherwise, here)?,
                ],
            ),
            _ => {
                let (is_sum, mut columns) = (matches!(shape, Shape::Add(_)), Vec::new());
                for part in shape.parts() {
                    let column = self.column(part, here)?;
                    columns.push(if is_sum { column } else { self.guarded(expr, part, column)? });
                }
                (if is_sum { ColumnOp::Add } else { ColumnOp::Multiply }, columns)
            }
        };
        let pointwise = self.push(op, inputs);
        self.or_lazily(pointwise, |planner| planner.each(expr, Some(here)))
    }

    /// Where a part needs a loop anyway, a loop around the whole can skip the positions that a
    /// guard rules out.
    pub fn or_lazily(
        &mut self,
        pointwise: StepId,
        whole: impl FnOnce(&mut Planner) -> Result<StepId>,
    ) -> Result<StepId> {
        if self.degree(pointwise) < 2 {
            return Ok(pointwise);
        }
        let inner = self.steps[pointwise.index()]
            .inputs
            .iter()
            .find_map(|call| self.steps[call.step.index()].obstacle.clone());
        self.obstacle = inner;
        let whole = whole(self)?;
        Ok(if self.degree(whole) <= self.degree(pointwise) { whole } else { pointwise })
    }

    /// The column that evaluates `expr` as a scalar at each position.
    pub fn each(&mut self, expr: &Expr, here: Option<Var>) -> Result<StepId> {
        self.looped(ColumnOp::Each, |planner| planner.scalar(expr, here))
    }

    /// The step `op` over `input`, which notes the last obstacle as its reason.
    pub fn looped(
        &mut self,
        op: impl Into<Op>,
        input: impl FnOnce(&mut Planner) -> Result<Call>,
    ) -> Result<StepId> {
        let obstacle = self.obstacle.take();
        let input = input(self)?;
        let id = self.push(op, vec![input]);
        self.steps[id.index()].obstacle = obstacle;
        Ok(id)
    }
}
