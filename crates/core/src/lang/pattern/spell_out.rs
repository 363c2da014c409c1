//! Writes patterns that repeat only single positions in plain first-order logic, part by part.
//!
//! It goes from the end of a pattern to its start, with a condition for "the rest matches from x"
//! for each number of mismatches. What is no conjunction becomes a `pred`, so the result is linear
//! in the pattern's size, where its DFA and its monoid may be exponential.

use std::rc::Rc;

use super::{Pattern, Regex, Test};
use crate::base::util::{Name, Set, deep};
use crate::data::alphabet::Letters;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Relation::{Equal, LessOrEqual};
use crate::lang::formula::ast::{
    Base, Binding, Boolean, BooleanForm, Definition, Position, PredId, Sentence,
};

/// A longer run of one test is a `forall`.
const MAX_LISTED: usize = 8;

impl Formula {
    /// The sentence `condition` with no pattern, if it needs nothing else that is not first-order.
    pub(crate) fn spelled_out(&self, condition: &Boolean) -> Option<Formula> {
        let taken = self.definition_names().map(Name::from).collect();
        let mut writer = Writer { preds: Vec::new(), ids: Vec::new(), taken };
        for pred in &self.preds {
            let mut pred = pred.clone();
            writer.replace(&mut pred.body)?;
            writer.ids.push(PredId::new(writer.preds.len()));
            writer.preds.push(pred);
        }
        let mut condition = condition.clone();
        writer.replace(&mut condition)?;
        let sentence = Sentence::Boolean(condition);
        Some(Formula { preds: writer.preds, defs: Vec::new(), sentence, ..self.clone() })
    }
}

struct Writer {
    preds: Vec<Definition<Boolean>>,
    /// The new id of each `pred` of the formula.
    ids: Vec<PredId>,
    taken: Set<Name>,
}

/// A conjunction on a position x ≥ 1 and on y ≤ n, the end of the match if it is given.
#[derive(Clone)]
enum Rest {
    End,
    /// The position passes a test, and the rest holds at the next.
    Step(Test, Rc<Rest>),
    Call(PredId),
}

/// One [`Rest`] for each number of mismatches that is still allowed.
type Rests = Vec<Rc<Rest>>;

impl Writer {
    fn replace(&mut self, condition: &mut Boolean) -> Option<()> {
        deep(|| match &mut condition.form {
            BooleanForm::Match(pattern, positions) if pattern.regex.is_star_free() => {
                condition.form = self.matches(pattern, positions).form;
                Some(())
            }
            BooleanForm::Call(pred, _) => {
                *pred = self.ids[pred.index()];
                Some(())
            }
            BooleanForm::Not(inner) => self.replace(inner),
            BooleanForm::And(parts) | BooleanForm::Or(parts) => {
                parts.iter_mut().try_for_each(|part| self.replace(part))
            }
            BooleanForm::Implies(a, b) | BooleanForm::Iff(a, b) => {
                self.replace(a).and_then(|()| self.replace(b))
            }
            BooleanForm::Exists(binding, body) | BooleanForm::Forall(binding, body) => {
                binding.filter.iter_mut().chain([body]).try_for_each(|part| self.replace(part))
            }
            form => form.is_plain().then_some(()),
        })
    }

    fn matches(&mut self, pattern: &Pattern, positions: &[Position]) -> Boolean {
        let [first, last] = [Base::First, Base::Last].map(|base| Position { base, offset: 0 });
        let (from, to) = match positions {
            [] => (&first, Some(&last)),
            [from, rest @ ..] => (from, rest.first()),
        };
        let mut speller = Speller { writer: self, pattern, has_end: to.is_some() };
        let ends = (0..=pattern.mismatches).map(|_| Rc::new(Rest::End)).collect();
        let whole = speller.before(&pattern.regex, ends).pop().expect("0 mismatches are allowed");
        let mut parts = Vec::new();
        if *from != first && !matches!(&*whole, Rest::Step(Test::Letters(Letters::In(_)), _)) {
            parts.push(in_order(&first, from, None));
        }
        match to {
            Some(to) if *to != last => parts.push(in_order(to, &last, None)),
            None if pattern.regex.is_nullable() => parts.push(in_order(from, &last, None)),
            _ => {}
        }
        parts.push(speller.at(&whole, from, to));
        all(parts)
    }
}

struct Speller<'a> {
    writer: &'a mut Writer,
    pattern: &'a Pattern,
    has_end: bool,
}

impl Speller<'_> {
    /// The conditions for a match of `regex` that `rests` follow.
    fn before(&mut self, regex: &Regex, rests: Rests) -> Rests {
        deep(|| match regex {
            Regex::Test(test) => self.step(&self.pattern.tests[*test], &rests),
            Regex::Sequence(parts) => {
                parts.iter().rfold(rests, |rests, part| self.before(part, rests))
            }
            Regex::Choice(cases) => {
                let rests = self.shared(rests);
                let cases: Vec<Rests> =
                    cases.iter().map(|it| self.before(it, rests.clone())).collect();
                (0..rests.len()).map(|spare| self.any(cases.iter().map(|it| &it[spare]))).collect()
            }
            Regex::Repeat { body, least, most } => self.repeat(body, *least, *most, rests),
        })
    }

    fn step(&mut self, test: &Test, rests: &Rests) -> Rests {
        const ANY: Test = Test::Letters(Letters::ANY);
        let mut step = |spare: usize| {
            let passed = Rc::new(Rest::Step(test.clone(), Rc::clone(&rests[spare])));
            if spare == 0 || *test == ANY {
                return passed;
            }
            self.any([&passed, &Rc::new(Rest::Step(ANY, Rc::clone(&rests[spare - 1])))])
        };
        (0..rests.len()).map(&mut step).collect()
    }

    fn repeat(&mut self, body: &Regex, least: usize, most: Option<usize>, rests: Rests) -> Rests {
        let is_single = body.length() == Some(1);
        let is_exact = rests.len() == 1
            || matches!(body, Regex::Test(it) if self.pattern.tests[*it] == Test::Letters(Letters::ANY));
        let is_listed = most.is_some_and(|most| most <= 1 || most == least && most <= MAX_LISTED);
        if is_single && is_exact && !is_listed {
            return rests.iter().map(|rest| self.run(body, least, most, rest)).collect();
        }
        let rests = if most == Some(least) { rests } else { self.shared(rests) };
        let mut longer = rests.clone();
        if let Some(most) = most {
            for _ in least..most {
                let more = self.before(body, longer);
                longer = rests.iter().zip(&more).map(|(a, b)| self.any([a, b])).collect();
            }
        } else {
            // A run that passes the test ends the repetition, or comes before a mismatch in it.
            for spare in 0..rests.len() {
                let mut after = Rc::clone(&rests[spare]);
                if spare > 0 && body.can_match() {
                    let missed = Rest::Step(Test::Letters(Letters::ANY), longer[spare - 1].clone());
                    after = self.any([&after, &Rc::new(missed)]);
                }
                longer[spare] = self.run(body, 0, None, &after);
            }
        }
        (0..least).fold(longer, |rests, _| self.before(body, rests))
    }

    /// From `least` to `most` positions that each match `body`, and then `rest`.
    fn run(
        &mut self,
        body: &Regex,
        least: usize,
        most: Option<usize>,
        rest: &Rc<Rest>,
    ) -> Rc<Rest> {
        let [x, y, z, u] = ["x", "y", "z", "u"].map(variable);
        let end = self.has_end.then_some(&y);
        let reach = |length: usize| shifted(&x, length as i64 - 1);
        let mut parts = vec![in_order(&reach(least.max(1)), &z, most.map(reach).as_ref())];
        let each = self.single(body, &u);
        if each.form != BooleanForm::Constant(true) {
            let filter = Some(Box::new(in_order(&x, &u, Some(&z))));
            let binding = Binding { variables: vec!["u".into()], filter };
            parts.push(BooleanForm::Forall(binding, Box::new(each)).into());
        }
        parts.push(self.at(rest, &shifted(&z, 1), end));
        let binding = Binding { variables: vec!["z".into()], filter: None };
        let filled = BooleanForm::Exists(binding, Box::new(all(parts))).into();
        self.define(match least {
            0 => BooleanForm::Or(vec![self.at(rest, &x, end), filled]).into(),
            _ => filled,
        })
    }

    /// The condition that a position of the word matches `regex`, whose matches have one letter.
    fn single(&mut self, regex: &Regex, at: &Position) -> Boolean {
        let has_end = std::mem::replace(&mut self.has_end, false);
        let rest = self.before(regex, vec![Rc::new(Rest::End)]).remove(0);
        let condition = match &*rest {
            Rest::Step(test, next) if matches!(**next, Rest::End) => self.test(test, at),
            _ => self.at(&rest, at, None),
        };
        self.has_end = has_end;
        condition
    }

    /// The condition that a position of the word passes `test`.
    fn test(&self, test: &Test, at: &Position) -> Boolean {
        Boolean::from(match test {
            Test::Pred(pred) => BooleanForm::Call(self.writer.ids[pred.index()], vec![at.clone()]),
            Test::Letters(Letters::Not(inner)) => {
                BooleanForm::Not(Box::new(Boolean::testing(inner, at)))
            }
            Test::Letters(letters) if *letters == Letters::ANY => BooleanForm::Constant(true),
            Test::Letters(letters) => Boolean::testing(letters, at).form,
        })
    }

    /// `rest` as a condition on these positions.
    fn at(&self, mut rest: &Rest, from: &Position, to: Option<&Position>) -> Boolean {
        let (mut parts, mut at, mut is_inside) = (Vec::new(), from.clone(), true);
        while let Rest::Step(test, next) = rest {
            parts.push(self.test(test, &at));
            is_inside = matches!(test, Test::Letters(Letters::In(_)));
            (rest, at) = (next, shifted(&at, 1));
        }
        let taken = shifted(&at, -1);
        if !is_inside && to.is_none() {
            parts.push(in_order(&taken, &Position { base: Base::Last, offset: 0 }, None));
        }
        parts.extend(match (rest, to) {
            (Rest::Call(pred), _) => {
                Some(BooleanForm::Call(*pred, [at].into_iter().chain(to.cloned()).collect()).into())
            }
            (_, Some(to)) => Some(BooleanForm::Order(to.clone(), vec![(Equal, taken)]).into()),
            (_, None) => None,
        });
        all(parts)
    }

    fn any<'r>(&mut self, cases: impl IntoIterator<Item = &'r Rc<Rest>>) -> Rc<Rest> {
        let [x, y] = ["x", "y"].map(variable);
        let end = self.has_end.then_some(&y);
        let mut cases: Vec<Boolean> = cases.into_iter().map(|it| self.at(it, &x, end)).collect();
        self.define(match cases.len() {
            0 => BooleanForm::Constant(false).into(),
            1 => cases.remove(0),
            _ => BooleanForm::Or(cases).into(),
        })
    }

    /// The same conditions, short enough to be written twice.
    fn shared(&mut self, rests: Rests) -> Rests {
        let is_long = |rest: &Rest| matches!(rest, Rest::Step(..));
        rests
            .into_iter()
            .map(|rest| if is_long(&rest) { self.any([&rest]) } else { rest })
            .collect()
    }

    fn define(&mut self, body: Boolean) -> Rc<Rest> {
        let Writer { preds, taken, .. } = self.writer;
        let mut names = (preds.len() + 1..).map(|number| Name::from(format!("rest_{number}")));
        let name = names.find(|name| taken.insert(name.clone())).expect("numbers never run out");
        let parameters = ["x", "y"][..1 + usize::from(self.has_end)].iter().map(|&it| it.into());
        preds.push(Definition { name, parameters: parameters.collect(), body, comment: None });
        Rc::new(Rest::Call(PredId::new(preds.len() - 1)))
    }
}

impl Drop for Rest {
    /// A motif is a long chain, which recursion could not take.
    fn drop(&mut self) {
        while let Rest::Step(_, next) = self
            && let Some(Rest::Step(_, after)) = Rc::get_mut(next)
        {
            *next = std::mem::replace(after, Rc::new(Rest::End));
        }
    }
}

fn variable(name: &str) -> Position {
    Position { base: Base::Variable(name.into()), offset: 0 }
}

fn shifted(position: &Position, by: i64) -> Position {
    Position { base: position.base.clone(), offset: position.offset + by }
}

/// `a <= b`, or `a <= b <= c`.
fn in_order(a: &Position, b: &Position, c: Option<&Position>) -> Boolean {
    let links = [b].into_iter().chain(c).map(|next| (LessOrEqual, next.clone()));
    BooleanForm::Order(a.clone(), links.collect()).into()
}

fn all(parts: Vec<Boolean>) -> Boolean {
    let flat = parts.into_iter().flat_map(|part| match part.form {
        BooleanForm::And(inner) => inner,
        BooleanForm::Constant(true) => Vec::new(),
        _ => vec![part],
    });
    let mut flat: Vec<Boolean> = flat.collect();
    match flat.len() {
        0 => BooleanForm::Constant(true).into(),
        1 => flat.remove(0),
        _ => BooleanForm::And(flat).into(),
    }
}
