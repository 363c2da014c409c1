use super::Setting;
use crate::Zone;
use crate::data::semiring::Exact;
use crate::testing::{abstract_value, assert_refused, cases};
use crate::{ErrorKind, Field, Formula, Limit, Limits, Nest, Number, Query, Result, Word};

fn number(text: &str, word: &Word, valuation: &[(&str, usize)]) -> Result<Number> {
    let free: Vec<&str> = valuation.iter().map(|(name, _)| *name).collect();
    let (formula, limits) = (Formula::parse_with_free(text, &free)?, Limits::default());
    super::eval_under(
        &formula,
        &Exact::rationals(&limits),
        word,
        Setting { valuation, zone: &Zone::default(), limits: &limits },
    )
}

#[test]
fn the_cases_have_their_expected_values() {
    let cases = cases();
    assert_eq!(cases.len(), 17);
    for case in cases {
        for (word, expected) in &case.values {
            let value = abstract_value(&case.query, word).to_json();
            let value: serde_json::Value = serde_json::from_str(&value).unwrap();
            assert_eq!(value, *expected, "{} on {word:?}", case.name);
        }
    }
}

#[test]
fn positions_are_integers_and_letter_tests_are_false_outside_the_word() {
    for (text, word, value) in [
        ("last < first", "", 1),
        ("a(first) or a(last)", "", 0),
        ("count x: not a(x + 1)", "aaa", 1),
        ("pred p(x) = a(x - 2); p(last + 2)", "ba", 1),
        ("pred p(x, y) = x < y; count x y: p(y, x + 1)", "aaa", 6),
        ("count x x: a(x)", "abb", 3),
        ("prod x y where x < y: 2", "aaa", 8),
        ("count x y: 2 * x = y", "aaaaa", 2),
    ] {
        assert_eq!(number(text, &word.into(), &[]).unwrap(), value.into(), "{text}");
    }
    let before = |position| number("sum y where y < x: [a(y)]", &"abab".into(), &[("x", position)]);
    assert_eq!(before(4).unwrap(), 2.into());
    assert_refused(before(5), "", &["1 to 4"]);
}

#[test]
fn fields_compare_as_numbers_or_as_text_and_never_when_missing() {
    let numeral = Field::Numeral("007".into(), 7.into());
    let mut word = Word::from("aaaaa");
    let fields =
        [Field::Number(7.into()), numeral, Field::Number(10.into()), Field::Text("n/a".into())];
    word.fields_mut().insert("f", fields.map(Some).into());
    for (text, value) in [
        ("count x: x.f = 7", 2),
        ("count x: x.f != 7", 1),
        ("count x: x.f = '007'", 1),
        ("count x: x.f != 'n/a'", 3),
        ("count x: x.f < '8'", 2),
        ("count x: x.f > 'a'", 1),
        ("count x: x.f > first.f", 1),
        ("count x: x.f < inf", 3),
        ("count x: x.f = first.f", 1),
        ("count x: x.f != first.f", 3),
        ("count x: x.f - x.f = 0", 3),
        ("count x: (x - 1).f <= x.f < 10", 1),
        ("sum x: x.f", 24),
        ("prod x: x.f", 0),
    ] {
        assert_eq!(number(text, &word, &[]).unwrap(), value.into(), "{text}");
    }
    let formula = Formula::parse("avg x where x > first: x.f / 2 - x").unwrap();
    let amounts = super::aggregate(
        &formula,
        &word,
        Setting { valuation: &[], zone: &Zone::default(), limits: &Limits::default() },
    )
    .unwrap();
    assert_eq!(amounts, ["1.5", "2"].map(|it| it.parse().unwrap()));
}

#[test]
fn long_work_stops_at_the_limit_on_steps() {
    let limits = Limits::default().with(Limit::Steps, 100_000);
    let queries: [Query; 2] = [
        Formula::parse("exists x y z t: b(t)").unwrap().into(),
        Nest::parse("automaton A { initial p; p -> p : a; p -> p : _; }").unwrap().into(),
    ];
    for query in queries {
        let error =
            super::eval(&query, &Exact::integers(&limits), &"a".repeat(50)[..].into(), &limits)
                .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.diagnostic().line_and_column().is_some());
    }
}
