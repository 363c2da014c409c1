//! A product of tables on a chunk.
//!
//! Neighbouring factors are multiplied out into tables of up to a thousand entries. Vector
//! instructions turn the classes of the letters into indices, and each table then costs one look-up
//! for each position. The entries are floats where those are faithful, and else wide integers.

use std::ops::Range;

use dashu_int::{IBig, UBig};

use super::Prepared;
use super::column::{Column, MAX_NATURAL, has_naturals};
use super::deferred::{Deferred, Lazy};
use super::dense::{Arithmetic, common_denominator};
use super::local::combine;
use super::memory::Buffers;
use super::numbers::FloatForm;
use super::runner::Runner;
use super::scan::PassOnWord;
use super::tape::{Codes, Tape};
use crate::automata::wfa::{Coefficient, CoefficientId};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::simd::vectorised;
use crate::data::alphabet::LetterId;
use crate::data::semiring::{Exact, Modular, Semiring, Tropical, ValueKind};
use crate::engine::plan::{Digit, Lookup};
use crate::engine::tuning::Path;

/// `zero` among wide tropical integers. The others are so small that a sum tells whether it had one.
const WORST: i128 = -(1 << 115);

struct Table<T> {
    digits: Vec<Digit>,
    entries: Vec<T>,
}

/// The tables of a [`Lookup`] in machine numbers.
pub(super) struct Merged {
    by_byte: [u16; 256],
    entries: Entries,
}

enum Entries {
    Naturals(Vec<Table<f64>>),
    /// With their scale.
    Floats(FloatForm, Vec<Table<f64>>, u64),
    /// Tropical weights times a scale, which is negative for `minplus`.
    Terms(Vec<Table<i128>>, Number),
    /// Integers whose size fits 64 bits, and what their product is divided by.
    Factors(Vec<Table<i128>>, Number),
    /// Only the semiring holds them.
    Values,
}

fn class_of(lookup: &Lookup, present: &[LetterId]) -> u16 {
    lookup.classes[present.first().map_or(lookup.classes.len() - 2, |letter| letter.index())]
}

impl Merged {
    pub fn new(lookup: &Lookup, prepared: &Prepared) -> Merged {
        let present = &prepared.legends.bytes().present;
        let entries = prepared.kind.as_ref().and_then(|kind| entries(lookup, kind, prepared));
        Merged {
            by_byte: std::array::from_fn(|byte| class_of(lookup, &present[byte])),
            entries: entries.unwrap_or(Entries::Values),
        }
    }
}

fn entries(lookup: &Lookup, kind: &ValueKind, prepared: &Prepared) -> Option<Entries> {
    let (coefficients, limits) = (&lookup.coefficients, &prepared.limits);
    let most = prepared.tuning.merged_entries;
    let numbers = match kind {
        ValueKind::Int | ValueKind::Rat => {
            Coefficient::values(coefficients, &Exact::rationals(limits)).ok()?
        }
        ValueKind::Mod(modulus) => {
            let residues = Coefficient::values(coefficients, &Modular::new(*modulus)).ok()?;
            residues.into_iter().map(Number::from).collect()
        }
        _ => {
            let form = FloatForm::of(kind)?;
            let floats = form.weights(coefficients, kind, limits).and_then(|(weights, scale)| {
                in_floats(lookup, form, tables(lookup, &weights), scale, kind, most)
            });
            if floats.is_some() || !form.is_exact {
                return floats;
            }
            let numbers = Coefficient::values(coefficients, &Tropical::new(kind, limits)).ok()?;
            let scale = common_denominator(&numbers)?.checked_mul(&(form.sign as i64).into())?;
            let term = |number: &Number| match number.checked_mul(&scale) {
                Some(digits) => digits.to_i128().filter(|it| it.unsigned_abs() < 1 << 90),
                None => Some(WORST),
            };
            let terms = tables(lookup, &numbers.iter().map(term).collect::<Option<Vec<_>>>()?);
            return Some(Entries::Terms(
                merge(lookup, terms, most, |a, b| Some(a.saturating_add(b))),
                scale,
            ));
        }
    };
    let (mut factors, mut divisor) = (tables(lookup, &numbers), Number::ONE);
    let mut integers = Vec::new();
    for Table { digits, entries } in factors.drain(..) {
        let scale = common_denominator(&entries)?;
        let integer = |number: &Number| fits(number.checked_mul(&scale)?.to_i128()?);
        integers
            .push(Table { digits, entries: entries.iter().map(integer).collect::<Option<_>>()? });
        divisor = divisor.checked_mul(&scale)?;
    }
    let floats = integers.iter().map(|Table { digits, entries }| Table {
        digits: digits.clone(),
        entries: entries.iter().map(|&integer| integer as f64).collect(),
    });
    let form = FloatForm::of(&ValueKind::Rat)?;
    let floats = (divisor.to_i64())
        .and_then(|scale| in_floats(lookup, form, floats.collect(), scale as u64, kind, most));
    floats.filter(|it| matches!(it, Entries::Naturals(_)) || FloatForm::of(kind).is_some()).or_else(
        || {
            let integers = merge(lookup, integers, most, |a, b| fits(a.checked_mul(b)?));
            Some(Entries::Factors(integers, divisor))
        },
    )
}

fn fits(integer: i128) -> Option<i128> {
    u64::try_from(integer.unsigned_abs()).is_ok().then_some(integer)
}

/// The factors, with the value of each coefficient.
fn tables<T: Clone>(lookup: &Lookup, values: &[T]) -> Vec<Table<T>> {
    let value = |id: &CoefficientId| values[id.index()].clone();
    let tables = lookup.factors.iter().map(|factor| Table {
        digits: factor.digits.clone(),
        entries: factor.entries.iter().map(value).collect(),
    });
    tables.collect()
}

/// The entries for `tables`, if floats hold the product of any of their entries.
fn in_floats(
    lookup: &Lookup,
    form: FloatForm,
    tables: Vec<Table<f64>>,
    scale: u64,
    kind: &ValueKind,
    most: usize,
) -> Option<Entries> {
    let (arithmetic, one) = (form.arithmetic, form.arithmetic.one());
    let [least, greatest] = [f64::min, f64::max].map(|extreme| {
        tables.iter().fold(one, |product, table| {
            let entries = table.entries.iter().filter(|&&entry| entry != arithmetic.zero());
            arithmetic.mul(product, entries.map(|entry| entry.abs()).fold(one, extreme))
        })
    });
    if least == arithmetic.zero() || !form.holds(least) || !form.holds(greatest) {
        return None;
    }
    let mut all = tables.iter().flat_map(|table| &table.entries);
    let are_naturals = has_naturals(kind)
        && (scale == 1 && greatest < MAX_NATURAL)
        && all.all(|entry| entry.is_sign_positive() && entry.fract() == 0.0);
    let tables = merge(lookup, tables, most, |a, b| Some(arithmetic.mul(a, b)));
    Some(if are_naturals {
        Entries::Naturals(tables)
    } else {
        Entries::Floats(form, tables, scale)
    })
}

/// Multiplies out neighbours while they have at `most` so many entries, and `mul` has results.
fn merge<T: Copy>(
    lookup: &Lookup,
    tables: Vec<Table<T>>,
    most: usize,
    mul: impl Fn(T, T) -> Option<T>,
) -> Vec<Table<T>> {
    let product = |a: &Table<T>, b: &Table<T>| {
        let mut digits = a.digits.clone();
        digits.extend(b.digits.iter().filter(|digit| !a.digits.contains(digit)));
        // For each index of the product, those of the two.
        let mut pairs = vec![[0, 0]];
        for &digit in &digits {
            let [own, other] = [a, b].map(|table| {
                let rank = table.digits.iter().position(|&it| it == digit);
                rank.map_or(0, |it| {
                    table.digits[it + 1..].iter().map(|&it| lookup.radix(it)).product()
                })
            });
            let values = 0..lookup.radix(digit);
            (pairs.len() * values.len() <= most.max(a.entries.len())).then_some(())?;
            let longer =
                |[a, b]: [usize; 2]| values.clone().map(move |it| [a + it * own, b + it * other]);
            pairs = pairs.into_iter().flat_map(longer).collect();
        }
        let entries = pairs.into_iter().map(|[own, other]| mul(a.entries[own], b.entries[other]));
        Some(Table { digits, entries: entries.collect::<Option<_>>()? })
    };
    let mut merged: Vec<Table<T>> = Vec::new();
    for table in tables {
        match merged.last_mut().and_then(|last| Some((product(last, &table)?, last))) {
            Some((product, last)) => *last = product,
            None => merged.push(table),
        }
    }
    merged
}

/// What a node keeps from chunk to chunk.
pub(super) struct Looking<V> {
    classes: Vec<u16>,
    indices: Vec<u16>,
    /// Those of the coefficients, once they are needed.
    values: Vec<Lazy<V>>,
}

impl<V> Default for Looking<V> {
    fn default() -> Looking<V> {
        Looking { classes: Vec::new(), indices: Vec::new(), values: Vec::new() }
    }
}

/// The digits at the positions of a chunk.
struct Indexer<'a> {
    lookup: &'a Lookup,
    /// From the place at the offset `low` from the chunk.
    classes: &'a [u16],
    low: i64,
    masks: &'a [Vec<u8>],
    inputs: &'a [usize],
    indices: &'a mut [u16],
}

impl Indexer<'_> {
    fn indices(&mut self, digits: &[Digit]) -> &[u16] {
        self.indices.fill(0);
        let radix = self.lookup.class_count as u16;
        for digit in digits {
            match *digit {
                Digit::Letter(offset) => {
                    let classes = &self.classes[(offset - self.low) as usize..];
                    combine(self.indices, classes, move |index, class| {
                        index.wrapping_mul(radix).wrapping_add(class)
                    })
                }
                Digit::Mask(input) => {
                    let mask = &self.masks[self.inputs[input]];
                    combine(self.indices, mask, |index, bit| index << 1 | u16::from(bit))
                }
            }
        }
        self.indices
    }

    /// Makes `out` the product of the tables at each position.
    #[inline(always)]
    fn multiply<T: Copy>(
        &mut self,
        tables: &[Table<T>],
        out: &mut Vec<T>,
        mul: impl Fn(T, T) -> T,
    ) {
        let (first, mul) = (&tables[0], &mul);
        out.clear();
        out.extend(self.indices(&first.digits).iter().map(|&it| first.entries[usize::from(it)]));
        for Table { digits, entries } in &tables[1..] {
            let (pairs, entries) = (out.iter_mut().zip(self.indices(digits)), &entries[..]);
            // With no check that can fail, the look-ups are vectorised.
            let Some(last) = entries.len().checked_sub(1) else { continue };
            vectorised(
                #[inline(always)]
                move |_| {
                    for (value, &index) in pairs {
                        *value = mul(*value, entries[usize::from(index).min(last)]);
                    }
                },
            );
        }
    }

    /// Gives `each` the product at each position: its sign, and its words from the lowest.
    fn wide_products(&mut self, tables: &[Table<i128>], mut each: impl FnMut(bool, &[u64])) {
        let indices: Vec<_> = tables.iter().map(|it| self.indices(&it.digits).to_vec()).collect();
        let mut words = vec![0u64; tables.len() + 1];
        for position in 0..self.indices.len() {
            let mut is_negative = false;
            words[0] = 1;
            for (done, (table, indices)) in tables.iter().zip(&indices).enumerate() {
                let factor = table.entries[usize::from(indices[position])];
                let (size, mut carry) = (u128::from(factor.unsigned_abs() as u64), 0);
                for word in &mut words[..done.max(1)] {
                    let product = u128::from(*word) * size + carry;
                    (*word, carry) = (product as u64, product >> 64);
                }
                words[done.max(1)] = carry as u64;
                is_negative ^= factor < 0;
            }
            each(is_negative, &words[..tables.len()]);
        }
    }
}

/// Makes `out` the class of each place in `places`, which may be outside the word.
fn classify(lookup: &Lookup, merged: &Merged, tape: Tape, places: Range<i64>, out: &mut Vec<u16>) {
    let outside = lookup.classes[lookup.classes.len() - 1];
    out.clear();
    out.resize(places.start.min(0).unsigned_abs() as usize, outside);
    match tape.codes(places.start.max(0) as usize..tape.length.min(places.end as usize)) {
        Codes::Bytes(bytes) => out.extend(bytes.iter().map(|&it| merged.by_byte[usize::from(it)])),
        Codes::Wide(codes) => {
            out.extend(codes.iter().map(|&it| class_of(lookup, &tape.legend.present[it as usize])))
        }
    }
    out.resize((places.end - places.start) as usize, outside);
}

impl<S: Semiring> Runner<'_, S> {
    /// Fills the column of a node. If that is only summed, its one value may be the sum of the chunk.
    pub fn fill_lookup(
        &self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        lookup: &Lookup,
        chunk: Range<usize>,
        column: &mut Column<S::Value>,
    ) -> Result<()> {
        let (semiring, node, tuning) =
            (&self.program.semiring, &run.pass.nodes[index], &run.prepared.tuning);
        let merged = run.prepared.tables[node.call.step.index()].merged(lookup, run.prepared);
        let Looking { classes, indices, values } = &mut buffers.lookups[index];
        let [low, high] = lookup.offsets();
        classify(
            lookup,
            merged,
            run.tape,
            chunk.start as i64 + low..chunk.end as i64 + high,
            classes,
        );
        indices.resize(chunk.len(), 0);
        let (masks, inputs) = (&buffers.masks.masks[..], &node.inputs[..]);
        let mut indexer = Indexer { lookup, classes, low, masks, inputs, indices };
        column.naturals.clear();
        match &merged.entries {
            Entries::Naturals(tables) => {
                indexer.multiply(tables, &mut column.naturals, |a, b| a * b)
            }
            Entries::Floats(form, tables, scale) => {
                tuning.note(Path::LookedUp);
                column.scale = *scale;
                match form.arithmetic {
                    Arithmetic::MaxPlus => {
                        indexer.multiply(tables, &mut column.floats, |a, b| a + b)
                    }
                    _ => indexer.multiply(tables, &mut column.floats, |a, b| a * b),
                }
            }
            Entries::Terms(tables, scale) => {
                tuning.note(Path::WideTerms);
                let mut sums = Vec::new();
                indexer.multiply(tables, &mut sums, i128::saturating_add);
                if node.is_only_summed {
                    sums = sums.into_iter().max().into_iter().collect();
                }
                if let Some(scale) = scale.to_i64() {
                    let digits = |&sum: &i128| match i64::try_from(sum * i128::from(scale.signum()))
                    {
                        _ if sum < WORST / 2 => Some(i64::MIN),
                        digits => digits.ok().filter(|&it| it > i64::MIN),
                    };
                    if let Some(digits) = sums.iter().map(|it| digits(it.max(&WORST))).collect() {
                        (column.digits, column.scale) = (digits, scale.unsigned_abs());
                        return Ok(());
                    }
                }
                for sum in sums {
                    column.values.push(match sum < WORST / 2 {
                        true => semiring.zero(),
                        false => divided(semiring, sum.into(), scale)?,
                    });
                }
            }
            Entries::Factors(tables, divisor) if node.is_only_summed => {
                tuning.note(Path::WideFactors);
                let mut sums = [vec![0u128; tables.len()], vec![0u128; tables.len()]];
                indexer.wide_products(tables, |is_negative, words| {
                    let sums = sums[usize::from(is_negative)].iter_mut();
                    sums.zip(words).for_each(|(sum, &word)| *sum += u128::from(word));
                });
                let [gains, losses] = sums.map(|sums| {
                    IBig::from(sums.into_iter().rfold(UBig::ZERO, |high, sum| (high << 64) + sum))
                });
                column.values.push(divided(
                    semiring,
                    Number::from_integer(gains - losses),
                    divisor,
                )?);
            }
            Entries::Factors(..) | Entries::Values => {
                if values.is_empty() {
                    *values = Coefficient::values(&lookup.coefficients, semiring)?;
                }
                column.values.resize(chunk.len(), semiring.one());
                for factor in &lookup.factors {
                    for (value, &index) in
                        column.values.iter_mut().zip(indexer.indices(&factor.digits))
                    {
                        let entry = &values[factor.entries[usize::from(index)].index()];
                        *value = semiring.mul(std::mem::replace(value, semiring.zero()), entry)?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn divided<S: Semiring>(
    semiring: &Deferred<S>,
    number: Number,
    divisor: &Number,
) -> Result<Lazy<S::Value>> {
    semiring.number(number.checked_div(divisor).expect("a common denominator is not 0"))
}
