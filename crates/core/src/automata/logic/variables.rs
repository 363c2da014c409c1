//! Variables as numbers, and the positions that are written with them.

use std::ops::Deref;

use smallvec::SmallVec;

use crate::base::util::id;

id! {
    /// A variable. An inner one has a higher number than those around it.
    Var
}

/// A sorted set of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Vars(SmallVec<[Var; 4]>);

impl Vars {
    /// The variables 0 to `count` - 1.
    pub fn first(count: usize) -> Vars {
        Vars((0..count).map(Var::new).collect())
    }

    /// A variable after all of these, and `lowest` at least.
    pub fn fresh(&self, lowest: usize) -> Var {
        Var::new(self.last().map_or(0, |last| last.index() + 1).max(lowest))
    }

    #[must_use]
    pub fn with(&self, var: Var) -> Vars {
        self.iter().copied().chain([var]).collect()
    }

    #[must_use]
    pub fn without(&self, var: Var) -> Vars {
        Vars(self.iter().copied().filter(|&other| other != var).collect())
    }

    /// The number that `var`, which is one of these, has when they are numbered from 0.
    pub fn rank(&self, var: Var) -> Var {
        Var::new(self.partition_point(|&other| other < var))
    }

    /// The variables with the given ranks.
    #[must_use]
    pub fn select(&self, ranks: &Vars) -> Vars {
        Vars(ranks.iter().map(|rank| self[rank.index()]).collect())
    }
}

impl Deref for Vars {
    type Target = [Var];

    fn deref(&self) -> &[Var] {
        &self.0
    }
}

impl FromIterator<Var> for Vars {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Vars {
        let mut vars: SmallVec<_> = vars.into_iter().collect();
        vars.sort_unstable();
        vars.dedup();
        Vars(vars)
    }
}

/// What a position is counted from: 1, a variable, or the length of the word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Anchor {
    First,
    Var(Var),
    Last,
}

impl Anchor {
    pub fn var(self) -> Option<Var> {
        match self {
            Anchor::Var(var) => Some(var),
            Anchor::First | Anchor::Last => None,
        }
    }

    pub(super) fn renamed(self, rename: impl FnOnce(Var) -> Var) -> Anchor {
        self.var().map_or(self, |var| Anchor::Var(rename(var)))
    }
}

/// An integer that may fall outside the word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Anchored {
    pub anchor: Anchor,
    pub offset: i128,
}

impl Anchored {
    pub const FIRST: Anchored = Anchored { anchor: Anchor::First, offset: 0 };
    pub const LAST: Anchored = Anchored { anchor: Anchor::Last, offset: 0 };

    #[must_use]
    pub fn plus(self, offset: i128) -> Anchored {
        Anchored { offset: self.offset + offset, ..self }
    }

    #[must_use]
    pub fn renamed(self, rename: impl FnOnce(Var) -> Var) -> Anchored {
        Anchored { anchor: self.anchor.renamed(rename), ..self }
    }

    /// The term with a term in place of its variable.
    #[must_use]
    pub fn substituted(self, replace: impl FnOnce(Var) -> Anchored) -> Anchored {
        self.anchor.var().map_or(self, |var| replace(var).plus(self.offset))
    }
}

impl From<Anchor> for Anchored {
    fn from(anchor: Anchor) -> Anchored {
        Anchored { anchor, offset: 0 }
    }
}

impl From<Var> for Anchored {
    fn from(var: Var) -> Anchored {
        Anchor::Var(var).into()
    }
}

/// A list of arguments with its variables numbered from 0: what uses that differ only by an
/// order-keeping renaming have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arguments {
    pub terms: Vec<Anchored>,
    /// The number of distinct variables.
    pub arity: usize,
}

impl Arguments {
    /// The pattern of `arguments`, and the variables that its own stand for.
    pub fn of(arguments: impl IntoIterator<Item = Anchored>) -> (Arguments, Vars) {
        let mut terms: Vec<Anchored> = arguments.into_iter().collect();
        let vars: Vars = terms.iter().filter_map(|term| term.anchor.var()).collect();
        for term in &mut terms {
            *term = term.renamed(|var| vars.rank(var));
        }
        (Arguments { terms, arity: vars.len() }, vars)
    }

    /// Whether the arguments are distinct variables in order, so that nothing need be rebuilt.
    pub fn is_identity(&self) -> bool {
        self.terms.iter().enumerate().all(|(index, &term)| term == Var::new(index).into())
    }

    /// What replaces `var`. The variable after the arguments is a bound one, which stays last.
    pub fn replacement(&self, var: Var) -> Anchored {
        self.terms.get(var.index()).copied().unwrap_or_else(|| Var::new(self.arity).into())
    }
}
