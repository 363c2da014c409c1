//! Vcsn's contexts, which name the labels and the weights of an automaton, and its letters.
//!
//! A context is `lal_char(abc), z` or `letterset<char_letters(abc)>, z` in released versions, and
//! `[abc]? → ℤ` in later ones.

use crate::base::diagnostic::excerpt;
use crate::base::error::{Error, Result};
use crate::data::alphabet::{Alphabet, AlphabetKind};
use crate::data::semiring::ValueKind;
use crate::formats::exchange::scanner::Scanner;
use crate::lang::nest::acceptor::Budget;

pub(super) struct Context {
    /// Closed if the context lists its letters.
    pub alphabet: Alphabet,
    /// Whether a label may have several letters.
    pub has_words: bool,
    pub kind: ValueKind,
}

impl Default for Context {
    fn default() -> Context {
        let alphabet = Alphabet::new(AlphabetKind::Open);
        Context { alphabet, has_words: false, kind: ValueKind::Bool }
    }
}

impl Context {
    /// The context that `line` declares, if it declares one.
    pub fn parse(mut line: Scanner, budget: &mut Budget) -> Result<Option<Context>> {
        line.eat("vcsn_");
        let is_named = line.eat("context") || line.eat("ctx");
        line.skip_space();
        if !is_named || !line.eat("=") {
            return Ok(None);
        }
        line.skip_space();
        let is_quoted = line.eat("\"");
        let (mut context, whole) = (Context::default(), line);
        let letters = context.labels(&mut line, is_quoted, budget)?;
        if !letters.is_empty() {
            context.alphabet = Alphabet::new(AlphabetKind::Closed);
        }
        for letter in letters {
            context.alphabet.intern(&letter, whole.span());
        }
        line.skip_space();
        if line.eat(",") || line.eat("->") || line.eat("→") {
            line.skip_space();
            context.kind = weights(line.take_while(|letter| !"\"/#".contains(letter)))?;
        }
        line.eat("\"");
        line.skip_space();
        if line.peek().is_some() && !is_comment(line) {
            return Err(unknown_labels(whole));
        }
        Ok(Some(context))
    }

    /// Reads the set of labels, and gives the letters that it lists.
    fn labels(
        &mut self,
        line: &mut Scanner,
        is_quoted: bool,
        budget: &mut Budget,
    ) -> Result<Vec<String>> {
        let (whole, mut letters) = (*line, Vec::new());
        let is_open = line.eat("[...]") || line.eat("{...}");
        if is_open || line.rest().starts_with(['[', '{']) {
            if !is_open {
                let close = if line.bump() == Some('[') { ']' } else { '}' };
                letters = class(line, close, is_quoted, budget)?;
            }
            self.has_words = line.eat("*");
            line.eat("?");
            return Ok(letters);
        }
        loop {
            let name = line.take_while(|letter| letter.is_ascii_alphabetic() || letter == '_');
            let name = name.rest().trim_end_matches("_letters").trim_end_matches("_char");
            match name {
                "law" | "wordset" => self.has_words = true,
                "lal" | "lan" | "lao" | "letterset" | "nullableset" | "oneset" => {}
                "char" | "string" => {}
                _ => return Err(unknown_labels(whole)),
            }
            if !line.eat("<") {
                break;
            }
        }
        if line.eat("(") {
            letters = class(line, ')', is_quoted, budget)?;
        }
        line.take_while(|letter| letter == '>');
        Ok(letters)
    }
}

fn unknown_labels(context: Scanner) -> Error {
    context
        .error("the labels of this context are not letters or words on one tape")
        .help("a context looks like `lal_char(abc), z` or `[abc] -> Z`")
}

fn weights(name: Scanner) -> Result<ValueKind> {
    Ok(match &*name.rest().trim_end().to_lowercase() {
        "b" | "𝔹" => ValueKind::Bool,
        "f2" | "𝔽₂" | "𝔽2" => ValueKind::Mod(2),
        "z" | "ℤ" => ValueKind::Int,
        "q" | "ℚ" | "qmp" | "ℚmp" => ValueKind::Rat,
        "r" | "ℝ" => ValueKind::Real,
        "nmin" | "zmin" | "rmin" | "ℕmin" | "ℤmin" | "ℝmin" => ValueKind::MinPlus,
        "log" => ValueKind::Log,
        _ => {
            return Err(name
                .error(format!("wfo has no semiring for `{}`", excerpt(name.rest().trim_end())))
                .help("it reads b, f2, z, q, qmp, r, nmin, zmin, rmin and log"));
        }
    })
}

pub(super) fn is_comment(line: Scanner) -> bool {
    line.rest().starts_with("//") || line.rest().starts_with('#')
}

/// Reads letters and ranges up to `close`. Between double quotes, backslashes are doubled.
pub(super) fn class(
    line: &mut Scanner,
    close: char,
    is_quoted: bool,
    budget: &mut Budget,
) -> Result<Vec<String>> {
    let (start, mut letters) = (*line, Vec::new());
    let closes = |line: &Scanner| line.peek() == Some(close);
    while !closes(line) {
        if line.peek().is_none() {
            return Err(start.error(format!("these letters have no closing `{close}`")));
        }
        let before = *line;
        let first = letter(line, is_quoted)?;
        let mut ahead = *line;
        if ahead.eat("-") && !closes(&ahead) {
            *line = ahead;
            let range = match (first.parse::<char>(), letter(line, is_quoted)?.parse::<char>()) {
                (Ok(first), Ok(last)) if first <= last => first..=last,
                _ => return Err(line.since(before).error("this range has no letters")),
            };
            budget.spend(range.clone().count())?;
            letters.extend(range.map(String::from));
        } else {
            budget.spend(1)?;
            letters.push(first);
        }
        if close == '}' {
            line.eat(", ");
        }
    }
    line.bump();
    Ok(letters)
}

/// Reads one character, or any number of them between single quotes.
pub(super) fn letter(line: &mut Scanner, is_quoted: bool) -> Result<String> {
    let start = *line;
    if !line.eat("'") {
        return Ok(character(line, is_quoted)?.into());
    }
    let mut name = String::new();
    while !line.eat("'") {
        if line.peek().is_none() {
            return Err(start.error("this letter has no closing `'`"));
        }
        name.push(character(line, is_quoted)?);
    }
    if name.is_empty() { Err(line.since(start).error("this letter is empty")) } else { Ok(name) }
}

/// Reads a character, which may have an escape as in C.
pub(super) fn character(line: &mut Scanner, is_quoted: bool) -> Result<char> {
    let start = *line;
    let is_escaped = line.eat("\\");
    if is_escaped && is_quoted {
        line.eat("\\");
        if line.eat("\\\\") {
            return Ok('\\');
        }
    }
    let first = line.bump().ok_or_else(|| line.error("the line ends too soon"))?;
    let mut code = |first: Option<char>, radix| {
        let digits = first.into_iter().chain(line.bump()).chain(line.bump());
        u8::from_str_radix(&digits.collect::<String>(), radix).ok().map(char::from)
    };
    let escaped = match first {
        _ if !is_escaped || !first.is_alphanumeric() => Some(first),
        'x' => code(None, 16),
        '0'..='3' => code(Some(first), 8),
        _ => "abtnvfr".find(first).map(|index| char::from(7 + index as u8)),
    };
    escaped.ok_or_else(|| line.since(start).error("unknown escape"))
}

/// A letter as a context and a label have it. Vcsn's characters are bytes, so others are quoted.
pub(super) fn spell(name: &str) -> String {
    let escaped = |letter: char| match letter {
        _ if letter.is_ascii_alphanumeric() || !letter.is_ascii() => letter.to_string(),
        ' ' | '_' if name.len() > 1 => letter.to_string(),
        _ => format!("\\x{:02x}", letter as u8),
    };
    let text: String = name.chars().map(escaped).collect();
    if name.len() == 1 { text } else { format!("'{text}'") }
}
