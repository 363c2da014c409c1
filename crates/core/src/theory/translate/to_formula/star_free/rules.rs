//! The ways to answer a question from the answers to others.
//!
//! Each rule is sound for every question. None is sure to make progress, which is for the search to
//! find out.

use super::question::{Answers, Question};
use crate::base::graph::{Partition, adjacency, spread};
use crate::base::util::{IndexMap, IndexSet};

/// How many ways to split off a part of the accepting states are tried.
const MAX_SPLITS: usize = 3;

/// One case of a disjunction.
#[derive(Clone)]
pub(super) enum Case<Part> {
    /// The whole word says yes to this.
    Whole(Part),
    /// It has one of these letters, as bits, and the words before and after that say yes to these.
    Around(Part, u64, Part),
}

/// The rule that a way comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    LastLetter,
    Decided,
    LastEntry,
    FirstExit,
    Union,
    /// The one case answers at least the words that the question does.
    Completion,
    /// The one case is about the mirror image of the word.
    Mirror,
}

/// A disjunction that answers a question.
pub(super) type Disjunction = (Rule, Vec<Case<Question>>);

impl Question {
    /// The disjunctions that say yes by the rules that treat yes and no differently.
    pub fn disjunctions(&self) -> Vec<Disjunction> {
        let mut all = vec![(Rule::LastLetter, self.by_last_letter())];
        all.extend(self.by_deciding_letter().map(|cases| (Rule::Decided, cases)));
        all.extend(self.by_last_entry().map(|cases| (Rule::LastEntry, cases)));
        for is_first in [false, true] {
            all.extend(self.by_exit(is_first).map(|cases| (Rule::FirstExit, cases)));
        }
        all.extend(self.splits().into_iter().map(|cases| (Rule::Union, cases)));
        all
    }

    /// The questions of which any answer is one to this, or to its mirror image.
    pub fn restatements(&self) -> Vec<Disjunction> {
        let mut fuller = Vec::new();
        if self.answers.contains(&None) {
            fuller.extend([true, false].map(|it| self.answering(|q| self.answers[q].or(Some(it)))));
        }
        if !self.is_total() {
            let answer = |state: usize| self.answers[state];
            fuller.push(self.varied(0, |q, it| self.next(q, it).or(Some(q)), answer));
            let elsewhere = |letter| (0..self.states()).find_map(|state| self.next(state, letter));
            let step = |q, it| self.next(q, it).or_else(|| elsewhere(it)).or(Some(q));
            fuller.push(self.varied(0, step, answer));
        }
        if !self.is_total() || self.answers.contains(&None) {
            fuller.push(self.folded());
        }
        fuller.retain(|question| !question.counts());
        let fuller = fuller.into_iter().map(|question| (Rule::Completion, question));
        let mirror = self.mirrored(self.states()).map(|question| (Rule::Mirror, question));
        fuller.chain(mirror).map(|(rule, question)| (rule, vec![Case::Whole(question)])).collect()
    }

    fn anything(&self) -> Question {
        Question::only(self.letters, |_| true)
    }

    /// The letters for which some state must say yes, in groups that can share their answers.
    fn by_letter(&self, answer: impl Fn(usize, usize) -> Option<bool>) -> Vec<(Answers, u64)> {
        let (mut groups, mut unread): (Vec<(Answers, u64)>, u64) = (Vec::new(), 0);
        for letter in 0..self.letters {
            let own: Answers = (0..self.states()).map(|state| answer(state, letter)).collect();
            if !own.contains(&Some(true)) {
                unread |= u64::from(!own.contains(&Some(false))) << letter;
                continue;
            }
            let agrees = |other: &Answers| {
                own.iter().zip(other).all(|(a, b)| a.is_none() || b.is_none() || a == b)
            };
            match groups.iter_mut().find(|group| agrees(&group.0)) {
                Some((answers, letters)) => {
                    answers.iter_mut().zip(own).for_each(|(shared, own)| *shared = shared.or(own));
                    *letters |= 1 << letter;
                }
                None => groups.push((own, 1 << letter)),
            }
        }
        if let [(_, letters)] = &mut groups[..]
            && (*letters | unread).count_ones() as usize == self.letters
        {
            *letters |= unread;
        }
        groups
    }

    /// By the last letter that can change a state, and the word before it.
    fn by_last_letter(&self) -> Vec<Case<Question>> {
        let is_idle = |letter| {
            let mut moves = (0..self.states()).filter_map(|q| Some((q, self.next(q, letter)?)));
            moves.clone().next().is_some() && moves.all(|(from, to)| from == to)
        };
        let idle = Question::only(self.letters, is_idle);
        let groups = self.by_letter(|state, letter| match is_idle(letter) {
            true => Some(false),
            false => self.answers[self.next(state, letter)?],
        });
        let cases = groups.into_iter().map(|(answers, letters)| {
            Case::Around(self.answering(|state| answers[state]), letters, idle.clone())
        });
        let none = (self.answers[0] == Some(true)).then(|| Case::Whole(idle.clone()));
        none.into_iter().chain(cases).collect()
    }

    /// By the letter after which the answer can no longer be no. The word before it need only be
    /// right about the first such letter.
    fn by_deciding_letter(&self) -> Option<Vec<Case<Question>>> {
        let is_open = self.reaching(|answer| answer == Some(false));
        if !is_open.contains(&false) {
            return None;
        }
        let step = |state, letter| self.next(state, letter).filter(|&it| is_open[it]);
        let groups = self.by_letter(|state, letter| {
            self.next(state, letter).filter(|_| is_open[state]).map(|it| !is_open[it])
        });
        let cases = groups.into_iter().map(|(answers, letters)| {
            Case::Around(self.varied(0, step, |state| answers[state]), letters, self.anything())
        });
        Some(cases.chain([Case::Whole(self.varied(0, step, |it| self.answers[it]))]).collect())
    }

    /// By the letter at which the run last entered the accepting states, to stay among them. Any
    /// state will do before it from which such a rest leads to yes as well. Where letters keep an
    /// order of the states, that is an induction on the order.
    fn by_last_entry(&self) -> Option<Vec<Case<Question>>> {
        if !self.is_total() || self.answers.contains(&None) {
            return None;
        }
        let (count, accepts) = (self.states(), |state: usize| self.answers[state] == Some(true));
        let next = |state, letter| self.next(state, letter).expect("the question is total");
        let stays = |start| {
            let step = |q, it| Some(if accepts(next(q, it)) { next(q, it) } else { count });
            self.varied(start, step, |_| Some(true))
        };
        // The pairs from which some word keeps the first state accepting and the second rejects.
        let pairs = (0..count * count).filter(|pair| accepts(pair / count));
        let steps = pairs.clone().flat_map(|pair| {
            let step = move |it| (next(pair / count, it) * count + next(pair % count, it), pair);
            (0..self.letters).map(step)
        });
        let mut parts = vec![false; count * count];
        let apart = pairs.filter(|pair| !accepts(pair % count));
        spread(&adjacency(count * count, steps), apart, &mut parts);

        let entries = self.edges().filter(|&(from, to)| !accepts(from) && accepts(to));
        let mut cases = Vec::from_iter(accepts(0).then(|| Case::Whole(stays(0))));
        for entry in IndexSet::from_iter(entries.map(|edge| edge.1)) {
            let groups = self.by_letter(|state, letter| match next(state, letter) {
                target if target == entry && !accepts(state) => Some(true),
                target => parts[entry * count + target].then_some(false),
            });
            cases.extend(groups.into_iter().map(|(answers, letters)| {
                Case::Around(self.answering(|state| answers[state]), letters, stays(entry))
            }));
        }
        Some(cases)
    }

    /// By the letter at which the run leaves its first component. Unless that must be the first
    /// place where it could, the word after it has to say no also for the later places.
    fn by_exit(&self, is_first: bool) -> Option<Vec<Case<Question>>> {
        let components = Partition::of_graph(&adjacency(self.states(), self.edges()));
        let is_inside = |state| components.of(state) == components.of(0);
        let hopes = self.reaching(|answer| answer == Some(true));
        let exits = self.edges().filter(|&(from, to)| is_inside(from) && !is_inside(to));
        let exits = IndexSet::from_iter(exits.map(|edge| edge.1).filter(|&it| hopes[it]));
        if exits.is_empty() {
            return None;
        }
        let within = |is_strict: bool| {
            move |state, letter| match self.next(state, letter)? {
                target if is_inside(target) => Some(target),
                _ => is_strict.then_some(self.states()),
            }
        };
        let mut cases = vec![Case::Whole(self.varied(0, within(true), |it| self.answers[it]))];
        for exit in exits {
            let groups = self.by_letter(|state, letter| {
                self.next(state, letter).filter(|_| is_inside(state)).map(|it| it == exit)
            });
            for (answers, letters) in groups {
                let later = (0..self.states()).filter(|&state| !is_first && !is_inside(state));
                let read = |q| (0..self.letters).map(move |it| (q, it));
                let later = later.flat_map(read).filter(|step| letters >> step.1 & 1 == 1);
                let after = self.against(exit, later.filter_map(|(q, it)| self.next(q, it)))?;
                let before = self.varied(0, within(is_first), |state| answers[state]);
                cases.push(Case::Around(before, letters, after));
            }
        }
        Some(cases)
    }

    /// The question from `start`, which also says no where one of `others` does, if it can.
    fn against(&self, start: usize, others: impl Iterator<Item = usize>) -> Option<Question> {
        let bits = |states: &mut dyn Iterator<Item = usize>| states.fold(0, |all, q| all | 1 << q);
        let members = |set: u64| (0..self.states()).filter(move |state| set >> state & 1 == 1);
        let step = |&(own, set): &(Option<usize>, u64), letter| {
            let set = bits(&mut members(set).filter_map(|state| self.next(state, letter)));
            Some((own.and_then(|state| self.next(state, letter)), set))
        };
        let is_torn = std::cell::Cell::new(false);
        let answer = |&(own, set): &(Option<usize>, u64)| {
            let says_yes = own.is_some_and(|state| self.answers[state] == Some(true));
            let says_no = members(set).any(|state| self.answers[state] == Some(false));
            is_torn.set(is_torn.get() || says_yes && says_no);
            (says_yes || says_no).then_some(says_yes)
        };
        let start = (Some(start), bits(&mut others.chain([start])));
        Question::explore(self.letters, 4 * self.states(), start, step, answer)
            .filter(|question| !is_torn.get() && question.states() <= self.states())
    }

    /// Unions of a simpler set of accepting states with the rest. A pair of neighbours and its images
    /// under all words generate an order, or an equivalence, that letters keep. A set that is closed
    /// under it tends to have a small automaton: a row of a grid, or one end of a counter.
    fn splits(&self) -> Vec<Vec<Case<Question>>> {
        let count = self.states();
        let neighbours = self.edges().filter(|edge| edge.0 != edge.1);
        let mut sets: IndexMap<Vec<bool>, Question> = IndexMap::default();
        for seed in IndexSet::from_iter(neighbours.map(|(p, q)| (p.min(q), p.max(q)))) {
            let (mut images, mut done) = (IndexSet::from_iter([seed]), 0);
            while let Some(&(p, q)) = images.get_index(done) {
                let step = |letter| self.next(p, letter).zip(self.next(q, letter));
                images.extend((0..self.letters).filter_map(step).filter(|it| it.0 != it.1));
                done += 1;
            }
            for [up, down] in [[true, false], [false, true], [true, true]] {
                let pairs =
                    |&(p, q): &(usize, usize)| [up.then_some((p, q)), down.then_some((q, p))];
                let order = adjacency(count, images.iter().flat_map(pairs).flatten());
                let mut is_out = vec![false; count];
                spread(
                    &order,
                    (0..count).filter(|&it| self.answers[it] == Some(false)),
                    &mut is_out,
                );
                let has_yes =
                    |side| (0..count).any(|q| is_out[q] == side && self.answers[q] == Some(true));
                if has_yes(true) && has_yes(false) {
                    sets.entry(is_out).or_insert_with_key(|it| self.answering(|q| Some(!it[q])));
                }
            }
        }
        sets.sort_by_cached_key(|is_out, it| {
            (it.states(), is_out.iter().filter(|it| **it).count())
        });
        let split = |(is_out, part): (Vec<bool>, Question)| {
            let rest = self.answering(|state| self.answers[state].filter(|_| is_out[state]));
            vec![Case::Whole(part), Case::Whole(rest)]
        };
        sets.into_iter().take(MAX_SPLITS).map(split).collect()
    }

    /// The question with each state merged into the first earlier one that no word tells it from.
    fn folded(&self) -> Question {
        let rows =
            (0..self.states()).map(|q| (0..self.letters).map(|it| self.next(q, it)).collect());
        let leaders = (0..self.states()).collect();
        let mut fold = Fold { leaders, rows: rows.collect(), answers: self.answers.clone() };
        for later in 1..self.states() {
            if fold.leader(later) == later {
                let mut earlier = (0..later).filter(|&state| fold.leader(state) == state);
                fold = earlier.find_map(|state| fold.merged(state, later)).unwrap_or(fold);
            }
        }
        self.varied(0, |q, it| Some(fold.leader(fold.rows[q][it]?)), |q| fold.answers[q])
    }
}

/// States in the course of being merged. The least of each class has the class's row and answer.
#[derive(Clone)]
struct Fold {
    leaders: Vec<usize>,
    rows: Vec<Vec<Option<usize>>>,
    answers: Answers,
}

impl Fold {
    fn leader(&self, mut state: usize) -> usize {
        while self.leaders[state] != state {
            state = self.leaders[state];
        }
        state
    }

    /// With two states merged, and so their successors, unless that merges a yes with a no.
    fn merged(&self, first: usize, second: usize) -> Option<Fold> {
        let (mut fold, mut pending) = (self.clone(), vec![(first, second)]);
        while let Some((p, q)) = pending.pop() {
            let (p, q) = (fold.leader(p), fold.leader(q));
            let (kept, gone) = (p.min(q), p.max(q));
            if fold.answers[p].zip(fold.answers[q]).is_some_and(|(a, b)| a != b) {
                return None;
            }
            if kept != gone {
                fold.leaders[gone] = kept;
                fold.answers[kept] = fold.answers[p].or(fold.answers[q]);
                let row = std::mem::take(&mut fold.rows[gone]);
                for (own, other) in fold.rows[kept].iter_mut().zip(row) {
                    pending.extend(own.zip(other));
                    *own = own.or(other);
                }
            }
        }
        Some(fold)
    }
}
