//! The sum and the product of two queries: on each word, that of their abstract values.
//!
//! Two formulas give a formula. Otherwise a formula stands for its sweeping automata.

mod formulas;
mod nests;
#[cfg(test)]
mod tests;

use crate::base::diagnostic::Source;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::Name;
use crate::lang::formula::Formula;
use crate::lang::nest::Nest;
use crate::lang::query::Query;
use crate::theory::equiv::alphabets;
use crate::theory::translate::{Target, translate};

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Plus,
    Times,
}

impl Query {
    /// The query whose value is that of this one plus that of `other`, on the words that both read.
    ///
    /// # Errors
    ///
    /// If they declare different semirings or share no letter, or one has no abstract value.
    pub fn plus(&self, other: &Query, limits: &Limits) -> Result<Query> {
        combine([self, other], Operation::Plus, limits)
    }

    /// The query whose value is that of this one times that of `other`, on the same word. It fails
    /// as [`Query::plus`] does.
    ///
    /// The product of two automata calls both, so it is one level deeper.
    pub fn times(&self, other: &Query, limits: &Limits) -> Result<Query> {
        combine([self, other], Operation::Times, limits)
    }
}

fn combine(sides: [&Query; 2], operation: Operation, limits: &Limits) -> Result<Query> {
    sides.iter().try_for_each(|side| side.require_closed())?;
    let semiring = match sides.map(Query::declared_semiring) {
        [Some(left), Some(right)] if left != right => {
            return Err(Error::input(format!(
                "one query is in `{left}`, and the other in `{right}`"
            )));
        }
        [left, right] => left.or(right).cloned(),
    };
    let alphabet = alphabets::shared(sides[0], sides[1])?.0;
    // The result is read back from its text, so that messages about it can quote that.
    let source = |name: &str, text: String| {
        limits
            .check(Limit::Output, text.len(), "the combined query")
            .map(|()| Source::new(name, &text))
    };
    let result: Query = match sides.map(|side| side.over(&alphabet)) {
        [Query::Formula(left), Query::Formula(right)] => {
            let text = formulas::text([Formula { semiring, ..left }, right], operation)?;
            Formula::parse(source("<combined>.wfo", text)?)?.into()
        }
        sides => {
            let [left, right] = sides.map(|side| match side {
                Query::Nest(nest) => Ok(nest),
                formula => match translate(&formula, Target::Sweeping, limits)? {
                    Query::Nest(nest) => Ok::<_, Error>(nest),
                    Query::Formula(_) => unreachable!("the target is a nest"),
                },
            });
            let (left, right) = (left?, right?);
            let automata = match operation {
                Operation::Plus => nests::sum([&left, &right]),
                Operation::Times => nests::product([&left, &right], limits)?,
            };
            Nest::parse(source("<combined>.nwa", Nest { automata, semiring, ..left }.to_string())?)?
                .into()
        }
    };
    Ok(if alphabet == alphabet.ignoring_case() { result.ignoring_case() } else { result })
}

/// `name`, or else the first of `name_2`, `name_3` and so on that `is_free`.
fn fresh(name: &str, mut is_free: impl FnMut(&str) -> bool) -> Name {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    std::iter::once(name.to_owned())
        .chain(numbered)
        .find(|it| is_free(it))
        .unwrap_or_default()
        .into()
}
