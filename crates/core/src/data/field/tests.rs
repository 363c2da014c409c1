use fastrand::Rng;

use super::*;

fn number(text: &str) -> Option<Field> {
    Some(Field::Number(text.parse().unwrap()))
}

fn fields(cells: &[Option<Field>]) -> Fields {
    let mut fields = Fields::default();
    fields.insert("f", cells.to_vec());
    fields
}

#[test]
fn decimals_share_the_least_scale_that_holds_them() {
    let fields = fields(&[number("3"), None, number("-0.25"), number("1.5")]);
    let view = fields.view("f");
    let Some(NumberSlice::Scaled { digits, places }) = view.numbers() else { panic!("{view:?}") };
    assert_eq!((digits, places), (&[300, 0, -25, 150][..], 2));
    assert_eq!(view.valid(), Some(&[true, false, true, true][..]));
    assert!(!view.never_decreases() && view.slice(1..9).never_decreases());
}

#[test]
fn what_fits_no_scale_stays_exact() {
    for last in ["1/3", "inf", "1e30", "1e-30", "0.001"] {
        let cells = [number("9000000000000000000"), None, number(last)];
        let fields = fields(&cells);
        assert!(matches!(fields.view("f").numbers(), Some(NumberSlice::Exact(_))), "{last}");
        assert_eq!([0, 1, 2].map(|index| fields.view("f").get(index)), cells);
    }
}

#[test]
fn padded_ids_have_keys_of_their_own() {
    let numeral = |text: &str| Some(Field::Numeral(text.into(), 7.into()));
    let fields = fields(&[numeral("007"), numeral("7.0"), number("7"), None]);
    let seven = Some(FieldKey::Number(7.into()));
    let keys = [Some(FieldKey::Text("007")), seven.clone(), seven, None];
    assert_eq!([0, 1, 2, 3].map(|index| fields.view("f").key(index)), keys);
}

#[test]
fn pieces_of_any_columns_join() {
    let mut rng = Rng::with_seed(1);
    let text = |text: &str| Some(Field::Text(text.into()));
    let numeral = Some(Field::Numeral("02".into(), 2.into()));
    let pool = [text("a"), text("b"), None, number("1"), number("0.5"), numeral, number("1/3")];
    for _ in 0..300 {
        let mut sources = vec![Fields::default(); 2];
        sources[0].insert_bytes("f", vec![4, 5, 6]);
        for _ in 0..3 {
            let choices = &pool[rng.usize(..4)..][..rng.usize(1..5)];
            let cells = (0..rng.usize(..6)).map(|_| rng.choice(choices).unwrap().clone());
            sources.push(fields(&cells.collect::<Vec<_>>()));
        }
        let (mut joined, mut expected) = (Fields::default(), Vec::new());
        for _ in 0..4 {
            let (source, start) = (rng.choice(&sources).unwrap(), rng.usize(..3));
            let range = start..start + rng.usize(..4);
            joined.extend_from(expected.len(), source, range.clone());
            expected.extend(range.map(|index| source.view("f").get(index)));
        }
        let cells = (0..expected.len()).map(|index| joined.view("f").get(index));
        assert_eq!(cells.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn texts_that_differ_in_one_byte_or_in_length_have_codes_of_their_own() {
    let mut texts = Vec::new();
    for length in 0..20 {
        texts.push("\0".repeat(length));
        texts.extend((0..length).map(|at| "\0".repeat(at) + "a" + &"\0".repeat(length - at - 1)));
    }
    let mut dictionary = Dictionary::default();
    for _ in 0..2 {
        assert!(texts.iter().map(|text| dictionary.intern(text)).eq(0..texts.len() as u32));
    }
    assert!(dictionary.iter().eq(&texts));
}
