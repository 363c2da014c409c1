//! Columns of counts in machine numbers, for as long as they fit.

use std::ops::Range;

use smallvec::SmallVec;

use super::column::{has_naturals, pointwise, select};
use super::dense::{Counters, Prefixes};
use super::fill::started;
use super::local::combine;
use super::marginal::Sweep;
use super::memory::Buffers;
use super::pass::{Node, bind};
use super::runner::Runner;
use super::scan::{Masks, PassOnWord};
use super::tape::View;
use crate::base::error::Result;
use crate::data::semiring::Semiring;
use crate::engine::plan::{ColumnOp, Op, Place, StepId};
use crate::engine::tuning::Path;

/// A column on its way over a word, on block tables.
#[derive(Clone)]
pub(super) struct Counting {
    /// The counters before each chunk, in the order of reading. Only the last is kept where the
    /// word is read once.
    marks: Vec<Counters>,
}

impl Counting {
    pub fn new(prefixes: &Prefixes) -> Counting {
        Counting { marks: vec![prefixes.start()] }
    }

    /// Puts `sweep`, which is at the start of the word, where the counters are.
    fn hand_over<V>(
        &self,
        prefixes: &Prefixes,
        sweep: &mut Sweep<V>,
        looks_ahead: bool,
        is_read_once: bool,
        value: impl Fn(u64) -> Result<V>,
    ) -> Result<()> {
        let vector = |counters| {
            let counts = prefixes.counts(counters).into_iter();
            counts.map(|(state, count)| Ok((state, value(count)?))).collect()
        };
        let mut vectors = self.marks.iter().map(vector).collect::<Result<Vec<_>>>()?;
        if looks_ahead {
            sweep.ends = vectors.split_off(1);
        } else if is_read_once {
            sweep.forward = vectors.remove(0);
        } else {
            sweep.starts = vectors;
        }
        Ok(())
    }
}

impl<'a> PassOnWord<'a> {
    /// The block tables of a column, if it has any and the input is large enough to pay for them.
    pub fn prefixes(&self, step: StepId) -> Option<&'a Prefixes> {
        self.prepared.tables[step.index()].prefixes(self.prepared, step, self.tape.bulk())
    }
}

impl<S: Semiring> Runner<'_, S> {
    /// Makes `out` the column of a node's automaton on a chunk, if the node runs on block tables.
    /// Without `out` it only moves on. When its counts outgrow the machine, its sweep takes over for
    /// good.
    pub fn count_on_tables(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
        out: Option<&mut Vec<f64>>,
    ) -> Result<bool> {
        let node = &run.pass.nodes[index];
        let Some(mut counting) = buffers.counters[index].take() else { return Ok(false) };
        let prefixes = run.prefixes(node.call.step).expect("the counters have tables");
        let step = run.prepared.schedule.step(node.call.step);
        let Masks { masks, symbols, .. } = &mut buffers.masks;
        prefixes.symbols.read(run.tape, chunk, masks, &node.inputs, symbols);
        let turn = among.map_or(
            0,
            |(number, count)| if step.looks_ahead { count - 1 - number } else { number },
        );
        let mut counters = counting.marks[turn];
        let is_exact = match out {
            Some(out) => prefixes.fill(symbols, &mut counters, out),
            None => prefixes.skip(symbols, &mut counters),
        };
        run.prepared.tuning.note(if is_exact { Path::PrefixTables } else { Path::HandOver });
        if is_exact {
            if among.is_none() {
                counting.marks[0] = counters;
            } else if turn + 1 == counting.marks.len() {
                counting.marks.push(counters);
            }
            buffers.counters[index] = Some(counting);
            return Ok(true);
        }
        self.start_sweep(step, &[], buffers, index)?;
        let (ahead, once) = (step.looks_ahead, among.is_none());
        if matches!(step.op, Op::Mask(_)) {
            let sweep = started(&mut buffers.truth_sweeps[index]);
            counting.hand_over(prefixes, sweep, ahead, once, |_| Ok(true))?;
        } else {
            let sweep = started(&mut buffers.sweeps[index]);
            let natural = |count| self.program.semiring.natural(count);
            counting.hand_over(prefixes, sweep, ahead, once, natural)?;
        }
        Ok(false)
    }
}

/// Makes `out` the column of a node that has no state, if it is of naturals. Else it empties `out`.
pub(super) fn fill_naturals<V>(
    run: PassOnWord,
    buffers: &mut Buffers<V>,
    node: &Node,
    op: &ColumnOp,
    chunk: Range<usize>,
    out: &mut Vec<f64>,
) -> bool {
    let naturals = |inputs: &[usize]| {
        let columns = inputs.iter().map(|&input| &buffers.columns[input].naturals[..]);
        columns.map(|it| (!it.is_empty()).then_some(it)).collect::<Option<SmallVec<[_; 4]>>>()
    };
    let is_filled = match op {
        ColumnOp::Counts(_) => {
            buffers.masks.count(run, node, chunk, out);
            true
        }
        ColumnOp::Each => run.prepared.constants[node.call.step.index()]
            .map(|constant| out.resize(chunk.len(), constant))
            .is_some(),
        ColumnOp::Amounts(amount) if run.prepared.kind.as_ref().is_some_and(has_naturals) => {
            let view =
                View { tape: run.tape, args: &bind(&node.call, run.args, 0), here: chunk.start };
            let bytes = amount
                .lone_field()
                .filter(|(place, _)| matches!(place, Place::Here(_)))
                .and_then(|_| view.bytes(&amount.terms[0], chunk.len()));
            out.resize(chunk.len(), 0.0);
            bytes.map(|bytes| combine(out, bytes, |_, byte| byte.into())).is_some()
        }
        ColumnOp::Select => naturals(&node.inputs[1..])
            .map(|it| select(&buffers.masks.masks[node.inputs[0]], it[0], it[1], out))
            .is_some(),
        ColumnOp::Add => naturals(&node.inputs).is_some_and(|it| pointwise(&it, out, |a, b| a + b)),
        ColumnOp::Multiply => {
            naturals(&node.inputs).is_some_and(|it| pointwise(&it, out, |a, b| a * b))
        }
        ColumnOp::Amounts(_)
        | ColumnOp::Power
        | ColumnOp::Lookup(_)
        | ColumnOp::Marginal(_)
        | ColumnOp::Pinned(_)
        | ColumnOp::Gather
        | ColumnOp::Matches(_) => false,
    };
    if !is_filled {
        out.clear();
    }
    is_filled
}
