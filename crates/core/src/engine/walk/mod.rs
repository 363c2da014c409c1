//! The default engine for nests: the sum over simple accepting runs, in any semiring.
//!
//! One call of an automaton is a sum over the paths of the graph of its (position, state) pairs.
//! `configurations` finds the pairs that lie on an accepting run, and `schedule` goes through them
//! in topological order, so a call takes time linear in the part of the word that it visits. Where
//! runs loop, `loops` and `frontier` sum over the simple ones, and `single` follows a run that
//! has no choice. None of these knows the semiring: they write instructions on registers, which
//! `registers` carries out.

mod best;
mod configurations;
mod decode;
mod frontier;
mod loops;
mod prepared;
mod registers;
mod schedule;
mod session;
mod single;
#[cfg(test)]
mod tests;

pub(crate) use best::BestRuns;

use std::fmt;
use std::sync::Mutex;

use self::prepared::PreparedNest;
use self::session::{KeptTables, Session};
use crate::automata::two_way::find_loop;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::data::semiring::Semiring;
use crate::data::word::Word;
use crate::engine::tuning::Tuning;
use crate::lang::nest::Nest;

/// What `explain` spends at most on finding out whether runs can loop.
const LOOP_CHECK_STEPS: u64 = 50_000_000;

/// A nest that is ready to be evaluated. It displays as its plan, one line for each automaton.
pub(crate) struct Walker {
    plan: PreparedNest,
    /// Those not in use. They are kept from word to word, since most inputs have few letters.
    tables: Mutex<Vec<KeptTables>>,
}

impl Walker {
    pub fn new(nest: &Nest, limits: &Limits, tuning: Tuning) -> Result<Walker> {
        Ok(Walker { plan: PreparedNest::new(nest, limits, tuning)?, tables: Mutex::default() })
    }

    /// The value of the nest on `word`, with its free variables at the positions `marks`.
    pub fn eval<S: Semiring>(
        &self,
        semiring: &S,
        word: &Word,
        marks: &[usize],
    ) -> Result<S::Value> {
        let spare = self.tables.lock().ok().and_then(|mut tables| tables.pop());
        let session = Session::new(&self.plan, spare.unwrap_or_default(), word)?;
        session.mark(marks);
        let value = registers::eval(semiring, &session, marks)?;
        if let Ok(mut tables) = self.tables.lock() {
            tables.extend(session.into_tables());
        }
        Ok(value)
    }

    /// Evaluation takes O(n^degree) semiring operations, unless runs loop far and the semiring is
    /// not commutative.
    pub fn degree(&self) -> usize {
        self.plan.automata.iter().map(|automaton| automaton.reads.len() + 1).max().unwrap_or(1)
    }
}

impl fmt::Display for Walker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let PreparedNest { nest, automata, limits, .. } = &self.plan;
        let limits = limits.at_most(Limit::Steps, LOOP_CHECK_STEPS);
        for (index, (automaton, plan)) in nest.automata.iter().zip(automata).enumerate() {
            write!(f, "{}{}: ", if index == 0 { "" } else { "\n" }, automaton.name)?;
            let reads: Vec<String> =
                plan.reads.iter().map(|track| (track + 1).to_string()).collect();
            match &reads[..] {
                [] if index == 0 => write!(f, "one walk"),
                [] => write!(f, "reads no mark, so one walk serves all calls"),
                [track] => write!(f, "one walk for each position of mark {track}"),
                _ => write!(f, "one walk for each placing of marks {}", reads.join(", ")),
            }?;
            let cost =
                if reads.is_empty() { String::new() } else { format!("^{}", reads.len() + 1) };
            write!(f, ", O(n{cost})")?;
            if !matches!(find_loop(&nest.alphabet, automaton, &limits), Ok(None)) {
                write!(
                    f,
                    "\n  its runs may loop; without commutativity the simple ones are listed, at any cost"
                )?;
            }
        }
        Ok(())
    }
}
