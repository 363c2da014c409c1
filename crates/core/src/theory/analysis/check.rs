//! The report of `wfo check`, for a formula or a nest.

use std::fmt;

use serde::Serialize;

use super::conditions::{self, Verdict};
use super::counting::CountingJson;
use super::properties::Properties;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::util::to_json;
use crate::lang::formula::{Choice, Formula, Fragment};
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
            Query::Formula(formula) => Check::Formula(Classification::within(formula, limits)?),
            Query::Nest(nest) => Check::Nest(Properties::of(nest, limits)?),
        })
    }

    /// The first limit that left something undecided.
    pub fn limit(&self) -> Option<&Error> {
        match self {
            Check::Formula(Classification { guards: Verdict::Undecided(error), .. }) => Some(error),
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
    choice: Choice,
    obstacles: Vec<(Fragment, Diagnostic)>,
    guards: Verdict,
}

#[derive(Serialize)]
struct ClassificationJson<'a> {
    fragment: String,
    choice: String,
    obstacles: Vec<ObstacleJson<'a>>,
    first_order: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<WitnessJson<'a>>,
}

#[derive(Serialize)]
struct WitnessJson<'a> {
    #[serde(flatten)]
    counting: CountingJson<'a>,
    line: Option<usize>,
    column: Option<usize>,
}

#[derive(Serialize)]
struct ObstacleJson<'a> {
    fragment: String,
    cause: &'a str,
    line: Option<usize>,
    column: Option<usize>,
}

impl Classification {
    /// Classifies `formula`, within the default limits. Without patterns and remainders that takes
    /// time linear in its text.
    pub fn of(formula: &Formula) -> Classification {
        Classification::within(formula, &Limits::default()).expect("nothing interrupts it")
    }

    fn within(formula: &Formula, limits: &Limits) -> Result<Classification> {
        let fragment = formula.fragment();
        let narrower = Fragment::ALL.into_iter().take_while(|&other| other != fragment);
        let obstacles = narrower.filter_map(|other| Some((other, formula.obstacle(other)?)));
        let guards = conditions::decide(formula, limits)?;
        Ok(Classification {
            fragment,
            choice: formula.choice(),
            obstacles: obstacles.collect(),
            guards,
        })
    }

    /// Whether each maximal condition with a pattern or a remainder is equivalent to a first-order
    /// one. `None` if a limit was reached.
    pub fn is_first_order(&self) -> Option<bool> {
        match self.guards {
            Verdict::Plain | Verdict::FirstOrder => Some(true),
            Verdict::Beyond(..) => Some(false),
            Verdict::Undecided(_) => None,
        }
    }

    /// The first fragment that the formula is in.
    pub fn fragment(&self) -> Fragment {
        self.fragment
    }

    /// What the sums of the formula range over.
    pub fn choice(&self) -> Choice {
        self.choice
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
        let witness = if let Verdict::Beyond(counting, place) = &self.guards {
            let (line, column) = place.line_and_column().unzip();
            Some(WitnessJson { counting: counting.json(), line, column })
        } else {
            None
        };
        to_json(&ClassificationJson {
            fragment: self.fragment.to_string(),
            choice: self.choice.to_string(),
            obstacles: obstacles.collect(),
            first_order: self.is_first_order(),
            witness,
        })
    }
}

impl fmt::Display for Classification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fragment  {}\nchoice    {}", self.fragment, self.choice)?;
        match &self.guards {
            Verdict::Plain => Ok(()),
            Verdict::FirstOrder => write!(f, "\nguards    first-order"),
            Verdict::Beyond(_, note) => write!(f, "\nguards    not first-order\n\n{note}"),
            Verdict::Undecided(_) => write!(f, "\nguards    undecided"),
        }?;
        self.obstacles.iter().try_for_each(|(_, obstacle)| write!(f, "\n\n{obstacle}"))
    }
}
