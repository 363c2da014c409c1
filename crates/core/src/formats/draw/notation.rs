//! States, labels and weights as a picture shows them: as in a file, and for LaTeX as in the paper.

use super::scene::Line;
use crate::base::util::deep;
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId, Letters};
use crate::data::weight::Weight;
use crate::formats::tex;
use crate::lang::nest::{Automaton, Direction, Label, Nest, Output, Transition};
use crate::lang::syntax::spell;

/// The name of a state or of a letter.
pub(super) fn name(name: &str) -> Line {
    if name.is_empty() { Line::default() } else { Line::with_math(name, tex::name("mathit", name)) }
}

pub(super) fn automaton(name: &str) -> Line {
    Line::with_math(name, tex::name("mathsf", name))
}

pub(super) fn output(nest: &Nest, output: &Output) -> Line {
    let math = match output {
        Output::One => r"\mathbf{1}".to_owned(),
        Output::Weight(Weight::Number(number)) => tex::number(number),
        Output::Weight(Weight::Symbol(symbol)) if symbol.is_empty() => r"\varepsilon".to_owned(),
        Output::Weight(Weight::Symbol(symbol)) => tex::name("mathtt", symbol),
        Output::Call(child) => tex::name("mathsf", &nest.automata[child.index()].name),
    };
    Line::with_math(&output.spell(nest), math)
}

/// The label, the weight unless it is `one`, and the move unless the automaton is classical.
pub(super) fn caption(nest: &Nest, automaton: &Automaton, transition: &Transition) -> Line {
    let mut parts = vec![label(&nest.alphabet, &transition.label)];
    if transition.output != Output::One {
        parts.push(output(nest, &transition.output));
    }
    if automaton.classical.is_none() {
        parts.push(match transition.direction {
            Direction::Left => Line::with_math("←", r"{\leftarrow}".to_owned()),
            Direction::Right => Line::with_math("→", r"{\rightarrow}".to_owned()),
        });
    }
    let text: Vec<&str> = parts.iter().map(Line::as_str).collect();
    let math: Vec<&str> = parts.iter().filter_map(Line::math).collect();
    Line::with_math(&text.join(", "), math.join(", "))
}

pub(super) fn label(alphabet: &Alphabet, label: &Label) -> Line {
    let (letters, marks) = match label {
        Label::Begin => return Line::with_math("^", r"{\vartriangleright}".to_owned()),
        Label::End => return Line::with_math("$", r"{\vartriangleleft}".to_owned()),
        Label::Letter(letters, marks) => (letters, marks),
    };
    let letter = |&id: &LetterId| tex::name("mathit", alphabet.name(id));
    let set = |ids: &[LetterId]| {
        format!(r"\{{{}\}}", ids.iter().map(letter).collect::<Vec<_>>().join(", "))
    };
    // The paper calls its alphabet A.
    let all = if alphabet.find("A").is_some() { r"\Sigma" } else { "A" };
    let (mut text, is_props) = (letters.spell(alphabet), alphabet.kind() == AlphabetKind::Props);
    let mut math =
        condition(letters, 0, &letter, [r"\neg ", r" \wedge ", r" \vee ", r"\top", r"\bot"]);
    match letters {
        _ if *letters == Letters::ANY => math = if is_props { math } else { all.to_owned() },
        _ if is_props => {
            let prop = |&id: &LetterId| spell::name(alphabet.name(id)).into_owned();
            text = condition(letters, 0, &prop, ["¬", "∧", " ∨ ", "true", "false"]);
        }
        // A range keeps its short spelling.
        _ if text.contains("..") => math = tex::name("mathit", &text),
        Letters::In(ids) if ids.len() != 1 => math = set(ids),
        Letters::Not(inner) => {
            if let Letters::In(ids) = &**inner {
                math = format!(r"{all}{{\setminus}}{}", set(ids));
            }
        }
        _ => {}
    }
    let marked = |letters: String, any: &'static str| {
        let mark = |mark: &Option<bool>| {
            format!(", {}", mark.map_or(any, |set| if set { "1" } else { "0" }))
        };
        if marks.is_empty() {
            letters
        } else {
            format!("({letters}{})", marks.iter().map(mark).collect::<String>())
        }
    };
    Line::with_math(&marked(text, "_"), marked(math, r"{\ast}"))
}

/// A condition in the `signs` for not, and, or, true and false. Inside an `and` the `power` is 1,
/// and inside a `not` 2.
fn condition(
    letters: &Letters,
    power: u8,
    name: &dyn Fn(&LetterId) -> String,
    signs: [&str; 5],
) -> String {
    let [not, and, or, truth, falsity] = signs;
    let each = |parts: &[Letters], power| {
        parts.iter().map(|it| deep(|| condition(it, power, name, signs))).collect()
    };
    let (parts, own): (Vec<String>, u8) = match letters {
        Letters::Not(inner) => {
            return format!("{not}{}", deep(|| condition(inner, 2, name, signs)));
        }
        Letters::And(parts) | Letters::Or(parts) if parts.len() == 1 => (each(parts, power), 0),
        Letters::In(ids) => (ids.iter().map(name).collect(), 0),
        Letters::Or(parts) => (each(parts, 0), 0),
        Letters::And(parts) => (each(parts, 1), 1),
    };
    let text = parts.join(if own == 1 { and } else { or });
    match parts.len() {
        0 => if own == 1 { truth } else { falsity }.to_owned(),
        2.. if own < power => format!("({text})"),
        _ => text,
    }
}
