//! The reader of `.ltlf` files. The length picks the dialect.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut syntax = wfo_input::Syntax::default();
    syntax.dialect = ["", "spot", "ltlf2dfa", "lydia"][text.len() % 4].parse().ok();
    wfo_fuzz::read("a.ltlf", text, &syntax);
});
