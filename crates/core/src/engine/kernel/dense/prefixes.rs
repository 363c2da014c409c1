//! Block tables for a column of counts that looks only to the left, or in the mirror image.
//!
//! The entry of a block holds, beside the matrix, the column's value at each of its positions as a
//! linear form of the registers before it.

use std::sync::OnceLock;

use super::control::Control;
use super::matrices::product;
use super::numbers::{Arithmetic, Floated, Meaning};
use super::strides::Strides;
use super::symbols::{Digits, PADDING, Symbols};
use crate::automata::wfa::{Coefficient, CoefficientId};
use crate::base::simd::{Quad, vectorised};
use crate::data::semiring::{Exact, ValueKind};
use crate::engine::kernel::Prepared;
use crate::engine::kernel::column::{MAX_NATURAL, has_naturals};
use crate::engine::plan::{Op, Step};

const SUMS: Arithmetic = Arithmetic::SumProduct;
const MAX_WIDTH: usize = 4;
/// The positions in a block: one vector of floats.
const BLOCK: usize = 4;
const MAX_ENTRIES: usize = 1 << 14;

pub(in crate::engine::kernel) struct Prefixes {
    pub symbols: Symbols,
    control: Control,
    /// For one position, and for [`BLOCK`] unless that is too large.
    tables: Vec<Table>,
    strides: OnceLock<[Strides; 2]>,
    modulus: Option<f64>,
    /// Whether the word is read from right to left.
    is_mirrored: bool,
}

struct Table {
    length: usize,
    digits: Digits,
    stride: usize,
    /// For each entry, the first entry of the next control.
    controls: Vec<u32>,
    /// For each entry and each register: what it adds to the values, and to the next registers.
    rows: Vec<[[f64; 4]; 2]>,
}

/// Where a column is.
#[derive(Clone, Copy)]
pub(in crate::engine::kernel) struct Counters {
    control: usize,
    registers: [f64; MAX_WIDTH],
}

impl Prefixes {
    pub fn new(step: &Step, prepared: &Prepared) -> Option<Prefixes> {
        let automaton = step.op.automaton().filter(|_| !(step.looks_ahead && step.looks_back))?;
        let (is_mirrored, is_mask) = (step.looks_ahead, matches!(step.op, Op::Mask(_)));
        let has_weights = automaton
            .coefficients
            .iter()
            .any(|coefficient| matches!(coefficient, Coefficient::Weight(_)));
        if has_weights && !prepared.kind.as_ref().is_some_and(has_naturals) {
            return None;
        }
        let (symbols, mut moves) = Symbols::new(automaton, prepared)?;
        for transitions in moves.iter_mut().flatten().filter(|_| is_mirrored) {
            transitions.iter_mut().for_each(|(source, target, _)| std::mem::swap(source, target));
            transitions.sort_by_key(|&(source, ..)| source);
        }
        let naturals = automaton
            .values(&Exact::rationals(&prepared.limits))
            .ok()?
            .into_iter()
            .map(|number| Some(u32::try_from(number.to_i64()?).ok()?.into()));
        let naturals: Vec<f64> = naturals.collect::<Option<_>>()?;
        // For a mask only the states that are not zero matter, which keeps the control finite.
        let arithmetic = if is_mask { Arithmetic::MaxProduct } else { SUMS };
        let weight = |_, id: CoefficientId, _| Some(naturals[id.index()]);
        let mut floated =
            Floated::with(automaton, &moves, arithmetic, Meaning::Integer(1.into()), weight)?;
        if is_mirrored {
            std::mem::swap(&mut floated.initial, &mut floated.finals);
        }
        let control = Control::new(&floated).filter(|control| control.width <= MAX_WIDTH)?;

        let marked = moves.iter().map(|[_, marked]| {
            let mut weights = vec![0.0; floated.finals.len()];
            marked.iter().for_each(|&(source, target, id)| {
                weights[source] += naturals[id.index()] * floated.finals[target]
            });
            weights
        });
        let marked: Vec<Vec<f64>> = marked.collect();
        let lengths = [1, BLOCK].into_iter().filter(|&length| {
            length == 1
                || control.states.len().saturating_mul(moves.len().pow(BLOCK as u32)) <= MAX_ENTRIES
        });
        let tables = lengths.map(|length| Table::new(&control, &marked, length)).collect();
        let modulus = match prepared.kind {
            Some(ValueKind::Mod(modulus)) if !is_mask => Some(modulus as f64),
            _ => None,
        };
        Some(Prefixes { symbols, control, tables, strides: OnceLock::new(), modulus, is_mirrored })
    }

    pub fn start(&self) -> Counters {
        Counters {
            control: 0,
            registers: std::array::from_fn(|index| {
                self.control.initial.get(index).copied().unwrap_or(0.0)
            }),
        }
    }

    /// Makes `out` the column on `symbols`, which are padded. If a count gets too large for that, it
    /// gives `false` and leaves `counters` as they were.
    pub fn fill(&self, symbols: &mut [u8], counters: &mut Counters, out: &mut Vec<f64>) -> bool {
        let length = symbols.len() - PADDING;
        self.orient(&mut symbols[..length]);
        out.resize(length + BLOCK, 0.0);
        let (mut next, mut start, mut largest) = (*counters, 0, 0.0);
        for table in self.tables.iter().rev() {
            let fill = [Table::fill::<1>, Table::fill::<2>, Table::fill::<3>, Table::fill::<4>]
                [self.control.width - 1];
            largest += fill(table, symbols, &mut start, &mut next, out);
        }
        out.truncate(length);
        self.orient(out);
        self.commit(next, largest, counters)
    }

    /// As [`Prefixes::fill`], for the counters alone.
    pub fn skip(&self, symbols: &mut [u8], counters: &mut Counters) -> bool {
        let length = symbols.len() - PADDING;
        self.orient(&mut symbols[..length]);
        let (mut next, mut start) = (*counters, 0);
        for table in self.strides.get_or_init(|| Strides::new(&self.control)) {
            let skip =
                [Strides::skip::<1>, Strides::skip::<2>, Strides::skip::<3>, Strides::skip::<4>]
                    [self.control.width - 1];
            skip(table, symbols, &mut start, &mut next.control, &mut next.registers);
        }
        self.commit(next, 0.0, counters)
    }

    /// Moves `counters` to `next`, if that and the `largest` value on the way are exact.
    fn commit(&self, next: Counters, largest: f64, counters: &mut Counters) -> bool {
        // No term is negative, so an inexact partial sum makes every result that it is part of large.
        let is_exact = next.registers.iter().chain([&largest]).all(|&count| count < MAX_NATURAL);
        if is_exact {
            let reduce = |count: f64| self.modulus.map_or(count, |modulus| count % modulus);
            *counters = Counters { registers: next.registers.map(reduce), ..next };
        }
        is_exact
    }

    fn orient<T>(&self, values: &mut [T]) {
        if self.is_mirrored {
            vectorised(
                #[inline(always)]
                move |_| values.reverse(),
            );
        }
    }

    /// The count at each state.
    pub fn counts(&self, counters: &Counters) -> Vec<(u32, u64)> {
        let counts = self.control.states[counters.control].iter().map(|&(state, slot)| {
            let (register, factor) = slot.split(SUMS);
            (state as u32, (counters.registers[register] * factor) as u64)
        });
        counts.filter(|&(_, count)| count > 0).collect()
    }
}

impl Table {
    /// `marked` has, for each symbol and state, the weight of ending the run with the mark there.
    fn new(control: &Control, marked: &[Vec<f64>], length: usize) -> Table {
        let (symbols, width) = (marked.len(), control.width);
        let stride = symbols.pow(length as u32);
        let mut table = Table {
            length,
            digits: Digits::new(symbols, length),
            stride,
            controls: Vec::new(),
            rows: Vec::new(),
        };
        for index in 0..control.states.len() * stride {
            let mut state = index / stride;
            let mut matrix: Vec<f64> =
                (0..width * width).map(|entry| f64::from(entry / width == entry % width)).collect();
            let mut rows = vec![[[0.0; 4]; 2]; width];
            for position in 0..length {
                let symbol = index / symbols.pow(position as u32) % symbols;
                let form = control.form(state, SUMS, &marked[symbol]);
                for (register, row) in rows.iter_mut().enumerate() {
                    row[0][position] = form
                        .iter()
                        .zip(matrix[register..].iter().step_by(width))
                        .map(|(a, b)| a * b)
                        .sum();
                }
                let (next, step) = &control.moves[state * symbols + symbol];
                (state, matrix) = (*next, product(SUMS, width, step, &matrix));
            }
            (0..width * width)
                .for_each(|entry| rows[entry % width][1][entry / width] = matrix[entry]);
            table.controls.push((state * stride) as u32);
            table.rows.extend(rows);
        }
        table
    }

    /// Writes the values of the whole blocks from `start`, and gives a bound on them.
    fn fill<const WIDTH: usize>(
        &self,
        symbols: &[u8],
        start: &mut usize,
        counters: &mut Counters,
        out: &mut [f64],
    ) -> f64 {
        vectorised(
            #[inline(always)]
            move |cpu| {
                let (entries, controls) = (self.rows.as_chunks::<WIDTH>().0, &self.controls[..]);
                let (length, digits) = (self.length, self.digits);
                let (mut position, mut control, mut largest) =
                    (*start, counters.control * self.stride, Quad::splat(0.0));
                let mut registers: [f64; WIDTH] =
                    std::array::from_fn(|index| counters.registers[index]);
                while position + length + PADDING <= symbols.len() {
                    let entry = control + digits.read(symbols, position);
                    let rows = &entries[entry];
                    let mut values = cpu.mul(Quad::splat(registers[0]), Quad::new(rows[0][0]));
                    let mut next: [f64; WIDTH] =
                        std::array::from_fn(|lane| rows[0][1][lane] * registers[0]);
                    for index in 1..WIDTH {
                        let (register, [to_values, to_next]) = (registers[index], &rows[index]);
                        values = cpu.mul_add(Quad::splat(register), Quad::new(*to_values), values);
                        for lane in 0..WIDTH {
                            next[lane] =
                                SUMS.mul_add(register, to_next[lane], next[lane], cpu.fuses());
                        }
                    }
                    largest = cpu.max(largest, values);
                    out[position..position + BLOCK].copy_from_slice(&values.lanes());
                    (position, control, registers) =
                        (position + length, controls[entry] as usize, next);
                }
                (*start, counters.control) = (position, control / self.stride);
                counters.registers[..WIDTH].copy_from_slice(&registers);
                largest.lanes().iter().sum()
            },
        )
    }
}
