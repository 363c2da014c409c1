//! Windows, keys and orders.

use super::*;
use crate::Number;

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Events with tied times, missing fields, and in some words times that go backwards.
fn events(rng: &mut Rng, length: usize) -> Word {
    let mut word: Word = (0..length).map(|_| pick(rng, &["a", "b", "c"])).collect();
    let (least, gaps, mut time) = ([0, 0, -3][rng.usize(..3)], [0, 8][rng.usize(..2)], 0);
    let start = [0, 0, 17 << 56, 17 << 70][rng.usize(..4)];
    let mut column = |name, cell: &mut dyn FnMut(&mut Rng) -> Field| {
        let cells = (0..length).map(|_| (rng.u8(..64) >= gaps).then(|| cell(rng)));
        word.fields_mut().insert(name, cells.collect());
    };
    column("time", &mut |rng| {
        time += rng.i128(least..4);
        Field::Number(Number::from_decimal(start + 5 * time, 1))
    });
    column("price", &mut |rng| Field::Number(Number::from_decimal(rng.i128(-9..30), 1)));
    column("id", &mut |rng| Field::Number([1, 2, 3, 1_000_000][rng.usize(..4)].into()));
    column("who", &mut |rng| Field::Text(pick(rng, &["Ann", "Bob", "Cy"]).into()));
    column("code", &mut |rng| match rng.u8(..5) {
        0 => Field::Numeral("02".into(), 2.into()),
        1 => Field::Text(pick(rng, &["Ann", "3"]).into()),
        _ => Field::Number(rng.i64(1..4).into()),
    });
    word
}

/// An atom that ties `y` to `x`.
fn tie(rng: &mut Rng, x: &str, y: &str) -> String {
    let (x, y) = if rng.u8(..4) == 0 { (y, x) } else { (x, y) };
    let (order, same) = (pick(rng, &["<", "<=", ">", ">="]), pick(rng, &["=", "=", "!="]));
    let (width, key) = (rng.i32(-2..7), pick(rng, &["id", "who", "code"]));
    match rng.u8(..16) {
        0 | 1 => format!("{y} - {x} {order} {}", 15 + width),
        2 => format!("{y} - {x} {} {}", pick(rng, &["=", "!="]), 16 + width),
        3 | 4 => format!("{y}.time - {x}.time {order} {width}"),
        5 => format!(
            "abs({y}{0} - {x}{0}) {order} {width}",
            pick(rng, &[".time", ".time", ".code", ""])
        ),
        6 => format!("0 < {y}.time - {x}.time <= {}", width.abs()),
        7 => format!("{y}.time {order} {x}.time + {x}.price"),
        8 => format!("{}{y}.price {order} ({x} + 1).price", pick(rng, &["", "-2 * "])),
        9 => format!("{y}.{key} {order} {x}.{key}"),
        10 => format!("{y}.id {same} {}", pick(rng, &["X.id + 1", "X.code", "(X - 1).id"]))
            .replace('X', x),
        11 => format!("{y}.id = {x}.id and {x}.who {same} {y}.who"),
        _ => format!("{y}.{key} {same} {x}.{key}"),
    }
}

/// A guard on `x` and `y` whose ties start from `x`.
fn guard(rng: &mut Rng, x: &str, y: &str) -> String {
    let mut parts = vec![tie(rng, x, y)];
    for _ in 0..rng.u8(..3) {
        let (z, letter) = (format!("{y}z"), pick(rng, &["a", "b", "c"]));
        parts.push(match rng.u8(..9) {
            0 | 1 => tie(rng, x, y),
            2 => format!("({} or {letter}({y}))", tie(rng, x, y)),
            3 => format!("not ({})", tie(rng, x, y)),
            4 => format!("{x} {} {y}", pick(rng, &["<", "<=", ">", "+ 2 <", "- 3 <="])),
            5 => format!("(forall {z}: {x} < {z} < {y} -> not {letter}({z}))"),
            6 => format!("(exists {z}: {z} < {y} and {letter}({z}) and {})", tie(rng, x, &z)),
            _ => format!("{letter}({})", pick(rng, &[x, y, y])),
        });
    }
    parts.join(" and ")
}

fn tied_formula(rng: &mut Rng, reads_amounts: bool) -> String {
    let weights =
        ["one", "\"f\"", "(a(y) ? \"g\" : \"h\")", "y.price", "x.price", "num(y.time - x.time)"];
    let weight = pick(rng, &weights[..if reads_amounts { 6 } else { 3 }]);
    let [first, second] = [("x", "y"), ("y", "z")].map(|(x, y)| guard(rng, x, y));
    match rng.u8(..12) {
        9 => format!("sum x y where {first} and x.price * y.price > 1: {weight}"),
        10 => format!(
            "sum x: {} y where {first} and x.price * y.price > 1: {weight}",
            pick(rng, &["prod", "rprod"])
        ),
        11 => format!(
            "sum x: [exists y z: {first} and {second} and x < z < y and {}]",
            tie(rng, "x", "z")
        ),
        0 | 1 => format!("sum x y where {first}: {weight}"),
        2 => format!("sum x: prod y where {first}: {weight}"),
        3 => format!("sum x y where {first}: prod z where x <= z <= y: b(z) ? \"g\" : \"f\""),
        4 => format!(
            "sum x: [{} y: {first}] * \"f\"",
            pick(rng, &["exists", "not exists", "forall"])
        ),
        5 => format!("sum x y z where {first} and {second}: {weight}"),
        6 => format!("sum z x y where {first} and x < z < y and {}: {weight}", tie(rng, "x", "z")),
        7 => format!("[exists z y x: {first} and x < z < y and a(z)]"),
        _ => format!(
            "sum x y z where x < y < z and x.id = y.id and z.id = y.id and {}: {weight}",
            tie(rng, "x", "z")
        ),
    }
}

#[test]
fn windows_keys_and_orders_agree() {
    let (mut compared, mut linear, trail) = (0, 0, Trail::new());
    for mut rng in seeds(500) {
        let kind = pick(
            &mut rng,
            &["rat", "rat", "maxplus", "minplus", "int", "mod:7", "real", "bool", "abstract"],
        );
        let query = parse(&tied_formula(&mut rng, matches!(kind, "rat" | "maxplus" | "minplus")));
        let numbers: &[_] = match kind {
            "rat" | "maxplus" | "minplus" => &["2", "1", "-1", "0.5", "1/3"],
            _ => &["2", "3", "1"],
        };
        let weights =
            ["f", "g", "h"].map(|it| (it.to_owned(), pick(&mut rng, numbers).parse().unwrap()));
        let mut config = Config { tuning: trail.random_tuning(&mut rng), ..config(kind) };
        if kind != "abstract" {
            config.weights = weights.into();
        }
        linear +=
            usize::from(Evaluator::new(&query, &config).unwrap().plan().unwrap().degree() == 1);
        let words = [0, 1, 7, 12, 26].map(|length| events(&mut rng, length)).into();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    let tried = seeds(500).count();
    assert!(compared > 3 * tried && linear > tried / 2, "{compared} words, {linear} linear plans");
    use Path::*;
    trail.assert_took(&[PinnedCounts, PinnedDecimals, PinnedBest, PinnedValues]);
    trail.assert_took(&[RangeStacks, RangeTree, Classes, OtherKeys, Flips, Narrowed]);
}

#[test]
fn words_agree_when_their_tuples_are_listed() {
    let mut taken = [0; 2];
    for mut rng in seeds(150) {
        let (guard, trail) = (guard(&mut rng, "x", "y"), Trail::new());
        let amount =
            pick(&mut rng, &["y.time - x.time", "x.code", "y - 2 * (x + 1).price", "last.id"]);
        let weight = ["x.price * (y - 1).code", "a(y) ? y.price : 1/3", "[b(x)] * num(x.id % 2)"];
        let text =
            match pick(&mut rng, &["count", "sum", "max", "min", "avg", "exists", "forall", "["]) {
                "count" => format!("count y x where x.id > 1: {guard}"),
                "sum" => format!("sum x y where {guard}: {}", pick(&mut rng, &weight)),
                "[" => format!("[exists x y: {guard} and x.id > 1]"),
                binder @ ("exists" | "forall") => format!("{binder} x y where {guard}: x.id > 1"),
                statistic => format!("{statistic} x y where {guard}: {amount}"),
            };
        let word_tuples = [4, 1000, 1000][rng.usize(..3)];
        let tuning = Tuning { listed_letters: 1, word_tuples, ..trail.random_tuning(&mut rng) };
        let (query, config) = (parse(&text), Config { tuning, ..Config::default() });
        let words = [5, 0, 1, 9].map(|length| events(&mut rng, length));
        let (mut all, mut ends, mut answers) = (Word::default(), Vec::new(), Vec::new());
        for word in &words {
            all.extend_from(word, 0..word.len());
            ends.push(all.len());
        }
        let [own, trusted] =
            [&config, &reference(&config)].map(|it| Evaluator::new(&query, it).unwrap());
        own.stream().push(&Batch::new(all, ends), &mut answers).unwrap();
        let values = Vec::from_iter(answers.iter().map(|it| it.value().clone()));
        assert_eq!(
            values,
            words.each_ref().map(|word| trusted.eval(word).unwrap()),
            "{text} on {words:?}"
        );
        taken[0] += usize::from(trail.took(Path::ListedWords));
        taken[1] += usize::from(trail.took(Path::TooManyTuples));
    }
    assert!(taken[0] > seeds(150).count() / 2 && taken[1] > 0, "{taken:?}");
}

#[test]
fn windows_and_keys_do_not_loop() {
    let between = "forall z: x < z < y -> not c(z)";
    let queries = [
        ("n", "count x: a(x) and exists y: y > x + 100000 and b(y)".to_owned()),
        ("n", "max x y where x < y <= x + 100000 and a(x) and b(y): y - x".to_owned()),
        ("n", "count x z y: x < y < z <= x + 100000 and a(x) and b(y) and c(z)".to_owned()),
        ("n log n", format!("count x y: x < y and y.time - x.time <= 1h and {between}")),
        ("n log n", "avg x y where a(x) and b(y) and x.id = y.id: y.time - x.time".to_owned()),
        ("n log n", "max x: count y: abs(y.time - x.time) <= 1h and x.id = y.id".to_owned()),
        ("n", "count x y: a(x) and b(y) and 1000 >= abs(x - y)".to_owned()),
        ("n log n", "sum x y where x < y and x.id != y.id: y.time - x.time".to_owned()),
        ("n log n", "count x y: x < y and letter(x) = letter(y) and y.price > x.price".to_owned()),
        ("n log n", "exists y x z: x < y < z and x.id = y.id and y.id = z.id and z.time <= x.time + 1h".to_owned()),
        ("n log n", "count w x y z: w.time < x.time <= w.time + 5 and x.time < y.time <= x.time + 6 and y.time < z.time <= y.time + 7".to_owned()),
    ];
    for (cost, text) in queries {
        let plan = Evaluator::new(&parse(&text), &Config::default()).unwrap().plan().unwrap();
        assert_eq!(plan.cost(), cost, "{text}\n{plan}");
    }
}

#[test]
fn chains_with_keys_and_spans_agree_and_do_not_loop() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(40) {
        let mut order = || pick(&mut rng, &["<", "<", "<="]);
        let mut parts = vec![format!("w {} x {} y {} z", order(), order(), order())];
        parts.push(format!("(forall t: w {} t <= z -> not (c(t) and b(t + 1)))", order()));
        for (x, y) in [("w", "x"), ("x", "y"), ("y", "z")] {
            parts.push(format!("{y}.time - {x}.time <= {}", rng.u8(1..9)));
        }
        let keys = ["true", "x.who = w.who and y.who = w.who and w.who = z.who"];
        parts.push(pick(&mut rng, &keys).to_owned());
        let binder = pick(&mut rng, &["count w x y z", "count z w y x", "exists y w z x"]);
        let query = parse(&format!("{binder}: {}", parts.join(" and ")));
        let config = Config { tuning: trail.random_tuning(&mut rng), ..Config::default() };
        let plan = Evaluator::new(&query, &Config::default()).unwrap().plan().unwrap();
        assert_eq!(plan.degree(), 1, "{query}\n{plan}");
        let words = [3, 7, 11].map(|length| events(&mut rng, length)).into();
        compared += compare(&query, &config, &reference(&config), words, &mut rng);
    }
    assert_eq!(compared, 3 * seeds(40).count());
    trail.assert_took(&[Path::Classes, Path::RangeStacks]);
}
