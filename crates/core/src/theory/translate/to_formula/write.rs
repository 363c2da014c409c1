//! Writes a finished formula as a syntax tree, with names and shorthand.

use super::definitions::{Definition, Role, uses};
use super::simplify::is_fact;
use super::sketch::{Base, Operator, Pos, Sketch};
use crate::automata::labels::Labels;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::base::util::{Name, deep};
use crate::data::alphabet::{Alphabet, Letters};
use crate::data::weight::Weight;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    self, Binding, Boolean, BooleanForm, DefId, Position, PredId, Relation, Sentence, Weighted,
    WeightedForm,
};
use crate::lang::nest::Label;
use crate::lang::syntax::spell;
use crate::theory::translate::machines::layout::Names;
use crate::theory::translate::machines::machine::Pool;

const VARIABLES: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

/// The formula with `sentence`, which is Boolean or weighted as `role` says.
pub(crate) fn formula(
    definitions: &[Definition],
    sentence: &Sketch,
    role: Role,
    pool: &mut Pool,
) -> Result<Formula> {
    let mut names = Names::default();
    let letters = pool.alphabet.ids().map(|letter| &**pool.alphabet.name(letter));
    for taken in letters.chain(VARIABLES).chain(pool.free.iter().map(|name| &**name)) {
        names.fresh(taken);
    }
    let mut tree = SyntaxWriter { pool, numbers: Vec::new(), scope: Vec::new(), given: &[] };
    let (mut preds, mut defs) = (Vec::new(), Vec::new());
    for (definition, uses) in definitions.iter().zip(uses(definitions, sentence)) {
        let Definition { parameters, body, purpose } = definition;
        tree.numbers.push(if purpose.role == Role::Condition { preds.len() } else { defs.len() });
        if uses == 0 {
            continue;
        }
        tree.scope.clone_from(parameters);
        let (name, comment) =
            (names.fresh(&identifier(&purpose.name)), tree.comment(&purpose.comment));
        let parameters = (0..parameters.len()).map(|index| tree.variable(index)).collect();
        if purpose.role == Role::Condition {
            preds.push(ast::Definition { name, parameters, body: tree.boolean(body)?, comment });
        } else {
            defs.push(ast::Definition { name, parameters, body: tree.weighted(body)?, comment });
        }
    }
    tree.given = tree.pool.free;
    tree.scope = (0..tree.given.len()).map(Base::Track).collect();
    let sentence = match role {
        Role::Condition => Sentence::Boolean(tree.boolean(sentence)?),
        Role::Value | Role::Automaton => Sentence::Weighted(tree.weighted(sentence)?),
    };
    let alphabet = tree.pool.alphabet.clone();
    Ok(Formula {
        alphabet,
        semiring: None,
        preds,
        defs,
        sentence,
        free: tree.given.to_vec(),
        source: "".into(),
    })
}

/// `name`, changed as little as makes it the name of a definition.
fn identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let is_fit =
        name.starts_with(|first: char| first.is_ascii_alphabetic()) && spell::name(&name) == name;
    if is_fit { name } else { format!("A_{name}") }
}

struct SyntaxWriter<'a, 'p> {
    pool: &'a mut Pool<'p>,
    /// The place of each definition among those of its kind.
    numbers: Vec<usize>,
    scope: Vec<Base>,
    /// The names of the first variables in scope, if the input has chosen them.
    given: &'p [Name],
}

impl SyntaxWriter<'_, '_> {
    /// The name of the variable at `index` in scope.
    fn variable(&self, index: usize) -> Name {
        let usual = |index: usize| {
            VARIABLES
                .get(index)
                .map_or_else(|| format!("x{}", index + 1).into(), |&it| Name::from(it))
        };
        let others = (0..).map(usual).filter(|name| !self.given.contains(name));
        self.given.iter().cloned().chain(others).nth(index).expect("the names have no end")
    }

    fn name(&self, base: Base) -> Option<Name> {
        self.scope.iter().rposition(|&bound| bound == base).map(|index| self.variable(index))
    }

    /// A comment with the names of the parameters filled in.
    fn comment(&self, comment: &str) -> Option<String> {
        let name = |base, missing: &str| self.name(base).unwrap_or_else(|| missing.into());
        let mut comment = comment
            .replace("{low}", &name(Base::Low, "^"))
            .replace("{high}", &name(Base::High, "$"));
        for &base in &self.scope {
            if let Base::Track(track) = base {
                comment = comment.replace(&format!("{{{track}}}"), &name(base, ""));
            }
        }
        Some(comment).filter(|comment| !comment.is_empty())
    }

    fn position(&self, Pos { base, offset }: Pos) -> Position {
        let base = match base {
            Base::First => ast::Base::First,
            Base::Last => ast::Base::Last,
            _ => ast::Base::Variable(self.name(base).expect("each variable is bound")),
        };
        Position { base, offset }
    }

    fn positions(&self, at: &[Pos]) -> Vec<Position> {
        at.iter().map(|&at| self.position(at)).collect()
    }

    /// The binding of `var` with `filter` as its `where` clause, and what `body` writes under it.
    fn bind<T>(
        &mut self,
        var: Pos,
        filter: &Sketch,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Binding, Box<T>)> {
        let variables = vec![self.variable(self.scope.len())];
        self.scope.push(var.base);
        let filter =
            (*filter != Sketch::TRUE).then(|| self.boolean(filter).map(Box::new)).transpose()?;
        let body = deep(|| body(self))?;
        self.scope.pop();
        Ok((Binding { variables, filter }, Box::new(body)))
    }

    fn weighted(&mut self, sketch: &Sketch) -> Result<Weighted> {
        let parts = &sketch.parts[..];
        let mut each = || parts.iter().map(|part| self.weighted(part)).collect::<Result<Vec<_>>>();
        Ok(Weighted::from(match &sketch.op {
            Operator::Add if parts.is_empty() => WeightedForm::Zero,
            Operator::Multiply if parts.is_empty() => WeightedForm::One,
            Operator::Add => WeightedForm::Add(each()?),
            Operator::Multiply => WeightedForm::Multiply(each()?),
            Operator::Weight(weight) => WeightedForm::Weight(weight.clone()),
            Operator::Call(index) => {
                WeightedForm::Call(DefId::new(self.numbers[*index]), self.positions(&sketch.at))
            }
            Operator::If if parts[1..] == [Sketch::ONE, Sketch::ZERO] => {
                WeightedForm::Indicator(Box::new(self.boolean(&parts[0])?))
            }
            Operator::If => {
                let (mut guard, mut sides) = (self.boolean(&parts[0])?, [&parts[1], &parts[2]]);
                // Readers, and a warning, would take `else 0` for a slip of `else zero`.
                let is_nought =
                    |it: &Sketch| it.op == Operator::Weight(Weight::Number(Number::ZERO));
                let is_plain =
                    |it: &Sketch| matches!(it.op, Operator::Weight(_) | Operator::Call(_));
                let is_negative = matches!(guard.form, BooleanForm::Not(_));
                if is_nought(sides[1]) || is_negative && is_plain(sides[1]) && !is_nought(sides[0])
                {
                    (guard, sides) = (self.boolean(&parts[0].clone().not())?, [sides[1], sides[0]]);
                }
                let [then, otherwise] = [self.weighted(sides[0])?, self.weighted(sides[1])?];
                WeightedForm::If(Box::new(guard), Box::new(then), Box::new(otherwise))
            }
            Operator::Bind(binder) => {
                let neutral = Sketch::neutral(&sketch.op).expect("this is a binder");
                let (filter, body) = parts[0].clone().split(&neutral);
                let (binding, body) =
                    self.bind(sketch.at[0], &filter, |tree| tree.weighted(&body))?;
                WeightedForm::Bind(*binder, binding, body)
            }
            _ => unreachable!("a condition stands where a weight should"),
        }))
    }

    fn boolean(&mut self, sketch: &Sketch) -> Result<Boolean> {
        let parts = &sketch.parts[..];
        Ok(Boolean::from(match &sketch.op {
            Operator::And | Operator::Or if parts.is_empty() => {
                BooleanForm::Constant(sketch.op == Operator::And)
            }
            Operator::And => return self.conjunction(parts),
            Operator::Or => return self.disjunction(parts),
            Operator::AtMost => self.order(sketch.at[0], Relation::LessOrEqual, sketch.at[1]),
            Operator::Equal => self.order(sketch.at[0], Relation::Equal, sketch.at[1]),
            Operator::Not if parts[0].op == Operator::Equal => {
                self.order(parts[0].at[0], Relation::NotEqual, parts[0].at[1])
            }
            Operator::Not => match self.tested(sketch)? {
                Some((letters, at)) => return Ok(test(&letters, &self.position(at))),
                None => BooleanForm::Not(Box::new(self.boolean(&parts[0])?)),
            },
            Operator::Call(index) => {
                BooleanForm::Call(PredId::new(self.numbers[*index]), self.positions(&sketch.at))
            }
            Operator::Letter(letters) => {
                return Ok(test(&self.letters(*letters)?, &self.position(sketch.at[0])));
            }
            Operator::Exists => {
                let (binding, body) =
                    self.bind(sketch.at[0], &Sketch::TRUE, |tree| tree.boolean(&parts[0]))?;
                BooleanForm::Exists(binding, body)
            }
            Operator::Forall => {
                let cases = parts[0].operands(&Operator::Or).iter().cloned();
                let (mut range, mut rest): (Vec<_>, Vec<_>) =
                    cases.partition(|case| case.op == Operator::AtMost);
                if rest.len() > 1 {
                    range.extend(rest.extract_if(.., |case| is_fact(case)));
                }
                if rest.len() != 1 {
                    return Ok(
                        BooleanForm::Not(Box::new(self.boolean(&sketch.clone().not())?)).into()
                    );
                }
                let (binding, body) =
                    self.bind(sketch.at[0], &Sketch::or(range).not(), |tree| {
                        tree.boolean(&rest[0])
                    })?;
                BooleanForm::Forall(binding, body)
            }
            _ => unreachable!("a weight stands where a condition should"),
        }))
    }

    fn letters(&self, set: Node) -> Result<Letters> {
        letters_of(set, self.pool.alphabet, &self.pool.labels, self.pool.limits)
    }

    /// The letters and the position of a test, or of a negated one.
    fn tested(&mut self, part: &Sketch) -> Result<Option<(Letters, Pos)>> {
        let test = if part.op == Operator::Not { &part.parts[0] } else { part };
        let Operator::Letter(mut set) = test.op else { return Ok(None) };
        if part.op == Operator::Not {
            set = self.pool.labels.not(set)?;
        }
        Ok(Some((self.letters(set)?, test.at[0])))
    }

    /// For each part of an `and`, whether it only keeps in the word a position that another part
    /// tests for some letters, and whether it is such a test. That is false outside the word.
    fn implied(&mut self, parts: &[Sketch]) -> Result<[Vec<bool>; 2]> {
        let [mut is_implied, mut implies] = [(); 2].map(|()| vec![false; parts.len()]);
        for (test, implies) in parts.iter().zip(&mut implies) {
            let Some((Letters::In(_), at)) = self.tested(test)? else { continue };
            for (bound, is_implied) in parts.iter().zip(&mut is_implied) {
                let (Operator::AtMost, &[a, b]) = (&bound.op, &bound.at[..]) else { continue };
                let gap = b.offset - a.offset;
                if (a.base, b.base) == (Base::First, at.base) && gap >= at.offset
                    || (a.base, b.base) == (at.base, Base::Last) && gap >= -at.offset
                {
                    (*is_implied, *implies) = (true, true);
                }
            }
        }
        Ok([is_implied, implies])
    }

    /// An `or`, with `not a(x - 1)` where the position is outside the word or has another letter.
    fn disjunction(&mut self, parts: &[Sketch]) -> Result<Boolean> {
        let negated = |part: &Sketch| if is_fact(part) { part.clone().not() } else { Sketch::TRUE };
        let negations = Vec::from_iter(parts.iter().map(negated));
        let [is_implied, implies] = self.implied(&negations)?;
        let mut written = Vec::new();
        for index in (0..parts.len()).filter(|&index| !is_implied[index]) {
            written.push(match implies[index] {
                true => BooleanForm::Not(Box::new(self.boolean(&negations[index])?)).into(),
                false => self.boolean(&parts[index])?,
            });
        }
        Ok(if written.len() == 1 {
            written.swap_remove(0)
        } else {
            BooleanForm::Or(written).into()
        })
    }

    /// An `and` with its inequalities joined into chains.
    fn conjunction(&mut self, parts: &[Sketch]) -> Result<Boolean> {
        let ([is_implied, _], mut written) = (self.implied(parts)?, Vec::<Boolean>::new());
        for (part, _) in parts.iter().zip(is_implied).filter(|it| !it.1) {
            let next = self.boolean(part)?;
            let joined = written.iter_mut().filter(|_| part.op == Operator::AtMost).any(|known| {
                let chain =
                    chain(&known.form, &next.form).or_else(|| chain(&next.form, &known.form));
                chain.map(|chain| known.form = chain).is_some()
            });
            written.extend((!joined).then_some(next));
        }
        Ok(if written.len() == 1 {
            written.swap_remove(0)
        } else {
            BooleanForm::And(written).into()
        })
    }

    /// A comparison in which the innermost variable has no offset.
    fn order(&self, mut left: Pos, mut relation: Relation, mut right: Pos) -> BooleanForm {
        let depth = |at: Pos| self.scope.iter().rposition(|&bound| bound == at.base);
        if relation != Relation::LessOrEqual && depth(left) < depth(right) {
            (left, right) = (right, left);
        }
        if relation == Relation::LessOrEqual && left.offset > right.offset {
            (left, relation) = (left.plus(-1), Relation::Less);
        }
        let shift = if depth(left) < depth(right) { -right.offset } else { -left.offset };
        BooleanForm::Order(
            self.position(left.plus(shift)),
            vec![(relation, self.position(right.plus(shift)))],
        )
    }
}

/// The condition for a set of letters without marks.
pub(super) fn letters_of(
    set: Node,
    alphabet: &Alphabet,
    labels: &Labels,
    limits: &Limits,
) -> Result<Letters> {
    let labels = Label::from_diagram(alphabet, &labels.store, set, 0, limits)?;
    let mut sets = Vec::from_iter(labels.into_iter().filter_map(|label| match label {
        Label::Letter(letters, _) => Some(letters),
        Label::Begin | Label::End => None,
    }));
    Ok(if sets.len() == 1 { sets.swap_remove(0) } else { Letters::Or(sets) })
}

/// The chain of two rising ones, if the second starts where the first ends.
fn chain(first: &BooleanForm, second: &BooleanForm) -> Option<BooleanForm> {
    let (BooleanForm::Order(start, links), BooleanForm::Order(middle, more)) = (first, second)
    else {
        return None;
    };
    let rises = links
        .iter()
        .chain(more)
        .all(|link| matches!(link.0, Relation::Less | Relation::LessOrEqual));
    (rises && links.last()?.1 == *middle)
        .then(|| BooleanForm::Order(start.clone(), [&links[..], more].concat()))
}

/// A test of a position that is known to be in the word.
fn test(letters: &Letters, at: &Position) -> Boolean {
    let each = |parts: &[Letters]| parts.iter().map(|part| deep(|| test(part, at))).collect();
    Boolean::from(match letters {
        Letters::In(_) => BooleanForm::Letter(letters.clone(), at.clone()),
        Letters::Not(inner) => BooleanForm::Not(Box::new(test(inner, at))),
        Letters::And(parts) | Letters::Or(parts) if parts.len() == 1 => return test(&parts[0], at),
        Letters::And(parts) => BooleanForm::And(each(parts)),
        Letters::Or(parts) => BooleanForm::Or(each(parts)),
    })
}
