//! The readers of text, sequences and logs. The last byte picks the format and the options.

#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use wfo_core::eval::Engine;
use wfo_core::{Error, Formula, Query};
use wfo_input::{ColumnType, DateOrder, DecimalMark, Evaluation, Input, Options, TimeUnit};

const NAMES: [&str; 8] = ["a", "a.csv", "a.tsv", "a.jsonl", "a.xes", "a.fa", "a.fq", "a.txt"];

static QUERIES: LazyLock<[Query; 4]> = LazyLock::new(|| {
    ["count x: a(x)", "sum x: x.time", "sum x: x.amount + x.'case:id'", "sum x: x.quality"]
        .map(|text| Formula::parse(text).unwrap().into())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&last, bytes)) = bytes.split_last() else { return };
    let (choice, mut options) = (usize::from(last), Options::default());
    match choice >> 5 {
        1 => options.no_case = true,
        2 => options.date_order = Some(DateOrder::MonthFirst),
        3 => options.decimal = Some(DecimalMark::Comma),
        4 => options.time_unit = Some(TimeUnit::Days),
        5 => options.tokens = true,
        6 => options.encoding = Some("shift_jis".into()),
        7 => {
            options.timezone = Some("Europe/Berlin".into());
            options.time_format = Some("%y%m%d %H%M%S %Z".into());
            options.types.push(("amount".into(), ColumnType::Time));
            (options.no_quotes, options.merge) = (true, true);
        }
        _ => {}
    }
    let config = wfo_fuzz::config(Engine::Reference);
    let mut evaluation = Evaluation::new(&QUERIES[choice >> 3 & 3], &config, &options);
    let input = Input::reader(NAMES[choice & 7], Cursor::new(bytes.to_vec()));
    wfo_fuzz::shown(evaluation.for_each(vec![input], |record| {
        drop(format!("{} {}", record.id(), record.answer().value()));
        Ok::<(), Error>(())
    }));
    evaluation.take_warnings().iter().for_each(|warning| drop(warning.to_string()));
});
