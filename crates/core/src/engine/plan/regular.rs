//! The plans of patterns, which need no DFA where that would be large.
//!
//! A pattern of bounded length is [`Local`] at its start. With one end at the position of a column,
//! and the other fixed or under an `exists` or a `sum`, any pattern is a [`Search`].

use super::attempts::Effort;
use super::build::{Attempt, Builder};
use super::local::{Local, Place};
use super::op::{ColumnOp, MaskOp, TruthOp};
use super::planner::Planner;
use super::schedule::{Call, StepId};
use crate::automata::logic::{Anchored, Guard, Logic, Match, Motif, Subformula, Var};
use crate::automata::matching::{Parallel, Streams};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::engine::expr::{Expr, Exprs, Shape};
use crate::lang::formula::ast::Binder;
use crate::lang::nest::{Direction, opposite};

/// From this many positions, a search for a pattern beats the automaton of a sum over its matches.
pub(super) const LARGE: usize = 32;

/// The most lengths of a pattern that are planned one by one.
const MAX_LENGTHS: i128 = 256;

/// A search for the matches between some gaps of the word, its seeds, and each position. Its inputs
/// are a mask for each test, then that of [`Seeds::Marked`], then perhaps a column of their weights.
#[derive(Debug)]
pub(crate) struct Search<Matcher> {
    pub matcher: Matcher,
    pub tests: usize,
    pub seeds: Seeds,
    /// The answer for the position at index i is at gap `i + offset`.
    pub offset: i128,
}

/// What adds up matches.
#[derive(Debug)]
pub(crate) struct Summer {
    pub runs: Parallel,
    /// It goes the other way, and finds the seeds that have a match at all.
    pub back: Streams,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Seeds {
    Everywhere,
    /// The gap before this place.
    Before(Place),
    /// The gap `i + offset` for each index i that a mask has.
    Marked {
        offset: i128,
    },
}

/// A match with one end at the position of a column, seen from the other end.
pub(super) struct Course {
    motif: Motif,
    direction: Direction,
    seeds: Seeds,
    offset: i128,
    /// For [`Seeds::Marked`]: the variable at the other end, and what else holds of it.
    marked: Option<(Var, Guard)>,
}

impl Logic {
    /// `guard` as a search with `here` for the position, if it is one.
    pub(super) fn course(&mut self, guard: &Guard, here: Var) -> Result<Option<Course>> {
        match self.open(guard, 0) {
            Subformula::Match(found) => Ok(Course::new(&found, here, None)),
            Subformula::Exists(body) => {
                self.marked_course(self.conjuncts(&body), here, body.vars[body.vars.len() - 1])
            }
            _ => Ok(None),
        }
    }

    /// Where `other` can be, if one of `guards` leaves it only a few places: a bounded pattern, or the
    /// distance that a pattern of one length comes down to.
    fn other_ends(&self, guards: &[Guard], here: Var, other: Var) -> Vec<Anchored> {
        let links = guards.iter().filter(|guard| !guard.negated && *guard.vars == [here, other]);
        let ranges = links.filter_map(|link| match self.open(link, 0) {
            Subformula::Equal(there, _) => Some([there.offset; 2]),
            Subformula::Match(found) => {
                let (shortest, longest) = found.motif.regex.lengths();
                let shift = found.from.offset - found.to?.offset - 1;
                let [low, high] = [shortest, longest?].map(|length| length as i128 + shift);
                Some(if found.from.anchor.var() == Some(here) {
                    [low, high]
                } else {
                    [-high, -low]
                })
            }
            _ => None,
        });
        let narrowest =
            ranges.filter(|[low, high]| high - low < MAX_LENGTHS).min_by_key(|it| it[1] - it[0]);
        let offsets = narrowest.into_iter().flat_map(|[low, high]| low..=high);
        offsets.map(|offset| Anchored::from(here).plus(offset)).collect()
    }

    /// The search for `parts`, if only a match between `here` and `other` mentions `here`.
    fn marked_course(
        &mut self,
        parts: Vec<Guard>,
        here: Var,
        other: Var,
    ) -> Result<Option<Course>> {
        let (joining, rest): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.vars.contains(&here));
        let [only] = &joining[..] else { return Ok(None) };
        match self.open(only, 0) {
            Subformula::Match(found) if !only.negated && only.vars.contains(&other) => {
                Ok(Course::new(&found, here, Some((other, self.and(rest)?))))
            }
            _ => Ok(None),
        }
    }
}

impl Exprs {
    /// A sum over the other end of a pattern of at least this `size` as a search, with the factors of
    /// the weight at that end.
    pub(super) fn summed_course(
        &mut self,
        expr: &Expr,
        here: Var,
        size: usize,
    ) -> Result<Option<(Course, Vec<Expr>)>> {
        let Shape::Bind(Binder::Sum, other, body) = self.open(expr, 0) else { return Ok(None) };
        let (mut guards, mut weights) = (Vec::new(), Vec::new());
        for factor in self.factors(&body)? {
            match self.as_test(&factor) {
                Some(guard) => guards.extend(self.logic.conjuncts(&guard)),
                None if factor.vars.contains(&here) => return Ok(None),
                None => weights.push(factor),
            }
        }
        let is_large = |it: &Course| it.motif.regex.size() * (it.motif.mismatches + 1) >= size;
        Ok(self.logic.marked_course(guards, here, other)?.filter(is_large).map(|it| (it, weights)))
    }
}

impl Course {
    fn new(found: &Match, here: Var, marked: Option<(Var, Guard)>) -> Option<Course> {
        let (start, end) = (found.from, found.to.map(|to| to.plus(1)));
        let is_here = |gap: &Anchored| gap.anchor.var() == Some(here);
        let (direction, own, other) = match (is_here(&start), end.filter(is_here)) {
            (true, None) => (Direction::Left, start, end),
            (false, Some(end)) => (Direction::Right, end, Some(start)),
            _ => return None,
        };
        let seeds = match other {
            None => Seeds::Everywhere,
            Some(gap) if marked.is_some() => Seeds::Marked { offset: gap.offset },
            Some(gap) => Seeds::Before(Place::Fixed(gap)),
        };
        Some(Course { motif: found.motif.clone(), direction, seeds, offset: own.offset, marked })
    }

    fn search<Matcher>(&self, matcher: Matcher) -> Search<Matcher> {
        Search { matcher, tests: self.motif.tests.len(), seeds: self.seeds, offset: self.offset }
    }
}

impl Motif {
    pub(super) fn streams(&self, direction: Direction, limits: &Limits) -> Result<Streams> {
        let is_any: Vec<bool> =
            self.tests.iter().map(|it| it.as_constant() == Some(true)).collect();
        Streams::new(&self.regex, self.mismatches, &is_any, direction, limits)
    }
}

impl Planner {
    /// The mask of `guard`, if it is a pattern, or a pattern under `exists`.
    pub fn plan_search(&mut self, guard: &Guard, here: Var) -> Result<Option<StepId>> {
        let Some(course) = self.exprs.logic.course(guard, here)? else {
            let Subformula::Match(found) = self.exprs.logic.open(guard, 0) else { return Ok(None) };
            let Some(listed) = self.exprs.logic.of_known_length(&found)? else { return Ok(None) };
            return self.same_mask(&listed, here).map(Some);
        };
        let streams = course.motif.streams(course.direction, self.exprs.logic.limits())?;
        // A small automaton that looks to the left lets the word stream, and beats single steps.
        if course.direction == Direction::Right || streams.steps() {
            let build = |builder: &mut Builder| builder.boolean(guard, Some(here));
            let step =
                self.automaton(Effort::Slight, &guard.vars, Some(here), MaskOp::Reach, build)?;
            if step.is_some() {
                return Ok(step);
            }
        }
        let inputs = self.search_inputs(&course)?;
        Ok(Some(self.push(MaskOp::Search(Box::new(course.search(streams))), inputs)))
    }

    /// The column of `expr`, if it is a sum over the other end of a pattern that is at least this `size`.
    pub fn plan_matches(&mut self, expr: &Expr, here: Var, size: usize) -> Result<Option<StepId>> {
        let Some((course, weights)) = self.exprs.summed_course(expr, here, size)? else {
            return Ok(None);
        };
        let (Course { motif, direction, .. }, limits) = (&course, self.exprs.logic.limits());
        let matcher = Summer {
            runs: Parallel::new(&motif.regex, motif.mismatches, *direction, limits)?,
            back: motif.streams(opposite(*direction), limits)?,
        };
        let mut inputs = self.search_inputs(&course)?;
        if let Some((other, _)) = course.marked.as_ref().filter(|_| !weights.is_empty()) {
            let weight = self.exprs.multiply(weights)?;
            inputs.push(self.column(&weight, *other)?);
        }
        Ok(Some(self.push(ColumnOp::Matches(Box::new(course.search(matcher))), inputs)))
    }

    /// The column of a sum as one term for each length of a pattern in it, if there are few.
    pub fn sum_by_lengths(&mut self, expr: &Expr, here: Var) -> Result<Option<StepId>> {
        let Shape::Bind(Binder::Sum, other, body) = self.exprs.open(expr, 0) else {
            return Ok(None);
        };
        let factors = self.exprs.factors(&body)?;
        let guards: Vec<Guard> = factors.iter().filter_map(|it| self.exprs.as_test(it)).collect();
        let mut inputs = Vec::new();
        for there in self.exprs.logic.other_ends(&guards, here, other) {
            let inside = self.exprs.logic.inside(there)?;
            let moved =
                self.exprs.substitute(&body, |it| if it == other { there } else { it.into() })?;
            let factors = [self.exprs.test(inside)?, moved];
            let term = self.exprs.multiply(factors)?;
            inputs.push(self.column(&term, here)?);
        }
        Ok((!inputs.is_empty()).then(|| self.push(ColumnOp::Add, inputs)))
    }

    /// The same for the mask of an `exists`.
    pub fn exists_by_lengths(&mut self, guard: &Guard, here: Var) -> Result<Option<StepId>> {
        let logic = &mut self.exprs.logic;
        let Subformula::Exists(body) = logic.open(guard, 0) else { return Ok(None) };
        let (other, mut cases) = (body.vars[body.vars.len() - 1], Vec::new());
        for there in logic.other_ends(&logic.conjuncts(&body), here, other) {
            let moved =
                logic.substitute(&body, |it| if it == other { there } else { it.into() })?;
            let parts = [logic.inside(there)?, moved];
            cases.push(logic.and(parts)?);
        }
        if cases.is_empty() {
            return Ok(None);
        }
        let any = logic.or(cases)?;
        self.same_mask(&any, here).map(Some)
    }

    /// A step that passes on the mask of `guard`, which may lack some variables of the caller.
    fn same_mask(&mut self, guard: &Guard, here: Var) -> Result<StepId> {
        let input = self.mask(guard, Some(here))?;
        Ok(self.push(MaskOp::Local(Local::Input(0)), vec![input]))
    }

    fn search_inputs(&mut self, course: &Course) -> Result<Vec<Call>> {
        let tests = course.motif.tests.iter().map(|test| (Var::new(0), test));
        let marked = course.marked.iter().map(|(var, guard)| (*var, guard));
        tests.chain(marked).map(|(var, guard)| self.mask(guard, Some(var))).collect()
    }

    /// The truth of a match: looked up, or by a small automaton, or from the mask of its starts.
    pub fn plan_match(&mut self, guard: &Guard, found: &Match) -> Result<StepId> {
        if guard.vars.is_empty() {
            let build = |builder: &mut Builder| builder.boolean(guard, None);
            let step = self.automaton(Effort::Slight, &guard.vars, None, TruthOp::Accept, build)?;
            if let Some(step) = step {
                return Ok(step);
            }
        }
        if let Some((atom, _)) = Local::guard(&mut self.exprs, guard, None)? {
            return Ok(self.push(TruthOp::Atom(atom), Vec::new()));
        }
        let (logic, start) = (&mut self.exprs.logic, guard.vars.fresh(0));
        let starts = logic.matches(&found.motif, start.into(), found.to)?;
        let empty = logic.empty_match(found)?;
        let there = Local::Equal(Place::Here(0), Place::Fixed(found.from));
        let inputs = vec![self.mask(&starts, Some(start))?];
        let filled = self.push(TruthOp::Any(Local::Product(vec![there, Local::Input(0)])), inputs);
        if !found.may_be_empty {
            return Ok(filled);
        }
        let own = |step| Call::new(step, &guard.vars, None);
        let unfilled = own(self.push(TruthOp::Not, vec![own(filled)]));
        let inputs = vec![self.truth(&empty.not(), None)?, unfilled];
        let neither = own(self.push(TruthOp::And, inputs));
        Ok(self.push(TruthOp::Not, vec![neither]))
    }
}

impl Builder<'_> {
    /// A regular atom with columns for the variables that loops have fixed, and for those tests of
    /// a pattern that are better as inputs.
    pub fn abstract_regular(&mut self, guard: &Guard, anchor: Option<Var>) -> Attempt<Guard> {
        let (tracked, lowest) = (self.tracked(&guard.vars), self.lowest());
        if let Some(&fixed) = guard.vars.iter().find(|var| !tracked.contains(var)) {
            let detached = self.exprs.logic.detached(guard, fixed, lowest)?;
            return self.abstract_parts(&detached, anchor);
        }
        let Subformula::Match(mut found) = self.exprs.logic.open(guard, lowest) else {
            return Ok(guard.clone());
        };
        let position = Var::new(lowest);
        for test in &mut found.motif.tests {
            let moved = self.exprs.logic.substitute(test, |_| position.into())?;
            let abstracted = self.abstract_guard(&moved, Some(position))?;
            *test = self.exprs.logic.substitute(&abstracted, |_| Var::new(0).into())?;
        }
        Ok(self.exprs.logic.intern_match(*found)?.negated_if(guard.negated))
    }

    /// Whether `guard` is a search that goes to the left, which beats an automaton that guesses.
    pub fn is_search(&mut self, guard: &Guard, here: Option<Var>) -> Attempt<bool> {
        let Some(here) = here else { return Ok(false) };
        let course = self.exprs.logic.course(guard, here)?;
        Ok(course.is_some_and(|course| course.direction == Direction::Left))
    }
}
