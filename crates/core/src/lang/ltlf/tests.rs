use fastrand::Rng;

use crate::automata::dfa::MinimalDfa;
use crate::testing::abstract_value;
use crate::{Cell, Formula, Limits, Nest, Query, Word};

const PROPS: [&str; 3] = ["a", "b", "until1"];

/// A formula with its own semantics, to hold the reader against.
enum Ltl {
    Atom(usize),
    Unary(&'static str, Box<Ltl>),
    Binary(&'static str, Box<Ltl>, Box<Ltl>),
}

impl Ltl {
    fn random(rng: &mut Rng, depth: usize) -> Ltl {
        let child = |rng: &mut Rng| Box::new(Ltl::random(rng, depth - 1));
        match if depth == 0 { 0 } else { rng.u8(..8) } {
            0 => Ltl::Atom(rng.usize(..PROPS.len())),
            1..4 => Ltl::Unary(rng.choice(["!", "X", "X[!]", "WX", "F", "G"]).unwrap(), child(rng)),
            _ => {
                let operators = ["&", "|", "->", "<->", "xor", "U", "R", "W", "M"];
                Ltl::Binary(rng.choice(operators).unwrap(), child(rng), child(rng))
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Ltl::Atom(index) => PROPS[*index].to_owned(),
            Ltl::Unary(operator, inner) => format!("{operator}{}", inner.text()),
            Ltl::Binary(operator, a, b) => format!("({} {operator} {})", a.text(), b.text()),
        }
    }

    /// Whether the formula holds at the start of a non-empty trace, by the expansion laws.
    fn holds(&self, trace: &[usize]) -> bool {
        let next = |formula: &Ltl, at_end: bool| match &trace[1..] {
            [] => at_end,
            rest => formula.holds(rest),
        };
        match self {
            Ltl::Atom(index) => trace[0] >> index & 1 == 1,
            Ltl::Unary("!", inner) => !inner.holds(trace),
            Ltl::Unary("F", inner) => inner.holds(trace) || next(self, false),
            Ltl::Unary("G", inner) => inner.holds(trace) && next(self, true),
            Ltl::Unary(operator, inner) => next(inner, *operator != "X[!]"),
            Ltl::Binary(operator, a, b) => match (*operator, a.holds(trace), b.holds(trace)) {
                ("&", a, b) => a && b,
                ("|", a, b) => a || b,
                ("->", a, b) => !a || b,
                ("<->", a, b) => a == b,
                ("xor", a, b) => a != b,
                ("U" | "W", a, b) => b || a && next(self, *operator == "W"),
                (_, a, b) => b && (a || next(self, *operator == "R")),
            },
        }
    }
}

fn read(text: &str) -> Query {
    Formula::parse_ltlf(text, false).unwrap().into()
}

fn dfa(query: &Query) -> MinimalDfa {
    MinimalDfa::new(query, &Limits::default()).unwrap()
}

#[test]
fn formulas_and_their_dfas_follow_the_expansion_laws() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let ltl = Ltl::random(rng, 4);
        let text = ltl.text() + " & (a | b | until1 | true)";
        let formula = read(&text);
        let printed = Formula::parse(&*formula.to_string()).unwrap().into();
        let automaton = Nest::parse(&*dfa(&formula).to_nest().unwrap().to_string()).unwrap().into();
        let forms = [formula, printed, automaton];
        for _ in 0..20 {
            let trace: Vec<usize> = (0..rng.usize(..7)).map(|_| rng.usize(..8)).collect();
            let cell = |&set: &usize| {
                Cell::Props(
                    (0..3).filter(|it| set >> it & 1 == 1).map(|it| PROPS[it].into()).collect(),
                )
            };
            let word: Word = trace.iter().map(cell).collect();
            let expected = !trace.is_empty() && ltl.holds(&trace);
            for form in &forms {
                assert_eq!(
                    !abstract_value(form, &word).is_empty(),
                    expected,
                    "{text} on {word}:\n{form}"
                );
            }
        }
    }
}

#[test]
fn operators_group_as_in_spot() {
    for (bare, grouped) in [
        ("a -> b -> c", "a -> (b -> c)"),
        ("a <-> b -> c", "a <-> (b -> c)"),
        ("a & b U c", "a & (b U c)"),
        ("a U b R c W d", "a U (b R (c W d))"),
        ("a | b xor c && d", "a | (b xor (c & d))"),
        ("X[!] a -> b", "(X[!] a) -> b"),
        ("!a U GFb", "(!a) U (G(F(b)))"),
        ("[]<>a /* often */ => ~b \\/ TRUE # always", "G F a -> (!b | 1)"),
        ("F1 & \"G\"", "\"F1\" & \"G\""),
        ("WXWXa", "X X a"),
    ] {
        assert_eq!(read(bare), read(grouped), "{bare}");
    }
}

#[test]
fn strong_next_changes_a_bare_next_only() {
    let strong = Formula::parse_ltlf("X !a & WX b & X[!] c", true).unwrap();
    assert_eq!(Query::from(strong), read("X[!] !a & X b & X[!] c"));
}

#[test]
fn errors_point_at_the_place() {
    for (text, message, column) in [
        ("a &", "expected a formula, found the end", 4),
        ("a b", "expected an operator, found `b`", 3),
        ("G(a -> F b", "this `(` is never closed", 2),
        ("a)", "this `)` closes nothing", 2),
        ("a U U b", "expected a formula, found `U`", 5),
        ("a $ b", "'$' is not part of LTLf", 3),
        ("X[2] a", "bounded operators", 2),
        ("a /* b", "this comment never ends", 3),
        ("a & \"b", "closing `\"`", 5),
    ] {
        let error = Formula::parse_ltlf(text, false).unwrap_err();
        assert!(error.diagnostic().message().contains(message), "{error}");
        assert_eq!(error.diagnostic().line_and_column(), Some((1, column)), "{error}");
    }
    assert!(Formula::parse_ltlf("# nothing\n", false).is_err());
}

#[test]
fn deep_formulas_are_read() {
    let depth = 20_000;
    assert_eq!(dfa(&read(&format!("{}a{}", "!(".repeat(depth), ")".repeat(depth)))).states(), 3);
    assert_eq!(dfa(&read(&format!("{}a", "X ".repeat(200)))).states(), 203);
}

#[test]
fn nested_untils_never_need_their_subsets() {
    let text = (1..=40).map(|it| format!("p{it}")).collect::<Vec<_>>().join(" U ");
    let limits = Limits::default().with(crate::Limit::States, 500);
    assert_eq!(MinimalDfa::new(&read(&text), &limits).unwrap().states(), 41);
}
