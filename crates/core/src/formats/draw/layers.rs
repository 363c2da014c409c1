//! Places the vertices of a directed graph in columns, by the method of Sugiyama, Tagawa and Toda.
//!
//! Edges are pointed one way by a depth-first search, and vertices ranked by longest paths. An edge
//! gets a slot in every column that it passes. Sweeps by barycentre order each column to cut
//! crossings, and further sweeps move each slot towards its neighbours. Last, slots that are nearly
//! level are joined into straight blocks, as by Brandes and Köpf. The number of sweeps is fixed,
//! so the time is O(s log s) for s slots.

use std::collections::BTreeMap;

/// An edge that rises or falls by less than this where it meets a vertex is made level.
const NEARLY_LEVEL: f64 = 20.0;

/// The rank of each vertex, such that the ends of an edge differ and most edges go up.
/// The search starts from `roots`, and then from what is left.
pub(super) fn ranks(count: usize, edges: &[(usize, usize)], roots: &[usize]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); count];
    let mut neighbours = vec![Vec::new(); count];
    for &(source, target) in edges {
        successors[source].push(target);
        neighbours[source].push(target);
        neighbours[target].push(source);
    }
    let mut is_seen = vec![false; count];
    let mut finished = Vec::new();
    for root in roots.iter().copied().chain(0..count) {
        let mut path = Vec::new();
        let mut next = Some(root);
        loop {
            match next {
                Some(vertex) if !std::mem::replace(&mut is_seen[vertex], true) => {
                    path.push((vertex, successors[vertex].iter()));
                }
                Some(_) => {}
                None => finished.extend(path.pop().map(|(vertex, _)| vertex)),
            }
            let Some((_, rest)) = path.last_mut() else { break };
            next = rest.next().copied();
        }
    }
    let mut ranks: Vec<Option<usize>> = vec![None; count];
    for &vertex in finished.iter().rev() {
        let before = neighbours[vertex].iter().filter_map(|&other| ranks[other]).max();
        ranks[vertex] = Some(before.map_or(0, |rank| rank + 1));
    }
    let mut ranks: Vec<usize> = ranks.into_iter().flatten().collect();
    // A vertex with nothing before it moves up to its nearest neighbour.
    for &vertex in &finished {
        if let Some(nearest) = neighbours[vertex].iter().map(|&other| ranks[other]).min() {
            ranks[vertex] = ranks[vertex].max(nearest.saturating_sub(1));
        }
    }
    ranks
}

/// What takes room in a column: a vertex, a caption, or an edge that passes.
#[derive(Clone, Debug, Default)]
pub(super) struct Slot {
    pub column: usize,
    /// The room that it needs above and below its line.
    pub above: f64,
    pub below: f64,
    /// Where its line is.
    pub y: f64,
    /// The slots that it is joined to in the columns to the left and to the right.
    joined: [Vec<usize>; 2],
    /// Its index in its column.
    order: usize,
}

#[derive(Default)]
pub(super) struct Layers {
    pub slots: Vec<Slot>,
    columns: Vec<Vec<usize>>,
}

impl Layers {
    pub fn add(&mut self, column: usize, above: f64, below: f64) -> usize {
        self.columns.resize(self.columns.len().max(column + 1), Vec::new());
        let order = self.columns[column].len();
        self.columns[column].push(self.slots.len());
        self.slots.push(Slot { column, above, below, order, ..Slot::default() });
        self.slots.len() - 1
    }

    /// Joins a slot to one in the next column.
    pub fn join(&mut self, left: usize, right: usize) {
        self.slots[left].joined[1].push(right);
        self.slots[right].joined[0].push(left);
    }

    /// Whether nothing stands under `slot` in its column.
    pub fn is_lowest(&self, slot: usize) -> bool {
        self.columns[self.slots[slot].column].last() == Some(&slot)
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// Gives each slot its `y`, such that nothing reaches above 0.
    pub fn arrange(&mut self) {
        let is_small = self.slots.len() < 20_000;
        self.untangle(if is_small { 16 } else { 2 });
        for sweep in 0..if is_small { 40 } else { 4 } {
            for column in self.sweep(sweep) {
                self.settle(column);
            }
        }
        self.straighten();
        let top = self.slots.iter().map(|slot| slot.y - slot.above).fold(f64::INFINITY, f64::min);
        self.slots.iter_mut().for_each(|slot| slot.y -= top);
    }

    /// The columns from the left if `turn` is even, and otherwise from the right.
    fn sweep(&self, turn: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.columns.len();
        (0..count).map(move |index| if turn.is_multiple_of(2) { index } else { count - 1 - index })
    }

    fn untangle(&mut self, sweeps: usize) {
        let mut best = (usize::MAX, Vec::new());
        for turn in 0..sweeps {
            for column in self.sweep(turn) {
                let mut slots = std::mem::take(&mut self.columns[column]);
                // Reversing ties now and then gets out of some tangles.
                if turn % 4 >= 2 {
                    slots.reverse();
                }
                slots.sort_by_cached_key(|&slot| self.barycentre(slot, turn % 2));
                self.set_column(column, slots);
            }
            let crossings = (1..self.columns.len()).map(|column| self.crossings(column)).sum();
            if crossings < best.0 {
                best = (crossings, self.columns.clone());
            }
        }
        for (column, slots) in best.1.into_iter().enumerate() {
            self.set_column(column, slots);
        }
    }

    fn set_column(&mut self, column: usize, slots: Vec<usize>) {
        slots.iter().enumerate().for_each(|(order, &slot)| self.slots[slot].order = order);
        self.columns[column] = slots;
    }

    /// The mean place of the neighbours on one side, in thousandths.
    fn barycentre(&self, slot: usize, side: usize) -> usize {
        let Slot { joined, order, .. } = &self.slots[slot];
        let sum: usize = joined[side].iter().map(|&other| 1000 * self.slots[other].order).sum();
        sum.checked_div(joined[side].len()).unwrap_or(1000 * order)
    }

    /// The crossings between `column` and the one before it: the inversions of the edges' ends.
    fn crossings(&self, column: usize) -> usize {
        // A Fenwick tree over the places of the left column, from the bottom.
        let size = self.columns[column - 1].len();
        let mut tree = vec![0; size + 1];
        let mut crossings = 0;
        for &slot in &self.columns[column] {
            let ends =
                || self.slots[slot].joined[0].iter().map(|&left| size - self.slots[left].order);
            for end in ends() {
                let lower = std::iter::successors(Some(end - 1), |&index| {
                    (index > 0).then(|| index & (index - 1))
                });
                crossings += lower.map(|index| tree[index]).sum::<usize>();
            }
            for mut index in ends() {
                while index <= size {
                    tree[index] += 1;
                    index += index & index.wrapping_neg();
                }
            }
        }
        crossings
    }

    /// Moves the slots of `column` to the mean of their neighbours, as far as their order and
    /// sizes allow.
    fn settle(&mut self, column: usize) {
        let slots = &self.columns[column];
        let wish = |&slot: &usize| {
            let Slot { joined, y, .. } = &self.slots[slot];
            mean(joined.iter().flatten().map(|&other| self.slots[other].y)).unwrap_or(*y)
        };
        let wishes: Vec<f64> = slots.iter().map(wish).collect();
        let places = spread(&wishes, |index| self.gap(slots[index - 1], slots[index]));
        for (&slot, y) in slots.iter().zip(places) {
            self.slots[slot].y = y;
        }
    }

    /// The least distance between the lines of two slots, one just above the other.
    fn gap(&self, upper: usize, lower: usize) -> f64 {
        self.slots[upper].below + self.slots[lower].above
    }

    /// Chains of slots to put on one line, such that no two cross. The result gives each slot its
    /// block, which is named by its leftmost slot.
    fn blocks(&self) -> Vec<usize> {
        let mut blocks: Vec<usize> = (0..self.slots.len()).collect();
        for column in &self.columns {
            let is_passing = |slot: &Slot| slot.joined.iter().all(|side| side.len() == 1);
            let mut joins = Vec::new();
            for &right in column {
                for &left in &self.slots[right].joined[0] {
                    let ends = [&self.slots[left], &self.slots[right]];
                    let (is_inner, rise) =
                        (ends.into_iter().all(is_passing), (ends[0].y - ends[1].y).abs());
                    if is_inner || rise < NEARLY_LEVEL {
                        joins.push((!is_inner, rise as u64, left, right));
                    }
                }
            }
            joins.sort_unstable();
            let mut level = BTreeMap::new();
            for (_, _, left, right) in joins {
                let (from, to) = (self.slots[left].order, self.slots[right].order);
                if level
                    .range(..=from)
                    .next_back()
                    .is_none_or(|(&start, &end)| start < from && end < to)
                    && level.range(from..).next().is_none_or(|(_, &end)| end > to)
                {
                    level.insert(from, to);
                    blocks[right] = blocks[left];
                }
            }
        }
        blocks
    }

    /// Puts each block near the mean of its slots: halfway between the places that it gets when
    /// blocks push each other down, and up. Both leave enough room, so their middle does too.
    fn straighten(&mut self) {
        let blocks = self.blocks();
        let mut members = vec![Vec::new(); blocks.len()];
        blocks.iter().zip(&self.slots).for_each(|(&block, slot)| members[block].push(slot.y));
        let mut under = vec![Vec::new(); blocks.len()];
        let mut unplaced_above = vec![0; blocks.len()];
        for pair in self.columns.iter().flat_map(|column| column.windows(2)) {
            under[blocks[pair[0]]].push((blocks[pair[1]], self.gap(pair[0], pair[1])));
            unplaced_above[blocks[pair[1]]] += 1;
        }
        let mut down: Vec<f64> = members.into_iter().map(|ys| mean(ys).unwrap_or(0.0)).collect();
        let mut up = down.clone();
        let mut order: Vec<usize> =
            (0..blocks.len()).filter(|&it| unplaced_above[it] == 0).collect();
        for index in 0..blocks.len() {
            let upper = order[index];
            for &(lower, gap) in &under[upper] {
                down[lower] = down[lower].max(down[upper] + gap);
                unplaced_above[lower] -= 1;
                order.extend((unplaced_above[lower] == 0).then_some(lower));
            }
        }
        for &upper in order.iter().rev() {
            for &(lower, gap) in &under[upper] {
                up[upper] = up[upper].min(up[lower] - gap);
            }
        }
        for (slot, block) in self.slots.iter_mut().zip(blocks) {
            slot.y = (down[block] + up[block]) / 2.0;
        }
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The rising sequence nearest to `wishes` whose item i is at least `gap(i)` after the one before.
/// This is isotonic regression, by pooling adjacent violators.
pub(super) fn spread(wishes: &[f64], gap: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut offsets = Vec::new();
    // Runs of items that move together, each with its size and the mean of its wishes.
    let mut pools: Vec<(usize, f64)> = Vec::new();
    for (index, wish) in wishes.iter().enumerate() {
        offsets.push(offsets.last().map_or(0.0, |offset| offset + gap(index)));
        let (mut size, mut mean) = (1, wish - offsets[index]);
        while let Some((more, other)) = pools.pop_if(|(_, other)| *other > mean) {
            mean = (mean * size as f64 + other * more as f64) / (size + more) as f64;
            size += more;
        }
        pools.push((size, mean));
    }
    let means = pools.into_iter().flat_map(|(size, mean)| std::iter::repeat_n(mean, size));
    means.zip(offsets).map(|(mean, offset)| mean + offset).collect()
}
