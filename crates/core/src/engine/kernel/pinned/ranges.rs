//! The product of an automaton's matrices over a range of positions.
//!
//! Ranges that move to the right take two stacks: the products from each position up to a middle, and
//! the product from there on. Other ranges, and matrices that change, take a tree of products.

use std::cell::RefCell;
use std::ops::Range;

use super::rings::{Ring, SMALL};
use super::tables::{Edge, Stretch};
use crate::engine::tuning::{Path, Tuning};

/// A row for each state. A vector has rows of one entry.
pub(super) struct Rows<E> {
    pub cells: Vec<E>,
    spare: Vec<E>,
    width: usize,
}

/// Whether rows go by the target of the product so far, which then grows on the right, or by its source.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    Forward,
    Backward,
}

impl<E: Clone> Rows<E> {
    /// A vector with room for `states`.
    pub fn vector<R: Ring<Element = E>>(ring: &R, states: usize) -> Rows<E> {
        let cells = vec![ring.zero(); R::shape(states).1];
        Rows { spare: cells.clone(), cells, width: 1 }
    }

    fn identity<R: Ring<Element = E>>(ring: &R, states: usize) -> Rows<E> {
        let (states, width) = R::shape(states);
        let cells = vec![ring.zero(); states * width];
        let mut rows = Rows { spare: cells.clone(), cells, width };
        rows.reset(ring);
        rows
    }

    /// Makes a matrix the identity.
    fn reset<R: Ring<Element = E>>(&mut self, ring: &R) {
        self.cells.fill(ring.zero());
        self.cells.iter_mut().step_by(self.width + 1).for_each(|cell| *cell = ring.one());
    }

    /// Replaces the cells by what `sum` adds to zeros, given the old ones and their width.
    #[inline(always)]
    fn replace<R: Ring<Element = E>>(&mut self, ring: &R, sum: impl Fn(&mut [E], &[E], usize)) {
        if R::STATES == 0 {
            self.spare.fill(ring.zero());
            sum(&mut self.spare, &self.cells, self.width);
            return std::mem::swap(&mut self.cells, &mut self.spare);
        }
        let mut sums: [E; SMALL * SMALL] = std::array::from_fn(|_| ring.zero());
        let (states, area) = (R::STATES, R::STATES * R::STATES);
        if self.width == 1 {
            sum(&mut sums[..states], &self.cells[..states], 1);
            self.cells[..states].clone_from_slice(&sums[..states]);
        } else {
            sum(&mut sums[..area], &self.cells[..area], states);
            self.cells[..area].clone_from_slice(&sums[..area]);
        }
    }

    /// Multiplies by the transitions at `position`.
    #[inline(always)]
    pub fn step<R: Ring<Element = E>>(
        &mut self,
        ring: &R,
        edges: &[Edge],
        weights: &[E],
        position: usize,
        way: Way,
    ) {
        self.replace(
            ring,
            #[inline(always)]
            |sums, rows, width| {
                for edge in edges {
                    let weight = &weights[edge.weight as usize + edge.stride as usize * position];
                    let ends = (usize::from(edge.source), usize::from(edge.target));
                    let (from, to) = if way == Way::Forward { ends } else { (ends.1, ends.0) };
                    if width == 1 {
                        ring.add_product(&mut sums[to], &rows[from], weight);
                    } else {
                        ring.add_row(
                            &mut sums[to * width..][..width],
                            weight,
                            &rows[from * width..][..width],
                        );
                    }
                }
            },
        );
    }

    /// Multiplies by a matrix that has a row for each of `states` as a source.
    #[inline]
    fn multiply<R: Ring<Element = E>>(&mut self, ring: &R, matrix: &[E], states: usize, way: Way) {
        let (states, stride) = R::shape(states);
        self.replace(
            ring,
            #[inline(always)]
            |sums, rows, width| {
                for source in 0..states {
                    let row = &matrix[source * stride..][..stride];
                    if width == 1 {
                        ring.add_row(&mut sums[..stride], &rows[source], row);
                        continue;
                    }
                    for (target, weight) in
                        row.iter().enumerate().filter(|(_, it)| !ring.is_zero(it))
                    {
                        let (from, to) =
                            if way == Way::Forward { (source, target) } else { (target, source) };
                        ring.add_row(
                            &mut sums[to * width..][..width],
                            weight,
                            &rows[from * width..][..width],
                        );
                    }
                }
            },
        );
    }
}

/// A sequence of matrices: those of all positions, or of one class of them.
pub(super) struct Factors<'a, R: Ring> {
    pub ring: &'a R,
    pub tuning: &'a Tuning,
    pub stretch: &'a Stretch,
    pub states: usize,
    pub symbols: &'a [u32],
    pub weights: &'a [R::Element],
    /// The positions of the class.
    pub members: Option<&'a [u32]>,
    /// By index, where they differ. Otherwise all have `variant`.
    pub variants: &'a [u8],
    pub variant: usize,
    /// The positions outside the class, if they matter. Each factor then runs up to the next member.
    pub others: Option<&'a Others<'a, R>>,
}

pub(super) struct Others<'a, R: Ring> {
    pub factors: Factors<'a, R>,
    pub tree: &'a RefCell<Tree<R::Element>>,
}

impl<R: Ring> Others<'_, R> {
    #[inline(never)]
    pub fn apply(&self, range: Range<usize>, rows: &mut Rows<R::Element>, way: Way) {
        self.tree.borrow_mut().apply(&self.factors, range, rows, way);
    }
}

impl<R: Ring> Factors<'_, R> {
    fn count(&self) -> usize {
        self.members.map_or(self.symbols.len(), <[u32]>::len)
    }

    /// The entries of a matrix.
    #[inline(always)]
    fn area(&self) -> usize {
        let (rows, width) = R::shape(self.states);
        rows * width
    }

    /// Multiplies by the transitions of one member alone.
    #[inline(always)]
    pub fn step(&self, index: usize, rows: &mut Rows<R::Element>, way: Way) {
        let position = self.members.map_or(index, |members| members[index] as usize);
        let variant = self.variants.get(index).map_or(self.variant, |&it| it.into());
        if let Some(edges) = self.stretch.edges(self.symbols[position], variant) {
            rows.step(self.ring, edges, self.weights, position, way);
        }
    }

    #[inline(always)]
    fn apply(&self, index: usize, rows: &mut Rows<R::Element>, way: Way) {
        let gap = self.others.zip(self.members).map(|(others, members)| {
            let next = members.get(index + 1).map_or(self.symbols.len(), |&it| it as usize);
            (others, members[index] as usize + 1..next)
        });
        if let Some((others, gap)) = gap.clone().filter(|_| way == Way::Backward) {
            others.apply(gap, rows, way);
        }
        self.step(index, rows, way);
        if let Some((others, gap)) = gap.filter(|_| way == Way::Forward) {
            others.apply(gap, rows, way);
        }
    }

    /// Multiplies by the factors of `range`, one by one.
    pub fn walk(&self, range: Range<usize>, rows: &mut Rows<R::Element>, way: Way) {
        match way {
            Way::Forward => range.for_each(|index| self.apply(index, rows, Way::Forward)),
            Way::Backward => range.rev().for_each(|index| self.apply(index, rows, Way::Backward)),
        }
    }
}

/// Products over aligned ranges, each computed when it is first needed.
pub(super) struct Tree<E> {
    /// In the order of a heap, from 1.
    products: Vec<E>,
    is_known: Vec<bool>,
    /// The factors in a leaf.
    block: usize,
    /// The entries of a product.
    area: usize,
    scratch: Option<Rows<E>>,
}

impl<E> Default for Tree<E> {
    fn default() -> Tree<E> {
        Tree { products: Vec::new(), is_known: Vec::new(), block: 1, area: 0, scratch: None }
    }
}

impl<E: Clone> Tree<E> {
    /// Goes on to other factors.
    fn clear(&mut self) {
        self.is_known.clear();
    }

    /// Loads the lowest products that have the factor `index`, and gives something of them.
    #[inline]
    pub fn touch<R: Ring<Element = E>>(&self, ring: &R, index: usize) -> usize {
        let (leaves, mut zeros) = (self.is_known.len() / 2, 0);
        for node in
            (0..3).filter(|_| leaves > 0).map(|height| (leaves + index / self.block) >> height)
        {
            zeros +=
                usize::from(self.products.get(node * self.area).is_some_and(|it| ring.is_zero(it)));
        }
        zeros
    }

    /// Forgets the products that have the factor `index`.
    #[inline]
    fn forget(&mut self, index: usize) {
        let mut node = self.is_known.len() / 2 + index / self.block;
        while self.is_known.get_mut(node).is_some_and(std::mem::take) {
            node /= 2;
        }
    }

    fn apply<R: Ring<Element = E>>(
        &mut self,
        factors: &Factors<R>,
        range: Range<usize>,
        rows: &mut Rows<E>,
        way: Way,
    ) {
        let area = factors.area();
        // The tree then takes a bounded number of entries for each factor.
        (self.block, self.area) =
            (factors.tuning.leaf * area.div_ceil(64).next_power_of_two(), area);
        let (mut low, mut high) = (range.start.div_ceil(self.block), range.end / self.block);
        if low >= high {
            return factors.walk(range, rows, way);
        }
        factors.tuning.note(Path::RangeTree);
        let leaves = (factors.count() / self.block).next_power_of_two();
        if self.is_known.is_empty() {
            self.is_known.resize(2 * leaves, false);
            self.products.resize(self.products.len().max(2 * leaves * area), factors.ring.zero());
        }
        let mut ends = [range.start..low * self.block, high * self.block..range.end];
        let mut nodes: [smallvec::SmallVec<[usize; 32]>; 2] = Default::default();
        (low, high) = (low + leaves, high + leaves);
        while low < high {
            nodes[0].extend((low % 2 == 1).then_some(low));
            nodes[1].extend((high % 2 == 1).then_some(high - 1));
            (low, high) = (low.div_ceil(2), high / 2);
        }
        if way == Way::Backward {
            ends.reverse();
            nodes.reverse();
        }
        factors.walk(ends[0].clone(), rows, way);
        for &node in nodes[0].iter().chain(nodes[1].iter().rev()) {
            self.compute(factors, node, area);
            rows.multiply(factors.ring, &self.products[node * area..][..area], factors.states, way);
        }
        factors.walk(ends[1].clone(), rows, way);
    }

    fn compute<R: Ring<Element = E>>(&mut self, factors: &Factors<R>, node: usize, area: usize) {
        if std::mem::replace(&mut self.is_known[node], true) {
            return;
        }
        let (ring, leaf) = (factors.ring, node.checked_sub(self.is_known.len() / 2));
        if leaf.is_none() {
            self.compute(factors, 2 * node, area);
            self.compute(factors, 2 * node + 1, area);
        }
        let product = self.scratch.get_or_insert_with(|| Rows::identity(ring, factors.states));
        if let Some(leaf) = leaf {
            product.reset(ring);
            factors.walk(leaf * self.block..(leaf + 1) * self.block, product, Way::Backward);
        } else {
            let (left, right) = self.products[2 * node * area..][..2 * area].split_at(area);
            product.cells.clone_from_slice(right);
            product.multiply(ring, left, factors.states, Way::Backward);
        }
        self.products[node * area..][..area].swap_with_slice(&mut product.cells);
    }
}

/// The two stacks. Products up to the middle are kept at every `tuning.stacked` factors, and between
/// two of those where the ranges start now, so that a wide window takes little memory.
struct Stacks<E> {
    /// From the earliest start that the stacks serve to the middle.
    front: Range<usize>,
    /// From the middle, and from each multiple of the block before it.
    marks: Vec<E>,
    /// From each position of one block, from right to left, and which block that is.
    products: Vec<E>,
    block: Option<usize>,
    scratch: Rows<E>,
    /// From the middle to `end`, by target.
    back: Rows<E>,
    end: usize,
}

impl<E: Clone> Stacks<E> {
    /// Multiplies `vector` by the factors of `range`, and gives the number of factors that this took.
    #[inline]
    fn apply<R: Ring<Element = E>>(
        &mut self,
        factors: &Factors<R>,
        range: Range<usize>,
        vector: &mut Rows<E>,
    ) -> usize {
        let (ring, size, area) = (factors.ring, factors.tuning.stacked, factors.area());
        let ((states, stride), mut work) = (R::shape(factors.states), 0);
        if !self.front.contains(&range.start) || range.end < self.end {
            (self.front, self.block, self.end) = (range.clone(), None, range.end);
            self.back.reset(ring);
            self.scratch.reset(ring);
            self.marks.clone_from(&self.scratch.cells);
            for block in 1..range.len().div_ceil(size) {
                let end = range.end - (block - 1) * size;
                factors.walk(end - size..end, &mut self.scratch, Way::Backward);
                self.marks.extend_from_slice(&self.scratch.cells);
            }
            work += range.len();
        }
        let depth = self.front.end - 1 - range.start;
        let block = depth >> size.trailing_zeros();
        if self.block.replace(block) != Some(block) {
            let end = self.front.end - block * size;
            let start = self.front.start.max(end.saturating_sub(size));
            self.scratch.cells.clone_from_slice(&self.marks[block * area..][..area]);
            self.products.clear();
            for index in (start..end).rev() {
                factors.apply(index, &mut self.scratch, Way::Backward);
                self.products.extend_from_slice(&self.scratch.cells[..area]);
            }
            work += end - start;
        }
        for index in self.end..range.end {
            factors.apply(index, &mut self.back, Way::Forward);
        }
        work += range.end - std::mem::replace(&mut self.end, range.end);
        vector.multiply(
            ring,
            &self.products[(depth - block * size) * area..][..area],
            states,
            Way::Forward,
        );
        if self.end > self.front.end {
            vector.replace(
                ring,
                #[inline(always)]
                |sums, entries, _| {
                    for (target, sum) in sums.iter_mut().enumerate().take(states) {
                        *sum = ring
                            .dot(&entries[..stride], &self.back.cells[target * stride..][..stride]);
                    }
                },
            );
        }
        work
    }
}

/// Multiplies over ranges of one sequence of factors, in the way that suits those asked for so far.
pub(super) struct Ranges<E> {
    stacks: Option<Box<Stacks<E>>>,
    pub tree: Tree<E>,
    /// The farthest end of a range so far.
    farthest: usize,
    /// The factors that the stacks have taken.
    work: usize,
}

impl<E> Default for Ranges<E> {
    fn default() -> Ranges<E> {
        Ranges { stacks: None, tree: Tree::default(), farthest: 0, work: 0 }
    }
}

impl<E: Clone> Ranges<E> {
    /// Goes on to other factors.
    pub fn clear(&mut self) {
        (self.farthest, self.work) = (0, 0);
        self.tree.clear();
        if let Some(stacks) = &mut self.stacks {
            stacks.front = 0..0;
        }
    }

    /// Takes note that a factor has changed. Only factors with `variants` may.
    #[inline]
    pub fn forget(&mut self, index: usize) {
        self.tree.forget(index);
    }

    /// Multiplies `vector` by the factors of `range`.
    #[inline]
    pub fn apply<R: Ring<Element = E>>(
        &mut self,
        factors: &Factors<R>,
        range: Range<usize>,
        vector: &mut Rows<E>,
    ) {
        let is_new = range.start >= self.farthest;
        self.farthest = self.farthest.max(range.end);
        if is_new || range.len() <= factors.tuning.walked * factors.states {
            return factors.walk(range, vector, Way::Forward);
        }
        // Ranges that only move right take each factor three times at most.
        if !factors.variants.is_empty() || self.work > 4 * factors.count() {
            return self.tree.apply(factors, range, vector, Way::Forward);
        }
        factors.tuning.note(Path::RangeStacks);
        let stacks = self.stacks.get_or_insert_with(|| {
            let [scratch, back] = [(); 2].map(|()| Rows::identity(factors.ring, factors.states));
            let (marks, products) = (Vec::new(), Vec::new());
            Box::new(Stacks { front: 0..0, marks, products, block: None, scratch, back, end: 0 })
        });
        self.work += stacks.apply(factors, range, vector);
    }
}
