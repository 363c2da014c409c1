//! What a query asks of each field, so that a reader knows what to keep and what to insist on.

use super::Query;
use crate::base::number::Number;
use crate::data::alphabet::AlphabetKind;
use crate::lang::formula::Part;
use crate::lang::formula::ast::Sentence;
use crate::lang::formula::ast::{Base, Boolean, BooleanForm, Operand, Weighted, WeightedForm};
use crate::lang::formula::expression::{Expression, ExpressionForm, Predicate, Reducer, Sort};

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
    /// Its values are shown, or are keys, whatever their type.
    pub is_shown: bool,
    /// The fields that it is compared with by order.
    pub ordered_with: Vec<String>,
    /// The numbers that it is compared with.
    pub constants: Vec<Number>,
    /// The quoted texts that it is compared with.
    pub quoted: Vec<String>,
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
                _ => {}
            }
        }
        for part in formula.parts() {
            usage.note_expressions(name, part);
        }
        if let Sentence::Table(table) = &formula.sentence {
            usage.is_shown |=
                table.columns.iter().chain(&table.keys).any(|it| is_field(&it.expression, name));
        }
        usage
    }

    /// Whether the letters of a word can matter, and not only its length and its fields.
    #[doc(hidden)]
    pub fn reads_letters(&self) -> bool {
        use BooleanForm::*;
        let Query::Formula(formula) = self else { return true };
        let reads = |part| match part {
            Part::Boolean(Boolean { form: Match(pattern, _), .. }) => pattern.reads_letters(),
            Part::Boolean(Boolean { form, .. }) => !matches!(
                form,
                Constant(_)
                    | Order(..)
                    | Compare(_)
                    | Test(_)
                    | Remainders(_)
                    | Call(..)
                    | Not(_)
                    | And(_)
                    | Or(_)
                    | Implies(..)
                    | Iff(..)
                    | Exists(..)
                    | Forall(..)
            ),
            Part::Expression(expression) => matches!(expression.form, ExpressionForm::Letters(..)),
            Part::Weighted(_) | Part::Aggregated(_) => false,
        };
        formula.alphabet.kind() != AlphabetKind::Open || formula.parts().any(reads)
    }
}

fn is_field(expression: &Expression, name: &str) -> bool {
    expression.lone_field().is_some_and(|(_, field)| **field == *name)
}

impl FieldUse {
    /// Whether anything but the equality of cells matters.
    pub fn needs_values(&self) -> bool {
        self.as_number || self.as_weight || self.in_order || self.is_shown
    }

    /// Takes in the uses of `name` alone among the expressions directly inside `part`.
    fn note_expressions(&mut self, name: &str, part: Part) {
        use ExpressionForm as E;
        let is_own = |it: &Expression| is_field(it, name);
        match part {
            Part::Boolean(Boolean { form: BooleanForm::Test(predicate), .. })
                if predicate.operands().into_iter().any(is_own) =>
            {
                let has = |sorts: &[Sort]| {
                    predicate.operands().iter().any(|it| sorts.contains(&it.sort) && !is_own(it))
                };
                self.is_shown = true;
                self.quoted.extend(predicate.operands().iter().filter_map(|it| match &it.form {
                    E::Text(text) => Some(text.to_string()),
                    _ => None,
                }));
                self.as_text |=
                    matches!(**predicate, Predicate::Matches(..)) || has(&[Sort::Text, Sort::Any]);
                self.as_number |= has(&[Sort::Number, Sort::Float, Sort::Truth])
                    && !matches!(**predicate, Predicate::In(..));
            }
            Part::Weighted(Weighted { form: WeightedForm::Num(number), .. }) => {
                self.as_number |= is_own(number)
            }
            Part::Expression(Expression { form, .. }) => match form {
                E::If(_, cases) => self.is_shown |= cases.iter().any(is_own),
                E::Reduce(Reducer::Distinct | Reducer::Min | Reducer::Max, inner) => {
                    self.is_shown |= is_own(inner)
                }
                E::Negate(inner) | E::Aggregate(_, _, inner) | E::Reduce(_, inner) => {
                    self.as_number |= is_own(inner)
                }
                E::Chain(first, rest) => {
                    self.as_number |= is_own(first) || rest.iter().any(|it| is_own(&it.1))
                }
                E::Apply(_, arguments) => self.as_number |= arguments.iter().any(is_own),
                _ => {}
            },
            _ => {}
        }
    }

    /// Takes in the use of `name` in the operand `own`, which is compared with `other`.
    fn note(&mut self, name: &str, own: &Operand, is_equality: bool, other: &Operand) {
        let Operand::Amount(own) = own else { return };
        if own.lone_field().is_none_or(|(_, field)| **field != *name) {
            self.as_number |= own.terms.iter().any(|term| term.field.as_deref() == Some(name));
            return;
        }
        let partner = match other {
            Operand::Text(text) => {
                self.quoted.push(text.to_string());
                None
            }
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
