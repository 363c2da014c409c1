//! Translations between formulas and automata: the theorem of Nevatia and Monmege as a program.
//!
//! Each keeps the abstract value on every word, the empty word included. The folders follow the
//! paper: `machines` is its Section 3, `to_automata` 4, `to_formula` 5 and `to_sweeping` 6.
//!
//! ```
//! use wfo_core::translate::{Target, translate};
//! use wfo_core::{Formula, Limits, Query};
//!
//! let formula = Query::from(Formula::parse(r#"sum x where a(x): "f""#)?);
//! let automaton = translate(&formula, Target::OneWay, &Limits::default())?;
//! assert!(automaton.to_string().contains(r#": a, "f";"#));
//! # Ok::<(), wfo_core::Error>(())
//! ```

mod machines;
mod to_automata;
mod to_formula;
mod to_sweeping;

#[cfg(test)]
mod tests;

use self::machines::frame::Walks;
use self::machines::import::{Hypothesis, import};
use self::machines::layout;
use self::machines::layout::{Framing, is_classical};
use self::machines::machine::{Pool, START};
use self::to_automata::lowered::LoweredFormula;
use self::to_automata::{classical, nesting};
use self::to_formula::definitions::Role;
use self::to_formula::language::FormulaWriter;
use self::to_formula::segment::Joining;
use self::to_formula::sketch::Pos;
use self::to_formula::{sentence, turns, write};
use self::to_sweeping::windows::Windows;
use crate::automata::labels::Read;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::data::semiring::ValueKind;
use crate::lang::formula::{Formula, Fragment};
use crate::lang::nest::{Direction, Label, Nest, Output};
use crate::lang::query::Query;
use crate::theory::analysis::{self, Ambiguity, Navigation};

/// The form that a translation gives.
///
/// A formula with a condition that is not first-order gives automata that are not aperiodic.
///
/// Unambiguous nests and formulas with no `sum` and no `+` translate into each other, and so do
/// finitely ambiguous nests and formulas with no `sum`: see [`Formula::choice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// A nest of sweeping automata.
    ///
    /// Any formula gives an aperiodic, at most linearly ambiguous one. An automaton must not be
    /// infinitely ambiguous, and stays aperiodic and polynomially ambiguous if it is.
    Sweeping,
    /// An aperiodic, at most linearly ambiguous nest of automata that all move one way.
    ///
    /// The query must be a one-way formula, or an automaton whose formula is one.
    OneWay,
    /// One classical automaton with no children.
    ///
    /// A restricted formula gives an aperiodic, polynomially ambiguous one. An automaton must be
    /// left-to-right with no children, or have a restricted formula.
    Classical,
    /// A formula. An automaton must be aperiodic and polynomially ambiguous.
    ///
    /// If it has `one` on the markers, the formula is one-way if the automaton is, and restricted
    /// if it is classical with a number or a symbol on every letter.
    Formula,
    /// A Boolean sentence with no pattern and no remainder, for a regular Boolean query whose
    /// language is first-order, however it is written. It keeps the value in `bool` only.
    FirstOrder,
}

/// The query in another form, with the same abstract value and the same default semiring.
///
/// Free variables stay free. An automaton reads their positions as marks on its first tracks.
///
/// # Errors
///
/// [`ErrorKind::Hypothesis`], with a witness, if the query is not what [`Target`] asks for once its
/// useless parts are gone; [`ErrorKind::Limit`] if the result would be too large.
pub fn translate(query: &Query, target: Target, limits: &Limits) -> Result<Query> {
    let kind = if target == Target::FirstOrder { ValueKind::Bool } else { query.default_kind() };
    let mut result = match (query, target) {
        (_, Target::FirstOrder) => sentence::sentence(query, limits)?.into(),
        (Query::Formula(_), Target::Formula) => return Ok(query.clone()),
        (Query::Formula(formula), _) => {
            automaton(formula, target, Direction::Right, limits)?.into()
        }
        (Query::Nest(nest), _) => {
            trimming(nest, limits, |effort| from_nest(nest, target, effort, limits))?
        }
    };
    let declared = query.declared_semiring().is_some() || result.default_kind() != kind;
    match &mut result {
        Query::Formula(Formula { semiring, .. }) | Query::Nest(Nest { semiring, .. }) => {
            *semiring = declared.then_some(kind);
        }
    }
    limits.check(Limit::Output, result.to_string().len(), "the translation")?;
    Ok(result)
}

/// A sentence of plain first-order logic that holds on the words that `nest` accepts: those whose
/// abstract value is not `zero`. This is the theorem of Schützenberger, McNaughton and Papert.
///
/// The automaton may be of any kind: its language decides.
///
/// # Errors
///
/// [`ErrorKind::Hypothesis`], with a word whose powers cycle, if the language is not first-order;
/// [`ErrorKind::Limit`] if the sentence would be too large.
///
/// ```
/// use wfo_core::{Limits, Nest, translate::first_order};
///
/// let nest = Nest::parse("classical automaton A { initial p; final p; p -> p : a; }")?;
/// assert_eq!(first_order(&nest, &Limits::default())?.to_string(), "forall x: a(x)");
/// # Ok::<(), wfo_core::Error>(())
/// ```
pub fn first_order(nest: &Nest, limits: &Limits) -> Result<Formula> {
    sentence::of_nest(nest, &ValueKind::Abstract, limits)
}

/// The sentence that follows the paths of an aperiodic `nest`.
fn paths_as_sentence(nest: &Nest, limits: &Limits) -> Result<Formula> {
    trimming(nest, limits, |effort| {
        let pool = &mut Pool::new(&nest.alphabet, &nest.free, &nest.source, limits);
        let need = if nest.nesting() == 0 { Hypothesis::Aperiodic } else { Hypothesis::Theorem };
        let root = import(nest, need, effort, pool)?;
        let mut writer = FormulaWriter::new(pool);
        let sentence = if need == Hypothesis::Theorem {
            let value = turns::formula(root, &mut writer)?.0;
            writer.definitions.keep_supports();
            value.support()
        } else {
            let (name, mut machine) =
                (&nest.automata[0].name, writer.pool.machine(root).framed(Walks::Across));
            if !is_classical(&machine) {
                let labels = &mut writer.pool.labels;
                machine = Windows::new(&machine, Vec::new(), name, labels, limits)?.language();
            }
            let comment = format!("{name} accepts the letters between {{low}} and {{high}}.");
            writer.language(machine, "accepts", &comment)?.on(Pos::BEGIN, Pos::END)
        };
        let (definitions, sentence) =
            writer.definitions.finish(sentence, Role::Condition, &Joining::Shared, pool)?;
        write::formula(&definitions, &sentence, Role::Condition, pool)
    })
}

/// Runs a translation with a quick search for useless transitions, and if it is refused, once more
/// with a thorough one.
fn trimming<T>(
    nest: &Nest,
    limits: &Limits,
    translation: impl Fn(&Limits) -> Result<T>,
) -> Result<T> {
    let effort = |size| {
        limits
            .at_most(Limit::Elements, size)
            .at_most(Limit::States, 50 * size)
            .at_most(Limit::Steps, 20_000 * size)
    };
    let result = match translation(&effort(500)) {
        Err(error) if error.kind() == ErrorKind::Hypothesis => translation(&effort(50_000)),
        result => result,
    };
    result.map_err(|error| error.at(&nest.source, nest.automata[0].span))
}

/// The automaton of a formula. It moves in the `preferred` direction if the formula allows either.
fn automaton(
    formula: &Formula,
    target: Target,
    preferred: Direction,
    limits: &Limits,
) -> Result<Nest> {
    let (terms, root) = LoweredFormula::new(formula, limits)?;
    let pool = &mut Pool::new(&formula.alphabet, &formula.free, &formula.source, limits);
    let span = terms.get(root).span;
    let blame = |error: Error| error.at(&formula.source, span);
    if let Some((name, fragments)) = missed(formula, target) {
        let error = Error::new(
            ErrorKind::Hypothesis,
            format!("the formula is outside the {name} fragment"),
        );
        let obstacles = fragments.iter().filter_map(|&fragment| formula.obstacle(fragment));
        let error = obstacles.fold(error, |error, obstacle| {
            let place = obstacle
                .line_and_column()
                .map(|(line, column)| format!(" (line {line}, column {column})"));
            error.help(format!("it is {}{}", obstacle.message(), place.unwrap_or_default()))
        });
        return Err(blame(error.help("every formula has a sweeping automaton")));
    }
    if target == Target::Classical {
        let root = classical::automaton(terms, root, pool);
        return root.and_then(|root| layout::nest(pool, root, Framing::Framed)).map_err(blame);
    }
    let fits =
        [Fragment::LeftToRight, Fragment::RightToLeft].map(|it| formula.obstacle(it).is_none());
    let direction = match fits {
        [true, true] => preferred,
        [false, true] => Direction::Left,
        [_, false] => Direction::Right,
    };
    let root = nesting::automaton(terms, root, direction, pool);
    root.and_then(|root| layout::nest(pool, root, Framing::Brief)).map_err(blame)
}

/// What `target` asks of a formula, and the fragments that would do, if `formula` is in none.
fn missed(formula: &Formula, target: Target) -> Option<(&'static str, &'static [Fragment])> {
    match (target, formula.fragment()) {
        (Target::Classical, Fragment::Restricted) => None,
        (Target::Classical, _) => Some(("restricted", &[Fragment::Restricted])),
        (Target::OneWay, Fragment::Full) => {
            Some(("one-way", &[Fragment::LeftToRight, Fragment::RightToLeft]))
        }
        _ => None,
    }
}

fn from_nest(nest: &Nest, target: Target, effort: &Limits, limits: &Limits) -> Result<Query> {
    let pool = &mut Pool::new(&nest.alphabet, &nest.free, &nest.source, limits);
    if target == Target::Sweeping {
        let root = import(nest, Hypothesis::Sweeping, effort, pool)?;
        return Ok(layout::nest(pool, root, Framing::Framed)?.into());
    }
    if target == Target::Classical {
        let root = import(nest, Hypothesis::Nothing, effort, pool)?;
        let mut framed = pool.machine(root).framed(Walks::Across);
        // A run that moves right can read `^` as its first step only.
        framed.edges.retain(|edge| edge.read != Read::Begin || edge.source == START);
        let framed = framed.trimmed().merged(&mut pool.labels)?;
        if pool.family(root).len() == 1
            && pool.machine(root).is_one_way(Direction::Right)
            && is_classical(&framed)
        {
            let root = pool.add_root(framed, pool.about(root).clone())?;
            return Ok(layout::nest(pool, root, Framing::Framed)?.into());
        }
    }
    let root = import(nest, Hypothesis::Theorem, effort, pool)?;
    let is_one_way = pool.is_one_way(root);
    if target == Target::OneWay && is_one_way {
        let trimmed = layout::nest(pool, root, Framing::Framed)?;
        if is_linear(&trimmed, limits)? {
            return Ok(trimmed.into());
        }
    }
    let mut writer = FormulaWriter::new(pool);
    let (sentence, joining) = turns::formula(root, &mut writer)?;
    let (definitions, mut sentence) =
        writer.definitions.finish(sentence, Role::Value, &joining, pool)?;
    let is_restricted = matches!(joining, Joining::Restricted(_));
    let mut role = Role::Value;
    if nest.semiring == Some(ValueKind::Bool) && !is_restricted && sentence.is_indicator() {
        (sentence, role) = (sentence.support(), Role::Condition);
    }
    let formula = write::formula(&definitions, &sentence, role, pool)?;
    match missed(&formula, target) {
        _ if target == Target::Formula => Ok(formula.into()),
        None => {
            let is_leftward = nest.navigation() == Navigation::RightToLeft;
            let direction = if is_leftward { Direction::Left } else { Direction::Right };
            Ok(automaton(&formula, target, direction, limits)?.into())
        }
        Some((name, _)) => Err(wrong_shape(nest, name)),
    }
}

fn is_linear(nest: &Nest, limits: &Limits) -> Result<bool> {
    for automaton in &nest.automata {
        if analysis::ambiguity(&nest.alphabet, automaton, limits)?.class()
            > Ambiguity::Polynomial(1)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The refusal of a nest whose formula is outside the fragment `name`, at a transition to blame.
fn wrong_shape(nest: &Nest, name: &str) -> Error {
    let navigation = nest.navigation();
    let mut transitions = nest.automata.iter().flat_map(|automaton| &automaton.transitions);
    let (cause, transition) = match (navigation, name) {
        (Navigation::LeftToRight, "restricted") => {
            ("has children".to_owned(), transitions.find(|it| matches!(it.output, Output::Call(_))))
        }
        (Navigation::LeftToRight, _) | (Navigation::RightToLeft, "one-way") => (
            "has weights on the markers".to_owned(),
            transitions
                .find(|it| !matches!(it.label, Label::Letter(..)) && it.output != Output::One),
        ),
        _ => {
            let mut against = nest.automata.iter().filter_map(|it| {
                Some(&it.transitions[crate::lang::nest::against(it, Direction::Right)?])
            });
            (format!("is {navigation}"), against.next())
        }
    };
    let message = format!("the automaton {cause}, and its formula is outside the {name} fragment");
    Error::new(ErrorKind::Hypothesis, message)
        .at(&nest.source, transition.map(|it| it.span).unwrap_or_default())
}
