//! A query as an [`Acceptor`] with the same values in one semiring, or the reason that it has none.

use crate::automata::mtbdd::Bit;
use crate::automata::{two_way, wfa};
use crate::base::diagnostic::Span;
use crate::base::error::{Error, ErrorKind, Result};
use crate::data::alphabet::{AlphabetKind, LetterId, Letters};
use crate::data::semiring::{Builtin, Visitor};
use crate::data::weight::Weight;
use crate::engine::plan;
use crate::lang::formula::Formula;
use crate::lang::nest::acceptor::weights::{Weights, factor};
use crate::lang::nest::acceptor::{Acceptor, Arc, Budget, End, Factor};
use crate::lang::nest::{Direction, Label, Nest, Output, against};
use crate::lang::query::Query;
use crate::theory::translate::{Target, translate};

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Hypothesis, message)
}

/// The acceptor of `query`, without useless states. `format` names the file for messages.
pub(super) fn acceptor(query: &Query, format: &str, weights: Weights) -> Result<Acceptor> {
    query.require_closed()?;
    if let Query::Nest(nest) = query {
        require_childless(nest, format)?;
    }
    if query.has_props() {
        return Err(refusal(format!("{format} holds letters, not sets of propositions")));
    }
    if !query.fields().is_empty() {
        return Err(refusal(format!("{format} holds letters, and this formula reads fields")));
    }
    require_numbers(query, format, weights)?;
    let mut budget =
        Budget::new(format!("the acceptor of {}", query.source().name()), weights.limits);
    let acceptor = match query {
        Query::Formula(formula) => {
            of_automaton(&automaton_of(formula, format, weights)?, query, weights, &mut budget)?
        }
        Query::Nest(nest) if against(&nest.automata[0], Direction::Right).is_some() => {
            of_automaton(&crossings_of(nest, format, weights)?, query, weights, &mut budget)?
        }
        Query::Nest(nest) if nest.automata[0].classical.is_some() => of_nest(nest, &mut budget)?,
        Query::Nest(_) => match translate(query, Target::Classical, weights.limits)? {
            Query::Nest(nest) => of_nest(&nest, &mut budget)?,
            Query::Formula(_) => unreachable!("a classical automaton is a nest"),
        },
    }
    .trimmed();
    let other = Some(LetterId::new(acceptor.alphabet.size()));
    match acceptor.arcs.iter().find(|arc| arc.letter == other) {
        None => Ok(acceptor),
        Some(arc) => Err(refusal(format!(
            "{format} has no label for \"any other letter\", which this query accepts"
        ))
        .at(&acceptor.source, arc.span)
        .help("list all the letters, as in `alphabet a, b;`")),
    }
}

fn require_childless(nest: &Nest, format: &str) -> Result<()> {
    let mut transitions = nest.automata[0].transitions.iter();
    let Some(call) = transitions.find(|it| matches!(it.output, Output::Call(_))) else {
        return Ok(());
    };
    Err(refusal(format!("{format} cannot hold nesting, and this transition calls a child"))
        .at(&nest.source, call.span)
        .help("if the automaton has a formula, as `--to formula` tells, try to export that"))
}

fn require_numbers(query: &Query, format: &str, weights: Weights) -> Result<()> {
    for (weight, span) in query.weights() {
        let held = match weight {
            Weight::Symbol(symbol) => {
                Err(Error::input(format!("{format} holds numbers, not the symbol {symbol:?}"))
                    .help(format!("give it a number with --weight {symbol}=2")))
            }
            Weight::Number(number) if weights.are_numbers() => weights.normal(&Some(number)),
            Weight::Number(_) => Ok(None),
        };
        held.map_err(|error| error.at(query.source(), span))?;
    }
    if weights.are_numbers() {
        return Ok(());
    }
    Err(Error::input(format!("{format} holds numbers, not values of `{}`", weights.kind))
        .help("choose a semiring of numbers, as with -s minplus"))
}

/// Each letter with what holds on it. "Any other" has the id after the last.
fn letters(acceptor: &Acceptor) -> Vec<(LetterId, Vec<LetterId>)> {
    let alphabet = &acceptor.alphabet;
    let other = (alphabet.kind() == AlphabetKind::Open)
        .then(|| (LetterId::new(alphabet.size()), Vec::new()));
    alphabet.ids().map(|letter| (letter, vec![letter])).chain(other).collect()
}

/// `nest` is one classical automaton whose weights are numbers.
fn of_nest(nest: &Nest, budget: &mut Budget) -> Result<Acceptor> {
    let automaton = &nest.automata[0];
    let mut acceptor = Acceptor::new(nest.alphabet.clone(), &nest.source);
    acceptor.states = automaton.states.iter().map(|state| state.name.clone()).collect();
    let letters = letters(&acceptor);
    for transition in &automaton.transitions {
        let (source, target) = (transition.source.index(), transition.target.index());
        let (span, mut weight) = (transition.span, None);
        if let Output::Weight(Weight::Number(number)) = &transition.output {
            weight = Some(number.clone());
        }
        let matched = match &transition.label {
            Label::Begin => {
                acceptor.initial.push(End { state: target, weight, span });
                continue;
            }
            Label::End => {
                acceptor.finals.push(End { state: source, weight, span });
                continue;
            }
            Label::Letter(Letters::In(listed), _) if listed.len() == 1 => listed.clone(),
            Label::Letter(test, _) => {
                let size: usize = test.sets().iter().map(|set| set.len()).sum();
                budget.spend(letters.len() * (1 + size / 64))?;
                letters.iter().filter(|(_, present)| test.hold(present)).map(|it| it.0).collect()
            }
        };
        for letter in matched.into_iter().map(Some) {
            budget.arc(&weight)?;
            acceptor.arcs.push(Arc { source, target, letter, weight: weight.clone(), span });
        }
    }
    Ok(acceptor)
}

fn automaton_of(formula: &Formula, format: &str, weights: Weights) -> Result<wfa::Automaton> {
    plan::whole_automaton(formula, true, weights.limits)?.ok_or_else(|| {
        refusal(format!("{format} cannot hold nesting, which this formula needs"))
            .help("one automaton cannot hold a `sum` or a product inside a product")
    })
}

/// `nest` has no children. The order of its weights is lost, which no semiring of numbers minds.
fn crossings_of(nest: &Nest, format: &str, weights: Weights) -> Result<wfa::Automaton> {
    two_way::one_pass(nest, weights.limits)?.ok_or_else(|| {
        refusal(format!("{format} cannot hold left moves that make a run loop"))
            .at(&nest.source, nest.automata[0].span)
            .help("`wfo check` shows such a run")
    })
}

fn of_automaton(
    automaton: &wfa::Automaton,
    query: &Query,
    weights: Weights,
    budget: &mut Budget,
) -> Result<Acceptor> {
    let factors = weights.kind.visit(weights.limits, Factors(automaton))?;
    let factor = |id: wfa::CoefficientId| factors[id.index()].clone();
    let mut acceptor = Acceptor::new(query.alphabet().clone(), query.source());
    let span = Span::default();
    for state in 0..automaton.wfa.states() {
        acceptor.state(&state.to_string());
        let end = |id| factor(id).map(|weight| End { state, weight, span });
        acceptor.initial.extend(end(automaton.wfa.initial[state]));
        acceptor.finals.extend(end(automaton.wfa.finals[state]));
    }
    let pairs: usize = automaton.wfa.edges.iter().map(Vec::len).sum();
    for (letter, present) in letters(&acceptor) {
        budget.spend(pairs / 4)?;
        let bit = |bit| matches!(bit, Bit::Letter(index) if query.alphabet().bit(&present, index));
        for (source, target, id) in automaton.transitions(bit) {
            if let Some(weight) = factor(id) {
                budget.arc(&weight)?;
                acceptor.arcs.push(Arc { source, target, letter: Some(letter), weight, span });
            }
        }
    }
    acceptor.arcs.sort_by_key(|arc| arc.source);
    Ok(acceptor)
}

/// The weight for each coefficient, or `None` where it is `zero`.
struct Factors<'a>(&'a wfa::Automaton);

impl Visitor for Factors<'_> {
    type Output = Result<Vec<Option<Factor>>>;

    fn visit<S: Builtin>(self, semiring: S) -> Self::Output {
        let weight =
            |value| (!semiring.is_zero(&value)).then(|| factor(&semiring, value)).transpose();
        self.0.values(&semiring)?.into_iter().map(weight).collect()
    }
}
