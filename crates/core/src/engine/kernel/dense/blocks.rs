//! Block tables for the value of an automaton on a word, and the cutting of a chunk into segments.

use std::collections::hash_map::Entry;

use super::control::{Control, MAX_WIDTH};
use super::matrices::{self, Job, MATRIX_BITS, Multiply, Table};
use super::numbers::{Arithmetic, EXACT, Floated, Meaning};
use super::symbols::{Digits, PADDING, Symbols};
use crate::automata::wfa::Automaton;
use crate::base::util::{IndexSet, Map};
use crate::data::semiring::ValueKind;
use crate::engine::kernel::Prepared;

/// Longer blocks are faster only while their tables stay in the cache.
const MAX_ENTRIES: usize = 1 << 16;
const MAX_MATRIX_BYTES: usize = 1 << 17;
/// The binary exponents that the entries of a floating segment stay within.
const MAX_EXPONENT: f64 = 960.0;
/// The segments that keep their length after one was too long.
const PATIENCE: u8 = 64;

pub(in crate::engine::kernel) struct Blocks {
    pub symbols: Symbols,
    pub(super) arithmetic: Arithmetic,
    pub(super) meaning: Meaning,
    /// The modulus, if floats hold its residues.
    pub(super) modulus: Option<i64>,
    pub width: usize,
    pub(super) initial: [f64; MAX_WIDTH],
    /// For each control, the form of the registers that is the value.
    pub(super) finals: Vec<Vec<f64>>,
    /// By length, from 1.
    tables: Vec<Table>,
    matrices: Vec<f64>,
    /// If an integer is negative: the sizes of `matrices`, whose product bounds every partial sum.
    magnitudes: Option<Vec<f64>>,
    multiply: Multiply,
    /// The most letters in a segment.
    longest: usize,
    /// The most letters in a word whose value needs no check but its own size.
    short: Option<usize>,
    is_finite: bool,
}

/// Where a scan is.
#[derive(Clone, Copy, Default)]
pub(in crate::engine::kernel) struct Cursor {
    pub control: usize,
    /// The letters to try in the next segment.
    span: usize,
    patience: u8,
}

impl Blocks {
    pub fn new(automaton: &Automaton, prepared: &Prepared, kind: &ValueKind) -> Option<Blocks> {
        let (symbols, moves) = Symbols::new(automaton, prepared)?;
        let floated = Floated::new(automaton, &moves, kind, prepared)?;
        let control = Control::new(&floated)?;
        let (arithmetic, width) = (floated.arithmetic, control.width);
        if arithmetic == Arithmetic::MaxPlus && width > prepared.tuning.tropical_width {
            return None;
        }
        let (tables, matrices) = tabulate(&floated, &control, moves.len())?;

        let is_triangular = matrices.iter().enumerate().all(|(index, &entry)| {
            index % width <= index / width % width || entry == arithmetic.zero()
        });
        let is_signed = matches!(floated.meaning, Meaning::Integer(_))
            && matrices.iter().any(|&entry| entry < 0.0);
        let blocks = if arithmetic == Arithmetic::MaxPlus {
            let finite = matrices.iter().filter(|entry| entry.is_finite());
            (EXACT / 2.0 / finite.fold(1.0, |largest, entry| entry.abs().max(largest))) as u32
                as usize
        } else if floated.is_exact() {
            u32::MAX as usize
        } else {
            (MAX_EXPONENT / spread(&matrices, width)) as u32 as usize
        };
        let finals: Vec<_> = (0..control.states.len())
            .map(|index| control.form(index, arithmetic, &floated.finals))
            .collect();
        // The final form of integers is a sum of products, which must be exact too.
        let known = control
            .states
            .iter()
            .flatten()
            .map(|(state, slot)| (slot.split(arithmetic).1 * floated.finals[*state]).abs());
        if matches!(floated.meaning, Meaning::Integer(_))
            && known.fold(0.0, f64::max) * floated.finals.len() as f64 >= EXACT
        {
            return None;
        }
        let mut ends = finals.iter().flatten().chain(&control.initial);
        let short = match floated.meaning {
            Meaning::Integer(_) if is_signed || ends.any(|&weight| weight < 0.0) => None,
            // The initial and final weights take up to 2^332 each.
            _ => Some((blocks / 4).saturating_mul(tables.len())),
        };
        Some(Blocks {
            short,
            symbols,
            arithmetic,
            modulus: match *kind {
                ValueKind::Mod(modulus) if modulus as f64 <= EXACT => Some(modulus as i64),
                _ => None,
            },
            width,
            finals,
            magnitudes: is_signed.then(|| matrices.iter().map(|entry| entry.abs()).collect()),
            multiply: matrices::select(arithmetic, width, is_triangular),
            longest: Some(blocks.saturating_mul(tables.len())).filter(|&letters| letters > 0)?,
            is_finite: control
                .states
                .iter()
                .flatten()
                .all(|(_, slot)| matches!(slot, super::control::Slot::Known(_))),
            meaning: floated.meaning,
            initial: std::array::from_fn(|index| {
                control.initial.get(index).copied().unwrap_or(0.0)
            }),
            tables,
            matrices,
        })
    }

    /// Whether the control alone gives the value.
    pub fn is_finite(&self) -> bool {
        self.is_finite
    }

    /// Whether the value is not zero, if the control alone gives it.
    pub fn accepts(&self, cursor: Cursor) -> bool {
        self.finals[cursor.control][0] != self.arithmetic.zero()
    }

    /// The cursor at the start of a word.
    pub fn start(&self) -> Cursor {
        Cursor { control: 0, span: self.longest, patience: 0 }
    }

    /// The value on the word of `symbols`, which are padded, if floats are sure to find it.
    #[inline]
    pub(super) fn short_value(&self, symbols: &[u8], matrix: &mut Vec<f64>) -> Option<f64> {
        let (length, arithmetic) = (symbols.len() - PADDING, self.arithmetic);
        self.short.filter(|&short| length <= short)?;
        let job =
            Job { tables: &self.tables, matrices: &self.matrices, symbols, length, control: 0 };
        matrix.clear();
        let finals = &self.finals[(self.multiply)(&job, matrix)];
        let dot = |a: &[f64], b: &[f64]| {
            let terms = a.iter().zip(b);
            terms.fold(arithmetic.zero(), |sum, (&a, &b)| arithmetic.mul_add(a, b, sum, false))
        };
        let mut value = arithmetic.zero();
        for (row, &weight) in finals.iter().enumerate().filter(|(_, it)| **it != arithmetic.zero())
        {
            let register = dot(&matrix[row * self.width..][..self.width], &self.initial);
            value = arithmetic.mul_add(weight, register, value, false);
        }
        (value < EXACT || !matches!(self.meaning, Meaning::Integer(_))).then_some(value)
    }

    /// Appends the matrices of consecutive segments of `symbols`, which are padded.
    #[inline]
    pub fn scan(&self, symbols: &[u8], cursor: &mut Cursor, out: &mut Vec<f64>) {
        let (block, total) = (self.tables.len(), symbols.len() - PADDING);
        let mut start = 0;
        while start < total {
            let (length, mark) = (cursor.span.min(total - start), out.len());
            let job = Job {
                tables: &self.tables,
                matrices: self.magnitudes.as_ref().unwrap_or(&self.matrices),
                symbols: &symbols[start..],
                length,
                control: cursor.control,
            };
            let control = (self.multiply)(&job, out);
            if matches!(self.meaning, Meaning::Integer(_)) {
                // No term is negative, so an inexact partial sum makes every result that it is part of large.
                if length > block && !out[mark..].iter().all(|&entry| entry < EXACT) {
                    out.truncate(mark);
                    (cursor.span, cursor.patience) =
                        ((length / 2).max(block) / block * block, PATIENCE);
                    continue;
                }
                cursor.patience = cursor.patience.saturating_sub(1);
                if cursor.patience == 0 && length == cursor.span {
                    cursor.span = self.longest.min(length * 2);
                }
            }
            if self.magnitudes.is_some() {
                out.truncate(mark);
                (self.multiply)(&Job { matrices: &self.matrices, ..job }, out);
            }
            (start, cursor.control) = (start + length, control);
        }
    }
}

/// The tables for blocks of 1, 2, … letters, and the distinct matrices that they name.
fn tabulate(
    floated: &Floated,
    control: &Control,
    symbols: usize,
) -> Option<(Vec<Table>, Vec<f64>)> {
    let (arithmetic, width) = (floated.arithmetic, control.width);
    let bits =
        |matrix: &[f64]| matrix.iter().map(|entry| (entry + 0.0).to_bits()).collect::<Vec<u64>>();
    let floats =
        |matrix: &[u64]| matrix.iter().map(|&bits| f64::from_bits(bits)).collect::<Vec<f64>>();
    let entry = |next: usize, matrix: usize| (next << MATRIX_BITS | matrix) as u32;
    let split =
        |entry: u32| (entry as usize >> MATRIX_BITS, entry as usize & ((1 << MATRIX_BITS) - 1));

    let mut matrices = IndexSet::default();
    let letters: Vec<u32> = control
        .moves
        .iter()
        .map(|(next, matrix)| entry(*next, matrices.insert_full(bits(matrix)).0))
        .collect();
    if matrices.len() >> MATRIX_BITS > 0 {
        return None;
    }
    let mut tables = vec![Table {
        length: 1,
        digits: Digits::new(symbols, 1),
        stride: symbols,
        entries: letters.clone(),
    }];
    let mut kept = matrices.len();
    let mut products = Map::default();
    'lengths: while let Some(last) =
        tables.last().filter(|last| last.length < 8 && last.entries.len() * symbols <= MAX_ENTRIES)
    {
        let mut entries = Vec::with_capacity(last.entries.len() * symbols);
        for (row, symbol) in last
            .entries
            .chunks(last.stride)
            .flat_map(|row| (0..symbols).map(move |symbol| (row, symbol)))
        {
            for &shorter in row {
                let (middle, earlier) = split(shorter);
                let (next, later) = split(letters[middle * symbols + symbol]);
                if let Entry::Vacant(unknown) = products.entry((earlier, later)) {
                    let factors = [floats(&matrices[later]), floats(&matrices[earlier])];
                    let product = matrices::product(arithmetic, width, &factors[0], &factors[1]);
                    // A block must be exact, or far within range, with room for a few in a segment.
                    let spread = factors.iter().map(|matrix| spread(matrix, width)).sum::<f64>();
                    let room = if floated.is_exact() { 40.0 } else { MAX_EXPONENT / 4.0 };
                    let is_large = |entry: &f64| entry.is_finite() && entry.abs() >= EXACT / 4.0;
                    if arithmetic != Arithmetic::MaxPlus && spread > room
                        || arithmetic == Arithmetic::MaxPlus && product.iter().any(is_large)
                        || matrices.len() * width * width * 8 > MAX_MATRIX_BYTES
                    {
                        break 'lengths;
                    }
                    unknown.insert(matrices.insert_full(bits(&product)).0);
                }
                entries.push(entry(next, products[&(earlier, later)]));
            }
        }
        let length = last.length + 1;
        tables.push(Table {
            length,
            digits: Digits::new(symbols, length),
            stride: last.stride * symbols,
            entries,
        });
        kept = matrices.len();
    }
    Some((tables, matrices.iter().take(kept).flat_map(|matrix| floats(matrix)).collect()))
}

/// By how many binary digits a product with one of `matrices` can grow an entry, or shrink it.
fn spread(matrices: &[f64], width: usize) -> f64 {
    let growth = matrices.chunks(width).map(|row| row.iter().map(|entry| entry.abs()).sum::<f64>());
    let shrinking = matrices.iter().filter(|&&entry| entry != 0.0).map(|entry| entry.abs().recip());
    growth.chain(shrinking).fold(1.0, f64::max).log2()
}
