//! Zip archives: a workbook, or one packed file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use wfo_core::{Error, Result};
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::{Explained, Raw, Stream, Unpacked, Unpacker};
use crate::input::{excerpt, unreadable};
use crate::options::Format;

fn damaged(name: &str, cause: &ZipError) -> Error {
    Error::input(format!("cannot read {name}: the zip archive is truncated or damaged ({cause})"))
}

/// Whether an entry is a folder, or what macOS and Windows add to one.
fn is_clutter(entry: &str) -> bool {
    let base = entry.rsplit(['/', '\\']).next().unwrap_or_default();
    entry.starts_with("__MACOSX/")
        || base.starts_with("._")
        || ["", ".DS_Store", "Thumbs.db", "desktop.ini"].contains(&base)
}

impl Unpacker<'_> {
    pub(super) fn unzip(&self, mut file: File, outer: Option<&str>) -> Result<Unpacked> {
        let name = self.name;
        let refuse = |cause: &str| unreadable(name, &io::Error::other(cause));
        let mut archive =
            ZipArchive::new(BufReader::new(&file)).map_err(|cause| damaged(name, &cause))?;
        let entries = archive.file_names_raw().map(|raw| String::from_utf8_lossy(raw).into_owned());
        let entries = Vec::from_iter(entries.enumerate().filter(|(_, entry)| !is_clutter(entry)));
        let has = |part: &str| {
            entries.iter().any(|(_, entry)| entry.replace('\\', "/").eq_ignore_ascii_case(part))
        };
        if has("xl/workbook.xml") {
            return Ok(Unpacked::Table(Format::Xlsx, file));
        }
        if has("xl/workbook.bin") || has("content.xml") && has("mimetype") {
            return Err(refuse("it is a spreadsheet or a document, and no .xlsx file")
                .help("save it as .xlsx or CSV"));
        }
        if let Some(outer) = outer {
            return Err(self.packed_twice(outer));
        }
        let unpack = "unpack it, or pipe one file through `unzip -p ARCHIVE FILE`";
        let [(index, member)] = &entries[..] else {
            let listed = entries.iter().take(5).map(|(_, entry)| format!(", {}", excerpt(entry)));
            let (count, listed) = (entries.len(), String::from_iter(listed));
            return Err(
                refuse(&format!("it is a zip archive of {count} files{listed}")).help(unpack)
            );
        };
        let entry = archive.by_index_raw(*index).map_err(|cause| damaged(name, &cause))?;
        let (method, size, checksum) =
            (entry.compression(), entry.compressed_size(), entry.crc32());
        let is_known = matches!(method, CompressionMethod::Stored | CompressionMethod::Deflated);
        let Some(start) = entry.data_start().filter(|_| is_known && !entry.encrypted()) else {
            return Err(refuse("the zip archive has a password or a rare method").help(unpack));
        };
        drop(entry);
        // The library's own reader borrows the archive, so it could not be handed on.
        file.seek(SeekFrom::Start(start)).map_err(|cause| unreadable(name, &cause))?;
        let mut content = self.progress.count(file.take(size));
        if method == CompressionMethod::Deflated {
            content = Box::new(DeflateDecoder::new(BufReader::with_capacity(1 << 16, content)));
        }
        let decoder = Box::new(Checked { content: CrcReader::new(content), checksum });
        let content = Raw::Stream(Box::new(Explained { decoder, packing: "zip" }));
        Ok(match self.unpack(content, Some("zip"))? {
            Unpacked::Text(text, _) => Unpacked::Text(text, Some(member.clone())),
            table => table,
        })
    }
}

struct Checked {
    content: CrcReader<Stream>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.content.read(buffer)? {
            0 if !buffer.is_empty() && self.content.crc().sum() != self.checksum => {
                Err(io::Error::other("its checksum is wrong"))
            }
            count => Ok(count),
        }
    }
}
