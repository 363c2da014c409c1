//! Evaluation of formulas and automata on words.
//!
//! An [`Evaluator`] gives values of the built-in kinds, and an [`EvaluatorIn`] those of any
//! [`Semiring`](crate::data::semiring::Semiring). Both plan once and then take any number of words.

mod backend;
mod evaluator;
mod expression;
#[cfg(test)]
mod field_tests;
mod listed;
mod staged;
mod stream;
mod table;
#[cfg(test)]
mod tests;
mod typed;
mod witness;

#[doc(hidden)]
pub use crate::engine::table::Vector;
pub use evaluator::{Answer, Evaluator};
pub use stream::{Stream, Total};
pub use table::{GroupTotal, Heading, RowStream, Rows, Table};
pub use typed::EvaluatorIn;

use std::fmt;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::time::Zone;
use crate::base::util::{IndexSet, Name, to_json};
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::engine::plan::Cost;
use crate::engine::tuning::Tuning;
use crate::lang::formula::Formula;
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
    /// The zone of the dates that have no offset, and of functions such as `hour`.
    pub zone: Zone,
    /// The positions of the free variables, from 1, wherever a method is given none.
    pub valuation: Vec<(String, usize)>,
    tuning: Tuning,
}

impl Config {
    fn valuation(&self) -> Vec<(&str, usize)> {
        self.valuation.iter().map(|(name, position)| (&**name, *position)).collect()
    }

    fn positions(&self, formula: &Formula) -> Result<Vec<(Name, usize)>> {
        positions(&formula.free, &self.valuation())
    }
}

/// The `free` variables in order, each with its position from 1.
fn positions(free: &[Name], valuation: &[(&str, usize)]) -> Result<Vec<(Name, usize)>> {
    let position = |name: &Name| match valuation.iter().rfind(|(given, _)| *given == &**name) {
        Some(&(_, position)) => Ok((name.clone(), position)),
        None => Err(Error::input(format!("the free variable `{name}` has no position"))
            .help(format!("give it one, as with --at {name}=1"))),
    };
    free.iter().map(position).collect()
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
    config.tuning.planning = None;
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
    if query.is_table() {
        config.valuation =
            query.free_variables().into_iter().map(|name| (name.to_owned(), 1)).collect();
        return Ok(Table::new(&query, &config)?.plan());
    }
    Ok(Evaluator::new(&query, &config)?.plan().expect("the compiled engine has a plan"))
}

/// How a query is evaluated. It displays as a list of steps, and their cost.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) cost: Cost,
    pub(crate) streams: bool,
    pub(crate) steps: String,
}

impl Plan {
    /// Evaluation takes O(n^degree) semiring operations on a word of n letters, logarithms left out.
    pub fn degree(&self) -> usize {
        self.cost.degree
    }

    /// The cost with its logarithms, as a text such as `n log n`.
    pub fn cost(&self) -> String {
        self.cost.to_string()
    }

    /// Whether a word is evaluated as it is read, in memory that does not grow with it.
    pub fn streams(&self) -> bool {
        self.streams
    }

    /// The degree, whether the plan streams, the steps as text, and the cost, in one JSON object.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Json<'a> {
            degree: usize,
            streams: bool,
            plan: &'a str,
            cost: String,
        }
        to_json(&Json {
            degree: self.degree(),
            streams: self.streams,
            plan: &self.steps,
            cost: self.cost(),
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cost = self.cost;
        let memory = if self.streams { "the word streams" } else { "the word is held in memory" };
        write!(
            f,
            "{}\ndegree {}: O({cost}) semiring operations; {memory}",
            self.steps.trim_end(),
            cost.degree
        )
    }
}
