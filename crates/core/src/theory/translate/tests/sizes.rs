//! The formulas of natural automata are short, and right on words long enough to reach each state.

use super::*;
use crate::engine::eval::{Config, Evaluator};
use crate::theory::translate::to_formula::star_free::Searches;
use crate::theory::translate::{FormulaWriter, Hypothesis, Pool, Role, import, turns, write};

/// The deterministic automaton on `0..states` whose transitions `step` gives, with their weights.
fn classical(
    letters: &[&str],
    states: usize,
    finals: impl Iterator<Item = usize>,
    step: impl Fn(usize, usize) -> Option<(usize, usize)>,
) -> String {
    let finals = Vec::from_iter(finals.map(|state| state.to_string())).join(", ");
    let mut text = format!(
        "alphabet {}; classical automaton A {{ initial 0; final {finals};",
        letters.join(", ")
    );
    for (state, letter) in (0..states).flat_map(|it| (0..letters.len()).map(move |to| (it, to))) {
        if let Some((target, weight)) = step(state, letter) {
            text += &format!(" {state} -> {target} : {}, {weight};", letters[letter]);
        }
    }
    text + " }"
}

/// The formula without comments and with single spaces, once long words have had their values.
#[track_caller]
fn written(automaton: &str) -> String {
    let query = parse(automaton);
    let formula = checked(&query, Target::Formula).unwrap();
    let mut config = Config::default();
    config.semiring = "abstract".parse().ok();
    let [before, after] = [&query, &formula].map(|it| Evaluator::new(it, &config).unwrap());
    let alphabet = query.alphabet();
    for mut rng in seeds(40) {
        // Runs of one letter take counters to their bounds.
        let mut letters = Vec::new();
        for _ in 0..rng.usize(..10) {
            let letter = alphabet.ids().nth(rng.usize(..alphabet.size())).unwrap();
            letters.resize(letters.len() + rng.usize(1..7), &**alphabet.name(letter));
        }
        let word: Word = letters.into_iter().map(crate::Cell::from).collect();
        assert_eq!(after.eval(&word).unwrap(), before.eval(&word).unwrap(), "{word:?}\n{formula}");
    }
    formula.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_fits(bytes: usize, automaton: &str) {
    let formula = written(automaton);
    assert!(formula.len() <= bytes, "{} bytes: {formula}", formula.len());
}

#[test]
fn a_delay_looks_back_and_its_mirror_image_ahead() {
    let delay = classical(&["a", "b"], 8, 0..8, |held, it| Some((held % 4 * 2 + it, held / 4 + 1)));
    assert_eq!(written(&delay), "alphabet a, b; prod x: if b(x - 3) then 2 else 1");
    let mut mirror =
        "alphabet a, b; classical automaton A { initial 0, 1, 2, 3; final 0;".to_owned();
    for (held, letter) in (0..4).flat_map(|held| [(held, 0), (held, 1)]) {
        let name = ["a", "b"][letter];
        mirror += &format!(" {} -> {held} : {name}, {};", held % 2 * 2 + letter, held / 2 + 1);
    }
    assert_eq!(written(&(mirror + " }")), "alphabet a, b; prod x: if b(x + 2) then 2 else 1");
}

#[test]
fn a_counter_grows_with_its_bound_alone() {
    for top in [3, 7, 11] {
        let next = |count: usize, letter: usize| [count + 1, count.saturating_sub(1)][letter];
        let sticks = |count, letter| Some((next(count, letter).min(top), count));
        assert_fits(220 * top, &classical(&["a", "b"], top + 1, 0..=top, sticks));
        let stops =
            |count, it| Some((next(count, it), count)).filter(|to| to.0 != count && to.0 <= top);
        assert_fits(300 * top, &classical(&["a", "b"], top + 1, 0..=top, stops));
    }
}

#[test]
fn a_grid_is_two_counters() {
    let step = |at: usize, letter: usize| {
        let (row, column) = (at / 3, at % 3);
        let to = [
            (row + 1, column),
            (row.saturating_sub(1), column),
            (row, column + 1),
            (row, column.saturating_sub(1)),
        ][letter];
        let to = to.0.min(2) * 3 + to.1.min(2);
        Some((to, 1 + usize::from(to == at)))
    };
    assert_fits(800, &classical(&["n", "s", "e", "w"], 9, 0..1, step));
    assert_fits(1_200, &classical(&["n", "s", "e", "w"], 9, 4..5, step));
}

#[test]
fn a_cache_looks_for_the_last_use() {
    // A state is the latest of three pages, and the one before it.
    let step = |held: usize, page| {
        let to = if page == held / 3 { held } else { page * 3 + held / 3 };
        Some((to, if page == held / 3 || page == held % 3 { 1 } else { 2 }))
    };
    assert_fits(600, &classical(&["a", "b", "c"], 9, 0..9, step));
}

#[test]
fn detours_become_products_over_blocks() {
    let blocks = testing::cases().into_iter().find(|case| case.name == "blocks.nwa").unwrap();
    assert_fits(130, &blocks.query.to_string());
    assert_fits(
        300,
        r#"alphabet a, b, c; automaton Reverse { initial i; final k; i -> p : ^;
           p -> p : {a, b}; p -> q : c, one, left; p -> q : $;
           q -> q : a, "a", left; q -> q : b, "b", left; q -> r : ^; q -> r : c;
           r -> r : {a, b}; r -> p : c, "c"; r -> k : $; }"#,
    );
}

#[test]
fn the_formula_of_a_lift_translates_back() {
    // Each floor has a letter to go up and one to go down, which the other floors ignore.
    let letters = Vec::from_iter((0..12).map(|it| format!("{}{}", ["u", "d"][it % 2], it / 2)));
    let step = |floor: usize, letter: usize| match (letter % 2, letter / 2) {
        (0, from) if from == floor => Some((floor + 1, 2)),
        (1, to) if to + 1 == floor => Some((to, 3)),
        _ => Some((floor, 1)),
    };
    let lift = classical(&Vec::from_iter(letters.iter().map(String::as_str)), 7, 6..7, step);
    let back = translate(&parse(&written(&lift)), Target::Classical, &Limits::default()).unwrap();
    assert_eq!(nest(&back).automata[0].states.len(), 7 + 2);
}

#[test]
fn green_takes_over_where_the_search_has_given_up() {
    let mut by_green = 0;
    for mut rng in seeds(12) {
        let (query, limits) = (parse(&generate::counter(&mut rng, 3)), &Limits::default());
        let pool = &mut Pool::new(query.alphabet(), &[], query.source(), limits);
        let root = import(nest(&query), Hypothesis::Theorem, limits, pool).unwrap();
        let mut writer = FormulaWriter::new(pool);
        writer.searches = Searches::spent();
        let (sentence, joining) = turns::formula(root, &mut writer).unwrap();
        let (definitions, sentence) =
            writer.definitions.finish(sentence, Role::Value, &joining, pool).unwrap();
        let text = write::formula(&definitions, &sentence, Role::Value, pool).unwrap().to_string();
        let formula = parse(&text);
        for word in samples(&query) {
            assert_eq!(abstract_value(&formula, &word), abstract_value(&query, &word), "{text}");
        }
        by_green += usize::from(text.contains("-class of"));
    }
    assert!(by_green > 3, "{by_green}");
}
