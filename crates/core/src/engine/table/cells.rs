//! The letters and the fields of a page, as vectors.

use std::ops::Range;
use std::sync::Arc;

use super::NodeId;
use super::node::Aspect;
use super::page::Page;
use super::tuples::Tuples;
use super::vector::{MISSING, Vector, gather};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::number::Number;
use crate::base::util::Name;
use crate::data::alphabet::Letters;
use crate::data::field::{
    Column, Dictionary, FieldKey, FieldType, FieldView, NO_CODE, NumberSlice, Numbers,
};
use crate::data::semiring::Value;
use crate::data::word::{Cell, Cells};
use crate::lang::formula::ast::Relation;

/// How the letters of a page are spelled.
pub(super) struct Spellings {
    dictionary: Arc<Dictionary>,
    /// For each code of the word, its code in the dictionary.
    codes: Vec<u32>,
    separator: &'static str,
}

impl Page<'_> {
    pub(super) fn field(&self, name: &str) -> FieldView<'_> {
        self.letters.fields().view(name)
    }

    pub(super) fn cells(&self, name: &str, at: &[u32], aspect: Aspect) -> Vector {
        let field = self.field(name);
        let kind = field.kind();
        if let Some((codes, dictionary)) = field.texts().filter(|_| kind == FieldType::Text) {
            return Vector::Texts(gather(codes, at, NO_CODE), dictionary.clone());
        }
        let is_plain = aspect != Aspect::Spelling && field.codes().is_none()
            || aspect == Aspect::Value && kind != FieldType::Text;
        let numbers = match field.numbers().filter(|_| is_plain && kind != FieldType::Truth) {
            Some(NumberSlice::Bytes(bytes)) => Some((
                at.iter()
                    .map(|&it| bytes.get(it as usize).map_or(MISSING, |&byte| byte.into()))
                    .collect(),
                1,
            )),
            Some(NumberSlice::Scaled { digits, places }) if self.fits_words(name, digits) => {
                Some((gather(digits, at, MISSING), 10i64.pow(places.into())))
            }
            _ => None,
        };
        if let Some((mut numerators, denominator)) = numbers {
            let numerators: &mut Vec<i64> = &mut numerators;
            for (numerator, &index) in
                numerators.iter_mut().zip(at).filter(|_| field.valid().is_some())
            {
                *numerator = if field.has_number(index as usize) { *numerator } else { MISSING };
            }
            return Vector::Ratios(std::mem::take(numerators), denominator);
        }
        let text = |text: &str| Value::Text(text.into());
        let value = |index| match field.number(index) {
            Some(number) if kind == FieldType::Truth => Value::Bool(number != Number::ZERO),
            Some(number) => Value::Number(number),
            None => field.text(index).map_or(Value::Null, text),
        };
        let cell = |index: usize| match (aspect, field.key(index)) {
            (Aspect::Spelling, _) => field.spelling(index).map_or(Value::Null, |it| text(&it)),
            (Aspect::Key, Some(FieldKey::Text(it))) => text(it),
            (Aspect::Shown, Some(FieldKey::Text(it)))
                if kind == FieldType::Number || field.has_number(index) =>
            {
                text(it)
            }
            _ => value(index),
        };
        at.iter().map(|&index| cell(index as usize)).collect()
    }

    /// Whether no cell of a field is the number that vectors take for missing.
    fn fits_words(&self, name: &str, digits: &[i64]) -> bool {
        let mut known = self.fitting.lock().unwrap_or_else(|it| it.into_inner());
        known
            .get(name)
            .copied()
            .unwrap_or_else(|| *known.entry(name.into()).or_insert(!digits.contains(&MISSING)))
    }

    pub(super) fn same_cells(&self, names: [&Name; 2], at: [&[u32]; 2], wanted: bool) -> Vector {
        let [a, b] = names.map(|name| self.field(name));
        if a.texts().and(b.texts()).is_some()
            && [a, b].iter().all(|it| it.kind() == FieldType::Text)
            || a.codes().or(b.codes()).is_none()
        {
            let [a, b] = [0, 1].map(|side| self.cells(names[side], at[side], Aspect::Value));
            return a.compare(if wanted { Relation::Equal } else { Relation::NotEqual }, &b);
        }
        let same =
            |(&i, &j): (&u32, &u32)| u8::from(a.equals(i as usize, &b, j as usize) == Some(wanted));
        Vector::Truths(at[0].iter().zip(at[1]).map(same).collect())
    }

    /// `map` of the code of the letter at each of `at`, or `outside`.
    fn by_code<T: Copy>(&self, at: &[u32], map: &[T], outside: T) -> Vec<T> {
        match self.letters.cells() {
            Cells::Bytes(bytes) => at
                .iter()
                .map(|&it| bytes.get(it as usize).map_or(outside, |&code| map[usize::from(code)]))
                .collect(),
            Cells::Coded { codes, .. } => at
                .iter()
                .map(|&it| codes.get(it as usize).map_or(outside, |&code| map[code as usize]))
                .collect(),
        }
    }

    pub(super) fn letter_tests(&self, node: NodeId, letters: &Letters, at: &[u32]) -> Vector {
        let passing =
            || self.legend.present.iter().map(|present| u8::from(letters.hold(present))).collect();
        Vector::Truths(self.by_code(at, self.slots[node.index()].passing.get_or_init(passing), 0))
    }

    fn spellings(&self) -> &Spellings {
        self.spellings.get_or_init(|| {
            let (mut dictionary, ignores_case) =
                (Dictionary::default(), self.graph.query.alphabet().ignores_case());
            let codes =
                (0..self.legend.present.len()).map(|code| match &*self.letters.legend(code) {
                    Cell::Letter(name) if ignores_case => {
                        dictionary.intern(&name.to_ascii_uppercase())
                    }
                    Cell::Letter(name) => dictionary.intern(name),
                    Cell::Props(names) => dictionary.intern(&format!("{{{}}}", names.join(","))),
                });
            let codes = codes.collect();
            Spellings {
                dictionary: dictionary.into(),
                codes,
                separator: if self.letters.has_tokens() { " " } else { "" },
            }
        })
    }

    pub(super) fn letters(&self, at: &[u32]) -> Vector {
        let Spellings { dictionary, codes, .. } = self.spellings();
        Vector::Texts(self.by_code(at, codes, NO_CODE), dictionary.clone())
    }

    /// The letters as they are spelled and 8 bytes more, if each is one byte that is not NUL.
    fn ascii(&self) -> Option<&[u8]> {
        let Cells::Bytes(bytes) = self.letters.cells() else { return None };
        let spell = || {
            let mut spelled = [bytes, &[0; 8][..]].concat();
            if self.graph.query.alphabet().ignores_case() {
                spelled.make_ascii_uppercase();
            }
            (bytes.is_ascii() && !bytes.contains(&0)).then_some(spelled)
        };
        self.ascii.get_or_init(spell).as_deref()
    }

    pub(super) fn factors(&self, tuples: &Tuples, from: &[i64], to: &[i64]) -> Result<Vector> {
        let range = |(&word, (&from, &to)): (&u32, (&i64, &i64))| {
            let word = self.word(word);
            (word.start as i64 <= from && from <= to + 1 && to < word.end as i64)
                .then_some(from as usize..(to + 1) as usize)
        };
        let ranges = || tuples.words.iter().zip(from.iter().zip(to)).map(range);
        let ascii = self.ascii();
        if let Some(ascii) =
            ascii.filter(|_| from.iter().zip(to).all(|(from, to)| (0..8).contains(&(to - from))))
        {
            let pack = |it: Range<usize>| {
                u64::from_le_bytes(*ascii[it.start..].first_chunk().expect("8 bytes follow"))
                    & u64::MAX >> (64 - 8 * it.len())
            };
            return Ok(Vector::Packed(ranges().map(|it| it.map_or(0, pack)).collect()));
        }
        let (Spellings { dictionary, codes, separator }, mut texts, mut text) =
            (self.spellings(), Dictionary::default(), String::new());
        let spell = |range: Option<Range<usize>>| {
            let Some(range) = range else { return Ok(NO_CODE) };
            self.graph.limits.check(
                Limit::Letters,
                texts.size() + range.len(),
                "the texts of some rows",
            )?;
            if let Some(ascii) = ascii {
                return Ok(texts.intern(std::str::from_utf8(&ascii[range]).expect("it is ASCII")));
            }
            text.clear();
            for index in range.clone() {
                text.extend([
                    if index > range.start { separator } else { "" },
                    dictionary.get(codes[self.letters.code(index)]),
                ]);
            }
            Ok(texts.intern(&text))
        };
        let codes = ranges().map(spell).collect::<Result<_>>()?;
        Ok(Vector::Texts(codes, texts.into()))
    }
}

impl Vector {
    /// The numbers or the texts as a field.
    pub(super) fn to_column(&self) -> Column {
        let mut numbers = Numbers::default();
        let has_texts = (0..self.length()).any(|row| self.text(row, &mut [0; 8]).is_some());
        match self {
            Vector::Texts(codes, dictionary) => {
                return Column::new(FieldType::Text, numbers, codes.clone(), dictionary.clone());
            }
            _ if has_texts => {
                let mut dictionary = Dictionary::default();
                let codes = (0..self.length()).map(|row| {
                    self.text(row, &mut [0; 8]).map_or(NO_CODE, |it| dictionary.intern(it))
                });
                let codes = codes.collect();
                return Column::new(FieldType::Text, numbers, codes, dictionary.into());
            }
            Vector::Ratios(numerators, denominator)
                if 10i64.pow(denominator.ilog10()) == *denominator =>
            {
                for &numerator in numerators {
                    if numerator == MISSING {
                        numbers.push_missing()
                    } else {
                        numbers.push_decimal(numerator, denominator.ilog10() as u8)
                    }
                }
            }
            _ => self.values().for_each(|value| match super::scalar::exact(&value) {
                Some(number) => numbers.push(&number),
                None => numbers.push_missing(),
            }),
        }
        Column::of_numbers(FieldType::Number, numbers)
    }
}
