//! The rows of a query on inputs, each with the name of its word, and the ways to write them.

#[cfg(feature = "arrow")]
mod arrow;
mod lines;
mod numbers;
#[cfg(feature = "parquet")]
mod parquet;
mod spelling;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use wfo_core::eval::{self, Rows, Vector};
use wfo_core::formula::Sort;
use wfo_core::semiring::Value;
use wfo_core::{Error, Query, Result};

use crate::chunk::{Chunk, Id, Ids};
use crate::evaluation::{Evaluation, place};
use crate::input::Input;
use crate::relay::relayed;
use crate::strands::Strand;
#[cfg(feature = "arrow")]
pub use arrow::ArrowColumns;
pub use lines::LineWriter;
#[cfg(feature = "parquet")]
pub use parquet::ParquetWriter;
pub use spelling::{Notation, Precision};

/// The columns of a query's rows on some inputs.
#[derive(Clone, Debug)]
pub struct Header {
    /// Of `id`, `strand` and `file`, those that the rows have.
    labels: Vec<Label>,
    columns: Vec<(Arc<str>, Sort)>,
    /// How many of the columns are variables. They come first.
    variables: usize,
    /// The variables that are the two ends of a pattern's match.
    factors: Vec<(usize, usize)>,
    is_total: bool,
}

/// A column that says which word a row is of.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Label {
    Id,
    Strand,
    File,
}

impl Label {
    fn name(self) -> &'static str {
        ["id", "strand", "file"][self as usize]
    }
}

impl Header {
    /// The names of all columns: first `id`, `strand` and `file` where the rows have them, and then
    /// those of the query.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let labels = self.labels.iter().map(|label| label.name());
        labels.chain(self.columns.iter().map(|(name, _)| &**name))
    }

    /// Which of the [`names`](Header::names) are variables.
    pub fn variables(&self) -> std::ops::Range<usize> {
        self.labels.len()..self.labels.len() + self.variables
    }

    /// Whether the rows are of single words, and start with their ids.
    pub fn has_ids(&self) -> bool {
        !self.is_total
    }
}

/// Some consecutive rows. They are of one input, or of all in a total.
pub struct RowBatch<'a> {
    /// None in a total.
    chunk: Option<&'a Chunk>,
    /// For each row, the index of its word in the chunk.
    words: Vec<u32>,
    /// They may be longer than the batch. Variables count along the word's own strand.
    columns: Vec<&'a Vector>,
    variables: usize,
}

impl<'a> RowBatch<'a> {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The name of the input, except in a total.
    pub fn input(&self) -> Option<&'a str> {
        self.chunk.map(|chunk| &*chunk.origin.name)
    }

    /// The record's name, the case's id or the line's number, except in a total.
    pub fn id(&self, row: usize) -> Option<impl Display + use<'a>> {
        self.word_id(row)
    }

    /// With [`Options::both_strands`](crate::Options::both_strands), which strand a row is of.
    pub fn strand(&self, row: usize) -> Option<Strand> {
        let chunk = self.chunk.filter(|chunk| matches!(chunk.ids, Ids::Stranded(_)))?;
        Some(Strand::of(self.words[row] as usize, chunk.batch.ends()))
    }

    /// The value in one of the query's own columns, which count from 0. A variable is a position
    /// of the forward strand.
    pub fn get(&self, row: usize, column: usize) -> Value {
        match self.strand(row).filter(|_| column < self.variables) {
            Some(strand) => Value::Number(strand.position(self.position(row, column)).into()),
            None => self.columns[column].get(row),
        }
    }

    fn word_id(&self, row: usize) -> Option<Id<'a>> {
        self.chunk.map(|chunk| chunk.ids.get(self.words[row] as usize))
    }

    /// A variable's position in the word itself.
    #[inline]
    fn position(&self, row: usize, variable: usize) -> usize {
        match self.columns[variable] {
            Vector::Ratios(positions, 1) => positions[row] as usize,
            _ => unreachable!("positions are small integers"),
        }
    }

    /// The query's columns as they are shown: on the forward strand, and rounded.
    fn shown(&self, digits: Option<u32>) -> Vec<Cow<'a, Vector>> {
        let is_stranded = !self.is_empty() && self.strand(0).is_some();
        let show = |(index, &column): (usize, &&'a Vector)| match digits {
            _ if index < self.variables && is_stranded => {
                let forward = |row| Some(self.strand(row)?.position(self.position(row, index)));
                let positions = (0..self.len()).filter_map(forward).map(|it| it as i64);
                Cow::Owned(Vector::Ratios(positions.collect(), 1))
            }
            Some(digits) => numbers::rounded(column, self.len(), digits),
            None => Cow::Borrowed(column),
        };
        self.columns.iter().enumerate().map(show).collect()
    }
}

impl Evaluation<'_> {
    /// The columns of the rows on `inputs`, or with `total` of the groups of all words together.
    /// A query that is no table has the one column `value`.
    pub fn header(&self, inputs: &[Input], total: bool) -> Result<Header> {
        if self.config.witness {
            return Err(Error::input("rows have no witnesses")
                .help("the variables of a `select` are its positions"));
        }
        let labels = [
            (Label::Id, true),
            (Label::Strand, self.options.both_strands),
            (Label::File, inputs.len() > 1 && !self.options.merge),
        ];
        let labels = labels.into_iter().filter(|it| it.1 && !total).map(|it| it.0).collect();
        let columns = vec![("value".into(), Sort::Any)];
        let mut header = Header { labels, columns, variables: 0, factors: vec![], is_total: total };
        if self.query.is_table() {
            let table = self.table(0, self.query)?;
            let headings = table.headings();
            header.columns = headings.iter().map(|it| (it.name.clone(), it.sort)).collect();
            header.variables = headings.iter().filter(|it| it.is_variable).count();
            header.factors = self.query.factors();
            total.then(|| table.total()).transpose()?;
        }
        let names: Vec<_> = header.names().collect();
        match names.iter().enumerate().find(|(index, name)| names[..*index].contains(name)) {
            Some((_, name)) => Err(Error::input(format!("two columns are called `{name}`"))
                .help("give one another name with `as`")),
            None => Ok(header.clone()),
        }
    }

    /// Calls `each` on the rows under `header`, in order, until either fails. Rows come as soon as
    /// their word has been read, and those that are not taken are not computed.
    ///
    /// ```
    /// use wfo_core::{Error, Formula, eval::Config};
    /// use wfo_input::{Evaluation, Input, Options};
    ///
    /// let query = Formula::parse("select x where C(x): text(x, x + 1) as pair")?.into();
    /// let (config, options) = (Config::default(), Options::default());
    /// let inputs = vec![Input::reader("sample.fasta", &b">one\nACG\n>two\nCt\n"[..])];
    ///
    /// let mut evaluation = Evaluation::new(&query, &config, &options);
    /// let header = evaluation.header(&inputs, false)?;
    /// assert!(header.names().eq(["id", "x", "pair"]));
    /// let mut lines = Vec::new();
    /// evaluation.rows(inputs, &header, |rows| {
    ///     for row in 0..rows.len() {
    ///         lines.push(format!("{} {} {}", rows.id(row).unwrap(), rows.get(row, 0), rows.get(row, 1)));
    ///     }
    ///     Ok::<(), Error>(())
    /// })?;
    /// assert_eq!(lines, ["one 2 CG", "two 1 CT"]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rows<E: From<Error>>(
        &mut self,
        inputs: Vec<Input>,
        header: &Header,
        mut each: impl FnMut(&RowBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        relayed(self.limit, |relay| {
            let mut give = |mut rows: RowBatch| {
                rows.words.truncate(relay.allows(rows.len()));
                if rows.is_empty() { Ok(()) } else { relay.pass(rows.len(), each(&rows)) }
            };
            match (self.query.is_table(), header.is_total) {
                (true, true) => self.groups(inputs, &mut |rows| give(batch(None, &rows, header))),
                (true, false) => self.list(inputs, header, &mut give),
                (false, true) => {
                    let column = Vector::from_iter([self.total(inputs)?.value]);
                    give(RowBatch {
                        chunk: None,
                        words: vec![0],
                        columns: vec![&column],
                        variables: 0,
                    })
                }
                (false, false) => self.answers(inputs, |_, chunk, answers| {
                    let column = answers.iter().map(|answer| answer.value().clone()).collect();
                    let (words, columns) = ((0..answers.len() as u32).collect(), vec![&column]);
                    give(RowBatch { chunk: Some(chunk), words, columns, variables: 0 })
                }),
            }
        })
    }

    fn list(
        &self,
        inputs: Vec<Input>,
        header: &Header,
        give: &mut dyn FnMut(RowBatch) -> Result<()>,
    ) -> Result<()> {
        let start = |variant, query: &Query| Ok(self.table(variant, query)?.stream());
        self.feed(inputs, start, |stream, chunk| {
            let mut is_refused = false;
            let result = stream.push(&chunk.batch, &mut |rows| {
                give(batch(Some(chunk), &rows, header)).inspect_err(|_| is_refused = true)
            });
            result.map_err(|it| if is_refused { it } else { it.help(place(chunk, stream.done())) })
        })
    }

    /// The rows of the groups of all words together.
    pub(crate) fn groups(
        &self,
        inputs: Vec<Input>,
        each: &mut dyn FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        self.table(0, self.query)?.finish(self.group_total(inputs)?, each)
    }

    /// The groups of all words together, as a text for [`Evaluation::rows_of_shares`].
    #[doc(hidden)]
    pub fn share(&mut self, inputs: Vec<Input>) -> Result<String> {
        self.table(0, self.query)?.share(self.group_total(inputs)?)
    }

    /// The rows of one total over all the inputs that `shares` were made from.
    #[doc(hidden)]
    pub fn rows_of_shares(
        &mut self,
        shares: &[String],
        header: &Header,
        each: &mut dyn FnMut(&RowBatch) -> Result<()>,
    ) -> Result<()> {
        let table = self.table(0, self.query)?;
        let mut total = table.total()?;
        shares.iter().try_for_each(|share| table.add_share(&mut total, share))?;
        table.finish(total, &mut |rows| each(&batch(None, &rows, header)))
    }

    fn group_total(&self, inputs: Vec<Input>) -> Result<eval::GroupTotal> {
        let mut total = self.table(0, self.query)?.total()?;
        let start = |variant, query: &Query| Ok(self.table(variant, query)?.stream());
        self.feed(inputs, start, |stream, chunk| {
            let result = stream.add(&chunk.batch, &mut total);
            result.map_err(|error| error.help(place(chunk, stream.done())))
        })?;
        Ok(total)
    }

    fn table(&self, variant: usize, query: &Query) -> Result<&eval::Table> {
        let cell = &self.tables[variant];
        match cell.get() {
            Some(table) => Ok(table),
            None => eval::Table::new(query, &self.settled()?).map(|it| cell.get_or_init(|| it)),
        }
    }
}

fn batch<'a>(chunk: Option<&'a Chunk>, rows: &'a Rows, header: &Header) -> RowBatch<'a> {
    RowBatch {
        chunk,
        words: (0..rows.len()).map(|row| rows.word(row) as u32).collect(),
        columns: (0..header.columns.len()).map(|column| rows.column(column)).collect(),
        variables: header.variables,
    }
}
