//! The automata of guards, in which parts with one free variable may become Boolean columns.

use std::sync::Arc;

use super::build::{Attempt, Builder, Finished, Inputs, Refusal};
use crate::automata::dfa::Dfa;
use crate::automata::logic::Vars;
use crate::automata::logic::{Guard, Subformula, Tie, Var};
use crate::automata::wfa::{CoefficientId, Steps, Wfa};
use crate::base::util::{IndexMap, deep};

impl Builder<'_> {
    /// An automaton that has a run exactly where `guard` holds. Only `here` is neither bound nor
    /// fixed. With all inputs it may guess positions, and so be exponentially smaller than the DFA.
    pub fn boolean(&mut self, guard: &Guard, here: Option<Var>) -> Attempt<Finished> {
        let guard = self.abstract_parts(guard, here)?;
        let wfa =
            if self.mode == Inputs::All { self.guessing(&guard)? } else { self.exact(&guard)? };
        self.finish(&wfa, false, here)
    }

    /// The DFA of a guard that has variables, and the variable of each of its tracks.
    pub fn dfa(&mut self, guard: &Guard) -> Attempt<(Arc<Dfa>, Vars)> {
        let guard = self.abstract_guard(guard, guard.vars.last().copied())?;
        Ok((self.compiler.compile(&mut self.exprs.logic, &guard, &self.limits)?, guard.vars))
    }

    /// The automaton of `[guard]`. A part with no variable is read at the mark of `anchor`.
    pub fn deterministic(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Wfa> {
        let guard = self.abstract_guard(guard, anchor)?;
        self.exact(&guard)
    }

    pub fn indicator(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Steps> {
        let guard = self.abstract_guard(guard, anchor)?;
        self.compile(&guard)
    }

    fn compile(&mut self, guard: &Guard) -> Attempt<Steps> {
        let dfa = self.compiler.compile(&mut self.exprs.logic, guard, &self.limits)?;
        Ok(self.algebra.indicator(&dfa, &guard.vars)?)
    }

    fn exact(&mut self, guard: &Guard) -> Attempt<Wfa> {
        let steps = self.compile(guard)?;
        Ok(self.algebra.deterministic(&steps)?)
    }

    /// Leaves the outer existential quantifiers nondeterministic.
    fn guessing(&mut self, guard: &Guard) -> Attempt<Wfa> {
        self.algebra.charge(0, 64)?;
        match (self.exprs.logic.open(guard, self.lowest()), guard.negated) {
            (Subformula::Exists(body), false) => {
                let wfa = deep(|| self.guessing(&body))?;
                Ok(self.algebra.project(&wfa, body.vars[body.vars.len() - 1])?)
            }
            (Subformula::And(parts), false) => {
                let is_existential = |part: &Guard| {
                    !part.negated
                        && matches!(self.exprs.logic.form(part.form), Subformula::Exists(_))
                };
                let (existential, others): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(is_existential);
                let others = self.exprs.logic.and(others)?;
                let start = self.exact(&others)?;
                existential.iter().try_fold(start, |all, part| {
                    let part = deep(|| self.guessing(part))?;
                    Ok(self.algebra.multiply(&all, &part)?)
                })
            }
            (Subformula::And(parts), true) => parts.iter().try_fold(
                self.algebra.constant(CoefficientId::ZERO, None),
                |any, part| {
                    let part = deep(|| self.guessing(&part.not()))?;
                    Ok(self.algebra.add(any, &part)?)
                },
            ),
            _ => self.exact(guard),
        }
    }

    /// `guard` with a column in place of each part that the mode wants as an input.
    pub fn abstract_guard(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Guard> {
        if self.mode == Inputs::None || guard.as_constant().is_some() {
            return Ok(guard.clone());
        }
        let tracked = self.tracked(&guard.vars);
        let here = tracked.last().copied();
        let key = (guard.negated_if(guard.negated), here.or(anchor));
        if let Some(known) = self.abstracted.get(&key) {
            return Ok(known.negated_if(guard.negated));
        }
        let (plain, anchor) = key.clone();
        let abstracted = if tracked.len() <= 1 && self.is_input(&plain, here)? {
            let Some(anchor) = anchor else {
                return Err(Refusal::Shape(
                    "it has a part that is better tested alone",
                    self.exprs.logic.span(plain.form),
                ));
            };
            let column = self.first_test() + self.tests.insert_full((plain, here)).0;
            self.exprs.logic.column(column, anchor)?
        } else {
            deep(|| self.abstract_parts(&plain, anchor))?
        };
        self.abstracted.insert(key, abstracted.clone());
        Ok(abstracted.negated_if(guard.negated))
    }

    fn is_input(&mut self, guard: &Guard, here: Option<Var>) -> Attempt<bool> {
        if guard.vars.len() > usize::from(here.is_some()) || self.is_search(guard, here)? {
            return Ok(true);
        }
        if self.exprs.logic.ties(guard).strongest
            > if self.counts_far { Tie::Distance } else { Tie::None }
        {
            return Ok(true);
        }
        if self.mode == Inputs::All || self.pin.is_some() {
            return Ok(
                !matches!(self.exprs.logic.form(guard.form), Subformula::Letter(_, term) if term.offset == 0 && here.is_some()),
            );
        }
        let test = self.exprs.test(guard.clone())?;
        self.is_far(&test, here)
    }

    pub fn abstract_parts(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Guard> {
        self.algebra.charge(0, 4)?;
        if let Some(joined) = self.joined(guard)? {
            return Ok(joined.negated_if(guard.negated));
        }
        let abstracted = match self.exprs.logic.open(guard, self.lowest()) {
            Subformula::And(parts) => {
                // The conjuncts about one variable make one column, not one each, and so do its keys.
                let several = self.tracked(&guard.vars).len() > 1;
                let are_keys =
                    guard.vars.len() == 2 && parts.iter().all(|it| self.key(it).is_some());
                let mut groups: IndexMap<_, Vec<Guard>> = IndexMap::default();
                for (index, part) in parts.into_iter().enumerate() {
                    let tracked = self.tracked(&part.vars);
                    let is_grouped =
                        several && tracked.len() == 1 || !are_keys && self.key(&part).is_some();
                    groups
                        .entry(if is_grouped { Ok(tracked) } else { Err(index) })
                        .or_default()
                        .push(part);
                }
                let mut parts = Vec::new();
                for group in groups.into_values() {
                    let group = self.exprs.logic.and(group)?;
                    parts.push(self.abstract_guard(&group, anchor)?);
                }
                self.exprs.logic.and(parts)?
            }
            Subformula::Iff(a, b) => {
                let (a, b) = (self.abstract_guard(&a, anchor)?, self.abstract_guard(&b, anchor)?);
                self.exprs.logic.iff(&a, &b)?
            }
            Subformula::Exists(body) => {
                let var = body.vars[body.vars.len() - 1];
                let body = self.abstract_guard(&body, Some(var))?;
                self.exprs.logic.bind(var, &body)?
            }
            Subformula::Match(_) | Subformula::Congruence(_) => {
                return self.abstract_regular(guard, anchor);
            }
            Subformula::Compare(_) | Subformula::Computed(_) => {
                return Err(Refusal::Shape(
                    "it compares two events",
                    self.exprs.logic.span(guard.form),
                ));
            }
            form if form.is_far() && !self.counts_far && self.tracked(&guard.vars).len() == 2 => {
                return Err(Refusal::Shape(
                    "it spans a long distance",
                    self.exprs.logic.span(guard.form),
                ));
            }
            _ => return Ok(guard.clone()),
        };
        Ok(abstracted.negated_if(guard.negated))
    }
}
