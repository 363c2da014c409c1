//! Witnesses against a search through all tuples, and runs against their own weights.

use super::*;
use crate::Number;
use crate::data::weight::Weight;
use crate::lang::nest::{Direction, Label, Output};

fn answer(query: &Query, config: &Config, word: &Word, rng: &mut Rng) -> Answer {
    let evaluator = Evaluator::new(query, &Config { witness: true, ..config.clone() }).unwrap();
    streamed(&evaluator, std::slice::from_ref(word), rng).remove(0)
}

#[test]
fn a_witness_is_the_first_tuple_that_gives_the_answer() {
    let guard = "x < y and a(x) and not (exists z: x < z < y and c(z))";
    let score = "(prod z where x <= z <= y: a(z) ? 0.5 : b(z) ? 2 : 1/3)";
    let cases = [
        (
            "rat",
            format!("max x y where {guard}: y - x"),
            format!("[{guard}] * num(y - x + 100)"),
            100,
        ),
        (
            "rat",
            format!("min x y where {guard}: y.cost - x.cost"),
            format!("[{guard}] * num(y.cost - x.cost + 100)"),
            100,
        ),
        (
            "rat",
            format!("max x y where {guard}: y.cost * x.cost"),
            format!("[{guard}] * num(y.cost * x.cost + 100)"),
            100,
        ),
        ("maxplus", format!("sum x: sum y where x < y: {score}"), format!("[x < y] * {score}"), 0),
        ("minplus", format!("sum x y where {guard}: {score}"), format!("[{guard}] * {score}"), 0),
        (
            "viterbi",
            format!("sum x y where {guard}: b(y) ? 0.5 : 0.25"),
            format!("[{guard}] * (b(y) ? 0.5 : 0.25)"),
            0,
        ),
        (
            "bool",
            format!("exists x: not forall y where {guard}: a(y)"),
            format!("{guard} and not a(y)"),
            0,
        ),
    ];
    let trail = Trail::new();
    for mut rng in seeds(20) {
        for (kind, text, at_tuple, shift) in &cases {
            let engine = [Engine::Compiled, Engine::Compiled, Engine::Reference][rng.usize(..3)];
            let config = Config { tuning: trail.random_tuning(&mut rng), engine, ..config(kind) };
            let length = rng.usize(..14);
            let word = testing::typed_word(&mut rng, length);
            let answer = answer(&parse(text), &config, &word, &mut rng);
            let wanted = match answer.value() {
                Value::Number(number) => {
                    Value::Number(number.checked_add(&Number::from(*shift)).unwrap())
                }
                other => other.clone(),
            };
            let at_tuple =
                Evaluator::new(&parse(&format!("free x, y; {at_tuple}")), &reference(&config))
                    .unwrap();
            let mut pairs = (1..=length).flat_map(|x| (1..=length).map(move |y| vec![x, y]));
            let gives = |pair: &Vec<usize>| {
                at_tuple.eval_under(&word, &[("x", pair[0]), ("y", pair[1])]).unwrap() == wanted
            };
            let first = pairs.find(gives).filter(|_| wanted != at_tuple.kind().zero());
            let positions: Vec<usize> = answer.witness().iter().map(|(_, at)| *at).collect();
            assert_eq!(positions, first.unwrap_or_default(), "{text} on {word}");
        }
    }
    trail.assert_took(&[Path::TiltedWitness, Path::ScaledWitness]);
}

#[test]
fn a_best_run_is_simple_and_has_the_value() {
    let mut checked = [0; 2];
    for mut rng in seeds(300) {
        let nest = Nest::parse(&*if rng.bool() {
            testing::nest_text(&mut rng)
        } else {
            testing::classical_text(&mut rng)
        })
        .unwrap();
        let weights =
            [("f", 2), ("g", 3), ("h", 7)].map(|(symbol, it)| (symbol.to_owned(), it.into()));
        let Query::Nest(nest) = Query::from(nest).with_weights(&weights).unwrap() else { continue };
        let (root, word) = (&nest.automata[0], random_word(&mut rng, 4));
        let answer = answer(&nest.clone().into(), &config("maxplus"), &word, &mut rng);
        let Value::Number(value) = answer.value() else { continue };
        assert_eq!(answer.run().is_empty(), !value.is_finite(), "{nest}");
        if !value.is_finite() {
            continue;
        }
        let state = |name: &str| root.states.iter().position(|it| *it.name == *name).unwrap();
        let mut run: Vec<(usize, usize)> =
            answer.run().iter().map(|(name, position)| (state(name), *position)).collect();
        let mut runs = vec![run.clone()];
        if let Some(frame) = root.classical {
            assert!(run.iter().map(|it| it.1).eq(1..=4));
            run.iter_mut().for_each(|step| step.1 += 1);
            // The run does not show the state before the first letter.
            let whole = |first| {
                [&[(frame.start.index(), 0), (first, 1)], &run[..], &[(frame.end.index(), 4)]]
                    .concat()
            };
            runs = (0..root.states.len()).map(whole).collect();
        }
        let run = &runs[0];
        assert!(root.states[run[0].0].is_initial && root.states[run[run.len() - 1].0].is_final);
        assert!((1..run.len()).all(|index| !run[..index].contains(&run[index])), "{run:?}");
        let weight = |&[(source, at), (target, next)]: &[(usize, usize); 2]| {
            let fits = root.transitions.iter().filter(|it| {
                let reads = match &it.label {
                    Label::Letter(letters, _) => {
                        (1..=4).contains(&at)
                            && letters
                                .hold(&nest.alphabet.read(&word.legend(word.code(at - 1))).unwrap())
                    }
                    marker => at == if *marker == Label::Begin { 0 } else { 5 },
                };
                reads
                    && (it.source.index(), it.target.index()) == (source, target)
                    && (it.direction == Direction::Right) == (next > at)
            });
            let weights = fits.map(|it| match &it.output {
                Output::Weight(Weight::Number(number)) => number.to_i64(),
                Output::One => Some(0),
                _ => None,
            });
            weights.collect::<Vec<_>>()
        };
        let weighed = runs.iter().map(|run| Vec::from_iter(run.array_windows().map(weight)));
        let weighed = Vec::from_iter(weighed.filter(|moves| !moves.contains(&Vec::new())));
        assert!(!weighed.is_empty(), "{run:?} of\n{nest}");
        // A call has no weight of its own.
        let best =
            |all: Vec<Option<i64>>| all.into_iter().collect::<Option<Vec<_>>>()?.into_iter().max();
        let sums = weighed.into_iter().map(|moves| moves.into_iter().map(best).sum());
        if let Some(sum) = best(sums.collect()) {
            assert_eq!(Some(sum), value.to_i64(), "{run:?} of\n{nest}");
            checked[usize::from(root.classical.is_some())] += 1;
        }
    }
    assert!(checked.iter().all(|&it| it > seeds(300).count() / 10), "{checked:?}");
}
