//! zstd, bzip2 and xz. Each may have several streams in a row.
//!
//! They unpack as they are read, and hold only a window. The file chooses its size, so it is bounded.

use std::io::{self, BufReader, ErrorKind, Read};

use wfo_core::{Error, Limit, Limits, Result};

use super::{Codec, Stream, check_unpacked};
use crate::input::unreadable;

pub(super) fn decoder(
    codec: Codec,
    source: BufReader<Stream>,
    name: &str,
    limits: &Limits,
) -> Result<Stream> {
    // The windows of the usual settings are always allowed.
    let window = limits.get(Limit::Letters).max(1 << 27);
    let decoder: Stream = match codec {
        Codec::Zstd => {
            let decoder = zstd::Decoder::with_buffer(source).and_then(|mut decoder| {
                decoder.window_log_max(window.ilog2().min(if usize::BITS < 64 {
                    30
                } else {
                    31
                }))?;
                Ok(decoder)
            });
            Box::new(decoder.map_err(|cause| unreadable(name, &cause))?)
        }
        Codec::Xz => {
            let kibibytes = u32::try_from(window >> 10).unwrap_or(u32::MAX);
            Box::new(lzma_rust2::XzReader::new_mem_limit(source, true, kibibytes))
        }
        _ => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
    };
    Ok(Box::new(Windowed { decoder, too_wide: check_unpacked(usize::MAX, name, limits).err() }))
}

/// Turns a decoder's refusal of a window into the error of the limit.
struct Windowed {
    decoder: Stream,
    too_wide: Option<Error>,
}

impl Read for Windowed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|cause| {
            // zstd's errors have no kind.
            let is_refusal = cause.kind() == ErrorKind::OutOfMemory
                || cause.to_string().contains("too much memory");
            self.too_wide.clone().filter(|_| is_refusal).map_or(cause, io::Error::other)
        })
    }
}
