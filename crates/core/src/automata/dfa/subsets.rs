//! The sets of states that a projection meets, each stored once.
//!
//! A set is an antichain where that pays: a member is dropped when another accepts all that it
//! does. Without this, k nested "until"s give 2^k sets where k + 1 states do. The comparisons draw
//! on a credit that each dropped member tops up, so they stop soon where they do not help.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::inclusion::Inclusion;

/// The set with no member.
pub(super) const NOTHING: usize = 0;
/// The set that accepts every continuation, whatever else it has.
pub(super) const EVERYTHING: usize = 1;
/// The sets of one member come next, in order.
const SINGLES: usize = 2;

/// The comparisons that one dropped member pays for.
const REWARD: usize = 256;
/// The comparisons that each union pays for, so that a long construction tries again.
const ALLOWANCE: usize = 1;
/// One search may run to this many times the credit, since its findings serve all later ones.
const OVERDRAFT: usize = 64;

/// Member `q` is state q after the projected mark, and member `states + q` is state q before it.
pub(super) struct Subsets<'a> {
    states: usize,
    /// The members of all sets, end to end and sorted within each set.
    members: Vec<u32>,
    starts: Vec<usize>,
    /// For each set of several members, two smaller sets whose union it is.
    halves: Vec<(u32, u32)>,
    table: HashTable<u32>,
    pruner: Option<Pruner<'a>>,
    scratch: Vec<u32>,
}

pub(super) struct Pruner<'a> {
    inclusion: Inclusion<'a>,
    comparisons: usize,
    credit: usize,
    /// The most pairs that may be held in memory.
    ceiling: usize,
}

impl<'a> Pruner<'a> {
    pub fn new(inclusion: Inclusion<'a>, credit: usize, ceiling: usize) -> Pruner<'a> {
        Pruner { inclusion, comparisons: 0, credit, ceiling }
    }

    /// Takes the allowance for one union, and says whether there is credit to prune it.
    fn earn(&mut self) -> bool {
        self.credit += ALLOWANCE;
        self.comparisons + self.inclusion.work() <= self.credit
    }

    /// Whether member `larger` makes member `smaller` useless.
    fn covers(&mut self, larger: u32, smaller: u32, states: usize) -> bool {
        let (larger, smaller) = (larger as usize, smaller as usize);
        self.comparisons += 1;
        let smaller = smaller.checked_sub(states).unwrap_or(smaller);
        let patience = self.credit.saturating_mul(OVERDRAFT).min(self.ceiling);
        let covers = larger < states && self.inclusion.holds(smaller, larger, patience);
        self.credit += if covers { REWARD } else { 0 };
        covers
    }

    /// Drops from `union` the members that only one of `a` and `b` has and the other covers.
    fn prune(&mut self, union: &mut Vec<u32>, a: &[u32], b: &[u32], states: usize) {
        let mut only = [(a, b), (b, a)].map(|(own, other)| {
            let only = own.iter().copied().filter(|member| other.binary_search(member).is_err());
            only.collect::<smallvec::SmallVec<[u32; 16]>>()
        });
        for _ in 0..2 {
            let [own, other] = &mut only;
            own.retain(|&mut member| {
                let covered = other.iter().any(|&larger| self.covers(larger, member, states));
                if covered {
                    union.retain(|&kept| kept != member);
                }
                !covered
            });
            only.swap(0, 1);
        }
    }
}

impl<'a> Subsets<'a> {
    pub fn new(states: usize, pruner: Option<Pruner<'a>>) -> Subsets<'a> {
        Subsets {
            states,
            members: (0..2 * states as u32).collect(),
            starts: [0; SINGLES].into_iter().chain(0..=2 * states).collect(),
            halves: Vec::new(),
            table: HashTable::new(),
            pruner,
            scratch: Vec::new(),
        }
    }

    /// The set of one member.
    pub fn single(member: usize) -> usize {
        SINGLES + member
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The memory that the sets take, counted in entries the size of a node.
    pub fn size(&self) -> usize {
        self.len() + self.members.len() / 8
    }

    pub fn members(&self, set: usize) -> &[u32] {
        &self.members[self.starts[set]..self.starts[set + 1]]
    }

    /// Two earlier sets whose union is `set`, if it has several members.
    pub fn halves(&self, set: usize) -> Option<(usize, usize)> {
        let (a, b) = self.halves[set.checked_sub(SINGLES + 2 * self.states)?];
        Some((a as usize, b as usize))
    }

    /// The union of two sets that have members.
    pub fn union(&mut self, a: usize, b: usize) -> usize {
        let mut union = std::mem::take(&mut self.scratch);
        let [first, second] =
            [a, b].map(|set| &self.members[self.starts[set]..self.starts[set + 1]]);
        merge(first, second, &mut union);
        let whole = union.len();
        if let Some(pruner) = &mut self.pruner
            && pruner.earn()
        {
            pruner.prune(&mut union, first, second, self.states);
        }
        let set = if union.len() == whole {
            self.find(&union).unwrap_or_else(|| self.insert(&union, (a, b)))
        } else {
            self.intern(&union)
        };
        self.scratch = union;
        set
    }

    /// The set of `members`, built up from its longest known prefix.
    fn intern(&mut self, members: &[u32]) -> usize {
        let known = |length| Some((length, self.find(&members[..length])?));
        let (length, set) = (1..=members.len()).rev().find_map(known).expect("singles are known");
        (length..members.len()).fold(set, |set, last| {
            self.insert(&members[..=last], (set, Subsets::single(members[last] as usize)))
        })
    }

    fn find(&self, members: &[u32]) -> Option<usize> {
        if let &[member] = members {
            return Some(Subsets::single(member as usize));
        }
        let hash = FxBuildHasher.hash_one(members);
        self.table.find(hash, |&set| self.members(set as usize) == members).map(|&set| set as usize)
    }

    fn insert(&mut self, new: &[u32], (a, b): (usize, usize)) -> usize {
        let set = self.len();
        let Subsets { members, starts, halves, table, .. } = self;
        members.extend_from_slice(new);
        starts.push(members.len());
        halves.push((a as u32, b as u32));
        table.insert_unique(FxBuildHasher.hash_one(new), set as u32, |&set| {
            FxBuildHasher.hash_one(&members[starts[set as usize]..starts[set as usize + 1]])
        });
        set
    }
}

fn merge(a: &[u32], b: &[u32], union: &mut Vec<u32>) {
    union.clear();
    let (mut i, mut j) = (0, 0);
    while let (Some(&x), Some(&y)) = (a.get(i), b.get(j)) {
        union.push(x.min(y));
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    union.extend_from_slice(&a[i..]);
    union.extend_from_slice(&b[j..]);
}
