//! The positions that the windows and keys of a binder allow, tried one by one if they are few.

use super::joins::{Classes, Joined, MISSING, Picks};
use crate::base::error::Result;
use crate::data::semiring::Semiring;
use crate::engine::kernel::runner::Runner;
use crate::engine::kernel::tape::View;
use crate::engine::plan::{Narrowing, StepId};
use crate::engine::tuning::Path;

/// The joins of a narrowed step on one word.
#[derive(Default)]
pub(in crate::engine::kernel) struct Candidates {
    word: u64,
    joined: Joined,
    /// The first key, and its classes.
    classes: Option<(usize, Classes)>,
}

impl<S: Semiring> Runner<'_, S> {
    /// The positions that `narrowing` allows, from left to right, unless a pass over all is faster.
    pub fn candidates(
        &mut self,
        step: StepId,
        narrowing: &Narrowing,
        args: &[usize],
    ) -> Result<Option<Vec<usize>>> {
        let (tuning, tape, word) = (&self.program.prepared.tuning, self.tape, self.memory.word);
        if tape.length < tuning.narrowed.max(1) {
            return Ok(None);
        }
        let Candidates { word: known, joined, classes } =
            self.memory.candidates.entry(step).or_default();
        if *known != word {
            joined.read(&narrowing.joins, View { tape, args, here: 0 })?;
            *classes = joined.joins.iter().enumerate().find_map(|(index, join)| {
                let Picks::Equal(count) = join.picks else { return None };
                Some((
                    index,
                    Classes::new(&join.other, count, |at| join.other.sorts[at] != MISSING),
                ))
            });
            *known = word;
        }
        let pin = |join: usize| args[narrowing.asked[join].0.index()];
        let (mut start, mut end) = (0, tape.length);
        for (index, join) in joined.joins.iter().enumerate() {
            match join.cut(pin(index), tape.length) {
                Some(cut) if narrowing.asked[index].1 => start = start.max(cut),
                Some(cut) => end = end.min(cut),
                None => {}
            }
        }
        let members = classes
            .as_ref()
            .map(|(key, classes)| classes.get(joined.joins[*key].pinned.class(pin(*key))));
        let index =
            |at| members.map_or(at, |it| it.partition_point(|&member| (member as usize) < at));
        let indices = index(start)..index(end);
        if indices.len() * tuning.narrowed > tape.length {
            return Ok(None);
        }
        tuning.note(Path::Narrowed);
        self.spent += 16 * indices.len();
        Ok(Some(indices.map(|at| members.map_or(at, |it| it[at] as usize)).collect()))
    }
}
