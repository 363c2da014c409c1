//! Cascades of `if`, as automata.
//!
//! A *selector* is a framed deterministic machine that reads a marked word in silence, and on `$`
//! emits the leaf that the guards select, or has no run if that is `zero`. From it come the
//! machines for the cascade alone, under `sum`, and under `prod`.

use super::lowered::LoweredFormula;
use crate::automata::dfa::Compiler;
use crate::automata::labels::Read;
use crate::automata::logic::Guard;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::graph::spread;
use crate::base::limits::Limits;
use crate::base::util::{IndexMap, IndexSet, Map};
use crate::theory::translate::machines::compose::SUBJECT;
use crate::theory::translate::machines::machine::{
    END, Edge, Machine, MachineBuilder, Output, Pool, START,
};

/// The words on which a guard holds, and those on which it fails.
pub(crate) struct GuardDfa([Machine; 2]);

impl GuardDfa {
    pub fn new(
        guard: &Guard,
        terms: &mut LoweredFormula,
        compiler: &mut Compiler,
        pool: &mut Pool,
    ) -> Result<GuardDfa> {
        let dfa = compiler
            .compile_canonical(&mut terms.logic, guard, pool.limits)
            .map_err(|error| compiler.blame(error, &terms.formula.source))?;
        let mut machine = Machine::frame();
        let states: Vec<usize> = dfa.roots.iter().map(|_| machine.add_state(None)).collect();
        machine.edges.push(Edge::new(START, Read::Begin, states[0]));
        for (state, &source) in states.iter().enumerate() {
            for (target, letters) in dfa.fan(state, None, &mut pool.labels.store, pool.limits)? {
                machine.edges.push(Edge::new(source, Read::Letters(letters), states[target]));
            }
            machine.check(pool.limits, SUBJECT)?;
        }
        let machine = pool.retrack(machine, |track| guard.vars[track].index())?;
        Ok(GuardDfa([true, false].map(|truth| {
            let mut machine = machine.clone();
            let last = states.iter().zip(&dfa.accepting).filter(|&(_, &accepts)| accepts == truth);
            machine.edges.extend(last.map(|(&state, _)| Edge::new(state, Read::End, END)));
            machine.trimmed()
        })))
    }

    pub fn states(&self) -> usize {
        self.0[0].states.len() + self.0[1].states.len()
    }

    /// The runs of the first branch where the guard holds, and of the second where it fails.
    pub fn select(
        &self,
        branches: [&Machine; 2],
        pool: &mut Pool,
        limits: &Limits,
    ) -> Result<Machine> {
        let then = branches[0].filtered(&self.0[0], &mut pool.labels, limits)?;
        let otherwise = branches[1].filtered(&self.0[1], &mut pool.labels, limits)?;
        Machine::union([&then, &otherwise], limits)
    }
}

/// The selector with no guard. `None` is `zero`.
pub(crate) fn constant(leaf: Option<Output>) -> Machine {
    let Some(leaf) = leaf else { return Machine::default() };
    let mut selector = Machine::walk();
    selector
        .edges
        .iter_mut()
        .filter(|edge| edge.read == Read::End)
        .for_each(|edge| edge.output = leaf);
    selector
}

/// The states in which each leaf is chosen.
fn leaves(selector: &Machine) -> IndexMap<Output, Vec<usize>> {
    let mut leaves: IndexMap<Output, Vec<usize>> = IndexMap::default();
    for edge in selector.edges.iter().filter(|edge| edge.read == Read::End) {
        leaves.entry(edge.output).or_default().push(edge.source);
    }
    leaves
}

/// The unambiguous machine that has the chosen leaf as its value on every word but the empty one.
/// A marker allows no call, so it guesses which letter is the last and emits the leaf there.
pub(crate) fn alone(selector: &Machine) -> Machine {
    let mut machine = Machine::frame();
    machine.include(selector, START);
    let last = machine.add_state(None);
    let is_loud = |edge: &mut Edge| edge.output != Output::ONE;
    let loud: Map<usize, Output> =
        machine.edges.extract_if(.., is_loud).map(|edge| (edge.source, edge.output)).collect();
    let on_letters = machine.edges.iter().filter(|edge| !edge.read.is_marker());
    let guesses: Vec<Edge> = on_letters
        .filter_map(|edge| Some(edge.between(edge.source, last).emitting(*loud.get(&edge.target)?)))
        .collect();
    machine.edges.extend(guesses);
    machine.edges.push(Edge::new(last, Read::End, END));
    machine
}

/// The machine of `sum` over `track`: it guesses the position and the leaf, emits the leaf there,
/// and checks the guess. It has at most one run for each position.
pub(crate) fn sum(selector: &Machine, track: usize, pool: &mut Pool) -> Result<Machine> {
    let mut sum = Machine::frame();
    for &leaf in leaves(selector).keys() {
        let mut check = selector.clone();
        check.edges.retain(|edge| edge.read != Read::End || edge.output == leaf);
        pool.labels.charge(selector.edges.len())?;
        sum.include(&check.silenced().summed(track, Some(leaf), pool)?, START);
        sum.check(pool.limits, SUBJECT)?;
    }
    Ok(sum)
}

/// The unambiguous machine of `prod` over `track`, after Droste and Gastin.
///
/// It follows the selector on the unmarked word. At each position it guesses the leaf, emits it,
/// and promises that the selector, with the mark there, will end in that leaf. A state holds the
/// open promises, so there can be exponentially many.
pub(crate) fn product(
    selector: &Machine,
    track: usize,
    pool: &mut Pool,
    limits: &Limits,
) -> Result<Machine> {
    let (outgoing, leaves) = (selector.outgoing(), leaves(selector));
    let (mut open, sources) =
        (vec![IndexSet::default(); outgoing.len()], selector.clone().reversed().graph());
    for (&leaf, states) in &leaves {
        let mut reaches = vec![false; open.len()];
        pool.labels.charge(selector.edges.len())?;
        spread(&sources, states.iter().copied(), &mut reaches);
        open.iter_mut()
            .zip(reaches)
            .for_each(|(open, reaches)| open.extend(reaches.then_some(leaf)));
    }
    let ends_in = |state: usize, leaf| {
        outgoing[state].iter().any(|it| it.read == Read::End && it.output == leaf)
    };
    let is_kept = |state: usize, leaf| {
        outgoing[state].iter().any(|it| it.read == Read::ANY && it.target == state)
            && ends_in(state, leaf)
    };
    let mut moves = [Vec::new(), Vec::new()];
    for (set, moves) in [false, true].into_iter().zip(&mut moves) {
        for edges in &outgoing {
            let step = |edge: &Edge| {
                Some((pool.labels.fix(edge.read.letters()?, track, set), edge.target))
            };
            moves.push(Vec::from_iter(
                edges.iter().filter_map(step).filter(|it| it.0 != Node::FALSE),
            ));
        }
    }
    let [plain, marked] = moves;

    let mut search = MachineBuilder::new(limits, SUBJECT);
    let first = selector.edges.iter().find(|edge| edge.read == Read::Begin).map(|edge| edge.target);
    let first = search.state((first, Vec::<(usize, Output)>::new()));
    search.machine.edges.push(Edge::new(START, Read::Begin, first));
    while let Some((source, (unmarked, promises))) = search.visit()? {
        if promises.iter().all(|&(state, leaf)| ends_in(state, leaf)) {
            search.machine.edges.push(Edge::new(source, Read::End, END));
        }
        let Some(unmarked) = unmarked else { continue };
        // Each option: the letters, the leaf, and the promises so far.
        let mut options = Vec::new();
        for &(letters, state) in &marked[unmarked] {
            options.extend(open[state].iter().map(|&leaf| (letters, leaf, vec![(state, leaf)])));
        }
        for &(state, promised) in &promises {
            for (letters, leaf, next) in std::mem::take(&mut options) {
                for &(step, target) in
                    plain[state].iter().filter(|it| open[it.1].contains(&promised))
                {
                    let both = pool.labels.and(letters, step)?;
                    if both != Node::FALSE
                        && next.iter().all(|it| it.0 != target || it.1 == promised)
                    {
                        options.push((both, leaf, [&next[..], &[(target, promised)]].concat()));
                    }
                }
            }
        }
        for (mut letters, leaf, mut next) in options {
            next.retain(|&(state, leaf)| !is_kept(state, leaf));
            next.sort_unstable();
            next.dedup();
            let steps = plain[unmarked].iter().map(|&(step, target)| (step, Some(target)));
            for (step, target) in steps.chain([(Node::TRUE, None)]) {
                let both = pool.labels.and(letters, step)?;
                letters = pool.labels.minus(letters, step)?;
                if both != Node::FALSE {
                    let edge = Edge::new(
                        source,
                        Read::Letters(both),
                        search.state((target, next.clone())),
                    );
                    search.machine.edges.push(edge.emitting(pool.here(leaf, track)));
                }
            }
        }
    }
    Ok(search.machine)
}
