//! The value of a formula, by induction on it.

use std::borrow::Cow;

use dashu_ratio::RBig;

use super::{Memo, Meter, ReadWord, Setting, pattern};
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::base::number::Number;
use crate::base::time::Zone;
use crate::base::util::{Name, deep};
use crate::data::field::{Field, FieldType};
use crate::data::semiring::{Semiring, Value};
use crate::data::weight::Weight;
use crate::data::word::Word;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, Boolean, BooleanForm, DefId, Operand, Position, PredId,
    Relation, Sentence, Weighted, WeightedForm,
};
use crate::lang::formula::expression::Expression;
use crate::lang::pattern::{Pattern, Remainder, Test};

/// The value of `formula` on `word`, where each free variable has its position.
pub(crate) fn eval_under<S: Semiring>(
    formula: &Formula,
    semiring: &S,
    word: &Word,
    setting: Setting,
) -> Result<S::Value> {
    let model = &mut Model::new(formula, word, setting)?;
    let mut values = Values { model, semiring, calls: Memo::new() };
    match &formula.sentence {
        Sentence::Boolean(condition) => values.indicator(condition),
        Sentence::Weighted(weighted) => values.of(weighted),
        Sentence::Count(binding, condition) => {
            values.bind(Binder::Sum, binding, 0, &|it| it.indicator(condition))
        }
        Sentence::Aggregate(_, binding, amount) => {
            values.bind(Binder::Sum, binding, 0, &|it| it.amount(amount))
        }
        Sentence::Expression(_) | Sentence::Table(_) => Err(formula.has_no_weights()),
    }
}

/// The value of an expression of `formula` that has its free variables only.
pub(crate) fn expression(
    formula: &Formula,
    expression: &Expression,
    word: &Word,
    setting: Setting,
) -> Result<Value> {
    Model::new(formula, word, setting)?.shown(expression)
}

/// The value of `e` on each tuple of `max`, `min` or `avg` `x y where φ: e`, in lexicographic order.
pub(crate) fn aggregate(formula: &Formula, word: &Word, setting: Setting) -> Result<Vec<Number>> {
    let Sentence::Aggregate(_, binding, amount) = &formula.sentence else {
        return Err(Error::input("the query is no `max`, `min` or `avg`"));
    };
    let mut numbers = Vec::new();
    Model::new(formula, word, setting)?.search(binding, 0, &mut |model| {
        numbers.extend(model.number(amount)?);
        setting.limits.check(Limit::ValueSize, size_of_val(&numbers[..]), "the list of amounts")?;
        Ok(false)
    })?;
    Ok(numbers)
}

/// A word with a valuation: what conditions are true or false in.
pub(super) struct Model<'a> {
    pub formula: &'a Formula,
    pub tape: ReadWord<'a>,
    /// Outermost first, so the last of a name counts.
    pub valuation: Vec<(&'a str, i128)>,
    pub zone: &'a Zone,
    pub meter: Meter<'a>,
    calls: Memo<(PredId, Vec<i128>), bool>,
    /// In the columns of a group: its keys, and the value of each reducer.
    pub keys: Vec<Value>,
    pub reduced: Vec<(&'a Expression, Value)>,
}

impl<'a> Model<'a> {
    pub fn new(formula: &'a Formula, word: &'a Word, setting: Setting<'a>) -> Result<Model<'a>> {
        let valuation = setting.valuation;
        let place = |name: &'a Name| match valuation.iter().rfind(|(given, _)| *given == &**name) {
            Some(&(_, position)) if (1..=word.len()).contains(&position) => {
                Ok((&**name, position as i128))
            }
            Some((_, position)) => Err(Error::input(format!(
                "`{name}` is at {position}, but the positions of the word are 1 to {}",
                word.len()
            ))),
            None => Err(Error::input(format!("the free variable `{name}` has no position"))),
        };
        let valuation = formula.free.iter().map(place).collect::<Result<_>>()?;
        Ok(Model { valuation, ..Model::without_valuation(formula, word, setting)? })
    }

    pub fn without_valuation(
        formula: &'a Formula,
        word: &'a Word,
        Setting { zone, limits, .. }: Setting<'a>,
    ) -> Result<Model<'a>> {
        let (tape, meter) = (ReadWord::new(&formula.alphabet, word)?, Meter::new(limits));
        let (valuation, keys, reduced) = Default::default();
        Ok(Model { formula, tape, valuation, zone, meter, calls: Memo::new(), keys, reduced })
    }

    pub fn length(&self) -> i128 {
        self.tape.word.len() as i128
    }

    pub fn position(&self, position: &Position) -> i128 {
        let base = match &position.base {
            Base::First => 1,
            Base::Last => self.length(),
            Base::Variable(name) => {
                let bound = self.valuation.iter().rfind(|(known, _)| *known == &**name);
                bound.expect("the parser refuses unbound variables").1
            }
        };
        base + i128::from(position.offset)
    }

    fn arguments(&self, arguments: &[Position]) -> Result<Vec<i128>> {
        self.meter.spend(Meter::OPERATION + Meter::VISIT * arguments.len())?;
        Ok(arguments.iter().map(|argument| self.position(argument)).collect())
    }

    /// Makes the valuation that of a definition's body, and gives the one to go back to.
    fn enter(&mut self, parameters: &'a [Name], arguments: &[i128]) -> Vec<(&'a str, i128)> {
        let inner = parameters.iter().map(|name| &**name).zip(arguments.iter().copied());
        std::mem::replace(&mut self.valuation, inner.collect())
    }

    pub fn holds(&mut self, condition: &'a Boolean) -> Result<bool> {
        self.meter
            .spend(Meter::VISIT)
            .map_err(|error| error.at(&self.formula.source, condition.span))?;
        Ok(match &condition.form {
            BooleanForm::Constant(truth) => *truth,
            BooleanForm::Letter(letters, position) => self
                .tape
                .letters(self.position(position))
                .is_some_and(|present| letters.hold(present)),
            BooleanForm::Order(first, links) => {
                let mut left = self.position(first);
                links.iter().all(|(relation, next)| {
                    let right = self.position(next);
                    relation.admits(std::mem::replace(&mut left, right).cmp(&right))
                })
            }
            BooleanForm::Compare(comparison) => {
                let mut left = &comparison.first;
                for (relation, right) in &comparison.links {
                    if !self.link(left, *relation, right)? {
                        return Ok(false);
                    }
                    left = right;
                }
                true
            }
            BooleanForm::Remainders(chain) => {
                let mut left = self.remainder(&chain.first)?;
                for (relation, right) in &chain.links {
                    let right = self.remainder(right)?;
                    if !relation.admits(left.cmp(&right)) {
                        return Ok(false);
                    }
                    left = right;
                }
                true
            }
            BooleanForm::Test(predicate) => self.predicate(predicate)?,
            compound => deep(|| self.compound(compound))?,
        })
    }

    fn compound(&mut self, form: &'a BooleanForm) -> Result<bool> {
        Ok(match form {
            BooleanForm::Not(inner) => !self.holds(inner)?,
            BooleanForm::And(parts) => !self.some_is(false, parts)?,
            BooleanForm::Or(parts) => self.some_is(true, parts)?,
            BooleanForm::Implies(a, b) => !self.holds(a)? || self.holds(b)?,
            BooleanForm::Iff(a, b) => self.holds(a)? == self.holds(b)?,
            BooleanForm::Exists(binding, body) => {
                self.search(binding, 0, &mut |it| it.holds(body))?
            }
            BooleanForm::Forall(binding, body) => {
                !self.search(binding, 0, &mut |it| Ok(!it.holds(body)?))?
            }
            BooleanForm::Call(id, arguments) => self.call(*id, self.arguments(arguments)?)?,
            BooleanForm::Match(pattern, positions) => match self.arguments(positions)?[..] {
                [] => self.ends(pattern, 1, self.length())?.contains(&self.length()),
                [x] => {
                    (1..=self.length()).contains(&x)
                        && !self.ends(pattern, x, self.length())?.is_empty()
                }
                [x, y, ..] => {
                    (1..=y + 1).contains(&x)
                        && y <= self.length()
                        && self.ends(pattern, x, y)?.contains(&y)
                }
            },
            _ => unreachable!("atoms are not compound"),
        })
    }

    fn call(&mut self, id: PredId, arguments: Vec<i128>) -> Result<bool> {
        let (bytes, call) = (size_of_val(&arguments[..]), (id, arguments));
        if let Some(truth) = self.calls.get(&call) {
            return Ok(truth);
        }
        let pred = &self.formula.preds[id.index()];
        let outer = self.enter(&pred.parameters, &call.1);
        let truth = self.holds(&pred.body)?;
        self.valuation = outer;
        self.calls.insert(call, &truth, bytes);
        Ok(truth)
    }

    /// The ends, up to `last`, of the matches that start at `start`.
    fn ends(&mut self, pattern: &Pattern, start: i128, last: i128) -> Result<Vec<i128>> {
        pattern::ends(pattern, start, last, &mut |test| {
            self.meter.spend(Meter::OPERATION)?;
            match test {
                None => Ok(true),
                Some((Test::Pred(id), position)) => self.call(*id, vec![position]),
                Some((Test::Letters(letters), position)) => {
                    Ok(self.tape.letters(position).is_some_and(|present| letters.hold(present)))
                }
            }
        })
    }

    fn remainder(&self, operand: &Remainder) -> Result<RBig> {
        let exact = |number: &Number| number.to_ratio().expect("the parser takes finite numbers");
        Ok(match operand {
            Remainder::Constant(number) => exact(number),
            Remainder::Of(amount, divisor) => {
                let amount = exact(&self.number(amount)?.expect("a position is never missing"));
                let divisor = RBig::from(*divisor);
                &amount - RBig::from((&amount / &divisor).floor()) * divisor
            }
        })
    }

    fn some_is(&mut self, truth: bool, parts: &'a [Boolean]) -> Result<bool> {
        for part in parts {
            if self.holds(part)? == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn passes(&mut self, binding: &'a Binding) -> Result<bool> {
        binding.filter.as_ref().map_or(Ok(true), |filter| self.holds(filter))
    }

    /// Whether `test` is true for some positions, which pass the filter, of the variables of
    /// `binding` from the one at `index` on.
    pub fn search(
        &mut self,
        binding: &'a Binding,
        index: usize,
        test: &mut dyn FnMut(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let Some(variable) = binding.variables.get(index) else {
            return Ok(self.passes(binding)? && test(self)?);
        };
        for position in 1..=self.length() {
            self.valuation.push((variable, position));
            let found = deep(|| self.search(binding, index + 1, test))?;
            self.valuation.pop();
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn field(&self, position: &Position, name: &str) -> Option<Field> {
        self.tape.word.fields().view(name).get(self.tape.index(self.position(position))?)
    }

    /// The value of `amount`, if each of its fields is there and is a number.
    fn number(&self, amount: &Amount) -> Result<Option<Number>> {
        self.meter.spend(Meter::OPERATION * (1 + amount.terms.len()))?;
        if let Some((position, name)) = amount.lone_field() {
            return Ok(self.field(position, name).and_then(|field| field.number().cloned()));
        }
        Ok(amount.terms.iter().try_fold(amount.constant.clone(), |sum, term| {
            let value = match &term.field {
                Some(name) => self.field(&term.position, name)?.number()?.clone(),
                None => self.position(&term.position).into(),
            };
            sum.checked_add(&value.checked_mul(&term.factor)?)
        }))
    }

    /// The text of a quotation or of a field alone.
    fn text<'o>(&self, operand: &'o Operand) -> Option<Cow<'o, str>> {
        match operand {
            Operand::Text(text) => Some(Cow::Borrowed(text)),
            Operand::Amount(amount) => {
                let (position, name) = amount.lone_field()?;
                Some(Cow::Owned(match self.field(position, name)? {
                    Field::Number(number) => number.to_string(),
                    Field::Text(text) | Field::Numeral(text, _) => text.to_string(),
                }))
            }
        }
    }

    /// The type of a field alone.
    fn field_type(&self, operand: &Operand) -> Option<FieldType> {
        let Operand::Amount(amount) = operand else { return None };
        Some(self.tape.word.fields().view(amount.lone_field()?.1).kind())
    }

    /// Whether `operand` is a field alone that is an id such as `007`.
    fn is_padded(&self, operand: &Operand) -> bool {
        let cell = self.field_type(operand).zip(self.text(operand));
        cell.is_some_and(|(kind, text)| kind.is_padded(&text))
    }

    /// Two numbers compare as numbers, but a padded id equals only a field that is spelled alike.
    /// Otherwise spellings decide what is equal. A number is in order with no text, unless that
    /// is a number in quotes.
    pub fn link(&self, left: &Operand, relation: Relation, right: &Operand) -> Result<bool> {
        self.meter.spend(Meter::OPERATION)?;
        let sides = [left, right];
        let number = |operand: &Operand| match operand {
            Operand::Amount(amount) => self.number(amount),
            Operand::Text(_) => Ok(None),
        };
        let numbers = [number(left)?, number(right)?];
        let are_ids = relation.is_equality()
            && sides.iter().all(|side| self.field_type(side).is_some())
            && sides.iter().any(|side| self.is_padded(side));
        let quoted = |side: &Operand| match side {
            Operand::Text(text) => text.parse::<Number>().ok(),
            Operand::Amount(_) => None,
        };
        let is_text = |side: &&Operand| {
            matches!(side, Operand::Text(_)) || self.field_type(side) == Some(FieldType::Text)
        };
        let spellings = || self.text(left).zip(self.text(right)).map(|(a, b)| a.cmp(&b));
        let order = match numbers {
            [Some(left), Some(right)] if !are_ids => Some(left.cmp(&right)),
            _ if relation.is_equality() => spellings(),
            [Some(left), _] => quoted(right).map(|right| left.cmp(&right)),
            [_, Some(right)] => quoted(left).map(|left| left.cmp(&right)),
            _ => spellings().filter(|_| sides.iter().all(is_text)),
        };
        Ok(order.is_some_and(|order| relation.admits(order)))
    }
}

/// A model with a semiring: what weighted formulas have values in.
pub(super) struct Values<'m, 'a, S: Semiring> {
    pub model: &'m mut Model<'a>,
    pub semiring: &'m S,
    pub calls: Memo<(DefId, Vec<i128>), S::Value>,
}

impl<'a, S: Semiring> Values<'_, 'a, S> {
    pub fn of(&mut self, weighted: &'a Weighted) -> Result<S::Value> {
        deep(|| self.of_form(&weighted.form))
            .map_err(|error| error.at(&self.model.formula.source, weighted.span))
    }

    fn of_form(&mut self, form: &'a WeightedForm) -> Result<S::Value> {
        self.model.meter.spend(Meter::VISIT)?;
        let semiring = self.semiring;
        match form {
            WeightedForm::Zero => Ok(semiring.zero()),
            WeightedForm::One => Ok(semiring.one()),
            WeightedForm::Weight(weight) => semiring.weight(weight),
            WeightedForm::Amount(amount) => self.amount(amount),
            WeightedForm::Num(number) => match super::expression::exact(&self.model.value(number)?)
            {
                Some(number) => semiring.weight(&Weight::Number(Number::from_ratio(number))),
                None => Ok(semiring.zero()),
            },
            WeightedForm::Indicator(condition) => self.indicator(condition),
            WeightedForm::If(condition, then, otherwise) => {
                let branch = if self.model.holds(condition)? { then } else { otherwise };
                self.of(branch)
            }
            WeightedForm::Add(terms) => terms.iter().try_fold(semiring.zero(), |sum, term| {
                let term = self.of(term)?;
                self.model.meter.add(semiring, sum, &term)
            }),
            WeightedForm::Multiply(factors) => {
                factors.iter().try_fold(semiring.one(), |product, factor| {
                    let factor = self.of(factor)?;
                    self.model.meter.mul(semiring, product, &factor)
                })
            }
            WeightedForm::Bind(binder, binding, body) => {
                self.bind(*binder, binding, 0, &|it| it.of(body))
            }
            WeightedForm::Call(id, arguments) => {
                let call = (*id, self.model.arguments(arguments)?);
                if let Some(value) = self.calls.get(&call) {
                    return Ok(value);
                }
                let def = &self.model.formula.defs[id.index()];
                let outer = self.model.enter(&def.parameters, &call.1);
                let value = self.of(&def.body)?;
                self.model.valuation = outer;
                self.calls.insert(
                    call,
                    &value,
                    size_of::<i128>() * arguments.len() + semiring.size(&value),
                );
                Ok(value)
            }
        }
    }

    fn indicator(&mut self, condition: &'a Boolean) -> Result<S::Value> {
        Ok(if self.model.holds(condition)? { self.semiring.one() } else { self.semiring.zero() })
    }

    fn amount(&self, amount: &Amount) -> Result<S::Value> {
        match self.model.number(amount)? {
            Some(number) => self.semiring.weight(&Weight::Number(number)),
            None => Ok(self.semiring.zero()),
        }
    }

    /// The value of `binder` over the variables of `binding` from the one at `index` on.
    fn bind(
        &mut self,
        binder: Binder,
        binding: &'a Binding,
        index: usize,
        body: &dyn Fn(&mut Self) -> Result<S::Value>,
    ) -> Result<S::Value> {
        let semiring = self.semiring;
        let neutral = || if binder == Binder::Sum { semiring.zero() } else { semiring.one() };
        let Some(variable) = binding.variables.get(index) else {
            return if self.model.passes(binding)? { body(self) } else { Ok(neutral()) };
        };
        let length = self.model.length();
        (1..=length).try_fold(neutral(), |so_far, turn| {
            let position = if binder == Binder::Rprod { length + 1 - turn } else { turn };
            self.model.valuation.push((variable, position));
            let value = deep(|| self.bind(binder, binding, index + 1, body))?;
            self.model.valuation.pop();
            match binder {
                Binder::Sum => self.model.meter.add(semiring, so_far, &value),
                Binder::Prod | Binder::Rprod => self.model.meter.mul(semiring, so_far, &value),
            }
        })
    }
}
