//! The textbook operations on framed left-to-right machines. Each keeps aperiodicity.

use super::machine::{END, Edge, HERE, Machine, MachineBuilder, Output, Pool, START};
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::IndexSet;

pub(crate) const SUBJECT: &str = "an automaton of the translation";

impl Machine {
    /// The runs of all of `parts`, which may move in any way.
    pub fn union<'a>(
        parts: impl IntoIterator<Item = &'a Machine>,
        limits: &Limits,
    ) -> Result<Machine> {
        let mut union = Machine::frame();
        for part in parts {
            union.include(part, START);
            union.check(limits, SUBJECT)?;
        }
        Ok(union)
    }

    /// The runs of this machine on the words that the unambiguous `filter` accepts.
    pub fn filtered(
        &self,
        filter: &Machine,
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Machine> {
        let (mine, theirs) = (self.outgoing(), filter.outgoing());
        let mut search = MachineBuilder::new(limits, SUBJECT);
        let mut next = self.initial().zip(filter.initial()).next().map(|pair| (START, pair));
        while let Some((source, (state, other))) = next {
            for edge in &mine[state] {
                for step in &theirs[other] {
                    let Some(read) = labels.meet(edge.read, step.read)? else { continue };
                    let key = (edge.target, step.target);
                    let target = if read == Read::End { END } else { search.state(key) };
                    search.machine.edges.push(Edge { read, ..edge.between(source, target) });
                }
            }
            next = search.visit()?;
        }
        Ok(search.machine.trimmed())
    }

    /// The runs of this machine on the words with exactly one mark on each track that it reads.
    pub fn well_marked(&self, labels: &mut Labels, limits: &Limits) -> Result<Machine> {
        let mut machine = self.clone();
        for track in labels.tracks(self.letters()) {
            let mut once = Machine::frame();
            let (before, after) = (once.add_state(None), once.add_state(None));
            let [plain, marked] = [false, true].map(|set| Read::Letters(labels.mark(track, set)));
            once.edges = vec![
                Edge::new(START, Read::Begin, before),
                Edge::new(before, plain, before),
                Edge::new(before, marked, after),
                Edge::new(after, plain, after),
                Edge::new(after, Read::End, END),
            ];
            machine = machine.filtered(&once, labels, limits)?;
        }
        Ok(machine)
    }

    /// The minimal deterministic machine with the same outputs on `$`, and none elsewhere.
    pub fn determinized(&self, labels: &mut Labels, limits: &Limits) -> Result<Machine> {
        let outgoing = self.outgoing();
        let set = |states: &mut dyn Iterator<Item = usize>| {
            let mut states: Vec<usize> = states.collect();
            states.sort_unstable();
            states.dedup();
            states
        };
        let mut search = MachineBuilder::new(limits, SUBJECT);
        let entries = self.edges.iter().filter(|edge| edge.read == Read::Begin);
        let first = search.state(set(&mut entries.map(|edge| edge.target)));
        search.machine.edges.push(Edge::new(START, Read::Begin, first));
        while let Some((source, states)) = search.visit()? {
            let edges = states.iter().flat_map(|&state| &outgoing[state]);
            let (exits, steps): (Vec<&Edge>, _) = edges.partition(|edge| edge.read.is_marker());
            let verdicts: IndexSet<Output> = exits.iter().map(|edge| edge.output).collect();
            let exit = Edge::new(source, Read::End, END);
            search.machine.edges.extend(verdicts.iter().map(|&verdict| exit.emitting(verdict)));
            for (class, taken) in labels.classes(steps.iter().filter_map(|it| it.read.letters()))? {
                let target = search.state(set(&mut taken.iter().map(|&step| steps[step].target)));
                search.machine.edges.push(Edge::new(source, Read::Letters(class), target));
            }
        }
        search.machine.merged(labels)
    }

    /// The runs for all places of the mark on `track`: two copies of the machine, and a transition
    /// from one to the other at the mark. That transition emits `at_mark`, if it is given.
    pub fn summed(
        &self,
        track: usize,
        at_mark: Option<Output>,
        pool: &mut Pool,
    ) -> Result<Machine> {
        let count = self.states.len();
        let mut sum =
            Machine { states: [&self.states[..], &self.states].concat(), edges: Vec::new() };
        sum.states[..count].iter_mut().for_each(|state| state.is_final = false);
        sum.states[count..].iter_mut().for_each(|state| state.is_initial = false);
        let at_mark = at_mark.map(|output| pool.here(output, track));
        for &edge in &self.edges {
            let [plain, marked] = match edge.read {
                Read::Letters(letters) => {
                    [false, true].map(|set| Read::Letters(pool.labels.fix(letters, track, set)))
                }
                marker => [marker, Read::Letters(Node::FALSE)],
            };
            let Edge { source, target, output, .. } = edge;
            let copies = [
                Edge { read: plain, ..edge },
                Edge { read: plain, ..edge.between(source + count, target + count) },
                Edge::new(source, marked, target + count).emitting(at_mark.unwrap_or(output)),
            ];
            sum.edges.extend(copies.iter().filter(|it| it.read != Read::Letters(Node::FALSE)));
        }
        sum.check(pool.limits, SUBJECT)?;
        Ok(sum.trimmed())
    }
}

impl Pool<'_> {
    /// `output` on a transition that reads the position which `track` marked.
    pub fn here(&mut self, output: Output, track: usize) -> Output {
        self.pass(output, |other| if other == track { HERE } else { other })
    }
}
