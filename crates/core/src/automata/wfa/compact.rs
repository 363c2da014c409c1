//! A finished automaton, with only the diagrams, coefficients and inputs that it uses.

use super::{Algebra, Coefficient, CoefficientId, Wfa};
use crate::automata::mtbdd::{Bit, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Map};
use crate::data::semiring::Semiring;

/// An automaton that stands alone. It has at most one track, `Level::track(0)`.
#[derive(Debug)]
pub(crate) struct Automaton {
    pub wfa: Wfa,
    /// The leaves of the diagrams index `coefficients`.
    pub store: Store,
    pub coefficients: Vec<Coefficient>,
    /// For each Boolean column that the diagrams test, its number during construction.
    pub tests: Vec<usize>,
    /// For each scalar or column among the coefficients, its number during construction.
    pub inputs: Vec<usize>,
    /// Whether the weights of a run multiply from its end to its start.
    pub mirrored: bool,
}

impl Algebra {
    pub fn compact(&self, wfa: &Wfa, mirrored: bool, limits: &Limits) -> Result<Automaton> {
        // A first copy finds what is used.
        let mut used = vec![false; self.coefficients.count()];
        let mut copy = Store::new(limits);
        let mut memo = Map::default();
        for &(_, diagram) in wfa.edges.iter().flatten() {
            copy.import(&self.store, diagram, &mut memo, &|level| level, &mut |leaf| {
                used[leaf] = true;
                Ok(leaf)
            })?;
        }
        for id in
            wfa.initial.iter().chain(&wfa.finals).chain(&[CoefficientId::ZERO, CoefficientId::ONE])
        {
            used[id.index()] = true;
        }
        for index in (0..used.len()).rev() {
            if used[index] {
                self.coefficients
                    .get(CoefficientId::new(index))
                    .parts()
                    .iter()
                    .for_each(|part| used[part.index()] = true);
            }
        }
        let column =
            |level: Level| if let Bit::Column(column) = level.bit() { Some(column) } else { None };
        let mut tests: Vec<usize> =
            copy.branches().iter().filter_map(|branch| column(branch.level)).collect();
        tests.sort_unstable();
        tests.dedup();

        let kept: Vec<CoefficientId> =
            (0..used.len()).filter(|&index| used[index]).map(CoefficientId::new).collect();
        let renumber =
            |id: &CoefficientId| CoefficientId::new(kept.partition_point(|other| other < id));
        let mut inputs = IndexSet::default();
        let coefficients = kept.iter().map(|&id| match self.coefficients.get(id) {
            Coefficient::Sum(terms) => Coefficient::Sum(
                terms.iter().map(|(term, count)| (renumber(term), count.clone())).collect(),
            ),
            Coefficient::Product(factors) => {
                Coefficient::Product(factors.iter().map(renumber).collect())
            }
            Coefficient::Weight(weight) => Coefficient::Weight(weight.clone()),
            Coefficient::Scalar(input) => Coefficient::Scalar(inputs.insert_full(*input).0),
            Coefficient::Column(input) => Coefficient::Column(inputs.insert_full(*input).0),
        });
        let coefficients = coefficients.collect();

        let rename = |level: Level| match level.bit() {
            Bit::Letter(_) => level,
            Bit::Column(column) => Level::column(tests.partition_point(|&other| other < column)),
            Bit::Track(_) => Level::track(0),
        };
        let (mut store, mut memo, mut wfa) = (Store::new(limits), Map::default(), wfa.clone());
        for (_, diagram) in wfa.edges.iter_mut().flatten() {
            *diagram = store.import(&self.store, *diagram, &mut memo, &rename, &mut |leaf| {
                Ok(renumber(&CoefficientId::new(leaf)).index())
            })?;
        }
        wfa.initial.iter_mut().chain(&mut wfa.finals).for_each(|id| *id = renumber(id));
        Ok(Automaton {
            wfa,
            store,
            coefficients,
            tests,
            inputs: inputs.into_iter().collect(),
            mirrored,
        })
    }
}

impl Automaton {
    /// The value of each coefficient, with every input `zero`.
    pub fn values<S: Semiring>(&self, semiring: &S) -> Result<Vec<S::Value>> {
        Coefficient::values(&self.coefficients, semiring)
    }

    /// Whether its value is a number of runs, since it has no weights.
    pub fn only_counts(&self) -> bool {
        self.inputs.is_empty()
            && !self.coefficients.iter().any(|it| matches!(it, Coefficient::Weight(_)))
    }

    /// The transitions at a position with these bits: source, target and coefficient, by source.
    pub fn transitions(&self, bit: impl Fn(Bit) -> bool) -> Vec<(usize, usize, CoefficientId)> {
        let edges = self.wfa.edges.iter().enumerate().flat_map(|(source, row)| {
            row.iter().map(move |&(target, diagram)| (source, target, diagram))
        });
        let weighed = edges.map(|(source, target, diagram)| {
            (source, target, CoefficientId::new(self.store.eval(diagram, |level| bit(level.bit()))))
        });
        weighed.filter(|&(_, _, coefficient)| coefficient != CoefficientId::ZERO).collect()
    }

    /// Whether nothing after the mark matters, so that a forward pass alone gives the value with
    /// the mark at each position. The automaton must accept only words with one mark.
    pub fn looks_left(&self) -> bool {
        self.only_waits(&self.wfa.finals, |_, target| target)
    }

    /// The mirror image of [`Automaton::looks_left`].
    pub fn looks_right(&self) -> bool {
        self.only_waits(&self.wfa.initial, |source, _| source)
    }

    /// Whether the states with one of `weights` loop on every letter with weight `one`, and are
    /// the `end` of no other unmarked transition.
    fn only_waits(&self, weights: &[CoefficientId], end: fn(usize, usize) -> usize) -> bool {
        let has_weight = |state: usize| weights[state] != CoefficientId::ZERO;
        let (mut store, mut memo) = (self.store.clone(), Map::default());
        let unmarked = |level| (level == Level::track(0)).then_some(false);
        let mut loops = 0;
        for (source, row) in self.wfa.edges.iter().enumerate() {
            for &(target, diagram) in row.iter().filter(|edge| has_weight(end(source, edge.0))) {
                match store.restrict(diagram, &mut memo, &unmarked) {
                    Node::FALSE => {}
                    Node::TRUE if source == target => loops += 1,
                    _ => return false,
                }
            }
        }
        loops == (0..weights.len()).filter(|&state| has_weight(state)).count()
    }
}
