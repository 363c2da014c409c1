//! Guards and binders in a loop that read only a stretch of the word around their free variables.
//!
//! The letters before the stretch matter to a DFA only by its state there, and those after it by the
//! states that they accept from. Both are found once for each position. A truth then costs the
//! distance between its variables. A binder goes out from them only while the DFA says that some
//! further position can give a term that is not `zero`, or a factor that is not `one`.

use super::op::{ScalarOp, TruthOp};
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::dfa::Dfa;
use crate::automata::logic::{Guard, Subformula, Var, Vars};
use crate::automata::mtbdd::Bit;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::{IndexSet, deep};
use crate::data::alphabet::{Alphabet, AlphabetKind};
use crate::engine::expr::{Expr, Shape};
use crate::lang::formula::ast::Binder;

/// A set of states is one word.
const MAX_STATES: usize = 64;
const MAX_TRACKS: usize = 4;
/// A context and a class of letters are a byte each.
const MAX_CONTEXTS: usize = 256;
/// The subformulas of a body that are looked at for where it matters.
const MAX_SIZE: usize = 64;

/// What the letters on one side of a gap are to a DFA: two sets of states. The first is for no mark
/// on that side, and the second for that of the bound variable alone.
#[derive(Debug)]
pub(crate) struct Contexts {
    /// The first is that of no letters.
    pub sets: Vec<[u64; 2]>,
    /// By context and class: the context with one more letter.
    pub next: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct Stretch {
    /// For each free variable of the step, the bit of its track, or 0.
    pub tracks: Vec<usize>,
    /// That of the bound variable, or 0.
    pub bound: usize,
    /// The class of each letter of the alphabet, and last of any other.
    pub classes: Vec<u8>,
    /// For each class: by the bits of the marks and then by state, the next state.
    moves: Vec<Vec<u8>>,
    states: usize,
    /// The states that the letters before a gap lead to, and those that the letters after it accept from.
    pub before: Contexts,
    pub after: Contexts,
}

impl Stretch {
    fn new(dfa: &Dfa, vars: &Vars, free: &Vars, alphabet: &Alphabet) -> Option<Stretch> {
        let (states, mut moves) = (dfa.states(), IndexSet::<Vec<u8>>::default());
        let mut class = |present: Vec<_>| {
            let target = |index: usize| {
                dfa.store.eval(dfa.roots[index % states], |level| match level.bit() {
                    Bit::Letter(level) => alphabet.bit(&present, level),
                    Bit::Track(track) => (index / states) >> track & 1 == 1,
                    Bit::Column(_) => false,
                }) as u8
            };
            u8::try_from(moves.insert_full((0..states << vars.len()).map(target).collect()).0).ok()
        };
        let letters = alphabet.ids().map(|letter| vec![letter]).chain([Vec::new()]);
        let classes = letters.map(&mut class).collect::<Option<_>>()?;
        let bit = |var: &Var| if vars.contains(var) { 1 << vars.rank(*var).index() } else { 0 };
        let none = || Contexts { sets: Vec::new(), next: Vec::new() };
        let mut stretch = Stretch {
            tracks: free.iter().map(bit).collect(),
            bound: vars.iter().filter(|var| !free.contains(var)).map(bit).sum(),
            classes,
            moves: moves.into_iter().collect(),
            states,
            before: none(),
            after: none(),
        };
        let accepting =
            dfa.accepting.iter().rfold(0, |set, &accepts| set << 1 | u64::from(accepts));
        stretch.before = stretch.contexts(1, Stretch::forward)?;
        stretch.after = stretch.contexts(accepting, Stretch::backward)?;
        Some(stretch)
    }

    fn contexts(&self, start: u64, step: fn(&Stretch, u64, u8, usize) -> u64) -> Option<Contexts> {
        let (mut sets, mut next) = (IndexSet::from_iter([[start, 0]]), Vec::new());
        while let Some(&[plain, marked]) = sets.get_index(next.len() / self.class_count()) {
            let step = |set, marks| step(self, set, (next.len() % self.class_count()) as u8, marks);
            let marked =
                if self.bound == 0 { 0 } else { step(marked, 0) | step(plain, self.bound) };
            let context = sets.insert_full([step(plain, 0), marked]).0;
            next.push((context < MAX_CONTEXTS).then_some(context as u8)?);
        }
        Some(Contexts { sets: sets.into_iter().collect(), next })
    }

    pub fn class_count(&self) -> usize {
        self.moves.len()
    }

    #[inline]
    fn row(&self, class: u8, marks: usize) -> &[u8] {
        &self.moves[usize::from(class)][marks * self.states..][..self.states]
    }

    /// The states that a letter with these marks leads to from `set`.
    #[inline]
    pub fn forward(&self, mut set: u64, class: u8, marks: usize) -> u64 {
        let (row, mut next) = (self.row(class, marks), 0);
        while set != 0 {
            next |= 1 << row[set.trailing_zeros() as usize];
            set &= set - 1;
        }
        next
    }

    /// The states from which it leads into `set`.
    #[inline]
    pub fn backward(&self, set: u64, class: u8, marks: usize) -> u64 {
        self.row(class, marks).iter().rfold(0, |before, &target| before << 1 | set >> target & 1)
    }
}

impl Planner {
    /// The stretch of `guard` around the `free` variables, if it has a small DFA.
    fn stretch(&mut self, guard: &Guard, free: &Vars) -> Result<Option<Box<Stretch>>> {
        let is_tied = guard.vars.iter().any(|var| free.contains(var));
        if !is_tied
            || guard.vars.len() > MAX_TRACKS
            || !self.reads_letters(guard)
            || self.is_hurried()
            || self.compiler.alphabet().kind() == AlphabetKind::Props
        {
            return Ok(None);
        }
        let limits =
            self.limits.at_most(Limit::States, 4 * MAX_STATES as u64).at_most(Limit::Nodes, 20_000);
        match self.compiler.compile(&mut self.exprs.logic, guard, &limits) {
            Ok(dfa) if dfa.states() <= MAX_STATES => {
                Ok(Stretch::new(&dfa, &guard.vars, free, self.compiler.alphabet()).map(Box::new))
            }
            Err(error) if !error.is_limit() => Err(error),
            _ => Ok(None),
        }
    }

    fn reads_letters(&self, guard: &Guard) -> bool {
        !self.exprs.logic.has(guard, |form, _| {
            matches!(
                form,
                Subformula::Compare(_) | Subformula::Computed(_) | Subformula::Column(..)
            )
        })
    }

    /// The truth of `guard` from its stretch, or where that is long from `pass`.
    pub(super) fn truth_near(&mut self, guard: &Guard, pass: StepId) -> Result<StepId> {
        if !self.steps[pass.index()].op.is_pass() {
            return Ok(pass);
        }
        let inputs = vec![Call::new(pass, &guard.vars, None)];
        Ok(self
            .stretch(guard, &guard.vars)?
            .map_or(pass, |it| self.push(TruthOp::Near(it), inputs)))
    }

    /// The value of the binder `expr` from the positions that matter, or where those are far from `pass`.
    pub(super) fn fold_near(&mut self, expr: &Expr, pass: StepId) -> Result<StepId> {
        let Shape::Bind(binder, var, body) = self.exprs.open(expr, 0) else { return Ok(pass) };
        if expr.vars.is_empty() {
            return Ok(pass);
        }
        let unit = if binder == Binder::Sum { Expr::zero() } else { Expr::one() };
        let matters = self.differs(&body, &unit, &mut { MAX_SIZE })?;
        if !matters.vars.contains(&var) {
            return Ok(pass);
        }
        let Some(stretch) = self.stretch(&matters, &expr.vars)? else { return Ok(pass) };
        let body = self.scalar(&body, Some(var))?;
        if self.degree(body.step) > self.degree(pass) {
            return Ok(pass);
        }
        let inputs = vec![Call::new(pass, &expr.vars, None), body];
        Ok(self.push(ScalarOp::Near(binder, stretch), inputs))
    }

    /// A guard on letters that holds wherever `expr` is not `unit`, which is `zero` or `one`.
    fn differs(&mut self, expr: &Expr, unit: &Expr, room: &mut usize) -> Result<Guard> {
        *room = room.saturating_sub(1);
        if expr == unit || *room == 0 {
            return Ok(Guard::constant(expr != unit));
        }
        let mut all = |planner: &mut Planner, parts: &[Expr]| -> Result<Vec<Guard>> {
            parts.iter().map(|part| deep(|| planner.differs(part, unit, room))).collect()
        };
        let (guard, branches) = match (self.exprs.open(expr, 0), *unit == Expr::zero()) {
            (Shape::Test(guard), _) => (guard, [Expr::one(), Expr::zero()]),
            (Shape::If(guard, then, otherwise), _) => (guard, [then, otherwise]),
            (Shape::Multiply(factors), true) => {
                let factors = all(self, &factors)?;
                return self.exprs.logic.and(factors);
            }
            (Shape::Add(parts), true) | (Shape::Multiply(parts), false) if !parts.is_empty() => {
                let parts = all(self, &parts)?;
                return self.exprs.logic.or(parts);
            }
            _ => return Ok(Guard::constant(true)),
        };
        let mut cases = Vec::new();
        for (guard, branch) in [guard.clone(), guard.not()].into_iter().zip(all(self, &branches)?) {
            let mut parts = self.exprs.logic.conjuncts(&guard);
            parts.retain(|part| self.reads_letters(part));
            cases.push(self.exprs.logic.and(parts.into_iter().chain([branch]))?);
        }
        self.exprs.logic.or(cases)
    }
}
