//! The reader of patterns, and what they match against the `regex` crate.

#![no_main]

use wfo_core::eval::{Engine, Evaluator};
use wfo_core::{Formula, Word};

// The pattern, its flags and a word, each on a line.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.split('\n');
    let [body, flags, word] = [(); 3].map(|()| lines.next().unwrap_or_default());
    let word: String = word.chars().take(12).collect();
    let text = format!("pred p(z) = a(z + 1); count x y: /{body}/{flags}(x, y)");
    wfo_fuzz::read("a.wfo", &text, &Default::default());
    let Some(formula) = wfo_fuzz::shown(Formula::parse(&*text)) else { return };
    let query = formula.into();
    wfo_fuzz::compare(&query, None, &Word::from(&*word));

    // Names, slashes and `.` under a flag mean something else to the peer.
    if !flags.is_empty() || body.contains(['<', '>', '/']) || body.contains("(?") {
        return;
    }
    let Ok(peer) = regex::Regex::new(&format!("^(?s:{body})$")) else { return };
    let gaps: Vec<usize> = word.char_indices().map(|it| it.0).chain([word.len()]).collect();
    let length = gaps.len() - 1;
    let factors = (0..length).flat_map(|x| (x.max(1)..=length).map(move |y| (x, y)));
    let expected = factors.filter(|&(x, y)| peer.is_match(&word[gaps[x]..gaps[y]])).count();
    let evaluator = Evaluator::new(&query, &wfo_fuzz::config(Engine::Compiled));
    if let Ok(value) = evaluator.and_then(|it| it.eval(&Word::from(&*word))) {
        assert_eq!(value.to_string(), expected.to_string(), "{text} on {word:?}");
    }
});
