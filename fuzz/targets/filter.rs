//! The copies that a filter makes. The last byte picks the format.

#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use wfo_core::eval::Engine;
use wfo_core::{Error, Formula, Query};
use wfo_input::{Evaluation, Input, Options};

const NAMES: [&str; 4] = ["a.json", "a.xes", "a.fa", "a.fq"];

static QUERY: LazyLock<Query> = LazyLock::new(|| Formula::parse("exists x: A(x)").unwrap().into());

/// How many words are kept, and their text.
fn filter(name: &str, bytes: &[u8]) -> Option<(u64, Vec<u8>)> {
    let (config, options) = (wfo_fuzz::config(Engine::Reference), Options::default());
    let (input, mut kept) = (Input::reader(name, Cursor::new(bytes.to_vec())), Vec::new());
    let count = Evaluation::new(&QUERY, &config, &options).filter(input, false, |bytes| {
        kept.extend_from_slice(bytes);
        Ok::<(), Error>(())
    });
    wfo_fuzz::shown(count).map(|count| (count, kept))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&last, bytes)) = bytes.split_last() else { return };
    let name = NAMES[usize::from(last) % NAMES.len()];
    let Some((count, kept)) = filter(name, bytes) else { return };
    // Fewer rows may leave a column ambiguous, so the copy may be refused.
    if let Some((again, _)) = filter(name, &kept) {
        assert_eq!(again, count);
    }
});
