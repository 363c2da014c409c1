//! Breadth-first search in a graph whose edges read marked letters, along the paths that meet no
//! mark twice. A state is visited again only with sets of marks that are new to it.

use std::ops::Range;

use super::families::{Families, SILENT};
use super::marked::{MarkedLetter, MarkedWord};
use crate::automata::mtbdd::Node;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::IndexMap;

/// A state of a product construction.
pub(crate) type ProductState = [u32; 3];

/// Lists the edges out of a state: a label that is not empty, and a target.
pub(crate) type Edges<'a> =
    dyn FnMut(&mut Families, ProductState, &mut Vec<(Node, ProductState)>) -> Result<()> + 'a;

/// One edge of a path: its source, its letter unless it is silent, and its target.
pub(crate) type Step = (ProductState, Option<MarkedLetter>, ProductState);

pub(crate) struct Search {
    /// For each state, the family of all that it was reached with, and its latest visit.
    seen: IndexMap<ProductState, (Node, u32)>,
    /// The visits in order: a state, and the sets of marks that were new to it.
    visits: Vec<(ProductState, Node)>,
    /// Where the visits at each distance start.
    levels: Vec<usize>,
}

impl Search {
    pub fn new(families: &Families, start: ProductState) -> Search {
        let seen = IndexMap::from_iter([(start, (families.unmarked, 0))]);
        Search { seen, visits: vec![(start, families.unmarked)], levels: vec![0] }
    }

    /// The visits at the greatest distance so far. There are none once the search is over.
    pub fn frontier(&self) -> Range<usize> {
        self.levels[self.levels.len() - 1]..self.visits.len()
    }

    pub fn visits(&self) -> &[(ProductState, Node)] {
        &self.visits
    }

    /// All the sets of marks that `key` has been reached with.
    pub fn family(&self, key: ProductState) -> Node {
        self.seen.get(&key).map_or(Node::FALSE, |seen| seen.0)
    }

    /// Goes one edge further.
    pub fn advance(
        &mut self,
        families: &mut Families,
        budget: &mut Budget,
        edges: &mut Edges,
    ) -> Result<()> {
        let frontier = self.frontier();
        self.levels.push(frontier.end);
        let mut out = Vec::new();
        for visit in frontier.clone() {
            let (source, family) = self.visits[visit];
            edges(families, source, &mut out)?;
            budget.spend(out.len() + 1)?;
            budget.check(Limit::Nodes, 2 * self.visits.len())?;
            for (label, target) in out.drain(..) {
                let after = families.after(family, label)?;
                let (seen, latest) = self.seen.entry(target).or_insert((Node::FALSE, 0));
                let fresh = families.labels.minus(after, *seen)?;
                if fresh == Node::FALSE {
                    continue;
                }
                *seen = families.labels.or(*seen, fresh)?;
                if *latest as usize >= frontier.end {
                    let known = &mut self.visits[*latest as usize].1;
                    *known = families.labels.or(*known, fresh)?;
                } else {
                    *latest = self.visits.len() as u32;
                    self.visits.push((target, fresh));
                }
            }
        }
        Ok(())
    }

    /// Goes on to the end.
    pub fn exhaust(
        &mut self,
        families: &mut Families,
        budget: &mut Budget,
        edges: &mut Edges,
    ) -> Result<()> {
        while !self.frontier().is_empty() {
            self.advance(families, budget, edges)?;
        }
        Ok(())
    }

    /// The word of a shortest path from `start` to `goal` that meets all the marks or, if
    /// `is_marked` is false, none of them.
    pub fn word(
        families: &mut Families,
        budget: &mut Budget,
        edges: &mut Edges,
        [start, goal]: [ProductState; 2],
        is_marked: bool,
    ) -> Result<Option<MarkedWord>> {
        let mut search = Search::new(families, start);
        while !search.frontier().is_empty() {
            if let Some(&(family, latest)) = search.seen.get(&goal)
                && if is_marked { families.is_complete(family) } else { family != Node::FALSE }
            {
                let set = vec![is_marked; families.depth];
                return Ok(Some(spell(search.path(families, edges, latest as usize, set)?)));
            }
            search.advance(families, budget, edges)?;
        }
        Ok(None)
    }

    /// A path to a visit that meets the marks of `set`, which must be in the family of the visit.
    pub fn path(
        &self,
        families: &mut Families,
        edges: &mut Edges,
        visit: usize,
        mut set: Vec<bool>,
    ) -> Result<Vec<Step>> {
        let distance = self.levels.partition_point(|&start| start <= visit) - 1;
        let (mut target, mut steps, mut out) = (self.visits[visit].0, Vec::new(), Vec::new());
        'levels: for level in self.levels[..=distance].windows(2).rev() {
            for &(source, family) in &self.visits[level[0]..level[1]] {
                edges(families, source, &mut out)?;
                for (label, _) in out.drain(..).filter(|edge| edge.1 == target) {
                    let reads = if label == SILENT { families.unmarked } else { label };
                    let Some(letter) = families.completion(family, reads, &set)? else { continue };
                    set.iter_mut().zip(&letter.marks).for_each(|(set, &met)| *set &= !met);
                    steps.push((source, (label != SILENT).then_some(letter), target));
                    target = source;
                    continue 'levels;
                }
            }
            unreachable!("each visit comes from one at the distance before");
        }
        steps.reverse();
        Ok(steps)
    }
}

/// The edges of a deterministic automaton, whose table has a target for each state and label.
pub(crate) fn table_edges(
    labels: impl Iterator<Item = Node> + Clone,
    table: &[Vec<u32>],
) -> impl FnMut(&mut Families, ProductState, &mut Vec<(Node, ProductState)>) -> Result<()> {
    move |_, key, out| {
        let targets = labels.clone().zip(&table[key[0] as usize]);
        out.extend(targets.map(|(label, &target)| (label, [target, 0, 0])));
        Ok(())
    }
}

/// The word that a path reads.
pub(crate) fn spell(path: Vec<Step>) -> MarkedWord {
    MarkedWord(path.into_iter().filter_map(|step| step.1).collect())
}
