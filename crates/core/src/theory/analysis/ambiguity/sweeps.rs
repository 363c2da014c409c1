//! The ambiguity of an automaton that turns on the markers only, by matrices of counts.
//!
//! Crossing sequences multiply over the sweeps, even where the monoid is small. Here a prefix of the
//! tape is one matrix: in how many ways a run that enters it in one state leaves it in another.
//! Counts are kept as orders of growth, and besides letters a prefix may take a *pump*: the limit of
//! the powers of an idempotent, as in Simon's stabilisation. By Weber and Seidl's patterns, pumps
//! need not nest. A pump or a prefix that another exceeds in every entry is dropped. The cost is that
//! of the monoid of counts up to two, and of the prefixes that are left.

use super::{Ambiguity, Growth, Witness};
use crate::automata::mtbdd::Node;
use crate::automata::two_way::contexts::{CellKind, may_loop};
use crate::automata::two_way::families::{Families, SILENT};
use crate::automata::two_way::marked::MarkedWord;
use crate::automata::two_way::search::{Search, spell, table_edges};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency, between};
use crate::base::limits::Limit;
use crate::base::util::{IndexMap, IndexSet, Map};
use crate::lang::nest::Direction::{Left, Right};
use crate::lang::nest::{Automaton, Direction, opposite};
use crate::theory::analysis::cayley::Cayley;

/// An order of growth: 1 for one run, `MANY` for a bounded number, `MANY + d` for degree d.
type GrowthRate = u32;
const MANY: GrowthRate = 2;
const EXPONENTIAL: GrowthRate = u32::MAX - 1;
const INFINITE: GrowthRate = u32::MAX;

fn plus(a: GrowthRate, b: GrowthRate) -> GrowthRate {
    if (a, b) == (1, 1) { MANY } else { a.max(b) }
}

fn times(a: GrowthRate, b: GrowthRate) -> GrowthRate {
    if a.min(b) == 1 || a.max(b) >= EXPONENTIAL { a.max(b) } else { a + b - MANY }
}

/// The entries that are not zero, sorted: a row, a column and an order.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Matrix(Vec<(usize, usize, GrowthRate)>);

impl Matrix {
    fn new(mut entries: Vec<(usize, usize, GrowthRate)>) -> Matrix {
        entries.sort_unstable();
        entries.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 = if is_same { plus(kept.2, next.2) } else { kept.2 };
            is_same
        });
        Matrix(entries)
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, GrowthRate)> {
        let rest = &self.0[self.0.partition_point(|entry| entry.0 < row)..];
        rest.iter().take_while(move |entry| entry.0 == row).map(|entry| (entry.1, entry.2))
    }

    fn times(&self, other: &Matrix, budget: &mut Budget) -> Result<Matrix> {
        let size = self.0.iter().chain(&other.0).map(|it| it.0.max(it.1) + 1).max().unwrap_or(0);
        budget.tick(size + 4 * other.0.len())?;
        let mut rows = vec![&other.0[..0]; size];
        other.0.chunk_by(|a, b| a.0 == b.0).for_each(|row| rows[row[0].0] = row);
        let (mut product, mut sums) = (Vec::with_capacity(self.0.len()), vec![0; size]);
        for row in self.0.chunk_by(|a, b| a.0 == b.0) {
            let (start, mut terms) = (product.len(), 0);
            for &(row, middle, a) in row {
                terms += 1 + rows[middle].len();
                for &(_, column, b) in rows[middle] {
                    if sums[column] == 0 {
                        product.push((row, column, 0));
                    }
                    sums[column] = plus(sums[column], times(a, b));
                }
            }
            product[start..].sort_unstable();
            product[start..].iter_mut().for_each(|it| it.2 = std::mem::take(&mut sums[it.1]));
            budget.tick(2 * terms + 4 * (product.len() - start))?;
            budget.check(Limit::Nodes, product.len())?;
        }
        Ok(Matrix(product))
    }

    /// Where it is not zero.
    fn support(&self) -> Vec<(usize, usize)> {
        self.0.iter().map(|entry| (entry.0, entry.1)).collect()
    }

    /// Whether it is another matrix than `other`, which has the same support, and nowhere less.
    fn exceeds(&self, other: &Matrix) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a.2 >= b.2) && self != other
    }

    fn transposed(&self) -> Matrix {
        Matrix::new(self.0.iter().map(|&(row, column, order)| (column, row, order)).collect())
    }

    /// The matrix with no difference between one run and a bounded number.
    fn blurred(&self) -> Matrix {
        Matrix(self.0.iter().map(|&(row, column, order)| (row, column, order.max(MANY))).collect())
    }

    /// The orders of the high powers of an idempotent. Each step from one state with a cycle to
    /// another can be taken anywhere along the power, and so adds 1 to the degree.
    fn pump(&self, budget: &mut Budget) -> Result<Matrix> {
        let cycles: IndexSet<usize> =
            self.0.iter().filter(|it| it.0 == it.1).map(|it| it.0).collect();
        let inner = self.0.iter().filter(|it| cycles.contains(&it.0) && cycles.contains(&it.1));
        let step = |&(p, q, count): &(usize, usize, GrowthRate)| match (p == q, count) {
            (true, 1) => (p, q, MANY),
            (true, _) => (p, q, EXPONENTIAL),
            (false, _) => (p, q, MANY + 1),
        };
        let mut chains = Matrix(inner.map(step).collect());
        loop {
            let longer = chains.times(&chains, budget)?;
            if longer == chains {
                return self.times(&chains, budget)?.times(self, budget);
            }
            chains = longer;
        }
    }
}

/// The run has not started, and the tape is not read yet.
const START: usize = 0;
/// The run is over, and the head has gone on to a marker.
const END: usize = 1;

/// The other nodes move one way: in a state, towards the start of the run, or away from its end.
fn node(direction: Direction, state: usize) -> usize {
    6 + 2 * state + usize::from(direction == Left)
}

fn before(direction: Direction) -> usize {
    2 + usize::from(direction == Left)
}

fn after(direction: Direction) -> usize {
    4 + usize::from(direction == Left)
}

/// The matrix of a letter. Its moves to the left are transposed, so that words multiply in order.
fn letter(automaton: &Automaton, kind: &CellKind, is_entered: &[bool]) -> Matrix {
    let mut entries = vec![(START, START, 1), (END, END, 1)];
    let mut add = |direction, from, to| {
        entries.push(if direction == Right { (from, to, 1) } else { (to, from, 1) })
    };
    for direction in [Left, Right] {
        add(direction, before(direction), before(direction));
        add(direction, after(direction), after(direction));
        for (index, state) in automaton.states.iter().enumerate().filter(|state| state.1.is_final) {
            if is_entered[node(direction, index)] {
                add(direction, node(direction, index), after(direction));
            }
            if state.is_initial && direction == Right {
                add(direction, before(direction), after(direction));
            }
        }
    }
    for way in kind.transitions.iter().map(|&index| &automaton.transitions[index]) {
        let [source, target] = [way.source, way.target].map(|it| node(way.direction, it.index()));
        if is_entered[source] {
            add(way.direction, source, target);
        }
        if automaton.states[way.source.index()].is_initial {
            add(way.direction, before(way.direction), target);
        }
    }
    Matrix::new(entries)
}

/// The matrix of the marker on one side, from the nodes that come to it to those that leave it.
fn marker(automaton: &Automaton, side: Direction, is_entered: &[bool]) -> Matrix {
    let waiting = if side == Left { START } else { before(Right) };
    let mut entries = vec![(waiting, before(opposite(side)), 1), (after(side), END, 1)];
    let finals = (0..automaton.states.len()).filter(|&state| automaton.states[state].is_final);
    let ways = CellKind::marker(automaton, side).transitions.into_iter().map(|index| {
        let way = &automaton.transitions[index];
        (way.source.index(), node(way.direction, way.target.index()))
    });
    for (state, target) in finals.map(|state| (state, END)).chain(ways) {
        entries.extend(is_entered[node(side, state)].then_some((node(side, state), target, 1)));
        entries.extend(automaton.states[state].is_initial.then_some((waiting, target, 1)));
    }
    Matrix::new(entries)
}

/// The order of the number of accepting runs on a prefix followed by `$`, or 0 if there is none.
fn total(prefix: &Matrix, end: &Matrix, nodes: usize) -> GrowthRate {
    let graph = adjacency(nodes, prefix.0.iter().chain(&end.0).map(|entry| (entry.0, entry.1)));
    let useful = between(&graph, [START], [END]);
    let mut orders = vec![0; nodes];
    orders[START] = 1;
    for members in Partition::of_graph(&graph).members().iter().filter(|it| useful[it[0]]) {
        let [source] = members[..] else { return INFINITE };
        for (target, order) in prefix.row(source).chain(end.row(source)) {
            orders[target] = plus(orders[target], times(orders[source], order));
        }
    }
    orders[END]
}

/// Decides the ambiguity of an automaton that never turns on a letter.
pub(super) fn verdict(
    automaton: &Automaton,
    kinds: &[CellKind],
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Witness> {
    let mut is_entered = vec![false; node(Right, automaton.states.len())];
    automaton
        .transitions
        .iter()
        .for_each(|way| is_entered[node(way.direction, way.target.index())] = true);
    let [begin, end] = [Left, Right].map(|side| marker(automaton, side, &is_entered));
    let mut steps: Vec<_> =
        kinds.iter().map(|kind| (kind.label, letter(automaton, kind, &is_entered))).collect();
    let tape = Prefixes { end, nodes: is_entered.len() };
    let top = if may_loop(automaton) { INFINITE } else { MANY };
    let (order, parts) = tape.worst(begin.clone(), &steps, &[], top, families, budget)?;
    let word = parts.into_iter().next().unwrap_or_default();
    match order {
        0 | 1 => return Ok(Witness::Unambiguous),
        INFINITE => return Ok(Witness::Loop(word)),
        _ => {}
    }
    let (matrices, words): (Vec<_>, Vec<_>) =
        pumps(&steps, tape.nodes, families, budget)?.into_iter().unzip();
    steps.iter_mut().for_each(|step| step.1 = step.1.blurred());
    steps.extend(matrices.into_iter().map(|matrix| (SILENT, matrix)));
    let growth = match tape.worst(begin.blurred(), &steps, &words, EXPONENTIAL, families, budget)? {
        (MANY, _) => Growth::BOUNDED,
        (EXPONENTIAL, parts) => Growth { class: Ambiguity::Exponential, parts },
        (order, parts) => Growth { class: Ambiguity::Polynomial((order - MANY) as usize), parts },
    };
    Ok(Witness::Ambiguous(word, growth))
}

/// The pumps that make some count grow, each with a word of its idempotent.
fn pumps(
    letters: &[(Node, Matrix)],
    nodes: usize,
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Vec<(Matrix, MarkedWord)>> {
    let mut generators = Vec::new();
    for (label, matrix) in letters {
        let unmarked =
            families.completion(families.unmarked, *label, &vec![false; families.depth])?;
        generators.extend(unmarked.map(|letter| (letter, matrix)));
    }
    let identity = Matrix((0..nodes).map(|node| (node, node, 1)).collect());
    let (limits, subject, mut entries) = (budget.limits, budget.subject.clone(), 0);
    let (monoid, matrices) =
        Cayley::generate(identity, generators.len(), limits, &subject, |x, at| {
            entries += x.0.len();
            budget.check(Limit::Nodes, entries)?;
            x.times(generators[at].1, budget)
        })?;
    let r_classes = monoid.r_classes();
    let mut by_support: IndexMap<_, Vec<(Matrix, MarkedWord)>> = IndexMap::default();
    for element in (1..monoid.size()).filter(|&it| monoid.is_idempotent(it, &r_classes)) {
        let pump = matrices[element].pump(budget)?;
        let rivals = by_support.entry(pump.support()).or_default();
        budget.tick(rivals.len() * pump.0.len())?;
        if pump.0.iter().any(|entry| entry.2 > MANY)
            && !rivals.iter().any(|rival| rival.0 == pump || rival.0.exceeds(&pump))
        {
            rivals.retain(|rival| !pump.exceeds(&rival.0));
            let word = monoid.word(element).map(|at| generators[at].0.clone());
            rivals.push((pump, MarkedWord(word.collect())));
        }
    }
    Ok(by_support.into_values().flatten().collect())
}

struct Prefixes {
    /// The matrix of `$`.
    end: Matrix,
    nodes: usize,
}

impl Prefixes {
    /// The greatest order on a well-marked tape made of `steps`, which cannot pass `top`, with the
    /// parts of that tape as in a [`Growth`]. The last steps are pumps, with the words `pumped`.
    fn worst(
        &self,
        begin: Matrix,
        steps: &[(Node, Matrix)],
        pumped: &[MarkedWord],
        top: GrowthRate,
        families: &mut Families,
        budget: &mut Budget,
    ) -> Result<(GrowthRate, Vec<MarkedWord>)> {
        let mut by_support = Map::from_iter([(begin.support(), vec![0])]);
        let mut prefixes = IndexSet::from_iter([begin]);
        let transposed: Vec<Matrix> = steps.iter().map(|step| step.1.transposed()).collect();
        let mut next: Vec<Vec<u32>> = Vec::new();
        let reads = steps.iter().map(|step| step.0);
        let mut search = Search::new(families, [0; 3]);
        let (mut worst, mut entries) = ((0, 0), 0);
        while !search.frontier().is_empty() && worst.0 < top {
            next.resize(prefixes.len(), Vec::new());
            'visits: for visit in search.frontier() {
                let ([prefix, ..], family) = search.visits()[visit];
                let prefix = prefix as usize;
                for &rival in &by_support[&prefixes[prefix].support()] {
                    budget.tick(prefixes[prefix].0.len())?;
                    if prefixes[rival].exceeds(&prefixes[prefix])
                        && families.labels.minus(family, search.family([rival as u32, 0, 0]))?
                            == Node::FALSE
                    {
                        continue 'visits;
                    }
                }
                if families.is_complete(family) {
                    budget.spend(self.nodes + prefixes[prefix].0.len())?;
                    let order = total(&prefixes[prefix], &self.end, self.nodes);
                    worst = if order > worst.0 { (order, visit) } else { worst };
                }
                for at in next[prefix].len()..steps.len() {
                    let half = prefixes[prefix].times(&steps[at].1, budget)?;
                    let (number, is_new) =
                        prefixes.insert_full(transposed[at].times(&half, budget)?);
                    if is_new {
                        by_support.entry(prefixes[number].support()).or_default().push(number);
                        entries += 2 * prefixes[number].0.len();
                        budget.check(Limit::Nodes, entries)?;
                    }
                    next[prefix].push(number as u32);
                }
            }
            search.advance(families, budget, &mut table_edges(reads.clone(), &next))?;
        }
        let mut parts = vec![MarkedWord::default()];
        if worst.0 <= 1 {
            return Ok((worst.0, parts));
        }
        let path = search.path(
            families,
            &mut table_edges(reads, &next),
            worst.1,
            vec![true; families.depth],
        )?;
        let first_pump = steps.len() - pumped.len();
        for piece in path.split_inclusive(|step| step.1.is_none()) {
            let last = parts.len() - 1;
            parts[last].0.extend(spell(piece.to_vec()).0);
            let Some((source, None, target)) = piece.last() else { continue };
            let pump =
                next[source[0] as usize][first_pump..].iter().position(|&it| it == target[0]);
            let pump = pump.expect("a silent edge is a pump");
            // One copy leads into the cycles, one out of them, and each step between two has a power.
            let orders = steps[first_pump + pump].1.0.iter().map(|entry| entry.2);
            let degree =
                orders.filter(|&order| order < EXPONENTIAL).max().map_or(0, |it| it - MANY);
            parts[last].0.extend(pumped[pump].0.clone());
            (0..degree.max(1))
                .for_each(|_| parts.extend([pumped[pump].clone(), MarkedWord::default()]));
            parts.pop();
            parts.push(pumped[pump].clone());
        }
        Ok((worst.0, parts))
    }
}
