//! The `wfo` command.

mod commands;
mod limits;
mod load;
mod report;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use commands::{check, completions, dfa, draw, equiv, eval, explain, filter, monoid, translate};

/// Weighted first-order logic on words, and nested two-way weighted automata.
#[derive(Parser)]
#[command(name = "wfo", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    limits: limits::LimitArgs,
}

#[derive(Subcommand)]
enum Command {
    Eval(Box<eval::Args>),
    Filter(Box<filter::Args>),
    Explain(explain::Args),
    Dfa(dfa::Args),
    Check(check::Args),
    Monoid(monoid::Args),
    Translate(translate::Args),
    Equiv(equiv::Args),
    Draw(draw::Args),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let limits = cli.limits.limits();
    report::exit(match cli.command {
        Command::Eval(args) => eval::run(&args, &limits),
        Command::Filter(args) => filter::run(&args, &limits),
        Command::Explain(args) => explain::run(&args, &limits),
        Command::Dfa(args) => dfa::run(&args, &limits),
        Command::Check(args) => check::run(&args, &limits),
        Command::Monoid(args) => monoid::run(&args, &limits),
        Command::Translate(args) => translate::run(&args, &limits),
        Command::Equiv(args) => equiv::run(&args, &limits),
        Command::Draw(args) => draw::run(&args, &limits),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    })
}
