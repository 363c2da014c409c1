//! A nest as JSON, for programs that look at its parts.

use serde::Serialize;

use super::{Automaton, Direction, Label, Nest, Output, StateId, Transition};
use crate::base::util::to_json;
use crate::data::alphabet::{AlphabetKind, Letters};
use crate::data::weight::Weight;

#[derive(Serialize)]
struct AutomatonJson<'a> {
    name: &'a str,
    classical: bool,
    states: Vec<&'a str>,
    initial: Vec<(&'a str, OutputJson<'a>)>,
    r#final: Vec<(&'a str, OutputJson<'a>)>,
    transitions: Vec<TransitionJson<'a>>,
}

#[derive(Serialize)]
struct TransitionJson<'a> {
    source: &'a str,
    target: &'a str,
    label: String,
    letter: Option<&'a str>,
    weight: OutputJson<'a>,
    r#move: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum OutputJson<'a> {
    Number(String),
    Symbol(&'a str),
    Child(usize),
    #[serde(untagged)]
    One,
}

impl Nest {
    /// A list of the automata, the root first. Each has its `name`, whether it is `classical`, its
    /// `states`, its `initial` and `final` states with their weights, and its `transitions`.
    ///
    /// A transition has a `source`, a `target`, its `label` as in a file, the `letter` if the label
    /// is just one, a `weight` and a `move`. A weight is `null` for `one`, or an object with a
    /// `number`, a `symbol` or the index of a `child`.
    pub fn to_json(&self) -> String {
        to_json(&self.automata.iter().map(|automaton| self.listing(automaton)).collect::<Vec<_>>())
    }

    fn listing<'a>(&'a self, automaton: &'a Automaton) -> AutomatonJson<'a> {
        let name = |state: StateId| &*automaton.states[state.index()].name;
        let is_own = |state: &StateId| {
            automaton.classical.is_none_or(|it| ![it.start, it.end].contains(state))
        };
        let output = |output: &'a Output| match output {
            Output::One => OutputJson::One,
            Output::Weight(Weight::Number(number)) => OutputJson::Number(number.to_string()),
            Output::Weight(Weight::Symbol(symbol)) => OutputJson::Symbol(symbol),
            Output::Call(child) => OutputJson::Child(child.index()),
        };
        let ends = |marker| {
            automaton.entries(&marker).into_iter().map(|it| (name(it.0), output(it.1))).collect()
        };
        let transition = |it: &'a Transition| TransitionJson {
            source: name(it.source),
            target: name(it.target),
            label: it.label.spell(&self.alphabet),
            letter: match &it.label {
                Label::Letter(Letters::In(letters), marks)
                    if letters.len() == 1
                        && marks.is_empty()
                        && self.alphabet.kind() != AlphabetKind::Props =>
                {
                    Some(self.alphabet.name(letters[0]))
                }
                _ => None,
            },
            weight: output(&it.output),
            r#move: if it.direction == Direction::Left { "left" } else { "right" },
        };
        AutomatonJson {
            name: &automaton.name,
            classical: automaton.classical.is_some(),
            states: (0..automaton.states.len())
                .map(StateId::new)
                .filter(is_own)
                .map(name)
                .collect(),
            initial: ends(Label::Begin),
            r#final: ends(Label::End),
            transitions: automaton.written_transitions().map(transition).collect(),
        }
    }
}
