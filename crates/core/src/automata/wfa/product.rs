//! The automaton of `prod z` over a step formula, after Droste and Gastin.
//!
//! The step formula is a DFA with outputs. Its value at z depends on the state that the DFA is in
//! before z, and on what the rest of the word makes of each state. The automaton computes the
//! first and guesses the second, a state of a right-to-left DFA, so it has one run on each word.
//! That second DFA can be exponentially larger than the first.

use std::collections::hash_map::Entry;

use super::{Algebra, CoefficientId, Coefficients, Wfa};
use crate::automata::dfa::Dfa;
use crate::automata::logic::{Var, Vars};
use crate::automata::mtbdd::{Bit, Level, Node};
use crate::base::error::Result;
use crate::base::util::{IndexMap, IndexSet, Map};

/// A complete DFA with a coefficient for each state. The first state is initial.
#[derive(Clone)]
pub(crate) struct Steps {
    /// For each state, a diagram whose leaves are states.
    pub(super) rows: Vec<Node>,
    pub(super) outputs: Vec<CoefficientId>,
}

impl Steps {
    /// The DFA with a diagram of successors and an output for each state.
    pub fn new(rows: Vec<Node>, outputs: Vec<CoefficientId>) -> Steps {
        Steps { rows, outputs }
    }

    pub fn constant(output: CoefficientId) -> Steps {
        Steps { rows: vec![Node::leaf(0)], outputs: vec![output] }
    }
}

impl Algebra {
    /// One where `dfa` accepts and zero elsewhere. Its tracks are those of `vars`.
    pub fn indicator(&mut self, dfa: &Dfa, vars: &Vars) -> Result<Steps> {
        self.charge(dfa.states(), dfa.store.size())?;
        let rename = |level: Level| match level.bit() {
            Bit::Track(track) => Level::track(vars[track].index()),
            _ => level,
        };
        let mut memo = Map::default();
        let rows = dfa
            .roots
            .iter()
            .map(|&root| self.store.import(&dfa.store, root, &mut memo, &rename, &mut Ok))
            .collect::<Result<_>>()?;
        Ok(Steps {
            rows,
            outputs: dfa
                .accepting
                .iter()
                .map(|&accepts| CoefficientId::new(accepts.into()))
                .collect(),
        })
    }

    /// Runs both side by side and combines their outputs.
    pub fn combine(
        &mut self,
        a: &Steps,
        b: &Steps,
        combine: fn(&mut Coefficients, [CoefficientId; 2]) -> CoefficientId,
    ) -> Result<Steps> {
        let mut pairs = IndexSet::from_iter([(0, 0)]);
        let (mut rows, mut outputs, mut memo) = (Vec::new(), Vec::new(), Map::default());
        while let Some(&(p, q)) = pairs.get_index(rows.len()) {
            rows.push(self.store.apply(a.rows[p], b.rows[q], &mut memo, &mut |p, q| {
                Ok(pairs.insert_full((p, q)).0)
            })?);
            outputs.push(combine(&mut self.coefficients, [a.outputs[p], b.outputs[q]]));
            self.charge(pairs.len(), 1)?;
        }
        let future = |algebra: &mut Algebra, classes: &[usize], state: usize| {
            algebra.store.map(rows[state], &mut Map::default(), &mut |target| Ok(classes[target]))
        };
        let targets = |(state, &row)| self.store.leaves(row).into_iter().map(move |it| (state, it));
        let edges: Vec<_> = rows.iter().enumerate().flat_map(targets).collect();
        let Some(classes) = self.classes(&outputs, edges, future)? else {
            return Ok(Steps { rows, outputs });
        };
        let mut minimal = Steps { rows: Vec::new(), outputs: Vec::new() };
        for (state, &class) in classes.iter().enumerate() {
            if class == minimal.rows.len() {
                minimal.rows.push(future(self, &classes, state)?);
                minimal.outputs.push(outputs[state]);
            }
        }
        Ok(minimal)
    }

    /// The automaton that takes, at each position, the output of `steps` with `var` marked there.
    pub fn product_over(&mut self, steps: &Steps, var: Var) -> Result<Wfa> {
        let [unmarked, marked] = [false, true].map(|mark| {
            let mut memo = Map::default();
            steps
                .rows
                .iter()
                .map(|&row| self.with_mark(row, var, mark, &mut memo))
                .collect::<Vec<_>>()
        });
        let before = self.closure([0], &unmarked);
        let entered: Vec<usize> =
            before.iter().flat_map(|&state| self.store.leaves(marked[state])).collect();
        let after = self.closure(entered, &unmarked);
        let Outlooks { outlooks, successors } = self.outlooks(steps, &after, &unmarked)?;

        let mut pairs: IndexSet<(usize, usize)> =
            (0..outlooks.len()).map(|outlook| (0, outlook)).collect();
        let mut moves = Map::default();
        let mut wfa = Wfa::default();
        while let Some(&(state, outlook)) = pairs.get_index(wfa.states()) {
            if let Entry::Vacant(entry) = moves.entry(state) {
                entry.insert(self.split(unmarked[state])?);
            }
            self.charge(pairs.len(), successors[outlook].len() * moves[&state].len())?;
            let mut edges = Vec::new();
            for (&next_outlook, &letters) in &successors[outlook] {
                let output = |target| {
                    after
                        .get_index_of(&target)
                        .map_or(0, |index| outlooks[next_outlook][index].index())
                };
                let weight = self
                    .store
                    .map(marked[state], &mut Map::default(), &mut |target| Ok(output(target)))?;
                let weight = self.multiply_diagrams(letters, weight)?;
                for &(next_state, letters) in &moves[&state] {
                    let diagram = self.multiply_diagrams(letters, weight)?;
                    if diagram != Node::FALSE {
                        edges.push((pairs.insert_full((next_state, next_outlook)).0, diagram));
                    }
                }
            }
            wfa.initial.push(CoefficientId::new((state == 0).into()));
            wfa.finals.push(CoefficientId::new((outlook == 0).into()));
            wfa.edges.push(self.row(edges)?);
        }
        self.reduce(&wfa)
    }

    /// The states that `rows` lead to from `starts`.
    fn closure(&self, starts: impl IntoIterator<Item = usize>, rows: &[Node]) -> IndexSet<usize> {
        let mut states: IndexSet<usize> = starts.into_iter().collect();
        let mut done = 0;
        while let Some(&state) = states.get_index(done) {
            states.extend(self.store.leaves(rows[state]));
            done += 1;
        }
        states
    }

    /// The right-to-left DFA over the states `after` the mark.
    fn outlooks(
        &mut self,
        steps: &Steps,
        after: &IndexSet<usize>,
        rows: &[Node],
    ) -> Result<Outlooks> {
        // The letters, grouped by how they move all those states. A move is a list, shared by its
        // prefixes: the number of the prefix, and the last target.
        let mut lists = IndexSet::from_iter([(0, usize::MAX)]);
        let mut grouped = Node::leaf(0);
        for &state in after {
            let mut memo = Map::default();
            grouped = self.store.apply(grouped, rows[state], &mut memo, &mut |list, target| {
                Ok(lists.insert_full((list, target)).0)
            })?;
            self.charge(0, memo.len())?;
        }
        let mut moves = Vec::new();
        for (list, letters) in self.split(grouped)? {
            let links =
                std::iter::successors(Some(lists[list]), |&(prefix, _)| Some(lists[prefix]))
                    .take(after.len());
            let mut targets: Vec<usize> =
                links.filter_map(|(_, target)| after.get_index_of(&target)).collect();
            targets.reverse();
            moves.push((targets, letters));
        }

        let mut outlooks = IndexSet::from_iter([after
            .iter()
            .map(|&state| steps.outputs[state])
            .collect::<Vec<_>>()]);
        let mut successors = Vec::new();
        let mut next = 0;
        while next < outlooks.len() {
            self.charge(outlooks.len(), moves.len() * after.len().div_ceil(8))?;
            for (targets, letters) in &moves {
                let earlier = outlooks
                    .insert_full(targets.iter().map(|&target| outlooks[next][target]).collect())
                    .0;
                successors.resize_with(outlooks.len(), IndexMap::default);
                let known = successors[earlier].entry(next).or_insert(Node::FALSE);
                *known = self.add_diagrams(*known, *letters)?;
            }
            next += 1;
        }
        Ok(Outlooks { outlooks, successors })
    }
}

struct Outlooks {
    /// For a suffix of the word, the output that it leads to from each state. The first is the
    /// outlook of the empty suffix.
    outlooks: IndexSet<Vec<CoefficientId>>,
    /// For each outlook, those that can follow it to the right, with the letters between.
    successors: Vec<IndexMap<usize, Node>>,
}
