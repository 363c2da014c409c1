//! A weighted formula without shorthand, and with each `def` lowered once for each pattern of its
//! arguments.

use crate::automata::logic::{Arguments, Guard, Logic, Lowering, Scope, Vars};
use crate::base::diagnostic::Span;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::util::{Map, Name, deep, id};
use crate::data::weight::Weight;
use crate::lang::formula::Formula;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{
    Binder, Binding, Boolean, BooleanForm, DefId, Sentence, Weighted, WeightedForm,
};

id! {
    /// An index into [`LoweredFormula::terms`].
    LoweredId
}

/// A weighted subformula. Variable i is track i, and a binder binds the next number.
pub(crate) struct Lowered {
    pub form: LoweredForm,
    /// The variables in scope.
    pub scope: Vec<Name>,
    pub span: Span,
    /// The `def` whose whole body this is.
    pub name: Option<Name>,
}

#[derive(Clone)]
pub(crate) enum LoweredForm {
    Zero,
    One,
    Weight(Weight),
    If(Guard, LoweredId, LoweredId),
    Add(Vec<LoweredId>),
    Multiply(Vec<LoweredId>),
    Bind(Binder, LoweredId),
    /// The body of a `def`, and the variables that its own stand for.
    Call(LoweredId, Vars),
}

/// The subformulas of one formula.
pub(crate) struct LoweredFormula<'a> {
    pub formula: &'a Formula,
    pub logic: Logic,
    terms: Vec<Lowered>,
    lowering: Lowering<'a>,
    instances: Map<(DefId, Arguments), LoweredId>,
}

/// A [`Scope`], and a name for each of its variables.
struct NamedScope {
    scope: Scope,
    names: Vec<Name>,
}

impl<'a> LoweredFormula<'a> {
    /// Lowers the sentence, which must be one of the paper's logic.
    pub fn new(formula: &'a Formula, limits: &Limits) -> Result<(LoweredFormula<'a>, LoweredId)> {
        require_letters_and_order(formula)?;
        let mut terms = LoweredFormula {
            formula,
            logic: Logic::new(limits),
            terms: Vec::new(),
            lowering: Lowering::new(formula),
            instances: Map::default(),
        };
        let indicator = |condition: &Boolean| Weighted {
            form: WeightedForm::Indicator(Box::new(condition.clone())),
            span: condition.span,
        };
        let place =
            &mut NamedScope { scope: Scope::of(&formula.free), names: formula.free.clone() };
        let root = match &formula.sentence {
            Sentence::Weighted(weighted) => terms.lower(weighted, place)?,
            Sentence::Boolean(condition) => terms.lower(&indicator(condition), place)?,
            Sentence::Count(binding, body) => {
                terms.bind(Binder::Sum, binding, &indicator(body), Span::default(), place)?
            }
            Sentence::Expression(_) => return Err(outside("it is an expression")),
            Sentence::Table(_) => return Err(outside("it is a table")),
            Sentence::Aggregate(statistic, ..) => {
                return Err(outside(&format!("it is a `{}` aggregate", statistic.keyword())));
            }
        };
        Ok((terms, root))
    }

    pub fn get(&self, id: LoweredId) -> &Lowered {
        &self.terms[id.index()]
    }

    /// Places `error` at a term, unless it has a place.
    pub fn blame(&self, error: Error, id: LoweredId) -> Error {
        error.at(&self.formula.source, self.get(id).span)
    }

    /// The words of the term as the user wrote it, if a user did, without comments.
    pub fn words(&self, id: LoweredId) -> impl Iterator<Item = &str> {
        let text = self.formula.source.slice(self.get(id).span);
        text.lines()
            .flat_map(|line| line.split_whitespace().take_while(|word| !word.starts_with('#')))
    }

    fn push(&mut self, form: LoweredForm, span: Span, place: &NamedScope) -> Result<LoweredId> {
        self.logic.charge(self.terms.len())?;
        self.terms.push(Lowered { form, scope: place.names.clone(), span, name: None });
        Ok(LoweredId::new(self.terms.len() - 1))
    }

    fn lower(&mut self, weighted: &Weighted, place: &mut NamedScope) -> Result<LoweredId> {
        let span = weighted.span;
        let form = deep(|| {
            let mut each = |parts: &[Weighted]| -> Result<Vec<LoweredId>> {
                parts.iter().map(|part| self.lower(part, place)).collect()
            };
            Ok::<_, Error>(match &weighted.form {
                WeightedForm::Zero => LoweredForm::Zero,
                WeightedForm::One => LoweredForm::One,
                WeightedForm::Weight(weight) => LoweredForm::Weight(weight.clone()),
                WeightedForm::Amount(_) | WeightedForm::Num(_) => {
                    unreachable!("fields have been refused")
                }
                WeightedForm::Add(parts) => LoweredForm::Add(each(parts)?),
                WeightedForm::Multiply(parts) => LoweredForm::Multiply(each(parts)?),
                WeightedForm::Indicator(condition) => LoweredForm::If(
                    self.guard(condition, place)?,
                    self.push(LoweredForm::One, span, place)?,
                    self.push(LoweredForm::Zero, span, place)?,
                ),
                WeightedForm::If(condition, then, otherwise) => LoweredForm::If(
                    self.guard(condition, place)?,
                    self.lower(then, place)?,
                    self.lower(otherwise, place)?,
                ),
                WeightedForm::Bind(binder, binding, body) => {
                    self.bind(*binder, binding, body, span, place)?;
                    self.terms.pop().expect("the binder was pushed last").form
                }
                WeightedForm::Call(def, arguments) => {
                    let (pattern, vars) =
                        Arguments::of(arguments.iter().map(|it| place.scope.term(it)));
                    LoweredForm::Call(self.instance(*def, pattern)?, vars)
                }
            })
        })?;
        self.push(form, span, place)
    }

    fn bind(
        &mut self,
        binder: Binder,
        binding: &Binding,
        body: &Weighted,
        span: Span,
        place: &mut NamedScope,
    ) -> Result<LoweredId> {
        place.scope.enter(&binding.variables);
        place.names.extend_from_slice(&binding.variables);
        let mut term = self.lower(body, place)?;
        if let Some(filter) = &binding.filter {
            let guard = self.guard(filter, place)?;
            let neutral = if binder == Binder::Sum { LoweredForm::Zero } else { LoweredForm::One };
            let neutral = self.push(neutral, span, place)?;
            term =
                self.push(LoweredForm::If(guard, term, neutral), filter.span.to(body.span), place)?;
        }
        place.scope.leave(binding.variables.len());
        for _ in &binding.variables {
            place.names.pop();
            term = self.push(LoweredForm::Bind(binder, term), span, place)?;
        }
        Ok(term)
    }

    fn instance(&mut self, def: DefId, pattern: Arguments) -> Result<LoweredId> {
        let key = (def, pattern);
        if let Some(&known) = self.instances.get(&key) {
            return Ok(known);
        }
        let (definition, pattern) = (&self.formula.defs[def.index()], &key.1);
        let mut names = vec![Name::from(""); pattern.arity];
        for (parameter, term) in definition.parameters.iter().zip(&pattern.terms).rev() {
            if let Some(var) = term.anchor.var() {
                names[var.index()] = match term.offset {
                    0 => parameter.clone(),
                    offset => format!(
                        "{parameter} {} {}",
                        if offset < 0 { '+' } else { '-' },
                        offset.abs()
                    )
                    .into(),
                };
            }
        }
        let scope = Scope::of_call(&definition.parameters, pattern);
        let body = self.lower(&definition.body, &mut NamedScope { scope, names })?;
        self.terms[body.index()].name = Some(definition.name.clone());
        self.instances.insert(key, body);
        Ok(body)
    }

    fn guard(&mut self, condition: &Boolean, place: &mut NamedScope) -> Result<Guard> {
        self.lowering.guard(&mut self.logic, condition, &mut place.scope)
    }
}

/// Refuses what the paper's logic lacks.
fn require_letters_and_order(formula: &Formula) -> Result<()> {
    for part in formula.parts() {
        let span = match part {
            Part::Boolean(Boolean { form: BooleanForm::Compare(_), span })
            | Part::Weighted(Weighted { form: WeightedForm::Amount(_), span }) => *span,
            Part::Expression(expression) if part.fields().is_empty() => {
                return Err(
                    outside("it computes an expression").at(&formula.source, expression.span)
                );
            }
            Part::Expression(expression) => expression.span,
            _ => continue,
        };
        let cause = match part.fields().first() {
            Some(field) => format!("it reads the field `{field}`"),
            None => "it does arithmetic on positions".to_owned(),
        };
        return Err(outside(&cause).at(&formula.source, span));
    }
    Ok(())
}

fn outside(cause: &str) -> Error {
    let message = format!("the formula is outside weighted first-order logic: {cause}");
    Error::new(ErrorKind::Hypothesis, message)
        .help("an automaton sees letters and their order, and its weights are constants")
}
