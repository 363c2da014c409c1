//! One-way weighted automata with symbolic transitions: what the planner compiles formulas to.
//!
//! An automaton reads letters, Boolean columns and a track for each free variable. Each pair of
//! states has one diagram, from those bits to a [`Coefficient`]. As with DFAs, the value need only
//! be right on words with exactly one mark on each track.

mod coefficient;
mod compact;
mod operations;
mod product;
mod reduce;

pub(crate) use coefficient::{Coefficient, CoefficientId, Coefficients, times};
pub(crate) use compact::Automaton;
pub(crate) use product::Steps;

use crate::automata::mtbdd::{Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Map;

/// An automaton whose diagrams and coefficients are in an [`Algebra`] or an [`Automaton`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Wfa {
    pub initial: Vec<CoefficientId>,
    pub finals: Vec<CoefficientId>,
    /// For each source, its distinct targets in order, each with a diagram that is not all zero.
    pub edges: Vec<Vec<(usize, Node)>>,
}

impl Wfa {
    pub fn states(&self) -> usize {
        self.edges.len()
    }
}

/// The memory in which automata are built and combined, within a budget.
pub(crate) struct Algebra {
    pub store: Store,
    pub coefficients: Coefficients,
    sums: Map<(Node, Node), Node>,
    products: Map<(Node, Node), Node>,
    limits: Limits,
    /// About the number of elementary steps so far.
    work: usize,
}

impl Algebra {
    pub fn new(commutative: bool, limits: &Limits) -> Algebra {
        Algebra {
            store: Store::new(limits),
            coefficients: Coefficients::new(commutative),
            sums: Map::default(),
            products: Map::default(),
            limits: limits.clone(),
            work: 0,
        }
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// Accounts for `work` steps on an automaton that has `states` states so far.
    pub fn charge(&mut self, states: usize, work: usize) -> Result<()> {
        self.work += work;
        self.limits.check(Limit::States, states, "the weighted automaton of this formula")?;
        self.limits.check(Limit::Nodes, self.work, "the table of transitions for this formula")
    }

    fn add_diagrams(&mut self, a: Node, b: Node) -> Result<Node> {
        if a == Node::FALSE || b == Node::FALSE {
            return Ok(if a == Node::FALSE { b } else { a });
        }
        let coefficients = &mut self.coefficients;
        let mut add =
            |a, b| Ok(coefficients.add([CoefficientId::new(a), CoefficientId::new(b)]).index());
        self.store.apply(a, b, &mut self.sums, &mut add)
    }

    fn multiply_diagrams(&mut self, a: Node, b: Node) -> Result<Node> {
        let coefficients = &mut self.coefficients;
        let mut multiply = |a, b| {
            Ok(coefficients.multiply([CoefficientId::new(a), CoefficientId::new(b)]).index())
        };
        self.store.apply(a, b, &mut self.products, &mut multiply)
    }

    /// The edges of one source, sorted, with those to the same target added up.
    fn row(&mut self, mut edges: Vec<(usize, Node)>) -> Result<Vec<(usize, Node)>> {
        edges.retain(|&(_, diagram)| diagram != Node::FALSE);
        edges.sort_unstable();
        let mut row: Vec<(usize, Node)> = Vec::with_capacity(edges.len());
        for (target, diagram) in edges {
            match row.last_mut() {
                Some((last, sum)) if *last == target => *sum = self.add_diagrams(*sum, diagram)?,
                _ => row.push((target, diagram)),
            }
        }
        Ok(row)
    }
}
