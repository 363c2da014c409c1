//! Numbers as people write them: with either decimal mark, groups of thousands, a currency, a sign
//! on either side, or as a duration.

use wfo_core::Number;

use crate::options::DecimalMark;

/// The digits and places of a decimal that is written as it prints, but for zeros at its end.
#[inline(always)]
pub(super) fn plain_decimal(text: &str) -> Option<(i64, u8)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    if !matches!(unsigned, [b'0'] | [b'0', b'.', ..] | [b'1'..=b'9', ..]) || unsigned.len() > 19 {
        return None;
    }
    let (mut digits, mut places) = (0u64, None);
    for (index, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + u64::from(byte - b'0'),
            b'.' if places.is_none() => places = Some((unsigned.len() - index - 1) as u8),
            _ => return None,
        }
    }
    let (digits, is_negative) = (i64::try_from(digits).ok()?, unsigned.len() < text.len());
    (places != Some(0) && !(is_negative && digits == 0))
        .then(|| (if is_negative { -digits } else { digits }, places.unwrap_or(0)))
}

/// Reads a decimal with no sign, whose fraction follows `mark`. The other mark, a space or an
/// apostrophe may separate thousands, or lakhs and crores.
fn unsigned(text: &str, mark: DecimalMark) -> Option<Number> {
    let (mark, other) = if mark == DecimalMark::Comma { (',', '.') } else { ('.', ',') };
    let is_foreign = |byte: u8| byte.is_ascii_alphabetic() && !matches!(byte, b'e' | b'E');
    if !text.starts_with(|first: char| first.is_ascii_digit() || first == mark)
        || text.bytes().any(is_foreign)
    {
        return None;
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (integer, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups = integer.split([other, ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}']);
    let mut sizes = groups.clone().map(str::len);
    if let (Some(first), Some(last)) = (sizes.next(), sizes.next_back()) {
        let is_indian = first <= 2 && !integer.contains(['.', ' ']);
        let is_grouped =
            sizes.clone().all(|size| size == 3) || is_indian && sizes.all(|it| it == 2);
        if !is_grouped || !(1..=3).contains(&first) || last != 3 || integer.starts_with('0') {
            return None;
        }
    }
    let digits = groups.chain([fraction]).flat_map(str::bytes);
    // An id such as `12e4567` is no number that anyone meant.
    let is_plain = digits.clone().all(|byte| byte.is_ascii_digit())
        && digits.clone().next().is_some()
        && exponent.parse::<i16>().is_ok_and(|exponent| exponent.unsigned_abs() <= 400);
    if !is_plain {
        return None;
    }
    let small = (digits.clone())
        .try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()));
    match (exponent, small, fraction.len().try_into()) {
        ("0", Some(digits), Ok(places)) => Some(Number::from_decimal(digits, places)),
        _ => {
            let mut plain: String = digits.map(char::from).collect();
            plain.insert(plain.len() - fraction.len(), '.');
            format!("{plain}e{exponent}").parse().ok()
        }
    }
}

/// The signs of currencies, each with the code that it is taken for. A longer one comes first.
const SIGNS: [(&str, &str); 27] = [
    ("US$", "USD"),
    ("CA$", "CAD"),
    ("AU$", "AUD"),
    ("NZ$", "NZD"),
    ("HK$", "HKD"),
    ("R$", "BRL"),
    ("C$", "CAD"),
    ("A$", "AUD"),
    ("S$", "SGD"),
    ("$", "USD"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY"),
    ("₹", "INR"),
    ("₩", "KRW"),
    ("₽", "RUB"),
    ("₺", "TRY"),
    ("₪", "ILS"),
    ("₴", "UAH"),
    ("₱", "PHP"),
    ("Rs.", "INR"),
    ("Rs", "INR"),
    ("Fr.", "CHF"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("kr.", "kr"),
    ("kr", "kr"),
];
/// The codes of ISO 4217 that are in wide use.
const CODES: &str = "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS \
    INR ISK JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RMB RON RSD RUB SAR \
    SEK SGD THB TRY TWD UAH USD VND ZAR";
const MINUS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];

/// `text` without a currency at either end, and that currency's code.
fn without_currency(text: &str) -> Option<(&str, &'static str)> {
    let is_digit = |byte: &u8| byte.is_ascii_digit();
    if text.as_bytes().first().is_none_or(is_digit) && text.as_bytes().last().is_none_or(is_digit) {
        return None;
    }
    // Every id of a column comes here, so most must leave after a few comparisons.
    let (bytes, end) = (text.as_bytes(), text.len().saturating_sub(3));
    let may_be = |(sign, _): &(&str, _)| {
        sign.as_bytes().first() == bytes.first() || sign.as_bytes().last() == bytes.last()
    };
    let mut ends = [text.get(..3), text.get(end..)].into_iter().flatten();
    let has_code = ends.any(|it| it.bytes().all(|byte| byte.is_ascii_uppercase()));
    let codes = has_code.then(|| CODES.split(' ').map(|code| (code, code))).into_iter().flatten();
    let mut all = SIGNS.iter().copied().filter(may_be).chain(codes);
    all.find_map(|(sign, code)| Some((text.strip_prefix(sign).or(text.strip_suffix(sign))?, code)))
}

/// The seconds of `1:30:00`, `2 days 01:30:00.5` or `PT1H30M`. `1:30` could be hours or minutes.
fn duration(text: &str) -> Option<Number> {
    let whole = |text: &str| {
        let is_whole = (1..10).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_digit());
        text.parse::<i64>().ok().filter(|_| is_whole)
    };
    let (mut sum, mut seconds) = (0, "0");
    if let Some(parts) = text.strip_prefix('P').filter(|parts| parts.ends_with(['H', 'M', 'S'])) {
        let (days, mut rest) = parts.split_once('T')?;
        sum = if days.is_empty() { 0 } else { 86_400 * whole(days.strip_suffix('D')?)? };
        for (unit, size) in [('H', 3_600), ('M', 60)] {
            if let Some((count, after)) = rest.split_once(unit) {
                (sum, rest) = (sum + size * whole(count)?, after);
            }
        }
        seconds = if rest.is_empty() { seconds } else { rest.strip_suffix('S')? };
    } else {
        text.contains(':').then_some(())?;
        let (days, clock) = match text.split_once(" day") {
            Some((days, clock)) => (whole(days)?, clock.trim_start_matches(['s', ',', ' '])),
            None => (0, text),
        };
        let (hours, rest) = clock.split_once(':')?;
        let minutes;
        (minutes, seconds) = rest.split_once(':').filter(|(minutes, _)| minutes.len() == 2)?;
        whole(seconds.split(['.', ',']).next().filter(|it| it.len() == 2)?)
            .filter(|&it| it < 60)?;
        sum += 86_400 * days + 3_600 * whole(hours)? + 60 * whole(minutes).filter(|&it| it < 60)?;
    }
    let is_decimal = seconds.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    let seconds: Number = seconds.replace(',', ".").parse().ok().filter(|_| is_decimal)?;
    seconds.checked_add(&sum.into())
}

/// What a text is as a number, where the decimal mark is not known.
#[derive(Clone)]
pub(super) enum Reading {
    /// It has one meaning, which may show the mark.
    Sure(Number, Option<DecimalMark>),
    /// `1,234` or `1.234`: its value with a decimal point, and with a decimal comma.
    Either(Number, Number),
}

impl Reading {
    pub fn with(&self, mark: DecimalMark) -> &Number {
        match self {
            Reading::Either(_, comma) if mark == DecimalMark::Comma => comma,
            Reading::Sure(number, _) | Reading::Either(number, _) => number,
        }
    }
}

/// Reads a number, and the code of its currency if it has one.
pub(super) fn read(mut text: &str) -> Option<(Reading, Option<&'static str>)> {
    if let Ok(integer) = text.parse::<i64>() {
        return Some((Reading::Sure(integer.into(), None), None));
    }
    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return text
            .contains(|letter| ('０'..='９').contains(&letter))
            .then(|| read(&narrowed(text)))?;
    }
    // A sign and a currency, in either order.
    let (mut is_negative, mut currency) = (None, None);
    loop {
        // `100,-` is a whole amount.
        text = [",-", ".-"].iter().find_map(|end| text.strip_suffix(end)).unwrap_or(text);
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let negative = bracketed.or(text.strip_prefix(MINUS)).or(text.strip_suffix(MINUS));
        let positive =
            text.strip_prefix('+').or(text.strip_suffix('+').filter(|it| it.contains(['.', ','])));
        if let Some(rest) = negative.or(positive).filter(|_| is_negative.is_none()) {
            (text, is_negative) = (rest.trim(), Some(negative.is_some()));
        } else if let Some((rest, code)) = without_currency(text).filter(|_| currency.is_none()) {
            (text, currency) = (rest.trim(), Some(code));
        } else {
            break;
        }
    }
    let signed = |number: Number| if is_negative == Some(true) { number.negated() } else { number };
    let point = unsigned(text, DecimalMark::Point).map(signed);
    let has_mark = text.contains(['.', ',']);
    let comma = has_mark.then(|| unsigned(text, DecimalMark::Comma).map(signed)).flatten();
    let reading = match (point, comma) {
        (Some(point), Some(comma)) => Reading::Either(point, comma),
        (Some(number), None) => Reading::Sure(number, has_mark.then_some(DecimalMark::Point)),
        (None, Some(number)) => Reading::Sure(number, Some(DecimalMark::Comma)),
        (None, None) if currency.is_some() => return None,
        // In `-1 days +23:00:00` and `-1 day, 23:00:00` the sign is the days' alone.
        (None, None) if is_negative == Some(true) && text.contains(" day") => {
            let (days, clock) = text.split_once(" day")?;
            let clock = duration(clock.trim_start_matches(['s', ',', ' ', '+']))?;
            let days = -86_400 * i64::from(days.parse::<u32>().ok()?);
            Reading::Sure(clock.checked_add(&days.into())?, None)
        }
        (None, None) => Reading::Sure(signed(duration(text)?), None),
    };
    Some((reading, currency))
}

/// `text` with ASCII for the full-width forms of East Asian keyboards.
fn narrowed(text: &str) -> String {
    let narrow = |letter| match letter {
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    };
    text.chars().map(narrow).collect()
}

/// What `text` says, if it is `true` or `false`, or with `loosely` another usual word for them.
pub(super) fn truth(text: &str, loosely: bool) -> Option<bool> {
    let pairs = [["false", "true"], ["no", "yes"], ["n", "y"], ["f", "t"], ["falsch", "wahr"]];
    let mut pairs = pairs.iter().take(if loosely { pairs.len() } else { 1 });
    pairs
        .find_map(|pair| pair.iter().position(|word| text.eq_ignore_ascii_case(word)))
        .map(|it| it == 1)
}

/// Whether `text` is how some tool writes a missing number or time.
pub(super) fn is_blank(text: &str) -> bool {
    ["", "-", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "nat", "null", "(null)", "none", "\\n"]
        .iter()
        .any(|blank| text.eq_ignore_ascii_case(blank))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_groups_signs_currencies_and_durations() {
        let shown = |text| match read(text) {
            None => String::new(),
            Some((Reading::Sure(number, _), None)) => number.to_string(),
            Some((Reading::Sure(number, _), Some(currency))) => format!("{number} {currency}"),
            Some((Reading::Either(point, comma), _)) => format!("{point} or {comma}"),
        };
        for (text, expected) in [
            ("007", "7"),
            ("-1,5", "-1.5"),
            ("1.234,50", "1234.5"),
            ("1,234,567", "1234567"),
            ("1 234,5", "1234.5"),
            ("0.125", "0.125"),
            (".5", "0.5"),
            ("1.5E+3", "1500"),
            ("-0.000250", "-0.00025"),
            ("123456789012345678901234.5", "123456789012345678901234.5"),
            ("1,234", "1234 or 1.234"),
            ("12,34,567.50", "1234567.5"),
            ("1\u{2019}234.50", "1234.5"),
            ("－１２．５", "-12.5"),
            ("30.00-", "-30"),
            ("\u{2212}4", "-4"),
            ("(1,030.00)", "-1030"),
            ("($30.00)", "-30 USD"),
            ("-$3", "-3 USD"),
            ("$ (3)", "-3 USD"),
            ("1.234,50- EUR", "-1234.5 EUR"),
            ("100,- €", "100 EUR"),
            ("R$ 5,5", "5.5 BRL"),
            ("26:00:01.5", "93601.5"),
            ("-0:01:00", "-60"),
            ("1 days 00:00:02", "86402"),
            ("-1 days +23:00:00", "-3600"),
            ("P1DT1H0.5S", "90000.5"),
            ("1:30", ""),
            ("1:60:00", ""),
            ("-5-", ""),
            ("65+", ""),
            ("5%", ""),
            ("INV 100", ""),
            ("12 34 567", ""),
            ("1/3", ""),
            ("inf", ""),
            ("1.2.3", ""),
            ("31.10.2021", ""),
            (",", ""),
            ("1e", ""),
        ] {
            assert_eq!(shown(text), expected, "{text}");
        }
    }
}
