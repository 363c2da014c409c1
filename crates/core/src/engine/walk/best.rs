//! The best run of the root of a nest, in a semiring whose sum is the best of its terms.
//!
//! Unless [`decode`] serves, a copy of the nest starts on `^` and names each move of its root by a weight.
//! It is walked in a semiring whose values carry, beside their score, the names on the run that has it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Walker;
use super::decode::{check_record, decode};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::Name;
use crate::data::alphabet::Letters;
use crate::data::semiring::{Laws, Semiring};
use crate::data::weight::Weight;
use crate::data::word::Word;
use crate::engine::tuning::Tuning;
use crate::lang::nest::{Direction, Label, Nest, Output, State, StateId, Transition, opposite};

/// A move of the root: the weight that it has, and the state that it enters unless it only leads to
/// the start of the run.
struct Move {
    weight: Option<Weight>,
    direction: Direction,
    target: Option<Name>,
}

pub(crate) enum BestRuns {
    Decoded(Box<Nest>, Limits),
    Walked(Box<NamedMoves>),
}

pub(crate) struct NamedMoves {
    walker: Walker,
    moves: Vec<Move>,
    is_classical: bool,
    limits: Limits,
}

/// No symbol of a file starts so.
const NAMED: char = '\0';

impl BestRuns {
    pub fn new(nest: &Nest, limits: &Limits, tuning: Tuning) -> Result<BestRuns> {
        Ok(match &nest.automata[..] {
            [root] if root.classical.is_some() => {
                BestRuns::Decoded(nest.clone().into(), limits.clone())
            }
            _ => BestRuns::Walked(NamedMoves::new(nest, limits, tuning)?.into()),
        })
    }

    /// The states of a best run with their positions, where `^` is at 0. A classical automaton has for
    /// each letter the state that it leads to. `is_better` says whether its first score beats its second.
    pub fn find<S: Semiring>(
        &self,
        scores: &S,
        is_better: fn(&S::Value, &S::Value) -> bool,
        word: &Word,
    ) -> Result<Vec<(Name, usize)>> {
        match self {
            BestRuns::Decoded(nest, limits) => decode(nest, scores, is_better, word, limits),
            BestRuns::Walked(named) => named.find(scores, is_better, word),
        }
    }
}

impl NamedMoves {
    fn new(nest: &Nest, limits: &Limits, tuning: Tuning) -> Result<NamedMoves> {
        let (mut copy, mut moves) = (Nest { unfolded: None, ..nest.clone() }, Vec::new());
        let (original, root) = (&nest.automata[0], &mut copy.automata[0]);
        root.transitions.clear();
        root.states.iter_mut().for_each(|state| state.is_initial = false);
        let is_classical = root.classical.take().is_some();
        let mut fresh = |is_initial| {
            root.states.push(State { name: Name::default(), is_initial, is_final: false });
            StateId::new(root.states.len() - 1)
        };
        let mut named = |weight, direction, target: Option<StateId>| {
            moves.push(Move {
                weight,
                direction,
                target: target.map(|it| original.states[it.index()].name.clone()),
            });
            Output::Weight(Weight::Symbol(format!("{NAMED}{}", moves.len() - 1).into()))
        };
        let mut add = |source, label, output, direction, target| {
            root.transitions.push(Transition {
                source,
                target,
                label,
                output,
                direction,
                span: original.span,
            })
        };
        // Whatever the cell, since the move is one that its marker allows.
        let any = |direction| {
            [
                Label::Letter(Letters::ANY, Vec::new()),
                if direction == Direction::Right { Label::Begin } else { Label::End },
            ]
        };
        let [start, walking, second] = [true, false, false].map(&mut fresh);
        add(start, Label::Begin, named(None, Direction::Right, None), Direction::Right, walking);
        add(start, Label::Begin, named(None, Direction::Right, None), Direction::Right, second);
        add(
            walking,
            Label::Letter(Letters::ANY, Vec::new()),
            named(None, Direction::Right, None),
            Direction::Right,
            walking,
        );
        for state in (0..original.states.len())
            .filter(|&it| original.states[it].is_initial)
            .map(StateId::new)
        {
            let [letter, marker] = any(Direction::Right);
            add(start, marker, named(None, Direction::Right, Some(state)), Direction::Right, state);
            add(
                walking,
                letter,
                named(None, Direction::Right, Some(state)),
                Direction::Right,
                state,
            );
            any(Direction::Left).into_iter().for_each(|label| {
                add(
                    second,
                    label,
                    named(None, Direction::Left, Some(state)),
                    Direction::Left,
                    state,
                )
            });
        }
        for Transition { source, target, label, output, direction, .. } in
            original.transitions.iter().cloned()
        {
            let weight =
                if let Output::Weight(weight) = &output { Some(weight.clone()) } else { None };
            let name = named(weight, direction, Some(target));
            if !matches!(output, Output::Call(_)) {
                add(source, label, name, direction, target);
                continue;
            }
            // A call has no room for a name, so a step back and forth carries it.
            let [called, back] = [false; 2].map(&mut fresh);
            add(source, label, output, direction, called);
            any(opposite(direction))
                .into_iter()
                .for_each(|label| add(called, label, Output::One, opposite(direction), back));
            add(back, Label::Letter(Letters::ANY, Vec::new()), name, direction, target);
        }
        Ok(NamedMoves {
            walker: Walker::new(&copy, limits, tuning)?,
            moves,
            is_classical,
            limits: limits.clone(),
        })
    }

    fn find<S: Semiring>(
        &self,
        scores: &S,
        is_better: fn(&S::Value, &S::Value) -> bool,
        word: &Word,
    ) -> Result<Vec<(Name, usize)>> {
        let traced = Traced { scores, is_better, runs: self, joined: Mutex::default() };
        let (score, names) = self.walker.eval(&traced, word, &[])?;
        let (joined, mut run, mut position) = (traced.joined(), Vec::new(), 0);
        let mut pending = Vec::from_iter(names.filter(|_| !scores.is_zero(&score)));
        while let Some(names) = pending.pop() {
            match self.moves.get(names as usize) {
                Some(Move { direction, target, .. }) => {
                    position =
                        if *direction == Direction::Right { position + 1 } else { position - 1 };
                    run.extend(target.clone().map(|state| (state, position)));
                }
                None => pending.extend(joined[names as usize - self.moves.len()].into_iter().rev()),
            }
        }
        if self.is_classical {
            return Ok(run
                .into_iter()
                .skip(2)
                .take(word.len())
                .map(|(state, after)| (state, after - 1))
                .collect());
        }
        Ok(run)
    }
}

/// Scores, each with some names in a row: the index of a move, or past those, of two such rows.
struct Traced<'a, S: Semiring> {
    scores: &'a S,
    is_better: fn(&S::Value, &S::Value) -> bool,
    runs: &'a NamedMoves,
    joined: Mutex<Vec<[u32; 2]>>,
}

impl<S: Semiring> Traced<'_, S> {
    fn joined(&self) -> MutexGuard<'_, Vec<[u32; 2]>> {
        self.joined.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S: Semiring> Semiring for Traced<'_, S> {
    type Value = (S::Value, Option<u32>);

    fn zero(&self) -> Self::Value {
        (self.scores.zero(), None)
    }

    fn one(&self) -> Self::Value {
        (self.scores.one(), None)
    }

    fn weight(&self, weight: &Weight) -> Result<Self::Value> {
        let name: Option<u32> = if let Weight::Symbol(symbol) = weight {
            symbol.strip_prefix(NAMED).and_then(|it| it.parse().ok())
        } else {
            None
        };
        let weight =
            name.map_or(Some(weight), |name| self.runs.moves[name as usize].weight.as_ref());
        Ok((weight.map_or(Ok(self.scores.one()), |it| self.scores.weight(it))?, name))
    }

    fn add(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value> {
        Ok(if (self.is_better)(&b.0, &a.0) { b.clone() } else { a })
    }

    fn mul(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value> {
        let score = self.scores.mul(a.0, &b.0)?;
        let Some(pair) = a.1.zip(b.1) else { return Ok((score, a.1.or(b.1))) };
        let (mut joined, limits) = (self.joined(), &self.runs.limits);
        joined.push(pair.into());
        let name = self.runs.moves.len() + joined.len() - 1;
        check_record(name, limits)?;
        Ok((score, Some(name as u32)))
    }

    fn is_zero(&self, value: &Self::Value) -> bool {
        self.scores.is_zero(&value.0)
    }

    fn laws(&self) -> Laws {
        Laws::default().idempotent()
    }
}
