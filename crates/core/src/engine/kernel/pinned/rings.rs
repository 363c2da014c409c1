//! The numbers in which ranges are multiplied: machine numbers where they are exact, or else the
//! semiring's own.

use std::cell::Cell;

use crate::base::number::{MOST_PLACES, Number, power_of_ten};
use crate::data::semiring::Semiring;
use crate::engine::kernel::deferred::{Deferred, Lazy};

/// A commutative semiring whose operations cannot fail on the spot.
pub(super) trait Ring {
    type Element: Clone;

    /// The length of a row is a multiple of this.
    const LANES: usize = 1;

    /// The states that each automaton counts as having, so that all loops over them unroll. With 0, each
    /// has its own.
    const STATES: usize = 0;

    /// The rows of a matrix for `states`, and the entries in each.
    #[inline(always)]
    fn shape(states: usize) -> (usize, usize) {
        match Self::STATES {
            0 => (states, states.next_multiple_of(Self::LANES)),
            fixed => (fixed, fixed),
        }
    }

    fn zero(&self) -> Self::Element;

    fn one(&self) -> Self::Element;

    fn is_zero(&self, element: &Self::Element) -> bool;

    /// Adds `a × b` to `sum`.
    fn add_product(&self, sum: &mut Self::Element, a: &Self::Element, b: &Self::Element);

    /// Adds `weight × row` to `sums`.
    #[inline]
    fn add_row(&self, sums: &mut [Self::Element], weight: &Self::Element, row: &[Self::Element]) {
        if !self.is_zero(weight) {
            sums.iter_mut().zip(row).for_each(|(sum, it)| self.add_product(sum, weight, it));
        }
    }

    #[inline]
    fn dot(&self, a: &[Self::Element], b: &[Self::Element]) -> Self::Element {
        let mut sum = self.zero();
        a.iter().zip(b).for_each(|(a, b)| self.add_product(&mut sum, a, b));
        sum
    }
}

/// Natural numbers as floats. They are exact as long as they are small.
pub(super) struct Counts<const STATES: usize>;

/// `maxplus` on integers as floats, and truths as its `zero` and `one`.
pub(super) struct Best<const STATES: usize>;

const LANES: usize = 2;
/// The most [`Ring::STATES`].
pub(super) const SMALL: usize = 4;

macro_rules! float_ring {
    ($ring:ident, $zero:expr, $one:expr, $add:expr, $multiply:expr) => {
        impl<const STATES: usize> Ring for $ring<STATES> {
            type Element = f64;

            const LANES: usize = LANES;
            const STATES: usize = STATES;

            #[inline(always)]
            fn zero(&self) -> f64 {
                $zero
            }

            #[inline(always)]
            fn one(&self) -> f64 {
                $one
            }

            #[inline(always)]
            fn is_zero(&self, element: &f64) -> bool {
                *element == $zero
            }

            #[inline(always)]
            fn add_product(&self, sum: &mut f64, a: &f64, b: &f64) {
                *sum = $add(*sum, $multiply(*a, *b));
            }

            #[inline(always)]
            fn add_row(&self, sums: &mut [f64], weight: &f64, row: &[f64]) {
                let (sums, row) = (sums.as_chunks_mut::<LANES>().0, row.as_chunks::<LANES>().0);
                for (sums, row) in sums.iter_mut().zip(row) {
                    *sums = std::array::from_fn(|it| $add(sums[it], $multiply(*weight, row[it])));
                }
            }

            #[inline(always)]
            fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
                let mut sums = [$zero; LANES];
                for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
                    sums = std::array::from_fn(|it| $add(sums[it], $multiply(a[it], b[it])));
                }
                $add(sums[0], sums[1])
            }
        }
    };
}

/// Unlike `f64::max`, this is one instruction. There is no NaN.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

float_ring!(Counts, 0.0, 1.0, std::ops::Add::add, std::ops::Mul::mul);
float_ring!(Best, f64::NEG_INFINITY, 0.0, greater, std::ops::Add::add);

/// Decimals of up to 38 digits.
#[derive(Default)]
pub(super) struct Decimals {
    pub overflowed: Cell<bool>,
}

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(super) struct Decimal {
    digits: i128,
    pub places: u8,
}

impl Decimal {
    /// Without zeros at its end, which products would pile up.
    #[inline]
    pub fn new(mut digits: i64, mut places: u8) -> Decimal {
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        Decimal { digits: digits.into(), places }
    }

    pub fn number(self) -> Number {
        Number::from_decimal(self.digits, self.places)
    }

    /// The digits on at least as many `places` as it has.
    #[inline(always)]
    pub fn on(self, places: u8) -> Option<i128> {
        match places - self.places {
            0 => Some(self.digits),
            more @ ..=MOST_PLACES => product(self.digits, power_of_ten(more).into()),
            _ => None,
        }
    }

    #[inline(always)]
    fn plus_product(self, a: Decimal, b: Decimal) -> Option<Decimal> {
        let term = Decimal {
            digits: product(a.digits, b.digits)?,
            places: a.places.checked_add(b.places)?,
        };
        let places = self.places.max(term.places);
        Some(Decimal { digits: self.on(places)?.checked_add(term.on(places)?)?, places })
    }
}

#[inline(always)]
fn product(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a) * i128::from(b)),
        _ => a.checked_mul(b),
    }
}

impl Ring for Decimals {
    type Element = Decimal;

    fn zero(&self) -> Decimal {
        Decimal { digits: 0, places: 0 }
    }

    fn one(&self) -> Decimal {
        Decimal { digits: 1, places: 0 }
    }

    #[inline(always)]
    fn is_zero(&self, element: &Decimal) -> bool {
        element.digits == 0
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Decimal, a: &Decimal, b: &Decimal) {
        if !self.is_zero(a) && !self.is_zero(b) {
            match sum.plus_product(*a, *b) {
                Some(more) => *sum = more,
                None => self.overflowed.set(true),
            }
        }
    }
}

/// Any commutative semiring. An operation that fails gives a value that fails when it is needed.
pub(super) struct Values<'a, S: Semiring>(pub &'a Deferred<S>);

impl<S: Semiring> Ring for Values<'_, S> {
    type Element = Lazy<S::Value>;

    fn zero(&self) -> Self::Element {
        self.0.zero()
    }

    fn one(&self) -> Self::Element {
        self.0.one()
    }

    fn is_zero(&self, element: &Self::Element) -> bool {
        self.0.is_zero(element)
    }

    #[inline(never)]
    fn add_product(&self, sum: &mut Self::Element, a: &Self::Element, b: &Self::Element) {
        if !self.is_zero(a) && !self.is_zero(b) {
            let so_far = std::mem::replace(sum, self.zero());
            let more = self.0.mul(a.clone(), b).and_then(|term| self.0.add(so_far, &term));
            *sum = more.unwrap_or_else(Lazy::failed);
        }
    }
}
