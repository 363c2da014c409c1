//! wfo for the page in `web/`: a request in JSON goes to the libraries, and a reply in JSON comes
//! back. `web/src/engine/protocol.ts` has the types of both.

mod commands;
#[cfg(any(target_family = "wasm", clippy))]
mod host;
mod request;

use std::io::Read;

use serde_json::{Value, json};
use wfo_core::{Diagnostic, Error};

use commands::Session;

/// The reply to `request`. The command `file` reads `file`, and gives its CSV to `rows` in pieces.
pub fn reply(
    request: &[u8],
    file: impl Read + Send + 'static,
    rows: &mut dyn FnMut(&[u8]),
) -> Value {
    let mut warnings = Vec::new();
    let result = serde_json::from_slice(request)
        .map_err(|cause| Error::input(format!("bad request: {cause}")))
        .and_then(|request| Session::new(&request, &mut warnings)?.run(file, rows));
    let warnings: Vec<Value> = warnings.iter().map(message).collect();
    match result {
        Ok(result) => json!({"result": result, "warnings": warnings}),
        Err(error) => json!({"error": message(error.diagnostic()), "warnings": warnings}),
    }
}

fn message(diagnostic: &Diagnostic) -> Value {
    parsed(&diagnostic.to_json())
}

fn parsed(report: &str) -> Value {
    serde_json::from_str(report).expect("the libraries write JSON")
}
