//! A plan in words: an outline of the user's subformulas, each with how it is computed.

use std::fmt::Write;

use super::joins::{Join, Pinned};
use super::local::Local;
use super::op::{ColumnOp, MaskOp, Op, ScalarOp, TruthOp};
use super::schedule::{Schedule, Step, StepId};
use crate::base::diagnostic::{Source, Span};
use crate::base::util::Set;
use crate::lang::formula::ast::Binder;

const MAX_STEPS: usize = 200;
const MAX_EXCERPT: usize = 100;

impl Schedule {
    /// The outline of each root.
    pub fn explain(&self, source: &Source) -> Vec<String> {
        let mut seen = Set::default();
        (0..self.roots.len()).map(|root| self.outline(root, source, &mut seen)).collect()
    }

    /// The outline of one root, without the steps that were `seen` before.
    pub fn outline(&self, root: usize, source: &Source, seen: &mut Set<StepId>) -> String {
        let mut text = String::new();
        let mut pending: Vec<(StepId, usize, Span)> =
            vec![(self.roots[root].call.step, 0, Span::default())];
        let mut shown = 0;
        if seen.is_empty() && !self.members.is_empty() {
            let count = self.members.len();
            let _ =
                writeln!(text, "({count} counts and truths share one pass, where that is faster)");
        }
        while let Some((id, depth, around)) = pending.pop() {
            let step = self.step(id);
            let span = if step.span.is_nowhere() { around } else { step.span };
            let mut depth_below = depth;
            if let Some(how) = self.describe(step, depth == 0) {
                if shown == MAX_STEPS {
                    return text + "(more steps follow)\n";
                }
                shown += 1;
                let indent = "  ".repeat(depth.min(20));
                // Writing to a string cannot fail.
                if (span.start, span.end) != (around.start, around.end)
                    || depth == 0 && !span.is_nowhere()
                {
                    let _ = writeln!(text, "{indent}{}", excerpt(source, span));
                }
                if !seen.insert(id) {
                    let _ = writeln!(text, "{indent}- as above");
                    continue;
                }
                let _ = writeln!(text, "{indent}- {how}");
                if let Some(why) = step.why_it_loops(source, span) {
                    let _ = writeln!(text, "{indent}  {why}");
                }
                depth_below += 1;
            } else if !seen.insert(id) {
                continue;
            }
            let around = if depth_below > depth { span } else { around };
            let inputs = match step.op {
                _ if step.is_fixed => &[][..],
                Op::Scalar(ScalarOp::Near(..)) => &step.inputs[..1],
                _ if step.op.is_narrowed() => &step.inputs[..1],
                _ => &step.inputs,
            };
            pending.extend(inputs.iter().rev().map(|call| (call.step, depth_below, around)));
        }
        text
    }

    /// How the step works, or `None` if that goes without saying.
    fn describe(&self, step: &Step, is_first: bool) -> Option<String> {
        let states = step.op.automaton().map_or(0, |automaton| automaton.wfa.states());
        let automaton =
            format!("an automaton with {states} state{}", if states == 1 { "" } else { "s" });
        let passes =
            if step.looks_ahead { "a pass forward and one backward" } else { "one pass forward" };
        let variable = step.variable.as_ref().filter(|name| !name.starts_with('#'));
        let [over, part] = ["over", "that binds"]
            .map(|words| variable.map_or(String::new(), |name| format!(" {words} {name}")));
        let input = |index: usize| self.step(step.inputs[index].step);
        let scales = step.inputs.iter().filter(|call| !self.step(call.step).is_fixed).count() == 1;
        let looped = || {
            "a column, by a loop that computes at each position, for n times the cost".to_owned()
        };
        let nearby = |local: &Local| {
            (!local.is_wrapper()).then(|| format!("a column{part}, from nearby positions"))
        };
        let narrowed = || {
            "from the positions that its windows and keys allow, if those are few, and else by"
                .to_owned()
        };
        let marked = || format!("a column{part}, by {passes} of {automaton}");
        let near = |place| format!("from the stretch {place}, if that is short, and else by");
        let pinned = |pinned: &Pinned| {
            let has = |is: fn(&Join) -> bool| pinned.joins.iter().any(is);
            let kinds = [
                (has(|it| matches!(it, Join::Distance(_))), "distances"),
                (has(|it| matches!(it, Join::Order { .. })), "orders"),
                (has(|it| matches!(it, Join::Key(_))), "keys"),
            ];
            let kinds: Vec<_> = kinds.into_iter().filter(|it| it.0).map(|it| it.1).collect();
            format!(
                "a column{part}, by pinning each position for its {}: products over ranges of an automaton with {} states",
                kinds.join(" and "),
                pinned.automaton.wfa.states()
            )
        };
        if step.is_fixed {
            return is_first.then(|| "a constant".to_owned());
        }
        Some(match &step.op {
            Op::Scalar(op) => match op {
                ScalarOp::Weight(_) => return None,
                ScalarOp::Computed(_) => "computed".to_owned(),
                ScalarOp::Narrowed(..) => narrowed(),
                ScalarOp::Amount(_) => "looked up".to_owned(),
                ScalarOp::If if input(1).is_fixed && input(2).is_fixed => return None,
                ScalarOp::If => "a choice by".to_owned(),
                ScalarOp::Add => "the sum of".to_owned(),
                ScalarOp::Multiply if scales => return None,
                ScalarOp::Multiply => "the product of".to_owned(),
                ScalarOp::Run(_) => format!("one pass of {automaton}"),
                ScalarOp::Fold(Binder::Sum) => format!("the sum{over} of a column"),
                ScalarOp::Fold(_) => format!("the product{over} of a column"),
                ScalarOp::Near(..) => near("around its free variables where it can matter"),
                ScalarOp::Tally(_) => {
                    "one pass that counts, looking only at nearby positions".to_owned()
                }
            },
            Op::Store => return None,
            Op::Truth(op) => match op {
                TruthOp::Atom(_) => "looked up".to_owned(),
                TruthOp::Narrowed(_) => narrowed(),
                TruthOp::Not => return None,
                TruthOp::And if step.inputs.is_empty() => return None,
                TruthOp::Near(_) => near("between its variables"),
                TruthOp::And | TruthOp::Iff => "decided from".to_owned(),
                TruthOp::Accept(_) => format!("one pass of {automaton}"),
                TruthOp::Any(local) if local.is_wrapper() => "a search through a column".to_owned(),
                TruthOp::Any(_) => {
                    "one pass that searches, looking only at nearby positions".to_owned()
                }
            },
            Op::Column(op) => match op {
                ColumnOp::Each => step.loops().then(looped)?,
                ColumnOp::Amounts(_) => "a column, read from the input".to_owned(),
                ColumnOp::Counts(local) => nearby(local)?,
                ColumnOp::Select => "a column, chosen position by position".to_owned(),
                ColumnOp::Add => "a column, added position by position".to_owned(),
                ColumnOp::Multiply if scales => return None,
                ColumnOp::Multiply => "a column, multiplied position by position".to_owned(),
                ColumnOp::Power => "a column, the powers of a constant".to_owned(),
                ColumnOp::Lookup(lookup) => match lookup.factors.len() {
                    1 => "a column, looked up in a table".to_owned(),
                    count => format!("a column, the product of look-ups in {count} tables"),
                },
                ColumnOp::Marginal(_) => marked(),
                ColumnOp::Pinned(it) => pinned(it),
                ColumnOp::Matches(_) => {
                    format!("a column{part}, by following the sets of states of a pattern")
                }
                ColumnOp::Gather => {
                    format!("a column, by a loop{over} that adds up columns, for n times the cost")
                }
            },
            Op::Mask(op) => match op {
                MaskOp::Local(local) => nearby(local)?,
                MaskOp::Each => step.loops().then(looped)?,
                MaskOp::Reach(_) => marked(),
                MaskOp::Pinned(it) => pinned(it),
                MaskOp::Search(_) => format!("a column{part}, by a bit-parallel search"),
            },
        })
    }
}

impl Step {
    /// The subformula that made it a loop, which is at `span` unless a part is to blame.
    pub fn why_it_loops(&self, source: &Source, span: Span) -> Option<String> {
        let obstacle = self.obstacle.as_ref().filter(|_| self.loops())?;
        let part = if obstacle.span.is_nowhere() { span } else { obstacle.span };
        Some(format!("no automaton for `{}`: {}", excerpt(source, part), obstacle.why))
    }
}

/// The text at `span` on one line, with the end of a long one left out.
fn excerpt(source: &Source, span: Span) -> String {
    let words = source.slice(span).split_whitespace();
    let mut characters = words.flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let start: String = characters.by_ref().take(MAX_EXCERPT).collect();
    if characters.next().is_some() { start + " ..." } else { start }
}
