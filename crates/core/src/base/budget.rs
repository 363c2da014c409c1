//! The steps that one search has used.

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};

/// The steps of a tight loop that a look-up in a large table is worth.
const LOOK_UP: usize = 32;

/// The limits on one search, and what it has used of them.
pub(crate) struct Budget<'a> {
    pub limits: &'a Limits,
    /// What an error says has grown.
    pub subject: String,
    steps: usize,
}

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits, subject: impl Into<String>) -> Budget<'a> {
        Budget { limits, subject: subject.into(), steps: 0 }
    }

    /// Counts steps of a tight loop.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        self.check(Limit::Steps, self.steps)
    }

    /// Counts look-ups in large tables.
    #[inline]
    pub fn spend(&mut self, look_ups: usize) -> Result<()> {
        self.tick(LOOK_UP * look_ups)
    }

    #[inline]
    pub fn check(&self, limit: Limit, used: usize) -> Result<()> {
        self.limits.check(limit, used, &self.subject)
    }
}
