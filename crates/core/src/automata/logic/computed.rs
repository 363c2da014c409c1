//! What the logic cannot see into: conditions and numbers that expressions compute.
//!
//! Each is a [`Computation`] that the engine is asked for at given positions. Where a comparison is
//! a sum of terms in one variable each, those terms become fields, so that it can still be a window
//! or a key.

use super::{Anchored, Arguments, Guard, Logic, Scope, Subformula, Vars};
use crate::base::error::Result;
use crate::base::time::Date;
use crate::base::util::{Name, deep};
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Amount, Comparison, Operand, Reading, Relation};
use crate::lang::formula::expression::{
    Expression, ExpressionForm, Function, Linear, Predicate, Sort,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Computation {
    pub body: Body,
    /// Its variables are 0, 1, ….
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    Truth(Predicate),
    /// Missing where the expression is no number.
    Number(Expression),
    Text(Expression),
    /// A number that is equal at two positions exactly if all these keys are.
    Keys(Vec<Expression>),
}

/// One of [`Logic::computations`], with a position for each of its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Computed<P = Anchored> {
    pub index: usize,
    pub positions: Vec<P>,
}

impl<P> Computed<P> {
    pub fn map<Q>(&self, rename: impl FnMut(&P) -> Q) -> Computed<Q> {
        Computed { index: self.index, positions: self.positions.iter().map(rename).collect() }
    }
}

/// No input has a field whose name starts so.
const DERIVED: char = '\0';

/// The index of the computation that the field `name` holds, if it is derived from one.
#[inline]
pub(crate) fn derived_from(name: &str) -> Option<usize> {
    name.strip_prefix(DERIVED)?.parse().ok()
}

impl Scope {
    /// The scope of just `names`, with its variables numbered from 0, and those that they stand for.
    pub fn narrowed(&self, names: &[Name]) -> (Scope, Vars) {
        let (arguments, vars) = Arguments::of(names.iter().map(|name| self.named(name)));
        (Scope::of_call(names, &arguments), vars)
    }
}

impl Body {
    fn variables(&self) -> Vec<Name> {
        let operands = match self {
            Body::Truth(predicate) => predicate.operands(),
            Body::Number(expression) | Body::Text(expression) => vec![expression],
            Body::Keys(keys) => keys.iter().collect(),
        };
        operands.into_iter().flat_map(|operand| Part::Expression(operand).variables()).collect()
    }
}

impl Logic {
    pub fn computation(&mut self, body: Body, scope: &Scope) -> Result<Computed> {
        let (scope, vars) = scope.narrowed(&body.variables());
        let computation = Computation { body, scope };
        // Each search is charged, so that a file of many cannot take quadratic time.
        self.charge(self.computations.len() * self.computations.len() / 64)?;
        let index =
            self.computations.iter().position(|known| *known == computation).unwrap_or_else(|| {
                self.computations.push(computation);
                self.computations.len() - 1
            });
        Ok(Computed { index, positions: vars.iter().map(|&var| var.into()).collect() })
    }

    pub fn computed(&mut self, computed: Computed) -> Result<Guard> {
        self.intern(&Subformula::Computed(Box::new(computed)))
    }

    /// A body with at most one variable as a field, read at that variable or else at `anywhere`.
    pub fn derived(
        &mut self,
        body: Body,
        scope: &Scope,
        anywhere: Anchored,
    ) -> Result<Amount<Anchored>> {
        let Computed { index, positions } = self.computation(body, scope)?;
        Ok(Amount::field(
            positions.first().copied().unwrap_or(anywhere),
            format!("{DERIVED}{index}").into(),
        ))
    }

    /// `expression` as an amount, if it is a sum of terms in at most one variable each.
    pub fn amount(
        &mut self,
        expression: &Expression,
        scope: &Scope,
        anywhere: Option<Anchored>,
    ) -> Result<Option<Amount<Anchored>>> {
        let Some(Linear { amount, others }) = Linear::separated(expression, &self.zone) else {
            return Ok(None);
        };
        let mut amount = amount.map(&mut |position| scope.term(position));
        for (factor, term) in others {
            let Some(anywhere) = anywhere else { return Ok(None) };
            let field = self.derived(Body::Number(term.clone()), scope, anywhere)?.terms.remove(0);
            amount.terms.push(Reading { factor, ..field });
        }
        Ok(Some(amount))
    }

    pub(super) fn predicate(&mut self, predicate: &Predicate, scope: &Scope) -> Result<Guard> {
        match predicate {
            Predicate::Compare(first, links) => {
                let lefts = [first].into_iter().chain(links.iter().map(|(_, right)| right));
                let link = |(left, (relation, right)): (_, &(_, _))| {
                    self.link(left, *relation, right, scope)
                };
                let parts = lefts.zip(links).map(link).collect::<Result<Vec<_>>>()?;
                self.and(parts)
            }
            Predicate::In(first, others) => {
                let cases =
                    others.iter().map(|other| self.link(first, Relation::Equal, other, scope));
                let cases = cases.collect::<Result<Vec<_>>>()?;
                self.or(cases)
            }
            Predicate::Matches(..) | Predicate::Missing(_) => {
                let computed = self.computation(Body::Truth(predicate.clone()), scope)?;
                self.computed(computed)
            }
        }
    }

    fn link(
        &mut self,
        left: &Expression,
        relation: Relation,
        right: &Expression,
        scope: &Scope,
    ) -> Result<Guard> {
        for (own, relation, other) in [(left, relation, right), (right, relation.mirrored(), left)]
        {
            // A bound on a distance in both directions is two windows.
            if let ExpressionForm::Apply(Function::Abs, inner) = &own.form
                && inner[0].sort == Sort::Number
                && !relation.is_equality()
                && Part::Expression(own).variables().len() > 1
                && Part::Expression(other).variables().len() <= 1
            {
                let negated =
                    Expression::new(ExpressionForm::Negate(inner[0].clone().into()), own.span);
                let [up, down] =
                    [&inner[0], &negated].map(|it| deep(|| self.link(it, relation, other, scope)));
                let is_bounded = matches!(relation, Relation::Less | Relation::LessOrEqual);
                return if is_bounded { self.and([up?, down?]) } else { self.or([up?, down?]) };
            }
        }
        let whole = Body::Truth(Predicate::Compare(left.clone(), vec![(relation, right.clone())]));
        let vars = scope.narrowed(&whole.variables()).1;
        // Only a comparison of two positions gains from whole columns.
        let anywhere = (vars.len() == 2).then(|| vars[0].into());
        let operands = match self.operand(left, relation, right, scope, anywhere)? {
            Some(first) => {
                self.operand(right, relation, left, scope, anywhere)?.map(|second| (first, second))
            }
            None => None,
        };
        match operands {
            Some((first, second)) => {
                self.compare(&Comparison { first, links: vec![(relation, second)] })
            }
            None => {
                let computed = self.computation(whole, scope)?;
                self.computed(computed)
            }
        }
    }

    /// `own` as an operand of a plain comparison with `other`, if that means the same.
    fn operand(
        &mut self,
        own: &Expression,
        relation: Relation,
        other: &Expression,
        scope: &Scope,
        anywhere: Option<Anchored>,
    ) -> Result<Option<Operand<Anchored>>> {
        let is_field = |it: &Expression| it.lone_field().is_some();
        let is_constant = matches!(other.form, ExpressionForm::Number(_) | ExpressionForm::Date(_));
        let amount = match (&own.form, own.sort) {
            (ExpressionForm::Text(text), _) => {
                return Ok((is_field(other) && Date::read(text).is_none())
                    .then(|| Operand::Text(text.clone())));
            }
            // Two fields alone are equal by their spelling too, and a computed number has none.
            (ExpressionForm::Field(..), _)
                if other.sort == Sort::Number && relation.is_equality() && !is_constant =>
            {
                anywhere.map(|at| self.derived(Body::Number(own.clone()), scope, at)).transpose()?
            }
            (ExpressionForm::Field(..), _) | (_, Sort::Number) => {
                self.amount(own, scope, anywhere)?
            }
            (_, Sort::Text)
                if Part::Expression(own).variables().len() == 1
                    && (other.sort == Sort::Text || relation.is_equality()) =>
            {
                anywhere.map(|at| self.derived(Body::Text(own.clone()), scope, at)).transpose()?
            }
            _ => None,
        };
        Ok(amount.map(Operand::Amount))
    }
}
