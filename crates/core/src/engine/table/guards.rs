//! From guards and comparisons to nodes.

use super::NodeId;
use super::compile::Compiler;
use super::guide::Guide;
use super::node::{Aspect, Node};
use super::unit::Outcome;
use crate::automata::logic::{
    Anchored, Computation, Guard, Logic, Scope, Subformula, Var, Vars, derived_from,
};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::{Name, deep};
use crate::engine::plan::Want;
use crate::lang::formula::ast::{Amount, Operand, Reading, Relation};
use crate::lang::formula::expression::{Expression, Operator, Predicate, Sort};

impl Compiler<'_> {
    pub(super) fn logic(&mut self, unit: usize) -> &mut Logic {
        &mut self.units[unit].planner.exprs.logic
    }

    pub(super) fn guard(&mut self, unit: usize, guard: &Guard) -> Result<NodeId> {
        if guard.negated {
            let plain = self.guard(unit, &guard.not())?;
            return Ok(self.node(Node::Not(plain)));
        }
        if let Some(&known) = self.guards.get(&(unit, guard.clone())) {
            return Ok(known);
        }
        let node = deep(|| self.subformula(unit, guard))?;
        self.guards.insert((unit, guard.clone()), node);
        Ok(node)
    }

    fn subformula(&mut self, unit: usize, guard: &Guard) -> Result<NodeId> {
        let positions = |left: Anchored, relation, right: Anchored| {
            (Node::Position(left), relation, Node::Position(right))
        };
        let (left, relation, right) = match self.logic(unit).open(guard, 0) {
            Subformula::AtMost(term, anchor) => {
                positions(term, Relation::LessOrEqual, anchor.into())
            }
            Subformula::Equal(term, anchor) => positions(term, Relation::Equal, anchor.into()),
            Subformula::True => return Ok(self.node(Node::Truth(true))),
            Subformula::Letter(letters, term) => return Ok(self.node(Node::Letter(letters, term))),
            Subformula::And(parts) => {
                let parts =
                    parts.iter().map(|part| self.guard(unit, part)).collect::<Result<_>>()?;
                return Ok(self.node(Node::And(parts)));
            }
            Subformula::Iff(a, b) => {
                let same =
                    Node::Compare(self.guard(unit, &a)?, Relation::Equal, self.guard(unit, &b)?);
                return Ok(self.node(same));
            }
            Subformula::Congruence(it) => {
                let terms = it.terms.iter().map(|&(anchor, factor)| Reading {
                    factor: factor.into(),
                    position: anchor.into(),
                    field: None,
                });
                let sum = self.amount(
                    unit,
                    &Amount { terms: terms.collect(), constant: it.constant.into() },
                )?;
                (
                    Node::Arithmetic(sum, Operator::Remainder, self.number(it.modulus)),
                    Relation::Less,
                    Node::Number(it.bound.into()),
                )
            }
            Subformula::Compare(link) => {
                let (relation, right) = &link.links[0];
                let [left, right] = [&link.first, right].map(|operand| match operand {
                    Operand::Text(text) => Ok(self.node(Node::Text(text.clone()))),
                    Operand::Amount(amount) => self.amount(unit, amount),
                });
                let may_be_text =
                    link.readings().any(|it| it.field.as_deref().and_then(derived_from).is_some());
                return Ok(self.link(left?, *relation, right?, may_be_text));
            }
            Subformula::Computed(computed) => {
                let Computation { body, scope } =
                    self.logic(unit).computations[computed.index].clone();
                let scope = scope.substituted(&computed.positions, guard.vars.fresh(0).index());
                return self.computation(self.level_of(unit), &body, &scope);
            }
            Subformula::Exists(_) | Subformula::Match(_) | Subformula::Column(..) => {
                if guard.vars.len() > 1
                    && let Some(guide) = self.guide(unit, guard)?
                {
                    return Ok(self.node(Node::Accepts(guide)));
                }
                // One search finds all the ends of an unbounded pattern.
                let form = self.logic(unit).form(guard.form);
                let is_long =
                    matches!(form, Subformula::Match(it) if it.motif.regex.lengths().1.is_none());
                return self.planned(unit, guard, guard.vars.last().copied().filter(|_| is_long));
            }
        };
        let comparison = Node::Compare(self.node(left), relation, self.node(right));
        Ok(self.node(comparison))
    }

    fn level_of(&self, unit: usize) -> usize {
        self.units.get_index(unit).expect("the unit exists").0.1
    }

    /// The guard as a root of its unit: a mask over `here` or its one variable, or else a truth.
    pub(super) fn planned(
        &mut self,
        unit: usize,
        guard: &Guard,
        here: Option<Var>,
    ) -> Result<NodeId> {
        let own = guard.with_vars(Vars::first(guard.vars.len()));
        self.root(unit, &guard.vars, here, Outcome::Truth, |planner, here| match here {
            Some(here) => Ok(Want::Mask(own, here)),
            None => planner.exprs.test(own).map(Want::Value),
        })
    }

    /// The index of a guide for `guard`, if it has a DFA of a modest size.
    pub(super) fn guide(&mut self, unit: usize, guard: &Guard) -> Result<Option<usize>> {
        let Some((dfa, vars, tests)) = self.units[unit].planner.dfa(guard)? else {
            return Ok(None);
        };
        let tests = tests.iter().map(|test| self.unary(unit, test)).collect::<Result<_>>()?;
        self.guides.push(Guide::new(dfa, vars, tests));
        Ok(Some(self.guides.len() - 1))
    }

    /// A guard with at most one variable, about the variable 0, for all the positions of a page.
    pub(super) fn unary(&mut self, unit: usize, guard: &Guard) -> Result<NodeId> {
        let own = guard.with_vars(Vars::first(guard.vars.len()));
        let direct = self.guard(unit, &own)?;
        if own.vars.is_empty()
            || self.logic(unit).has(&own, |form, _| matches!(form, Subformula::Computed(_)))
        {
            return Ok(direct);
        }
        let planned = self.planned(unit, &own, None)?;
        let is_quantified = self
            .logic(unit)
            .has(&own, |form, _| matches!(form, Subformula::Exists(_) | Subformula::Match(_)));
        Ok(if is_quantified { planned } else { self.node(Node::Either([direct, planned])) })
    }

    pub(super) fn amount(&mut self, unit: usize, amount: &Amount<Anchored>) -> Result<NodeId> {
        let mut terms = Vec::new();
        for Reading { factor, position, field } in &amount.terms {
            let node = match field {
                None => Node::Position(*position),
                Some(name) if let Some(index) = derived_from(name) => {
                    let Computation { body, scope } = self.logic(unit).computations[index].clone();
                    Node::At(self.computation(self.level_of(unit), &body, &scope)?, *position)
                }
                Some(name) => Node::Field(*position, name.clone(), Aspect::Value),
            };
            let (node, is_negative) = (self.node(node), *factor < Number::ZERO);
            let size = if is_negative { factor.negated() } else { factor.clone() };
            let scaled = (size != Number::ONE)
                .then(|| Node::Arithmetic(node, Operator::Multiply, self.number(size)));
            terms.push((
                if is_negative { Operator::Subtract } else { Operator::Add },
                scaled.map_or(node, |it| self.node(it)),
            ));
        }
        let start = match terms.first() {
            Some((Operator::Add, _)) if amount.constant == Number::ZERO => terms.remove(0).1,
            _ => self.number(amount.constant.clone()),
        };
        Ok(terms
            .into_iter()
            .fold(start, |sum, (operator, term)| self.node(Node::Arithmetic(sum, operator, term))))
    }

    pub(super) fn predicate(&mut self, predicate: &Predicate, scope: &Scope) -> Result<NodeId> {
        let node = match predicate {
            Predicate::Compare(first, links) => {
                let lefts = [first].into_iter().chain(links.iter().map(|(_, right)| right));
                Node::And(
                    lefts
                        .zip(links)
                        .map(|(left, (relation, right))| {
                            self.comparison(left, *relation, right, scope)
                        })
                        .collect::<Result<_>>()?,
                )
            }
            Predicate::In(first, others) => {
                let cases = others
                    .iter()
                    .map(|other| self.comparison(first, Relation::Equal, other, scope));
                let cases = cases.collect::<Result<_>>()?;
                return Ok(self.any(cases));
            }
            Predicate::Matches(text, pattern) => {
                let text = self.expression(text, scope)?;
                Node::Matches(self.spelling(text).unwrap_or(text), pattern.clone())
            }
            Predicate::Missing(expression) => Node::Missing(self.expression(expression, scope)?),
        };
        Ok(self.node(node))
    }

    fn any(&mut self, cases: Vec<NodeId>) -> NodeId {
        let negated = cases.into_iter().map(|case| self.node(Node::Not(case))).collect();
        let none = self.node(Node::And(negated));
        self.node(Node::Not(none))
    }

    pub(super) fn lone_field(&self, node: NodeId) -> Option<(Anchored, Name)> {
        if let Node::Field(at, name, _) = &self.nodes[node.index()] {
            Some((*at, name.clone()))
        } else {
            None
        }
    }

    fn spelling(&mut self, node: NodeId) -> Option<NodeId> {
        self.lone_field(node).map(|(at, name)| self.node(Node::Field(at, name, Aspect::Spelling)))
    }

    fn comparison(
        &mut self,
        left: &Expression,
        relation: Relation,
        right: &Expression,
        scope: &Scope,
    ) -> Result<NodeId> {
        let nodes = [self.expression(left, scope)?, self.expression(right, scope)?];
        let may_be_text =
            [left, right].iter().all(|it| it.sort != Sort::Number && it.sort != Sort::Truth);
        let plain = self.link(nodes[0], relation, nodes[1], may_be_text);
        for side in 0..2 {
            let Node::Text(text) = &self.nodes[nodes[side].index()] else { continue };
            let Some(date) = Date::read(text) else { continue };
            let mut timed = nodes;
            timed[side] = self.number(date.seconds(self.zone));
            let timed = self.node(Node::Compare(timed[0], relation, timed[1]));
            return Ok(match self.lone_field(nodes[1 - side]) {
                Some((_, name)) => {
                    let is_time = self.node(Node::IsTime(name));
                    self.node(Node::Choose([is_time, timed, plain]))
                }
                None => self.any(vec![timed, plain]),
            });
        }
        Ok(plain)
    }

    /// A comparison in which a field alone equals a text by its spelling, and is in order with a
    /// number in quotes.
    fn link(
        &mut self,
        left: NodeId,
        relation: Relation,
        right: NodeId,
        may_be_text: bool,
    ) -> NodeId {
        let (nodes, by_value) = ([left, right], self.node(Node::Compare(left, relation, right)));
        let side = match nodes.map(|node| self.lone_field(node)) {
            [Some(a), Some(b)] if relation.is_equality() => {
                return self.node(Node::SameCells([a, b], relation == Relation::Equal));
            }
            [Some(_), None] => 0,
            [None, Some(_)] => 1,
            _ => return by_value,
        };
        let mut other_way = nodes;
        match &self.nodes[nodes[1 - side].index()] {
            Node::Text(text)
                if !relation.is_equality()
                    && let Ok(number) = text.parse::<Number>() =>
            {
                other_way[1 - side] = self.number(number)
            }
            other if relation.is_equality() && (may_be_text || matches!(other, Node::Text(_))) => {
                let is_text = matches!(other, Node::Text(_));
                other_way[side] = self.spelling(nodes[side]).expect("it is a field");
                if is_text {
                    return self.node(Node::Compare(other_way[0], relation, other_way[1]));
                }
            }
            _ => return by_value,
        }
        let other_way = self.node(Node::Compare(other_way[0], relation, other_way[1]));
        self.any(vec![by_value, other_way])
    }
}
