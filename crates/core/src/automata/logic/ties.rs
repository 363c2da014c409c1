//! Which variables a subformula ties together by windows, keys and orders.

use super::{Anchor, Guard, Logic, Subformula, Var, Vars};

/// A longer distance is better as a window than as states that count it.
pub(crate) const NEAR: u128 = 16;

/// What ties two positions, by how little an automaton alone can do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tie {
    None,
    Distance,
    Fields,
}

/// The ties in a stored subformula.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ties {
    pub strongest: Tie,
    /// A bit for each of its own variables that all ties start from. A part with one free variable is
    /// computed alone, so its ties need only start from that.
    centres: u64,
}

impl Ties {
    pub const NONE: Ties = Ties { strongest: Tie::None, centres: u64::MAX };

    pub fn any(self) -> bool {
        self.strongest != Tie::None
    }

    /// Whether all ties start from `var`, in a use of the subformula about `vars`.
    pub fn start_from(self, var: Var, vars: &Vars) -> bool {
        !self.any() || vars.contains(&var) && self.centres & bit(vars.rank(var)) != 0
    }

    /// These, and those of a part about `vars`.
    #[must_use]
    pub fn and(self, part: Ties, vars: &Vars) -> Ties {
        let centres = match vars[..] {
            _ if part.centres == u64::MAX => u64::MAX,
            [] => u64::MAX,
            [only] if part.start_from(only, vars) => u64::MAX,
            _ => vars.iter().filter(|&&it| part.start_from(it, vars)).map(|&it| bit(it)).sum(),
        };
        Ties { strongest: self.strongest.max(part.strongest), centres: self.centres & centres }
    }

    /// Those of a binder around this body, which has `free` variables besides the bound one.
    #[must_use]
    pub fn bound(self, free: usize) -> Ties {
        let centres = match self.centres {
            u64::MAX => u64::MAX,
            centres => centres & bit(Var::new(free)).wrapping_sub(1),
        };
        Ties { centres, ..self }
    }
}

fn bit(var: Var) -> u64 {
    1u64.checked_shl(var.index() as u32).unwrap_or(0)
}

impl Subformula {
    /// Whether this bounds the distance between two variables by more than [`NEAR`].
    pub fn is_far(&self) -> bool {
        matches!(self, Subformula::AtMost(term, Anchor::Var(_)) | Subformula::Equal(term, Anchor::Var(_))
            if term.anchor.var().is_some() && term.offset.unsigned_abs() > NEAR)
    }
}

impl Logic {
    pub fn ties(&self, guard: &Guard) -> Ties {
        self.ties[guard.form.index()]
    }

    /// The ties of a form that is about to be stored, with `arity` variables.
    pub(super) fn ties_of(&self, form: &Subformula, arity: usize) -> Ties {
        let add = |all: Ties, part: &Guard| all.and(self.ties(part), &part.vars);
        match form {
            Subformula::And(parts) => parts.iter().fold(Ties::NONE, add),
            Subformula::Iff(a, b) => [a, b].into_iter().fold(Ties::NONE, add),
            Subformula::Exists(body) => add(Ties::NONE, body).bound(arity),
            Subformula::Compare(_) if arity == 2 => Ties { strongest: Tie::Fields, centres: 0b11 },
            Subformula::Compare(_) | Subformula::Computed(_) if arity > 1 => {
                Ties { strongest: Tie::Fields, centres: 0 }
            }
            _ if form.is_far() => Ties { strongest: Tie::Distance, centres: 0b11 },
            _ => Ties::NONE,
        }
    }
}
