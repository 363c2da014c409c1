use fastrand::Rng;

use crate::testing::{self, cases};
use crate::{Formula, Nest, Query};

#[test]
fn printed_texts_parse_back() {
    let writers = [
        testing::formula_text,
        testing::sentence_text,
        testing::restricted_text,
        testing::one_way_text,
        testing::event_formula_text,
    ];
    let mut queries: Vec<Query> = cases().into_iter().map(|case| case.query).collect();
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        queries.extend(writers.map(|write| Formula::parse(&*write(rng)).unwrap().into()));
        let nests = [testing::nest_text(rng), testing::classical_text(rng)];
        queries.extend(nests.map(|text| Nest::parse(&*text).unwrap().into()));
    }
    for query in queries {
        let text = query.to_string();
        let again: Query = match query {
            Query::Formula(_) => Formula::parse(&*text).unwrap().into(),
            Query::Nest(_) => Nest::parse(&*text).unwrap().into(),
        };
        assert!(again == query, "{}\nprints as\n{text}", query.source().text());
    }
}
/// Random edits of valid texts give a report or a query that prints and parses back.
#[test]
fn damaged_texts_never_panic() {
    let pieces = [
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        ";",
        ":",
        "?",
        ".",
        "..",
        "-",
        "/",
        "0",
        "1e9",
        "inf",
        "'",
        "\"",
        "\\",
        "‘",
        "”",
        "日本",
        "é",
        "\n",
        "\r",
        "\t",
        "\0",
        "#",
        "_",
        "^",
        "$",
        " x ",
        " not ",
        " one ",
        " sum ",
        " first ",
        " left ",
        "->",
        "<->",
        "5min",
        "[a or not b]",
        "classical ",
    ];
    let mut accepted = 0;
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let is_nest = seed % 3 == 0;
        let text = if is_nest { testing::nest_text(rng) } else { testing::event_formula_text(rng) };
        let mut letters: Vec<char> = text.chars().collect();
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..=letters.len());
            let end = letters.len().min(start + rng.usize(..3));
            letters.splice(start..end, pieces[rng.usize(..pieces.len())].chars());
        }
        let parse = |text: &str| match is_nest {
            true => Nest::parse(text).map(Query::from),
            false => Formula::parse(text).map(Query::from),
        };
        let text: String = letters.into_iter().collect();
        match parse(&text) {
            Ok(query) => {
                assert!(parse(&query.to_string()).unwrap() == query, "{text}\nprints as\n{query}");
                accepted += 1;
            }
            Err(error) => assert!(error.to_string().starts_with("error: ")),
        }
    }
    assert!(accepted > 100, "{accepted}");
}
