//! Folding the outputs of a DFA over all the places of one mark, from left to right.
//!
//! The output at a place depends on the rest of the word, but only through its *outlook*: the output
//! that it leads to from each state after the mark. The new DFA keeps the fold so far under each
//! outlook, and the end of the word picks the true one. The outlooks are the states of a
//! right-to-left DFA, and can be exponentially many.

use super::moore::{Marks, Moore, Track, Workshop, mark_of, rank, subsets};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::{IndexSet, Map};

/// What is folded. Its states are numbers, and the first is 0.
pub(crate) trait Accumulator {
    /// The state after a position with this class, these marks and this output.
    fn step(&mut self, state: u32, class: usize, marks: Marks, output: u32) -> u32;
    /// The result, if the word ends in `state`.
    fn finish(&mut self, state: u32) -> u32;
}

/// What concerns the suffixes that hold one set of marks.
#[derive(Default)]
struct Suffixes {
    /// The states in which the folded mark is behind, and just that set is ahead.
    states: Vec<u32>,
    outlooks: IndexSet<Box<[u32]>>,
    /// For each outlook, what it becomes with one more position before it: for each subset of the
    /// other marks, one for each class.
    longer: Vec<u32>,
}

impl Workshop<'_> {
    /// The fold over all the places of the mark on `track`, which `body` must have. The accumulator
    /// sees the marks of the other tracks.
    pub(crate) fn fold(
        &mut self,
        body: &Moore,
        track: Track,
        accumulator: &mut impl Accumulator,
    ) -> Result<Moore> {
        let tracks: Vec<Track> = body.tracks.iter().copied().filter(|&it| it != track).collect();
        let (view, here) = (body.view(&tracks, |it| it), mark_of(track, &body.tracks));
        let (all, classes) = (view.len() as Marks - 1, self.classes.len());
        let others = |state: u32| rank(body.missing(state) & !here, view[all as usize]);

        let mut by_marks: Vec<Suffixes> = view.iter().map(|_| Suffixes::default()).collect();
        let mut places = vec![0; body.states()];
        for state in (0..body.states() as u32).filter(|&it| body.missing(it) & here == 0) {
            let states = &mut by_marks[others(state)].states;
            places[state as usize] = states.len();
            states.push(state);
        }
        let last = by_marks[0].states.iter().map(|&state| body.output(state)).collect();
        by_marks[0].outlooks.insert(last);
        let mut entries = 0;
        for ahead in 0..by_marks.len() {
            let mut done = 0;
            while let Some(outlook) = by_marks[ahead].outlooks.get_index(done).cloned() {
                for marks in subsets(all & !(ahead as Marks)) {
                    for class in 0..classes {
                        let longer = &mut by_marks[ahead | marks as usize];
                        let next = |&state: &u32| body.next(state, class, view[marks as usize]);
                        let outputs =
                            longer.states.iter().map(|it| outlook[places[next(it) as usize]]);
                        let (number, is_new) = longer.outlooks.insert_full(outputs.collect());
                        entries += 1 + if is_new { 8 + longer.states.len() } else { 0 };
                        self.budget.tick(32 + 4 * longer.states.len())?;
                        by_marks[ahead].longer.push(number as u32);
                    }
                    self.budget.check(Limit::Nodes, entries / 4)?;
                }
                done += 1;
            }
        }

        let mut known: Map<(u32, u32, Marks, u32), u32> = Map::default();
        let step =
            |accumulator: &mut _, (state, folds): &(u32, Box<[u32]>), class, marks: Marks| {
                let [plain, marked] =
                    [0, here].map(|it| body.next(*state, class, view[marks as usize] | it));
                let ahead = others(plain);
                let (Suffixes { outlooks, longer, .. }, behind) =
                    (&by_marks[ahead], all & !(ahead as Marks));
                let (row, column) =
                    (classes << behind.count_ones(), rank(marks, behind) * classes + class);
                let mut latest = None;
                let fold = |(index, outlook): (usize, &[u32])| {
                    let key @ (before, output) = (
                        folds[longer[index * row + column] as usize],
                        outlook[places[marked as usize]],
                    );
                    // Most outlooks agree with the one before them.
                    let after = latest
                        .filter(|it: &(_, u32)| it.0 == key)
                        .map(|it| it.1)
                        .unwrap_or_else(|| {
                            let entry = known.entry((before, class as u32, marks, output));
                            *entry.or_insert_with(|| {
                                Accumulator::step(accumulator, before, class, marks, output)
                            })
                        });
                    latest = Some((key, after));
                    after
                };
                (plain, outlooks.iter().map(AsRef::as_ref).enumerate().map(fold).collect())
            };
        let start = (0, vec![0; by_marks[all as usize].outlooks.len()].into());
        let size = by_marks.iter().map(|it| it.outlooks.len()).max().unwrap_or(0);
        self.explore(tracks, (start, size), accumulator, step, |it, key| it.finish(key.1[0]))
    }
}
