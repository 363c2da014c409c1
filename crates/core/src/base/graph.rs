//! Strongly connected components and shortest paths of graphs on `0..count`.
//!
//! Components are found by Pearce's variant of Tarjan's algorithm, without recursion. Both take
//! time linear in the graph.

use std::collections::VecDeque;

use crate::base::util::Map;

/// A partition of `0..count` into numbered parts.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    of: Vec<u32>,
    count: usize,
}

impl Partition {
    /// The strongly connected components, numbered so that no edge leads to a lower number.
    pub fn components<I: Iterator<Item = usize>>(
        count: usize,
        successors: impl Fn(usize) -> I,
    ) -> Partition {
        // 0 before the visit, then the least visit number in reach, and last the component. These
        // count down from the top, so an edge into a finished component lowers nothing.
        let mut rank = vec![0u32; count];
        let (mut visits, mut component) = (0, u32::MAX);
        let (mut open, mut path) = (Vec::new(), Vec::new());
        for root in 0..count {
            if rank[root] != 0 {
                continue;
            }
            visits += 1;
            rank[root] = visits;
            path.push((root, visits, successors(root)));
            while let Some((node, visit, rest)) = path.last_mut() {
                let (node, visit) = (*node, *visit);
                let mut low = rank[node];
                let unseen = rest.find(|&next| {
                    low = if rank[next] == 0 { low } else { low.min(rank[next]) };
                    rank[next] == 0
                });
                rank[node] = low;
                if let Some(next) = unseen {
                    visits += 1;
                    rank[next] = visits;
                    path.push((next, visits, successors(next)));
                    continue;
                }
                path.pop();
                if low == visit {
                    while let Some(member) = open.pop_if(|member: &mut usize| rank[*member] >= low)
                    {
                        rank[member] = component;
                    }
                    rank[node] = component;
                    component -= 1;
                } else if let Some(&(parent, ..)) = path.last() {
                    open.push(node);
                    rank[parent] = rank[parent].min(low);
                }
            }
        }
        rank.iter_mut().for_each(|rank| *rank -= component + 1);
        Partition { of: rank, count: (u32::MAX - component) as usize }
    }

    /// The [`components`](Partition::components) of a graph given by its lists of successors.
    pub fn of_graph(graph: &[Vec<usize>]) -> Partition {
        Partition::components(graph.len(), |node| graph[node].iter().copied())
    }

    /// The parts on which the keys agree, numbered in the order of their first members.
    pub fn by_key<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Partition {
        let mut numbers = Map::default();
        let number = |key| {
            let fresh = numbers.len() as u32;
            *numbers.entry(key).or_insert(fresh)
        };
        Partition { of: keys.map(number).collect(), count: numbers.len() }
    }

    /// The number of parts.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The part of `member`.
    pub fn of(&self, member: usize) -> usize {
        self.of[member] as usize
    }

    /// The members of each part, in rising order.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.count];
        for (member, &part) in self.of.iter().enumerate() {
            members[part as usize].push(member);
        }
        members
    }
}

/// The lists of successors of the graph with these edges.
pub(crate) fn adjacency(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph = vec![Vec::new(); count];
    edges.into_iter().for_each(|(source, target)| graph[source].push(target));
    graph
}

/// Adds to `seen` all that can be reached from `starts` without passing what it has already.
pub(crate) fn spread(
    graph: &[Vec<usize>],
    starts: impl IntoIterator<Item = usize>,
    seen: &mut [bool],
) {
    let mut pending: Vec<usize> = starts.into_iter().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            pending.extend(&graph[node]);
        }
    }
}

/// Whether each node lies on a path from one of `starts` to one of `ends`.
pub(crate) fn between(
    graph: &[Vec<usize>],
    starts: impl IntoIterator<Item = usize>,
    ends: impl IntoIterator<Item = usize>,
) -> Vec<bool> {
    let (mut reached, mut useful) = (vec![false; graph.len()], vec![false; graph.len()]);
    spread(graph, starts, &mut reached);
    let sources = (0..graph.len()).filter(|&node| reached[node]);
    let reversed = sources.flat_map(|node| graph[node].iter().map(move |&next| (next, node)));
    let ends = ends.into_iter().filter(|&end| reached[end]);
    spread(&adjacency(graph.len(), reversed), ends, &mut useful);
    useful
}

/// The nodes of a shortest path from one of `starts` to a goal.
pub(crate) fn shortest_path(
    graph: &[Vec<usize>],
    starts: &[usize],
    is_goal: impl Fn(usize) -> bool,
) -> Option<Vec<usize>> {
    let mut parents: Map<usize, Option<usize>> = starts.iter().map(|&node| (node, None)).collect();
    let mut queue: VecDeque<usize> = starts.iter().copied().collect();
    while let Some(node) = queue.pop_front() {
        if is_goal(node) {
            let mut path: Vec<_> = std::iter::successors(Some(node), |at| parents[at]).collect();
            path.reverse();
            return Some(path);
        }
        for &next in &graph[node] {
            parents.entry(next).or_insert_with(|| {
                queue.push_back(next);
                Some(node)
            });
        }
    }
    None
}
