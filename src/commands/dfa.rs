//! `wfo dfa`.

use wfo_core::Limits;
use wfo_core::dfa::MinimalDfa;

use crate::load::{QueryArgs, ValueArgs};
use crate::report::{Outcome, Status, print, warn};

const EXAMPLES: &str = "\
Examples:
  wfo dfa -e 'alphabet a, b; exists x: a(x) and b(x + 1)'
  wfo dfa -e '/(ab)*/'
  wfo dfa response.ltlf --json";

/// Print the minimal DFA of a Boolean sentence or of an automaton's language, as a classical automaton
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
    #[command(flatten)]
    values: ValueArgs,
    /// Print only the number of states, the rejecting sink included, as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let query = args.values.apply(args.query.load(limits)?, limits)?;
    query.warnings(None).iter().for_each(warn);
    let dfa = MinimalDfa::new(&query, limits)?;
    if args.json { print(dfa.to_json()) } else { print(dfa.to_nest()?) }?;
    Ok(Status::Done)
}
