//! Writes automata as graphs for Graphviz to lay out, and scenes as graphs with fixed places.

use std::fmt::{self, Write};

use super::panel::{Panel, Vertex};
use super::scene::{FONT_SIZE, Figure, Ink, Line, Point, Scene, Stroke, point};
use crate::base::util::IndexMap;

const FONT: &str = r#"fontname="monospace""#;

pub(super) fn write_panels(out: &mut String, panels: &[Panel]) -> fmt::Result {
    writeln!(
        out,
        "digraph {{\n  graph [rankdir=LR, {FONT}];\n  node [shape=circle, {FONT}];\n  edge [{FONT}];"
    )?;
    for (number, Panel { title, ink, vertices, edges }) in panels.iter().enumerate() {
        writeln!(out, "  subgraph cluster_{number} {{")?;
        writeln!(out, "    graph [label={}, labeljust=l, {}];", quoted([title]), colours(*ink))?;
        writeln!(out, "    node [{0}];\n    edge [{0}];", colours(*ink))?;
        for (index, vertex) in vertices.iter().enumerate() {
            let look = match vertex {
                Vertex::State { name, is_final } => {
                    let shape = match (name.as_str().len() > 4, is_final) {
                        (false, false) => "",
                        (false, true) => ", shape=doublecircle",
                        (true, false) => ", shape=ellipse",
                        (true, true) => ", shape=ellipse, peripheries=2",
                    };
                    format!("label={}{shape}", quoted([name]))
                }
                Vertex::Outside => r#"label="", shape=none, width=0, height=0"#.to_owned(),
            };
            writeln!(out, "    q{number}_{index} [{look}];")?;
        }
        for edge in edges {
            let arrow = format!("    q{number}_{} -> q{number}_{}", edge.source, edge.target);
            if edge.lines.is_empty() {
                writeln!(out, "{arrow};")?;
            }
            // A plain label has one colour, so calls get edges of their own.
            let mut by_ink: IndexMap<Ink, Vec<&Line>> = IndexMap::default();
            edge.lines.iter().for_each(|(line, ink)| by_ink.entry(*ink).or_default().push(line));
            for (own, lines) in by_ink {
                let colours =
                    if own == *ink { String::new() } else { format!(", {}", colours(own)) };
                writeln!(out, "{arrow} [label={}{colours}];", quoted(lines))?;
            }
        }
        writeln!(out, "  }}")?;
    }
    writeln!(out, "}}")
}

pub(super) fn write_scene(out: &mut String, scene: &Scene) -> fmt::Result {
    let place = |at: Point| format!("{:.1},{:.1}", at.x, scene.size().y - at.y);
    writeln!(out, "digraph {{\n  graph [layout=nop2, outputorder=edgesfirst, pad=0.2];")?;
    writeln!(
        out,
        "  node [shape=plain, label=\"\", fontsize={FONT_SIZE}, {FONT}];\n  edge [arrowsize=0.8];"
    )?;
    for (index, (shape, ink)) in scene.shapes.iter().enumerate() {
        let colours = colours(*ink);
        match shape {
            Figure::Text { at, line, is_heading } => {
                let centre = *at + point(if *is_heading { line.width() / 2.0 } else { 0.0 }, 0.0);
                writeln!(
                    out,
                    r#"  n{index} [pos="{}", label={}, {colours}];"#,
                    place(centre),
                    quoted([line])
                )?;
            }
            Figure::Frame { centre, size, rounding, line, is_double } => {
                let Point { x, y } = *size * (1.0 / 72.0);
                let style = if *rounding > 0.0 { "filled,rounded" } else { "filled" };
                write!(
                    out,
                    r#"  n{index} [pos="{}", label={}, {colours}, "#,
                    place(*centre),
                    quoted([line])
                )?;
                write!(
                    out,
                    "shape=box, fixedsize=shape, width={x:.3}, height={y:.3}, fillcolor=white, "
                )?;
                writeln!(out, r#"style="{style}", peripheries={}];"#, 1 + u8::from(*is_double))?;
            }
            Figure::Path { curve, stroke } => {
                let (shaft, tip) = curve.before_head();
                let (points, head, look) = match stroke {
                    Stroke::Plain => (curve, String::new(), ", dir=none"),
                    Stroke::Arrow => (&shaft, format!("e,{} ", place(tip)), ""),
                    Stroke::DashedArrow => (&shaft, format!("e,{} ", place(tip)), ", style=dashed"),
                };
                let points: Vec<String> = points.0.iter().map(|&at| place(at)).collect();
                writeln!(
                    out,
                    r#"  s{index} [pos="{}"]; t{index} [pos="{}"];"#,
                    points[0],
                    place(tip)
                )?;
                writeln!(
                    out,
                    r#"  s{index} -> t{index} [pos="{head}{}", {colours}{look}];"#,
                    points.join(" ")
                )?;
            }
        }
    }
    writeln!(out, "}}")
}

fn colours(ink: Ink) -> String {
    format!(r##"color="#{ink}", fontcolor="#{ink}""##)
}

/// A label of several lines, in which Graphviz finds no escape and no entity.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a Line>) -> String {
    /// Graphviz refuses a quoted string of 16 kB, but joins shorter ones.
    const LONGEST_PIECE: usize = 8000;
    let (mut text, mut piece_start) = (String::from('"'), 0);
    for (index, line) in lines.into_iter().enumerate() {
        text.push_str(if index > 0 { r"\n" } else { "" });
        for letter in line.as_str().chars() {
            if text.len() - piece_start > LONGEST_PIECE {
                text.push_str(r#"" + ""#);
                piece_start = text.len();
            }
            match letter {
                '\\' | '"' => text.extend(['\\', letter]),
                '&' => text.push_str("&amp;"),
                _ => text.push(letter),
            }
        }
    }
    text + "\""
}
