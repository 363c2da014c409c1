//! The definitions of a formula under construction: each is made once, and those that are tiny or
//! used once are put back in place at the end.

use super::polish::polish;
use super::segment::Joining;
use super::share::{HEAD, share};
use super::simplify::Simplifier;
use super::sketch::{Base, Operator, Pos, Sketch};
use crate::automata::labels::Labels;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Map};
use crate::theory::translate::machines::machine::Pool;

/// A formula with at most this many nodes and no binder needs no definition.
const TINY: usize = 4;
/// A definition with at most this many nodes and no call is written out wherever it is used.
const SIMPLE: usize = 12;
/// One with at most this many is written out if it is used once.
const SMALL: usize = 24;
/// The fewest bytes that a node takes when it is written.
const NODE: usize = 4;
/// How often definitions are put in place and simplified. Each round can open the way for more.
const ROUNDS: usize = 3;

/// What readers are told about a definition.
#[derive(Clone)]
pub(crate) struct Purpose {
    pub name: String,
    /// `{low}` and `{high}` stand for the bounds of an interval, and `{0}`, `{1}`, … for marks.
    pub comment: String,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Condition,
    Value,
    /// The value of an automaton of the input, which keeps its name.
    Automaton,
}

impl Purpose {
    pub fn new(role: Role, name: &str, comment: impl Into<String>) -> Purpose {
        Purpose { name: name.to_owned(), comment: comment.into(), role }
    }
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub parameters: Vec<Base>,
    pub body: Sketch,
    pub purpose: Purpose,
}

/// Definitions, each of which calls only earlier ones.
pub(crate) struct Definitions<'a> {
    limits: &'a Limits,
    /// The place in the list of each body, whose variables are numbered in order of appearance.
    numbers: Map<Sketch, usize>,
    list: Vec<Definition>,
    variables: usize,
    size: usize,
}

impl<'a> Definitions<'a> {
    pub fn new(limits: &'a Limits) -> Definitions<'a> {
        Definitions { limits, numbers: Map::default(), list: Vec::new(), variables: 0, size: 0 }
    }

    /// A variable that nothing has used.
    pub fn variable(&mut self) -> Pos {
        self.variables += 1;
        Pos::of(Base::Var(self.variables))
    }

    /// Counts nodes that will be written against the budget.
    pub fn charge(&mut self, nodes: usize) -> Result<()> {
        self.size += NODE * nodes;
        self.limits.check(Limit::Output, self.size, "the formula")?;
        self.limits.check(Limit::Nodes, self.size, "the formula")
    }

    /// Something small and without binders that means `body`.
    pub fn define(&mut self, body: Sketch, purpose: Purpose) -> Result<Sketch> {
        let size = body.size();
        if size <= TINY && !body.nodes().any(Sketch::is_binder) {
            return Ok(body);
        }
        let free = body.free();
        let bound = body.nodes().filter(|node| node.is_binder()).map(|node| node.at[0].base);
        let variables =
            free.iter().copied().chain(bound).filter(|base| matches!(base, Base::Var(_)));
        let variables: IndexSet<Base> = variables.collect();
        let renumber = |base| variables.get_index_of(&base).map(Base::Var);
        let body = body.substituted(&|base| renumber(base).map(Pos::of));
        let number = *self.numbers.entry(body.clone()).or_insert(self.list.len());
        if number == self.list.len() {
            self.charge(size)?;
            let parameters = free.iter().map(|&base| renumber(base).unwrap_or(base)).collect();
            self.list.push(Definition { parameters, body, purpose });
        }
        Ok(Sketch::atom(Operator::Call(number), free.into_iter().map(Pos::of).collect()))
    }

    /// Makes each weighted definition the condition that it is not `zero`.
    pub fn keep_supports(&mut self) {
        for definition in &mut self.list {
            (definition.body, definition.purpose.role) =
                (definition.body.support(), Role::Condition);
        }
    }

    /// The shortest sentence that is found, which is a condition or a value as `role` says, and the
    /// definitions that it needs. It stays in the fragment that `joining` is for.
    pub fn finish(
        mut self,
        sentence: Sketch,
        role: Role,
        joining: &Joining,
        pool: &mut Pool,
    ) -> Result<(Vec<Definition>, Sketch)> {
        let keeps_products = matches!(joining, Joining::Restricted(_));
        let sentence = self.simplify(sentence, keeps_products, &mut pool.labels)?;
        let mut variables = self.variables;
        let polished = polish(&self.list, (&sentence, role), joining, &mut variables, pool);
        let polished = polished.and_then(|polished| {
            let Some((list, sentence)) = polished else { return Ok(None) };
            let mut polished = Definitions { list, variables, ..Definitions::new(self.limits) };
            let sentence = polished.simplify(sentence, keeps_products, &mut pool.labels)?;
            Ok(Some((polished.list, sentence)))
        });
        let polished =
            polished.or_else(|error| if error.is_limit() { Ok(None) } else { Err(error) })?;
        let shared = |(list, mut sentence)| (share(list, &mut sentence), sentence);
        let bytes = |(list, sentence): &(Vec<Definition>, Sketch)| {
            list.iter().map(|it| HEAD + it.body.bytes()).sum::<usize>() + sentence.bytes()
        };
        let both = polished.into_iter().chain([(self.list, sentence)]);
        Ok(both.map(shared).min_by_key(bytes).expect("there is the plain one"))
    }

    /// Simplifies the definitions, and gives the sentence for them. With `keeps_products`, no `prod`
    /// is replaced by its only factor.
    fn simplify(
        &mut self,
        mut sentence: Sketch,
        keeps_products: bool,
        labels: &mut Labels,
    ) -> Result<Sketch> {
        for _ in 0..ROUNDS {
            let mut old = std::mem::take(&mut self.list);
            (self.numbers, self.size) = (Map::default(), 0);
            let uses = uses(&old, &sentence);
            fix_markers(&mut old, &uses, &sentence);
            let mut inliner = Inliner { new: self, calls: Map::default(), labels, keeps_products };
            for (index, definition) in old.into_iter().enumerate().filter(|it| uses[it.0] > 0) {
                inliner.carry(index, definition, uses[index])?;
            }
            sentence = inliner.rewrite(&sentence)?;
        }
        Ok(sentence)
    }
}

/// How often the sentence, and the definitions that it needs, call each definition.
pub(crate) fn uses(definitions: &[Definition], sentence: &Sketch) -> Vec<usize> {
    let mut uses = vec![0; definitions.len()];
    let count = |body: &Sketch, uses: &mut [usize]| {
        for node in body.nodes() {
            if let Operator::Call(index) = node.op {
                uses[index] += 1;
            }
        }
    };
    count(sentence, &mut uses);
    for (index, definition) in definitions.iter().enumerate().rev() {
        if uses[index] > 0 {
            count(&definition.body, &mut uses);
        }
    }
    uses
}

/// Puts a marker in place of each parameter to which all calls pass it.
fn fix_markers(definitions: &mut [Definition], uses: &[usize], sentence: &Sketch) {
    let mut arguments: Map<usize, Vec<Option<Pos>>> = Map::default();
    let note = |body: &Sketch, arguments: &mut Map<usize, Vec<Option<Pos>>>| {
        for node in body.nodes() {
            let Operator::Call(index) = node.op else { continue };
            let marker = |at: &Pos| Some(*at).filter(|at| [Pos::BEGIN, Pos::END].contains(at));
            let known =
                arguments.entry(index).or_insert_with(|| node.at.iter().map(marker).collect());
            known
                .iter_mut()
                .zip(&node.at)
                .for_each(|(known, at)| *known = known.filter(|it| it == at));
        }
    };
    note(sentence, &mut arguments);
    for (index, definition) in definitions.iter_mut().enumerate().rev().filter(|it| uses[it.0] > 0)
    {
        let (parameters, markers) = (&definition.parameters, &arguments[&index]);
        let marker = |base| markers[parameters.iter().position(|&it| it == base)?];
        definition.body = definition.body.substituted(&marker);
        note(&definition.body, &mut arguments);
    }
}

/// One pass that makes a new list of definitions from the old.
struct Inliner<'a, 'b, 'c, 'd> {
    new: &'a mut Definitions<'b>,
    /// For each old definition, its parameters and what now stands for a call.
    calls: Map<usize, (Vec<Base>, Sketch)>,
    labels: &'c mut Labels<'d>,
    keeps_products: bool,
}

impl Inliner<'_, '_, '_, '_> {
    fn carry(&mut self, index: usize, definition: Definition, uses: usize) -> Result<()> {
        let Definition { parameters, body, purpose } = definition;
        let body = self.rewrite(&body)?;
        let largest = match purpose.role {
            Role::Automaton => 1,
            _ if uses == 1 => SMALL,
            _ if body.nodes().any(|node| matches!(node.op, Operator::Call(_))) => TINY,
            _ => SIMPLE,
        };
        let call = if body.size() <= largest { body } else { self.new.define(body, purpose)? };
        self.calls.insert(index, (parameters, call));
        Ok(())
    }

    fn rewrite(&mut self, body: &Sketch) -> Result<Sketch> {
        let body = self.expand(body, &mut Vec::new(), self.new.variables + 1, true);
        Simplifier::new(self.labels, self.keeps_products).simplify(body)
    }

    /// `sketch` with `replaced` variables and its old calls done. Those that it binds are numbered
    /// by depth from `fresh`, so that parts which differ in nothing else are equal.
    fn expand(
        &self,
        sketch: &Sketch,
        replaced: &mut Vec<(Base, Pos)>,
        mut fresh: usize,
        is_old: bool,
    ) -> Sketch {
        let outer = replaced.len();
        if sketch.is_binder() {
            replaced.push((sketch.at[0].base, Pos::of(Base::Var(fresh))));
            fresh += 1;
        }
        let at: Vec<Pos> = sketch.at.iter().map(|at| at.replaced(replaced)).collect();
        if let (Operator::Call(index), true) = (&sketch.op, is_old) {
            let (parameters, call) = &self.calls[index];
            return self.expand(
                call,
                &mut parameters.iter().copied().zip(at).collect(),
                fresh,
                false,
            );
        }
        let parts =
            sketch.parts.iter().map(|part| self.expand(part, replaced, fresh, is_old)).collect();
        replaced.truncate(outer);
        Sketch::build(sketch.op.clone(), at, parts)
    }
}
