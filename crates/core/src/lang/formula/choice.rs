//! How much a formula leaves to choose, which decides the ambiguity of its automata.

use std::fmt;

use super::Formula;
use super::ast::{Binder, Sentence, Weighted, WeightedForm};
use super::visit::Part;

/// What the sums of a formula range over, from least to most. It displays as `wfo check` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Choice {
    /// No `sum` and no `+`. These formulas match the unambiguous nests.
    None,
    /// No `sum`. These match the finitely ambiguous nests.
    Finite,
    /// Some `sum` chooses a position.
    Positions,
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["none", "finite", "positions"][*self as usize])
    }
}

impl Formula {
    /// The widest sum in the sentence and the definitions that it needs. An aggregate counts as the
    /// `sum` that it stands for.
    pub fn choice(&self) -> Choice {
        if !matches!(self.sentence, Sentence::Boolean(_) | Sentence::Weighted(_)) {
            return Choice::Positions;
        }
        let choice = |part| match part {
            Part::Weighted(Weighted { form: WeightedForm::Bind(Binder::Sum, ..), .. }) => {
                Choice::Positions
            }
            Part::Weighted(Weighted { form: WeightedForm::Add(terms), .. }) if terms.len() > 1 => {
                Choice::Finite
            }
            _ => Choice::None,
        };
        self.parts().map(choice).max().unwrap_or(Choice::None)
    }
}
