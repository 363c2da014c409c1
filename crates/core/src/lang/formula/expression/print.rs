//! Writes expressions and tables as text that parses back to them.

use super::{Expression, ExpressionForm, Named, Operator, Predicate, Reducer, Selection};
use crate::base::number::Number;
use crate::lang::formula::ast::BooleanForm;
use crate::lang::formula::field_name;
use crate::lang::formula::print::{Printer, Sequel};
use crate::lang::syntax::expr::Power;
use crate::lang::syntax::spell;

impl ExpressionForm {
    fn power(&self) -> Power {
        match self {
            ExpressionForm::Key(_, key) => key.form.power(),
            ExpressionForm::Condition(it) if matches!(it.form, BooleanForm::Constant(_)) => {
                Power::Atom
            }
            ExpressionForm::Condition(_)
            | ExpressionForm::If(..)
            | ExpressionForm::Count(..)
            | ExpressionForm::Aggregate(..) => Power::Choice,
            ExpressionForm::Chain(_, rest)
                if matches!(rest[0].0, Operator::Add | Operator::Subtract) =>
            {
                Power::Add
            }
            ExpressionForm::Chain(..) => Power::Multiply,
            // `x / 1/3` would divide twice.
            ExpressionForm::Number(number) if number.to_string().contains('/') => Power::Multiply,
            _ => Power::Atom,
        }
    }
}

impl Printer<'_> {
    /// Writes `expression` where operators looser than `loosest` need parentheses.
    pub fn expression(&mut self, expression: &Expression, loosest: Power) {
        self.enclose(expression.form.power() < loosest, |it| it.expression_form(&expression.form));
    }

    fn expression_form(&mut self, form: &ExpressionForm) {
        match form {
            ExpressionForm::Number(number) => self.out.text(&number.to_string()),
            ExpressionForm::Text(text) => self.out.text(&spell::quoted(text, '\'')),
            ExpressionForm::Date(date) => self.out.text(&date.to_string()),
            ExpressionForm::Position(position) => self.out.text(&position.to_string()),
            ExpressionForm::Field(position, name) => {
                self.enclose(position.offset != 0, |it| it.out.text(&position.to_string()));
                self.out.text(&format!(".{}", field_name(name)));
            }
            ExpressionForm::Condition(condition) => self.condition(condition),
            ExpressionForm::Indicator(condition) => {
                self.out.text("[");
                self.condition(condition);
                self.out.text("]");
            }
            ExpressionForm::If(condition, cases) => {
                self.out.text("if ");
                self.condition(condition);
                self.out.text(" then ");
                self.expression(&cases[0], Power::Iff);
                self.out.text(" else ");
                self.expression(&cases[1], Power::Choice);
            }
            ExpressionForm::Negate(inner) => {
                self.out.text("-");
                self.expression(inner, Power::Atom);
            }
            ExpressionForm::Chain(first, rest) => {
                let tighter =
                    if form.power() == Power::Add { Power::Multiply } else { Power::Atom };
                let mut before = &**first;
                self.expression(first, tighter);
                for (operator, operand) in rest {
                    self.out.text([" + ", " - ", " * ", " / ", " % "][*operator as usize]);
                    // `x * 2 / 3` has the fraction `2/3` in it.
                    let are_numbers = [before, operand]
                        .iter()
                        .all(|it| matches!(it.form, ExpressionForm::Number(_)));
                    self.enclose(
                        are_numbers
                            && *operator == Operator::Divide
                            && operand.form.power() == Power::Atom,
                        |it| it.expression(operand, tighter),
                    );
                    before = operand;
                }
            }
            ExpressionForm::Apply(function, arguments) => self.applied(function.name(), arguments),
            ExpressionForm::Letters(at, None) => self.out.text(&format!("letter({at})")),
            ExpressionForm::Letters(from, Some(to)) => {
                self.out.text(&format!("text({from}, {to})"))
            }
            ExpressionForm::Count(binding, condition) => {
                self.bind("count", binding, |it| it.condition(condition))
            }
            ExpressionForm::Aggregate(reducer, binding, body) => {
                self.bind(reducer.name(), binding, |it| it.expression(body, Power::Choice))
            }
            ExpressionForm::Value(kind, weight) => {
                self.out.text(&format!("value({kind}, "));
                self.weight(weight);
                self.out.text(")");
            }
            ExpressionForm::Reduce(Reducer::Quantile(share), argument) => {
                let share =
                    Expression::new(ExpressionForm::Number(Number::clone(share)), argument.span);
                self.applied("quantile", [&**argument, &share]);
            }
            ExpressionForm::Reduce(reducer, argument) => {
                self.applied(reducer.name(), [&**argument])
            }
            ExpressionForm::Key(_, key) => self.expression_form(&key.form),
        }
    }

    fn applied<'e>(&mut self, name: &str, arguments: impl IntoIterator<Item = &'e Expression>) {
        self.out.text(&format!("{name}("));
        for (index, argument) in arguments.into_iter().enumerate() {
            self.out.text(if index == 0 { "" } else { ", " });
            self.expression(argument, Power::Choice);
        }
        self.out.text(")");
    }

    pub fn predicate(&mut self, predicate: &Predicate) {
        match predicate {
            Predicate::Compare(first, links) => {
                self.expression(first, Power::Add);
                for (relation, next) in links {
                    self.out.text(&format!(" {} ", relation.spelling()));
                    self.expression(next, Power::Add);
                }
            }
            Predicate::In(first, others) => {
                self.expression(first, Power::Add);
                self.applied(" in ", others);
            }
            Predicate::Matches(text, pattern) => {
                self.expression(text, Power::Add);
                self.out.text(&format!(" matches {}", pattern.written));
            }
            Predicate::Missing(expression) => self.applied("missing", [expression]),
        }
    }

    pub fn selection(&mut self, selection: &Selection) {
        let group = self.out.open(2);
        if let Some(sum) = selection.unsplit() {
            self.weight(&sum);
        } else {
            self.out.text(if selection.is_disjoint { "select disjoint" } else { "select" });
            selection.binding.variables.iter().for_each(|name| self.out.text(&format!(" {name}")));
            if let Some(filter) = &selection.binding.filter {
                self.out.text(" where ");
                self.boolean(filter, Power::Iff, Sequel::More);
            }
            self.named(":", &selection.columns);
        }
        self.named(" by", &selection.keys);
        self.out.close(group);
    }

    fn named(&mut self, lead: &str, list: &[Named]) {
        for (index, Named { name, expression }) in list.iter().enumerate() {
            self.out.text(if index == 0 { lead } else { "," });
            self.out.gap();
            self.expression(expression, Power::Choice);
            self.out.text(&format!(" as {}", spell::name(name)));
        }
    }
}
