//! `wfo dfa`.

use wfo_core::Limits;
use wfo_core::dfa::MinimalDfa;

use crate::load::QueryArgs;
use crate::report::{Outcome, Status, print, warn};

const EXAMPLES: &str = "\
Examples:
  wfo dfa -e 'alphabet a, b; exists x: a(x) and b(x + 1)'
  wfo dfa response.ltlf --json";

/// Print the minimal DFA of a Boolean sentence, as a classical automaton
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
    /// Print only the number of states, the rejecting sink included, as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let query = args.query.load(limits)?;
    query.warnings(None).iter().for_each(warn);
    let dfa = MinimalDfa::new(&query, limits)?;
    if args.json { print(dfa.to_json()) } else { print(dfa.to_nest()?) }?;
    Ok(Status::Done)
}
