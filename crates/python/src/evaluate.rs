//! Evaluation of one word or many, in a built-in kind of value or a semiring from Python.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use wfo_core::eval::{Answer, Config, Engine, Evaluator, EvaluatorIn};
use wfo_core::{Diagnostic, Error, Limits, Query, Result, Word};
use wfo_input::{Evaluation, Input, Options, OutputFile, Strand};

use crate::inputs::{Data, Reading, parsed};
use crate::report::{OrRaise, warn};
use crate::rows::{CaseColumn, Rows};
use crate::semiring::Custom;
use crate::task::{Budget, Task};
use crate::values;
use crate::words::Given;

/// The fields of `wfo._settings.Settings`.
#[derive(Clone, PartialEq, FromPyObject)]
pub struct Settings {
    semiring: Option<String>,
    weights: Vec<(String, String)>,
    engine: String,
    threads: Option<usize>,
    witness: bool,
    at: Vec<(String, usize)>,
    pub limits: Budget,
}

impl Settings {
    pub fn config(&self, limits: &Limits) -> Result<Config> {
        let mut config = Config::default();
        config.semiring = parsed(self.semiring.as_deref())?;
        for (symbol, number) in &self.weights {
            config.weights.push((symbol.clone(), number.parse()?));
        }
        config.engine = match &*self.engine {
            "compiled" => Engine::Compiled,
            "reference" => Engine::Reference,
            other => {
                return Err(Error::input(format!("`{other}` is not one of compiled, reference")));
            }
        };
        config.threads = self.threads;
        config.witness = self.witness;
        config.valuation = self.at.clone();
        config.limits = limits.clone();
        Ok(config)
    }

    /// The query with the weights and the semiring written into it.
    pub fn applied(
        &self,
        query: &Query,
        limits: &Limits,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Query> {
        let config = self.config(limits)?;
        let query = query.with_weights(&config.weights)?;
        let Some(kind) = &config.semiring else { return Ok(query) };
        warnings.extend(slips(&query, &config)?);
        query.with_semiring(kind, limits)
    }
}

/// The warnings that depend on the kind of value. The others came when the query was read.
pub fn slips(query: &Query, config: &Config) -> Result<Vec<Diagnostic>> {
    let kind = match &config.semiring {
        Some(kind) => kind.clone(),
        None => query.with_weights(&config.weights)?.default_kind(),
    };
    Ok(query.warnings(Some(&kind)).split_off(query.warnings(None).len()))
}

/// An evaluator that is kept between calls, so that a loop over words plans once.
pub struct Planned {
    pub settings: Settings,
    task: Task,
    evaluator: Arc<Evaluator>,
}

impl Planned {
    pub fn new(py: Python<'_>, query: &Arc<Query>, settings: Settings) -> PyResult<Planned> {
        let task = Task::new(settings.limits);
        let (query, config) = (query.clone(), settings.config(&task.limits).or_raise(py)?);
        let evaluator = task.run(py, move |_, warnings| {
            warnings.extend(slips(&query, &config)?);
            query.require_free(config.valuation.iter().map(|(name, _)| &**name))?;
            Evaluator::new(&query, &config).map(Arc::new)
        })?;
        Ok(Planned { settings, task, evaluator })
    }

    /// After a failure the evaluator may be interrupted for good, and must be dropped.
    pub fn eval<'py>(
        &self,
        py: Python<'py>,
        query: &Arc<Query>,
        word: Given,
        tokens: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (query, evaluator) = (query.clone(), self.evaluator.clone());
        let value = self.task.run(py, move |_, warnings| {
            let value = evaluator.eval(&bare_word(&query, word, tokens)?);
            warnings.extend(evaluator.take_warnings());
            value
        })?;
        values::value(py, &value)
    }
}

pub fn eval_in(
    py: Python<'_>,
    query: &Query,
    semiring: &Custom,
    word: Given,
    tokens: bool,
    settings: &Settings,
) -> PyResult<Py<PyAny>> {
    let value = settings.config(&Task::new(settings.limits).limits).and_then(|config| {
        query.require_free(config.valuation.iter().map(|(name, _)| &**name))?;
        EvaluatorIn::new(query, semiring, &config)?.eval(&bare_word(query, word, tokens)?)
    });
    Ok(semiring.finish(py, value)?.clone_ref(py))
}

/// A word with no fields, for a query that reads none.
fn bare_word(query: &Query, word: Given, tokens: bool) -> Result<Word> {
    match query.fields().first() {
        Some(field) => Err(query.unknown_field(field, &[])),
        None => word.read(query, tokens),
    }
}

/// For each word: its id, its value, and its witness and its strand if those were asked for.
pub type Columns<'py> =
    (Vec<String>, Bound<'py, PyList>, Option<Bound<'py, PyList>>, Option<Vec<char>>);

/// The value of all words, and the id and the witness of the first that attains it, and its strand.
pub type Total<'py> = (Bound<'py, PyAny>, Option<(String, Bound<'py, PyDict>)>, Option<char>);

/// A query and all the words that it is to be evaluated on.
pub struct Job {
    query: Arc<Query>,
    config: Config,
    options: Options,
    inputs: Vec<Input>,
    cases: Option<CaseColumn>,
    task: Task,
}

impl Job {
    pub fn new(
        py: Python<'_>,
        query: &Arc<Query>,
        data: Data<'_>,
        reading: Reading,
        settings: &Settings,
    ) -> PyResult<Job> {
        Job::keeping_ids(py, query, data, reading, settings, false)
    }

    pub fn keeping_ids(
        py: Python<'_>,
        query: &Arc<Query>,
        data: Data<'_>,
        reading: Reading,
        settings: &Settings,
        keeps_ids: bool,
    ) -> PyResult<Job> {
        let task = Task::new(settings.limits);
        let config = settings.config(&task.limits).or_raise(py)?;
        let options = reading.options().or_raise(py)?;
        let (inputs, cases) = data.inputs(py, query, &options, &task, keeps_ids)?;
        Ok(Job { query: query.clone(), config, options, inputs, cases, task })
    }

    fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&mut Evaluation, Vec<Input>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let Job { query, config, options, inputs, task, .. } = self;
        task.run(py, move |_, warnings| {
            warnings.extend(slips(&query, &config)?);
            let mut evaluation = Evaluation::new(&query, &config, &options);
            let result = work(&mut evaluation, inputs);
            warnings.extend(evaluation.take_warnings());
            result
        })
    }

    pub fn each(self, py: Python<'_>) -> PyResult<Columns<'_>> {
        let witnesses = self.config.witness.then(|| PyList::empty(py));
        let mut signs = self.options.both_strands.then(Vec::new);
        let (ids, answers) = self.run(py, |evaluation, inputs| {
            let (mut ids, mut answers) = (Vec::new(), Vec::new());
            evaluation.for_each(inputs, |record| {
                ids.push(record.id().to_string());
                answers.push((record.answer().clone(), record.strand()));
                Ok::<_, Error>(())
            })?;
            Ok((ids, answers))
        })?;
        let found = PyList::empty(py);
        for (answer, strand) in answers {
            py.check_signals()?;
            signs.iter_mut().for_each(|signs| signs.extend(strand.map(Strand::sign)));
            found.append(values::value(py, answer.value())?)?;
            if let Some(witnesses) = &witnesses {
                witnesses.append(witness(py, &answer, strand)?)?;
            }
        }
        Ok((ids, found, witnesses, signs))
    }

    pub fn each_in<'py>(self, py: Python<'py>, semiring: &Custom) -> PyResult<Columns<'py>> {
        let (mut ids, mut found) = (Vec::new(), Vec::new());
        let mut signs = self.options.both_strands.then(Vec::new);
        let mut evaluation = Evaluation::new(&self.query, &self.config, &self.options);
        let result = evaluation.for_each_in(&semiring, self.inputs, |record| {
            ids.push(record.id().to_string());
            found.push(record.answer().clone_ref(py));
            signs.iter_mut().for_each(|signs| signs.extend(record.strand().map(Strand::sign)));
            Ok(())
        });
        warn(py, &evaluation.take_warnings())?;
        semiring.finish(py, result)?;
        Ok((ids, PyList::new(py, found)?, None, signs))
    }

    pub fn total(self, py: Python<'_>) -> PyResult<Total<'_>> {
        let summary = self.run(py, |evaluation, inputs| evaluation.total(inputs))?;
        let best = summary
            .best
            .map(|(id, answer)| witness(py, &answer, summary.strand).map(|it| (id, it)));
        Ok((
            values::value(py, &summary.value)?,
            best.transpose()?,
            summary.strand.map(Strand::sign),
        ))
    }

    pub fn rows(
        mut self,
        py: Python<'_>,
        total: bool,
        limit: Option<u64>,
        is_exact: bool,
    ) -> PyResult<Rows> {
        let (limits, cases) = (self.task.limits.clone(), self.cases.take());
        self.run(py, move |evaluation, inputs| {
            evaluation.set_limit(limit);
            let header = evaluation.header(&inputs, total)?;
            let rows = Rows::collect(&header, is_exact, &limits, |each| {
                evaluation.rows(inputs, &header, each)
            })?;
            match cases {
                Some(cases) => rows.with_ids(&cases),
                None => Ok(rows),
            }
        })
    }

    /// The groups of all words together, for [`Job::rows_of_shares`].
    pub fn share(self, py: Python<'_>) -> PyResult<String> {
        self.run(py, |evaluation, inputs| evaluation.share(inputs))
    }

    pub fn rows_of_shares(
        self,
        py: Python<'_>,
        shares: Vec<String>,
        is_exact: bool,
    ) -> PyResult<Rows> {
        let limits = self.task.limits.clone();
        self.run(py, move |evaluation, _| {
            let header = evaluation.header(&[], true)?;
            Rows::collect(&header, is_exact, &limits, |each| {
                evaluation.rows_of_shares(&shares, &header, each)
            })
        })
    }

    /// Writes the words that satisfy the query to `output`, and gives their number.
    pub fn filter(self, py: Python<'_>, output: PathBuf, invert: bool) -> PyResult<u64> {
        self.run(py, move |evaluation, inputs| {
            let Ok([input]) = <[Input; 1]>::try_from(inputs) else {
                return Err(Error::input("a filter takes one file"));
            };
            let mut file = OutputFile::create(&output)?;
            let count = evaluation.filter(input, invert, |bytes| file.append(bytes))?;
            file.finish().map(|()| count)
        })
    }
}

fn witness<'py>(
    py: Python<'py>,
    answer: &Answer,
    strand: Option<Strand>,
) -> PyResult<Bound<'py, PyDict>> {
    let forward = |position: usize| strand.map_or(position, |it| it.position(position));
    let witness = PyDict::new(py);
    answer.witness().iter().try_for_each(|(name, at)| witness.set_item(&**name, forward(*at)))?;
    let step = |(state, at): &(Arc<str>, usize)| {
        let step = PyDict::new(py);
        step.set_item("state", &**state)?;
        step.set_item("position", forward(*at)).map(|()| step)
    };
    if !answer.run().is_empty() {
        witness.set_item("run", answer.run().iter().map(step).collect::<PyResult<Vec<_>>>()?)?;
    }
    Ok(witness)
}
