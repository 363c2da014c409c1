//! What the elements of a transition monoid do: the four behaviours of Section 3 of the paper.

use std::fmt;

use serde::Serialize;

use crate::automata::two_way::behaviour::Behaviour;
use crate::automata::two_way::classes::Classes;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::util::Name;
use crate::lang::nest::Direction::{Left, Right};
use crate::lang::nest::{Automaton, StateId};
use crate::lang::syntax::spell;

/// An automaton, with the transitions that match each generator of its monoid.
#[derive(Clone, Debug)]
pub(super) struct Generators {
    automaton: Automaton,
    transitions: Vec<Vec<usize>>,
}

/// The states in which runs enter a word, each with one in which they leave it.
type Pairs = Vec<[Name; 2]>;

/// The behaviours on one word. The monoid of a classical automaton knows `left_to_right` only.
#[derive(Serialize)]
pub(super) struct Behaviours {
    #[serde(skip_serializing_if = "Option::is_none")]
    left_to_left: Option<Pairs>,
    left_to_right: Option<Pairs>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right_to_left: Option<Pairs>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right_to_right: Option<Pairs>,
}

impl Generators {
    pub fn new(automaton: &Automaton, classes: &Classes) -> Generators {
        let transitions = classes.classes.iter().map(|class| class.transitions.clone()).collect();
        Generators { automaton: automaton.clone(), transitions }
    }

    /// The behaviours on a word of generators. Every state crosses the empty word as it is.
    pub fn behaviours(
        &self,
        word: impl Iterator<Item = usize>,
        budget: &mut Budget,
    ) -> Result<Behaviours> {
        let Automaton { states, classical, .. } = &self.automaton;
        let mut product: Option<Behaviour> = None;
        for generator in word {
            let cell = Behaviour::of_cell(&self.automaton, &self.transitions[generator]);
            product = Some(match product {
                Some(before) => before.then(&cell, budget)?,
                None => cell,
            });
        }
        let is_own =
            |state: &StateId| classical.is_none_or(|it| ![it.start, it.end].contains(state));
        let pairs = |from, to| {
            let exits = |state| match &product {
                Some(product) => product.exits(from, state, to).collect(),
                None => Vec::from_iter((from != to).then_some(state)),
            };
            let named = |state| {
                exits(state)
                    .into_iter()
                    .map(move |exit| [state, exit].map(|it| states[it.index()].name.clone()))
            };
            let is_known = classical.is_none() || (from, to) == (Left, Right);
            is_known.then(|| {
                (0..states.len()).map(StateId::new).filter(is_own).flat_map(named).collect()
            })
        };
        Ok(Behaviours {
            left_to_left: pairs(Left, Left),
            left_to_right: pairs(Left, Right),
            right_to_left: pairs(Right, Left),
            right_to_right: pairs(Right, Right),
        })
    }
}

/// A line for each behaviour, each after a line break.
impl fmt::Display for Behaviours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, pairs) in [
            ("left-to-left", &self.left_to_left),
            ("left-to-right", &self.left_to_right),
            ("right-to-left", &self.right_to_left),
            ("right-to-right", &self.right_to_right),
        ] {
            let Some(pairs) = pairs else { continue };
            let pair =
                |[from, to]: &[Name; 2]| format!("({}, {})", spell::name(from), spell::name(to));
            write!(
                f,
                "\n  {name:14}  {{{}}}",
                pairs.iter().map(pair).collect::<Vec<_>>().join(", ")
            )?;
        }
        Ok(())
    }
}
