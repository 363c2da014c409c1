//! Atoms in normal form, so that equal ones are shared and trivial ones vanish.

use dashu_ratio::RBig;

use super::{Anchor, Anchored, Guard, Logic, Subformula, Var};
use crate::base::error::Result;
use crate::base::util::IndexMap;
use crate::data::alphabet::Letters;
use crate::lang::formula::ast::{Comparison, Operand, Relation};

impl Logic {
    pub fn letter(&mut self, letters: &Letters, term: Anchored) -> Result<Guard> {
        match term.anchor {
            Anchor::First if term.offset < 0 => Ok(Guard::constant(false)),
            Anchor::Last if term.offset > 0 => Ok(Guard::constant(false)),
            _ => self.intern(&Subformula::Letter(letters.clone(), term)),
        }
    }

    pub fn column(&mut self, column: usize, var: Var) -> Result<Guard> {
        self.intern(&Subformula::Column(column, var))
    }

    /// Whether `term` is a position of the word.
    pub fn inside(&mut self, term: Anchored) -> Result<Guard> {
        let bounds = [self.at_most(Anchored::FIRST, term)?, self.at_most(term, Anchored::LAST)?];
        self.and(bounds)
    }

    pub fn order(&mut self, left: Anchored, relation: Relation, right: Anchored) -> Result<Guard> {
        match relation {
            Relation::Less => self.at_most(left.plus(1), right),
            Relation::LessOrEqual => self.at_most(left, right),
            Relation::Equal => self.equal(left, right),
            Relation::NotEqual => Ok(self.equal(left, right)?.not()),
            Relation::GreaterOrEqual => self.at_most(right, left),
            Relation::Greater => self.at_most(right.plus(1), left),
        }
    }

    pub fn at_most(&mut self, left: Anchored, right: Anchored) -> Result<Guard> {
        let left = left.plus(-right.offset);
        if left.anchor == right.anchor {
            return Ok(Guard::constant(left.offset <= 0));
        }
        if left.anchor > right.anchor {
            return Ok(self.at_most(Anchored::from(right.anchor).plus(1), left)?.not());
        }
        if least_distance(left.anchor, right.anchor).is_some_and(|least| left.offset <= least) {
            return Ok(Guard::constant(true));
        }
        self.intern(&Subformula::AtMost(left, right.anchor))
    }

    pub fn equal(&mut self, left: Anchored, right: Anchored) -> Result<Guard> {
        let (left, right) = if left.anchor <= right.anchor { (left, right) } else { (right, left) };
        let left = left.plus(-right.offset);
        if left.anchor == right.anchor {
            return Ok(Guard::constant(left.offset == 0));
        }
        if least_distance(left.anchor, right.anchor).is_some_and(|least| left.offset < least) {
            return Ok(Guard::constant(false));
        }
        self.intern(&Subformula::Equal(left, right.anchor))
    }

    /// A chain of comparisons. A link such as `y - x <= 45` is first-order after all.
    pub fn compare(&mut self, chain: &Comparison<Anchored>) -> Result<Guard> {
        let mut left = &chain.first;
        let mut parts = Vec::new();
        for (relation, right) in &chain.links {
            parts.push(match as_order(left, *relation, right) {
                Some((a, b)) => self.order(a, *relation, b)?,
                None => {
                    let link =
                        Comparison { first: left.clone(), links: vec![(*relation, right.clone())] };
                    self.intern(&Subformula::Compare(Box::new(link)))?
                }
            });
            left = right;
        }
        self.and(parts)
    }
}

/// The least that `high - low` can be, for two different anchors in order.
fn least_distance(low: Anchor, high: Anchor) -> Option<i128> {
    match (low, high) {
        (Anchor::First, Anchor::Last) => Some(-1),
        (Anchor::Var(_), Anchor::Var(_)) => None,
        _ => Some(0),
    }
}

/// Two terms that are in `relation` exactly when the operands are, if there are such.
fn as_order(
    left: &Operand<Anchored>,
    relation: Relation,
    right: &Operand<Anchored>,
) -> Option<(Anchored, Anchored)> {
    let (Operand::Amount(left), Operand::Amount(right)) = (left, right) else { return None };
    // left - right = constant + Σ factor × anchor
    let mut constant = left.constant.to_ratio()? - right.constant.to_ratio()?;
    let mut factors: IndexMap<Anchor, RBig> = IndexMap::default();
    for (amount, sign) in [(left, RBig::ONE), (right, RBig::NEG_ONE)] {
        for reading in &amount.terms {
            let factor = reading.factor.to_ratio().filter(|_| reading.field.is_none())? * &sign;
            constant += &factor
                * RBig::from(
                    reading.position.offset + i128::from(reading.position.anchor == Anchor::First),
                );
            *factors.entry(reading.position.anchor).or_default() += factor;
        }
    }
    factors.retain(|&anchor, factor| anchor != Anchor::First && !factor.is_zero());
    factors.sort_by(|_, a, _, b| b.cmp(a));
    let origin = Anchored::FIRST.plus(-1);
    let (scale, high, low) = match &factors.into_iter().collect::<Vec<_>>()[..] {
        [] => (RBig::ONE, origin, origin),
        [(anchor, factor)] if *factor > RBig::ZERO => (factor.clone(), (*anchor).into(), origin),
        [(anchor, factor)] => (-factor, origin, (*anchor).into()),
        [(high, up), (low, down)] if (up + down).is_zero() => {
            (up.clone(), (*high).into(), (*low).into())
        }
        _ => return None,
    };
    // Now `high - low` is in the relation with this bound, which rounds since positions are integers.
    let bound = -constant / scale;
    let rounded = match relation {
        Relation::Less | Relation::GreaterOrEqual => bound.ceil(),
        Relation::LessOrEqual | Relation::Greater => bound.floor(),
        Relation::Equal | Relation::NotEqual if bound.is_int() => bound.floor(),
        Relation::Equal | Relation::NotEqual => return Some((origin, Anchored::FIRST)),
    };
    Some((high, low.plus(i64::try_from(rounded).ok()?.into())))
}
