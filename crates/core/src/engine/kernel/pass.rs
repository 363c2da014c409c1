//! One pass: the masks and columns under a sink, in the order in which a chunk needs them.

use smallvec::SmallVec;

use super::Tuning;
use crate::automata::logic::Var;
use crate::base::util::{IndexMap, deep};
use crate::engine::plan::{Call, Op, Schedule, StepId};

/// The values that the buffers of a pass may hold together.
const MAX_BUFFERED: usize = 1 << 21;
/// The longest chunk for which a few masks fit the first cache.
const CACHED_CHUNK: usize = 1 << 13;
/// A search ends after the chunk of its first find, and each comparison of fields is dear.
const SEARCHED_CHUNK: usize = 64;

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
}

impl Node {
    pub const SCALAR: usize = usize::MAX;
}

pub(super) struct Pass {
    pub nodes: Vec<Node>,
    pub sink: Node,
    pub chunk: usize,
    /// About the elementary steps for 16 positions.
    pub cost: usize,
    /// Whether all nodes are local masks, so that chunks do not depend on one another.
    pub is_local: bool,
}

impl Pass {
    /// The pass that ends in `step`, if one does.
    pub fn new(schedule: &Schedule, step: StepId, tuning: Tuning) -> Option<Pass> {
        let sink = schedule.step(step);
        if !sink.op.is_pass() && !matches!(sink.op, Op::Gather) {
            return None;
        }
        let mut nodes = IndexMap::default();
        let inputs =
            sink.inputs.iter().map(|input| link(schedule, input.clone(), &mut nodes)).collect();
        let sink = node(schedule, Call { step, args: SmallVec::new() }, inputs, &nodes);
        let mut nodes: Vec<Node> = nodes.into_values().collect();
        for index in (0..nodes.len()).rev() {
            let (lower, node) = nodes.split_at_mut(index);
            if node[0].is_tested || schedule.step(node[0].call.step).op.automaton().is_some() {
                let inputs = node[0].inputs.iter().filter(|&&input| input != Node::SCALAR);
                inputs.for_each(|&input| lower[input].is_tested = true);
            }
        }

        let (mut buffered, mut cost, mut overlap) = (1, 0, 0);
        for step in nodes.iter().chain([&sink]).map(|node| schedule.step(node.call.step)) {
            let states = step.op.automaton().map_or(0, |automaton| automaton.wfa.states());
            buffered += 1 + if step.looks_ahead { states } else { 0 };
            overlap = overlap.max(step.op.local().map_or(0, |local| local.overlap()));
            cost += match step.op.local() {
                Some(local) if !local.compares_fields() => local.size(),
                _ => 16 * (4 + states.min(64)),
            };
        }
        let is_plain = nodes.is_empty() && schedule.step(step).op.automaton().is_some();
        let chunk = match &schedule.step(step).op {
            _ if is_plain => usize::MAX,
            Op::Any(local) if nodes.is_empty() && local.compares_fields() => SEARCHED_CHUNK,
            _ => (MAX_BUFFERED / buffered).clamp(16, CACHED_CHUNK),
        };
        let is_local =
            nodes.iter().all(|node| matches!(schedule.step(node.call.step).op, Op::Mask(_)));
        // A window is computed over the chunk and its own width, so a chunk is no narrower.
        let chunk = if overlap > CACHED_CHUNK { overlap } else { chunk.min(tuning.chunk) };
        Some(Pass { nodes, sink, chunk, cost, is_local })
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
    let inputs = if matches!(step.op, Op::Gather) { &[][..] } else { &step.inputs };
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
    Node { call, inputs, level: below + usize::from(step.looks_ahead), is_wide, is_tested: false }
}
