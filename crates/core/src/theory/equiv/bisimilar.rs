//! Whether two nests have the same runs, one for one, by their shape alone.
//!
//! The automata of both nests are sorted into classes, children before their parents. Two share a
//! class if they are bisimilar with multiplicities and no run loops, or if they are isomorphic.
//! Bisimilarity alone is not enough where runs loop: unrolling a loop changes which runs are simple.
//! It takes about linear time, and so does isomorphism unless there are many symmetries.

use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::automata::refine::refine;
use crate::automata::two_way::find_loop;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency, between};
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Map, deep};
use crate::data::weight::Weight;
use crate::lang::nest::{Automaton, Direction, Label, Nest, Output};

/// All of a transition but its states and its letters. A call names the class of its child.
#[derive(PartialEq, Eq, Hash)]
struct Action<'a> {
    cell: Read,
    direction: Direction,
    weight: Option<&'a Weight>,
    child: Option<usize>,
}

#[derive(Clone, Copy)]
struct Edge {
    ends: [usize; 2],
    action: usize,
    letters: Node,
}

/// The useful states of some automata, side by side.
#[derive(Clone, Default)]
struct Graph {
    /// Whether each state is initial, and whether it is final.
    flags: Vec<[bool; 2]>,
    edges: Vec<Edge>,
}

/// Whether the roots are in one class, by their futures or else by their pasts.
pub(super) fn are_bisimilar(nests: [&Nest; 2], limits: &Limits) -> Result<bool> {
    let labels = &mut Labels::new(limits, "the comparison of the shapes of the two automata");
    Ok(share_a_class(nests, 0, labels, limits)? || share_a_class(nests, 1, labels, limits)?)
}

/// Transitions are followed from their `end`: 0 for their source, and 1 for their target.
fn share_a_class(
    nests: [&Nest; 2],
    end: usize,
    labels: &mut Labels,
    limits: &Limits,
) -> Result<bool> {
    let mut classes = nests.map(|nest| vec![0; nest.automata.len()]);
    for depth in (0..=nests[0].nesting().max(nests[1].nesting())).rev() {
        let (mut actions, mut members) = (IndexSet::default(), Vec::new());
        let mut all = Graph::default();
        for (side, nest) in nests.into_iter().enumerate() {
            for (index, automaton) in
                nest.automata.iter().enumerate().filter(|it| it.1.depth == depth)
            {
                let graph = Graph::new(nest, automaton, &classes[side], &mut actions, labels)?;
                members.push((side, index, all.append(&graph), graph));
            }
        }
        let first = Partition::by_key(all.flags.iter().map(|flags| flags[1 - end]));
        let blocks = all.refine(first, &[end], labels)?;
        let mut alike: Map<Vec<usize>, Vec<usize>> = Map::default();
        for (member, (side, index, offset, graph)) in members.iter().enumerate() {
            let starts = (0..graph.flags.len()).filter(|&state| graph.flags[state][end]);
            let mut starts: Vec<usize> = starts.map(|state| blocks.of(offset + state)).collect();
            starts.sort_unstable();
            let (nest, others) = (nests[*side], alike.entry(starts).or_default());
            let mut class = None;
            for &other in &*others {
                if class.is_none() && graph.is_isomorphic(&members[other].3, labels)? {
                    class = Some(other);
                }
            }
            if class.is_none()
                && !others.is_empty()
                && find_loop(&nest.alphabet, &nest.automata[*index], limits)?.is_none()
            {
                class = Some(others[0]);
            }
            others.extend(class.is_none().then_some(member));
            classes[*side][*index] = class.unwrap_or(member);
        }
    }
    Ok(classes[0][0] == classes[1][0])
}

impl Graph {
    fn new<'a>(
        nest: &Nest,
        automaton: &'a Automaton,
        classes: &[usize],
        actions: &mut IndexSet<Action<'a>>,
        labels: &mut Labels,
    ) -> Result<Graph> {
        let mut edges = Vec::new();
        for transition in &automaton.transitions {
            let (cell, letters) = match &transition.label {
                Label::Begin => (Read::Begin, Node::TRUE),
                Label::End => (Read::End, Node::TRUE),
                label => (Read::ANY, label.diagram(&nest.alphabet, &mut labels.store)?),
            };
            let (weight, child) = match &transition.output {
                Output::One => (None, None),
                Output::Weight(weight) => (Some(weight), None),
                Output::Call(child) => (None, Some(classes[child.index()])),
            };
            let action = actions
                .insert_full(Action { cell, direction: transition.direction, weight, child })
                .0;
            let ends = [transition.source.index(), transition.target.index()];
            edges.extend((letters != Node::FALSE).then_some(Edge { ends, action, letters }));
        }
        let flags: Vec<_> =
            automaton.states.iter().map(|it| [it.is_initial, it.is_final]).collect();
        let [initial, finals] =
            [0, 1].map(|end| (0..flags.len()).filter(|&it| flags[it][end]).collect::<Vec<_>>());
        let is_useful = between(
            &adjacency(flags.len(), edges.iter().map(|it| it.ends.into())),
            initial,
            finals,
        );
        let kept: Vec<usize> = (0..flags.len()).filter(|&state| is_useful[state]).collect();
        edges.retain(|edge| edge.ends.iter().all(|&state| is_useful[state]));
        for edge in &mut edges {
            edge.ends = edge.ends.map(|state| kept.partition_point(|&other| other < state));
        }
        Ok(Graph { flags: kept.iter().map(|&state| flags[state]).collect(), edges })
    }

    /// Adds the states of `other`, and gives the number of the first.
    fn append(&mut self, other: &Graph) -> usize {
        let offset = self.flags.len();
        self.flags.extend(&other.flags);
        self.edges.extend(
            other.edges.iter().map(|it| Edge { ends: it.ends.map(|it| it + offset), ..*it }),
        );
        offset
    }

    /// The coarsest refinement of `first` in whose blocks each state is at each of `ends` of
    /// equally many transitions, for each action, letter and block at the other end.
    fn refine(&self, first: Partition, ends: &[usize], labels: &mut Labels) -> Result<Partition> {
        labels.charge(self.flags.len() + self.edges.len())?;
        let mut incident = vec![Vec::new(); self.flags.len()];
        let halves = || ends.iter().flat_map(|&end| self.edges.iter().map(move |edge| (end, edge)));
        halves().for_each(|(end, edge)| incident[edge.ends[end]].push((end, edge)));
        let neighbours = halves().map(|(end, edge)| (edge.ends[end], edge.ends[1 - end]));
        refine(first, self.flags.len(), neighbours, |blocks, state| {
            let mut counts = std::collections::BTreeMap::new();
            for &(end, edge) in &incident[state] {
                let count = counts
                    .entry((end, edge.action, blocks[edge.ends[1 - end]]))
                    .or_insert(Node::FALSE);
                *count = labels.add(*count, edge.letters)?;
            }
            Ok(counts)
        })
    }

    fn is_isomorphic(&self, other: &Graph, labels: &mut Labels) -> Result<bool> {
        let mut both = self.clone();
        let half = both.append(other);
        Ok(half == other.flags.len()
            && both.has_matching(Partition::by_key(both.flags.iter()), labels)?)
    }

    /// Whether some isomorphism from the first half of the states to the second keeps `blocks`.
    fn has_matching(&self, blocks: Partition, labels: &mut Labels) -> Result<bool> {
        let (blocks, states) = (self.refine(blocks, &[0, 1], labels)?, self.flags.len());
        let members = blocks.members();
        if members
            .iter()
            .any(|block| 2 * block.partition_point(|&it| it < states / 2) != block.len())
        {
            return Ok(false);
        }
        let Some(block) = members.into_iter().filter(|it| it.len() > 2).min_by_key(Vec::len) else {
            return Ok(true);
        };
        for &image in &block[block.len() / 2..] {
            let paired = (0..states).map(|it| (blocks.of(it), it == block[0] || it == image));
            if deep(|| self.has_matching(Partition::by_key(paired), labels))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
