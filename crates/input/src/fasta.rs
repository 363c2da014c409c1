//! FASTA: a line `>id description`, then the letters on any number of lines.
//!
//! A `;` or a `#` starts a comment.

use memchr::{memchr, memchr3};
use wfo_core::{Result, Word};

use crate::chunk::{Ids, Strings};
use crate::decode::{Text, line_feeds, utf8};
use crate::filter::Owner;
use crate::reading::{Reading, is_full};

/// The records of a batch, as FASTA and FASTQ collect them.
#[derive(Default)]
pub(crate) struct Records {
    pub letters: Vec<u8>,
    pub ends: Vec<usize>,
    /// The ids end to end, checked to be UTF-8 once for each batch, and where each ends.
    ids: Vec<u8>,
    id_ends: Vec<usize>,
    /// How many have ended, in all batches.
    count: usize,
}

impl Records {
    /// Reads the rest of a name line. The id is its first run of non-space.
    pub fn read_name(&mut self, text: &mut Text, reading: &Reading) -> Result<()> {
        let (mut started, mut complete) = (false, false);
        while let Some(piece) = text.piece()? {
            if !complete {
                let name = if started { piece.bytes } else { piece.bytes.trim_ascii_start() };
                let space = name.iter().position(u8::is_ascii_whitespace);
                self.ids.extend_from_slice(&name[..space.unwrap_or(name.len())]);
                (started, complete) = (started || !name.is_empty(), space.is_some());
            }
            if piece.ends_line {
                break;
            }
            text.check_size("a record's name", self.id().len(), reading.limits)?;
        }
        Ok(())
    }

    /// The id of the record that is being read.
    pub fn id(&self) -> &[u8] {
        &self.ids[self.id_ends.last().map_or(0, |&end| end)..]
    }

    /// Ends the record after what was consumed.
    #[inline]
    pub fn end_record(&mut self, text: &mut Text, reading: &mut Reading) -> Result<()> {
        self.ends.push(self.letters.len());
        self.id_ends.push(self.ids.len());
        self.count += 1;
        reading.cut(text, Owner::Word(self.count - 1))
    }

    pub fn is_full(&self) -> bool {
        is_full(self.letters.len() + self.ids.len() - self.id().len(), self.ends.len())
    }

    /// Sends what has been read. `decorate` adds fields.
    pub fn send(&mut self, reading: &mut Reading, decorate: impl FnOnce(&mut Word)) -> Result<()> {
        let mut word = Word::from_bytes(std::mem::take(&mut self.letters));
        decorate(&mut word);
        let ids = Strings::new(utf8(&self.ids).into(), self.id_ends.clone());
        self.ids.drain(..self.id_ends.drain(..).next_back().unwrap_or(0));
        let ends = std::mem::replace(&mut self.ends, Vec::with_capacity(ids.len()));
        self.letters = reading.send(word, ends, Ids::Named(ids))?;
        Ok(())
    }
}

/// Whether all are visible ASCII characters. Fixed lanes and no early exit make this vector code.
#[inline]
pub(crate) fn are_letters(bytes: &[u8]) -> bool {
    let Some(last) = bytes.last_chunk::<16>() else {
        return bytes.iter().all(u8::is_ascii_graphic);
    };
    let mut worst = last.map(|byte| byte.wrapping_sub(b'!'));
    for lanes in bytes.as_chunks::<16>().0 {
        worst = std::array::from_fn(|lane| worst[lane].max(lanes[lane].wrapping_sub(b'!')));
    }
    worst.iter().fold(true, |all, &byte| all & (byte <= b'~' - b'!'))
}

/// Drops the spaces from `letters[start..]`, and gives whether only letters are left.
#[inline]
pub(crate) fn keep_letters(letters: &mut Vec<u8>, start: usize) -> bool {
    are_letters(&letters[start..]) || {
        let added = letters.split_off(start);
        letters.extend(added.iter().filter(|byte| !byte.is_ascii_whitespace()));
        are_letters(&letters[start..])
    }
}

pub(crate) const NOT_A_LETTER: &str = "a sequence has a character that is not visible ASCII";

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut records = Records::default();
    let (mut in_record, mut after_space) = (false, true);
    loop {
        let ready = text.fill()?;
        match ready.first() {
            None => break,
            Some(b'>' | b';') if !after_space => {
                text.consume(1);
                return Err(text
                    .error("a `>` or `;` stands inside a sequence")
                    .help("files that are joined must each end with a line break"));
            }
            Some(b'>') => {
                match std::mem::replace(&mut in_record, true) {
                    true => records.end_record(text, reading)?,
                    false => reading.cut(text, Owner::File)?,
                }
                text.consume_counted(1, 0);
                records.read_name(text, reading)?;
            }
            Some(b';' | b'#') if after_space => {
                while text.piece()?.is_some_and(|comment| !comment.ends_line) {}
            }
            Some(_) => {
                // A `#` that follows a letter is a letter.
                let lines = &ready
                    [..memchr3(b'>', b';', b'#', &ready[1..]).map_or(ready.len(), |at| at + 1)];
                let start = records.letters.len();
                let mut breaks = join_lines(lines, &mut records.letters);
                let is_valid = are_letters(&records.letters[start..]) || {
                    breaks = line_feeds(lines);
                    keep_letters(&mut records.letters, start)
                };
                if !is_valid || (!in_record && records.letters.len() > start) {
                    let fits = |byte: &u8| {
                        byte.is_ascii_whitespace() || (in_record && byte.is_ascii_graphic())
                    };
                    let before = lines.iter().take_while(|byte| fits(byte)).count();
                    text.consume(before + 1);
                    return Err(match in_record {
                        true => text.error(NOT_A_LETTER),
                        false => text
                            .error("a FASTA record must start with `>`")
                            .help("delete what stands above the first record, or put `#` before it")
                            .help("for bare sequences, one on each line, use --format text"),
                    });
                }
                after_space = lines.last().is_some_and(u8::is_ascii_whitespace);
                let count = lines.len();
                text.consume_counted(count, breaks);
            }
        }
        if records.is_full() || text.is_stalled() {
            records.send(reading, |_| ())?;
        }
    }
    if in_record {
        records.end_record(text, reading)?;
    }
    records.send(reading, |_| ())
}

/// Appends `lines` without most line breaks, and counts those. Lines are usually of one width, so it
/// tries the last width before it searches; where that passes over a break, the break is copied too.
#[inline]
fn join_lines(mut lines: &[u8], letters: &mut Vec<u8>) -> u64 {
    let (mut width, mut breaks) = (0, 0);
    loop {
        if lines.get(width) != Some(&b'\n') {
            let Some(found) = memchr(b'\n', lines) else {
                letters.extend_from_slice(lines);
                return breaks;
            };
            width = found;
        }
        let line = &lines[..width];
        letters.extend_from_slice(line.strip_suffix(b"\r").unwrap_or(line));
        lines = &lines[width + 1..];
        breaks += 1;
    }
}
