//! The files of OpenFst and Vcsn, in every command.

use std::fs;

use crate::support::{wfo, wfo_with_input};

const PAIRS: &str = "alphabet a, b; count x y: x < y and a(x) and b(y)";

/// A scratch folder, and the path of a name in it.
fn scratch() -> impl Fn(&str) -> String {
    let folder = tempfile::tempdir().unwrap();
    move |name| folder.path().join(name).display().to_string()
}

#[test]
fn every_command_reads_both_formats() {
    for (file, word, value) in [("every.att", "122", "2.75"), ("every.daut", "ab", "-11/3")] {
        let file = &format!("tests/stored/{file}");
        assert_eq!(wfo(&["eval", file, "-w", word]).ok(), value);
        let text = fs::read(file).unwrap();
        assert_eq!(wfo_with_input(&["eval", "-", "-w", word], &text).ok(), value);
        assert_eq!(wfo(&["explain", file, "--json"]).ok().get(..11), Some("{\"degree\":1"));
        assert!(wfo(&["check", file]).ok().contains("left-to-right"));
        assert!(wfo(&["monoid", file, "--json"]).ok().contains("\"size\""));
        assert!(wfo(&["draw", file, "-w", word]).ok().contains("</svg>"));
        assert!(wfo(&["equiv", file, file]).ok().contains("equal"));
        for form in ["classical", "formula", "daut"] {
            let translated = wfo(&["translate", file, "--to", form]);
            let copy = format!("{}\n", translated.ok());
            assert_eq!(wfo_with_input(&["eval", "-", "-w", word], copy.as_bytes()).ok(), value);
        }
    }
}

#[test]
fn epsilon_arcs_fold_in_the_semiring_of_the_command() {
    let path = scratch();
    let (file, plain) = (&path("a.att"), &path("plain.att"));
    fs::write(file, "0 1 0 2\n0 1 <eps> 3\n1 2 7 5\n2\n").unwrap();
    assert_eq!(wfo(&["eval", file, "-w", "7"]).ok(), "7");
    assert_eq!(wfo(&["eval", file, "-w", "7", "-s", "maxplus"]).ok(), "8");
    assert_eq!(wfo(&["eval", file, "-w", "7", "-s", "int"]).ok(), "25");
    assert_eq!(wfo(&["translate", file, "--to", "att", "-s", "int"]).ok(), "0\t1\t7\t25\n1");
    assert!(wfo(&["translate", file, "--to", "classical", "-s", "int"]).ok().contains(": 7, 25;"));
    fs::write(plain, "0 1 7 25\n1\n").unwrap();
    assert_eq!(wfo(&["equiv", file, plain, "-s", "int"]).status, 0);
    assert_eq!(wfo(&["equiv", file, plain]).status, 1);
    fs::write(file, "0 1 0\n1 0 0\n1\n").unwrap();
    wfo(&["check", file]).fails(2, &["epsilon", "cycle", "a.att:1:1"]);
}

#[test]
fn an_export_warns_unless_openfst_has_its_semiring() {
    let export = |semiring| {
        wfo(&["translate", "-e", "alphabet 1; prod x: 2", "--to", "att", "-s", semiring])
    };
    for semiring in ["minplus", "log"] {
        assert_eq!((export(semiring).ok(), &*export(semiring).stderr), ("0\t0\t1\t2\n0", ""));
    }
    export("int").fails(0, &["warning", "names no semiring", "-s int"]);
    export("lang").fails(2, &["holds numbers", "`lang`"]);
    let third = ["translate", "-e", "alphabet 1; prod x: 1/3", "-s", "minplus", "--to"];
    for form in ["att", "daut"] {
        wfo(&[&third[..], &[form]].concat()).fails(0, &["1/3 is rounded"]);
    }
}

#[test]
fn letters_that_are_no_numbers_come_with_a_table() {
    let path = scratch();
    let (file, beside, named) = (&path("p.att"), &path("p.syms"), &path("letters.txt"));
    let export = |more: &[&str]| wfo(&[&["translate", "-e", PAIRS, "--to", "att"], more].concat());
    export(&[]).fails(0, &["none was written", "--symbols"]);
    export(&["-o", file]).fails(0, &["p.syms"]);
    export(&["--symbols", named]).ok();
    for table in [beside, named] {
        assert_eq!(fs::read_to_string(table).unwrap(), "<eps>\t0\na\t1\nb\t2\n");
    }
    assert_eq!(wfo(&["eval", file, "-s", "int", "-w", "abab"]).ok(), "3");
    assert_eq!(wfo(&["eval", file, "-s", "int", "-w", "abab", "--symbols", beside]).ok(), "3");

    fs::write(named, "a 8\n").unwrap();
    export(&["--symbols", named]).fails(2, &["no letter `b`"]);
    assert_eq!(fs::read_to_string(named).unwrap(), "a 8\n");
    wfo(&["translate", file, "--to", "att", "--symbols", &path("typo")]).fails(2, &["typo"]);
}

#[test]
fn what_a_format_cannot_hold_is_refused_with_the_reason() {
    let out = &scratch()("out");
    for form in ["att", "daut"] {
        let export =
            |query: &[&str]| wfo(&[&["translate", "--to", form, "-o", out], query].concat());
        export(&["examples/paper/two-marks.nwa"]).fails(1, &["nesting", "two-marks.nwa:"]);
        export(&[
            "examples/paper/loop.nwa",
            "--weight",
            "f=1",
            "--weight",
            "g=1",
            "--weight",
            "h=1",
        ])
        .fails(1, &["loop", "loop.nwa:"]);
        export(&["examples/paper/power.wfo"]).fails(1, &["nesting"]);
        export(&["-e", "count x: a(x)"]).fails(1, &["any other letter", "alphabet"]);
        export(&["-e", "props p; exists x: p(x)"]).fails(1, &["propositions"]);
        export(&["-e", "alphabet a; sum x: x.cost"]).fails(1, &["fields"]);
        export(&["-e", "alphabet a; prod x: \"f\""]).fails(2, &["--weight f=2"]);
        export(&["-e", PAIRS, "--max-output", "20"]).fails(3, &["limit", "--max-output"]);
    }
    wfo(&["translate", "-e", PAIRS, "--to", "daut", "-s", "maxplus"]).fails(2, &["`maxplus`"]);
}

#[test]
fn a_daut_file_names_its_weights_as_vcsn_does() {
    let export = |weight: &str, semiring| {
        let arguments = ["translate", "-e", "alphabet a; prod x: \"f\"", "--to", "daut"];
        let weight = format!("f={weight}");
        wfo(&[&arguments[..], &["-s", semiring, "--weight", &weight]].concat()).ok().to_owned()
    };
    for (weight, semiring, set, written) in [
        ("5", "bool", "b", "a"),
        ("3", "mod:2", "f2", "a"),
        ("-3", "int", "z", "<-3>a"),
        ("0.25", "rat", "q", "<1/4>a"),
        ("5000000000", "int", "qmp", "<5000000000>a"),
        ("1", "minplus", "zmin", "<1>a"),
        ("1/4", "minplus", "rmin", "<0.25>a"),
        ("0.5", "log", "log", "<0.5>a"),
    ] {
        let expected = format!("context = lal_char(a), {set}\n$ -> 0\n0 -> 0 {written}\n0 -> $");
        assert_eq!(export(weight, semiring), expected);
    }
}

#[test]
fn a_state_that_reads_the_left_marker_and_letters_is_exported() {
    let text =
        "alphabet a; automaton A { initial p; final q; p -> p : ^, 3; p -> p : a, 2; p -> q : $; }";
    for form in ["classical", "daut"] {
        let copy = wfo_with_input(&["translate", "-", "--to", form], text.as_bytes());
        assert_eq!(wfo_with_input(&["eval", "-", "-w", "aa"], copy.ok().as_bytes()).ok(), "19");
    }
}
