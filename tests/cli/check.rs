//! `wfo check`.

use serde_json::{Value, json};

use crate::support::wfo;

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn the_cases_have_their_properties() {
    for case in json(include_str!("../../examples/paper/expected.json")).as_array().unwrap() {
        let file = format!("examples/paper/{}", case["file"].as_str().unwrap());
        let found = json(wfo(&["check", &file, "--json"]).ok());
        for (key, expected) in case["check"].as_object().unwrap() {
            assert_eq!(&found[key], expected, "{key} of {file}");
        }
    }
}

#[test]
fn the_last_line_says_whether_the_theorem_applies() {
    for (name, verdict) in [
        ("blocks", "applies: a formula has the same values."),
        ("even", "does not apply: Even is not aperiodic."),
        ("fibonacci", "does not apply: Fibonacci is exponentially ambiguous."),
        ("loop", "does not apply: Loop is infinitely ambiguous."),
    ] {
        let run = wfo(&["check", &format!("examples/paper/{name}.nwa")]);
        assert_eq!(run.ok().lines().last().unwrap(), format!("The theorem {verdict}"));
    }
}

#[test]
fn witnesses_are_in_the_json() {
    let witnesses = |name: &str| {
        let run = wfo(&["check", &format!("examples/paper/{name}.nwa"), "--json"]);
        json(run.ok())["automata"][0]["witnesses"].take()
    };
    assert_eq!(witnesses("even")["aperiodic"]["word"], "a");
    assert_eq!(witnesses("binary")["ambiguity"]["pump"][1]["word"], "b");
    assert_eq!(witnesses("loop")["ambiguity"]["runs"][0]["loop"], json!([2, 4]));
    assert_eq!(witnesses("blocks")["navigation"]["transitions"][1]["line"], 9);
}

#[test]
fn past_a_limit_it_prints_what_it_has_decided() {
    let run = wfo(&["check", "examples/paper/blocks.nwa", "--max-elements", "3", "--json"]);
    run.fails(3, &["the monoid of Blocks", "--max-elements"]);
    let found = json(&run.stdout);
    assert_eq!(found["ambiguity"], "unambiguous");
    assert_eq!(found["aperiodic"], Value::Null);
    assert_eq!(found["undecided"], json!(["aperiodic", "index"]));
}

#[test]
fn a_formula_is_told_what_keeps_it_out_of_narrower_fragments() {
    let run = wfo(&["check", "-e", "sum x: rprod y: 2"]);
    assert!(run.ok().starts_with("fragment  right-to-left\nchoice    positions\n"), "{run:?}");
    assert!(run.ok().contains("not left-to-right: it has `rprod`"), "{run:?}");
}
