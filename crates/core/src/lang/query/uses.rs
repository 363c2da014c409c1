//! What a query asks of each field, so that a reader knows what to keep and what to insist on.

use super::Query;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Boolean, BooleanForm, Operand, Weighted, WeightedForm};

/// How a query uses one field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldUse {
    /// It is a weight, stands in arithmetic, or is compared with a number.
    pub as_number: bool,
    /// How its numbers and times are spelled may matter, beyond the zeros that pad an id.
    pub as_text: bool,
    /// It is compared by order with another field or with a text.
    pub in_order: bool,
}

impl Query {
    /// How the field `name` is used.
    #[doc(hidden)]
    pub fn field_use(&self, name: &str) -> FieldUse {
        let mut usage = FieldUse::default();
        let Query::Formula(formula) = self else { return usage };
        for part in formula.parts().filter(|part| part.fields().contains(&name)) {
            match part {
                Part::Boolean(Boolean { form: BooleanForm::Compare(chain), .. }) => {
                    let mut left = &chain.first;
                    for (relation, right) in &chain.links {
                        usage.note(name, left, relation.is_equality(), right);
                        usage.note(name, right, relation.is_equality(), left);
                        left = right;
                    }
                }
                Part::Weighted(Weighted { form: WeightedForm::Amount(_), .. })
                | Part::Aggregated(_) => usage.as_number = true,
                _ => usage.as_text = true,
            }
        }
        usage
    }
}

impl FieldUse {
    /// Takes in the use of `name` in the operand `own`, which is compared with `other`.
    fn note(&mut self, name: &str, own: &Operand, is_equality: bool, other: &Operand) {
        let Operand::Amount(own) = own else { return };
        if !own.terms.iter().any(|term| term.field.as_deref() == Some(name)) {
            return;
        }
        let (may_be_text, is_same) = match other {
            Operand::Text(_) => (true, false),
            Operand::Amount(other) => {
                other.lone_field().map_or((false, false), |(_, field)| (true, **field == *name))
            }
        };
        if !may_be_text || own.lone_field().is_none() {
            self.as_number = true;
        } else if is_equality {
            self.as_text |= !is_same;
        } else {
            self.in_order = true;
        }
    }
}
