//! Whether the patterns and remainders of a formula leave it inside first-order logic.
//!
//! Each maximal regular condition that has such guards is decided by its minimal DFA, with a track
//! for each free variable. What reads fields has no DFA: it splits the condition around it, and as
//! a test of a pattern it may hold at any positions.

use super::counting::Counting;
use crate::automata::dfa::{Compiler, MinimalDfa};
use crate::automata::logic::{Logic, Lowering, Scope, Var};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Name, Set, deep};
use crate::lang::formula::ast::{Base, Boolean, BooleanForm, Position, PredId};
use crate::lang::formula::{Formula, Part};
use crate::lang::pattern::Remainder;

/// What is known of the regular guards of a formula.
#[derive(Clone, Debug)]
pub(super) enum Verdict {
    /// There is none.
    Plain,
    FirstOrder,
    /// With a note that shows the first condition that is not.
    Beyond(Box<Counting>, Diagnostic),
    /// A limit was reached.
    Undecided(Error),
}

/// How far a condition goes by its syntax, in rising order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Plain,
    /// It has patterns, which repeat nothing but single positions without bound.
    StarFree,
    Regular,
    /// It has no automaton.
    Irregular,
}

pub(super) fn decide(formula: &Formula, limits: &Limits) -> Result<Verdict> {
    let mut survey = Survey { formula, preds: Vec::new() };
    for pred in &formula.preds {
        survey.preds.push(survey.reach(&pred.body));
    }
    let mut verdict = Verdict::Plain;
    for condition in survey.maximal() {
        let found = match survey.reach(&condition) {
            Reach::Plain => continue,
            Reach::StarFree => Ok(None),
            _ => survey.counting(&condition, limits),
        };
        match found {
            Ok(Some(counting)) => {
                let note = Diagnostic::note("this condition is not first-order")
                    .at(&formula.source, condition.span)
                    .help(counting.to_string());
                return Ok(Verdict::Beyond(Box::new(counting), note));
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
            _ if matches!(verdict, Verdict::Undecided(_)) => {}
            Ok(None) => verdict = Verdict::FirstOrder,
            Err(error) => verdict = Verdict::Undecided(error.at(&formula.source, condition.span)),
        }
    }
    Ok(verdict)
}

struct Survey<'a> {
    formula: &'a Formula,
    preds: Vec<Reach>,
}

impl Survey<'_> {
    fn reach(&self, condition: &Boolean) -> Reach {
        let own = match &condition.form {
            BooleanForm::Call(pred, _) => self.preds[pred.index()],
            BooleanForm::Remainders(_) => Reach::Regular,
            BooleanForm::Match(pattern, _) => {
                let tests = pattern.preds().map(|pred| self.preds[pred.index()]);
                let own =
                    if pattern.regex.is_star_free() { Reach::StarFree } else { Reach::Regular };
                tests.filter(|&test| test != Reach::Irregular).fold(own, Reach::max)
            }
            form if form.is_plain() => Reach::Plain,
            _ => return Reach::Irregular,
        };
        parts(condition).map(|part| deep(|| self.reach(part))).fold(own, Reach::max)
    }

    /// The regular conditions that are part of no other. The regular operands of one `and` or `or`
    /// count as one.
    fn maximal(&self) -> Vec<Boolean> {
        let preds = self.formula.preds.iter().zip(&self.preds);
        let called = preds.filter(|it| *it.1 != Reach::Irregular).map(|it| &raw const it.0.body);
        let mut covered: Set<*const Boolean> = called.collect();
        let mut found = Vec::new();
        for part in self.formula.parts() {
            let Part::Boolean(condition) = part else { continue };
            let is_regular = |part: &&Boolean| self.reach(part) != Reach::Irregular;
            let taken: Vec<&Boolean> = match &condition.form {
                _ if covered.contains(&&raw const *condition) => parts(condition).collect(),
                _ if is_regular(&condition) => {
                    found.push(condition.clone());
                    parts(condition).collect()
                }
                BooleanForm::And(parts) | BooleanForm::Or(parts) => {
                    let regular: Vec<&Boolean> = parts.iter().filter(is_regular).collect();
                    let is_and = matches!(condition.form, BooleanForm::And(_));
                    let join = if is_and { BooleanForm::And } else { BooleanForm::Or };
                    let form = join(regular.iter().copied().cloned().collect());
                    found.push(Boolean { form, span: condition.span });
                    regular
                }
                _ => Vec::new(),
            };
            covered.extend(taken.into_iter().map(std::ptr::from_ref));
        }
        found
    }

    fn counting(&self, condition: &Boolean, limits: &Limits) -> Result<Option<Counting>> {
        let Survey { formula, preds } = self;
        let mut names = IndexSet::default();
        collect_variables(condition, &mut names);
        names.sort();
        let names = Vec::from_iter(names);
        let (mut logic, mut lowering) = (Logic::new(limits), Lowering::new(formula));
        let mut tracks = Vec::new();
        let tested: IndexSet<PredId> = (formula.parts())
            .flat_map(|part| match part {
                Part::Boolean(Boolean { form: BooleanForm::Match(it, _), .. }) => {
                    it.preds().collect()
                }
                _ => Vec::new(),
            })
            .collect();
        for pred in tested.into_iter().filter(|pred| preds[pred.index()] == Reach::Irregular) {
            lowering.assume(pred, logic.column(tracks.len(), Var::new(0))?);
            tracks.push(format!("<{}>", formula.preds[pred.index()].name).into());
        }
        let guard = lowering.guard(&mut logic, condition, &mut Scope::of(&names))?;
        let dfa = Compiler::new(&formula.alphabet, limits).compile(&mut logic, &guard, limits)?;
        let dfa = dfa.fully_marked(guard.vars.len(), limits)?;
        let dfa = dfa.columns_as_tracks(tracks.len(), limits)?;
        tracks.extend(guard.vars.iter().map(|var| names[var.index()].clone()));
        Counting::find(&MinimalDfa::marked(&formula.alphabet, dfa, tracks, limits), limits)
    }
}

/// The conditions directly inside `condition`.
fn parts(condition: &Boolean) -> impl Iterator<Item = &Boolean> {
    Part::Boolean(condition).children().into_iter().filter_map(|part| match part {
        Part::Boolean(inner) => Some(inner),
        _ => None,
    })
}

/// Adds the variables that a regular condition mentions, bound or not.
fn collect_variables(condition: &Boolean, names: &mut IndexSet<Name>) {
    let positions: Vec<&Position> = match &condition.form {
        BooleanForm::Letter(_, position) => vec![position],
        BooleanForm::Order(first, links) => {
            [first].into_iter().chain(links.iter().map(|link| &link.1)).collect()
        }
        BooleanForm::Call(_, positions) | BooleanForm::Match(_, positions) => {
            positions.iter().collect()
        }
        BooleanForm::Remainders(chain) => {
            let operands = [&chain.first].into_iter().chain(chain.links.iter().map(|link| &link.1));
            let terms = operands.flat_map(|operand| match operand {
                Remainder::Of(amount, _) => &amount.terms[..],
                Remainder::Constant(_) => &[],
            });
            terms.map(|term| &term.position).collect()
        }
        _ => Vec::new(),
    };
    names.extend(positions.into_iter().filter_map(|position| match &position.base {
        Base::Variable(name) => Some(name.clone()),
        Base::First | Base::Last => None,
    }));
    parts(condition).for_each(|part| deep(|| collect_variables(part, names)));
}
