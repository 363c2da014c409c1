//! The call that has one way to start and never a choice, which needs no graph.
//!
//! The head is followed once to see where the run last accepts, so that no child is called in vain,
//! and once more to multiply.

use super::configurations::{Configurations, Pair};
use super::schedule::{Instruction, Scheduler};
use crate::base::error::Result;

/// The only run that a call has. Its prefixes that end in a final state accept.
pub(super) struct SingleRun {
    start: Pair,
    /// The number of pairs up to the last final one.
    length: usize,
}

impl Configurations<'_> {
    /// The only run, unless there are several or it loops.
    pub fn single(&self) -> Result<Option<SingleRun>> {
        if self.starts_anywhere() {
            return Ok(None);
        }
        let starts = self.start_positions().flat_map(|position| self.initial(position));
        let mut starts = starts.filter(|&start| self.successors(start).next().is_some());
        let (Some(start), None) = (starts.next(), starts.next()) else { return Ok(None) };
        // A loop comes back to the pair that the run was on at the last power of two (Brent).
        let (mut pair, mut earlier, mut count, mut length) = (start, start, 1usize, 0);
        let is_single = loop {
            if self.is_final(pair) {
                length = count;
            }
            let mut ways = self.successors(pair);
            match (ways.next(), ways.next()) {
                (None, _) => break true,
                (Some((next, _)), None) if next != earlier => pair = next,
                _ => break false,
            }
            count += 1;
            if count.is_power_of_two() {
                earlier = pair;
            }
        };
        self.spend_on_call(count)?;
        Ok(is_single.then_some(SingleRun { start, length }))
    }
}

impl Scheduler<'_> {
    pub(super) fn follow(
        &mut self,
        SingleRun { start: mut pair, length }: SingleRun,
    ) -> Result<()> {
        if length == 0 {
            return Ok(());
        }
        let register = self.one();
        for _ in 1..length {
            if self.graph.is_final(pair) {
                let accepted = self.copy(register);
                self.spend(Instruction::Accept(accepted), accepted);
            }
            let (next, factor) = self.graph.successors(pair).next().expect("the run goes on");
            self.scale(register, factor, pair);
            self.flush_if_full()?;
            pair = next;
        }
        self.spend(Instruction::Accept(register), register);
        Ok(())
    }
}
