//! What a two-way automaton does on a piece of tape, and whether its runs can loop.
//!
//! Evaluation, the analyses and the translations all start from these.

pub(crate) mod behaviour;
pub(crate) mod classes;
pub(crate) mod contexts;
pub(crate) mod crossing;
pub(crate) mod families;
pub(crate) mod marked;
mod one_pass;
pub(crate) mod search;

pub(crate) use self::contexts::may_loop;
pub(crate) use self::one_pass::one_pass;

use self::classes::Classes;
use self::contexts::{CellKind, Contexts, looping_word};
use self::families::Families;
use self::marked::MarkedWord;
use crate::automata::labels::Labels;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::Set;
use crate::data::alphabet::Alphabet;
use crate::lang::nest::{Automaton, Direction, Label, on_letters};

/// A well-marked word on which an accepting run of `automaton` has a loop, if there is one.
pub(crate) fn find_loop(
    alphabet: &Alphabet,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<Option<MarkedWord>> {
    if !may_loop(automaton) {
        return Ok(None);
    }
    let (kinds, mut families) = cell_kinds(alphabet, automaton, limits)?;
    if is_deterministic(automaton, &kinds) {
        return Ok(None);
    }
    let budget = &mut budget(automaton, limits);
    let mut right = Contexts::new(automaton, &kinds, Direction::Right, &families, budget)?;
    looping_word(automaton, &mut right, &mut families, budget)
}

/// The budget of one search through the runs of `automaton`.
pub(crate) fn budget<'a>(automaton: &Automaton, limits: &'a Limits) -> Budget<'a> {
    Budget::new(limits, format!("the ambiguity check of {}", automaton.name))
}

/// The classes of letters that allow the same moves, each in one way or in several.
pub(crate) fn cell_kinds<'a>(
    alphabet: &'a Alphabet,
    automaton: &Automaton,
    limits: &'a Limits,
) -> Result<(Vec<CellKind>, Families<'a>)> {
    let classes = Classes::by_moves(alphabet, automaton, &on_letters(automaton), 2, limits)?;
    kinds_of(classes, alphabet, automaton, limits)
}

fn kinds_of<'a>(
    mut classes: Classes,
    alphabet: &'a Alphabet,
    automaton: &Automaton,
    limits: &'a Limits,
) -> Result<(Vec<CellKind>, Families<'a>)> {
    let mut kinds = Vec::new();
    for class in 0..classes.classes.len() {
        let transitions = std::mem::take(&mut classes.classes[class].transitions);
        kinds.push(CellKind::new(automaton, classes.diagram(class)?, transitions));
    }
    Ok((kinds, Families::new(alphabet, automaton.depth, Labels::uncounted(classes.store, limits))))
}

/// Whether runs start in one way only and never have a choice, not even that of stopping.
pub(crate) fn is_deterministic(automaton: &Automaton, letters: &[CellKind]) -> bool {
    let Automaton { states, transitions, .. } = automaton;
    let starts = transitions.iter().filter(|way| states[way.source.index()].is_initial);
    let markers = [Direction::Left, Direction::Right].map(|side| CellKind::marker(automaton, side));
    matches!(starts.map(|way| &way.label).collect::<Vec<_>>()[..], [Label::Begin | Label::End])
        && !states.iter().any(|state| state.is_initial && state.is_final)
        && !transitions.iter().any(|way| states[way.source.index()].is_final)
        && letters.iter().chain(&markers).all(|kind| {
            let mut sources = Set::default();
            kind.transitions.iter().all(|&index| sources.insert(transitions[index].source))
        })
}
