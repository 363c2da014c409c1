use super::{Census, Query};
use crate::data::semiring::ValueKind;
use crate::testing::{assert_refused, assert_reports};
use crate::{Formula, Number, Word};

fn query(text: &str) -> Query {
    Formula::parse(text).unwrap().into()
}

#[test]
fn a_binder_that_swallows_an_unrelated_one_gets_a_warning() {
    for (text, place) in [
        ("sum x: [a(x)] + sum x: [b(x)]", "sum x"),
        ("sum x: if a(x) then 1 else zero + 2 * sum y z: 1", "sum y z"),
        ("prod x: 2 * rprod y: 3", "rprod y"),
    ] {
        assert_reports(&query(text).warnings(None)[0], place, &["inside the body"]);
    }
    for text in [
        "(sum x: [a(x)]) + sum x: [b(x)]",
        "sum x: [a(x)] + (sum x: [b(x)])",
        "sum x: ([a(x)] + sum x: [b(x)])",
        "sum x: [a(x)] * sum y: [b(y)]",
        "prod x where c(x): 1 + sum y where y < x and a(y): one",
    ] {
        assert!(query(text).warnings(None).is_empty(), "{text}");
    }
}

#[test]
fn else_0_gets_a_warning_where_0_is_not_zero() {
    let query = query("sum x: if a(x) then 1 else 0");
    assert_reports(&query.warnings(Some(&ValueKind::MaxPlus))[0], "0", &["`zero`"]);
    assert!(query.warnings(Some(&ValueKind::Int)).is_empty());
}

#[test]
fn the_default_kind_follows_the_weights() {
    let symbolic = query("def f() = \"gap\"; sum x: f() * \"g\"");
    let give = |symbols: &[&str]| {
        let numbers: Vec<_> = symbols
            .iter()
            .zip(1..)
            .map(|(it, number): (_, i64)| (it.to_string(), Number::from(number)))
            .collect();
        symbolic.with_weights(&numbers)
    };
    assert_eq!(give(&["g"]).unwrap().default_kind(), ValueKind::Abstract);
    assert!(give(&["gap", "g", "unused"]).unwrap() == query("def f() = 1; sum x: f() * 2"));
    assert_eq!(give(&["gap", "g"]).unwrap().default_kind(), ValueKind::Rat);
    assert_refused(give(&["gpa"]), "", &["did you mean \"gap\"?"]);
    assert_refused(give(&["g", "g"]), "", &["two numbers"]);
    assert_eq!(query("true").default_kind(), ValueKind::Bool);
    assert_eq!(query("semiring int; true").default_kind(), ValueKind::Int);
}

#[test]
fn a_letter_of_several_characters_cannot_match_text() {
    assert_refused(query("exists x: ab(x)").require_characters(), "ab", &["/ab/(x)"]);
    assert_refused(
        query("pred ends(x) = é(x); exists x: end(x)").require_characters(),
        "end",
        &["`ends`"],
    );
    assert!(query("props on; exists x: on(x)").require_characters().is_ok());
}

#[test]
fn an_unknown_field_is_placed_and_the_others_are_listed() {
    let query = query("pred p(x) = x.resource = 'Bob'; max x where p(x): x.time - first.time");
    assert_eq!(query.fields(), ["resource", "time"]);
    let error = query.unknown_field("resource", &["time", "org:resource"]);
    assert_reports(
        error.diagnostic(),
        "resource",
        &["did you mean `'org:resource'`?", "time, 'org:resource'"],
    );
}

#[test]
fn the_census_finds_tested_letters_that_never_occur() {
    let warnings = |query: &Query, word: Word| {
        let mut census = Census::new(query);
        census.see(&word);
        census.warnings()
    };
    let dna = query("exists x: a(x) and {'A'..'Z'}(x)");
    let found = warnings(&dna, Word::from("ACGT"));
    assert_eq!(found.len(), 1);
    assert_reports(&found[0], "a", &["never occurs", "`A`"]);
    assert!(warnings(&dna.ignoring_case(), Word::from("ACGT")).is_empty());
    let found = warnings(&query("exists x: {Pay, Sned}(x)"), Word::from_tokens("Send Pay"));
    assert_reports(&found[0], "Sned", &["`Send`"]);
}
