//! The pinned positions in turn: class by class, and within a class in the order that changes fewest
//! matrices from one to the next.

use std::cell::RefCell;
use std::hint::black_box;
use std::ops::Range;

use super::joins::{Classes, Compared, Joined, MISSING, Picks};
use super::ranges::{Factors, Others, Ranges, Rows, Tree, Way};
use super::rings::Ring;
use super::tables::{Phase, Roles, Situation, Tables, read_outside};
use crate::automata::wfa::CoefficientId;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::partition_near;
use crate::engine::kernel::Prepared;
use crate::engine::plan::Pinned;
use crate::engine::tuning::Path;

/// About the steps that it takes to change one matrix in a tree.
const FLIP_COST: usize = 8;

/// The positions of the coming classes that are fetched at once.
const FETCHED: usize = 256;

/// A pinned step on one word.
pub(super) struct Sweep<'a> {
    pinned: &'a Pinned,
    tables: &'a mut Tables,
    joins: &'a [Compared],
    symbols: &'a [u32],
    prepared: &'a Prepared,
    roles: Roles,
    /// The sorts of the pinned cells, if they are the same everywhere.
    sorts: Option<u16>,
    /// Whether each pinned position is in its own class.
    is_reflexive: bool,
    /// By key: all positions, and those that a run can pin.
    classes: Option<[Classes; 2]>,
}

/// A join that picks members one by one.
struct Flip<'a> {
    join: &'a Compared,
    /// The value and the index of each member, in order.
    sorted: Vec<(i64, u32)>,
    /// Those of `sorted` that it picks now.
    picked: Range<usize>,
}

impl Flip<'_> {
    /// Goes on to the position `pin`, and gives the ranges of `sorted` that change.
    fn move_to(&mut self, pin: u32) -> [Range<usize>; 2] {
        let (value, old) = (self.join.pinned.values[pin as usize], self.picked.clone());
        let new = match self.join.picks {
            Picks::Greater => {
                partition_near(&self.sorted, old.start, |it| it.0 <= value)..self.sorted.len()
            }
            _ => {
                let start = partition_near(&self.sorted, old.start, |it| it.0 < value);
                start..partition_near(&self.sorted, start, |it| it.0 <= value)
            }
        };
        let mut ends = [old.start, old.end, new.start, new.end];
        ends.sort_unstable();
        self.picked = new;
        [ends[0]..ends[1], ends[2]..ends[3]]
    }
}

/// The products of one stretch.
struct Products<E> {
    stretch: usize,
    /// The class that `members` is about.
    class: usize,
    members: Ranges<E>,
    /// The indices of members at the ends of the last range.
    near: [usize; 2],
    others: RefCell<Tree<E>>,
}

/// A sweep in one kind of number.
struct Walker<'s, 'a, R: Ring> {
    sweep: &'s mut Sweep<'a>,
    ring: &'s R,
    weights: &'s [R::Element],
    initial: Vec<R::Element>,
    finals: Vec<R::Element>,
    vector: Rows<R::Element>,
    products: Vec<Products<R::Element>>,
    /// For the sorts of the pinned cells: an index of `products` for each phase and set of cuts.
    slots: Vec<(u16, Vec<usize>)>,
    class: usize,
    members: Option<&'s [u32]>,
    /// For each member, a bit for each flip that picks it.
    variants: Vec<u8>,
    /// How many matrices have changed beyond those that one order would change.
    flipped: usize,
}

/// Two bits for each join: the sort of its cell at `pin`.
fn sorts_at(joins: &[Compared], pin: usize) -> u16 {
    let sort = |join: &Compared| join.pinned.sorts.get(pin).map_or(0, |&it| u16::from(it));
    joins.iter().rfold(0, |sorts, join| sorts << 2 | sort(join))
}

impl<'a> Sweep<'a> {
    pub fn new(
        pinned: &'a Pinned,
        tables: &'a mut Tables,
        Joined { joins }: &'a Joined,
        symbols: &'a [u32],
        prepared: &'a Prepared,
    ) -> Result<Sweep<'a>> {
        if symbols.len() > u32::MAX as usize {
            let most = prepared.limits.at_most(Limit::Letters, u32::MAX.into());
            most.check(Limit::Letters, symbols.len(), "a word with windows or keys")?;
        }
        tables.learn_symbols(pinned, prepared.legends.alphabet());
        let set = |has: &dyn Fn(&Compared) -> bool| {
            joins.iter().enumerate().fold(0u8, |set, (index, it)| set | u8::from(has(it)) << index)
        };
        let uncut = set(&|join| matches!(join.picks, Picks::Greater | Picks::Equal(_)));
        let mut choices = joins.iter().filter_map(|key| {
            let Picks::Equal(count) = key.picks else { return None };
            let is_same = |it: &Compared| {
                std::ptr::eq(it, key)
                    || it.picks == key.picks && it.other == key.other && it.pinned == key.pinned
            };
            let roles = Roles { keys: set(&is_same), flips: uncut & !set(&is_same) };
            // One tree serves all classes for the positions outside them, so those must not change.
            (roles.flips == 0 || read_outside(pinned, roles.keys) & roles.flips == 0)
                .then_some((key, count, roles))
        });
        let (roles, classes) = match choices.next() {
            Some((key, count, roles)) => {
                prepared.tuning.note(Path::Classes);
                let members = Classes::new(&key.other, count, |at| key.other.sorts[at] != MISSING);
                let can_be_pinned = |at: usize| tables.can_be_pinned[symbols[at] as usize];
                (roles, Some([members, Classes::new(&key.pinned, count, can_be_pinned)]))
            }
            None => (Roles { keys: 0, flips: uncut }, None),
        };
        prepared.limits.poll()?;
        let is_even = |sorts: &[u8]| sorts.iter().fold(true, |all, &it| all & (it == sorts[0]));
        let sorts = joins.iter().all(|it| is_even(&it.pinned.sorts)).then(|| sorts_at(joins, 0));
        let key = joins.get(roles.keys.trailing_zeros() as usize);
        let is_reflexive = key.is_none_or(|it| it.other.values == it.pinned.values);
        Ok(Sweep { pinned, tables, joins, symbols, prepared, roles, sorts, is_reflexive, classes })
    }

    /// The most states on one side of the mark.
    pub fn states(&self) -> usize {
        self.tables.states[0].len().max(self.tables.states[1].len())
    }

    /// The value with each position pinned. `weights` has each coefficient, and then for each position
    /// those that depend on it.
    pub fn run<R: Ring>(&mut self, ring: &R, weights: &[R::Element]) -> Result<Vec<R::Element>> {
        let (wfa, [before, after]) = (&self.pinned.automaton.wfa, &self.tables.states);
        let vector = Rows::vector(ring, self.states());
        let [initial, finals] =
            [(&wfa.initial, before), (&wfa.finals, after)].map(|(ends, states)| {
                let end =
                    |at: usize| states.get(at).map_or(CoefficientId::ZERO, |&state| ends[state]);
                (0..vector.cells.len()).map(|at| weights[end(at).index()].clone()).collect()
            });
        let mut values = vec![ring.zero(); self.symbols.len()];
        let classes = self.classes.take();
        let mut walker = Walker {
            sweep: self,
            ring,
            weights,
            initial,
            finals,
            vector,
            products: Vec::new(),
            slots: Vec::new(),
            class: 0,
            members: None,
            variants: Vec::new(),
            flipped: 0,
        };
        match &classes {
            Some([members, pins]) => {
                let mut fetched = [0; 2];
                for class in (0..pins.ends.len()).filter(|&class| !pins.get(class).is_empty()) {
                    for (classes, fetched) in [members, pins].into_iter().zip(&mut fetched) {
                        let start = classes.ends[class] as usize - classes.get(class).len();
                        if start >= *fetched {
                            *fetched = classes.positions.len().min(start + FETCHED);
                            walker.fetch(&classes.positions[start..*fetched], &values);
                        }
                    }
                    (walker.class, walker.members) = (class, Some(members.get(class)));
                    walker.pin_all(pins.get(class), &mut values)?;
                }
            }
            None => {
                let Sweep { symbols, tables, .. } = &walker.sweep;
                let (mut pins, mut count) = (vec![0; symbols.len()], 0);
                for (at, &symbol) in (0..).zip(*symbols) {
                    pins[count] = at;
                    count += usize::from(tables.can_be_pinned[symbol as usize]);
                }
                walker.pin_all(&pins[..count], &mut values)?;
            }
        }
        self.classes = classes;
        Ok(values)
    }

    /// The flips on these members, with `pins` put in the order that changes fewest of them, and how
    /// many more that changes than one order would.
    fn flips(&self, members: Option<&[u32]>, pins: &mut Vec<u32>) -> (Vec<Flip<'a>>, usize) {
        let count = members.map_or(self.symbols.len(), <[u32]>::len);
        let joins = self.joins.iter().enumerate().filter(|it| self.roles.flips >> it.0 & 1 == 1);
        let flip = |(_, join): (usize, &'a Compared)| {
            let value = |index: u32| {
                join.other.values[members.map_or(index, |it| it[index as usize]) as usize]
            };
            let mut sorted: Vec<_> = (0..count as u32).map(|index| (value(index), index)).collect();
            sorted.sort_unstable();
            Flip { join, sorted, picked: 0..0 }
        };
        let mut flips: Vec<Flip> = joins.map(flip).collect();
        let mut best = (usize::MAX, Vec::new());
        for first in 0..flips.len() {
            let [first, second] =
                [first, (first + 1) % flips.len()].map(|it| &flips[it].join.pinned.values);
            let mut order: Vec<_> =
                pins.iter().map(|&at| (first[at as usize], second[at as usize], at)).collect();
            order.sort_unstable();
            let order: Vec<u32> = order.into_iter().map(|it| it.2).collect();
            let mut changes = 0;
            for flip in &mut flips {
                changes += order
                    .iter()
                    .flat_map(|&pin| flip.move_to(pin))
                    .map(|it| it.len())
                    .sum::<usize>();
                flip.picked = 0..0;
            }
            best = best.min((changes, order));
        }
        *pins = best.1;
        let excess = best.0.saturating_sub(2 * count * flips.len());
        (flips, excess)
    }
}

impl<R: Ring> Walker<'_, '_, R> {
    /// Brings what these positions need into the cache. Loads that do not wait for each other overlap,
    /// and a class or an order is scattered over the word.
    fn fetch(&self, positions: &[u32], values: &[R::Element]) {
        let Sweep { joins, symbols, tables, .. } = &*self.sweep;
        if symbols.len() < FETCHED * FETCHED {
            return;
        }
        let (each, moving) = (|| positions.iter().map(|&it| it as usize), tables.moving.len());
        let weight = |at| &self.weights[tables.moves.len() - 1 + moving * (at + 1)];
        let zeros =
            each().filter(|&at| self.ring.is_zero(&values[at]) & self.ring.is_zero(weight(at)));
        black_box((zeros.count(), each().fold(0, |all, at| all | symbols[at])));
        for join in joins.iter().filter(|it| matches!(it.picks, Picks::FromCut | Picks::Greater)) {
            black_box(each().fold(0, |all, at| all | join.pinned.values[at]));
        }
        for Products { members, others, .. } in &self.products {
            let (others, is_whole) = (others.borrow(), self.sweep.roles.keys == 0);
            let tree = if is_whole { &members.tree } else { &*others };
            let variant =
                |at: usize| self.variants.get(at).filter(|_| is_whole).map_or(0, |&it| it.into());
            black_box(each().map(|at| tree.touch(self.ring, at) + variant(at)).sum::<usize>());
        }
    }

    /// Writes the values of `pins`, which are those of the current class.
    fn pin_all(&mut self, pins: &[u32], values: &mut [R::Element]) -> Result<()> {
        let Prepared { limits, tuning, .. } = self.sweep.prepared;
        let (mut flips, mut sorted) = (Vec::new(), Vec::new());
        if self.sweep.roles.flips != 0 {
            tuning.note(Path::Flips);
            let excess;
            sorted.extend_from_slice(pins);
            (flips, excess) = self.sweep.flips(self.members, &mut sorted);
            self.flipped += excess;
            limits.check(
                Limit::Steps,
                self.flipped * FLIP_COST,
                "following several orders at once",
            )?;
            self.variants.clear();
            self.variants.resize(flips[0].sorted.len(), 0);
        }
        for (index, &pin) in if flips.is_empty() { pins } else { &sorted }.iter().enumerate() {
            if index % FETCHED == 0 && sorted.len() > FETCHED {
                self.fetch(&sorted[index..sorted.len().min(index + FETCHED)], values);
            }
            for (bit, flip) in flips.iter_mut().enumerate() {
                for at in flip.move_to(pin).into_iter().flatten() {
                    let index = flip.sorted[at].1 as usize;
                    self.variants[index] ^= 1 << bit;
                    let current = self.products.iter_mut().filter(|it| it.class == self.class);
                    current.for_each(|it| it.members.forget(index));
                }
            }
            values[pin as usize] = self.value(pin as usize);
            limits.poll()?;
        }
        Ok(())
    }

    fn value(&mut self, pin: usize) -> R::Element {
        let Sweep { joins, symbols, roles, sorts, is_reflexive, .. } = *self.sweep;
        let (mut cuts, mut count) = ([(symbols.len() as u32, 0); u8::BITS as usize + 1], 0);
        let (mut variant, mut flips, mut is_member) = (0, 0, true);
        for (index, join) in joins.iter().enumerate() {
            if let Some(cut) = join.cut(pin, symbols.len()) {
                let mut at = count;
                while at > 0 && cuts[at - 1].0 > cut as u32 {
                    (cuts[at], at) = (cuts[at - 1], at - 1);
                }
                (cuts[at], count) = ((cut as u32, 1 << index), count + 1);
            } else if roles.keys >> index & 1 == 1 {
                is_member = is_reflexive || join.picks_itself(pin);
            } else {
                variant |= usize::from(join.picks_itself(pin)) << flips;
                flips += 1;
            }
        }
        let sorts = sorts.unwrap_or_else(|| sorts_at(joins, pin));
        let slots = self.slots.iter().position(|it| it.0 == sorts).unwrap_or_else(|| {
            self.slots.push((sorts, vec![usize::MAX; 3 << joins.len()]));
            self.slots.len() - 1
        });
        let (_, width) = R::shape(self.initial.len());
        self.vector.cells[..width].clone_from_slice(&self.initial[..width]);
        let (mut phase, mut start, mut passed) = (Phase::Before, 0, 0);
        for (cut, join) in cuts[..=count].iter().map(|&(cut, join)| (cut as usize, join)) {
            if phase == Phase::Before && pin < cut {
                self.cross(slots, phase, passed, start..pin);
                let products = self.products_of(slots, Phase::At, passed);
                let stretch = &self.sweep.tables.stretches[self.products[products].stretch];
                let edges =
                    stretch.edges(symbols[pin], if is_member { variant } else { 1 << flips });
                self.vector.step(
                    self.ring,
                    edges.unwrap_or_default(),
                    self.weights,
                    pin,
                    Way::Forward,
                );
                (phase, start) = (Phase::After, pin + 1);
            }
            self.cross(slots, phase, passed, start..cut);
            (start, passed) = (cut, passed | join);
        }
        self.ring.dot(&self.vector.cells[..width], &self.finals[..width])
    }

    #[inline(always)]
    fn products_of(&mut self, slots: usize, phase: Phase, passed: u8) -> usize {
        let slot = 3 * usize::from(passed) + phase as usize;
        match self.slots[slots].1[slot] {
            usize::MAX => {
                self.slots[slots].1[slot] = self.products.len();
                self.add_products(Situation {
                    phase,
                    roles: self.sweep.roles,
                    passed,
                    sorts: self.slots[slots].0,
                });
                self.products.len() - 1
            }
            known => known,
        }
    }

    #[cold]
    fn add_products(&mut self, situation: Situation) {
        let Sweep { pinned, tables, prepared, .. } = self.sweep;
        self.products.push(Products {
            stretch: tables.stretch(pinned, prepared.legends.alphabet(), situation),
            class: self.class,
            members: Ranges::default(),
            near: [0; 2],
            others: RefCell::default(),
        });
    }

    /// Moves the vector over the positions between two cuts.
    #[inline(always)]
    fn cross(&mut self, slots: usize, phase: Phase, passed: u8, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let products = self.products_of(slots, phase, passed);
        let stretch = &self.sweep.tables.stretches[self.products[products].stretch];
        if stretch.members_act || stretch.others_act {
            self.multiply(products, phase, range);
        }
    }

    fn multiply(&mut self, products: usize, phase: Phase, range: Range<usize>) {
        let (Sweep { tables, symbols, prepared, roles, .. }, vector) =
            (&*self.sweep, &mut self.vector);
        let products = &mut self.products[products];
        if std::mem::replace(&mut products.class, self.class) != self.class {
            products.members.clear();
            products.near = [0; 2];
        }
        let stretch = &tables.stretches[products.stretch];
        let factors = Factors {
            ring: self.ring,
            tuning: &prepared.tuning,
            stretch,
            states: tables.states[usize::from(phase == Phase::After)].len(),
            symbols,
            weights: self.weights,
            members: self.members,
            variants: &self.variants,
            variant: 0,
            others: None,
        };
        let Some(members) = self.members else {
            return products.members.apply(&factors, range, vector);
        };
        for (near, end) in products.near.iter_mut().zip([range.start, range.end]) {
            *near = partition_near(members, *near, |&member| (member as usize) < end);
        }
        let [first, end] = products.near;
        if !stretch.others_act {
            return products.members.apply(&factors, first..end, vector);
        }
        prepared.tuning.note(Path::OtherKeys);
        let all =
            Factors { members: None, variants: &[], variant: roles.variants() - 1, ..factors };
        let others = Others { factors: all, tree: &products.others };
        if first == end {
            return others.apply(range, vector, Way::Forward);
        }
        let factors = Factors { others: Some(&others), ..factors };
        others.apply(range.start..members[first] as usize, vector, Way::Forward);
        products.members.apply(&factors, first..end - 1, vector);
        factors.step(end - 1, vector, Way::Forward);
        others.apply(members[end - 1] as usize + 1..range.end, vector, Way::Forward);
    }
}
