//! Windows, keys and orders as columns that an automaton can test.
//!
//! Once one position is pinned, an atom that compares another position with it is a property of that
//! other position. The automaton reads it as a Boolean column, and the kernel supplies the column
//! for each pinned position in turn.

use std::cmp::Ordering;

use super::build::{Attempt, Builder};
use super::local::Place;
use crate::automata::logic::{Anchor, Anchored, Guard, Subformula, Var};
use crate::automata::wfa::Automaton;

use crate::lang::formula::ast::{Amount, Comparison, Operand, Relation};

/// Each join doubles the tables of the kernel.
const MAX_JOINS: usize = 8;

/// The columns below this are for joins: each has one for holding and one for failing.
pub(super) const JOIN_COLUMNS: usize = 2 * MAX_JOINS;

/// How a position compares with the pinned one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Join {
    /// It is at least this far after it.
    Distance(i128),
    /// Its amount is greater, or with `or_equal` no less.
    Order { sides: Amounts, or_equal: bool },
    /// All its amounts are equal.
    Key(Vec<Amounts>),
}

/// An amount at any position, and one at the pinned position. Each is written about [`Place::Here`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Amounts {
    pub other: Amount<Place>,
    pub pinned: Amount<Place>,
    /// Whether each is one field alone, and so may be a text.
    pub are_cells: bool,
}

/// An automaton whose track marks the pinned position, and whose first tests are joins.
#[derive(Debug)]
pub(crate) struct Pinned {
    pub automaton: Automaton,
    pub joins: Vec<Join>,
    /// For each of those tests: its join, and whether it asks that the join hold or fail. A join of
    /// cells that cannot be compared does neither.
    pub asked: Vec<(usize, bool)>,
}

impl Pinned {
    /// `automaton` has the columns of `joins` under their numbers of construction.
    pub(super) fn new(automaton: Automaton, joins: Vec<Join>) -> Pinned {
        let columns = automaton.tests.iter().take_while(|&&column| column < JOIN_COLUMNS);
        let asked = columns.map(|column| (column / 2, column % 2 == 1)).collect();
        Pinned { automaton, joins, asked }
    }

    /// The number of masks among its inputs.
    pub fn masks(&self) -> usize {
        self.automaton.tests.len() - self.asked.len()
    }

    pub fn reads_fields(&self) -> bool {
        self.joins.iter().any(|join| !matches!(join, Join::Distance(_)))
    }
}

impl Builder<'_> {
    /// `guard` without its negation in terms of the columns of joins, if it compares one position
    /// with the pinned one.
    pub fn joined(&mut self, guard: &Guard) -> Attempt<Option<Guard>> {
        let Some(other) = self.pin.and_then(|pin| match guard.vars[..] {
            [a, b] if a == pin => Some(b),
            [a, b] if b == pin => Some(a),
            _ => None,
        }) else {
            return Ok(None);
        };
        if self.tracked(&guard.vars).len() < 2 {
            return Ok(None);
        }
        let asked = match self.exprs.logic.open(guard, self.lowest()) {
            // An automaton needs next to no states for these.
            Subformula::AtMost(Anchored { offset: 0..=1, .. }, _)
            | Subformula::Equal(Anchored { offset: -1..=1, .. }, _) => Vec::new(),
            Subformula::And(parts) => {
                let keys = parts.iter().map(|part| self.key(part));
                let Some(mut keys) = keys.collect::<Option<Vec<_>>>() else { return Ok(None) };
                keys.sort_by_key(|sides| sides.other.terms.first().map(|it| it.field.clone()));
                vec![(Join::Key(keys), true)]
            }
            form => asked_of(&form, other),
        };
        let mut columns = Vec::new();
        for (join, holds) in asked {
            let is_total = matches!(join, Join::Distance(_));
            let index = self.joins.insert_full(join).0;
            if index >= MAX_JOINS {
                return Ok(None);
            }
            let column =
                self.exprs.logic.column(2 * index + usize::from(holds || is_total), other)?;
            columns.push(column.negated_if(is_total && !holds));
        }
        Ok(if columns.is_empty() { None } else { Some(self.exprs.logic.and(columns)?) })
    }

    /// The sides, if `guard` says that one position has the key of the pinned one.
    pub fn key(&self, guard: &Guard) -> Option<Amounts> {
        let [other] = guard.vars.without(self.pin?)[..] else { return None };
        let Subformula::Compare(link) = self.exprs.logic.open(guard, 0) else { return None };
        match join(&link, other).filter(|_| guard.vars.len() == 2 && !guard.negated)? {
            (Join::Key(mut keys), true) => keys.pop(),
            _ => None,
        }
    }
}

/// For an atom about `other` and one more variable: the joins from there that make it up, and whether
/// it asks that each hold.
pub(super) fn asked_of(atom: &Subformula, other: Var) -> Vec<(Join, bool)> {
    match *atom {
        Subformula::AtMost(term, _) if term.anchor == Anchor::Var(other) => {
            vec![(Join::Distance(1 - term.offset), false)]
        }
        Subformula::AtMost(term, _) => vec![(Join::Distance(term.offset), true)],
        Subformula::Equal(term, _) => {
            let at = if term.anchor == Anchor::Var(other) { -term.offset } else { term.offset };
            vec![(Join::Distance(at), true), (Join::Distance(at + 1), false)]
        }
        Subformula::Compare(ref link) => Vec::from_iter(join(link, other)),
        _ => Vec::new(),
    }
}

/// The join of a comparison between `other` and the pinned position, and whether it asks that it hold.
fn join(link: &Comparison<Anchored>, other: Var) -> Option<(Join, bool)> {
    let (Operand::Amount(left), [(relation, Operand::Amount(right))]) =
        (&link.first, &link.links[..])
    else {
        return None;
    };
    let are_cells = left.lone_field().is_some() && right.lone_field().is_some();
    let (own, rest, relation) =
        Amount::isolate(left, *relation, right, |at| at.anchor == Anchor::Var(other))?;
    let [other, pinned] = [own, rest].map(|it| it.map(&mut |&at| Place::of(at, at.anchor.var())));
    let sides = Amounts { other, pinned, are_cells };
    let [equal, greater] = [Ordering::Equal, Ordering::Greater].map(|it| relation.admits(it));
    Some(match relation {
        Relation::Equal | Relation::NotEqual => (Join::Key(vec![sides]), equal),
        _ => (Join::Order { sides, or_equal: equal == greater }, greater),
    })
}
