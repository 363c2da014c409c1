//! Long words that reach the corners of a query, which neither short words nor random ones do.

use super::side::FormulaSide;
use super::within_limits;
use crate::automata::mtbdd::{Node, Store};
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::util::Map;
use crate::data::alphabet::Alphabet;
use crate::data::semiring::ValueKind;
use crate::data::word::Cell;
use crate::lang::nest::{Automaton, Direction, Label, Transition};
use crate::lang::query::Query;

/// For each state, its successors, each with the position that it reads, if it reads one.
type Edges = Vec<Vec<(usize, Option<Cell>)>>;

/// Words whose prefixes reach each state of each guard's DFA, or of each automaton.
pub(super) fn corners(query: &Query, limits: &Limits) -> Result<Vec<Vec<Cell>>> {
    let (alphabet, mut words) = (query.alphabet(), Vec::new());
    match query {
        Query::Formula(formula) => {
            let Some(mut side) = usable(FormulaSide::new(formula, &ValueKind::Abstract, limits))?
            else {
                return Ok(words);
            };
            for guard in side.guards() {
                let Some(dfa) = usable(side.dfa(&guard))? else { continue };
                let row = |&root: &Node| {
                    let samples = dfa.store.samples(root).into_iter();
                    samples
                        .map(|(to, path)| (to, Some(alphabet.cell(&alphabet.decode(&path)))))
                        .collect()
                };
                words.extend(farthest(&dfa.roots.iter().map(row).collect(), vec![0]));
            }
        }
        Query::Nest(nest) => {
            for automaton in &nest.automata {
                let Some(edges) = within_limits(edges(alphabet, automaton, limits))? else {
                    continue;
                };
                let initial = (0..edges.len()).filter(|&state| automaton.states[state].is_initial);
                let found = farthest(&edges, initial.collect());
                let moves_left =
                    |it: &Transition| it.direction == Direction::Left && it.label.is_letter();
                if automaton.transitions.iter().any(moves_left) {
                    words.extend(found.iter().map(|word| word.iter().rev().cloned().collect()));
                }
                words.extend(found);
            }
        }
    }
    Ok(words)
}

/// The result, unless it is too large or outside the logic.
fn usable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
        result => Ok(result.ok()),
    }
}

fn edges(alphabet: &Alphabet, automaton: &Automaton, limits: &Limits) -> Result<Edges> {
    let (mut store, mut cells) = (Store::new(limits), Map::default());
    let mut edges = vec![Vec::new(); automaton.states.len()];
    for transition in &automaton.transitions {
        let label: &Label = &transition.label;
        if !cells.contains_key(label) {
            let letters = label.diagram(alphabet, &mut store)?;
            let sample = store.samples(letters).into_iter().find(|sample| sample.0 == 1);
            cells.insert(label, sample.map(|(_, path)| alphabet.cell(&alphabet.decode(&path))));
        }
        edges[transition.source.index()].push((transition.target.index(), cells[label].clone()));
    }
    Ok(edges)
}

/// The words of the leaves of a breadth-first tree from `starts`, the longest few.
fn farthest(edges: &Edges, starts: Vec<usize>) -> Vec<Vec<Cell>> {
    const MOST: usize = 32;
    let mut parents: Map<usize, Option<(usize, &Option<Cell>)>> =
        starts.iter().map(|&it| (it, None)).collect();
    let (mut order, mut leaves, mut done) = (starts, Vec::new(), 0);
    while let Some(&state) = order.get(done) {
        let known = order.len();
        for (next, cell) in &edges[state] {
            parents.entry(*next).or_insert_with(|| {
                order.push(*next);
                Some((state, cell))
            });
        }
        if order.len() == known {
            leaves.push(state);
        }
        done += 1;
    }
    let word = |&leaf: &usize| {
        let steps = std::iter::successors(parents[&leaf], |step| parents[&step.0]);
        let mut word: Vec<Cell> = steps.filter_map(|step| step.1.clone()).collect();
        word.reverse();
        word
    };
    leaves.iter().rev().take(MOST).map(word).collect()
}
