//! The bytes that consumed text was decoded from, for a reader that copies them.

use encoding_rs::{UTF_16BE, UTF_16LE};
use wfo_core::{Limits, Result};

use super::{Text, utf8};
use crate::unpack::check_unpacked;

pub(super) struct Verbatim {
    /// What was consumed and not yet taken, up to `from` in the buffer.
    bytes: Vec<u8>,
    from: usize,
    limits: Limits,
}

impl Text {
    /// Starts to keep what is consumed, and gives the byte-order mark that came before it.
    pub fn keep_verbatim(&mut self, limits: &Limits) -> Vec<u8> {
        let limits = limits.clone();
        self.verbatim = Some(Verbatim { bytes: Vec::new(), from: self.start, limits });
        self.byte_order_mark.clone()
    }

    /// Moves to `out` what was consumed since the last call.
    pub fn take_verbatim(&mut self, out: &mut Vec<u8>) -> Result<()> {
        // A line feed may belong to the carriage return that ended the buffer.
        if self.after_return {
            self.fill()?;
        }
        self.save_verbatim(self.start)?;
        self.verbatim.iter_mut().for_each(|verbatim| out.append(&mut verbatim.bytes));
        Ok(())
    }

    /// Encodes what was consumed of the buffer again. The next to be saved is then at `next`.
    pub(super) fn save_verbatim(&mut self, next: usize) -> Result<()> {
        let Some(Verbatim { bytes, from, limits }) = &mut self.verbatim else { return Ok(()) };
        let (mut start, end) = (std::mem::replace(from, next), self.start);
        let units = || utf8(&self.buffer[start..end]).encode_utf16();
        match self.decoder.as_ref().map(|decoder| decoder.encoding()) {
            Some(it) if it == UTF_16LE => bytes.extend(units().flat_map(u16::to_le_bytes)),
            Some(it) if it == UTF_16BE => bytes.extend(units().flat_map(u16::to_be_bytes)),
            Some(other) => bytes.extend(&*other.encode(utf8(&self.buffer[start..end])).0),
            None => {
                let strays = &self.strays[self.strays.partition_point(|it| it.0.start < start)..];
                for (place, byte) in strays.iter().take_while(|(place, _)| place.start < end) {
                    bytes.extend_from_slice(&self.buffer[start..place.start]);
                    bytes.push(*byte);
                    start = place.end.min(end);
                }
                bytes.extend_from_slice(&self.buffer[start..end]);
            }
        }
        check_unpacked(bytes.len(), &self.name, limits)
    }
}
