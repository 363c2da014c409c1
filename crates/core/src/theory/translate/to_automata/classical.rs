//! From a restricted formula to one classical automaton (Droste and Gastin).
//!
//! By induction: `if` is a product with the guard's DFA, `+` a union, `sum` a projection, and
//! `prod` one unambiguous automaton. Every component is unambiguous and has no counter, so the
//! result is aperiodic and polynomially ambiguous. Each `prod` can cost an exponential in its
//! guards' DFAs.

use std::rc::Rc;

use super::lowered::{LoweredForm, LoweredFormula, LoweredId};
use super::selector::{self, GuardDfa};
use crate::automata::dfa::Compiler;
use crate::base::error::Result;
use crate::base::util::{Map, deep};
use crate::lang::formula::ast::Binder;
use crate::theory::translate::machines::machine::{About, Effect, Machine, MachineId, Pool, Track};

/// The automaton of `root`, which must be restricted.
pub(crate) fn automaton(
    terms: LoweredFormula,
    root: LoweredId,
    pool: &mut Pool,
) -> Result<MachineId> {
    let compiler = Compiler::new(pool.alphabet, pool.limits);
    let span = terms.get(root).span;
    let machine =
        Induction { terms, compiler, pool, known: Map::default() }.machine(root, false)?;
    let tracks = pool.free.iter().cloned().map(Track::Variable).collect();
    let is_marked = !pool.free.is_empty();
    let about = About { name: "Root".to_owned(), comment: None, tracks, is_marked, span };
    pool.add_root(Machine::clone(&machine), about)
}

struct Induction<'a, 'b, 'p> {
    terms: LoweredFormula<'a>,
    compiler: Compiler,
    pool: &'b mut Pool<'p>,
    known: Map<(LoweredId, bool), Rc<Machine>>,
}

impl Induction<'_, '_, '_> {
    /// The machine of a term, or with `is_step` the selector of one under a `prod`.
    fn machine(&mut self, id: LoweredId, is_step: bool) -> Result<Rc<Machine>> {
        if let Some(known) = self.known.get(&(id, is_step)) {
            return Ok(Rc::clone(known));
        }
        let machine = deep(|| self.build(id, is_step)).and_then(|machine| {
            let labels = &mut self.pool.labels;
            if is_step {
                machine.determinized(labels, self.pool.limits)
            } else {
                machine.pruned(labels).reduced(labels)
            }
        });
        let machine = Rc::new(machine.map_err(|error| self.terms.blame(error, id))?);
        if self.terms.get(id).name.is_some() {
            self.known.insert((id, is_step), Rc::clone(&machine));
        }
        Ok(machine)
    }

    fn build(&mut self, id: LoweredId, is_step: bool) -> Result<Machine> {
        let (track, limits) = (self.terms.get(id).scope.len(), self.pool.limits);
        match self.terms.get(id).form.clone() {
            LoweredForm::Zero => Ok(Machine::default()),
            LoweredForm::Weight(weight) => {
                Ok(selector::constant(Some(self.pool.output(Effect::Weight(weight)))))
            }
            LoweredForm::If(guard, then, otherwise) => {
                let test = GuardDfa::new(&guard, &mut self.terms, &mut self.compiler, self.pool)?;
                let (then, otherwise) =
                    (self.machine(then, is_step)?, self.machine(otherwise, is_step)?);
                test.select([&then, &otherwise], self.pool, limits)
            }
            LoweredForm::Add(parts) => {
                let parts = parts.iter().map(|&part| self.machine(part, false));
                Machine::union(parts.collect::<Result<Vec<_>>>()?.iter().map(Rc::as_ref), limits)
            }
            LoweredForm::Bind(Binder::Sum, body) => {
                self.machine(body, false)?.summed(track, None, self.pool)
            }
            LoweredForm::Bind(Binder::Prod, body) => {
                selector::product(&*self.machine(body, true)?, track, self.pool, limits)
            }
            LoweredForm::Call(body, vars) => {
                let machine = Machine::clone(&*self.machine(body, is_step)?);
                self.pool.retrack(machine, |track| vars[track].index())
            }
            LoweredForm::One | LoweredForm::Multiply(_) | LoweredForm::Bind(Binder::Rprod, _) => {
                unreachable!("the formula is restricted")
            }
        }
    }
}
