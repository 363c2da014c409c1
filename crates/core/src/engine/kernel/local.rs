//! Local guards and counts on a whole chunk at once, a byte or four for each position.

use std::ops::Range;

use super::search::fill_congruence;
use super::tape::{Codes, Legend, View};
use crate::base::simd::{ByteMap, vectorised};
use crate::data::alphabet::Letters;
use crate::engine::plan::{Local, Place};
use crate::lang::formula::ast::Comparison;

/// An unsigned integer that the plan has shown to be wide enough.
pub(super) trait Lane:
    Copy + Default + PartialEq + From<u8> + From<bool> + Into<u64>
{
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The value or 0, with no branch: a conditional store is not vectorised.
    fn kept_if(self, keep: bool) -> Self;
}

macro_rules! lane {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn times(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }

            #[inline(always)]
            fn kept_if(self, keep: bool) -> Self {
                self & Self::from(keep).wrapping_neg()
            }
        }
    )*};
}
lane!(u8, u32);

/// Buffers to reuse. Their content is arbitrary.
#[derive(Default)]
pub(super) struct Pool<T>(Vec<Vec<T>>);

impl<T: Lane> Pool<T> {
    pub fn take(&mut self, length: usize) -> Vec<T> {
        let mut buffer = self.0.pop().unwrap_or_default();
        buffer.resize(length, T::default());
        buffer
    }

    pub fn give(&mut self, buffer: Vec<T>) {
        self.0.push(buffer);
    }
}

/// What a [`Local`] is evaluated against.
pub(super) struct Chunk<'a> {
    pub view: View<'a>,
    pub bytes: &'a Legend,
    /// The masks of the pass, and which of them the inputs are.
    pub masks: &'a [Vec<u8>],
    pub inputs: &'a [usize],
}

impl Chunk<'_> {
    /// Writes the values at the positions from `start`, which are all in the word.
    pub fn fill<T: Lane>(&self, local: &Local, start: usize, out: &mut [T], pool: &mut Pool<T>) {
        let zero = T::default();
        match local {
            Local::Letter(..)
            | Local::AtMost(..)
            | Local::Equal(..)
            | Local::Compare(..)
            | Local::Computed(_)
            | Local::Product(_) => {
                out.fill(true.into());
                self.multiply(local, start, out, pool);
            }
            Local::Input(input) => {
                combine(out, &self.masks[self.inputs[*input]], |_, bit| bit.into())
            }
            Local::Congruence(it) => fill_congruence(it, View { here: start, ..self.view }, out),
            Local::Packed(packed) => self.fill_packed(packed, start, out),
            Local::Match(found) => self.fill_starts(found, start, out),
            Local::Not(inner) => {
                self.fill(inner, start, out, pool);
                vectorised(
                    #[inline(always)]
                    move |_| out.iter_mut().for_each(|value| *value = (*value == zero).into()),
                );
            }
            Local::Differ(a, b) => {
                self.fill(a, start, out, pool);
                self.merge(b, start, out, pool, |a, b| (a != b).into());
            }
            Local::Sum(terms) => {
                out.fill(zero);
                terms.iter().for_each(|term| self.merge(term, start, out, pool, T::plus));
            }
            Local::Window { from, to, body } => self.window(*from..*to + 1, body, start, out, pool),
        }
    }

    fn merge<T: Lane>(
        &self,
        local: &Local,
        start: usize,
        out: &mut [T],
        pool: &mut Pool<T>,
        merge: impl Fn(T, T) -> T,
    ) {
        let mut values = pool.take(out.len());
        self.fill(local, start, &mut values, pool);
        combine(out, &values, merge);
        pool.give(values);
    }

    /// Multiplies `out` by the values. An atom does that in place.
    fn multiply<T: Lane>(&self, local: &Local, start: usize, out: &mut [T], pool: &mut Pool<T>) {
        let zero = T::default();
        let view = View { here: start, ..self.view };
        let all = 0..out.len() as i128;
        match local {
            Local::Product(factors) => {
                factors.iter().for_each(|factor| self.multiply(factor, start, out, pool))
            }
            Local::Letter(letters, place @ Place::Here(_), passing) => {
                let first = view.locate(place);
                let kept = keep(out, -first..view.tape.length as i128 - first);
                if kept.is_empty() {
                    return;
                }
                let first = (first + kept.start as i128) as usize;
                let codes = view.tape.codes(first..first + kept.len());
                let out = &mut out[kept];
                match codes {
                    Codes::Bytes(bytes) => {
                        let map = || {
                            Box::new(ByteMap::new(|byte| {
                                letters.hold(&self.bytes.present[usize::from(byte)]).into()
                            }))
                        };
                        keep_passing(passing.get_or_init(map), bytes, out);
                    }
                    Codes::Wide(codes)
                        if let (Letters::In(all), bits @ [_, ..]) =
                            (letters, &view.tape.legend.bits[..]) =>
                    {
                        let sought = Legend::bits(all);
                        for (value, &code) in out.iter_mut().zip(codes) {
                            *value = value.kept_if(bits[code as usize] & sought != 0);
                        }
                    }
                    Codes::Wide(codes)
                        if let Letters::In(all) = letters
                            && all.len() > 8 =>
                    {
                        let mut is_in =
                            vec![false; all.iter().max().map_or(0, |it| it.index() + 1)];
                        all.iter().for_each(|letter| is_in[letter.index()] = true);
                        for (value, &code) in out.iter_mut().zip(codes) {
                            let mut present = view.tape.legend.present[code as usize].iter();
                            *value = value
                                .kept_if(present.any(|it| is_in.get(it.index()) == Some(&true)));
                        }
                    }
                    Codes::Wide(codes) => {
                        let mut recent = [(u32::MAX, false); 64];
                        for (value, &code) in
                            out.iter_mut().zip(codes).filter(|(value, _)| **value != zero)
                        {
                            let known = &mut recent[code as usize % 64];
                            if known.0 != code {
                                *known =
                                    (code, letters.hold(&view.tape.legend.present[code as usize]));
                            }
                            *value = value.times(known.1.into());
                        }
                    }
                }
            }
            Local::AtMost(a, b) | Local::Equal(a, b) if moves(a) != moves(b) => {
                // The index at which the place that moves meets the other.
                let meeting = if moves(a) {
                    view.locate(b) - view.locate(a)
                } else {
                    view.locate(a) - view.locate(b)
                };
                keep(
                    out,
                    match local {
                        Local::Equal(..) => meeting..meeting + 1,
                        _ if moves(a) => all.start..meeting + 1,
                        _ => meeting..all.end,
                    },
                );
            }
            Local::Computed(computed) => view.keep_computed(computed, out),
            Local::Compare(link, passing) => {
                if let Some(bytes) = lone_bytes(link, view, out.len()) {
                    let map = || Box::new(view.passing_bytes(link));
                    return keep_passing(passing.get_or_init(map), bytes, out);
                }
                view.keep_holding(link, out);
            }
            Local::Letter(..) | Local::AtMost(..) | Local::Equal(..) => {
                if !holds(local, view) {
                    out.fill(zero);
                }
            }
            _ => self.merge(local, start, out, pool, T::times),
        }
    }

    /// In bytes it sums over windows of 1, 2, 4, … positions, and adds up those that the width is
    /// made of. A vector has too few wider lanes for that to beat one running sum.
    fn window<T: Lane>(
        &self,
        offsets: Range<i64>,
        body: &Local,
        start: usize,
        out: &mut [T],
        pool: &mut Pool<T>,
    ) {
        let width = (offsets.end - offsets.start) as usize;
        let first = start as i128 + i128::from(offsets.start);
        let mut sums = pool.take(out.len() + width - 1);
        let inside = keep(&mut sums, -first..self.view.tape.length as i128 - first);
        if !inside.is_empty() {
            self.fill(body, (first + inside.start as i128) as usize, &mut sums[inside], pool);
        }
        if size_of::<T>() > 1 {
            let (before, entering) = sums.split_at(width - 1);
            let mut sum = before.iter().fold(T::default(), |sum, &term| sum.plus(term));
            for ((value, &entering), &leaving) in out.iter_mut().zip(entering).zip(&sums) {
                *value = sum.plus(entering);
                sum = sum.plus(entering.minus(leaving));
            }
            return pool.give(sums);
        }
        out.fill(T::default());
        let mut doubled = pool.take(sums.len());
        let (mut size, mut done) = (1, 0);
        loop {
            if width & size != 0 {
                combine(out, &sums[done..], T::plus);
                done += size;
            }
            if done == width {
                break;
            }
            let terms = doubled.iter_mut().zip(sums.iter().zip(&sums[size..]));
            vectorised(
                #[inline(always)]
                move |_| terms.for_each(|(sum, (&a, &b))| *sum = a.plus(b)),
            );
            std::mem::swap(&mut sums, &mut doubled);
            size *= 2;
        }
        pool.give(doubled);
        pool.give(sums);
    }
}

/// The bytes at `count` positions from `view`, if `link` reads one field that is a byte at each.
fn lone_bytes<'a>(link: &Comparison<Place>, view: View<'a>, count: usize) -> Option<&'a [u8]> {
    let first = link.readings().next().filter(|first| moves(&first.position))?;
    let is_alone =
        link.readings().all(|other| other.position == first.position && other.field == first.field);
    view.bytes(first, count).filter(|_| is_alone)
}

/// Whether an atom holds at `view.here`.
pub(super) fn holds(atom: &Local, view: View) -> bool {
    match atom {
        Local::Letter(letters, place, _) => view.inside(place).is_some_and(|position| {
            letters.hold(&view.tape.legend.present[view.tape.code(position)])
        }),
        Local::AtMost(a, b) => view.locate(a) <= view.locate(b),
        Local::Equal(a, b) => view.locate(a) == view.locate(b),
        Local::Compare(link, _) => view.holds(link),
        Local::Congruence(_) | Local::Match(_) | Local::Computed(_) => {
            let (chunk, mut holds) =
                (Chunk { view, bytes: view.tape.legend, masks: &[], inputs: &[] }, [0u8]);
            chunk.fill(atom, view.here, &mut holds, &mut Pool::default());
            holds == [1]
        }
        _ => unreachable!("the planner makes atoms of atoms only"),
    }
}

pub(super) fn total<T: Lane>(values: &[T]) -> u64 {
    if size_of::<T>() > 1 {
        return values.iter().map(|&value| value.into()).sum();
    }
    // Narrow sums fill more lanes: 256 bytes cannot overflow 16 bits.
    let block = |block: &[T]| {
        u64::from(block.iter().fold(0u16, |sum, &value| sum.wrapping_add(value.into() as u16)))
    };
    vectorised(
        #[inline(always)]
        move |_| {
            let mut sum = 0;
            for values in values.chunks(256) {
                sum += block(values);
            }
            sum
        },
    )
}

pub(super) fn moves(place: &Place) -> bool {
    matches!(place, Place::Here(_))
}

/// Clears `out` outside `range`, and gives the part of the range that is inside `out`.
pub(super) fn keep<T: Lane>(out: &mut [T], range: Range<i128>) -> Range<usize> {
    let start = range.start.clamp(0, out.len() as i128);
    let (start, end) = (start as usize, range.end.clamp(start, out.len() as i128) as usize);
    if end - start < out.len() {
        out[..start].fill(T::default());
        out[end..].fill(T::default());
    }
    start..end
}

/// Clears `out` where `passing` maps the byte to 0.
fn keep_passing<T: Lane>(passing: &ByteMap, bytes: &[u8], out: &mut [T]) {
    if let Some((ignored, letter)) = passing.as_equality() {
        return combine(out, bytes, move |value, byte| value.kept_if(byte | ignored == letter));
    }
    let mut flags = [0; 512];
    for (out, bytes) in out.chunks_mut(flags.len()).zip(bytes.chunks(flags.len())) {
        passing.apply(bytes, &mut flags[..bytes.len()]);
        combine(out, &flags, |value, flag| value.kept_if(flag != 0));
    }
}

#[inline(always)]
pub(super) fn combine<T: Copy, U: Copy>(out: &mut [T], other: &[U], merge: impl Fn(T, U) -> T) {
    vectorised(
        #[inline(always)]
        move |_| {
            for (value, &other) in out.iter_mut().zip(other) {
                *value = merge(*value, other);
            }
        },
    );
}
