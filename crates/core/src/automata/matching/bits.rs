//! Sets of gaps or of positions of a word, a bit for each.

use std::ops::Range;

use crate::base::simd::vectorised;
use crate::lang::nest::Direction;

/// Operations take sets of the same capacity.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    /// The set `range`, with room for the gaps of `length` letters.
    pub fn new(length: usize, range: Range<usize>) -> Bits {
        // A word of zeros at the end spares shifts a special case.
        let mut words = vec![0; length / 64 + 2];
        if !range.is_empty() {
            words[range.start / 64..=range.end / 64].fill(!0);
            words[range.start / 64] &= !0 << (range.start % 64);
            words[range.end / 64] &= !(!0 << (range.end % 64));
        }
        Bits(words)
    }

    pub fn words(&self) -> &[u64] {
        &self.0
    }

    /// An empty set of the same capacity.
    pub fn cleared(&self) -> Bits {
        Bits(vec![0; self.0.len()])
    }

    /// Adds `start + i` for each i at which `flags`, which are 0 or 1, have a 1.
    pub fn insert_flags(&mut self, start: usize, flags: &[u8]) {
        let gather = |block: &[u8; 64]| {
            let bytes = block.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
            // The product has the low bit of each byte in its top byte.
            bytes
                .rfold(0, |word, bytes| word << 8 | bytes.wrapping_mul(0x0102_0408_1020_4080) >> 56)
        };
        let (blocks, rest) = flags.as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        let (words, shift) = (&mut self.0[start / 64..], start % 64);
        for (index, word) in blocks.iter().chain([&last]).map(gather).enumerate() {
            words[index] |= word << shift;
            words[index + 1] |= word >> 1 >> (63 - shift);
        }
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.0[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// Calls `visit` with each i below `count` such that `start + i` is in the set.
    pub fn each_from(&self, start: i128, count: usize, mut visit: impl FnMut(usize)) {
        let capacity = 64 * self.0.len() as i128;
        let [low, high] = [start, start + count as i128].map(|it| it.clamp(0, capacity) as usize);
        for index in low / 64..high.div_ceil(64) {
            let mut word = self.0[index];
            while word != 0 {
                let member = 64 * index + word.trailing_zeros() as usize;
                if (low..high).contains(&member) {
                    visit((member as i128 - start) as usize);
                }
                word &= word - 1;
            }
        }
    }

    pub fn unite(&mut self, other: &Bits) {
        let pairs = self.0.iter_mut().zip(&other.0);
        vectorised(
            #[inline(always)]
            move |_| pairs.for_each(|(word, other)| *word |= other),
        );
    }

    /// The gaps that these lead to across a factor of `length` letters that begins at one of `starts`.
    #[must_use]
    pub fn across(&self, starts: &Bits, length: usize, direction: Direction) -> Bits {
        let (mut moved, bits) = (self.cleared(), length % 64);
        let (count, skipped) = (self.0.len(), (length / 64).min(self.0.len() - 1));
        let (out, own, starts) = (&mut moved.0[..], &self.0[..], &starts.0[..]);
        vectorised(
            #[inline(always)]
            move |_| match direction {
                Direction::Left => {
                    let pairs = own[skipped..].iter().zip(&own[skipped + 1..]);
                    for ((out, start), (low, high)) in out.iter_mut().zip(starts).zip(pairs) {
                        *out = (low >> bits | high << 1 << (63 - bits)) & start;
                    }
                }
                Direction::Right => {
                    out[skipped] = (own[0] & starts[0]) << bits;
                    let kept =
                        |from: usize| own[from..].iter().zip(&starts[from..]).map(|(a, b)| a & b);
                    for (out, (low, high)) in
                        out[skipped + 1..count].iter_mut().zip(kept(0).zip(kept(1)))
                    {
                        *out = high << bits | low >> 1 >> (63 - bits);
                    }
                }
            },
        );
        moved
    }
}
