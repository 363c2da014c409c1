//! Arrow's IPC format: a file, which Feather 2 also is, or a stream.
//!
//! The messages are framed here, since the library's readers would unpack a buffer of any size.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{FileDecoder, read_footer_length};
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_ipc::{Block, Message, MessageHeader, MetadataVersion, root_as_footer, root_as_message};
use arrow_schema::{ArrowError, SchemaRef};
use wfo_core::{Error, Result};

use super::flatten::Leaf;
use super::{Columnar, Subject, Writer};
use crate::unpack::check_unpacked;

/// What starts a message, but in the oldest files.
const CONTINUATION: [u8; 4] = [0xff; 4];

pub(super) struct Reader<'a> {
    messages: Messages<'a>,
    schema: SchemaRef,
    version: MetadataVersion,
    decoder: FileDecoder,
    /// In a file, where the messages are that are left. A stream has them one after another.
    places: Option<std::vec::IntoIter<i64>>,
    /// The bytes of the dictionaries, which stay in memory.
    held: usize,
}

struct Messages<'a> {
    subject: Subject<'a>,
    file: BufReader<File>,
}

/// A message as the decoder takes it.
struct Framed {
    block: Block,
    bytes: Buffer,
}

impl Framed {
    fn message(&self) -> Message<'_> {
        let head = &self.bytes[8..self.block.metaDataLength() as usize];
        root_as_message(head).expect("it was parsed for its length")
    }

    /// The bytes that its buffers take, once they are unpacked.
    fn size(&self) -> usize {
        let message = self.message();
        let batch = message.header_as_record_batch();
        let batch = batch.or_else(|| message.header_as_dictionary_batch()?.data());
        let body = &self.bytes[self.block.metaDataLength() as usize..];
        let buffers = batch.filter(|it| it.compression().is_some()).and_then(|it| it.buffers());
        let unpacked = |buffer: &arrow_ipc::Buffer| {
            let length = body.get(usize::try_from(buffer.offset()).ok()?..)?.first_chunk()?;
            usize::try_from(i64::from_le_bytes(*length)).ok().filter(|_| buffer.length() > 0)
        };
        buffers.into_iter().flatten().filter_map(unpacked).fold(body.len(), usize::saturating_add)
    }
}

impl Messages<'_> {
    fn seek(&mut self, place: SeekFrom) -> Result<()> {
        self.file.seek(place).map(drop).map_err(|cause| self.subject.damaged(cause))
    }

    /// Appends the next `count` bytes.
    fn take(&mut self, count: i64, bytes: &mut Vec<u8>) -> Result<()> {
        let count =
            usize::try_from(count).map_err(|_| self.subject.damaged("a length is negative"))?;
        let limit = self.subject.limits.get(wfo_core::Limit::Letters).saturating_add(1);
        let read = self.file.by_ref().take(limit.min(count as u64)).read_to_end(bytes);
        let read = read.map_err(|cause| self.subject.damaged(cause))?;
        check_unpacked(read, self.subject.name, self.subject.limits)?;
        if read < count { Err(self.subject.damaged("it ends within a message")) } else { Ok(()) }
    }

    fn next(&mut self) -> Result<Option<Framed>> {
        let subject = self.subject;
        if io::BufRead::fill_buf(&mut self.file).map_err(|it| subject.damaged(it))?.is_empty() {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        self.take(4, &mut bytes)?;
        match bytes == CONTINUATION {
            true => self.take(4, &mut bytes)?,
            false => drop(bytes.splice(..0, CONTINUATION)),
        }
        let length = i32::from_le_bytes(*bytes.last_chunk().expect("eight bytes were read"));
        if length == 0 {
            return Ok(None);
        }
        self.take(length.into(), &mut bytes)?;
        let body =
            root_as_message(&bytes[8..]).map_err(|cause| subject.damaged(cause))?.bodyLength();
        let block = Block::new(0, length.saturating_add(8), body);
        self.take(body, &mut bytes)?;
        Ok(Some(Framed { block, bytes: Buffer::from_vec(bytes) }))
    }
}

impl<'a> Reader<'a> {
    pub fn new(file: File, subject: Subject<'a>) -> Result<Reader<'a>> {
        let mut messages = Messages { subject, file: BufReader::new(file) };
        let mut bytes = Vec::new();
        messages.seek(SeekFrom::Start(0))?;
        messages.take(4, &mut bytes)?;
        let convert = |schema: Option<arrow_ipc::Schema>| {
            let schema = schema.filter(|it| it.endianness().equals_to_target_endianness());
            let schema =
                schema.ok_or_else(|| subject.damaged("it has no schema in this byte order"))?;
            try_fb_to_schema(schema).map(Arc::new).map_err(|cause| subject.damaged(cause))
        };
        let (schema, version, places) = if bytes == CONTINUATION {
            messages.seek(SeekFrom::Start(0))?;
            let first = messages.next()?.ok_or_else(|| subject.damaged("it is empty"))?;
            (convert(first.message().header_as_schema())?, first.message().version(), None)
        } else {
            messages.seek(SeekFrom::End(-10))?;
            messages.take(10, &mut bytes)?;
            let length = read_footer_length(*bytes.last_chunk().expect("ten bytes were read"));
            let length = length.map_err(|cause| subject.damaged(cause))? as i64;
            messages.seek(SeekFrom::End(-10 - length))?;
            bytes.clear();
            messages.take(length, &mut bytes)?;
            let footer = root_as_footer(&bytes).map_err(|cause| subject.damaged(cause))?;
            let blocks =
                [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
            let places = Vec::from_iter(blocks.map(Block::offset));
            (convert(footer.schema())?, footer.version(), Some(places.into_iter()))
        };
        let decoder = FileDecoder::new(schema.clone(), version);
        Ok(Reader { messages, schema, version, decoder, places, held: 0 })
    }
}

impl Columnar for Reader<'_> {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn project(&mut self, leaves: &[&Leaf]) -> Result<()> {
        let mut roots = Vec::from_iter(leaves.iter().map(|leaf| leaf.root));
        roots.dedup();
        self.decoder = FileDecoder::new(self.schema(), self.version).with_projection(roots);
        Ok(())
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>> {
        let subject = self.messages.subject;
        loop {
            if let Some(places) = &mut self.places {
                let Some(place) = places.next() else { return Ok(None) };
                self.messages.seek(SeekFrom::Start(place as u64))?;
            }
            let Some(framed) = self.messages.next()? else {
                let is_whole = self.places.is_none();
                return if is_whole {
                    Ok(None)
                } else {
                    Err(subject.damaged("a batch is missing"))
                };
            };
            let size = self.held.saturating_add(framed.size());
            check_unpacked(size, subject.name, subject.limits)?;
            let Framed { block, bytes } = &framed;
            if framed.message().header_type() != MessageHeader::DictionaryBatch {
                let batch = self.decoder.read_record_batch(block, bytes);
                let batch = batch.map_err(|cause| subject.damaged(cause))?;
                return batch.map(Some).ok_or_else(|| subject.damaged("a message is no batch"));
            }
            self.held = size;
            self.decoder.read_dictionary(block, bytes).map_err(|cause| subject.damaged(cause))?;
        }
    }

    fn writer(&self) -> Result<Box<dyn Writer>> {
        let failed = |cause| self.messages.subject.unwritable(cause);
        Ok(match self.places {
            Some(_) => Box::new(FileWriter::try_new(Vec::new(), &self.schema).map_err(failed)?),
            None => Box::new(StreamWriter::try_new(Vec::new(), &self.schema).map_err(failed)?),
        })
    }
}

fn unwritten(cause: ArrowError) -> Error {
    Error::input(format!("cannot write Arrow: {cause}"))
}

impl Writer for FileWriter<Vec<u8>> {
    fn write(&mut self, batch: Option<&RecordBatch>) -> Result<Vec<u8>> {
        match batch {
            Some(batch) => FileWriter::write(self, batch).map_err(unwritten)?,
            None => self.finish().map_err(unwritten)?,
        }
        Ok(std::mem::take(self.get_mut()))
    }
}

impl Writer for StreamWriter<Vec<u8>> {
    fn write(&mut self, batch: Option<&RecordBatch>) -> Result<Vec<u8>> {
        match batch {
            Some(batch) => StreamWriter::write(self, batch).map_err(unwritten)?,
            None => self.finish().map_err(unwritten)?,
        }
        Ok(std::mem::take(self.get_mut()))
    }
}
