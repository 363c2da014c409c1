//! Parquet files.

use std::fs::File;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef, TimeUnit};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Encoding, Type};
use parquet::file::properties::WriterProperties;
use parquet::schema::types::ColumnDescPtr;
use wfo_core::{Error, Limit, Result};

use super::flatten::Leaf;
use super::{Columnar, Subject, Writer};
use crate::unpack::check_unpacked;

/// Rows in a batch: enough for case ids to repeat, and few enough to stay in cache.
const BATCH: usize = 1 << 15;

pub(super) struct Reader<'a> {
    subject: Subject<'a>,
    file: File,
    metadata: ArrowReaderMetadata,
    batches: Option<ParquetRecordBatchReader>,
}

impl<'a> Reader<'a> {
    pub fn new(file: File, subject: Subject<'a>) -> Result<Reader<'a>> {
        let metadata = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new());
        let mut metadata = metadata.map_err(|cause| subject.damaged(cause))?;
        let columns = metadata.parquet_schema().columns();
        if columns.iter().any(|column| column.physical_type() == Type::INT96) {
            metadata = retyped(&metadata, in_microseconds, subject)?;
        }
        Ok(Reader { subject, file, metadata, batches: None })
    }

    fn start(&mut self, columns: Vec<usize>) -> Result<()> {
        let Subject { name, limits, .. } = self.subject;
        let mut batch = BATCH;
        for group in self.metadata.metadata().row_groups() {
            for chunk in columns.iter().map(|&column| group.column(column)) {
                let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
                if start < 0 || chunk.compressed_size() < 0 || chunk.uncompressed_size() < 0 {
                    return Err(self.subject.damaged("a column has a negative place or size"));
                }
                let size = usize::try_from(chunk.uncompressed_size()).unwrap_or(usize::MAX);
                check_unpacked(size, name, limits)?;
                // Each value of this encoding may repeat most of the one before, and is a copy.
                if chunk.encodings().any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY) {
                    let allowed = limits.get(Limit::Letters) / size.max(1) as u64;
                    batch = allowed.clamp(1, batch as u64) as usize;
                }
            }
        }
        let file = self.file.try_clone().map_err(|cause| self.subject.damaged(cause))?;
        let batches =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
                .with_projection(ProjectionMask::leaves(self.metadata.parquet_schema(), columns))
                .with_batch_size(batch);
        self.batches = Some(batches.build().map_err(|cause| self.subject.damaged(cause))?);
        Ok(())
    }
}

/// The metadata with another type for each column that is in no list.
fn retyped(
    metadata: &ArrowReaderMetadata,
    choose: fn(&DataType, &ColumnDescPtr) -> DataType,
    subject: Subject,
) -> Result<ArrowReaderMetadata> {
    fn visit(field: &FieldRef, choose: &mut dyn FnMut(&FieldRef) -> DataType) -> Field {
        let kind = match field.data_type() {
            DataType::Struct(members) => {
                DataType::Struct(members.iter().map(|it| visit(it, choose)).collect())
            }
            _ => choose(field),
        };
        Field::clone(field).with_data_type(kind)
    }
    let (schema, columns) = (metadata.schema(), metadata.parquet_schema().columns());
    let mut leaves = super::leaves(schema.fields()).into_iter();
    let mut choose = |field: &FieldRef| match leaves.next().and_then(|it| columns.get(it.stored)) {
        Some([column]) => choose(field.data_type(), column),
        _ => field.data_type().clone(),
    };
    let fields = Vec::from_iter(schema.fields().iter().map(|field| visit(field, &mut choose)));
    let schema = Schema::new_with_metadata(fields, schema.metadata().clone());
    let options = ArrowReaderOptions::new().with_schema(Arc::new(schema));
    ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)
        .map_err(|it| subject.damaged(it))
}

/// Spark's times have microseconds, and in nanoseconds its year 9999 would overflow.
fn in_microseconds(kind: &DataType, column: &ColumnDescPtr) -> DataType {
    match (kind, column.physical_type()) {
        (DataType::Timestamp(_, zone), Type::INT96) => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        _ => kind.clone(),
    }
}

/// Views copy no text, however often a long one repeats.
fn as_views(kind: &DataType, _: &ColumnDescPtr) -> DataType {
    match kind {
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
        _ => kind.clone(),
    }
}

impl Columnar for Reader<'_> {
    fn schema(&self) -> SchemaRef {
        self.metadata.schema().clone()
    }

    fn project(&mut self, leaves: &[&Leaf]) -> Result<()> {
        self.metadata = retyped(&self.metadata, as_views, self.subject)?;
        self.start(leaves.iter().flat_map(|leaf| leaf.stored.clone()).collect())
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        if self.batches.is_none() {
            self.start(Vec::from_iter(0..self.metadata.parquet_schema().num_columns()))?;
        }
        let batch = self.batches.as_mut().and_then(Iterator::next);
        batch.transpose().map_err(|cause| self.subject.damaged(cause))
    }

    fn writer(&self) -> Result<Box<dyn Writer>> {
        let mut properties = WriterProperties::builder().set_max_row_group_row_count(Some(1 << 17));
        let groups = self.metadata.metadata().row_groups();
        if let Some(chunk) = groups.first().and_then(|group| group.columns().first()) {
            properties = properties.set_compression(chunk.compression());
        }
        let writer = ArrowWriter::try_new(Vec::new(), self.schema(), Some(properties.build()));
        Ok(Box::new(writer.map_err(|cause| self.subject.unwritable(cause))?))
    }
}

impl Writer for ArrowWriter<Vec<u8>> {
    fn write(&mut self, batch: Option<&RecordBatch>) -> Result<Vec<u8>> {
        let written = match batch {
            Some(batch) => ArrowWriter::write(self, batch),
            None => self.finish().map(drop),
        };
        written.map_err(|cause| Error::input(format!("cannot write Parquet: {cause}")))?;
        Ok(std::mem::take(self.inner_mut()))
    }
}
