//! Parquet and Arrow's IPC format. Only the columns in use are decoded, a batch at a time.
//!
//! The members of a struct are columns, called as `http.status` is.

mod flatten;
mod ipc;
mod parquet;

use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_array::{BooleanArray, RecordBatch};
use arrow_schema::SchemaRef;
use arrow_select::filter::filter_record_batch;
use wfo_core::{Error, Limits, Result};

use super::Table;
use super::cases::check_bytes;
use crate::filter::Excerpt;
use crate::options::Format;
use crate::reading::Reading;
use flatten::{Leaf, flattened, leaves};

/// A file in one of the two formats.
trait Columnar {
    fn schema(&self) -> SchemaRef;

    /// Chooses the columns that the batches must have. Without it they have all, as they are stored.
    fn project(&mut self, leaves: &[&Leaf]) -> Result<()>;

    fn next_batch(&mut self) -> Result<Option<RecordBatch>>;

    /// A writer of files like this one.
    fn writer(&self) -> Result<Box<dyn Writer>>;
}

trait Writer {
    /// Adds a batch, or with `None` ends the file. It gives the bytes that are ready.
    fn write(&mut self, batch: Option<&RecordBatch>) -> Result<Vec<u8>>;
}

/// What is read, for messages and limits.
#[derive(Clone, Copy)]
struct Subject<'a> {
    name: &'a str,
    format: Format,
    limits: &'a Limits,
}

impl<'a> Subject<'a> {
    fn open(self, file: File) -> Result<Box<dyn Columnar + 'a>> {
        self.guarded(|| match self.format {
            Format::Parquet => Ok(Box::new(parquet::Reader::new(file, self)?) as Box<dyn Columnar>),
            _ => Ok(Box::new(ipc::Reader::new(file, self)?)),
        })
    }

    fn damaged(self, cause: impl Display) -> Error {
        let Subject { name, format, .. } = self;
        Error::input(format!(
            "cannot read {name}: the {format:?} file is truncated or damaged ({cause})"
        ))
    }

    fn unwritable(self, cause: impl Display) -> Error {
        Error::input(format!("cannot write the rows of {} again: {cause}", self.name))
    }

    /// The libraries panic on a few kinds of damage.
    fn guarded<T>(self, decode: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(decode))
            .unwrap_or_else(|_| Err(self.damaged("it cannot be decoded")))
    }
}

pub(crate) fn read(name: &str, format: Format, file: File, reading: &mut Reading) -> Result<()> {
    let subject = Subject { name, format, limits: reading.limits };
    let mut source = subject.open(file.try_clone().map_err(|cause| subject.damaged(cause))?)?;
    let leaves = leaves(source.schema().fields());
    let header = Vec::from_iter(leaves.iter().map(|leaf| &*leaf.name));
    let mut table = Table::new(name, &header, reading.query, reading.options, reading.limits)?;
    table.expanded = Some(0);
    let used = table.used_columns();
    subject.guarded(|| source.project(&Vec::from_iter(used.iter().map(|&it| &leaves[it]))))?;
    let names = Vec::from_iter(used.iter().map(|&column| header[column]));
    let (places, mut rows) = (Vec::from_iter(used.iter().copied().zip(0..)), 0usize);
    while let Some(batch) = subject.guarded(|| source.next_batch())? {
        // Empty rows take no room, in the file or in the table.
        rows = rows.saturating_add(batch.num_rows());
        check_bytes(rows, name, reading.limits)?;
        let batch = flattened(&batch, &names).map_err(|cause| subject.damaged(cause))?;
        table.push_batch(&batch, &places)?;
    }
    if let Some(cutter) = reading.cutter() {
        cutter.send(Excerpt::Rows(format, file, table.owners()));
    }
    table.send(reading)
}

/// Writes the file again with the rows that are `kept`, and all their columns.
pub(crate) fn copy_rows<E: From<Error>>(
    name: &str,
    format: Format,
    file: File,
    mut kept: &[bool],
    limits: &Limits,
    write: &mut impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let subject = Subject { name, format, limits };
    let mut source = subject.open(file)?;
    let mut writer = source.writer()?;
    while let Some(batch) = subject.guarded(|| source.next_batch())? {
        limits.poll()?;
        let mask = kept.split_off(..batch.num_rows());
        let mask = mask.ok_or_else(|| subject.damaged("its columns differ in length"))?;
        // An empty batch would have an empty dictionary, and an Arrow file can have only one.
        if !mask.contains(&true) {
            continue;
        }
        let batch = filter_record_batch(&batch, &BooleanArray::from(mask.to_vec()));
        write(&writer.write(Some(&batch.map_err(|cause| subject.unwritable(cause))?))?)?;
    }
    write(&writer.write(None)?)
}
