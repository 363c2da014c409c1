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
    codes: HashTable<u32>,
}

#[inline]
fn hash(text: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(text);
    hasher.finish()
}

#[inline]
fn span(ends: &[usize], code: u32) -> std::ops::Range<usize> {
    let code = code as usize;
    code.checked_sub(1).map_or(0, |before| ends[before])..ends[code]
}

impl Dictionary {
    /// The code of `text`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, text: &str) -> u32 {
        self.code(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, new: &str) -> u32 {
        let Dictionary { text, ends, codes } = self;
        let code = u32::try_from(ends.len()).expect("memory runs out before codes do");
        text.push_str(new);
        ends.push(text.len());
        let rehash = |&code: &u32| hash(&text.as_bytes()[span(ends, code)]);
        codes.insert_unique(hash(new.as_bytes()), code, rehash);
        code
    }

    /// The code of `text`, if it is there.
    #[inline]
    pub fn code(&self, text: &str) -> Option<u32> {
        let (all, text) = (self.text.as_bytes(), text.as_bytes());
        self.codes.find(hash(text), |&code| all[span(&self.ends, code)] == *text).copied()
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
        self.text.len() + 16 * self.ends.len()
    }
}
