//! Large Boolean combinations of letters, as circuits on a bit for each position.
//!
//! Both strands of a hairpin, at each of its lengths, test the same four letters hundreds of times.
//! Each is found once for a chunk, and each test is then a shift of 256 positions at a time.

use std::sync::OnceLock;

use super::local::{Local, Place};
use crate::base::util::IndexSet;
use crate::data::alphabet::Letters;
use crate::engine::tuning::Tuning;

/// How far from the position a letter may be. The bits of all letters between are found.
const MAX_OFFSET: i128 = 1 << 10;
/// The tests of bits that take as long as one of bytes.
const SPEED_UP: usize = 16;

/// The number of `terms` that hold.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    /// The same, as it was written.
    pub plain: Local,
    pub terms: Vec<Gate>,
    /// The distinct tests, each at the position itself.
    pub tests: Vec<Local>,
    /// The least and the greatest offset of a test, with 0 between them.
    pub offsets: [i64; 2],
    /// Its cost, in the units of [`Local::size`].
    pub size: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Gate {
    /// A test, so many places ahead.
    Test(usize, i64),
    Not(Box<Gate>),
    Differ(Box<[Gate; 2]>),
    And(Vec<Gate>),
    Or(Vec<Gate>),
    /// Whether it is not 0.
    Other(Local),
}

#[derive(Default)]
struct Packer {
    tests: IndexSet<Letters>,
    offsets: [i64; 2],
    uses: usize,
    /// The size of the other parts.
    others: usize,
}

impl Packer {
    /// The gate that holds where `local` is not 0.
    fn gate(&mut self, local: &Local) -> Gate {
        let mut gates = |parts: &[Local]| {
            let mut gates: Vec<Gate> = parts.iter().map(|part| self.gate(part)).collect();
            // The letters may settle a whole chunk, and spare the rest.
            gates.sort_by_key(|gate| matches!(gate, Gate::Other(_)));
            gates
        };
        match local {
            Local::Sum(terms) => Gate::Or(gates(terms)),
            Local::Product(factors) => Gate::And(gates(factors)),
            Local::Letter(letters, Place::Here(offset), _) if offset.abs() <= MAX_OFFSET => {
                let (offset, [low, high]) = (*offset as i64, self.offsets);
                (self.offsets, self.uses) = ([low.min(offset), high.max(offset)], self.uses + 1);
                Gate::Test(self.tests.insert_full(letters.clone()).0, offset)
            }
            Local::Not(inner) => Gate::Not(Box::new(self.gate(inner))),
            Local::Differ(a, b) => Gate::Differ(Box::new([self.gate(a), self.gate(b)])),
            Local::Packed(packed) => self.gate(&packed.plain),
            _ => {
                self.others +=
                    if matches!(local, Local::AtMost(..)) { 0 } else { 2 + local.size() };
                Gate::Other(local.clone())
            }
        }
    }
}

impl Local {
    pub fn is_packed(&self) -> bool {
        matches!(self, Local::Packed(_)) || self.parts().into_iter().any(Local::is_packed)
    }

    /// The same, with the parts that test few letters many times on bits.
    pub(super) fn packed(self, tuning: &Tuning) -> Local {
        if self.size() < tuning.packed_tests {
            return self;
        }
        let terms =
            if let Local::Sum(terms) = &self { &terms[..] } else { std::slice::from_ref(&self) };
        let fits = self.largest() <= u8::MAX.into() && terms.iter().all(Local::is_truth);
        if fits && !self.compares_fields() && !matches!(self, Local::Packed(_)) {
            let mut packer = Packer::default();
            let terms: Vec<Gate> = terms.iter().map(|term| packer.gate(term)).collect();
            let Packer { tests, offsets, uses, others } = packer;
            // Each distinct test is made on bytes, and then turned into bits.
            if uses >= tuning.packed_tests * tests.len().div_ceil(4).max(1) && uses > others {
                let size = uses / SPEED_UP + terms.len() + 3 * tests.len() + others;
                let at_position = |letters| Local::Letter(letters, Place::Here(0), OnceLock::new());
                let tests = tests.into_iter().map(at_position).collect();
                return Local::Packed(Box::new(Packed {
                    plain: self,
                    terms,
                    tests,
                    offsets,
                    size,
                }));
            }
        }
        let all = |parts: Vec<Local>| parts.into_iter().map(|part| part.packed(tuning)).collect();
        match self {
            Local::Sum(terms) => Local::Sum(all(terms)),
            Local::Product(factors) => Local::Product(all(factors)),
            Local::Not(inner) => inner.packed(tuning).not(),
            Local::Window { from, to, body } => {
                Local::Window { from, to, body: Box::new(body.packed(tuning)) }
            }
            other => other,
        }
    }
}
