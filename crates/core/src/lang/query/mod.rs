//! A formula or an automaton: what every command takes.

mod census;
mod gaps;
mod series;
mod slips;
mod texts;
mod uses;
mod variables;

use std::fmt;

use crate::base::diagnostic::{Source, Span, nearest};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::{IndexSet, Map, Name};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId};
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{Boolean, BooleanForm, Sentence, Weighted, WeightedForm};
use crate::lang::formula::{Formula, Part, PartMut};
use crate::lang::nest::{Label, Nest, Output, Transition};
use crate::lang::syntax::spell;

pub use census::Census;
pub use uses::FieldUse;

/// Something that gives each word an abstract value. It displays as the text of its file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Query {
    /// A sentence of the logic.
    Formula(Formula),
    /// A nest of automata.
    Nest(Nest),
}

impl Query {
    /// The same query, matching letters whatever their case, as suits DNA.
    #[must_use]
    pub fn ignoring_case(&self) -> Query {
        let alphabet = self.alphabet().ignoring_case();
        match self {
            Query::Formula(formula) => Query::Formula(Formula { alphabet, ..formula.clone() }),
            Query::Nest(nest) => Query::Nest(Nest { alphabet, ..nest.clone() }),
        }
    }

    /// The kind of value that the file's `semiring` line names.
    pub fn declared_semiring(&self) -> Option<&ValueKind> {
        match self {
            Query::Formula(formula) => formula.semiring.as_ref(),
            Query::Nest(nest) => nest.semiring.as_ref(),
        }
    }

    /// The same query with a `semiring` line that names `kind`.
    ///
    /// The epsilon arcs of another tool's file are folded anew, which can fail.
    pub fn with_semiring(self, kind: &ValueKind, limits: &Limits) -> Result<Query> {
        kind.validate()?;
        let mut query = self.folded_in(kind, limits)?;
        match &mut query {
            Query::Formula(Formula { semiring, .. }) | Query::Nest(Nest { semiring, .. }) => {
                *semiring = Some(kind.clone());
            }
        }
        Ok(query)
    }

    /// The same query, with any epsilon arcs of its file folded in `kind`.
    pub(crate) fn folded_in(mut self, kind: &ValueKind, limits: &Limits) -> Result<Query> {
        if let Query::Nest(Nest { unfolded: Some(file), semiring, automata, .. }) = &mut self
            && semiring.as_ref() != Some(kind)
        {
            *automata = vec![file.automaton_in(kind, limits)?];
            *semiring = Some(kind.clone());
        }
        Ok(self)
    }

    /// Whether positions are sets of propositions.
    pub fn has_props(&self) -> bool {
        self.alphabet().kind() == AlphabetKind::Props
    }

    /// Whether this is a Boolean sentence.
    pub fn is_boolean(&self) -> bool {
        matches!(self, Query::Formula(Formula { sentence: Sentence::Boolean(_), .. }))
    }

    /// Whether this is a `select` or has `by`, and so has rows in place of a value.
    pub fn is_table(&self) -> bool {
        matches!(self, Query::Formula(Formula { sentence: Sentence::Table(_), .. }))
    }

    /// Whether this is an expression that is no formula, and no `max`, `min` or `avg` of a sum of
    /// positions and fields. Its value for all words together is that of a table.
    pub fn is_expression(&self) -> bool {
        matches!(self, Query::Formula(Formula { sentence: Sentence::Expression(_), .. }))
    }

    /// The free variables, in order.
    pub fn free_variables(&self) -> Vec<&str> {
        self.free().iter().map(|name| &**name).collect()
    }

    pub(crate) fn free(&self) -> &[Name] {
        let (Query::Formula(Formula { free, .. }) | Query::Nest(Nest { free, .. })) = self;
        free
    }

    /// Fails if the query has free variables, for what needs a value on plain words.
    pub(crate) fn require_closed(&self) -> Result<()> {
        if self.free().is_empty() { Ok(()) } else { Err(has_free_variables(self.source())) }
    }

    /// The kind of value where the caller names none: that of the `semiring` line, or else `bool`
    /// for a Boolean sentence, `abstract` if there is a symbol, and `rat`.
    pub fn default_kind(&self) -> ValueKind {
        match self.declared_semiring() {
            Some(kind) => kind.clone(),
            None if self.is_boolean() => ValueKind::Bool,
            None if self
                .weights()
                .iter()
                .any(|(weight, _)| matches!(weight, Weight::Symbol(_))) =>
            {
                ValueKind::Abstract
            }
            None => ValueKind::Rat,
        }
    }

    /// The same query with each of these symbols replaced by its number.
    ///
    /// A symbol may be given that the query lacks, unless it looks like a misspelling of one that
    /// is left without a number. One symbol cannot have two numbers.
    pub fn with_weights(&self, numbers: &[(String, Number)]) -> Result<Query> {
        let mut given = Map::default();
        for (symbol, number) in numbers {
            if let Some(other) =
                given.insert(symbol.as_str(), number).filter(|&other| other != number)
            {
                let symbol = spell::quoted(symbol, '"');
                return Err(Error::input(format!(
                    "{symbol} is given two numbers, {other} and {number}"
                )));
            }
        }
        let mut replaced = IndexSet::default();
        let mut kept = IndexSet::default();
        let mut replace = |weight: &mut Weight| {
            let Weight::Symbol(symbol) = weight else { return };
            match given.get(&**symbol) {
                Some(&number) => {
                    replaced.insert(symbol.clone());
                    *weight = Weight::Number(number.clone());
                }
                None => drop(kept.insert(symbol.clone())),
            }
        };
        let mut query = self.clone();
        match &mut query {
            Query::Formula(formula) => formula.change(|part| {
                if let PartMut::Weighted(Weighted { form: WeightedForm::Weight(weight), .. }) = part
                {
                    replace(weight);
                }
            }),
            Query::Nest(nest) => {
                for transition in nest.automata.iter_mut().flat_map(|it| &mut it.transitions) {
                    if let Output::Weight(weight) = &mut transition.output {
                        replace(weight);
                    }
                }
            }
        }
        self.check_compared(
            |symbol| given.contains_key(symbol),
            |symbol| replaced.contains(symbol),
        )?;
        for (symbol, _) in numbers.iter().filter(|(symbol, _)| !replaced.contains(symbol.as_str()))
        {
            if let Some(close) = nearest(symbol, kept.iter().map(|it| &**it)) {
                let [symbol, close] = [symbol, close].map(|it| spell::quoted(it, '"'));
                let message = format!("{} has no symbol {symbol}", self.source().name());
                return Err(Error::input(message).help(format!("did you mean {close}?")));
            }
        }
        Ok(query)
    }

    /// The names of the fields that the query reads, each once.
    pub fn fields(&self) -> Vec<&str> {
        let Query::Formula(formula) = self else { return Vec::new() };
        formula.parts().flat_map(Part::fields).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// Each weight that is written, but for those inside `value` and in definitions that are never called.
    pub(crate) fn weights(&self) -> Vec<(Weight, Span)> {
        match self {
            Query::Formula(formula) => formula.weights_under(formula.outermost()),
            Query::Nest(nest) => transitions(nest)
                .filter_map(|transition| match &transition.output {
                    Output::Weight(weight) => Some((weight.clone(), transition.span)),
                    _ => None,
                })
                .collect(),
        }
    }

    /// Each set of letters that a test or a label names.
    fn tested_sets(&self) -> Vec<&[LetterId]> {
        match self {
            Query::Formula(formula) => formula
                .parts()
                .flat_map(|part| match part {
                    Part::Boolean(Boolean { form: BooleanForm::Letter(letters, _), .. }) => {
                        letters.sets()
                    }
                    Part::Boolean(Boolean { form: BooleanForm::Match(pattern, _), .. }) => {
                        pattern.sought().collect()
                    }
                    _ => Vec::new(),
                })
                .collect(),
            Query::Nest(nest) => transitions(nest)
                .flat_map(|transition| match &transition.label {
                    Label::Letter(letters, _) => letters.sets(),
                    _ => Vec::new(),
                })
                .collect(),
        }
    }

    pub(crate) fn alphabet(&self) -> &Alphabet {
        match self {
            Query::Formula(formula) => &formula.alphabet,
            Query::Nest(nest) => &nest.alphabet,
        }
    }

    /// The text that the query was read from, or that of the query that it was made from.
    pub fn source(&self) -> &Source {
        match self {
            Query::Formula(formula) => &formula.source,
            Query::Nest(nest) => &nest.source,
        }
    }
}

impl Formula {
    /// The weights of the semiring that `parts` are in.
    pub(crate) fn weights_under<'a>(&'a self, parts: Vec<Part<'a>>) -> Vec<(Weight, Span)> {
        let weight = |part| match part {
            Part::Weighted(Weighted { form: WeightedForm::Weight(weight), span }) => {
                Some((weight.clone(), *span))
            }
            _ => None,
        };
        self.parts_under(parts, |part| matches!(part, Part::Weighted(_)))
            .filter_map(weight)
            .collect()
    }
}

/// The refusal of a query with free variables.
pub(crate) fn has_free_variables(source: &Source) -> Error {
    Error::input(format!("{} has free variables", source.name()))
        .help("its value depends on their positions, and this needs one for each plain word")
}

fn transitions(nest: &Nest) -> impl Iterator<Item = &Transition> {
    nest.automata.iter().flat_map(|automaton| &automaton.transitions)
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Query::Formula(formula) => formula.fmt(f),
            Query::Nest(nest) => nest.fmt(f),
        }
    }
}

impl From<Formula> for Query {
    fn from(formula: Formula) -> Query {
        Query::Formula(formula)
    }
}

impl From<Nest> for Query {
    fn from(nest: Nest) -> Query {
        Query::Nest(nest)
    }
}

#[cfg(test)]
mod tests;
