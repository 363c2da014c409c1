//! A shorter condition with the same meaning where it matters.
//!
//! Sample words tell which small conditions could stand in a conjunction, or a disjunction, that
//! agrees with the guard. A greedy cover picks some, and DFAs either prove the guess or give more
//! samples. The small conditions are letter tests, comparisons, "some letter of a set lies between
//! two positions", and the guard's own parts.

use std::sync::Arc;

use super::Polisher;
use super::meaning::{Sample, places};
use crate::automata::dfa::Dfa;
use crate::automata::logic::{Guard, Var};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::util::{IndexMap, IndexSet, deep};
use crate::theory::translate::to_formula::sketch::{Base, Operator, Pos, Sketch};

/// The most variables, sets of letters and parts of the guard from which conditions are made.
const MAX_VARIABLES: usize = 3;
const MAX_SETS: usize = 12;
const MAX_PARTS: usize = 32;

/// The samples of each kind at first, those added for a wrong guess, and the most guesses. All the
/// samples of one kind fit in the bits of a `u128`.
const FIRST_SAMPLES: usize = 48;
const MORE_SAMPLES: usize = 6;
const MAX_GUESSES: usize = 12;

/// A cover with more clauses has learnt the samples by heart.
const MAX_CLAUSES: usize = 8;

/// No condition with at most this many bytes has a shorter one that is not constant.
const SHORT: usize = 7;

/// How a small condition is evaluated on a sample.
enum Probe {
    /// The letter there has one of these classes.
    Letter(Pos, u32),
    /// Some letter strictly between the positions does.
    Between(Pos, Pos, u32),
    AtMost(Pos, Pos),
    Equal(Pos, Pos),
    /// A DFA, with the places of its tracks among the sample's variables.
    Run(Arc<Dfa>, Vec<usize>),
}

struct Candidate {
    sketch: Sketch,
    probe: Probe,
    /// Its cost, and that of its negation.
    costs: [usize; 2],
    /// On which of the samples it holds: those where the guard fails, and those where it holds.
    holds: [u128; 2],
}

/// A candidate by its number, and whether it is negated.
type Literal = (usize, bool);

impl Polisher<'_, '_, '_> {
    /// A condition that agrees with `guard` wherever `care` holds, and is no longer.
    pub(super) fn shorten(&mut self, guard: Sketch, care: &Guard) -> Result<Sketch> {
        if self.is_tired() {
            return Ok(guard);
        }
        let free = guard.free();
        let mut care = care.clone();
        if care.vars.iter().filter(|&&it| !free.contains(&self.meanings.base(it))).count()
            + free.len()
            > MAX_VARIABLES
        {
            care = self.meanings.about(&care, |base| free.contains(&base))?;
        }
        let sides = [
            self.meanings.given(&care, &guard.clone().not())?,
            self.meanings.given(&care, &guard)?,
        ];
        for (side, truth) in sides.iter().zip([Sketch::TRUE, Sketch::FALSE]) {
            if !self.meanings.may_hold(side)? {
                return Ok(truth);
            }
        }
        if guard.bytes() <= SHORT {
            return Ok(guard);
        }
        let own = Vec::from_iter(free.iter().map(|&base| self.meanings.var(base)));
        let vars = Vec::from_iter(IndexSet::from_iter(own.iter().chain(&*care.vars).copied()));
        let found =
            if vars.len() > MAX_VARIABLES { None } else { self.look_up(&guard, &sides, &vars)? };
        match found {
            Some((found, false)) => Ok(found),
            Some((found, true)) => deep(|| self.shorten_parts(found, &care)),
            None => deep(|| self.shorten_parts(guard, &care)),
        }
    }

    /// `guard` with each long part shortened for where the others let it matter.
    fn shorten_parts(&mut self, guard: Sketch, care: &Guard) -> Result<Sketch> {
        let Sketch { op, at, mut parts } = guard;
        for index in (0..parts.len()).rev().filter(|_| op != Operator::Not) {
            let part = std::mem::replace(&mut parts[index], Sketch::atom(op.clone(), Vec::new()));
            let others = match op {
                Operator::And => Sketch::and(parts.clone()),
                Operator::Or => Sketch::or(parts.clone()).not(),
                _ => Sketch::TRUE,
            };
            let care = self.meanings.given(care, &others)?;
            parts[index] = self.shorten(part, &care)?;
            if self.is_tired() {
                break;
            }
        }
        Ok(Sketch::build(op, at, parts))
    }

    /// A shorter condition that fails on the first of `sides` and holds on the second, and whether
    /// it has parts of `guard`.
    fn look_up(
        &mut self,
        guard: &Sketch,
        sides: &[Guard; 2],
        vars: &[Var],
    ) -> Result<Option<(Sketch, bool)>> {
        let bases = Vec::from_iter(vars.iter().map(|&var| self.meanings.base(var)));
        let mut candidates = self.candidates(guard, &bases, vars)?;
        let (mut counts, mut missed, mut most) = ([0; 2], sides.clone(), FIRST_SAMPLES);
        let mut guess = None;
        for _ in 0..MAX_GUESSES {
            let known = counts;
            for side in 0..2 {
                let Some(samples) = self.meanings.samples(&missed[side], vars, most)? else {
                    return Ok(None);
                };
                self.meanings.work += samples.len() * candidates.len() / 4;
                for sample in samples {
                    for candidate in &mut candidates {
                        let holds = self.probe(&candidate.probe, &bases, &sample);
                        candidate.holds[side] |= u128::from(holds) << counts[side];
                    }
                    counts[side] += 1;
                }
            }
            if counts == known {
                return Ok(guess);
            }
            let all = counts.map(|count| (1 << count) - 1);
            let covers = [false, true].map(|is_negated| {
                let clauses = cover(&candidates, all, is_negated, &mut self.meanings.work)?;
                let has_parts = clauses
                    .iter()
                    .flatten()
                    .any(|it| matches!(candidates[it.0].probe, Probe::Run(..)));
                let literal = |&(it, not): &Literal| candidates[it].sketch.clone().negated_if(not);
                let clauses = clauses.iter().map(|clause| Sketch::or(clause.iter().map(literal)));
                Some((Sketch::and(clauses).negated_if(is_negated), has_parts))
            });
            guess = covers.into_iter().flatten().min_by_key(|it| it.0.bytes());
            let Some((sketch, _)) = guess.as_ref().filter(|it| it.0.bytes() < guard.bytes()) else {
                return Ok(None);
            };
            let guessed = self.meanings.guard(sketch)?;
            for (side, wrong) in [guessed.clone(), guessed.not()].into_iter().enumerate() {
                missed[side] = self.meanings.logic.and([sides[side].clone(), wrong])?;
            }
            most = MORE_SAMPLES;
        }
        Ok(None)
    }

    fn candidates(
        &mut self,
        guard: &Sketch,
        bases: &[Base],
        vars: &[Var],
    ) -> Result<Vec<Candidate>> {
        let positions = Vec::from_iter(bases.iter().map(|&base| Pos::of(base)));
        let shifted = |by| positions.iter().map(move |at| at.plus(by));
        let mut found: Vec<(Sketch, Probe, usize)> = Vec::new();
        let ends = [Pos::FIRST, Pos::LAST];
        for (index, &a) in positions.iter().enumerate() {
            for &b in positions[..index].iter().chain(&ends) {
                for b in [b, b.plus(-1), b.plus(1)] {
                    found.push((Sketch::at_most(a, b), Probe::AtMost(a, b), 0));
                    found.push((Sketch::equal(a, b), Probe::Equal(a, b), 1));
                }
            }
        }
        let (classes, inner) = (self.meanings.classes.len(), self.variable());
        let sets = self.meanings.sets.iter().filter(|it| ![Node::TRUE, Node::FALSE].contains(it.0));
        let mut sets = Vec::from_iter(sets.map(|(&set, &(_, bits))| (set, bits)));
        sets.sort_by_key(|set| !guard.nodes().any(|node| node.op == Operator::Letter(set.0)));
        for &(set, bits) in sets.iter().take(MAX_SETS) {
            // A set is written as its letters, or as those outside it.
            let size = bits.count_ones() as usize;
            let length = size.min(classes - size + 1);
            for at in shifted(0).chain(shifted(-1)).chain(shifted(1)).chain(ends) {
                found.push((Sketch::letter(set, at), Probe::Letter(at, bits), length));
            }
            for low in [Pos::BEGIN].into_iter().chain(shifted(0)).chain(shifted(-1)) {
                let highs = [Pos::END].into_iter().chain(shifted(0)).chain(shifted(1));
                for high in highs.filter(|high| high.base != low.base) {
                    let parts = [
                        (low != Pos::BEGIN).then(|| Sketch::less(low, inner)),
                        (high != Pos::END).then(|| Sketch::less(inner, high)),
                        Some(Sketch::letter(set, inner)),
                    ];
                    let body = Sketch::and(parts.into_iter().flatten());
                    let some = Sketch::bind(Operator::Exists, inner, body);
                    found.push((some, Probe::Between(low, high, bits), length));
                }
            }
        }
        let is_part = |part: &&Sketch| {
            part.op != Operator::Not && part.free().iter().all(|base| bases.contains(base))
        };
        for part in IndexSet::from_iter(guard.nodes().skip(1).filter(is_part).take(MAX_PARTS)) {
            let own = self.meanings.guard(part)?;
            if let Some(dfa) = self.meanings.compile(&own)? {
                found.push((part.clone(), Probe::Run(dfa, places(&own, vars)), classes));
            }
        }
        self.meanings.work += 4 * found.len();
        let candidate = |(sketch, probe, length): (Sketch, Probe, usize)| {
            let cost = 4 * (sketch.bytes() + 5) + length;
            let is_free = matches!(sketch.op, Operator::AtMost | Operator::And | Operator::Or);
            Candidate {
                sketch,
                probe,
                costs: [cost, cost + 8 * usize::from(!is_free)],
                holds: [0; 2],
            }
        };
        Ok(found.into_iter().map(candidate).collect())
    }

    fn probe(&self, probe: &Probe, bases: &[Base], sample: &Sample) -> bool {
        let length = sample.letters.len() as i64;
        let position = |at: &Pos| {
            let place = bases.iter().position(|&base| base == at.base);
            let end = if at.base == Base::First { 1 } else { length };
            place.map_or(end, |place| sample.positions[place]) + at.offset
        };
        let has = |at: i64, bits: &u32| {
            (1..=length).contains(&at) && bits >> sample.letters[at as usize - 1] & 1 == 1
        };
        match probe {
            Probe::Letter(at, bits) => has(position(at), bits),
            Probe::Between(a, b, bits) => (position(a) + 1..position(b)).any(|at| has(at, bits)),
            Probe::AtMost(a, b) => position(a) <= position(b),
            Probe::Equal(a, b) => position(a) == position(b),
            Probe::Run(dfa, places) => self.meanings.accepts(dfa, places, sample),
        }
    }
}

/// A cheap conjunction of literals, and if need be of disjunctions of two, that holds on `all` the
/// samples of the guard and fails on the others. With `is_negated` it is the other way round.
fn cover(
    candidates: &[Candidate],
    all: [u128; 2],
    is_negated: bool,
    work: &mut usize,
) -> Option<Vec<Vec<Literal>>> {
    let (kept, barred) = (usize::from(!is_negated), usize::from(is_negated));
    // The cheapest literal for each way to hold on the first kind of sample and fail on the second.
    let mut literals: IndexMap<(u128, u128), (usize, Literal)> = IndexMap::default();
    for (index, Candidate { holds, costs, .. }) in candidates.iter().enumerate() {
        for not in [false, true] {
            let flip = |side: usize, flips: bool| {
                if flips { all[side] ^ holds[side] } else { holds[side] }
            };
            let own = (costs[usize::from(not != is_negated)], (index, not));
            let best = literals.entry((flip(kept, not), flip(barred, !not))).or_insert(own);
            *best = own.min(*best);
        }
    }
    let whole = literals.iter().filter(|it| it.0.0 == all[kept]);
    // Each clause has the samples that it bars, its cost, and its literals.
    let mut clauses = Vec::from_iter(whole.map(|(key, it)| (key.1, it.0, [Some(it.1), None])));
    let left = all[barred] & !clauses.iter().fold(0, |bars, clause| bars | clause.0);
    let useful = Vec::from_iter(literals.iter().filter(|it| it.0.1 & left != 0));
    *work += candidates.len() + useful.len().pow(2) / 64;
    for (index, (first, a)) in useful.iter().enumerate() {
        for (second, b) in &useful[..index] {
            if first.0 | second.0 == all[kept] && first.1 & second.1 & left != 0 {
                clauses.push((first.1 & second.1, a.0 + b.0, [Some(b.1), Some(a.1)]));
            }
        }
    }
    let (mut chosen, mut left) = (Vec::new(), all[barred]);
    while left != 0 {
        let helpful = clauses.iter().filter(|clause| clause.0 & left != 0);
        let best = helpful.min_by_key(|it| 256 * it.1 / (it.0 & left).count_ones() as usize)?;
        left &= !best.0;
        chosen.push(*best);
    }
    if chosen.len() > MAX_CLAUSES {
        return None;
    }
    // One or two clauses that were chosen early may have a cheaper stand-in now, or need none.
    for pair in (0..chosen.len()).flat_map(|index| (0..=index).rev().map(move |it| [index, it])) {
        let mut fewer = chosen.clone();
        let saved = pair.map(|index| std::mem::take(&mut fewer[index]).1);
        let left = all[barred] & !fewer.iter().fold(0, |bars, clause| bars | clause.0);
        let fitting = clauses.iter().filter(|it| it.0 & left == left && it.1 < saved[0] + saved[1]);
        if left == 0 {
            chosen = fewer;
        } else if let Some(&stand_in) = fitting.min_by_key(|clause| clause.1) {
            fewer[pair[0]] = stand_in;
            chosen = fewer;
        }
    }
    chosen.retain(|clause| clause.0 != 0);
    chosen.sort_by_key(|clause| clause.1);
    Some(chosen.iter().map(|clause| clause.2.into_iter().flatten().collect()).collect())
}
