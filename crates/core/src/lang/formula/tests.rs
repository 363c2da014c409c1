use fastrand::Rng;

use super::{Formula, Fragment};
use crate::testing::{self, assert_refused, assert_reports};
use crate::{ErrorKind, Query, Word};

fn parse(text: &str) -> Formula {
    Formula::parse_with_free(text, &["x", "y"]).unwrap()
}

#[test]
fn operators_group_as_documented() {
    for (text, grouped) in [
        (
            "a(x) <-> b(x) -> c(x) or d(x) and not x < y",
            "a(x) <-> (b(x) -> (c(x) or (d(x) and (not (x < y)))))",
        ),
        ("a(x) -> b(x) -> c(x)", "a(x) -> (b(x) -> c(x))"),
        ("1 + 2 * 3", "1 + (2 * 3)"),
        ("2 * sum z: 1 + 3", "2 * (sum z: (1 + 3))"),
        ("if a(x) then 1 else 2 + 3", "if a(x) then 1 else (2 + 3)"),
        ("a(x) ? 1 : b(x) ? 2 : 3", "if a(x) then 1 else (if b(x) then 2 else 3)"),
        ("sum z: a(z) ? 1 : 2", "sum z: (if a(z) then 1 else 2)"),
        ("exists z: a(z) or b(x) ? 1 : 2", "if (exists z: (a(z) or b(x))) then 1 else 2"),
        ("not exists z: a(z) and b(z)", "not (exists z: (a(z) and b(z)))"),
        ("sum z where exists t: z < t: 1", "sum z where (exists t: z < t): 1"),
        ("x.a / 2 / 3 < -1/3", "1/6 * x.a < -(1/3)"),
        (
            "Σz, t: [z≤t ∧ ¬a(z) ∨ ∀u: u≠t → u≥z ↔ ∃v: v==u] · Π u: 2",
            "sum z t: [z <= t and not a(z) or forall u: u != t -> u >= z <-> exists v: v = u] * prod u: 2",
        ),
        (
            "!a(x) & ~b(x) && true | false || true => x<y <=> x<-1+y",
            "not a(x) and not b(x) and true or false or true -> x < y <-> x < y - 1",
        ),
        ("\u{feff}# note\r\n“f” * [‘b c’(x)];\r\n", "\"f\" * ['b c'(x)]"),
        ("x.t < 90s + 1.5min + 1h + 2d", "x.t < 176580"),
        ("x <= 5 and a(1)", "x <= first + 4 and a(first)"),
        ("20 <= y - x < 45", "x <= y - 20 and y < x + 45"),
    ] {
        assert!(parse(text) == parse(grouped), "{text} is read as {}", parse(text));
    }
    assert!(parse("(1 + 2) * 3") != parse("1 + 2 * 3"));
}

#[test]
fn formulas_print_as_people_write_them() {
    for text in [
        "(a(x) or b(x)) and not (x < y and 'if'(y - 1)) and exists z: {'0'..'9', '\\n'}(z)",
        "if a(x) then (sum z: if b(z) then 1 else 2) else 3",
        "(exists z: a(z)) -> (a(x) -> b(x)) -> 007(last)",
        "(sum z where z < x: -1/3) + 2 * (one + \"a \\\"b\\\"\")",
        "pred a(z) = 'a'(z);\n\ndef f() = zero;\n\nif a(x) then f() else [b(x)]",
        "max z where z.'org:resource' = 'Bob': (z + 1).time - 0.5 * first.time + z - 3",
        "prod z where z < x:\n  if 'Create Fine'(z) and 'Send Fine'(z + 1) and 'Insert Fine Notification'(z + 2) then \"short\"\n  else if 'Add penalty'(z) then \"penalty\"\n  else one",
    ] {
        assert_eq!(parse(text).to_string(), format!("free x, y;\n\n{text}"));
    }
}

#[test]
fn errors_underline_the_place_and_suggest_the_fix() {
    for (text, place, hint) in [
        ("sum pos: [a(pso)]", "pso", "did you mean `pos`?"),
        ("pred p(x) = x < y; true", "y", "add it to the parameters of `p`"),
        ("sum x: a(x)", "a(x)", "write `[a(x)]`"),
        ("exists x: 2", "2", "expected a condition"),
        ("pred within(x, y) = x < y; sum x y: [withn(x, y)]", "withn", "did you mean `within`?"),
        ("alphabet a; pred ends(x) = a(x); exists x: end(x)", "end", "did you mean `ends`?"),
        ("pred p(x) = a(x); p(first, last)", "p(first, last)", "takes 1 argument, not 2"),
        ("pred p(x) = p(x + 1); true", "p(x + 1)", "not recursive"),
        ("def f(x) = [p(x)]; pred p(x) = true; one", "p(x)", "before its definition"),
        ("pred p() = true; def p() = 1; one", "p", "defined twice"),
        ("pred p(x, x) = true; one", "x", "two parameters"),
        ("alphabet Send, b; exists x: Sned(x)", "Sned", "did you mean `Send`?"),
        ("alphabet a b; true", "b", "commas"),
        ("alphabet a; props p; true", "props", "declared twice"),
        ("semiring maxpls; 1", "maxpls", "maxplus"),
        ("exists x: {z..a}(x)", "z..a", "backwards"),
        ("count x: max(x)", "max", "'max'(x)"),
        ("count x: Create Fine(x)", "Fine", "'Create Fine'(x)"),
        ("count x: x.who = Bob", "Bob", "'Bob'"),
        ("count x: x = 'a'", "x = 'a'", "`letter(x)`"),
        ("count x: x.time < '1/2/2021'", "x.time < '1/2/2021'", "2024-02-01"),
        ("count x y: a(x * y)", "x * y", "expected a position"),
        ("prod y: count x: a(x)", "count x: a(x)", "`num(count x: a(x))`"),
        ("sum x: x.org:resource", ":", "x.'org:resource'"),
        ("exist x: a(x)", "x", "did you mean `exists`?"),
        ("exists x: a(x) AND b(x)", "AND", "did you mean `and`?"),
        ("sum x [a(x)]", "[", "expected `:`"),
        ("sum x: f", "f", "\"f\""),
        ("sum x: 1 + a(x) ? 2 : 3", "1 + a(x)", "parentheses"),
        ("prod x: [a(x)] - 1", "-", "`num([a(x)] - 1)`"),
        ("(if true then 1) + 2", ")", "`else zero`"),
        ("sum x: (1 + 2", "(", "never closed"),
        ("1 + \"f", "\"f", "not closed"),
        ("'\\q'(first)", "'\\q", "not an escape"),
        ("3y", "3y", "min, h, d and w"),
        ("1/0", "1/0", "divides by zero"),
        ("a(first + 100000000000000000000)", "first + 100000000000000000000", "10^18"),
        ("automaton A { }", "automaton", ".nwa"),
        ("# nothing", "", "no sentence"),
    ] {
        assert_refused(Formula::parse(text), place, &[hint]);
    }
}

#[test]
fn nesting_is_refused_past_its_limit_and_works_up_to_it() {
    let shapes = [
        ("(", "1", ")"),
        ("not ", "true", ""),
        ("sum x: ", "1", ""),
        ("2 * (", "1", ")"),
        ("true -> ", "true", ""),
        ("true ? 1 : ", "2", ""),
    ];
    for (before, core, after) in shapes {
        let nested = |depth| before.repeat(depth) + core + &after.repeat(depth);
        let error = Formula::parse(&*nested(200_000)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.to_string().len() < 1000);

        let formula = Formula::parse(&*nested(1990)).unwrap();
        assert!(Formula::parse(&*formula.to_string()).unwrap() == formula.clone());
        assert!(!formula.to_latex().is_empty());
        assert!(!testing::abstract_value(&formula.into(), &Word::from("a")).is_empty());
    }
}

#[test]
fn chains_may_be_long() {
    let sum = vec!["one"; 200_000].join(" + ");
    let calls = (1..30_000)
        .map(|it| format!("pred p{it}(x) = p{}(x + 1); def d{it}() = d{0}() * one;", it - 1));
    let chain = format!(
        "pred p0(x) = a(x); def d0() = 2; {} [p29999(first - 29999)] * d29999()",
        calls.collect::<String>()
    );
    for (text, value) in [
        (sum, r#"[{"weights":[],"count":"200000"}]"#),
        (chain, r#"[{"weights":["2"],"count":"1"}]"#),
    ] {
        let formula = Formula::parse(&*text).unwrap();
        assert!(formula.fragment() != Fragment::Restricted && formula.to_string().len() > 100_000);
        let found = testing::abstract_value(&Query::from(formula), &Word::from("a")).to_json();
        assert_eq!(found.replace(' ', ""), value);
    }
}

#[test]
fn fragments_count_shorthand_and_calls_by_what_they_stand_for() {
    use Fragment::{Full, LeftToRight, Restricted, RightToLeft};
    for (text, fragment, place) in [
        ("zero + sum z where a(z): if b(z) then zero else prod t: a(t) ? 1 : 2", Restricted, ""),
        ("def k(z) = a(z) ? 1 : 2; def unused() = 1 * 1; prod z: k(z)", Restricted, ""),
        ("def k() = 1; (prod z: k()) + k()", LeftToRight, "1"),
        ("prod z where a(z): 1", LeftToRight, "a(z)"),
        ("prod z t: 1", LeftToRight, "prod z t: 1"),
        ("prod z: a(z) ? 1 : zero", LeftToRight, "zero"),
        ("sum z: [a(z)]", LeftToRight, "[a(z)]"),
        ("exists z: a(z)", LeftToRight, "exists z: a(z)"),
        ("sum z: rprod t: 1", RightToLeft, "rprod t: 1"),
        ("(prod z: 1) + rprod z: 2", Full, "prod z: 1"),
        ("def f() = 2 * 3; sum z: f()", Full, "2 * 3"),
    ] {
        let formula = parse(text);
        assert_eq!(formula.fragment(), fragment, "{text}");
        assert!(formula.obstacle(fragment).is_none());
        if let Some(&narrower) = Fragment::ALL.iter().rfind(|&&it| it < fragment) {
            assert_reports(
                &formula.obstacle(narrower).unwrap(),
                place,
                &[&format!("not {narrower}")],
            );
        }
    }
    for case in testing::cases() {
        if let Query::Formula(formula) = case.query {
            assert_eq!(formula.fragment().to_string(), case.check["fragment"], "{}", case.name);
        }
    }
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        assert_eq!(parse(&testing::restricted_text(rng)).fragment(), Restricted);
        assert_ne!(parse(&testing::one_way_text(rng)).fragment(), Full);
    }
}

#[test]
fn formulas_print_as_latex() {
    assert_eq!(
        parse("sum z where z <= x + 1: (\"f\" + -inf) * rprod t: [not '%'(t)]").to_latex(),
        concat!(
            r"\Sigma_{z}\, (z \le x+1 \mathrel{?} (\mathtt{f} + (-\infty )) \cdot ",
            r"(\Pi^{-1}_{t}\, (\neg P_{\texttt{{\char37}}}(t) \mathrel{?} \mathbf{1} : \mathbf{0})) : \mathbf{0})"
        )
    );
}
