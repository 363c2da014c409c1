//! Questions about words, of which only some words need an answer.

use std::hash::Hash;

use crate::automata::refine::refine;
use crate::base::graph::{Partition, adjacency, spread};
use crate::base::util::IndexSet;

/// For each state, what a word that ends there must be told. `None` allows either answer.
pub(super) type Answers = Vec<Option<bool>>;

/// A minimal partial DFA over the letters `0..letters`, whose states are numbered in the order of a
/// search from the initial one. A word without a run may get either answer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub letters: usize,
    pub answers: Answers,
    /// A row of targets for each state.
    table: Vec<Option<u16>>,
}

impl Question {
    /// The question whose states are the keys that `step` reaches, if those are at most `most`.
    pub fn explore<Key: Clone + Hash + Eq>(
        letters: usize,
        most: usize,
        start: Key,
        step: impl Fn(&Key, usize) -> Option<Key>,
        answer: impl Fn(&Key) -> Option<bool>,
    ) -> Option<Question> {
        Some(Question::reached(letters, most, start, step, answer)?.minimal())
    }

    fn reached<Key: Clone + Hash + Eq>(
        letters: usize,
        most: usize,
        start: Key,
        step: impl Fn(&Key, usize) -> Option<Key>,
        answer: impl Fn(&Key) -> Option<bool>,
    ) -> Option<Question> {
        let mut keys = IndexSet::from_iter([start]);
        let mut question = Question { letters, answers: Vec::new(), table: Vec::new() };
        while let Some(key) = keys.get_index(question.states()).cloned() {
            question.answers.push(answer(&key));
            for letter in 0..letters {
                question.table.push(step(&key, letter).map(|it| keys.insert_full(it).0 as u16));
            }
            if keys.len() > most {
                return None;
            }
        }
        Some(question)
    }

    fn minimal(mut self) -> Question {
        let matters = self.reaching(|answer| answer.is_some());
        self.table.iter_mut().for_each(|it| *it = it.filter(|&it| matters[usize::from(it)]));
        let first = Partition::by_key(self.answers.iter());
        let parts = refine(first, self.states(), self.edges(), |parts, state| {
            Ok(Vec::from_iter((0..self.letters).map(|it| Some(parts[self.next(state, it)?]))))
        });
        let parts = parts.expect("no signature fails");
        let members = parts.members();
        let step = |&part: &usize, letter| Some(parts.of(self.next(members[part][0], letter)?));
        Question::reached(self.letters, usize::MAX, 0, step, |&it| self.answers[members[it][0]])
            .expect("there is no bound")
    }

    /// The question that these states ask with other transitions, answers or start. The state after
    /// the last one is a sink that says no.
    pub fn varied(
        &self,
        start: usize,
        step: impl Fn(usize, usize) -> Option<usize>,
        answer: impl Fn(usize) -> Option<bool>,
    ) -> Question {
        let sink = self.states();
        let step = |&state: &usize, it| if state == sink { Some(sink) } else { step(state, it) };
        let answer = |&state: &usize| if state == sink { Some(false) } else { answer(state) };
        Question::explore(self.letters, usize::MAX, start, step, answer).expect("there is no bound")
    }

    /// The question with these transitions and other answers.
    pub fn answering(&self, answer: impl Fn(usize) -> Option<bool>) -> Question {
        self.varied(0, |state, letter| self.next(state, letter), answer)
    }

    /// Whether a word has only the letters that are `allowed`.
    pub fn only(letters: usize, allowed: impl Fn(usize) -> bool) -> Question {
        Question::explore(letters, 2, true, |&holds, it| Some(holds && allowed(it)), |&it| Some(it))
            .expect("two states do")
    }

    pub fn states(&self) -> usize {
        self.answers.len()
    }

    pub fn next(&self, state: usize, letter: usize) -> Option<usize> {
        self.table[state * self.letters + letter].map(usize::from)
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let edge = |(place, target): (usize, &Option<u16>)| {
            Some((place / self.letters, usize::from((*target)?)))
        };
        self.table.iter().enumerate().filter_map(edge)
    }

    /// Whether each word has a run.
    pub fn is_total(&self) -> bool {
        !self.table.contains(&None)
    }

    /// For each state, whether it reaches one whose answer is `wanted`.
    pub fn reaching(&self, wanted: impl Fn(Option<bool>) -> bool) -> Vec<bool> {
        let sources = adjacency(self.states(), self.edges().map(|(from, to)| (to, from)));
        let mut reaches = vec![false; self.states()];
        spread(&sources, (0..self.states()).filter(|&it| wanted(self.answers[it])), &mut reaches);
        reaches
    }

    #[must_use]
    pub fn negated(&self) -> Question {
        let answers = self.answers.iter().map(|answer| answer.map(|it| !it)).collect();
        Question { answers, ..self.clone() }
    }

    /// The question about the mirror image of a word, unless it takes more than `most` states.
    pub fn mirrored(&self, most: usize) -> Option<Question> {
        let step = |answers: &Answers, letter| {
            Some((0..self.states()).map(|state| answers[self.next(state, letter)?]).collect())
        };
        Question::explore(self.letters, most + 1, self.answers.clone(), step, |it: &Answers| it[0])
            .filter(|mirror| mirror.states() <= most)
    }

    /// Whether a word of one or two letters permutes some states, so that no formula will do.
    pub fn counts(&self) -> bool {
        let words = (0..self.letters).flat_map(|a| (a..self.letters).map(move |b| (a, b)));
        words.into_iter().any(|(a, b)| {
            let step = |state| match self.next(state, a) {
                Some(middle) if a != b => self.next(middle, b),
                after => after,
            };
            let cycles = Partition::components(self.states(), |state| step(state).into_iter());
            cycles.count() < self.states()
        })
    }

    /// A shortest word that must get `answer`.
    pub fn example(&self, answer: bool) -> Option<Vec<usize>> {
        let mut state = self.answers.iter().position(|&it| it == Some(answer))?;
        let mut word = Vec::new();
        while state > 0 {
            // The search that numbered the states came by the first transition into each.
            let place = self.table.iter().position(|&it| it == Some(state as u16))?;
            word.push(place % self.letters);
            state = place / self.letters;
        }
        word.reverse();
        Some(word)
    }
}
