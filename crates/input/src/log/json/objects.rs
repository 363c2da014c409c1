//! Cuts JSON into its events: the objects that stand alone, on one line or several, or in an array.

use std::borrow::Cow;

use wfo_core::{Error, Result};

use crate::decode::{Text, utf8};
use crate::filter::Owner;
use crate::input::{excerpt, malformed};
use crate::reading::Reading;

#[derive(Default)]
pub(super) struct Objects {
    in_array: bool,
    /// Whether the array has had an object.
    needs_comma: bool,
}

/// Follows brackets and strings across buffers. The parser checks all else.
#[derive(Default)]
struct Depth {
    brackets: usize,
    in_string: bool,
    is_escaped: bool,
}

impl Depth {
    /// The length of `bytes` up to where the object ends, or a string runs into a line's end.
    fn end(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        while at < bytes.len() {
            if std::mem::take(&mut self.is_escaped) {
                at += 1;
                continue;
            }
            if self.in_string {
                at += bytes[at..].iter().position(|byte| matches!(byte, b'"' | b'\\' | b'\n'))?;
            }
            match bytes[at] {
                b'"' => self.in_string = !self.in_string,
                b'\\' => self.is_escaped = self.in_string,
                b'\n' if self.in_string => return Some(at),
                b'{' | b'[' => self.brackets += 1,
                b'}' | b']' if self.brackets == 1 => return Some(at + 1),
                b'}' | b']' => self.brackets -= 1,
                _ => {}
            }
            at += 1;
        }
        None
    }
}

impl Objects {
    /// Replaces `object` by the text of the next one, and gives its first line.
    pub fn next(
        &mut self,
        text: &mut Text,
        reading: &mut Reading,
        object: &mut String,
    ) -> Result<Option<u64>> {
        if !self.reach_object(text, reading)? {
            return Ok(None);
        }
        let (line, mut depth) = (text.lines_ended() + 1, Depth::default());
        object.clear();
        loop {
            let ready = text.fill()?;
            let end = depth.end(ready);
            let count = end.unwrap_or(ready.len());
            object.push_str(utf8(&ready[..count]));
            let is_done = end.is_some() || ready.is_empty();
            text.consume(count);
            if is_done {
                break;
            }
            if let Err(too_long) = text.check_size("an object", object.len(), reading.limits) {
                // A lost bracket makes one object of the rest of the file.
                let fault = serde_json::from_str::<serde::de::IgnoredAny>(&standard(object)).err();
                let fault = fault.filter(|fault| !fault.is_eof());
                return Err(fault.map_or(too_long, |fault| invalid(text.name(), line, &fault)));
            }
        }
        if let Cow::Owned(mended) = standard(object) {
            *object = mended;
        }
        if !self.in_array {
            skip(text, |byte| matches!(byte, b' ' | b'\t' | b'\r'))?;
            let is_break = text.fill()?.starts_with(b"\n");
            text.consume(is_break.into());
        }
        Ok(Some(line))
    }

    /// Whether the last object stands alone, and is all that the text has left.
    pub fn is_last_alone(&self, text: &mut Text) -> Result<bool> {
        Ok(!self.in_array && skip(text, |byte| byte.is_ascii_whitespace())?.is_none())
    }

    /// Passes what lies before the next object, and gives whether there is one.
    fn reach_object(&mut self, text: &mut Text, reading: &mut Reading) -> Result<bool> {
        loop {
            // U+001E stands before each object in a JSON text sequence.
            let next = skip(text, |byte| byte.is_ascii_whitespace() || byte == 0x1e)?;
            match (next, self.in_array) {
                (None, false) => return Ok(false),
                (None, true) => {
                    return Err(text.error("the file is truncated: its array has no `]`"));
                }
                (Some(b'{'), in_array) => {
                    let follows = std::mem::replace(&mut self.needs_comma, in_array);
                    reading.cut(text, if follows { Owner::Separator } else { Owner::File })?;
                    return Ok(true);
                }
                (Some(b'['), false) | (Some(b']'), true) => {
                    (self.in_array, self.needs_comma) = (!self.in_array, false);
                    text.consume(1);
                }
                (Some(b','), true) => text.consume(1),
                // Files that were joined may each have had a byte-order mark.
                _ if text.ready().starts_with("\u{feff}".as_bytes()) => text.consume(3),
                _ => {
                    let found = excerpt(utf8(text.ready()).lines().next().unwrap_or_default());
                    let cause = format!("an event is a JSON object, and this is {found}");
                    return Err(malformed(text.name(), text.lines_ended() + 1, cause));
                }
            }
        }
    }
}

/// Passes the ASCII bytes that `is_passed` holds of, and gives the next.
fn skip(text: &mut Text, is_passed: impl Fn(u8) -> bool) -> Result<Option<u8>> {
    loop {
        let ready = text.fill()?;
        match ready.iter().take_while(|&&byte| is_passed(byte)).count() {
            0 => return Ok(ready.first().copied()),
            count => text.consume(count),
        }
    }
}

/// The error for a fault in the object that starts on `line`.
pub(super) fn invalid(name: &str, line: u64, fault: &serde_json::Error) -> Error {
    let place = format!(" at line {} column {}", fault.line(), fault.column());
    let cause = fault.to_string().replace(&place, "");
    let place = match fault.line() {
        0 | 1 => format!("at column {}", fault.column()),
        within => format!("at line {}, column {}", line + within as u64 - 1, fault.column()),
    };
    malformed(name, line, format!("this is not one JSON object: {cause} {place}"))
}

/// The object with `null` for the `NaN` and `Infinity` that Python writes and JSON lacks.
fn standard(object: &str) -> Cow<'_, str> {
    if !object.contains("NaN") && !object.contains("Infinity") {
        return object.into();
    }
    let (mut rest, mut mended) = (object, String::new());
    let (mut in_string, mut is_escaped) = (false, false);
    while let Some(letter) = rest.chars().next() {
        let after =
            ["NaN", "Infinity", "-Infinity"].iter().find_map(|word| rest.strip_prefix(word));
        if let Some(after) = after.filter(|_| !in_string) {
            mended.push_str("null");
            rest = after;
            continue;
        }
        in_string ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        mended.push(letter);
        rest = &rest[letter.len_utf8()..];
    }
    mended.into()
}
