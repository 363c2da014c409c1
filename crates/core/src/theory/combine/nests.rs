//! The automata of the sum and of the product of two nests over one alphabet.
//!
//! Both keep the runs of each automaton one for one, so loops do no harm.

use super::fresh;
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Set;
use crate::data::alphabet::Letters;
use crate::data::semiring::{Semiring, Sequences};
use crate::data::word::Word;
use crate::engine::tuning::Tuning;
use crate::engine::walk::Walker;
use crate::lang::nest::Direction::{Left, Right};
use crate::lang::nest::{Automaton, AutomatonId, Label, Nest, Output, State, StateId, Transition};

/// The two roots side by side in one automaton, which is classical if both are.
pub(super) fn sum([left, right]: [&Nest; 2]) -> Vec<Automaton> {
    let mut automata = left.automata.clone();
    let mut added = moved(right, automata.len() - 1, false);
    let (root, other) = (&mut automata[0], added.remove(0));
    let frames = root.classical.zip(other.classical);
    root.classical = frames.map(|frames| frames.0);
    let place = |(index, state): (usize, &State)| match frames {
        Some((own, theirs)) if theirs.start.index() == index => own.start,
        Some((own, theirs)) if theirs.end.index() == index => own.end,
        _ => {
            root.states.push(state.clone());
            StateId::new(root.states.len() - 1)
        }
    };
    let places: Vec<StateId> = other.states.iter().enumerate().map(place).collect();
    root.transitions.extend(other.transitions.into_iter().map(|it| Transition {
        source: places[it.source.index()],
        target: places[it.target.index()],
        ..it
    }));
    let mut taken = Set::default();
    for state in &mut root.states {
        state.name = fresh(&state.name, |it| taken.insert(it.to_owned()));
    }
    automata.extend(added);
    named_apart(automata)
}

/// A root that calls the first on its way to the right, and the second on its way back. The empty
/// word has no letter to call on, so each sequence of its value gets a run between the markers.
pub(super) fn product(sides: [&Nest; 2], limits: &Limits) -> Result<Vec<Automaton>> {
    let mut root = Automaton {
        name: "Times".into(),
        depth: 0,
        states: Vec::new(),
        transitions: Vec::new(),
        classical: None,
        comment: None,
        span: Span::default(),
    };
    let [start, first, rest, last, end] =
        ["start", "first", "rest", "last", "end"].map(|name| state(&mut root, name));
    (root.states[start.index()].is_initial, root.states[end.index()].is_final) = (true, true);
    let any = || Label::Letter(Letters::ANY, Vec::new());
    let [left, right] =
        [1, 1 + sides[0].automata.len()].map(|it| Output::Call(AutomatonId::new(it)));
    let step = |source, target, label, output, direction| Transition {
        source,
        target,
        label,
        output,
        direction,
        span: Span::default(),
    };
    root.transitions = vec![
        step(start, first, Label::Begin, Output::One, Right),
        step(first, rest, any(), left, Right),
        step(rest, rest, any(), Output::One, Right),
        step(rest, last, Label::End, Output::One, Left),
        step(last, end, any(), right, Left),
    ];

    let sequences = Sequences::multisets(limits);
    let [left, right] = sides.map(|nest| {
        Walker::new(nest, limits, Tuning::default())?.eval(&sequences, &Word::default(), &[])
    });
    for (weights, count) in sequences.mul(left?, &right?)?.iter() {
        let copies = count.to_i64().and_then(|it| it.try_into().ok()).unwrap_or(usize::MAX);
        let size = copies.saturating_mul(weights.len() + 1).saturating_add(root.transitions.len());
        limits.check(Limit::States, size, "the automaton of the product")?;
        // An odd number of steps ends on `$`.
        let mut outputs: Vec<Output> = weights.into_iter().map(Output::Weight).collect();
        outputs.resize(outputs.len() | 1, Output::One);
        for _ in 0..copies {
            let mut source = first;
            for (index, output) in outputs.iter().enumerate() {
                let name = format!("empty{}", root.states.len() - 4);
                let target = if index + 1 == outputs.len() { end } else { state(&mut root, &name) };
                let (label, direction) =
                    if index % 2 == 0 { (Label::End, Left) } else { (Label::Begin, Right) };
                root.transitions.push(step(source, target, label, output.clone(), direction));
                source = target;
            }
        }
    }
    let children = [moved(sides[0], 1, true), moved(sides[1], 1 + sides[0].automata.len(), true)];
    Ok(named_apart([vec![root], children.concat()].concat()))
}

fn state(automaton: &mut Automaton, name: &str) -> StateId {
    automaton.states.push(State { name: name.into(), is_initial: false, is_final: false });
    StateId::new(automaton.states.len() - 1)
}

/// The automata of `nest` with their numbers raised by `shift`. If it `is_called`, each gets one
/// more track, which it ignores.
fn moved(nest: &Nest, shift: usize, is_called: bool) -> Vec<Automaton> {
    let mut automata = nest.automata.clone();
    for automaton in &mut automata {
        automaton.depth += usize::from(is_called);
        for transition in &mut automaton.transitions {
            if let Output::Call(child) = &mut transition.output {
                *child = AutomatonId::new(child.index() + shift);
            }
            if let Label::Letter(_, marks) = &mut transition.label
                && is_called
                && !marks.is_empty()
            {
                marks.insert(0, None);
            }
        }
    }
    automata
}

fn named_apart(mut automata: Vec<Automaton>) -> Vec<Automaton> {
    let mut taken = Set::default();
    for automaton in &mut automata {
        automaton.name = fresh(&automaton.name, |it| taken.insert(it.to_owned()));
    }
    automata
}
