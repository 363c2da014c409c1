//! Evaluation of formulas and automata on words.
//!
//! An [`Evaluator`] gives values of the built-in kinds, and an [`EvaluatorIn`] those of any
//! [`Semiring`](crate::data::semiring::Semiring). Both plan once and then take any number of words.

mod backend;
mod evaluator;
#[cfg(test)]
mod field_tests;
mod stream;
#[cfg(test)]
mod tests;
mod typed;

pub use evaluator::{Answer, Evaluator};
pub use stream::{Stream, Total};
pub use typed::EvaluatorIn;

use std::fmt;

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::IndexSet;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::engine::tuning::Tuning;
use crate::lang::query::Query;

/// How to evaluate. Every evaluator reads every field, unless the field says otherwise.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The kind of value, if not [`Query::default_kind`](crate::Query::default_kind).
    /// An [`EvaluatorIn`] is given its semiring, and does not read this.
    pub semiring: Option<ValueKind>,
    /// Numbers for symbols.
    pub weights: Vec<(String, Number)>,
    /// The method.
    pub engine: Engine,
    /// The most threads, if not one for each core. Only streams use more than one, and only for
    /// formulas and classical automata under [`Engine::Compiled`].
    pub threads: Option<usize>,
    /// Whether each [`Answer`] of a [`Stream`] has the positions behind it. What gives a bare value,
    /// as [`Evaluator::eval`] and all of [`EvaluatorIn`] do, does not read this.
    pub witness: bool,
    /// The budgets.
    pub limits: Limits,
    tuning: Tuning,
}

/// A method of evaluation. All give the same values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Automata and passes over the word, in linear time where that is possible.
    #[default]
    Compiled,
    /// The definitions, word for word.
    Reference,
}

/// How [`Engine::Compiled`] evaluates `query`.
///
/// The plan does not depend on the numbers of symbols, so those that `config` leaves out are no error.
pub fn explain(query: &Query, config: &Config) -> Result<Plan> {
    let mut config = Config { engine: Engine::Compiled, witness: false, ..config.clone() };
    let query = query.with_weights(&std::mem::take(&mut config.weights))?;
    let kind = config.semiring.get_or_insert_with(|| query.default_kind());
    if !matches!(kind, ValueKind::Abstract | ValueKind::Lang) {
        let symbols: IndexSet<_> = query
            .weights()
            .into_iter()
            .filter(|(weight, _)| matches!(weight, Weight::Symbol(_)))
            .map(|(symbol, _)| symbol.to_string())
            .collect();
        config.weights = symbols.into_iter().zip((2usize..).map(Number::from)).collect();
    }
    Ok(Evaluator::new(&query, &config)?.plan().expect("the compiled engine has a plan"))
}

/// How a query is evaluated. It displays as a list of steps, and their cost.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) degree: usize,
    pub(crate) streams: bool,
    pub(crate) steps: String,
}

impl Plan {
    /// Evaluation takes O(n^degree) semiring operations on a word of n letters.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Whether a word is evaluated as it is read, in memory that does not grow with it.
    pub fn streams(&self) -> bool {
        self.streams
    }

    /// The degree, whether the plan streams, and the steps as text, in one JSON object.
    pub fn to_json(&self) -> String {
        serde_json::json!({ "degree": self.degree, "streams": self.streams, "plan": self.steps })
            .to_string()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cost = match self.degree {
            0 => "1".to_owned(),
            1 => "n".to_owned(),
            degree => format!("n^{degree}"),
        };
        let memory = if self.streams { "the word streams" } else { "the word is held in memory" };
        write!(
            f,
            "{}\ndegree {}: O({cost}) semiring operations; {memory}",
            self.steps.trim_end(),
            self.degree
        )
    }
}
