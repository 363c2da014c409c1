//! The checks against runs that are counted, and behaviours that are traced, on actual words.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use super::ambiguity::{Evidence, by_sweeps};
use super::{Ambiguity, Check, Monoid, Navigation, Properties};
use crate::automata::two_way::marked::{MarkedLetter, MarkedWord};
use crate::base::util::{IndexSet, Map, deep};
use crate::lang::nest::{Automaton, Direction, Label, Transition};
use crate::{Formula, Limit, Limits, Nest, Query, testing};

/// A state and a position.
type Pair = (usize, usize);

fn successors<'a>(
    automaton: &'a Automaton,
    tape: &'a MarkedWord,
    (state, at): Pair,
) -> impl Iterator<Item = (usize, Pair)> {
    let matches = move |way: &Transition| match &way.label {
        Label::Begin => at == 0,
        Label::End => at == tape.0.len() + 1,
        label => tape.0.get(at.wrapping_sub(1)).is_some_and(|letter| letter.matches(label)),
    };
    let ways = automaton.transitions.iter().enumerate();
    ways.filter(move |(_, way)| way.source.index() == state && matches(way)).map(
        move |(index, way)| {
            (
                index,
                (
                    way.target.index(),
                    if way.direction == Direction::Left { at - 1 } else { at + 1 },
                ),
            )
        },
    )
}

/// The number of all accepting runs, simple or not.
fn runs(automaton: &Automaton, tape: &MarkedWord) -> f64 {
    fn count(
        pair: Pair,
        sources: &Map<Pair, Vec<Pair>>,
        own: &dyn Fn(Pair) -> f64,
        known: &mut Map<Pair, f64>,
    ) -> f64 {
        if let Some(&count) = known.get(&pair) {
            return count;
        }
        known.insert(pair, f64::INFINITY);
        let before = sources.get(&pair).into_iter().flatten();
        let total =
            own(pair) + before.map(|&it| deep(|| count(it, sources, own, known))).sum::<f64>();
        known.insert(pair, total);
        total
    }
    let all = (0..automaton.states.len())
        .flat_map(|state| (0..tape.0.len() + 2).map(move |at| (state, at)));
    let mut reached: IndexSet<Pair> =
        all.filter(|pair| automaton.states[pair.0].is_initial).collect();
    let (mut sources, mut next) = (Map::<Pair, Vec<Pair>>::default(), 0);
    while let Some(&pair) = reached.get_index(next) {
        for (_, target) in successors(automaton, tape, pair) {
            reached.insert(target);
            sources.entry(target).or_default().push(pair);
        }
        next += 1;
    }
    let (own, mut known) =
        (|pair: Pair| f64::from(automaton.states[pair.0].is_initial), Map::default());
    let ends = reached.iter().filter(|pair| automaton.states[pair.0].is_final);
    ends.map(|&pair| count(pair, &sources, &own, &mut known)).sum()
}

/// The side and state by which a run enters a non-empty word, and those by which it leaves.
fn behaviour(automaton: &Automaton, tape: &MarkedWord) -> BTreeSet<[(Direction, usize); 2]> {
    let mut behaviour = BTreeSet::new();
    for state in 0..automaton.states.len() {
        for (side, at) in [(Direction::Left, 1), (Direction::Right, tape.0.len())] {
            let (mut reached, mut next) = (IndexSet::from_iter([(state, at)]), 0);
            while let Some(&(last, at)) = reached.get_index(next) {
                if at == 0 || at > tape.0.len() {
                    let exit = if at == 0 { Direction::Left } else { Direction::Right };
                    behaviour.insert([(side, state), (exit, last)]);
                } else {
                    reached.extend(successors(automaton, tape, (last, at)).map(|way| way.1));
                }
                next += 1;
            }
        }
    }
    behaviour
}

fn pumped(parts: &[MarkedWord], k: usize) -> MarkedWord {
    let copies = |(at, part): (usize, &MarkedWord)| {
        vec![part.0.clone(); if at % 2 == 1 { k } else { 1 }].concat()
    };
    MarkedWord(parts.iter().enumerate().flat_map(copies).collect())
}

fn power(tape: &MarkedWord, k: usize) -> MarkedWord {
    MarkedWord(vec![tape.0.clone(); k].concat())
}

fn letter(nest: &Nest, name: &str, marks: Vec<bool>) -> MarkedLetter {
    MarkedLetter { cell: name.into(), present: nest.alphabet.read(&name.into()).unwrap(), marks }
}

/// Every marked letter, with `d` for "any other" where there is one.
fn letters(nest: &Nest, depth: usize) -> Vec<MarkedLetter> {
    let names =
        ["a", "b", "c", "d"].into_iter().filter(|&it| nest.alphabet.read(&it.into()).is_ok());
    let marks = |bits: usize| (0..depth).map(|track| bits >> track & 1 == 1).collect();
    names
        .flat_map(|name| (0..1 << depth).map(move |bits| letter(nest, name, marks(bits))))
        .collect()
}

/// Words to alternate and pump, which are well-marked together.
fn random_parts(rng: &mut Rng, nest: &Nest, depth: usize, pumps: usize) -> Vec<MarkedWord> {
    let mut word = |least| {
        let length = rng.usize(least..3);
        MarkedWord(
            (0..length)
                .map(|_| letter(nest, ["a", "b", "c"][rng.usize(..3)], vec![false; depth]))
                .collect(),
        )
    };
    let mut parts: Vec<MarkedWord> =
        (0..=2 * pumps).map(|at| word(usize::from(at % 2 == 1 || depth > 0))).collect();
    for track in 0..depth {
        rng.choice(&mut parts[2 * rng.clone().usize(..=pumps)].0).unwrap().marks[track] = true;
    }
    parts
}

fn assert_well_marked(tape: &MarkedWord, depth: usize) {
    (0..depth).for_each(|track| assert_eq!(tape.0.iter().filter(|it| it.marks[track]).count(), 1));
}

fn assert_witness(automaton: &Automaton, evidence: &Evidence) {
    let (word, shown) = match evidence {
        Evidence::Unambiguous => return,
        Evidence::Loop(word, run) => {
            assert!(!run.cycle.is_empty());
            assert_eq!(run.configurations[run.cycle.start], run.configurations[run.cycle.end]);
            (word, std::slice::from_ref(run))
        }
        Evidence::Ambiguous(word, two, growth) => {
            assert_ne!(two[0], two[1]);
            for k in [1, 2, 7].into_iter().filter(|_| !growth.parts.is_empty()) {
                let tape = pumped(&growth.parts, k);
                let least = growth.class.degree().map_or(1 << k, |degree| k.pow(degree as u32));
                assert_well_marked(&tape, automaton.depth);
                assert!(runs(automaton, &tape) >= least as f64, "{evidence}");
            }
            (word, &two[..])
        }
    };
    assert_well_marked(word, automaton.depth);
    for run in shown {
        let pairs: Vec<Pair> =
            run.configurations.iter().map(|(name, at)| (number(automaton, name), *at)).collect();
        assert!(
            automaton.states[pairs[0].0].is_initial
                && automaton.states[pairs[pairs.len() - 1].0].is_final
        );
        assert_eq!(pairs.len(), run.transitions.len() + 1);
        for (step, &transition) in pairs.windows(2).zip(&run.transitions) {
            assert!(successors(automaton, word, step[0]).any(|way| way == (transition, step[1])));
        }
    }
}

fn number(automaton: &Automaton, name: &str) -> usize {
    automaton.states.iter().position(|state| &*state.name == name).unwrap()
}

/// No word has more runs than the class allows.
fn assert_bound(rng: &mut Rng, nest: &Nest, automaton: &Automaton, class: Ambiguity) {
    for round in 0..24 {
        let parts = random_parts(rng, nest, automaton.depth, round % 4);
        let count = |k| runs(automaton, &pumped(&parts, k));
        match class {
            Ambiguity::Infinite => {}
            Ambiguity::Exponential => assert!(count(2).is_finite()),
            Ambiguity::Unambiguous => assert!(count(1) <= 1.0 && count(3) <= 1.0),
            _ if round >= 8 => assert!(count(1).is_finite()),
            _ => assert!(count(72) <= count(36) * 1.9 * f64::from(1 << class.degree().unwrap())),
        }
    }
}

/// A word for each behaviour, found breadth first, unless there are many.
fn representatives(nest: &Nest, automaton: &Automaton) -> Option<Vec<MarkedWord>> {
    let (mut words, mut seen, mut next) = (vec![MarkedWord::default()], BTreeSet::new(), 0);
    while let Some(word) = words.get(next).cloned() {
        let longer = letters(nest, automaton.depth)
            .into_iter()
            .map(|it| MarkedWord([&word.0[..], &[it]].concat()));
        words.extend(longer.filter(|word| seen.insert(behaviour(automaton, word))));
        next += 1;
        if words.len() > 150 {
            return None;
        }
    }
    Some(words)
}

/// Checks all that is said of a nest, and gives the ambiguity of each automaton.
fn verify(rng: &mut Rng, text: &str) -> Vec<Ambiguity> {
    // Shown only if the test fails.
    println!("{text}");
    let (nest, limits) = (Nest::parse(text).unwrap(), Limits::default());
    let properties = Properties::of(&nest, &limits).unwrap();
    for (automaton, found) in nest.automata.iter().zip(properties.automata()) {
        assert_witness(automaton, found.evidence.as_ref().unwrap());
        assert_bound(rng, &nest, automaton, found.ambiguity().unwrap());
        if let Some(second) =
            by_sweeps(&nest.alphabet, automaton, &limits.at_most(Limit::Steps, 2_000_000))
        {
            assert_eq!(Some(second.class()), found.ambiguity());
            assert_witness(automaton, &second);
        }
        if let Some(cycle) = &found.cycle {
            let pair =
                [&cycle.from, &cycle.to].map(|(side, name)| (*side, number(automaton, name)));
            assert!((1..cycle.period).contains(&cycle.residues.len()));
            for k in 30..30 + cycle.period {
                let has = behaviour(automaton, &power(&cycle.word, k)).contains(&pair);
                assert_eq!(has, cycle.residues.contains(&(k % cycle.period)));
            }
        }
        let Some(words) = representatives(&nest, automaton) else { continue };
        let settles = |word, k| {
            behaviour(automaton, &power(word, k)) == behaviour(automaton, &power(word, k + 1))
        };
        let index = (1..20).find(|&k| words[1..].iter().all(|word| settles(word, k)));
        assert_eq!((found.index(), found.is_aperiodic()), (index, Some(index.is_some())));
        let monoid = Monoid::of_automaton(&nest, &automaton.name, &limits).unwrap();
        assert_eq!(monoid.is_aperiodic(), index.is_some());
        assert!(automaton.classical.is_some() || monoid.size() == words.len());
    }
    properties.automata().iter().map(|found| found.ambiguity().unwrap()).collect()
}

#[test]
fn the_cases_have_their_properties() {
    for case in testing::cases() {
        let json = Check::of(&case.query, &Limits::default()).unwrap().to_json();
        let json: Value = serde_json::from_str(&json).unwrap();
        for (key, expected) in case.check.as_object().unwrap() {
            assert_eq!(&json[key], expected, "{key} of {}", case.name);
        }
    }
}

/// Runs `verify` on random automata, which must come in all of `classes`.
fn verify_all(seeds: u64, text: fn(&mut Rng) -> String, classes: &[Ambiguity]) {
    let seen: BTreeSet<Ambiguity> = testing::seeds(seeds)
        .flat_map(|mut rng| {
            let text = text(&mut rng);
            verify(&mut rng, &text)
        })
        .collect();
    assert!(classes.iter().all(|class| seen.contains(class)), "{seen:?}");
}

#[test]
fn random_nests_are_as_the_check_says() {
    use Ambiguity::*;
    verify_all(
        200,
        testing::nest_text,
        &[Unambiguous, Finite, Polynomial(2), Exponential, Infinite],
    );
}

/// Sweeps of two or three states each, which lead on to later sweeps and seldom back.
fn sweeping_text(rng: &mut Rng) -> String {
    let (sweeps, width, depth) = (rng.usize(1..=4), rng.usize(2..=3), rng.usize(..2));
    let mut text = ["", "automaton R { s -> t : _, A; }"][depth].to_owned();
    text += &format!(
        "automaton A {{ initial {}; final {};",
        ["s0_0", "i"][rng.usize(..2)],
        ["k", "k", "s0_1"][rng.usize(..3)]
    );
    let parity = rng.usize(..2);
    text += &format!("i -> s0_0 : {};", ["^", "$"][parity]);
    for sweep in 0..sweeps {
        let (direction, marker) = [("right", "$"), ("left", "^")][(sweep + parity) % 2];
        for state in 0..width {
            for _ in 0..rng.usize(1..=3) {
                let target = if rng.u8(..12) == 0 { 0 } else { rng.usize(state..width) };
                let letters = ["a", "b", "c", "{a, b}", "!{a}", "_"][rng.usize(..6)];
                let label = [
                    letters.to_owned(),
                    format!("({letters}, {})", ["0", "_", "_", "1"][rng.usize(..4)]),
                ];
                text += &format!(
                    "s{sweep}_{state} -> s{sweep}_{target} : {}, one, {direction};",
                    label[depth]
                );
            }
            let next = if sweep % 2 == 1 && rng.u8(..10) == 0 { 0 } else { sweep + 1 };
            let next =
                if next == sweeps { "k".to_owned() } else { format!("s{next}_{}", rng.usize(..2)) };
            if state + 1 == width || rng.bool() {
                text += &format!("s{sweep}_{state} -> {next} : {marker};");
            }
        }
    }
    text + "}"
}

#[test]
fn random_sweeps_are_as_the_check_says() {
    use Ambiguity::*;
    verify_all(200, sweeping_text, &[Unambiguous, Finite, Polynomial(2), Exponential, Infinite]);
}

fn check(text: &str) -> Properties {
    Properties::of(&Nest::parse(text).unwrap(), &Limits::default().with(Limit::Nodes, 1_000_000))
        .unwrap()
}

#[test]
fn twenty_marks_cost_no_million_states() {
    let level = |depth: usize| {
        format!("automaton A{depth} {{ initial s; final t; s -> t : _, A{}; }}", depth + 1)
    };
    let last = format!(
        "automaton A20 {{ initial p; final r; p -> q : (a{}), 2, left; q -> q : _, 1, left; q -> r : ^; }}",
        ", 1".repeat(20)
    );
    let properties = check(&((0..20).map(level).collect::<String>() + &last));
    assert!(properties.limit().is_none());
    assert_eq!(properties.automata()[20].ambiguity(), Some(Ambiguity::Unambiguous));
    assert_eq!(
        (properties.nesting(), properties.ambiguity()),
        (20, Some(Ambiguity::Polynomial(1)))
    );
}

#[test]
fn a_chain_has_its_index_without_its_letters_or_its_monoid() {
    let props: Vec<String> = (0..40).map(|at| format!("p{at}")).collect();
    let steps =
        (0..40).map(|at| format!("{at} -> {} : [p{at}]; {at} -> {at} : [not p{at}];", at + 1));
    let text =
        format!("props {}; automaton A {{ {} }}", props.join(", "), steps.collect::<String>());
    assert_eq!(check(&text).index(), Some(41));
    let steps: String = (1..40).map(|at| format!("{at} -> {} : _;", at + 1)).collect();
    assert_eq!(
        check(&format!("automaton A {{ 0 -> 0 : _; 0 -> 1 : a; {steps} }}")).index(),
        Some(40)
    );
}

#[test]
fn a_hundred_sweeps_that_each_guess_a_position_have_degree_one_hundred() {
    let sweep = |at: usize| {
        let (direction, marker) = [("right", "$"), ("left", "^")][at % 2];
        let ways = [("p", "p"), ("p", "q"), ("q", "q")]
            .map(|(p, q)| format!("{p}{at} -> {q}{at} : _, one, {direction};"));
        format!("{} q{at} -> p{} : {marker};", ways.concat(), at + 1)
    };
    let sweeps: String = (0..100).map(sweep).collect();
    let properties =
        check(&format!("automaton A {{ initial i; final p100; i -> p0 : ^; {sweeps} }}"));
    assert_eq!(properties.ambiguity(), Some(Ambiguity::Polynomial(100)));
}

#[test]
fn sweeps_that_guess_different_subwords_add_up_their_degrees() {
    let sweep = |at: usize| {
        let (direction, marker) = [("right", "$"), ("left", "^")][at % 2];
        let [first, second] = [at / 2 % 3, at / 6 % 3].map(|letter| ["a", "b", "c"][letter]);
        let ways = [
            ("p", "p", "_"),
            ("p", "q", first),
            ("q", "q", "_"),
            ("q", "r", second),
            ("r", "r", "_"),
        ]
        .map(|(p, q, label)| format!("{p}{at} -> {q}{at} : {label}, one, {direction};"));
        format!("{} r{at} -> p{} : {marker};", ways.concat(), at + 1)
    };
    let sweeps: String = (0..18).map(sweep).collect();
    let properties =
        check(&format!("automaton A {{ initial i; final p18; i -> p0 : ^; {sweeps} }}"));
    assert_eq!(properties.ambiguity(), Some(Ambiguity::Polynomial(36)));
}

#[test]
fn a_large_group_is_noticed_without_listing_it() {
    let moves = (0..30).map(|at| {
        format!("{at} -> {} : a; {at} -> {} : b;", (at + 1) % 30, if at < 2 { 1 - at } else { at })
    });
    let properties = check(&format!("classical automaton A {{ {} }}", moves.collect::<String>()));
    assert_eq!(properties.is_aperiodic(), Some(false));
}

#[test]
fn navigation_follows_the_definitions() {
    let navigation =
        |lines: &str| Nest::parse(&*format!("automaton A {{ {lines} }}")).unwrap().navigation();
    assert_eq!(navigation("p -> k : a; p -> k : $;"), Navigation::LeftToRight);
    assert_eq!(navigation("p -> p : a, one, left; p -> k : ^;"), Navigation::RightToLeft);
    assert_eq!(navigation("p -> q : $; q -> p : ^;"), Navigation::Sweeping);
    assert_eq!(navigation("p -> k : a; q -> k : a, one, left;"), Navigation::TwoWay);
    assert_eq!(
        navigation("p -> k : a, B; p -> k : $; } automaton B { p -> q : a, one, left;"),
        Navigation::Sweeping
    );
}

#[test]
fn projections_keep_one_direction_and_the_children_that_it_calls() {
    let nest = Nest::parse(
        "automaton A { p -> p : a, B; p -> q : $; q -> q : a, C, left; q -> k : ^; }
         automaton B { p -> q : a, one, left; } automaton C { p -> q : b; }",
    );
    let nest = nest.unwrap();
    for (projection, lines, child) in [
        (nest.left_to_right_projection(), ["p -> p : a, B", "q -> k : ^"].as_slice(), "B"),
        (
            nest.right_to_left_projection(),
            &["p -> q : $", "q -> q : a, C, left", "q -> k : ^"],
            "C",
        ),
    ] {
        let projection = Nest::parse(&*projection.to_string()).unwrap();
        let [root, called] = &projection.automata[..] else { panic!("{projection}") };
        let spelled: Vec<_> =
            root.transitions.iter().map(|it| projection.spell_transition(root, it)).collect();
        assert_eq!(spelled, lines);
        assert_eq!(&*called.name, child);
    }
}

#[test]
fn egg_boxes_are_greens_classes() {
    for mut rng in testing::seeds(150) {
        let nest = Nest::parse(&*testing::classical_text(&mut rng)).unwrap();
        let monoid = Monoid::of(&nest.into(), &Limits::default()).unwrap();
        let all = 0..monoid.size();
        let right = |x| all.clone().map(|y| monoid.product(x, y)).collect::<BTreeSet<_>>();
        let left = |x| all.clone().map(|y| monoid.product(y, x)).collect::<BTreeSet<_>>();
        let (mut rows, mut columns, mut above) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for egg_box in monoid.egg_boxes() {
            for (row, column) in
                (0..egg_box.rows()).flat_map(|row| (0..egg_box.columns()).map(move |it| (row, it)))
            {
                for &x in egg_box.cell(row, column) {
                    assert_eq!(
                        (right(x), left(x)),
                        (right(egg_box.cell(row, 0)[0]), left(egg_box.cell(0, column)[0]))
                    );
                    assert_eq!(monoid.is_idempotent(x), monoid.product(x, x) == x);
                    assert!(right(x).is_disjoint(&above) && left(x).is_disjoint(&above));
                }
                assert!(column > 0 || rows.insert(right(egg_box.cell(row, 0)[0])));
                assert!(row > 0 || columns.insert(left(egg_box.cell(0, column)[0])));
            }
            above.extend(egg_box.elements());
        }
        assert_eq!(above.len(), monoid.size());
        assert_eq!(
            (rows.len(), columns.len(), monoid.egg_boxes().len()),
            (monoid.counts.r, monoid.counts.l, monoid.counts.d)
        );
    }
}

#[test]
fn syntactic_monoids_have_their_known_sizes() {
    for (sentence, size) in [
        ("false", 1),
        ("true", 1),
        ("exists x: a(x)", 2),
        ("a(first)", 3),
        ("exists x y: x < y and a(x) and b(y)", 5),
    ] {
        let query = Query::from(Formula::parse(&*format!("alphabet a, b; {sentence}")).unwrap());
        assert_eq!(Monoid::of(&query, &Limits::default()).unwrap().size(), size, "{sentence}");
    }
}

#[test]
fn html_escapes_letters() {
    let query = Query::from(Formula::parse("alphabet '<', '&'; '<'(first)").unwrap());
    let html = Monoid::of(&query, &Limits::default()).unwrap().to_html();
    assert!(html.contains(">*&lt;</td>") && html.contains(">*&amp;</td>"), "{html}");
}
