//! The flags that set limits.

use wfo_core::{Limit, Limits};

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// States of one automaton under construction
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::States))]
    max_states: u64,
    /// Decision-diagram nodes, transitions or table entries of one construction
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::Nodes))]
    max_nodes: u64,
    /// Elements of one monoid
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::Elements))]
    max_elements: u64,
    /// Size of one number, multiset or language
    #[arg(long, global = true, value_name = "BYTES", default_value_t = default(Limit::ValueSize))]
    max_value_size: u64,
    /// Steps of one search or enumeration that is not linear in the word
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::Steps))]
    max_steps: u64,
    /// Letters of one word that has to be held in memory
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::Letters))]
    max_letters: u64,
    /// Size of one formula, automaton or picture that is written
    #[arg(long, global = true, value_name = "BYTES", default_value_t = default(Limit::Output))]
    max_output: u64,
    /// Keys, reducers and values that the groups and medians of one table hold
    #[arg(long, global = true, value_name = "N", default_value_t = default(Limit::Cells))]
    max_cells: u64,
}

fn default(limit: Limit) -> u64 {
    Limits::default().get(limit)
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        Limits::default()
            .with(Limit::States, self.max_states)
            .with(Limit::Nodes, self.max_nodes)
            .with(Limit::Elements, self.max_elements)
            .with(Limit::ValueSize, self.max_value_size)
            .with(Limit::Steps, self.max_steps)
            .with(Limit::Letters, self.max_letters)
            .with(Limit::Output, self.max_output)
            .with(Limit::Cells, self.max_cells)
    }
}
