//! Windows, keys and orders as columns that an automaton can test.
//!
//! Once one position is pinned, an atom that compares another position with it is a property of that
//! other position. The automaton reads it as a Boolean column, and the kernel supplies the column
//! for each pinned position in turn.

use super::build::{Attempt, Builder};
use super::local::Place;
use crate::automata::logic::{Anchor, Anchored, Guard, Subformula, Var};
use crate::automata::wfa::Automaton;
use crate::base::number::Number;
use crate::lang::formula::ast::{Amount, Comparison, Operand, Reading, Relation};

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
    Order { sides: Sides, or_equal: bool },
    /// All its amounts are equal.
    Key(Vec<Sides>),
}

/// An amount at any position, and one at the pinned position. Each is written about [`Place::Here`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sides {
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
        let Some((pin, other)) = self.pin.and_then(|pin| match guard.vars[..] {
            [a, b] if a == pin => Some((pin, b)),
            [a, b] if b == pin => Some((pin, a)),
            _ => None,
        }) else {
            return Ok(None);
        };
        if self.tracked(&guard.vars).len() < 2 {
            return Ok(None);
        }
        // For `term` against a variable: how far the other position is after the pinned one at equality.
        let distance = |term: Anchored| match term.anchor == Anchor::Var(pin) {
            true => term.offset,
            false => -term.offset,
        };
        let asked = match self.exprs.logic.open(guard, self.lowest()) {
            Subformula::AtMost(term, _) if !(0..=1).contains(&term.offset) => {
                let is_after = term.anchor == Anchor::Var(pin);
                vec![(Join::Distance(distance(term) + i128::from(!is_after)), is_after)]
            }
            Subformula::Equal(term, _) if term.offset.abs() > 1 => {
                let at = distance(term);
                vec![(Join::Distance(at), true), (Join::Distance(at + 1), false)]
            }
            Subformula::Compare(link) => Vec::from_iter(join(&link, other)),
            Subformula::And(parts) => {
                let keys = parts.iter().map(|part| self.key(part));
                let Some(mut keys) = keys.collect::<Option<Vec<_>>>() else { return Ok(None) };
                keys.sort_by_key(|sides| sides.other.terms.first().map(|it| it.field.clone()));
                vec![(Join::Key(keys), true)]
            }
            _ => Vec::new(),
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
    pub fn key(&self, guard: &Guard) -> Option<Sides> {
        let [other] = guard.vars.without(self.pin?)[..] else { return None };
        let Subformula::Compare(link) = self.exprs.logic.open(guard, 0) else { return None };
        match join(&link, other).filter(|_| guard.vars.len() == 2 && !guard.negated)? {
            (Join::Key(mut keys), true) => keys.pop(),
            _ => None,
        }
    }
}

/// The join of a comparison between `other` and the pinned position, and whether it asks that it hold.
fn join(link: &Comparison<Anchored>, other: Var) -> Option<(Join, bool)> {
    let (Operand::Amount(left), [(relation, Operand::Amount(right))]) =
        (&link.first, &link.links[..])
    else {
        return None;
    };
    // Each reading of `other` goes to the left and the rest to the right, with the first factor positive.
    let signed = |amount: &'_ Amount<Anchored>, is_right| {
        amount.terms.iter().map(move |term| (term.clone(), is_right)).collect::<Vec<_>>()
    };
    let readings = [signed(left, false), signed(right, true)].concat();
    let is_other = |term: &Reading<Anchored>| term.position.anchor == Anchor::Var(other);
    let (first, is_right) = readings.iter().find(|(term, _)| is_other(term))?;
    let is_turned = *is_right != (first.factor < Number::ZERO);
    let negated_if =
        |number: &Number, negate| if negate { number.negated() } else { number.clone() };
    let constant = right.constant.checked_add(&left.constant.negated())?;
    let mut sides = Sides {
        other: Number::ZERO.into(),
        pinned: negated_if(&constant, is_turned).into(),
        are_cells: left.lone_field().is_some() && right.lone_field().is_some(),
    };
    for (term, is_right) in &readings {
        let side = if is_other(term) { &mut sides.other } else { &mut sides.pinned };
        side.terms.push(Reading {
            factor: negated_if(&term.factor, (*is_right == is_other(term)) != is_turned),
            position: Place::of(term.position, term.position.anchor.var()),
            field: term.field.clone(),
        });
    }
    // The relation between the other position's side and the pinned one's.
    let admits = |order: std::cmp::Ordering| {
        relation.admits(if is_turned { order.reverse() } else { order })
    };
    let [equal, greater] = [std::cmp::Ordering::Equal, std::cmp::Ordering::Greater].map(admits);
    Some(match relation {
        Relation::Equal | Relation::NotEqual => (Join::Key(vec![sides]), equal),
        _ => (Join::Order { sides, or_equal: equal == greater }, greater),
    })
}
