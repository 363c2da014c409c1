//! The syntax tree of formulas, as written: shorthand, names and chains are kept.
//!
//! Variables are names, and an inner one hides an outer one. The parser checks that each is bound,
//! that calls have the right number of arguments, and that nesting is bounded. Definitions can
//! still chain without bound, so code that follows calls recurses through [`crate::base::util::deep`].

pub(crate) use crate::lang::syntax::Relation;

use super::expression::{Expression, Predicate, Selection};
use crate::base::diagnostic::Span;
use crate::base::number::Number;
use crate::base::util::{Name, id};
use crate::data::alphabet::Letters;
use crate::data::weight::Weight;
use crate::lang::pattern::{Pattern, Remainders};

id! {
    /// An index into [`Formula::preds`](super::Formula::preds).
    PredId
}

id! {
    /// An index into [`Formula::defs`](super::Formula::defs).
    DefId
}

/// A `pred` or a `def`. It calls only definitions that come before it.
#[derive(Clone, Debug)]
pub(crate) struct Definition<Body> {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Body,
    /// Printed above the definition, for those that translations make. The parser sets none.
    pub comment: Option<String>,
}

impl<Body: PartialEq> PartialEq for Definition<Body> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.parameters == other.parameters && self.body == other.body
    }
}

/// An integer that may fall outside the word.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Position {
    pub base: Base,
    /// At most 10^18 in size, so that a sum along a chain of calls fits an `i128`.
    pub offset: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Base {
    Variable(Name),
    First,
    Last,
}

/// The variables and the `where` clause of a binder or a quantifier.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binding {
    /// At least one, outermost first. The filter sits under the last.
    pub variables: Vec<Name>,
    pub filter: Option<Box<Boolean>>,
}

/// A formula of first-order logic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Boolean {
    pub form: BooleanForm,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BooleanForm {
    Constant(bool),
    /// False outside the word. The parser makes only `Letters::In`.
    Letter(Letters, Position),
    /// A chain such as `x < y <= z`.
    Order(Position, Vec<(Relation, Position)>),
    /// A chain that the paper's logic lacks: it reads fields, or does arithmetic on positions.
    Compare(Comparison),
    /// With no position the whole word matches, with one a factor that starts there, and with two
    /// the factor from one to the other.
    Match(Box<Pattern>, Vec<Position>),
    /// A chain such as `(y - x) % 3 = 0`.
    Remainders(Box<Remainders>),
    /// A condition on expressions that are not linear.
    Test(Box<Predicate>),
    Not(Box<Boolean>),
    And(Vec<Boolean>),
    Or(Vec<Boolean>),
    Implies(Box<Boolean>, Box<Boolean>),
    Iff(Box<Boolean>, Box<Boolean>),
    Exists(Binding, Box<Boolean>),
    Forall(Binding, Box<Boolean>),
    Call(PredId, Vec<Position>),
}

/// A formula of weighted first-order logic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Weighted {
    pub form: WeightedForm,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum WeightedForm {
    Zero,
    One,
    Weight(Weight),
    /// The weight that is this number, or `zero` where a field is missing or no number.
    /// The parser makes only single fields; aggregates stand for more.
    Amount(Amount),
    /// `num(e)`: the weight that is this number, or `zero` where it is none.
    Num(Box<Expression>),
    /// `[φ]`.
    Indicator(Box<Boolean>),
    If(Box<Boolean>, Box<Weighted>, Box<Weighted>),
    Add(Vec<Weighted>),
    Multiply(Vec<Weighted>),
    Bind(Binder, Binding, Box<Weighted>),
    Call(DefId, Vec<Position>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binder {
    Sum,
    Prod,
    Rprod,
}

impl Binder {
    pub fn keyword(self) -> &'static str {
        ["sum", "prod", "rprod"][self as usize]
    }
}

/// What follows the declarations.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sentence {
    Boolean(Boolean),
    Weighted(Weighted),
    /// `count x y: φ`.
    Count(Binding, Boolean),
    /// `max x y where φ: e`, and likewise `min` and `avg`.
    Aggregate(Statistic, Binding, Amount),
    /// An expression that is none of the above.
    Expression(Expression),
    Table(Box<Selection>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Max,
    Min,
    Avg,
}

impl Statistic {
    pub fn keyword(self) -> &'static str {
        ["max", "min", "avg"][self as usize]
    }
}

/// A constant plus multiples of positions and fields. `P` is what names a position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Amount<P = Position> {
    pub terms: Vec<Reading<P>>,
    pub constant: Number,
}

/// A multiple of a field at a position, or with no field, of the position itself.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reading<P = Position> {
    pub factor: Number,
    pub position: P,
    pub field: Option<Name>,
}

/// A chain such as `0 < y.time - x.time <= 1h`. A link with a missing field is false.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Comparison<P = Position> {
    pub first: Operand<P>,
    pub links: Vec<(Relation, Operand<P>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand<P = Position> {
    Text(Name),
    /// An amount that is one field alone may also be text.
    Amount(Amount<P>),
}

impl<P> From<Number> for Amount<P> {
    fn from(constant: Number) -> Amount<P> {
        Amount { terms: Vec::new(), constant }
    }
}

impl<P> Amount<P> {
    /// One field alone.
    pub fn field(position: P, name: Name) -> Amount<P> {
        Amount {
            terms: vec![Reading { factor: Number::ONE, position, field: Some(name) }],
            constant: Number::ZERO,
        }
    }

    /// The position and the name, if the amount is one field alone.
    pub fn lone_field(&self) -> Option<(&P, &Name)> {
        match &self.terms[..] {
            [term] if term.factor == Number::ONE && self.constant == Number::ZERO => {
                Some((&term.position, term.field.as_ref()?))
            }
            _ => None,
        }
    }

    /// The same amount with its positions named in another way.
    pub fn map<Q>(&self, rename: &mut impl FnMut(&P) -> Q) -> Amount<Q> {
        let reading = |term: &Reading<P>| Reading {
            factor: term.factor.clone(),
            position: rename(&term.position),
            field: term.field.clone(),
        };
        Amount { terms: self.terms.iter().map(reading).collect(), constant: self.constant.clone() }
    }
}

impl<P> Comparison<P> {
    /// The same comparison with its positions named in another way.
    pub fn map<Q>(&self, rename: &mut impl FnMut(&P) -> Q) -> Comparison<Q> {
        let mut operand = |operand: &Operand<P>| match operand {
            Operand::Text(text) => Operand::Text(text.clone()),
            Operand::Amount(amount) => Operand::Amount(amount.map(rename)),
        };
        let first = operand(&self.first);
        Comparison {
            first,
            links: self.links.iter().map(|(relation, next)| (*relation, operand(next))).collect(),
        }
    }

    /// The positions and fields that the comparison reads.
    pub fn readings(&self) -> impl Iterator<Item = &Reading<P>> {
        let operands =
            std::iter::once(&self.first).chain(self.links.iter().map(|(_, operand)| operand));
        operands.flat_map(|operand| match operand {
            Operand::Text(_) => &[][..],
            Operand::Amount(amount) => &amount.terms,
        })
    }
}

impl From<BooleanForm> for Boolean {
    fn from(form: BooleanForm) -> Boolean {
        Boolean { form, span: Span::default() }
    }
}

impl From<WeightedForm> for Weighted {
    fn from(form: WeightedForm) -> Weighted {
        Weighted { form, span: Span::default() }
    }
}
