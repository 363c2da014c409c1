//! What the conditions of a sketch mean: their DFAs, and words on which they hold.

use crate::automata::dfa::{Compiler, Dfa};
use crate::automata::labels::Labels;
use crate::automata::logic::{Anchored, Arguments, Guard, Logic, Var};
use crate::automata::mtbdd::{Bit, Cube, Level, Node};
use crate::base::error::Result;
use crate::base::graph::adjacency;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, IndexSet, Map, deep};
use crate::data::alphabet::{Alphabet, Letters};
use crate::theory::translate::to_formula::definitions::Definition;
use crate::theory::translate::to_formula::sketch::{Base, Operator, Pos, Sketch};
use crate::theory::translate::to_formula::write::letters_of;

/// The most classes of letters, and the most variables of a condition whose words are listed.
const MAX_CLASSES: usize = 16;
const MAX_TRACKS: usize = 5;

/// The largest DFA that is worth having, and the work that a larger one counts as.
const MAX_STATES: u64 = 300;
const FAILURE: usize = 400_000;

/// The work that any DFA counts as, in transitions followed.
const COMPILATION: usize = 400;

/// The number of the first bound variable. Free ones come before it.
const BOUND: usize = 1 << 24;

/// A word of classes of letters, and the position of each of some variables in it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Sample {
    pub letters: Vec<usize>,
    pub positions: Vec<i64>,
}

/// A class of letters, and the variables that stand on it as bits.
type Symbol = (usize, usize);

pub(super) struct Meanings<'a> {
    pub logic: Logic,
    pub definitions: &'a [Definition],
    /// The letters that no test tells apart, each with one of them.
    pub classes: Vec<(Node, Cube)>,
    /// Each set of letters that is tested, with its classes as bits.
    pub sets: IndexMap<Node, (Letters, u32)>,
    /// About the elementary steps so far.
    pub work: usize,
    compiler: Compiler,
    modest: Limits,
    free: IndexSet<Base>,
    instances: Map<(usize, Arguments), Guard>,
    possible: Map<Guard, bool>,
}

impl<'a> Meanings<'a> {
    /// The meanings of conditions that test `tested`, unless that tells too many letters apart.
    pub fn new(
        definitions: &'a [Definition],
        tested: IndexSet<Node>,
        alphabet: &Alphabet,
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Option<Meanings<'a>>> {
        let mut classes = vec![Node::TRUE];
        for &set in &tested {
            for class in std::mem::take(&mut classes) {
                classes.extend([labels.and(class, set)?, labels.minus(class, set)?]);
            }
            classes.retain(|&class| class != Node::FALSE);
            if classes.len() > MAX_CLASSES {
                return Ok(None);
            }
        }
        let mut sets = IndexMap::default();
        for set in classes.iter().copied().chain(tested) {
            for set in [set, labels.not(set)?] {
                let mut bits = 0;
                for (index, &class) in classes.iter().enumerate() {
                    bits |= u32::from(labels.overlap(class, set)?) << index;
                }
                sets.insert(set, (letters_of(set, alphabet, labels, limits)?, bits));
            }
        }
        Ok(Some(Meanings {
            logic: Logic::new(limits),
            definitions,
            classes: classes.into_iter().map(|class| (class, labels.sample(class))).collect(),
            sets,
            work: 0,
            compiler: Compiler::new(alphabet, limits),
            modest: limits
                .at_most(Limit::States, MAX_STATES)
                .at_most(Limit::Nodes, 100 * MAX_STATES),
            free: IndexSet::default(),
            instances: Map::default(),
            possible: Map::default(),
        }))
    }

    pub fn var(&mut self, base: Base) -> Var {
        Var::new(self.free.insert_full(base).0)
    }

    pub fn base(&self, var: Var) -> Base {
        self.free[var.index()]
    }

    /// The guard of a condition, in which a test or a call about a position out of range is false.
    pub fn guard(&mut self, condition: &Sketch) -> Result<Guard> {
        self.work += 16 * condition.size();
        let mut scope =
            Vec::from_iter(condition.free().into_iter().map(|it| (it, self.var(it).into())));
        self.lower(condition, &mut scope, BOUND)
    }

    /// `context` and `condition`.
    pub fn given(&mut self, context: &Guard, condition: &Sketch) -> Result<Guard> {
        let guard = self.guard(condition)?;
        self.logic.and([context.clone(), guard])
    }

    /// What `context` says about the `kept` variables alone.
    pub fn about(&mut self, context: &Guard, kept: impl Fn(Base) -> bool) -> Result<Guard> {
        let others =
            Vec::from_iter(context.vars.iter().copied().filter(|&it| !kept(self.base(it))));
        self.logic.exists(&others, context)
    }

    fn lower(
        &mut self,
        sketch: &Sketch,
        scope: &mut Vec<(Base, Anchored)>,
        fresh: usize,
    ) -> Result<Guard> {
        if let Operator::Exists | Operator::Forall = sketch.op {
            let (var, is_universal) = (Var::new(fresh), sketch.op == Operator::Forall);
            scope.push((sketch.at[0].base, var.into()));
            let body = deep(|| self.lower(&sketch.parts[0], scope, fresh + 1))?;
            scope.pop();
            return Ok(self
                .logic
                .exists(&[var], &body.negated_if(is_universal))?
                .negated_if(is_universal));
        }
        let term = |at: &Pos| {
            let anchor = match at.base {
                Base::First => Anchored::FIRST,
                Base::Last => Anchored::LAST,
                base => scope.iter().rfind(|it| it.0 == base).expect("each variable is bound").1,
            };
            anchor.plus(at.offset.into())
        };
        let at: Vec<Anchored> = sketch.at.iter().map(term).collect();
        let parts = sketch.parts.iter().map(|part| self.lower(part, scope, fresh));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        match sketch.op {
            Operator::Letter(set) => self.logic.letter(&self.sets[&set].0, at[0]),
            Operator::AtMost => self.logic.at_most(at[0], at[1]),
            Operator::Equal => self.logic.equal(at[0], at[1]),
            Operator::Not => Ok(parts[0].not()),
            Operator::And => self.logic.and(parts),
            Operator::Or => self.logic.or(parts),
            Operator::Call(index) => {
                let parts = [self.lower(&self.range(sketch), scope, fresh)?, self.call(index, at)?];
                self.logic.and(parts)
            }
            _ => unreachable!("a weight stands where a condition should"),
        }
    }

    fn call(&mut self, index: usize, arguments: Vec<Anchored>) -> Result<Guard> {
        let (pattern, vars) = Arguments::of(arguments);
        let key = (index, pattern);
        if !self.instances.contains_key(&key) {
            let Definition { parameters, body, .. } = &self.definitions[index];
            let mut scope = parameters.iter().copied().zip(key.1.terms.iter().copied()).collect();
            self.work += 16 * body.size();
            let instance = deep(|| self.lower(body, &mut scope, key.1.arity))?;
            self.instances.insert(key.clone(), instance);
        }
        let instance = &self.instances[&key];
        Ok(instance.with_vars(vars.select(&instance.vars)))
    }

    /// What a letter test or a call takes for granted about its positions.
    fn range(&self, atom: &Sketch) -> Sketch {
        let range = |(place, &at): (usize, &Pos)| {
            let is_bound = matches!(atom.op, Operator::Call(index)
                if matches!(self.definitions[index].parameters[place], Base::Low | Base::High));
            let margin = i64::from(is_bound);
            let is_sure = at.base.is_variable() && at.offset.abs() <= margin
                || is_bound && [Pos::BEGIN, Pos::END].contains(&at);
            (!is_sure).then(|| Sketch::within(Pos::BEGIN.plus(-margin), at, Pos::END.plus(margin)))
        };
        Sketch::and(atom.at.iter().enumerate().filter_map(range))
    }

    /// `condition` with the ranges written out that [`Meanings::guard`] reads into it.
    pub fn ranged(&self, condition: &Sketch) -> Sketch {
        if let Operator::Letter(_) | Operator::Call(_) = condition.op {
            return Sketch::and([self.range(condition), condition.clone()]);
        }
        let parts = condition.parts.iter().map(|part| self.ranged(part)).collect();
        Sketch::build(condition.op.clone(), condition.at.clone(), parts)
    }

    /// The DFA of `guard`, unless it is large.
    pub fn compile(&mut self, guard: &Guard) -> Result<Option<std::sync::Arc<Dfa>>> {
        self.work += COMPILATION;
        if guard.vars.len() > MAX_TRACKS {
            return Ok(None);
        }
        match self.compiler.compile(&mut self.logic, guard, &self.modest) {
            Err(error) if error.is_limit() => {
                self.work += FAILURE;
                Ok(None)
            }
            dfa => dfa.map(Some),
        }
    }

    /// Whether `guard` holds on some word, or that is too hard to tell.
    pub fn may_hold(&mut self, guard: &Guard) -> Result<bool> {
        if let Some(truth) = guard.as_constant().or_else(|| self.possible.get(guard).copied()) {
            return Ok(truth);
        }
        let is_possible = self.samples(guard, &guard.vars, 1)?.is_none_or(|it| !it.is_empty());
        self.possible.insert(guard.clone(), is_possible);
        Ok(is_possible)
    }

    fn next(&self, dfa: &Dfa, state: usize, class: usize, mark: impl Fn(usize) -> bool) -> usize {
        dfa.store.eval(dfa.roots[state], |level: Level| match level.bit() {
            Bit::Track(track) => mark(track),
            _ => self.classes[class].1.contains(&(level, true)),
        })
    }

    /// Whether a DFA accepts `sample`, which has the positions of its tracks at `places`.
    pub fn accepts(&self, dfa: &Dfa, places: &[usize], sample: &Sample) -> bool {
        let step = |state, (&class, position): (&usize, i64)| {
            self.next(dfa, state, class, |track| sample.positions[places[track]] == position)
        };
        dfa.accepting[sample.letters.iter().zip(1..).fold(0, step)]
    }

    /// At most so many words on which `guard` holds, with positions for `vars`, which include its
    /// own. They take different transitions of its DFA, and there is one if there can be.
    pub fn samples(
        &mut self,
        guard: &Guard,
        vars: &[Var],
        most: usize,
    ) -> Result<Option<Vec<Sample>>> {
        let Some(dfa) = self.compile(guard)? else { return Ok(None) };
        let (places, sink, all) = (places(guard, vars), dfa.sink(false), (1 << vars.len()) - 1);
        let is_final = |&(state, seen): &(usize, usize)| seen == all && dfa.accepting[state];
        // Each state with the marks so far, and the step by which the search came there.
        let mut nodes: IndexMap<(usize, usize), Option<usize>> =
            IndexMap::from_iter([((0, 0), None)]);
        let (mut steps, mut done): (Vec<(usize, Symbol, usize)>, _) = (Vec::new(), 0);
        while let Some((&(state, seen), _)) = nodes.get_index(done) {
            if most == 1 && is_final(&(state, seen)) {
                break;
            }
            for marks in (0..=all).filter(|marks| marks & seen == 0) {
                self.work += self.classes.len();
                for class in 0..self.classes.len() {
                    let target = self.next(&dfa, state, class, |it| marks >> places[it] & 1 == 1);
                    if Some(target) != sink {
                        let entry = nodes.entry((target, seen | marks));
                        steps.push((done, (class, marks), entry.index()));
                        entry.or_insert(Some(steps.len() - 1));
                    }
                }
            }
            done += 1;
        }
        // Each node that can accept, and the first step of a shortest way to.
        let finals = nodes.keys().enumerate().filter(|it| is_final(it.1));
        let mut onward: IndexMap<usize, Option<usize>> = finals.map(|it| (it.0, None)).collect();
        let into = adjacency(nodes.len(), steps.iter().enumerate().map(|(at, step)| (step.2, at)));
        done = 0;
        while let Some((&node, _)) = onward.get_index(done) {
            for &step in &into[node] {
                onward.entry(steps[step].0).or_insert(Some(step));
            }
            done += 1;
        }
        let Some(&shortest) = onward.get(&0) else { return Ok(Some(Vec::new())) };
        let through = |step: Option<usize>| {
            let before = std::iter::successors(step, |&it| nodes[steps[it].0]);
            let after = std::iter::successors(step, |&it| onward[&steps[it].2]).skip(1);
            let path = Vec::from_iter(before).into_iter().rev().chain(after);
            let symbols = Vec::from_iter(path.map(|it| steps[it].1));
            let position =
                |var| symbols.iter().take_while(|it| it.1 >> var & 1 == 0).count() as i64 + 1;
            let positions = (0..vars.len()).map(position).collect();
            Sample { letters: symbols.iter().map(|it| it.0).collect(), positions }
        };
        let useful =
            Vec::from_iter((0..steps.len()).filter(|&it| onward.contains_key(&steps[it].2)));
        let spaced = useful.iter().step_by(useful.len().div_ceil(most).max(1)).map(|&it| Some(it));
        let samples = IndexSet::from_iter([shortest].into_iter().chain(spaced).map(through));
        Ok(Some(samples.into_iter().take(most).collect()))
    }
}

/// The place of each variable of `guard` among `vars`.
pub(super) fn places(guard: &Guard, vars: &[Var]) -> Vec<usize> {
    let place =
        |var| vars.iter().position(|it| it == var).expect("the variables include the guard's");
    guard.vars.iter().map(place).collect()
}
