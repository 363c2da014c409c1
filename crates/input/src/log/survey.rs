//! What the columns of a whole log show, for a log whose parts are read apart.
//!
//! Each decision about a column rests on a few sums and maxima over its cells. The parts report
//! theirs, these are merged, and each part then decides by those of the whole.

use std::collections::BTreeMap;

use super::cells::Cells;
use super::typing::Context;

/// Figures about columns, by name. Those of several parts merge as their fields' names say.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// The figures that add up.
    pub sums: BTreeMap<String, i64>,
    /// The figures of which the greatest counts.
    pub maxima: BTreeMap<String, i64>,
}

impl Context<'_> {
    /// The count `what` in the whole log, given the one in `cells`.
    pub(super) fn total(&mut self, cells: &Cells, what: &str, count: usize) -> usize {
        let key = format!("{}: {what}", cells.name);
        let whole = self.options.survey.as_ref().and_then(|survey| survey.sums.get(&key).copied());
        self.found.sums.insert(key, count as i64);
        whole.map_or(count, |whole| count.max(whole as usize))
    }

    /// The greatest `what` in the whole log, given the one in `cells`.
    pub(super) fn most(&mut self, cells: &Cells, what: &str, value: i64) -> i64 {
        let key = format!("{}: {what}", cells.name);
        let whole =
            self.options.survey.as_ref().and_then(|survey| survey.maxima.get(&key).copied());
        self.found.maxima.insert(key, value);
        whole.map_or(value, |whole| whole.max(value))
    }

    /// Whether `what` holds of some cell in the whole log, given whether it does in `cells`.
    pub(super) fn any(&mut self, cells: &Cells, what: &str, holds: bool) -> bool {
        self.most(cells, what, holds.into()) > 0
    }
}
