//! Runs the position automaton of a pattern with one bit for each state and number of mismatches
//! (Wu and Manber, 1992; Navarro and Raffinot, 2004).
//!
//! Most transitions lead to the next state, and are one shift. The others are grouped by their
//! targets. A letter costs a few operations for each 64 states, and one for each group.

use std::ops::Range;

use super::{Bits, Nfa};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::IndexMap;
use crate::lang::nest::Direction;
use crate::lang::pattern::Regex;

/// A set of states, as those of its machine words that are not 0, with their indices.
type Sparse = Vec<(usize, u64)>;

/// A *run* is the states that may read the next letter, with at most 0, 1, … mismatches in turn.
#[derive(Clone, Debug)]
pub(crate) struct Parallel {
    /// The machine words of one set of states.
    width: usize,
    levels: usize,
    pub direction: Direction,
    is_nullable: bool,
    first: Sparse,
    last: Sparse,
    /// The states that lead to the one after them.
    shifting: Vec<u64>,
    /// Sources, and the other targets that they share.
    jumps: Vec<(Sparse, Sparse)>,
    /// For each test, its states.
    tested: Vec<Sparse>,
    limits: Limits,
}

impl Parallel {
    pub fn new(
        regex: &Regex,
        mismatches: usize,
        direction: Direction,
        limits: &Limits,
    ) -> Result<Parallel> {
        let nfa = match direction {
            Direction::Right => Nfa::new(regex, limits)?,
            Direction::Left => Nfa::new(&regex.reversed(), limits)?,
        };
        let states = 0..nfa.tests.len() as u32;
        let mut shifting = vec![0; nfa.tests.len() / 64 + 1];
        let mut jumps: IndexMap<Sparse, Vec<u32>> = IndexMap::default();
        let mut tested = vec![Vec::new(); nfa.tests.iter().max().map_or(0, |test| test + 1)];
        for (state, follow) in states.clone().zip(&nfa.follow) {
            shifting[state as usize / 64] |=
                u64::from(follow.contains(&(state + 1))) << (state % 64);
            let others = sparse(follow.iter().copied().filter(|&target| target != state + 1));
            if !others.is_empty() {
                jumps.entry(others).or_default().push(state);
            }
            tested[nfa.tests[state as usize]].push(state);
        }
        Ok(Parallel {
            width: shifting.len(),
            levels: mismatches + 1,
            direction,
            is_nullable: regex.is_nullable(),
            first: sparse(nfa.first.iter().copied()),
            last: sparse(states.filter(|&state| nfa.is_last[state as usize])),
            shifting,
            jumps: jumps.into_iter().map(|(targets, sources)| (sparse(sources), targets)).collect(),
            tested: tested.into_iter().map(sparse).collect(),
            limits: limits.clone(),
        })
    }

    /// For each number of mismatches, the gaps that a match leads to from `seeds`, which have so many
    /// already. It ends early if it is interrupted.
    pub fn reach(&self, seeds: &[Bits], tests: &[Bits], length: usize) -> Vec<Bits> {
        let mut reached = seeds.to_vec();
        if !self.is_nullable {
            reached.fill(seeds[0].cleared());
        }
        let (mut run, mut is_alive) = (vec![0; self.levels * self.width], false);
        let (mut passing, mut scratch) = (vec![0; self.width], vec![0; self.width]);
        for (gap, letter, next) in self.course(length) {
            for (level, seeds) in run.chunks_exact_mut(self.width).zip(seeds) {
                if seeds.contains(gap) {
                    add(level, &self.first);
                    is_alive = true;
                }
            }
            if is_alive {
                self.find_passing(|test| tests[test].contains(letter), &mut passing);
                let fewest = self.step(&mut run, &passing, &mut scratch);
                reached[fewest..].iter_mut().for_each(|reached| reached.insert(next));
                is_alive = self.is_alive(&run);
            }
        }
        reached
    }

    /// Gives `emit` each gap that a match leads to from the near end of `letters`, and tells how many
    /// of them it has read.
    pub fn ends(
        &self,
        letters: Range<usize>,
        passes: impl Fn(usize, usize) -> bool,
        mut emit: impl FnMut(usize),
    ) -> usize {
        if self.is_nullable {
            emit(if self.direction == Direction::Right { letters.start } else { letters.end });
        }
        let mut run = self.started();
        let (mut passing, mut scratch) = (vec![0; self.width], vec![0; self.width]);
        let goes_on = |&(_, letter, next): &(usize, usize, usize)| {
            self.find_passing(|test| passes(test, letters.start + letter), &mut passing);
            if self.step(&mut run, &passing, &mut scratch) < self.levels {
                emit(letters.start + next);
            }
            self.is_alive(&run)
        };
        self.course(letters.len()).take_while(goes_on).count()
    }

    /// The run before the first letter of a match.
    fn started(&self) -> Vec<u64> {
        let mut run = vec![0; self.levels * self.width];
        run.chunks_exact_mut(self.width).for_each(|level| add(level, &self.first));
        run
    }

    /// Gives `emit` each gap that matches lead to, with the sum of the weights of the gaps that they
    /// come from. Runs that have become equal are followed once.
    pub fn sums<V: Clone>(
        &self,
        tests: &[Bits],
        length: usize,
        mut weight: impl FnMut(usize) -> Option<V>,
        plus: impl Fn(V, &V) -> Result<V>,
        mut emit: impl FnMut(usize, V),
    ) -> Result<()> {
        let (size, start) = (self.levels * self.width, self.started());
        let (mut runs, mut weights, mut distinct) = (Vec::new(), Vec::new(), 0);
        let (mut passing, mut scratch) = (vec![0; self.width], vec![0; self.width]);
        let mut sum: Option<V> = None;
        let count = |sum: &mut Option<V>, weight: &V| {
            *sum = Some(sum.take().map_or_else(|| Ok(weight.clone()), |sum| plus(sum, weight))?);
            Result::<()>::Ok(())
        };
        let end = if self.direction == Direction::Right { length } else { 0 };
        let course = self.course(length).map(|(gap, letter, _)| (gap, Some(letter)));
        for (gap, letter) in course.chain([(end, None)]) {
            if let Some(weight) = weight(gap) {
                if self.is_nullable {
                    count(&mut sum, &weight)?;
                }
                runs.extend_from_slice(&start);
                weights.push(weight);
            }
            sum.take().into_iter().for_each(|sum| emit(gap, sum));
            let Some(letter) = letter.filter(|_| !weights.is_empty()) else { continue };
            self.find_passing(|test| tests[test].contains(letter), &mut passing);
            for index in (0..weights.len()).rev() {
                let run = &mut runs[index * size..][..size];
                if self.step(run, &passing, &mut scratch) < self.levels {
                    count(&mut sum, &weights[index])?;
                }
                if !self.is_alive(run) {
                    weights.swap_remove(index);
                    runs.copy_within(weights.len() * size.., index * size);
                    runs.truncate(weights.len() * size);
                }
            }
            distinct = distinct.min(weights.len());
            if weights.len() > distinct + distinct / 2 + 8 {
                let mut merged: IndexMap<&[u64], Option<V>> = IndexMap::default();
                for (run, weight) in runs.chunks_exact(size).zip(&weights) {
                    count(merged.entry(run).or_default(), weight)?;
                }
                let kept = merged.keys().flat_map(|run| run.iter().copied()).collect();
                (weights, runs) = (merged.into_values().flatten().collect(), kept);
                distinct = weights.len();
            }
        }
        self.limits.poll()
    }

    /// Each letter in the order of reading, with the gaps before and after it.
    fn course(&self, length: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let turns = (0..length).take_while(|turn| turn % 256 != 0 || self.limits.poll().is_ok());
        turns.map(move |turn| match self.direction {
            Direction::Right => (turn, turn, turn + 1),
            Direction::Left => (length - turn, length - turn - 1, length - turn - 1),
        })
    }

    /// Makes `passing` the states whose tests the letter passes.
    #[inline]
    fn find_passing(&self, passes: impl Fn(usize) -> bool, passing: &mut [u64]) {
        passing.fill(0);
        for (test, states) in self.tested.iter().enumerate() {
            let kept = u64::from(passes(test)).wrapping_neg();
            states.iter().for_each(|&(index, bits)| passing[index] |= bits & kept);
        }
    }

    /// Reads a letter. Gives the fewest mismatches of a match that ends with it, or else `levels`.
    #[inline]
    fn step(&self, run: &mut [u64], passing: &[u64], entered: &mut [u64]) -> usize {
        let mut fewest = self.levels;
        for missed in (0..self.levels).rev() {
            let (lower, level) = run.split_at_mut(missed * self.width);
            let (level, mut carry) = (&mut level[..self.width], 0);
            for index in 0..self.width {
                let failing = if missed == 0 { 0 } else { lower[lower.len() - self.width + index] };
                entered[index] = level[index] & passing[index] | failing;
                let shifted = entered[index] & self.shifting[index];
                (level[index], carry) = (shifted << 1 | carry, shifted >> 63);
            }
            let meets = |set: &Sparse| set.iter().any(|&(index, bits)| entered[index] & bits != 0);
            for (sources, targets) in &self.jumps {
                let kept = u64::from(meets(sources)).wrapping_neg();
                targets.iter().for_each(|&(index, bits)| level[index] |= bits & kept);
            }
            fewest = if meets(&self.last) { missed } else { fewest };
        }
        fewest
    }

    #[inline]
    fn is_alive(&self, run: &[u64]) -> bool {
        run[run.len() - self.width..].iter().any(|&word| word != 0)
    }
}

fn sparse(states: impl IntoIterator<Item = u32>) -> Sparse {
    let mut states = Vec::from_iter(states);
    states.sort_unstable();
    let word = |run: &[u32]| run.iter().fold(0, |word, state| word | 1 << (state % 64));
    states.chunk_by(|a, b| a / 64 == b / 64).map(|run| (run[0] as usize / 64, word(run))).collect()
}

#[inline]
fn add(set: &mut [u64], more: &Sparse) {
    more.iter().for_each(|&(index, bits)| set[index] |= bits);
}
