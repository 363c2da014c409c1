//! Budgets for the constructions that can blow up.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::error::{Error, ErrorKind, Result};

/// Table entries are small, so this many count as one node against [`Limit::Nodes`].
pub(crate) const ENTRIES_PER_NODE: usize = 8;

/// One budget of [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// States of one automaton under construction.
    States,
    /// Decision-diagram nodes, transitions or table entries of one construction.
    Nodes,
    /// Elements of one monoid.
    Elements,
    /// Bytes of one value: a number, a multiset or a language.
    ValueSize,
    /// Steps of one search or enumeration whose cost is not linear in the word.
    Steps,
    /// Letters of one word that has to be held in memory.
    Letters,
    /// Bytes of one formula, automaton or picture that is written.
    Output,
    /// Keys, reducers and values that the groups and medians of one table hold.
    Cells,
}

/// For each limit in order: its flag, its unit and its default.
const TABLE: [(&str, &str, u64); 8] = [
    ("--max-states", "states", 1_000_000),
    ("--max-nodes", "nodes", 20_000_000),
    ("--max-elements", "elements", 2_000_000),
    ("--max-value-size", "bytes", 128_000_000),
    ("--max-steps", "steps", 2_000_000_000),
    ("--max-letters", "letters", 1_000_000_000),
    ("--max-output", "bytes", 50_000_000),
    ("--max-cells", "cells", 50_000_000),
];

/// How large constructions may grow before they stop with [`ErrorKind::Limit`].
#[derive(Clone, Debug)]
pub struct Limits {
    values: [u64; TABLE.len()],
    interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { values: TABLE.map(|(_, _, default)| default), interrupt: None }
    }
}

impl Limits {
    /// The same limits with one changed.
    #[must_use]
    pub fn with(mut self, limit: Limit, value: u64) -> Limits {
        self.values[limit as usize] = value;
        self
    }

    /// Makes long work stop with [`ErrorKind::Interrupted`] soon after `flag` is set.
    #[must_use]
    pub fn interruptible(mut self, flag: Arc<AtomicBool>) -> Limits {
        self.interrupt = Some(flag);
        self
    }

    /// The value of one limit.
    pub fn get(&self, limit: Limit) -> u64 {
        self.values[limit as usize]
    }

    /// The same limits with one lowered to `value`, for an attempt that has a fallback.
    #[must_use]
    pub(crate) fn at_most(&self, limit: Limit, value: u64) -> Limits {
        self.clone().with(limit, self.get(limit).min(value))
    }

    /// Fails if `used` is past the limit or the work was interrupted.
    /// `subject` is what grew, as in "the monoid of Root".
    #[inline]
    pub fn check(&self, limit: Limit, used: usize, subject: impl Display) -> Result<()> {
        if used as u64 > self.get(limit) {
            return Err(self.exceeded(limit, &subject));
        }
        self.poll()
    }

    /// Fails if the work was interrupted.
    #[inline]
    pub fn poll(&self) -> Result<()> {
        match &self.interrupt {
            Some(flag) if flag.load(Ordering::Relaxed) => {
                Err(Error::new(ErrorKind::Interrupted, "interrupted"))
            }
            _ => Ok(()),
        }
    }

    /// The error for `subject` passing `limit`.
    #[cold]
    pub(crate) fn exceeded(&self, limit: Limit, subject: &dyn Display) -> Error {
        let (flag, unit, _) = TABLE[limit as usize];
        let message = format!("{subject} passes the limit of {} {unit}", self.get(limit));
        Error::new(ErrorKind::Limit, message).help(format!("raise the limit with {flag}"))
    }
}
