//! A caller's semiring, of which the engine knows only the laws.

use super::*;
use crate::data::semiring::{Laws, Semiring};
use crate::{Result, Weight};

/// Matrices of two rows modulo 2^64. They commute if all weights are diagonal.
#[derive(Clone, Copy)]
struct Matrices {
    are_diagonal: bool,
}

impl Semiring for Matrices {
    type Value = [u64; 4];

    fn zero(&self) -> [u64; 4] {
        [0; 4]
    }

    fn one(&self) -> [u64; 4] {
        [1, 0, 0, 1]
    }

    fn weight(&self, weight: &Weight) -> Result<[u64; 4]> {
        let seed = weight.to_string().bytes().fold(0, |seed, byte| seed * 256 + u64::from(byte));
        let mut rng = Rng::with_seed(seed);
        Ok([true, false, false, true]
            .map(|is_on| if is_on || !self.are_diagonal { rng.u64(..) } else { 0 }))
    }

    fn add(&self, a: [u64; 4], b: &[u64; 4]) -> Result<[u64; 4]> {
        Ok([0, 1, 2, 3].map(|at| a[at].wrapping_add(b[at])))
    }

    fn mul(&self, a: [u64; 4], b: &[u64; 4]) -> Result<[u64; 4]> {
        let term =
            |at: usize, middle: usize| a[at / 2 * 2 + middle].wrapping_mul(b[middle * 2 + at % 2]);
        Ok([0, 1, 2, 3].map(|at| term(at, 0).wrapping_add(term(at, 1))))
    }

    fn laws(&self) -> Laws {
        Laws { commutative: self.are_diagonal, ..Laws::default() }
    }
}

fn streamed_in(evaluator: &EvaluatorIn<Matrices>, batches: &[Batch]) -> Result<Vec<[u64; 4]>> {
    let (mut stream, mut values) = (evaluator.stream(), Vec::new());
    batches.iter().try_for_each(|batch| stream(batch, &mut values))?;
    Ok(values)
}

#[test]
fn random_formulas_agree_in_a_callers_semiring() {
    let trail = Trail::new();
    for mut rng in seeds(500) {
        let query = parse(&testing::formula_text(&mut rng));
        let semiring = Matrices { are_diagonal: rng.bool() };
        let config = Config { weights: Vec::new(), ..random_config(&mut rng, trail) };
        let words = [0, 1, 3, 7].map(|length| random_word(&mut rng, length));
        let trusted = Config { engine: Engine::Reference, ..Config::default() };
        let trusted = EvaluatorIn::new(&query, semiring, &trusted).unwrap();
        let expected = words.each_ref().map(|word| trusted.eval(word).unwrap());
        let evaluator = EvaluatorIn::new(&query, semiring, &config).unwrap();
        assert_eq!(words.each_ref().map(|word| evaluator.eval(word).unwrap()), expected, "{query}");
        assert_eq!(
            streamed_in(&evaluator, &batches(&words, &mut rng)).unwrap(),
            expected,
            "{query}"
        );
    }
    trail.assert_took(&[Path::Streamed, Path::PrefixTables, Path::BackwardSweep]);
}

#[test]
fn a_plan_that_streams_holds_no_whole_word() {
    let config = Config { limits: Limits::default().with(Limit::Letters, 50), ..Config::default() };
    let word = Word::from(&*"abcab".repeat(200));
    let part = |start| {
        Batch::new(word.factor(start..start + 10), if start == 990 { vec![10] } else { Vec::new() })
    };
    let batches: Vec<Batch> = (0..1000).step_by(10).map(part).collect();
    for (text, streams) in [
        (r#"sum x where a(x): prod y where x < y: b(y) ? "f" : "g""#, true),
        (r#"prod x: "f" + sum y where x < y and b(y): "g""#, false),
    ] {
        let evaluator =
            EvaluatorIn::new(&parse(text), Matrices { are_diagonal: false }, &config).unwrap();
        assert_eq!(evaluator.plan().unwrap().streams(), streams, "{text}");
        match streamed_in(&evaluator, &batches) {
            Ok(values) => assert!(streams && values == [evaluator.eval(&word).unwrap()], "{text}"),
            Err(error) => assert!(!streams && error.is_limit(), "{text}: {error}"),
        }
    }
}
