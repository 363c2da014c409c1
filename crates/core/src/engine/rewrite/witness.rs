//! The positions behind an answer, as formulas that find them.
//!
//! Bounding an outer variable of a best value, of a true `exists` or of a false `forall` keeps the
//! answer as long as some witness is within the bound, so bisection finds the first witness. Where
//! the answer is a tropical sum, one evaluation for each variable does: a cost for each position up
//! to the variable, too small to change which tuples are best, shows in the value. In `viterbi` the
//! costs are taken from a factor of 1.

use super::{as_weighted, narrow, not_after};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::base::util::Name;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, Boolean, BooleanForm, Position, Reading, Sentence, Statistic,
    Weighted, WeightedForm,
};
use crate::lang::formula::expression::{ExpressionForm, Reducer};
use crate::lang::formula::{Formula, Part};

/// A cost at this decimal place is well above the rounding of floats.
const FLOAT_PLACES: u8 = 11;

/// A sentence that has outer variables.
pub(crate) struct Witnessed {
    /// With the same definitions, and a sentence that starts with the binders of those variables.
    formula: Formula,
    /// The number of those binders.
    binders: usize,
    pub variables: Vec<Name>,
    /// That of `formula`, where a Boolean sentence has become a sum in `minplus`.
    pub kind: ValueKind,
    /// For a Boolean sentence: the truth that has a witness.
    pub shown_when: Option<bool>,
}

impl Witnessed {
    /// `kind` is that of the semiring which gives the answer.
    pub fn new(original: &Formula, kind: &ValueKind) -> Result<Witnessed> {
        let (mut formula, mut kind, mut shown_when) = (as_weighted(original), kind.clone(), None);
        let is_best = match &original.sentence {
            Sentence::Aggregate(statistic, ..) => *statistic != Statistic::Avg,
            Sentence::Expression(it) => {
                matches!(it.form, ExpressionForm::Aggregate(Reducer::Max | Reducer::Min, ..))
            }
            Sentence::Weighted(_) => has_best(&kind),
            Sentence::Boolean(boolean) => {
                let (sum, truth) = quantifiers_as_sums(original, boolean);
                (formula.sentence, kind, shown_when) =
                    (Sentence::Weighted(sum), ValueKind::MinPlus, Some(truth));
                true
            }
            Sentence::Count(..) | Sentence::Table(_) => false,
        };
        let (mut variables, mut binders) = (Vec::new(), 0);
        let most =
            if matches!(original.sentence, Sentence::Aggregate(..)) { 1 } else { usize::MAX };
        each_binder(&mut formula.sentence, most, |binding, _| {
            variables.extend_from_slice(&binding.variables);
            binders += 1;
        });
        if !is_best || variables.is_empty() {
            return Err(no_witness());
        }
        Ok(Witnessed { formula, binders, variables, kind, shown_when })
    }

    /// The name of the bound on the variable with this index. No variable of the user's can have it.
    pub fn bound(index: usize) -> Name {
        format!("#{index}").into()
    }

    /// The formula with a free variable as an upper bound on each of the first `count` variables, and
    /// with `cost` for each position up to the next one.
    pub fn bounded(&self, count: usize, cost: Option<&Number>) -> Formula {
        let (mut formula, mut index) = (self.formula.clone(), 0);
        formula.free.extend((0..count).map(Witnessed::bound));
        let mut tilt = None;
        each_binder(&mut formula.sentence, self.binders, |binding, body| {
            for variable in binding.variables.clone() {
                if index < count {
                    narrow(binding, [not_after(&variable, &Witnessed::bound(index))]);
                }
                tilt = tilt
                    .take()
                    .or(cost.filter(|_| index == count).map(|cost| self.tilt(&variable, cost)));
                index += 1;
            }
            if let Some((body, factor)) = body.zip(tilt.take()) {
                let inner = std::mem::replace(body, WeightedForm::One.into());
                *body = Weighted {
                    span: inner.span,
                    form: WeightedForm::Multiply(vec![factor, inner]),
                };
            }
        });
        formula
    }

    /// The factor that has `cost` for each position up to `variable`.
    fn tilt(&self, variable: &Name, cost: &Number) -> Weighted {
        if self.kind == ValueKind::Viterbi {
            let position = Position { base: Base::Variable(variable.clone()), offset: 0 };
            let terms = vec![Reading { factor: cost.clone(), position, field: None }];
            return WeightedForm::Amount(Amount { terms, constant: Number::ONE }).into();
        }
        let step = Name::from("#");
        let binding =
            Binding { filter: Some(Box::new(not_after(&step, variable))), variables: vec![step] };
        let each = WeightedForm::Weight(Weight::Number(cost.clone())).into();
        WeightedForm::Bind(Binder::Prod, binding, Box::new(each)).into()
    }

    /// The cost for each position of a word of fewer than `10^digits` letters, if a cost can show. With
    /// it comes whether the best values of different tuples are sure to be further apart than it adds.
    pub fn cost(&self, digits: u32) -> Option<(Number, bool)> {
        let sign = match (&self.kind, &self.formula.sentence) {
            (ValueKind::MinPlus, Sentence::Weighted(_)) => 1,
            (ValueKind::MaxPlus, Sentence::Weighted(_)) => -1,
            (ValueKind::Viterbi, Sentence::Weighted(_)) if digits < u32::from(FLOAT_PLACES) => {
                return Some((Number::from_decimal(-1, FLOAT_PLACES), false));
            }
            _ => return None,
        };
        let mut scale = Number::ONE;
        for (weight, _) in self.formula.weights_under(self.formula.outermost()) {
            if let Weight::Number(number) = weight
                && number.is_finite()
            {
                scale = scale.checked_mul(&number.checked_mul(&scale)?.to_fraction()?.1.into())?;
            }
        }
        let is_amount = |part| {
            matches!(
                part,
                Part::Weighted(Weighted {
                    form: WeightedForm::Amount(_) | WeightedForm::Num(_),
                    ..
                })
            )
        };
        let is_sure = !self.formula.parts().any(is_amount);
        // Fields seldom have more than three decimals.
        let places = digits as u8 + if is_sure { 0 } else { 3 };
        Some((Number::from_decimal(sign, places).checked_div(&scale)?, is_sure))
    }
}

/// Whether a sum in `kind` is the best of its terms.
pub(crate) fn has_best(kind: &ValueKind) -> bool {
    matches!(kind, ValueKind::MinPlus | ValueKind::MaxPlus | ValueKind::Viterbi)
}

pub(crate) fn no_witness() -> Error {
    Error::input("this query has no positions behind its answer")
        .help(
            "a witness needs a `max`, a `min`, or a sentence that starts with `exists` or `forall`",
        )
        .help(
            "or in minplus, maxplus or viterbi, a formula that starts with `sum`, or an automaton",
        )
}

/// Calls `visit` on up to `most` of the binders that `sentence` starts with, the outermost first, and
/// on the weight under each.
fn each_binder(
    sentence: &mut Sentence,
    most: usize,
    mut visit: impl FnMut(&mut Binding, Option<&mut Weighted>),
) {
    match sentence {
        Sentence::Expression(it) => {
            if let ExpressionForm::Aggregate(_, binding, _) = &mut it.form {
                visit(binding, None);
            }
        }
        Sentence::Weighted(weighted) => {
            let mut next = weighted;
            for _ in 0..most {
                let WeightedForm::Bind(Binder::Sum, binding, body) = &mut next.form else { return };
                visit(binding, Some(body));
                next = body;
            }
        }
        _ => {}
    }
}

/// The outer quantifiers of `boolean` as sums, as long as one tuple settles them all, and the truth
/// that such a tuple gives it.
fn quantifiers_as_sums<'a>(formula: &'a Formula, mut boolean: &'a Boolean) -> (Weighted, bool) {
    let (mut bindings, mut is_positive, mut truth) = (Vec::new(), true, None);
    loop {
        let shows = matches!(boolean.form, BooleanForm::Exists(..)) == is_positive;
        boolean = match &boolean.form {
            BooleanForm::Call(pred, arguments) if arguments.is_empty() => {
                &formula.preds[pred.index()].body
            }
            BooleanForm::Not(inner) => {
                is_positive = !is_positive;
                inner
            }
            BooleanForm::Exists(binding, body) | BooleanForm::Forall(binding, body)
                if *truth.get_or_insert(shows) == shows =>
            {
                bindings.push(binding);
                body
            }
            _ => break,
        };
    }
    let (truth, span) = (truth.unwrap_or(true), boolean.span);
    let body = if truth == is_positive {
        boolean.clone()
    } else {
        BooleanForm::Not(Box::new(boolean.clone())).into()
    };
    let sum = |body, binding: &Binding| Weighted {
        form: WeightedForm::Bind(Binder::Sum, binding.clone(), Box::new(body)),
        span,
    };
    (
        bindings
            .into_iter()
            .rev()
            .fold(Weighted { form: WeightedForm::Indicator(Box::new(body)), span }, sum),
        truth,
    )
}
