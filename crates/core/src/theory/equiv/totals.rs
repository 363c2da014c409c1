//! The sum of the weights of a value of at most one sequence, as one automaton over the rationals.
//!
//! That sum is the value in `minplus` and `maxplus`. It is the sum of those of the parts that are in
//! use, and whether a part is in use is regular. So a product becomes a `sum` under a guard, and any
//! number of weights may come from one position. A part has the total 0 where it is `zero`.

use super::linear::{OneWay, number};
use super::side::{Body, FormulaSide, Side};
use crate::automata::finite::{Bounded, NestValues, PROBES, Reading, Workshop};
use crate::automata::logic::{Guard, Var};
use crate::automata::mtbdd::Node;
use crate::automata::wfa::{Algebra, CoefficientId, Wfa};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::{IndexSet, Map, deep};
use crate::data::semiring::{Exact, Semiring};
use crate::data::weight::Weight;
use crate::engine::expr::{Expr, Shape};
use crate::lang::formula::ast::Binder;
use crate::lang::nest::Output;

/// The automaton of the total of `side`, on every word but the empty one, where it is 0.
pub(super) fn automaton(side: &mut Side, limits: &Limits) -> Result<OneWay> {
    let (exact, mut algebra) = (Exact::rationals(limits), Algebra::new(true, limits));
    let total = match &mut side.body {
        Body::Formula(side) => {
            let root = side.root.clone();
            Totals { side, algebra: &mut algebra, known: Map::default() }.total(&root)?
        }
        Body::Nest(nest) => of_nest(nest, &mut side.workshop, &mut algebra, &exact)?,
    };
    let (zero, one) = (CoefficientId::ZERO, CoefficientId::ONE);
    let edges = vec![vec![(1, Node::TRUE)]; 2];
    let not_empty = Wfa { initial: vec![one, zero], finals: vec![zero, one], edges };
    let total = algebra.multiply(&total, &not_empty)?;
    OneWay::of_automaton(&algebra.compact(&total, false, limits)?, &exact, limits)
}

/// What a weight adds. An infinite one is `zero`, so its run is in no use.
fn addend(weight: &Weight) -> Number {
    match weight {
        Weight::Number(number) if number.is_finite() => number.clone(),
        _ => Number::ZERO,
    }
}

struct Totals<'a> {
    side: &'a mut FormulaSide,
    algebra: &'a mut Algebra,
    known: Map<Expr, Wfa>,
}

impl Totals<'_> {
    fn total(&mut self, expr: &Expr) -> Result<Wfa> {
        if self.side.exprs.traits(expr).counts {
            return Ok(Wfa::default());
        }
        if !self.known.contains_key(expr) {
            let total = deep(|| self.of_parts(expr))?;
            self.known.insert(expr.clone(), total);
        }
        Ok(self.known[expr].clone())
    }

    fn of_parts(&mut self, expr: &Expr) -> Result<Wfa> {
        let (total, is_product) = match self.side.exprs.open(expr, 0) {
            Shape::Weight(weight) => {
                let addend = number(self.algebra, addend(&weight));
                (self.algebra.constant(addend, None), false)
            }
            Shape::Amount(_) | Shape::Computed(_) | Shape::Test(_) => {
                unreachable!("one is refused, and one has no weight")
            }
            Shape::If(guard, then, otherwise) => {
                let branches = self.side.exprs.branches(guard, then, otherwise)?;
                (self.sum(&branches)?, false)
            }
            Shape::Add(terms) => (self.sum(&terms)?, false),
            Shape::Multiply(factors) => (self.sum(&factors)?, true),
            Shape::Bind(binder, var, body) => {
                let body = self.total(&body)?;
                (self.algebra.project(&body, var)?, binder != Binder::Sum)
            }
        };
        let support = if is_product { self.side.support(expr)? } else { Guard::constant(true) };
        let support = self.algebra.indicator(&*self.side.dfa(&support)?, &support.vars)?;
        let support = self.algebra.deterministic(&support)?;
        self.algebra.multiply(&support, &total)
    }

    fn sum(&mut self, parts: &[Expr]) -> Result<Wfa> {
        parts.iter().try_fold(Wfa::default(), |sum, part| {
            let part = self.total(part)?;
            self.algebra.add(sum, &part)
        })
    }
}

/// For each cell, a DFA knows the weights and the calls of the run there.
fn of_nest(
    side: &NestValues,
    workshop: &mut Workshop,
    algebra: &mut Algebra,
    exact: &Exact,
) -> Result<Wfa> {
    let mut reading = Reading { semiring: Bounded::new(0), probes: 0, token: &mut |_, _| 0 };
    let runs = side.read(&mut reading, workshop)?;
    let mut totals = vec![Wfa::default(); runs.len()];
    for index in side.nest.deepest_first() {
        let automaton = &side.nest.automata[index];
        let outputs: IndexSet<&Output> =
            automaton.transitions.iter().map(|it| &it.output).collect();
        // One letter may stand for both markers as well.
        let mut semiring = Bounded::new(3 * automaton.states.len());
        let token = |output: &Output| outputs.get_index_of(output).expect("all outputs are listed");
        let visits = side.visits(automaton, &runs, &mut semiring, token, workshop)?;
        let level = |track| if track == PROBES[0] { automaton.depth } else { track };
        let tally = |algebra: &mut Algebra, amount: &dyn Fn(&Output) -> Number| {
            let steps = workshop.steps(&visits, algebra, level, |algebra, value| {
                let mut tokens = semiring.sequence(value).unwrap_or_default().iter();
                let sum = tokens
                    .try_fold(Number::ZERO, |sum, &it| exact.add(sum, &amount(outputs[it])))?;
                Ok(number(algebra, sum))
            })?;
            algebra.deterministic(&steps)
        };
        let mut at_cell = tally(algebra, &|output| match output {
            Output::Weight(weight) => addend(weight),
            Output::One | Output::Call(_) => Number::ZERO,
        })?;
        for &call in &outputs {
            if let Output::Call(child) = call {
                let count = tally(algebra, &|output| usize::from(output == call).into())?;
                let calls = algebra.multiply(&count, &totals[child.index()])?;
                at_cell = algebra.add(at_cell, &calls)?;
            }
        }
        totals[index] = algebra.project(&at_cell, Var::new(automaton.depth))?;
    }
    Ok(totals.swap_remove(0))
}
