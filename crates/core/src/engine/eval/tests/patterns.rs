//! Patterns and remainders, by every way that the planner has for them.

use super::*;

#[test]
fn random_regular_guards_agree() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(600) {
        let query = parse(&testing::regular_formula_text(&mut rng));
        assert_eq!(parse(&query.to_string()), query);
        let config = Config { semiring: Some(ValueKind::Rat), ..random_config(&mut rng, trail) };
        let lengths = [0, 1, 2, 3, rng.usize(..10), rng.usize(..10)];
        let words = lengths.map(|length| testing::event_word(&mut rng, length)).into();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    assert!(compared > 4 * seeds(600).count());
    trail.assert_took(&[Path::Search, Path::SteppedSearch, Path::CountedMatches]);
}

/// A pattern with gaps that cross machine words, in each of the shapes that have a plan of their own.
fn long_pattern(rng: &mut Rng) -> String {
    let part = |rng: &mut Rng| match rng.u8(..9) {
        0 => format!(".{{{}}}", rng.usize(..80)),
        1 => format!("[^c]{{{},{}}}", rng.usize(..4), rng.usize(4..70)),
        3 => format!("[ab].{{{},{}}}b", rng.usize(..4), rng.usize(4..20)),
        2 => ["(...)*", ".*", "<p>*", "(a|b.)*", "(.[ab]){2,9}"][rng.usize(..5)].to_owned(),
        _ => testing::regex_text(rng, 2, &["p".to_owned()]),
    };
    let parts: String = (0..rng.usize(1..4)).map(|_| part(rng)).collect();
    let pattern = format!("/{parts}/{}", ["", "", "~1", "~2"][rng.usize(..4)]);
    let [x, y] = ["x", "y"].map(|it| format!("{it}{}", ["", "", " + 1", " - 2"][rng.usize(..4)]));
    let weight = "(a(x) ? 2 : b(x + 1) ? 3 : one)";
    let sentence = match rng.u8(..11) {
        0 | 1 => format!("sum x where {pattern}({x}): {weight}"),
        2 => format!("sum x where {pattern}({x}, last): {weight}"),
        3 => format!("sum x where {pattern}(first + 1, {x}): {weight}"),
        4 => format!("sum x where exists y: c(y) and {pattern}({x}, {y}): {weight}"),
        5 => format!("sum x where {pattern}({x}, x + {}): {weight}", rng.usize(..70)),
        6 => format!("sum x y where c(y) and {pattern}({x}, {y}): {weight}"),
        7 => format!("sum y x where b(x) and c(y) and {pattern}({x}, {y}): {weight}"),
        8 => format!("sum x y where {pattern}({x}, {y}) and (a(x) <-> b(y)): {weight}"),
        9 => format!("count y: exists x: {pattern}({x}, {y}) and y - x > 3"),
        _ => format!("sum x where x % {} < 3 and {pattern}({x}): {weight}", rng.usize(1..99)),
    };
    format!("pred p(z) = a(z) or c(z - 1); {sentence}")
}

#[test]
fn patterns_without_a_dfa_take_linear_time_and_agree() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(120) {
        let (text, mut config) = (long_pattern(&mut rng), random_config(&mut rng, trail));
        config.limits = Limits::default().with(Limit::States, [2, 100][rng.usize(..2)]);
        config.semiring = Some(["int", "minplus", "mod:7"][rng.usize(..3)].parse().unwrap());
        let query = parse(&text);
        let degree = Evaluator::new(&query, &config).unwrap().plan().unwrap().degree();
        let is_unbounded = [",}", "*", "+)", "+?", ")+"].iter().any(|it| text.contains(it));
        let is_joined = [", x + ", "<->", "y - x"].iter().any(|it| text.contains(it));
        assert!(degree <= 1 || is_joined && is_unbounded, "{text}");
        let longest = if text.contains(" y") { 50 } else { 200 };
        let words = [rng.usize(..8), rng.usize(..longest), 64].map(|it| random_word(&mut rng, it));
        compared += compare(&query, &config, &reference(&config), words.into(), &mut rng);
    }
    assert!(compared > 2 * seeds(120).count());
    use Path::{CountedMatches, Search, SteppedSearch, WeightedMatches};
    trail.assert_took(&[Search, SteppedSearch, CountedMatches, WeightedMatches]);
}
