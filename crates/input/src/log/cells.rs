//! The cells of one column before its type is known, in nine bytes each.
//!
//! A plain decimal or an ISO time is parsed as it comes, and keeps the form that it had, so that it
//! can be spelled again. All other text is interned, and is parsed once the column is complete.

use wfo_core::columns::{Dictionary, Numbers};

use super::datum::{Datum, short_decimal};
use super::iso::Layout;
use super::numbers::plain_decimal;
use super::table::Recent;

/// What a cell's payload is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Missing,
    /// A code in the dictionary.
    Text,
    /// A code in the dictionary, of a number that its source has typed and that is too long.
    Long,
    /// 1 or 0.
    Truth,
    /// The digits of text such as `-12.50`, and how many follow the point.
    Written(u8),
    /// The digits of text such as `1.234`, whose point could separate thousands.
    Grouped,
    /// The digits of a number that its source has typed.
    Number(u8),
    /// A count from 1970, in units of so many decimal places of a second.
    Time(u8),
    Local(u8),
    /// Nanoseconds.
    Clock,
    /// A count that the layout with this index explains.
    Iso(u8),
}

/// A form is stored as its index here.
pub(super) const FORMS: [Form; 256] = {
    let (mut forms, mut index) = ([Form::Missing; 256], 0);
    while index < forms.len() {
        let (group, within) = (index as u8 / GROUP, index as u8 % GROUP);
        forms[index] = match (group, within) {
            (0, 0) => Form::Missing,
            (0, 1) => Form::Text,
            (0, 2) => Form::Long,
            (0, 3) => Form::Truth,
            (0, 4) => Form::Grouped,
            (0, _) => Form::Clock,
            (1, _) => Form::Written(within),
            (2, _) => Form::Number(within),
            (3, _) => Form::Time(within),
            (4, _) => Form::Local(within),
            _ => Form::Iso(index as u8 - 5 * GROUP),
        };
        index += 1;
    }
    forms
};

/// One more than the most places of a form.
const GROUP: u8 = 19;
/// Layouts are tried in turn, so a column with more than these interns the rest.
const MOST_LAYOUTS: usize = 32;

impl Form {
    #[inline(always)]
    fn index(self) -> u8 {
        match self {
            Form::Missing => 0,
            Form::Text => 1,
            Form::Long => 2,
            Form::Truth => 3,
            Form::Grouped => 4,
            Form::Clock => 5,
            Form::Written(places) => GROUP + places,
            Form::Number(places) => 2 * GROUP + places,
            Form::Time(places) => 3 * GROUP + places,
            Form::Local(places) => 4 * GROUP + places,
            Form::Iso(layout) => 5 * GROUP + layout,
        }
    }

    /// The decimal places, if the payload is a number's digits.
    #[inline(always)]
    pub fn places(self) -> Option<u8> {
        match self {
            Form::Written(places) | Form::Number(places) => Some(places),
            Form::Grouped => Some(3),
            _ => None,
        }
    }
}

/// The index of a form, and a payload.
pub(super) type Stored = (u8, i64);

#[derive(Clone, Default)]
pub(super) struct Cells {
    pub name: String,
    forms: Vec<u8>,
    payloads: Vec<i64>,
    pub texts: Dictionary,
    pub layouts: Vec<Layout>,
    /// The layout of the last ISO time.
    recent: usize,
    pub known: Recent<Stored>,
}

impl Cells {
    pub fn new(name: &str) -> Cells {
        Cells { name: name.into(), ..Cells::default() }
    }

    /// Adds a datum that is [`Datum::plain`].
    #[inline(always)]
    pub fn push(&mut self, datum: Datum) {
        let (form, payload) = self.stored(datum);
        self.forms.push(form);
        self.payloads.push(payload);
    }

    pub fn extend(&mut self, cells: &[Stored]) {
        self.forms.extend(cells.iter().map(|cell| cell.0));
        self.payloads.extend(cells.iter().map(|cell| cell.1));
    }

    /// What [`Cells::push`] adds.
    #[inline(always)]
    pub fn stored(&mut self, datum: Datum) -> Stored {
        let (form, payload) = match datum {
            Datum::Missing => (Form::Missing, 0),
            Datum::Text(text) => self.read(text),
            Datum::Integer(integer) => (Form::Number(0), integer),
            _ => self.convert(datum),
        };
        (form.index(), payload)
    }

    /// Adds the cell of an earlier row again.
    #[cfg(feature = "arrow")]
    #[inline(always)]
    pub fn repeat(&mut self, row: usize) {
        self.forms.push(self.forms[row]);
        self.payloads.push(self.payloads[row]);
    }

    #[inline(always)]
    fn read(&mut self, text: &str) -> (Form, i64) {
        if text.len() >= 10 && text.as_bytes()[4] == b'-' {
            let known = self.layouts.get(self.recent).and_then(|layout| layout.read(text));
            if let Some(count) = known.or_else(|| self.read_in_other_layout(text)) {
                return (Form::Iso(self.recent as u8), count);
            }
        }
        match plain_decimal(text) {
            Some((digits, 3)) if (1_000..1_000_000).contains(&digits.abs()) => {
                (Form::Grouped, digits)
            }
            Some((digits, places)) => (Form::Written(places), digits),
            None => (Form::Text, self.texts.intern(text).into()),
        }
    }

    fn read_in_other_layout(&mut self, text: &str) -> Option<i64> {
        let mut layouts = self.layouts.iter().enumerate();
        let known = layouts.find_map(|(index, layout)| Some((index, layout.read(text)?)));
        let count;
        (self.recent, count) = known.or_else(|| {
            let layout = Layout::of(text).filter(|_| self.layouts.len() < MOST_LAYOUTS)?;
            let count = layout.read(text)?;
            self.layouts.push(layout);
            Some((self.layouts.len() - 1, count))
        })?;
        Some(count)
    }

    fn convert(&mut self, datum: Datum) -> (Form, i64) {
        let number = |(digits, places)| (Form::Number(places), digits);
        let small = match datum {
            Datum::Truth(truth) => Some((Form::Truth, truth.into())),
            Datum::Scaled { digits, places } => (places < GROUP).then(|| number((digits, places))),
            Datum::Float(float) => short_decimal(float, 1e15, |near| near == float).map(number),
            Datum::Time(count) => counted(count).map(|(count, places)| (Form::Time(places), count)),
            Datum::Local(count) => {
                counted(count).map(|(count, places)| (Form::Local(places), count))
            }
            Datum::Clock(count) => count.try_into().ok().map(|count| (Form::Clock, count)),
            _ => None,
        };
        small.unwrap_or_else(|| {
            let scratch = &mut String::new();
            let text = datum.spelled(scratch);
            match datum {
                Datum::Scaled { .. } | Datum::Float(_) | Datum::Decimal(_) => plain_decimal(text)
                    .map_or_else(|| (Form::Long, self.texts.intern(text).into()), number),
                _ => (Form::Text, self.texts.intern(text).into()),
            }
        })
    }

    pub fn len(&self) -> usize {
        self.forms.len()
    }

    pub fn is_all_missing(&self) -> bool {
        self.iter().all(|(form, _)| form == Form::Missing)
    }

    /// The bytes in use.
    pub fn size(&self) -> usize {
        9 * self.len() + self.texts.size()
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> (Form, i64) {
        (FORMS[usize::from(self.forms[row])], self.payloads[row])
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (Form, i64)> + Clone {
        let cells = self.forms.iter().zip(&self.payloads);
        cells.map(|(&form, &payload)| (FORMS[usize::from(form)], payload))
    }

    /// The forms that occur, each with its number of cells.
    pub fn census(&self) -> Vec<(Form, usize)> {
        let mut counts = [0; 256];
        for run in self.forms.chunks(64) {
            if run.iter().fold(true, |same, &form| same & (form == run[0])) {
                counts[usize::from(run[0])] += run.len();
            } else {
                run.iter().for_each(|&form| counts[usize::from(form)] += 1);
            }
        }
        FORMS.into_iter().zip(counts).filter(|&(_, count)| count > 0).collect()
    }

    /// For each interned text, its number of cells of the form [`Form::Text`].
    pub fn text_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.texts.len()];
        if !counts.is_empty() {
            let texts = self.iter().filter(|(form, _)| *form == Form::Text);
            texts.for_each(|(_, code)| counts[code as usize] += 1);
        }
        counts
    }

    /// The first row that has the interned text `code`.
    pub fn row_of(&self, code: usize) -> usize {
        self.iter().position(|cell| cell == (Form::Text, code as i64)).unwrap_or(0)
    }

    /// The cell as it was written.
    pub fn spelled<'a>(&'a self, row: usize, scratch: &'a mut String) -> &'a str {
        let (form, payload) = self.get(row);
        let nanoseconds = |places: u8| i128::from(payload) * 10i128.pow((9 - places).into());
        let datum = match form {
            Form::Missing => Datum::Missing,
            Form::Text | Form::Long => return self.texts.get(payload as u32),
            Form::Truth => Datum::Truth(payload != 0),
            Form::Written(places) | Form::Number(places) => {
                Datum::Scaled { digits: payload, places }
            }
            Form::Grouped => Datum::Scaled { digits: payload, places: 3 },
            Form::Time(places) => Datum::Time(nanoseconds(places)),
            Form::Local(places) => Datum::Local(nanoseconds(places)),
            Form::Clock => Datum::Clock(payload.into()),
            Form::Iso(layout) => {
                *scratch = self.layouts[usize::from(layout)].spelled(payload);
                return scratch;
            }
        };
        datum.spelled(scratch)
    }

    /// The code of the cell's spelling, which is interned if it is not yet.
    pub fn intern(&mut self, row: usize, scratch: &mut String) -> u32 {
        if let (Form::Text | Form::Long, code) = self.get(row) {
            return code as u32;
        }
        // Only an interned text is spelled anywhere but in `scratch`.
        self.spelled(row, scratch);
        self.texts.intern(scratch)
    }

    /// Turns the payloads into the column's numbers where they are, which spares a second vector.
    /// `meaning` gives a form's decimal places and an integer to add. It fails, and changes
    /// nothing, if a form that is not missing has none or some number would not fit.
    pub fn take_numbers(&mut self, meaning: impl Fn(Form) -> Option<(u8, i32)>) -> Option<Numbers> {
        let census = self.census();
        let filled = census.iter().filter(|(form, _)| *form != Form::Missing);
        let meanings = filled.map(|&(form, _)| Some((form, meaning(form)?)));
        let meanings: Vec<_> = meanings.collect::<Option<_>>()?;
        let scale = meanings.iter().map(|&(_, (places, _))| places).max()?;
        let power = |places: u8| 10i64.checked_pow(places.into());
        if meanings.iter().any(|&(_, meaning)| meaning != (scale, 0)) {
            let most = self.payloads.iter().map(|payload| payload.saturating_abs()).max()?;
            let mut steps = [(0, 0); 256];
            for &(form, (places, addend)) in &meanings {
                let step = (power(scale - places)?, power(scale)?.checked_mul(addend.into())?);
                most.checked_mul(step.0)?.checked_add(step.1.checked_abs()?)?;
                steps[usize::from(form.index())] = step;
            }
            for (payload, &form) in self.payloads.iter_mut().zip(&self.forms) {
                let (factor, addend) = steps[usize::from(form)];
                *payload = *payload * factor + addend;
            }
        }
        let forms = std::mem::take(&mut self.forms);
        let valid = forms.iter().map(|&form| form != Form::Missing.index());
        let valid = if meanings.len() < census.len() { valid.collect() } else { Vec::new() };
        Some(Numbers::from_scaled(std::mem::take(&mut self.payloads), scale, valid))
    }

    /// Makes interned text of the cells whose form is `chosen`, so that they are parsed anew.
    pub fn unparse(&mut self, chosen: impl Fn(Form) -> bool) {
        let mut scratch = String::new();
        for row in 0..self.len() {
            if chosen(self.get(row).0) {
                self.payloads[row] = self.intern(row, &mut scratch).into();
                self.forms[row] = Form::Text.index();
            }
        }
    }
}

/// Nanoseconds as a count that fits, with its decimal places of a second.
#[inline]
fn counted(nanoseconds: i128) -> Option<(i64, u8)> {
    i64::try_from(nanoseconds).ok().map(|count| (count, 9)).or_else(|| {
        let count = i64::try_from(nanoseconds / 1_000).ok()?;
        (nanoseconds % 1_000 == 0).then_some((count, 6))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::times;
    use crate::options::DateOrder;

    #[test]
    fn parsed_cells_keep_their_spelling_and_their_meaning() {
        let mut rng = fastrand::Rng::with_seed(5);
        let samples = [
            "-12.50",
            "0.001",
            "1.234",
            "1700000000000000000",
            "2024-02-29",
            "1969-12-31 23:59",
            "2021-10-31T02:30:00.250+02:00",
            "9999-12-31 23:59:59.9999999 CET",
            "2021-10-31 02:30:00Z",
        ];
        let (mut cells, mut scratch, mut parsed) = (Cells::default(), String::new(), [0; 2]);
        for row in 0..20_000 {
            let mut text = rng.choice(samples).unwrap().as_bytes().to_vec();
            for _ in 0..rng.u8(..3) {
                let place = rng.usize(..text.len());
                text[place] = *rng.choice(b"00112345699-:. T+").unwrap();
            }
            let text = String::from_utf8(text).unwrap();
            cells.push(Datum::Text(&text));
            assert_eq!(cells.spelled(row, &mut scratch), text);
            match cells.get(row) {
                (Form::Iso(layout), count) => {
                    let layout = &cells.layouts[usize::from(layout)];
                    let stamp = times::parse(&text).unwrap();
                    assert_eq!(Some(layout.moment(count)), stamp.moment(DateOrder::YearFirst));
                    parsed[0] += 1;
                }
                (form, _) => parsed[1] += usize::from(form.places().is_some()),
            }
            if cells.layouts.len() == MOST_LAYOUTS {
                (cells.layouts, cells.recent) = (Vec::new(), 0);
            }
        }
        assert!(parsed.iter().all(|&count| count > 3_000), "{parsed:?}");
    }
}
