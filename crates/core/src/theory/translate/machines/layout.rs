//! Writes machines as a [`Nest`], with one automaton for each depth and placing of the marks at
//! which a machine is called.

use super::machine::{About, Effect, HERE, Machine, MachineId, Pool, Track};
use crate::automata::labels::Read;
use crate::base::diagnostic::Span;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limit;
use crate::base::util::{IndexSet, Map, Name, Set};
use crate::lang::nest::{
    self, Automaton, AutomatonId, Direction, Frame, Label, Nest, State, StateId, Transition,
};

/// The fewest bytes that the line of a transition takes.
const LINE: usize = 14;

/// How framed machines are written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Framing {
    /// With their runs from marker to marker.
    Framed,
    /// Without the walks to where a run starts and from where it stops.
    Brief,
}

/// A machine, the depth of a call to it, and the tracks on which its marks then lie.
type Instance = (MachineId, usize, Vec<usize>);

/// Hands out each name once.
#[derive(Default)]
pub(crate) struct Names {
    taken: Set<Name>,
    /// For each stem, the last number that was put after it.
    numbers: Map<String, usize>,
}

impl Names {
    /// `stem` itself if it is free, and else with a number.
    pub fn fresh(&mut self, stem: &str) -> Name {
        let mut name = Name::from(stem);
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.to_owned()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}").into();
        }
        name
    }
}

/// The nest of the sweeping machine `root`, whose tracks are the free variables.
pub(crate) fn nest(pool: &mut Pool, root: MachineId, style: Framing) -> Result<Nest> {
    let free = pool.free.len();
    let mut instances: IndexSet<Instance> =
        IndexSet::from_iter([(root, free, (0..free).collect())]);
    let (mut automata, mut names, mut size) = (Vec::new(), Names::default(), 0);
    while let Some((id, depth, tracks)) = instances.get_index(automata.len()).cloned() {
        if depth - free > nest::MAX_DEPTH {
            let message = format!("the calls pass the limit of {} levels", nest::MAX_DEPTH);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut machine = Machine::clone(&pool.machine(id));
        if style == Framing::Brief && is_framed(&machine) {
            machine = machine.unframed();
        }
        let machine = pool.retrack(split_by_direction(machine), |track| tracks[track])?;
        let mut transitions = Vec::new();
        for edge in &machine.edges {
            let output = match pool.effect(edge.output) {
                Effect::One => nest::Output::One,
                Effect::Weight(weight) => nest::Output::Weight(weight.clone()),
                Effect::Call(child, arguments) => {
                    let marks = arguments.iter().map(|&it| if it == HERE { depth } else { it });
                    let instance = (*child, depth + 1, marks.collect());
                    nest::Output::Call(AutomatonId::new(instances.insert_full(instance).0))
                }
            };
            for label in labels(edge.read, depth, pool)? {
                let marks = if let Label::Letter(_, marks) = &label { marks.len() } else { 0 };
                size += LINE + 3 * marks;
                transitions.push(Transition {
                    source: StateId::new(edge.source),
                    target: StateId::new(edge.target),
                    label,
                    output: output.clone(),
                    direction: edge.direction,
                    span: Span::default(),
                });
            }
            pool.limits.check(Limit::Output, size, "the nest of automata")?;
        }
        let about = pool.about(id);
        let automaton = Automaton {
            name: names.fresh(&about.name),
            depth,
            states: states(&machine),
            transitions,
            classical: None,
            comment: comment(about, &tracks),
            span: Span::default(),
        };
        automata.push(if is_classical(&machine) { classical(automaton) } else { automaton });
    }
    Ok(Nest {
        alphabet: pool.alphabet.clone(),
        semiring: None,
        free: pool.free.to_vec(),
        automata,
        source: "".into(),
        unfolded: None,
    })
}

/// Disjoint labels for what a transition reads, in an automaton at `depth`.
fn labels(read: Read, depth: usize, pool: &Pool) -> Result<Vec<Label>> {
    match read {
        Read::Begin => Ok(vec![Label::Begin]),
        Read::End => Ok(vec![Label::End]),
        Read::Letters(letters) => {
            Label::from_diagram(pool.alphabet, &pool.labels.store, letters, depth, pool.limits)
        }
    }
}

/// An automaton with the runs of `machine` and no weights, for an analysis. It has the tracks that
/// the machine reads, and if it `is_marked` at least one.
pub(super) fn silent_automaton(
    machine: &Machine,
    is_marked: bool,
    pool: &mut Pool,
) -> Result<Automaton> {
    let tracks = Vec::from_iter(pool.labels.tracks(machine.letters()));
    let depth = tracks.len().max(is_marked.into());
    let machine =
        pool.retrack(machine.clone().silenced(), |track| tracks.partition_point(|&it| it < track))?;
    let mut transitions = Vec::new();
    for edge in &machine.edges {
        transitions.extend(labels(edge.read, depth, pool)?.into_iter().map(|label| Transition {
            source: StateId::new(edge.source),
            target: StateId::new(edge.target),
            label,
            output: nest::Output::One,
            direction: edge.direction,
            span: Span::default(),
        }));
        pool.limits.check(Limit::Nodes, transitions.len(), "the nest of automata")?;
    }
    let states = machine.states.iter();
    let states = states.map(|it| State {
        name: "".into(),
        is_initial: it.is_initial,
        is_final: it.is_final,
    });
    Ok(Automaton {
        name: "".into(),
        depth,
        states: states.collect(),
        transitions,
        classical: None,
        comment: None,
        span: Span::default(),
    })
}

/// What a machine stands for, and what its marks are when they lie on `tracks`.
fn comment(about: &About, tracks: &[usize]) -> Option<String> {
    let (mut comment, mut legend) = (about.comment.clone().unwrap_or_default(), Vec::new());
    for (&track, meaning) in tracks.iter().zip(&about.tracks) {
        let mark = format!("mark {}", track + 1);
        if let Some(placeholder) = meaning.placeholder().filter(|&it| comment.contains(it)) {
            comment = comment.replace(placeholder, &mark);
            continue;
        }
        let meaning = match meaning {
            Track::Variable(name) => name.to_string(),
            Track::Input(own) if *own == track => continue,
            Track::Input(own) => format!("the input's mark {}", own + 1),
            Track::Bound(_) => "as far as it may go".to_owned(),
        };
        legend.push((track, format!("{mark} is {meaning}")));
    }
    if !legend.is_empty() {
        legend.sort_unstable();
        let legend: Vec<String> = legend.into_iter().map(|entry| entry.1).collect();
        comment += &format!("\nHere {}.", legend.join(", "));
    }
    (!comment.is_empty()).then(|| comment.trim_start().to_owned())
}

fn is_framed(machine: &Machine) -> bool {
    let is_frame =
        |state: usize| machine.states[state].is_initial || machine.states[state].is_final;
    machine.states.iter().all(|state| !(state.is_initial && state.is_final))
        && machine.edges.iter().all(|edge| {
            !machine.states[edge.target].is_initial
                && !machine.states[edge.source].is_final
                && (edge.read.is_marker() || !is_frame(edge.source) && !is_frame(edge.target))
        })
}

/// Whether all runs go from `^` straight to `$`.
pub(crate) fn is_classical(machine: &Machine) -> bool {
    is_framed(machine)
        && machine.edges.iter().all(|edge| {
            machine.states[edge.source].is_initial == (edge.read == Read::Begin)
                && machine.states[edge.target].is_final == (edge.read == Read::End)
                && (edge.read.is_marker() || edge.direction == Direction::Right)
        })
}

/// `automaton` with its initial states made one, and its final states too.
fn classical(mut automaton: Automaton) -> Automaton {
    let is_inner = |state: &State| !state.is_initial && !state.is_final;
    let inner = (0..automaton.states.len()).filter(|&state| is_inner(&automaton.states[state]));
    let inner: Vec<usize> = inner.collect();
    let frame = Frame { start: StateId::new(inner.len()), end: StateId::new(inner.len() + 1) };
    let place = |state: StateId| inner.binary_search(&state.index()).ok().map(StateId::new);
    for transition in &mut automaton.transitions {
        transition.source = place(transition.source).unwrap_or(frame.start);
        transition.target = place(transition.target).unwrap_or(frame.end);
    }
    automaton.states.retain(is_inner);
    let mut names = Names {
        taken: automaton.states.iter().map(|it| it.name.clone()).collect(),
        ..Names::default()
    };
    automaton.states.extend([
        State { name: names.fresh("start"), is_initial: true, is_final: false },
        State { name: names.fresh("end"), is_initial: false, is_final: true },
    ]);
    Automaton { classical: Some(frame), ..automaton }
}

/// Gives a state that is entered in both directions, and so reads no letter, a copy for each.
fn split_by_direction(mut machine: Machine) -> Machine {
    let outgoing = machine.outgoing();
    let mut is_entered = vec![[false; 2]; machine.states.len()];
    for edge in &machine.edges {
        is_entered[edge.target][usize::from(edge.direction == Direction::Left)] = true;
    }
    let mut copies = Map::default();
    for state in (0..outgoing.len()).filter(|&state| is_entered[state] == [true; 2]) {
        let copy = machine.add_state(machine.states[state].name.clone());
        machine.states[copy].is_final = machine.states[state].is_final;
        machine.edges.extend(outgoing[state].iter().map(|edge| edge.between(copy, edge.target)));
        copies.insert(state, copy);
    }
    for edge in machine.edges.iter_mut().filter(|edge| edge.direction == Direction::Left) {
        edge.target = copies.get(&edge.target).copied().unwrap_or(edge.target);
    }
    machine
}

fn states(machine: &Machine) -> Vec<State> {
    let mut names = Names::default();
    let given: Vec<_> =
        machine.states.iter().map(|it| it.name.as_ref().map(|it| names.fresh(it))).collect();
    let (graph, mut count) = (machine.graph(), 0);
    let mut states = Vec::new();
    for ((index, state), name) in machine.states.iter().enumerate().zip(given) {
        let reads_letters =
            || machine.edges.iter().any(|it| it.source == index && !it.read.is_marker());
        let name = name.unwrap_or_else(|| {
            if state.is_initial && !reads_letters() {
                names.fresh("start")
            } else if state.is_final && graph[index].is_empty() {
                names.fresh("end")
            } else {
                count += 1;
                names.fresh(&format!("q{count}"))
            }
        });
        states.push(State { name, is_initial: state.is_initial, is_final: state.is_final });
    }
    states
}
