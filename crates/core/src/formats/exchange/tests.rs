use fastrand::Rng;

use super::*;
use crate::data::semiring::{Value, ValueKind};
use crate::engine::eval::{Config, Engine, Evaluator};
use crate::lang::nest::Navigation;
use crate::testing::{assert_refused, classical_text, formula_text, nest_text, words};
use crate::{ErrorKind, Formula, Limit, Limits, Nest, Number, Query, Result, Word};

fn att(text: &str) -> Result<Nest> {
    parse_att(text, Columns::Acceptor, None, &Limits::default())
}

fn daut(text: &str) -> Result<Nest> {
    parse_daut(text, &Limits::default())
}

fn evaluator(query: &Query, kind: Option<&str>) -> Result<Evaluator> {
    let mut config = Config::default();
    config.semiring = kind.map(|kind| kind.parse().unwrap());
    config.engine = Engine::Reference;
    Evaluator::new(query, &config)
}

/// The values on words whose letters are characters, in one line.
fn values(nest: Nest, kind: Option<&str>, words: &[&str]) -> String {
    let evaluator = evaluator(&nest.into(), kind).unwrap();
    let value = |word: &&str| evaluator.eval(&Word::from(*word)).unwrap().to_string();
    words.iter().map(value).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_close(left: &Value, right: &Value, about: &str) {
    match (left, right) {
        (Value::Float(a), Value::Float(b)) if (a - b).abs() <= 1e-9 * a.abs().max(1.0) => {}
        _ => assert_eq!(left, right, "{about}"),
    }
}

#[test]
fn the_lines_of_an_att_file_mean_what_openfst_takes_them_for() {
    let text =
        "7\t3 a 1.5\n\n  7 03 a 1.5 \r\n3\t3\tb\n3 7 c Infinity\n7 2\n3 9\n3 0.25\n7 Infinity";
    assert_eq!(values(att(text).unwrap(), None, &["", "abb", "ac", "z"]), "inf 1.75 inf inf");
    assert_eq!(values(att(text).unwrap(), Some("rat"), &["a", "aca"]), "0.75 0");
    assert_eq!(values(att("2 4\n1 2 a\n").unwrap(), None, &["", "a"]), "4 inf");
    assert_eq!(values(att("").unwrap(), None, &[""]), "inf");
    assert!(Query::from(att("").unwrap()).warnings(None)[0].message().contains("accepts nothing"));
}

#[test]
fn bad_att_lines_are_shown() {
    assert_refused(att("0 1 a\n1 q b"), "q", &["number of a state"]);
    assert_refused(att("0 1 a heavy"), "heavy", &["not a number"]);
    assert_refused(att("0 1 a a 2"), "0 1 a a 2", &["5 columns", "--transducer"]);
    assert_refused(att("0 1 0\n1 1 <eps> 2\n1"), "1 1 <eps> 2", &["cycle", "state 1"]);
    let transducer = |text| parse_att(text, Columns::Transducer, None, &Limits::default());
    assert_refused(transducer("0 1 a b"), "0 1 a b", &["differ"]);
    assert_refused(transducer("0 1 a"), "0 1 a", &["3 columns"]);
    assert_eq!(values(transducer("0 1 1 1\n1 1 2 2 3\n1").unwrap(), None, &["122"]), "6");
    let doubled = Query::from(att("0 1 1 1\n1 1 2 2\n1").unwrap()).warnings(None);
    assert!(doubled[0].to_string().contains("--transducer"));
}

#[test]
fn two_names_for_one_number_are_both_read_by_its_arcs() {
    let (symbols, limits) = (Symbols::parse("a 1\nb 2\nA 1\na 1").unwrap(), &Limits::default());
    for text in ["0 0 1 2\n0 0 2 5\n0", "0 0 A 2\n0 0 b 5\n0"] {
        let nest = parse_att(text, Columns::Acceptor, Some(&symbols), limits).unwrap();
        assert_eq!(values(nest, Some("int"), &["a", "A", "aAb"]), "2 2 20");
    }
    let distinct = att("0 0 a 2\n0 0 A 3\n0").unwrap().into();
    let error = to_att(&distinct, Some(&symbols), limits).unwrap_err();
    assert!(error.to_string().contains("one label for the letters `a` and `A`"), "{error}");
}

#[test]
fn daut_has_long_names_for_the_outside_and_a_quote_as_a_letter() {
    for labels in ["\", a", "a, \"", "\" , a // \"", "[a\"]", "\\\", a", "\"a, \\\"\""] {
        let text = format!("context = lal_char(a\"), z\n$pre 0 <2>\n0 0 {labels}\n0 -> $post <3>");
        assert_eq!(values(daut(&text).unwrap(), None, &["", "a\""]), "6 6", "{labels}");
    }
    assert_eq!(values(daut("$ 0\n0 1 \"\n1 $").unwrap(), None, &["\"", "a"]), "true false");
    assert_refused(daut("0 -> $pre"), "0 -> $pre", &["enters `$pre`"]);
}

#[test]
fn a_table_gives_names_to_numbers_and_numbers_to_names() {
    let read = |text: &str, table: &str| {
        parse_att(text, Columns::Acceptor, Some(&Symbols::parse(table)?), &Limits::default())
    };
    for text in ["0 1 0 1\n1 2 5 2\n2 2 1\n2", "0 1 - 1\n1 2 a 2\n2 2 0\n2"] {
        assert_eq!(values(read(text, "- 0\na\t5\n0 1\n").unwrap(), None, &["a00", "5"]), "3 inf");
    }
    let doubtful = Query::from(read("0 1 0\n1 2 1\n2", "<eps> 0\n0 1\n1 2").unwrap());
    assert!(doubtful.warnings(None)[0].message().contains("read as the numbers"));
    assert_refused(read("0 1 6", "a 5"), "6", &["no label `6`"]);
    assert_refused(Symbols::parse("a 1\nb"), "b", &["a name and its number"]);
    assert_refused(Symbols::parse("a 1\na 2"), "a 2", &["already label 1"]);
}

#[test]
fn epsilon_arcs_fold_as_a_letter_that_is_summed_over_would() {
    for seed in 0..60 {
        let (rng, mut lines) = (&mut Rng::with_seed(seed), vec!["0 1 e 2".to_owned()]);
        for _ in 0..9 {
            let (source, target) = (rng.u8(..4), rng.u8(..4));
            let label = rng.choice(["a", "b"]).filter(|_| source >= target).unwrap_or("e");
            lines
                .push(format!("{source} {target} {label} {}", rng.choice(["", "2", "3"]).unwrap()));
        }
        let text = format!("{}\n3 5\n{}", lines.join("\n"), rng.u8(..3));
        let folded = Query::from(att(&text.replace('e', "0")).unwrap());
        let spelled = Query::from(att(&text).unwrap());
        for name in ["minplus", "maxplus", "int", "bool", "mod:7", "log", "real", "viterbi"] {
            let kind: ValueKind = name.parse().unwrap();
            let [folded, spelled] =
                [&folded, &spelled].map(|it| evaluator(it, Some(name)).unwrap());
            let gaps = ["", "e", "ee", "eee"];
            for letter in ["a", "b"] {
                let mut sum = kind.zero();
                for word in gaps.iter().flat_map(|x| gaps.map(|y| format!("{x}{letter}{y}"))) {
                    let answer = spelled.eval(&Word::from(&*word)).unwrap();
                    sum = kind.add(sum, &answer, &Limits::default()).unwrap();
                }
                assert_close(&folded.eval(&Word::from(letter)).unwrap(), &sum, &text);
            }
        }
    }
}

#[test]
fn sequences_survive_epsilon_arcs_unless_two_weights_meet() {
    let twice = att("0 1 0\n0 1 0\n1 2 a 3\n2").unwrap();
    assert_eq!(
        values(twice, Some("abstract"), &["a"]),
        values(att("0 2 a 3\n0 2 a 3\n2").unwrap(), Some("abstract"), &["a"])
    );
    let weighted = att("0 1 0 2\n1 2 a 3\n2").unwrap().into();
    assert_refused(evaluator(&weighted, Some("maxavg")), "1 2 a 3", &["two weights", "maxavg"]);
    let diamonds: String = (0..100).map(|at| format!("{at} {} 0\n", at + 1).repeat(2)).collect();
    let diamonds = att(&(diamonds + "100")).unwrap();
    assert_eq!(values(diamonds.clone(), Some("int"), &[""]), (1u128 << 100).to_string());
    let limits = Limits::default().with(Limit::Nodes, 10_000);
    let error = Query::from(diamonds).with_semiring(&ValueKind::Abstract, &limits).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn contexts_are_read_in_each_of_their_spellings() {
    for (context, expected) in [
        ("context = lal_char(ab), z", "alphabet a, b;\nsemiring int;"),
        ("context = \"lal_char(a-c), q\" // exact", "alphabet a, b, c;\nsemiring rat;"),
        ("ctx=\"lan_char(\\\\(\\\\)), zmin", "alphabet '(', ')';\nsemiring minplus;"),
        ("context = nullableset<letterset<char_letters(a)>>, log", "alphabet a;\nsemiring log;"),
        ("context = lal<string('go''x y'z)>, f2", "alphabet go, 'x y', z;\nsemiring mod:2;"),
        ("context = [ab]? → ℝ", "alphabet a, b;\nsemiring real;"),
        ("context = {a, b} -> Zmin", "alphabet a, b;\nsemiring minplus;"),
        ("context = [...]* -> Q", "semiring rat;"),
        ("context = [a]", "alphabet a;\nsemiring bool;"),
        ("context = lan, qmp", "semiring rat;"),
        ("context -> $", "semiring bool;"),
    ] {
        let text = daut(context).unwrap().to_string();
        assert!(text.starts_with(expected), "{context}: {text}");
    }
}

#[test]
fn the_lines_of_a_daut_file_add_up() {
    let text = "// sets\ncontext = lan_char(a-d#), z\n$ -> p <2>\n$->\"q 1\"\nalone\n\
                p \"q 1\" <3>[a-b], <5>\\e,b # twice b\n\"q 1\" -> r \"<7>[^a], \\x23\"\nr -> $\n\"q 1\" $ <-1>";
    assert_eq!(values(daut(text).unwrap(), None, &["", "b", "c", "a#"]), "-11 69 77 48");
    let spelled = "context = law_char, zmin\n$ 0\n0 0 <2>abc, <oo>a, <1>b\n0 $";
    assert_eq!(values(daut(spelled).unwrap(), None, &["abcbabc", "a", "ab"]), "5 inf inf");
    assert_eq!(
        values(daut("$ 0\n0 1\n1 1 [^a]\n1 2 a, b\n2 $").unwrap(), None, &["bba", "aa"]),
        "true false"
    );
}

#[test]
fn bad_daut_lines_are_shown() {
    for (text, place, part) in [
        ("context = lat<lal_char, lal_char>, b", "lat<lal_char, lal_char>, b", "one tape"),
        ("context = [a] x [b] -> B", "[a] x [b] -> B", "one tape"),
        ("context = lal_char, zmax", "zmax", "no semiring"),
        ("context = lal_char(a), z\n0 1 b", "b", "no letter `b`"),
        ("context = lal_char, z\n0 1 <1/2>a", "1/2", "cannot hold"),
        ("context = lal_char, z\n0 1 <oo>a", "oo", "cannot hold"),
        ("0 -> 1 <2>a", "2", "Boolean"),
        ("0 -> 1 <1", "<1", "closing"),
        ("0 -> 1 ab", "ab", "one letter"),
        ("0 -> 1 a b", "b", "comma"),
        ("0 -> 1 a,", ",", "after the comma"),
        ("0 -> 1 [z-a]", "z-a", "range"),
        ("0 -> 1 \\q", "\\q", "escape"),
        ("$ -> 1 a", "a", "weight at most"),
        ("0 ->", ">", "a state"),
        ("0 -> 0 \\e", "0 -> 0 \\e", "cycle"),
    ] {
        assert_refused(daut(text), place, &[part]);
    }
}

#[test]
fn what_is_exported_reads_back_with_the_same_values() {
    let (limits, words) = (&Limits::default(), words(&["a", "b", "c"], 3));
    let numbers = [("f", 2), ("g", 3), ("h", -1)].map(|(name, it)| (name.into(), Number::from(it)));
    let (mut exported, mut two_way) = ([0; 3], 0);
    for seed in 0..450 {
        let (rng, family) = (&mut Rng::with_seed(seed), seed as usize % 3);
        let text = [classical_text, nest_text, formula_text][family](rng);
        let header = if text.starts_with("alphabet") { "" } else { "alphabet a, b, c;\n" };
        let text = format!("{header}{text}");
        let query: Query = match family {
            2 => Formula::parse(&*text).unwrap().into(),
            _ => Nest::parse(&*text).unwrap().into(),
        };
        let name = rng.choice(["minplus", "log", "int", "rat", "bool", "mod:2", "real"]).unwrap();
        let query = query.with_weights(&numbers).unwrap();
        let query = query.with_semiring(&name.parse().unwrap(), limits).unwrap();
        let export = match to_att(&query, None, limits) {
            Err(error) if error.to_string().contains("file cannot hold") => continue,
            Err(error) if error.to_string().contains("cannot hold the weight") => continue,
            export => export.unwrap(),
        };
        exported[family] += 1;
        two_way +=
            usize::from(matches!(&query, Query::Nest(it) if it.navigation() == Navigation::TwoWay));
        let original = evaluator(&query, None).unwrap();
        let from_att = parse_att(&*export.text, Columns::Acceptor, export.symbols.as_ref(), limits);
        let from_daut = daut(&to_daut(&query, limits).unwrap().text);
        for (copy, kind) in [(from_att, Some(name)), (from_daut, None)] {
            let copy = evaluator(&copy.unwrap().into(), kind).unwrap();
            for word in &words {
                let [left, right] = [&original, &copy].map(|it| it.eval(word).unwrap());
                assert_close(&left, &right, &format!("{name}: {text}"));
            }
        }
    }
    assert!(exported.iter().all(|&count| count >= 10) && two_way >= 10, "{exported:?}, {two_way}");
}

#[test]
fn awkward_letters_read_back() {
    let limits = &Limits::default();
    for letters in
        [&["0", "1"][..], &["2", "a", "01"], &["Create Fine", "é"], &["#", ",", "\\", ")", "e"]]
    {
        let quoted =
            Vec::from_iter(letters.iter().map(|it| crate::lang::syntax::spell::quoted(it, '\'')));
        let text = format!("alphabet {}; count x: {}(x)", quoted.join(", "), quoted[0]);
        let query = Query::from(Formula::parse(&*text).unwrap());
        let export = to_att(&query, None, limits).unwrap();
        let symbols = Symbols::parse(&*export.symbols.unwrap().to_string()).unwrap();
        let from_att = parse_att(&*export.text, Columns::Acceptor, Some(&symbols), limits);
        for copy in [from_att, daut(&to_daut(&query, limits).unwrap().text)] {
            let copy = evaluator(&copy.unwrap().into(), Some("int")).unwrap();
            let word = letters.iter().chain(letters).copied().collect();
            assert_eq!(copy.eval(&word).unwrap().to_string(), "2", "{text}");
        }
    }
}
