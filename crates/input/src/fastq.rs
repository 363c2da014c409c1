//! FASTQ: `@id`, the letters, `+`, then as many qualities as letters.
//!
//! Letters and qualities may be wrapped, and a line of qualities may start with `@` or `+`, so only
//! the count tells where a record ends.

use wfo_core::{Diagnostic, Error, Limit, Result};

use crate::decode::{Text, utf8};
use crate::fasta::{NOT_A_LETTER, Records, are_letters, keep_letters};
use crate::input::excerpt;
use crate::options::Phred;
use crate::reading::Reading;

/// The name of the one field.
pub(crate) const QUALITY: &str = "quality";

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut records = Records::default();
    let mut scores = reading.fields.contains(&QUALITY).then(Scores::default);
    loop {
        let ready = text.fill()?;
        let Some(&first) = ready.first() else { break };
        text.consume(1);
        if first.is_ascii_whitespace() {
            continue;
        }
        if first != b'@' {
            return Err(text
                .error("a FASTQ record must start with `@`")
                .help("delete the lines that are no part of a record, or use --format text"));
        }
        records.read_name(text, reading)?;
        let length = read_letters(text, reading, &mut records, scores.is_none())?;
        read_qualities(text, length, records.id(), scores.as_mut().map(|it| &mut it.codes))?;
        records.end_record(text, reading)?;
        if records.is_full() || text.is_stalled() {
            send(&mut records, scores.as_mut(), text, reading)?;
        }
    }
    send(&mut records, scores.as_mut(), text, reading)
}

fn send(
    records: &mut Records,
    scores: Option<&mut Scores>,
    text: &Text,
    reading: &mut Reading,
) -> Result<()> {
    let scores = scores.map(|scores| scores.take(text.name(), reading)).transpose()?;
    records.send(reading, |word| {
        scores.into_iter().for_each(|scores| word.fields_mut().insert_bytes(QUALITY, scores));
    })
}

/// The qualities of a batch as they are written, and what all so far say of their offset.
#[derive(Default)]
struct Scores {
    codes: Vec<u8>,
    /// The least code and the greatest.
    range: Option<(u8, u8)>,
    was_doubted: bool,
}

impl Scores {
    fn take(&mut self, name: &str, reading: &mut Reading) -> Result<Vec<u8>> {
        let mut codes = std::mem::take(&mut self.codes);
        let widen = |(least, most): (u8, u8), &code: &u8| (least.min(code), most.max(code));
        let (least, most) =
            *self.range.insert(codes.iter().fold(self.range.unwrap_or((255, 0)), widen));
        let seen =
            || format!("the qualities of {name} go from `{}` to `{}`", least as char, most as char);
        let choose = "use --phred 64, or --phred 33 if they are that high";
        let offset = match (reading.options.phred, least, most) {
            (Some(Phred::Offset64), ..b'@', _) => {
                return Err(Error::input(format!(
                    "{}, and with --phred 64 they start at `@`",
                    seen()
                ))
                .help("the offset is 33, unless the scores are Solexa's, which are not Phred's"));
            }
            (Some(Phred::Offset64), ..) => b'@',
            // With the offset 33 none would be under 26 and some over 50, which only consensus
            // reads have. Those go on up to `~`.
            (None, b';'.., b'T'..=b'n') => {
                return Err(Error::input(format!("{}, as with the offset 64", seen())).help(choose));
            }
            (None, b'@'.., b'L'..=b'S') if !std::mem::replace(&mut self.was_doubted, true) => {
                let doubt = format!("{}, so their offset may be 64; it is taken as 33", seen());
                reading.warn(Diagnostic::warning(doubt).help(choose));
                b'!'
            }
            _ => b'!',
        };
        codes.iter_mut().for_each(|code| *code -= offset);
        Ok(codes)
    }
}

/// Reads through the `+` line, and gives the number of letters. They can be sent before the record
/// ends only if they need no qualities.
fn read_letters(
    text: &mut Text,
    reading: &mut Reading,
    records: &mut Records,
    streams: bool,
) -> Result<usize> {
    let mut length = 0;
    while let Some(piece) = text.piece()? {
        match piece.bytes.first().filter(|_| piece.starts_line) {
            Some(b'+') => {
                let mut ended = piece.ends_line;
                while !ended {
                    ended = text.piece()?.is_none_or(|rest| rest.ends_line);
                }
                return Ok(length);
            }
            Some(b'@') => {
                return Err(text
                    .error(format!("the record {} has no `+` line", excerpt(utf8(records.id())))));
            }
            _ => {}
        }
        let start = records.letters.len();
        records.letters.extend_from_slice(piece.bytes);
        if !keep_letters(&mut records.letters, start) {
            return Err(text.error(NOT_A_LETTER));
        }
        length += records.letters.len() - start;
        if !streams {
            let subject = format_args!("a record of {}, held for its qualities,", text.name());
            reading.limits.check(Limit::Letters, length, subject)?;
        } else if records.is_full() {
            records.send(reading, |_| ())?;
        }
    }
    Err(truncated(text, records.id()))
}

fn read_qualities(
    text: &mut Text,
    length: usize,
    id: &[u8],
    mut scores: Option<&mut Vec<u8>>,
) -> Result<()> {
    let (mut count, mut ended) = (0, true);
    while count < length || !ended {
        let Some(piece) = text.piece()? else { return Err(truncated(text, id)) };
        let qualities = piece.bytes.trim_ascii();
        (count, ended) = (count + qualities.len(), piece.ends_line);
        if count > length || !are_letters(qualities) {
            let id = excerpt(utf8(id));
            return Err(text.error(format!(
                "the record {id} does not have one quality for each of its {length} letters"
            )));
        }
        if let Some(scores) = &mut scores {
            scores.extend_from_slice(qualities);
        }
    }
    Ok(())
}

fn truncated(text: &Text, id: &[u8]) -> Error {
    text.error(format!("the file is truncated: the record {} lacks qualities", excerpt(utf8(id))))
}
