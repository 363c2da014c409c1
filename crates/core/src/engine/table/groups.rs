//! The rows of a table on a page: its tuples, or its groups in the order of their keys.

use std::sync::Arc;

use super::fold::Accumulator;
use super::keys::Combinations;
use super::listing::Each;
use super::page::Page;
use super::tuples::{Frame, Tuples};
use super::vector::{Vector, gather};
use super::{Graph, Selected};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::data::semiring::Value;

/// Takes rows: for each its word in the page, and the columns.
pub(crate) type Shown<'a> = &'a mut dyn FnMut(Vec<u32>, Vec<Arc<Vector>>) -> Result<()>;

impl Selected {
    fn tuples(&self, page: &Page, outer: &Tuples, each: Each) -> Result<()> {
        if !self.is_disjoint {
            return page.list(self.listing, outer, each);
        }
        let ((starts, origins), arity) =
            (page.admitted(self.listing, outer)?, outer.positions.len());
        let mut next = 0;
        page.extend(self.listing, 0..1, &starts, &origins, &mut |firsts, origins| {
            let (mut rows, mut ends) = (Vec::new(), Vec::new());
            for (row, &first) in (0..).zip(&firsts.positions[arity]) {
                if first < next {
                    continue;
                }
                let mut last = None;
                page.extend(self.listing, 1..2, &firsts.gather(&[row]), &[0], &mut |pairs, _| {
                    last = pairs.positions[arity + 1].last().copied();
                    Ok(())
                })?;
                if let Some(last) = last {
                    rows.push(row);
                    ends.push(last);
                    next = first.max(last) + 1;
                }
            }
            let mut matches = firsts.gather(&rows);
            matches.positions.push(ends);
            if rows.is_empty() { Ok(()) } else { each(&matches, &gather(origins, &rows, 0)) }
        })
    }

    /// The rows of a table that is not grouped.
    pub fn rows(&self, page: &Page, outer: &Tuples, show: Shown) -> Result<()> {
        self.tuples(page, outer, &mut |tuples, _| {
            let columns = page.values(&self.columns, tuples)?;
            page.forgive();
            show(tuples.words.clone(), columns)
        })
    }

    /// Whether the columns of a group read its word, and not only its keys and its reducers.
    pub fn reads_word(&self, graph: &Graph) -> bool {
        graph
            .under(self.columns.clone(), |_| &[])
            .iter()
            .any(|node| !graph.nodes[node.index()].is_pure())
    }
}

/// The groups so far: of each word of one page, or of all words together.
pub(crate) struct Groups {
    is_total: bool,
    pub(super) combinations: Combinations,
    pub(super) accumulators: Vec<Accumulator>,
}

impl Groups {
    pub fn new(graph: &Graph, selected: &Selected, is_total: bool) -> Groups {
        let accumulators =
            selected.folds.iter().map(|(fold, _)| Accumulator::new(fold, &graph.limits));
        Groups {
            is_total,
            combinations: Combinations::default(),
            accumulators: accumulators.collect(),
        }
    }

    fn count(&self, selected: &Selected, page: &Page) -> usize {
        match selected.keys.is_empty() {
            true if self.is_total => 1,
            true => page.count(),
            false => self.combinations.len(),
        }
    }

    pub fn add(&mut self, selected: &Selected, page: &Page, outer: &Tuples) -> Result<()> {
        let is_one = self.is_total || page.count() == 1;
        selected.tuples(page, outer, &mut |tuples, _| {
            let mut frame = Frame::new(page, tuples);
            let groups = match selected.keys.is_empty() {
                true if is_one => vec![0; tuples.len()],
                true => tuples.words.clone(),
                false => self
                    .combinations
                    .ids((!is_one).then_some(&tuples.words), &frame.all(&selected.keys)?),
            };
            let count = self.count(selected, page);
            let mut cells = count * (selected.keys.len() + selected.folds.len());
            for (accumulator, (_, node)) in self.accumulators.iter_mut().zip(&selected.folds) {
                accumulator.add(&groups, count, &*frame.get(*node)?)?;
                cells += accumulator.held();
            }
            page.graph.limits.check(Limit::Cells, cells, "the table of groups")
        })
    }

    /// The rows. For a total, `page` has one word, which no column reads.
    pub fn finish(
        self,
        selected: &Selected,
        page: &Page,
        outer: &Tuples,
        show: Shown,
    ) -> Result<()> {
        let count = self.count(selected, page);
        let (mut order, words, mut inputs) = match selected.keys.is_empty() {
            true => ((0..count as u32).collect(), Some((0..count as u32).collect()), Vec::new()),
            false => self.combinations.sorted(),
        };
        for accumulator in self.accumulators {
            inputs.push(accumulator.finish(count)?);
        }
        if let Some((zero, sums)) = selected.zero.as_ref().zip(inputs.last()) {
            order.retain(|&group| ![zero, &Value::Null].contains(&&sums.get(group as usize)));
        }
        for groups in order.chunks(page.graph.tuning.rows) {
            let words = gather(words.as_deref().unwrap_or_default(), groups, 0);
            let tuples = outer.gather(&words);
            let mut frame = Frame::new(page, &tuples);
            frame.inputs = inputs.iter().map(|input| input.gather(groups).into()).collect();
            show(words, frame.all(&selected.columns)?)?;
        }
        Ok(())
    }
}
