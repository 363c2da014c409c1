//! From a table to nodes: which tuples are listed, and what is computed or folded on them.
//!
//! Groups whose keys each have one variable list only those variables, and take the rest as sums in
//! a semiring. With several such variables, all but the last stand for their class of equal keys, so
//! a word costs one column for each combination of classes that it has.

use super::aggregates::Summand;
use super::compile::Compiler;
use super::fold::Fold;
use super::levels::{Level, Listing};
use super::node::Node;
use super::unit::Outcome;
use super::{Graph, NodeId};
use crate::automata::logic::{Body, Guard, Scope, Var};
use crate::base::error::Result;
use crate::base::util::Name;
use crate::data::semiring::{Value, ValueKind};
use crate::engine::expr::Expr;
use crate::engine::tuning::Path;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Comparison, Operand, Relation, Weighted};
use crate::lang::formula::expression::{Expression, ExpressionForm, Reducer, Selection};

/// A table, as nodes of a graph.
pub(crate) struct Selected {
    pub listing: usize,
    pub is_disjoint: bool,
    /// What is shown: on each tuple, or on each group with its keys and then its folds as inputs.
    pub columns: Vec<NodeId>,
    pub(super) keys: Vec<NodeId>,
    pub(super) folds: Vec<(Fold, NodeId)>,
    /// For a weighted sum, its `zero`: a group that has this value has no row.
    pub(super) zero: Option<Value>,
}

/// The folds that the columns of a table have asked for so far.
pub(super) struct Reductions<'f> {
    selection: &'f Selection,
    folds: Vec<(Fold, Summand)>,
}

/// A field alone is sorted by its value and shown as it is spelled, so it is two keys.
fn inputs_of(key: &Expression) -> usize {
    1 + usize::from(key.lone_field().is_some())
}

impl Selected {
    /// For each column, the nodes that it is computed from.
    pub fn sources(&self, graph: &Graph) -> Vec<Vec<NodeId>> {
        let inputs: Vec<NodeId> =
            self.keys.iter().chain(self.folds.iter().map(|(_, node)| node)).copied().collect();
        let source = |node: NodeId| {
            if let Node::Input(input) = graph.nodes[node.index()] { inputs[input] } else { node }
        };
        self.columns
            .iter()
            .map(|&column| graph.under(vec![column], |_| &[]).into_iter().map(source).collect())
            .collect()
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.columns
            .iter()
            .chain(&self.keys)
            .chain(self.folds.iter().map(|(_, node)| node))
            .copied()
            .collect()
    }
}

impl<'f> Compiler<'f> {
    fn key_inputs(&self, count: usize) -> usize {
        let keys =
            &self.reductions.as_ref().expect("the parser keeps keys in tables").selection.keys;
        keys.iter().take(count).map(|key| inputs_of(&key.expression)).sum()
    }

    pub(super) fn key(&mut self, index: usize, is_shown: bool) -> NodeId {
        self.node(Node::Input(if is_shown {
            self.key_inputs(index + 1) - 1
        } else {
            self.key_inputs(index)
        }))
    }

    pub(super) fn reduced(&mut self, reducer: &Reducer, argument: &Expression) -> Result<NodeId> {
        let (first, mut parts) = (self.key_inputs(usize::MAX), Vec::new());
        for fold in reducer.folds(argument) {
            let folds =
                &mut self.reductions.as_mut().expect("the parser keeps reducers in tables").folds;
            let index = folds.iter().position(|known| *known == fold).unwrap_or_else(|| {
                folds.push(fold);
                folds.len() - 1
            });
            parts.push(self.node(Node::Input(first + index)));
        }
        Ok(self.quotient(&parts))
    }

    /// `kind` is that of the table's weight, if it has one.
    pub fn selection(&mut self, selection: &'f Selection, kind: &ValueKind) -> Result<Selected> {
        let (Selection { binding, weight, .. }, free) = (selection, &self.formula.free);
        let scope = Scope::of(&[&free[..], &binding.variables].concat());
        let unit = self.unit(kind);
        let filter = binding
            .filter
            .as_deref()
            .map_or(Ok(Guard::constant(true)), |it| self.lower_guard(unit, it, &scope))?;
        // The guards of a weight narrow the tuples as the filter does.
        let (mut guards, mut factors) = (vec![filter], Vec::new());
        if let Some(weight) = weight {
            self.check_weights(kind, weight)?;
            let expr = self.lower(unit, weight, &scope)?;
            let exprs = &mut self.units[unit].planner.exprs;
            factors = exprs.factors(&expr)?;
            factors
                .retain(|factor| exprs.as_test(factor).map(|guard| guards.push(guard)).is_none());
        }
        let guard = self.logic(unit).and(guards)?;
        let listing = self.listing(unit, &guard, free.len(), binding.variables.len())?;
        let mut selected = Selected {
            listing,
            is_disjoint: selection.is_disjoint,
            columns: Vec::new(),
            keys: Vec::new(),
            folds: Vec::new(),
            zero: weight.as_ref().map(|_| kind.zero()),
        };
        if !selection.is_grouped {
            for var in (free.len()..scope.arity()).map(Var::new) {
                selected.columns.push(self.node(Node::Position(var.into())));
            }
            for column in &selection.columns {
                selected.columns.push(self.shown(&column.expression, &scope)?);
            }
            return Ok(selected);
        }

        self.reductions = Some(Reductions { selection, folds: Vec::new() });
        selected.columns = (0..selection.keys.len()).map(|index| self.key(index, true)).collect();
        for column in &selection.columns {
            let node = match column.expression.form {
                ExpressionForm::Key(index, _) => self.key(index, true),
                _ => self.shown(&column.expression, &Scope::of(free))?,
            };
            selected.columns.push(node);
        }
        let folds = self.reductions.as_ref().map_or(Vec::new(), |it| it.folds.clone());
        let sum = if matches!(kind, ValueKind::Int | ValueKind::Rat) {
            Fold::Sum
        } else {
            Fold::Semiring(kind.clone())
        };
        let weights = match weight {
            Some(weight) => {
                selected.columns.push(self.node(Node::Input(self.key_inputs(usize::MAX))));
                Some(vec![(sum.clone(), kind.clone(), weight.clone())])
            }
            None => folds
                .iter()
                .map(|(fold, summand)| {
                    // The positions of the variables that stay are in the word, as those that are summed are.
                    self.as_weight(fold, summand, &binding.variables)
                        .map(|(kind, weight)| (fold.clone(), kind, weight))
                })
                .collect(),
        };
        let is_few = selection.is_disjoint
            || self.listings[listing].levels.iter().skip(1).all(|level| level.is_narrow());
        if let Some(weights) = weights.filter(|_| !is_few)
            && self.without_listing(selection, &weights, &mut selected)?
        {
            return Ok(selected);
        }
        selected.keys = self.keys(selection, &scope)?;
        for (fold, summand) in folds {
            selected.folds.push((fold, self.summand(&summand, &scope)?));
        }
        if weight.is_some() {
            let rest = self.units[unit].planner.exprs.multiply(factors)?;
            let node = if rest == Expr::one() && sum == Fold::Sum {
                self.number(1)
            } else {
                self.weight(unit, &rest, None, Outcome::Value)?
            };
            selected.folds.push((sum, node));
        }
        Ok(selected)
    }

    fn keys(&mut self, selection: &Selection, scope: &Scope) -> Result<Vec<NodeId>> {
        let mut nodes = Vec::new();
        for key in selection.keys.iter().map(|key| &key.expression) {
            nodes
                .extend(&[self.expression(key, scope)?, self.shown(key, scope)?][..inputs_of(key)]);
        }
        Ok(nodes)
    }

    /// Makes `selected` list only the variables of its keys, and fold the sums of `weights` over the
    /// others. It gives `false` if a key has several, or if that would be no faster.
    fn without_listing(
        &mut self,
        selection: &Selection,
        weights: &[(Fold, ValueKind, Weighted)],
        selected: &mut Selected,
    ) -> Result<bool> {
        let (variables, free) = (&selection.binding.variables, &self.formula.free);
        let mut keyed: Vec<(Name, Vec<Expression>)> =
            variables.iter().map(|name| (name.clone(), Vec::new())).collect();
        for key in selection.keys.iter().map(|key| &key.expression) {
            match &Part::Expression(key).variables()[..] {
                [] => {}
                [only] if let Some(own) = keyed.iter_mut().rfind(|it| it.0 == *only) => {
                    own.1.push(key.clone())
                }
                _ => return Ok(false),
            }
        }
        if (1..variables.len()).any(|index| variables[..index].contains(&variables[index])) {
            return Ok(false);
        }
        keyed.retain(|(_, keys)| !keys.is_empty());
        let names: Vec<Name> = keyed.iter().map(|it| it.0.clone()).collect();
        let listed = Scope::of(&[&free[..], &names].concat());
        // Entering a name again hides the position that stands for its class.
        let bound: Vec<Name> =
            variables.iter().filter(|&name| Some(name) != names.last()).cloned().collect();
        let mut scope = listed.clone();
        let block = scope.enter(&bound);
        let (pinned, here) = (
            &keyed[..keyed.len().saturating_sub(1)],
            names.last().map(|_| Var::new(listed.arity() - 1)),
        );
        let in_classes = |it: &mut Self, unit: usize| {
            let (logic, mut parts) = (it.logic(unit), Vec::new());
            for (name, keys) in pinned {
                let [own, first] = [&scope, &listed].map(|it| {
                    logic.derived(Body::Keys(keys.clone()), it, it.named(name)).map(Operand::Amount)
                });
                parts.push(logic.compare(&Comparison {
                    first: own?,
                    links: vec![(Relation::Equal, first?)],
                })?);
            }
            logic.and(parts)
        };
        let (filter, mut folds) = (selection.binding.filter.as_deref(), Vec::new());
        for (fold, kind, weight) in weights {
            let unit = self.unit(kind);
            let more = in_classes(self, unit)?;
            let sum = self.summed(unit, &bound, filter, more, weight, &scope)?;
            let outcome = if selection.weight.is_some() { Outcome::Value } else { Outcome::Finite };
            folds.push((fold.clone(), self.weight(unit, &sum, here, outcome)?));
        }
        if folds.iter().any(|&(_, node)| self.degree(node) > 1)
            && self.listings[selected.listing].is_narrowed()
        {
            return Ok(false);
        }
        let unit = self.unit(&ValueKind::Rat);
        let guard =
            filter.map_or(Ok(Guard::constant(true)), |it| self.lower_guard(unit, it, &scope))?;
        let mut listing = Listing::default();
        for (index, (name, keys)) in keyed.iter().enumerate() {
            let own = scope.named(name).anchor.var().expect("it is a variable");
            let others: Vec<Var> =
                block.iter().copied().chain(here).filter(|&it| it != own).collect();
            let some = self.logic(unit).exists(&others, &guard)?;
            let unary: Vec<Guard> = self
                .logic(unit)
                .all_conjuncts(&some)
                .into_iter()
                .filter(|it| *it.vars == [own])
                .collect();
            let unary = self.logic(unit).and(unary)?;
            let mut level = Level { unary: Some(self.unary(unit, &unary)?), ..Default::default() };
            if index < pinned.len() {
                level.classes = Some(self.computation(
                    0,
                    &Body::Keys(keys.clone()),
                    &Scope::of(std::slice::from_ref(name)),
                )?);
            }
            listing.levels.push(level);
        }
        // A key that has no tuple has no row. A weighted sum shows that by being zero.
        if selection.weight.is_none() && !selection.keys.is_empty() {
            let more = in_classes(self, unit)?;
            let all = self.logic(unit).and([guard, more])?;
            let some = self.logic(unit).exists(&block, &all)?;
            let node = self.planned(unit, &some, here)?;
            listing
                .levels
                .last_mut()
                .map_or(&mut listing.outer, |level| &mut level.filters)
                .push(node);
        }
        self.tuning.note(if pinned.is_empty() { Path::SummedGroups } else { Path::PinnedGroups });
        // No other listing has this key, since none has a unit past the last.
        let key = (usize::MAX, Guard::constant(true), 0, 0);
        (selected.listing, selected.keys, selected.folds) =
            (self.listings.insert_full(key, listing).0, self.keys(selection, &listed)?, folds);
        Ok(true)
    }
}
