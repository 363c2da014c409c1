//! A semiring that puts off operations on large values.
//!
//! A pass computes values that turn out to be multiplied by zero, and multiplies long products
//! one small factor at a time. Here a large value is an expression, evaluated at the end: what is
//! not needed is never computed and cannot pass a limit, and a product is grouped evenly.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Numeric;
use super::column::has_naturals;
use super::numbers::FloatForm;
use crate::automata::wfa::times;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::semiring::work::{self, Clock};
use crate::data::semiring::{Laws, Semiring};
use crate::data::weight::Weight;
use crate::engine::tuning::{Path, Tuning};
use crate::lang::formula::ast::Binder;

/// About the bytes of a [`Thunk`] and its operands' headers.
const THUNK_BYTES: usize = 256;

pub(super) struct Deferred<S: Semiring> {
    semiring: S,
    pub numeric: Option<Numeric<S::Value>>,
    limits: Limits,
    pub tuning: Tuning,
}

#[derive(Clone)]
pub(super) enum Lazy<V> {
    Now(V),
    Later(Arc<Thunk<V>>),
}

pub(super) struct Thunk<V> {
    depth: u32,
    /// The steps that its operands have taken, which count against the limit.
    spent: usize,
    state: Mutex<State<V>>,
}

enum State<V> {
    Pending(Operation, [Lazy<V>; 2]),
    Done(V),
    Failed(Error),
    /// Being evaluated or dropped.
    Taken,
}

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Add,
    Multiply,
}

impl<V> Lazy<V> {
    /// A value that gives `error` if the result needs it.
    pub fn failed(error: Error) -> Lazy<V> {
        Lazy::later(0, 0, State::Failed(error))
    }

    fn later(depth: u32, spent: usize, state: State<V>) -> Lazy<V> {
        Lazy::Later(Arc::new(Thunk { depth, spent, state: Mutex::new(state) }))
    }

    pub fn has_failed(&self) -> bool {
        matches!(self, Lazy::Later(thunk) if matches!(*thunk.state(), State::Failed(_)))
    }

    fn is_unshared_thunk(&self) -> bool {
        matches!(self, Lazy::Later(thunk) if Arc::strong_count(thunk) == 1)
    }

    fn depth_and_spent(&self) -> (u32, usize) {
        if let Lazy::Later(thunk) = self { (thunk.depth, thunk.spent) } else { (0, 0) }
    }
}

impl<V> Thunk<V> {
    fn state(&self) -> MutexGuard<'_, State<V>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> State<V> {
        std::mem::replace(&mut self.state(), State::Taken)
    }
}

// Without recursion, since an expression can be as deep as the word is long.
impl<V> Drop for Thunk<V> {
    fn drop(&mut self) {
        let State::Pending(_, operands) = self.take() else { return };
        let mut pending = Vec::from(operands);
        while let Some(operand) = pending.pop() {
            if let Lazy::Later(thunk) = operand
                && Arc::strong_count(&thunk) == 1
                && let State::Pending(_, operands) = thunk.take()
            {
                pending.extend(operands);
            }
        }
    }
}

/// One operation under evaluation, with the operands of nested ones of its kind as its own.
struct Frame<V> {
    thunk: Arc<Thunk<V>>,
    operation: Operation,
    /// The last is the next.
    waiting: Vec<Lazy<V>>,
    /// The results so far, in order and falling in size.
    done: Vec<V>,
}

impl<S: Semiring> Deferred<S> {
    pub fn new(
        semiring: S,
        numeric: Option<Numeric<S::Value>>,
        limits: &Limits,
        tuning: Tuning,
    ) -> Deferred<S> {
        Deferred { semiring, numeric, limits: limits.clone(), tuning }
    }

    pub fn inner(&self) -> &S {
        &self.semiring
    }

    pub fn form(&self) -> Option<FloatForm> {
        FloatForm::of(&self.numeric.as_ref()?.kind)
    }

    pub fn number(&self, number: Number) -> Result<Lazy<S::Value>> {
        self.weight(&Weight::Number(number))
    }

    /// `one`, added up `count` times.
    #[inline]
    pub fn natural(&self, count: u64) -> Result<Lazy<S::Value>> {
        match self.numeric.as_ref().map(|numeric| &numeric.kind) {
            _ if count == 0 => Ok(self.zero()),
            _ if count == 1 => Ok(self.one()),
            Some(kind) if has_naturals(kind) => self.number(count.into()),
            _ => times(self, &count.into(), &self.one()),
        }
    }

    /// `base` to the power `exponent`. `known` keeps the first powers, as long as they are small.
    pub fn power(
        &self,
        base: &Lazy<S::Value>,
        exponent: u64,
        known: &mut Vec<Lazy<S::Value>>,
    ) -> Result<Lazy<S::Value>> {
        let index = usize::try_from(exponent).unwrap_or(usize::MAX);
        while known.len() <= index && !matches!(known.last(), Some(Lazy::Later(_))) {
            let next = |last: &Lazy<_>| self.mul(last.clone(), base);
            known.push(known.last().map_or_else(|| Ok(self.one()), next)?);
        }
        if let Some(power) = known.get(index) {
            return Ok(power.clone());
        }
        let half = self.power(base, exponent / 2, known)?;
        let even = self.mul(half.clone(), &half)?;
        if exponent % 2 == 1 { self.mul(even, base) } else { Ok(even) }
    }

    #[inline]
    pub fn force(&self, value: Lazy<S::Value>) -> Result<S::Value> {
        match value {
            Lazy::Now(value) => Ok(value),
            later => Ok(self.force_counting(later)?.0),
        }
    }

    /// The value, and the steps that it has taken in all.
    fn force_counting(&self, value: Lazy<S::Value>) -> Result<(S::Value, usize)> {
        let (mut frames, mut spent) = (Vec::new(), value.depth_and_spent().1);
        let value = self.evaluate(value, &mut frames, &mut spent).inspect_err(|error| {
            frames.iter().for_each(|frame| *frame.thunk.state() = State::Failed(error.clone()));
        })?;
        Ok((value, spent))
    }

    fn evaluate(
        &self,
        root: Lazy<S::Value>,
        frames: &mut Vec<Frame<S::Value>>,
        spent: &mut usize,
    ) -> Result<S::Value> {
        // The bytes of the results that wait for another use. Each counts as a step while it waits.
        let (clock, mut kept) = (Clock::start(), 0usize);
        let mut ready = enter(root, frames)?;
        loop {
            let Some(frame) = frames.last_mut() else {
                return Ok(ready.expect("the last frame gave a value"));
            };
            frame.done.extend(ready.take());
            let finished = frame.waiting.is_empty();
            while let [.., a, b] = &frame.done[..]
                && (finished
                    || frame.operation == Operation::Add
                    || self.semiring.size(a) <= 2 * self.semiring.size(b))
            {
                let (b, a) = frame.done.pop().zip(frame.done.pop()).expect("there are two");
                frame.done.push(self.apply(frame.operation, a, &b)?);
                *spent += clock.lap();
                work::check(*spent + kept, &self.limits)?;
            }
            ready = match frame.waiting.pop() {
                Some(operand) => {
                    let is_last_use = operand.is_unshared_thunk();
                    let value = enter(operand, frames)?;
                    if is_last_use && let Some(value) = &value {
                        kept = kept.saturating_sub(self.semiring.size(value));
                    }
                    value
                }
                None => {
                    let value = frame.done.pop().expect("an operation has operands");
                    if Arc::strong_count(&frame.thunk) > 1 {
                        kept += self.semiring.size(&value);
                        *frame.thunk.state() = State::Done(value.clone());
                    }
                    frames.pop();
                    Some(value)
                }
            };
        }
    }

    #[inline(always)]
    fn apply(&self, operation: Operation, a: S::Value, b: &S::Value) -> Result<S::Value> {
        match operation {
            Operation::Add => self.semiring.add(a, b),
            Operation::Multiply => self.semiring.mul(a, b),
        }
    }

    #[inline(always)]
    fn combine(
        &self,
        operation: Operation,
        a: Lazy<S::Value>,
        b: &Lazy<S::Value>,
    ) -> Result<Lazy<S::Value>> {
        match (a, b) {
            (Lazy::Now(a), Lazy::Now(b))
                if self.semiring.size(&a) + self.semiring.size(b) <= self.tuning.small_value =>
            {
                self.apply(operation, a, b).map(Lazy::Now)
            }
            (a, b) => self.defer(operation, a, b.clone()),
        }
    }

    #[inline(never)]
    fn defer(
        &self,
        operation: Operation,
        a: Lazy<S::Value>,
        b: Lazy<S::Value>,
    ) -> Result<Lazy<S::Value>> {
        if self.is_zero(&a) || self.is_zero(&b) {
            return Ok(if self.is_zero(&a) == (operation == Operation::Add) { b } else { a });
        }
        // An expression on top of a failure would only keep its other operands in memory.
        if let Some(failed) = [&a, &b].into_iter().find(|operand| operand.has_failed()) {
            return Ok(failed.clone());
        }
        // A loop can hold all its expressions at once. A step for each byte bounds their memory.
        let bytes = |it: &Lazy<_>| if let Lazy::Now(it) = it { self.semiring.size(it) } else { 0 };
        work::record(THUNK_BYTES + bytes(&a) + bytes(&b));
        let [(a_depth, a_spent), (b_depth, b_spent)] = [&a, &b].map(Lazy::depth_and_spent);
        let depth = a_depth.max(b_depth) + 1;
        let pending = Lazy::later(depth, a_spent.max(b_spent), State::Pending(operation, [a, b]));
        self.tuning.note(Path::Deferred);
        if depth < self.tuning.deferred_depth {
            return Ok(pending);
        }
        self.tuning.note(Path::SettledEarly);
        self.settle(pending)
    }

    /// `so_far`, combined with the `value` of later positions as `binder` says.
    #[inline]
    pub fn fold(
        &self,
        binder: Binder,
        so_far: Lazy<S::Value>,
        value: &Lazy<S::Value>,
    ) -> Result<Lazy<S::Value>> {
        match binder {
            Binder::Sum => self.add(so_far, value),
            Binder::Prod => self.mul(so_far, value),
            Binder::Rprod => self.mul(value.clone(), &so_far),
        }
    }

    /// The same for many values. Beside a large one, the small are first combined among themselves.
    pub fn fold_all(
        &self,
        binder: Binder,
        mut so_far: Lazy<S::Value>,
        values: &[Lazy<S::Value>],
    ) -> Result<Lazy<S::Value>> {
        let mut values = values.iter();
        while let Some(value) = values.next() {
            if binder == Binder::Sum || matches!(so_far, Lazy::Now(_)) {
                so_far = self.fold(binder, so_far, value)?;
                continue;
            }
            let mut piece = value.clone();
            while self.size(&piece) < self.tuning.small_value / 2
                && let Some(value) = values.next()
            {
                piece = self.fold(binder, piece, value)?;
            }
            so_far = self.fold(binder, so_far, &piece)?;
        }
        Ok(so_far)
    }

    /// Evaluates an expression to free its memory. A failure waits until the value is needed.
    pub fn settle(&self, value: Lazy<S::Value>) -> Result<Lazy<S::Value>> {
        match self.force_counting(value) {
            Ok((value, _)) if self.semiring.size(&value) < self.tuning.small_value => {
                Ok(Lazy::Now(value))
            }
            Ok((value, spent)) => Ok(Lazy::later(0, spent, State::Done(value))),
            Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
            Err(error) => Ok(Lazy::failed(error)),
        }
    }
}

/// Starts on an operand of the last frame: gives its value, or leaves more work in `frames`.
fn enter<V: Clone>(operand: Lazy<V>, frames: &mut Vec<Frame<V>>) -> Result<Option<V>> {
    let thunk = match operand {
        Lazy::Now(value) => return Ok(Some(value)),
        Lazy::Later(thunk) => thunk,
    };
    let is_shared = Arc::strong_count(&thunk) > 1;
    match thunk.take() {
        State::Pending(operation, [a, b]) => {
            match frames.last_mut() {
                Some(frame) if !is_shared && frame.operation == operation => {
                    frame.waiting.extend([b, a])
                }
                _ => frames.push(Frame { thunk, operation, waiting: vec![b, a], done: Vec::new() }),
            }
            Ok(None)
        }
        State::Done(value) => {
            if is_shared {
                *thunk.state() = State::Done(value.clone());
            }
            Ok(Some(value))
        }
        State::Failed(error) => {
            *thunk.state() = State::Failed(error.clone());
            Err(error)
        }
        State::Taken => unreachable!("an expression does not contain itself"),
    }
}

impl<S: Semiring> Semiring for Deferred<S> {
    type Value = Lazy<S::Value>;

    #[inline]
    fn zero(&self) -> Self::Value {
        Lazy::Now(self.semiring.zero())
    }

    #[inline]
    fn one(&self) -> Self::Value {
        Lazy::Now(self.semiring.one())
    }

    fn weight(&self, weight: &Weight) -> Result<Self::Value> {
        self.semiring.weight(weight).map(Lazy::Now)
    }

    #[inline]
    fn add(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value> {
        self.combine(Operation::Add, a, b)
    }

    #[inline]
    fn mul(&self, a: Self::Value, b: &Self::Value) -> Result<Self::Value> {
        self.combine(Operation::Multiply, a, b)
    }

    #[inline]
    fn is_zero(&self, value: &Self::Value) -> bool {
        matches!(value, Lazy::Now(value) if self.semiring.is_zero(value))
    }

    fn laws(&self) -> Laws {
        self.semiring.laws()
    }

    fn size(&self, value: &Self::Value) -> usize {
        match value {
            Lazy::Now(value) => self.semiring.size(value),
            Lazy::Later(_) => self.tuning.small_value,
        }
    }
}
