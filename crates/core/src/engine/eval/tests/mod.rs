//! The compiled engine against the definitions.

mod columns;
mod own_semiring;
mod patterns;
mod shapes;
mod tables;
mod windows;
mod witnesses;

use fastrand::Rng;

use super::*;
use crate::base::limits::Limit;
use crate::base::simd::PORTABLE;
use crate::data::semiring::Value;
use crate::engine::kernel::BACKWARDS;
use crate::engine::tuning::{Path, Trail, Tuning};
use crate::testing::{self, seeds};
use crate::{Batch, Cell, Field, Formula, Nest, Query, Word};

const KINDS: [&str; 17] = [
    "abstract",
    "lang",
    "bool",
    "int",
    "rat",
    "mod:7",
    "mod:1000000007",
    "mod:18446744073709551616",
    "minplus",
    "maxplus",
    "real",
    "log",
    "viterbi",
    "maxavg",
    "minavg",
    "maxdisc:1/2",
    "mindisc:0.9",
];

fn parse(text: &str) -> Query {
    Formula::parse(text).unwrap().into()
}

fn config(kind: &str) -> Config {
    Config { semiring: Some(kind.parse().unwrap()), ..Config::default() }
}

fn reference(config: &Config) -> Config {
    Config {
        engine: Engine::Reference,
        limits: Limits::default().with(Limit::Steps, 3_000_000),
        ..config.clone()
    }
}

/// A kind, with chunks, tables and budgets that send short words down every path.
fn random_config(rng: &mut Rng, trail: Trail) -> Config {
    let mut config = config(KINDS[rng.usize(..KINDS.len())]);
    if !matches!(config.semiring, Some(ValueKind::Abstract | ValueKind::Lang)) {
        let mut numbers = vec!["2", "3", "1", "0"];
        match config.semiring {
            Some(ValueKind::Int | ValueKind::Mod(_)) => numbers.extend(["-1", "-2", "100000"]),
            Some(ValueKind::Real | ValueKind::Viterbi) => numbers.push("0.25"),
            _ => numbers.extend(["-1", "1/3", "0.5"]),
        }
        config.weights = ["f", "g", "h"]
            .map(|symbol| (symbol.to_owned(), numbers[rng.usize(..numbers.len())].parse().unwrap()))
            .into();
    }
    config.tuning = trail.random_tuning(rng);
    config.threads = Some(rng.usize(1..=2));
    config.limits =
        Limits::default().with(Limit::States, [1, 4, 8, 1_000_000, 1_000_000][rng.usize(..5)]);
    config
}

fn random_word(rng: &mut Rng, length: usize) -> Word {
    let text: String = (0..length).map(|_| ['a', 'b', 'c'][rng.usize(..3)]).collect();
    if rng.u8(..4) == 0 { text.chars().collect() } else { Word::from(&*text) }
}

#[track_caller]
fn assert_same(value: &Value, expected: &Value, context: impl Fn() -> String) {
    match (value, expected) {
        (Value::Float(a), Value::Float(b)) if (a - b).abs() <= 1e-9 * b.abs().max(1.0) => {}
        _ => assert_eq!(value, expected, "{}", context()),
    }
}

/// `words`, cut into batches at random.
pub(crate) fn batches(words: &[Word], rng: &mut Rng) -> Vec<Batch> {
    let mut all = Word::default();
    let mut ends = Vec::new();
    for word in words {
        all.extend_from(word, 0..word.len());
        ends.push(all.len());
    }
    let (mut batches, mut start) = (Vec::new(), 0);
    let longest = [2, all.len() + 2][rng.usize(..2)];
    while !ends.is_empty() {
        let end = all.len().min(start + rng.usize(..=longest));
        let ending = ends.drain(..ends.partition_point(|&other| other <= end));
        batches.push(Batch::new(all.factor(start..end), ending.map(|it| it - start).collect()));
        start = end;
    }
    batches
}

fn streamed(evaluator: &Evaluator, words: &[Word], rng: &mut Rng) -> Vec<Answer> {
    let (mut stream, mut answers) = (evaluator.stream(), Vec::new());
    batches(words, rng).iter().for_each(|batch| stream.push(batch, &mut answers).unwrap());
    answers
}

/// Holds `config` against `trusted` on those of `words` that `trusted` can do, one by one and as
/// a stream, and gives their number.
#[must_use]
fn compare(
    query: &Query,
    config: &Config,
    trusted: &Config,
    words: Vec<Word>,
    rng: &mut Rng,
) -> usize {
    let (evaluator, trusted) =
        (Evaluator::new(query, config).unwrap(), Evaluator::new(query, trusted).unwrap());
    let known = words.into_iter().filter_map(|word| match trusted.eval(&word) {
        Err(error) if error.is_limit() => None,
        value => Some((word, value.unwrap())).filter(|_| trusted.take_warnings().is_empty()),
    });
    let (words, expected): (Vec<Word>, Vec<Value>) = known.unzip();
    let context = |word: &Word| {
        format!("{query}\non {word:?} with {config:?}\n{}", evaluator.plan().unwrap())
    };
    for (word, expected) in words.iter().zip(&expected) {
        PORTABLE.set(rng.bool());
        let value =
            evaluator.eval(word).unwrap_or_else(|error| panic!("{error}\n{}", context(word)));
        assert_same(&value, expected, || context(word));
    }
    BACKWARDS.set(rng.bool());
    let answers = streamed(&evaluator, &words, rng);
    assert_eq!(answers.len(), words.len());
    for ((word, answer), expected) in words.iter().zip(&answers).zip(&expected) {
        assert_same(answer.value(), expected, || format!("streamed: {}", context(word)));
    }
    words.len()
}

/// Runs `count` random queries against the reference engine.
fn hold(count: u64, longest: usize, query: impl Fn(&mut Rng) -> Query) -> Trail {
    hold_on(count, longest, query, random_word)
}

fn hold_on(
    count: u64,
    longest: usize,
    query: impl Fn(&mut Rng) -> Query,
    word: impl Fn(&mut Rng, usize) -> Word,
) -> Trail {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(count) {
        let (query, mut config) = (query(&mut rng), random_config(&mut rng, trail));
        // A walk that loops has no slower plan to fall back on.
        if matches!(&query, Query::Nest(_)) {
            config.limits = Limits::default();
        }
        let lengths = [0, 1, 2, 3, rng.usize(..=longest), rng.usize(..=longest)];
        let words = lengths.map(|length| word(&mut rng, length)).into();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    assert!(compared > 4 * seeds(count).count());
    trail
}

#[test]
fn the_cases_have_their_values() {
    for case in testing::cases() {
        let evaluator = Evaluator::new(&case.query, &config("abstract")).unwrap();
        for (word, expected) in &case.values {
            let json: serde_json::Value =
                serde_json::from_str(&evaluator.eval(word).unwrap().to_json()).unwrap();
            assert_eq!(json, *expected, "{} on {word}", case.name);
        }
    }
}

#[test]
fn random_formulas_agree() {
    hold(2500, 7, |rng| parse(&testing::formula_text(rng))).assert_took(&[
        Path::BlockTables,
        Path::PrefixTables,
        Path::ShortWords,
        Path::BackwardSweep,
        Path::Streamed,
        Path::ForgotResults,
        Path::ForgotMatrices,
        Path::Deferred,
        Path::SettledEarly,
    ]);
}

#[test]
fn random_sentences_agree() {
    hold(800, 12, |rng| parse(&testing::sentence_text(rng))).assert_took(&[
        Path::BlockTables,
        Path::Streamed,
        Path::ScannedInParallel,
    ]);
}

/// A random formula with no `alphabet` line.
fn open_formula(rng: &mut Rng) -> String {
    testing::formula_text(rng).replace("alphabet a, b, c;", "")
}

#[test]
fn formulas_on_propositions_agree() {
    let query = |rng: &mut Rng| parse(&format!("props a, b, c; {}", open_formula(rng)));
    let word = |rng: &mut Rng, length| {
        let set = |_| {
            Cell::Props(
                ["a", "b", "c"].into_iter().filter(|_| rng.bool()).map(Into::into).collect(),
            )
        };
        (0..length).map(set).collect()
    };
    hold_on(400, 7, query, word).assert_took(&[Path::Streamed, Path::BackwardSweep]);
}

#[test]
fn formulas_on_many_letters_agree() {
    let query = |rng: &mut Rng| {
        let text = open_formula(rng).replace("{a, c}", "{c, e, g, i}").replace("'c'", "{d, h}");
        let header = ["", "alphabet a, b, c, d, e, f, g, h, i;"][rng.usize(..2)];
        parse(&(header.to_owned() + &text.replace("'a'..'b'", "'b'..'f'")))
    };
    let word = |rng: &mut Rng, length| {
        Word::from_bytes((0..length).map(|_| rng.u8(b'a'..=b'i')).collect::<Vec<_>>())
    };
    hold_on(400, 8, query, word).assert_took(&[Path::BlockTables, Path::PrefixTables]);
}

#[test]
fn random_automata_agree() {
    hold(400, 9, |rng| Nest::parse(&*testing::classical_text(rng)).unwrap().into()).assert_took(&[
        Path::BlockTables,
        Path::ShortWords,
        Path::ScannedInParallel,
        Path::SecondScannedRound,
    ]);
    hold(200, 4, |rng| Nest::parse(&*testing::nest_text(rng)).unwrap().into());
}

/// A formula of motifs, gaps and windows, which short random formulas seldom are.
fn gap_formula(rng: &mut Rng) -> String {
    let motif = |rng: &mut Rng, x: &str| {
        let test = |rng: &mut Rng| {
            format!(
                "{}({x} {} {})",
                ["a", "b", "{a, c}", "not c"][rng.usize(..4)],
                ["+", "-"][rng.usize(..2)],
                [0, 0, 1, 2, 18][rng.usize(..5)]
            )
        };
        let tests: Vec<String> = (0..rng.usize(1..=2)).map(|_| test(rng)).collect();
        format!("({})", tests.join([" and ", " or ", " <-> "][rng.usize(..3)]))
    };
    let gap = |rng: &mut Rng, x: &str, y: &str| {
        let (low, width) = ([0, 1, 3, 17, 20][rng.usize(..5)], [0, 2, 7, 20, 300][rng.usize(..5)]);
        match rng.u8(..6) {
            0 => format!("{x} + {low} < {y}"),
            1 => format!("{y} + {low} <= {x}"),
            2 => format!("{x} - {low} <= {y} <= {x} + {width}"),
            3 => format!("{x} + {low} <= {y} <= {x} + {} and (a({x}) <-> b({y}))", low + width),
            _ => format!("{x} + {low} <= {y} <= {x} + {}", low + width),
        }
    };
    let (x, y, z, xy, yz) =
        (motif(rng, "x"), motif(rng, "y"), motif(rng, "z"), gap(rng, "x", "y"), gap(rng, "y", "z"));
    match rng.u8(..9) {
        0 => format!("sum x y: [{x} and {y} and {xy}]"),
        1 => format!("sum y: [{y} and exists x: {x} and {xy}]"),
        2 => format!("sum x y z: [{x} and {y} and {z} and {xy} and {yz}]"),
        3 => format!("forall x where {x}: exists y: {y} and {xy} and not exists z: {z} and {yz}"),
        4 => format!("prod y where {y} and y + 3 > last: \"f\" + sum x where {x} and {xy}: one"),
        5 => format!("sum x y where {x} and {xy}: if {y} then \"f\" else \"g\""),
        6 => format!("sum x where {x}: prod y where {xy} and {y}: \"f\""),
        7 => format!("sum x where {x}: prod y where {xy}: if {y} then \"f\" else \"g\" + one"),
        _ => format!("sum y z: [y < z and {z} and exists x: {x} and {xy}]"),
    }
}

#[test]
fn motifs_and_gaps_agree() {
    hold(300, 45, |rng| parse(&gap_formula(rng))).assert_took(&[
        Path::WideWindow,
        Path::ScannedInParallel,
        Path::SecondScannedRound,
    ]);
}

#[test]
fn fields_and_aggregates_agree() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(1000) {
        let query = parse(&testing::event_formula_text(&mut rng));
        let mut config =
            Config { semiring: Some(ValueKind::Rat), ..random_config(&mut rng, trail) };
        config.weights = ["f", "g", "h"].map(|symbol| (symbol.to_owned(), 2.into())).into();
        let words = (0..6).map(|length| testing::event_word(&mut rng, length)).collect();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    assert!(compared > 5 * seeds(1000).count());
    trail.assert_took(&[Path::Streamed]);
}

#[test]
fn fields_that_are_bytes_agree() {
    let queries = [
        "count x: x.q >= 30 and a(x)",
        "count x: 2 * (x + 1).q - 7 < 50 or not (x - 2).q != 3",
        "count x y: x < y and x.q < y.q",
        "sum x where b(x): x.q",
        "prod x where x.q > 20: x.q + 1",
        "avg x where c(x): x.q",
        "max x y where x < y and a(x): y.q - x.q",
    ];
    for mut rng in seeds(100) {
        let query = parse(queries[rng.usize(..queries.len())]);
        let config =
            Config { semiring: None, weights: Vec::new(), ..random_config(&mut rng, Trail::new()) };
        let word = |length: usize| {
            let mut word = random_word(&mut rng, length);
            let scores = (0..length.saturating_sub(rng.usize(..8) / 7)).map(|_| rng.u8(..60));
            word.fields_mut().insert_bytes("q", scores.collect());
            word
        };
        let words = [0, 1, 5, 70].map(word).into();
        assert_eq!(compare(&query, &config, &reference(&config), words, &mut rng), 4);
    }
}

#[test]
fn differences_that_floats_cannot_tell_are_exact() {
    let times =
        ["1700000000.000000001", "1700003600.000000001", "1700003600.000000002", "1700009000.1"];
    let mut word = Word::from("aaaa");
    word.fields_mut()
        .insert("time", times.map(|time| Some(Field::Number(time.parse().unwrap()))).into());
    for (relation, pairs) in [("<", "1"), ("<=", "2"), ("=", "1"), (">", "4")] {
        let query = parse(&format!("count x y: x < y and y.time - x.time {relation} 1h"));
        let value = Evaluator::new(&query, &Config::default()).unwrap().eval(&word).unwrap();
        assert_eq!(value.to_string(), pairs, "{relation}");
    }
}

#[test]
fn an_amount_that_a_guard_rules_out_need_not_fit_the_semiring() {
    let mut word = Word::from("ab");
    let amounts = ["3", "0.5"].map(|amount| Some(Field::Number(amount.parse().unwrap())));
    word.fields_mut().insert("amount", amounts.into());
    let eval = |text| Evaluator::new(&parse(text), &config("int")).unwrap().eval(&word);
    for text in ["sum x where a(x): x.amount", "prod x where a(x): x.amount"] {
        assert_eq!(eval(text).unwrap().to_string(), "3");
    }
    assert!(
        eval("sum x: x.amount").unwrap_err().to_string().contains("cannot hold the weight 0.5")
    );
}

#[test]
fn free_variables_agree() {
    for mut rng in seeds(300) {
        let text = format!(
            "(sum z: [x < z <= y and a(z)]) * ({}) + [b(y - 1)]",
            columns::column_formula(&mut rng)
                .replace("prod x where", "prod u where x < u and")
                .replace("(x + ", "(u + ")
        );
        let query: Query = Formula::parse_with_free(&*text, &["x", "y"]).unwrap().into();
        let config =
            Config { semiring: Some(ValueKind::Mod(101)), ..random_config(&mut rng, Trail::new()) };
        let config =
            Config { weights: vec![("f".into(), 2.into()), ("g".into(), 3.into())], ..config };
        let word = random_word(&mut rng, 9);
        let valuation = [("x", rng.usize(1..=9)), ("y", rng.usize(1..=9))];
        let [value, expected] = [&config, &reference(&config)].map(|config| {
            Evaluator::new(&query, config).unwrap().eval_under(&word, &valuation).unwrap()
        });
        assert_eq!(value, expected, "{text} on {word} under {valuation:?}");
    }
}

#[test]
fn work_on_large_values_has_a_limit_in_every_engine() {
    let between = parse(r#"sum x y where x < y: prod z where x < z < y: b(z) ? "f" : "g""#);
    let looping = parse(r#"sum x: prod y: "g" + sum z where x < z < y and z < x + 2: "f""#);
    let product = parse(r#"prod x: b(x) ? "f" : "g""#);
    let two_way = r#"automaton T { initial i; final k;
        i -> p : ^, one, right;  p -> p : _, one, right;  p -> q : a, one, right;
        q -> q : b, "f", right;  q -> q : !{b}, "g", right;
        q -> r : b, one, right;  r -> r : _, one, right;
        r -> s : $, one, left;  s -> s : _, one, left;  s -> k : ^, one, right; }"#;
    let two_way = Nest::parse(two_way).unwrap().into();
    for (query, engine, length, kinds) in [
        (between, Engine::Compiled, 20_000, &["rat", "maxdisc:0.9", "lang"][..]),
        (two_way, Engine::Compiled, 20_000, &["rat", "maxdisc:0.9", "lang"]),
        (looping, Engine::Compiled, 300, &["rat", "maxdisc:0.9", "lang"]),
        (product, Engine::Reference, 20_000, &["rat", "maxdisc:0.9"]),
    ] {
        let word = random_word(&mut Rng::with_seed(1), length);
        let eval = |kind| {
            let limits = Limits::default().with(Limit::Steps, 10_000_000);
            let weights = [("f", "0.7"), ("g", "0.9")];
            let weights = weights.map(|(symbol, it)| (symbol.into(), it.parse().unwrap())).into();
            let config = Config { engine, limits, weights, ..config(kind) };
            Evaluator::new(&query, &config).unwrap().eval(&word)
        };
        eval("real").expect("floats stay within the limit");
        for kind in kinds {
            let error = eval(kind).map(drop).expect_err(kind);
            assert!(error.is_limit() && error.to_string().contains("--max-steps"), "{error}");
        }
    }
}
