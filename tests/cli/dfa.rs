//! `wfo dfa`, and LTLf input.

use crate::support::{wfo, wfo_with_input};

#[test]
fn prints_a_classical_automaton_without_the_sink() {
    let expected = "\
alphabet a, b;
semiring bool;

# 3 states, with the rejecting sink that is not shown
classical automaton Dfa {
  initial 0;
  final 0, 1;
  0 -> 0 : a;
  0 -> 1 : b;
  1 -> 1 : b;
}";
    let sentence = "alphabet a, b; forall x y where b(x) and a(y): y < x";
    assert_eq!(wfo(&["dfa", "-e", sentence]).ok(), expected);
    assert_eq!(wfo(&["dfa", "--json", "-e", sentence]).ok(), r#"{"states":3}"#);
}

#[test]
fn eval_reads_the_dfa_back() {
    for (sentence, word, value) in [
        ("exists x: a(x) and not b(x + 1)", "zabaz", "true"),
        ("exists x: a(x) and not b(x + 1)", "zabz", "false"),
        ("false", "", "false"),
        ("props p, q; forall x: p(x) <-> not q(x)", "{p}{q}", "true"),
    ] {
        let dfa = wfo(&["dfa", "-e", sentence]);
        assert_eq!(wfo_with_input(&["eval", "-", "-w", word], dfa.ok().as_bytes()).ok(), value);
    }
}

#[test]
fn refuses_what_has_no_dfa() {
    wfo(&["dfa", "-e", "sum x: [a(x)]"]).fails(2, &["only a Boolean sentence", "is weighted"]);
    wfo(&["dfa", "-e", "exists x: x.amount > 3"]).fails(2, &["no finite automaton", "-e:1:11"]);
}

#[test]
fn stops_at_the_limits() {
    wfo(&["dfa", "-e", "b(first) and a(last - 60)"]).fails(3, &["--max-states", "-e:1:14"]);
    let window = "exists x: a(x) and x + 60 = last";
    wfo(&["dfa", "--max-states", "1000", "-e", window]).fails(3, &["1000 states"]);
    wfo(&["dfa", "--max-output", "1000", "-e", "a(last - 9)"]).fails(3, &["1024 states", "--json"]);
}

#[test]
fn reads_ltlf() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chain.ltlf");
    std::fs::write(&path, "G(a -> X b)\r\n").unwrap();
    let path = path.to_str().unwrap();
    assert_eq!(wfo(&["dfa", "--json", path]).ok(), r#"{"states":4}"#);
    for (word, weak, strong) in [
        ("{a}{a,b}{b}", "true", "true"),
        ("{b}{a}", "true", "false"),
        ("cab", "true", "true"),
        ("ac", "false", "false"),
        ("", "false", "false"),
    ] {
        assert_eq!(wfo(&["eval", path, "-w", word]).ok(), weak, "{word}");
        assert_eq!(wfo(&["eval", path, "--strong-next", "-w", word]).ok(), strong, "{word}");
    }
}
