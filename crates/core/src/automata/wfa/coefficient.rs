//! The weights of transitions, as expressions, so that one automaton serves every semiring.

use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::{IndexSet, id};
use crate::data::semiring::Semiring;
use crate::data::weight::Weight;

/// Longer sums and products stay whole inside others. Equal values may then get different ids,
/// which only makes fewer states merge.
const MAX_FLATTENED: usize = 32;

id! {
    /// A [`Coefficient`]. Its parts have lower ids. The first two are zero and one, so a diagram
    /// with leaves 0 and 1 is also a diagram of coefficients.
    CoefficientId
}

impl CoefficientId {
    pub const ZERO: CoefficientId = CoefficientId(0);
    pub const ONE: CoefficientId = CoefficientId(1);

    pub fn leaf(self) -> Node {
        Node::leaf(self.index())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Coefficient {
    /// Distinct terms, each with how often it counts.
    Sum(Vec<(CoefficientId, Number)>),
    Product(Vec<CoefficientId>),
    Weight(Weight),
    /// One of the automaton's inputs, with a value for the whole word.
    Scalar(usize),
    /// One of the automaton's inputs, with a value for each position.
    Column(usize),
}

impl Coefficient {
    pub fn parts(&self) -> Vec<CoefficientId> {
        match self {
            Coefficient::Sum(terms) => terms.iter().map(|&(term, _)| term).collect(),
            Coefficient::Product(factors) => factors.clone(),
            _ => Vec::new(),
        }
    }

    /// The values of `all` the coefficients of something, with every input `zero`.
    pub fn values<S: Semiring>(all: &[Coefficient], semiring: &S) -> Result<Vec<S::Value>> {
        let mut values = Vec::with_capacity(all.len());
        for coefficient in all {
            values.push(coefficient.value(semiring, &values)?);
        }
        Ok(values)
    }

    /// The value, given those of the coefficients before this one. An input counts as `zero`.
    pub fn value<S: Semiring>(&self, semiring: &S, earlier: &[S::Value]) -> Result<S::Value> {
        match self {
            Coefficient::Sum(terms) => {
                terms.iter().try_fold(semiring.zero(), |sum, (term, count)| {
                    semiring.add(sum, &times(semiring, count, &earlier[term.index()])?)
                })
            }
            Coefficient::Product(factors) => {
                factors.iter().try_fold(semiring.one(), |product, factor| {
                    semiring.mul(product, &earlier[factor.index()])
                })
            }
            Coefficient::Weight(weight) => semiring.weight(weight),
            Coefficient::Scalar(_) | Coefficient::Column(_) => Ok(semiring.zero()),
        }
    }
}

/// `value` added to itself `count` times, a natural number, by doubling.
pub(crate) fn times<S: Semiring>(
    semiring: &S,
    count: &Number,
    value: &S::Value,
) -> Result<S::Value> {
    if *count == Number::ONE || semiring.laws().idempotent && *count != Number::ZERO {
        return Ok(value.clone());
    }
    count.bits().try_fold(semiring.zero(), |half, bit| {
        let even = semiring.add(half.clone(), &half)?;
        if bit { semiring.add(even, value) } else { Ok(even) }
    })
}

/// Coefficients, each kept once.
pub(crate) struct Coefficients {
    commutative: bool,
    all: IndexSet<Coefficient>,
}

impl Coefficients {
    pub fn new(commutative: bool) -> Coefficients {
        Coefficients {
            commutative,
            all: [Coefficient::Sum(Vec::new()), Coefficient::Product(Vec::new())]
                .into_iter()
                .collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, id: CoefficientId) -> &Coefficient {
        &self.all[id.index()]
    }

    pub fn intern(&mut self, coefficient: Coefficient) -> CoefficientId {
        CoefficientId::new(self.all.insert_full(coefficient).0)
    }

    pub fn add(&mut self, terms: impl IntoIterator<Item = CoefficientId>) -> CoefficientId {
        let mut flat = Vec::new();
        for term in terms {
            match self.get(term) {
                Coefficient::Sum(inner) if inner.len() <= MAX_FLATTENED => {
                    flat.extend(inner.iter().cloned())
                }
                _ => flat.push((term, Number::ONE)),
            }
        }
        flat.sort_unstable();
        flat.dedup_by(|(term, count), (kept, total)| {
            if term == kept {
                *total = total.checked_add(count).expect("counts are finite");
            }
            term == kept
        });
        match &flat[..] {
            [(only, count)] if *count == Number::ONE => *only,
            _ => self.intern(Coefficient::Sum(flat)),
        }
    }

    pub fn multiply(&mut self, factors: impl IntoIterator<Item = CoefficientId>) -> CoefficientId {
        let mut flat = Vec::new();
        for factor in factors {
            match self.get(factor) {
                _ if factor == CoefficientId::ZERO => return factor,
                Coefficient::Product(inner) if inner.len() <= MAX_FLATTENED => flat.extend(inner),
                _ => flat.push(factor),
            }
        }
        if self.commutative {
            flat.sort_unstable();
        }
        if let [only] = flat[..] { only } else { self.intern(Coefficient::Product(flat)) }
    }
}
