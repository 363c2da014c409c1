//! Refuses what is no text, since nearly any bytes can be read as some text.

use wfo_core::{Error, Result};

/// Where a format shows itself and how, what it is, and what to do.
const KNOWN: [(usize, &[u8], &str, &str); 16] = [
    (257, b"ustar\0", "a tar archive", UNTAR),
    (257, b"ustar  \0", "a tar archive", UNTAR),
    (0, b"7z\xbc\xaf", "a 7z archive", "unpack it"),
    (0, b"Rar!\x1a", "a RAR archive", "unpack it"),
    (0, b"\x04\x22\x4d\x18", "packed with lz4", "pipe it through `lz4 -dc`"),
    (0, b"\x1f\x9d", "packed with compress", "pipe it through `gzip -dc`"),
    (0, b"LZIP\x01", "packed with lzip", "pipe it through `lzip -dc`"),
    (0, b"\x5d\0\0", "packed with lzma", "pipe it through `xz -dc`"),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "an .xls file, or a workbook with a password",
        "save it as .xlsx or CSV",
    ),
    (0, b"BAM\x01", "a BAM file", "pipe it through `samtools fastq`"),
    (0, b"CRAM\x03", "a CRAM file", "pipe it through `samtools fastq`"),
    (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
    (0, b"\x89HDF", "an HDF5 file", EXPORT),
    (0, b"Obj\x01", "an Avro file", EXPORT),
    (0, b"%PDF-1.", "a PDF file", "save its text in a file"),
    (0, b"\xd6\xfd\xb2\x7e", "a compiled FST", "write it as text with `fstprint --acceptor`"),
];

const UNTAR: &str = "unpack it, or pipe one file through `tar -xOf ARCHIVE FILE`";
const EXPORT: &str = "export the table as CSV or Parquet";

/// Fails if the first bytes of an input are those of a format that wfo does not read.
pub(crate) fn check_magic(name: &str, bytes: &[u8]) -> Result<()> {
    let shows = |at: usize, magic| bytes.get(at..).is_some_and(|rest| rest.starts_with(magic));
    if let Some((.., what, help)) = KNOWN.iter().find(|(at, magic, ..)| shows(*at, magic)) {
        return Err(Error::input(format!("cannot read {name}: it is {what}")).help(*help));
    }
    Ok(())
}

/// Fails if the decoded start of an input is binary. `has_strays` says that it was not all UTF-8.
pub(crate) fn check_text(name: &str, text: &[u8], has_strays: bool) -> Result<()> {
    // The other control characters serve as delimiters, or colour a terminal.
    let odd = text.iter().filter(|byte| matches!(byte, 0 | 2..=6 | 0x0e..=0x19)).count();
    if (odd >= 2 && odd * 100 > text.len()) || (odd >= 1 && has_strays && odd * 1000 > text.len()) {
        return Err(Error::input(format!(
            "cannot read {name}: it is binary, in no format of wfo's"
        ))
        .help("if it is text after all, name its --format, and its --encoding"));
    }
    Ok(())
}
