//! The value of a nest, as the sum over its simple accepting runs, which are listed one by one.

mod rejected;

pub(crate) use rejected::{Stop, StuckRun, stuck_runs};

use std::ops::ControlFlow;
use std::rc::Rc;

use super::{Memo, Meter, ReadWord};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, Set, deep};
use crate::data::semiring::Semiring;
use crate::data::word::Word;
use crate::lang::nest::{
    Automaton, AutomatonId, Direction, Label, Nest, Output, StateId, Transition,
};

/// A run that repeats no configuration.
#[derive(Clone, Debug)]
pub(crate) struct Run<'a> {
    /// The cell and the state before each transition, and after the last. `^` is cell 0.
    pub configurations: Vec<(usize, StateId)>,
    pub transitions: Vec<&'a Transition>,
}

/// A run with one run chosen for each of its calls: it gives one sequence of the abstract value.
pub(crate) struct RunTree<'a> {
    pub automaton: AutomatonId,
    pub run: Rc<Run<'a>>,
    /// One for each transition that makes a call, in order.
    pub calls: Vec<Rc<RunTree<'a>>>,
}

/// The first run trees of the root on `word`, up to `most` of them.
pub(crate) fn first_runs<'a>(
    nest: &'a Nest,
    word: &Word,
    most: usize,
    limits: &Limits,
) -> Result<Vec<Rc<RunTree<'a>>>> {
    let mut forest = Forest { most, known: Map::default(), size: 0 };
    RunSearch::new(nest, word, limits)?.trees(AutomatonId::new(0), &[], &mut forest)
}

/// The first run trees of each call that has been made.
struct Forest<'a> {
    most: usize,
    known: Map<(AutomatonId, Vec<usize>), Vec<Rc<RunTree<'a>>>>,
    /// About the machine words of all that.
    size: usize,
}

/// The value of the root, with its free variables at the positions `marks`.
pub(crate) fn eval_marked<S: Semiring>(
    nest: &Nest,
    semiring: &S,
    word: &Word,
    marks: &[usize],
    limits: &Limits,
) -> Result<S::Value> {
    RunSearch::new(nest, word, limits)?.value(
        semiring,
        AutomatonId::new(0),
        marks,
        &mut Memo::new(),
    )
}

/// A nest on a word.
struct RunSearch<'a, 'w> {
    nest: &'a Nest,
    /// For each automaton and each of its states, the transitions from there.
    outgoing: Vec<Vec<Vec<&'a Transition>>>,
    tape: ReadWord<'w>,
    meter: Meter<'w>,
}

impl<'a, 'w> RunSearch<'a, 'w> {
    fn new(nest: &'a Nest, word: &'w Word, limits: &'w Limits) -> Result<Self> {
        let by_source = |automaton: &'a Automaton| {
            let mut outgoing = vec![Vec::new(); automaton.states.len()];
            automaton.transitions.iter().for_each(|it| outgoing[it.source.index()].push(it));
            outgoing
        };
        let outgoing = nest.automata.iter().map(by_source).collect();
        Ok(RunSearch {
            nest,
            outgoing,
            tape: ReadWord::new(&nest.alphabet, word)?,
            meter: Meter::new(limits),
        })
    }

    fn value<S: Semiring>(
        &self,
        semiring: &S,
        id: AutomatonId,
        marks: &[usize],
        calls: &mut Memo<(AutomatonId, Vec<usize>), S::Value>,
    ) -> Result<S::Value> {
        let mut sum = semiring.zero();
        self.runs(id, marks, &mut |run| {
            let mut product = semiring.one();
            for (transition, &(cell, _)) in run.transitions.iter().zip(&run.configurations) {
                let factor = match &transition.output {
                    Output::One => semiring.one(),
                    Output::Weight(weight) => semiring
                        .weight(weight)
                        .map_err(|error| error.at(&self.nest.source, transition.span))?,
                    Output::Call(child) => {
                        let call = (*child, [marks, &[cell]].concat());
                        match calls.get(&call) {
                            Some(value) => value,
                            None => {
                                let value = deep(|| self.value(semiring, *child, &call.1, calls))?;
                                calls.insert(
                                    call,
                                    &value,
                                    size_of_val(marks) + semiring.size(&value),
                                );
                                value
                            }
                        }
                    }
                };
                product = self.meter.mul(semiring, product, &factor)?;
            }
            sum =
                self.meter.add(semiring, std::mem::replace(&mut sum, semiring.zero()), &product)?;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(sum)
    }

    fn trees(
        &self,
        id: AutomatonId,
        marks: &[usize],
        forest: &mut Forest<'a>,
    ) -> Result<Vec<Rc<RunTree<'a>>>> {
        let call = (id, marks.to_vec());
        if let Some(trees) = forest.known.get(&call) {
            self.meter.spend(Meter::OPERATION + trees.len())?;
            return Ok(trees.clone());
        }
        let mut trees = Vec::new();
        forest.size += 10 + marks.len();
        self.runs(id, marks, &mut |run| {
            self.meter.spend(run.transitions.len())?;
            let mut choices = Vec::new();
            for (transition, &(cell, _)) in run.transitions.iter().zip(&run.configurations) {
                if let Output::Call(child) = transition.output {
                    choices.push(deep(|| self.trees(child, &[marks, &[cell]].concat(), forest))?);
                    if choices.last().is_some_and(Vec::is_empty) {
                        return Ok(ControlFlow::Continue(()));
                    }
                }
            }
            let run = Rc::new(run.clone());
            let count =
                choices.iter().fold(1usize, |count, trees| count.saturating_mul(trees.len()));
            for mut number in 0..count.min(forest.most - trees.len()) {
                let digit = |trees: &Vec<Rc<RunTree<'a>>>| {
                    let tree = trees[number % trees.len()].clone();
                    number /= trees.len();
                    tree
                };
                let calls = choices.iter().map(digit).collect();
                trees.push(Rc::new(RunTree { automaton: id, run: run.clone(), calls }));
                forest.size += 10 + 3 * run.configurations.len();
                self.meter.limits.check(Limit::Nodes, forest.size, "the list of runs")?;
            }
            Ok(if trees.len() == forest.most {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        self.meter.limits.check(Limit::Nodes, forest.size, "the list of runs")?;
        forest.known.insert(call, trees.clone());
        Ok(trees)
    }

    /// Gives `visit` each simple accepting run, until it breaks. `marks` has the position of the
    /// mark on each track.
    fn runs(&self, id: AutomatonId, marks: &[usize], visit: &mut Visit<'a, '_>) -> Result<()> {
        let automaton = &self.nest.automata[id.index()];
        let initial: Vec<_> =
            (0..automaton.states.len()).filter(|&it| automaton.states[it].is_initial).collect();
        for cell in 0..=self.tape.word.len() + 1 {
            for &state in &initial {
                let flow = self.runs_from(id, marks, (cell, StateId::new(state)), visit);
                if flow.map_err(|error| error.at(&self.nest.source, automaton.span))?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// A depth-first search of the simple runs that begin at `start`.
    fn runs_from(
        &self,
        id: AutomatonId,
        marks: &[usize],
        start: (usize, StateId),
        visit: &mut Visit<'a, '_>,
    ) -> Result<ControlFlow<()>> {
        let (states, outgoing) =
            (&self.nest.automata[id.index()].states, &self.outgoing[id.index()]);
        let mut run = Run { configurations: Vec::new(), transitions: Vec::new() };
        let mut seen = Set::default();
        // For each configuration of the run, the transitions from it that are still to be tried.
        let mut untried = Vec::new();
        let mut entered = Some(start);
        loop {
            if let Some((cell, state)) = entered.take() {
                self.meter.spend(Meter::VISIT)?;
                run.configurations.push((cell, state));
                seen.insert((cell, state));
                untried.push(outgoing[state.index()].iter());
                if states[state.index()].is_final && visit(&run)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            let (Some(&(cell, state)), Some(transitions)) =
                (run.configurations.last(), untried.last_mut())
            else {
                return Ok(ControlFlow::Continue(()));
            };
            let Some(&transition) = transitions.next() else {
                seen.remove(&(cell, state));
                run.configurations.pop();
                run.transitions.pop();
                untried.pop();
                continue;
            };
            self.meter.spend(Meter::VISIT)?;
            if self.matches(&transition.label, cell, marks) {
                let next =
                    if transition.direction == Direction::Right { cell + 1 } else { cell - 1 };
                if !seen.contains(&(next, transition.target)) {
                    run.transitions.push(transition);
                    entered = Some((next, transition.target));
                }
            }
        }
    }

    fn matches(&self, label: &Label, cell: usize, marks: &[usize]) -> bool {
        match label {
            Label::Begin => cell == 0,
            Label::End => cell == self.tape.word.len() + 1,
            Label::Letter(letters, wanted) => {
                self.tape.letters(cell as i128).is_some_and(|present| letters.hold(present))
                    && wanted
                        .iter()
                        .zip(marks)
                        .all(|(wanted, &mark)| wanted.is_none_or(|set| set == (mark == cell)))
            }
        }
    }
}

type Visit<'a, 'f> = dyn FnMut(&Run<'a>) -> Result<ControlFlow<()>> + 'f;
