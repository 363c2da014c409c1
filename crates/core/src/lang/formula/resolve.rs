//! Turns expressions into formulas: finds what each name means, and tells conditions from weights.

use super::Formula;
use super::ast::{
    Binder, Binding, Boolean, BooleanForm, DefId, Definition, Position, PredId, Sentence,
    Statistic, Weighted, WeightedForm,
};
use super::expression::Grouping;
use crate::base::diagnostic::{Diagnostic, Source, Span, excerpt, nearest};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::util::{Map, Name, Set, deep};
use crate::data::alphabet::{AlphabetKind, Letters};
use crate::data::weight::Weight;
use crate::lang::syntax::expr::{Bind, Construct, Phrase, Scaling};
use crate::lang::syntax::{Head, Header, Question, Resolver, Spelled};

/// Each variable in scope can become a level of a diagram, and diagrams are walked by recursion.
const MAX_VARIABLES: usize = 4_000;

/// A `pred` or a `def` as written.
pub(super) struct Declaration {
    pub is_pred: bool,
    pub name: Spelled,
    pub parameters: Vec<Spelled>,
    pub body: Phrase,
}

pub(super) fn resolve(
    source: &Source,
    header: Header,
    declarations: &[Declaration],
    question: &Question,
    free: Vec<Name>,
) -> Result<Formula> {
    let mut scope = Scope {
        source,
        letters: header.resolver(source)?,
        declarations,
        defined: Map::default(),
        current: 0,
        variables: Vec::new(),
        slips: Vec::new(),
        grouping: None,
    };
    let mut counts = [0, 0];
    for (order, declaration) in declarations.iter().enumerate() {
        let (name, count) = (&declaration.name, &mut counts[usize::from(declaration.is_pred)]);
        if scope.defined.insert(name.name.clone(), (order, *count)).is_some() {
            return Err(scope.error(format!("`{}` is defined twice", name.name), name.span));
        }
        *count += 1;
    }
    // Letters are numbered in the order in which the formula prints, which has each `pred` first.
    let preds = scope.definitions(true, Scope::boolean)?;
    let defs = scope.definitions(false, |scope, body| scope.weighted(body, None))?;

    scope.current = declarations.len();
    scope.variables = free.iter().map(|name| (name.clone(), 0)).collect();
    let sentence = match (&question.head, &question.keys[..]) {
        (Head::Phrase(phrase), []) => scope.sentence(phrase.bare())?,
        (Head::Phrase(phrase), keys) => {
            Sentence::Table(Box::new(scope.split(phrase.bare(), keys)?))
        }
        (Head::Select(select), keys) => Sentence::Table(Box::new(scope.selection(select, keys)?)),
    };
    let (alphabet, source) = (scope.letters.alphabet, source.with_slips(scope.slips));
    Ok(Formula { alphabet, semiring: header.semiring, preds, defs, sentence, free, source })
}

/// What names mean at one place of a file.
pub(super) struct Scope<'a> {
    pub source: &'a Source,
    pub letters: Resolver<'a>,
    pub declarations: &'a [Declaration],
    /// For each definition, its index among all of them and among those of its kind.
    defined: Map<Name, (usize, usize)>,
    /// The index of the declaration that is being read; past the last for the sentence.
    pub current: usize,
    /// The variables, outermost first, each with the number of its uses so far.
    variables: Vec<(Name, usize)>,
    slips: Vec<Diagnostic>,
    /// Set in the columns of a table.
    pub grouping: Option<Grouping>,
}

/// A binder whose body reaches, with no bracket between, to the end of the expression at hand.
#[derive(Clone, Copy)]
pub(super) struct Reach<'e> {
    bind: &'e Bind,
    /// The index of its first variable in the scope.
    first: usize,
}

impl<'a> Scope<'a> {
    pub fn error(&self, message: impl Into<String>, span: Span) -> Error {
        Error::input(message).at(self.source, span)
    }

    fn definitions<Body>(
        &mut self,
        is_pred: bool,
        read: impl Fn(&mut Self, &Phrase) -> Result<Body>,
    ) -> Result<Vec<Definition<Body>>> {
        let mut definitions = Vec::new();
        for (order, declaration) in self.declarations.iter().enumerate() {
            if declaration.is_pred != is_pred {
                continue;
            }
            let mut seen = Set::default();
            if let Some(twice) = declaration.parameters.iter().find(|x| !seen.insert(&x.name)) {
                return Err(
                    self.error(format!("two parameters are called `{}`", twice.name), twice.span)
                );
            }
            self.current = order;
            self.variables.clear();
            let parameters = self.declare(&declaration.parameters)?;
            let body = read(self, &declaration.body)?;
            let name = declaration.name.name.clone();
            definitions.push(Definition { name, parameters, body, comment: None });
        }
        Ok(definitions)
    }

    pub fn declare(&mut self, variables: &[Spelled]) -> Result<Vec<Name>> {
        for variable in variables {
            if self.variables.len() >= MAX_VARIABLES {
                let message = format!("the variables in scope pass the limit of {MAX_VARIABLES}");
                return Err(Error::new(ErrorKind::Limit, message).at(self.source, variable.span));
            }
            self.variables.push((variable.name.clone(), 0));
        }
        Ok(variables.iter().map(|variable| variable.name.clone()).collect())
    }

    pub fn is_variable(&self, name: &Name) -> bool {
        self.variables.iter().any(|(known, _)| known == name)
    }

    /// Notes a use of the variable `name`, which must be bound.
    pub fn use_variable(&mut self, name: &Name, span: Span) -> Result<()> {
        if let Some((_, uses)) = self.variables.iter_mut().rfind(|(known, _)| known == name) {
            *uses += 1;
            return Ok(());
        }
        let shown = excerpt(name);
        let mut known: Vec<&str> = self.variables.iter().map(|(known, _)| &**known).collect();
        let hint =
            if let Some(close) = nearest(name, known.iter().copied().chain(["first", "last"])) {
                format!("did you mean `{close}`?")
            } else if let Some(declaration) = self.declarations.get(self.current) {
                format!("add it to the parameters of `{}`, or bind it", declaration.name.name)
            } else {
                format!("bind it, as in `sum {shown}: …` or `exists {shown}: …`")
            };
        let error = self.error(format!("unknown variable `{shown}`"), span).help(hint);
        known.dedup();
        Err(match known.len() {
            0 => error,
            _ => error.help(format!("in scope here: {}", excerpt(&known.join(", ")))),
        })
    }

    /// Reads the variables and the filter of `bind`, and with them in scope, its body.
    pub fn bind<Body>(
        &mut self,
        bind: &Bind,
        read: impl FnOnce(&mut Self, &Phrase) -> Result<Body>,
    ) -> Result<(Binding, Body)> {
        let outside = self.variables.len();
        let variables = self.declare(&bind.variables)?;
        let (filter, body) = self.ungrouped(|it| {
            let filter = bind.filter.as_ref().map(|filter| it.boxed(filter)).transpose()?;
            Ok((filter, read(it, &bind.body)?))
        })?;
        self.variables.truncate(outside);
        Ok((Binding { variables, filter }, body))
    }

    fn sentence(&mut self, expr: &Phrase) -> Result<Sentence> {
        if let Construct::Bind(bind) = &expr.form {
            let statistics = [Statistic::Max, Statistic::Min, Statistic::Avg];
            if let Some(&statistic) = statistics.iter().find(|it| it.keyword() == bind.keyword)
                && let Some((binding, amount)) = self.statistic(bind)?
            {
                return Ok(Sentence::Aggregate(statistic, binding, amount));
            }
            if bind.keyword == "count" {
                let (binding, condition) = self.bind(bind, Scope::boolean)?;
                return Ok(Sentence::Count(binding, condition));
            }
        }
        Ok(
            if self.is_condition(expr)
                && !self.is_surely_function(expr)
                && !self.is_surely_num(expr)
            {
                Sentence::Boolean(self.boolean(expr)?)
            } else if self.is_expression(expr) {
                Sentence::Expression(self.expression(expr)?)
            } else {
                Sentence::Weighted(self.weighted(expr, None)?)
            },
        )
    }

    /// Whether `expr` is a condition by its outermost form.
    pub fn is_condition(&self, expr: &Phrase) -> bool {
        match &expr.bare().form {
            Construct::Keyword(keyword) => matches!(*keyword, "true" | "false"),
            Construct::Apply(name, _) => self.declaration(&name.name).is_none_or(|it| it.is_pred),
            Construct::Name(name) => self.declaration(name).is_some_and(|it| it.is_pred),
            Construct::Bind(bind) => matches!(bind.keyword, "exists" | "forall"),
            Construct::Test(..)
            | Construct::Pattern(..)
            | Construct::Compare(_)
            | Construct::Not(_)
            | Construct::And(_)
            | Construct::Or(_) => true,
            Construct::Implies(_)
            | Construct::Iff(_)
            | Construct::In(_)
            | Construct::Matches(..) => true,
            _ => false,
        }
    }

    pub fn declaration(&self, name: &str) -> Option<&'a Declaration> {
        self.defined.get(name).map(|&(order, _)| &self.declarations[order])
    }

    pub fn boxed(&mut self, expr: &Phrase) -> Result<Box<Boolean>> {
        self.boolean(expr).map(Box::new)
    }

    pub fn boolean(&mut self, expr: &Phrase) -> Result<Boolean> {
        let expr = expr.bare();
        if matches!(expr.form, Construct::Field(..)) || self.key(expr).is_some() {
            return Ok(Boolean { form: self.truth(expr)?, span: expr.span });
        }
        if !self.is_condition(expr) {
            return Err(self.not_a_condition(expr));
        }
        if let Some(form) = self.missing(expr)? {
            return Ok(Boolean { form, span: expr.span });
        }
        Ok(Boolean { form: deep(|| self.boolean_form(expr))?, span: expr.span })
    }

    fn boolean_form(&mut self, expr: &Phrase) -> Result<BooleanForm> {
        let mut all =
            |parts: &[Phrase]| parts.iter().map(|part| self.boolean(part)).collect::<Result<_>>();
        Ok(match &expr.form {
            Construct::Keyword(keyword) => BooleanForm::Constant(*keyword == "true"),
            Construct::And(parts) => BooleanForm::And(all(parts)?),
            Construct::Or(parts) => BooleanForm::Or(all(parts)?),
            Construct::Not(inner) => BooleanForm::Not(self.boxed(inner)?),
            Construct::Implies(sides) => {
                BooleanForm::Implies(self.boxed(&sides[0])?, self.boxed(&sides[1])?)
            }
            Construct::Iff(sides) => {
                BooleanForm::Iff(self.boxed(&sides[0])?, self.boxed(&sides[1])?)
            }
            Construct::Compare(chain) => self.compare(chain)?,
            Construct::In(phrases) if let Some(regular) = self.remainder_among(phrases) => regular,
            Construct::In(phrases) => self.membership(phrases)?,
            Construct::Matches(text, written) => self.text_match(text, *written)?,
            Construct::Pattern(written, arguments) => {
                self.pattern(*written, arguments, expr.span)?
            }
            Construct::Bind(bind) => match self.bind(bind, Scope::boxed)? {
                (binding, body) if bind.keyword == "exists" => BooleanForm::Exists(binding, body),
                (binding, body) => BooleanForm::Forall(binding, body),
            },
            Construct::Test(list, arguments) => {
                let letters = Letters::In(self.letters.letters(list)?);
                BooleanForm::Letter(letters, self.tested(arguments, expr.span)?)
            }
            Construct::Apply(name, arguments) if self.declaration(&name.name).is_none() => {
                self.check_tested(name, arguments, expr.span)?;
                let is_unlisted = self.letters.alphabet.kind() != AlphabetKind::Open
                    && self.letters.alphabet.find(&name.name).is_none();
                if arguments.len() != 1
                    || (is_unlisted && self.nearest_definition(&name.name).is_some())
                {
                    return Err(self.undefined(&name.name, name.span, "pred"));
                }
                let letters = Letters::In(vec![self.letters.letter(&name.name, name.span)?]);
                BooleanForm::Letter(letters, self.tested(arguments, expr.span)?)
            }
            _ => {
                let (index, arguments) = self.call(expr)?;
                BooleanForm::Call(PredId::new(index), arguments)
            }
        })
    }

    /// The one argument of a letter test.
    fn tested(&mut self, arguments: &[Phrase], span: Span) -> Result<Position> {
        match arguments {
            [argument] => self.position(argument),
            _ => Err(self.error("a letter test takes one position", span).help("as in `a(x)`")),
        }
    }

    /// The index of a definition among those of its kind, if it may be called from here.
    pub fn callee(&self, name: &str, span: Span) -> Result<usize> {
        let (order, index) = self.defined[name];
        if order == self.current {
            let error = self.error(format!("`{name}` calls itself"), span);
            return Err(error.help("definitions are not recursive"));
        }
        if order > self.current {
            let error = self.error(format!("`{name}` is used before its definition"), span);
            return Err(error.help("move the definition up"));
        }
        Ok(index)
    }

    /// The index and the arguments of a call, whose name is defined somewhere in the file.
    fn call(&mut self, expr: &Phrase) -> Result<(usize, Vec<Position>)> {
        let (name, arguments) = match &expr.form {
            Construct::Apply(name, arguments) => (&name.name, &arguments[..]),
            Construct::Name(name) => (name, &[][..]),
            _ => unreachable!("only names are called"),
        };
        let index = self.callee(name, expr.span).map_err(|error| match arguments {
            [_] => error.help(format!("for the letter of that name, write '{name}'(…)")),
            _ => error,
        })?;
        let parameters = &self.declarations[self.defined[name].0].parameters;
        if arguments.len() != parameters.len() {
            let plural = if parameters.len() == 1 { "" } else { "s" };
            let message = format!(
                "`{name}` takes {} argument{plural}, not {}",
                parameters.len(),
                arguments.len()
            );
            let parameters: Vec<&str> =
                parameters.iter().map(|parameter| &*parameter.name).collect();
            let hint = format!("it is defined as `{name}({})`", excerpt(&parameters.join(", ")));
            return Err(self.error(message, expr.span).help(hint));
        }
        Ok((
            index,
            arguments.iter().map(|argument| self.position(argument)).collect::<Result<_>>()?,
        ))
    }

    pub fn weighted(&mut self, expr: &Phrase, reach: Option<Reach>) -> Result<Weighted> {
        let reach = reach.filter(|_| !matches!(expr.form, Construct::Parentheses(_)));
        let expr = expr.bare();
        Ok(Weighted { form: deep(|| self.weighted_form(expr, reach))?, span: expr.span })
    }

    fn weighted_form(&mut self, expr: &Phrase, reach: Option<Reach>) -> Result<WeightedForm> {
        Ok(match &expr.form {
            Construct::Keyword("zero") => WeightedForm::Zero,
            Construct::Keyword("one") => WeightedForm::One,
            Construct::Number(number) => WeightedForm::Weight(Weight::Number(number.clone())),
            Construct::Symbol(symbol) => WeightedForm::Weight(Weight::Symbol(symbol.clone())),
            Construct::Field(..) => WeightedForm::Amount(self.finite_amount(expr)?),
            Construct::Apply(_, arguments) if self.is_num(expr) => {
                WeightedForm::Num(Box::new(self.numeric(&arguments[0])?))
            }
            Construct::Brackets(condition) => WeightedForm::Indicator(self.boxed(condition)?),
            Construct::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                WeightedForm::If(
                    self.boxed(condition)?,
                    Box::new(self.weighted(then, None)?),
                    Box::new(self.weighted(otherwise, reach)?),
                )
            }
            Construct::Add(chain) => {
                if let Some(&span) = chain.operators.iter().flatten().next() {
                    let error = self.error("weights cannot be subtracted", span);
                    return Err(error.help(self.advice_on_arithmetic(expr)));
                }
                WeightedForm::Add(self.operands(&chain.operands, true, reach)?)
            }
            Construct::Multiply(chain) => {
                if let Some(&(_, span)) = chain.operators.iter().find(|it| it.0 != Scaling::Times) {
                    let error = self.error("weights cannot be divided", span);
                    return Err(error.help(self.advice_on_arithmetic(expr)));
                }
                WeightedForm::Multiply(self.operands(&chain.operands, false, reach)?)
            }
            Construct::Bind(bind) => {
                let mut binders = [Binder::Sum, Binder::Prod, Binder::Rprod].into_iter();
                let Some(binder) = binders.find(|binder| binder.keyword() == bind.keyword) else {
                    return Err(self.not_a_weight(expr));
                };
                let reach = Some(Reach { bind, first: self.variables.len() });
                let (binding, body) = self.bind(bind, |scope, body| scope.weighted(body, reach))?;
                WeightedForm::Bind(binder, binding, Box::new(body))
            }
            Construct::Name(name) | Construct::Apply(Spelled { name, .. }, _)
                if self.declaration(name).is_some_and(|it| !it.is_pred) =>
            {
                let (index, arguments) = self.call(expr)?;
                WeightedForm::Call(DefId::new(index), arguments)
            }
            _ => return Err(self.not_a_weight(expr)),
        })
    }

    /// The terms of a sum or the factors of a product.
    fn operands(
        &mut self,
        operands: &[Phrase],
        is_sum: bool,
        reach: Option<Reach>,
    ) -> Result<Vec<Weighted>> {
        let (last, others) = operands.split_last().expect("a chain has operands");
        let mut operands: Vec<_> =
            others.iter().map(|operand| self.weighted(operand, None)).collect::<Result<_>>()?;
        let uses = |scope: &Self, Reach { bind, first }: Reach| -> usize {
            scope.variables[first..][..bind.variables.len()].iter().map(|(_, uses)| uses).sum()
        };
        let before = reach.map(|reach| uses(self, reach));
        operands.push(self.weighted(last, reach)?);
        // A factor that does not depend on a sum has the same effect inside it and outside.
        if let (Some(reach), Some(inner)) = (reach, trailing_binder(last))
            && (is_sum || reach.bind.keyword != "sum")
            && before == Some(uses(self, reach))
        {
            self.swallows(reach.bind, inner);
        }
        Ok(operands)
    }

    fn swallows(&mut self, outer: &Bind, inner: &Bind) {
        let [first, second] = [outer, inner].map(|bind| excerpt(self.source.slice(bind.head)));
        let warning = Diagnostic::warning(format!(
            "`{second}` is inside the body of the `{first}` before it"
        ))
        .at(self.source, inner.head)
        .help("a binder reaches as far right as it can: put the first in parentheses to end it")
        .help("if the second belongs inside, put that in parentheses");
        self.slips.push(warning);
    }
}

/// The binder that `expr` is, or has as its last factor, if no bracket encloses it.
fn trailing_binder(expr: &Phrase) -> Option<&Bind> {
    match &expr.form {
        Construct::Bind(bind) => Some(bind),
        Construct::Multiply(chain) => chain.operands.last().and_then(trailing_binder),
        _ => None,
    }
}
