use wfo_core::eval::Vector;
use wfo_core::semiring::Value;

use super::numbers::{self, Denominator};

fn written(write: impl FnOnce(&mut Vec<u8>)) -> String {
    let mut out = Vec::new();
    write(&mut out);
    String::from_utf8(out).unwrap()
}

fn fraction(random: &mut fastrand::Rng) -> [i64; 2] {
    let factors = [2i64.pow(random.u32(..25)), 5i64.pow(random.u32(..9)), random.i64(1..8)];
    let denominator = match random.u8(..4) {
        0 => (random.i64(1..) >> random.u32(..63)).max(1),
        1 => 1 << random.u32(..63),
        _ => factors.iter().product(),
    };
    [random.i64(-i64::MAX..) >> random.u32(..64), denominator]
}

#[test]
fn fractions_are_written_as_their_values_are() {
    let (mut random, mut decimals) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let [numerator, denominator] = fraction(&mut random);
        let number = numbers::fraction(numerator, denominator);
        let exact = number.to_string();
        let near = Value::Float(number.to_f64()).to_string();
        let write =
            |is_exact| written(|out| Denominator::new(denominator).write(out, numerator, is_exact));
        assert_eq!(write(true), exact);
        assert_eq!(&write(false), if exact.contains('/') { &near } else { &exact });
        assert_eq!(write(false), written(|out| numbers::number(out, &number, false)));
        decimals += usize::from(exact.contains('.'));
    }
    assert!((2_000..18_000).contains(&decimals));
}

#[test]
fn columns_are_rounded_as_their_values_are() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5_000 {
        let ([numerator, denominator], digits) = (fraction(&mut random), random.u32(..21));
        let half = f64::from(random.i32(-999..999)) / 8.0;
        let columns = [
            Vector::Ratios(vec![numerator, Vector::MISSING, 1], denominator),
            Vector::Fractions(vec![[numerator, denominator], [0, 0], [-1, 2]]),
            Vector::Floats(vec![numerator as f64 / denominator as f64, f64::NAN, half]),
        ];
        for (column, row) in columns.iter().flat_map(|it| [(it, 0), (it, 1), (it, 2)]) {
            let expected = column.get(row).rounded(digits);
            assert_eq!(numbers::rounded(column, 3, digits).get(row), expected, "{column:?}");
        }
    }
    assert_eq!(Value::Float(-0.125).rounded(2).to_string(), "-0.13");
    assert_eq!(Value::Float(-0.001).rounded(2).to_string(), "0");
}

#[test]
fn floats_halfway_between_two_spellings_are_written_as_they_display() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50_000 {
        let float = (random.i64(..) >> random.u32(10..63)) as f64 / 2f64.powi(random.i32(0..30));
        assert_eq!(written(|out| numbers::float(out, float)), Value::Float(float).to_string());
    }
}
