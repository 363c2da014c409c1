//! No translation worsens the class: unambiguous nests match formulas with no `sum` and no `+`, and
//! finitely ambiguous ones those with no `sum`. [`checked`] asserts that of every translation, and
//! these tests feed it inputs in which that takes work.

use super::*;

/// The formulas of those random automata that meet the hypothesis, counted by their class.
fn classes(count: u64, text: impl Fn(&mut Rng) -> String) -> [usize; 3] {
    let mut classes = [0; 3];
    for mut rng in seeds(count) {
        let query = parse(&text(&mut rng));
        let (is_aperiodic, ambiguity) = properties(&query);
        // Most are unambiguous, and a few of those will do.
        let is_needed = ambiguity == Ambiguity::Finite || classes[0] < 30;
        if is_aperiodic && ambiguity <= Ambiguity::Finite && is_needed {
            let formula = nest_to_all(&query).unwrap();
            formula_to_nest(&formula, Target::Sweeping);
            if fragment(&formula) == Fragment::Restricted {
                formula_to_classical(&formula);
            }
            classes[class(&formula) as usize] += 1;
        }
    }
    classes
}

#[test]
fn classical_automata_keep_their_class() {
    let [none, finite, _] = classes(1500, |rng| generate::forking(rng, false));
    assert!(none > 20 && finite > 20, "{none}, {finite}");
}

#[test]
fn two_way_automata_keep_their_class() {
    let [none, finite, _] = classes(400, |rng| generate::forking(rng, true));
    assert!(none > 15 && finite > 15, "{none}, {finite}");
}

#[test]
fn formulas_without_sums_keep_their_class() {
    let kinds = [testing::formula_text, testing::one_way_text, testing::restricted_text];
    for (text, target) in
        kinds.into_iter().zip([Target::Sweeping, Target::OneWay, Target::Classical])
    {
        let mut classes = [0; 3];
        for mut rng in seeds(150) {
            let formula = parse(&text(&mut rng));
            if class(&formula) < Choice::Positions {
                checked(&checked(&formula, target).unwrap(), Target::Formula).unwrap();
                classes[class(&formula) as usize] += 1;
            }
        }
        assert!(classes[0] > 5 && classes[1] > 5, "{target:?}: {classes:?}");
    }
}

#[test]
fn two_runs_that_part_in_mid_word_become_a_plus() {
    let query = parse(
        "alphabet a, b; classical automaton A { initial p; final q;
         p -> p : a, 1; p -> q : b, 2; p -> r : b, 3; r -> r : a, 4; r -> q : b, 5; q -> q : _, 6; }",
    );
    let formula = nest_to_all(&query).unwrap();
    assert_eq!((fragment(&formula), class(&formula)), (Fragment::Restricted, Choice::Finite));
}

#[test]
fn a_sweep_may_have_many_runs_on_words_that_another_rejects() {
    // The first sweep picks any b, and the second lets only words with one b through.
    let query = parse(
        "alphabet a, b; automaton A { initial i; final k; i -> p : ^;
         p -> p : _, 1; p -> q : b, 2; q -> q : _, 3; q -> r : $;
         r -> r : a, one, left; r -> s : b, one, left; s -> s : a, 4, left; s -> k : ^; }",
    );
    assert_eq!(properties(&query).1, Ambiguity::Unambiguous);
    assert_eq!(class(&nest_to_all(&query).unwrap()), Choice::None);
}

#[test]
fn a_formula_is_classed_by_the_sums_that_it_uses() {
    for (text, choice) in [
        ("prod x: a(x + 1) ? 2 * 3 : zero", Choice::None),
        ("exists x: a(x) or b(x)", Choice::None),
        ("def unused() = sum x: 1; 2", Choice::None),
        ("def step(x) = 1 + 2; prod x: step(x)", Choice::Finite),
        ("prod x: 1 + sum y where y = x: 1", Choice::Positions),
        ("count x: a(x)", Choice::Positions),
    ] {
        assert_eq!(class(&parse(text)), choice, "{text}");
    }
}
