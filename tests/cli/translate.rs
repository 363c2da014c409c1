//! `wfo translate`.

use serde_json::{Value, json};

use crate::support::{Run, wfo, wfo_with_input};

fn case(name: &str, form: &str) -> Run {
    wfo(&["translate", &format!("examples/paper/{name}"), "--to", form])
}

fn piped(text: &str, form: &str) -> Run {
    wfo_with_input(&["translate", "-", "--to", form], text.as_bytes())
}

fn check(text: &str) -> Value {
    serde_json::from_str(wfo_with_input(&["check", "-", "--json"], text.as_bytes()).ok()).unwrap()
}

fn values(text: &str) -> String {
    let words = ["", "a", "b", "ab", "ba", "aab", "abba"].map(|word| ["-w", word]);
    let arguments = [&["eval", "-", "--engine", "reference"][..], words.as_flattened()].concat();
    wfo_with_input(&arguments, text.as_bytes()).ok().to_owned()
}

#[test]
fn blocks_are_as_small_as_in_the_paper() {
    let sweeping = check(case("blocks.nwa", "sweeping").ok());
    assert_eq!((&sweeping["navigation"], &sweeping["nesting"]), (&json!("sweeping"), &json!(2)));
    assert_eq!(sweeping["ambiguity"], "unambiguous");
    assert!(case("blocks.nwa", "formula").ok().len() < 2_000);
}

#[test]
fn translations_chain_through_pipes() {
    for (name, forms) in [
        ("mirror-squared.nwa", ["sweeping", "formula", "sweeping"]),
        ("product-of-sums.wfo", ["sweeping", "formula", "formula"]),
        ("anywhere.nwa", ["one-way", "formula", "one-way"]),
        ("binary.nwa", ["formula", "classical", "one-way"]),
    ] {
        let mut text = std::fs::read_to_string(format!("examples/paper/{name}")).unwrap();
        let expected = values(&text);
        for form in forms {
            text = piped(&text, form).ok().to_owned();
            assert_eq!(values(&text), expected, "{name} to {form}");
        }
    }
}

#[test]
fn formulas_are_in_the_narrowest_fragment() {
    for (name, fragment) in [
        ("binary.nwa", "restricted"),
        ("anywhere.nwa", "left-to-right"),
        ("two-marks.nwa", "left-to-right"),
        ("marker-weights.nwa", "full"),
    ] {
        assert_eq!(check(case(name, "formula").ok())["fragment"], fragment, "{name}");
    }
}

#[test]
fn a_failed_hypothesis_is_named_with_its_witness() {
    case("even.nwa", "formula").fails(1, &["Even is not aperiodic", "a^k"]);
    case("even.nwa", "one-way").fails(1, &["not aperiodic"]);
    case("fibonacci.nwa", "formula").fails(1, &["exponentially ambiguous", "2^k"]);
    case("loop.nwa", "sweeping").fails(1, &["infinitely ambiguous", "[p@2 q@1 p@2]"]);
    case("loop.nwa", "formula").fails(1, &["infinitely ambiguous"]);
    case("blocks.wfo", "one-way").fails(1, &["outside the one-way fragment", "`*`", "line 8"]);
    case("power.wfo", "classical").fails(1, &["outside the restricted fragment"]);
    case("blocks.nwa", "one-way").fails(1, &["is two-way", "p -> q : b, one, left"]);
    case("two-marks.nwa", "classical").fails(1, &["has children"]);
    piped("sum x: x.amount", "sweeping").fails(1, &["reads the field `amount`"]);
    piped("max x y where a(x): y - x", "one-way").fails(1, &["`max` aggregate"]);
    piped("exists x y z: x + y = z", "sweeping").fails(1, &["arithmetic on positions"]);
}

#[test]
fn useless_parts_are_no_reason_to_refuse() {
    // The counter is on a path to the final state, but no tape has `^` in the middle.
    let text = "automaton A { initial i; final k; i -> p : ^; p -> p : a, 2; p -> k : $;
        p -> q : b; q -> r : a; r -> q : a; q -> s : a, Dead; q -> p : ^; s -> k : $; }
        automaton Dead { initial p; final q; p -> p : a; p -> p : a; }";
    assert_eq!(values(piped(text, "formula").ok()), values(text));
}

#[test]
fn what_has_the_form_already_is_kept() {
    assert_eq!(check(case("even.nwa", "classical").ok())["aperiodic"], false);
    assert_eq!(check(case("fibonacci.nwa", "sweeping").ok())["ambiguity"], "exponential");
    assert!(case("marker-weights.nwa", "one-way").ok().contains("initial p: \"f\";"));
    assert_eq!(piped("count x: a(x)", "formula").ok(), "count x: a(x)");
}

#[test]
fn the_default_semiring_is_kept() {
    let automaton = piped("exists x: a(x)", "one-way");
    assert!(automaton.ok().starts_with("semiring bool;"));
    assert!(piped(automaton.ok(), "formula").ok().ends_with("\nexists x: a(x)"));
}

#[test]
fn a_limit_stops_what_would_blow_up() {
    let chain: String = (0..60).map(|k| format!("def d{}() = d{k}() * d{k}();\n", k + 1)).collect();
    let text = format!("def d0() = \"f\";\n{chain}d60()");
    wfo_with_input(
        &["translate", "-", "--to", "sweeping", "--max-states", "5000"],
        text.as_bytes(),
    )
    .fails(3, &["--max-states"]);
    wfo(&["translate", "examples/paper/blocks.nwa", "--to", "formula", "--max-output", "100"])
        .fails(3, &["--max-output"]);
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.wfo");
    let to_file = |name| wfo(&["translate", name, "--to", "formula", "-o", path.to_str().unwrap()]);
    assert_eq!(to_file("examples/paper/binary.nwa").ok(), "");
    to_file("examples/paper/even.nwa").fails(1, &[]);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), case("binary.nwa", "formula").stdout);
}

#[test]
fn the_language_of_an_automaton_decides_whether_it_has_a_sentence() {
    let periodic = "alphabet a, b; semiring bool;
        classical automaton N { initial p; final p, q; p -> q : a; q -> p : a; p -> p : b, 0; }";
    let run = |arguments: &[&str]| crate::support::wfo_with_input(arguments, periodic.as_bytes());
    assert_eq!(
        run(&["translate", "-", "--to", "first-order"]).ok(),
        "alphabet a, b;\nsemiring bool;\n\nforall x: a(x)"
    );
    run(&["translate", "-", "--to", "formula"]).fails(1, &["not aperiodic", "--to first-order"]);
    assert_eq!(run(&["dfa", "-", "--json"]).ok(), r#"{"states":2}"#);
    assert!(run(&["monoid", "-", "--json"]).ok().contains(r#""aperiodic":false"#));
    let syntactic = run(&["monoid", "-", "--json", "--syntactic"]);
    assert!(syntactic.ok().starts_with(r#"{"size":2,"aperiodic":true"#));
    let even = ["translate", "examples/paper/even.nwa", "--to", "first-order"];
    wfo(&even).fails(1, &["no first-order sentence", "a^k", "k mod 2"]);
    wfo(&["translate", "-e", "sum x: 2", "--to", "first-order"]).fails(2, &["is weighted"]);
}
