//! Minimal DFAs with outputs, over classes of letters and a few tracks.
//!
//! Unlike the DFAs of guards they are plain tables, and read well-marked words only: each state
//! knows which marks it has met, and has no transition that meets one again. A [fold](super::fold)
//! needs that, since the suffixes with stray marks would far outnumber the others.

use std::hash::Hash;
use std::rc::Rc;

use crate::automata::dfa::Dfa;
use crate::automata::mtbdd::{Bit, Branch, Level, Node, Store};
use crate::automata::refine::refine;
use crate::automata::two_way::classes;
use crate::automata::wfa::{Algebra, CoefficientId, Steps};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Map, deep};
use crate::data::alphabet::{Alphabet, LetterId};

/// A variable of a formula, the mark of a call, or a probe.
pub(crate) type Track = usize;

/// A set of the tracks of one automaton, by their ranks.
pub(crate) type Marks = u32;

/// The first state is initial.
#[derive(Clone)]
pub(crate) struct Moore {
    /// In rising order.
    pub tracks: Vec<Track>,
    table: Rc<Table>,
}

#[derive(Default)]
struct Table {
    classes: usize,
    /// For each state, the marks that are still to come.
    missing: Vec<Marks>,
    /// Where the row of each state starts, and where the last one ends.
    starts: Vec<usize>,
    /// In each row: for each subset of the missing marks in rising order, a target for each class.
    targets: Vec<u32>,
    /// 0 where a mark is missing.
    outputs: Vec<u32>,
}

/// The subsets of `marks` in rising order.
pub(crate) fn subsets(marks: Marks) -> impl Iterator<Item = Marks> {
    std::iter::successors(Some(0), move |&set: &Marks| {
        (set != marks).then(|| set.wrapping_sub(marks) & marks)
    })
}

/// The place of `set` among the [`subsets`] of `marks`.
pub(crate) fn rank(set: Marks, mut marks: Marks) -> usize {
    let (mut rank, mut bit) = (0, 1);
    while marks & set != 0 {
        rank += if set & marks & marks.wrapping_neg() != 0 { bit } else { 0 };
        (marks, bit) = (marks & (marks - 1), 2 * bit);
    }
    rank
}

/// The set of `track` alone among `tracks`, or the empty set if it is not one of them.
pub(crate) fn mark_of(track: Track, tracks: &[Track]) -> Marks {
    tracks.binary_search(&track).map_or(0, |rank| 1 << rank)
}

impl Moore {
    pub fn states(&self) -> usize {
        self.table.outputs.len()
    }

    /// The output of each state.
    pub fn outputs(&self) -> &[u32] {
        &self.table.outputs
    }

    pub(crate) fn missing(&self, state: u32) -> Marks {
        self.table.missing[state as usize]
    }

    pub(crate) fn output(&self, state: u32) -> u32 {
        self.table.outputs[state as usize]
    }

    pub(crate) fn next(&self, state: u32, class: usize, marks: Marks) -> u32 {
        let Table { classes, starts, targets, .. } = &*self.table;
        targets[starts[state as usize] + rank(marks, self.missing(state)) * classes + class]
    }

    /// The automaton with other names for its tracks, which must keep their order.
    #[must_use]
    pub(crate) fn renamed(&self, rename: impl Fn(Track) -> Track) -> Moore {
        Moore { tracks: self.tracks.iter().map(|&it| rename(it)).collect(), ..self.clone() }
    }

    /// For each set of `tracks`, the marks of this automaton, each of whose tracks reads its `source`.
    pub(crate) fn view(&self, tracks: &[Track], source: impl Fn(Track) -> Track) -> Vec<Marks> {
        let sources: Vec<Marks> =
            self.tracks.iter().map(|&it| mark_of(source(it), tracks)).collect();
        let own = |marks: Marks| {
            sources.iter().enumerate().map(|(rank, it)| Marks::from(marks & it != 0) << rank).sum()
        };
        (0..1 << tracks.len()).map(own).collect()
    }
}

/// What the automata of one query share: its classes of letters, and a budget.
pub(crate) struct Workshop<'a> {
    alphabet: &'a Alphabet,
    store: Store,
    /// The diagram from a letter to its class.
    root: Node,
    /// What holds at the least letter of each class.
    pub(crate) classes: Vec<Vec<LetterId>>,
    pub budget: Budget<'a>,
}

impl<'a> Workshop<'a> {
    /// The workshop for the classes on which all `diagrams`, which test letters only, are constant.
    pub(crate) fn new(
        alphabet: &'a Alphabet,
        mut store: Store,
        diagrams: &[Node],
        limits: &'a Limits,
    ) -> Result<Workshop<'a>> {
        let budget = Budget::new(limits, "the DFA of the values of this query");
        let admit = |classes| budget.check(Limit::Nodes, 256 * classes);
        let (root, letters) = classes::refine(alphabet, 0, &mut store, diagrams, admit)?;
        let classes = letters.into_iter().map(|letter| letter.present).collect();
        Ok(Workshop { alphabet, store, root, classes, budget })
    }

    /// The tracks of all `parts` in order, if a table with so many can fit.
    pub(crate) fn union(&self, parts: &[&[Track]]) -> Result<Vec<Track>> {
        let mut tracks = parts.concat();
        tracks.sort_unstable();
        tracks.dedup();
        let row = 3usize.saturating_pow(tracks.len() as u32).saturating_mul(self.classes.len());
        self.budget.limits.at_most(Limit::Nodes, u32::MAX.into()).check(
            Limit::Nodes,
            row,
            &self.budget.subject,
        )?;
        Ok(tracks)
    }

    /// The minimal automaton of the keys that `step` reaches from `start`. A key is worth `size` entries.
    pub(crate) fn explore<K: Clone + Eq + Hash, Context>(
        &mut self,
        tracks: Vec<Track>,
        (start, size): (K, usize),
        context: &mut Context,
        mut step: impl FnMut(&mut Context, &K, usize, Marks) -> K,
        mut output: impl FnMut(&mut Context, &K) -> u32,
    ) -> Result<Moore> {
        let classes = self.classes.len();
        let mut table = Table { classes, starts: vec![0], ..Table::default() };
        let mut keys = IndexSet::from_iter([((1 << tracks.len()) - 1, start)]);
        while let Some((missing, key)) = keys.get_index(table.outputs.len()).cloned() {
            for marks in subsets(missing) {
                self.budget.tick(classes * (32 + 4 * size))?;
                for class in 0..classes {
                    let next = (missing & !marks, step(context, &key, class, marks));
                    table.targets.push(keys.insert_full(next).0 as u32);
                }
                self.budget.check(Limit::States, keys.len())?;
                self.budget.check(Limit::Nodes, table.targets.len() + keys.len() * size / 4)?;
            }
            table.missing.push(missing);
            table.starts.push(table.targets.len());
            table.outputs.push(if missing == 0 { output(context, &key) } else { 0 });
        }
        drop(keys);
        Ok(Moore { tracks, table: Rc::new(self.minimal(table)?) })
    }

    fn minimal(&mut self, table: Table) -> Result<Table> {
        let states = table.outputs.len();
        let row = |state: usize| table.targets[table.starts[state]..table.starts[state + 1]].iter();
        let edges = (0..states).flat_map(|state| row(state).map(move |&it| (state, it as usize)));
        let first = Partition::by_key(table.missing.iter().zip(&table.outputs));
        let blocks = refine(first, states, edges, |blocks, state| {
            self.budget.tick(32 + 2 * row(state).len())?;
            Ok(row(state).map(|&it| blocks[it as usize] as u32).collect::<Vec<_>>())
        })?;
        let mut minimal = Table { classes: table.classes, starts: vec![0], ..Table::default() };
        for state in 0..states {
            if blocks.of(state) == minimal.outputs.len() {
                minimal.targets.extend(row(state).map(|&it| blocks.of(it as usize) as u32));
                minimal.starts.push(minimal.targets.len());
                minimal.missing.push(table.missing[state]);
                minimal.outputs.push(table.outputs[state]);
            }
        }
        Ok(minimal)
    }

    pub(crate) fn constant(&mut self, output: u32) -> Result<Moore> {
        self.explore(Vec::new(), ((), 0), &mut (), |_, _, _, _| (), |_, _| output)
    }

    /// The output 1 where `dfa` accepts, and 0 elsewhere. `tracks` names those of `dfa`.
    pub(crate) fn indicator(&mut self, dfa: &Dfa, tracks: &[Track]) -> Result<Moore> {
        let (alphabet, classes) = (self.alphabet, self.classes.clone());
        let step = |_: &mut (), &state: &usize, class: usize, marks: Marks| {
            dfa.store.eval(dfa.roots[state], |level| match level.bit() {
                Bit::Letter(index) => alphabet.bit(&classes[class], index),
                Bit::Track(track) => marks >> track & 1 == 1,
                Bit::Column(_) => unreachable!("only a plan has columns"),
            })
        };
        self.explore(self.union(&[tracks])?, (0, 1), &mut (), step, |_, &it| {
            dfa.accepting[it].into()
        })
    }

    /// Runs both side by side, and combines their outputs.
    pub(crate) fn combine(
        &mut self,
        a: &Moore,
        b: &Moore,
        mut combine: impl FnMut(u32, u32) -> u32,
    ) -> Result<Moore> {
        let tracks = self.union(&[&a.tracks, &b.tracks])?;
        let [in_a, in_b] = [a, b].map(|part| part.view(&tracks, |track| track));
        let step = |_: &mut (), &(p, q): &(u32, u32), class, marks: Marks| {
            (a.next(p, class, in_a[marks as usize]), b.next(q, class, in_b[marks as usize]))
        };
        self.explore(tracks, ((0, 0), 2), &mut (), step, |_, &(p, q)| {
            combine(a.output(p), b.output(q))
        })
    }

    /// The automaton with other outputs.
    pub fn map(&mut self, moore: &Moore, mut change: impl FnMut(u32) -> u32) -> Result<Moore> {
        let step = |_: &mut (), &state: &u32, class, marks| moore.next(state, class, marks);
        self.explore(moore.tracks.clone(), (0, 1), &mut (), step, |_, &it| change(moore.output(it)))
    }

    /// The automaton with `more` tracks, which make no difference to it.
    pub(crate) fn extend(&mut self, moore: &Moore, more: &[Track]) -> Result<Moore> {
        let tracks = self.union(&[&moore.tracks, more])?;
        if tracks == moore.tracks {
            Ok(moore.clone())
        } else {
            self.retrack(moore, tracks, |it| it)
        }
    }

    /// The automaton over `tracks` in which each track of `moore` reads its `source`.
    pub(crate) fn retrack(
        &mut self,
        moore: &Moore,
        tracks: Vec<Track>,
        source: impl Fn(Track) -> Track,
    ) -> Result<Moore> {
        let view = moore.view(&tracks, source);
        let step = |_: &mut (), &state: &u32, class, marks: Marks| {
            moore.next(state, class, view[marks as usize])
        };
        self.explore(tracks, (0, 1), &mut (), step, |_, &state| moore.output(state))
    }

    /// The automaton with the mark of `track` on the first position.
    pub(crate) fn at_first(&mut self, moore: &Moore, track: Track) -> Result<Moore> {
        let tracks: Vec<Track> = moore.tracks.iter().copied().filter(|&it| it != track).collect();
        let (view, mark) = (moore.view(&tracks, |it| it), mark_of(track, &moore.tracks));
        let step = |_: &mut (), &state: &u32, class, marks: Marks| {
            moore.next(state, class, view[marks as usize] | mark & moore.missing(state))
        };
        self.explore(tracks, (0, 1), &mut (), step, |_, &state| moore.output(state))
    }

    /// `moore` with diagrams in `algebra`. `level` numbers its tracks there in the same order, and
    /// `coefficient` weighs its outputs.
    pub fn steps(
        &self,
        moore: &Moore,
        algebra: &mut Algebra,
        level: impl Fn(Track) -> usize,
        mut coefficient: impl FnMut(&mut Algebra, u32) -> Result<CoefficientId>,
    ) -> Result<Steps> {
        algebra.charge(moore.states(), moore.table.targets.len())?;
        let (mut rows, mut outputs) = (Vec::new(), Vec::new());
        for state in 0..moore.states() as u32 {
            let missing = moore.missing(state);
            let mut by_class = Vec::new();
            for class in 0..self.classes.len() {
                let target = |marks| Node::leaf(moore.next(state, class, marks) as usize);
                let mut nodes: Vec<Node> = subsets(missing).map(target).collect();
                for rank in (0..moore.tracks.len()).rev().filter(|rank| missing >> rank & 1 == 1) {
                    let (level, marked) =
                        (Level::track(level(moore.tracks[rank])), nodes.split_off(nodes.len() / 2));
                    for (low, high) in nodes.iter_mut().zip(marked) {
                        *low = algebra.store.branch(level, *low, high);
                    }
                }
                by_class.push(nodes[0]);
            }
            rows.push(self.graft(self.root, &by_class, &mut algebra.store, &mut Map::default()));
            let output = moore.output(state);
            outputs.push(if missing == 0 {
                coefficient(algebra, output)?
            } else {
                CoefficientId::ZERO
            });
        }
        Ok(Steps::new(rows, outputs))
    }

    /// The DFA of the words on which `holds` is true of the output of `moore`, which has no track.
    pub fn language(&self, moore: &Moore, holds: impl Fn(u32) -> bool) -> Result<Dfa> {
        let mut store = Store::new(self.budget.limits);
        let row = |targets: &[u32]| {
            let by_class: Vec<Node> = targets.iter().map(|&it| Node::leaf(it as usize)).collect();
            self.graft(self.root, &by_class, &mut store, &mut Map::default())
        };
        let roots = moore.table.targets.chunks(self.classes.len()).map(row).collect();
        let accepting = moore.outputs().iter().map(|&output| holds(output)).collect();
        Dfa::minimal(&store, roots, accepting, self.budget.limits)
    }

    /// A copy in `store` of a diagram of classes, with `by_class` in place of its leaves.
    fn graft(
        &self,
        node: Node,
        by_class: &[Node],
        store: &mut Store,
        memo: &mut Map<Node, Node>,
    ) -> Node {
        let Some(Branch { level, low, high }) = self.store.top(node) else {
            return by_class[node.value().expect("a node without a test is a leaf")];
        };
        if let Some(&known) = memo.get(&node) {
            return known;
        }
        let [low, high] = [low, high].map(|part| deep(|| self.graft(part, by_class, store, memo)));
        *memo.entry(node).or_insert(store.branch(level, low, high))
    }
}
