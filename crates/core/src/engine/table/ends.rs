//! The other ends of the matches from one position, where the pattern has no small DFA to guide a
//! search. One run of its automaton finds them all, and stops when no state is alive.

use std::ops::Range;

use super::NodeId;
use super::compile::Compiler;
use super::page::Page;
use super::tuples::{Frame, Tuples};
use crate::automata::logic::{Anchor, Anchored, Guard, Subformula, Var};
use crate::automata::matching::Parallel;
use crate::base::error::Result;
use crate::engine::tuning::Path;
use crate::lang::nest::Direction;

pub(super) struct Ends {
    matcher: Parallel,
    /// About the variable 0.
    pub tests: Vec<NodeId>,
    /// The run starts at the gap before this position.
    start: Anchored,
    /// A position is found if the run reaches the gap before the one that is so many places ahead.
    offset: i128,
    /// Whether the pattern has a greatest length.
    pub is_bounded: bool,
}

impl Compiler<'_> {
    /// The search for `var`, if `guard` is a match between it and an earlier variable.
    pub(super) fn ends(&mut self, unit: usize, guard: &Guard, var: Var) -> Result<Option<Ends>> {
        let logic = self.logic(unit);
        let Subformula::Match(found) = logic.open(guard, 0) else { return Ok(None) };
        let Some(to) = found.to.filter(|_| !guard.negated && guard.vars.len() == 2) else {
            return Ok(None);
        };
        let (direction, start, own) = match to.anchor == Anchor::Var(var) {
            true => (Direction::Right, found.from, to.plus(1)),
            false => (Direction::Left, to.plus(1), found.from),
        };
        let motif = &found.motif;
        let matcher = Parallel::new(&motif.regex, motif.mismatches, direction, logic.limits())?;
        let tests = motif.tests.iter().map(|test| self.unary(unit, test)).collect::<Result<_>>()?;
        Ok(Some(Ends {
            matcher,
            tests,
            start,
            offset: own.offset,
            is_bounded: motif.regex.lengths().1.is_some(),
        }))
    }
}

/// Adds, for a row of some tuples, the positions in a range that end a match, in order.
type EndFinder<'a> = Box<dyn Fn(usize, Range<usize>, &mut Vec<u32>) -> Result<()> + 'a>;

impl Page<'_> {
    pub(super) fn end_finder<'a>(
        &'a self,
        ends: &'a Ends,
        tuples: &'a Tuples,
    ) -> Result<EndFinder<'a>> {
        self.graph.tuning.note(Path::PatternListing);
        let starts = Frame::new(self, tuples).indices(ends.start);
        let tests = ends.tests.iter().map(|&test| self.at_positions(test).map(|it| it.truths()));
        let tests = tests.collect::<Result<Vec<_>>>()?;
        Ok(Box::new(move |row: usize, range: Range<usize>, found: &mut Vec<u32>| {
            let (word, start) = (self.word(tuples.words[row]), starts[row] as usize);
            if !(word.start..=word.end).contains(&start) {
                return Ok(());
            }
            let is_rightward = ends.matcher.direction == Direction::Right;
            let letters = if is_rightward { start..word.end } else { word.start..start };
            let read = ends.matcher.ends(
                letters,
                |test, letter| tests[test][letter] == 1,
                |gap| {
                    let position = usize::try_from(gap as i128 - ends.offset).ok();
                    found.extend(position.filter(|it| range.contains(it)).map(|it| it as u32));
                },
            );
            if !is_rightward {
                found.reverse();
            }
            self.spend(read / 8)
        }))
    }
}
