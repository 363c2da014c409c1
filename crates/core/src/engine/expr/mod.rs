//! Weighted formulas in the shared, simplified form that the planner works on.
//!
//! This is to weighted formulas what [`crate::automata::logic`] is to guards: each subformula is kept once,
//! about its own variables 0, 1, …. Simplification keeps the value in every semiring, or in every
//! commutative one if the store was made for those.

mod amounts;
mod lower;
mod substitute;
mod sum;

pub(crate) use amounts::Addition;
pub(crate) use lower::{Weighing, lower, lower_all};

use crate::automata::logic::Computed;

use crate::automata::logic::{Anchored, Arguments, Guard, Logic, Ties, Var, Vars};
use crate::automata::wfa::{Coefficient, CoefficientId, Coefficients};
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::{IndexMap, Map, Name, deep, id};
use crate::data::weight::Weight;
use crate::engine::tuning::Tuning;
use crate::lang::formula::ast::{Amount, Binder};

/// Larger sums and products stay whole inside others, or doubling definitions would explode.
const MAX_FLATTENED: usize = 16;

/// A variable, and what the user calls it.
pub(crate) type Named = (Var, Name);

id! {
    /// A [`Shape`] in [`Exprs`].
    ShapeId
}

/// A weighted formula: a stored shape, and the variables that its own stand for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Expr {
    pub shape: ShapeId,
    pub vars: Vars,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Weight(Weight),
    Amount(Box<Amount<Anchored>>),
    /// The weight that is a number which is no amount.
    Computed(Box<Computed>),
    /// `[φ]`.
    Test(Guard),
    /// Neither branch is `zero`.
    If(Guard, Expr, Expr),
    /// With no terms, `zero`.
    Add(Vec<Expr>),
    /// With no factors, `one`. Only the first may be a test.
    Multiply(Vec<Expr>),
    /// The bound variable comes after all the others. The body need not mention it.
    Bind(Binder, Var, Expr),
}

/// What is known of a shape without looking inside.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// It has no weight, so its value is a count, which commutes with everything.
    pub counts: bool,
    /// Its value is the same on every word.
    pub fixed: bool,
    /// It is built from weights by `if`, `+` and `*` alone: the paper's step formulas, and more.
    pub steps: bool,
    /// Its subformulas with definitions expanded, where each that is fixed counts as one.
    pub size: usize,
    pub ties: Ties,
    /// The first place that wrote it, or for a part of a binder, that binder.
    pub span: Span,
}

impl Expr {
    pub fn zero() -> Expr {
        Expr { shape: ShapeId::new(0), vars: Vars::default() }
    }

    pub fn one() -> Expr {
        Expr { shape: ShapeId::new(1), vars: Vars::default() }
    }

    /// The same formula about other variables.
    #[must_use]
    pub fn with_vars(&self, vars: Vars) -> Expr {
        Expr { shape: self.shape, vars }
    }
}

/// The weighted subformulas of one query, and their guards.
pub(crate) struct Exprs {
    pub logic: Logic,
    pub tuning: Tuning,
    commutative: bool,
    /// The numbers that the semiring takes for `zero` and `one`, if that is known.
    units: Option<[Number; 2]>,
    pub addition: Option<Addition>,
    /// The subformulas that have been searched for tables.
    pub surveyed: usize,
    shapes: IndexMap<Shape, Traits>,
    substituted: Map<(ShapeId, Arguments), Expr>,
    /// What the user first called the variable of a binder.
    names: Map<ShapeId, Name>,
    /// The place that new shapes are recorded as coming from.
    place: Span,
}

impl Exprs {
    pub fn new(commutative: bool, units: Option<[Number; 2]>, limits: &Limits) -> Exprs {
        let constant = Traits {
            counts: true,
            fixed: true,
            steps: true,
            size: 1,
            ties: Ties::NONE,
            span: Span::default(),
        };
        let shapes =
            [Shape::Add(Vec::new()), Shape::Multiply(Vec::new())].map(|shape| (shape, constant));
        Exprs {
            logic: Logic::new(limits),
            tuning: Tuning::default(),
            commutative,
            units,
            addition: None,
            surveyed: 0,
            shapes: shapes.into_iter().collect(),
            substituted: Map::default(),
            names: Map::default(),
            place: Span::default(),
        }
    }

    /// A stored shape, about its own variables 0, 1, ….
    pub fn shape(&self, expr: &Expr) -> &Shape {
        self.shapes.get_index(expr.shape.index()).expect("the id comes from this store").0
    }

    pub fn traits(&self, expr: &Expr) -> Traits {
        self.shapes[expr.shape.index()]
    }

    /// The name of the variable that `expr` binds, if it is a binder.
    pub fn name(&self, expr: &Expr) -> Option<Name> {
        self.names.get(&expr.shape).cloned()
    }

    pub fn is_commutative(&self) -> bool {
        self.commutative
    }

    /// Whether the value of `expr` commutes with every other.
    pub fn is_central(&self, expr: &Expr) -> bool {
        self.commutative || self.traits(expr).counts
    }

    /// The shape of `expr` about the variables of `expr`. A bound variable is numbered after
    /// them, and `lowest` at least.
    pub fn open(&self, expr: &Expr, lowest: usize) -> Shape {
        let fresh = expr.vars.fresh(lowest);
        self.shape(expr).renamed(|var| expr.vars.get(var.index()).copied().unwrap_or(fresh))
    }

    /// Runs `build`, and records the shapes that it adds as written at `place`.
    pub fn at<T>(&mut self, place: Span, build: impl FnOnce(&mut Exprs) -> T) -> T {
        let outer = self.move_to(place);
        let built = build(self);
        self.place = outer;
        built
    }

    /// Records new shapes as written at `place` from now on, and gives the place before.
    pub fn move_to(&mut self, place: Span) -> Span {
        std::mem::replace(&mut self.place, place)
    }

    pub fn weight(&mut self, weight: Weight) -> Result<Expr> {
        match (&weight, &self.units) {
            (Weight::Number(number), Some([zero, _])) if number == zero => Ok(Expr::zero()),
            (Weight::Number(number), Some([_, one])) if number == one => Ok(Expr::one()),
            _ => self.intern(&Shape::Weight(weight)),
        }
    }

    pub fn amount(&mut self, amount: Amount<Anchored>) -> Result<Expr> {
        self.intern(&Shape::Amount(Box::new(amount)))
    }

    pub fn computed(&mut self, computed: Computed) -> Result<Expr> {
        self.intern(&Shape::Computed(Box::new(computed)))
    }

    pub fn test(&mut self, guard: Guard) -> Result<Expr> {
        match guard.as_constant() {
            Some(truth) => Ok(if truth { Expr::one() } else { Expr::zero() }),
            None => self.intern(&Shape::Test(guard)),
        }
    }

    pub fn choose(&mut self, guard: Guard, then: Expr, otherwise: Expr) -> Result<Expr> {
        if guard.as_constant() == Some(true) || then == otherwise {
            Ok(then)
        } else if guard.as_constant() == Some(false) {
            Ok(otherwise)
        } else if otherwise == Expr::zero() {
            let test = self.test(guard)?;
            self.multiply([test, then])
        } else if then == Expr::zero() {
            self.choose(guard.not(), otherwise, then)
        } else {
            self.intern(&Shape::If(guard, then, otherwise))
        }
    }

    /// The two terms whose sum is `if guard then .. else ..`.
    pub fn branches(&mut self, guard: Guard, then: Expr, otherwise: Expr) -> Result<[Expr; 2]> {
        Ok([
            self.choose(guard.clone(), then, Expr::zero())?,
            self.choose(guard, Expr::zero(), otherwise)?,
        ])
    }

    pub fn add(&mut self, terms: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let mut flat = Vec::new();
        for term in terms {
            match self.shape(&term) {
                Shape::Add(inner) if inner.len() <= MAX_FLATTENED => {
                    flat.extend(within(&term, inner))
                }
                _ => flat.push(term),
            }
        }
        flat.sort_unstable();
        if flat.len() == 1 { Ok(flat.remove(0)) } else { self.intern(&Shape::Add(flat)) }
    }

    pub fn multiply(&mut self, factors: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let mut flat = Vec::new();
        for factor in factors {
            match self.shape(&factor) {
                Shape::Multiply(inner) if inner.len() <= MAX_FLATTENED => {
                    flat.extend(within(&factor, inner))
                }
                _ => flat.push(factor),
            }
        }
        let mut guards = Vec::new();
        flat.retain(|factor| self.as_test(factor).map(|guard| guards.push(guard)).is_none());
        if self.commutative {
            flat.sort_unstable();
        }
        let guard = self.logic.and(guards)?;
        let test = self.test(guard)?;
        if test != Expr::one() {
            flat.insert(0, test);
        }
        if flat.contains(&Expr::zero()) {
            return Ok(Expr::zero());
        }
        if flat.len() == 1 { Ok(flat.remove(0)) } else { self.intern(&Shape::Multiply(flat)) }
    }

    /// The guard, if `expr` is `[guard]`.
    pub fn as_test(&self, expr: &Expr) -> Option<Guard> {
        match self.shape(expr) {
            Shape::Test(guard) => Some(guard.with_vars(expr.vars.clone())),
            _ => None,
        }
    }

    /// The coefficient of `expr`, which is the same on every word. `known` has those found before.
    pub fn coefficient(
        &self,
        expr: &Expr,
        coefficients: &mut Coefficients,
        known: &mut Map<Expr, CoefficientId>,
    ) -> CoefficientId {
        if let Some(&known) = known.get(expr) {
            return known;
        }
        let shape = self.shape(expr);
        let parts = shape.parts().into_iter();
        let parts: Vec<_> =
            parts.map(|it| deep(|| self.coefficient(it, coefficients, known))).collect();
        let value = match shape {
            Shape::Weight(weight) => coefficients.intern(Coefficient::Weight(weight.clone())),
            Shape::Add(_) => coefficients.add(parts),
            _ => coefficients.multiply(parts),
        };
        known.insert(expr.clone(), value);
        value
    }

    /// Factors whose product is `expr`, with a test of a conjunction split into its conjuncts.
    pub fn factors(&mut self, expr: &Expr) -> Result<Vec<Expr>> {
        let mut factors: Vec<Expr> = match self.shape(expr) {
            Shape::Multiply(inner) => within(expr, inner).collect(),
            _ => vec![expr.clone()],
        };
        if let Some(guard) = factors.first().and_then(|first| self.as_test(first)) {
            let tests = self
                .logic
                .conjuncts(&guard)
                .into_iter()
                .map(|part| self.test(part))
                .collect::<Result<Vec<_>>>()?;
            factors.splice(..1, tests);
        }
        Ok(factors)
    }

    /// The binder over `body`, as it stands. [`Exprs::sum`] also pushes a sum inward.
    pub fn bind(&mut self, binder: Binder, (var, name): Named, body: &Expr) -> Result<Expr> {
        let binder =
            if binder == Binder::Rprod && self.is_central(body) { Binder::Prod } else { binder };
        if *body == if binder == Binder::Sum { Expr::zero() } else { Expr::one() } {
            return Ok(body.clone());
        }
        if let Some(guard) = self.as_test(body).filter(|_| binder == Binder::Prod) {
            let always = self.logic.forall(&[var], &guard)?;
            return self.test(always);
        }
        let last = body.vars.fresh(0);
        let body = self.substitute(body, |other| if other == var { last } else { other }.into())?;
        let free = body.vars.without(last);
        let local = body.with_vars(Vars::first(body.vars.len()));
        let shape = self.store(Shape::Bind(binder, Var::new(free.len()), local))?;
        self.names.entry(shape).or_insert(name);
        Ok(Expr { shape, vars: free })
    }

    /// The expression for a shape that binds nothing.
    fn intern(&mut self, shape: &Shape) -> Result<Expr> {
        let mut mentioned = Vec::new();
        shape.renamed(|var| {
            mentioned.push(var);
            var
        });
        let vars: Vars = mentioned.into_iter().collect();
        Ok(Expr { shape: self.store(shape.renamed(|var| vars.rank(var)))?, vars })
    }

    fn store(&mut self, shape: Shape) -> Result<ShapeId> {
        if let Some(index) = self.shapes.get_index_of(&shape) {
            return Ok(ShapeId::new(index));
        }
        self.logic.charge(self.shapes.len() + self.substituted.len())?;
        let all = |has: fn(Traits) -> bool| shape.parts().iter().all(|part| has(self.traits(part)));
        let ties = match &shape {
            Shape::Test(guard) | Shape::If(guard, ..) => {
                Ties::NONE.and(self.logic.ties(guard), &guard.vars)
            }
            _ => Ties::NONE,
        };
        let add = |all: Ties, part: &Expr| all.and(self.traits(part).ties, &part.vars);
        let ties = shape.parts().into_iter().fold(ties, add);
        let fixed = matches!(shape, Shape::Weight(_) | Shape::Add(_) | Shape::Multiply(_))
            && all(|part| part.fixed);
        let sizes = shape.parts().into_iter().filter(|_| !fixed).map(|part| self.traits(part).size);
        let traits = Traits {
            size: sizes.fold(1, usize::saturating_add),
            ties: if let Shape::Bind(_, var, _) = shape { ties.bound(var.index()) } else { ties },
            counts: !matches!(shape, Shape::Weight(_) | Shape::Amount(_) | Shape::Computed(_))
                && all(|part| part.counts),
            fixed,
            steps: !matches!(shape, Shape::Amount(_) | Shape::Computed(_) | Shape::Bind(..))
                && all(|part| part.steps),
            span: self.place,
        };
        Ok(ShapeId::new(self.shapes.insert_full(shape, traits).0))
    }
}

/// The stored `parts` of `whole`, about the variables of `whole`.
fn within<'a>(whole: &'a Expr, parts: &'a [Expr]) -> impl Iterator<Item = Expr> + 'a {
    parts.iter().map(|part| part.with_vars(whole.vars.select(&part.vars)))
}

impl Shape {
    /// The weighted formulas directly inside.
    pub fn parts(&self) -> Vec<&Expr> {
        match self {
            Shape::Weight(_) | Shape::Amount(_) | Shape::Computed(_) | Shape::Test(_) => Vec::new(),
            Shape::If(_, then, otherwise) => vec![then, otherwise],
            Shape::Add(parts) | Shape::Multiply(parts) => parts.iter().collect(),
            Shape::Bind(_, _, body) => vec![body],
        }
    }

    /// The shape with all its variables renamed in a way that keeps their order.
    fn renamed(&self, mut rename: impl FnMut(Var) -> Var) -> Shape {
        let mut all = |vars: &Vars| vars.iter().map(|&var| rename(var)).collect();
        match self {
            Shape::Weight(weight) => Shape::Weight(weight.clone()),
            Shape::Test(guard) => Shape::Test(guard.with_vars(all(&guard.vars))),
            Shape::If(guard, then, otherwise) => Shape::If(
                guard.with_vars(all(&guard.vars)),
                then.with_vars(all(&then.vars)),
                otherwise.with_vars(all(&otherwise.vars)),
            ),
            Shape::Add(terms) => {
                Shape::Add(terms.iter().map(|term| term.with_vars(all(&term.vars))).collect())
            }
            Shape::Multiply(factors) => Shape::Multiply(
                factors.iter().map(|factor| factor.with_vars(all(&factor.vars))).collect(),
            ),
            Shape::Bind(binder, var, body) => {
                let body = body.with_vars(all(&body.vars));
                Shape::Bind(*binder, rename(*var), body)
            }
            Shape::Computed(it) => {
                Shape::Computed(Box::new(it.map(|term| term.renamed(&mut rename))))
            }
            Shape::Amount(amount) => {
                Shape::Amount(Box::new(amount.map(&mut |term| term.renamed(&mut rename))))
            }
        }
    }
}
