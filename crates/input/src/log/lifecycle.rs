//! `--lifecycle`: keeps the events of some transitions, such as `complete`.

use std::collections::BTreeSet;

use wfo_core::{Diagnostic, Error, Result};

use super::Tally;
use crate::input::excerpt;
use crate::options::Options;

/// The standard key of XES.
pub(super) const TRANSITION: &str = "lifecycle:transition";

/// What an event with no transition is taken for, as in ProM.
const USUAL: &str = "complete";

pub(super) struct Lifecycle {
    wanted: Vec<String>,
    /// The first few transitions that occur, and whether each that is wanted does.
    seen: BTreeSet<String>,
    found: Vec<bool>,
    lacking: Tally,
    is_partial: bool,
}

impl Lifecycle {
    pub fn new(options: &Options) -> Option<Lifecycle> {
        let wanted = options.lifecycle.as_deref()?.split(',').map(|it| it.trim().to_owned());
        let wanted = Vec::from_iter(wanted);
        Some(Lifecycle {
            found: vec![false; wanted.len()],
            wanted,
            seen: BTreeSet::new(),
            lacking: Tally::default(),
            is_partial: options.partial,
        })
    }

    /// Whether an event with this transition, or with none if it is empty, is kept.
    pub fn keeps(&mut self, transition: &str, line: impl FnOnce() -> u64) -> bool {
        let mut transition = transition.trim();
        if transition.is_empty() {
            self.lacking.note(line);
            transition = USUAL;
        } else if self.seen.len() < 20 && !self.seen.contains(transition) {
            self.seen.insert(transition.into());
        }
        let index = self.wanted.iter().position(|it| it.eq_ignore_ascii_case(transition));
        index.inspect(|&index| self.found[index] = true).is_some()
    }

    /// The doubts after all events of the log `name`. It is an error if none was kept.
    pub fn finish(&self, name: &str) -> Result<Vec<Diagnostic>> {
        let what = format!("an event has no {TRANSITION:?}, and is taken as {USUAL:?}");
        let mut warnings = Vec::from_iter(self.lacking.warning(name, what));
        let absent = self.wanted.iter().zip(&self.found).find(|(_, found)| !**found);
        let is_empty = self.seen.is_empty() && self.lacking.count == 0;
        if let Some((absent, _)) = absent.filter(|_| !self.is_partial && !is_empty) {
            let message = format!("no event of {name} has the transition {}", excerpt(absent));
            let seen = Vec::from_iter(self.seen.iter().map(|it| excerpt(it))).join(", ");
            let help = match &*seen {
                "" => "it has no transitions, so leave out --lifecycle".to_owned(),
                _ => format!("for --lifecycle, its transitions are {seen}"),
            };
            if !self.found.contains(&true) {
                return Err(Error::input(message).help(help));
            }
            warnings.push(Diagnostic::warning(message).help(help));
        }
        Ok(warnings)
    }
}
