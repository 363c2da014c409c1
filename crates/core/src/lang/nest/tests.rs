use fastrand::Rng;

use super::{Label, Nest};
use crate::automata::mtbdd::{Node, Store};
use crate::data::alphabet::{Alphabet, AlphabetKind, Letters};
use crate::testing::{abstract_value, assert_refused, assert_reports, words};
use crate::{Limits, Query};

#[test]
fn errors_underline_the_place_and_suggest_the_fix() {
    for (text, place, hint) in [
        ("automaton A { p -> q : a, B; } automaton B { p -> q : a, A; }", "A", "A -> B -> A"),
        (
            "automaton A { p -> q : a, B; p -> q : b, C; } automaton B { p -> q : a, C; } automaton C {}",
            "C",
            "1 from `A`, and 2 from `B`",
        ),
        (
            "automaton A { p -> q : a, B; } automaton B { p -> q : (a, 0, 1); }",
            "(a, 0, 1)",
            "2 marks, but `B` is at depth 1",
        ),
        ("automaton A { p -> q : (a, 1); }", "(a, 1)", "the root has no marks"),
        ("automaton A { p -> q : (a, b); }", "b", "{a, b}"),
        ("automaton A { p -> q : ^, one, left; }", "left", "leaves the tape"),
        ("automaton A { p -> q : $, right; }", "right", "leaves the tape"),
        ("automaton A { p -> q : $, B; } automaton B {}", "B", "no call is made on a marker"),
        ("automaton A { p -> q : a, Chlid; } automaton Child {}", "Chlid", "did you mean `Child`?"),
        ("automaton A { p -> q : a, f; }", "f", "\"f\""),
        ("automaton A { p -> q : a, 1, up; }", "up", "`left` or `right`"),
        ("automaton A { p -> q : a, 1/0; }", "1/0", "divides by zero"),
        ("automaton A { inital p; }", "inital", "did you mean `initial`?"),
        ("automaton A { initial p: 2; }", ":", "classical"),
        ("automaton A { initial p;", "{", "never closed"),
        ("automaton A {} automaton A {}", "A", "two automata"),
        ("classical automaton A { p -> q : a, 1, left; }", "left", "right only"),
        ("classical automaton A { p -> q : ^; }", "^", "markers"),
        ("alphabet a; automaton A { p -> q : !{b}; }", "b", "does not list"),
        ("props p; automaton A { s -> t : [p + 1]; }", "p + 1", "[p and not q]"),
        ("sum x: 1", "sum", "`automaton`"),
    ] {
        assert_refused(Nest::parse(text), place, &[hint]);
    }
}

#[test]
fn nests_print_as_people_write_them() {
    for text in [
        "alphabet a, 'one', '0'..'9';\nsemiring mod:7;\n\nautomaton A {\n  initial initial, 2;\n  initial -> 'q r' : ^, -1;\n  2 -> 2 : !{a}, 'left', left;\n  2 -> 2 : $;\n}\n\nautomaton 'left' {\n  p -> p : ({a, 'one'}, _), \"f\";\n}",
        "props p, q;\n\nclassical automaton A {\n  initial start: 2, start;\n  final end: \"f\";\n  start -> end : [p and not (q or p)], 0.5;\n}",
    ] {
        assert_eq!(Nest::parse(text).unwrap().to_string(), text);
    }
}

#[test]
fn a_classical_automaton_is_what_it_stands_for() {
    let lines = "p -> p : _, 1; p -> q : b, 3; q -> q : _, 2;";
    let [short, long] = [
        format!("classical automaton A {{ initial p: 5, q; final q: 7; {lines} }}"),
        format!("automaton A {{ initial i; final k; i -> p : ^, 5; i -> q : ^; q -> k : $, 7; {lines} }}"),
    ]
    .map(|text| Query::from(Nest::parse(&*text).unwrap()));
    for word in words(&["a", "b"], 3) {
        assert_eq!(abstract_value(&short, &word), abstract_value(&long, &word));
    }
}

#[test]
fn an_automaton_that_is_never_called_is_left_out_with_a_warning() {
    let nest =
        Nest::parse("automaton A { p -> p : a, C; } automaton B { p -> p : b, C; } automaton C {}")
            .unwrap();
    assert!(nest == Nest::parse("automaton A { p -> p : a, C; } automaton C {}").unwrap());
    assert_reports(&Query::from(nest).warnings(None)[0], "B", &["never called"]);
}

#[test]
fn labels_cover_a_diagram_without_overlap() {
    let limits = Limits::default();
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let mut alphabet = Alphabet::new(
            [AlphabetKind::Open, AlphabetKind::Closed, AlphabetKind::Props][rng.usize(..3)],
        );
        for name in &["a", "b", "c", "d", "e", "f"][..rng.usize(1..=6)] {
            alphabet.intern(name, Default::default());
        }
        let (mut store, depth) = (Store::new(&limits), rng.usize(..3));
        let mut node = Node::FALSE;
        for _ in 0..rng.usize(..6) {
            let mut set = || Letters::In(alphabet.ids().filter(|_| rng.u8(..3) == 0).collect());
            let letters = vec![set(), Letters::Not(Box::new(set()))];
            let letters =
                if rng.bool() { Letters::And(letters) } else { letters[rng.usize(..2)].clone() };
            let label = Label::Letter(
                letters,
                (0..depth).map(|_| rng.bool().then(|| rng.bool())).collect(),
            );
            let more = label.diagram(&alphabet, &mut store).unwrap();
            node = store.or(node, more).unwrap();
        }
        let mut covered = Node::FALSE;
        for label in Label::from_diagram(&alphabet, &store, node, depth, &limits).unwrap() {
            let part = label.diagram(&alphabet, &mut store).unwrap();
            assert_ne!(part, Node::FALSE, "seed {seed}");
            assert_eq!(store.and(covered, part).unwrap(), Node::FALSE, "seed {seed}");
            covered = store.or(covered, part).unwrap();
        }
        assert_eq!(covered, node, "seed {seed}");
    }
}
