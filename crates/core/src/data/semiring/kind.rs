//! The named kinds of value, and the semiring behind each.

use std::fmt;
use std::str::FromStr;

use super::{
    Booleans, Builtin, Exact, Floats, Hulls, Modular, Multiset, Semiring, Sequences, Tropical,
    Value, Visitor, number_in, sum_of_products, work,
};
use crate::base::diagnostic::nearest;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// The kinds of value that `-s` and the `semiring` line name. It parses from and displays as that name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// `abstract`: multisets of sequences of weights.
    Abstract,
    /// `lang`: sets of words.
    Lang,
    /// `bool`.
    Bool,
    /// `int`: integers of any size.
    Int,
    /// `rat`: rationals of any size.
    Rat,
    /// `mod:M`, with 2 ≤ M ≤ 2^64.
    Mod(u128),
    /// `minplus`.
    MinPlus,
    /// `maxplus`.
    MaxPlus,
    /// `real`: 64-bit floats.
    Real,
    /// `log`: floats written as negative logarithms.
    Log,
    /// `viterbi`: floats with max and ×.
    Viterbi,
    /// `maxavg`: the greatest mean of a sequence.
    MaxAvg,
    /// `minavg`: the least mean of a sequence.
    MinAvg,
    /// `maxdisc:L`: the greatest discounted sum, with 0 < L ≤ 1.
    MaxDisc(Number),
    /// `mindisc:L`: the least discounted sum, with 0 < L ≤ 1.
    MinDisc(Number),
}

/// The kinds that take no parameter.
const NAMED: [(&str, ValueKind); 12] = [
    ("abstract", ValueKind::Abstract),
    ("lang", ValueKind::Lang),
    ("bool", ValueKind::Bool),
    ("int", ValueKind::Int),
    ("rat", ValueKind::Rat),
    ("minplus", ValueKind::MinPlus),
    ("maxplus", ValueKind::MaxPlus),
    ("real", ValueKind::Real),
    ("log", ValueKind::Log),
    ("viterbi", ValueKind::Viterbi),
    ("maxavg", ValueKind::MaxAvg),
    ("minavg", ValueKind::MinAvg),
];

impl ValueKind {
    /// Runs `visitor` on the semiring that computes this kind.
    pub(crate) fn visit<V: Visitor>(&self, limits: &Limits, visitor: V) -> V::Output {
        use ValueKind::*;
        match self {
            Abstract => visitor.visit(Sequences::multisets(limits)),
            Lang => visitor.visit(Sequences::languages(limits)),
            Bool => visitor.visit(Booleans),
            Int => visitor.visit(Exact::integers(limits)),
            Rat => visitor.visit(Exact::rationals(limits)),
            Mod(modulus) => visitor.visit(Modular::new(*modulus)),
            MinPlus | MaxPlus => visitor.visit(Tropical::new(self, limits)),
            Real | Log | Viterbi => visitor.visit(Floats::new(self)),
            MaxAvg | MinAvg | MaxDisc(_) | MinDisc(_) => visitor.visit(Hulls::new(self, limits)),
        }
    }

    /// Whether multiplication commutes.
    pub(crate) fn is_commutative(&self, limits: &Limits) -> bool {
        struct Commutes;
        impl Visitor for Commutes {
            type Output = bool;

            fn visit<S: Builtin>(self, semiring: S) -> bool {
                semiring.laws().commutative
            }
        }
        self.visit(limits, Commutes)
    }

    /// Fails if the kind cannot hold `weight`.
    pub(crate) fn holds(&self, weight: &Weight, limits: &Limits) -> Result<()> {
        struct Holds<'a>(&'a Weight);
        impl Visitor for Holds<'_> {
            type Output = Result<()>;

            fn visit<S: Builtin>(self, semiring: S) -> Result<()> {
                semiring.weight(self.0).map(drop)
            }
        }
        self.visit(limits, Holds(weight))
    }

    /// Fails if the modulus or the discount is out of range.
    pub(crate) fn validate(&self) -> Result<()> {
        match self {
            ValueKind::Mod(modulus) if !(2..=1 << 64).contains(modulus) => Err(bad_modulus(self)),
            ValueKind::MaxDisc(factor) | ValueKind::MinDisc(factor)
                if *factor <= Number::ZERO || *factor > Number::ONE =>
            {
                Err(Error::input(format!("the discount of `{self}` must be above 0 and at most 1")))
            }
            _ => Ok(()),
        }
    }

    /// The value of an abstract value, sequence by sequence as the definition has it.
    pub fn aggregate(&self, multiset: &Multiset, limits: &Limits) -> Result<Value> {
        struct Aggregate<'a>(&'a Multiset, &'a Limits);
        impl Visitor for Aggregate<'_> {
            type Output = Result<Value>;

            fn visit<S: Builtin>(self, semiring: S) -> Result<Value> {
                semiring.finish(sum_of_products(&semiring, self.0, work::budget(self.1))?)
            }
        }

        self.validate()?;
        let discount = match self {
            ValueKind::MaxAvg | ValueKind::MinAvg => None,
            ValueKind::MaxDisc(factor) | ValueKind::MinDisc(factor) => Some(factor),
            _ => return self.visit(limits, Aggregate(multiset, limits)),
        };
        let exact = Exact::rationals(limits);
        let (mut best, mut check) = (Value::Null, work::budget(limits));
        for (weights, _) in multiset.iter() {
            let (mut sum, mut factor) = (Number::ZERO, Number::ONE);
            for weight in &weights {
                let number = number_in(self, weight, Number::is_finite, "finite numbers")?;
                sum = exact.add(sum, &exact.mul(factor.clone(), number)?)?;
                factor = exact.mul(factor, discount.unwrap_or(&Number::ONE))?;
                check()?;
            }
            if discount.is_none() {
                sum = sum.checked_div(&weights.len().into()).unwrap_or(Number::ZERO);
            }
            best = self.add(best, &Value::Number(sum), limits)?;
        }
        Ok(best)
    }

    /// The numbers that the kind takes for `zero` and `one`.
    pub(crate) fn units(&self) -> Option<[Number; 2]> {
        use ValueKind::*;
        match self {
            Bool | Int | Rat | Mod(_) | Real | Viterbi => Some([Number::ZERO, Number::ONE]),
            MinPlus | Log => Some([Number::INFINITY, Number::ZERO]),
            MaxPlus => Some([Number::NEG_INFINITY, Number::ZERO]),
            _ => None,
        }
    }

    /// The value of the empty multiset.
    pub fn zero(&self) -> Value {
        use ValueKind::*;
        match self {
            Abstract => Value::Abstract(Multiset::default()),
            Lang => Value::Lang(Default::default()),
            Bool => Value::Bool(false),
            Int | Rat | Mod(_) => Value::Number(Number::ZERO),
            MinPlus => Value::Number(Number::INFINITY),
            MaxPlus => Value::Number(Number::NEG_INFINITY),
            Real | Viterbi => Value::Float(0.0),
            Log => Value::Float(f64::INFINITY),
            MaxAvg | MinAvg | MaxDisc(_) | MinDisc(_) => Value::Null,
        }
    }

    /// The value of the union of two multisets whose values are `a` and `b`.
    pub(crate) fn add(&self, a: Value, b: &Value, limits: &Limits) -> Result<Value> {
        Ok(match (a, b) {
            (Value::Null, b) => b.clone(),
            (a, Value::Null) => a,
            (Value::Abstract(a), Value::Abstract(b)) => {
                Value::Abstract(Sequences::multisets(limits).add(a, b)?)
            }
            (Value::Lang(a), Value::Lang(b)) => Value::Lang(a.union(b, limits)?),
            (Value::Bool(a), Value::Bool(b)) => Value::Bool(a | b),
            (Value::Float(a), Value::Float(b)) => Value::Float(Floats::new(self).add(a, b)?),
            (Value::Number(a), Value::Number(b)) => Value::Number(match self {
                ValueKind::Int | ValueKind::Rat => Exact::add_within(&a, b, limits)?,
                ValueKind::Mod(modulus) => {
                    let modular = Modular::new(*modulus);
                    modular.add(modular.residue(&a), &modular.residue(b))?.into()
                }
                _ if self.minimises() => a.min(b.clone()),
                _ => a.max(b.clone()),
            }),
            _ => return Err(Error::input(format!("these are not both values of `{self}`"))),
        })
    }

    pub(crate) fn is_mean(&self) -> bool {
        matches!(self, ValueKind::MaxAvg | ValueKind::MinAvg)
    }

    /// Whether the sum of two numbers is the lesser.
    pub(super) fn minimises(&self) -> bool {
        matches!(self, ValueKind::MinPlus | ValueKind::MinAvg | ValueKind::MinDisc(_))
    }
}

fn bad_modulus(name: impl fmt::Display) -> Error {
    Error::input(format!("the modulus of `{name}` must be an integer from 2 to 2^64"))
        .help("write it in digits, as in mod:1000000007")
}

impl FromStr for ValueKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<ValueKind> {
        if let Some((_, kind)) = NAMED.iter().find(|(name, _)| *name == text) {
            return Ok(kind.clone());
        }
        let kind = match text.split_once(':') {
            Some(("mod", modulus)) => {
                ValueKind::Mod(modulus.trim().parse().map_err(|_| bad_modulus(text))?)
            }
            Some(("maxdisc", factor)) => ValueKind::MaxDisc(factor.trim().parse()?),
            Some(("mindisc", factor)) => ValueKind::MinDisc(factor.trim().parse()?),
            _ => {
                let plain = NAMED.iter().map(|(name, _)| *name);
                let names: Vec<_> = plain.chain(["mod:M", "maxdisc:L", "mindisc:L"]).collect();
                let mut error = Error::input(format!("unknown semiring `{text}`"));
                let completed =
                    names.iter().copied().find(|name| name.split(':').next() == Some(text));
                if let Some(name) = completed.or_else(|| nearest(text, names.iter().copied())) {
                    error = error.help(format!("did you mean `{name}`?"));
                }
                return Err(error.help(format!("the choices are {}", names.join(", "))));
            }
        };
        kind.validate()?;
        Ok(kind)
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ValueKind::Mod(modulus) => write!(f, "mod:{modulus}"),
            ValueKind::MaxDisc(factor) => write!(f, "maxdisc:{factor}"),
            ValueKind::MinDisc(factor) => write!(f, "mindisc:{factor}"),
            _ => f.pad(NAMED.iter().find(|(_, kind)| kind == self).map_or("", |(name, _)| name)),
        }
    }
}
