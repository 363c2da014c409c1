//! Patterns and congruences on a word: local ones by chunks, and searches on the whole of it.
//!
//! A search keeps a bit for each position and test. The backward sweep of its pass hands it every
//! chunk but the first, so it can run when that one is filled.

use std::ops::Range;

use super::column::Column;
use super::deferred::Lazy;
use super::local::{Chunk, Lane, Pool, combine, moves};
use super::memory::Buffers;
use super::pass::bind;
use super::runner::Runner;
use super::scan::PassOnWord;
use super::tape::View;
use crate::automata::logic::Congruence;
use crate::automata::matching::{Bits, Streams};
use crate::base::error::Result;
use crate::base::util::Map;
use crate::data::semiring::Semiring;
use crate::engine::plan::{ColumnOp, LocalMatch, MaskOp, Op, Place, Search, Seeds, Summer};
use crate::engine::tuning::Path;
use crate::lang::nest::Direction;

impl Chunk<'_> {
    /// Writes whether a match starts, for the positions from `start`.
    pub fn fill_starts<T: Lane>(&self, local: &LocalMatch, start: usize, out: &mut [T]) {
        if let (Place::Fixed(_), [first, rest @ ..]) = (local.start, &mut *out)
            && !rest.is_empty()
        {
            self.fill_starts(local, start, std::slice::from_mut(first));
            return rest.fill(*first);
        }
        out.fill(T::default());
        let first = View { here: start, ..self.view }.locate(&local.start);
        let mut ends = [first, first + (out.len() + local.longest) as i128 - 1];
        if let Some(end) = &local.end {
            let gap = self.view.locate(end) + 1;
            if first < 0 || !(first..=ends[1].min(self.view.tape.length as i128)).contains(&gap) {
                return;
            }
            ends[1] = gap;
        }
        let [low, high] = ends.map(|end| end.clamp(0, self.view.tape.length as i128) as usize);
        let (length, mut pool) = (high - low, Pool::default());
        if length == 0 && local.end.is_none() {
            return;
        }
        let mut flags = vec![0u8; length];
        let passing = |test| {
            let mut passing = Bits::new(length, 0..0);
            if length > 0 {
                self.fill(test, low, &mut flags, &mut pool);
            }
            passing.insert_flags(0, &flags);
            passing
        };
        let tests: Vec<Bits> = local.tests.iter().map(passing).collect();
        let earliest = if local.end.is_some() { length } else { 0 };
        let starts = local.streams.reach(Bits::new(length, earliest..length + 1), &tests, length);
        starts.each_from(first - low as i128, out.len(), |index| out[index] = true.into());
    }
}

/// Writes whether a congruence holds, for the positions from that of `view`.
pub(super) fn fill_congruence<T: Lane>(congruence: &Congruence<Place>, view: View, out: &mut [T]) {
    let Congruence { terms, constant, modulus, bound } = congruence;
    let wide = i128::from(*modulus);
    let add = |sum, (place, factor): &(Place, u64)| {
        (sum + (view.locate(place) + 1).rem_euclid(wide) * i128::from(*factor)) % wide
    };
    let mut residue = terms.iter().fold(i128::from(*constant), add) as u64;
    let step = terms.iter().find(|(place, _)| moves(place)).map_or(0, |&(_, factor)| factor);
    let mut known = out.len().min(usize::try_from(*modulus).unwrap_or(usize::MAX));
    for value in &mut out[..known] {
        *value = (residue < *bound).into();
        residue = (residue + step).min((residue + step).wrapping_sub(*modulus));
    }
    while known < out.len() {
        out.copy_within(..known.min(out.len() - known), known);
        known *= 2;
    }
}

/// What a search has read of one word, and then its answer.
pub(super) struct Searched<V> {
    tests: Vec<Bits>,
    seeds: Bits,
    /// By gap, where the seeds have weights and that is not `zero`.
    weights: Map<usize, Lazy<V>>,
    answer: Option<Answer<V>>,
}

/// By gap.
enum Answer<V> {
    Reached(Bits),
    Counts(Vec<f64>),
    Sums(Map<usize, Lazy<V>>),
}

impl<S: Semiring> Runner<'_, S> {
    /// Hands a search the inputs of a chunk, unless it has run.
    pub fn feed_search(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
    ) -> Result<()> {
        let (node, length) = (&run.pass.nodes[index], run.tape.length);
        let (tests, seeds) = match &run.step(node).op {
            Op::Mask(MaskOp::Search(search)) => (search.tests, search.seeds),
            Op::Column(ColumnOp::Matches(search)) => (search.tests, search.seeds),
            _ => unreachable!("the step is a search"),
        };
        let searched = buffers.searches[index].get_or_insert_with(|| {
            let view = View { tape: run.tape, args: &bind(&node.call, run.args, 0), here: 0 };
            let gaps = match seeds {
                Seeds::Everywhere => 0..length + 1,
                Seeds::Before(place) => match usize::try_from(view.locate(&place)) {
                    Ok(gap) if gap <= length => gap..gap + 1,
                    _ => 0..0,
                },
                Seeds::Marked { .. } => 0..0,
            };
            let (tests, seeds) = (vec![Bits::new(length, 0..0); tests], Bits::new(length, gaps));
            Box::new(Searched { tests, seeds, weights: Map::default(), answer: None })
        });
        if searched.answer.is_some() {
            return Ok(());
        }
        let mask = |input: usize| &buffers.masks.masks[node.inputs[input]][..chunk.len()];
        for (input, test) in searched.tests.iter_mut().enumerate() {
            test.insert_flags(chunk.start, mask(input));
        }
        let Seeds::Marked { offset } = seeds else { return Ok(()) };
        let (first, indices) = gaps_of(&chunk, offset, length);
        searched.seeds.insert_flags(first, &mask(tests)[indices.clone()]);
        if let Some(&input) = node.inputs.get(tests + 1) {
            let (semiring, column) = (&self.program.semiring, &mut buffers.columns[input]);
            column.spell_out(semiring)?;
            let weights = (first..).zip(&column.values[indices]);
            let counts =
                |&(gap, it): &(_, _)| searched.seeds.contains(gap) && !semiring.is_zero(it);
            searched.weights.extend(weights.filter(counts).map(|(gap, it)| (gap, it.clone())));
        }
        Ok(())
    }

    /// Fills the mask of a search on a chunk.
    pub fn fill_search(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        search: &Search<Streams>,
        chunk: Range<usize>,
    ) -> Result<()> {
        self.feed_search(run, buffers, index, chunk.clone())?;
        let Searched { tests, seeds, answer, .. } = fed(&mut buffers.searches[index]);
        let answer = answer.get_or_insert_with(|| {
            let path = if search.matcher.steps() { Path::SteppedSearch } else { Path::Search };
            run.prepared.tuning.note(path);
            let tests = std::mem::take(tests);
            Answer::Reached(search.matcher.reach(std::mem::take(seeds), &tests, run.tape.length))
        });
        let Answer::Reached(reached) = answer else { unreachable!("a mask is a set of gaps") };
        let mask = &mut buffers.masks.masks[index];
        mask.clear();
        mask.resize(chunk.len(), 0);
        reached.each_from(chunk.start as i128 + search.offset, chunk.len(), |at| mask[at] = 1);
        run.prepared.limits.poll()
    }

    /// Fills the column of a sum over matches on a chunk.
    pub fn fill_matches(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        search: &Search<Summer>,
        chunk: Range<usize>,
        column: &mut Column<S::Value>,
    ) -> Result<()> {
        self.feed_search(run, buffers, index, chunk.clone())?;
        let (semiring, length) = (&self.program.semiring, run.tape.length);
        let Searched { tests, seeds, weights, answer } = fed(&mut buffers.searches[index]);
        if answer.is_none() {
            let useful = search.matcher.back.reach(Bits::new(length, 0..length + 1), tests, length);
            *seeds = seeds.across(&useful, 0, Direction::Left);
        }
        if answer.is_none() && run.pass.nodes[index].inputs.len() > search.tests + 1 {
            run.prepared.tuning.note(Path::WeightedMatches);
            let (mut sums, plus) = (Map::default(), |a, b: &_| semiring.add(a, b));
            let weight = |gap| seeds.contains(gap).then(|| weights.remove(&gap)).flatten();
            let emit = |gap, sum| drop(sums.insert(gap, sum));
            search.matcher.runs.sums(tests, length, weight, plus, emit)?;
            *answer = Some(Answer::Sums(sums));
        } else if answer.is_none() {
            run.prepared.tuning.note(Path::CountedMatches);
            let (mut counts, one) =
                (vec![0.0; length + 1], |gap| seeds.contains(gap).then_some(1.0));
            search.matcher.runs.sums(
                tests,
                length,
                one,
                |a, b| Ok(a + b),
                |gap, it| counts[gap] = it,
            )?;
            *answer = Some(Answer::Counts(counts));
        }
        let (first, indices) = gaps_of(&chunk, search.offset, length);
        column.naturals.clear();
        match answer {
            Some(Answer::Counts(counts)) => {
                column.naturals.resize(chunk.len(), 0.0);
                combine(&mut column.naturals[indices], &counts[first..], |_, count| count);
            }
            Some(Answer::Sums(sums)) => {
                column.values.resize(chunk.len(), semiring.zero());
                for (gap, value) in (first..).zip(&mut column.values[indices]) {
                    sums.get(&gap).into_iter().for_each(|sum| value.clone_from(sum));
                }
            }
            _ => unreachable!("a column has numbers"),
        }
        Ok(())
    }
}

fn fed<V>(searched: &mut Option<Box<Searched<V>>>) -> &mut Searched<V> {
    searched.as_mut().expect("the search was fed")
}

/// The indices within `chunk` that are gaps of the word once `offset` is added, and the first gap.
fn gaps_of(chunk: &Range<usize>, offset: i128, length: usize) -> (usize, Range<usize>) {
    let first = chunk.start as i128 + offset;
    let [low, high] =
        [0, length as i128 + 1].map(|gap| (gap - first).clamp(0, chunk.len() as i128));
    ((first + low).clamp(0, length as i128) as usize, low as usize..high as usize)
}
