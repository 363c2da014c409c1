//! Writes nests as text that parses back to them, leaving out default weights and moves.

use std::borrow::Cow;
use std::fmt;

use super::{Automaton, Direction, Label, Nest, Output, StateId, Transition};
use crate::base::util::deep;
use crate::data::alphabet::{Alphabet, AlphabetKind, Letters};
use crate::lang::syntax::expr::Power;
use crate::lang::syntax::{Layout, spell, write_header};

impl fmt::Display for Nest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_header = write_header(f, &self.alphabet, self.semiring.as_ref())?;
        if !self.free.is_empty() {
            writeln!(f, "free {};", self.free.join(", "))?;
        }
        for (index, automaton) in self.automata.iter().enumerate() {
            f.write_str(if index > 0 {
                "\n\n"
            } else if has_header || !self.free.is_empty() {
                "\n"
            } else {
                ""
            })?;
            self.write_automaton(f, automaton)?;
        }
        Ok(())
    }
}

impl Nest {
    fn write_automaton(&self, f: &mut fmt::Formatter<'_>, automaton: &Automaton) -> fmt::Result {
        spell::write_comment(f, automaton.comment.as_deref())?;
        let kind = if automaton.classical.is_some() { "classical " } else { "" };
        writeln!(f, "{kind}automaton {} {{", automaton.spell_name())?;
        for (keyword, marker) in [("initial", Label::Begin), ("final", Label::End)] {
            let entries = automaton.entries(&marker);
            if entries.is_empty() {
                continue;
            }
            let mut line = Layout::default();
            line.text(&format!("  {keyword} "));
            line.list(entries.into_iter().map(|(state, output)| match output {
                Output::One => automaton.spell_state(state).into_owned(),
                _ => format!("{}: {}", automaton.spell_state(state), output.spell(self)),
            }));
            writeln!(f, "{line};")?;
        }
        for transition in automaton.written_transitions() {
            writeln!(f, "  {};", self.spell_transition(automaton, transition))?;
        }
        write!(f, "}}")
    }

    /// A transition of `automaton` as a line of a file, without the `;`.
    pub(crate) fn spell_transition(
        &self,
        automaton: &Automaton,
        transition: &Transition,
    ) -> String {
        let Transition { source, target, label, output, direction, .. } = transition;
        let [source, target] = [source, target].map(|&state| automaton.spell_state(state));
        let line = format!("{source} -> {target} : {}", label.spell(&self.alphabet));
        if *direction == Direction::Left && *label != Label::End {
            format!("{line}, {}, left", output.spell(self))
        } else if *output != Output::One {
            format!("{line}, {}", output.spell(self))
        } else {
            line
        }
    }
}

impl Automaton {
    /// The name, quoted where a call would be read as a number or a move.
    fn spell_name(&self) -> Cow<'_, str> {
        let is_number = self.name.starts_with(|first: char| first.is_ascii_digit());
        if is_number || matches!(&*self.name, "left" | "right") {
            spell::quoted(&self.name, '\'').into()
        } else {
            spell::name(&self.name)
        }
    }

    pub(crate) fn spell_state(&self, state: StateId) -> Cow<'_, str> {
        spell::name(&self.states[state.index()].name)
    }

    /// The `initial` list if `marker` is `^`, and the `final` list if it is `$`.
    pub(crate) fn entries(&self, marker: &Label) -> Vec<(StateId, &Output)> {
        let is_initial = *marker == Label::Begin;
        if self.classical.is_some() {
            let on_marker = self.transitions.iter().filter(|it| it.label == *marker);
            return on_marker
                .map(|it| (if is_initial { it.target } else { it.source }, &it.output))
                .collect();
        }
        let listed = self
            .states
            .iter()
            .enumerate()
            .filter(|(_, it)| if is_initial { it.is_initial } else { it.is_final });
        listed.map(|(index, _)| (StateId::new(index), &Output::One)).collect()
    }

    /// The transitions that have a line of their own: all but those that `classical` stands for.
    pub(crate) fn written_transitions(&self) -> impl Iterator<Item = &Transition> {
        let is_written =
            |it: &&Transition| self.classical.is_none() || matches!(it.label, Label::Letter(..));
        self.transitions.iter().filter(is_written)
    }
}

impl Output {
    /// The weight as a file has it.
    pub(crate) fn spell(&self, nest: &Nest) -> String {
        match self {
            Output::One => "one".to_owned(),
            Output::Weight(weight) => spell::weight(weight),
            Output::Call(child) => nest.automata[child.index()].spell_name().into_owned(),
        }
    }
}

impl Label {
    /// The label as a file has it.
    pub(crate) fn spell(&self, alphabet: &Alphabet) -> String {
        match self {
            Label::Begin => "^".to_owned(),
            Label::End => "$".to_owned(),
            Label::Letter(letters, marks) if marks.is_empty() => letters.spell(alphabet),
            Label::Letter(letters, marks) => {
                let mark =
                    |mark: &Option<bool>| mark.map_or(", _", |set| if set { ", 1" } else { ", 0" });
                format!(
                    "({}{})",
                    letters.spell(alphabet),
                    marks.iter().map(mark).collect::<String>()
                )
            }
        }
    }
}

impl Letters {
    /// The condition as the label of a transition has it.
    pub(crate) fn spell(&self, alphabet: &Alphabet) -> String {
        let is_props = alphabet.kind() == AlphabetKind::Props;
        let set = |letters| format!("{{{}}}", spell::letter_items(alphabet, letters).join(", "));
        match self {
            Letters::And(parts) if parts.is_empty() => return "_".to_owned(),
            Letters::In(letters) if letters.len() != 1 => return set(letters),
            Letters::In(letters) if !is_props => {
                return spell::name(alphabet.name(letters[0])).into_owned();
            }
            Letters::Not(inner) => match &**inner {
                Letters::In(letters) if !is_props || letters.len() != 1 => {
                    return format!("!{}", set(letters));
                }
                _ => {}
            },
            _ => {}
        }
        let mut text = String::from("[");
        self.write_condition(alphabet, Power::Or, &mut text);
        text + "]"
    }

    fn write_condition(&self, alphabet: &Alphabet, loosest: Power, text: &mut String) {
        let (parts, power, tighter) = match self {
            Letters::In(letters) => {
                return match letters[..] {
                    [letter] => text.push_str(&spell::name(alphabet.name(letter))),
                    _ => Letters::Or(
                        letters.iter().map(|&letter| Letters::In(vec![letter])).collect(),
                    )
                    .write_condition(alphabet, loosest, text),
                };
            }
            Letters::Not(inner) => {
                text.push_str("not ");
                return deep(|| inner.write_condition(alphabet, Power::Not, text));
            }
            Letters::And(parts) => (parts, Power::And, Power::Not),
            Letters::Or(parts) => (parts, Power::Or, Power::And),
        };
        let (empty, operator) =
            if power == Power::And { ("true", " and ") } else { ("false", " or ") };
        match &parts[..] {
            [] => text.push_str(empty),
            [only] => deep(|| only.write_condition(alphabet, loosest, text)),
            _ => {
                text.push_str(if power < loosest { "(" } else { "" });
                for (index, part) in parts.iter().enumerate() {
                    text.push_str(if index > 0 { operator } else { "" });
                    deep(|| part.write_condition(alphabet, tighter, text));
                }
                text.push_str(if power < loosest { ")" } else { "" });
            }
        }
    }
}
