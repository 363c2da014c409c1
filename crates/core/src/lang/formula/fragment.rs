//! The fragments of the logic (Nevatia and Monmege, Section 2), decided in linear time.
//!
//! Shorthand counts by what it stands for, and a call by the body of its definition.

use std::fmt;

use super::Formula;
use super::ast::{Binder, Sentence, Weighted, WeightedForm};
use super::visit::Part;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::util::Set;

/// A fragment of weighted first-order logic. It displays as `wfo check` names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Fragment {
    /// The logic of Droste and Gastin: sums of products that give each position one weight.
    Restricted,
    /// No `*` and no `rprod`.
    LeftToRight,
    /// No `*` and no `prod`.
    RightToLeft,
    /// The whole logic.
    Full,
}

impl Fragment {
    /// The fragments in the order in which they are tried.
    pub(crate) const ALL: [Fragment; 4] =
        [Fragment::Restricted, Fragment::LeftToRight, Fragment::RightToLeft, Fragment::Full];
}

impl fmt::Display for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["restricted", "left-to-right", "right-to-left", "full"][*self as usize])
    }
}

impl Formula {
    /// The first fragment that the formula is in.
    pub fn fragment(&self) -> Fragment {
        let fits = |fragment: &Fragment| self.misfit(*fragment).is_none();
        Fragment::ALL.into_iter().find(fits).unwrap_or(Fragment::Full)
    }

    /// What keeps the formula out of `fragment` and where, or `None` if it is in it.
    pub fn obstacle(&self, fragment: Fragment) -> Option<Diagnostic> {
        let (cause, span) = self.misfit(fragment)?;
        Some(Diagnostic::note(format!("not {fragment}: {cause}")).at(&self.source, span))
    }

    fn misfit(&self, fragment: Fragment) -> Option<(&'static str, Span)> {
        let forbidden = match fragment {
            Fragment::Restricted => return self.unrestricted(),
            Fragment::LeftToRight => Binder::Rprod,
            Fragment::RightToLeft => Binder::Prod,
            Fragment::Full => return None,
        };
        self.parts().find_map(|part| {
            let Part::Weighted(Weighted { form, span }) = part else { return None };
            match form {
                WeightedForm::Multiply(_) => Some((TIMES, *span)),
                WeightedForm::Bind(binder, ..) if *binder == forbidden => {
                    Some((product(*binder), *span))
                }
                _ => None,
            }
        })
    }

    /// The first node outside the grammar
    /// Φ ::= zero | φ ? Φ : Φ | Φ + Φ | sum x: Φ | prod x: Ψ, with steps Ψ ::= k | φ ? Ψ : Ψ.
    fn unrestricted(&self) -> Option<(&'static str, Span)> {
        let sentence = match &self.sentence {
            Sentence::Weighted(weight) => weight,
            Sentence::Expression(expression) => {
                return Some(("it is an expression", expression.span));
            }
            Sentence::Table(_) => return Some(("it is a table", Span::default())),
            Sentence::Boolean(condition) => {
                return Some(("a Boolean sentence has the value `one`", condition.span));
            }
            Sentence::Count(_, condition) => {
                return Some(("`count` adds up `one`", condition.span));
            }
            Sentence::Aggregate(..) => {
                return Some(("an aggregate has a weight outside any `prod`", Span::default()));
            }
        };
        let mut followed = Set::default();
        let mut pending = vec![(sentence, false)];
        while let Some((Weighted { form, span }, is_step)) = pending.pop() {
            let cause = match (form, is_step) {
                (WeightedForm::Zero, false)
                | (
                    WeightedForm::Weight(_) | WeightedForm::Amount(_) | WeightedForm::Num(_),
                    true,
                ) => continue,
                (WeightedForm::If(_, then, otherwise), _) => {
                    pending.extend([(&**otherwise, is_step), (then, is_step)]);
                    continue;
                }
                (WeightedForm::Call(id, _), _) => {
                    pending.extend(
                        followed
                            .insert((id, is_step))
                            .then(|| (&self.defs[id.index()].body, is_step)),
                    );
                    continue;
                }
                (WeightedForm::Add(terms), false) => {
                    pending.extend(terms.iter().rev().map(|term| (term, false)));
                    continue;
                }
                (WeightedForm::Bind(Binder::Sum, _, body), false) => {
                    pending.push((body, false));
                    continue;
                }
                (WeightedForm::Bind(Binder::Prod, binding, body), false)
                    if binding.variables.len() == 1 =>
                {
                    let Some(filter) = &binding.filter else {
                        pending.push((body, true));
                        continue;
                    };
                    return Some((
                        "`where` under `prod` gives the other positions `one`",
                        filter.span,
                    ));
                }
                (WeightedForm::Multiply(_), _) => TIMES,
                (WeightedForm::Bind(Binder::Rprod, ..), _) => product(Binder::Rprod),
                (WeightedForm::Bind(Binder::Prod, ..), _) => "it has a `prod` inside a `prod`",
                (WeightedForm::One, _) => "it has `one`",
                (WeightedForm::Indicator(_), _) => "`[…]` stands for `one` where it holds",
                (WeightedForm::Zero, true) => "it has `zero` inside a `prod`",
                (WeightedForm::Add(_) | WeightedForm::Bind(Binder::Sum, ..), true) => {
                    "it has a sum inside a `prod`"
                }
                (
                    WeightedForm::Weight(_) | WeightedForm::Amount(_) | WeightedForm::Num(_),
                    false,
                ) => "it has a weight outside any `prod`",
            };
            return Some((cause, *span));
        }
        None
    }
}

const TIMES: &str = "it has a binary product `*`";

fn product(binder: Binder) -> &'static str {
    if binder == Binder::Rprod { "it has `rprod`" } else { "it has `prod`" }
}
