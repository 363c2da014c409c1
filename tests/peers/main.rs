//! Tests that need other tools or the data sets. `.ci/run` runs them: `cargo test --test peers`.

mod dialects;
mod logs;
mod ltlf;
mod mona;
mod openfst;
mod sequences;
#[path = "../support.rs"]
mod support;

/// The path of a file in the data sets: under `WFO_DATA`, or else `../shared/data`.
fn data(name: &str) -> String {
    let folder = std::env::var("WFO_DATA")
        .unwrap_or_else(|_| concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data").to_owned());
    format!("{folder}/{name}")
}
