//! From a formula to a sweeping nest (Nevatia and Monmege, Section 4).
//!
//! Each binder, sum and product becomes an automaton that calls those of its parts, and a cascade
//! of `if` is folded into the automaton above it. Only `sum` guesses, so each automaton is at most
//! linearly ambiguous. The size is linear in the formula and the DFAs of its guards.
//!
//! Unlike in the paper, a product calls its factors, since running one after the other multiplies
//! their ambiguities. The empty word has no letter to call on, and gets runs of its own.

use std::rc::Rc;

use super::empty::with_empty_word;
use super::lowered::{LoweredForm, LoweredFormula, LoweredId};
use super::selector::{self, GuardDfa};
use crate::automata::dfa::Compiler;
use crate::automata::labels::Read;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, deep};
use crate::lang::formula::ast::Binder;
use crate::lang::nest::{Direction, opposite};
use crate::theory::translate::machines::machine::{
    About, END, Edge, Effect, Machine, MachineId, Output, Pool, START, Track,
};

/// A term of a sum with more transitions is called, not copied, so that definitions stay shared.
const MAX_COPIED: usize = 64;

/// The most characters of a subformula that a comment quotes.
const MAX_QUOTED: usize = 88;

/// The root of the nest. What may move either way moves in `direction`.
pub(crate) fn automaton(
    terms: LoweredFormula,
    root: LoweredId,
    direction: Direction,
    pool: &mut Pool,
) -> Result<MachineId> {
    let compiler = Compiler::new(pool.alphabet, pool.limits);
    let (values, selectors) = (Map::default(), Map::default());
    let mut nesting = Nesting { terms, compiler, pool, direction, values, selectors };
    let value = nesting.value(root)?;
    let mut machine = nesting.machine(value, usize::MAX)?;
    let is_marked = !nesting.pool.free.is_empty();
    let about = About { name: "Root".to_owned(), is_marked, ..nesting.about(root, "") };
    let Nesting { mut terms, mut compiler, pool, .. } = nesting;
    if !is_marked {
        machine = with_empty_word(machine, root, direction, &mut terms, &mut compiler, pool)?;
    }
    let machine = machine.reduced(&mut pool.labels)?;
    pool.add_root(machine, about)
}

struct Nesting<'a, 'b, 'p> {
    terms: LoweredFormula<'a>,
    compiler: Compiler,
    pool: &'b mut Pool<'p>,
    direction: Direction,
    values: Map<LoweredId, Option<Output>>,
    selectors: Map<LoweredId, Rc<Machine>>,
}

impl Nesting<'_, '_, '_> {
    /// What has the value of the term on every word but the empty one. `None` is `zero`.
    fn value(&mut self, id: LoweredId) -> Result<Option<Output>> {
        if let Some(&known) = self.values.get(&id) {
            return Ok(known);
        }
        let value = deep(|| self.build(id)).map_err(|error| self.terms.blame(error, id))?;
        self.values.insert(id, value);
        Ok(value)
    }

    fn build(&mut self, id: LoweredId) -> Result<Option<Output>> {
        match self.terms.get(id).form.clone() {
            LoweredForm::Zero => Ok(None),
            LoweredForm::One => Ok(Some(Output::ONE)),
            LoweredForm::Weight(weight) => Ok(Some(self.pool.output(Effect::Weight(weight)))),
            LoweredForm::Call(body, vars) => Ok(self
                .value(body)?
                .map(|value| self.pool.pass(value, |track| vars[track].index()))),
            LoweredForm::If(guard, then, otherwise) => match guard.as_constant() {
                Some(truth) => self.value(if truth { then } else { otherwise }),
                None => {
                    let machine =
                        selector::alone(&*self.selector(id)?).pruned(&mut self.pool.labels);
                    self.finish(machine.facing(self.direction), id, "If")
                }
            },
            LoweredForm::Add(parts) => {
                let mut terms = Vec::new();
                for part in parts {
                    terms.extend(self.value(part)?);
                }
                if terms.len() < 2 {
                    return Ok(terms.pop());
                }
                let terms = terms.into_iter().map(|term| self.machine(Some(term), MAX_COPIED));
                let sum = Machine::union(&terms.collect::<Result<Vec<_>>>()?, self.pool.limits)?;
                self.finish(sum, id, "Plus")
            }
            LoweredForm::Multiply(parts) => {
                let factors = parts.into_iter().map(|part| self.value(part));
                let Some(mut factors) = factors.collect::<Result<Option<Vec<_>>>>()? else {
                    return Ok(None);
                };
                factors.retain(|&factor| factor != Output::ONE);
                if factors.len() < 2 {
                    return Ok(factors.pop().or(Some(Output::ONE)));
                }
                self.finish(in_turn(&factors, self.direction), id, "Times")
            }
            LoweredForm::Bind(binder, body) => self.bind(id, binder, body),
        }
    }

    fn bind(&mut self, id: LoweredId, binder: Binder, body: LoweredId) -> Result<Option<Output>> {
        let (track, selector) = (self.terms.get(id).scope.len(), self.selector(body)?);
        let (keyword, direction) = match binder {
            Binder::Sum => ("Sum", self.direction),
            Binder::Prod => ("Prod", Direction::Right),
            Binder::Rprod => ("Rprod", Direction::Left),
        };
        let machine = if binder == Binder::Sum {
            selector::sum(&selector, track, self.pool)?
        } else {
            match selector::product(
                &selector,
                track,
                self.pool,
                &self.modest(selector.states.len()),
            ) {
                Err(error) if error.is_limit() => {
                    let call = selector::constant(self.value(body)?);
                    selector::product(&call, track, self.pool, self.pool.limits)?
                }
                machine => machine?,
            }
        };
        let machine = machine.pruned(&mut self.pool.labels).facing(direction);
        self.finish(machine, id, &format!("{keyword}_{}", self.terms.get(body).scope[track]))
    }

    /// The selector among the leaves of the cascade at `id`. Where following the guards of the
    /// branches too would take many states, the branches themselves are the leaves.
    fn selector(&mut self, id: LoweredId) -> Result<Rc<Machine>> {
        if let Some(known) = self.selectors.get(&id) {
            return Ok(Rc::clone(known));
        }
        let selector = deep(|| match self.terms.get(id).form.clone() {
            LoweredForm::Call(body, vars) => {
                let selector = Machine::clone(&*self.selector(body)?);
                self.pool.retrack(selector, |track| vars[track].index())
            }
            LoweredForm::If(guard, then, otherwise) => {
                if let Some(truth) = guard.as_constant() {
                    return Ok(Machine::clone(&*self.selector(if truth {
                        then
                    } else {
                        otherwise
                    })?));
                }
                let test = GuardDfa::new(&guard, &mut self.terms, &mut self.compiler, self.pool)?;
                let (first, second) = (self.selector(then)?, self.selector(otherwise)?);
                let modest = self.modest(
                    test.states() + first.states.len().max(second.states.len()).min(MAX_COPIED),
                );
                match self.select(&test, [&first, &second], &modest) {
                    Err(error) if error.is_limit() => {
                        let leaves =
                            [self.value(then)?, self.value(otherwise)?].map(selector::constant);
                        self.select(&test, leaves.each_ref(), self.pool.limits)
                    }
                    selector => selector,
                }
            }
            _ => Ok(selector::constant(self.value(id)?)),
        });
        let selector = Rc::new(selector.map_err(|error| self.terms.blame(error, id))?);
        self.selectors.insert(id, Rc::clone(&selector));
        Ok(selector)
    }

    fn select(
        &mut self,
        test: &GuardDfa,
        branches: [&Machine; 2],
        limits: &Limits,
    ) -> Result<Machine> {
        test.select(branches, self.pool, limits)?.determinized(&mut self.pool.labels, limits)
    }

    /// The limits for trying to fold machines of so many states into one.
    fn modest(&self, states: usize) -> Limits {
        self.pool.limits.at_most(Limit::States, 2 * states as u64 + 16)
    }

    /// A framed machine with `value`: the one that it calls, if that has at most `max_copied`
    /// transitions.
    fn machine(&mut self, value: Option<Output>, max_copied: usize) -> Result<Machine> {
        if let Some(Effect::Call(id, tracks)) = value.map(|value| self.pool.effect(value).clone())
            && self.pool.machine(id).edges.len() <= max_copied
        {
            return self
                .pool
                .retrack(Machine::clone(&self.pool.machine(id)), |track| tracks[track]);
        }
        Ok(selector::alone(&selector::constant(value)).facing(self.direction).trimmed())
    }

    fn finish(&mut self, machine: Machine, id: LoweredId, kind: &str) -> Result<Option<Output>> {
        let machine = machine.reduced(&mut self.pool.labels)?;
        if machine.states.is_empty() {
            return Ok(None);
        }
        if machine == Machine::walk().facing(self.direction).trimmed() {
            return Ok(Some(Output::ONE));
        }
        self.pool.add(machine, self.about(id, kind)).map(Some)
    }

    /// A name after the `def` or the kind of a term, and its text as the comment.
    fn about(&self, id: LoweredId, kind: &str) -> About {
        let term = self.terms.get(id);
        let mut name = term.name.as_deref().unwrap_or(kind).to_owned();
        name.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        let mut text = String::new();
        for word in self.terms.words(id) {
            if text.chars().count() + word.chars().count() > MAX_QUOTED {
                text += " …";
                break;
            }
            text += if text.is_empty() { "" } else { " " };
            text += word;
        }
        let tracks = term.scope.iter().cloned().map(Track::Variable).collect();
        About {
            name,
            comment: (!text.is_empty()).then_some(text),
            tracks,
            is_marked: true,
            span: term.span,
        }
    }
}

/// The machine that emits each factor on the first letter of a sweep of its own.
fn in_turn(factors: &[Output], mut direction: Direction) -> Machine {
    let (mut machine, mut at) = (Machine::frame(), START);
    for &factor in factors {
        let (first, rest) = (machine.add_state(None), machine.add_state(None));
        machine.edges.extend([
            Edge::new(at, Read::behind(direction), first),
            Edge::new(first, Read::ANY, rest).moving(direction).emitting(factor),
            Edge::new(rest, Read::ANY, rest).moving(direction),
        ]);
        (at, direction) = (rest, opposite(direction));
    }
    machine.edges.push(Edge::new(at, Read::behind(direction), END));
    machine
}
