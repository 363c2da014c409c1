//! What the tests of all stages share: the paper's cases, words, and seeded random texts.
//!
//! Random texts are over the letters a, b and c, with an `alphabet` line or without.

pub(crate) mod automata;
mod expressions;
mod formulas;
mod nests;
mod patterns;

use std::path::Path;

use fastrand::Rng;

use crate::data::semiring::{Multiset, Sequences};
use crate::engine::reference;
use crate::{Field, Formula, Limits, Nest, Number, Query, Source, Word};

pub(crate) use expressions::{expression_text, table_text, typed_word};
pub(crate) use formulas::{
    event_formula_text, formula_text, one_way_text, open_text, regular_formula_text,
    restricted_text, sentence_text,
};
pub(crate) use nests::{classical_text, nest_text};
pub(crate) use patterns::regex_text;

/// Generators with the first `count` seeds, or with those of `WFO_SEEDS=from..to`.
pub(crate) fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let chosen = std::env::var("WFO_SEEDS").ok().map(|range| {
        let (from, to) = range.split_once("..").unwrap();
        from.parse().unwrap()..to.parse().unwrap()
    });
    chosen.unwrap_or(0..count).map(Rng::with_seed)
}

/// A file of `examples/paper`, with its entry in `expected.json`.
pub(crate) struct Case {
    /// The name of the file.
    pub name: String,
    pub query: Query,
    /// What `wfo check --json` says.
    pub check: serde_json::Value,
    /// Words with their abstract values as JSON.
    pub values: Vec<(Word, serde_json::Value)>,
}

pub(crate) fn cases() -> Vec<Case> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/paper");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    let entries: Vec<serde_json::Value> = serde_json::from_str(&read("expected.json")).unwrap();
    let case = |entry: serde_json::Value| {
        let name = entry["file"].as_str().unwrap().to_owned();
        let source = Source::new(&name, &read(&name));
        let query = match name.ends_with(".nwa") {
            true => Nest::parse(source).unwrap().into(),
            false => Formula::parse(source).unwrap().into(),
        };
        let values = entry["abstract"].as_object().unwrap().iter();
        let values =
            values.map(|(word, value)| (Word::from(word.as_str()), value.clone())).collect();
        Case { name, query, check: entry["check"].clone(), values }
    };
    entries.into_iter().map(case).collect()
}

/// Asserts that `result` is an error whose report underlines `place` and has each of `parts`.
#[track_caller]
pub(crate) fn assert_refused<T>(result: crate::Result<T>, place: &str, parts: &[&str]) {
    let Err(error) = result else { panic!("accepted, where {parts:?} was expected") };
    assert_reports(error.diagnostic(), place, parts);
}

/// Asserts that a report underlines `place` and has each of `parts`.
#[track_caller]
pub(crate) fn assert_reports(diagnostic: &crate::Diagnostic, place: &str, parts: &[&str]) {
    let report = diagnostic.to_string();
    let lines: Vec<&str> = report.lines().collect();
    let underline =
        lines.iter().rposition(|line| line.ends_with('^') && !line.contains(char::is_alphanumeric));
    let underlined: String = underline.map_or(String::new(), |index| {
        let pairs = lines[index - 1].chars().zip(lines[index].chars());
        pairs.filter(|&(_, mark)| mark == '^').map(|(letter, _)| letter).collect()
    });
    assert_eq!(underlined, place, "{report}");
    assert!(parts.iter().all(|part| report.contains(part)), "{parts:?} in\n{report}");
}

/// The value of `query` on `word` by the definitions.
pub(crate) fn abstract_value(query: &Query, word: &Word) -> Multiset {
    let limits = Limits::default();
    reference::eval(query, &Sequences::multisets(&limits), word, &limits).unwrap()
}

/// All words of up to `max_length` of `letters`, shortest first.
pub(crate) fn words(letters: &[&str], max_length: usize) -> Vec<Word> {
    let mut words = vec![Vec::new()];
    let mut next = 0;
    while let Some(word) = words.get(next).filter(|word| word.len() < max_length).cloned() {
        words.extend(letters.iter().map(|&letter| [&word[..], &[letter]].concat()));
        next += 1;
    }
    words.into_iter().map(Word::from_iter).collect()
}

/// A word of `length` events with the fields that [`event_formula_text`] reads: `time` is a
/// number, `amount` is mostly one, and `who` is mostly or only text. Some are missing.
pub(crate) fn event_word(rng: &mut Rng, length: usize) -> Word {
    let mut word: Word = (0..length).map(|_| pick(rng, &["a", "b", "c"])).collect();
    let field = |rng: &mut Rng, numbers: u8| match rng.u8(..10) {
        0 => None,
        1 if numbers > 0 => Some(Field::Numeral("02".into(), Number::from(2))),
        roll if roll < numbers => Some(Field::Number(rng.i64(-2..6).into())),
        _ => Some(Field::Text(pick(rng, &["Ann", "Bob"]).into())),
    };
    for (name, numbers) in [("time", 10), ("amount", 9), ("who", 3 * rng.u8(..2))] {
        word.fields_mut().insert(name, (0..length).map(|_| field(rng, numbers)).collect());
    }
    word
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// A weight. Those of one text are all symbols or all small natural numbers.
fn weight(rng: &mut Rng, is_symbolic: bool) -> &'static str {
    pick(
        rng,
        if is_symbolic { &["\"f\"", "\"g\"", "\"h\""] } else { &["0", "1", "2", "2", "3", "5"] },
    )
}

fn header(rng: &mut Rng) -> String {
    pick(rng, &["", "alphabet a, b, c;\n"]).to_owned()
}
