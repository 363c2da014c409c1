//! The best run of a classical automaton with no children, by Viterbi's algorithm.

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Name;
use crate::data::semiring::Semiring;
use crate::data::word::Word;
use crate::lang::nest::{Label, Nest, Output, Transition};

const NONE: u32 = u32::MAX;

/// By source: the target and the weight of each transition that reads one kind of cell.
type Moves<V> = Vec<Vec<(u32, V)>>;

/// The end of a best run to some state: that state, and the index of the step before.
#[derive(Clone, Copy)]
struct Step {
    state: u32,
    before: u32,
}

/// Fails if a record of runs that has `moves` is too large. That also keeps their number within 32 bits.
pub(super) fn check_record(moves: usize, limits: &Limits) -> Result<()> {
    let letters = if moves < u32::MAX as usize / 2 { moves.saturating_mul(8) } else { usize::MAX };
    limits.check(
        Limit::Letters,
        letters,
        "the record of the runs, where each move counts as eight,",
    )
}

/// For each letter, the state that it leads to on a best run, and its position.
pub(super) fn decode<S: Semiring>(
    nest: &Nest,
    scores: &S,
    is_better: impl Fn(&S::Value, &S::Value) -> bool,
    word: &Word,
    limits: &Limits,
) -> Result<Vec<(Name, usize)>> {
    let root = &nest.automata[0];
    let moves = |reads: &dyn Fn(&Label) -> bool| -> Result<Moves<S::Value>> {
        let mut moves = vec![Vec::new(); root.states.len()];
        for Transition { source, target, label, output, .. } in &root.transitions {
            let weight = match output {
                _ if !reads(label) => continue,
                Output::Weight(weight) => scores.weight(weight)?,
                _ => scores.one(),
            };
            moves[source.index()].push((target.index() as u32, weight));
        }
        Ok(moves)
    };
    let initial = (0..).zip(&root.states).filter(|(_, state)| state.is_initial);
    let mut steps: Vec<Step> = initial.map(|(state, _)| Step { state, before: NONE }).collect();
    // The scores of the last steps, and for each state the index of its last step.
    let (mut last, mut next) = (vec![scores.one(); steps.len()], Vec::new());
    let mut latest = vec![NONE; root.states.len()];
    let mut advance = |moves: &Moves<S::Value>| -> Result<()> {
        let end = steps.len();
        for (before, so_far) in (end - last.len()..).zip(last.drain(..)) {
            for (state, weight) in &moves[steps[before].state as usize] {
                let score = scores.mul(so_far.clone(), weight)?;
                let step = Step { state: *state, before: before as u32 };
                let index = &mut latest[*state as usize];
                match next.get_mut((*index as usize).wrapping_sub(end)) {
                    Some(best) if is_better(&score, best) => {
                        (*best, steps[*index as usize]) = (score, step)
                    }
                    None if !scores.is_zero(&score) => {
                        *index = steps.len() as u32;
                        steps.push(step);
                        next.push(score);
                    }
                    _ => {}
                }
            }
        }
        std::mem::swap(&mut last, &mut next);
        check_record(steps.len(), limits)
    };
    advance(&moves(&|label| *label == Label::Begin)?)?;
    let mut by_code: Vec<Option<Moves<S::Value>>> = Vec::new();
    for code in (0..word.len()).map(|index| word.code(index)) {
        by_code.resize_with(by_code.len().max(code + 1), || None);
        let known = match &mut by_code[code] {
            Some(known) => known,
            none => {
                let present = nest.alphabet.read(&word.legend(code))?;
                none.insert(moves(&|it| matches!(it, Label::Letter(it, _) if it.hold(&present)))?)
            }
        };
        advance(known)?;
    }
    advance(&moves(&|label| *label == Label::End)?)?;
    // All moves on `$` lead to the one final state.
    let Some(mut step) = steps.last().copied().filter(|_| !last.is_empty()) else {
        return Ok(Vec::new());
    };
    let back = |position| {
        step = steps[step.before as usize];
        (root.states[step.state as usize].name.clone(), position)
    };
    let mut run: Vec<_> = (1..=word.len()).rev().map(back).collect();
    run.reverse();
    Ok(run)
}
