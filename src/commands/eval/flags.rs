//! The flags that say how to read inputs.

use wfo_input::{ColumnType, DateOrder, DecimalMark, Format, Options, Phred, TimeUnit};

use crate::load::parsed;

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// text, fasta, fastq, xes, csv, tsv, jsonl, parquet, arrow or xlsx [default: by the name and the first bytes]
    #[arg(long, value_parser = parsed::<Format>)]
    format: Option<Format>,
    /// The encoding of a file with no byte-order mark, such as windows-1251 [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read a text file as one word, line breaks included
    #[arg(long)]
    whole: bool,
    /// Take the runs of non-space in text as its letters
    #[arg(long)]
    tokens: bool,
    /// Tell a from A in FASTA and FASTQ
    #[arg(long)]
    case_sensitive: bool,
    /// Also evaluate the reverse complement of each sequence
    #[arg(long)]
    both_strands: bool,
    /// 33 or 64: the character code of the quality 0 in FASTQ [default: 33]
    #[arg(long, value_name = "OFFSET", value_parser = parsed::<Phred>)]
    phred: Option<Phred>,
    /// The column that has the case ids; may repeat, for a key of several columns
    #[arg(long, value_name = "COLUMN", help_heading = LOGS)]
    case: Vec<String>,
    /// The column that has the activities, or a classifier of XES
    #[arg(long, value_name = "COLUMN", help_heading = LOGS)]
    activity: Option<String>,
    /// The column that has the times
    #[arg(long, value_name = "COLUMN", help_heading = LOGS)]
    time: Option<String>,
    /// Keep only the events with these transitions, as in `complete` or `start,complete`
    #[arg(long, value_name = "TRANSITIONS", help_heading = LOGS)]
    lifecycle: Option<String>,
    /// The sheet of a workbook, by name or from 1 [default: the one that has a log]
    #[arg(long, value_name = "SHEET", help_heading = LOGS)]
    sheet: Option<String>,
    /// Read the whole log as one word
    #[arg(long, conflicts_with = "case", help_heading = LOGS)]
    no_case: bool,
    /// Keep the rows in file order
    #[arg(long, conflicts_with = "time", help_heading = LOGS)]
    no_time: bool,
    /// The character between cells, or `tab` [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter, help_heading = LOGS)]
    delimiter: Option<u8>,
    /// dmy, mdy or ymd: how to read a date such as 01/02/2021
    #[arg(long, value_name = "ORDER", value_parser = parsed::<DateOrder>, help_heading = LOGS)]
    date_order: Option<DateOrder>,
    /// point or comma: how to read a number such as 1,234
    #[arg(long, value_name = "MARK", value_parser = parsed::<DecimalMark>, help_heading = LOGS)]
    decimal: Option<DecimalMark>,
    /// d, s, ms, us or ns: what times that are numbers count [default: by their size]
    #[arg(long, value_name = "UNIT", value_parser = parsed::<TimeUnit>, help_heading = LOGS)]
    time_unit: Option<TimeUnit>,
    /// The layout of times, as in strftime: '%d.%m.%y %H:%M' [default: found from the column]
    #[arg(long, value_name = "FORMAT", help_heading = LOGS)]
    time_format: Option<String>,
    /// The zone of times that have no offset, such as Europe/Berlin or +02:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = LOGS)]
    timezone: Option<String>,
    /// A column's type: time, number, text or bool; may repeat [default: found from its cells]
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = typed, help_heading = LOGS)]
    types: Vec<(String, ColumnType)>,
    /// Read quotes in CSV and TSV as text
    #[arg(long, help_heading = LOGS)]
    no_quotes: bool,
    /// Read all inputs as one log, so that a case may span several
    #[arg(long, help_heading = LOGS)]
    merge: bool,
}

const LOGS: &str = "Event logs";

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] => Ok(byte),
        _ => Err("expected one ASCII character, or `tab`"),
    }
}

fn typed(text: &str) -> Result<(String, ColumnType), String> {
    let (column, kind) =
        text.rsplit_once('=').ok_or("expected a column and its type, as in due=time")?;
    Ok((column.into(), parsed(kind)?))
}

impl InputArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.format = self.format;
        options.encoding = self.encoding.clone();
        options.whole = self.whole;
        options.tokens = self.tokens;
        options.case_sensitive = self.case_sensitive;
        options.both_strands = self.both_strands;
        options.lifecycle = self.lifecycle.clone();
        options.sheet = self.sheet.clone();
        options.phred = self.phred;
        options.case = self.case.first().cloned();
        options.more_case = self.case.iter().skip(1).cloned().collect();
        options.activity = self.activity.clone();
        options.time = self.time.clone();
        options.no_case = self.no_case;
        options.no_time = self.no_time;
        options.delimiter = self.delimiter;
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.time_unit = self.time_unit;
        options.time_format = self.time_format.clone();
        options.timezone = self.timezone.clone();
        options.types = self.types.clone();
        options.no_quotes = self.no_quotes;
        options.merge = self.merge;
        options
    }
}
