//! The coarsest bisimulation of an automaton, by partition refinement.
//!
//! A state's *signature* is all that its transitions say once their targets are replaced by blocks,
//! and each round splits the blocks by signature, as Moore's algorithm does. As in Hopcroft's, the
//! largest part keeps its block, and a round looks only at the states with a successor that moved.
//! That is about linear in practice, also on a long chain of states.
//!
//! DFAs have a refinement of their own, which shares the work among the diagrams of their states.

use std::hash::Hash;

use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency};
use crate::base::util::{IndexMap, IndexSet};

/// The coarsest refinement of `first` in whose parts all states have one signature.
///
/// `signature` gets the block of each state, and a state. It may look at the blocks of that state's
/// successors only, which `edges` lists as pairs of a source and a target.
pub(crate) fn refine<Signature: Hash + Eq>(
    first: Partition,
    states: usize,
    edges: impl IntoIterator<Item = (usize, usize)>,
    mut signature: impl FnMut(&[usize], usize) -> Result<Signature>,
) -> Result<Partition> {
    if first.count() == states {
        return Ok(first);
    }
    let sources = adjacency(states, edges.into_iter().map(|(source, target)| (target, source)));
    let mut blocks: Vec<usize> = (0..states).map(|state| first.of(state)).collect();
    let mut sizes = vec![0; first.count()];
    blocks.iter().for_each(|&block| sizes[block] += 1);
    let mut stale: IndexSet<usize> = (0..states).collect();
    while !stale.is_empty() {
        let mut splits: IndexMap<usize, IndexMap<Signature, Vec<usize>>> = IndexMap::default();
        for state in stale.drain(..).filter(|&state| sizes[blocks[state]] > 1) {
            let signature = signature(&blocks, state)?;
            splits.entry(blocks[state]).or_default().entry(signature).or_default().push(state);
        }
        for (block, parts) in splits {
            let mut parts: Vec<Vec<usize>> = parts.into_values().collect();
            // The states that were not looked at keep the block, or else the largest part does.
            if parts.iter().map(Vec::len).sum::<usize>() == sizes[block] {
                parts.sort_by_key(Vec::len);
                parts.pop();
            }
            for part in parts {
                for &state in &part {
                    blocks[state] = sizes.len();
                    stale.extend(&sources[state]);
                }
                sizes[block] -= part.len();
                sizes.push(part.len());
            }
        }
    }
    Ok(Partition::by_key(blocks.iter()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeds;

    /// The parts of a DFA's states, and how many signatures it took to find them.
    fn parts(accepting: &[bool], next: &[[usize; 2]]) -> (Partition, usize) {
        let edges = next.iter().enumerate().flat_map(|(state, row)| row.map(|it| (state, it)));
        let mut signatures = 0;
        let parts = refine(Partition::by_key(accepting.iter()), next.len(), edges, |blocks, it| {
            signatures += 1;
            Ok(next[it].map(|target| blocks[target]))
        });
        (parts.unwrap(), signatures)
    }

    #[test]
    fn states_share_a_part_exactly_if_they_accept_the_same_words() {
        let mut merged = 0;
        for mut rng in seeds(200) {
            let count = rng.usize(1..9);
            let accepting: Vec<bool> = (0..count).map(|_| rng.u8(..4) == 0).collect();
            let next: Vec<_> = (0..count).map(|_| [0; 2].map(|_| rng.usize(..count))).collect();
            let language = |state: usize| {
                let mut reached = vec![state];
                for index in 0..1 << count {
                    reached.extend(next[reached[index]]);
                }
                Vec::from_iter(reached.into_iter().map(|it| accepting[it]))
            };
            let expected = Partition::by_key((0..count).map(language));
            assert_eq!(parts(&accepting, &next).0.members(), expected.members());
            merged += usize::from(expected.count() < count);
        }
        assert!(merged > 50);
    }

    #[test]
    fn a_chain_takes_a_few_signatures_for_each_state() {
        let count = 1000;
        let accepting: Vec<bool> = (0..count).map(|state| state + 1 == count).collect();
        let next: Vec<_> = (0..count).map(|state| [(state + 1).min(count - 1), state]).collect();
        let (parts, signatures) = parts(&accepting, &next);
        assert_eq!(parts.count(), count);
        assert!(signatures < 4 * count, "{signatures}");
    }
}
