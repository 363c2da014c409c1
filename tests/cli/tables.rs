//! `wfo eval` on queries that have rows, and the flags that came with them.

use std::fs;
use std::io::{BufRead, BufReader, Write};

use crate::support::{Run, spawn, wfo, wfo_with_input};

const THIRDS: &str = "select x where a(x): x / 3 as third, letter(x + 1) as next, x > 1 as later";
const DNA: &str = ">one\nGGACTT\n>two\nagtc\n";

fn eval(query: &str, flags: &[&str], input: &str) -> Run {
    wfo_with_input(&[&["eval", "-e", query], flags].concat(), input.as_bytes())
}

#[test]
fn rows_are_written_in_every_style() {
    for engine in ["compiled", "reference"] {
        let rows =
            |flags: &[&str]| eval(THIRDS, &[flags, &["--engine", engine]].concat(), "aba\n").stdout;
        let text =
            "id\tx\tthird\tnext\tlater\n1\t1\t0.3333333333333333\tb\tfalse\n1\t3\t1\t\ttrue\n";
        assert_eq!(rows(&[]), text);
        assert_eq!(
            rows(&["--output", "tsv", "--digits", "2"]),
            text.replace("0.3333333333333333", "0.33")
        );
        assert_eq!(
            rows(&["--output", "csv", "--exact"]),
            "id,x,third,next,later\n\"1\",1,1/3,\"b\",false\n\"1\",3,1,,true\n"
        );
        assert_eq!(
            rows(&["--json"]).lines().collect::<Vec<_>>(),
            [
                r#"{"id":"1","x":1,"third":"1/3","next":"b","later":false}"#,
                r#"{"id":"1","x":3,"third":"1","next":null,"later":true}"#
            ]
        );
        assert_eq!(
            rows(&["--output", "bed", "--exact"]),
            "1\t0\t1\t1/3\tb\tfalse\n1\t2\t3\t1\t.\ttrue\n"
        );
    }
    assert_eq!(eval("select x where x > 9", &[], "a\n").stdout, "id\tx\n");
    assert_eq!(
        eval("select: last", &["-w", "ab", "-"], "a").ok(),
        "id\tfile\tlast\n1\t-w\t2\n1\t<stdin>\t1".replace("-w", "'-w")
    );
}

#[test]
fn texts_stay_text() {
    let log = "case,activity,time,note\n=1+1,a,1,\"@x,\"\"y\"\"\n\tz\"\n=1+1,-,2,\n";
    let query = "select x: letter(x) as '=name', x.note";
    let rows = |style| eval(query, &["--output", style], log).stdout;
    assert_eq!(
        rows("csv"),
        "id,x,\"'=name\",x.note\n\"'=1+1\",1,\"a\",\"'@x,\"\"y\"\"\n\tz\"\n\"'=1+1\",2,\"-\",\n"
    );
    assert_eq!(
        rows("tsv"),
        "id\tx\t'=name\tx.note\n'=1+1\t1\ta\t'@x,\"y\"\\n\\tz\n'=1+1\t2\t-\t\n"
    );
    let first: serde_json::Value =
        serde_json::from_str(rows("json").lines().next().unwrap()).unwrap();
    assert_eq!((&first["id"], &first["x.note"]), (&"=1+1".into(), &"@x,\"y\"\n\tz".into()));
    assert_eq!(eval("text(1, 3)", &[], "a\tb\n=\n").stdout, "1\ta\\tb\n2\tnull\n");
    eval("select: last as id", &[], "a").fails(2, &["`id`", "as"]);
}

#[test]
fn groups_are_of_a_word_or_of_all() {
    let query = "count x: x < 3 by letter(x) as base";
    assert_eq!(eval(query, &[], DNA).ok(), "id\tbase\tvalue\none\tG\t2\ntwo\tA\t1\ntwo\tG\t1");
    // Text is read with its case, and FASTA without.
    assert_eq!(
        eval(query, &["--total", "-w", "aG", "-"], DNA).ok(),
        "base\tvalue\nA\t1\nG\t4\na\t1"
    );
    assert_eq!(eval("select x: count() as n", &["--total"], "").stdout, "n\n0\n");
    assert_eq!(eval("median x: x * x", &["--total"], "aaa\naa\n").ok(), "4");
    eval("select x", &["--total"], "a").fails(2, &["not grouped"]);
    eval(query, &["--output", "bed"], DNA).fails(2, &["positions"]);
    eval(query, &["--witness"], DNA).fails(2, &["witness"]);
}

#[test]
fn the_reverse_strand_is_shown_on_the_forward_one() {
    let query = "select x y where /AG?T/(x, y): text(x, y) as site";
    assert_eq!(
        eval(query, &["--both-strands"], DNA).ok(),
        "id\tstrand\tx\ty\tsite\none\t-\t5\t3\tAGT\ntwo\t+\t1\t3\tAGT"
    );
    let bed = |query| eval(query, &["--both-strands", "--output", "bed"], DNA).stdout;
    assert_eq!(bed(query), "one\t2\t5\tAGT\t0\t-\ntwo\t0\t3\tAGT\t0\t+\n");
    let empty = "pred gap(p, q) = /N*/(p, q); select x y where gap(x, y) and A(y) and G(x)";
    assert_eq!(bed(empty), "one\t4\t4\t.\t0\t-\ntwo\t1\t1\t.\t0\t+\n");
    let pair = "select x y where y = x - 1 and A(y) and G(x)";
    assert_eq!(bed(pair), "one\t3\t5\t.\t0\t-\ntwo\t0\t2\t.\t0\t+\n");
}

#[test]
fn a_limit_leaves_the_rest_unread() {
    let word = "ACG".repeat(30_000);
    let triples =
        eval("select x y z where x < y < z and A(x) and C(y) and G(z)", &["--limit", "2"], &word);
    assert_eq!(triples.ok(), "id\tx\ty\tz\n1\t1\t2\t3\n1\t1\t2\t6");
    assert_eq!(eval("select x", &["--limit", "0"], "a").stdout, "id\tx\n");
    assert_eq!(eval("alphabet a; count x: a(x)", &["--limit", "1"], "aa\nb\n").ok(), "1\t2");

    let mut child = spawn(&["eval", "-e", "select x", "--limit", "3"]);
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut lines = BufReader::new(stdout).lines().map(Result::unwrap);
    stdin.write_all(b"ab\n").unwrap();
    assert_eq!(lines.by_ref().take(3).collect::<Vec<_>>(), ["id\tx", "1\t1", "1\t2"]);
    stdin.write_all(b"cd\n").unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["2\t1"]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn digits_round_every_kind_of_query() {
    assert_eq!(eval("avg x: x / 3", &["--digits", "3"], "aaa").ok(), "0.667");
    assert_eq!(
        eval("prod x: 0.5", &["--digits", "2", "-s", "real", "--total"], "aaa").ok(),
        "0.13"
    );
    assert_eq!(eval("select: -sqrt(last) as it", &["--digits", "0"], "aaa").ok(), "id\tit\n1\t-2");
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    for (name, style) in [("a.csv", "csv"), ("a.jsonl", "json"), ("a.bedGraph", "bed")] {
        assert_eq!(eval(THIRDS, &["-o", &path(name)], "aba").ok(), "");
        assert_eq!(
            fs::read_to_string(path(name)).unwrap(),
            eval(THIRDS, &["--output", style], "aba").stdout
        );
    }
    eval("count x: true", &["-o", &path("a.csv")], "ab").ok();
    eval("alphabet a; select x", &["-o", &path("a.csv")], "a\nb\n").fails(2, &["line 2"]);
    assert_eq!(fs::read_to_string(path("a.csv")).unwrap(), "id,value\n\"1\",2\n");
    eval(THIRDS, &["-o", &path("a.xlsx")], "a").fails(2, &[".xlsx", ".parquet"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_has_types_that_hold_the_last_row_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.parquet");
    let path = path.to_str().unwrap();
    // Each input is a batch of its own, and only the second has a fraction or a text.
    let query = "select: last / 2 as half, letter(3) as third";
    eval(query, &["-w", "ab", "-", "-o", path], "abc").ok();
    let back =
        wfo(&["eval", "-e", "select x: x.half, x.third", path, "--no-case", "--no-time", "--json"]);
    let cells = |line| {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        format!("{} {}", row["x.half"], row["x.third"])
    };
    assert_eq!(back.ok().lines().map(cells).collect::<Vec<_>>(), [r#""1" null"#, r#""1.5" "c""#]);
}

#[test]
fn free_variables_get_their_positions() {
    let query = "free x, y; count z: x <= z <= y and a(z)";
    assert_eq!(eval(query, &["--at", "x=2", "--at", "y=4"], "aaba").ok(), "2");
    eval(query, &["--at", "x=2"], "aaba").fails(2, &["`y`", "--at"]);
    eval(query, &["--at", "x=2", "--at", "y=2", "--at", "w=1"], "aaba").fails(2, &["`w`", "x, y"]);
    eval(query, &["--at", "x=0"], "aaba").fails(2, &["from 1"]);
}

#[test]
fn imports_are_relative_to_their_file_and_constants_can_be_set() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    fs::create_dir(folder.path().join("lib")).unwrap();
    write("lib/base.wfo", "let k = 1;");
    write("lib/far.wfo", "import \"../lib/base.wfo\"; pred far(x) = x > k;");
    let main =
        write("main.wfo", "import \"lib/far.wfo\"; import \"lib/base.wfo\"; exists x: far(x)");
    assert_eq!(wfo(&["eval", &main, "-w", "ab"]).ok(), "true");
    assert_eq!(wfo(&["eval", &main, "-w", "ab", "--set", "k=2"]).ok(), "false");
    wfo(&["dfa", &main, "--set", "k=2"]).ok();
    wfo(&["eval", &main, "-w", "ab", "--set", "j=2"]).fails(2, &["no constant `j`"]);
    wfo(&["check", "examples/delay.nwa", "--set", "k=2"]).fails(2, &["no constant `k`"]);
    write("lib/base.wfo", "import \"./../main.wfo\";");
    wfo(&["eval", &main, "-w", "ab"]).fails(2, &["cycle"]);
    write("lib/base.wfo", "import \"absent.wfo\";");
    wfo(&["eval", &main, "-w", "ab"]).fails(2, &["absent.wfo", "base.wfo"]);
}

#[test]
fn the_time_zone_is_that_of_formulas_too() {
    let log = "case,activity,time\n1,a,2024-07-01T23:30:00Z\n";
    let query = "select: hour(first.time) as hour, first.time >= 2024-07-02 as later";
    assert_eq!(eval(query, &[], log).ok(), "id\thour\tlater\n1\t23\tfalse");
    assert_eq!(
        eval(query, &["--timezone", "Europe/Berlin"], log).ok(),
        "id\thour\tlater\n1\t1\ttrue"
    );
}

#[test]
fn a_total_has_the_witness_of_its_best_word() {
    let words = "ab\n\nbbab\nbbab\n";
    let best =
        |query, flags: &[&str]| eval(query, &[&["--total", "--witness"], flags].concat(), words);
    assert_eq!(best("max x where a(x): x * x", &[]).ok(), "9\t3\tx=3");
    assert_eq!(best("min x where b(x): sqrt(x)", &[]).ok(), "1\t3\tx=1");
    let likely = "sum x where a(x): prod y where y > x or x = 1: 0.5";
    assert_eq!(best(likely, &["-s", "viterbi"]).ok(), "0.5\t3\tx=3");
    best("median x: x", &[]).fails(2, &["no positions"]);
}

#[test]
fn an_automaton_has_a_run() {
    let run = |flags: &[&str]| {
        let start = ["eval", "examples/paper/binary.nwa", "-s", "maxplus", "--witness"];
        wfo(&[&start, flags, &["-w", "a", "-w", "ab"]].concat()).stdout
    };
    assert_eq!(run(&[]), "1\t-inf\n2\t2\tp@1 q@2\n");
    assert_eq!(run(&["--total", "--output", "csv"]), "value,id,run\n2,\"2\",\"p@1 q@2\"\n");
    let steps = r#""run":[{"state":"p","position":1},{"state":"q","position":2}]}"#;
    assert!(run(&["--json"]).trim_end().ends_with(steps));
}
