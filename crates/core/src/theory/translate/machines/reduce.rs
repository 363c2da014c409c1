//! Makes a machine smaller and keeps its runs, one for one.
//!
//! States are merged by the coarsest bisimulation that counts transitions. A quotient has the
//! images of the machine's behaviours, so it is aperiodic if the machine is.

use super::machine::{Edge, Machine};
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::automata::refine::refine;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency, between};
use crate::base::util::IndexSet;

/// The transitions of a state into each block, with a diagram of how many there are on each letter.
type Signature = Vec<(Edge, Node)>;

impl Machine {
    /// The states on a path from an initial state to a final one, in the order of a search.
    #[must_use]
    pub fn trimmed(&self) -> Machine {
        let is_useful = between(&self.graph(), self.initial(), self.finals());
        let mut order: IndexSet<usize> = self.initial().filter(|&it| is_useful[it]).collect();
        let (mut outgoing, mut trimmed) = (self.outgoing(), Machine::default());
        while let Some(&state) = order.get_index(trimmed.states.len()) {
            let source = trimmed.states.len();
            trimmed.states.push(self.states[state].clone());
            outgoing[state].sort_by_key(|edge| (edge.read, edge.output, edge.direction));
            for edge in outgoing[state].iter().filter(|edge| is_useful[edge.target]) {
                trimmed.edges.push(edge.between(source, order.insert_full(edge.target).0));
            }
        }
        trimmed.edges.sort_by_key(|edge| (edge.source, edge.target));
        trimmed
    }

    /// The trimmed machine, with one state for those that have the same future.
    pub fn merged(&self, labels: &mut Labels) -> Result<Machine> {
        Ok(self.trimmed().quotient(false, labels)?.trimmed())
    }

    /// The trimmed sweeping machine, with one state for those that have the same future or past.
    pub fn reduced(&self, labels: &mut Labels) -> Result<Machine> {
        let mut machine = self.merged(labels)?;
        loop {
            let size = machine.states.len();
            machine = machine.reversed().quotient(true, labels)?.reversed().merged(labels)?;
            if machine.states.len() == size {
                return Ok(machine);
            }
        }
    }

    /// An initial state stays alone, since a state cannot be initial twice. So do the final ones
    /// with `finals_apart`.
    fn quotient(&self, finals_apart: bool, labels: &mut Labels) -> Result<Machine> {
        let count = self.states.len();
        let first = Partition::by_key(self.states.iter().enumerate().map(|(index, state)| {
            ((state.is_initial || finals_apart && state.is_final).then_some(index), state.is_final)
        }));
        let outgoing = self.outgoing();
        let edges = self.edges.iter().map(|edge| (edge.source, edge.target));
        let partition =
            refine(first, count, edges, |blocks, it| signature(&outgoing[it], blocks, labels))?;
        let blocks: Vec<usize> = (0..count).map(|state| partition.of(state)).collect();
        let mut quotient = Machine::default();
        for (block, members) in partition.members().iter().enumerate() {
            let named = members.iter().find(|&&state| self.states[state].name.is_some());
            quotient.states.push(self.states[*named.unwrap_or(&members[0])].clone());
            for (edge, counts) in signature(&outgoing[members[0]], &blocks, labels)? {
                for layer in labels.layers(counts)? {
                    let read = if edge.read.is_marker() { edge.read } else { Read::Letters(layer) };
                    quotient.edges.push(Edge { source: block, read, ..edge });
                }
            }
        }
        Ok(quotient)
    }

    /// This one-way framed machine without the transitions that need a second mark on some track,
    /// or that lead to acceptance only without a mark.
    pub fn pruned(mut self, labels: &mut Labels) -> Machine {
        for track in labels.tracks(self.letters()) {
            // State 2q is q before the mark, and 2q + 1 is q after it.
            let mut steps = Vec::new();
            for (index, edge) in self.edges.iter().enumerate() {
                let mut allows = |set| match edge.read {
                    Read::Letters(letters) => labels.fix(letters, track, set) != Node::FALSE,
                    Read::Begin | Read::End => !set,
                };
                let (source, target) = (2 * edge.source, 2 * edge.target);
                if allows(false) {
                    steps.extend([(source, target, index), (source + 1, target + 1, index)]);
                }
                if allows(true) {
                    steps.push((source, target + 1, index));
                }
            }
            let graph = adjacency(2 * self.states.len(), steps.iter().map(|step| (step.0, step.1)));
            let (starts, ends) = (self.initial().map(|q| 2 * q), self.finals().map(|q| 2 * q + 1));
            let is_useful = between(&graph, starts, ends);
            steps.retain(|step| is_useful[step.0] && is_useful[step.1]);
            steps.dedup_by_key(|step| step.2);
            self.edges = steps.iter().map(|step| self.edges[step.2]).collect();
        }
        self
    }
}

fn signature(edges: &[Edge], blocks: &[usize], labels: &mut Labels) -> Result<Signature> {
    let keyed = |edge: &Edge| {
        let read = if edge.read.is_marker() { edge.read } else { Read::ANY };
        let key = Edge { read, ..edge.between(0, blocks[edge.target]) };
        (key, edge.read.letters().unwrap_or(Node::TRUE))
    };
    let mut parts: Signature = edges.iter().map(keyed).collect();
    parts.sort_unstable();
    labels.charge(4 + parts.len())?;
    let mut signature: Signature = Vec::new();
    for (key, letters) in parts {
        match signature.last_mut() {
            Some((last, counts)) if *last == key => *counts = labels.add(*counts, letters)?,
            _ => signature.push((key, letters)),
        }
    }
    Ok(signature)
}
