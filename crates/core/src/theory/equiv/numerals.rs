//! A value of at most one sequence as a number, which one weighted automaton computes.
//!
//! Each weight is a digit other than 0, so equal numerals are equal sequences. The number is the sum,
//! over each position x and each weight that comes from x, of its digit times the base to the number
//! of weights after it. If each position gives boundedly many weights, two DFAs know all that: one
//! has the weights from x, and one how they interleave with those from z. The power is then a
//! product over z. `zero` and `one` are both 0, so supports are compared as well.

use super::linear::{OneWay, number};
use super::side::Side;
use crate::automata::finite::{Bounded, Moore, PROBES, Reading, UNKNOWN, ZERO};
use crate::automata::logic::Var;
use crate::automata::wfa::{Algebra, CoefficientId, Wfa};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::IndexSet;
use crate::data::semiring::{Exact, Semiring, ValueKind};
use crate::data::weight::Weight;
use crate::lang::query::Query;

/// The bounds on the weights from one position that are tried in turn.
const BOUNDS: [usize; 4] = [3, 12, 48, 256];

/// The digits of the weights of two queries.
pub(super) struct Digits {
    weights: IndexSet<Weight>,
    /// For each weight, its digits. There are several in `lang`, where it is the word that it spells.
    spellings: Vec<Vec<usize>>,
    base: Number,
}

impl Digits {
    pub fn new(sides: &[Query; 2], kind: &ValueKind) -> Digits {
        let weights: IndexSet<_> = sides.iter().flat_map(Query::weights).map(|it| it.0).collect();
        let mut digits = IndexSet::default();
        let spell = |weight: &Weight| {
            let mut digit = |text: String| digits.insert_full(text).0 + 1;
            match kind {
                ValueKind::Lang => weight.to_string().chars().map(|it| digit(it.into())).collect(),
                _ => vec![digit(weight.to_string())],
            }
        };
        let spellings = weights.iter().map(spell).collect();
        Digits { weights, spellings, base: (digits.len() + 1).into() }
    }

    fn index(&self, weight: &Weight) -> usize {
        self.weights.get_index_of(weight).expect("the queries list their weights")
    }

    /// The number that `digits` spell.
    fn read(&self, digits: impl IntoIterator<Item = usize>, exact: &Exact) -> Result<Number> {
        let append = |sum, digit: usize| exact.add(exact.mul(sum, &self.base)?, &digit.into());
        digits.into_iter().try_fold(Number::ZERO, append)
    }
}

/// The most weights that one position gives, if that is bounded. `side` has at most one sequence.
pub(super) fn bound(side: &mut Side) -> Result<Option<usize>> {
    for bound in BOUNDS {
        let mut reading =
            Reading { semiring: Bounded::new(bound), probes: 1, token: &mut |_, _| 0 };
        let counts = match side.read(&mut reading) {
            // A count that has no bound ends here, and no higher limit would help.
            Err(error) if error.is_limit() && bound > BOUNDS[0] => break,
            counts => counts?,
        };
        if !counts.outputs().contains(&UNKNOWN) {
            let sequences = counts.outputs().iter().filter_map(|&it| reading.semiring.sequence(it));
            return Ok(Some(sequences.map(<[_]>::len).max().unwrap_or(0)));
        }
    }
    Ok(None)
}

/// The automaton of the number of `side`, on every word but the empty one, where it is 0.
pub(super) fn automaton(
    side: &mut Side,
    bound: usize,
    digits: &Digits,
    limits: &Limits,
) -> Result<OneWay> {
    let token = &mut |weight: &Weight, _| digits.index(weight);
    let mut from_x = Reading { semiring: Bounded::new(bound), probes: 1, token };
    let weights = side.read(&mut from_x)?;
    // A token is twice the digits that come from z, and 1 more if the weight comes from x.
    let token = &mut |weight: &Weight, [at_x, at_z]: [bool; 2]| {
        2 * usize::from(at_z) * digits.spellings[digits.index(weight)].len() + usize::from(at_x)
    };
    let mut from_both = Reading { semiring: Bounded::new(2 * bound), probes: 2, token };
    let order = side.read(&mut from_both)?;

    let (exact, mut algebra, mut sum) =
        (Exact::rationals(limits), Algebra::new(true, limits), Wfa::default());
    // The DFA whose output is the number for the `change` of an output, or else 0.
    let mut steps = |algebra: &mut Algebra,
                     moore: &Moore,
                     numbers: &dyn Fn(usize) -> Result<Number>,
                     change: &dyn Fn(u32) -> Option<usize>| {
        let moore = side.workshop.map(moore, |it| change(it).map_or(ZERO, |it| it as u32 + 1))?;
        side.workshop.steps(
            &moore,
            algebra,
            |track| track - PROBES[0],
            |algebra, output| match output {
                ZERO => Ok(CoefficientId::ZERO),
                _ => Ok(number(algebra, numbers(output as usize - 1)?)),
            },
        )
    };
    for place in 0..bound {
        let weight = |value| from_x.semiring.sequence(value)?.get(place).copied();
        let spelled = |weight: usize| digits.read(digits.spellings[weight].iter().copied(), &exact);
        let digit = steps(&mut algebra, &weights, &spelled, &weight)?;
        let digits_after = |value| {
            let tokens = from_both.semiring.sequence(value)?;
            let at = (0..tokens.len()).filter(|&at| tokens[at] % 2 == 1).nth(place)?;
            Some(tokens[at + 1..].iter().map(|token| token / 2).sum())
        };
        let power = |zeros| digits.read(std::iter::once(1).chain(vec![0; zeros]), &exact);
        let shift = steps(&mut algebra, &order, &power, &digits_after)?;
        let (digit, shift) =
            (algebra.deterministic(&digit)?, algebra.product_over(&shift, Var::new(1))?);
        let term = algebra.multiply(&digit, &shift)?;
        let term = algebra.project(&term, Var::new(0))?;
        sum = algebra.add(sum, &term)?;
    }
    OneWay::of_automaton(&algebra.compact(&sum, false, limits)?, &exact, limits)
}
