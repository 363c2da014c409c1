//! Amounts and comparisons on a chunk of positions.
//!
//! Each is first bound to the word: its names become slices of columns, what does not move with
//! the position becomes a constant, and its factors become integers over one denominator. The loop
//! then sees only machine words. Numbers that do not fit them go cell by cell, and are as exact.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::local::{Lane, moves};
use super::tape::{Tape, View};
use crate::automata::logic::Computed;
use crate::base::number::Number;
use crate::base::simd::ByteMap;
use crate::data::field::{FieldType, FieldView, NO_CODE, NumberSlice};
use crate::data::word::Word;
use crate::engine::plan::Place;
use crate::lang::formula::ast::{Amount, Comparison, Operand, Reading, Relation};

/// A field at a place, for each offset from the start of a chunk.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub field: FieldView<'a>,
    /// The offset of the first cell of `field`, or `None` if that one cell serves all offsets.
    first: Option<usize>,
}

impl Cells<'_> {
    /// The index in the field, which passes its end if the place is outside the word.
    #[inline]
    pub fn index(&self, offset: usize) -> usize {
        self.first.map_or(0, |first| offset.wrapping_sub(first))
    }
}

/// A sum of amounts whose value at an offset is an `i128` over `denominator`.
struct Linear<'a> {
    denominator: u64,
    constant: i128,
    /// What the positions in the sum add for each offset.
    slope: i128,
    terms: SmallVec<[MovingTerm<'a>; 2]>,
    /// The offsets at which every place is in the word, and in its column.
    inside: Range<usize>,
}

struct MovingTerm<'a> {
    multiple: i64,
    first: usize,
    digits: Digits<'a>,
    valid: Option<&'a [bool]>,
}

#[derive(Clone, Copy)]
enum Digits<'a> {
    Bytes(&'a [u8]),
    Wide(&'a [i64]),
}

/// In place of the numerator of an amount that is missing.
pub(super) const NO_NUMERATOR: i64 = i64::MIN;

/// With the sizes of the multiples adding up to less than this, no sum of products overflows.
const MOST_MULTIPLES: u64 = 1 << 62;

impl Digits<'_> {
    #[inline(always)]
    fn get(self, index: usize) -> i64 {
        match self {
            Digits::Bytes(bytes) => bytes[index].into(),
            Digits::Wide(digits) => digits[index],
        }
    }
}

impl<'a> Linear<'a> {
    /// The sum of `amounts`, each with its sign, at `count` offsets. `None` if it is too large.
    fn new(view: &View<'a>, amounts: &[(i64, &Amount<Place>)], count: usize) -> Option<Linear<'a>> {
        let terms = SmallVec::new();
        let mut sum = Linear { denominator: 1, constant: 0, slope: 0, terms, inside: 0..count };
        for &(sign, amount) in amounts {
            if amount.constant != Number::ZERO {
                let multiple = sum.multiple(sign, &amount.constant, 0)?;
                sum.add_constant(multiple, 1)?;
            }
            for reading in &amount.terms {
                sum.add(view, sign, reading, count)?;
            }
        }
        sum.is_small().then_some(sum)
    }

    fn is_small(&self) -> bool {
        let size = self.terms.iter().try_fold(self.slope.unsigned_abs(), |size, term| {
            size.checked_add(term.multiple.unsigned_abs().into())
        });
        size.is_some_and(|it| it < MOST_MULTIPLES.into()) && self.constant.unsigned_abs() < 1 << 125
    }

    /// Grows the denominator to a multiple of that of `other`.
    fn share_denominator(&mut self, other: &Linear) -> Option<()> {
        self.multiple(1, &Number::from_fraction(1, other.denominator), 0)?;
        self.is_small().then_some(())
    }

    fn add(&mut self, view: &View<'a>, sign: i64, at: &Reading<Place>, count: usize) -> Option<()> {
        let Some(name) = &at.field else {
            let multiple = self.multiple(sign, &at.factor, 0)?;
            if moves(&at.position) {
                self.slope = self.slope.checked_add(multiple.into())?;
            }
            return self.add_constant(multiple, view.locate(&at.position) + 1);
        };
        let Cells { field, first } = view.cells(&at.position, name, count);
        let (digits, places) = match field.numbers() {
            Some(NumberSlice::Bytes(bytes)) => (Digits::Bytes(bytes), 0),
            Some(NumberSlice::Scaled { digits, places }) => (Digits::Wide(digits), places),
            Some(NumberSlice::Exact(_)) => return None,
            None => {
                self.inside = 0..0;
                return Some(());
            }
        };
        let multiple = self.multiple(sign, &at.factor, places)?;
        match first {
            Some(first) => {
                let Range { start, end } = self.inside;
                self.inside = start.max(first)..end.min(first + field.len());
                self.terms.push(MovingTerm { multiple, first, digits, valid: field.valid() });
            }
            None if field.has_number(0) => self.add_constant(multiple, digits.get(0).into())?,
            None => self.inside = 0..0,
        }
        Some(())
    }

    fn add_constant(&mut self, multiple: i64, value: i128) -> Option<()> {
        self.constant = self.constant.checked_add(value.checked_mul(multiple.into())?)?;
        Some(())
    }

    /// The numerator of `sign * factor / 10^places`, after the denominator has grown to allow one.
    #[inline]
    fn multiple(&mut self, sign: i64, factor: &Number, places: u8) -> Option<i64> {
        let (numerator, denominator) = factor.to_fraction()?;
        let denominator = denominator.checked_mul(10u64.pow(places.into()))?;
        let numerator = numerator.checked_mul(sign)?;
        if denominator == self.denominator {
            return Some(numerator);
        }
        let (mut common, mut rest) = (denominator, self.denominator);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let own = i64::try_from(self.denominator / common).ok()?;
        let growth = i64::try_from(denominator / common).ok()?;
        self.denominator = self.denominator.checked_mul(growth as u64)?;
        self.constant = self.constant.checked_mul(growth.into())?;
        self.slope = self.slope.checked_mul(growth.into())?;
        for term in &mut self.terms {
            term.multiple = term.multiple.checked_mul(growth)?;
        }
        numerator.checked_mul(own)
    }

    /// Appends the numerators at `count` offsets if they are one full column plus a constant, as most
    /// are, and gives `false` if one of those is too large.
    fn copy_to(&self, out: &mut Vec<i64>, count: usize) -> bool {
        let is_small = |number: i128| number.unsigned_abs() < 1 << 62;
        let Some((digits, 1)) = self.full_column(count).filter(|_| is_small(self.constant)) else {
            return true;
        };
        out.extend(digits.iter().map(|it| it.wrapping_add(self.constant as i64)));
        digits.iter().fold(true, |all, &it| all & is_small(it.into()))
    }

    /// The digits at `count` offsets and their multiple, if the sum is those plus the constant.
    #[inline]
    fn full_column(&self, count: usize) -> Option<(&[i64], i64)> {
        let [MovingTerm { multiple, first: 0, digits: Digits::Wide(digits), valid: None }] =
            self.terms[..]
        else {
            return None;
        };
        (self.slope == 0 && self.inside == (0..count)).then(|| (&digits[..count], multiple))
    }

    /// The numerator at `offset`, if each field has a number there.
    #[inline(always)]
    fn at(&self, offset: usize) -> Option<i128> {
        if !self.inside.contains(&offset) {
            return None;
        }
        let mut sum = self.constant + i128::from(self.slope as i64) * i128::from(offset as i64);
        for term in &self.terms {
            let index = offset - term.first;
            if term.valid.is_some_and(|valid| !valid[index]) {
                return None;
            }
            sum += i128::from(term.multiple) * i128::from(term.digits.get(index));
        }
        Some(sum)
    }
}

/// A sum of amounts with any numbers: the twin of [`Linear`] that takes what that does not.
struct Exact<'a> {
    constant: Number,
    terms: Vec<(Number, Source<'a>)>,
}

enum Source<'a> {
    Field(Cells<'a>),
    /// The position from 1 at offset 0, and whether it moves.
    Position(i128, bool),
}

impl<'a> Exact<'a> {
    fn new(view: &View<'a>, amount: &Amount<Place>, count: usize) -> Exact<'a> {
        let terms = amount.terms.iter().map(|Reading { factor, position, field }| {
            let source = match field {
                Some(name) => Source::Field(view.cells(position, name, count)),
                None => Source::Position(view.locate(position) + 1, moves(position)),
            };
            (factor.clone(), source)
        });
        Exact { constant: amount.constant.clone(), terms: terms.collect() }
    }

    fn values(&self, offset: usize) -> impl Iterator<Item = (&Number, Option<Number>)> {
        self.terms.iter().map(move |(factor, source)| match *source {
            Source::Field(cells) => (factor, cells.field.number(cells.index(offset))),
            Source::Position(start, moves) => {
                (factor, Some((start + if moves { offset as i128 } else { 0 }).into()))
            }
        })
    }

    fn at(&self, offset: usize) -> Option<Number> {
        self.values(offset).try_fold(self.constant.clone(), |sum, (factor, value)| {
            let term = if *factor == Number::ONE { value? } else { value?.checked_mul(factor)? };
            if sum == Number::ZERO { Some(term) } else { sum.checked_add(&term) }
        })
    }

    /// Floats decide where rounding cannot change the order, since each exact sum reduces a fraction.
    fn order(&self, other: &Exact, offset: usize) -> Option<Ordering> {
        let estimated = || {
            let (mut difference, mut size) = (0.0, 0.0);
            for (sign, side) in [(1.0, self), (-1.0, other)] {
                let terms = side.values(offset);
                let terms =
                    terms.map(|(factor, value)| Some(value?.estimate()? * factor.estimate()?));
                for term in terms.chain([side.constant.estimate()]) {
                    difference += sign * term?;
                    size += term?.abs();
                }
            }
            // A term is rounded seven times, and the sum once for each term.
            let error = size * (self.terms.len() + other.terms.len() + 10) as f64 * f64::EPSILON;
            (difference.abs() > error).then(|| difference.total_cmp(&0.0))
        };
        estimated().or_else(|| Some(self.at(offset)?.cmp(&other.at(offset)?)))
    }
}

/// Clears `out` at the offsets where `holds` is false.
#[inline(always)]
fn keep<T: Lane>(out: &mut [T], mut holds: impl FnMut(usize) -> bool) {
    for (offset, value) in out.iter_mut().enumerate().filter(|(_, value)| **value != T::default()) {
        *value = value.kept_if(holds(offset));
    }
}

impl<'a> View<'a> {
    /// The field `name` at `place`, for `count` positions from `self.here`.
    #[inline]
    pub fn cells(&self, place: &Place, name: &str, count: usize) -> Cells<'a> {
        let start = self.locate(place);
        let end = start + if moves(place) { count as i128 } else { 1 };
        let [from, to] = [start, end].map(|at| at.clamp(0, self.tape.length as i128) as usize);
        let first = moves(place).then(|| (-start).clamp(0, count as i128) as usize);
        Cells { field: self.tape.field(name, from..to), first }
    }

    /// Gives `each` the amount at `count` positions from `self.here`, if its fields are numbers.
    pub fn amounts(&self, amount: &Amount<Place>, count: usize, each: impl FnMut(Option<Number>)) {
        if let Some(sum) = Linear::new(self, &[(1, amount)], count) {
            let number = |numerator| Number::from_fraction(numerator, sum.denominator);
            return (0..count).map(|offset| sum.at(offset).map(number)).for_each(each);
        }
        let sum = Exact::new(self, amount, count);
        (0..count).map(|offset| sum.at(offset)).for_each(each);
    }

    /// Gives `each` the numerator of the amount at `count` positions from `self.here`, if the machine can
    /// compute them, and then gives their denominator.
    #[inline]
    pub fn each_numerator(
        &self,
        amount: &Amount<Place>,
        count: usize,
        each: impl FnMut(Option<i128>),
    ) -> Option<u64> {
        let sum = Linear::new(self, &[(1, amount)], count)?;
        (0..count).map(|offset| sum.at(offset)).for_each(each);
        Some(sum.denominator)
    }

    /// Writes the numerators of two amounts over one denominator at each position of the word, and
    /// gives whether they all fit.
    pub fn numerators(&self, amounts: [&Amount<Place>; 2], out: [&mut Vec<i64>; 2]) -> bool {
        let count = self.tape.length;
        let [Some(mut a), Some(mut b)] = amounts.map(|it| Linear::new(self, &[(1, it)], count))
        else {
            return false;
        };
        if a.share_denominator(&b).and_then(|()| b.share_denominator(&a)).is_none() {
            return false;
        }
        let mut fit = true;
        for (sum, out) in [a, b].iter().zip(out) {
            out.clear();
            fit &= sum.copy_to(out, count);
            out.extend((out.len()..count).map(|offset| {
                sum.at(offset).map_or(NO_NUMERATOR, |numerator| {
                    fit &= numerator.unsigned_abs() < i64::MAX as u128;
                    numerator as i64
                })
            }));
        }
        fit
    }

    /// For each variable of `computed`, its index among all the letters at each of `offsets`.
    fn arguments(&self, computed: &Computed<Place>, offsets: &[usize]) -> Vec<Vec<u32>> {
        let indices = |place: &Place| {
            let (start, moves) =
                (self.locate(place) + self.tape.range().start as i128, usize::from(moves(place)));
            offsets.iter().map(|offset| (start + (offset * moves) as i128) as u32).collect()
        };
        computed.positions.iter().map(indices).collect()
    }

    /// The offsets from `self.here` at which all its places are in the word. Elsewhere a guard beside it
    /// is false.
    fn offsets(&self, computed: &Computed<Place>, count: usize) -> Range<usize> {
        computed.positions.iter().fold(0..count, |all, place| {
            let start = self.locate(place);
            let [from, to] = [-start, self.tape.length as i128 - start]
                .map(|it| it.clamp(0, count as i128) as usize);
            match moves(place) {
                true => all.start.max(from)..all.end.min(to),
                false if self.inside(place).is_some() => all,
                false => 0..0,
            }
        })
    }

    /// Clears `out`, which starts at `self.here`, where `computed` does not hold.
    pub fn keep_computed<T: Lane>(&self, computed: &Computed<Place>, out: &mut [T]) {
        let offsets: Vec<usize> =
            self.offsets(computed, out.len()).filter(|&it| out[it] != T::default()).collect();
        let ask = || {
            self.tape.oracle().holds(
                computed.index,
                self.tape.range(),
                self.arguments(computed, &offsets),
                offsets.len(),
            )
        };
        let truths = if offsets.is_empty() { Vec::new() } else { ask() };
        let mut answers = offsets.iter().zip(truths).peekable();
        keep(out, |offset| answers.next_if(|it| *it.0 == offset).is_some_and(|it| it.1 == 1));
    }

    /// The number that `computed` is, whose places are fixed.
    pub fn computed(&self, computed: &Computed<Place>) -> Option<Number> {
        self.offsets(computed, 1).next()?;
        self.tape.oracle().number(computed.index, self.tape.range(), self.arguments(computed, &[0]))
    }

    /// Whether `chain` holds at `self.here`.
    pub fn holds(&self, chain: &Comparison<Place>) -> bool {
        let mut out = [1u8];
        self.keep_holding(chain, &mut out);
        out != [0]
    }

    /// Clears `out`, which starts at `self.here`, where `chain` does not hold.
    pub fn keep_holding<T: Lane>(&self, chain: &Comparison<Place>, out: &mut [T]) {
        let mut left = &chain.first;
        for &(relation, ref right) in &chain.links {
            match (std::mem::replace(&mut left, right), right) {
                (Operand::Amount(a), Operand::Amount(b)) => self.keep_amounts(a, relation, b, out),
                (Operand::Text(a), Operand::Text(b)) => keep(out, |_| relation.admits(a.cmp(b))),
                (Operand::Amount(amount), Operand::Text(text)) => {
                    self.keep_quoted(amount, relation, text, out, |order| order)
                }
                (Operand::Text(text), Operand::Amount(amount)) => {
                    self.keep_quoted(amount, relation, text, out, Ordering::reverse)
                }
            }
        }
    }

    fn keep_amounts<T: Lane>(
        &self,
        left: &Amount<Place>,
        relation: Relation,
        right: &Amount<Place>,
        out: &mut [T],
    ) {
        let count = out.len();
        if let Some((a, b)) = left.lone_field().zip(right.lone_field()) {
            let [a, b] = [a, b].map(|(place, name)| self.cells(place, name, count));
            let has_texts = |cells: &Cells| cells.field.kind() == FieldType::Text;
            if relation.is_equality() && a.field.codes().or(b.field.codes()).is_some() {
                return keep_equal(a, relation == Relation::Equal, b, out);
            } else if has_texts(&a) && has_texts(&b) {
                return keep(out, |offset| {
                    let (i, j) = (a.index(offset), b.index(offset));
                    let order = match a.field.text(i).zip(b.field.text(j)) {
                        Some((a, b)) => Some(a.cmp(b)),
                        None => a.field.number(i).zip(b.field.number(j)).map(|(a, b)| a.cmp(&b)),
                    };
                    order.is_some_and(|order| relation.admits(order))
                });
            }
        }
        if let Some(difference) = Linear::new(self, &[(1, left), (-1, right)], count) {
            let admitted = [-1, 0, 1].map(|sign| relation.admits(sign.cmp(&0)));
            if let Some((digits, multiple)) = difference.full_column(count) {
                // Without a branch, which would be mispredicted.
                return out.iter_mut().zip(digits).for_each(|(value, &it)| {
                    let sum = difference.constant + i128::from(multiple) * i128::from(it);
                    *value = value.kept_if(admitted[(sum.signum() + 1) as usize]);
                });
            }
            return keep(out, |offset| {
                difference.at(offset).is_some_and(|it| admitted[(it.signum() + 1) as usize])
            });
        }
        let [left, right] = [left, right].map(|amount| Exact::new(self, amount, count));
        keep(out, |offset| left.order(&right, offset).is_some_and(|it| relation.admits(it)));
    }

    /// A field against quoted text. `turn` makes their order that of the operands as written.
    fn keep_quoted<T: Lane>(
        &self,
        amount: &Amount<Place>,
        relation: Relation,
        text: &str,
        out: &mut [T],
        turn: fn(Ordering) -> Ordering,
    ) {
        let Some((place, name)) = amount.lone_field() else { return out.fill(T::default()) };
        let cells @ Cells { field, .. } = self.cells(place, name, out.len());
        if !relation.is_equality() {
            let number = text.parse::<Number>().ok();
            return keep(out, |offset| {
                let index = cells.index(offset);
                let order = match field.text(index) {
                    Some(cell) => Some(cell.cmp(text)),
                    None => field.number(index).zip(number.as_ref()).map(|(a, b)| a.cmp(b)),
                };
                order.is_some_and(|order| relation.admits(turn(order)))
            });
        }
        let wanted = relation == Relation::Equal;
        let (codes, sought) = match field.codes() {
            Some((codes, dictionary)) => (codes, dictionary.code(text)),
            None => (&[][..], None),
        };
        keep(out, |offset| match codes.get(cells.index(offset)) {
            Some(&code) if code != NO_CODE => (Some(code) == sought) == wanted,
            _ => field.spelling(cells.index(offset)).is_some_and(|it| (it == text) == wanted),
        });
    }

    /// The bytes that pass `chain`, which reads one field at one place and nothing else.
    pub fn passing_bytes(&self, chain: &Comparison<Place>) -> ByteMap {
        let mut word = Word::from_bytes(vec![0; 256]);
        for name in chain.readings().filter_map(|reading| reading.field.as_ref()) {
            word.fields_mut().insert_bytes(name, (0..=u8::MAX).collect());
        }
        let view = View { tape: Tape::new(&word, self.tape.legend, 0..256), args: &[], here: 0 };
        let mut passes = [1u8; 256];
        view.keep_holding(&chain.map(&mut |_| Place::Here(0)), &mut passes);
        ByteMap::new(|byte| passes[usize::from(byte)])
    }
}

/// Keeps the offsets where both cells are there, and are equal or differ as `wanted`.
fn keep_equal<T: Lane>(a: Cells, wanted: bool, b: Cells, out: &mut [T]) {
    if let Some(((left, one), (right, other))) = a.field.texts().zip(b.field.texts())
        && Arc::ptr_eq(one, other)
    {
        let code = |codes: &[u32], index| codes.get(index).copied().unwrap_or(NO_CODE);
        return keep(out, |offset| {
            let (left, right) = (code(left, a.index(offset)), code(right, b.index(offset)));
            left != NO_CODE && right != NO_CODE && (left == right) == wanted
        });
    }
    keep(out, |offset| a.field.equals(a.index(offset), &b.field, b.index(offset)) == Some(wanted));
}
