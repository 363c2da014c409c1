//! What a user can say about an input that the input does not say itself.

use std::str::FromStr;

use wfo_core::{Error, Result};

/// How to read inputs. Each field is the `wfo eval` flag of that name; the defaults detect all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format, in place of the one that the name and the first bytes suggest.
    pub format: Option<Format>,
    /// The encoding where there is no byte-order mark, by its WHATWG label, such as `shift_jis`.
    pub encoding: Option<String>,
    /// A text file is one word, line breaks included.
    pub whole: bool,
    /// The letters of text are its runs of non-space.
    pub tokens: bool,
    /// In FASTA and FASTQ, `a` and `A` are different letters.
    pub case_sensitive: bool,
    /// In text, `a` and `A` are one letter. The command has no such flag.
    pub ignore_case: bool,
    /// Each sequence is followed by its reverse complement, as a word of its own.
    pub both_strands: bool,
    /// The offset of the qualities in FASTQ. Without it, it is 33 unless they plainly have 64.
    pub phred: Option<Phred>,
    /// The column or attribute that names an event's case.
    pub case: Option<String>,
    /// The further columns of a case's key, as a second `--case` names one. Its id joins them by `|`.
    pub more_case: Vec<String>,
    /// The column or attribute that is an event's letter, or a classifier of XES.
    pub activity: Option<String>,
    /// The column or attribute that is an event's time.
    pub time: Option<String>,
    /// Only the events with these transitions are kept, as in `complete` or `start,complete`.
    pub lifecycle: Option<String>,
    /// The sheet of a workbook: its name, or its number from 1.
    pub sheet: Option<String>,
    /// A log is one word.
    pub no_case: bool,
    /// Rows stay in file order, and no column is the time.
    pub no_time: bool,
    /// The ASCII character between the cells of a row.
    pub delimiter: Option<u8>,
    /// The order of day, month and year.
    pub date_order: Option<DateOrder>,
    /// The mark before a number's fraction.
    pub decimal: Option<DecimalMark>,
    /// What a time that is a bare number counts.
    pub time_unit: Option<TimeUnit>,
    /// The layout of times, as strftime has it.
    pub time_format: Option<String>,
    /// The zone of times that have no offset, such as `Europe/Berlin` or `+02:00`. Without it, UTC.
    pub timezone: Option<String>,
    /// The types of columns, as `--type` gives them, in place of those that their cells suggest.
    pub types: Vec<(String, ColumnType)>,
    /// Quotes in CSV and TSV are text.
    pub no_quotes: bool,
    /// All inputs are one log.
    pub merge: bool,
    /// The input has only some cases of a log, so an empty column or an absent letter is no slip.
    /// The command has no such flag.
    pub partial: bool,
    /// For such an input, what the columns of the whole log show.
    #[doc(hidden)]
    pub survey: Option<crate::Survey>,
}

/// Declares an enum that parses from the names of its variants.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $text, "`:")] $(#[$about])* $variant,)*
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<$name> {
                match &*text.to_ascii_lowercase() {
                    $($text => Ok($name::$variant),)*
                    _ => Err(Error::input(format!("`{text}` is not one of {}", [$($text),*].join(", ")))),
                }
            }
        }
    };
}

choices! {
    /// The formats of input.
    Format {
        /// a word on each line.
        Text = "text",
        /// a word in each record.
        Fasta = "fasta",
        /// a word in each record, with qualities.
        Fastq = "fastq",
        /// an event log in XML.
        Xes = "xes",
        /// an event on each row, with any delimiter.
        Csv = "csv",
        /// an event on each row, with tabs.
        Tsv = "tsv",
        /// an event on each line, as a JSON object.
        JsonLines = "jsonl",
        /// the same as `jsonl`: either may have an array of objects.
        Json = "json",
        /// an event on each row of a Parquet file.
        Parquet = "parquet",
        /// an event on each row of a file or a stream in Arrow's IPC format.
        Arrow = "arrow",
        /// an event on each row of a sheet in a workbook.
        Xlsx = "xlsx",
    }
}

choices! {
    /// The character code of the quality 0 in FASTQ.
    Phred {
        /// Sanger's, which is Illumina's too since 1.8.
        Offset33 = "33",
        /// that of Illumina 1.3 to 1.7.
        Offset64 = "64",
    }
}

choices! {
    /// The type of a column.
    ColumnType {
        /// times, in seconds since 1970.
        Time = "time",
        /// exact numbers.
        Number = "number",
        /// texts, whatever they look like.
        Text = "text",
        /// truths, which count as 1 and 0.
        Bool = "bool",
    }
}

choices! {
    /// How to read a date such as `01/02/03`.
    DateOrder {
        /// day, month, year.
        DayFirst = "dmy",
        /// month, day, year.
        MonthFirst = "mdy",
        /// year, month, day.
        YearFirst = "ymd",
    }
}

choices! {
    /// How to read a number such as `1,234`.
    DecimalMark {
        /// `1,234.5`.
        Point = "point",
        /// `1.234,5`.
        Comma = "comma",
    }
}

choices! {
    /// The unit of times that are bare numbers.
    TimeUnit {
        /// days, as in spreadsheets.
        Days = "d",
        /// seconds.
        Seconds = "s",
        /// milliseconds.
        Milliseconds = "ms",
        /// microseconds.
        Microseconds = "us",
        /// nanoseconds.
        Nanoseconds = "ns",
    }
}
