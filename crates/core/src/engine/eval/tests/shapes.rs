//! Shapes of query that have a way of their own: tables, long decimals, means, circuits of letters,
//! many counts, short stretches, and automata that are slow to build.

use super::*;

fn pick<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

/// Holds the queries that `text` writes for each of `kinds` against the definitions.
fn hold_in(
    count: u64,
    longest: usize,
    kinds: &[&str],
    text: impl Fn(&mut Rng, &str) -> String,
    tune: impl Fn(Tuning) -> Tuning,
) -> Trail {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(count) {
        let kind = pick(&mut rng, kinds);
        let text = text(&mut rng, kind);
        let is_nest = text.starts_with("classical");
        let query = if is_nest { Nest::parse(&*text).unwrap().into() } else { parse(&text) };
        let tuning = tune(Tuning { planning: None, ..trail.random_tuning(&mut rng) });
        let config = Config { tuning, threads: Some(rng.usize(1..=2)), ..config(kind) };
        let lengths = [0, 1, rng.usize(..=longest), longest];
        let words = lengths.map(|length| random_word(&mut rng, length)).into();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    assert!(compared > 3 * seeds(count).count());
    trail
}

/// A weight that `kind` holds, with up to so many decimal `places`.
fn weight(rng: &mut Rng, kind: &str, places: usize) -> String {
    let digits: String = (0..places).map(|_| rng.digit(10)).collect();
    match kind {
        _ if rng.u8(..12) == 0 => pick(rng, &["zero", "one"]).to_owned(),
        "abstract" | "lang" => pick(rng, &["\"f\"", "\"g\"", "2"]).to_owned(),
        "real" | "viterbi" | "log" => format!("{}.{digits}5", rng.u8(..3)),
        _ if kind == "int" || kind.starts_with("mod") => format!("{}{digits}", rng.i8(-3..4) | 1),
        _ if rng.u8(..12) == 0 => "1/3".to_owned(),
        _ => format!("{}.{digits}0", rng.i8(-3..4)),
    }
}

fn table(rng: &mut Rng, kind: &str, x: &str) -> String {
    let places = pick(rng, &[0, 0, 2, 9, 17, 30]);
    let factor = |rng: &mut Rng| {
        let at = rng.i8(-2..4);
        let [a, b, c] = [(); 3].map(|()| weight(rng, kind, places));
        let test = match rng.u8(..8) {
            4 => format!("/b.c/({x} + {at}) or /[ab]a/({x})"),
            0 => format!("b({x} + {at} + 1) <-> not a({x} + {at})"),
            1 => format!("exists u: u < {x} and c(u) and c(u + 1)"),
            2 => format!("{x} + {at} <= last or first <= {x} - 2"),
            3 => format!("b({x} + 2000) or {x} = first + 1"),
            _ => format!("b({x} + {at})"),
        };
        let choice = format!("(a({x} + {at}) ? {a} : ({test}) ? {b} : {c})").replace("+ -", "- ");
        match rng.u8(..10) {
            0 => format!("({choice} + [c({x})] * {a})"),
            1 => format!(
                "({} v where {x} - 1 <= v <= {x} + 2: v = {x} ? {a} : b(v) ? {b} : {c})",
                pick(rng, &["prod", "rprod"])
            ),
            _ => choice,
        }
    };
    Vec::from_iter((0..rng.usize(1..6)).map(|_| factor(rng))).join(" * ")
}

#[test]
fn tables_of_weights_agree() {
    let text = |rng: &mut Rng, kind: &str| {
        let (one, other) = (table(rng, kind, "x"), table(rng, kind, "x"));
        match rng.u8(..12) {
            7 | 8 => {
                format!("sum x y where x + 2 <= y <= x + 20: {one} * {}", table(rng, kind, "y"))
            }
            0 => format!("sum x: {one} + {other}"),
            1 => format!(
                "sum x where a(x) or c(x + 1): {one} * sum y where y < x: {}",
                weight(rng, kind, 1)
            ),
            2 => format!("sum x y where x < y: {one} * {}", table(rng, kind, "y")),
            3 if kind.contains("plus") || kind.contains("mod") => format!("prod x: {one}"),
            4 => format!("sum x: (sum y where y < x: [b(y)]) * (c(x - 1) ? {one} : {other})"),
            5 | 6 => {
                let count = "(sum y where x < y: [b(y)])";
                format!("prod x where x < 4: {count} * {one} + (c(x - 1) ? {other} : {count})")
            }
            _ => format!("sum x: {one}"),
        }
    };
    hold_in(300, 10, &KINDS, text, |tuning| tuning).assert_took(&[
        Path::LookedUp,
        Path::WideTerms,
        Path::WideFactors,
        Path::FloatColumns,
        Path::PinnedBest,
        Path::PinnedValues,
    ]);
}

#[test]
fn weights_past_floats_count_in_a_window() {
    let text = |rng: &mut Rng, _: &str| {
        let [one, other] = ["x", "y"].map(|x| {
            let factor =
                |at| format!("(a({x} + {at}) ? 2.{:015} : -1.5)", rng.u64(..10u64.pow(15)));
            Vec::from_iter((0..8).map(factor)).join(" * ")
        });
        format!("sum x y where x < y <= x + 20: {one} * {other}")
    };
    hold_in(6, 10, &["maxplus", "minplus"], text, |it| it)
        .assert_took(&[Path::WideTerms, Path::PinnedValues]);
}

#[test]
fn a_long_chain_of_choices_agrees() {
    let text = |rng: &mut Rng, kind: &str| {
        let branch = |number| format!("w{}(x) ? {} : ", number * 7 % 300, weight(rng, kind, 1));
        let chain: String = (0..300).map(branch).collect();
        format!("sum x: {}1", chain.replace("w7(", "a(").replace("w293(", "c("))
    };
    hold_in(4, 20, &["rat", "maxplus", "real"], text, |it| it).assert_took(&[Path::LookedUp]);
}

#[test]
fn many_tests_of_one_letter_agree() {
    let text = |rng: &mut Rng, _: &str| {
        let letters =
            ["a", "c"].map(String::from).into_iter().chain((0..80).map(|it| format!("w{it}")));
        let tests = Vec::from_iter(letters.map(|letter| format!("{letter}(x + 1)")));
        match rng.u8(..3) {
            0 => format!("count x: b(x) and ({})", tests.join(" or ")),
            1 => format!("sum x: {} ? one : zero", tests.join(" ? one + one : ")),
            _ => format!("sum x: [{}]", tests.join("] + [")),
        }
    };
    hold_in(12, 20, &["rat", "maxplus"], text, |it| it).assert_took(&[Path::LookedUp]);
}

/// A classical automaton with a few states that have many runs, and perhaps a long tail that has few.
fn automaton(rng: &mut Rng, kind: &str) -> String {
    let (places, states) = (pick(rng, &[0, 8, 12, 15, 22, 30]), rng.usize(1..4));
    let mut text = format!("classical automaton A {{ initial 0; final {};", states - 1);
    let mut line = |rng: &mut Rng, source: usize, target: usize, letters: &str| {
        let weight = weight(rng, kind, places).replace("zero", "1");
        text += &format!("{source} -> {target} : {letters}, {weight};\n");
    };
    for _ in 0..states + 3 {
        let (source, target) = (rng.usize(..states), rng.usize(..states));
        let letters = pick(rng, &["_", "a", "{b, c}"]);
        line(rng, source, target, letters);
    }
    for state in states - 1..pick(rng, &[0, 20]) {
        line(rng, state, state + 1, if state < states { "a" } else { "_" });
        line(rng, state + 1, 0, "c");
    }
    text + "}"
}

#[test]
fn long_decimals_agree() {
    hold_in(200, 9, &["minplus", "maxplus"], automaton, |tuning| Tuning { bulk: 1, ..tuning })
        .assert_took(&[Path::BlockTables, Path::WideSums]);
}

/// Long words are beyond the reference engine, and are held against the plain loop.
#[test]
fn long_decimals_and_means_agree_on_long_words() {
    let trail = Trail::new();
    for mut rng in seeds(60) {
        let kind = pick(&mut rng, &["minplus", "maxplus", "maxplus", "maxavg", "minavg"]);
        let query = Nest::parse(&*automaton(&mut rng, kind)).unwrap().into();
        let tuning = Tuning { bulk: 1, chunk: 999, ..trail.random_tuning(&mut rng) };
        let plain =
            Config { tuning: Tuning { bulk: usize::MAX / 8, ..Tuning::default() }, ..config(kind) };
        let words = [random_word(&mut rng, if kind.ends_with("avg") { 150 } else { 1500 })].into();
        assert_eq!(compare(&query, &Config { tuning, ..config(kind) }, &plain, words, &mut rng), 1);
    }
    trail.assert_took(&[Path::BlockTables, Path::WideSums, Path::RepeatedMeans]);
}

#[test]
fn means_agree() {
    let text = |rng: &mut Rng, kind: &str| {
        let [a, b, c] = [0, 1, 3].map(|places| weight(rng, kind, places));
        let (step, gap) = (format!("a(z) ? {a} : b(z + 1) ? {b} : {c}"), rng.u8(..4));
        let segment = format!("sum x y where x + {gap} <= y: prod z where x <= z <= y: {step}");
        match rng.u8(..7) {
            0 => format!("prod z: {step}"),
            1 => format!("prod z: {a} + ({step})"),
            2 => format!("({segment}) + one"),
            3 => format!("({segment}) * prod z where c(z): {a}"),
            4 => automaton(rng, kind),
            _ => segment,
        }
    };
    hold_in(300, 9, &["maxavg", "minavg"], text, |tuning| Tuning { bulk: 1, ..tuning })
        .assert_took(&[Path::EvenMeans, Path::RepeatedMeans]);
}

#[test]
fn circuits_of_letters_agree() {
    let text = |rng: &mut Rng, _: &str| {
        let pair =
            pick(rng, &["a(x) and b(y) or b(x) and a(y) or c(x) and not a(y)", "a(x) <-> b(y)"]);
        let stem = (0..rng.usize(2..7)).map(|at| format!("pair(x + {at}, y - {at})"));
        let (low, width) = (rng.i8(-3..12), pick(rng, &[0, 5, 70]));
        let guard =
            format!("{low} <= y - x <= {} and {}", low + width, Vec::from_iter(stem).join(" and "));
        let query = match rng.u8(..4) {
            0 => format!("count x: exists y: {guard}"),
            1 => format!("count x y: {guard} and x % 2 = 0 and (exists z: z < x and c(z))"),
            2 => format!("{} x y where {guard}: 2 * y - x", pick(rng, &["max", "min", "avg"])),
            _ => format!("count x y: {guard}"),
        };
        format!("pred pair(x, y) = {pair}; {query}")
    };
    hold_in(24, 40, &["rat"], text, |tuning| tuning).assert_took(&[Path::Packed]);
}

#[test]
fn sums_of_a_few_weights_agree() {
    let text = |rng: &mut Rng, kind: &str| {
        let [f, g] = [(); 2].map(|()| weight(rng, kind, 1));
        let side = pick(rng, &["y <= x", "x < y", "x - 3 <= y <= x + 20", "y != x"]);
        match rng.u8(..3) {
            0 if kind == "rat" => {
                format!("max x: sum y where {side}: [a(y)] - 2 * (b(y) ? 0.5 : c(x) ? 1 : -1)")
            }
            1 => format!(
                "prod x where c(x): one + sum y where {side}: [a(y)] * {f} + (b(y + 1) ? {g} : one)"
            ),
            _ => format!(
                "prod x where c(x): {g} + sum y where {side}: a(y) ? {f} : b(y) ? {g} : zero"
            ),
        }
    };
    hold_in(100, 12, &["rat", "rat", "minplus", "real", "mod:7"], text, |tuning| tuning)
        .assert_took(&[Path::FloatColumns]);
}

#[test]
fn many_counts_agree() {
    let text = |rng: &mut Rng, _: &str| {
        let term = |rng: &mut Rng| {
            let [a, b] = [(); 2].map(|()| pick(rng, &["a", "b", "c", "d"]));
            match rng.u8(..7) {
                0 => format!("[forall x where {a}(x): exists y: x < y and {b}(y)]"),
                1 => format!("(sum x: [{a}(x) and exists y: x < y and {b}(y)])"),
                2 => format!("(sum x: [{a}(x) and {b}(x + 1)])"),
                3 => format!("3 * (sum x y: [x < y and {a}(x) and not {b}(y)])"),
                4 => format!("((exists x: {a}(x) and {b}(x + 2)) ? 2 : 5)"),
                // Its count passes machine words.
                5 => format!("(prod x where {a}(x): {})", ["one"; 200].join(" + ")),
                _ => format!("(sum x where {a}(x): 2)"),
            }
        };
        let terms = Vec::from_iter((0..rng.usize(2..14)).map(|_| term(rng)));
        pick(rng, &["", "alphabet a, b, c, d;"]).to_owned() + &terms.join(" + ")
    };
    let kinds = ["rat", "int", "maxplus", "bool", "mod:7", "abstract"];
    hold_in(80, 30, &kinds, text, |tuning| tuning).assert_took(&[Path::Ensemble, Path::Streamed]);
}

#[test]
fn many_counts_agree_as_columns() {
    let columns = ["a", "b", "c"].into_iter().flat_map(|a| ["a", "b", "c"].map(|b| (a, b)));
    let columns = columns.map(|(a, b)| {
        format!(
            "count x: {a}(x) and (exists y: x < y and {b}(y)), forall x where {a}(x): {b}(x + 1)"
        )
    });
    let (query, trail) =
        (parse(&format!("select: {}", Vec::from_iter(columns).join(", "))), Trail::new());
    for mut rng in seeds(10) {
        let config = Config { tuning: trail.random_tuning(&mut rng), ..Config::default() };
        let words = [0, 3, 40, 5].map(|length| random_word(&mut rng, length));
        let [rows, expected] = [&config, &reference(&config)].map(|config| {
            tables::shown(&Table::new(&query, config).unwrap(), &batches(&words, &mut rng), false)
                .unwrap()
        });
        assert_eq!(rows, expected);
    }
    trail.assert_took(&[Path::Ensemble]);
}

#[test]
fn short_stretches_agree() {
    let text = |rng: &mut Rng, kind: &str| {
        let [f, g] = [(); 2].map(|()| weight(rng, kind, 0));
        let mut near = |x: &str, y: &str| {
            let stop = pick(rng, &["c(w)", "b(w) and b(w + 1)", "a(w)"]);
            let [left, right] = [(y, x), (x, y)].map(|(low, high)| {
                format!("{low} <= {high} and not (exists w: {low} < w < {high} and {stop})")
            });
            pick(rng, &[&left, &right, &format!("({left} or {right})"), &format!("{y} < {x}")])
                .clone()
        };
        let (xy, yz, xz) = (near("x", "y"), near("y", "z"), near("x", "z"));
        let [outer, inner] = [(); 2].map(|()| pick(rng, &["prod", "rprod"]));
        let body = format!("({inner} z where {yz} and z != x: ({xz}) ? {f} : {g})");
        match rng.u8(..3) {
            0 => format!("sum x where c(x): sum y where {xy}: {body} * {body}"),
            _ => format!("prod x where c(x): {outer} y where {xy}: b(y) ? {body} : {f}"),
        }
    };
    hold_in(150, 11, &["lang", "abstract", "mod:1000000007", "maxplus"], text, |tuning| tuning)
        .assert_took(&[Path::NearTruth, Path::NearFold, Path::LongStretch]);
}

#[test]
fn a_plan_in_a_hurry_agrees_and_gives_way() {
    let text = |rng: &mut Rng, _: &str| {
        testing::formula_text(rng).replace("\"f\"", "2").replace("\"g\"", "3").replace("\"h\"", "5")
    };
    hold_in(100, 7, &["abstract", "maxplus"], text, |it| Tuning { planning: Some(0), ..it })
        .assert_took(&[Path::Hurried, Path::Replanned]);
}
