//! From a two-way automaton to sweeping ones (Nevatia and Monmege, Section 6).
//!
//! Every run is first made a crossing of the tape. A *task* then stands for the pieces of runs
//! between two states within a window, whose bounds are marks or markers. It sweeps away from the
//! near bound and sees each cell on the run's first visit. What the run does behind it before it
//! moves on is a call to a `Return`.
//!
//! - A `Cross` sweeps to the far bound, and leaves the window there.
//! - A `Return` sweeps to the farthest cell of its piece, and calls a `Cross` for the way back.
//!
//! A marker allows no call, so there the sweep turns and goes on as the task that it would call.
//!
//! Unlike in the paper, each task is told on which windows some accepting run of the whole needs
//! it, and accepts on no others. So no call is written that cannot happen, the levels end with the
//! deepest run, and a task is unambiguous, finitely or polynomially ambiguous if the automaton is.
//! Its states
//! carry the behaviour of what it has read, which keeps it aperiodic. They forget that where they
//! can without harm. The cost is polynomial in the automaton's monoid.

use super::windows::{BEGIN_CELL, Cell, END_CELL, FEW_TRACKS, Window, Windows};
use crate::automata::labels::Read;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency, between};
use crate::base::limits::Limit;
use crate::base::util::{IndexMap, IndexSet, Map};
use crate::lang::nest::Direction::{self, Left, Right};
use crate::lang::nest::opposite;
use crate::lang::syntax::spell;
use crate::theory::analysis::Ambiguity;
use crate::theory::translate::machines::compose::SUBJECT;
use crate::theory::translate::machines::cuts::Growth;
use crate::theory::translate::machines::frame::Walks;
use crate::theory::translate::machines::machine::{
    About, END, Edge, HERE, Machine, MachineBuilder, MachineId, Output, Pool, START, Track,
};
use crate::theory::translate::to_formula::green::is_aperiodic;

/// The largest monoid that is enumerated to see whether a task may forget behaviours.
const MAX_TRIED: u64 = 2_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum TaskKind {
    Cross,
    Return,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Task {
    kind: TaskKind,
    direction: Direction,
    from: usize,
    to: usize,
    /// Whether the near bound is a mark, and not a marker.
    is_near_marked: bool,
    /// Whether the far bound is a mark, and not a marker.
    is_far_marked: bool,
}

/// The window of a task: the kinds of its two end cells, and what lies between them. The behaviour
/// of the whole would not do, since it does not say whether a run gets as far as an end cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Extent {
    near: usize,
    interior: Window,
    far: usize,
}

/// How a sweep passes a cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Action {
    /// By this transition of the automaton.
    Direct(usize),
    Call(Task),
}

#[derive(Clone, Copy)]
struct TaskStep {
    source: usize,
    cell: usize,
    target: usize,
    action: Action,
    /// What the sweep has read up to this cell, as a task that is called here sees it.
    extent: Extent,
}

/// The steps of a task that some accepting run takes, and what its states stand for.
struct TaskSteps {
    steps: Vec<TaskStep>,
    keys: Vec<Option<(usize, Window)>>,
}

/// The tasks of one level, each with the windows on which it is needed.
type Level = IndexMap<Task, IndexSet<Extent>>;

/// A call to a sweeping machine with the runs of `id`, which must have no accepting run with a
/// loop.
pub(crate) fn decompose(id: MachineId, pool: &mut Pool) -> Result<Output> {
    let (machine, about) = (pool.machine(id).framed(Walks::Across), pool.about(id).clone());
    if machine.states.is_empty() {
        return pool.add(machine, about);
    }
    let class = pool.bounded_class(id)?;
    let tracks = Vec::from_iter(pool.labels.tracks(machine.letters()));
    if tracks.len() > FEW_TRACKS
        && let Some(call) = attempt(machine.clone(), about.clone(), class, None, pool)?
    {
        return Ok(call);
    }
    Ok(attempt(machine, about, class, Some(tracks), pool)?.expect("counting the marks always does"))
}

/// The decomposition for the tapes with one mark on each of `counted`. Without those it is for all
/// tapes, and there is none if some have runs that loop, are exponentially many, or pass `class`.
fn attempt(
    machine: Machine,
    about: About,
    class: Option<Ambiguity>,
    counted: Option<Vec<usize>>,
    pool: &mut Pool,
) -> Result<Option<Output>> {
    let is_tentative = counted.is_none();
    let tracks = counted.unwrap_or_default();
    let windows = Windows::new(&machine, tracks, &about.name, &mut pool.labels, pool.limits)?;
    let root = Task {
        kind: TaskKind::Cross,
        direction: Right,
        from: windows.start,
        to: windows.end,
        is_near_marked: false,
        is_far_marked: false,
    };
    let tapes = windows.words(about.is_marked).map(|interior| Extent {
        near: BEGIN_CELL,
        interior,
        far: END_CELL,
    });
    let mut levels = vec![Level::from_iter([(root, tapes.collect())])];
    let mut run = Decomposition { machine, about, class, windows, pool, below: Map::default() };
    let mut size = 0;
    while let Some(level) = levels.last().filter(|level| !level.is_empty()) {
        // All the levels pass the innermost window, so without a loop the states run out.
        if is_tentative && levels.len() > 2 * run.machine.states.len() + 2 {
            return Ok(None);
        }
        let mut next = Level::default();
        for (task, needed) in level {
            size += 16 + needed.len();
            run.pool.limits.check(
                Limit::Nodes,
                size,
                format_args!("the decomposition of {}", run.about.name),
            )?;
            for step in run.sweep(task, needed)?.steps {
                if let Action::Call(child) = step.action {
                    next.entry(child).or_default().insert(step.extent);
                }
            }
        }
        levels.push(next);
    }
    for level in levels.iter().rev() {
        let built =
            level.iter().map(|(task, needed)| Ok((*task, (run.build(task, needed)?, None))));
        run.below = built.collect::<Result<_>>()?;
        for (machine, _) in run.below.values().filter(|_| is_tentative) {
            if machine.growth(&mut run.pool.labels, run.pool.limits)? == Growth::Exponential {
                return Ok(None);
            }
            if let Some(class) = class
                && !run.pool.keeps(class, machine, run.about.is_marked)?
            {
                return Ok(None);
            }
        }
    }
    let Decomposition { mut about, pool, mut below, .. } = run;
    about.comment = Some(format!("The runs of {}, with each detour as a call.", about.name));
    pool.add(below.remove(&root).expect("the root is the first level").0, about).map(Some)
}

struct Decomposition<'a, 'p> {
    machine: Machine,
    about: About,
    /// The machine's ambiguity, if it is bounded. No task may be worse.
    class: Option<Ambiguity>,
    windows: Windows,
    pool: &'a mut Pool<'p>,
    /// The machines of the level below, and calls to those that have been called.
    below: Map<Task, (Machine, Option<Output>)>,
}

impl Decomposition<'_, '_> {
    /// The track of the bound on one side of a window. The automaton's own tracks come first.
    fn bound(&self, side: Direction) -> usize {
        self.about.tracks.len() + usize::from(side == Right)
    }

    fn sweep(&mut self, task: &Task, needed: &IndexSet<Extent>) -> Result<TaskSteps> {
        let (windows, direction) = (&self.windows, task.direction);
        // For each near cell, what the sweep can have read since on its way over a needed window.
        let mut interiors: IndexMap<usize, Vec<Window>> = IndexMap::default();
        needed.iter().for_each(|it| interiors.entry(it.near).or_default().push(it.interior));
        let possible: Map<usize, Vec<bool>> = interiors
            .into_iter()
            .map(|(near, all)| (near, windows.beginnings(all, direction)))
            .collect();
        self.pool.labels.charge(possible.len() * windows.count() / 4)?;

        let (mut search, mut steps) = (MachineBuilder::new(self.pool.limits, SUBJECT), Vec::new());
        let direct = |state: usize, cell: usize| {
            let onward = windows.cells[cell].edges[state]
                .iter()
                .filter(move |&&it| windows.edges[it].direction == direction);
            onward.map(|&edge| (windows.edges[edge].target, Action::Direct(edge)))
        };
        for (cell, &Cell { kind: near, .. }) in windows.cells.iter().enumerate() {
            for (to, action) in direct(task.from, cell).filter(|_| possible.contains_key(&near)) {
                let (target, extent) =
                    (search.state((to, near, 0)), Extent { near, interior: 0, far: near });
                steps.push(TaskStep { source: START, cell, target, action, extent });
            }
        }
        while let Some((source, (state, near, interior))) = search.visit()? {
            self.pool.labels.charge(4 * windows.cells.len())?;
            self.pool.limits.check(Limit::Nodes, 4 * steps.len(), SUBJECT)?;
            let behind = windows.extend(interior, near, opposite(direction));
            for (cell, &Cell { read, kind, .. }) in windows.cells.iter().enumerate() {
                let longer = windows.extend(interior, cell, direction);
                let (can_go_on, is_far) = (
                    possible[&near][longer],
                    needed.contains(&Extent { near, interior, far: kind }),
                );
                if !can_go_on && !is_far {
                    continue;
                }
                let child = |kind, to| {
                    let (is_near_marked, is_far_marked) = (!read.is_marker(), task.is_near_marked);
                    let direction = opposite(direction);
                    Action::Call(Task {
                        kind,
                        direction,
                        from: state,
                        to,
                        is_near_marked,
                        is_far_marked,
                    })
                };
                let extent = Extent { near: kind, interior, far: near };
                let mut step =
                    |target, action| steps.push(TaskStep { source, cell, target, action, extent });
                let detours = windows.detours(state, cell, behind, direction);
                let returns = detours.onward.iter().map(|&to| (to, child(TaskKind::Return, to)));
                for (to, action) in direct(state, cell).chain(returns) {
                    if can_go_on {
                        step(search.state((to, near, longer)), action);
                    }
                    if task.kind == TaskKind::Cross && is_far && to == task.to {
                        step(END, action);
                    }
                }
                if task.kind == TaskKind::Return && detours.through.contains(&task.to) {
                    step(END, child(TaskKind::Cross, task.to));
                }
            }
        }
        let count = search.machine.states.len();
        let is_useful = between(
            &adjacency(count, steps.iter().map(|it| (it.source, it.target))),
            [START],
            [END],
        );
        steps.retain(|step| is_useful[step.target]);
        let key = |state| {
            let &(original, near, interior) = search.key(state).filter(|_| is_useful[state])?;
            Some((original, windows.extend(interior, near, opposite(direction))))
        };
        Ok(TaskSteps { steps, keys: (0..count).map(key).collect() })
    }

    /// The machine of a task, whose states remember as little as keeps it aperiodic and no more
    /// ambiguous. Forgetting only adds runs that have a call with the value `zero`, or that no
    /// caller needs.
    fn build(&mut self, task: &Task, needed: &IndexSet<Extent>) -> Result<Machine> {
        let sweep = self.sweep(task, needed)?;
        let places = || sweep.keys.iter().enumerate();
        let exact = self.assemble(task, &sweep, &Partition::by_key(0..sweep.keys.len()))?;
        let mut exact_growth = None;
        for keeps_returns in [false, true] {
            let returns =
                |window| keeps_returns.then(|| self.windows.returns(window, task.direction));
            let key = |(index, key): (usize, &Option<_>)| {
                key.map(|(state, it)| (state, returns(it))).ok_or(index)
            };
            let simpler = self.assemble(task, &sweep, &Partition::by_key(places().map(key)))?;
            if simpler.states.len() >= exact.states.len() {
                break;
            }
            let growth = simpler.growth(&mut self.pool.labels, self.pool.limits)?;
            if growth > Growth::Unambiguous && exact_growth.is_none() {
                exact_growth = Some(exact.growth(&mut self.pool.labels, self.pool.limits)?);
            }
            if exact_growth.is_some_and(|exact| growth > exact) {
                continue;
            }
            if let Some(class) = self.class
                && !self.pool.keeps(class, &simpler, self.about.is_marked)?
            {
                continue;
            }
            match is_aperiodic(
                &simpler,
                &mut self.pool.labels,
                &self.pool.limits.at_most(Limit::Elements, MAX_TRIED),
            ) {
                Ok(true) => return Ok(simpler),
                Err(error) if !error.is_limit() => return Err(error),
                _ => {}
            }
        }
        Ok(exact)
    }

    /// The machine of `sweep` with one state for each part of `parts`.
    fn assemble(&mut self, task: &Task, sweep: &TaskSteps, parts: &Partition) -> Result<Machine> {
        let mut machine = Machine::frame();
        for members in &parts.members()[END + 1..] {
            machine.add_state(
                sweep.keys[members[0]].and_then(|key| self.machine.states[key.0].name.clone()),
            );
        }
        let mut lines: IndexMap<(usize, Read, usize, Action), Node> = IndexMap::default();
        for step in &sweep.steps {
            let read = self.windows.cells[step.cell].read;
            let key = (
                parts.of(step.source),
                if read.is_marker() { read } else { Read::ANY },
                parts.of(step.target),
                step.action,
            );
            let letters = lines.entry(key).or_insert(Node::FALSE);
            *letters = self.pool.labels.or(*letters, read.letters().unwrap_or(Node::FALSE))?;
        }
        let (near, far) = (self.bound(opposite(task.direction)), self.bound(task.direction));
        let mut turns: Map<Task, Vec<Edge>> = Map::default();
        for ((source, mut read, target, action), letters) in lines {
            if !read.is_marker() {
                let marks = match (source, target, task.kind) {
                    (START, ..) => self.pool.labels.mark(near, true),
                    (_, END, TaskKind::Return) => Node::TRUE,
                    _ if task.is_far_marked => self.pool.labels.mark(far, target == END),
                    _ => Node::TRUE,
                };
                read = Read::Letters(self.pool.labels.and(letters, marks)?);
            }
            let output = match action {
                Action::Direct(edge) => self.windows.edges[edge].output,
                Action::Call(child) if read.is_marker() => {
                    let first = turns.entry(child).or_insert_with(|| {
                        let (hub, known) = (machine.add_state(None), machine.edges.len());
                        machine.include(&self.below[&child].0, hub);
                        machine.edges[known..]
                            .iter()
                            .copied()
                            .filter(|it| it.source == hub)
                            .collect()
                    });
                    machine
                        .edges
                        .extend(first.iter().map(|edge| edge.between(source, edge.target)));
                    continue;
                }
                Action::Call(child) => {
                    let call = self.call(&child)?;
                    self.pool.pass(call, |track| if track == far { HERE } else { track })
                }
            };
            machine
                .edges
                .push(Edge::new(source, read, target).moving(task.direction).emitting(output));
        }
        machine.check(self.pool.limits, SUBJECT)?;
        machine.reduced(&mut self.pool.labels)
    }

    fn call(&mut self, task: &Task) -> Result<Output> {
        let (machine, known) = &self.below[task];
        if let Some(call) = known {
            return Ok(*call);
        }
        let call = self.pool.add(machine.clone(), self.describe(task))?;
        self.below.entry(*task).and_modify(|entry| entry.1 = Some(call));
        Ok(call)
    }

    fn describe(&self, task: &Task) -> About {
        let state = |state: usize| self.machine.states[state].name.as_deref().unwrap_or("end");
        let (from, to) = (state(task.from), state(task.to));
        let name = |kind| format!("{kind}_{from}_{to}");
        let (from, to) = (spell::name(from), spell::name(to));
        let (way, near, far, marker) = match task.direction {
            Left => ("left", "{high}", "{low}", "^"),
            Right => ("right", "{low}", "{high}", "$"),
        };
        let far = if task.is_far_marked { far } else { marker };
        let (kind, comment) = match task.kind {
            TaskKind::Cross => {
                ("Cross", format!("From {from} at {near}, {way} until past {far} in {to}."))
            }
            TaskKind::Return => (
                "Return",
                format!("From {from} at {near}, {way} and back until past {near} in {to}."),
            ),
        };
        let tracks =
            self.about.tracks.iter().cloned().chain([Left, Right].map(Track::Bound)).collect();
        About {
            name: name(kind),
            comment: Some(comment),
            tracks,
            is_marked: true,
            span: self.about.span,
        }
    }
}
