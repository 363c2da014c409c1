//! From expressions to nodes.

use std::sync::Arc;

use super::NodeId;
use super::guide::Guide;
use super::levels::Listing;
use super::node::{Aspect, Node, RootId};
use super::selection::Reductions;
use super::unit::{Outcome, Parts, Unit};
use crate::automata::logic::{Body, Computation, Guard, Scope, Var, Vars};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::time::Zone;
use crate::base::util::{IndexMap, IndexSet, Map, deep};
use crate::data::semiring::ValueKind;
use crate::engine::expr::{Expr, Weighing};
use crate::engine::kernel::Legends;
use crate::engine::plan::{Planner, Root, Want};
use crate::engine::tuning::Tuning;
use crate::lang::formula::ast::{Boolean, Weighted};
use crate::lang::formula::expression::{Expression, ExpressionForm, Function, Operator, Sort};
use crate::lang::formula::{Formula, Part};
use crate::lang::query::Query;

/// The nodes of one query, ready to be evaluated.
pub(crate) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) units: Vec<Planned>,
    pub(super) listings: Vec<Listing>,
    pub(super) guides: Vec<Guide>,
    pub(super) query: Query,
    pub(crate) legends: Arc<Legends>,
    pub(super) limits: Limits,
    pub(super) zone: Zone,
    pub(super) tuning: Tuning,
}

pub(super) struct Planned {
    pub unit: Box<dyn Unit>,
    pub level: usize,
    /// By [`RootId::index`]: its index in the plan, unless no node needs it.
    pub roots: Vec<Option<(usize, Outcome)>>,
    /// The indices of the roots that have no variable, which are computed together.
    pub closed: Vec<usize>,
    pub computations: Vec<NodeId>,
}

/// A unit whose roots are still being added.
pub(super) struct Draft<'f> {
    pub planner: Planner,
    pub weighing: Weighing<'f>,
    pub roots: IndexMap<(Want, Outcome), Root>,
    computations: Vec<NodeId>,
}

/// Makes the nodes of one formula. Its methods are shared out by what they compile: expressions
/// here, then `guards`, `aggregates`, the `levels` of a listing, and a `selection`.
pub(crate) struct Compiler<'f> {
    pub(super) formula: &'f Formula,
    pub(super) limits: &'f Limits,
    pub(super) zone: &'f Zone,
    pub(super) tuning: Tuning,
    pub(super) nodes: IndexSet<Node>,
    pub(super) units: IndexMap<(ValueKind, usize), Draft<'f>>,
    /// That of the units which new roots go to. A unit waits only for deeper ones.
    pub(super) level: usize,
    pub(super) listings: IndexMap<(usize, Guard, usize, usize), Listing>,
    pub(super) guides: Vec<Guide>,
    pub(super) guards: Map<(usize, Guard), NodeId>,
    pub(super) reductions: Option<Reductions<'f>>,
}

impl<'f> Compiler<'f> {
    pub fn new(
        formula: &'f Formula,
        limits: &'f Limits,
        zone: &'f Zone,
        tuning: Tuning,
    ) -> Compiler<'f> {
        let (nodes, units, listings, guides, guards) = Default::default();
        Compiler {
            formula,
            limits,
            zone,
            tuning,
            nodes,
            units,
            level: 0,
            listings,
            guides,
            guards,
            reductions: None,
        }
    }

    pub(super) fn node(&mut self, node: Node) -> NodeId {
        NodeId::new(self.nodes.insert_full(node).0)
    }

    pub(super) fn number(&mut self, number: impl Into<Number>) -> NodeId {
        self.node(Node::Number(number.into()))
    }

    /// The value of a node as a number, and missing if it is none.
    pub(super) fn numeric(&mut self, node: NodeId) -> NodeId {
        if matches!(
            self.nodes[node.index()],
            Node::Number(_) | Node::Position(_) | Node::Arithmetic(..)
        ) {
            return node;
        }
        let naught = self.number(0);
        self.node(Node::Arithmetic(node, Operator::Add, naught))
    }

    /// The index of the unit for `kind` at the current level.
    pub(super) fn unit(&mut self, kind: &ValueKind) -> usize {
        let entry = self.units.entry((kind.clone(), self.level));
        let index = entry.index();
        entry.or_insert_with(|| Draft {
            planner: Planner::of(
                self.formula,
                kind.is_commutative(self.limits),
                Some(kind),
                self.zone,
                self.limits,
                self.tuning,
            ),
            weighing: Weighing::new(self.formula),
            roots: IndexMap::default(),
            computations: Vec::new(),
        });
        index
    }

    pub(super) fn lower(
        &mut self,
        unit: usize,
        weighted: &Weighted,
        scope: &Scope,
    ) -> Result<Expr> {
        let Draft { planner, weighing, .. } = &mut self.units[unit];
        weighing.expr(&mut planner.exprs, weighted, &mut scope.clone())
    }

    pub(super) fn lower_guard(
        &mut self,
        unit: usize,
        condition: &Boolean,
        scope: &Scope,
    ) -> Result<Guard> {
        let Draft { planner, weighing, .. } = &mut self.units[unit];
        weighing.guards.guard(&mut planner.exprs.logic, condition, &mut scope.clone())
    }

    /// The node of a root about `vars`. `want` is given the variable of its column if it has one, as
    /// it does if that is its only variable, or is `here`.
    pub(super) fn root(
        &mut self,
        unit: usize,
        vars: &Vars,
        here: Option<Var>,
        outcome: Outcome,
        want: impl FnOnce(&mut Planner, Option<Var>) -> Result<Want>,
    ) -> Result<NodeId> {
        let here =
            if let [only] = vars[..] { Some(only) } else { here.filter(|it| vars.contains(it)) };
        let (draft, own) = (&mut self.units[unit], here.map(|here| vars.rank(here)));
        let key = (want(&mut draft.planner, own)?, outcome);
        let index = match draft.roots.get_index_of(&key) {
            Some(known) => known,
            None => {
                let root = draft.planner.want(&key.0)?;
                draft.roots.insert_full(key, root).0
            }
        };
        let root = RootId { unit, index };
        let inner = match (&vars[..], own) {
            ([], _) => return Ok(self.node(Node::Closed(root))),
            (&[only], _) => {
                let stored = self.node(Node::Stored(root));
                return Ok(self.node(Node::At(stored, only.into())));
            }
            (_, Some(own)) => self.node(Node::Pinned(root, own)),
            (_, None) => self.node(Node::Called(root)),
        };
        Ok(self.node(Node::With(inner, vars.clone())))
    }

    pub(super) fn weight(
        &mut self,
        unit: usize,
        expr: &Expr,
        here: Option<Var>,
        outcome: Outcome,
    ) -> Result<NodeId> {
        let own = expr.with_vars(Vars::first(expr.vars.len()));
        self.root(unit, &expr.vars, here, outcome, |_, here| {
            Ok(here.map_or(Want::Value(own.clone()), |here| Want::Column(own, here)))
        })
    }

    /// Fails if `kind` cannot hold a weight that `weighted` has.
    pub(super) fn check_weights(&self, kind: &ValueKind, weighted: &Weighted) -> Result<()> {
        self.formula.weights_under(vec![Part::Weighted(weighted)]).iter().try_for_each(
            |(weight, span)| {
                kind.holds(weight, self.limits)
                    .map_err(|error| error.at(&self.formula.source, *span))
            },
        )
    }

    pub(super) fn condition(&mut self, condition: &Boolean, scope: &Scope) -> Result<NodeId> {
        let unit = self.unit(&ValueKind::Rat);
        let guard = self.lower_guard(unit, condition, scope)?;
        self.guard(unit, &guard)
    }

    /// A column or a key, in which a field alone keeps its spelling.
    pub fn shown(&mut self, expression: &Expression, scope: &Scope) -> Result<NodeId> {
        match expression.lone_field() {
            Some((position, name)) => {
                Ok(self.node(Node::Field(scope.term(position), name.clone(), Aspect::Shown)))
            }
            None => self.expression(expression, scope),
        }
    }

    pub(super) fn expression(&mut self, expression: &Expression, scope: &Scope) -> Result<NodeId> {
        self.limits.check(Limit::Nodes, 16 * self.nodes.len(), "the graph of the expressions")?;
        deep(|| self.form(expression, scope))
            .map_err(|error| error.at(&self.formula.source, expression.span))
    }

    fn form(&mut self, expression: &Expression, scope: &Scope) -> Result<NodeId> {
        let node = match &expression.form {
            ExpressionForm::Number(number) => Node::Number(number.clone()),
            ExpressionForm::Text(text) => Node::Text(text.clone()),
            ExpressionForm::Date(date) => Node::Number(date.seconds(self.zone)),
            ExpressionForm::Position(position) => Node::Position(scope.term(position)),
            ExpressionForm::Field(position, name) => {
                Node::Field(scope.term(position), name.clone(), Aspect::Value)
            }
            ExpressionForm::Letters(from, to) => {
                Node::Factor(scope.term(from), scope.term(to.as_ref().unwrap_or(from)))
            }
            ExpressionForm::Condition(condition) => return self.condition(condition, scope),
            ExpressionForm::Indicator(condition) => {
                let truth = self.condition(condition, scope)?;
                return Ok(self.numeric(truth));
            }
            ExpressionForm::If(condition, cases) => Node::Choose([
                self.condition(condition, scope)?,
                self.expression(&cases[0], scope)?,
                self.expression(&cases[1], scope)?,
            ]),
            ExpressionForm::Negate(inner) => {
                Node::Arithmetic(self.number(0), Operator::Subtract, self.expression(inner, scope)?)
            }
            ExpressionForm::Chain(first, rest) => {
                let first = self.expression(first, scope)?;
                return rest.iter().try_fold(first, |left, (operator, right)| {
                    // An exact quotient by a constant keeps one denominator for all rows.
                    let node = match &right.form {
                        ExpressionForm::Number(divisor)
                            if *operator == Operator::Divide
                                && expression.sort != Sort::Float
                                && let Some(inverse) = Number::ONE.checked_div(divisor) =>
                        {
                            Node::Arithmetic(left, Operator::Multiply, self.number(inverse))
                        }
                        _ => Node::Arithmetic(left, *operator, self.expression(right, scope)?),
                    };
                    Ok(self.node(node))
                });
            }
            ExpressionForm::Apply(function, arguments) => {
                use Function::*;
                let (mut first, naught) = (self.expression(&arguments[0], scope)?, self.number(0));
                if matches!(function, Year | Month | Day | Hour | Minute | Weekday | Date) {
                    first = self.node(Node::Apply(Floor, first, naught));
                }
                Node::Apply(
                    *function,
                    first,
                    arguments.get(1).map_or(Ok(naught), |it| self.expression(it, scope))?,
                )
            }
            ExpressionForm::Count(..) | ExpressionForm::Aggregate(..) => {
                return self.aggregate(expression, scope);
            }
            ExpressionForm::Value(kind, weighted) => {
                self.check_weights(kind, weighted)?;
                let unit = self.unit(kind);
                let expr = self.lower(unit, weighted, scope)?;
                return self.weight(unit, &expr, None, Outcome::Finite);
            }
            ExpressionForm::Reduce(reducer, argument) => return self.reduced(reducer, argument),
            ExpressionForm::Key(index, _) => return Ok(self.key(*index, false)),
        };
        Ok(self.node(node))
    }

    /// What a unit at `level` asks for, with `scope` in place of its own.
    pub(super) fn computation(
        &mut self,
        level: usize,
        body: &Body,
        scope: &Scope,
    ) -> Result<NodeId> {
        let outer = std::mem::replace(&mut self.level, level + 1);
        let node = match body {
            Body::Truth(predicate) => self.predicate(predicate, scope)?,
            Body::Text(text) => self.expression(text, scope)?,
            Body::Number(number) => {
                let node = self.expression(number, scope)?;
                self.numeric(node)
            }
            Body::Keys(keys) => {
                let mut parts = Vec::new();
                for key in keys {
                    parts.extend([self.expression(key, scope)?, self.shown(key, scope)?]);
                }
                parts.dedup();
                self.node(Node::Classes(parts))
            }
        };
        self.level = outer;
        Ok(node)
    }

    /// The nodes for the computations of a plan that is no unit of this graph.
    pub fn computations(&mut self, computations: &[Computation]) -> Result<Vec<NodeId>> {
        computations.iter().map(|it| self.computation(0, &it.body, &it.scope)).collect()
    }

    /// The graph in which `outputs` and the listing with the index `listing` can be evaluated.
    pub fn finish(mut self, outputs: &[NodeId], listing: Option<usize>) -> Result<Graph> {
        let lacks =
            |draft: &Draft| draft.computations.len() < draft.planner.exprs.logic.computations.len();
        while let Some(unit) = self.units.values().position(lacks) {
            let ((_, level), draft) = self.units.get_index(unit).expect("it was found");
            let Computation { body, scope } =
                draft.planner.exprs.logic.computations[draft.computations.len()].clone();
            let node = self.computation(*level, &body, &scope)?;
            self.units[unit].computations.push(node);
        }
        let mut graph = Graph {
            nodes: self.nodes.into_iter().collect(),
            units: Vec::new(),
            listings: self.listings.into_values().collect(),
            guides: self.guides,
            query: self.formula.clone().into(),
            legends: Legends::new(&self.formula.alphabet).into(),
            limits: self.limits.clone(),
            zone: self.zone.clone(),
            tuning: self.tuning,
        };
        let starts = outputs
            .iter()
            .copied()
            .chain(listing.into_iter().flat_map(|it| graph.listings[it].nodes()));
        let needed = graph.under(starts.collect(), |unit| &self.units[unit].computations);
        let needed: IndexSet<RootId> =
            needed.iter().filter_map(|it| graph.nodes[it.index()].root()).collect();
        for (unit, ((kind, level), draft)) in self.units.into_iter().enumerate() {
            let (mut roots, mut kept, mut closed) = (Vec::new(), Vec::new(), Vec::new());
            for (index, ((_, outcome), root)) in draft.roots.into_iter().enumerate() {
                let is_needed = needed.contains(&RootId { unit, index });
                roots.push(is_needed.then_some((kept.len(), outcome)));
                closed.extend((is_needed && root.call.args.is_empty()).then_some(index));
                kept.extend(is_needed.then_some(root));
            }
            let (schedule, legends) = (draft.planner.finish(kept), graph.legends.clone());
            let parts = Parts {
                schedule,
                query: &graph.query,
                legends,
                kind: &kind,
                limits: self.limits,
                tuning: self.tuning,
            };
            graph.units.push(Planned {
                unit: kind.visit(self.limits, parts),
                level,
                roots,
                closed,
                computations: draft.computations,
            });
        }
        Ok(graph)
    }
}

impl Graph {
    /// `starts` and the nodes that they need, each once, parents first. A root needs the
    /// `computations` of its unit.
    pub(super) fn under<'a>(
        &self,
        mut starts: Vec<NodeId>,
        computations: impl Fn(usize) -> &'a [NodeId],
    ) -> IndexSet<NodeId> {
        let mut seen = IndexSet::default();
        starts.reverse();
        while let Some(id) = starts.pop() {
            if !seen.insert(id) {
                continue;
            }
            let node = &self.nodes[id.index()];
            starts.extend(node.inputs().into_iter().rev());
            match node {
                Node::Folded { listing, .. } => starts.extend(self.listings[*listing].nodes()),
                Node::Accepts(guide) => starts.extend(&self.guides[*guide].tests),
                _ => starts.extend(node.root().map_or(&[][..], |root| computations(root.unit))),
            }
        }
        seen
    }

    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.units.iter().flat_map(|it| it.unit.take_warnings()).collect()
    }
}
