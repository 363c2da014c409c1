//! The innermost loop: the product of the matrices of consecutive blocks.
//!
//! Each register is a vector with a lane for each register at the start of the segment, so one
//! fused multiply-add with a number from the table updates a whole row.

use super::numbers::Arithmetic;
use super::symbols::Digits;
use crate::base::simd::{Cpu, Quad, vectorised};

/// The low bits of an entry are the number of its matrix, and the high ones the next control.
pub(super) const MATRIX_BITS: u32 = 16;
/// The floats in a vector register.
const VECTOR: usize = 4;

/// The moves on all blocks of one length.
pub(super) struct Table {
    pub length: usize,
    pub digits: Digits,
    /// The number of blocks, and so of entries for each control.
    pub stride: usize,
    pub entries: Vec<u32>,
}

/// Symbols to multiply: whole blocks of the last table, and then one shorter block.
pub(super) struct Job<'a> {
    pub tables: &'a [Table],
    pub matrices: &'a [f64],
    /// Padded, and longer than `length`.
    pub symbols: &'a [u8],
    pub length: usize,
    pub control: usize,
}

/// Appends the product to the vector, and gives the control at the end.
pub(super) type Multiply = fn(&Job, &mut Vec<f64>) -> usize;

/// The loop for matrices of `width` rows, which may have only zeros above the diagonal.
pub(super) fn select(arithmetic: Arithmetic, width: usize, is_triangular: bool) -> Multiply {
    fn sized<const ARITHMETIC: u8>(width: usize, is_triangular: bool) -> Multiply {
        match (width, is_triangular) {
            (1, _) => multiply::<ARITHMETIC, 1, 1, false>,
            (2, false) => multiply::<ARITHMETIC, 2, 1, false>,
            (2, true) => multiply::<ARITHMETIC, 2, 1, true>,
            (3, false) => multiply::<ARITHMETIC, 3, 1, false>,
            (3, true) => multiply::<ARITHMETIC, 3, 1, true>,
            (4, false) => multiply::<ARITHMETIC, 4, 1, false>,
            (4, true) => multiply::<ARITHMETIC, 4, 1, true>,
            (5, true) => multiply::<ARITHMETIC, 5, 2, true>,
            (5, false) => multiply::<ARITHMETIC, 5, 2, false>,
            (6, true) => multiply::<ARITHMETIC, 6, 2, true>,
            (6, false) => multiply::<ARITHMETIC, 6, 2, false>,
            (8, false) => multiply::<ARITHMETIC, 8, 2, false>,
            (8, true) => multiply::<ARITHMETIC, 8, 2, true>,
            _ => multiply::<ARITHMETIC, 16, 4, false>,
        }
    }
    match arithmetic {
        Arithmetic::SumProduct => sized::<0>(width, is_triangular),
        Arithmetic::MaxPlus => sized::<1>(width, is_triangular),
        Arithmetic::MaxProduct => sized::<2>(width, is_triangular),
    }
}

fn multiply<
    const ARITHMETIC: u8,
    const WIDTH: usize,
    const QUADS: usize,
    const TRIANGULAR: bool,
>(
    job: &Job,
    out: &mut Vec<f64>,
) -> usize {
    let (product, control) = vectorised(
        #[inline(always)]
        move |cpu| {
            let arithmetic = const {
                [Arithmetic::SumProduct, Arithmetic::MaxPlus, Arithmetic::MaxProduct]
                    [ARITHMETIC as usize]
            };
            let matrices = job.matrices.as_chunks::<WIDTH>().0.as_chunks::<WIDTH>().0;
            let matrix = |entry: u32| &matrices[entry as usize & ((1 << MATRIX_BITS) - 1)];
            let mut product = [[Quad::splat(arithmetic.zero()); QUADS]; WIDTH];
            for (index, row) in product.iter_mut().enumerate() {
                let mut lanes = [arithmetic.zero(); VECTOR];
                lanes[index % VECTOR] = arithmetic.one();
                row[index / VECTOR] = Quad::new(lanes);
            }

            let (mut start, mut control, symbols) = (0, job.control, job.symbols);
            while start < job.length {
                let table = &job.tables[job.tables.len().min(job.length - start) - 1];
                let (digits, entries) = (table.digits, &table.entries[..]);
                // With one control, a block's entry does not wait for the entry before it.
                let is_alone = WIDTH <= VECTOR && entries.len() == table.stride;
                while is_alone && start + table.length <= job.length {
                    let matrix = matrix(entries[digits.read(symbols, start)]);
                    product = times::<WIDTH, QUADS, TRIANGULAR>(arithmetic, matrix, &product, cpu);
                    start += table.length;
                }
                while start + table.length <= job.length {
                    let entry = entries[control * table.stride + digits.read(symbols, start)];
                    product =
                        times::<WIDTH, QUADS, TRIANGULAR>(arithmetic, matrix(entry), &product, cpu);
                    (start, control) = (start + table.length, (entry >> MATRIX_BITS) as usize);
                }
            }
            (product, control)
        },
    );
    product
        .iter()
        .for_each(|row| out.extend_from_slice(&row.map(Quad::lanes).as_flattened()[..WIDTH]));
    control
}

#[inline(always)]
fn times<const WIDTH: usize, const QUADS: usize, const TRIANGULAR: bool>(
    arithmetic: Arithmetic,
    matrix: &[[f64; WIDTH]; WIDTH],
    product: &[[Quad; QUADS]; WIDTH],
    cpu: Cpu,
) -> [[Quad; QUADS]; WIDTH] {
    let mut next = [[Quad::splat(arithmetic.zero()); QUADS]; WIDTH];
    unrolled::<WIDTH>(
        #[inline(always)]
        |row| {
            unrolled::<WIDTH>(
                #[inline(always)]
                |column| {
                    let a = Quad::splat(matrix[row][column]);
                    for (quad, sum) in next[row].iter_mut().enumerate() {
                        // A triangular product has zeros to the right of its diagonal too.
                        let first = if TRIANGULAR { quad * VECTOR } else { 0 };
                        if column < first || TRIANGULAR && column > row {
                            continue;
                        }
                        let b = product[column][quad];
                        *sum = match (arithmetic, column == first) {
                            (Arithmetic::MaxPlus, true) => cpu.add(a, b),
                            (_, true) => cpu.mul(a, b),
                            (Arithmetic::SumProduct, _) => cpu.mul_add(a, b, *sum),
                            (Arithmetic::MaxPlus, _) => cpu.max(cpu.add(a, b), *sum),
                            (Arithmetic::MaxProduct, _) => cpu.max(cpu.mul(a, b), *sum),
                        };
                    }
                },
            )
        },
    );
    next
}

/// `body(0)` to `body(COUNT - 1)`. The compiler unrolls no loop with so large a body by itself.
#[inline(always)]
fn unrolled<const COUNT: usize>(mut body: impl FnMut(usize)) {
    macro_rules! each {
        ($($index:literal)*) => { $(if const { $index < COUNT } { body($index) })* };
    }
    if const { COUNT > 8 } {
        for index in 0..COUNT {
            body(index);
        }
    } else {
        each!(0 1 2 3 4 5 6 7);
    }
}

/// The product of two matrices of `width` rows, outside the inner loop.
pub(super) fn product(
    arithmetic: Arithmetic,
    width: usize,
    later: &[f64],
    earlier: &[f64],
) -> Vec<f64> {
    let mut product = vec![arithmetic.zero(); width * width];
    for (index, &factor) in
        later.iter().enumerate().filter(|&(_, &factor)| factor != arithmetic.zero())
    {
        let (row, column) = (index / width, index % width);
        for (sum, &entry) in
            product[row * width..][..width].iter_mut().zip(&earlier[column * width..])
        {
            *sum = arithmetic.mul_add(factor, entry, *sum, false);
        }
    }
    product
}
