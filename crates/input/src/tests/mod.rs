//! The readers alone: what words they give, wherever buffers and batches cut the input.

mod packing;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod tables;

use std::io::{Cursor, Read, Write, repeat};

use fastrand::Rng;
use flate2::{Compression, GzBuilder};
use wfo_core::eval::{Config, Engine};
use wfo_core::{ErrorKind, Formula, Limit, Limits, Query, Result};

use crate::chunk::Chunk;
use crate::reading::Reading;
use crate::{Datum, Evaluation, Input, Options, Phred, Progress, Table};

type Words = Vec<(String, String)>;

fn query(text: &str) -> Query {
    Formula::parse(text).unwrap().into()
}

/// Each word's id, and its cells joined by `glue`.
fn read_with(input: Input, options: &Options, limits: &Limits, glue: &str) -> Result<Words> {
    let (mut words, mut open) = (Vec::new(), String::new());
    let receiver = &mut |Chunk { batch, ids, .. }| {
        let mut cells = batch.letters().iter().map(|cell| match &*cell {
            wfo_core::Cell::Letter(letter) => format!("{letter}{glue}"),
            other => panic!("{other:?}"),
        });
        let mut start = 0;
        for (index, &end) in batch.ends().iter().enumerate() {
            open.extend(cells.by_ref().take(end - start));
            words.push((ids.get(index).to_string(), std::mem::take(&mut open)));
            start = end;
        }
        open.extend(cells);
        Ok(Vec::new())
    };
    Reading::new(&query("true"), options, limits, receiver)
        .read_all(vec![input], &Progress::default())?;
    assert_eq!(open, "");
    Ok(words)
}

fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Words> {
    read_with(
        Input::reader(name, Cursor::new(bytes.into())),
        &Options::default(),
        &Limits::default(),
        "",
    )
}

fn gzip(builder: GzBuilder, bytes: &[u8]) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Mostly short words, some of them empty, and at times one that is longer than a batch.
fn random_words(rng: &mut Rng, letters: &[char], has_long: bool) -> Vec<String> {
    let length = |index, rng: &mut Rng| {
        if has_long && index == 500 { 1_100_000 } else { rng.usize(..200).saturating_sub(20) }
    };
    (0..2000)
        .map(|index| (0..length(index, rng)).map(|_| letters[rng.usize(..letters.len())]).collect())
        .collect()
}

fn wrapped(text: &str, rng: &mut Rng, newline: &str) -> String {
    let (mut rest, mut lines, width) = (text, String::new(), rng.usize(1..90));
    while !rest.is_empty() {
        let width = if rng.u8(..10) == 0 { rng.usize(..90) } else { width };
        let (line, after) = rest.split_at(width.min(rest.len()));
        lines.extend([line, newline]);
        rest = after;
    }
    lines
}

#[test]
fn sequences_survive_wrapping_line_ends_and_packing() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let newline = ["\n", "\r\n", "\r"][seed as usize % 3];
        let words = random_words(rng, &['A', 'c', 'G', 'T', '*'], seed == 1);
        let expected: Words = words
            .into_iter()
            .enumerate()
            .map(|(index, word)| (format!("é{index}"), word))
            .collect();
        let (mut fasta, mut fastq) = (String::new(), String::new());
        for (id, word) in &expected {
            let qualities: String = word.chars().map(|_| ['@', '+', 'I'][rng.usize(..3)]).collect();
            fasta += &format!(">{id} a > b{newline}{}", wrapped(word, rng, newline));
            fastq += &format!("@{id}\tx{newline}{}+{newline}", wrapped(word, rng, newline));
            fastq += &wrapped(&qualities, rng, newline);
        }
        for text in [fasta, fastq] {
            let bytes = text.trim_end().as_bytes();
            let members = bytes.chunks(100_001).flat_map(|part| gzip(GzBuilder::new(), part));
            let bytes = if seed < 3 { bytes.to_vec() } else { members.collect() };
            assert!(read("unnamed", bytes).unwrap() == expected, "seed {seed}");
        }
    }
}

#[test]
fn comments_of_fasta_are_no_letters() {
    let words = read("unnamed", "# made today\n;old\n>a\nA\nC #x\n# GG\nT#\n#\n>b\n").unwrap();
    assert_eq!(words, [("a".into(), "ACT#".into()), ("b".into(), String::new())]);
}

#[test]
fn the_offset_of_qualities_is_never_guessed_in_silence() {
    let (query, config) = (query("max x: x.quality"), Config::default());
    for (qualities, phred, expected) in [
        ("!5I", None, "40"),
        ("III", None, "40"),
        ("~~h", None, "93"),
        ("#hh", None, "71"),
        ("BBP", None, "47, warned"),
        ("Bfh", None, "--phred 64"),
        ("Bfh", Some(Phred::Offset33), "71"),
        ("Bfh", Some(Phred::Offset64), "40"),
        ("5II", Some(Phred::Offset64), "the offset is 33"),
    ] {
        let options = Options { phred, ..Options::default() };
        let mut evaluation = Evaluation::new(&query, &config, &options);
        let input = Input::reader("r.fq", Cursor::new(format!("@r\nACG\n+\n{qualities}\n")));
        match evaluation.total(vec![input]) {
            Ok(total) => {
                let warned = if evaluation.take_warnings().is_empty() { "" } else { ", warned" };
                assert_eq!(format!("{}{warned}", total.value), expected);
            }
            Err(error) => assert!(expected.len() > 2 && error.to_string().contains(expected)),
        }
    }
}

#[test]
fn text_survives_encodings_and_cuts_inside_characters() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let lines = random_words(rng, &['a', 'é', '語', '🧬', ' '], seed == 0);
        let text = format!("\u{feff}{}\r\n", lines.join("\r\n"));
        let bytes = if seed % 2 == 0 {
            text.into()
        } else {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()
        };
        let options = Options { tokens: seed >= 2, ..Options::default() };
        let glue = if options.tokens { "|" } else { "" };
        let spelled = |line: &String| match options.tokens {
            true => line.split_whitespace().flat_map(|token| [token, glue]).collect(),
            false => line.clone(),
        };
        let expected: Words =
            (1..).zip(&lines).map(|(id, line)| (format!("{id}"), spelled(line))).collect();
        let input = Input::reader("text", Cursor::new(bytes));
        assert!(
            read_with(input, &options, &Limits::default(), glue).unwrap() == expected,
            "seed {seed}"
        );
    }
}

#[test]
fn a_truncated_file_is_an_error() {
    let fastq = b"@one\nACGT\nAC\n+\n@III\nII";
    let packed = gzip(GzBuilder::new(), fastq);
    for (name, whole) in [("r.fq", &fastq[..]), ("r.fq.gz", &packed)] {
        assert_eq!(read(name, whole).unwrap(), [("one".into(), "ACGTAC".into())]);
        for cut in 1..whole.len() {
            assert!(read(name, &whole[..cut]).is_err(), "{name} cut at {cut}");
        }
    }
    let block = |bytes| gzip(GzBuilder::new().extra(b"BC\x02\0\0\0"), bytes);
    assert!(read("r.fq.bgz", [block(fastq), block(b"")].concat()).is_ok());
    assert!(read("r.fq.bgz", block(fastq)).unwrap_err().to_string().contains("truncated"));
}

#[test]
fn faults_are_placed() {
    for (name, bytes, message) in [
        ("s.fa", &b"\nACGT\n"[..], "s.fa, line 2: a FASTA record must start"),
        ("s.fa", b">a\nAC\nGT>b\nA\n", "s.fa, line 3: a `>`"),
        ("s.fa", b">a\nAC\nG\0T\n", "s.fa, line 3: a sequence has"),
        ("s.fq", b"@a\nAC\n+\nIII\n", "s.fq, line 4: the record \"a\""),
        ("s.fq", b"@a\nAC\n@b\n", "s.fq, line 3: the record \"a\" has no `+`"),
        ("s.txt", b"\xff\xfea\0\n\0b", "s.txt, line 2: the text is not valid UTF-16"),
        ("s.xlsx", b"PK\x03\x04", "truncated or damaged"),
        ("s.txt", b"Exported today\n\n>a\nACGT\n", "s.txt, line 1: a FASTA record must start"),
        ("s.txt", b"Run 7\n@a\nAC\n+\nII\n", "s.txt, line 1: a FASTQ record must start"),
    ] {
        let error = read(name, bytes).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn text_that_only_starts_like_another_format_is_text() {
    for text in [
        "> quoted\nand a reply\n",
        "@someone\nhello\n",
        "<b>bold</b>\n<log>\n",
        "{p}\n{}\n",
        "Hello\n> quoted\n",
        "# Title\n> quoted\n",
        "PAR1\nBZh9\n",
        "\x1b[1mbold\x07\na\x01b\x01c\n",
        "in case, act\nnow\n",
    ] {
        assert_eq!(read("notes.txt", text).unwrap().len(), 2, "{text}");
    }
}

#[test]
fn what_must_be_held_whole_is_bounded() {
    let limits = Limits::default().with(Limit::ValueSize, 1 << 20).with(Limit::Letters, 1 << 20);
    for (name, start, tokens) in [
        ("t.txt", "", true),
        ("s.fa", ">", false),
        ("l.csv", "case,activity\n", false),
        ("l.jsonl", "{\"", false),
        ("l.xes", "<log><trace ", false),
        ("l.xes", "<log>", false),
    ] {
        let endless = Input::reader(name, start.as_bytes().chain(repeat(b'a')));
        let error =
            read_with(endless, &Options { tokens, ..Options::default() }, &limits, "").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
}

#[test]
fn a_table_in_memory_has_typed_cells() {
    let (query, options, config) =
        (query("sum x: x.cost * x.time"), Options::default(), Default::default());
    let header = ["note", "cost", "Case ID", "Activity", "Timestamp"];
    let mut table = Table::new("frame", &header, &query, &options, &Limits::default()).unwrap();
    assert_eq!(table.used_columns(), [1, 2, 3, 4]);
    for (cost, nanoseconds) in
        [(Datum::Float(0.1), 1_500_000_000), (Datum::Float(f64::NAN), 1), (Datum::Integer(2), 5)]
    {
        let row =
            [Datum::Missing, cost, Datum::Integer(7), Datum::Text("A"), Datum::Time(nanoseconds)];
        table.push(|column| row[column]).unwrap();
    }
    let total = Evaluation::new(&query, &config, &options).total(vec![table.into()]).unwrap();
    assert_eq!(total.value.to_string(), "0.15000001");
}

#[test]
fn damaged_files_give_answers_or_errors() {
    const SAMPLES: [(&str, &str); 6] = [
        ("count x: A(x)", ">é one\r\nACGT\nAC\n;note\n>two\n\nG"),
        ("sum x: x.quality", "@one\nACGT\n+one\nII\n@+\n@two\n\n+\n\n"),
        ("props p, q; count x: p(x)", "{p,q} {}\n{q}\npq\n"),
        (
            "sum x: x.n * x.time",
            "Title\ncase;activity;date;time;n\né;\"A\"\"\n\";31.10.21;2:30 PM;1.234,5\n7;B;13/1/2021;02:30:00.5+01;1e3\n",
        ),
        (
            "sum x: x.n * x.time",
            "{\"case\":1,\"activity\":\"\\u00e9\",\"time\":1635640200.5,\"n\":NaN}\n{\"case\":\"é\",\"activity\":[],\"time\":20211031,\"n\":-2e3}",
        ),
        (
            "sum x: x.'case:n' * x.time",
            "<?xml encoding='latin1'?><!DOCTYPE log [<!ENTITY e 'é'>]><log><global><id key=\"concept:name\" value=\"&e;\"/></global><trace><event><date key=\"time:timestamp\" value=\"2021-10-31T02:30:00Z\"/></event><int key=\"n\" value=\"7\"/></trace></log>",
        ),
    ];
    let (options, mut config) = (Options::default(), Config::default());
    (config.threads, config.engine) = (Some(1), Engine::Reference);
    for ((formula, sample), name) in
        SAMPLES.into_iter().zip(["a.fa", "a.fq", "a.txt", "a.csv", "a.jsonl", "a.xes"])
    {
        let query = query(formula);
        let mut evaluation = Evaluation::new(&query, &config, &options);
        let mut total =
            |bytes: Vec<u8>| evaluation.total(vec![Input::reader(name, Cursor::new(bytes))]);
        total(sample.into()).unwrap();
        for seed in 0..1000 {
            let (mut rng, mut bytes) = (Rng::with_seed(seed), Vec::from(sample));
            for _ in 0..rng.usize(1..4) {
                let (at, from) = (rng.usize(..=bytes.len()), rng.usize(..sample.len()));
                let copied = &sample.as_bytes()[from..sample.len().min(from + rng.usize(..6))];
                let inserted = if rng.u8(..4) == 0 { &[rng.u8(..)] } else { copied };
                bytes.splice(at..bytes.len().min(at + rng.usize(..4)), inserted.iter().copied());
            }
            assert!(
                total(bytes).err().is_none_or(|error| error.kind() == ErrorKind::Input),
                "{name}, seed {seed}"
            );
        }
    }
}
