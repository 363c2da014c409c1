//! Walks over all parts of a formula, for questions that need no scope.

use super::Formula;
use super::ast::{Amount, Binding, Boolean, BooleanForm, Sentence, Weighted, WeightedForm};

/// One node of a formula.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Boolean(&'a Boolean),
    Weighted(&'a Weighted),
    /// What `max`, `min` or `avg` ranges over.
    Aggregated(&'a Amount),
}

impl Formula {
    /// The nodes of the sentence and of the definitions that it needs, each once, parents first.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let mut pending = match &self.sentence {
            Sentence::Boolean(condition) => vec![Part::Boolean(condition)],
            Sentence::Weighted(weight) => vec![Part::Weighted(weight)],
            Sentence::Count(binding, body) => under(binding, Part::Boolean(body)),
            Sentence::Aggregate(_, binding, amount) => under(binding, Part::Aggregated(amount)),
        };
        pending.reverse();
        let mut preds: Vec<_> =
            self.preds.iter().map(|pred| Some(Part::Boolean(&pred.body))).collect();
        let mut defs: Vec<_> =
            self.defs.iter().map(|def| Some(Part::Weighted(&def.body))).collect();
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Part::Boolean(Boolean { form: BooleanForm::Call(id, _), .. }) => {
                    pending.extend(preds[id.index()].take())
                }
                Part::Boolean(Boolean { form: BooleanForm::Match(pattern, _), .. }) => {
                    pending.extend(pattern.preds().filter_map(|id| preds[id.index()].take()))
                }
                Part::Weighted(Weighted { form: WeightedForm::Call(id, _), .. }) => {
                    pending.extend(defs[id.index()].take())
                }
                _ => pending.extend(part.children().into_iter().rev()),
            }
            Some(part)
        })
    }

    /// Calls `change` on each weighted node, in the definitions too.
    pub(crate) fn change_weighted(&mut self, mut change: impl FnMut(&mut WeightedForm)) {
        let mut pending: Vec<&mut Weighted> =
            self.defs.iter_mut().map(|def| &mut def.body).collect();
        if let Sentence::Weighted(weight) = &mut self.sentence {
            pending.push(weight);
        }
        while let Some(Weighted { form, .. }) = pending.pop() {
            change(form);
            match form {
                WeightedForm::If(_, then, otherwise) => pending.extend([&mut **then, otherwise]),
                WeightedForm::Add(parts) | WeightedForm::Multiply(parts) => pending.extend(parts),
                WeightedForm::Bind(_, _, body) => pending.push(body),
                _ => {}
            }
        }
    }
}

fn under<'a>(binding: &'a Binding, body: Part<'a>) -> Vec<Part<'a>> {
    binding.filter.as_deref().map(Part::Boolean).into_iter().chain([body]).collect()
}

impl<'a> Part<'a> {
    pub fn children(self) -> Vec<Part<'a>> {
        match self {
            Part::Boolean(condition) => match &condition.form {
                BooleanForm::Not(inner) => vec![Part::Boolean(inner)],
                BooleanForm::And(parts) | BooleanForm::Or(parts) => {
                    parts.iter().map(Part::Boolean).collect()
                }
                BooleanForm::Implies(a, b) | BooleanForm::Iff(a, b) => {
                    vec![Part::Boolean(a), Part::Boolean(b)]
                }
                BooleanForm::Exists(binding, body) | BooleanForm::Forall(binding, body) => {
                    under(binding, Part::Boolean(body))
                }
                _ => Vec::new(),
            },
            Part::Weighted(weight) => match &weight.form {
                WeightedForm::Indicator(condition) => vec![Part::Boolean(condition)],
                WeightedForm::If(condition, then, otherwise) => {
                    vec![Part::Boolean(condition), Part::Weighted(then), Part::Weighted(otherwise)]
                }
                WeightedForm::Add(parts) | WeightedForm::Multiply(parts) => {
                    parts.iter().map(Part::Weighted).collect()
                }
                WeightedForm::Bind(_, binding, body) => under(binding, Part::Weighted(body)),
                _ => Vec::new(),
            },
            Part::Aggregated(_) => Vec::new(),
        }
    }

    /// The names of the fields that this node itself reads.
    pub fn fields(self) -> Vec<&'a str> {
        let readings: Vec<_> = match self {
            Part::Boolean(Boolean { form: BooleanForm::Compare(comparison), .. }) => {
                comparison.readings().collect()
            }
            Part::Weighted(Weighted { form: WeightedForm::Amount(amount), .. })
            | Part::Aggregated(amount) => amount.terms.iter().collect(),
            _ => Vec::new(),
        };
        readings.into_iter().filter_map(|reading| reading.field.as_deref()).collect()
    }
}
