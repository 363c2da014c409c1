//! The errors for an expression of the wrong kind, each with a guess at what was meant.

use super::Formula;
use super::ast::Sentence;
use super::expression::{ExpressionForm, Reducer};
use super::resolve::Scope;
use crate::base::diagnostic::{Span, excerpt, nearest};
use crate::base::error::Error;
use crate::lang::syntax::expr::{Chain, Construct, Phrase};
use crate::lang::syntax::spell;

impl Formula {
    /// The error for asking an expression or a table for a value in a semiring.
    pub(crate) fn has_no_weights(&self) -> Error {
        let Sentence::Expression(expression) = &self.sentence else {
            return Error::input("a table has rows, and no single value");
        };
        let error = Error::input("this is an expression, which takes no semiring but `rat`")
            .at(&self.source, expression.span);
        let mut inner = expression;
        while let ExpressionForm::Aggregate(Reducer::Sum, _, body) = &inner.form {
            inner = body;
        }
        match std::ptr::eq(inner, expression) {
            true => error,
            false => error.help(format!(
                "in a weighted formula, the weight that is a number is written `num({})`",
                excerpt(self.source.slice(inner.span))
            )),
        }
    }
}

impl Scope<'_> {
    pub fn nearest_definition(&self, name: &str) -> Option<&str> {
        nearest(name, self.declarations.iter().map(|declaration| &*declaration.name.name))
    }

    pub fn undefined(&self, name: &str, span: Span, keyword: &str) -> Error {
        let shown = excerpt(name);
        self.error(format!("`{shown}` is not defined"), span).help(
            match self.nearest_definition(name) {
                Some(close) => format!("did you mean `{close}`?"),
                None => format!("define it first, as in `{keyword} {shown}(x, y) = …;`"),
            },
        )
    }

    pub fn not_a_condition(&self, expr: &Phrase) -> Error {
        let text = excerpt(self.source.slice(expr.span));
        let found =
            |what: &str| self.error(format!("expected a condition, found {what}"), expr.span);
        match &expr.form {
            Construct::Name(name) if self.is_variable(name) => found("a position")
                .help(format!("test its letter, as in `a({name})`, or compare it")),
            Construct::Name(name) if self.declaration(name).is_none() => {
                found(&format!("`{text}`")).help(
                    match nearest(name, ["true", "false"]).or(self.nearest_definition(name)) {
                        Some(close) => format!("did you mean `{close}`?"),
                        None => format!("a letter is tested at a position, as in `{text}(x)`"),
                    },
                )
            }
            Construct::Text(_) => {
                found("text").help(format!("a letter is tested at a position, as in `{text}(x)`"))
            }
            Construct::Keyword("first" | "last") => {
                found("a position").help(format!("compare it, as in `x = {text}`"))
            }
            Construct::Brackets(_) => {
                found("a weight").help("`[…]` makes a weight; to group, use `(…)`")
            }
            Construct::Bind(bind) if !matches!(bind.keyword, "sum" | "prod" | "rprod") => {
                found("a number")
                    .help(format!("compare it, in parentheses: `({} …) > 0`", bind.keyword))
            }
            Construct::Add(Chain { operands, .. })
            | Construct::Multiply(Chain { operands, .. })
                if operands.iter().any(|it| self.is_condition(it)) =>
            {
                found("a weight").help("conditions are joined by `and` and `or`").help(
                    "a binder and `? :` reach as far right as they can: put them in parentheses",
                )
            }
            Construct::If(_) => {
                found("a weight").help("between conditions, write `(c -> a) and (not c -> b)`")
            }
            _ if self.declarations.get(self.current).is_some_and(|it| it.is_pred) => {
                found("a weight").help("`pred` defines a condition, and `def` a weight")
            }
            _ => found("a weight").help("conditions look like `a(x)`, `x < y` or `true`"),
        }
    }

    pub fn not_a_weight(&self, expr: &Phrase) -> Error {
        let text = excerpt(self.source.slice(expr.span));
        let found = |what: &str| self.error(format!("expected a weight, found {what}"), expr.span);
        let number =
            |what| found(what).help(format!("the weight that is this number is `num({text})`"));
        let position = || number("a position");
        match &expr.form {
            Construct::Apply(name, _) if self.is_function(&name.name) => number("a function"),
            Construct::Apply(name, arguments)
                if self.declaration(&name.name).is_none()
                    && let Err(error) = self.check_tested(name, arguments, expr.span) =>
            {
                error
            }
            Construct::Date(_) => number("a date"),
            Construct::Apply(name, arguments)
                if self.declaration(&name.name).is_none()
                    && (arguments.len() != 1 || self.nearest_definition(&name.name).is_some()) =>
            {
                self.undefined(&name.name, name.span, "def")
            }
            _ if self.is_condition(expr) => {
                let shown = if text.contains(['\n', '…']) { "…" } else { &text };
                let error = found("a condition").help(format!(
                    "write `[{shown}]`, which is `one` where it holds and `zero` elsewhere"
                ));
                match self.declarations.get(self.current) {
                    Some(it) if it.body.bare().span.start == expr.span.start => {
                        error.help("`def` defines a weight, and `pred` a condition")
                    }
                    _ => error,
                }
            }
            Construct::Name(name) if self.is_variable(name) => position(),
            Construct::Keyword(_) => position(),
            Construct::Name(name) | Construct::Text(name) => {
                let close = self.nearest_definition(name).or(nearest(name, ["zero", "one", "inf"]));
                found(&format!("`{text}`")).help(match close {
                    Some(close) => format!("did you mean `{close}`?"),
                    None => format!(
                        "a symbol has double quotes: {}",
                        excerpt(&spell::quoted(name, '"'))
                    ),
                })
            }
            Construct::Bind(_) => number("an aggregate"),
            _ => number("a negation"),
        }
    }

    /// What to write for arithmetic that stands where a weight is expected.
    pub fn advice_on_arithmetic(&self, expr: &Phrase) -> String {
        match self.is_expression(expr) {
true => format!("the weight that is this number is `num({})`", excerpt(self.source.slice(expr.span))),
false => "`+` and `*` are those of the semiring; to compute with a value, write `value(rat, …)`".to_owned(),
}
    }
}
