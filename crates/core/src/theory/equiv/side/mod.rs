//! A formula or a nest, as the DFAs of its values in finite semirings.

mod formula;

pub(super) use formula::FormulaSide;

use crate::automata::finite::{Bounded, Moore, NestValues, PROBES, Reading, Workshop, zero_weight};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::semiring::ValueKind;
use crate::lang::query::Query;

/// One side of a comparison, ready to be read in finite semirings.
pub(super) struct Side<'a> {
    pub body: Body<'a>,
    pub workshop: Workshop<'a>,
}

pub(super) enum Body<'a> {
    Formula(Box<FormulaSide>),
    Nest(NestValues<'a>),
}

impl<'a> Side<'a> {
    /// Fails with an error of input if `query` is more than weighted first-order logic.
    pub fn new(query: &'a Query, kind: &ValueKind, limits: &'a Limits) -> Result<Side<'a>> {
        Ok(match query {
            Query::Formula(formula) => {
                let mut side = FormulaSide::new(formula, kind, limits)?;
                let workshop = side.workshop(&formula.alphabet, limits)?;
                Side { body: Body::Formula(Box::new(side)), workshop }
            }
            Query::Nest(nest) => {
                let side = NestValues { nest, zero: zero_weight(kind) };
                Side { workshop: side.workshop(limits)?, body: Body::Nest(side) }
            }
        })
    }

    /// The value on each word, with a track for each probe.
    pub fn read(&mut self, reading: &mut Reading) -> Result<Moore> {
        let value = match &mut self.body {
            Body::Formula(side) => side.read(reading, &mut self.workshop)?,
            Body::Nest(side) => side.read(reading, &mut self.workshop)?.swap_remove(0),
        };
        self.workshop.extend(&value, &PROBES[..reading.probes])
    }

    /// The value on each word in `semiring`, with `one` for every weight that is not `zero`.
    pub fn read_runs(&mut self, semiring: Bounded) -> Result<Moore> {
        self.read(&mut Reading { semiring, probes: 0, token: &mut |_, _| 0 })
    }
}
