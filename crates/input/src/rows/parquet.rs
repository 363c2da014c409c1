//! Rows as a Parquet file. Its types are known only after the last row, so until then the batches
//! wait in a temporary file.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, BufWriter, Seek};

use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use wfo_core::{Error, Result};

use super::{ArrowColumns, Header, Precision, RowBatch};

/// Writes the rows under one header as Parquet, in the types of [`ArrowColumns`].
pub struct ParquetWriter {
    columns: ArrowColumns,
    waiting: BufWriter<File>,
    batches: usize,
}

impl ParquetWriter {
    /// Starts with no rows.
    pub fn new(header: &Header, precision: Precision) -> Result<ParquetWriter> {
        let waiting = BufWriter::new(tempfile::tempfile().map_err(failed)?);
        Ok(ParquetWriter { columns: ArrowColumns::new(header, precision), waiting, batches: 0 })
    }

    /// Takes the next rows.
    pub fn push(&mut self, rows: &RowBatch) -> Result<()> {
        let batch = self.columns.convert(rows)?;
        self.batches += 1;
        let mut stream =
            StreamWriter::try_new(&mut self.waiting, &batch.schema()).map_err(failed)?;
        stream.write(&batch).and_then(|()| stream.finish()).map_err(failed)
    }

    /// Gives `write` the bytes of the file, piece by piece.
    pub fn finish<E: From<Error>>(
        self,
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut waiting = BufReader::new(self.waiting.into_inner().map_err(failed)?);
        waiting.rewind().map_err(failed)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(1 << 18));
        let writer =
            ArrowWriter::try_new(Vec::new(), self.columns.schema(), Some(properties.build()));
        let mut writer = writer.map_err(failed)?;
        for _ in 0..self.batches {
            for batch in StreamReader::try_new(&mut waiting, None).map_err(failed)? {
                writer.write(&self.columns.widened(&batch.map_err(failed)?)?).map_err(failed)?;
                write(&std::mem::take(writer.inner_mut()))?;
            }
        }
        writer.finish().map_err(failed)?;
        write(writer.inner())
    }
}

fn failed(cause: impl Display) -> Error {
    Error::input(format!("cannot write Parquet: {cause}"))
}
