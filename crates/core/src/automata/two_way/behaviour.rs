//! The four behaviours of a two-way automaton on a piece of tape (Section 3 of the paper).
//!
//! They are kept as one sparse relation from the ways into the piece to the ways out of it. A
//! product follows the runs to and fro across the joint, by one search for each way in.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::lang::nest::{Automaton, Direction, StateId, opposite};

/// The pairs of states between which a run crosses a non-empty piece of tape, or returns from it.
///
/// Sides are named by [`Direction`]. A run from the left side starts on the first cell, and a run
/// to the left side moves left from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Behaviour {
    states: usize,
    /// Where the row of each port starts in this same slice, where the last one ends, and then
    /// the rows, which are sorted. The ports are the states on the left side, those on the right
    /// side, and the inside: as a way in, any initial state, and as a way out, any final state.
    table: Box<[u32]>,
}

impl Behaviour {
    /// The behaviour on one cell that `transitions` match, given as indices.
    pub fn of_cell(automaton: &Automaton, transitions: &[usize]) -> Behaviour {
        let states = automaton.states.len();
        let moves = Behaviour::moves(automaton, transitions);
        Behaviour::from_rows(states, |port, row| {
            if port < 2 * states {
                row.extend(&moves[port % states]);
            }
        })
    }

    /// [`Behaviour::of_cell`] with the runs that start or stop on the cell, and without the ways
    /// in that no transition takes.
    pub fn with_ends(automaton: &Automaton, transitions: &[usize]) -> Behaviour {
        let states = automaton.states.len();
        let moves = Behaviour::moves(automaton, transitions);
        let mut is_entered = vec![false; 2 * states];
        for transition in &automaton.transitions {
            is_entered[port(states, opposite(transition.direction), transition.target)] = true;
        }
        Behaviour::from_rows(states, |port, row| {
            if port == 2 * states {
                let initial = (0..states).filter(|&state| automaton.states[state].is_initial);
                initial.for_each(|state| row.extend(&moves[state]));
            } else if is_entered[port] {
                row.extend(&moves[port % states]);
                row.extend(automaton.states[port % states].is_final.then_some(2 * states as u32));
            }
        })
    }

    /// The behaviour of what no run enters: the outside of the tape.
    pub fn wall(states: usize) -> Behaviour {
        Behaviour::from_rows(states, |_, _| {})
    }

    /// For each state, the ports by which `transitions` leave a cell.
    fn moves(automaton: &Automaton, transitions: &[usize]) -> Vec<Vec<u32>> {
        let mut moves = vec![Vec::new(); automaton.states.len()];
        for transition in transitions.iter().map(|&index| &automaton.transitions[index]) {
            let exit = port(automaton.states.len(), transition.direction, transition.target);
            moves[transition.source.index()].push(exit as u32);
        }
        moves
    }

    fn from_rows(states: usize, mut fill: impl FnMut(usize, &mut Vec<u32>)) -> Behaviour {
        let ports = 2 * states + 1;
        let mut table = Vec::with_capacity(3 * ports);
        table.resize(ports + 1, ports as u32 + 1);
        let mut row = Vec::new();
        for port in 0..ports {
            fill(port, &mut row);
            row.sort_unstable();
            row.dedup();
            table.append(&mut row);
            table[port + 1] = table.len() as u32;
        }
        Behaviour { states, table: table.into() }
    }

    fn row(&self, port: usize) -> &[u32] {
        &self.table[self.table[port] as usize..self.table[port + 1] as usize]
    }

    /// The behaviour on this piece followed by `next`.
    pub fn then(&self, next: &Behaviour, budget: &mut Budget) -> Result<Behaviour> {
        let states = self.states;
        let inside = 2 * states;
        let mut table = Vec::with_capacity(self.size().max(next.size()));
        table.resize(inside + 2, inside as u32 + 2);
        // For each port of the first piece and of the second, the last search that left by it.
        let mut seen = vec![[u32::MAX; 2]; inside + 1];
        let mut pending: Vec<(bool, usize)> = Vec::new();
        budget.spend(4)?;
        for entry in 0..=inside {
            let (start, mut steps) = (table.len(), 4);
            pending.push((entry < states, entry));
            pending.extend((entry == inside).then_some((true, inside)));
            while let Some((is_first, port)) = pending.pop() {
                let exits = if is_first { self.row(port) } else { next.row(port) };
                steps += 2 + exits.len();
                for &exit in exits {
                    let index = exit as usize;
                    let last = &mut seen[index][usize::from(is_first && index != inside)];
                    if std::mem::replace(last, entry as u32) == entry as u32 {
                        continue;
                    }
                    if index == inside {
                        // A run that never leaves is of no concern to the rest of the tape.
                        table.extend((entry != inside).then_some(exit));
                    } else if (index < states) == is_first {
                        table.push(exit);
                    } else {
                        let facing = if is_first { index - states } else { index + states };
                        pending.push((!is_first, facing));
                    }
                }
            }
            table[start..].sort_unstable();
            table[entry + 1] = table.len() as u32;
            budget.tick(steps + 8 * (table.len() - start))?;
        }
        Ok(Behaviour { states, table: table.into() })
    }

    /// The states in which a run that enters on side `from` in `state` can leave on side `to`.
    pub fn exits(
        &self,
        from: Direction,
        state: StateId,
        to: Direction,
    ) -> impl Iterator<Item = StateId> {
        self.exits_of(port(self.states, from, state), to)
    }

    /// The states in which a run that starts inside can leave on side `to`.
    pub fn started(&self, to: Direction) -> impl Iterator<Item = StateId> {
        self.exits_of(2 * self.states, to)
    }

    /// Whether a run that enters on side `from` in `state` can accept inside.
    pub fn accepts(&self, from: Direction, state: StateId) -> bool {
        self.row(port(self.states, from, state)).last() == Some(&(2 * self.states as u32))
    }

    fn exits_of(&self, entry: usize, to: Direction) -> impl Iterator<Item = StateId> {
        let (states, first) = (self.states, port(self.states, to, StateId::new(0)));
        let exits = self.row(entry).iter().map(move |&exit| (exit as usize).wrapping_sub(first));
        exits.filter(move |&state| state < states).map(StateId::new)
    }

    /// The number of table entries that it takes.
    pub fn size(&self) -> usize {
        self.table.len()
    }
}

fn port(states: usize, side: Direction, state: StateId) -> usize {
    state.index() + if side == Direction::Left { 0 } else { states }
}
