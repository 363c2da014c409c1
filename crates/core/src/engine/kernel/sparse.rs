//! An automaton in any semiring, one position at a time, on its active states only.

use super::tape::Tape;
use crate::automata::mtbdd::Bit;
use crate::automata::wfa::{Automaton, Coefficient, CoefficientId};
use crate::base::error::Result;
use crate::base::util::Map;
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::semiring::Semiring;
use crate::engine::tuning::{Path, Tuning};

const NONE: u32 = u32::MAX;

/// The states whose values are not known to be zero.
pub(super) type Vector<V> = Vec<(u32, V)>;

/// Transitions by source.
pub(super) struct Matrix {
    starts: Vec<u32>,
    entries: Vec<(u32, CoefficientId)>,
}

impl Matrix {
    fn new(states: usize, mut transitions: Vec<(usize, usize, CoefficientId)>) -> Matrix {
        transitions.sort_by_key(|&(source, ..)| source);
        let starts = (0..=states)
            .map(|state| transitions.partition_point(|&(source, ..)| source < state) as u32)
            .collect();
        Matrix {
            starts,
            entries: transitions
                .into_iter()
                .map(|(_, target, coefficient)| (target as u32, coefficient))
                .collect(),
        }
    }

    #[inline]
    pub fn row(&self, state: u32) -> &[(u32, CoefficientId)] {
        &self.entries
            [self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }
}

/// What an automaton does at one kind of position.
pub(super) struct Moves {
    pub unmarked: Matrix,
    pub marked: Matrix,
    /// `unmarked`, from right to left.
    pub backward: Matrix,
}

/// The moves for each kind of position that has occurred.
#[derive(Default)]
pub(super) struct Transitions {
    moves: Vec<Moves>,
    entries: usize,
    /// A trie over the letter and then each mask. After the last mask come indices of `moves`.
    by_letters: Map<Vec<LetterId>, u32>,
    forks: Vec<[u32; 2]>,
    /// `by_letters` for the codes of one legend.
    by_code: Vec<u32>,
    serial: u64,
}

/// Where an automaton reads: a tape, and its masks on the chunk from `start`.
pub(super) struct Reading<'a> {
    pub automaton: &'a Automaton,
    pub alphabet: &'a Alphabet,
    pub tuning: &'a Tuning,
    pub tape: Tape<'a>,
    pub start: usize,
    pub masks: &'a [Vec<u8>],
    /// The masks and then the columns of the automaton, as nodes of the pass.
    pub inputs: &'a [usize],
}

impl Transitions {
    /// The moves at `index` of the chunk.
    #[inline]
    pub fn at(&mut self, reading: &Reading, index: usize) -> &Moves {
        let code = reading.tape.code(reading.start + index);
        let mut node =
            if self.serial == reading.tape.legend.serial { self.by_code[code] } else { NONE };
        for &mask in &reading.inputs[..reading.automaton.tests.len()] {
            node = self
                .forks
                .get(node as usize)
                .map_or(NONE, |fork| fork[usize::from(reading.masks[mask][index])]);
        }
        if node == NONE {
            node = self.learn(reading, code, index);
        }
        &self.moves[node as usize]
    }

    #[cold]
    fn learn(&mut self, reading: &Reading, code: usize, index: usize) -> u32 {
        // Propositions and masks can make many kinds of position.
        if self.entries > reading.tuning.matrix_entries {
            reading.tuning.note(Path::ForgotMatrices);
            *self = Transitions::default();
        }
        let Reading { automaton, alphabet, tape, .. } = reading;
        if self.serial != tape.legend.serial {
            self.serial = tape.legend.serial;
            self.by_code = vec![NONE; tape.legend.present.len()];
        }
        let present = &tape.legend.present[code];
        let tests = automaton.tests.len();
        let test = |test: usize| reading.masks[reading.inputs[test]][index];
        // The node at `depth`, which is new.
        let grow = |this: &mut Transitions, depth: usize| {
            if depth < tests {
                this.forks.push([NONE; 2]);
                this.entries += 1;
                return this.forks.len() as u32 - 1;
            }
            let [unmarked, marked] = [false, true].map(|mark| {
                automaton.transitions(|bit| match bit {
                    Bit::Letter(level) => alphabet.bit(present, level),
                    Bit::Column(column) => test(column) != 0,
                    Bit::Track(_) => mark,
                })
            });
            let states = automaton.wfa.states();
            this.entries += 3 * (states + unmarked.len()) + present.len() + 64;
            let backward = unmarked
                .iter()
                .map(|&(source, target, coefficient)| (target, source, coefficient))
                .collect();
            let [unmarked, marked, backward] =
                [unmarked, marked, backward].map(|transitions| Matrix::new(states, transitions));
            this.moves.push(Moves { unmarked, marked, backward });
            this.moves.len() as u32 - 1
        };
        let mut node = match self.by_letters.get(present) {
            Some(&known) => known,
            None => {
                let root = grow(self, 0);
                self.by_letters.insert(present.clone(), root);
                root
            }
        };
        self.by_code[code] = node;
        for depth in 0..tests {
            let side = usize::from(test(depth));
            if self.forks[node as usize][side] == NONE {
                self.forks[node as usize][side] = grow(self, depth + 1);
            }
            node = self.forks[node as usize][side];
        }
        node
    }
}

/// The values of an automaton's coefficients, and room to multiply vectors by its matrices.
pub(super) struct Stepper<V> {
    weights: Vec<V>,
    /// The coefficients that depend on a scalar or a column, and those that depend on a column.
    per_word: Vec<usize>,
    per_position: Vec<usize>,
    /// For each state, its index in the vector that is being made.
    slots: Vec<u32>,
    spare: Vector<V>,
}

impl<V: Clone> Stepper<V> {
    pub fn new<S: Semiring<Value = V>>(automaton: &Automaton, semiring: &S) -> Result<Stepper<V>> {
        let depending_on = |is_input: fn(&Coefficient) -> bool| {
            let mut depends = Vec::new();
            for coefficient in &automaton.coefficients {
                depends.push(
                    is_input(coefficient)
                        || coefficient.parts().iter().any(|part| depends[part.index()]),
                );
            }
            (0..depends.len()).filter(|&index| depends[index]).collect()
        };
        Ok(Stepper {
            weights: automaton.values(semiring)?,
            per_word: depending_on(|coefficient| matches!(coefficient, Coefficient::Scalar(_))),
            per_position: depending_on(|coefficient| matches!(coefficient, Coefficient::Column(_))),
            slots: vec![NONE; automaton.wfa.states()],
            spare: Vec::new(),
        })
    }

    /// Sets the scalar inputs, given by their number among the automaton's inputs.
    pub fn set_scalars<S: Semiring<Value = V>>(
        &mut self,
        automaton: &Automaton,
        semiring: &S,
        mut scalar: impl FnMut(usize) -> Result<V>,
    ) -> Result<()> {
        for &index in &self.per_word {
            self.weights[index] = match &automaton.coefficients[index] {
                Coefficient::Scalar(input) => scalar(*input)?,
                compound => compound.value(semiring, &self.weights)?,
            };
        }
        Ok(())
    }

    /// Sets the column inputs for one position.
    #[inline]
    pub fn set_columns<S: Semiring<Value = V>>(
        &mut self,
        automaton: &Automaton,
        semiring: &S,
        column: impl Fn(usize) -> V,
    ) -> Result<()> {
        for &index in &self.per_position {
            self.weights[index] = match &automaton.coefficients[index] {
                Coefficient::Column(input) => column(*input),
                compound => compound.value(semiring, &self.weights)?,
            };
        }
        Ok(())
    }

    /// The value of each coefficient.
    pub fn weights(&self) -> &[V] {
        &self.weights
    }

    /// The vector of initial or of final weights.
    pub fn vector(&self, coefficients: &[CoefficientId]) -> Vector<V> {
        let states =
            (0..).zip(coefficients).filter(|&(_, &coefficient)| coefficient != CoefficientId::ZERO);
        states
            .map(|(state, coefficient)| (state, self.weights[coefficient.index()].clone()))
            .collect()
    }

    /// Multiplies `vector` by `matrix`, whose weights go on the left if `mirrored`.
    #[inline]
    pub fn step<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        vector: &mut Vector<V>,
        matrix: &Matrix,
        mirrored: bool,
    ) -> Result<()> {
        let Stepper { weights, slots, spare: next, .. } = self;
        for (state, value) in vector.drain(..) {
            let Some((last, others)) = matrix.row(state).split_last() else { continue };
            let mut follow =
                |&(target, coefficient): &(u32, CoefficientId), value: V| -> Result<()> {
                    let term = match coefficient {
                        CoefficientId::ONE => value,
                        _ => product(semiring, value, &weights[coefficient.index()], mirrored)?,
                    };
                    match next.get_mut(slots[target as usize] as usize) {
                        Some((_, sum)) => {
                            *sum = semiring.add(std::mem::replace(sum, semiring.zero()), &term)?
                        }
                        None if semiring.is_zero(&term) => {}
                        None => {
                            slots[target as usize] = next.len() as u32;
                            next.push((target, term));
                        }
                    }
                    Ok(())
                };
            for entry in others {
                follow(entry, value.clone())?;
            }
            // The last use may grow the value in place.
            follow(last, value)?;
        }
        next.iter().for_each(|&(state, _)| slots[state as usize] = NONE);
        std::mem::swap(vector, next);
        Ok(())
    }

    /// The sum over the states of `before` times `after`. It empties `before`.
    pub fn join<S: Semiring<Value = V>>(
        &mut self,
        semiring: &S,
        before: &mut Vector<V>,
        after: &[(u32, V)],
        mirrored: bool,
    ) -> Result<V> {
        (0..).zip(after).for_each(|(index, &(state, _))| self.slots[state as usize] = index);
        let mut sum = None;
        for (state, value) in before.drain(..) {
            if let Some((_, rest)) = after.get(self.slots[state as usize] as usize) {
                let term = product(semiring, value, rest, mirrored)?;
                sum = Some(match sum {
                    Some(sum) => semiring.add(sum, &term)?,
                    None => term,
                });
            }
        }
        after.iter().for_each(|&(state, _)| self.slots[state as usize] = NONE);
        Ok(sum.unwrap_or_else(|| semiring.zero()))
    }
}

#[inline(always)]
fn product<S: Semiring>(
    semiring: &S,
    value: S::Value,
    weight: &S::Value,
    mirrored: bool,
) -> Result<S::Value> {
    if mirrored { semiring.mul(weight.clone(), &value) } else { semiring.mul(value, weight) }
}
