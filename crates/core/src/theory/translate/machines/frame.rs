//! Between runs that start and stop anywhere, and runs from marker to marker.
//!
//! A silent state walks from a marker to where a run starts, and another from where it stops to a
//! marker. Each is a component of its own, so neither makes nor hides a group.

use super::machine::{END, Edge, Machine, Output, START};
use crate::automata::labels::Read;
use crate::lang::nest::Direction::{self, Left, Right};

impl Read {
    /// The marker from which a sweep in `direction` sets out.
    pub fn behind(direction: Direction) -> Read {
        if direction == Right { Read::Begin } else { Read::End }
    }

    /// The marker at which a sweep in `direction` arrives.
    pub fn ahead(direction: Direction) -> Read {
        if direction == Right { Read::End } else { Read::Begin }
    }
}

/// Which way the added walks go.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Walks {
    /// The way of the run's first and last moves, so that a sweeping machine stays one.
    Along,
    /// To the right, so that every run starts on `^` and stops on `$`.
    Across,
}

impl Machine {
    /// A framed machine with the same runs.
    #[must_use]
    pub fn framed(&self, walks: Walks) -> Machine {
        let mut framed = Machine::frame();
        let [seek, rest] = ["seek", "rest"].map(|name| {
            [Left, Right].map(|direction| {
                let state = framed.add_state(Some(name.into()));
                framed.edges.push(Edge::new(state, Read::ANY, state).moving(direction));
                state
            })
        });
        let side = |direction| usize::from(direction == Right);
        for direction in [Left, Right] {
            framed.edges.push(Edge::new(START, Read::behind(direction), seek[side(direction)]));
            framed.edges.push(Edge::new(rest[side(direction)], Read::ahead(direction), END));
        }
        let first = framed.states.len();
        for state in &self.states {
            framed.add_state(state.name.clone());
        }
        // An empty run is counted as a silent transition on its cell, from and to no state.
        let empty_runs = self.initial().filter(|&state| self.states[state].is_final);
        let empty_runs = empty_runs.flat_map(|_| [Read::Begin, Read::ANY, Read::End]);
        let empty_runs = empty_runs.map(|read| (Edge::new(START, read, END), false));
        for (edge, is_real) in self.edges.iter().map(|&edge| (edge, true)).chain(empty_runs) {
            let walk = if walks == Walks::Along { edge.direction } else { Right };
            let on = |marker| edge.read == marker || walks == Walks::Along && edge.read.is_marker();
            let is_first = !is_real || self.states[edge.source].is_initial;
            let is_last = !is_real || self.states[edge.target].is_final;
            let entry = if on(Read::Begin) { START } else { seek[side(walk)] };
            let exit = if on(Read::End) { END } else { rest[side(walk)] };
            let sources = [is_real.then_some(first + edge.source), is_first.then_some(entry)];
            for source in sources.into_iter().flatten() {
                framed.edges.extend(is_real.then_some(edge.between(source, first + edge.target)));
                framed.edges.extend(is_last.then_some(edge.between(source, exit).moving(walk)));
            }
        }
        framed.trimmed()
    }

    /// This framed sweeping machine without the walks that starting and stopping anywhere can
    /// stand for.
    #[must_use]
    pub fn unframed(&self) -> Machine {
        self.clone().without_seeking().reversed().without_seeking().reversed().trimmed()
    }

    fn without_seeking(mut self) -> Machine {
        let (outgoing, incoming) = (self.outgoing(), self.clone().reversed().outgoing());
        let mut is_walk = vec![false; self.states.len()];
        for (state, ways_in) in incoming.iter().enumerate() {
            let [entry, walk] = ways_in[..] else { continue };
            let [entry, walk] = if walk.target == state { [entry, walk] } else { [walk, entry] };
            is_walk[state] = walk.target == state
                && walk.read == Read::ANY
                && entry.read.is_marker()
                && [entry.output, walk.output] == [Output::ONE; 2]
                && self.states[entry.target].is_initial
                && incoming[entry.target].is_empty()
                && !self.states[state].is_final
                && outgoing[state].iter().all(|edge| edge.read != entry.read);
        }
        self.edges.retain(|edge| !is_walk[edge.target]);
        for (state, is_walk) in self.states.iter_mut().zip(is_walk) {
            state.is_initial |= is_walk;
        }
        self
    }
}
