//! Lists tuples in order, a chunk at a time, at the cost of a logarithm for each.
//!
//! The candidates of a level are sorted by word, key and position, so bounds and keys cut a range
//! of them. An order against an earlier variable descends a tree of maxima over that range.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxBuildHasher;

use super::NodeId;
use super::fold::{Accumulator, Fold};
use super::levels::{Level, Sides};
use super::node::Node;
use super::page::{Page, cached};
use super::tuples::{Frame, Tuples, holding, tally};
use super::vector::{MISSING, Vector, gather};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::{Map, Set, deep, partition_near};
use crate::data::field::{FieldType, NO_CODE};
use crate::engine::kernel::chunks;
use crate::engine::tuning::Path;

/// The children of a node in a tree of maxima.
const FAN: usize = 8;

/// The positions that a level may take on one page.
pub(super) struct Candidates {
    /// `None` for all.
    positions: Option<Vec<u32>>,
    /// Where each word starts among them, and then where the last one ends.
    starts: Vec<usize>,
    /// A hash of the keys of each, if the level has any.
    hashes: Vec<u64>,
    /// For each order that is on numbers, with its index: the values, and rounds of their maxima.
    trees: Vec<(usize, Vec<Vec<f64>>)>,
    /// For the nodes that are summed over ranges, unless they do not fit machine words.
    sums: Mutex<Map<NodeId, Arc<OnceLock<Option<Running>>>>>,
}

/// The sums of the numerators before each candidate, and their denominator.
type Running = (Vec<i128>, i64);

/// Takes tuples, each with the row that it extends.
pub(super) type Each<'a> = &'a mut dyn FnMut(&Tuples, &[u32]) -> Result<()>;

impl Candidates {
    fn position(&self, index: usize) -> u32 {
        self.positions.as_ref().map_or(index as u32, |it| it[index])
    }

    /// Those of `word` that have `hash` and lie within `range`. `last` has the hash that was last sought,
    /// and its index.
    fn within(
        &self,
        word: u32,
        hash: Option<u64>,
        range: Range<usize>,
        last: &mut (u64, usize),
    ) -> Range<usize> {
        let Some(positions) = &self.positions else { return range };
        let mut all = self.starts[word as usize]..self.starts[word as usize + 1];
        if let Some(hash) = hash {
            // Hashes are spread evenly.
            let hashes = &self.hashes[all.clone()];
            let place = |hash: u64| (((hash >> 32) * all.len() as u64) >> 32) as usize;
            let guess = (last.1 + place(hash)).saturating_sub(place(last.0));
            let first = partition_near(hashes, guess, |&it| it < hash);
            *last = (hash, first);
            all = all.start + first..all.start + partition_near(hashes, first, |&it| it <= hash);
        }
        let rank = |position: usize| {
            all.start + positions[all.clone()].partition_point(|&it| (it as usize) < position)
        };
        rank(range.start)..rank(range.end)
    }

    /// Adds those of `range` whose values reach all of `bounds`, under the nodes at `height`.
    fn descend(&self, height: usize, range: Range<usize>, bounds: &[f64], found: &mut Vec<u32>) {
        let width = FAN.pow(height as u32);
        for node in range.start / width..range.end.div_ceil(width) {
            if self.trees.iter().zip(bounds).all(|((_, tree), bound)| tree[height][node] >= *bound)
            {
                match height {
                    0 => found.push(self.position(node)),
                    _ => self.descend(
                        height - 1,
                        range.start.max(node * width)..range.end.min((node + 1) * width),
                        bounds,
                        found,
                    ),
                }
            }
        }
    }
}

/// Mixes each value into its hash, so that equal values mix alike. One that is missing has none.
fn mix(hashes: &mut [Option<u64>], values: &Vector, key: &Sides) {
    if let (Vector::Texts(codes, dictionary), true) = (values, key.is_one_field) {
        // Codes come in the order of their first rows, so neighbours find their matches side by side.
        let spacing = u64::MAX / dictionary.len().max(1) as u64;
        for (hash, &code) in hashes.iter_mut().zip(codes) {
            let before = hash.filter(|_| code != NO_CODE).map(|it| FxBuildHasher.hash_one(it));
            *hash = before.map(|it| it.wrapping_add(u64::from(code) * spacing));
        }
        return;
    }
    let has_numbers = !matches!(values, Vector::Texts(..) | Vector::Packed(_));
    let floats = has_numbers.then(|| values.floats());
    for (row, hash) in hashes.iter_mut().enumerate() {
        // In a field that has both, a text equals a number that is spelled like it.
        let spelled = || Some(values.text(row, &mut [0; 8])?.parse::<Number>().ok()?.to_f64());
        let number = floats.as_ref().map(|it| it[row]).filter(|it| !it.is_nan());
        let number = number.or_else(|| key.is_one_field.then(spelled)?).map(|it| it + 0.0);
        let own = number
            .map(f64::to_bits)
            .or_else(|| Some(FxBuildHasher.hash_one(values.text(row, &mut [0; 8])?)));
        *hash = hash.zip(own).map(|pair| FxBuildHasher.hash_one(pair));
    }
}

impl Page<'_> {
    /// The keys whose equal cells are sure to have equal values on this page.
    fn keys<'l>(&self, level: &'l Level) -> impl Iterator<Item = &'l Sides> {
        level.keys.iter().filter(|key| {
            key.fields.as_ref().is_none_or(|names| {
                let fields = names.each_ref().map(|name| self.field(name));
                fields.iter().all(|it| it.codes().is_none())
                    || fields.iter().all(|it| it.kind() == FieldType::Text && it.texts().is_some())
            })
        })
    }

    /// The positions of each word from `first` on at a distance of `step`, where `truths` hold.
    fn periodic(&self, period: [u64; 2], truths: Option<&[u8]>) -> Vec<u32> {
        self.graph.tuning.note(Path::PeriodicListing);
        let [first, step] = period.map(|it| usize::try_from(it).unwrap_or(usize::MAX));
        let words = self.bounds.array_windows().map(|&[start, end]| start..end);
        let all = words.flat_map(|word| word.skip(first).step_by(step));
        all.filter(|&at| truths.is_none_or(|it| it[at] == 1)).map(|at| at as u32).collect()
    }

    fn candidates(&self, listing: usize, depth: usize) -> Result<&Candidates> {
        cached(&self.candidates[listing][depth], || {
            let level = &self.graph.listings[listing].levels[depth];
            let unary = level.unary.filter(|_| level.guide.is_none());
            let truths = unary.map(|it| self.at_positions(it).map(Vector::truths)).transpose()?;
            let mut positions = match level.period {
                Some(period) => Some(self.periodic(period, truths.as_deref())),
                None => truths.map(|it| holding(&it)),
            };
            let all = |positions: Option<Vec<u32>>| {
                self.placed(
                    positions
                        .unwrap_or_else(|| self.span().map(|it| it as u32).collect())
                        .into_iter(),
                )
            };
            let (mut hashes, mut trees) = (Vec::new(), Vec::new());
            if let Some(classes) = level.classes {
                let (tuples, mut seen) = (all(positions), Set::default());
                let classes =
                    self.at_positions(classes)?.ratios().map(|it| it.0).unwrap_or_default();
                let firsts = tuples
                    .words
                    .iter()
                    .zip(&tuples.positions[0])
                    .filter(|&(word, &at)| seen.insert((word, classes[at as usize])));
                positions = Some(firsts.map(|(_, &position)| position).collect());
            }
            if self.keys(level).next().is_some() || !level.orders.is_empty() {
                let mut tuples = all(positions);
                if self.keys(level).next().is_some() {
                    let mut mixed = vec![Some(0); tuples.len()];
                    self.keys(level).try_for_each(|key| {
                        self.in_chunks(key.own, &tuples).map(|it| mix(&mut mixed, &it, key))
                    })?;
                    let mut order: Vec<_> = (0..)
                        .zip(&tuples.words)
                        .zip(mixed)
                        .filter_map(|((row, &word), hash)| Some((word, hash?, row)))
                        .collect();
                    order.sort_unstable();
                    hashes = order.iter().map(|it| it.1).collect();
                    tuples = tuples.gather(&order.iter().map(|it| it.2).collect::<Vec<u32>>());
                }
                for (index, (sides, is_greater)) in level.orders.iter().enumerate() {
                    let values = self.in_chunks(sides.own, &tuples)?;
                    if (0..tuples.len()).all(|row| values.text(row, &mut [0; 8]).is_none()) {
                        let leaves = values
                            .floats()
                            .iter()
                            .map(|&it| if *is_greater { it } else { -it })
                            .collect();
                        let above = |below: &Vec<f64>| {
                            (below.len() > 1).then(|| {
                                below
                                    .chunks(FAN)
                                    .map(|it| it.iter().copied().fold(f64::NAN, f64::max))
                                    .collect()
                            })
                        };
                        trees.push((index, std::iter::successors(Some(leaves), above).collect()));
                    }
                }
                positions = tuples.positions.pop();
            }
            let (mut starts, mut next) = (Vec::new(), 0);
            for &bound in self.bounds.iter().filter(|_| positions.is_some()) {
                let rest = &positions.as_deref().unwrap_or_default()[next..];
                next += rest.iter().take_while(|&&it| (it as usize) < bound).count();
                starts.push(next);
            }
            Ok(Candidates { positions, starts, hashes, trees, sums: Default::default() })
        })
    }

    /// A node on any number of tuples.
    fn in_chunks(&self, node: NodeId, tuples: &Tuples) -> Result<Vector> {
        let mut all = Vector::Truths(Vec::new());
        for chunk in chunks(0..tuples.len(), self.graph.tuning.rows) {
            let part = tuples.gather(&chunk.map(|it| it as u32).collect::<Vec<_>>());
            all.append(&*Frame::new(self, &part).get(node)?);
        }
        Ok(all)
    }

    /// The tuples and the origins of the rows at which all `filters` hold.
    fn filter(
        &self,
        filters: &[NodeId],
        mut tuples: Tuples,
        mut origins: Vec<u32>,
    ) -> Result<(Tuples, Vec<u32>)> {
        for &filter in filters {
            let rows = holding(&Frame::new(self, &tuples).get(filter)?.truths());
            if rows.len() < tuples.len() {
                (tuples, origins) = (tuples.gather(&rows), gather(&origins, &rows, 0));
            }
        }
        Ok((tuples, origins))
    }

    /// For each row, the positions that the bounds of `level` allow.
    fn ranges(&self, level: &Level, tuples: &Tuples) -> Vec<Range<usize>> {
        let frame = Frame::new(self, tuples);
        let mut ranges: Vec<_> = tuples.words.iter().map(|&word| self.word(word)).collect();
        for &low in &level.lows {
            ranges.iter_mut().zip(frame.indices(low)).for_each(|(it, low)| {
                it.start = low.clamp(it.start as i64, it.end as i64) as usize
            });
        }
        for &high in &level.highs {
            ranges.iter_mut().zip(frame.indices(high)).for_each(|(it, high)| {
                it.end = (high + 1).clamp(it.start as i64, it.end as i64) as usize
            });
        }
        ranges
    }

    /// The rows of `outer` that pass the conditions of a listing on them, and their indices.
    pub(super) fn admitted(&self, listing: usize, outer: &Tuples) -> Result<(Tuples, Vec<u32>)> {
        self.filter(
            &self.graph.listings[listing].outer,
            outer.clone(),
            (0..outer.len() as u32).collect(),
        )
    }

    /// Gives `each` the tuples that extend those of `outer`, in order.
    pub(super) fn list(&self, listing: usize, outer: &Tuples, each: Each) -> Result<()> {
        let (tuples, origins) = self.admitted(listing, outer)?;
        self.extend(listing, 0..self.graph.listings[listing].levels.len(), &tuples, &origins, each)
    }

    /// Gives `each` the tuples that extend `tuples` by the variables of the levels `depths`.
    pub(super) fn extend(
        &self,
        listing: usize,
        depths: Range<usize>,
        tuples: &Tuples,
        origins: &[u32],
        each: Each,
    ) -> Result<()> {
        if tuples.len() == 0 || depths.is_empty() {
            return if tuples.len() == 0 { Ok(()) } else { each(tuples, origins) };
        }
        let (level, candidates) = (
            &self.graph.listings[listing].levels[depths.start],
            self.candidates(listing, depths.start)?,
        );
        let (mut frame, tuning) = (Frame::new(self, tuples), &self.graph.tuning);
        let mut hashes =
            vec![Some(0); if self.keys(level).next().is_some() { tuples.len() } else { 0 }];
        self.keys(level)
            .try_for_each(|key| frame.get(key.other).map(|it| mix(&mut hashes, &it, key)))?;
        let mut bounds = Vec::new();
        for (order, _) in &candidates.trees {
            let (sides, is_greater) = &level.orders[*order];
            bounds.push(
                frame
                    .get(sides.other)?
                    .floats()
                    .iter()
                    .map(|&it| if *is_greater { it } else { -it })
                    .collect::<Vec<_>>(),
            );
        }
        let find_ends = level.ends.as_ref().map(|it| self.end_finder(it, tuples)).transpose()?;
        let (mut rows, mut positions) = (Vec::new(), Vec::new());
        let mut flush = |rows: &mut Vec<u32>, positions: &mut Vec<u32>| {
            self.spend(if tuples.positions.is_empty() { 0 } else { rows.len() })?;
            let mut longer = tuples.gather(rows);
            longer.positions.push(std::mem::take(positions));
            let (longer, origins) =
                self.filter(&level.filters, longer, gather(origins, &std::mem::take(rows), 0))?;
            deep(|| self.extend(listing, depths.start + 1..depths.end, &longer, &origins, each))
        };
        let mut last = (0, 0);
        // Small chunks come first, so that whoever wants few rows does not wait for many.
        let (mut size, mut found, mut reached) = (tuning.rows.min(64), Vec::new(), Vec::new());
        for (row, range) in self
            .ranges(level, tuples)
            .into_iter()
            .enumerate()
            .filter(|(_, range)| !range.is_empty())
        {
            let Some(hash) = hashes.get(row).map_or(Some(None), |hash| hash.map(Some)) else {
                continue;
            };
            let mut range = candidates.within(tuples.words[row], hash, range, &mut last);
            let is_searched = level.guide.is_some() || find_ends.is_some() || !bounds.is_empty();
            if is_searched {
                found.clear();
                if let Some((guide, _)) = level.guide {
                    tuning.note(Path::GuidedListing);
                    self.guided(guide, |it| it.search(tuples, row, range.clone(), &mut found))?;
                } else if let Some(find_ends) = &find_ends {
                    find_ends(row, range, &mut found)?;
                } else if !range.is_empty() {
                    tuning.note(Path::OrderedListing);
                    reached.clear();
                    reached.extend(bounds.iter().map(|it| it[row]));
                    candidates.descend(range.len().ilog(FAN) as usize, range, &reached, &mut found);
                }
                range = 0..found.len();
            }
            if hash.is_some() {
                tuning.note(Path::KeyedListing);
            }
            while !range.is_empty() {
                let part = range.start..range.end.min(range.start + size - rows.len());
                match is_searched.then_some(&found).or(candidates.positions.as_ref()) {
                    Some(all) => positions.extend_from_slice(&all[part.clone()]),
                    None => positions.extend(part.start as u32..part.end as u32),
                }
                rows.resize(positions.len(), row as u32);
                range.start = part.end;
                if rows.len() == size {
                    flush(&mut rows, &mut positions)?;
                    size = tuning.rows.min(size * 4);
                }
            }
        }
        flush(&mut rows, &mut positions)
    }

    /// For each of `outer`, the fold of `body` over the tuples that extend it.
    pub(super) fn folded(
        &self,
        listing: usize,
        fold: &Fold,
        body: NodeId,
        alone: Option<NodeId>,
        outer: &Tuples,
    ) -> Result<Vector> {
        if let Some(sums) =
            alone.map(|alone| self.range_sums(listing, alone, outer)).transpose()?.flatten()
        {
            return Ok(sums);
        }
        let mut accumulator = Accumulator::new(fold, &self.graph.limits);
        self.list(listing, outer, &mut |tuples, origins| {
            accumulator.add(origins, outer.len(), &*Frame::new(self, tuples).get(body)?)
        })?;
        accumulator.finish(outer.len())
    }

    /// How many positions in the range of each of `outer` pass `unary`. None of them is listed.
    fn range_counts(&self, listing: usize, unary: NodeId, outer: &Tuples) -> Result<Vector> {
        const BLOCK: usize = 32;
        self.graph.tuning.note(Path::RangeSums);
        let truths = self.at_positions(unary)?.truths();
        let tallies = self.slots[unary.index()].tallies.get_or_init(|| {
            let sums = truths.chunks(BLOCK).scan(0, |sum, block| {
                *sum += tally(block) as u32;
                Some(*sum)
            });
            [0].into_iter().chain(sums).collect()
        });
        let before =
            |at: usize| i64::from(tallies[at / BLOCK]) + tally(&truths[at - at % BLOCK..at]) as i64;
        let ((tuples, origins), mut counts) =
            (self.admitted(listing, outer)?, vec![0; outer.len()]);
        let ranges = self.ranges(&self.graph.listings[listing].levels[0], &tuples);
        for (range, origin) in ranges.into_iter().zip(origins) {
            counts[origin as usize] = before(range.end) - before(range.start);
        }
        Ok(Vector::Ratios(counts, 1))
    }

    /// The sums of `alone` as differences of running sums, if each is over a whole range of candidates.
    fn range_sums(&self, listing: usize, alone: NodeId, outer: &Tuples) -> Result<Option<Vector>> {
        let level = &self.graph.listings[listing].levels[0];
        if !level.filters.is_empty() || level.guide.is_some() || level.ends.is_some() {
            return Ok(None);
        }
        let counts = self.graph.nodes[alone.index()] == Node::Truth(true);
        if let Some(unary) = level.unary.filter(|_| counts && level.period.is_none()) {
            return self.range_counts(listing, unary, outer).map(Some);
        }
        let candidates = self.candidates(listing, 0)?;
        let cell = candidates
            .sums
            .lock()
            .unwrap_or_else(|it| it.into_inner())
            .entry(alone)
            .or_default()
            .clone();
        if !counts && cell.get().is_none() {
            let count = candidates.positions.as_ref().map_or(self.span().len(), Vec::len);
            let values =
                self.in_chunks(alone, &self.placed((0..count).map(|it| candidates.position(it))))?;
            let running = values.ratios().map(|(numerators, denominator)| {
                let sums = numerators.iter().scan(0, |sum, &it| {
                    *sum += i128::from(if it == MISSING { 0 } else { it });
                    Some(*sum)
                });
                ([0].into_iter().chain(sums).collect(), denominator)
            });
            cell.get_or_init(|| running);
        }
        let running = cell.get().and_then(Option::as_ref);
        if !counts && running.is_none() {
            return Ok(None);
        }
        self.graph.tuning.note(Path::RangeSums);
        let ((tuples, origins), mut sums) = (self.admitted(listing, outer)?, vec![0; outer.len()]);
        for ((range, &word), &origin) in
            self.ranges(level, &tuples).into_iter().zip(&tuples.words).zip(&origins)
        {
            let range = candidates.within(word, None, range, &mut (0, 0));
            sums[origin as usize] = running
                .map_or(range.len() as i128, |(sums, _)| sums[range.end] - sums[range.start]);
        }
        Ok(Some(Vector::of_wide(&sums, running.map_or(1, |it| it.1))))
    }
}
