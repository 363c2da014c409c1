//! The weights of an automaton as floats, for each kind of value that allows it.

use dashu_base::{BitTest, Gcd};
use dashu_int::UBig;

use super::symbols::Moves;
use crate::automata::wfa::{Automaton, CoefficientId};
use crate::base::number::Number;
use crate::data::semiring::{Booleans, Exact, Floats, Modular, Tropical, ValueKind};
use crate::engine::kernel::Prepared;

/// Floats hold every integer below this.
pub(in crate::engine::kernel) const EXACT: f64 = (1u64 << 53) as f64;

/// The two operations on floats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine::kernel) enum Arithmetic {
    SumProduct,
    MaxPlus,
    MaxProduct,
}

impl Arithmetic {
    pub fn zero(self) -> f64 {
        if self == Arithmetic::MaxPlus { f64::NEG_INFINITY } else { 0.0 }
    }

    pub fn one(self) -> f64 {
        if self == Arithmetic::MaxPlus { 0.0 } else { 1.0 }
    }

    #[inline(always)]
    pub fn mul(self, a: f64, b: f64) -> f64 {
        if self == Arithmetic::MaxPlus { a + b } else { a * b }
    }

    /// `sum + a × b`, in one instruction if `fused`.
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, sum: f64, fused: bool) -> f64 {
        match self {
            Arithmetic::SumProduct if fused => a.mul_add(b, sum),
            Arithmetic::SumProduct => a * b + sum,
            // Unlike `f64::max`, this is one instruction. There is no NaN.
            _ if self.mul(a, b) > sum => self.mul(a, b),
            _ => sum,
        }
    }
}

/// What a float stands for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Meaning {
    /// An integer. The final value is divided by this.
    Integer(Number),
    /// A tropical weight times this, which is negative for `minplus`.
    Scaled(Number),
    Truth,
    Float,
    /// The float whose negative logarithm the value is.
    Probability,
}

/// An automaton with floats for weights.
pub(super) struct Floated {
    pub arithmetic: Arithmetic,
    pub meaning: Meaning,
    pub initial: Vec<f64>,
    pub finals: Vec<f64>,
    /// For each symbol, the unmarked transitions.
    pub transitions: Vec<Vec<(usize, usize, f64)>>,
}

impl Floated {
    pub fn new(
        automaton: &Automaton,
        moves: &[Moves],
        kind: &ValueKind,
        prepared: &Prepared,
    ) -> Option<Floated> {
        let limits = &prepared.limits;
        let (arithmetic, meaning, weights): (_, _, Vec<f64>) = match kind {
            ValueKind::Int | ValueKind::Rat => {
                return Floated::rational(
                    automaton,
                    moves,
                    &automaton.values(&Exact::rationals(limits)).ok()?,
                );
            }
            ValueKind::Mod(modulus) => {
                // The residue nearest to 0, so that -1 stays small.
                let centred = |residue: u64| {
                    if u128::from(residue) * 2 > *modulus {
                        -((modulus - u128::from(residue)) as f64)
                    } else {
                        residue as f64
                    }
                };
                let residues = automaton.values(&Modular::new(*modulus)).ok()?;
                (
                    Arithmetic::SumProduct,
                    Meaning::Integer(Number::ONE),
                    residues.into_iter().map(centred).collect(),
                )
            }
            ValueKind::MinPlus | ValueKind::MaxPlus => {
                let numbers = automaton.values(&Tropical::new(kind, limits)).ok()?;
                let scale = common_denominator(&numbers)?;
                let scale = if *kind == ValueKind::MinPlus { scale.negated() } else { scale };
                let scaled = numbers.iter().map(|number| {
                    number.checked_mul(&scale).map_or(f64::NEG_INFINITY, |scaled| scaled.to_f64())
                });
                let fits = |(number, weight): (&Number, f64)| {
                    (!number.is_finite() || weight.abs() < prepared.tuning.tropical_weight as f64)
                        .then_some(weight)
                };
                let weights = numbers.iter().zip(scaled).map(fits).collect::<Option<_>>()?;
                (Arithmetic::MaxPlus, Meaning::Scaled(scale), weights)
            }
            ValueKind::Bool => (
                Arithmetic::MaxProduct,
                Meaning::Truth,
                automaton.values(&Booleans).ok()?.into_iter().map(f64::from).collect(),
            ),
            ValueKind::Real => {
                (Arithmetic::SumProduct, Meaning::Float, automaton.values(&Floats::new(kind)).ok()?)
            }
            ValueKind::Viterbi => {
                (Arithmetic::MaxProduct, Meaning::Float, automaton.values(&Floats::new(kind)).ok()?)
            }
            ValueKind::Log => {
                // The exponential of a tiny weight would lose its digits, and that of a large one all.
                let keeps = |weight: f64| {
                    weight == 0.0
                        || weight == f64::INFINITY
                        || (1e-3..200.0).contains(&weight.abs())
                };
                let weights = automaton
                    .values(&Floats::new(kind))
                    .ok()?
                    .into_iter()
                    .map(|weight| keeps(weight).then(|| (-weight).exp()));
                (Arithmetic::SumProduct, Meaning::Probability, weights.collect::<Option<_>>()?)
            }
            _ => return None,
        };
        Floated::with(automaton, moves, arithmetic, meaning, |_, id, _| Some(weights[id.index()]))
    }

    /// Fractions become integers if each state's value is scaled by a power of their common
    /// denominator. That needs a bound on the fractions along a run.
    fn rational(automaton: &Automaton, moves: &[Moves], numbers: &[Number]) -> Option<Floated> {
        let base = common_denominator(numbers)?;
        let cost = |id: &CoefficientId| usize::from(!numbers[id.index()].is_integer());
        let mut depths: Vec<usize> = automaton.wfa.initial.iter().map(cost).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (source, target, id) in moves.iter().flat_map(|[unmarked, _]| unmarked) {
                if depths[*target] < depths[*source] + cost(id) {
                    depths[*target] =
                        Some(depths[*source] + cost(id)).filter(|&depth| depth < 16)?;
                    changed = true;
                }
            }
        }
        let last = depths
            .iter()
            .zip(&automaton.wfa.finals)
            .map(|(depth, id)| depth + cost(id))
            .max()
            .unwrap_or(0);
        let scaled = |number: &Number, power: usize| {
            (0..power).try_fold(number.clone(), |number, _| number.checked_mul(&base))
        };
        let weight = |source: Option<usize>, id: CoefficientId, target: Option<usize>| {
            let power = target.map_or(last, |target| depths[target])
                - source.map_or(0, |source| depths[source]);
            Some(scaled(&numbers[id.index()], power)?.to_i64()? as f64)
        };
        Floated::with(
            automaton,
            moves,
            Arithmetic::SumProduct,
            Meaning::Integer(scaled(&Number::ONE, last)?),
            weight,
        )
    }

    /// `weight` takes the source, the coefficient and the target. An initial weight has no source,
    /// and a final one no target.
    pub fn with(
        automaton: &Automaton,
        moves: &[Moves],
        arithmetic: Arithmetic,
        meaning: Meaning,
        weight: impl Fn(Option<usize>, CoefficientId, Option<usize>) -> Option<f64>,
    ) -> Option<Floated> {
        let range = if matches!(meaning, Meaning::Float | Meaning::Probability) {
            1e-100..1e100
        } else {
            0.0..EXACT
        };
        let weight = |source, id, target| {
            weight(source, id, target)
                .filter(|weight| *weight == arithmetic.zero() || range.contains(&weight.abs()))
        };
        let states = || 0..automaton.wfa.states();
        let transitions = |[unmarked, _]: &Moves| {
            unmarked
                .iter()
                .map(|&(source, target, id)| {
                    Some((source, target, weight(Some(source), id, Some(target))?))
                })
                .collect()
        };
        Some(Floated {
            initial: states()
                .map(|state| weight(None, automaton.wfa.initial[state], Some(state)))
                .collect::<Option<_>>()?,
            finals: states()
                .map(|state| weight(Some(state), automaton.wfa.finals[state], None))
                .collect::<Option<_>>()?,
            transitions: moves.iter().map(transitions).collect::<Option<_>>()?,
            arithmetic,
            meaning,
        })
    }

    pub fn is_exact(&self) -> bool {
        !matches!(self.meaning, Meaning::Float | Meaning::Probability)
    }
}

/// The least common denominator of the finite numbers, if it is small.
pub(in crate::engine::kernel) fn common_denominator(numbers: &[Number]) -> Option<Number> {
    let mut common = UBig::ONE;
    for ratio in numbers.iter().filter(|it| !it.is_integer()).filter_map(Number::to_ratio) {
        common = ratio.denominator() / (&common).gcd(ratio.denominator()) * common;
        (common.bit_len() < 127).then_some(())?;
    }
    Some(Number::from_integer(common.into()))
}
