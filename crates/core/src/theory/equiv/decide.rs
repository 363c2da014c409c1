//! Which method applies to two queries, and in what order the methods are tried.

use std::sync::Arc;

use super::bisimilar::are_bisimilar;
use super::linear::{Domain, OneWay};
use super::numerals::{self, Digits};
use super::report::{Difference, Finding, Proof};
use super::search::Search;
use super::side::{FormulaSide, Side};
use super::{Config, basis, evaluator, sentences, totals, within_limits};
use crate::automata::dfa::Dfa;
use crate::automata::finite::{self, Bounded, UNKNOWN, ZERO};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::data::alphabet::Alphabet;
use crate::data::semiring::{Booleans, Exact, Sequences, ValueKind};
use crate::data::weight::Weight;
use crate::data::word::Word;
use crate::engine::eval::Engine;
use crate::engine::expr::{self, Exprs};
use crate::lang::query::Query;

/// One weight of an automaton may take this fraction of [`Limit::ValueSize`].
const WEIGHT_SHARE: u64 = 128;
/// A method that may turn out not to apply gets this fraction of the limits.
const TRIAL_SHARE: u64 = 8;

/// What one method showed.
pub(super) enum Decision {
    Equal(Proof),
    /// A shortest word on which the sides differ.
    Different(Word),
    /// The sides agree on all shorter words, and only their values tell about this one.
    Suspect(Word),
    /// The values may well differ on this word, and surely do if the flag is set.
    Likely(Word, bool),
}

/// Two queries over one alphabet, in one kind of value.
pub(super) struct Comparison<'a> {
    pub sides: &'a [Query; 2],
    pub alphabet: &'a Alphabet,
    pub kind: &'a ValueKind,
    pub config: &'a Config,
    /// The limit that stopped a method that would have decided.
    pub obstacle: Option<Error>,
}

impl Comparison<'_> {
    pub fn find(&mut self) -> Result<Finding> {
        let (sides, alphabet, kind, config) = (self.sides, self.alphabet, self.kind, self.config);
        let mut search = None;
        // The search is set up only when a method has left something to evaluate.
        let mut searching = |action: &dyn Fn(&mut Search) -> Result<Option<Finding>>| {
            if search.is_none() {
                search = Some(Search::new(sides, alphabet, kind, config)?);
            }
            action(search.as_mut().expect("it has just been set up"))
        };
        let methods = [Self::by_shape, Self::by_automata, Self::by_one_sequence, Self::by_supports];
        for (turn, method) in methods.into_iter().enumerate() {
            // Most differences show on a short word, and the later methods can be slow.
            if turn == 2
                && let Some(finding) = searching(&|it| it.glance())?
            {
                return Ok(finding);
            }
            let decision = match method(self) {
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                // Past a limit, or with fields, an aggregate or an infinite weight.
                decision => decision.unwrap_or(None),
            };
            let finding = match decision {
                None => None,
                Some(Decision::Equal(proof)) => Some(Finding::Equal(proof)),
                Some(Decision::Different(word)) => {
                    let shown = within_limits(searching(&|it| it.show(&word).map(Some)))?.flatten();
                    shown.or(Some(Finding::Different(Difference {
                        word,
                        values: None,
                        is_shortest: true,
                    })))
                }
                Some(Decision::Suspect(word)) => searching(&|it| it.confirm(&word))?,
                Some(Decision::Likely(word, is_sure)) => {
                    searching(&|it| it.improve_on(&word, is_sure))?
                }
            };
            if let Some(finding) = finding {
                return Ok(finding);
            }
        }
        searching(&|it| it.run().map(Some)).map(|finding| finding.expect("a search has an outcome"))
    }

    /// Notes the limit, if one stopped a method that `is_exact`.
    fn noting<T>(&mut self, is_exact: bool, result: Result<T>) -> Result<T> {
        result.inspect_err(|error| {
            if is_exact && error.is_limit() {
                self.obstacle.get_or_insert_with(|| error.clone());
            }
        })
    }

    fn is_commutative(&self) -> bool {
        use ValueKind::*;
        !matches!(self.kind, Abstract | Lang | MaxDisc(_) | MinDisc(_))
    }

    /// The limits for automata, whose weights are multiplied and reduced again and again.
    fn limits(&self) -> Limits {
        let limits = &self.config.limits;
        limits.at_most(Limit::ValueSize, limits.get(Limit::ValueSize) / WEIGHT_SHARE)
    }

    fn trial_limits(&self) -> Limits {
        let share = |limits: Limits, limit| limits.at_most(limit, limits.get(limit) / TRIAL_SHARE);
        [Limit::Steps, Limit::Nodes, Limit::States].into_iter().fold(self.limits(), share)
    }

    /// Proves that the sides are the same, but for names, order and shorthand.
    fn by_shape(&mut self) -> Result<Option<Decision>> {
        let proof = match self.sides {
            [Query::Formula(a), Query::Formula(b)] => {
                let mut exprs = Exprs::new(self.is_commutative(), None, &self.config.limits);
                let is_same = (&a.sentence, &a.preds, &a.defs) == (&b.sentence, &b.preds, &b.defs)
                    || expr::lower(a, &mut exprs)? == expr::lower(b, &mut exprs)?;
                is_same.then_some(Proof::Identical)
            }
            [Query::Nest(a), Query::Nest(b)] if a.automata == b.automata => Some(Proof::Identical),
            [Query::Nest(a), Query::Nest(b)] => {
                are_bisimilar([a, b], &self.trial_limits())?.then_some(Proof::Bisimilar)
            }
            _ => None,
        };
        Ok(proof.map(Decision::Equal))
    }

    /// Compares sides that are each one automaton.
    fn by_automata(&mut self) -> Result<Option<Decision>> {
        use ValueKind::*;
        if let [Some(left), Some(right)] = self.sides.each_ref().map(Query::condition) {
            let decision = sentences::decide([left, right], self.alphabet, &self.config.limits);
            return self.noting(true, decision).map(Some);
        }
        let decision = self.separate_automata();
        self.noting(matches!(self.kind, Abstract | Bool | Int | Rat), decision)
    }

    fn separate_automata(&self) -> Result<Option<Decision>> {
        use ValueKind::*;
        let limits = &self.limits();
        let (automata, proof) = match self.kind {
            Bool => (self.automata(&Booleans, limits)?, Proof::Subsets),
            Int | Rat | Real | Mod(_) => {
                (self.automata(&Exact::rationals(limits), limits)?, Proof::Numbers)
            }
            _ => (self.automata(&Sequences::multisets(limits), limits)?, Proof::Sequences),
        };
        let Some(automata) = automata else { return Ok(None) };
        let is_exact = match self.kind {
            Bool | Int | Rat => true,
            Abstract => automata.iter().all(OneWay::is_synchronous),
            _ => false,
        };
        Ok(Some(
            match basis::separate(&automata, proof == Proof::Subsets, self.alphabet, limits)? {
                None => Decision::Equal(proof),
                Some(word) if is_exact => Decision::Different(word),
                Some(word) => Decision::Suspect(word),
            },
        ))
    }

    /// One automaton for each side, if both have one and they can be read side by side.
    fn automata(&self, domain: &impl Domain, limits: &Limits) -> Result<Option<[OneWay; 2]>> {
        let commutative = self.is_commutative();
        // In `bool` a turning automaton has a DFA, which is far smaller than its crossing sequences.
        let may_turn = commutative && *self.kind != ValueKind::Bool;
        let automaton =
            |side: usize| OneWay::new(&self.sides[side], domain, commutative, may_turn, limits);
        let Some(left) = automaton(0)? else { return Ok(None) };
        let Some(right) = automaton(1)? else { return Ok(None) };
        let are_opposed =
            left.mirrored != right.mirrored && left.has_weights() && right.has_weights();
        Ok((commutative || !are_opposed).then_some([left, right]))
    }

    /// Compares sides that have at most one sequence on each word.
    fn by_one_sequence(&mut self) -> Result<Option<Decision>> {
        use ValueKind::*;
        if *self.kind == Bool || self.sides.iter().all(Query::is_boolean) {
            return Ok(None);
        }
        let (limits, trial) = (&self.limits(), &self.trial_limits());
        let [left, right] = self.sides.each_ref().map(|side| Side::new(side, self.kind, trial));
        let mut sides = [left?, right?];
        let runs = both(&mut sides, |side| side.read_runs(Bounded::new(0)))?;
        let differ = |sides: &[Side; 2], holds: fn(u32) -> bool| {
            let [left, right] = [0, 1].map(|it| sides[it].workshop.language(&runs[it], holds));
            sentences::separate([&left?, &right?], self.alphabet, limits)
        };
        if runs.iter().any(|runs| runs.outputs().contains(&UNKNOWN)) {
            return Ok(
                differ(&sides, |it| it == UNKNOWN)?.map(|word| Decision::Likely(word, false))
            );
        }
        // Floats cannot prove two values equal.
        let exact = if matches!(self.kind, Real | Log | Viterbi) { &Abstract } else { self.kind };
        let empty = Word::default();
        let [left, right] = self
            .sides
            .each_ref()
            .map(|it| evaluator(it, exact, Engine::Reference, limits)?.eval(&empty));
        if left? != right? {
            return Ok(Some(Decision::Suspect(empty)));
        }
        let is_exact = matches!(self.kind, Abstract | Lang | MinPlus | MaxPlus);
        let support = differ(&sides, |it| it != ZERO)?;
        let (numbers, proof) = if matches!(self.kind, MinPlus | MaxPlus) {
            sides.iter_mut().for_each(|side| side.workshop.budget.limits = limits);
            (both(&mut sides, |side| totals::automaton(side, limits)), Proof::Totals)
        } else {
            let bounds = both(&mut sides, numerals::bound);
            let [Some(left), Some(right)] = self.noting(is_exact, bounds)? else { return Ok(None) };
            sides.iter_mut().for_each(|side| side.workshop.budget.limits = limits);
            let (digits, bound) = (Digits::new(self.sides, self.kind), left.max(right));
            (
                both(&mut sides, |side| numerals::automaton(side, bound, &digits, limits)),
                Proof::Numerals,
            )
        };
        let number = numbers.and_then(|it| basis::separate(&it, false, self.alphabet, limits));
        let number = self.noting(is_exact, number)?;
        Ok(Some(match [support, number].into_iter().flatten().min_by_key(Word::len) {
            None => Decision::Equal(proof),
            Some(word) if is_exact => Decision::Different(word),
            Some(word) => Decision::Suspect(word),
        }))
    }

    /// Compares the words on which the sides have some sequence, which in `bool` is all there is.
    fn by_supports(&mut self) -> Result<Option<Decision>> {
        if self.sides.iter().all(Query::is_boolean) {
            return Ok(None);
        }
        let is_bool = *self.kind == ValueKind::Bool;
        let limits = &if is_bool { self.limits() } else { self.trial_limits() };
        let word = support(&self.sides[0], self.kind, limits).and_then(|left| {
            let right = support(&self.sides[1], self.kind, limits)?;
            sentences::separate([&left, &right], self.alphabet, limits)
        });
        Ok(match self.noting(is_bool, word)? {
            None => is_bool.then_some(Decision::Equal(Proof::Subsets)),
            Some(word) if is_bool => Some(Decision::Different(word)),
            Some(word) => Some(Decision::Likely(word, !self.may_cancel())),
        })
    }

    /// Whether sequences without the weight `zero` can come to `zero`.
    fn may_cancel(&self) -> bool {
        let mut weights = self.sides.iter().flat_map(Query::weights);
        match self.kind {
            ValueKind::Int | ValueKind::Rat | ValueKind::Real => {
                weights.any(|it| matches!(it.0, Weight::Number(number) if number < Number::ZERO))
            }
            kind => matches!(kind, ValueKind::Mod(_)),
        }
    }
}

fn both<'a, T>(
    sides: &mut [Side<'a>; 2],
    mut make: impl FnMut(&mut Side<'a>) -> Result<T>,
) -> Result<[T; 2]> {
    Ok([make(&mut sides[0])?, make(&mut sides[1])?])
}

/// The DFA of the words on which `query` has a sequence without the weight `zero`.
fn support(query: &Query, kind: &ValueKind, limits: &Limits) -> Result<Arc<Dfa>> {
    match query {
        Query::Nest(nest) => finite::support(nest, kind, limits).map(Arc::new),
        Query::Formula(formula) => {
            let mut side = FormulaSide::new(formula, kind, limits)?;
            let guard = side.support(&side.root.clone())?;
            side.dfa(&guard)
        }
    }
}
