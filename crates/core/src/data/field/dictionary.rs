//! Interned texts.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

/// The code of a cell that has no text.
pub const NO_CODE: u32 = u32::MAX;

/// Distinct texts in one allocation, numbered from 0 in the order that they came.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    text: String,
    ends: Vec<usize>,
    slots: HashTable<Slot>,
}

/// A short text itself, or the hash of a long one. Finding an id among many then reads one line of
/// the cache, and not three.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Key {
    head: u64,
    /// Three more bytes and the length, or [`LONG`].
    tail: u32,
}

const LONG: u32 = u32::MAX;

/// A key's two parts and its code, in sixteen bytes.
type Slot = (u64, u32, u32);

impl Key {
    #[inline(always)]
    fn new(text: &[u8]) -> Key {
        let quad = |bytes: Option<&[u8; 4]>| bytes.map_or(0, |&bytes| u32::from_le_bytes(bytes));
        let (length, last) = ((text.len() as u32) << 24, quad(text.last_chunk()));
        let (head, tail) = match text.first_chunk() {
            Some(_) if text.len() > 11 => {
                let mut hasher = FxHasher::default();
                hasher.write(text);
                (hasher.finish(), LONG)
            }
            Some(&head) => (u64::from_le_bytes(head), length | last >> 8),
            None if text.len() >= 4 => (quad(text.first_chunk()).into(), last >> 8 | length),
            None => (text.iter().fold(0, |head, &byte| head << 8 | u64::from(byte)), length),
        };
        Key { head, tail }
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let other = u64::from(self.tail) ^ 0x9e37_79b9_7f4a_7c15;
        let product = u128::from(self.head ^ 0xa076_1d64_78bd_642f) * u128::from(other);
        product as u64 ^ (product >> 64) as u64
    }
}

#[inline]
fn span(ends: &[usize], code: u32) -> std::ops::Range<usize> {
    let code = code as usize;
    code.checked_sub(1).map_or(0, |before| ends[before])..ends[code]
}

impl Dictionary {
    /// The code of `text`, which is added if it is new.
    #[inline(always)]
    pub fn intern(&mut self, text: &str) -> u32 {
        let key = Key::new(text.as_bytes());
        self.find(key, text).unwrap_or_else(|| self.add(key, text))
    }

    #[inline(never)]
    fn add(&mut self, key: Key, text: &str) -> u32 {
        let code = u32::try_from(self.ends.len()).expect("memory runs out before codes do");
        self.text.push_str(text);
        self.ends.push(self.text.len());
        let rehash = |&(head, tail, _): &Slot| Key { head, tail }.hash();
        self.slots.insert_unique(key.hash(), (key.head, key.tail, code), rehash);
        code
    }

    /// The code of `text`, if it is there.
    pub fn code(&self, text: &str) -> Option<u32> {
        self.find(Key::new(text.as_bytes()), text)
    }

    #[inline(always)]
    fn find(&self, key: Key, text: &str) -> Option<u32> {
        let is_it = |&(head, tail, code): &Slot| {
            Key { head, tail } == key
                && (tail != LONG
                    || self.text.as_bytes()[span(&self.ends, code)] == *text.as_bytes())
        };
        self.slots.find(key.hash(), is_it).map(|slot| slot.2)
    }

    /// The text that has this code.
    #[inline]
    pub fn get(&self, code: u32) -> &str {
        &self.text[span(&self.ends, code)]
    }

    /// The number of texts.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no text.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The texts in the order of their codes.
    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len() as u32).map(|code| self.get(code))
    }

    /// About the bytes in use.
    pub fn size(&self) -> usize {
        self.text.len() + 32 * self.ends.len()
    }
}
