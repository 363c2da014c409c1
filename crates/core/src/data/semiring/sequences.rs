//! `abstract` and `lang`: union and concatenation of multisets or sets.

use std::sync::Arc;

use super::multiset::{Term, Terms};
use super::{Builtin, Language, Laws, Multiset, Semiring, Value, work};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::data::weight::Weight;

/// The work of copying or sorting a term, beside that on its bytes.
const TERM_STEPS: usize = 16;
const BYTES_PER_STEP: usize = 16;

/// Multisets of sequences, or sets of the words that sequences spell.
#[derive(Clone)]
pub(crate) struct Sequences {
    /// Whether weights stay apart and repeats count.
    counts: bool,
    zero: Multiset,
    one: Multiset,
    limits: Limits,
}

impl Sequences {
    pub fn multisets(limits: &Limits) -> Sequences {
        let (zero, one) = (Multiset::default(), Multiset::from_iter([[]]));
        Sequences { counts: true, zero, one, limits: limits.clone() }
    }

    pub fn languages(limits: &Limits) -> Sequences {
        Sequences { counts: false, ..Sequences::multisets(limits) }
    }

    fn check(&self, limit: Limit, used: usize) -> Result<()> {
        self.limits.check(limit, used, if self.counts { "an abstract value" } else { "a language" })
    }

    fn without_repeats(&self, mut value: Multiset) -> Multiset {
        if value.0.unmerged > 0 {
            self.merge(owned(&mut value));
        }
        value
    }

    fn merge(&self, terms: &mut Terms) {
        record_copy(terms.list.len(), terms.size);
        terms.merge(self.counts);
    }

    /// Adds terms, and merges once as many have come as there were, or the memory is short.
    fn extend(&self, terms: &mut Terms, more: impl Iterator<Item = Term>) -> Result<()> {
        for term in more {
            record_copy(1, term.size());
            terms.size += term.size();
            terms.unmerged += 1;
            terms.list.push(term);
        }
        let too_large = terms.size as u64 > self.limits.get(Limit::ValueSize);
        if 2 * terms.unmerged >= terms.list.len() || too_large {
            self.merge(terms);
        }
        self.check(Limit::ValueSize, terms.size)
    }
}

fn record_copy(terms: usize, bytes: usize) {
    work::record(TERM_STEPS * terms + bytes / BYTES_PER_STEP);
}

/// The terms to change in place, copied first if another value shares them.
fn owned(value: &mut Multiset) -> &mut Terms {
    if Arc::strong_count(&value.0) > 1 {
        record_copy(value.0.list.len(), value.0.size);
    }
    Arc::make_mut(&mut value.0)
}

fn is_one(value: &Multiset) -> bool {
    matches!(&value.0.list[..], [term] if term.spelling.is_empty() && term.count.is_one())
}

fn concatenate(a: &Term, b: &Term) -> Term {
    Term { spelling: [&a.spelling[..], &b.spelling].concat(), count: &a.count * &b.count }
}

impl Semiring for Sequences {
    type Value = Multiset;

    fn zero(&self) -> Multiset {
        self.zero.clone()
    }

    fn one(&self) -> Multiset {
        self.one.clone()
    }

    fn weight(&self, weight: &Weight) -> Result<Multiset> {
        Ok(Terms::distinct(vec![Term::new(std::slice::from_ref(weight), self.counts)]).into())
    }

    fn add(&self, mut a: Multiset, b: &Multiset) -> Result<Multiset> {
        if a.is_empty() {
            return Ok(b.clone());
        }
        if !b.is_empty() {
            self.extend(owned(&mut a), b.0.list.iter().cloned())?;
        }
        Ok(a)
    }

    fn mul(&self, a: Multiset, b: &Multiset) -> Result<Multiset> {
        if a.is_empty() || is_one(b) {
            return Ok(a);
        }
        if b.is_empty() || is_one(&a) {
            return Ok(b.clone());
        }
        if let ([first], [last]) = (&a.0.list[..], &b.0.list[..])
            && Arc::strong_count(&a.0) > 1
        {
            let product = Terms::distinct(vec![concatenate(first, last)]);
            record_copy(1, product.size);
            return self.check(Limit::ValueSize, product.size).map(|()| product.into());
        }
        let (mut a, b) = (self.without_repeats(a), self.without_repeats(b.clone()));
        let (left, right) = (&a.0.list, &b.0.list);
        let size = (a.0.size.saturating_mul(right.len()))
            .saturating_add((b.0.size - right.len() * Term::OVERHEAD).saturating_mul(left.len()));

        // Where one side's sequences are equally long, no two pairs give the same sequence.
        let even =
            |terms: &[Term]| terms.iter().all(|t| t.spelling.len() == terms[0].spelling.len());
        if !even(right) && !even(left) {
            let mut product = Terms::default();
            let mut steps = 0;
            for first in left {
                steps += b.0.size + right.len() * first.size();
                self.check(Limit::Steps, steps)?;
                let row = b.0.size + right.len() * (first.size() - Term::OVERHEAD);
                self.check(Limit::ValueSize, row)?;
                self.extend(&mut product, right.iter().map(|second| concatenate(first, second)))?;
            }
            return Ok(product.into());
        }
        self.check(Limit::ValueSize, size)?;
        if let [last] = &right[..] {
            let terms = owned(&mut a);
            work::record(terms.list.len() * (4 + last.spelling.len() / BYTES_PER_STEP));
            terms.size = 0;
            for term in &mut terms.list {
                term.spelling.extend_from_slice(&last.spelling);
                if !last.count.is_one() {
                    term.count *= &last.count;
                }
                terms.size += term.size();
            }
            return Ok(a);
        }
        record_copy(left.len() * right.len(), size);
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| concatenate(a, b)));
        Ok(Terms::distinct(pairs.collect()).into())
    }

    fn is_zero(&self, value: &Multiset) -> bool {
        value.is_empty()
    }

    fn laws(&self) -> Laws {
        Laws { commutative: false, idempotent: !self.counts }
    }

    fn size(&self, value: &Multiset) -> usize {
        value.0.size
    }
}

impl Builtin for Sequences {
    fn finish(&self, value: Multiset) -> Result<Value> {
        let value = self.without_repeats(value);
        Ok(if self.counts { Value::Abstract(value) } else { Value::Lang(Language(value)) })
    }
}
