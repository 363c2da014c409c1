//! What is computed for each tuple. The variables of a node index the positions of the tuple.

use super::fold::Fold;
use crate::automata::logic::{Anchored, Var, Vars};
use crate::base::number::Number;
use crate::base::util::{Name, id};
use crate::data::alphabet::Letters;
use crate::lang::formula::ast::Relation;
use crate::lang::formula::expression::{Function, Operator, TextPattern};

id! {
/// A [`Node`] of a [`Graph`](super::Graph).
NodeId
}

/// A root of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RootId {
    pub unit: usize,
    pub index: usize,
}

/// What is read of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Aspect {
    /// Its value in the type of its column.
    Value,
    /// Its value, but the spelling of a padded id and of a text among numbers.
    Shown,
    /// What tells it from the other cells of its column.
    Key,
    Spelling,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Number(Number),
    Text(Name),
    Truth(bool),
    /// A key or a reducer of a group.
    Input(usize),

    Position(Anchored),
    Field(Anchored, Name, Aspect),
    /// Whether the field holds times.
    IsTime(Name),
    /// Whether two cells are both there, and are equal or differ as the flag says.
    SameCells([(Anchored, Name); 2], bool),
    Letter(Letters, Anchored),
    /// The letters from one position to another.
    Factor(Anchored, Anchored),

    Not(NodeId),
    And(Vec<NodeId>),
    Choose([NodeId; 3]),
    Arithmetic(NodeId, Operator, NodeId),
    Compare(NodeId, Relation, NodeId),
    Apply(Function, NodeId, NodeId),
    Matches(NodeId, TextPattern),
    Missing(NodeId),

    /// A node with no variable, computed once for each word.
    OfWord(NodeId),
    /// A node with the variable 0 only, computed once for each position and read at this one.
    At(NodeId, Anchored),
    /// A node whose variables stand for these.
    With(NodeId, Vars),
    /// Two nodes that are equal: the one that is faster on short words, and on long ones.
    Either([NodeId; 2]),
    /// At the variable 0: a number that is equal where all these nodes are.
    Classes(Vec<NodeId>),

    /// A root with no variable.
    Closed(RootId),
    /// A root that gives a whole column, at the variable 0.
    Stored(RootId),
    /// A root that gives a whole column over this variable, for each placing of the others.
    Pinned(RootId, Var),
    /// A root that is run for each tuple.
    Called(RootId),
    /// Whether the DFA of the guide with this index accepts the tuple.
    Accepts(usize),
    /// A fold over the tuples that the listing with this index adds to each.
    Folded {
        listing: usize,
        fold: Fold,
        body: NodeId,
        /// The body about the variable 0, if it has only the listing's one variable.
        alone: Option<NodeId>,
    },
}

impl Node {
    /// The nodes directly under this one, but for those of a listing or a guide.
    pub fn inputs(&self) -> Vec<NodeId> {
        use Node::*;
        match self {
            Number(_) | Text(_) | Truth(_) | Input(_) | Position(_) | Field(..) | IsTime(_)
            | SameCells(..) | Letter(..) | Factor(..) => Vec::new(),
            Closed(_) | Stored(_) | Pinned(..) | Called(_) | Accepts(_) => Vec::new(),
            Not(it) | Matches(it, _) | Missing(it) | OfWord(it) | At(it, _) | With(it, _) => {
                vec![*it]
            }
            Arithmetic(a, _, b) | Compare(a, _, b) | Apply(_, a, b) | Either([a, b]) => {
                vec![*a, *b]
            }
            And(parts) | Classes(parts) => parts.clone(),
            Choose(parts) => parts.to_vec(),
            Folded { body, alone, .. } => [*body].into_iter().chain(*alone).collect(),
        }
    }

    pub fn root(&self) -> Option<RootId> {
        match *self {
            Node::Closed(root)
            | Node::Stored(root)
            | Node::Pinned(root, _)
            | Node::Called(root) => Some(root),
            _ => None,
        }
    }

    /// Whether it reads nothing of a word itself.
    pub fn is_pure(&self) -> bool {
        use Node::*;
        matches!(
            self,
            Number(_)
                | Text(_)
                | Truth(_)
                | Input(_)
                | Not(_)
                | And(_)
                | Choose(_)
                | Arithmetic(..)
                | Compare(..)
                | Apply(..)
                | Matches(..)
                | Missing(_)
        )
    }
}
