//! Machines with boundedly many runs: telling them, and dividing them into unambiguous ones.
//!
//! The division follows Sakarovitch and de Souza. Runs on one word are ordered by the first
//! transition in which they differ, and a state counts the smaller runs. The machine for i accepts
//! where i runs are smaller. Pumping a word keeps that order, so each machine is aperiodic if the
//! whole is. There can be exponentially many states.

use std::collections::BTreeMap;

use super::compose::SUBJECT;
use super::cuts::Growth;
use super::frame::Walks;
use super::layout::silent_automaton;
use super::machine::{END, Edge, Machine, MachineBuilder, MachineId, Pool, START};
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::lang::nest::Direction;
use crate::theory::analysis::{self, Ambiguity};

impl Pool<'_> {
    /// The class of a machine, if it is unambiguous or finitely ambiguous. Once one machine is not,
    /// the nest is not, and the others are spared the search.
    pub fn bounded_class(&mut self, id: MachineId) -> Result<Option<Ambiguity>> {
        if self.is_unbounded {
            return Ok(None);
        }
        let class = self.class(&self.machine(id), self.about(id).is_marked)?;
        self.is_unbounded = class.is_none();
        Ok(class)
    }

    /// The class of a machine, if it has boundedly many runs and the limits allow to show that.
    fn class(&mut self, machine: &Machine, is_marked: bool) -> Result<Option<Ambiguity>> {
        let class = silent_automaton(machine, is_marked, self)
            .and_then(|automaton| analysis::ambiguity(self.alphabet, &automaton, self.limits));
        match class {
            Err(error) if error.is_limit() => Ok(None),
            class => Ok(Some(class?.class()).filter(|&class| class <= Ambiguity::Finite)),
        }
    }

    /// Whether a framed sweep has boundedly many runs on each word.
    pub fn is_bounded(&mut self, sweep: &Machine) -> Result<bool> {
        Ok(self.class(sweep, false)?.is_some())
    }

    /// Whether a sweeping machine is no worse than `class`, and each of its sweeps alone has
    /// boundedly many runs.
    pub fn keeps(&mut self, class: Ambiguity, machine: &Machine, is_marked: bool) -> Result<bool> {
        if self.class(machine, is_marked)?.is_none_or(|own| own > class) {
            return Ok(false);
        }
        let mut sweeps = machine.framed(Walks::Along).without_markers();
        if sweeps.growth(&mut self.labels, self.limits)? == Growth::Unambiguous {
            return Ok(true);
        }
        sweeps.edges.iter_mut().for_each(|edge| edge.direction = Direction::Right);
        let all = Vec::from_iter(0..sweeps.states.len());
        self.is_bounded(&sweeps.between(&all, &all))
    }
}

impl Machine {
    /// Unambiguous machines that together have the runs of this one. It must be framed, trimmed,
    /// left-to-right, and have boundedly many runs on every marked word.
    pub fn ranked(&self, labels: &mut Labels, limits: &Limits) -> Result<Vec<Machine>> {
        let outgoing = self.outgoing();
        // A smaller run matters only while it can accept together with this one.
        let finals = Vec::from_iter(self.finals());
        let rivals = self.clone().reversed().companions(&finals, labels, limits)?;
        let mut builder = MachineBuilder::new(limits, SUBJECT);
        let mut exits: Vec<Vec<Edge>> = Vec::new();
        let mut next = self.initial().next().map(|start| (START, (start, BTreeMap::new())));
        while let Some((source, (state, smaller))) = next {
            for (place, edge) in outgoing[state].iter().enumerate() {
                let parting = outgoing[state][..place].iter().map(|other| (other, 1));
                let parted = smaller.iter().flat_map(|(&other, &runs): (&usize, &usize)| {
                    outgoing[other].iter().map(move |other| (other, runs))
                });
                let mut steps = Vec::new();
                for (other, runs) in parting.chain(parted) {
                    if rivals[edge.target].contains(&other.target)
                        && let Some(both) = labels.meet(edge.read, other.read)?
                    {
                        steps.push((both.letters().unwrap_or(Node::TRUE), other.target, runs));
                    }
                }
                let own = edge.read.letters().unwrap_or(Node::TRUE);
                for (class, taken) in labels.classes(steps.iter().map(|it| it.0).chain([own]))? {
                    let mut smaller = BTreeMap::new();
                    for &(_, target, runs) in taken.iter().filter_map(|&it| steps.get(it)) {
                        *smaller.entry(target).or_insert(0) += runs;
                    }
                    if edge.read == Read::End {
                        let rank: usize = smaller.values().sum();
                        limits.check(Limit::States, rank, SUBJECT)?;
                        exits.resize(exits.len().max(rank + 1), Vec::new());
                        exits[rank].push(edge.between(source, END));
                        continue;
                    }
                    let read = if edge.read.is_marker() { edge.read } else { Read::Letters(class) };
                    let target = builder.state((edge.target, smaller));
                    builder.machine.states[target].name.clone_from(&self.states[edge.target].name);
                    builder.machine.edges.push(Edge { read, ..edge.between(source, target) });
                }
            }
            next = builder.visit()?;
        }
        let with_exits = |exits: Vec<Edge>| {
            let mut machine = builder.machine.clone();
            machine.edges.extend(exits);
            labels.charge(machine.edges.len())?;
            machine.reduced(labels)
        };
        exits.into_iter().map(with_exits).collect()
    }
}
