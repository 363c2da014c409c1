//! Abstract values: multisets of sequences of weights.
//!
//! A sequence is one byte string, so that copying, appending and comparing are `memcpy` and
//! `memcmp`. Equal sequences are merged lazily, which keeps a sum of many terms near linear.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use dashu_base::BitTest;
use dashu_int::UBig;
use serde::{Serialize, Serializer};

use super::Value;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// A finite multiset of sequences of weights.
///
/// Weights are told apart and sorted by their spelling. It displays as `{[f g], 2*[g], []}`.
#[derive(Clone, Default)]
pub struct Multiset(pub(super) Arc<Terms>);

#[derive(Clone, Default)]
pub(super) struct Terms {
    /// In no order. A sequence may repeat among the last `unmerged` and the others.
    pub list: Vec<Term>,
    pub unmerged: usize,
    /// The sum of the terms' sizes.
    pub size: usize,
}

/// A sequence and how often it occurs.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Term {
    /// The UTF-8 of each weight with 1 added to every byte, then a 0, which thus sorts first.
    /// In a language there are no zeros.
    pub spelling: Vec<u8>,
    pub count: UBig,
}

impl Term {
    /// What a term takes beside its digits and letters, the allocator's share included.
    pub const OVERHEAD: usize = size_of::<Term>() + 16;

    pub fn new(weights: &[Weight], separated: bool) -> Term {
        let mut spelling = Vec::new();
        for weight in weights {
            spelling.extend(weight.to_string().bytes().map(|byte| byte + 1));
            spelling.extend(separated.then_some(0));
        }
        Term { spelling, count: UBig::ONE }
    }

    pub fn size(&self) -> usize {
        // As for any number, the work on a large count takes several times its bytes.
        Term::OVERHEAD + self.spelling.len() + self.count.bit_len().saturating_sub(128)
    }

    /// The spellings of the weights, or in a language the word.
    pub fn spellings(&self) -> impl Iterator<Item = String> {
        self.spelling.split_inclusive(|&byte| byte == 0).map(|weight| {
            let bytes = weight.iter().filter_map(|byte| byte.checked_sub(1)).collect();
            String::from_utf8(bytes).expect("it was made from strings")
        })
    }

    pub fn weights(&self) -> impl Iterator<Item = Weight> {
        self.spellings().map(|spelling| match spelling.parse::<Number>() {
            Ok(number) if number.to_string() == spelling => Weight::Number(number),
            _ => Weight::Symbol(spelling.into()),
        })
    }

    /// The count in binary, highest bit first.
    pub fn count_bits(&self) -> impl Iterator<Item = bool> {
        (0..self.count.bit_len()).rev().map(|index| self.count.bit(index))
    }
}

impl Terms {
    /// Terms whose sequences all differ.
    pub fn distinct(list: Vec<Term>) -> Terms {
        Terms { size: list.iter().map(Term::size).sum(), unmerged: 0, list }
    }

    /// Sorts the terms and merges those with one sequence, adding their counts if `counts`.
    pub fn merge(&mut self, counts: bool) {
        let mut list = std::mem::take(&mut self.list);
        list.sort();
        list.dedup_by(|next, kept| {
            let same = next.spelling == kept.spelling;
            if same && counts {
                kept.count += &next.count;
            }
            same
        });
        *self = Terms::distinct(list);
    }
}

impl Multiset {
    /// Each sequence once, in order, with the number of times that it occurs.
    pub fn iter(&self) -> impl Iterator<Item = (Vec<Weight>, Number)> {
        let terms = self.merged();
        (0..terms.len()).map(move |index| {
            let term = &terms[index];
            (term.weights().collect(), Number::from_integer(term.count.clone().into()))
        })
    }

    /// Whether there is no sequence.
    pub fn is_empty(&self) -> bool {
        self.0.list.is_empty()
    }

    /// The terms in order, each sequence once.
    pub(super) fn merged(&self) -> Cow<'_, [Term]> {
        if self.0.list.is_sorted_by(|a, b| a.spelling < b.spelling) {
            return Cow::Borrowed(&self.0.list);
        }
        let mut terms = Terms::clone(&self.0);
        terms.merge(true);
        Cow::Owned(terms.list)
    }

    /// As `[{"weights":["f","g"],"count":"2"}]`.
    pub fn to_json(&self) -> String {
        Value::Abstract(self.clone()).to_json()
    }

    /// Writes the sequences one by one, since as strings they take many times their room.
    pub(super) fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct SequenceJson {
            weights: Vec<String>,
            count: String,
        }
        serializer.collect_seq(self.merged().iter().map(|term| SequenceJson {
            weights: term.spellings().collect(),
            count: term.count.to_string(),
        }))
    }
}

impl From<Terms> for Multiset {
    fn from(terms: Terms) -> Multiset {
        Multiset(Arc::new(terms))
    }
}

/// The multiset of these sequences.
impl<S: AsRef<[Weight]>> FromIterator<S> for Multiset {
    fn from_iter<I: IntoIterator<Item = S>>(sequences: I) -> Multiset {
        let list = sequences.into_iter().map(|weights| Term::new(weights.as_ref(), true)).collect();
        let mut terms = Terms { list, ..Terms::default() };
        terms.merge(true);
        terms.into()
    }
}

impl PartialEq for Multiset {
    fn eq(&self, other: &Multiset) -> bool {
        self.merged() == other.merged()
    }
}

impl Eq for Multiset {}

impl fmt::Display for Multiset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (index, term) in self.merged().iter().enumerate() {
            f.write_str(if index > 0 { ", " } else { "" })?;
            if !term.count.is_one() {
                write!(f, "{}*", term.count)?;
            }
            f.write_str("[")?;
            for (index, weight) in term.spellings().enumerate() {
                f.write_str(if index > 0 { " " } else { "" })?;
                let plain = |letter: char| letter.is_alphanumeric() || "_-./".contains(letter);
                if !weight.is_empty() && weight.chars().all(plain) {
                    f.write_str(&weight)?;
                } else {
                    write!(f, "{}", serde_json::Value::from(weight))?;
                }
            }
            f.write_str("]")?;
        }
        f.write_str("}")
    }
}

impl fmt::Debug for Multiset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
