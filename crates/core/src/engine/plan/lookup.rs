//! Products of tables: factors that choose a constant by the letters near a position.
//!
//! A score table has a run under way for each of its columns, and a chain of `if` a test for each
//! branch. But each factor is a function of a few letters and truths, so it is listed once for all
//! their combinations, and then costs one look-up at each position.

use super::op::ColumnOp;
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::logic::{Anchor, Anchored, Guard, Logic, Subformula, Var};
use crate::automata::wfa::{Coefficient, CoefficientId, Coefficients};
use crate::base::error::Result;
use crate::base::util::{IndexSet, Map, deep};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId, Letters};
use crate::engine::expr::{Expr, Exprs, Shape, Traits};
use crate::lang::formula::ast::Binder;
use crate::lang::pattern::Regex;

/// An index has 16 bits.
const MAX_ENTRIES: usize = 1 << 16;
/// Definitions are expanded here, so the subformulas of a factor need a bound.
const MAX_SIZE: usize = 1 << 16;
/// Past so many subformulas in all, only factors of a small size are searched.
const MAX_SURVEYED: usize = 1 << 20;
const SMALL: usize = 64;
/// The bound on the entries of a factor times its subformulas.
const MAX_WORK: usize = 1 << 29;
/// How far from the position a letter may be. The classes of all letters between are found.
const MAX_OFFSET: i128 = 1 << 10;

/// One digit of the index of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Digit {
    /// The class of the letter so many places ahead.
    Letter(i64),
    /// An input of the step.
    Mask(usize),
}

#[derive(Debug)]
pub(crate) struct Factor {
    /// The highest first.
    pub digits: Vec<Digit>,
    pub entries: Vec<CoefficientId>,
}

#[derive(Debug)]
pub(crate) struct Lookup {
    /// The class of each letter of the alphabet, then of any other, then of what is outside the word.
    pub classes: Vec<u16>,
    pub class_count: usize,
    /// In the order in which they multiply.
    pub factors: Vec<Factor>,
    pub coefficients: Vec<Coefficient>,
}

impl Lookup {
    pub fn radix(&self, digit: Digit) -> usize {
        if matches!(digit, Digit::Mask(_)) { 2 } else { self.class_count }
    }

    /// The least and the greatest offset that it reads, with 0 between them.
    pub fn offsets(&self) -> [i64; 2] {
        let digits = self.factors.iter().flat_map(|factor| &factor.digits);
        digits.fold([0, 0], |[low, high], digit| match *digit {
            Digit::Letter(offset) => [low.min(offset), high.max(offset)],
            Digit::Mask(_) => [low, high],
        })
    }
}

/// A test of the place at an offset: of its letter, or with `None` that it is in the word.
type Atom = (i64, Option<Letters>);

impl Logic {
    /// The atoms that all hold where `guard` without its negation does, if it is one near `here`, or a
    /// pattern that is a row of them.
    fn as_atoms(&self, guard: &Guard, here: Var) -> Option<Vec<Atom>> {
        let (offset, tests) = match self.open(guard, 0) {
            _ if *guard.vars != [here] => return None,
            Subformula::Letter(letters, term) => (term.offset, vec![Some(letters)]),
            Subformula::AtMost(term, Anchor::Last) => (term.offset, vec![None]),
            Subformula::AtMost(Anchored { anchor: Anchor::First, offset }, _) => {
                (-offset, vec![None])
            }
            Subformula::Match(found) if found.to.is_none() && found.motif.mismatches == 0 => {
                let Regex::Sequence(row) = &*found.motif.regex else { return None };
                let test = |part: &Regex| {
                    let Regex::Test(index) = part else { return None };
                    let test = &found.motif.tests[*index];
                    match self.form(test.form) {
                        _ if test.negated => None,
                        Subformula::True => Some(None),
                        Subformula::Letter(letters, term) if *term == Var::new(0).into() => {
                            Some(Some(letters.clone()))
                        }
                        _ => None,
                    }
                };
                (found.from.offset, row.iter().map(test).collect::<Option<_>>()?)
            }
            _ => return None,
        };
        (offset.abs() + tests.len() as i128 <= MAX_OFFSET)
            .then(|| (offset as i64..).zip(tests).collect())
    }

    /// The atoms of `guard`, if it is a Boolean combination of a modest number of them.
    fn atoms(&self, guard: &Guard, here: Var) -> Option<Vec<Atom>> {
        let (mut pending, mut atoms) = (vec![guard.clone()], Vec::new());
        while let Some(guard) = pending.pop().filter(|_| atoms.len() < MAX_SIZE) {
            match self.open(&guard, 0) {
                Subformula::And(parts) => pending.extend(parts),
                Subformula::Iff(a, b) => pending.extend([a, b]),
                _ => atoms.extend(self.as_atoms(&guard, here)?),
            }
        }
        (atoms.len() < MAX_SIZE).then_some(atoms)
    }
}

impl Exprs {
    /// The guards of `expr` without their negations, and its size, if it is built from them and weights.
    fn choices(&mut self, expr: &Expr) -> Option<(IndexSet<Guard>, usize)> {
        let Traits { steps, size, .. } = self.traits(expr);
        // A deep formula is asked about at each of its levels, which would be quadratic.
        let most = MAX_SURVEYED.saturating_sub(self.surveyed).clamp(SMALL, MAX_SIZE);
        (steps && size <= most).then_some(())?;
        self.surveyed += size;
        let (mut pending, mut guards) = (vec![expr.clone()], IndexSet::default());
        while let Some(expr) = pending.pop() {
            if !self.traits(&expr).fixed {
                let shape = self.open(&expr, 0);
                if let Shape::Test(guard) | Shape::If(guard, ..) = &shape {
                    guards.insert(guard.negated_if(guard.negated));
                }
                pending.extend(shape.parts().into_iter().cloned());
            }
        }
        Some((guards, size))
    }

    /// Whether `expr` chooses weights by so many tests of letters that looking up beats an automaton.
    pub(super) fn is_table(&mut self, expr: &Expr, here: Var) -> Result<bool> {
        let counts = self.traits(expr).counts;
        if counts && !matches!(self.shape(expr), Shape::If(..) | Shape::Add(_) | Shape::Multiply(_))
        {
            return Ok(false);
        }
        let (mut tests, mut offsets) = (0, IndexSet::default());
        for factor in self.nearby_factors(expr, here)? {
            let Some((guards, _)) = self.choices(&factor) else { return Ok(false) };
            for atoms in guards.iter().filter_map(|it| self.logic.atoms(it, here)) {
                tests += 1;
                offsets.extend(atoms.into_iter().map(|(offset, _)| offset));
            }
        }
        // Counts of several letters are local. Tests of one take no states, only time to build.
        if counts && offsets.len() > 1 {
            return Ok(false);
        }
        Ok(tests
            > if offsets.len() > 1 { self.tuning.table_tests } else { self.tuning.chain_tests })
    }

    /// The factors of `expr` in order, with a product over a few positions around `here` written out.
    fn nearby_factors(&mut self, expr: &Expr, here: Var) -> Result<Vec<Expr>> {
        let (mut pending, mut factors) = (vec![expr.clone()], Vec::new());
        while let Some(factor) = pending.pop() {
            let parts = match self.open(&factor, here.index() + 1) {
                _ if self.traits(&factor).fixed || factors.len() + pending.len() > 1 << 10 => None,
                Shape::Multiply(parts) => Some(parts),
                Shape::Bind(binder @ (Binder::Prod | Binder::Rprod), var, body) => {
                    self.written_out(binder, var, &body, here)?
                }
                _ => None,
            };
            match parts {
                Some(parts) => pending.extend(parts.into_iter().rev()),
                None => factors.push(factor),
            }
        }
        Ok(factors)
    }

    fn written_out(
        &mut self,
        binder: Binder,
        var: Var,
        body: &Expr,
        here: Var,
    ) -> Result<Option<Vec<Expr>>> {
        let guard = match self.open(body, 0) {
            _ if !self.traits(body).steps => return Ok(None),
            Shape::If(guard, _, otherwise) if otherwise == Expr::one() => guard,
            _ => return Ok(None),
        };
        let [from, to] = self.logic.distances(&self.logic.conjuncts(&guard), here, var);
        if to.saturating_sub(from) >= self.tuning.table_width as i128 {
            return Ok(None);
        }
        let mut factors = Vec::new();
        for there in (from..=to).map(|offset| Anchored::from(here).plus(offset)) {
            let inside = self.logic.inside(there)?;
            let moved = self.substitute(body, |it| if it == var { there } else { it.into() })?;
            factors.push(self.choose(inside, moved, Expr::one())?);
        }
        if binder == Binder::Rprod {
            factors.reverse();
        }
        Ok(Some(factors))
    }
}

/// What is read of one factor.
struct Survey {
    expr: Expr,
    size: usize,
    /// Each guard, with its atoms if it has only such.
    guards: Vec<(Guard, Option<Vec<Atom>>)>,
}

impl Planner {
    /// The column of `expr`, if it is a product of tables, or in a commutative semiring has a large one.
    pub(super) fn plan_lookup(&mut self, expr: &Expr, here: Var) -> Result<Option<StepId>> {
        if self.exprs.traits(expr).counts && !self.exprs.is_table(expr, here)? {
            return Ok(None);
        }
        let (alphabet, mut surveys, mut others) = (self.compiler.alphabet(), vec![], vec![]);
        let factors = self.exprs.nearby_factors(expr, here)?;
        for factor in factors {
            let Some((guards, size)) = self.exprs.choices(&factor) else {
                others.push(factor);
                continue;
            };
            let survey = |guard: Guard| {
                let atoms = self.exprs.logic.atoms(&guard, here);
                (guard, atoms.filter(|_| alphabet.kind() != AlphabetKind::Props))
            };
            surveys.push(Survey {
                expr: factor,
                size,
                guards: guards.into_iter().map(survey).collect(),
            });
        }
        let exprs = &self.exprs;
        let Some(mut lister) = Lister::new(exprs, alphabet, &surveys, here) else {
            return Ok(None);
        };
        let mut factors = Vec::new();
        for survey in surveys {
            match lister.factor(&survey) {
                Some(factor) => factors.push(factor),
                None => others.push(survey.expr),
            }
        }
        let varying = factors.iter().filter(|factor| factor.entries.len() > 2).count();
        if factors.is_empty() || !others.is_empty() && (varying < 2 || !exprs.is_commutative()) {
            return Ok(None);
        }
        let Lister { classes, examples, coefficients, masks, .. } = lister;
        let coefficients = (0..coefficients.count())
            .map(|index| coefficients.get(CoefficientId::new(index)).clone())
            .collect();
        let lookup = Lookup { classes, class_count: examples.len(), factors, coefficients };
        let inputs = masks.iter().map(|it| self.mask(it, Some(here))).collect::<Result<_>>()?;
        let mut step = self.push(ColumnOp::Lookup(Box::new(lookup)), inputs);
        if !others.is_empty() {
            let mut inputs = vec![Call::new(step, &expr.vars, Some(here))];
            for other in &others {
                inputs.push(self.column(other, here)?);
            }
            step = self.push(ColumnOp::Multiply, inputs);
        }
        self.or_lazily(step, |planner| planner.each(expr, Some(here))).map(Some)
    }
}

/// Lists the values of factors.
struct Lister<'a> {
    exprs: &'a Exprs,
    here: Var,
    classes: Vec<u16>,
    /// For each class, what holds at one of its places, or `None` outside the word.
    examples: Vec<Option<Vec<LetterId>>>,
    coefficients: Coefficients,
    constants: Map<Expr, CoefficientId>,
    masks: IndexSet<Guard>,
    /// For each digit of the current factor, what a step of it adds to the index.
    strides: Map<Digit, usize>,
}

impl<'a> Lister<'a> {
    fn new(
        exprs: &'a Exprs,
        alphabet: &Alphabet,
        surveys: &[Survey],
        here: Var,
    ) -> Option<Lister<'a>> {
        let guards = surveys.iter().flat_map(|survey| &survey.guards);
        let atoms = guards.filter_map(|(_, atoms)| atoms.as_ref()).flatten();
        let tests: IndexSet<_> = atoms.map(|(_, test)| test).collect();
        let letters = alphabet.ids().map(|id| Some(alphabet.matching(alphabet.name(id))));
        let places: Vec<_> = letters.chain([Some(Vec::new()), None]).collect();
        if tests.len().saturating_mul(places.len()) > MAX_WORK {
            return None;
        }
        let (mut signatures, mut classes, mut examples) = (IndexSet::default(), vec![], vec![]);
        for place in places {
            let passed = tests.iter().enumerate().filter(|(_, test)| passes(test, &place));
            let (class, is_new) = signatures.insert_full(Vec::from_iter(passed.map(|it| it.0)));
            classes.push(u16::try_from(class).ok()?);
            examples.extend(is_new.then_some(place));
        }
        let (constants, masks, strides) = Default::default();
        let coefficients = Coefficients::new(exprs.is_commutative());
        Some(Lister { exprs, here, classes, examples, coefficients, constants, masks, strides })
    }

    /// The table of a factor, unless it is too large.
    fn factor(&mut self, survey: &Survey) -> Option<Factor> {
        let size = |letters: usize, masks: usize| {
            let power = |base: usize, exponent: usize| base.saturating_pow(exponent as u32);
            power(self.examples.len(), letters).saturating_mul(power(2, masks))
        };
        let atoms = || survey.guards.iter().filter_map(|(_, atoms)| atoms.as_ref());
        let mut offsets: IndexSet<i64> = atoms().flatten().map(|&(offset, _)| offset).collect();
        let by_letters = size(offsets.len(), survey.guards.len() - atoms().count());
        let by_masks = size(0, survey.guards.len());
        // A mask takes a pass of its own, so letters are better while their table is small.
        let reads_letters = by_letters <= by_masks.max(256);
        let entries = if reads_letters { by_letters } else { by_masks };
        let work = survey.size + atoms().map(Vec::len).sum::<usize>();
        if entries > MAX_ENTRIES || entries * work > MAX_WORK {
            return None;
        }
        offsets.retain(|_| reads_letters);
        let mut digits: Vec<Digit> = offsets.into_iter().map(Digit::Letter).collect();
        for (guard, _) in survey.guards.iter().filter(|it| it.1.is_none() || !reads_letters) {
            digits.push(Digit::Mask(self.masks.insert_full(guard.clone()).0));
        }
        self.strides.clear();
        digits.iter().rfold(1, |stride, &digit| {
            self.strides.insert(digit, stride);
            stride * if matches!(digit, Digit::Mask(_)) { 2 } else { self.examples.len() }
        });
        let mut values = vec![CoefficientId::ZERO; entries];
        self.list(survey.expr.clone(), (0..entries).collect(), &mut values);
        Some(Factor { digits, entries: values })
    }

    /// Writes the value of `expr` at each of the indices `rows`.
    fn list(&mut self, mut expr: Expr, mut rows: Vec<usize>, out: &mut [CoefficientId]) {
        while !rows.is_empty() {
            if self.exprs.traits(&expr).fixed {
                let value =
                    self.exprs.coefficient(&expr, &mut self.coefficients, &mut self.constants);
                return rows.into_iter().for_each(|row| out[row] = value);
            }
            let (guard, then, otherwise) = match self.exprs.open(&expr, 0) {
                Shape::Test(guard) => (guard, Expr::one(), Expr::zero()),
                Shape::If(guard, then, otherwise) => (guard, then, otherwise),
                shape => return self.combine(&shape, &rows, out),
            };
            let mut holds = self.holds(&guard, &rows).into_iter();
            let chosen = rows.extract_if(.., |_| holds.next() == Some(true)).collect();
            deep(|| self.list(then, chosen, out));
            expr = otherwise;
        }
    }

    /// The same for a sum or a product.
    fn combine(&mut self, shape: &Shape, rows: &[usize], out: &mut [CoefficientId]) {
        let is_sum = matches!(shape, Shape::Add(_));
        let mut so_far =
            vec![if is_sum { CoefficientId::ZERO } else { CoefficientId::ONE }; rows.len()];
        for part in shape.parts() {
            deep(|| self.list(part.clone(), rows.to_vec(), out));
            for (value, &row) in so_far.iter_mut().zip(rows) {
                *value = match [*value, out[row]] {
                    [value, CoefficientId::ZERO] if is_sum => value,
                    both if is_sum => self.coefficients.add(both),
                    both => self.coefficients.multiply(both),
                };
            }
        }
        rows.iter().zip(so_far).for_each(|(&row, value)| out[row] = value);
    }

    fn holds(&self, guard: &Guard, rows: &[usize]) -> Vec<bool> {
        let (logic, plain) = (&self.exprs.logic, guard.negated_if(guard.negated));
        let mask =
            self.masks.get_index_of(&plain).and_then(|it| self.strides.get(&Digit::Mask(it)));
        let join = |a: Vec<bool>, b: &Guard, apply: fn(bool, bool) -> bool| -> Vec<bool> {
            a.into_iter().zip(deep(|| self.holds(b, rows))).map(|(a, b)| apply(a, b)).collect()
        };
        let all = vec![true; rows.len()];
        let truths = match (mask, logic.open(guard, 0)) {
            (Some(stride), _) => rows.iter().map(|row| row / stride % 2 == 1).collect(),
            (_, Subformula::And(parts)) => {
                parts.iter().fold(all, |all, part| join(all, part, |a, b| a && b))
            }
            (_, Subformula::Iff(a, b)) => join(join(all, &a, |_, a| a), &b, |a, b| a == b),
            _ => {
                let atoms = logic.as_atoms(guard, self.here).expect("it was surveyed");
                atoms.iter().fold(all, |mut all, (offset, test)| {
                    let stride = self.strides[&Digit::Letter(*offset)];
                    for (holds, row) in all.iter_mut().zip(rows) {
                        *holds &= passes(test, &self.examples[row / stride % self.examples.len()]);
                    }
                    all
                })
            }
        };
        truths.into_iter().map(|holds| holds != guard.negated).collect()
    }
}

fn passes(test: &Option<Letters>, place: &Option<Vec<LetterId>>) -> bool {
    place.as_ref().is_some_and(|present| test.as_ref().is_none_or(|it| it.hold(present)))
}
