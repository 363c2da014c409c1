//! Patterns and remainders: which are first-order, and their translations.

use super::properties;
use crate::analysis::{Classification, Counting};
use crate::dfa::MinimalDfa;
use crate::equiv::{self, Verdict};
use crate::testing::{abstract_value, regex_text, regular_formula_text, seeds, words};
use crate::translate::{Target, translate};
use crate::{ErrorKind, Formula, Limits, Query, Word};

fn parse(text: &str) -> Query {
    Formula::parse(text).unwrap().into()
}

/// Asserts that a sentence gets an equal one with no regular guard, or a word that really cycles.
fn is_first_order(text: &str) -> bool {
    let (query, limits) = (parse(text), Limits::default());
    let counting = Counting::find(&MinimalDfa::new(&query, &limits).unwrap(), &limits).unwrap();
    let Some(Counting { prefix, word, suffix, period, residues, .. }) = counting else {
        let written = translate(&query, Target::FirstOrder, &limits).unwrap().to_string();
        let code = written.lines().filter(|line| !line.starts_with('#'));
        assert!(!code.collect::<String>().contains(['/', '%']), "{written}");
        let report = equiv::compare(&query, &parse(&written), &equiv::Config::default()).unwrap();
        assert_eq!(report.verdict(), Verdict::Equal, "{text}\n{written}");
        return true;
    };
    let refusal = translate(&query, Target::FirstOrder, &limits).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Hypothesis);
    assert!((1..period).contains(&residues.len()), "{text}");
    for power in 0..2 * period + 1 {
        let parts = [&prefix].into_iter().chain(vec![&word; power]).chain([&suffix]);
        let word: Word = parts.flat_map(|part| &part.0).map(|it| it.cell.clone()).collect();
        let holds = abstract_value(&query, &word) == abstract_value(&parse("true"), &word);
        assert_eq!(holds, residues.contains(&(power % period)), "{text} on {word}");
    }
    false
}

#[test]
fn the_language_decides() {
    for text in ["/(ab)*/", "/(aa)*|a(aa)*/", "last % 2 = 0 or last % 2 = 1", "/((ab)*c)+/~1"] {
        assert!(is_first_order(text), "{text}");
    }
    for text in
        ["/(aa)*/", "exists x: a(x) and x % 3 in (0, 2)", "/(b*ab*a)*b*/", "/(ab|ba)*(..)*/"]
    {
        assert!(!is_first_order(text), "{text}");
    }
}

#[test]
fn random_patterns_get_a_sentence_or_a_witness() {
    let mut counts = [0, 0];
    for mut rng in seeds(150) {
        let names = vec!["p".to_owned(); rng.usize(..2)];
        let regex = regex_text(&mut rng, 3, &names);
        let flags = ["", "", "~1"][rng.usize(..3)];
        let sentence = match rng.u8(..6) {
            0 => format!("exists x: c(x - 1) and /{regex}/{flags}(x + 1)"),
            1 => format!("forall x y where c(x) and c(y): /{regex}/{flags}(x - 1, y + 1)"),
            2 | 3 => format!("/({regex})*/"),
            _ => format!("/{regex}/{flags}"),
        };
        counts[usize::from(is_first_order(&format!("pred p(z) = not a(z + 1); {sentence}")))] += 1;
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

#[test]
fn first_order_guards_give_aperiodic_automata() {
    let (mut counts, limits) = ([0, 0], Limits::default());
    let hidden =
        ["count x: x % 2 = 0 and a(last) or x % 2 = 1 and a(last)", "count x: /(aa)*a?/(first, x)"];
    let random = seeds(120).map(|mut rng| regular_formula_text(&mut rng));
    for text in hidden.map(String::from).into_iter().chain(random) {
        let formula = Formula::parse(&*text).unwrap();
        let (is_first_order, query) =
            (Classification::of(&formula).is_first_order(), formula.into());
        let Ok(automaton) = translate(&query, Target::Sweeping, &limits) else {
            assert!(!query.fields().is_empty() || text.contains("* ("), "{text}");
            continue;
        };
        for word in words(&["a", "b"], 3) {
            assert_eq!(abstract_value(&automaton, &word), abstract_value(&query, &word), "{text}");
        }
        let is_aperiodic = properties(&automaton).0;
        assert!(is_aperiodic || is_first_order == Some(false), "{text}");
        counts[usize::from(is_aperiodic)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}
