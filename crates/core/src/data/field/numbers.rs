//! The numbers of a column: machine integers on one decimal scale, for as long as they fit.

use std::ops::Range;

use crate::base::number::{MOST_PLACES, Number, power_of_ten};

pub(super) fn gather<T: Clone>(cells: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&index| cells[index as usize].clone()).collect()
}

/// A number or none for each cell. The storage widens as cells are pushed.
#[derive(Clone, Debug)]
pub struct Numbers {
    storage: Storage,
    /// Which cells have a number. It is empty while all do.
    valid: Vec<bool>,
}

#[derive(Clone, Debug)]
enum Storage {
    Bytes(Vec<u8>),
    Scaled { digits: Vec<i64>, places: u8 },
    Exact(Vec<Number>),
}

/// Consecutive numbers as they are stored. A cell that has no number holds 0.
#[derive(Clone, Copy, Debug)]
pub enum NumberSlice<'a> {
    /// Small natural numbers.
    Bytes(&'a [u8]),
    /// Decimals on one scale.
    Scaled {
        /// Each number times ten to the power `places`.
        digits: &'a [i64],
        /// At most 18.
        places: u8,
    },
    /// What fits no such scale.
    Exact(&'a [Number]),
}

impl From<Vec<u8>> for Numbers {
    fn from(bytes: Vec<u8>) -> Numbers {
        Numbers { storage: Storage::Bytes(bytes), valid: Vec::new() }
    }
}

impl Default for Numbers {
    fn default() -> Numbers {
        Numbers::with_capacity(0)
    }
}

impl Numbers {
    /// No cells, with room for `count`.
    pub fn with_capacity(count: usize) -> Numbers {
        let storage = Storage::Scaled { digits: Vec::with_capacity(count), places: 0 };
        Numbers { storage, valid: Vec::new() }
    }

    /// The numbers that have `places` of their `digits` after the point, where they are `valid`.
    /// That may be empty if all are.
    ///
    /// # Panics
    /// If there are more than 18 places, or `valid` has another length.
    pub fn from_scaled(mut digits: Vec<i64>, mut places: u8, valid: Vec<bool>) -> Numbers {
        assert!(places <= MOST_PLACES && (valid.is_empty() || valid.len() == digits.len()));
        fn divide<const POWER: i64>(digits: &mut [i64]) -> bool {
            let are_multiples = digits.iter().all(|digits| digits % POWER == 0);
            digits.iter_mut().take_while(|_| are_multiples).for_each(|digits| *digits /= POWER);
            are_multiples
        }
        while places >= 3 && divide::<1_000>(&mut digits) {
            places -= 3;
        }
        while places >= 1 && divide::<10>(&mut digits) {
            places -= 1;
        }
        Numbers { storage: Storage::Scaled { digits, places }, valid }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        match &self.storage {
            Storage::Bytes(bytes) => bytes.len(),
            Storage::Scaled { digits, .. } => digits.len(),
            Storage::Exact(numbers) => numbers.len(),
        }
    }

    /// Adds the number that has `places` of its `digits` after the decimal point.
    #[inline]
    pub fn push_decimal(&mut self, digits: i64, places: u8) {
        if let Storage::Scaled { digits: all, places: scale } = &mut self.storage
            && let Some(lacking) = scale.checked_sub(places)
            && let Some(scaled) = digits.checked_mul(power_of_ten(lacking))
        {
            all.push(scaled);
        } else {
            self.push_unlike(digits, places);
        }
        if !self.valid.is_empty() {
            self.valid.push(true);
        }
    }

    /// Stores a number that the storage does not take as it is written.
    fn push_unlike(&mut self, mut digits: i64, mut places: u8) {
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        if let Storage::Bytes(bytes) = &self.storage {
            let digits = bytes.iter().map(|&byte| byte.into()).collect();
            self.storage = Storage::Scaled { digits, places: 0 };
        }
        if let Storage::Scaled { digits: all, places: scale } = &mut self.storage {
            if (*scale + 1..=MOST_PLACES).contains(&places) {
                let factor = power_of_ten(places - *scale);
                if all.iter().all(|old| old.checked_mul(factor).is_some()) {
                    all.iter_mut().for_each(|old| *old *= factor);
                    *scale = places;
                }
            }
            let lacking = scale.checked_sub(places);
            if let Some(scaled) =
                lacking.and_then(|lacking| digits.checked_mul(power_of_ten(lacking)))
            {
                return all.push(scaled);
            }
        }
        self.push_exact(Number::from_decimal(digits.into(), places));
    }

    fn push_exact(&mut self, number: Number) {
        if let Storage::Exact(numbers) = &mut self.storage {
            return numbers.push(number);
        }
        let old = (0..self.len()).map(|index| self.get(index).unwrap_or(Number::ZERO));
        self.storage = Storage::Exact(old.chain([number]).collect());
    }

    /// Adds any number.
    pub fn push(&mut self, number: &Number) {
        if !matches!(self.storage, Storage::Exact(_))
            && let Some((digits, places)) = number.to_decimal()
        {
            return self.push_decimal(digits, places);
        }
        self.push_exact(number.clone());
        if !self.valid.is_empty() {
            self.valid.push(true);
        }
    }

    /// Adds a cell that has no number.
    #[inline]
    pub fn push_missing(&mut self) {
        self.valid.resize(self.len(), true);
        self.valid.push(false);
        match &mut self.storage {
            Storage::Bytes(bytes) => bytes.push(0),
            Storage::Scaled { digits, .. } => digits.push(0),
            Storage::Exact(numbers) => numbers.push(Number::ZERO),
        }
    }

    /// Adds the cells `range` of `other`, which may end before them.
    pub(super) fn extend_from(&mut self, other: &Numbers, range: Range<usize>) {
        if let Storage::Bytes(more) = &other.storage
            && other.valid.is_empty()
            && self.valid.is_empty()
            && let Some(more) = more.get(range.clone())
        {
            match &mut self.storage {
                Storage::Bytes(bytes) => return bytes.extend_from_slice(more),
                Storage::Scaled { digits, .. } if digits.is_empty() => {
                    return *self = more.to_vec().into();
                }
                _ => {}
            }
        }
        for index in range {
            match other.get(index) {
                Some(number) => self.push(&number),
                None => self.push_missing(),
            }
        }
    }

    /// The cells at `indices` among the cells `range`, or none if there are no numbers.
    pub(super) fn gather(&self, range: Range<usize>, indices: &[u32]) -> Numbers {
        let storage = match self.slice(range.clone()) {
            None => return Numbers::default(),
            Some(NumberSlice::Bytes(bytes)) => Storage::Bytes(gather(bytes, indices)),
            Some(NumberSlice::Scaled { digits, places }) => {
                Storage::Scaled { digits: gather(digits, indices), places }
            }
            Some(NumberSlice::Exact(numbers)) => Storage::Exact(gather(numbers, indices)),
        };
        let valid = self.valid(range).map(|valid| gather(valid, indices));
        Numbers { storage, valid: valid.filter(|valid| valid.contains(&false)).unwrap_or_default() }
    }

    #[inline]
    pub(super) fn has(&self, index: usize) -> bool {
        self.valid.get(index).map_or_else(|| index < self.len(), |&valid| valid)
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<Number> {
        self.has(index).then(|| match &self.storage {
            Storage::Bytes(bytes) => i64::from(bytes[index]).into(),
            Storage::Scaled { digits, places } => {
                Number::from_decimal(digits[index].into(), *places)
            }
            Storage::Exact(numbers) => numbers[index].clone(),
        })
    }

    #[inline]
    pub(super) fn slice(&self, range: Range<usize>) -> Option<NumberSlice<'_>> {
        Some(match &self.storage {
            Storage::Bytes(bytes) => NumberSlice::Bytes(bytes.get(range)?),
            Storage::Scaled { digits, places } => {
                NumberSlice::Scaled { digits: digits.get(range)?, places: *places }
            }
            Storage::Exact(numbers) => NumberSlice::Exact(numbers.get(range)?),
        })
    }

    #[inline]
    pub(super) fn valid(&self, range: Range<usize>) -> Option<&[bool]> {
        self.valid.get(range).filter(|_| !self.valid.is_empty())
    }
}
