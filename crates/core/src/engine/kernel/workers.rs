//! Independent tasks on several threads, with their results in order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// More threads than this many for each core only cost memory.
const MAX_PER_CORE: usize = 4;

#[cfg(test)]
thread_local! {
    /// Makes this thread run its tasks from the last to the first, as a slow machine may.
    pub(crate) static BACKWARDS: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

pub(crate) struct Workers {
    threads: usize,
    /// All but the calling thread, started when first needed. `None` if they cannot be started.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    /// At most `threads` threads, or one for each core.
    pub fn new(threads: Option<usize>) -> Workers {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = match threads {
            Some(0 | 1) => 1,
            Some(threads) => threads.min(cores() * MAX_PER_CORE),
            None => cores(),
        };
        Workers { threads, pool: OnceLock::new() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn are_several(&self) -> bool {
        self.threads > 1
    }

    /// `task(0)` to `task(count - 1)`. The calling thread starts at once and the others join it, so
    /// a short job does not wait for them to wake.
    pub fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let results = Mutex::new(Vec::with_capacity(count));
        self.run(count, &|index| {
            let result = task(index);
            results.lock().expect("no task panics").push((index, result));
        });
        let mut results = results.into_inner().expect("no task panics");
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        #[cfg(test)]
        if BACKWARDS.get() {
            return (0..count).rev().for_each(task);
        }
        let next = AtomicUsize::new(0);
        let work = || {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < count)
                .for_each(task)
        };
        let helpers = self.threads.min(count).saturating_sub(1);
        let start = || ThreadPoolBuilder::new().num_threads(self.threads - 1).build().ok();
        match (helpers > 0).then(|| self.pool.get_or_init(start).as_ref()).flatten() {
            Some(pool) => pool.in_place_scope(|scope| {
                (0..helpers).for_each(|_| scope.spawn(|_| work()));
                work();
            }),
            None => work(),
        }
    }
}
