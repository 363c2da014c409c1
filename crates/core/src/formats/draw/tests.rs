use fastrand::Rng;

use super::panel::Panel;
use super::scene::{Figure, Ink, LINE_HEIGHT, Point, Scene, point};
use super::{Format, Picture, automata, runs};
use crate::lang::nest::Output;
use crate::testing::{abstract_value, cases, nest_text};
use crate::{ErrorKind, Formula, Limit, Limits, Nest, Query, Word};

fn nests() -> impl Iterator<Item = Nest> {
    let of_cases = cases().into_iter().filter_map(|case| match case.query {
        Query::Nest(nest) => Some(nest),
        Query::Formula(_) => None,
    });
    of_cases
        .chain((0..300).map(|seed| Nest::parse(&*nest_text(&mut Rng::with_seed(seed))).unwrap()))
}

/// Asserts that texts and states lie inside the picture, and none on another.
fn assert_legible(scene: &Scene, nest: &Nest) {
    let corners = |centre: Point, size: Point| (centre - size * 0.49, centre + size * 0.49);
    let boxes: Vec<(Point, Point)> = scene
        .shapes
        .iter()
        .filter_map(|(shape, _)| match shape {
            Figure::Text { at, line, is_heading } => {
                let shift = if *is_heading { line.width() / 2.0 } else { 0.0 };
                Some(corners(*at + point(shift, 0.0), point(line.width(), LINE_HEIGHT)))
            }
            Figure::Frame { centre, size, .. } => Some(corners(*centre, *size)),
            Figure::Path { .. } => None,
        })
        .collect();
    assert!(!scene.has_crossed_text(), "{nest}");
    let precedes = |a: Point, b: Point| a.x < b.x && a.y < b.y;
    for (index, &(low, high)) in boxes.iter().enumerate() {
        assert!(precedes(Point::default(), low) && precedes(high, scene.size()), "{nest}");
        assert!(
            !boxes[..index].iter().any(|other| precedes(low, other.1) && precedes(other.0, high)),
            "{nest}"
        );
    }
}

#[test]
fn nothing_is_drawn_over_a_state_or_a_caption() {
    let limits = Limits::default();
    for nest in nests() {
        assert_legible(&automata::scene(&Panel::all(&nest), &limits).unwrap(), &nest);
        assert_legible(&runs::scene(&nest, &"aba".into(), 3, &limits).unwrap(), &nest);
    }
}

/// The weights of each accepting run, in order. Each step must move its head by one cell, along an
/// arrow of the picture, into the state that its transition names.
fn stepped(nest: &Nest, word: &Word) -> Vec<String> {
    let json = super::steps(&nest.clone().into(), word, 50, &Limits::default()).unwrap();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let index = |value: &serde_json::Value| value.as_u64().map(|index| index as usize);
    let mut sequences = Vec::new();
    for run in json["runs"].as_array().unwrap() {
        let mut heads = vec![None; run["calls"].as_array().unwrap().len()];
        for step in run["steps"].as_array().unwrap() {
            let (call, cell) = (index(&step["call"]).unwrap(), index(&step["cell"]).unwrap());
            let Some(before) = heads[call].replace(cell) else { continue };
            assert_eq!(cell.abs_diff(before), 1, "{nest}");
            let Some(state) = index(&step["state"]) else { continue };
            let automaton = &json["automata"][index(&run["calls"][call]["automaton"]).unwrap()];
            let name = automaton["states"][state]["name"].as_str().unwrap();
            let text = step["transition"].as_str().unwrap();
            assert!(text.split(" :").next().unwrap().ends_with(&format!(" {name}")), "{nest}");
            let arrow = automaton["arrows"][index(&step["arrow"]).unwrap()].as_str().unwrap();
            let tip = arrow.rsplit(' ').next().unwrap().split(',').map(|it| it.parse::<f64>());
            for (axis, at) in tip.enumerate() {
                let of = |key: &str| automaton["states"][state][key][axis].as_f64().unwrap();
                assert!((at.unwrap() - of("centre")).abs() <= of("size") / 2.0 + 3.0, "{nest}");
            }
        }
        if run["stuck"].is_null() {
            let weights = run["weights"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
            let sequence = weights.collect::<Vec<_>>().join(" ");
            sequences.push(if sequence.is_empty() { "one".to_owned() } else { sequence });
        }
    }
    sequences.sort_unstable();
    sequences
}

#[test]
fn the_runs_that_are_drawn_give_the_abstract_value() {
    let (word, mut compared) = (Word::from("ab"), 0);
    for nest in nests() {
        let value = abstract_value(&nest.clone().into(), &word);
        let mut expected = Vec::new();
        for (weights, count) in value.iter() {
            let spelled: Vec<String> =
                weights.iter().map(crate::lang::syntax::spell::weight).collect();
            let sequence = if spelled.is_empty() { "one".to_owned() } else { spelled.join(" ") };
            expected
                .extend(std::iter::repeat_n(sequence, count.to_i64().unwrap().min(100) as usize));
        }
        let scene = runs::scene(&nest, &word, 50, &Limits::default()).unwrap();
        let mut drawn: Vec<&str> = scene
            .shapes
            .iter()
            .filter_map(|(shape, _)| match shape {
                Figure::Text { line, .. } => {
                    Some(line.as_str().strip_prefix("Run ")?.split_once(": ")?.1)
                }
                _ => None,
            })
            .collect();
        assert_eq!(drawn.len(), expected.len().min(50), "{nest}");
        if expected.len() <= 50 {
            drawn.sort_unstable();
            expected.sort_unstable();
            assert_eq!(drawn, expected, "{nest}");
            assert_eq!(stepped(&nest, &word), expected, "{nest}");
            compared += usize::from(!drawn.is_empty());
        }
    }
    assert!(compared > 100, "{compared}");
}

#[test]
fn names_stay_text() {
    let nest = Nest::parse(r#"automaton A { initial '<b>&lt; \\N"%$\n'; }"#).unwrap();
    let picture = Picture::new(&nest.into(), &Limits::default()).unwrap();
    for (format, text) in [
        (Format::Svg, r#">&lt;b&gt;&amp;lt; \N"%$\n</text>"#),
        (Format::Dot, r#"label="<b>&amp;lt; \\N\"%$\\n""#),
        (Format::Tikz, r"\texttt{<b>{\char38}lt;\ {\char92}N{\char34}{\char37}{\char36}[U+000A]}"),
    ] {
        let rendered = picture.render(format).unwrap();
        assert!(rendered.contains(text), "{rendered}");
    }
}

#[test]
fn a_run_with_exponentially_many_calls_stops_at_the_limit() {
    let level = |depth| {
        format!(
            "classical automaton A{depth} {{ initial p; final p; p -> p : (_{}), A{}; }}",
            ", _".repeat(depth),
            depth + 1
        )
    };
    let text = (0..8).map(level).collect::<String>() + "automaton A8 { initial p; final p; }";
    let limits = Limits::default().with(Limit::Output, 100_000);
    let error = Picture::of_runs(&Nest::parse(&*text).unwrap().into(), &"aaa".into(), 1, &limits)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

/// A walk on a square grid that stops at its walls.
fn grid(side: usize) -> Nest {
    let mut text = "classical automaton Grid { initial g0_0; final g0_0;".to_owned();
    for (x, y) in (0..side * side).map(|it| (it % side, it / side)) {
        let (less, more) = (|it: usize| it.saturating_sub(1), |it: usize| (it + 1).min(side - 1));
        for (letter, to) in
            [("n", (x, less(y))), ("s", (x, more(y))), ("w", (less(x), y)), ("e", (more(x), y))]
        {
            text += &format!("g{x}_{y} -> g{}_{} : {letter}, 2;", to.0, to.1);
        }
    }
    Nest::parse(&*(text + "}")).unwrap()
}

#[test]
fn dense_automata_fit_a_page_and_keep_their_captions_clear() {
    let limits = Limits::default();
    let eventually = Formula::parse("props p, q, r; (forall x where p(x): exists y: x <= y and q(y)) and (exists x: r(x)) and p(last)").unwrap();
    let dfa = super::automata_of(&eventually.into(), &limits).unwrap().into_owned();
    let edge = |it: usize| {
        format!("{} -> {} : 'a long name, {}';", it / 6, it % 6, "and more ".repeat(it % 5))
    };
    let wordy = format!(
        "classical automaton A {{ initial 0; final 5; {} }}",
        (0..36).map(edge).collect::<String>()
    );
    for (nest, width) in [
        (grid(3), 600.0),
        (grid(5), 1000.0),
        (dfa, 1000.0),
        (Nest::parse(&*wordy).unwrap(), 1400.0),
    ] {
        let scene = automata::scene(&Panel::all(&nest), &limits).unwrap();
        assert_legible(&scene, &nest);
        assert!(scene.size().x.max(scene.size().y) < width, "{:?}\n{nest}", scene.size());
    }
}

#[test]
fn a_parent_and_its_child_differ_in_colour() {
    let level = |depth: usize| {
        let calls: String = (0..7).map(|it| format!("p -> p : a, A{}_{it};", depth + 1)).collect();
        let each = |it| {
            format!(
                "automaton A{depth}_{it} {{ initial p; final p; {} }}",
                if depth < 3 { &calls } else { "" }
            )
        };
        (0..if depth == 0 { 1 } else { 7 }).map(each).collect::<String>()
    };
    let nest = Nest::parse(&*(0..4).map(level).collect::<String>()).unwrap();
    let (inks, mut calls) = (Ink::of_each(&nest), 0);
    for (automaton, ink) in nest.automata.iter().zip(&inks) {
        for transition in &automaton.transitions {
            let Output::Call(child) = transition.output else { continue };
            assert_ne!(*ink, inks[child.index()]);
            calls += 1;
        }
    }
    assert_eq!(calls, 7 + 49 + 49);
}

#[test]
fn in_tikz_only_states_have_coordinates() {
    let nest = Nest::parse(
        "automaton A { initial q0; final k; q0 -> p : ^, \"f\"; p -> p : !{a}; p -> k : $; }",
    )
    .unwrap();
    let tikz =
        Picture::new(&nest.into(), &Limits::default()).unwrap().render(Format::Tikz).unwrap();
    for part in [
        r"\node[state, initial] (A0-q0) at (",
        r"{$q_{0}$};",
        r"(A0-q0) edge node[above] {${\vartriangleright}, \mathtt{f}, {\rightarrow}$} (A0-p);",
        r"(A0-p) edge[towards=90] node[above] {$A{\setminus}\{a\}, {\rightarrow}$} (A0-p);",
    ] {
        assert!(tikz.contains(part), "{part}\n{tikz}");
    }
}

#[test]
fn a_rejected_word_shows_where_the_runs_stop() {
    let reasons = |text: &str, word: &str| {
        let scene = runs::scene(&Nest::parse(text).unwrap(), &word.into(), 12, &Limits::default());
        let texts = scene.unwrap().shapes.into_iter().filter_map(|(shape, _)| match shape {
            Figure::Text { line, .. } => Some(line.as_str().to_owned()),
            _ => None,
        });
        texts.filter(|text| text.contains(" stops ")).collect::<Vec<_>>()
    };
    assert_eq!(
        reasons(
            "classical automaton A { initial p; final r; p -> p : _; p -> q : a; q -> r : a; }",
            "abb"
        ),
        [
            "A stops in state p on $: it is not final",
            "A stops in state q on b at 2: no transition fits"
        ]
    );
    let calls = "classical automaton A { initial p; final p; p -> p : _, B; }
                 automaton B { initial s; final u; s -> t : (_, 1); t -> u : a; t -> u : $; }";
    assert_eq!(reasons(calls, "aab"), ["B stops in state t on b at 3: no transition fits"]);
    let loops = "automaton A { initial i; i -> p : ^; p -> q : _; q -> p : _, one, left; }";
    assert_eq!(reasons(loops, "ab"), ["A stops in state q on b at 2: it could only repeat itself"]);
}

#[test]
fn a_very_wide_automaton_keeps_to_the_numbers_that_tex_reads() {
    let edges: String = (0..400).map(|it| format!("{it} -> {} : a;", it + 1)).collect();
    let nest = Nest::parse(&*format!("classical automaton A {{ initial 0; {edges} }}")).unwrap();
    let tikz =
        Picture::new(&nest.into(), &Limits::default()).unwrap().render(Format::Tikz).unwrap();
    let xs =
        tikz.split(" at (").skip(1).map(|it| it.split(',').next().unwrap().parse::<u32>().unwrap());
    assert!((1000..=5000).contains(&xs.max().unwrap()));
}
