use fastrand::Rng;

use super::Walker;
use crate::data::semiring::{Builtin, Value, ValueKind, Visitor};
use crate::engine::reference;
use crate::engine::tuning::{Path, Trail, Tuning};
use crate::{ErrorKind, Limit, Limits, Nest, Query, Result, Word, testing};

/// Evaluates with the walker or, if there is none, by the definitions.
struct Evaluation<'a>(&'a Query, Option<&'a Walker>, &'a Word, &'a Limits);

impl Visitor for Evaluation<'_> {
    type Output = Result<Value>;

    fn visit<S: Builtin>(self, semiring: S) -> Result<Value> {
        let Evaluation(query, walker, word, limits) = self;
        semiring.finish(match walker {
            Some(walker) => walker.eval(&semiring, word, &[])?,
            None => reference::eval(query, &semiring, word, limits)?,
        })
    }
}

fn walk(text: &str, kind: &str, word: &str, limits: &Limits) -> Result<String> {
    let nest = Nest::parse(text).unwrap();
    let (walker, kind) =
        (Walker::new(&nest, limits, Tuning::default())?, kind.parse::<ValueKind>().unwrap());
    let value = kind.visit(limits, Evaluation(&nest.into(), Some(&walker), &word.into(), limits));
    Ok(value?.to_string())
}

/// Holds the walker against the reference engine, and gives the number of words compared.
fn compare(text: &str, words: &[Word], tuning: Tuning) -> usize {
    let limits = Limits::default().with(Limit::Steps, 2_000_000).with(Limit::ValueSize, 200_000);
    let nest = Nest::parse(text).unwrap();
    let (walker, query) =
        (Walker::new(&nest, &Limits::default(), tuning).unwrap(), Query::from(nest));
    let kinds = match text.contains('"') {
        true => &["abstract", "lang"][..],
        false => &["abstract", "int", "mod:7", "minplus", "bool", "maxdisc:1/2"],
    };
    let mut compared = 0;
    for word in words {
        for kind in kinds.iter().map(|kind| kind.parse::<ValueKind>().unwrap()) {
            let Ok(expected) = kind.visit(&limits, Evaluation(&query, None, word, &limits)) else {
                return compared;
            };
            let value =
                kind.visit(&Limits::default(), Evaluation(&query, Some(&walker), word, &limits));
            assert_eq!(value.unwrap().to_json(), expected.to_json(), "{kind} on {word} of\n{text}");
        }
        compared += 1;
    }
    compared
}

fn random_words(rng: &mut Rng, letters: &[&str], longest: usize) -> Vec<Word> {
    (0..=longest)
        .map(|length| (0..length).map(|_| letters[rng.usize(..letters.len())]).collect())
        .collect()
}

#[test]
fn the_cases_have_their_values() {
    for case in testing::cases() {
        let Query::Nest(nest) = &case.query else { continue };
        for (word, expected) in &case.values {
            let limits = Limits::default();
            let walker = Walker::new(nest, &limits, Tuning::default()).unwrap();
            let value = ValueKind::Abstract
                .visit(&limits, Evaluation(&case.query, Some(&walker), word, &limits));
            assert_eq!(value.unwrap().to_json(), expected.to_string(), "{} on {word}", case.name);
        }
    }
}

#[test]
fn random_nests_agree_with_the_reference() {
    let trail = Trail::new();
    let compared = testing::seeds(400).map(|mut rng| {
        let rng = &mut rng;
        compare(
            &testing::nest_text(rng),
            &random_words(rng, &["a", "b", "c"], 5),
            trail.random_tuning(rng),
        )
    });
    assert!(compared.sum::<usize>() > 2000);
    trail.assert_took(&[Path::ForgotCalls, Path::SparseFlags]);
}

#[test]
fn tangled_loops_agree_with_the_reference() {
    let trail = Trail::new();
    let compared = testing::seeds(60).map(|mut rng| {
        let rng = &mut rng;
        let states = rng.usize(2..=3);
        let mut text = format!("automaton A {{ initial 0; final {};", rng.usize(..states));
        for _ in 0..3 * states {
            let (source, target, weight) =
                (rng.usize(..states), rng.usize(..states), rng.usize(1..4));
            let (label, direction) =
                (["_", "_", "a"][rng.usize(..3)], ["left", "right"][rng.usize(..2)]);
            text += &format!("{source} -> {target} : {label}, {weight}, {direction};");
        }
        compare(&(text + "}"), &random_words(rng, &["a", "b"], 8), trail.random_tuning(rng))
    });
    assert!(compared.sum::<usize>() > 300);
    trail.assert_took(&[Path::Frontier]);
}

#[test]
fn runs_without_a_choice_agree_with_the_reference() {
    let compared = testing::seeds(150).map(|mut rng| {
        let rng = &mut rng;
        let mut text = format!("automaton A {{ initial i; final {}; i -> 0 : ^;", rng.usize(..3));
        for (source, label) in (0..3).flat_map(|it| ["a", "b", "^", "$"].map(|label| (it, label))) {
            let is_left = label == "$" || label != "^" && rng.u8(..3) == 0;
            let (target, direction) = (rng.usize(..4), if is_left { "left" } else { "right" });
            text += &format!("{source} -> {target} : {label}, {}, {direction};", rng.usize(1..4));
        }
        compare(&(text + "}"), &random_words(rng, &["a", "b"], 8), Trail::new().random_tuning(rng))
    });
    assert!(compared.sum::<usize>() > 1000);
}

/// Goes right in one of two ways on each letter, and may come back any distance in a third state.
const TANGLE: &str = "automaton A { initial i; final k; i -> p : ^; p -> k : $;
    p -> p : _; p -> p : _; p -> q : _, one, left; q -> q : _, one, left; q -> p : _; }";

#[test]
fn long_loops_take_a_commutative_semiring_no_enumeration() {
    // A run that comes back meets its own way there, so only those that never turn are simple.
    let limits = Limits::default().with(Limit::Steps, 100_000);
    assert_eq!(walk(TANGLE, "int", &"a".repeat(100), &limits).unwrap(), (1u128 << 100).to_string());
    let error = walk(TANGLE, "abstract", &"a".repeat(100), &limits).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("the walk of A"), "{error}");
}

#[test]
fn a_child_is_remembered_by_the_marks_that_it_reads() {
    // Each level calls the next at every position, and the last looks at the outermost mark only.
    let level = |depth: usize| {
        format!("automaton A{depth} {{ initial s; final t; s -> t : _, A{}; }}", depth + 1)
    };
    let any = ", _".repeat(18);
    let text = (0..20).map(level).collect::<String>()
        + &format!(
            "automaton A20 {{ initial s; final t; s -> t : (a, 1{any}, 0); s -> t : (a, 1{any}, 1); }}"
        );
    let limits = Limits::default().with(Limit::Steps, 100_000);
    assert_eq!(
        Walker::new(&Nest::parse(&*text).unwrap(), &limits, Tuning::default()).unwrap().degree(),
        2
    );
    assert_eq!(walk(&text, "int", "abbabbbbba", &limits).unwrap(), format!("3{}", "0".repeat(19)));
}

#[test]
fn a_child_off_every_accepting_run_is_not_called() {
    let text = "automaton A { initial s; final t; s -> u : a, B; u -> t : b; s -> t : c, 5; }
        automaton B { initial s; final t; s -> t : _, \"f\"; }";
    assert_eq!(walk(text, "int", "aac", &Limits::default()).unwrap(), "5");
    assert!(walk(text, "int", "abc", &Limits::default()).is_err());
}

#[test]
fn a_long_run_keeps_its_order() {
    let blocks = testing::cases().into_iter().find(|case| case.name == "blocks.nwa").unwrap();
    let lengths = (0..300).map(|block| block % 23);
    let word: String = lengths.clone().map(|length| "a".repeat(length) + "b").collect();
    let expected: String = lengths.map(|length| "f".repeat(length) + &"g".repeat(length)).collect();
    let value = walk(&blocks.query.to_string(), "lang", &word, &Limits::default()).unwrap();
    assert_eq!(value.trim_matches(['{', '}', '"']), expected);
}
