//! What a query asks of each field, so that a reader knows what to keep and what to insist on.

use super::Query;
use crate::base::number::Number;
use crate::data::alphabet::AlphabetKind;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Base, Boolean, BooleanForm, Operand, Weighted, WeightedForm};

/// How a query uses one field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldUse {
    /// It stands in arithmetic, is compared with a number, or is a weight at a variable.
    pub as_number: bool,
    /// It is a weight. `first.activity` is one too, though its writer may have wanted the text.
    pub as_weight: bool,
    /// How its numbers and times are spelled may matter, beyond the zeros that pad an id.
    pub as_text: bool,
    /// It is compared by order with a field or with a text.
    pub in_order: bool,
    /// The fields that it is compared with by order.
    pub ordered_with: Vec<String>,
    /// The numbers that it is compared with.
    pub constants: Vec<Number>,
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
                Part::Weighted(Weighted { form: WeightedForm::Amount(amount), .. }) => {
                    let mut bases = amount.terms.iter().map(|term| &term.position.base);
                    usage.as_number |= bases.any(|base| matches!(base, Base::Variable(_)));
                    usage.as_weight = true;
                }
                Part::Aggregated(_) => usage.as_number = true,
                _ => usage.as_text = true,
            }
        }
        usage
    }

    /// Whether the letters of a word can matter, and not only its length and its fields.
    #[doc(hidden)]
    pub fn reads_letters(&self) -> bool {
        use BooleanForm::*;
        let Query::Formula(formula) = self else { return true };
        let reads = |part| match part {
            Part::Boolean(Boolean { form, .. }) => !matches!(
                form,
                Constant(_)
                    | Order(..)
                    | Compare(_)
                    | Call(..)
                    | Not(_)
                    | And(_)
                    | Or(_)
                    | Implies(..)
                    | Iff(..)
                    | Exists(..)
                    | Forall(..)
            ),
            Part::Weighted(_) | Part::Aggregated(_) => false,
        };
        formula.alphabet.kind() != AlphabetKind::Open || formula.parts().any(reads)
    }
}

impl FieldUse {
    /// Whether anything but the equality of cells matters.
    pub fn needs_values(&self) -> bool {
        self.as_number || self.as_weight || self.in_order
    }

    /// Takes in the use of `name` in the operand `own`, which is compared with `other`.
    fn note(&mut self, name: &str, own: &Operand, is_equality: bool, other: &Operand) {
        let Operand::Amount(own) = own else { return };
        if own.lone_field().is_none_or(|(_, field)| **field != *name) {
            self.as_number |= own.terms.iter().any(|term| term.field.as_deref() == Some(name));
            return;
        }
        let partner = match other {
            Operand::Text(_) => None,
            Operand::Amount(other) => match other.lone_field() {
                Some((_, field)) => Some(&**field),
                None => {
                    self.constants.extend(other.terms.is_empty().then(|| other.constant.clone()));
                    self.as_number = true;
                    return;
                }
            },
        };
        if is_equality {
            self.as_text |= partner != Some(name);
        } else {
            self.in_order = true;
            self.ordered_with.extend(partner.map(String::from));
        }
    }
}
