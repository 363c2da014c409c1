//! A shortest word on which two weighted automata differ, after Schützenberger and Tzeng.
//!
//! The vector of a word has an entry for each state of either automaton. Words are taken breadth
//! first, and one whose vector is a combination of earlier ones is not extended: nothing after it
//! can differ first. So at most n words are extended for n states, with O(n³) operations for each
//! letter. The arithmetic is exact, on integer vectors that are kept free of common factors.
//!
//! In the Boolean semiring a vector is a set, and there can be 2^n to extend.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::alphabets::{Class, classes};
use super::linear::{Monomial, OneWay};
use crate::automata::mtbdd::{Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Map, Set};
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::word::Word;

const SUBJECT: &str = "the comparison of the two weighted automata";
/// What an operation on one small entry counts as.
const ENTRY_STEPS: usize = 16;

/// The entries that are not zero, by rising state.
type Vector = Vec<(usize, IBig)>;

/// A part of a vector: the number of a sequence of weights, a state and a factor.
type Contribution = (usize, usize, IBig);

/// The words of a breadth-first search, each as an earlier one and a position.
#[derive(Default)]
pub(super) struct Trail(Vec<(usize, Vec<LetterId>)>);

impl Trail {
    /// The empty word.
    pub const START: usize = usize::MAX;

    pub fn extend(&mut self, word: usize, present: Vec<LetterId>) -> usize {
        self.0.push((word, present));
        self.0.len() - 1
    }

    pub fn word(&self, word: usize, alphabet: &Alphabet) -> Word {
        let steps: Vec<_> =
            std::iter::successors(self.0.get(word), |step| self.0.get(step.0)).collect();
        let mut cells = Map::default();
        let cell = |(_, present): &(usize, Vec<LetterId>)| {
            cells.entry(present.clone()).or_insert_with(|| alphabet.cell(present)).clone()
        };
        steps.into_iter().rev().map(cell).collect()
    }
}

/// A shortest word on which the automata differ, if there is one. With `boolean`, only whether a
/// value is zero counts, and no factor may be negative.
pub(super) fn separate(
    sides: &[OneWay; 2],
    boolean: bool,
    alphabet: &Alphabet,
    limits: &Limits,
) -> Result<Option<Word>> {
    let mut store = Store::new(limits);
    let union = Union::new(sides, &mut store)?;
    let mut span = Basis { rows: Map::default(), sets: Set::default(), size: 0, steps: 0, limits };
    let mut trail = Trail::default();
    let mut known_classes: Map<Vec<Node>, Vec<Class>> = Map::default();
    let mut queue: VecDeque<(Vector, usize)> = VecDeque::new();
    let mut found =
        vectors(union.initial.clone()).into_iter().map(|it| (it, None)).collect::<Vec<_>>();
    let mut parent = Trail::START;
    loop {
        for (vector, present) in found.drain(..) {
            let differs = union.differs(&vector, boolean);
            let new = if boolean { span.add_set(vector) } else { span.add(vector) }?;
            let Some(new) = new else { continue };
            let word = present.map_or(parent, |present| trail.extend(parent, present));
            if differs {
                return Ok(Some(trail.word(word, alphabet)));
            }
            queue.push_back((new, word));
        }
        let Some((vector, word)) = queue.pop_front() else { return Ok(None) };
        parent = word;

        let mut by_label: Map<Node, Vec<Contribution>> = Map::default();
        for (state, entry) in &vector {
            span.charge(union.edges[*state].len(), entry, entry)?;
            for (label, (tag, target, factor)) in &union.edges[*state] {
                by_label.entry(*label).or_default().push((*tag, *target, entry * factor));
            }
        }
        let mut labels: Vec<Node> = by_label.keys().copied().collect();
        labels.sort_unstable();
        let classes = match known_classes.entry(labels.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let classes = classes(&labels, &mut store, alphabet)?;
                span.hold(classes.iter().map(|class| 4 + class.labels.len()).sum())?;
                slot.insert(classes)
            }
        };
        let mut held = 0;
        for class in classes {
            let shares: Vec<Contribution> = class
                .labels
                .iter()
                .flat_map(|&index| by_label[&labels[index]].iter().cloned())
                .collect();
            held += shares.len();
            limits.check(Limit::Nodes, held, SUBJECT)?;
            span.charge(shares.len(), &IBig::ONE, &IBig::ONE)?;
            found.extend(vectors(shares).into_iter().map(|it| (it, Some(class.present.clone()))));
        }
    }
}

/// Adds up the shares, into one vector for each sequence of weights.
fn vectors(mut shares: Vec<Contribution>) -> Vec<Vector> {
    shares.sort_unstable_by_key(|&(tag, state, _)| (tag, state));
    shares.dedup_by(|share, kept| {
        let is_same = (share.0, share.1) == (kept.0, kept.1);
        if is_same {
            kept.2 += &share.2;
        }
        is_same
    });
    shares.retain(|share| !share.2.is_zero());
    let vector = |shares: &mut [Contribution]| {
        shares.iter_mut().map(|(_, state, entry)| (*state, std::mem::take(entry))).collect()
    };
    shares.chunk_by_mut(|a, b| a.0 == b.0).map(vector).collect()
}

/// Both automata side by side. All factors are multiplied by one common denominator, which scales
/// both values of a word alike.
struct Union {
    initial: Vec<Contribution>,
    /// For each state, the labels and what they lead to.
    edges: Vec<Vec<(Node, Contribution)>>,
    /// For each state, its output. The second field is the side.
    finals: Vec<Vec<Contribution>>,
}

impl Union {
    fn new(sides: &[OneWay; 2], store: &mut Store) -> Result<Union> {
        let ratio = |(_, factor): &Monomial| factor.to_ratio().expect("factors are finite");
        let scale = sides.iter().flat_map(OneWay::terms).map(ratio).fold(UBig::ONE, |scale, it| {
            let shared = (&scale).gcd(it.denominator());
            scale / shared * it.denominator()
        });
        let scale = RBig::from(scale);
        let mut tags = IndexSet::default();
        let mut share = |state: usize, term: &Monomial| {
            (tags.insert_full(term.0.clone()).0, state, (ratio(term) * &scale).trunc())
        };
        let states = sides[0].states + sides[1].states;
        let mut union = Union {
            initial: Vec::new(),
            edges: vec![Vec::new(); states],
            finals: vec![Vec::new(); states],
        };
        for (side, linear) in sides.iter().enumerate() {
            let shift = side * sides[0].states;
            union
                .initial
                .extend(linear.initial.iter().map(|(state, term)| share(shift + state, term)));
            for (state, term) in &linear.finals {
                union.finals[shift + state].push(share(side, term));
            }
            let mut memo = Map::default();
            for edge in &linear.edges {
                let label =
                    store.import(&linear.store, edge.label, &mut memo, &|level| level, &mut Ok)?;
                union.edges[shift + edge.source]
                    .push((label, share(shift + edge.target, &edge.term)));
            }
        }
        Ok(union)
    }

    /// Whether the two sides have different outputs on `vector`.
    fn differs(&self, vector: &Vector, boolean: bool) -> bool {
        let outputs = vector.iter().flat_map(|(state, entry)| {
            self.finals[*state].iter().map(move |(tag, side, factor)| (*tag, *side, entry * factor))
        });
        let agree =
            |sides: &Vector| matches!(&sides[..], [left, right] if boolean || left.1 == right.1);
        !vectors(outputs.collect()).iter().all(agree)
    }
}

/// The vectors that were extended so far.
struct Basis<'a> {
    /// In echelon form: each by its last state.
    rows: Map<usize, Vector>,
    /// In the Boolean semiring: the sets of states.
    sets: Set<Vec<usize>>,
    /// The memory of those, in entries the size of a node.
    size: usize,
    steps: usize,
    limits: &'a Limits,
}

impl Basis<'_> {
    /// Adds `vector`, and gives what is new in it, if anything is.
    fn add(&mut self, mut vector: Vector) -> Result<Option<Vector>> {
        if let Some((_, entry)) = vector.first() {
            self.charge(vector.len(), entry, entry)?;
        }
        loop {
            divide_out(&mut vector);
            let Some((state, entry)) = vector.last() else { return Ok(None) };
            let Some(row) = self.rows.get(state) else {
                self.hold(vector.iter().map(|(_, entry)| 2 + words(entry) / 4).sum())?;
                self.rows.insert(*state, vector.clone());
                return Ok(Some(vector));
            };
            let (entry, pivot, count) =
                (entry.clone(), row[row.len() - 1].1.clone(), vector.len() + row.len());
            let shared = IBig::from((&entry).gcd(&pivot));
            let (own, other) = (&pivot / &shared, -&entry / &shared);
            let scaled = vector.into_iter().map(|(state, entry)| (0, state, entry * &own));
            let shares = scaled.chain(row.iter().map(|(state, entry)| (0, *state, entry * &other)));
            vector = vectors(shares.collect()).pop().unwrap_or_default();
            self.charge(count, &entry, &pivot)?;
        }
    }

    /// [`Basis::add`] for `bool`, where a vector is new unless its states were seen together.
    fn add_set(&mut self, vector: Vector) -> Result<Option<Vector>> {
        let states: Vec<usize> = vector.iter().map(|&(state, _)| state).collect();
        if self.sets.contains(&states) {
            return Ok(None);
        }
        self.hold(states.len())?;
        self.limits.check(Limit::States, self.sets.len(), SUBJECT)?;
        let vector = states.iter().map(|&state| (state, IBig::ONE)).collect();
        self.sets.insert(states);
        Ok(Some(vector))
    }

    fn hold(&mut self, size: usize) -> Result<()> {
        self.size += size;
        self.limits.check(Limit::Nodes, self.size, SUBJECT)
    }

    /// Accounts for `count` products of numbers like `a` and `b`.
    fn charge(&mut self, count: usize, a: &IBig, b: &IBig) -> Result<()> {
        self.steps += count * (ENTRY_STEPS + words(a) * words(b));
        self.limits.check(Limit::Steps, self.steps, SUBJECT)
    }
}

fn words(number: &IBig) -> usize {
    number.bit_len() / 64 + 1
}

/// Divides by the greatest common divisor of the entries.
fn divide_out(vector: &mut Vector) {
    let mut divisor = UBig::ZERO;
    for (_, entry) in &*vector {
        divisor = divisor.gcd(entry.unsigned_abs());
        if divisor.is_one() {
            return;
        }
    }
    vector.iter_mut().for_each(|(_, entry)| *entry /= &divisor);
}
