//! The value of an automaton on a word, and with its mark at each position of the word.
//!
//! With the mark at i, the value is the forward vector before i, times the marked transitions at
//! i, times the backward vector after i. Both vectors are kept at the ends of chunks only, and
//! computed again inside a chunk.

use super::sparse::{Reading, Stepper, Transitions, Vector};
use crate::automata::wfa::Automaton;
use crate::base::error::Result;
use crate::data::semiring::Semiring;

/// An automaton on its way over a word.
pub(super) struct Sweep<V> {
    pub stepper: Stepper<V>,
    transitions: Transitions,
    pub forward: Vector<V>,
    finals: Vector<V>,
    /// The forward vector at the start of each chunk, if the word is read more than once.
    pub starts: Vec<Vector<V>>,
    /// The backward vector at the end of each chunk but the last, from right to left.
    pub ends: Vec<Vector<V>>,
    /// The backward vectors within a chunk, end to end and from right to left.
    afters: Vector<V>,
    bounds: Vec<usize>,
}

/// Which chunk is being read.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub length: usize,
    /// Its number and the number of chunks, if they are read more than once.
    pub among: Option<(usize, usize)>,
}

impl<V: Clone> Sweep<V> {
    pub fn new<S: Semiring<Value = V>>(automaton: &Automaton, semiring: &S) -> Result<Sweep<V>> {
        Ok(Sweep {
            stepper: Stepper::new(automaton, semiring)?,
            transitions: Transitions::default(),
            forward: Vec::new(),
            finals: Vec::new(),
            starts: Vec::new(),
            ends: Vec::new(),
            afters: Vec::new(),
            bounds: Vec::new(),
        })
    }

    /// Goes to the start of a word, once the scalars are set.
    pub fn restart(&mut self, automaton: &Automaton) {
        self.forward = self.stepper.vector(&automaton.wfa.initial);
        self.finals = self.stepper.vector(&automaton.wfa.finals);
        self.starts.clear();
        self.ends.clear();
    }

    /// Moves the forward vector over a chunk. `column` gives an input at an index of the chunk.
    pub fn advance<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        reading: &Reading,
        length: usize,
        column: impl Fn(usize, usize) -> V,
    ) -> Result<()> {
        for index in 0..length {
            if self.forward.is_empty() {
                break;
            }
            self.stepper.set_columns(reading.automaton, semiring, |input| column(input, index))?;
            let moves = self.transitions.at(reading, index);
            self.stepper.step(
                semiring,
                &mut self.forward,
                &moves.unmarked,
                reading.automaton.mirrored,
            )?;
        }
        Ok(())
    }

    /// The value on the word that has been read.
    pub fn finish<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        automaton: &Automaton,
    ) -> Result<V> {
        self.stepper.join(semiring, &mut self.forward, &self.finals, automaton.mirrored)
    }

    /// Notes the backward vector at the start of a chunk. Chunks must come from right to left.
    pub fn retreat<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        reading: &Reading,
        stage: Stage,
        column: impl Fn(usize, usize) -> V,
    ) -> Result<()> {
        let start = self.backward(semiring, reading, stage, &column)?;
        self.ends.push(start);
        Ok(())
    }

    /// Fills `afters` for a chunk, and gives the backward vector at its start.
    fn backward<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        reading: &Reading,
        stage: Stage,
        column: &impl Fn(usize, usize) -> V,
    ) -> Result<Vector<V>> {
        let later = stage.among.map_or(0, |(number, count)| count - 1 - number);
        let mut vector =
            later.checked_sub(1).map_or(&self.finals, |index| &self.ends[index]).clone();
        self.afters.clear();
        self.bounds.clear();
        for index in (0..stage.length).rev() {
            self.bounds.push(self.afters.len());
            self.afters.extend_from_slice(&vector);
            self.stepper.set_columns(reading.automaton, semiring, |input| column(input, index))?;
            let moves = self.transitions.at(reading, index);
            self.stepper.step(
                semiring,
                &mut vector,
                &moves.backward,
                !reading.automaton.mirrored,
            )?;
        }
        Ok(vector)
    }

    /// Gives `emit` the value with the mark at each position of a chunk.
    pub fn marginals<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        reading: &Reading,
        stage: Stage,
        looks_ahead: bool,
        column: impl Fn(usize, usize) -> V,
        mut emit: impl FnMut(V),
    ) -> Result<()> {
        if let Some((number, _)) = stage.among {
            match self.starts.get(number) {
                Some(start) => self.forward.clone_from(start),
                None => self.starts.push(self.forward.clone()),
            }
        }
        if looks_ahead {
            self.backward(semiring, reading, stage, &column)?;
        }
        let mirrored = reading.automaton.mirrored;
        let mut marked = Vec::new();
        for index in 0..stage.length {
            self.stepper.set_columns(reading.automaton, semiring, |input| column(input, index))?;
            let moves = self.transitions.at(reading, index);
            marked.extend(
                self.forward.iter().filter(|it| !moves.marked.row(it.0).is_empty()).cloned(),
            );
            self.stepper.step(semiring, &mut marked, &moves.marked, mirrored)?;
            let bound = if looks_ahead { self.bounds.pop() } else { None };
            let after = bound.map_or(&self.finals[..], |bound| &self.afters[bound..]);
            emit(self.stepper.join(semiring, &mut marked, after, mirrored)?);
            self.afters.truncate(bound.unwrap_or(0));
            self.stepper.step(semiring, &mut self.forward, &moves.unmarked, mirrored)?;
        }
        Ok(())
    }
}
