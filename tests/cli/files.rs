//! Files as people save them. Each line of `tests/files/expected.jsonl` is one run of `wfo eval`.
//!
//! `value` is what it prints. With `warns` it also warns. With `may_refuse` the file is ambiguous,
//! so an error with a hint is right too.

use std::path::Path;

use serde_json::Value;

use crate::support::wfo;

const FOLDER: &str = "tests/files";

fn fault(case: &Value) -> Option<String> {
    let arguments = [&case["file"]].into_iter().chain(case["arguments"].as_array().unwrap());
    let placed = arguments.map(|argument| {
        let (argument, root) = (argument.as_str().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")));
        let path = format!("{FOLDER}/{argument}");
        if root.join(&path).is_file() { path } else { argument.to_owned() }
    });
    let placed = Vec::from_iter(placed);
    let run = wfo(&Vec::from_iter(["eval"].into_iter().chain(placed.iter().map(String::as_str))));
    let is_right = run.status == 0
        && run.stdout.trim_end() == case["value"]
        && (case["warns"] != true || run.stderr.contains("warning: "));
    let is_refused = case["may_refuse"] == true && run.status == 2 && run.stderr.contains("help: ");
    (!is_right && !is_refused).then(|| format!("{case}\n{}{}", run.stdout, run.stderr))
}

#[test]
fn each_is_read_as_it_is_meant() {
    let cases = include_str!("../files/expected.jsonl").lines();
    let faults = Vec::from_iter(cases.filter_map(|it| fault(&serde_json::from_str(it).unwrap())));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
