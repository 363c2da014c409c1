//! Short first-order formulas for aperiodic languages, by a search among star-free expressions.
//!
//! A `question` is a DFA that leaves open the words which cannot occur. The `rules` answer one from
//! others: by its last letter, by where the run last entered the accepting states, as a union, and
//! so on. The `search` finds the shortest combination. It suits the automata that people write
//! (delays, counters, their products, caches), but has a budget and may fail. The induction on
//! Green's classes then takes over.

mod question;
mod rules;
mod search;

use self::question::Question;
use self::rules::{Case, Rule};
use self::search::{Goal, Search};
use super::definitions::{Purpose, Role};
use super::green::Moves;
use super::language::FormulaWriter;
use super::sketch::{Pos, Sketch};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::graph::adjacency;
use crate::base::util::{Map, deep};

/// The most states of a question, and the most classes of letters. Sets of either fit in a word.
const MAX_STATES: usize = 63;
const MAX_LETTERS: usize = 64;

/// The work after which the rest of a translation does without searches.
const MAX_WORK: usize = 12_000_000;

/// The searches of one translation, by their classes of letters.
#[derive(Default)]
pub(crate) struct Searches {
    by_letters: Map<Vec<Node>, Search>,
    work: usize,
}

#[cfg(test)]
impl Searches {
    /// Searches that have used up their budget.
    pub fn spent() -> Searches {
        Searches { work: MAX_WORK + 1, ..Searches::default() }
    }
}

/// Two sets of words, as the paths of an automaton.
pub(crate) struct Separation<'a> {
    pub moves: &'a Moves,
    pub starts: &'a [usize],
    /// Where the words end on which the formula must hold.
    pub yes: &'a [usize],
    /// Where those end on which it must fail. Without this, it must fail on all other words.
    pub no: Option<&'a [usize]>,
    /// Whether the paths read the words from right to left.
    pub is_mirrored: bool,
}

impl FormulaWriter<'_, '_> {
    /// A condition on the interval that tells the two sets of words apart, if the search finds one.
    pub fn separate(&mut self, separation: &Separation) -> Result<Option<Sketch>> {
        let Separation { moves, starts, yes, no, is_mirrored } = *separation;
        if self.searches.work > MAX_WORK {
            return Ok(None);
        }
        let labels = &mut self.pool.labels;
        let mut classes = labels.classes(moves.iter().map(|it| it.1).chain([Node::TRUE]))?;
        if classes.len() > MAX_LETTERS {
            return Ok(None);
        }
        classes.sort_by_cached_key(|class| labels.sample(class.0));
        let states = moves.iter().flat_map(|it| [it.0, it.2]).chain(starts.iter().copied());
        let count = states.max().map_or(0, |last| last + 1);
        let relation = |class: &(Node, Vec<usize>)| {
            adjacency(count, class.1.iter().filter_map(|&it| moves.get(it)).map(|it| (it.0, it.2)))
        };
        let relations: Vec<_> = classes.iter().map(relation).collect();
        let set = |mut states: Vec<usize>| {
            states.sort_unstable();
            states.dedup();
            states
        };
        let step = |states: &Vec<usize>, letter: usize| {
            Some(set(states.iter().flat_map(|&it| &relations[letter][it]).copied().collect()))
        };
        let answer = |states: &Vec<usize>| {
            let meets = |others: &[usize]| states.iter().any(|state| others.contains(state));
            (meets(yes) || no.is_none_or(meets)).then(|| meets(yes))
        };
        let most = 4 * count.min(MAX_STATES) + 16;
        self.searches.work += most * classes.len();
        let question = Question::explore(classes.len(), most, set(starts.to_vec()), step, answer);
        let Some(question) = question.filter(|it| it.states() <= MAX_STATES) else {
            return Ok(None);
        };

        let letters: Vec<Node> = classes.into_iter().map(|class| class.0).collect();
        let mut search = self.searches.by_letters.remove(&letters).unwrap_or_default();
        let goal = search.goal(question);
        let is_solved = search.solve(goal, self.pool.limits)?;
        self.searches.work += std::mem::take(&mut search.work);
        let mut answers = AnswerWriter { writer: self, search: &mut search, letters: &letters };
        let sketch = is_solved.then(|| answers.write(goal, is_mirrored)).transpose()?;
        self.searches.by_letters.insert(letters, search);
        Ok(sketch)
    }
}

/// Writes the ways that a search has chosen.
struct AnswerWriter<'a, 'w, 'p> {
    writer: &'a mut FormulaWriter<'w, 'p>,
    search: &'a mut Search,
    letters: &'a [Node],
}

impl AnswerWriter<'_, '_, '_> {
    fn write(&mut self, goal: Goal, is_mirrored: bool) -> Result<Sketch> {
        let (index, sign) = match goal {
            Goal::Constant(truth) => return Ok(Sketch::TRUE.negated_if(!truth)),
            Goal::Empty(true) => return Ok(Sketch::equal(Pos::LOW.plus(1), Pos::HIGH)),
            Goal::Empty(false) => return Ok(Sketch::less(Pos::LOW.plus(1), Pos::HIGH)),
            Goal::Ask(index, sign) => (index, sign),
        };
        let side = usize::from(is_mirrored);
        let sketch = match self.search.entries[index].written[side].clone() {
            Some(known) => known,
            None => deep(|| self.define(index, is_mirrored))?,
        };
        self.search.entries[index].written[side] = Some(sketch.clone());
        Ok(sketch.negated_if(!sign))
    }

    fn define(&mut self, index: usize, is_mirrored: bool) -> Result<Sketch> {
        let way = self.search.entries[index].chosen.clone().expect("the search has succeeded");
        let mut cases = Vec::new();
        for case in way.cases {
            cases.push(match case {
                Case::Whole(whole) => {
                    self.write(whole, is_mirrored != (way.rule == Rule::Mirror))?
                }
                Case::Around(before, bits, after) => {
                    let mut sides =
                        [self.write(before, is_mirrored)?, self.write(after, is_mirrored)?];
                    sides.rotate_left(usize::from(is_mirrored));
                    let labels = &mut self.writer.pool.labels;
                    let mut read = (0..self.letters.len()).filter(|it| bits >> it & 1 == 1);
                    let read =
                        read.try_fold(Node::FALSE, |all, it| labels.or(all, self.letters[it]))?;
                    self.writer.around(&sides[0], read, &sides[1])?
                }
            });
        }
        let name = match (way.rule, is_mirrored) {
            (Rule::Completion | Rule::Mirror, _) => return Ok(Sketch::or(cases)),
            (Rule::LastLetter, false) | (Rule::FirstExit, true) => "closes",
            (Rule::LastLetter, true) | (Rule::FirstExit, false) => "opens",
            (Rule::Decided, _) => "has",
            (Rule::LastEntry, false) => "since",
            (Rule::LastEntry, true) => "until",
            (Rule::Union, _) => "either",
        };
        let question = self.search.entries.get_index(index).expect("the goal is ours").0;
        let [yes, no] = [!way.is_negated, way.is_negated].map(|answer| {
            let mut word = question.example(answer).expect("the question has both answers");
            if is_mirrored {
                word.reverse();
            }
            self.writer.spell(word.into_iter().map(|letter| self.letters[letter]))
        });
        let comment = format!("Holds with {yes} between {{low}} and {{high}}, and not with {no}.");
        let purpose = Purpose::new(Role::Condition, name, comment);
        Ok(self.writer.definitions.define(Sketch::or(cases), purpose)?.negated_if(way.is_negated))
    }
}
