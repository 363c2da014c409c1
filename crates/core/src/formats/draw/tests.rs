use fastrand::Rng;

use super::panel::Panel;
use super::scene::{Figure, LINE_HEIGHT, Point, Scene, point};
use super::{Format, Picture, automata, runs};
use crate::testing::{abstract_value, cases, nest_text};
use crate::{ErrorKind, Limit, Limits, Nest, Query, Word};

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
        (Format::Tikz, r"{<b>{\char38}lt;\ {\char92}N{\char34}{\char37}{\char36}{\char92}n}"),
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
