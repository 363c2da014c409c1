//! From a weighted formula to one automaton with a track for each free variable.
//!
//! `if` is a product with the guard's DFA, `+` a union, `*` a synchronous product and `sum` a
//! projection. A part with at most one free variable need not be built: the automaton can read it
//! as an input, which the planner then computes by itself.

use std::rc::Rc;

use super::joins::{JOIN_COLUMNS, Join};
use super::local::Local;
use super::powers::powers;
use super::regular::LARGE;
use crate::automata::dfa::Compiler;
use crate::automata::logic::{Anchored, Guard, NEAR, Subformula, Var, Vars};
use crate::automata::wfa::{
    Algebra, Automaton, Coefficient, CoefficientId, Coefficients, Steps, Wfa,
};
use crate::base::diagnostic::Span;
use crate::base::error::Error;
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Map, deep};
use crate::engine::expr::{Expr, Exprs, Shape};
use crate::lang::formula::ast::Binder;

/// Sums that are multiplied have all pairs of states active at once. Past this many, a pass for each
/// is cheaper.
const MAX_PRODUCT: usize = 64;

/// Which parts become inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Inputs {
    None,
    /// Those that cannot be built, or that are cheaper as inputs.
    Needed,
    /// All that can, for the fewest states.
    All,
}

/// Why a formula got no automaton.
#[derive(Debug)]
pub(super) enum Refusal {
    /// No automaton computes it. The text says why.
    Shape(&'static str, Span),
    Error(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal::Error(error)
    }
}

pub(super) type Attempt<T> = Result<T, Refusal>;

/// In which order the weights along a run may be multiplied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// They commute with everything.
    Central,
    /// A run has at most one.
    Single,
    Forward,
    Backward,
}

#[derive(Clone)]
struct Built {
    wfa: Rc<Wfa>,
    order: Order,
}

/// An automaton, and the subformulas behind its `tests` and `inputs`, each with the variable that
/// stands for the position, if it has one.
pub(super) struct Finished {
    pub automaton: Automaton,
    pub tests: Vec<(Guard, Option<Var>)>,
    pub inputs: Vec<(Expr, Option<Var>)>,
}

pub(super) struct Builder<'a> {
    pub exprs: &'a mut Exprs,
    pub compiler: &'a mut Compiler,
    pub algebra: Algebra,
    pub limits: Limits,
    pub mode: Inputs,
    /// The variables that loops around the automaton have fixed.
    fixed: Vars,
    /// The position that windows, keys and orders may compare others with.
    pub pin: Option<Var>,
    pub joins: IndexSet<Join>,
    /// Whether states may count out a long distance.
    pub counts_far: bool,
    /// Their columns come after those of the joins.
    pub tests: IndexSet<(Guard, Option<Var>)>,
    inputs: IndexSet<(Expr, Option<Var>)>,
    pub abstracted: Map<(Guard, Option<Var>), Guard>,
    built: Map<Expr, Built>,
    steps: Map<(Expr, Var), Steps>,
    constants: Map<Expr, CoefficientId>,
}

impl<'a> Builder<'a> {
    pub fn new(
        exprs: &'a mut Exprs,
        compiler: &'a mut Compiler,
        mode: Inputs,
        fixed: Vars,
        limits: Limits,
    ) -> Builder<'a> {
        Builder {
            algebra: Algebra::new(exprs.is_commutative(), &limits),
            exprs,
            compiler,
            limits,
            mode,
            fixed,
            pin: None,
            joins: IndexSet::default(),
            counts_far: true,
            tests: IndexSet::default(),
            inputs: IndexSet::default(),
            abstracted: Map::default(),
            built: Map::default(),
            steps: Map::default(),
            constants: Map::default(),
        }
    }

    /// The automaton of `expr`, in which only `here` is neither bound nor fixed.
    pub fn weighted(&mut self, expr: &Expr, here: Option<Var>) -> Attempt<Finished> {
        let built = self.structure(expr, here)?;
        self.finish(&built.wfa, built.order == Order::Backward, here)
    }

    pub fn finish(&mut self, wfa: &Wfa, mirrored: bool, here: Option<Var>) -> Attempt<Finished> {
        let marked = here.map(|here| self.algebra.marked_once(wfa, here)).transpose()?;
        let automaton =
            self.algebra.compact(marked.as_ref().unwrap_or(wfa), mirrored, &self.limits)?;
        let tests = automaton.tests.iter().filter_map(|test| test.checked_sub(self.first_test()));
        let tests = tests.map(|test| self.tests[test].clone()).collect();
        let inputs = automaton.inputs.iter().map(|&input| self.inputs[input].clone()).collect();
        Ok(Finished { automaton, tests, inputs })
    }

    /// The column of the first test.
    pub fn first_test(&self) -> usize {
        self.pin.map_or(0, |_| JOIN_COLUMNS)
    }

    /// Those of `vars` that need a track.
    pub fn tracked(&self, vars: &Vars) -> Vars {
        vars.iter().copied().filter(|var| !self.fixed.contains(var)).collect()
    }

    /// The lowest number for a bound variable.
    pub fn lowest(&self) -> usize {
        self.fixed.fresh(self.pin.map_or(0, |pin| pin.index() + 1)).index()
    }

    /// Whether `expr` is local and better computed so.
    pub fn is_far(&mut self, expr: &Expr, here: Option<Var>) -> Attempt<bool> {
        self.algebra.charge(0, 4)?;
        if let Some(here) = here
            && (self.exprs.is_table(expr, here)?
                || powers(self.exprs, expr, here)?.is_some()
                || self.exprs.summed_course(expr, here, LARGE)?.is_some())
        {
            return Ok(true);
        }
        Ok(Local::count(self.exprs, expr, here)?.is_some_and(|local| {
            local.reach() > NEAR || local.compares_fields() || local.is_regular()
        }))
    }

    /// The automaton of a part. A constant is taken at the mark of `anchor`, a variable around it,
    /// so that the branches of an `if` differ on one transition only and their states merge.
    fn part(&mut self, expr: &Expr, anchor: Option<Var>) -> Attempt<Built> {
        if let Some(constant) = self.constant(expr) {
            return Ok(self.single(expr, constant, anchor));
        }
        if let Some(known) = self.built.get(expr) {
            return Ok(known.clone());
        }
        let tracked = self.tracked(&expr.vars);
        let anchor = tracked.last().copied();
        let built = if tracked.len() > 1 || self.mode == Inputs::None {
            deep(|| self.structure(expr, anchor))?
        } else if self.mode == Inputs::All && !self.exprs.traits(expr).steps
            || self.exprs.as_test(expr).is_none()
                && (self.pin.is_some() && self.exprs.traits(expr).ties.any()
                    || self.is_far(expr, anchor)?)
        {
            let column = self.input(expr, anchor);
            self.single(expr, column, anchor)
        } else {
            match deep(|| self.structure(expr, anchor)) {
                Ok(built) => built,
                Err(Refusal::Error(error)) if !error.is_limit() => return Err(error.into()),
                Err(_) => {
                    let column = self.input(expr, anchor);
                    self.single(expr, column, anchor)
                }
            }
        };
        self.built.insert(expr.clone(), built.clone());
        Ok(built)
    }

    fn single(&mut self, expr: &Expr, coefficient: CoefficientId, anchor: Option<Var>) -> Built {
        let order = if self.exprs.is_central(expr) { Order::Central } else { Order::Single };
        Built { wfa: Rc::new(self.algebra.constant(coefficient, anchor)), order }
    }

    fn input(&mut self, expr: &Expr, here: Option<Var>) -> CoefficientId {
        let input = self.inputs.insert_full((expr.clone(), here)).0;
        self.algebra.coefficients.intern(if here.is_some() {
            Coefficient::Column(input)
        } else {
            Coefficient::Scalar(input)
        })
    }

    /// The coefficient of `expr`, if it is the same at every position.
    fn constant(&mut self, expr: &Expr) -> Option<CoefficientId> {
        if self.exprs.traits(expr).fixed {
            let coefficients = &mut self.algebra.coefficients;
            return Some(self.exprs.coefficient(expr, coefficients, &mut self.constants));
        }
        (self.mode != Inputs::None && self.tracked(&expr.vars).is_empty())
            .then(|| self.input(expr, None))
    }

    fn refuse<T>(&self, expr: &Expr, why: &'static str) -> Attempt<T> {
        Err(Refusal::Shape(why, self.exprs.traits(expr).span))
    }

    /// The automaton of `expr` from those of its parts.
    fn structure(&mut self, expr: &Expr, anchor: Option<Var>) -> Attempt<Built> {
        match self.exprs.open(expr, self.lowest()) {
            Shape::Weight(_) => self.part(expr, anchor),
            Shape::Amount(_) | Shape::Computed(_) => {
                self.refuse(expr, "its weight comes from the fields of events")
            }
            Shape::Test(guard) => Ok(Built {
                wfa: Rc::new(self.deterministic(&guard, anchor)?),
                order: Order::Central,
            }),
            Shape::If(guard, then, otherwise) => {
                let mut cases = Vec::new();
                for (guard, branch) in [(guard.clone(), then), (guard.not(), otherwise)] {
                    let (test, branch) =
                        (self.deterministic(&guard, anchor)?, self.part(&branch, anchor)?);
                    cases.push(Built {
                        wfa: Rc::new(self.algebra.multiply(&test, &branch.wfa)?),
                        order: branch.order,
                    });
                }
                self.union(expr, &cases)
            }
            Shape::Add(terms) => {
                let terms = terms
                    .iter()
                    .map(|term| self.part(term, anchor))
                    .collect::<Attempt<Vec<_>>>()?;
                self.union(expr, &terms)
            }
            Shape::Multiply(factors) => self.product(expr, factors, anchor),
            Shape::Bind(Binder::Sum, var, body) => {
                let body = self.shifted(&body, var)?.unwrap_or(body);
                let body = self.part(&body, Some(var))?;
                Ok(Built { wfa: Rc::new(self.algebra.project(&body.wfa, var)?), order: body.order })
            }
            Shape::Bind(binder, var, body) => {
                let steps = self.steps(&body, var)?;
                let order = match binder {
                    _ if self.exprs.is_central(expr) => Order::Central,
                    Binder::Rprod => Order::Backward,
                    _ => Order::Forward,
                };
                Ok(Built { wfa: Rc::new(self.algebra.product_over(&steps, var)?), order })
            }
        }
    }

    /// The body of a sum over `var`, with the variable moved so that a bound such as
    /// `var + 1000 <= x` becomes `var <= x`. The distance then goes into an input, not into states.
    fn shifted(&mut self, body: &Expr, var: Var) -> Attempt<Option<Expr>> {
        let factors = self.exprs.factors(body)?;
        let Some(guards) =
            factors.iter().map(|factor| self.exprs.as_test(factor)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let bounds: Vec<&Guard> = guards.iter().filter(|guard| *guard.vars != [var]).collect();
        let offset = match bounds[..] {
            [bound] if bound.vars.len() == 2 && self.mode != Inputs::None => {
                match self.exprs.logic.form(bound.form) {
                    Subformula::AtMost(term, _) if !bound.negated && term.offset > NEAR as i128 => {
                        term.offset
                    }
                    Subformula::AtMost(term, _)
                        if bound.negated && term.offset < -(NEAR as i128) =>
                    {
                        term.offset - 1
                    }
                    _ => return Ok(None),
                }
            }
            _ => return Ok(None),
        };
        let there = Anchored::from(var).plus(offset);
        let inside = self.exprs.logic.inside(there)?;
        let factors = [
            self.exprs.test(inside)?,
            self.exprs.substitute(body, |other| if other == var { there } else { other.into() })?,
        ];
        Ok(Some(self.exprs.multiply(factors)?))
    }

    fn union(&mut self, expr: &Expr, terms: &[Built]) -> Attempt<Built> {
        let (mut sum, mut order) = (Wfa::default(), Order::Central);
        for term in terms {
            order = match (order, term.order) {
                (Order::Forward, Order::Backward) | (Order::Backward, Order::Forward) => {
                    return self.refuse(expr, "it adds products that run in opposite directions");
                }
                (Order::Central, other)
                | (Order::Single, other @ (Order::Forward | Order::Backward)) => other,
                (kept, _) => kept,
            };
            sum = self.algebra.add(sum, &term.wfa)?;
        }
        Ok(Built { wfa: Rc::new(sum), order })
    }

    fn product(&mut self, expr: &Expr, factors: Vec<Expr>, anchor: Option<Var>) -> Attempt<Built> {
        let factors = self.with_tables_whole(expr, factors)?;
        let (central, ordered): (Vec<Expr>, Vec<Expr>) =
            factors.into_iter().partition(|factor| self.exprs.is_central(factor));
        let mut parts =
            central.iter().map(|factor| self.part(factor, anchor)).collect::<Attempt<Vec<_>>>()?;
        if !ordered.is_empty() {
            parts.push(self.ordered_product(expr, &ordered, anchor)?);
        }
        let sums =
            central.iter().zip(&parts).filter(|(factor, _)| !self.exprs.traits(factor).steps);
        let sizes: Vec<usize> =
            sums.map(|(_, part)| part.wfa.states()).filter(|&states| states > 1).collect();
        if self.mode == Inputs::Needed
            && sizes.len() > 1
            && sizes.into_iter().fold(1, usize::saturating_mul) > MAX_PRODUCT
        {
            return self.refuse(expr, "its factors are cheaper one by one");
        }
        let order = parts.last().map_or(Order::Central, |last| last.order);
        let mut product = self.algebra.constant(CoefficientId::ONE, None);
        for part in &parts {
            product = self.algebra.multiply(&product, &part.wfa)?;
        }
        Ok(Built { wfa: Rc::new(product), order })
    }

    /// The `factors` of `whole`, with those that make up a table at one variable multiplied.
    fn with_tables_whole(&mut self, whole: &Expr, mut factors: Vec<Expr>) -> Attempt<Vec<Expr>> {
        if self.mode == Inputs::None || !self.exprs.is_commutative() {
            return Ok(factors);
        }
        for &var in &*self.tracked(&whole.vars) {
            let (own, others): (Vec<_>, Vec<_>) = factors.iter().cloned().partition(|factor| {
                let traits = self.exprs.traits(factor);
                traits.steps && !traits.counts && *self.tracked(&factor.vars) == [var]
            });
            let table = self.exprs.multiply(own)?;
            if table != *whole && self.exprs.is_table(&table, var)? {
                factors = [others, vec![table]].concat();
            }
        }
        Ok(factors)
    }

    /// Factors that do not commute fit one automaton if all but one are constants around it.
    fn ordered_product(
        &mut self,
        whole: &Expr,
        factors: &[Expr],
        anchor: Option<Var>,
    ) -> Attempt<Built> {
        let mut before: Vec<_> = factors.iter().map_while(|factor| self.constant(factor)).collect();
        let mut after: Vec<_> = factors[before.len()..]
            .iter()
            .rev()
            .map_while(|factor| self.constant(factor))
            .collect();
        let middle = self
            .exprs
            .multiply(factors[before.len()..factors.len() - after.len()].iter().cloned())?;
        if middle == *whole {
            return self
                .refuse(whole, "its factors do not commute, and each depends on the positions");
        }
        let Built { wfa, order } = self.part(&middle, anchor)?;
        if before.is_empty() && after.is_empty() {
            return Ok(Built { wfa, order });
        }
        after.reverse();
        let mut wfa = Wfa::clone(&wfa);
        let (first, last) = if order == Order::Backward {
            (&mut wfa.finals, &mut wfa.initial)
        } else {
            (&mut wfa.initial, &mut wfa.finals)
        };
        let coefficients = &mut self.algebra.coefficients;
        let (before, after) =
            (coefficients.multiply(before.drain(..)), coefficients.multiply(after.drain(..)));
        first.iter_mut().for_each(|weight| *weight = coefficients.multiply([before, *weight]));
        last.iter_mut().for_each(|weight| *weight = coefficients.multiply([*weight, after]));
        Ok(Built {
            wfa: Rc::new(wfa),
            order: if order == Order::Backward { order } else { Order::Forward },
        })
    }

    /// The body of a product over `var`, as a DFA whose output is the factor at `var`.
    fn steps(&mut self, expr: &Expr, var: Var) -> Attempt<Steps> {
        if let Some(constant) = self.constant(expr) {
            return Ok(Steps::constant(constant));
        }
        if self.mode != Inputs::None
            && *self.tracked(&expr.vars) == [var]
            && (!self.exprs.traits(expr).steps || self.exprs.is_table(expr, var)?)
        {
            return Ok(Steps::constant(self.input(expr, Some(var))));
        }
        let key = (expr.clone(), var);
        if let Some(known) = self.steps.get(&key) {
            return Ok(known.clone());
        }
        let steps = deep(|| self.step_structure(expr, var))?;
        self.steps.insert(key, steps.clone());
        Ok(steps)
    }

    fn step_structure(&mut self, expr: &Expr, var: Var) -> Attempt<Steps> {
        let add: fn(&mut Coefficients, _) -> _ = |coefficients, terms| coefficients.add(terms);
        let multiply: fn(&mut Coefficients, _) -> _ =
            |coefficients, factors| coefficients.multiply(factors);
        let (parts, unit, combine) = match self.exprs.open(expr, self.lowest()) {
            Shape::Test(guard) => return self.indicator(&guard, Some(var)),
            Shape::If(guard, then, otherwise) => {
                (self.exprs.branches(guard, then, otherwise)?.into(), CoefficientId::ZERO, add)
            }
            Shape::Add(terms) => (terms, CoefficientId::ZERO, add),
            Shape::Multiply(factors) => (factors, CoefficientId::ONE, multiply),
            _ => {
                return self.refuse(
                    expr,
                    "it is a factor of a product, and depends on more than that product's position",
                );
            }
        };
        parts.iter().try_fold(Steps::constant(unit), |so_far, part| {
            let part = self.steps(part, var)?;
            Ok(self.algebra.combine(&so_far, &part, combine)?)
        })
    }
}
