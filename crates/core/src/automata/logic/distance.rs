//! How far apart guards keep two variables.

use super::{Anchor, Guard, Logic, Subformula, Var};

/// The number of the distances that hold at a position fits a byte.
const MAX_DISTANCES: i128 = 255;
/// One pair of complementary letters has as many.
const FEW_LINKS: usize = 5;

impl Logic {
    /// The least and the greatest `other - here`, if `guard` says no more. `other` is the later variable.
    pub fn distance(&self, guard: &Guard, here: Var, other: Var) -> Option<[i128; 2]> {
        match (self.form(guard.form), guard.negated) {
            _ if *guard.vars != [here, other] => None,
            (Subformula::AtMost(term, Anchor::Var(_)), false) => Some([term.offset, i128::MAX]),
            (Subformula::AtMost(term, Anchor::Var(_)), true) => Some([i128::MIN, term.offset - 1]),
            (Subformula::Equal(term, Anchor::Var(_)), false) => Some([term.offset; 2]),
            _ => None,
        }
    }

    /// The least and the greatest `other - here` that all of `guards` allow.
    pub fn distances(&self, guards: &[Guard], here: Var, other: Var) -> [i128; 2] {
        let ranges = guards.iter().filter_map(|guard| self.distance(guard, here, other));
        ranges.fold([i128::MIN, i128::MAX], |[from, to], [low, high]| [from.max(low), to.min(high)])
    }

    /// The same, if there are few, and the other guards on both variables only test letters, and
    /// relate them in more ways than a small automaton has.
    pub fn circuit(&self, guards: &[Guard], here: Var, other: Var) -> Option<[i128; 2]> {
        let [from, to] = self.distances(guards, here, other);
        let mut links = 0;
        for guard in
            guards.iter().filter(|it| it.vars.len() > 1 && self.distance(it, here, other).is_none())
        {
            let inner = std::cell::Cell::new(0);
            let has_more = self.has(guard, |form, _| match form {
                Subformula::And(parts) => {
                    inner.set(inner.get() + parts.iter().filter(|it| it.vars.len() > 1).count());
                    false
                }
                form => !matches!(
                    form,
                    Subformula::Letter(..) | Subformula::AtMost(..) | Subformula::Iff(..)
                ),
            });
            links += (!has_more).then_some(1 + inner.get())?;
        }
        (links > FEW_LINKS && from <= to && to.saturating_sub(from) < MAX_DISTANCES)
            .then_some([from, to])
    }
}
