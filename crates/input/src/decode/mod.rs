//! Bytes to UTF-8, a buffer at a time: the one place that knows about encodings and line ends.

mod verbatim;

use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::time::Instant;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr_iter, memchr2};
use wfo_core::{Diagnostic, Error, Limit, Limits, Result};

use crate::detect::is_decisive;
use crate::input::{malformed, unreadable};
use crate::options::Options;
use crate::pace::Pace;
use crate::unpack::{check_magic, check_text};
use verbatim::Verbatim;

/// Small enough to stay in the processor's cache between the read and the parse.
const BUFFER: usize = 1 << 17;

/// The milliseconds that what has come through a pipe waits for more.
const PATIENCE: u16 = 50;

/// Buffered text that is always valid UTF-8, cut between characters, with no byte-order mark.
pub(crate) struct Text {
    name: String,
    source: Box<dyn Read + Send>,
    pace: Pace,
    /// Whether the buffer was cut short, since no more had come.
    is_short: bool,
    exhausted: bool,
    /// `None` for UTF-8 that nothing declared, where stray bytes are read as Windows-1252.
    decoder: Option<Decoder>,
    /// Whether valid UTF-8 can pass as it is.
    is_utf8: bool,
    /// `buffer[start..end]` is yet to be consumed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    is_ascii: bool,
    /// Bytes read but not decoded: the start of a character.
    pending: Vec<u8>,
    /// The line breaks that were consumed. Readers count them as they pass, which saves a pass.
    breaks: u64,
    buffer_starts_line: bool,
    first_stray_line: Option<u64>,
    /// Where the buffer has characters that stray bytes were read as, and those bytes.
    strays: Vec<(Range<usize>, u8)>,
    byte_order_mark: Vec<u8>,
    verbatim: Option<Verbatim>,
    /// Whether [`Text::piece`] is within a line, or past a carriage return that ends the buffer.
    in_line: bool,
    after_return: bool,
}

/// Part of a line, without the line break.
pub(crate) struct Piece<'a> {
    pub bytes: &'a [u8],
    pub is_ascii: bool,
    pub starts_line: bool,
    pub ends_line: bool,
}

impl Piece<'_> {
    pub fn as_str(&self) -> &str {
        utf8(self.bytes)
    }
}

/// A part of a [`Text`] that was cut at ASCII characters.
pub(crate) fn utf8(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).expect("the text is valid and cut between characters")
}

impl Text {
    pub fn new(
        name: &str,
        source: Box<dyn Read + Send>,
        options: &Options,
        pace: Pace,
    ) -> Result<Text> {
        let mut text = Text {
            name: name.into(),
            source,
            pace,
            is_short: false,
            exhausted: false,
            decoder: None,
            is_utf8: true,
            buffer: vec![0; BUFFER],
            start: 0,
            end: 0,
            is_ascii: true,
            pending: Vec::new(),
            breaks: 0,
            buffer_starts_line: false,
            first_stray_line: None,
            strays: Vec::new(),
            byte_order_mark: Vec::new(),
            verbatim: None,
            in_line: false,
            after_return: false,
        };
        let named = options.encoding.as_deref().map(named_encoding).transpose()?;
        let mut count = text.read(0)?;
        // Detection sees the same first buffer however a pipe cuts the input, unless less will do.
        while text.is_short
            && !matches!(text.pace, Pace::Typed)
            && !is_decisive(name, &text.buffer[..count], options)
        {
            count = text.read(count)?;
        }
        let head = &text.buffer[..count];
        check_magic(name, head)?;
        if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::input(format!("{name} is in UTF-32")).help("save it as UTF-8"));
        }
        let (encoding, mark) = match Encoding::for_bom(head) {
            Some((encoding, mark)) => (Some(encoding).filter(|&found| found != UTF_8), mark),
            None => (named.or_else(|| unmarked_encoding(head)), 0),
        };
        text.decoder = encoding.map(Encoding::new_decoder_without_bom_handling);
        text.is_utf8 = encoding.is_none();
        text.byte_order_mark = head[..mark].to_vec();
        text.buffer.copy_within(mark..count, 0);
        text.decode(count - mark)?;
        if options.format.is_none() {
            check_text(name, text.ready(), text.first_stray_line.is_some())?;
        }
        Ok(text)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether all that has come is consumed and more may be long in coming, so that the words so
    /// far should not wait for a full batch.
    #[inline]
    pub fn is_stalled(&self) -> bool {
        self.end - self.start <= 2
            && !self.exhausted
            && self.ready().trim_ascii().is_empty()
            && (self.is_short || self.pace.stalls(PATIENCE))
    }

    /// Fills the buffer from `count` on, or as far as a slow source does, and gives its new length.
    fn read(&mut self, mut count: usize) -> Result<usize> {
        let mut first_read = None;
        self.is_short = false;
        while count < BUFFER && !self.exhausted && !self.is_short {
            match self.source.read(&mut self.buffer[count..BUFFER]) {
                Ok(0) => self.exhausted = true,
                // This asks for no clock, of which WebAssembly has none.
                Ok(more) if matches!(self.pace, Pace::Steady) => count += more,
                Ok(more) => {
                    count += more;
                    let waited = first_read.get_or_insert_with(Instant::now).elapsed().as_millis();
                    let left = u128::from(PATIENCE).saturating_sub(waited) as u16;
                    self.is_short = count < BUFFER && self.pace.stalls(left);
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(unreadable(&self.name, &cause)),
            }
        }
        Ok(count)
    }

    /// Turns the first `count` bytes of the buffer into text.
    fn decode(&mut self, count: usize) -> Result<()> {
        (self.start, self.end) = (0, count);
        self.strays.clear();
        self.is_ascii = self.is_utf8 && self.buffer[..count].is_ascii();
        if self.is_ascii {
            return Ok(());
        }
        let raw = &self.buffer[..count];
        let mut text = String::with_capacity(3 * count + 16);
        let line = |text: &str| self.breaks + 1 + line_feeds(text.as_bytes());
        if let Some(decoder) = &mut self.decoder {
            let (result, _) =
                decoder.decode_to_string_without_replacement(raw, &mut text, self.exhausted);
            if result != DecoderResult::InputEmpty {
                let cause = format!("the text is not valid {}", decoder.encoding().name());
                return Err(malformed(&self.name, line(&text), cause)
                    .help("if the file is not truncated, name its encoding with --encoding"));
            }
        } else {
            let mut parts = raw.utf8_chunks().peekable();
            while let Some(part) = parts.next() {
                text.push_str(part.valid());
                if parts.peek().is_none() && !self.exhausted {
                    self.pending = part.invalid().to_vec();
                } else if !part.invalid().is_empty() {
                    self.first_stray_line.get_or_insert_with(|| line(&text));
                    for &byte in part.invalid() {
                        let start = text.len();
                        text.push_str(&WINDOWS_1252.decode_without_bom_handling(&[byte]).0);
                        self.strays.push((start..text.len(), byte));
                    }
                }
            }
        }
        self.end = text.len();
        self.buffer.resize(self.buffer.len().max(self.end), 0);
        self.buffer[..self.end].copy_from_slice(text.as_bytes());
        Ok(())
    }

    /// The text that is ready, which is empty only at the end.
    #[inline]
    pub fn fill(&mut self) -> Result<&[u8]> {
        while self.start == self.end && !self.exhausted {
            self.refill()?;
        }
        Ok(self.ready())
    }

    #[inline(never)]
    fn refill(&mut self) -> Result<()> {
        self.save_verbatim(0)?;
        self.buffer_starts_line = self.is_after_break();
        let pending = std::mem::take(&mut self.pending);
        self.buffer[..pending.len()].copy_from_slice(&pending);
        (self.start, self.end) = (0, 0);
        let count = self.read(pending.len())?;
        self.decode(count)?;
        if std::mem::take(&mut self.after_return) && self.ready().starts_with(b"\n") {
            self.start = 1;
        }
        Ok(())
    }

    /// The text that is ready without reading. Before anything is consumed, it is the file's head.
    #[inline]
    pub fn ready(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Passes `count` bytes.
    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.consume_counted(count, line_feeds(&self.ready()[..count]));
    }

    /// Passes `count` bytes that are known to have `breaks` line breaks.
    #[inline]
    pub fn consume_counted(&mut self, count: usize, breaks: u64) {
        self.start += count;
        self.breaks += breaks;
    }

    /// All that is ready, line breaks included, or `None` at the end.
    pub fn block(&mut self) -> Result<Option<Piece<'_>>> {
        let count = self.fill()?.len();
        self.consume(count);
        let bytes = &self.buffer[self.start - count..self.start];
        let piece = Piece { bytes, is_ascii: self.is_ascii, starts_line: false, ends_line: false };
        Ok((count > 0).then_some(piece))
    }

    /// The next part of a line, or `None` at the end. Lines end with LF, CRLF, CR or the text.
    /// A line's first piece is empty only if the line is.
    #[inline]
    pub fn piece(&mut self) -> Result<Option<Piece<'_>>> {
        let starts_line = !self.in_line;
        let ready = self.fill()?;
        if ready.is_empty() && starts_line {
            return Ok(None);
        }
        let found = memchr2(b'\n', b'\r', ready);
        let length = found.unwrap_or(ready.len());
        let ends_line = found.is_some() || ready.is_empty();
        // The line feed after a carriage return may be in the next buffer.
        let rest = &ready[length..];
        let (skipped, after_return) =
            (if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) }, rest == b"\r");
        (self.in_line, self.after_return) = (!ends_line, after_return);
        let start = self.start;
        self.consume_counted(length + skipped, found.is_some().into());
        let bytes = &self.buffer[start..start + length];
        Ok(Some(Piece { bytes, is_ascii: self.is_ascii, starts_line, ends_line }))
    }

    /// Replaces `line` by the next whole line, or gives `false` at the end.
    pub fn read_line(&mut self, line: &mut String, limits: &Limits) -> Result<bool> {
        line.clear();
        while let Some(piece) = self.piece()? {
            line.push_str(piece.as_str());
            if piece.ends_line {
                return Ok(true);
            }
            self.check_size("a line", line.len(), limits)?;
        }
        Ok(false)
    }

    /// Whether the last byte that was consumed is a line break.
    pub fn is_after_break(&self) -> bool {
        match self.buffer[..self.start] {
            [] => self.buffer_starts_line,
            [.., last] => matches!(last, b'\n' | b'\r'),
        }
    }

    /// Bounds something that has to be in memory whole, such as a row or a token.
    pub fn check_size(&self, what: &str, bytes: usize, limits: &Limits) -> Result<()> {
        limits.check(Limit::ValueSize, bytes, format_args!("{what} of {}", self.name))
    }

    /// The number of line breaks that were consumed.
    pub fn lines_ended(&self) -> u64 {
        self.breaks
    }

    /// The line, from 1, of the last byte that was consumed.
    pub fn line(&self) -> u64 {
        (self.breaks + u64::from(!self.is_after_break())).max(1)
    }

    /// The error for a fault at the last byte that was consumed.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        malformed(&self.name, self.line(), cause)
    }

    /// The error for passing a fixed bound on the present line.
    pub fn past_limit(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(wfo_core::ErrorKind::Limit, self.error(cause).diagnostic().message())
    }

    /// The warning that the encoding was guessed, if it was.
    pub fn warning(&self) -> Option<Diagnostic> {
        let line = self.first_stray_line?;
        let message = format!(
            "{}, line {line}: bytes that are not UTF-8 were read as Windows-1252",
            self.name
        );
        Some(Diagnostic::warning(message).help("name the encoding with --encoding"))
    }
}

#[inline]
pub(crate) fn line_feeds(bytes: &[u8]) -> u64 {
    match bytes.len() {
        ..16 => bytes.iter().filter(|&&byte| byte == b'\n').count() as u64,
        _ => memchr_iter(b'\n', bytes).count() as u64,
    }
}

fn named_encoding(label: &str) -> Result<&'static Encoding> {
    // Names that Python and Windows use, and the WHATWG's list lacks.
    let usual = match &*label.to_ascii_lowercase() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        _ => label,
    };
    Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
        Error::input(format!("unknown encoding `{label}`"))
            .help("encodings have names such as utf-8, windows-1252 and shift_jis")
    })
}

/// UTF-16 by its zeros, or what an XML declaration names.
fn unmarked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=127, 0, 1..=127, 0, ..] => return Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => return Some(UTF_16BE),
        _ => {}
    }
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let key = memchr::memmem::find(declaration, b"encoding")?;
    let label = declaration[key..].split(|byte| b"\"'".contains(byte)).nth(1)?;
    // An editor that saves as UTF-8 leaves the declaration as it was.
    let is_utf8 = !head.is_ascii() && Encoding::utf8_valid_up_to(head) + 3 >= head.len();
    Encoding::for_label_no_replacement(label)
        .filter(|&encoding| encoding.is_ascii_compatible() && encoding != UTF_8 && !is_utf8)
}
