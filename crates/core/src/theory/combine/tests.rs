use crate::data::semiring::{Semiring, Sequences};
use crate::lang::nest::Navigation;
use crate::testing::{
    abstract_value, classical_text, formula_text, nest_text, seeds, sentence_text, words,
};
use crate::{Formula, Limits, Nest, Query};

fn parse(text: &str) -> Query {
    if text.contains("automaton") {
        Nest::parse(text).unwrap().into()
    } else {
        Formula::parse(text).unwrap().into()
    }
}

#[test]
fn the_value_is_the_sum_or_the_product_of_the_values() {
    let (limits, words) = (&Limits::default(), words(&["a", "b", "c"], 2));
    let (sequences, mut with_empty_word) = (Sequences::multisets(limits), 0);
    for mut rng in seeds(120) {
        let texts = [0; 2].map(|_| {
            rng.choice([formula_text, sentence_text, nest_text, classical_text]).unwrap()(&mut rng)
        });
        let [left, right] = texts.each_ref().map(|text| parse(text));
        let (sum, product) =
            (left.plus(&right, limits).unwrap(), left.times(&right, limits).unwrap());
        for word in &words {
            let (a, b) = (abstract_value(&left, word), abstract_value(&right, word));
            assert_eq!(
                abstract_value(&sum, word),
                sequences.add(a.clone(), &b).unwrap(),
                "{texts:?}"
            );
            assert_eq!(abstract_value(&product, word), sequences.mul(a, &b).unwrap(), "{texts:?}");
        }
        with_empty_word += usize::from(product.to_string().contains("empty1"));
    }
    assert!(with_empty_word > 3, "{with_empty_word}");
}

#[test]
fn names_are_kept_apart_and_shapes_are_kept() {
    let limits = &Limits::default();
    let [left, right] = [
        "alphabet a, p; pred q(x) = p(x); count x: q(x)",
        "pred p(x) = b(x); pred q(x) = p(x); q(last)",
    ]
    .map(parse);
    assert_eq!(
        abstract_value(&left.plus(&right, limits).unwrap(), &"pap".into()).to_string(),
        "{2*[]}"
    );

    let classical = parse("classical automaton A { initial p: 2; final p; p -> p : a, 3; }");
    assert!(classical.plus(&classical, limits).unwrap().to_string().starts_with("classical"));
    let Query::Nest(product) = classical.times(&classical, limits).unwrap() else { panic!() };
    assert_eq!((product.nesting(), product.navigation()), (1, Navigation::Sweeping));

    assert!(parse("semiring int; 1").plus(&parse("semiring minplus; 1"), limits).is_err());
    assert!(parse("max x: x").times(&left, limits).is_err());
}
