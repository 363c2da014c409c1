//! Turns phrases into the conditions that have expressions in them.

use regex::RegexBuilder;

use super::{Expression, ExpressionForm, Predicate, Sort, TextPattern};
use crate::base::diagnostic::Span;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::Number;
use crate::base::time::Date;
use crate::lang::formula::ast::{Amount, Boolean, BooleanForm, Comparison, Operand, Relation};
use crate::lang::formula::resolve::Scope;
use crate::lang::syntax::expr::{Chain, Construct, Phrase};
use crate::lang::syntax::{Slashed, Spelled};

impl Scope<'_> {
    /// A chain of comparisons, in the simplest form that can hold it.
    pub fn compare(&mut self, chain: &Chain<Relation>) -> Result<BooleanForm> {
        let all =
            |test: fn(&Phrase) -> bool| !self.is_grouping() && chain.operands.iter().all(test);
        let is_plain = all(|operand| match &operand.bare().form {
            Construct::Text(text) | Construct::Symbol(text) => Date::read(text).is_none(),
            _ => operand.is_linear(),
        });
        if is_plain {
            return self.comparison(chain);
        }
        if all(Phrase::is_remainder)
            && let Some(regular) = self.remainders(chain)?
        {
            return Ok(regular);
        }
        let mut operands =
            chain.operands.iter().map(|it| self.operand(it)).collect::<Result<Vec<_>>>()?;
        for index in 1..operands.len() {
            let [left, right] = operands.get_disjoint_mut([index - 1, index]).expect("they differ");
            self.match_sorts(left, right)?;
        }
        let first = operands.remove(0);
        Ok(BooleanForm::Test(Box::new(Predicate::Compare(
            first,
            chain.operators.iter().copied().zip(operands).collect(),
        ))))
    }

    fn operand(&mut self, phrase: &Phrase) -> Result<Expression> {
        let phrase = phrase.bare();
        let form = match &phrase.form {
            Construct::Symbol(text) => ExpressionForm::Text(text.clone()),
            Construct::Number(number) => ExpressionForm::Number(number.clone()),
            Construct::Keyword("true" | "false") => return self.cell(phrase),
            _ => return self.expression(phrase),
        };
        Ok(Expression::new(form, phrase.span))
    }

    /// Makes a time of a quoted date that is compared with a number, and refuses other texts there.
    fn match_sorts(&self, left: &mut Expression, right: &mut Expression) -> Result<()> {
        let span = left.span.to(right.span);
        let (text, other) = if left.sort == Sort::Text { (left, right) } else { (right, left) };
        if text.sort != Sort::Text || other.sort == Sort::Text || other.lone_field().is_some() {
            return Ok(());
        }
        // The least of a field is a time if the field is one, and a text if that is.
        let is_open = other.sort == Sort::Any
            || other.sort == Sort::Float && matches!(other.form, ExpressionForm::If(..));
        match &text.form {
            _ if is_open => {}
            ExpressionForm::Text(quoted) if let Some(date) = Date::read(quoted) => {
                *text = Expression::new(ExpressionForm::Date(date), text.span)
            }
            _ => {
                return Err(self
                    .error("a number or a position is compared with text", span)
                    .help("a letter is tested with `a(x)`, and read with `letter(x)`"));
            }
        }
        Ok(())
    }

    /// `e in (a, b)`.
    pub fn membership(&mut self, phrases: &[Phrase]) -> Result<BooleanForm> {
        let mut first = self.operand(&phrases[0])?;
        let mut others = Vec::new();
        for phrase in &phrases[1..] {
            let mut other = self.operand(phrase)?;
            self.match_sorts(&mut first, &mut other)?;
            others.push(other);
        }
        // Plain comparisons stream, and their texts are watched for in the input.
        let plain = |other: &Expression| {
            let (position, name) = first.lone_field()?;
            let operand = match &other.form {
                ExpressionForm::Text(text) if Date::read(text).is_none() => {
                    Operand::Text(text.clone())
                }
                ExpressionForm::Number(number) => Operand::Amount(number.clone().into()),
                _ => return None,
            };
            let field = Operand::Amount(Amount::field(position.clone(), name.clone()));
            let form = BooleanForm::Compare(Comparison {
                first: field,
                links: vec![(Relation::Equal, operand)],
            });
            Some(Boolean { form, span: other.span })
        };
        Ok(match others.iter().map(plain).collect::<Option<Vec<_>>>() {
            Some(cases) if cases.len() > 1 => BooleanForm::Or(cases),
            _ => BooleanForm::Test(Box::new(Predicate::In(first, others))),
        })
    }

    /// `e matches /…/`.
    pub fn text_match(&mut self, phrase: &Phrase, written: Slashed) -> Result<BooleanForm> {
        let text = self.expression(phrase)?;
        if matches!(text.sort, Sort::Number | Sort::Truth) {
            return Err(self
                .error("`matches` takes a text or a field", text.span)
                .help("the letters from x to y are `text(x, y)`"));
        }
        let flags = self.source.slice(written.flags);
        if !matches!(flags, "" | "i") {
            return Err(self
                .error("after `matches` the only flag is `i`, which ignores case", written.flags));
        }
        let regex = RegexBuilder::new(self.source.slice(written.body))
            .case_insensitive(flags == "i")
            .build()
            .map_err(|cause| {
                match cause {
                    regex::Error::CompiledTooBig(bytes) => Error::new(
                        ErrorKind::Limit,
                        format!("this pattern passes the limit of {bytes} bytes"),
                    ),
                    cause => {
                        Error::input(cause.to_string().rsplit("error: ").next().unwrap_or_default())
                    }
                }
                .at(self.source, written.span())
            })?;
        let pattern = TextPattern { written: self.source.slice(written.span()).into(), regex };
        Ok(BooleanForm::Test(Box::new(Predicate::Matches(text, pattern))))
    }

    /// `missing(e)`, if that is what `phrase` is. With a position it tests a letter.
    pub fn missing(&mut self, phrase: &Phrase) -> Result<Option<BooleanForm>> {
        match &phrase.form {
            Construct::Apply(name, arguments)
                if &*name.name == "missing"
                    && self.declaration("missing").is_none()
                    && let [only] = &arguments[..]
                    && (!only.is_position() || self.key(only.bare()).is_some()) =>
            {
                Ok(Some(BooleanForm::Test(Box::new(Predicate::Missing(self.expression(only)?)))))
            }
            _ => Ok(None),
        }
    }

    /// A field or a key that stands alone as a condition.
    pub fn truth(&mut self, phrase: &Phrase) -> Result<BooleanForm> {
        let expression = self.numeric(phrase)?;
        Ok(match expression.form {
            ExpressionForm::Field(position, name) => BooleanForm::Compare(Comparison {
                first: Operand::Amount(Amount::field(position, name)),
                links: vec![(Relation::NotEqual, Operand::Amount(Number::ZERO.into()))],
            }),
            _ => {
                let naught = Expression::new(ExpressionForm::Number(Number::ZERO), phrase.span);
                BooleanForm::Test(Box::new(Predicate::Compare(
                    expression,
                    vec![(Relation::NotEqual, naught)],
                )))
            }
        })
    }

    /// Whether this is a letter test by its form, as `a(x + 1)` is and `a(x.time)` is not.
    pub fn check_tested(&self, name: &Spelled, arguments: &[Phrase], span: Span) -> Result<()> {
        if name.is_keyword() {
            let keyword = &name.name;
            return Err(self
                .error(format!("expected a condition, found `{keyword}`"), name.span)
                .help(format!(
                    "`{keyword}` is a keyword; a letter of that name is quoted: '{keyword}'(x)"
                )));
        }
        match arguments {
            [only] if only.is_position() => Ok(()),
            _ if self.is_function(&name.name) => Err(self
                .error("expected a condition, found a function", span)
                .help("compare its value")),
            [only]
                if matches!(
                    only.bare().form,
                    Construct::Field(..)
                        | Construct::Apply(..)
                        | Construct::Bind(_)
                        | Construct::Text(_)
                ) =>
            {
                Err(self
                    .unknown_function(name)
                    .help("a letter is tested at a position, as in `a(x + 1)`"))
            }
            _ => Ok(()),
        }
    }
}
