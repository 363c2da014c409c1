//! Turns phrases into expressions.

use super::{Expression, ExpressionForm, Function, Operator, Reducer, SPECIAL, Sort, is_built_in};
use crate::base::diagnostic::{Span, excerpt, nearest};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::base::util::deep;
use crate::data::semiring::ValueKind;
use crate::lang::formula::ast::{Amount, Binding};
use crate::lang::formula::resolve::Scope;
use crate::lang::syntax::Spelled;
use crate::lang::syntax::expr::{Bind, Chain, Construct, Phrase, Scaling};

impl Phrase {
    /// Whether this is linear in positions and fields, by its form alone.
    pub fn is_linear(&self) -> bool {
        deep(|| match &self.bare().form {
            Construct::Number(_)
            | Construct::Name(_)
            | Construct::Field(..)
            | Construct::Keyword("first" | "last") => true,
            Construct::Negate(inner) => inner.is_linear(),
            Construct::Add(chain) => chain.operands.iter().all(Phrase::is_linear),
            Construct::Multiply(chain) => {
                let scalings =
                    [Scaling::Times].into_iter().chain(chain.operators.iter().map(|it| it.0));
                let mut varying = scalings.zip(&chain.operands).filter(|(scaling, factor)| {
                    *scaling == Scaling::Modulo || !factor.is_constant()
                });
                varying
                    .next()
                    .is_none_or(|(scaling, factor)| scaling == Scaling::Times && factor.is_linear())
                    && varying.next().is_none()
            }
            _ => false,
        })
    }

    /// Whether this has only numbers in it, whether or not it has a value.
    fn is_constant(&self) -> bool {
        deep(|| match &self.bare().form {
            Construct::Number(_) => true,
            Construct::Negate(inner) => inner.is_constant(),
            Construct::Add(Chain { operands, .. }) => operands.iter().all(Phrase::is_constant),
            Construct::Multiply(Chain { operands, operators }) => {
                operators.iter().all(|it| it.0 != Scaling::Modulo)
                    && operands.iter().all(Phrase::is_constant)
            }
            _ => false,
        })
    }

    /// Whether this could be the position of a letter test.
    pub(super) fn is_position(&self) -> bool {
        deep(|| match &self.bare().form {
            Construct::Number(number) => number.is_integer(),
            Construct::Name(_) | Construct::Keyword("first" | "last") => true,
            Construct::Negate(inner) => inner.is_position(),
            Construct::Add(chain) => chain.operands.iter().all(Phrase::is_position),
            _ => self.is_constant(),
        })
    }

    /// Whether this is linear, or the remainder of something linear by a constant.
    pub(super) fn is_remainder(&self) -> bool {
        match &self.bare().form {
            Construct::Multiply(Chain { operands, operators })
                if let Some(((Scaling::Modulo, _), others)) = operators.split_last() =>
            {
                others.iter().all(|it| it.0 == Scaling::Times)
                    && operands.iter().all(Phrase::is_linear)
                    && operands[operands.len() - 1].is_constant()
                    && operands.iter().filter(|it| !it.is_constant()).count() <= 1
            }
            _ => self.is_linear(),
        }
    }
}

impl Scope<'_> {
    /// Whether `name`, which no definition has, is that of a function or a reducer.
    pub fn is_function(&self, name: &str) -> bool {
        self.declaration(name).is_none() && is_built_in(name)
    }

    /// Whether this is the call of a function that no letter test could be taken for.
    pub fn is_surely_function(&self, phrase: &Phrase) -> bool {
        matches!(&phrase.bare().form, Construct::Apply(name, arguments)
if self.is_function(&name.name) && (name.is_keyword() || !matches!(&arguments[..], [only] if only.is_position())))
    }

    /// Whether a whole query that is no condition can only be an expression: it has something that
    /// no weighted formula has, and nothing that only those have.
    pub fn is_expression(&self, phrase: &Phrase) -> bool {
        let (mut pending, mut bound, mut is_expression) = (vec![phrase], Vec::new(), false);
        while let Some(phrase) = pending.pop() {
            match &phrase.bare().form {
                Construct::Symbol(_) | Construct::Keyword("zero" | "one") => return false,
                Construct::Name(name) | Construct::Apply(Spelled { name, .. }, _)
                    if self.declaration(name).map_or(&**name == "num", |it| !it.is_pred) =>
                {
                    return false;
                }
                Construct::Bind(bind) if matches!(bind.keyword, "prod" | "rprod") => return false,
                Construct::Bind(bind) if bind.keyword == "sum" => {
                    bound.extend(bind.variables.iter().map(|it| &it.name));
                    pending.push(&bind.body);
                }
                Construct::If(parts) => pending.extend(&parts[1..]),
                Construct::Add(chain) => {
                    is_expression |= chain.operators.iter().any(Option::is_some);
                    pending.extend(&chain.operands);
                }
                Construct::Multiply(chain) => {
                    is_expression |= chain.operators.iter().any(|it| it.0 != Scaling::Times);
                    pending.extend(&chain.operands);
                }
                Construct::Negate(inner) => {
                    is_expression = true;
                    pending.push(inner);
                }
                Construct::Apply(name, _) => is_expression |= self.is_function(&name.name),
                Construct::Name(name) => {
                    is_expression |= self.is_variable(name) || bound.contains(&name)
                }
                Construct::Bind(bind) => {
                    is_expression |= !matches!(bind.keyword, "exists" | "forall")
                }
                Construct::Keyword("first" | "last") | Construct::Text(_) | Construct::Date(_) => {
                    is_expression = true
                }
                _ => {}
            }
        }
        is_expression
    }

    /// A column, a key or a branch: an expression or a condition.
    pub fn cell(&mut self, phrase: &Phrase) -> Result<Expression> {
        let phrase = phrase.bare();
        let is_function =
            matches!(&phrase.form, Construct::Apply(name, _) if self.is_function(&name.name));
        if self.is_condition(phrase) && !is_function && self.key(phrase).is_none() {
            return Ok(Expression::new(
                ExpressionForm::Condition(self.boxed(phrase)?),
                phrase.span,
            ));
        }
        self.expression(phrase)
    }

    pub fn expression(&mut self, phrase: &Phrase) -> Result<Expression> {
        let phrase = phrase.bare();
        let form = match self.key(phrase) {
            Some(key) => key,
            None if phrase.is_constant() => {
                ExpressionForm::Number(self.finite_amount(phrase)?.constant)
            }
            None => deep(|| self.expression_form(phrase))?,
        };
        Ok(Expression::new(form, phrase.span))
    }

    /// An expression that arithmetic takes.
    pub fn numeric(&mut self, phrase: &Phrase) -> Result<Expression> {
        let expression = self.expression(phrase)?;
        if expression.sort == Sort::Text {
            return Err(self.error("expected a number, found a text", expression.span));
        }
        Ok(expression)
    }

    fn expression_form(&mut self, phrase: &Phrase) -> Result<ExpressionForm> {
        Ok(match &phrase.form {
            Construct::Text(text) => ExpressionForm::Text(text.clone()),
            Construct::Date(date) => ExpressionForm::Date(*date),
            Construct::Keyword("first" | "last") => {
                ExpressionForm::Position(self.position(phrase)?)
            }
            Construct::Name(name) if self.is_variable(name) || self.declaration(name).is_none() => {
                ExpressionForm::Position(self.position(phrase)?)
            }
            Construct::Field(position, name) => {
                ExpressionForm::Field(self.position(position)?, name.clone())
            }
            Construct::Brackets(condition) => ExpressionForm::Indicator(self.boxed(condition)?),
            Construct::If(parts) => ExpressionForm::If(
                self.boxed(&parts[0])?,
                Box::new([self.cell(&parts[1])?, self.cell(&parts[2])?]),
            ),
            Construct::Negate(inner) => ExpressionForm::Negate(Box::new(self.numeric(inner)?)),
            Construct::Add(chain) => {
                self.chain(
                    chain,
                    |minus| if minus.is_some() { Operator::Subtract } else { Operator::Add },
                )?
            }
            Construct::Multiply(chain) => self.chain(chain, |(scaling, _)| match scaling {
                Scaling::Times => Operator::Multiply,
                Scaling::Over => Operator::Divide,
                Scaling::Modulo => Operator::Remainder,
            })?,
            Construct::Bind(bind) if let Some(reducer) = Reducer::named(bind.keyword) => {
                self.aggregate(reducer, bind)?
            }
            Construct::Apply(name, arguments) if self.is_function(&name.name) => {
                self.function(&name.name, arguments, phrase.span)?
            }
            _ => return Err(self.not_an_expression(phrase)),
        })
    }

    fn chain<T>(
        &mut self,
        chain: &Chain<T>,
        operator: impl Fn(&T) -> Operator,
    ) -> Result<ExpressionForm> {
        let first = Box::new(self.numeric(&chain.operands[0])?);
        let mut rest = Vec::new();
        for (operator, operand) in chain.operators.iter().map(operator).zip(&chain.operands[1..]) {
            let operand = self.numeric(operand)?;
            if matches!(operator, Operator::Divide | Operator::Remainder)
                && operand.form == ExpressionForm::Number(Number::ZERO)
            {
                return Err(self.error("this divides by zero", operand.span));
            }
            rest.push((operator, operand));
        }
        Ok(ExpressionForm::Chain(first, rest))
    }

    fn aggregate(&mut self, reducer: Reducer, bind: &Bind) -> Result<ExpressionForm> {
        if reducer == Reducer::Count {
            let (binding, condition) = self.bind(bind, Scope::boxed)?;
            return Ok(ExpressionForm::Count(binding, condition));
        }
        let (binding, body) = self.bind(bind, Scope::numeric)?;
        Ok(ExpressionForm::Aggregate(reducer, binding, Box::new(body)))
    }

    /// The whole query `max x y: e`, with an amount if `e` is linear.
    pub fn statistic(&mut self, bind: &Bind) -> Result<Option<(Binding, Amount)>> {
        bind.body.is_linear().then(|| self.bind(bind, Scope::finite_amount)).transpose()
    }

    fn function(&mut self, name: &str, arguments: &[Phrase], span: Span) -> Result<ExpressionForm> {
        if let Some(reducer) = Reducer::named(name) {
            return self.reducer(reducer, arguments, span);
        }
        let function = Function::named(name);
        Ok(match (name, arguments) {
            ("letter", [at]) => ExpressionForm::Letters(self.position(at)?, None),
            ("text", [from, to]) => {
                ExpressionForm::Letters(self.position(from)?, Some(self.position(to)?))
            }
            ("value", [kind, weight]) if let Construct::Name(name) = &kind.form => {
                let read =
                    name.parse::<ValueKind>().map_err(|error| error.at(self.source, kind.span))?;
                if matches!(read, ValueKind::Abstract | ValueKind::Lang | ValueKind::Bool) {
                    return Err(
                        self.error(format!("the values of `{read}` are no numbers"), kind.span)
                    );
                }
                ExpressionForm::Value(
                    read,
                    Box::new(self.ungrouped(|it| it.weighted(weight, None))?),
                )
            }
            _ if let Some(function) = function
                && match arguments.len() {
                    1 => function != Function::Pow,
                    2 => matches!(function, Function::Pow | Function::Round),
                    _ => false,
                } =>
            {
                ExpressionForm::Apply(
                    function,
                    arguments.iter().map(|it| self.numeric(it)).collect::<Result<_>>()?,
                )
            }
            _ => {
                let form = match name {
                    "letter" => "x",
                    "text" => "x, y",
                    "value" => "maxplus, weighted formula",
                    "pow" => "base, exponent",
                    "round" => "number, digits",
                    _ => "number",
                };
                return Err(self
                    .error(format!("`{name}` does not take these arguments"), span)
                    .help(format!("the form is `{name}({form})`")));
            }
        })
    }

    pub fn unknown_function(&self, name: &Spelled) -> Error {
        let known = Function::ALL.iter().map(|it| it.0).chain(SPECIAL);
        let known: Vec<&str> =
            known.chain(["missing", "num", "distinct", "median", "quantile"]).collect();
        let error = self.error(format!("unknown function `{}`", excerpt(&name.name)), name.span);
        match self.nearest_definition(&name.name).or(nearest(&name.name, known.iter().copied())) {
            Some(close) => error.help(format!("did you mean `{close}`?")),
            None => error.help(format!("the functions are {}", known.join(", "))),
        }
    }

    fn not_an_expression(&self, phrase: &Phrase) -> Error {
        let text = excerpt(self.source.slice(phrase.span));
        let found =
            |what| self.error(format!("expected a number or a text, found {what}"), phrase.span);
        let bracketed = format!("`[{text}]` is 1 where a condition holds, and 0 elsewhere");
        match &phrase.form {
            Construct::Apply(name, arguments)
                if self.declaration(&name.name).is_none()
                    && &*name.name != "num"
                    && &*name.name != "missing" =>
            {
                let error = self.unknown_function(name);
                if matches!(&arguments[..], [only] if only.is_position()) {
                    error.help(bracketed)
                } else {
                    error
                }
            }
            _ if self.is_condition(phrase) && !self.is_num(phrase) => found("a condition")
                .help(bracketed)
                .help("conditions are joined by `and`, `or`, `->` and `<->`"),
            Construct::Symbol(_) => found("a symbol").help("a text has single quotes"),
            _ => found("a weighted formula")
                .help(format!("give it a semiring: `value(rat, {text})`")),
        }
    }

    /// Whether this is `num(e)`.
    pub fn is_num(&self, phrase: &Phrase) -> bool {
        matches!(&phrase.form, Construct::Apply(name, arguments) if &*name.name == "num" && arguments.len() == 1 && self.declaration("num").is_none())
    }

    /// Whether this is `num(e)`, and could be taken for no letter test.
    pub fn is_surely_num(&self, phrase: &Phrase) -> bool {
        self.is_num(phrase)
            && matches!(&phrase.form, Construct::Apply(_, arguments) if !arguments[0].is_position())
    }
}
