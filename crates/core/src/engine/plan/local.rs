//! Guards and counts that look only a bounded distance from one position.
//!
//! A motif, or "another motif 20 to 45 places before", needs no automaton: shifting, comparing and
//! adding whole blocks of the word gives it at every position, however large its DFA would be.

use std::sync::OnceLock;

use super::packed::Packed;
use crate::automata::logic::{Anchored, Computed, Congruence, Guard, Match, Subformula, Var};
use crate::automata::matching::Streams;
use crate::base::error::Result;
use crate::base::simd::ByteMap;
use crate::base::util::IndexMap;
use crate::data::alphabet::{LetterId, Letters};
use crate::engine::expr::{Expr, Exprs, Shape};
use crate::lang::formula::ast::{Binder, Comparison};
use crate::lang::nest::Direction;

/// Definitions are expanded here, so the number of subformulas needs a bound.
const MAX_SIZE: usize = 600;
const MAX_WINDOW: i128 = 1 << 20;
/// The widest window that is written out, which is needed when its body also mentions its centre.
const MAX_UNROLLED: i128 = 64;
/// The most cases of all windows whose body is a circuit of letters, which may be wider and larger.
const MAX_CASES: usize = 512;

/// A position: relative to the one being computed, or the same throughout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Here(i128),
    Fixed(Anchored),
}

impl Place {
    pub fn of(term: Anchored, here: Option<Var>) -> Place {
        if here.is_some() && term.anchor.var() == here {
            Place::Here(term.offset)
        } else {
            Place::Fixed(term)
        }
    }
}

/// A natural number at each position. Guards are 0 or 1.
#[derive(Clone, Debug)]
pub(crate) enum Local {
    /// The bytes that pass the test are found when they are first needed.
    Letter(Letters, Place, OnceLock<Box<ByteMap>>),
    /// Where it reads one field that is a byte, the bytes that pass are found when first needed.
    Compare(Box<Comparison<Place>>, OnceLock<Box<ByteMap>>),
    Computed(Box<Computed<Place>>),
    AtMost(Place, Place),
    Equal(Place, Place),
    Congruence(Box<Congruence<Place>>),
    Match(Box<LocalMatch>),
    /// A guard that is computed in another way.
    Input(usize),
    /// 1 where the operand is 0, and 0 elsewhere.
    Not(Box<Local>),
    Differ(Box<Local>, Box<Local>),
    Sum(Vec<Local>),
    Product(Vec<Local>),
    /// The sum of the body over the positions of the word from `from` to `to` places ahead.
    Window {
        from: i64,
        to: i64,
        body: Box<Local>,
    },
    Packed(Box<Packed>),
}

/// Whether a match of bounded length starts at a place.
#[derive(Clone, Debug)]
pub(crate) struct LocalMatch {
    pub streams: Streams,
    pub tests: Vec<Local>,
    pub start: Place,
    /// Where it must end. Then neither place moves.
    pub end: Option<Place>,
    pub longest: usize,
}

impl Local {
    /// The count `expr` at each position `here`, if all of it is local.
    pub fn count(exprs: &mut Exprs, expr: &Expr, here: Option<Var>) -> Result<Option<Local>> {
        let local =
            Finder { exprs, room: MAX_SIZE, cases: MAX_CASES, inputs: None }.count(expr, here)?;
        Ok(local
            .filter(|local| local.largest() <= u32::MAX.into())
            .map(|it| it.packed(&exprs.tuning)))
    }

    /// `guard` at each position `here`, with the parts that are not local as inputs. `None` if it
    /// is a quantifier that is not local itself.
    pub fn guard(
        exprs: &mut Exprs,
        guard: &Guard,
        here: Option<Var>,
    ) -> Result<Option<(Local, Vec<Guard>)>> {
        let mut finder =
            Finder { exprs, room: MAX_SIZE, cases: MAX_CASES, inputs: Some(Vec::new()) };
        let local = finder.connective(guard, here)?;
        Ok(local.map(|it| it.packed(&finder.exprs.tuning)).zip(finder.inputs))
    }

    /// Comparisons of fields come last, since they are made only where the rest is not 0.
    fn product(mut factors: Vec<Local>) -> Local {
        factors.sort_by_cached_key(Local::compares_fields);
        Local::Product(factors)
    }

    pub fn not(self) -> Local {
        Local::Not(Box::new(self))
    }

    /// Whether it only passes on an input, or its negation.
    pub fn is_wrapper(&self) -> bool {
        matches!(self, Local::Input(_)) || matches!(self, Local::Not(inner) if inner.is_wrapper())
    }

    pub fn parts(&self) -> Vec<&Local> {
        match self {
            Local::Not(body) | Local::Window { body, .. } => vec![body],
            Local::Differ(a, b) => vec![a, b],
            Local::Packed(packed) => vec![&packed.plain],
            Local::Match(found) => found.tests.iter().collect(),
            Local::Sum(parts) | Local::Product(parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }

    fn places(&self) -> Vec<Place> {
        match self {
            Local::Letter(_, place, _) => vec![*place],
            Local::AtMost(a, b) | Local::Equal(a, b) => vec![*a, *b],
            Local::Congruence(it) => it.terms.iter().map(|&(place, _)| place).collect(),
            Local::Match(found) => vec![found.start, Place::Here(found.longest as i128)],
            Local::Computed(computed) => computed.positions.clone(),
            Local::Compare(link, _) => link.readings().map(|reading| reading.position).collect(),
            _ => Vec::new(),
        }
    }

    /// A bound on the value, and on every value on the way to it.
    pub fn largest(&self) -> u64 {
        self.bounds().1
    }

    /// Whether it is 0 or 1.
    pub(super) fn is_truth(&self) -> bool {
        self.bounds().0 <= 1
    }

    fn bounds(&self) -> (u64, u64) {
        let (values, largest): (Vec<u64>, Vec<u64>) =
            self.parts().into_iter().map(Local::bounds).unzip();
        let value = match self {
            Local::Sum(_) => values.into_iter().fold(0, u64::saturating_add),
            Local::Product(_) => values.into_iter().fold(1, u64::saturating_mul),
            Local::Window { from, to, .. } => values[0].saturating_mul(to.abs_diff(*from) + 1),
            Local::Packed(_) => values[0],
            _ => 1,
        };
        (value, largest.into_iter().fold(value, u64::max))
    }

    /// How far from its position the value looks, or how far from an end.
    pub fn reach(&self) -> u128 {
        let offsets = self.places().into_iter().map(|place| match place {
            Place::Here(offset) | Place::Fixed(Anchored { offset, .. }) => offset.unsigned_abs(),
        });
        let shift = if let Local::Window { from, to, .. } = self {
            from.unsigned_abs().max(to.unsigned_abs())
        } else {
            0
        };
        u128::from(shift)
            + offsets.sum::<u128>()
            + self.parts().into_iter().map(Local::reach).max().unwrap_or(0)
    }

    /// The total width of nested windows: how many positions a block computes beyond its own.
    pub fn overlap(&self) -> usize {
        let width = match self {
            Local::Window { from, to, .. } => to.abs_diff(*from) as usize,
            Local::Match(found) => found.longest,
            _ => 0,
        };
        width + self.parts().into_iter().map(Local::overlap).max().unwrap_or(0)
    }

    /// The number of subformulas, or of as many as would take the same time.
    pub fn size(&self) -> usize {
        match self {
            Local::Packed(packed) => packed.size,
            _ => 1 + self.parts().into_iter().map(Local::size).sum::<usize>(),
        }
    }

    /// Whether it has a pattern or a congruence that may take many states in an automaton.
    pub fn is_regular(&self) -> bool {
        match self {
            Local::Match(_) => true,
            Local::Congruence(congruence) => congruence.modulus > 4,
            _ => self.parts().into_iter().any(Local::is_regular),
        }
    }

    pub fn compares_fields(&self) -> bool {
        matches!(self, Local::Compare(..) | Local::Computed(_))
            || self.parts().into_iter().any(Local::compares_fields)
    }

    /// Whether the letters within [`Local::reach`] of a position settle the value there.
    pub fn streams(&self) -> bool {
        let is_here = |place: &Place| matches!(place, Place::Here(_));
        let places = self.places();
        let settled = match self {
            Local::AtMost(..) | Local::Equal(..) => places.iter().any(is_here),
            _ => places.iter().all(is_here),
        };
        settled && self.parts().into_iter().all(Local::streams)
    }
}

struct Finder<'a> {
    exprs: &'a mut Exprs,
    /// How many more subformulas may be expanded.
    room: usize,
    /// How many more cases of circuits may be written out.
    cases: usize,
    /// Absent inside a window, which would need an input beyond the block that it was computed for.
    inputs: Option<Vec<Guard>>,
}

impl Finder<'_> {
    fn count(&mut self, expr: &Expr, here: Option<Var>) -> Result<Option<Local>> {
        if !self.exprs.traits(expr).counts || !self.spend() {
            return Ok(None);
        }
        Ok(match self.exprs.open(expr, 0) {
            Shape::Test(guard) => self.guard(&guard, here)?,
            Shape::If(guard, then, otherwise) => {
                let cases = self.exprs.branches(guard, then, otherwise)?;
                self.counts(&cases, here)?.map(Local::Sum)
            }
            Shape::Add(terms) => self.counts(&terms, here)?.map(Local::Sum),
            Shape::Multiply(factors) => self.counts(&factors, here)?.map(Local::product),
            Shape::Bind(Binder::Sum, var, body) => {
                self.window(var, &body, here.filter(|here| expr.vars.contains(here)))?
            }
            _ => None,
        })
    }

    fn counts(&mut self, exprs: &[Expr], here: Option<Var>) -> Result<Option<Vec<Local>>> {
        exprs
            .iter()
            .map(|expr| self.count(expr, here))
            .map(Result::transpose)
            .collect::<Option<Result<_>>>()
            .transpose()
    }

    fn spend(&mut self) -> bool {
        self.room = self.room.saturating_sub(1);
        self.room > 0
    }

    fn guard(&mut self, guard: &Guard, here: Option<Var>) -> Result<Option<Local>> {
        let is_atom = !matches!(
            self.exprs.logic.form(guard.form),
            Subformula::And(_) | Subformula::Iff(..) | Subformula::Exists(_)
        );
        let local = if self.spend() || is_atom && self.inputs.is_some() {
            self.connective(guard, here)?
        } else {
            None
        };
        Ok(local.or_else(|| {
            let inputs = self.inputs.as_mut()?;
            inputs.push(guard.clone());
            Some(Local::Input(inputs.len() - 1))
        }))
    }

    fn connective(&mut self, guard: &Guard, here: Option<Var>) -> Result<Option<Local>> {
        let place = |term: Anchored| Place::of(term, here);
        let local = match self.exprs.logic.open(guard, 0) {
            Subformula::True => Some(Local::Product(Vec::new())),
            Subformula::Letter(letters, term) => {
                Some(Local::Letter(letters, place(term), OnceLock::new()))
            }
            Subformula::AtMost(term, anchor) => {
                Some(Local::AtMost(place(term), place(anchor.into())))
            }
            Subformula::Equal(term, anchor) => {
                Some(Local::Equal(place(term), place(anchor.into())))
            }
            Subformula::Compare(link) => {
                Some(Local::Compare(Box::new(link.map(&mut |&term| place(term))), OnceLock::new()))
            }
            Subformula::Congruence(it) => {
                Some(Local::Congruence(Box::new(it.map(|anchor| place(anchor.into())))))
            }
            Subformula::Match(found) => self.starts(&found, here)?,
            Subformula::Computed(it) => {
                Some(Local::Computed(Box::new(it.map(|&term| place(term)))))
            }
            Subformula::Column(..) => None,
            Subformula::And(parts) => {
                let parts = self.with_letters_joined(parts)?;
                let parts = parts.iter().map(|part| self.guard(part, here).transpose());
                parts.collect::<Option<Result<_>>>().transpose()?.map(Local::product)
            }
            Subformula::Iff(a, b) => self
                .guard(&a, here)?
                .zip(self.guard(&b, here)?)
                .map(|(a, b)| Local::Differ(Box::new(a), Box::new(b)).not()),
            Subformula::Exists(body) => {
                let var = body.vars[body.vars.len() - 1];
                let body = self.exprs.test(body)?;
                let inputs = self.inputs.take();
                let witnesses =
                    self.window(var, &body, here.filter(|here| guard.vars.contains(here)));
                self.inputs = inputs;
                witnesses?
                    .filter(|count| count.largest() <= u32::MAX.into())
                    .map(|count| count.not().not())
            }
        };
        Ok(local.map(|local| if guard.negated { local.not() } else { local }))
    }

    /// The conjuncts `parts`, with those that rule out letters at one place made one.
    fn with_letters_joined(&mut self, mut parts: Vec<Guard>) -> Result<Vec<Guard>> {
        let mut excluded: IndexMap<Anchored, Vec<LetterId>> = IndexMap::default();
        parts.retain(|part| match self.exprs.logic.form(part.form) {
            Subformula::Letter(Letters::In(letters), term) if part.negated => {
                let term = term.renamed(|var| part.vars[var.index()]);
                excluded.entry(term).or_default().extend(letters);
                false
            }
            _ => true,
        });
        for (term, letters) in excluded {
            parts.push(self.exprs.logic.letter(&Letters::In(letters), term)?.not());
        }
        Ok(parts)
    }

    /// A bounded match that may end anywhere or has two fixed ends, if it and its tests are local.
    fn starts(&mut self, found: &Match, here: Option<Var>) -> Result<Option<Local>> {
        let start = Place::of(found.from, here);
        let end = found.to.map(|to| Place::of(to, here));
        let moves = [Some(start), end].iter().any(|it| matches!(it, Some(Place::Here(_))));
        let Some(longest) = found.motif.regex.lengths().1.filter(|_| end.is_none() || !moves)
        else {
            return Ok(None);
        };
        let inputs = self.inputs.take();
        let tests =
            found.motif.tests.iter().map(|it| self.guard(it, Some(Var::new(0))).transpose());
        let tests = tests.collect::<Option<Result<Vec<_>>>>();
        self.inputs = inputs;
        let is_narrow = |tests: &Vec<Local>| tests.iter().all(|it| it.largest() <= u8::MAX.into());
        let Some(tests) = tests.transpose()?.filter(is_narrow) else { return Ok(None) };
        let streams = found.motif.streams(Direction::Left, self.exprs.logic.limits())?;
        Ok(Some(Local::Match(Box::new(LocalMatch { streams, tests, start, end, longest }))))
    }

    /// `sum var: body`, if the body keeps `var` within a bounded distance of `here`.
    fn window(&mut self, var: Var, body: &Expr, here: Option<Var>) -> Result<Option<Local>> {
        let Some(here) = here else { return Ok(None) };
        let mut rest = self.exprs.factors(body)?;
        let guards: Vec<Guard> = rest.iter().filter_map(|it| self.exprs.as_test(it)).collect();
        let [from, to] = self.exprs.logic.distances(&guards, here, var);
        rest.retain(|factor| {
            self.exprs
                .as_test(factor)
                .is_none_or(|it| self.exprs.logic.distance(&it, here, var).is_none())
        });
        if from > to {
            return Ok(Some(Local::Sum(Vec::new())));
        }
        let (Ok(start), Ok(end)) = (i32::try_from(from), i32::try_from(to)) else {
            return Ok(None);
        };
        let rest = self.exprs.multiply(rest)?;
        if !rest.vars.contains(&here) && to - from < MAX_WINDOW {
            let body = self.count(&rest, Some(var))?;
            return Ok(body.map(|body| Local::Window {
                from: start.into(),
                to: end.into(),
                body: Box::new(body),
            }));
        }
        let (width, room) = ((to - from + 1) as usize, self.room);
        let is_circuit =
            width <= self.cases && self.exprs.logic.circuit(&guards, here, var).is_some();
        if to - from >= MAX_UNROLLED && !is_circuit {
            return Ok(None);
        }
        let mut cases = Vec::new();
        for offset in from..=to {
            if is_circuit {
                (self.room, self.cases) = (MAX_SIZE, self.cases.saturating_sub(1));
            }
            let there = Anchored::from(here).plus(offset);
            let inside = self.exprs.logic.inside(there)?;
            let factors = [
                self.exprs.test(inside)?,
                self.exprs
                    .substitute(&rest, |other| if other == var { there } else { other.into() })?,
            ];
            let case = self.exprs.multiply(factors)?;
            let Some(case) = self.count(&case, Some(here))? else {
                self.room = self.room.min(room);
                return Ok(None);
            };
            cases.push(case);
        }
        if !is_circuit {
            return Ok(Some(Local::Sum(cases)));
        }
        let packed = Local::Sum(cases).packed(&self.exprs.tuning);
        self.room = room.saturating_sub(packed.size() / 8);
        Ok((self.room > 0).then_some(packed))
    }
}
