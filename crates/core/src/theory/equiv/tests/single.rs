//! Sides with at most one sequence, and differences that only long words show.

use fastrand::Rng;

use super::{by_definition, config, mutant, numbers, parse, report, word};
use crate::automata::finite::{Bounded, UNKNOWN};
use crate::data::semiring::{Value, ValueKind};
use crate::testing::automata::turning;
use crate::testing::{cases, formula_text, nest_text, seeds, words};
use crate::theory::analysis::{Ambiguity, Properties};
use crate::theory::equiv::side::Side;
use crate::theory::equiv::{Config, Report, Verdict, compare, numerals};
use crate::theory::translate::{Target, translate};
use crate::{Limits, Query};

/// Without a search, so that every verdict comes from a decision.
fn exactly(semiring: &str) -> Config {
    let weights = if matches!(semiring, "abstract" | "lang") { Vec::new() } else { numbers() };
    Config { max_length: Some(0), weights, ..config(semiring) }
}

fn has_one_sequence(query: &Query) -> bool {
    let limits = Limits::default();
    let runs = Side::new(query, &ValueKind::Abstract, &limits).unwrap().read_runs(Bounded::new(0));
    !runs.unwrap().outputs().contains(&UNKNOWN)
}

fn is_bounded(query: &Query) -> bool {
    let limits = Limits::default();
    numerals::bound(&mut Side::new(query, &ValueKind::Abstract, &limits).unwrap())
        .unwrap()
        .is_some()
}

/// A formula with no `sum` and no `+`, in which each position gives few weights.
fn blockwise(rng: &mut Rng) -> String {
    let weight = |rng: &mut Rng| rng.choice(["\"f\"", "\"g\"", "2", "one", "\"f\" * 2"]).unwrap();
    let letter = |rng: &mut Rng| rng.choice(["a", "b", "c"]).unwrap();
    let product = |rng: &mut Rng| rng.choice(["prod", "rprod"]).unwrap();
    let end = letter(rng);
    let factor = |rng: &mut Rng| match rng.u8(..4) {
        0 => format!("({}(y + 1) ? {} : {})", letter(rng), weight(rng), weight(rng)),
        _ => format!(
            "({} x where x < y and not exists z: x < z < y and {end}(z): {}(x) ? {} : {})",
            product(rng),
            letter(rng),
            weight(rng),
            weight(rng)
        ),
    };
    let factors = [factor(rng), factor(rng)].join(" * ");
    format!(
        "alphabet a, b, c; {} * {} y where {end}(y) or y = last: {factors}",
        weight(rng),
        product(rng)
    )
}

/// Compares the texts that have one sequence with their mutants, and holds each verdict against the
/// definitions. Gives the number of each verdict that the method for one sequence has reached.
fn hold_verdicts(generate: fn(&mut Rng) -> String, count: u64, semiring: &str) -> [usize; 3] {
    let (config, words, mut verdicts) = (exactly(semiring), words(&["a", "b", "c"], 4), [0; 3]);
    for mut rng in seeds(count) {
        let text = generate(&mut rng);
        let other = mutant(&text, &mut rng);
        let (left, Ok(right)) = (parse(&text).unwrap(), parse(&other)) else { continue };
        if !(has_one_sequence(&left) && has_one_sequence(&right)) {
            continue;
        }
        let report = compare(&left, &right, &config).unwrap();
        let sides = [left, right];
        let [left, right] = sides.each_ref().map(|side| by_definition(side, &config));
        let context = format!("{text}\n{other}\n{report}");
        if report.verdict() == Verdict::Equal || report.is_shortest() {
            let first = words.iter().find(|word| left(word) != right(word)).map(|word| word.len());
            assert_eq!(report.word().map(|it| it.len()).filter(|&it| it <= 4), first, "{context}");
        }
        assert!(report.word().is_none_or(|word| left(word) != right(word)), "{context}");
        let is_excused = || semiring != "maxplus" && !sides.iter().all(is_bounded);
        if report.verdict() == Verdict::Undecided && is_excused() {
            continue;
        }
        verdicts[report.verdict() as usize] +=
            usize::from(report.verdict() != Verdict::Equal || by_numbers(&report));
    }
    verdicts
}

fn by_numbers(report: &Report) -> bool {
    ["as a number", "sum of weights"].iter().any(|end| report.to_string().ends_with(end))
}

#[test]
fn formulas_that_give_few_weights_for_each_position_are_decided() {
    for semiring in ["abstract", "lang", "minplus"] {
        let [_, different, undecided] = hold_verdicts(blockwise, 12, semiring);
        assert!(different > 4 && undecided == 0, "{different} and {undecided} in {semiring}");
    }
}

#[test]
fn random_sides_with_one_sequence_are_decided() {
    for generate in [formula_text, nest_text, turning] {
        for semiring in ["abstract", "maxplus"] {
            let [_, different, undecided] = hold_verdicts(generate, 60, semiring);
            assert!(different >= 2 && undecided == 0, "{different} and {undecided}");
        }
    }
}

#[test]
fn unambiguous_automata_equal_their_sweeping_forms_and_their_formulas() {
    let limits = Limits::default();
    let random = seeds(40).map(|mut rng| parse(&turning(&mut rng)).unwrap());
    let mut proved = 0;
    for query in cases().into_iter().map(|case| case.query).chain(random) {
        let Query::Nest(nest) = &query else { continue };
        let properties = Properties::of(nest, &limits).unwrap();
        if nest.nesting() > 0
            || properties.ambiguity() != Some(Ambiguity::Unambiguous)
            || properties.is_aperiodic() != Some(true)
        {
            continue;
        }
        for target in [Target::Sweeping, Target::Formula] {
            let other = translate(&query, target, &limits).unwrap();
            for semiring in ["abstract", "minplus"] {
                let report = compare(&query, &other, &exactly(semiring)).unwrap();
                assert_eq!(report.verdict(), Verdict::Equal, "{query}\n{other}\n{report}");
                proved += usize::from(by_numbers(&report));
            }
        }
    }
    assert!(proved >= 20, "{proved}");
}

#[test]
fn the_same_sequence_may_come_from_other_positions() {
    let equal = |left, right, semiring| report(left, right, semiring).verdict() == Verdict::Equal;
    let (mirror, shifted) = (
        r#"rprod x: a(x) ? "f" : "g""#,
        r#"(first > last ? one : a(last) ? "f" : "g") * rprod x where x > first: a(x - 1) ? "f" : "g""#,
    );
    assert!(equal(mirror, shifted, "abstract"));
    let (twice, pairs) = (r#"(prod x: "f") * prod x: "f""#, r#"prod x: "ff""#);
    assert!(equal(twice, pairs, "lang") && !equal(twice, pairs, "abstract"));
    assert!(equal("prod x y: x < y ? 2 : 0", "prod x: -1 * prod y: 1", "minplus"));
    assert_eq!(
        word(&report("prod x y: x < y ? 2 : 0", "prod x y: x < y < x + 9 ? 2 : 0", "maxplus"))
            .len(),
        10
    );
    assert_eq!(report("prod x y: 2", "rprod x y: 2", "abstract").verdict(), Verdict::Undecided);
}

/// Thirty random letters, and the condition that a word starts with them.
fn rare_prefix(rng: &mut Rng) -> (String, String) {
    let letters: String = (0..30).map(|_| rng.choice(['a', 'b', 'c']).unwrap()).collect();
    let tests = letters.chars().enumerate().map(|(at, it)| format!("{it}(first + {at})"));
    let condition = tests.collect::<Vec<_>>().join(" and ");
    (letters, condition)
}

fn assert_told_apart(left: &str, right: &str, semiring: &str, prefix: &str) {
    let config = Config { max_length: None, ..exactly(semiring) };
    let config =
        Config { limits: config.limits.clone().with(crate::Limit::Steps, 50_000_000), ..config };
    let report = compare(&parse(left).unwrap(), &parse(right).unwrap(), &config).unwrap();
    let differ = |[left, right]: &[Value; 2]| left != right;
    let is_found = report.word().is_some_and(|word| word.to_string().starts_with(prefix));
    assert!(is_found && report.values().is_some_and(differ), "{left}\n{right}\n{report}");
}

#[test]
fn a_formula_that_changes_behind_a_rare_prefix_is_told_apart() {
    for (mut rng, semiring) in seeds(4).zip(["abstract", "maxplus", "rat", "bool"]) {
        let (prefix, condition) = rare_prefix(&mut rng);
        let change = if semiring == "bool" { "zero" } else { "7" };
        let single = blockwise(&mut rng).replace("alphabet a, b, c;", "");
        for body in [&*single, "sum x: rprod y: prod z where x <= z <= y <= x + 1: 2"] {
            let changed = format!("alphabet a, b, c; ({body}) * ({condition} ? {change} : one)");
            assert_told_apart(body, &changed, semiring, &prefix);
        }
    }
}

#[test]
fn an_automaton_that_changes_behind_a_rare_prefix_is_told_apart() {
    // It reads the prefix, goes back to `^`, and then mirrors each block that a c closes.
    let automaton = |prefix: &str, weight: &str, more: &str| {
        let step = |(at, it)| {
            format!(
                "{at} -> {} : {it}; {at} -> back : !{{{it}}}, one, left; {at} -> back : $;",
                at + 1
            )
        };
        format!(
            "alphabet a, b, c; automaton A {{ initial i; final k; i -> 0 : ^; {} 30 -> back : _, {weight}, left;
             30 -> back : $; back -> back : _, one, left; back -> p : ^; p -> p : {{a, b}}; p -> k : $;
             p -> q : c, one, left; q -> q : a, 2, left; q -> q : b, 3, left; q -> r : c; q -> r : ^;
             r -> r : {{a, b}}; r -> p : c; {more} }}",
            prefix.chars().enumerate().map(step).collect::<String>()
        )
    };
    let ambiguous = "p -> rest : a, 5; rest -> rest : _; rest -> k : $;";
    for (mut rng, semiring) in seeds(3).zip(["abstract", "minplus", "int"]) {
        let prefix = rare_prefix(&mut rng).0;
        for more in ["", ambiguous] {
            assert_told_apart(
                &automaton(&prefix, "5", more),
                &automaton(&prefix, "7", more),
                semiring,
                &prefix,
            );
        }
    }
}
