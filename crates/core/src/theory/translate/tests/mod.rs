//! Every translation against the reference evaluator and the checks of `wfo check`.

use crate::testing::automata as generate;

mod choice;
mod free;
mod regular;
mod sizes;

use fastrand::Rng;

use super::{Target, first_order, translate};
use crate::lang::formula::{Choice, Fragment};
use crate::lang::nest::{Direction, Label, Output, against};
use crate::testing::{self, abstract_value, seeds};
use crate::theory::analysis::{Ambiguity, Navigation, ambiguity, cycle};
use crate::{ErrorKind, Formula, Limit, Limits, Nest, Query, Word};

fn parse(text: &str) -> Query {
    match text.contains("automaton ") && text.trim_end().ends_with('}') {
        true => Nest::parse(text).map(Query::from),
        false => Formula::parse(text).map(Query::from),
    }
    .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn nest(query: &Query) -> &Nest {
    let Query::Nest(nest) = query else { panic!("not an automaton:\n{query}") };
    nest
}

fn fragment(query: &Query) -> Fragment {
    let Query::Formula(formula) = query else { panic!("not a formula:\n{query}") };
    formula.fragment()
}

/// Whether all the automata are aperiodic, and the worst of their ambiguities.
fn properties(query: &Query) -> (bool, Ambiguity) {
    let (Nest { alphabet, automata, .. }, limits) = (nest(query), &Limits::default());
    let is_aperiodic = automata.iter().all(|it| cycle(alphabet, it, limits).unwrap().is_none());
    (
        is_aperiodic,
        automata.iter().map(|it| ambiguity(alphabet, it, limits).unwrap().class()).max().unwrap(),
    )
}

/// The choice of a formula, or the one that matches the ambiguity of a nest.
fn class(query: &Query) -> Choice {
    match query {
        Query::Formula(formula) => formula.choice(),
        Query::Nest(_) => match properties(query).1 {
            Ambiguity::Unambiguous => Choice::None,
            Ambiguity::Finite => Choice::Finite,
            _ => Choice::Positions,
        },
    }
}

/// All short words, and some longer ones. In an open alphabet they have a letter that is no other.
fn samples(query: &Query) -> Vec<Word> {
    let alphabet = query.alphabet();
    let mut letters: Vec<&str> = alphabet.ids().map(|letter| &**alphabet.name(letter)).collect();
    if query.has_props() {
        let sets =
            ["", "{}", "{p}", "{q}{p}", "{p,q}{}", "{p}{p,q}{q}", "{}{q}{p}{p,q}", "{q}{q}{p}{}"];
        return sets.iter().map(|text| Word::parse_props(text).unwrap()).collect();
    }
    letters.extend((alphabet.codes() > alphabet.size()).then_some("other"));
    let mut words = testing::words(&letters, if letters.len() > 3 { 2 } else { 3 });
    let mut rng = Rng::with_seed(7);
    for length in [3, 3, 4, 4, 4, 4, 5, 5, 5, 6] {
        words.push(
            (0..length).map(|_| crate::Cell::from(letters[rng.usize(..letters.len())])).collect(),
        );
    }
    words
}

/// The translation as it is read back from its text, once it has been held against `query`.
#[track_caller]
fn checked(query: &Query, target: Target) -> Result<Query, ErrorKind> {
    // The harness shows this if the test fails.
    println!("{target:?} of\n{query}");
    let text =
        translate(query, target, &Limits::default()).map_err(|error| error.kind())?.to_string();
    let result = parse(&text);
    assert_eq!(result.default_kind(), query.default_kind(), "{query}\n{text}");
    let before = class(query);
    assert!(before == Choice::Positions || class(&result) <= before, "{before}:\n{query}\n{text}");
    assert_eq!(result.warnings("maxplus".parse().ok().as_ref()).len(), 0, "{text}");
    let small = Limits::default().with(Limit::ValueSize, 100_000);
    for word in samples(query) {
        // Nested products of sums have more sequences than a test can afford.
        let sequences = crate::data::semiring::Sequences::multisets(&small);
        if let Ok(value) = crate::engine::reference::eval(query, &sequences, &word, &small) {
            assert_eq!(
                abstract_value(&result, &word),
                value,
                "on {word:?}, {target:?} of\n{query}\nis\n{text}"
            );
        }
    }
    Ok(result)
}

/// Rows for formulas: the automaton is aperiodic, at most linearly ambiguous, and moves as
/// promised.
#[track_caller]
fn formula_to_nest(formula: &Query, target: Target) -> Query {
    let result = checked(formula, target).unwrap_or_else(|kind| panic!("{kind:?}:\n{formula}"));
    let (is_aperiodic, ambiguity) = properties(&result);
    assert!(
        is_aperiodic && ambiguity <= Ambiguity::Polynomial(1),
        "{ambiguity}:\n{formula}\n{result}"
    );
    let moves =
        |direction| nest(&result).automata.iter().all(|it| against(it, direction).is_none());
    let is_as_promised = match fragment(formula) {
        Fragment::Full => nest(&result).navigation() != Navigation::TwoWay,
        Fragment::RightToLeft => moves(Direction::Left),
        _ => moves(Direction::Right),
    };
    assert!(is_as_promised, "{formula}\n{result}");
    result
}

#[track_caller]
fn formula_to_classical(formula: &Query) -> Query {
    let result =
        checked(formula, Target::Classical).unwrap_or_else(|kind| panic!("{kind:?}:\n{formula}"));
    let (is_aperiodic, ambiguity) = properties(&result);
    assert!(is_aperiodic && ambiguity < Ambiguity::Exponential, "{formula}\n{result}");
    assert!(matches!(&nest(&result).automata[..], [only] if only.classical.is_some()), "{result}");
    result
}

/// Rows for automata. Gives the formula, if there is one.
#[track_caller]
fn nest_to_all(query: &Query) -> Option<Query> {
    let (is_aperiodic, ambiguity) = properties(query);
    match checked(query, Target::Sweeping) {
        Ok(result) => {
            let after = properties(&result);
            assert_ne!(nest(&result).navigation(), Navigation::TwoWay, "{query}\n{result}");
            assert!(after.0 || !is_aperiodic, "not aperiodic:\n{query}\n{result}");
            assert!(
                after.1 <= ambiguity.max(Ambiguity::Polynomial(usize::MAX)),
                "{}:\n{query}\n{result}",
                after.1
            );
        }
        Err(kind) => {
            assert_eq!((kind, ambiguity), (ErrorKind::Hypothesis, Ambiguity::Infinite), "{query}")
        }
    }
    let meets_hypothesis = is_aperiodic && ambiguity < Ambiguity::Exponential;
    let formula = match checked(query, Target::Formula) {
        Ok(formula) => formula,
        Err(kind) => {
            assert!(kind == ErrorKind::Hypothesis && !meets_hypothesis, "{kind:?}:\n{query}");
            return None;
        }
    };
    let (automata, navigation) = (&nest(query).automata, nest(query).navigation());
    let transitions = || automata.iter().flat_map(|automaton| &automaton.transitions);
    let is_silent =
        transitions().all(|it| matches!(it.label, Label::Letter(..)) || it.output == Output::One);
    let is_weighted = transitions()
        .all(|it| matches!(it.label, Label::Letter(..)) == matches!(it.output, Output::Weight(_)));
    if is_silent && is_weighted && automata[0].classical.is_some() {
        assert_eq!(fragment(&formula), Fragment::Restricted, "{query}\n{formula}");
    }
    if is_silent && matches!(navigation, Navigation::LeftToRight | Navigation::RightToLeft) {
        let Query::Formula(written) = &formula else { unreachable!() };
        let fragment = if navigation == Navigation::LeftToRight {
            Fragment::LeftToRight
        } else {
            Fragment::RightToLeft
        };
        assert!(written.obstacle(fragment).is_none(), "{query}\n{formula}");
        let result =
            checked(query, Target::OneWay).unwrap_or_else(|kind| panic!("{kind:?}:\n{query}"));
        let (is_aperiodic, ambiguity) = properties(&result);
        assert!(is_aperiodic && ambiguity <= Ambiguity::Polynomial(1), "{query}\n{result}");
        let direction =
            if navigation == Navigation::LeftToRight { Direction::Right } else { Direction::Left };
        assert!(
            nest(&result).automata.iter().all(|it| against(it, direction).is_none()),
            "{query}\n{result}"
        );
    }
    Some(formula)
}

/// Takes each automaton round the circle of the theorem, and counts those that meet its hypothesis.
fn circle(count: u64, text: impl Fn(&mut Rng) -> String) -> usize {
    let formulas = seeds(count).filter_map(|mut rng| nest_to_all(&parse(&text(&mut rng))));
    formulas.inspect(|formula| drop(formula_to_nest(formula, Target::Sweeping))).count()
}

#[test]
fn cases_go_round_the_circle() {
    for case in testing::cases() {
        let formula = match &case.query {
            Query::Nest(_) => nest_to_all(&case.query),
            formula => Some(formula.clone()),
        };
        let is_outside = ["even.nwa", "fibonacci.nwa", "loop.nwa"].contains(&case.name.as_str());
        assert_eq!(formula.is_none(), is_outside, "{}", case.name);
        if let Some(formula) = formula {
            nest_to_all(&formula_to_nest(&formula, Target::Sweeping)).unwrap();
        }
    }
}

#[test]
fn formulas_become_sweeping_automata_and_formulas_again() {
    for mut rng in seeds(100) {
        let automaton = formula_to_nest(&parse(&testing::formula_text(&mut rng)), Target::Sweeping);
        nest_to_all(&automaton).unwrap();
    }
}

#[test]
fn one_way_formulas_become_one_way_automata() {
    for mut rng in seeds(100) {
        let automaton = formula_to_nest(&parse(&testing::one_way_text(&mut rng)), Target::OneWay);
        nest_to_all(&automaton).unwrap();
    }
}

#[test]
fn restricted_formulas_become_classical_automata_and_restricted_again() {
    for mut rng in seeds(100) {
        let automaton = formula_to_classical(&parse(&testing::restricted_text(&mut rng)));
        // The few with thousands of transitions would take longer than all other tests together.
        if nest(&automaton).automata[0].transitions.len() < 300 {
            assert_eq!(fragment(&nest_to_all(&automaton).unwrap()), Fragment::Restricted);
        }
    }
}

#[test]
fn random_nests_go_round_the_circle() {
    assert!(circle(200, testing::nest_text) > 40);
}

#[test]
fn classical_automata_go_round_the_circle() {
    assert!(circle(150, testing::classical_text) > 30);
}

#[test]
fn turning_automata_go_round_the_circle() {
    assert!(circle(40, generate::turning) > 5);
}

#[test]
fn turning_automata_that_read_many_marks_go_round_the_circle() {
    assert!(circle(12, |rng| generate::deep(rng, 5)) > 2);
}

#[test]
fn twenty_marks_are_no_million_letters() {
    let text = format!(
        "{} automaton A20 {{ initial s; final t; s -> u : (a{}), 2, left; u -> u : a, 3, left;
           u -> v : b; v -> v : (a{}); v -> t : (_{}); }}",
        generate::callers(20),
        ", 1".repeat(20),
        ", 0".repeat(20),
        ", 1".repeat(20),
    );
    for target in [Target::Sweeping, Target::Formula] {
        let result = translate(&parse(&text), target, &Limits::default().with(Limit::States, 500));
        let mut config = crate::engine::eval::Config::default();
        config.semiring = "int".parse().ok();
        let evaluator = crate::engine::eval::Evaluator::new(&result.unwrap(), &config).unwrap();
        assert_eq!(evaluator.eval(&"abaaa".into()).unwrap().to_string(), "26");
    }
}

#[test]
fn a_child_may_loop_on_the_empty_word() {
    for turn in ["", "p -> q : a, 5; q -> r : b, 7, left;"] {
        let text = format!(
            "classical automaton A {{ initial s; final s; s -> s : a, B; s -> s : b; }}
             automaton B {{ initial p; final p, r; p -> p : ^, 2; p -> p : $, 3; {turn} }}"
        );
        assert!(nest_to_all(&parse(&text)).is_some());
    }
}

#[test]
fn rich_monoids_go_round_the_circle() {
    assert!(circle(12, |rng| generate::order_preserving(rng, 4)) >= 12);
    assert!(circle(6, |rng| generate::counter(rng, 3)) >= 6);
}

#[test]
fn aperiodic_automata_become_first_order_sentences() {
    let mut count = 0;
    for mut rng in seeds(200) {
        let query = parse(&if rng.u8(..8) == 0 {
            generate::turning(&mut rng)
        } else {
            testing::nest_text(&mut rng)
        });
        let Ok(sentence) = first_order(nest(&query), &Limits::default()) else {
            let (is_aperiodic, ambiguity) = properties(&query);
            assert!(
                !is_aperiodic || nest(&query).nesting() > 0 && ambiguity >= Ambiguity::Exponential,
                "{query}"
            );
            continue;
        };
        let sentence = parse(&sentence.to_string());
        assert!(sentence.is_boolean());
        for word in &testing::words(&["a", "b", "c"], 3) {
            assert_eq!(
                abstract_value(&sentence, word).is_empty(),
                abstract_value(&query, word).is_empty(),
                "{word:?}\n{query}\n{sentence}"
            );
        }
        count += 1;
    }
    assert!(count > 80);
}
