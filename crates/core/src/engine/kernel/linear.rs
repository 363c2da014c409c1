//! Sums of amounts, bound to a chunk of a word.
//!
//! Their names become slices of columns, what does not move with the position becomes a constant, and
//! their factors become integers over one denominator. A loop then sees only machine words. Numbers that
//! do not fit them go cell by cell, and are as exact.

use std::cmp::Ordering;
use std::ops::Range;

use smallvec::SmallVec;

use super::fields::Cells;
use super::local::moves;
use super::tape::View;
use crate::base::number::Number;
use crate::data::field::NumberSlice;
use crate::engine::plan::Place;
use crate::lang::formula::ast::{Amount, Reading};

/// A sum of amounts whose value at an offset is an `i128` over `denominator`.
pub(super) struct Linear<'a> {
    pub denominator: u64,
    pub constant: i128,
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
    pub fn new(
        view: &View<'a>,
        amounts: &[(i64, &Amount<Place>)],
        count: usize,
    ) -> Option<Linear<'a>> {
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
    pub fn share_denominator(&mut self, other: &Linear) -> Option<()> {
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
    pub fn copy_to(&self, out: &mut Vec<i64>, count: usize) -> bool {
        let is_small = |number: i128| number.unsigned_abs() < 1 << 62;
        let Some((digits, 1)) = self.full_column(count).filter(|_| is_small(self.constant)) else {
            return true;
        };
        out.extend(digits.iter().map(|it| it.wrapping_add(self.constant as i64)));
        digits.iter().fold(true, |all, &it| all & is_small(it.into()))
    }

    /// The digits at `count` offsets and their multiple, if the sum is those plus the constant.
    #[inline]
    pub fn full_column(&self, count: usize) -> Option<(&[i64], i64)> {
        let [MovingTerm { multiple, first: 0, digits: Digits::Wide(digits), valid: None }] =
            self.terms[..]
        else {
            return None;
        };
        (self.slope == 0 && self.inside == (0..count)).then(|| (&digits[..count], multiple))
    }

    /// The numerator at `offset`, if each field has a number there.
    #[inline(always)]
    pub fn at(&self, offset: usize) -> Option<i128> {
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
pub(super) struct Exact<'a> {
    constant: Number,
    terms: Vec<(Number, Source<'a>)>,
}

enum Source<'a> {
    Field(Cells<'a>),
    /// The position from 1 at offset 0, and whether it moves.
    Position(i128, bool),
}

impl<'a> Exact<'a> {
    pub fn new(view: &View<'a>, amount: &Amount<Place>, count: usize) -> Exact<'a> {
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

    pub fn at(&self, offset: usize) -> Option<Number> {
        self.values(offset).try_fold(self.constant.clone(), |sum, (factor, value)| {
            let term = if *factor == Number::ONE { value? } else { value?.checked_mul(factor)? };
            if sum == Number::ZERO { Some(term) } else { sum.checked_add(&term) }
        })
    }

    /// Floats decide where rounding cannot change the order, since each exact sum reduces a fraction.
    pub fn order(&self, other: &Exact, offset: usize) -> Option<Ordering> {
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
