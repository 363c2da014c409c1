//! The search for a differing word: all short words, then those of `hints`, then seeded random ones.
//!
//! The budget counts letters and the sizes of values, not time, so the outcome is always the same.

use fastrand::Rng;

use super::alphabets::classes;
use super::hints::corners;
use super::report::{Coverage, Difference, Finding};
use super::{Config, evaluator, within_limits};
use crate::automata::mtbdd::Store;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::IndexSet;
use crate::data::alphabet::{Alphabet, AlphabetKind, Letters};
use crate::data::semiring::{Value, ValueKind};
use crate::data::weight::Weight;
use crate::data::word::{Cell, Word};
use crate::engine::eval::{Engine, Evaluator};
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Boolean, BooleanForm};
use crate::lang::nest::Label;
use crate::lang::query::Query;

/// The budget of each phase, and how many steps of the limit one unit of it stands for.
const BUDGET: u64 = 3_000_000;
const UNIT_STEPS: u64 = 50;
/// The budget for the shortest words, which are tried before the slower proofs.
const GLANCE: u64 = 10_000;
/// How often each word of `hints` is tried, and the most states of a guard that it comes from.
const CORNER_ROUNDS: usize = 48;
const CORNER_STATES: u64 = 5000;
/// What any evaluation costs, however short the word.
const OVERHEAD: u64 = 50;
/// Without `max_length`: the longest random word.
const MAX_LENGTH: usize = 300;
const WORDS_OF_EACH_LENGTH: usize = 30;
/// The limits on one evaluation, and on listing the classes of sets of propositions.
const VALUE_SIZE: u64 = 1 << 20;
const STEPS: u64 = 5_000_000;
const CLASS_NODES: u64 = 100_000;
/// Floats that are relatively this close may differ by rounding alone.
const TOLERANCE: f64 = 1e-9;

pub(super) struct Search<'a> {
    sides: &'a [Query; 2],
    corner_limits: Limits,
    /// All words shorter than this have the same values.
    covered: usize,
    evaluators: [Evaluator; 2],
    /// Evaluation costs about the length to this power.
    degree: u32,
    alphabet: &'a Alphabet,
    /// One position of each class that the queries tell apart, unless those are too many.
    cells: Option<Vec<Cell>>,
    /// Floats below this size are held to the tolerance of this size, since terms may cancel.
    float_floor: f64,
    max_length: usize,
    budget: u64,
    spent: u64,
}

/// What one word showed.
enum Trial {
    Same,
    Different([Value; 2]),
    /// Its values are past a limit, or past the range of floats.
    TooLarge,
}

impl<'a> Search<'a> {
    pub fn new(
        sides: &'a [Query; 2],
        alphabet: &'a Alphabet,
        kind: &ValueKind,
        config: &Config,
    ) -> Result<Search<'a>> {
        let limits =
            config.limits.at_most(Limit::ValueSize, VALUE_SIZE).at_most(Limit::Steps, STEPS);
        let [left, right] =
            sides.each_ref().map(|side| evaluator(side, kind, Engine::Compiled, &limits));
        let evaluators = [left?, right?];
        let degrees = evaluators.iter().filter_map(|it| it.plan()).map(|plan| plan.degree() as u32);
        let is_negative =
            |weight: &Weight| matches!(weight, Weight::Number(it) if *it < Number::ZERO);
        let cancels = sides.iter().flat_map(Query::weights).any(|(weight, _)| is_negative(&weight));
        let allowed = config.limits.get(Limit::Steps) / UNIT_STEPS;
        Ok(Search {
            sides,
            corner_limits: limits
                .at_most(Limit::States, CORNER_STATES)
                .at_most(Limit::Nodes, CLASS_NODES),
            covered: 0,
            degree: degrees.max().unwrap_or(1).max(1),
            evaluators,
            alphabet,
            cells: within_limits(cells(sides, alphabet, &config.limits))?,
            float_floor: if cancels || *kind == ValueKind::Log { 1.0 } else { 0.0 },
            max_length: config.max_length.unwrap_or(MAX_LENGTH),
            budget: if config.max_length.is_some() { allowed } else { allowed.min(BUDGET) },
            spent: 0,
        })
    }

    fn values(&mut self, word: &Word) -> Result<[Value; 2]> {
        let values = [self.evaluators[0].eval(word)?, self.evaluators[1].eval(word)?];
        self.spent += self.cost(word.len()) + values[0].to_string().len() as u64;
        Ok(values)
    }

    /// The finding that `word` is a shortest one on which the sides differ.
    pub fn show(&mut self, word: &Word) -> Result<Finding> {
        Ok(different(word.clone(), Some(self.values(word)?), true))
    }

    /// Tries `word`, given that the sides agree on all shorter ones.
    pub fn confirm(&mut self, word: &Word) -> Result<Option<Finding>> {
        let Trial::Different(values) = self.trial(word)? else { return Ok(None) };
        Ok(Some(different(word.clone(), Some(values), true)))
    }

    /// Tries `word`, and if the sides differ there, looks for a shorter such word.
    pub fn improve_on(&mut self, word: &Word, is_sure: bool) -> Result<Option<Finding>> {
        let values = match self.trial(word)? {
            Trial::Different(values) => Some(values),
            Trial::TooLarge if is_sure => None,
            Trial::TooLarge | Trial::Same => return Ok(None),
        };
        let shorter = self.exhaust(word.len(), self.budget.min(BUDGET) / 4)?;
        Ok(shorter.or_else(|| Some(different(word.clone(), values, self.covered >= word.len()))))
    }

    /// Tries the few shortest words.
    pub fn glance(&mut self) -> Result<Option<Finding>> {
        self.exhaust(usize::MAX, self.budget.min(GLANCE))
    }

    pub fn run(&mut self) -> Result<Finding> {
        if let Some(finding) = self.exhaust(usize::MAX, self.budget)? {
            return Ok(finding);
        }
        match self.try_corners()? {
            Some(finding) => Ok(finding),
            None => self.sample(),
        }
    }

    /// Tries all words of each length below `end`, for as long as `budget` lasts.
    fn exhaust(&mut self, end: usize, budget: u64) -> Result<Option<Finding>> {
        let cells = self.cells.clone().unwrap_or_default();
        let (end, mut last_cost) = (end.min(self.max_length.saturating_add(1)), 0);
        self.spent = 0;
        while self.covered < end && (self.covered == 0 || !cells.is_empty()) {
            if self.spent.saturating_add(last_cost * cells.len() as u64) > budget {
                break;
            }
            let (mut digits, before) = (vec![0; self.covered], self.spent);
            loop {
                let word: Word = digits.iter().map(|&digit: &usize| cells[digit].clone()).collect();
                match self.trial(&word)? {
                    Trial::Same if self.spent <= 2 * budget => {}
                    Trial::Different(values) => {
                        return Ok(Some(different(word, Some(values), true)));
                    }
                    _ => return Ok(None),
                }
                let Some(place) = digits.iter().rposition(|&digit| digit + 1 < cells.len()) else {
                    break;
                };
                digits[place] += 1;
                digits[place + 1..].fill(0);
            }
            (self.covered, last_cost) = (self.covered + 1, self.spent - before);
        }
        Ok(None)
    }

    /// Tries the words that reach the far states of the sides, with a few random positions added.
    fn try_corners(&mut self) -> Result<Option<Finding>> {
        let mut words = IndexSet::default();
        for side in self.sides.iter().filter(|_| self.covered <= self.max_length) {
            words.extend(
                corners(side, &self.corner_limits)?
                    .into_iter()
                    .filter(|it| it.len() + 2 >= self.covered),
            );
        }
        words.sort_by_key(|word| std::cmp::Reverse(word.len()));
        let mut rng = Rng::with_seed(0);
        self.spent = 0;
        for (round, word) in
            (0..CORNER_ROUNDS).flat_map(|it| words.iter().map(move |word| (it, word)))
        {
            let mut cells = word.clone();
            let added = self.random_cells(&mut rng, round.min(1 + round / 8));
            let place = if round % 4 == 3 { 0 } else { cells.len() };
            cells.splice(place..place, added);
            if cells.len() <= self.max_length
                && self.spent.saturating_add(self.cost(cells.len())) <= self.budget.min(BUDGET)
            {
                match self.trial(&cells.iter().cloned().collect())? {
                    Trial::Different(values) => return self.shrink(cells, values).map(Some),
                    Trial::TooLarge => self.spent += BUDGET / 10,
                    Trial::Same => {}
                }
            }
        }
        Ok(None)
    }

    /// Tries random words of growing length, past those that have all been tried.
    fn sample(&mut self) -> Result<Finding> {
        let covered = self.covered;
        let mut coverage =
            Coverage { all_up_to: covered.checked_sub(1), random_words: 0, longest: 0 };
        let mut rng = Rng::with_seed(0);
        let mut length = covered.max(1);
        self.spent = 0;
        while length <= self.max_length
            && self.spent.saturating_add(self.cost(length)) <= self.budget
        {
            let mut has_values = false;
            for _ in 0..WORDS_OF_EACH_LENGTH {
                let cells = self.random_cells(&mut rng, length);
                match self.trial(&cells.iter().cloned().collect())? {
                    Trial::Different(values) => return self.shrink(cells, values),
                    Trial::Same => {
                        has_values = true;
                        (coverage.random_words, coverage.longest) =
                            (coverage.random_words + 1, length);
                    }
                    Trial::TooLarge => self.spent += self.budget / 10,
                }
                if self.spent > self.budget {
                    break;
                }
            }
            if !has_values || length == self.max_length {
                break;
            }
            length = (length + 1 + length / 10).min(self.max_length);
        }
        Ok(Finding::Undecided(coverage))
    }

    /// Some words repeat a few positions in runs, since uniform ones never have long runs.
    fn random_cells(&self, rng: &mut Rng, length: usize) -> Vec<Cell> {
        let density = rng.f64();
        let any = |rng: &mut Rng| match &self.cells {
            Some(cells) => cells[rng.usize(..cells.len())].clone(),
            None => self
                .alphabet
                .cell(&self.alphabet.ids().filter(|_| rng.f64() < density).collect::<Vec<_>>()),
        };
        let style = rng.u8(..3);
        let palette: Vec<Cell> = (0..rng.usize(1..=4)).map(|_| any(rng)).collect();
        let mut cells = Vec::new();
        while cells.len() < length {
            let cell =
                if style == 0 { any(rng) } else { palette[rng.usize(..palette.len())].clone() };
            let run = if style == 1 { rng.usize(1..=length.div_ceil(2)) } else { 1 };
            cells.resize((cells.len() + run).min(length), cell);
        }
        cells
    }

    /// Deletes factors of a differing word while it still differs.
    fn shrink(&mut self, mut cells: Vec<Cell>, mut values: [Value; 2]) -> Result<Finding> {
        self.spent = 0;
        let mut width = cells.len() / 2;
        while width > 0 {
            let mut start = 0;
            while start + width <= cells.len() && self.spent <= self.budget {
                let shorter = [&cells[..start], &cells[start + width..]].concat();
                match self.trial(&shorter.iter().cloned().collect())? {
                    Trial::Different(found) => (cells, values) = (shorter, found),
                    _ => start += width,
                }
            }
            width /= 2;
        }
        let is_shortest = cells.len() == self.covered;
        Ok(different(Word::from_iter(cells), Some(values), is_shortest))
    }

    fn cost(&self, length: usize) -> u64 {
        (length as u64).saturating_pow(self.degree).min(u64::from(u32::MAX)) + OVERHEAD
    }

    fn trial(&mut self, word: &Word) -> Result<Trial> {
        let Some(values) = within_limits(self.values(word))? else { return Ok(Trial::TooLarge) };
        if self.evaluators.iter().map(|it| it.take_warnings().len()).sum::<usize>() > 0 {
            return Ok(Trial::TooLarge);
        }
        let agree = match values {
            [Value::Float(a), Value::Float(b)] if a.is_finite() && b.is_finite() => {
                (a - b).abs() <= TOLERANCE * a.abs().max(b.abs()).max(self.float_floor)
            }
            [Value::Float(a), Value::Float(b)] if a.is_nan() || b.is_nan() => {
                return Ok(Trial::TooLarge);
            }
            _ => values[0] == values[1],
        };
        Ok(if agree { Trial::Same } else { Trial::Different(values) })
    }
}

fn different(word: Word, values: Option<[Value; 2]>, is_shortest: bool) -> Finding {
    Finding::Different(Difference { word, values, is_shortest })
}

/// One position of each class that the tests and labels of the queries tell apart.
fn cells(sides: &[Query; 2], alphabet: &Alphabet, limits: &Limits) -> Result<Vec<Cell>> {
    let is_props = alphabet.kind() == AlphabetKind::Props;
    let mut store =
        Store::new(&limits.at_most(Limit::Nodes, if is_props { CLASS_NODES } else { u64::MAX }));
    let mut labels = IndexSet::default();
    for letters in sides.iter().flat_map(conditions) {
        labels.insert(alphabet.diagram(letters, &mut store)?);
    }
    let classes = classes(&Vec::from_iter(labels), &mut store, alphabet)?;
    Ok(classes.iter().map(|class| alphabet.cell(&class.present)).collect())
}

fn conditions(query: &Query) -> Vec<&Letters> {
    match query {
        Query::Formula(formula) => {
            let tests = formula.parts().filter_map(|part| match part {
                Part::Boolean(Boolean { form: BooleanForm::Letter(letters, _), .. }) => {
                    Some(letters)
                }
                _ => None,
            });
            tests.collect()
        }
        Query::Nest(nest) => {
            let transitions = nest.automata.iter().flat_map(|automaton| &automaton.transitions);
            let labels = transitions.filter_map(|transition| match &transition.label {
                Label::Letter(letters, _) => Some(letters),
                _ => None,
            });
            labels.collect()
        }
    }
}
