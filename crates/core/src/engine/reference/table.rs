//! The rows of a table: every tuple is tried, and every group is a list of its rows.

use super::Setting;
use super::expression::{order, reduce};
use super::formula::Model;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::data::semiring::{Value, ValueKind};
use crate::data::word::Word;
use crate::lang::formula::expression::{Expression, ExpressionForm, Reducer, Selection};
use crate::lang::formula::{Formula, Part};

/// What one tuple brings to its group.
pub(crate) struct Member {
    /// For each key its value, and what is shown of it.
    keys: Vec<[Value; 2]>,
    /// The argument of each reducer, or the weight.
    arguments: Vec<Value>,
}

/// A table of `formula`, whose weight if it has one is of `kind`.
#[derive(Clone, Copy)]
pub(crate) struct Definition<'a> {
    pub formula: &'a Formula,
    pub selection: &'a Selection,
    pub kind: &'a ValueKind,
    pub setting: Setting<'a>,
}

impl<'a> Definition<'a> {
    /// Calls `each` under the valuation of each tuple of `word` in order.
    fn tuples(
        self,
        word: &'a Word,
        mut each: impl FnMut(&mut Model<'a>, &[i128]) -> Result<()>,
    ) -> Result<()> {
        let (binding, mut model) =
            (&self.selection.binding, Model::new(self.formula, word, self.setting)?);
        let (outside, mut tuples) = (model.valuation.len(), Vec::new());
        model.search(binding, 0, &mut |it| {
            tuples.push(
                it.valuation[outside..].iter().map(|(_, position)| *position).collect::<Vec<_>>(),
            );
            self.setting
                .limits
                .check(Limit::Cells, tuples.len(), "the list of tuples")
                .map(|()| false)
        })?;
        let mut taken = 0;
        for (index, tuple) in tuples.iter().enumerate() {
            if self.selection.is_disjoint {
                if tuple[0] <= taken
                    || tuples.get(index + 1).is_some_and(|next| next[0] == tuple[0])
                {
                    continue;
                }
                taken = tuple[0].max(tuple[1]);
            }
            model.valuation.truncate(outside);
            model
                .valuation
                .extend(binding.variables.iter().map(|name| &**name).zip(tuple.iter().copied()));
            each(&mut model, tuple)?;
        }
        Ok(())
    }

    /// The variables and the columns of each row of `word`, in a table that is not grouped.
    pub fn rows(self, word: &'a Word) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        self.tuples(word, |model, tuple| {
            let variables = tuple.iter().map(|&position| Ok(Value::Number(position.into())));
            let columns =
                self.selection.columns.iter().map(|column| model.shown(&column.expression));
            rows.push(variables.chain(columns).collect::<Result<_>>()?);
            Ok(())
        })?;
        Ok(rows)
    }

    fn reducers(self) -> impl Iterator<Item = (&'a Expression, &'a Reducer, &'a Expression)> {
        let columns =
            self.selection.columns.iter().map(|column| Part::Expression(&column.expression));
        self.formula.parts_under(columns.collect(), |_| true).filter_map(|part| match part {
            Part::Expression(
                whole @ Expression { form: ExpressionForm::Reduce(reducer, argument), .. },
            ) => Some((whole, reducer, &**argument)),
            _ => None,
        })
    }

    pub fn add_members(self, word: &'a Word, members: &mut Vec<Member>) -> Result<()> {
        let reducers: Vec<_> = self.reducers().collect();
        self.tuples(word, |model, _| {
            let keys = self
                .selection
                .keys
                .iter()
                .map(|key| Ok([model.value(&key.expression)?, model.shown(&key.expression)?]));
            let keys = keys.collect::<Result<_>>()?;
            let arguments = match &self.selection.weight {
                Some(weight) => vec![model.value_in(self.kind, weight)?],
                None => reducers
                    .iter()
                    .map(|&(_, reducer, argument)| match reducer {
                        Reducer::Distinct => model.shown(argument),
                        _ => model.value(argument),
                    })
                    .collect::<Result<_>>()?,
            };
            members.push(Member { keys, arguments });
            self.setting.limits.check(Limit::Cells, members.len(), "the list of tuples")
        })
    }

    /// The keys and the columns of each group of `members`, which are from `word`.
    pub fn groups(self, word: &'a Word, mut members: Vec<Member>) -> Result<Vec<Vec<Value>>> {
        let by_key = |a: &Member, b: &Member| {
            let pairs = a.keys.as_flattened().iter().zip(b.keys.as_flattened());
            pairs
                .map(|(a, b)| order(a, b))
                .fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
        };
        members.sort_by(by_key);
        let mut groups: Vec<&[Member]> = members.chunk_by(|a, b| by_key(a, b).is_eq()).collect();
        if groups.is_empty() && self.selection.keys.is_empty() {
            groups.push(&[]);
        }
        let (mut model, mut rows) =
            (Model::without_valuation(self.formula, word, self.setting)?, Vec::new());
        for group in groups {
            let keys = group.first().map_or(&[][..], |member| &member.keys);
            let mut row: Vec<Value> = keys.iter().map(|[_, shown]| shown.clone()).collect();
            if self.selection.weight.is_some() {
                let sum = group.iter().try_fold(self.kind.zero(), |sum, it| {
                    self.kind.add(sum, &it.arguments[0], self.setting.limits)
                })?;
                if sum != self.kind.zero() {
                    rows.push([row, vec![sum]].concat());
                }
                continue;
            }
            model.keys = keys.iter().map(|[value, _]| value.clone()).collect();
            model.reduced = self
                .reducers()
                .enumerate()
                .map(|(index, (whole, reducer, _))| {
                    (
                        whole,
                        reduce(
                            reducer,
                            group.iter().map(|member| member.arguments[index].clone()).collect(),
                        ),
                    )
                })
                .collect();
            for column in &self.selection.columns {
                row.push(match column.expression.form {
                    ExpressionForm::Key(index, _) => row[index].clone(),
                    _ => model.shown(&column.expression)?,
                });
            }
            rows.push(row);
        }
        Ok(rows)
    }
}
