//! The meaning of each temporal operator, in first-order logic.
//!
//! A temporal formula becomes a formula in the variable `x`, the present position. Each operator
//! that needs a quantifier gets a `pred` of its own, so the result is linear in size and shallow.

use super::lex::{Binary, Constant, Steps, Unary};
use crate::base::diagnostic::{Source, Span};
use crate::data::alphabet::{Alphabet, AlphabetKind, Letters};
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    Base, Binding, Boolean, BooleanForm, Definition, Position, PredId, Relation, Sentence,
};

/// Connectives that nest deeper than this are cut into definitions.
const MAX_DEPTH: usize = 24;

/// A formula in `x` with no quantifier but in the definitions that it calls.
#[derive(Clone)]
pub(super) struct Property {
    body: Boolean,
    depth: usize,
}

impl Property {
    fn new(form: BooleanForm, span: Span, depth: usize) -> Property {
        Property { body: Boolean { form, span }, depth }
    }

    pub fn constant(constant: Constant, span: Span) -> Property {
        let form = match constant {
            Constant::True => BooleanForm::Constant(true),
            Constant::False => BooleanForm::Constant(false),
            Constant::First => within(-1, false).form,
            Constant::Last => within(1, false).form,
        };
        Property::new(form, span, 0)
    }

    pub fn placed(self, span: Span) -> Property {
        Property::new(self.body.form, span, self.depth)
    }

    /// The formula with `position` for `x`.
    fn at(mut self, position: &Position) -> Boolean {
        substitute(&mut self.body, position);
        self.body
    }
}

pub(super) struct Encoder {
    alphabet: Alphabet,
    preds: Vec<Definition<Boolean>>,
}

impl Encoder {
    pub fn new() -> Encoder {
        Encoder { alphabet: Alphabet::new(AlphabetKind::Props), preds: Vec::new() }
    }

    /// The sentence that the word is not empty and has `property` at its first position, or its last.
    pub fn sentence(mut self, property: Property, is_at_end: bool, source: Source) -> Formula {
        for pred in &mut self.preds {
            while self.alphabet.find(&pred.name).is_some() {
                pred.name = format!("{}_", pred.name).into();
            }
        }
        let span = property.body.span;
        let inhabited = order(FIRST, Relation::LessOrEqual, LAST);
        let body = property.at(if is_at_end { &LAST } else { &FIRST });
        let parts = [inhabited].into_iter().chain(operands(body, Binary::And));
        Formula {
            alphabet: self.alphabet,
            semiring: None,
            preds: self.preds,
            defs: Vec::new(),
            sentence: Sentence::Boolean(Boolean { form: BooleanForm::And(parts.collect()), span }),
            free: Vec::new(),
            source,
        }
    }

    pub fn atom(&mut self, name: &str, span: Span) -> Property {
        let letters = Letters::In(vec![self.alphabet.intern(name, span)]);
        Property::new(BooleanForm::Letter(letters, variable("x")), span, 0)
    }

    pub fn unary(&mut self, operator: Unary, start: Span, operand: Property) -> Property {
        let (span, depth) = (start.to(operand.body.span), operand.depth + 1);
        let form = match operator {
            Unary::Not => BooleanForm::Not(Box::new(operand.body)),
            Unary::Next { steps: 0, .. } => return operand.placed(span),
            Unary::Next { steps, strong } => return self.step(steps, strong, operand, span),
            Unary::Yesterday { strong } => return self.step(-1, strong, operand, span),
            Unary::Eventually(steps) | Unary::Always(steps) => {
                let exists = matches!(operator, Unary::Eventually(_));
                let body = quantify(exists, "y", ahead(steps), operand.at(&variable("y")), span);
                let call = self.define(if exists { "eventually" } else { "always" }, body);
                // The quantifier alone makes `F` strong and `G` weak.
                let reach = steps.most.unwrap_or(steps.least);
                if reach == 0 || steps.strong == exists {
                    return call;
                }
                guarded(reach, steps.strong, call.body)
            }
            Unary::Once | Unary::Historically => {
                let exists = operator == Unary::Once;
                let body = quantify(exists, "y", behind(), operand.at(&variable("y")), span);
                return self.define(if exists { "once" } else { "historically" }, body);
            }
        };
        self.shallow(Property::new(form, span, depth))
    }

    /// `operand` at `steps` positions from here.
    fn step(&mut self, steps: i64, strong: bool, operand: Property, span: Span) -> Property {
        let depth = operand.depth + 1;
        // A letter test that lies still further that way is false outside the word anyway.
        let needs_no_guard = strong
            && matches!(&operand.body.form, BooleanForm::Letter(_, at) if at.offset.signum() != -steps.signum());
        let moved = operand.at(&shifted(steps));
        match needs_no_guard {
            true => Property::new(moved.form, span, 0),
            false => self.shallow(Property::new(guarded(steps, strong, moved), span, depth)),
        }
    }

    pub fn binary(&mut self, operator: Binary, left: Property, right: Property) -> Property {
        let span = left.body.span.to(right.body.span);
        let nested = |side: &Property| side.depth + usize::from(!is_chain(&side.body, operator));
        let depth = nested(&left).max(nested(&right));
        let form = match operator {
            Binary::And | Binary::Or => {
                let mut parts = operands(left.body, operator);
                parts.extend(operands(right.body, operator));
                if operator == Binary::And {
                    BooleanForm::And(parts)
                } else {
                    BooleanForm::Or(parts)
                }
            }
            Binary::Implies => BooleanForm::Implies(Box::new(left.body), Box::new(right.body)),
            Binary::Iff => BooleanForm::Iff(Box::new(left.body), Box::new(right.body)),
            Binary::Xor => {
                let opposite = BooleanForm::Not(Box::new(right.body)).into();
                BooleanForm::Iff(Box::new(left.body), Box::new(opposite))
            }
            Binary::Until => {
                return self.define("until", until(true, right, Relation::Less, left, span));
            }
            Binary::Release => {
                return self.define("release", until(false, right, Relation::Less, left, span));
            }
            Binary::Since => return self.define("since", since(true, right, left, span)),
            Binary::Trigger => return self.define("trigger", since(false, right, left, span)),
            Binary::WeakUntil => {
                let body = until(false, left, Relation::LessOrEqual, right, span);
                return self.define("weak_until", body);
            }
            Binary::StrongRelease => {
                let body = until(true, left, Relation::LessOrEqual, right, span);
                return self.define("strong_release", body);
            }
        };
        self.shallow(Property::new(form, span, depth))
    }

    /// The property in a form that is cheap to repeat.
    pub fn shared(&mut self, property: Property) -> Property {
        if property.depth > 0 { self.define("part", property.body) } else { property }
    }

    fn shallow(&mut self, property: Property) -> Property {
        if property.depth > MAX_DEPTH { self.define("part", property.body) } else { property }
    }

    /// A call of a new definition with this body.
    fn define(&mut self, stem: &str, body: Boolean) -> Property {
        let (id, span) = (PredId::new(self.preds.len()), body.span);
        let name = format!("{stem}{}", id.index() + 1);
        self.preds.push(Definition {
            name: name.into(),
            parameters: vec!["x".into()],
            body,
            comment: None,
        });
        Property::new(BooleanForm::Call(id, vec![variable("x")]), span, 0)
    }
}

const FIRST: Position = Position { base: Base::First, offset: 0 };
const LAST: Position = Position { base: Base::Last, offset: 0 };

fn variable(name: &str) -> Position {
    Position { base: Base::Variable(name.into()), offset: 0 }
}

fn shifted(steps: i64) -> Position {
    Position { offset: steps, ..variable("x") }
}

/// That `x + steps` is in the word, or with `is_in` false, that it is not.
fn within(steps: i64, is_in: bool) -> Boolean {
    let (relation, end) = match (steps > 0, is_in) {
        (true, true) => (Relation::Less, LAST),
        (true, false) => (Relation::GreaterOrEqual, LAST),
        (false, true) => (Relation::Greater, FIRST),
        (false, false) => (Relation::LessOrEqual, FIRST),
    };
    order(shifted(steps - steps.signum()), relation, end)
}

/// `body` where `x + steps` is in the word. Elsewhere it is false if `strong`, and true if not.
fn guarded(steps: i64, strong: bool, body: Boolean) -> BooleanForm {
    let parts = vec![within(steps, strong), body];
    if strong { BooleanForm::And(parts) } else { BooleanForm::Or(parts) }
}

fn order(left: Position, relation: Relation, right: Position) -> Boolean {
    BooleanForm::Order(left, vec![(relation, right)]).into()
}

fn quantify(exists: bool, name: &str, filter: Boolean, body: Boolean, span: Span) -> Boolean {
    let binding = Binding { variables: vec![name.into()], filter: Some(Box::new(filter)) };
    let quantifier = if exists { BooleanForm::Exists } else { BooleanForm::Forall };
    Boolean { form: quantifier(binding, Box::new(body)), span }
}

/// That `y` is so many steps after `x`.
fn ahead(steps: Steps) -> Boolean {
    let ends = [variable("y")].into_iter().chain(steps.most.map(shifted));
    let links = ends.map(|end| (Relation::LessOrEqual, end)).collect();
    BooleanForm::Order(shifted(steps.least), links).into()
}

fn behind() -> Boolean {
    order(variable("y"), Relation::LessOrEqual, variable("x"))
}

/// `exists y where x <= y: goal(y) and forall z where x <= z < y: way(z)`, with `reach` for `<`;
/// or its dual, with `forall`, `or` and `exists`.
fn until(exists: bool, goal: Property, reach: Relation, way: Property, span: Span) -> Boolean {
    let links = vec![(Relation::LessOrEqual, variable("z")), (reach, variable("y"))];
    let between = BooleanForm::Order(variable("x"), links).into();
    search(exists, (ahead(Steps::ALL), goal), (between, way), span)
}

/// The mirror image of [`until`].
fn since(exists: bool, goal: Property, way: Property, span: Span) -> Boolean {
    let links = vec![(Relation::Less, variable("z")), (Relation::LessOrEqual, variable("x"))];
    let between = BooleanForm::Order(variable("y"), links).into();
    search(exists, (behind(), goal), (between, way), span)
}

fn search(
    exists: bool,
    (side, goal): (Boolean, Property),
    (between, way): (Boolean, Property),
    span: Span,
) -> Boolean {
    let parts = vec![
        goal.at(&variable("y")),
        quantify(!exists, "z", between, way.at(&variable("z")), span),
    ];
    let form = if exists { BooleanForm::And(parts) } else { BooleanForm::Or(parts) };
    quantify(exists, "y", side, Boolean { form, span }, span)
}

fn is_chain(formula: &Boolean, operator: Binary) -> bool {
    matches!(
        (&formula.form, operator),
        (BooleanForm::And(_), Binary::And) | (BooleanForm::Or(_), Binary::Or)
    )
}

/// The parts of `formula` if it is a chain of `operator`, and otherwise itself.
fn operands(formula: Boolean, operator: Binary) -> Vec<Boolean> {
    match (formula.form, operator) {
        (BooleanForm::And(parts), Binary::And) | (BooleanForm::Or(parts), Binary::Or) => parts,
        (form, _) => vec![Boolean { form, span: formula.span }],
    }
}

fn substitute(formula: &mut Boolean, new: &Position) {
    let replace = |position: &mut Position| {
        if let Base::Variable(_) = position.base {
            *position = Position { base: new.base.clone(), offset: position.offset + new.offset };
        }
    };
    match &mut formula.form {
        BooleanForm::Letter(_, position) | BooleanForm::Order(position, _) => replace(position),
        BooleanForm::Call(_, arguments) => arguments.iter_mut().for_each(replace),
        BooleanForm::Not(inner) => substitute(inner, new),
        BooleanForm::And(parts) | BooleanForm::Or(parts) => {
            parts.iter_mut().for_each(|part| substitute(part, new));
        }
        BooleanForm::Implies(left, right) | BooleanForm::Iff(left, right) => {
            substitute(left, new);
            substitute(right, new);
        }
        BooleanForm::Constant(_) => {}
        BooleanForm::Compare(_)
        | BooleanForm::Test(_)
        | BooleanForm::Match(..)
        | BooleanForm::Remainders(_)
        | BooleanForm::Exists(..)
        | BooleanForm::Forall(..) => {
            unreachable!("a property has no comparison, no pattern and no quantifier")
        }
    }
}
