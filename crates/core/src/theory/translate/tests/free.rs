//! Formulas with free variables, and the automata over marked letters that they translate to.

use super::*;
use crate::engine::eval::{Config, Engine, Evaluator};

fn evaluator(query: &Query, engine: Engine) -> Evaluator {
    let mut config = Config::default();
    (config.semiring, config.engine) = ("abstract".parse().ok(), engine);
    config.limits = config.limits.with(Limit::ValueSize, 100_000);
    Evaluator::new(query, &config).unwrap()
}

/// The translation as it is read back, once both engines agree with `query` under each valuation.
#[track_caller]
fn marked(query: &Query, target: Target) -> Query {
    let text = translate(query, target, &Limits::default()).unwrap().to_string();
    let (result, free) = (parse(&text), query.free_variables());
    assert_eq!(result.free_variables(), free, "{text}");
    assert!(class(&result) <= class(query), "{query}\n{text}");
    let before = evaluator(query, Engine::Reference);
    let after = [Engine::Reference, Engine::Compiled].map(|engine| evaluator(&result, engine));
    for word in samples(query).into_iter().filter(|word| word.len() < 5).step_by(3) {
        for code in 0..word.len().pow(free.len() as u32) {
            let place = |index: usize| code / word.len().pow(index as u32) % word.len() + 1;
            let valuation = Vec::from_iter((0..free.len()).map(|it| (free[it], place(it))));
            let Ok(value) = before.eval_under(&word, &valuation) else { continue };
            for after in &after {
                let found = after.eval_under(&word, &valuation).unwrap();
                assert_eq!(found, value, "{word:?} {valuation:?}\n{query}\n{text}");
            }
        }
    }
    result
}

#[test]
fn the_root_reads_a_mark_for_each_free_variable() {
    let formula = parse("alphabet a, b; free u, x, y; prod z: x <= z <= y and a(z) ? 2 : 1");
    for target in [Target::Sweeping, Target::OneWay, Target::Classical] {
        let automaton = marked(&formula, target);
        assert!(automaton.to_string().contains("(a, _, 1, 0), 2;"), "{automaton}");
        assert_eq!((nest(&automaton).nesting(), properties(&automaton).0), (0, true));
        assert_eq!(fragment(&marked(&automaton, Target::Formula)), Fragment::Restricted);
    }
}

#[test]
fn random_formulas_with_free_variables_go_round_the_circle() {
    let mut with_marks = 0;
    for mut rng in seeds(40) {
        let automaton = marked(&parse(&testing::open_text(&mut rng)), Target::Sweeping);
        assert!(properties(&automaton).0, "{automaton}");
        marked(&automaton, Target::Formula);
        with_marks += usize::from(automaton.to_string().contains(", 1"));
    }
    assert!(with_marks > 10, "{with_marks}");
}

#[test]
fn a_two_way_root_keeps_its_tracks() {
    // It goes to y, back to the last b before that, and on to the end. It never looks at x.
    let query = parse(
        "alphabet a, b; free x, y; automaton A { initial i; final k; i -> p : ^;
         p -> p : (_, _, 0), 1; p -> q : (_, _, 1), 2, left; q -> q : a, 3, left;
         q -> r : b, C; r -> r : _, 4; r -> k : $; }
         automaton C { initial s; final t; s -> t : (_, 0, _, 1), 5; s -> t : (_, 1, _, 1), 6; }",
    );
    assert_ne!(nest(&marked(&query, Target::Sweeping)).navigation(), Navigation::TwoWay);
    marked(&query, Target::Formula);
    let query = parse(
        "alphabet a, b; free x, y; automaton A { initial p; final r;
        p -> q : (_, _, 1), one, left; q -> r : b; }",
    );
    let sentence = first_order(nest(&query), &Limits::default()).unwrap().to_string();
    assert!(sentence.ends_with("b(y - 1)") && sentence.contains("free x, y;"), "{sentence}");
}

#[test]
fn what_needs_plain_words_refuses_marked_ones() {
    let (query, limits) =
        (parse("free x; automaton A { initial p; final q; p -> q : (a, 1); }"), &Limits::default());
    let errors = [
        crate::dfa::MinimalDfa::new(&query, limits).map(drop),
        query.plus(&query, limits).map(drop),
        crate::equiv::compare(&query, &query, &Default::default()).map(drop),
        crate::draw::Picture::of_runs(&query, &"a".into(), 1, limits).map(drop),
    ];
    for error in errors {
        assert!(error.unwrap_err().to_string().contains("has free variables"));
    }
    for engine in [Engine::Reference, Engine::Compiled] {
        let error = |valuation| {
            evaluator(&query, engine).eval_under(&"a".into(), valuation).unwrap_err().to_string()
        };
        assert!(error(&[]).contains("`x` has no position"));
        assert!(error(&[("x", 2)]).contains("`x` is at 2"));
    }
}
