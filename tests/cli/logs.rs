//! `wfo eval` on event logs, and what it writes for spreadsheets.

use crate::support::{Run, wfo, wfo_with_input};

/// Spells each case: its activities among A, B and C, in order.
const TRACE: &str = r#"semiring lang; prod x: A(x) ? "A" : B(x) ? "B" : C(x) ? "C" : "?""#;
const DURATION: &str = "max x y: y.time - x.time";
const AMOUNT: &str = "sum x: x.amount";

fn eval(formula: &str, flags: &[&str], log: impl AsRef<[u8]>) -> Run {
    wfo_with_input(&[&["eval", "-e", formula], flags].concat(), log.as_ref())
}

/// One case with an event at each of `times`.
fn timed(times: &[&str]) -> String {
    let rows =
        times.iter().zip("ABC".chars()).map(|(time, activity)| format!("1,{activity},{time}\n"));
    format!("case,activity,time\n{}", rows.collect::<String>())
}

#[test]
fn ids_are_text_and_rows_sort_by_time_with_ties_in_file_order() {
    let log = "case,activity,time\nNA,C,5\n007,B,1\n7,A,1\nNA,B,2\n007,A,1\nNA,A,2\n";
    assert_eq!(eval(TRACE, &[], log).ok(), "NA\t{\"BAC\"}\n007\t{\"BA\"}\n7\t{\"A\"}");
    assert_eq!(eval(TRACE, &["--no-case"], log).ok(), r#"{"BAABAC"}"#);
    assert_eq!(eval(TRACE, &["--no-case", "--no-time"], log).ok(), r#"{"CBABAA"}"#);
}

#[test]
fn times_are_exact_instants() {
    for (times, flags, seconds) in [
        (["2021-10-31T02:30+02:00", "2021-10-31 02:10+01:00"], &[][..], "2400"),
        (["2021-10-31T00:00:00.001Z", "2021-10-31T00:00:01Z"], &[], "0.999"),
        (["01.11.2021 02:30", "31.10.2021 02:30"], &[], "86400"),
        (["11/01/2021", "10/31/2021"], &[], "86400"),
        (["01/02/2021", "02/02/2021"], &["--date-order", "dmy"], "86400"),
        (["01/02/2021", "02/02/2021"], &["--date-order", "mdy"], "2678400"),
        (["1635640200", "1635640260.5"], &[], "60.5"),
        (["1635640200000", "1635640260500"], &[], "60.5"),
        (["20211031", "20211101"], &[], "86400"),
        (["44500.5", "44501"], &["--time-unit", "d"], "43200"),
    ] {
        assert_eq!(eval(DURATION, flags, timed(&times)).ok(), seconds, "{times:?}");
    }
    let split = "case,activity,date,time\n1,A,2021-10-31,23:00\n1,B,2021-11-01,01:00\n";
    assert_eq!(eval(DURATION, &[], split).ok(), "7200");
    let gap = eval(TRACE, &[], timed(&["9", "", "1"]));
    assert_eq!(gap.ok(), r#"{"CAB"}"#);
    gap.fails(0, &["line 3", "no time"]);
}

#[test]
fn what_is_ambiguous_names_its_flag() {
    eval(TRACE, &[], timed(&["01/02/2021", "02/02/2021"])).fails(2, &["line 2", "--date-order"]);
    eval(TRACE, &[], timed(&["13/02/2021", "02/13/2021"])).fails(2, &["line 3", "--date-order"]);
    eval(TRACE, &[], timed(&["2021-01-01", "soon"])).fails(2, &["line 3", "soon", "--time"]);
    eval(TRACE, &[], "order,activity,time\n1,A,1\n")
        .fails(2, &["\"order\"", "--case", "--no-case"]);
    eval(TRACE, &[], "case,step,time\n1,A,1\n").fails(2, &["\"step\"", "--activity"]);
    eval(TRACE, &[], "case,activity,start time,end time\n").fails(2, &["several", "--time"]);
    eval(TRACE, &[], "case,activity\n1,A\n").fails(0, &["note", "file order"]);
    let grouped = "case,activity,amount\n1,A,\"1,234\"\n";
    eval(AMOUNT, &[], grouped).fails(2, &["line 2", "--decimal"]);
    assert_eq!(eval(AMOUNT, &["--decimal", "point"], grouped).ok(), "1234");
    assert_eq!(eval(AMOUNT, &["--decimal", "comma"], grouped).ok(), "1.234");
    let named = ["--case", "order", "--activity", "step", "--time", "at"];
    assert_eq!(eval(TRACE, &named, "order,step,at\n1,A,2\n1,B,1\n").ok(), r#"{"BA"}"#);
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let query = "sum x where 'Café'(x): x.amount";
    let clean = "case_id,activity,timestamp,amount\n1,Café,1,1.5\n2,Tea,2,9\n1,Café,3,1000.25\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let json = r#"{"case_id": 1, "activity": "Caf\u00e9", "timestamp": 1, "amount": 1.5}
        {"activity": "Tea", "case_id": "2", "timestamp": 2, "amount": NaN, "NaN\"": -Infinity}

        {"case_id": "1", "activity": "Café", "timestamp": 3, "amount": "1000.25", "x": [{}]}"#;
    let texts = [
        clean.to_owned(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace(',', "\t"),
        clean.replace(',', ";").replace('.', ",").replace("1000", "1.000"),
        clean.replace(',', ", ").replace("Café", "\"Café\" "),
        clean.replace("Tea", "\"Tea,\n\"\"hot\"\"\""),
        clean.replace('\n', "\n\n,,,\n"),
        format!("Orders, by case\nExported,today\n\n{clean}Total,,,1010.75\n"),
        clean.replace("case_id,activity,timestamp,amount", "Case ID,ACTIVITY,Time Stamp,Amount"),
        clean.replace("case_id,activity,time", "case:concept:name,concept:name,time:time"),
        json.to_owned(),
    ];
    let windows_1252 = clean.chars().map(|letter| letter as u8).collect();
    let encoded = [windows_1252, utf16(clean), utf16(&format!("\u{feff}{clean}"))];
    for log in texts.into_iter().map(String::into_bytes).chain(encoded) {
        assert_eq!(
            eval(query, &[], &log).ok(),
            "1\t1001.75\n2\t0",
            "{}",
            String::from_utf8_lossy(&log)
        );
    }
}

#[test]
fn damaged_tables_are_errors() {
    for (rows, cause) in [
        ("1,A,1\n1,\"B,2\n", "line 3: a quote is never closed"),
        ("1,A,1\n1,B", "line 3: the file is truncated"),
        ("1,A,1,5\n", "line 2: the row has 4 cells"),
        (",A,1\n", "line 2: the event \"A\" has no case id"),
    ] {
        eval(TRACE, &[], format!("case,activity,time\n{rows}")).fails(2, &[cause]);
    }
    eval(TRACE, &[], "{\"case\": 1, \"activity\": \"A\"}\n{\"case\": 1, \"act")
        .fails(2, &["line 2"]);
}

const XES: &str = r#"<?xml version="1.0"?>
<!DOCTYPE log [<!ENTITY b "B">]>
<x:log xmlns:x="http://www.xes-standard.org/">
  <x:global scope="event"><x:string key="concept:name" value="C"/><x:int key="amount" value="100"/></x:global>
  <x:string key="concept:name" value="the log"/>
  <x:trace>
    <x:event>
      <x:string key="concept:name" value="&#65;"><x:string key="concept:name" value="inner"/></x:string>
      <x:list key="items"><x:values><x:int key="amount" value="7"/></x:values></x:list>
      <x:float key="amount" value="0.1"/>
      <x:date key="time:timestamp" value="2021-10-31T02:10:00+01:00"/>
    </x:event>
    <x:event>
      <x:date key="time:timestamp" value="2021-10-31T02:30:00+02:00"/>
      <x:string value='&b;' key='concept:name'/>
    </x:event>
    <x:event/>
    <x:string key="concept:name" value="R&amp;D"/>
    <x:string key="channel" value="web"/>
  </x:trace>
  <x:trace/>
</x:log>"#;

#[test]
fn xes_keeps_file_order_and_only_an_elements_own_attributes() {
    assert_eq!(eval(TRACE, &[], XES).ok(), "R&D\t{\"ABC\"}\n2\t{\"\"}");
    assert_eq!(eval(AMOUNT, &["--total"], XES).ok(), "200.1");
    assert_eq!(eval(DURATION, &[], XES).ok(), "R&D\t2400\n2\tnull");
    assert_eq!(eval("count x: x.'case:channel' = 'web'", &["--no-case"], XES).ok(), "3");
}

#[test]
fn xes_cut_anywhere_is_an_error() {
    for cut in (0..XES.len()).step_by(23) {
        let run = eval(TRACE, &["--format", "xes"], &XES[..cut]);
        run.fails(2, &["<stdin>"]);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn entities_are_bounded_and_never_fetched() {
    let log = |entities: &str| {
        format!(
            r#"<!DOCTYPE log [{entities}]><log><trace><string key="concept:name" value="&e30;"/></trace></log>"#
        )
    };
    let doubling = (1..=30).map(|level| format!(r#"<!ENTITY e{level} "&e{0};&e{0};">"#, level - 1));
    let endless = format!(r#"<!ENTITY e0 "ha">{}"#, doubling.collect::<String>());
    eval(TRACE, &[], log(&endless)).fails(3, &["entities expand past the limit"]);
    eval(TRACE, &[], log(r#"<!ENTITY e30 "&e30;">"#)).fails(2, &["no known entity"]);
    eval(TRACE, &[], log(r#"<!ENTITY e30 SYSTEM "Cargo.toml">"#)).fails(2, &["outside file"]);
}

#[test]
fn slips_in_fields_and_activities_are_reported() {
    for log in ["examples/orders.csv", "examples/orders.xes"] {
        let run = wfo(&["eval", "-e", "sum x: x.amuont", log]);
        run.fails(2, &["amuont", "amount", "resource", "time"]);
        assert_eq!(run.stdout, "");
        wfo(&["eval", "-e", "count x: Paymnet(x)", log]).fails(0, &["Paymnet", "`Payment`"]);
        let channel =
            |name| wfo(&["eval", "-e", &format!("first.'case:channel' != '{name}'"), log]);
        channel("Phone").fails(0, &["is never 'Phone'", "'phone'"]);
        assert_eq!(channel("phone").stderr, "");
    }
    eval(AMOUNT, &[], "case,activity,amount\n1,A,\n").fails(2, &["no event has"]);
    eval(AMOUNT, &[], "case,activity,amount\n1,A,1\n1,A,2\n1,A,about 3\n")
        .fails(0, &["line 4", "about 3", "counts as missing"]);
    eval(AMOUNT, &[], "case,activity,amount\n1,A,12 kg\n").fails(2, &["no number", "12 kg"]);
    // One of several files may lack a field.
    assert_eq!(
        eval("count x: x.amount < 0", &["--total", "-", "examples/orders.csv"], timed(&["1"])).ok(),
        "0"
    );
}

#[test]
fn the_example_log_is_the_same_in_both_formats() {
    let by_channel = "sum x where x.'case:channel' = 'web' and x.resource != 'clerk1': x.amount";
    for query in [&["examples/declare.wfo"][..], &["-e", DURATION], &["-e", by_channel]] {
        let [csv, xes] = ["examples/orders.csv", "examples/orders.xes"]
            .map(|log| wfo(&[&["eval"], query, &[log]].concat()));
        assert_eq!(csv.ok().lines().count(), 40);
        assert_eq!(csv.ok(), xes.ok());
    }
}

#[test]
fn ids_cannot_become_formulas_or_columns() {
    let log = "case,activity,time\n=1+1,A,1\n\"a,\"\"b\",A,1\n\"c\td\ne\",A,1\n@f,A,1\n007,A,1\n";
    let printed = |style| eval("-1", &["--output", style], log).stdout;
    assert_eq!(
        printed("csv"),
        "id,value\n\"'=1+1\",-1\n\"a,\"\"b\",-1\n\"c\td\ne\",-1\n\"'@f\",-1\n\"007\",-1\n"
    );
    assert_eq!(printed("text"), "'=1+1\t-1\na,\"b\t-1\nc\\td\\ne\t-1\n'@f\t-1\n007\t-1\n");
    assert_eq!(printed("tsv"), format!("id\tvalue\n{}", printed("text")));
    assert!(
        printed("json").starts_with("{\"id\":\"=1+1\",\"value\":\"-1\"}\n{\"id\":\"a,\\\"b\",")
    );
}

#[test]
fn witnesses_are_printed_in_every_style() {
    let log = "case,activity,time\n1,A,1\n1,B,3\n2,A,1\n2,C,2\n2,B,9\n3,C,1\n";
    let wait = "max x y where A(x) and B(y): y.time - x.time";
    let printed = |flags: &[&str]| eval(wait, &[&["--witness"], flags].concat(), log).stdout;
    assert_eq!(printed(&[]), "1\t2\tx=1 y=2\n2\t8\tx=1 y=3\n3\tnull\n");
    assert_eq!(printed(&["--total"]), "8\t2\tx=1 y=3\n");
    assert_eq!(printed(&["--total", "--output", "csv"]), "value,id,witness\n8,\"2\",x=1 y=3\n");
    assert_eq!(
        printed(&["--total", "--json"]),
        "{\"value\":\"8\",\"id\":\"2\",\"witness\":{\"x\":1,\"y\":3}}\n"
    );
    assert!(printed(&["--json"]).ends_with("{\"id\":\"3\",\"value\":null,\"witness\":null}\n"));
}
