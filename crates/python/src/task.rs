//! Work that releases the GIL and stops on Ctrl-C.
//!
//! Python runs signal handlers on its main thread only, so the work goes to another, and the
//! caller's thread waits for it and looks for signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use wfo_core::{Diagnostic, Limit, Limits, Result};

use crate::report::{OrRaise, warn};

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// How long interrupted work has to free its memory. After that, as when a read blocks, it is left
/// to end by itself.
const GRACE: Duration = Duration::from_millis(500);

/// As much as the command has on its main thread.
const STACK_BYTES: usize = 8 << 20;

/// The fields of `wfo.Limits`. `None` is the default.
#[derive(Clone, Copy, PartialEq, FromPyObject)]
pub struct Budget {
    max_states: Option<u64>,
    max_nodes: Option<u64>,
    max_elements: Option<u64>,
    max_value_size: Option<u64>,
    max_steps: Option<u64>,
    max_letters: Option<u64>,
    max_output: Option<u64>,
    max_cells: Option<u64>,
}

/// Limits, with the flag that interrupts whatever was given them.
#[derive(Clone)]
pub struct Task {
    pub limits: Limits,
    interrupt: Arc<AtomicBool>,
}

impl Task {
    pub fn new(budget: Budget) -> Task {
        let interrupt = Arc::<AtomicBool>::default();
        let mut limits = Limits::default().interruptible(interrupt.clone());
        for (limit, value) in [
            (Limit::States, budget.max_states),
            (Limit::Nodes, budget.max_nodes),
            (Limit::Elements, budget.max_elements),
            (Limit::ValueSize, budget.max_value_size),
            (Limit::Steps, budget.max_steps),
            (Limit::Letters, budget.max_letters),
            (Limit::Output, budget.max_output),
            (Limit::Cells, budget.max_cells),
        ] {
            if let Some(value) = value {
                limits = limits.with(limit, value);
            }
        }
        Task { limits, interrupt }
    }

    /// The result of `work`. The warnings that it collects are issued even if it fails.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Limits, &mut Vec<Diagnostic>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut receiver) = mpsc::channel();
        let limits = self.limits.clone();
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let mut warnings = Vec::new();
            let result = work(&limits, &mut warnings);
            // Nobody waits for work that was interrupted.
            let _ = sender.send((result, warnings));
        })?;
        let mut wait = |time| {
            let receiver = &mut receiver;
            py.detach(move || receiver.recv_timeout(time))
        };
        loop {
            match wait(BETWEEN_LOOKS) {
                Ok((result, warnings)) => {
                    warn(py, &warnings)?;
                    return result.or_raise(py);
                }
                Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                    self.interrupt.store(true, Ordering::Relaxed);
                    let _ = wait(GRACE);
                })?,
                Err(RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(worker.join().expect_err("it sent no result"))
                }
            }
        }
    }
}
