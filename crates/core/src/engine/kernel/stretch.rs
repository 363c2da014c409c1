//! A guard or a binder on the stretch around its free variables.
//!
//! Going position by position costs many times what a pass does for each letter. So a stretch has an
//! allowance of about what the pass would take, and past that the pass takes over.

use smallvec::SmallVec;

use super::deferred::Lazy;
use super::runner::Runner;
use super::tape::Tape;
use crate::base::error::Result;
use crate::data::semiring::Semiring;
use crate::engine::plan::{Contexts, Step, StepId, Stretch};
use crate::engine::tuning::Path;
use crate::lang::formula::ast::Binder;

/// What one word is to the DFA of a stretch.
#[derive(Default)]
pub(super) struct Surroundings {
    /// The number of the word, and the allowances that have been used up on it, less those that were not.
    word: u64,
    misses: isize,
    classes: Vec<u8>,
    /// The contexts at each gap.
    before: Vec<u8>,
    after: Vec<u8>,
}

/// After this many more misses than hits, a step keeps to its pass for the rest of the word.
const MAX_MISSES: isize = 8;

impl Surroundings {
    fn read(&mut self, stretch: &Stretch, tape: Tape) {
        let (classes, count) = (&stretch.classes, stretch.class_count());
        let class = |position| {
            let present = &tape.legend.present[tape.code(position)];
            classes[present.first().map_or(classes.len() - 1, |letter| letter.index())]
        };
        self.classes.clear();
        self.classes.extend((0..tape.length).map(class));
        let list =
            |contexts: &Contexts, classes: &mut dyn Iterator<Item = &u8>, out: &mut Vec<u8>| {
                out.clear();
                out.push(0);
                out.extend(classes.scan(0, |context: &mut u8, &class| {
                    *context = contexts.next[usize::from(*context) * count + usize::from(class)];
                    Some(*context)
                }));
            };
        list(&stretch.before, &mut self.classes.iter(), &mut self.before);
        list(&stretch.after, &mut self.classes.iter().rev(), &mut self.after);
        self.after.reverse();
    }
}

/// A stretch on a word, with the free variables at `args`.
struct Near<'a> {
    stretch: &'a Stretch,
    word: &'a Surroundings,
    args: &'a [usize],
}

impl Near<'_> {
    /// The first and the last position that has a mark.
    fn ends(&self) -> [usize; 2] {
        let marked = self.args.iter().zip(&self.stretch.tracks).filter(|(_, bit)| **bit != 0);
        marked.fold([usize::MAX, 0], |[low, high], (&at, _)| [low.min(at), high.max(at)])
    }

    fn marks(&self, position: usize) -> usize {
        self.args
            .iter()
            .zip(&self.stretch.tracks)
            .map(|(&at, bit)| bit * usize::from(at == position))
            .sum()
    }

    fn before(&self, gap: usize) -> [u64; 2] {
        self.stretch.before.sets[usize::from(self.word.before[gap])]
    }

    fn after(&self, gap: usize) -> [u64; 2] {
        self.stretch.after.sets[usize::from(self.word.after[gap])]
    }

    fn holds(&self, longest: usize) -> Option<bool> {
        let [low, high] = Some(self.ends()).filter(|[low, high]| high - low < longest)?;
        let step =
            |set, at: usize| self.stretch.forward(set, self.word.classes[at], self.marks(at));
        Some((low..=high).fold(self.before(low)[0], step) & self.after(high + 1)[0] != 0)
    }

    /// The positions of the bound variable at which the guard holds, if the stretch is not too long.
    fn positions(&self, longest: usize) -> Option<SmallVec<[usize; 16]>> {
        let (stretch, classes) = (self.stretch, &self.word.classes);
        let [mut start, high] = Some(self.ends()).filter(|[low, high]| high - low < longest)?;
        // From `high` down: the states that are accepted from each gap, if the variable is before it.
        let mut accepted: SmallVec<[u64; 16]> = SmallVec::new();
        let mut set = self.after(high + 1)[0];
        for position in (0..=high).rev() {
            accepted.push(set);
            set = stretch.backward(set, classes[position], self.marks(position));
            start = start.min(position);
            if position == start && self.before(position)[1] & set == 0 {
                break;
            }
            (accepted.len() < longest).then_some(())?;
        }
        let (mut found, mut state) = (SmallVec::new(), self.before(start)[0]);
        for (position, &class) in classes.iter().enumerate().skip(start) {
            if position > high && state & self.after(position)[1] == 0 {
                break;
            }
            (position - start < longest).then_some(())?;
            let (marks, rest) = (self.marks(position), accepted.pop());
            let rest = rest.unwrap_or_else(|| self.after(position + 1)[0]);
            if stretch.forward(state, class, marks | stretch.bound) & rest != 0 {
                found.push(position);
            }
            state = stretch.forward(state, class, marks);
        }
        Some(found)
    }
}

impl<S: Semiring> Runner<'_, S> {
    /// The stretch of a step on this word, and the most letters for which it pays, unless it seldom has.
    fn near<'b>(
        &'b mut self,
        id: StepId,
        stretch: &'b Stretch,
        args: &'b [usize],
    ) -> Option<(Near<'b>, usize)> {
        let tuning = &self.program.prepared.tuning;
        // Outside a loop a pass is as linear as finding the contexts.
        (self.loops > 0).then_some(())?;
        let word = &mut self.memory.surroundings[id.index()];
        if word.word != self.memory.word {
            (word.word, word.misses) = (self.memory.word, 0);
            word.read(stretch, self.tape);
        }
        let longest = (self.tape.length + tuning.pass_letters) / tuning.stretch_passes;
        (word.misses < MAX_MISSES).then_some((Near { stretch, word, args }, longest))
    }

    fn note_near(&mut self, id: StepId, has_paid: bool, path: Path) {
        self.memory.surroundings[id.index()].misses += if has_paid { -1 } else { 1 };
        self.program.prepared.tuning.note(if has_paid { path } else { Path::LongStretch });
    }

    pub fn truth_near(
        &mut self,
        id: StepId,
        step: &Step,
        stretch: &Stretch,
        args: &[usize],
    ) -> Result<bool> {
        if let Some((near, longest)) = self.near(id, stretch, args) {
            let (holds, [low, high]) = (near.holds(longest), near.ends());
            self.note_near(id, holds.is_some(), Path::NearTruth);
            if let Some(holds) = holds {
                return self.spend(high - low).map(|()| holds);
            }
        }
        self.truth(&step.inputs[0], args, 0)
    }

    pub fn fold_near(
        &mut self,
        id: StepId,
        step: &Step,
        binder: Binder,
        stretch: &Stretch,
        args: &[usize],
    ) -> Result<Lazy<S::Value>> {
        let semiring = &self.program.semiring;
        if let Some((near, longest)) = self.near(id, stretch, args) {
            let positions = near.positions(longest);
            // The body may have passes of its own, which one pass over all positions would share.
            let allowance = self.spent + 64 * longest;
            let mut so_far = positions
                .as_ref()
                .map(|_| if binder == Binder::Sum { semiring.zero() } else { semiring.one() });
            for position in positions.into_iter().flatten() {
                let Some(before) = so_far.take().filter(|_| self.spent < allowance) else { break };
                so_far = Some(semiring.fold(
                    binder,
                    before,
                    &self.value(&step.inputs[1], args, position)?,
                )?);
                self.spend(1)?;
            }
            self.note_near(id, so_far.is_some(), Path::NearFold);
            if let Some(value) = so_far {
                return Ok(value);
            }
        }
        self.value(&step.inputs[0], args, 0)
    }
}
