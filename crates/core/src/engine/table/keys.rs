//! Numbers for the values of keys and for their combinations, in the order in which they come.

use std::sync::Arc;

use super::scalar::Rank;
use super::vector::Vector;
use crate::base::util::{IndexSet, Map};
use crate::data::field::{Dictionary, NO_CODE};
use crate::data::semiring::Value;

#[derive(Default)]
pub(super) struct Interner {
    ranks: IndexSet<Rank>,
    /// The first that came of each rank.
    values: Vec<Value>,
    /// Short cuts past building a value, by what a vector holds.
    by_numerator: (i64, Map<i64, u32>),
    by_packed: (Map<u64, u32>, Option<Numerals>),
    by_code: (Option<Arc<Dictionary>>, Map<u32, u32>, Vec<u32>),
}

/// A dictionary up to this size gets a flat table.
const FLAT: usize = 1 << 16;

/// Short texts of one length over few letters, read as numerals that index a flat table.
struct Numerals {
    /// For each place, the worth of each byte there. One that has none is worth more than all numerals.
    worths: Vec<[u32; 256]>,
    ids: Vec<u32>,
}

impl Numerals {
    /// Fewer texts fit the cache anyway, and more numerals do not.
    const LEAST: usize = 1 << 9;
    const MOST: u32 = 1 << 20;

    /// For texts with the letters and the length of most of `texts`.
    fn new(texts: &Map<u64, u32>) -> Numerals {
        let length = texts.keys().map(|text| 8 - text.leading_zeros() / 8).max().unwrap_or(0);
        let mut counts: Vec<(usize, usize)> = (0..256).map(|byte| (0, byte)).collect();
        let bytes = texts.keys().flat_map(|text| text.to_le_bytes()).filter(|&byte| byte != 0);
        bytes.for_each(|byte| counts[usize::from(byte)].0 += 1);
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let fits = |radix: u32| radix.checked_pow(length).is_some_and(|it| it <= Numerals::MOST);
        let radix =
            (1..=256).take_while(|&it| counts[it as usize - 1].0 > 0 && fits(it)).count() as u32;
        let mut worths = vec![[Numerals::MOST; 256]; 8];
        for (place, worths) in (0..).zip(&mut worths) {
            let digits = (0..radix).zip(&counts).filter(|_| place < length);
            digits.for_each(|(digit, &(_, byte))| worths[byte] = digit * radix.pow(place));
            worths[0] = if place < length { Numerals::MOST } else { 0 };
        }
        Numerals { worths, ids: vec![NO_CODE; radix.pow(length) as usize] }
    }

    #[inline]
    fn id(&mut self, text: u64) -> Option<&mut u32> {
        let worths = self.worths[..8].iter().zip(text.to_le_bytes());
        self.ids
            .get_mut(worths.map(|(worths, byte)| worths[usize::from(byte)] as usize).sum::<usize>())
    }
}

impl Interner {
    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn value(&self, id: u32) -> &Value {
        &self.values[id as usize]
    }

    pub fn is_missing(&self, id: u32) -> bool {
        self.ranks[id as usize] == Rank::Missing
    }

    pub fn ids(&mut self, vector: &Vector) -> Vec<u32> {
        let Interner { ranks, values, by_numerator, by_packed, by_code } = self;
        let mut intern = |row: usize| {
            let value = vector.get(row);
            let (id, is_new) = ranks.insert_full(Rank::from(&value));
            values.extend(is_new.then_some(value));
            id as u32
        };
        match vector {
            Vector::Ratios(numerators, denominator) => {
                if by_numerator.0 != *denominator {
                    *by_numerator = (*denominator, Map::default());
                }
                numerators
                    .iter()
                    .enumerate()
                    .map(|(row, &it)| *by_numerator.1.entry(it).or_insert_with(|| intern(row)))
                    .collect()
            }
            Vector::Packed(words) => {
                let (hashed, numerals) = by_packed;
                if numerals.is_none() && hashed.len() >= Numerals::LEAST {
                    *numerals = Some(Numerals::new(hashed));
                }
                let id = |(row, &word): (usize, &u64)| {
                    let known = numerals.as_mut().and_then(|it| it.id(word));
                    let known = known.unwrap_or_else(|| hashed.entry(word).or_insert(NO_CODE));
                    if *known == NO_CODE {
                        *known = intern(row);
                    }
                    *known
                };
                words.iter().enumerate().map(id).collect()
            }
            Vector::Texts(codes, dictionary) => {
                if !by_code.0.as_ref().is_some_and(|known| Arc::ptr_eq(known, dictionary)) {
                    *by_code = (
                        Some(dictionary.clone()),
                        Map::default(),
                        vec![NO_CODE; dictionary.len().min(FLAT)],
                    );
                }
                let id = |(row, &code): (usize, &u32)| {
                    let known = by_code
                        .2
                        .get_mut(code as usize)
                        .unwrap_or_else(|| by_code.1.entry(code).or_insert(NO_CODE));
                    if *known == NO_CODE {
                        *known = intern(row);
                    }
                    *known
                };
                codes.iter().enumerate().map(id).collect()
            }
            Vector::Truths(truths) => {
                let mut known = [None; 3];
                truths
                    .iter()
                    .enumerate()
                    .map(|(row, &it)| *known[usize::from(it)].get_or_insert_with(|| intern(row)))
                    .collect()
            }
            Vector::Fractions(_) | Vector::Floats(_) | Vector::Mixed(_) => {
                (0..vector.length()).map(intern).collect()
            }
        }
    }

    /// By id: the place of its value among all in order.
    fn places(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_unstable_by_key(|&id| &self.ranks[id as usize]);
        let mut places = vec![0; order.len()];
        (0..).zip(order).for_each(|(place, id)| places[id as usize] = place);
        places
    }
}

/// Combinations of keys, perhaps after a number that comes first.
#[derive(Default)]
pub(super) struct Combinations {
    interners: Vec<Interner>,
    /// For each key that has something before it: the id of that, with the id of the key.
    pairs: Vec<IndexSet<(u32, u32)>>,
}

impl Combinations {
    pub fn len(&self) -> usize {
        self.pairs
            .last()
            .map_or_else(|| self.interners.first().map_or(0, Interner::len), IndexSet::len)
    }

    /// The id of each row. There is at least one key, and always or never a `first`.
    pub fn ids(&mut self, first: Option<&[u32]>, keys: &[Arc<Vector>]) -> Vec<u32> {
        self.interners.resize_with(keys.len(), Interner::default);
        self.pairs.resize_with(keys.len() - usize::from(first.is_none()), IndexSet::default);
        let mut own = self.interners.iter_mut().zip(keys).map(|(interner, key)| interner.ids(key));
        let mut ids = first.map_or_else(|| own.next().unwrap_or_default(), <[u32]>::to_vec);
        for (own, pairs) in own.zip(&mut self.pairs) {
            // Rows in a run often have the same keys.
            let mut last = ((NO_CODE, NO_CODE), 0);
            for (id, own) in ids.iter_mut().zip(own) {
                if last.0 != (*id, own) {
                    last = ((*id, own), pairs.insert_full((*id, own)).0 as u32);
                }
                *id = last.1;
            }
        }
        ids
    }

    /// The ids in the order of their keys. Then by id: the number that comes first, if one does, and
    /// the value of each key.
    pub fn sorted(self) -> (Vec<u32>, Option<Vec<u32>>, Vec<Vector>) {
        let mut before: Vec<u32> = (0..self.len() as u32).collect();
        let (mut order, mut members) = (before.clone(), Vec::new());
        for pairs in self.pairs.iter().rev() {
            members.push(before.iter().map(|&id| pairs[id as usize].1).collect::<Vec<_>>());
            before.iter_mut().for_each(|id| *id = pairs[*id as usize].0);
        }
        let has_first = self.pairs.len() == self.interners.len();
        members.extend((!has_first).then(|| before.clone()));
        for (ids, interner) in members.iter().zip(self.interners.iter().rev()) {
            let places = interner.places();
            order.sort_by_key(|&id| places[ids[id as usize] as usize]);
        }
        if has_first {
            order.sort_by_key(|&id| before[id as usize]);
        }
        let keys = self
            .interners
            .into_iter()
            .zip(members.iter().rev())
            .map(|(it, ids)| compact(it.values).gather(ids));
        (order, has_first.then_some(before), keys.collect())
    }
}

/// The values as a vector that is cheap to gather from.
fn compact(values: Vec<Value>) -> Vector {
    let mut dictionary = Dictionary::default();
    let code = |value: &Value| match value {
        Value::Text(text) => Some(dictionary.intern(text)),
        Value::Null => Some(NO_CODE),
        _ => None,
    };
    match values.iter().map(code).collect() {
        Some(codes) => Vector::Texts(codes, dictionary.into()),
        None => values.into_iter().collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_texts_keep_their_ids_once_they_are_numerals() {
        let (mut rng, mut interner) = (fastrand::Rng::with_seed(1), Interner::default());
        for round in 0..6 {
            let letters: &[u8] = if round < 3 { b"ACGT" } else { b"AAACCCGGGTTTN" };
            let mut word = |_| {
                let length = if round < 2 { 6 } else { rng.usize(0..=8) };
                (0..length).fold(0, |word, _| word << 8 | u64::from(*rng.choice(letters).unwrap()))
            };
            let words = Vector::Packed((0..2000).map(&mut word).collect());
            for (row, id) in interner.ids(&words).into_iter().enumerate() {
                assert_eq!(*interner.value(id), words.get(row));
            }
        }
        assert_eq!(interner.by_packed.1.map(|it| it.ids.len()), Some(4096));
    }
}
