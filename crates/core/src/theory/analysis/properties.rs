//! What `wfo check` says of a nest: the hypotheses of the theorem, each with a witness if it fails.

use std::fmt;

use serde::Serialize;

use super::ambiguity::{Ambiguity, Evidence, EvidenceJson, ambiguity};
use super::aperiodicity::{Aperiodicity, Cycle, CycleJson};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Name, to_json};
use crate::lang::nest::{Automaton, Direction, Navigation, Nest, Output, against, clash};

/// The properties of a nest. One holds for the nest if it holds for each of its automata.
///
/// A property whose check has passed a limit is `None`, and [`Properties::limit`] tells why.
///
/// ```
/// use wfo_core::analysis::{Ambiguity, Properties};
/// use wfo_core::{Limits, Nest};
///
/// let nest = Nest::parse("classical automaton A { initial p; final q;
///                           p -> p : _;  p -> q : b;  q -> q : _; }")?;
/// let properties = Properties::of(&nest, &Limits::default())?;
/// assert_eq!(properties.ambiguity(), Some(Ambiguity::Polynomial(1)));
/// assert_eq!(properties.theorem_applies(), Some(true));
/// # Ok::<(), wfo_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Properties {
    summary: Summary,
    automata: Vec<AutomatonProperties>,
    limit: Option<Error>,
}

/// The properties of one automaton of a nest, without regard to its children.
///
/// It displays as one line, followed by the witnesses.
#[derive(Clone, Debug)]
pub struct AutomatonProperties {
    name: Name,
    depth: usize,
    states: usize,
    summary: Summary,
    /// Why it navigates no more simply, and the transitions that show it.
    turn: Option<(String, [Quotation; 2])>,
    pub(super) cycle: Option<Cycle>,
    pub(super) evidence: Option<Evidence>,
}

#[derive(Clone, Copy, Debug)]
struct Summary {
    nesting: usize,
    navigation: Navigation,
    aperiodic: Option<bool>,
    index: Option<usize>,
    ambiguity: Option<Ambiguity>,
}

/// A transition as its file has it.
#[derive(Clone, Debug, Serialize)]
struct Quotation {
    index: usize,
    line: Option<usize>,
    text: String,
}

impl Properties {
    /// Decides all that `limits` allow. It fails only if it is interrupted.
    pub fn of(nest: &Nest, limits: &Limits) -> Result<Properties> {
        let mut limit = None;
        let mut automata = Vec::new();
        let modest =
            [Limit::Steps, Limit::Nodes].into_iter().fold(limits.clone(), |limits, limit| {
                limits.at_most(limit, Limits::default().get(limit) / 64)
            });
        for (automaton, nesting) in nest.automata.iter().zip(nestings(nest)) {
            // Once one automaton has used up a budget, many more like it must not take as long each.
            let limits = if limit.is_some() { &modest } else { limits };
            automata.push(AutomatonProperties::of(nest, automaton, nesting, limits, &mut limit)?);
        }
        let all = || automata.iter().map(|automaton| automaton.summary);
        let summary = Summary {
            nesting: nest.nesting(),
            navigation: nest.navigation(),
            aperiodic: worst(all().map(|it| it.aperiodic.map(|holds| !holds)), &true).map(|it| !it),
            index: worst(all().map(|it| it.index), &usize::MAX),
            ambiguity: worst(all().map(|it| it.ambiguity), &Ambiguity::Infinite),
        };
        Ok(Properties { summary, automata, limit })
    }

    /// The greatest depth of an automaton: 0 if the root calls none.
    pub fn nesting(&self) -> usize {
        self.summary.nesting
    }

    /// The first kind of navigation that all the automata fit.
    pub fn navigation(&self) -> Navigation {
        self.summary.navigation
    }

    /// Whether all the transition monoids are aperiodic.
    pub fn is_aperiodic(&self) -> Option<bool> {
        self.summary.aperiodic
    }

    /// The least k ≥ 1 such that u^k and u^(k+1) behave alike for all u, if there is one.
    pub fn index(&self) -> Option<usize> {
        self.summary.index
    }

    /// The ambiguity of the worst automaton.
    pub fn ambiguity(&self) -> Option<Ambiguity> {
        self.summary.ambiguity
    }

    /// Whether the nest is aperiodic and polynomially ambiguous, and so has a formula.
    pub fn theorem_applies(&self) -> Option<bool> {
        match self.objection() {
            Some(_) => Some(false),
            None => self.summary.aperiodic.filter(|_| self.summary.ambiguity.is_some()),
        }
    }

    /// The properties of each automaton, the root first.
    pub fn automata(&self) -> &[AutomatonProperties] {
        &self.automata
    }

    /// The first limit that left a property undecided.
    pub fn limit(&self) -> Option<&Error> {
        self.limit.as_ref()
    }

    /// As `wfo check --json` prints it.
    pub fn to_json(&self) -> String {
        to_json(&PropertiesJson {
            summary: self.summary.json(),
            theorem: self.theorem_applies(),
            automata: self.automata.iter().map(AutomatonProperties::json).collect(),
        })
    }

    /// The first hypothesis of the theorem that is known to fail.
    fn objection(&self) -> Option<String> {
        self.automata.iter().find_map(|AutomatonProperties { name, summary, .. }| {
            let ambiguous = summary.ambiguity.filter(|class| class.degree().is_none());
            let ambiguous = ambiguous.map(|class| format!("{class}ly ambiguous"));
            let periodic = (summary.aperiodic == Some(false)).then(|| "not aperiodic".to_owned());
            let faults: Vec<String> = periodic.into_iter().chain(ambiguous).collect();
            (!faults.is_empty()).then(|| format!("{name} is {}", faults.join(", and ")))
        })
    }
}

/// The greatest of `values`. It is unknown if one of them is, unless another is `top`.
fn worst<T: Ord + Copy>(values: impl Iterator<Item = Option<T>>, top: &T) -> Option<T> {
    let values: Vec<Option<T>> = values.collect();
    let greatest = values.iter().copied().max()??;
    (greatest == *top || values.iter().all(Option::is_some)).then_some(greatest)
}

/// For each automaton, the length of its longest chain of calls.
fn nestings(nest: &Nest) -> Vec<usize> {
    let mut nestings = vec![0; nest.automata.len()];
    for parent in nest.deepest_first() {
        for transition in &nest.automata[parent].transitions {
            if let Output::Call(child) = transition.output {
                nestings[parent] = nestings[parent].max(nestings[child.index()] + 1);
            }
        }
    }
    nestings
}

impl AutomatonProperties {
    fn of(
        nest: &Nest,
        automaton: &Automaton,
        nesting: usize,
        limits: &Limits,
        limit: &mut Option<Error>,
    ) -> Result<AutomatonProperties> {
        let mut undecided = |error: Error| {
            if !error.is_limit() {
                return Err(error);
            }
            limit.get_or_insert(error.at(&nest.source, automaton.span));
            Ok(())
        };
        let mut aperiodicity = Aperiodicity::new(&nest.alphabet, automaton, limits);
        let cycle = aperiodicity.cycle().map(Some).or_else(|it| undecided(it).map(|()| None))?;
        let aperiodic = cycle.as_ref().map(Option::is_none);
        let index = (aperiodic == Some(true)).then(|| aperiodicity.index()).transpose();
        let index = index.or_else(|it| undecided(it).map(|()| None))?;
        let evidence = ambiguity(&nest.alphabet, automaton, limits).map(Some);
        let evidence = evidence.or_else(|it| undecided(it).map(|()| None))?;
        let navigation = Navigation::of(std::slice::from_ref(automaton));
        let ambiguity = evidence.as_ref().map(Evidence::class);
        let quote = |index| Quotation::new(nest, automaton, index);
        Ok(AutomatonProperties {
            name: automaton.name.clone(),
            depth: automaton.depth,
            states: automaton.states.len() - 2 * usize::from(automaton.classical.is_some()),
            summary: Summary { nesting, navigation, aperiodic, index, ambiguity },
            turn: turn(automaton, navigation).map(|(cause, pair)| (cause, pair.map(quote))),
            cycle: cycle.flatten(),
            evidence,
        })
    }

    /// The name of the automaton.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How its head moves.
    pub fn navigation(&self) -> Navigation {
        self.summary.navigation
    }

    /// Whether its transition monoid is aperiodic.
    pub fn is_aperiodic(&self) -> Option<bool> {
        self.summary.aperiodic
    }

    /// The index of its transition monoid, if that is aperiodic.
    pub fn index(&self) -> Option<usize> {
        self.summary.index
    }

    /// How the number of its accepting runs grows.
    pub fn ambiguity(&self) -> Option<Ambiguity> {
        self.summary.ambiguity
    }

    fn json(&self) -> AutomatonJson<'_> {
        let turn = self.turn.as_ref();
        let witnesses = WitnessesJson {
            navigation: turn.map(|(cause, transitions)| TurnJson { cause, transitions }),
            aperiodic: self.cycle.as_ref().map(|cycle| cycle.json(self.depth)),
            ambiguity: self.evidence.as_ref().and_then(|evidence| evidence.json(self.depth)),
        };
        let (name, depth, states) = (&*self.name, self.depth, self.states);
        AutomatonJson { name, depth, states, summary: self.summary.json(), witnesses }
    }
}

/// Why `automaton` does not fit the kind before `navigation`, and two transitions that show it.
fn turn(automaton: &Automaton, navigation: Navigation) -> Option<(String, [usize; 2])> {
    if navigation != Navigation::TwoWay {
        let pair = [against(automaton, Direction::Left)?, against(automaton, Direction::Right)?];
        return Some(("not one-way: it moves both right and left".to_owned(), pair));
    }
    let pair = clash(automaton)?;
    let [first, second] = pair.map(|index| &automaton.transitions[index]);
    let (state, fault) = if first.target == second.source && second.label.is_letter() {
        (second.source, "turns in mid-word")
    } else if first.target == second.target {
        (second.target, "is entered from both sides")
    } else {
        (second.source, "moves both ways in mid-word")
    };
    Some((format!("not sweeping: state {} {fault}", automaton.spell_state(state)), pair))
}

impl Quotation {
    fn new(nest: &Nest, automaton: &Automaton, index: usize) -> Quotation {
        let transition = &automaton.transitions[index];
        let place = Diagnostic::note("").at(&nest.source, transition.span).line_and_column();
        let text = nest.spell_transition(automaton, transition);
        Quotation { index, line: place.map(|place| place.0), text }
    }
}

impl Summary {
    fn json(&self) -> SummaryJson {
        let undecided = [
            ("aperiodic", self.aperiodic.is_none()),
            ("index", self.index.is_none() && self.aperiodic != Some(false)),
            ("ambiguity", self.ambiguity.is_none()),
            ("degree", self.ambiguity.is_none()),
        ];
        SummaryJson {
            nesting: self.nesting,
            navigation: self.navigation.to_string(),
            aperiodic: self.aperiodic,
            index: self.index,
            ambiguity: self.ambiguity.map(|class| class.to_string()),
            degree: self.ambiguity.and_then(Ambiguity::degree),
            undecided: undecided.iter().filter(|key| key.1).map(|key| key.0).collect(),
        }
    }
}

#[derive(Serialize)]
struct PropertiesJson<'a> {
    #[serde(flatten)]
    summary: SummaryJson,
    theorem: Option<bool>,
    automata: Vec<AutomatonJson<'a>>,
}

#[derive(Serialize)]
struct AutomatonJson<'a> {
    name: &'a str,
    depth: usize,
    states: usize,
    #[serde(flatten)]
    summary: SummaryJson,
    witnesses: WitnessesJson<'a>,
}

#[derive(Serialize)]
struct SummaryJson {
    nesting: usize,
    navigation: String,
    aperiodic: Option<bool>,
    index: Option<usize>,
    ambiguity: Option<String>,
    degree: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    undecided: Vec<&'static str>,
}

#[derive(Serialize)]
struct WitnessesJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    navigation: Option<TurnJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    aperiodic: Option<CycleJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ambiguity: Option<EvidenceJson<'a>>,
}

#[derive(Serialize)]
struct TurnJson<'a> {
    cause: &'a str,
    transitions: &'a [Quotation; 2],
}

impl fmt::Display for Properties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Summary { nesting, navigation, aperiodic, index, ambiguity } = self.summary;
        writeln!(f, "nesting     {nesting}\nnavigation  {navigation}")?;
        match (aperiodic, index) {
            (_, Some(index)) => writeln!(f, "aperiodic   yes, index {index}"),
            (Some(true), None) => writeln!(f, "aperiodic   yes, index undecided"),
            (Some(false), None) => writeln!(f, "aperiodic   no"),
            (None, None) => writeln!(f, "aperiodic   undecided"),
        }?;
        match ambiguity {
            Some(Ambiguity::Polynomial(degree)) => {
                writeln!(f, "ambiguity   polynomial, degree {degree}")
            }
            Some(class) => writeln!(f, "ambiguity   {class}"),
            None => writeln!(f, "ambiguity   undecided"),
        }?;
        self.automata.iter().try_for_each(|automaton| write!(f, "\n{automaton}"))?;
        match (self.objection(), self.theorem_applies()) {
            (Some(objection), _) => write!(f, "\n\nThe theorem does not apply: {objection}."),
            (None, Some(_)) => write!(f, "\n\nThe theorem applies: a formula has the same values."),
            (None, None) => write!(f, "\n\nWhether the theorem applies is undecided."),
        }
    }
}

impl fmt::Display for AutomatonProperties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Summary { navigation, aperiodic, index, ambiguity, .. } = self.summary;
        write!(f, "{}: {navigation}, ", self.name)?;
        match (aperiodic, index) {
            (_, Some(index)) => write!(f, "aperiodic with index {index}, "),
            (Some(true), None) => write!(f, "aperiodic, "),
            (Some(false), None) => write!(f, "not aperiodic, "),
            (None, None) => write!(f, "aperiodicity undecided, "),
        }?;
        match ambiguity {
            Some(Ambiguity::Unambiguous) => write!(f, "unambiguous"),
            Some(Ambiguity::Polynomial(1)) => write!(f, "linearly ambiguous"),
            Some(Ambiguity::Polynomial(degree)) => {
                write!(f, "polynomially ambiguous with degree {degree}")
            }
            Some(class) => write!(f, "{class}ly ambiguous"),
            None => write!(f, "ambiguity undecided"),
        }?;
        if let Some((cause, pair)) = &self.turn {
            write!(f, "\n  {cause}")?;
            for Quotation { line, text, .. } in pair {
                let place = line.map(|line| format!("line {line}: ")).unwrap_or_default();
                write!(f, "\n    {place}{text}")?;
            }
        }
        let evidence = self.evidence.iter().filter(|it| it.class() != Ambiguity::Unambiguous);
        let witnesses =
            self.cycle.iter().map(Cycle::to_string).chain(evidence.map(Evidence::to_string));
        for witness in witnesses {
            witness.lines().try_for_each(|line| write!(f, "\n  {line}"))?;
        }
        Ok(())
    }
}
