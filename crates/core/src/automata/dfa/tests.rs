use std::collections::HashMap;

use fastrand::Rng;

use super::{Compiler, Dfa, MinimalDfa};
use crate::Zone;
use crate::automata::logic::{Guard, Logic, Var};
use crate::automata::mtbdd::{Bit, Level};
use crate::data::alphabet::Alphabet;
use crate::data::semiring::Booleans;
use crate::engine::reference;
use crate::engine::reference::Setting;
use crate::lang::formula::ast::Sentence;
use crate::testing::{abstract_value, sentence_text, words};
use crate::{ErrorKind, Formula, Limit, Limits, Nest, Query, Word};

const VARIABLES: [&str; 2] = ["x", "y"];

fn minimal(text: &str) -> crate::Result<MinimalDfa> {
    MinimalDfa::new(&Formula::parse(text).unwrap().into(), &Limits::default())
}

fn states(text: &str) -> usize {
    minimal(text).unwrap().states()
}

fn lowered(text: &str, free: &[&str]) -> (Formula, Logic, Guard) {
    let formula = Formula::parse_with_free(text, free).unwrap();
    let Sentence::Boolean(condition) = &formula.sentence else { panic!("{text} is weighted") };
    let mut logic = Logic::new(&Limits::default());
    let guard = formula.lower(condition, &mut logic).unwrap();
    (formula, logic, guard)
}

/// Whether `dfa` accepts `word` with a mark on each track at these positions.
fn accepts(dfa: &Dfa, alphabet: &Alphabet, word: &Word, marks: &[usize]) -> bool {
    let end = word.iter().zip(1..).fold(0, |state, (cell, position)| {
        let present = alphabet.read(&cell).unwrap();
        dfa.store.eval(dfa.roots[state], |level| match level.bit() {
            Bit::Letter(index) => alphabet.bit(&present, index),
            Bit::Track(track) => marks[track] == position,
            Bit::Column(_) => position % 2 == 0,
        })
    });
    dfa.accepting[end]
}

/// What each assignment of `levels` does to the states.
fn letter_maps(dfa: &Dfa, levels: &[Level]) -> Vec<Vec<usize>> {
    let map = |bits: usize| {
        let bit = |level| bits >> levels.iter().position(|&it| it == level).unwrap() & 1 == 1;
        dfa.roots.iter().map(|&root| dfa.store.eval(root, bit)).collect()
    };
    (0..1 << levels.len()).map(map).collect()
}

/// The number of classes of states, by Moore's algorithm on explicit letters.
fn classes(dfa: &Dfa, maps: &[Vec<usize>]) -> usize {
    let mut class: Vec<usize> = dfa.accepting.iter().map(|&it| usize::from(it)).collect();
    let mut count = 0;
    loop {
        let mut ids = HashMap::new();
        let mut id = |state: usize| {
            let fresh = ids.len();
            let next: Vec<usize> = maps.iter().map(|map| class[map[state]]).collect();
            *ids.entry((class[state], next)).or_insert(fresh)
        };
        class = (0..dfa.states()).map(&mut id).collect();
        if std::mem::replace(&mut count, ids.len()) == ids.len() {
            return count;
        }
    }
}

/// A formula in `scope`, denser in quantifiers and offsets than a random sentence is.
fn guard_text(rng: &mut Rng, scope: &mut Vec<String>, depth: usize) -> String {
    let term = |rng: &mut Rng| {
        let base = match rng.u8(..10) {
            0 => "first",
            1 => "last",
            2..6 => &scope[scope.len() - 1],
            _ => &scope[rng.usize(..scope.len())],
        };
        format!("{base}{}", rng.choice(["", "", "", "", " + 1", " - 1", " + 2", " - 3"]).unwrap())
    };
    match if depth == 0 { rng.u8(..2) } else { rng.u8(1..9) } {
        0 => format!("{}({})", rng.choice(["a", "b", "{a, b}"]).unwrap(), term(rng)),
        1 => format!("{} {} {}", term(rng), rng.choice(["<", "<=", "=", "!="]).unwrap(), term(rng)),
        2..6 => {
            let [left, right] = [(); 2].map(|()| guard_text(rng, scope, depth - 1));
            format!("({left}) {} ({right})", rng.choice(["and", "and", "or", "->", "<->"]).unwrap())
        }
        _ => {
            let count = rng.usize(1..3);
            let names: Vec<String> =
                (0..count).map(|it| format!("v{}", scope.len() + it)).collect();
            scope.extend_from_slice(&names);
            let [filter, body] =
                [1, depth - 1].map(|depth_of| guard_text(rng, scope, depth_of.min(depth - 1)));
            scope.truncate(scope.len() - count);
            let quantifier = rng.choice(["exists", "forall"]).unwrap();
            format!("{quantifier} {} where ({filter}): {body}", names.join(" "))
        }
    }
}

#[test]
fn guards_agree_with_the_definitions_and_are_minimal_and_aperiodic() {
    let limits = Limits::default();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let text = guard_text(rng, &mut VARIABLES.map(String::from).to_vec(), 4);
        let (formula, mut logic, guard) = lowered(&text, &VARIABLES);
        let alphabet = &formula.alphabet;
        let dfa = Compiler::new(alphabet, &limits).compile(&mut logic, &guard, &limits).unwrap();
        for _ in 0..30 {
            let length = rng.usize(1..8);
            let word: Word = (0..length).map(|_| rng.choice(["a", "b", "c"]).unwrap()).collect();
            let valuation = VARIABLES.map(|name| (name, rng.usize(1..=length)));
            let marks: Vec<usize> = guard.vars.iter().map(|var| valuation[var.index()].1).collect();
            let expected = reference::eval_under(
                &formula,
                &Booleans,
                &word,
                Setting { valuation: &valuation, zone: &Zone::default(), limits: &limits },
            );
            let found = accepts(&dfa, alphabet, &word, &marks);
            assert_eq!(found, expected.unwrap(), "{text} on {word} with {valuation:?}");
        }

        let letters = (0..alphabet.levels()).map(Level::letter);
        let levels: Vec<Level> = letters.chain((0..guard.vars.len()).map(Level::track)).collect();
        let maps = letter_maps(&dfa, &levels);
        assert_eq!(classes(&dfa, &maps), dfa.states(), "{text}");
        for _ in 0..20 {
            let word: Vec<_> = (0..rng.usize(1..5)).map(|_| rng.choice(&maps).unwrap()).collect();
            let read = |state: usize| word.iter().fold(state, |state, map| map[state]);
            let settled = (0..dfa.states()).fold(rng.usize(..dfa.states()), |state, _| read(state));
            assert_eq!(read(settled), settled, "{text} is periodic");
        }
    }
}

#[test]
fn the_printed_dfa_has_the_value_of_the_sentence() {
    let words = words(&["a", "b", "c"], 4);
    for seed in 0..150 {
        let text = sentence_text(&mut Rng::with_seed(seed));
        let sentence = Query::from(Formula::parse(&*text).unwrap());
        let printed = minimal(&text).unwrap().to_nest().unwrap().to_string();
        let automaton = Query::from(Nest::parse(&*printed).unwrap());
        for word in &words {
            let (expected, found) =
                (abstract_value(&sentence, word), abstract_value(&automaton, word));
            assert_eq!(found, expected, "{text} on {word}:\n{printed}");
        }
    }
}

#[test]
fn sizes_are_the_known_ones() {
    assert_eq!(states("true"), 1);
    assert_eq!(states("exists x: true"), 2);
    assert_eq!(states("alphabet a, b; a(last - 9)"), 1024);
    assert_eq!(states("alphabet a; a(last - 90)"), 92);
    assert_eq!(states("alphabet a, b; forall x: a(x) or b(x)"), 1);
    assert_eq!(states("forall x: a(x) or b(x)"), 2);
    assert_eq!(states("first + 19999 = last"), 20002);
    assert_eq!(states("forall x: first - 1000000000000 <= x <= last + 1000000000000"), 1);
}

#[test]
fn many_variables_and_propositions_cost_few_states() {
    let limits = Limits::default().with(Limit::States, 200).with(Limit::Nodes, 200_000);
    let states = |text: String| {
        MinimalDfa::new(&Formula::parse(&*text).unwrap().into(), &limits).unwrap().states()
    };
    let each =
        |part: &dyn Fn(usize) -> String, glue| (0..30).map(part).collect::<Vec<_>>().join(glue);
    let (names, order) = (each(&|i| format!("x{i}"), " "), each(&|i| format!("x{i}"), " < "));
    let tests = each(&|i| format!("a(x{i})"), " and ");
    assert_eq!(states(format!("exists {names}: {tests} and {order}")), 31);

    let props = each(&|i| format!("p{i}"), ", ") + ", " + &each(&|i| format!("q{i}"), ", ");
    let same = each(&|i| format!("(p{i}(x) <-> q{i}(x))"), " and ");
    assert_eq!(states(format!("props {props}; forall x: {same}")), 2);
}

/// Holds a sentence against the definitions on random words over a and b.
fn agrees_on_random_words(text: &str, rng: &mut Rng) {
    let limits = Limits::default();
    let (formula, mut logic, guard) = lowered(text, &[]);
    let dfa =
        Compiler::new(&formula.alphabet, &limits).compile(&mut logic, &guard, &limits).unwrap();
    for _ in 0..40 {
        let word: Word = (0..rng.usize(..11)).map(|_| rng.choice(["a", "b"]).unwrap()).collect();
        let expected = reference::eval_under(
            &formula,
            &Booleans,
            &word,
            Setting { valuation: &[], zone: &Zone::default(), limits: &limits },
        );
        assert_eq!(
            accepts(&dfa, &formula.alphabet, &word, &[]),
            expected.unwrap(),
            "{text} on {word}"
        );
    }
}

#[test]
fn rewritten_sentences_keep_their_meaning() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let test = |rng: &mut Rng| rng.choice(["a", "b", "not a", "{a, b}"]).unwrap();
        let mut chain = format!("exists v0: {}(v0)", test(rng));
        for inner in 1..4 {
            let relation = rng.choice(["<", "<", ">", "<=", "+ 2 =", "= 1 +", "!="]).unwrap();
            let (outer, test) = (rng.usize(..inner), test(rng));
            chain +=
                &format!(" and exists v{inner}: v{outer} {relation} v{inner} and {test}(v{inner})");
        }
        agrees_on_random_words(&chain, rng);

        let (prefix, anchor) = rng
            .choice([("", "last"), ("exists z: ", "z"), ("forall z where b(z): ", "z")])
            .unwrap();
        let tests = [(); 3].map(|()| format!("{}({anchor} - {})", test(rng), rng.u8(..7)));
        agrees_on_random_words(&format!("{prefix}{}", tests.join(" and ")), rng);
    }
}

#[test]
fn long_motifs_and_subwords_stay_linear() {
    let letter = |index: usize| if index.count_ones().is_multiple_of(2) { "a" } else { "b" };
    let motif: Vec<String> = (0..70).map(|i| format!("{}(last - {i})", letter(i))).collect();
    assert_eq!(states(&motif.join(" and ")), 71);

    let names: Vec<String> = (0..70).map(|i| format!("x{i}")).collect();
    let tests: Vec<String> = (0..70).map(|i| format!("{}(x{i})", letter(i))).collect();
    let (order, tests) = (names.join(" < "), tests.join(" and "));
    let prenex = Formula::parse(&*format!("exists {}: {order} and {tests}", names.join(" ")));
    let limits = Limits::default().with(Limit::States, 150);
    assert_eq!(MinimalDfa::new(&prenex.unwrap().into(), &limits).unwrap().states(), 71);
}

#[test]
fn a_column_is_read_at_the_mark() {
    let limits = Limits::default();
    let (formula, mut logic, letter) = lowered("a(x + 1)", &["x"]);
    let column = logic.column(3, Var::new(0)).unwrap();
    let both = logic.and([letter, column]).unwrap();
    let guard = logic.exists(&[Var::new(0)], &both).unwrap();
    let dfa =
        Compiler::new(&formula.alphabet, &limits).compile(&mut logic, &guard, &limits).unwrap();
    for (word, expected) in [("bba", true), ("aab", false), ("babab", false), ("bbbba", true)] {
        assert_eq!(accepts(&dfa, &formula.alphabet, &word.into(), &[]), expected, "{word}");
    }
}

#[test]
fn a_limit_names_the_subformula() {
    for atom in ["a(last - 60)", "a(first + 999999999999)", "first + 999999999999 < last"] {
        let error = minimal(&format!("b(first) or\n  {atom}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.diagnostic().line_and_column(), Some((2, 3)), "{error}");
    }
}

#[test]
fn a_failure_does_not_outlast_its_budget() {
    let (formula, mut logic, guard) = lowered("exists z: a(z) and z + 6 = x", &["x"]);
    let (small, large) = (Limits::default().with(Limit::States, 20), Limits::default());
    let mut compiler = Compiler::new(&formula.alphabet, &large);
    for _ in 0..2 {
        assert!(compiler.compile(&mut logic, &guard, &small).unwrap_err().is_limit());
    }
    assert_eq!(compiler.compile(&mut logic, &guard, &large).unwrap().states(), 66);
}
