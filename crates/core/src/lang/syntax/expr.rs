//! A Pratt parser for expressions, before names are resolved and kinds are told apart.
//!
//! Positions, conditions and weights share one grammar, since `(` or a name can start any of them.
//! Chains of one operator are flat, so only true nesting counts against [`MAX_NESTING`].

use super::Relation;
use super::spell;
use super::{Cursor, Kind, LetterList, Slashed, Spelled};
use crate::base::diagnostic::{Span, excerpt};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::Number;
use crate::base::time::Date;
use crate::base::util::{Name, deep};

/// Trees are copied, compared and dropped by recursion, which has to fit the stack of a thread.
pub(crate) const MAX_NESTING: usize = 2_000;

/// How tightly the operators bind, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Power {
    Choice,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Compare,
    Add,
    Multiply,
    Atom,
}

#[derive(Debug)]
pub(crate) struct Phrase {
    pub form: Construct,
    pub span: Span,
    height: usize,
}

#[derive(Debug)]
pub(crate) enum Construct {
    Name(Name),
    /// `true`, `false`, `zero`, `one`, `first` or `last`.
    Keyword(&'static str),
    Number(Number),
    Date(Date),
    /// Between single quotes.
    Text(Name),
    /// Between double quotes.
    Symbol(Name),
    /// A name with arguments: a call, or a test for a letter.
    Apply(Spelled, Vec<Phrase>),
    /// A test for letters that cannot be a call.
    Test(LetterList, Vec<Phrase>),
    /// A pattern, with its positions if it has any.
    Pattern(Slashed, Vec<Phrase>),
    Field(Box<Phrase>, Name),
    Parentheses(Box<Phrase>),
    Brackets(Box<Phrase>),
    Not(Box<Phrase>),
    Negate(Box<Phrase>),
    And(Vec<Phrase>),
    Or(Vec<Phrase>),
    Implies(Box<[Phrase; 2]>),
    Iff(Box<[Phrase; 2]>),
    If(Box<[Phrase; 3]>),
    Compare(Chain<Relation>),
    /// `e in (a, b)`, with `e` first.
    In(Vec<Phrase>),
    Matches(Box<Phrase>, Slashed),
    /// With the place of each `-`.
    Add(Chain<Option<Span>>),
    /// With the place of each operator.
    Multiply(Chain<(Scaling, Span)>),
    Bind(Box<Bind>),
}

/// `*`, `/` or `%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scaling {
    Times,
    Over,
    Modulo,
}

/// Operands, with one operator between each two.
#[derive(Debug)]
pub(crate) struct Chain<Operator> {
    pub operands: Vec<Phrase>,
    pub operators: Vec<Operator>,
}

/// A binder, a quantifier or an aggregate.
#[derive(Debug)]
pub(crate) struct Bind {
    pub keyword: &'static str,
    /// The place of the keyword and the variables.
    pub head: Span,
    pub variables: Vec<Spelled>,
    pub filter: Option<Phrase>,
    pub body: Phrase,
}

impl Phrase {
    /// The expression inside any parentheses around it.
    pub fn bare(&self) -> &Phrase {
        let mut expr = self;
        while let Construct::Parentheses(inner) = &expr.form {
            expr = inner;
        }
        expr
    }
}

impl Construct {
    /// The number of operators on the longest path down.
    fn height(&self) -> usize {
        let above = |parts: &[Phrase]| 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        match self {
            Construct::Name(_)
            | Construct::Keyword(_)
            | Construct::Number(_)
            | Construct::Date(_)
            | Construct::Text(_)
            | Construct::Symbol(_) => 0,
            Construct::Parentheses(inner) => inner.height,
            Construct::Field(inner, _)
            | Construct::Brackets(inner)
            | Construct::Not(inner)
            | Construct::Matches(inner, _)
            | Construct::Negate(inner) => 1 + inner.height,
            Construct::Apply(_, parts)
            | Construct::Test(_, parts)
            | Construct::Pattern(_, parts)
            | Construct::In(parts)
            | Construct::And(parts)
            | Construct::Or(parts) => above(parts),
            Construct::Implies(parts) | Construct::Iff(parts) => above(&parts[..]),
            Construct::If(parts) => above(&parts[..]),
            Construct::Compare(chain) => above(&chain.operands),
            Construct::Add(chain) => above(&chain.operands),
            Construct::Multiply(chain) => above(&chain.operands),
            Construct::Bind(bind) => above(bind.filter.as_slice()).max(1 + bind.body.height),
        }
    }
}

impl Cursor<'_> {
    /// Takes the longest expression that is next.
    pub fn expression(&mut self) -> Result<Phrase> {
        self.nested(Power::Choice)
    }

    /// Takes an expression inside a construct that can nest without end.
    fn nested(&mut self, loosest: Power) -> Result<Phrase> {
        if self.nesting > MAX_NESTING {
            return Err(self.too_deep(self.previous()));
        }
        self.nesting += 1;
        let expr = deep(|| self.operators(loosest));
        self.nesting -= 1;
        expr
    }

    fn too_deep(&self, span: Span) -> Error {
        let message = format!("the nesting passes the limit of {MAX_NESTING} levels");
        Error::new(ErrorKind::Limit, message)
            .help("name inner parts with `pred` and `def`; chains such as `a + b + c` may be of any length")
            .at(self.source(), span)
    }

    /// The expression that starts at `start` and ends with the last token taken.
    fn node(&self, start: Span, form: Construct) -> Result<Phrase> {
        let height = form.height();
        if height > MAX_NESTING {
            return Err(self.too_deep(start));
        }
        Ok(Phrase { form, span: start.to(self.previous()), height })
    }

    /// Takes an expression whose operators are no looser than `loosest`.
    fn operators(&mut self, loosest: Power) -> Result<Phrase> {
        let mut left = self.operand()?;
        loop {
            let start = left.span;
            let form = match (self.power(), self.peek(1)) {
                (Some(power), _) if power >= loosest => self.infix(left, power)?,
                // These words are names wherever no operand comes before them.
                (_, Kind::Fixed("(")) if loosest <= Power::Compare && self.eat("in") => {
                    Construct::In([left].into_iter().chain(self.arguments()?).collect())
                }
                (_, Kind::Pattern) if loosest <= Power::Compare && self.eat("matches") => {
                    Construct::Matches(Box::new(left), self.take_pattern())
                }
                _ => return Ok(left),
            };
            left = self.node(start, form)?;
        }
    }

    /// The power of the next token, if it is an operator.
    fn power(&self) -> Option<Power> {
        let Kind::Fixed(operator) = self.kind() else { return None };
        Some(match operator {
            "?" => Power::Choice,
            "<->" => Power::Iff,
            "->" => Power::Implies,
            "or" => Power::Or,
            "and" => Power::And,
            "+" | "-" => Power::Add,
            "*" | "/" | "%" => Power::Multiply,
            "<" | "<=" | "=" | "!=" | ">=" | ">" => Power::Compare,
            _ => return None,
        })
    }

    /// Takes the next operator, which has this `power`, and all that it joins to `left`.
    fn infix(&mut self, left: Phrase, power: Power) -> Result<Construct> {
        let minus = |cursor: &Self| cursor.at("-").then(|| cursor.span());
        Ok(match power {
            Power::Choice => {
                self.advance();
                let then = self.expression()?;
                self.expect(":", "condition ? weight : weight")?;
                Construct::If(Box::new([left, then, self.expression()?]))
            }
            Power::Iff | Power::Implies => {
                self.advance();
                let sides = Box::new([left, self.nested(power)?]);
                if power == Power::Iff { Construct::Iff(sides) } else { Construct::Implies(sides) }
            }
            Power::Or => Construct::Or(self.chain(left, Power::And, |_| ())?.operands),
            Power::And => Construct::And(self.chain(left, Power::Not, |_| ())?.operands),
            Power::Add => Construct::Add(self.chain(left, Power::Multiply, minus)?),
            Power::Multiply => Construct::Multiply(self.chain(left, Power::Atom, Self::scaling)?),
            _ => Construct::Compare(self.chain(left, Power::Add, Self::relation)?),
        })
    }

    fn scaling(&self) -> (Scaling, Span) {
        let scaling = match self.kind() {
            Kind::Fixed("/") => Scaling::Over,
            Kind::Fixed("%") => Scaling::Modulo,
            _ => Scaling::Times,
        };
        (scaling, self.span())
    }

    fn relation(&self) -> Relation {
        let mut relations = Relation::ALL.into_iter();
        relations.find(|relation| self.at(relation.spelling())).expect("the power is Compare")
    }

    /// Takes all further operators of the power of the next one, each with a `tighter` operand.
    fn chain<Operator>(
        &mut self,
        first: Phrase,
        tighter: Power,
        read: impl Fn(&Self) -> Operator,
    ) -> Result<Chain<Operator>> {
        let power = self.power();
        let mut chain = Chain { operands: vec![first], operators: Vec::new() };
        while self.power() == power {
            chain.operators.push(read(self));
            let divides = self.at("/") || self.at("%");
            self.advance();
            // `x / 2 / 3` has no fraction `2/3` in it.
            chain.operands.push(if divides && self.kind() == Kind::Number {
                let (start, divisor) = (self.span(), self.numeral()?);
                self.node(start, Construct::Number(divisor))?
            } else {
                self.operators(tighter)?
            });
        }
        Ok(chain)
    }

    /// Takes an atom or a prefix form, and the fields after it.
    fn operand(&mut self) -> Result<Phrase> {
        let start = self.span();
        let form = self.prefix()?;
        let mut expr = self.node(start, form)?;
        if self.eat(".") {
            let field = self.field_path()?;
            expr = self.node(start, Construct::Field(Box::new(expr), field.name))?;
        }
        Ok(expr)
    }

    fn prefix(&mut self) -> Result<Construct> {
        let is_applied = self.peek(1) == Kind::Fixed("(");
        Ok(match self.kind() {
            Kind::Name if is_applied && self.at("value") && self.peek(3) == Kind::Fixed(":") => {
                self.value()?
            }
            Kind::Name if self.at("median") && self.binds() => {
                self.bind("median", Power::Choice)?
            }
            Kind::Date => Construct::Date(self.take_date()?),
            Kind::Name | Kind::Fixed("count" | "sum" | "min" | "max" | "avg")
                if is_applied && (self.text().is_ascii() || self.is_name(0)) =>
            {
                Construct::Apply(self.take_name(), self.arguments()?)
            }
            Kind::Number | Kind::Quoted if is_applied => {
                Construct::Test(self.take_name().into(), self.arguments()?)
            }
            Kind::Pattern if is_applied => {
                Construct::Pattern(self.take_pattern(), self.arguments()?)
            }
            Kind::Pattern => Construct::Pattern(self.take_pattern(), Vec::new()),
            Kind::Symbol if is_applied => {
                let error = self.error("double quotes make a weight, not a letter", self.span());
                let name = self.take_name().name;
                let is_motif =
                    name.chars().count() > 1 && name.chars().all(|it| it.is_ascii_alphanumeric());
                let error = error.help(format!(
                    "one letter of that name has single quotes: {}(x)",
                    excerpt(&spell::quoted(&name, '\''))
                ));
                return Err(if is_motif {
                    error.help(format!(
                        "these letters in a row are a pattern: /{}/(x)",
                        excerpt(&name)
                    ))
                } else {
                    error
                });
            }
            Kind::Fixed(keyword)
                if is_applied && self.at_keyword() && !matches!(keyword, "not" | "if") =>
            {
                let hint = format!(
                    "`{keyword}` is a keyword; a letter of that name is quoted: '{keyword}'(x)"
                );
                return Err(self.expected("a formula").help(hint));
            }
            Kind::Name => Construct::Name(self.take_name().name),
            Kind::Quoted => Construct::Text(self.take_name().name),
            Kind::Symbol => Construct::Symbol(self.take_name().name),
            Kind::Number | Kind::Fixed("inf") => Construct::Number(self.number()?),
            Kind::Fixed("{") => Construct::Test(self.letter_set()?, self.arguments()?),
            Kind::Fixed("(") => Construct::Parentheses(Box::new(self.enclosed(")")?)),
            Kind::Fixed("[") => Construct::Brackets(Box::new(self.enclosed("]")?)),
            Kind::Fixed("not") => {
                self.advance();
                Construct::Not(Box::new(self.nested(Power::Not)?))
            }
            Kind::Fixed("-") => {
                self.advance();
                let inner = self.nested(Power::Atom)?;
                match &inner.form {
                    Construct::Number(number) => Construct::Number(number.negated()),
                    _ => Construct::Negate(Box::new(inner)),
                }
            }
            Kind::Fixed("if") => self.choice()?,
            Kind::Fixed(keyword @ ("true" | "false" | "zero" | "one" | "first" | "last")) => {
                self.advance();
                Construct::Keyword(keyword)
            }
            Kind::Fixed(keyword @ ("exists" | "forall")) => self.bind(keyword, Power::Iff)?,
            Kind::Fixed(keyword @ ("sum" | "prod" | "rprod" | "count" | "max" | "min" | "avg")) => {
                self.bind(keyword, Power::Choice)?
            }
            Kind::Fixed(".") if self.peek(1) == Kind::Number => {
                return Err(self.expected("a formula").help("a number starts with a digit: 0.5"));
            }
            _ => return Err(self.expected("a formula")),
        })
    }

    /// Whether variables and then `where` or `:` follow the next token.
    fn binds(&self) -> bool {
        let end = (1..).find(|&ahead| {
            !self.is_name(ahead) && (ahead == 1 || self.peek(ahead) != Kind::Fixed(","))
        });
        end.is_some_and(|end| end > 1 && matches!(self.peek(end), Kind::Fixed("where" | ":")))
    }

    /// Takes `value(mod:7, Φ)`, whose semiring is several tokens.
    fn value(&mut self) -> Result<Construct> {
        let (name, opening, start) = (self.take_name(), self.advance(), self.span());
        let mut kind = format!("{}:", self.take_name().name);
        self.advance();
        kind += &self.number()?.to_string();
        let kind = self.node(start, Construct::Name(kind.into()))?;
        self.expect(",", "value(mod:7, weighted formula)")?;
        let weight = self.expression()?;
        self.close(")", opening)?;
        Ok(Construct::Apply(name, vec![kind, weight]))
    }

    /// Takes the condition after `where`.
    pub(super) fn filter(&mut self) -> Result<Phrase> {
        self.nested(Power::Iff)
    }

    /// Takes an opening bracket, an expression and `closing`.
    pub fn enclosed(&mut self, closing: &str) -> Result<Phrase> {
        let opening = self.advance();
        let inner = self.expression()?;
        self.close(closing, opening).map_err(|error| self.with_hint(&inner, error))?;
        Ok(inner)
    }

    /// Adds to the error for what follows `expr` a guess at what was meant.
    pub fn with_hint(&self, expr: &Phrase, error: Error) -> Error {
        let starts_operand = matches!(
            self.kind(),
            Kind::Name
                | Kind::Number
                | Kind::Quoted
                | Kind::Symbol
                | Kind::Pattern
                | Kind::Fixed("(" | "[")
        );
        let before = self.source().slice(self.previous());
        let misspelled =
            (before.len() > 2).then(|| super::lexer::nearest_keyword(before)).flatten();
        match misspelled {
            Some(keyword) if starts_operand && keyword != before => {
                error.help(format!("`{before}` is no keyword; did you mean `{keyword}`?"))
            }
            _ if self.kind() == Kind::Name
                && self.peek(1) == Kind::Fixed("(")
                && before.chars().all(char::is_alphanumeric) =>
            {
                error.help("a letter with a space in it is quoted: 'Create Fine'(x)")
            }
            _ if self.at(":") && self.source().slice(expr.span).contains('.') => {
                error.help("a field with a colon in its name is quoted: x.'org:resource'")
            }
            _ if self.at("not") && self.is_name(1) => {
                error.help("`not` stands before the whole condition: `not x.a in ('b', 'c')`")
            }
            _ if starts_operand => {
                error.help("an operator such as `and` or `*` may be missing here")
            }
            _ => error,
        }
    }

    fn arguments(&mut self) -> Result<Vec<Phrase>> {
        let opening = self.expect("(", "{a, b}(x)")?;
        let mut arguments = Vec::new();
        while !self.at(")") && (arguments.is_empty() || self.eat(",")) {
            arguments.push(self.expression()?);
        }
        self.close(")", opening)?;
        Ok(arguments)
    }

    fn choice(&mut self) -> Result<Construct> {
        const FORM: &str = "if condition then weight else weight";
        self.advance();
        let condition = self.expression()?;
        self.expect("then", FORM)?;
        let then = self.expression()?;
        if !self.eat("else") {
            let hint = "an `if` needs an `else`: `else zero` adds nothing, and `else one` multiplies by nothing";
            return Err(self.expected("`else`").help(hint));
        }
        Ok(Construct::If(Box::new([condition, then, self.expression()?])))
    }

    fn bind(&mut self, keyword: &'static str, body: Power) -> Result<Construct> {
        let start = self.advance();
        let mut variables = vec![self.identifier("a variable")?];
        while self.eat(",") || self.at_variable() {
            variables.push(self.identifier("a variable")?);
        }
        let head = start.to(self.previous());
        let filter = if self.eat("where") { Some(self.filter()?) } else { None };
        if !self.eat(":") {
            let form =
                format!("the form is `{keyword} x y: …` or `{keyword} x y where condition: …`");
            return Err(self.expected("`:`").help(form));
        }
        let body = self.nested(body)?;
        Ok(Construct::Bind(Box::new(Bind { keyword, head, variables, filter, body })))
    }
}
