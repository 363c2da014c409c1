//! The growth of the number of accepting paths, by the patterns of Weber and Seidl (1991).
//!
//! It is exponential if some useful state has two cycles on one word. Otherwise it is polynomial,
//! and the degree is the greatest number of *pumps* along a path: a pump is a word on which p
//! returns to p, p reaches q, and q returns to q. Cycles read no mark, so the patterns are sought on
//! unmarked letters, and the marks matter only for the paths that join them.
//!
//! Unambiguity and the two cycles take pairs of states. Pumps take triples, but only one search for
//! each strongly connected component of pairs, since all its pairs have a pump or none has.

use super::paths::{END, Paths, START};
use super::{Ambiguity, Growth};
use crate::automata::mtbdd::Node;
use crate::automata::two_way::families::{Families, SILENT};
use crate::automata::two_way::marked::MarkedWord;
use crate::automata::two_way::search::{ProductState, Search};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::{Partition, spread};
use crate::base::limits::Limit;
use crate::base::util::{IndexSet, Map};

/// The number of pumps that stands for two cycles on one word.
const EXPONENTIAL: u32 = u32::MAX;

/// A shortest well-marked word with two accepting paths.
pub(super) fn two_paths(
    paths: &Paths,
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Option<MarkedWord>> {
    let mut edges =
        |families: &mut Families, key, out: &mut _| pairs(paths, |_| true, families, key, out);
    Search::word(families, budget, &mut edges, [[START, START, 0], [END, END, 1]], true)
}

/// The edges out of an unordered pair of states with a flag for "the two paths have differed".
fn pairs(
    paths: &Paths,
    is_allowed: impl Fn(u32) -> bool,
    families: &mut Families,
    [p, q, differed]: ProductState,
    out: &mut Vec<(Node, ProductState)>,
) -> Result<()> {
    for (i, &(a, p_next)) in paths.edges(p).iter().enumerate().filter(|edge| is_allowed(edge.1.1)) {
        let others = paths.edges(q).iter().enumerate().skip(if p == q { i } else { 0 });
        for (j, &(b, q_next)) in others.filter(|edge| is_allowed(edge.1.1)) {
            let label = families.meet(a, b)?;
            if label != Node::FALSE {
                let differed = differed | u32::from(i != j);
                out.push((label, [p_next.min(q_next), p_next.max(q_next), differed]));
            }
        }
    }
    Ok(())
}

/// How fast the number of accepting paths grows, with the words to pump.
pub(super) fn growth(
    paths: &Paths,
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Growth> {
    let mut unmarked = Paths(Vec::new());
    for edges in &paths.0 {
        let mut kept = Vec::new();
        for &(label, target) in edges {
            kept.push((families.meet(label, families.unmarked)?, target));
        }
        kept.retain(|edge| edge.0 != Node::FALSE);
        unmarked.0.push(kept);
    }
    let graph = unmarked.graph();
    let components = Partition::of_graph(&graph);
    let patterns = Patterns { paths: &unmarked, graph: &graph, components: &components };
    // For each state, the pumps from it. One back to the same state stands for two cycles.
    let mut pumps: Map<u32, Vec<(u32, MarkedWord)>> = Map::default();
    for members in components.members() {
        let root = members[0] as u32;
        if !graph[members[0]].iter().any(|&next| patterns.are_joined(root, next as u32)) {
            continue;
        }
        let is_inside = |state| patterns.are_joined(root, state);
        let mut edges = |families: &mut Families, key, out: &mut _| {
            pairs(&unmarked, is_inside, families, key, out)
        };
        let ends = [[root, root, 0], [root, root, 1]];
        let found = match Search::word(families, budget, &mut edges, ends, false)? {
            Some(word) => vec![(root, root, word)],
            None => patterns.pumps(root, families, budget)?,
        };
        found.into_iter().for_each(|(p, q, word)| pumps.entry(p).or_default().push((q, word)));
    }
    best_chain(paths, &pumps, families, budget)
}

/// The accepting path with the most pumps. The search state is a state and the pumps so far.
fn best_chain(
    paths: &Paths,
    pumps: &Map<u32, Vec<(u32, MarkedWord)>>,
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Growth> {
    let has_two_cycles = pumps.iter().any(|(&p, pumps)| pumps[0].0 == p);
    // Two cycles outgrow all pumps, so they are tried first and alone.
    for is_exponential in [true, false].into_iter().skip(usize::from(!has_two_cycles)) {
        let mut edges = |_: &mut Families,
                         [state, count, _]: ProductState,
                         out: &mut Vec<(Node, ProductState)>| {
            out.extend(paths.edges(state).iter().map(|&(label, next)| (label, [next, count, 0])));
            for &(next, _) in pumps.get(&state).into_iter().flatten() {
                if (next == state) == is_exponential {
                    out.push((
                        SILENT,
                        [next, if is_exponential { EXPONENTIAL } else { count + 1 }, 0],
                    ));
                }
            }
            Ok(())
        };
        let mut search = Search::new(families, [START, 0, 0]);
        search.exhaust(families, budget, &mut edges)?;
        let ends = search.visits().iter().enumerate().filter(|(_, (key, family))| {
            key[0] == END && key[1] > 0 && families.is_complete(*family)
        });
        let Some((visit, _)) = ends.rev().max_by_key(|(_, (key, _))| key[1]) else { continue };
        let mut parts = vec![MarkedWord::default()];
        for (source, letter, target) in
            search.path(families, &mut edges, visit, vec![true; families.depth])?
        {
            if source[1] == target[1] {
                parts.last_mut().into_iter().for_each(|part| part.0.extend(letter.clone()));
            } else {
                let taken = pumps[&source[0]].iter().find(|pump| pump.0 == target[0]);
                parts.extend(
                    taken.map(|pump| pump.1.clone()).into_iter().chain([MarkedWord::default()]),
                );
            }
        }
        let class = if is_exponential {
            Ambiguity::Exponential
        } else {
            Ambiguity::Polynomial(parts.len() / 2)
        };
        return Ok(Growth { class, parts });
    }
    Ok(Growth::BOUNDED)
}

/// An automaton on unmarked letters, with its strongly connected components.
struct Patterns<'a> {
    paths: &'a Paths,
    graph: &'a [Vec<usize>],
    components: &'a Partition,
}

impl Patterns<'_> {
    fn component(&self, state: u32) -> usize {
        self.components.of(state as usize)
    }

    fn are_joined(&self, p: u32, q: u32) -> bool {
        self.component(p) == self.component(q)
    }

    /// The pumps from the component of `root`, but for those that end after another's end.
    fn pumps(
        &self,
        root: u32,
        families: &mut Families,
        budget: &mut Budget,
    ) -> Result<Vec<(u32, u32, MarkedWord)>> {
        // The pairs that two paths from `root` reach while the first stays in the component.
        let mut pairs = IndexSet::from_iter([(root, root)]);
        let (mut starts, mut targets) = (vec![0], Vec::new());
        while let Some(&(p, q)) = pairs.get_index(starts.len() - 1) {
            for &(a, p_next) in self.paths.edges(p).iter().filter(|edge| self.are_joined(p, edge.1))
            {
                for &(b, q_next) in self.paths.edges(q) {
                    if families.meet(a, b)? != Node::FALSE {
                        targets.push(pairs.insert_full((p_next, q_next)).0);
                    }
                }
                budget.spend(self.paths.edges(q).len())?;
            }
            starts.push(targets.len());
            budget.check(Limit::Nodes, pairs.len() + targets.len())?;
        }
        let successors = |pair: usize| targets[starts[pair]..starts[pair + 1]].iter().copied();
        let joint = Partition::components(pairs.len(), successors);
        let mut candidates: Vec<usize> = (0..pairs.len())
            .filter(|&pair| !self.are_joined(root, pairs[pair].1))
            .filter(|&pair| successors(pair).any(|next| joint.of(next) == joint.of(pair)))
            .collect();
        candidates.sort_by_key(|&pair| (self.component(pairs[pair].1), joint.of(pair)));
        candidates.dedup_by_key(|pair| joint.of(*pair));
        let (mut pumps, mut is_after) = (Vec::new(), vec![false; self.graph.len()]);
        for pair in candidates {
            let (p, q) = pairs[pair];
            if is_after[q as usize] {
                continue;
            }
            let mut edges = |families: &mut Families,
                             [first, middle, last]: ProductState,
                             out: &mut Vec<_>| {
                let outer = pairs.get_index_of(&(first, last)).map(|outer| joint.of(outer));
                if outer == Some(joint.of(pair)) && self.component(middle) <= self.component(q) {
                    self.triples(families, [first, middle, last], out)?;
                }
                Ok(())
            };
            if let Some(word) =
                Search::word(families, budget, &mut edges, [[p, p, q], [p, q, q]], false)?
            {
                pumps.push((p, q, word));
                spread(self.graph, [q as usize], &mut is_after);
            }
        }
        Ok(pumps)
    }

    /// The edges out of a triple on which the first and the last state keep their components.
    fn triples(
        &self,
        families: &mut Families,
        key: ProductState,
        out: &mut Vec<(Node, ProductState)>,
    ) -> Result<()> {
        let inner = |state| {
            self.paths.edges(state).iter().filter(move |edge| self.are_joined(state, edge.1))
        };
        for &(a, first) in inner(key[0]) {
            for &(c, last) in inner(key[2]) {
                let outer = families.meet(a, c)?;
                if outer == Node::FALSE {
                    continue;
                }
                for &(b, middle) in self.paths.edges(key[1]) {
                    let label = families.meet(outer, b)?;
                    out.extend((label != Node::FALSE).then_some((label, [first, middle, last])));
                }
            }
        }
        Ok(())
    }
}
