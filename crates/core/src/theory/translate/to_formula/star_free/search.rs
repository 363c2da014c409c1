//! The search for the cheapest way to answer a question.
//!
//! Questions and the ways between them form an and-or graph, with cycles. Knuth's generalisation of
//! Dijkstra's algorithm gives its cheapest solution, with a guess for each question that has not
//! been looked at, and those in that solution are looked at next. High guesses find some solution
//! soon, and lower ones then improve on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::question::Question;
use super::rules::{Case, Rule};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::{IndexMap, IndexSet, Map};
use crate::theory::translate::to_formula::sketch::Sketch;

/// For each phase, the guessed bytes of a question for each pair of its states, and the most work.
const PHASES: [(u64, usize); 3] = [(400, 1_500_000), (20, 100_000), (4, 50_000)];

/// About the bytes of a call, of a quantifier with its range, and of a letter test.
const CALL: u64 = 12;
const QUANTIFIER: u64 = 30;
const TEST: u64 = 9;

/// A question of a [`Search`], or one that needs no answer but a constant.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Constant(bool),
    /// Whether the word is empty, or with `false` whether it is not.
    Empty(bool),
    /// The question with this number, or with `false` its negation.
    Ask(usize, bool),
}

/// An answer to a question: some case holds, or if it `is_negated`, none does.
#[derive(Clone)]
pub(super) struct Way {
    pub rule: Rule,
    pub is_negated: bool,
    pub cases: Vec<Case<Goal>>,
    /// Its bytes, without those of the questions that it needs.
    cost: u64,
    needs: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Entry {
    /// Unknown until the question has been looked at.
    ways: Option<Vec<Way>>,
    /// The way that the formula uses, once that is settled.
    pub chosen: Option<Way>,
    /// The formula for the word, and that for its mirror image.
    pub written: [Option<Sketch>; 2],
}

/// The questions over one alphabet. Of a question and its negation, one is kept.
#[derive(Default)]
pub(super) struct Search {
    pub entries: IndexMap<Question, Entry>,
    /// About the elementary steps so far.
    pub work: usize,
}

impl Search {
    pub fn goal(&mut self, question: Question) -> Goal {
        let has = |answer| question.answers.contains(&Some(answer));
        if !has(true) || !has(false) {
            return Goal::Constant(has(true));
        }
        let sign = question.answers.iter().flatten().next() == Some(&true);
        let question = if sign { question } else { question.negated() };
        if question.states() == 2 && question == Question::only(question.letters, |_| false) {
            return Goal::Empty(sign);
        }
        let entry = self.entries.entry(question);
        let goal = Goal::Ask(entry.index(), sign);
        entry.or_default();
        goal
    }

    /// Whether a way has been chosen for `goal`, and for all that it needs.
    pub fn solve(&mut self, goal: Goal, limits: &Limits) -> Result<bool> {
        let Goal::Ask(root, _) = goal else { return Ok(true) };
        for (phase, (guess, work)) in PHASES.into_iter().enumerate() {
            let most = self.work + work;
            loop {
                limits.poll()?;
                let Some(solution) = self.cheapest(root, Some(guess)) else { return Ok(false) };
                let tips = Vec::from_iter(solution.iter().filter(|it| it.1.is_none()));
                if tips.is_empty() {
                    break;
                }
                if self.work > most {
                    if phase == 0 && self.cheapest(root, None).is_none() {
                        return Ok(false);
                    }
                    break;
                }
                tips.into_iter().for_each(|tip| self.expand(tip.0));
            }
        }
        let Some(solution) = self.cheapest(root, None) else { return Ok(false) };
        for (index, way) in solution {
            let entry = &mut self.entries[index];
            entry.chosen = way.zip(entry.ways.as_ref()).map(|(way, ways)| ways[way].clone());
        }
        Ok(true)
    }

    fn expand(&mut self, index: usize) {
        let question = self.entries.get_index(index).expect("the goal is ours").0.clone();
        self.work += 8 * question.letters * question.states() * question.states().max(8);
        let positive = question.restatements().into_iter().chain(question.disjunctions());
        let negative = question.negated().disjunctions().into_iter();
        let mut ways = Vec::new();
        for (is_negated, (rule, cases)) in
            positive.map(|it| (false, it)).chain(negative.map(|it| (true, it)))
        {
            let mut way = Way { rule, is_negated, cases: Vec::new(), cost: 1, needs: Vec::new() };
            for case in cases {
                way.add(match case {
                    Case::Whole(whole) => Case::Whole(self.goal(whole)),
                    Case::Around(before, letters, after) => {
                        Case::Around(self.goal(before), letters, self.goal(after))
                    }
                });
            }
            ways.extend((!way.needs.contains(&index)).then_some(way));
        }
        self.entries[index].ways = Some(ways);
    }

    /// The ways that are open for a question.
    fn ways(&self, index: usize) -> &[Way] {
        match &self.entries[index] {
            Entry { chosen: None, ways: Some(ways), .. } => ways,
            _ => &[],
        }
    }

    /// The unsettled questions of the cheapest solution for `root`, each with its way. It has one
    /// that has not been looked at, and so has no way, only if there is a `guess` for those.
    fn cheapest(&mut self, root: usize, guess: Option<u64>) -> Option<Vec<(usize, Option<usize>)>> {
        let mut reached = IndexSet::from_iter([root]);
        // For each way: its question, its place there, its cost so far, and how many it waits for.
        let mut waiting: Vec<(usize, usize, u64, usize)> = Vec::new();
        let (mut users, mut heap) = (vec![Vec::new()], BinaryHeap::new());
        let mut place = 0;
        while let Some(&index) = reached.get_index(place) {
            let (question, entry) = self.entries.get_index(index)?;
            if entry.chosen.is_some() {
                heap.push(Reverse((0, place, None)));
            } else if let (None, Some(guess)) = (&entry.ways, guess) {
                heap.push(Reverse((guess * (question.states() as u64).pow(2), place, None)));
            }
            for (number, way) in self.ways(index).iter().enumerate() {
                for &need in &way.needs {
                    let need = reached.insert_full(need).0;
                    users.resize(reached.len(), Vec::new());
                    users[need].push(waiting.len());
                }
                if way.needs.is_empty() {
                    heap.push(Reverse((way.cost, place, Some(number))));
                }
                waiting.push((place, number, way.cost, way.needs.len()));
            }
            place += 1;
        }
        self.work += 2 * waiting.len();
        let mut best = Map::default();
        while !best.contains_key(&root) {
            let Reverse((cost, place, way)) = heap.pop()?;
            if best.contains_key(&reached[place]) {
                continue;
            }
            best.insert(reached[place], way);
            for &user in &users[place] {
                let (owner, number, total, missing) = &mut waiting[user];
                (*total, *missing) = (total.saturating_add(cost), *missing - 1);
                if *missing == 0 {
                    heap.push(Reverse((*total, *owner, Some(*number))));
                }
            }
        }
        let (mut needed, mut done) = (IndexSet::from_iter([root]), 0);
        while let Some(&index) = needed.get_index(done) {
            needed.extend(best[&index].iter().flat_map(|&way| &self.ways(index)[way].needs));
            done += 1;
        }
        needed.retain(|&index| self.entries[index].chosen.is_none());
        Some(needed.into_iter().map(|index| (index, best[&index])).collect())
    }
}

impl Way {
    fn add(&mut self, case: Case<Goal>) {
        let (goals, cost) = match case {
            Case::Whole(whole) => ([whole, Goal::Constant(true)], 0),
            // An equation then fixes the position.
            Case::Around(before, _, after) if [before, after].contains(&Goal::Empty(true)) => {
                ([before, after], TEST)
            }
            Case::Around(before, _, after) => ([before, after], QUANTIFIER + TEST),
        };
        if goals.contains(&Goal::Constant(false)) {
            return;
        }
        self.cost += cost;
        self.cases.push(case);
        for goal in goals {
            match goal {
                Goal::Constant(_) => {}
                _ if matches!(self.rule, Rule::Completion | Rule::Mirror) => {}
                Goal::Empty(_) | Goal::Ask(..) => self.cost += CALL,
            }
            if let Goal::Ask(index, _) = goal
                && !self.needs.contains(&index)
            {
                self.needs.push(index);
            }
        }
    }
}
