//! What the first bytes of an input show: text, packed data, an archive or a table in binary form.

mod binary;
#[cfg(feature = "compression")]
mod codecs;
mod gzip;
#[cfg(any(feature = "compression", feature = "xlsx"))]
mod zip;

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read, Seek, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wfo_core::{Error, Limit, Limits, Result};

use crate::input::unreadable;
use crate::options::Format;

pub(crate) use binary::{check_magic, check_text};

/// The extensions of packed files. The one before them names the format.
pub(crate) const PACKED: [&str; 9] =
    [".gz", ".bgz", ".gzip", ".zst", ".zstd", ".bz2", ".bzip2", ".xz", ".zip"];

pub(crate) type Stream = Box<dyn Read + Send>;

/// How many bytes of the inputs have been read, before unpacking. Clones share the count.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// The count so far.
    pub fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    fn count(&self, source: impl Read + Send + 'static) -> Stream {
        Box::new(Counted { source, progress: self.clone() })
    }
}

struct Counted<R> {
    source: R,
    progress: Progress,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.progress.0.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// Bytes as they are stored.
pub(crate) enum Raw {
    /// A regular file, in which a reader can jump.
    File(File),
    Stream(Stream),
}

pub(crate) enum Unpacked {
    /// With the name that it has in its archive, if it was in one.
    Text(Stream, Option<String>),
    Table(Format, File),
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Packed(Codec),
    Zip,
    Table(Format),
    Other,
}

#[derive(Clone, Copy, PartialEq)]
enum Codec {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Codec {
    fn name(self) -> &'static str {
        ["gzip", "zstd", "bzip2", "xz"][self as usize]
    }
}

fn kind(magic: &[u8]) -> Kind {
    match magic {
        [0x1f, 0x8b, ..] => Kind::Packed(Codec::Gzip),
        // The second is a frame to skip, which pzstd puts first.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Kind::Packed(Codec::Zstd)
        }
        [b'B', b'Z', b'h', b'1'..=b'9', block @ ..]
            if block.len() >= 2
                && [b"1AY&SY", b"\x17rE8P\x90"].iter().any(|it| it.starts_with(block)) =>
        {
            Kind::Packed(Codec::Bzip2)
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Kind::Packed(Codec::Xz),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Kind::Zip,
        // PAR1 is also a gene.
        [b'P', b'A', b'R', b'1', next, ..] if *next < b' ' && !next.is_ascii_whitespace() => {
            Kind::Table(Format::Parquet)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => {
            Kind::Table(Format::Arrow)
        }
        _ => Kind::Other,
    }
}

/// The content of `raw`. One layer of packing is taken off.
pub(crate) fn unpack(
    name: &str,
    raw: Raw,
    limits: &Limits,
    progress: &Progress,
) -> Result<Unpacked> {
    Unpacker { name, limits, progress }.unpack(raw, None)
}

struct Unpacker<'a> {
    name: &'a str,
    limits: &'a Limits,
    progress: &'a Progress,
}

impl Unpacker<'_> {
    /// `outer` is the packing that was taken off already.
    fn unpack(&self, raw: Raw, outer: Option<&str>) -> Result<Unpacked> {
        let (magic, raw) = peek(raw).map_err(|cause| match cause.kind() {
            ErrorKind::IsADirectory => unreadable(self.name, &cause)
                .help("name the files in it; --merge reads the parts of a log as one"),
            _ => unreadable(self.name, &cause),
        })?;
        let stream = |raw| match (raw, outer) {
            (Raw::File(file), _) => self.progress.count(file),
            (Raw::Stream(stream), None) => self.progress.count(stream),
            (Raw::Stream(stream), Some(_)) => stream,
        };
        match (kind(&magic), outer) {
            (Kind::Packed(_), Some(outer)) => Err(self.packed_twice(outer)),
            (Kind::Packed(codec), None) => {
                let source = BufReader::with_capacity(1 << 16, stream(raw));
                let decoder = match codec {
                    Codec::Gzip => Box::new(gzip::Members::new(source)),
                    #[cfg(feature = "compression")]
                    _ => codecs::decoder(codec, source, self.name, self.limits)?,
                    #[cfg(not(feature = "compression"))]
                    _ => return Err(left_out(self.name, codec.name(), "compression")),
                };
                let explained = Explained { decoder, packing: codec.name() };
                self.unpack(Raw::Stream(Box::new(explained)), Some(codec.name()))
            }
            #[cfg(any(feature = "compression", feature = "xlsx"))]
            (Kind::Zip, _) => self.unzip(self.stored(raw)?, outer),
            #[cfg(not(any(feature = "compression", feature = "xlsx")))]
            (Kind::Zip, _) => Err(left_out(self.name, "zip", "compression")),
            (Kind::Table(_), _) if cfg!(not(feature = "parquet")) => {
                Err(left_out(self.name, "Parquet and Arrow", "parquet"))
            }
            (Kind::Table(format), _) => Ok(Unpacked::Table(format, self.stored(raw)?)),
            (Kind::Other, None) if is_stump(self.name, &magic) => {
                Err(unreadable(self.name, &io::Error::other("the packed data is truncated")))
            }
            (Kind::Other, _) => Ok(Unpacked::Text(stream(raw), None)),
        }
    }

    fn packed_twice(&self, outer: &str) -> Error {
        let command = if outer == "zip" { "unzip -p".into() } else { format!("{outer} -dc") };
        unreadable(self.name, &io::Error::other("it is packed twice"))
            .help(format!("pipe it through `{command}`"))
    }

    /// The bytes in a file, for a format whose index is at its end.
    fn stored(&self, raw: Raw) -> Result<File> {
        let mut stream = match raw {
            Raw::File(file) => return Ok(file),
            Raw::Stream(stream) => stream,
        };
        let no_room = |cause| Error::input(format!("cannot hold {} in a file: {cause}", self.name));
        let (mut file, mut size) = (tempfile::tempfile().map_err(no_room)?, 0);
        let mut block = Vec::new();
        loop {
            block.clear();
            let read = stream.by_ref().take(1 << 20).read_to_end(&mut block);
            size += read.map_err(|cause| unreadable(self.name, &cause))?;
            if block.is_empty() {
                return file.rewind().map(|()| file).map_err(no_room);
            }
            check_unpacked(size, self.name, self.limits)?;
            file.write_all(&block).map_err(no_room)?;
        }
    }
}

/// Bounds bytes that are unpacked at once, as a word of so many letters is.
pub(crate) fn check_unpacked(bytes: usize, name: &str, limits: &Limits) -> Result<()> {
    let subject = format_args!("what is unpacked of {name}, at one letter for each byte,");
    limits.check(Limit::Letters, bytes, subject)
}

/// The error for a format that this build lacks.
pub(crate) fn left_out(name: &str, format: &str, feature: &str) -> Error {
    Error::input(format!("cannot read {name}: this build of wfo does not read {format}"))
        .help(format!("build it with the feature `{feature}`"))
}

/// Whether the file has the name of a packed one, and ends within the first bytes of one.
fn is_stump(name: &str, magic: &[u8]) -> bool {
    let starts: [&[u8]; 5] = [b"\x1f", b"\x28\xb5\x2f", b"\xfd7zX", b"PK\x03", b"BZh"];
    let is_cut = starts.iter().any(|start| start.starts_with(magic))
        || (magic.starts_with(b"BZh") && magic.len() < 6);
    is_cut && PACKED.iter().any(|packed| name.to_lowercase().ends_with(packed))
}

/// The first bytes, and a source that still has them.
fn peek(mut raw: Raw) -> io::Result<(Vec<u8>, Raw)> {
    let mut magic = Vec::new();
    match &mut raw {
        Raw::File(file) => {
            Read::by_ref(file).take(10).read_to_end(&mut magic)?;
            file.rewind()?;
        }
        Raw::Stream(stream) => {
            // A short line of text may be all that a pipe has for now.
            let is_line = |bytes: &[u8]| {
                bytes.ends_with(b"\n") && bytes.trim_ascii().iter().all(|&byte| byte >= b' ')
            };
            while magic.len() < 10 && !is_line(&magic) {
                if stream.by_ref().take(1).read_to_end(&mut magic)? == 0 {
                    break;
                }
            }
            let rest = std::mem::replace(stream, Box::new(io::empty()));
            *stream = Box::new(Cursor::new(magic.clone()).chain(rest));
        }
    }
    Ok((magic, raw))
}

/// A decoder whose errors say what is wrong with the file.
struct Explained {
    decoder: Stream,
    packing: &'static str,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| match cause.kind() {
            ErrorKind::Interrupted => cause,
            _ if cause.raw_os_error().is_some() => cause,
            _ if cause.get_ref().is_some_and(|inner| inner.is::<Error>()) => cause,
            ErrorKind::UnexpectedEof => {
                io::Error::other(format!("the {} data is truncated", self.packing))
            }
            _ => io::Error::other(format!("the {} data is damaged ({cause})", self.packing)),
        })
    }
}
