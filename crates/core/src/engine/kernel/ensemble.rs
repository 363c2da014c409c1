//! Many counts and truths in one pass, with their automata side by side.
//!
//! A letter leaves most states as they are: of all the constraints between pairs of activities, few
//! mention it. So each letter lists the states that it *stirs*, and costs only those. A state that
//! even an unknown letter changes is *restless*, and is on a list while it has a run.

use std::sync::OnceLock;

use super::runner::Runner;
use super::tape::{Codes, Tape};
use crate::automata::mtbdd::Bit;
use crate::automata::wfa::{Automaton, Coefficient};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId};
use crate::data::semiring::{Exact, Semiring};
use crate::engine::plan::{Schedule, StepId};
use crate::engine::tuning::{Path, Tuning};

/// A count that has passed machine words.
const MANY: u64 = u64::MAX;
/// The bound on the letters times the states, since each letter that occurs has a row for each.
const MAX_ROWS: usize = 1 << 25;
/// The letters by which the cost of one is estimated.
const SAMPLE: usize = 8;

/// A state, and a number of ways.
type Ways = (u32, u64);

pub(super) struct Ensemble {
    /// By step: its range of `finals`, if it is a member.
    members: Vec<Option<[u32; 2]>>,
    count: usize,
    /// For each member, the value of each coefficient.
    weights: Vec<Vec<u64>>,
    initial: Vec<u64>,
    /// The restless states among those.
    restless_starts: Vec<u32>,
    finals: Vec<Ways>,
    is_restless: Vec<bool>,
    /// By letter, and last for any other.
    moves: Vec<OnceLock<Moves>>,
    /// How many states a letter stirs, in the mean.
    stirred: usize,
}

struct Moves {
    /// For each state, where its part of `targets` starts.
    starts: Vec<u32>,
    targets: Vec<Ways>,
    /// The states that it changes, but for the restless ones.
    stirred: Vec<u32>,
}

/// The ensemble on one word.
#[derive(Default)]
pub(super) struct Counts {
    /// The number of the word, and whether the ensemble has run on it.
    pub word: (u64, bool),
    ways: Vec<u64>,
    restless: Vec<u32>,
    moving: Vec<Ways>,
}

fn automata(schedule: &Schedule) -> impl Iterator<Item = &Automaton> {
    schedule.members.iter().filter_map(|member| schedule.step(member.whole).op.automaton())
}

impl Moves {
    #[inline]
    fn row(&self, state: u32) -> &[Ways] {
        &self.targets
            [self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    fn changes(&self, state: u32) -> bool {
        self.row(state) != [(state, 1)]
    }
}

impl Ensemble {
    /// Whether it is the way to the value of `step` on words of about this `length`.
    pub fn serves(&self, step: StepId, tape: Tape, length: usize, tuning: &Tuning) -> bool {
        self.members[step.index()].is_some() && self.pays(tape, length, tuning)
    }

    pub fn new(schedule: &Schedule, alphabet: &Alphabet, limits: &Limits) -> Option<Ensemble> {
        let states: usize = automata(schedule).map(|automaton| automaton.wfa.states()).sum();
        if schedule.members.is_empty()
            || alphabet.kind() == AlphabetKind::Props
            || states * alphabet.size() > MAX_ROWS
        {
            return None;
        }
        let (mut members, mut weights) = (vec![None; schedule.size()], Vec::new());
        let (mut initial, mut finals) = (Vec::new(), Vec::new());
        for (member, Automaton { wfa, coefficients, .. }) in
            schedule.members.iter().zip(automata(schedule))
        {
            let numbers = Coefficient::values(coefficients, &Exact::integers(limits)).ok()?;
            let own: Vec<u64> =
                numbers.iter().map(|it| it.to_i64().map_or(MANY, |it| it as u64)).collect();
            let (start, ends) = (finals.len() as u32, wfa.finals.iter().map(|id| own[id.index()]));
            finals.extend((initial.len() as u32..).zip(ends).filter(|&(_, ways)| ways > 0));
            initial.extend(wfa.initial.iter().map(|id| own[id.index()]));
            members[member.step.index()] = Some([start, finals.len() as u32]);
            weights.push(own);
        }
        let mut ensemble = Ensemble {
            members,
            count: weights.len(),
            weights,
            initial,
            restless_starts: Vec::new(),
            finals,
            is_restless: vec![false; states],
            moves: (0..=alphabet.size()).map(|_| OnceLock::new()).collect(),
            stirred: 0,
        };
        // Of all letters, most must leave a state alone. In a closed alphabet two stand for them.
        let last = alphabet.ids().last().filter(|_| alphabet.kind() == AlphabetKind::Closed);
        let usual = [Vec::from_iter(last), Vec::from_iter(last.map(|_| LetterId::new(0)))];
        let usual = usual.map(|present| ensemble.list(schedule, alphabet, &present));
        for state in (0..states as u32).filter(|&it| usual.iter().all(|moves| moves.changes(it))) {
            ensemble.is_restless[state as usize] = true;
            ensemble
                .restless_starts
                .extend((ensemble.initial[state as usize] > 0).then_some(state));
        }
        let sample = Vec::from_iter(alphabet.ids().step_by(alphabet.size() / SAMPLE + 1));
        let stirred =
            sample.iter().map(|&it| ensemble.moves(schedule, alphabet, &[it]).stirred.len());
        ensemble.stirred = stirred.sum::<usize>() / sample.len().max(1);
        Some(ensemble)
    }

    fn list(&self, schedule: &Schedule, alphabet: &Alphabet, present: &[LetterId]) -> Moves {
        let (mut starts, mut targets) = (Vec::new(), Vec::new());
        for (automaton, weights) in automata(schedule).zip(&self.weights) {
            let first = starts.len();
            let bit = |bit| matches!(bit, Bit::Letter(level) if alphabet.bit(present, level));
            for (source, target, id) in automaton.transitions(bit) {
                starts.resize(first + source + 1, targets.len() as u32);
                targets.push(((first + target) as u32, weights[id.index()]));
            }
            starts.resize(first + automaton.wfa.states(), targets.len() as u32);
        }
        starts.push(targets.len() as u32);
        let moves = Moves { starts, targets, stirred: Vec::new() };
        let states = 0..self.initial.len() as u32;
        let stirred = states.filter(|&it| !self.is_restless[it as usize] && moves.changes(it));
        Moves { stirred: stirred.collect(), ..moves }
    }

    #[inline]
    fn moves(&self, schedule: &Schedule, alphabet: &Alphabet, present: &[LetterId]) -> &Moves {
        let letter = present.first().map_or(alphabet.size(), |letter| letter.index());
        self.moves[letter].get_or_init(|| self.list(schedule, alphabet, present))
    }

    /// Whether it beats a pass for each member on a word of `length` letters.
    fn pays(&self, tape: Tape, length: usize, tuning: &Tuning) -> bool {
        let passes = self.count.saturating_mul(length.saturating_add(tuning.pass_letters));
        let speed =
            if matches!(tape.codes(0..0), Codes::Bytes(_)) { tuning.byte_passes } else { 1 };
        (self.stirred * tuning.stirred_passes * speed).saturating_mul(length) < passes
    }

    /// Whether it does on tokens, however many.
    pub fn always_pays(&self, tuning: &Tuning) -> bool {
        self.stirred * tuning.stirred_passes < self.count
    }

    #[inline(never)]
    fn run(
        &self,
        schedule: &Schedule,
        alphabet: &Alphabet,
        tape: Tape,
        counts: &mut Counts,
        limits: &Limits,
    ) -> Result<()> {
        let Counts { ways, restless, moving, .. } = counts;
        ways.clone_from(&self.initial);
        restless.clone_from(&self.restless_starts);
        moving.resize(ways.len(), (0, 0));
        for position in 0..tape.length {
            limits.poll()?;
            let moves = self.moves(schedule, alphabet, &tape.legend.present[tape.code(position)]);
            let mut count = 0;
            // Which states have a run is hard to predict, so this has no branch.
            for &state in moves.stirred.iter().chain(&*restless) {
                moving[count] = (state, std::mem::take(&mut ways[state as usize]));
                count += usize::from(moving[count].1 > 0);
            }
            restless.clear();
            for &(state, before) in &moving[..count] {
                for &(target, weight) in moves.row(state) {
                    let sum = &mut ways[target as usize];
                    if self.is_restless[target as usize] && *sum == 0 {
                        restless.push(target);
                    }
                    *sum = sum.saturating_add(before.saturating_mul(weight));
                }
            }
        }
        Ok(())
    }
}

impl<S: Semiring> Runner<'_, S> {
    /// The count of a step, or for a truth 0 or more, if the ensemble gives it on this word.
    #[inline]
    pub fn counted(&mut self, step: StepId) -> Result<Option<u64>> {
        let prepared = &self.program.prepared;
        let Some(ensemble) = &prepared.ensemble else { return Ok(None) };
        let Some([start, end]) = ensemble.members[step.index()] else { return Ok(None) };
        let (word, counts) = (self.memory.word, &mut self.memory.counts);
        if counts.word.0 != word {
            let pays = ensemble.pays(self.tape, self.tape.length, &prepared.tuning);
            if pays {
                prepared.tuning.note(Path::Ensemble);
                let alphabet = prepared.legends.alphabet();
                ensemble.run(&prepared.schedule, alphabet, self.tape, counts, &prepared.limits)?;
            }
            counts.word = (word, pays);
        }
        if !counts.word.1 {
            return Ok(None);
        }
        let ends = ensemble.finals[start as usize..end as usize].iter();
        let ways = ends.map(|&(state, weight)| counts.ways[state as usize].saturating_mul(weight));
        Ok(Some(ways.fold(0, u64::saturating_add)).filter(|&count| count < MANY))
    }
}
