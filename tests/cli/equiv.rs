//! `wfo equiv`.

use serde_json::{Value, json};

use crate::support::{Run, wfo, wfo_with_input};

fn equiv(left: &str, right: &str, flags: &[&str]) -> Run {
    wfo(&[&["equiv", "-e", left, "-e", right], flags].concat())
}

#[track_caller]
fn verdict(run: Run, status: i32) -> Value {
    assert_eq!(run.status, status, "{run:?}");
    run.stdout.parse().unwrap()
}

#[test]
fn each_verdict_has_its_status() {
    let equal = verdict(equiv("exists x: a(x)", "not forall x: not a(x)", &["--json"]), 0);
    assert_eq!((&equal["verdict"], &equal["word"]), (&json!("equal"), &Value::Null));

    let different = verdict(equiv("sum x: 2", "sum x: [a(x)] * 2", &["--json", "-s", "int"]), 1);
    assert_eq!((&different["verdict"], &different["word"]), (&json!("different"), &json!("b")));
    assert_eq!(different["values"], json!(["2", "0"]));

    let files = ["examples/paper/mirror-squared.wfo", "examples/paper/mirror-squared.nwa"];
    let undecided = verdict(wfo(&["equiv", files[0], files[1], "--max-length", "5", "--json"]), 4);
    assert_eq!((&undecided["verdict"], &undecided["all_up_to"]), (&json!("undecided"), &json!(5)));
}

#[test]
fn the_default_semiring_is_the_one_that_both_declare() {
    assert!(equiv("semiring int; 1 + 1", "semiring int; 2", &[]).ok().starts_with("equal in int"));
    let run = equiv("semiring int; 1 + 1", "2", &[]);
    assert!(run.stdout.starts_with("different in abstract on \"\""), "{run:?}");
    assert!(equiv("\"f\" + 1", "3", &["-s", "int", "--weight", "f=2"]).ok().starts_with("equal"));
}

#[test]
fn values_are_in_the_order_of_the_command_line() {
    let file = "examples/paper/binary.nwa";
    let values = |sides: [&str; 3]| {
        verdict(wfo(&[&["equiv", "--json", "-s", "int"], &sides[..]].concat()), 1)["values"].take()
    };
    assert_eq!(values([file, "-e", "7"]), json!(["0", "7"]));
    assert_eq!(values(["-e", "7", file]), json!(["7", "0"]));
}

#[test]
fn eval_takes_the_word() {
    for (left, right, flags) in [
        (
            "alphabet a, b, stop; a(first) and b(last)",
            "alphabet a, b, stop; false",
            &["--tokens"][..],
        ),
        ("props p, q; p(first) and q(first + 2)", "props p, q; false", &[]),
        ("exists x: not {a, b}(x)", "false", &[]),
    ] {
        let report = verdict(equiv(left, right, &["--json"]), 1);
        let word = report["word"].as_str().unwrap();
        assert_eq!(
            wfo(&[&["eval", "-e", left, "-w", word], flags].concat()).ok(),
            "true",
            "{word}"
        );
    }
}

#[test]
fn max_length_bounds_the_search_only() {
    let (all, early) = ("prod x: sum y: 2", "prod x: sum y where y < first + 5: 2");
    verdict(equiv(all, early, &["--json", "--max-length", "5"]), 4);
    assert_eq!(verdict(equiv(all, early, &["--json"]), 1)["word"], "aaaaaa");
    let exact = equiv("a(first + 5)", "false", &["--json", "--max-length", "2"]);
    assert_eq!(verdict(exact, 1)["word"], "aaaaaa");
}

#[test]
fn one_side_may_come_through_a_pipe() {
    let sentence = "forall x where a(x): exists y: x < y and b(y)";
    let dfa = wfo(&["dfa", "-e", sentence]);
    let run = wfo_with_input(&["equiv", "-e", sentence, "-"], dfa.ok().as_bytes());
    assert!(run.ok().starts_with("equal in abstract"));
}

#[test]
fn bad_input_is_refused() {
    wfo(&["equiv", "examples/paper/even.nwa"]).fails(2, &["two queries, not 1"]);
    wfo(&["equiv", "-", "-"]).fails(2, &["standard input"]);
    equiv("1/2", "1/2", &["-s", "int"]).fails(2, &["1/2"]);
    equiv("alphabet a; true", "alphabet b; true", &[]).fails(2, &["no letter in common"]);
}

#[test]
fn a_limit_that_stops_a_decision_has_its_status() {
    let run = equiv("a(last - 60)", "a(last - 60) and not b(last - 60)", &["--max-length", "3"]);
    run.fails(3, &["limit", "--max-states"]);
    assert!(run.stdout.starts_with("undecided"), "{run:?}");
}
