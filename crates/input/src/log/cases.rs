//! Collects events into batches, case by case.

use wfo_core::{Field, Limit, Limits, Result};

use super::attributes::Attribute;
use crate::chunk::{Coder, Ids, Strings};
use crate::reading::{Reading, is_full};

/// The cases of the next batch.
pub(super) struct Cases {
    pub activities: Coder,
    /// A column for each field of the query, in its order. One may be shorter than the events.
    pub fields: Vec<Vec<Option<Field>>>,
    /// What reads each of them.
    pub attributes: Vec<Attribute>,
    ends: Vec<usize>,
    ids: Strings,
}

impl Cases {
    pub fn new(reading: &Reading) -> Result<Cases> {
        let attributes = reading.fields.iter().map(|name| Attribute::new(name, reading));
        Ok(Cases {
            activities: Coder::default(),
            fields: vec![Vec::new(); reading.fields.len()],
            attributes: attributes.collect::<Result<_>>()?,
            ends: Vec::new(),
            ids: Strings::default(),
        })
    }

    /// If the input `is_stalled`, the batch does not wait for more cases.
    pub fn end_case(&mut self, id: &str, is_stalled: bool, reading: &mut Reading) -> Result<()> {
        self.ends.push(self.activities.len());
        self.ids.push(id);
        let fields = self.activities.len() * self.fields.len() * size_of::<Field>();
        // The text of a trace is far larger than its letters.
        let copied = reading.cutter().map_or(0, |cutter| cutter.size());
        let size = self.activities.size() + fields + self.ids.size() + copied;
        if is_stalled || is_full(size, self.ends.len()) {
            self.send(reading)?;
        }
        Ok(())
    }

    pub fn send(&mut self, reading: &mut Reading) -> Result<()> {
        let mut word = self.activities.take();
        let columns = self.attributes.iter_mut().zip(&mut self.fields);
        for (name, (attribute, values)) in reading.fields.iter().zip(columns) {
            word.fields_mut().insert_column(name, attribute.column(values));
            values.clear();
        }
        reading
            .send(word, std::mem::take(&mut self.ends), Ids::Named(std::mem::take(&mut self.ids)))
            .map(drop)
    }
}

/// Bounds events that are in memory with their fields.
pub(crate) fn check_held(events: usize, fields: usize, name: &str, limits: &Limits) -> Result<()> {
    check_bytes(events * (4 + fields * size_of::<Field>()), name, limits)
}

/// Bounds the part of a log that is in memory as a word of so many one-byte letters is.
pub(super) fn check_bytes(bytes: usize, name: &str, limits: &Limits) -> Result<()> {
    let subject = format_args!("what is held of {name}, at one letter for each byte,");
    limits.check(Limit::Letters, bytes, subject)
}
