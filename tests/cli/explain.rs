//! `wfo explain`: the degree that each kind of formula gets.

use crate::support::wfo;

#[track_caller]
fn assert_plan(formula: &str, semiring: &str, degree: usize, streams: bool) {
    let run = wfo(&["explain", "-e", formula, "-s", semiring, "--json"]);
    let plan: serde_json::Value = serde_json::from_str(run.ok()).unwrap();
    assert_eq!(
        (&plan["degree"], &plan["streams"]),
        (&degree.into(), &streams.into()),
        "{formula}\n{}",
        plan["plan"]
    );
}

#[test]
fn commutative_sums_and_simple_products_are_linear() {
    for formula in [
        "sum x y z: [x < y < z and a(x) and c(y) and g(z)]",
        "sum x y where x < y and a(x) and not (exists z: x < z < y and t(z)): prod z where x < z <= y: 2",
        "prod x where c(x): 1 + sum y where y < x and a(y): one",
        "prod x: if exists y: x < y and b(y) and forall z where x < z < y: a(z) then 2 else 3",
        "sum x y: [a(x) and b(y) and x + 20 <= y <= x + 45]",
        "sum y: [b(y) and exists x: a(x) and x + 200 <= y <= x + 4500]",
        "sum x y: [a(x) and b(y) and x + 1000000 < y]",
        "sum x: prod y where x <= y < x + 100000: a(y) ? 2 : 3",
        "a(last - 60) and b(first + 1000000)",
        "count x y: y = x + 1 and y.time - x.time > 1h",
        "max x y where x < y and a(x) and b(y): y.time - x.time",
        "avg x y where x < y and a(x) and b(y): y - x",
    ] {
        assert_plan(formula, "rat", 1, true);
    }
    for formula in [
        "prod x: 1 + sum y where y > x and a(y): one",
        "sum x y where x < y: prod z where x < z < y: sum u where u > z: [a(u)]",
        "prod x: prod y where x < y and a(y): 2",
    ] {
        assert_plan(formula, "rat", 1, false);
    }
}

#[test]
fn many_variables_are_linear() {
    let names: Vec<String> = (0..30).map(|index| format!("x{index}")).collect();
    let tests: Vec<String> = names
        .iter()
        .zip(["a", "b", "c"].iter().cycle())
        .map(|(name, letter)| format!("{letter}({name})"))
        .collect();
    let before: Vec<String> = names.iter().map(|name| format!("{name} < y")).collect();
    for order in [names.join(" < "), before.join(" and "), "true".to_owned()] {
        assert_plan(
            &format!("sum {} y: [{order} and {}]", names.join(" "), tests.join(" and ")),
            "int",
            1,
            true,
        );
    }
}

#[test]
fn order_costs_a_loop_only_where_it_matters() {
    let factor = "(prod z where x <= z <= y: \"f\")";
    let mirror = "(rprod z where x <= z <= y: \"g\")";
    assert_plan(&format!("sum x y: \"h\" * {factor}"), "abstract", 1, true);
    assert_plan(&format!("sum x y: {mirror} * \"h\""), "lang", 1, true);
    assert_plan(&format!("sum x y: {factor} + {mirror}"), "abstract", 1, false);
    assert_plan(&format!("sum x y: {factor} * {mirror}"), "abstract", 2, false);
    assert_plan(&format!("sum x y: {factor} * {mirror}"), "int", 1, true);
}

#[test]
fn a_block_loops_over_the_variable_that_is_in_the_way() {
    for variable in ["x", "y", "z"] {
        let formula = format!(
            "sum x y z where x < y < z: prod u where x < u < z and u != y: sum v: [u < v < {variable}]"
        );
        assert_plan(&formula, "int", 2, false);
    }
    assert_plan("count x y z: x.time < y.time and y.price * z.price > 1", "int", 2, false);
}

#[test]
fn windows_keys_and_orders_need_no_loop() {
    for formula in [
        "count x y z: x.time < y.time < z.time",
        "count x y: x < y and y.time - x.time <= 1h",
        "avg x y where req(x) and resp(y) and x.id = y.id: y.time - x.time",
    ] {
        assert_plan(formula, "rat", 1, false);
    }
}

#[test]
fn a_loop_comes_with_its_reason() {
    let run = wfo(&["explain", "-e", "count x y: a(x) and x.price * y.price > 1"]);
    assert!(run.ok().contains("`x.price * y.price > 1`: it compares two events"), "{run:?}");
}

#[test]
fn an_automaton_past_its_budget_gives_a_slower_plan() {
    let formula = "sum x y: [x < y and a(x) and forall z where x < z < y: not b(z)]";
    let run = wfo(&["explain", "-e", formula, "--max-states", "1"]);
    assert!(run.ok().contains("--max-states") && run.ok().contains("degree 3"), "{run:?}");
    assert_eq!(wfo(&["eval", "-e", formula, "--max-states", "1", "-w", "acabca"]).ok(), "4");
}
