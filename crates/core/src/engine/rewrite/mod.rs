//! Formulas that stand for aggregates and witnesses, so that the planner need know neither.

mod aggregate;
mod witness;

pub(crate) use aggregate::{as_weighted, presence, tuple_count, weight};
pub(crate) use witness::{Witnessed, has_best, no_witness};

use crate::base::util::Name;
use crate::lang::formula::ast::{Base, Binding, Boolean, BooleanForm, Position, Relation};

/// `left <= right`, for two variables.
fn not_after(left: &Name, right: &Name) -> Boolean {
    let [left, right] =
        [left, right].map(|name| Position { base: Base::Variable(name.clone()), offset: 0 });
    BooleanForm::Order(left, vec![(Relation::LessOrEqual, right)]).into()
}

/// Adds conditions to the `where` clause.
fn narrow(binding: &mut Binding, conditions: impl IntoIterator<Item = Boolean>) {
    let parts = binding.filter.take().map(|filter| *filter).into_iter().chain(conditions).collect();
    binding.filter = Some(Box::new(BooleanForm::And(parts).into()));
}
