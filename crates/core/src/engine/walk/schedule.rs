//! The instructions that sum over the runs of one call.
//!
//! The value of a pair is the sum over the runs that reach it. It is passed on once all its parts
//! have come in (Kahn's order), and only a pair where runs meet has to wait in a table. A value
//! with one way on stays in its register, so it can grow in place. Taking pairs in the order in
//! which they became ready keeps few registers alive.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use super::configurations::{Configurations, DONE, JOIN, Pair, REACHED, START, USEFUL};
use super::prepared::Factor;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::Map;

pub(super) type Register = u32;

/// An instruction. A register that is *spent* holds nothing afterwards.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    One(Register),
    Copy {
        from: Register,
        to: Register,
    },
    /// Multiplies on the right by a weight of the plan.
    Scale(Register, u32),
    /// Multiplies on the right by the value of a child.
    Call {
        register: Register,
        child: u32,
        position: usize,
    },
    Multiply {
        left: Register,
        spent: Register,
    },
    Add {
        sum: Register,
        spent: Register,
    },
    /// Adds to the value of the call, and spends the register.
    Accept(Register),
    Discard(Register),
}

/// The lists of a [`Scheduler`], which are empty between calls.
#[derive(Default)]
pub(super) struct Workspace {
    pending: Vec<Pair>,
    finals: Vec<Pair>,
    ready: VecDeque<(Pair, Register)>,
    /// The pairs that have some of their value, with the number of parts still to come.
    pub waiting: Map<Pair, (Register, usize)>,
    free: Vec<Register>,
    instructions: Vec<Instruction>,
}

pub(super) struct Scheduler<'a> {
    pub graph: Configurations<'a>,
    pub lists: &'a mut Workspace,
    pub is_commutative: bool,
    run: &'a mut dyn FnMut(&[Instruction]) -> Result<()>,
    registers: Register,
}

impl<'a> Scheduler<'a> {
    pub fn new(
        graph: Configurations<'a>,
        lists: &'a mut Workspace,
        is_commutative: bool,
        run: &'a mut dyn FnMut(&[Instruction]) -> Result<()>,
    ) -> Scheduler<'a> {
        Scheduler { graph, lists, is_commutative, run, registers: 0 }
    }

    pub fn run(mut self) -> Result<()> {
        match self.graph.single()? {
            Some(single) => self.follow(single)?,
            None => self.go_through()?,
        }
        self.flush()?;
        self.lists.free.clear();
        Ok(())
    }

    fn go_through(&mut self) -> Result<()> {
        self.graph.explore(&mut self.lists.pending, &mut self.lists.finals)?;
        for position in self.graph.start_positions() {
            for start in self.graph.initial(position) {
                if self.graph.flags(start) & (START | USEFUL) == START | USEFUL {
                    let register = self.one();
                    self.arrive(start, register);
                    self.drain()?;
                }
            }
        }
        self.resolve_loops()?;
        self.graph.clear();
        Ok(())
    }

    /// Passes on the values that are complete, until there are none.
    pub fn drain(&mut self) -> Result<()> {
        while let Some((pair, register)) = self.lists.ready.pop_front() {
            self.graph.set(pair, DONE);
            self.leave(pair, register);
            self.flush_if_full()?;
        }
        Ok(())
    }

    /// Spends `register`, the value of `pair`, on its ways on to pairs that are not done.
    #[inline(always)]
    pub fn leave(&mut self, pair: Pair, register: Register) {
        // The last way takes the register itself, so each waits until the next one is seen.
        let mut last = None;
        for way in self.graph.successors(pair) {
            if self.is_open(way.0)
                && let Some((next, factor)) = last.replace(way)
            {
                let copy = self.copy(register);
                self.scale(copy, factor, pair);
                self.arrive(next, copy);
            }
        }
        if self.graph.is_final(pair) {
            let accepted = if last.is_some() { self.copy(register) } else { register };
            self.spend(Instruction::Accept(accepted), accepted);
        }
        if let Some((next, factor)) = last {
            self.scale(register, factor, pair);
            self.arrive(next, register);
        }
    }

    /// Whether `pair` is useful and has not passed on its value.
    #[inline(always)]
    pub fn is_open(&self, pair: Pair) -> bool {
        self.graph.flags(pair) & (USEFUL | DONE) == USEFUL
    }

    #[inline(always)]
    fn arrive(&mut self, pair: Pair, register: Register) {
        if self.graph.flags(pair) & JOIN == 0 {
            self.lists.ready.push_back((pair, register));
        } else {
            self.join(pair, register);
        }
    }

    fn join(&mut self, pair: Pair, spent: Register) {
        match self.lists.waiting.entry(pair) {
            Entry::Vacant(slot) => {
                let mut parts = usize::from(self.graph.flags(pair) & START != 0);
                self.graph.predecessors(pair, |graph, source| {
                    parts += usize::from(graph.flags(source) & REACHED != 0);
                });
                slot.insert((spent, parts - 1));
            }
            Entry::Occupied(mut slot) => {
                slot.get_mut().1 -= 1;
                let (sum, missing) = *slot.get();
                if missing == 0 {
                    slot.remove();
                    self.lists.ready.push_back((pair, sum));
                }
                self.spend(Instruction::Add { sum, spent }, spent);
            }
        }
    }

    fn fresh(&mut self) -> Register {
        self.lists.free.pop().unwrap_or_else(|| {
            self.registers += 1;
            self.registers - 1
        })
    }

    pub fn one(&mut self) -> Register {
        let register = self.fresh();
        self.lists.instructions.push(Instruction::One(register));
        register
    }

    pub fn copy(&mut self, from: Register) -> Register {
        let to = self.fresh();
        self.lists.instructions.push(Instruction::Copy { from, to });
        to
    }

    /// Multiplies by the factor of a transition from `source`.
    #[inline(always)]
    pub fn scale(&mut self, register: Register, factor: Factor, source: Pair) {
        match factor {
            Factor::One => {}
            Factor::Weight(weight) => {
                self.lists.instructions.push(Instruction::Scale(register, weight))
            }
            Factor::Call(child) => self.lists.instructions.push(Instruction::Call {
                register,
                child,
                position: source.position,
            }),
        }
    }

    /// Writes an instruction that spends a register.
    pub fn spend(&mut self, op: Instruction, spent: Register) {
        self.lists.instructions.push(op);
        self.lists.free.push(spent);
    }

    /// Adds `spent` to a sum that may have no term yet.
    pub fn add(&mut self, sum: &mut Option<Register>, spent: Register) {
        match *sum {
            Some(sum) => self.spend(Instruction::Add { sum, spent }, spent),
            None => *sum = Some(spent),
        }
    }

    #[inline(always)]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.lists.instructions.len() < self.graph.tuning().piece {
            Ok(())
        } else {
            self.flush()
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.graph.check(Limit::Nodes, self.registers as usize)?;
        (self.run)(&self.lists.instructions)?;
        self.lists.instructions.clear();
        Ok(())
    }
}
