//! Columns, passes with several sinks, and block tables.

use super::*;

/// A product of columns that count to the left and to the right, some past machine numbers.
pub(super) fn column_formula(rng: &mut Rng) -> String {
    fn column(rng: &mut Rng, x: &str, depth: usize) -> String {
        let (side, letter) = (["<", ">", "<=", ">="][rng.usize(..4)], ["a", "b"][rng.usize(..2)]);
        let (y, z) = (format!("{x}y"), format!("{x}z"));
        let next = format!(
            "exists {y}: {y} {side} {x} and {letter}({y}) \
             and not exists {z}: {y} {side} {z} {side} {x} and c({z})"
        );
        match rng.u8(..if depth == 0 { 5 } else { 9 }) {
            0 => ["one", "\"f\"", "(one + one)"][rng.usize(..3)].to_owned(),
            1 => format!("(sum {y}: [{y} {side} {x} and {letter}({y})])"),
            2 => format!("(sum {y} {z}: [{y} {side} {z} {side} {x} and {letter}({y})])"),
            3 => format!(
                "(prod {y} where {y} {side} {x} and {letter}({y}) and c({y} + 1) and c({y} + 2): one + one)"
            ),
            4 => format!("(sum {y} where {y} {side} {x} and {letter}({y} + 20): \"g\")"),
            5 => format!("({} + {})", column(rng, x, depth - 1), column(rng, x, depth - 1)),
            6 => format!("({} * {})", column(rng, x, depth - 1), column(rng, x, depth - 1)),
            7 => format!("(if ({next}) then {} else one)", column(rng, x, depth - 1)),
            _ => format!(
                "(sum {y} where {y} {side} {x} and a({y} - 20) and b({y}): {})",
                column(rng, &y, depth - 1)
            ),
        }
    }
    format!("prod x where a(x) and b(x + 1) and b(x + 2): one + {}", column(rng, "x", 2))
}

#[test]
fn columns_agree() {
    hold(150, 30, |rng| parse(&column_formula(rng)))
        .assert_took(&[Path::PrefixTables, Path::BackwardSweep]);
}

#[test]
fn columns_agree_in_parts_on_several_threads() {
    let queries = [
        ("abstract", r#"rprod x: "f" * prod y where x - 9 <= y <= x and a(y): "g""#),
        ("lang", r#"prod x: "f" * prod y where x - 9 <= y <= x and a(y): "g""#),
        ("int", "prod x: 1 + sum y: [y < x and b(y - 20) and a(y)]"),
        ("mod:101", "prod x: 102 + sum y z: [z < y < x and b(z) and a(y + 19)]"),
        ("int", "prod x: 1 + (sum y: [y < x and a(y)]) * sum y: [x - 20 <= y < x and b(y)]"),
        // Its counts outgrow the machine on the way.
        ("int", "prod x: 1 + sum y where y < x: prod z where y < z < x: a(z) ? 9 : 3"),
        // It is zero from some position on.
        ("int", "prod x: x < 30 ? 2 : sum y: [x - 20 <= y < x and a(y) and a(y + 1) and a(y + 2)]"),
    ];
    let trail = Trail::new();
    for mut rng in seeds(8) {
        for (kind, text) in queries {
            let tuning =
                Tuning { chunk: rng.usize(1..20), bulk: 1, ..trail.random_tuning(&mut rng) };
            let config = Config { tuning, threads: Some(rng.usize(2..5)), ..config(kind) };
            let trusted = Config { limits: Limits::default(), ..reference(&config) };
            let words = [10, 45, 70].map(|length| random_word(&mut rng, length)).into();
            assert_eq!(compare(&parse(text), &config, &trusted, words, &mut rng), 3);
        }
    }
    trail.assert_took(&[Path::FoldedInParts, Path::SecondFoldedRound, Path::HandOver]);
}

#[test]
fn sinks_that_share_a_pass_agree() {
    let far = "(exists y: y + 20 < x and b(y) and c(y + 18))";
    let count = "(sum y: [y < x and a(y) and b(y - 20)])";
    let queries = [
format!("(prod x: 1 + {count}) + (prod x: 2 + {count}) + 3 * prod x: a(x) ? 1 + {count} : 1"),
"(sum x y: [x < y and a(x) and a(x + 20) and b(y)]) + sum x y: [y < x and a(x) and a(x + 20) and c(y)] * 2".to_owned(),
format!("avg x where {far} and x.amount > 0: x.amount"),
];
    for text in queries {
        let trail = Trail::new();
        for mut rng in seeds(12) {
            let config = Config {
                tuning: trail.random_tuning(&mut rng),
                threads: Some(rng.usize(1..4)),
                ..config("rat")
            };
            let trusted = Config { limits: Limits::default(), ..reference(&config) };
            let words = [0, 30, 60].map(|length| testing::event_word(&mut rng, length)).into();
            assert_eq!(compare(&parse(&text), &config, &trusted, words, &mut rng), 3);
        }

        trail.assert_took(&[Path::SharedPass]);
    }
}

/// Long words are beyond the reference engine, so here the tables are held against the plain loop,
/// which the tests above hold against the definitions.
#[test]
fn block_tables_agree_on_long_words() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(250) {
        let query = match rng.u8(..5) {
            0 | 1 => parse(&column_formula(&mut rng)),
            2 => Nest::parse(&*testing::classical_text(&mut rng)).unwrap().into(),
            _ => parse(&testing::restricted_text(&mut rng)),
        };
        let config = Config {
            limits: Limits::default(),
            tuning: Tuning {
                chunk: rng.usize(50..2000),
                cached_chunk: 1000,
                bulk: 16,
                task: 100,
                run_up: 1,
                scanned_round: 700,
                folded_round: 700,
                taken: trail.random_tuning(&mut rng).taken,
                ..Tuning::default()
            },
            ..random_config(&mut rng, trail)
        };
        if matches!(config.semiring, Some(ValueKind::Abstract | ValueKind::Lang))
            || config.semiring.as_ref().unwrap().zero() == Value::Null
        {
            continue;
        }
        let plain = Config {
            tuning: Tuning { chunk: 4096, bulk: usize::MAX / 8, ..Tuning::default() },
            ..config.clone()
        };
        let words = [40, 300, 2000].map(|length| random_word(&mut rng, length)).into();
        compared += compare(&query, &config, &plain, words, &mut rng);
    }
    assert!(compared > 3 * seeds(250).count() / 2);
    trail.assert_took(&[
        Path::BlockTables,
        Path::PrefixTables,
        Path::HandOver,
        Path::WrongGuess,
        Path::SecondScannedRound,
        Path::SecondFoldedRound,
    ]);
}
