//! The flags that say how and where answers are written.

use std::path::{Path, PathBuf};

use wfo_core::{Error, Result};
use wfo_input::{Notation, Precision, extension};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Style {
    /// The value alone for one word, and id, tab, value for several; a table is aligned on a terminal
    Text,
    /// A header, then the rows
    Csv,
    /// The same with tabs
    Tsv,
    /// An object on each line
    #[value(alias = "jsonl")]
    Json,
    /// The interval that a row's variables span, then its columns
    Bed,
    #[value(skip)]
    Parquet,
}

impl Style {
    pub fn notation(self) -> Notation {
        match self {
            Style::Csv => Notation::Csv,
            Style::Json => Notation::Json,
            Style::Bed => Notation::Bed,
            Style::Text | Style::Tsv | Style::Parquet => Notation::Tsv,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Print JSON Lines, as --output json does
    #[arg(long, conflicts_with = "output")]
    json: bool,
    /// How to print the answers [default: text]
    #[arg(long, value_name = "STYLE")]
    output: Option<Style>,
    /// Write to a .txt, .csv, .tsv, .jsonl, .bed or .parquet file, packed if .gz, .zst or .bz2 follows
    #[arg(short = 'o', long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// In a table, write 1/3 and not its nearest float
    #[arg(long)]
    exact: bool,
    /// Round numbers to N digits after the point
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1000))]
    digits: Option<u32>,
    /// Stop after N rows
    #[arg(long, value_name = "N")]
    pub limit: Option<u64>,
}

impl OutputArgs {
    pub fn path(&self) -> Option<&Path> {
        self.output_file.as_deref().filter(|path| path.as_os_str() != "-")
    }

    pub fn precision(&self) -> Precision {
        Precision { is_exact: self.exact, digits: self.digits }
    }

    /// The one that is named, or else that of the file's extension.
    pub fn style(&self) -> Result<Style> {
        let named = self.output.or(self.json.then_some(Style::Json));
        let name = self.path().unwrap_or(Path::new("")).to_string_lossy();
        Ok(match (&*extension(&name), named) {
            ("parquet" | "pq", None) => Style::Parquet,
            ("parquet" | "pq", Some(_)) => {
                return Err(Error::input(format!("{name} would not be Parquet"))
                    .help("leave out --output and --json, or give the file another extension"));
            }
            (_, Some(named)) => named,
            ("" | "txt" | "out", _) => Style::Text,
            ("csv", _) => Style::Csv,
            ("tsv" | "tab", _) => Style::Tsv,
            ("json" | "jsonl" | "ndjson", _) => Style::Json,
            ("bed" | "bedgraph" | "bg" | "bdg", _) => Style::Bed,
            (other, _) => {
                return Err(Error::input(format!("wfo writes no .{other} files")).help(
                    "use .txt, .csv, .tsv, .jsonl, .bed or .parquet, or name a style with --output",
                ));
            }
        })
    }
}
