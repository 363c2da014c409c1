//! The work on large values, counted by the semirings and charged by the engines.
//!
//! One small operation after another on a value that grows takes quadratic time. Only a semiring
//! knows what an operation costs, and only an engine knows which word it belongs to. The count is
//! kept for each thread, so that [`Semiring`](super::Semiring) need not carry it.

use std::cell::Cell;

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};

/// The help for an error that this work causes.
pub(crate) const ADVICE: &str = "`-s real`, `-s log` and `-s mod:M` keep values small";

thread_local! {
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Counts steps of a few nanoseconds each.
#[inline]
pub(crate) fn record(steps: usize) {
    STEPS.set(STEPS.get().wrapping_add(steps));
}

/// Fails if so many steps of this work are past the limit.
#[inline]
pub(crate) fn check(steps: usize, limits: &Limits) -> Result<()> {
    limits
        .check(Limit::Steps, steps, "the work on ever larger values")
        .map_err(|it| it.help(ADVICE))
}

/// A function that fails once the work from now on is past the limit.
pub(super) fn budget(limits: &Limits) -> impl FnMut() -> Result<()> {
    let (clock, mut spent) = (Clock::start(), 0);
    move || {
        spent += clock.lap();
        check(spent, limits)
    }
}

/// Measures the work of the thread that started it.
pub(crate) struct Clock(Cell<usize>);

impl Clock {
    #[inline]
    pub fn start() -> Clock {
        Clock(Cell::new(STEPS.get()))
    }

    /// The steps since the start or the last lap.
    #[inline]
    pub fn lap(&self) -> usize {
        let now = STEPS.get();
        now.wrapping_sub(self.0.replace(now))
    }
}
