//! The boundary with JavaScript, whose side is `web/src/engine/instance.ts`.
//!
//! Only bytes cross it, so two imports and one export do. `wasm-bindgen` would make each build
//! need a program of exactly its version.

// Rust has no safe way to declare an import or to name an export.
#![allow(unsafe_code)]

use std::io::{self, Read};

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Puts at most `length` bytes at `buffer` and gives their number, which is 0 at the end.
    fn take(source: Source, buffer: *mut u8, length: usize) -> usize;
    /// Copies the bytes.
    fn give(sink: Sink, bytes: *const u8, length: usize);
}

#[derive(Clone, Copy)]
#[repr(u32)]
enum Source {
    Request,
    File,
}

#[derive(Clone, Copy)]
#[repr(u32)]
enum Sink {
    Reply,
    Rows,
    Panic,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the page writes within the buffer, and keeps no pointer.
        Ok(unsafe { take(*self, buffer.as_mut_ptr(), buffer.len()) })
    }
}

impl Sink {
    fn write(self, bytes: &[u8]) {
        // SAFETY: the page reads within the slice, and keeps no pointer.
        unsafe { give(self, bytes.as_ptr(), bytes.len()) }
    }
}

/// Answers one request. After a trap the instance must not be used again.
#[unsafe(no_mangle)]
extern "C" fn serve() {
    std::panic::set_hook(Box::new(|panic| Sink::Panic.write(panic.to_string().as_bytes())));
    let mut request = Vec::new();
    Source::Request.read_to_end(&mut request).expect("the page has the request");
    let reply = crate::reply(&request, Source::File, &mut |rows| Sink::Rows.write(rows));
    Sink::Reply.write(reply.to_string().as_bytes());
}
