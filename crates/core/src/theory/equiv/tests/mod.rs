mod shapes;
mod single;

use fastrand::Rng;

use super::{Config, Report, Verdict, compare};
use crate::automata::dfa::MinimalDfa;
use crate::data::semiring::{Value, ValueKind};
use crate::engine::eval::Engine;
use crate::testing::{
    cases, classical_text, formula_text, nest_text, restricted_text, seeds, sentence_text, words,
};
use crate::{Formula, Limit, Limits, Nest, Number, Query, Word};

const SEEDS: u64 = 100;

fn parse(text: &str) -> crate::Result<Query> {
    Ok(if text.contains("automaton") {
        Nest::parse(text)?.into()
    } else {
        Formula::parse(text)?.into()
    })
}

fn numbers() -> Vec<(String, Number)> {
    [("f", "-1"), ("g", "1/2"), ("h", "3")]
        .map(|(name, it)| (name.into(), it.parse().unwrap()))
        .into()
}

fn config(semiring: &str) -> Config {
    let weights = if semiring == "abstract" { Vec::new() } else { numbers() };
    Config {
        semiring: Some(semiring.parse().unwrap()),
        weights,
        max_length: Some(4),
        ..Config::default()
    }
}

fn report(left: &str, right: &str, semiring: &str) -> Report {
    let config = Config { weights: Vec::new(), ..config(semiring) };
    compare(&parse(left).unwrap(), &parse(right).unwrap(), &config).unwrap()
}

fn word(report: &Report) -> String {
    assert!(report.is_shortest(), "{report}");
    report.word().unwrap().to_string()
}

fn by_definition(query: &Query, config: &Config) -> impl Fn(&Word) -> Value + use<> {
    let (query, kind) =
        (query.with_weights(&config.weights).unwrap(), config.semiring.as_ref().unwrap());
    let evaluator = super::evaluator(&query, kind, Engine::Reference, &config.limits).unwrap();
    move |word| evaluator.eval(word).unwrap()
}

/// `text` with one letter, weight or relation changed, which often changes no value.
fn mutant(text: &str, rng: &mut Rng) -> String {
    let changes = [
        ("a(", "b("),
        ("c(", "a("),
        (": b", ": _"),
        (": _", ": a"),
        ("2", "3"),
        ("\"f\"", "\"g\""),
        (" < ", " <= "),
        ("> q1", "> q0"),
    ];
    let places = changes
        .iter()
        .flat_map(|&(from, to)| text.match_indices(from).map(move |(at, _)| (at, from, to)));
    let Some((at, from, to)) = rng.choice(places.collect::<Vec<_>>()) else { return text.into() };
    format!("{}{to}{}", &text[..at], &text[at + from.len()..])
}

/// Compares random texts with their mutants, and holds each verdict against the definitions.
fn hold_verdicts(generate: fn(&mut Rng) -> String, semiring: &str, must_decide: bool) {
    let (config, words) = (config(semiring), words(&["a", "b", "c"], 3));
    let (mut equal, mut different) = (0, 0);
    for mut rng in seeds(SEEDS) {
        let rng = &mut rng;
        let text = generate(rng);
        let other = mutant(&text, rng);
        let (left, Ok(right)) = (parse(&text).unwrap(), parse(&other)) else { continue };
        let report = compare(&left, &right, &config).unwrap();
        let (left, right) = (by_definition(&left, &config), by_definition(&right, &config));
        let context = format!("{text}\n{other}\n{report}");
        let first = words.iter().find(|word| left(word) != right(word));
        match report.word() {
            Some(word) => {
                different += 1;
                assert_ne!(left(word), right(word), "{context}");
                assert!(first.is_none_or(|first| first.len() >= word.len()), "{context}");
                assert!(report.is_shortest() || !must_decide, "{context}");
            }
            None => assert!(first.is_none(), "{context}"),
        }
        equal += usize::from(report.verdict() == Verdict::Equal && text != other);
        assert!(!must_decide || report.verdict() != Verdict::Undecided, "{context}");
    }
    assert!(equal >= 3 && different >= 3, "{equal} equal and {different} different in {semiring}");
}

#[test]
fn sentences_are_decided() {
    hold_verdicts(sentence_text, "abstract", true);
}

#[test]
fn restricted_formulas_are_decided() {
    for semiring in ["abstract", "rat", "bool"] {
        hold_verdicts(restricted_text, semiring, true);
    }
}

#[test]
fn everything_is_decided_in_bool() {
    hold_verdicts(formula_text, "bool", true);
    hold_verdicts(nest_text, "bool", true);
}

#[test]
fn classical_automata_are_decided() {
    hold_verdicts(classical_text, "rat", true);
    hold_verdicts(classical_text, "bool", true);
    hold_verdicts(synchronous_text, "abstract", true);
}

/// A classical automaton with a weight on each letter and none on the markers.
fn synchronous_text(rng: &mut Rng) -> String {
    let line = |line: &str| match line.split_once(':') {
        Some((states, _)) if !line.contains("->") => format!("{states};\n"),
        _ => line.replace(", one,", ", 7,") + "\n",
    };
    classical_text(rng).lines().map(line).collect()
}

#[test]
fn no_verdict_on_other_queries_is_wrong() {
    for semiring in ["abstract", "rat", "maxplus"] {
        hold_verdicts(formula_text, semiring, false);
        hold_verdicts(nest_text, semiring, false);
    }
}

/// A one-way automaton whose runs start and stop anywhere.
fn one_way_nest_text(rng: &mut Rng) -> String {
    let (entry, exit, direction) =
        if rng.bool() { ("^", "$", "right") } else { ("$", "^", "left") };
    let state = |rng: &mut Rng| rng.usize(..3);
    let weight = |rng: &mut Rng| rng.choice(["one", "2", "-1", "1/3", "0"]).unwrap();
    let mut text = format!("automaton A {{ initial {}; final {}, out;", state(rng), state(rng));
    for _ in 0..7 {
        let (source, target, weight) = (state(rng), state(rng), weight(rng));
        text += &match rng.choice(["a", "b", "_", "!{a}", entry, exit]).unwrap() {
            label if label == exit => format!("{source} -> out : {exit}, {weight};"),
            label => format!("{source} -> {target} : {label}, {weight}, {direction};"),
        };
    }
    text + "}"
}

#[test]
fn a_query_agrees_with_the_table_of_its_values_as_far_as_that_goes() {
    let (config, words) =
        (Config { max_length: Some(0), ..config("rat") }, words(&["a", "b", "c"], 3));
    for mut rng in seeds(SEEDS) {
        let rng = &mut rng;
        let text = if rng.bool() { one_way_nest_text(rng) } else { restricted_text(rng) };
        let query = parse(&text).unwrap();
        let value = by_definition(&query, &config);
        let mut table = String::from("alphabet a, b, c; classical automaton Table { initial s;");
        for word in &words {
            let name = word.to_string();
            table += &format!("final s{name}: {};", value(word));
            if let Some(last) = name.chars().last() {
                table += &format!("s{} -> s{name} : {last};", &name[..name.len() - 1]);
            }
        }
        let report = compare(&query, &parse(&(table + "}")).unwrap(), &config).unwrap();
        assert_ne!(report.verdict(), Verdict::Undecided, "{text}");
        if let Some(word) = report.word() {
            assert!(word.len() > 3 && value(word) != ValueKind::Rat.zero(), "{text}\n{report}");
        }
    }
}

#[test]
fn a_sentence_equals_its_dfa_in_every_semiring() {
    for mut rng in seeds(30) {
        let sentence = parse(&sentence_text(&mut rng)).unwrap();
        let dfa = MinimalDfa::new(&sentence, &Limits::default()).unwrap().to_nest().unwrap().into();
        for semiring in ["abstract", "lang", "bool", "rat", "mod:7", "minplus", "real", "maxavg"] {
            let config = Config { weights: Vec::new(), ..config(semiring) };
            assert_eq!(
                compare(&sentence, &dfa, &config).unwrap().verdict(),
                Verdict::Equal,
                "{sentence}"
            );
        }
    }
}

#[test]
fn every_case_equals_itself_and_the_pairs_of_the_paper_never_differ() {
    let cases = cases();
    let verdict = |left: &str, right: &str| {
        let [left, right] =
            [left, right].map(|name| cases.iter().find(|case| case.name == name).unwrap());
        let config = Config { max_length: Some(5), ..Config::default() };
        compare(&left.query, &right.query, &config).unwrap().verdict()
    };
    for case in &cases {
        assert_eq!(verdict(&case.name, &case.name), Verdict::Equal);
    }
    assert_eq!(verdict("blocks.wfo", "blocks.nwa"), Verdict::Equal);
    assert_eq!(verdict("mirror-squared.wfo", "mirror-squared.nwa"), Verdict::Undecided);
}

#[test]
fn a_shortest_word_may_be_long() {
    let length = |left, right, semiring| word(&report(left, right, semiring)).len();
    assert_eq!(length("a(first + 2999)", "false", "bool"), 3000);
    assert_eq!(length("sum x: [a(x)]", "sum x: [a(x) and x != first + 499]", "int"), 500);
    let (all, early) = (
        "sum x: prod y: x < y ? \"f\" : \"g\"",
        "sum x: x < first + 99 ? (prod y: x < y ? \"f\" : \"g\") : zero",
    );
    assert_eq!(length(all, early, "abstract"), 100);
    assert_eq!(length("prod x: 2", "prod x: x = first + 199 ? 3 : 2", "maxplus"), 200);
}

#[test]
fn identities_of_counting_are_proved() {
    let square = "(sum x: [a(x)]) * (sum x: [a(x)])";
    let pairs = "(sum x y: [x < y and a(x) and a(y)] * 2) + (sum x: [a(x)])";
    for semiring in ["int", "rat", "mod:5", "real"] {
        assert_eq!(report(square, pairs, semiring).verdict(), Verdict::Equal);
    }
    assert_eq!(word(&report(square, pairs, "abstract")), "aa");
    assert_eq!(report("prod x: 1/2 + 1/3", "prod x: 5/6", "rat").verdict(), Verdict::Equal);
    assert_eq!(report("count x: a(x)", "sum y: [a(y)]", "abstract").verdict(), Verdict::Equal);
}

#[test]
fn names_and_shorthand_make_no_difference() {
    let named = "pred before(u, v) = u < v; prod x: sum y where before(y, x): \"f\"";
    let plain = "prod p: sum q: p > q ? \"f\" : zero";
    assert_eq!(report(named, plain, "abstract").verdict(), Verdict::Equal);
    assert_eq!(word(&report("max x: x", "min x: x", "rat")), "aa");
}

#[test]
fn a_difference_of_automata_is_not_one_of_values() {
    let (first, last) = ("prod x: x = first ? \"f\" : one", "prod x: x = last ? \"f\" : one");
    assert_eq!(report(first, last, "abstract").verdict(), Verdict::Equal);
    assert_eq!(report("sum x: 2", "zero", "mod:2").verdict(), Verdict::Undecided);
    let rounded = report("prod x: sum y: 0.1 + 0.2", "prod x: sum y: 0.3", "real");
    assert_eq!(rounded.verdict(), Verdict::Undecided);
    let step = "x: a(x) ? \"f\" : \"g\"";
    assert_eq!(word(&report(&format!("prod {step}"), &format!("rprod {step}"), "abstract")), "ab");
}

#[test]
fn alphabets_are_matched_by_name() {
    let (some, none) = ("exists x: not a(x)", "exists x: b(x)");
    assert_eq!(word(&report(some, none, "bool")), "c");
    let closed = report(&format!("alphabet b, a; {some}"), none, "bool");
    assert_eq!(
        closed.to_string(),
        "equal in bool, on words over b, a: the two have the same minimal DFA"
    );
    let wider =
        report(&format!("alphabet a, b, c; {some}"), &format!("alphabet b, a; {none}"), "bool");
    assert!(wider.to_string().starts_with("equal in bool, on words over a, b"));
    assert_eq!(
        word(&report("props p; p(first)", "props q, p; p(first) or q(first)", "bool")),
        "{q}"
    );

    let both = "props a, b; exists x: a(x) and b(x)";
    assert_eq!(word(&report(both, "props a; false", "bool")), "{a,b}");
    assert_eq!(report(both, "false", "bool").verdict(), Verdict::Equal);

    let [left, right] = ["alphabet a; true", "alphabet b; true"].map(|text| parse(text).unwrap());
    assert!(compare(&left, &right, &Config::default()).is_err());
}

#[test]
fn many_propositions_are_no_obstacle() {
    let names: Vec<String> = (0..40).map(|it| format!("p{it}")).collect();
    let count = |test: String| format!("props {}; sum x: [{test}]", names.join(", "));
    let all = count(names.join("(x) and ") + "(x)");
    let report = report(&all, &count("false".into()), "int");
    assert_eq!(word(&report), format!("{{{}}}", names.join(",")));
}

#[test]
fn a_limit_leaves_the_search() {
    let [left, right] =
        ["a(last - 60)", "a(last - 60) and not b(last - 60)"].map(|it| parse(it).unwrap());
    let config =
        Config { limits: Limits::default().with(Limit::Steps, 5_000_000), ..Config::default() };
    let report = compare(&left, &right, &config).unwrap();
    assert_eq!(report.verdict(), Verdict::Undecided);
    assert!(report.obstacle().unwrap().is_limit());

    let report = compare(&left, &parse("false").unwrap(), &config).unwrap();
    assert_eq!((report.word().unwrap().len(), report.is_shortest()), (61, false));
}
