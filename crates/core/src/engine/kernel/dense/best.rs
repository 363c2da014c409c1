//! The best run of an automaton in 128-bit integers, a letter at a time.
//!
//! It serves `minplus` and `maxplus` where block tables cannot, because the weights have too many
//! digits or too many values grow at once, and it serves the means.
//!
//! A run has a mean above λ exactly if its sum is positive once λ is taken from each weight. So the
//! best such run has a better mean, until λ is the best: Dinkelbach's method, which takes a few passes.
//! The length of a run rides in the low bits of its sum. Where all runs on a word are equally long,
//! one pass does, and the word streams.

use super::numbers::common_denominator;
use super::symbols::{Moves, PADDING, Symbols};
use crate::automata::wfa::{Automaton, CoefficientId};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::IndexMap;
use crate::data::semiring::{Hulls, Semiring, Tropical, ValueKind};
use crate::engine::kernel::Prepared;
use crate::engine::kernel::deferred::{Deferred, Lazy};
use crate::engine::tuning::Path;

/// Stands for no run. Sums stay below a quarter of its size, so it stays below half of itself.
const NONE: i128 = -(1 << 125);
const MAX_SUM: f64 = (1u128 << 123) as f64;
/// More letters than any stream has.
const ENDLESS: usize = if usize::BITS > 40 { (1u64 << 40) as usize } else { usize::MAX / 2 };
/// The letters after which a pass looks again at how many states have a run.
const STRETCH: usize = 256;
const MAX_PAIRS: usize = 1 << 20;

/// The sum of some weights on the common scale, and their number.
type Point = [i128; 2];
type Arrivals = (Vec<[u32; 2]>, Vec<[u32; 3]>);

pub(in crate::engine::kernel) struct Best {
    pub symbols: Symbols,
    /// For each symbol, by source: source, target and coefficient.
    moves: Vec<Vec<[u32; 3]>>,
    /// For each symbol: the source and the coefficient of one move to each state, and the other moves.
    /// A state that none leads to has one from a state after all others, which never has a run.
    arrivals: Vec<Arrivals>,
    /// For each symbol and each state, where its moves start.
    starts: Vec<Vec<u32>>,
    initial: Vec<CoefficientId>,
    finals: Vec<CoefficientId>,
    /// For each coefficient, its sequences that may be best. In a tropical kind they have no length.
    points: Vec<Vec<Point>>,
    /// The greatest size of each coordinate.
    largest: Point,
    scale: Number,
    is_mean: bool,
    /// Whether it needs the whole word, and gives one best sequence in place of all that may be.
    pub repeats: bool,
}

/// A pass on its way.
#[derive(Default)]
pub(in crate::engine::kernel) struct Runs {
    weights: Vec<i128>,
    /// The bits of a length.
    shift: u32,
    sums: Vec<i128>,
    next: Vec<i128>,
    /// The symbols so far, if there will be several passes.
    held: Vec<u8>,
}

impl Best {
    pub fn new(automaton: &Automaton, prepared: &Prepared, kind: &ValueKind) -> Option<Best> {
        let is_mean = kind.is_mean();
        let points: Vec<Vec<(Number, Number)>> = match kind {
            ValueKind::MinPlus | ValueKind::MaxPlus => {
                let numbers = automaton.values(&Tropical::new(kind, &prepared.limits)).ok()?;
                let point = |it: Number| it.is_finite().then_some((Number::ZERO, it));
                numbers.into_iter().map(|it| point(it).into_iter().collect()).collect()
            }
            _ if is_mean => {
                let hulls = automaton.values(&Hulls::new(kind, &prepared.limits)).ok()?;
                hulls.into_iter().map(|hull| hull.into_vec()).collect()
            }
            _ => return None,
        };
        let scale =
            common_denominator(&Vec::from_iter(points.iter().flatten().map(|it| it.1.clone())))?;
        let scale = if *kind == ValueKind::MinPlus { scale.negated() } else { scale };
        let scaled = |(length, sum): &(Number, Number)| {
            Some([sum.checked_mul(&scale)?.to_i128()?.max(-i128::MAX), length.to_i128()?])
        };
        let points = points.iter().map(|points| points.iter().map(scaled).collect());
        let points: Vec<Vec<Point>> = points.collect::<Option<_>>()?;
        let (symbols, moves) = Symbols::new(automaton, prepared)?;
        let wfa = &automaton.wfa;
        let flat = |[unmarked, _]: &Moves| {
            let moves = unmarked
                .iter()
                .filter(|it| !points[it.2.index()].is_empty())
                .map(|&(source, target, id)| [source, target, id.index()]);
            moves.map(|it| it.map(|index| index as u32)).collect()
        };
        let moves: Vec<Vec<[u32; 3]>> = moves.iter().map(flat).collect();
        let states = wfa.states() as u32;
        let starts = |moves: &Vec<[u32; 3]>| {
            (0..=states).map(|state| moves.partition_point(|it| it[0] < state) as u32).collect()
        };
        let arrivals = |moves: &Vec<[u32; 3]>| {
            let none = [states, CoefficientId::ONE.index() as u32];
            let (mut first, mut others) = (vec![none; wfa.states()], Vec::new());
            for &[source, target, id] in moves {
                match &mut first[target as usize] {
                    first if *first == none => *first = [source, id],
                    _ => others.push([source, target, id]),
                }
            }
            (first, others)
        };
        let largest = |axis: usize| points.iter().flatten().map(|it| it[axis].abs()).max();
        let best = Best {
            symbols,
            arrivals: moves.iter().map(arrivals).collect(),
            starts: moves.iter().map(starts).collect(),
            moves,
            initial: wfa.initial.clone(),
            finals: wfa.finals.clone(),
            largest: [largest(0)?, largest(1)?],
            points,
            scale,
            is_mean,
            repeats: false,
        };
        Some(Best { repeats: is_mean && best.is_even().is_none(), ..best })
    }

    #[inline]
    fn leaving(&self, symbol: usize, state: usize) -> &[[u32; 3]] {
        let starts = &self.starts[symbol];
        &self.moves[symbol][starts[state] as usize..starts[state + 1] as usize]
    }

    /// Whether all accepting runs on a word have the same number of weights.
    fn is_even(&self) -> Option<()> {
        let same =
            |points: &Vec<Point>| (points.len() <= 1).then(|| points.first().map(|it| it[1]));
        let lengths: Vec<Option<i128>> = self.points.iter().map(same).collect::<Option<_>>()?;
        let lead = |a: usize, b: usize| Some(lengths[a]? - lengths[b]?);
        // For each pair of states that two runs can be in, by how much the first was seen to lead.
        let mut leads: IndexMap<[usize; 2], i128> = IndexMap::default();
        let starts = self.initial.iter().enumerate().filter(|it| lengths[it.1.index()].is_some());
        for (p, a) in starts.clone() {
            for (q, b) in starts.clone() {
                leads.insert([p, q], lead(a.index(), b.index())?);
            }
            (leads.len() < MAX_PAIRS).then_some(())?;
        }
        // The pairs that are reached with another lead too, and then all that those lead to.
        let (mut uneven, mut edges, mut work) = (Vec::<usize>::new(), Vec::new(), 0);
        while let Some((&[p, q], &before)) = leads.get_index(edges.len()) {
            let mut targets = Vec::new();
            for symbol in 0..self.moves.len() {
                let others = self.leaving(symbol, q);
                work += 1 + others.len() * self.leaving(symbol, p).len();
                (work < MAX_PAIRS).then_some(())?;
                for (a, b) in
                    self.leaving(symbol, p).iter().flat_map(|a| others.iter().map(move |b| (a, b)))
                {
                    let Some(gain) = lead(a[2] as usize, b[2] as usize) else { continue };
                    let entry = leads.entry([a[1] as usize, b[1] as usize]);
                    targets.push(entry.index());
                    if *entry.or_insert(before + gain) != before + gain {
                        uneven.extend(targets.last());
                    }
                }
            }
            edges.push(targets);
        }
        let mut is_uneven = vec![false; leads.len()];
        while let Some(pair) = uneven.pop() {
            is_uneven[pair] = true;
            uneven.append(&mut edges[pair]);
        }
        let mut pairs = leads.iter().zip(is_uneven);
        let is_even = pairs.all(|((&[p, q], before), is_uneven)| {
            lead(self.finals[p].index(), self.finals[q].index())
                .is_none_or(|gain| !is_uneven && before + gain == 0)
        });
        is_even.then_some(())
    }

    /// Puts `runs` at the start of a word, unless its sums may be too large. Only if the passes repeat
    /// must `length` be that of all the word.
    pub fn start(&self, runs: &mut Runs, length: usize) -> bool {
        let moves = if self.repeats { length } else { ENDLESS } as f64 + 2.0;
        let [sum, weights] = self.largest.map(|it| it as f64 * moves);
        let tilted = if self.repeats { 2.0 * sum * weights } else { sum };
        runs.shift = i128::BITS - (weights as i128).leading_zeros();
        runs.held.clear();
        let fits = (tilted + 1.0) * (2.0 * weights + 1.0) < MAX_SUM;
        if fits && !self.repeats {
            self.restart(runs, [0, 1]);
        }
        fits
    }

    /// Starts a pass in which `mean` is taken from each weight.
    fn restart(&self, runs: &mut Runs, [total, count]: Point) {
        let weight =
            |&[sum, length]: &Point| ((sum * count - total * length) << runs.shift) + length;
        runs.weights.clear();
        runs.weights
            .extend(self.points.iter().map(|it| it.iter().map(weight).max().unwrap_or(NONE)));
        runs.sums.clear();
        runs.sums.extend(self.initial.iter().map(|id| runs.weights[id.index()]));
        runs.sums.push(NONE);
        runs.next.resize(runs.sums.len(), NONE);
    }

    /// Takes the next `symbols` of the word, which are padded.
    pub fn read(&self, runs: &mut Runs, symbols: &[u8]) {
        let symbols = &symbols[..symbols.len() - PADDING];
        if self.repeats { runs.held.extend(symbols) } else { self.advance(runs, symbols) }
    }

    fn advance(&self, runs: &mut Runs, symbols: &[u8]) {
        let (weights, mut sums, mut next) =
            (&runs.weights[..], &mut runs.sums[..], &mut runs.next[..]);
        for stretch in symbols.chunks(STRETCH) {
            let is_alive = |state: &usize| sums[*state] > NONE / 2;
            if sums.len() <= 16 || 4 * (0..sums.len()).filter(is_alive).count() > sums.len() {
                for &symbol in stretch {
                    let (first, others) = &self.arrivals[usize::from(symbol)];
                    for (best, &[source, id]) in next.iter_mut().zip(first) {
                        *best = sums[source as usize] + weights[id as usize];
                    }
                    for &[source, target, id] in others {
                        let best = &mut next[target as usize];
                        *best = (*best).max(sums[source as usize] + weights[id as usize]);
                    }
                    std::mem::swap(&mut sums, &mut next);
                }
                continue;
            }
            let (mut alive, mut reached) =
                (Vec::from_iter((0..sums.len()).filter(is_alive)), vec![]);
            sums.iter_mut().filter(|sum| **sum < NONE / 2).for_each(|sum| *sum = NONE);
            next.fill(NONE);
            for &symbol in stretch {
                for state in alive.drain(..) {
                    let sum = std::mem::replace(&mut sums[state], NONE);
                    for &[_, target, id] in self.leaving(symbol.into(), state) {
                        let (best, sum) = (&mut next[target as usize], sum + weights[id as usize]);
                        reached.extend((*best == NONE).then_some(target as usize));
                        *best = sum.max(*best);
                    }
                }
                std::mem::swap(&mut sums, &mut next);
                std::mem::swap(&mut alive, &mut reached);
            }
        }
        if symbols.len() % 2 == 1 {
            std::mem::swap(&mut runs.sums, &mut runs.next);
        }
    }

    /// The best run of a pass that has ended, and took `mean` from each weight.
    fn best(&self, runs: &Runs, [total, count]: Point) -> Option<Point> {
        let ends =
            runs.sums.iter().zip(&self.finals).map(|(sum, id)| sum + runs.weights[id.index()]);
        let best = ends.max().filter(|&sum| sum > NONE / 2)?;
        let length = best & ((1 << runs.shift) - 1);
        Some([((best >> runs.shift) + total * length) / count, length])
    }

    /// The run with the best mean on the word that `runs` holds. That of no weights is 0.
    fn best_mean(&self, runs: &mut Runs, limits: &Limits) -> Result<Option<Point>> {
        let held = std::mem::take(&mut runs.held);
        let mut pass = |mean: Point| {
            self.restart(runs, mean);
            held.chunks(STRETCH << 10)
                .try_for_each(|it| limits.poll().map(|()| self.advance(runs, it)))?;
            Result::<_>::Ok(self.best(runs, mean))
        };
        // From above, the first run is about as short as the best. From below it would take many passes.
        let means = self.points.iter().flatten().filter(|it| it[1] > 0);
        let mut mean = [means.map(|[sum, length]| sum / length).max().unwrap_or(0), 1];
        let mut best = pass(mean)?;
        while let Some([sum, length]) = best
            && sum * mean[1] != mean[0] * length.max(1)
        {
            mean = [sum, length.max(1)];
            best = pass(mean)?;
        }
        if best.is_some_and(|[sum, _]| sum < 0) {
            best = pass([0, 1])?.filter(|&[_, length]| length == 0).or(best);
        }
        runs.held = held;
        Ok(best)
    }

    /// The value on the word that has been read.
    pub fn finish<S: Semiring>(
        &self,
        runs: &mut Runs,
        semiring: &Deferred<S>,
        limits: &Limits,
    ) -> Result<Lazy<S::Value>> {
        semiring.tuning.note(match (self.repeats, self.is_mean) {
            (true, _) => Path::RepeatedMeans,
            (_, true) => Path::EvenMeans,
            _ => Path::WideSums,
        });
        let best =
            if self.repeats { self.best_mean(runs, limits)? } else { self.best(runs, [0, 1]) };
        let Some([sum, length]) = best else { return Ok(semiring.zero()) };
        let sum = match self.scale == Number::ONE {
            true => sum.into(),
            false => Number::from(sum).checked_div(&self.scale).expect("a scale is not 0"),
        };
        match semiring.numeric.as_ref().and_then(|numeric| numeric.from_point) {
            Some(from_point) => Ok(Lazy::Now(from_point(length.into(), sum))),
            None => semiring.number(sum),
        }
    }
}
