//! An input cut into the parts that its words are written in.

use std::sync::mpsc::Sender;

use wfo_core::{Limits, Result};

use crate::decode::Text;
use crate::unpack::check_unpacked;

/// Whose a part is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Owner {
    /// The file's own, as a header is. It is always written.
    File,
    /// Of the word with this index.
    Word(usize),
    /// The comma before the next word, which is needed only if a word is written on each side.
    Separator,
    /// Of no word, as a row of totals is. It is never written.
    Nobody,
    /// Not known until [`Cutter::settle`], which looks it up at this index.
    Pending(usize),
}

/// What a reader hands to a filter, each before the words that it is about are evaluated.
pub(crate) enum Excerpt {
    Text(Parts),
    /// A table in binary form, and the owner of each row.
    #[cfg(feature = "parquet")]
    Rows(crate::options::Format, std::fs::File, Vec<Owner>),
}

#[derive(Default)]
pub(crate) struct Parts {
    pub bytes: Vec<u8>,
    /// Where each part ends.
    pub ends: Vec<(usize, Owner)>,
}

/// The reader's side of a filter.
pub(crate) struct Cutter {
    parts: Parts,
    filter: Sender<Excerpt>,
}

impl Cutter {
    pub fn new(filter: Sender<Excerpt>) -> Cutter {
        Cutter { parts: Parts::default(), filter }
    }

    pub fn start(&mut self, text: &mut Text, limits: &Limits) {
        self.parts.bytes = text.keep_verbatim(limits);
        self.parts.ends.push((self.parts.bytes.len(), Owner::File));
    }

    /// Ends a part after what was consumed.
    pub fn cut(&mut self, text: &mut Text, owner: Owner, limits: &Limits) -> Result<()> {
        let Parts { bytes, ends } = &mut self.parts;
        text.take_verbatim(bytes)?;
        if ends.last().is_some_and(|&(end, _)| end == bytes.len()) {
            return Ok(());
        }
        ends.pop_if(|(_, last)| *last == owner);
        ends.push((bytes.len(), owner));
        check_unpacked(bytes.len() + size_of_val(&ends[..]), text.name(), limits)
    }

    pub fn settle(&mut self, owners: &[Owner]) {
        for (_, owner) in &mut self.parts.ends {
            if let Owner::Pending(index) = *owner {
                *owner = owners[index];
            }
        }
    }

    /// The bytes that wait for the end of the batch.
    pub fn size(&self) -> usize {
        self.parts.bytes.len()
    }

    pub fn flush(&mut self) {
        let parts = std::mem::take(&mut self.parts);
        self.send(Excerpt::Text(parts));
    }

    pub fn send(&self, excerpt: Excerpt) {
        // If the filter has stopped, the reader learns so with its next batch.
        let _ = self.filter.send(excerpt);
    }
}
