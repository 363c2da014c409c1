//! How the tuples of a guard are listed: one level for each variable, given those before it.
//!
//! A level takes the conjuncts whose last variable is its own. Those about it alone give its
//! candidates, bounds give a range of them, comparisons with earlier variables give an index, and
//! what else is regular guides a search. Only the rest is tried tuple by tuple.

use super::NodeId;
use super::compile::Compiler;
use super::ends::Ends;
use super::node::{Aspect, Node};
use crate::automata::logic::{Anchor, Anchored, Guard, Subformula, Var, derived_from};
use crate::base::error::Result;

use crate::base::util::Name;
use crate::lang::formula::ast::{Amount, Comparison, Operand, Reading, Relation};

/// A range of this many positions is tried whole.
const NARROW: i128 = 32;

#[derive(Default)]
pub(super) struct Listing {
    /// The conditions on the variables around it.
    pub outer: Vec<NodeId>,
    pub levels: Vec<Level>,
}

#[derive(Default)]
pub(super) struct Level {
    /// About the variable 0.
    pub unary: Option<NodeId>,
    /// The first index in each word that is a candidate, and the distance to the next.
    pub period: Option<[u64; 2]>,
    /// Only the first candidate of each class in a word is kept.
    pub classes: Option<NodeId>,
    pub lows: Vec<Anchored>,
    pub highs: Vec<Anchored>,
    pub keys: Vec<Sides>,
    /// With each, whether the level's own side is the greater.
    pub orders: Vec<(Sides, bool)>,
    pub guide: Option<(usize, NodeId)>,
    pub ends: Option<Ends>,
    pub filters: Vec<NodeId>,
}

/// A comparison with the level's variable alone on one side.
pub(super) struct Sides {
    /// About the variable 0.
    pub own: NodeId,
    pub other: NodeId,
    /// The two fields, if each side is one alone and they differ.
    pub fields: Option<[Name; 2]>,
    /// Whether both are the same field alone.
    pub is_one_field: bool,
}

impl Level {
    /// Whether its bounds leave few positions.
    pub fn is_narrow(&self) -> bool {
        let is_close = |low: &Anchored, high: &Anchored| {
            low.anchor == high.anchor && high.offset - low.offset < NARROW
        };
        self.lows.iter().any(|low| self.highs.iter().any(|high| is_close(low, high)))
    }

    /// Whether it may try a number of positions that grows with the word, and find none.
    pub fn loops(&self) -> bool {
        !self.is_narrow()
            && !self.ends.as_ref().is_some_and(|ends| ends.is_bounded)
            && self.filters.len() > self.keys.len() + self.orders.len()
            && self.keys.is_empty()
            && self.orders.len() < 2
    }
}

impl Listing {
    pub fn nodes(&self) -> Vec<NodeId> {
        let of_level = |level: &Level| {
            let sides = level.keys.iter().chain(level.orders.iter().map(|(sides, _)| sides));
            let single = [level.unary, level.classes, level.guide.map(|(_, accepts)| accepts)]
                .into_iter()
                .flatten();
            single
                .chain(sides.flat_map(|it| [it.own, it.other]))
                .chain(level.ends.iter().flat_map(|it| it.tests.iter().copied()))
                .chain(level.filters.iter().copied())
                .collect::<Vec<_>>()
        };
        self.outer.iter().copied().chain(self.levels.iter().flat_map(of_level)).collect()
    }

    /// Whether a window or a key leaves the last variable fewer positions than a loop would try.
    pub fn is_narrowed(&self) -> bool {
        self.levels.last().is_some_and(|level| {
            let is_between = level
                .lows
                .iter()
                .any(|low| level.highs.iter().any(|high| low.anchor == high.anchor));
            is_between || !level.keys.is_empty() || !level.orders.is_empty()
        })
    }
}

impl Compiler<'_> {
    /// The index of the listing of `count` variables after `outer` others.
    pub(super) fn listing(
        &mut self,
        unit: usize,
        guard: &Guard,
        outer: usize,
        count: usize,
    ) -> Result<usize> {
        let key = (unit, guard.clone(), outer, count);
        if let Some(known) = self.listings.get_index_of(&key) {
            return Ok(known);
        }
        let parts = self.logic(unit).all_conjuncts(guard);
        let has_pattern = parts.iter().any(|it| {
            matches!(self.logic(unit).form(it.form), Subformula::Match(_)) && it.vars.len() > 1
        });
        let is_circuit = self.logic(unit).circuit(&parts, Var::new(0), Var::new(1)).is_some();
        let level_of =
            |part: &Guard| part.vars.last().and_then(|var| var.index().checked_sub(outer));
        let mut listing = Listing::default();
        for index in (0..count).rev() {
            let mut own: Vec<Guard> =
                parts.iter().filter(|it| level_of(it) == Some(index)).cloned().collect();
            // No position should be tried that leads to no tuple, unless trying it is cheap.
            let is_cheap = outer == 0
                && count == 2
                && !has_pattern
                && !is_circuit
                && listing.levels.iter().all(|next| next.guide.is_none());
            if index + 1 < count && !is_cheap {
                let logic = self.logic(unit);
                // A search finds where a pattern matches at all, where a distance would take states.
                let is_distance = |it: &Guard| {
                    it.vars.len() > 1 && matches!(logic.form(it.form), Subformula::AtMost(..))
                };
                let later = parts
                    .iter()
                    .filter(|it| level_of(it) > Some(index) && !logic.relates_events(it))
                    .filter(|it| !(has_pattern && is_distance(it)))
                    .cloned()
                    .collect::<Vec<_>>();
                let (later, block) = (
                    logic.and(later)?,
                    Vec::from_iter((outer + index + 1..outer + count).map(Var::new)),
                );
                let projected = logic.exists(&block, &later)?;
                own.extend(
                    logic
                        .all_conjuncts(&projected)
                        .into_iter()
                        .filter(|it| level_of(it) == Some(index)),
                );
            }
            listing.levels.insert(0, self.level(unit, Var::new(outer + index), own)?);
        }
        for part in parts.iter().filter(|it| level_of(it).is_none()) {
            listing.outer.push(self.guard(unit, part)?);
        }
        Ok(self.listings.insert_full(key, listing).0)
    }

    pub(super) fn level(&mut self, unit: usize, var: Var, parts: Vec<Guard>) -> Result<Level> {
        let (mut level, mut unary, mut rest) = (Level::default(), Vec::new(), Vec::new());
        let own = Anchor::Var(var);
        // No small DFA has a circuit of letters, and the level before has left few positions to try it at.
        let is_circuit =
            self.logic(unit).circuit(&parts, Var::new(0), var).is_some() && var.index() == 1;
        let bounds = self.logic(unit).bounds_of_matches(&parts)?;
        for part in parts.into_iter().chain(bounds) {
            match (self.logic(unit).open(&part, 0), part.negated) {
                (Subformula::AtMost(term, anchor), negated) => {
                    let is_high = term.anchor == own;
                    let bound =
                        if is_high { Anchored::from(anchor).plus(-term.offset) } else { term };
                    match (is_high, negated) {
                        (true, false) => level.highs.push(bound),
                        (true, true) => level.lows.push(bound.plus(1)),
                        (false, false) => level.lows.push(bound),
                        (false, true) => level.highs.push(bound.plus(-1)),
                    }
                }
                (Subformula::Equal(term, anchor), false) => {
                    let at = if term.anchor == own {
                        Anchored::from(anchor).plus(-term.offset)
                    } else {
                        term
                    };
                    level.lows.push(at);
                    level.highs.push(at);
                }
                (Subformula::Congruence(it), false)
                    if var.index() == 0
                        && level.period.is_none()
                        && it.terms == [(own, 1)]
                        && it.bound == 1 =>
                {
                    level.period = Some([it.modulus - 1 - it.constant, it.modulus]);
                }
                _ if part.vars.len() == 1 => unary.push(part),
                (form, _) => rest.push((part, form)),
            }
        }
        let unary = self.logic(unit).and(unary)?;
        level.unary =
            (unary != Guard::constant(true)).then(|| self.unary(unit, &unary)).transpose()?;
        for (part, form) in rest.iter().filter(|_| !level.is_narrow()).collect::<Vec<_>>() {
            if let Subformula::Compare(link) = form
                && !part.negated
            {
                self.index(unit, link, var, &mut level)?;
            }
        }
        let logic = self.logic(unit);
        let (mut tried, mut regular): (Vec<Guard>, Vec<Guard>) =
            rest.into_iter().map(|it| it.0).partition(|it| logic.relates_events(it));
        let is_indexed =
            level.is_narrow() || is_circuit || !level.keys.is_empty() || !level.orders.is_empty();
        if !is_indexed && !regular.is_empty() {
            let all = logic.and(regular.iter().cloned().chain([unary.clone()]))?;
            level.guide = self
                .guide(unit, &all)?
                .filter(|&it| self.guides[it].vars.contains(&var))
                .map(|it| (it, self.node(Node::Accepts(it))));
        }
        for index in (0..regular.len()).filter(|_| !is_indexed && level.guide.is_none()) {
            if let Some(ends) = self.ends(unit, &regular[index], var)? {
                level.ends = Some(ends);
                regular.remove(index);
                regular.extend(level.unary.take().map(|_| unary));
                break;
            }
        }
        tried.extend(regular.into_iter().filter(|_| level.guide.is_none()));
        // Atoms come first, and may spare the quantifiers.
        tried.sort_by_cached_key(|it| {
            self.logic(unit).has(it, |form, _| matches!(form, Subformula::Exists(_)))
        });
        level.filters = tried.iter().map(|part| self.guard(unit, part)).collect::<Result<_>>()?;
        Ok(level)
    }

    /// Adds a comparison to the keys or the orders of the level of `var`. It is still tested too.
    fn index(
        &mut self,
        unit: usize,
        link: &Comparison<Anchored>,
        var: Var,
        level: &mut Level,
    ) -> Result<()> {
        let (Operand::Amount(left), [(relation, Operand::Amount(right))]) =
            (&link.first, &link.links[..])
        else {
            return Ok(());
        };
        let Some((mut own, other, relation)) =
            Amount::isolate(left, *relation, right, |at| at.anchor == Anchor::Var(var))
        else {
            return Ok(());
        };
        own.terms
            .iter_mut()
            .for_each(|Reading { position, .. }| position.anchor = Anchor::Var(Var::new(0)));
        let mut sides = Sides {
            own: self.amount(unit, &own)?,
            other: self.amount(unit, &other)?,
            fields: None,
            is_one_field: false,
        };
        match relation {
            Relation::NotEqual => {}
            Relation::Less | Relation::LessOrEqual => level.orders.push((sides, false)),
            Relation::Greater | Relation::GreaterOrEqual => level.orders.push((sides, true)),
            Relation::Equal => {
                if let Some(((_, a), (_, b))) = left.lone_field().zip(right.lone_field()) {
                    if let Some(((here, a), (there, b))) =
                        self.lone_field(sides.own).zip(self.lone_field(sides.other))
                    {
                        sides.is_one_field = a == b;
                        sides.fields = (a != b).then(|| [a.clone(), b.clone()]);
                        sides.own = self.node(Node::Field(here, a, Aspect::Key));
                        sides.other = self.node(Node::Field(there, b, Aspect::Key));
                    } else if derived_from(a).is_none() || derived_from(b).is_none() {
                        // A field equals a computed text by its spelling, which its key does not show.
                        return Ok(());
                    }
                }
                level.keys.push(sides);
            }
        }
        Ok(())
    }
}
