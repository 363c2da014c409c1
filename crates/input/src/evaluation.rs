//! A query on inputs: reads ahead on one thread, evaluates on the caller's, and names each answer.

use std::cell::OnceCell;
use std::fmt::Display;
use std::sync::mpsc;

use wfo_core::eval::{Answer, Config, Evaluator, EvaluatorIn};
use wfo_core::semiring::{Semiring, Value};
use wfo_core::{Batch, Census, Diagnostic, Error, ErrorKind, Query, Result};

use crate::chunk::{Chunk, Id, Ids, Origin};
use crate::input::{Content, Input, excerpt};
use crate::options::Options;
use crate::reading::{Reading, Receiver};
use crate::strands::Strand;
use crate::unpack::Progress;

/// One query, to be evaluated on any number of inputs.
pub struct Evaluation<'a> {
    pub(crate) query: &'a Query,
    pub(crate) config: &'a Config,
    pub(crate) options: &'a Options,
    /// For exact letters, and for letters of any case. Each is compiled when an input needs it.
    evaluators: [OnceCell<Evaluator>; 2],
    warnings: Vec<Diagnostic>,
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
    /// For `max` and `min` with witnesses: the id of the first word that attains the value, and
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
            warnings: Vec::new(),
            progress: Progress::default(),
        }
    }

    /// A count that another thread can watch.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// What was doubtful in the inputs and the values so far. There may be some after an error too.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let evaluators = self.evaluators.iter().filter_map(OnceCell::get);
        self.warnings.extend(evaluators.flat_map(Evaluator::take_warnings));
        std::mem::take(&mut self.warnings)
    }

    /// Calls `each` on the answer for every word, in order, until either fails.
    pub fn for_each<E: From<Error>>(
        &mut self,
        inputs: Vec<Input>,
        mut each: impl FnMut(Record) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut failure = None;
        let result = self.run(inputs, |_, record| {
            each(record).map_err(|cause| {
                failure = Some(cause);
                stopped()
            })
        });
        failure.map_or_else(|| Ok(result?), Err)
    }

    /// The value of all words together.
    pub fn total(&mut self, inputs: Vec<Input>) -> Result<Summary> {
        let (mut total, mut best, mut best_strand) = (None, None::<(String, Answer)>, None);
        self.run(inputs, |evaluator, Record { id, answer, strand, .. }| {
            let total = total.get_or_insert_with(|| evaluator.total());
            total.add(answer)?;
            if !answer.witness().is_empty()
                && matches!(answer.value(), Value::Number(_))
                && best.as_ref().is_none_or(|(_, best)| best.value() != answer.value())
                && total.value()? == *answer.value()
            {
                (best, best_strand) = (Some((id.to_string(), answer.clone())), strand);
            }
            Ok(())
        })?;
        let total = match total {
            Some(total) => total,
            None => compiled(&self.evaluators[0], self.query, self.config)?.total(),
        };
        Ok(Summary { value: total.value()?, best, strand: best_strand })
    }

    /// As [`Evaluation::for_each`], with values in a semiring of the caller's, which is used on
    /// this thread only.
    pub fn for_each_in<S: Semiring + Clone>(
        &mut self,
        semiring: &S,
        inputs: Vec<Input>,
        mut each: impl FnMut(Record<S::Value>) -> Result<()>,
    ) -> Result<()> {
        let (config, evaluators) = (self.config, [OnceCell::new(), OnceCell::new()]);
        let start = |variant: usize, query: &Query| {
            let evaluator = EvaluatorIn::new(query, semiring.clone(), config)?;
            Ok(evaluators[variant].get_or_init(|| evaluator).stream())
        };
        let mut warnings = Vec::new();
        let result = self.feed(inputs, &mut warnings, start, |_, record| each(record));
        self.warnings.append(&mut warnings);
        result
    }

    fn run(
        &mut self,
        inputs: Vec<Input>,
        mut each: impl FnMut(&Evaluator, Record) -> Result<()>,
    ) -> Result<()> {
        let start = |variant: usize, query: &Query| {
            let mut stream = compiled(&self.evaluators[variant], query, self.config)?.stream();
            Ok(move |batch: &Batch, answers: &mut Vec<Answer>| stream.push(batch, answers))
        };
        let mut warnings = Vec::new();
        let result = self.feed(inputs, &mut warnings, start, |variant, record| {
            each(self.evaluators[variant].get().expect("it gave the answer"), record)
        });
        self.warnings.append(&mut warnings);
        result
    }

    /// Reads the inputs into the streams that `start` makes, one for each variant of the query.
    fn feed<A, F: FnMut(&Batch, &mut Vec<A>) -> Result<()>>(
        &self,
        inputs: Vec<Input>,
        warnings: &mut Vec<Diagnostic>,
        start: impl Fn(usize, &Query) -> Result<F>,
        mut each: impl FnMut(usize, Record<A>) -> Result<()>,
    ) -> Result<()> {
        let Evaluation { query, config, options, progress, .. } = self;
        let mut streams = [None, None];
        let mut census = None;
        let mut answers = Vec::new();
        read(inputs, query, config, options, progress, &mut |mut chunk: Chunk| {
            warnings.append(&mut chunk.warnings);
            let Chunk { origin, batch, ids, .. } = chunk;
            let variant = usize::from(origin.ignores_case);
            let stream = match &mut streams[variant] {
                Some(started) => started,
                unstarted => {
                    let query = if origin.ignores_case { &query.ignoring_case() } else { *query };
                    if !options.partial {
                        census.get_or_insert_with(|| Census::new(query));
                    }
                    unstarted.insert(start(variant, query)?)
                }
            };
            answers.clear();
            let result = stream(&batch, &mut answers);
            for (index, answer) in answers.iter().enumerate() {
                let strand =
                    matches!(ids, Ids::Stranded(_)).then(|| Strand::of(index, batch.ends()));
                let (id, ends_batch) = (ids.get(index), index + 1 == answers.len());
                each(variant, Record { origin: &origin, id, answer, strand, ends_batch })?;
            }
            result.map_err(|error| error.help(place(&origin, ids.get(answers.len()))))?;
            if let Some(census) = &mut census {
                census.see(batch.letters());
            }
            Ok(batch.into_buffer())
        })?;
        warnings.extend(census.into_iter().flat_map(|census| census.warnings()));
        Ok(())
    }
}

fn compiled<'a>(
    cell: &'a OnceCell<Evaluator>,
    query: &Query,
    config: &Config,
) -> Result<&'a Evaluator> {
    match cell.get() {
        Some(evaluator) => Ok(evaluator),
        None => Evaluator::new(query, config).map(|evaluator| cell.get_or_init(|| evaluator)),
    }
}

fn place(Origin { name, noun, .. }: &Origin, id: Id) -> String {
    match id {
        _ if noun.is_empty() => format!("this happened in {name}"),
        Id::Number(number) => format!("this happened in {name}, {noun} {number}"),
        Id::Name(id) => format!("this happened in {name}, {noun} {}", excerpt(id)),
    }
}

/// Ends a reader whose chunks are no longer wanted.
fn stopped() -> Error {
    Error::new(ErrorKind::Interrupted, "stopped")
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
