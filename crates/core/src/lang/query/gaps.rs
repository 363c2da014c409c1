//! Watches for a missing field that is added to something under `sum`. There a weighted formula
//! takes it for `zero` and keeps the other terms, and an aggregate leaves out the whole tuple.

use super::Query;
use crate::base::diagnostic::{Diagnostic, Source, Span};
use crate::base::util::{IndexMap, Name};
use crate::data::word::Word;
use crate::lang::formula::ast::{Binder, Weighted, WeightedForm};
use crate::lang::formula::expression::{Expression, ExpressionForm, Operator, Reducer};
use crate::lang::formula::{Part, field_name};

/// For each such field: its place, whether that is in a weighted formula, and whether it was missing.
#[derive(Clone, Debug, Default)]
pub(super) struct Gaps(IndexMap<Name, (Span, bool, bool)>);

impl Gaps {
    pub fn new(query: &Query) -> Gaps {
        let mut gaps = Gaps::default();
        let Query::Formula(formula) = query else { return gaps };
        // With each part: whether only `+` and `*` lie between it and a `sum`, and whether a `+` does.
        let mut pending: Vec<_> =
            formula.outermost().into_iter().map(|part| (part, false, false)).collect();
        while let Some((part, is_summed, is_added)) = pending.pop() {
            let (span, below) = match part {
                Part::Weighted(Weighted { form, span }) => (
                    *span,
                    match form {
                        WeightedForm::Bind(Binder::Sum, ..) => (true, false),
                        WeightedForm::Add(_) => (is_summed, is_summed),
                        WeightedForm::Multiply(_) | WeightedForm::If(..) => (is_summed, is_added),
                        _ => (false, false),
                    },
                ),
                Part::Expression(Expression { form, span, .. }) => (
                    *span,
                    match form {
                        ExpressionForm::Aggregate(Reducer::Sum, ..) => (true, false),
                        ExpressionForm::Chain(_, rest)
                            if rest.iter().all(|it| it.0 == Operator::Add) =>
                        {
                            (is_summed, is_summed)
                        }
                        ExpressionForm::Chain(_, rest)
                            if rest.iter().all(|it| it.0 == Operator::Multiply) =>
                        {
                            (is_summed, is_added)
                        }
                        _ => (false, false),
                    },
                ),
                Part::Boolean(_) | Part::Aggregated(_) => (Span::default(), (false, false)),
            };
            for field in part.fields().into_iter().filter(|_| is_added && !span.is_nowhere()) {
                gaps.0.entry(field.into()).or_insert((
                    span,
                    matches!(part, Part::Weighted(_)),
                    false,
                ));
            }
            pending.extend(part.children().into_iter().map(|child| (child, below.0, below.1)));
        }
        gaps
    }

    pub fn see(&mut self, word: &Word) {
        for (name, (.., is_missing)) in self.0.iter_mut().filter(|(_, it)| !it.2) {
            let field = word.fields().view(name);
            *is_missing =
                field.len() < word.len() || field.valid().is_some_and(|it| it.contains(&false));
        }
    }

    pub fn warnings<'a>(&'a self, source: &'a Source) -> impl Iterator<Item = Diagnostic> + 'a {
        self.0.iter().filter(|(_, it)| it.2).map(|(name, &(span, is_weighted, _))| {
let warning = Diagnostic::warning(format!("the field `{}` is added to something, and is missing for some events", field_name(name))).at(source, span);
warning.help(match is_weighted {
true => "there it counts as `zero`, and the other terms are kept; to leave out the whole sum, write `num(a + b)`",
false => "there the whole sum is left out; to keep the other terms, write `(missing(e) ? 0 : e)`",
})
})
    }
}
