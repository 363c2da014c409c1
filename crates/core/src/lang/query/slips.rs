//! What is legal in a query but probably not meant.

use super::Query;
use super::census::is_character;
use crate::base::diagnostic::{Diagnostic, excerpt, nearest};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::data::semiring::Value;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{Boolean, BooleanForm, Operand};
use crate::lang::formula::ast::{Weighted, WeightedForm};
use crate::lang::formula::expression::{Expression, ExpressionForm};
use crate::lang::formula::{Part, field_name};
use crate::lang::syntax::{field_span, spell};

impl Query {
    /// Warnings on likely slips: a binder that swallows the next, an automaton that is never
    /// called, and where values are of a known `kind`, an `else 0` that is not `else zero`.
    pub fn warnings(&self, kind: Option<&ValueKind>) -> Vec<Diagnostic> {
        let mut warnings = self.source().slips().to_vec();
        warnings.extend(kind.and_then(|kind| self.else_zero(kind)));
        warnings
    }

    fn else_zero(&self, kind: &ValueKind) -> Option<Diagnostic> {
        use ValueKind::{Bool, Int, Mod, Rat, Real, Viterbi};
        let Query::Formula(formula) = self else { return None };
        // In a mean or a discounted sum a 0 is a step that counts, and nothing else can say that.
        if matches!(kind, Bool | Int | Rat | Mod(_) | Real | Viterbi) || kind.zero() == Value::Null
        {
            return None;
        }
        // A symbol that was given the number 0 is no slip.
        let is_written = |span| formula.source.slice(span).parse::<Number>().is_ok();
        let span = formula
            .parts_under(formula.outermost(), |part| matches!(part, Part::Weighted(_)))
            .find_map(|part| {
                let Part::Weighted(Weighted { form: WeightedForm::If(_, _, otherwise), .. }) = part
                else {
                    return None;
                };
                let is_nought =
                    otherwise.form == WeightedForm::Weight(Weight::Number(Number::ZERO));
                (is_nought && is_written(otherwise.span)).then_some(otherwise.span)
            })?;
        let warning = Diagnostic::warning(format!("in `{kind}` the number 0 is not `zero`"))
            .at(&formula.source, span)
            .help("to leave this case out of a sum, write `zero`");
        Some(match kind {
            ValueKind::MinPlus | ValueKind::MaxPlus | ValueKind::Log => {
                warning.help("if 0 is meant, write `one`, which is 0 here")
            }
            _ => warning.help("to leave it out of a product, write `one`"),
        })
    }

    /// Fails if a symbol that `has_number` stands in a comparison, which reads it as a text. One that
    /// `is_weight` elsewhere may well be meant as the text that a field equals.
    pub(super) fn check_compared(
        &self,
        has_number: impl Fn(&str) -> bool,
        is_weight: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let Query::Formula(formula) = self else { return Ok(()) };
        for part in formula.parts() {
            let (texts, is_equality, span): (Vec<_>, _, _) = match part {
                Part::Boolean(Boolean { form: BooleanForm::Compare(chain), span }) => {
                    let operands =
                        [&chain.first].into_iter().chain(chain.links.iter().map(|it| &it.1));
                    let texts = operands.filter_map(|it| {
                        if let Operand::Text(text) = it { Some(text) } else { None }
                    });
                    (texts.collect(), chain.links.iter().all(|it| it.0.is_equality()), *span)
                }
                Part::Expression(Expression { form: ExpressionForm::Text(text), span, .. }) => {
                    (vec![text], true, *span)
                }
                _ => continue,
            };
            for text in texts
                .into_iter()
                .filter(|text| has_number(text) && !(is_equality && is_weight(text)))
            {
                let symbol = spell::quoted(text, '"');
                if formula.source.slice(span).contains(&symbol) {
                    return Err(Error::input(format!(
                        "{symbol} is given a number, but a comparison reads it as a text"
                    ))
                    .at(&formula.source, span)
                    .help(format!(
                        "for a number that can be changed, declare `let {text} = 1;` and use --set"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Fails if the query tests a letter of several characters, which no position of a text is.
    pub fn require_characters(&self) -> Result<()> {
        let alphabet = self.alphabet();
        let mut tested = self.tested_sets().into_iter().flatten();
        let Some(&letter) =
            tested.find(|&&letter| !self.has_props() && !is_character(alphabet, letter))
        else {
            return Ok(());
        };
        let name = alphabet.name(letter);
        let shown = excerpt(&spell::name(name)).into_owned();
        let error = Error::input(format!(
            "the letter `{shown}` can never match: each letter of this input is one character"
        ))
        .at(self.source(), alphabet.span(letter));
        if let Some(close) = self.nearest_definition(name) {
            return Err(error.help(format!("did you mean the definition `{close}`?")));
        }
        let is_plain = matches!(self, Query::Formula(_)) && name.chars().all(char::is_alphanumeric);
        let error = error.help("to read each run of non-space as one letter, use --tokens");
        Err(match is_plain {
            true => error
                .help(format!("for these characters in a row, write the pattern `/{shown}/(x)`"))
                .help(format!("if `{shown}` is meant as a `pred`, it was never defined")),
            false => error,
        })
    }

    /// The error for a field `name` that the query reads, where events have only the fields `known`.
    pub fn unknown_field(&self, name: &str, known: &[&str]) -> Error {
        let mut error = Error::input(format!("no event has the field `{}`", field_name(name)))
            .at(self.source(), field_span(self.source(), name).unwrap_or_default());
        let qualified = known
            .iter()
            .copied()
            .find(|it| it.rsplit(':').next().is_some_and(|end| end.eq_ignore_ascii_case(name)));
        if let Some(close) = qualified.or_else(|| nearest(name, known.iter().copied())) {
            error = error.help(format!("did you mean `{}`?", field_name(close)));
        }
        let known: Vec<String> = known.iter().map(|name| field_name(name)).collect();
        error.help(match known.len() {
            0 => "this input has no fields; event logs and FASTQ do".to_owned(),
            _ => format!("the fields are {}", known.join(", ")),
        })
    }

    pub(super) fn nearest_definition(&self, name: &str) -> Option<&str> {
        let Query::Formula(formula) = self else { return None };
        nearest(name, formula.definition_names())
            .filter(|close| !close.eq_ignore_ascii_case(name) || name.len() > 1)
    }
}
