//! What every layer needs: errors, limits, numbers, graphs, and the platform.

pub(crate) mod budget;
pub(crate) mod diagnostic;
pub(crate) mod error;
pub(crate) mod graph;
pub(crate) mod limits;
pub(crate) mod number;
pub(crate) mod simd;
pub(crate) mod time;
pub(crate) mod util;
