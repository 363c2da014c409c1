//! The types of columns: numbers, times, truths and texts as people write them, and the flags that
//! settle what a column leaves open.

use crate::support::{Run, wfo, wfo_with_input};

const SPAN: &str = "max x y where A(x) and B(y): y.time - x.time";
const SUM: &str = "sum x: x.f";

fn eval(formula: &str, flags: &[&str], log: &str) -> Run {
    wfo_with_input(&[&["eval", "-e", formula], flags].concat(), log.as_bytes())
}

/// One case with the events A, B and so on, which have these cells in the columns `header`.
fn log(header: &str, rows: &[&str]) -> String {
    let rows = rows.iter().zip('A'..).map(|(cells, activity)| format!("1\t{activity}\t{cells}\n"));
    format!("case\tactivity\t{header}\n{}", rows.collect::<String>())
}

fn field(formula: &str, flags: &[&str], cells: &[&str]) -> Run {
    eval(formula, &[&["--no-time"], flags].concat(), &log("f", cells))
}

#[track_caller]
fn quietly(run: Run, value: &str) {
    assert_eq!((run.ok(), &*run.stderr), (value, ""));
}

#[track_caller]
fn warning(run: Run, value: &str, parts: &[&str]) {
    assert_eq!(run.ok(), value);
    run.fails(0, &[&["warning"], parts].concat());
}

#[test]
fn numbers_are_what_they_plainly_mean() {
    for (cells, sum) in [
        (&["100.00", "30.00-", "(5)", "\u{2212}1"][..], "64"),
        (&["$1,200.50", "($200.50)", "USD 5", "7"], "1012"),
        (&["1.200,50 €", "100,- €"], "1300.5"),
        (&["₹12,34,567.50", "1,00,000"], "1334567.5"),
        (&["01:30:00", "26:00:00.5"], "99000.5"),
        (&["01", "09", "NA", "#N/A", "NaN", "null"], "10"),
        (&["TRUE", "false", "True"], "2"),
        (&["yes", "no", "Yes"], "2"),
        (&["0.1", "1e30"], "1000000000000000000000000000000.1"),
    ] {
        quietly(field(SUM, &[], cells), sum);
    }
    field(SUM, &[], &["$3", "4 EUR"]).fails(2, &["line 3", "EUR", "USD", "--type f=number"]);
    quietly(field(SUM, &["--type", "f=number"], &["$3", "4 EUR"]), "7");
    warning(field(SUM, &[], &["1", "#DIV/0!", "2", "x"]), "3", &["line 3 and 1 more", "#DIV/0!"]);
}

#[test]
fn cells_keep_their_spelling() {
    let codes = ["7", "007", "ERR", "7.0", "1.50", "12"];
    for (formula, count) in [
        ("count x: x.f = 'ERR'", "1"),
        ("count x: x.f = '1.50'", "1"),
        ("count x: x.f != '7'", "5"),
        ("count x: x.f = first.f", "2"),
        ("count x y: x.f = y.f", "8"),
    ] {
        quietly(field(formula, &[], &codes), count);
    }
    warning(field("count x: x.f = 7", &[], &codes), "3", &["ERR"]);
    warning(field("count x: x.f > first.f", &[], &codes), "1", &["ERR"]);
    quietly(field("count x: x.f > first.f", &["--type", "f=text"], &codes), "2");
    quietly(field("count x: x.f = 'NA'", &[], &["NA", "NO", "DE"]), "1");
    quietly(field("count x: x.f = 'none' or x.f in ('NA')", &[], &["3", "none", "NA", "-"]), "2");
    quietly(field("count x: missing(x.f)", &[], &["3", "none", "NA"]), "2");
    quietly(field("count x: x.f matches /0$/", &[], &["1.50", "1.5"]), "1");
    quietly(field("count x: x.f > 'C'", &[], &["F", "F", "A"]), "2");
    quietly(field("count x: x.f", &[], &["yes", "no"]), "1");
    quietly(field("count x: x.f = 'TRUE'", &[], &["TRUE", "FALSE"]), "1");
}

#[test]
fn a_column_with_no_number_is_no_number() {
    for cells in [["Ann", "Bob"], ["NA", "NA"], ["12:30", "1:15"]] {
        let run = field("count x: x.f > 1", &[], &cells);
        run.fails(2, &["`f`", "has no number"]);
        assert_eq!(run.stdout, "");
    }
    for log in ["examples/orders.csv", "examples/orders.xes"] {
        wfo(&["eval", "-e", "sum x: x.resource", log]).fails(2, &["has no number", "clerk"]);
    }
    warning(field("first.activity", &[], &["1"]), "0", &["`activity` is a weight"]);
    let notes = log("time\tnote", &["1\tlate"]);
    warning(eval("count x: x.time > x.note", &[], &notes), "0", &["never in order"]);
    field(SUM, &["--type", "g=text"], &["1"]).fails(2, &["no column \"g\" for --type"]);
}

#[test]
fn times_are_read_in_the_usual_forms() {
    for times in [
        ["20210314235900", "20210315000100"],
        ["20210314235900.25", "20210315000100.25"],
        ["20210314235900000", "20210315000100000"],
        ["[14/Mar/2021:23:59:00 +0100]", "[14/Mar/2021:23:01:00 +0000]"],
        ["Sun, 14 Mar 2021 01:59:00 PST", "Sun, 14 Mar 2021 03:01:00 PDT"],
        ["2021-03-14 01:59 CST", "2021-03-14 03:01 CDT"],
        ["2021-03-28 01:59 Europe/Berlin", "2021-03-28 03:01 Europe/Berlin"],
        ["14.03.2021 23.59", "15.03.2021 00.01"],
        ["14/03/99 23:59", "15/03/99 00:01"],
        ["9999-12-31 23:57:59.9999999", "9999-12-31 23:59:59.9999999"],
    ] {
        quietly(eval(SPAN, &[], &log("time", &times)), "120");
    }
    let counter = log("time", &["5", "1700000000", "1700000000000"]);
    quietly(eval("max x: x.time", &[], &counter), "1700000000");
    for (times, cause) in [
        (["Dec 31 23:59:00", "Jan  1 00:01:00"], "no year"),
        (["Feb 29 23:59:00", "Mar  1 00:01:00"], "no year"),
        (["1700000000", "1700000120000"], "several units"),
        (["14/03/21 23:59", "15/03/21 00:01"], "two digits"),
        (["23:59:00", "24:01:00"], "no date"),
        (["095900", "100100"], "no date"),
        (["1.7E+09", "1700000120"], "lost digits"),
        (["2021-03-14 23:59", "2021-03-15 00:01Z"], "--timezone"),
    ] {
        warning(eval(SPAN, &[], &log("time", &times)), "120", &[cause]);
    }
}

#[test]
fn a_doubtful_time_is_settled_by_its_flag() {
    for (times, flags) in [
        (["21/03/14 23:59", "21/03/15 00:01"], ["--date-order", "ymd"]),
        (["21.03.14 23:59", "21.03.15 00:01"], ["--date-order", "ymd"]),
        (["140320212359", "150320210001"], ["--time-format", "%d%m%Y%H%M"]),
        (["2021-073 23:59", "2021-074 00:01"], ["--time-format", "%Y-%j %H:%M"]),
        (["2021-03-14 23:59 IST", "2021-03-14 18:31 UTC"], ["--timezone", "Asia/Kolkata"]),
    ] {
        let log = log("time", &times);
        eval(SPAN, &[], &log).fails(2, &["line 2", flags[0]]);
        quietly(eval(SPAN, &flags, &log), "120");
    }
    let typo = log("date", &["20240131", "20240201", "20240231"]);
    eval(SPAN, &[], &typo).fails(2, &["line 4", "--type date=time"]);
    warning(eval(SPAN, &["--type", "date=time"], &typo), "86400", &["20240231"]);
}

#[test]
fn a_time_with_no_offset_is_in_the_time_zone() {
    let first = |zone, time| eval("max x: x.time", &["--timezone", zone], &log("time", &[time]));
    quietly(first("Europe/Berlin", "1970-01-02"), "82800");
    quietly(first("-02:00", "19700102"), "93600");
    quietly(first("Europe/Berlin", "1970-01-02T00:00Z"), "86400");
    quietly(first("Europe/Berlin", "1700000000"), "1700000000");
    warning(first("Europe/Berlin", "2024-10-27 02:30"), "1729989000", &["change of the clocks"]);
    let morning = "count x: x.time = 1970-01-02T08:00 and hour(x.time) = 8";
    quietly(eval(morning, &["--timezone", "Asia/Tokyo"], &log("time", &["1970-01-02 08:00"])), "1");
    first("Mars/Olympus", "1970-01-02").fails(2, &["Mars/Olympus"]);
    quietly(eval("max x: x.time", &["--time-unit", "d"], &log("time", &["45000.5"])), "1678881600");
}

#[test]
fn a_date_column_goes_with_a_time_column() {
    for (header, rows, flags) in [
        ("date\ttime", ["14.03.2021\t11:59 PM", "15.03.2021\t12:01 AM"], &[][..]),
        ("date\ttime", ["2021-03-14 00:00:00\t235900", "2021-03-15 00:00:00\t100"], &[]),
        ("date\ttime", ["210314\t23:59", "210315\t00:01"], &["--time-format", "%y%m%d"]),
        ("end date\tend time", ["20210314\t23:59", "20210315\t00:01"], &["--time", "end time"]),
    ] {
        quietly(eval(SPAN, flags, &log(header, &rows)), "120");
    }
    let split = |rows: [&str; 2]| eval(SPAN, &[], &log("date\ttime", &rows));
    warning(split(["20210314\t2359", "20210315\t0001"]), "120", &["hhmm"]);
    warning(split(["20210314\t1", "20210315\t2"]), "1", &["not used"]);
    split(["soon\t23:59", "later\t00:01"]).fails(2, &["soon", "--time-format"]);
}

#[test]
fn one_stray_cell_leaves_dates_dates() {
    let late = "max x: x.due - x.time";
    for (due, stray) in [
        ("2024-02-01", "TBD"),
        ("01.02.2024", "0000-00-00"),
        ("20240201", "00000000"),
        ("20240201", "open"),
    ] {
        let log =
            log("time\tdue", &[&format!("2024-01-31\t{due}"), &format!("2024-01-31\t{stray}")]);
        warning(eval(late, &[], &log), "86400", &["line 3", stray, "counts as missing"]);
        quietly(eval(&format!("count x: x.due = '{stray}'"), &[], &log), "1");
    }
    let times = log("time", &["2024-01-31", "2024-02-01", "0000-00-00 00:00:00", "TBD"]);
    warning(eval(SPAN, &[], &times), "86400", &["line 4 and 1 more"]);
    warning(
        field("count x: x.f >= 20240201", &[], &["20240131", "20240201"]),
        "1",
        &["as numbers"],
    );
    let parts = log("time\tday\thour", &["2024-01-31\t20240131\t000100"]);
    let wait = "max x: x.day + x.hour - x.time";
    eval(wait, &[], &parts).fails(0, &["--type hour=time"]);
    quietly(eval(wait, &["--type", "hour=time"], &parts), "60");
    let fine = log("time\tdue", &["1700000000\t1700000001000"]);
    eval(late, &[], &fine).fails(0, &["--type due=time"]);
    quietly(eval(late, &["--type", "due=time"], &fine), "1");
}

#[test]
fn a_lone_quote_swallows_no_row_in_silence() {
    let notes = log("time\tnote", &["1\t\"as agreed", "2\tnone", "3\tpipe 5\""]);
    eval("count x: true", &[], &notes).fails(2, &["line 2", "--no-quotes"]);
    quietly(eval("count x: x.note = '\"as agreed'", &["--no-quotes"], &notes), "1");
    warning(eval("count x: true", &[], &notes.replace('\t', ",")), "1", &["--no-quotes"]);
    quietly(eval("count x: true", &[], &log("time\tnote", &["1\t\"two\nlines\"", "2\t"])), "2");
}

#[test]
fn a_table_may_name_its_delimiter_lack_activities_and_have_a_long_key() {
    quietly(eval(SPAN, &[], "\"sep=:\"\r\ncase:activity:time\r\n1:A:1\r\n1:B:3\r\n"), "2");
    let levels = "case,time,level\n1,2,7\n1,1,5\n";
    quietly(eval("count x: (x + 1).level > x.level", &[], levels), "1");
    eval("count x: A(x)", &[], levels).fails(2, &["--activity"]);
    let keys = "user,host,time\na|b,c,1\na,b|c,2\na,b|c,3\n";
    let run = eval("count x: true", &["--case", "user", "--case", "host", "--output", "csv"], keys);
    quietly(run, "id,value\n\"a\\|b|c\",1\n\"a|b\\|c\",2");
}

#[test]
fn files_of_any_format_merge_into_one_log() {
    let (csv, xes) = ("examples/orders.csv", "examples/orders.xes");
    let pairs = "count x y: x < y and x.time = y.time and x.resource = y.resource";
    let events = wfo(&["eval", "-e", "count x: true", "--total", csv]);
    quietly(wfo(&["eval", "-e", pairs, "--total", "--merge", csv, xes]), events.ok());
    let apart = wfo(&["eval", "-e", pairs, "--total", csv, xes]);
    warning(apart, "0", &["\"001\" occurs in both", "39 more", "--merge"]);
    // The earlier event comes from the later file, which has no amounts.
    let first = "exists x: Early(first) and x.amount > 0";
    let early = "case;activity;time\n001;Early;01.01.2024\n";
    quietly(eval(first, &["--total", "--merge", csv, "-"], early), "1");
    wfo(&["eval", "-e", "true", "--merge", "-w", "a"]).fails(2, &["--merge is for event logs"]);
}

#[test]
fn attributes_of_xes_have_types_too() {
    let event = |late, due| {
        format!(
            r#"<event><string key="concept:name" value="A"/><boolean key="late" value="{late}"/>
            <date key="time:timestamp" value="1970-01-02T00:00:00"/><string key="due" value="{due}"/></event>"#
        )
    };
    let xes =
        format!("<log><trace>{}{}</trace></log>", event("true", "1970-01-03"), event("0", "TBD"));
    quietly(eval("sum x where x.late != 'false': x.late", &[], &xes), "1");
    quietly(eval("max x: x.time", &["--timezone", "+01:00"], &xes), "82800");
    warning(eval("max x: x.due - x.time", &[], &xes), "86400", &["TBD"]);
}

#[test]
fn rows_of_every_kind_survive_the_ends_of_buffers() {
    let mut rng = fastrand::Rng::with_seed(4);
    let (mut log, mut sum, mut lines) = (String::from("case,activity,time,note,f\r\n"), 0, 1);
    for _ in 0..12_000 {
        let note =
            rng.choice(["", "é", "\"a,b\"", "\"a\"\"b\"", "\"two\nlines\"", "text"]).unwrap();
        let (case, amount) = (rng.u8(..), rng.i64(-99..999));
        log += &format!("{case},A,2024-01-{:02} 08:00,{note},{amount}\r\n", rng.u8(1..29));
        (sum, lines) = (sum + amount, lines + 1 + note.matches('\n').count());
    }
    quietly(eval(SUM, &["--total"], &log), &sum.to_string());
    quietly(eval("count x: (x + 1).time < x.time", &["--total"], &log), "0");
    log += "1,A,2024-01-01,,oops\r\n";
    eval(SUM, &["--total"], &log).fails(0, &[&format!("line {}:", lines + 1)]);
}
