//! The sum over simple runs where the graph of useful pairs has cycles.
//!
//! A run that has left a strongly connected component cannot return, so simplicity matters within
//! each component only. There the simple paths are listed, with the blocking of Johnson (1975) to
//! keep out of dead ends. That is linear in the word while loops stay short or leave few choices.
//! Where it is not and the semiring is commutative, `frontier` takes over.

use super::configurations::{DONE, Pair};
use super::prepared::Factor;
use super::schedule::{Instruction, Register, Scheduler};
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::limits::Limit;
use crate::base::util::{IndexSet, Map};
use crate::engine::tuning::Path;

/// Some pairs, and the edges between them.
pub(super) struct Subgraph {
    pub pairs: IndexSet<Pair>,
    pub edges: Vec<Vec<(usize, Factor)>>,
}

/// What a listing of the simple paths from one pair reports.
enum Event<'a> {
    /// The path now ends at a goal. It has these edges, each with its source, after the last goal
    /// that is still on it.
    Reach(usize, &'a [(usize, Factor)]),
    /// That goal is no longer on the path.
    Retreat,
    Step,
}

impl Scheduler<'_> {
    /// Passes on the values that wait for each other.
    pub(super) fn resolve_loops(&mut self) -> Result<()> {
        while !self.lists.waiting.is_empty() {
            let mut stalled: Vec<Pair> = self.lists.waiting.keys().copied().collect();
            stalled.sort_unstable();
            // A large table would be gone through again for each loop.
            self.lists.waiting.shrink_to(2 * stalled.len());
            for pair in stalled {
                if self.is_open(pair) {
                    self.resolve_before(pair)?;
                }
            }
        }
        Ok(())
    }

    /// Passes on the values of `last` and of all that it waits for.
    fn resolve_before(&mut self, last: Pair) -> Result<()> {
        let mut pairs = IndexSet::from_iter([last]);
        let mut next = 0;
        while let Some(&pair) = pairs.get_index(next) {
            let mut sources = Vec::new();
            self.graph.predecessors(pair, |_, source| sources.push(source));
            pairs.extend(sources.into_iter().filter(|&source| self.is_open(source)));
            next += 1;
            self.graph.check(Limit::Nodes, 2 * pairs.len())?;
        }
        let before = self.subgraph(pairs);
        let successors = |node: usize| before.edges[node].iter().map(|edge| edge.0);
        // No transition stays on its cell, so a pair alone is on no cycle.
        for members in Partition::components(before.pairs.len(), successors).members() {
            if members.len() > 1 && self.is_open(before.pairs[members[0]]) {
                let component =
                    self.subgraph(members.iter().map(|&node| before.pairs[node]).collect());
                self.resolve(&component)?;
                self.drain()?;
            }
        }
        Ok(())
    }

    pub(super) fn subgraph(&self, pairs: IndexSet<Pair>) -> Subgraph {
        let inner = |(next, factor)| Some((pairs.get_index_of::<Pair>(&next)?, factor));
        let edges =
            pairs.iter().map(|&pair| self.graph.successors(pair).filter_map(inner).collect());
        Subgraph { edges: edges.collect(), pairs }
    }

    /// Passes on the values of a component into which all values have come.
    fn resolve(&mut self, component: &Subgraph) -> Result<()> {
        let Subgraph { pairs, .. } = component;
        let is_exit = |&pair: &Pair| {
            let leaves = |(next, _)| self.is_open(next) && !pairs.contains(&next);
            self.graph.is_final(pair) || self.graph.successors(pair).any(leaves)
        };
        let goals: Vec<bool> = pairs.iter().map(is_exit).collect();
        let entries: Vec<usize> = (0..pairs.len())
            .filter(|&node| self.lists.waiting.contains_key(&pairs[node]))
            .collect();
        let tuning = self.graph.tuning();
        if self.is_commutative && !is_cheap(component, &entries, &goals, tuning.cheap_steps) {
            tuning.note(Path::Frontier);
            return self.resolve_by_frontier();
        }
        let mut values = vec![None; pairs.len()];
        for entry in entries {
            let Some((value, _)) = self.lists.waiting.remove(&pairs[entry]) else { continue };
            // The value that came in may be large, so it is used once for each goal and no more.
            let mut sums = self.path_sums(component, entry, &goals)?.into_iter().peekable();
            while let Some((goal, spent)) = sums.next() {
                let left = if sums.peek().is_some() { self.copy(value) } else { value };
                self.spend(Instruction::Multiply { left, spent }, spent);
                self.add(&mut values[goal], left);
                self.flush_if_full()?;
            }
        }
        pairs.iter().for_each(|&pair| self.graph.set(pair, DONE));
        for (&pair, value) in pairs.iter().zip(values) {
            value.into_iter().for_each(|value| self.leave(pair, value));
        }
        self.flush_if_full()
    }

    /// For each goal, the sum over the simple paths to it from `entry`.
    fn path_sums(
        &mut self,
        component: &Subgraph,
        entry: usize,
        goals: &[bool],
    ) -> Result<Vec<(usize, Register)>> {
        let mut sums: Map<usize, Option<Register>> = Map::default();
        let mut products = Vec::new();
        let mut failure = Ok(());
        simple_paths(component, entry, goals, |event| {
            let mut steps = 4;
            match event {
                Event::Reach(goal, edges) => {
                    let product = match products.last() {
                        Some(&before) => self.copy(before),
                        None => self.one(),
                    };
                    for &(source, factor) in edges {
                        self.scale(product, factor, component.pairs[source]);
                    }
                    products.push(product);
                    let term = self.copy(product);
                    self.add(sums.entry(goal).or_default(), term);
                    steps = 64 * (2 + edges.len());
                }
                Event::Retreat => products
                    .pop()
                    .into_iter()
                    .for_each(|it| self.spend(Instruction::Discard(it), it)),
                Event::Step => {}
            }
            failure = self.graph.spend(steps).and_then(|()| self.flush_if_full());
            failure.is_ok()
        });
        let mut sums: Vec<_> =
            sums.into_iter().filter_map(|(goal, sum)| Some((goal, sum?))).collect();
        sums.sort_unstable();
        failure.map(|()| sums)
    }
}

fn is_cheap(component: &Subgraph, entries: &[usize], goals: &[bool], per_pair: usize) -> bool {
    let (mut steps, budget) = (0, per_pair * (component.pairs.len() + 64));
    entries.iter().all(|&entry| {
        simple_paths(component, entry, goals, |event| {
            steps += if let Event::Reach(_, edges) = event { 1 + edges.len() } else { 1 };
            steps <= budget
        });
        steps <= budget
    })
}

/// Lists the simple paths from `entry` to the goals, for as long as `report` says to go on.
fn simple_paths(
    Subgraph { edges, .. }: &Subgraph,
    entry: usize,
    goals: &[bool],
    mut report: impl FnMut(Event) -> bool,
) {
    // A node is blocked while it is on the path, or while all its ways to a goal cross the path.
    let mut is_blocked = vec![false; edges.len()];
    let mut is_on_path = vec![false; edges.len()];
    let mut blocked_by: Vec<Vec<usize>> = vec![Vec::new(); edges.len()];
    // For each node of the path: its edges that are left, and whether a goal was found from it.
    let mut frames = Vec::new();
    let (mut path, mut goal_depths) = (Vec::new(), Vec::new());
    let mut entered = Some(entry);
    while report(Event::Step) {
        if let Some(node) = entered.take() {
            (is_blocked[node], is_on_path[node]) = (true, true);
            frames.push((node, edges[node].iter(), goals[node]));
            if goals[node] {
                if !report(Event::Reach(node, &path[goal_depths.last().map_or(0, |&at| at)..])) {
                    return;
                }
                goal_depths.push(path.len());
            }
        }
        let Some((node, rest, is_live)) = frames.last_mut() else { return };
        let (node, is_live) = (*node, *is_live);
        if let Some(&(next, factor)) = rest.find(|edge| !is_blocked[edge.0]) {
            path.push((node, factor));
            entered = Some(next);
            continue;
        }
        frames.pop();
        path.pop();
        is_on_path[node] = false;
        if goal_depths.pop_if(|_| goals[node]).is_some() && !report(Event::Retreat) {
            return;
        }
        if !is_live {
            for &(next, _) in &edges[node] {
                if !blocked_by[next].contains(&node) {
                    blocked_by[next].push(node);
                }
            }
            continue;
        }
        frames.last_mut().into_iter().for_each(|parent| parent.2 = true);
        let mut freed = vec![node];
        while let Some(node) = freed.pop() {
            if !is_on_path[node] && std::mem::take(&mut is_blocked[node]) {
                freed.append(&mut blocked_by[node]);
            }
        }
    }
}
