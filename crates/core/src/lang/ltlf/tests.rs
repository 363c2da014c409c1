use fastrand::Rng;

use super::LtlfDialect::{self, Ltlf2dfa, Lydia, Spot};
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
            1..4 => {
                let operators = ["!", "X", "X[!]", "WX", "F", "G", "Y ", "WY ", "O ", "H "];
                Ltl::Unary(rng.choice(operators).unwrap(), child(rng))
            }
            _ => {
                let operators = ["&", "|", "->", "<->", "xor", "U", "R", "W", "M", "S"];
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

    /// Whether the formula holds at a position of a trace, by the expansion laws.
    fn holds(&self, trace: &[usize], at: usize) -> bool {
        let next = |formula: &Ltl, outside: bool| {
            if at + 1 < trace.len() { formula.holds(trace, at + 1) } else { outside }
        };
        let before = |formula: &Ltl, outside: bool| {
            if at > 0 { formula.holds(trace, at - 1) } else { outside }
        };
        let now = |formula: &Ltl| formula.holds(trace, at);
        match self {
            Ltl::Atom(index) => trace[at] >> index & 1 == 1,
            Ltl::Unary("!", inner) => !now(inner),
            Ltl::Unary("F", inner) => now(inner) || next(self, false),
            Ltl::Unary("G", inner) => now(inner) && next(self, true),
            Ltl::Unary("O ", inner) => now(inner) || before(self, false),
            Ltl::Unary("H ", inner) => now(inner) && before(self, true),
            Ltl::Unary(operator @ ("Y " | "WY "), inner) => before(inner, *operator == "WY "),
            Ltl::Unary(operator, inner) => next(inner, *operator != "X[!]"),
            Ltl::Binary(operator, a, b) => match (*operator, now(a), now(b)) {
                ("&", a, b) => a && b,
                ("|", a, b) => a || b,
                ("->", a, b) => !a || b,
                ("<->", a, b) => a == b,
                ("xor", a, b) => a != b,
                ("S", a, b) => b || a && before(self, false),
                ("U" | "W", a, b) => b || a && next(self, *operator == "W"),
                (_, a, b) => b && (a || next(self, *operator == "R")),
            },
        }
    }
}

fn read(text: &str) -> Query {
    Formula::parse_ltlf(text, false).unwrap().into()
}

fn read_in(dialect: LtlfDialect, text: &str) -> Query {
    Formula::parse_ltlf_in(text, dialect, false).unwrap().into()
}

#[track_caller]
fn assert_equivalent(dialect: LtlfDialect, text: &str, meaning: &str) {
    let [left, right] = [(dialect, text), (LtlfDialect::Wfo, meaning)]
        .map(|(dialect, text)| read_in(dialect, &format!("({text}) & (a | b | c | true)")));
    let sets = (0..8).map(|set| {
        let names = ["a", "b", "c"].into_iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
        Cell::Props(names.map(|(_, name)| name.into()).collect())
    });
    let (sets, rng) = (Vec::from_iter(sets), &mut Rng::with_seed(0));
    for _ in 0..150 {
        let word: Word = (0..rng.usize(..7)).map(|_| sets[rng.usize(..8)].clone()).collect();
        assert_eq!(abstract_value(&left, &word), abstract_value(&right, &word), "{text} on {word}");
    }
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
            let expected = !trace.is_empty() && ltl.holds(&trace, 0);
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
        ("a=0Ub=1", "!a U b"),
        ("X [!] a WX b", "X[!] a W (X b)"),
        ("Ⓧa ⇒ ◯b̅ ∪ ⬜c", "X[!] a -> (X !b | G c)"),
        ("()a + FALSE * X[]b", "X a | (0 & X G b)"),
        ("a & b S c U d", "a & (b S (c U d))"),
        ("GO a | YHF(b)", "G(O(a)) | Y(H(F(b)))"),
    ] {
        assert_eq!(read(bare), read(grouped), "{bare}");
    }
}

#[test]
fn bounds_stand_for_chains_of_next() {
    for (text, meaning) in [
        ("X[0] a & X[2] b", "a & X X b"),
        ("G(a -> X[3!] !b)", "G(a -> X[!] X[!] X[!] !b)"),
        ("F[1:3] a", "X(a | X(a | X a))"),
        ("F [3..1!] a", "X[!](a | X[!](a | X[!] a))"),
        ("G[0,2] a", "a & X(a & X a)"),
        ("F G[1 to 2!] a", "F X[!](a & X[!] a)"),
        ("F[2:] a", "X X F a"),
        ("F[2:$!] a", "X[!] X[!] F a"),
        ("G[2:inf] a", "X X G a"),
        ("G[2..!] a", "X[!] X[!] G a"),
    ] {
        assert_equivalent(Spot, text, meaning);
    }
    assert_eq!(dfa(&read("G(a -> F[1:50!] b)")).states(), 53);
}

#[test]
fn the_capitals_of_the_past_are_names_where_no_operand_follows() {
    for (text, quoted) in [
        ("Y & O U H | S", r#""Y" & "O" U "H" | "S""#),
        ("Ya & Open & HO & WY", r#""Ya" & "Open" & "HO" & "WY""#),
        ("G(O S H)", r#"G("O" S "H")"#),
        ("G O S", r#"G O "S""#),
    ] {
        assert_eq!(read(text), read(quoted), "{text}");
    }
}

#[test]
fn each_dialect_groups_in_its_own_way() {
    for (dialect, text, meaning) in [
        (Ltlf2dfa, "a -> b -> c", "(a -> b) -> c"),
        (Ltlf2dfa, "a -> b <-> c", "(a -> b) <-> c"),
        (Ltlf2dfa, "a <-> F b <-> c", "(a <-> F b) & (F b <-> c)"),
        (Ltlf2dfa, "a R b U c", "(a R b) U c"),
        (Ltlf2dfa, "a U b U c", "a U (b U c)"),
        (Ltlf2dfa, "X a | WX b & F(Last & c)", "X[!] a | X b & F(X false & c)"),
        (Ltlf2dfa, "a S b", "F(X false & a S b)"),
        (Ltlf2dfa, "a P b | Y(start & c)", "F(X false & (!(!a S !b) | Y(WY false & c)))"),
        (Lydia, "a & b U c", "(a & b) U c"),
        (Lydia, "a U b | c", "a U (b | c)"),
        (Lydia, "aUbUc", "(a U b) U c"),
        (Lydia, "a R b U c", "(a R b) U c"),
        (Lydia, "a V b R c", "(a R b) R c"),
        (Lydia, "a -> b -> c", "a -> (b -> c)"),
        (Lydia, "a -> b <-> c", "(a -> b) <-> c"),
        (Lydia, "X a & X[!] tt & F(last & b) | ff | F end", "X a & X[!] 1 & F(X 0 & b)"),
        (Spot, "a /* b /* c */ */ U b", "a U b"),
    ] {
        assert_equivalent(dialect, text, meaning);
    }
    assert_eq!(read_in(Spot, r#"WXa & "\\\q""#), read(r#""WXa" & "\q""#));
    assert_eq!(read_in(Ltlf2dfa, "xor U start"), read(r#""xor" U start"#));
    for (dialect, text) in [(Spot, "Y a"), (Lydia, "a W b"), (Lydia, "Pay"), (Ltlf2dfa, "G O a")] {
        assert!(Formula::parse_ltlf_in(text, dialect, false).is_err(), "{text}");
    }
}

#[test]
fn slips_get_a_warning() {
    let warnings = |text| {
        Vec::from_iter(read(text).warnings(None).iter().map(|it| it.message().to_owned()))
            .join("; ")
    };
    assert_eq!(warnings("F Grant & X Grant"), "`Grant` is read as `G rant`");
    assert_eq!(
        warnings("a & FAIL | b Rain"),
        "`FAIL` is read as `F AIL`; `Rain` is read as `R ain`"
    );
    assert!(warnings("H(a -> O b)").contains("has no past"));
    assert_eq!(warnings(r#"GFa & Xp_12 & Greq & req & G"Grant" & G(a -> O b)"#), "");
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
        ("F[2] a", "no bounds that fit", 2),
        ("X[1:2] a", "no bounds that fit", 2),
        ("X[99999999999999999999] a", "a bound may be", 2),
        ("{a;b}[]-> c", "PSL", 1),
        ("(a)=0", "expected an operator, found `=0`", 4),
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
