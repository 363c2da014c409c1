//! Amounts and comparisons on a chunk of positions.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::linear::{Exact, Linear, NO_NUMERATOR};
use super::local::{Lane, moves};
use super::tape::{Tape, View};
use crate::automata::logic::Computed;
use crate::base::number::Number;
use crate::base::simd::ByteMap;
use crate::data::field::{FieldType, FieldView, NO_CODE};
use crate::data::word::Word;
use crate::engine::plan::Place;
use crate::lang::formula::ast::{Amount, Comparison, Operand, Relation};

/// A field at a place, for each offset from the start of a chunk.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub field: FieldView<'a>,
    /// The offset of the first cell of `field`, or `None` if that one cell serves all offsets.
    pub first: Option<usize>,
}

impl Cells<'_> {
    /// The index in the field, which passes its end if the place is outside the word.
    #[inline]
    pub fn index(&self, offset: usize) -> usize {
        self.first.map_or(0, |first| offset.wrapping_sub(first))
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
