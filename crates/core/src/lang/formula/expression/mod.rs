//! Expressions and tables: what is computed from positions, fields and aggregates.
//!
//! An expression is an exact number, a float, a text, a truth, or missing. Arithmetic that is linear
//! in positions and fields stays an [`Amount`](super::ast::Amount), which the planner can see into.

mod conditions;
mod linear;
mod print;
mod resolve;
mod select;
#[cfg(test)]
mod tests;

pub(crate) use linear::Linear;
pub(super) use select::Grouping;

use regex::Regex;

use super::ast::{Binding, Boolean, Position, Relation, Weighted};
use crate::base::diagnostic::Span;
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::Name;
use crate::data::semiring::ValueKind;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expression {
    pub form: ExpressionForm,
    pub sort: Sort,
    pub span: Span,
}

/// What a column of a table holds, where it is not missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// Exact numbers.
    Number,
    /// Floats, perhaps among exact numbers.
    Float,
    /// Texts.
    Text,
    /// Truths.
    Truth,
    /// The input decides, as it does for a field. There are no floats.
    Any,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExpressionForm {
    Number(Number),
    Text(Name),
    Date(Date),
    Position(Position),
    Field(Position, Name),
    /// A truth.
    Condition(Box<Boolean>),
    /// `[φ]`: 1 or 0.
    Indicator(Box<Boolean>),
    If(Box<Boolean>, Box<[Expression; 2]>),
    Negate(Box<Expression>),
    /// Operators of one power, from left to right.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    Apply(Function, Vec<Expression>),
    /// `letter(t)`, or `text(t, u)`.
    Letters(Position, Option<Position>),
    Count(Binding, Box<Boolean>),
    /// `sum`, `min`, `max`, `avg` or `median`, over the tuples where the body is a number.
    Aggregate(Reducer, Binding, Box<Expression>),
    Value(ValueKind, Box<Weighted>),
    /// Over the rows of a group. Its argument has the variables of the table, and `count()` has `true`.
    Reduce(Reducer, Box<Expression>),
    /// The key of a group, by its index and as it is written.
    Key(usize, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Abs,
    Floor,
    Ceil,
    Round,
    Log,
    Exp,
    Sqrt,
    Pow,
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Weekday,
    Date,
    Iso,
}

impl Function {
    #[rustfmt::skip]
    const ALL: [(&str, Function); 16] = [
        ("abs", Function::Abs), ("floor", Function::Floor), ("ceil", Function::Ceil),
        ("round", Function::Round), ("log", Function::Log), ("exp", Function::Exp),
        ("sqrt", Function::Sqrt), ("pow", Function::Pow), ("year", Function::Year),
        ("month", Function::Month), ("day", Function::Day), ("hour", Function::Hour),
        ("minute", Function::Minute), ("weekday", Function::Weekday), ("date", Function::Date),
        ("iso", Function::Iso),
    ];

    fn named(name: &str) -> Option<Function> {
        Function::ALL.iter().find(|it| it.0 == name).map(|it| it.1)
    }

    pub fn name(self) -> &'static str {
        Function::ALL[self as usize].0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reducer {
    Count,
    Distinct,
    Sum,
    Min,
    Max,
    Avg,
    Median,
    Quantile(Number),
}

impl Reducer {
    /// A quantile is of 0 until its argument is read.
    fn named(name: &str) -> Option<Reducer> {
        use Reducer::*;
        [Count, Distinct, Sum, Min, Max, Avg, Median, Quantile(Number::ZERO)]
            .into_iter()
            .find(|it| it.name() == name)
    }

    pub fn name(&self) -> &'static str {
        match self {
            Reducer::Count => "count",
            Reducer::Distinct => "distinct",
            Reducer::Sum => "sum",
            Reducer::Min => "min",
            Reducer::Max => "max",
            Reducer::Avg => "avg",
            Reducer::Median => "median",
            Reducer::Quantile(_) => "quantile",
        }
    }
}

/// Whether `name` is that of a function or a reducer, unless a definition has it.
pub(super) fn is_built_in(name: &str) -> bool {
    Function::named(name).is_some() || Reducer::named(name).is_some() || SPECIAL.contains(&name)
}

/// The functions that are no [`Function`] and no [`Reducer`].
const SPECIAL: [&str; 3] = ["letter", "text", "value"];

/// A condition on expressions. A comparison with a missing value is false.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Predicate {
    Compare(Expression, Vec<(Relation, Expression)>),
    In(Expression, Vec<Expression>),
    Matches(Expression, TextPattern),
    Missing(Expression),
}

impl Predicate {
    pub fn operands(&self) -> Vec<&Expression> {
        match self {
            Predicate::Compare(first, links) => {
                [first].into_iter().chain(links.iter().map(|it| &it.1)).collect()
            }
            Predicate::In(first, others) => [first].into_iter().chain(others).collect(),
            Predicate::Matches(only, _) | Predicate::Missing(only) => vec![only],
        }
    }
}

/// A regular expression that is looked for anywhere in a text.
#[derive(Clone, Debug)]
pub(crate) struct TextPattern {
    /// With its slashes and flags.
    pub written: Name,
    pub regex: Regex,
}

impl PartialEq for TextPattern {
    fn eq(&self, other: &TextPattern) -> bool {
        self.written == other.written
    }
}

impl Eq for TextPattern {}

impl std::hash::Hash for TextPattern {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.written.hash(state);
    }
}

/// `select …`, or a query with `by`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Selection {
    pub is_disjoint: bool,
    /// It may have no variable.
    pub binding: Binding,
    pub columns: Vec<Named>,
    pub keys: Vec<Named>,
    /// For `sum x y: Φ by …`, which has no columns: Φ.
    pub weight: Option<Weighted>,
    pub is_grouped: bool,
}

/// A column or a key.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Named {
    pub name: Name,
    pub expression: Expression,
}

impl Expression {
    pub fn new(form: ExpressionForm, span: Span) -> Expression {
        Expression { sort: form.sort(), form, span }
    }

    /// The position and the name, if this is one field alone.
    pub fn lone_field(&self) -> Option<(&Position, &Name)> {
        if let ExpressionForm::Field(position, name) = &self.form {
            Some((position, name))
        } else {
            None
        }
    }
}

impl ExpressionForm {
    fn sort(&self) -> Sort {
        use {ExpressionForm as E, Function as F};
        let numeric = |is_float| if is_float { Sort::Float } else { Sort::Number };
        let is_float = |it: &Expression| it.sort == Sort::Float;
        match self {
            E::Number(_) | E::Date(_) | E::Position(_) | E::Indicator(_) | E::Count(..) => {
                Sort::Number
            }
            E::Text(_) | E::Letters(..) | E::Apply(F::Date | F::Iso, _) => Sort::Text,
            E::Field(..) => Sort::Any,
            E::Condition(_) => Sort::Truth,
            E::If(_, cases) if cases[0].sort == cases[1].sort => cases[0].sort,
            E::If(_, cases) => {
                if cases.iter().any(is_float) {
                    Sort::Float
                } else {
                    Sort::Any
                }
            }
            E::Reduce(Reducer::Count | Reducer::Distinct, _) => Sort::Number,
            E::Reduce(Reducer::Min | Reducer::Max, inner) | E::Key(_, inner) => inner.sort,
            E::Negate(inner) | E::Aggregate(_, _, inner) | E::Reduce(_, inner) => {
                numeric(is_float(inner))
            }
            E::Chain(first, rest) => {
                numeric(is_float(first) || rest.iter().any(|it| is_float(&it.1)))
            }
            E::Apply(F::Log | F::Exp | F::Sqrt | F::Pow, _) => Sort::Float,
            E::Apply(function, arguments) => {
                numeric(*function == F::Abs && is_float(&arguments[0]))
            }
            E::Value(kind, _) => {
                numeric(matches!(kind, ValueKind::Real | ValueKind::Log | ValueKind::Viterbi))
            }
        }
    }
}
