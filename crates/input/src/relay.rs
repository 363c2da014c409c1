//! Stops an evaluation when its caller fails, or has had enough.

use wfo_core::{Error, ErrorKind, Result};

/// Ends work whose results are no longer wanted.
pub(crate) fn stopped() -> Error {
    Error::new(ErrorKind::Interrupted, "stopped")
}

/// Carries the caller's own error past code that knows only [`Error`].
pub(crate) struct Relay<E> {
    /// The rows that are still wanted.
    left: u64,
    failure: Option<E>,
}

impl<E> Relay<E> {
    /// How many of the next `rows` are wanted.
    pub fn allows(&self, rows: usize) -> usize {
        self.left.min(rows as u64) as usize
    }

    /// Takes what the caller said to so many rows. It fails if the work is to stop.
    #[inline]
    pub fn pass(&mut self, rows: usize, said: Result<(), E>) -> Result<()> {
        self.left -= rows as u64;
        self.failure = said.err();
        if self.failure.is_some() || self.left == 0 { Err(stopped()) } else { Ok(()) }
    }
}

/// Runs `work` until it has passed on `limit` rows.
pub(crate) fn relayed<E: From<Error>>(
    limit: Option<u64>,
    work: impl FnOnce(&mut Relay<E>) -> Result<()>,
) -> Result<(), E> {
    let mut relay = Relay { left: limit.unwrap_or(u64::MAX), failure: None };
    let result = if relay.left == 0 { Ok(()) } else { work(&mut relay) };
    match relay.failure {
        Some(failure) => Err(failure),
        None if relay.left == 0 => Ok(()),
        None => Ok(result?),
    }
}
