//! The split of an automaton's vector into a finite control and registers.
//!
//! It explores the vectors that words lead to. A state that shows too many values becomes a
//! register, as do the states after it, and the exploration starts again. So a motif count is a
//! DFA and one counter, however long the motif is.

use super::numbers::{Arithmetic, EXACT, Floated};
use crate::base::util::IndexSet;

const MAX_CONTROLS: usize = 4096;
const MAX_STATES: usize = 4096;
/// The values other than zero that a state of the control may have.
const MAX_VALUES: usize = 3;
const MAX_WORK: usize = 1 << 23;
/// The numbers of registers that have an inner loop.
const WIDTHS: [usize; 8] = [1, 2, 3, 4, 5, 6, 8, MAX_WIDTH];
pub(super) const MAX_WIDTH: usize = 16;

/// What is known of the value of a state that is not zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    /// The bits of the float.
    Known(u64),
    Register(usize),
}

/// A matrix has `width` rows, one for each register after the move, of `width` entries each.
pub(super) struct Control {
    /// The states that are not zero, in order. If any is known, register 0 is the constant one.
    pub states: Vec<Vec<(usize, Slot)>>,
    pub width: usize,
    pub initial: Vec<f64>,
    /// For each control and then each symbol: the next control, and the matrix.
    pub moves: Vec<(usize, Vec<f64>)>,
}

impl Control {
    pub fn new(floated: &Floated) -> Option<Control> {
        if floated.initial.len() > MAX_STATES {
            return None;
        }
        let mut explorer =
            Explorer { floated, is_register: vec![false; floated.initial.len()], work: 0 };
        let plain = explorer.settle(false);
        if plain.as_ref().is_some_and(|plain| plain.width <= 4) {
            return plain;
        }
        // Knowing which registers are zero takes more controls, and may leave far fewer registers.
        [plain, explorer.settle(true)].into_iter().flatten().min_by_key(|control| control.width)
    }

    /// The linear form of the registers that adds up `weights` times the values of the states.
    pub fn form(&self, control: usize, arithmetic: Arithmetic, weights: &[f64]) -> Vec<f64> {
        let mut form = vec![arithmetic.zero(); self.width];
        for &(state, slot) in &self.states[control] {
            let (register, factor) = slot.split(arithmetic);
            form[register] = arithmetic.mul_add(factor, weights[state], form[register], false);
        }
        form
    }
}

impl Slot {
    /// The value as a register times a factor.
    pub fn split(self, arithmetic: Arithmetic) -> (usize, f64) {
        match self {
            Slot::Known(bits) => (0, f64::from_bits(bits)),
            Slot::Register(register) => (register, arithmetic.one()),
        }
    }
}

struct Explorer<'a> {
    floated: &'a Floated,
    is_register: Vec<bool>,
    work: usize,
}

enum Stop {
    /// These states must be registers.
    Unbounded(Vec<usize>),
    TooLarge,
}

/// For each state that a move reaches: terms, each a register before the move and its factor.
type Terms = Vec<(usize, usize, f64)>;

impl Explorer<'_> {
    fn settle(&mut self, tracks_zeros: bool) -> Option<Control> {
        loop {
            match self.explore(tracks_zeros) {
                Ok(control) => return Some(control),
                Err(Stop::TooLarge) => return None,
                Err(Stop::Unbounded(states)) => self
                    .closure(states)
                    .into_iter()
                    .for_each(|state| self.is_register[state] = true),
            }
        }
    }

    /// The states that `starts` lead to, themselves included.
    fn closure(&mut self, starts: Vec<usize>) -> IndexSet<usize> {
        let mut states: IndexSet<usize> = starts.into_iter().collect();
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            self.work += self.floated.transitions.len();
            states.extend(
                self.floated
                    .transitions
                    .iter()
                    .flat_map(|transitions| leaving(transitions, state))
                    .map(|&(_, target, _)| target),
            );
            done += 1;
        }
        states
    }

    fn explore(&mut self, tracks_zeros: bool) -> Result<Control, Stop> {
        let Floated { arithmetic, initial, transitions, .. } = self.floated;
        let mut registers: Vec<usize> =
            (0..initial.len()).filter(|&state| self.is_register[state]).collect();
        if !tracks_zeros && registers.len() > MAX_WIDTH {
            return Err(Stop::TooLarge);
        }
        // Earlier states first, which makes the matrices triangular where they can be.
        if registers.len() <= 64 {
            registers
                .sort_by_cached_key(|&state| std::cmp::Reverse(self.closure(vec![state]).len()));
        }
        let has_constant = registers.len() < initial.len() || initial.is_empty();
        let mut ranks = vec![0; initial.len()];
        registers.iter().enumerate().for_each(|(rank, &state)| ranks[state] = rank);
        let always = if tracks_zeros { &[][..] } else { &registers };

        let mut values = vec![IndexSet::default(); initial.len()];
        // The control after some terms, and the entries of the matrix: row, column and factor.
        let mut arrive = |mut terms: Terms| -> Result<(Vec<(usize, Slot)>, Terms), Stop> {
            terms.retain(|&(_, _, factor)| factor != arithmetic.zero());
            terms.sort_by_key(|&(state, ..)| state);
            let mut live: Vec<usize> = terms
                .iter()
                .map(|&(state, ..)| state)
                .filter(|&state| self.is_register[state])
                .chain(always.iter().copied())
                .collect();
            live.sort_unstable_by_key(|&state| ranks[state]);
            live.dedup();
            let register = |state| {
                usize::from(has_constant)
                    + live.partition_point(|&other| ranks[other] < ranks[state])
            };
            let mut slots: Vec<_> =
                live.iter().map(|&state| (state, Slot::Register(register(state)))).collect();
            let mut entries =
                if has_constant { vec![(0, 0, arithmetic.one())] } else { Vec::new() };
            for terms in terms.chunk_by(|a, b| a.0 == b.0) {
                let state = terms[0].0;
                if self.is_register[state] {
                    entries.extend(
                        terms.iter().map(|&(_, from, factor)| (register(state), from, factor)),
                    );
                    continue;
                }
                let value = terms.iter().fold(arithmetic.zero(), |sum, term| {
                    arithmetic.mul_add(term.2, arithmetic.one(), sum, false)
                });
                values[state].insert(value.to_bits());
                let is_small = |value: f64| {
                    if self.floated.is_exact() { value.abs() < 1e6 } else { value == 1.0 }
                };
                if values[state].len() > MAX_VALUES
                    || !is_small(value)
                    || !terms.iter().all(|term| is_small(term.2))
                {
                    return Err(Stop::Unbounded(vec![state]));
                }
                slots.push((state, Slot::Known(value.to_bits())));
            }
            slots.sort_unstable_by_key(|&(state, _)| state);
            if usize::from(has_constant) + live.len() > MAX_WIDTH {
                Err(Stop::TooLarge)
            } else {
                Ok((slots, entries))
            }
        };

        let (start, first) = arrive(
            initial.iter().enumerate().map(|(state, &weight)| (state, 0, weight)).collect(),
        )?;
        let mut states = IndexSet::from_iter([start]);
        let mut moves = Vec::new();
        while let Some(slots) = states.get_index(moves.len() / transitions.len()) {
            let sources = slots.iter().flat_map(|&(state, slot)| {
                let (register, factor) = slot.split(*arithmetic);
                leaving(&transitions[moves.len() % transitions.len()], state).iter().map(
                    move |&(_, target, weight)| (target, register, arithmetic.mul(factor, weight)),
                )
            });
            let terms: Terms = sources.collect();
            self.work += terms.len() + 8;
            let (next, entries) = arrive(terms)?;
            moves.push((states.insert_full(next).0, entries));
            if self.work > MAX_WORK {
                return Err(Stop::TooLarge);
            }
            if states.len() > MAX_CONTROLS {
                let known: Vec<usize> =
                    (0..initial.len()).filter(|&state| !self.is_register[state]).collect();
                return Err(if known.is_empty() { Stop::TooLarge } else { Stop::Unbounded(known) });
            }
        }

        let used = states
            .iter()
            .flatten()
            .map(|(_, slot)| slot.split(*arithmetic).0 + 1)
            .max()
            .unwrap_or(1);
        let width = WIDTHS.into_iter().find(|&width| width >= used).ok_or(Stop::TooLarge)?;
        let matrix = |entries: &Terms| {
            let mut matrix = vec![arithmetic.zero(); width * width];
            for &(row, column, factor) in entries {
                let entry = &mut matrix[row * width + column];
                *entry = arithmetic.mul_add(factor, arithmetic.one(), *entry, false);
                if self.floated.is_exact() && factor.abs().max(entry.abs()) >= EXACT {
                    return Err(Stop::TooLarge);
                }
            }
            Ok(matrix)
        };
        Ok(Control {
            initial: matrix(&first)?.into_iter().step_by(width).collect(),
            moves: moves
                .iter()
                .map(|(next, entries)| Ok((*next, matrix(entries)?)))
                .collect::<Result<_, _>>()?,
            states: states.into_iter().collect(),
            width,
        })
    }
}

/// The transitions from `state`, among some that are sorted by source.
fn leaving(transitions: &[(usize, usize, f64)], state: usize) -> &[(usize, usize, f64)] {
    let start = transitions.partition_point(|&(source, ..)| source < state);
    &transitions
        [start..start + transitions[start..].partition_point(|&(source, ..)| source == state)]
}
