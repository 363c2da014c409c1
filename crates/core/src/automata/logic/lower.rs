//! From the syntax tree to guards. A `pred` is lowered once for each pattern of its arguments.

use super::regular::Residue;
use super::{Anchored, Arguments, Guard, Logic, Motif, Var};
use crate::base::error::Result;
use crate::base::util::{Map, Name, deep};
use crate::data::alphabet::Letters;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{Base, Binding, Boolean, BooleanForm, Position, PredId};
use crate::lang::pattern::{Pattern, Remainder, Test};

/// What the names of variables stand for at one place of a formula.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scope {
    names: Vec<(Name, Anchored)>,
    /// The number of variables in use, which is the number of the next.
    count: usize,
}

impl Scope {
    /// The scope in which `names` are the variables 0, 1, ….
    pub fn of(names: &[Name]) -> Scope {
        let mut scope = Scope::default();
        scope.enter(names);
        scope
    }

    /// The scope in the body of a definition whose arguments have this pattern.
    pub fn of_call(parameters: &[Name], pattern: &Arguments) -> Scope {
        Scope {
            names: parameters.iter().cloned().zip(pattern.terms.iter().copied()).collect(),
            count: pattern.arity,
        }
    }

    /// Binds `names` to new variables, and gives those.
    pub fn enter(&mut self, names: &[Name]) -> Vec<Var> {
        let vars: Vec<Var> = (self.count..self.count + names.len()).map(Var::new).collect();
        self.names.extend(names.iter().cloned().zip(vars.iter().map(|&var| var.into())));
        self.count += names.len();
        vars
    }

    /// Forgets the `count` variables that were bound last.
    pub fn leave(&mut self, count: usize) {
        self.names.truncate(self.names.len() - count);
        self.count -= count;
    }

    pub fn named(&self, name: &Name) -> Anchored {
        self.names
            .iter()
            .rfind(|(bound, _)| bound == name)
            .expect("the parser checks that variables are bound")
            .1
    }

    /// The number of variables.
    pub fn arity(&self) -> usize {
        self.count
    }

    /// The same names with `terms` in place of the variables, among `count` others.
    pub fn substituted(&self, terms: &[Anchored], count: usize) -> Scope {
        let names = self
            .names
            .iter()
            .map(|(name, term)| (name.clone(), term.substituted(|var| terms[var.index()])));
        Scope { names: names.collect(), count }
    }

    pub fn term(&self, position: &Position) -> Anchored {
        let base = match &position.base {
            Base::First => Anchored::FIRST,
            Base::Last => Anchored::LAST,
            Base::Variable(name) => self.named(name),
        };
        base.plus(position.offset.into())
    }
}

/// Lowers the Boolean subformulas of one formula, always into the same [`Logic`].
pub(crate) struct Lowering<'a> {
    formula: &'a Formula,
    instances: Map<(PredId, Arguments), Guard>,
}

impl<'a> Lowering<'a> {
    pub fn new(formula: &'a Formula) -> Lowering<'a> {
        Lowering { formula, instances: Map::default() }
    }

    pub fn guard(
        &mut self,
        logic: &mut Logic,
        boolean: &Boolean,
        scope: &mut Scope,
    ) -> Result<Guard> {
        let guard = deep(|| self.form(logic, &boolean.form, scope))
            .map_err(|error| error.at(&self.formula.source, boolean.span))?;
        logic.locate(&guard, boolean.span);
        Ok(guard)
    }

    /// Makes `guard`, about the variable 0, stand for `pred` in patterns.
    pub fn assume(&mut self, pred: PredId, guard: Guard) {
        self.instances.insert((pred, Arguments::of([Var::new(0).into()]).0), guard);
    }

    /// The `where` clause of a binding whose variables are in scope.
    pub fn filter(
        &mut self,
        logic: &mut Logic,
        binding: &Binding,
        scope: &mut Scope,
    ) -> Result<Guard> {
        binding
            .filter
            .as_ref()
            .map_or(Ok(Guard::constant(true)), |filter| self.guard(logic, filter, scope))
    }

    fn form(&mut self, logic: &mut Logic, form: &BooleanForm, scope: &mut Scope) -> Result<Guard> {
        match form {
            BooleanForm::Constant(truth) => Ok(Guard::constant(*truth)),
            BooleanForm::Letter(letters, position) => logic.letter(letters, scope.term(position)),
            BooleanForm::Order(first, links) => {
                let lefts =
                    std::iter::once(first).chain(links.iter().map(|(_, position)| position));
                let link = |(left, (relation, right)): (_, &(_, _))| {
                    logic.order(scope.term(left), *relation, scope.term(right))
                };
                let parts = lefts.zip(links).map(link).collect::<Result<Vec<_>>>()?;
                logic.and(parts)
            }
            BooleanForm::Compare(chain) => {
                logic.compare(&chain.map(&mut |position| scope.term(position)))
            }
            BooleanForm::Match(pattern, positions) => {
                let motif = self.motif(logic, pattern)?;
                let mut ends = positions.iter().map(|position| scope.term(position));
                match ends.next() {
                    Some(from) => logic.matches(&motif, from, ends.next()),
                    None => logic.matches(&motif, Anchored::FIRST, Some(Anchored::LAST)),
                }
            }
            BooleanForm::Remainders(chain) => {
                let residue = |operand: &Remainder| match operand {
                    Remainder::Constant(number) => Residue::Constant(number.clone()),
                    Remainder::Of(amount, divisor) => {
                        Residue::Of(amount.map(&mut |position| scope.term(position)), *divisor)
                    }
                };
                let (mut left, mut parts) = (residue(&chain.first), Vec::new());
                for (relation, right) in &chain.links {
                    let right = residue(right);
                    parts.push(logic.remainders(&left, *relation, &right)?);
                    left = right;
                }
                logic.and(parts)
            }
            BooleanForm::Test(predicate) => logic.predicate(predicate, scope),
            BooleanForm::Not(inner) => Ok(self.guard(logic, inner, scope)?.not()),
            BooleanForm::And(parts) | BooleanForm::Or(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.guard(logic, part, scope))
                    .collect::<Result<Vec<_>>>()?;
                if matches!(form, BooleanForm::And(_)) { logic.and(parts) } else { logic.or(parts) }
            }
            BooleanForm::Implies(premise, conclusion) => {
                let cases = [
                    self.guard(logic, premise, scope)?.not(),
                    self.guard(logic, conclusion, scope)?,
                ];
                logic.or(cases)
            }
            BooleanForm::Iff(a, b) => {
                let (a, b) = (self.guard(logic, a, scope)?, self.guard(logic, b, scope)?);
                logic.iff(&a, &b)
            }
            BooleanForm::Exists(binding, body) => self.block(logic, false, binding, body, scope),
            BooleanForm::Forall(binding, body) => self.block(logic, true, binding, body, scope),
            BooleanForm::Call(pred, arguments) => {
                let (pattern, vars) =
                    Arguments::of(arguments.iter().map(|position| scope.term(position)));
                let instance = self.instance(logic, *pred, pattern)?;
                Ok(instance.with_vars(vars.select(&instance.vars)))
            }
        }
    }

    fn motif(&mut self, logic: &mut Logic, pattern: &Pattern) -> Result<Motif> {
        let position = Anchored::from(Var::new(0));
        let tests = pattern.tests.iter().map(|test| match test {
            Test::Letters(letters) if *letters == Letters::ANY => Ok(Guard::constant(true)),
            Test::Letters(letters) => logic.letter(letters, position),
            Test::Pred(pred) => self.instance(logic, *pred, Arguments::of([position]).0),
        });
        let (regex, mismatches) = (pattern.regex.clone().into(), pattern.mismatches);
        Ok(Motif { regex, mismatches, tests: tests.collect::<Result<_>>()? })
    }

    /// A run of quantifiers of one kind, as one block whose order is free.
    fn block<'b>(
        &mut self,
        logic: &mut Logic,
        universal: bool,
        mut binding: &'b Binding,
        mut body: &'b Boolean,
        scope: &mut Scope,
    ) -> Result<Guard> {
        let (mut vars, mut parts) = (Vec::new(), Vec::new());
        loop {
            vars.extend(scope.enter(&binding.variables));
            parts.push(self.filter(logic, binding, scope)?);
            (binding, body) = match (&body.form, universal) {
                (BooleanForm::Exists(binding, body), false)
                | (BooleanForm::Forall(binding, body), true) => (binding, body),
                _ => break,
            };
        }
        parts.push(self.guard(logic, body, scope)?.negated_if(universal));
        scope.leave(vars.len());
        let witness = logic.and(parts)?;
        Ok(logic.exists(&vars, &witness)?.negated_if(universal))
    }

    fn instance(&mut self, logic: &mut Logic, pred: PredId, pattern: Arguments) -> Result<Guard> {
        let key = (pred, pattern);
        if let Some(known) = self.instances.get(&key) {
            return Ok(known.clone());
        }
        logic.charge(self.instances.len())?;
        let definition = &self.formula.preds[pred.index()];
        let instance = self.guard(
            logic,
            &definition.body,
            &mut Scope::of_call(&definition.parameters, &key.1),
        )?;
        self.instances.insert(key, instance.clone());
        Ok(instance)
    }
}
