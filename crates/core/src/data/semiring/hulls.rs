//! `maxavg`, `minavg`, `maxdisc:L` and `mindisc:L`, computed in a semiring of convex hulls.
//!
//! The best mean or discounted sum of a product does not follow from those of its factors. But a
//! sequence matters only as a point: (length, sum) for means, (L^length, discounted sum) otherwise.
//! Concatenation is affine in each point, so a point on or under a segment between two others never
//! beats both, whatever comes before and after. A multiset is therefore its upper hull. The least
//! value is the greatest for the opposite weights.
//!
//! A sum of hulls of h and k points takes O(h + k) exact operations, and a product O(hk log hk).

use smallvec::{SmallVec, smallvec};

use super::{Builtin, Exact, Laws, Semiring, Value, ValueKind, number_in, work};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::data::weight::Weight;

/// The work on a point, beside that on large coordinates.
const POINT_STEPS: usize = 16;

/// What a sequence's length contributes, and its sum.
type Point = (Number, Number);

/// The corners of an upper hull, from left to right.
pub(crate) type Hull = SmallVec<[Point; 1]>;

/// Upper hulls, for one kind of value.
#[derive(Clone)]
pub(crate) struct Hulls {
    kind: ValueKind,
    /// `None` for means.
    discount: Option<Number>,
    exact: Exact,
    limits: Limits,
}

impl Hulls {
    pub fn new(kind: &ValueKind, limits: &Limits) -> Hulls {
        let discount = match kind {
            ValueKind::MaxDisc(factor) | ValueKind::MinDisc(factor) => Some(factor.clone()),
            _ => None,
        };
        Hulls {
            kind: kind.clone(),
            discount,
            exact: Exact::rationals(limits),
            limits: limits.clone(),
        }
    }

    fn oriented(&self, number: &Number) -> Number {
        if self.kind.minimises() { number.negated() } else { number.clone() }
    }

    fn concatenate(&self, (x, y): &Point, (next_x, next_y): &Point) -> Result<Point> {
        let exact = &self.exact;
        Ok(match self.discount {
            None => (exact.add(x.clone(), next_x)?, exact.add(y.clone(), next_y)?),
            Some(_) => {
                (exact.mul(x.clone(), next_x)?, exact.add(exact.mul(x.clone(), next_y)?, y)?)
            }
        })
    }

    /// Whether `middle` is strictly above the segment between its neighbours.
    fn is_corner(&self, left: &Point, middle: &Point, right: &Point) -> Result<bool> {
        let small = |(x, y): &Point| Some([x.to_i64()?, y.to_i64()?].map(i128::from));
        if let (Some(left), Some(middle), Some(right)) = (small(left), small(middle), small(right))
            && let Some(rise) = (middle[1] - left[1]).checked_mul(right[0] - left[0])
            && let Some(level) = (right[1] - left[1]).checked_mul(middle[0] - left[0])
        {
            return Ok(rise > level);
        }
        let minus = |a: &Number, b: &Number| self.exact.add(b.negated(), a);
        let rise = self.exact.mul(minus(&middle.1, &left.1)?, &minus(&right.0, &left.0)?)?;
        Ok(rise > self.exact.mul(minus(&right.1, &left.1)?, &minus(&middle.0, &left.0)?)?)
    }

    /// Andrew's monotone chain.
    fn hull(&self, mut points: Hull) -> Result<Hull> {
        if points.len() <= 1 {
            return Ok(points);
        }
        work::record(POINT_STEPS * points.len());
        points.sort();
        let mut hull = Hull::new();
        for point in points {
            if hull.last().is_some_and(|last| last.0 == point.0) {
                hull.pop();
            }
            while let [.., left, middle] = &hull[..]
                && !self.is_corner(left, middle, &point)?
            {
                hull.pop();
            }
            hull.push(point);
        }
        self.limits.check(Limit::ValueSize, self.size(&hull), "the set of best sequences")?;
        Ok(hull)
    }
}

impl Semiring for Hulls {
    type Value = Hull;

    fn zero(&self) -> Hull {
        Hull::new()
    }

    fn one(&self) -> Hull {
        smallvec![(if self.discount.is_some() { Number::ONE } else { Number::ZERO }, Number::ZERO)]
    }

    fn weight(&self, weight: &Weight) -> Result<Hull> {
        let number = number_in(&self.kind, weight, Number::is_finite, "finite numbers")?;
        Ok(smallvec![(self.discount.clone().unwrap_or(Number::ONE), self.oriented(number))])
    }

    fn add(&self, mut a: Hull, b: &Hull) -> Result<Hull> {
        let merges = !a.is_empty() && !b.is_empty();
        a.extend(b.iter().cloned());
        if merges { self.hull(a) } else { Ok(a) }
    }

    fn mul(&self, mut a: Hull, b: &Hull) -> Result<Hull> {
        if let ([first], [second]) = (&mut a[..], &b[..]) {
            *first = self.concatenate(first, second)?;
            return Ok(a);
        }
        let size = (a.len() * self.size(b)).max(b.len() * self.size(&a));
        self.limits.check(Limit::ValueSize, size, "the set of best sequences")?;
        work::record(POINT_STEPS * (a.len() * b.len()).saturating_sub(1));
        let mut points = Hull::with_capacity(a.len() * b.len());
        for first in &a {
            for second in b {
                points.push(self.concatenate(first, second)?);
            }
        }
        // An affine image of a hull is one.
        if a.len() == 1 || b.len() == 1 { Ok(points) } else { self.hull(points) }
    }

    fn is_zero(&self, value: &Hull) -> bool {
        value.is_empty()
    }

    fn laws(&self) -> Laws {
        let commutative = self.discount.as_ref().is_none_or(|factor| *factor == Number::ONE);
        Laws { commutative, idempotent: true }
    }

    fn size(&self, value: &Hull) -> usize {
        value.iter().map(|(x, y)| x.size() + y.size()).sum()
    }
}

impl Builtin for Hulls {
    fn finish(&self, value: Hull) -> Result<Value> {
        let scores = value.into_iter().map(|(x, sum)| match self.discount {
            None => sum.checked_div(&x).unwrap_or(Number::ZERO),
            Some(_) => sum,
        });
        Ok(scores.max().map_or(Value::Null, |best| Value::Number(self.oriented(&best))))
    }
}
