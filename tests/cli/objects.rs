//! The objects of the paper: series, behaviours and LaTeX.

use serde_json::{Value, json};

use crate::support::wfo;

#[test]
fn a_series_lists_the_words_by_length() {
    let series = |query: &str| wfo(&["eval", "-e", query, "--words", "2", "--output", "csv"]);
    let counted = series("alphabet b, a; count x: a(x)");
    assert_eq!(counted.ok().replace('"', ""), "id,value\n,0\nb,0\na,1\nbb,0\nba,1\nab,1\naa,2");
    assert!(series("alphabet go, stop; go(last)").ok().contains("\"stop go\",true"));
    assert_eq!(series("props p, q; p(last)").ok().lines().count(), 1 + 1 + 4 + 16);
    assert_eq!(series("exists x: a(x)").ok().lines().count(), 1 + 1 + 2 + 4);
    assert_eq!(
        wfo(&["eval", "-e", "alphabet a, b; a(last)", "--words", "13", "--total"]).ok(),
        "8191"
    );
    wfo(&["eval", "-e", "a(last)", "--words", "99"]).fails(3, &["length 99", "--max-nodes"]);
}

#[test]
fn eval_warns_where_loops_are_left_out() {
    let weights = ["--weight", "f=1", "--weight", "g=2", "--weight", "h=3"];
    let warns = |file: &str, semiring: &str| {
        let run = wfo(&[&["eval", file, "-w", "ab", "-s", semiring], &weights[..]].concat());
        assert_eq!(run.status, 0, "{run:?}");
        run.stderr.contains("only simple runs count")
    };
    let file = "examples/paper/loop.nwa";
    assert!(warns(file, "rat") && warns(file, "maxplus"));
    assert!(
        !warns(file, "bool")
            && !warns(file, "minplus")
            && !warns("examples/paper/blocks.nwa", "rat")
    );
}

#[test]
fn an_element_has_its_behaviours() {
    let behaviours = |file: &str, word: &str| {
        let mut listed: Value =
            wfo(&["monoid", file, "--json", "--elements"]).ok().parse().unwrap();
        let mut elements = listed["elements"].as_array_mut().unwrap().iter_mut();
        elements.find(|element| element["word"] == word).unwrap()["behaviours"].take()
    };
    let expected = json!({
        "left_to_left": [["p", "q"], ["q", "q"]],
        "left_to_right": [["r", "p"]],
        "right_to_left": [["p", "q"]],
        "right_to_right": [["q", "r"], ["r", "p"]],
    });
    assert_eq!(behaviours("examples/paper/blocks.nwa", "ab"), expected);
    assert_eq!(
        behaviours("examples/paper/even.nwa", "a"),
        json!({"left_to_right": [["p", "q"], ["q", "p"]]})
    );
    assert_eq!(
        behaviours("examples/paper/even.nwa", ""),
        json!({"left_to_right": [["p", "p"], ["q", "q"]]})
    );
}

#[test]
fn latex_is_broken_into_lines_outside_all_braces() {
    let terms: Vec<String> =
        (0..30).map(|it| format!("(sum x where a(x + {it}): rprod y: {it})")).collect();
    let run = wfo(&["translate", "-e", &terms.join(" + "), "--to", "latex"]);
    assert!(run.ok().starts_with("\\begin{align*}") && run.stdout.lines().count() > 10);
    assert_eq!(run.stdout.matches(r"\Pi^{-1}_{y}").count(), 30);
    for line in run.stdout.lines() {
        assert!(
            line.len() < 250 && line.matches('{').count() == line.matches('}').count(),
            "{line}"
        );
    }
    wfo(&["translate", "examples/paper/even.nwa", "--to", "latex"]).fails(1, &["aperiodic"]);
}
