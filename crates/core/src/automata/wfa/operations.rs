//! The automata of guards and constants, and of `+`, `*` and `sum`: union, synchronous product
//! and projection.

use super::{Algebra, CoefficientId, Steps, Wfa};
use crate::automata::logic::Var;
use crate::automata::mtbdd::{Level, Node};
use crate::base::error::Result;
use crate::base::util::{IndexSet, Map};

const ZERO: CoefficientId = CoefficientId::ZERO;
const ONE: CoefficientId = CoefficientId::ONE;

impl Algebra {
    /// The automaton whose value is `coefficient`, taken at the mark of `var` or else at the start.
    pub fn constant(&mut self, coefficient: CoefficientId, var: Option<Var>) -> Wfa {
        let (initial, diagram) = match var {
            _ if coefficient == ZERO => return Wfa::default(),
            Some(var) => {
                (ONE, self.store.branch(Level::track(var.index()), Node::TRUE, coefficient.leaf()))
            }
            None => (coefficient, Node::TRUE),
        };
        Wfa { initial: vec![initial], finals: vec![ONE], edges: vec![vec![(0, diagram)]] }
    }

    /// The automaton with one run on each word, whose weight is the output where it ends.
    pub fn deterministic(&mut self, steps: &Steps) -> Result<Wfa> {
        let mut wfa = Wfa {
            initial: vec![ZERO; steps.rows.len()],
            finals: steps.outputs.clone(),
            edges: Vec::new(),
        };
        wfa.initial[0] = ONE;
        for &row in &steps.rows {
            let edges = self.split(row)?;
            wfa.edges.push(self.row(edges)?);
        }
        self.trim(&wfa)
    }

    /// The leaves of a diagram, each with the diagram that is 1 where that leaf is.
    pub(super) fn split(&mut self, diagram: Node) -> Result<Vec<(usize, Node)>> {
        let mut cases = Vec::new();
        for leaf in self.store.leaves(diagram) {
            let mut memo = Map::default();
            cases.push((
                leaf,
                self.store.map(diagram, &mut memo, &mut |other| Ok(usize::from(other == leaf)))?,
            ));
            self.charge(0, memo.len())?;
        }
        Ok(cases)
    }

    pub fn add(&mut self, mut a: Wfa, b: &Wfa) -> Result<Wfa> {
        let shift = a.states();
        a.initial.extend(&b.initial);
        a.finals.extend(&b.finals);
        a.edges.extend(
            b.edges.iter().map(|row| {
                row.iter().map(|&(target, diagram)| (target + shift, diagram)).collect()
            }),
        );
        let sum = self.reduce(&a)?;
        self.charge(sum.states(), 0)?;
        Ok(sum)
    }

    /// The product of the values, provided that the weights of `a` commute with those of `b`.
    pub fn multiply(&mut self, a: &Wfa, b: &Wfa) -> Result<Wfa> {
        let starts = |wfa: &Wfa| {
            (0..wfa.states()).filter(|&state| wfa.initial[state] != ZERO).collect::<Vec<_>>()
        };
        let (a_starts, b_starts) = (starts(a), starts(b));
        self.charge(a_starts.len() * b_starts.len(), 0)?;
        let mut pairs: IndexSet<(usize, usize)> =
            a_starts.iter().flat_map(|&p| b_starts.iter().map(move |&q| (p, q))).collect();
        let mut product = Wfa::default();
        while let Some(&(p, q)) = pairs.get_index(product.states()) {
            self.charge(pairs.len(), a.edges[p].len() * b.edges[q].len())?;
            let mut edges = Vec::new();
            for &(a_target, a_diagram) in &a.edges[p] {
                for &(b_target, b_diagram) in &b.edges[q] {
                    let diagram = self.multiply_diagrams(a_diagram, b_diagram)?;
                    if diagram != Node::FALSE {
                        edges.push((pairs.insert_full((a_target, b_target)).0, diagram));
                    }
                }
            }
            product.initial.push(self.coefficients.multiply([a.initial[p], b.initial[q]]));
            product.finals.push(self.coefficients.multiply([a.finals[p], b.finals[q]]));
            product.edges.push(self.row(edges)?);
        }
        self.reduce(&product)
    }

    /// The same values where `var` has exactly one mark, and zero elsewhere.
    pub fn marked_once(&mut self, wfa: &Wfa, var: Var) -> Result<Wfa> {
        let level = Level::track(var.index());
        let (unmarked, marked) =
            (self.store.cube(&[(level, false)], 1, 0), self.store.cube(&[(level, true)], 1, 0));
        let edges = vec![vec![(0, unmarked), (1, marked)], vec![(1, unmarked)]];
        self.multiply(wfa, &Wfa { initial: vec![ONE, ZERO], finals: vec![ZERO, ONE], edges })
    }

    /// `sum var`.
    pub fn project(&mut self, wfa: &Wfa, var: Var) -> Result<Wfa> {
        let mut wfa = self.marked_once(wfa, var)?;
        let mut memos = [Map::default(), Map::default()];
        for (_, diagram) in wfa.edges.iter_mut().flatten() {
            let [unmarked, marked] = [false, true]
                .map(|mark| self.with_mark(*diagram, var, mark, &mut memos[usize::from(mark)]));
            *diagram = self.add_diagrams(unmarked, marked)?;
        }
        self.reduce(&wfa)
    }

    /// The diagram at positions where the track of `var` shows `mark`.
    pub(super) fn with_mark(
        &mut self,
        diagram: Node,
        var: Var,
        mark: bool,
        memo: &mut Map<Node, Node>,
    ) -> Node {
        self.store
            .restrict(diagram, memo, &|level| (level == Level::track(var.index())).then_some(mark))
    }

    /// The automaton with these edges, which may repeat a pair of states.
    pub fn assemble(&mut self, mut wfa: Wfa) -> Result<Wfa> {
        for edges in &mut wfa.edges {
            *edges = self.row(std::mem::take(edges))?;
        }
        self.reduce(&wfa)
    }

    /// The diagram that is `coefficient` where `condition` is 1, and zero elsewhere.
    pub fn weigh(&mut self, condition: Node, coefficient: CoefficientId) -> Result<Node> {
        self.multiply_diagrams(condition, coefficient.leaf())
    }
}
