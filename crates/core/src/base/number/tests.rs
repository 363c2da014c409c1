use super::*;

fn number(text: &str) -> Number {
    text.parse().unwrap()
}

#[test]
fn each_number_has_one_spelling() {
    for (text, spelling) in [
        ("1/4", "0.25"),
        ("-2/6", "-1/3"),
        ("2968.030", "2968.03"),
        ("4/2", "2"),
        ("-0.0", "0"),
        ("1e-3", "0.001"),
        ("-1/125", "-0.008"),
        ("1/15", "1/15"),
        ("2.5E2", "250"),
        ("-inf", "-inf"),
        ("18446744073709551616", "18446744073709551616"),
    ] {
        assert_eq!(number(text).to_string(), spelling);
        assert_eq!(number(text), number(spelling));
    }
    for places in 1..200 {
        let text = format!("0.{}2", "0".repeat(places));
        assert_eq!(number(&text).to_string(), text);
    }
}

#[test]
fn malformed_numbers_are_refused() {
    for text in ["", "-", ".", "1/0", "1/", "a", "1.2.3", "1e", "--1", "1_000", "1e99999999", "nan"]
    {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}

#[test]
fn arithmetic_leaves_and_returns_to_machine_words() {
    let past = Number::from(i64::MAX).checked_add(&Number::ONE).unwrap();
    assert_eq!(past.to_string(), "9223372036854775808");
    assert_eq!(past.negated().to_i64(), Some(i64::MIN));
    assert_eq!(number("1/3").checked_mul(&number("3")), Some(Number::ONE));
    assert_eq!(Number::INFINITY.checked_add(&Number::NEG_INFINITY), None);
    assert!(
        Number::NEG_INFINITY < number("-1/3") && number("-1/3") < past && past < Number::INFINITY
    );
}

#[test]
fn decimals_in_machine_words_agree_with_fractions() {
    for mut rng in crate::testing::seeds(5000) {
        let mut random = || {
            let digits = i128::from(rng.i64(..) >> rng.u32(..64)) * [1, 1, 5, 8][rng.usize(..4)];
            let places = rng.u8(..21);
            (
                Number::from_decimal(digits, places),
                RBig::from_parts(digits.into(), UBig::from(10u8).pow(places.into())),
            )
        };
        let ((a, exact_a), (b, exact_b)) = (random(), random());
        assert_eq!((a.cmp(&b), a.to_string()), (exact_a.cmp(&exact_b), spell(&exact_a)));
        assert_eq!(
            (a.to_f64(), a.negated()),
            (exact_a.to_f64().value(), Number::from_ratio(-exact_a.clone()))
        );
        assert_eq!(a.checked_add(&b), Some(Number::from_ratio(&exact_a + &exact_b)));
        assert_eq!(a.checked_mul(&b), Some(Number::from_ratio(exact_a * exact_b)));
    }
}
