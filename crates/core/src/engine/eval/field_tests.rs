//! The compiled engine against the reference, on every way that a column is stored.

use std::sync::Arc;

use fastrand::Rng;

use super::{Config, Engine, Evaluator};
use crate::base::util::Set;
use crate::data::field::{Column, Dictionary, FieldType, NO_CODE, NumberSlice, Numbers};
use crate::{Formula, Number, Query, Word};

/// A cell's spelling, and its number. An empty one is not stored.
type Pool = (FieldType, &'static [(&'static str, &'static str)]);

const POOLS: [Pool; 8] = [
    (FieldType::Number, &[("", "2"), ("", "-1"), ("", "7")]),
    (FieldType::Number, &[("", "2"), ("2.50", "2.5"), ("", "-0.125"), ("", "")]),
    (FieldType::Number, &[("", "7"), ("007", "7"), ("7.0", "7"), ("ERR", ""), ("", "")]),
    (FieldType::Number, &[("", "9223372036854775807"), ("", "-9223372036854775808"), ("", "2")]),
    (FieldType::Number, &[("", "1/3"), ("", "1e30"), ("", "2"), ("", "")]),
    (FieldType::Time, &[("01.01.1970", "0"), ("", "0"), ("", "2.000000001"), ("TBD", "")]),
    (FieldType::Truth, &[("", "1"), ("", "0"), ("TRUE", "1"), ("", "")]),
    (FieldType::Text, &[("ERR", ""), ("7", ""), ("007", ""), ("true", ""), ("", "")]),
];

fn column(rng: &mut Rng, length: usize) -> Column {
    let (kind, pool) = *rng.choice(&POOLS).unwrap();
    let (mut numbers, mut codes, mut texts) = (Numbers::default(), vec![], Dictionary::default());
    for _ in 0..length - rng.usize(..2) {
        let (text, number) = *rng.choice(pool).unwrap();
        codes.push(if text.is_empty() { NO_CODE } else { texts.intern(text) });
        match number.parse::<Number>() {
            _ if kind == FieldType::Text => {}
            Ok(number) => numbers.push(&number),
            Err(_) => numbers.push_missing(),
        }
    }
    codes.retain(|_| !texts.is_empty());
    Column::new(kind, numbers, codes, Arc::new(texts))
}

#[test]
fn typed_columns_agree_with_the_reference() {
    let mut rng = Rng::with_seed(11);
    let mut storages = Set::default();
    for _ in 0..250 {
        let mut pick = |choices: &[&'static str]| *rng.choice(choices).unwrap();
        let lone = ["x.f", "y.f", "y.g", "(x + 1).g", "(y - 2).f", "first.f", "last.g"];
        let sums = ["y.f - x.g", "x.f / 3 + y", "2.5 * y.g - (x - 1).f", "1e18 * x.f", "x.f - 7"];
        let quoted = ["'ERR'", "'7'", "'007'", "'2.5'", "'true'", "'TBD'"];
        let (field, sum) = (pick(&lone), pick(&sums));
        let relation = pick(&["=", "!=", "<", "<=", ">", ">="]);
        let text = match pick(&["fields", "quoted", "turned", "number", "sum", "max"]) {
            "fields" => format!("count x y: {field} {relation} {}", pick(&lone)),
            "quoted" => format!("count x y: {field} {relation} {}", pick(&quoted)),
            "turned" => format!("count x y: {} {relation} {field}", pick(&quoted)),
            "number" => format!("count x y: {field} {relation} {}", pick(&["7", "0.5", "inf"])),
            "sum" => format!("count x y: {sum} {relation} {field}"),
            _ => format!("max x y where x <= y: {sum}"),
        };
        let query = Query::from(Formula::parse(&*text).unwrap());
        let [compiled, reference] = [Engine::Compiled, Engine::Reference]
            .map(|engine| Evaluator::new(&query, &Config { engine, ..Config::default() }).unwrap());
        for _ in 0..8 {
            let mut word = Word::from("aaaaa");
            for name in ["f", "g"] {
                word.fields_mut().insert_column(name, column(&mut rng, 5));
                storages.insert(match word.fields().view(name).numbers() {
                    Some(NumberSlice::Scaled { places, .. }) => Some(places.min(1)),
                    Some(_) => Some(u8::MAX),
                    None => None,
                });
            }
            let [found, expected] = [&compiled, &reference].map(|it| it.eval(&word).unwrap());
            assert_eq!(found, expected, "{text} on {word:?}");
        }
    }
    assert_eq!(storages.len(), 4);
}
