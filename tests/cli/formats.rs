//! Logs in JSON and XES, and inputs that come slowly. The Python tests write Parquet and Arrow.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::support::{Run, spawn, wfo, wfo_with_input};

const DURATION: &str = "max x y where A(x) and B(y): y.time - x.time";

fn eval(formula: &str, flags: &[&str], log: impl AsRef<[u8]>) -> Run {
    wfo_with_input(&[&["eval", "-e", formula], flags].concat(), log.as_ref())
}

#[test]
fn objects_may_stand_alone_or_in_arrays_on_any_lines() {
    let a = r#"{"case": 1, "activity": "A", "time": 1, "note": "}] \" \\", "tags": [{"x": "{"}]}"#;
    let b = "{\n  \"case\": 1,\n  \"activity\": \"B\",\n  \"time\": 4.5, \"n\": NaN\n}";
    for log in [
        format!("{a}\r\n\r\n{b}"),
        format!("{a}{b}\n"),
        format!("[{a},{b}]"),
        format!("\n[\n {b} ,\n {a}\n]\n"),
        format!("[{a}]\n[]\n[{b}]"),
        format!("\u{1e}{a}\n\u{1e}{b}\n"),
    ] {
        assert_eq!(eval(DURATION, &[], &log).ok(), "3.5", "{log}");
    }
    for (log, message) in [
        (format!("[{a},\n{b}"), "line 6: the file is truncated"),
        (format!("[{a},\n7]"), "line 2: an event is a JSON object"),
        (format!("{a}\n{}", &b[..20]), "line 2: this is not one JSON object"),
        (format!("{a}\n{}\n{a}", b.replace("1,", "1")), "at line 4, column 3"),
    ] {
        eval(DURATION, &["--format", "json"], log).fails(2, &[message]);
    }
}

#[test]
fn a_document_that_is_no_list_of_events_is_refused() {
    for log in [
        r#"{"case":{"0":1,"1":1},"activity":{"0":"A","1":"B"}}"#,
        r#"{"case":[1,1],"activity":["A","B"]}"#,
        r#"{"count":1,"events":[{"case":1,"activity":"A"}]}"#,
    ] {
        eval("count x: A(x)", &[], log).fails(2, &["orient=\"records\"", "jq"]);
    }
}

#[test]
fn inner_keys_are_columns() {
    let event =
        |user: &str, rest: &str| format!("{{\"user\":{{\"id\":{user}}},\"event\":\"A\"{rest}}}\n");
    let log = [
        event("7", r#","http":{"status":500,"ok":false,"peer":{"a b":2}}"#),
        event("7", r#","http":null"#).repeat(5000),
        event("7", r#","http.status":404,"late":{"n":3}"#),
        event("\"007\"", r#","http":{"status":200,"ok":true}"#),
    ];
    for (formula, expected) in [
        ("sum x: x.http.status", "7\t904\n007\t200"),
        ("sum x: x.'http.status'", "7\t904\n007\t200"),
        ("sum x: x.http.ok + x.http.peer.'a b' + x.late.n", "7\t5\n007\t1"),
    ] {
        assert_eq!(eval(formula, &["--case", "user.id"], log.concat()).ok(), expected, "{formula}");
    }
    eval("sum x: x.http.stats", &["--case", "user.id"], log.concat())
        .fails(2, &["^^^^^^^^^^", "did you mean `'http.status'`"]);
}

fn xes(head: &str, events: &[&[(&str, &str)]]) -> String {
    let attribute =
        |(key, value): &(&str, &str)| format!("<string key=\"{key}\" value=\"{value}\"/>");
    let event =
        |it: &&[_]| format!("<event>{}</event>", String::from_iter(it.iter().map(attribute)));
    format!("<log>{head}<trace>{}</trace></log>", String::from_iter(events.iter().map(event)))
}

#[test]
fn a_classifier_joins_its_attributes() {
    let head = r#"<global><string key="Job code" value="0"/></global>
        <classifier name="Quoted" keys="'Job code' concept:name"/>
        <classifier name="Bare" keys="concept:name Job code"/>
        <classifier name="Part" keys="concept:name who"/>
        <classifier name="who" keys="concept:name"/>"#;
    let first = [("concept:name", "A"), ("Job code", "7"), ("who", "Bo")];
    let log = xes(head, &[&first, &[("concept:name", "B")]]);
    for (activity, formula) in [
        ("Quoted", "'7+A'(1st) and '0+B'(last)"),
        ("bare", "'A+7'(1st) and last.activity = 'B+0'"),
        ("concept:name+Job code", "'A+7'(1st)"),
        ("who", "Bo(1st)"),
        ("Part", "'A+Bo'(1st) and 'B+'(last)"),
    ] {
        let run = eval(&formula.replace("1st", "first"), &["--activity", activity], &log);
        assert_eq!(run.ok(), "true", "{activity}");
        assert_eq!(run.stderr.contains("lacks a key"), activity == "Part", "{}", run.stderr);
    }
    eval("true", &["--activity", "None"], &log).fails(2, &["the classifiers are \"Quoted\""]);
    let own = xes("", &[&[("concept:name", "A"), ("activity", "mine")]]);
    assert_eq!(eval("first.activity = 'mine'", &[], own).ok(), "true");
}

#[test]
fn lifecycle_keeps_some_transitions_in_xes_and_in_tables() {
    let steps = [("A", "start"), ("A", "COMPLETE"), ("B", "schedule"), ("B", "complete")];
    let events = steps.map(|(name, step)| [("concept:name", name), ("lifecycle:transition", step)]);
    let rows = String::from_iter(steps.map(|(name, step)| format!("1,{name},{step}\n")));
    let table = format!("case,concept:name,lifecycle:transition\n{rows}");
    for log in [xes("", &events.each_ref().map(|it| &it[..])), table] {
        let count = |wanted| eval("count x: true", &["--lifecycle", wanted], &log);
        assert_eq!((count("complete").ok(), count("start, complete").ok()), ("2", "3"));
        count("completed").fails(2, &["\"completed\"", "\"schedule\""]);
        assert_eq!(eval("count x: x.activity = 'B'", &["--lifecycle", "complete"], &log).ok(), "1");
    }
    let plain = eval("count x: true", &["--lifecycle", "complete"], xes("", &[&events[0][..1]]));
    assert!(plain.ok() == "1" && plain.stderr.contains("is taken as \"complete\""));
    eval("true", &["--lifecycle", "complete"], "case,activity\n1,A\n").fails(2, &["no column"]);
    eval("true", &["--lifecycle", "complete"], "abba\n").fails(2, &["is for event logs"]);
}

#[test]
fn tables_in_binary_form_come_through_a_pipe_too() {
    for name in ["log.parquet", "log.xlsx"] {
        let bytes =
            std::fs::read(format!("{}/tests/files/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(eval(DURATION, &[], &bytes).ok(), "120");
        eval(DURATION, &[], &bytes[..bytes.len() - 1]).fails(2, &["truncated"]);
        eval(DURATION, &["--max-letters", "500"], &bytes).fails(3, &["--max-letters"]);
    }
    wfo(&["eval", "-e", "true", "examples/orders.csv", "--sheet", "2"]).fails(2, &["workbooks"]);
}

#[cfg(unix)]
#[test]
fn answers_do_not_wait_for_a_slow_pipe() {
    let trace = |name| {
        format!("<trace><event><string key=\"concept:name\" value=\"{name}\"/></event></trace>\n")
    };
    for (command, first, second, expected) in [
        ("eval", "a\n".into(), "b\n", r#"{"id":"1","value":true}"#),
        ("eval", ">r\nca\n>s\n".into(), "c\n", r#"{"id":"r","value":true}"#),
        ("eval", "@r\nca\n+\nII\n".into(), "", r#"{"id":"r","value":true}"#),
        ("eval", format!("<log>{}", trace("a")), "</log>", r#"{"id":"1","value":true}"#),
        ("filter", "b\nba\n".into(), "a\n", "ba"),
    ] {
        let style = if command == "eval" { "--json" } else { "--threads=1" };
        let mut child = spawn(&[command, "-e", "exists x: a(x)", style]);
        let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|it| sender.send(it))
        });
        stdin.write_all(first.as_bytes()).unwrap();
        assert_eq!(lines.recv_timeout(Duration::from_secs(60)).expect(&first).unwrap(), expected);
        stdin.write_all(second.as_bytes()).unwrap();
        drop(stdin);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_pause_does_not_change_the_format() {
    for (first, second) in [
        ("Exported on Monday\n", "case,activity\n1,A\n1,B\n"),
        ("@r\n", "AB\n+\nII\n"),
        ("[\n", "{\"case\":1,\"activity\":\"A\"},{\"case\":1,\"activity\":\"B\"}]"),
    ] {
        let mut child = spawn(&["eval", "-e", "count x: true"]);
        let mut stdin = child.stdin.take().unwrap();
        for part in [first, second] {
            stdin.write_all(part.as_bytes()).unwrap();
            std::thread::sleep(Duration::from_millis(200));
        }
        drop(stdin);
        assert_eq!(child.wait_with_output().unwrap().stdout, b"2\n", "{first}");
    }
}
