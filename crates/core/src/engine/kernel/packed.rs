//! A circuit of letters on a chunk, with a bit for each position.

use super::local::{Chunk, Lane, Pool, combine, holds, keep};
use super::tape::View;
use crate::automata::matching::Bits;
use crate::base::simd::vectorised;
use crate::engine::plan::{Gate, Local, Packed};

/// For each byte, its bits in a byte each.
const SPREAD: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1);
    while byte < 256 {
        table[byte] = table[byte / 2] << 8 | byte as u64 & 1;
        byte += 1;
    }
    table
};

struct Circuit<'a> {
    chunk: &'a Chunk<'a>,
    start: usize,
    /// For each test, its bits from the offset `low` from the chunk.
    tests: Vec<Bits>,
    low: i64,
    /// Room for the chunk, and buffers to reuse.
    flags: Vec<u8>,
    bytes: Pool<u8>,
    spare: Vec<Vec<u64>>,
}

impl Chunk<'_> {
    /// Writes the number of terms that hold, for the positions from `start`.
    pub fn fill_packed<T: Lane>(&self, packed: &Packed, start: usize, out: &mut [T]) {
        let ([low, high], mut bytes) = (packed.offsets, Pool::default());
        let first = start as i128 + i128::from(low);
        let mut flags = vec![0u8; out.len() + (high - low) as usize];
        let inside = keep(&mut flags, -first..self.view.tape.length as i128 - first);
        let test = |test| {
            self.fill(
                test,
                (first + inside.start as i128) as usize,
                &mut flags[inside.clone()],
                &mut bytes,
            );
            bits(&flags)
        };
        let tests = packed.tests.iter().map(test).collect();
        flags.truncate(out.len());
        let mut circuit =
            Circuit { chunk: self, start, tests, low, flags, bytes, spare: Vec::new() };

        // The binary digits of the sums, lowest first.
        let (words, mut digits) = (out.len().div_ceil(64), Vec::<Vec<u64>>::new());
        for term in &packed.terms {
            let mut carry = circuit.take(words);
            circuit.apply(term, &mut carry, |_, bits| bits);
            for rank in 0.. {
                if !any(&carry) {
                    break;
                }
                digits.resize(digits.len().max(rank + 1), vec![0; words]);
                let pairs = digits[rank].iter_mut().zip(&mut carry);
                vectorised(
                    #[inline(always)]
                    move |_| {
                        pairs.for_each(|(digit, carry)| {
                            (*digit, *carry) = (*digit ^ *carry, *digit & *carry)
                        })
                    },
                );
            }
            circuit.spare.push(carry);
        }
        let mut sums = vec![0u8; 64 * words];
        for (rank, digit) in digits.iter().enumerate() {
            for (sums, word) in
                sums.as_chunks_mut::<64>().0.iter_mut().zip(digit).filter(|it| *it.1 != 0)
            {
                for (sums, byte) in sums.as_chunks_mut::<8>().0.iter_mut().zip(word.to_le_bytes()) {
                    *sums = (u64::from_le_bytes(*sums) | SPREAD[usize::from(byte)] << rank)
                        .to_le_bytes();
                }
            }
        }
        combine(out, &sums, |_, sum| sum.into());
    }
}

fn bits(flags: &[u8]) -> Bits {
    let mut bits = Bits::new(flags.len() + 64, 0..0);
    bits.insert_flags(0, flags);
    bits
}

fn any(words: &[u64]) -> bool {
    vectorised(
        #[inline(always)]
        move |_| words.iter().fold(0, |any, word| any | word) != 0,
    )
}

impl Circuit<'_> {
    fn take(&mut self, words: usize) -> Vec<u64> {
        self.spare.pop().unwrap_or_else(|| vec![0; words])
    }

    /// Merges the bits of `gate` into `out`. A test, or its negation, needs no buffer for that.
    #[inline(always)]
    fn apply(&mut self, gate: &Gate, out: &mut [u64], merge: impl Fn(u64, u64) -> u64) {
        let (mut gate, mut flip) = (gate, 0);
        while let Gate::Not(inner) = gate {
            (gate, flip) = (inner, !flip);
        }
        if let Gate::Test(test, offset) = *gate {
            let skipped = (offset - self.low) as usize;
            let (words, shift) = (&self.tests[test].words()[skipped / 64..], skipped % 64);
            let pairs = out.iter_mut().zip(words.iter().zip(&words[1..]));
            return vectorised(
                #[inline(always)]
                move |_| {
                    for (out, (low, high)) in pairs {
                        *out = merge(*out, (low >> shift | high << 1 << (63 - shift)) ^ flip);
                    }
                },
            );
        }
        let mut bits = self.take(out.len());
        self.fill(gate, &mut bits);
        combine(out, &bits, move |out, bits| merge(out, bits ^ flip));
        self.spare.push(bits);
    }

    fn fill(&mut self, gate: &Gate, out: &mut [u64]) {
        match gate {
            Gate::And(parts) if parts.is_empty() => out.fill(!0),
            Gate::Or(parts) if parts.is_empty() => out.fill(0),
            Gate::And(parts) => {
                self.apply(&parts[0], out, |_, bits| bits);
                for (done, part) in parts.iter().enumerate().skip(1) {
                    if done > 4 && !any(out) {
                        break;
                    }
                    self.apply(part, out, |all, bits| all & bits);
                }
            }
            Gate::Or(parts) => {
                self.apply(&parts[0], out, |_, bits| bits);
                parts[1..].iter().for_each(|part| self.apply(part, out, |any, bits| any | bits));
            }
            Gate::Differ(parts) => {
                self.apply(&parts[0], out, |_, bits| bits);
                self.apply(&parts[1], out, |a, b| a ^ b);
            }
            Gate::Other(local) => self.fill_other(local, out),
            Gate::Test(..) | Gate::Not(_) => unreachable!("these are applied in place"),
        }
    }

    fn fill_other(&mut self, local: &Local, out: &mut [u64]) {
        // An order of positions changes at most once, and in most chunks never.
        if matches!(local, Local::AtMost(..)) {
            let ends = [self.start, self.start + self.flags.len() - 1];
            let [first, last] = ends.map(|here| holds(local, View { here, ..self.chunk.view }));
            if first == last {
                return out.fill(if first { !0 } else { 0 });
            }
        }
        self.chunk.fill(local, self.start, &mut self.flags, &mut self.bytes);
        self.flags.iter_mut().for_each(|flag| *flag = (*flag).min(1));
        out.copy_from_slice(&bits(&self.flags).words()[..out.len()]);
    }
}
