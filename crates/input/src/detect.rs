//! The format of an input, from the flags, its name and its first bytes.

use std::path::Path;

use crate::log::has_header;
use crate::options::{Format, Options};
use crate::unpack::PACKED;

/// The lower-case extension of `name`, under any `.gz` or the like.
pub fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let unpacked = PACKED.iter().find_map(|packed| name.strip_suffix(packed));
    let extension = Path::new(unpacked.unwrap_or(&name)).extension();
    extension.unwrap_or_default().to_string_lossy().into()
}

pub(crate) fn format(name: &str, head: &str, options: &Options) -> Format {
    if let Some(format) = options.format {
        return format;
    }
    if options.whole || options.tokens {
        return Format::Text;
    }
    let start = head.trim_start();
    match &*extension(name) {
        "fa" | "fasta" | "fna" | "faa" | "ffn" | "frn" | "fas" | "fsa" | "mfa" | "fq" | "fastq" => {
            if start.starts_with('@') || has_late_read(start) {
                Format::Fastq
            } else {
                Format::Fasta
            }
        }
        "xes" => Format::Xes,
        "jsonl" | "ndjson" | "json" => Format::JsonLines,
        // Spreadsheets save any delimiter under either name.
        "csv" | "tsv" => Format::Csv,
        "parquet" | "pq" => Format::Parquet,
        "arrow" | "arrows" | "feather" | "ipc" => Format::Arrow,
        "xlsx" | "xlsm" => Format::Xlsx,
        _ => by_content(start, options),
    }
}

fn lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
}

fn is_sequence(line: &str) -> bool {
    // Some files put a space after every ten letters; prose has shorter words.
    line.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"*-.? ".contains(&byte))
        && line.split(' ').rev().skip(1).all(|group| group.len() >= 10)
}

/// Whether records of FASTA follow some other text. A quoted reply has prose or a short word after it.
fn has_late_record(start: &str) -> bool {
    let records = lines(start).take(1000).skip_while(|line| !line.starts_with('>'));
    let is_tight = records.clone().next().is_some_and(|name| !name.starts_with("> "));
    let letters = records.filter(|line| !line.starts_with(['>', ';', '#']));
    let mut letters = letters.take(if is_tight { 1 } else { 20 });
    let is_plain = |line: &str| {
        let is_base = |byte: u8| b"acgtun-".contains(&byte.to_ascii_lowercase());
        line.bytes().all(is_base)
            || line.len() >= 4 && line.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'*')
            || line.len() >= 30
    };
    letters.clone().any(is_plain) && letters.all(is_sequence)
}

/// Whether a record of FASTQ is there, and none of FASTA before it.
fn has_late_read(start: &str) -> bool {
    let lines = Vec::from_iter(lines(start).take(100).take_while(|line| !line.starts_with('>')));
    lines.array_windows().any(|[name, letters, plus, qualities]| {
        name.starts_with('@')
            && is_sequence(letters)
            && plus.starts_with('+')
            && qualities.len() == letters.len()
    })
}

fn by_content(start: &str, options: &Options) -> Format {
    let after_names = lines(start).find(|line| !line.starts_with(['>', ';', '#']));
    let first = lines(start).find(|line| !line.starts_with([';', '#']));
    // Markdown has both signs too.
    let is_named = first.is_some_and(|line| line.starts_with('>'))
        && (after_names.is_some() || !start.starts_with('#'));
    let after_sequence = lines(start).skip(1).find(|line| !is_sequence(line));
    let columns = [&options.case, &options.activity, &options.time];
    if is_named && after_names.is_none_or(is_sequence) {
        Format::Fasta
    } else if start.starts_with('@')
        // A long read fills the head with its letters.
        && after_sequence.map_or(start.len() > 1 << 16, |line| line.starts_with('+'))
    {
        Format::Fastq
    } else if start.starts_with('<') && is_xes(start) {
        Format::Xes
    } else if is_json(start) {
        Format::JsonLines
    } else if options.no_case
        || options.delimiter.is_some()
        || columns.iter().any(|column| column.is_some())
        || has_header(start, options)
    {
        Format::Csv
    } else if has_late_read(start) {
        Format::Fastq
    } else if has_late_record(start) {
        Format::Fasta
    } else {
        Format::Text
    }
}

/// Whether the text starts with an object that has a key, alone or in an array.
fn is_json(start: &str) -> bool {
    let object = start.strip_prefix(['[', '\u{1e}']).unwrap_or(start).trim_start();
    object.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'))
}

/// Whether the little that a slow pipe has given shows a format whose words can be answered at once.
pub(crate) fn is_decisive(name: &str, head: &[u8], options: &Options) -> bool {
    let head = String::from_utf8_lossy(head);
    let Some((head, _)) = head.rsplit_once('\n') else { return false };
    let is_named = options.format.is_some() || options.tokens;
    match format(name, head, options) {
        Format::Text if is_named => true,
        // Sentences and cells may be a title or a header that the rest of a table follows.
        Format::Text => {
            let is_word = |line: &str| {
                !line.starts_with(['@', '<', '>', '[', '#', '"', '\u{feff}'])
                    && (line.starts_with('{') && line.ends_with('}') && !line.contains('"')
                        || !line.contains(['{', ',', ';', '|', '='])
                            && !line.contains(|c| c <= ' '))
            };
            lines(head).next().is_some() && lines(head).all(is_word)
        }
        Format::Fasta => lines(head).any(is_sequence),
        Format::Fastq | Format::Xes => true,
        _ => false,
    }
}

/// Whether the first element is `log`.
fn is_xes(start: &str) -> bool {
    let root = start.split('<').skip(1).find(|tag| tag.starts_with(char::is_alphabetic));
    let name =
        root.and_then(|tag| tag.split(|c: char| c.is_whitespace() || "/>".contains(c)).next());
    name.is_some_and(|name| name == "log" || name.ends_with(":log"))
}
