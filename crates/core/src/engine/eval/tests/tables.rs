//! Expressions and tables against the definitions.

use super::*;
use crate::Result;
use crate::testing::{expression_text, table_text, typed_word};

fn random_words(rng: &mut Rng) -> Vec<Word> {
    let is_text = rng.u8(..5) == 0;
    let word = |length| {
        if is_text {
            Word::from_bytes((0..length).map(|_| rng.u8(b'a'..=b'c')).collect())
        } else {
            typed_word(rng, length)
        }
    };
    [3, 0, 1, 9, 6].map(word).into()
}

/// A configuration for `kind`, with the default limits.
fn tuned(kind: &str, rng: &mut Rng, trail: Trail) -> Config {
    let zone = ["UTC", "Asia/Kolkata"][rng.usize(..2)].parse().unwrap();
    Config {
        tuning: trail.random_tuning(rng),
        threads: Some(rng.usize(1..=2)),
        zone,
        ..config(kind)
    }
}

/// The query, once it is known to print as text that says the same.
fn printable(text: &str) -> Query {
    let query: Query = Formula::parse(text).unwrap_or_else(|error| panic!("{error}")).into();
    let printed = query.to_string();
    let again = Formula::parse(&*printed).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(again.to_string(), printed, "{text}");
    again.into()
}

#[test]
fn random_expressions_agree() {
    let (mut compared, trail) = (0, Trail::new());
    for mut rng in seeds(600) {
        let text = expression_text(&mut rng);
        let config = tuned("rat", &mut rng, trail);
        let trusted = Evaluator::new(&parse(&text), &reference(&config)).unwrap();
        let known = random_words(&mut rng)
            .into_iter()
            .filter_map(|word| trusted.eval(&word).ok().map(|value| (word, value)));
        let (words, expected): (Vec<Word>, Vec<Value>) = known.unzip();
        let evaluator =
            Evaluator::new(&printable(&text), &config).unwrap_or_else(|error| panic!("{error}"));
        let answers = streamed(&evaluator, &words, &mut rng);
        for ((word, expected), answer) in words.iter().zip(&expected).zip(&answers) {
            let context = || format!("{text}\non {word} with seed {}", rng.get_seed());
            assert_same(&evaluator.eval(word).unwrap(), expected, context);
            assert_same(answer.value(), expected, context);
            compared += 1;
        }
    }
    assert!(compared > 4 * seeds(600).count());
    trail.assert_took(&[
        Path::RangeSums,
        Path::GuidedListing,
        Path::KeyedListing,
        Path::OrderedListing,
    ]);
}

/// Each row as text, after the number of its word unless it is of a total.
pub(super) fn shown(table: &Table, batches: &[Batch], is_total: bool) -> Result<Vec<String>> {
    let (mut stream, mut lines, mut before) = (table.stream(), Vec::new(), 0);
    let mut show = |before: usize, rows: Rows| {
        for row in 0..rows.len() {
            let cells = (0..table.headings().len()).map(|column| rows.get(row, column).to_json());
            lines.push(format!(
                "{}: {}",
                before + rows.word(row),
                cells.collect::<Vec<_>>().join(" ")
            ));
        }
        Ok(())
    };
    if is_total {
        let mut total = table.total()?;
        batches.iter().try_for_each(|batch| stream.add(batch, &mut total))?;
        table.finish(total, &mut |rows| show(0, rows))?;
    }
    for batch in batches.iter().filter(|_| !is_total) {
        stream.push(batch, &mut |rows| show(before, rows))?;
        before += batch.ends().len();
    }
    Ok(lines)
}

#[test]
fn random_tables_agree() {
    let (mut rows, trail) = (0, Trail::new());
    for mut rng in seeds(900) {
        let text = table_text(&mut rng);
        let is_weighted = text.contains("\nsum") || text.contains("\ncount");
        let kind = if is_weighted {
            ["rat", "mod:5", "maxplus", "abstract", "maxavg", "bool"][rng.usize(..6)]
        } else {
            "rat"
        };
        let config = tuned(kind, &mut rng, trail);
        let trusted = Table::new(&parse(&text), &reference(&config))
            .unwrap_or_else(|error| panic!("{error}"));
        let table = Table::new(&printable(&text), &config).unwrap();
        let (words, is_total) = (random_words(&mut rng), table.is_grouped() && rng.bool());
        let batches = batches(&words, &mut rng);
        let expected = match shown(&trusted, &batches, is_total) {
            Err(error) if error.is_limit() => continue,
            expected => expected.unwrap(),
        };
        let context = format!(
            "{text}\nin {kind} on {:?}\n{}",
            words.iter().map(Word::to_string).collect::<Vec<_>>(),
            table.plan()
        );
        assert_eq!(shown(&table, &batches, is_total).unwrap(), expected, "{context}");
        rows += expected.len();
    }
    assert!(rows > 8 * seeds(900).count());
    trail.assert_took(&[
        Path::GuidedListing,
        Path::KeyedListing,
        Path::OrderedListing,
        Path::RangeSums,
        Path::PeriodicListing,
        Path::SummedGroups,
        Path::PinnedGroups,
    ]);
}

fn lines(text: &str, word: &str) -> Vec<String> {
    shown(&Table::new(&parse(text), &Config::default()).unwrap(), &[Word::from(word).into()], false)
        .unwrap()
}

#[test]
fn disjoint_matches_are_leftmost_and_longest() {
    assert_eq!(
        lines("select disjoint x y where /a+b?/(x, y): text(x, y)", "aabcaba"),
        [r#"0: "1" "3" "aab""#, r#"0: "5" "6" "ab""#, r#"0: "7" "7" "a""#]
    );
}

#[test]
fn rows_that_are_not_taken_are_not_computed() {
    let limits = Limits::default().with(Limit::Steps, 1_000_000);
    let query = parse("select x y z where x < y < z and a(x) and b(y) and c(z)");
    let (table, mut first) =
        (Table::new(&query, &Config { limits, ..Config::default() }).unwrap(), None);
    let stopped = table.stream().push(&Word::from(&*"abc".repeat(20_000)).into(), &mut |rows| {
        first = Some([0, 1, 2].map(|column| rows.get(1, column).to_string()));
        Err(crate::Error::input("enough"))
    });
    assert_eq!(
        (stopped.unwrap_err().diagnostic().message(), first.unwrap()),
        ("enough", ["1", "2", "6"].map(String::from))
    );
}

#[test]
fn groups_of_pairs_list_no_pair() {
    let limits = Limits::default().with(Limit::Steps, 1);
    let query =
        parse("select x y where x < y: count() as n, max(y - x) as far by letter(x), letter(y)");
    let table = Table::new(&query, &Config { limits, ..Config::default() }).unwrap();
    let rows = table.rows(&Word::from(&*"ab".repeat(5_000))).unwrap();
    assert_eq!(
        rows[1].iter().map(Value::to_string).collect::<Vec<_>>(),
        ["a", "b", "12502500", "9999"]
    );
}

#[test]
fn groups_and_medians_stop_at_their_limit() {
    for text in ["select x: count() by x", "select x: median(x)", "select x: distinct(x)"] {
        let config =
            Config { limits: Limits::default().with(Limit::Cells, 100), ..Config::default() };
        let error = Table::new(&parse(text), &config)
            .unwrap()
            .rows(&Word::from(&*"a".repeat(200)))
            .unwrap_err();
        assert!(error.is_limit() && error.to_string().contains("--max-cells"), "{error}");
    }
}

#[test]
fn matches_are_listed_with_or_without_a_dfa() {
    let (mut rows, trail) = (0, Trail::new());
    for mut rng in seeds(150) {
        let regex = testing::regex_text(&mut rng, 3, &["p".to_owned()]);
        let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
        let text = format!(
            "pred p(z) = a(z + 1); select {} where /{regex}{}/{}({}){}",
            pick(&["x y", "y x", "disjoint x y"]),
            pick(&["", "", ".{1,40}b", "[ab]{0,40}"]),
            pick(&["", "", "~1"]),
            pick(&["x, y", "x, y", "x + 1, y - 1", "x - 1, y + 2"]),
            pick(&["", "", " and b(y) and not c(x)", " and y > x + 1", " and (a(x) <-> a(y))"])
        );
        let mut config = tuned("rat", &mut rng, trail);
        config.limits = Limits::default().with(Limit::States, [2, 1000][rng.usize(..2)]);
        let words = [0, 1, 5, 14].map(|length| random_word(&mut rng, length));
        let batches = batches(&words, &mut rng);
        let [found, expected] = [config.clone(), reference(&config)]
            .map(|config| shown(&Table::new(&parse(&text), &config).unwrap(), &batches, false));
        assert_eq!(found.as_ref().unwrap(), &expected.unwrap(), "{text} on {words:?}");
        rows += found.unwrap().len();
    }
    assert!(rows > 8 * seeds(150).count());
    trail.assert_took(&[Path::GuidedListing, Path::Search, Path::PatternListing]);
}
