//! Random automata that are not trivial, as most are.

use fastrand::Rng;

const LETTERS: [&str; 3] = ["a", "b", "c"];

fn weight(rng: &mut Rng) -> &'static str {
    ["\"f\"", "\"g\"", "\"h\"", "one"][rng.usize(..4)]
}

/// A two-way automaton that crosses the tape and turns in mid-word again and again. Its states
/// form a ring: each waits for some letters, and then hands over to one that may go the other way.
pub(crate) fn turning(rng: &mut Rng) -> String {
    let (count, is_nested) = (rng.usize(3..=5), rng.u8(..4) == 0);
    let ways: Vec<&str> =
        (0..count).map(|it| if it == 0 || rng.bool() { "right" } else { "left" }).collect();
    let mut text =
        "alphabet a, b, c;\nautomaton T {\n  initial i;\n  final k;\n  i -> q0 : ^;\n".to_owned();
    for state in 0..count {
        let mut line = |rng: &mut Rng, label: &str, target: usize| {
            let output = if is_nested && label != "^" && label != "$" && rng.u8(..4) == 0 {
                "C"
            } else {
                weight(rng)
            };
            let way = [("^", "right"), ("$", "left")]
                .iter()
                .find(|it| it.0 == label)
                .map_or(ways[target], |it| it.1);
            text += &format!("  q{state} -> q{target} : {label}, {output}, {way};\n");
        };
        for letter in LETTERS {
            for _ in 0..1 + usize::from(rng.u8(..10) == 0) {
                let target =
                    [state, state, (state + 1) % count, rng.usize(..count)][rng.usize(..4)];
                line(rng, letter, target);
            }
        }
        if ways[state] == "left" {
            line(rng, "^", (state + 1) % count);
        } else if rng.u8(..3) == 0 {
            line(rng, "$", (state + 1) % count);
        } else {
            text += &format!("  q{state} -> k : $;\n");
        }
    }
    if is_nested {
        text += "  k -> k : a, C;\n}\nautomaton C {\n  initial p;\n  final t;\n  p -> q : (_, 1), one, left;\n";
        text += "  q -> q : a, \"f\", left;\n  q -> t : !{a}, \"g\";\n  q -> t : ^;\n";
    }
    text + "}\n"
}

/// A classical automaton in which each letter keeps the order of the states, so it is aperiodic.
/// Some have a second copy that a run may change to, which makes them linearly ambiguous.
pub(crate) fn order_preserving(rng: &mut Rng, count: usize) -> String {
    let mut text = format!(
        "alphabet a, b, c;\nclassical automaton M {{\n  initial p{};\n",
        rng.usize(..count)
    );
    let copies = &["p", "q"][..rng.usize(1..=2)];
    for letter in LETTERS {
        let mut images: Vec<usize> =
            (0..count).map(|state| (state + rng.usize(..3)).clamp(1, count) - 1).collect();
        images.sort_unstable();
        for copy in copies {
            for (state, image) in images.iter().enumerate() {
                text +=
                    &format!("  {copy}{state} -> {copy}{image} : {letter}, {};\n", rng.u8(1..4));
            }
        }
    }
    let last = copies[copies.len() - 1];
    if last == "q" {
        text += &format!("  p{} -> q{} : {{a, b}}, 5;\n", rng.usize(..count), rng.usize(..count));
    }
    text + &format!("  final {last}{};\n}}\n", rng.usize(..count))
}

/// A counter from 0 to `top` that a raises and b lowers. At its bounds it sticks or has no run.
pub(crate) fn counter(rng: &mut Rng, top: usize) -> String {
    let mut text = "alphabet a, b, c;\nclassical automaton C {\n  initial 0;\n".to_owned();
    let sticks = rng.bool();
    for state in 0..=top {
        let steps = [("a", (state + 1).min(top)), ("b", state.saturating_sub(1)), ("c", state)];
        for (letter, target) in
            steps.into_iter().filter(|it| sticks || it.0 == "c" || it.1 != state)
        {
            text += &format!("  {state} -> {target} : {letter}, {};\n", weight(rng));
        }
    }
    text + &format!("  final {};\n}}\n", rng.usize(..=top.min(2)))
}

/// Automata `A0` to `A{depth - 1}`, which call `A{depth}` with all marks on one position.
pub(crate) fn callers(depth: usize) -> String {
    let level = |level: usize| {
        let label = if level == 0 { "_".to_owned() } else { format!("(_{})", ", 1".repeat(level)) };
        format!("automaton A{level} {{ initial s; final t; s -> t : {label}, A{}; }}\n", level + 1)
    };
    (0..depth).map(level).collect()
}

/// A [`turning`] automaton at `depth`, some of whose transitions look at all the marks.
pub(crate) fn deep(rng: &mut Rng, depth: usize) -> String {
    let text = std::iter::repeat_with(|| turning(rng)).find(|it| !it.contains("automaton C"));
    let line = |line: &str| {
        let marks = [", _", ", _", ", 0", ", 1"][rng.usize(..4)].repeat(depth);
        let mark =
            |line: String, it| line.replace(&format!(": {it},"), &format!(": ({it}{marks}),"));
        LETTERS.into_iter().fold(format!("{line}\n"), mark)
    };
    let text: String = text.unwrap().lines().map(line).collect();
    text.replace("automaton T", &format!("{}automaton A{depth}", callers(depth)))
}

/// An automaton whose states mostly wait or move on to later ones, and now and then have two ways.
/// Many have a few runs on a word. With `turns`, each state has a direction of its own.
pub(crate) fn forking(rng: &mut Rng, turns: bool) -> String {
    let count = rng.usize(3..=5);
    let is_left: Vec<bool> = (0..count).map(|it| turns && it > 0 && rng.u8(..3) == 0).collect();
    let mut text =
        "alphabet a, b;\nautomaton F {\n  initial i;\n  final k;\n  i -> q0 : ^;\n".to_owned();
    for state in 0..count {
        for letter in ["a", "b"] {
            for _ in 0..[0, 1, 1, 1, 1, 2][rng.usize(..6)] {
                let targets = [
                    state,
                    state,
                    rng.usize(state..count),
                    rng.usize(state..count),
                    rng.usize(..count),
                ];
                let target = targets[rng.usize(..5)];
                let way = if is_left[target] { "left" } else { "right" };
                text += &format!("  q{state} -> q{target} : {letter}, {}, {way};\n", rng.u8(..4));
            }
        }
        let marker = if is_left[state] { "^" } else { "$" };
        if let Some(turned) = (state..count).find(|&it| is_left[it] != is_left[state]) {
            text += &format!("  q{state} -> q{turned} : {marker};\n");
        }
        if rng.u8(..3) > 0 {
            text += &format!("  q{state} -> k : {marker};\n");
        }
    }
    text + "}\n"
}
