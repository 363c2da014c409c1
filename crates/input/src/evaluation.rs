//! A query on inputs: reads ahead on one thread, evaluates on the caller's, and names each answer.

use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::fmt::Display;
use std::sync::mpsc;

use wfo_core::eval::{Answer, Config, Evaluator, EvaluatorIn, Table};
use wfo_core::semiring::{Semiring, Value};
use wfo_core::{Census, Diagnostic, Error, Query, Result};

use crate::chunk::{Chunk, Id, Ids, Origin};
use crate::input::{Content, Input, excerpt};
use crate::options::Options;
use crate::reading::{Reading, Receiver};
use crate::relay::{relayed, stopped};
use crate::strands::Strand;
use crate::unpack::Progress;

/// One query, to be evaluated on any number of inputs.
pub struct Evaluation<'a> {
    pub(crate) query: &'a Query,
    pub(crate) config: &'a Config,
    pub(crate) options: &'a Options,
    /// For exact letters, and for letters of any case. Each is compiled when an input needs it.
    evaluators: [OnceCell<Evaluator>; 2],
    pub(crate) tables: [OnceCell<Table>; 2],
    pub(crate) limit: Option<u64>,
    warnings: RefCell<Vec<Diagnostic>>,
    progress: Progress,
}

/// The answer for one word of an input.
#[derive(Clone, Copy)]
pub struct Record<'a, A = Answer> {
    origin: &'a Origin,
    id: Id<'a>,
    answer: &'a A,
    strand: Option<Strand>,
    ends_batch: bool,
}

impl<'a, A> Record<'a, A> {
    /// The name of the input.
    pub fn input(&self) -> &'a str {
        &self.origin.name
    }

    /// The record's name, the case's id or the line's number.
    pub fn id(&self) -> impl Display + use<'a, A> {
        self.id
    }

    /// The id, if it is the number of a line or of a word.
    pub fn number(&self) -> Option<u64> {
        match self.id {
            Id::Number(number) => Some(number),
            Id::Name(_) => None,
        }
    }

    /// With [`Options::both_strands`], which strand the word is.
    pub fn strand(&self) -> Option<Strand> {
        self.strand
    }

    /// Whether the next answer may be long in coming, so that output should be flushed.
    pub fn ends_batch(&self) -> bool {
        self.ends_batch
    }

    /// The value, and the witness if one was asked for.
    pub fn answer(&self) -> &'a A {
        self.answer
    }
}

/// One value for all words.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The semiring's sum, the aggregate over all words, or the number where a sentence holds.
    pub value: Value,
    /// With witnesses, where the sum is the best of its terms: the id of the first word that attains the value, and
    /// its answer.
    pub best: Option<(String, Answer)>,
    /// With [`Options::both_strands`], the strand of that word.
    pub strand: Option<Strand>,
}

impl<'a> Evaluation<'a> {
    /// Prepares to evaluate `query`.
    pub fn new(query: &'a Query, config: &'a Config, options: &'a Options) -> Evaluation<'a> {
        Evaluation {
            query,
            config,
            options,
            evaluators: Default::default(),
            tables: Default::default(),
            limit: None,
            warnings: RefCell::default(),
            progress: Progress::default(),
        }
    }

    /// Makes [`Evaluation::for_each`] and [`Evaluation::rows`] stop reading after so many answers or rows.
    pub fn set_limit(&mut self, limit: Option<u64>) {
        self.limit = limit;
    }

    /// A count that another thread can watch.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// What was doubtful in the inputs and the values so far. There may be some after an error too.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let evaluators = self.evaluators.iter().filter_map(OnceCell::get);
        let tables = self.tables.iter().filter_map(OnceCell::get);
        let mut warnings = self.warnings.take();
        warnings.extend(evaluators.flat_map(Evaluator::take_warnings));
        warnings.extend(tables.flat_map(Table::take_warnings));
        warnings
    }

    /// Calls `each` on the answer for every word, in order, until either fails.
    pub fn for_each<E: From<Error>>(
        &mut self,
        inputs: Vec<Input>,
        mut each: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        relayed(self.limit, |relay| self.run(inputs, |_, record| relay.pass(1, each(record))))
    }

    /// The value of all words together.
    pub fn total(&mut self, inputs: Vec<Input>) -> Result<Summary> {
        if let Some(better) = self.query.extreme().filter(|_| self.config.witness) {
            return self.extreme(inputs, better);
        }
        if self.query.is_expression() {
            // This fails if a witness is asked for.
            self.config.witness.then(|| self.evaluator(0, self.query)).transpose()?;
            let mut value = Value::Null;
            self.groups(inputs, &mut |rows| {
                value = rows.get(0, 0);
                Ok(())
            })?;
            return Ok(Summary { value, best: None, strand: None });
        }
        let (mut total, mut best, mut best_strand) = (None, None::<(String, Answer)>, None);
        self.run(inputs, |evaluator, Record { id, answer, strand, .. }| {
            let total = total.get_or_insert_with(|| evaluator.total());
            total.add(answer)?;
            if !(answer.witness().is_empty() && answer.run().is_empty())
                && matches!(answer.value(), Value::Number(_) | Value::Float(_))
                && best.as_ref().is_none_or(|(_, best)| best.value() != answer.value())
                && total.value()? == *answer.value()
            {
                (best, best_strand) = (Some((id.to_string(), answer.clone())), strand);
            }
            Ok(())
        })?;
        let total = match total {
            Some(total) => total,
            None => self.evaluator(0, self.query)?.total(),
        };
        Ok(Summary { value: total.value()?, best, strand: best_strand })
    }

    /// The first word whose value no other's is `better` than.
    fn extreme(&self, inputs: Vec<Input>, better: Ordering) -> Result<Summary> {
        let mut summary = Summary { value: Value::Null, best: None, strand: None };
        self.run(inputs, |_, Record { id, answer, strand, .. }| {
            let order = match (answer.value(), &summary.value) {
                (Value::Number(own), Value::Number(best)) => Some(own.cmp(best)),
                (Value::Number(own), Value::Float(best)) => own.to_f64().partial_cmp(best),
                (Value::Float(own), Value::Number(best)) => own.partial_cmp(&best.to_f64()),
                (Value::Float(own), Value::Float(best)) => own.partial_cmp(best),
                (Value::Null, _) => None,
                _ => Some(better),
            };
            if order == Some(better) {
                let best = Some((id.to_string(), answer.clone()));
                summary = Summary { value: answer.value().clone(), best, strand };
            }
            Ok(())
        })?;
        Ok(summary)
    }

    /// As [`Evaluation::for_each`], with values in a semiring of the caller's, which is used on
    /// this thread only.
    pub fn for_each_in<S: Semiring + Clone>(
        &mut self,
        semiring: &S,
        inputs: Vec<Input>,
        mut each: impl FnMut(Record<S::Value>) -> Result<()>,
    ) -> Result<()> {
        let (config, evaluators) = (self.settled()?, [OnceCell::new(), OnceCell::new()]);
        let start = |variant: usize, query: &Query| {
            let evaluator = EvaluatorIn::new(query, semiring.clone(), &config)?;
            Ok(evaluators[variant].get_or_init(|| evaluator).stream())
        };
        self.feed(inputs, start, |stream, chunk| {
            let mut answers = Vec::new();
            let result = stream(&chunk.batch, &mut answers);
            records(chunk, &answers).try_for_each(&mut each)?;
            result.map_err(|error| error.help(place(chunk, answers.len())))
        })
    }

    fn run(
        &self,
        inputs: Vec<Input>,
        mut each: impl FnMut(&Evaluator, Record) -> Result<()>,
    ) -> Result<()> {
        self.answers(inputs, |evaluator, chunk, answers| {
            records(chunk, answers).try_for_each(|record| each(evaluator, record))
        })
    }

    /// Calls `each` on the answers for the words that end in each chunk.
    pub(crate) fn answers(
        &self,
        inputs: Vec<Input>,
        mut each: impl FnMut(&Evaluator, &Chunk, &[Answer]) -> Result<()>,
    ) -> Result<()> {
        let start =
            |variant, query: &Query| self.evaluator(variant, query).map(|it| (it, it.stream()));
        let mut answers = Vec::new();
        self.feed(inputs, start, |(evaluator, stream), chunk| {
            answers.clear();
            let result = stream.push(&chunk.batch, &mut answers);
            each(evaluator, chunk, &answers)?;
            result.map_err(|error| error.help(place(chunk, answers.len())))
        })
    }

    /// Reads the inputs into the streams that `start` makes, one for each variant of the query.
    pub(crate) fn feed<S>(
        &self,
        inputs: Vec<Input>,
        start: impl Fn(usize, &Query) -> Result<S>,
        mut push: impl FnMut(&mut S, &Chunk) -> Result<()>,
    ) -> Result<()> {
        let Evaluation { query, config, options, progress, warnings, .. } = self;
        let mut streams = [None, None];
        let mut census = None;
        read(inputs, query, config, options, progress, &mut |mut chunk: Chunk| {
            warnings.borrow_mut().append(&mut chunk.warnings);
            let ignores_case = chunk.origin.ignores_case;
            let stream = match &mut streams[usize::from(ignores_case)] {
                Some(started) => started,
                unstarted => {
                    let query = if ignores_case { &query.ignoring_case() } else { *query };
                    if !options.partial {
                        census.get_or_insert_with(|| Census::new(query));
                    }
                    unstarted.insert(start(ignores_case.into(), query)?)
                }
            };
            push(stream, &chunk)?;
            if let Some(census) = &mut census {
                census.see(chunk.batch.letters());
            }
            Ok(chunk.batch.into_buffer())
        })?;
        warnings.borrow_mut().extend(census.into_iter().flat_map(|census| census.warnings()));
        Ok(())
    }

    fn evaluator(&self, variant: usize, query: &Query) -> Result<&Evaluator> {
        let cell = &self.evaluators[variant];
        match cell.get() {
            Some(evaluator) => Ok(evaluator),
            None => Evaluator::new(query, &self.settled()?).map(|it| cell.get_or_init(|| it)),
        }
    }

    /// The configuration, in the time zone of the inputs.
    pub(crate) fn settled(&self) -> Result<Config> {
        let mut config = self.config.clone();
        self.query.require_free(config.valuation.iter().map(|(name, _)| &**name))?;
        if let Some(zone) = &self.options.timezone {
            config.zone = zone.parse()?;
        }
        Ok(config)
    }
}

fn records<'a, A>(chunk: &'a Chunk, answers: &'a [A]) -> impl Iterator<Item = Record<'a, A>> {
    let Chunk { origin, batch, ids, .. } = chunk;
    answers.iter().enumerate().map(move |(index, answer)| {
        let strand = matches!(ids, Ids::Stranded(_)).then(|| Strand::of(index, batch.ends()));
        Record {
            origin,
            id: ids.get(index),
            answer,
            strand,
            ends_batch: index + 1 == answers.len(),
        }
    })
}

/// Where an error arose, if it was in the word with that index.
pub(crate) fn place(chunk: &Chunk, word: usize) -> String {
    let Origin { name, noun, .. } = &*chunk.origin;
    match chunk.ids.get(word) {
        _ if noun.is_empty() => format!("this happened in {name}"),
        Id::Number(number) => format!("this happened in {name}, {noun} {number}"),
        Id::Name(id) => format!("this happened in {name}, {noun} {}", excerpt(id)),
    }
}

/// Gives every chunk of the inputs to `receiver`, on this thread.
fn read(
    inputs: Vec<Input>,
    query: &Query,
    config: &Config,
    options: &Options,
    progress: &Progress,
    receiver: &mut Receiver,
) -> Result<()> {
    if config.threads == Some(1)
        || inputs.iter().all(|input| matches!(input.content, Content::Words(_)))
    {
        let receiver = &mut |chunk| receiver(chunk);
        return Reading::new(query, options, &config.limits, receiver).read_all(inputs, progress);
    }
    let (send_chunk, chunks) = mpsc::sync_channel(1);
    let (send_buffer, buffers) = mpsc::channel();
    let (query, options, limits, progress) =
        (query.clone(), options.clone(), config.limits.clone(), progress.clone());
    // The thread is not scoped: after an error, nothing should wait for a read that blocks.
    let reader = std::thread::Builder::new()
        .spawn(move || {
            let receiver = &mut |chunk| {
                send_chunk.send(chunk).map_err(|_| stopped())?;
                Ok(buffers.try_recv().unwrap_or_default())
            };
            Reading::new(&query, &options, &limits, receiver).read_all(inputs, &progress)
        })
        .map_err(|cause| {
            Error::input(format!("cannot start a thread: {cause}")).help("use --threads 1")
        })?;
    for chunk in chunks {
        // The reader may have finished.
        let _ = send_buffer.send(receiver(chunk)?);
    }
    reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
