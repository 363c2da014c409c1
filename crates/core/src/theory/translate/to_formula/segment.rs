//! From one sweep to a weighted formula (Droste and Gastin).
//!
//! The cuts of the sweep divide each run into unambiguous segments. `sum` ranges over the positions
//! of the cuts, and `prod` over the rest. The transition at a position is the one whose source the
//! letters before it lead to, and whose target accepts those after it. Only as much of that is
//! tested as it takes to tell the weights apart.

use std::rc::Rc;

use super::definitions::{Purpose, Role};
use super::language::FormulaWriter;
use super::sketch::{Operator, Pos, Sketch};
use crate::automata::labels::Read;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::util::{IndexMap, Map, deep};
use crate::lang::formula::ast::Binder;
use crate::lang::nest::Direction;
use crate::theory::translate::machines::machine::{Edge, Machine, Output};

/// A longer cascade of `if` goes on in a definition, to keep the nesting of the text bounded.
const MAX_CASCADE: usize = 32;

/// A sweep, as a framed machine that reads from left to right and is silent on the markers.
pub(crate) struct Sweep {
    pub machine: Machine,
    pub is_cut: Vec<bool>,
    /// The way that the head really moves, which is the order of the weights.
    pub direction: Direction,
}

/// How the segments of a run are put together.
#[derive(Clone, PartialEq)]
pub(crate) enum Joining {
    /// With `*`, so that what follows a cut is written once.
    Shared,
    /// In one `prod` for each sequence of segments.
    OneWay,
    /// In one `prod` for each sequence of segments, even where only the empty word has a run. This
    /// weight is then the unused body.
    Restricted(Sketch),
}

/// The runs from some states up to one kind of cut, as formulas about the interval that they read.
struct Segment {
    guard: Sketch,
    /// The weight at the sweep's variable, if the segment can read a letter.
    step: Option<Sketch>,
    /// Unless the cut is on `$`: the letters on which it is, and the state after it.
    next: Option<(Node, usize)>,
}

/// The weights of the segments so far, each with the position after it.
type Steps = Vec<(Sketch, Pos)>;

/// Writes the formula of one sweep.
pub(crate) struct SweepWriter<'a, 'w, 'p> {
    pub writer: &'a mut FormulaWriter<'w, 'p>,
    pub sweep: &'a Sweep,
    pub joining: &'a Joining,
    /// The name of the automaton.
    pub name: &'a str,
    /// The variable of `prod`, and the value there of each output.
    pub at: Pos,
    pub values: Map<Output, Sketch>,
}

#[derive(Default)]
struct WrittenRuns {
    segments: Map<Vec<usize>, Rc<[Segment]>>,
    suffixes: Map<usize, Sketch>,
}

impl SweepWriter<'_, '_, '_> {
    /// The terms whose sum is the value of the sweep.
    pub fn terms(&mut self) -> Result<Vec<Sketch>> {
        let mut entries = vec![Vec::new()];
        for (edge, &is_cut) in self.sweep.machine.edges.iter().zip(&self.sweep.is_cut) {
            match edge.read {
                Read::Begin if is_cut => entries.push(vec![edge.target]),
                Read::Begin => entries[0].push(edge.target),
                _ => {}
            }
        }
        let known = &mut WrittenRuns::default();
        let terms =
            entries.iter().map(|entry| self.runs(entry, Pos::BEGIN, &mut Steps::new(), known));
        Ok(Sketch::add(terms.collect::<Result<Vec<_>>>()?).operands(&Operator::Add).to_vec())
    }

    /// The value of the runs that are in one of `entry` just after `low`. Unless they are joined
    /// with `*`, that includes the weights of the `earlier` segments.
    fn runs(
        &mut self,
        entry: &[usize],
        low: Pos,
        earlier: &mut Steps,
        known: &mut WrittenRuns,
    ) -> Result<Sketch> {
        if !known.segments.contains_key(entry) {
            known.segments.insert(entry.to_vec(), self.segments(entry)?.into());
        }
        let mut terms = Vec::new();
        for segment in Rc::clone(&known.segments[entry]).iter() {
            let cut = self.writer.definitions.variable();
            let high = if segment.next.is_some() { cut.plus(1) } else { Pos::END };
            let step = segment.step.as_ref().map(|step| step.on(low, high));
            let value = if *self.joining == Joining::Shared {
                let step = Sketch::when(
                    Sketch::within(low, self.at, high),
                    step.unwrap_or(Sketch::ONE),
                    Sketch::ONE,
                );
                let mut factors = vec![self.product(step)];
                if let Some((_, state)) = segment.next {
                    factors.push(self.suffix(state, known)?.on(cut, Pos::END));
                }
                if self.sweep.direction == Direction::Left {
                    factors.reverse();
                }
                Sketch::multiply(factors)
            } else {
                let count = earlier.len();
                earlier.extend(step.map(|step| (step, high)));
                let value = match segment.next {
                    Some((_, state)) => {
                        let rest = deep(|| self.runs(&[state], cut, earlier, known))?;
                        let comment =
                            format!("The runs of {} that are cut at these positions.", self.name);
                        self.writer
                            .definitions
                            .define(rest, Purpose::new(Role::Value, "runs", comment))?
                    }
                    None => self.spelled_out(earlier)?,
                };
                earlier.truncate(count);
                value
            };
            self.writer.definitions.charge(4)?;
            let guard = segment.guard.on(low, high);
            terms.push(match segment.next {
                Some((letters, _)) => {
                    let guard = Sketch::and([
                        Sketch::less(low, cut),
                        self.writer.label(letters, cut)?,
                        guard,
                    ]);
                    Sketch::bind(
                        Operator::Bind(Binder::Sum),
                        cut,
                        Sketch::when(guard, value, Sketch::ZERO),
                    )
                }
                None => Sketch::when(guard, value, Sketch::ZERO),
            });
        }
        Ok(Sketch::add(terms))
    }

    /// The value of the runs from `state` just after [`Pos::LOW`].
    fn suffix(&mut self, state: usize, known: &mut WrittenRuns) -> Result<Sketch> {
        if let Some(known) = known.suffixes.get(&state) {
            return Ok(known.clone());
        }
        let body = deep(|| self.runs(&[state], Pos::LOW, &mut Steps::new(), known))?;
        let state_name = self.sweep.machine.states[state].name.as_deref().unwrap_or("one state");
        let comment = format!(
            "The part after {{low}} of a sweep of {} that is in {state_name} there.",
            self.name
        );
        let suffix =
            self.writer.definitions.define(body, Purpose::new(Role::Value, "suffix", comment))?;
        known.suffixes.insert(state, suffix.clone());
        Ok(suffix)
    }

    fn product(&self, step: Sketch) -> Sketch {
        let binder =
            if self.sweep.direction == Direction::Right { Binder::Prod } else { Binder::Rprod };
        Sketch::bind(Operator::Bind(binder), self.at, step)
    }

    fn spelled_out(&mut self, steps: &Steps) -> Result<Sketch> {
        self.writer.definitions.charge(steps.len())?;
        let step = match (steps.split_last(), self.joining) {
            (Some((last, steps)), _) => {
                let cases =
                    steps.iter().map(|(step, high)| (Sketch::less(self.at, *high), step.clone()));
                self.writer.cascade(cases.collect(), last.0.clone())?
            }
            (None, Joining::Restricted(unused)) => unused.clone(),
            (None, _) => Sketch::ONE,
        };
        Ok(self.product(step))
    }

    /// The segments from `entry`. Cuts into one state share a segment if no word allows both.
    fn segments(&mut self, entry: &[usize]) -> Result<Vec<Segment>> {
        let (Sweep { machine, is_cut, .. }, pool) = (self.sweep, &mut *self.writer.pool);
        pool.labels.charge(machine.edges.len())?;
        let edges =
            |cut| machine.edges.iter().zip(is_cut).filter(move |it| *it.1 == cut).map(|it| *it.0);
        let uncut = Machine { states: machine.states.clone(), edges: edges(false).collect() }
            .without_markers();
        let companions = uncut.companions(entry, &mut pool.labels, pool.limits)?;
        let mut groups: IndexMap<usize, Vec<Vec<Edge>>> = IndexMap::default();
        'cuts: for cut in edges(true).filter(|cut| !companions[cut.source].is_empty()) {
            let groups = groups.entry(cut.target).or_default();
            'groups: for group in groups.iter_mut() {
                for other in
                    group.iter().filter(|other| companions[cut.source].contains(&other.source))
                {
                    if pool.labels.meet(cut.read, other.read)?.is_some() {
                        continue 'groups;
                    }
                }
                group.push(cut);
                continue 'cuts;
            }
            groups.push(vec![cut]);
        }

        let mut segments = Vec::new();
        for cuts in groups.into_values().flatten() {
            let (mut part, mut letters, mut targets) = (uncut.clone(), Node::FALSE, Vec::new());
            let last = part.add_state(None);
            for cut in &cuts {
                if let Read::Letters(more) = cut.read {
                    part.edges.push(cut.between(cut.source, last));
                    letters = self.writer.pool.labels.or(letters, more)?;
                } else {
                    targets.push(cut.source);
                }
            }
            let part = part.between(entry, &[&targets[..], &[last]].concat());
            self.writer.pool.labels.charge(part.edges.len())?;
            let part = part.reduced(&mut self.writer.pool.labels)?;
            let comment =
                format!("{} can read the letters between {{low}} and {{high}}.", self.name);
            let (step, guard) = (self.step(&part)?, self.writer.language(part, "reads", &comment)?);
            segments.push(Segment {
                guard,
                step,
                next: (letters != Node::FALSE).then_some((letters, cuts[0].target)),
            });
        }
        Ok(segments)
    }
}

impl FormulaWriter<'_, '_> {
    /// The value of the first of `cases` whose guard holds, and else `last`.
    pub fn cascade(&mut self, cases: Vec<(Sketch, Sketch)>, mut last: Sketch) -> Result<Sketch> {
        for (index, (guard, value)) in cases.into_iter().enumerate().rev() {
            last = Sketch::when(guard, value, last);
            if index > 0 && index % MAX_CASCADE == 0 {
                last = self.definitions.define(last, Purpose::new(Role::Value, "cases", ""))?;
            }
        }
        Ok(last)
    }
}
