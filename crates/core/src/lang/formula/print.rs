//! Writes formulas as text that parses back to them.
//!
//! Parentheses stand where the grammar needs them, and where readers do: around a binder or an
//! `if` that is a term or a factor, an `if` before an `else`, and a quantifier in a `where` clause.

use std::fmt;

use super::ast::{
    Amount, Base, Binding, Boolean, BooleanForm, Definition, Operand, Position, Relation, Sentence,
    Weighted, WeightedForm,
};
use super::expression::{Selection, is_built_in};
use super::{Formula, Part};
use crate::base::number::Number;
use crate::base::util::{Set, deep};
use crate::data::alphabet::Letters;
use crate::lang::syntax::expr::Power;
use crate::lang::syntax::{Layout, spell, write_header};

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if write_header(f, &self.alphabet, self.semiring.as_ref())? {
            writeln!(f)?;
        }
        if !self.free.is_empty() {
            writeln!(f, "free {};\n", self.free.join(", "))?;
        }
        let mut printer = Printer::new(self);
        printer.definitions(f, "pred", &self.preds, Printer::condition)?;
        printer.definitions(f, "def", &self.defs, Printer::weight)?;
        match &self.sentence {
            Sentence::Boolean(condition) => printer.condition(condition),
            Sentence::Weighted(weight) => printer.weight(weight),
            Sentence::Expression(expression) => printer.expression(expression, Power::Choice),
            Sentence::Table(selection) => printer.selection(selection),
            Sentence::Count(binding, body) => {
                printer.bind("count", binding, |it| it.condition(body))
            }
            Sentence::Aggregate(statistic, binding, amount) => {
                printer.bind(statistic.keyword(), binding, |it| it.out.text(&amount.to_string()));
            }
        }
        write!(f, "{}", printer.out)
    }
}

pub(super) struct Printer<'a> {
    formula: &'a Formula,
    /// A letter with one of these names has to be quoted.
    defined: Set<&'a str>,
    pub out: Layout,
}

/// What comes after a condition.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sequel {
    /// Nothing that a quantifier could swallow.
    Nothing,
    More,
}

impl<'a> Printer<'a> {
    fn new(formula: &'a Formula) -> Printer<'a> {
        Printer { formula, defined: formula.definition_names().collect(), out: Layout::default() }
    }

    fn definitions<Body>(
        &mut self,
        f: &mut fmt::Formatter<'_>,
        keyword: &str,
        definitions: &[Definition<Body>],
        body: impl Fn(&mut Self, &Body),
    ) -> fmt::Result {
        for definition in definitions {
            spell::write_comment(f, definition.comment.as_deref())?;
            let group = self.out.open(2);
            self.out.text(&format!(
                "{keyword} {}({}) =",
                definition.name,
                definition.parameters.join(", ")
            ));
            self.out.gap();
            body(self, &definition.body);
            self.out.close(group);
            self.out.text(";");
            writeln!(f, "{}", std::mem::take(&mut self.out))?;
        }
        if definitions.is_empty() { Ok(()) } else { writeln!(f) }
    }

    pub fn enclose(&mut self, is_needed: bool, inner: impl FnOnce(&mut Self)) {
        self.out.text(if is_needed { "(" } else { "" });
        deep(|| inner(self));
        self.out.text(if is_needed { ")" } else { "" });
    }

    /// Operands with `operator` between them, which starts each later line.
    fn chain<T>(
        &mut self,
        operator: &str,
        operands: &[T],
        mut operand: impl FnMut(&mut Self, &T, bool),
    ) {
        let group = self.out.open(0);
        for (index, item) in operands.iter().enumerate() {
            if index > 0 {
                self.out.gap();
                self.out.text(operator);
            }
            operand(self, item, index + 1 == operands.len());
        }
        self.out.close(group);
    }

    pub fn bind(&mut self, keyword: &str, binding: &Binding, body: impl FnOnce(&mut Self)) {
        let group = self.out.open(2);
        self.out.text(&format!("{keyword} {}", binding.variables.join(" ")));
        if let Some(filter) = &binding.filter {
            self.out.text(" where ");
            self.boolean(filter, Power::Iff, Sequel::More);
        }
        self.out.text(":");
        self.out.gap();
        body(self);
        self.out.close(group);
    }

    fn call(&mut self, name: &str, arguments: &[Position]) {
        let arguments: Vec<String> = arguments.iter().map(Position::to_string).collect();
        self.out.text(&format!("{name}({})", arguments.join(", ")));
    }

    pub fn condition(&mut self, condition: &Boolean) {
        self.boolean(condition, Power::Iff, Sequel::Nothing);
    }

    /// Writes `condition` where operators looser than `loosest` need parentheses.
    pub fn boolean(&mut self, condition: &Boolean, loosest: Power, sequel: Sequel) {
        if let BooleanForm::And(parts) | BooleanForm::Or(parts) = &condition.form
            && let [only] = &parts[..]
        {
            return deep(|| self.boolean(only, loosest, sequel));
        }
        let is_enclosed = match &condition.form {
            BooleanForm::Exists(..) | BooleanForm::Forall(..) => sequel == Sequel::More,
            form => form.power() < loosest,
        };
        let sequel = if is_enclosed { Sequel::Nothing } else { sequel };
        self.enclose(is_enclosed, |it| it.boolean_form(&condition.form, sequel));
    }

    fn boolean_form(&mut self, form: &BooleanForm, sequel: Sequel) {
        let mut join = |operator, parts: Vec<&Boolean>, [inner, last]: [Power; 2]| {
            self.chain(operator, &parts, |it, part, is_last| match is_last {
                true => it.boolean(part, last, sequel),
                false => it.boolean(part, inner, Sequel::More),
            });
        };
        match form {
            BooleanForm::And(parts) if parts.is_empty() => self.out.text("true"),
            BooleanForm::Or(parts) if parts.is_empty() => self.out.text("false"),
            BooleanForm::And(parts) => join("and ", parts.iter().collect(), [Power::Not; 2]),
            BooleanForm::Or(parts) => join("or ", parts.iter().collect(), [Power::And; 2]),
            BooleanForm::Implies(a, b) => join("-> ", vec![a, b], [Power::Or, Power::Implies]),
            BooleanForm::Iff(a, b) => join("<-> ", vec![a, b], [Power::Implies, Power::Iff]),
            BooleanForm::Constant(truth) => self.out.text(&truth.to_string()),
            BooleanForm::Letter(letters, position) => self.test(letters, position),
            BooleanForm::Order(first, links) => {
                self.out.text(&first.to_string());
                for (relation, next) in links {
                    self.out.text(&format!(" {} {next}", relation.spelling()));
                }
            }
            BooleanForm::Compare(comparison) => {
                self.out.text(&comparison.first.to_string());
                for (relation, next) in &comparison.links {
                    self.out.text(&format!(" {} {next}", relation.spelling()));
                }
            }
            BooleanForm::Match(pattern, positions) if positions.is_empty() => {
                self.out.text(&pattern.text)
            }
            BooleanForm::Match(pattern, positions) => self.call(&pattern.text, positions),
            BooleanForm::Remainders(chain) => {
                self.out.text(&chain.first.to_string());
                for (relation, next) in &chain.links {
                    self.out.text(&format!(" {} {next}", relation.spelling()));
                }
            }
            BooleanForm::Test(predicate) => self.predicate(predicate),
            BooleanForm::Not(inner) => {
                self.out.text("not ");
                self.boolean(inner, Power::Not, sequel);
            }
            BooleanForm::Exists(binding, body) => {
                self.bind("exists", binding, |it| it.condition(body))
            }
            BooleanForm::Forall(binding, body) => {
                self.bind("forall", binding, |it| it.condition(body))
            }
            BooleanForm::Call(pred, arguments) => {
                self.call(&self.formula.preds[pred.index()].name, arguments)
            }
        }
    }

    fn test(&mut self, letters: &Letters, position: &Position) {
        let Letters::In(letters) = letters else {
            return self.boolean(&Boolean::testing(letters, position), Power::Not, Sequel::More);
        };
        let alphabet = &self.formula.alphabet;
        match letters[..] {
            [letter]
                if self.defined.contains(&**alphabet.name(letter))
                    || is_built_in(alphabet.name(letter)) =>
            {
                self.out.text(&spell::quoted(alphabet.name(letter), '\''));
            }
            [letter] => self.out.text(&spell::name(alphabet.name(letter))),
            _ => {
                self.out.text("{");
                self.out.list(spell::letter_items(alphabet, letters));
                self.out.text("}");
            }
        }
        self.out.text(&format!("({position})"));
    }

    pub fn weight(&mut self, weight: &Weighted) {
        self.weighted(weight, Power::Choice);
    }

    /// Writes `weight` where operators looser than `loosest` need parentheses.
    fn weighted(&mut self, weight: &Weighted, loosest: Power) {
        if let WeightedForm::Add(parts) | WeightedForm::Multiply(parts) = &weight.form
            && let [only] = &parts[..]
        {
            return deep(|| self.weighted(only, loosest));
        }
        self.enclose(weight.form.power() < loosest, |it| it.weighted_form(&weight.form));
    }

    fn weighted_form(&mut self, form: &WeightedForm) {
        match form {
            WeightedForm::Zero => self.out.text("zero"),
            WeightedForm::One => self.out.text("one"),
            WeightedForm::Weight(weight) => self.out.text(&spell::weight(weight)),
            WeightedForm::Amount(amount) => {
                self.enclose(amount.lone_field().is_none(), |it| it.out.text(&amount.to_string()));
            }
            WeightedForm::Indicator(condition) => {
                self.out.text("[");
                self.condition(condition);
                self.out.text("]");
            }
            WeightedForm::Num(number) => {
                self.out.text("num(");
                self.expression(number, Power::Choice);
                self.out.text(")");
            }
            WeightedForm::If(..) => self.choices(form),
            WeightedForm::Add(parts) if parts.is_empty() => self.out.text("zero"),
            WeightedForm::Multiply(parts) if parts.is_empty() => self.out.text("one"),
            WeightedForm::Add(parts) => {
                self.chain("+ ", parts, |it, part, _| it.weighted(part, Power::Multiply))
            }
            WeightedForm::Multiply(parts) => {
                self.chain("* ", parts, |it, part, _| it.weighted(part, Power::Atom))
            }
            WeightedForm::Bind(binder, binding, body) => {
                self.bind(binder.keyword(), binding, |it| it.weight(body))
            }
            WeightedForm::Call(def, arguments) => {
                self.call(&self.formula.defs[def.index()].name, arguments)
            }
        }
    }

    /// An `if`, with each `else if` at the same indentation.
    fn choices(&mut self, mut form: &WeightedForm) {
        let whole = self.out.open(0);
        let mut lead = "if ";
        while let WeightedForm::If(condition, then, otherwise) = form {
            let case = self.out.open(2);
            self.out.text(lead);
            self.condition(condition);
            self.out.text(" then");
            self.out.gap();
            self.enclose(then.ends_in_else(), |it| it.weight(then));
            self.out.close(case);
            self.out.gap();
            (form, lead) = (&otherwise.form, "else if ");
        }
        self.out.text("else ");
        self.weighted_form(form);
        self.out.close(whole);
    }
}

impl Formula {
    /// A node as it is written, on one line.
    pub(crate) fn spell(&self, part: Part) -> String {
        let mut printer = Printer::new(self);
        match part {
            Part::Boolean(condition) => printer.condition(condition),
            Part::Weighted(weight) => printer.weight(weight),
            Part::Expression(expression) => printer.expression(expression, Power::Choice),
            Part::Aggregated(amount) => return amount.to_string(),
        }
        printer.out.into_line()
    }

    pub(crate) fn spell_table(&self, selection: &Selection) -> String {
        let mut printer = Printer::new(self);
        printer.selection(selection);
        printer.out.into_line()
    }

    /// The names of each `pred` and each `def`.
    pub(crate) fn definition_names(&self) -> impl Iterator<Item = &str> {
        self.preds.iter().map(|pred| &*pred.name).chain(self.defs.iter().map(|def| &*def.name))
    }
}

impl Boolean {
    /// A test for `letters` at `position`, spelled out in tests for sets of letters.
    pub(crate) fn testing(letters: &Letters, position: &Position) -> Boolean {
        let each = |parts: &[Letters]| {
            parts.iter().map(|part| Boolean::testing(part, position)).collect::<Vec<_>>()
        };
        let end = |base| (Relation::LessOrEqual, Position { base, offset: 0 });
        let inside = || {
            let links = vec![(Relation::LessOrEqual, position.clone()), end(Base::Last)];
            Boolean::from(BooleanForm::Order(end(Base::First).1, links))
        };
        Boolean::from(match letters {
            Letters::In(_) => BooleanForm::Letter(letters.clone(), position.clone()),
            Letters::Not(inner) => BooleanForm::And(vec![
                inside(),
                BooleanForm::Not(Box::new(Boolean::testing(inner, position))).into(),
            ]),
            Letters::And(parts) if parts.is_empty() => inside().form,
            Letters::And(parts) => BooleanForm::And(each(parts)),
            Letters::Or(parts) => BooleanForm::Or(each(parts)),
        })
    }
}

impl Weighted {
    fn ends_in_else(&self) -> bool {
        let mut form = &self.form;
        while let WeightedForm::Bind(_, _, body) = form {
            form = &body.form;
        }
        matches!(form, WeightedForm::If(..))
    }
}

impl BooleanForm {
    /// How tightly the outermost operator binds. A quantifier is loose on its right only.
    pub(crate) fn power(&self) -> Power {
        match self {
            BooleanForm::Iff(..) => Power::Iff,
            BooleanForm::Implies(..) => Power::Implies,
            BooleanForm::Or(parts) if !parts.is_empty() => Power::Or,
            BooleanForm::And(parts) if !parts.is_empty() => Power::And,
            BooleanForm::Order(..)
            | BooleanForm::Compare(_)
            | BooleanForm::Remainders(_)
            | BooleanForm::Test(_) => Power::Compare,
            _ => Power::Atom,
        }
    }
}

impl WeightedForm {
    pub(crate) fn power(&self) -> Power {
        match self {
            WeightedForm::If(..) | WeightedForm::Bind(..) => Power::Choice,
            WeightedForm::Add(parts) if !parts.is_empty() => Power::Add,
            WeightedForm::Multiply(parts) if !parts.is_empty() => Power::Multiply,
            _ => Power::Atom,
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match &self.base {
            Base::Variable(name) => name,
            Base::First => "first",
            Base::Last => "last",
        })?;
        match self.offset {
            0 => Ok(()),
            ..0 => write!(f, " - {}", self.offset.unsigned_abs()),
            _ => write!(f, " + {}", self.offset),
        }
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signed = |f: &mut fmt::Formatter<'_>, number: &Number, is_first: bool| {
            let is_negative = *number < Number::ZERO;
            let signs = if is_first { ["", "-"] } else { [" + ", " - "] };
            f.write_str(signs[usize::from(is_negative)])?;
            Ok(if is_negative { number.negated() } else { number.clone() })
        };
        for (index, term) in self.terms.iter().enumerate() {
            let factor = signed(f, &term.factor, index == 0)?;
            if factor != Number::ONE {
                write!(f, "{factor} * ")?;
            }
            match term.position.offset {
                0 => write!(f, "{}", term.position)?,
                _ => write!(f, "({})", term.position)?,
            }
            if let Some(field) = &term.field {
                write!(f, ".{}", field_name(field))?;
            }
        }
        if self.constant != Number::ZERO || self.terms.is_empty() {
            let constant = signed(f, &self.constant, self.terms.is_empty())?;
            write!(f, "{constant}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Text(text) => f.write_str(&spell::quoted(text, '\'')),
            Operand::Amount(amount) => amount.fmt(f),
        }
    }
}

/// A field as it stands after the dot.
pub(crate) fn field_name(field: &str) -> String {
    if field.starts_with(|first: char| first.is_ascii_digit()) {
        spell::quoted(field, '\'')
    } else {
        spell::name(field).into_owned()
    }
}
