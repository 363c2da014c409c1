//! Output files, which are written whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use tempfile::TempPath;
use wfo_core::{Error, Result};

use crate::unpack::PACKED;

/// Writes a file whole or not at all.
pub fn write_file(path: &Path, text: &str) -> Result<()> {
    let mut file = OutputFile::open(path, "").map_err(|cause| unwritable(path, &cause))?;
    file.append(text.as_bytes())?;
    file.finish()
}

/// A file that is written piece by piece, and takes its place only when it is finished.
pub struct OutputFile {
    path: PathBuf,
    sink: Sink,
    /// Where it is until then. It is removed when this is dropped.
    draft: Option<TempPath>,
}

enum Sink {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
    #[cfg(feature = "compression")]
    Zstd(zstd::Encoder<'static, File>),
    #[cfg(feature = "compression")]
    Bzip2(bzip2::write::BzEncoder<File>),
}

impl OutputFile {
    /// Starts a file. It is packed if its name ends in `.gz`, `.zst` or `.bz2`.
    pub fn create(path: &Path) -> Result<OutputFile> {
        let name = path.to_string_lossy().to_lowercase();
        let packing = PACKED.into_iter().find(|packed| name.ends_with(packed));
        OutputFile::open(path, packing.unwrap_or_default()).map_err(|it| unwritable(path, &it))
    }

    fn open(path: &Path, packing: &str) -> io::Result<OutputFile> {
        let (file, draft) = match std::fs::metadata(path).ok() {
            // A device or a pipe, such as /dev/stdout, must not be renamed over.
            Some(existing) if !existing.is_file() => (File::create(path)?, None),
            existing => {
                let target = resolved(path);
                let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
                let draft = tempfile::Builder::new()
                    .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?;
                let (file, draft) = draft.into_parts();
                existing.iter().try_for_each(|it| file.set_permissions(it.permissions()))?;
                (file, Some(draft))
            }
        };
        let sink = match packing {
            "" => Sink::Plain(file),
            ".gz" | ".gzip" => Sink::Gzip(Box::new(GzEncoder::new(file, Default::default()))),
            #[cfg(feature = "compression")]
            ".zst" | ".zstd" => Sink::Zstd(zstd::Encoder::new(file, 0)?),
            #[cfg(feature = "compression")]
            ".bz2" | ".bzip2" => {
                Sink::Bzip2(bzip2::write::BzEncoder::new(file, Default::default()))
            }
            _ => return Err(io::Error::other(format!("wfo does not pack files as {packing}"))),
        };
        Ok(OutputFile { path: path.into(), sink, draft })
    }

    /// Adds bytes at the end. They are not buffered.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Plain(file) => file.write_all(bytes),
            Sink::Gzip(encoder) => encoder.write_all(bytes),
            #[cfg(feature = "compression")]
            Sink::Zstd(encoder) => encoder.write_all(bytes),
            #[cfg(feature = "compression")]
            Sink::Bzip2(encoder) => encoder.write_all(bytes),
        };
        written.map_err(|cause| unwritable(&self.path, &cause))
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<()> {
        let file = match self.sink {
            Sink::Plain(file) => Ok(file),
            Sink::Gzip(encoder) => encoder.finish(),
            #[cfg(feature = "compression")]
            Sink::Zstd(encoder) => encoder.finish(),
            #[cfg(feature = "compression")]
            Sink::Bzip2(encoder) => encoder.finish(),
        };
        let persist = |draft: TempPath| Ok(draft.persist(resolved(&self.path))?);
        (file.map(drop).and_then(|()| self.draft.map_or(Ok(()), persist)))
            .map_err(|cause| unwritable(&self.path, &cause))
    }
}

/// What a link points to, since that is to be replaced and not the link.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot write {}: {cause}", path.display()))
}
