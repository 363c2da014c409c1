//! Ids, maps and stack growth, chosen once for the crate.

use rustc_hash::FxBuildHasher;

pub(crate) use rustc_hash::{FxHashMap as Map, FxHashSet as Set};

/// A map that iterates in the order of insertion.
pub(crate) type IndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
/// A set that numbers its items in the order of insertion: the crate's interner and work list.
pub(crate) type IndexSet<T> = indexmap::IndexSet<T, FxBuildHasher>;

/// The name of a letter, variable, state, symbol or field.
pub(crate) type Name = std::sync::Arc<str>;

/// Declares a 32-bit index into one kind of vector.
macro_rules! id {
    ($(#[$attribute:meta])* $name:ident) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            pub fn new(index: usize) -> $name {
                $name(u32::try_from(index).expect("memory runs out before ids do"))
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

/// Runs one level of a recursion whose depth the input decides, on more stack if little is left.
#[inline]
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    with_stack(1 << 20, 8 << 20, level)
}

/// Runs `work` on a new stack of `size` bytes, if fewer than `needed` are left.
#[cfg(not(target_family = "wasm"))]
#[inline]
pub(crate) fn with_stack<T>(needed: usize, size: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(needed, size, work)
}

/// On WebAssembly `stacker` cannot tell what is left, so it would allocate at each outermost call.
/// The linker gives a large stack instead (`.cargo/config.toml`), and its end is a trap.
#[cfg(target_family = "wasm")]
#[inline]
pub(crate) fn with_stack<T>(_: usize, _: usize, work: impl FnOnce() -> T) -> T {
    work()
}

/// The JSON text of a report.
pub(crate) fn to_json(report: &impl serde::Serialize) -> String {
    serde_json::to_string(report).expect("the keys of a report are strings")
}

/// The partition point of `items`, in time logarithmic in its distance from `guess`.
#[inline]
pub(crate) fn partition_near<T>(
    items: &[T],
    guess: usize,
    is_before: impl Fn(&T) -> bool,
) -> usize {
    let (mut low, mut stride) = (guess.min(items.len()), 1);
    let mut high = low;
    while low > 0 && !is_before(&items[low - 1]) {
        (high, low, stride) = (low - 1, low.saturating_sub(stride), 2 * stride);
    }
    while high < items.len() && is_before(&items[high]) {
        (low, high, stride) = (high + 1, items.len().min(high + stride), 2 * stride);
    }
    low + items[low..high].partition_point(is_before)
}
