//! The atoms that may be beyond first-order logic: matches of patterns, and congruences.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::{Anchor, Anchored, Guard, Logic, Subformula, Var, Vars};
use crate::automata::matching::Nfa;
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::{IndexMap, IndexSet};
use crate::lang::formula::ast::{Amount, Relation};
use crate::lang::pattern::Regex;

/// The most transitions that a match of a known length is written out with.
const MAX_LISTED: usize = 100_000;

/// A longer distance with no upper bound costs more states than a search does steps.
const MAX_UNBOUNDED_SPLIT: usize = 16;

/// A pattern whose tests are guards.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Motif {
    pub regex: Arc<Regex>,
    pub mismatches: usize,
    /// Each is about its own variable 0, or none.
    pub tests: Vec<Guard>,
}

/// A factor of the word matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Match {
    pub motif: Motif,
    pub from: Anchored,
    /// With none, the factor may end anywhere.
    pub to: Option<Anchored>,
    /// Whether the empty factor counts. It does only with `to`.
    pub may_be_empty: bool,
}

/// `(constant + Σ factor × anchor) % modulus < bound`. All numbers are below the modulus.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Congruence<P = Anchor> {
    /// In order, with no [`Anchor::First`] and no factor 0.
    pub terms: Vec<(P, u64)>,
    pub constant: u64,
    pub modulus: u64,
    pub bound: u64,
}

/// One side of a comparison of remainders.
pub(crate) enum Residue {
    Constant(Number),
    Of(Amount<Anchored>, i64),
}

impl Logic {
    /// `/motif/(from, to)`, or `/motif/(from)`.
    pub fn matches(
        &mut self,
        motif: &Motif,
        from: Anchored,
        to: Option<Anchored>,
    ) -> Result<Guard> {
        let may_be_empty = motif.regex.is_nullable();
        match (to, motif.regex.length()) {
            (None, _) if may_be_empty => self.inside(from),
            (Some(to), Some(length @ 1..)) => {
                let parts = [
                    self.equal(from.plus(length as i128 - 1), to)?,
                    self.matches(motif, from, None)?,
                ];
                self.and(parts)
            }
            (Some(to), _)
                if self.splits_gaps
                    && let Some(split) = self.split(motif, from, to)? =>
            {
                Ok(split)
            }
            _ => self.intern_match(Match { motif: motif.clone(), from, to, may_be_empty }),
        }
    }

    /// A match between two variables as two motifs of one length each and bounds on their distance,
    /// if it is no more than that.
    fn split(&mut self, motif: &Motif, from: Anchored, to: Anchored) -> Result<Option<Guard>> {
        let (Regex::Sequence(parts), 0) = (&*motif.regex, motif.mismatches) else {
            return Ok(None);
        };
        let mut varying = (0..parts.len()).filter(|&index| parts[index].length().is_none());
        let (Some(gap), None) = (varying.next(), varying.next()) else { return Ok(None) };
        let Regex::Repeat { body, most, .. } = &parts[gap] else { return Ok(None) };
        let shortest = motif.regex.lengths().0;
        let is_open = matches!(**body, Regex::Test(it) if motif.tests[it] == Guard::constant(true));
        let are_apart = from.anchor.var().zip(to.anchor.var()).is_some_and(|(x, y)| x != y);
        if !is_open || !are_apart || most.is_none() && shortest > MAX_UNBOUNDED_SPLIT {
            return Ok(None);
        }
        let mut all = self.length_bounds(motif, from, to)?;
        all.extend([self.at_most(Anchored::FIRST, from)?, self.at_most(to, Anchored::LAST)?]);
        let [head, tail] =
            [&parts[..gap], &parts[gap + 1..]].map(|it| Regex::Sequence(it.to_vec()));
        let tail_start = to.plus(1 - tail.lengths().0 as i128);
        for (regex, start) in [(head, from), (tail, tail_start)] {
            if !regex.is_nullable() {
                all.push(self.matches(
                    &Motif { regex: regex.into(), ..motif.clone() },
                    start,
                    None,
                )?);
            }
        }
        self.and(all).map(Some)
    }

    pub fn intern_match(&mut self, found: Match) -> Result<Guard> {
        self.intern(&Subformula::Match(Box::new(found)))
    }

    /// The bounds on the distance of two variables that the matches among `parts` imply.
    pub fn bounds_of_matches(&mut self, parts: &[Guard]) -> Result<Vec<Guard>> {
        let mut bounds = Vec::new();
        for part in parts.iter().filter(|part| !part.negated && part.vars.len() == 2) {
            if let Subformula::Match(found) = self.open(part, 0)
                && let Some(to) = found.to
            {
                bounds.extend(self.length_bounds(&found.motif, found.from, to)?);
            }
        }
        Ok(bounds)
    }

    fn length_bounds(&mut self, motif: &Motif, from: Anchored, to: Anchored) -> Result<Vec<Guard>> {
        let ((shortest, longest), end) = (motif.regex.lengths(), |it| from.plus(it as i128 - 1));
        let mut bounds = vec![self.at_most(end(shortest), to)?];
        bounds.extend(longest.map(|longest| self.at_most(to, end(longest))).transpose()?);
        Ok(bounds)
    }

    /// Where a match holds because its factor is empty.
    pub fn empty_match(&mut self, found: &Match) -> Result<Guard> {
        let Some(to) = found.to.filter(|_| found.may_be_empty) else {
            return Ok(Guard::constant(false));
        };
        let parts = [
            self.equal(to.plus(1), found.from)?,
            self.at_most(Anchored::FIRST, found.from)?,
            self.at_most(to, Anchored::LAST)?,
        ];
        self.and(parts)
    }

    /// An equivalent guard that is closer to what an automaton can read, if the match is not yet of
    /// a factor that is not empty, from `first` or a variable to `last` or a variable.
    pub fn with_plain_ends(&mut self, found: &Match) -> Result<Option<Guard>> {
        let Match { from, to, .. } = *found;
        let vars: Vars = [Some(from), to].iter().filter_map(|&end| end?.anchor.var()).collect();
        let (fresh, mut inner) = (vars.fresh(0), found.clone());
        let end = match &mut inner.to {
            _ if found.may_be_empty => {
                inner.may_be_empty = false;
                let cases = [self.empty_match(found)?, self.intern_match(inner)?];
                return self.or(cases).map(Some);
            }
            _ if from.offset != 0 || from.anchor == Anchor::Last => &mut inner.from,
            Some(to) if to.offset != 0 || to.anchor == Anchor::First => to,
            _ => return Ok(None),
        };
        let end = std::mem::replace(end, fresh.into());
        let parts = [self.equal(end, fresh.into())?, self.intern_match(inner)?];
        let body = self.and(parts)?;
        self.bind(fresh, &body).map(Some)
    }

    /// A match whose ends are a known distance apart, as a guard on its tests, unless that is large.
    pub fn of_known_length(&mut self, found: &Match) -> Result<Option<Guard>> {
        let Match { motif, from, .. } = found;
        let Some(to) = found.to.filter(|to| to.anchor == from.anchor) else { return Ok(None) };
        if to.offset < from.offset {
            return self.empty_match(found).map(Some);
        }
        let nfa = Nfa::new(&motif.regex, &self.limits)?;
        // For each state and number of mismatches that the letters so far can lead to: when they do.
        let ends = [self.inside(*from)?, self.inside(to)?];
        let inside = self.and(ends)?;
        let mut next: IndexMap<(u32, usize), Vec<Guard>> =
            nfa.first.iter().map(|&state| ((state, 0), vec![inside.clone()])).collect();
        let (mut accepted, mut size) = (Vec::new(), 0);
        for offset in 0..=to.offset - from.offset {
            accepted.clear();
            size += 1;
            for ((state, missed), ways) in std::mem::take(&mut next) {
                let (before, state) = (self.or(ways)?, state as usize);
                let passes =
                    self.substitute(&motif.tests[nfa.tests[state]], |_| from.plus(offset))?;
                let failing = (missed < motif.mismatches).then(|| (missed + 1, before.clone()));
                for (missed, way) in
                    failing.into_iter().chain([(missed, self.and([before, passes])?)])
                {
                    for &target in &nfa.follow[state] {
                        next.entry((target, missed)).or_default().push(way.clone());
                    }
                    size += 1 + nfa.follow[state].len();
                    accepted.extend(nfa.is_last[state].then_some(way));
                }
            }
            if size > MAX_LISTED {
                return Ok(None);
            }
        }
        self.or(accepted).map(Some)
    }

    /// The same guard with the variable `var` read at a bound one that equals it.
    pub fn detached(&mut self, guard: &Guard, var: Var, lowest: usize) -> Result<Guard> {
        let copy = guard.vars.fresh(lowest);
        let moved = self.substitute(guard, |it| if it == var { copy } else { it }.into())?;
        let same = self.equal(var.into(), copy.into())?;
        let body = self.and([same, moved])?;
        self.bind(copy, &body)
    }

    /// Whether a pattern or a congruence is part of `guard`.
    pub fn has_regular_atom(&self, guard: &Guard) -> bool {
        let mut forms = IndexSet::from_iter([guard.form]);
        (0..)
            .map_while(|next| {
                let form = self.form(*forms.get_index(next)?);
                match form {
                    Subformula::And(parts) => forms.extend(parts.iter().map(|part| part.form)),
                    Subformula::Iff(a, b) => forms.extend([a.form, b.form]),
                    Subformula::Exists(body) => forms.extend([body.form]),
                    _ => {}
                }
                Some(form)
            })
            .any(Subformula::is_regular)
    }

    /// One link of a chain of remainders.
    pub fn remainders(
        &mut self,
        left: &Residue,
        relation: Relation,
        right: &Residue,
    ) -> Result<Guard> {
        match (left, right) {
            (Residue::Constant(left), Residue::Constant(right)) => {
                Ok(Guard::constant(relation.admits(left.cmp(right))))
            }
            (Residue::Of(amount, divisor), Residue::Constant(constant)) => {
                let constant = constant.to_ratio().expect("the parser takes finite constants");
                self.remainder(amount, *divisor, relation, constant)
            }
            (Residue::Of(one, divisor), Residue::Of(other, same))
                if divisor == same && matches!(relation, Relation::Equal | Relation::NotEqual) =>
            {
                let (modulus, mut terms) = (divisor.unsigned_abs(), Vec::new());
                let constant = reduce(one, 1, modulus, &mut terms) as i128
                    + reduce(other, -1, modulus, &mut terms) as i128;
                let same = self.congruence(terms, constant, modulus, 1)?;
                Ok(same.negated_if(relation == Relation::NotEqual))
            }
            (Residue::Of(one, divisor), Residue::Of(other, larger))
                if divisor.unsigned_abs() <= larger.unsigned_abs() =>
            {
                let mut cases = Vec::new();
                for size in 0..divisor.unsigned_abs() {
                    self.charge(cases.len())?;
                    let value = RBig::from(i128::from(size) * i128::from(divisor.signum()));
                    let sides = [
                        self.remainder(one, *divisor, Relation::Equal, value.clone())?,
                        self.remainder(other, *larger, relation.mirrored(), value)?,
                    ];
                    cases.push(self.and(sides)?);
                }
                self.or(cases)
            }
            _ => self.remainders(right, relation.mirrored(), left),
        }
    }

    /// `amount % divisor` in `relation` to `value`.
    fn remainder(
        &mut self,
        amount: &Amount<Anchored>,
        divisor: i64,
        relation: Relation,
        value: RBig,
    ) -> Result<Guard> {
        // `a % -m` is `-(-a % m)`.
        let (relation, value) =
            if divisor < 0 { (relation.mirrored(), -value) } else { (relation, value) };
        let (modulus, mut terms) = (divisor.unsigned_abs(), Vec::new());
        let constant = i128::from(reduce(amount, divisor.signum().into(), modulus, &mut terms));
        // How many remainders are less than the value, and how many are at most that.
        let [below, up_to] = [value.ceil(), value.floor() + 1].map(|count| {
            u64::try_from(count.clamp(0.into(), modulus.into())).expect("it was clamped")
        });
        let (start, end, negated) = match relation {
            Relation::Less | Relation::GreaterOrEqual => (0, below, relation != Relation::Less),
            Relation::LessOrEqual | Relation::Greater => (0, up_to, relation == Relation::Greater),
            Relation::Equal | Relation::NotEqual => (below, up_to, relation != Relation::Equal),
        };
        let within = self.congruence(terms, constant - i128::from(start), modulus, end - start)?;
        Ok(within.negated_if(negated))
    }

    /// `(constant + Σ factor × term) % modulus < bound`.
    pub fn congruence(
        &mut self,
        terms: impl IntoIterator<Item = (Anchored, u64)>,
        constant: i128,
        modulus: u64,
        bound: u64,
    ) -> Result<Guard> {
        let wide = i128::from(modulus);
        let mut constant = constant.rem_euclid(wide);
        let mut factors: IndexMap<Anchor, u64> = IndexMap::default();
        for (Anchored { anchor, offset }, factor) in terms {
            let offset = offset + i128::from(anchor == Anchor::First);
            constant = (constant + offset.rem_euclid(wide) * i128::from(factor)) % wide;
            let sum = factors.entry(anchor).or_default();
            *sum = (*sum + factor) % modulus;
        }
        factors.retain(|&anchor, factor| anchor != Anchor::First && *factor != 0);
        factors.sort_keys();
        let (terms, constant) = (Vec::from_iter(factors), constant as u64);
        if terms.is_empty() || bound == 0 || bound == modulus {
            return Ok(Guard::constant(constant < bound));
        }
        self.intern(&Subformula::Congruence(Box::new(Congruence {
            terms,
            constant,
            modulus,
            bound,
        })))
    }
}

/// Adds the terms of `sign × amount` to `terms`, and gives its constant, all modulo `modulus`.
fn reduce(
    amount: &Amount<Anchored>,
    sign: i128,
    modulus: u64,
    terms: &mut Vec<(Anchored, u64)>,
) -> u64 {
    let residue = |number: &Number| {
        let whole = number.to_ratio().expect("the parser takes whole numbers").floor();
        let rest = i128::try_from(whole % dashu_int::IBig::from(modulus)).expect("it is small");
        (sign * rest).rem_euclid(modulus.into()) as u64
    };
    terms.extend(amount.terms.iter().map(|term| (term.position, residue(&term.factor))));
    residue(&amount.constant)
}

impl Match {
    pub(super) fn renamed(&self, mut rename: impl FnMut(Var) -> Var) -> Match {
        let from = self.from.renamed(&mut rename);
        Match { motif: self.motif.clone(), from, to: self.to.map(|to| to.renamed(rename)), ..*self }
    }
}

impl Congruence {
    /// The same congruence with its anchors named in another way.
    pub fn map<P>(&self, mut rename: impl FnMut(Anchor) -> P) -> Congruence<P> {
        let Congruence { constant, modulus, bound, .. } = *self;
        let terms = self.terms.iter().map(|&(anchor, factor)| (rename(anchor), factor)).collect();
        Congruence { terms, constant, modulus, bound }
    }
}
