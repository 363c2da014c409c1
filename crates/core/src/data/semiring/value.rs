//! The values that users see, as text and as JSON.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::{Multiset, Semiring, Sequences};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::to_json;

/// A value of one of the [`ValueKind`](super::ValueKind)s. It displays on one line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Of `abstract`.
    Abstract(Multiset),
    /// Of `lang`.
    Lang(Language),
    /// Of `bool`.
    Bool(bool),
    /// Of the exact numeric kinds, and of aggregates.
    Number(Number),
    /// Of `real`, `log` and `viterbi`.
    Float(f64),
    /// The best or the mean of nothing, or an expression that is missing.
    Null,
    /// Of an expression.
    Text(Arc<str>),
}

impl Value {
    /// The value as JSON. Numbers are strings, since JSON readers round them.
    pub fn to_json(&self) -> String {
        to_json(&self.json())
    }

    pub(crate) fn json(&self) -> ValueJson {
        match self {
            Value::Abstract(multiset) => ValueJson::Sequences(multiset.clone()),
            Value::Lang(language) => ValueJson::Words(language.iter().collect()),
            Value::Bool(truth) => ValueJson::Truth(*truth),
            Value::Number(_) | Value::Float(_) => ValueJson::Text(self.to_string()),
            Value::Text(text) => ValueJson::Text(text.to_string()),
            Value::Null => ValueJson::Null,
        }
    }
}

/// A [`Value`] as a part of a JSON report.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum ValueJson {
    Sequences(#[serde(serialize_with = "Multiset::serialize")] Multiset),
    Words(Vec<String>),
    Truth(bool),
    Text(String),
    Null,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Abstract(multiset) => multiset.fmt(f),
            Value::Lang(language) => language.fmt(f),
            Value::Bool(truth) => truth.fmt(f),
            Value::Number(number) => number.fmt(f),
            Value::Float(float) if float.is_nan() => f.pad("nan"),
            Value::Float(float) if *float == 0.0 || (1e-5..1e16).contains(&float.abs()) => {
                float.fmt(f)
            }
            Value::Float(float) => write!(f, "{float:e}"),
            Value::Null => f.pad("null"),
            Value::Text(text) => f.pad(text),
        }
    }
}

/// A finite set of words. It displays as `{"", "ab"}`.
#[derive(Clone, Default)]
pub struct Language(pub(super) Multiset);

impl Language {
    /// The words in order.
    pub fn iter(&self) -> impl Iterator<Item = String> {
        let terms = self.0.merged();
        (0..terms.len()).map(move |index| terms[index].spellings().collect())
    }

    pub(super) fn union(self, other: &Language, limits: &Limits) -> Result<Language> {
        Sequences::languages(limits).add(self.0, &other.0).map(Language)
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Language) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Language {}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.iter().map(|word| serde_json::Value::from(word).to_string());
        write!(f, "{{{}}}", words.collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
