//! Runs the right reader on each input, and passes on its chunks.

use std::collections::BTreeSet;
use std::sync::Arc;

use wfo_core::{Batch, Diagnostic, Error, Limits, Query, Result, Word};

use crate::chunk::{Chunk, Ids, Origin, Strings};
use crate::decode::{Text, utf8};
use crate::filter::{Cutter, Owner};
use crate::input::{Content, Input, Opened};
use crate::options::{Format, Options};
use crate::strands::Strands;
use crate::unpack::Progress;
use crate::{detect, fasta, fastq, lines, log};

/// About the bytes of one batch: enough to share among threads, and few enough to stay in cache.
const BATCH_BYTES: usize = 1 << 20;

/// The most words in one batch, since each has an answer in memory.
const BATCH_WORDS: usize = 1 << 14;

/// Whether a batch of this many bytes and words is to be sent.
#[inline]
pub(crate) fn is_full(bytes: usize, words: usize) -> bool {
    bytes >= BATCH_BYTES || words >= BATCH_WORDS
}

/// Takes a chunk, and gives a spare buffer.
pub(crate) type Receiver<'a> = dyn FnMut(Chunk) -> Result<Vec<u8>> + 'a;

/// What every reader is given.
pub(crate) struct Reading<'a> {
    pub query: &'a Query,
    pub options: &'a Options,
    pub limits: &'a Limits,
    /// The fields that the query uses. No others are kept.
    pub fields: Vec<&'a str>,
    origin: Arc<Origin>,
    /// The fields that no event has had yet. Until there is none, chunks are held back, so that a
    /// misspelled field gives an error and no answers.
    unseen: Vec<&'a str>,
    held: Vec<Chunk>,
    /// The fields that events have, for that error.
    present: BTreeSet<String>,
    warnings: Vec<Diagnostic>,
    watch: log::Watch<'a>,
    /// Under `--merge`, the events of the inputs so far.
    merged: Option<log::Events>,
    /// Under `--both-strands`.
    strands: Option<Strands>,
    /// For a filter.
    cutter: Option<Cutter>,
    words: usize,
    receiver: &'a mut Receiver<'a>,
}

impl<'a> Reading<'a> {
    pub fn new(
        query: &'a Query,
        options: &'a Options,
        limits: &'a Limits,
        receiver: &'a mut Receiver<'a>,
    ) -> Reading<'a> {
        let mut fields = query.fields();
        // The cases of a merged log are sorted again.
        if options.merge && !options.no_time && !fields.contains(&log::TIME) {
            fields.push(log::TIME);
        }
        Reading {
            query,
            options,
            limits,
            fields,
            origin: Arc::new(Origin { name: String::new(), noun: "", ignores_case: false }),
            unseen: query.fields(),
            held: Vec::new(),
            present: BTreeSet::new(),
            warnings: Vec::new(),
            watch: log::Watch::default(),
            merged: options.merge.then(log::Events::default),
            strands: options.both_strands.then(Strands::default),
            cutter: None,
            words: 0,
            receiver,
        }
    }

    pub fn read_all(mut self, inputs: Vec<Input>, progress: &Progress) -> Result<()> {
        self.watch = log::Watch::new(self.query, self.options, inputs.len());
        for input in inputs {
            self.read(input, progress)?;
        }
        if let Some(events) = self.merged.take() {
            self.start(log::MERGED, "case", Format::Csv)?;
            events.send_merged(&mut self)?;
        }
        if let Some(field) = self.unseen.first()
            && self.held.iter().any(|chunk| !chunk.batch.letters().is_empty())
        {
            let present: Vec<_> = self.present.iter().map(String::as_str).collect();
            return Err(self.query.unknown_field(field, &present));
        }
        self.warnings.extend(self.watch.finish()?);
        self.send(Word::default(), Vec::new(), Ids::Counted(0))?;
        self.release().map(drop)
    }

    fn read(&mut self, input: Input, progress: &Progress) -> Result<()> {
        let name = input.name;
        match input.content {
            Content::Words(words) => {
                self.start(&name, "word", Format::Text)?;
                lines::read_words(&words, self)?;
            }
            Content::Batch(batch) => {
                self.start(&name, "word", Format::Text)?;
                self.send(batch.letters().clone(), batch.ends().to_vec(), Ids::Counted(1))?;
            }
            Content::Named(words) => {
                self.start(&name, "word", Format::Text)?;
                for words in words.chunks(1 << 12) {
                    let (mut ids, mut ends) = (Strings::default(), Vec::new());
                    for (id, word) in words {
                        ids.push(id);
                        ends.push(ends.last().unwrap_or(&0) + word.len());
                    }
                    let cells = words.iter().flat_map(|it| it.1.iter()).map(|it| it.into_owned());
                    self.send(cells.collect(), ends, Ids::Named(ids))?;
                }
            }
            Content::Table(table) => {
                self.start(&name, "case", Format::Csv)?;
                table.send(self)?;
            }
            Content::Filtered(bytes, filter) => {
                self.cutter = Some(Cutter::new(filter));
                return self.read(Input { name, content: Content::Bytes(bytes) }, progress);
            }
            Content::Bytes(bytes) => {
                match bytes.open(&name, self.options, self.limits, progress)? {
                    Opened::Text(mut text, member) => {
                        self.read_text(&mut text, member.as_deref().unwrap_or(&name))?;
                    }
                    Opened::Table(format, file) => self.read_table(&name, format, file)?,
                }
                if self.words == 0 {
                    self.warn(Diagnostic::warning(format!("{name} has no {}s", self.origin.noun)));
                }
            }
        }
        self.send(Word::default(), Vec::new(), Ids::Counted(0)).map(drop)
    }

    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(unused_variables))]
    fn read_table(&mut self, name: &str, format: Format, file: std::fs::File) -> Result<()> {
        self.start(name, "case", format)?;
        match format {
            #[cfg(feature = "xlsx")]
            Format::Xlsx => log::read_xlsx(name, file, self),
            #[cfg(not(feature = "xlsx"))]
            Format::Xlsx => Err(crate::unpack::left_out(name, "workbooks", "xlsx")),
            #[cfg(feature = "parquet")]
            _ => log::read_columnar(name, format, file, self),
            #[cfg(not(feature = "parquet"))]
            _ => Err(crate::unpack::left_out(name, "Parquet and Arrow", "parquet")),
        }
    }

    /// `file_name` is the one whose extension tells the format.
    fn read_text(&mut self, text: &mut Text, file_name: &str) -> Result<()> {
        let name = text.name().to_owned();
        let format = detect::format(file_name, utf8(text.ready()), self.options);
        let (noun, read): (_, fn(&mut _, &mut Reading) -> _) = match format {
            Format::Text if self.options.whole => ("", lines::read),
            Format::Text => ("line", lines::read),
            Format::Fasta => ("record", fasta::read),
            Format::Fastq => ("record", fastq::read),
            Format::Xes => ("case", log::read_xes),
            Format::Csv | Format::Tsv => ("case", log::read_csv),
            Format::JsonLines | Format::Json => ("case", log::read_json),
            Format::Parquet | Format::Arrow | Format::Xlsx => {
                let format = format!("{format:?}").to_lowercase();
                return Err(Error::input(format!(
                    "{name} is empty, or not in the format {format}"
                ))
                .help("if it is text under a wrong name, give its --format"));
            }
        };
        self.start(&name, noun, format)?;
        self.cutter.iter_mut().for_each(|cutter| cutter.start(text, self.limits));
        read(text, self).map_err(|error| match text.warning() {
            Some(guess) => error.help(format!("{}; --encoding names another", guess.message())),
            None => error,
        })?;
        self.warnings.extend(text.warning());
        self.cut(text, Owner::File)
    }

    fn start(&mut self, name: &str, noun: &'static str, format: Format) -> Result<()> {
        let is_sequence = matches!(format, Format::Fasta | Format::Fastq);
        let ignores_case = is_sequence && !self.options.case_sensitive
            || format == Format::Text && self.options.ignore_case;
        self.origin = Arc::new(Origin { name: name.into(), noun, ignores_case });
        self.words = 0;
        if format != Format::Text && (self.options.whole || self.options.tokens) {
            return Err(Error::input(format!(
                "--whole and --tokens are for text, and {name} is not read as text"
            )));
        }
        let is_log = noun == "case";
        let misfits = [
            (self.options.merge && !is_log, "--merge is for event logs"),
            (self.options.lifecycle.is_some() && !is_log, "--lifecycle is for event logs"),
            (self.options.both_strands && is_log, "--both-strands is for sequences"),
            (
                self.options.sheet.is_some() && format != Format::Xlsx && !self.options.merge,
                "--sheet is for workbooks",
            ),
        ];
        if let Some((_, what)) = misfits.iter().find(|(is_misfit, _)| *is_misfit) {
            return Err(Error::input(format!("{what}, and {name} is not read as one")));
        }
        if is_sequence {
            self.query.require_characters()?;
        }
        let has: &[&str] = match format {
            Format::Text | Format::Fasta => &[],
            Format::Fastq => &[fastq::QUALITY],
            _ => return Ok(()),
        };
        if let Some(field) = self.fields.iter().find(|field| !has.contains(field)) {
            return Err(self.query.unknown_field(field, has));
        }
        self.unseen.clear();
        Ok(())
    }

    /// Notes that some event has the field `name`.
    pub fn see_field(&mut self, name: &str) {
        self.unseen.retain(|field| *field != name);
        if self.lacks_fields() && self.present.len() < 1000 && !self.present.contains(name) {
            self.present.insert(name.into());
        }
    }

    /// Whether [`Reading::see_field`] still matters.
    pub fn lacks_fields(&self) -> bool {
        !self.unseen.is_empty()
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    pub fn cutter(&mut self) -> Option<&mut Cutter> {
        self.cutter.as_mut()
    }

    /// Tells a filter, if there is one, whose the text is that was consumed since the last cut.
    #[inline]
    pub fn cut(&mut self, text: &mut Text, owner: Owner) -> Result<()> {
        self.cutter.as_mut().map_or(Ok(()), |cutter| cutter.cut(text, owner, self.limits))
    }

    /// Hands over a batch, and gives an empty buffer for the next.
    pub fn send(
        &mut self,
        mut letters: Word,
        mut ends: Vec<usize>,
        mut ids: Ids,
    ) -> Result<Vec<u8>> {
        self.limits.poll()?;
        self.words += ends.len();
        self.cutter.iter_mut().for_each(Cutter::flush);
        if let Some(strands) = &mut self.strands {
            let batch = (&letters, &ends[..], &ids);
            (letters, ends) = strands.double(batch, &self.origin.name, self.limits)?;
            ids = Ids::Stranded(Box::new(ids));
        }
        if let Some(mut events) = self.merged.take() {
            events.add(&letters, &ends, &ids, self)?;
            self.merged = Some(events);
            return Ok(Vec::new());
        }
        self.watch.see(&self.origin, &letters, ends.len(), &ids);
        let (origin, warnings) = (self.origin.clone(), std::mem::take(&mut self.warnings));
        self.held.push(Chunk { origin, batch: Batch::new(letters, ends), ids, warnings });
        if self.lacks_fields() || self.watch.is_in_doubt() {
            let events: usize = self.held.iter().map(|chunk| chunk.batch.letters().len()).sum();
            log::check_held(
                self.words + events,
                self.fields.len(),
                &self.origin.name,
                self.limits,
            )?;
            return Ok(Vec::new());
        }
        self.release()
    }

    fn release(&mut self) -> Result<Vec<u8>> {
        self.held.drain(..).try_fold(Vec::new(), |_, chunk| (self.receiver)(chunk))
    }
}
