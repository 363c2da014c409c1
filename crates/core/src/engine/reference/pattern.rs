//! Matches a pattern by following its definition: each part takes the places where it may start to
//! the places where it may end.

use std::collections::BTreeSet;

use crate::base::error::Result;
use crate::base::util::deep;
use crate::lang::pattern::{Pattern, Regex, Test};

/// Pairs of the next position to read and the number of mismatches so far.
type Places = BTreeSet<(i128, usize)>;

/// Tells whether a position passes a test, or with `None` only counts a step.
type Passes<'a> = dyn FnMut(Option<(&Test, i128)>) -> Result<bool> + 'a;

/// Each y up to `last` such that the letters from `start` to y match.
pub(super) fn ends(
    pattern: &Pattern,
    start: i128,
    last: i128,
    passes: &mut Passes,
) -> Result<Vec<i128>> {
    let mut matcher = Matcher { pattern, last, passes };
    let after = matcher.after(&pattern.regex, Places::from([(start, 0)]))?;
    Ok(after.into_iter().map(|(next, _)| next - 1).collect())
}

struct Matcher<'a, 'p> {
    pattern: &'a Pattern,
    last: i128,
    passes: &'a mut Passes<'p>,
}

impl Matcher<'_, '_> {
    fn after(&mut self, regex: &Regex, mut places: Places) -> Result<Places> {
        (self.passes)(None)?;
        let mut after = Places::new();
        match regex {
            Regex::Test(test) => {
                for (position, missed) in places.into_iter().filter(|it| it.0 <= self.last) {
                    let passes = (self.passes)(Some((&self.pattern.tests[*test], position)))?;
                    let missed = missed + usize::from(!passes);
                    after.extend(
                        (missed <= self.pattern.mismatches).then_some((position + 1, missed)),
                    );
                }
            }
            Regex::Sequence(parts) => {
                after = parts.iter().try_fold(places, |at, part| deep(|| self.after(part, at)))?;
            }
            Regex::Choice(cases) => {
                for case in cases {
                    after.extend(deep(|| self.after(case, places.clone()))?);
                }
            }
            Regex::Repeat { body, least, most } => {
                for round in 0.. {
                    if round >= *least {
                        // A place that fewer rounds have reached has nothing new to give.
                        places.retain(|&place| after.insert(place));
                    }
                    if places.is_empty() || Some(round) == *most {
                        break;
                    }
                    places = deep(|| self.after(body, places))?;
                }
            }
        }
        Ok(after)
    }
}
