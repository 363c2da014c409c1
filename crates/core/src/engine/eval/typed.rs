//! Evaluation in one semiring, by whichever engine suits the query.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::backend::WholeWords;
use super::{Config, Engine, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::base::util::Name;

use crate::data::semiring::{Builtin, Semiring, ValueKind};
use crate::data::word::{Batch, Word};
use crate::engine::kernel::{self, Legends, Numeric, Program, Workers};
use crate::engine::plan::{Cost, Planner, Schedule};
use crate::engine::reference::{self, Setting};
use crate::engine::table::{Compiler, Graph, NodeId, Pages};
use crate::engine::walk::Walker;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Sentence;
use crate::lang::query::Query;

/// A query, planned for one [`Semiring`].
///
/// ```
/// use wfo_core::eval::{Config, EvaluatorIn};
/// use wfo_core::semiring::{Laws, Semiring};
/// use wfo_core::{Error, Formula, Result, Weight, Word};
///
/// /// The widest path: a sequence is worth its least weight, and a multiset its best sequence.
/// struct Bottleneck;
///
/// impl Semiring for Bottleneck {
///     type Value = i64;
///
///     fn zero(&self) -> i64 { i64::MIN }
///     fn one(&self) -> i64 { i64::MAX }
///     fn add(&self, a: i64, b: &i64) -> Result<i64> { Ok(a.max(*b)) }
///     fn mul(&self, a: i64, b: &i64) -> Result<i64> { Ok(a.min(*b)) }
///     fn laws(&self) -> Laws { Laws::default().commutative().idempotent() }
///
///     fn weight(&self, weight: &Weight) -> Result<i64> {
///         let Weight::Number(number) = weight else { return Err(Error::input("no number")) };
///         number.to_i64().ok_or_else(|| Error::input("no integer"))
///     }
/// }
///
/// let formula = Formula::parse("sum x: prod y where x <= y <= x + 1: a(y) ? 5 : b(y) ? 3 : 1")?;
/// let evaluator = EvaluatorIn::new(&formula.into(), Bottleneck, &Config::default())?;
/// assert_eq!(evaluator.eval(&Word::from("acabc"))?, 3);
/// # Ok::<(), Error>(())
/// ```
pub struct EvaluatorIn<S: Semiring> {
    query: Query,
    method: Method<S>,
    workers: Workers,
    /// The nodes of what the plan asks an oracle for, if it asks anything.
    computed: Option<(Graph, Vec<NodeId>)>,
    config: Config,
}

enum Method<S: Semiring> {
    Reference(S),
    Walk(Box<Walker>, S),
    Passes(Box<Program<S>>),
}

impl<S: Semiring> EvaluatorIn<S> {
    /// Plans `query`. It fails if the semiring cannot hold one of its weights.
    /// [`Config::semiring`] and [`Config::witness`] play no part.
    pub fn new(query: &Query, semiring: S, config: &Config) -> Result<Self> {
        if let Query::Formula(Formula { sentence: Sentence::Aggregate(..), .. }) = query {
            return Err(Error::input("`max`, `min` and `avg` have no value in another semiring"));
        }
        if let Query::Formula(formula) = query
            && (query.is_table() || query.is_expression())
        {
            return Err(formula.has_no_weights());
        }
        let query = query.with_weights(&config.weights)?;
        let query = query.folded_in(&ValueKind::Abstract, &config.limits)?;
        EvaluatorIn::build(query, &[], semiring, None, config)
    }

    /// `more` are further sentences with the declarations of `query`, for [`Engine::Compiled`].
    fn build(
        query: Query,
        more: &[Sentence],
        semiring: S,
        numeric: Option<Numeric<S::Value>>,
        config: &Config,
    ) -> Result<Self> {
        for (weight, span) in query.weights() {
            semiring.weight(&weight).map_err(|error| error.at(query.source(), span))?;
        }
        let limits = &config.limits;
        let schedule = match (&query, config.engine) {
            (_, Engine::Reference) => None,
            (Query::Formula(formula), _) => {
                let kind = numeric.as_ref().map(|numeric| &numeric.kind);
                let sentences: Vec<_> = [&formula.sentence].into_iter().chain(more).collect();
                let mut planner = Planner::of(
                    formula,
                    semiring.laws().commutative,
                    kind,
                    &config.zone,
                    limits,
                    config.tuning,
                );
                // Only the built-in kinds can be planned again.
                if let Some(work) = config.tuning.planning.filter(|_| kind.is_some()) {
                    planner.allow(work);
                }
                Some(Schedule::of_sentences(formula, &sentences, planner)?)
            }
            (Query::Nest(nest), _) => Schedule::of_classical(nest, limits)?,
        };
        let computed = match (&schedule, &query) {
            (Some(Schedule { computations, .. }), Query::Formula(formula))
                if !computations.is_empty() =>
            {
                let mut compiler = Compiler::new(formula, limits, &config.zone, config.tuning);
                let nodes = compiler.computations(computations)?;
                Some((compiler.finish(&nodes, None)?, nodes))
            }
            _ => None,
        };
        let legends = computed.as_ref().map_or_else(
            || Arc::new(Legends::new(query.alphabet())),
            |(graph, _)| graph.legends.clone(),
        );
        let is_hurried = schedule.as_ref().is_some_and(|schedule| schedule.is_hurried);
        let steps = if is_hurried { config.tuning.hurried_steps as u64 } else { u64::MAX };
        let method = match (schedule, &query) {
            (Some(schedule), _) => Method::Passes(Box::new(Program::new(
                schedule,
                query.source(),
                legends,
                semiring,
                numeric,
                &limits.at_most(Limit::Steps, steps),
                config.tuning,
            ))),
            (None, Query::Nest(nest)) if config.engine == Engine::Compiled => {
                Method::Walk(Box::new(Walker::new(nest, limits, config.tuning)?), semiring)
            }
            (None, _) => Method::Reference(semiring),
        };
        Ok(EvaluatorIn {
            query,
            method,
            workers: Workers::new(config.threads),
            computed,
            config: config.clone(),
        })
    }

    /// The semiring.
    pub fn semiring(&self) -> &S {
        match &self.method {
            Method::Reference(semiring) | Method::Walk(_, semiring) => semiring,
            Method::Passes(program) => program.semiring(),
        }
    }

    /// The value on `word`.
    pub fn eval(&self, word: &Word) -> Result<S::Value> {
        self.eval_under(word, &self.config.valuation())
    }

    /// The value on `word` of a formula with free variables, each at its position from 1.
    pub fn eval_under(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<S::Value> {
        Ok(self.roots(word, valuation)?.swap_remove(0))
    }

    /// The value of each root of the plan.
    pub(super) fn roots(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<S::Value>> {
        let Config { zone, limits, .. } = &self.config;
        // The cells of a tape count from `^`.
        let marks = || -> Result<Vec<usize>> {
            let places = places(&super::positions(self.query.free(), valuation)?, word.len())?;
            Ok(places.into_iter().map(|place| place + 1).collect())
        };
        Ok(match (&self.method, &self.query) {
            (Method::Passes(program), Query::Formula(formula)) => {
                let (free, mut values) = (super::positions(&formula.free, valuation)?, Vec::new());
                if self.computed.is_none() {
                    return program.eval(word, &places(&free, word.len())?);
                }
                self.on_pages(&mut Pages::new(limits), &word.clone().into(), &free, |it| {
                    values.push(it);
                    Ok(())
                })?;
                values
            }
            (Method::Passes(program), _) => program.eval(word, &[])?,
            (Method::Walk(walker, semiring), _) => vec![walker.eval(semiring, word, &marks()?)?],
            (Method::Reference(semiring), Query::Formula(formula)) => {
                vec![reference::eval_under(
                    formula,
                    semiring,
                    word,
                    Setting { valuation, zone, limits },
                )?]
            }
            (Method::Reference(semiring), Query::Nest(nest)) => {
                vec![reference::eval_marked(nest, semiring, word, &marks()?, limits)?]
            }
        })
    }

    /// Gives `each` the value of each root on each word that ends in `batch`, for a plan that computes.
    fn on_pages(
        &self,
        pages: &mut Pages,
        batch: &Batch,
        free: &[(Name, usize)],
        mut each: impl FnMut(S::Value) -> Result<()>,
    ) -> Result<()> {
        let (Method::Passes(program), Some((graph, nodes))) = (&self.method, &self.computed) else {
            unreachable!("only a plan computes")
        };
        pages.push(graph, None, batch, |page, _| {
            page.answering(nodes, Some(&self.workers), |words| {
                program.with_session(words, |mut session| {
                    for word in (0..page.count() as u32).map(|word| page.word(word)) {
                        let places = places(free, word.len())?;
                        for root in 0..program.schedule().roots.len() {
                            let value = session.value(word.clone(), root, &places)?;
                            page.check().and_then(|()| each(value))?;
                        }
                    }
                    Ok(())
                })
            })
        })
    }

    /// A function that takes batches in order, and appends the values of the words that end in each.
    /// Where [`Plan::streams`] is true, it holds no whole word.
    pub fn stream(&self) -> impl FnMut(&Batch, &mut Vec<S::Value>) -> Result<()> {
        self.stream_roots(Ok)
    }

    /// As [`EvaluatorIn::stream`], with `finish` of the value of each root in turn.
    pub(super) fn stream_roots<T: Send, F: Fn(S::Value) -> Result<T> + Sync>(
        &self,
        finish: F,
    ) -> impl FnMut(&Batch, &mut Vec<T>) -> Result<()> {
        let mut passes = match &self.method {
            Method::Passes(program) if !self.has_free_variables() && self.computed.is_none() => {
                Some(kernel::Stream::new(program, &self.workers))
            }
            _ => None,
        };
        let (limits, valuation) = (&self.config.limits, self.config.valuation());
        let (mut words, mut pages) = (WholeWords::new(limits), Pages::new(limits));
        move |batch, values| match &mut passes {
            Some(passes) => passes.push(batch, &finish, values),
            None if self.computed.is_some()
                && let Query::Formula(formula) = &self.query =>
            {
                self.on_pages(&mut pages, batch, &self.config.positions(formula)?, |it| {
                    finish(it).map(|it| values.push(it))
                })
            }
            None => words.push(batch, |word| {
                self.roots(word, &valuation)?
                    .into_iter()
                    .try_for_each(|it| finish(it).map(|it| values.push(it)))
            }),
        }
    }

    /// How words are evaluated, or `None` for [`Engine::Reference`].
    pub fn plan(&self) -> Option<Plan> {
        match &self.method {
            Method::Reference(_) => None,
            Method::Walk(walker, _) => Some(Plan {
                cost: Cost { degree: walker.degree(), logs: 0 },
                streams: false,
                steps: walker.to_string(),
            }),
            Method::Passes(program) => {
                let schedule = program.schedule();
                let mut plan = Plan {
                    cost: schedule.cost(),
                    streams: schedule.margin.is_some() && !self.has_free_variables(),
                    steps: match &schedule.explain(self.query.source())[..] {
                        [sum, count] => format!(
                            "the sum of the amounts:\n{sum}divided by the number of tuples:\n{count}"
                        ),
                        outlines => outlines.concat(),
                    },
                };
                if let Some((graph, nodes)) = &self.computed {
                    let mut outline = graph.outline();
                    outline.results("its expressions", nodes);
                    (plan.cost, plan.steps) =
                        (plan.cost.max(outline.cost), plan.steps + &outline.text);
                }
                Some(plan)
            }
        }
    }

    pub(super) fn hurried_steps(&self) -> Option<usize> {
        let Method::Passes(program) = &self.method else { return None };
        program.schedule().is_hurried.then(|| program.spent.load(Ordering::Relaxed))
    }

    pub(super) fn computed_warnings(&self) -> Vec<Diagnostic> {
        self.computed.as_ref().map_or(Vec::new(), |(graph, _)| graph.take_warnings())
    }

    fn has_free_variables(&self) -> bool {
        !self.query.free().is_empty()
    }
}

/// The evaluator for the semiring of `kind`.
pub(super) fn builtin<S: Builtin>(
    query: Query,
    more: &[Sentence],
    semiring: S,
    kind: &ValueKind,
    config: &Config,
) -> Result<EvaluatorIn<S>> {
    let numeric = Numeric::of(kind);
    EvaluatorIn::build(query, more, semiring, Some(numeric), config)
}

/// The indices from 0 of the `free` variables in a word of `length` letters.
fn places(free: &[(Name, usize)], length: usize) -> Result<Vec<usize>> {
    free.iter().map(|(name, position)| kernel::place(name, *position, length)).collect()
}
