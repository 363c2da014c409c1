//! A formula or an automaton, with one method for each command.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use wfo_core::analysis::{self, Check};
use wfo_core::dfa::MinimalDfa;
use wfo_core::eval::{self, EvaluatorIn};
use wfo_core::exchange::{to_att, to_daut, to_latex};
use wfo_core::translate::{Target, translate};
use wfo_core::{Diagnostic, Error, Limits, Result, Source, draw, equiv};
use wfo_input::{Input, load_query};

use crate::evaluate::{Columns, Job, Planned, Settings, Total, eval_in, slips};
use crate::files::{self, Dialect};
use crate::inputs::{Data, Figures, Reading, empty_table};
use crate::report::{OrRaise, exception};
use crate::results::{Dfa, Monoid, Picture};
use crate::rows::Rows;
use crate::semiring::{Custom, Definition};
use crate::task::{Budget, Task};
use crate::values;
use crate::words::Given;

/// A result as the command prints it, and as it does with `--json`.
type Printed = (String, String);

type Compared<'py> = (Printed, Vec<Bound<'py, PyAny>>, Option<PyErr>);

#[pyclass(frozen, module = "wfo._native")]
pub struct Query {
    query: Arc<wfo_core::Query>,
    /// A call takes it out while it works, so that Ctrl-C stops no other thread's call.
    planned: Mutex<Option<Planned>>,
}

impl Query {
    pub fn new(query: wfo_core::Query) -> Query {
        Query { query: Arc::new(query), planned: Mutex::default() }
    }

    fn planned(&self) -> MutexGuard<'_, Option<Planned>> {
        self.planned.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run<T, W>(&self, py: Python<'_>, budget: Budget, work: W) -> PyResult<T>
    where
        T: Send + 'static,
        W: FnOnce(&wfo_core::Query, &Limits, &mut Vec<Diagnostic>) -> Result<T> + Send + 'static,
    {
        let query = self.query.clone();
        Task::new(budget).run(py, move |limits, warnings| work(&query, limits, warnings))
    }
}

#[pymethods]
impl Query {
    #[staticmethod]
    fn parse(
        py: Python<'_>,
        name: String,
        text: String,
        dialect: Dialect,
        budget: Budget,
        quiet: bool,
    ) -> PyResult<Query> {
        Task::new(budget).run(py, move |limits, warnings| {
            let query = dialect.syntax()?.parse(Source::new(&name, &text), limits)?;
            warnings.extend(query.warnings(None).into_iter().filter(|_| !quiet));
            Ok(Query::new(query))
        })
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, dialect: Dialect, budget: Budget) -> PyResult<Query> {
        Task::new(budget).run(py, move |limits, warnings| {
            let (query, guess) = load_query(Input::file(path), &dialect.syntax()?, limits)?;
            warnings.extend(guess.into_iter().chain(query.warnings(None)));
            Ok(Query::new(query))
        })
    }

    fn is_formula(&self) -> bool {
        matches!(*self.query, wfo_core::Query::Formula(_))
    }

    fn source(&self) -> (&str, &str) {
        (self.query.source().name(), self.query.source().text())
    }

    fn text(&self, py: Python<'_>) -> String {
        py.detach(|| self.query.to_string())
    }

    fn latex(&self) -> Option<String> {
        let wfo_core::Query::Formula(formula) = &*self.query else { return None };
        Some(formula.to_latex())
    }

    /// The sum, or else the product.
    fn combine(
        &self,
        py: Python<'_>,
        other: &Query,
        is_sum: bool,
        budget: Budget,
    ) -> PyResult<Query> {
        let other = other.query.clone();
        let operation = if is_sum { wfo_core::Query::plus } else { wfo_core::Query::times };
        self.run(py, budget, move |query, limits, _| {
            operation(query, &other, limits).map(Query::new)
        })
    }

    /// The automata as JSON.
    fn listing(&self) -> Option<String> {
        let wfo_core::Query::Nest(nest) = &*self.query else { return None };
        Some(nest.to_json())
    }

    fn projection(&self, is_rightward: bool) -> Option<Query> {
        let wfo_core::Query::Nest(nest) = &*self.query else { return None };
        let projection = if is_rightward {
            nest.left_to_right_projection()
        } else {
            nest.right_to_left_projection()
        };
        Some(Query::new(projection.into()))
    }

    /// The text of each word up to `length`, with its letters unless they are sets of propositions.
    fn words(
        &self,
        py: Python<'_>,
        length: usize,
        budget: Budget,
    ) -> PyResult<Vec<(String, Option<Vec<String>>)>> {
        self.run(py, budget, move |query, limits, _| {
            let letter = |cell: &wfo_core::Cell| match cell {
                wfo_core::Cell::Letter(name) => Some(name.to_string()),
                _ => None,
            };
            let spelled = |(text, word): (String, wfo_core::Word)| {
                (
                    text,
                    word.iter()
                        .map(|cell| letter(&cell))
                        .collect::<Option<_>>()
                        .filter(|_| !query.has_props()),
                )
            };
            Ok(query.words_up_to(length, limits)?.into_iter().map(spelled).collect())
        })
    }

    fn semiring(&self) -> String {
        self.query.default_kind().to_string()
    }

    fn eval<'py>(
        &self,
        word: &Bound<'py, PyAny>,
        tokens: bool,
        settings: Settings,
        custom: Option<Definition>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, word) = (word.py(), Given::new(word)?);
        if let Some(custom) = custom.map(Custom::new) {
            return Ok(eval_in(py, &self.query, &custom, word, tokens, &settings)?.into_bound(py));
        }
        let kept = self.planned().take().filter(|kept| kept.settings == settings);
        let planned = kept.map_or_else(|| Planned::new(py, &self.query, settings), Ok)?;
        let value = planned.eval(py, &self.query, word, tokens)?;
        *self.planned() = Some(planned);
        Ok(value)
    }

    fn eval_all<'py>(
        &self,
        py: Python<'py>,
        data: Data<'py>,
        reading: Reading,
        settings: Settings,
        custom: Option<Definition>,
    ) -> PyResult<Columns<'py>> {
        let job = Job::new(py, &self.query, data, reading, &settings)?;
        match custom {
            Some(custom) => job.each_in(py, &Custom::new(custom)),
            None => job.each(py),
        }
    }

    fn total<'py>(
        &self,
        py: Python<'py>,
        data: Data<'py>,
        reading: Reading,
        settings: Settings,
    ) -> PyResult<Total<'py>> {
        Job::new(py, &self.query, data, reading, &settings)?.total(py)
    }

    /// The indices of the columns that are the case, and of all that are used.
    fn columns(
        &self,
        py: Python<'_>,
        header: Vec<String>,
        reading: Reading,
    ) -> PyResult<(Vec<usize>, Vec<usize>)> {
        let options = reading.options().or_raise(py)?;
        let table =
            empty_table(&header, &self.query, &options, &Default::default()).or_raise(py)?;
        Ok((table.case_columns().to_vec(), table.used_columns()))
    }

    /// What the columns show in this part of a log.
    fn survey(
        &self,
        py: Python<'_>,
        data: Data<'_>,
        reading: Reading,
        budget: Budget,
    ) -> PyResult<Figures> {
        let (options, task) = (reading.options().or_raise(py)?, Task::new(budget));
        let (table, query) =
            (data.table(py, &self.query, &options, &task, false)?.0, self.query.clone());
        let survey = task.run(py, move |_, _| Ok(table.survey(&query)))?;
        Ok((survey.sums, survey.maxima))
    }

    fn rows(
        &self,
        py: Python<'_>,
        data: Data<'_>,
        reading: Reading,
        settings: Settings,
        shape: (bool, Option<u64>, bool),
    ) -> PyResult<Rows> {
        let (total, limit, is_exact) = shape;
        Job::keeping_ids(py, &self.query, data, reading, &settings, !total)?
            .rows(py, total, limit, is_exact)
    }

    fn share(
        &self,
        py: Python<'_>,
        data: Data<'_>,
        reading: Reading,
        settings: Settings,
    ) -> PyResult<String> {
        Job::new(py, &self.query, data, reading, &settings)?.share(py)
    }

    fn rows_of_shares(
        &self,
        py: Python<'_>,
        shares: Vec<String>,
        reading: Reading,
        settings: Settings,
        is_exact: bool,
    ) -> PyResult<Rows> {
        let nothing = Data::Files { paths: Vec::new() };
        Job::new(py, &self.query, nothing, reading, &settings)?.rows_of_shares(py, shares, is_exact)
    }

    fn filter(
        &self,
        py: Python<'_>,
        data: Data<'_>,
        output: PathBuf,
        invert: bool,
        reading: Reading,
        settings: Settings,
    ) -> PyResult<u64> {
        Job::new(py, &self.query, data, reading, &settings)?.filter(py, output, invert)
    }

    fn explain(
        &self,
        py: Python<'_>,
        settings: Settings,
        custom: Option<Definition>,
    ) -> PyResult<Printed> {
        let plan = match custom.map(Custom::new) {
            Some(custom) => {
                let config = settings.config(&Task::new(settings.limits).limits);
                let evaluator = config.and_then(|it| EvaluatorIn::new(&self.query, &custom, &it));
                custom.finish(py, evaluator)?.plan().expect("the compiled engine has a plan")
            }
            None => self.run(py, settings.limits, move |query, limits, warnings| {
                let config = settings.config(limits)?;
                warnings.extend(slips(query, &config)?);
                eval::explain(query, &config)
            })?,
        };
        Ok((plan.to_string(), plan.to_json()))
    }

    fn dfa(&self, py: Python<'_>, budget: Budget) -> PyResult<Dfa> {
        self.run(py, budget, move |query, limits, _| {
            Ok(Dfa(Arc::new(MinimalDfa::new(query, limits)?), budget))
        })
    }

    /// With the exception for the limit that left something undecided.
    fn check(&self, py: Python<'_>, budget: Budget) -> PyResult<(Printed, Option<PyErr>)> {
        let check = self.run(py, budget, |query, limits, _| Check::of(query, limits))?;
        Ok(((check.to_string(), check.to_json()), check.limit().map(|it| exception(py, it))))
    }

    fn monoid(
        &self,
        py: Python<'_>,
        name: Option<String>,
        syntactic: bool,
        budget: Budget,
    ) -> PyResult<Monoid> {
        self.run(py, budget, move |query, limits, _| {
            let monoid = match (query, name) {
                (wfo_core::Query::Nest(nest), Some(name)) => {
                    analysis::Monoid::of_automaton(nest, &name, limits)
                }
                _ if syntactic => analysis::Monoid::syntactic(query, limits),
                _ => analysis::Monoid::of(query, limits),
            };
            Ok(Monoid(Arc::new(monoid?), budget))
        })
    }

    fn translate(&self, py: Python<'_>, to: String, settings: Settings) -> PyResult<Query> {
        self.run(py, settings.limits, move |query, limits, warnings| {
            let target = match &*to {
                "sweeping" => Target::Sweeping,
                "one-way" => Target::OneWay,
                "classical" => Target::Classical,
                "formula" => Target::Formula,
                "first-order" => Target::FirstOrder,
                _ => {
                    let forms =
                        "sweeping, one-way, classical, formula, first-order, att, daut, latex";
                    return Err(Error::input(format!("`{to}` is not one of {forms}")));
                }
            };
            translate(&settings.applied(query, limits, warnings)?, target, limits).map(Query::new)
        })
    }

    /// The text of a `.daut` file or of LaTeX, or that of an `.att` file and its new symbol table.
    fn export(
        &self,
        py: Python<'_>,
        to: String,
        symbols: Option<String>,
        settings: Settings,
    ) -> PyResult<(String, Option<String>)> {
        self.run(py, settings.limits, move |query, limits, warnings| {
            let query = settings.applied(query, limits, warnings)?;
            let export = match &*to {
                "att" => to_att(&query, files::table(symbols.as_deref())?.as_ref(), limits)?,
                "latex" => to_latex(&query, limits)?,
                _ => to_daut(&query, limits)?,
            };
            warnings.extend(export.warnings);
            Ok((export.text, export.symbols.map(|table| table.to_string())))
        })
    }

    /// With the two values on a word that tells the queries apart, and the exception for the
    /// limit that stopped an exact decision.
    fn equiv<'py>(
        &self,
        py: Python<'py>,
        other: &Query,
        max_length: Option<usize>,
        settings: Settings,
    ) -> PyResult<Compared<'py>> {
        let other = other.query.clone();
        let report = self.run(py, settings.limits, move |query, limits, warnings| {
            let mut given = settings.config(limits)?;
            let mut config = equiv::Config::default();
            config.semiring = given.semiring.clone();
            config.weights = given.weights.clone();
            config.max_length = max_length;
            config.limits = limits.clone();
            let report = equiv::compare(query, &other, &config)?;
            given.semiring = Some(report.semiring().clone());
            warnings.extend([slips(query, &given)?, slips(&other, &given)?].concat());
            Ok(report)
        })?;
        let found = report.values().into_iter().flatten().map(|it| values::value(py, it));
        let limit = report.obstacle().map(|error| exception(py, error));
        Ok(((report.to_string(), report.to_json()), found.collect::<PyResult<_>>()?, limit))
    }

    fn draw(
        &self,
        py: Python<'_>,
        word: Option<Bound<'_, PyAny>>,
        tokens: bool,
        runs: usize,
        budget: Budget,
    ) -> PyResult<Picture> {
        let word = word.as_ref().map(Given::new).transpose()?;
        self.run(py, budget, move |query, limits, _| {
            let picture = match word {
                Some(word) => {
                    draw::Picture::of_runs(query, &word.read(query, tokens)?, runs, limits)
                }
                None => draw::Picture::new(query, limits),
            };
            Ok(Picture(Arc::new(picture?), budget))
        })
    }
}
