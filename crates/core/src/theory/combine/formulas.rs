//! Two formulas as the text of one, with the definitions of both.

use super::{Operation, fresh};
use crate::base::error::{Error, Result};
use crate::base::util::Set;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{Binder, BooleanForm, Sentence, WeightedForm};

/// The header is that of the first. Both are over one alphabet.
pub(super) fn text(mut sides: [Formula; 2], operation: Operation) -> Result<String> {
    let mut taken = Set::default();
    for Formula { preds, defs, alphabet, .. } in &mut sides {
        for name in
            preds.iter_mut().map(|it| &mut it.name).chain(defs.iter_mut().map(|it| &mut it.name))
        {
            *name = fresh(name, |it| alphabet.find(it).is_none() && taken.insert(it.to_owned()));
        }
    }
    let [left, right] = sides.map(parts);
    let ([header, first_definitions, first], [_, second_definitions, second]) = (left?, right?);
    let sign = if operation == Operation::Plus { '+' } else { '*' };
    Ok(format!("{header}{first_definitions}{second_definitions}({first})\n{sign} ({second})"))
}

/// The text of the header, that of the definitions, and that of the sentence as a weighted formula.
fn parts(formula: Formula) -> Result<[String; 3]> {
    let indicator = |condition| WeightedForm::Indicator(Box::new(condition)).into();
    let weighted = match formula.sentence.clone() {
        Sentence::Weighted(weighted) => Some(weighted),
        Sentence::Boolean(condition) => Some(indicator(condition)),
        Sentence::Count(binding, condition) => {
            Some(WeightedForm::Bind(Binder::Sum, binding, Box::new(indicator(condition))).into())
        }
        _ => None,
    };
    let weighted = weighted.ok_or_else(|| {
        Error::input(format!(
            "{} is no weighted sentence, so it has no sum or product",
            formula.source.name()
        ))
    })?;
    let before_sentence = |formula: Formula| {
        let text =
            Formula { sentence: Sentence::Boolean(BooleanForm::Constant(true).into()), ..formula }
                .to_string();
        text.len() - "true".len()
    };
    let header =
        before_sentence(Formula { preds: Vec::new(), defs: Vec::new(), ..formula.clone() });
    let definitions = before_sentence(formula.clone());
    let text = Formula { sentence: Sentence::Weighted(weighted), ..formula }.to_string();
    Ok([&text[..header], &text[header..definitions], &text[definitions..]].map(String::from))
}
