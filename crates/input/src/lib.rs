//! Evaluates queries of [`wfo_core`] on text, FASTA, FASTQ and event logs.
//!
//! ```
//! use wfo_core::{Error, Formula, eval::Config};
//! use wfo_input::{Evaluation, Input, Options};
//!
//! let query = Formula::parse("sum x: [C(x) and G(x + 1)]")?.into();
//! let (config, options) = (Config::default(), Options::default());
//! let fasta = Input::reader("sample.fasta", &b">one\nACGcg\n>two\nGC\n"[..]);
//!
//! let mut lines = Vec::new();
//! Evaluation::new(&query, &config, &options).for_each(vec![fasta], |record| {
//!     lines.push(format!("{} {}", record.id(), record.answer().value()));
//!     Ok::<(), Error>(())
//! })?;
//! assert_eq!(lines, ["one 2", "two 0"]);
//! # Ok::<(), Error>(())
//! ```

mod chunk;
mod decode;
mod detect;
mod evaluation;
mod fasta;
mod fastq;
mod filter;
mod input;
mod lines;
mod load;
mod log;
mod options;
mod pace;
mod reading;
mod relay;
mod rows;
mod strands;
#[cfg(test)]
mod tests;
mod unpack;
mod write;

#[doc(hidden)]
pub use detect::extension;
pub use evaluation::{Evaluation, Record, Summary};
pub use input::Input;
pub use lines::parse_word;
pub use load::{Syntax, load_query, load_symbols};
#[doc(hidden)]
pub use log::Survey;
pub use log::{Datum, Table};
pub use options::{ColumnType, DateOrder, DecimalMark, Format, Options, Phred, TimeUnit};
#[cfg(feature = "arrow")]
pub use rows::ArrowColumns;
#[cfg(feature = "parquet")]
pub use rows::ParquetWriter;
pub use rows::{Header, LineWriter, Notation, Precision, RowBatch};
pub use strands::Strand;
pub use unpack::Progress;
#[doc(hidden)]
pub use write::{OutputFile, write_file};
