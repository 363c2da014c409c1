//! The same query over another alphabet, with letters matched by name.

use crate::base::util::{Name, deep};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId, Letters};
use crate::lang::formula::PartMut;
use crate::lang::formula::ast::{Boolean, BooleanForm};
use crate::lang::formula::{Formula, Part};
use crate::lang::nest::Label;
use crate::lang::pattern::Test;
use crate::lang::query::Query;

impl Query {
    /// The names of the alphabet, some perhaps twice, in an order that suits decision diagrams:
    /// propositions that are used together come together, however they were declared.
    pub(crate) fn names_in_order(&self) -> impl Iterator<Item = &Name> {
        let alphabet = self.alphabet();
        let mut used: Vec<LetterId> = Vec::new();
        if let (Query::Formula(formula), AlphabetKind::Props) = (self, alphabet.kind()) {
            for part in formula.parts() {
                if let Part::Boolean(Boolean { form: BooleanForm::Letter(letters, _), .. }) = part {
                    used.extend(letters.sets().into_iter().flatten());
                }
            }
        }
        used.into_iter().chain(alphabet.ids()).map(|letter| alphabet.name(letter))
    }

    /// The query over `alphabet`. A test of a letter that it lacks never holds.
    pub(crate) fn over(&self, alphabet: &Alphabet) -> Query {
        let old = self.alphabet();
        let ids = Relabeling(old.ids().map(|letter| alphabet.find(old.name(letter))).collect());
        let mut query = self.clone();
        match &mut query {
            Query::Formula(formula) => {
                formula.alphabet = alphabet.clone();
                ids.formula(formula);
            }
            Query::Nest(nest) => {
                nest.alphabet = alphabet.clone();
                for transition in nest.automata.iter_mut().flat_map(|it| &mut it.transitions) {
                    if let Label::Letter(letters, _) = &mut transition.label {
                        ids.letters(letters);
                    }
                }
            }
        }
        query
    }
}

/// The new id of each old one.
struct Relabeling(Vec<Option<LetterId>>);

impl Relabeling {
    fn formula(&self, formula: &mut Formula) {
        formula.change(|part| match part {
            PartMut::Boolean(Boolean { form: BooleanForm::Letter(letters, _), .. }) => {
                self.letters(letters)
            }
            PartMut::Boolean(Boolean { form: BooleanForm::Match(pattern, _), .. }) => {
                for test in &mut pattern.tests {
                    if let Test::Letters(letters) = test {
                        self.letters(letters);
                    }
                }
            }
            _ => {}
        });
    }

    fn letters(&self, letters: &mut Letters) {
        match letters {
            Letters::In(ids) => *ids = ids.iter().filter_map(|id| self.0[id.index()]).collect(),
            Letters::Not(inner) => deep(|| self.letters(inner)),
            Letters::And(parts) | Letters::Or(parts) => {
                parts.iter_mut().for_each(|part| deep(|| self.letters(part)));
            }
        }
    }
}
