//! Matches a pattern at all places of a word at once, with one bit for each place, as Parabix does
//! (Cameron and others, 2014).
//!
//! Each part of the pattern takes a set of gaps to the gaps that a match leads to from them, with one
//! set for each number of mismatches. A test is a shift and an `and`, so m positions with k
//! mismatches take m(k + 1) operations for 64 letters. A repetition of factors of one length doubles
//! its reach in each round. Any other unbounded one goes letter by letter.

use super::{Bits, Parallel};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::deep;
use crate::lang::nest::Direction;
use crate::lang::pattern::Regex;

/// A pattern, prepared for one direction.
#[derive(Clone, Debug)]
pub(crate) struct Streams {
    part: Part,
    mismatches: usize,
    pub direction: Direction,
}

#[derive(Clone, Debug)]
enum Part {
    Test(usize),
    /// In the order of the direction.
    Sequence(Vec<Part>),
    Choice(Vec<Part>),
    /// From `least` to `most` matches of `body`, which all have this length and no mismatch. The body
    /// goes to the left, to find where they start.
    Doubled {
        body: Box<Part>,
        length: usize,
        least: usize,
        most: Option<usize>,
    },
    Unrolled {
        body: Box<Part>,
        least: usize,
        most: usize,
    },
    Stepped(Box<Parallel>),
}

/// The gaps that are reached with at most 0, 1, … mismatches.
type Reached = Vec<Bits>;

impl Streams {
    /// `is_any` tells the tests that every position passes.
    pub fn new(
        regex: &Regex,
        mismatches: usize,
        is_any: &[bool],
        direction: Direction,
        limits: &Limits,
    ) -> Result<Streams> {
        let part = Part::new(regex, mismatches, is_any, direction, limits)?;
        Ok(Streams { part, mismatches, direction })
    }

    /// Whether some part goes letter by letter.
    pub fn steps(&self) -> bool {
        self.part.steps()
    }

    /// The gaps that a match leads to from `seeds`, in `length` letters that pass `tests`.
    pub fn reach(&self, seeds: Bits, tests: &[Bits], length: usize) -> Bits {
        let word = Letters { tests, length, all: Bits::new(length, 0..length) };
        let seeds = vec![seeds; self.mismatches + 1];
        word.after(&self.part, seeds, self.direction).swap_remove(self.mismatches)
    }
}

impl Part {
    fn new(
        regex: &Regex,
        mismatches: usize,
        is_any: &[bool],
        direction: Direction,
        limits: &Limits,
    ) -> Result<Part> {
        let inner = |it, direction| deep(|| Part::new(it, mismatches, is_any, direction, limits));
        let each = |parts| <[_]>::iter(parts).map(|it| inner(it, direction));
        Ok(match regex {
            Regex::Test(test) => Part::Test(*test),
            Regex::Choice(cases) => Part::Choice(each(cases).collect::<Result<_>>()?),
            Regex::Sequence(parts) => Part::Sequence(match direction {
                Direction::Right => each(parts).collect::<Result<_>>()?,
                Direction::Left => each(parts).rev().collect::<Result<_>>()?,
            }),
            &Regex::Repeat { ref body, least, most } => match (body.length(), most) {
                (Some(length @ 1..), _) if mismatches == 0 || body.tests_only(is_any) => {
                    let body = Box::new(inner(body, Direction::Left)?);
                    Part::Doubled { body, length, least, most }
                }
                (_, Some(most)) => {
                    Part::Unrolled { body: Box::new(inner(body, direction)?), least, most }
                }
                (_, None) => {
                    Part::Stepped(Box::new(Parallel::new(regex, mismatches, direction, limits)?))
                }
            },
        })
    }

    fn steps(&self) -> bool {
        match self {
            Part::Test(_) => false,
            Part::Sequence(parts) | Part::Choice(parts) => parts.iter().any(Part::steps),
            Part::Doubled { body, .. } | Part::Unrolled { body, .. } => body.steps(),
            Part::Stepped(_) => true,
        }
    }
}

struct Letters<'a> {
    tests: &'a [Bits],
    length: usize,
    all: Bits,
}

impl Letters<'_> {
    fn after(&self, part: &Part, mut gaps: Reached, direction: Direction) -> Reached {
        let unite = |all: &mut Reached, more: &Reached| {
            all.iter_mut().zip(more).for_each(|(all, more)| all.unite(more));
        };
        let nothing = |gaps: &Reached| vec![self.all.cleared(); gaps.len()];
        let is_over = |gaps: &Reached| gaps.last().is_none_or(Bits::is_empty);
        deep(|| match part {
            _ if is_over(&gaps) => gaps,
            Part::Test(test) => {
                for missed in (0..gaps.len()).rev() {
                    gaps[missed] = gaps[missed].across(&self.tests[*test], 1, direction);
                    if missed > 0 {
                        let failing = gaps[missed - 1].across(&self.all, 1, direction);
                        gaps[missed].unite(&failing);
                    }
                }
                gaps
            }
            Part::Sequence(parts) => {
                parts.iter().fold(gaps, |gaps, part| self.after(part, gaps, direction))
            }
            Part::Choice(cases) => cases.iter().fold(nothing(&gaps), |mut all, case| {
                unite(&mut all, &self.after(case, gaps.clone(), direction));
                all
            }),
            Part::Unrolled { body, least, most } => {
                gaps = (0..*least).fold(gaps, |gaps, _| self.after(body, gaps, direction));
                let mut all = gaps.clone();
                for _ in *least..*most {
                    gaps = self.after(body, gaps, direction);
                    if is_over(&gaps) {
                        break;
                    }
                    unite(&mut all, &gaps);
                }
                all
            }
            &Part::Doubled { ref body, length, least, most } => {
                let ends = vec![Bits::new(self.length, 0..self.length + 1)];
                let starts = self.after(body, ends, Direction::Left).remove(0);
                let spare = most.map_or(self.length, |most| most - least);
                let repeat = |gaps| {
                    let gaps = exactly(least, gaps, &starts, length, direction);
                    at_most(spare, gaps, &starts, length, direction)
                };
                gaps.into_iter().map(repeat).collect()
            }
            Part::Stepped(automaton) => automaton.reach(&gaps, self.tests, self.length),
        })
    }
}

/// The gaps after `count` factors of this `length` in a row, which each begin at one of `starts`.
fn exactly(
    count: usize,
    mut gaps: Bits,
    starts: &Bits,
    length: usize,
    direction: Direction,
) -> Bits {
    let (mut starts, mut run) = (starts.clone(), 1);
    while run <= count {
        if count & run != 0 {
            gaps = gaps.across(&starts, run * length, direction);
        }
        if 2 * run <= count {
            starts = starts.across(&starts, run * length, Direction::Left);
        }
        run *= 2;
    }
    gaps
}

/// The same for any number of factors up to `count`.
fn at_most(
    count: usize,
    mut gaps: Bits,
    starts: &Bits,
    length: usize,
    direction: Direction,
) -> Bits {
    // `gaps` has every number of factors below `run`, and `runs` the starts of `run` in a row.
    let (mut runs, mut run) = (starts.clone(), 1);
    while 2 * run - 1 <= count {
        if runs.is_empty() {
            return gaps;
        }
        gaps.unite(&gaps.across(&runs, run * length, direction));
        runs = runs.across(&runs, run * length, Direction::Left);
        run *= 2;
    }
    gaps.unite(&exactly(count + 1 - run, gaps.clone(), starts, length, direction));
    gaps
}
