//! The transitions of a pinned automaton, for each kind of position and each stretch between two cuts.

use std::sync::Arc;

use super::joins::MISSING;
use crate::automata::mtbdd::{Bit, Level, Node};
use crate::automata::wfa::{Coefficient, CoefficientId};
use crate::base::graph::Partition;
use crate::base::util::{IndexMap, IndexSet, Set};
use crate::data::alphabet::{Alphabet, LetterId};
use crate::engine::kernel::tape::{Codes, Legend, Tape};
use crate::engine::plan::{Join, Pinned};
use crate::engine::tuning::{Path, Tuning};

const NONE: u32 = u32::MAX;

/// Where a position is, seen from the pinned one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Before,
    At,
    After,
}

/// What the joins do on one word, as sets of them.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Roles {
    /// They pick the class of positions that has the pinned position's key.
    pub keys: u8,
    /// They pick positions one by one.
    pub flips: u8,
}

impl Roles {
    /// The number of ways in which joins with no cut can treat a position. In the last, if there are
    /// keys, it is outside the class.
    pub fn variants(self) -> usize {
        (1 << self.flips.count_ones()) + usize::from(self.keys != 0)
    }

    /// The joins with no cut that pick a position of this variant.
    fn picking(self, variant: usize) -> u8 {
        let flips = (0..8).filter(|join| self.flips >> join & 1 == 1).enumerate();
        match variant >> self.flips.count_ones() {
            0 => flips.fold(self.keys, |all, (bit, join)| all | (variant as u8 >> bit & 1) << join),
            _ => 0,
        }
    }
}

/// What all positions between two cuts have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Situation {
    pub phase: Phase,
    pub roles: Roles,
    /// The joins whose cuts lie behind.
    pub passed: u8,
    /// Two bits for each join: the sort of the pinned position's cell.
    pub sorts: u16,
}

/// A transition, between states as their phases number them.
pub(super) struct Edge {
    pub source: u16,
    pub target: u16,
    /// Its weight is at this index, plus `stride` times the position.
    pub weight: u32,
    pub stride: u32,
}

/// The transitions in one [`Situation`].
pub(super) struct Stretch {
    variants: usize,
    /// By symbol and variant: a range of `edges`, or `None` if each state that matters stays as it is.
    spans: Vec<Option<(u32, u32)>>,
    edges: Vec<Edge>,
    /// The states that an accepting run can be in.
    is_live: Vec<bool>,
    /// Whether some position of the class has transitions, and whether one outside it has.
    pub members_act: bool,
    pub others_act: bool,
}

impl Stretch {
    #[inline(always)]
    pub fn edges(&self, symbol: u32, variant: usize) -> Option<&[Edge]> {
        let span = self.spans[symbol as usize * self.variants + variant];
        span.map(|(start, end)| &self.edges[start as usize..end as usize])
    }
}

/// One more thing that tells positions apart: a mask, or the sort of a cell.
#[derive(Default)]
struct Fork {
    /// By the kind of position so far, and this value.
    kinds: Vec<[u32; 3]>,
    origins: Vec<(u32, u8)>,
}

/// How often a run can take each coefficient.
#[derive(Clone)]
pub(super) struct Spread {
    /// For each coefficient, and again for each that moves: whether it is on a cycle.
    repeats: Arc<[bool]>,
    fixed: usize,
    states: usize,
}

impl Spread {
    /// Whether floats hold the sum of the integers `weights` along each run on a word of `length`.
    pub fn keeps_exact(&self, weights: &[f64], length: usize) -> bool {
        let (fixed, moving) = self.repeats.split_at(self.fixed);
        let mut largest = [0.0f64; 2];
        for (weight, &repeats) in weights.iter().zip(fixed.iter().chain(moving.iter().cycle())) {
            let most = &mut largest[usize::from(repeats)];
            *most = if weight.is_finite() { most.max(weight.abs()) } else { *most };
        }
        largest[0] * (self.states + 1) as f64 + largest[1] * (length as f64) < (1u64 << 52) as f64
    }
}

/// A symbol is a kind of position: its letters, its masks and the sorts of its cells.
pub(super) struct Tables {
    /// The coefficients of transitions that depend on the position.
    pub moving: Vec<usize>,
    /// For each coefficient: whether it depends on the position.
    pub moves: Vec<bool>,
    pub spread: Spread,
    /// The states before the mark and after it.
    pub states: [Vec<usize>; 2],
    is_after: Vec<bool>,
    /// Each state's index among those on its side of the mark.
    numbers: Vec<u16>,
    letters: IndexSet<Vec<LetterId>>,
    /// Indices of `letters` for the codes of one legend.
    by_code: Vec<u32>,
    serial: u64,
    forks: Vec<Fork>,
    /// By symbol: whether a run can have its mark there.
    pub can_be_pinned: Vec<bool>,
    pub stretches: IndexMap<Situation, Stretch>,
    entries: usize,
}

impl Tables {
    pub fn new(pinned: &Pinned) -> Tables {
        let (automaton, wfa) = (&pinned.automaton, &pinned.automaton.wfa);
        let starts = wfa.initial.iter().map(|&it| it != CoefficientId::ZERO).collect();
        let unmarked = |bit| matches!(bit, Bit::Track(_)).then_some(false);
        let is_after: Vec<bool> =
            closure(pinned, starts, true, unmarked).iter().map(|it| !it).collect();
        let states = [false, true]
            .map(|side| (0..wfa.states()).filter(|&it| is_after[it] == side).collect::<Vec<_>>());
        let number =
            |state: usize| states[usize::from(is_after[state])].partition_point(|&it| it < state);

        let successors = |row: &Vec<(usize, Node)>| row.iter().map(|&(target, _)| target).collect();
        let components = Partition::of_graph(&wfa.edges.iter().map(successors).collect::<Vec<_>>());
        let fixed = automaton.coefficients.len();
        let (mut is_used, mut repeats, mut moves) =
            (vec![false; fixed], vec![false; fixed], Vec::new());
        for (source, row) in wfa.edges.iter().enumerate() {
            for &(target, diagram) in row {
                for leaf in automaton.store.leaves(diagram) {
                    is_used[leaf] = true;
                    repeats[leaf] |= components.of(source) == components.of(target);
                }
            }
        }
        for coefficient in &automaton.coefficients {
            let is_column = matches!(coefficient, Coefficient::Column(_));
            moves.push(is_column || coefficient.parts().iter().any(|part| moves[part.index()]));
        }
        let moving: Vec<usize> = (0..fixed).filter(|&it| is_used[it] && moves[it]).collect();
        let repeats = (0..fixed).chain(moving.iter().copied()).map(|it| repeats[it]).collect();
        Tables {
            spread: Spread { repeats, fixed, states: wfa.states() },
            moving,
            moves,
            numbers: (0..wfa.states()).map(|state| number(state) as u16).collect(),
            states,
            is_after,
            letters: IndexSet::default(),
            by_code: Vec::new(),
            serial: 0,
            forks: Vec::new(),
            can_be_pinned: Vec::new(),
            stretches: IndexMap::default(),
            entries: 0,
        }
    }

    /// Prepares for a word with this legend.
    pub fn turn_to(&mut self, pinned: &Pinned, legend: &Legend, tuning: &Tuning) {
        if self.entries > tuning.matrix_entries {
            tuning.note(Path::ForgotMatrices);
            *self = Tables::new(pinned);
        }
        if std::mem::replace(&mut self.serial, legend.serial) != legend.serial {
            self.by_code = vec![NONE; legend.present.len()];
        }
    }

    /// Writes the symbols of the positions from `start`, given their masks and then their sorts.
    pub fn spell<'a>(
        &mut self,
        tape: Tape,
        start: usize,
        values: impl Iterator<Item = &'a [u8]>,
        symbols: &mut [u32],
    ) {
        let mut letters = |(symbol, code): (&mut u32, usize)| {
            if self.by_code[code] == NONE {
                let present = tape.legend.present[code].clone();
                self.by_code[code] = self.letters.insert_full(present).0 as u32;
            }
            *symbol = self.by_code[code];
        };
        match tape.codes(start..start + symbols.len()) {
            Codes::Bytes(it) => {
                symbols.iter_mut().zip(it.iter().map(|&it| it.into())).for_each(letters)
            }
            Codes::Wide(it) => {
                symbols.iter_mut().zip(it).for_each(|(to, &it)| letters((to, it as usize)))
            }
        }
        let mut count = self.letters.len();
        for (depth, values) in values.enumerate() {
            self.forks.resize_with(self.forks.len().max(depth + 1), Fork::default);
            let Fork { kinds, origins } = &mut self.forks[depth];
            kinds.resize(count, [NONE; 3]);
            for (symbol, &value) in symbols.iter_mut().zip(values) {
                let kind = &mut kinds[*symbol as usize][usize::from(value)];
                if *kind == NONE {
                    *kind = origins.len() as u32;
                    origins.push((*symbol, value));
                }
                *symbol = *kind;
            }
            count = origins.len();
        }
    }

    /// The letters of a symbol, and its masks and sorts.
    fn meaning(&self, mut symbol: usize) -> (&[LetterId], Vec<u8>) {
        let mut values = vec![0; self.forks.len()];
        for (value, fork) in values.iter_mut().zip(&self.forks).rev() {
            (symbol, *value) = (fork.origins[symbol].0 as usize, fork.origins[symbol].1);
        }
        (&self.letters[symbol], values)
    }

    /// Catches up with the symbols of a word that has been spelled.
    pub fn learn_symbols(&mut self, pinned: &Pinned, alphabet: &Alphabet) {
        let count = self.forks.last().map_or(self.letters.len(), |fork| fork.origins.len());
        for symbol in self.can_be_pinned.len()..count {
            let (letters, values) = self.meaning(symbol);
            let known = |bit| match bit {
                Bit::Letter(level) => Some(alphabet.bit(letters, level)),
                Bit::Column(column) => Some(values[column.checked_sub(pinned.asked.len())?] != 0),
                Bit::Track(_) => Some(true),
            };
            let mut edges = self.states[0].iter().flat_map(|&it| &pinned.automaton.wfa.edges[it]);
            let can = edges.any(|&(_, diagram)| is_possible(pinned, diagram, known));
            self.can_be_pinned.push(can);
            self.entries += 16;
        }
    }

    /// The index of the stretch of `situation`, which then knows all symbols.
    pub fn stretch(&mut self, pinned: &Pinned, alphabet: &Alphabet, situation: Situation) -> usize {
        let entry = self.stretches.entry(situation);
        let index = entry.index();
        let stretch = entry.or_insert_with(|| Stretch {
            variants: situation.roles.variants(),
            spans: Vec::new(),
            edges: Vec::new(),
            is_live: live_states(pinned, situation),
            members_act: false,
            others_act: false,
        });
        let variants = stretch.variants;
        for slot in stretch.spans.len()..variants * self.can_be_pinned.len() {
            let (symbol, variant) = (slot / variants, slot % variants);
            let is_live = &self.stretches[index].is_live;
            let edges = self.transitions(pinned, alphabet, situation, symbol, variant, is_live);
            self.entries += 1 + edges.as_ref().map_or(0, Vec::len);
            let stretch = &mut self.stretches[index];
            let is_other = situation.roles.keys != 0 && variant == variants - 1;
            *if is_other { &mut stretch.others_act } else { &mut stretch.members_act } |=
                edges.is_some();
            let start = stretch.edges.len() as u32;
            let span = edges.map(|edges| {
                stretch.edges.extend(edges);
                (start, stretch.edges.len() as u32)
            });
            stretch.spans.push(span);
        }
        index
    }

    /// The transitions between live states, or `None` if each of those stays as it is.
    fn transitions(
        &self,
        pinned: &Pinned,
        alphabet: &Alphabet,
        Situation { phase, roles, passed, sorts }: Situation,
        symbol: usize,
        variant: usize,
        is_live: &[bool],
    ) -> Option<Vec<Edge>> {
        let ((letters, values), picking) = (self.meaning(symbol), passed | roles.picking(variant));
        let (masks, cells) = values.split_at(pinned.masks());
        let is_distance = |join: &Join| matches!(join, Join::Distance(_));
        let is_comparable = |join: usize| {
            let own = (sorts >> (2 * join) & 3) as u8;
            let cell = pinned.joins[..join].iter().filter(|it| !is_distance(it)).count();
            is_distance(&pinned.joins[join]) || own != MISSING && cells[cell] == own
        };
        let mut transitions = pinned.automaton.transitions(|bit| match bit {
            Bit::Letter(level) => alphabet.bit(letters, level),
            Bit::Column(column) => match pinned.asked.get(column) {
                Some(&(join, holds)) => is_comparable(join) && (picking >> join & 1 == 1) == holds,
                None => masks[column - pinned.asked.len()] != 0,
            },
            Bit::Track(_) => phase == Phase::At,
        });
        let side = usize::from(phase == Phase::After);
        transitions.retain(|&(source, target, _)| {
            usize::from(self.is_after[source]) == side && is_live[source] && is_live[target]
        });
        let stays = self.states[side].iter().filter(|&&state| is_live[state]);
        let stays = stays.map(|&state| (state, state, CoefficientId::ONE));
        if phase != Phase::At && stays.eq(transitions.iter().copied()) {
            return None;
        }
        let edge = |(source, target, coefficient): (usize, usize, CoefficientId)| {
            let (weight, stride) = match self.moving.binary_search(&coefficient.index()) {
                Ok(index) => (self.spread.fixed + index, self.moving.len()),
                Err(_) => (coefficient.index(), 0),
            };
            let (source, target) = (self.numbers[source], self.numbers[target]);
            Edge { source, target, weight: weight as u32, stride: stride as u32 }
        };
        Some(transitions.into_iter().map(edge).collect())
    }
}

/// The states that can be reached by the end of a stretch, and can lead from its start to acceptance.
/// A cut that lies ahead has not been passed before, and one that lies behind stays passed.
fn live_states(pinned: &Pinned, Situation { roles, passed, .. }: Situation) -> Vec<bool> {
    let wfa = &pinned.automaton.wfa;
    let [reached, leading] = [(&wfa.initial, true), (&wfa.finals, false)].map(|(ends, forward)| {
        let known = |bit| {
            let Bit::Column(column) = bit else { return None };
            let &(join, holds) = pinned.asked.get(column)?;
            let (has_cut, is_passed) =
                ((roles.keys | roles.flips) >> join & 1 == 0, passed >> join & 1 == 1);
            match has_cut && is_passed != forward {
                true if is_passed != holds => Some(false),
                true if matches!(pinned.joins[join], Join::Distance(_)) => Some(true),
                _ => None,
            }
        };
        closure(pinned, ends.iter().map(|&it| it != CoefficientId::ZERO).collect(), forward, known)
    });
    reached.into_iter().zip(leading).map(|(a, b)| a && b).collect()
}

/// `states`, and those that transitions which are possible with the `known` bits lead to or from.
fn closure(
    pinned: &Pinned,
    mut states: Vec<bool>,
    forward: bool,
    known: impl Fn(Bit) -> Option<bool> + Copy,
) -> Vec<bool> {
    let mut next = vec![Vec::new(); states.len()];
    for (source, row) in pinned.automaton.wfa.edges.iter().enumerate() {
        for &(target, _) in row.iter().filter(|edge| is_possible(pinned, edge.1, known)) {
            if forward { next[source].push(target) } else { next[target].push(source) }
        }
    }
    let mut pending: Vec<usize> = (0..states.len()).filter(|&state| states[state]).collect();
    while let Some(state) = pending.pop() {
        pending.extend(next[state].iter().filter(|&&it| !std::mem::replace(&mut states[it], true)));
    }
    states
}

/// Whether `diagram` is not zero for some values of the bits that are not `known`.
fn is_possible(pinned: &Pinned, diagram: Node, known: impl Fn(Bit) -> Option<bool>) -> bool {
    let (mut pending, mut seen) = (vec![diagram], Set::default());
    while let Some(node) = pending.pop() {
        let Some(branch) = pinned.automaton.store.top(node) else {
            if node != Node::FALSE {
                return true;
            }
            continue;
        };
        match known(branch.level.bit()) {
            _ if !seen.insert(node) => {}
            Some(bit) => pending.push(if bit { branch.high } else { branch.low }),
            None => pending.extend([branch.low, branch.high]),
        }
    }
    false
}

/// The joins that matter at a position which the joins `keys` do not pick.
pub(super) fn read_outside(pinned: &Pinned, keys: u8) -> u8 {
    let (mut store, mut memo) = (pinned.automaton.store.clone(), Default::default());
    let asked = |bit| if let Bit::Column(it) = bit { pinned.asked.get(it).copied() } else { None };
    let known = |level: Level| {
        asked(level.bit()).filter(|&(join, holds)| holds && keys >> join & 1 == 1).map(|_| false)
    };
    let edges = pinned.automaton.wfa.edges.iter().flatten();
    let mut pending: Vec<Node> =
        edges.map(|edge| store.restrict(edge.1, &mut memo, &known)).collect();
    let (mut read, mut seen) = (0, Set::default());
    while let Some(node) = pending.pop() {
        if let Some(branch) = store.top(node).filter(|_| seen.insert(node)) {
            read |= asked(branch.level.bit()).map_or(0, |(join, _)| 1 << join);
            pending.extend([branch.low, branch.high]);
        }
    }
    read
}
