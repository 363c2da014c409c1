//! The laws of each semiring, and each kind against its definition.

use fastrand::Rng;

use super::*;
use crate::base::limits::{Limit, Limits};

const KINDS: &str = "abstract lang bool int rat mod:2 mod:1000000007 mod:4294967296 mod:4294967311 \
    mod:18446744073709551615 mod:18446744073709551616 minplus maxplus real log viterbi maxavg minavg \
    maxdisc:0.5 mindisc:2/3 maxdisc:1";

fn kind(name: &str) -> ValueKind {
    name.parse().unwrap()
}

fn weight(text: &str) -> Weight {
    text.parse().map_or_else(|_| Weight::Symbol(text.into()), Weight::Number)
}

/// Sequences are split by commas, and weights by spaces.
fn multiset(text: &str) -> Multiset {
    text.split(',').map(|part| part.split_whitespace().map(weight).collect::<Vec<_>>()).collect()
}

/// A random expression's value in `semiring`, beside its sequences.
fn random<S: Semiring>(semiring: &S, rng: &mut Rng, depth: u32) -> (S::Value, Vec<Vec<Weight>>) {
    const WEIGHTS: &str = "0 1 2 3 11 -1 -5 0.25 1/3 4294967295 18446744073709551614 inf -inf f ff";
    if depth == 0 {
        let weight = weight(rng.choice(WEIGHTS.split(' ').collect::<Vec<_>>()).unwrap());
        return match semiring.weight(&weight) {
            Ok(value) if rng.u8(..8) > 0 => (value, vec![vec![weight]]),
            _ if rng.u8(..4) > 0 => (semiring.one(), vec![vec![]]),
            _ => (semiring.zero(), vec![]),
        };
    }
    let (a, left) = random(semiring, rng, depth - 1);
    let (b, right) = random(semiring, &mut rng.fork(), rng.u32(..depth));
    if rng.bool() {
        return (semiring.add(a, &b).unwrap(), [left, right].concat());
    }
    let pairs = left.iter().flat_map(|u| right.iter().map(move |v| [&u[..], v].concat()));
    (semiring.mul(a, &b).unwrap(), pairs.collect())
}

struct Lawful(ValueKind);

impl Visitor for Lawful {
    type Output = ();

    fn visit<S: Builtin>(self, s: S) {
        let limits = Limits::default();
        let add = |a: &S::Value, b: &S::Value| s.add(a.clone(), b).unwrap();
        let mul = |a: &S::Value, b: &S::Value| s.mul(a.clone(), b).unwrap();
        let finish = |value: &S::Value| s.finish(value.clone()).unwrap();
        assert_eq!(finish(&s.zero()), self.0.zero());
        for seed in 0..150 {
            let rng = &mut Rng::with_seed(seed);
            let ((a, terms), (b, _), (c, _)) =
                (random(&s, rng, 5), random(&s, rng, 3), random(&s, rng, 2));
            // Floats round, and where weights cancel the error is relative to the weights.
            if matches!(finish(&a), Value::Float(_)) {
                let large = |weight: &Weight| weight.to_string().len() > 5;
                let small = |value| matches!(finish(value), Value::Float(x) if x.abs() < 1e4);
                if terms.iter().flatten().any(large) || !small(&b) || !small(&c) {
                    continue;
                }
            }
            let agree = |x: Value, y: Value| match (&x, &y) {
                (Value::Float(x), Value::Float(y)) if (x - y).abs() < 1e-7 * (1.0 + x.abs()) => {}
                _ => assert_eq!(x, y, "{}, seed {seed}", self.0),
            };
            let same = |x: S::Value, y: S::Value| agree(finish(&x), finish(&y));
            agree(finish(&a), self.0.aggregate(&terms.iter().collect(), &limits).unwrap());
            agree(finish(&add(&a, &b)), self.0.add(finish(&a), &finish(&b), &limits).unwrap());
            same(add(&a, &b), add(&b, &a));
            same(add(&add(&a, &b), &c), add(&a, &add(&b, &c)));
            same(mul(&mul(&a, &b), &c), mul(&a, &mul(&b, &c)));
            same(mul(&a, &add(&b, &c)), add(&mul(&a, &b), &mul(&a, &c)));
            same(mul(&add(&b, &c), &a), add(&mul(&b, &a), &mul(&c, &a)));
            same(mul(&mul(&s.one(), &add(&a, &s.zero())), &s.one()), a.clone());
            assert!(s.is_zero(&mul(&a, &s.zero())) && s.is_zero(&mul(&s.zero(), &a)));
            if s.laws().commutative {
                same(mul(&a, &b), mul(&b, &a));
            }
            if s.laws().idempotent {
                same(add(&a, &a), a);
            }
        }
    }
}

#[test]
fn each_kind_obeys_its_laws_and_its_definition() {
    for name in KINDS.split(' ') {
        assert_eq!(kind(name).to_string(), name);
        kind(name).visit(&Limits::default(), Lawful(kind(name)));
    }
}

#[test]
fn values_are_spelled_as_documented() {
    for (name, sequences, text, json) in [
        (
            "abstract",
            "2, 10,, 2",
            "{[], [10], 2*[2]}",
            r#"[{"weights":[],"count":"1"},{"weights":["10"],"count":"1"},{"weights":["2"],"count":"2"}]"#,
        ),
        (
            "abstract",
            "a! b, a c",
            r#"{[a c], ["a!" b]}"#,
            r#"[{"weights":["a","c"],"count":"1"},{"weights":["a!","b"],"count":"1"}]"#,
        ),
        ("lang", "a b, ab, 1/4 é,", r#"{"", "0.25é", "ab"}"#, r#"["","0.25é","ab"]"#),
        ("bool", "0 1, 2", "true", "true"),
        ("rat", "1/3 2, 1/2", "7/6", r#""7/6""#),
        ("mod:7", "-1 3, 6", "3", r#""3""#),
        ("minplus", "inf 1", "inf", r#""inf""#),
        ("maxplus", "1 2, 2.5", "3", r#""3""#),
        ("real", "1e-20 0.5", "5e-21", r#""5e-21""#),
        ("log", "0, 0", "-0.6931471805599453", r#""-0.6931471805599453""#),
        ("viterbi", "0.5 0.5, 0.125", "0.25", r#""0.25""#),
        ("maxavg", "1 2, -1,", "1.5", r#""1.5""#),
        ("minavg", "1 2,", "0", r#""0""#),
        ("mindisc:1/2", "1 2 4, 5", "3", r#""3""#),
    ] {
        let value = kind(name).aggregate(&multiset(sequences), &Limits::default()).unwrap();
        assert_eq!((value.to_string().as_str(), value.to_json().as_str()), (text, json));
    }
    assert_eq!(Multiset::from_iter([[Weight::Symbol("2".into())]]), multiset("2"));
}

#[test]
fn what_a_kind_cannot_hold_is_refused() {
    for pair in "bool f,int 0.5,rat inf,mod:7 1/3,minplus -inf,maxplus inf,real inf,log -inf,viterbi -1,maxavg inf".split(',') {
        let (name, weight) = pair.split_once(' ').unwrap();
        let error = kind(name).aggregate(&multiset(weight), &Limits::default()).unwrap_err();
        assert!(error.to_string().contains("cannot hold"), "{error}");
    }
    for name in ["", "mod", "mod:1", "mod:18446744073709551617", "maxdisc:0", "mindisc:2", "int:3"]
    {
        assert!(name.parse::<ValueKind>().is_err(), "{name}");
    }
}

#[test]
fn residues_match_wide_arithmetic() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..20_000 {
        let top = 1u128 << rng.u32(2..=64);
        let modulus = if rng.bool() { top - rng.u128(..2) } else { rng.u128(2..=top) };
        let [a, b] = [(); 2].map(|()| rng.u128(..2 * modulus).min(modulus - 1));
        let modular = Modular::new(modulus);
        assert_eq!(u128::from(modular.add(a as u64, &(b as u64)).unwrap()), (a + b) % modulus);
        assert_eq!(u128::from(modular.mul(a as u64, &(b as u64)).unwrap()), a * b % modulus);
    }
}

#[test]
fn repeated_squaring_reaches_a_limit() {
    struct Square(&'static str);
    impl Visitor for Square {
        type Output = Option<Error>;

        fn visit<S: Builtin>(self, s: S) -> Option<Error> {
            let start = s.aggregate(&multiset(self.0)).unwrap();
            (0..60).try_fold(start, |value, _| s.mul(value.clone(), &value)).err()
        }
    }

    let limits = Limits::default().with(Limit::ValueSize, 1 << 18).with(Limit::Steps, 1 << 22);
    for (name, start) in [
        ("abstract", "f, g"),
        ("abstract", "f,"),
        ("abstract", ","),
        ("lang", "f"),
        ("lang", "f, gg"),
        ("int", "3"),
        ("rat", "5/3"),
        ("maxdisc:0.3", "1"),
    ] {
        assert!(kind(name).visit(&limits, Square(start)).unwrap().is_limit(), "{name}");
    }
}

#[test]
fn a_long_sequence_grows_in_place() {
    let sequences = Sequences::languages(&Limits::default());
    let letter = sequences.weight(&weight("f")).unwrap();
    let word =
        (0..1_000_000).fold(sequences.one(), |word, _| sequences.mul(word, &letter).unwrap());
    assert_eq!(sequences.finish(word).unwrap().to_string().len(), 1_000_004);
}

#[test]
fn floats_warn_once_when_they_leave_their_range() {
    let real = Floats::new(&ValueKind::Real);
    for (a, b, word) in [(1e-200, 1e-200, "underflow"), (1e200, -1e200, "overflow")] {
        real.mul(a, &b).unwrap();
        assert!(real.take_warnings()[0].message().starts_with(word));
        real.mul(a, &0.0).unwrap();
        assert!(real.take_warnings().is_empty());
    }
}
