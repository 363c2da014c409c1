//! How far the runs of a nest get on a word that it rejects.

use std::rc::Rc;

use super::{Forest, Run, RunSearch, RunTree};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, Map, deep};
use crate::data::word::Word;
use crate::engine::reference::Meter;
use crate::lang::nest::{AutomatonId, Direction, Nest, Output, StateId, Transition};

/// A run that cannot go on. The calls that it has made have succeeded.
pub(crate) struct StuckRun<'a> {
    pub tree: RunTree<'a>,
    pub stop: Stop<'a>,
}

/// Why a run cannot go on.
pub(crate) enum Stop<'a> {
    /// No transition reads the cell.
    NoTransition,
    /// Each that does leads to a configuration that has been reached before.
    Repeats,
    /// Each that does calls a child with no accepting run. This is how far the first child gets.
    Call(AutomatonId, Option<Box<StuckRun<'a>>>),
}

/// The longest runs of the root that get stuck, up to `most` of them. Each is a shortest way to
/// where it stops.
pub(crate) fn stuck_runs<'a>(
    nest: &'a Nest,
    word: &Word,
    most: usize,
    limits: &Limits,
) -> Result<Vec<StuckRun<'a>>> {
    let mut forest = Forest { most: 1, known: Map::default(), size: 0 };
    RunSearch::new(nest, word, limits)?.stuck(AutomatonId::new(0), &[], most, &mut forest)
}

/// How a search has first come to a configuration.
struct Arrival<'a> {
    steps: usize,
    /// The configuration before, the transition, and the run of its call.
    from: Option<(usize, &'a Transition, Option<Rc<RunTree<'a>>>)>,
}

impl<'a> RunSearch<'a, '_> {
    fn stuck(
        &self,
        id: AutomatonId,
        marks: &[usize],
        most: usize,
        forest: &mut Forest<'a>,
    ) -> Result<Vec<StuckRun<'a>>> {
        let states = &self.nest.automata[id.index()].states;
        let mut reached: IndexMap<(usize, StateId), Arrival> = IndexMap::default();
        for state in (0..states.len()).filter(|&state| states[state].is_initial) {
            let start = |cell| ((cell, StateId::new(state)), Arrival { steps: 0, from: None });
            reached.extend((0..self.tape.word.len() + 2).map(start));
        }
        // The dead ends, each with whether it has a way back to earlier ground, and its failed call.
        let (mut ends, mut done) = (Vec::new(), 0);
        while let Some((&(cell, state), &Arrival { steps, .. })) = reached.get_index(done) {
            let (known, mut repeats, mut failed) = (reached.len(), false, None);
            for &transition in &self.outgoing[id.index()][state.index()] {
                self.meter.spend(Meter::VISIT)?;
                if !self.matches(&transition.label, cell, marks) {
                    continue;
                }
                let mut call = None;
                if let Output::Call(child) = transition.output {
                    call = deep(|| self.trees(child, &[marks, &[cell]].concat(), forest))?.pop();
                    if call.is_none() {
                        failed.get_or_insert(child);
                        continue;
                    }
                }
                let next =
                    if transition.direction == Direction::Right { cell + 1 } else { cell - 1 };
                let arrival = Arrival { steps: steps + 1, from: Some((done, transition, call)) };
                reached.entry((next, transition.target)).or_insert(arrival);
                repeats = true;
            }
            // A start with no first step is no run worth showing.
            if reached.len() == known && (steps > 0 || failed.is_some()) {
                ends.push((repeats, std::cmp::Reverse(steps), done, failed));
            }
            self.meter.limits.check(Limit::Nodes, 8 * reached.len(), "the list of runs")?;
            done += 1;
        }
        ends.sort_unstable();
        // A run that only joins another is shown if none stops outright.
        let all_repeat = ends.first().is_some_and(|end| end.0);
        ends.retain(|end| end.0 == all_repeat);
        ends.truncate(if all_repeat { most.min(1) } else { most });

        let stuck = |(repeats, _, last, failed): (bool, _, usize, Option<AutomatonId>)| {
            let before = |&at: &usize| reached[at].from.as_ref().map(|from| from.0);
            let mut path: Vec<usize> = std::iter::successors(Some(last), before).collect();
            path.reverse();
            let configuration = |&at: &usize| *reached.get_index(at).expect("it was reached").0;
            let steps = || path.iter().filter_map(|&at| reached[at].from.as_ref());
            let configurations = path.iter().map(configuration).collect();
            let run =
                Rc::new(Run { configurations, transitions: steps().map(|it| it.1).collect() });
            let stop = match failed {
                _ if repeats => Stop::Repeats,
                None => Stop::NoTransition,
                Some(child) => {
                    let marks = [marks, &[configuration(&last).0]].concat();
                    Stop::Call(
                        child,
                        deep(|| self.stuck(child, &marks, 1, forest))?.pop().map(Box::new),
                    )
                }
            };
            let calls = steps().filter_map(|step| step.2.clone()).collect();
            Ok(StuckRun { tree: RunTree { automaton: id, run, calls }, stop })
        };
        ends.into_iter().map(stuck).collect()
    }
}
