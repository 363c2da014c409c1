//! The joins of a step on one word, as machine integers that compare as its cells do.

use std::borrow::Cow;
use std::hash::Hash;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::util::{Map, Set, partition_near};
use crate::data::field::{FieldKey, FieldType, NO_CODE};
use crate::engine::kernel::fields::Cells;
use crate::engine::kernel::linear::NO_NUMERATOR;
use crate::engine::kernel::tape::View;
use crate::engine::plan::{Amounts, Join};

/// The sort of a cell that is missing. A join holds or fails only on two cells of one other sort.
pub(super) const MISSING: u8 = 0;
const NUMBER: u8 = 1;
const TEXT: u8 = 2;

/// One side of a join at each position.
#[derive(Default, PartialEq)]
pub(super) struct Side {
    /// Where a cell is missing, an order repeats the value before it.
    pub values: Vec<i64>,
    pub sorts: Vec<u8>,
}

/// How a join picks positions on this word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Picks {
    /// Those from this far after the pinned position.
    FromDistance(i64),
    /// Those from the one that is the pinned side's value.
    FromCut,
    /// Those whose value is greater than the pinned side's.
    Greater,
    /// Those whose value is the pinned side's. Values are below this.
    Equal(usize),
}

pub(super) struct Compared {
    pub picks: Picks,
    pub other: Side,
    pub pinned: Side,
}

/// The joins on one word.
#[derive(Default)]
pub(super) struct Joined {
    pub joins: Vec<Compared>,
}

impl Compared {
    pub fn reads_fields(&self) -> bool {
        !matches!(self.picks, Picks::FromDistance(_))
    }

    /// The first position that the join picks, if it picks all from there on.
    #[inline]
    pub fn cut(&self, pin: usize, length: usize) -> Option<usize> {
        match self.picks {
            Picks::FromDistance(it) => Some((pin as i64 + it).clamp(0, length as i64) as usize),
            Picks::FromCut => Some(self.pinned.values[pin] as usize),
            Picks::Greater | Picks::Equal(_) => None,
        }
    }

    /// Whether the join picks the pinned position itself, if it has no cut.
    #[inline]
    pub fn picks_itself(&self, pin: usize) -> bool {
        match self.picks {
            Picks::Greater => self.other.values[pin] > self.pinned.values[pin],
            _ => self.other.values[pin] == self.pinned.values[pin],
        }
    }
}

impl Joined {
    pub fn read(&mut self, joins: &[Join], view: View) -> Result<()> {
        let blank =
            || Compared { picks: Picks::FromCut, other: Side::default(), pinned: Side::default() };
        self.joins.resize_with(joins.len(), blank);
        for (join, Compared { picks, other, pinned }) in joins.iter().zip(&mut self.joins) {
            let length = view.tape.length as i128;
            *picks = match join {
                Join::Distance(it) => Picks::FromDistance((*it).clamp(-length, length) as i64),
                Join::Order { sides, or_equal } => {
                    ranks(view, sides, [other, pinned]);
                    pinned.values.iter_mut().for_each(|it| *it -= i64::from(*or_equal));
                    cuts(&other.values, &mut pinned.values)
                }
                Join::Key(keys) => Picks::Equal(classes(view, keys, [other, pinned])?),
            };
        }
        Ok(())
    }

    /// For each join on fields, the sort of each position's cell.
    pub fn sorts(&self) -> impl Iterator<Item = &[u8]> {
        self.joins.iter().filter(|join| join.reads_fields()).map(|join| &join.other.sorts[..])
    }
}

/// If `values` never decrease, replaces each threshold by the first position above it.
fn cuts(values: &[i64], thresholds: &mut [i64]) -> Picks {
    if !values.is_sorted() {
        return Picks::Greater;
    }
    let mut cut = 0;
    for threshold in thresholds {
        cut = partition_near(values, cut, |value| value <= threshold);
        *threshold = cut as i64;
    }
    Picks::FromCut
}

/// The cells of both sides, if each is a field alone.
fn cells<'a>(view: View<'a>, sides: &Amounts) -> Option<[Cells<'a>; 2]> {
    let (other, pinned) = sides.other.lone_field().zip(sides.pinned.lone_field())?;
    let cells = |(place, name): (_, &Arc<str>)| view.cells(place, name, view.tape.length);
    sides.are_cells.then(|| [other, pinned].map(cells))
}

/// Gives the sides values that are in the order of their amounts.
fn ranks(view: View, sides: &Amounts, mut both: [&mut Side; 2]) {
    let length = view.tape.length;
    let texts =
        cells(view, sides).filter(|it| it.iter().all(|it| it.field.kind() == FieldType::Text));
    let [other, pinned] = &mut both;
    let amounts = [&sides.other, &sides.pinned];
    if texts.is_none() && view.numerators(amounts, [&mut other.values, &mut pinned.values]) {
        for Side { values, sorts } in &mut both {
            sorts.clear();
            sorts
                .extend(values.iter().map(|&it| if it == NO_NUMERATOR { MISSING } else { NUMBER }));
        }
    } else {
        let mut keys = Vec::with_capacity(2 * length);
        match texts {
            Some(both) => keys.extend(both.iter().flat_map(|cells| {
                (0..length).map(|offset| cells.index(offset)).map(|index| {
                    match cells.field.text(index) {
                        Some(text) => Some(FieldKey::Text(text)),
                        None => cells.field.number(index).map(FieldKey::Number),
                    }
                })
            })),
            None => amounts.iter().for_each(|amount| {
                view.amounts(amount, length, |number| keys.push(number.map(FieldKey::Number)))
            }),
        }
        let mut sorted: Vec<&FieldKey> = keys.iter().flatten().collect();
        sorted.sort_unstable();
        for (side, keys) in both.iter_mut().zip(keys.chunks(length)) {
            side.fill(keys.iter().map(|key| {
                let key = key.as_ref()?;
                let sort = if matches!(key, FieldKey::Text(_)) { TEXT } else { NUMBER };
                Some((sorted.partition_point(|it| *it < key) as i64, sort))
            }));
        }
    }
    for Side { values, sorts } in both.into_iter().filter(|it| it.sorts.contains(&MISSING)) {
        let mut last = sorts.iter().position(|&sort| sort != MISSING).map_or(0, |at| values[at]);
        for (value, &sort) in values.iter_mut().zip(&*sorts) {
            last = if sort == MISSING { last } else { *value };
            *value = last;
        }
    }
}

impl Side {
    /// For a key. Class 0 has the positions whose cell is missing.
    #[inline]
    pub fn class(&self, at: usize) -> usize {
        if self.sorts[at] == MISSING { 0 } else { self.values[at] as usize + 1 }
    }

    fn fill(&mut self, cells: impl Iterator<Item = Option<(i64, u8)>>) {
        self.values.clear();
        self.sorts.clear();
        for (value, sort) in cells.map(|cell| cell.unwrap_or((0, MISSING))) {
            self.values.push(value);
            self.sorts.push(sort);
        }
    }

    /// Numbers the cells in the order in which `known` first meets them.
    fn number<K: Hash + Eq>(
        &mut self,
        cells: impl Iterator<Item = Option<K>>,
        known: &mut Map<K, i64>,
    ) {
        self.fill(cells.map(|cell| {
            let next = known.len() as i64;
            Some((*known.entry(cell?).or_insert(next), NUMBER))
        }));
    }

    fn cells(&self) -> impl Iterator<Item = Option<i64>> + '_ {
        self.values
            .iter()
            .zip(&self.sorts)
            .map(|(&value, &sort)| (sort != MISSING).then_some(value))
    }
}

/// Gives the sides values from 0 that are equal where all `keys` are, and gives a bound on them.
fn classes(view: View, keys: &[Amounts], [other, pinned]: [&mut Side; 2]) -> Result<usize> {
    identify(view, &keys[0], [other, pinned])?;
    for sides in &keys[1..] {
        let ([mut a, mut b], mut known) = (<[Side; 2]>::default(), Map::default());
        identify(view, sides, [&mut a, &mut b])?;
        for (side, next) in [(&mut *other, a), (&mut *pinned, b)] {
            let first = std::mem::take(side);
            side.number(first.cells().zip(next.cells()).map(|(a, b)| a.zip(b)), &mut known);
        }
    }
    let values = other.cells().chain(pinned.cells()).flatten();
    let (least, most) = values.fold((i64::MAX, i64::MIN), |(a, b), it| (a.min(it), b.max(it)));
    if most.abs_diff(least) / 4 < view.tape.length as u64 {
        for Side { values, sorts } in [other, pinned] {
            let cells = values.iter_mut().zip(&*sorts);
            cells.for_each(|(value, &sort)| {
                *value = if sort == MISSING { 0 } else { *value - least }
            });
        }
        return Ok(most.abs_diff(least) as usize + 1);
    }
    let mut known = Map::default();
    for side in [other, pinned] {
        let sparse = std::mem::take(side);
        side.number(sparse.cells(), &mut known);
    }
    Ok(known.len().max(1))
}

/// Gives the sides values that are equal where their amounts are.
fn identify(view: View, sides: &Amounts, both: [&mut Side; 2]) -> Result<()> {
    let spelled = cells(view, sides).filter(|it| it.iter().any(|it| it.field.codes().is_some()));
    let Some(cells) = spelled else {
        ranks(view, sides, both);
        return Ok(());
    };
    let indices = |side: usize| (0..view.tape.length).map(move |offset| cells[side].index(offset));
    if let [Some((left, one)), Some((right, other))] = cells.map(|it| it.field.texts())
        && Arc::ptr_eq(one, other)
    {
        for (index, (side, codes)) in both.into_iter().zip([left, right]).enumerate() {
            let code = |at| codes.get(at).copied().unwrap_or(NO_CODE);
            side.values.clear();
            side.values.extend(indices(index).map(|at: usize| i64::from(code(at))));
            side.sorts.clear();
            side.sorts.extend(
                side.values
                    .iter()
                    .map(|&it| if it == i64::from(NO_CODE) { MISSING } else { NUMBER }),
            );
        }
        return Ok(());
    }
    let keys = |side: usize| indices(side).map(move |at| cells[side].field.key(at));
    let spellings = |side: usize| indices(side).map(move |at| cells[side].field.spelling(at));
    let numbers = |side| {
        keys(side).zip(spellings(side)).filter_map(|cell| match cell {
            (Some(FieldKey::Number(number)), Some(spelling)) => Some((number, spelling)),
            _ => None,
        })
    };
    // A text equals a number that is spelled like it.
    let meets_a_number = |side: usize| {
        let texts = keys(side).filter_map(|key| match key? {
            FieldKey::Text(text) => Some(text),
            FieldKey::Number(_) => None,
        });
        let mut spelled = numbers(1 - side).peekable();
        let texts: Set<&str> =
            if spelled.peek().is_some() { texts.collect() } else { Set::default() };
        !texts.is_empty() && spelled.any(|(_, spelling)| texts.contains(&*spelling))
    };
    let is_one_field = sides.other.terms[0].field == sides.pinned.terms[0].field;
    if !meets_a_number(0) && (is_one_field || !meets_a_number(1)) {
        let mut known = Map::default();
        both.into_iter().enumerate().for_each(|(index, side)| side.number(keys(index), &mut known));
        return Ok(());
    }
    let mut first: Map<_, Cow<str>> = Map::default();
    if numbers(0).next().and(numbers(1).next()).is_some() {
        for (number, spelling) in numbers(0).chain(numbers(1)) {
            let known = first.entry(number).or_insert_with(|| spelling.clone());
            if *known != spelling {
                return Err(Error::input(format!(
                    "the fields of a key mix texts and numbers, and spell one number `{known}` and `{spelling}`"
                ))
                .help("give them one type with --type"));
            }
        }
    }
    let mut known = Map::default();
    both.into_iter()
        .enumerate()
        .for_each(|(index, side)| side.number(spellings(index), &mut known));
    Ok(())
}

/// Positions, sorted by class and then by themselves.
pub(super) struct Classes {
    pub positions: Vec<u32>,
    pub ends: Vec<u32>,
}

impl Classes {
    pub fn new(side: &Side, count: usize, is_wanted: impl Fn(usize) -> bool) -> Classes {
        let wanted = || (0..side.values.len()).filter(|&at| is_wanted(at));
        let mut ends = vec![0u32; count + 1];
        wanted().for_each(|at| ends[side.class(at)] += 1);
        let total = ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        let mut positions = vec![0; total as usize];
        for at in wanted() {
            let end = &mut ends[side.class(at)];
            positions[*end as usize] = at as u32;
            *end += 1;
        }
        Classes { positions, ends }
    }

    pub fn get(&self, class: usize) -> &[u32] {
        let start = class.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.positions[start as usize..self.ends[class] as usize]
    }
}
