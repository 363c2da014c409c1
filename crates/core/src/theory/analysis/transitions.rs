//! Transition monoids: of relations for one-way automata, and of behaviours for two-way ones.
//!
//! A relation is a vector with the set of successors of each state. Sets are numbered, and the
//! image of a set under a letter is computed once. So a product costs one look-up for each state,
//! whether or not the automaton is deterministic.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::cayley::Cayley;
use crate::automata::two_way::behaviour::Behaviour;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::{ENTRIES_PER_NODE, Limit, Limits};
use crate::base::util::IndexSet;

/// A relation on states: the successors of each.
pub(crate) type Relation = Vec<Vec<usize>>;

/// The monoid that some relations generate.
pub(crate) struct Relations {
    states: usize,
    /// The sets of states that occur. The set of state `i` alone is number `i`.
    sets: IndexSet<Box<[usize]>>,
    /// The elements end to end, each with the number of a set for each state.
    elements: Vec<u32>,
}

impl Relations {
    /// The monoid of `letters`, which are relations on `0..states`.
    pub fn monoid(
        states: usize,
        letters: &[Relation],
        limits: &Limits,
        subject: &str,
    ) -> Result<(Cayley, Relations)> {
        Relations::search(states, letters, limits, subject, |_, _, _| false)
    }

    /// [`Relations::monoid`], but it stops when `is_last(relations, prefix, letter)` holds for a new element,
    /// which is then the last of `relations`.
    pub(super) fn search(
        states: usize,
        letters: &[Relation],
        limits: &Limits,
        subject: &str,
        mut is_last: impl FnMut(&Relations, usize, usize) -> bool,
    ) -> Result<(Cayley, Relations)> {
        const UNKNOWN: u32 = u32::MAX;
        let sets = (0..states).map(|state| Box::from([state])).collect();
        let mut all = Relations { states, sets, elements: (0..states as u32).collect() };
        let mut images = vec![UNKNOWN; states * letters.len()];
        let mut set_entries = 0;
        // Each element with half of its hash, which spares most visits to the others.
        let mut numbers: HashTable<(u32, u32)> = HashTable::new();
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let hash = FxBuildHasher.hash_one(all.element(0)) as u32;
        numbers.insert_unique(spread(hash), (0, hash), |entry| spread(entry.1));
        let mut product = vec![0; states];
        let monoid = Cayley::enumerate(letters.len(), limits, subject, |element, letter| {
            for (state, slot) in product.iter_mut().enumerate() {
                let set = all.elements[element * states + state] as usize;
                if images[set * letters.len() + letter] == UNKNOWN {
                    let (image, entries) = all.image(set, &letters[letter]);
                    set_entries += entries;
                    images.resize(all.sets.len() * letters.len(), UNKNOWN);
                    images[set * letters.len() + letter] = image;
                }
                *slot = images[set * letters.len() + letter];
            }
            let (hash, fresh) = (FxBuildHasher.hash_one(&product[..]) as u32, numbers.len());
            let same =
                |entry: &(u32, u32)| entry.1 == hash && all.element(entry.0 as usize) == product;
            match numbers.entry(spread(hash), same, |entry| spread(entry.1)) {
                Entry::Occupied(known) => return Ok(Some(known.get().0 as usize)),
                Entry::Vacant(slot) => slot.insert((fresh as u32, hash)),
            };
            all.elements.extend_from_slice(&product);
            let entries = all.elements.len() + images.len() + set_entries;
            limits.check(Limit::Nodes, entries / ENTRIES_PER_NODE, subject)?;
            Ok((!is_last(&all, element, letter)).then_some(fresh))
        })?;
        Ok((monoid, all))
    }

    /// The number of the image of a set, and the entries that it has added.
    #[cold]
    fn image(&mut self, set: usize, letter: &Relation) -> (u32, usize) {
        let mut image: Vec<usize> =
            self.sets[set].iter().flat_map(|&state| &letter[state]).copied().collect();
        image.sort_unstable();
        image.dedup();
        let entries = 2 * image.len() + 12;
        let (number, is_new) = self.sets.insert_full(image.into());
        (number as u32, if is_new { entries } else { 0 })
    }

    fn element(&self, element: usize) -> &[u32] {
        &self.elements[element * self.states..][..self.states]
    }

    /// The states that `element` leads to from `state`, in rising order.
    pub fn successors(&self, element: usize, state: usize) -> &[usize] {
        &self.sets[self.element(element)[state] as usize]
    }

    /// The number of the newest element.
    pub(super) fn last(&self) -> usize {
        self.elements.len() / self.states - 1
    }
}

/// The monoid of the behaviours of `letters`. The empty word is an element of its own.
/// It stops when `is_last(behaviour, prefix, letter)` holds for a new element.
pub(super) fn behaviour_monoid(
    letters: &[Behaviour],
    limits: &Limits,
    subject: &str,
    mut is_last: impl FnMut(&Behaviour, usize, usize) -> Result<bool>,
) -> Result<Cayley> {
    let mut behaviours: IndexSet<Behaviour> = IndexSet::default();
    let (mut entries, mut budget) = (0, Budget::new(limits, subject));
    Cayley::enumerate(letters.len(), limits, subject, |element, letter| {
        let product = match element {
            0 => letters[letter].clone(),
            _ => behaviours[element - 1].then(&letters[letter], &mut budget)?,
        };
        let (index, is_new) = behaviours.insert_full(product);
        if is_new {
            entries += behaviours[index].size();
            limits.check(Limit::Nodes, entries / ENTRIES_PER_NODE, subject)?;
        }
        Ok((!(is_new && is_last(&behaviours[index], element, letter)?)).then_some(index + 1))
    })
}
