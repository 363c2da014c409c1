//! Whole words side by side, and what the nodes of a graph have computed on them.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::cells::Spellings;
use super::guide::{Guided, Search};
use super::keys::Combinations;
use super::listing::Candidates;
use super::node::{Node, RootId};
use super::tuples::{Frame, Tuples};
use super::unit::{Outcome, Roots};
use super::vector::Vector;
use super::{Graph, NodeId, scalar};
use crate::automata::logic::Var;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::{Map, Name};
use crate::data::field::{Column, FieldView};
use crate::data::word::{Batch, Word};
use crate::engine::kernel::{self, Legend, Oracle, Words, Workers};

/// The steps for each letter that count as linear, and so not against [`Limit::Steps`].
const FREE_STEPS: usize = 256;
const TUPLE_STEPS: usize = 4;

pub(crate) struct Page<'a> {
    pub(super) graph: &'a Graph,
    pub(super) letters: &'a Word,
    /// Where each word starts among the letters, from 0, and then where the last one ends.
    pub(super) bounds: &'a [usize],
    pub(super) legend: Arc<Legend>,
    workers: Option<&'a Workers>,
    /// By node.
    pub(super) slots: Vec<Slot>,
    /// By unit and then by root, for those with no variable.
    closed: Vec<OnceLock<Result<Vec<Vector>>>>,
    /// By listing and then by level.
    pub(super) candidates: Vec<Vec<OnceLock<Result<Candidates>>>>,
    guided: Vec<OnceLock<Result<Mutex<Guided>>>>,
    pub(super) spellings: OnceLock<Spellings>,
    pub(super) ascii: OnceLock<Option<Vec<u8>>>,
    pub(super) fitting: Mutex<Map<Name, bool>>,
    /// The column that each root last gave, with its word and the other positions.
    pinned: Mutex<Map<RootId, PinnedColumn>>,
    /// The first error that a kernel could not be told.
    failure: OnceLock<Error>,
    listed: AtomicUsize,
    allowed: AtomicUsize,
}

type PinnedColumn = (Vec<u32>, Arc<Vector>);

#[derive(Default)]
pub(super) struct Slot {
    /// For each word or for each position, as the node is used.
    of_words: OnceLock<Result<Vector>>,
    at_positions: OnceLock<Result<Vector>>,
    column: OnceLock<Column>,
    pub passing: OnceLock<Vec<u8>>,
    /// For a condition: how many positions pass it before each block of them.
    pub tallies: OnceLock<Vec<u32>>,
}

pub(super) fn cached<T>(
    cell: &OnceLock<Result<T>>,
    compute: impl FnOnce() -> Result<T>,
) -> Result<&T> {
    cell.get_or_init(compute).as_ref().map_err(Error::clone)
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Page<'a> {
    /// The alphabet must refuse none of the letters within `bounds`.
    pub fn new(
        graph: &'a Graph,
        letters: &'a Word,
        bounds: &'a [usize],
        workers: Option<&'a Workers>,
    ) -> Result<Page<'a>> {
        fn blank<T: Default>(count: usize) -> Vec<T> {
            std::iter::repeat_with(T::default).take(count).collect()
        }
        let most = graph.limits.at_most(Limit::Letters, u32::MAX as u64 - 1);
        if letters.len() >= u32::MAX as usize {
            most.check(Limit::Letters, letters.len(), "a word that expressions are computed on")?;
        }
        Ok(Page {
            graph,
            letters,
            bounds,
            workers,
            legend: graph.legends.of(letters),
            slots: blank(graph.nodes.len()),
            closed: blank(graph.units.len()),
            candidates: graph.listings.iter().map(|it| blank(it.levels.len())).collect(),
            guided: blank(graph.guides.len()),
            spellings: OnceLock::new(),
            ascii: OnceLock::new(),
            fitting: Mutex::default(),
            pinned: Mutex::default(),
            failure: OnceLock::new(),
            listed: AtomicUsize::new(0),
            allowed: AtomicUsize::new(usize::MAX),
        })
    }

    /// The number of words.
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn word(&self, word: u32) -> Range<usize> {
        self.bounds[word as usize]..self.bounds[word as usize + 1]
    }

    pub fn span(&self) -> Range<usize> {
        self.bounds[0]..self.bounds[self.count()]
    }

    pub(super) fn has_long_words(&self) -> bool {
        self.span().len() > self.count() * self.graph.tuning.short_word
    }

    /// Accounts for tuples that are listed, which is the work that may not be linear.
    pub(super) fn spend(&self, tuples: usize) -> Result<()> {
        let listed = self.listed.fetch_add(tuples, Ordering::Relaxed) + tuples;
        if listed > self.allowed.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Limit, "a plan is faster than listing"));
        }
        let free = FREE_STEPS.saturating_mul(self.span().len());
        let steps = TUPLE_STEPS.saturating_mul(listed).saturating_sub(free);
        let subject = "listing the tuples of a table or an aggregate";
        self.graph.limits.check(Limit::Steps, steps, subject)
    }

    /// Makes listing fail past so many tuples.
    pub fn allow(&self, tuples: usize) {
        self.allowed.store(tuples, Ordering::Relaxed);
    }

    /// Rows that are shown cost what they cost, and no limit ends them.
    pub(super) fn forgive(&self) {
        self.listed.store(0, Ordering::Relaxed);
    }

    /// One row for each word, with the free variables at `positions`, from 1.
    pub fn starts(&self, positions: &[(Name, usize)]) -> Result<Tuples> {
        let words: Vec<u32> = (0..self.count() as u32).collect();
        let placed = |(name, position): &(Name, usize)| {
            let place = |&word: &u32| {
                kernel::place(name, *position, self.word(word).len())
                    .map(|it| (self.word(word).start + it) as u32)
            };
            words.iter().map(place).collect()
        };
        Ok(Tuples { positions: positions.iter().map(placed).collect::<Result<_>>()?, words })
    }

    pub fn values(&self, nodes: &[NodeId], tuples: &Tuples) -> Result<Vec<Arc<Vector>>> {
        Frame::new(self, tuples).all(nodes)
    }

    /// A node with no variable on each word.
    pub(super) fn of_words(&self, node: NodeId) -> Result<&Vector> {
        cached(&self.slots[node.index()].of_words, || {
            Ok(Arc::unwrap_or_clone(Frame::new(self, &self.starts(&[])?).get(node)?))
        })
    }

    /// The rows that have the variable 0 at each of `positions`, which rise within each word and from
    /// word to word.
    pub(super) fn placed(&self, positions: impl Iterator<Item = u32>) -> Tuples {
        let positions: Vec<u32> = positions.collect();
        let first = positions.first().map_or(0, |&it| it as usize);
        let mut word = self.bounds.partition_point(|&start| start <= first).saturating_sub(1);
        let word_of = |&position: &u32| {
            while self.bounds[word + 1] <= position as usize {
                word += 1;
            }
            word as u32
        };
        Tuples { words: positions.iter().map(word_of).collect(), positions: vec![positions] }
    }

    /// A node with the variable 0 at each position.
    pub(super) fn at_positions(&self, node: NodeId) -> Result<&Vector> {
        let compute = || {
            let (mut all, mut classes) = (Vector::Truths(Vec::new()), Combinations::default());
            if let Node::Stored(root) = self.graph.nodes[node.index()] {
                self.run(root, |roots, index, outcome| {
                    let mut words = (0..self.count() as u32)
                        .map(|word| self.word(word))
                        .filter(|word| !word.is_empty());
                    words.try_for_each(|word| {
                        let column = roots.column(word, index, &[0], outcome)?;
                        // A genome's column is too large to copy.
                        if all.length() == 0 {
                            all = column
                        } else {
                            all.append(&column)
                        }
                        Ok(())
                    })
                })?;
                return Ok(all);
            }
            for chunk in kernel::chunks(self.span(), self.graph.tuning.rows) {
                self.graph.limits.poll()?;
                let tuples = self.placed(chunk.map(|it| it as u32));
                match &self.graph.nodes[node.index()] {
                    Node::Classes(parts) => all.append(&Vector::Ratios(
                        classes
                            .ids(None, &self.values(parts, &tuples)?)
                            .into_iter()
                            .map(i64::from)
                            .collect(),
                        1,
                    )),
                    _ => all.append(&*Frame::new(self, &tuples).get(node)?),
                }
            }
            Ok(all)
        };
        match self.graph.nodes[node.index()] {
            Node::Either(nodes) => self.at_positions(nodes[usize::from(self.has_long_words())]),
            Node::At(inner, term) if term == Var::new(0).into() => self.at_positions(inner),
            _ => cached(&self.slots[node.index()].at_positions, compute),
        }
    }

    /// Runs `job` on the unit of `root`, with the index and the outcome that the root has there.
    fn run(
        &self,
        root: RootId,
        mut job: impl FnMut(&mut dyn Roots, usize, Outcome) -> Result<()>,
    ) -> Result<()> {
        let planned = &self.graph.units[root.unit];
        let (index, outcome) = planned.roots[root.index].expect("a node needs the root");
        // A thread that waits for a deeper unit must not be given tasks that wait for the same.
        let workers = self.workers.filter(|_| planned.level == 0);
        self.answering(&planned.computations, workers, |words| {
            planned.unit.run(words, &mut |roots| job(roots, index, outcome))
        })
    }

    /// Runs `job` on the words, for a plan whose computations are these nodes.
    pub fn answering<T>(
        &self,
        computations: &[NodeId],
        workers: Option<&Workers>,
        job: impl FnOnce(Words) -> Result<T>,
    ) -> Result<T> {
        let oracle = Answers { page: self, computations };
        let result = job(Words {
            letters: self.letters,
            legend: &self.legend,
            count: self.count(),
            oracle: Some(&oracle),
            workers,
        });
        self.check().and(result)
    }

    /// The error that an answer to a kernel has met, if any has.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |error| Err(error.clone()))
    }

    pub(super) fn closed(&self, root: RootId) -> Result<&Vector> {
        let planned = &self.graph.units[root.unit];
        let all = cached(&self.closed[root.unit], || {
            let mut all = vec![Vector::Truths(Vec::new()); planned.roots.len()];
            let own = |&closed: &usize| planned.roots[closed].expect("a node needs the root");
            let own = Vec::from_iter(planned.closed.iter().map(own));
            self.run(root, |roots, _, _| {
                let vectors = planned.closed.iter().zip(roots.closed(self.bounds, &own)?);
                vectors.for_each(|(&closed, vector)| all[closed] = vector);
                Ok(())
            })?;
            Ok(all)
        })?;
        Ok(&all[root.index])
    }

    /// The positions of a row, from the start of its word.
    fn arguments(&self, tuples: &Tuples, row: usize) -> Vec<usize> {
        let start = self.word(tuples.words[row]).start;
        tuples.positions.iter().map(|it| it[row] as usize - start).collect()
    }

    pub(super) fn called(&self, root: RootId, tuples: &Tuples) -> Result<Vector> {
        let mut values = Vec::new();
        self.run(root, |roots, index, outcome| {
            (0..tuples.len()).try_for_each(|row| {
                let word = self.word(tuples.words[row]);
                let (value, steps) =
                    roots.called(word, index, &self.arguments(tuples, row), outcome)?;
                values.push(value);
                self.spend(8 + steps / TUPLE_STEPS)
            })
        })?;
        Ok(values.into_iter().collect())
    }

    pub(super) fn pinned(&self, root: RootId, here: usize, tuples: &Tuples) -> Result<Vector> {
        let others =
            tuples.positions.iter().enumerate().filter(|&(var, _)| var != here).map(|(_, it)| it);
        let others: Vec<&Vec<u32>> = [&tuples.words].into_iter().chain(others).collect();
        let (mut all, mut start) = (Vector::Truths(Vec::new()), 0);
        let mut last = locked(&self.pinned).remove(&root);
        self.run(root, |roots, index, outcome| {
            while start < tuples.len() {
                let key: Vec<u32> = others.iter().map(|it| it[start]).collect();
                let length = others.iter().rev().fold(tuples.len() - start, |most, it| {
                    it[start..start + most]
                        .iter()
                        .position(|&other| other != it[start])
                        .unwrap_or(most)
                });

                let word = self.word(tuples.words[start]);
                let column = match last.take().filter(|(known, _)| *known == key) {
                    Some((_, column)) => column,
                    None => roots
                        .column(word.clone(), index, &self.arguments(tuples, start), outcome)?
                        .into(),
                };
                let rows: Vec<u32> = tuples.positions[here][start..start + length]
                    .iter()
                    .map(|it| it - word.start as u32)
                    .collect();
                all.append(&column.gather(&rows));
                (last, start) = (Some((key, column)), start + length);
            }
            Ok(())
        })?;
        locked(&self.pinned).extend(last.map(|last| (root, last)));
        Ok(all)
    }

    pub(super) fn guided<T>(&self, guide: usize, job: impl FnOnce(&mut Search) -> T) -> Result<T> {
        let own = &self.graph.guides[guide];
        let guided = cached(&self.guided[guide], || Guided::new(self, own).map(Mutex::new))?;
        Ok(job(&mut Search {
            page: self,
            guide: own,
            known: &mut locked(guided),
            marks: Vec::new(),
            end: 0,
        }))
    }
}

/// What a page tells the kernels of one plan.
struct Answers<'a> {
    page: &'a Page<'a>,
    computations: &'a [NodeId],
}

impl Answers<'_> {
    fn or_fail<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.page.failure.set(error)).ok()
    }

    fn values(
        &self,
        index: usize,
        word: Range<usize>,
        positions: Vec<Vec<u32>>,
        count: usize,
    ) -> Option<Arc<Vector>> {
        self.page.failure.get().is_none().then_some(())?;
        // Empty words at one place are all alike.
        let is_before =
            |&start: &usize| start < word.start || start == word.start && !word.is_empty();
        let number = self.page.bounds.partition_point(is_before) - usize::from(!word.is_empty());
        let tuples = Tuples { words: vec![number as u32; count], positions };
        self.or_fail(Frame::new(self.page, &tuples).get(self.computations[index]))
    }
}

impl Oracle for Answers<'_> {
    fn field(&self, index: usize) -> FieldView<'_> {
        let node = self.computations[index];
        let column = || {
            self.or_fail(self.page.at_positions(node))
                .unwrap_or(&Vector::Truths(Vec::new()))
                .to_column()
        };
        self.page.slots[node.index()].column.get_or_init(column).view()
    }

    fn holds(
        &self,
        index: usize,
        word: Range<usize>,
        positions: Vec<Vec<u32>>,
        count: usize,
    ) -> Vec<u8> {
        self.values(index, word, positions, count)
            .map_or(vec![0; count], |it| it.truths().into_owned())
    }

    fn number(&self, index: usize, word: Range<usize>, positions: Vec<Vec<u32>>) -> Option<Number> {
        scalar::exact(&self.values(index, word, positions, 1)?.get(0))
    }
}

/// Cuts batches into pages. Their fields are shared, and only the letters copied.
pub(crate) struct Pages {
    open: Option<Word>,
    limits: Limits,
}

impl Pages {
    pub fn new(limits: &Limits) -> Pages {
        Pages { open: None, limits: limits.clone() }
    }

    /// Calls `each` on the words that end in `batch`, with the number of those before them.
    pub fn push(
        &mut self,
        graph: &Graph,
        workers: Option<&Workers>,
        batch: &Batch,
        mut each: impl FnMut(&Page, usize) -> Result<()>,
    ) -> Result<()> {
        let letters = batch.letters();
        let refused = graph.legends.of(letters).first_refused(letters, graph.legends.alphabet());
        let ends = &batch.ends()
            [..batch.ends().partition_point(|&end| refused.as_ref().is_none_or(|it| end <= it.0))];
        let mut bounds: Vec<usize> = [0].into_iter().chain(ends.iter().copied()).collect();
        let mut done = 0;
        if let Some(&end) = ends.first()
            && self.open.is_some()
        {
            self.hold(letters, 0..end)?;
            let word = self.open.take().unwrap_or_default();
            each(&Page::new(graph, &word, &[0, word.len()], workers)?, 0)?;
            done = 1;
        }
        // What a page computes grows with its letters, and should stay in the cache.
        while done < ends.len() {
            let count = bounds[done + 1..]
                .partition_point(|end| end - bounds[done] <= graph.tuning.page)
                .clamp(1, graph.tuning.page);
            let range = bounds[done]..bounds[done + count];
            match range.start {
                0 => {
                    each(&Page::new(graph, letters, &bounds[done..=done + count], workers)?, done)?
                }
                _ => {
                    let own: Vec<usize> =
                        bounds[done..=done + count].iter().map(|it| it - range.start).collect();
                    each(&Page::new(graph, &letters.window(range), &own, workers)?, done)?
                }
            }
            done += count;
        }
        let start = bounds.pop().unwrap_or(0);
        if let Some((index, error)) = refused {
            return Err(kernel::at_position(
                error,
                self.open.as_ref().map_or(0, Word::len) + index - start,
            ));
        }
        if start < letters.len() { self.hold(letters, start..letters.len()) } else { Ok(()) }
    }

    fn hold(&mut self, letters: &Word, range: Range<usize>) -> Result<()> {
        let open = self.open.get_or_insert_default();
        open.check_room(letters, range.len(), &self.limits)?;
        open.extend_from(letters, range);
        Ok(())
    }
}
