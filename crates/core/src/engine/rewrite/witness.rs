//! The positions behind an answer.
//!
//! Bounding a variable of a `max`, a `min`, a true `exists` or a false `forall` keeps the answer
//! as long as some witness is within the bound. So bisection on each bound in turn finds the first
//! witness, with O(log n) evaluations for each variable and no help from the engine.

use super::{narrow, not_after};
use crate::base::error::{Error, Result};
use crate::base::util::Name;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{Binding, Boolean, BooleanForm, Sentence, Statistic};
use crate::lang::query::Query;

/// A sentence with a free variable as an upper bound on each of its outer variables.
pub(crate) struct Bounded {
    pub formula: Formula,
    variables: Vec<Name>,
    /// Whether a witness exists when the answer is not `zero`, or when it is.
    pub shown_when: bool,
}

impl Bounded {
    pub fn new(query: &Query) -> Result<Bounded> {
        let refusal = || {
            Error::input("this query has no positions behind its answer")
                .help("a witness needs a `max`, a `min`, or a sentence that starts with `exists` or `forall`")
        };
        let Query::Formula(original) = query else { return Err(refusal()) };
        let mut bounded =
            Bounded { formula: original.clone(), variables: Vec::new(), shown_when: true };
        let mut sentence = original.sentence.clone();
        match &mut sentence {
            Sentence::Aggregate(Statistic::Max | Statistic::Min, binding, _) => {
                bounded.bound(binding)
            }
            Sentence::Boolean(boolean) => bounded.bound_quantifiers(boolean),
            _ => {}
        }
        bounded.formula.sentence = sentence;
        if bounded.variables.is_empty() { Err(refusal()) } else { Ok(bounded) }
    }

    /// Bounds the outer quantifiers, as long as one tuple settles them all.
    fn bound_quantifiers(&mut self, mut boolean: &mut Boolean) {
        let mut positive = true;
        loop {
            let shown_when = matches!(boolean.form, BooleanForm::Exists(..)) == positive;
            if let BooleanForm::Call(pred, arguments) = &boolean.form
                && arguments.is_empty()
            {
                *boolean = self.formula.preds[pred.index()].body.clone();
                continue;
            }
            boolean = match &mut boolean.form {
                BooleanForm::Not(inner) => {
                    positive = !positive;
                    inner
                }
                BooleanForm::Exists(binding, body) | BooleanForm::Forall(binding, body)
                    if self.variables.is_empty() || self.shown_when == shown_when =>
                {
                    self.shown_when = shown_when;
                    self.bound(binding);
                    body
                }
                _ => return,
            };
        }
    }

    fn bound(&mut self, binding: &mut Binding) {
        for variable in binding.variables.clone() {
            // No variable of the user's can have this name.
            let bound = Name::from(format!("#{}", self.variables.len()));
            narrow(binding, [not_after(&variable, &bound)]);
            self.formula.free.push(bound);
            self.variables.push(variable);
        }
    }

    /// The first witness in a word of `length` letters, which must have one. `keeps` says whether
    /// the bounded formula still has the answer under a valuation of the bounds.
    pub fn least(
        &self,
        length: usize,
        keeps: impl Fn(&[(&str, usize)]) -> Result<bool>,
    ) -> Result<Vec<(Name, usize)>> {
        let mut bounds: Vec<(&str, usize)> =
            self.formula.free.iter().map(|bound| (&**bound, length)).collect();
        for index in 0..bounds.len() {
            let (mut low, mut high) = (1, length);
            while low < high {
                let middle = low.midpoint(high);
                bounds[index].1 = middle;
                if keeps(&bounds)? { high = middle } else { low = middle + 1 }
            }
            bounds[index].1 = high;
        }
        Ok(self
            .variables
            .iter()
            .cloned()
            .zip(bounds.into_iter().map(|(_, position)| position))
            .collect())
    }
}
