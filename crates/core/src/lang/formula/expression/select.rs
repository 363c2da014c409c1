//! Turns `select` and `by` into a [`Selection`].

use super::{Expression, ExpressionForm, Named, Reducer, Selection};
use crate::base::diagnostic::Span;
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::base::util::{Name, Set};
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Binder, Binding, Boolean, BooleanForm, Weighted, WeightedForm};
use crate::lang::formula::resolve::Scope;
use crate::lang::syntax::expr::{Bind, Construct, Phrase};
use crate::lang::syntax::{Select, Titled};

/// What a column of a table may use, while it is read.
pub(in crate::lang::formula) struct Grouping {
    /// Each with its text, without spaces.
    keys: Vec<(String, Named)>,
    /// Whether reducers and keys may stand here: not inside a reducer, a binder or a weight.
    is_open: bool,
    has_reducer: bool,
}

/// `text` without the spaces outside its quotes.
fn squeezed(text: &str) -> String {
    let mut is_quoted = false;
    text.chars()
        .filter(|&letter| {
            is_quoted ^= letter == '\'';
            is_quoted || !letter.is_whitespace()
        })
        .collect()
}

impl Scope<'_> {
    pub fn is_grouping(&self) -> bool {
        self.grouping.as_ref().is_some_and(|grouping| grouping.is_open && !grouping.keys.is_empty())
    }

    /// The key that `phrase` repeats or names.
    pub fn key(&self, phrase: &Phrase) -> Option<ExpressionForm> {
        let keys = &self.grouping.as_ref().filter(|_| self.is_grouping())?.keys;
        let text = squeezed(self.source.slice(phrase.span));
        let is_name = |key: &Named| matches!(&phrase.form, Construct::Name(name) if *name == key.name && !self.is_variable(name));
        let index = keys.iter().position(|(written, key)| *written == text || is_name(key))?;
        Some(ExpressionForm::Key(index, Box::new(keys[index].1.expression.clone())))
    }

    /// Reads something in which no reducer and no key may stand.
    pub fn ungrouped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let was_open = self.grouping.as_mut().map(|it| std::mem::take(&mut it.is_open));
        let result = read(self);
        if let Some((grouping, was_open)) = self.grouping.as_mut().zip(was_open) {
            grouping.is_open = was_open;
        }
        result
    }

    pub(super) fn reducer(
        &mut self,
        reducer: Reducer,
        arguments: &[Phrase],
        span: Span,
    ) -> Result<ExpressionForm> {
        let name = reducer.name();
        let Some(grouping) = self.grouping.as_mut().filter(|it| it.is_open) else {
            let error = self
                .error(format!("the reducer `{name}(…)` belongs in a column of a `select`"), span);
            return Err(match (&self.grouping, reducer) {
                (Some(_), _) => {
                    error.help("it cannot stand inside another reducer, a binder or `value`")
                }
                (_, Reducer::Distinct | Reducer::Quantile(_)) => {
                    error.help(format!("as in `select x: {name}(…)`"))
                }
                (_, Reducer::Count) => error.help("over positions, write `count x: condition`"),
                _ => error.help(format!("over positions, write `{name} x where condition: …`")),
            });
        };
        grouping.has_reducer = true;
        let condition =
            |boolean| Expression::new(ExpressionForm::Condition(Box::new(boolean)), span);
        let (reducer, argument) = self.ungrouped(|it| {
            Ok(match (reducer, arguments) {
                (Reducer::Count, []) => {
                    (Reducer::Count, condition(BooleanForm::Constant(true).into()))
                }
                (Reducer::Count, [only]) => (
                    Reducer::Count,
                    condition(it.boolean(only).map_err(|error| {
                        error.help("`count(not missing(e))` counts the rows that have a value")
                    })?),
                ),
                (reducer @ (Reducer::Distinct | Reducer::Min | Reducer::Max), [only]) => {
                    (reducer, it.cell(only)?)
                }
                (reducer @ (Reducer::Sum | Reducer::Avg | Reducer::Median), [only]) => {
                    (reducer, it.numeric(only)?)
                }
                (Reducer::Quantile(_), [only, share]) => {
                    let number =
                        share.number().filter(|it| (Number::ZERO..=Number::ONE).contains(it));
                    (
                        Reducer::Quantile(number.ok_or_else(|| {
                            it.error("expected a number from 0 to 1", share.span)
                        })?),
                        it.numeric(only)?,
                    )
                }
                (reducer, _) => {
                    let form = match reducer {
                        Reducer::Count => "condition",
                        Reducer::Quantile(_) => "e, 0.95",
                        _ => "e",
                    };
                    return Err(it
                        .error(format!("`{name}` does not take these arguments"), span)
                        .help(format!("the form is `{name}({form})`")));
                }
            })
        })?;
        Ok(ExpressionForm::Reduce(reducer, Box::new(argument)))
    }

    pub fn selection(&mut self, select: &Select, keys: &[Titled]) -> Result<Selection> {
        if select.is_disjoint && select.variables.len() != 2 {
            return Err(self
                .error("`disjoint` takes two variables", select.span)
                .help("they are the start and the end of a match: `select disjoint x y where …`"));
        }
        let variables = self.declare(&select.variables)?;
        let filter = select.filter.as_ref().map(|filter| self.boxed(filter)).transpose()?;
        let named = self.all_named(keys)?;
        let texts = keys.iter().map(|key| squeezed(self.source.slice(key.phrase.bare().span)));
        self.grouping = Some(Grouping {
            keys: texts.zip(named.iter().cloned()).collect(),
            is_open: true,
            has_reducer: false,
        });
        let columns = self.all_named(&select.columns)?;
        let is_grouped = self.grouping.take().is_some_and(|it| it.has_reducer) || !keys.is_empty();
        for Named { expression, .. } in columns.iter().filter(|_| is_grouped) {
            if let Some(variable) = Part::Expression(expression)
                .variables()
                .into_iter()
                .find(|it| variables.contains(it))
            {
                return Err(self
                    .error(
                        format!("this column reads `{variable}`, but a group has many"),
                        expression.span,
                    )
                    .help("reduce it, as in `min(…)` or `avg(…)`, or make it a key after `by`"));
            }
        }
        let shown = select.variables.iter().filter(|_| !is_grouped).map(|it| (&it.name, it.span));
        self.check_names(
            shown.chain(named.iter().chain(&columns).map(|it| (&it.name, it.expression.span))),
        )?;
        Ok(Selection {
            is_disjoint: select.is_disjoint,
            binding: Binding { variables, filter },
            columns,
            keys: named,
            weight: None,
            is_grouped,
        })
    }

    /// `Q by key, …`.
    pub fn split(&mut self, query: &Phrase, keys: &[Titled]) -> Result<Selection> {
        let bind = match &query.form {
            Construct::Bind(bind) if Reducer::named(bind.keyword).is_some() => bind,
            _ => {
                return Err(self
                    .error("`by` splits one aggregate, one `sum` or a `select`", query.span)
                    .help("as in `count x: true by letter(x)`"));
            }
        };
        let is_weighted =
            bind.keyword == "count" || bind.keyword == "sum" && !self.is_expression(query);
        // The variables of sums in a row are those of one sum.
        let (mut variables, mut filters, mut bind): (_, _, &Bind) = (Vec::new(), Vec::new(), bind);
        let keyword = bind.keyword;
        loop {
            variables.extend(self.declare(&bind.variables)?);
            filters.extend(bind.filter.as_ref().map(|filter| self.boolean(filter)).transpose()?);
            match &bind.body.form {
                Construct::Bind(inner)
                    if keyword == "sum"
                        && inner.keyword == "sum"
                        && !inner.variables.iter().any(|it| variables.contains(&it.name)) =>
                {
                    bind = inner
                }
                _ => break,
            }
        }
        let (mut columns, mut weight, span) = (Vec::new(), None, bind.body.span);
        match Reducer::named(keyword) {
            Some(Reducer::Count) => {
                weight =
                    Some(Weighted { form: WeightedForm::Indicator(self.boxed(&bind.body)?), span })
            }
            Some(reducer) if !is_weighted => {
                let form = ExpressionForm::Reduce(reducer, Box::new(self.numeric(&bind.body)?));
                columns
                    .push(Named { name: "value".into(), expression: Expression::new(form, span) });
            }
            _ => weight = Some(self.weighted(&bind.body, None)?),
        }
        let filter = match filters.len() {
            0 | 1 => filters.pop(),
            _ => Some(Boolean { form: BooleanForm::And(filters), span: query.span }),
        };
        let keys = self.all_named(keys)?;
        let value = Name::from("value");
        self.check_names(
            [(&value, query.span)]
                .into_iter()
                .chain(keys.iter().map(|it| (&it.name, it.expression.span))),
        )?;
        let binding = Binding { variables, filter: filter.map(Box::new) };
        Ok(Selection { is_disjoint: false, binding, columns, keys, weight, is_grouped: true })
    }

    fn all_named(&mut self, list: &[Titled]) -> Result<Vec<Named>> {
        let named = |Titled { phrase, name }: &Titled| {
            let words: Vec<&str> = self.source.slice(phrase.span).split_whitespace().collect();
            let name = name.as_ref().map_or_else(|| words.join(" ").into(), |it| it.name.clone());
            Ok(Named { name, expression: self.cell(phrase)? })
        };
        list.iter().map(named).collect()
    }

    fn check_names<'n>(
        &self,
        names: impl IntoIterator<Item = (&'n Name, Span)>,
    ) -> Result<(), Error> {
        let mut seen = Set::default();
        match names.into_iter().find(|(name, _)| !seen.insert(*name)) {
            Some((name, span)) => Err(self
                .error(format!("two columns are called `{name}`"), span)
                .help("give one another name with `as`")),
            None => Ok(()),
        }
    }
}

impl Selection {
    /// The one group of the tuples of `expression`, if that is an aggregate.
    pub fn of_aggregate(expression: &Expression) -> Option<Selection> {
        let ExpressionForm::Aggregate(reducer, binding, body) = &expression.form else {
            return None;
        };
        // An aggregate takes numbers only.
        let number = Expression::new(ExpressionForm::Negate(body.clone()), body.span);
        let number = Expression::new(ExpressionForm::Negate(Box::new(number)), body.span);
        let value = Expression::new(
            ExpressionForm::Reduce(reducer.clone(), Box::new(number)),
            expression.span,
        );
        let columns = vec![Named { name: "value".into(), expression: value }];
        Some(Selection {
            is_disjoint: false,
            binding: binding.clone(),
            columns,
            keys: Vec::new(),
            weight: None,
            is_grouped: true,
        })
    }

    /// The weighted formula that `by` splits.
    pub fn unsplit(&self) -> Option<Weighted> {
        let weight = self.weight.clone()?;
        Some(Weighted {
            span: weight.span,
            form: WeightedForm::Bind(Binder::Sum, self.binding.clone(), Box::new(weight)),
        })
    }
}
