use crate::eval::{Config, Engine, Evaluator};
use crate::testing::{assert_refused, regex_text, seeds, words};
use crate::{ErrorKind, Formula, Query, Word};

fn evaluators(text: &str) -> [Evaluator; 2] {
    let query: Query = Formula::parse(text).unwrap().into();
    [Engine::default(), Engine::Reference].map(|engine| {
        let mut config = Config::default();
        config.engine = engine;
        Evaluator::new(&query, &config).unwrap()
    })
}

#[track_caller]
fn assert_value(text: &str, word: &str, expected: &str) {
    for evaluator in evaluators(text) {
        assert_eq!(evaluator.eval(&Word::from(word)).unwrap().to_string(), expected, "{text}");
    }
    let formula = Formula::parse(text).unwrap();
    assert_eq!(Formula::parse(&*formula.to_string()).unwrap(), formula);
}

#[test]
fn random_patterns_agree_with_the_regex_crate_on_every_factor() {
    let mut matches = 0;
    for mut rng in seeds(60) {
        let text = regex_text(&mut rng, 3, &[]);
        let peer = regex::Regex::new(&format!("^(?:{text})$")).unwrap();
        // Each factor has a bit of its own in the value.
        let bit = "(prod z where z < x: 64) * (prod z where z < y: 2)";
        let factors = evaluators(&format!("sum x y where /{text}/(x, y - 1): {bit}"));
        let starts = evaluators(&format!("sum x where /{text}/(x): prod z where z < x: 2"));
        let whole = evaluators(&format!("[/{text}/]"));
        for _ in 0..12 {
            let length = rng.usize(..=6);
            let word: String = (0..length).map(|_| ['a', 'a', 'b', 'c'][rng.usize(..4)]).collect();
            let holds = |x: usize, end: usize| peer.is_match(&word[x..end]);
            let pairs = (0..length).flat_map(|x| (x..length).map(move |y| (x, y)));
            let expected: [u64; 3] = [
                pairs.filter(|&(x, y)| holds(x, y)).map(|(x, y)| 1 << (6 * x + y)).sum(),
                (0..length).filter(|&x| (x..=length).any(|y| holds(x, y))).map(|x| 1 << x).sum(),
                holds(0, length).into(),
            ];
            matches += expected[0].count_ones();
            for (evaluators, expected) in [&factors, &starts, &whole].into_iter().zip(expected) {
                for evaluator in evaluators {
                    let value = evaluator.eval(&Word::from(&*word)).unwrap();
                    assert_eq!(value.to_string(), expected.to_string(), "/{text}/ on {word}");
                }
            }
        }
    }
    assert!(matches > 500, "{matches}");
}

#[test]
fn a_factor_lies_inside_the_word() {
    assert_value("/a*/(last + 1, last)", "b", "true");
    assert_value("/a*/(first, first - 1)", "", "true");
    assert_value("/a*/(last + 2, last + 1) or /a*/(first - 1, first - 2)", "b", "false");
    assert_value("/a*/(last + 1) or /.*/(first - 1, last) or /.*/(first, last + 1)", "a", "false");
    assert_value("count x: /a|bb/(x, x)", "abba", "2");
    assert_value("count x y: /ab*/(y, x)", "abba", "4");
}

#[test]
fn codes_names_and_mismatches() {
    assert_value("count x: /RYN/dna(x)", "ACGTNGCN", "1");
    assert_value("count x: /[^R]u/dna(x)", "AtCuNt", "2");
    assert_value("count x y: /cat/~1(x, y)", "cat cot dog ca", "2");
    assert_value("count x y: /ab+/~1(x, y)", "abcb", "4");
    assert_value("count x: /[a&&b]/~1(x)", "ab", "0");
    assert_value("pred a(z) = b(z + 1); count x: /<a>b<c>/(x)", "cbcabcab", "2");
    assert_value(r"count x: /\<[<>]\>\/(?<name>\d)(?i)é/(x)", "<<>/7É", "1");
    assert_value(r"alphabet a, 1; count x: /\w\D/(x)", "a1aa", "2");
}

#[test]
fn remainders_take_the_sign_of_the_divisor() {
    for word in words(&["a"], 7) {
        let length = word.len() as i64;
        let pairs = || (1..=length).flat_map(|x| (1..=length).map(move |y| (x, y)));
        type Holds = fn(i64, i64) -> bool;
        let cases: [(&str, Holds); 7] = [
            ("(y - x) % 3 = 0", |x, y| (y - x) % 3 == 0),
            ("(x - 2 * y) % 4 >= 3/2", |x, y| (x - 2 * y).rem_euclid(4) >= 2),
            ("(x + y) % -3 = -1", |x, y| (x + y) % 3 == 2),
            ("x % 2 < y % 3 != 2", |x, y| x % 2 < y % 3 && y % 3 != 2),
            ("x % 3 != y % 3", |x, y| x % 3 != y % 3),
            ("2 * x % 4 = 2 and 0.5 != y % 2", |x, _| x % 2 == 1),
            ("x % 3 = 3 or (first + 4) % 5 = 0 and y % 1 = 0", |_, _| true),
        ];
        for (text, holds) in cases {
            let expected = pairs().filter(|&(x, y)| holds(x, y)).count().to_string();
            assert_value(&format!("count x y: {text}"), &"a".repeat(word.len()), &expected);
        }
    }
}

#[test]
fn a_slash_after_an_operand_still_divides() {
    for text in [
        "max x: x.count / 2 + x.by / 2 + (x + 1) / 2 + last / 2 + x / 2",
        "max matches by: matches / 2 + by / 2",
        "semiring maxdisc:1/2; 1/3",
    ] {
        Formula::parse(text).unwrap();
    }
}

#[test]
fn errors_point_inside_the_pattern() {
    for (text, place, part) in [
        ("/<a>é(b/", "(", "unclosed group"),
        ("/a{3,1}/", "{3,1}", "invalid repetition"),
        ("/a<b/", "<", "never closed"),
        ("/<long>^a/", "^", "no anchors"),
        (r"/\<a\b/", r"\b", "word boundaries"),
        (r"/\p{Nope}/", r"\p{Nope}", "not found"),
        ("/AC[GX]/dna", "X", "no IUPAC code"),
        ("/a/i", "i", "(?i)"),
        ("/a/dna~", "dna~", "no flag"),
        ("true and /ab", "/ab", "not closed"),
        ("alphabet a; /a[az]/", "z", "does not list"),
        ("alphabet a; /<two words>/", "<two words>", "does not list"),
        ("pred p(x, y) = true; /a<p>/", "<p>", "one position"),
        ("pred p(x) = /<p>/(x); true", "<p>", "calls itself"),
        ("/a/(1, 2, 3)", "/a/(1, 2, 3)", "one or two"),
        ("/a/()", "/a/()", "one or two"),
        ("exists x: x % 0 = 1", "0", "divides by zero"),
    ] {
        assert_refused(Formula::parse(text), place, &[part]);
    }
    for text in ["/(a{1000}){1000}/", "/a{1000}/~100", "/((){99999}){99999}/"] {
        assert_eq!(Formula::parse(text).unwrap_err().kind(), ErrorKind::Limit);
    }
}
