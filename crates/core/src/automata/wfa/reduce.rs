//! Smaller automata with the same value in every semiring: trimming, and merging states that have
//! the same future or the same past (bisimulation).

use std::hash::Hash;

use super::{Algebra, CoefficientId, Wfa};
use crate::automata::refine::refine;
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::util::IndexSet;

/// Looking at the futures of this many states counts as one step of work.
const FUTURES_PER_STEP: usize = 8;

impl Algebra {
    pub(super) fn reduce(&mut self, wfa: &Wfa) -> Result<Wfa> {
        let mut wfa = self.trim(wfa)?;
        loop {
            wfa = self.merge_futures(wfa)?;
            let states = wfa.states();
            wfa = reversed(&self.merge_futures(reversed(&wfa))?);
            if wfa.states() == states {
                return Ok(wfa);
            }
        }
    }

    /// Keeps the states that lie on a run from an initial state to a final one.
    pub(super) fn trim(&mut self, wfa: &Wfa) -> Result<Wfa> {
        self.charge(0, wfa.edges.iter().map(Vec::len).sum())?;
        let (ahead, behind) = (reachable(wfa), reachable(&reversed(wfa)));
        let kept: IndexSet<usize> =
            (0..wfa.states()).filter(|&state| ahead[state] && behind[state]).collect();
        let row = |state: usize| {
            wfa.edges[state]
                .iter()
                .filter_map(|(target, diagram)| Some((kept.get_index_of(target)?, *diagram)))
                .collect()
        };
        Ok(Wfa {
            initial: kept.iter().map(|&state| wfa.initial[state]).collect(),
            finals: kept.iter().map(|&state| wfa.finals[state]).collect(),
            edges: kept.iter().map(|&state| row(state)).collect(),
        })
    }

    fn merge_futures(&mut self, wfa: Wfa) -> Result<Wfa> {
        let future = |algebra: &mut Algebra, classes: &[usize], state: usize| {
            algebra.row(
                wfa.edges[state]
                    .iter()
                    .map(|&(target, diagram)| (classes[target], diagram))
                    .collect(),
            )
        };
        let edges = wfa.edges.iter().enumerate();
        let edges = edges.flat_map(|(source, row)| row.iter().map(move |edge| (source, edge.0)));
        let Some(classes) = self.classes(&wfa.finals, edges, future)? else { return Ok(wfa) };
        let mut merged = Wfa::default();
        for (state, &class) in classes.iter().enumerate() {
            if class == merged.states() {
                merged.initial.push(CoefficientId::ZERO);
                merged.finals.push(wfa.finals[state]);
                merged.edges.push(future(self, &classes, state)?);
            }
            merged.initial[class] =
                self.coefficients.add([merged.initial[class], wfa.initial[state]]);
        }
        Ok(merged)
    }

    /// The coarsest classes within which states agree on `outputs` and on their `future`, numbered
    /// in order of their first states. `None` if no two states merge.
    pub(super) fn classes<Future: Hash + Eq>(
        &mut self,
        outputs: &[CoefficientId],
        edges: impl IntoIterator<Item = (usize, usize)>,
        future: impl Fn(&mut Algebra, &[usize], usize) -> Result<Future>,
    ) -> Result<Option<Vec<usize>>> {
        let (states, mut futures) = (outputs.len(), 0);
        let classes =
            refine(Partition::by_key(outputs.iter()), states, edges, |classes, state| {
                futures += 1;
                self.charge(0, usize::from(futures % FUTURES_PER_STEP == 0))?;
                future(self, classes, state)
            })?;
        Ok((classes.count() < states).then(|| (0..states).map(|it| classes.of(it)).collect()))
    }
}

fn reachable(wfa: &Wfa) -> Vec<bool> {
    let mut seen: Vec<bool> =
        wfa.initial.iter().map(|&weight| weight != CoefficientId::ZERO).collect();
    let mut pending: Vec<usize> = (0..wfa.states()).filter(|&state| seen[state]).collect();
    while let Some(state) = pending.pop() {
        for &(target, _) in &wfa.edges[state] {
            if !std::mem::replace(&mut seen[target], true) {
                pending.push(target);
            }
        }
    }
    seen
}

fn reversed(wfa: &Wfa) -> Wfa {
    let mut edges = vec![Vec::new(); wfa.states()];
    for (source, row) in wfa.edges.iter().enumerate() {
        for &(target, diagram) in row {
            edges[target].push((source, diagram));
        }
    }
    Wfa { initial: wfa.finals.clone(), finals: wfa.initial.clone(), edges }
}
