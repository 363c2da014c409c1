//! The report of `wfo check`, for a formula or a nest.

use std::fmt;

use serde::Serialize;

use super::properties::Properties;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::util::to_json;
use crate::lang::formula::{Formula, Fragment};
use crate::lang::query::Query;

/// What `wfo check` says of a query. It displays as that command prints it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Check {
    /// The fragment of a formula.
    Formula(Classification),
    /// The properties of a nest.
    Nest(Properties),
}

impl Check {
    /// Decides all that `limits` allow. It fails only if it is interrupted.
    pub fn of(query: &Query, limits: &Limits) -> Result<Check> {
        Ok(match query {
            Query::Formula(formula) => Check::Formula(Classification::of(formula)),
            Query::Nest(nest) => Check::Nest(Properties::of(nest, limits)?),
        })
    }

    /// The first limit that left something undecided.
    pub fn limit(&self) -> Option<&Error> {
        match self {
            Check::Formula(_) => None,
            Check::Nest(properties) => properties.limit(),
        }
    }

    /// As `wfo check --json` prints it.
    pub fn to_json(&self) -> String {
        match self {
            Check::Formula(classification) => classification.to_json(),
            Check::Nest(properties) => properties.to_json(),
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Check::Formula(classification) => classification.fmt(f),
            Check::Nest(properties) => properties.fmt(f),
        }
    }
}

/// The fragment of a formula, and what keeps it out of the narrower ones.
#[derive(Clone, Debug)]
pub struct Classification {
    fragment: Fragment,
    obstacles: Vec<(Fragment, Diagnostic)>,
}

#[derive(Serialize)]
struct ClassificationJson<'a> {
    fragment: String,
    obstacles: Vec<ObstacleJson<'a>>,
}

#[derive(Serialize)]
struct ObstacleJson<'a> {
    fragment: String,
    cause: &'a str,
    line: Option<usize>,
    column: Option<usize>,
}

impl Classification {
    /// Classifies `formula`, in time linear in its text.
    pub fn of(formula: &Formula) -> Classification {
        let fragment = formula.fragment();
        let narrower = Fragment::ALL.into_iter().take_while(|&other| other != fragment);
        let obstacles = narrower.filter_map(|other| Some((other, formula.obstacle(other)?)));
        Classification { fragment, obstacles: obstacles.collect() }
    }

    /// The first fragment that the formula is in.
    pub fn fragment(&self) -> Fragment {
        self.fragment
    }

    /// Each fragment before that one, with the place that keeps the formula out of it.
    pub fn obstacles(&self) -> &[(Fragment, Diagnostic)] {
        &self.obstacles
    }

    /// As `wfo check --json` prints it.
    pub fn to_json(&self) -> String {
        let obstacles = self.obstacles.iter().map(|(fragment, obstacle)| {
            let (line, column) = obstacle.line_and_column().unzip();
            ObstacleJson { fragment: fragment.to_string(), cause: obstacle.message(), line, column }
        });
        to_json(&ClassificationJson {
            fragment: self.fragment.to_string(),
            obstacles: obstacles.collect(),
        })
    }
}

impl fmt::Display for Classification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fragment  {}", self.fragment)?;
        self.obstacles.iter().try_for_each(|(_, obstacle)| write!(f, "\n\n{obstacle}"))
    }
}
