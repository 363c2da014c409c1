//! What those who give a query positions, or show its rows, must know of its variables.

use std::cmp::Ordering;

use super::Query;
use crate::base::error::{Error, Result};
use crate::base::util::{IndexSet, Name};
use crate::lang::formula::ast::{Base, Boolean, BooleanForm, Position, Sentence};
use crate::lang::formula::expression::{ExpressionForm, Reducer};

impl Query {
    /// Fails if one of `names` is no free variable.
    #[doc(hidden)]
    pub fn require_free<'a>(&self, mut names: impl Iterator<Item = &'a str>) -> Result<()> {
        let free = self.free_variables();
        let Some(name) = names.find(|name| !free.contains(name)) else { return Ok(()) };
        let message = format!("{} has no free variable `{name}`", self.source().name());
        Err(Error::input(message).help(match free.is_empty() {
            true => format!("declare it with `free {name};`"),
            false => format!("it has {}", free.join(", ")),
        }))
    }

    /// For an expression that is one `max` or one `min`: how its value compares with the others.
    #[doc(hidden)]
    pub fn extreme(&self) -> Option<Ordering> {
        let Query::Formula(formula) = self else { return None };
        let Sentence::Expression(expression) = &formula.sentence else { return None };
        match expression.form {
            ExpressionForm::Aggregate(Reducer::Max, ..) => Some(Ordering::Greater),
            ExpressionForm::Aggregate(Reducer::Min, ..) => Some(Ordering::Less),
            _ => None,
        }
    }

    /// The pairs of a `select`'s variables, by their places, that its condition makes the first and
    /// the last position of a pattern's match. Such a factor can be empty.
    #[doc(hidden)]
    pub fn factors(&self) -> Vec<(usize, usize)> {
        let Query::Formula(formula) = self else { return Vec::new() };
        let Sentence::Table(selection) = &formula.sentence else { return Vec::new() };
        let variables = &selection.binding.variables;
        // Each condition comes with the names that the variables have in it.
        let names: Vec<(&Name, usize)> = variables.iter().zip(0..).collect();
        let mut pending: Vec<(&Boolean, _)> =
            selection.binding.filter.iter().map(|it| (&**it, names.clone())).collect();
        let (mut factors, mut calls) = (IndexSet::default(), IndexSet::default());
        while let Some((condition, mut names)) = pending.pop() {
            let place = |position: &Position| match &position.base {
                Base::Variable(name) if position.offset == 0 => {
                    names.iter().find(|it| it.0 == name).map(|it| it.1)
                }
                _ => None,
            };
            match &condition.form {
                BooleanForm::Match(_, ends) if let [first, last] = &ends[..] => {
                    factors.extend(place(first).zip(place(last)));
                }
                BooleanForm::And(parts) | BooleanForm::Or(parts) => {
                    pending.extend(parts.iter().map(|part| (part, names.clone())));
                }
                BooleanForm::Exists(binding, body) => {
                    names.retain(|it| !binding.variables.contains(it.0));
                    let parts = binding.filter.iter().chain([body]);
                    pending.extend(parts.map(|part| (&**part, names.clone())));
                }
                BooleanForm::Call(id, arguments) => {
                    let pred = &formula.preds[id.index()];
                    let pairs = pred.parameters.iter().zip(arguments);
                    let names = Vec::from_iter(pairs.filter_map(|it| Some((it.0, place(it.1)?))));
                    if calls.insert((id.index(), names.clone())) {
                        pending.push((&pred.body, names));
                    }
                }
                _ => {}
            }
        }
        factors.into_iter().collect()
    }
}
