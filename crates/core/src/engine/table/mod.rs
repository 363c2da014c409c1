//! Expressions and tables: a graph of nodes, each evaluated on many tuples at once.
//!
//! The [`Compiler`] makes a node of each expression. Quantifiers and aggregates that are weighted
//! formulas go to a *unit*, which is one plan with a root for each; the others list their tuples.
//! A unit's own conditions on expressions are nodes again, whose units are one level deeper.
//! A [`Page`] of whole words then holds what the nodes have computed on it.

mod aggregates;
mod cells;
mod compile;
mod ends;
mod explain;
mod fold;
mod groups;
mod guards;
mod guide;
mod keys;
mod levels;
mod listing;
mod node;
mod page;
mod scalar;
mod selection;
mod sentences;
mod share;
mod tuples;
mod unit;
mod vector;

pub(crate) use compile::{Compiler, Graph};
pub(crate) use groups::Groups;
pub(crate) use node::NodeId;
pub(crate) use page::{Page, Pages};
pub(crate) use selection::Selected;
pub use vector::Vector;
