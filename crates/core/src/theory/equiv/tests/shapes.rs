//! Nests that differ in their names and their order, and two-way automata in `int` and `rat`.

use fastrand::Rng;

use super::{by_definition, config, mutant, parse, report};
use crate::automata::two_way::find_loop;
use crate::lang::nest::{AutomatonId, Output, StateId};
use crate::testing::automata::turning;
use crate::testing::{nest_text, seeds, words};
use crate::theory::equiv::bisimilar::are_bisimilar;
use crate::theory::equiv::{Config, Verdict, compare};
use crate::{Limits, Nest, Query};

/// `nest` with its states, its transitions and all its automata but the root in another order.
fn shuffled(nest: &Nest, rng: &mut Rng) -> Nest {
    let mut places: Vec<usize> = (0..nest.automata.len()).collect();
    rng.shuffle(&mut places[1..]);
    let mut copy = nest.clone();
    for (automaton, &place) in nest.automata.iter().zip(&places) {
        let mut states: Vec<usize> = (0..automaton.states.len()).collect();
        rng.shuffle(&mut states);
        let moved = &mut copy.automata[place];
        *moved = automaton.clone();
        moved.classical = None;
        for (state, &place) in automaton.states.iter().zip(&states) {
            moved.states[place] = state.clone();
        }
        rng.shuffle(&mut moved.transitions);
        for transition in &mut moved.transitions {
            for end in [&mut transition.source, &mut transition.target] {
                *end = StateId::new(states[end.index()]);
            }
            if let Output::Call(child) = &mut transition.output {
                *child = AutomatonId::new(places[child.index()]);
            }
        }
    }
    copy
}

#[test]
fn names_and_order_make_no_difference_even_with_loops() {
    let (limits, words) = (&Limits::default(), words(&["a", "b", "c"], 3));
    let (mut looping, mut apart) = (0, 0);
    for mut rng in seeds(300) {
        let text = nest_text(&mut rng);
        let nest = Nest::parse(&*text).unwrap();
        assert!(are_bisimilar([&nest, &shuffled(&nest, &mut rng)], limits).unwrap(), "{text}");
        looping +=
            usize::from(find_loop(&nest.alphabet, &nest.automata[0], limits).unwrap().is_some());

        let Ok(other) = Nest::parse(&*mutant(&text, &mut rng)) else { continue };
        if other.alphabet == nest.alphabet && are_bisimilar([&nest, &other], limits).unwrap() {
            let [left, right] = [nest, other].map(|it| by_definition(&it.into(), &config("rat")));
            assert!(words.iter().all(|word| left(word) == right(word)), "{text}");
        } else {
            apart += 1;
        }
    }
    assert!(looping > 10 && apart > 100, "{looping} loop and {apart} differ");
}

#[test]
fn a_state_may_be_split_unless_runs_loop() {
    let walk = |moves: &str| {
        format!("automaton A {{ initial i; final k; i -> p : ^; p -> k : $; {moves} }}")
    };
    let plain = walk(r#"p -> p : _, "f"; p -> p : _, "g";"#);
    let split = walk(
        r#"p -> q : a, "f"; p -> p : !{a}, "f"; p -> p : _, "g"; q -> k : $; q -> p : _, "f"; q -> q : _, "g";"#,
    );
    assert!(report(&plain, &split, "abstract").to_string().ends_with("one for one"));

    let tight = walk("p -> p : _, 2, right; p -> p : _, 3, left;");
    let unrolled = walk(
        "p -> p : _, 2, right; p -> q : _, 3, left; q -> q : _, 2, right; q -> p : _, 3, left; q -> k : $;",
    );
    assert_eq!(report(&tight, &unrolled, "int").verdict(), Verdict::Different);
}

#[test]
fn a_ring_is_not_two_rings_although_all_their_states_look_alike() {
    let rings = |next: [usize; 6]| {
        let edge =
            |state: usize| format!("{state} -> {0} : _; {state} -> {0} : _, 2, left;", next[state]);
        let edges: String = (0..6).map(edge).collect();
        Nest::parse(&*format!(
            "automaton A {{ initial 0, 1, 2, 3, 4, 5; final 0, 1, 2, 3, 4, 5; {edges} }}"
        ))
        .unwrap()
    };
    let alike = |a, b| are_bisimilar([&rings(a), &rings(b)], &Limits::default()).unwrap();
    assert!(!alike([1, 2, 3, 4, 5, 0], [1, 0, 3, 4, 5, 2]));
    assert!(alike([1, 2, 3, 0, 5, 4], [1, 0, 3, 4, 5, 2]));
}

#[test]
fn turning_automata_without_loops_are_decided_in_rat() {
    let (config, words) =
        (Config { max_length: Some(0), ..config("rat") }, words(&["a", "b", "c"], 4));
    let mut verdicts = [0; 3];
    for mut rng in seeds(300) {
        let text = if rng.bool() { turning(&mut rng) } else { nest_text(&mut rng) };
        let other = mutant(&text, &mut rng);
        let fits = |query: &Query| {
            matches!(query, Query::Nest(Nest { automata, alphabet, .. })
                if automata.len() == 1 && find_loop(alphabet, &automata[0], &config.limits).unwrap().is_none())
        };
        let (left, Ok(right)) = (parse(&text).unwrap(), parse(&other)) else { continue };
        if !(fits(&left) && fits(&right)) {
            continue;
        }
        let report = compare(&left, &right, &config).unwrap();
        let [left, right] = [left, right].map(|side| by_definition(&side, &config));
        let first = words.iter().find(|word| left(word) != right(word)).map(|word| word.len());
        assert_eq!(
            report.word().map(|it| it.len()).filter(|&it| it <= 4),
            first,
            "{text}\n{other}"
        );
        assert!(report.word().is_none_or(|word| left(word) != right(word)), "{text}\n{other}");
        verdicts[report.verdict() as usize] += 1;
    }
    assert!(verdicts[0] > 10 && verdicts[1] > 10 && verdicts[2] == 0, "{verdicts:?}");
}

#[test]
fn letters_that_differ_in_case_are_one_where_case_is_ignored() {
    let [there_and_back, once] = [
        "automaton A { initial i; final k; i -> p : ^; p -> p : a, 2; p -> q : $; q -> q : A, 3, left; q -> k : ^; }",
        "prod x: a(x) ? 6 : zero",
    ]
    .map(|text| parse(text).unwrap().ignoring_case());
    for semiring in ["bool", "rat"] {
        let report = compare(&there_and_back, &once, &config(semiring)).unwrap();
        assert_eq!(report.verdict(), Verdict::Equal, "{report}");
    }
}
