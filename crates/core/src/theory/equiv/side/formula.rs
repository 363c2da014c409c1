//! The value of a formula in a finite semiring.

use std::sync::Arc;

use crate::automata::dfa::{Compiler, Dfa};
use crate::automata::finite::{
    Accumulator, Bounded, Marks, Moore, ONE, PROBES, Reading, Track, Value, Workshop, ZERO,
    zero_weight,
};
use crate::automata::logic::Guard;
use crate::automata::mtbdd::{Bit, Branch, Node, Store};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Map, deep};
use crate::data::alphabet::Alphabet;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::engine::expr::{self, Expr, Exprs, Shape, ShapeId};
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Binder;

/// The track of the origin of the weights that no product has claimed yet.
const ORIGIN: Track = PROBES[0] - 1;

/// A formula with its guards.
pub(crate) struct FormulaSide {
    pub exprs: Exprs,
    pub root: Expr,
    /// The weight that is `zero`.
    pub zero: Option<Weight>,
    compiler: Compiler,
    limits: Limits,
    supports: Map<ShapeId, Guard>,
}

fn reads_fields() -> Error {
    Error::input("the formula reads fields")
}

impl FormulaSide {
    pub fn new(formula: &Formula, kind: &ValueKind, limits: &Limits) -> Result<FormulaSide> {
        let mut exprs = Exprs::new(false, None, limits);
        let root = expr::lower(formula, &mut exprs)?;
        let (compiler, zero) = (Compiler::new(&formula.alphabet, limits), zero_weight(kind));
        Ok(FormulaSide {
            exprs,
            root,
            zero,
            compiler,
            limits: limits.clone(),
            supports: Map::default(),
        })
    }

    pub fn dfa(&mut self, guard: &Guard) -> Result<Arc<Dfa>> {
        self.compiler.compile(&mut self.exprs.logic, guard, &self.limits)
    }

    /// The guards of all the parts.
    pub fn guards(&self) -> Vec<Guard> {
        let (mut shapes, mut pending) = (IndexSet::default(), vec![&self.root]);
        let mut guards = Vec::new();
        while let Some(expr) = pending.pop() {
            if shapes.insert(expr.shape) {
                let shape = self.exprs.shape(expr);
                if let Shape::Test(guard) | Shape::If(guard, ..) = shape {
                    guards.push(guard.clone());
                }
                pending.extend(shape.parts());
            }
        }
        guards
    }

    /// The condition that `expr` has some sequence without the weight `zero`. It is first-order,
    /// so it needs no list of the letters.
    pub fn support(&mut self, expr: &Expr) -> Result<Guard> {
        if !self.supports.contains_key(&expr.shape) {
            let support = deep(|| self.support_of(self.exprs.shape(expr).clone()))?;
            self.supports.insert(expr.shape, support);
        }
        let support = &self.supports[&expr.shape];
        Ok(support.with_vars(expr.vars.select(&support.vars)))
    }

    fn support_of(&mut self, shape: Shape) -> Result<Guard> {
        let parts = shape.parts().into_iter().map(|part| self.support(part));
        let (parts, logic) = (parts.collect::<Result<Vec<_>>>()?, &mut self.exprs.logic);
        match shape {
            Shape::Weight(weight) => Ok(Guard::constant(Some(weight) != self.zero)),
            Shape::Amount(_) | Shape::Computed(_) => Err(reads_fields()),
            Shape::Test(guard) => Ok(guard),
            Shape::If(..) if parts[0] == parts[1] => Ok(parts[0].clone()),
            Shape::If(guard, ..) => {
                let otherwise = logic.and([guard.not(), parts[1].clone()])?;
                let then = logic.and([guard, parts[0].clone()])?;
                logic.or([then, otherwise])
            }
            Shape::Add(_) => logic.or(parts),
            Shape::Multiply(_) => logic.and(parts),
            Shape::Bind(Binder::Sum, var, _) => logic.exists(&[var], &parts[0]),
            Shape::Bind(_, var, _) => logic.forall(&[var], &parts[0]),
        }
    }

    /// The workshop for the letters that the guards tell apart.
    pub(super) fn workshop<'a>(
        &mut self,
        alphabet: &'a Alphabet,
        limits: &'a Limits,
    ) -> Result<Workshop<'a>> {
        let (mut store, mut diagrams) = (Store::new(limits), IndexSet::default());
        for guard in self.guards() {
            let dfa = self.dfa(&guard)?;
            for &root in &dfa.roots {
                diagrams.insert(by_letters(&dfa.store, root, &mut store, &mut Map::default()));
                limits.poll()?;
            }
        }
        Workshop::new(alphabet, store, &Vec::from_iter(diagrams), limits)
    }

    pub(super) fn read(&mut self, reading: &mut Reading, workshop: &mut Workshop) -> Result<Moore> {
        let root = self.root.clone();
        let value = Reader { side: self, reading, workshop, known: Map::default() }.value(&root)?;
        workshop.at_first(&value, ORIGIN)
    }
}

/// A copy in `store` of the tests of letters in `node`, with a number for each diagram below them.
fn by_letters(from: &Store, node: Node, store: &mut Store, memo: &mut Map<Node, Node>) -> Node {
    if let Some(&known) = memo.get(&node) {
        return known;
    }
    let copy = match from.top(node).filter(|top| matches!(top.level.bit(), Bit::Letter(_))) {
        Some(Branch { level, low, high }) => {
            let [low, high] = [low, high].map(|it| deep(|| by_letters(from, it, store, memo)));
            store.branch(level, low, high)
        }
        None => Node::leaf(memo.len()),
    };
    *memo.entry(node).or_insert(copy)
}

struct Reader<'a, 'r, 'w> {
    side: &'a mut FormulaSide,
    reading: &'a mut Reading<'r>,
    workshop: &'a mut Workshop<'w>,
    known: Map<ShapeId, Moore>,
}

impl Reader<'_, '_, '_> {
    fn value(&mut self, expr: &Expr) -> Result<Moore> {
        if !self.known.contains_key(&expr.shape) {
            let value = deep(|| self.shape(self.side.exprs.shape(expr).clone()))?;
            self.known.insert(expr.shape, value);
        }
        Ok(self.known[&expr.shape].renamed(|it| expr.vars.get(it).map_or(it, |var| var.index())))
    }

    fn shape(&mut self, shape: Shape) -> Result<Moore> {
        match shape {
            Shape::Weight(weight) => self.weight(&weight),
            Shape::Amount(_) | Shape::Computed(_) => Err(reads_fields()),
            Shape::Test(guard) => self.test(&guard),
            Shape::If(guard, then, otherwise) => {
                const OTHERWISE: Value = Value::MAX;
                let (test, then, otherwise) =
                    (self.test(&guard)?, self.value(&then)?, self.value(&otherwise)?);
                let half = self
                    .workshop
                    .combine(&test, &then, |holds, it| if holds == ONE { it } else { OTHERWISE })?;
                self.workshop.combine(
                    &half,
                    &otherwise,
                    |half, it| if half == OTHERWISE { it } else { half },
                )
            }
            Shape::Add(terms) => self.all(&terms, Binder::Sum),
            Shape::Multiply(factors) => self.all(&factors, Binder::Prod),
            Shape::Bind(binder, var, body) => {
                let (body, track) = (self.value(&body)?, var.index());
                let source = |it| if it == ORIGIN && binder != Binder::Sum { track } else { it };
                let sources: Vec<Track> = body.tracks.iter().map(|&it| source(it)).collect();
                let tracks = self.workshop.union(&[&sources, &[track]])?;
                let body = self.workshop.retrack(&body, tracks, source)?;
                let semiring = &mut self.reading.semiring;
                self.workshop.fold(&body, track, &mut Running { semiring, binder })
            }
        }
    }

    fn test(&mut self, guard: &Guard) -> Result<Moore> {
        let tracks: Vec<Track> = guard.vars.iter().map(|var| var.index()).collect();
        self.workshop.indicator(&*self.side.dfa(guard)?, &tracks)
    }

    fn weight(&mut self, weight: &Weight) -> Result<Moore> {
        let (probes, zero) = (&PROBES[..self.reading.probes], self.side.zero.as_ref());
        let tracks = if probes.is_empty() { Vec::new() } else { [&[ORIGIN], probes].concat() };
        let step = |_: &mut (), &at_origin: &Marks, _, marks: Marks| {
            if marks & 1 == 1 { marks } else { at_origin }
        };
        self.workshop.explore(tracks, (0, 1), &mut (), step, |_, marks| {
            let Reading { semiring, token, .. } = self.reading;
            semiring.weight(weight, [marks & 2 != 0, marks & 4 != 0], zero, *token)
        })
    }

    /// The sum or the product of `parts`.
    fn all(&mut self, parts: &[Expr], binder: Binder) -> Result<Moore> {
        let mut all = self.workshop.constant(unit(binder))?;
        for part in parts {
            let part = self.value(part)?;
            let semiring = &mut self.reading.semiring;
            all = self.workshop.combine(&all, &part, |a, b| apply(semiring, binder, a, b))?;
        }
        Ok(all)
    }
}

fn unit(binder: Binder) -> Value {
    if binder == Binder::Sum { ZERO } else { ONE }
}

fn apply(semiring: &mut Bounded, binder: Binder, earlier: Value, later: Value) -> Value {
    match binder {
        Binder::Sum => semiring.add(earlier, later),
        Binder::Prod => semiring.multiply(earlier, later),
        Binder::Rprod => semiring.multiply(later, earlier),
    }
}

/// The value of a binder so far. Its state is that value xor the unit, so that it starts at 0.
struct Running<'a> {
    semiring: &'a mut Bounded,
    binder: Binder,
}

impl Accumulator for Running<'_> {
    fn step(&mut self, state: u32, _: usize, _: Marks, output: u32) -> u32 {
        let before = self.finish(state);
        apply(self.semiring, self.binder, before, output) ^ unit(self.binder)
    }

    fn finish(&mut self, state: u32) -> u32 {
        state ^ unit(self.binder)
    }
}
