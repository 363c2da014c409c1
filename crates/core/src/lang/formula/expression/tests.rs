use crate::eval::{Config, Engine, Evaluator};
use crate::formula::Settings;
use crate::testing::assert_refused;
use crate::{Census, Error, Field, Formula, Query, Result, Source, Word};

fn word() -> Word {
    let mut word = Word::from("abcab");
    let amounts = [Some(3), None, Some(-4), Some(10), Some(1)];
    word.fields_mut()
        .insert("amount", amounts.map(|it| it.map(|it| Field::Number(it.into()))).into());
    word
}

fn value_of(formula: Formula) -> String {
    let query = Query::from(formula);
    let [compiled, reference] = [Engine::Compiled, Engine::Reference].map(|engine| {
        let mut config = Config::default();
        (config.engine, config.zone) = (engine, "Europe/Paris".parse().unwrap());
        Evaluator::new(&query, &config).unwrap().eval(&word()).unwrap().to_string()
    });
    assert_eq!(compiled, reference, "{query}");
    compiled
}

#[test]
fn expressions_have_the_values_that_the_manual_gives() {
    for (text, value) in [
        ("(count x: a(x)) / last", "0.4"),
        ("-7 % (last - 2)", "2"),
        ("7 % (2 - last)", "-2"),
        ("1 / (last - 5)", "null"),
        ("round(last / 2) - round(-last / 2)", "6"),
        ("round(last / 3, 2)", "1.67"),
        ("floor(-last / 2) + ceil(last / 2)", "0"),
        ("sqrt(last - 1) + pow(2, 3)", "10"),
        ("log(first.amount - 3)", "null"),
        ("median x: x.amount", "2"),
        ("sum x: x.amount - 1", "6"),
        ("sum x: x.amount + 1", "15"),
        ("max x where c(x) and a(x): x * x", "null"),
        ("sum x where c(x) and a(x): x * x", "0"),
        ("value(maxplus, sum x: prod y where x <= y: num(2 * y - 7)) - 0", "4"),
        ("value(minplus, sum x where x > last: 1)", "null"),
        ("value(mod:3, sum x: 1)", "2"),
        ("text(2, last - 1)", "bca"),
        ("text(4, 6)", "null"),
        ("500ms + 2w - 0 * last", "1209600.5"),
        ("2024-02-01 - 2024-02-01T00:00:00Z", "-3600"),
        ("iso(2024-07-01T10:00:00.25Z)", "2024-07-01T12:00:00.25+02:00"),
        ("date(2024-02-01T23:30Z)", "2024-02-02"),
        ("weekday(2024-02-04) * 100 + hour(2024-03-31T02:30)", "703"),
        ("count x: (count y: x <= y < x + 2 and {a, b}(y)) > 1", "2"),
        ("count x: missing(x.amount) or x.amount in (3, 10)", "3"),
        ("count x: text(x, x + 1) matches /^[ac]/", "3"),
        // These were letters and variables before they were functions and keywords.
        ("count by: log(by) or missing(by) or letter(by)", "0"),
        ("sum median in: [median < in]", "10"),
        ("pred abs(x) = a(x); sum x: [abs(x)] - 0", "2"),
    ] {
        assert_eq!(value_of(Formula::parse(text).unwrap()), value, "{text}");
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, place, hint) in [
        ("count x: lenght(x.who) > 2", "lenght", "unknown function `lenght`"),
        ("select x: sqr(x.a)", "sqr", "did you mean `sqrt`?"),
        ("select x: pow(x)", "pow(x)", "pow(base, exponent)"),
        ("sum x: prod y: 30 - y.quality", "-", "`num(30 - y.quality)`"),
        ("count x: \"GAATTC\"(x)", "\"GAATTC\"", "/GAATTC/(x)"),
        ("select x: letter(x) + 1", "letter(x)", "found a text"),
        ("select x: x.a / 0", "0", "divides by zero"),
        ("select x: count(), x.a", "x.a", "a group has many"),
        ("select x: x + 1 by letter(x)", "x + 1", "a group has many"),
        ("select x: max(count())", "count()", "inside another reducer"),
        ("select x where count() > 1", "count()", "in a column"),
        ("select x: quantile(x, 95)", "95", "from 0 to 1"),
        ("select x: 1 as x", "1", "two columns"),
        ("select disjoint x: 1", "select disjoint x", "two variables"),
        ("1 + 2 by first", "1 + 2", "one aggregate"),
        ("count x: x.time > 2024-02-30", "2024-02-30", "no such date"),
        ("count x: x.who matches /(/", "/(/", "unclosed group"),
        ("value(lang, \"a\")", "lang", "no numbers"),
        ("let k = 3; count k: true", "k", "a constant"),
        ("let k = first; 1", "first", "expected a number"),
        ("free x, x; 1", "x", "twice"),
        ("import \"lib.wfo\"; 1", "\"lib.wfo\"", "no file can be imported"),
    ] {
        assert_refused(Formula::parse(text), place, &[hint]);
    }
}

fn with_files(text: &str, constants: &[(&str, &str)]) -> Result<Formula> {
    let import = |_: &Source, path: &str| {
        let text = match path {
            "base" => "let gap = 2; pred after(x, y) = y = x + gap; count x: true",
            "left" => "import \"base\"; pred apart(x, y) = after(x, y) and a(x);",
            "loop" => "import \"main\";",
            "main" => "import \"loop\"; 1",
            "broken" => "\npred p(x) = a(y);",
            _ => return Err(Error::input("no such file")),
        };
        Ok(Source::new(path, text))
    };
    let constants = constants.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    Formula::parse_with(
        Source::new("main", text),
        &Settings { constants, import: Some(&import), ..Settings::default() },
    )
}

#[test]
fn a_constant_stands_wherever_its_value_could() {
    let text = "let k = 2 * 1/2; let what = 'a'; let amount = 7; sum x where what(x) and {what, b}(x + k) and x.amount < amount: k/4";
    assert_eq!(value_of(with_files(text, &[]).unwrap()), "0.25");
    assert_eq!(value_of(with_files(text, &[("k", "-2"), ("what", "c")]).unwrap()), "0");
    assert_eq!(value_of(with_files(text, &[("k", "-1"), ("what", "c")]).unwrap()), "-0.25");
    assert!(
        with_files(text, &[("wat", "c")]).unwrap_err().to_string().contains("did you mean `what`?")
    );
    assert!(with_files(text, &[("k", "many")]).unwrap_err().to_string().contains("is neither"));
}

#[test]
fn an_import_is_read_once_and_is_printed_with_the_formula() {
    let text = "import \"left\"; import \"base\"; count x y: apart(x, y) or y = x + gap + 2";
    assert_eq!(value_of(with_files(text, &[]).unwrap()), "2");
    let printed = with_files(text, &[("gap", "1")]).unwrap().to_string();
    assert_eq!(value_of(Formula::parse(&*printed).unwrap()), "4");
    let error = |text| with_files(text, &[]).unwrap_err().to_string();
    assert!(error("import \"loop\"; 1").contains("main imports loop imports main"));
    assert!(error("import \"broken\"; 1").contains("broken:2:15"));
}

#[test]
fn a_missing_field_that_is_added_gets_a_warning() {
    for (text, hint) in [
        ("sum x: x.amount + 1", Some("counts as `zero`")),
        ("(sum x: x.amount + 1) / last", Some("is left out")),
        ("sum x: 2 * x.amount", None),
    ] {
        let mut census = Census::new(&Formula::parse(text).unwrap().into());
        census.see(&word());
        let warnings: Vec<String> = census.warnings().iter().map(ToString::to_string).collect();
        assert_eq!(warnings.len(), usize::from(hint.is_some()), "{text}");
        assert!(warnings.iter().zip(hint).all(|(warning, hint)| warning.contains(hint)), "{text}");
    }
}

#[test]
fn a_symbol_that_has_a_number_is_not_compared_in_silence() {
    let query: Query = Formula::parse("count x: x.amount > \"k\"").unwrap().into();
    assert_refused(
        query.with_weights(&[("k".into(), 2.into())]),
        "x.amount > \"k\"",
        &["let k = "],
    );
}
