//! How names, letters and weights are written so that they are read back.

use std::borrow::Cow;
use std::fmt;

use super::lexer::is_bare;
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::weight::Weight;

/// A run of consecutive characters is written as a range from this length.
const SHORTEST_RANGE: usize = 6;

/// A letter or a state: bare if it is a name or a number, and otherwise quoted.
pub(crate) fn name(name: &str) -> Cow<'_, str> {
    if is_bare(name) { name.into() } else { quoted(name, '\'').into() }
}

/// `text` between two of `quote`, with escapes.
pub(crate) fn quoted(text: &str, quote: char) -> String {
    let mut quoted = String::from(quote);
    for letter in text.chars() {
        match letter {
            '\n' | '\r' | '\t' | '\\' => quoted.extend(letter.escape_default()),
            _ if letter == quote => quoted.extend(['\\', quote]),
            _ => quoted.push(letter),
        }
    }
    quoted.push(quote);
    quoted
}

/// A number, or a symbol with its quotes.
pub(crate) fn weight(weight: &Weight) -> String {
    match weight {
        Weight::Number(number) => number.to_string(),
        Weight::Symbol(symbol) => quoted(symbol, '"'),
    }
}

/// The items of a list of letters, with ranges for long runs.
pub(crate) fn letter_items(alphabet: &Alphabet, letters: &[LetterId]) -> Vec<String> {
    let text = |letter: &LetterId| &**alphabet.name(*letter);
    let code = |letter: &LetterId| text(letter).parse::<char>().ok().map(u32::from);
    let mut items = Vec::new();
    for run in letters.chunk_by(|a, b| code(a).is_some_and(|a| Some(a + 1) == code(b))) {
        match run {
            [first, .., last] if run.len() >= SHORTEST_RANGE => {
                items.push(format!("{}..{}", quoted(text(first), '\''), quoted(text(last), '\'')));
            }
            _ => items.extend(run.iter().map(|letter| name(text(letter)).into_owned())),
        }
    }
    items
}

/// Writes each line of `comment` as a comment.
pub(crate) fn write_comment(f: &mut fmt::Formatter<'_>, comment: Option<&str>) -> fmt::Result {
    let mut lines = comment.into_iter().flat_map(|comment| comment.split_terminator(['\n', '\r']));
    lines.try_for_each(|line| writeln!(f, "{}", format!("# {line}").trim_end()))
}
