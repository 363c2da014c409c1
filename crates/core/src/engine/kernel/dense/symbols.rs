//! The kinds of position that an automaton tells apart, a byte each.

use std::ops::Range;

use crate::automata::mtbdd::Bit;
use crate::automata::wfa::{Automaton, CoefficientId};
use crate::base::simd::ByteMap;
use crate::base::util::IndexSet;
use crate::data::alphabet::{AlphabetKind, LetterId};
use crate::engine::kernel::Prepared;
use crate::engine::kernel::local::combine;
use crate::engine::kernel::tape::{Codes, Tape};

/// The inner loops read 8 symbols at a time, so this many follow the last.
pub(in crate::engine::kernel) const PADDING: usize = 8;
/// The most diagrams that are evaluated to find the symbols.
const MAX_WORK: usize = 1 << 22;

/// The transitions on a symbol, without and with the mark: source, target and coefficient.
pub(super) type Moves = [Vec<(usize, usize, CoefficientId)>; 2];

pub(in crate::engine::kernel) struct Symbols {
    /// The class of each letter of the alphabet, and last of any other.
    by_letter: Vec<u8>,
    by_byte: ByteMap,
    classes: usize,
    tests: usize,
    /// From a class plus `classes` times the bits of the masks, to the symbol.
    merged: ByteMap,
}

impl Symbols {
    /// The symbols, and the moves on each.
    pub(super) fn new(automaton: &Automaton, prepared: &Prepared) -> Option<(Symbols, Vec<Moves>)> {
        let (alphabet, tests) = (prepared.legends.alphabet(), automaton.tests.len());
        let edges: usize = automaton.wfa.edges.iter().map(Vec::len).sum();
        if alphabet.kind() == AlphabetKind::Props
            || !automaton.inputs.is_empty()
            || tests > 7
            || ((alphabet.size() + 1) * (edges + 1)) << tests > MAX_WORK
        {
            return None;
        }
        let mut symbols: IndexSet<Moves> = IndexSet::default();
        let mut classes: IndexSet<Vec<usize>> = IndexSet::default();
        let mut by_letter = Vec::new();
        for present in alphabet.ids().map(|letter| vec![letter]).chain([Vec::new()]) {
            let moves = |bits: usize| {
                [false, true].map(|mark| {
                    automaton.transitions(|bit| match bit {
                        Bit::Letter(level) => alphabet.bit(&present, level),
                        Bit::Column(column) => bits >> column & 1 == 1,
                        Bit::Track(_) => mark,
                    })
                })
            };
            let class = (0..1 << tests).map(|bits| symbols.insert_full(moves(bits)).0).collect();
            by_letter.push(u8::try_from(classes.insert_full(class).0).ok()?);
        }
        if classes.len() << tests > 255 {
            return None;
        }
        let merged = ByteMap::new(|key| {
            classes[usize::from(key) % classes.len()]
                .get(usize::from(key) / classes.len())
                .map_or(0, |&symbol| symbol as u8)
        });
        let by_byte = ByteMap::new(|byte| {
            class_of(&by_letter, &prepared.legends.bytes().present[usize::from(byte)])
        });
        Some((
            Symbols { by_letter, by_byte, classes: classes.len(), tests, merged },
            symbols.into_iter().collect(),
        ))
    }

    /// Makes `out` the symbols on `range`, and the padding. `inputs` says which masks are tested.
    #[inline]
    pub fn read(
        &self,
        tape: Tape,
        range: Range<usize>,
        masks: &[Vec<u8>],
        inputs: &[usize],
        out: &mut Vec<u8>,
    ) {
        let length = range.len();
        // With masks, the keys are made in a second half and then mapped into the first.
        let spare = if self.tests > 0 { length } else { 0 };
        out.resize(spare + length + PADDING, 0);
        let (symbols, keys) = out.split_at_mut(spare);
        let keys = &mut keys[..length];
        match tape.codes(range) {
            Codes::Bytes(bytes) => self.by_byte.apply(bytes, keys),
            Codes::Wide(codes) => combine(keys, codes, |_, code| {
                class_of(&self.by_letter, &tape.legend.present[code as usize])
            }),
        }
        if self.tests > 0 {
            for (test, &mask) in inputs[..self.tests].iter().enumerate() {
                let weight = (self.classes << test) as u8;
                combine(keys, &masks[mask], move |key, bit| {
                    key.wrapping_add(if bit != 0 { weight } else { 0 })
                });
            }
            self.merged.apply(keys, symbols);
            out.truncate(length + PADDING);
        }
    }
}

#[inline]
fn class_of(by_letter: &[u8], present: &[LetterId]) -> u8 {
    by_letter[present.first().map_or(by_letter.len() - 1, |letter| letter.index())]
}

/// Reads some symbols as the digits of one number, the first lowest.
#[derive(Clone, Copy)]
pub(super) struct Digits {
    mask: u64,
    bases: [u64; 3],
}

impl Digits {
    /// For `count` digits, from 1 to 8.
    pub fn new(base: usize, count: usize) -> Digits {
        Digits {
            mask: u64::MAX >> (64 - 8 * count),
            bases: [1, 2, 4].map(|power| (base as u64).pow(power)),
        }
    }

    /// Neighbours are combined side by side in one word: bytes, then pairs, then fours.
    #[inline(always)]
    pub fn read(self, symbols: &[u8], start: usize) -> usize {
        const BYTES: u64 = 0x00ff_00ff_00ff_00ff;
        const PAIRS: u64 = 0x0000_ffff_0000_ffff;
        let word =
            u64::from_le_bytes(symbols[start..start + 8].try_into().expect("these are 8 bytes"))
                & self.mask;
        let pairs = (word & BYTES).wrapping_add((word >> 8 & BYTES).wrapping_mul(self.bases[0]));
        let fours = (pairs & PAIRS).wrapping_add((pairs >> 16 & PAIRS).wrapping_mul(self.bases[1]));
        (fours & 0xffff_ffff).wrapping_add((fours >> 32).wrapping_mul(self.bases[2])) as usize
    }
}
