//! One pass: the masks and columns under its sinks, in the order in which a chunk needs them.

use smallvec::SmallVec;

use crate::automata::logic::Var;
use crate::base::util::{IndexMap, Map, Set, deep};
use crate::engine::plan::{
    Call, ColumnOp, Local, MaskOp, Op, Reduction, ScalarOp, Schedule, StepId,
};
use crate::engine::tuning::{Path, Tuning};
use crate::lang::formula::ast::Binder;

/// The positions of the variables of a step.
pub(super) type Args = SmallVec<[usize; 4]>;

/// The positions for `call`, from those of its caller.
#[inline]
pub(super) fn bind(call: &Call, args: &[usize], here: usize) -> Args {
    call.args.iter().map(|arg| arg.map_or(here, |var| args[var.index()])).collect()
}

pub(super) struct Node {
    /// In the variables of the sink.
    pub call: Call,
    /// For each input of the step, its node, or [`Node::SCALAR`].
    pub inputs: Vec<usize>,
    /// The number of backward sweeps that it depends on in sequence, its own included.
    pub level: usize,
    /// Whether a count needs more than a byte.
    pub is_wide: bool,
    /// Whether the state of an automaton among the nodes depends on it.
    pub is_tested: bool,
    /// Whether all that takes it is sinks that add it up.
    pub is_only_summed: bool,
}

impl Node {
    pub const SCALAR: usize = usize::MAX;
}

pub(super) struct Pass {
    pub nodes: Vec<Node>,
    /// Several only if they have no variables.
    pub sinks: Vec<Node>,
    /// The most backward sweeps that a sink depends on in sequence.
    pub level: usize,
    pub chunk: usize,
    /// About the elementary steps for 16 positions.
    pub cost: usize,
    /// Whether all nodes are local masks, so that chunks do not depend on one another.
    pub is_local: bool,
}

/// The passes of a plan. Sinks that the roots always need go in one pass if they share a node.
pub(super) fn all(schedule: &Schedule, tuning: Tuning) -> Vec<Pass> {
    let needed = always_needed(schedule);
    let mut groups: Vec<Vec<StepId>> = Vec::new();
    let mut owners = Map::default();
    for (id, step) in schedule.used() {
        let Some(reduction) = step.op.reduction() else { continue };
        let mut group = groups.len();
        if needed.contains(&id)
            && let alone = Pass::new(schedule, &[id], tuning)
            && alone.is_independent(schedule)
        {
            // Threads share a pass of folds in parts, which another kind of sink would prevent.
            let is_fold = matches!(reduction, Reduction::Fold(_)) && alone.level == 0;
            let keys: Vec<_> = alone
                .nodes
                .into_iter()
                .filter(|node| node.call.moves())
                .map(|node| (node.call, is_fold))
                .collect();
            group = keys.iter().find_map(|key| owners.get(key).copied()).unwrap_or(group);
            owners.extend(keys.into_iter().map(|key| (key, group)));
        }
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(id);
    }
    groups.iter().map(|sinks| Pass::new(schedule, sinks, tuning)).collect()
}

/// The steps with no variable that are evaluated on every word.
fn always_needed(schedule: &Schedule) -> Set<StepId> {
    let mut needed = Set::default();
    let mut pending: Vec<&Call> = schedule.roots.iter().map(|root| &root.call).collect();
    while let Some(call) = pending.pop() {
        if !call.args.is_empty() || !needed.insert(call.step) {
            continue;
        }
        let step = schedule.step(call.step);
        let mut varying = step.inputs.iter().filter(|input| !schedule.step(input.step).is_fixed);
        match step.op {
            Op::Scalar(ScalarOp::Add) => pending.extend(varying),
            // A factor that is zero spares those after it.
            Op::Scalar(ScalarOp::Multiply | ScalarOp::If) => pending.extend(varying.next()),
            _ => {}
        }
    }
    needed
}

impl Pass {
    /// Whether it waits for the result of no other pass.
    fn is_independent(&self, schedule: &Schedule) -> bool {
        self.nodes.iter().chain(&self.sinks).all(|node| {
            let step = schedule.step(node.call.step);
            let mut inputs = step.inputs.iter().map(|input| schedule.step(input.step));
            !step.loops() && inputs.all(|input| input.is_fixed || input.op.is_vector())
        })
    }

    fn new(schedule: &Schedule, ends: &[StepId], tuning: Tuning) -> Pass {
        let mut nodes = IndexMap::default();
        let sinks = ends.iter().map(|&step| {
            let inputs = schedule.step(step).inputs.iter();
            let inputs = inputs.map(|input| link(schedule, input.clone(), &mut nodes)).collect();
            node(schedule, Call { step, args: SmallVec::new() }, inputs, &nodes)
        });
        let sinks: Vec<Node> = sinks.collect();
        let mut nodes: Vec<Node> = nodes.into_values().collect();
        for index in (0..nodes.len()).rev() {
            let (lower, node) = nodes.split_at_mut(index);
            if node[0].is_tested || schedule.step(node[0].call.step).op.automaton().is_some() {
                let inputs = node[0].inputs.iter().filter(|&&input| input != Node::SCALAR);
                inputs.for_each(|&input| lower[input].is_tested = true);
            }
        }
        let sums = |node: &&Node| {
            matches!(schedule.step(node.call.step).op, Op::Scalar(ScalarOp::Fold(Binder::Sum)))
        };
        let others = nodes.iter().chain(&sinks).filter(|node| !sums(node));
        for input in Vec::from_iter(others.flat_map(|node| node.inputs.clone())) {
            nodes.get_mut(input).into_iter().for_each(|node| node.is_only_summed = false);
        }

        let (mut buffered, mut cost, mut overlap) = (1, 0, 0);
        for step in nodes.iter().chain(&sinks).map(|node| schedule.step(node.call.step)) {
            let states = step.op.automaton().map_or(0, |automaton| automaton.wfa.states());
            buffered += 1 + if step.looks_ahead { states } else { 0 };
            if step.op.local().is_some_and(Local::is_packed) {
                tuning.note(Path::Packed);
            }
            overlap = overlap.max(step.op.local().map_or(0, |local| local.overlap()));
            cost += match step.op.local() {
                Some(local) if !local.compares_fields() => local.size(),
                _ => 16 * (4 + states.min(64)),
            };
        }
        let chunk = match schedule.step(ends[0]).op.reduction().filter(|_| nodes.is_empty()) {
            Some(Reduction::Run(_) | Reduction::Accept(_)) => usize::MAX,
            Some(Reduction::Any(local)) if local.compares_fields() => tuning.searched_chunk,
            _ => (tuning.buffered / buffered).max(16).min(tuning.cached_chunk),
        };
        let is_local = nodes
            .iter()
            .all(|node| matches!(schedule.step(node.call.step).op, Op::Mask(MaskOp::Local(_))));
        // A window is computed over the chunk and its own width, so a chunk is no narrower.
        let chunk = if overlap > tuning.cached_chunk {
            tuning.note(Path::WideWindow);
            overlap
        } else {
            chunk.min(tuning.chunk)
        };
        let level = sinks.iter().map(|sink| sink.level).max().unwrap_or(0);
        Pass { nodes, sinks, level, chunk, cost, is_local }
    }

    /// The step of the first sink, by which the pass is known.
    pub fn id(&self) -> StepId {
        self.sinks[0].call.step
    }
}

/// The node of `call`, added after those of its inputs.
fn link(schedule: &Schedule, call: Call, nodes: &mut IndexMap<Call, Node>) -> usize {
    let step = schedule.step(call.step);
    if !step.op.is_vector() {
        return Node::SCALAR;
    }
    if let Some(known) = nodes.get_index_of(&call) {
        return known;
    }
    let outer = |arg: &Option<Var>| arg.and_then(|var| call.args[var.index()]);
    // A loop over a further variable has its own pass.
    let inputs =
        if matches!(step.op, Op::Column(ColumnOp::Gather)) { &[][..] } else { &step.inputs };
    let inputs = inputs
        .iter()
        .map(|input| {
            deep(|| {
                link(
                    schedule,
                    Call { step: input.step, args: input.args.iter().map(outer).collect() },
                    nodes,
                )
            })
        })
        .collect();
    let node = node(schedule, call.clone(), inputs, nodes);
    nodes.insert_full(call, node).0
}

fn node(schedule: &Schedule, call: Call, inputs: Vec<usize>, nodes: &IndexMap<Call, Node>) -> Node {
    let step = schedule.step(call.step);
    let below = inputs
        .iter()
        .filter_map(|&input| nodes.get_index(input))
        .map(|(_, node)| node.level)
        .max()
        .unwrap_or(0);
    let is_wide = step.op.local().is_some_and(|local| local.largest() > u8::MAX.into());
    let level = below + usize::from(step.looks_ahead);
    Node { call, inputs, level, is_wide, is_tested: false, is_only_summed: true }
}
