//! Shortens a finished formula by what its guards mean.
//!
//! The helpers that the translation made are written out, and each part is rewritten for the words
//! and positions that can reach it. A branch that none can take goes. Terms that exclude each other
//! become an `if`. Branches of one form become one, with the `if` inside. A factor that only the
//! first or last position of a `prod` gives moves out of it. `guards` then looks for shorter
//! conditions, and DFAs prove each step. All this is optional, so it stops when its budget is spent.

mod guards;
mod meaning;

use self::meaning::Meanings;
use super::definitions::{Definition, Role, uses};
use super::segment::Joining;
use super::sketch::{Base, Operator, Pos, Sketch};
use crate::automata::logic::Guard;
use crate::base::error::Result;
use crate::base::util::{IndexSet, deep};
use crate::lang::formula::ast::Binder;
use crate::theory::translate::machines::machine::Pool;

/// The most nodes of a formula that is polished, and the most work.
const MAX_NODES: usize = 6_000;
const MAX_WORK: usize = 30_000_000;

/// The most branches of a cascade that are compared with each other, and that are reordered.
const MAX_BRANCHES: usize = 8;
const MAX_REORDERED: usize = 4;

/// Where a cascade has a value, and that value.
type Branch = (Sketch, Sketch);

struct Polisher<'a, 'd, 'j> {
    meanings: Meanings<'d>,
    joining: &'j Joining,
    /// The number of the last variable that has been used.
    variables: &'a mut usize,
}

/// The definitions and the sentence with the same values, or `None` if they are too large to try.
/// The sentence is a condition or a value, as `role` says.
pub(super) fn polish(
    definitions: &[Definition],
    (sentence, role): (&Sketch, Role),
    joining: &Joining,
    variables: &mut usize,
    pool: &mut Pool,
) -> Result<Option<(Vec<Definition>, Sketch)>> {
    let uses = uses(definitions, sentence);
    let used = definitions.iter().zip(&uses).filter(|it| *it.1 > 0).map(|it| &it.0.body);
    let nodes = Vec::from_iter(used.chain([sentence]).flat_map(Sketch::nodes).take(MAX_NODES));
    if nodes.len() == MAX_NODES {
        return Ok(None);
    }
    let mut tested = IndexSet::default();
    for node in nodes {
        if let Operator::Letter(set) = node.op {
            tested.insert(set);
        }
        for at in &node.at {
            if let Base::Var(number) = at.base {
                *variables = number.max(*variables);
            }
        }
    }
    let meanings =
        Meanings::new(definitions, tested, pool.alphabet, &mut pool.labels, pool.limits)?;
    let Some(meanings) = meanings else { return Ok(None) };
    let (mut polisher, always) = (Polisher { meanings, joining, variables }, Guard::constant(true));
    let sentence = polisher.renewed(sentence, &mut Vec::new());
    let sentence = match role {
        Role::Condition => polisher.guard(sentence, &always)?,
        Role::Value | Role::Automaton => polisher.value(sentence, &always)?,
    };
    let mut polished = definitions.to_vec();
    for (definition, _) in polished.iter_mut().zip(uses).rev().filter(|it| it.1 > 0) {
        if definition.purpose.role == Role::Automaton {
            let body = polisher.renewed(&definition.body, &mut Vec::new());
            definition.body = polisher.value(body, &always)?;
        }
    }
    Ok(Some((polished, sentence)))
}

impl Polisher<'_, '_, '_> {
    fn is_tired(&self) -> bool {
        self.meanings.work > MAX_WORK
    }

    fn variable(&mut self) -> Pos {
        *self.variables += 1;
        Pos::of(Base::Var(*self.variables))
    }

    /// `sketch` with `replaced` variables, and with new ones for those that it binds.
    fn renewed(&mut self, sketch: &Sketch, replaced: &mut Vec<(Base, Pos)>) -> Sketch {
        let outer = replaced.len();
        if sketch.is_binder() {
            replaced.push((sketch.at[0].base, self.variable()));
        }
        self.meanings.work += 64;
        let at = sketch.at.iter().map(|at| at.replaced(replaced)).collect();
        let parts = sketch.parts.iter().map(|part| self.renewed(part, replaced)).collect();
        replaced.truncate(outer);
        Sketch { op: sketch.op.clone(), at, parts }
    }

    /// Something that has the value of `sketch` wherever `context` holds.
    fn value(&mut self, sketch: Sketch, context: &Guard) -> Result<Sketch> {
        if self.is_tired() || sketch.parts.is_empty() && !matches!(sketch.op, Operator::Call(_)) {
            return Ok(sketch);
        }
        let free = sketch.free();
        let context = &self.meanings.about(context, |base| free.contains(&base))?;
        deep(|| match sketch.op {
            Operator::Call(index) => {
                let Definition { parameters, body, purpose } = &self.meanings.definitions[index];
                if purpose.role == Role::Automaton {
                    return Ok(sketch);
                }
                let body =
                    self.renewed(body, &mut parameters.iter().copied().zip(sketch.at).collect());
                self.value(body, context)
            }
            Operator::If => self.cascade(sketch, context, true),
            Operator::Add => {
                let terms = self.exclusive(sketch.parts, context)?;
                let terms = terms.into_iter().map(|term| self.value(term, context));
                Ok(Sketch::add(terms.collect::<Result<Vec<_>>>()?))
            }
            Operator::Bind(binder) => {
                let Sketch { at, mut parts, .. } = sketch;
                let body = self.value(parts.swap_remove(0), context)?;
                self.bind(binder, at[0], body, context)
            }
            _ => {
                let factors = sketch.parts.into_iter().map(|factor| self.value(factor, context));
                Ok(Sketch::multiply(factors.collect::<Result<Vec<_>>>()?))
            }
        })
    }

    /// The terms of a sum, with those whose guards exclude each other joined in a cascade.
    fn exclusive(&mut self, terms: Vec<Sketch>, context: &Guard) -> Result<Vec<Sketch>> {
        if terms.len() > MAX_BRANCHES {
            return Ok(terms);
        }
        let mut groups: Vec<Vec<Branch>> = Vec::new();
        'terms: for term in terms {
            let (guard, value) = term.split(&Sketch::ZERO);
            for group in &mut groups {
                let both =
                    Sketch::and([guard.clone(), Sketch::or(group.iter().map(|it| it.0.clone()))]);
                if !self.may_hold(context, &both)? {
                    group.push((guard, value));
                    continue 'terms;
                }
            }
            groups.push(vec![(guard, value)]);
        }
        Ok(groups.into_iter().map(|group| joined(group, Sketch::ZERO)).collect())
    }

    fn may_hold(&mut self, context: &Guard, condition: &Sketch) -> Result<bool> {
        let both = self.meanings.given(context, condition)?;
        self.meanings.may_hold(&both)
    }

    /// The shortest that is found for `guard` within `context`, with the ranges that it relies on.
    fn guard(&mut self, guard: Sketch, context: &Guard) -> Result<Sketch> {
        let shorter = self.shorten(guard, context)?;
        Ok(self.meanings.ranged(&shorter))
    }

    /// A cascade of `if` with better guards and fewer branches, and with `descends` better values.
    fn cascade(&mut self, sketch: Sketch, context: &Guard, descends: bool) -> Result<Sketch> {
        let pruned = self.pruned(sketch, context, descends)?;
        let mut all = Vec::new();
        branches(&pruned, Sketch::TRUE, &mut all);
        if self.is_tired() || !(2..=MAX_BRANCHES).contains(&all.len()) {
            return Ok(pruned);
        }
        let (count, mut merged): (_, Vec<Branch>) = (all.len(), Vec::new());
        'branches: for branch in all {
            for known in &mut merged {
                if let Some(value) = self.merged(known, &branch, context)? {
                    *known = (Sketch::or([known.0.clone(), branch.0]), value);
                    continue 'branches;
                }
            }
            merged.push(branch);
        }
        if count == 2 && merged.len() == 2 || merged.len() > MAX_REORDERED {
            return Ok(pruned);
        }
        let ordered = self.ordered(merged, context)?;
        Ok(if ordered.bytes() <= pruned.bytes() { ordered } else { pruned })
    }

    /// A cascade with each guard shortened for the way that leads to it.
    fn pruned(&mut self, sketch: Sketch, context: &Guard, descends: bool) -> Result<Sketch> {
        if sketch.op != Operator::If || self.is_tired() {
            return if descends { self.value(sketch, context) } else { Ok(sketch) };
        }
        let [guard, then, otherwise] = sketch.branches();
        let guard = self.guard(guard, context)?;
        let mut sides = [then, otherwise];
        for (side, condition) in sides.iter_mut().zip([guard.clone(), guard.clone().not()]) {
            if condition != Sketch::FALSE {
                let context = self.meanings.given(context, &condition)?;
                let old = std::mem::replace(side, Sketch::ZERO);
                *side = deep(|| self.pruned(old, &context, descends))?;
            }
        }
        let [then, otherwise] = sides;
        Ok(Sketch::when(guard, then, otherwise))
    }

    /// A cascade of branches that exclude each other, with `zero` and `one` first so that `where`
    /// can stand for them, and then those that are easiest to tell.
    fn ordered(&mut self, mut rest: Vec<Branch>, context: &Guard) -> Result<Sketch> {
        let (mut context, mut cases) = (context.clone(), Vec::new());
        while rest.len() > 1 {
            let neutral = [Sketch::ZERO, Sketch::ONE].map(|it| rest.iter().position(|b| b.1 == it));
            let tried = match neutral.into_iter().flatten().next() {
                Some(index) => index..index + 1,
                None => 0..if rest.len() == 2 { 1 } else { rest.len() },
            };
            let guards =
                tried.map(|index| Ok((index, self.guard(rest[index].0.clone(), &context)?)));
            let guards = guards.collect::<Result<Vec<_>>>()?.into_iter();
            let (index, guard) = guards.min_by_key(|it| it.1.bytes()).expect("one is tried");
            context = self.meanings.given(&context, &guard.clone().not())?;
            cases.push((guard, rest.remove(index).1));
        }
        Ok(joined(cases, rest.swap_remove(0).1))
    }

    /// One value for two branches, if they are products of one form and that is shorter.
    fn merged(
        &mut self,
        first: &Branch,
        second: &Branch,
        context: &Guard,
    ) -> Result<Option<Sketch>> {
        if first.1.is_like(&second.1) {
            return Ok(Some(first.1.clone()));
        }
        let factors = [first, second].map(|branch| branch.1.operands(&Operator::Multiply));
        let is_product =
            |it: &Sketch| matches!(it.op, Operator::Bind(Binder::Prod | Binder::Rprod));
        let fits = |pair: &[Option<&Sketch>; 2]| match pair {
            [Some(a), Some(b)] => a.is_like(b) || is_product(a) && a.op == b.op,
            _ => true,
        };
        // The shorter product is a prefix or a suffix of the longer.
        let length = factors[0].len().max(factors[1].len());
        let aligned = [false, true].map(|is_suffix| {
            let factor = |side: &'_ [Sketch], index: usize| {
                index
                    .checked_sub(if is_suffix { length - side.len() } else { 0 })
                    .filter(|&it| it < side.len())
            };
            Vec::from_iter(
                (0..length).map(|index| factors.map(|side| Some(&side[factor(side, index)?]))),
            )
        });
        let Some(pairs) = aligned.into_iter().find(|pairs| pairs.iter().all(fits)) else {
            return Ok(None);
        };
        if self.is_tired() || factors.iter().any(|side| side.is_empty()) {
            return Ok(None);
        }
        let context =
            self.meanings.given(context, &Sketch::or([first.0.clone(), second.0.clone()]))?;
        let guard = self.guard(first.0.clone(), &context)?;
        let mut merged = Vec::new();
        for pair in pairs {
            let [a, b] = pair.map(|factor| factor.cloned().unwrap_or(Sketch::ONE));
            let product = [&a, &b].into_iter().find(|it| is_product(it)).map(|it| it.op.clone());
            merged.push(match product {
                _ if a.is_like(&b) => a,
                None => Sketch::when(guard.clone(), a, b),
                Some(op) => {
                    let at = self.variable();
                    let [a, b] = [a, b].map(|it| match it.parts.first() {
                        Some(body) => self.renewed(body, &mut vec![(it.at[0].base, at)]),
                        None => it,
                    });
                    let body = Sketch::when(guard.clone(), a, b);
                    Sketch::bind(op, at, deep(|| self.cascade(body, &context, false))?)
                }
            });
        }
        let (merged, apart) =
            (Sketch::multiply(merged), Sketch::when(guard, first.1.clone(), second.1.clone()));
        Ok((merged.bytes() < apart.bytes()).then_some(merged))
    }

    /// The binder over a polished body. A branch that only its first or its last position takes
    /// becomes a factor beside a product.
    fn bind(&mut self, binder: Binder, at: Pos, body: Sketch, context: &Guard) -> Result<Sketch> {
        let mut all = Vec::new();
        branches(&body, Sketch::TRUE, &mut all);
        let whole = Sketch::bind(Operator::Bind(binder), at, body);
        all.retain(|branch| branch.1 != Sketch::ONE);
        let most = match self.joining {
            _ if binder == Binder::Sum => 0,
            Joining::Shared => MAX_REORDERED,
            Joining::OneWay => 1,
            Joining::Restricted(_) => 0,
        };
        if all.len() > most {
            return Ok(whole);
        }
        let other = self.variable();
        let active = Sketch::or(all.iter().map(|branch| branch.0.clone()));
        let active = self.renewed(&active, &mut vec![(at.base, other)]);
        for (index, is_last) in (0..all.len()).flat_map(|index| [(index, true), (index, false)]) {
            let (place, value) = &all[index];
            let beyond = match is_last == (binder == Binder::Prod) {
                true => Sketch::less(at, other),
                false => Sketch::less(other, at),
            };
            if self.is_tired()
                || self.may_hold(context, &Sketch::and([place.clone(), beyond, active.clone()]))?
            {
                continue;
            }
            let Some(value) = self.at_only(value, at, place) else { continue };
            let exists =
                self.renewed(&Sketch::bind(Operator::Exists, at, place.clone()), &mut Vec::new());
            let factor = self.value(Sketch::when(exists, value, Sketch::ONE), context)?;
            let mut rest = all.clone();
            rest.remove(index);
            let rest = self.cascade(joined(rest, Sketch::ONE), context, false)?;
            let mut factors = [deep(|| self.bind(binder, at, rest, context))?, factor];
            factors.rotate_left(usize::from(!is_last));
            let apart = Sketch::multiply(factors);
            // It may grow a little, since it can then merge with products of the same form.
            if 3 * apart.bytes() <= 4 * whole.bytes() {
                return Ok(apart);
            }
            break;
        }
        Ok(whole)
    }

    /// `value` without the variable `at`, which is the only position where `place` holds. Each guard
    /// finds that position anew. A call cannot.
    fn at_only(&mut self, value: &Sketch, at: Pos, place: &Sketch) -> Option<Sketch> {
        if value.at.iter().any(|it| it.base == at.base) {
            return None;
        }
        let mut parts = Vec::new();
        for (index, part) in value.parts.iter().enumerate() {
            parts.push(match (&value.op, index) {
                (Operator::If, 0) if !part.free().contains(&at.base) => part.clone(),
                (Operator::If, 0) => {
                    let there = Sketch::and([place.clone(), part.clone()]);
                    self.renewed(&Sketch::bind(Operator::Exists, at, there), &mut Vec::new())
                }
                _ => self.at_only(part, at, place)?,
            });
        }
        Some(Sketch::build(value.op.clone(), value.at.clone(), parts))
    }
}

/// Adds the branches of a cascade to `all`, each with the whole condition for it.
fn branches(sketch: &Sketch, place: Sketch, all: &mut Vec<Branch>) {
    if sketch.op != Operator::If || all.len() > MAX_BRANCHES {
        return all.push((place, sketch.clone()));
    }
    let guard = &sketch.parts[0];
    branches(&sketch.parts[1], Sketch::and([place.clone(), guard.clone()]), all);
    branches(&sketch.parts[2], Sketch::and([place, guard.clone().not()]), all);
}

/// The value of the first case whose guard holds, and else `last`.
fn joined(cases: Vec<Branch>, last: Sketch) -> Sketch {
    cases.into_iter().rev().fold(last, |rest, (guard, value)| Sketch::when(guard, value, rest))
}
