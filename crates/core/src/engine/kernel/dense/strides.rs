//! Block tables that move the counters of a column over letters, and give no values.

use super::control::Control;
use super::matrices::product;
use super::numbers::Arithmetic;
use super::symbols::{Digits, PADDING};
use crate::base::simd::vectorised;
use crate::base::util::IndexSet;

const SUMS: Arithmetic = Arithmetic::SumProduct;
const MAX_LENGTH: usize = 8;
const MAX_ENTRIES: usize = 1 << 12;

/// The moves on all blocks of one length.
pub(super) struct Strides {
    length: usize,
    digits: Digits,
    /// The number of blocks.
    blocks: usize,
    /// For each control and block: the first entry of the next control, and the number of a matrix.
    entries: Vec<[u32; 2]>,
    /// Each only once, since few differ and the loop waits for those that miss the cache.
    matrices: Vec<f64>,
}

impl Strides {
    /// The tables for the longest blocks that fit, and for single letters.
    pub fn new(control: &Control) -> [Strides; 2] {
        let (symbols, width) = (control.moves.len() / control.states.len(), control.width);
        let single = || Strides::of(1, symbols, control.moves.iter().cloned());
        let mut long = single();
        while long.length < MAX_LENGTH && long.entries.len() * symbols <= MAX_ENTRIES {
            let moves = (0..long.entries.len() * symbols).map(|entry| {
                let (first, block) = (entry / long.blocks, entry % long.blocks);
                let [next, matrix] = long.entries[first / symbols * long.blocks + block];
                let state = next as usize / long.blocks;
                let (next, last) = &control.moves[state * symbols + first % symbols];
                let before = &long.matrices[matrix as usize * width * width..][..width * width];
                (*next, product(SUMS, width, last, before))
            });
            long = Strides::of(long.length + 1, symbols, moves);
        }
        [long, single()]
    }

    /// `moves` has the next control and the matrix of each entry.
    fn of(
        length: usize,
        symbols: usize,
        moves: impl Iterator<Item = (usize, Vec<f64>)>,
    ) -> Strides {
        let blocks = symbols.pow(length as u32);
        let mut known: IndexSet<Vec<u64>> = IndexSet::default();
        let entries = moves.map(|(next, matrix)| {
            let bits = matrix.into_iter().map(f64::to_bits).collect();
            [next * blocks, known.insert_full(bits).0].map(|number| number as u32)
        });
        let entries = entries.collect();
        let matrices = known.into_iter().flatten().map(f64::from_bits).collect();
        Strides { length, digits: Digits::new(symbols, length), blocks, entries, matrices }
    }

    /// Moves `start`, `control` and `registers` over the whole blocks of `symbols`, which are padded.
    pub fn skip<const WIDTH: usize>(
        &self,
        symbols: &[u8],
        start: &mut usize,
        control: &mut usize,
        registers: &mut [f64],
    ) {
        vectorised(
            #[inline(always)]
            move |cpu| {
                let matrices = self.matrices.as_chunks::<WIDTH>().0.as_chunks::<WIDTH>().0;
                let (length, digits, entries) = (self.length, self.digits, &self.entries[..]);
                let (mut position, mut first) = (*start, *control * self.blocks);
                let mut counts: [f64; WIDTH] = std::array::from_fn(|index| registers[index]);
                while position + length + PADDING <= symbols.len() {
                    let [after, matrix] = entries[first + digits.read(symbols, position)];
                    let rows = &matrices[matrix as usize];
                    let mut next = [0.0; WIDTH];
                    for (sum, row) in next.iter_mut().zip(rows) {
                        *sum = row[0] * counts[0];
                        for index in 1..WIDTH {
                            *sum = SUMS.mul_add(row[index], counts[index], *sum, cpu.fuses());
                        }
                    }
                    (position, first, counts) = (position + length, after as usize, next);
                }
                (*start, *control) = (position, first / self.blocks);
                registers[..WIDTH].copy_from_slice(&counts);
            },
        )
    }
}
