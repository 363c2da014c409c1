//! The sum over simple runs in a commutative semiring, in one pass along the word.
//!
//! Up to some position, a run is a set of disjoint pieces whose loose ends cross there: its
//! crossing sequence, without the order. Pairs are taken one at a time, each choosing its way on or
//! staying off the run, and sets of pieces with the same ends are added up. The time is linear in
//! the word, and exponential in the number of states at worst.

use smallvec::SmallVec;

use super::configurations::{DONE, Pair};
use super::loops::Subgraph;
use super::prepared::Factor;
use super::schedule::{Instruction, Register, Scheduler};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::{IndexMap, IndexSet};

/// In place of a first pair, the start of the run, and in place of a last one, its end.
const CLOSED: u32 = u32::MAX;

/// The first and the last pair of each piece, sorted. A first pair waits for a way in, and a last
/// pair has not had its turn.
type Pieces = SmallVec<[(u32, u32); 4]>;

/// The sum for each set of pieces.
type Sums = IndexMap<Pieces, Option<Register>>;

impl Scheduler<'_> {
    /// Finishes the call: accepts the simple runs from all the values that wait.
    pub(super) fn resolve_by_frontier(&mut self) -> Result<()> {
        let mut pairs: IndexSet<Pair> = self.lists.waiting.keys().copied().collect();
        let mut next = 0;
        while let Some(&pair) = pairs.get_index(next) {
            pairs.extend(
                self.graph.successors(pair).map(|way| way.0).filter(|&it| self.is_open(it)),
            );
            next += 1;
            self.graph.check(Limit::Nodes, 2 * pairs.len())?;
        }
        pairs.sort_unstable();
        let rest = self.subgraph(pairs);
        // For each pair, the last one with an edge to it.
        let mut deadlines = vec![0; rest.pairs.len()];
        for (node, edges) in rest.edges.iter().enumerate() {
            edges.iter().for_each(|edge| deadlines[edge.0] = node);
        }
        let mut sums = Sums::from_iter([(Pieces::new(), Some(self.one()))]);
        for (node, &pair) in rest.pairs.iter().enumerate() {
            self.graph.set(pair, DONE);
            let entry = self.lists.waiting.remove(&pair).map(|entry| entry.0);
            let turn = Turn { rest: &rest, deadlines: &deadlines, node, entry };
            // A few sets of pieces at each pair are what linear time looks like.
            self.graph.spend(64 * sums.len().saturating_sub(256))?;
            let mut after = Sums::default();
            for (pieces, sum) in sums {
                let Some(sum) = sum else { continue };
                self.take_turn(&turn, pieces, sum, &mut after);
                self.graph.check(Limit::States, after.len())?;
                self.flush_if_full()?;
            }
            entry.into_iter().for_each(|entry| self.spend(Instruction::Discard(entry), entry));
            sums = after;
        }
        Ok(())
    }

    /// Spends `sum` on each choice that one pair has.
    fn take_turn(&mut self, turn: &Turn, mut pieces: Pieces, sum: Register, after: &mut Sums) {
        let node = turn.node as u32;
        if let Some(at) = pieces.iter().position(|piece| piece.1 == node) {
            let first = pieces.remove(at).0;
            self.extend(turn, &pieces, first, sum, after);
            return self.spend(Instruction::Discard(sum), sum);
        }
        self.extend(turn, &pieces, node, sum, after);
        if let Some(entry) = turn.entry.filter(|_| pieces.iter().all(|piece| piece.0 != CLOSED)) {
            let (left, spent) = (self.copy(sum), self.copy(entry));
            self.spend(Instruction::Multiply { left, spent }, spent);
            self.extend(turn, &pieces, CLOSED, left, after);
            self.spend(Instruction::Discard(left), left);
        }
        if turn.is_viable(&pieces) {
            self.add(after.entry(pieces).or_default(), sum);
        } else {
            self.spend(Instruction::Discard(sum), sum);
        }
    }

    /// Continues the piece from `first` to the pair of this turn in each way, beside `others`.
    fn extend(
        &mut self,
        turn: &Turn,
        others: &Pieces,
        first: u32,
        sum: Register,
        after: &mut Sums,
    ) {
        let pair = turn.rest.pairs[turn.node];
        let ways = turn.rest.edges[turn.node].iter().map(|&(next, factor)| (next as u32, factor));
        for (next, factor) in ways.chain(self.graph.is_final(pair).then_some((CLOSED, Factor::One)))
        {
            let mut pieces = others.clone();
            let last = match pieces.iter().position(|piece| piece.0 == next) {
                Some(at) if next != CLOSED => pieces.remove(at).1,
                _ if next as usize > turn.node && pieces.iter().all(|piece| piece.1 != next) => {
                    next
                }
                _ => continue,
            };
            let is_whole = (first, last) == (CLOSED, CLOSED);
            pieces.insert(pieces.partition_point(|piece| piece.0 < first), (first, last));
            if if is_whole { pieces.len() > 1 } else { !turn.is_viable(&pieces) } {
                continue;
            }
            let term = self.copy(sum);
            self.scale(term, factor, pair);
            if is_whole {
                self.spend(Instruction::Accept(term), term);
            } else {
                self.add(after.entry(pieces).or_default(), term);
            }
        }
    }
}

/// The turn of one pair.
struct Turn<'a> {
    rest: &'a Subgraph,
    deadlines: &'a [usize],
    node: usize,
    /// The sum over the runs that have come to the pair from outside.
    entry: Option<Register>,
}

impl Turn<'_> {
    /// Whether each piece can still get a way in.
    fn is_viable(&self, pieces: &Pieces) -> bool {
        pieces.iter().all(|piece| piece.0 == CLOSED || self.deadlines[piece.0 as usize] > self.node)
    }
}
